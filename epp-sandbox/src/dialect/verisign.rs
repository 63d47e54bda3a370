//! Verisign's thin registries.

use super::Rules;
use crate::extension::verisign::{BALANCE, IDN_LANGUAGE, LOW_BALANCE, NAMESTORE, PRODUCTS, RGP_POLL, SYNC, WHOIS};
use crate::extension::{fee, rgp, sec_dns};
use crate::object::{domain, host};

pub(super) static RULES: Rules = Rules {
    server_id: "Verisign EPP server (simulation)",
    objects: &[&domain::SERVICE, &host::SERVICE, &BALANCE, &LOW_BALANCE, &RGP_POLL],
    // Namestore comes first, so that it is checked before a restore is carried out.
    extensions: &[&NAMESTORE, &sec_dns::SERVICE, &rgp::SERVICE, &fee::SERVICE, &SYNC, &WHOIS, &IDN_LANGUAGE],
    max_check: Some(13),
    serves: |zone| PRODUCTS.contains(&zone),
    ..Rules::STANDARD
};
