//! `speak = "nominet"`: today's platform as clients know it, in front of either platform.
//!
//! On the standard one a command becomes a [`Plan`](plan::Plan) with nothing sent, which is also what a readiness
//! report shows. An [`Exchange`] then carries the plan out, and gives the reply today's form.

mod exchange;
mod expiry;
mod fields;
mod hosts;
mod import;
mod kept;
mod menu;
mod notices;
mod plan;
mod readiness;
mod reply;
mod tree;
mod versions;

use epp_core::bridge::{Bridge, Client, Menu, Store};
use epp_core::{Error, Result, ServerFrame, async_trait};
use exchange::Exchange;
pub(crate) use import::{Imported, import};
pub(crate) use plan::refusal;
pub(crate) use readiness::{COMMAND_COLUMNS, CommandRow, RenewalRow, commands, renewals};

use crate::Nominet;
use crate::platform::Platform;

#[async_trait]
impl Bridge for Nominet {
    fn name(&self) -> &'static str {
        "nominet"
    }

    fn menu(&self, announced: Option<&[String]>) -> Menu {
        menu::of(announced)
    }

    async fn answer(&self, frame: &[u8], client: &dyn Client) -> Result<ServerFrame> {
        match self.platform {
            Platform::Legacy => versions::pass(self, frame, client).await,
            Platform::Standard => Exchange::answer(self, frame, client).await,
        }
    }
}

impl Nominet {
    fn store(&self) -> Result<&dyn Store> {
        let missing = || Error::config("this needs the gateway's journal: add a line `[journal]` to the configuration");
        self.store.as_deref().ok_or_else(missing)
    }
}
