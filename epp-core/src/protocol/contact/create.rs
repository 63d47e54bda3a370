use derive_setters::Setters;
use serde::Serialize;

use super::{Contact, Disclose, PostalChange, PostalInfo};
use crate::xml::{Malformed, Node, Writer};
use crate::{
    AuthCode, Command, ContactId, Decode, Error, Extensions, Phone, Response, Result, Shape, Timestamp, Verb, ns,
};

/// Creates a contact (RFC 5733 section 3.2.1).
#[derive(Clone, Debug, Setters)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct Create {
    /// The id; a random one unless it is set.
    pub id: ContactId,
    /// The name and address, in one or both forms.
    #[setters(skip)]
    pub postal: Vec<PostalInfo>,
    /// The phone number.
    pub voice: Option<Phone>,
    /// The fax number.
    pub fax: Option<Phone>,
    /// The email address.
    pub email: String,
    /// The auth code. If not given, one is generated where the registry wants one.
    pub auth_code: Option<AuthCode>,
    /// Exceptions to the registry's publishing policy.
    pub disclose: Option<Disclose>,
    /// The extensions.
    #[setters(skip)]
    pub extensions: Extensions,
}

impl Create {
    /// A contact with a name, an address and an email address.
    pub fn new(postal: PostalInfo, email: impl Into<String>) -> Self {
        Self::blank(vec![postal], email.into())
    }

    /// A contact with the details of `model`, and an id and auth code of its own.
    pub fn like(model: &Contact) -> Self {
        let Contact { postal, voice, fax, email, disclose, .. } = model.clone();
        Self { voice, fax, disclose, ..Self::blank(postal, email.unwrap_or_default()) }
    }

    /// Adds the name and address in their other form.
    pub fn postal(mut self, postal: PostalInfo) -> Self {
        self.postal.push(postal);
        self
    }

    fn blank(postal: Vec<PostalInfo>, email: String) -> Self {
        let (voice, fax, auth_code, disclose, extensions) = Default::default();
        Self { id: ContactId::random(), postal, voice, fax, email, auth_code, disclose, extensions }
    }
}

impl Command for Create {
    type Data = Created;

    fn verb(&self) -> Verb {
        Verb::Create
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        if self.postal.is_empty() {
            return Err(Error::invalid("a contact needs a name and an address"));
        }
        w.element("contact:create").xmlns(ns::CONTACT).children(|w| {
            w.element("contact:id").subject(&self.id);
            PostalChange::write_all(&self.postal.iter().map(PostalInfo::to_change).collect::<Vec<_>>(), w, "contact")?;
            self.voice.iter().for_each(|phone| phone.write(w, "contact:voice"));
            self.fax.iter().for_each(|phone| phone.write(w, "contact:fax"));
            w.leaf("contact:email", super::check_email(&self.email)?);
            AuthCode::write(self.auth_code.as_ref(), w, "contact")?;
            self.disclose.iter().for_each(|disclose| disclose.write(w));
            Ok(())
        })
    }

    fn extensions(&self) -> &Extensions {
        &self.extensions
    }

    fn read(&self, response: &mut Response) -> Option<Created> {
        Some(response.take().unwrap_or_else(|| Created::new(&self.id)))
    }
}

/// A contact that was created.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "ContactCreated")]
#[non_exhaustive]
pub struct Created {
    /// Its id. Some registries choose their own, so use this one from here on.
    pub id: ContactId,
    /// When it was created.
    pub created: Option<Timestamp>,
    /// The auth code that was generated for it, if one was.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub auth_code: Option<AuthCode>,
}

impl Created {
    /// A contact of which only the id is known.
    pub fn new(id: impl Into<ContactId>) -> Self {
        Self { id: id.into(), created: None, auth_code: None }
    }
}

impl Decode for Created {
    const NAME: &'static str = "contact_created";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[ns::CONTACT];
    const ELEMENTS: &'static [&'static str] = &["creData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { id: node.need("id")?, created: node.get("crDate"), auth_code: None })
    }
}
