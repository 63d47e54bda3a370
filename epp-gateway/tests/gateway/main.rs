//! The gateway and the proxy, as their clients see them, in front of the sandbox.
#![allow(clippy::unwrap_used)]

use {epp_profile_generic as _, epp_profile_nominet as _, epp_profile_verisign as _};

mod access;
mod bench;
mod bridge;
mod browser;
mod console;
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
mod python;
mod receiver;
mod reload;
mod repeats;
mod webhooks;
mod wire;
