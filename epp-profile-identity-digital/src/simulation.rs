//! The simulation: a wallet, and prices by charge-1.0. Its figures and result codes are its own.
//!
//! A name that starts with `premium` is premium, and one with `early` in it has an early-access fee.

use epp_core::ext::fee;
use epp_core::ns;
use epp_core::xml::{Node, Writer};
use epp_sandbox::simulation::{Bill, Decimal, Refusal, Setup, Simulation, Turn};

const CHARGE: &str = "http://www.unitedtld.com/epp/charge-1.0";
const FINANCE: &str = "urn:ietf:params:xml:ns:finance-1.1";
const ACTIONS: [&str; 4] = ["create", "renew", "transfer", "restore"];

struct Simulated;
epp_sandbox::simulate!("identity-digital", Simulated);

struct Set {
    category: &'static str,
    tier: Option<&'static str>,
    kind: &'static str,
    /// For each of [`ACTIONS`].
    amounts: [Option<i64>; 4],
}

const PREMIUM: Set =
    Set { category: "premium", tier: Some("B1"), kind: "price", amounts: [Some(100), Some(100), Some(100), Some(40)] };
const EARLY: Set = Set { category: "earlyAccess", tier: None, kind: "fee", amounts: [Some(2500), None, None, None] };

fn sets(name: &str) -> Vec<&'static Set> {
    let name = name.to_ascii_lowercase();
    name.starts_with("premium")
        .then_some(&PREMIUM)
        .into_iter()
        .chain(name.contains("early").then_some(&EARLY))
        .collect()
}

impl Set {
    fn amount(&self, action: &str) -> Option<Decimal> {
        let (_, amount) = ACTIONS.iter().zip(self.amounts).find(|(known, _)| **known == action)?;
        Some(Decimal::new(amount? * 100, 2))
    }

    fn write(&self, w: &mut Writer<'_>, actions: &[&str]) {
        w.element("charge:set").children(|w| {
            w.element("charge:category").maybe_attr("name", self.tier).text(self.category);
            w.leaf("charge:type", self.kind);
            for (action, amount) in actions.iter().filter_map(|action| Some((*action, self.amount(action)?))) {
                let (command, name) = spelling(action);
                w.element("charge:amount").attr("command", command).maybe_attr("name", name).text(amount);
            }
        });
    }

    fn is_agreed_by(&self, set: Node<'_>, action: &str) -> bool {
        let is_category = |it: Node<'_>| it.text() == self.category && it.attr("name") == self.tier;
        let (command, name) = spelling(action);
        let is_amount = |it: Node<'_>| {
            (it.attr("command"), it.attr("name"), it.value()) == (Some(command), name, self.amount(action))
        };
        set.child("category").is_some_and(is_category)
            && set.child("type").is_some_and(|it| it.text() == self.kind)
            && set.children("amount").any(is_amount)
    }
}

fn spelling(action: &str) -> (&str, Option<&str>) {
    if action == "restore" { ("update", Some(action)) } else { (action, None) }
}

impl Simulation for Simulated {
    fn setup(&self) -> Setup {
        Setup::new().object(FINANCE).extension(CHARGE).withhold(fee::NAMESPACES[0])
    }

    fn price(&self, name: &str, months: u32, bill: &mut Bill) {
        for set in sets(name) {
            match (set.amount(bill.action), set.kind) {
                (Some(amount), "price") => bill.amount = amount * Decimal::from(months.div_ceil(12).max(1)),
                (Some(amount), _) => bill.amount += amount,
                (None, _) => {}
            }
        }
    }

    fn before(&self, turn: &mut Turn<'_, '_>) -> Result<(), Refusal> {
        if turn.is("info", FINANCE) {
            let credit = turn.credit();
            turn.data(|w| {
                w.element("finance:infData").xmlns(FINANCE).children(|w| {
                    w.element("finance:wallet").attr("code", "main").children(|w| {
                        w.leaf("finance:balance", credit);
                        w.element("finance:threshold").attr("type", "notification").text("500.00");
                    });
                });
            });
            turn.answer(1000);
        }
        Ok(())
    }

    fn after(&self, turn: &mut Turn<'_, '_>) -> Result<(), Refusal> {
        if let Some(bill) = turn.charged() {
            return settle(turn, bill.action);
        }
        if turn.announced(CHARGE) && turn.is("check", ns::DOMAIN) {
            quote_each(turn);
        } else if turn.announced(CHARGE) && turn.is("info", ns::DOMAIN) {
            report(turn, "charge:infData", &sets(&turn.name()), &ACTIONS);
        }
        Ok(())
    }
}

fn quote_each(turn: &mut Turn<'_, '_>) {
    let asked = turn.request().object().into_iter().flat_map(|check| check.children("name"));
    let names: Vec<_> = asked.map(Node::text).filter(|name| !sets(name).is_empty()).collect();
    if names.is_empty() {
        return;
    }
    turn.extension(|w| {
        w.element("charge:chkData").xmlns(CHARGE).children(|w| {
            for name in names {
                w.element("charge:cd").children(|w| {
                    w.leaf("charge:name", name);
                    sets(name).iter().for_each(|set| set.write(w, &ACTIONS));
                });
            }
        });
    });
}

/// Refuses a command that does not agree to each set that is due.
fn settle(turn: &mut Turn<'_, '_>, action: &str) -> Result<(), Refusal> {
    let mut due = sets(&turn.name());
    due.retain(|set| set.amount(action).is_some());
    for set in &due {
        let agreement = turn.request().extension(CHARGE);
        let agreement = agreement.ok_or_else(|| Refusal::new(2003, "The name has a price that must be agreed to"))?;
        if !agreement.children("set").any(|given| set.is_agreed_by(given, action)) {
            return Err(Refusal::new(2004, format!("The agreement does not match the set {}", set.category)));
        }
    }
    let element = match action {
        "create" => "charge:creData",
        "renew" => "charge:renData",
        "transfer" => "charge:trnData",
        _ => "charge:upData",
    };
    report(turn, element, &due, &[action]);
    Ok(())
}

fn report(turn: &mut Turn<'_, '_>, element: &str, sets: &[&Set], actions: &[&str]) {
    if !sets.is_empty() {
        turn.extension(|w| {
            w.element(element).xmlns(CHARGE).children(|w| sets.iter().for_each(|it| it.write(w, actions)))
        });
    }
}
