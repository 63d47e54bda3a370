use std::process::Command;

use epp_core::ext::fee::{self, Action, Query};
use epp_core::{Period, TransferOp, contact, domain, host, ns};
use epp_sandbox::{Dialect, Sandbox};

use super::{run, shared};
use crate::fixture::{Fixture, name, person};
use crate::{centralnic, extensions, fees, nominet, suite, verisign};

fn validate(frames: &[String]) {
    let directory = tempfile::tempdir().unwrap();
    let paths = frames.iter().enumerate().map(|(index, frame)| {
        let path = directory.path().join(format!("{index}.xml"));
        std::fs::write(&path, frame).unwrap();
        path
    });
    run(Command::new("xmllint").args(["--noout", "--schema"]).arg(shared("schemas/all.xsd")).args(paths));
}

/// The standard commands that the behaviour suite has no use for.
async fn remainder() -> Fixture {
    let it = Fixture::generic(|config| config.login_security(true)).await;
    let (registry, other) = (&it.registry, it.other());
    registry.session().change_password("Another-pass-1").await.unwrap();
    registry.session().hello().await.unwrap();
    let id = registry.create_contact(person().auth_code("Contact-code-1234567")).await.unwrap().data.id;
    for (side, op) in [(&other, TransferOp::Cancel), (registry, TransferOp::Reject), (registry, TransferOp::Approve)] {
        other
            .transfer_contact(contact::Transfer::new(TransferOp::Request, &id).auth_code("Contact-code-1234567"))
            .await
            .unwrap();
        side.transfer_contact(contact::Transfer::new(TransferOp::Query, &id)).await.unwrap();
        side.transfer_contact(contact::Transfer::new(op, &id)).await.unwrap();
    }
    other.delete_contact(contact::Delete::new(id)).await.unwrap();
    registry.create_host(host::Create::new(name("a.example.net"))).await.unwrap();
    registry.update_host(host::Update::new(name("a.example.net")).rename(name("b.example.net"))).await.unwrap();
    registry.delete_host(host::Delete::new(name("b.example.net"))).await.unwrap();
    let clear = domain::Update::new(it.domain("a.test").await)
        .auth_code(epp_core::Edit::Clear)
        .registrant(epp_core::Edit::Clear);
    registry.update_domain(clear).await.unwrap();
    it
}

#[tokio::test]
#[ignore = "needs xmllint and ../shared"]
async fn every_command_we_send_and_every_reply_the_sandbox_sends_validates() {
    let mut history = Vec::new();
    let attributes = Sandbox::builder(Dialect::Generic).withhold(ns::HOST);
    for builder in Dialect::ALL.iter().map(|dialect| Sandbox::builder(*dialect)).chain([attributes]) {
        history.extend(suite::run(builder, "").await.1.history());
    }
    let tours = [remainder().await, extensions::tour().await, centralnic::tour().await, verisign::tour().await];
    for it in tours.into_iter().chain([
        nominet::registration().await,
        nominet::handshakes().await,
        nominet::housekeeping().await,
    ]) {
        history.extend(it.sandbox.history());
    }
    let frames: Vec<_> = history.into_iter().flat_map(|exchange| [exchange.command, exchange.reply]).collect();
    let all = frames.concat();
    for element in [
        "<logout",
        "<hello",
        "newPW",
        "<contact:transfer",
        "<host:delete",
        "hostAttr",
        "rgp:report",
        "<u:unrenew",
        "<h:reject",
        "<tag:list",
        "sync:update",
        "sk:create",
    ] {
        assert!(all.contains(element), "no frame has {element}");
    }
    validate(&frames);
}

#[test]
#[ignore = "needs xmllint and ../shared"]
fn fee_commands_and_our_sample_replies_validate_in_every_version() {
    let mut frames = Vec::new();
    let (it, price) = (name("a.test"), fee::Accept::new("USD 10.00".parse().unwrap()));
    let query = Query::new(Action::Create).period(Period::TWO_YEARS).phase("sunrise");
    let prices = fee::Check::new(query).currency("USD".parse().unwrap());
    for (uri, reply) in fees::replies() {
        let services = [ns::DOMAIN, uri];
        let commands = [
            epp_core::encode(&domain::Check::new([it.clone(), name("b.test")]).with(prices.clone()), &services, "abc"),
            epp_core::encode(&domain::Create::new(&it).with(price.clone()), &services, "abc"),
            epp_core::encode(
                &domain::Renew::new(&it).current_expiry(epp_core::chrono::Utc::now().date_naive()).with(price.clone()),
                &services,
                "abc",
            ),
            epp_core::encode(&domain::Transfer::request(&it, "code").with(price.clone()), &services, "abc"),
            epp_core::encode(&domain::Update::new(&it).with(price.clone()), &services, "abc"),
        ];
        let info = epp_core::encode(&domain::Info::new(&it).with(prices.clone()), &services, "abc");
        assert_eq!(info.is_ok(), ["0.4", "0.5", "0.6", "0.7"].iter().any(|version| uri.ends_with(version)));
        // There is no schema for 0.21, which is shaped like 0.23.
        frames.extend(
            commands
                .map(Result::unwrap)
                .into_iter()
                .chain(info)
                .chain([reply])
                .map(|frame| frame.replace("fee-0.21", "fee-0.23")),
        );
    }
    validate(&frames);
}
