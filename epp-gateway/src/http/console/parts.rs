//! The small pieces that pages share.

use std::time::Duration;

use chrono::{DateTime, SecondsFormat, TimeDelta, Utc};
use epp_core::xml::{Document, as_unicode};
use maud::{Markup, html};
use serde_json::Value;

use super::page::with_query;

/// How much something should worry its reader. Its colour never goes without a word.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Tone {
    Bad,
    Warning,
    Plain,
    Good,
}

impl Tone {
    pub(super) fn class(self) -> &'static str {
        match self {
            Self::Bad => "bad",
            Self::Warning => "warning",
            Self::Plain => "plain",
            Self::Good => "good",
        }
    }
}

/// Somebody else's text, without the characters that could hide or reorder what is around it.
pub(super) fn text(text: &str) -> String {
    epp_core::text::printable(text)
}

/// The start of a text that may be too long for a list.
pub(super) fn excerpt(whole: &str) -> String {
    match whole.char_indices().nth(240) {
        Some((end, _)) => text(&whole[..end]) + "…",
        None => text(whole),
    }
}

pub(super) fn badge(tone: Tone, word: &str) -> Markup {
    html! { span.badge.(tone.class()) { (text(word)) } }
}

pub(super) fn time(time: DateTime<Utc>) -> Markup {
    html! { time datetime=(time.to_rfc3339_opts(SecondsFormat::Secs, true)) { (time.format("%Y-%m-%d %H:%M:%S UTC")) } }
}

/// `3 minutes ago`, or `in 2 days`.
pub(super) fn relative(time: DateTime<Utc>) -> String {
    let ahead = time - Utc::now();
    match ahead > TimeDelta::zero() {
        true => format!("in {}", span(ahead)),
        false => format!("{} ago", span(-ahead)),
    }
}

pub(super) fn span(span: TimeDelta) -> String {
    let units = [(span.num_days(), "day"), (span.num_hours(), "hour"), (span.num_minutes(), "minute")];
    let (number, unit) =
        units.into_iter().find(|(number, _)| *number > 1).unwrap_or((span.num_seconds().max(1), "second"));
    count(number.unsigned_abs(), unit)
}

pub(super) fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub(super) fn milliseconds(time: Duration) -> String {
    format!("{} ms", time.as_millis().max(1))
}

pub(super) fn name_link(name: &str) -> Markup {
    html! { a href=(with_query("/console/name", &[("name", name)])) { (text(name)) } }
}

/// A row of a `dl.facts`, unless there is nothing to say.
pub(super) fn fact(name: &str, value: Option<impl ToString>) -> Markup {
    let value = value.map(|value| value.to_string()).filter(|value| !value.is_empty());
    html! { @if let Some(value) = value { dt { (name) } dd { (text(&value)) } } }
}

/// Any payload, without its empty parts.
pub(super) fn outline(value: &Value) -> Markup {
    html! {
        @match value {
            Value::Object(fields) => dl.facts {
                @for (key, field) in fields.iter().filter(|(_, field)| !is_empty(field)) {
                    dt.key { (text(&key.replace('_', " "))) }
                    dd { (outline(field)) }
                }
            },
            Value::Array(items) => @for item in items { div { (outline(item)) } },
            Value::String(string) => (text(string)),
            Value::Bool(is_so) => (if *is_so { "yes" } else { "no" }),
            Value::Number(number) => (number),
            Value::Null => {},
        }
    }
}

pub(super) fn is_empty(value: &Value) -> bool {
    match value {
        Value::Object(fields) => fields.values().all(is_empty),
        Value::Array(items) => items.iter().all(is_empty),
        other => other.is_null(),
    }
}

/// A frame from the journal, whose secrets are masked already.
pub(super) fn frame(title: &str, xml: &str) -> Markup {
    let pretty = Document::parse(&as_unicode(xml)[..]).map_or_else(|_| xml.to_owned(), |document| document.pretty());
    html! { details.card open { summary { (title) } pre { (text(&pretty)) } } }
}

pub(super) fn older(link: Option<String>) -> Markup {
    html! { @if let Some(link) = link { p.more { a.button href=(link) rel="next" { "Older" } } } }
}
