//! The registries that need no code: `google`, `nominet-gtld`, `switch` and `tucows`.
//!
//! Link them with `use epp_profile_files as _;`. Each is a file in `profiles/`, which `epp profiles NAME` prints.

epp_core::register_file!("../profiles/google.toml");
epp_core::register_file!("../profiles/nominet-gtld.toml");
epp_core::register_file!("../profiles/switch.toml");
epp_core::register_file!("../profiles/tucows.toml");
