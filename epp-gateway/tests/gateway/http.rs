use epp_core::Profile;
use epp_sandbox::Fault;
use serde_json::json;

use crate::bench::{Bench, bearer};

#[tokio::test]
async fn operations_are_routed_by_zone_and_recorded_under_their_client() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    let created = gateway.post("shop", "create-domain", json!({"name": "a.test", "period": 2})).await;
    assert_eq!((&created.first()["code"], &created.first()["data"]["name"]), (&json!(1000), &json!("a.test")));
    assert_eq!(gateway.post("billing", "renew", json!({"name": "a.test", "period": "1y"})).await.first()["code"], 1000);
    assert!(gateway.post("shop", "list-tags", json!({})).await.text.contains("EXAMPLE"));

    let checked = gateway.post("shop", "check-domain", json!({"names": ["a.test", "a.co.uk", "b.test"]})).await;
    let lines = checked.json["results"].as_array().unwrap();
    let answers: Vec<_> = lines.iter().map(|line| json!([line["name"], line["registry"], line["available"]])).collect();
    assert_eq!(json!(answers), json!([["a.test", "test", false], ["a.co.uk", "uk", true], ["b.test", "test", true]]));

    let own = gateway.get("billing", "/v1/journal/changes?name=a.test&since=2020-01-01").await;
    assert_eq!(own.json["results"].as_array().unwrap().len(), 1);
    assert_eq!(own.first()["command"], "renew domain a.test");
}

#[tokio::test]
async fn null_means_not_given_and_only_empty_text_clears() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    let create = json!({"name": "a.test", "name_servers": null, "extensions": {"secdns": null}});
    assert_eq!(gateway.post("shop", "create-domain", create).await.status, 200);
    let update = |code| gateway.post("shop", "update-domain", json!({"name": "a.test", "auth_code": code}));
    assert!(update(json!(null)).await.text.contains("changes nothing"));
    assert_eq!(update(json!("")).await.status, 200);
    assert!(bench.test.history().pop().unwrap().command.contains("<domain:null/>"));
}

#[tokio::test]
async fn a_registry_that_is_down_fails_only_its_own_names() {
    let bench = Bench::new().await;
    bench.test.stop().await;
    let gateway = bench.start("").await;
    let checked = gateway.post("shop", "check-domain", json!({"names": ["a.test", "a.co.uk"]})).await;
    assert_eq!((&checked.first()["name"], &checked.first()["error"]["kind"]), (&json!("a.test"), &json!("connect")));
    assert_eq!(checked.first().get("available"), Some(&json!(null)));
    assert_eq!(checked.json["results"][1]["available"], true);
    assert_eq!(gateway.http("GET /healthz", &[], "").await.status, 200);
}

#[tokio::test]
async fn each_failure_has_its_status_and_kind() {
    let bench = Bench::new().await;
    let gateway = bench.start("max_body = 2000").await;
    let long = json!({"name": "a".repeat(3000)}).to_string();
    for (request, body, expected) in [
        ("POST /v1/info-domain", r#"{"name": "a.test"}"#, (422, "refused")),
        ("POST /v1/info-domain", r#"{"name": "a.test", "colour": 1}"#, (400, "invalid")),
        ("POST /v1/info-domain", r#"{"name": "a.nowhere"}"#, (400, "invalid")),
        ("POST /v1/info-domain?regstry=uk", r#"{"name": "a.test"}"#, (400, "invalid")),
        ("POST /v1/info-domain", r#"{"name": "#, (400, "invalid")),
        ("POST /v1/info-domain", "[]", (400, "invalid")),
        ("POST /v1/info-domain", &long, (413, "invalid")),
        ("POST /v1/info-contact", r#"{"id": "ALICE1"}"#, (400, "invalid")),
        ("POST /v1/list-tags?registry=test", "", (400, "unsupported")),
        ("POST /v1/info-domian", "", (404, "not_found")),
        ("POST /v1/%ff", "", (400, "invalid")),
        ("GET /v1/info-domain", "", (405, "invalid")),
        ("GET /v1/journal/changes?limit=0", "", (400, "invalid")),
        ("GET /", "", (404, "not_found")),
    ] {
        assert_eq!(gateway.http(request, &[bearer("shop")], body).await.failure(), expected, "{request} {body}");
    }
    bench.test.inject("create", Fault::CutAfter);
    let lost = gateway.post("shop", "create-domain", json!({"name": "a.test"})).await;
    assert_eq!(lost.failure(), (504, "outcome_unknown"));
    assert_eq!(
        gateway.post("shop", "reconcile?registry=test", json!({"change": lost.json})).await.first()["verdict"],
        "applied"
    );
}

#[tokio::test]
async fn the_openapi_document_has_every_operation_and_metrics_count_commands() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    let document = gateway.http("GET /openapi.json", &[], "").await.json;
    for operation in Profile::find("nominet").unwrap().operations() {
        let path = format!("/v1/{}", operation.name().replace(' ', "-"));
        assert!(document["paths"][&path]["post"]["requestBody"].is_object(), "{path}");
    }
    let schema = &document["paths"]["/v1/release"]["post"]["requestBody"]["content"]["application/json"]["schema"];
    assert_eq!(schema["$ref"], "#/components/schemas/ReleaseRequest");
    assert_eq!(document["components"]["schemas"]["ReleaseRequest"]["required"][0], "name");

    bench.test.inject("create", Fault::CutBefore);
    gateway.post("shop", "create-domain", json!({"name": "a.test"})).await;
    let metrics = gateway.http("GET /metrics", &[], "").await.text;
    assert!(metrics.contains("epp_gateway_commands_total{registry=\"test\",verb=\"create\",outcome=\"unknown\"} 1\n"));
    assert!(metrics.contains("epp_gateway_unknown_changes 1\n"), "{metrics}");

    gateway.journal.close().await;
    assert_eq!(gateway.http("GET /healthz", &[], "").await.failure(), (503, "storage"));
    assert_eq!(gateway.post("shop", "create-domain", json!({"name": "b.test"})).await.failure(), (503, "storage"));
    assert_eq!(bench.received("create"), 1);
}
