#[cfg(feature = "phone-numbers")]
mod plans;

use std::fmt;
use std::str::FromStr;

#[cfg(feature = "phone-numbers")]
use self::plans::to_epp_form;
use crate::xml::{Node, Value, Writer};
use crate::{Edit, Error, Result};

/// A telephone number in EPP's form (RFC 5733 section 2.5): `+44.1865332211`, or `+44.1865332211x12` with an extension.
///
/// Text in that form is taken as it is. With the default feature `phone-numbers`, so is `+44 (0)1865 332211` and the
/// like, if the country's numbering plan has room for it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Phone {
    number: String,
    extension: Option<String>,
}

impl Phone {
    /// Reads a number that may be written as it is dialled in a country, given by its two-letter code.
    pub fn in_country(text: &str, country: &str) -> Result<Self> {
        Self::parse(text, Some(country))
    }

    fn parse(text: &str, country: Option<&str>) -> Result<Self> {
        let (number, extension) = split_extension(text);
        let number = match number {
            _ if !extension.is_none_or(|digits| is_digits(digits, 16)) => Err("its extension is not digits".to_owned()),
            _ if is_epp_form(number) => Ok(number.to_owned()),
            _ => to_epp_form(number, country),
        };
        let number = number.map_err(|why| {
            Error::invalid(format!(
                "{text:?} is not a phone number: {why}. EPP's own form is always taken: +, the country code, a dot and \
                 the digits, as in +44.1865332211 (with x12 after it for an extension)"
            ))
        })?;
        Ok(Self { number, extension: extension.map(str::to_owned) })
    }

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
        Self::parse(text, None)
    }
}

/// Parts a number from what follows `x`, `ext`, `ext.` or `extension`.
fn split_extension(text: &str) -> (&str, Option<&str>) {
    let lower = text.to_ascii_lowercase();
    let find = |mark: &&str| lower.find(mark).map(|at| (&text[..at], &text[at + mark.len()..]));
    match ["extension", "ext", "x"].iter().find_map(find) {
        Some((number, rest)) => {
            (number.trim().trim_end_matches([',', ';']), Some(rest.trim_start_matches(['.', ':', '=']).trim()))
        }
        None => (text.trim(), None),
    }
}

fn is_digits(text: &str, most: usize) -> bool {
    (1..=most).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_epp_form(number: &str) -> bool {
    let parts = number.strip_prefix('+').and_then(|rest| rest.split_once('.'));
    parts.is_some_and(|(country, rest)| is_digits(country, 3) && is_digits(rest, 14)) && number.len() <= 17
}

#[cfg(not(feature = "phone-numbers"))]
fn to_epp_form(_: &str, _: Option<&str>) -> Result<String, String> {
    Err("this program reads only EPP's form".to_owned())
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

crate::value::serde_as_text!(Phone);
