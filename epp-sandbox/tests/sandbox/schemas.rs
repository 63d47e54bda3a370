//! Replies against the published schemas.

use std::path::Path;
use std::process::Command;

use crate::{extensions, nominet, nominet_clients, objects, registries, session};

#[tokio::test]
#[ignore = "needs xmllint and ../shared"]
async fn every_reply_of_every_dialect_is_valid() {
    let schema = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/schemas/all.xsd");
    assert!(schema.exists(), "{} is missing", schema.display());
    let tours = [
        session::tour().await,
        objects::tour().await,
        extensions::tour().await,
        nominet::tour().await,
        nominet_clients::tour().await,
        registries::tour().await,
    ];
    // The bundle has no schema for the first three, and only the RFC's limit on ids.
    let has_no_schema = |reply: &str| {
        let is_response = reply.contains("<response>");
        is_response
            && ["nom-reseller", "artRecord-0.2", "notifications-1.0", "long-id-"].iter().any(|it| reply.contains(it))
    };
    let directory = tempfile::tempdir().unwrap();
    let mut files = Vec::new();
    for (index, exchange) in tours.concat().iter().filter(|it| !has_no_schema(&it.reply)).enumerate() {
        files.push(directory.path().join(format!("{index}-{}.xml", exchange.verb)));
        std::fs::write(files.last().unwrap(), &exchange.reply).unwrap();
    }
    assert!(files.len() > 300);
    let output =
        Command::new("xmllint").args(["--noout", "--schema"]).arg(schema).args(files).output().expect("xmllint");
    let report = String::from_utf8_lossy(&output.stderr);
    let problems: Vec<_> = report.lines().filter(|line| !line.ends_with(" validates")).collect();
    assert!(output.status.success(), "{}", problems.join("\n"));
}
