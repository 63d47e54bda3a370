//! Scheduling a deletion, and calling it off. Both are delete commands.

use epp_core::chrono::NaiveDate;
use epp_core::xml::Writer;
use epp_core::{Context, Extension, Result, Verb, ns};

use crate::uri;

#[derive(Debug)]
pub(crate) enum Schedule {
    On(NaiveDate),
    Cancel,
}

impl Extension for Schedule {
    const NAME: &'static str = "eurid_deletion";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Delete, ns::DOMAIN)];

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        w.element("eu:delete").xmlns(uri::domain(context)).children(|w| match self {
            Self::On(day) => {
                w.element("eu:schedule").children(|w| w.leaf("eu:delDate", format_args!("{day}T00:00:00.0Z")));
            }
            Self::Cancel => w.element("eu:cancel").empty(),
        });
        Ok(())
    }
}
