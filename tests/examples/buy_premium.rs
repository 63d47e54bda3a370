//! Prices a premium name, and buys it if it is within a budget.

use epp_core::ext::fee::{self, Action, Query};
use epp_core::{DomainName, Money, Period, domain};
use epp_profile_centralnic as _;
use epp_sandbox::{Dialect, Sandbox};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let sandbox = Sandbox::start(Dialect::CentralNic).await?;
    let registry = sandbox.config().build()?;
    let (name, period): (DomainName, _) = ("premium.xyz".parse()?, Period::TWO_YEARS);
    let budget: Money = "USD 750.00".parse()?;

    let offer = registry.check_price(&name, Query::new(Action::Create).period(period)).await?;
    let price = offer.price().filter(|_| offer.availability.available).ok_or("it is not for sale")?;
    let is_premium = offer.quote.as_ref().is_some_and(|quote| registry.is_premium(quote));
    println!("{name} costs {price} for {period}{}", if is_premium { ", and is premium" } else { "" });

    if price.is_within(&budget) {
        let reply = registry.create_domain(domain::Create::new(&name).with(offer.accept()?)).await?;
        if let Some(paid) = reply.extension::<fee::Charge>().and_then(|charge| charge.price.as_ref()) {
            println!("bought for {paid}");
        }
    }
    registry.session().close().await;
    Ok(())
}
