use std::collections::HashMap;
use std::path::PathBuf;

use epp_core::transport::Identity;
use epp_core::{Error, RegistryConfig, Result, async_trait};
use epp_gateway::Address;
use epp_gateway::proxy::{Peer, Proxy, Rewrite};
use serde_json::json;

use crate::console::Console;
use crate::output;

#[derive(Debug, clap::Args)]
pub(crate) struct ProxyTool {
    /// Where clients connect: an address and port, or unix:PATH
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7000")]
    listen: Address,
    /// Clients do not use TLS
    #[arg(long)]
    listen_nossl: bool,
    /// The certificate to show clients [default on loopback: a temporary one]
    #[arg(long, value_name = "FILE", conflicts_with = "listen_nossl")]
    listen_cert: Option<PathBuf>,
    /// Its key, if that is in another file
    #[arg(long, value_name = "FILE", requires = "listen_cert")]
    listen_key: Option<PathBuf>,
    /// Require of each client a certificate from this CA
    #[arg(long, value_name = "FILE", conflicts_with = "listen_nossl")]
    client_ca: Option<PathBuf>,
    /// The certificate and key to show the registry for the client with this common name; others are refused
    #[arg(long, value_name = "NAME=FILE", requires = "client_ca", value_parser = pair)]
    cert_for: Vec<(String, PathBuf)>,
    /// Dangerous: allow --listen-nossl beyond loopback
    #[arg(long)]
    allow_plaintext: bool,
}

fn pair(text: &str) -> Result<(String, PathBuf), String> {
    let (name, file) = text.split_once('=').ok_or("write it as NAME=FILE")?;
    Ok((name.to_owned(), std::path::absolute(file).map_err(|error| error.to_string())?))
}

impl ProxyTool {
    pub(super) async fn run(self, console: &mut Console) -> Result<()> {
        if console.flags.dry_run {
            return Err(Error::invalid("a proxy has no dry run: its clients' frames go to the registry as they are"));
        }
        super::gateway::survive_hangups();
        let config = console.config().await?;
        let is_chosen = |it: &&RegistryConfig| console.flags.registry.as_ref().is_none_or(|name| *name == it.name);
        let [upstream] = config.registries().iter().filter(is_chosen).collect::<Vec<_>>()[..] else {
            return Err(Error::invalid("say which server to pass clients to, with --host or -r"));
        };
        // Mistakes show now, and not when the first client comes.
        let account = upstream.build()?.session().account().clone();
        let mut builder = Proxy::builder(self.listen, upstream.clone()).tls(!self.listen_nossl);
        builder =
            self.client_ca.into_iter().fold(builder.allow_plaintext(self.allow_plaintext), |it, ca| it.client_ca(ca));
        if let Some(cert) = &self.listen_cert {
            builder = builder.identity(Identity::load(cert, self.listen_key.as_deref(), None)?);
        }
        if !self.cert_for.is_empty() {
            self.cert_for.iter().try_for_each(|(_, file)| Identity::load(file, None, None).map(drop))?;
            builder = builder.rewrite(CertificateByName(self.cert_for.into_iter().collect()));
        }
        let proxy = builder.bind().await?;
        let (address, server) = (proxy.address(), account.address());
        match console.printer.is_json {
            true => {
                console.printer.line(&json!({ "address": address, "tls": !self.listen_nossl, "upstream": server }))?
            }
            false => output::print(&output::safe(&format!("Passing clients on {address} to {server}")))?,
        }
        proxy.run(console.interrupt()).await
    }
}

struct CertificateByName(HashMap<String, PathBuf>);

#[async_trait]
impl Rewrite for CertificateByName {
    async fn upstream(&self, peer: &Peer, mut upstream: RegistryConfig) -> Result<RegistryConfig> {
        let name = peer.common_name().unwrap_or_default();
        let file = self.0.get(&name).ok_or_else(|| Error::config(format!("the proxy has no --cert-for {name:?}")))?;
        (upstream.cert, upstream.key) = (Some(file.clone()), None);
        Ok(upstream)
    }
}
