//! A registry that speaks HTTPS, behind the program's own servers.

use epp_core::Profile;
use epp_sandbox::{PASSWORD, Sandbox, USER};
use tokio::net::{TcpStream, UnixStream};

use crate::site::{Site, ask, receive};
use epp_profile_registro_it as _;

const CHECK: &str = "<check><check xmlns='urn:ietf:params:xml:ns:domain-1.0'><name>a.it</name></check></check>";

fn login(user: &str, password: &str) -> String {
    format!(
        "<login><clID>{user}</clID><pw>{password}</pw><options><version>1.0</version><lang>en</lang></options>\
         <svcs><objURI>urn:ietf:params:xml:ns:domain-1.0</objURI></svcs></login>"
    )
}

#[tokio::test]
async fn doctor_the_gateway_and_the_proxy_work_through_it() {
    let sandbox = Sandbox::simulate(Profile::find("registro-it").unwrap()).start().await.unwrap();
    let site = Site::new("").await;
    std::fs::write(site.path("ca.pem"), sandbox.ca_pem().unwrap()).unwrap();
    let usual = std::fs::read_to_string(site.path("a.toml")).unwrap();
    let own = format!("port = {}\nca_file = 'ca.pem'\nsystem_roots = false", sandbox.address().port());
    let config = usual.replace(&format!("port = {}\ntls = false", site.sandbox.address().port()), &own);
    std::fs::write(site.path("a.toml"), config.replace("'generic'", "'registro-it'")).unwrap();

    assert_eq!(site.json("doctor").await.1[0]["ok"], true);

    let _gateway = site.gateway("a").await;
    let (status, body) = site.http("a", "POST /v1/check-domain", "k", r#"{"names":["a.it"]}"#).await.unwrap();
    assert!(status == 200 && body.contains(r#""available":true"#), "{body}");
    let mut client = UnixStream::connect(site.path("a.epp")).await.unwrap();
    assert!(receive(&mut client).await.unwrap().contains("extdom-2.0"));
    ask(&mut client, &login("shop", "shop-password")).await.unwrap();
    assert!(ask(&mut client, CHECK).await.unwrap().contains(r#"avail="1""#));

    let (_proxy, line) = site.serve("proxy --listen-nossl --listen 127.0.0.1:0").await;
    let mut client = TcpStream::connect(line["address"].as_str().unwrap()).await.unwrap();
    receive(&mut client).await.unwrap();
    ask(&mut client, &login(USER, PASSWORD)).await.unwrap();
    assert!(ask(&mut client, CHECK).await.unwrap().contains(r#"avail="1""#));
}
