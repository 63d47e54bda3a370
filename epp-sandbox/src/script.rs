//! Replies of the user's own making.

use std::fmt;
use std::sync::Arc;

use crate::Request;
use crate::protocol::{Part, Reply};

pub(crate) type Scripter = Arc<dyn Fn(&Request<'_>) -> Option<Script> + Send + Sync>;

/// What a [script](crate::Sandbox::script) wants done with a command. Its XML is sent exactly as given.
///
/// ```
/// use epp_sandbox::{Dialect, Sandbox, Script};
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), epp_sandbox::Error> {
/// const SHOP: &str = "urn:example:shop-1.0";
/// let sandbox = Sandbox::builder(Dialect::Generic).offer(SHOP).start().await?;
/// sandbox.script(|request| match request.extension(SHOP)?.child("voucher")?.text() {
///     "SPRING" => Some(Script::standard().extension(format!("<discount xmlns='{SHOP}'>10</discount>"))),
///     _ => Some(Script::reply(2306).reason("no such voucher")),
/// });
/// # Ok(())
/// # }
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Script {
    pub(crate) code: Option<u16>,
    data: Vec<Part>,
    extensions: Vec<Part>,
    reasons: Vec<String>,
}

impl Script {
    /// Answers with this result code in the sandbox's place; nothing is applied. A 25xx code closes the connection.
    pub fn reply(code: u16) -> Self {
        Self { code: Some(code), ..Self::default() }
    }

    /// Lets the sandbox handle the command. What is added here joins the reply if the command succeeds.
    pub fn standard() -> Self {
        Self::default()
    }

    /// Adds XML to the reply's `resData`.
    pub fn data(mut self, xml: impl Into<String>) -> Self {
        self.data.push(Part::verbatim(xml.into()));
        self
    }

    /// Adds XML to the reply's `extension`.
    pub fn extension(mut self, xml: impl Into<String>) -> Self {
        self.extensions.push(Part::verbatim(xml.into()));
        self
    }

    /// Adds an `extValue` with this reason to the result.
    pub fn reason(mut self, text: impl Into<String>) -> Self {
        self.reasons.push(text.into());
        self
    }

    pub(crate) fn add_to(self, reply: &mut Reply) {
        reply.data.extend(self.data);
        reply.extensions.extend(self.extensions);
        reply.reasons.extend(self.reasons.into_iter().map(|reason| (None, reason)));
    }
}

impl fmt::Debug for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Script").field("code", &self.code).field("reasons", &self.reasons).finish_non_exhaustive()
    }
}
