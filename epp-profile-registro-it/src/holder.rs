//! The rules on a holder's data that tie several fields together.

use epp_core::contact::PostalInfo;
use epp_core::ext::fields::Fields;
use epp_core::serde_json::Value;
use epp_core::{Error, Extensions, Result};

const EXTENSION: &str = "it_contact";
const TOGETHER: [&str; 3] = ["nationality", "entity_type", "reg_code"];
const PERSON: &str = "1";
const SOLE_TRADER: &str = "3";

fn text(extensions: &Extensions, field: &str) -> Option<String> {
    match extensions.all::<Fields>().find(|fields| fields.name() == EXTENSION)?.get(field)? {
        Value::String(text) => Some(text.trim().to_owned()).filter(|text| !text.is_empty()),
        other => Some(other.to_string()),
    }
}

/// The schema takes a holder's fields all together, on a create and on an update.
pub(crate) fn check_fields(extensions: &Extensions) -> Result<()> {
    let missing: Vec<_> = TOGETHER.into_iter().filter(|field| text(extensions, field).is_none()).collect();
    let is_holder = missing.len() < TOGETHER.len() || text(extensions, "school_code").is_some();
    if is_holder && !missing.is_empty() {
        return Err(Error::invalid(format!(
            "a holder's data goes all together: give `{}` too",
            missing.join("` and `")
        )));
    }
    match text(extensions, "nationality") {
        Some(code) if code.len() != 2 || !code.bytes().all(|byte| byte.is_ascii_alphabetic()) => {
            Err(Error::invalid(format!("{code:?} is not a nationality: give a country's two letters, such as IT")))
        }
        _ => Ok(()),
    }
}

pub(crate) fn check_org(postal: &PostalInfo, extensions: &Extensions) -> Result<()> {
    let org = postal.org.as_deref().filter(|org| !org.trim().is_empty());
    match (text(extensions, "entity_type").as_deref(), org) {
        (Some(PERSON), Some(org)) if org != postal.name => {
            Err(Error::invalid("a holder who is a person has no `org`: leave it out, or give another `entity_type`"))
        }
        (None | Some(PERSON | SOLE_TRADER), _) | (_, Some(_)) => Ok(()),
        (Some(_), None) => Err(Error::invalid("a holder that is an organisation needs its name as `org`")),
    }
}
