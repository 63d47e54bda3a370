//! CentralNic's shared platform. No connection, idle or batch limit is published, so there is none.

use super::Rules;
use crate::extension::centralnic::{ART_RECORD, AUX_CONTACT, REG_TYPE, SK_IDENT};
use crate::extension::{fee_draft, idn, launch, rgp, sec_dns, verisign};
use crate::object::auth::{self, Codes};
use crate::object::{contact, domain, host, name};
use crate::protocol::{Context, Done, Event, ensure};
use crate::state::{Kind, days};

pub(super) static RULES: Rules = Rules {
    server_id: "CentralNic EPP server SANDBOX (simulation)",
    objects: &[&domain::SERVICE, &contact::SERVICE, &host::SERVICE, &verisign::BALANCE],
    extensions: &[
        &rgp::SERVICE,
        &sec_dns::SERVICE,
        &idn::SERVICE,
        &fee_draft::V0_4,
        &fee_draft::V0_5,
        &launch::SERVICE,
        &REG_TYPE,
        &AUX_CONTACT,
        &ART_RECORD,
        &SK_IDENT,
    ],
    ignored: &["http://www.nic.coop/contactCoopExt-1.0"],
    policy,
    max_id: 64,
    empty_transaction_id: true,
    repository: "CNIC",
    date_format: "%Y-%m-%dT%H:%M:%S.0Z",
    max_name_servers: |zone| if is_uk_com_family(zone) { 10 } else { 13 },
    zero_period: true,
    codes: Codes::Omitted,
    sparse_transfer_notices: true,
    auto_renew_days: 44,
    restore_needs_report: false,
    ..Rules::STANDARD
};

/// Some figures are known only for `uk.com` and its like, so they hold only there.
fn is_uk_com_family(zone: &str) -> bool {
    zone.ends_with(".com") || zone.ends_with(".net")
}

fn policy(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    match event {
        Event::AuthCode(Kind::Domain, code) => {
            let is_strong = (16..=48).contains(&code.chars().count()) && auth::is_mixed(code);
            let is_unset = code.is_empty() && cx.request.verb() == "update";
            let rule = "An auth code needs 16 to 48 characters, with upper case, lower case, a digit and a symbol";
            ensure(is_strong || is_unset, 2306, rule)
        }
        Event::DomainTransfer(domain, _) if is_uk_com_family(name::zone(&domain.name)) => {
            ensure(cx.state.now >= domain.record.created + days(60), 2106, "A name cannot move in its first 60 days")
        }
        _ => Ok(()),
    }
}
