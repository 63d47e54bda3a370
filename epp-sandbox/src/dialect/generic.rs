//! A registry with nothing but the RFCs.

use super::Rules;
use crate::extension::{
    SECURE_AUTH_INFO, UNHANDLED_NAMESPACES, allocation_token, change_poll, fee, idn, launch, login_sec, maintenance,
    org_ext, rgp, sec_dns, ttl,
};
use crate::object::{contact, domain, host, org};

pub(super) static RULES: Rules = Rules {
    server_id: "EPP sandbox (simulation)",
    objects: &[&domain::SERVICE, &contact::SERVICE, &host::SERVICE, &org::SERVICE, &maintenance::SERVICE],
    extensions: &[
        &sec_dns::SERVICE,
        &rgp::SERVICE,
        &fee::SERVICE,
        &launch::SERVICE,
        &idn::SERVICE,
        &allocation_token::SERVICE,
        &org_ext::SERVICE,
        &change_poll::SERVICE,
        &login_sec::SERVICE,
        &ttl::SERVICE,
        &UNHANDLED_NAMESPACES,
        &SECURE_AUTH_INFO,
    ],
    forgives_net_epp: true,
    whole_years: false,
    notify: change_poll::notify,
    ..Rules::STANDARD
};
