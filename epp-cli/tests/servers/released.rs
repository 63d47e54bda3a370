//! What release 0.1.0 stored opens whole. That release's program wrote every file in `released/0.1.0`, so none is ever
//! made again: a new release adds a folder.

use std::path::{Path, PathBuf};
use std::time::Duration;

use epp_core::quota::{Allowance, QuotaStore};
use epp_journal::Journal;
use epp_sandbox::{Dialect, Sandbox, USER};
use serde_json::{Value, json};

use crate::site::Site;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/0.1.0").join(name)
}

/// The file's JSON values, as a list.
fn read(path: &Path) -> Value {
    std::fs::read_to_string(path).unwrap().lines().map(|line| serde_json::from_str::<Value>(line).unwrap()).collect()
}

/// An object may have gained keys; nothing else may differ.
fn assert_keeps(now: &Value, then: &Value, path: &str) {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => {
            for (key, then) in then {
                let path = format!("{path}/{key}");
                assert_keeps(now.get(key).unwrap_or_else(|| panic!("{path} is lost")), then, &path);
            }
        }
        (Value::Array(now), Value::Array(then)) if now.len() == then.len() => {
            now.iter().zip(then).for_each(|(now, then)| assert_keeps(now, then, path));
        }
        _ => assert_eq!(now, then, "{path}"),
    }
}

async fn site() -> Site {
    let site = Site::new("path = 'journal.db'").await;
    std::fs::copy(fixture("journal.db"), site.path("journal.db")).unwrap();
    site
}

#[tokio::test]
async fn a_journals_changes_and_messages_read_as_they_did() {
    let site = site().await;
    for (words, printed, count) in [("journal", "changes.jsonl", 13), ("journal messages", "messages.jsonl", 2)] {
        let (status, lines) = site.json(words).await;
        assert_eq!((status, lines.len()), (0, count));
        assert_keeps(&lines.into(), &read(&fixture(printed)), printed);
    }
    let (_, by_name) = site.json("journal search keyed.test").await;
    assert_eq!(by_name.iter().map(|it| &it["reference"]).collect::<Vec<_>>(), [&Value::Null, &json!("invoice-7")]);
}

#[tokio::test]
async fn a_journals_readers_and_quotas_stand_where_they_did() {
    let site = site().await;
    let journal = Journal::open_file(site.path("journal.db")).await.unwrap();
    for (reader, count, first) in [("shop", 1, 2), ("another", 2, 1)] {
        let unread = journal.unread(reader, "test").await.unwrap().unwrap();
        assert_eq!((unread.count, unread.first.cursor), (count, first));
    }
    let clash = journal.entry(3).await.unwrap();
    let allowance =
        Allowance::new("nominet/creates-of-existing/SANDBOX@127.0.0.1:36253", 10, chrono::TimeDelta::hours(24));
    assert_eq!(journal.usage(&allowance, clash.updated_at).await.unwrap().used, 1);
}

#[tokio::test]
async fn a_journals_keys_still_keep_a_change_from_going_twice() {
    let site = site().await;
    let _gateway = site.gateway("a").await;
    for (key, request, status, proof) in [
        ("order-1", json!({"name": "keyed.test", "period": "2"}), 200, "2028-12-20"),
        ("order-1", json!({"name": "another.test"}), 422, "error"),
        ("order-2", json!({"name": "cut.test"}), 504, "cut.test"),
        ("order-3", json!({"name": "crash.test"}), 504, "crash.test"),
    ] {
        let answer = site.http("a", "POST /v1/create-domain", key, &request.to_string()).await.unwrap();
        assert!(answer.0 == status && answer.1.contains(proof), "{key}: {answer:?}");
    }
    assert!(site.sandbox.history().iter().all(|exchange| exchange.verb != "create"));
}

/// One create lost its reply, and the other its process. The registry had made both.
#[tokio::test]
async fn a_journals_unknown_changes_can_be_reconciled() {
    let site = site().await;
    std::fs::copy(fixture("journal-registry.json"), site.path("state.json")).unwrap();
    let registry = Sandbox::builder(Dialect::Generic).tls(false).state_file(site.path("state.json"));
    let registry = registry.start().await.unwrap();
    let (status, settled) = site.json(&format!("--port {} journal reconcile", registry.address().port())).await;
    let verdicts: Vec<_> = settled.iter().map(|it| json!([it["command"], it["state"]])).collect();
    let expected = ["cut.test", "crash.test"].map(|name| json!([format!("create domain {name}"), "applied"]));
    assert_eq!((status, verdicts), (0, expected.into()));
}

/// Each was written with its clock a century on, so once the clock is put back nothing in it falls due.
#[tokio::test]
async fn each_dialects_state_is_read_and_written_back_whole() {
    let directory = tempfile::tempdir().unwrap();
    for name in ["generic", "nominet", "nominet-standard", "centralnic", "verisign"] {
        let (dialect, file) = (name.parse::<Dialect>().unwrap(), format!("sandbox-{name}.json"));
        let (mut then, path) = (read(&fixture(&file))[0].take(), directory.path().join(&file));
        then["clock_offset"]["secs"] = 0.into();
        std::fs::write(&path, then.to_string()).unwrap();

        let sandbox = Sandbox::builder(dialect).state_file(&path).start().await.unwrap();
        let kept = sandbox.domain(&format!("kept.{}", dialect.zone())).unwrap();
        assert_eq!((kept.sponsor.as_str(), &kept.statuses[..]), (USER, &["clientHold".to_owned()][..]));
        assert_eq!(kept.name_servers, [format!("ns1.kept.{}", dialect.zone())]);
        assert!(!sandbox.queued(USER).is_empty(), "{name}");

        sandbox.advance(Duration::from_secs(1));
        then["clock_offset"]["secs"] = 1.into();
        let mut now = read(&path)[0].take();
        now["version"] = then["version"].clone();
        assert_keeps(&now, &then, name);
    }
}
