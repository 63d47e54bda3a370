use std::fmt;
use std::str::FromStr;

use idna::uts46::{AsciiDenyList, DnsLength, Hyphens, Uts46};

use crate::xml::{Node, Value};
use crate::{Error, Result};

/// The name of a domain or a host: lower case, in A-labels, with no trailing dot.
///
/// ```
/// let name: epp_core::DomainName = " Bücher.Example. ".parse()?;
/// assert_eq!(name.as_str(), "xn--bcher-kva.example");
/// assert_eq!(name.to_unicode(), "bücher.example");
/// # Ok::<(), epp_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DomainName(String);

impl DomainName {
    /// The name in A-labels.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The name in U-labels.
    pub fn to_unicode(&self) -> String {
        idna::domain_to_unicode(&self.0).0
    }

    /// Whether the name is below `zone` at any depth. The zone is in A-labels: `co.uk` or `.CO.UK`.
    pub fn is_under(&self, zone: &str) -> bool {
        let zone = zone.trim_matches('.');
        let split = self.0.len().checked_sub(zone.len()).and_then(|at| self.0.split_at_checked(at));
        split.is_some_and(|(rest, end)| rest.ends_with('.') && end.eq_ignore_ascii_case(zone))
    }

    /// The last label.
    pub fn tld(&self) -> &str {
        self.0.rsplit('.').next().unwrap_or_default()
    }

    /// A zone, which unlike a name may be one label and may be written with a leading dot.
    pub fn zone(text: &str) -> Result<String> {
        let zone = text.trim();
        to_ascii(zone.strip_prefix('.').unwrap_or(zone))
            .map_err(|why| Error::invalid(format!("{text:?} is not a zone: {why}")))
    }
}

impl FromStr for DomainName {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let checked = to_ascii(text.trim()).and_then(|name| match name.rsplit_once('.') {
            None => Err("it needs its zone too, as in example.com".into()),
            Some((_, tld)) if tld.bytes().all(|byte| byte.is_ascii_digit()) => Err("it ends in a number".into()),
            Some(_) => Ok(Self(name)),
        });
        checked.map_err(|why| Error::invalid(format!("{:?} is not a valid name: {why}", crate::text::excerpt(text))))
    }
}

fn to_ascii(text: &str) -> Result<String, String> {
    let text = text.strip_suffix('.').unwrap_or(text);
    match Uts46::new().to_ascii(text.as_bytes(), AsciiDenyList::STD3, Hyphens::CheckFirstLast, DnsLength::Verify) {
        Ok(name) => Ok(name.into_owned()),
        Err(_) => Err(diagnose(text)),
    }
}

fn diagnose(text: &str) -> String {
    let forbidden = |c: &char| c.is_whitespace() || (c.is_ascii() && !c.is_ascii_alphanumeric() && !"-.".contains(*c));
    let any_label = |test: fn(&str) -> bool| text.split('.').any(test);
    match text.chars().find(forbidden) {
        Some(c) => format!("it holds {c:?}, and a name has only letters, digits, hyphens and dots"),
        None if text.is_empty() => "it is empty".into(),
        None if any_label(str::is_empty) => "it has an empty label".into(),
        None if any_label(|it| it.starts_with('-') || it.ends_with('-')) => {
            "a label starts or ends with a hyphen".into()
        }
        None if any_label(|it| it.len() > 63) => "a label is longer than 63 characters".into(),
        None if text.len() > 253 => "it is longer than 253 characters".into(),
        None => "it breaks the rules for internationalized names (IDNA)".into(),
    }
}

impl Value for DomainName {
    fn read(text: &str, _: Node<'_>) -> Option<Self> {
        let converted = if text.is_ascii() { None } else { text.parse().ok() };
        Some(converted.unwrap_or_else(|| Self(text.strip_suffix('.').unwrap_or(text).to_ascii_lowercase())))
    }
}

impl fmt::Display for DomainName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

impl AsRef<str> for DomainName {
    fn as_ref(&self) -> &str {
        &self.0
    }
}

impl From<&DomainName> for DomainName {
    fn from(name: &DomainName) -> Self {
        name.clone()
    }
}

impl PartialEq<&str> for DomainName {
    fn eq(&self, other: &&str) -> bool {
        self.0 == *other
    }
}

super::serde_as_text!(DomainName);

impl From<DomainName> for String {
    fn from(name: DomainName) -> Self {
        name.0
    }
}
