//! Registering a name, with all that it needs.

use epp_core::domain::{Create, DomainContact, NameServer};
use epp_core::ext::fee::Action;
use epp_core::ext::secdns::Dnssec;
use epp_core::holder::Holder;
use epp_core::session::rehearse;
use epp_core::{Availability, Capabilities, Error, ErrorKind, Feature, Period, Registry, Result, Status, Warning};
use serde_json::json;

use crate::contacts::{self, Contacts, Ids, Likeness, REGISTRANT, is_not_ours, thin_warning};
use crate::ensure::Survey;
use crate::hosts::Known;
use crate::mark::{Mark, Standing};
use crate::outcome::Faults;
use crate::plan::{delegation, signing};
use crate::price::{Agreed, Asking};
use crate::state::{self, State};
use crate::{Change, ChangeKind, Ensure, Outcome, Progress, Register};

/// Registers a name: the contacts that its registry wants, then the hosts, the domain and any glue.
///
/// If the account has the name already, for this holder and on no other name servers, it only finishes what is left.
/// Where no contact shows the holder, that takes the [note](epp_core::session::Notes) of the run that bought it.
pub async fn register(registry: &dyn Registry, order: &Register) -> Result<Outcome> {
    let mut outcome = Outcome::new(registry, &order.name);
    let rules = state::rules(registry, &order.name).await?;
    let draft = Draft::new(registry, order, rules, &mut outcome)?;
    let mut asking = Asking::ask(registry, &order.name, Action::Create, Some(draft.period)).await?;
    let availability = match asking.availability.take() {
        Some(availability) => availability,
        None => registry.check_domain(&order.name).await?,
    };
    let result = if availability.available {
        // That the registry gave no price is said below, if it matters.
        outcome.warn(availability.warnings().filter(|warning| warning.kind != "no_price").cloned());
        draft.create(asking.agree(registry, &order.name, order.price.as_ref())?, &mut outcome).await
    } else {
        draft.resume(&availability, &mut outcome).await
    };
    outcome.conclude(result)
}

/// An order that breaks none of its registry's rules.
struct Draft<'a> {
    registry: &'a dyn Registry,
    order: &'a Register,
    rules: &'a Capabilities,
    period: Period,
    servers: Vec<NameServer>,
    dnssec: Dnssec,
    contacts: Option<Contacts>,
    known: Known,
}

impl<'a> Draft<'a> {
    fn new(
        registry: &'a dyn Registry,
        order: &'a Register,
        rules: &'a Capabilities,
        outcome: &mut Outcome,
    ) -> Result<Self> {
        let (name, mut faults) = (&order.name, Faults::default());
        let period = faults.keep(rules.check_period(order.period.unwrap_or(rules.default_period)));

        let servers = delegation::tidy(&order.name_servers, name, &mut outcome.warnings);
        delegation::check_count(servers.len(), rules, &mut faults);
        let bare = servers.iter().filter(|it| it.addresses.is_empty() && delegation::needs_glue(&it.name, name));
        bare.for_each(|server| faults.add(delegation::lacks_glue(&server.name)));
        let dnssec = faults.keep(signing::for_registry(&order.dnssec, name, rules)).unwrap_or_default();
        faults.keep(signing::check(&dnssec, name));

        let contacts = order.holder.as_ref().map(|holder| Contacts::draft(registry, holder, name, rules, &mut faults));
        match &contacts {
            Some(_) if !rules.supports(Feature::Contacts) => outcome.warn([thin_warning()]),
            None if rules.role_count(REGISTRANT).least() > 0 && rules.is_confirmed("roles") => {
                let needs = registry.fit(&Holder::new(), name, REGISTRANT);
                let fields = crate::outcome::list(needs.needs().iter().map(|need| &need.field), ", ");
                faults.add(format!("it needs a `holder`, with {fields}: `requirements` has the details"));
            }
            None if rules.role_count(REGISTRANT).least() > 0 => {
                outcome
                    .warn([Warning::new("no_holder", "this registry probably needs a `holder`, and none was given")]);
            }
            _ => {}
        }
        faults.into_result(name)?;
        let period = period.unwrap_or(rules.default_period);
        Ok(Self { registry, order, rules, period, servers, dnssec, contacts, known: Known::default() })
    }

    /// The servers that the create can name. A host object under the name cannot exist before the name does.
    fn first_servers(&self) -> Vec<NameServer> {
        let must_wait = |server: &&NameServer| {
            self.rules.supports(Feature::HostObjects) && delegation::needs_glue(&server.name, &self.order.name)
        };
        self.servers.iter().filter(|server| !must_wait(server)).cloned().collect()
    }

    fn command(&self, ids: Ids, price: &Agreed) -> Create {
        let mut create = Create::new(&self.order.name).period(self.period);
        (create.registrant, create.contacts, create.extensions) = (ids.registrant, ids.others, ids.extensions);
        if self.contacts.is_none() {
            create.contacts.extend(contacts::defaults(self.rules).map(|(role, id)| DomainContact::new(role, id)));
        }
        create.name_servers = self.first_servers();
        if signing::is_signed(&self.dnssec) {
            create.extensions.insert(self.dnssec.clone());
        }
        price.add_to(&mut create.extensions);
        create
    }

    async fn create(&self, price: Agreed, outcome: &mut Outcome) -> Result<()> {
        let (registry, name) = (self.registry, &self.order.name);
        let mut ids = Ids::default();
        if let Some(contacts) = &self.contacts {
            contacts.rehearse(registry).await?;
            ids = contacts.stand_ins(registry)?;
        }
        rehearse(registry.create_domain(self.command(std::mem::take(&mut ids), &price))).await?;
        let hosts = match self.rules.supports(Feature::HostObjects) {
            true => self.known.survey(registry, name, &self.first_servers(), |_| false).await?,
            false => Vec::new(),
        };

        if let Some(contacts) = &self.contacts {
            ids = contacts.provide(registry, outcome).await?;
        }
        self.known.carry_out(registry, &hosts, outcome).await?;
        (outcome.registrant, outcome.cost) = (ids.registrant.clone(), price.cost.clone());
        outcome.warn(price.warnings.iter().cloned());
        let create = registry.create_domain(self.command(ids, &price));
        let reply = if self.kept_contacts().is_some() { create.await? } else { self.mark().around(create).await? };
        outcome.record(&reply, [Change::new(ChangeKind::Register, format!("register {name} for {}", self.period))]);
        (outcome.expires, outcome.auth_code) = (reply.data.expires.clone(), reply.data.auth_code.clone());

        match self.first_servers().len() < self.servers.len() {
            true if reply.is_pending() => {
                outcome.warn([Warning::new("unfinished", "its glue is added by running this again once it is granted")])
            }
            true => self.delegate(State::read(registry, name).await?, outcome).await?,
            false => {}
        }
        Ok(())
    }

    /// The contacts by which the registry will show whose the name is.
    fn kept_contacts(&self) -> Option<&Contacts> {
        self.contacts.as_ref().filter(|contacts| !contacts.is_thin())
    }

    fn mark(&self) -> Mark<'a> {
        // Without its empty fields, so that a release which adds one still knows the holder.
        let mut holder = json!(self.order.holder);
        holder.as_object_mut().into_iter().for_each(|fields| fields.retain(|_, value| !value.is_null()));
        Mark::new(self.registry, format!("register:{}", self.order.name), &contacts::canonical(holder))
    }

    async fn delegate(&self, state: State, outcome: &mut Outcome) -> Result<()> {
        let mut wish = Ensure::new(&self.order.name);
        wish.name_servers = Some(self.servers.clone()).filter(|servers| !servers.is_empty());
        wish.dnssec = Some(self.dnssec.clone()).filter(signing::is_signed);
        Survey::of(self.registry, state, &wish, &self.known, false).await?.finish(&self.known, outcome).await
    }

    /// The name is taken, which an earlier run of this order may have done.
    async fn resume(&self, availability: &Availability, outcome: &mut Outcome) -> Result<()> {
        let (registry, name) = (self.registry, &self.order.name);
        let taken = |why: &str| Error::new(ErrorKind::Refused, format!("{name} is not available: {why}"));
        let reason = availability.reason.as_deref().unwrap_or("the registry gives no reason");
        let state = match State::read(registry, name).await {
            Err(error) if is_not_ours(&error) => return Err(taken(reason)),
            state => state?,
        };
        match (&state.sponsor, state.stranger(registry)) {
            (_, Some(other)) => {
                return Err(taken(&format!("it is with {other}. If that is this account, set `sponsor_id`")));
            }
            (None, _) => return Err(taken(reason)),
            _ if state.is_deleted => return Err(taken("this account has deleted it, and can `restore` it")),
            _ => {}
        }
        if let Some(difference) = self.difference(&state).await? {
            return Err(taken(&format!("this account has it already, but {difference}. `ensure` changes a name")));
        }
        outcome.warn([Warning::new("already_registered", "this account had the name already, so nothing was bought")]);
        if state.has(&Status::PendingCreate) {
            (outcome.status, outcome.registrant) = (Progress::Pending, state.registrant);
            return Ok(());
        }
        self.delegate(state, outcome).await
    }

    /// What shows that a name is some other order's. It may well be another customer's.
    async fn difference(&self, state: &State) -> Result<Option<String>> {
        let is_wanted = |held: &NameServer| self.servers.iter().any(|server| server.name == held.name);
        let is_held = |server: &NameServer| state.name_servers.iter().any(|held| held.name == server.name);
        if !state.name_servers.iter().all(is_wanted) || !self.first_servers().iter().all(is_held) {
            return Ok(Some("on other name servers".to_owned()));
        }
        if !signing::is_within(&state.dnssec, &self.dnssec) {
            return Ok(Some("with other DNSSEC data".to_owned()));
        }
        let Some(contacts) = self.kept_contacts() else {
            return Ok(match self.mark().standing().await? {
                Standing::Begun | Standing::Finished => None,
                Standing::Theirs => Some("it was ordered for another holder".to_owned()),
                Standing::Unmarked => Some("nothing shows that it is this holder's".to_owned()),
            });
        };
        Ok(match contacts.likeness(self.registry, state.registrant.as_ref()).await? {
            Likeness::Same => None,
            Likeness::Other(difference) => Some(difference),
            Likeness::Moved => Some("its holder has other details".to_owned()),
            Likeness::Unknown => Some("its holder cannot be read".to_owned()),
        })
    }
}
