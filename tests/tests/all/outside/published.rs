//! Holding what a fixture has sent to its registry's schemas.

pub(super) use epp_evidence::{assert_same, published, validate};
use epp_sandbox::suite::Suite;
use epp_sandbox::{Fault, Sandbox};

use crate::fixture::{Fixture, fails};

/// Runs the behaviour suite on a profile, and validates its frames and those of `tours`, which must hold all of `wanted`.
pub(super) async fn validate_with_suite(profile: &str, tours: impl IntoIterator<Item = Fixture>, wanted: &[&str]) {
    let found = epp_core::Profile::find(profile).unwrap();
    let it = Fixture::with(Sandbox::simulate(found), |config| config).await;
    for zone in Sandbox::zones_of(found) {
        Suite::new(&*it.registry, &*it.other(), zone).run().await.unwrap();
    }
    let history = tours.into_iter().chain([it]).flat_map(|it| it.sandbox.history());
    let frames: Vec<_> = history.flat_map(|exchange| [exchange.command, exchange.reply]).collect();
    epp_evidence::assert_covered(&frames, wanted);
    validate(profile, &frames);
}

/// A change as the profile's session writes it.
pub(super) async fn sent(it: &Fixture, command: &impl epp_core::Command) -> String {
    let verb = command.verb().element();
    it.sandbox.inject(verb, Fault::Refuse(2400));
    fails(it.registry.session().send(command).await.map(drop), epp_core::ErrorKind::Refused, "2400");
    it.last(verb)
}
