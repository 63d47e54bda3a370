use epp_core::{Config, ErrorKind};
use epp_journal::Journal;
use futures_util::future::join_all;

use crate::bench::Bench;

on_both!(many_can_open_a_new_database_at_once, a_database_from_a_newer_release_is_refused);

async fn many_can_open_a_new_database_at_once(bench: Bench) {
    for opened in join_all((0..6).map(|_| Journal::open(&bench.url))).await {
        assert!(opened.unwrap().ping().await.is_ok());
    }
}

async fn a_database_from_a_newer_release_is_refused(bench: Bench) {
    Journal::open(&bench.url).await.unwrap().close().await;
    bench.execute("INSERT INTO epp_migrations (version) VALUES (999)").await;
    let error = Journal::open(&bench.url).await.unwrap_err();
    assert!(error.to_string().contains("newer release"), "{error}");
}

#[cfg(unix)]
#[tokio::test]
async fn the_files_are_for_their_owner_only() {
    use std::os::unix::fs::PermissionsExt;
    let bench = Bench::sqlite().await;
    let process = bench.start().await;
    process.create("a.test").await.unwrap();
    for path in ["data", "data/journal.db", "data/journal.db-wal", "data/journal.db.locks"] {
        assert_eq!(bench.directory.path().join(path).metadata().unwrap().permissions().mode() & 0o077, 0, "{path}");
    }
}

#[tokio::test]
async fn a_file_that_is_no_journal_is_refused_and_left_as_it_is() {
    let directory = tempfile::tempdir().unwrap();
    let (path, text) = (directory.path().join("notes.txt"), "some notes\n".repeat(100));
    std::fs::write(&path, &text).unwrap();
    assert_eq!(Journal::open_file(&path).await.unwrap_err().kind(), ErrorKind::Storage);
    assert_eq!(std::fs::read_to_string(&path).unwrap(), text);
}

#[tokio::test]
async fn no_error_shows_the_password_of_a_url() {
    // A server of our own, which hangs up.
    let server = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = server.local_addr().unwrap();
    tokio::spawn(async move { while server.accept().await.is_ok() {} });
    for (key, url) in [
        ("url", format!("postgres://epp:hunter2@{address}/epp")),
        ("url", format!("postgres://epp@{address}/epp?password=hunter2")),
        ("url", format!("postgres://epp:12/hunter2@{address}/epp")),
        ("url", format!("mysql://epp:hunter2@{address}/epp")),
        ("path", format!("postgres://epp:hunter2@{address}/epp")),
    ] {
        let config = Config::parse(&format!("[journal]\n{key} = '{url}'")).unwrap();
        let error = Journal::from_config(&config).await.unwrap_err();
        assert!(!format!("{error} {error:?} {config:?}").contains("hunter2"), "{error}");
    }
}
