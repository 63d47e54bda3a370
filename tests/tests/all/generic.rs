//! The standard behaviour, and the generic profile's settings.

use epp_core::ErrorKind::{Invalid, Protocol, Unsupported};
use epp_core::contact::{self, Address, PostalChange, PostalInfo, PostalType};
use epp_core::domain::{self, NameServer, Restored, Role, TransferredOut};
use epp_core::ext::rgp;
use epp_core::xml::Fragment;
use epp_core::{Period, RawCommand, Status, StatusEntry, host, ns};
use epp_sandbox::{Dialect, Fault, Sandbox};

use crate::fixture::{Fixture, days, fails, name, person, postal, response};

#[tokio::test]
async fn bad_input_is_refused_before_any_connection() {
    let it = Fixture::generic(|config| config.option("postal_types", ["int"])).await;
    let (registry, domain) = (&it.registry, name("a.test"));
    let foreign = PostalInfo::new("Zoë", Address::new("Köln", "DE"));
    fails(registry.update_domain(domain::Update::new(&domain)).await, Invalid, "changes nothing");
    fails(
        registry.update_domain(domain::Update::new(&domain).add_status(Status::ServerHold)).await,
        Invalid,
        "only clientDelete",
    );
    fails(registry.create_domain(domain::Create::new(&domain).period(Period::ZERO)).await, Invalid, "zero");
    fails(
        registry.delete_domain(domain::Delete::new(&domain).with(rgp::Restore::Request)).await,
        Invalid,
        "cannot go with delete",
    );
    fails(
        registry.create_contact(contact::Create::new(foreign, "z@example.com")).await,
        Unsupported,
        "transliterate \"Zoë\"",
    );
    fails(
        registry.create_contact(contact::Create::new(postal().kind(PostalType::Local), "z@example.com")).await,
        Unsupported,
        "int only",
    );
    fails(
        registry.create_contact(contact::Create::new(postal().org("a\u{0}b"), "z@example.com")).await,
        Invalid,
        "U+0000",
    );
    fails(registry.create_contact(person().email("nobody")).await, Invalid, "not an email address");
    assert!(it.sandbox.history().is_empty());
}

#[tokio::test]
async fn glue_is_never_dropped_on_a_registry_with_host_objects() {
    let it = Fixture::new(Dialect::Generic).await;
    let server = NameServer::new(name("ns.a.test"), [[192, 0, 2, 1].into()]);
    fails(
        it.registry.create_domain(domain::Create::new(name("a.test")).name_server(server)).await,
        Unsupported,
        "host ns.a.test",
    );
    assert!(it.received("create").is_empty());
}

#[tokio::test]
async fn postal_data_goes_in_a_form_that_can_carry_it_and_updates_keep_the_form() {
    let it = Fixture::new(Dialect::Generic).await;
    let create = contact::Create::new(PostalInfo::new("Zoë 漢", Address::new("Köln", "de")), "z@example.com");
    let id = it.registry.create_contact(create).await.unwrap().data.id;
    it.registry.update_contact(contact::Update::new(&id).postal(PostalChange::new().name("Zoe"))).await.unwrap();
    let postal = it.registry.info_contact(contact::Info::new(id)).await.unwrap().data.postal;
    assert_eq!(postal, [PostalInfo::new("Zoe", Address::new("Köln", "DE")).kind(PostalType::Local)]);
}

#[tokio::test]
async fn a_renewal_quotes_the_date_as_the_registry_wrote_it() {
    let it = Fixture::generic(|config| config.option("expiry_suffix", "T00:00:00")).await;
    let data = format!(
        "<resData><infData xmlns='{}'><name>a.test</name><exDate>2030-01-01T00:30:00+02:00</exDate></infData></resData>",
        ns::DOMAIN
    );
    it.sandbox.inject("info", Fault::Reply(response(1000, &data)));
    it.sandbox.inject("renew", Fault::Reply(response(1000, "")));
    let renewed = it.registry.renew_domain(domain::Renew::new(name("a.test"))).await.unwrap().data;
    assert!(it.last("renew").contains(">2030-01-01T00:00:00<"));
    assert_eq!((renewed.name.as_str(), renewed.expires), ("a.test", None));
}

#[tokio::test]
async fn an_odd_payload_never_turns_a_paid_success_into_a_failure() {
    let it = Fixture::generic(|config| config.connections(1)).await;
    for payload in ["<name>a.test</name><exDate>soon</exDate>", "<name>a.test & co</name><b", "<name>a.test</oops>"] {
        let data = format!("<resData><creData xmlns='{}'>{payload}</creData></resData>", ns::DOMAIN);
        it.sandbox.inject("create", Fault::Reply(response(1000, &data)));
        let reply = it.registry.create_domain(domain::Create::new(name("a.test"))).await.unwrap();
        assert!(!reply.unrecognized().is_empty() && reply.data.expires.is_none());
        assert_eq!(reply.server_transaction_id(), Some("sv-1"));
        assert!(String::from_utf8_lossy(reply.raw()).contains(payload));
    }
    assert_eq!(it.received("login").len(), 1, "the framing was intact, and so the connection is");
}

#[tokio::test]
async fn a_check_with_a_missing_or_unreadable_answer_is_an_error_and_never_taken() {
    let it = Fixture::new(Dialect::Generic).await;
    let reply = |answers: &str| {
        Fault::Reply(response(1000, &format!("<resData><chkData xmlns='{}'>{answers}</chkData></resData>", ns::DOMAIN)))
    };
    for answers in ["<cd><name avail='perhaps'>a.test</name></cd>", "<cd><name avail='1'>b.test</name></cd>"] {
        it.sandbox.inject("check", reply(answers));
        let error = fails(it.registry.check_domain(name("a.test")).await, Protocol, "no answer for a.test");
        assert!(error.frame().unwrap().contains("chkData") && error.to_string().contains("svTRID sv-1"));
    }
    it.sandbox
        .inject("check", reply("<cd><name avail='false'>B.TEST.</name></cd><cd><name avail='true'>a.test</name></cd>"));
    let answers = it.registry.check_domains(domain::Check::new([name("a.test"), name("b.test")])).await.unwrap();
    assert_eq!(answers.iter().map(|it| it.available).collect::<Vec<_>>(), [true, false]);
}

#[tokio::test]
async fn an_unknown_envelope_is_a_clear_error_with_the_frame() {
    let it = Fixture::with(Sandbox::builder(Dialect::Generic).namespace(ns::EPP, "urn:x:own"), |config| config).await;
    let error =
        fails(it.registry.session().login().await, Protocol, "urn:x:own: if that is the registry's way, map it");
    assert!(error.frame().unwrap().contains("greeting"));
}

#[tokio::test]
async fn transfer_out_lifts_the_transfer_lock_and_keeps_the_update_lock() {
    let it = Fixture::new(Dialect::Generic).await;
    let domain = it.domain("a.test").await;
    let lock = StatusEntry::from(Status::ClientUpdateProhibited).reason("by request");
    it.registry
        .update_domain(domain::Update::new(&domain).add_status(Status::ClientTransferProhibited).add_status(lock))
        .await
        .unwrap();
    let reply = it.registry.transfer_out(domain::TransferOut::new(&domain).to("THEM")).await.unwrap();
    assert!(reply.warnings()[0].message.contains("give the auth code to THEM"));
    let TransferredOut::AuthCode(code) = reply.data else { panic!() };
    let statuses = it.registry.info_domain(domain::Info::new(&domain)).await.unwrap().data.statuses;
    assert!(
        statuses
            .iter()
            .any(|it| it.status == Status::ClientUpdateProhibited && it.reason.as_deref() == Some("by request"))
    );
    assert!(it.other().transfer_domain(domain::Transfer::request(domain, code)).await.unwrap().is_pending());
}

pub(crate) fn report() -> rgp::Report {
    let (data, now) = (Fragment::text("held by <Alice>").unwrap(), epp_core::chrono::Utc::now());
    rgp::Report::new(now, data.clone(), now, data, "A mistake")
        .statement("Not for ourselves.")
        .statement("This is true.")
}

#[tokio::test]
async fn a_restore_sends_its_report_with_the_request_or_later() {
    let it = Fixture::new(Dialect::Generic).await;
    let names = [it.domain("a.test").await, it.domain("b.test").await];
    it.sandbox.advance(days(6));
    for name in &names {
        it.registry.delete_domain(domain::Delete::new(name)).await.unwrap();
    }
    let requested = it.registry.restore_domain(domain::Restore::new(&names[0])).await.unwrap().data;
    assert!(matches!(requested, Restored::AwaitingReport));
    for name in &names {
        let restored = it.registry.restore_domain(domain::Restore::new(name).report(report())).await.unwrap().data;
        assert!(matches!(restored, Restored::Restored));
        assert!(
            !it.registry.info_domain(domain::Info::new(name)).await.unwrap().data.has_status(Status::PendingDelete)
        );
    }
    assert_eq!(it.received("update").iter().filter(|it| it.command.contains("op=\"request\"")).count(), 2);
}

#[tokio::test]
async fn following_fetches_what_it_can_and_a_clone_has_the_same_references() {
    let it = Fixture::new(Dialect::Generic).await;
    let (tech, server) = (it.contact().await, name("ns.example.net"));
    it.registry.create_host(host::Create::new(&server)).await.unwrap();
    let create = it.creation("a.test").await.contact(Role::Tech, &tech).name_server(&server);
    it.registry.create_domain(create.clone()).await.unwrap();
    let hidden = tech.to_string();
    it.sandbox.script(move |request| (request.name() == Some(&hidden)).then(|| epp_sandbox::Script::reply(2201)));
    let reply = it.registry.follow_domain(domain::Info::new(name("a.test"))).await.unwrap();
    assert!(reply.data.contact(&create.registrant.clone().unwrap()).is_some() && reply.data.host(&server).is_some());
    assert!(reply.data.contact(&tech).is_none() && reply.warnings()[0].message.contains(tech.as_str()));

    it.registry.create_domain(domain::Create::like(&reply.data.domain, name("b.test"))).await.unwrap();
    let copy = it.registry.info_domain(domain::Info::new(name("b.test"))).await.unwrap().data;
    assert_eq!(
        (copy.registrant, copy.contacts, copy.name_servers),
        (create.registrant, create.contacts, create.name_servers)
    );
}

#[tokio::test]
async fn a_raw_frame_gets_its_reply_whatever_the_code_and_can_have_its_own_id_back() {
    let it = Fixture::new(Dialect::Generic).await;
    let frame = format!(
        "<epp xmlns='{}'><command><info><info xmlns='{}'><name>a.test</name></info></info><clTRID>mine</clTRID></command></epp>",
        ns::EPP,
        ns::DOMAIN
    );
    let command = RawCommand::parse(frame.as_bytes()).unwrap();
    let reply = it.registry.session().send_raw(&command).await.unwrap().into_response().unwrap();
    assert_eq!((reply.code().number(), reply.client_transaction_id()), (2303, Some("mine")));
    let reply =
        it.registry.session().send_raw(&command.with_fresh_transaction_id()).await.unwrap().into_response().unwrap();
    assert_ne!(reply.client_transaction_id(), Some("mine"));
    for id in [Some("a&b"), None] {
        let handed_on =
            epp_core::Reader::new().read(reply.raw_with_transaction_id(id).unwrap()).unwrap().into_response().unwrap();
        assert_eq!((handed_on.client_transaction_id(), handed_on.unrecognized()), (id, &[][..]));
    }
}
