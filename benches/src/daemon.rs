//! `epp gateway` as a process, and callers of its HTTP API.

use std::hash::{BuildHasher, RandomState};
use std::io::{BufRead, BufReader as Lines};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use futures_util::future::try_join_all;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;

use crate::Result;
use crate::server::Server;

const TOKEN: &str = "the-token-of-the-benchmark";

pub(crate) struct Daemon {
    process: Child,
    address: String,
}

#[derive(Clone, Copy)]
pub(crate) enum Work {
    Checks,
    KeyedCreates,
}

/// What a round of requests took.
pub(crate) struct Round {
    pub(crate) per_second: f64,
    pub(crate) median_ms: f64,
    pub(crate) p99_ms: f64,
    /// The gateway's own, for each request. These two are not numbers unless there is a `/proc`.
    pub(crate) cpu_micros: f64,
    pub(crate) kilobytes: f64,
}

impl Daemon {
    /// Starts a gateway with one connection to `server`. `journal` is the content of that section.
    pub(crate) fn start(mut program: Command, server: &Server, pipeline: usize, journal: &str) -> Result<Self> {
        let config = server.write_config(&format!(
            "connections = 1\npipeline = {pipeline}\n[journal]\n{journal}\n[gateway]\nhttp = '127.0.0.1:0'\n\
             [gateway.client.bench]\ntoken = '{TOKEN}'\nregistries = ['bench']\n"
        ))?;
        program.arg("--config").arg(config).arg("gateway");
        let process = program.stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        let mut daemon = Self { process, address: String::new() };
        let output = daemon.process.stdout.as_mut().ok_or("no output")?;
        let line = Lines::new(output).lines().next().ok_or("the gateway did not start")??;
        daemon.address = line.strip_prefix("HTTP on ").ok_or("the gateway gave no address")?.to_owned();
        Ok(daemon)
    }

    /// Has each caller make its requests one after another, about names and under keys that are scattered as real
    /// ones are.
    pub(crate) fn round(&self, work: Work, callers: usize, each: usize) -> Result<Round> {
        let (address, before) = (self.address.clone(), self.usage());
        let (mut times, elapsed) = crate::on_one_thread(async move {
            let callers = try_join_all((0..callers).map(|_| Caller::connect(&address))).await?;
            let started = Instant::now();
            let times = try_join_all(callers.into_iter().map(|caller| caller.repeat(work, each))).await?;
            Ok((times.concat(), started.elapsed()))
        })?;
        let count = times.len() as f64;
        let [cpu_micros, kilobytes] = [0, 1].map(|index| (self.usage()[index] - before[index]) / count);
        times.sort();
        let [median_ms, p99_ms] = [50, 99].map(|rank| times[times.len() * rank / 100].as_secs_f64() * 1e3);
        Ok(Round { per_second: count / elapsed.as_secs_f64(), median_ms, p99_ms, cpu_micros, kilobytes })
    }

    /// The median time of a `GET` from the API or the console, in milliseconds.
    pub(crate) fn time_get(&self, path: &str) -> Result<f64> {
        let (address, request) = (self.address.clone(), format!("GET {path}"));
        crate::on_one_thread(async move {
            let (mut caller, mut times) = (Caller::connect(&address).await?, Vec::new());
            let (head, _) = caller.exchange("POST /console/login", "", &format!("client=bench&secret={TOKEN}")).await?;
            let cookie = head.lines().find_map(|line| line.strip_prefix("set-cookie: ")?.split(';').next());
            let cookie = format!("Cookie: {}\r\n", cookie.ok_or("the console refused the login")?);
            for _ in 0..5 {
                times.push(caller.ask(&request, &cookie, "").await?.as_secs_f64() * 1e3);
            }
            Ok(crate::median(times))
        })
    }

    /// Its CPU time in microseconds, and the kilobytes that it has sent to the disk.
    fn usage(&self) -> [f64; 2] {
        let read = |file| std::fs::read_to_string(format!("/proc/{}/{file}", self.process.id())).unwrap_or_default();
        let number = |text: Option<&str>| text.and_then(|text| text.trim().parse().ok()).unwrap_or(f64::NAN);
        let (stat, io) = (read("stat"), read("io"));
        let hundredths: f64 = [13, 14].into_iter().map(|field| number(stat.split(' ').nth(field))).sum();
        [hundredths * 1e4, number(io.lines().find_map(|line| line.strip_prefix("write_bytes:"))) / 1e3]
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

struct Caller(BufReader<TcpStream>);

impl Caller {
    async fn connect(address: &str) -> Result<Self> {
        let stream = TcpStream::connect(address).await?;
        stream.set_nodelay(true)?;
        Ok(Self(BufReader::new(stream)))
    }

    async fn repeat(mut self, work: Work, count: usize) -> Result<Vec<Duration>> {
        let (scatter, mut times) = (RandomState::new(), Vec::new());
        for number in (0..count).map(|index| scatter.hash_one(index)) {
            let (request, header, body) = match work {
                Work::Checks => {
                    ("POST /v1/check-domain", String::new(), format!(r#"{{"names":["n{number:x}.test"]}}"#))
                }
                Work::KeyedCreates => (
                    "POST /v1/create-domain",
                    format!("Idempotency-Key: {number}\r\n"),
                    format!(r#"{{"name":"n{number:x}.test"}}"#),
                ),
            };
            times.push(self.ask(request, &header, &body).await?);
        }
        Ok(times)
    }

    /// Fails unless the answer is a fresh 200.
    async fn ask(&mut self, request: &str, header: &str, body: &str) -> Result<Duration> {
        let started = Instant::now();
        let (head, body) = self.exchange(request, header, body).await?;
        if !head.starts_with("HTTP/1.1 200") || head.contains("idempotent-replayed") {
            return Err(format!("{request} got {head}{}", String::from_utf8_lossy(&body)).into());
        }
        Ok(started.elapsed())
    }

    /// Gives the answer's head and body.
    async fn exchange(&mut self, request: &str, header: &str, body: &str) -> Result<(String, Vec<u8>)> {
        let length = body.len();
        let head = format!("{request} HTTP/1.1\r\nHost: bench\r\nAuthorization: Bearer {TOKEN}\r\n{header}");
        self.0.write_all(format!("{head}Content-Length: {length}\r\n\r\n{body}").as_bytes()).await?;
        let mut head = String::new();
        while self.0.read_line(&mut head).await? > "\r\n".len() {}
        let length = head.lines().find_map(|line| line.strip_prefix("content-length: ")).ok_or("no length")?;
        let mut body = vec![0; length.parse()?];
        self.0.read_exact(&mut body).await?;
        Ok((head, body))
    }
}
