//! Which of a contact's fields go together. A contact is a person or an organisation, and never both.

use epp_core::ext::fields::Fields;
use epp_core::{Error, Extensions, Result};

pub(crate) const FIELDS: &str = "afnic_contact";

const OF_PERSON: [&str; 5] = ["list", "birth_date", "birth_city", "birth_postcode", "birth_country"];
const OF_ORGANISATION: [&str; 7] = ["legal_status_text", "siren", "vat", "trademark", "waldec", "duns", "local_id"];

/// Each field on the left needs the one on the right.
const NEEDS: [(&[&str], &str); 7] = [
    (&OF_PERSON, "first_name"),
    (&OF_ORGANISATION, "legal_status"),
    (&["birth_city", "birth_postcode", "birth_country"], "birth_date"),
    (&["birth_date"], "birth_country"),
    (&["declared", "announcement", "page"], "published"),
    (&["published"], "page"),
    (&["published"], "legal_status"),
];

const EXCLUSIVE: [(&str, &str); 3] =
    [("first_name", "legal_status"), ("waldec", "published"), ("add_list", "remove_list")];

fn has(extensions: &Extensions, field: &str) -> bool {
    let value = extensions.all::<Fields>().find(|fields| fields.name() == FIELDS).and_then(|fields| fields.get(field));
    value.is_some_and(|value| value.as_str().is_none_or(|text| !text.trim().is_empty()))
}

pub(crate) fn check_new(extensions: &Extensions) -> Result<()> {
    if !has(extensions, "first_name") && !has(extensions, "legal_status") {
        return Err(Error::invalid(format!(
            "a new contact here needs `first_name` for a person, or `legal_status` (company, association or other) for \
             an organisation, of the extension `{FIELDS}`"
        )));
    }
    check(extensions)
}

pub(crate) fn check(extensions: &Extensions) -> Result<()> {
    let has = |field| has(extensions, field);
    if let Some((one, other)) = EXCLUSIVE.into_iter().find(|(one, other)| has(one) && has(other)) {
        return Err(Error::invalid(format!("give `{one}` or `{other}`, but not both")));
    }
    for (fields, needed) in NEEDS {
        if let Some(field) = fields.iter().find(|field| has(field) && !has(needed)) {
            return Err(Error::invalid(format!("`{field}` goes with `{needed}`: give that too, or neither")));
        }
    }
    Ok(())
}
