//! `check domain --from`.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use epp_sandbox::Dialect;
use serde_json::json;

use crate::operator::{Operator, received};

#[test]
fn a_bad_line_or_a_registry_that_is_down_fails_only_its_own_rows() {
    let user = Operator::new();
    let (test, uk) =
        (user.registry("test", Dialect::Generic, ""), user.registry("uk", Dialect::Nominet, "retries = 0"));
    user.pipe("check domain --from -", "a.test\nnot a name\nb.org\n")
        .exits(2)
        .says("line 2: \"not a name\"")
        .says("2 of 3 names");
    user.stop(&uk);
    let names: Vec<_> = (0..1500).map(|n| format!("n{n}.{}", if n % 3 == 0 { "uk" } else { "test" })).collect();
    let lines = user.pipe("--json check domain --from -", names.join("\n")).exits(3).json();
    assert!(lines.iter().map(|line| line["name"].as_str().unwrap()).eq(&names));
    assert!(lines.iter().all(|line| if line["registry"] == "uk" {
        line["error"]["kind"] == "connect"
    } else {
        line["available"] == true
    }));
    assert!(received(&test, "check").len() < 120, "names go in batches");
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let user = Operator::new();
    let _sandbox = user.registry("test", Dialect::Generic, "");
    let csv = "Kundenliste März;\r\n;\r\nKunde;Domain\r\nZoë; Bücher.TEST. \r\n\r\n\"Smith; Jo\";b.test\r\n";
    let utf16 = |order: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
    for bytes in [
        "bücher.test\rb.test".into(),
        format!("\u{feff}{csv}").into_bytes(),
        csv.chars().map(|c| c as u8).collect(),
        utf16(u16::to_le_bytes, &format!("\u{feff}{}", csv.replace(';', "\t"))),
        utf16(u16::to_be_bytes, csv),
    ] {
        user.write("names", bytes);
        let run = user.epp("check domain --from names --format csv").exits(0);
        assert_eq!(
            run.out,
            "name,available,reason,registry,price,error\nxn--bcher-kva.test,true,,test,,\nb.test,true,,test,,\n"
        );
    }
    user.pipe("check domain --from -", b"PK\x03\x04").exits(2).says("save it as CSV");
    user.pipe("check domain --from -", "\n").exits(2).says("has no names");
}

#[test]
fn results_stream_while_the_input_is_still_open_and_can_have_prices() {
    let user = Operator::new();
    let _sandbox = user.registry("test", Dialect::Generic, "");
    let mut child = user
        .command("--json check domain --from - fee create")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut input, mut lines) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for (name, price) in [("a.test", "USD 10.00"), ("premium.test", "USD 500.00")] {
        input.write_all(format!("{name}\n").as_bytes()).unwrap();
        let line: serde_json::Value = serde_json::from_str(&lines.next().unwrap().unwrap()).unwrap();
        assert_eq!(line["extensions"]["fee"]["quotes"][0]["price"], json!(price));
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}
