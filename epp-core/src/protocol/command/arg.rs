use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::{Error, Result, Shape};

/// An argument of an [`Operation`](crate::operation::Operation), or a field of an [`Extension`](crate::Extension).
#[derive(Clone, Copy, Debug)]
pub struct Arg {
    name: &'static str,
    kind: Kind,
    help: &'static str,
    word: Option<&'static str>,
    is_positional: bool,
    is_required: bool,
    is_repeated: bool,
    shape: Shape,
}

/// What an [`Arg`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Any text.
    Text,
    /// A domain name, which also chooses the registry.
    Domain,
    /// A whole number.
    Integer,
    /// True or false; on the command line also `yes`, `no`, `on`, `off`.
    Boolean,
    /// Text that is kept out of history and messages.
    Secret,
    /// One of these words.
    Choice(&'static [&'static str]),
    /// XML text. The command line takes the path of a file that holds it.
    Xml,
    /// A JSON value. The command line takes the path of a file that holds it.
    Json,
    /// Long text, such as a log or a table. The command line takes the path of a file that holds it.
    File,
}

impl Arg {
    /// A required argument, known on the command line by its position.
    pub const fn positional(name: &'static str, kind: Kind, help: &'static str) -> Self {
        Self {
            name,
            kind,
            help,
            word: None,
            is_positional: true,
            is_required: true,
            is_repeated: false,
            shape: Shape::UNKNOWN,
        }
    }

    /// An optional argument, known on the command line by a word before it: its name, with hyphens for underscores.
    pub const fn keyword(name: &'static str, kind: Kind, help: &'static str) -> Self {
        Self { is_positional: false, is_required: false, ..Self::positional(name, kind, help) }
    }

    /// Gives it another word, or two such as `add ns`.
    pub const fn word(self, word: &'static str) -> Self {
        Self { word: Some(word), ..self }
    }

    /// Makes it optional.
    pub const fn optional(self) -> Self {
        Self { is_required: false, ..self }
    }

    /// Makes it required.
    pub const fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    /// Lets it be given several times. Its JSON form is a list.
    pub const fn repeated(self) -> Self {
        Self { is_repeated: true, ..self }
    }

    /// Says that JSON gives it as a `T`: always if it is of [`Kind::Json`], and otherwise in place of its text.
    pub const fn with_shape<T: JsonSchema>(self) -> Self {
        Self { shape: Shape::of::<T>(), ..self }
    }

    /// The schema of its [shape](Self::with_shape), if it has one.
    pub fn schema(&self, generator: &mut SchemaGenerator) -> Option<Schema> {
        self.shape.schema(generator)
    }

    /// Its key in JSON.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// What it holds.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// A few words about it.
    pub fn help(&self) -> &'static str {
        self.help
    }

    /// What comes before it on the command line; nothing if it is positional.
    pub fn words(&self) -> Option<Cow<'static, str>> {
        (!self.is_positional).then(|| self.word.map_or_else(|| self.name.replace('_', "-").into(), Cow::Borrowed))
    }

    /// Whether it must be given.
    pub fn is_required(&self) -> bool {
        self.is_required
    }

    /// Whether it can be given several times.
    pub fn is_repeated(&self) -> bool {
        self.is_repeated
    }
}

/// Takes arguments as loosely typed languages write them: `null` is not given, a whole number is its text where text
/// is wanted, and `[]` is an empty object where JSON is.
pub(crate) fn normalize(given: &mut Map<String, Value>, args: &[Arg]) {
    given.retain(|_, value| !value.is_null());
    for arg in args {
        match (arg.kind, given.get_mut(arg.name)) {
            (Kind::Text, Some(Value::Array(items))) => items.iter_mut().for_each(number_as_text),
            (Kind::Text, Some(value)) => number_as_text(value),
            (Kind::Json, Some(value)) if arg.shape.is_known() && !arg.is_repeated => empty_list_as_object(value),
            _ => {}
        }
    }
}

fn number_as_text(value: &mut Value) {
    if value.is_i64() || value.is_u64() {
        *value = value.to_string().into();
    }
}

/// PHP writes an empty object as `[]`.
pub(crate) fn empty_list_as_object(value: &mut Value) {
    if value.as_array().is_some_and(Vec::is_empty) {
        *value = Map::new().into();
    }
}

pub(crate) fn parse_args<T: DeserializeOwned>(value: Value) -> Result<T> {
    crate::settings::deserialize(value, "field").map_err(|(keys, why)| {
        let named: Vec<_> = keys
            .into_iter()
            .filter(|key| key.parse::<usize>().is_err() && !why.contains(&format!("`{key}`")))
            .collect();
        Error::invalid(named.into_iter().chain([why]).collect::<Vec<_>>().join(": "))
    })
}
