//! The registry's namespaces. A poll queue can still hold messages in the older versions.

pub(crate) const DOMAIN: &str = "http://www.nic.it/ITNIC-EPP/extdom-2.0";
pub(crate) const DOMAIN_1: &str = "http://www.nic.it/ITNIC-EPP/extdom-1.0";
pub(crate) const DNSSEC: &str = "http://www.nic.it/ITNIC-EPP/extsecDNS-1.0";

pub(crate) const ANY_DOMAIN: &[&str] = &[DOMAIN, DOMAIN_1];
pub(crate) const ANY_EPP: &[&str] =
    &["http://www.nic.it/ITNIC-EPP/extepp-2.0", "http://www.nic.it/ITNIC-EPP/extepp-1.0"];
