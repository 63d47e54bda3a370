//! A listener with `speak`, whose clients' commands go through one of the profile's bridges.

use epp_core::{RawCommand, Registry, Result, ServerFrame, async_trait, bridge};

use crate::clients::Client;
use crate::gateway::Shared;
use crate::relay;

/// How one connection speaks.
pub(super) struct Speech {
    /// The name of the bridge.
    pub(super) bridge: String,
    /// The services that the client's login named.
    pub(super) announced: Vec<String>,
}

impl Speech {
    /// Like [`relay::send_as`]. Each command that the bridge sends is journalled under the client's name and `clTRID`.
    pub(super) async fn send_as(
        &self,
        shared: &Shared,
        client: &Client,
        registry: &dyn Registry,
        id: Option<String>,
        frame: &[u8],
    ) -> Result<ServerFrame> {
        let caller = Caller { shared, client, registry, announced: &self.announced };
        relay::labelled(client, id, registry.bridge(&self.bridge)?.answer(frame, &caller)).await
    }
}

struct Caller<'a> {
    shared: &'a Shared,
    client: &'a Client,
    registry: &'a dyn Registry,
    announced: &'a [String],
}

#[async_trait]
impl bridge::Client for Caller<'_> {
    fn announced(&self) -> &[String] {
        self.announced
    }

    async fn send(&self, command: RawCommand) -> Result<ServerFrame> {
        relay::send(self.shared, self.client, self.registry, command).await
    }
}
