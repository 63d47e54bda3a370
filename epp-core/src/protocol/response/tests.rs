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
    let response = read(&whole[..whole.find("<chkData").unwrap()]).unwrap();
    assert_eq!((response.payload::<Domain>().is_some(), &*response.warnings()[0].kind), (true, "damaged"));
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

fn with_message(text: &str) -> Response {
    read(format!("{HEAD}{QUEUE}<e:msg>{text}</e:msg>{BODY}")).unwrap()
}

#[test]
fn a_message_that_quotes_markup_keeps_its_text_and_ids() {
    let many = "1 < 2 ".repeat(40);
    assert_eq!(with_message(&many).queue().unwrap().message.as_deref(), Some(many.trim()));
    for text in [&many, "<!DOCTYPE html><html>502<br></html>", "<e:trID><e:clTRID>old</e:clTRID></e:trID>"] {
        let response = with_message(text);
        assert_eq!(response.queue().unwrap().id.as_deref(), Some("-7"));
        assert_eq!(response.client_transaction_id(), Some("ours"));
    }
    let quoted = "<e:msg><e:trID><e:clTRID>old</e:clTRID></e:trID></e:msg>";
    let unclosed = [HEAD, QUEUE, quoted, &BODY.replace("</e:resData>", "")].concat();
    assert_eq!(read(unclosed).unwrap().client_transaction_id(), Some("ours"));
}

#[test]
fn a_secret_that_a_reply_quotes_as_markup_is_masked() {
    for quoted in ["<pw>SECRET</pw>", "<![CDATA[<d:pw>SECRET</d:pw>]]>", "&lt;pw roid='x'&gt;SECRET&lt;/pw&gt;"] {
        let response = with_message(&format!("Code {quoted}</e:msg><e:msg>{quoted}"));
        let shown = format!("{response:?} {}", response.masked_xml());
        assert!(response.unrecognized().len() == 1 && shown.contains("Code") && !shown.contains("SECRET"), "{shown}");
    }
}

#[test]
fn a_message_that_only_names_a_secret_element_is_kept_whole() {
    let text = "<?xml encoding='latin1'?> The <authInfo> of Müller's name was reset, and its <d:pw> too";
    let response = with_message(&text.replace('<', "&lt;"));
    assert_eq!(response.queue().unwrap().message.as_deref(), Some(text));
    assert!(response.masked_xml().contains(&text.replace('<', "&lt;")));
}

#[test]
fn a_later_result_does_not_stand_in_for_an_unreadable_first() {
    let frame = format!("{}</e:result><e:result code='1000'>{QUEUE}{BODY}", HEAD.replace("1301", "23O2"));
    assert!(read(frame).unwrap_err().to_string().contains("no greeting or result code"));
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
