//! A holder's data: the rules that tie its fields together, and how a portable holder gets it.

use epp_core::contact::PostalInfo;
use epp_core::ext::fields::Fields;
use epp_core::holder::{Fit, HolderKind};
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

/// Every role gets the same contact, since a holder who is a person must be the admin contact too.
pub(crate) fn fit(fit: &mut Fit) {
    // No consent is claimed that the holder has not given.
    fit.fill(EXTENSION, "consent", false);
    let holder = fit.holder().clone();
    let country = holder.get("country").map(|code| code.to_ascii_uppercase());
    let is_in_italy = country.as_deref() == Some("IT");
    if is_in_italy {
        fit.need("province");
    }
    match fit.need_kind() {
        Some(HolderKind::Person) => {
            fit.fill(EXTENSION, "entity_type", 1);
            if fit.own(EXTENSION, "nationality").is_none() {
                let citizenship = fit.need("citizenship").map(|code| code.to_ascii_uppercase());
                fit.fill(EXTENSION, "nationality", citizenship);
            }
            fit.need_own(EXTENSION, "reg_code", "an Italian's tax code, or a foreigner's own identifier", &[]);
        }
        Some(HolderKind::Organisation) => {
            fit.need("org");
            fit.fill(EXTENSION, "nationality", country);
            if is_in_italy {
                let help = "2 company, 3 sole trader, 4 non-profit, 5 public body, 6 other";
                fit.need_own(EXTENSION, "entity_type", help, &["2", "3", "4", "5", "6"]);
                fit.fill(
                    EXTENSION,
                    "reg_code",
                    ["vat", "company_number"].iter().find_map(|it| italian_number(&holder.get(it)?)),
                );
            } else {
                fit.fill(EXTENSION, "entity_type", 7);
                fit.fill(EXTENSION, "reg_code", holder.get("company_number").or_else(|| holder.get("vat")));
            }
            fit.need_own(EXTENSION, "reg_code", "its number, unless `vat` or `company_number` gives it", &[]);
        }
        _ => {}
    }
}

/// An Italian organisation's 11 digits, without a VAT number's prefix.
fn italian_number(text: &str) -> Option<String> {
    let packed = text.to_ascii_uppercase().replace(' ', "");
    let digits = packed.strip_prefix("IT").unwrap_or(&packed);
    (digits.len() == 11 && digits.bytes().all(|byte| byte.is_ascii_digit())).then(|| digits.to_owned())
}
