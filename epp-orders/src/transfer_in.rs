//! Bringing a name from another registrar, and setting it up once it has arrived.

use epp_core::domain::Transfer;
use epp_core::ext::fee::Action;
use epp_core::session::rehearse;
use epp_core::{Capabilities, Count, Error, Feature, Registry, Result, Status, TransferOp, TransferStatus, Warning};

use crate::contacts::{Contacts, Ids, is_not_ours, thin_warning};
use crate::ensure::Survey;
use crate::hosts::Known;
use crate::mark::{Mark, Standing};
use crate::outcome::Faults;
use crate::plan::{delegation, signing};
use crate::price::{Agreed, Asking};
use crate::state::{self, State};
use crate::{Change, ChangeKind, Ensure, Outcome, Progress, TransferIn};

/// Requests a name, with whatever its registry takes in the request, and sets the rest once it has arrived.
///
/// Where the losing registrar must answer, the outcome is [pending](Progress::Pending): run it again, which does not
/// ask twice, when a poll message says that the name has arrived. By then the registry no longer checks the code, so it
/// is compared with the [note](epp_core::session::Notes) that the request left.
pub async fn transfer_in(registry: &dyn Registry, order: &TransferIn) -> Result<Outcome> {
    let mut outcome = Outcome::new(registry, &order.name);
    let rules = state::rules(registry, &order.name).await?;
    let draft = Draft::new(registry, order, rules, &mut outcome)?;
    let result = draft.run(&mut outcome).await;
    outcome.conclude(result)
}

struct Draft<'a> {
    registry: &'a dyn Registry,
    order: &'a TransferIn,
    rules: &'a Capabilities,
    contacts: Option<Contacts>,
    /// How the name is to be once it has arrived.
    wish: Ensure,
    mark: Mark<'a>,
}

impl<'a> Draft<'a> {
    fn new(
        registry: &'a dyn Registry,
        order: &'a TransferIn,
        rules: &'a Capabilities,
        outcome: &mut Outcome,
    ) -> Result<Self> {
        let (name, mut faults) = (&order.name, Faults::default());
        rules.require(Feature::PullTransfer)?;
        let mut wish = Ensure::new(name).new_holder(true);
        wish.holder = order.holder.clone().map(Box::new);
        wish.name_servers =
            Some(delegation::tidy(&order.name_servers, name, &mut outcome.warnings)).filter(|it| !it.is_empty());
        wish.name_servers.iter().for_each(|servers| delegation::check_count(servers.len(), rules, &mut faults));
        wish.dnssec = order.dnssec.as_ref().and_then(|data| faults.keep(signing::for_registry(data, name, rules)));
        wish.dnssec.iter().for_each(|data| _ = faults.keep(signing::check(data, name)));

        let holder = order.holder.as_ref().filter(|_| rules.supports(Feature::Contacts));
        let contacts = holder.map(|holder| Contacts::draft(registry, holder, name, rules, &mut faults));
        let needs_contacts =
            ["registrant", "admin", "tech", "billing"].iter().any(|role| rules.transfer_count(role).least() > 0);
        match (&order.holder, &contacts) {
            (Some(_), None) => outcome.warn([thin_warning()]),
            (None, _) if needs_contacts && rules.is_confirmed("transfer_takes") => {
                faults.add("a transfer here names the new contacts, so it needs a `holder`");
            }
            _ => {}
        }
        let mark = Mark::new(registry, format!("transfer-in:{name}"), order.auth_code.expose());
        faults.into_result(name).map(|()| Self { registry, order, rules, contacts, wish, mark })
    }

    async fn run(&self, outcome: &mut Outcome) -> Result<()> {
        let state = match State::read(self.registry, &self.order.name).await {
            Ok(state) => Some(state),
            Err(error) if is_not_ours(&error) => None,
            Err(error) => return Err(error),
        };
        let standing = self.mark.standing().await?;
        match state {
            Some(state) if self.is_ours(&state) => self.set_up(state, standing, outcome).await,
            _ if !self.is_requested(state.as_ref(), standing).await? => self.request(state.as_ref(), outcome).await,
            _ if standing == Standing::Theirs => {
                Err(Error::invalid(format!("{} is already on its way, by an order with another code", self.order.name)))
            }
            _ => {
                self.wait(outcome);
                Ok(())
            }
        }
    }

    fn is_ours(&self, state: &State) -> bool {
        state.sponsor.is_some() && state.stranger(self.registry).is_none()
    }

    fn wait(&self, outcome: &mut Outcome) {
        outcome.status = Progress::Pending;
        if self.contacts.is_some() || self.wish.name_servers.is_some() || self.wish.dnssec.is_some() {
            outcome.warn([Warning::new("unfinished", "run this again once the name has arrived, to set it up")]);
        }
    }

    /// Whether this account's request is waiting for an answer.
    async fn is_requested(&self, state: Option<&State>, standing: Standing) -> Result<bool> {
        let shows_pending = state.is_some_and(|state| state.has(&Status::PendingTransfer));
        let is_noted = matches!(standing, Standing::Begun | Standing::Theirs);
        let shows_none = state.is_some_and(|state| !state.statuses.is_empty()) && !shows_pending;
        if shows_none || !self.rules.supports(Feature::TransferQuery) {
            return Ok(shows_pending && is_noted);
        }
        let query = Transfer::new(TransferOp::Query, &self.order.name).auth_code(self.order.auth_code.clone());
        match self.registry.transfer_domain(query).await {
            Ok(reply) => {
                let account = self.registry.session().account();
                let is_ours = reply.data.requested_by.as_ref().map_or(is_noted, |id| account.is(id));
                Ok(is_ours && reply.data.status == Some(TransferStatus::Pending))
            }
            // If one is pending after all, the registry refuses a second.
            Err(error) if error.code().is_some_and(|code| code.number() < 2400) => Ok(false),
            Err(error) => Err(error),
        }
    }

    fn command(&self, ids: Ids, price: &Agreed) -> Transfer {
        let takes = |part: &str| self.rules.transfer_count(part) != Count::NONE;
        let mut transfer = Transfer::request(&self.order.name, self.order.auth_code.clone());
        transfer.registrant = ids.registrant.filter(|_| takes("registrant"));
        transfer.contacts = ids.others;
        transfer.contacts.retain(|contact| contact.role.as_ref().is_some_and(|role| takes(role.as_str())));
        // Servers go only with the keys that they sign with, so that the name is never wrongly signed.
        let keys = self.wish.dnssec.as_ref().map(|data| data.keys.clone()).unwrap_or_default();
        if takes("name_servers") && (self.wish.dnssec.is_none() || (takes("keys") && !keys.is_empty())) {
            (transfer.name_servers, transfer.keys) = (self.wish.name_servers.clone().unwrap_or_default(), keys);
        }
        price.add_to(&mut transfer.extensions);
        transfer
    }

    async fn request(&self, before: Option<&State>, outcome: &mut Outcome) -> Result<()> {
        let (registry, name) = (self.registry, &self.order.name);
        let price = Asking::ask(registry, name, Action::Transfer, None).await?.agree(
            registry,
            name,
            self.order.price.as_ref(),
        )?;
        let mut ids = Ids::default();
        if let Some(contacts) = &self.contacts {
            contacts.rehearse(registry).await?;
            ids = contacts.stand_ins(registry)?;
        }
        let trial = self.command(std::mem::take(&mut ids), &price);
        let carries_contacts = trial.registrant.is_some() || !trial.contacts.is_empty();
        let keeps_keys = !trial.name_servers.is_empty() && self.wish.dnssec.is_none();
        rehearse(registry.transfer_domain(trial)).await?;

        if let Some(contacts) = self.contacts.as_ref().filter(|_| carries_contacts) {
            ids = contacts.provide(registry, outcome).await?;
        }
        outcome.cost.clone_from(&price.cost);
        outcome.warn(price.warnings.iter().cloned());
        let reply = self.mark.around(registry.transfer_domain(self.command(ids, &price))).await?;
        outcome.record(&reply, [Change::new(ChangeKind::Transfer, format!("request the transfer of {name}"))]);

        // Only the name itself says that it has arrived.
        match State::read(registry, name).await {
            Ok(state) if self.is_ours(&state) => {
                outcome.status = Progress::Done;
                outcome.warn((keeps_keys && signing::is_signed(&state.dnssec)).then(signing::stays_signed));
                return self.set_up(state, Standing::Begun, outcome).await;
            }
            Err(error) if !is_not_ours(&error) => return Err(error),
            _ => {
                let is_signed = before.is_some_and(|state| signing::is_signed(&state.dnssec));
                outcome.warn((keeps_keys && is_signed).then(signing::stays_signed));
                self.wait(outcome);
            }
        }
        Ok(())
    }

    async fn set_up(&self, state: State, standing: Standing, outcome: &mut Outcome) -> Result<()> {
        let (name, known) = (&self.order.name, Known::default());
        // The registry has not tried this code, so it could be anybody's order for another customer's name.
        let not_its = |why| Error::invalid(format!("{name} is this account's already, {why}: `ensure` changes a name"));
        if matches!(standing, Standing::Unmarked | Standing::Theirs) {
            return Err(not_its("and nothing shows that this code brought it"));
        }
        let survey = Survey::of(self.registry, state, &self.wish, &known, true).await?;
        if standing == Standing::Finished && survey.preview().status != Progress::Unchanged {
            return Err(not_its("and the order that brought it is finished"));
        }
        survey.finish(&known, outcome).await?;
        self.mark.finish().await
    }
}
