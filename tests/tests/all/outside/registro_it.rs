//! Registro .it's schemas, and the frames that another client recorded or took from its guidelines.

use epp_core::contact::{self, Address, PostalInfo};
use epp_core::domain::{self, NameServer, Role};
use epp_core::ext::fields::Fields;
use epp_core::{ContactId, Phone, Profile, Reader};
use epp_evidence::{decode_frames, expect};
use serde_json::json;

use super::published::{assert_same, published, validate};

use crate::fixture::name;
use crate::registro_it::{start, tour};

fn reader() -> Reader {
    Reader::for_profile(Profile::find("registro-it").unwrap())
}

#[tokio::test]
#[ignore = "needs xmllint and ../shared"]
async fn every_command_and_simulated_reply_validates() {
    let frames: Vec<_> = tour().await.sandbox.history().into_iter().flat_map(|it| [it.command, it.reply]).collect();
    let all = frames.concat();
    for element in ["extcon-1.0\"><", "<extdom:trade", "<rgp:restore", "<secDNS:update", "dnsErrorMsgData", "<logout"] {
        assert!(all.contains(element), "{element}");
    }
    validate("registro-it", &frames);
}

#[tokio::test]
#[ignore = "needs ../shared"]
async fn the_published_commands_are_rebuilt() {
    let it = start().await;
    let (id, phone) = (|text: &str| text.parse::<ContactId>().unwrap(), |text| Phone::in_country(text, "IT").unwrap());
    let address = Address::new("Bolzano", "IT").street("Via Roma 1").street("Scala B").street("Interno 3");
    let postal = PostalInfo::new("Mario Rossi", address.province("BZ").postcode("39100")).org("Rossi & Figli S.r.l.");
    let fields = Fields::new("it_contact").set("consent", true).set("nationality", "IT").set("entity_type", 2);
    let contact = contact::Create::new(postal, "mario.rossi@example.it")
        .id(id("ABCD1234EFGH5678"))
        .voice(phone("0471 000000"))
        .fax(phone("0471 000001"))
        .auth_code("AUTHINFO12345678")
        .with(fields.set("reg_code", "01234567890"));
    it.registry.create_contact(contact).await.unwrap();
    // The same boolean.
    assert_same(&it.last("create"), &published("registro-it-commands/contact-create").replace(">1<", ">true<"));

    let domain = domain::Create::new(name("example-one.it"))
        .name_server("ns1.example-one.it=192.0.2.1,2001:db8::1".parse::<NameServer>().unwrap())
        .name_server(name("ns2.example.net"))
        .registrant(id("REGI1234REGI5678"))
        .contact(Role::Admin, id("ADMIN123ADMIN456"))
        .contact(Role::Tech, id("TECH1234TECH5678"))
        .contact(Role::Tech, id("TECH9012TECH3456"))
        .auth_code("AUTHINFO12345678");
    it.sandbox.inject("create", super::replay("registro-it", "domain-create"));
    it.registry.create_domain(domain).await.unwrap();
    assert_same(&it.last("create"), &published("registro-it-commands/domain-create"));
}

#[test]
#[ignore = "needs ../shared"]
fn the_published_replies_decode() {
    let frames = super::frames("registro-it");
    assert_eq!(frames.len(), 17);
    let dns = "/extensions/it_dns_check";
    expect(
        &decode_frames(frames, &reader(), |_| false),
        &[
            ("credit", "/extensions/it_credit/credit", json!("1234.56")),
            ("domain-create", "/data/expires", json!("2026-02-20T23:59:59+01:00")),
            ("domain-info", "/data/name_servers/3/name", json!("example-9.it")),
            ("error-no-session", "/reasons/0/text", json!("First request on a new session was not Login")),
            ("guide-poll-deleted", "/extensions/it_names/names", json!(["esempio.it"])),
            ("guide-poll-dns-error", &format!("{dns}/name"), json!("pippo2.it")),
            ("guide-poll-dns-error", &format!("{dns}/tests/6/status"), json!("FAILED")),
            (
                "guide-poll-dns-error",
                &format!("{dns}/tests/6/results/1/details/1"),
                json!("Unresolveable ns2.pippo2.it."),
            ),
            ("guide-poll-lost", "/extensions/it_lost_delegation/name_server", json!("nameserver.cnr.it")),
            ("guide-poll-password", "/extensions/it_password_reminder/expires", json!("2008-07-30T12:28:42+02:00")),
            ("guide-poll-status", "/extensions/it_status_change/statuses", json!(["pendingDelete"])),
            ("guide-poll-status", "/extensions/it_status_change/grace_periods", json!(["redemptionPeriod"])),
            ("guide-poll-transfer-rejected", "/data/status", json!("clientRejected")),
            ("poll-transfer-with-trade", "/extensions/it_trade/registrant", json!("TESTHANDLE000005")),
        ],
    );
}

#[tokio::test]
#[ignore = "needs ../shared"]
async fn the_published_messages_say_what_happened() {
    let it = start().await;
    for (frame, kind, name) in [
        ("guide-poll-deleted", "deleted", "esempio.it"),
        ("guide-poll-status", "deleted", "esempio.it"),
        ("guide-poll-dns-error", "other", "pippo2.it"),
        ("guide-poll-transfer-pending", "transfer_requested", "esempio.it"),
    ] {
        it.sandbox.inject("poll", super::replay("registro-it", frame));
        let message = it.registry.poll().await.unwrap().into_message().unwrap();
        assert_eq!(json!(message)["event"], json!({ "kind": kind, "names": [name] }), "{frame}");
    }
}

/// No such reply was published, so these are ours, and the registry's schemas vouch for their shape.
#[test]
#[ignore = "needs xmllint and ../shared"]
fn replies_that_only_the_schemas_describe_decode() {
    let ds = "<s:dsData><s:keyTag>7</s:keyTag><s:alg>13</s:alg><s:digestType>2</s:digestType><s:digest>AB</s:digest></s:dsData>";
    let findings = |kind: &str| {
        format!(
            "<tests><test name='T' status='WARNING'><nameserver name='ns.a.it.' status='WARNING'>\
             <detail queryId='3'>slow</detail></nameserver></test><test name='U' skipped='true'/></tests>\
             <queries><query id='3'><queryFor>a.it.</queryFor><type>{kind}</type><destination>192.0.2.1</destination>\
             <result>ok</result></query></queries>"
        )
    };
    let warning = format!(
        "<chgStatusMsgData><name>a.it</name><targetStatus><d:status s='ok'/></targetStatus></chgStatusMsgData>\
         <dnsWarningData version='2'><domain>a.it.</domain><status>WARNING</status><validationId>v</validationId>\
         <validationDate>2026-01-02T03:04:05+01:00</validationDate><nameservers><nameserver name='ns.a.it.'>\
         <address type='IPv4'>192.0.2.1</address></nameserver></nameservers>{}</dnsWarningData>",
        findings("SOA")
    );
    let host = "<nsToValidate><d:hostAttr><d:hostName>ns.a.it</d:hostName><d:hostAddr ip='v4'>192.0.2.1</d:hostAddr></d:hostAttr></nsToValidate>";
    let refund = "<domainsNum>4</domainsNum><amount>13.20</amount><bulkTransferId>b</bulkTransferId>";
    let reminder =
        "<wrongNamespaceInfo><wrongNamespace>a</wrongNamespace><rightNamespace>b</rightNamespace></wrongNamespaceInfo>";
    let rows = [
        ("extdom-2.0", "infData", "<ownStatus s='dnsHold' lang='en'/>", "it_statuses/statuses/0", json!("dnsHold")),
        (
            "extdom-2.0",
            "infNsToValidateData",
            host,
            "it_untested_name_servers/name_servers/0/addresses/0",
            json!("192.0.2.1"),
        ),
        ("extdom-2.0", "dnsWarningMsgData", &warning, "it_dns_check/tests/0/results/0/queries", json!([3])),
        (
            "extdom-2.0",
            "delayedDebitAndRefundMsgData",
            "<name>a.it</name><amount>3.30</amount>",
            "it_debit/amount",
            json!("3.30"),
        ),
        ("extdom-2.0", "refundRenewsForBulkTransferMsgData", refund, "it_bulk_refund/domains", json!(4)),
        ("extepp-2.0", "wrongNamespaceReminder", reminder, "it_namespace_reminder/replacements/0/right", json!("b")),
        (
            "extsecDNS-1.0",
            "infDsOrKeyToValidateData",
            &format!("<dsOrKeysToValidate>{ds}</dsOrKeysToValidate>"),
            "it_untested_dnssec/ds/0/key_tag",
            json!(7),
        ),
        (
            "extsecDNS-1.0",
            "secDnsErrorMsgData",
            &format!("<dsOrKeys>{ds}</dsOrKeys>{}", findings("DS")),
            "it_dns_check/ds/0/digest",
            json!("AB"),
        ),
    ];
    for (schema, element, inside, pointer, expected) in rows {
        let extension = format!(
            "<extension><{element} xmlns='http://www.nic.it/ITNIC-EPP/{schema}' xmlns:d='{}' xmlns:s='{}'>{inside}</{element}></extension>",
            epp_core::ns::DOMAIN,
            epp_core::ext::secdns::NAMESPACE
        );
        let frame = crate::fixture::response(1000, &extension);
        validate("registro-it", std::slice::from_ref(&frame));
        let lines = decode_frames(vec![(element.to_owned(), frame.into_bytes())], &reader(), |_| false);
        expect(&lines, &[(element, &format!("/extensions/{pointer}"), expected)]);
    }
}
