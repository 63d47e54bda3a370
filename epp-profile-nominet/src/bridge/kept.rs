//! Keeping an object's fields in step with what the registry did to the object.

use epp_core::bridge::{Edits, Fields};
use epp_core::{Code, DomainName, Registry, Result};

use super::fields::RENEWALS;
use super::plan::Plan;
use crate::Nominet;

pub(super) const DOMAIN_KEY: &str = "domain ";

pub(super) fn domain_key(name: &DomainName) -> String {
    format!("{DOMAIN_KEY}{name}")
}

pub(super) fn contact_key(id: &str) -> String {
    format!("contact {id}")
}

/// A field that says that a client has cleared another, which an older export must then not bring back.
pub(super) fn cleared(field: &str) -> String {
    format!("cleared {field}")
}

/// The fields of a command whose outcome is awaited.
///
/// Those that overwrite nothing are stored before it is sent, so that neither a crash nor a lost reply loses them.
/// The others wait, since a create may be refused because the object exists.
pub(super) struct Keeping<'a> {
    nominet: &'a Nominet,
    key: String,
    verb: String,
    before: Fields,
    edits: Edits,
}

impl<'a> Keeping<'a> {
    pub(super) async fn begin(nominet: &'a Nominet, plan: &Plan) -> Result<Self> {
        let (verb, edits) = (plan.verb.clone(), plan.edits.clone());
        let mut keeping = Self { nominet, key: String::new(), verb, before: Fields::new(), edits: Edits::new() };
        let is_needed = !edits.is_empty() || matches!(plan.verb.as_str(), "create" | "delete");
        if let Some(key) = plan.key().filter(|_| is_needed) {
            keeping.before = nominet.kept(&key).await?;
            (keeping.key, keeping.edits) = (key, edits);
            keeping.write(keeping.additions().collect()).await?;
        }
        Ok(keeping)
    }

    /// The renewals that were on record, and that the command calls off.
    pub(super) fn cancelled_renewals(&self) -> impl Iterator<Item = &'static str> {
        let is_cancelled = |days: &&str| self.before.contains_key(*days) && self.edits.get(*days) == Some(&None);
        RENEWALS.into_iter().map(|(days, _)| days).filter(is_cancelled)
    }

    /// `code` is the registry's answer, if there was one.
    pub(super) async fn finish(self, code: Option<Code>, is_unknown: bool) -> Result<()> {
        let is_done = code.is_some_and(|code| code.is_success());
        let forgotten = self.before.keys().map(|field| (field.clone(), None));
        let edits = match self.verb.as_str() {
            // What was kept belonged to an earlier object of this name.
            "create" if is_done => forgotten.chain(self.edits.clone()).collect(),
            // A name whose deletion is pending can be restored.
            "delete" if code == Some(Code::OK) => forgotten.collect(),
            "update" if is_done || is_unknown => self.edits.clone().into_iter().chain(self.clearings()).collect(),
            _ if is_done || is_unknown => Edits::new(),
            _ => self.additions().map(|(field, _)| (field, None)).collect(),
        };
        self.write(edits).await
    }

    fn additions(&self) -> impl Iterator<Item = (String, Option<String>)> {
        self.edits.clone().into_iter().filter(|(field, value)| value.is_some() && !self.before.contains_key(field))
    }

    fn clearings(&self) -> impl Iterator<Item = (String, Option<String>)> {
        let emptied = self.edits.iter().filter(|(_, value)| value.is_none());
        emptied.map(|(field, _)| (cleared(field), Some("Y".to_owned())))
    }

    async fn write(&self, edits: Edits) -> Result<()> {
        if edits.is_empty() {
            return Ok(());
        }
        self.nominet.store()?.edit(self.nominet.session().account(), &[(self.key.clone(), edits)]).await
    }
}

impl Nominet {
    pub(super) async fn kept(&self, key: &str) -> Result<Fields> {
        self.store()?.fields(self.session().account(), key).await
    }
}
