use epp_core::{Profile, Result};
use serde_json::json;

use crate::output::{self, Printer, table};

pub(super) fn run(printer: Printer) -> Result<()> {
    let line = |profile: &Profile| {
        json!({
            "name": profile.name(),
            "description": profile.description(),
            "endpoints": profile.endpoints(),
            "zones": profile.zones(),
            "operations": profile.own_operations().iter().map(|it| json!({ "name": it.name() })).collect::<Vec<_>>(),
        })
    };
    let row = |profile: &Profile| {
        let environments: Vec<_> = profile.endpoints().iter().map(|endpoint| endpoint.environment).collect();
        json!({ "name": profile.name(), "environments": environments, "description": profile.description() })
    };
    let profiles = Profile::all().into_iter();
    if printer.is_json {
        return printer.lines(&profiles.map(line).collect::<Vec<_>>());
    }
    let rows: Vec<_> = profiles.map(row).collect();
    output::write(table::render(&["name", "environments", "description"], &rows, printer.out).as_bytes())
}
