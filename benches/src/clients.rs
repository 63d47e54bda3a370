//! The contenders. Each connects and logs in, then is timed over so many checks of one name.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::time::{Duration, Instant};

use cpu_time::ProcessTime;
use epp_core::{DomainName, Registry, RegistryConfig, domain};
use futures_util::future::try_join_all;
use instant_epp::EppClient;
use instant_epp::client::RustlsConnector;
use tokio::io::{AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::crypto::aws_lc_rs::default_provider;
use tokio_rustls::rustls::pki_types::CertificateDer;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::{ClientConfig, RootCertStore};

use crate::server::Server;
use crate::{Result, on_one_thread};

const NAME: &str = "bench.test";

#[derive(Clone, Copy, Debug)]
pub(crate) struct Measure {
    pub(crate) per_second: f64,
    pub(crate) cpu_micros: f64,
}

impl Measure {
    fn new(checks: usize, wall: f64, cpu: f64) -> Self {
        Self { per_second: checks as f64 / wall, cpu_micros: cpu * 1e6 / checks as f64 }
    }
}

async fn timed(checks: usize, work: impl Future<Output = Result>) -> Result<Measure> {
    let (wall, cpu) = (Instant::now(), ProcessTime::now());
    work.await?;
    Ok(Measure::new(checks, wall.elapsed().as_secs_f64(), cpu.elapsed().as_secs_f64()))
}

fn trusting(ca_file: &Path) -> Result<Arc<ClientConfig>> {
    let mut roots = RootCertStore::empty();
    roots.add(CertificateDer::from_pem_file(ca_file)?)?;
    let config =
        ClientConfig::builder_with_provider(default_provider().into()).with_safe_default_protocol_versions()?;
    Ok(config.with_root_certificates(roots).with_no_client_auth().into())
}

/// Sends prebuilt bytes and parses nothing, keeping `depth` commands in flight and writing as few times as it can.
pub(crate) fn floor(server: &Server, checks: usize, depth: usize) -> Result<Measure> {
    let (port, tls) = (server.port, TlsConnector::from(trusting(&server.ca_file())?));
    let xml = epp_core::encode(
        &domain::Check::new([NAME.parse::<DomainName>()?]),
        &[epp_core::ns::DOMAIN],
        "floor-0123456789",
    )?;
    let frame = [&(xml.len() as u32 + 4).to_be_bytes(), xml.as_bytes()].concat();
    let frames = frame.repeat(depth);
    on_one_thread(async move {
        let socket = TcpStream::connect(("127.0.0.1", port)).await?;
        socket.set_nodelay(true)?;
        // As ours does when it pipelines, since rustls asks for 4 KiB at a time. Larger reads bypass a 1-byte buffer.
        let socket = BufReader::with_capacity(if depth > 1 { 1 << 15 } else { 1 }, socket);
        let mut stream = BufReader::with_capacity(1 << 16, tls.connect("localhost".try_into()?, socket).await?);
        let mut reply = vec![0; 1 << 12];
        let length = stream.read_u32().await? as usize - 4;
        stream.read_exact(&mut reply[..length]).await?;
        let work = async {
            let mut sent = 0;
            for received in 0..checks {
                let room = (depth - (sent - received)).min(checks - sent);
                if room > 0 && stream.buffer().is_empty() {
                    stream.write_all(&frames[..room * frame.len()]).await?;
                    stream.flush().await?;
                    sent += room;
                }
                let length = stream.read_u32().await? as usize - 4;
                stream.read_exact(&mut reply[..length]).await?;
            }
            Ok(())
        };
        timed(checks, work).await
    })
}

pub(crate) fn config(port: u16, ca_file: Option<PathBuf>, depth: usize) -> RegistryConfig {
    let mut config = RegistryConfig::new("generic").host("127.0.0.1").port(port).credentials("bench", "benchmark");
    (config.tls, config.ca_file) = (ca_file.is_some(), ca_file);
    config.system_roots(false).connections(1).pipeline(depth)
}

/// Through `dyn Registry`, with typed results, from as many tasks as the pipeline is deep.
pub(crate) fn ours(config: RegistryConfig, checks: usize) -> Result<Measure> {
    on_one_thread(async move {
        let (registry, name): (Arc<dyn Registry>, DomainName) = (config.build()?, NAME.parse()?);
        registry.session().login().await?;
        let each = checks / config.pipeline;
        let caller = |_| {
            let (registry, name) = (registry.clone(), name.clone());
            tokio::spawn(async move {
                for _ in 0..each {
                    assert!(registry.check_domain(&name).await?.available);
                }
                epp_core::Result::Ok(())
            })
        };
        let work = async {
            Ok(try_join_all((0..config.pipeline).map(caller)).await?.into_iter().collect::<epp_core::Result<()>>()?)
        };
        let measure = timed(each * config.pipeline, work).await;
        registry.session().close().await;
        measure
    })
}

pub(crate) fn instant(server: &Server, checks: usize) -> Result<Measure> {
    let connector =
        RustlsConnector::builder(("127.0.0.1".into(), server.port))?.build_with_config(trusting(&server.ca_file())?);
    on_one_thread(async move {
        let mut client = EppClient::new(connector, "bench".into(), Duration::from_secs(30)).await?;
        client.transact(&instant_epp::login::Login::new("bench", "benchmark", None, None), "login-1").await?;
        let work = async {
            for count in 0..checks {
                let reply = client
                    .transact(&instant_epp::domain::DomainCheck { domains: &[NAME] }, &format!("instant-{count}"))
                    .await?;
                assert!(reply.res_data().ok_or("no data")?.list[0].name.available);
            }
            Ok(())
        };
        timed(checks, work).await
    })
}

const PERL: &str = r#"
use strict;
use Net::EPP::Simple;
use Time::HiRes qw(time clock);
my ($port, $ca, $name, $checks) = @ARGV;
my $epp = Net::EPP::Simple->new(host => 'localhost', port => $port, user => 'bench', pass => 'benchmark', verify => 1, ca_file => $ca, load_config => 0)
    or die $Net::EPP::Simple::Error;
my ($wall, $cpu) = (time, clock);
$epp->check_domain($name) or die $Net::EPP::Simple::Error for 1 .. $checks;
print time - $wall, ' ', clock - $cpu;
"#;

pub(crate) fn perl(server: &Server, checks: usize) -> Result<Measure> {
    let mut command = Command::new("perl");
    command.args(["-e", PERL, &server.port.to_string()]).arg(server.ca_file()).args([NAME, &checks.to_string()]);
    let output = command.output()?;
    let text = String::from_utf8(output.stdout)?;
    let (wall, cpu) =
        text.split_once(' ').ok_or_else(|| format!("Net::EPP::Simple: {}", String::from_utf8_lossy(&output.stderr)))?;
    Ok(Measure::new(checks, wall.parse()?, cpu.parse()?))
}
