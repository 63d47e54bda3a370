//! `epp gateway`, `epp proxy` and `epp journal`, as processes.
#![cfg(unix)]
#![allow(clippy::unwrap_used)]

mod commands;
mod crash;
mod https;
mod load;
mod orders;
mod outages;
mod postgres;
#[allow(dead_code)]
#[path = "../../../epp-gateway/tests/gateway/receiver.rs"]
mod receiver;
mod released;
mod site;
mod typed;
