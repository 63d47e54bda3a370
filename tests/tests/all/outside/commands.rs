//! We can build the RFCs' example commands.

use std::collections::HashMap;
use std::net::IpAddr;

use epp_core::chrono::{DateTime, NaiveDate, Utc};
use epp_core::contact::{self, Address, Disclose, PostalChange, PostalInfo, PostalType};
use epp_core::domain::{self, Hosts, Role};
use epp_core::ext::rgp;
use epp_core::ext::secdns::{self, Dnssec, Ds, Key};
use epp_core::xml::{Document, Fragment, Node};
use epp_core::{AuthCode, Command, ContactId, Edit, Period, Phone, Status, StatusEntry, TransferOp, host, ns};

use crate::fixture::name;

/// An element as text that is the same whatever its prefixes, its white space and the spelling of a date or address.
fn tree(node: Node<'_>) -> String {
    let attributes =
        ["op", "s", "lang", "type", "unit", "hosts", "roid", "ip", "x", "flag", "urgent"].map(|name| node.attr(name));
    let text = node.text().split_whitespace().collect::<Vec<_>>().join(" ");
    let text = text
        .parse::<IpAddr>()
        .map(|it| it.to_string())
        .or(text.parse::<DateTime<Utc>>().map(|it| it.to_string()))
        .unwrap_or(text);
    format!(
        "{{{}}}{}{attributes:?}{text:?}[\n{}]\n",
        node.namespace(),
        node.name(),
        node.elements().map(tree).collect::<String>()
    )
}

fn whole(frame: &[u8]) -> String {
    let document = Document::parse(frame).unwrap();
    let tree = tree(document.root());
    assert_eq!(document.unrecognized(), [], "the comparison must see every attribute");
    tree
}

struct Examples(HashMap<String, Vec<u8>>);

impl Examples {
    /// The value of an element of an example, where it is the RFC's own prose.
    fn text(&self, example: &str, element: &str) -> Vec<String> {
        let document = Document::parse(&self.0[example]).unwrap();
        document.root().descendants().filter(|node| node.name() == element).map(Node::prose).collect()
    }

    #[track_caller]
    fn is(&mut self, example: &str, command: impl Command) {
        // One example is in the namespace of the version before.
        let theirs = String::from_utf8(self.0.remove(example).unwrap()).unwrap().replace("secDNS-1.0", "secDNS-1.1");
        let ours = epp_core::encode(
            &command,
            &[ns::DOMAIN, ns::HOST, ns::CONTACT, secdns::NAMESPACE, rgp::NAMESPACE],
            "ABC-12345",
        )
        .unwrap();
        assert_eq!(whole(ours.as_bytes()), whole(theirs.as_bytes()), "{example}");
    }
}

fn id(text: &str) -> ContactId {
    text.parse().unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn the_example_commands_of_rfc_5731_to_5733_5910_and_3915_can_be_built() {
    let mut all = super::frames("rfc-commands");
    all.retain(|(name, _)| {
        ["rfc5731", "rfc5732", "rfc5733", "rfc5910", "rfc3915"].iter().any(|rfc| name.starts_with(rfc))
    });
    assert_eq!(all.len(), 32);
    let mut it = Examples(all.into_iter().map(|(name, frame)| (name[3..10].to_owned(), frame)).collect());
    let (com, sh, code) = (name("example.com"), id("sh8013"), "2fooBAR");
    let contacts_code = AuthCode::new(code).of_contact("JD1234-REP");
    let create = |zone: &str| {
        let create = domain::Create::new(&com).period(Period::TWO_YEARS).registrant(id("jd1234")).auth_code(code);
        let servers = ["ns1", "ns2"].map(|label| name(&format!("{label}.example.{zone}")));
        create.name_server(&servers[0]).name_server(&servers[1]).contact(Role::Admin, &sh).contact(Role::Tech, &sh)
    };
    let update = || domain::Update::new(&com);

    it.is("5731-01", domain::Check::new(["example.com", "example.net", "example.org"].map(name)));
    it.is("5731-02", domain::Info::new(&com).hosts(Hosts::All));
    it.is("5731-03", domain::Info::new(&com).hosts(Hosts::All).auth_code(code));
    it.is("5731-04", domain::Transfer::new(TransferOp::Query, &com).auth_code(contacts_code.clone()));
    it.is("5731-05", create("net"));
    it.is("5731-06", domain::Delete::new(&com));
    it.is(
        "5731-07",
        domain::Renew::new(&com)
            .current_expiry(NaiveDate::from_ymd_opt(2000, 4, 3).unwrap())
            .period(Period::years(5).unwrap()),
    );
    it.is("5731-08", domain::Transfer::request(&com, contacts_code).period(Period::ONE_YEAR));
    let hold = StatusEntry::from(Status::ClientHold).reason(it.text("5731-09", "status").remove(0)).lang("en");
    let adds = update().add_name_server(name("ns2.example.com")).add_contact(Role::Tech, id("mak21")).add_status(hold);
    let removes = adds
        .remove_name_server(name("ns1.example.com"))
        .remove_contact(Role::Tech, &sh)
        .remove_status(Status::ClientUpdateProhibited);
    it.is("5731-09", removes.registrant(sh.clone()).auth_code(AuthCode::new("2BARfoo")));

    let (ns1, ip) = (name("ns1.example.com"), |text: &str| text.parse::<IpAddr>().unwrap());
    let v6 = ip("1080::8:800:200c:417a");
    it.is("5732-01", host::Check::new(["ns1.example.com", "ns2.example.com", "ns3.example.com"].map(name)));
    it.is("5732-02", host::Info::new(&ns1));
    it.is("5732-03", host::Create::new(&ns1).address(ip("192.0.2.2")).address(ip("192.0.2.29")).address(v6));
    it.is("5732-04", host::Delete::new(&ns1));
    let change = host::Update::new(&ns1).add_address(ip("192.0.2.22")).add_status(Status::ClientUpdateProhibited);
    it.is("5732-05", change.remove_address(v6).rename(name("ns2.example.com")));

    let address = |one: &str, two: &str| {
        Address::new("Dulles", "US").street(one).street(two).province("VA").postcode("20166-6503")
    };
    let phone = |text: &str| text.parse::<Phone>().unwrap();
    let disclose = |publish| if publish { Disclose::publish() } else { Disclose::withhold() }.voice(true).email(true);
    it.is("5733-01", contact::Check::new(["sh8013", "sah8013", "8013sah"].map(id)));
    it.is("5733-02", contact::Info::new(&sh).auth_code(code));
    it.is("5733-03", contact::Transfer::new(TransferOp::Query, &sh).auth_code(code));
    let john = contact::Create::new(
        PostalInfo::new("John Doe", address("123 Example Dr.", "Suite 100")).org("Example Inc."),
        "jdoe@example.com",
    );
    it.is(
        "5733-04",
        john.id(&sh)
            .voice(phone("+1.7035555555x1234"))
            .fax(phone("+1.7035555556"))
            .auth_code(code)
            .disclose(disclose(false)),
    );
    it.is("5733-05", contact::Delete::new(&sh));
    it.is("5733-06", contact::Transfer::new(TransferOp::Request, &sh).auth_code(code));
    let moved = PostalChange::new()
        .kind(PostalType::International)
        .org(Edit::Clear)
        .address(address("124 Example Dr.", "Suite 200"));
    let change = contact::Update::new(&sh)
        .add_status(Status::ClientDeleteProhibited)
        .postal(moved)
        .voice(phone("+1.7034444444"));
    it.is("5733-07", change.fax(Edit::Clear).auth_code(AuthCode::new(code)).disclose(disclose(true)));

    let key = |text: &str| Key::new(257, 3, 1, text);
    let (first, second) = (Ds::new(12345, 3, 1, "49FD46E6C4B45C55D4AC"), Ds::new(12346, 3, 1, "38EC35D5B3A34B44C39B"));
    let sec = secdns::Update::new;
    it.is("5910-01", create("com").with(Dnssec::from_ds([first.clone()]).max_sig_life(604_800)));
    it.is("5910-02", create("com").with(Dnssec::from_ds([first.key(key("AQPJ////4Q=="))]).max_sig_life(604_800)));
    it.is("5910-03", create("com").with(Dnssec::from_keys([key("AQPJ////4Q==")])));
    it.is(
        "5910-04",
        update().with(sec().remove_ds(Ds::new(12345, 3, 1, "38EC35D5B3A34B33C99B")).add_ds(second.clone())),
    );
    it.is("5910-05", update().with(sec().max_sig_life(605_900)));
    it.is(
        "5910-06",
        update().with(sec().remove_key(key("AQPJ////4QQQ")).add_key(key("AQPJ////4Q==")).max_sig_life(605_900)),
    );
    it.is("5910-07", update().with(sec().remove_ds(second.clone())));
    it.is("5910-08", update().with(sec().remove_all(true).urgent(true)));
    it.is("5910-09", update().with(sec().remove_all(true).urgent(true).add_ds(second)));

    it.is("3915-01", update().with(rgp::Restore::Request));
    let text = |element| it.text("3915-02", element).remove(0);
    let data = ["preData", "postData"].map(|element| Fragment::text(&text(element)).unwrap());
    let times = ["delTime", "resTime"].map(|element| text(element).parse().unwrap());
    let ([before, after], [deleted, restored]) = (data, times);
    let report = rgp::Report::new(deleted, before, restored, after, text("resReason")).other(text("other"));
    let report = it.text("3915-02", "statement").into_iter().fold(report, rgp::Report::statement);
    it.is("3915-02", update().with(rgp::Restore::Report(report.into())));
    assert_eq!(it.0.keys().collect::<Vec<_>>(), [""; 0]);
}
