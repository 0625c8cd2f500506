//! `compare`: verdicts from any folder's CSV tables.

use std::io::Write;
use std::path::Path;

use anyhow::Result;

use crate::report;

pub fn run(folder: &Path, out: &mut dyn Write) -> Result<()> {
    Ok(writeln!(out, "{}", report::compare(folder)?)?)
}
