use epp_core::operation::Operation;
use epp_core::{Profile, Result};
use serde_json::json;

use crate::output::{self, Printer, table};

pub(super) fn run(printer: Printer) -> Result<()> {
    let line = |profile: &Profile| {
        json!({
            "name": profile.name(),
            "description": profile.description(),
            "environments": profile.endpoints().iter().map(|endpoint| endpoint.environment).collect::<Vec<_>>(),
            "endpoints": profile.endpoints(),
            "zones": profile.zones(),
            "operations": profile.own_operations().iter().map(Operation::name).collect::<Vec<_>>(),
        })
    };
    let lines: Vec<_> = Profile::all().into_iter().map(line).collect();
    match printer.is_json {
        true => printer.lines(&lines),
        false => output::write(table::render(&["name", "environments", "description"], &lines, printer.out).as_bytes()),
    }
}
