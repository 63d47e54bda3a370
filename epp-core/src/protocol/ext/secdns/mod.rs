//! DNSSEC (RFC 5910): DS records, or the keys from which the registry makes them.

mod check;
mod text;

pub use check::check_additions;
use derive_setters::Setters;
use serde::{Deserialize, Serialize};

use crate::protocol::command::{Arg, Kind};
use crate::xml::{Malformed, Node, Writer};
use crate::{Context, Decode, DomainName, Error, Extension, Result, Shape, Verb, ns};

/// The namespace.
pub const NAMESPACE: &str = "urn:ietf:params:xml:ns:secDNS-1.1";

/// A DS record. As text, its four fields (`12345 13 2 49FD46E6…`), or its whole line from a zone file.
///
/// Two are equal whatever the case of their digests.
#[derive(Clone, Debug, Eq, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Ds {
    /// The key tag.
    pub key_tag: u16,
    /// The key's algorithm.
    pub algorithm: u8,
    /// The digest's algorithm.
    pub digest_type: u8,
    /// The digest, in hexadecimal.
    pub digest: String,
    /// The key, for a registry that checks the digest against it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub key: Option<Key>,
    /// The name that its line in a zone file gave.
    #[serde(skip)]
    owner: Option<DomainName>,
}

/// A DNSKEY record. As text, its four fields (`257 3 13 AQPJ…`), or its whole line from a zone file.
#[derive(Clone, Debug, Eq, Serialize, schemars::JsonSchema)]
#[schemars(rename = "DnsKey")]
#[non_exhaustive]
pub struct Key {
    /// The flags: 257 for a key-signing key.
    pub flags: u16,
    /// The protocol, which is 3.
    pub protocol: u8,
    /// The algorithm.
    pub algorithm: u8,
    /// The public key, in base64.
    pub public_key: String,
    /// The name that its line in a zone file gave.
    #[serde(skip)]
    owner: Option<DomainName>,
}

impl Ds {
    /// A DS record.
    pub fn new(key_tag: u16, algorithm: u8, digest_type: u8, digest: impl Into<String>) -> Self {
        Self { key_tag, algorithm, digest_type, digest: digest.into(), key: None, owner: None }
    }

    /// Adds the key that the digest is of.
    pub fn key(self, key: Key) -> Self {
        Self { key: Some(key), ..self }
    }

    fn read(node: Node<'_>) -> Result<Self, Malformed> {
        let record =
            Self::new(node.need("keyTag")?, node.need("alg")?, node.need("digestType")?, packed(node, "digest")?);
        Ok(Self { key: node.nested("keyData", Key::read), ..record })
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        let digest = &self.digest;
        if digest.is_empty() || !digest.len().is_multiple_of(2) || !digest.bytes().all(|byte| byte.is_ascii_hexdigit())
        {
            return Err(Error::invalid(format!(
                "the DS digest {digest:?} is not an even number of hexadecimal digits"
            )));
        }
        w.element("secDNS:dsData").children(|w| {
            w.leaf("secDNS:keyTag", self.key_tag);
            w.leaf("secDNS:alg", self.algorithm);
            w.leaf("secDNS:digestType", self.digest_type);
            w.leaf("secDNS:digest", digest);
            self.key.iter().try_for_each(|key| key.write(w))
        })
    }
}

impl PartialEq for Ds {
    fn eq(&self, other: &Self) -> bool {
        let rest = |it: &Self| (it.key_tag, it.algorithm, it.digest_type);
        rest(self) == rest(other) && self.digest.eq_ignore_ascii_case(&other.digest) && self.key == other.key
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        let numbers = |it: &Self| (it.flags, it.protocol, it.algorithm);
        numbers(self) == numbers(other) && self.public_key == other.public_key
    }
}

impl Key {
    /// A DNSKEY record.
    pub fn new(flags: u16, protocol: u8, algorithm: u8, public_key: impl Into<String>) -> Self {
        Self { flags, protocol, algorithm, public_key: public_key.into(), owner: None }
    }

    fn read(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self::new(node.need("flags")?, node.need("protocol")?, node.need("alg")?, packed(node, "pubKey")?))
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        let key = &self.public_key;
        let is_base64 =
            key.trim_end_matches('=').bytes().all(|b| b.is_ascii_alphanumeric() || matches!(b, b'+' | b'/'));
        if key.is_empty() || !key.len().is_multiple_of(4) || !is_base64 {
            return Err(Error::invalid(format!("the public key {key:?} is not base64")));
        }
        w.element("secDNS:keyData").children(|w| {
            w.leaf("secDNS:flags", self.flags);
            w.leaf("secDNS:protocol", self.protocol);
            w.leaf("secDNS:alg", self.algorithm);
            w.leaf("secDNS:pubKey", key);
        });
        Ok(())
    }
}

/// Binary data, which may be wrapped over several lines.
fn packed(node: Node<'_>, name: &str) -> Result<String, Malformed> {
    Ok(node.need::<String>(name)?.split_whitespace().collect())
}

fn write_records(ds: &[Ds], keys: &[Key], w: &mut Writer<'_>) -> Result<()> {
    if !ds.is_empty() && !keys.is_empty() {
        return Err(Error::invalid("give DS records or keys, not both: a registry takes one or the other"));
    }
    ds.iter().try_for_each(|record| record.write(w))?;
    keys.iter().try_for_each(|key| key.write(w))
}

/// A domain's DNSSEC data: goes with a create, and comes with an info.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Setters, schemars::JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[setters(strip_option)]
#[non_exhaustive]
pub struct Dnssec {
    /// The DS records.
    #[setters(skip)]
    pub ds: Vec<Ds>,
    /// The keys.
    #[setters(skip)]
    pub keys: Vec<Key>,
    /// How long the registry's signature should last, in seconds.
    pub max_sig_life: Option<u32>,
}

impl Dnssec {
    /// DNSSEC by DS records.
    pub fn from_ds(records: impl IntoIterator<Item = Ds>) -> Self {
        Self { ds: records.into_iter().collect(), ..Self::default() }
    }

    /// DNSSEC by keys.
    pub fn from_keys(keys: impl IntoIterator<Item = Key>) -> Self {
        Self { keys: keys.into_iter().collect(), ..Self::default() }
    }
}

const MAX_SIG_LIFE: Arg =
    Arg::keyword("max_sig_life", Kind::Integer, "seconds that the registry's signature should last");

impl Extension for Dnssec {
    const NAME: &'static str = "secdns";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Create, ns::DOMAIN)];
    const FIELDS: &'static [Arg] = &[
        Arg::keyword("ds", Kind::Text, "a DS record: \"KEYTAG ALGORITHM TYPE DIGEST\"").with_shape::<Ds>().repeated(),
        Arg::keyword("keys", Kind::Text, "a key: \"FLAGS PROTOCOL ALGORITHM KEY\"")
            .with_shape::<Key>()
            .word("dnskey")
            .repeated(),
        MAX_SIG_LIFE,
    ];

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        if self.ds.is_empty() && self.keys.is_empty() {
            return Err(Error::invalid("DNSSEC data needs at least one DS record or key"));
        }
        w.element("secDNS:create").xmlns(NAMESPACE).children(|w| {
            w.leaves("secDNS:maxSigLife", self.max_sig_life);
            write_records(&self.ds, &self.keys, w)
        })
    }
}

impl Decode for Dnssec {
    const NAME: &'static str = "secdns";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let (ds, keys) = (node.each("dsData", Ds::read), node.each("keyData", Key::read));
        Ok(Self { ds, keys, max_sig_life: node.get("maxSigLife") })
    }
}

/// A change to a domain's DNSSEC data. Removals come before additions.
#[derive(Clone, Debug, Default, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(strip_option)]
#[non_exhaustive]
pub struct Update {
    /// DS records to add.
    #[setters(skip)]
    pub add_ds: Vec<Ds>,
    /// DS records to remove.
    #[setters(skip)]
    pub remove_ds: Vec<Ds>,
    /// Keys to add.
    #[setters(skip)]
    pub add_keys: Vec<Key>,
    /// Keys to remove.
    #[setters(skip)]
    pub remove_keys: Vec<Key>,
    /// Whether to remove all that is there.
    pub remove_all: bool,
    /// How long the registry's signature should last, in seconds.
    pub max_sig_life: Option<u32>,
    /// Whether to ask for the change to be published at once.
    pub urgent: bool,
}

impl Update {
    /// No change yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a DS record.
    pub fn add_ds(mut self, record: Ds) -> Self {
        self.add_ds.push(record);
        self
    }

    /// Removes a DS record.
    pub fn remove_ds(mut self, record: Ds) -> Self {
        self.remove_ds.push(record);
        self
    }

    /// Adds a key.
    pub fn add_key(mut self, key: Key) -> Self {
        self.add_keys.push(key);
        self
    }

    /// Removes a key.
    pub fn remove_key(mut self, key: Key) -> Self {
        self.remove_keys.push(key);
        self
    }
}

impl Extension for Update {
    const NAME: &'static str = "secdns";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Update, ns::DOMAIN)];
    const FIELDS: &'static [Arg] = &[
        Arg::keyword("add_ds", Kind::Text, "a DS record: \"KEYTAG ALGORITHM TYPE DIGEST\"")
            .with_shape::<Ds>()
            .word("add ds")
            .repeated(),
        Arg::keyword("remove_ds", Kind::Text, "a DS record").with_shape::<Ds>().word("rem ds").repeated(),
        Arg::keyword("add_keys", Kind::Text, "a key: \"FLAGS PROTOCOL ALGORITHM KEY\"")
            .with_shape::<Key>()
            .word("add dnskey")
            .repeated(),
        Arg::keyword("remove_keys", Kind::Text, "a key").with_shape::<Key>().word("rem dnskey").repeated(),
        Arg::keyword("remove_all", Kind::Boolean, "remove all DS records and keys").word("rem dnssec"),
        MAX_SIG_LIFE,
        Arg::keyword("urgent", Kind::Boolean, "ask for the change to be published at once"),
    ];

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        let adds = !self.add_ds.is_empty() || !self.add_keys.is_empty();
        let removes = !self.remove_ds.is_empty() || !self.remove_keys.is_empty();
        if removes && self.remove_all {
            return Err(Error::invalid("remove all DNSSEC data, or some of it, but not both"));
        }
        if !adds && !removes && !self.remove_all && self.max_sig_life.is_none() {
            return Err(Error::invalid("the DNSSEC update changes nothing"));
        }
        w.element("secDNS:update").xmlns(NAMESPACE).maybe_attr("urgent", self.urgent.then_some(true)).children(|w| {
            if self.remove_all {
                w.element("secDNS:rem").children(|w| w.leaf("secDNS:all", true));
            } else if removes {
                w.element("secDNS:rem").children(|w| write_records(&self.remove_ds, &self.remove_keys, w))?;
            }
            if adds {
                w.element("secDNS:add").children(|w| write_records(&self.add_ds, &self.add_keys, w))?;
            }
            if let Some(seconds) = self.max_sig_life {
                w.element("secDNS:chg").children(|w| w.leaf("secDNS:maxSigLife", seconds));
            }
            Ok(())
        })
    }
}

/// The keys of a transfer request, which registries that take them want in the form of a create.
#[derive(Debug)]
pub(crate) struct TransferKeys(pub(crate) Dnssec);

impl Extension for TransferKeys {
    const NAME: &'static str = "secdns";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Transfer(crate::TransferOp::Request), ns::DOMAIN)];

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        self.0.write(w, context)
    }
}
