//! Reporting: stored runs become CSV tables, and the tables become plots, verdicts and a page.
//! Nothing here joins anything.

mod baseline;
pub mod chart;
mod claims;
mod figures;
pub mod grid;
mod page;
mod rows;
pub mod stats;
mod studies;
mod tables;
mod tabulate;
mod views;

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

pub use page::check_replaceable;
pub use stats::distinct;
pub use tables::write as write_csv;
pub use tabulate::doubt;

use crate::data::Summary;
use crate::runs::{Experiment, KernelSet, Plans, Store};
use tables::Tables;

/// Where an output folder keeps the results of the plain kernels.
pub const PLAIN_FOLDER: &str = "plain";

/// What [`redraw`] has to tell the user.
#[derive(Default)]
pub struct Written {
    tables: Vec<String>,
    files: Vec<PathBuf>,
}

impl Written {
    pub fn print(&self, out: &mut dyn Write) -> Result<()> {
        self.tables.iter().try_for_each(|table| writeln!(out, "{table}"))?;
        Ok(self.files.iter().try_for_each(|file| writeln!(out, "Wrote {}", file.display()))?)
    }
}

/// The results of one set of kernels.
struct Results {
    plans: Plans,
    tables: Tables,
    commits: Vec<String>,
}

/// Writes the files of all experiments from the runs stored under `root`, and tells of the
/// `selected` ones.
pub fn redraw(root: &Path, selected: impl Fn(KernelSet, Experiment) -> bool) -> Result<Written> {
    check_replaceable(root)?;
    let mut written = Written::default();
    let mut redraw_folder = |kernels: KernelSet, folder: &Path| -> Result<Results> {
        let (plans, store) = (Plans::open(folder)?, Store::open(folder)?);
        let tables = tabulate::all(&plans, &store);
        // Experiments share runs, so any of them may have changed.
        for &experiment in plans.experiments.keys() {
            let mut files = tables.write(experiment, folder)?;
            for (name, figure) in figures::of(experiment, &tables) {
                files.push(folder.join(name));
                figure.save(&folder.join(name))?;
            }
            if selected(kernels, experiment) {
                written.files.extend(files);
                written
                    .tables
                    .extend(views::of(experiment, &tables).map(|view| view.to_terminal()));
            }
        }
        Ok(Results { commits: tabulate::commits(&plans, &store), plans, tables })
    };
    let tuned = redraw_folder(KernelSet::Tuned, root)?;
    let plain = redraw_folder(KernelSet::Plain, &root.join(PLAIN_FOLDER))?;
    ensure!(
        !(tuned.plans.experiments.is_empty() && plain.plans.experiments.is_empty()),
        "{}: no experiments.json, so nothing is stored there; run `cargo xtask reproduce` first",
        root.display()
    );
    written.files.push(page::write(root, &tuned, &plain)?);
    Ok(written)
}

/// A line for each of the paper's claims, decided by the CSV tables under `root`.
pub fn compare(root: &Path) -> Result<String> {
    ensure!(root.is_dir(), "{}: no such folder", root.display());
    let (main, plain) = (Tables::read(root)?, Tables::read(&root.join(PLAIN_FOLDER))?);
    ensure!(
        !(main.is_empty() && plain.is_empty()),
        "{}: no table there; run `cargo xtask reproduce` first",
        root.display()
    );
    let verdicts = claims::judge(&main, &plain);
    let lines: Vec<String> = verdicts.iter().map(ToString::to_string).collect();
    Ok(format!(
        "The paper's claims, on the results in {}\n\n{}\n\n{}",
        root.display(),
        lines.join("\n"),
        claims::tally(&verdicts)
    ))
}

/// A data set's row of Table 1, for the terminal.
pub fn table1_row(summary: &Summary) -> String {
    views::table1(&[tabulate::table1_row(summary)]).to_terminal()
}
