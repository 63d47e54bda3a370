//! The `[journal]` section.

use std::path::PathBuf;
use std::time::Duration;

use epp_core::config::{Place, data_dir, duration};
use epp_core::{Result, Secret};
use serde::Deserialize;
use sqlx::postgres::PgConnectOptions;

/// A registry's default `timeout`: after that, a command's own process would have given up on it too.
pub(crate) const SETTLE_AFTER: Duration = Duration::from_secs(30);

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Settings {
    path: Option<PathBuf>,
    url: Option<Secret>,
    url_env: Option<String>,
    url_file: Option<PathBuf>,
    #[serde(deserialize_with = "duration")]
    pub(crate) settle_after: Option<Duration>,
}

/// Where a journal is kept.
pub(crate) enum Location {
    File(PathBuf),
    Postgres(Box<PgConnectOptions>),
}

impl Settings {
    pub(crate) fn location(&self, place: &Place) -> Result<Location> {
        let url = place.secret("url", self.url.as_ref(), self.url_env.as_deref(), self.url_file.as_deref())?;
        match (url, &self.path) {
            (Some(_), Some(_)) => Err(place.error("path", "give either `path` or a URL, not both")),
            (Some(url), None) => match Location::parse(url.expose()).map_err(|why| place.error("url", why))? {
                Location::File(path) => Ok(Location::File(place.resolve(&path))),
                server => Ok(server),
            },
            (None, Some(path)) if path.to_string_lossy().contains("://") => {
                Err(place.error("path", "this is a URL: give it as `url`"))
            }
            (None, Some(path)) => Ok(Location::File(place.resolve(path))),
            (None, None) => Ok(Location::File(data_dir()?.join("journal.db"))),
        }
    }
}

impl Location {
    /// No error quotes the URL, which may hold a password.
    pub(crate) fn parse(url: &str) -> Result<Self, &'static str> {
        const FORM: &str = "the URL cannot be read: write it as postgres://USER:PASSWORD@HOST:PORT/DATABASE, with any \
                            of / ? # @ % in the password percent-encoded";
        match url.trim().split_once(':') {
            Some(("postgres" | "postgresql", rest)) => {
                // A stray delimiter would make part of the password pass for a port or database, which errors show.
                let rest = rest.strip_prefix("//").ok_or(FORM)?;
                if rest.split_once(['/', '?', '#']).is_some_and(|(_, tail)| tail.contains('@')) {
                    return Err(FORM);
                }
                url.trim().parse().map(|options| Self::Postgres(Box::new(options))).map_err(|_| FORM)
            }
            Some(("sqlite", rest)) => match rest.strip_prefix("//").unwrap_or(rest) {
                path if path.is_empty() || path == ":memory:" || path.contains('?') => {
                    Err("a journal needs a file, and takes no options: write sqlite:PATH")
                }
                path => Ok(Self::File(path.into())),
            },
            _ => Err("the URL must start with postgres:// or sqlite:"),
        }
    }
}
