//! A gateway takes the info that makes a code for the change that it is.

use epp_core::{Config, Verb, domain, encode, ns};
use epp_gateway::{Address, Gateway};
use epp_profile_eurid::NewCode;
use serde_json::{Value, json};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

const SETTINGS: &str = r#"
[journal]
path = "journal.db"
[gateway]
http = "127.0.0.1:0"
[gateway.client]
shop = { token = "shop-token", registries = ["eu"] }
viewer = { token = "viewer-token", registries = ["eu"], read_only = true }
"#;

async fn status(address: &Address, client: &str, operation: &str, args: &Value) -> String {
    let Address::Tcp(address) = address else { panic!("{address} is not TCP") };
    let (mut stream, body) = (tokio::net::TcpStream::connect(address).await.unwrap(), args.to_string());
    let head = format!("POST /v1/{operation} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {client}-token\r\n");
    let request = format!("{head}Connection: close\r\nContent-Length: {}\r\n\r\n{body}", body.len());
    stream.write_all(request.as_bytes()).await.unwrap();
    let mut answer = String::new();
    stream.read_to_string(&mut answer).await.unwrap();
    answer.split(' ').nth(1).unwrap().to_owned()
}

#[tokio::test]
async fn a_read_only_client_cannot_have_a_code_made() {
    let (it, directory) = (crate::behaviour::with_domain().await, tempfile::tempdir().unwrap());
    let path = directory.path().join("epp.toml");
    std::fs::write(&path, SETTINGS).unwrap();
    let gateway = Gateway::bind(&Config::load(path).unwrap().with_registry("eu", it.sandbox.config())).await.unwrap();
    let address = gateway.endpoints()[0].address.clone();
    tokio::spawn(gateway.run(std::future::pending()));

    let uri = "http://www.eurid.eu/xml/epp/authInfo-1.1";
    let info = domain::Info::new("a.eu".parse::<epp_core::DomainName>().unwrap()).with(NewCode::REQUEST);
    let frame = encode(&info, &[ns::DOMAIN, uri], "abc").unwrap();
    assert_eq!(it.session().parse_raw(frame.as_bytes()).unwrap().verb(), Verb::ChangingInfo);
    let ways = [
        ("info-domain", json!({"name": "a.eu", "extensions": {"eurid_code": {"new_code": "request"}}})),
        ("send?registry=eu", json!({"frame": frame})),
    ];
    for (client, expected, made) in [("viewer", "403", 0), ("shop", "200", 2)] {
        for (operation, args) in &ways {
            assert_eq!(status(&address, client, operation, args).await, expected, "{client} {operation}");
        }
        assert_eq!(it.commands().iter().filter(|frame| frame.contains("<code:request")).count(), made);
    }
    assert_eq!(status(&address, "viewer", "info-domain", &json!({"name": "a.eu"})).await, "200");
}
