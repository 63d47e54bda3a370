//! Time and peak memory as the input grows tenfold, each run in a process of its own.

use std::io::{BufRead, BufReader, BufWriter, Read, Write};
use std::process::{Command, Stdio};
use std::time::Instant;

use epp_core::{Profile, Reader};
use epp_profile_nominet::DomainList;
use wait4::Wait4;

use crate::server::Server;
use crate::{Result, median, replies};

const ROUNDS: usize = 5;

/// `measure` gives the seconds and megabytes for one size.
pub(crate) fn table(title: &str, sizes: [usize; 2], measure: impl Fn(usize) -> Result<[f64; 2]>) -> Result {
    let rounds = (0..ROUNDS).map(|_| Ok([measure(sizes[0])?, measure(sizes[1])?])).collect::<Result<Vec<_>>>()?;
    println!("\n| {title} | Time | Peak memory |\n|---|---|---|");
    for (index, size) in sizes.iter().enumerate() {
        let [seconds, megabytes] = [0, 1].map(|figure| median(rounds.iter().map(|round| round[index][figure])));
        println!("| {size} names | {:.1} ms | {megabytes:.1} MB |", seconds * 1e3);
    }
    println!(
        "\nTen times the names takes {:.1} times as long.",
        median(rounds.iter().map(|round| round[1][0] / round[0][0]))
    );
    Ok(())
}

/// Runs a program, hands its output to `read`, and gives what that returns with the program's peak memory.
pub(crate) fn observe<T>(command: &mut Command, read: impl FnOnce(&mut dyn BufRead) -> Result<T>) -> Result<(T, f64)> {
    let mut child = command.stdout(Stdio::piped()).spawn()?;
    let result = read(&mut BufReader::new(child.stdout.take().ok_or("no output")?))?;
    let usage = child.wait4()?;
    if usage.status.success() {
        Ok((result, usage.rusage.maxrss as f64 / 1e6))
    } else {
        Err(format!("{command:?} failed").into())
    }
}

pub(crate) fn bulk() -> Result {
    let server = Server::start(0)?;
    let (config, list) = (server.write_config("")?, server.directory.path().join("names.txt"));
    table("`epp --json check domain --from`", [100_000, 1_000_000], |count| {
        let mut file = BufWriter::new(std::fs::File::create(&list)?);
        (0..count).try_for_each(|n| writeln!(file, "name-{n}.test")).and_then(|()| file.flush())?;
        let (start, mut command) = (Instant::now(), crate::epp()?);
        command
            .arg("--config")
            .arg(&config)
            .args(["--json", "check", "domain", "--from"])
            .arg(&list)
            .stderr(Stdio::null());
        let (lines, memory) = observe(&mut command, |output| Ok(output.lines().count()))?;
        assert_eq!(lines, count);
        Ok([start.elapsed().as_secs_f64(), memory])
    })
}

pub(crate) fn list() -> Result {
    table("One reply that lists", [10_000, 100_000], |count| {
        let mut command = Command::new(std::env::current_exe()?);
        let (seconds, memory) = observe(command.args(["--read-list", &count.to_string()]), |output| {
            let mut text = String::new();
            output.take(100).read_to_string(&mut text)?;
            Ok(text.parse()?)
        })?;
        Ok([seconds, memory])
    })
}

/// Prints the seconds that decoding takes.
pub(crate) fn read_list(count: usize) -> Result {
    let names: String = (0..count).map(|n| format!("<l:domainName>name-{n}.co.uk</l:domainName>")).collect();
    let data = format!(
        "<resData><l:listData xmlns:l='http://www.nominet.org.uk/epp/xml/std-list-1.0'>{names}</l:listData></resData>"
    );
    let (frame, reader) = (replies::response(1000, &data, "list-1"), Reader::for_profile(Profile::find("nominet")?));
    drop((names, data));
    let start = Instant::now();
    let response = reader.read(frame)?.into_response().ok_or("a greeting")?;
    print!("{}", start.elapsed().as_secs_f64());
    assert_eq!(response.payload::<DomainList>().map(|list| list.domains.len()), Some(count));
    Ok(())
}
