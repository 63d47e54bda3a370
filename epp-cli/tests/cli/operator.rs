//! A user with a directory of their own, and a sandbox to point `epp` at.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use epp_sandbox::{Builder, Dialect, Exchange, PASSWORD, Sandbox, USER};
use serde_json::Value;

pub(crate) struct Operator {
    pub(crate) home: tempfile::TempDir,
    runtime: tokio::runtime::Runtime,
}

#[derive(Debug)]
pub(crate) struct Run {
    pub(crate) status: i32,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Run {
    pub(crate) fn of(child: Child) -> Self {
        let output = child.wait_with_output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code().unwrap(), out, err }
    }

    #[track_caller]
    pub(crate) fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}\n{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub(crate) fn says(self, words: &str) -> Self {
        assert!(self.out.contains(words) || self.err.contains(words), "no {words:?} in\n{}\n{}", self.out, self.err);
        self
    }

    pub(crate) fn json(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

impl Operator {
    pub(crate) fn new() -> Self {
        Self { home: tempfile::tempdir().unwrap(), runtime: tokio::runtime::Runtime::new().unwrap() }
    }

    pub(crate) fn start(&self, builder: Builder) -> Sandbox {
        self.runtime.block_on(builder.start()).unwrap()
    }

    /// Starts a registry, and adds it to `./epp.toml`.
    pub(crate) fn registry(&self, name: &str, dialect: Dialect, more: &str) -> Sandbox {
        let sandbox = self.start(Sandbox::builder(dialect));
        self.write(&format!("{name}.pem"), sandbox.ca_pem().unwrap());
        let table = format!(
            "[registry.{name}]\nprofile = '{dialect}'\nhost = '127.0.0.1'\nport = {}\nca_file = '{name}.pem'\nsystem_roots = false\n\
             user = '{USER}'\npassword = '{PASSWORD}'\nzones = ['{name}']\n{more}\n",
            sandbox.address().port()
        );
        self.write("epp.toml", self.read("epp.toml") + &table);
        sandbox
    }

    pub(crate) fn stop(&self, sandbox: &Sandbox) {
        self.runtime.block_on(sandbox.stop());
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.home.path().join(name), content).unwrap();
        self.home.path().join(name)
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.home.path().join(name)).unwrap_or_default()
    }

    /// `epp` with these arguments, parted by spaces; `_` stands for a space inside one that is in brackets.
    pub(crate) fn command(&self, line: &str) -> Command {
        let word = |word: &str| {
            word.strip_prefix('[').map_or(word.to_owned(), |inner| inner.trim_end_matches(']').replace('_', " "))
        };
        let mut command = Command::new(env!("CARGO_BIN_EXE_epp"));
        command.args(line.split_whitespace().map(word)).current_dir(&self.home).env_clear();
        command
            .env("HOME", self.home.path())
            .env("EPP_DATA_DIR", self.home.path())
            .env("PATH", std::env::var_os("PATH").unwrap());
        command
    }

    pub(crate) fn spawn(&self, mut command: Command, input: impl AsRef<[u8]>) -> Child {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // A command that fails early does not read its input.
        let _ = child.stdin.take().unwrap().write_all(input.as_ref());
        child
    }

    pub(crate) fn pipe(&self, line: &str, input: impl AsRef<[u8]>) -> Run {
        Run::of(self.spawn(self.command(line), input))
    }

    pub(crate) fn epp(&self, line: &str) -> Run {
        self.pipe(line, "")
    }
}

pub(crate) fn received(sandbox: &Sandbox, verb: &str) -> Vec<Exchange> {
    sandbox.history().into_iter().filter(|exchange| exchange.verb == verb).collect()
}

/// Waits for something that must come about. The limit only turns a hang into a failure.
pub(crate) fn eventually(is_so: impl Fn() -> bool) {
    assert!((0..6000).any(|_| is_so() || {
        std::thread::sleep(std::time::Duration::from_millis(10));
        false
    }));
}

pub(crate) const ALICE: &str =
    "create contact id ALICE1 name 'Alice Smith' street '1 High St' city Oxford pc 'OX1 1AA' cc GB email a@example.com";
