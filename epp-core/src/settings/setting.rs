//! The types of individual settings.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize};

use crate::{Error, Result};

/// Far past any useful setting, and far short of overflowing a clock.
pub(crate) const LONGEST: Duration = Duration::from_secs(10 * 365 * 24 * 3600);

/// Which of a registry's systems to use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Environment {
    /// The real one, where commands cost money.
    Live,
    /// Operational test and evaluation: the same software, with test data.
    Ote,
    /// A test system that gets features first.
    Testbed,
}

impl fmt::Display for Environment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Live => "live",
            Self::Ote => "ote",
            Self::Testbed => "testbed",
        })
    }
}

impl FromStr for Environment {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        super::deserialize(text.into(), "key").map_err(|(_, why)| Error::config(why))
    }
}

/// Which kind of address to connect to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum AddressFamily {
    /// Whichever answers, in the resolver's order.
    #[default]
    Any,
    /// IPv4 only.
    Ipv4,
    /// IPv6 only.
    Ipv6,
}

/// Which objects, or which extensions, login announces.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LoginServices {
    /// `"profile"`: those that the profile uses and the greeting offers.
    #[default]
    Profile,
    /// `"greeting"`: all that the greeting offers.
    Greeting,
    /// `"standard"`: of those offered, the domain, contact and host objects, or the DNSSEC extension.
    Standard,
    /// A list: exactly these.
    Listed(Vec<String>),
}

impl<'de> Deserialize<'de> for LoginServices {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = serde_json::Value::deserialize(deserializer)?;
        match value.as_str() {
            Some("profile") => Ok(Self::Profile),
            Some("greeting") => Ok(Self::Greeting),
            Some("standard") => Ok(Self::Standard),
            _ => Vec::deserialize(value)
                .map(Self::Listed)
                .map_err(|_| D::Error::custom(r#"expected "profile", "greeting", "standard" or a list of URIs"#)),
        }
    }
}

/// At most so many commands in any span of time. As text: `100/min`, `5/s`, `1000/24h`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate {
    pub(crate) commands: usize,
    pub(crate) window: Duration,
}

impl FromStr for Rate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let rate = text.split_once('/').and_then(|(commands, window)| {
            let window = parse_duration(&format!("1{}", window.trim()))
                .filter(|_| !window.contains(char::is_numeric))
                .or(parse_duration(window))?;
            Some(Self { commands: commands.trim().parse().ok().filter(|&commands| commands > 0)?, window })
        });
        rate.ok_or_else(|| Error::config(format!("{text:?} is not a rate: write it like \"100/min\" or \"5/s\"")))
    }
}

crate::value::deserialize_from_text!(Rate);

fn parse_duration(text: &str) -> Option<Duration> {
    let duration =
        text.trim().parse().map(Duration::from_secs).ok().or_else(|| humantime::parse_duration(text.trim()).ok());
    duration.filter(|duration| *duration <= LONGEST)
}

/// Reads a duration for `#[serde(deserialize_with)]`: `"30s"`, `"5m"`, `"250ms"`, or a number of seconds.
pub fn duration<'de, D: Deserializer<'de>, T: From<Duration>>(deserializer: D) -> Result<T, D::Error> {
    let text = crate::value::text(deserializer)?;
    let wrong = || D::Error::custom(format!("{text:?} is not a duration: write it like \"30s\", \"5m\" or \"250ms\""));
    parse_duration(&text).map(T::from).ok_or_else(wrong)
}
