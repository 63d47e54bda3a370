use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use epp_core::{DomainName, Endpoint, Environment, Error, Profile, Result};

use crate::flags::Flags;
use crate::{output, paths};

/// Whose account is in force when no profile or TLD is asked for.
const USUAL_ZONE: &str = "uk";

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

pub(super) fn run(flags: &Flags, file: Option<PathBuf>, tlds: &[String]) -> Result<()> {
    let path = file.or_else(|| flags.config.clone()).unwrap_or_else(|| "epp.toml".into());
    let text = match (tlds, flags.profile.as_deref()) {
        ([], profile) => starter(profile)?,
        (_, None) => for_zones(tlds)?,
        (_, Some(_)) => {
            return Err(Error::invalid("give --tlds or --profile, but not both: the TLDs choose the profiles"));
        }
    };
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

/// One `[registry.NAME]` table.
struct Account {
    name: String,
    /// As the configuration names it.
    profile: String,
    facts: &'static Profile,
    zones: Vec<String>,
    remark: String,
}

/// A table for each profile. One is in force, and the others are commented out.
fn starter(wanted: Option<&str>) -> Result<String> {
    let chosen = match wanted {
        Some(name) => Account { profile: name.to_owned(), ..Account::of(Profile::find(name)?) },
        None => Account::for_zone(USUAL_ZONE)?,
    };
    let mut text = format!("{HEAD}\n# {}\n{}{MORE}", chosen.remark, chosen.table());
    for other in Profile::all().into_iter().filter(|other| other.name() != chosen.facts.name()).map(Account::of) {
        text += &format!("\n# {}\n", other.remark);
        text.extend(other.table().lines().map(|line| format!("# {line}\n")));
    }
    Ok(text)
}

/// A table for each operator of these zones.
fn for_zones(words: &[String]) -> Result<String> {
    let mut accounts: Vec<Account> = Vec::new();
    for word in words.iter().flat_map(|list| list.split([',', ';', ' ', '\n', '\r', '\t'])).filter(|it| !it.is_empty())
    {
        let zone = zone(word)?;
        let new = Account::for_zone(&zone)?;
        let is_apart = epp_tlds::operator_of(&zone).is_some_and(|operator| operator.separate_logins);
        let shares_server = !is_apart && !new.facts.endpoints().iter().any(Endpoint::is_by_zone);
        match accounts.iter_mut().find(|it| it.zones.contains(&zone) || (shares_server && it.remark == new.remark)) {
            Some(account) if account.zones.contains(&zone) => {}
            Some(account) => account.zones.push(zone),
            None => accounts.push(new),
        }
    }
    if accounts.is_empty() {
        return Err(Error::invalid("--tlds needs at least one TLD, as in --tlds com,org,uk"));
    }
    let date = epp_tlds::date();
    let mut text = format!(
        "{HEAD}\n# Who runs each TLD is as of {date}. Split a table whose zones have servers or logins of their own.\n"
    );
    text.extend(accounts.iter().map(|account| format!("\n# {}\n{}", account.remark, account.table())));
    Ok(text + MORE)
}

/// In A-labels, however it was typed.
fn zone(word: &str) -> Result<String> {
    let name = format!("a.{}", word.trim_start_matches('.')).parse::<DomainName>();
    let name =
        name.map_err(|_| Error::invalid(format!("{word:?} is not a TLD: write them as in --tlds com,org,uk")))?;
    Ok(name.as_str().split_once('.').unwrap_or_default().1.to_owned())
}

impl Account {
    fn of(facts: &'static Profile) -> Self {
        let zones = if facts.zones().is_empty() { &["example"] } else { facts.zones() };
        Self {
            name: facts.zones().first().copied().unwrap_or(facts.name()).to_owned(),
            profile: facts.name().to_owned(),
            facts,
            zones: zones.iter().map(|zone| (*zone).to_owned()).collect(),
            remark: facts.description().replace(char::is_control, " "),
        }
    }

    fn for_zone(zone: &str) -> Result<Self> {
        let operator = epp_tlds::operator_of(zone);
        let known = operator.and_then(|operator| Profile::find(&operator.profile).ok());
        let facts = known.map_or_else(|| Profile::find("generic"), Ok)?;
        let remark = match operator {
            Some(operator) => format!("Run by {}: see `epp profiles {}`", operator.name, facts.name()),
            None => format!("Who runs .{zone} is not known: `epp doctor` may suggest a profile"),
        };
        Ok(Self { name: zone.to_owned(), zones: vec![zone.to_owned()], remark, ..Self::of(facts) })
    }

    fn table(&self) -> String {
        let Self { profile, zones, .. } = self;
        let name = self.name.replace('.', "-");
        let environments: Vec<_> = self.facts.endpoints().iter().map(|endpoint| endpoint.environment).collect();
        let server = match environments.iter().find(|environment| **environment != Environment::Live) {
            Some(test) => format!(
                "environment = \"{test}\"        # {}",
                environments.iter().map(Environment::to_string).collect::<Vec<_>>().join(" | ")
            ),
            None => "host = \"epp.example.net\"   # and port, if it is not 700".to_owned(),
        };
        let (variable, profile) = (name.to_uppercase().replace('-', "_"), serde_json::json!(profile));
        format!(
            "[registry.{name}]\nprofile = {profile}\n{server}\nuser = \"YOUR-ID\"\npassword_env = \"EPP_{variable}_PASSWORD\"   # or password_file, or password\nzones = {zones:?}\n"
        )
    }
}
