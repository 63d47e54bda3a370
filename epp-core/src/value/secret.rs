use std::fmt;

use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::xml::{Fragment, Malformed, Node, Value, Writer};

/// A password or token. `Debug` hides it, it has no `Display`, and its memory is wiped when it is dropped.
///
/// Its serde form is the secret itself, for results whose purpose is to hand one over.
#[derive(Clone)]
pub struct Secret(SecretString);

impl Secret {
    /// The secret itself.
    pub fn expose(&self) -> &str {
        self.0.expose_secret()
    }

    /// A random secret with a lower-case letter, a capital, a digit and a symbol, given a length of four or more.
    ///
    /// It starts with a letter, and its symbols need no quoting in XML or a shell. Each character adds about six bits.
    pub fn random(length: usize) -> Self {
        const CLASSES: [&str; 4] = ["abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ", "0123456789", "%+-.@_"];
        let alphabet = CLASSES.concat().into_bytes();
        loop {
            let text: String =
                (0..length).map(|_| char::from(alphabet[rand::random_range(..alphabet.len())])).collect();
            let is_mixed = CLASSES.iter().all(|class| text.contains(|c| class.contains(c)));
            if length < CLASSES.len() || (is_mixed && text.starts_with(char::is_alphabetic)) {
                return text.into();
            }
        }
    }
}

impl From<String> for Secret {
    fn from(text: String) -> Self {
        Self(text.into())
    }
}

impl From<&str> for Secret {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl PartialEq for Secret {
    fn eq(&self, other: &Self) -> bool {
        self.expose() == other.expose()
    }
}

impl Eq for Secret {}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("********")
    }
}

impl Value for Secret {
    fn read(text: &str, _: Node<'_>) -> Option<Self> {
        Some(text.into())
    }
}

impl Serialize for Secret {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.expose())
    }
}

impl<'de> Deserialize<'de> for Secret {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // Not even a number: `0x10` or `1_000` in a TOML file would silently become another password.
        match serde_json::Value::deserialize(deserializer)? {
            serde_json::Value::String(text) => Ok(text.into()),
            _ => Err(serde::de::Error::custom("expected text in quotes")),
        }
    }
}

/// The authorization information of a domain or contact: its auth code, or transfer code.
///
/// A registry that follows RFC 9154 shows that a code is set by sending an empty one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AuthCode {
    secret: Secret,
    roid: Option<String>,
    is_xml: bool,
}

impl AuthCode {
    /// A code.
    pub fn new(code: impl Into<Secret>) -> Self {
        Self { secret: code.into(), roid: None, is_xml: false }
    }

    /// Authorization in a registry's own XML (`ext`) in place of a code.
    pub fn extension(xml: Fragment) -> Self {
        Self { is_xml: true, ..Self::new(String::from(xml)) }
    }

    /// Says that the code is that of a domain's contact, with this repository id, and not the domain's own.
    pub fn of_contact(self, roid: impl Into<String>) -> Self {
        Self { roid: Some(roid.into()), ..self }
    }

    /// The code itself, or the XML of an [`extension`](Self::extension).
    pub fn expose(&self) -> &str {
        self.secret.expose()
    }

    /// The repository id of the contact whose code this is.
    pub fn roid(&self) -> Option<&str> {
        self.roid.as_deref()
    }

    pub(crate) fn read(node: Node<'_>) -> Result<Self, Malformed> {
        match node.child("pw") {
            Some(code) => Ok(Self { roid: code.attr_as("roid"), ..Self::new(code.text()) }),
            None => Ok(Self { is_xml: true, ..Self::new(node.need_child("ext")?.inner_xml()) }),
        }
    }

    /// Writes `authInfo` with the object's prefix; no code gives an empty one.
    pub(crate) fn write(code: Option<&Self>, w: &mut Writer<'_>, prefix: &str) -> crate::Result<()> {
        w.element(&format!("{prefix}:authInfo")).children(|w| {
            match code {
                Some(code) if code.is_xml => {
                    let xml = Fragment::new(code.expose())?;
                    w.element(&format!("{prefix}:ext")).children(|w| w.fragment(&xml));
                }
                Some(code) => w.element(&format!("{prefix}:pw")).maybe_attr("roid", code.roid()).text(code.expose()),
                None => w.element(&format!("{prefix}:pw")).empty(),
            }
            Ok(())
        })
    }
}

impl<T: Into<Secret>> From<T> for AuthCode {
    fn from(code: T) -> Self {
        Self::new(code)
    }
}

impl Serialize for AuthCode {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.secret.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for AuthCode {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Secret::deserialize(deserializer).map(Self::new)
    }
}
