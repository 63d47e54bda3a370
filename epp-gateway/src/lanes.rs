//! Sharing a registry's connections fairly, so that no client's queries keep another client, or any change, waiting.
//!
//! Queries queue here and not in the session, where a change therefore finds at most one round of them ahead of it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};

use epp_core::session::{Hook, Permit};
use epp_core::{Error, ErrorKind, RegistryConfig, Request, Result, async_trait};
use tokio::sync::Semaphore;

use crate::lock;

tokio::task_local! {
    static IS_PART_OF_CHANGE: ();
}

/// Runs an operation that changes something, so that the queries on its way wait no longer than the change itself.
pub(crate) async fn as_change<F: Future>(work: F) -> F::Output {
    IS_PART_OF_CHANGE.scope((), work).await
}

/// The queues of one registry.
pub(crate) struct Lanes {
    pipeline: usize,
    queue: usize,
    /// Places for the queries of all clients together.
    shared: OnceLock<Arc<Semaphore>>,
    by_client: Mutex<HashMap<String, Lane>>,
}

#[derive(Clone)]
struct Lane {
    /// For the client's queries that are waiting or running.
    room: Arc<Semaphore>,
    /// For those that may ask for a shared place, which bounds how many can be ahead of another client's.
    turns: Arc<Semaphore>,
}

impl Lanes {
    pub(crate) fn attach(registry: RegistryConfig) -> RegistryConfig {
        let (shared, by_client) = Default::default();
        let lanes = Self { pipeline: registry.pipeline, queue: registry.queue, shared, by_client };
        registry.hook(Arc::new(lanes))
    }
}

fn places(count: usize) -> Arc<Semaphore> {
    Semaphore::new(count.min(Semaphore::MAX_PERMITS)).into()
}

#[async_trait]
impl Hook for Lanes {
    fn watches(&self, request: &Request) -> bool {
        !request.verb().is_change() && request.origin().is_some() && IS_PART_OF_CHANGE.try_get().is_err()
    }

    async fn queue(&self, request: &Request) -> Result<Permit> {
        let (client, account) = (request.origin().unwrap_or_default(), request.account());
        let width = account.max_connections().saturating_mul(self.pipeline);
        let new_lane = || Lane { room: places(width.saturating_add(self.queue)), turns: places(width) };
        let lane = lock(&self.by_client).entry(client.to_owned()).or_insert_with(new_lane).clone();
        let room = lane.room.try_acquire_owned().map_err(|_| {
            let (queue, name) = (self.queue, account.registry());
            let why = format!("{queue} queries of `{client}` are waiting for {name} already");
            Error::new(ErrorKind::Busy, format!("{why}: send fewer at once, or raise `queue`"))
        })?;
        let turn = lane.turns.acquire_owned().await;
        let place = self.shared.get_or_init(|| places(width)).clone().acquire_owned().await;
        Ok(Permit::new((place, turn, room)))
    }
}
