//! The console in Chromium. With `EPP_TEST_SCREENSHOTS` set to a directory, each page is saved there.

use epp_sandbox::{Dialect, Fault, Sandbox, USER};
use serde_json::json;

use crate::bench::{Bench, Running, eventually};
use crate::receiver::Receiver;
use crate::webhooks::{hooked, lose_an_update};

const MARKUP: &str = "<script>document.title = 'ran'</script><img src=x onerror=\"document.title = 'ran'\">";

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs Chromium, and Python with Playwright at EPP_TEST_PYTHON"]
async fn an_operator_can_work_it_by_keyboard_and_on_a_phone() {
    let (bench, receiver) = (Bench::new().await, Receiver::start().await);
    let com = Sandbox::start(Dialect::Verisign).await.unwrap();
    com.set_credit(USER, 40);
    receiver.answer(Some("502 Bad Gateway"));
    let ops = crate::console::OPS.replace("'uk'", "'uk', 'com'");
    let own = "http = '127.0.0.1:0'\npoll = ['test']\npoll_interval = '20ms'";
    let config = bench.config(&format!("{own}\n{ops}{}", hooked("panel", &receiver, "")));
    let gateway = Running::start(&config.with_registry("com", com.config())).await;

    lose_an_update(&bench, &gateway, "shop", "bakery.test").await;
    let long = format!("{}.test", "a".repeat(63));
    for name in ["florist.test", "florist.test", &long] {
        gateway.post("billing", "create-domain", json!({"name": name})).await;
    }
    bench.test.inject("renew", Fault::Refuse(1001));
    gateway.post("billing", "renew", json!({"name": "florist.test"})).await;
    for text in ["Transfer of bakery.test requested", &format!("{MARKUP} {long}")] {
        bench.test.push_message(USER, text, None);
    }
    eventually(async || bench.test.queued(USER).is_empty() && !receiver.posts().is_empty()).await;

    let input = json!({"origin": format!("http://{}", gateway.address("http")), "markup": MARKUP, "long_name": long});
    crate::python::run("drive_console.py", &input).await;
    let settled =
        gateway.changes().await.into_iter().find(|entry| entry.command == "update domain bakery.test").unwrap();
    assert_eq!(settled.state, epp_journal::State::NotApplied);
    assert_eq!(settled.detail.unwrap(), format!("settled by ops in the console: {MARKUP}"));
}
