//! What an object mapping or an extension is made of.

use epp_core::xml::Node;
use rust_decimal::Decimal;

use super::grammar::Rule;
use super::{Context, Done, Refusal};
use crate::object::billing::Bill;
use crate::state::{Contact, Domain, Host, Kind, Record};

/// One entry of the greeting, with the commands and behaviour behind it.
pub(crate) struct Service {
    /// Its versions, newest first. They all take the newest one's shapes.
    pub(crate) uris: &'static [&'static str],
    /// Whether login may name it as an `objURI` or an `extURI`, wherever the greeting has it.
    pub(crate) in_either_list: bool,
    pub(crate) commands: &'static [Command],
    pub(crate) extends: &'static [Extension],
    /// Runs whenever the service is offered, whether or not the command uses it.
    pub(crate) hook: Hook,
}

impl Service {
    pub(crate) const BLANK: Self =
        Self { uris: &[], in_either_list: false, commands: &[], extends: &[], hook: |_, _| Ok(()) };
}

/// An element that may stand directly under a verb.
pub(crate) struct Command {
    pub(super) verb: &'static str,
    pub(super) rule: Rule,
    pub(super) run: Handler,
}

type Handler = fn(&mut Context<'_>, Node<'_>) -> Done;

pub(crate) const fn handle(verb: &'static str, rule: Rule, run: Handler) -> Command {
    Command { verb, rule, run }
}

/// An element that may stand in the `extension` of some commands.
pub(crate) struct Extension {
    /// Empty for any command.
    verbs: &'static [&'static str],
    /// Empty for any object, or none.
    objects: &'static [Kind],
    pub(super) rule: Rule,
    pub(super) is_repeatable: bool,
}

impl Extension {
    pub(crate) const fn repeatable(self) -> Self {
        Self { is_repeatable: true, ..self }
    }

    pub(super) fn fits(&self, name: &str, verb: &str, object: Option<Kind>) -> bool {
        self.rule.name == name
            && (self.verbs.is_empty() || self.verbs.contains(&verb))
            && (self.objects.is_empty() || object.is_some_and(|kind| self.objects.contains(&kind)))
    }
}

pub(crate) const fn extend(objects: &'static [Kind], verbs: &'static [&'static str], rule: Rule) -> Extension {
    Extension { verbs, objects, rule, is_repeatable: false }
}

pub(crate) type Hook = fn(&mut Context<'_>, &mut Event<'_>) -> Done;

/// A point in a command at which the dialect, and then each service, may refuse it or add to it.
///
/// An object that can be changed here is a draft, stored only if every hook agrees. A hook must therefore leave the
/// state alone, unless the event says that the command can no longer fail.
pub(crate) enum Event<'a> {
    /// Before the command's own handler.
    Command,
    Check(Kind, &'a mut [Finding]),
    DomainCreate(&'a mut Domain),
    /// The create has been paid for and can no longer fail.
    DomainAccepted(&'a Domain),
    DomainInfo(&'a Domain),
    DomainUpdate(&'a mut Domain),
    /// The draft has its new expiry.
    DomainRenew(&'a mut Domain),
    DomainDelete(&'a Domain),
    /// A request, with the months that it would add.
    DomainTransfer(&'a Domain, u32),
    ContactCreate(&'a mut Contact),
    ContactInfo(&'a Contact),
    ContactUpdate(&'a mut Contact),
    HostCreate(&'a mut Host),
    HostInfo(&'a Host),
    HostUpdate(&'a mut Host),
    /// The client is setting this auth code, which may be empty.
    AuthCode(Kind, &'a str),
    Charge(&'a Bill),
    /// The account has been debited, and the command can no longer fail.
    Charged(&'a Bill),
    Refunded(Decimal),
    /// The command has failed.
    Refused(&'a mut Refusal),
}

impl Event<'_> {
    /// The draft of a create or an update, whatever its kind.
    pub(crate) fn draft(&mut self) -> Option<&mut Record> {
        match self {
            Self::DomainCreate(domain) | Self::DomainUpdate(domain) => Some(&mut domain.record),
            Self::ContactCreate(contact) | Self::ContactUpdate(contact) => Some(&mut contact.record),
            Self::HostCreate(host) | Self::HostUpdate(host) => Some(&mut host.record),
            _ => None,
        }
    }

    /// The object of an info, whatever its kind.
    pub(crate) fn shown(&self) -> Option<&Record> {
        match self {
            Self::DomainInfo(domain) => Some(&domain.record),
            Self::ContactInfo(contact) => Some(&contact.record),
            Self::HostInfo(host) => Some(&host.record),
            _ => None,
        }
    }
}

/// A check's answer for one name or id.
pub(crate) struct Finding {
    pub(crate) name: String,
    /// Why it is not available, in at most 32 characters.
    pub(crate) reason: Option<String>,
}
