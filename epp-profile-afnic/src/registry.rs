use epp_core::facts::Plain;
use epp_core::reconcile::{Reconciled, Unresolved, Verdict};
use epp_core::{
    Availability, Capabilities, RawCommand, Registry, RegistryConfig, Reply, Result, Session, TransferOp,
    TransferState, Verb, Warning, async_trait, contact, domain, standard,
};

use crate::transfer::Arrival;
use crate::{Restriction, Restrictions, identity};

/// An account at AFNIC.
#[derive(Debug)]
pub struct Afnic {
    plain: Plain,
}

impl Afnic {
    /// A registry with these settings. It connects when it is first used.
    pub fn new(config: &RegistryConfig) -> Result<Self> {
        Ok(Self { plain: Plain::new(&crate::PROFILE, config)? })
    }
}

#[async_trait]
impl Registry for Afnic {
    fn session(&self) -> &Session {
        self.plain.session()
    }

    fn capabilities(&self) -> &Capabilities {
        self.plain.capabilities()
    }

    fn fit_holder(&self, fit: &mut epp_core::holder::Fit) {
        crate::holder::fit(fit);
    }

    async fn check_domains(&self, check: domain::Check) -> Result<Vec<Availability>> {
        let mut answers = standard::check_domains(self, check).await?;
        for answer in &mut answers {
            let restriction = answer.response().extension::<Restrictions>().and_then(|all| all.of(&answer.name));
            for warning in restriction.map(Restriction::warnings).unwrap_or_default() {
                answer.warn(warning);
            }
        }
        Ok(answers)
    }

    async fn create_contact(&self, create: contact::Create) -> Result<Reply<contact::Created>> {
        identity::check_new(&create.extensions)?;
        standard::create_contact(self, create).await
    }

    async fn update_contact(&self, update: contact::Update) -> Result<Reply<()>> {
        identity::check(&update.extensions)?;
        standard::update_contact(self, update).await
    }

    async fn transfer_domain(&self, transfer: domain::Transfer) -> Result<Reply<TransferState>> {
        let is_rejection = transfer.op == TransferOp::Reject;
        let mut reply = standard::transfer_domain(self, transfer).await?;
        if is_rejection {
            reply.warn(Warning::new("postponed", "a rejection here may only put the transfer off: query it to see"));
        }
        Ok(reply)
    }

    fn pack_transfer(&self, transfer: &mut domain::Transfer) -> Result<()> {
        Arrival::pack(transfer)
    }

    async fn reconcile(&self, change: &Unresolved) -> Result<Reconciled> {
        let found = standard::reconcile(self, change).await?;
        let verb = RawCommand::parse(change.masked_xml().as_bytes()).map(|command| command.verb());
        if found.verdict == Verdict::NotApplied && matches!(verb, Ok(Verb::Transfer(TransferOp::Reject))) {
            let evidence = format!("{}, but a rejection here need not end a transfer", found.evidence);
            return Ok(Reconciled::new(Verdict::CannotTell, evidence));
        }
        Ok(found)
    }
}
