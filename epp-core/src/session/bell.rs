//! Knowing what woke a task, which spares it a look at the socket and the timer each time that it was something else.

use std::future::poll_fn;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker};

/// A waker that remembers being woken, and wakes the spawned task that made it. It starts out rung.
pub(super) struct Bell {
    state: Arc<State>,
    waker: Waker,
}

struct State {
    has_rung: AtomicBool,
    task: Waker,
}

impl Wake for State {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.has_rung.store(true, Ordering::Release);
        self.task.wake_by_ref();
    }
}

impl Bell {
    pub(super) async fn new() -> Self {
        let task = poll_fn(|cx| Poll::Ready(cx.waker().clone())).await;
        let state = Arc::new(State { has_rung: AtomicBool::new(true), task });
        Self { waker: state.clone().into(), state }
    }

    pub(super) fn context(&self) -> Context<'_> {
        Context::from_waker(&self.waker)
    }

    pub(super) fn ring(&self) {
        self.waker.wake_by_ref();
    }

    /// Whether it has rung since this was last asked.
    pub(super) fn take_rung(&self) -> bool {
        self.state.has_rung.swap(false, Ordering::Acquire)
    }
}
