use derive_setters::Setters;
use serde::Serialize;

use super::{DomainContact, NameServer, Role};
use crate::ext::{fee, secdns};
use crate::xml::{Malformed, Node, Writer};
use crate::{
    AuthCode, Command, ContactId, Decode, DomainName, Error, Extensions, ObjectKind, Period, Response, Result, Shape,
    Timestamp, TransferOp, TransferState, Verb, ns,
};

/// One of the five transfer operations on a domain (RFC 5731 sections 3.1.3 and 3.2.4).
///
/// Some registries take the domain's new contacts, name servers or keys with a request:
/// [`Capabilities::transfer_count`](crate::Capabilities::transfer_count) says which.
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
    /// The holder from the transfer on.
    pub registrant: Option<ContactId>,
    /// The other contacts from then on.
    #[setters(skip)]
    pub contacts: Vec<DomainContact>,
    /// The name servers from then on.
    #[setters(skip)]
    pub name_servers: Vec<NameServer>,
    /// The DNSSEC keys from then on.
    #[setters(skip)]
    pub keys: Vec<secdns::Key>,
    /// The extensions.
    #[setters(skip)]
    pub extensions: Extensions,
}

impl Transfer {
    /// An operation on this domain.
    pub fn new(op: TransferOp, name: impl Into<DomainName>) -> Self {
        let (period, auth_code, registrant, contacts, name_servers, keys, extensions) = Default::default();
        Self { op, name: name.into(), period, auth_code, registrant, contacts, name_servers, keys, extensions }
    }

    /// A request to bring the domain to this registrar.
    pub fn request(name: impl Into<DomainName>, auth_code: impl Into<AuthCode>) -> Self {
        Self::new(TransferOp::Request, name).auth_code(auth_code)
    }

    /// Adds a contact.
    #[must_use]
    pub fn contact(mut self, role: Role, id: impl Into<ContactId>) -> Self {
        self.contacts.push(DomainContact::new(role, id));
        self
    }

    /// Adds a name server.
    #[must_use]
    pub fn name_server(mut self, server: impl Into<NameServer>) -> Self {
        self.name_servers.push(server.into());
        self
    }

    /// Adds a DNSSEC key.
    #[must_use]
    pub fn key(mut self, key: secdns::Key) -> Self {
        self.keys.push(key);
        self
    }

    /// How many it has of each part that RFC 5731 has no place for.
    pub(crate) fn carried(&self) -> [(&'static str, usize); 6] {
        let in_role = |role: Role| self.contacts.iter().filter(|it| it.role.as_ref() == Some(&role)).count();
        let counts = [
            self.registrant.iter().count(),
            in_role(Role::Admin),
            in_role(Role::Tech),
            in_role(Role::Billing),
            self.name_servers.len(),
            self.keys.len(),
        ];
        std::array::from_fn(|index| (Self::PARTS[index], counts[index]))
    }

    pub(crate) const PARTS: [&'static str; 6] = ["registrant", "admin", "tech", "billing", "name_servers", "keys"];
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
        if !self.contacts.is_empty() || self.carried().iter().any(|(_, count)| *count > 0) {
            return Err(Error::unsupported(
                "this profile has no way to send those contacts, name servers or keys with a transfer: leave them out, \
                 and update the domain once it has arrived",
            ));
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
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[serde(tag = "outcome", content = "auth_code", rename_all = "snake_case")]
#[non_exhaustive]
pub enum TransferredOut {
    /// The domain is unlocked and has this new code, with which the gaining registrar requests it. Where the registry
    /// says how long that lasts, the reply has an [`AuthCodeExpiry`].
    AuthCode(AuthCode),
    /// The domain is with the gaining registrar.
    Released,
    /// The domain moves once the gaining registrar accepts it.
    AwaitingAcceptance,
}

/// When the auth code in a reply stops working. A profile reads it by [`DecodeAs`](crate::DecodeAs).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct AuthCodeExpiry {
    /// The last moment at which it works.
    pub expires: Timestamp,
}

impl AuthCodeExpiry {
    /// An expiry at this time.
    pub fn new(expires: Timestamp) -> Self {
        Self { expires }
    }
}

impl Decode for AuthCodeExpiry {
    const NAME: &'static str = "auth_code_expiry";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[];
    const ELEMENTS: &'static [&'static str] = &[];

    fn decode(_: Node<'_>) -> Result<Self, Malformed> {
        Err(Malformed::new("no standard gives an auth code's expiry"))
    }
}
