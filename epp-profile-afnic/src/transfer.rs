//! The new contacts that a transfer request carries.

use epp_core::domain::{DomainContact, Transfer};
use epp_core::operation::{Arg, Kind};
use epp_core::xml::Writer;
use epp_core::{Context, Error, Extension, Result, TransferOp, Verb, ns};
use serde::Deserialize;

const REQUEST: &[(Verb, &str)] = &[(Verb::Transfer(TransferOp::Request), ns::DOMAIN)];

/// Says whether a transfer keeps the domain's DS records. It does by default, since it keeps the name servers too.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct KeepDs {
    keep_ds: bool,
}

impl KeepDs {
    /// Keeps them, or has the registry remove them.
    pub fn new(keep_ds: bool) -> Self {
        Self { keep_ds }
    }
}

impl Extension for KeepDs {
    const NAME: &'static str = "afnic";
    const EXTENDS: &'static [(Verb, &'static str)] = REQUEST;
    const FIELDS: &'static [Arg] = &[Arg::keyword("keep_ds", Kind::Boolean, "keep the DS records; yes by default")];

    /// With contacts, it has become part of an `Arrival` by now.
    fn write(&self, _: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        Err(Error::invalid("`keep_ds` goes with a transfer's new contacts: give `admin` and `tech` too"))
    }
}

#[derive(Debug)]
pub(crate) struct Arrival {
    contacts: Vec<DomainContact>,
    keep_ds: bool,
}

impl Arrival {
    pub(crate) fn pack(transfer: &mut Transfer) -> Result<()> {
        match transfer.contacts.len() {
            0 => return Ok(()),
            2..=4 => {}
            _ => {
                return Err(Error::invalid(
                    "a transfer here carries one `admin` and one to three `tech` contacts, or none",
                ));
            }
        }
        let keep_ds = transfer.extensions.get::<KeepDs>().is_none_or(|it| it.keep_ds);
        transfer.extensions.remove::<KeepDs>();
        transfer.extensions.insert(Self { contacts: std::mem::take(&mut transfer.contacts), keep_ds });
        Ok(())
    }
}

impl Extension for Arrival {
    const NAME: &'static str = "afnic";
    const EXTENDS: &'static [(Verb, &'static str)] = REQUEST;

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        w.element("frnic:ext").xmlns(crate::NAMESPACE).children(|w| {
            w.element("frnic:transfer").children(|w| {
                w.element("frnic:domain").attr("keepDS", u8::from(self.keep_ds)).children(|w| {
                    for contact in &self.contacts {
                        w.element("frnic:contact").maybe_attr("type", contact.role.as_ref()).reference(&contact.id);
                    }
                });
            });
        });
        Ok(())
    }
}
