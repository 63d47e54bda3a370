//! Scheduling a deletion, and undoing one.

use epp_core::domain::DeleteAt;
use epp_core::xml::{Node, Writer};
use epp_core::{Command, Context, DomainName, Extension, Period, Response, Result, Verb, ns};

use crate::NAMESPACE;

pub(crate) const SCHEDULE: &str = "http://rxsd.domain-registry.nl/sidn-ext-epp-scheduled-delete-1.0";

const ON_DATE: &str = "setDate";
const AT_END: &str = "setDateToEndOfSubscriptionPeriod";
const CANCEL: &str = "cancel";

/// Goes with an update. `None` calls the deletion off.
#[derive(Debug)]
pub(crate) struct Schedule(pub(crate) Option<DeleteAt>);

impl Schedule {
    pub(crate) fn read(node: Node<'_>) -> Option<Self> {
        match node.child("operation")?.text() {
            ON_DATE => Some(Self(Some(DeleteAt::Date(node.get("date")?)))),
            AT_END => Some(Self(Some(DeleteAt::Expiry))),
            CANCEL => Some(Self(None)),
            _ => None,
        }
    }
}

impl Extension for Schedule {
    const NAME: &'static str = "sidn_deletion";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Update, ns::DOMAIN)];

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        let (operation, day) = match self.0 {
            Some(DeleteAt::Date(day)) => (ON_DATE, Some(day)),
            Some(_) => (AT_END, None),
            None => (CANCEL, None),
        };
        w.element("schedule:update").xmlns(SCHEDULE).children(|w| {
            w.leaf("schedule:operation", operation);
            w.leaves("schedule:date", day);
        });
        Ok(())
    }
}

/// Brings a deleted domain out of quarantine. [`restore_domain`](epp_core::Registry::restore_domain) sends it with no
/// period.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CancelDelete {
    /// The domain.
    pub name: DomainName,
    /// The length of its subscription from now on.
    pub period: Option<Period>,
}

impl CancelDelete {
    /// The command for this domain.
    pub fn new(name: impl Into<DomainName>) -> Self {
        Self { name: name.into(), period: None }
    }

    /// Gives it a period.
    #[must_use]
    pub fn period(self, period: Period) -> Self {
        Self { period: Some(period), ..self }
    }
}

impl Command for CancelDelete {
    type Data = ();

    fn verb(&self) -> Verb {
        Verb::Other
    }

    fn is_protocol_extension(&self) -> bool {
        true
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        let months = self.period.map(|period| Period::months(period.total_months())).transpose()?;
        w.element("sidn:command").xmlns(NAMESPACE).children(|w| {
            w.element("sidn:domainCancelDelete").children(|w| {
                w.element("sidn:name").subject(&self.name);
                months.into_iter().for_each(|months| months.write(w, "sidn:period"));
            });
            w.element("sidn:clTRID").empty();
        });
        Ok(())
    }

    fn read(&self, _: &mut Response) -> Option<()> {
        Some(())
    }
}
