//! `import-fields`: loading an export, so that the bridge can go on showing what Nominet will no longer hold.

use std::collections::BTreeMap;

use epp_core::bridge::Edits;
use epp_core::operation::Call;
use epp_core::{DomainName, Error, Registry, Result};
use serde_json::{Map, Value};

use super::{fields, kept};
use crate::Nominet;
use crate::platform::Platform;
use crate::portfolio::export_file::{self, text_of};

/// A column of the export, and its field.
type Columns = &'static [(&'static str, &'static str)];

const OF_DOMAIN: Columns = &[
    ("first_bill", "first-bill"),
    ("recur_bill", "recur-bill"),
    ("auto_bill", "auto-bill"),
    ("auto_period", "auto-period"),
    ("next_bill", "next-bill"),
    ("next_period", "next-period"),
    ("notes", fields::NOTES),
];
const OF_CONTACT: Columns =
    &[("registrant_type", "type"), ("trading_name", "trad-name"), ("company_number", "co-no"), ("opt_out", "opt-out")];

/// What an export writes between the items of a cell.
const SEPARATOR: &str = "; ";

/// How many objects are stored at once. More would hold up a running gateway's changes.
const BATCH: usize = 200;

/// How many objects an import stored.
#[derive(serde::Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetImported")]
pub(crate) struct Imported {
    domains: usize,
    contacts: usize,
    /// The domains with an auto-bill or a next-bill.
    renewals_to_schedule: usize,
}

pub(crate) async fn import(mut call: Call<'_>) -> Result<()> {
    let (nominet, text) = (call.profile::<Nominet>()?, call.arg::<String>("export")?);
    let store = nominet.store()?;
    let rows = export_file::rows(&text)?;
    let mut objects = BTreeMap::new();
    for (line, row) in &rows {
        objects.extend(objects_of(row).map_err(|error| error.context(format!("line {line} of the export")))?);
    }
    let domains = objects.keys().filter(|key| key.starts_with(kept::DOMAIN_KEY)).count();
    let renews =
        |edits: &&Edits| fields::RENEWALS.iter().any(|(days, _)| edits.get(*days).is_some_and(Option::is_some));
    let renewals = objects.values().filter(renews).count();
    let summary = Imported { domains, contacts: objects.len() - domains, renewals_to_schedule: renewals };

    // After the move, what a client has set through the bridge is newer than any export.
    if nominet.platform == Platform::Standard {
        for (key, edits) in &mut objects {
            let newer = nominet.kept(key).await?;
            edits.retain(|field, _| !newer.contains_key(field) && !newer.contains_key(&kept::cleared(field)));
        }
    }
    for batch in Vec::from_iter(objects).chunks(BATCH) {
        let stored = store.edit(nominet.session().account(), batch).await;
        stored.map_err(|error| error.context("the export may be loaded in part, so import it again"))?;
    }
    call.emit(summary)
}

fn objects_of(row: &Map<String, Value>) -> Result<Vec<(String, Edits)>> {
    let name = row.get("name").map(text_of).filter(|name| !name.is_empty());
    let name: DomainName = name.ok_or_else(|| Error::invalid("it has no `name`"))?.parse()?;
    if !OF_DOMAIN.iter().chain(OF_CONTACT).any(|(column, _)| row.contains_key(*column)) {
        return Err(Error::invalid("it has none of Nominet's fields: give an export made with the profile nominet"));
    }
    let mut objects = vec![(kept::domain_key(&name), edits_of(row, OF_DOMAIN)?)];
    if let Some(id) = row.get("registrant").map(text_of).filter(|id| !id.is_empty()) {
        objects.push((kept::contact_key(&id), edits_of(row, OF_CONTACT)?));
    }
    Ok(objects)
}

fn edits_of(row: &Map<String, Value>, columns: Columns) -> Result<Edits> {
    let edit = |field: &str, cell: &Value| match (field, cell, text_of(cell)) {
        (fields::NOTES, Value::Array(notes), _) => {
            fields::list_of_notes(&notes.iter().filter_map(Value::as_str).collect::<Vec<_>>())
        }
        (fields::NOTES, _, text) => fields::list_of_notes(&text.split(SEPARATOR).collect::<Vec<_>>()),
        // Nominet will no longer invoice the customer, so info must not say that it does.
        ("first-bill" | "recur-bill", _, text) if text.eq_ignore_ascii_case("bc") => Ok(None),
        // Data tools write 30.0 for 30 in a column that has gaps.
        ("auto-bill" | "next-bill" | "auto-period" | "next-period", _, text) => {
            fields::checked(field, text.strip_suffix(".0").unwrap_or(&text))
        }
        ("opt-out", _, text) if ["true", "yes"].contains(&&*text.to_lowercase()) => fields::checked(field, "Y"),
        ("opt-out", _, text) if ["false", "no"].contains(&&*text.to_lowercase()) => fields::checked(field, "N"),
        (_, _, text) => fields::checked(field, &text),
    };
    let given = columns.iter().filter_map(|(column, field)| Some((*field, row.get(*column)?)));
    given.map(|(field, cell)| Ok((field.to_owned(), edit(field, cell)?))).collect()
}
