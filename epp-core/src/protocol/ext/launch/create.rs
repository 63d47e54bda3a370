use std::str::FromStr;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Deserializer};

use super::{ApplicationState, Issued, NAMESPACE, PHASE, Phase};
use crate::domain::Created;
use crate::ext::date_time;
use crate::protocol::command::{Arg, Kind};
use crate::xml::{Fragment, Writer};
use crate::{Context, Error, Extension, Response, Result, Verb, Warning, ns};

/// Makes a domain create a launch registration or application.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Create {
    /// The phase.
    pub phase: Phase,
    /// Whether an application is expected, or a registration; the registry refuses the other.
    pub application: Option<bool>,
    /// Mark codes and unsigned marks.
    #[serde(default)]
    pub codes: Vec<CodeMark>,
    /// `signedMark` or `encodedSignedMark` elements (RFC 7848), which are sent byte for byte.
    #[serde(default)]
    pub signed_marks: Vec<Fragment>,
    /// The claims notices that the registrant has accepted.
    #[serde(default)]
    pub notices: Vec<Notice>,
}

impl Create {
    /// A create in this phase.
    pub fn new(phase: impl Into<Phase>) -> Self {
        Self {
            phase: phase.into(),
            application: None,
            codes: Vec::new(),
            signed_marks: Vec::new(),
            notices: Vec::new(),
        }
    }

    /// Says whether an application is expected, or a registration.
    pub fn application(self, application: bool) -> Self {
        Self { application: Some(application), ..self }
    }

    /// Adds a mark code, an unsigned mark, or both.
    pub fn code(mut self, code: CodeMark) -> Self {
        self.codes.push(code);
        self
    }

    /// Adds a signed mark.
    pub fn signed_mark(mut self, mark: Fragment) -> Self {
        self.signed_marks.push(mark);
        self
    }

    /// Adds an accepted claims notice.
    pub fn notice(mut self, notice: Notice) -> Self {
        self.notices.push(notice);
        self
    }

    /// Warns if the reply to what is, or may be, an application lacks its id.
    pub(crate) fn expect_application_id(&self, created: &Created, response: &mut Response) {
        let may_be_application = self.application.unwrap_or(response.is_pending() || created.expires.is_none());
        if may_be_application && response.extension::<ApplicationState>().is_none_or(|state| state.id.is_none()) {
            let message = format!(
                "the reply has no application id, which an application needs to be read, changed or withdrawn: do not \
                 take {} as registered, and do not apply again before asking the registry",
                created.name
            );
            response.warn(Warning::new("no_application_id", message));
        }
    }
}

impl Extension for Create {
    const NAME: &'static str = "launch";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Create, ns::DOMAIN)];
    const FIELDS: &'static [Arg] = &[
        PHASE,
        Arg::keyword("application", Kind::Boolean, "expect an application, not a registration"),
        Arg::keyword("codes", Kind::Secret, "a mark code: CODE[:VALIDATOR]").word("mark-code").repeated(),
        Arg::keyword("signed_marks", Kind::Xml, "a signed mark").word("signed-mark").repeated(),
        Arg::keyword("notices", Kind::Text, "a claims notice: \"ID[:VALIDATOR] NOT-AFTER ACCEPTED\"")
            .word("notice")
            .repeated(),
    ];

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        if !self.codes.is_empty() && !self.signed_marks.is_empty() {
            return Err(Error::invalid("give mark codes or signed marks, not both"));
        }
        let kind = self.application.map(|is| if is { "application" } else { "registration" });
        w.element("launch:create").xmlns(NAMESPACE).maybe_attr("type", kind).children(|w| {
            self.phase.write(w);
            for CodeMark { code, mark } in &self.codes {
                w.element("launch:codeMark").children(|w| {
                    code.iter().for_each(|code| code.write(w, "launch:code"));
                    mark.iter().for_each(|mark| w.fragment(mark));
                });
            }
            self.signed_marks.iter().for_each(|mark| w.fragment(mark));
            for notice in &self.notices {
                w.element("launch:notice").children(|w| {
                    notice.id.write(w, "launch:noticeID");
                    w.leaf("launch:notAfter", date_time(notice.not_after));
                    w.leaf("launch:acceptedDate", date_time(notice.accepted));
                });
            }
        });
        Ok(())
    }
}

/// A mark code, an unsigned `mark` element, or both. Its serde form is the code as text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CodeMark {
    /// The code.
    pub code: Option<Issued>,
    /// The mark.
    pub mark: Option<Fragment>,
}

impl CodeMark {
    /// A code.
    pub fn from_code(code: impl Into<Issued>) -> Self {
        Self { code: Some(code.into()), mark: None }
    }

    /// A mark.
    pub fn from_mark(mark: Fragment) -> Self {
        Self { code: None, mark: Some(mark) }
    }

    /// Adds the mark that a code is for.
    pub fn mark(self, mark: Fragment) -> Self {
        Self { mark: Some(mark), ..self }
    }
}

impl<'de> Deserialize<'de> for CodeMark {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self::from_code(crate::value::text(deserializer)?.as_str()))
    }
}

/// A claims notice that the registrant has accepted. As text: its id and the two times, parted by spaces.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Notice {
    /// The notice's id.
    pub id: Issued,
    /// When the notice expires.
    pub not_after: DateTime<Utc>,
    /// When the registrant accepted it.
    pub accepted: DateTime<Utc>,
}

impl Notice {
    /// A notice.
    pub fn new(id: impl Into<Issued>, not_after: DateTime<Utc>, accepted: DateTime<Utc>) -> Self {
        Self { id: id.into(), not_after, accepted }
    }
}

impl FromStr for Notice {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let notice = match text.split_whitespace().collect::<Vec<_>>()[..] {
            [id, not_after, accepted] => not_after.parse().and_then(|it| Ok(Self::new(id, it, accepted.parse()?))).ok(),
            _ => None,
        };
        let form = "give its id, its expiry and the time of acceptance, each time like 2027-01-31T09:00:00Z";
        notice.ok_or_else(|| Error::invalid(format!("{text:?} is not a claims notice: {form}")))
    }
}

crate::value::deserialize_from_text!(Notice);
