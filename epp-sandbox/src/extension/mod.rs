//! Extensions, one to a file. A dialect picks those that it offers.

pub(crate) mod allocation_token;
pub(crate) mod centralnic;
pub(crate) mod change_poll;
pub(crate) mod fee;
pub(crate) mod fee_draft;
pub(crate) mod idn;
pub(crate) mod launch;
pub(crate) mod login_sec;
pub(crate) mod maintenance;
pub(crate) mod org_ext;
pub(crate) mod rgp;
pub(crate) mod sec_dns;
pub(crate) mod ttl;
pub(crate) mod verisign;

use crate::object::org;
use crate::protocol::Service;

/// RFC 9038, which has no elements of its own.
pub(crate) static UNHANDLED_NAMESPACES: Service =
    Service { uris: &["urn:ietf:params:xml:ns:epp:unhandled-namespaces-1.0"], ..Service::BLANK };

/// RFC 9154, which has no elements of its own.
pub(crate) static SECURE_AUTH_INFO: Service =
    Service { uris: &["urn:ietf:params:xml:ns:epp:secure-authinfo-transfer-1.0"], ..Service::BLANK };

/// What works on any dialect once it is offered.
pub(crate) static PORTABLE: &[&Service] = &[
    &org::SERVICE,
    &maintenance::SERVICE,
    &sec_dns::SERVICE,
    &rgp::SERVICE,
    &fee::SERVICE,
    &fee::V0_23,
    &fee_draft::V0_5,
    &fee_draft::V0_4,
    &launch::SERVICE,
    &idn::SERVICE,
    &allocation_token::SERVICE,
    &org_ext::SERVICE,
    &change_poll::SERVICE,
    &login_sec::SERVICE,
    &ttl::SERVICE,
    &UNHANDLED_NAMESPACES,
    &SECURE_AUTH_INFO,
];
