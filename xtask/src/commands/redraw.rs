//! `report`: everything again, from the stored runs.

use std::io::Write;
use std::path::Path;

use anyhow::Result;

use crate::report;

pub fn run(folder: &Path, out: &mut dyn Write) -> Result<()> {
    report::redraw(folder, |_, _| true)?.print(out)
}
