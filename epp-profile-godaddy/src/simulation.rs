//! The simulation: a fund, nexus data, key-value lists and the older prices. Its result codes are its own.

use std::collections::BTreeMap;

use epp_core::domain::Role;
use epp_core::xml::Node;
use epp_core::{contact, ns};
use epp_sandbox::simulation::{Decimal, Owner, Refusal, Setup, Simulation, Turn};

const FUND: &str = "urn:ar:params:xml:ns:fund-1.0";
const NEULEVEL: &str = "urn:ietf:params:xml:ns:neulevel-1.0";
const KV: &str = "urn:X-ar:params:xml:ns:kv-1.1";
const PRICE: &str = "urn:ar:params:xml:ns:price-1.2";

type Pairs = BTreeMap<String, String>;

struct Simulated;
epp_sandbox::simulate!("godaddy", Simulated);

impl Simulation for Simulated {
    fn setup(&self) -> Setup {
        Setup::new().object(FUND).extension(NEULEVEL).extension(KV).extension(PRICE)
    }

    fn before(&self, turn: &mut Turn<'_, '_>) -> Result<(), Refusal> {
        if turn.is("info", FUND) {
            show_fund(turn);
        } else if let Some(asked) = turn.request().extension(PRICE).filter(|_| turn.is("check", ns::DOMAIN)) {
            show_prices(turn, asked.child("period").map_or(12, months));
        }
        Ok(())
    }

    fn after(&self, turn: &mut Turn<'_, '_>) -> Result<(), Refusal> {
        let (name, verb) = (turn.name(), turn.request().verb());
        let holder = match verb {
            _ if turn.is(verb, ns::DOMAIN) => Owner::Domain(&name),
            _ if turn.is(verb, ns::CONTACT) => Owner::Contact(&name),
            _ => return Ok(()),
        };
        match verb {
            "info" => show_kept(turn, holder),
            "create" | "update" => keep(turn, holder),
            _ => {}
        }
        if turn.is("create", ns::DOMAIN) && name.to_ascii_lowercase().ends_with(".us") {
            check_nexus(turn, &name)?;
        }
        check_ack(turn)
    }

    fn sample_contact(&self, zone: &str, _: Option<&Role>, create: contact::Create) -> contact::Create {
        if zone == "us" { create.with(crate::Nexus::us("C31/GB", "P1")) } else { create }
    }
}

fn months(period: Node<'_>) -> u32 {
    let count = period.text().parse::<u8>().map_or(1, u32::from);
    if period.attr("unit") == Some("m") { count } else { count * 12 }
}

fn show_fund(turn: &mut Turn<'_, '_>) {
    let (user, credit) = (turn.user(), turn.credit());
    turn.data(|w| {
        w.element("fund:infData").xmlns(FUND).children(|w| {
            w.element("fund:fund").attr("hasLimit", false).children(|w| {
                w.leaf("fund:id", user);
                w.leaf("fund:balance", credit);
            });
        });
    });
    turn.answer(1000);
}

fn show_prices(turn: &mut Turn<'_, '_>, months: u32) {
    let names = turn.request().object().into_iter().flat_map(|check| check.children("name")).map(Node::text);
    let bills = |name| ["create", "renew", "restore", "transfer"].map(|action| turn.quote(name, action, months));
    let priced: Vec<_> = names.map(|name| (name, bills(name))).collect();
    turn.extension(|w| {
        w.element("price:chkData").xmlns(PRICE).children(|w| {
            for (name, bills) in priced {
                w.element("price:cd").children(|w| {
                    w.leaf("price:name", name);
                    w.leaf("price:category", if bills[0].is_premium { "TIER1" } else { "STANDARD" });
                    w.element("price:period").attr("unit", "y").text(months.div_ceil(12));
                    bills.iter().for_each(|bill| w.leaf(&format!("price:{}Price", bill.action), bill.amount));
                });
            }
        });
    });
    turn.answer(1000);
}

/// Where the fee extension is in use, the sandbox itself holds a premium name to its price.
fn check_ack(turn: &Turn<'_, '_>) -> Result<(), Refusal> {
    let Some(bill) = turn.charged() else { return Ok(()) };
    let uses_fees = epp_core::ext::fee::NAMESPACES.iter().any(|uri| turn.announced(uri));
    match turn.request().extension(PRICE).and_then(|it| it.child("ack")).map(|ack| ack.get::<Decimal>("price")) {
        Some(Some(price)) if price != bill.amount => Err(Refusal::new(2004, format!("The price is {}", bill.amount))),
        None if bill.is_premium && !uses_fees => Err(Refusal::new(2003, "The price must be acknowledged")),
        _ => Ok(()),
    }
}

fn check_nexus(turn: &Turn<'_, '_>, name: &str) -> Result<(), Refusal> {
    let registrant = turn.domain(name).and_then(|domain| domain.registrant).unwrap_or_default();
    let pairs: Pairs = turn.get(Owner::Contact(&registrant), NEULEVEL).unwrap_or_default();
    match pairs.contains_key("NexusCategory") && pairs.contains_key("AppPurpose") {
        true => Ok(()),
        false => Err(Refusal::new(2306, "The registrant of a .us name needs a nexus category and an app purpose")),
    }
}

fn keep(turn: &mut Turn<'_, '_>, holder: Owner<'_>) {
    if let Some(unspec) = turn.request().extension(NEULEVEL).and_then(|it| it.child("unspec")) {
        let mut pairs: Pairs = turn.get(holder, NEULEVEL).unwrap_or_default();
        for (key, value) in unspec.text().split_whitespace().filter_map(|pair| pair.split_once('=')) {
            let known =
                ["NexusCategory", "AppPurpose", "EXTContact"].into_iter().find(|it| it.eq_ignore_ascii_case(key));
            pairs.insert(known.unwrap_or(key).to_owned(), value.to_owned());
        }
        turn.set(holder, NEULEVEL, pairs);
    }
    if let Some(given) = turn.request().extension(KV) {
        let mut lists: BTreeMap<String, Pairs> = turn.get(holder, KV).unwrap_or_default();
        for list in given.children("kvlist") {
            let item = |item: Node<'_>| (item.attr("key").unwrap_or_default().to_owned(), item.text().to_owned());
            lists.insert(list.attr("name").unwrap_or_default().to_owned(), list.children("item").map(item).collect());
        }
        turn.set(holder, KV, lists);
    }
}

fn show_kept(turn: &mut Turn<'_, '_>, holder: Owner<'_>) {
    if let Some(pairs) = turn.get::<Pairs>(holder, NEULEVEL).filter(|_| turn.announced(NEULEVEL)) {
        let pairs: Vec<_> = pairs.iter().map(|(key, value)| format!("{key}={value}")).collect();
        turn.extension(|w| {
            w.element("neulevel:extension").xmlns(NEULEVEL).children(|w| w.leaf("neulevel:unspec", pairs.join(" ")))
        });
    }
    if let Some(lists) = turn.get::<BTreeMap<String, Pairs>>(holder, KV).filter(|_| turn.announced(KV)) {
        turn.extension(|w| {
            w.element("kv:infData").xmlns(KV).children(|w| {
                for (name, items) in &lists {
                    w.element("kv:kvlist").attr("name", name).children(|w| {
                        items.iter().for_each(|(key, value)| w.element("kv:item").attr("key", key).text(value));
                    });
                }
            });
        });
    }
}
