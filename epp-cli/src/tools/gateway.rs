use epp_core::{Config, Error, ErrorKind, Result};
use epp_gateway::{Address, Endpoint, Gateway, Reloader};
use serde_json::json;

use crate::console::Console;
use crate::output;

const DEMO: [&str; 3] = ["demo", "Demo-pass-01", "demo-token"];
const RIGHTS: &str = "all_changes = true, settle = true";

pub(super) async fn run(console: &mut Console) -> Result<()> {
    if console.flags.dry_run {
        return Err(Error::invalid("a gateway has no dry run: try it with --sandbox, or make its clients `read_only`"));
    }
    let mut hangups = Hangups::listen();
    let config = console.config().await?;
    let gateway = match console.flags.sandbox {
        true => bind_demo(console, &config).await?,
        false => Gateway::bind(&config).await?,
    };
    for endpoint in gateway.endpoints() {
        match console.printer.is_json {
            true => console.printer.line(&json!(endpoint))?,
            false => output::print(&output::safe(&describe(endpoint)))?,
        }
    }
    let journal = gateway.journal().clone();
    output::note(format!("The journal is {}", journal.location()));
    if let Some(address) = gateway.endpoints().iter().find_map(console_address) {
        output::note(format!("The console is at {address}"));
    }
    if let (true, Some(http)) = (console.flags.sandbox, gateway.endpoints().first()) {
        let [client, password, token] = DEMO;
        output::note(format!(
            "Nothing here is real. Log in there or by EPP as {client} with {password}, or try:\n  curl -H 'Authorization: Bearer \
             {token}' {}/v1/check-domain -d '{{\"names\": [\"example.com\"]}}'",
            http.address
        ));
    }
    let reloader = gateway.reloader();
    let reloading = async {
        loop {
            hangups.next().await;
            match reload(&reloader, &config).await {
                Ok(()) => output::note("Reloaded the clients and the certificates. Any other setting needs a restart"),
                Err(error) => output::note(format!("Nothing was reloaded: {error}")),
            }
        }
    };
    let result = tokio::select! {
        result = gateway.run(console.interrupt()) => result,
        never = reloading => never,
    };
    journal.close().await;
    result
}

async fn reload(reloader: &Reloader, first: &Config) -> Result<()> {
    let path = first.path().ok_or_else(|| Error::config("the gateway's settings did not come from a file"))?;
    // Flags may have added a registry that the file lacks.
    reloader.reload(&with_registries_of(first, Config::load(path)?)).await
}

fn with_registries_of(other: &Config, config: Config) -> Config {
    other.registries().iter().fold(config, |config, it| config.with_registry(&it.name, it.clone()))
}

/// SIGHUP, where there is such a thing.
struct Hangups(#[cfg(unix)] Option<tokio::signal::unix::Signal>);

impl Hangups {
    fn listen() -> Self {
        Self(
            #[cfg(unix)]
            tokio::signal::unix::signal(tokio::signal::unix::SignalKind::hangup()).ok(),
        )
    }

    async fn next(&mut self) {
        #[cfg(unix)]
        if let Some(signal) = &mut self.0
            && signal.recv().await.is_some()
        {
            return;
        }
        std::future::pending().await
    }
}

/// Log rotation and a closed terminal both send SIGHUP, which by default ends a process with its changes unanswered.
pub(super) fn survive_hangups() {
    // The handler stays for the life of the process, with or without a listener.
    Hangups::listen();
}

fn console_address(Endpoint { address, registry, tls, .. }: &Endpoint) -> Option<String> {
    let is_for_browsers = registry.is_none() && matches!(address, Address::Tcp(_));
    is_for_browsers.then(|| format!("{}://{address}/console/", if *tls { "https" } else { "http" }))
}

fn describe(Endpoint { address, registry, tls, .. }: &Endpoint) -> String {
    match (registry, tls) {
        (Some(registry), true) => format!("EPP for {registry} on {address}"),
        (Some(registry), false) => format!("EPP for {registry} on {address}, without TLS"),
        (None, true) => format!("HTTPS on {address}"),
        (None, false) => format!("HTTP on {address}"),
    }
}

/// Serves the simulated registries on the usual ports, or on any that are free if one of those is taken.
async fn bind_demo(console: &mut Console, simulated: &Config) -> Result<Gateway> {
    let journal = console.journal().await?;
    match Gateway::bind_with_journal(&demo(simulated, true)?, journal.clone()).await {
        Err(error) if error.kind() == ErrorKind::Config => {
            Gateway::bind_with_journal(&demo(simulated, false)?, journal).await
        }
        bound => bound,
    }
}

fn demo(simulated: &Config, has_usual_ports: bool) -> Result<Config> {
    let port = |usual| if has_usual_ports { usual } else { 0 };
    let names: Vec<_> = simulated.registries().iter().map(|registry| &registry.name).collect();
    let listener = |(name, usual)| format!("{{ address = '{}', registry = '{name}', tls = false }}", port(usual));
    let listen = names.iter().zip(7000..).map(listener).collect::<Vec<_>>().join(", ");
    let ([client, password, token], http) = (DEMO, port(8080));
    let config = Config::parse(&format!(
        "[gateway]\nhttp = '{http}'\nlisten = [{listen}]\n\
         client.{client} = {{ password = '{password}', token = '{token}', registries = {names:?}, {RIGHTS} }}"
    ))?;
    Ok(with_registries_of(simulated, config))
}
