//! `epp demo`: one function takes a name through its whole life on each kind of registry.

use epp_core::contact::{self, Address, PostalInfo};
use epp_core::domain::{self, TransferredOut};
use epp_core::{DomainName, Error, Feature, Period, Profile, Registry, Result, Status, Timestamp, TransferOp, host};
use epp_sandbox::{Dialect, OTHER_USER, PASSWORD, Sandbox};
use serde_json::json;

use crate::output::{self, FAINT, Printer, STRONG};

pub(super) async fn run(printer: Printer) -> Result<()> {
    output::note(
        "The same code, over TLS, on simulated registries. Only the `profile` line of the configuration differs.",
    );
    for dialect in Dialect::ALL {
        let sandbox = Sandbox::start(*dialect).await.map_err(Error::config)?;
        let (ours, theirs) = (sandbox.config().build()?, sandbox.config().credentials(OTHER_USER, PASSWORD).build()?);
        let profile = dialect.profile();
        if !printer.is_json {
            output::print(&format!("\n{}", printer.out.with(STRONG, format!("profile = \"{profile}\""))))?;
        }
        let say = |step: &str, result: String| match printer.is_json {
            true => printer.line(&json!({ "profile": profile, "step": step, "result": result })),
            false => output::print(&format!("  {} {result}", printer.out.with(FAINT, format!("{step:14}")))),
        };
        life(&*ours, &*theirs, &format!("example.{}", dialect.zone()).parse()?, say).await?;
        for registry in [ours, theirs] {
            registry.session().close().await;
        }
    }
    let others = Profile::all().len().saturating_sub(Dialect::ALL.len());
    if others > 0 {
        output::note(format!("\n{others} more profiles do the same: `epp --sandbox selftest` tries each."));
    }
    Ok(())
}

async fn life(
    ours: &dyn Registry,
    theirs: &dyn Registry,
    name: &DomainName,
    say: impl Fn(&str, String) -> Result<()>,
) -> Result<()> {
    let until = |expires: Option<Timestamp>| expires.map(|time| format!("until {}", time.date())).unwrap_or_default();
    let available = ours.check_domain(name).await?.available;
    say("check", format!("{name} is {}", if available { "available" } else { "taken" }))?;

    let mut create = domain::Create::new(name).period(Period::TWO_YEARS);
    if ours.capabilities().supports(Feature::Contacts) {
        let postal =
            PostalInfo::new("Alice Smith", Address::new("Oxford", "GB").street("1 High Street").postcode("OX1 1AA"));
        let id = ours.create_contact(contact::Create::new(postal, "alice@example.com")).await?.data.id;
        say("create contact", id.to_string())?;
        create = create.registrant(id);
    }
    say("create domain", format!("registered {}", until(ours.create_domain(create).await?.data.expires)))?;

    let server: DomainName = format!("ns1.{name}").parse()?;
    ours.create_host(host::Create::new(&server).address([192, 0, 2, 1].into())).await?;
    say("create host", server.to_string())?;
    ours.update_domain(domain::Update::new(name).add_name_server(&server).add_status(Status::ClientTransferProhibited))
        .await?;
    say("update", "delegated to it, and locked".into())?;
    say("renew", until(ours.renew_domain(domain::Renew::new(name).period(Period::ONE_YEAR)).await?.data.expires))?;

    let gaining = theirs.session().account().user();
    match ours.transfer_out(domain::TransferOut::new(name).to(gaining)).await?.data {
        TransferredOut::AuthCode(code) => {
            let is_pending = theirs.transfer_domain(domain::Transfer::request(name, code)).await?.is_pending();
            if is_pending {
                ours.transfer_domain(domain::Transfer::new(TransferOp::Approve, name)).await?;
            }
            let end = if is_pending { "we approved" } else { "it moved at once" };
            say("transfer out", format!("unlocked with a new auth code; {gaining} requested it, and {end}"))?;
        }
        _ => say("transfer out", format!("unlocked, and released to {gaining}"))?,
    }
    for registry in [ours, theirs] {
        while let Some(message) = registry.poll().await?.into_message() {
            let text = if message.text().is_empty() { "(a notice with data and no text)" } else { message.text() };
            say("poll", format!("{}: {text}", registry.session().account().user()))?;
            registry.ack(message.id()).await?;
        }
    }
    let sponsor = theirs.info_domain(domain::Info::new(name)).await?.data.sponsor.unwrap_or_default();
    say("info", format!("{name} is with {sponsor}"))
}
