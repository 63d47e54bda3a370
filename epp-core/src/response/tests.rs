use proptest::prelude::*;

use super::*;
use crate::domain::Domain;

const HEAD: &str =
    r#"<?xml version="1.0"?><e:epp xmlns:e="urn:ietf:params:xml:ns:epp-1.0"><e:response><e:result code="1301">"#;
const QUEUE: &str = r#"<e:msg lang="en">Here</e:msg></e:result><e:msgQ count="2" id="-7">"#;
const BODY: &str = r#"<e:qDate>2027-01-01T00:00:00Z</e:qDate></e:msgQ><e:resData>
    <infData xmlns="urn:ietf:params:xml:ns:domain-1.0"><name>a.test</name><status s="ok" lang="en">fine</status>
    <ns><hostAttr><hostName>ns.a.test</hostName><hostAddr ip="v4">192.0.2.1</hostAddr></hostAttr></ns>
    <exDate>2028-01-01T00:00:00Z</exDate><authInfo><pw>a&amp;amp;<![CDATA[&lt;]]>&#33;</pw></authInfo></infData></e:resData>
    <e:extension><chkData xmlns="urn:ietf:params:xml:ns:epp:fee-1.0"><currency>USD</currency><cd><objID>a.test</objID>
    <command name="create"><period unit="y">1</period><fee>1.5</fee></command></cd></chkData></e:extension>
    <e:trID><e:clTRID>ours</e:clTRID><e:svTRID>theirs</e:svTRID></e:trID></e:response></e:epp>"#;

fn read(frame: impl Into<Vec<u8>>) -> Result<Response> {
    Reader::new().read(frame).map(|frame| frame.into_response().unwrap())
}

#[test]
fn entities_references_and_cdata_are_decoded_exactly_once() {
    let response = read([HEAD, QUEUE, BODY].concat()).unwrap();
    assert_eq!(response.payload::<Domain>().unwrap().auth_code.as_ref().unwrap().expose(), "a&amp;&lt;!");
    assert_eq!(response.unrecognized(), []);
}

#[test]
fn a_reply_that_is_cut_short_gives_no_partial_data() {
    let whole = [HEAD, QUEUE, BODY].concat();
    let response = read(&whole[..whole.find("<exDate>").unwrap()]).unwrap();
    assert!(response.payload::<Domain>().is_none());
    assert!(response.unrecognized()[0].reason.contains("ends before"));
    let response = read(&whole[..whole.find("rs</e:clTRID>").unwrap()]).unwrap();
    assert_eq!(response.client_transaction_id(), None);
}

#[test]
fn every_result_and_value_is_kept_and_named_in_the_error() {
    let frame = r#"<epp xmlns="urn:ietf:params:xml:ns:epp-1.0"><response>
        <result code="2005"><msg>Bad
          value</msg><extValue><value><n xmlns="urn:x">a_b</n></value><reason lang="de">falsch</reason></extValue></result>
        <result code="2004"><msg>Range</msg><value><pw xmlns="urn:x">hunter22</pw></value></result>
        <trID><svTRID>sv</svTRID></trID></response></epp>"#;
    let error = read(frame).unwrap().into_result().unwrap_err();
    assert_eq!(
        error.to_string(),
        "the registry refused: 2005 Bad value: falsch (n: a_b); Range; pw: ******** [svTRID sv]"
    );
    assert_eq!(error.response().unwrap().reasons()[0].lang.as_deref(), Some("de"));
}

proptest! {
    #![proptest_config(crate::seeded(2000))]

    #[test]
    fn whatever_befalls_the_payload_the_code_and_the_poll_id_are_read(
        edits in prop::collection::vec((0..BODY.len(), 0usize..40, prop::collection::vec(
            prop_oneof![any::<u8>(), prop::sample::select(&b"<>/&\"'=:!-[ "[..])], 0..4,
        )), 1..5),
    ) {
        let mut body = BODY.as_bytes().to_vec();
        for (start, length, new) in edits {
            body.splice(start.min(body.len())..(start + length).min(body.len()), new);
        }
        let response = read([HEAD.as_bytes(), QUEUE.as_bytes(), &body].concat()).unwrap();
        prop_assert_eq!(response.code(), Code::MESSAGE);
        prop_assert_eq!(response.queue().unwrap().id.as_deref(), Some("-7"));
        prop_assert!(serde_json::to_string(&response).is_ok() && response.raw_with_transaction_id(Some("new")).is_ok());
    }
}
