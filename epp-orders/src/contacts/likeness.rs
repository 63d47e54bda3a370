//! Whether a contact that a registry holds is the holder who is wanted.

use epp_core::Reply;
use epp_core::contact::{Contact, Create, PostalInfo};
use serde_json::{Map, Value, json};
use unicode_normalization::UnicodeNormalization;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Likeness {
    Same,
    /// The same holder in law, at another address or number.
    Moved,
    /// Someone else, as this difference shows.
    Other(String),
    /// There is no contact, or it is not this account's to read.
    Unknown,
}

/// The name in law first. A registry may copy `name` into an empty `org`.
pub(super) fn parts(postal: &PostalInfo) -> [String; 7] {
    let address = &postal.address;
    let legal_name = postal.org.clone().filter(|org| !org.trim().is_empty()).unwrap_or_else(|| postal.name.clone());
    let [province, postcode] = [&address.province, &address.postcode].map(|part| part.clone().unwrap_or_default());
    [
        legal_name,
        postal.name.clone(),
        address.street.join("\n"),
        address.city.clone(),
        province,
        postcode,
        address.country.clone(),
    ]
}

/// Registries change case, spaces and punctuation.
fn plain(text: &str) -> String {
    text.to_lowercase().nfc().filter(|c| c.is_alphanumeric()).collect()
}

/// For each of the contact's postal forms, its fields beside those that are wanted.
fn pairs(held: &Contact, wanted: &Create) -> Vec<Vec<(String, String)>> {
    let phones = [(&held.voice, &wanted.voice), (&held.fax, &wanted.fax)];
    let phones = phones
        .map(|(held, wanted)| [held, wanted].map(|it| it.as_ref().map(ToString::to_string).unwrap_or_default()).into());
    let email = (held.email.clone().unwrap_or_default().to_lowercase(), wanted.email.to_lowercase());
    let form = |postal: &PostalInfo| {
        let address = parts(postal).into_iter().zip(wanted.postal.iter().flat_map(parts));
        address
            .map(|(held, wanted)| (plain(&held), plain(&wanted)))
            .chain(phones.clone())
            .chain([email.clone()])
            .collect()
    };
    held.postal.iter().map(form).collect()
}

/// Whether a contact that was made for this holder still says the same. A registry need not keep or show every field.
pub(super) fn is_unedited(held: &Contact, wanted: &Create) -> bool {
    pairs(held, wanted).iter().any(|form| form.iter().all(|(held, wanted)| held.is_empty() || held == wanted))
}

/// Any of a registry's own fields may be a legal fact, such as a given name or a company number.
pub(super) fn compare(held: &Reply<Contact>, wanted: &Create, own_fields: &Map<String, Value>) -> Likeness {
    let forms = pairs(&held.data, wanted);
    if !forms.iter().any(|form| form.first().is_some_and(|(held, wanted)| held == wanted)) {
        return held.data.postal.first().map_or(Likeness::Unknown, |postal| {
            let [name, ..] = parts(postal);
            Likeness::Other(format!("its holder is {name}"))
        });
    }
    let shown = json!(held);
    for (extension, fields) in own_fields {
        for (field, wanted) in fields.as_object().into_iter().flatten() {
            let held = &shown["extensions"][extension][field];
            if !held.is_null() && !wanted.is_null() && plain(&held.to_string()) != plain(&wanted.to_string()) {
                return Likeness::Other(format!("its holder's `{field}` is {held}"));
            }
        }
    }
    if forms.iter().any(|form| form.iter().all(|(held, wanted)| held == wanted)) {
        Likeness::Same
    } else {
        Likeness::Moved
    }
}
