//! The `epp` command.

fn main() -> std::process::ExitCode {
    epp_cli::main()
}
