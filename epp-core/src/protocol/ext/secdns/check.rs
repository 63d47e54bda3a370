//! A wrong record takes a signed domain off the Internet, so what is added is checked first.

use super::{Dnssec, Ds, Key, Update};
use crate::{DomainName, Error, Extensions, Result, Warning};

/// Refuses a record that these extensions would add to `domain` if it cannot be right, and warns of a doubtful one.
///
/// The methods of a [`Registry`](crate::Registry) call this. Removals are not checked, so a broken record can go.
pub fn check_additions(domain: &DomainName, extensions: &Extensions) -> Result<Vec<Warning>> {
    let created = extensions.get::<Dnssec>().or(extensions.get::<super::TransferKeys>().map(|it| &it.0));
    let created = created.map(|it| (&it.ds, &it.keys));
    let added = extensions.get::<Update>().map(|it| (&it.add_ds, &it.add_keys));
    let mut warnings = Vec::new();
    for (records, keys) in created.into_iter().chain(added) {
        for record in records {
            check_owner(record.owner.as_ref(), domain)?;
            check_algorithm(record.algorithm)?;
            warnings.extend(check_digest(record)?);
        }
        for key in keys.iter().chain(records.iter().filter_map(|record| record.key.as_ref())) {
            check_owner(key.owner.as_ref(), domain)?;
            check_algorithm(key.algorithm)?;
            // RFC 4034 section 2.1.2.
            if key.protocol != 3 {
                return Err(Error::invalid(
                    "a key's protocol is always 3: write its flags, 3, its algorithm and the key",
                ));
            }
            warnings.extend(doubt_length(key));
        }
    }
    Ok(warnings)
}

fn check_owner(owner: Option<&DomainName>, domain: &DomainName) -> Result<()> {
    match owner.filter(|owner| *owner != domain) {
        Some(owner) => Err(Error::invalid(format!("the DNSSEC record is for {owner}, and not for {domain}"))),
        None => Ok(()),
    }
}

/// Neither can sign a zone: 0 is RFC 8078's request for a removal, and 2 is most often the digest type out of its place.
fn check_algorithm(algorithm: u8) -> Result<()> {
    match algorithm {
        0 => Err(Error::invalid("there is no algorithm 0: to turn DNSSEC off, remove the records")),
        2 => Err(Error::invalid(
            "algorithm 2 cannot sign a zone: a DS record is its tag, algorithm, digest type and digest",
        )),
        _ => Ok(()),
    }
}

/// By IANA's registry of digest types. A newer type is let through, with a warning.
fn check_digest(Ds { key_tag, digest_type, digest, .. }: &Ds) -> Result<Option<Warning>> {
    let (name, digits) = match digest_type {
        0 => return Err(Error::invalid("there is no digest type 0: to turn DNSSEC off, remove the records")),
        1 => ("SHA-1", 40),
        2 => ("SHA-256", 64),
        3 | 5 => ("GOST", 64),
        4 => ("SHA-384", 96),
        6 => ("SM3", 64),
        _ => return Ok(Some(Warning::new("digest_type", format!("digest type {digest_type} is not a known one")))),
    };
    if digest.len() == digits {
        return Ok(None);
    }
    Err(Error::invalid(format!(
        "a {name} digest (type {digest_type}) has {digits} hexadecimal digits, and that of DS record {key_tag} has {}: \
         check the type, and copy the whole digest",
        digest.len()
    )))
}

/// The curves have keys of one size (RFC 6605 section 4, RFC 8080 section 3).
fn doubt_length(Key { algorithm, public_key, .. }: &Key) -> Option<Warning> {
    let expected = match algorithm {
        13 => 64,
        14 => 96,
        15 => 32,
        16 => 57,
        _ => return None,
    };
    let bytes = public_key.trim_end_matches('=').len() * 3 / 4;
    let message = format!("a key of algorithm {algorithm} has {expected} bytes, and this one has {bytes}: was it cut?");
    (bytes != expected).then(|| Warning::new("key_length", message))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(data: Dnssec) -> Result<Vec<Warning>> {
        let mut extensions = Extensions::default();
        extensions.insert(data);
        check_additions(&"a.test".parse()?, &extensions)
    }

    #[test]
    fn numbers_out_of_their_places_are_caught() {
        let ds = |algorithm, digest_type| Dnssec::from_ds([Ds::new(1, algorithm, digest_type, "AB".repeat(32))]);
        let key = |protocol, algorithm| Dnssec::from_keys([Key::new(257, protocol, algorithm, "AA==")]);
        for wrong in [ds(2, 13), ds(0, 2), key(13, 3), key(3, 0)] {
            assert!(check(wrong.clone()).is_err(), "{wrong:?}");
        }
        assert_eq!(check(ds(13, 99)).unwrap()[0].kind, "digest_type");
        assert_eq!(check(ds(13, 2)).unwrap(), []);
    }
}
