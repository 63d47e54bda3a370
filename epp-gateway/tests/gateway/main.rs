//! The gateway and the proxy, as their clients see them, in front of the sandbox.
#![allow(clippy::unwrap_used)]

use {epp_profile_generic as _, epp_profile_nominet as _};

mod access;
mod bench;
mod bridge;
mod epp;
#[allow(dead_code, unreachable_pub)]
#[path = "../../examples/rewrite.rs"]
mod example;
mod fairness;
mod http;
mod idempotency;
mod lifecycle;
mod metrics;
mod perl;
mod polling;
mod proxy;
mod reload;
mod repeats;
mod wire;
