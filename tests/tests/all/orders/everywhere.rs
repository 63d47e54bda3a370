//! One holder and one order, with only the name changed.

use epp_core::{ErrorKind, Profile};
use epp_orders::{HolderUse, Progress, register, requirements};
use epp_sandbox::Sandbox;

use super::{changes, erika, order, start};
use crate::fixture::{fails, name};

/// The zones that ask more of a holder than a person in Germany has, with a word of what they ask.
const STRICTER: &[(&str, &str)] = &[("us", "nexus"), ("ca", "cpr")];

#[tokio::test]
async fn a_person_in_germany_gets_a_name_in_every_zone_that_allows_one_and_is_told_what_the_others_lack() {
    let mut wrong = Vec::new();
    for profile in Profile::all() {
        let at = start(profile.name()).await;
        for zone in Sandbox::zones_of(profile) {
            let (domain, before) = (name(&format!("erikas-laden.{zone}")), at.sandbox.history().len());
            let asked = order(&domain, erika());
            let lacking = STRICTER.iter().find(|(strict, _)| *strict == zone).map(|(_, word)| *word);
            match (register(&*at.registry, &asked).await, lacking) {
                (Ok(outcome), None) => {
                    assert!(matches!(outcome.status, Progress::Done | Progress::Pending), "{domain}");
                    let held = at.sandbox.domain(domain.as_str()).unwrap();
                    assert_eq!(held.name_servers, ["ns1.dns.example", "ns2.dns.example"], "{domain}");
                    let is_thin = requirements(&*at.registry, &domain).await.unwrap().holder == HolderUse::Unused;
                    assert_eq!(outcome.warnings.iter().any(|it| it.kind == "thin"), is_thin, "{domain}");
                    assert_eq!(held.registrant.is_none(), is_thin, "{domain}");

                    let before = at.sandbox.history().len();
                    match register(&*at.registry, &asked).await {
                        Ok(again) => assert!(again.changes.is_empty() && changes(&at, before).is_empty(), "{domain}"),
                        Err(error) => wrong.push(format!("{}, again: {error}", profile.name())),
                    }
                }
                (Err(error), Some(word)) if error.to_string().contains(word) => {
                    assert!(changes(&at, before).is_empty(), "{domain}");
                }
                (other, _) => {
                    wrong.push(format!("{} {domain}: {:?}", profile.name(), other.map_err(|it| it.to_string())))
                }
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[tokio::test]
async fn all_that_is_missing_is_said_at_once_and_is_what_requirements_lists() {
    let at = start("nominet").await;
    let (domain, mut holder) = (name("shop.co.uk"), erika());
    (holder.email, holder.city) = (None, None);
    let asked = order(&domain, holder).name_server(name("ns.shop.co.uk"));
    let error = fails(register(&*at.registry, &asked).await, ErrorKind::Invalid, "ns.shop.co.uk").to_string();
    assert!(error.contains("email") && error.contains("city"), "{error}");
    assert!(at.sandbox.history().is_empty());

    let needs = requirements(&*at.registry, &domain).await.unwrap();
    assert!(["email", "city"].iter().all(|field| needs.fields.iter().any(|it| it.need.field == *field)));
    assert_eq!(needs.holder, HolderUse::Required);

    // What a profile works out for itself is no question for a form.
    let needs = requirements(&*start("eurid").await.registry, &name("shop.eu")).await.unwrap();
    assert!(needs.fields.iter().all(|it| it.need.extension.is_none()), "{needs:?}");
}
