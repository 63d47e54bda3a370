//! A registry as data: the profile file, in the format of `docs/writing-a-profile.md`.
//!
//! A registry with nothing but facts is only its file. A configuration names a user's own by its path, and
//! [`register_file!`](crate::register_file) builds one into a program. A registry with behaviour is the same file in a
//! [`ProfileFile`], and a [`Registry`](crate::Registry) that holds a [`Plain`] and overrides what differs.

mod file;
mod login;
mod plain;
mod rules;

use std::path::Path;
use std::sync::{Mutex, OnceLock, PoisonError};

pub use plain::{Plain, PlainBuilder};
use serde::{Deserialize, Serialize, Serializer};
use serde_json::Value;

use self::file::{Checked, File};
use self::rules::Layer;
use crate::ext::fields::Form;
use crate::settings::Source;
use crate::{Capabilities, Decoder, Endpoint, ExtensionType, Profile, Result};

/// The text of a profile file that is built into a program, which is read when it is first needed.
///
/// A mistake in it is the programmer's, and panics. [`Profile::load`] reports the same mistakes as errors.
#[derive(Debug)]
pub struct ProfileFile {
    text: &'static str,
    facts: OnceLock<Facts>,
}

/// Makes the profile file at this path, from the source file, a profile of every program that links the crate.
#[macro_export]
macro_rules! register_file {
    ($path:literal) => {
        const _: () = {
            static FILE: $crate::facts::ProfileFile = $crate::facts::ProfileFile::new(include_str!($path));
            static PROFILE: $crate::Profile = $crate::Profile::from_file(&FILE);
            $crate::register!(PROFILE);
        };
    };
}

impl ProfileFile {
    /// A file with this text, usually from `include_str!`.
    pub const fn new(text: &'static str) -> Self {
        Self { text, facts: OnceLock::new() }
    }

    /// What it says.
    pub fn facts(&self) -> &Facts {
        self.facts.get_or_init(|| match file::read(Source::inline(self.text)) {
            Ok(checked) => Facts::new(checked),
            Err(error) => panic!("a built-in profile file is wrong: {error}"),
        })
    }
}

impl Profile {
    /// Reads a profile file. Its mistakes are reported with their lines.
    ///
    /// A profile lasts as long as the program, so a file that has not changed is kept only once.
    pub fn load(path: impl AsRef<Path>) -> Result<&'static Self> {
        static LOADED: Mutex<Vec<&'static Profile>> = Mutex::new(Vec::new());
        let source = Source::read(path.as_ref())?;
        let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = loaded.iter().find(|it| it.facts().is_some_and(|facts| facts.text() == source.text)) {
            return Ok(known);
        }
        let facts = Facts::new(file::read(source)?);
        let file = Box::leak(Box::new(ProfileFile { text: facts.text, facts: facts.into() }));
        let profile = Box::leak(Box::new(Self::from_file(file)));
        loaded.push(profile);
        Ok(profile)
    }
}

/// What a profile file says. Its serde form has the file's own keys.
#[derive(Debug)]
pub struct Facts {
    text: &'static str,
    json: Value,
    file: &'static File,
    layers: Vec<Layer>,
    capabilities: Capabilities,
    pub(crate) zones: Vec<&'static str>,
    pub(crate) endpoints: Vec<Endpoint>,
    pub(crate) decoders: Vec<Decoder>,
    pub(crate) extension_types: Vec<ExtensionType>,
}

/// What a profile has been checked against, for want of the registry itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Evidence {
    /// Its commands validate against the registry's schemas.
    Schemas,
    /// Frames that others published are rebuilt or decoded.
    Frames,
    /// The registry's own documents or source.
    Documents,
    /// What other clients do, and what registrars say.
    Clients,
}

impl Facts {
    fn new(Checked { file, text, json, layers, capabilities }: Checked) -> Self {
        let file: &'static File = Box::leak(Box::new(file));
        Self {
            zones: file.zones.iter().map(String::as_str).collect(),
            endpoints: file.endpoints(),
            decoders: file.forms.iter().map(Form::decoder).collect(),
            extension_types: file.forms.iter().flat_map(Form::extension_types).collect(),
            text: text.leak(),
            json,
            file,
            layers,
            capabilities,
        }
    }

    /// The file itself, whose comments give the footing of its facts.
    pub fn text(&self) -> &'static str {
        self.text
    }

    pub(crate) fn name(&self) -> &'static str {
        &self.file.name
    }

    pub(crate) fn description(&self) -> &'static str {
        &self.file.description
    }

    pub(crate) fn poll_texts(&self) -> &'static std::collections::BTreeMap<String, crate::protocol::event::EventKind> {
        &self.file.poll
    }

    /// The transport of its servers, if the file names one.
    pub fn transport(&self) -> Option<&'static str> {
        self.file.transport()
    }

    /// What the profile has been checked against.
    pub fn evidence(&self) -> &[Evidence] {
        &self.file.evidence
    }

    /// The registry's rules, before a configuration's options and the greeting have had their say.
    pub fn capabilities(&self) -> &Capabilities {
        &self.capabilities
    }

    /// Its extensions of flat fields.
    pub fn forms(&self) -> &'static [Form] {
        &self.file.forms
    }

    /// The objects that login asks for: the versions of each, best first.
    pub fn objects(&self) -> Vec<Vec<&'static str>> {
        let balance = self.file.balance_object().map(|uri| vec![uri]);
        self.file.login.objects().into_iter().chain(balance).collect()
    }

    /// The extensions that login asks for, in the same form.
    pub fn extensions(&self) -> Vec<Vec<&'static str>> {
        let mut all = self.file.login.extensions();
        for form in self.forms() {
            let versions: Vec<_> = form.namespaces.iter().map(String::as_str).collect();
            let is_hidden = self.unannounced().iter().any(|uri| versions.contains(&uri.as_str()));
            if !is_hidden && !all.iter().flatten().any(|uri| versions.contains(uri)) {
                all.push(versions);
            }
        }
        all
    }

    /// The extensions that the registry takes although login must not announce them.
    pub fn unannounced(&self) -> &'static [String] {
        &self.file.login.unannounced
    }

    /// Whether a greeting's `svID` is that of this kind of registry, as far as is known.
    pub fn greets_as(&self, server: &str) -> bool {
        self.file.login.greets_as.as_ref().is_some_and(|name| server.to_lowercase().contains(&name.to_lowercase()))
    }

    /// Pairs of a standard URI and the one that the registry uses in its place.
    pub fn namespaces(&self) -> Vec<(String, String)> {
        self.file.login.aliases()
    }

    /// The zones that a simulation of the registry serves; the profile's own if the file names none.
    pub fn sandbox_zones(&self) -> &'static [String] {
        if self.file.sandbox.zones.is_empty() { &self.file.zones } else { &self.file.sandbox.zones }
    }
}

impl Serialize for Facts {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.json.serialize(serializer)
    }
}
