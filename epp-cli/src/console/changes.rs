//! Watching changes on their way out: to hold them back for `--dry-run`, and to account for them after Ctrl-C.

use std::collections::HashMap;

use epp_core::reconcile::Unresolved;
use epp_core::session::Hook;
use epp_core::{Error, ErrorKind, Request, Response, Result, async_trait};
use serde_json::{Value, json};
use tokio::sync::watch;

use super::signals::Signals;
use crate::output::{self, Printer};
use crate::status::Status;

pub(super) struct Changes {
    is_dry_run: bool,
    state: watch::Sender<State>,
}

#[derive(Default)]
struct State {
    withheld: Option<Unresolved>,
    in_flight: HashMap<String, Unresolved>,
    /// The running command's latest change, and how it went.
    latest: Option<(String, Result<Value>)>,
}

#[async_trait]
impl Hook for Changes {
    async fn before(&self, request: &Request) -> Result<()> {
        if !request.verb().is_change() {
            return Ok(());
        }
        if self.is_dry_run {
            self.state.send_modify(|state| state.withheld = Some(request.to_unresolved()));
            return Err(Error::new(ErrorKind::Withheld, format!("dry run: {} was not sent", request.describe())));
        }
        self.state.send_modify(|state| _ = state.in_flight.insert(request.id().to_owned(), request.to_unresolved()));
        Ok(())
    }

    async fn after(&self, request: &Request, outcome: Result<&Response, &Error>) -> Result<()> {
        if request.verb().is_change() {
            self.state.send_modify(|state| {
                state.in_flight.remove(request.id());
                state.latest =
                    Some((request.describe(), outcome.map(|response| json!(response)).map_err(Error::clone)));
            });
        }
        Ok(())
    }
}

impl Changes {
    pub(super) fn new(is_dry_run: bool) -> Self {
        Self { is_dry_run, state: watch::Sender::default() }
    }

    pub(super) fn forget(&self) {
        self.state.send_modify(|state| (state.withheld, state.latest) = (None, None));
    }

    /// Prints the change that was held back, and says whether there was one.
    pub(super) fn show_withheld(&self, printer: &Printer) -> bool {
        let withheld = self.state.borrow().withheld.clone();
        withheld.inspect(|change| _ = printer.withheld(change)).is_some()
    }

    /// After an interrupt, waits for the changes that are already on their way, and says what became of them.
    pub(super) async fn see_through(&self, printer: &Printer, signals: &Signals) -> Status {
        // A change that has just been handed to its task has yet to show here.
        tokio::time::sleep(std::time::Duration::from_millis(20)).await;
        if let Some(change) = self.state.borrow().in_flight.values().next() {
            output::note(format!(
                "interrupted: waiting for the answer to {} (Ctrl-C again to stop waiting)",
                change.describe()
            ));
        }
        let mut state = self.state.subscribe();
        tokio::select! {
            _ = state.wait_for(|state| state.in_flight.is_empty()) => {}
            () = signals.next() => {}
        }
        let state = self.state.borrow();
        let abandoned = state.in_flight.values().map(|change| {
            printer.error(&Error::outcome_unknown(change.clone(), "the wait for its answer was given up"))
        });
        match (abandoned.max(), &state.latest) {
            (Some(status), _) => status,
            (None, Some((_, Err(error)))) => printer.error(error),
            (None, Some((change, Ok(reply)))) => {
                output::note(format!("interrupted: {change} had been sent, and this is its answer"));
                let _ = printer.line(reply);
                Status::Done
            }
            (None, None) => Status::Done,
        }
    }

    pub(super) fn has_abandoned(&self) -> bool {
        !self.state.borrow().in_flight.is_empty()
    }
}
