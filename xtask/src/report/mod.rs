//! Reporting: stored runs become CSV tables, and the tables become plots, verdicts and a page.
//! Nothing here joins anything.

mod baseline;
pub mod chart;
mod claims;
pub mod comparison;
mod curves;
mod facts;
mod figures;
mod findings;
mod folder;
mod frontier;
pub mod grid;
pub mod latex;
mod outcome;
mod pages;
mod readings;
mod rows;
mod scaling;
pub mod stats;
mod studies;
mod study_rows;
mod subfolders;
mod tables;
mod tabulate;
mod time_rows;
mod time_view;
mod validation;
mod views;

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

pub use facts::{facts_table, papers_facts};
pub use pages::check_replaceable;
pub use stats::distinct;
pub use subfolders::{LOOKALIKES_FOLDER, PLAIN_FOLDER};
pub use tables::{is_published, write as write_csv};
pub use tabulate::doubt;

use crate::data::Summary;
use crate::runs::{Experiment, KernelSet};
use folder::Folders;
use grid::Grid;
use tables::Tables;

/// The readings of CPSJoin and of MinHash that came nearest to the paper under `root`.
pub fn nearest_reading(root: &Path) -> Result<Option<[String; 2]>> {
    let (plain, tuned) = (Tables::read(&root.join(PLAIN_FOLDER))?, Tables::read(root)?);
    Ok(plain.readings.iter().chain(&tuned.readings).next().map(|it| it.names().map(String::from)))
}

/// Whether anything is stored under `root`.
pub fn has_runs(root: &Path) -> Result<bool> {
    Ok(!Folders::open(root)?.is_empty())
}

/// What [`redraw`] has to tell the user.
#[derive(Default)]
pub struct Written {
    tables: Vec<String>,
    files: Vec<PathBuf>,
    /// How the selected Table 2 compares with the paper's.
    pub findings: Vec<String>,
}

impl Written {
    pub fn print(&self, out: &mut dyn Write) -> Result<()> {
        self.tables.iter().try_for_each(|table| writeln!(out, "{table}"))?;
        Ok(self.files.iter().try_for_each(|file| writeln!(out, "Wrote {}", file.display()))?)
    }
}

/// Writes the files of all experiments from the runs stored under `root`, and tells of the
/// `selected` ones.
pub fn redraw(root: &Path, selected: impl Fn(KernelSet, Experiment) -> bool) -> Result<Written> {
    let (folders, mut written) = (Folders::open(root)?, Written::default());
    ensure!(
        !folders.is_empty(),
        "{}: no experiments.json, so nothing is stored there; run `cargo xtask reproduce` first",
        root.display()
    );
    check_replaceable(root, &folders.planned())?;
    for folder in folders.all() {
        let (path, tables) = (root.join(&folder.prefix), &folder.tables);
        // Experiments share runs, so any of them may have changed.
        for &experiment in folder.plans.experiments.keys() {
            let mut files = tables.write(experiment, &path)?;
            for (name, figure) in figures::of(experiment, tables) {
                files.push(path.join(name));
                figure.save(&path.join(name))?;
            }
            let (grids, tex) =
                (views::of(experiment, tables), path.join(experiment.name() + ".tex"));
            latex::write(&tex, &grids)?;
            files.push(tex);
            if folder.own_kernels.is_some_and(|kernels| selected(kernels, experiment)) {
                written.files.extend(files);
                written.tables.extend(grids.iter().map(Grid::to_terminal));
                if experiment == Experiment::Table2 {
                    written.findings.extend(findings::of_table2(tables));
                }
            }
        }
    }
    written.files.push(pages::write(root, &folders)?);
    Ok(written)
}

/// A line for each of the paper's claims, decided by the CSV tables under `root`. Where the runs
/// are stored too, they say which verdicts are too close to call.
pub fn compare(root: &Path) -> Result<String> {
    ensure!(root.is_dir(), "{}: no such folder", root.display());
    let (main, mut plain) = (Tables::read(root)?, Tables::read(&root.join(PLAIN_FOLDER))?);
    ensure!(
        !(main.is_empty() && plain.is_empty()),
        "{}: no table there; run `cargo xtask reproduce` first",
        root.display()
    );
    plain.table1.extend_from_slice(&main.table1);
    let mut verdicts = claims::judge(&claims::Evidence::new(&main, &plain));
    Folders::open(root)?.resample(&mut verdicts);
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
