//! DNSSEC data, in the form that a registry takes.

use base64::Engine;
use epp_core::ext::secdns::{self, Dnssec, Ds, Key};
use epp_core::{Capabilities, DomainName, Error, Extensions, Feature, Result};
use sha2::{Digest, Sha256};

use super::Steps;
use crate::outcome::list;
use crate::{Change, ChangeKind};

const SHA_256: u8 = 2;

pub(crate) fn is_signed(data: &Dnssec) -> bool {
    !data.ds.is_empty() || !data.keys.is_empty()
}

pub(crate) fn stays_signed() -> epp_core::Warning {
    let risk = "the name keeps its DNSSEC data, so it stops resolving unless the new servers sign with the same keys";
    epp_core::Warning::new("signed", risk)
}

/// The data as DS records alone or as keys alone, whichever the registry takes.
pub(crate) fn for_registry(data: &Dnssec, name: &DomainName, rules: &Capabilities) -> Result<Dnssec> {
    let (mut ds, mut keys) = (data.ds.clone(), data.keys.clone());
    if !rules.supports(Feature::DsData) {
        keys.extend(ds.extract_if(.., |record| record.key.is_some()).filter_map(|record| record.key));
    }
    if !ds.is_empty() {
        rules.require(Feature::DsData)?;
    }
    if !ds.is_empty() || !rules.supports(Feature::KeyData) {
        // A DS record does not say whose key it is, so that is checked first.
        check(&Dnssec::from_keys(keys.clone()), name)?;
        ds.extend(keys.drain(..).map(|key| digest(&key, name)).collect::<Result<Vec<_>>>()?);
    }
    let mut result = data.clone();
    (result.ds, result.keys) = (distinct(ds), distinct(keys));
    Ok(result)
}

pub(crate) fn check(data: &Dnssec, name: &DomainName) -> Result<()> {
    let mut extensions = Extensions::default();
    extensions.insert(data.clone());
    secdns::check_additions(name, &extensions).map(drop)
}

/// Whether a name that has `held` has nothing that is not in `wanted`.
pub(crate) fn is_within(held: &Dnssec, wanted: &Dnssec) -> bool {
    missing_ds(&held.ds, &wanted.ds).is_empty() && held.keys.iter().all(|key| wanted.keys.contains(key))
}

pub(super) fn plan(held: &Dnssec, wanted: &Dnssec, rules: &Capabilities, steps: &mut Steps) -> Result<()> {
    let is_held = |wanted: &Dnssec| is_within(held, wanted) && is_within(wanted, held);
    // First as it was given, so that what an export shows is left alone even if it is broken.
    if is_held(wanted) {
        return Ok(());
    }
    let name = &steps.update.name;
    let as_ds = || for_registry(wanted, name, &rules.clone().without(Feature::KeyData, ""));
    let wanted = for_registry(wanted, name, rules)?;
    if is_held(&wanted) || (!held.ds.is_empty() && as_ds().is_ok_and(|records| is_held(&records))) {
        return Ok(());
    }
    let mut update = secdns::Update::new();
    // RFC 5910 section 4: a command has DS records or keys, so a change from one to the other removes all.
    let keeps_form = (held.keys.is_empty() && wanted.keys.is_empty()) || (held.ds.is_empty() && wanted.ds.is_empty());
    if keeps_form {
        (update.add_ds, update.remove_ds) = (missing_ds(&wanted.ds, &held.ds), missing_ds(&held.ds, &wanted.ds));
        update.add_keys = wanted.keys.iter().filter(|key| !held.keys.contains(key)).cloned().collect();
        update.remove_keys = held.keys.iter().filter(|key| !wanted.keys.contains(key)).cloned().collect();
    } else {
        (update.remove_all, update.add_ds, update.add_keys) = (true, wanted.ds.clone(), wanted.keys.clone());
    }
    steps.update.extensions.insert(update);
    let description = format!("change the DNSSEC data from {} to {}", describe(held), describe(&wanted));
    steps.changes.push(Change::new(ChangeKind::Dnssec, description));
    Ok(())
}

/// Those of some records that are not among others, whether or not either shows its key.
fn missing_ds(records: &[Ds], others: &[Ds]) -> Vec<Ds> {
    let bare = |record: &Ds| Ds::new(record.key_tag, record.algorithm, record.digest_type, &record.digest);
    records.iter().filter(|record| !others.iter().any(|other| bare(other) == bare(record))).cloned().collect()
}

fn distinct<T: PartialEq>(items: Vec<T>) -> Vec<T> {
    items.into_iter().fold(Vec::new(), |mut kept, item| {
        kept.extend((!kept.contains(&item)).then_some(item));
        kept
    })
}

fn describe(data: &Dnssec) -> String {
    let ds = data.ds.iter().map(|record| format!("DS {}", record.key_tag));
    let keys =
        data.keys.iter().map(|key| wire_form(key).map_or("a key".to_owned(), |it| format!("key {}", key_tag(&it))));
    if is_signed(data) { list(ds.chain(keys), ", ") } else { "none".to_owned() }
}

/// A key's DS record (RFC 4034 section 5.1.4, RFC 4509).
fn digest(key: &Key, name: &DomainName) -> Result<Ds> {
    let (record, mut hash) = (wire_form(key)?, Sha256::new());
    for label in name.as_str().split('.').chain([""]) {
        hash.update([label.len() as u8]);
        hash.update(label);
    }
    hash.update(&record);
    let digest = list(hash.finalize().iter().map(|byte| format!("{byte:02X}")), "");
    Ok(Ds::new(key_tag(&record), key.algorithm, SHA_256, digest))
}

fn wire_form(key: &Key) -> Result<Vec<u8>> {
    let bytes = base64::engine::general_purpose::STANDARD.decode(&key.public_key);
    let bytes = bytes.map_err(|_| Error::invalid(format!("the public key {:?} is not base64", key.public_key)))?;
    // Once it is a digest, nobody can see that it was cut short (RFC 6605 section 4, RFC 8080 section 3).
    let sizes = [(13, 64), (14, 96), (15, 32), (16, 57)];
    if let Some((_, size)) =
        sizes.into_iter().find(|&(algorithm, size)| algorithm == key.algorithm && size != bytes.len())
    {
        let (algorithm, given) = (key.algorithm, bytes.len());
        return Err(Error::invalid(format!(
            "a key of algorithm {algorithm} has {size} bytes, not {given}: copy it whole"
        )));
    }
    Ok([&key.flags.to_be_bytes()[..], &[key.protocol, key.algorithm], &bytes].concat())
}

/// RFC 4034 appendix B.
fn key_tag(record: &[u8]) -> u16 {
    let words = record.chunks(2).map(|pair| (u64::from(pair[0]) << 8) + pair.get(1).copied().map_or(0, u64::from));
    let sum: u64 = words.sum();
    (sum + ((sum >> 16) & 0xffff)) as u16
}
