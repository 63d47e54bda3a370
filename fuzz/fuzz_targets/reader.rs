//! Reading any bytes as a reply never panics, and nothing after a result code can hide it.
#![no_main]

use std::sync::LazyLock;

use epp_core::{Reader, ServerFrame};
use {epp_profile_centralnic as _, epp_profile_nominet as _, epp_profile_verisign as _};

static READER: LazyLock<Reader> = LazyLock::new(Reader::for_all_profiles);

const HEAD: &[u8] = br#"<epp xmlns="urn:ietf:params:xml:ns:epp-1.0"><response><result code="1000">"#;

fn use_all(frame: ServerFrame) -> Option<u16> {
    serde_json::to_string(&frame).expect("every reply has a JSON form");
    let response = frame.into_response()?;
    response.raw_with_transaction_id(Some("id")).expect("the id is plain");
    let code = response.code().number();
    drop(format!("{:?}", response.into_result()));
    Some(code)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    READER.read(bytes).ok().map(use_all);
    assert_eq!(READER.read([HEAD, bytes].concat()).ok().and_then(use_all), Some(1000));
});
