//! Two threads against one, on one large file in each format that is read in blocks.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::Path;

use anyhow::Result;

use super::{Bench, shown, summary};
use crate::files;
use crate::report::grid::Grid;

/// Long enough to time, and small enough to write twice more.
const BYTES: std::ops::Range<u64> = 100_000_000..1_000_000_000;

/// Writes a file of sets as a table with `id` and `text`. The tokens are digits, and need no escape.
fn write_table(sets: &Path, path: &Path) -> Result<()> {
    let is_csv = path.extension().is_some_and(|ending| ending == "csv");
    files::replace(path, |file| {
        if is_csv {
            writeln!(file, "id,text")?;
        }
        for (id, line) in BufReader::new(File::open(sets)?).lines().enumerate() {
            match is_csv {
                true => writeln!(file, "{id},\"{}\"", line?)?,
                false => writeln!(file, "{{\"id\":{id},\"text\":\"{}\"}}", line?)?,
            }
        }
        Ok(())
    })
}

pub fn run(bench: &mut Bench) -> Result<Grid> {
    let columns = ["Data set", "Format", "MB", "One thread", "Two", "Speedup", "Serial share"];
    let mut grid = Grid::new("The whole command at 0.9, in elapsed seconds", &columns);
    let mut gains = Vec::new();
    for (name, sets) in bench.lookalikes.clone() {
        if !BYTES.contains(&sets.metadata()?.len()) {
            continue;
        }
        for format in ["sets", "csv", "jsonl"] {
            let (table, is_table) = (bench.file(&format!("table.{format}")), format != "sets");
            let (path, column) = if is_table { (&table, " -c text") } else { (&sets, "") };
            if is_table {
                write_table(&sets, path)?;
            }
            let runs = bench.race_outputs(
                &format!("{name} as {format}"),
                &format!("pairs --count -t 0.9{column}"),
                std::slice::from_ref(path),
                &[("one", None, "--threads 1"), ("two", None, "--threads 2")],
            )?;
            let [one, two] = [0, 1].map(|at| runs[at].wall_seconds);
            let gain = one.zip(two).map(|(one, two)| one / two);
            gains.extend(gain);
            let megabytes = path.metadata()?.len() / 1_000_000;
            let mut row = vec![name.as_str().into(), format.into(), megabytes.into()];
            row.extend([one, two, gain, gain.map(serial_share)].map(shown));
            grid.rows.push(row);
            drop(fs::remove_file(table));
        }
    }
    grid.notes.push(summary("Two threads over one", &gains));
    grid.notes.push("The serial share is what Amdahl's law makes of the gain.".into());
    Ok(grid)
}

/// The share of the time that a second thread cannot help with, if it gains this much.
pub fn serial_share(gain: f64) -> f64 {
    (2.0 / gain - 1.0).max(0.0)
}
