use std::process::Command;
use std::sync::Arc;

use epp_core::ErrorKind::Config;
use tokio_rustls::rustls::version::TLS12;

use crate::fixture::fails;
use crate::tls::{Doorman, login, server, version_one};

const MAKE: &str = "
set -e
openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=ca -keyout ca.key -out ca.pem
openssl genrsa -traditional -out pkcs1.key 2048
openssl ecparam -name prime256v1 -genkey -out sec1.key
for kind in pkcs1 sec1; do
  openssl req -new -key $kind.key -subj /CN=$kind | openssl x509 -req -CA ca.pem -CAkey ca.key -out $kind.pem
  cat $kind.pem ca.pem > $kind.chain
done
cat ca.pem pkcs1.key pkcs1.pem > all.pem
openssl pkcs8 -topk8 -nocrypt -in pkcs1.key -out pkcs8.key
openssl pkcs8 -topk8 -passout pass:phrase -in pkcs1.key -out aes.key
openssl pkcs8 -topk8 -v2 des3 -v2prf hmacWithSHA1 -passout pass:phrase -in pkcs1.key -out des.key
openssl rsa -traditional -aes128 -passout pass:phrase -in pkcs1.key -out old.key
openssl pkcs12 -export -passout pass:phrase -in pkcs1.chain -inkey pkcs1.key -out new.p12
openssl pkcs12 -export -legacy -passout pass:phrase -in sec1.chain -inkey sec1.key -out legacy.p12
";

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs openssl"]
async fn every_form_of_key_that_openssl_writes_is_read_and_the_whole_chain_is_sent() {
    let directory = tempfile::tempdir().unwrap();
    super::run(Command::new("sh").args(["-c", MAKE]).current_dir(&directory));
    let doorman = Arc::new(Doorman::default());
    let sandbox = server(&version_one(), &TLS12, Some(doorman.clone())).await;
    let config = |cert: &str, key: &str| {
        sandbox.config().insecure(true).cert(directory.path().join(cert)).key(directory.path().join(key))
    };
    let keys = ["pkcs1.key", "pkcs8.key", "aes.key", "des.key"].map(|key| ("pkcs1.chain", key));
    for (cert, key) in keys
        .into_iter()
        .chain([("sec1.chain", "sec1.key")])
        .chain(["all.pem", "new.p12", "legacy.p12"].map(|file| (file, file)))
    {
        login(config(cert, key).key_password("phrase")).await.unwrap_or_else(|error| panic!("{key}: {error}"));
        assert_eq!(doorman.shown.lock().unwrap().pop().unwrap().len(), 2, "{key}");
    }
    fails(login(config("pkcs1.chain", "old.key").key_password("phrase")).await, Config, "openssl pkcs8 -topk8");
    fails(login(config("pkcs1.chain", "aes.key")).await, Config, "is encrypted: set `key_password`");
    fails(login(config("pkcs1.chain", "aes.key").key_password("wrong")).await, Config, "check `key_password`");
    fails(login(config("new.p12", "new.p12").key_password("wrong")).await, Config, "check `key_password`");
    fails(login(config("pkcs1.chain", "sec1.key")).await, Config, "does not match");
}
