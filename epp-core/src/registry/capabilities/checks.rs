//! Applying a registry's limits to what is about to be sent. An unconfirmed rule refuses nothing.

use super::{Capabilities, Feature};
use crate::contact::{self, Address};
use crate::domain::{self, Role};
use crate::ext::secdns::{self, Dnssec};
use crate::{AuthCode, AuthCodes, Count, Error, Period, Result, TransferOp};

/// The standard fields of a contact that a registry may insist on.
pub(crate) const CONTACT_FIELDS: [&str; 5] = ["org", "street", "province", "postcode", "voice"];

impl Capabilities {
    /// The period, if it is within [`years`](Self::years) and [`periods`](Self::periods), in the unit of the latter.
    pub fn check_period(&self, period: Period) -> Result<Period> {
        if let Some(years) = self.years.as_ref().filter(|_| self.is_confirmed("years"))
            && !(years.start() * 12..=years.end() * 12).contains(&period.total_months())
        {
            let (least, most) = (years.start(), years.end());
            return Err(Error::invalid(format!("the period here is {least} to {most} years, not {period}")));
        }
        self.listed("periods", &self.periods, period)
    }

    /// The period of a transfer request, if the registry takes it.
    pub fn check_transfer_period(&self, period: Period) -> Result<Period> {
        if period == Period::ZERO {
            return self.require(Feature::TransferWithoutRenewal).map(|()| period);
        }
        if self.transfer_adds == Some(Period::ZERO)
            && self.transfer_periods.is_empty()
            && self.is_confirmed("transfer_adds")
        {
            return Err(Error::unsupported("a transfer here does not change the expiry: give no period"));
        }
        match self.transfer_periods.is_empty() {
            true => self.check_period(period),
            false => self.listed("transfer_periods", &self.transfer_periods, period),
        }
    }

    fn listed(&self, rule: &str, allowed: &[Period], period: Period) -> Result<Period> {
        match allowed.iter().find(|listed| **listed == period) {
            Some(listed) => Ok(*listed),
            None if allowed.is_empty() || !self.is_confirmed(rule) => Ok(period),
            None => {
                let choices: Vec<_> = allowed.iter().map(Period::to_string).collect();
                Err(Error::invalid(format!("the period here cannot be {period}: choose from {}", choices.join(", "))))
            }
        }
    }

    /// Fails if a domain cannot be given this code. The error does not quote it.
    pub fn check_auth_code(&self, code: &AuthCode) -> Result<()> {
        let code = code.expose();
        if code.is_empty() {
            return Ok(());
        }
        if self.auth_codes == AuthCodes::Registry && self.is_confirmed("auth_codes") {
            return Err(Error::unsupported(
                "this registry makes auth codes itself: give none, and get one with `transfer-out`",
            ));
        }
        if !self.auth_code_lengths.allows(code.chars().count()) && self.is_confirmed("auth_code_lengths") {
            let lengths = self.auth_code_lengths.in_words();
            return Err(Error::invalid(format!("an auth code here has {lengths} characters: give another, or none")));
        }
        match self.auth_code_alphabet.as_ref().filter(|_| self.is_confirmed("auth_code_alphabet")) {
            Some(alphabet) if !alphabet.spells(code) => Err(Error::invalid(format!(
                "an auth code here has only the characters {alphabet}: give another, or none"
            ))),
            _ => Ok(()),
        }
    }

    pub(crate) fn check_create(&self, create: &domain::Create) -> Result<()> {
        self.allow_contacts(create.registrant.is_some(), !create.contacts.is_empty())?;
        if self.supports(Feature::Contacts) {
            self.check_role("registrant", create.registrant.iter().count())?;
            for role in [Role::Admin, Role::Tech, Role::Billing] {
                let given = create.contacts.iter().filter(|contact| contact.role.as_ref() == Some(&role)).count();
                self.check_role(role.as_str(), given)?;
            }
        }
        self.check_count("name_server_count", "name server", self.name_server_count, create.name_servers.len())?;
        create.auth_code.iter().try_for_each(|code| self.check_auth_code(code))?;
        let dnssec = create.extensions.get::<Dnssec>();
        dnssec.map_or(Ok(()), |dnssec| self.allow_dnssec(!dnssec.ds.is_empty(), !dnssec.keys.is_empty()))
    }

    /// What is removed is not checked: a name must be able to lose whatever it has.
    pub(crate) fn check_update(&self, update: &domain::Update) -> Result<()> {
        let has_roles = !update.add.contacts.is_empty() || !update.remove.contacts.is_empty();
        self.allow_contacts(!update.registrant.is_keep(), has_roles)?;
        for role in update.add.contacts.iter().filter_map(|contact| contact.role.as_ref()) {
            if self.roles.get(role.as_str()) == Some(&Count::NONE) {
                self.check_role(role.as_str(), 1)?;
            }
        }
        if !update.add.statuses.is_empty() {
            self.require(Feature::ClientStatuses)?;
        }
        update.auth_code.value().map_or(Ok(()), |code| self.check_auth_code(code))?;
        let dnssec = update.extensions.get::<secdns::Update>();
        dnssec.map_or(Ok(()), |dnssec| self.allow_dnssec(!dnssec.add_ds.is_empty(), !dnssec.add_keys.is_empty()))
    }

    pub(crate) fn check_transfer(&self, op: TransferOp) -> Result<()> {
        self.require(Feature::PullTransfer)?;
        match op {
            TransferOp::Request => Ok(()),
            TransferOp::Query => self.require(Feature::TransferQuery),
            TransferOp::Approve | TransferOp::Reject => self.require(Feature::TransferApproval),
            TransferOp::Cancel => self.require(Feature::TransferCancel),
        }
    }

    /// A part that is not listed is refused even if the rule is unconfirmed, since there is nowhere to write it.
    pub(crate) fn check_carried(&self, transfer: &domain::Transfer) -> Result<()> {
        let is_request = transfer.op == TransferOp::Request;
        let mut misfits = Vec::new();
        for (part, given) in transfer.carried() {
            let count = self.transfer_count(part);
            if given > 0 && !is_request {
                return Err(Error::invalid(format!(
                    "`{part}` goes with a transfer request, not with `{}`",
                    transfer.op
                )));
            }
            if given > 0 && count == Count::NONE {
                return Err(Error::unsupported(format!(
                    "a transfer here takes no `{part}`: leave that out, and update the domain once it has arrived"
                )));
            }
            if is_request && !count.allows(given) && self.is_confirmed("transfer_takes") {
                misfits.push(format!("{} of `{part}` (this gives {given})", count.in_words()));
            }
        }
        match misfits.is_empty() {
            true => Ok(()),
            false => Err(Error::invalid(format!("a transfer request here has {}", misfits.join(" and ")))),
        }
    }

    pub(crate) fn check_contact(&self, create: &contact::Create) -> Result<()> {
        let is_given = |text: &Option<String>| text.as_ref().is_some_and(|text| !text.trim().is_empty());
        let addresses = |has: &dyn Fn(&Address) -> bool| create.postal.iter().all(|postal| has(&postal.address));
        let has = |field: &str| match field {
            "org" => create.postal.iter().all(|postal| is_given(&postal.org)),
            "street" => addresses(&|address| address.street.iter().any(|line| !line.trim().is_empty())),
            "province" => addresses(&|address| is_given(&address.province)),
            "postcode" => addresses(&|address| is_given(&address.postcode)),
            "voice" => create.voice.is_some(),
            _ => true,
        };
        let missing: Vec<_> = self.contact_needs.iter().filter(|field| !has(field)).map(String::as_str).collect();
        match missing.is_empty() || !self.is_confirmed("contact_needs") {
            true => Ok(()),
            false => Err(Error::invalid(format!("a contact here needs its {}", missing.join(" and ")))),
        }
    }

    fn check_role(&self, role: &str, given: usize) -> Result<()> {
        let what = if role == "registrant" { role.to_owned() } else { format!("{role} contact") };
        self.roles.get(role).map_or(Ok(()), |count| self.check_count("roles", &what, *count, given))
    }

    fn check_count(&self, rule: &str, what: &str, count: Count, given: usize) -> Result<()> {
        if count.allows(given) || !self.is_confirmed(rule) {
            return Ok(());
        }
        let plural = if count.most().unwrap_or(count.least()) == 1 { "" } else { "s" };
        Err(Error::invalid(format!("a domain here has {} {what}{plural}, and this gives {given}", count.in_words())))
    }

    fn allow_contacts(&self, has_registrant: bool, has_roles: bool) -> Result<()> {
        if has_registrant || has_roles {
            self.require(Feature::Contacts)?;
        }
        if has_roles { self.require(Feature::ContactRoles) } else { Ok(()) }
    }

    fn allow_dnssec(&self, has_ds: bool, has_keys: bool) -> Result<()> {
        if has_ds {
            self.require(Feature::DsData)?;
        }
        if has_keys { self.require(Feature::KeyData) } else { Ok(()) }
    }
}
