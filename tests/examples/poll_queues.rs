//! Processes the poll queues of two registries as one stream.

use std::time::Duration;

use epp_core::xml::Fragment;
use epp_core::{Config, Registries, domain};
use epp_profile_nominet::Notification;
use epp_profile_verisign::LowBalance;
use epp_sandbox::{Dialect, Sandbox, USER};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    // For the real thing: `Registries::discover()?`.
    let (uk, com) = (Sandbox::start(Dialect::Nominet).await?, Sandbox::start(Dialect::Verisign).await?);
    let registries =
        Registries::new(&Config::new().with_registry("uk", uk.config()).with_registry("com", com.config()))?;
    let expected = give_them_news(&uk, &com, &registries).await?;

    let mut messages = registries.messages(Duration::from_secs(30));
    for _ in 0..expected {
        // A service would log an error and go on, since the stream does.
        let message = messages.recv().await?;
        let registry = message.registry().name();
        if let Some(notice) = message.payload::<Notification>() {
            println!("{registry}: {:?} for {} names", notice.event, notice.domains.names.len());
        } else if let Some(low) = message.payload::<LowBalance>() {
            println!("{registry}: credit is down to {}", low.available_credit.unwrap_or_default());
        } else {
            println!("{registry}: {}", message.text());
        }
        // Only once it is stored or dealt with: until then it stays in the queue.
        message.ack().await?;
    }
    registries.close().await;
    Ok(())
}

async fn give_them_news(
    uk: &Sandbox,
    com: &Sandbox,
    registries: &Registries,
) -> Result<usize, Box<dyn std::error::Error>> {
    let cancelled: Fragment = "<cancData xmlns='http://www.nominet.org.uk/epp/xml/std-notifications-1.2'>\
                               <domainName>old.co.uk</domainName><orig>registrant</orig></cancData>"
        .parse()?;
    uk.push_message(USER, "Domain name Cancellation Notification", Some(cancelled));
    uk.push_message(USER, "Maintenance on Tuesday", None);
    com.set_credit(USER, 505);
    registries.get("com")?.create_domain(domain::Create::new("example.com".parse::<epp_core::DomainName>()?)).await?;
    Ok(uk.queued(USER).len() + com.queued(USER).len())
}
