//! Registers a .uk name with a new registrant and a DS record.

use epp_core::contact::{self, Address, PostalInfo};
use epp_core::ext::secdns::Dnssec;
use epp_core::{DomainName, Period, Registry, domain};
use epp_profile_nominet::{ContactFields, Nominet, RegistrantType};
use epp_sandbox::{Dialect, Sandbox};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    // For the real thing: `Nominet::connect("MYTAG", password, Environment::Ote).await?`.
    let sandbox = Sandbox::start(Dialect::Nominet).await?;
    let nominet = Nominet::open(&sandbox.config()).await?;

    let name: DomainName = "example.co.uk".parse()?;
    if !nominet.check_domain(&name).await?.available {
        return Err(format!("{name} is taken").into());
    }
    let address = Address::new("Oxford", "GB").street("1 High Street").postcode("OX1 1AA");
    let holder = contact::Create::new(PostalInfo::new("Alice Smith", address).org("Example Ltd"), "alice@example.com")
        .with(ContactFields::new().registrant_type(RegistrantType::LimitedCompany).company_number("01234567"));
    let ds = "12345 13 2 9F86D081884C7D659A2FEAA0C55AD015A3BF4F1B2B0B822CD15D6C15B0F00A08".parse()?;
    let create = domain::Create::new(&name).period(Period::ONE_YEAR).with(Dnssec::from_ds([ds]));

    let reply = nominet.register(create, holder).await?;
    for warning in reply.warnings() {
        println!("warning: {warning}");
    }
    println!("{name} belongs to {}", reply.data.registrant);
    if let Some(expires) = &reply.data.expires {
        println!("it expires on {}", expires.date());
    }
    nominet.session().close().await;
    Ok(())
}
