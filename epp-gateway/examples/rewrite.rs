//! A proxy for a client that cannot be changed. It caps registrations and renewals at two years, says so in the
//! reply, and refuses deletions.
//!
//! ```sh
//! epp sandbox serve --dialect nominet --listen 127.0.0.1:7700 --nossl &
//! cargo run -p epp-gateway --example rewrite -- 127.0.0.1:7000 127.0.0.1 7700
//! ```

use epp_core::xml::Document;
use epp_core::{Error, Period, RawCommand, RegistryConfig, Result, Verb, async_trait, ns};
use epp_gateway::proxy::{Action, Peer, Proxy, Rewrite};

/// The hook.
#[derive(Debug)]
pub struct TwoYears;

#[async_trait]
impl Rewrite for TwoYears {
    async fn command(&self, _: &Peer, command: &[u8]) -> Result<Action> {
        if RawCommand::parse(command)?.verb() == Verb::Delete {
            return Err(Error::invalid("deletions go through the support desk"));
        }
        Ok(capped(command).map_or(Action::Pass, |frame| Action::Replace(frame.into())))
    }

    async fn response(&self, _: &Peer, command: &[u8], response: &[u8]) -> Option<Vec<u8>> {
        // `command` is the client's own, so it still shows the period that was asked for.
        capped(command)?;
        Some(std::str::from_utf8(response).ok()?.replacen("</msg>", " (capped at 2 years)</msg>", 1).into())
    }
}

/// The command with a period of two years, if it asks for more.
fn capped(command: &[u8]) -> Option<String> {
    let document = Document::parse(command).ok()?;
    let period = document.root().descendants().find(|node| node.is(ns::DOMAIN, "period"))?;
    if period.value::<Period>()?.total_months() <= 24 {
        return None;
    }
    // Written out afresh, the element's text and attribute have one spelling, whatever the client's was.
    let (unit, length) = (period.attr("unit")?, period.text());
    Some(document.root().to_xml().replacen(&format!("unit=\"{unit}\">{length}<"), "unit=\"y\">2<", 1))
}

#[tokio::main]
async fn main() -> Result<()> {
    let usage = || Error::invalid("usage: rewrite LISTEN HOST PORT");
    let [listen, host, port] = std::env::args().skip(1).collect::<Vec<_>>().try_into().map_err(|_| usage())?;
    // Plaintext on both sides suits the sandbox. For a registry, leave TLS on.
    let upstream = RegistryConfig::new("generic").host(host).port(port.parse().map_err(|_| usage())?).tls(false);
    let proxy = Proxy::builder(listen.parse()?, upstream).tls(false).rewrite(TwoYears).bind().await?;
    println!("listening on {}", proxy.address());
    proxy.run(async { tokio::signal::ctrl_c().await.unwrap_or_default() }).await
}
