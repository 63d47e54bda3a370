//! Making one of the account's names what was asked.

use epp_core::domain::{DomainContact, Renew, Update};
use epp_core::ext::fee::Action;
use epp_core::ext::rgp;
use epp_core::session::rehearse;
use epp_core::{Capabilities, Error, Feature, Registry, Result, Warning, standard};

use crate::contacts::{Contacts, Ids, Likeness, thin_warning};
use crate::hosts::{self, Known};
use crate::lock::{self, Lock};
use crate::outcome::{Faults, list};
use crate::plan::renewal::Renewal;
use crate::plan::{self, Steps, delegation};
use crate::price::{Agreed, Asking};
use crate::state::{self, State};
use crate::{Change, ChangeKind, Ensure, Outcome, Progress};

/// Makes a name's name servers, DNSSEC data, transfer lock, holder and expiry what was asked, and sends nothing if they
/// are so already.
///
/// Name servers and DNSSEC data change in one command. The registrar's own update lock is lifted and put back. A holder
/// with new details gets a new contact, since other names may share the old one.
pub async fn ensure(registry: &dyn Registry, wish: &Ensure) -> Result<Outcome> {
    let known = Known::default();
    Survey::read(registry, wish, &known).await?.carry_out(&known).await
}

/// What [`ensure`] would do. It sends no change.
pub async fn preview(registry: &dyn Registry, wish: &Ensure) -> Result<Outcome> {
    Ok(Survey::read(registry, wish, &Known::default()).await?.preview())
}

/// All that an order will send, worked out and checked.
pub(crate) struct Survey<'a> {
    registry: &'a dyn Registry,
    state: State,
    steps: Steps,
    hosts: Vec<hosts::Step>,
    /// The contacts that are to replace the present ones.
    contacts: Option<Contacts>,
    replaces_all_roles: bool,
    lock: Option<Lock>,
    pub(crate) price: Agreed,
}

impl<'a> Survey<'a> {
    pub(crate) async fn read(registry: &'a dyn Registry, wish: &Ensure, known: &Known) -> Result<Self> {
        Self::of(registry, State::read_own(registry, &wish.name).await?, wish, known, false).await
    }

    /// `replaces_all_roles` is for a name that has just arrived, with another registrar's contacts.
    pub(crate) async fn of(
        registry: &'a dyn Registry,
        mut state: State,
        wish: &Ensure,
        known: &Known,
        replaces_all_roles: bool,
    ) -> Result<Self> {
        let (name, session) = (&wish.name, registry.session());
        let rules = state::rules(registry, name).await?;
        if let Some(expiry) = state.expiry.filter(|_| state.is_in_automatic_year) {
            state.is_in_automatic_year = !standard::is_automatic_year_paid(session, name, expiry).await?;
        }
        let mut today = chrono::Utc::now().date_naive();
        if wish.until.is_some() || wish.renew_before.is_some() {
            let login = session.login().await?;
            today = login.registry_time().date_naive();
            state.hides_grace = login.greeting().offers(rgp::NAMESPACE) && !login.announced(rgp::NAMESPACE);
        }
        let mut steps = plan::plan(&state, wish, rules, today)?;

        let contacts = new_contacts(registry, &state, wish, rules, &mut steps.warnings).await?;
        if contacts.is_some() && !replaces_all_roles {
            steps.warnings.extend(contacts_kept(&state, rules));
        }
        let contacts = contacts.map(|all| if replaces_all_roles { all } else { all.registrant_only() });
        let hosts = match wish.name_servers.as_ref().filter(|_| rules.supports(Feature::HostObjects)) {
            Some(wanted) => {
                let is_in_use = |host: &_| state.name_servers.iter().any(|server| server.name == *host);
                known.survey(registry, name, &delegation::tidy(wanted, name, &mut Vec::new()), is_in_use).await?
            }
            None => Vec::new(),
        };
        let price = match steps.renewal {
            Some(renewal) => {
                let asking = Asking::ask(registry, name, Action::Renew, Some(renewal.period)).await?;
                asking.agree(registry, name, wish.price.as_ref())?
            }
            None => Agreed::default(),
        };
        let lock = Lock::find(registry, name, &state).await?;
        let survey = Self { registry, state, steps, hosts, contacts, replaces_all_roles, lock, price };
        survey.rehearse().await.map_err(|error| error.context(name))?;
        Ok(survey)
    }

    async fn rehearse(&self) -> Result<()> {
        let ids = self.contacts.as_ref().map(|contacts| contacts.stand_ins(self.registry)).transpose()?;
        if let Some(contacts) = &self.contacts {
            contacts.rehearse(self.registry).await?;
        }
        for (update, _) in self.updates(ids) {
            rehearse(self.registry.update_domain(update)).await?;
        }
        Ok(())
    }

    /// A change of holder goes alone, since some registries take it with nothing else.
    fn updates(&self, ids: Option<Ids>) -> Vec<(Update, Vec<Change>)> {
        let rest = (!self.steps.changes.is_empty()).then(|| (self.steps.update.clone(), self.steps.changes.clone()));
        rest.into_iter().chain(ids.and_then(|ids| self.change_of_holder(ids))).collect()
    }

    fn change_of_holder(&self, Ids { registrant, others, .. }: Ids) -> Option<(Update, Vec<Change>)> {
        let registrant = registrant.filter(|id| Some(id) != self.state.registrant.as_ref())?;
        let change = Change::new(ChangeKind::Holder, format!("make the contact {registrant} its holder"));
        let mut update = Update::new(&self.steps.update.name).registrant(registrant.clone());
        if self.replaces_all_roles {
            update.remove.contacts = self.state.contacts.iter().filter(|it| !others.contains(it)).cloned().collect();
            update.add.contacts = others.into_iter().filter(|it| !self.state.contacts.contains(it)).collect();
        } else {
            // The holder's contact is replaced in every role that it had.
            let was_holder = |contact: &&DomainContact| Some(&contact.id) == self.state.registrant.as_ref();
            update.remove.contacts = self.state.contacts.iter().filter(was_holder).cloned().collect();
            let roles = update.remove.contacts.iter().filter_map(|contact| contact.role.clone());
            update.add.contacts = roles.map(|role| DomainContact::new(role, &registrant)).collect();
        }
        Some((update, vec![change]))
    }

    fn blank(&self) -> Outcome {
        let mut outcome = Outcome::new(self.registry, &self.steps.update.name);
        (outcome.expires, outcome.registrant) = (self.state.expires.clone(), self.state.registrant.clone());
        outcome.cost.clone_from(&self.price.cost);
        outcome.warn(self.steps.warnings.iter().chain(&self.price.warnings).cloned());
        outcome
    }

    pub(crate) fn preview(&self) -> Outcome {
        let mut outcome = self.blank();
        let holder = self.contacts.as_ref().map(|_| Change::new(ChangeKind::Holder, "give it a new holder's contact"));
        let changes =
            self.hosts.iter().map(hosts::Step::change).chain(self.steps.changes.iter().cloned()).chain(holder);
        outcome.changes =
            changes.chain(self.lock.as_ref().and_then(Lock::owed)).chain(self.steps.renewal.map(describe)).collect();
        outcome.status = if outcome.changes.is_empty() { Progress::Unchanged } else { Progress::Planned };
        outcome
    }

    pub(crate) fn renews(&self) -> bool {
        self.steps.renewal.is_some()
    }

    pub(crate) async fn carry_out(self, known: &Known) -> Result<Outcome> {
        let mut outcome = self.blank();
        let result = self.send(known, &mut outcome).await;
        outcome.conclude(result)
    }

    /// Adds to the outcome of the order that this one finishes.
    pub(crate) async fn finish(self, known: &Known, outcome: &mut Outcome) -> Result<()> {
        let present = self.blank();
        (outcome.expires, outcome.registrant) = (present.expires, present.registrant);
        outcome.warn(present.warnings);
        self.send(known, outcome).await
    }

    async fn send(&self, known: &Known, outcome: &mut Outcome) -> Result<()> {
        // First, since a name that lapses is lost, and any other change can wait for the next run.
        if let Some(renewal) = self.steps.renewal {
            self.renew(renewal, outcome).await?;
        }
        let ids = match &self.contacts {
            Some(contacts) => Some(contacts.provide(self.registry, outcome).await?),
            None => None,
        };
        known.carry_out(self.registry, &self.hosts, outcome).await?;
        let registrant = ids.as_ref().and_then(|ids| ids.registrant.clone());
        match &self.lock {
            Some(lock) => lock.around(self.registry, self.updates(ids), outcome).await?,
            None => lock::send(self.registry, self.updates(ids), outcome).await?,
        }
        outcome.registrant = registrant.or(outcome.registrant.take());
        Ok(())
    }

    /// It quotes the expiry that it was planned from, so the registry refuses it if another renewal has come between.
    async fn renew(&self, renewal: Renewal, outcome: &mut Outcome) -> Result<()> {
        let mut renew = Renew::new(&outcome.name).period(renewal.period);
        let settles_automatic_year = Some(renewal.from) != self.state.expiry;
        match settles_automatic_year {
            true => renew.current_expiry = Some(renewal.from),
            false => renew.seen_expiry.clone_from(&self.state.expires),
        }
        self.price.add_to(&mut renew.extensions);
        let reply = self.registry.renew_domain(renew).await?;
        outcome.record(&reply, [describe(renewal)]);
        outcome.expires.clone_from(&reply.data.expires);
        if let Some(expiry) = self.state.expiry.filter(|_| settles_automatic_year) {
            standard::note_automatic_year_paid(self.registry.session(), &outcome.name, expiry).await?;
        }
        Ok(())
    }
}

/// Those that are neither the holder's nor the account's own may still name the earlier holder.
fn contacts_kept(state: &State, rules: &Capabilities) -> Option<Warning> {
    let is_known = |id| Some(id) == state.registrant.as_ref() || rules.default_contacts.values().any(|own| own == id);
    let kept: Vec<_> = state.contacts.iter().map(|contact| &contact.id).filter(|id| !is_known(id)).collect();
    let message = || format!("it keeps its other contacts, {}: `update domain` changes them", list(&kept, ", "));
    (!kept.is_empty()).then(|| Warning::new("contacts_kept", message()))
}

fn describe(Renewal { period, from }: Renewal) -> Change {
    Change::new(ChangeKind::Renew, format!("renew it for {period} from {from}"))
}

async fn new_contacts(
    registry: &dyn Registry,
    state: &State,
    wish: &Ensure,
    rules: &Capabilities,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Contacts>> {
    let Some(holder) = &wish.holder else { return Ok(None) };
    if !rules.supports(Feature::Contacts) {
        warnings.push(thin_warning());
        return Ok(None);
    }
    let mut faults = Faults::default();
    let contacts = Contacts::draft(registry, holder, &wish.name, rules, &mut faults);
    faults.into_result(&wish.name)?;

    let doubt = match contacts.likeness(registry, state.registrant.as_ref()).await? {
        Likeness::Same => return Ok(None),
        Likeness::Other(difference) => Some(difference),
        Likeness::Unknown if state.registrant.is_some() => Some("its present holder cannot be read".to_owned()),
        Likeness::Moved | Likeness::Unknown => None,
    };
    if let Some(doubt) = doubt.filter(|_| !wish.new_holder) {
        let name = &wish.name;
        return Err(Error::invalid(format!(
            "{name}: {doubt}, so this may change who holds it in law: add `new-holder yes` to do that"
        )));
    }
    let mut faults = Faults::default();
    plan::check_not_frozen(state, &mut faults);
    faults.into_result(&wish.name).map(|()| Some(contacts))
}
