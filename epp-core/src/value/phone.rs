use std::fmt;
use std::str::FromStr;

use crate::xml::{Node, Value, Writer};
use crate::{Edit, Error, Result};

/// A telephone number in EPP's form (RFC 5733 section 2.5): `+44.1865332211`, or `+44.1865332211x12` with an extension.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Phone {
    number: String,
    extension: Option<String>,
}

impl Phone {
    /// The number without its extension.
    pub fn number(&self) -> &str {
        &self.number
    }

    /// The extension.
    pub fn extension(&self) -> Option<&str> {
        self.extension.as_deref()
    }

    pub(crate) fn write(&self, w: &mut Writer<'_>, name: &str) {
        w.element(name).maybe_attr("x", self.extension()).text(&self.number);
    }

    pub(crate) fn write_edit(edit: &Edit<Self>, w: &mut Writer<'_>, name: &str) {
        match edit {
            Edit::Set(phone) => phone.write(w, name),
            other => other.write(w, name),
        }
    }
}

impl FromStr for Phone {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (number, extension) = match text.split_once(['x', 'X']) {
            Some((number, extension)) => (number.trim(), Some(extension.trim())),
            None => (text.trim(), None),
        };
        let digits = |part: &str, most| (1..=most).contains(&part.len()) && part.bytes().all(|b| b.is_ascii_digit());
        let parts = number.strip_prefix('+').and_then(|rest| rest.split_once('.'));
        if parts.is_some_and(|(country, rest)| digits(country, 3) && digits(rest, 14) && number.len() <= 17)
            && extension.is_none_or(|extension| digits(extension, 16))
        {
            return Ok(Self { number: number.to_owned(), extension: extension.map(str::to_owned) });
        }
        Err(Error::invalid(format!(
            "{text:?} is not a phone number in EPP's form: write +, the country code, a dot and the digits, as in \
             +44.1865332211 (with x12 after it for an extension)"
        )))
    }
}

impl Value for Phone {
    fn read(text: &str, node: Node<'_>) -> Option<Self> {
        Some(Self { number: text.to_owned(), extension: node.attr_as("x") })
    }
}

impl fmt::Display for Phone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.number)?;
        self.extension.iter().try_for_each(|extension| write!(f, "x{extension}"))
    }
}

super::serde_as_text!(Phone);
