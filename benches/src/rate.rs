//! Single-name checks on one connection.

use crate::clients::{self, Measure};
use crate::server::Server;
use crate::{Result, median};

const ROUNDS: usize = 9;
const DEPTH: usize = 32;

/// A name, how many checks it makes in a round at no delay and at 10 ms, and how to run it.
type Contender = (&'static str, [usize; 2], fn(&Server, usize) -> Result<Measure>);

const CONTENDERS: [Contender; 6] = [
    ("Floor, lock-step", [10_000, 50], |server, checks| clients::floor(server, checks, 1)),
    ("Floor, 32 deep", [128_000, 3200], |server, checks| clients::floor(server, checks, DEPTH)),
    ("Ours, lock-step", [10_000, 50], |server, checks| {
        clients::ours(clients::config(server.port, Some(server.ca_file()), 1), checks)
    }),
    ("Ours, 32 deep", [128_000, 3200], |server, checks| {
        clients::ours(clients::config(server.port, Some(server.ca_file()), DEPTH), checks)
    }),
    ("instant-epp", [10_000, 50], clients::instant),
    ("Net::EPP::Simple", [200, 20], clients::perl),
];

pub(crate) fn run() -> Result {
    let servers = [Server::start(0)?, Server::start(10)?];
    let mut rounds = Vec::new();
    for _ in 0..ROUNDS {
        let at = |delay: usize| {
            CONTENDERS.iter().map(|(_, checks, run)| run(&servers[delay], checks[delay])).collect::<Result<Vec<_>>>()
        };
        rounds.push([at(0)?, at(1)?]);
    }
    let figure = |pick: &dyn Fn(&[Vec<Measure>; 2]) -> f64| median(rounds.iter().map(pick));
    println!("\n| Client | 0 ms: checks/s | CPU per check | 10 ms: checks/s |\n|---|---|---|---|");
    for (index, (name, ..)) in CONTENDERS.iter().enumerate() {
        let [fast, slow] = [0, 1].map(|delay| figure(&|round| round[delay][index].per_second));
        println!("| {name} | {fast:.0} | {:.1} µs | {slow:.0} |", figure(&|round| round[0][index].cpu_micros));
    }
    let rate = |delay: usize, ours: usize, theirs: usize| {
        figure(&|round| round[delay][ours].per_second / round[delay][theirs].per_second)
    };
    println!(
        "\nLock-step CPU, ours over instant-epp's: {:.2}",
        figure(&|round| round[0][2].cpu_micros / round[0][4].cpu_micros)
    );
    println!("32 deep at 10 ms: {:.2} of the floor, {:.1} times instant-epp", rate(1, 3, 1), rate(1, 3, 4));
    println!("32 deep at no delay: {:.2} of the floor", rate(0, 3, 1));
    Ok(())
}
