//! The behaviours of domains, contacts and hosts.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use chrono::Months;
use epp_core::contact::{self, PostalChange};
use epp_core::domain::{self, Domain, NameServer, Role};
use epp_core::ext::fields::Fields;
use epp_core::ext::secdns::{self, Dnssec, Ds, Key};
use epp_core::operation::BoxFuture;
use epp_core::{
    Code, ContactId, DomainName, ErrorKind, Extensions, Feature, Period, Response, Status, TransferOp, host,
};

use super::{Suite, Verdict};

/// The error is the verdict of a behaviour that ends early.
pub(super) type Outcome<T = ()> = Result<T, Verdict>;
type Behaviour = for<'a> fn(&'a Suite<'a>) -> BoxFuture<'a, Outcome>;

pub(super) const ALL: &[(&str, &[Feature], Behaviour)] = &[
    ("a check answers for every name, in order", &[], |it| Box::pin(it.checks())),
    ("a name is registered once", &[], |it| Box::pin(it.creates())),
    ("an update changes statuses and name servers", &[], |it| Box::pin(it.updates())),
    ("a renewal adds to the expiry", &[Feature::Renewal, Feature::RenewalAddsTime], |it| Box::pin(it.renews())),
    ("a deleted name is gone or going", &[], |it| Box::pin(it.deletes())),
    ("DS records are kept where DNSSEC is offered", &[], |it| Box::pin(it.dnssec())),
    ("a locked name reaches another registrar, and poll reports it", &[], |it| Box::pin(it.transfers_out())),
    ("what is not supported is refused as such", &[], |it| Box::pin(it.refuses())),
    ("a contact keeps its text", &[Feature::Contacts], |it| Box::pin(it.contacts())),
    ("a role takes several contacts", &[Feature::Contacts, Feature::ContactRoles], |it| Box::pin(it.roles())),
    ("a host keeps its addresses", &[Feature::HostObjects], |it| Box::pin(it.hosts())),
    ("a pending transfer can be rejected or cancelled", &[Feature::PullTransfer], |it| Box::pin(it.transfers_back())),
    ("a poll message stays until it is acknowledged", &[], |it| Box::pin(it.polls())),
];

const V4: IpAddr = IpAddr::V4(Ipv4Addr::new(192, 0, 2, 1));
const V6: IpAddr = IpAddr::V6(Ipv6Addr::new(0x2001, 0xdb8, 0, 0, 0, 0, 0, 1));

/// Stand-ins for P-256 public keys, which are 64 bytes long.
fn keys() -> [Key; 2] {
    ["AQID", "BAUG"].map(|bytes| Key::new(257, 3, 13, bytes.repeat(21) + "AA=="))
}

impl Suite<'_> {
    pub(super) async fn read(&self, name: &DomainName) -> Outcome<Domain> {
        let reply = self.ours.info_domain(domain::Info::new(name)).await?;
        self.note_unread(&reply);
        Ok(reply.data)
    }

    /// Whatever the profile's file says that info shows must be as it was sent.
    fn shows_fields(&self, sent: &Extensions, reply: &Response) -> Outcome {
        let forms = self.ours.session().profile().facts().map_or(&[][..], |facts| facts.forms());
        let plain = |value: &serde_json::Value| value.to_string().replace(['"', '[', ']'], "").to_lowercase();
        for form in forms.iter().filter(|form| !form.reply_paths().is_empty()) {
            let Some(sent) = sent.all::<Fields>().find(|fields| fields.name() == form.name) else { continue };
            for field in form.fields.iter().filter(|field| field.is_on("read")) {
                let Some(given) = sent.get(&field.name).map(plain) else { continue };
                let shown = reply.fields(&form.name).and_then(|fields| fields.get(&field.name)).map(plain);
                ensure!(shown == Some(given), "info shows the extension fields that were sent", (&field.name, shown));
            }
        }
        Ok(())
    }

    async fn checks(&self) -> Outcome {
        let mut names = (0..=self.rules().check_batch * 2).map(|_| self.fresh_name()).collect::<Outcome<Vec<_>>>()?;
        names.insert(1, self.domain().await?);
        let answers = self.ours.check_domains(domain::Check::new(&names)).await?;
        let is_in_order = answers.iter().map(|it| it.name.as_str()).eq(names.iter().map(DomainName::as_str));
        ensure!(is_in_order, "the answers are in the order asked", answers);
        let is_right = answers.iter().enumerate().all(|(index, it)| it.available == (index != 1));
        ensure!(is_right, "only the registered name is taken", answers);
        Ok(())
    }

    async fn creates(&self) -> Outcome {
        let create = self.creation(self.ours).await?;
        let created = self.ours.create_domain(create.clone()).await?.data;
        let reply = self.ours.info_domain(domain::Info::new(&create.name)).await?;
        self.note_unread(&reply);
        self.shows_fields(&create.extensions, &reply)?;
        let domain = reply.data;
        let has_expiry = self.has(Feature::Renewal) && self.has(Feature::RenewalAddsTime);
        ensure!(created.expires.is_some() || !has_expiry, "the create gives an expiry", created);
        ensure!(domain.expires == created.expires, "info shows the create's expiry", (&created, &domain));
        ensure!(domain.registrant == create.registrant, "info shows the registrant", domain);
        let is_ours = domain.sponsor.as_ref().is_some_and(|id| self.ours.session().account().is(id));
        ensure!(is_ours, "the sponsor is this account (if its id differs from the login's, set `sponsor_id`)", domain);
        let again = self.ours.create_domain(create).await.err();
        let code = again.as_ref().and_then(epp_core::Error::code);
        ensure!(code == Some(Code::OBJECT_EXISTS), "a second create gets 2302", again);
        Ok(())
    }

    async fn updates(&self) -> Outcome {
        let name = self.domain().await?;
        let before = self.read(&name).await?.name_servers;
        let server: DomainName = format!("ns1.{name}").parse()?;
        let mut given = NameServer::new(&server, [V4]);
        if self.has(Feature::HostObjects) {
            self.ours.create_host(self.host(&server).address(V4)).await?;
            given.addresses.clear();
        }
        let mut add = domain::Update::new(&name).add_name_server(given.clone());
        let mut remove = domain::Update::new(&name).remove_name_server(server);
        let can_hold = self.has(Feature::ClientStatuses);
        if can_hold {
            (add, remove) = (add.add_status(Status::ClientHold), remove.remove_status(Status::ClientHold));
        }
        self.ours.update_domain(add).await?;
        let domain = self.read(&name).await?;
        let is_added = domain.name_servers.len() == before.len() + 1 && domain.name_servers.contains(&given);
        ensure!(is_added && domain.has_status(Status::ClientHold) == can_hold, "info shows what was added", domain);
        self.ours.update_domain(remove).await?;
        let domain = self.read(&name).await?;
        let is_removed = domain.name_servers.len() == before.len() && !domain.name_servers.contains(&given);
        ensure!(is_removed && !domain.has_status(Status::ClientHold), "info lacks what was removed", domain);
        let empty = self.ours.update_domain(domain::Update::new(&name)).await.err();
        ensure!(is_kind(&empty, ErrorKind::Invalid), "an empty update is not sent", empty);
        Ok(())
    }

    async fn renews(&self) -> Outcome {
        let name = self.domain().await?;
        let before = self.read(&name).await?.expires.map(|expiry| expiry.date());
        let period = self.period(Period::ONE_YEAR);
        let mut renew = domain::Renew::new(&name).period(period);
        let after = self.ours.renew_domain(renew.clone()).await?.data.expires.map(|expiry| expiry.date());
        let due = before.and_then(|date| date.checked_add_months(Months::new(period.total_months())));
        ensure!(after.is_some() && after == due, "the expiry moves on by the period", (before, after));
        renew.current_expiry = before;
        let again = self.ours.renew_domain(renew).await.err();
        ensure!(is_kind(&again, ErrorKind::Refused), "a renewal from the old expiry is refused", again);
        Ok(())
    }

    async fn deletes(&self) -> Outcome {
        let name = self.domain().await?;
        self.ours.delete_domain(domain::Delete::new(&name)).await?;
        if !self.ours.check_domain(&name).await?.available {
            let reply = self.ours.info_domain(domain::Info::new(&name)).await?;
            self.note_unread(&reply);
            let is_going = reply.data.has_status(Status::PendingDelete) || self.ours.deletion(&reply).is_some();
            ensure!(is_going, "a name that is still taken is pendingDelete", reply.data);
        }
        Ok(())
    }

    /// With keys in their place where the registry makes the DS records itself.
    async fn dnssec(&self) -> Outcome {
        let (first, change, last) = if self.has(Feature::DsData) {
            let [old, new] = [1, 2].map(|tag| Ds::new(tag, 13, 2, "AB".repeat(32)));
            let change = secdns::Update::new().remove_ds(old.clone()).add_ds(new.clone());
            (Dnssec::from_ds([old]), change, Dnssec::from_ds([new]))
        } else {
            let [old, new] = keys();
            let change = secdns::Update::new().remove_key(old.clone()).add_key(new.clone());
            (Dnssec::from_keys([old]), change, Dnssec::from_keys([new]))
        };
        let created = self.ours.create_domain(self.creation(self.ours).await?.with(first)).await;
        if !self.ours.session().login().await?.announced(secdns::NAMESPACE) {
            let error = created.err();
            ensure!(is_kind(&error, ErrorKind::Unsupported), "DNSSEC is refused where login lacks it", error);
            return Err(Verdict::Skipped("the login does not announce DNSSEC"));
        }
        let name = created?.data.name;
        self.ours.update_domain(domain::Update::new(&name).with(change)).await?;
        let reply = self.ours.info_domain(domain::Info::new(&name)).await?;
        let is_kept = reply.extension::<Dnssec>().is_some_and(|it| it.ds == last.ds && it.keys == last.keys);
        ensure!(is_kept, "info shows only the new record", reply);
        Ok(())
    }

    async fn refuses(&self) -> Outcome {
        let (name, id) = (self.fresh_name()?, ContactId::random());
        let query = domain::Transfer::new(TransferOp::Query, &name);
        let mut renew = domain::Renew::new(&name);
        renew.current_expiry = Some(chrono::Utc::now().date_naive());
        let attempts: [(&[Feature], _); _] = [
            (&[Feature::Contacts], self.ours.info_contact(contact::Info::new(&id)).await.err()),
            (&[Feature::HostObjects], self.ours.info_host(host::Info::new(&name)).await.err()),
            (&[Feature::PullTransfer, Feature::TransferQuery], self.ours.transfer_domain(query).await.err()),
            (&[Feature::Renewal], self.ours.renew_domain(renew).await.err()),
        ];
        for (features, error) in attempts {
            // What is lacking only in some zones, or is not known for sure, may be refused on either side.
            let is_ruled_out = features.iter().any(|it| self.ours.capabilities().require_anywhere(*it).is_err());
            if features.iter().all(|feature| self.has(*feature)) {
                let seen = (features, &error);
                ensure!(
                    is_kind(&error, ErrorKind::Refused),
                    "the registry refuses an object that does not exist",
                    seen
                );
            } else if is_ruled_out {
                ensure!(
                    is_kind(&error, ErrorKind::Unsupported),
                    "what the registry lacks is not sent",
                    (features, &error)
                );
            }
        }
        Ok(())
    }

    async fn contacts(&self) -> Outcome {
        let create = self.person(None)?;
        let id = self.ours.create_contact(create.clone()).await?.data.id;
        if self.has(Feature::ContactCheck) {
            let answers = self.ours.check_contacts(contact::Check::new([id.clone(), ContactId::random()])).await?;
            ensure!(answers.iter().map(|it| it.available).eq([false, true]), "only the new id is taken", answers);
        }
        let Some(mut sent) = create.postal.first().cloned() else { return Err(Verdict::Skipped("no sample address")) };
        sent.address.street = vec!["2 <Low> Road & Lane".to_owned()];
        let moved = PostalChange::new().address(sent.address.clone());
        self.ours.update_contact(contact::Update::new(&id).email("new@example.com").postal(moved)).await?;
        let reply = self.ours.info_contact(contact::Info::new(&id)).await?;
        self.note_unread(&reply);
        self.shows_fields(&create.extensions, &reply)?;
        let contact = reply.data;
        let is_kept = matches!(&contact.postal[..], [it] if (&it.name, &it.org, &it.address) == (&sent.name, &sent.org, &sent.address));
        ensure!(is_kept, "info shows the name as it was, and the new address", contact);
        ensure!(contact.email.as_deref() == Some("new@example.com"), "info shows the new email address", contact);
        Ok(())
    }

    async fn roles(&self) -> Outcome {
        let allowed = self.rules().role_count(Role::Tech.as_str());
        if !allowed.allows(allowed.least().max(2)) {
            return Err(Verdict::Skipped("a domain here cannot have two tech contacts"));
        }
        let mut create = self.creation(self.ours).await?;
        for _ in allowed.least()..2 {
            create = create.contact(Role::Tech, self.contact(self.ours, Some(&Role::Tech)).await?);
        }
        let name = self.ours.create_domain(create.clone()).await?.data.name;
        let domain = self.read(&name).await?;
        let has_all = create.contacts.iter().all(|contact| domain.contacts.contains(contact));
        ensure!(has_all && domain.contacts.len() == create.contacts.len(), "info shows every contact", domain);
        Ok(())
    }

    async fn hosts(&self) -> Outcome {
        let name: DomainName = format!("ns1.{}", self.domain().await?).parse()?;
        self.ours.create_host(self.host(&name).address(V4)).await?;
        self.ours.update_host(host::Update::new(&name).add_address(V6)).await?;
        let host = self.ours.info_host(host::Info::new(&name)).await?.data;
        let is_kept = host.name == name && host.addresses.len() == 2 && host.addresses.contains(&V6);
        ensure!(is_kept, "info shows both addresses", host);
        let answers = self.ours.check_hosts(host::Check::new([&name])).await?;
        ensure!(answers.iter().map(|it| it.available).eq([false]), "the host's name is taken", answers);
        Ok(())
    }
}

fn is_kind(error: &Option<epp_core::Error>, kind: ErrorKind) -> bool {
    error.as_ref().is_some_and(|error| error.kind() == kind)
}
