//! Grace periods and restores (RFC 3915). Most callers want
//! [`Registry::restore_domain`](crate::Registry::restore_domain), and [`GracePeriods`] from an info.

use chrono::{DateTime, Utc};
use derive_setters::Setters;
use serde::{Deserialize, Serialize};

use crate::xml::{Fragment, Malformed, Node, Writer};
use crate::{Context, Decode, Error, Extension, Result, Shape, Verb, ns};

/// The namespace.
pub const NAMESPACE: &str = "urn:ietf:params:xml:ns:rgp-1.0";

crate::keywords! {
    /// A grace period, or a step on the way to deletion.
    pub enum GraceStatus("grace period") {
        AddPeriod = "addPeriod",
        AutoRenewPeriod = "autoRenewPeriod",
        RenewPeriod = "renewPeriod",
        TransferPeriod = "transferPeriod",
        RedemptionPeriod = "redemptionPeriod",
        PendingRestore = "pendingRestore",
        PendingDelete = "pendingDelete",
    }
}

/// The grace periods that a domain is in: comes with an info or a restore.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct GracePeriods {
    /// The periods.
    pub statuses: Vec<GraceEntry>,
}

/// One grace period.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct GraceEntry {
    /// Which it is.
    pub status: GraceStatus,
    /// What the registry says of it, which is often its end date.
    pub reason: Option<String>,
    /// The language of the reason.
    pub lang: Option<String>,
}

impl GraceEntry {
    /// Reads an `rgpStatus` element, of this namespace or a registry's copy of it.
    pub fn read(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { status: node.need_attr("s")?, reason: node.value(), lang: node.attr_as("lang") })
    }
}

impl GracePeriods {
    /// Whether the domain is in a period.
    pub fn has(&self, status: GraceStatus) -> bool {
        self.statuses.iter().any(|entry| entry.status == status)
    }
}

impl Decode for GracePeriods {
    const NAME: &'static str = "rgp";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["infData", "upData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { statuses: node.each("rgpStatus", GraceEntry::read) })
    }
}

/// One step of a restore, on a domain update that changes nothing else.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Restore {
    /// The request.
    Request,
    /// The report that follows it.
    Report(Box<Report>),
}

/// Why and how a domain was restored.
#[derive(Clone, Debug, Deserialize, Setters, schemars::JsonSchema)]
#[schemars(rename = "RestoreReport")]
#[serde(deny_unknown_fields)]
#[setters(into, strip_option, generate = false)]
#[non_exhaustive]
pub struct Report {
    /// The registration data before the deletion, as text or XML.
    pub data_before: Fragment,
    /// The registration data now.
    pub data_after: Fragment,
    /// When the domain was deleted.
    pub deleted: DateTime<Utc>,
    /// When the restore was requested.
    pub restored: DateTime<Utc>,
    /// Why it was restored.
    pub reason: String,
    /// The registrar's one or two declarations, in the words that the registry asks for.
    pub statements: Vec<String>,
    /// The language of the reason and the statements.
    #[setters(generate)]
    pub lang: Option<String>,
    /// Anything else in support.
    #[setters(generate)]
    pub other: Option<String>,
}

impl Report {
    /// A report, which still needs its [statements](Self::statement).
    pub fn new(
        deleted: DateTime<Utc>,
        data_before: Fragment,
        restored: DateTime<Utc>,
        data_after: Fragment,
        reason: impl Into<String>,
    ) -> Self {
        let (reason, statements) = (reason.into(), Vec::new());
        Self { data_before, data_after, deleted, restored, reason, statements, lang: None, other: None }
    }

    /// Adds one of the registrar's declarations.
    pub fn statement(mut self, statement: impl Into<String>) -> Self {
        self.statements.push(statement.into());
        self
    }

    pub(crate) fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        if !(1..=2).contains(&self.statements.len()) {
            return Err(Error::invalid("a restore report has one or two statements"));
        }
        w.element("rgp:report").children(|w| {
            w.element("rgp:preData").children(|w| w.fragment(&self.data_before));
            w.element("rgp:postData").children(|w| w.fragment(&self.data_after));
            w.leaf("rgp:delTime", super::date_time(self.deleted));
            w.leaf("rgp:resTime", super::date_time(self.restored));
            w.element("rgp:resReason").maybe_attr("lang", self.lang.as_ref()).text(&self.reason);
            for statement in &self.statements {
                w.element("rgp:statement").maybe_attr("lang", self.lang.as_ref()).text(statement);
            }
            w.leaves("rgp:other", &self.other);
        });
        Ok(())
    }
}

impl Extension for Restore {
    const NAME: &'static str = "rgp";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Update, ns::DOMAIN)];
    const NEEDS_CHG: bool = true;

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        w.element("rgp:update").xmlns(NAMESPACE).children(|w| {
            match self {
                Self::Request => w.element("rgp:restore").attr("op", "request").empty(),
                Self::Report(report) => w.element("rgp:restore").attr("op", "report").children(|w| report.write(w))?,
            }
            Ok(())
        })
    }
}
