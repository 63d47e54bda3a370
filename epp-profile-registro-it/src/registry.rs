use epp_core::balance::Balance;
use epp_core::ext::secdns::{self, Dnssec};
use epp_core::facts::Plain;
use epp_core::holder::Fit;
use epp_core::reconcile::{Reconciled, Unresolved, Verdict};
use epp_core::{
    Capabilities, Code, Edit, Error, ErrorKind, Extensions, Registry, RegistryConfig, Reply, Result, Session,
    TransferState, Warning, async_trait, contact, domain, standard,
};

use crate::config::Options;
use crate::reason::{self, reason_code};
use crate::{Credit, RemappedIdn, Trade, holder, ns};

/// An account at Registro .it.
#[derive(Debug)]
pub struct RegistroIt {
    plain: Plain,
    options: Options,
}

impl RegistroIt {
    /// A registry with these settings. It connects when it is first used.
    pub fn new(config: &RegistryConfig) -> Result<Self> {
        let (mut plain, options) = Plain::with_options::<Options>(&crate::PROFILE, config)?;
        if !options.dnssec_accredited {
            plain = plain.login(|set| set.without(secdns::NAMESPACE).without(ns::DNSSEC));
        }
        Ok(Self { plain: plain.build()?, options })
    }

    fn allow_dnssec(&self, extensions: &Extensions) -> Result<()> {
        let has_dnssec = extensions.get::<Dnssec>().is_some() || extensions.get::<secdns::Update>().is_some();
        if has_dnssec && !self.options.dnssec_accredited {
            return Err(Error::unsupported(
                "DNSSEC here is for accredited registrars: if you are one, set the option `dnssec_accredited`",
            ));
        }
        Ok(())
    }
}

#[async_trait]
impl Registry for RegistroIt {
    fn session(&self) -> &Session {
        self.plain.session()
    }

    fn capabilities(&self) -> &Capabilities {
        self.plain.capabilities()
    }

    fn fit_holder(&self, fit: &mut Fit) {
        holder::fit(fit);
    }

    /// Only a login shows the credit, so the session's connections are replaced once their commands are answered.
    async fn balance(&self) -> Result<Reply<Balance>> {
        self.session().close().await;
        let login = self.session().login().await?;
        let response = self.session().reader().read(login.response().raw().to_vec())?.into_response();
        let response = response.ok_or_else(|| Error::new(ErrorKind::Protocol, "the login had no reply"))?;
        let Some(Credit { credit, until, needed }) = response.extension().cloned() else {
            return Err(Error::protocol("the login's reply does not show the credit", response));
        };
        let balance =
            Balance::new(credit).available_credit(credit).detail("credit_needed", needed).detail("until", until);
        Ok(Reply::new(balance.or_currency(self.session().account().currency()), response))
    }

    async fn create_domain(&self, create: domain::Create) -> Result<Reply<domain::Created>> {
        self.allow_dnssec(&create.extensions)?;
        let mut reply = standard::create_domain(self, create).await.map_err(point_to_other_server)?;
        if let Some(remapped) = reply.extension::<RemappedIdn>() {
            reply.data.name = remapped.created.clone();
        }
        Ok(reply)
    }

    async fn update_domain(&self, mut update: domain::Update) -> Result<Reply<()>> {
        self.allow_dnssec(&update.extensions)?;
        let needs_code = update.registrant.value().is_some() && update.auth_code.is_keep();
        if needs_code {
            update.auth_code = Edit::Set(self.capabilities().new_auth_code());
        }
        let mut reply = standard::update_domain(self, update).await?;
        if needs_code {
            reply.warn(Warning::new(
                "it_new_auth_code",
                "a new holder needs a new auth code, so one was set: info shows it",
            ));
        }
        Ok(reply)
    }

    async fn transfer_domain(&self, mut transfer: domain::Transfer) -> Result<Reply<TransferState>> {
        if let Some(trade) = transfer.extensions.get::<Trade>().filter(|trade| trade.auth_code.is_none()) {
            transfer.extensions.insert(trade.clone().auth_code(self.capabilities().new_auth_code()));
        }
        standard::transfer_domain(self, transfer).await
    }

    async fn create_contact(&self, create: contact::Create) -> Result<Reply<contact::Created>> {
        holder::check_fields(&create.extensions)?;
        create.postal.iter().try_for_each(|postal| holder::check_org(postal, &create.extensions))?;
        standard::create_contact(self, create).await
    }

    async fn update_contact(&self, update: contact::Update) -> Result<Reply<()>> {
        holder::check_fields(&update.extensions)?;
        standard::update_contact(self, update).await
    }

    async fn reconcile(&self, change: &Unresolved) -> Result<Reconciled> {
        let found = standard::reconcile(self, change).await?;
        let creates_idn = change.describe().starts_with("create domain")
            && (change.describe().contains("xn--") || !change.describe().is_ascii());
        Ok(match found.verdict {
            Verdict::NotApplied if creates_idn => {
                let evidence = format!("{}, but the registry may have registered another spelling", found.evidence);
                Reconciled::new(Verdict::CannotTell, evidence)
            }
            _ => found,
        })
    }
}

fn point_to_other_server(error: Error) -> Error {
    let is_elsewhere =
        reason_code(&error) == Some(reason::LATELY_DELETED) || error.code().map(Code::number) == Some(2308);
    if is_elsewhere {
        error.context("a name deleted in the last 7 days is registered through the host epp-deleted.nic.it")
    } else {
        error
    }
}
