use std::ops::RangeInclusive;

use derive_setters::Setters;

use crate::contact::PostalType;
use crate::{AuthCode, Error, Period, Result, Secret};

/// What a registry does, and within what limits. The default is a plain RFC registry.
///
/// Extensions are not listed here: they are negotiated, and [`Login::announced`](crate::session::Login::announced)
/// says which are in use.
#[derive(Clone, Debug, Setters)]
#[setters(into)]
#[non_exhaustive]
pub struct Capabilities {
    /// How many names go in one check.
    #[setters(into = false)]
    pub check_batch: usize,
    /// The period of a create or renewal that gives none.
    pub default_period: Period,
    /// The periods allowed, in years, where they are known.
    pub years: Option<RangeInclusive<u32>>,
    /// The forms of postal information, the preferred one first.
    pub postal_types: Vec<PostalType>,
    /// The longest id of a new contact.
    #[setters(into = false)]
    pub max_contact_id: usize,
    /// What a create that gives no auth code sends.
    pub auth_codes: AuthCodes,
    /// The length of a generated auth code. The default, 22, holds the 128 bits that RFC 9154 asks for.
    #[setters(into = false)]
    pub auth_code_length: usize,
    /// How much of a contact an update carries.
    pub contact_updates: ContactUpdates,
    /// Whether an accepted price must name each of its fees, with the registry's description. A bare total is then
    /// looked up first.
    pub itemised_fees: bool,
    /// The namespace of a plain balance object: an empty `info`, answered by `infData` with `balance` and `currency`.
    pub balance_object: Option<String>,
    #[setters(skip)]
    lacking: Vec<(Feature, String)>,
}

/// Something that a registry may or may not do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Feature {
    /// It keeps contacts. One that does not is "thin".
    Contacts,
    /// A domain has admin, tech and billing contacts beside its registrant.
    ContactRoles,
    /// Contacts can be transferred.
    ContactTransfer,
    /// Name servers are host objects. Without this they are attributes of the domain.
    HostObjects,
    /// The gaining registrar requests a transfer, with an auth code.
    PullTransfer,
    /// A transfer can be requested with no renewal. Not by default.
    TransferWithoutRenewal,
    /// A deleted domain can be restored by RFC 3915.
    Redemption,
}

/// What a create sends when the caller gives no auth code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum AuthCodes {
    /// A random one, which the reply then holds.
    Generated,
    /// An empty one, as RFC 9154 has it: a code is set only for a transfer.
    Empty,
    /// A random one that the registry ignores, and that is therefore not shown.
    Ignored,
}

/// How much of a contact an update carries. What the caller did not give is looked up first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ContactUpdates {
    /// Only what changes, for a registry that keeps the rest of a postal form and of `disclose`.
    Changes,
    /// The whole of each postal form that changes, and the whole of `disclose`. This is the default.
    WholeForms,
    /// Every field but the auth code, for a registry that erases what an update leaves out.
    WholeContact,
}

impl Default for Capabilities {
    fn default() -> Self {
        let no_renewal = "a transfer here always renews the name: give a period, or none for the registry's own";
        Self {
            check_batch: 10,
            default_period: Period::ONE_YEAR,
            years: None,
            postal_types: vec![PostalType::International, PostalType::Local],
            max_contact_id: 16,
            auth_codes: AuthCodes::Generated,
            auth_code_length: 22,
            contact_updates: ContactUpdates::WholeForms,
            itemised_fees: false,
            balance_object: None,
            lacking: vec![(Feature::TransferWithoutRenewal, no_renewal.to_owned())],
        }
    }
}

impl Capabilities {
    /// Whether the registry has a feature.
    pub fn supports(&self, feature: Feature) -> bool {
        self.lacking.iter().all(|(lacked, _)| *lacked != feature)
    }

    /// Says that the registry has a feature.
    pub fn with(mut self, feature: Feature) -> Self {
        self.lacking.retain(|(lacked, _)| *lacked != feature);
        self
    }

    /// Says that the registry lacks a feature. `advice` is the error that callers get, and names the alternative.
    pub fn without(self, feature: Feature, advice: impl Into<String>) -> Self {
        let mut this = self.with(feature);
        this.lacking.push((feature, advice.into()));
        this
    }

    /// Fails with the profile's advice if the registry lacks a feature.
    pub fn require(&self, feature: Feature) -> Result<()> {
        self.lacking
            .iter()
            .find(|(lacked, _)| *lacked == feature)
            .map_or(Ok(()), |(_, advice)| Err(Error::unsupported(advice)))
    }

    /// A random auth code of the registry's length.
    pub fn new_auth_code(&self) -> AuthCode {
        Secret::random(self.auth_code_length).into()
    }

    /// The period, if it is within [`years`](Self::years).
    pub fn check_period(&self, period: Period) -> Result<Period> {
        match &self.years {
            Some(years) if !(years.start() * 12..=years.end() * 12).contains(&period.total_months()) => Err(
                Error::invalid(format!("the period here is {} to {} years, not {period}", years.start(), years.end())),
            ),
            _ => Ok(period),
        }
    }
}
