//! Objects that the registry should take: plain ones, fitted to its capabilities, its file's fields and its simulation.

use epp_core::contact::{self, Address, PostalInfo};
use epp_core::domain::{self, Role};
use epp_core::ext::fields::Fields;
use epp_core::{Capabilities, ContactId, DomainName, Extensions, Feature, ObjectKind, Period, Registry, host};

use super::Suite;
use super::behaviours::Outcome;
use crate::simulation::{self, Simulation};

impl Suite<'_> {
    pub(super) fn fresh_name(&self) -> Outcome<DomainName> {
        Ok(format!("suite-{}.{}", ContactId::random(), self.zone).parse()?)
    }

    /// The capabilities in the suite's zone.
    pub(super) fn rules(&self) -> &Capabilities {
        let everywhere = self.ours.capabilities();
        self.fresh_name().map_or(everywhere, |name| everywhere.for_name(&name))
    }

    pub(super) fn has(&self, feature: Feature) -> bool {
        self.rules().supports(feature)
    }

    /// The period wanted if the registry is thought to sell it, or else its default.
    pub(super) fn period(&self, wanted: Period) -> Period {
        let Capabilities { years, periods, default_period, .. } = self.rules();
        let is_in_years = years.as_ref().is_none_or(|years| years.contains(&(wanted.total_months() / 12)));
        if is_in_years && (periods.is_empty() || periods.contains(&wanted)) { wanted } else { *default_period }
    }

    pub(super) fn simulation(&self) -> Option<&'static dyn Simulation> {
        simulation::of(self.ours.session().profile())
    }

    /// The file's required fields with their examples, and then whatever the caller gave.
    fn extensions(&self, object: ObjectKind, subject: &str, given: &Extensions) -> Extensions {
        let forms = self.ours.session().profile().facts().map_or(&[][..], |facts| facts.forms());
        let is_given = |name: &str| given.all::<Fields>().any(|fields| fields.name() == name);
        let mut extensions = given.clone();
        for form in forms.iter().filter(|form| form.object.as_ref() == Some(&object) && form.applies_to(subject)) {
            form.example().filter(|_| !is_given(&form.name)).into_iter().for_each(|fields| extensions.insert(fields));
        }
        extensions
    }

    /// A contact for a role; `None` is the registrant.
    pub(super) fn person(&self, role: Option<&Role>) -> Outcome<contact::Create> {
        let mut address = Address::new("Oxford", "GB").street("1 <High> Street").postcode("OX1 1AA");
        if self.rules().contact_needs.iter().any(|field| field == "province") {
            address = address.province("Oxfordshire");
        }
        let postal = PostalInfo::new("Pat O'Neil", address).org("Smith & \"Sons\"");
        let mut create = contact::Create::new(postal, "pat@example.com");
        create.id = self.rules().new_contact_id();
        create.voice = Some("+44.1632960001".parse()?);
        create.extensions = self.extensions(ObjectKind::Contact, "", &self.contact_extensions);
        Ok(self.simulation().into_iter().fold(create, |create, it| it.sample_contact(self.zone, role, create)))
    }

    pub(super) async fn contact(&self, registry: &dyn Registry, role: Option<&Role>) -> Outcome<ContactId> {
        Ok(registry.create_contact(self.person(role)?).await?.data.id)
    }

    pub(super) fn host(&self, name: &DomainName) -> host::Create {
        let mut create = host::Create::new(name);
        create.extensions = self.extensions(ObjectKind::Host, name.as_str(), &Extensions::default());
        create
    }

    /// A create with the fewest contacts and name servers that will do. They are made in `registry`'s account.
    pub(super) async fn creation(&self, registry: &dyn Registry) -> Outcome<domain::Create> {
        let mut create = domain::Create::new(self.fresh_name()?).period(self.period(Period::TWO_YEARS));
        create.extensions = self.extensions(ObjectKind::Domain, create.name.as_str(), &self.domain_extensions);
        if self.has(Feature::Contacts) {
            let holder = self.contact(registry, None).await?;
            for role in [Role::Admin, Role::Tech, Role::Billing] {
                for earlier in 0..self.rules().role_count(role.as_str()).least() {
                    let is_holder = earlier == 0 && self.has(Feature::SharedContacts);
                    let own = registry.capabilities().for_name(&create.name).default_contacts.get(role.as_str());
                    let id = match own.filter(|_| earlier == 0) {
                        Some(id) => id.clone(),
                        None if is_holder => holder.clone(),
                        None => self.contact(registry, Some(&role)).await?,
                    };
                    create = create.contact(role.clone(), id);
                }
            }
            create = create.registrant(holder);
        }
        for _ in 0..self.rules().name_server_count.least() {
            let server: DomainName = format!("ns-{}.example.net", ContactId::random()).parse()?;
            if self.has(Feature::HostObjects) {
                registry.create_host(self.host(&server)).await?;
            }
            create = create.name_server(server);
        }
        Ok(self.simulation().into_iter().fold(create, |create, it| it.sample_domain(create)))
    }

    pub(super) async fn domain(&self) -> Outcome<DomainName> {
        Ok(self.ours.create_domain(self.creation(self.ours).await?).await?.data.name)
    }
}
