//! Input that could be taken for something that the user did not mean.

use epp_sandbox::Dialect;

use crate::operator::{Operator, received};

#[test]
fn only_an_auth_code_is_sent_as_one() {
    let user = Operator::new();
    let sandbox = user.registry("test", Dialect::Generic, "");
    user.epp("create domain a.test").exits(0);
    let last = || received(&sandbox, "info").pop().unwrap().command;

    user.epp("info domain a.test sub").exits(0);
    assert!(last().contains("hosts=\"sub\"") && !last().contains("authInfo"), "{}", last());
    for line in [
        "info domain a.test b.test",
        "info domain a.test Example.COM",
        "info domain a.test Example.Com",
        "transfer domain a.test query b.test",
    ] {
        user.epp(line).exits(2).says("a second domain");
    }
    user.epp("transfer domain a.test request 2").exits(2).says("a period");
    assert_eq!((received(&sandbox, "info").len(), received(&sandbox, "transfer").len()), (1, 0));

    for code in ["authinfo b.test", "authinfo sub", "Xk3.p9Qz", "sub all"] {
        user.epp(&format!("info domain a.test {code}"));
        assert!(last().contains("authInfo"), "{code}");
    }
    assert_eq!(received(&sandbox, "info").len(), 5);
}

#[test]
fn a_huge_file_is_refused_with_its_limit_and_is_not_echoed() {
    let user = Operator::new();
    user.registry("test", Dialect::Generic, "");
    let huge = "z".repeat(33 << 20);
    user.write("huge", &huge);
    let lines = ["check domain --from huge", "decode huge", "send huge", "reconcile huge", "--config huge hello"];
    for run in lines.map(|line| user.epp(line)).into_iter().chain([user.pipe("", &huge)]) {
        let run = run.exits(2).says("over the limit of");
        assert!(!run.err.contains("zzz") && !run.out.contains("zzz"));
    }
    assert!(user.pipe("", &huge[..900_000]).exits(2).err.len() < 10_000);
    user.write(
        "many.xml",
        format!(
            "<epp xmlns='{}'><response><result code='1000'/>{}</response></epp>",
            epp_core::ns::EPP,
            "<a/>".repeat(20_000)
        ),
    );
    assert_eq!(user.epp("--json decode many.xml").json()[0]["unrecognized"].as_array().unwrap().len(), 10_001);
    user.pipe("", "# a script may be of any length\n".repeat(40_000)).exits(0);
}
