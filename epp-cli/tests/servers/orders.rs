//! Orders by HTTP.

use serde_json::{Value, json};

use crate::site::Site;

#[tokio::test]
async fn a_name_is_registered_exported_planned_and_changed() {
    let site = Site::new("").await;
    let _gateway = site.gateway("a").await;
    let mut keys = 0..;
    let mut post = async |operation: &str, body: Value| {
        let (request, key) = (format!("POST /v1/{operation}"), format!("key-{}", keys.next().unwrap()));
        let (status, text) = site.http("a", &request, &key, &body.to_string()).await.unwrap();
        assert_eq!(status, 200, "{text}");
        serde_json::from_str::<Value>(&text).unwrap()["results"][0].take()
    };
    let holder = json!({ "name": "Erika Muster", "city": "Berlin", "country": "DE", "email": "erika@example.de" });
    let order = json!({ "name": "a.test", "holder": holder, "name_servers": ["ns1.dns.example"], "period": 2 });
    assert_eq!(post("register", order.clone()).await["status"], "done");
    assert_eq!(post("register", order).await["status"], "unchanged");
    assert_eq!(post("requirements", json!({ "name": "test" })).await["can_lock"], true);
    assert_eq!(post("export-names", json!({ "names": ["a.test"] })).await["locked"], "no");

    let file = json!({ "file": "name,locked\na.test,yes\n" });
    assert_eq!(post("plan", file.clone()).await["changes"][0]["kind"], "lock");
    assert_eq!(post("apply", file).await["status"], "done");
    assert_eq!(post("ensure", json!({ "name": "a.test", "locked": true })).await["status"], "unchanged");

    for ignored in ["name,name_serves\na.test,x.example\n", "name,locked,expires\na.test,yes,2099-01-01\n"] {
        assert_eq!(post("plan", json!({ "file": ignored })).await["warnings"][0]["kind"], "ignored_column");
    }
    site.sandbox.inject("update", epp_sandbox::Fault::CutAfter);
    let unlock = json!({ "file": "name,locked\na.test,no\n" }).to_string();
    let (status, text) = site.http("a", "POST /v1/apply", "cut", &unlock).await.unwrap();
    assert_eq!(
        (status, &serde_json::from_str::<Value>(&text).unwrap()["results"][0]["status"]),
        (504, &json!("unknown"))
    );
}
