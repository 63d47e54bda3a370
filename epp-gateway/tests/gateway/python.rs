//! Running the Python scripts beside these tests.

use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;

/// Gives the script `input` as its argument, and returns what it prints. It must succeed.
pub(crate) async fn run(script: &str, input: &Value) -> String {
    let python = std::env::var("EPP_TEST_PYTHON").expect("set EPP_TEST_PYTHON to a Python with .ci/requirements.txt");
    let mut command = Command::new(python);
    command.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/gateway").join(script)).arg(input.to_string());
    let output = tokio::task::spawn_blocking(move || command.stderr(Stdio::inherit()).output()).await.unwrap().unwrap();
    assert!(output.status.success(), "{script} failed");
    String::from_utf8(output.stdout).unwrap()
}
