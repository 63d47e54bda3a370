//! Prices: RFC 8748 and its drafts 0.4 to 0.9, 0.11, 0.21 and 0.23, behind one model with exact amounts.
//!
//! Login announces the newest version that the registry offers, and commands are written in that one. Put a
//! [`Check`] on a domain check to get [`Prices`]. Put an [`Accept`] on a chargeable command to agree to a price;
//! nothing here ever does that for you. A price protects the buyer only where the registry checks it.
//!
//! A profile whose registry has another way to give prices puts it behind these same types.

mod accept;
mod charge;
mod check;
mod prices;

pub use accept::Accept;
pub use charge::{Charge, Item};
pub use check::{Check, Query};
pub use prices::{Offer, Prices, Quote};

use crate::{Context, Currency, Error, Result};

/// The namespaces, newest first.
pub const NAMESPACES: &[&str] = &[
    "urn:ietf:params:xml:ns:epp:fee-1.0",
    "urn:ietf:params:xml:ns:fee-0.23",
    "urn:ietf:params:xml:ns:fee-0.21",
    "urn:ietf:params:xml:ns:fee-0.11",
    "urn:ietf:params:xml:ns:fee-0.9",
    "urn:ietf:params:xml:ns:fee-0.8",
    "urn:ietf:params:xml:ns:fee-0.7",
    "urn:ietf:params:xml:ns:fee-0.6",
    "urn:ietf:params:xml:ns:fee-0.5",
    "urn:ietf:params:xml:ns:fee-0.4",
];

/// What is read: all of [`NAMESPACES`], and draft 0.12, which is only seen offered beside the RFC.
const READ: &[&str] = &{
    let mut all = ["urn:ietf:params:xml:ns:fee-0.12"; NAMESPACES.len() + 1];
    all.split_at_mut(NAMESPACES.len()).0.copy_from_slice(NAMESPACES);
    all
};

/// The draft's number for each of [`NAMESPACES`]; the RFC comes after them all.
const DRAFTS: [u8; NAMESPACES.len()] = [u8::MAX, 23, 21, 11, 9, 8, 7, 6, 5, 4];

crate::keywords! {
    /// What a price is for. `Other` is a registry's custom command.
    pub enum Action("chargeable command") {
        Create = "create",
        Renew = "renew",
        Transfer = "transfer",
        Restore = "restore",
        Update = "update",
        Delete = "delete",
    }
}

/// Gives a currency to the amounts of a decoded part that names none.
pub(crate) fn assume_currency(part: &mut dyn std::any::Any, currency: &Currency) {
    if let Some(prices) = part.downcast_mut::<Prices>() {
        for quote in prices.quotes.iter_mut().filter(|quote| quote.currency.is_none()) {
            quote.currency = Some(currency.clone());
            quote.price = quote.total().ok().flatten();
        }
    } else if let Some(charge) = part.downcast_mut::<Charge>().filter(|charge| charge.currency.is_none()) {
        charge.currency = Some(currency.clone());
        charge.price = charge.total().ok().flatten();
    }
}

/// The namespace of a version such as `"0.5"`.
pub(crate) fn namespace(version: &str) -> Result<&'static str> {
    let versions: Vec<_> = NAMESPACES.iter().filter_map(|uri| uri.rsplit('-').next()).collect();
    let found = NAMESPACES.iter().zip(&versions).find(|(_, known)| **known == version);
    found
        .map(|(uri, _)| *uri)
        .ok_or_else(|| Error::config(crate::text::unknown_choice("fee version", version, &versions)))
}

/// The namespace that login announced, and its draft number.
fn version(context: &Context<'_>) -> Result<(&'static str, u8)> {
    let found = NAMESPACES.iter().copied().zip(DRAFTS).find(|(uri, _)| context.announced(uri));
    found.ok_or_else(|| {
        let newest = NAMESPACES[0];
        Error::unsupported(format!(
            "this registry does not deal in prices by EPP: login announced no version of {newest}"
        ))
    })
}
