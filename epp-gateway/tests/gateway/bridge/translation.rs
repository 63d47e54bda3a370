//! What the bridge makes of commands and replies on the standard platform.

use epp_core::xml::Fragment;
use epp_core::{Period, domain as typed};
use epp_sandbox::{Fault, OTHER_USER};

use super::*;
use crate::wire::{POLL, ack};

#[tokio::test]
async fn a_create_gets_its_hosts_an_empty_code_and_todays_two_years() {
    let site = Site::standard().await;
    let mut epp = site.log_in(&[]).await;
    expect(&mut epp, 1000, &new_contact("holder", "12345")).await;
    expect(&mut epp, 2303, &host("create", "ns1.new.uk", "<addr>192.0.2.7</addr>")).await;
    let hosts = ["ns1.new.uk", "bare.new.uk", "ns1.oberon-sandbox.co.uk.", "ns.example.net"];
    let created = expect(&mut epp, 1000, &new_domain("new.uk", &hosts, "dummyvalue")).await;
    assert_eq!(created.attr("host-ignored", "host-name").unwrap(), "bare.new.uk");
    assert_eq!(expect(&mut epp, 1000, &host("info", "ns1.new.uk", "")).await.text("addr").unwrap(), "192.0.2.7");
    expect(&mut epp, 2303, &host("info", "bare.new.uk", "")).await;
    let year = |name| created.text(name).unwrap()[..4].parse::<u16>().unwrap();
    assert_eq!(year("exDate") - year("crDate"), 2);
    assert!(!created.0.contains("fee") && !site.received("create").concat().contains("dummyvalue"));
    let held = site.sandbox.domain("new.uk").unwrap().name_servers;
    assert_eq!(held, ["ns1.oberon-sandbox.co.uk", "ns.example.net", "ns1.new.uk"]);

    let glued = expect(&mut epp, 1000, &host("create", "ns2.example.net", "<addr>192.0.2.1</addr>")).await;
    assert_eq!(glued.attr("glue-ignored", "ip").unwrap(), "192.0.2.1");
    let orphan = expect(&mut epp, 2303, &new_domain("next.uk", &["ns.nowhere.uk"], "")).await;
    assert!(orphan.0.contains("needs the host ns.nowhere.uk") && site.sandbox.domain("next.uk").is_none());
}

#[tokio::test]
async fn fields_that_describe_are_kept_set_cleared_and_forgotten_with_their_object() {
    let site = Site::standard().await;
    let mut epp = site.log_in(USUAL).await;
    let create = |notes| extended(new_domain("new.uk", &[], ""), "domain-nom-ext-1.2", "create", notes);
    let notes = async |epp: &mut Epp| expect(epp, 1000, &domain("info", "new.uk", "")).await.text("notes");
    expect(&mut epp, 2303, &create("<notes>refused</notes>")).await;
    expect(&mut epp, 1000, &new_contact("holder", "")).await;
    expect(&mut epp, 1000, &create("<notes>a &lt;b&gt; 'c'</notes>")).await;
    expect(&mut epp, 2302, &create("<notes>again</notes>")).await;
    assert_eq!(notes(&mut epp).await.unwrap(), "a <b> 'c'");

    expect(&mut epp, 1000, &set_fields("new.uk", "<auto-bill>0</auto-bill><notes/>")).await;
    assert_eq!(notes(&mut epp).await, None);
    expect(&mut epp, 1000, &set_fields("new.uk", "<notes>second</notes>")).await;
    assert!(site.received("update").is_empty());
    expect(&mut epp, 1000, &domain("delete", "new.uk", "")).await;
    expect(&mut epp, 2303, &set_fields("new.uk", "<notes>gone</notes>")).await;
    expect(&mut epp, 1000, &new_domain("new.uk", &[], "")).await;
    assert_eq!(notes(&mut epp).await, None);

    expect(&mut epp, 2201, &set_fields("duncan-sandbox1.co.uk", "<notes>theirs</notes>")).await;
    expect(&mut epp, 2001, &set_fields("new.uk", &format!("<notes>{}</notes>", "x".repeat(201)))).await;
    expect(
        &mut epp,
        2001,
        &extended(contact("update", "holder", ""), "contact-nom-ext-1.0", "update", "<type>X</type>"),
    )
    .await;
    assert!(site.sandbox.set_server_statuses("new.uk", &["serverUpdateProhibited"]));
    expect(&mut epp, 2304, &set_fields("new.uk", "<notes>locked</notes>")).await;
    assert_eq!(notes(&mut epp).await, None);
}

#[tokio::test]
async fn an_automatic_year_is_not_shown_as_a_renewal_and_is_paid_for_once() {
    let site = Site::standard().await;
    let mut epp = site.log_in(USUAL).await;
    let name = "horatio-sandbox.co.uk";
    let paid_until = site.expiry(name);
    site.sandbox.advance(days(190));
    let advanced = site.expiry(name);
    assert_ne!(advanced, paid_until);

    let info = expect(&mut epp, 1000, &domain("info", name, "")).await;
    let shown = info.text("exDate").unwrap()[..10].to_owned();
    // A year that starts on 29 February is taken back to the 28th.
    assert_eq!(shown[..7], paid_until[..7]);
    assert!(info.text("reg-status").unwrap() == "Renewal required." && !info.0.contains("rgp"));
    expect(&mut epp, 1000, &renew(name, &shown)).await;
    assert_eq!(site.expiry(name), advanced);
    assert_eq!(expect(&mut epp, 1000, &domain("info", name, "")).await.text("exDate").unwrap()[..10], advanced);
    expect(&mut epp, 2306, &renew(name, &shown)).await;
}

#[tokio::test]
async fn an_automatic_year_is_shown_once_it_is_paid_for_or_known_to_be_kept() {
    let mut site = Site::standard().await;
    let name = "horatio-sandbox.co.uk";
    let paid_until = site.expiry(name);
    site.sandbox.advance(days(190));
    let shown = async |site: &Site| {
        expect(&mut site.log_in(USUAL).await, 1000, &domain("info", name, "")).await.text("exDate").unwrap()[..10]
            .to_owned()
    };
    site.reconfigure(|registry| registry.option("automatic_year", "kept")).await;
    assert_eq!(shown(&site).await, site.expiry(name));
    site.reconfigure(|registry| registry).await;
    assert_eq!(shown(&site).await[..7], paid_until[..7]);

    // This registry takes the payment, and goes on showing the name as it did.
    let accepted = format!(
        "<epp xmlns='{IETF}epp-1.0'><response><result code='1000'><msg>ok</msg></result>\
         <trID><clTRID>{{clTRID}}</clTRID><svTRID>s-1</svTRID></trID></response></epp>"
    );
    site.sandbox.inject("renew", Fault::Reply(accepted));
    expect(&mut site.log_in(USUAL).await, 1000, &renew(name, &shown(&site).await)).await;
    assert_eq!(shown(&site).await, site.expiry(name));
}

#[tokio::test]
async fn a_name_keeps_its_holder_and_its_tag_whatever_is_left_blank_or_called_otherwise() {
    let mut site = Site::standard().await;
    site.reconfigure(|registry| registry.sponsor_id("other-id")).await;
    let mut epp = site.log_in(USUAL).await;
    expect(&mut epp, 1000, &domain("update", DUNCAN, "<d:chg><d:registrant/></d:chg>")).await;
    assert!(site.received("update").is_empty());
    assert!(expect(&mut epp, 1000, &domain("info", DUNCAN, "")).await.text("registrant").is_some());
    expect(&mut epp, 2201, &domain("info", "duncan-sandbox1.co.uk", "")).await;
}

#[tokio::test]
async fn an_expiry_in_london_time_is_shown_in_utc_and_quoted_back_as_written() {
    let site = Site::standard().await;
    let mut epp = site.log_in(USUAL).await;
    let data = format!(
        "<name>{DUNCAN}</name><roid>D1-UK</roid><clID>{USER}</clID><exDate>2031-07-02T00:30:00.000+01:00</exDate>"
    );
    let info = format!(
        "<epp xmlns='{IETF}epp-1.0'><response><result code='1000'><msg>ok</msg></result><resData>{}</resData>\
         <trID><clTRID>{{clTRID}}</clTRID><svTRID>s-1</svTRID></trID></response></epp>",
        element("domain-1.0", "infData", &data)
    );
    site.sandbox.set_faults(move |request| (request.verb() == "info").then(|| Fault::Reply(info.clone())));
    assert_eq!(
        expect(&mut epp, 1000, &domain("info", DUNCAN, "")).await.text("exDate").unwrap(),
        "2031-07-01T23:30:00Z"
    );
    for (quoted, sent) in [("2031-07-01", "2031-07-02"), ("2031-07-02", "2031-07-02"), ("2031-06-30", "2031-06-30")] {
        epp.ask(&renew(DUNCAN, quoted)).await;
        assert!(site.received("renew").last().unwrap().contains(sent), "{quoted}");
    }
}

#[tokio::test]
async fn what_promises_an_action_is_refused_with_its_replacement_with_or_without_the_bridge() {
    let own = |verb, schema, name| format!("<{verb}>{}</{verb}>", element(schema, name, ""));
    let with_hosts = new_domain("new.uk", &["ns.example.net"], "");
    let cases = [
        (extended(with_hosts, "domain-nom-ext-1.2", "create", "<auto-bill>30</auto-bill>"), "epp apply"),
        (set_fields(DUNCAN, "<next-bill>1</next-bill><notes>n</notes>"), "epp apply"),
        (set_fields(DUNCAN, "<auto-period>5</auto-period>"), "epp apply"),
        (set_fields(DUNCAN, "<renew-not-required>Y</renew-not-required>"), "let the name lapse"),
        (set_fields(DUNCAN, "<recur-bill>bc</recur-bill>"), "invoice the customer"),
        (set_fields(DUNCAN, "<reseller>SHOP</reseller>"), "role reseller"),
        (own("update", "std-release-1.0", "release"), "transfer-out"),
        (own("update", "std-handshake-1.0", "accept"), "requesting the transfer"),
        (own("update", "std-unrenew-1.0", "unrenew"), "grace period"),
        (own("info", "std-list-1.0", "list"), "export the portfolio"),
        (own("info", "nom-tag-1.0", "list"), "names no tag"),
    ];
    for speak in ["speak = 'nominet'", ""] {
        let site = Site::new(Dialect::NominetStandard, speak, "refuse").await;
        let mut epp = site.log_in(USUAL).await;
        for (command, replacement) in &cases {
            assert!(expect(&mut epp, 2103, command).await.text("msg").unwrap().contains(replacement), "{command}");
        }
        assert!(site.sandbox.history().iter().all(|it| it.verb == "login"));
        let described = epp.ask(&set_fields(DUNCAN, "<notes>n</notes>")).await;
        assert_eq!(described.text("msg").unwrap().contains("speak = \"nominet\""), speak.is_empty());
    }
}

#[tokio::test]
async fn the_greeting_is_the_same_on_both_platforms_and_today_frames_pass_untouched() {
    let (today, standard) = (Site::new(Dialect::Nominet, "speak = 'nominet'", "refuse").await, Site::standard().await);
    let menu = |epp: Epp| epp.greeting.0.split("svcMenu").nth(1).unwrap().to_owned();
    assert_eq!(menu(today.connect().await), menu(standard.connect().await));
    let mut epp = today.log_in(USUAL).await;
    let command = set_fields(DUNCAN, "<auto-bill>30</auto-bill>");
    expect(&mut epp, 1000, &command).await;
    assert!(today.received("update")[0].contains(&command));
}

/// One poll message of each kind, as a client gets it.
pub(super) async fn notifications() -> Vec<Frame> {
    let site = Site::standard().await;
    let ours = site.sandbox.config().build().unwrap();
    let theirs = site.sandbox.config().user(OTHER_USER).build().unwrap();
    for (name, losing, gaining) in [(DUNCAN, &ours, &theirs), ("adriana-sandbox1.co.uk", &theirs, &ours)] {
        let name: epp_core::DomainName = name.parse().unwrap();
        let left = losing.transfer_out(typed::TransferOut::new(&name)).await.unwrap().data;
        let typed::TransferredOut::AuthCode(code) = left else { panic!() };
        gaining.transfer_domain(typed::Transfer::request(name, code).period(Period::ONE_YEAR)).await.unwrap();
    }
    assert!(site.sandbox.set_server_statuses("oberon-sandbox.co.uk", &["serverHold"]));
    assert!(site.sandbox.set_server_statuses("oberon-sandbox.co.uk", &[]));
    let mut epp = site.log_in(USUAL).await;
    expect(&mut epp, 1000, &extended(new_contact("holder", ""), "contact-nom-ext-1.0", "create", "<type>IND</type>"))
        .await;
    for (text, query) in [
        ("Domain deleted", domain("info", "banquo-sandbox.co.uk", "")),
        ("Domain created", domain("info", "macbeth-sandbox.plc.uk", "")),
        ("Contact amended", contact("info", "holder", "")),
    ] {
        let reply = expect(&mut epp, 1000, &query).await.0;
        let data = reply.split("<resData>").nth(1).unwrap().split("</resData>").next().unwrap();
        site.sandbox.push_message(USER, text, Some(Fragment::new(data).unwrap()));
    }
    let mut messages = Vec::new();
    while let message = epp.ask(POLL).await
        && message.code() == 1301
    {
        expect(&mut epp, 1000, &ack(&message.attr("msgQ", "id").unwrap())).await;
        messages.push(message);
    }
    assert!(site.sandbox.queued(USER).is_empty());
    messages
}

#[tokio::test]
async fn poll_messages_arrive_as_the_nearest_notification_or_as_they_are() {
    let expected = [
        ("Domains Released Notification", "registrarTag", OTHER_USER),
        ("Registrar Change Notification", "email", "registrant@example.com"),
        ("Domains Suspended Notification", "domainName", "oberon-sandbox.co.uk"),
        ("Domain amended", "hostObj", "ns1.oberon-sandbox.co.uk"),
        ("Domain name Cancellation Notification", "domainName", "banquo-sandbox.co.uk"),
        ("Referral Accepted Notification", "name", "macbeth-sandbox.plc.uk"),
        ("Account Details Change Notification", "type", "IND"),
    ];
    let messages = notifications().await;
    assert_eq!(messages.len(), expected.len(), "{messages:?}");
    for (message, (text, element, value)) in messages.iter().zip(expected) {
        assert!(message.0.contains(&format!("<msg>{text}</msg></msgQ>")), "{text}: {}", message.0);
        assert_eq!(message.text(element).unwrap(), value);
    }
}
