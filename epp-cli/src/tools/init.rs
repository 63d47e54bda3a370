use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use epp_core::{Environment, Error, Profile, Result};

use crate::flags::Flags;
use crate::{output, paths};

const HEAD: &str = "\
# The registries that `epp` and the library use. `epp doctor` tests each one.
# Every key is described in docs/configuration.md.
version = 1
";

const MORE: &str = r#"# cert = "client.pem"        # a client certificate: PEM, DER or PKCS#12
# key = "client.key"
# ca_file = "ca.pem"         # for a registry with a private CA
# timeout = "30s"
# connections = 2
# pipeline = 1
"#;

pub(super) fn run(flags: &Flags, file: Option<PathBuf>) -> Result<()> {
    let path = file.or_else(|| flags.config.clone()).unwrap_or_else(|| "epp.toml".into());
    let text = starter(flags.profile.as_deref())?;
    let parent = path.parent().map_or(Ok(()), std::fs::create_dir_all);
    match parent.and_then(|()| paths::private().create_new(true).open(&path)?.write_all(text.as_bytes())) {
        Ok(()) => output::note(format!("wrote {}: fill it in, then run `epp doctor`", path.display())),
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            return Err(Error::invalid(format!("{} exists, and is left as it is: name another file", path.display())));
        }
        Err(error) => return Err(Error::invalid(format!("cannot write {}: {error}", path.display()))),
    }
    Ok(())
}

/// A table for each profile. One is in force, and the others are commented out.
fn starter(wanted: Option<&str>) -> Result<String> {
    let mut profiles = Profile::all();
    let chosen = match wanted {
        Some(name) => Some(Profile::find(name)?),
        None => profiles.iter().copied().find(|profile| !profile.zones().is_empty()),
    };
    let is_chosen = |profile: &Profile| chosen.is_some_and(|chosen| chosen.name() == profile.name());
    profiles.sort_by_key(|profile| !is_chosen(profile));
    let mut text = HEAD.to_owned();
    for profile in profiles {
        text += &format!("\n# {}\n", profile.description());
        text += &match is_chosen(profile) {
            true => table(profile) + MORE,
            false => table(profile).lines().map(|line| format!("# {line}\n")).collect(),
        };
    }
    Ok(text)
}

fn table(profile: &Profile) -> String {
    let name = profile.zones().first().copied().unwrap_or(profile.name());
    let environments: Vec<_> = profile.endpoints().iter().map(|endpoint| endpoint.environment).collect();
    let server = match environments.iter().find(|environment| **environment != Environment::Live) {
        Some(test) => format!(
            "environment = \"{test}\"        # {}",
            environments.iter().map(Environment::to_string).collect::<Vec<_>>().join(" | ")
        ),
        None => "host = \"epp.example.net\"   # and port, if it is not 700".to_owned(),
    };
    let variable = name.to_uppercase().replace('-', "_");
    let zones = if profile.zones().is_empty() { &["example"] } else { profile.zones() };
    format!(
        "[registry.{name}]\nprofile = \"{}\"\n{server}\nuser = \"YOUR-ID\"\npassword_env = \"EPP_{variable}_PASSWORD\"   # or password_file, or password\nzones = {zones:?}\n",
        profile.name()
    )
}
