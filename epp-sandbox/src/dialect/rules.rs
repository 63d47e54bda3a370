//! Every way in which one dialect can differ from another.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::time::Duration;

use chrono::TimeDelta;
use epp_core::Capabilities;

use crate::object::auth::Codes;
use crate::object::domain::{self, Change, Lifecycle, STANDARD_LIFECYCLE};
use crate::protocol::{Done, Hook, Login, Service};
use crate::simulation::Simulation;
use crate::state::{Domain, Message, State, Time};

#[derive(Clone, Copy)]
pub(crate) struct Rules {
    pub(crate) server_id: &'static str,
    pub(crate) objects: &'static [&'static Service],
    /// Objects that are offered, and left to the simulation.
    pub(crate) other_objects: &'static [&'static str],
    /// Their hooks run in this order.
    pub(crate) extensions: &'static [&'static Service],
    /// Extensions that are offered, and accepted without effect.
    pub(crate) ignored: &'static [&'static str],
    /// What a login may name as objects, though the greeting does not.
    pub(crate) also_objects: &'static [&'static str],
    /// Extensions that work although they are not offered.
    pub(crate) unannounced: &'static [String],
    /// Whether the greeting after login has only what was announced.
    pub(crate) narrows_greeting: bool,
    /// May refuse a login's set of services, or add to it.
    pub(crate) login: fn(&mut Login) -> Done,
    /// Runs before the hooks of the services.
    pub(crate) policy: Hook,
    /// The profile's facts that these rules follow.
    pub(crate) facts: Option<&'static Capabilities>,
    pub(crate) simulation: Option<&'static dyn Simulation>,
    pub(crate) is_http: bool,

    pub(crate) max_connections: Option<usize>,
    pub(crate) idle_timeout: Option<Duration>,
    pub(crate) max_check: Option<usize>,
    pub(crate) max_id: usize,
    pub(crate) min_password: usize,
    /// Whether a two-character account goes by `#` and its name.
    pub(crate) pads_short_tags: bool,
    pub(crate) empty_transaction_id: bool,
    pub(crate) forgives_net_epp: bool,
    pub(crate) ignores_empty_dnssec: bool,
    /// Gives an account the objects that the registry's own test server has.
    pub(crate) test_data: Option<fn(&mut State, account: &str)>,

    /// The end of every ROID.
    pub(crate) repository: &'static str,
    pub(crate) date_format: &'static str,
    pub(crate) message_id_prefix: &'static str,
    pub(crate) currency: &'static str,
    pub(crate) has_premium_names: bool,

    pub(crate) serves: fn(zone: &str) -> bool,
    pub(crate) max_name_servers: fn(zone: &str) -> usize,
    pub(crate) max_ds: Option<usize>,
    pub(crate) default_months: u32,
    pub(crate) whole_years: bool,
    pub(crate) zero_period: bool,
    pub(crate) codes: Codes,
    pub(crate) code_lifetime: Option<TimeDelta>,
    /// Whether another registrar's contact is shown with its details hidden, instead of being refused.
    pub(crate) redacts_contacts: bool,
    pub(crate) chooses_contact_ids: bool,
    pub(crate) org_roles: &'static [&'static str],

    /// Whether host names come back with a trailing dot.
    pub(crate) dotted_hosts: bool,
    /// Whether hosts belong to those who use them, and go with their parent, instead of having a sponsor's protection.
    pub(crate) shares_hosts: bool,
    /// Sees the hosts that are about to go with their parent, and the domains that use them.
    pub(crate) before_hosts_go: fn(&mut State, &BTreeSet<String>, &BTreeSet<String>),

    /// What a transfer with no period adds.
    pub(crate) transfer_months: u32,
    pub(crate) transfers_at_once: bool,
    pub(crate) sparse_transfer_notices: bool,
    pub(crate) after_transfer: fn(&mut State, &mut Domain),

    pub(crate) lifecycle: Lifecycle,
    /// Whether this account pays for the automatic year. If not, the name is deleted when the grace period ends.
    pub(crate) auto_renews: fn(account: &str) -> bool,
    pub(crate) auto_renew_days: i64,
    /// Whether a renew may quote the expiry from before an automatic year, and so take its place.
    pub(crate) renew_replaces_auto_renewal: bool,
    pub(crate) restore_needs_report: bool,
    /// How long every deleted name is kept, where RFC 3915 does not decide it.
    pub(crate) quarantine: Option<TimeDelta>,
    pub(crate) notify: fn(&mut State, &Domain, Change),
}

impl Rules {
    /// The RFCs, with the sandbox's choice wherever they leave one.
    pub(super) const STANDARD: Self = Self {
        server_id: "",
        objects: &[],
        other_objects: &[],
        extensions: &[],
        ignored: &[],
        unannounced: &[],
        also_objects: &[],
        narrows_greeting: false,
        login: |_| Ok(()),
        policy: |_, _| Ok(()),
        facts: None,
        simulation: None,
        is_http: false,
        max_connections: None,
        idle_timeout: None,
        max_check: None,
        max_id: 16,
        min_password: 6,
        pads_short_tags: false,
        empty_transaction_id: false,
        forgives_net_epp: false,
        ignores_empty_dnssec: false,
        test_data: None,
        repository: "SIM",
        date_format: "%Y-%m-%dT%H:%M:%SZ",
        message_id_prefix: "",
        currency: "USD",
        has_premium_names: true,
        serves: |_| true,
        max_name_servers: |_| 13,
        max_ds: None,
        default_months: 12,
        whole_years: true,
        zero_period: false,
        codes: Codes::Shown,
        code_lifetime: None,
        redacts_contacts: false,
        chooses_contact_ids: false,
        org_roles: &["registrar", "reseller", "privacyproxy", "dns-operator"],
        dotted_hosts: false,
        shares_hosts: false,
        before_hosts_go: |_, _, _| {},
        transfer_months: 12,
        transfers_at_once: false,
        sparse_transfer_notices: false,
        after_transfer: |_, _| {},
        lifecycle: STANDARD_LIFECYCLE,
        auto_renews: |_| true,
        auto_renew_days: 45,
        renew_replaces_auto_renewal: false,
        restore_needs_report: true,
        quarantine: None,
        notify: notify_of_statuses,
    };

    pub(crate) fn date(&self, time: Time) -> impl Display + use<> {
        time.format(self.date_format)
    }

    pub(crate) fn host_name(&self, name: &str) -> String {
        [name, if self.dotted_hosts { "." } else { "" }].concat()
    }

    /// The `clID` of an account.
    pub(crate) fn account_id(&self, name: &str) -> String {
        [if self.pads_short_tags && name.chars().count() == 2 { "#" } else { "" }, name].concat()
    }
}

fn notify_of_statuses(state: &mut State, domain: &Domain, change: Change) {
    if change == Change::Statuses {
        state.send(&domain.record.sponsor, Message::new("Domain amended", domain::describe(state, domain)));
    }
}
