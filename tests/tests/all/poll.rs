use std::time::Duration;

use epp_core::xml::Fragment;
use epp_sandbox::{Dialect, Fault, USER};

use crate::fixture::{Fixture, response};

#[tokio::test]
async fn the_stream_acknowledges_only_when_told_and_goes_on_after_errors() {
    let it = Fixture::generic(|config| config.retries(0)).await;
    let ids = ["one", "two"].map(|text| it.sandbox.push_message(USER, text, None));
    let mut messages = epp_core::poll::messages(it.registry.clone(), Duration::from_millis(5));
    drop(messages.recv().await.unwrap());
    it.sandbox.inject("poll", Fault::CutBefore);
    messages.recv().await.unwrap_err();
    let again = messages.recv().await.unwrap();
    assert_eq!((again.text(), it.sandbox.queued(USER)), ("one", ids.to_vec()));
    again.ack().await.unwrap();
    messages.recv().await.unwrap().ack().await.unwrap();
    let (late, _) = tokio::join!(messages.recv(), async { it.sandbox.push_message(USER, "three", None) });
    assert_eq!((late.unwrap().text(), it.sandbox.queued(USER).len()), ("three", 1));
}

#[tokio::test]
async fn a_message_that_is_unknown_or_broken_is_delivered_and_does_not_block_the_queue() {
    let it = Fixture::new(Dialect::Generic).await;
    let id =
        it.sandbox.push_message(USER, "odd", Some(Fragment::new("<news xmlns='urn:x:own' k='v'>hi</news>").unwrap()));
    let message = it.registry.poll().await.unwrap().into_message().unwrap();
    assert_eq!(message.unrecognized()[0].xml, "<news xmlns=\"urn:x:own\" k=\"v\">hi</news>");

    let broken = format!("<msgQ count='many' id='{id}'><qDate>today</qDate><msg>a < b</msgQ><resData><x:y></resData>");
    it.sandbox.inject("poll", Fault::Reply(response(1301, &broken)));
    let message = it.registry.poll().await.unwrap().into_message().unwrap();
    it.registry.ack(message.id()).await.unwrap();
    assert!(it.registry.poll().await.unwrap().into_message().is_none());
}
