use epp_core::domain::NameServer;
use epp_core::ext::secdns::{self, Dnssec, Ds, Key};
use epp_core::{AutomaticYear, DomainName, Period};

use super::*;

fn day(text: &str) -> NaiveDate {
    text.parse().unwrap()
}

fn servers(texts: &[&str]) -> Vec<NameServer> {
    texts.iter().map(|text| text.parse().unwrap()).collect()
}

fn wish() -> Ensure {
    Ensure::new("a.test".parse::<DomainName>().unwrap())
}

fn ds(tag: u16) -> Ds {
    Ds::new(tag, 13, 2, "AB".repeat(32))
}

fn steps(state: &State, wish: &Ensure, rules: &Capabilities) -> Result<Steps> {
    plan(state, wish, rules, day("2027-03-01"))
}

#[test]
fn what_is_so_already_needs_nothing_whatever_its_order_case_or_state() {
    let broken = Ds::new(1, 13, 2, "ab");
    let state = State {
        name_servers: servers(&["a.example", "b.example"]),
        dnssec: Dnssec::from_ds([broken, ds(2)]),
        statuses: vec![Status::ServerUpdateProhibited.into()],
        ..State::default()
    };
    let wish = wish().name_servers(servers(&["B.example.", "a.example", "a.example"])).locked(false);
    let wish = wish.dnssec(Dnssec::from_ds([ds(2), Ds::new(1, 13, 2, "AB")]));
    assert_eq!(steps(&state, &wish, &Capabilities::default()).unwrap().changes, []);
}

#[test]
fn servers_and_their_keys_change_in_one_command() {
    let state = State {
        name_servers: servers(&["a.example", "b.example"]),
        dnssec: Dnssec::from_ds([ds(1)]),
        ..State::default()
    };
    let moved = wish().name_servers(servers(&["b.example", "c.example"]));
    let alone = steps(&state, &moved, &Capabilities::default()).unwrap();
    assert_eq!(alone.warnings[0].kind, "signed");

    let Steps { update, warnings, .. } =
        steps(&state, &moved.dnssec(Dnssec::from_ds([ds(2)])), &Capabilities::default()).unwrap();
    assert_eq!(
        (update.add.name_servers, update.remove.name_servers),
        (servers(&["c.example"]), servers(&["a.example"]))
    );
    let keys = update.extensions.get::<secdns::Update>().unwrap();
    assert_eq!((&keys.add_ds[..], &keys.remove_ds[..], warnings.len()), (&[ds(2)][..], &[ds(1)][..], 0));
}

#[test]
fn glue_on_the_domain_is_kept_unless_it_is_given() {
    let rules = Capabilities::default().without(Feature::HostObjects, "");
    let state = State { name_servers: servers(&["ns.a.test=192.0.2.1"]), ..State::default() };
    let change = |texts| steps(&state, &wish().name_servers(servers(texts)), &rules);
    assert_eq!(change(&["ns.a.test"]).unwrap().changes, []);
    assert_eq!(change(&["ns.a.test=192.0.2.2"]).unwrap().update.add.name_servers, servers(&["ns.a.test=192.0.2.2"]));
    assert!(change(&["ns2.a.test"]).unwrap_err().to_string().contains("ns2.a.test=IP"));
}

#[test]
fn a_key_becomes_its_ds_record_where_that_is_what_is_taken() {
    // The record was made from this key, for a.test, with Python's hashlib.
    let key = Key::new(257, 3, 15, "AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8=");
    let record: Ds = "62736 15 2 6099f6cb306f13b6abc2853d584fefa8f5c6a3b24b00e6f6ae9abb963e12dc80".parse().unwrap();
    let (name, keys) = (wish().name, Dnssec::from_keys([key]));
    let takes_ds = Capabilities::default().without(Feature::KeyData, "");
    assert_eq!(signing::for_registry(&keys, &name, &takes_ds).unwrap().ds, std::slice::from_ref(&record));

    let state = State { dnssec: Dnssec::from_ds([record]), ..State::default() };
    assert_eq!(steps(&state, &wish().dnssec(keys), &Capabilities::default()).unwrap().changes, []);
    let takes_keys = Capabilities::default().without(Feature::DsData, "give keys");
    assert!(signing::for_registry(&state.dnssec, &name, &takes_keys).unwrap_err().to_string().contains("give keys"));
    assert!(signing::for_registry(&Dnssec::from_keys([Key::new(257, 3, 15, "AAEC")]), &name, &takes_ds).is_err());
}

fn renewal(expiry: &str, is_automatic: bool, wish: Ensure, rules: &Capabilities) -> Result<Option<String>> {
    let state = State { expiry: Some(day(expiry)), is_in_automatic_year: is_automatic, ..State::default() };
    Ok(steps(&state, &wish, rules)?.renewal.map(|it| format!("{} from {}", it.period, it.from)))
}

#[test]
fn a_renewal_is_just_enough_and_only_when_it_is_due() {
    let until = |date| wish().until(day(date));
    for (expiry, wish, expected) in [
        ("2027-06-01", until("2027-06-01"), None),
        ("2027-06-01", until("2027-06-02"), Some("1y")),
        ("2027-06-01", until("2029-06-01"), Some("2y")),
        ("2027-06-01", until("2029-06-02"), Some("3y")),
        ("2027-03-31", wish().renew_before(30), Some("1y")),
        ("2027-04-01", wish().renew_before(30), None),
        ("2027-02-01", wish().renew_before(0).renew_for(Period::TWO_YEARS), Some("2y")),
        ("2027-06-01", until("2030-06-01").renew_before(30), None),
        ("2027-03-10", until("2030-03-10").renew_before(30), Some("3y")),
        ("2027-03-10", until("2027-03-10").renew_before(30), None),
    ] {
        let expected = expected.map(|period| format!("{period} from {expiry}"));
        assert_eq!(renewal(expiry, false, wish.clone(), &Capabilities::default()).unwrap(), expected, "{wish:?}");
    }
    let rules = Capabilities::default().years(2..=5);
    assert_eq!(renewal("2027-06-01", false, until("2027-07-01"), &rules).unwrap().unwrap(), "2y from 2027-06-01");
    assert!(renewal("2027-06-01", false, until("2040-01-01"), &rules).is_err());
    assert!(renewal("2027-06-01", false, wish().renew_before(365), &Capabilities::default()).is_err());
}

#[test]
fn an_automatic_year_is_no_proof_of_a_renewal_unless_the_profile_says_so() {
    let with = |rule| Capabilities::default().automatic_year(rule);
    let renew = |wish, rule| renewal("2028-02-20", true, wish, &with(rule));
    for wish in [wish().until(day("2028-02-20")), wish().renew_before(30)] {
        assert!(renew(wish.clone(), None).unwrap_err().to_string().contains("automatic_year"));
        assert_eq!(renew(wish.clone(), Some(AutomaticYear::Kept)).unwrap(), None);
        assert_eq!(renew(wish, Some(AutomaticYear::Provisional)).unwrap().unwrap(), "1y from 2027-02-20");
    }
    assert_eq!(renew(wish().until(day("2027-02-20")), None).unwrap(), None);
    assert_eq!(renewal("2029-02-20", true, wish().until(day("2029-02-20")), &with(None)).unwrap(), None);
}

#[test]
fn every_fault_is_reported_at_once() {
    let rules = Capabilities::default().without(Feature::ClientStatuses, "no locks").without(Feature::DsData, "no DS");
    let state = State {
        expiry: Some(day("2027-03-02")),
        statuses: vec![Status::ClientRenewProhibited.into()],
        ..State::default()
    };
    let error =
        steps(&state, &wish().locked(true).dnssec(Dnssec::from_ds([ds(1)])).renew_before(5), &rules).unwrap_err();
    assert!(
        ["no locks", "no DS", "clientRenewProhibited"].iter().all(|words| error.to_string().contains(words)),
        "{error}"
    );
}

#[test]
fn a_date_to_stop_at_does_not_go_with_a_period_for_every_time() {
    let state = State { expiry: Some(day("2027-04-01")), ..State::default() };
    let both = wish().renew_before(70).renew_for(Period::ONE_YEAR).until(day("2027-03-15"));
    assert!(steps(&state, &both, &Capabilities::default()).unwrap_err().to_string().contains("give only one"));
}

#[test]
fn new_servers_under_the_old_keys_are_warned_of_even_if_the_keys_are_repeated() {
    let state = State { name_servers: servers(&["a.example"]), dnssec: Dnssec::from_ds([ds(1)]), ..State::default() };
    let wish = wish().name_servers(servers(&["b.example"])).dnssec(state.dnssec.clone());
    assert_eq!(steps(&state, &wish, &Capabilities::default()).unwrap().warnings[0].kind, "signed");
}
