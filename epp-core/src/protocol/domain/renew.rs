use chrono::NaiveDate;
use derive_setters::Setters;
use serde::Serialize;

use crate::ext::{fee, rgp};
use crate::xml::{Malformed, Node, Writer};
use crate::{Command, Decode, DomainName, Error, Extensions, Period, Response, Result, Shape, Timestamp, Verb, ns};

/// Renews a domain (RFC 5731 section 3.2.3).
#[derive(Clone, Debug, Setters)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct Renew {
    /// The domain.
    #[setters(skip)]
    pub name: DomainName,
    /// How much to add; the profile's default period if not given.
    pub period: Option<Period>,
    /// The expiry date before the renewal; looked up if not given.
    ///
    /// Give it when the same renewal might be attempted twice, say from a job queue: the registry then refuses the
    /// second attempt, where a fresh look-up would add another period.
    pub current_expiry: Option<NaiveDate>,
    /// Whether to stop, with nothing sent, if the registry has just renewed the domain by itself (`autoRenewPeriod`).
    /// Otherwise the renewal adds to that year, and a look-up of the expiry warns of it.
    #[setters(into = false)]
    pub unless_auto_renewed: bool,
    /// The expiry as an info has just shown it, from which the profile takes that date in place of a fresh look-up.
    pub seen_expiry: Option<Timestamp>,
    /// Text to append to that date, for a registry that wants a time there. Its profile sets this.
    pub expiry_suffix: Option<String>,
    /// The extensions.
    #[setters(skip)]
    pub extensions: Extensions,
}

impl Renew {
    /// A renewal of this domain.
    pub fn new(name: impl Into<DomainName>) -> Self {
        let (seen_expiry, period, current_expiry, expiry_suffix, extensions) = Default::default();
        Self {
            name: name.into(),
            seen_expiry,
            period,
            current_expiry,
            unless_auto_renewed: false,
            expiry_suffix,
            extensions,
        }
    }
}

impl Command for Renew {
    type Data = Renewed;

    fn verb(&self) -> Verb {
        Verb::Renew
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        let Some(expiry) = self.current_expiry else {
            return Err(Error::invalid(
                "a renewal needs the current expiry date: give it, or use Registry::renew_domain",
            ));
        };
        w.element("domain:renew").xmlns(ns::DOMAIN).children(|w| {
            w.element("domain:name").subject(&self.name);
            w.leaf("domain:curExpDate", format_args!("{expiry}{}", self.expiry_suffix.as_deref().unwrap_or_default()));
            write_period(fee::Accept::period(&self.extensions, self.period)?, w)
        })
    }

    fn extensions(&self) -> &Extensions {
        &self.extensions
    }

    fn read(&self, response: &mut Response) -> Option<Renewed> {
        let renewed = response.take().unwrap_or_else(|| Renewed::new(&self.name));
        response.expect_subject(self.name.as_str(), renewed.name.as_str());
        Some(renewed)
    }
}

pub(super) fn write_period(period: Option<Period>, w: &mut Writer<'_>) -> Result<()> {
    if period == Some(Period::ZERO) {
        return Err(Error::invalid("the period cannot be zero"));
    }
    period.into_iter().for_each(|period| period.write(w, "domain:period"));
    Ok(())
}

/// A domain whose expiry was moved.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "DomainRenewed")]
#[non_exhaustive]
pub struct Renewed {
    /// Its name.
    pub name: DomainName,
    /// When it now expires.
    pub expires: Option<Timestamp>,
}

impl Renewed {
    /// A domain whose new expiry is not known.
    pub fn new(name: impl Into<DomainName>) -> Self {
        Self { name: name.into(), expires: None }
    }
}

impl Decode for Renewed {
    const NAME: &'static str = "domain_renewed";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[ns::DOMAIN];
    const ELEMENTS: &'static [&'static str] = &["renData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { name: node.need("name")?, expires: node.get("exDate") })
    }
}

/// Brings back a domain that is on its way to deletion, by whatever means the registry has.
#[derive(Clone, Debug, Setters)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct Restore {
    /// The domain.
    #[setters(skip)]
    pub name: DomainName,
    /// The report that some registries need to complete a restore (RFC 3915).
    pub report: Option<rgp::Report>,
    /// The extensions, such as an accepted price.
    #[setters(skip)]
    pub extensions: Extensions,
}

impl Restore {
    /// A restore of this domain.
    pub fn new(name: impl Into<DomainName>) -> Self {
        Self { name: name.into(), report: None, extensions: Extensions::default() }
    }
}

/// What a [`Restore`] did.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "DomainRestored")]
#[serde(tag = "outcome", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Restored {
    /// The domain is back.
    Restored,
    /// The request was taken, and the domain is in `pendingRestore`: restore it again, with a report.
    AwaitingReport,
    /// The registry restores by renewing, and the domain was renewed.
    Renewed(Renewed),
    /// The registry took what was sent, but the domain was not seen to be back. A warning says why: look at it again.
    Unconfirmed,
}
