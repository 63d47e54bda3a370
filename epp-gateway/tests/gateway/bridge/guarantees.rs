//! A translation keeps the gateway's promises.

use epp_journal::State;
use epp_sandbox::Fault;

use super::*;

async fn with_holder(site: &Site) -> Epp {
    let mut epp = site.log_in(USUAL).await;
    expect(&mut epp, 1000, &new_contact("holder", "")).await;
    epp
}

fn cut_after(site: &Site, verb: &'static str, name: &'static str) {
    let is_it = move |request: &epp_sandbox::Request<'_>| request.verb() == verb && request.name() == Some(name);
    site.sandbox.set_faults(move |request| is_it(request).then_some(Fault::CutAfter));
}

/// The journal's changes after the contact's.
async fn changes(site: &Site) -> Vec<(String, State)> {
    let entries = site.gateway.changes().await;
    assert!(entries.iter().all(|it| it.client.as_deref() == Some(USER) && it.reference.as_deref() == Some("same-id")));
    entries.into_iter().skip(1).map(|it| (it.command, it.state)).collect()
}

#[tokio::test]
async fn a_create_whose_reply_is_lost_stays_unknown_is_sent_once_and_keeps_its_fields() {
    let site = Site::standard().await;
    let mut epp = with_holder(&site).await;
    cut_after(&site, "create", "new.uk");
    let create =
        extended(new_domain("new.uk", &["ns.example.net"], "x"), "domain-nom-ext-1.2", "create", "<notes>n</notes>");
    assert_eq!(expect(&mut epp, 2500, &create).await.attr("error", "outcome").unwrap(), "unknown");
    let expected =
        [("create host ns.example.net".into(), State::Applied), ("create domain new.uk".into(), State::Unknown)];
    assert_eq!(changes(&site).await, expected);
    assert_eq!(site.received("create").len(), 3);
    let info = expect(&mut site.log_in(USUAL).await, 1000, &domain("info", "new.uk", "")).await;
    assert_eq!(info.text("notes").unwrap(), "n");
}

#[tokio::test]
async fn nothing_follows_a_step_whose_outcome_is_unknown() {
    let site = Site::standard().await;
    let mut epp = with_holder(&site).await;
    cut_after(&site, "create", "ns.example.net");
    let reply = expect(&mut epp, 2500, &new_domain("new.uk", &["ns.example.net"], "")).await;
    assert!(reply.text("msg").unwrap().contains("create of new.uk was not sent"));
    assert_eq!(changes(&site).await, [("create host ns.example.net".into(), State::Unknown)]);
}

#[tokio::test]
async fn a_later_step_cannot_fail_a_paid_create() {
    let site = Site::standard().await;
    let mut epp = with_holder(&site).await;
    expect(&mut epp, 2303, &host("create", "ns.new.uk", "<addr>192.0.2.1</addr>")).await;
    cut_after(&site, "update", "new.uk");
    let reply = expect(&mut epp, 1000, &new_domain("new.uk", &["ns.new.uk"], "")).await;
    assert!(reply.text("host-ignored").unwrap().contains("may not have been added"));
    assert_eq!(changes(&site).await.last().unwrap(), &("update domain new.uk".into(), State::Unknown));
}

#[tokio::test]
async fn a_client_that_may_only_read_cannot_change_kept_fields() {
    let site = Site::standard().await;
    let mut epp = site.connect().await;
    expect(&mut epp, 1000, &login("viewer", &["domain"], USUAL)).await;
    expect(&mut epp, 2201, &set_fields(DUNCAN, "<notes>n</notes>")).await;
    assert_eq!(expect(&mut epp, 1000, &domain("info", DUNCAN, "")).await.text("notes"), None);
}

#[tokio::test]
async fn a_bridge_that_the_profile_lacks_stops_the_gateway_from_starting() {
    let site = Site::standard().await;
    let path = site.directory.path().join("epp.toml");
    let settings = std::fs::read_to_string(&path).unwrap();
    for (profile, speak, error) in [("nominet", "'nomnet'", "nominet"), ("generic", "'nominet'", "has no bridge")] {
        std::fs::write(&path, settings.replace("'nominet'", speak)).unwrap();
        let config = Config::load(&path).unwrap().with_registry("uk", site.sandbox.config().profile(profile));
        let message = epp_gateway::Gateway::bind(&config).await.unwrap_err().to_string();
        assert!(message.contains("speak") && message.contains(error), "{message}");
    }
}

#[tokio::test]
async fn an_update_that_was_never_sent_keeps_none_of_its_fields() {
    let site = Site::standard().await;
    let mut epp = site.log_in(USUAL).await;
    expect(&mut epp, 1000, &set_fields(DUNCAN, "<notes>old</notes>")).await;
    cut_after(&site, "create", "ns.example.net");
    let update = domain("update", DUNCAN, &format!("<d:add>{}</d:add>", servers(&["ns.example.net"])));
    expect(&mut epp, 2500, &extended(update, "domain-nom-ext-1.2", "update", "<notes>new</notes>")).await;
    let info = expect(&mut site.log_in(USUAL).await, 1000, &domain("info", DUNCAN, "")).await;
    assert_eq!(info.text("notes").unwrap(), "old");
}

#[tokio::test]
async fn a_rehearsal_on_a_test_system_leaves_the_live_fields_alone() {
    let mut site = Site::standard().await;
    expect(&mut site.log_in(USUAL).await, 1000, &set_fields(DUNCAN, "<notes>live</notes>")).await;
    site.reconfigure(|registry| registry.environment(epp_core::Environment::Testbed)).await;
    expect(&mut site.log_in(USUAL).await, 1000, &set_fields(DUNCAN, "<notes>test</notes>")).await;
    site.reconfigure(|registry| registry).await;
    let info = expect(&mut site.log_in(USUAL).await, 1000, &domain("info", DUNCAN, "")).await;
    assert_eq!(info.text("notes").unwrap(), "live");
}
