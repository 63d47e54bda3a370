//! A portable holder as a contact at .ca. The agreement is never filled in.

use epp_core::Extension;
use epp_core::holder::{Fit, HolderKind};

use crate::ContactProperties;
use crate::given::OF_ORGANISATIONS;

const FIELDS: &str = ContactProperties::NAME;
const OF_PEOPLE: [&str; 4] = ["CCT", "RES", "LGR", "ABO"];

pub(crate) fn fit(fit: &mut Fit) {
    if !fit.domain().is_under("ca") {
        return omit_presence(fit);
    }
    let holder = fit.holder().clone();
    let is_canada = |field| holder.get(field).is_some_and(|country| country.eq_ignore_ascii_case("CA"));
    let language = holder.get("language").map(|code| code.to_uppercase());
    fit.fill(FIELDS, "language", language.filter(|code| matches!(code.as_str(), "EN" | "FR")));
    if is_canada("country") {
        fit.need("province");
    }
    if holder.kind == Some(HolderKind::Person) && is_canada("citizenship") {
        fit.fill(FIELDS, "cpr", "CCT");
    }
    let category = fit.own(FIELDS, "cpr").and_then(|it| it.as_str()).map(str::to_uppercase);
    let is_organisations = category.is_some_and(|category| OF_ORGANISATIONS.contains(&category.as_str()));
    if fit.role() == "registrant" {
        let choices = match holder.kind {
            Some(HolderKind::Person) => OF_PEOPLE.to_vec(),
            Some(_) => OF_ORGANISATIONS.to_vec(),
            None => [&OF_PEOPLE[..], &OF_ORGANISATIONS].concat(),
        };
        fit.need_own(FIELDS, "cpr", "the Canadian presence that a .ca holder must have", &choices);
        if is_organisations {
            fit.need("org");
        }
    } else if is_organisations {
        // The admin contact is a person.
        omit_presence(fit);
    }
}

fn omit_presence(fit: &mut Fit) {
    fit.omit(FIELDS, "cpr");
    fit.omit(FIELDS, "agreement");
}
