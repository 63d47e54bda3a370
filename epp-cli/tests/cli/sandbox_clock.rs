//! `sandbox advance`.

use epp_sandbox::{Dialect, Sandbox};

use crate::operator::Operator;

#[test]
fn the_clock_of_a_running_sandbox_moves_through_its_state_file() {
    let (user, directory) = (Operator::new(), tempfile::tempdir().unwrap());
    let state = directory.path().join("uk.json");
    let sandbox = user.start(Sandbox::builder(Dialect::Nominet).state_file(&state));
    sandbox.load_test_data().unwrap();
    user.epp(&format!("sandbox advance 230d --state {}", state.display())).exits(0);
    assert!(sandbox.domain("horatio-sandbox.co.uk").unwrap().statuses.contains(&"pendingDelete".to_owned()));
    user.epp("sandbox advance 1d --state missing.json").exits(2);
}
