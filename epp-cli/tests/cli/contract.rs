//! What scripts rely on: the JSON lines, the exit status, and what is and is not sent.

use std::io::{BufRead, BufReader};
use std::process::Command;
use std::time::Duration;

use epp_sandbox::{Dialect, Fault, PASSWORD, Script, USER};
use serde_json::json;

use crate::operator::{ALICE, Operator, Run, eventually, received};

fn interrupt(child: &std::process::Child) {
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
}

#[test]
fn the_embedded_sandbox_answers_for_four_registries_and_keeps_its_state() {
    let user = Operator::new();
    user.epp("--sandbox create domain a.test").exits(0);
    let lines = user.epp("--sandbox check domain a.co.uk a.com a.xyz A.TEST. --json").exits(0).json();
    let answers: Vec<_> = lines.iter().map(|line| json!([line["name"], line["available"], line["registry"]])).collect();
    assert_eq!(
        json!(answers),
        json!([["a.co.uk", true, "uk"], ["a.com", true, "com"], ["a.xyz", true, "xyz"], ["a.test", false, "test"]])
    );
    assert!(lines[0]["extensions"]["nominet_check"]["abuse_limit"].is_u64() && lines[3]["reason"].is_string());
    user.epp("--sandbox --profile nominet-standard release a.co.uk TAG").exits(2).says("epp transfer-out");
    user.epp("demo").exits(0).says("released to").says("moved at once");
}

#[test]
fn each_kind_of_failure_has_its_status_and_its_json_line() {
    let user = Operator::new();
    let sandbox = user.registry("test", Dialect::Generic, "retries = 0");
    let reply = &user.epp("--json create domain a.test").exits(0).json()[0];
    for key in [
        "code",
        "message",
        "data",
        "extensions",
        "warnings",
        "queue",
        "client_transaction_id",
        "server_transaction_id",
        "unrecognized",
    ] {
        assert!(reply.get(key).is_some(), "{key}");
    }
    let fails = |line: &str, status, kind: &str| {
        let failure = user.epp(&format!("--json {line}")).exits(status).json().remove(0);
        assert_eq!(failure["error"]["kind"], kind, "{failure}");
        failure
    };
    assert_eq!(fails("create domain a.test", 1, "refused")["code"], 2302);
    fails("--bogus", 2, "invalid");
    fails("list-tags", 2, "unsupported");
    assert_eq!(fails("--pass wrong-password info domain a.test", 3, "login")["code"], 2200);
    sandbox.inject("info", Fault::Garbage);
    fails("info domain a.test", 3, "protocol");

    sandbox.inject("renew", Fault::CutAfter);
    let unknown = fails("renew a.test", 4, "outcome_unknown");
    assert_eq!(unknown["client_transaction_id"], json!(received(&sandbox, "renew")[0].client_transaction_id));
    assert_eq!(user.pipe("--json reconcile -", unknown.to_string()).exits(0).json()[0]["verdict"], "applied");
    sandbox.inject("update", Fault::CutAfter);
    let unknown = fails("update domain a.test add status clientHold", 4, "outcome_unknown");
    assert_eq!(user.pipe("--json reconcile -", unknown.to_string()).exits(4).json()[0]["verdict"], "cannot_tell");
    user.stop(&sandbox);
    assert_eq!(fails("check domain a.test", 3, "connect")["error"]["stage"], "tcp");
}

#[test]
fn a_mistake_gives_one_clear_message_and_nothing_is_sent() {
    let user = Operator::new();
    let (uk, test) = (user.registry("uk", Dialect::Nominet, ""), user.registry("test", Dialect::Generic, ""));
    let good = user.read("epp.toml");
    let unset = good.replacen(&format!("password = '{PASSWORD}'"), "password_env = 'UK_PW'", 1);
    for (config, line, words) in [
        (
            good.replace("'nominet'", "'nominett'"),
            "check domain a.test",
            "epp.toml:2: registry.uk.profile: unknown profile `nominett`",
        ),
        (
            good.replacen("zones", "zone", 1),
            "check domain a.test",
            "epp.toml:9: registry.uk.zone: unknown key `zone` (did you mean `zones`?)",
        ),
        (
            unset,
            "check domain a.test a.uk",
            "epp.toml:8: registry.uk.password_env: the environment variable UK_PW is not set",
        ),
        (
            good.clone(),
            "check domain a.test a.org",
            "a.org is in no configured zone: the zones are uk (uk), test (test)",
        ),
        (good.clone(), "check domain a.test a_b.test", "\"a_b.test\" is not a valid name: it holds '_'"),
        (good.clone(), "info contact ALICE1", "the choices are uk, test (give -r NAME"),
        (good.clone(), "-r ku poll req", "unknown registry `ku` (did you mean `uk`?)"),
        (good.clone(), "--pass hunter22 check domain a.test", "say with -r which registry"),
        (good.clone(), "transfer-out a.test --dry-rum", "no option `--dry-rum`"),
        (good.clone(), "create domain a.test auto-bill 3", "with profile generic: unknown field `auto-bill`"),
        (good.clone(), "create domain a.test period 1 period 2", "`period` is given twice"),
    ] {
        user.write("epp.toml", config);
        let run = user.epp(line).exits(2).says(words);
        assert_eq!((run.out.as_str(), run.err.lines().count()), ("", 1));
    }
    assert!(uk.history().is_empty() && test.history().is_empty());
}

#[test]
fn a_dry_run_prints_the_change_and_sends_none() {
    let user = Operator::new();
    let sandbox = user.registry("test", Dialect::Generic, "");
    user.epp("create domain a.test").exits(0);
    user.epp("renew a.test 3 --dry-run").exits(0).says("<domain:period unit=\"y\">3</domain:period>");
    user.epp("--dry-run --json transfer-out a.test").exits(0).says("\"dry_run\":true").says("********");
    user.epp("--dry-run --newpw Another-pass-1 poll ack 1").exits(0).says("msgID");
    assert_eq!(sandbox.history().iter().filter(|it| it.applied && it.verb != "login").count(), 1);
    assert!(sandbox.history().iter().all(|it| !it.command.contains("newPW")));
}

#[test]
fn frames_are_shown_masked_and_json_output_stays_json() {
    let user = Operator::new();
    let _sandbox = user.registry("test", Dialect::Generic, "");
    for (flag, name) in [("--debug", "a.test"), ("--xml", "b.test")] {
        let run = user
            .epp(&format!("--json {flag} create domain {name} authinfo Hidden-code-12345678"))
            .exits(0)
            .says("<domain:create");
        assert_eq!(run.json().len(), 1);
        assert!(!run.err.contains(PASSWORD) && !run.err.contains("Hidden-code"));
    }
    user.epp("--insecure check domain a.test").exits(0).says("not verified");
}

#[test]
fn text_from_a_registry_cannot_drive_the_terminal_or_a_spreadsheet() {
    let user = Operator::new();
    let sandbox = user.registry("test", Dialect::Generic, "");
    let evil = "=cmd|x&#27;]0;t&#7;&#x9b;31m&#x202e;\nforged";
    let reply = |code| {
        Fault::Reply(format!(
            "<epp xmlns='urn:ietf:params:xml:ns:epp-1.0'><response><result code='{code}'><msg>{evil}</msg></result><resData>\
             <chkData xmlns='urn:ietf:params:xml:ns:domain-1.0'><cd><name avail='0'>a.test</name><reason>{evil}</reason></cd></chkData>\
             <x xmlns='urn:x'>\u{9b}{evil}</x></resData></response></epp>"
        ))
    };
    for (line, code) in
        ["", "--json", "--xml", "--debug", "--format csv"].into_iter().flat_map(|flag| [(flag, 1000), (flag, 2400)])
    {
        sandbox.inject("check", reply(code));
        let run = user.epp(&format!("check domain a.test {line}")).says("cmd|x");
        assert!(!(run.out.clone() + &run.err).contains(['\u{1b}', '\u{7}', '\u{9b}', '\u{202e}']), "{run:?}");
        assert!(line != "--format csv" || code != 1000 || run.out.contains("a.test,false,\"'=cmd"), "{run:?}");
    }
}

#[test]
fn ctrl_c_waits_for_a_change_and_a_second_reports_it_unknown() {
    let user = Operator::new();
    let sandbox = user.registry("test", Dialect::Generic, "");
    sandbox.inject("create", Fault::Stall(Duration::from_secs(2)));
    let child = user.spawn(user.command(""), "create domain a.test\ncreate domain never.test\n");
    eventually(|| !received(&sandbox, "create").is_empty());
    interrupt(&child);
    Run::of(child).exits(130).says("a.test");
    assert_eq!((received(&sandbox, "create").len(), received(&sandbox, "logout").len()), (1, 1));

    sandbox.inject("create", Fault::Stall(Duration::from_secs(3600)));
    let mut child = user.spawn(user.command("create domain b.test"), "");
    eventually(|| received(&sandbox, "create").len() == 2);
    interrupt(&child);
    let mut errors = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(errors.next().unwrap().unwrap().contains("Ctrl-C again"));
    interrupt(&child);
    assert!(
        errors
            .next()
            .unwrap()
            .unwrap()
            .contains(received(&sandbox, "create")[1].client_transaction_id.as_deref().unwrap())
    );
    Run::of(child).exits(4);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly_with_a_logout() {
    let user = Operator::new();
    let sandbox = user.registry("test", Dialect::Generic, "connections = 1");
    user.write("names", (0..20_000).map(|n| format!("n{n}.test\n")).collect::<String>());
    let mut child = user.spawn(user.command("--json check domain --from names"), "");
    BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    assert_eq!(Run::of(child).exits(141).err, "");
    assert_eq!(received(&sandbox, "logout").len(), 1);
}

#[test]
fn poll_watch_acknowledges_only_when_asked_to() {
    let user = Operator::new();
    let sandbox = user.registry("test", Dialect::Generic, "");
    sandbox.push_message(USER, "first", None);
    user.epp("poll watch --once").exits(0).says("first").says("stays first in the queue");
    let mut child = user.spawn(user.command("--json poll watch --ack --interval 20ms"), "");
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert!(lines.next().unwrap().unwrap().contains("first"));
    sandbox.push_message(USER, "second", None);
    assert!(lines.next().unwrap().unwrap().contains("second"));
    eventually(|| sandbox.queued(USER).is_empty());
    interrupt(&child);
    Run::of(child).exits(130);
}

#[test]
fn nominets_operations_and_the_export_work_from_the_command_line() {
    let user = Operator::new();
    let sandbox = user.registry("uk", Dialect::Nominet, "");
    let month = sandbox.now().format("%Y-%m");
    let script = format!(
        "{ALICE} reg-type IND disclose-org yes\n\
         create reseller SHOP name Shop url https://shop.example email s@example.com\nupdate reseller SHOP chg name Store\n\
         create domain a.co.uk registrant ALICE1 auto-bill 30 notes '=1+1' reseller SHOP ds '1 13 1 49FD46E6C4B45C55D4AC69CBD3CD34AC1AFE51DE'\n\
         create domain b.co.uk registrant ALICE1 next-bill 5\nupdate domain b.co.uk chg next-bill ''\n\
         fork from ALICE1 to ALICE2 domain b.co.uk\nchange-contact-id ALICE2 ALICE3\nvalidate-contact ALICE3\n\
         lock domain b.co.uk investigation\nunlock domain b.co.uk investigation\ncheck domain b.uk rights-of ALICE3\n\
         list-domains {month} month\nlist-tags\nlist-resellers\ninfo reseller SHOP\nabuse-limit\n"
    );
    user.pipe("", script).exits(0).says("a.co.uk, b.co.uk").says("s@example.com").says("EXAMPLE Ltd");
    let report = user.epp("--json migration-report").exits(0).json();
    assert_eq!(
        json!(report.iter().map(|row| &row["relies_on"]).collect::<Vec<_>>()),
        json!(["auto_bill", "notes", "reseller"])
    );
    user.epp("export --output all.csv").exits(0).says("wrote 2 rows");
    let whole = user.read("all.csv");
    assert!(whole.starts_with("name,created,") && whole.contains(",'=1+1,SHOP,ALICE1,Alice Smith,IND,"), "{whole}");

    sandbox
        .script(|request| (request.name() == Some("b.co.uk") && request.verb() == "info").then(|| Script::reply(2400)));
    user.epp("export --output all.csv").exits(1).says("reading b.co.uk");
    assert_eq!((user.read("all.csv"), user.epp("export").exits(1).out), (whole, String::new()));

    sandbox.advance(Duration::from_secs(40 * 24 * 3600));
    sandbox.set_handshake("SANDBOX_", epp_sandbox::Handshake::Required);
    user.pipe("", "renew a.co.uk\nunrenew a.co.uk\nrelease-registrant ALICE3 EXAMPLE\nrelease a.co.uk SANDBOX_\n")
        .exits(0)
        .says("1001");
    let case = user.epp("--user SANDBOX_ --json poll req").json()[0]["data"]["case_id"].as_str().unwrap().to_owned();
    user.epp(&format!("--user SANDBOX_ handshake accept {case}")).exits(0);
    assert_eq!(sandbox.domain("a.co.uk").unwrap().sponsor, "SANDBOX_");
}

#[test]
fn prices_and_extension_data_can_be_given_as_words_or_as_json() {
    let user = Operator::new();
    user.epp("--sandbox check fee premium.xyz create USD 2").exits(0).says("create 2y USD 600.00 (premium)");
    user.epp("--sandbox create domain premium.xyz period 2").exits(1);
    user.epp("--sandbox create domain premium.xyz period 2 price USD600.00 regtype hosted ds 1,13,1,49FD46E6C4B45C55D4AC69CBD3CD34AC1AFE51DE").exits(0);
    user.epp(r#"--sandbox update domain premium.xyz ext secdns {"remove_all":true} chg regtype parked"#).exits(0);
    let info = user.epp("--sandbox --json info domain premium.xyz").json().remove(0);
    assert_eq!((&info["extensions"]["regtype"]["type"], info["extensions"].get("secdns")), (&json!("parked"), None));
    let script = "use com\ncreate domain a.com\nsync a.com 05-31\nbalance\ninfo domain a.com whois yes\nuse test\n\
                  create org SHOP role reseller name Shop\nupdate org SHOP chg email s@example.com\ninfo org SHOP\ncheck org SHOP\n\
                  delete org SHOP\ninfo maintenance\n";
    user.pipe("--sandbox", script).exits(0).says("available credit").says("-05-31T").says("s@example.com");
}
