use epp_core::text::printable;
use epp_core::{Profile, Result};
use serde_json::{Value, json};

use crate::output::{self, Printer, table};

pub(super) fn run(printer: Printer, name: Option<&str>) -> Result<()> {
    name.map_or_else(|| list(printer), |name| show(printer, Profile::find(name)?))
}

fn list(printer: Printer) -> Result<()> {
    let profiles = Profile::all().into_iter();
    if printer.is_json {
        return printer.lines(&profiles.map(line).collect::<Vec<_>>());
    }
    let row = |profile: &Profile| {
        let environments: Vec<_> = profile.endpoints().iter().map(|endpoint| endpoint.environment).collect();
        json!({ "name": profile.name(), "environments": environments, "description": profile.description() })
    };
    let rows: Vec<_> = profiles.map(row).collect();
    output::write(table::render(&["name", "environments", "description"], &rows, printer.out).as_bytes())
}

/// The file as it stands: its comments give the footing of each fact, and a copy is a profile of one's own.
fn show(printer: Printer, profile: &Profile) -> Result<()> {
    match profile.facts().filter(|_| !printer.is_json) {
        Some(facts) => {
            if !profile.is_file_only() {
                output::note("This profile also has code. A copy of its file has the facts, but not that behaviour");
            }
            output::write(printable(facts.text()).as_bytes())
        }
        None => {
            let mut line = line(profile);
            line["facts"] = json!(profile.facts());
            if printer.is_json { printer.line(&line) } else { output::print(&format!("{line:#}")) }
        }
    }
}

fn line(profile: &Profile) -> Value {
    json!({
        "name": profile.name(),
        "description": profile.description(),
        "endpoints": profile.endpoints(),
        "zones": profile.zones(),
        "operations": profile.own_operations().iter().map(|it| json!({ "name": it.name() })).collect::<Vec<_>>(),
    })
}
