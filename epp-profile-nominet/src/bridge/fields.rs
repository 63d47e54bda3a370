//! Nominet's fields of a domain or a contact: which only describe, and which promise an action.

use epp_core::bridge::{Edits, Fields};
use epp_core::text::unknown_choice;
use epp_core::{Error, Result};

use super::tree::Element;
use crate::config::AutoBill;
use crate::platform::retired;
use crate::portfolio::advice;
use crate::{RegistrantType, RegistrationStatus, ns};

/// Each field that asks for a renewal, and the one that holds its years.
pub(super) const RENEWALS: [(&str, &str); 2] = [("auto-bill", "auto-period"), ("next-bill", "next-period")];

/// Stored as a JSON list.
pub(super) const NOTES: &str = "notes";

const PAYERS: [&str; 2] = ["first-bill", "recur-bill"];
const MOST_NOTE: usize = 200;
const MOST_TEXT: usize = 255;

/// What a `domain-nom-ext` create or update asks to be kept. A promise that cannot be kept is refused.
pub(super) fn of_domain(extension: &Element, auto_bill: AutoBill) -> Result<Edits> {
    let (mut edits, mut notes) = (Edits::new(), None::<Vec<&str>>);
    for Element { name, text, .. } in &extension.children {
        let value = match (name.as_str(), text.as_str()) {
            (NOTES, note) => {
                notes.get_or_insert_default().push(note);
                continue;
            }
            ("renew-not-required", "" | "N" | "n") | ("reseller", "") => continue,
            ("renew-not-required", _) => return Err(gone(name, advice::LAPSE)),
            ("reseller", _) => return Err(gone(name, advice::RESELLER)),
            ("first-bill" | "recur-bill", "bc") => return Err(gone(name, advice::BILLING)),
            (name, text) => checked(name, text)?,
        };
        edits.insert(name.clone(), value);
    }
    if let Some(notes) = notes {
        edits.insert(NOTES.to_owned(), list_of_notes(&notes)?);
    }
    let is_set = |name: &str| edits.get(name).is_some_and(Option::is_some);
    // Years alone change a renewal that was asked for earlier.
    let is_promised = |&(days, years): &(&str, &str)| {
        is_set(days) || (is_set(years) && extension.name == "update" && !edits.contains_key(days))
    };
    match RENEWALS.into_iter().find(|renewal| is_promised(renewal)) {
        Some((days, _)) if auto_bill == AutoBill::Refuse => Err(gone(days, advice::RENEWAL)),
        _ => Ok(edits),
    }
}

/// What a `contact-nom-ext` create or update asks to be kept.
pub(super) fn of_contact(extension: &Element) -> Result<Edits> {
    extension.children.iter().map(|it| Ok((it.name.clone(), checked(&it.name, &it.text)?))).collect()
}

fn gone(field: &str, advice: &str) -> Error {
    retired(format!("`{field}`: {advice}"))
}

/// A value that Nominet's schema allows, in its usual form; nothing for one that clears the field.
pub(super) fn checked(field: &str, text: &str) -> Result<Option<String>> {
    let word = |words: &[&str]| match words.iter().find(|word| word.eq_ignore_ascii_case(text)) {
        Some(word) => Ok(Some((*word).to_owned())),
        None => Err(Error::invalid(unknown_choice(&format!("`{field}`"), text, words))),
    };
    let number = |most: u16| match text.parse::<u16>() {
        Ok(number) if number <= most => Ok((number > 0).then(|| number.to_string())),
        _ => Err(Error::invalid(format!("`{field}` must be a whole number up to {most}, not {text:?}"))),
    };
    match field {
        _ if text.is_empty() => Ok(None),
        "first-bill" | "recur-bill" => word(&["th"]),
        "auto-bill" | "next-bill" => number(182),
        "auto-period" | "next-period" => number(9),
        "type" => word(RegistrantType::WORDS),
        "opt-out" => word(&["Y", "N"]),
        "trad-name" | "co-no" => check_text(field, text, MOST_TEXT).map(|()| Some(text.to_owned())),
        _ => Err(Error::invalid(format!("Nominet has no field `{field}`: leave it out"))),
    }
}

/// The stored form of some notes; nothing if all are empty.
pub(super) fn list_of_notes(notes: &[&str]) -> Result<Option<String>> {
    let notes: Vec<_> = notes.iter().copied().filter(|note| !note.is_empty()).collect();
    notes.iter().try_for_each(|note| check_text(NOTES, note, MOST_NOTE))?;
    Ok((!notes.is_empty()).then(|| serde_json::json!(notes).to_string()))
}

/// What is kept must be fit to give back.
fn check_text(field: &str, text: &str, most: usize) -> Result<()> {
    if text.chars().count() > most {
        return Err(Error::invalid(format!("`{field}` takes at most {most} characters")));
    }
    epp_core::xml::Fragment::text(text).map(drop).map_err(|why| Error::invalid(format!("`{field}`: {why}")))
}

/// `domain-nom-ext:infData`. It never shows a renewal, since none will be made.
pub(super) fn domain_info(namespace: &str, status: &RegistrationStatus, kept: &Fields) -> Element {
    let info = with_kept(Element::new(namespace, "infData").with_leaf("reg-status", status), &PAYERS, kept);
    let notes: Vec<String> = kept.get(NOTES).and_then(|list| serde_json::from_str(list).ok()).unwrap_or_default();
    notes.iter().fold(info, |info, note| info.with_leaf(NOTES, note))
}

/// `contact-nom-ext:infData`. Today's replies always have a type and an opt-out.
pub(super) fn contact_info(mut kept: Fields) -> Element {
    kept.entry("type".to_owned()).or_insert_with(|| RegistrantType::Unknown.to_string());
    kept.entry("opt-out".to_owned()).or_insert_with(|| "N".to_owned());
    with_kept(Element::new(ns::CONTACT_FIELDS, "infData"), &["trad-name", "type", "co-no", "opt-out"], &kept)
}

fn with_kept(element: Element, names: &[&str], kept: &Fields) -> Element {
    let values = names.iter().filter_map(|name| kept.get_key_value(*name));
    values.fold(element, |element, (name, value)| element.with_leaf(name, value))
}
