//! One model of prices over every version of the fee extension.

use epp_core::ErrorKind::{Invalid, Refused, Unsupported};
use epp_core::ext::fee::{self, Action, Query};
use epp_core::{Money, Period, Reader, domain};
use epp_sandbox::{Dialect, Sandbox};

use crate::fixture::{Fixture, fails, name, response};

fn usd(amount: &str) -> Option<Money> {
    Some(format!("USD {amount}").parse().unwrap())
}

#[tokio::test]
async fn a_premium_name_is_bought_only_at_a_price_that_the_caller_accepts() {
    for (dialect, version) in [
        (Dialect::Generic, "1.0"),
        (Dialect::Verisign, "1.0"),
        (Dialect::CentralNic, "0.5"),
        (Dialect::CentralNic, "0.4"),
    ] {
        let it = Fixture::with(Sandbox::builder(dialect), |config| config.option("fee_version", version)).await;
        let premium = format!("premium.{}", dialect.zone());
        let prices = fee::Check::new(Query::new(Action::Create).period(Period::TWO_YEARS))
            .and(Action::Renew)
            .currency("USD".parse().unwrap());
        let answers = it
            .registry
            .check_domains(
                domain::Check::new([name(&format!("plain.{}", dialect.zone())), name(&premium)]).with(prices),
            )
            .await
            .unwrap();
        let quotes = [
            answers[0].quote(Action::Create).unwrap(),
            answers[1].quote(Action::Create).unwrap(),
            answers[1].quote(Action::Renew).unwrap(),
        ];
        assert_eq!(quotes.map(|it| it.price.clone()), [usd("20"), usd("600"), usd("100")], "{dialect} {version}");
        // Draft 0.4 has no classes, so nothing can be called standard.
        assert_eq!(it.registry.is_premium(quotes[1]), version != "0.4");
        assert_ne!(quotes[1].standard, Some(true));
        assert_eq!(it.last("login").matches("fee-").count(), 1);

        let create = it.creation(&premium).await.period(Period::TWO_YEARS);
        fails(it.registry.create_domain(create.clone()).await, Refused, "2003");
        assert!(!it.last("create").contains("fee"));
        let reply =
            it.registry.create_domain(create.with(fee::Accept::new(quotes[1].price.clone().unwrap()))).await.unwrap();
        assert_eq!(reply.extension::<fee::Charge>().unwrap().price, usd("600"));
    }
}

#[tokio::test]
async fn an_accepted_quote_brings_its_period_and_fits_no_other_command() {
    let it = Fixture::new(Dialect::Generic).await;
    let (premium, three) = (name("premium.test"), Period::months(36).unwrap());
    let offer = it.registry.check_price(&premium, Query::new(Action::Create).period(Period::TWO_YEARS)).await.unwrap();
    let accept = offer.accept().unwrap();
    let create = domain::Create::new(&premium).with(accept.clone());
    fails(it.registry.create_domain(create.clone().period(three)).await, Invalid, "is for 2y, not 36m");
    let other = domain::Create::new(name("other.test")).with(accept.clone());
    fails(it.registry.create_domain(other).await, Invalid, "is for `create premium.test`");
    assert!(it.received("create").is_empty());

    let reply = it.registry.create_domain(create).await.unwrap();
    assert_eq!(reply.extension::<fee::Charge>().unwrap().price.as_ref(), offer.price());
    assert!(it.last("create").contains(r#"unit="y">2<"#));
    fails(it.registry.renew_domain(domain::Renew::new(&premium).with(accept)).await, Invalid, "not `renew domain");

    // The registry prices another period than the one asked about.
    let free =
        "<resData><chkData xmlns='urn:ietf:params:xml:ns:domain-1.0'><cd><name avail='1'>a.test</name></cd></chkData>";
    let reply = replies().remove(0).1.replace("<extension>", &format!("{free}</resData><extension>"));
    it.sandbox.inject("check", epp_sandbox::Fault::Reply(reply));
    let offer = it.registry.check_price(name("a.test"), Query::new(Action::Create).period(three)).await.unwrap();
    fails(offer.accept(), Invalid, "no price");
}

#[tokio::test]
async fn the_newest_version_is_announced_and_eleven_is_newer_than_nine() {
    let [rfc, _, _, eleven, nine, ..] = fee::NAMESPACES else { panic!() };
    let it =
        Fixture::with(Sandbox::builder(Dialect::Generic).withhold(*rfc).offer(*nine).offer(*eleven), |config| config)
            .await;
    let login = it.registry.session().login().await.unwrap();
    assert!(login.announced(eleven) && !login.announced(nine));
    let two = domain::Check::new([name("a.test")]).with(fee::Check::new(Action::Create).and(Action::Renew));
    fails(it.registry.check_domains(two).await, Unsupported, "one command at a time");
}

/// A reply in each version's shape, in which a.test costs 10.10 plus 0.20 to create, in the class `Tier 2`.
pub(crate) fn replies() -> Vec<(&'static str, String)> {
    let (period, fees, class) =
        ("<period unit='y'>2</period>", "<fee description='d'>10.10</fee><fee>0.20</fee>", "<class>Tier 2</class>");
    let (currency, command) = ("<currency>USD</currency>", "<command phase='open'>create</command>");
    let body = |uri: &str| match uri.rsplit('-').next().unwrap() {
        "0.4" => format!("<domain>a.test</domain>{currency}<action>create</action>{period}<fee>10.30</fee>"),
        "0.9" => format!(
            "<cd objURI='urn:ietf:params:xml:ns:domain-1.0'><objID element='name'>a.test</objID>{currency}{command}{period}{fees}{class}</cd>"
        ),
        "0.11" => format!(
            "<cd avail='1'><object><name xmlns='urn:ietf:params:xml:ns:domain-1.0'>a.test</name></object>{command}{currency}{period}{fees}{class}</cd>"
        ),
        "0.21" | "0.23" => {
            format!("{currency}<cd><objID>a.test</objID><command name='create'>{period}{fees}{class}</command></cd>")
        }
        "1.0" => {
            format!("{currency}<cd><objID>a.test</objID>{class}<command name='create'>{period}{fees}</command></cd>")
        }
        _ => format!("<cd><name>a.test</name>{currency}{command}{period}{fees}{class}</cd>"),
    };
    fee::NAMESPACES
        .iter()
        .map(|uri| {
            (*uri, response(1000, &format!("<extension><chkData xmlns='{uri}'>{}</chkData></extension>", body(uri))))
        })
        .collect()
}

fn read(frame: String) -> epp_core::Response {
    Reader::new().read(frame).unwrap().into_response().unwrap()
}

#[test]
fn every_version_reads_as_the_same_quote() {
    for (uri, frame) in replies() {
        let reply = read(frame);
        let quote = &reply.extension::<fee::Prices>().unwrap().quotes[0];
        assert_eq!(
            (&quote.name, &quote.action, quote.period, &quote.price),
            (&Some(name("a.test")), &Some(Action::Create), Some(Period::TWO_YEARS), &usd("10.30")),
            "{uri}"
        );
        assert_eq!((quote.standard, reply.unrecognized()), (None, &[][..]), "{uri}");
    }
}

#[test]
fn a_price_is_never_understated_or_assumed_standard() {
    let frame = replies().remove(0).1;
    let unclassed = read(frame.replace("<class>Tier 2</class>", ""));
    assert_eq!(unclassed.extension::<fee::Prices>().unwrap().quotes[0].standard, None);
    let spoilt = read(frame.replace("10.10", "10,10"));
    assert!(
        spoilt.extension::<fee::Prices>().unwrap().quotes.is_empty() && spoilt.unrecognized()[0].xml.contains("10,10")
    );
}

#[tokio::test]
async fn a_transfer_with_no_renewal_does_not_take_a_years_quote_even_where_zero_is_left_out() {
    let it =
        Fixture::with(Sandbox::builder(Dialect::NominetStandard), |config| config.option("zero_period", "omit")).await;
    let offer = it.registry.check_price(name("a.co.uk"), Query::new(Action::Transfer).period(Period::ONE_YEAR)).await;
    let transfer = domain::Transfer::request(name("a.co.uk"), "a-code").with(offer.unwrap().accept().unwrap());
    fails(it.registry.transfer_domain(transfer.period(Period::ZERO)).await, Invalid, "is for 1y, not 0y");
}

fn quotes(avail: u8, inside: &str) -> Vec<fee::Quote> {
    let body = format!("<currency>USD</currency><cd avail='{avail}'><objID>a.test</objID>{inside}</cd>");
    let extension = format!("<extension><chkData xmlns='{}'>{body}</chkData></extension>", fee::NAMESPACES[0]);
    read(response(1000, &extension)).extension::<fee::Prices>().unwrap().quotes.clone()
}

#[test]
fn a_price_is_net_of_credits_and_they_are_accepted_with_it() {
    let quote =
        &quotes(1, "<command name='create'><fee>100</fee><credit description='offer'>-40</credit></command>")[0];
    assert_eq!(quote.price, usd("60"));
    let create = domain::Create::new(name("a.test")).with(quote.accept().unwrap());
    let frame = epp_core::encode(&create, &[epp_core::ns::DOMAIN, fee::NAMESPACES[0]], "id-1").unwrap();
    assert!(frame.contains(r#"<fee:fee>100</fee:fee><fee:credit description="offer">-40</fee:credit>"#), "{frame}");

    let paid = "<currency>USD</currency><fee>100</fee><credit>40</credit>";
    let paid = read(response(
        1000,
        &format!("<extension><creData xmlns='{}'>{paid}</creData></extension>", fee::NAMESPACES[9]),
    ));
    assert_eq!(paid.extension::<fee::Charge>().unwrap().price, usd("60"));
}

#[test]
fn no_fee_is_free_unless_the_registry_says_that_it_has_no_price() {
    let bare = "<command name='create'><period unit='y'>1</period></command>";
    assert_eq!(quotes(1, bare)[0].price, usd("0"));
    for (avail, inside) in [
        (0, bare.to_owned()),
        (1, format!("<class>reserved</class>{bare}")),
        (1, "<command name='create'><reason>ask us</reason></command>".to_owned()),
        (1, "<command name='create'><cost>9</cost></command>".to_owned()),
    ] {
        let quote = &quotes(avail, &inside)[0];
        assert_eq!((quote.priced, &quote.price), (false, &None), "{inside}");
    }
}

#[test]
fn one_unpriced_command_leaves_the_others_priced() {
    let both = "<command name='create'><reason>no</reason></command><command name='renew'><fee>7</fee></command>";
    let found = quotes(0, &format!("{both}<reason>in part</reason>"));
    assert_eq!((found[0].priced, found[0].reason.as_deref()), (false, Some("no")));
    assert_eq!((found[1].accept().ok().map(|it| it.price), &found[1].reason), (usd("7"), &None));
}

#[test]
fn only_a_class_of_known_meaning_says_whether_a_price_is_standard() {
    for (class, standard) in
        [("STANDARD", Some(true)), ("premium-collision", Some(false)), ("default", None), ("non-premium", None)]
    {
        assert_eq!(quotes(1, &format!("<class>{class}</class>"))[0].standard, standard, "{class}");
    }
}
