//! Prices a premium name, and buys it if it is within a budget.

use epp_core::ext::fee::{self, Action};
use epp_core::{DomainName, Money, Period, domain};
use epp_profile_centralnic as _;
use epp_sandbox::{Dialect, Sandbox};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let sandbox = Sandbox::start(Dialect::CentralNic).await?;
    let registry = sandbox.config().build()?;
    let (name, period): (DomainName, _) = ("premium.xyz".parse()?, Period::TWO_YEARS);
    let budget: Money = "USD 750.00".parse()?;

    let answer = registry.check_price(&name, Action::Create, period).await?;
    let quote = answer.quote(Action::Create).filter(|_| answer.available).ok_or("it is not for sale")?;
    let price = quote.price.clone().ok_or("the registry gave no price")?;
    println!("{name} costs {price} for {period}{}", if registry.is_premium(quote) { ", and is premium" } else { "" });

    if price.is_within(&budget) {
        let reply =
            registry.create_domain(domain::Create::new(&name).period(period).with(fee::Accept::new(price))).await?;
        if let Some(paid) = reply.extension::<fee::Charge>().and_then(|charge| charge.price.as_ref()) {
            println!("bought for {paid}");
        }
    }
    registry.session().close().await;
    Ok(())
}
