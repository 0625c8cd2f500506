//! An output folder's Markdown: a short `README.md`, and a page for the claims and for each experiment.

mod experiment;
mod summary;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::folder::Folders;
use super::{PLAIN_FOLDER, latex};
use crate::files;
use crate::runs::Experiment;
use summary::{CLAIMS, README};

const MARK: &str = "<!-- Written by `cargo xtask report`";
/// Refuses a folder in which somebody wrote one of the pages, or one of the LaTeX tables.
pub fn check_replaceable(root: &Path, experiments: &[Experiment]) -> Result<()> {
    let mut files = vec![(README.into(), MARK), (CLAIMS.into(), MARK)];
    for &experiment in experiments {
        let tables = format!("{}.tex", experiment.name());
        files.push((experiment::file_name(experiment), MARK));
        files.extend([format!("{PLAIN_FOLDER}/{tables}"), tables].map(|name| (name, latex::MARK)));
    }
    for (name, mark) in files {
        let path = root.join(name);
        ensure!(
            fs::read(&path).map_or(true, |text| text.starts_with(mark.as_bytes())),
            "{}: the report would replace this file; choose another folder",
            path.display()
        );
    }
    Ok(())
}

/// Writes all of them, and returns the path of the `README.md`.
pub(super) fn write(root: &Path, folders: &Folders) -> Result<PathBuf> {
    let save = |name: &str, page: String| {
        let advice = "Put your own words in notes.md; README.md includes them";
        files::replace(&root.join(name), |file| {
            Ok(writeln!(file, "{MARK}. {advice}. -->\n\n{}", page.trim_end())?)
        })
    };
    let planned = folders.planned();
    for &experiment in &planned {
        save(&experiment::file_name(experiment), experiment::page(experiment, folders)?)?;
    }
    let verdicts = (!folders.are_of_lookalikes()).then(|| folders.verdicts());
    if let Some(verdicts) = &verdicts {
        save(CLAIMS, summary::claims_page(verdicts)?)?;
    }
    save(README, summary::readme(root, folders, verdicts.as_deref(), &planned)?)?;
    Ok(root.join(README))
}
