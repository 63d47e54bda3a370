use std::time::Duration;

use epp_sandbox::Fault;
use serde_json::json;

use crate::bench::{Bench, Running, eventually};

/// The value of a series, whose name is given without its prefix.
pub(crate) async fn sample(gateway: &Running, series: &str) -> Option<f64> {
    let (text, start) = (gateway.http("GET /metrics", &[], "").await.text, format!("epp_gateway_{series} "));
    text.lines().find_map(|line| line.strip_prefix(&start)).map(|value| value.parse().unwrap())
}

#[tokio::test]
async fn a_slow_command_shows_in_the_queue_and_then_in_the_histogram() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    bench.test.inject("create", Fault::Stall(Duration::from_secs(3)));
    let depth = async || sample(&gateway, "queue_depth{registry=\"test\"}").await;
    tokio::join!(
        gateway.post("shop", "create-domain", json!({"name": "a.test"})),
        eventually(async || depth().await == Some(1.0))
    );
    assert_eq!(depth().await, Some(0.0));

    let labels = "registry=\"test\",verb=\"create\"";
    let bucket =
        async |bound| sample(&gateway, &format!("command_duration_seconds_bucket{{{labels},le=\"{bound}\"}}")).await;
    assert_eq!((bucket("2.5").await, bucket("+Inf").await), (Some(0.0), Some(1.0)));
    let total = sample(&gateway, &format!("command_seconds_total{{{labels}}}")).await;
    assert!(total >= Some(3.0));
    assert_eq!(sample(&gateway, &format!("command_duration_seconds_sum{{{labels}}}")).await, total);
}
