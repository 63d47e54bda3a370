use epp_core::ErrorKind::Invalid;
use epp_core::domain::{self, Restored};
use epp_core::{ContactId, contact};
use epp_profile_centralnic::{
    ArtRecord, AuxContact, AuxContacts, CentralNic, LegalForm, RegType, SkIdentity, UpdateAuxContacts,
};
use epp_sandbox::Dialect;

use crate::fixture::{Fixture, days, fails, person};

/// Sends each of the profile's own commands, and checks what comes back.
pub(crate) async fn tour() -> Fixture {
    let it = Fixture::new(Dialect::CentralNic).await;
    let identity = SkIdentity::new(LegalForm::Company).company_id("12345678");
    let id = it.registry.create_contact(person().with(identity.clone())).await.unwrap().data.id;
    assert_eq!(it.registry.info_contact(contact::Info::new(&id)).await.unwrap().extension(), Some(&identity));

    let (abuse, operator) = (AuxContact::new("abuse", &id), AuxContact::new("dns-operator", &id));
    let create = it.creation("a.xyz").await.with(RegType::new("hosted")).with(AuxContacts::new([abuse.clone()]));
    let name = it.registry.create_domain(create).await.unwrap().data.name;
    let swap = UpdateAuxContacts::new().remove_contact(abuse).add_contact(operator.clone());
    it.registry.update_domain(domain::Update::new(&name).with(swap).with(RegType::new("parked"))).await.unwrap();
    let info = it.registry.info_domain(domain::Info::new(&name)).await.unwrap();
    assert_eq!(
        (info.extension(), &info.extension::<AuxContacts>().unwrap().contacts),
        (Some(&RegType::new("parked")), &vec![operator])
    );

    it.sandbox.advance(days(6));
    it.registry.delete_domain(domain::Delete::new(&name)).await.unwrap();
    assert!(matches!(it.registry.restore_domain(domain::Restore::new(name)).await.unwrap().data, Restored::Restored));
    assert!(it.profile::<CentralNic>().balance().await.unwrap().data.available_credit.is_some());
    it
}

#[tokio::test]
async fn its_extensions_round_trip_and_ids_can_be_long() {
    let it = tour().await;
    let record = ArtRecord::default().title("Sunrise & Sea").subject("boats");
    let name = it.registry.create_domain(it.creation("a.art").await.with(record.clone())).await.unwrap().data.name;
    assert_eq!(it.registry.info_domain(domain::Info::new(&name)).await.unwrap().extension(), Some(&record));
    let change = domain::Update::new(&name).with(ArtRecord::default().maker("Pat").subject(""));
    fails(it.registry.session().send(&change).await, Invalid, "would clear");
    it.registry.update_domain(change).await.unwrap();
    let changed = ArtRecord::default().title("Sunrise & Sea").maker("Pat");
    assert_eq!(it.registry.info_domain(domain::Info::new(name)).await.unwrap().extension(), Some(&changed));
    let blank = it.domain("b.art").await;
    let odd =
        "<resData><infData xmlns='urn:ietf:params:xml:ns:domain-1.0'><name>b.art</name><odd/></infData></resData>";
    it.sandbox.inject("info", epp_sandbox::Fault::Reply(crate::fixture::response(1000, odd)));
    it.registry.update_domain(domain::Update::new(blank).with(record)).await.unwrap();
    let id = |length| "x".repeat(length).parse::<ContactId>().unwrap();
    it.registry.create_contact(person().id(id(64))).await.unwrap();
    fails(it.registry.create_contact(person().id(id(65))).await, Invalid, "at most 64");
}

#[tokio::test]
async fn auth_codes_follow_the_policy_when_generated_and_when_given() {
    let it = Fixture::new(Dialect::CentralNic).await;
    let create = it.creation("a.xyz").await;
    let error = fails(
        it.registry.create_domain(create.clone().auth_code("lowercase-only-code")).await,
        Invalid,
        "a capital, a digit",
    );
    assert!(!error.to_string().contains("lowercase-only"));
    assert_eq!(it.registry.create_domain(create).await.unwrap().data.auth_code.unwrap().expose().len(), 48);
}
