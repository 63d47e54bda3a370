//! A portable holder as a contact of one type.

use epp_core::holder::{Fit, HolderKind};

const FIELDS: &str = "eurid_contact";

/// The states of the EU, then their parts that have codes of their own, then the rest of the EEA.
const EEA: &str = "AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IT LT LU LV MT NL PL PT RO SE SI SK \
                   AX GF GP MF MQ RE YT IS LI NO";

fn is_in_eea(country: &str) -> bool {
    EEA.split(' ').any(|code| code.eq_ignore_ascii_case(country))
}

pub(crate) fn fit(fit: &mut Fit) {
    let role = fit.role().to_owned();
    fit.omit(FIELDS, "contact_type");
    fit.fill(FIELDS, "contact_type", role.as_str());
    let kind = fit.need_kind();
    // Where these are missing, they have been named by their portable keys, and the stand-ins are never sent.
    fit.fill(FIELDS, "natural_person", kind == Some(HolderKind::Person));
    if fit.own(FIELDS, "language").is_none() {
        let language = fit.need("language").map_or_else(|| "en".to_owned(), |code| code.to_lowercase());
        fit.fill(FIELDS, "language", language);
    }
    if kind == Some(HolderKind::Organisation) {
        fit.need("org");
    }
    let abroad = fit.holder().get("country").filter(|country| role == "registrant" && !is_in_eea(country));
    match (kind, abroad) {
        (Some(HolderKind::Person), Some(_)) => qualify_by_citizenship(fit),
        (Some(_), Some(country)) => {
            fit.refuse(format!("an organisation must be in the EU or EEA, and {country} is not"))
        }
        _ => {}
    }
}

fn qualify_by_citizenship(fit: &mut Fit) {
    match fit.need("citizenship") {
        Some(country) if is_in_eea(&country) => fit.fill(FIELDS, "citizenship", country.to_uppercase()),
        Some(country) => {
            fit.refuse(format!("a person must live in the EU or EEA, or be a citizen there, and not of {country}"))
        }
        None => {}
    }
}
