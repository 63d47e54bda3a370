//! The behaviours of transfers, which need a second account, and of the poll queue.

use std::sync::atomic::Ordering;

use epp_core::domain::{self, TransferredOut};
use epp_core::poll::Message;
use epp_core::{AuthCode, DomainName, Feature, Registry, Status, TransferOp, TransferStatus};

use super::behaviours::Outcome;
use super::{Suite, Verdict};

impl Suite<'_> {
    fn theirs(&self) -> Outcome<&dyn Registry> {
        self.theirs.ok_or(Verdict::Skipped("it needs a second account"))
    }

    /// Whether the transfer is left pending.
    async fn request(&self, name: &DomainName, code: AuthCode) -> Outcome<bool> {
        let (theirs, mut request) = (self.theirs()?, domain::Transfer::request(name, code));
        if let Some(simulation) = self.simulation() {
            request = simulation.sample_transfer(request, &self.creation(theirs).await?);
        }
        Ok(theirs.transfer_domain(request).await?.is_pending())
    }

    pub(super) async fn transfers_out(&self) -> Outcome {
        let theirs = self.theirs()?;
        let name = self.domain().await?;
        if self.has(Feature::ClientStatuses) {
            self.ours.update_domain(domain::Update::new(&name).add_status(Status::ClientTransferProhibited)).await?;
        }
        let out = domain::TransferOut::new(&name).to(theirs.session().account().user());
        if let TransferredOut::AuthCode(code) = self.ours.transfer_out(out).await?.data
            && self.request(&name, code).await?
        {
            if !self.has(Feature::TransferApproval) {
                return Err(Verdict::Skipped("the transfer is pending, and cannot be approved here"));
            }
            self.ours.transfer_domain(domain::Transfer::new(TransferOp::Approve, &name)).await?;
        }
        let domain = theirs.info_domain(domain::Info::new(&name)).await?.data;
        let has_moved = domain.sponsor.as_ref().is_some_and(|id| theirs.session().account().is(id));
        ensure!(has_moved, "the sponsor is the second account", domain);
        let messages = [self.drain(self.ours).await?, self.drain(theirs).await?].concat();
        ensure!(messages.iter().any(|xml| xml.contains(name.as_str())), "a poll message names the domain", messages);
        Ok(())
    }

    pub(super) async fn transfers_back(&self) -> Outcome {
        let mut steps = vec![
            (Feature::TransferApproval, self.ours, TransferOp::Reject, TransferStatus::ClientRejected),
            (Feature::TransferCancel, self.theirs()?, TransferOp::Cancel, TransferStatus::ClientCancelled),
        ];
        steps.retain(|(feature, ..)| self.has(*feature) && self.has(Feature::PendingTransfers));
        if steps.is_empty() {
            return Err(Verdict::Skipped("a transfer cannot be stopped here"));
        }
        for (_, registry, op, expected) in steps {
            let name = self.domain().await?;
            let code = match self.ours.transfer_out(domain::TransferOut::new(&name)).await?.data {
                TransferredOut::AuthCode(code) => code,
                other => return Err(Verdict::unexpected("`transfer-out` gives an auth code", &other)),
            };
            if !self.request(&name, code).await? {
                return Err(Verdict::Skipped("the transfer was made at once"));
            }
            let mut state = registry.transfer_domain(domain::Transfer::new(op, &name)).await?.data;
            if self.has(Feature::TransferQuery) {
                state = self.ours.transfer_domain(domain::Transfer::new(TransferOp::Query, &name)).await?.data;
            }
            ensure!(state.status.as_ref() == Some(&expected), "the transfer's status says how it ended", state);
        }
        Ok(())
    }

    /// Leaves the queue as it is.
    pub(super) async fn polls(&self) -> Outcome {
        self.peek(self.ours).await?;
        match self.has_polled.load(Ordering::Relaxed) {
            true => Ok(()),
            false => Err(Verdict::Skipped("there was no message")),
        }
    }

    async fn peek(&self, registry: &dyn Registry) -> Outcome<Option<Message>> {
        let Some(message) = registry.poll().await?.into_message() else { return Ok(None) };
        self.note_unread(&message);
        let again = registry.poll().await?.into_message();
        ensure!(again.as_ref().map(Message::id) == Some(message.id()), "a second poll gives the same message", again);
        self.has_polled.store(true, Ordering::Relaxed);
        Ok(Some(message))
    }

    /// Acknowledges every message, and gives their frames.
    async fn drain(&self, registry: &dyn Registry) -> Outcome<Vec<String>> {
        let (mut frames, mut last) = (Vec::new(), None);
        while let Some(message) = self.peek(registry).await? {
            ensure!(last.as_deref() != Some(message.id()), "an acknowledged message leaves the queue", message);
            registry.ack(message.id()).await?;
            frames.push(message.masked_xml());
            last = Some(message.id().to_owned());
        }
        Ok(frames)
    }
}
