//! Records as DNS tools print them (RFC 4034 sections 2.2 and 5.3), and as JSON.

use std::fmt;
use std::str::FromStr;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use super::{Ds, Key};
use crate::{DomainName, Error, Result};

/// The names that may stand for an algorithm's number.
const ALGORITHMS: [(&str, u8); 12] = [
    ("RSAMD5", 1),
    ("DSA", 3),
    ("RSASHA1", 5),
    ("DSA-NSEC3-SHA1", 6),
    ("RSASHA1-NSEC3-SHA1", 7),
    ("RSASHA256", 8),
    ("RSASHA512", 10),
    ("ECC-GOST", 12),
    ("ECDSAP256SHA256", 13),
    ("ECDSAP384SHA384", 14),
    ("ED25519", 15),
    ("ED448", 16),
];

struct RecordType {
    /// Its own name, then that of the copy which a child zone publishes (RFC 7344).
    names: [&'static str; 2],
    /// The keys of its JSON form, in the order of its text.
    keys: [&'static str; 4],
    fields: &'static str,
}

const DS: RecordType = RecordType {
    names: ["DS", "CDS"],
    keys: ["key_tag", "algorithm", "digest_type", "digest"],
    fields: "key tag, algorithm, digest type and digest",
};

const DNSKEY: RecordType = RecordType {
    names: ["DNSKEY", "CDNSKEY"],
    keys: ["flags", "protocol", "algorithm", "public_key"],
    fields: "flags, protocol, algorithm and key",
};

/// What the two types have in common: three numbers, then data.
struct Record {
    owner: Option<DomainName>,
    numbers: (u16, u8, u8),
    data: String,
}

impl RecordType {
    fn parse(&self, text: &str) -> Result<Record> {
        let name = self.names[0];
        let lines: Vec<&str> = text.lines().map(|line| line.split(';').next().unwrap_or_default()).collect();
        if lines.iter().filter(|line| self.record(&words(line)).is_some()).count() > 1 {
            return Err(Error::invalid(format!("this is more than one {name} record: give each on its own")));
        }
        let wrong = || Error::invalid(format!("{text:?} is not a {name} record: give its {}", self.fields));
        self.record(&words(&lines.join(" "))).ok_or_else(wrong)
    }

    fn record(&self, words: &[&str]) -> Option<Record> {
        // The owner, a time to live and the class may come before the type.
        let is_type = |word: &&str| self.names.iter().any(|name| word.eq_ignore_ascii_case(name));
        let (owner, fields) = match words.iter().take(4).position(is_type) {
            Some(at) => (words[..at].first().and_then(|owner| owner.parse().ok()), &words[at + 1..]),
            None => (None, words),
        };
        let [first, second, third, data @ ..] = fields else { return None };
        let numbers = (first.parse().ok()?, byte(second)?, byte(third)?);
        (!data.is_empty()).then(|| Record { owner, numbers, data: data.concat() })
    }

    /// The text of a record's JSON form.
    fn text_of(&self, value: &Value) -> Result<String> {
        let plain = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let Some(object) = value.as_object() else { return Ok(plain(value)) };
        if let Some(unknown) = object.keys().find(|key| !self.keys.contains(&key.as_str())) {
            return Err(Error::invalid(crate::text::unknown_choice("field", unknown, &self.keys)));
        }
        let field = |key: &&str| {
            let missing = || Error::invalid(format!("the {} record lacks `{key}`", self.names[0]));
            object.get(*key).filter(|value| !value.is_null()).map(plain).ok_or_else(missing)
        };
        Ok(self.keys.iter().map(field).collect::<Result<Vec<_>>>()?.join(" "))
    }
}

fn words(text: &str) -> Vec<&str> {
    let is_separator = |c: char| c.is_whitespace() || matches!(c, ',' | '(' | ')');
    text.split(is_separator).filter(|word| !word.is_empty()).collect()
}

fn byte(word: &str) -> Option<u8> {
    word.parse().ok().or_else(|| ALGORITHMS.iter().find(|(name, _)| word.eq_ignore_ascii_case(name)).map(|it| it.1))
}

/// A record's JSON form where text is expected, as on the command line.
fn as_object(text: &str) -> Option<Value> {
    serde_json::from_str(text).ok().filter(Value::is_object)
}

impl Ds {
    fn from_json(mut value: Value) -> Result<Self> {
        let key = value.as_object_mut().and_then(|object| object.shift_remove("key")).filter(|key| !key.is_null());
        let record: Self = DS.text_of(&value)?.parse()?;
        Ok(Self { key: key.as_ref().map(Key::from_json).transpose()?.or(record.key), ..record })
    }
}

impl Key {
    fn from_json(value: &Value) -> Result<Self> {
        DNSKEY.text_of(value)?.parse()
    }
}

impl FromStr for Ds {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some(object) = as_object(text) {
            return Self::from_json(object);
        }
        let Record { owner, numbers: (key_tag, algorithm, digest_type), data } = DS.parse(text)?;
        Ok(Self { owner, ..Self::new(key_tag, algorithm, digest_type, data) })
    }
}

impl FromStr for Key {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some(object) = as_object(text) {
            return Self::from_json(&object);
        }
        let Record { owner, numbers: (flags, protocol, algorithm), data } = DNSKEY.parse(text)?;
        Ok(Self { owner, ..Self::new(flags, protocol, algorithm, data) })
    }
}

impl<'de> Deserialize<'de> for Ds {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Self::from_json(Value::deserialize(from)?).map_err(D::Error::custom)
    }
}

impl<'de> Deserialize<'de> for Key {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Self::from_json(&Value::deserialize(from)?).map_err(D::Error::custom)
    }
}

impl fmt::Display for Ds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} {} {}", self.key_tag, self.algorithm, self.digest_type, self.digest)
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} {} {}", self.flags, self.protocol, self.algorithm, self.public_key)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_record_is_read_as_each_tool_prints_it() {
        for text in [
            "7,13,2,ABCD12",
            "a.test. IN DS 7 13 2 ABCD12",
            "a.test.\t3600\tIN\tDS\t7 13 2 abcd 12 ; xesef-bubble",
            "a.test. 1h in cds 7 ECDSAP256SHA256 2 (\n\tABCD\n\t12 )",
            "DS 7 13 2 ABCD12",
            r#"{"key_tag":7,"algorithm":13,"digest_type":2,"digest":"ABCD12","key":null}"#,
        ] {
            assert_eq!(text.parse::<Ds>().unwrap(), Ds::new(7, 13, 2, "ABCD12"), "{text}");
        }
        for text in [
            "; This is a key-signing key, keyid 7, for a.test.\n; Created: 20260101\na.test. IN DNSKEY 257 3 13 AQPJ /4Q=\n",
            "a.test.\tIN\tDNSKEY\t257 3 13 AQPJ/4Q= ;{id = 7 (ksk), size = 256b}",
            "a.test. 60 IN DNSKEY 257 3 13 (\n AQPJ\n /4Q=\n ) ; KSK; alg = ECDSAP256SHA256",
        ] {
            assert_eq!(text.parse::<Key>().unwrap(), Key::new(257, 3, 13, "AQPJ/4Q="), "{text}");
        }
    }

    #[test]
    fn what_info_shows_is_read_back_with_its_key() {
        let record = Ds::new(7, 13, 2, "AB").key(Key::new(257, 3, 13, "AQPJ"));
        assert_eq!(serde_json::from_value::<Ds>(serde_json::to_value(&record).unwrap()).unwrap(), record);
    }

    #[test]
    fn two_records_or_another_type_are_refused() {
        assert!("256 3 8 AQPJ\n257 3 8 AQPJ".parse::<Key>().unwrap_err().to_string().contains("more than one"));
        assert!("a.test. IN DNSKEY 257 3 13 ABCD".parse::<Ds>().is_err());
        assert!(r#"{"key_tag":7,"algorithm":13,"digest_type":2,"digest":null}"#.parse::<Ds>().is_err());
    }
}
