//! Where settings came from, so that an error can give the file and the line.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde_json::Value;
use serde_path_to_error::Segment;
use toml::de::{DeTable, DeValue};

use crate::text::{LARGEST_SETTINGS, decode_file, read_file, unknown_choice};
use crate::{Error, Result, Secret};

pub(crate) struct Source {
    path: Option<PathBuf>,
    pub(crate) text: String,
}

impl Source {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        Ok(Self { path: Some(path.to_owned()), text: read_text(path).map_err(Error::config)? })
    }

    pub(crate) fn inline(text: &str) -> Self {
        Self { path: None, text: text.to_owned() }
    }

    pub(crate) fn parse(&self) -> Result<Value> {
        // Only the message: the parser's full report quotes the line, which may hold a password.
        let table: toml::Table = self.text.parse().map_err(|error: toml::de::Error| {
            let line = error.span().map(|span| self.line_at(span.start));
            let text = line.and_then(|line| self.text.lines().nth(line - 1)).unwrap_or_default();
            let hint = match text.chars().find(|c| "“”‘’".contains(*c) || (c.is_whitespace() && !c.is_ascii()))
            {
                Some(c) if c.is_whitespace() => " (the line has a no-break space: use a plain one)",
                Some(_) => " (the line has curly quotes: use straight ones)",
                None => "",
            };
            Error::config(format!("{}: not valid TOML: {}{hint}", self.describe(line), error.message()))
        })?;
        serde_json::to_value(table).map_err(Error::config)
    }

    pub(crate) fn describe(&self, line: Option<usize>) -> String {
        match (&self.path, line) {
            (Some(path), Some(line)) => format!("{}:{line}", path.display()),
            (Some(path), None) => path.display().to_string(),
            (None, Some(line)) => format!("line {line}"),
            (None, None) => "the configuration".to_owned(),
        }
    }

    fn line_at(&self, offset: usize) -> usize {
        self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1
    }

    /// The line of the deepest of these keys that the file has.
    fn line_of(&self, keys: &[String]) -> Option<usize> {
        let root = DeValue::Table(DeTable::parse(&self.text).ok()?.into_inner());
        let (mut value, mut offset) = (&root, None);
        for key in keys {
            let found = match value {
                DeValue::Table(table) => table.get_key_value(key.as_str()).map(|(key, value)| (key.span(), value)),
                DeValue::Array(items) => {
                    key.parse().ok().and_then(|index: usize| items.get(index)).map(|it| (it.span(), it))
                }
                _ => None,
            };
            let Some((span, inner)) = found else { break };
            (value, offset) = (inner.get_ref(), Some(span.start));
        }
        offset.map(|offset| self.line_at(offset))
    }
}

fn read_text(path: &Path) -> Result<String, String> {
    let bytes =
        read_file(path, LARGEST_SETTINGS).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    decode_file(&bytes).map_err(|line| format!("{}:{line}: this is not UTF-8: save the file as UTF-8", path.display()))
}

/// A table in a configuration file. It words errors about the table's keys, and resolves its paths and secrets.
#[derive(Clone, Default)]
pub struct Place {
    source: Option<Arc<Source>>,
    keys: Vec<String>,
}

impl Place {
    pub(crate) fn root(source: Arc<Source>) -> Self {
        Self { source: Some(source), keys: Vec::new() }
    }

    /// The table under a key of this one.
    pub fn child(&self, key: &str) -> Self {
        let mut child = self.clone();
        child.keys.extend((!key.is_empty()).then(|| key.to_owned()));
        child
    }

    /// An [`ErrorKind::Config`](crate::ErrorKind::Config) about a key, or about the table if `key` is empty.
    pub fn error(&self, key: &str, message: impl Display) -> Error {
        let Self { source, keys } = self.child(key);
        let file = source.as_ref().map(|source| source.describe(source.line_of(&keys)));
        let parts = file.into_iter().chain((!keys.is_empty()).then(|| keys.join("."))).chain([message.to_string()]);
        Error::config(parts.collect::<Vec<_>>().join(": "))
    }

    /// A path from the file: `~` is the home directory, and a relative path starts at the file's directory.
    pub fn resolve(&self, path: &Path) -> PathBuf {
        match (path.strip_prefix("~"), std::env::home_dir()) {
            (Ok(rest), Some(home)) => home.join(rest),
            _ => self.file().and_then(Path::parent).map_or_else(|| path.to_owned(), |directory| directory.join(path)),
        }
    }

    /// The secret given by at most one of `KEY`, `KEY_env` and `KEY_file`. The variable or file is read now.
    pub fn secret(
        &self,
        key: &str,
        value: Option<&Secret>,
        env: Option<&str>,
        file: Option<&Path>,
    ) -> Result<Option<Secret>> {
        match (value, env, file) {
            (value, None, None) => Ok(value.cloned()),
            (None, Some(name), None) => match std::env::var(name) {
                Ok(secret) if !secret.is_empty() => Ok(Some(secret.into())),
                _ => Err(self.error(
                    &format!("{key}_env"),
                    format!("the environment variable {name} is not set: export it, or use `{key}` or `{key}_file`"),
                )),
            },
            (None, None, Some(path)) => {
                let path = self.resolve(path);
                let secret = read_text(&path).and_then(|text| match text.trim_end_matches('\n') {
                    "" => Err(format!("{} is empty", path.display())),
                    secret => Ok(secret.into()),
                });
                secret.map(Some).map_err(|why| self.error(&format!("{key}_file"), why))
            }
            _ => Err(self.error(key, format!("give only one of `{key}`, `{key}_env` and `{key}_file`"))),
        }
    }

    pub(crate) fn file(&self) -> Option<&Path> {
        self.source.as_ref()?.path.as_deref()
    }

    pub(crate) fn deserialize<T: DeserializeOwned>(&self, value: Value) -> Result<T> {
        deserialize(value, "key")
            .map_err(|(keys, why)| keys.iter().fold(self.clone(), |it, key| it.child(key)).error("", why))
    }
}

impl fmt::Debug for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Place").field("file", &self.file()).field("keys", &self.keys).finish()
    }
}

/// Deserializes, or gives the keys that lead to the fault and what it is, in our words. `noun` is what a field is called.
pub(crate) fn deserialize<T: DeserializeOwned>(value: Value, noun: &str) -> Result<T, (Vec<String>, String)> {
    serde_path_to_error::deserialize(value).map_err(|error| {
        let key = |segment: &Segment| match segment {
            Segment::Seq { index } => index.to_string(),
            other => other.to_string(),
        };
        let message = error.inner().to_string();
        let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
        let why = match quoted.split_first() {
            Some((given, choices)) if message.starts_with("unknown field") => unknown_choice(noun, given, choices),
            Some((given, choices)) if message.starts_with("unknown variant") => unknown_choice("value", given, choices),
            Some((name, _)) if message.starts_with("missing field") => format!("the {noun} `{name}` is missing"),
            _ => match message.rsplit_once(", expected ") {
                Some((found, "a sequence")) => format!("{found}, expected a list in [ ]"),
                Some((found, "u8" | "u16" | "u32" | "u64" | "usize")) => {
                    format!("{found}, expected a whole number in range, without quotes")
                }
                _ => message,
            },
        };
        (error.path().iter().map(key).collect(), why)
    })
}
