use std::time::Duration;

use chrono::{TimeDelta, Utc};
use epp_core::quota::{Allowance, QuotaStore};
use epp_core::session::{on_behalf_of, with_reference};
use epp_core::{ErrorKind, domain};
use epp_journal::{Search, State};
use epp_sandbox::Fault;
use futures_util::future::join_all;

use crate::bench::{Bench, eventually, name};

on_both!(
    changes_are_recorded_with_their_results_and_no_secret,
    a_change_that_cannot_be_recorded_is_not_sent,
    a_result_that_cannot_be_recorded_is_still_a_success_and_is_recorded_later,
    search_takes_its_text_literally,
    pruning_keeps_what_is_open,
    a_quota_is_shared_exactly_and_survives_a_restart,
);

async fn changes_are_recorded_with_their_results_and_no_secret(bench: Bench) {
    let process = bench.start().await;
    let create = || domain::Create::new(name("a.test")).auth_code("Very-secret-code-123456");
    let reply = process.registry.create_domain(create()).await.unwrap();
    process.registry.create_domain(create()).await.unwrap_err();
    process.registry.check_domain(name("a.test")).await.unwrap();
    bench.sandbox.inject("create", Fault::CutAfter);
    process.create("b.test").await.unwrap_err();

    let entries = bench.start().await.find(Search::new()).await;
    let outcomes: Vec<_> = entries.iter().map(|entry| (entry.state, entry.code.map(epp_core::Code::number))).collect();
    assert_eq!(outcomes, [(State::Applied, Some(1000)), (State::Refused, Some(2302)), (State::Unknown, None)]);
    assert_eq!(entries[0].command, "create domain a.test");
    assert_eq!(Some(&*entries[0].client_transaction_id), reply.client_transaction_id());
    assert_eq!(entries[0].server_transaction_id.as_deref(), reply.server_transaction_id());
    assert!(entries[0].frame.contains("********"));
    assert!(!format!("{entries:?}").contains("Very-secret"));
}

async fn a_change_that_cannot_be_recorded_is_not_sent(bench: Bench) {
    let process = bench.start().await;
    bench.execute("DROP TABLE epp_change_names").await;
    let error = process.create("a.test").await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Storage, "{error}");
    assert_eq!(bench.received("create"), 0);
    assert_eq!(process.states().await, []);
}

async fn a_result_that_cannot_be_recorded_is_still_a_success_and_is_recorded_later(bench: Bench) {
    let process = bench.start().await;
    bench.execute("ALTER TABLE epp_changes RENAME COLUMN reply TO hidden").await;
    let reply = process.registry.create_domain(domain::Create::new(name("a.test"))).await.unwrap();
    assert!(reply.warnings().iter().any(|warning| warning.message.contains("journal")));
    bench.execute("ALTER TABLE epp_changes RENAME COLUMN hidden TO reply").await;
    eventually(async || process.journal.entry(1).await.is_ok_and(|entry| entry.state == State::Applied)).await;
}

async fn search_takes_its_text_literally(bench: Bench) {
    let process = bench.start().await;
    on_behalf_of("o'brien%", with_reference("order 1", process.create("a.test"))).await.unwrap();
    tokio::time::sleep(Duration::from_millis(2)).await;
    let between = Utc::now();
    // Whether the registry takes the name does not matter.
    let _ = on_behalf_of("shop", process.create("bücher.test")).await;
    let ids = async |search| process.find(search).await.iter().map(|entry| entry.id).collect::<Vec<_>>();

    assert_eq!(ids(Search::new().name("A.Test.")).await, [1]);
    assert_eq!(ids(Search::new().name("BÜCHER.test")).await, [2]);
    assert_eq!(ids(Search::new().client("o'brien%").reference("order 1").registry("test")).await, [1]);
    assert_eq!(ids(Search::new().since(between)).await, [2]);
    assert_eq!(ids(Search::new().until(between)).await, [1]);
    assert_eq!(ids(Search::new().limit(1)).await, [2]);
    assert_eq!(ids(Search::new().before_id(2)).await, [1]);
    for text in ["%", "_.test", "' OR 1 = 1 --", "\0", ""] {
        assert!(ids(Search::new().name(text)).await.is_empty());
        assert!(ids(Search::new().client(text)).await.is_empty());
    }
}

async fn pruning_keeps_what_is_open(bench: Bench) {
    let process = bench.start().await;
    process.create("a.test").await.unwrap();
    bench.sandbox.inject("create", Fault::CutAfter);
    process.create("b.test").await.unwrap_err();
    assert_eq!(process.journal.prune(Utc::now() - TimeDelta::days(1)).await.unwrap(), 0);
    assert_eq!(process.journal.prune(Utc::now() + TimeDelta::days(1)).await.unwrap(), 1);
    assert_eq!(process.states().await, [State::Unknown]);
}

async fn a_quota_is_shared_exactly_and_survives_a_restart(bench: Bench) {
    let journals = [bench.start().await.journal, bench.start().await.journal];
    let (allowance, now) =
        (Allowance::new("creates", 5, TimeDelta::hours(24)), "2027-01-01T00:00:00Z".parse().unwrap());
    let take = async |n: usize| (n, journals[n % 2].take(&allowance, &n.to_string(), now).await.unwrap());
    let granted: Vec<_> = join_all((0..20).map(take)).await.into_iter().filter(|(_, it)| !it.is_spent()).collect();
    assert_eq!(granted.len(), 5);
    join_all(journals.iter().map(|journal| journal.close())).await;

    let journal = bench.start().await.journal;
    assert_eq!(journal.usage(&allowance, now).await.unwrap().resets_at, Some(now + allowance.window));
    journal.give_back(&allowance, &granted[0].0.to_string()).await.unwrap();
    assert_eq!(journal.usage(&allowance, now).await.unwrap().used, 4);
    assert_eq!(journal.take(&allowance, "later", now + allowance.window).await.unwrap().used, 0);
}
