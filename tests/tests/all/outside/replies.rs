//! Replies that others wrote decode with the right values.

use std::collections::HashMap;

use epp_core::{Profile, Reader};
use epp_evidence::{decode_frames, expect};
use serde_json::{Value, json};

/// Frames with a placeholder namespace, a template or content left out.
fn is_placeholder(name: &str) -> bool {
    let listed = ["rfc8334-01", "rfc8334-06", "rfc9038-01", "rfc9038-02", "rfc9038-04", "rfc9038-05"];
    (name.starts_with("rfc5730") && name.contains("-obj-")) || listed.iter().any(|it| name.starts_with(it))
}

/// Decodes a directory, checking that each frame keeps its code and every value, and that all is recognized.
fn decode(directory: &str, count: usize, reader: &Reader) -> HashMap<String, Value> {
    let frames = super::frames(directory);
    assert_eq!(frames.len(), count);
    decode_frames(frames, reader, is_placeholder)
}

#[test]
#[ignore = "needs ../shared"]
fn the_rfcs_example_replies_decode() {
    let lines = decode("rfc", 95, &Reader::new());
    expect(
        &lines,
        &[
            ("rfc5730-01", "/data/languages", json!(["en", "fr"])),
            ("rfc5730-04", "/reasons/3/text", json!("Invalid character found.")),
            ("rfc5730-12", "/queue/id", json!("12346")),
            ("rfc5731-01", "/data/results/1", json!({"name": "example.net", "available": false, "reason": "In use"})),
            ("rfc5731-02", "/data/created", json!("1999-04-03T22:00:00Z")),
            ("rfc5731-02", "/data/updated", json!("1999-12-03T09:00:00Z")),
            ("rfc5731-02", "/data/expires", json!("2005-04-03T22:00:00Z")),
            ("rfc5731-02", "/data/transferred", json!("2000-04-08T09:00:00Z")),
            ("rfc5731-02", "/data/sponsor", json!("ClientX")),
            ("rfc5731-02", "/data/created_by", json!("ClientY")),
            ("rfc5731-02", "/data/contacts/1", json!({"role": "tech", "id": "sh8013"})),
            ("rfc5731-04", "/data/requested_by", json!("ClientX")),
            ("rfc5731-04", "/data/action_date", json!("2000-06-11T22:00:00Z")),
            ("rfc5731-11", "/data/approved", json!(true)),
            ("rfc5731-11", "/data/server_transaction_id", json!("54321-XYZ")),
            ("rfc5732-02", "/data/addresses/2", json!("1080::8:800:200c:417a")),
            ("rfc5733-02", "/data/voice", json!("+1.7035555555x1234")),
            ("rfc5733-02", "/data/postal/0/address/province", json!("VA")),
            ("rfc5733-02", "/data/disclose/publish", json!(false)),
            ("rfc5910-02", "/extensions/secdns/ds/0/key/flags", json!(257)),
            ("rfc5910-03", "/extensions/secdns/keys/0/algorithm", json!(1)),
            ("rfc3915-02", "/extensions/rgp/statuses/0/status", json!("redemptionPeriod")),
            ("rfc8334-04", "/data/claims/2/keys/1/validator", json!("custom-tmch")),
            ("rfc8334-07", "/extensions/launch/id", json!("2393-9323-E08C-03B1")),
            ("rfc8590-01", "/extensions/change/state", json!("before")),
            ("rfc8590-01", "/extensions/change/case_type", json!("urs")),
            ("rfc8748-01", "/extensions/fee/quotes/3/price", json!("USD 15.00")),
            ("rfc8748-01", "/extensions/fee/quotes/0/standard", json!(false)),
            ("rfc8748-01", "/extensions/fee/quotes/4/standard", json!(true)),
            ("rfc8748-01", "/extensions/fee/quotes/8/priced", json!(false)),
            ("rfc8748-01", "/extensions/fee/quotes/8/standard", json!(null)),
            ("rfc8748-04", "/extensions/charge/credits/0/amount", json!("-5.00")),
            ("rfc8807-02", "/extensions/login_security/events/1/type", json!("newPW")),
            ("rfc9038-03", "/data/status", json!("pending")),
            ("rfc9038-06", "/extensions/secdns/ds/0/key_tag", json!(12345)),
            ("rfc9154-01", "/data/auth_code", json!("")),
            ("rfc9167-01", "/data/events/0/end", json!("2021-12-30T07:00:00Z")),
            (
                "rfc9803-03",
                "/extensions/ttl/ttls/1",
                json!({"record_type": "DS", "seconds": 300, "min": 60, "default": 86400, "max": 172800}),
            ),
        ],
    );
}

#[test]
#[ignore = "needs ../shared"]
fn another_clients_fixtures_decode() {
    let lines = decode("instant-epp", 47, &Reader::for_all_profiles());
    expect(
        &lines,
        &[
            ("error_value_attrs", "/reasons/0/lang", json!("de")),
            ("extensions-namestore", "/extensions/namestore/product", json!("com")),
            ("poll-poll_low_balance", "/data/threshold", json!({"fixed": "500"})),
            ("poll-poll_low_balance", "/data/available_credit", json!("491.31")),
            ("poll-poll_rgp_restore", "/data/report_due", json!("2024-05-29T21:17:58Z")),
            ("poll_unhandled_namespace", "/data/name", json!("domain.example")),
            ("extensions-change_poll-custom_sync_after", "/extensions/change/detail", json!("sync")),
        ],
    );
    assert!(lines["error_value_attrs"]["reasons"][0]["value"].as_str().unwrap().contains("suggestedValue=\"pqr-123\""));
}

#[test]
#[ignore = "needs ../shared"]
fn nominets_replies_decode() {
    let lines = decode("nominet", 39, &Reader::for_profile(Profile::find("nominet").unwrap()));
    let event = |frame, event| (frame, "/data/event", json!(event));
    expect(
        &lines,
        &[
            ("domain-check", "/extensions/nominet_check/abuse_limit", json!(49997)),
            (
                "domain-check-direct-rights",
                "/extensions/nominet_direct_rights/holder",
                json!("adriana-available.co.uk"),
            ),
            ("domain-create", "/data/expires", json!("2015-09-13T11:42:37+01:00")),
            ("domain-create", "/warnings/0/kind", json!("nominet_ignored_field")),
            ("domain-renew", "/data/expires", json!("2010-12-12T13:04:46Z")),
            ("domain-info", "/data/name_servers/0/name", json!("ns1.ophelia-testing.co.uk")),
            ("domain-unrenew", "/more_data/0/data/name", json!("example2.co.uk")),
            ("contact-info", "/extensions/nominet_contact/company_number", json!("12345678")),
            ("custom-tag_list", "/data/tags/0/handshake", json!(true)),
            ("custom-list", "/data/count", json!(6)),
            ("custom-handshake", "/data/case_id", json!("6")),
            ("notifications-abuse-feed", "/data/reports/0/target", json!("paypal")),
            ("notifications-account-change", "/data_type", json!("contact")),
            ("notifications-referral-accepted", "/data_type", json!("domain_created")),
            ("notifications-domains-released", "/data/from_tag", json!("EXAMPLE1-TAG")),
            ("notifications-domains-released", "/data/account_moved", json!(true)),
            ("notifications-handshake-rejected", "/data/domains/names/5", json!("epp-example6.co.uk")),
            ("notifications-data-quality", "/data/suspend_date", json!("2012-09-26T10:59:11+01:00")),
            ("notifications-registrant-transfer", "/data/old_account_id", json!("596859")),
            event("notifications-contact-deleted", "contact_deleted"),
            event("notifications-data-quality", "data_quality"),
            event("notifications-domain-cancelled", "domains_cancelled"),
            event("notifications-domains-released", "domains_released"),
            event("notifications-domains-suspended", "domains_suspended"),
            event("notifications-handshake-rejected", "handshake_rejected"),
            event("notifications-handshake-request", "handshake_request"),
            event("notifications-hosts-cancelled", "hosts_cancelled"),
            event("notifications-referral-rejected", "referral_rejected"),
            event("notifications-registrant-transfer", "registrant_transfer"),
            event("notifications-registrar-change", "registrar_change"),
        ],
    );
}
