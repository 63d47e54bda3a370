use std::fmt;
use std::str::FromStr;

use crate::{Error, Result};

/// How many of something there may be. As text: `1`, `2..6`, or `1..` for one or more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Count {
    least: usize,
    most: Option<usize>,
}

impl Count {
    /// Any number, or none.
    pub const ANY: Self = Self { least: 0, most: None };

    /// None at all.
    pub const NONE: Self = Self { least: 0, most: Some(0) };

    /// The fewest.
    pub fn least(self) -> usize {
        self.least
    }

    /// The most, if there is a limit.
    pub fn most(self) -> Option<usize> {
        self.most
    }

    /// Whether a number is within it.
    pub fn allows(self, number: usize) -> bool {
        number >= self.least && self.most.is_none_or(|most| number <= most)
    }

    /// The count as a sentence has it: `at least 1`, `2 to 6`.
    pub fn in_words(self) -> String {
        match (self.least, self.most) {
            (0, None) => "any number of".to_owned(),
            (0, Some(0)) => "no".to_owned(),
            (0, Some(most)) => format!("at most {most}"),
            (least, None) => format!("at least {least}"),
            (least, Some(most)) if least == most => format!("exactly {most}"),
            (least, Some(most)) => format!("{least} to {most}"),
        }
    }
}

impl FromStr for Count {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let wrong = || Error::invalid(format!("{text:?} is not a count: write it like 1, \"2..6\" or \"1..\""));
        let number = |text: &str| text.trim().parse::<usize>().map_err(|_| wrong());
        let (least, most) = text.split_once("..").unwrap_or((text, text));
        let (least, most) = (number(least)?, Some(most).filter(|it| !it.trim().is_empty()).map(number).transpose()?);
        if most.is_some_and(|most| most < least) { Err(wrong()) } else { Ok(Self { least, most }) }
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.most {
            Some(most) if most == self.least => write!(f, "{most}"),
            Some(most) => write!(f, "{}..{most}", self.least),
            None => write!(f, "{}..", self.least),
        }
    }
}

super::serde_as_text!(Count);
