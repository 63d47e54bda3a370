//! The standard extensions, in both directions.

use epp_core::ErrorKind::{Refused, Unsupported};
use epp_core::chrono::{TimeDelta, Utc};
use epp_core::contact::PostalChange;
use epp_core::ext::launch::{self, PhaseKind};
use epp_core::ext::secdns::{self, Dnssec, Key};
use epp_core::ext::{allocation_token, change_poll, fee, idn, maintenance, org, ttl};
use epp_core::xml::Fragment;
use epp_core::{Edit, domain};
use epp_sandbox::{Dialect, Sandbox};

use crate::fixture::{Fixture, fails, name};

/// Sends every kind of extension command, and checks what comes back. The schema check validates its history.
pub(crate) async fn tour() -> Fixture {
    let it = Fixture::new(Dialect::Generic).await;
    let (registry, session) = (&it.registry, it.registry.session());

    let shop = org::Create::new("shop1", "reseller")
        .postal(PostalChange::new().name("Shop & Co"))
        .url("https://shop.example")
        .contact(org::OrgContact::new("helpdesk", it.contact().await));
    session.send(&shop).await.unwrap();
    session.send(&org::Create::new("shop2", "reseller")).await.unwrap();
    let mut update = org::Update::new("shop1").email("shop@example.com").url(Edit::Clear);
    update.add.statuses.push("clientDeleteProhibited".into());
    session.send(&update).await.unwrap();
    let found = session.send(&org::Info::new("shop1")).await.unwrap().data;
    assert_eq!(
        (&*found.postal[0].name, found.email.as_deref(), found.url, found.contacts),
        ("Shop & Co", Some("shop@example.com"), None, shop.contacts)
    );
    assert!(!session.send(&org::Check::new(["shop1"])).await.unwrap().data.results[0].available);

    let key = Key::new(257, 3, 13, "AQPJ////4Q==");
    let create = it.creation("bücher.test").await.with(Dnssec::from_keys([key.clone()])).with(idn::Idn::new("de"));
    let create =
        create.with(org::Links::new([org::Link::new("reseller", "shop1")])).with(ttl::Set::new().ttl("ns", 3600));
    let created = registry.create_domain(create.with(fee::Accept::new("USD 10.00".parse().unwrap()))).await.unwrap();
    assert_eq!(created.extension::<fee::Charge>().unwrap().price, Some("USD 10".parse().unwrap()));
    let domain = created.data.name;
    let info = registry.info_domain(domain::Info::new(&domain).with(ttl::Info::default())).await.unwrap();
    assert_eq!(info.extension::<Dnssec>().unwrap().keys, std::slice::from_ref(&key));
    assert_eq!(info.extension::<idn::Idn>().unwrap().table, "de");
    assert_eq!(info.extension::<ttl::Ttls>().unwrap().ttls[0].seconds, Some(3600));
    assert_eq!(info.unrecognized(), []);
    let update =
        domain::Update::new(&domain).with(secdns::Update::new().remove_key(key)).with(ttl::Set::new().ttl("NS", None));
    registry
        .update_domain(update.with(org::UpdateLinks::new().change_link(org::Link::new("reseller", "shop2"))))
        .await
        .unwrap();
    let info = registry.info_domain(domain::Info::new(&domain)).await.unwrap();
    assert_eq!((info.extension::<Dnssec>(), &*info.extension::<org::Links>().unwrap().links[0].id), (None, "shop2"));
    registry
        .update_domain(domain::Update::new(&domain).with(org::UpdateLinks::new().remove_link("reseller")))
        .await
        .unwrap();
    session.send(&org::Delete::new("shop2")).await.unwrap();

    let claims =
        session.send(&launch::ClaimsCheck::new([name("claim.test"), name("plain.test")])).await.unwrap().data.claims;
    assert_eq!(claims.iter().map(|it| (it.exists, it.keys.len())).collect::<Vec<_>>(), [(true, 1), (false, 0)]);
    session.send(&launch::ClaimsCheck::trademarks([name("claim.test")])).await.unwrap();
    registry
        .check_domains(domain::Check::new([name("plain.test")]).with(launch::Check::new(PhaseKind::Sunrise)))
        .await
        .unwrap();
    let notice =
        launch::Notice::new("370d0b7c:tmch", Utc::now() + TimeDelta::days(1), Utc::now() - TimeDelta::minutes(1));
    registry
        .create_domain(it.creation("claim.test").await.with(launch::Create::new(PhaseKind::Claims).notice(notice)))
        .await
        .unwrap();
    let mark = "<m:encodedSignedMark  xmlns:m='urn:ietf:params:xml:ns:signedMark-1.0'>\n QUJD\n</m:encodedSignedMark>";
    let sunrise = launch::Create::new(PhaseKind::Sunrise).application(true).signed_mark(Fragment::new(mark).unwrap());
    let applied = registry.create_domain(it.creation("mark.test").await.with(sunrise)).await.unwrap();
    assert!(applied.is_pending() && it.last("create").contains(mark));
    let id = applied.extension::<launch::ApplicationState>().unwrap().id.clone().unwrap();
    let application = launch::Application::new(PhaseKind::Sunrise).id(id);
    let info = registry.info_domain(domain::Info::new(name("mark.test")).with(application.clone())).await.unwrap();
    assert!(info.extension::<launch::ApplicationState>().unwrap().status.is_some());
    registry.delete_domain(domain::Delete::new(name("mark.test")).with(application)).await.unwrap();

    fails(registry.create_domain(it.creation("reserved.test").await).await, Refused, "");
    registry
        .create_domain(it.creation("reserved.test").await.with(allocation_token::Token::new("abc123")))
        .await
        .unwrap();
    let info = registry
        .info_domain(domain::Info::new(name("reserved.test")).with(allocation_token::Info::default()))
        .await
        .unwrap();
    assert_eq!(info.extension::<allocation_token::Token>().unwrap().token.expose(), "abc123");

    let events = session.send(&maintenance::Info::list()).await.unwrap().data.events;
    let event = session.send(&maintenance::Info::event(&events[0].id)).await.unwrap();
    assert!(!event.data.events[0].systems.is_empty() && event.unrecognized().is_empty());
    it
}

#[tokio::test]
async fn extensions_combine_on_one_command_and_come_back_typed() {
    assert!(tour().await.received("create").iter().any(|it| it.applied && it.command.matches("xmlns:").count() == 6));
}

#[tokio::test]
async fn an_extension_that_login_did_not_announce_is_refused_by_name_and_not_sent() {
    let it = Fixture::with(Sandbox::builder(Dialect::Generic).withhold(ttl::NAMESPACE), |config| config).await;
    let create = domain::Create::new(name("a.test")).with(ttl::Set::new().ttl("NS", 3600));
    fails(it.registry.create_domain(create).await, Unsupported, ttl::NAMESPACE);
    assert!(it.received("create").is_empty());
}

#[tokio::test]
async fn a_change_poll_is_read_even_when_the_registry_moves_it_out_of_place() {
    for announced in [true, false] {
        let services = epp_core::config::LoginServices::Listed(vec![epp_core::ext::UNHANDLED_NAMESPACES.into()]);
        let it = Fixture::generic(|config| if announced { config } else { config.login_extensions(services) }).await;
        it.domain("a.test").await;
        assert!(it.sandbox.set_server_statuses("a.test", &["serverHold"]));
        let message = it.registry.poll().await.unwrap().into_message().unwrap();
        assert_eq!(message.masked_xml().contains("extValue"), !announced);
        assert_eq!(message.extension::<change_poll::Change>().unwrap().operation, change_poll::Operation::Update);
        assert!(message.payload::<change_poll::Change>().is_some() && message.extension::<domain::Domain>().is_some());
        assert!(message.payload::<domain::Domain>().unwrap().has_status(epp_core::Status::ServerHold));
    }
}

#[tokio::test]
async fn a_second_extension_of_one_type_is_refused_and_not_lost() {
    let it = Fixture::new(Dialect::Generic).await;
    let ds = |byte: &str| secdns::Ds::new(1, 13, 2, byte.repeat(32));
    let create =
        domain::Create::new(name("a.test")).with(Dnssec::from_ds([ds("aa")])).with(Dnssec::from_ds([ds("bb")]));
    fails(it.registry.create_domain(create).await, epp_core::ErrorKind::Invalid, "given twice");
    assert!(it.received("create").is_empty());
    assert!(ds("aa") == ds("AA") && ds("aa") != ds("ab"));
}
