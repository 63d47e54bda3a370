//! EURid's namespaces.

pub(crate) const AUTH_INFO: &str = "http://www.eurid.eu/xml/epp/authInfo-1.1";
pub(crate) const DNS_QUALITY: &str = "http://www.eurid.eu/xml/epp/dnsQuality-2.0";
pub(crate) const DNSSEC_ELIGIBILITY: &str = "http://www.eurid.eu/xml/epp/dnssecEligibility-1.0";
pub(crate) const FINANCE: &str = "http://www.eurid.eu/xml/epp/registrarFinance-1.0";
pub(crate) const HIT_POINTS: &str = "http://www.eurid.eu/xml/epp/registrarHitPoints-1.0";
pub(crate) const HOMOGLYPH: &str = "http://www.eurid.eu/xml/epp/homoglyph-1.0";
pub(crate) const IDN: &str = "http://www.eurid.eu/xml/epp/idn-1.0";
pub(crate) const KEYGROUP: &str = "http://www.eurid.eu/xml/epp/keygroup-1.1";
pub(crate) const NSGROUP: &str = "http://www.eurid.eu/xml/epp/nsgroup-1.1";
pub(crate) const POLL: &str = "http://www.eurid.eu/xml/epp/poll-1.2";
pub(crate) const REGISTRATION_LIMIT: &str = "http://www.eurid.eu/xml/epp/registrationLimit-1.1";

/// The versions of the domain extension, newest first.
pub(crate) const DOMAIN: [&str; 4] = [
    "http://www.eurid.eu/xml/epp/domain-ext-2.6",
    "http://www.eurid.eu/xml/epp/domain-ext-2.5",
    "http://www.eurid.eu/xml/epp/domain-ext-2.4",
    "http://www.eurid.eu/xml/epp/domain-ext-2.3",
];

/// The version that this login uses. With none announced, the session refuses the command and names the newest.
pub(crate) fn domain(context: &epp_core::Context<'_>) -> &'static str {
    DOMAIN.into_iter().find(|uri| context.announced(uri)).unwrap_or(DOMAIN[0])
}
