//! The state file.

use epp_sandbox::{Dialect, PASSWORD, USER};

use crate::client::*;

#[tokio::test]
async fn sandboxes_on_one_file_share_data_and_clock() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("new/state.json");
    let start = async || plain(Dialect::Generic).state_file(&path).start().await.unwrap();
    let (first, second) = (start().await, start().await);
    let (mut one, mut two) = (Client::log_in(&first, USER).await, Client::log_in(&second, USER).await);
    one.ok(create_contact("zoe", CODE)).await;
    two.ok(create("a.test", "<d:registrant>zoe</d:registrant>")).await;
    one.expect(2305, on("c", "delete", "zoe", "")).await;
    let expiry = first.domain("a.test").unwrap().expires;
    drop((first, second));

    start().await.advance(days(370));
    let third = start().await;
    assert!(third.domain("a.test").unwrap().expires > expiry.max(third.now()));
    assert_eq!(third.queued(USER).len(), 1);
    assert!(!std::fs::read_to_string(&path).unwrap().contains(PASSWORD));
    #[cfg(unix)]
    assert_eq!(std::os::unix::fs::PermissionsExt::mode(&path.metadata().unwrap().permissions()) & 0o777, 0o600);
    let error = plain(Dialect::Nominet).state_file(&path).start().await.unwrap_err();
    assert!(error.to_string().contains("belongs to the dialect generic"));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn concurrent_writers_lose_nothing() {
    let directory = tempfile::tempdir().unwrap();
    let builder = plain(Dialect::Generic).state_file(directory.path().join("state.json"));
    let writers = [0, 1].map(|writer| {
        let builder = builder.clone();
        tokio::spawn(async move {
            let sandbox = builder.start().await.unwrap();
            (0..10).for_each(|_| drop(sandbox.push_message(USER, &format!("from {writer}"), None)));
        })
    });
    for writer in writers {
        writer.await.unwrap();
    }
    assert_eq!(builder.start().await.unwrap().queued(USER).len(), 20);
}

#[tokio::test]
async fn a_newer_or_damaged_file_is_refused_and_kept() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("state.json");
    let builder = plain(Dialect::Generic).state_file(&path);
    let running = builder.clone().start().await.unwrap();
    let mut client = Client::log_in(&running, USER).await;
    for (content, problem) in [(r#"{"version": 99}"#, "version 99"), ("{", "damaged"), (r#"{"version": 1}"#, "damaged")]
    {
        std::fs::write(&path, content).unwrap();
        let error = builder.clone().start().await.unwrap_err().to_string();
        assert!(error.contains(problem) && error.contains("state.json") && error.contains("delete"), "{error}");
        client.expect(2400, create("a.test", "")).await;
        running.advance(days(1));
        assert_eq!(std::fs::read_to_string(&path).unwrap(), content);
    }
}
