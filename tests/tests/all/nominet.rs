//! Today's .UK platform.

use epp_core::ErrorKind::{Invalid, Refused, Unsupported};
use epp_core::contact::{self, PostalChange};
use epp_core::domain::{self, Restored, Role, TransferredOut};
use epp_core::ext::secdns::{self, Dnssec, Ds};
use epp_core::{ContactId, Edit, Period, Registry, Status, TransferOp, host};
use epp_profile_nominet::*;
use epp_sandbox::{Dialect, Fault, Handshake, OTHER_USER, PASSWORD, Sandbox};

use crate::fixture::{Fixture, days, fails, name, person, postal};

async fn notification(registry: &dyn Registry) -> Notification {
    let message = registry.poll().await.unwrap().into_message().unwrap();
    assert_eq!(message.unrecognized(), []);
    registry.ack(message.id()).await.unwrap();
    message.payload::<Notification>().unwrap().clone()
}

async fn details(it: &Fixture, text: &str) -> DomainDetails {
    it.registry.info_domain(domain::Info::new(name(text))).await.unwrap().extension().cloned().unwrap()
}

fn ds(tag: u16) -> Ds {
    Ds::new(tag, 13, 2, "AB".repeat(32))
}

/// What users of the Perl driver do. The schema check validates its history, as it does that of the next two.
pub(crate) async fn registration() -> Fixture {
    let it = Fixture::new(Dialect::Nominet).await;
    let nominet = it.profile::<Nominet>();
    let answer = nominet.check_domain("a.co.uk").await.unwrap();
    assert_eq!((answer.available, answer.abuse_limit()), (true, Some(49_999)));

    let fields = ContactFields::new()
        .registrant_type(RegistrantType::LimitedCompany)
        .company_number("01234567")
        .trading_name("A & B")
        .opt_out(false);
    let holder = person().with(fields).with(Disclosure::new().org(true).address(false));
    let billing = DomainFields::new()
        .auto_bill(30)
        .auto_period(3)
        .first_bill(Billing::TagHolder)
        .notes(vec!["one".into(), "two".into()]);
    let create = domain::Create::new(name("a.co.uk")).with(billing).with(Dnssec::from_ds([ds(1)]));
    let registered = nominet.register(create, holder).await.unwrap();
    assert!(
        registered
            .extensions::<StdWarning>()
            .any(|it| it.is_ignored() && it.details["field-name"] == "domain:authInfo")
    );
    assert_eq!(registered.warnings().len(), 2);
    let Registered { registrant, expires, .. } = registered.data;
    assert_eq!(registrant.as_str().len(), 16);
    let info = nominet.info_contact(contact::Info::new(&registrant)).await.unwrap();
    assert_eq!(info.extension::<ContactDetails>().unwrap().trading_name.as_deref(), Some("A & B"));
    assert!(info.data.disclose.is_some_and(|it| it.publish && it.org.len() == 1 && it.address.is_empty()));
    nominet
        .update_contact(contact::Update::new(&registrant).with(ContactFields::new().trading_name(Edit::Clear)))
        .await
        .unwrap();

    let change = DomainFields::new().auto_bill(Edit::Clear).auto_period(Edit::Clear).renew_not_required(true);
    nominet.update_domain(domain::Update::new(name("a.co.uk")).with(change)).await.unwrap();
    let now = details(&it, "a.co.uk").await;
    assert_eq!((now.auto_bill, now.renew_not_required, now.notes.len()), (None, Some(true), 2));
    nominet
        .update_domain(domain::Update::new(name("a.co.uk")).with(DomainFields::new().notes(Edit::Clear)))
        .await
        .unwrap();
    assert!(details(&it, "a.co.uk").await.notes.is_empty());

    let month = Month::of(expires.as_ref().unwrap().date());
    assert_eq!(nominet.list_domains(month, ListBy::Expiry).await.unwrap().data.domains, ["a.co.uk"]);
    assert!(nominet.list_domains(month, ListBy::Creation).await.unwrap().data.domains.is_empty());
    it.domain("b.co.uk").await;
    it.sandbox.advance(days(40));
    for text in ["a.co.uk", "b.co.uk"] {
        assert!(
            nominet.renew(text, None).await.unwrap().data.expires.unwrap().date() > expires.as_ref().unwrap().date()
        );
    }
    let undone = nominet.unrenew(["b.co.uk", "a.co.uk"]).await.unwrap().data;
    assert_eq!((undone.domains[0].name.as_str(), &undone.domains[1].expires), ("b.co.uk", &expires));
    assert!(nominet.hello().await.unwrap().server.unwrap().contains("Nominet"));
    it
}

pub(crate) async fn handshakes() -> Fixture {
    let it = Fixture::new(Dialect::Nominet).await;
    let (ours, other) = (it.profile::<Nominet>(), it.other());
    let theirs = other.downcast_ref::<Nominet>().unwrap();
    it.sandbox.set_handshake(OTHER_USER, Handshake::Required);
    let domain = it.domain("a.co.uk").await;

    assert!(ours.release_domain(&domain, OTHER_USER).await.unwrap().data.pending);
    let request = notification(theirs).await;
    assert_eq!((request.event, &request.domains.names), (Event::HandshakeRequest, &vec![domain.clone()]));
    theirs.reject_handshake(&request.case_id.unwrap()).await.unwrap();
    assert_eq!(notification(ours).await.event, Event::HandshakeRejected);

    let out = ours.transfer_out(domain::TransferOut::new(&domain).to(OTHER_USER)).await.unwrap().data;
    assert!(matches!(out, TransferredOut::AwaitingAcceptance));
    let (case, home) =
        (notification(theirs).await.case_id.unwrap(), theirs.create_contact(person()).await.unwrap().data.id);
    assert_eq!(theirs.accept_handshake(&case, Some(&home)).await.unwrap().data.domains.names, ["a.co.uk"]);
    assert_eq!(notification(ours).await.event, Event::DomainsReleased);
    assert_eq!(theirs.info_domain(domain::Info::new(&domain)).await.unwrap().data.registrant.as_ref(), Some(&home));

    assert!(!theirs.release_registrant(home, "sandbox").await.unwrap().data.pending);
    assert_eq!(notification(ours).await.event, Event::RegistrarChange);
    it
}

pub(crate) async fn housekeeping() -> Fixture {
    let it = Fixture::new(Dialect::Nominet).await;
    let nominet = it.profile::<Nominet>();
    let domain = it.domain("a.co.uk").await;
    let copy = nominet.fork(Fork::new().domain(&domain)).await.unwrap().data.unwrap().id;
    let renamed: ContactId = "RENAMED".parse().unwrap();
    nominet.change_contact_id(&copy, &renamed).await.unwrap();
    nominet.fork(Fork::new().from(&renamed).to("SPARE".parse::<ContactId>().unwrap())).await.unwrap();
    assert_eq!(nominet.info_domain(domain::Info::new(&domain)).await.unwrap().data.registrant.as_ref(), Some(&renamed));

    for target in [LockTarget::Domain(domain.clone()), LockTarget::Contact(renamed.clone())] {
        nominet.lock(Lock::new(target.clone(), LockType::Investigation)).await.unwrap();
        fails(nominet.renew(&domain, None).await, Refused, "2304");
        nominet.unlock(Lock::new(target, LockType::Investigation)).await.unwrap();
    }
    nominet.renew(&domain, Period::ONE_YEAR).await.unwrap();

    let doubtful = nominet.create_contact(person().email("invalid@example.com")).await.unwrap().data.id;
    let status = async || {
        nominet
            .info_contact(contact::Info::new(&doubtful))
            .await
            .unwrap()
            .extension::<DataQuality>()
            .unwrap()
            .status
            .clone()
    };
    assert_eq!((notification(nominet).await.event, &*status().await), (Event::DataQuality, "invalid"));
    nominet.validate_contact(&doubtful).await.unwrap();
    assert_eq!(status().await, "valid");

    for rights in [RightsCheck::registrant(&renamed), RightsCheck::details(postal(), "alice@example.com")] {
        let answers = nominet.check_domains(domain::Check::new([name("a.uk")]).with(rights)).await.unwrap();
        assert!(answers[0].response().extension::<DirectRights>().is_some());
    }
    assert!(
        nominet
            .list_tags()
            .await
            .unwrap()
            .data
            .tags
            .iter()
            .any(|it| it.tag.as_str() == "EXAMPLE" && it.handshake == Some(false))
    );
    it
}

#[tokio::test]
async fn a_name_is_registered_changed_renewed_and_unrenewed_with_every_field() {
    assert_eq!(registration().await.received("update").iter().filter(|it| it.command.contains("disclose")).count(), 1);
}

#[tokio::test]
async fn two_tags_go_through_release_handshake_reject_and_accept() {
    assert_eq!(handshakes().await.sandbox.domain("a.co.uk").unwrap().sponsor, "SANDBOX");
}

#[tokio::test]
async fn forks_locks_validation_and_rights_work() {
    assert_eq!(housekeeping().await.sandbox.domain("a.co.uk").unwrap().registrant.as_deref(), Some("RENAMED"));
}

#[tokio::test(flavor = "multi_thread")]
async fn other_login_sets_just_work_within_one_connection() {
    for pipeline in [1, 4] {
        let it = Fixture::with(Sandbox::builder(Dialect::Nominet).max_connections(1), |config| {
            config.connections(1).pipeline(pipeline)
        })
        .await;
        let nominet = it.profile::<Nominet>();
        let shop = Reseller::new("SHOP-1", "Shop & Co", "https://shop.example").email("shop@example.com");
        nominet.create_reseller(&shop).await.unwrap();
        it.registry
            .create_domain(it.creation("a.co.uk").await.with(DomainFields::new().reseller("SHOP-1")))
            .await
            .unwrap();
        let round = async |_| {
            tokio::try_join!(nominet.list_tags(), nominet.check_domain("b.co.uk"), nominet.info_reseller("SHOP-1"))
        };
        let rounds = futures_util::future::try_join_all((0..5).map(round)).await.unwrap();
        assert!(rounds.iter().all(|(.., reseller)| reseller.data == shop));
        nominet.create_reseller(&shop.clone().reference("SHOP-2")).await.unwrap();
        nominet.replace_reseller(&shop.url("https://new.example")).await.unwrap();
        nominet.delete_reseller("SHOP-2").await.unwrap();
        assert_eq!(nominet.list_resellers().await.unwrap().data.references, ["SHOP-1"]);
        assert!(it.received("login").iter().all(|login| login.code == Some(1000)));
    }
}

#[tokio::test]
async fn an_idle_connection_gives_way_when_the_account_has_no_room_for_another_login_set() {
    let it = Fixture::with(Sandbox::builder(Dialect::Nominet).max_connections(1), |config| config.connections(2)).await;
    for _ in 0..2 {
        it.registry.check_domain(name("a.co.uk")).await.unwrap();
        it.profile::<Nominet>().list_tags().await.unwrap();
    }
}

#[tokio::test]
async fn what_nominet_lacks_is_refused_with_the_alternative_and_not_sent() {
    let it = Fixture::new(Dialect::Nominet).await;
    let (registry, domain, id) = (&it.registry, name("a.co.uk"), ContactId::random());
    let create = domain::Create::new(&domain).registrant(&id);
    fails(
        registry.transfer_domain(domain::Transfer::new(TransferOp::Query, &domain)).await,
        Unsupported,
        "transfer_out",
    );
    fails(registry.transfer_out(domain::TransferOut::new(&domain)).await, Invalid, "DOMAIN TAG");
    fails(registry.create_domain(create.clone().contact(Role::Admin, &id)).await, Unsupported, "only a registrant");
    fails(registry.create_domain(create.clone().period(Period::years(11).unwrap())).await, Invalid, "1 to 10 years");
    fails(registry.create_domain(create.clone().with(Dnssec::from_ds((0..9).map(ds)))).await, Invalid, "at most 8");
    fails(
        registry
            .update_domain(domain::Update::new(&domain).with(secdns::Update::new().add_ds(ds(1)).urgent(true)))
            .await,
        Unsupported,
        "urgent",
    );
    fails(
        registry.update_contact(contact::Update::new(&id).postal(PostalChange::new().org("New Ltd"))).await,
        Unsupported,
        "registrant transfer",
    );
    fails(registry.create_domain(create.clone().with(DomainFields::new().auto_bill(183))).await, Invalid, "0 to 182");
    fails(
        registry.create_domain(create.with(DomainFields::new().renew_not_required(true))).await,
        Invalid,
        "only by an update",
    );
    assert!(it.sandbox.history().iter().all(|exchange| exchange.verb == "login"));
}

#[tokio::test]
async fn a_refused_release_has_its_v_code_and_leaves_the_lock_on() {
    let it = Fixture::new(Dialect::Nominet).await;
    let domain = it.domain("a.co.uk").await;
    it.registry.update_domain(domain::Update::new(&domain).add_status(Status::ClientTransferProhibited)).await.unwrap();
    let error = fails(it.registry.transfer_out(domain::TransferOut::new(&domain).to("NOBODY")).await, Refused, "V016");
    assert_eq!(VCode::of(&error).unwrap().to_string(), "V016");
    assert!(
        it.registry
            .info_domain(domain::Info::new(domain))
            .await
            .unwrap()
            .data
            .has_status(Status::ClientTransferProhibited)
    );
}

#[tokio::test]
async fn an_expired_name_shows_its_drop_time_and_is_restored_by_renewal() {
    let it = Fixture::new(Dialect::Nominet).await;
    let nominet = it.profile::<Nominet>();
    let (saved, lost) = (it.domain("a.co.uk").await, it.domain("b.co.uk").await);
    fails(nominet.restore_domain(domain::Restore::new(&saved)).await, Invalid, "has not lapsed");
    let drop = nominet.info_domain(domain::Info::new(&lost)).await.unwrap().data.expires.unwrap().utc() + days(95);
    it.sandbox.advance((drop - it.sandbox.now()).to_std().unwrap() - days(30));
    assert_eq!(nominet.check_domain(&lost).await.unwrap().drop_time(), Some(DropTime::MayDrop(drop)));
    assert!(matches!(nominet.restore_domain(domain::Restore::new(saved)).await.unwrap().data, Restored::Renewed(_)));
    it.sandbox.advance(days(28));
    assert_eq!(nominet.check_domain(&lost).await.unwrap().drop_time(), Some(DropTime::Drop(drop)));
}

#[tokio::test]
async fn a_referral_is_pending_and_its_verdict_comes_by_poll() {
    let it = Fixture::new(Dialect::Nominet).await;
    for text in ["a.ltd.uk", "reject.ltd.uk"] {
        assert!(it.registry.create_domain(it.creation(text).await).await.unwrap().is_pending());
    }
    it.sandbox.advance(days(3));
    let granted = it.registry.poll().await.unwrap().into_message().unwrap();
    assert_eq!(granted.payload::<domain::Created>().unwrap().name, "a.ltd.uk");
    it.registry.ack(granted.id()).await.unwrap();
    let refused = notification(&*it.registry).await;
    assert_eq!(
        (refused.event, VCode::in_reason(&refused.reason.unwrap()).unwrap().number()),
        (Event::ReferralRejected, 205)
    );
}

#[tokio::test]
async fn short_tags_get_their_hash_and_hosts_lose_their_dot() {
    let builder = Sandbox::builder(Dialect::Nominet).account("AB", PASSWORD).account("CD", PASSWORD);
    let it = Fixture::with(builder, |config| config.user("AB")).await;
    let server = name("ns.example.net");
    it.registry.create_host(host::Create::new(&server)).await.unwrap();
    it.registry.create_domain(it.creation("a.co.uk").await.name_server(&server)).await.unwrap();
    let info = it.registry.info_domain(domain::Info::new(name("a.co.uk"))).await.unwrap();
    assert!(info.masked_xml().contains("ns.example.net.<") && info.data.name_servers[0].name == server);
    it.profile::<Nominet>().release_domain("a.co.uk", "cd").await.unwrap();
    assert!(it.last("login").contains(">#AB<") && it.last("update").contains(">#CD<"));
}

#[test]
fn a_date_with_no_zone_is_londons_and_every_warning_is_read() {
    let kinds = [
        ("credit-limit", "remaining"),
        ("glue-removed", "nameserverName"),
        ("glue-ignored", "ip"),
        ("deprecated-field", "processed"),
        ("reg-type-set", "setTo"),
        ("contact-moved", "original"),
        ("contact-moved", "final"),
        ("ignored-attribute", "attribute-name"),
        ("postalInfo-ignored", "type"),
        ("host-ignored", "host-name"),
        ("registrar-account-forked", "registrant"),
    ];
    let warnings: String =
        kinds.iter().map(|(kind, attribute)| format!("<w:{kind} {attribute}='x'>why</w:{kind}>")).collect();
    let frame = crate::fixture::response(
        1000,
        &format!(
            "<resData><creData xmlns='urn:ietf:params:xml:ns:domain-1.0'><name>a.uk</name><crDate>2013-07-01T00:30:00</crDate>\
         <exDate>2015-01-01T00:30:00</exDate></creData></resData>\
         <extension xmlns:w='http://www.nominet.org.uk/epp/xml/std-warning-1.1'>{warnings}<w:account-id-ignored/></extension>"
        ),
    );
    let reply = epp_core::Reader::for_profile(epp_core::Profile::find("nominet").unwrap())
        .read(frame)
        .unwrap()
        .into_response()
        .unwrap();
    let created = reply.payload::<domain::Created>().unwrap();
    let times = [&created.created, &created.expires].map(|time| time.as_ref().unwrap().utc().to_rfc3339());
    assert_eq!(times, ["2013-06-30T23:30:00+00:00", "2015-01-01T00:30:00+00:00"]);
    assert_eq!((reply.warnings().len(), reply.unrecognized()), (kinds.len() + 1, &[][..]));
}

#[tokio::test]
async fn the_portfolio_walk_finds_what_has_no_equivalent_and_fails_rather_than_miss_a_name() {
    let it = Fixture::new(Dialect::Nominet).await;
    let nominet = it.profile::<Nominet>();
    let fields = DomainFields::new().next_bill(10).first_bill(Billing::Customer).notes(vec!["call first".into()]);
    nominet.create_domain(it.creation("a.co.uk").await.with(fields)).await.unwrap();
    it.sandbox.advance(days(70));
    it.sandbox.set_handshake(OTHER_USER, Handshake::Required);
    nominet.release_domain(it.domain("b.co.uk").await, OTHER_USER).await.unwrap();
    it.domain("c.co.uk").await;
    let walk = async || {
        let mut found = Vec::new();
        let visit = |step: Walk<'_>| {
            if let Walk::Entry(entry) = step {
                found.push((
                    entry.domain.name.to_string(),
                    entry.findings().into_iter().map(|it| it.relies_on).collect::<Vec<_>>(),
                ));
            }
            Ok(())
        };
        nominet.walk_portfolio(visit).await.map(|()| found)
    };
    let expected = [
        ("a.co.uk", vec!["next_bill", "notes", "first_bill"]),
        ("b.co.uk", vec!["pending_transfer"]),
        ("c.co.uk", vec![]),
    ];
    assert_eq!(
        walk().await.unwrap(),
        expected.map(|(name, findings)| (name.to_owned(), findings.into_iter().map(String::from).collect()))
    );

    let short = "<resData><listData xmlns='http://www.nominet.org.uk/epp/xml/std-list-1.0' noDomains='2'/></resData>";
    it.sandbox.inject("info", Fault::Reply(crate::fixture::response(1000, short)));
    fails(walk().await, epp_core::ErrorKind::Protocol, "is not whole");
    it.sandbox.script(|request| (request.name() == Some("c.co.uk")).then(|| epp_sandbox::Script::reply(2201)));
    fails(walk().await, Refused, "reading c.co.uk");
}
