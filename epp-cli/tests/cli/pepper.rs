//! Pepper's commands and flags, with the same words.

use std::time::Duration;

use epp_sandbox::{Dialect, OTHER_USER, PASSWORD, Sandbox, USER};

use crate::operator::{Operator, Run, received};

const CHECK: &str = "<epp xmlns='urn:ietf:params:xml:ns:epp-1.0'><command><check>\n\
                     <check xmlns='urn:ietf:params:xml:ns:domain-1.0'><name>NAME.test</name></check>\n</check></command></epp>";

#[test]
fn a_script_with_every_pepper_command_runs() {
    let user = Operator::new();
    let sandbox = user.start(Sandbox::builder(Dialect::Generic));
    let identity = rcgen::generate_simple_self_signed(["client".to_owned()]).unwrap();
    user.write("client.pem", identity.cert.pem());
    user.write("client.key", identity.signing_key.serialize_pem());
    user.write("frame.xml", CHECK.replace("NAME", "sent"));
    user.write("edited.xml", CHECK.replace("NAME", "edited"));
    let (port, typed) = (sandbox.address().port(), CHECK.replace("NAME", "typed"));
    let (message, next_year) =
        (sandbox.push_message(USER, "news", None), sandbox.now().date_naive() + epp_core::chrono::Months::new(12));
    let script = format!(
        r#"# Settings
help
help create domain
help create-domain   # as Pepper's own help has it
host 127.0.0.1
port {port}
ssl on
key client.key
cert client.pem
timeout 20
id {USER}
pw {PASSWORD}
newpw Changed-pass-1
connect
hello
!login
poll req
poll ack {message}

create contact id pat1 type int name "Pat O'Neil" org 'A & B' street "1 High St" street #2 city Oxford sp Oxon pc "OX1 1AA" cc GB voice +44.1865332211 fax +44.1865332212 email pat@example.com authinfo Contact-code-12345678
create contact name Sam city Leeds cc GB email sam@example.com
clone contact pat1 pat2
update contact pat1 add status clientDeleteProhibited chg type int chg name Pat chg org '' chg street2 Flat chg street3 Rear chg city Bath chg voice +44.1225000000 chg fax '' chg email new@example.com
update contact pat1 rem status clientDeleteProhibited chg street1 "2 Low Rd" chg sp Avon chg pc "BA1 1AA" chg cc GB chg authinfo Contact-code-87654321
create host ns.example.net
create domain one.test period 1 registrant pat1 admin pat1 tech pat1 billing pat1 ns ns.example.net authinfo Domain-code-12345678
create host ns1.one.test 192.0.2.1 2001:db8::1
update host ns1.one.test add addr 192.0.2.2 rem addr 192.0.2.1 add status clientDeleteProhibited chg name ns2.one.test
update host ns2.one.test rem status clientDeleteProhibited
clone domain one.test two.test
update domain two.test rem ns ns.example.net rem admin pat1 add admin pat2 rem tech pat1 add tech pat2 rem billing pat1 add billing pat2 add status clientHold
update domain two.test add ns ns.example.net rem status clientHold chg registrant pat2 chg authinfo Domain-code-87654321
renew one.test 2 {next_year}
renew two.test
check domain one.test
check host ns2.one.test
check contact pat1
check claims claim.test
check fee premium.test create USD 2
info domain one.test Domain-code-12345678 all
info contact pat1 Contact-code-87654321
info host ns2.one.test
delete host ns2.one.test
send frame.xml
BEGIN
{typed}
END
edit
logout
credentials {OTHER_USER} {PASSWORD}
login
transfer domain one.test request Domain-code-12345678 1
transfer domain one.test query
transfer domain one.test cancel
transfer domain one.test request Domain-code-12345678
transfer contact pat1 request Contact-code-87654321
credentials {USER} Changed-pass-1
transfer domain one.test approve
transfer contact pat1 reject
exit
delete domain two.test
"#
    );
    let mut command = user.command("--insecure");
    command.env("EDITOR", "cp edited.xml");
    Run::of(user.spawn(command, script.replace('\n', "\r\n")))
        .exits(0)
        .says("2 Low Rd, Flat, Rear")
        .says("edited.test")
        .says("1500");
    assert!(sandbox.history().iter().all(|exchange| exchange.code.is_none_or(|code| code < 2000)));
    assert!(
        ["sent.test", "typed.test"]
            .iter()
            .all(|name| received(&sandbox, "check").iter().any(|it| it.name.as_deref() == Some(name)))
    );
    assert_eq!(
        sandbox.history()[0].connection,
        received(&sandbox, "login")[0].connection,
        "login takes over what connect opened"
    );
    assert_eq!(sandbox.domain("one.test").unwrap().sponsor, OTHER_USER);

    sandbox.advance(Duration::from_secs(6 * 24 * 3600));
    let flags = format!(
        "--host=127.0.0.1 --port={port} --user={USER} --pass=Changed-pass-1 --insecure --timeout=20 --lang=en --login-security"
    );
    let steps = "--exec [delete_domain_two.test] --exec [restore_two.test] --exec [create_contact_id_gone_name_G_city_X_cc_GB_email_g@example.com]";
    user.epp(&format!("{flags} {steps} --exec [delete_contact_gone]")).exits(0).says("awaiting_report");
    assert!(received(&sandbox, "login").pop().unwrap().command.contains("[LOGIN-SECURITY]"));
}

#[test]
fn a_failure_ends_a_script_only_on_a_line_that_starts_with_an_exclamation_mark() {
    let user = Operator::new();
    let sandbox = user.registry("test", Dialect::Generic, "");
    let run =
        user.pipe("", "info domain no.test\ncreate domain a.test\n! create domain a.test\ncreate domain b.test\n");
    run.exits(1).says("line 1: ").says("line 3: ");
    assert!(sandbox.domain("a.test").is_some() && sandbox.domain("b.test").is_none());
    user.pipe("", "BEGIN\ncreate domain c.test\n").exits(2).says("no END");
}

#[test]
fn newpw_and_login_frames_change_the_password_once() {
    let user = Operator::new();
    let sandbox = user.start(Sandbox::builder(Dialect::Generic).tls(false));
    let server = format!("--host 127.0.0.1 --port {} --nossl", sandbox.address().port());
    user.epp(&format!("{server} hello")).exits(0).says("simulation");
    user.epp(&format!("{server} --user {USER} --pass {PASSWORD} --newpw -Second-pass-1")).exits(0).says("is changed");
    let login = format!(
        "<epp xmlns='urn:ietf:params:xml:ns:epp-1.0'><command><login><clID>{USER}</clID><pw>-Second-pass-1</pw></login></command></epp>"
    );
    user.write("login.xml", login);
    user.epp(&format!("{server} --exec [send_login.xml] --exec [poll_req]")).exits(0).says("1300");
}

#[test]
fn net_epp_simples_file_is_used_when_there_is_no_other() {
    let user = Operator::new();
    let sandbox = user.start(Sandbox::builder(Dialect::Generic).tls(false));
    let port = sandbox.address().port();
    user.write(
        ".net-epp-simple-rc",
        format!("[default]\ndefault=127.0.0.1\nssl=0\n[127.0.0.1]\nport={port}\nuser={USER}\npass={PASSWORD}\n"),
    );
    user.epp("create domain a.test").exits(0);
    user.epp(&format!("--host 127.0.0.1 --user {OTHER_USER} create domain b.test")).exits(0);
    assert_eq!(["a.test", "b.test"].map(|name| sandbox.domain(name).unwrap().sponsor), [USER, OTHER_USER]);
}
