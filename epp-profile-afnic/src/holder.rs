//! A portable holder as a person or an organisation. Eligibility is left to the registry, whose list was not found.

use epp_core::holder::{Fit, HolderKind};

use crate::identity::FIELDS;

pub(crate) fn fit(fit: &mut Fit) {
    match fit.need_kind() {
        Some(HolderKind::Person) => person(fit),
        Some(_) => organisation(fit),
        None => {}
    }
}

fn person(fit: &mut Fit) {
    let (given, family) = (fit.need("given_name"), fit.need("family_name"));
    fit.fill(FIELDS, "first_name", given);
    fit.holder_mut().name = family;
}

fn organisation(fit: &mut Fit) {
    let name = fit.need("org");
    (fit.holder_mut().name, fit.holder_mut().org) = (name, None);
    fit.need_own(FIELDS, "legal_status", "what the organisation is", &["company", "association", "other"]);
    let holder = fit.holder().clone();
    let is_french = holder.get("country").is_some_and(|country| country.eq_ignore_ascii_case("FR"));
    let number = holder.get("company_number");
    // A SIREN is nine digits, often written in threes. France has other registers too.
    let digits = number.as_ref().map(|number| number.replace(' ', ""));
    match digits.filter(|it| is_french && it.len() == 9 && it.bytes().all(|byte| byte.is_ascii_digit())) {
        Some(siren) => fit.fill(FIELDS, "siren", siren),
        None => fit.fill(FIELDS, "local_id", number),
    }
    fit.fill(FIELDS, "vat", holder.get("vat"));
}
