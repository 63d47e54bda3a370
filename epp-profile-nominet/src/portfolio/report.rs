//! What a name relies on that has no known equivalent on the standard platform.

use epp_core::{DomainName, Status};
use serde::Serialize;

use super::PortfolioEntry;
use crate::Billing;

/// Nominet has published no mapping from the old fields, so each of these is our reading of what it has published.
pub(crate) mod advice {
    pub(crate) const RENEWAL: &str = "make a plan file with `epp renewal-plan` and run `epp apply` on it daily, or choose \
        auto-renew for the whole accreditation (the default is auto-delete)";
    pub(crate) const LAPSE: &str = "under auto-delete let the name lapse; under auto-renew delete it";
    pub(crate) const NOTES: &str = "keep the text in your own records (`epp export` saves it)";
    pub(crate) const RESELLER: &str =
        "create an organisation with the role reseller, and link it (`add link reseller=ID`)";
    pub(crate) const BILLING: &str = "no equivalent is known, so invoice the customer yourself";
    pub(crate) const TRANSFER: &str =
        "have the other tag answer the handshake before the move; after it, use transfer-out";
}

/// One thing that a name relies on, and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetFinding")]
#[non_exhaustive]
pub struct Finding {
    /// The name.
    pub name: DomainName,
    /// What it relies on, such as `auto_bill`: a column of the export, or `pending_transfer`.
    pub relies_on: String,
    /// The present value.
    pub value: String,
    /// What to do.
    pub action: String,
}

impl Finding {
    pub(crate) const COLUMNS: &'static [&'static str] = &["name", "relies_on", "value", "action"];
}

impl PortfolioEntry {
    /// What the name relies on that has no known equivalent on the standard platform.
    pub fn findings(&self) -> Vec<Finding> {
        let details = &self.details;
        // The registrar is invoiced anyway, so only another choice matters.
        let billing =
            |code: &Option<Billing>| code.as_ref().filter(|code| **code != Billing::TagHolder).map(Billing::to_string);
        let is_moving = self.domain.has_status(Status::PendingTransfer);
        let candidates = [
            ("auto_bill", renewal_in_words(details.auto_bill, details.auto_period), advice::RENEWAL),
            ("next_bill", renewal_in_words(details.next_bill, details.next_period), advice::RENEWAL),
            ("renew_not_required", (details.renew_not_required == Some(true)).then(|| "Y".to_owned()), advice::LAPSE),
            ("notes", (!details.notes.is_empty()).then(|| details.notes.join("; ")), advice::NOTES),
            ("reseller", details.reseller.clone(), advice::RESELLER),
            ("first_bill", billing(&details.first_bill), advice::BILLING),
            ("recur_bill", billing(&details.recur_bill), advice::BILLING),
            ("pending_transfer", is_moving.then(|| Status::PendingTransfer.to_string()), advice::TRANSFER),
        ];
        let finding = |(relies_on, value, action): (&str, Option<String>, &str)| {
            Some(Finding {
                name: self.domain.name.clone(),
                relies_on: relies_on.into(),
                value: value?,
                action: action.into(),
            })
        };
        candidates.into_iter().filter_map(finding).collect()
    }
}

/// An `auto-bill` or a `next-bill` with its period, unless it asks for no renewal.
pub(crate) fn renewal_in_words(days: Option<u16>, years: Option<u16>) -> Option<String> {
    let years = years.map(|years| format!(", for {years}y")).unwrap_or_default();
    days.filter(|days| *days > 0).map(|days| format!("{days} days before expiry{years}"))
}
