use derive_setters::Setters;

use crate::xml::Writer;
use crate::{
    AuthCode, Command, ContactId, Extensions, ObjectKind, Response, Result, TransferOp, TransferState, Verb, ns,
};

/// One of the five transfer operations on a contact (RFC 5733 sections 3.1.3 and 3.2.4).
#[derive(Clone, Debug, Setters)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct Transfer {
    /// The operation.
    #[setters(skip)]
    pub op: TransferOp,
    /// The contact.
    #[setters(skip)]
    pub id: ContactId,
    /// The auth code, which a request needs.
    pub auth_code: Option<AuthCode>,
    /// The extensions.
    #[setters(skip)]
    pub extensions: Extensions,
}

impl Transfer {
    /// An operation on this contact.
    pub fn new(op: TransferOp, id: impl Into<ContactId>) -> Self {
        Self { op, id: id.into(), auth_code: None, extensions: Extensions::default() }
    }

    /// A request to bring the contact to this registrar.
    pub fn request(id: impl Into<ContactId>, auth_code: impl Into<AuthCode>) -> Self {
        Self::new(TransferOp::Request, id).auth_code(auth_code)
    }
}

impl Command for Transfer {
    type Data = TransferState;

    fn verb(&self) -> Verb {
        Verb::Transfer(self.op)
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        w.element("contact:transfer").xmlns(ns::CONTACT).children(|w| {
            w.element("contact:id").subject(&self.id);
            self.auth_code.iter().try_for_each(|code| AuthCode::write(Some(code), w, "contact"))
        })
    }

    fn extensions(&self) -> &Extensions {
        &self.extensions
    }

    fn read(&self, response: &mut Response) -> Option<TransferState> {
        TransferState::from_reply(response, self.op, ObjectKind::Contact, self.id.as_str())
    }
}
