use chrono::{TimeDelta, Utc};
use epp_core::bridge::{Edits, Fields, Store};
use epp_sandbox::OTHER_USER;

use crate::bench::Bench;

on_both!(a_bridges_fields_outlast_pruning_and_a_change_of_host_and_are_one_users);

async fn a_bridges_fields_outlast_pruning_and_a_change_of_host_and_are_one_users(bench: Bench) {
    let process = bench.start().await;
    let (journal, account) = (&process.journal, process.registry.session().account());
    let edits = |pairs: [(&str, Option<&str>); 2]| {
        let edits: Edits = pairs.map(|(field, value)| (field.to_owned(), value.map(str::to_owned))).into();
        [("thing".to_owned(), edits)]
    };
    journal.edit(account, &edits([("a", Some("1")), ("b", Some("2"))])).await.unwrap();
    journal.edit(account, &edits([("a", Some("it's new")), ("b", None)])).await.unwrap();
    journal.prune(Utc::now() + TimeDelta::days(1)).await.unwrap();

    let moved = bench.start_with(bench.sandbox.config().host("localhost")).await;
    let kept = journal.fields(moved.registry.session().account(), "thing").await.unwrap();
    assert_eq!(kept, Fields::from([("a".to_owned(), "it's new".to_owned())]));
    assert_eq!(journal.objects_with(account, "a").await.unwrap(), ["thing"]);
    let other = bench.start_with(bench.sandbox.config().user(OTHER_USER)).await;
    assert!(journal.objects_with(other.registry.session().account(), "a").await.unwrap().is_empty());
}
