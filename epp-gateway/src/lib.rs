//! Two servers that stand between a registrar's programs and its registries.
//!
//! A [`Gateway`] shares each registry's few connections among many local clients, by EPP or HTTP, and keeps a
//! [journal](epp_journal) of what they change. A [`Proxy`](proxy::Proxy) gives each client a connection of its own,
//! and lets Rust code rewrite what passes.
//!
//! ```no_run
//! # async fn serve() -> epp_core::Result<()> {
//! let gateway = epp_gateway::Gateway::bind(&epp_core::Config::discover()?).await?;
//! gateway.run(async { tokio::signal::ctrl_c().await.unwrap_or_default() }).await
//! # }
//! ```

mod clients;
mod epp;
mod gateway;
mod http;
mod lanes;
mod metrics;
mod pace;
mod pending_id;
mod poller;
pub mod proxy;
mod reconciler;
mod relay;
mod reload;
mod reply;
mod settings;
mod socket;
mod stopwatches;
mod throttle;
mod tls;
mod upkeep;
mod webhooks;

pub use gateway::{Endpoint, Gateway};
pub use reload::Reloader;
pub use socket::Address;

/// No lock here guards anything that a panic could leave half done.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
