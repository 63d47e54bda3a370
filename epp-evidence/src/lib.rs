//! Holding a profile to what others wrote: its registry's schemas, published commands and published replies.
//!
//! This is for tests. Every function panics if what it checks does not hold, or its input is missing.
#![allow(clippy::unwrap_used)]

mod account;
mod commands;
mod replies;

use std::path::{Path, PathBuf};

pub use account::Bench;
pub use commands::{assert_covered, assert_same, published, validate};
pub use replies::{decode_frames, expect};

/// The reference material, which lies beside the checkout.
pub fn shared(path: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared").join(path);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// The name and content of each frame in a directory of it.
pub fn frames(directory: &str) -> Vec<(String, Vec<u8>)> {
    let paths = shared(&format!("frames/{directory}")).read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut all: Vec<_> = paths
        .map(|path| (path.file_stem().unwrap().to_str().unwrap().to_owned(), std::fs::read(&path).unwrap()))
        .collect();
    all.sort();
    all
}

/// The output of a program, which must succeed.
pub fn run(command: &mut std::process::Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success(),
        "{}",
        errors.lines().filter(|line| !line.ends_with(" validates")).collect::<Vec<_>>().join("\n")
    );
    String::from_utf8(output.stdout).unwrap()
}

/// Has the sandbox answer with the recorded reply whose name starts so, under the command's own `clTRID`.
pub fn replay(directory: &str, start: &str) -> epp_sandbox::Fault {
    let (_, frame) = frames(directory).into_iter().find(|(name, _)| name.starts_with(start)).unwrap();
    let mut text = String::from_utf8(frame).unwrap();
    if let Some((from, to)) = text.find("<clTRID>").zip(text.find("</clTRID>")) {
        text.replace_range(from..to, "<clTRID>{clTRID}");
    }
    epp_sandbox::Fault::Reply(text)
}
