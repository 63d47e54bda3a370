use epp_core::ErrorKind;
use epp_core::xml::Fragment;
use epp_journal::MessageSearch;
use epp_sandbox::{Fault, USER};

use crate::bench::Bench;

on_both!(
    messages_are_stored_once_and_read_by_cursor,
    a_message_that_is_not_stored_cannot_be_acknowledged,
    a_new_message_with_a_reused_id_is_kept,
    a_message_is_stored_without_its_auth_code,
);

async fn messages_are_stored_once_and_read_by_cursor(bench: Bench) {
    let process = bench.start().await;
    let (journal, registry) = (&process.journal, &process.registry);
    let first = bench.sandbox.push_message(USER, "first", None);
    registry.poll().await.unwrap();
    // The count differs when it comes again.
    let second = bench.sandbox.push_message(USER, "second", None);
    bench.start().await.registry.poll().await.unwrap();
    registry.ack(&first).await.unwrap();
    registry.poll().await.unwrap();

    let all = journal.messages(&MessageSearch::new()).await.unwrap();
    let seen: Vec<_> = all.iter().map(|message| (&message.id, message.acknowledged_at.is_some())).collect();
    assert_eq!(seen, [(&first, true), (&second, false)]);
    assert_eq!(all[0].reply["queue"]["message"], "first");
    assert_eq!(
        journal.messages(&MessageSearch::new().registries(["x", "test"]).after(all[0].cursor)).await.unwrap()[0].id,
        second
    );
    assert!(journal.messages(&MessageSearch::new().registries([""; 0])).await.unwrap().is_empty());

    journal.mark_read("shop", &all[1]).await.unwrap();
    journal.mark_read("shop", &all[0]).await.unwrap();
    assert!(journal.unread("shop", "test").await.unwrap().is_none());
    assert_eq!(journal.unread("billing", "test").await.unwrap().map(|it| (it.first.id, it.count)), Some((first, 2)));
}

async fn a_message_that_is_not_stored_cannot_be_acknowledged(bench: Bench) {
    let process = bench.start().await;
    let id = bench.sandbox.push_message(USER, "news", None);
    bench.execute("ALTER TABLE epp_messages RENAME COLUMN frame TO hidden").await;
    assert!(!process.registry.poll().await.unwrap().warnings().is_empty());
    assert_eq!(process.registry.ack(&id).await.unwrap_err().kind(), ErrorKind::Withheld);
    assert_eq!(bench.sandbox.queued(USER), [id]);
}

async fn a_new_message_with_a_reused_id_is_kept(bench: Bench) {
    let process = bench.start().await;
    for text in ["one", "two", "two"] {
        bench.sandbox.inject(
            "*",
            Fault::Reply(format!(
                "<epp xmlns='urn:ietf:params:xml:ns:epp-1.0'><response><result code='1301'><msg>ack</msg></result>\
                 <msgQ count='1' id='7'><msg>{text}</msg></msgQ>\
                 <trID><clTRID>{{clTRID}}</clTRID><svTRID>s-1</svTRID></trID></response></epp>"
            )),
        );
        process.registry.poll().await.unwrap();
    }
    assert_eq!(process.journal.messages(&MessageSearch::new()).await.unwrap().len(), 2);
}

async fn a_message_is_stored_without_its_auth_code(bench: Bench) {
    let process = bench.start().await;
    let data = "<d:infData xmlns:d='urn:ietf:params:xml:ns:domain-1.0'><d:name>a.test</d:name><d:roid>1-X</d:roid>\
                <d:clID>US</d:clID><d:authInfo><d:pw>Very-secret-1</d:pw></d:authInfo></d:infData>\
                <x:odd xmlns:x='urn:x'><x:pw>Very-secret-2</x:pw></x:odd>";
    bench.sandbox.push_message(USER, "news", Some(Fragment::new(data).unwrap()));
    assert!(serde_json::to_string(&process.registry.poll().await.unwrap()).unwrap().contains("Very-secret"));
    let stored = process.journal.messages(&MessageSearch::new().limit(1)).await.unwrap().remove(0);
    assert!(!format!("{stored:?}").contains("Very-secret"), "{stored:?}");
    assert_eq!(stored.reply["warnings"][0]["kind"], "masked");
}
