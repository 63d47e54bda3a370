use epp_core::ErrorKind::{Invalid, Refused, Unsupported};
use epp_core::chrono::Datelike;
use epp_core::{ContactId, domain, host};
use epp_profile_verisign::{
    LowBalance, Namestore, NamestoreError, RestoreNotice, SyncExpiry, Verisign, Whois, WhoisInfo,
};
use epp_sandbox::{Dialect, USER};

use crate::fixture::{Fixture, days, fails, name};

/// Sends each of the profile's own commands, and checks what comes back.
pub(crate) async fn tour() -> Fixture {
    let it = Fixture::new(Dialect::Verisign).await;
    let (registry, verisign) = (&it.registry, it.profile::<Verisign>());
    it.sandbox.set_credit(USER, 505);
    let domain = it.domain("a.net").await;
    let message = registry.poll().await.unwrap().into_message().unwrap();
    assert_eq!(message.payload::<LowBalance>().unwrap().available_credit, Some(495.into()));
    registry.ack(message.id()).await.unwrap();
    assert_eq!(verisign.balance().await.unwrap().data.available_credit, Some(495.into()));

    let idn = epp_core::ext::idn::Idn::new("GER");
    fails(
        registry.create_domain(domain::Create::new(name("bär.com")).with(idn.clone().unicode("bar.com"))).await,
        Invalid,
        "not the name",
    );
    registry.create_domain(domain::Create::new(name("bär.com")).with(idn)).await.unwrap();
    assert!(it.last("create").contains(r#"<idnLang:tag xmlns:idnLang="http://www.verisign.com/epp/idnLang-1.0">GER<"#));

    verisign.sync(&domain, SyncExpiry::new(5, 31).unwrap()).await.unwrap();
    let info = registry.info_domain(domain::Info::new(&domain).with(WhoisInfo::default())).await.unwrap();
    assert_eq!(info.data.expires.as_ref().map(|it| (it.date().month(), it.date().day())), Some((5, 31)));
    assert!(info.extension::<Whois>().unwrap().registrar.is_some());
    assert_eq!(info.extension(), Some(&Namestore::new("dotNET")));

    it.sandbox.advance(days(6));
    registry.delete_domain(domain::Delete::new(&domain)).await.unwrap();
    registry.restore_domain(domain::Restore::new(&domain)).await.unwrap();
    let mut notices = Vec::new();
    while let Some(message) = registry.poll().await.unwrap().into_message() {
        notices.extend(message.payload::<RestoreNotice>().map(|notice| notice.name.clone()));
        registry.ack(message.id()).await.unwrap();
    }
    assert_eq!(notices, ["a.net"]);
    registry.restore_domain(domain::Restore::new(domain).report(crate::generic::report())).await.unwrap();
    it
}

#[tokio::test]
async fn every_domain_and_host_command_names_its_product() {
    let it = tour().await;
    it.registry.create_host(host::Create::new(name("ns.example.org"))).await.unwrap();
    assert!(it.last("create").contains(">dotCOM<"));
    let wrong = it.registry.info_host(host::Info::new(name("ns.example.org")).with(Namestore::new("dotNONE"))).await;
    assert_eq!(fails(wrong, Refused, "").response().unwrap().extension::<NamestoreError>().unwrap().code, Some(1));
    let history = it.sandbox.history();
    assert!(history.iter().filter(|it| it.command.contains("<domain:")).all(|it| it.command.contains("subProduct")));
}

#[tokio::test]
async fn a_mixed_check_is_split_by_product_and_a_registrant_is_refused() {
    let it = Fixture::new(Dialect::Verisign).await;
    let names: Vec<_> = (0..30).map(|n| name(&format!("n{n}.{}", ["com", "net"][n % 2]))).collect();
    let answers = it.registry.check_domains(domain::Check::new(&names)).await.unwrap();
    assert!(answers.iter().zip(&names).all(|(answer, name)| *name == answer.name.as_str()));
    assert_eq!(it.received("check").len(), 4);
    fails(
        it.registry.create_domain(domain::Create::new(name("a.com")).registrant(ContactId::random())).await,
        Unsupported,
        "thin",
    );
}
