//! Nominet's own operations, and shorthands that take names as text.

use epp_core::quota::Usage;
use epp_core::{
    ContactId, DomainName, Environment, Error, Greeting, Leftover, Period, Registry, RegistryConfig, Reply, Result,
    Secret, Timestamp, contact, domain,
};
use serde::Serialize;

use crate::command::{ChangeContactId, Handshake, List, ListTags, Release, ResellerCommand, Unrenew};
use crate::ext::Validate;
use crate::{
    DomainCheck, DomainList, Fork, HandshakeResult, ListBy, Lock, Month, Nominet, Released, Reseller, ResellerList,
    TagList, Unrenewed,
};

/// The holder of a name to [`register`](Nominet::register): a contact's id, or a contact to create first.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Registrant {
    /// A contact that exists.
    Existing(ContactId),
    /// A contact to create.
    New(Box<contact::Create>),
}

impl From<ContactId> for Registrant {
    fn from(id: ContactId) -> Self {
        Self::Existing(id)
    }
}

impl From<contact::Create> for Registrant {
    fn from(create: contact::Create) -> Self {
        Self::New(Box::new(create))
    }
}

/// A name that was registered or, if the reply is pending, referred.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetRegistered")]
#[non_exhaustive]
pub struct Registered {
    /// The name.
    pub name: DomainName,
    /// When it was created.
    pub created: Option<Timestamp>,
    /// When it expires.
    pub expires: Option<Timestamp>,
    /// Its holder.
    pub registrant: ContactId,
}

impl Nominet {
    /// Connects to today's platform and logs in. For anything more, use [`new`](Self::new).
    pub async fn connect(tag: &str, password: impl Into<Secret>, environment: Environment) -> Result<Self> {
        Self::open(&RegistryConfig::new("nominet").environment(environment).credentials(tag, password)).await
    }

    /// Connects to the standard platform and logs in.
    pub async fn connect_standard(tag: &str, password: impl Into<Secret>, environment: Environment) -> Result<Self> {
        Self::open(&RegistryConfig::new("nominet-standard").environment(environment).credentials(tag, password)).await
    }

    /// Like [`new`](Self::new), but connects and logs in now.
    pub async fn open(config: &RegistryConfig) -> Result<Self> {
        let nominet = Self::new(config)?;
        nominet.session().login().await?;
        Ok(nominet)
    }

    /// Sends `hello`.
    pub async fn hello(&self) -> Result<Greeting> {
        self.session().hello().await
    }

    /// Checks one name.
    pub async fn check_domain(&self, name: impl AsRef<str>) -> Result<DomainCheck> {
        let name: DomainName = name.as_ref().parse()?;
        (self as &dyn Registry).check_domain(name).await.map(DomainCheck::from)
    }

    /// The abuse counter as the latest check gave it, if it did.
    pub fn abuse_limit(&self) -> Option<u64> {
        self.checks.remaining()
    }

    /// Reads the abuse counter afresh, with one check that the reserve does not hold back. If the counter has
    /// recovered, checks go through again.
    pub async fn refresh_abuse_limit(&self) -> Result<Option<u64>> {
        self.checks.look_again();
        Ok(self.check_domain("nominet.org.uk").await?.abuse_limit())
    }

    /// How many creates of existing names count against `create_limit`, if there is one.
    pub async fn create_usage(&self) -> Result<Option<Usage>> {
        match &self.creates {
            Some(creates) => creates.usage(self.session().account()).await.map(Some),
            None => Ok(None),
        }
    }

    /// Registers a name, first creating its registrant if that is new.
    ///
    /// If the contact is made and the name is not, the error has a [`Leftover::Contact`] with the id to try again with.
    pub async fn register(
        &self,
        create: domain::Create,
        registrant: impl Into<Registrant>,
    ) -> Result<Reply<Registered>> {
        let registrant = registrant.into();
        if let Some(own) = &create.registrant
            && !matches!(&registrant, Registrant::Existing(id) if id == own)
        {
            return Err(Error::invalid(format!("the create names {own} as its registrant already: give only one")));
        }
        let (registrant, warnings, is_new) = match registrant {
            Registrant::Existing(id) => (id, Vec::new(), false),
            Registrant::New(contact) => {
                // A mistake in the domain must show before a contact is made for it.
                self.rehearse(&create)?;
                let (created, response) = self.create_contact(*contact).await?.into_parts();
                (created.id, response.warnings().to_vec(), true)
            }
        };
        let mut reply = match self.create_domain(create.registrant(&registrant)).await {
            Err(error) if is_new => {
                return Err(error.leaving(Leftover::Contact(registrant)));
            }
            other => other?,
        };
        warnings.into_iter().for_each(|warning| reply.warn(warning));
        Ok(reply.map(|created| Registered {
            name: created.name,
            created: created.created,
            expires: created.expires,
            registrant,
        }))
    }

    /// Renews a name from its present expiry, for the default period if none is given. The term left cannot pass ten
    /// years, so ten can be added only after expiry.
    pub async fn renew(
        &self,
        name: impl AsRef<str>,
        period: impl Into<Option<Period>>,
    ) -> Result<Reply<domain::Renewed>> {
        let mut renew = domain::Renew::new(name.as_ref().parse::<DomainName>()?);
        renew.period = period.into();
        self.renew_domain(renew).await
    }

    /// Undoes the latest renewal of each name, until it is invoiced, and gives the expiries in the order asked.
    pub async fn unrenew(&self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Reply<Unrenewed>> {
        let names = names.into_iter().map(|name| name.as_ref().parse()).collect::<Result<_>>()?;
        Ok(self.session().send(&Unrenew(names)).await?.with_data_type("nominet_unrenew"))
    }

    pub(crate) async fn release(&self, release: Release) -> Result<Reply<Released>> {
        self.session().send(&release).await
    }

    /// Releases one name to another tag. This cannot be recalled, and lifts no lock.
    pub async fn release_domain(&self, name: impl AsRef<str>, tag: impl AsRef<str>) -> Result<Reply<Released>> {
        self.release(Release::domain(name.as_ref().parse::<DomainName>()?, tag.as_ref().parse()?)).await
    }

    /// Releases a registrant, with all its names, to another tag.
    pub async fn release_registrant(&self, id: impl AsRef<str>, tag: impl AsRef<str>) -> Result<Reply<Released>> {
        self.release(Release::registrant(id.as_ref().parse::<ContactId>()?, tag.as_ref().parse()?)).await
    }

    /// Accepts the names of a handshake, whose case id came by poll, onto an existing contact if one is given.
    pub async fn accept_handshake(
        &self,
        case_id: &str,
        registrant: Option<&ContactId>,
    ) -> Result<Reply<HandshakeResult>> {
        self.session().send(&Handshake { accepts: true, case_id, registrant }).await
    }

    /// Refuses the names of a handshake.
    pub async fn reject_handshake(&self, case_id: &str) -> Result<Reply<HandshakeResult>> {
        self.session().send(&Handshake { accepts: false, case_id, registrant: None }).await
    }

    /// Copies a contact and moves names onto the copy. The data is the new id, which is `None` only if the registry
    /// chose it and its reply does not say.
    pub async fn fork(&self, fork: Fork) -> Result<Reply<Option<contact::Created>>> {
        self.session().send(&fork).await
    }

    /// Gives a contact another id.
    pub async fn change_contact_id(&self, old: impl AsRef<str>, new: impl AsRef<str>) -> Result<Reply<()>> {
        self.session().send(&ChangeContactId { old: &old.as_ref().parse()?, new: &new.as_ref().parse()? }).await
    }

    /// Applies a lock.
    pub async fn lock(&self, lock: Lock) -> Result<Reply<()>> {
        self.session().send(&lock.to_command(true)).await
    }

    /// Lifts a lock.
    pub async fn unlock(&self, lock: Lock) -> Result<Reply<()>> {
        self.session().send(&lock.to_command(false)).await
    }

    /// Says that a contact's data has been validated, as an Accredited Channel Partner may.
    pub async fn validate_contact(&self, id: impl AsRef<str>) -> Result<Reply<()>> {
        self.session().send(&contact::Update::new(id.as_ref().parse::<ContactId>()?).with(Validate)).await
    }

    /// Lists the tag's names that expire, or were created, in a month.
    pub async fn list_domains(&self, month: Month, by: ListBy) -> Result<Reply<DomainList>> {
        self.session().send(&List { month, by }).await
    }

    /// Lists the tags that take transfers. The separate login that this needs is made for you.
    pub async fn list_tags(&self) -> Result<Reply<TagList>> {
        self.session().send(&ListTags).await
    }

    /// Creates a reseller. The separate login that resellers need is made for you.
    pub async fn create_reseller(&self, reseller: &Reseller) -> Result<Reply<()>> {
        self.session().send(&ResellerCommand::Create(reseller)).await
    }

    /// Replaces a reseller's details. An email address or phone number that is left out is cleared.
    pub async fn replace_reseller(&self, reseller: &Reseller) -> Result<Reply<()>> {
        self.session().send(&ResellerCommand::Update(reseller)).await
    }

    /// Deletes a reseller.
    pub async fn delete_reseller(&self, reference: &str) -> Result<Reply<()>> {
        self.session().send(&ResellerCommand::Delete(reference)).await
    }

    /// Reads a reseller.
    pub async fn info_reseller(&self, reference: &str) -> Result<Reply<Reseller>> {
        self.session().send(&crate::command::ResellerInfo(reference)).await
    }

    /// Lists the tag's resellers.
    pub async fn list_resellers(&self) -> Result<Reply<ResellerList>> {
        self.session().send(&crate::command::ListResellers).await
    }
}
