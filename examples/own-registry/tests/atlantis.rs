use std::process::Command;

use epp_core::{DomainName, ErrorKind, domain};
use epp_profile_atlantis::{Depth, NAMESPACE};
use epp_sandbox::suite::Suite;
use epp_sandbox::{Dialect, OTHER_USER, PASSWORD, Sandbox, Script, USER};

/// A standard registry, scripted to know the extension and the operation.
async fn atlantis(tls: bool) -> Sandbox {
    let sandbox = Sandbox::builder(Dialect::Generic).offer(NAMESPACE).tls(tls).start().await.unwrap();
    sandbox.script(|request| match (request.verb(), request.object()?.name()) {
        (_, "raise") => Some(Script::reply(1001)),
        ("info", _) => {
            Some(Script::standard().extension(format!("<infData xmlns='{NAMESPACE}'><depth>30</depth></infData>")))
        }
        _ => None,
    });
    sandbox
}

#[tokio::test]
async fn the_profile_passes_the_behaviour_suite_and_keeps_its_rule() {
    let sandbox = atlantis(true).await;
    let config = sandbox.config().profile("atlantis");
    let name: DomainName = "temple.atlantis".parse().unwrap();
    let refused = config.build().unwrap().create_domain(domain::Create::new(&name)).await;
    assert_eq!(refused.unwrap_err().kind(), ErrorKind::Invalid);

    let config = config.option("default_depth", 30);
    let (ours, theirs) = (config.build().unwrap(), config.credentials(OTHER_USER, PASSWORD).build().unwrap());
    assert!(Suite::new(&*ours, &*theirs, "atlantis").run().await.unwrap().skipped.is_empty());
    ours.create_domain(domain::Create::new(&name)).await.unwrap();
    assert_eq!(ours.info_domain(domain::Info::new(name)).await.unwrap().extension(), Some(&Depth { metres: 30 }));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_command_line_has_the_extension_and_the_operation() {
    let (sandbox, file) = (atlantis(false).await, tempfile::NamedTempFile::new().unwrap());
    let server = format!("host = '127.0.0.1'\nport = {}\ntls = false", sandbox.address().port());
    std::fs::write(
        &file,
        format!("[registry.sea]\nprofile = 'atlantis'\n{server}\nuser = '{USER}'\npassword = '{PASSWORD}'"),
    )
    .unwrap();
    let epp = |words: &str| {
        let output = Command::new(env!("CARGO_BIN_EXE_epp-atlantis"))
            .env("EPP_CONFIG", file.path())
            .args(words.split(' '))
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    };
    epp("create domain temple.atlantis depth 12");
    assert!(sandbox.history().iter().any(|exchange| exchange.applied && exchange.command.contains("<at:depth>12<")));
    assert!(epp("--json info domain temple.atlantis").contains(r#""depth":{"metres":30}"#));
    assert!(epp("raise temple.atlantis").starts_with("1001"));
}
