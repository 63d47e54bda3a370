use derive_setters::Setters;
use serde::Serialize;

use crate::ext::fee;
use crate::xml::Writer;
use crate::{
    AuthCode, Command, DomainName, Error, Extensions, ObjectKind, Period, Response, Result, TransferOp, TransferState,
    Verb, ns,
};

/// One of the five transfer operations on a domain (RFC 5731 sections 3.1.3 and 3.2.4).
#[derive(Clone, Debug, Setters)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct Transfer {
    /// The operation.
    #[setters(skip)]
    pub op: TransferOp,
    /// The domain.
    #[setters(skip)]
    pub name: DomainName,
    /// The time that a request adds; the registry's choice if not given. [`Period::ZERO`] asks for no renewal.
    pub period: Option<Period>,
    /// The auth code, which a request needs.
    pub auth_code: Option<AuthCode>,
    /// The extensions.
    #[setters(skip)]
    pub extensions: Extensions,
}

impl Transfer {
    /// An operation on this domain.
    pub fn new(op: TransferOp, name: impl Into<DomainName>) -> Self {
        Self { op, name: name.into(), period: None, auth_code: None, extensions: Extensions::default() }
    }

    /// A request to bring the domain to this registrar.
    pub fn request(name: impl Into<DomainName>, auth_code: impl Into<AuthCode>) -> Self {
        Self::new(TransferOp::Request, name).auth_code(auth_code)
    }
}

impl Command for Transfer {
    type Data = TransferState;

    fn verb(&self) -> Verb {
        Verb::Transfer(self.op)
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        if self.period.is_some() && self.op != TransferOp::Request {
            return Err(Error::invalid(format!("a period goes with a transfer request, not with `{}`", self.op)));
        }
        w.element("domain:transfer").xmlns(ns::DOMAIN).children(|w| {
            w.element("domain:name").subject(&self.name);
            fee::Accept::period(&self.extensions, self.period)?
                .iter()
                .for_each(|period| period.write(w, "domain:period"));
            self.auth_code.iter().try_for_each(|code| AuthCode::write(Some(code), w, "domain"))
        })
    }

    fn extensions(&self) -> &Extensions {
        &self.extensions
    }

    fn read(&self, response: &mut Response) -> Option<TransferState> {
        TransferState::from_reply(response, self.op, ObjectKind::Domain, self.name.as_str())
    }
}

/// Lets a domain go to another registrar, by whatever means the registry has.
#[derive(Clone, Debug, Setters)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct TransferOut {
    /// The domain.
    #[setters(skip)]
    pub name: DomainName,
    /// The gaining registrar. A registry that pushes names needs it; any other says in a warning that it went unused.
    pub to: Option<String>,
}

impl TransferOut {
    /// A transfer of this domain away from this registrar.
    pub fn new(name: impl Into<DomainName>) -> Self {
        Self { name: name.into(), to: None }
    }
}

/// What a [`TransferOut`] did.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "outcome", content = "auth_code", rename_all = "snake_case")]
#[non_exhaustive]
pub enum TransferredOut {
    /// The domain is unlocked and has this new code, with which the gaining registrar requests it.
    AuthCode(AuthCode),
    /// The domain is with the gaining registrar.
    Released,
    /// The domain moves once the gaining registrar accepts it.
    AwaitingAcceptance,
}
