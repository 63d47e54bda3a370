//! The dialect of a profile that has none written for it: the RFCs, bent by its facts and its own simulation.

use std::sync::{Mutex, PoisonError};

use epp_core::Profile;

use super::Rules;
use crate::object::{contact, domain, host};
use crate::simulation;

pub(crate) struct Derived {
    pub(crate) profile: &'static Profile,
    pub(crate) rules: Rules,
}

impl Derived {
    /// Like a profile, it is made once and lasts as long as the process.
    pub(crate) fn of(profile: &'static Profile) -> &'static Self {
        static MADE: Mutex<Vec<&Derived>> = Mutex::new(Vec::new());
        let mut made = MADE.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(derived) = made.iter().find(|it| std::ptr::eq(it.profile, profile)) {
            return derived;
        }
        let derived = Box::leak(Box::new(Self { profile, rules: rules(profile) }));
        made.push(derived);
        derived
    }

    pub(crate) fn zones(&self) -> Vec<&'static str> {
        self.profile.zones().to_vec()
    }
}

fn rules(profile: &'static Profile) -> Rules {
    static OBJECTS: [&crate::protocol::Service; 3] = [&domain::SERVICE, &contact::SERVICE, &host::SERVICE];
    let simulation = simulation::find(profile.name());
    let setup = simulation.map(|it| it.setup()).unwrap_or_default();
    let mut extensions = vec![epp_core::ext::secdns::NAMESPACE, epp_core::ext::rgp::NAMESPACE, FEE];
    extensions.extend(&setup.extensions);
    extensions.retain(|uri| !setup.withheld.contains(uri));
    Rules {
        server_id: format!("{} (simulation)", profile.name()).leak(),
        objects: Vec::from_iter(OBJECTS.into_iter().filter(|it| !setup.withheld.contains(&it.uris[0]))).leak(),
        other_objects: setup.objects.leak(),
        ignored: extensions.leak(),
        currency: setup.currency.unwrap_or(Rules::STANDARD.currency),
        quarantine: setup.quarantine,
        is_http: setup.is_http,
        simulation,
        ..Rules::STANDARD
    }
}

const FEE: &str = "urn:ietf:params:xml:ns:epp:fee-1.0";
