use serde::Serialize;

use super::{NAMESPACE, OrgContact, Role};
use crate::contact::PostalInfo;
use crate::protocol::check;
use crate::xml::{Malformed, Node, Writer};
use crate::{CheckData, Command, Decode, Phone, Response, Result, Shape, Timestamp, Verb};

/// Asks which organisation ids are free.
#[derive(Clone, Debug)]
pub struct Check(Vec<String>);

impl Check {
    /// A check of these ids.
    pub fn new(ids: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self(ids.into_iter().map(Into::into).collect())
    }
}

impl Command for Check {
    type Data = CheckData;

    fn verb(&self) -> Verb {
        Verb::Check
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        check::write(w, ["org:check", "org:id"], NAMESPACE, &self.0)
    }

    fn read(&self, response: &mut Response) -> Option<CheckData> {
        response.take()
    }
}

/// Reads an organisation.
#[derive(Clone, Debug)]
pub struct Info(String);

impl Info {
    /// A look at this organisation.
    pub fn new(id: impl Into<String>) -> Self {
        Self(id.into())
    }
}

impl Command for Info {
    type Data = Org;

    fn verb(&self) -> Verb {
        Verb::Info
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        w.element("org:info").xmlns(NAMESPACE).children(|w| w.element("org:id").subject(&self.0));
        Ok(())
    }

    fn read(&self, response: &mut Response) -> Option<Org> {
        response.take::<Org>().inspect(|org| response.expect_subject(&self.0, &org.id))
    }
}

/// An organisation as the registry has it.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Org {
    /// Its id.
    pub id: String,
    /// The registry's own id for it.
    pub roid: Option<String>,
    /// What it acts as.
    pub roles: Vec<Role>,
    /// Its statuses.
    pub statuses: Vec<String>,
    /// The organisation above it.
    pub parent: Option<String>,
    /// Its name and address, in one or both forms.
    pub postal: Vec<PostalInfo>,
    /// Its phone number.
    pub voice: Option<Phone>,
    /// Its fax number.
    pub fax: Option<Phone>,
    /// Its email address.
    pub email: Option<String>,
    /// Its web site.
    pub url: Option<String>,
    /// Its contacts.
    pub contacts: Vec<OrgContact>,
    /// The registrar that manages it.
    pub sponsor: Option<String>,
    /// The registrar that created it.
    pub created_by: Option<String>,
    /// When it was created.
    pub created: Option<Timestamp>,
    /// The registrar that last changed it.
    pub updated_by: Option<String>,
    /// When it was last changed.
    pub updated: Option<Timestamp>,
}

impl Decode for Org {
    const NAME: &'static str = "org";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            id: node.need("id")?,
            roid: node.get("roid"),
            roles: node.each("role", Role::read),
            statuses: node.all("status"),
            parent: node.get("parentId"),
            postal: node.each("postalInfo", PostalInfo::read),
            voice: node.get("voice"),
            fax: node.get("fax"),
            email: node.get("email"),
            url: node.get("url"),
            contacts: node.each("contact", OrgContact::read),
            sponsor: node.get("clID"),
            created_by: node.get("crID"),
            created: node.get("crDate"),
            updated_by: node.get("upID"),
            updated: node.get("upDate"),
        })
    }
}
