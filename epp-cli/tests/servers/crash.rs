//! SIGKILL under load.

use crate::load::{Load, kills};
use crate::postgres::Database;
use crate::site::{Site, eventually};

#[tokio::test]
async fn killing_the_gateway_loses_no_change_or_message_and_repeats_none() {
    let site = Site::new("").await;
    let mut gateway = site.gateway("a").await;
    Load::survive(&site, &["a"], async |load| {
        for _ in 0..kills() {
            load.progress().await;
            gateway.0.kill().unwrap();
            gateway.0.wait().unwrap();
            gateway = site.gateway("a").await;
        }
        load.is_over.set(true);
    })
    .await;
}

#[tokio::test]
#[ignore = "needs psql, and PostgreSQL at EPP_TEST_POSTGRES"]
async fn killing_one_of_two_gateways_leaves_the_other_serving_and_polling_within_the_limit() {
    let site = Site::new(&format!("url = '{}'", Database::new().url)).await;
    let names = ["a", "b"];
    let mut gateways = [site.gateway("a").await, site.gateway("b").await];
    let shows = async |gateway, text| site.http(gateway, "GET /metrics", "-", "").await.unwrap().1.contains(text);
    Load::survive(&site, &names, async |load| {
        for _ in 0..kills() {
            for gateway in names {
                eventually(async || shows(gateway, "registry_connections{registry=\"test\"} 1").await).await;
            }
            load.progress().await;
            let poller = "poller{registry=\"test\"} 1";
            let (a, b) = (shows("a", poller).await, shows("b", poller).await);
            assert_ne!(a, b);
            let victim = usize::from(b);
            gateways[victim].0.kill().unwrap();
            gateways[victim].0.wait().unwrap();
            load.progress().await;
            gateways[victim] = site.gateway(names[victim]).await;
        }
        load.is_over.set(true);
    })
    .await;
    assert_eq!(site.sandbox.peak_connections(), 2);
}
