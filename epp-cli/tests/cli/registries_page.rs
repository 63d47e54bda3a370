//! The table in `docs/registries.md` is what the profiles' own files say. `EPP_WRITE_DOCS=1` rewrites it.

use epp_cli as _;
use epp_core::facts::Evidence;
use epp_core::{AuthCodes, Capabilities, Feature, Profile};

const HEAD: &str = "| Profile | For | Servers | Contacts | Name servers, DNSSEC | Periods | Not there | Checked against |\n|---|---|---|---|---|---|---|---|\n";

const LACKS: [(Feature, &str); 6] = [
    (Feature::Renewal, "renew"),
    (Feature::ClientStatuses, "locks"),
    (Feature::PullTransfer, "transfer request"),
    (Feature::TransferApproval, "approve, reject"),
    (Feature::ContactCheck, "contact check"),
    (Feature::OwnContactIds, "your own contact ids"),
];

fn doubt(rules: &Capabilities, keys: &[&str]) -> &'static str {
    if keys.iter().all(|key| rules.is_confirmed(key)) { "" } else { "?" }
}

fn contacts(rules: &Capabilities) -> String {
    let is_thick = |rules: &Capabilities| rules.supports(Feature::Contacts);
    let needed: Vec<_> =
        ["registrant", "admin", "tech", "billing"].into_iter().filter(|it| rules.role_count(it).least() > 0).collect();
    match () {
        () if rules.by_zone().any(|(_, zone)| is_thick(zone) != is_thick(rules)) => "by zone".to_owned(),
        () if rules.awaits_greeting() => "if offered".to_owned(),
        () if !is_thick(rules) => format!("none{}", doubt(rules, &["thin"])),
        () if needed.is_empty() => "yes".to_owned(),
        () => format!("{}{}", needed.join(", "), doubt(rules, &["roles"])),
    }
}

fn delegation(rules: &Capabilities) -> String {
    let hosts = if rules.supports(Feature::HostObjects) { "objects" } else { "attributes" };
    match (rules.supports(Feature::DsData), rules.supports(Feature::KeyData)) {
        (true, false) => format!("{hosts}, DS"),
        (false, true) => format!("{hosts}, keys"),
        _ => hosts.to_owned(),
    }
}

fn periods(rules: &Capabilities) -> String {
    let text = match (&rules.periods[..], &rules.years) {
        ([], None) => String::new(),
        ([], Some(years)) => format!("{}y to {}y", years.start(), years.end()),
        ([first, _, _, .., last], _) => format!("{first} to {last}"),
        (few, _) => few.iter().map(ToString::to_string).collect::<Vec<_>>().join(", "),
    };
    text + doubt(rules, &["years", "periods"])
}

fn row(profile: &Profile) -> String {
    let facts = profile.facts().unwrap();
    let rules = facts.capabilities();
    let servers: Vec<_> = profile.endpoints().iter().map(|endpoint| endpoint.environment.to_string()).collect();
    let servers = if servers.is_empty() { "set `host`".to_owned() } else { servers.join(", ") };
    let mut lacks: Vec<_> =
        LACKS.into_iter().filter(|(feature, _)| rules.require(*feature).is_err()).map(|it| it.1).collect();
    lacks.extend((rules.auth_codes == AuthCodes::Registry).then_some("your own auth codes"));
    let evidence = match facts.evidence() {
        [] => panic!("{} states no evidence", profile.name()),
        [Evidence::Clients] => "only other clients".to_owned(),
        all => all.iter().map(|it| format!("{it:?}").to_lowercase()).collect::<Vec<_>>().join(", "),
    };
    let name = format!("`{}`", profile.name());
    let cells = [
        name,
        profile.description().to_owned(),
        servers,
        contacts(rules),
        delegation(rules),
        periods(rules),
        lacks.join("; "),
        evidence,
    ];
    format!("| {} |\n", cells.join(" | "))
}

#[test]
fn the_table_of_registries_is_what_the_profiles_say() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/registries.md");
    let page = std::fs::read_to_string(path).unwrap();
    let (before, rest) = page.split_once(HEAD).unwrap();
    let after = rest.split_once("\n\n").unwrap().1;
    let expected = format!("{before}{HEAD}{}\n{after}", Profile::all().into_iter().map(row).collect::<String>());
    match std::env::var_os("EPP_WRITE_DOCS") {
        Some(_) => std::fs::write(path, expected).unwrap(),
        None => assert!(page == expected, "run this test with EPP_WRITE_DOCS=1, to write:\n{expected}"),
    }
}

#[test]
fn the_table_of_tlds_names_only_profiles_that_exist_and_agrees_with_their_zones() {
    for operator in epp_tlds::operators() {
        Profile::find(&operator.profile).unwrap();
    }
    for profile in Profile::all() {
        for zone in profile.zones() {
            let advised = Profile::find(&epp_tlds::operator_of(zone).unwrap().profile).unwrap();
            assert_eq!(advised.zones(), profile.zones(), "{zone}");
        }
    }
}
