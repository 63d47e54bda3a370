//! What differs between the zones of one CentralNic login.

use epp_core::domain::{self, Role};
use epp_core::{ErrorKind, Response};
use epp_sandbox::{Dialect, Sandbox};
use serde_json::json;

use crate::fixture::{Fixture, fails, name};

#[tokio::test]
async fn a_gtld_warns_of_contacts_that_it_drops_and_a_zone_can_be_thin() {
    let thin = json!([{"zones": ["art"], "thin": true}]);
    let it = Fixture::with(Sandbox::builder(Dialect::CentralNic), |config| config.option("zone", thin)).await;
    let id = it.contact().await;
    let is_warned = |reply: &Response| reply.warnings().iter().any(|warning| warning.kind == "contact_dropped");
    let create = |text, role| domain::Create::new(name(text)).registrant(&id).contact(role, &id);
    for (text, role, expected) in [
        ("a.xyz", Role::Admin, true),
        ("b.xyz", Role::Tech, false),
        ("a.co", Role::Admin, false),
        ("a.uk.com", Role::Billing, false),
    ] {
        assert_eq!(is_warned(&it.registry.create_domain(create(text, role)).await.unwrap()), expected, "{text}");
    }
    let update = domain::Update::new(name("b.xyz")).add_contact(Role::Billing, &id);
    assert!(is_warned(&it.registry.update_domain(update).await.unwrap()));
    fails(it.registry.create_domain(create("a.art", Role::Tech)).await, ErrorKind::Unsupported, "contacts");
    assert!(it.received("create").iter().all(|exchange| !exchange.command.contains("a.art")));
}
