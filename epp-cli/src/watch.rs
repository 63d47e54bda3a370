//! `poll watch`.

use std::collections::HashMap;
use std::time::Duration;

use epp_core::{Error, ErrorKind, Registry, Result, poll};
use futures_util::StreamExt;
use serde_json::json;

use crate::console::Console;
use crate::flags::duration;
use crate::output::{self, Printer};
use crate::status::Status;
use crate::words::{Opt, Options};

pub(crate) const OPTIONS: &[Opt] = &[
    Opt { name: "--ack", value: "", help: "acknowledge each message once it is printed, so that the next can come" },
    Opt { name: "--interval", value: "TIME", help: "how long to wait while the queue is empty; 30s by default" },
    Opt { name: "--once", value: "", help: "stop when there is nothing more to print" },
];

pub(crate) async fn run(console: &mut Console, options: &Options) -> Result<Status> {
    let interval = options.get("--interval").map_or(Ok(Duration::from_secs(30)), duration).map_err(Error::invalid)?;
    if interval.is_zero() {
        return Err(Error::invalid("--interval must be more than zero"));
    }
    let registries = console.registries().await?;
    if registries.iter().next().is_none() {
        registries.fallback()?;
    }
    for registry in registries.iter() {
        console.prepare(&**registry).await?;
    }
    let mut watcher = Watcher { printer: console.printer, acks: options.get("--ack").is_some(), shown: HashMap::new() };
    if options.get("--once").is_some() {
        for registry in registries.iter() {
            while let Some(message) = registry.poll().await?.into_message() {
                if !watcher.take(&**registry, &message).await? {
                    break;
                }
            }
        }
        return Ok(Status::Done);
    }
    output::note(format!(
        "watching {} (Ctrl-C stops)",
        registries.iter().map(|it| it.name()).collect::<Vec<_>>().join(", ")
    ));
    let mut messages = registries.messages(interval);
    while let Some(delivery) = messages.next().await {
        let taken = match delivery {
            Ok(delivery) => watcher.take(&**delivery.registry(), &delivery).await,
            Err(error) => Err(error),
        };
        match taken {
            // A lost acknowledgement only means that the message may come again.
            Err(error)
                if matches!(error.kind(), ErrorKind::Connect | ErrorKind::Protocol | ErrorKind::OutcomeUnknown) =>
            {
                output::note(format!("warning: {error}"));
            }
            other => _ = other?,
        }
    }
    Ok(Status::Done)
}

struct Watcher {
    printer: Printer,
    acks: bool,
    /// Each registry's latest message, which is not printed again.
    shown: HashMap<String, String>,
}

impl Watcher {
    /// Prints a message, and acknowledges it if asked to. Says whether the queue has moved on.
    async fn take(&mut self, registry: &dyn Registry, message: &poll::Message) -> Result<bool> {
        let is_new = self
            .shown
            .insert(registry.name().to_owned(), message.id().to_owned())
            .is_none_or(|last| last != message.id());
        if is_new {
            let mut line = json!(message);
            line["registry"] = registry.name().into();
            self.printer.line(&line)?;
        }
        if self.acks {
            registry.ack(message.id()).await?;
        } else if is_new {
            output::note(format!("message {} stays first in the queue until `poll ack {0}`, or --ack", message.id()));
        }
        Ok(self.acks && is_new)
    }
}
