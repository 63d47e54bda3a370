//! A change is never sent twice, and an unknown outcome can be settled.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use epp_core::ErrorKind::{OutcomeUnknown, Refused, Storage};
use epp_core::domain::{self, TransferredOut};
use epp_core::reconcile::{Unresolved, Verdict};
use epp_core::session::Hook;
use epp_core::{Error, Leftover, Registry, Request, Response, Result, TransferOp, async_trait};
use epp_sandbox::{Dialect, Fault, OTHER_USER};

use crate::fixture::{Fixture, days, eventually, fails, name, person};

async fn verdict<T: std::fmt::Debug>(registry: &dyn Registry, result: Result<T>) -> Verdict {
    let error = fails(result, OutcomeUnknown, "clTRID");
    // As after a restart.
    let stored: Unresolved =
        serde_json::from_str(&serde_json::to_string(error.unresolved().unwrap()).unwrap()).unwrap();
    registry.reconcile(&stored).await.unwrap().verdict
}

#[tokio::test]
async fn an_unanswered_change_is_sent_once_and_names_its_transaction() {
    let it = Fixture::generic(|config| config.timeout(Duration::from_secs(2))).await;
    let farewell = crate::fixture::response(2500, "").replace("<clTRID>{clTRID}</clTRID>", "");
    let faults = [
        Fault::CutBefore,
        Fault::CutAfter,
        Fault::CutInside,
        Fault::Garbage,
        Fault::BadLength,
        Fault::WrongTransaction,
        Fault::Reply(farewell),
        Fault::Stall(days(1)),
    ];
    for (index, fault) in faults.into_iter().enumerate() {
        it.sandbox.inject("create", fault);
        let error = fails(
            it.registry.create_domain(domain::Create::new(name(&format!("n{index}.test")))).await,
            OutcomeUnknown,
            "do not send it again",
        );
        let received = it.received("create");
        assert_eq!(
            (received.len(), received[index].client_transaction_id.as_deref()),
            (index + 1, Some(error.unresolved().unwrap().client_transaction_id()))
        );
    }
    for code in [2500, 2502] {
        it.sandbox.inject("create", Fault::Refuse(code));
        fails(it.registry.create_domain(domain::Create::new(name("a.test"))).await, Refused, &code.to_string());
    }
    assert_eq!(it.received("create").len(), 10);
}

#[tokio::test]
async fn a_change_that_was_never_sent_is_tried_again() {
    let it = Fixture::new(Dialect::Generic).await;
    it.sandbox.inject("greeting", Fault::CutBefore);
    it.sandbox.inject("login", Fault::CutAfter);
    it.registry.create_domain(domain::Create::new(name("a.test"))).await.unwrap();
    assert_eq!(it.received("create").len(), 1);
}

#[tokio::test]
async fn reconcile_tells_the_truth_about_creates_renewals_deletes_and_transfers_on_every_profile() {
    for dialect in Dialect::ALL {
        for (fault, truth) in [(Fault::CutAfter, Verdict::Applied), (Fault::CutBefore, Verdict::NotApplied)] {
            let it = Fixture::new(*dialect).await;
            let (ours, theirs) = (&*it.registry, it.other());
            let text = |label| format!("{label}.{}", dialect.zone());
            let (create, renewed, deleted, moved) = (
                it.creation(&text("a")).await,
                it.domain(&text("b")).await,
                it.domain(&text("c")).await,
                it.domain(&text("d")).await,
            );
            for verb in ["create", "renew", "delete", "transfer"] {
                it.sandbox.inject(verb, fault.clone());
            }
            assert_eq!(verdict(ours, ours.create_domain(create).await).await, truth, "{dialect}");
            assert_eq!(verdict(ours, ours.renew_domain(domain::Renew::new(renewed)).await).await, truth, "{dialect}");
            assert_eq!(verdict(ours, ours.delete_domain(domain::Delete::new(deleted)).await).await, truth, "{dialect}");
            if *dialect == Dialect::Nominet {
                it.sandbox.inject("update", fault.clone());
            }
            let found = match ours
                .transfer_out(domain::TransferOut::new(&moved).to(OTHER_USER))
                .await
                .map(|reply| reply.data)
            {
                Ok(TransferredOut::AuthCode(code)) => {
                    verdict(&*theirs, theirs.transfer_domain(domain::Transfer::request(&moved, code)).await).await
                }
                released => verdict(ours, released).await,
            };
            assert_eq!(found, truth, "{dialect}");
        }
    }
}

#[tokio::test]
async fn reconcile_does_not_take_an_earlier_or_anothers_work_for_the_commands() {
    let it = Fixture::new(Dialect::Generic).await;
    let (ours, theirs) = (&*it.registry, it.other());
    let old = it.domain("old.test").await;
    theirs.create_domain(domain::Create::new(name("theirs.test"))).await.unwrap();
    it.sandbox.advance(days(1));
    ours.session().close().await;
    for text in ["old.test", "theirs.test"] {
        it.sandbox.inject("create", Fault::CutAfter);
        assert_eq!(verdict(ours, ours.create_domain(domain::Create::new(name(text))).await).await, Verdict::NotApplied);
    }
    it.sandbox.inject("create", Fault::CutAfter);
    assert_eq!(verdict(ours, ours.create_contact(person()).await).await, Verdict::Applied);

    let TransferredOut::AuthCode(code) = ours.transfer_out(domain::TransferOut::new(&old)).await.unwrap().data else {
        panic!()
    };
    theirs.transfer_domain(domain::Transfer::request(&old, code)).await.unwrap();
    for (fault, truth) in [(Fault::CutBefore, Verdict::NotApplied), (Fault::CutAfter, Verdict::Applied)] {
        it.sandbox.inject("transfer", fault);
        assert_eq!(
            verdict(ours, ours.transfer_domain(domain::Transfer::new(TransferOp::Reject, &old)).await).await,
            truth
        );
    }
    it.sandbox.inject("update", Fault::CutAfter);
    assert_eq!(
        verdict(ours, ours.update_domain(domain::Update::new(old).add_status(epp_core::Status::ClientHold)).await)
            .await,
        Verdict::CannotTell
    );
}

#[derive(Default)]
struct Record(Mutex<Vec<String>>);

#[async_trait]
impl Hook for Record {
    async fn before(&self, request: &Request) -> Result<()> {
        if request.subjects().any(|name| name == "refused.test") {
            Err(Error::new(Storage, "disk full"))
        } else {
            Ok(())
        }
    }

    async fn after(&self, request: &Request, outcome: Result<&Response, &Error>) -> Result<()> {
        self.0.lock().unwrap().push(format!("{} {}", request.describe(), outcome.unwrap().code()));
        Err(Error::new(Storage, "disk full"))
    }
}

#[tokio::test]
async fn hooks_can_stop_a_change_but_not_undo_one_and_hear_of_it_after_the_caller_has_gone() {
    let record = Arc::new(Record::default());
    let it = Fixture::generic(|config| config.hook(record.clone())).await;
    fails(it.registry.create_domain(domain::Create::new(name("refused.test"))).await, Storage, "disk full");
    assert_eq!(
        it.registry.create_domain(domain::Create::new(name("a.test"))).await.unwrap().warnings()[0].message,
        "disk full"
    );
    it.sandbox.inject("create", Fault::Stall(Duration::from_millis(200)));
    tokio::select! {
        () = eventually(|| it.received("create").len() == 2) => {}
        _ = it.registry.create_domain(domain::Create::new(name("b.test"))) => {}
    }
    it.registry.session().close().await;
    assert_eq!(*record.0.lock().unwrap(), ["create domain a.test 1000", "create domain b.test 1000"]);
}

#[tokio::test]
async fn a_referral_that_does_not_show_yet_is_not_called_unapplied() {
    let it = Fixture::new(Dialect::Nominet).await;
    let create = it.creation("a.ltd.uk").await;
    it.sandbox.inject("create", Fault::CutAfter);
    assert_ne!(verdict(&*it.registry, it.registry.create_domain(create).await).await, Verdict::NotApplied);
    let create = it.creation("b.ltd.uk").await;
    it.sandbox.inject("create", Fault::CutBefore);
    assert_eq!(verdict(&*it.registry, it.registry.create_domain(create).await).await, Verdict::CannotTell);
}

#[tokio::test]
async fn another_id_at_the_same_moment_is_another_registrar_only_if_our_own_id_is_known() {
    let it = Fixture::new(Dialect::Generic).await;
    let (ours, theirs) = (&*it.registry, it.other());
    let informed = it.sandbox.config().sponsor_id(epp_sandbox::USER).build().unwrap();
    let (wanted, moving) = (name("wanted.test"), it.domain("moving.test").await);
    let out = ours.transfer_out(domain::TransferOut::new(&moving)).await.unwrap().data;
    let TransferredOut::AuthCode(code) = out else { panic!() };
    let request = domain::Transfer::request(&moving, code);

    it.sandbox.inject("create", Fault::CutBefore);
    let create = ours.create_domain(domain::Create::new(&wanted)).await.unwrap_err();
    it.sandbox.inject("transfer", Fault::CutBefore);
    let transfer = ours.transfer_domain(request.clone()).await.unwrap_err();
    theirs.create_domain(domain::Create::new(&wanted)).await.unwrap();
    theirs.transfer_domain(request).await.unwrap();
    for error in [create, transfer] {
        assert_eq!(verdict(&*informed, Err::<(), _>(error.clone())).await, Verdict::NotApplied);
        assert_eq!(verdict(ours, Err::<(), _>(error)).await, Verdict::CannotTell);
    }
}

#[tokio::test]
async fn what_the_registry_does_not_show_is_not_taken_as_not_applied() {
    let it = Fixture::new(Dialect::Generic).await;
    let (ours, theirs) = (&*it.registry, it.other());
    it.sandbox.inject("create", Fault::CutAfter);
    let create = ours.create_domain(domain::Create::new(name("a.test"))).await;
    let data = format!(
        "<resData><infData xmlns='{}'><name>a.test</name><clID>{}</clID><crDate>{}</crDate></infData></resData>",
        epp_core::ns::DOMAIN,
        epp_sandbox::USER,
        (it.sandbox.now() - Duration::from_secs(600)).date_naive(),
    );
    it.sandbox.inject("info", Fault::Reply(crate::fixture::response(1000, &data)));
    assert_eq!(verdict(ours, create).await, Verdict::CannotTell);

    let out = ours.transfer_out(domain::TransferOut::new(name("a.test"))).await.unwrap().data;
    let TransferredOut::AuthCode(code) = out else { panic!() };
    it.sandbox.inject("transfer", Fault::CutAfter);
    let lost = theirs.transfer_domain(domain::Transfer::request(name("a.test"), code)).await.unwrap_err();
    it.sandbox.inject("transfer", Fault::Refuse(2400));
    fails(theirs.reconcile(lost.unresolved().unwrap()).await, Refused, "2400");
    it.sandbox.inject("transfer", Fault::Refuse(2201));
    assert_eq!(verdict(&*theirs, Err::<(), _>(lost)).await, Verdict::CannotTell);
}

#[tokio::test]
async fn a_method_that_fails_midway_undoes_or_reports_its_earlier_steps() {
    let it = Fixture::new(Dialect::Generic).await;
    let (locked, deleted) = (it.domain("a.test").await, it.domain("b.test").await);
    let lock = epp_core::Status::ClientUpdateProhibited;
    it.registry.update_domain(domain::Update::new(&locked).add_status(lock.clone())).await.unwrap();
    it.sandbox.inject("update", Fault::CutAfter);
    fails(it.registry.transfer_out(domain::TransferOut::new(&locked)).await, OutcomeUnknown, "update domain");
    assert!(it.registry.info_domain(domain::Info::new(locked)).await.unwrap().data.has_status(lock));

    it.sandbox.advance(days(6));
    it.registry.delete_domain(domain::Delete::new(&deleted)).await.unwrap();
    it.sandbox.inject("update", Fault::Padding);
    it.sandbox.inject("update", Fault::Refuse(2400));
    let reply = it.registry.restore_domain(domain::Restore::new(deleted).report(crate::generic::report())).await;
    let reply = reply.unwrap();
    assert!(matches!(reply.data, domain::Restored::AwaitingReport) && reply.warnings()[0].kind == "report_failed");

    let it = Fixture::new(Dialect::Nominet).await;
    let bad = epp_core::ext::secdns::Dnssec::from_ds([epp_core::ext::secdns::Ds::new(1, 13, 2, "zz")]);
    let (nominet, create) = (it.profile::<epp_profile_nominet::Nominet>(), domain::Create::new(name("a.co.uk")));
    for (mistaken, words) in [
        (create.clone().with(bad), "digest"),
        (create.clone().period(epp_core::Period::years(11).unwrap()), "1 to 10 years"),
        (create.clone().registrant(epp_core::ContactId::random()), "give only one"),
    ] {
        fails(nominet.register(mistaken, person()).await, epp_core::ErrorKind::Invalid, words);
    }
    assert!(it.received("create").is_empty());

    let taken = it.domain("a.co.uk").await;
    let error = nominet.register(create, person()).await.unwrap_err();
    let [Leftover::Contact(id)] = error.leftovers() else { panic!("{error}") };
    nominet.register(domain::Create::new(name("b.co.uk")), id.clone()).await.unwrap();

    let lock = domain::Update::new(&taken).add_status(epp_core::Status::ClientTransferProhibited);
    it.registry.update_domain(lock).await.unwrap();
    it.sandbox.inject("update", Fault::Padding);
    it.sandbox.inject("update", Fault::CutBefore);
    let error = it.registry.transfer_out(domain::TransferOut::new(&taken).to(epp_sandbox::OTHER_USER)).await;
    assert_eq!(fails(error, OutcomeUnknown, "may not be back").leftovers(), [Leftover::TransferUnlocked(taken)]);
}

#[tokio::test]
async fn a_change_whose_reply_lacks_its_data_is_not_reported_as_undone() {
    struct Careless(domain::Create);
    impl epp_core::Command for Careless {
        type Data = domain::Created;
        fn verb(&self) -> epp_core::Verb {
            epp_core::Verb::Create
        }
        fn write(&self, w: &mut epp_core::xml::Writer<'_>) -> epp_core::Result<()> {
            self.0.write(w)
        }
        fn read(&self, response: &mut epp_core::Response) -> Option<Self::Data> {
            response.take()
        }
    }
    let it = Fixture::new(Dialect::Generic).await;
    it.sandbox.inject("create", Fault::Reply(crate::fixture::response(1000, "")));
    let sent = it.registry.session().send(&Careless(domain::Create::new(name("a.test")))).await;
    let error = fails(sent, OutcomeUnknown, "lacks the data");

    for dialect in [Dialect::Verisign, Dialect::Nominet] {
        let elsewhere = Fixture::new(dialect).await.registry.reconcile(error.unresolved().unwrap()).await;
        fails(elsewhere, epp_core::ErrorKind::Invalid, "sent to the registry `generic`");
    }
}

#[tokio::test]
async fn reconcile_judges_a_host_and_does_not_judge_an_application_or_a_possible_automatic_renewal() {
    use epp_core::ext::launch;
    use epp_core::reconcile::Verdict::{Applied, CannotTell, NotApplied};
    let it = Fixture::new(Dialect::Generic).await;
    let verdict =
        async |error: epp_core::Error| it.registry.reconcile(error.unresolved().unwrap()).await.unwrap().verdict;
    for (fault, expected) in [(Fault::CutBefore, NotApplied), (Fault::CutAfter, Applied)] {
        it.sandbox.inject("create", fault);
        let host = epp_core::host::Create::new(name("ns.elsewhere.example"));
        assert_eq!(verdict(it.registry.create_host(host).await.unwrap_err()).await, expected);
    }

    it.sandbox.inject("create", Fault::CutBefore);
    let application = domain::Create::new(name("a.test")).with(launch::Create::new(launch::PhaseKind::Landrush));
    assert_eq!(verdict(it.registry.create_domain(application).await.unwrap_err()).await, CannotTell);

    let lapsing = it.domain("b.test").await;
    it.sandbox.inject("renew", Fault::CutBefore);
    let error = it.registry.renew_domain(domain::Renew::new(lapsing)).await.unwrap_err();
    it.sandbox.advance(days(367));
    assert_eq!(verdict(error).await, CannotTell);
}
