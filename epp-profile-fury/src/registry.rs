use epp_core::facts::Plain;
use epp_core::{
    Capabilities, Error, Extensions, Registry, RegistryConfig, Reply, Response, Result, Session, async_trait, contact,
    domain, standard,
};

use crate::given::Replacement;
use crate::{Catalogue, ContactProperties, Describe, DomainProperties, Properties, Property};

/// An account at a registry that runs Fury.
#[derive(Debug)]
pub struct Fury {
    plain: Plain,
}

impl Fury {
    /// A registry with these settings. It connects when it is first used.
    pub fn new(config: &RegistryConfig) -> Result<Self> {
        Ok(Self { plain: Plain::new(&crate::PROFILE, config)? })
    }

    /// Asks which properties the registry has, with their values and texts.
    pub async fn describe(&self, question: &Describe) -> Result<Reply<Catalogue>> {
        question.send(self.session()).await
    }
}

/// Adds what turns the properties that an info shows into those wanted. If nothing does, the rest of the update decides
/// whether there is anything to send.
fn replace(wanted: Vec<Property>, info: Response, extensions: &mut Extensions) -> Result<()> {
    if info.unrecognized().iter().any(|part| crate::NAMESPACES.contains(&part.namespace.as_str())) {
        return Err(Error::protocol("the present properties cannot be read, so they cannot be replaced", info));
    }
    Replacement::new(wanted, info.extension::<Properties>()).into_iter().for_each(|change| extensions.insert(change));
    Ok(())
}

#[async_trait]
impl Registry for Fury {
    fn session(&self) -> &Session {
        self.plain.session()
    }

    fn capabilities(&self) -> &Capabilities {
        self.plain.capabilities()
    }

    fn fit_holder(&self, fit: &mut epp_core::holder::Fit) {
        crate::holder::fit(fit);
    }

    async fn update_domain(&self, mut update: domain::Update) -> Result<Reply<()>> {
        if let Some(wanted) = update.extensions.get().map(DomainProperties::list) {
            update.extensions.remove::<DomainProperties>();
            let (_, info) = self.info_domain(domain::Info::new(&update.name)).await?.into_parts();
            replace(wanted, info, &mut update.extensions)?;
        }
        standard::update_domain(self, update).await
    }

    async fn create_contact(&self, create: contact::Create) -> Result<Reply<contact::Created>> {
        let has_org = create.postal.iter().any(|postal| postal.org.as_ref().is_some_and(|org| !org.trim().is_empty()));
        if let Some(category) = create.extensions.get().and_then(ContactProperties::organisation_category)
            && !has_org
        {
            return Err(Error::invalid(format!(
                "the category {category} is an organisation's: give its name as `org`"
            )));
        }
        standard::create_contact(self, create).await
    }

    async fn update_contact(&self, mut update: contact::Update) -> Result<Reply<()>> {
        if let Some(wanted) = update.extensions.get().map(ContactProperties::list) {
            update.extensions.remove::<ContactProperties>();
            let (_, info) = self.info_contact(contact::Info::new(&update.id)).await?.into_parts();
            replace(wanted, info, &mut update.extensions)?;
        }
        standard::update_contact(self, update).await
    }
}
