//! Queries through `epp gateway`, against the same queries sent directly.

use std::net::{TcpListener, TcpStream};
use std::process::Stdio;
use std::time::Duration;

use crate::server::Server;
use crate::{Result, clients, median};

const ROUNDS: usize = 9;

pub(crate) fn run() -> Result {
    let server = Server::start(10)?;
    let port = TcpListener::bind("127.0.0.1:0")?.local_addr()?.port();
    let config = server.write_config(&format!(
        "connections = 1\npipeline = 32\n\
         [gateway]\nlisten = [{{ address = '127.0.0.1:{port}', registry = 'bench', tls = false }}]\n\
         [gateway.client.bench]\npassword = 'benchmark'\nregistries = ['bench']\n"
    ))?;
    let mut command = crate::epp()?;
    command.arg("--config").arg(config).arg("gateway").env("EPP_DATA_DIR", server.directory.path());
    let mut gateway = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    while TcpStream::connect(("127.0.0.1", port)).is_err() {
        if let Some(status) = gateway.try_wait()? {
            return Err(format!("the gateway stopped: {status}").into());
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    let result = compare(&server, port);
    gateway.kill().and_then(|()| gateway.wait())?;
    result
}

fn compare(server: &Server, port: u16) -> Result {
    println!("\n| Checks/s at 10 ms | Direct | Through the gateway | Ratio |\n|---|---|---|---|");
    for (name, depth) in [("Lock-step", 1), ("32 deep", 32)] {
        let rate =
            |port, ca_file| clients::ours(clients::config(port, ca_file, depth), depth * 80).map(|it| it.per_second);
        let rounds = (0..ROUNDS)
            .map(|_| Ok([rate(server.port, Some(server.ca_file()))?, rate(port, None)?]))
            .collect::<Result<Vec<_>>>()?;
        let [direct, through] = [0, 1].map(|index| median(rounds.iter().map(|round| round[index])));
        println!(
            "| {name} | {direct:.0} | {through:.0} | {:.2} |",
            median(rounds.iter().map(|round| round[1] / round[0]))
        );
    }
    Ok(())
}
