use proptest::prelude::*;

use super::*;

fn salvage(xml: &str) -> Document {
    Document::salvage(xml.into(), &Options::default()).unwrap()
}

fn text() -> impl Strategy<Value = String> {
    "[a-z&<>\"' \t\n\r\\]é漢😀;#]{0,12}"
}

fn element() -> impl Strategy<Value = String> {
    let run = prop_oneof![
        text().prop_map(|text| Fragment::text(&text).unwrap().as_str().to_owned()),
        Just("<![CDATA[a<&amp;b]]>".to_owned()),
        Just("&#x41;&#233;&apos;".to_owned()),
        Just("<!-- <no/> -->".to_owned()),
    ];
    let wrap = |content: BoxedStrategy<String>| {
        let name = prop_oneof![Just("a"), Just("p:b"), Just("q:c")];
        let declaration = prop_oneof![Just(""), Just(" xmlns='urn:d'"), Just(" xmlns:p='urn:other'")];
        (name, declaration, text(), content).prop_map(|(name, declaration, value, content)| {
            let mut attribute = String::new();
            writer::escape(&mut attribute, &value, true);
            format!("<{name}{declaration} k=\"{attribute}\" q:k='1'>{content}</{name} >")
        })
    };
    let content = run.prop_recursive(4, 24, 4, move |inner| {
        wrap(prop::collection::vec(inner, 0..4).prop_map(|parts| parts.concat()).boxed())
    });
    content.prop_map(|content| format!("<r xmlns:p='urn:p' xmlns:q='urn:q'>{content}</r>"))
}

proptest! {
    #![proptest_config(crate::seeded(512))]

    #[test]
    fn both_readers_build_the_same_tree(xml in element()) {
        let lenient = salvage(&xml);
        prop_assert_eq!(lenient.defect(), None);
        prop_assert_eq!(lenient.root().to_xml(), Document::parse(xml.as_bytes()).unwrap().root().to_xml());
    }

    #[test]
    fn text_survives_writing_and_reading(value in text()) {
        let value = format!("x{value}x");
        let mut w = Writer::new();
        w.element("a").attr("k", &value).text(&value);
        let xml = w.finish().unwrap();
        for document in [salvage(&xml), Document::parse(xml.as_bytes()).unwrap()] {
            prop_assert_eq!(document.root().text(), &value);
            prop_assert_eq!(document.root().attr("k"), Some(&*value));
        }
    }

    #[test]
    fn a_secret_is_masked_wherever_the_frame_is_cut_and_whatever_it_holds(odd in "[<>&\"' a/!\\-]{0,6}", cut in 0usize..90) {
        let frame = format!("<l><s:authInfo><s:pw roid='x'>SECRET{odd}SECRET</s:pw></s:authInfo><newPW>SECRET</newPW></l>");
        let masked = mask(&frame.as_bytes()[..cut.min(frame.len())]);
        prop_assert!(!masked.contains("SE"), "{}", masked);
    }
}

#[test]
fn masking_keeps_the_rest_of_a_frame() {
    for (frame, masked) in [
        (
            "<d:authInfo><d:pw roid=\"R\">x</d:pw></d:authInfo>",
            "<d:authInfo><d:pw roid=\"R\">********</d:pw></d:authInfo>",
        ),
        ("<authInfo><ext><k v='x'/></ext></authInfo><a>b</a>", "<authInfo>********</authInfo><a>b</a>"),
        ("<pw><![CDATA[a</pw>b]]></pw><pwd>c</pwd>", "<pw>********</pw><pwd>c</pwd>"),
        ("<authInfo><pw/></authInfo><a>b</a>", "<authInfo><pw/></authInfo><a>b</a>"),
        ("<pw secret</pw>", "<pw********</pw>"),
        ("<l:codeMark><l:code>x</l:code></l:codeMark>", "<l:codeMark>********</l:codeMark>"),
        (
            "<m>&lt;d:pw&gt;a&lt;/b&lt;/d:pw&gt; &lt;pwd&gt;c</m>",
            "<m>&lt;d:pw&gt;********&lt;/d:pw&gt; &lt;pwd&gt;c</m>",
        ),
    ] {
        assert_eq!(mask(frame.as_bytes()), masked);
    }
    let command = b"<l:codeMark><l:code validatorID='v'>CODE-123</l:code><m:mark>Example</m:mark></l:codeMark>";
    assert_eq!(
        mask_reply(b"<msg>CODE-123 is not for Example</msg>", command),
        "<msg>******** is not for Example</msg>"
    );
    let utf16: Vec<u8> = "<pw>secret</pw>".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(mask(&utf16), "<pw>********</pw>");
}

#[test]
fn a_syntax_error_does_not_quote_a_password() {
    let error = Document::parse(b"<a><pw>top&secret;</pw></a>").unwrap_err().to_string();
    assert!(error.contains("line 1") && !error.contains("secret"), "{error}");
    let error = Document::parse(b"<a><pw>secret</pw>\n<b></c></a>").unwrap_err().to_string();
    assert!(error.contains("line 2") && error.contains("closing tag"), "{error}");
}

#[test]
fn characters_that_xml_cannot_carry_are_refused() {
    let mut w = Writer::new();
    w.leaf("contact:name", "a\u{1b}b");
    assert!(w.finish().unwrap_err().to_string().contains("contact:name holds the character U+001B"));
}

#[test]
fn other_encodings_are_read_by_both_readers() {
    let utf16 = |order: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
    for bytes in [
        b"\xef\xbb\xbf<a>\xc3\xa9</a>\r\n\0".to_vec(),
        b"<?xml version='1.0' encoding='ISO-8859-1'?><a>\xe9</a>".to_vec(),
        utf16(u16::to_le_bytes, "\u{feff}<?xml version='1.0' encoding='UTF-8'?><a>é</a>"),
        utf16(u16::to_be_bytes, "<a>é</a>"),
    ] {
        assert_eq!(Document::parse(&bytes).unwrap().root().text(), "é");
        let lenient = Document::salvage(bytes.clone(), &Options::default()).unwrap();
        assert_eq!((lenient.root().text(), lenient.defect(), lenient.as_bytes()), ("é", None, &bytes[..]));
    }
    assert!(Document::parse(b"<a>\n\xe9</a>").unwrap_err().to_string().contains("line 2 is not valid UTF-8"));
}

#[test]
fn a_doctype_is_refused_by_both_readers() {
    let xml = "<?xml version='1.0'?><!-- c --><!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>";
    assert!(Document::parse(xml.as_bytes()).unwrap_err().to_string().contains("DOCTYPE"));
    assert!(Document::salvage(xml.into(), &Options::default()).unwrap_err().0.to_string().contains("DOCTYPE"));
}

#[test]
fn nesting_stops_at_the_limit() {
    let nested = |depth| "<a>".repeat(depth) + &"</a>".repeat(depth);
    assert!(Document::parse(nested(64).as_bytes()).is_ok());
    assert!(Document::parse(nested(65).as_bytes()).unwrap_err().to_string().contains("max_depth"));
    assert_eq!(salvage(&nested(64)).defect(), None);
    let deep = salvage(&nested(100_000));
    assert!(deep.defect().unwrap().contains("max_depth"));
    assert_eq!(deep.root().descendants().count(), 63);
}

#[test]
fn reading_goes_on_past_broken_markup_and_marks_what_it_broke() {
    for broken in ["<n>a<b</n>", "<n k=\"x>a</n>", "<n>a</m>", "<n><!-- a</n>", "<n>a</n"] {
        let document = salvage(&format!("<r><data>{broken}</data><id k=\"v\">7</id></r>"));
        let root = document.root();
        assert!(root.child("data").unwrap().is_damaged(), "{broken}");
        assert_eq!(root.get::<u8>("id"), Some(7), "{broken}");
        assert!(!root.child("id").unwrap().is_damaged());
    }
    let document = salvage("<r>1 < 2 <= Smith & Sons&nbsp;&amp;amp;</r>");
    assert_eq!(document.root().text(), "1 < 2 <= Smith & Sons&nbsp;&amp;");
    assert!(document.defect().is_some() && !document.root().is_damaged());
}

#[test]
fn whatever_is_not_read_is_reported() {
    let document =
        salvage("<r xmlns='urn:r' odd='1'>stray<n>1</n><n>2</n><flag>maybe</flag><x><pw>s3cret</pw></x></r>");
    let root = document.root();
    assert_eq!((root.get::<u8>("n"), root.get::<bool>("flag")), (Some(1), None));
    let found: Vec<_> = document.unrecognized().into_iter().map(|it| (it.path, it.xml)).collect();
    let expected = [
        ("/@odd", "odd=\"1\""),
        ("", "stray"),
        ("n", "<n xmlns=\"urn:r\">2</n>"),
        ("flag", "<flag xmlns=\"urn:r\">maybe</flag>"),
        ("x", "<x xmlns=\"urn:r\"><pw>********</pw></x>"),
    ];
    assert_eq!(found, expected.map(|(path, xml)| (path.to_owned(), xml.to_owned())));
}

#[test]
fn a_fragment_cannot_close_the_element_around_it() {
    assert!(Fragment::new("</x><x>").is_err());
    assert_eq!(Fragment::new("<?xml version='1.0'?>\n<a  k='é'/>").unwrap().as_str(), "<a  k='é'/>");
}
