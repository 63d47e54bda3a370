//! Preparing for the move: the reports, and loading an export.

use serde_json::json;

use super::*;

fn columns(rows: &[Value], keys: [&str; 2]) -> Vec<String> {
    rows.iter().map(|row| keys.map(|key| row[key].as_str().unwrap()).join(": ")).collect()
}

#[tokio::test]
async fn the_report_judges_what_was_really_sent_from_the_journal_or_a_wire_log() {
    let site = Site::new(Dialect::Nominet, "speak = 'nominet'", "refuse").await;
    let report = async |args| site.run("migration-report commands", args).await;
    assert!(report(json!({})).await.unwrap_err().to_string().contains("holds no changes"));
    let mut epp = site.log_in(USUAL).await;
    let list = format!("<info>{}</info>", element("std-list-1.0", "list", "<month>2026-01</month>"));
    let bill = set_fields(DUNCAN, "<auto-bill>30</auto-bill>");
    for command in [new_contact("holder", "12345"), host("create", "ns.example.net", ""), list, bill.clone(), bill] {
        expect(&mut epp, 1000, &command).await;
    }
    let changes = ["refused: update domain", "translated: create contact", "passes: create host"];
    let rows = report(json!({})).await.unwrap();
    assert_eq!(columns(&rows, ["verdict", "command"]), changes);
    assert_eq!((&rows[0]["count"], &rows[0]["example"]), (&json!(2), &json!(DUNCAN)));

    let log = std::fs::read_to_string(site.directory.path().join("wire.log")).unwrap();
    let others = log.replace(" uk#", " com#");
    let rows = report(json!({ "log": format!("{others}{log}v1 now uk#9 C: <epp><comm") })).await.unwrap();
    let all = ["refused: list", changes[0], "unreadable: ", changes[1], changes[2]];
    assert_eq!((columns(&rows, ["verdict", "command"]), &rows[1]["count"]), (all.map(String::from).into(), &json!(2)));
    for (log, error) in [("hello", "line 1"), ("v2 now uk#1 C: <epp/>", "newer release"), (" ", "no commands")] {
        assert!(report(json!({ "log": log })).await.unwrap_err().to_string().contains(error), "{log}");
    }
}

#[tokio::test]
async fn an_export_from_before_the_move_is_given_back_after_it_but_its_renewals_are_only_listed() {
    let before = Site::new(Dialect::Nominet, "speak = 'nominet'", "refuse").await;
    let mut epp = before.log_in(USUAL).await;
    expect(&mut epp, 1000, &set_fields(DUNCAN, "<auto-bill>30</auto-bill><notes>a; b</notes>")).await;
    let id = expect(&mut epp, 1000, &domain("info", DUNCAN, "")).await.text("registrant").unwrap();
    let company = "<type>LTD</type><co-no>01234567</co-no>";
    expect(&mut epp, 1000, &extended(contact("update", &id, ""), "contact-nom-ext-1.0", "update", company)).await;
    let export: String = before.run("export", json!({})).await.unwrap().iter().map(|row| format!("{row}\n")).collect();
    let summary = before.run("import-fields", json!({ "export": export })).await.unwrap();
    assert_eq!(summary, [json!({"domains": 16, "contacts": 16, "renewals_to_schedule": 1})]);
    before.gateway.stop().await;

    let after = Site::within(before.directory, Dialect::NominetStandard, "speak = 'nominet'", "refuse").await;
    let mut epp = after.log_in(USUAL).await;
    let info = expect(&mut epp, 1000, &domain("info", DUNCAN, "")).await;
    assert_eq!((info.text("notes").unwrap().as_str(), info.text("auto-bill")), ("a; b", None));
    assert_eq!(expect(&mut epp, 1000, &contact("info", &id, "")).await.text("co-no").unwrap(), "01234567");
    let renewals = after.run("migration-report renewals", json!({})).await.unwrap();
    assert_eq!(columns(&renewals, ["name", "value"]), [format!("{DUNCAN}: 30 days before expiry")]);

    let cancelled = expect(&mut epp, 1000, &set_fields(DUNCAN, "<auto-bill/><notes>newer</notes>")).await;
    assert!(cancelled.0.contains("take it out"));
    after.run("import-fields", json!({ "export": export })).await.unwrap();
    assert!(after.run("migration-report renewals", json!({})).await.unwrap().is_empty());
    assert_eq!(expect(&mut epp, 1000, &domain("info", DUNCAN, "")).await.text("notes").unwrap(), "newer");
}

#[tokio::test]
async fn an_export_is_read_as_a_spreadsheet_saves_it_and_a_bad_one_loads_nothing() {
    let site = Site::standard().await;
    let mut epp = site.log_in(USUAL).await;
    let import = async |text: String| site.run("import-fields", json!({ "export": text })).await;
    let good = format!("Portfolio\n\nName;Auto Bill;Notes\n{};30.0;\"'=1+1; two\"\n;;\n", DUNCAN.to_uppercase());
    for (text, error) in [
        (format!("{good}b.uk;soon;\n"), "line 6"),
        (format!("{good}b.uk;30\n"), "2 cells"),
        ("name,expires\na.uk,2030\n".to_owned(), "none of Nominet's fields"),
        ("a.uk\n".to_owned(), "no heading"),
    ] {
        let message = import(text).await.unwrap_err().to_string();
        assert!(message.contains(error), "{message}");
    }
    assert_eq!(expect(&mut epp, 1000, &domain("info", DUNCAN, "")).await.text("notes"), None);
    import(good).await.unwrap();
    let info = expect(&mut epp, 1000, &domain("info", DUNCAN, "")).await;
    assert!(info.text("notes").unwrap() == "=1+1" && info.0.contains(">two<"));
}

#[tokio::test]
async fn a_setting_lets_an_order_through_and_records_the_renewal_that_it_loses() {
    let site = Site::new(Dialect::NominetStandard, "speak = 'nominet'", "record").await;
    let mut epp = site.log_in(USUAL).await;
    let fields = "<auto-bill>7</auto-bill><auto-period>5</auto-period>";
    let order = extended(new_domain("new.uk", &[], ""), "domain-nom-ext-1.2", "create", fields);
    let renewals =
        async || columns(&site.run("migration-report renewals", json!({})).await.unwrap(), ["name", "value"]);
    expect(&mut epp, 2303, &order).await;
    assert!(renewals().await.is_empty());
    expect(&mut epp, 1000, &new_contact("holder", "")).await;
    assert_eq!(expect(&mut epp, 1000, &order).await.attr("ignored-field", "field-name").unwrap(), "auto-bill");
    assert_eq!(renewals().await, ["new.uk: 7 days before expiry, for 5y"]);
    assert_eq!(expect(&mut epp, 1000, &domain("info", "new.uk", "")).await.text("auto-bill"), None);
    expect(&mut epp, 1000, &set_fields("new.uk", "<auto-bill/>")).await;
    assert!(renewals().await.is_empty());
}
