//! The limits on a reply's size and depth.

use epp_core::ErrorKind::Connect;
use epp_core::{domain, ns};
use epp_profile_nominet::{ListBy, Nominet};
use epp_sandbox::{Dialect, Fault, Sandbox};

use crate::fixture::{Fixture, fails, name, response};

#[tokio::test]
async fn a_large_reply_is_read_whole_unless_it_is_past_the_configured_limit() {
    let names: String = (0..100_000).map(|n| format!("<domainName>n{n}.co.uk</domainName>")).collect();
    let list = response(
        1000,
        &format!(
            "<resData><listData xmlns='http://www.nominet.org.uk/epp/xml/std-list-1.0'>{names}</listData></resData>"
        ),
    );
    for max_frame in [16 << 20, 1 << 20] {
        let it =
            Fixture::with(Sandbox::builder(Dialect::Nominet), |config| config.max_frame(max_frame).retries(0)).await;
        it.sandbox.inject("info", Fault::Reply(list.clone()));
        let result = it.profile::<Nominet>().list_domains("2027-01".parse().unwrap(), ListBy::Expiry).await;
        if max_frame > list.len() {
            assert_eq!(result.unwrap().data.domains.len(), 100_000);
        } else {
            fails(result, Connect, "raise `max_frame`");
        }
    }
}

#[tokio::test]
async fn a_payload_nested_too_deeply_is_refused_and_the_result_still_stands() {
    let nested = format!("<extension>{}{}</extension>", "<a>".repeat(100), "</a>".repeat(100));
    let data = format!("<resData><creData xmlns='{}'><name>a.test</name></creData></resData>{nested}", ns::DOMAIN);
    for (max_depth, is_refused) in [(64, true), (128, false)] {
        let it = Fixture::generic(|config| config.max_depth(max_depth)).await;
        it.sandbox.inject("create", Fault::Reply(response(1000, &data)));
        let reply = it.registry.create_domain(domain::Create::new(name("a.test"))).await.unwrap();
        assert_eq!(reply.unrecognized()[0].reason.contains("max_depth"), is_refused);
    }
}
