use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use epp_core::{Error, Profile, Result, Secret};
use epp_sandbox::{OTHER_USER, PASSWORD, Sandbox, USER};
use serde_json::json;

use crate::console::Console;
use crate::{output, paths};

#[derive(Debug, clap::Args)]
pub(crate) struct Serve {
    /// The registry to simulate: a profile's name, or its file
    #[arg(long, value_name = "NAME")]
    dialect: String,
    /// The address and port; port 0 is any that is free
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7000", value_parser = address)]
    listen: SocketAddr,
    /// An account, in place of the two default ones; repeat for several
    #[arg(long, value_name = "USER:PASS")]
    account: Vec<Secret>,
    /// Keep the registry's data in this file, and not only in memory
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// Give each account the names that are known to be on the registry's own test server
    #[arg(long)]
    test_data: bool,
}

/// An address to listen on, which may be given by a host's name, or as a port of loopback.
pub(crate) fn address(text: &str) -> Result<SocketAddr, String> {
    let text = if text.parse::<u16>().is_ok() { format!("127.0.0.1:{text}") } else { text.to_owned() };
    let found =
        std::net::ToSocketAddrs::to_socket_addrs(&text).ok().and_then(|all| all.min_by_key(SocketAddr::is_ipv6));
    found.ok_or_else(|| "give an address and a port, such as 127.0.0.1:7000".to_owned())
}

impl Serve {
    pub(super) async fn run(self, console: &Console) -> Result<()> {
        let mut builder = Sandbox::simulate(Profile::find(&self.dialect)?)
            .listen(self.listen)
            .tls(!console.flags.nossl)
            .record(false);
        for account in &self.account {
            let (user, password) =
                account.expose().split_once(':').ok_or_else(|| Error::invalid("--account takes USER:PASS"))?;
            builder = builder.account(user, password);
        }
        let has_state = self.state.is_some();
        let sandbox = self
            .state
            .into_iter()
            .fold(builder, |builder, path| builder.state_file(path))
            .start()
            .await
            .map_err(Error::config)?;
        if self.test_data {
            sandbox.load_test_data().map_err(Error::config)?;
        }
        if has_state {
            // This writes the file, so that `sandbox advance` finds it before any command has come.
            sandbox.advance(Duration::ZERO);
        }
        let (address, dialect) = (sandbox.address(), sandbox.profile());
        let ca_file = sandbox.ca_pem().map(|pem| save_ca(pem, address.port())).transpose()?;
        match console.printer.is_json {
            true => console.printer.line(&json!({ "dialect": dialect, "address": address, "ca_file": ca_file }))?,
            false => output::print(&format!("Simulating {dialect} on {address}. Nothing here is real."))?,
        }
        let trust = ca_file.as_ref().map_or("--nossl".to_owned(), |path| format!("--ca-file {}", path.display()));
        let login =
            if self.account.is_empty() { format!("--user {USER} --pass {PASSWORD}") } else { "--user USER".to_owned() };
        output::note(format!(
            "Connect with: epp --host {} --port {} --profile {} {trust} {login}",
            address.ip(),
            address.port(),
            self.dialect
        ));
        if self.account.is_empty() {
            output::note(format!("The account {OTHER_USER} has the same password."));
        }
        console.interrupt().await;
        ca_file.map(std::fs::remove_file);
        Ok(())
    }
}

fn save_ca(pem: &str, port: u16) -> Result<PathBuf> {
    let path = paths::data_dir()?.join(format!("sandbox-{port}-ca.pem"));
    std::fs::write(&path, pem).map_err(|error| Error::config(format!("cannot write {}: {error}", path.display())))?;
    Ok(path)
}
