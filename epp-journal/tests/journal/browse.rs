use chrono::{TimeDelta, Utc};
use epp_core::quota::Allowance;
use epp_core::session::on_behalf_of;
use epp_journal::{Scope, Selection};
use epp_sandbox::{Fault, USER};

use crate::bench::Bench;

on_both!(
    changes_are_paged_within_their_scope,
    messages_are_paged_and_found_by_what_they_mention,
    a_registrys_quotas_are_known_to_other_processes,
);

async fn changes_are_paged_within_their_scope(bench: Bench) {
    let process = bench.start().await;
    for (client, name) in [("shop", "a.test"), ("billing", "b.test"), ("shop", "bücher.test")] {
        on_behalf_of(client, process.create(name)).await.unwrap();
    }
    bench.sandbox.inject("create", Fault::CutBefore);
    on_behalf_of("billing", process.create("a.test")).await.unwrap_err();
    bench.execute("UPDATE epp_changes SET state = 'pending' WHERE id = 2").await;
    let ids = async |scope: &Scope, selection, before| {
        let page = process.journal.browse_changes(scope, selection, before, 2).await.unwrap();
        (page.items.iter().map(|entry| entry.id).collect::<Vec<_>>(), page.older)
    };
    let (all, shop) = (Scope::new(["test", "other"]), Scope::new(["test"]).client("shop"));
    assert_eq!(ids(&all, Selection::All, None).await, (vec![4, 3], Some(3)));
    assert_eq!(ids(&all, Selection::All, Some(3)).await, (vec![2, 1], None));
    assert_eq!(ids(&shop, Selection::All, None).await, (vec![3, 1], None));
    assert_eq!(ids(&all, Selection::Unknown, None).await.0, [4]);
    assert_eq!(ids(&all, Selection::Pending, None).await.0, [2]);
    assert_eq!(ids(&all, Selection::Name("A.test"), None).await.0, [4, 1]);
    assert_eq!(ids(&shop, Selection::Name("a.test"), None).await.0, [1]);
    assert_eq!(ids(&shop, Selection::Name("Bücher.test"), None).await.0, [3]);
    assert_eq!(ids(&shop, Selection::Pending, None).await, (vec![], None));
    assert_eq!(ids(&Scope::new(["other"]).client("shop"), Selection::All, None).await, (vec![], None));
    assert_eq!(ids(&shop, Selection::Unknown, None).await, (vec![], None));
    assert_eq!(ids(&Scope::new(["other"]), Selection::All, None).await, (vec![], None));
}

async fn messages_are_paged_and_found_by_what_they_mention(bench: Bench) {
    let process = bench.start().await;
    for text in ["A.test has left", "nothing much", "about b.test and a.test."] {
        let id = bench.sandbox.push_message(USER, text, None);
        process.registry.poll().await.unwrap();
        process.registry.ack(&id).await.unwrap();
    }
    assert!(process.journal.index_messages().await.unwrap());
    let cursors = async |registries: &[&str], name, before| {
        let page = process.journal.browse_messages(&Scope::new(registries.to_vec()), name, before, 2).await.unwrap();
        (page.items.iter().map(|message| message.cursor).collect::<Vec<_>>(), page.older)
    };
    assert_eq!(cursors(&["other", "test"], None, None).await, (vec![3, 2], Some(2)));
    assert_eq!(cursors(&["test"], None, Some(2)).await, (vec![1], None));
    assert_eq!(cursors(&["test"], Some("a.test"), None).await, (vec![3, 1], None));
    assert_eq!(cursors(&["test"], Some("a.test"), Some(3)).await, (vec![1], None));
    assert_eq!(cursors(&["other"], Some("a.test"), None).await, (vec![], None));
    assert_eq!(cursors(&[], None, None).await, (vec![], None));
}

async fn a_registrys_quotas_are_known_to_other_processes(bench: Bench) {
    let journal = bench.start().await.journal;
    let store = journal.attach_to(bench.sandbox.config().name("test")).quotas();
    store.take(&Allowance::new("creates", 5, TimeDelta::hours(24)), "1", Utc::now()).await.unwrap();
    let other = bench.start().await.journal;
    let [(allowance, usage)] = &other.quotas("test").await.unwrap()[..] else { panic!() };
    assert_eq!((&*allowance.key, allowance.window, usage.used, usage.limit), ("creates", TimeDelta::hours(24), 1, 5));
    assert!(other.quotas("other").await.unwrap().is_empty());
}
