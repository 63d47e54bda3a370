//! One field: what it holds, and how that is checked, written and read.

use chrono::NaiveDate;
use serde::Deserialize;
use serde_json::Value;

use super::Path;
use crate::protocol::command::{Arg, Kind};
use crate::text::unknown_choice;
use crate::xml::Node;
use crate::{Error, Result};

/// A field of a [`Form`](super::Form): an `[[extension.field]]` of a profile file.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Field {
    /// Its key in JSON. With hyphens for underscores, it is its word on the command line.
    pub name: String,
    /// A few words about it.
    #[serde(default)]
    pub help: String,
    /// What it holds.
    #[serde(default, rename = "type")]
    pub kind: FieldType,
    /// The values that it can have; any if there are none.
    #[serde(default)]
    pub choices: Vec<String>,
    /// Whether a create must have it.
    #[serde(default)]
    pub required: bool,
    /// Whether it is a list.
    #[serde(default)]
    pub repeated: bool,
    /// The most characters that it can have.
    pub max_length: Option<usize>,
    /// Whether `required`, `choices` and `max_length` are only advice, and are not enforced.
    #[serde(default)]
    pub unconfirmed: bool,
    /// Whether it says why a command was refused, and so goes in the error.
    #[serde(default)]
    pub reason: bool,
    /// The field of a portable holder that gives it its value.
    pub from: Option<String>,
    /// What each of that field's values becomes here; the same value if there are none.
    #[serde(default)]
    values: serde_json::Map<String, Value>,
    example: Option<Value>,
    pub(super) element: Path,
    /// The commands that carry it, and `read`; all of the form's if not given.
    pub(super) on: Option<Vec<String>>,
}

/// What a [`Field`] holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FieldType {
    /// Any text.
    #[default]
    Text,
    /// A whole number.
    Integer,
    /// `true` or `false`.
    Boolean,
    /// True or false, written as an empty element that is there or is not.
    Flag,
    /// A date: `2027-02-09`.
    Date,
}

impl Field {
    /// Where it stands inside the extension's element: `holder/legalForm`, or `status/@kind` for an attribute.
    pub fn path(&self) -> String {
        self.element.to_string()
    }

    /// Whether a command, named by its verb's element, carries it. For replies the word is `read`.
    pub fn is_on(&self, step: &str) -> bool {
        self.on.as_ref().is_none_or(|steps| steps.iter().any(|it| it == step))
    }

    /// A value that it can have, for tests and simulations: the file's `example`, or else one that fits its type.
    pub fn example(&self) -> Value {
        let made_up = || match (self.choices.first(), self.kind) {
            (Some(choice), _) => choice.as_str().into(),
            (None, FieldType::Text) => "example".chars().take(self.max_length.unwrap_or(7)).collect::<String>().into(),
            (None, FieldType::Integer) => 1.into(),
            (None, FieldType::Boolean | FieldType::Flag) => true.into(),
            (None, FieldType::Date) => "2000-01-01".into(),
        };
        self.example.clone().unwrap_or_else(made_up)
    }

    /// Its value when the field that it is [`from`](Self::from) has this one.
    pub(crate) fn value_for(&self, portable: &str) -> Option<Value> {
        match self.values.is_empty() {
            true => Some(portable.into()),
            false => {
                self.values.iter().find(|(key, _)| key.eq_ignore_ascii_case(portable)).map(|(_, value)| value.clone())
            }
        }
    }

    pub(super) fn arg(&'static self, is_create: bool) -> Arg {
        let kind = match self.kind {
            FieldType::Text if !self.choices.is_empty() && !self.unconfirmed => {
                Kind::Choice(self.choices.iter().map(String::as_str).collect::<Vec<_>>().leak())
            }
            FieldType::Text | FieldType::Date => Kind::Text,
            FieldType::Integer => Kind::Integer,
            FieldType::Boolean | FieldType::Flag => Kind::Boolean,
        };
        let arg = Arg::keyword(&self.name, kind, &self.help);
        let arg = if self.repeated { arg.repeated() } else { arg };
        if is_create && self.is_enforced() { arg.required() } else { arg }
    }

    pub(super) fn reply_schema(&self) -> Value {
        let kind = match self.kind {
            FieldType::Text | FieldType::Date => "string",
            FieldType::Integer => "integer",
            FieldType::Boolean | FieldType::Flag => "boolean",
        };
        match self.repeated {
            true => serde_json::json!({"description": self.help, "type": "array", "items": {"type": kind}}),
            false => serde_json::json!({"description": self.help, "type": [kind, "null"]}),
        }
    }

    pub(super) fn is_enforced(&self) -> bool {
        self.required && !self.unconfirmed
    }

    /// Its name, and what to give for it.
    pub(super) fn describe(&self) -> String {
        let choices = (!self.choices.is_empty()).then(|| format!("one of {}", self.choices.join(", ")));
        let about: Vec<_> =
            Some(self.help.clone()).filter(|help| !help.is_empty()).into_iter().chain(choices).collect();
        if about.is_empty() { format!("`{}`", self.name) } else { format!("`{}` ({})", self.name, about.join(": ")) }
    }

    /// Checks a value, and gives the text of each element that it becomes.
    pub(super) fn texts(&self, value: &Value) -> Result<Vec<String>> {
        let values = match value {
            Value::Array(values) if self.repeated || values.is_empty() => values.as_slice(),
            value => std::slice::from_ref(value),
        };
        let texts = values.iter().filter_map(|value| self.text(value).transpose());
        texts.collect::<Result<_>>().map_err(|error| error.context(&self.name))
    }

    fn text(&self, value: &Value) -> Result<Option<String>> {
        let given = match value {
            Value::Null => return Ok(None),
            // A flag's element is empty when it is set, so blank text must not become one.
            Value::String(text) if text.trim().is_empty() => {
                return Ok((self.kind != FieldType::Flag).then(String::new));
            }
            Value::String(text) => text.trim().to_owned(),
            Value::Number(_) | Value::Bool(_) => value.to_string(),
            Value::Array(_) | Value::Object(_) => return Err(Error::invalid("expected one plain value")),
        };
        let wrong = |expected: &str| Error::invalid(format!("expected {expected}, not {given:?}"));
        let truth = || match given.to_ascii_lowercase().as_str() {
            "true" | "yes" | "1" => Ok(true),
            "false" | "no" | "0" => Ok(false),
            _ => Err(wrong("true or false")),
        };
        let text = match self.kind {
            FieldType::Text => given.clone(),
            FieldType::Integer => given.parse::<i64>().map_err(|_| wrong("a whole number"))?.to_string(),
            FieldType::Date => date(&given).ok_or_else(|| wrong("a date as YYYY-MM-DD"))?.to_string(),
            FieldType::Boolean => truth()?.to_string(),
            FieldType::Flag => return Ok(truth()?.then(String::new)),
        };
        self.within_limits(text).map(Some)
    }

    /// A choice is given back as the profile spells it.
    fn within_limits(&self, text: String) -> Result<String> {
        let exact = self.choices.iter().find(|choice| **choice == text);
        if let Some(choice) = exact.or_else(|| self.choices.iter().find(|choice| choice.eq_ignore_ascii_case(&text))) {
            return Ok(choice.clone());
        }
        match self.max_length {
            _ if self.unconfirmed => Ok(text),
            _ if !self.choices.is_empty() => Err(Error::invalid(unknown_choice("value", &text, &self.choices))),
            Some(most) if text.chars().count() > most => {
                Err(Error::invalid(format!("it can have at most {most} characters")))
            }
            _ => Ok(text),
        }
    }

    /// A value that is not among the choices is taken as it is.
    pub(super) fn read(&self, parent: Node<'_>) -> Value {
        let nodes = self.element.nodes(parent);
        let mut values = nodes.iter().filter_map(|&node| match self.kind {
            FieldType::Text | FieldType::Date => self.element.value::<String>(node).map(Value::from),
            FieldType::Integer => self.element.value::<i64>(node).map(Value::from),
            FieldType::Boolean => self.element.value::<bool>(node).map(Value::from),
            FieldType::Flag => Some(true.into()),
        });
        match self.kind {
            _ if self.repeated => values.collect(),
            FieldType::Flag => values.next().is_some().into(),
            _ => values.next().unwrap_or_default(),
        }
    }
}

/// The year is written in full, or 27-02-09 would be a day in the year 27.
fn date(text: &str) -> Option<NaiveDate> {
    text.parse().ok().filter(|_| text.find('-') == Some(4))
}
