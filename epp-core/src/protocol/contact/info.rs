use derive_setters::Setters;
use serde::Serialize;

use super::{Disclose, PostalInfo};
use crate::xml::{Malformed, Node, Writer};
use crate::{
    AuthCode, Command, ContactId, Decode, Extensions, Phone, Response, Result, Shape, StatusEntry, Timestamp, Verb, ns,
};

/// Reads a contact (RFC 5733 section 3.1.2).
#[derive(Clone, Debug, Setters)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct Info {
    /// The contact.
    #[setters(skip)]
    pub id: ContactId,
    /// Its auth code, which lets another registrar see it all.
    pub auth_code: Option<AuthCode>,
    /// The extensions.
    #[setters(skip)]
    pub extensions: Extensions,
}

impl Info {
    /// A look at this contact.
    pub fn new(id: impl Into<ContactId>) -> Self {
        Self { id: id.into(), auth_code: None, extensions: Extensions::default() }
    }
}

impl Command for Info {
    type Data = Contact;

    fn verb(&self) -> Verb {
        Verb::Info
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        w.element("contact:info").xmlns(ns::CONTACT).children(|w| {
            w.element("contact:id").subject(&self.id);
            self.auth_code.iter().try_for_each(|code| AuthCode::write(Some(code), w, "contact"))
        })
    }

    fn extensions(&self) -> &Extensions {
        &self.extensions
    }

    fn read(&self, response: &mut Response) -> Option<Contact> {
        response.take::<Contact>().inspect(|contact| response.expect_subject(self.id.as_str(), contact.id.as_str()))
    }
}

/// A contact as the registry has it. A registry may leave out anything but the id.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Contact {
    /// Its id.
    pub id: ContactId,
    /// The registry's own id for it.
    pub roid: Option<String>,
    /// Its statuses.
    pub statuses: Vec<StatusEntry>,
    /// Its name and address, in one or both forms.
    pub postal: Vec<PostalInfo>,
    /// Its phone number.
    pub voice: Option<Phone>,
    /// Its fax number.
    pub fax: Option<Phone>,
    /// Its email address.
    pub email: Option<String>,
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
    /// When it was last transferred.
    pub transferred: Option<Timestamp>,
    /// Its auth code.
    pub auth_code: Option<AuthCode>,
    /// Its exceptions to the registry's publishing policy.
    pub disclose: Option<Disclose>,
}

impl Decode for Contact {
    const NAME: &'static str = "contact";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[ns::CONTACT];
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            id: node.need("id")?,
            roid: node.get("roid"),
            statuses: node.each("status", StatusEntry::read),
            postal: node.each("postalInfo", PostalInfo::read),
            voice: node.get("voice"),
            fax: node.get("fax"),
            email: node.get("email"),
            sponsor: node.get("clID"),
            created_by: node.get("crID"),
            created: node.get("crDate"),
            updated_by: node.get("upID"),
            updated: node.get("upDate"),
            transferred: node.get("trDate"),
            auth_code: node.nested("authInfo", AuthCode::read),
            disclose: node.nested("disclose", Disclose::read),
        })
    }
}
