//! The connection is cut at every step of every order, and once more at a seeded step of the rerun.

use std::collections::BTreeMap;

use chrono::Months;
use epp_core::domain::{self, NameServer};
use epp_core::holder::Holder;
use epp_core::{DomainName, Feature, Profile, Result, Status};
use epp_orders::{Ensure, Outcome, Progress, TransferIn, ensure, register, transfer_in};
use epp_sandbox::Fault;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::{changes, erika, in_zone, losing_registrar, order, signed, start};
use crate::fixture::{Fixture, days, name};

#[derive(Clone, Copy, Debug)]
enum Kind {
    Register,
    Ensure,
    TransferIn,
}

enum Order {
    Register(Box<epp_orders::Register>),
    Ensure(Box<Ensure>),
    TransferIn(Box<TransferIn>),
}

/// All that the registry holds of a name and did for it, with the name itself left out.
#[derive(Debug, PartialEq)]
struct Ending {
    creates_and_charges: BTreeMap<String, usize>,
    statuses: Vec<String>,
    name_servers: usize,
    sponsor: String,
}

fn resident(domain: &DomainName) -> Holder {
    if domain.is_under("ca") { erika().citizenship("CA") } else { erika() }
}

/// Someone of their own for each name, so that no contact is there already.
fn holder_of(domain: &DomainName) -> Holder {
    resident(domain).email(format!("erika@{domain}"))
}

fn servers_of(domain: &DomainName, generation: &str) -> [NameServer; 2] {
    let outside = name(&format!("{generation}.{}.example", domain.as_str().replace('.', "-")));
    [outside.into(), format!("{generation}.{domain}=9.9.9.9").parse().unwrap()]
}

/// `None` if the registry has no such order.
async fn prepare(at: &Fixture, kind: Kind, domain: &DomainName) -> Result<Option<Order>> {
    let rules = at.registry.capabilities().for_name(domain);
    Ok(Some(match kind {
        Kind::Register => {
            let asked = epp_orders::Register::new(domain).holder(holder_of(domain)).dnssec(signed('A'));
            Order::Register(Box::new(servers_of(domain, "ns1").into_iter().fold(asked, |it, ns| it.name_server(ns))))
        }
        Kind::Ensure => {
            register(&*at.registry, &order(domain, resident(domain)).dnssec(signed('A'))).await?;
            at.sandbox.advance(days(10));
            let mut wish = Ensure::new(domain).name_servers(servers_of(domain, "ns2")).dnssec(signed('Q'));
            wish = wish.holder(holder_of(domain));
            if rules.supports(Feature::ClientStatuses) {
                at.registry
                    .update_domain(domain::Update::new(domain).add_status(Status::ClientUpdateProhibited))
                    .await?;
                wish = wish.locked(true);
            }
            let expiry = at.sandbox.domain(domain.as_str()).unwrap().expires.date_naive();
            Order::Ensure(Box::new(wish.until(expiry + Months::new(6))))
        }
        Kind::TransferIn if rules.supports(Feature::PullTransfer) => {
            let loser = losing_registrar(at);
            register(&*loser, &order(domain, resident(domain))).await?;
            at.sandbox.advance(days(70));
            let out = loser.transfer_out(domain::TransferOut::new(domain)).await?;
            let domain::TransferredOut::AuthCode(code) = out.data else { panic!("{domain} has no auth code") };
            let asked = TransferIn::new(domain, code).holder(holder_of(domain));
            let servers = [name("ns3.dns.example"), name("ns4.dns.example")];
            Order::TransferIn(Box::new(servers.into_iter().fold(asked, |it, ns| it.name_server(ns))))
        }
        Kind::TransferIn => return Ok(None),
    }))
}

async fn run(at: &Fixture, order: &Order) -> Result<Outcome> {
    match order {
        Order::Register(order) => register(&*at.registry, order).await,
        Order::Ensure(wish) => ensure(&*at.registry, wish).await,
        Order::TransferIn(order) => transfer_in(&*at.registry, order).await,
    }
}

fn is_step(verb: &str) -> bool {
    !matches!(verb, "login" | "logout" | "hello")
}

/// Runs an order until it is done, with a fault at each of these steps. Gives how it ended, and in how many steps.
async fn finish(
    at: &Fixture,
    order: &Order,
    domain: &DomainName,
    cuts: Vec<(usize, Fault)>,
) -> Result<(Ending, usize)> {
    let (before, mut step) = (at.sandbox.history().len(), 0);
    at.sandbox.set_faults(move |request| {
        step += usize::from(is_step(request.verb()));
        cuts.iter().find(|(at, _)| *at == step && is_step(request.verb())).map(|(_, fault)| fault.clone())
    });
    for attempt in 1.. {
        match run(at, order).await {
            Ok(outcome) if outcome.status != Progress::Pending => break,
            Ok(_) if attempt < 6 => at.sandbox.advance(days(6)),
            Err(_) if attempt < 6 => {}
            other => panic!("{domain} does not converge: {:?}", other?),
        }
    }
    at.sandbox.clear_faults();
    let steps = at.sandbox.history()[before..].iter().filter(|it| is_step(&it.verb)).count();
    let after = at.sandbox.history().len();
    assert_eq!(run(at, order).await?.changes, [], "{domain}");
    assert!(changes(at, after).is_empty(), "{domain}");

    let mut creates_and_charges = BTreeMap::new();
    for change in changes(at, before).iter().filter(|it| it.verb != "update") {
        let object = ["contact", "host"].into_iter().find(|it| change.command.contains(&format!("<{it}:create")));
        *creates_and_charges.entry(format!("{} {}", change.verb, object.unwrap_or("domain"))).or_default() += 1;
    }
    let mut held = at.sandbox.domain(domain.as_str()).unwrap();
    held.statuses.sort();
    let name_servers = held.name_servers.len();
    Ok((Ending { creates_and_charges, statuses: held.statuses, name_servers, sponsor: held.sponsor }, steps))
}

async fn cut_everywhere(profile: &'static Profile, kind: Kind) -> Result<()> {
    let mut random = StdRng::seed_from_u64(16);
    let trial = async |cuts: Vec<(usize, Fault)>| {
        let (at, domain) = (start(profile.name()).await, in_zone("laden", profile));
        at.registry.session().login().await?;
        let Some(order) = prepare(&at, kind, &domain).await? else { return Ok(None) };
        let ending = finish(&at, &order, &domain, cuts).await?;
        Ok::<_, epp_core::Error>(Some((ending, at.registry.capabilities().supports(Feature::OwnContactIds))))
    };
    let Some(((expected, steps), has_own_ids)) = trial(Vec::new()).await? else { return Ok(()) };
    for (step, fault) in (1..=steps).flat_map(|step| [(step, Fault::CutBefore), (step, Fault::CutAfter)]) {
        let cuts = vec![(step, fault), (step + random.random_range(1..=steps), Fault::CutInside)];
        let ((mut ending, _), _) = trial(cuts.clone()).await.map_err(|it| it.context(format!("{cuts:?}")))?.unwrap();
        // Where the registry chooses ids, a contact whose id was in a lost reply can never be found.
        if let Some(count) = ending.creates_and_charges.get_mut("create contact").filter(|_| !has_own_ids) {
            *count = count.saturating_sub(cuts.len()).max(expected.creates_and_charges["create contact"]).min(*count);
        }
        assert_eq!(ending, expected, "{} {kind:?} {cuts:?}", profile.name());
    }
    Ok(())
}

async fn cut_every_profile(kind: Kind) {
    let profiles = Profile::all().into_iter();
    let runs = profiles.map(async |it| cut_everywhere(it, kind).await.err().map(|why| format!("{}: {why}", it.name())));
    let wrong: Vec<_> = futures_util::future::join_all(runs).await.into_iter().flatten().collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[tokio::test]
async fn register_converges() {
    cut_every_profile(Kind::Register).await;
}

#[tokio::test]
async fn ensure_converges() {
    cut_every_profile(Kind::Ensure).await;
}

#[tokio::test]
async fn transfer_in_converges() {
    cut_every_profile(Kind::TransferIn).await;
}
