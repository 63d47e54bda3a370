//! An update's `disclose` replaces the contact's as a whole, so what the caller did not mention is carried over.

use crate::contact::{Disclose, PostalType};
use crate::{Error, Result, Warning};

/// A name that is withheld in one form and shown in the other is not withheld.
pub(super) fn cover(disclose: Disclose, forms: &[PostalType]) -> Disclose {
    let fields = disclose.fields();
    if disclose.publish { disclose } else { disclose.list(&fields, forms) }
}

/// The `disclose` that does what was asked, and shows nothing else that was withheld.
pub(super) fn merge(asked: Disclose, held: &Disclose, warnings: &mut Vec<Warning>) -> Result<Disclose> {
    let named = asked.fields();
    let others: Vec<_> = held.fields().into_iter().filter(|field| !named.contains(field)).collect();
    if named.is_empty() {
        return Ok(asked);
    }
    if asked.publish == held.publish {
        let plain: Vec<_> = others.into_iter().filter(|field| ["voice", "fax", "email"].contains(field)).collect();
        let merged = asked.list(&["name"], &held.name).list(&["org"], &held.org).list(&["address"], &held.address);
        return Ok(merged.list(&plain, &[]));
    }
    if others.is_empty() {
        return Ok(asked);
    }
    // EPP has one flag, so a contact cannot both publish some fields and withhold others.
    let left_to_policy = |fields: &[&str]| {
        let message = format!("the registry's own policy now decides whether to show: {}", fields.join(", "));
        Warning::new("disclosure_lifted", message)
    };
    if !asked.publish {
        warnings.push(left_to_policy(&others));
        return Ok(asked);
    }
    if named.iter().all(|field| held.fields().contains(field)) {
        warnings.push(left_to_policy(&named));
        let forms = [&held.name[..], &held.org, &held.address].concat();
        return Ok(Disclose::withhold().list(&others, &forms));
    }
    Err(Error::invalid(format!(
        "the contact withholds {}, and EPP cannot keep that while publishing {}: publish those too, or neither",
        others.join(", "),
        named.join(", ")
    )))
}
