use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use chrono::Months;
use epp_core::contact::{self, Address, PostalChange, PostalInfo};
use epp_core::domain::{self, Domain, NameServer, Role, TransferredOut};
use epp_core::ext::secdns::{self, Dnssec, Ds};
use epp_core::operation::BoxFuture;
use epp_core::{
    Code, ContactId, DomainName, ErrorKind, Feature, Period, Registry, Status, TransferOp, TransferStatus, host,
};

use super::Suite;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;
type Behaviour = for<'a> fn(&'a Suite<'a>) -> BoxFuture<'a, Outcome>;

pub(super) const ALL: &[(&str, &[Feature], Behaviour)] = &[
    ("a check answers for every name, in order", &[], |it| Box::pin(it.checks())),
    ("a name is registered once", &[], |it| Box::pin(it.creates())),
    ("an update changes statuses and name servers", &[], |it| Box::pin(it.updates())),
    ("a renewal adds to the expiry", &[], |it| Box::pin(it.renews())),
    ("a deleted name is gone or going", &[], |it| Box::pin(it.deletes())),
    ("DS records are kept where DNSSEC is offered", &[], |it| Box::pin(it.dnssec())),
    ("a locked name reaches another registrar, and poll reports it", &[], |it| Box::pin(it.transfers_out())),
    ("what is not supported is refused as such", &[], |it| Box::pin(it.refuses())),
    ("a contact keeps its text", &[Feature::Contacts], |it| Box::pin(it.contacts())),
    ("a role takes several contacts", &[Feature::Contacts, Feature::ContactRoles], |it| Box::pin(it.roles())),
    ("a host keeps its addresses", &[Feature::HostObjects], |it| Box::pin(it.hosts())),
    ("a pending transfer can be rejected or cancelled", &[Feature::PullTransfer], |it| Box::pin(it.transfers_back())),
];

macro_rules! ensure {
    ($condition:expr, $seen:expr) => {
        if !$condition {
            return Err(format!("expected `{}`, with {:?}", stringify!($condition), $seen).into());
        }
    };
}

const V4: IpAddr = IpAddr::V4(Ipv4Addr::new(192, 0, 2, 1));
const V6: IpAddr = IpAddr::V6(Ipv6Addr::new(0x2001, 0xdb8, 0, 0, 0, 0, 0, 1));

impl Suite<'_> {
    fn fresh_name(&self) -> Outcome<DomainName> {
        Ok(format!("suite-{}.{}", ContactId::random(), self.zone).parse()?)
    }

    fn has(&self, feature: Feature) -> bool {
        self.ours.capabilities().supports(feature)
    }

    async fn contact(&self) -> Outcome<ContactId> {
        let address = Address::new("Oxford", "GB").street("1 <High> Street").postcode("OX1 1AA");
        let mut create =
            contact::Create::new(PostalInfo::new("Pat O'Neil", address).org("Smith & \"Sons\""), "pat@example.com");
        create.extensions = self.contact_extensions.clone();
        Ok(self.ours.create_contact(create).await?.data.id)
    }

    async fn creation(&self) -> Outcome<domain::Create> {
        let mut create = domain::Create::new(self.fresh_name()?).period(Period::TWO_YEARS);
        create.extensions = self.domain_extensions.clone();
        Ok(if self.has(Feature::Contacts) { create.registrant(self.contact().await?) } else { create })
    }

    async fn domain(&self) -> Outcome<DomainName> {
        Ok(self.ours.create_domain(self.creation().await?).await?.data.name)
    }

    async fn read(&self, name: &DomainName) -> Outcome<Domain> {
        let reply = self.ours.info_domain(domain::Info::new(name)).await?;
        ensure!(reply.unrecognized().is_empty(), reply);
        Ok(reply.data)
    }

    async fn checks(&self) -> Outcome {
        let mut names =
            (0..=self.ours.capabilities().check_batch * 2).map(|_| self.fresh_name()).collect::<Outcome<Vec<_>>>()?;
        names.insert(1, self.domain().await?);
        let answers = self.ours.check_domains(domain::Check::new(&names)).await?;
        ensure!(answers.iter().map(|it| it.name.as_str()).eq(names.iter().map(DomainName::as_str)), answers);
        ensure!(answers.iter().enumerate().all(|(index, it)| it.available == (index != 1)), answers);
        Ok(())
    }

    async fn creates(&self) -> Outcome {
        let create = self.creation().await?;
        let created = self.ours.create_domain(create.clone()).await?.data;
        let domain = self.read(&create.name).await?;
        ensure!(created.expires.is_some() && domain.expires == created.expires, (&created, &domain));
        ensure!(domain.registrant == create.registrant, domain);
        ensure!(domain.sponsor.as_ref().is_some_and(|id| self.ours.session().account().is(id)), domain);
        let again = self.ours.create_domain(create).await.err();
        ensure!(again.as_ref().and_then(epp_core::Error::code) == Some(Code::OBJECT_EXISTS), again);
        Ok(())
    }

    async fn updates(&self) -> Outcome {
        let name = self.domain().await?;
        let server: DomainName = format!("ns1.{name}").parse()?;
        let mut given = NameServer::new(&server, [V4]);
        if self.has(Feature::HostObjects) {
            self.ours.create_host(host::Create::new(&server).address(V4)).await?;
            given.addresses.clear();
        }
        self.ours
            .update_domain(domain::Update::new(&name).add_name_server(given.clone()).add_status(Status::ClientHold))
            .await?;
        let domain = self.read(&name).await?;
        ensure!(domain.has_status(Status::ClientHold) && domain.name_servers == [given.clone()], domain);
        self.ours
            .update_domain(domain::Update::new(&name).remove_name_server(server).remove_status(Status::ClientHold))
            .await?;
        let domain = self.read(&name).await?;
        ensure!(!domain.has_status(Status::ClientHold) && domain.name_servers.is_empty(), domain);
        let empty = self.ours.update_domain(domain::Update::new(&name)).await.err();
        ensure!(empty.as_ref().is_some_and(|error| error.kind() == ErrorKind::Invalid), empty);
        Ok(())
    }

    async fn renews(&self) -> Outcome {
        let name = self.domain().await?;
        let before = self.read(&name).await?.expires.ok_or("the domain has no expiry")?.date();
        let renew = domain::Renew::new(&name).period(Period::ONE_YEAR);
        let after = self.ours.renew_domain(renew.clone()).await?.data.expires.map(|expiry| expiry.date());
        ensure!(after == before.checked_add_months(Months::new(12)), (before, after));
        let again = self.ours.renew_domain(renew.current_expiry(before)).await.err();
        ensure!(again.as_ref().is_some_and(|error| error.kind() == ErrorKind::Refused), again);
        Ok(())
    }

    async fn deletes(&self) -> Outcome {
        let name = self.domain().await?;
        self.ours.delete_domain(domain::Delete::new(&name)).await?;
        if !self.ours.check_domain(&name).await?.available {
            let domain = self.read(&name).await?;
            ensure!(domain.has_status(Status::PendingDelete), domain);
        }
        Ok(())
    }

    async fn dnssec(&self) -> Outcome {
        let [old, new] = [1, 2].map(|tag| Ds::new(tag, 13, 2, "AB".repeat(32)));
        let create = self.creation().await?.with(Dnssec::from_ds([old.clone()]));
        let created = self.ours.create_domain(create).await;
        if !self.ours.session().login().await?.announced(secdns::NAMESPACE) {
            ensure!(created.as_ref().is_err_and(|error| error.kind() == ErrorKind::Unsupported), created);
            return Ok(());
        }
        let name = created?.data.name;
        self.ours
            .update_domain(domain::Update::new(&name).with(secdns::Update::new().remove_ds(old).add_ds(new.clone())))
            .await?;
        let reply = self.ours.info_domain(domain::Info::new(&name)).await?;
        ensure!(reply.extension::<Dnssec>().is_some_and(|dnssec| dnssec.ds == [new.clone()]), reply);
        Ok(())
    }

    async fn transfers_out(&self) -> Outcome {
        let name = self.domain().await?;
        self.ours.update_domain(domain::Update::new(&name).add_status(Status::ClientTransferProhibited)).await?;
        let out = domain::TransferOut::new(&name).to(self.theirs.session().account().user());
        if let TransferredOut::AuthCode(code) = self.ours.transfer_out(out).await?.data
            && self.theirs.transfer_domain(domain::Transfer::request(&name, code)).await?.is_pending()
        {
            self.ours.transfer_domain(domain::Transfer::new(TransferOp::Approve, &name)).await?;
        }
        let domain = self.theirs.info_domain(domain::Info::new(&name)).await?.data;
        ensure!(domain.sponsor.as_ref().is_some_and(|id| self.theirs.session().account().is(id)), domain);
        let messages = [drain(self.ours).await?, drain(self.theirs).await?].concat();
        ensure!(messages.iter().any(|xml| xml.contains(name.as_str())), messages);
        Ok(())
    }

    async fn transfers_back(&self) -> Outcome {
        let steps = [
            (self.ours, TransferOp::Reject, TransferStatus::ClientRejected),
            (self.theirs, TransferOp::Cancel, TransferStatus::ClientCancelled),
        ];
        for (registry, op, expected) in steps {
            let name = self.domain().await?;
            let out = self.ours.transfer_out(domain::TransferOut::new(&name)).await?.data;
            let TransferredOut::AuthCode(code) = out else {
                return Err(format!("expected an auth code, not {out:?}").into());
            };
            if !self.theirs.transfer_domain(domain::Transfer::request(&name, code)).await?.is_pending() {
                return Ok(());
            }
            registry.transfer_domain(domain::Transfer::new(op, &name)).await?;
            let state = self.ours.transfer_domain(domain::Transfer::new(TransferOp::Query, &name)).await?.data;
            ensure!(state.status.as_ref() == Some(&expected), state);
        }
        Ok(())
    }

    async fn refuses(&self) -> Outcome {
        let (name, id) = (self.fresh_name()?, ContactId::random());
        let attempts = [
            (Feature::Contacts, self.ours.info_contact(contact::Info::new(&id)).await.err()),
            (Feature::HostObjects, self.ours.info_host(host::Info::new(&name)).await.err()),
            (
                Feature::PullTransfer,
                self.ours.transfer_domain(domain::Transfer::new(TransferOp::Query, &name)).await.err(),
            ),
        ];
        for (feature, error) in attempts {
            let expected = if self.has(feature) { ErrorKind::Refused } else { ErrorKind::Unsupported };
            ensure!(error.as_ref().map(epp_core::Error::kind) == Some(expected), (feature, &error));
        }
        Ok(())
    }

    async fn contacts(&self) -> Outcome {
        let id = self.contact().await?;
        let answers = self.ours.check_contacts(contact::Check::new([id.clone(), ContactId::random()])).await?;
        ensure!(answers.iter().map(|it| it.available).eq([false, true]), answers);
        let address = Address::new("Leeds", "GB").street("2 <Low> Road & Lane").postcode("LS1 1AA");
        let update =
            contact::Update::new(&id).email("new@example.com").postal(PostalChange::new().address(address.clone()));
        self.ours.update_contact(update).await?;
        let contact = self.ours.info_contact(contact::Info::new(&id)).await?.data;
        let is_kept = |it: &PostalInfo| it.name == "Pat O'Neil" && it.org.as_deref() == Some("Smith & \"Sons\"");
        ensure!(matches!(&contact.postal[..], [postal] if is_kept(postal) && postal.address == address), contact);
        ensure!(contact.email.as_deref() == Some("new@example.com"), contact);
        Ok(())
    }

    async fn roles(&self) -> Outcome {
        let create = self
            .creation()
            .await?
            .contact(Role::Tech, self.contact().await?)
            .contact(Role::Tech, self.contact().await?);
        let name = self.ours.create_domain(create.clone()).await?.data.name;
        let domain = self.read(&name).await?;
        ensure!(domain.contacts.len() == 2 && create.contacts.iter().all(|it| domain.contacts.contains(it)), domain);
        Ok(())
    }

    async fn hosts(&self) -> Outcome {
        let name: DomainName = format!("ns1.{}", self.domain().await?).parse()?;
        self.ours.create_host(host::Create::new(&name).address(V4)).await?;
        self.ours.update_host(host::Update::new(&name).add_address(V6)).await?;
        let host = self.ours.info_host(host::Info::new(&name)).await?.data;
        ensure!(host.name == name && host.addresses.len() == 2 && host.addresses.contains(&V6), host);
        let answers = self.ours.check_hosts(host::Check::new([&name])).await?;
        ensure!(answers.iter().map(|it| it.available).eq([false]), answers);
        Ok(())
    }
}

/// Acknowledges every message, checking that each stays until then and is understood.
async fn drain(registry: &dyn Registry) -> Outcome<Vec<String>> {
    let mut frames = Vec::new();
    while let Some(message) = registry.poll().await?.into_message() {
        ensure!(message.unrecognized().is_empty(), message);
        let again = registry.poll().await?.into_message();
        ensure!(again.as_ref().map(|it| it.id()) == Some(message.id()), again);
        registry.ack(message.id()).await?;
        frames.push(message.masked_xml());
    }
    Ok(frames)
}
