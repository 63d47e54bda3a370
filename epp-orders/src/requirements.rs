//! What a registry asks for, as data from which a shop can build its form.

use epp_core::holder::{Holder, HolderKind, Need};
use epp_core::{Count, DomainName, Feature, Period, Registry, Result};
use serde::Serialize;

use crate::contacts::{REGISTRANT, roles_of_holder};
use crate::state;

/// What an order for a name must give, and may.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "OrderRequirements")]
#[non_exhaustive]
pub struct Requirements {
    /// The configured name of the registry.
    pub registry: String,
    /// Its profile.
    pub profile: String,
    /// Whether a holder must be given.
    pub holder: HolderUse,
    /// What a holder must have. Some answers, such as a country, can call for more: an order then names it.
    pub fields: Vec<Requirement>,
    /// The periods that can be ordered; any that the registry takes if there are none.
    pub periods: Vec<Period>,
    /// The period of an order that gives none.
    pub default_period: Period,
    /// The fewest name servers.
    pub min_name_servers: usize,
    /// The most, where that is known.
    pub max_name_servers: Option<usize>,
    /// Whether DS records are taken. Keys always are.
    pub takes_ds: bool,
    /// Whether a name can be locked against transfers.
    pub can_lock: bool,
    /// Whether time can be bought. If not, the registry renews a name by itself.
    pub can_renew: bool,
    /// Whether a name can be requested with its auth code.
    pub can_transfer_in: bool,
}

/// What a registry makes of a holder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[schemars(rename = "OrderHolderUse")]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum HolderUse {
    /// An order without one is refused.
    Required,
    /// It keeps one, and whether it insists is not confirmed.
    Expected,
    /// It is thin, and is told nothing of them.
    Unused,
}

/// A field that a holder must have.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "OrderRequirement")]
#[non_exhaustive]
pub struct Requirement {
    /// The field.
    #[serde(flatten)]
    pub need: Need,
    /// The only kind of holder that needs it, if not both do.
    pub only_for: Option<HolderKind>,
}

/// What an order for a name needs. It logs in only where the greeting decides that.
pub async fn requirements(registry: &dyn Registry, name: &DomainName) -> Result<Requirements> {
    let rules = state::rules(registry, name).await?;
    let roles: Vec<String> =
        [REGISTRANT.to_owned()].into_iter().chain(roles_of_holder(rules).map(|it| it.to_string())).collect();
    let mut fields: Vec<Requirement> = Vec::new();
    for kind in [HolderKind::Person, HolderKind::Organisation] {
        let fits: Vec<_> = roles.iter().map(|role| registry.fit(&Holder::new().kind(kind), name, role)).collect();
        for need in fits.iter().flat_map(|fit| fit.needs()) {
            match fields
                .iter_mut()
                .find(|known| known.need.field == need.field && known.need.extension == need.extension)
            {
                Some(known) => known.only_for = known.only_for.filter(|only| *only == kind),
                None => fields.push(Requirement { need: need.clone(), only_for: Some(kind) }),
            }
        }
    }
    let years = rules.years.clone().into_iter().flatten().filter_map(|years| Period::years(years).ok());
    let servers = if rules.is_confirmed("name_server_count") { rules.name_server_count } else { Count::ANY };
    Ok(Requirements {
        registry: registry.name().to_owned(),
        profile: registry.session().profile().name().to_owned(),
        holder: match rules.role_count(REGISTRANT).least() {
            _ if !rules.supports(Feature::Contacts) => HolderUse::Unused,
            1.. if rules.is_confirmed("roles") => HolderUse::Required,
            _ => HolderUse::Expected,
        },
        fields,
        periods: if rules.periods.is_empty() { years.collect() } else { rules.periods.clone() },
        default_period: rules.default_period,
        min_name_servers: servers.least(),
        max_name_servers: servers.most(),
        takes_ds: rules.supports(Feature::DsData),
        can_lock: rules.supports(Feature::ClientStatuses),
        can_renew: rules.supports(Feature::Renewal) && rules.supports(Feature::RenewalAddsTime),
        can_transfer_in: rules.supports(Feature::PullTransfer),
    })
}
