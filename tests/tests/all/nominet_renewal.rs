//! The day that a renewal at Nominet quotes.

use epp_core::domain::Renew;
use epp_sandbox::{Dialect, Fault, Request, Script};

use crate::fixture::{Fixture, name};

fn info(expiry: &str) -> Fault {
    Fault::Reply(format!(
        "<epp xmlns='urn:ietf:params:xml:ns:epp-1.0'><response><result code='1000'><msg>ok</msg></result><resData>\
         <infData xmlns='urn:ietf:params:xml:ns:domain-1.0'><name>a.uk</name><roid>D1-UK</roid><clID>SANDBOX</clID>\
         <exDate>{expiry}</exDate></infData></resData><trID><clTRID>{{clTRID}}</clTRID><svTRID>s-1</svTRID></trID>\
         </response></epp>"
    ))
}

#[tokio::test]
async fn v120_is_tried_once_with_londons_day_unless_the_caller_gave_the_date() {
    const LATE: &str = "2031-07-01T23:30:00Z";
    for (expiry, given, reason, accepted, quoted) in [
        (LATE, None, "V120 Invalid date", "2031-07-02", &["2031-07-01", "2031-07-02"][..]),
        (LATE, None, "V120 Invalid date", "never", &["2031-07-01", "2031-07-02"]),
        (LATE, None, "V128 Too long", "never", &["2031-07-01"]),
        (LATE, Some("2031-07-01"), "V120 Invalid date", "never", &["2031-07-01"]),
        ("2031-01-01T23:30:00Z", None, "V120 Invalid date", "never", &["2031-01-01"]),
    ] {
        let it = Fixture::new(Dialect::Nominet).await;
        it.sandbox.inject("info", info(expiry));
        it.sandbox.script(move |request: &Request<'_>| {
            let day = request.object()?.child("curExpDate")?.text();
            Some(if day == accepted { Script::reply(1000) } else { Script::reply(2306).reason(reason) })
        });
        let mut renew = Renew::new(name("a.uk"));
        renew.current_expiry = given.map(|day: &str| day.parse().unwrap());
        assert_eq!(it.registry.renew_domain(renew).await.is_ok(), accepted != "never");
        let sent: Vec<_> = it.sandbox.history().into_iter().filter(|it| it.verb == "renew").collect();
        assert_eq!(sent.len(), quoted.len());
        assert!(sent.iter().zip(quoted).all(|(exchange, day)| exchange.command.contains(day)));
    }
}
