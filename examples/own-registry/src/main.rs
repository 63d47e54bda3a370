use epp_profile_atlantis as _;

fn main() -> std::process::ExitCode {
    epp_cli::main()
}
