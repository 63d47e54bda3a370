//! The same behaviour on SQLite and on PostgreSQL, against the sandbox.
#![allow(clippy::unwrap_used)]

use epp_profile_generic as _;

/// Runs each of these functions on a new SQLite file, and on a new PostgreSQL database.
macro_rules! on_both {
    ($($test:ident),+ $(,)?) => {
        mod sqlite {
            $(#[tokio::test]
            async fn $test() {
                super::$test(crate::bench::Bench::sqlite().await).await;
            })+
        }
        mod postgres {
            $(#[tokio::test]
            #[ignore = "needs PostgreSQL at EPP_TEST_POSTGRES"]
            async fn $test() {
                super::$test(crate::bench::Bench::postgres().await).await;
            })+
        }
    };
}

mod bench;
mod browse;
mod changes;
mod events;
mod holds;
mod idempotency;
mod messages;
mod opening;
mod reconcile;
mod sharing;
mod upgrade;
mod verdicts;
