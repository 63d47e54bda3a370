//! The contacts that a registry wants for a holder: found again if an earlier order made them, and never edited.

mod likeness;

use epp_core::contact::{self, Contact};
use epp_core::domain::{DomainContact, Role};
use epp_core::holder::{Fit, Holder};
use epp_core::session::rehearse;
use epp_core::{
    Capabilities, Code, ContactId, DomainName, Error, ErrorKind, Extensions, Feature, Leftover, Registry, Reply,
    Result, Warning,
};
pub(crate) use likeness::Likeness;
use serde_json::json;
use sha2::{Digest, Sha256};
use unicode_normalization::UnicodeNormalization;

use crate::outcome::{Faults, hex};
use crate::{Change, ChangeKind, Outcome};

pub(crate) const REGISTRANT: &str = "registrant";
pub(crate) const OTHER_ROLES: [Role; 3] = [Role::Admin, Role::Tech, Role::Billing];

/// How many ids are tried, where the first have been edited since, or have left with a transfer.
const MOST_IDS: u8 = 20;

/// The contacts of one domain.
#[derive(Debug)]
pub(crate) struct Contacts {
    registrant: Fit,
    /// Each distinct contact, the registrant's first. There are none on a thin registry.
    drafts: Vec<Draft>,
    others: Vec<(Role, Source)>,
}

#[derive(Debug)]
enum Source {
    /// The account's own, from the configuration.
    Default(ContactId),
    Draft(usize),
}

/// A contact that is wanted.
#[derive(Debug)]
struct Draft {
    fit: Fit,
    create: contact::Create,
    /// A digest of all that it says, from which its id is made.
    fingerprint: [u8; 32],
}

/// The roles beside the registrant's that a holder fills, for want of a default.
pub(crate) fn roles_of_holder(rules: &Capabilities) -> impl Iterator<Item = Role> {
    let is_needed =
        |role: &Role| rules.role_count(role.as_str()).least() > 0 || rules.transfer_count(role.as_str()).least() > 0;
    OTHER_ROLES.into_iter().filter(move |role| is_needed(role) && !rules.default_contacts.contains_key(role.as_str()))
}

/// The account's own contacts, in the roles that the registry takes.
pub(crate) fn defaults(rules: &Capabilities) -> impl Iterator<Item = (Role, ContactId)> {
    let takes = |role: &Role| rules.supports(Feature::Contacts) && rules.role_count(role.as_str()).allows(1);
    OTHER_ROLES.into_iter().filter(takes).filter_map(|role| {
        let id = rules.default_contacts.get(role.as_str())?;
        Some((role, id.clone()))
    })
}

/// Text that is the same whatever the order of the keys, and however the accents were typed.
pub(crate) fn canonical(mut value: serde_json::Value) -> String {
    value.sort_all_objects();
    value.to_string().nfc().collect()
}

pub(crate) fn thin_warning() -> Warning {
    Warning::new("thin", "this registry keeps no contacts, so none was made: keep the holder's details yourself")
}

impl Contacts {
    /// Works out the contacts, and adds to `faults` whatever the holder lacks. Nothing is sent.
    pub(crate) fn draft(
        registry: &dyn Registry,
        holder: &Holder,
        name: &DomainName,
        rules: &Capabilities,
        faults: &mut Faults,
    ) -> Self {
        let registrant = registry.fit(holder, name, REGISTRANT);
        let mut this = Self { registrant: registrant.clone(), drafts: Vec::new(), others: Vec::new() };
        if !rules.supports(Feature::Contacts) {
            registrant.faults().iter().for_each(|fault| faults.add(fault));
            return this;
        }
        this.add(registry, registrant, rules, faults);
        for role in roles_of_holder(rules) {
            let index = this.add(registry, registry.fit(holder, name, role.as_str()), rules, faults);
            this.others.extend(index.map(|index| (role, Source::Draft(index))));
        }
        this.others.extend(defaults(rules).map(|(role, id)| (role, Source::Default(id))));
        this
    }

    fn add(&mut self, registry: &dyn Registry, fit: Fit, rules: &Capabilities, faults: &mut Faults) -> Option<usize> {
        fit.faults().iter().for_each(|fault| faults.add(fault));
        let create = faults.keep(fit.contact()).filter(|_| fit.faults().is_empty())?;
        let role = Some(fit.role()).filter(|_| !rules.supports(Feature::SharedContacts));
        // Ids are made of this, so a change to its form makes every holder's contacts anew.
        let postal: Vec<_> = create.postal.iter().map(likeness::parts).collect();
        let phones = [&create.voice, &create.fax].map(|phone| phone.as_ref().map(ToString::to_string));
        let fields = fit.contact_fields();
        let content = json!([registry.session().account().user(), role, postal, phones, create.email, fields]);
        let fingerprint = Sha256::digest(canonical(content)).into();
        if self.drafts.iter().all(|draft| draft.fingerprint != fingerprint) {
            self.drafts.push(Draft { fit, create, fingerprint });
        }
        self.drafts.iter().position(|draft| draft.fingerprint == fingerprint)
    }

    /// Leaves only the registrant.
    pub(crate) fn registrant_only(mut self) -> Self {
        self.drafts.truncate(1);
        self.others.clear();
        self
    }

    pub(crate) fn is_thin(&self) -> bool {
        self.drafts.is_empty()
    }

    /// Checks each contact as its create would.
    pub(crate) async fn rehearse(&self, registry: &dyn Registry) -> Result<()> {
        for draft in &self.drafts {
            rehearse(registry.create_contact(draft.with_id(draft.id(registry, 0)?))).await?;
        }
        Ok(())
    }

    /// Ids that stand in for the real ones in a rehearsal.
    pub(crate) fn stand_ins(&self, registry: &dyn Registry) -> Result<Ids> {
        self.assign(self.drafts.iter().map(|draft| draft.id(registry, 0)).collect::<Result<_>>()?)
    }

    /// Finds each contact, or else creates it.
    pub(crate) async fn provide(&self, registry: &dyn Registry, outcome: &mut Outcome) -> Result<Ids> {
        let mut ids = Vec::new();
        for draft in &self.drafts {
            ids.push(match registry.capabilities().supports(Feature::OwnContactIds) {
                true => draft.provide_by_own_id(registry, outcome).await?,
                false => draft.provide_by_note(registry, outcome).await?,
            });
        }
        self.assign(ids)
    }

    fn assign(&self, ids: Vec<ContactId>) -> Result<Ids> {
        let contact = |(role, source): &(Role, Source)| match source {
            Source::Default(id) => Some(DomainContact::new(role.clone(), id)),
            Source::Draft(index) => Some(DomainContact::new(role.clone(), ids.get(*index)?)),
        };
        let (registrant, others) = (ids.first().cloned(), self.others.iter().filter_map(contact).collect());
        Ok(Ids { extensions: self.registrant.domain_extensions(registrant.as_ref())?, registrant, others })
    }

    /// How a domain's present registrant compares with this holder.
    pub(crate) async fn likeness(&self, registry: &dyn Registry, registrant: Option<&ContactId>) -> Result<Likeness> {
        let (Some(draft), Some(id)) = (self.drafts.first(), registrant) else { return Ok(Likeness::Unknown) };
        let Some(held) = own_contact(registry, id).await? else { return Ok(Likeness::Unknown) };
        let is_derived = (0..MOST_IDS).any(|attempt| draft.id(registry, attempt).is_ok_and(|own| own == *id));
        let was_made_for_it = is_derived || draft.noted(registry).await?.as_ref() == Some(id);
        Ok(match was_made_for_it && likeness::is_unedited(&held.data, &draft.create) {
            true => Likeness::Same,
            false => likeness::compare(&held, &draft.create, &draft.fit.contact_fields()),
        })
    }
}

/// What a domain's command says of its contacts.
#[derive(Debug, Default)]
pub(crate) struct Ids {
    pub(crate) registrant: Option<ContactId>,
    pub(crate) others: Vec<DomainContact>,
    /// What the holder adds to the domain's create.
    pub(crate) extensions: Extensions,
}

impl Draft {
    /// The same holder gets the same id from every run, in capitals and digits.
    fn id(&self, registry: &dyn Registry, attempt: u8) -> Result<ContactId> {
        const ALPHABET: &[u8; 32] = b"ABCDEFGHJKLMNPQRSTUVWXYZ23456789";
        let digest = Sha256::new().chain_update(self.fingerprint).chain_update([attempt]).finalize();
        let letters = digest.iter().map(|byte| char::from(ALPHABET[usize::from(byte % 32)]));
        let length = registry.capabilities().max_contact_id.min(16);
        std::iter::once('H').chain(letters).take(length).collect::<String>().parse()
    }

    fn with_id(&self, id: ContactId) -> contact::Create {
        self.create.clone().id(id)
    }

    async fn is_at(&self, registry: &dyn Registry, id: &ContactId) -> Result<bool> {
        Ok(own_contact(registry, id).await?.is_some_and(|held| likeness::is_unedited(&held.data, &self.create)))
    }

    async fn provide_by_own_id(&self, registry: &dyn Registry, outcome: &mut Outcome) -> Result<ContactId> {
        for attempt in 0..MOST_IDS {
            let id = self.id(registry, attempt)?;
            let is_free = match registry.capabilities().supports(Feature::ContactCheck) {
                true => registry.check_contacts(contact::Check::new([&id])).await?.iter().all(|it| it.available),
                false => own_contact(registry, &id).await?.is_none(),
            };
            if is_free {
                match self.make(registry, id.clone(), outcome).await {
                    // Another order may have just made it.
                    Err(error) if error.code() == Some(Code::OBJECT_EXISTS) => {}
                    made => return made,
                }
            }
            if self.is_at(registry, &id).await? {
                return Ok(id);
            }
        }
        Err(Error::invalid("every id for this holder's contact is taken: check that `sponsor_id` is this account's"))
    }

    /// Where the registry chooses ids, a contact cannot be looked for, so its id is noted.
    async fn provide_by_note(&self, registry: &dyn Registry, outcome: &mut Outcome) -> Result<ContactId> {
        if let Some(id) = self.noted(registry).await?
            && self.is_at(registry, &id).await?
        {
            return Ok(id);
        }
        // A registry that keeps the id that it is sent, after all, must not be sent one that it has.
        let proposed = self.id(registry, 0)?;
        let id = match self.make(registry, proposed.clone(), outcome).await {
            Err(error) if error.code() == Some(Code::OBJECT_EXISTS) => {
                self.provide_by_own_id(registry, outcome).await?
            }
            made => made?,
        };
        let session = registry.session();
        let noted = session.notes().set(session.account(), &self.note(), Some(id.as_str())).await;
        noted.map(|()| id.clone()).map_err(|error| error.leaving(Leftover::Contact(id)))
    }

    fn note(&self) -> String {
        format!("contact:{}", hex(&self.fingerprint))
    }

    async fn noted(&self, registry: &dyn Registry) -> Result<Option<ContactId>> {
        let session = registry.session();
        Ok(session.notes().get(session.account(), &self.note()).await?.and_then(|id| id.parse().ok()))
    }

    async fn make(&self, registry: &dyn Registry, id: ContactId, outcome: &mut Outcome) -> Result<ContactId> {
        let reply = registry.create_contact(self.with_id(id)).await?;
        let description = format!("create the {} contact {}", self.fit.role(), reply.data.id);
        outcome.record(&reply, [Change::new(ChangeKind::Contact, description)]);
        Ok(reply.data.id)
    }
}

/// A contact, unless there is none with that id or it is another registrar's.
async fn own_contact(registry: &dyn Registry, id: &ContactId) -> Result<Option<Reply<Contact>>> {
    let is_own =
        |held: &Reply<Contact>| held.data.sponsor.as_ref().is_none_or(|it| registry.session().account().is(it));
    match registry.info_contact(contact::Info::new(id)).await {
        Ok(held) => Ok(Some(held).filter(is_own)),
        Err(error) if is_not_ours(&error) => Ok(None),
        Err(error) => Err(error),
    }
}

/// Whether an info was refused because the object is not there, or not this account's to see.
pub(crate) fn is_not_ours(error: &Error) -> bool {
    error.kind() == ErrorKind::Refused && error.code().is_some_and(|code| matches!(code.number(), 2201 | 2202 | 2303))
}
