//! Masking any bytes never panics, and a password is hidden whatever stands before it, in it and after it.
#![no_main]

use epp_core::xml::mask;

const SECRET: &str = "s3cr3t-c4n4ry";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    mask(bytes);
    let mut parts = bytes.splitn(3, |&byte| byte == 0xff).map(String::from_utf8_lossy);
    let [before, inside, after] = [(); 3].map(|()| parts.next().unwrap_or_default());
    // An end tag inside would end the password for any reader.
    if !inside.replace('\0', "").contains("</") && !String::from_utf8_lossy(bytes).replace('\0', "").contains("c4n4ry")
    {
        let masked = mask(format!("<epp>{before}<d:pw>{SECRET}{inside}{SECRET}</d:pw>{after}").as_bytes());
        assert!(!masked.contains(SECRET), "{masked}");
    }
});
