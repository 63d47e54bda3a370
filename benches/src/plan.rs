//! `epp plan` as a file grows, and beside the plain infos that it must at least send.

use std::io::{BufRead, BufWriter, Write};
use std::process::Stdio;
use std::time::Instant;

use epp_core::{DomainName, domain};
use futures_util::{StreamExt, TryStreamExt, stream};

use crate::scale::{observe, table};
use crate::server::Server;
use crate::{Result, clients, median, on_one_thread};

const DEPTH: usize = 32;
const ROUNDS: usize = 3;
const NAMES: usize = 20_000;

pub(crate) fn run() -> Result {
    let server = Server::start(0)?;
    table("`epp --json plan`", [10_000, 100_000], |count| plan(&server, count))?;
    for delay in [10, 0] {
        let server = Server::start(delay)?;
        let ratios = (0..ROUNDS).map(|_| Ok(infos(&server)? / plan(&server, NAMES)?[0])).collect::<Result<Vec<_>>>()?;
        println!("At {delay} ms, planning goes at {:.2} of the rate of plain infos.", median(ratios));
    }
    Ok(())
}

/// The seconds and megabytes of a plan that moves every name to other servers.
fn plan(server: &Server, count: usize) -> Result<[f64; 2]> {
    let config = server.write_config(&format!("connections = 1\npipeline = {DEPTH}\nsponsor_id = 'registrar'"))?;
    let path = server.directory.path().join("plan.csv");
    let mut file = BufWriter::new(std::fs::File::create(&path)?);
    writeln!(file, "name,name_servers")?;
    (0..count).try_for_each(|n| writeln!(file, "name-{n}.test,a.dns.example b.dns.example"))?;
    file.flush()?;

    let (start, mut command) = (Instant::now(), crate::epp()?);
    command.arg("--config").arg(config).args(["--json", "plan"]).arg(path).stderr(Stdio::null());
    let is_planned = |line: &String| line.contains(r#""status":"planned""#);
    let (planned, memory) =
        observe(&mut command, |out| Ok(out.lines().map_while(|it| it.ok()).filter(is_planned).count()))?;
    assert_eq!(planned, count);
    Ok([start.elapsed().as_secs_f64(), memory])
}

/// The seconds that the library takes to read as many names, on the same connection.
fn infos(server: &Server) -> Result<f64> {
    let config = clients::config(server.port, Some(server.ca_file()), DEPTH);
    on_one_thread(async move {
        let (start, registry) = (Instant::now(), config.build()?);
        let read = |n| {
            let registry = registry.clone();
            async move {
                let name: DomainName = format!("name-{n}.test").parse()?;
                registry.info_domain(domain::Info::new(name)).await.map(drop)
            }
        };
        stream::iter(0..NAMES).map(read).buffer_unordered(DEPTH * 2).try_collect::<()>().await?;
        registry.session().close().await;
        Ok(start.elapsed().as_secs_f64())
    })
}
