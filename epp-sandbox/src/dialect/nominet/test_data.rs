//! The names on Nominet's testbed, as far as other clients' tests show them. Holders and dates are the sandbox's choice.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use crate::object::name;
use crate::state::{Address, Contact, Details, Domain, Ds, Host, NameServer, Postal, State, add_months, sub_months};

/// A label and a zone. Each name is delegated to a host `ns1` beneath it.
const NAMES: &[(&str, &str)] = &[
    ("adriana", "co.uk"),
    ("ariel", "co.uk"),
    ("banquo", "co.uk"),
    ("beatrice", "co.uk"),
    ("benedick", "co.uk"),
    ("caliban", "lea.sch.uk"),
    ("demetrius", "co.uk"),
    ("duncan", "co.uk"),
    ("ganymede", "co.uk"),
    ("ganymede", "net.uk"),
    ("horatio", "co.uk"),
    ("lysander", "co.uk"),
    ("macbeth", "plc.uk"),
    ("macduff", "co.uk"),
    ("oberon", "co.uk"),
    ("ophelia", "co.uk"),
];

const GLUE: [IpAddr; 2] =
    [IpAddr::V4(Ipv4Addr::new(192, 0, 2, 1)), IpAddr::V6(Ipv6Addr::new(0x2001, 0xdb8, 0, 0, 0, 0, 0, 1))];

/// Gives a tag those of its names that do not exist.
pub(crate) fn load(state: &mut State, tag: &str) {
    let suffix = tag.trim_start_matches('#').to_ascii_lowercase().replace('_', "1");
    for (label, zone) in NAMES {
        let name = name::normalize(&format!("{label}-{suffix}.{zone}"), state.rules);
        let Some(name) = name.filter(|name| !state.has::<Domain>(name)) else { continue };
        let mut domain = registration(state, tag, name);
        match *label {
            "ophelia" => domain.ds_data.push(ds()),
            "lysander" | "duncan" => {
                domain.uk.renewal = Some((state.now, domain.expires));
                domain.expires = add_months(domain.expires, 24);
            }
            _ => {}
        }
        state.put(domain);
    }
}

/// A name that is 18 months into a term of two years.
fn registration(state: &mut State, tag: &str, name: String) -> Domain {
    let host = format!("ns1.{name}");
    if !state.has::<Host>(&host) {
        let record = state.new_record('H', tag);
        state.put(Host { name: host.clone(), record, addresses: GLUE.into(), parent: Some(name.clone()) });
    }
    let mut record = state.new_record('D', tag);
    record.created = sub_months(state.now, 18);
    Domain {
        name,
        expires: add_months(record.created, 24),
        record,
        registrant: Some(registrant(state, tag)),
        name_servers: vec![NameServer { name: host, is_object: true, addresses: Vec::new() }],
        ..Domain::default()
    }
}

fn registrant(state: &mut State, tag: &str) -> String {
    let address = Address {
        streets: vec!["1 Test Street".to_owned()],
        city: "Oxford".to_owned(),
        region: None,
        postcode: Some("OX1 1AA".to_owned()),
        country: "GB".to_owned(),
    };
    let name = "Test Registrant".to_owned();
    let postal = Postal { org: Some(name.clone()), name, address: Some(address) };
    let details = Details {
        postal: [("loc".to_owned(), postal)].into(),
        email: Some("registrant@example.com".to_owned()),
        ..Details::default()
    };
    let id = format!("TEST-DATA-{}", state.serial());
    let record = state.new_record('C', tag);
    state.put(Contact { id: id.clone(), record, details, ..Contact::default() });
    id
}

fn ds() -> Ds {
    Ds { key_tag: 12345, algorithm: 13, digest_type: 2, digest: "AB".repeat(32), key: None }
}
