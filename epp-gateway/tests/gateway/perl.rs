//! Debian's Net::EPP::Simple, unmodified, over TLS.

use std::process::Command;

use epp_sandbox::{Dialect, PASSWORD, Sandbox, USER};

use crate::bench::{Bench, Running, tcp};
use crate::example::TwoYears;
use crate::proxy::{plain, start};

/// Runs the script, and gives the years that its name is then registered for.
async fn register(sandbox: &Sandbox, port: u16, args: &[&str]) -> i64 {
    let mut perl = Command::new("perl");
    perl.args(["-e", include_str!("register.pl"), &port.to_string()]).args(args);
    let output = tokio::task::spawn_blocking(move || perl.output()).await.unwrap().expect("perl is needed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    (sandbox.domain("perl.co.uk").unwrap().expires - sandbox.now()).num_days() / 360
}

#[tokio::test]
#[ignore = "needs Perl with Net::EPP::Simple (libnet-epp-perl)"]
async fn it_registers_and_renews_a_uk_name_through_the_gateway() {
    let bench = Bench::new().await;
    let gateway = Running::start(&bench.config("listen = [{ address = '0', registry = 'uk' }]")).await;
    assert_eq!(register(&bench.uk, tcp(&gateway.addresses[0]).port(), &["shop", "shop-password"]).await, 6);
    assert_eq!(gateway.changes().await.len(), 3);
}

#[tokio::test]
#[ignore = "needs Perl with Net::EPP::Simple (libnet-epp-perl)"]
async fn it_registers_and_renews_a_uk_name_through_a_rewriting_proxy() {
    let sandbox = Sandbox::start(Dialect::Nominet).await.unwrap();
    let address = start(plain(sandbox.config()).tls(true).rewrite(TwoYears)).await;
    // Its own login goes through, and Nominet refuses one that echoes the whole greeting.
    assert_eq!(register(&sandbox, address.port(), &[USER, PASSWORD, "stdobj"]).await, 3);
}
