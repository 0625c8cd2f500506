//! `report`: everything again, from the stored runs.

use std::io::Write;
use std::path::Path;

use anyhow::Result;

use crate::report;

pub fn run(folder: &Path, out: &mut dyn Write) -> Result<()> {
    let lookalikes = folder.join(report::LOOKALIKES_FOLDER);
    if report::has_runs(&lookalikes)? {
        report::redraw(&lookalikes, |_, _| true)?.print(out)?;
        if !report::has_runs(folder)? {
            return Ok(());
        }
    }
    report::redraw(folder, |_, _| true)?.print(out)
}
