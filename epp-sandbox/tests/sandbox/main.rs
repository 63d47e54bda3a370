//! The sandbox as a client sees it, driven with hand-written frames over loopback.
#![allow(clippy::unwrap_used)]

/// Makes a test of each scenario, and a `tour` that runs them all and collects their replies.
macro_rules! scenarios {
    ($($name:ident),* $(,)?) => {
        mod holds {
            $(#[tokio::test]
            async fn $name() {
                super::$name().await;
            })*
        }

        pub(crate) async fn tour() -> Vec<epp_sandbox::Exchange> {
            [$($name().await.history()),*].concat()
        }
    };
}

mod client;
mod extensions;
mod faults;
mod nominet;
mod nominet_clients;
mod objects;
mod persistence;
mod registries;
mod schemas;
mod session;
