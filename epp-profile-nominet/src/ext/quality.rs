//! `nom-data-quality`.

use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Context, Decode, Extension, Result, Shape, Timestamp, Verb};
use serde::Serialize;

use super::flag;
use crate::{Domains, ns};

/// Whether Nominet could validate a contact's data. It comes with a contact info.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetDataQuality")]
#[non_exhaustive]
pub struct DataQuality {
    /// `valid`, `invalid`, or another word.
    pub status: String,
    /// Why it is not valid.
    pub reason: Option<String>,
    /// When the case began.
    pub commenced: Option<Timestamp>,
    /// When the contact's names will be suspended.
    pub suspend_date: Option<Timestamp>,
    /// Whether the data quality lock is on.
    pub lock_applied: Option<bool>,
    /// The names at stake.
    pub domains: Domains,
}

impl Decode for DataQuality {
    const NAME: &'static str = "nominet_data_quality";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = ns::DATA_QUALITY;
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            status: node.need("status")?,
            reason: node.get("reason"),
            commenced: node.get("dateCommenced"),
            suspend_date: node.get("dateToSuspend"),
            lock_applied: flag(node, "lockApplied"),
            domains: Domains::inside(node),
        })
    }
}

#[derive(Debug)]
pub(crate) struct Validate;

impl Extension for Validate {
    const NAME: &'static str = "nominet_data_quality";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Update, epp_core::ns::CONTACT)];

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        w.element("dq:update")
            .xmlns(ns::announced(ns::DATA_QUALITY, context))
            .children(|w| w.element("dq:validate").empty());
        Ok(())
    }
}
