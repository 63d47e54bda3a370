//! The shape that a command must have. It is checked before anything is done, so handlers can rely on it.

use chrono::{DateTime, NaiveDate, NaiveDateTime};
use epp_core::xml::Node;
use rust_decimal::Decimal;

use super::{Done, Refusal};
use crate::dialect::Rules;
use crate::state::Time;

/// An element, and how often it may stand at its place among its siblings.
#[derive(Clone, Copy)]
pub(crate) struct Rule {
    pub(crate) name: &'static str,
    least: usize,
    most: usize,
    attributes: &'static [Attribute],
    content: Content,
    is_often_empty: bool,
}

#[derive(Clone, Copy)]
enum Content {
    Text(Text),
    Group(&'static [Rule]),
    /// Not an element: exactly one of these.
    Choice(&'static [Rule]),
    /// Any element of another namespace.
    Foreign,
    Anything,
}

#[derive(Clone, Copy)]
pub(crate) struct Attribute {
    name: &'static str,
    is_required: bool,
    text: Text,
}

/// What some text may be.
#[derive(Clone, Copy)]
pub(crate) enum Text {
    Length(usize, usize),
    Number(u64, u64),
    OneOf(&'static [&'static str]),
    Matching(fn(&str) -> bool),
    OrEmpty(&'static Text),
    /// A contact's or a client's id, whose longest form depends on the dialect.
    Id,
    /// A period's value, whose lowest depends on the dialect.
    Period,
}

pub(crate) const ANY: Text = Text::Length(0, usize::MAX);
pub(crate) const TOKEN: Text = Text::Length(1, usize::MAX);
pub(crate) const LABEL: Text = Text::Length(1, 255);
pub(crate) const LINE: Text = Text::Length(0, 255);
pub(crate) const BOOLEAN: Text = Text::OneOf(&["0", "1", "false", "true"]);
pub(crate) const DATE: Text = Text::Matching(|text| date(text).is_some());
pub(crate) const TIME: Text = Text::Matching(|text| time(text).is_some());
pub(crate) const DECIMAL: Text = Text::Matching(|text| Decimal::from_str_exact(text).is_ok() && !text.contains('_'));
pub(crate) const LANG: Attribute = may("lang", Text::Matching(is_language));
pub(crate) const FOREIGN: Rule = rule("an element of another namespace", Content::Foreign);

const fn rule(name: &'static str, content: Content) -> Rule {
    Rule { name, least: 1, most: 1, attributes: &[], content, is_often_empty: false }
}

pub(crate) const fn leaf(name: &'static str, text: Text) -> Rule {
    rule(name, Content::Text(text))
}

pub(crate) const fn group(name: &'static str, children: &'static [Rule]) -> Rule {
    rule(name, Content::Group(children))
}

pub(crate) const fn choice(alternatives: &'static [Rule]) -> Rule {
    rule("", Content::Choice(alternatives))
}

/// An element whose content is not looked at.
pub(crate) const fn open(name: &'static str) -> Rule {
    rule(name, Content::Anything)
}

pub(crate) const fn must(name: &'static str, text: Text) -> Attribute {
    Attribute { name, is_required: true, text }
}

pub(crate) const fn may(name: &'static str, text: Text) -> Attribute {
    Attribute { name, is_required: false, text }
}

impl Rule {
    pub(crate) const fn times(self, least: usize, most: usize) -> Self {
        Self { least, most, ..self }
    }

    pub(crate) const fn optional(self) -> Self {
        self.times(0, 1)
    }

    /// Any number, or none.
    pub(crate) const fn many(self) -> Self {
        self.times(0, usize::MAX)
    }

    /// One or more.
    pub(crate) const fn some(self) -> Self {
        self.times(1, usize::MAX)
    }

    /// Net::EPP sends this element empty, against the schema, when it has nothing to put in it.
    pub(crate) const fn often_empty(self) -> Self {
        Self { is_often_empty: true, ..self }
    }

    pub(crate) const fn with(self, attributes: &'static [Attribute]) -> Self {
        Self { attributes, ..self }
    }

    /// Checks an element. Unknown attributes and stray text are left unread, for the document to report.
    pub(super) fn check(&self, node: Node<'_>, rules: &Rules) -> Done {
        if self.is_often_empty && rules.forgives_net_epp && node.elements().next().is_none() && node.prose().is_empty()
        {
            return Ok(());
        }
        for attribute in self.attributes {
            match node.attr(attribute.name) {
                Some(value) => attribute.text.check(value, rules).map_err(|code| {
                    Refusal::new(code, format!("`{}` of <{}> cannot have this value", attribute.name, self.name))
                        .at(node)
                })?,
                None if attribute.is_required => return Err(lacks(node, attribute.name)),
                None => {}
            }
        }
        match self.content {
            Content::Text(text) => {
                check_children(node, &[], rules)?;
                let wrong = |code| Refusal::new(code, format!("<{}> cannot have this value", self.name)).at(node);
                text.check(node.text(), rules).map_err(wrong)
            }
            Content::Group(children) => check_children(node, children, rules),
            Content::Choice(_) | Content::Foreign | Content::Anything => {
                node.accept();
                Ok(())
            }
        }
    }

    fn matches(&self, parent: Node<'_>, child: Node<'_>) -> bool {
        match self.content {
            Content::Foreign => child.namespace() != parent.namespace(),
            _ => child.is(parent.namespace(), self.name),
        }
    }

    fn names(&self) -> String {
        match self.content {
            Content::Choice(alternatives) => alternatives.iter().map(Self::names).collect::<Vec<_>>().join(" or "),
            _ => self.name.to_owned(),
        }
    }
}

fn check_children(node: Node<'_>, expected: &[Rule], rules: &Rules) -> Done {
    mark_read(node);
    let mut children = node.elements().peekable();
    for mut rule in expected {
        if let Content::Choice(alternatives) = rule.content {
            let is_next = |it: &&Rule| children.peek().is_some_and(|child| it.matches(node, *child));
            rule = alternatives.iter().find(is_next).unwrap_or(rule);
        }
        let mut count = 0;
        while let Some(child) = children.next_if(|child| count < rule.most && rule.matches(node, *child)) {
            rule.check(child, rules)?;
            count += 1;
        }
        if count < rule.least {
            return Err(match children.peek() {
                Some(child) => misplaced(*child).because(format!("expected {}", rule.names())),
                None => lacks(node, &rule.names()),
            });
        }
    }
    children.next().map_or(Ok(()), |child| Err(misplaced(child)))
}

/// Counts the element as read, but not its text or attributes.
pub(super) fn mark_read(node: Node<'_>) {
    node.attr("");
}

pub(super) fn misplaced(node: Node<'_>) -> Refusal {
    Refusal::new(2001, format!("<{}> is unknown or out of place", node.name())).at(node)
}

fn lacks(node: Node<'_>, what: &str) -> Refusal {
    Refusal::new(2001, format!("<{}> lacks {what}", node.name()))
}

impl Text {
    /// The error is the result code.
    fn check(self, text: &str, rules: &Rules) -> Result<(), u16> {
        let is_right = match self {
            Self::Length(least, most) => (least..=most).contains(&text.chars().count()),
            Self::Number(least, most) => {
                let number: u64 = text.parse().map_err(|_| 2001_u16)?;
                return if (least..=most).contains(&number) { Ok(()) } else { Err(2004) };
            }
            Self::OneOf(values) => values.contains(&text),
            Self::Matching(matches) => matches(text),
            Self::OrEmpty(_) if text.is_empty() => true,
            Self::OrEmpty(inner) => return inner.check(text, rules),
            Self::Id => return Self::Length(3, rules.max_id).check(text, rules),
            Self::Period => return Self::Number((!rules.zero_period).into(), 99).check(text, rules),
        };
        if is_right { Ok(()) } else { Err(2001) }
    }
}

fn is_language(text: &str) -> bool {
    text.split('-').enumerate().all(|(index, part)| {
        let is_allowed = |byte: u8| byte.is_ascii_alphabetic() || (index > 0 && byte.is_ascii_digit());
        (1..=8).contains(&part.len()) && part.bytes().all(is_allowed)
    })
}

/// An XML Schema date; its zone, if any, is ignored.
pub(crate) fn date(text: &str) -> Option<NaiveDate> {
    let (day, zone) = text.split_at_checked(10)?;
    time(&format!("{day}T00:00:00{zone}"))?;
    day.parse().ok().filter(|_| !zone.starts_with('.'))
}

/// An XML Schema date and time, taken as UTC when it has no zone.
pub(crate) fn time(text: &str) -> Option<Time> {
    let zoned = DateTime::parse_from_rfc3339(text).map(|time| time.to_utc());
    zoned.or_else(|_| text.parse::<NaiveDateTime>().map(|time| time.and_utc())).ok().filter(|_| text.contains('T'))
}
