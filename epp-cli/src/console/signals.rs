//! Ctrl-C and SIGTERM.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use tokio::sync::Notify;

/// A signal that comes between two commands is kept for the next to meet.
#[derive(Clone, Default)]
pub(super) struct Signals(Arc<Shared>);

#[derive(Default)]
struct Shared {
    arrived: Notify,
    has_fired: AtomicBool,
    is_terminated: AtomicBool,
}

impl Signals {
    pub(super) fn listen() -> Self {
        let this = Self::default();
        #[cfg(unix)]
        for (kind, is_final) in [
            (tokio::signal::unix::SignalKind::interrupt(), false),
            (tokio::signal::unix::SignalKind::terminate(), true),
        ] {
            let (Ok(mut signal), shared) = (tokio::signal::unix::signal(kind), this.0.clone()) else { continue };
            tokio::spawn(async move {
                while signal.recv().await.is_some() {
                    shared.is_terminated.fetch_or(is_final, Ordering::Relaxed);
                    shared.arrived.notify_one();
                }
            });
        }
        #[cfg(not(unix))]
        {
            let shared = this.0.clone();
            tokio::spawn(async move {
                while tokio::signal::ctrl_c().await.is_ok() {
                    shared.arrived.notify_one();
                }
            });
        }
        this
    }

    pub(super) async fn next(&self) {
        self.0.arrived.notified().await;
        self.0.has_fired.store(true, Ordering::Relaxed);
    }

    /// Drops a signal that a command has dealt with by itself.
    pub(super) fn clear(&self) {
        futures_util::FutureExt::now_or_never(self.0.arrived.notified());
    }

    /// Whether a signal has been met since this was last asked.
    pub(super) fn has_fired(&self) -> bool {
        self.0.has_fired.swap(false, Ordering::Relaxed)
    }

    pub(super) fn is_terminated(&self) -> bool {
        self.0.is_terminated.load(Ordering::Relaxed)
    }
}
