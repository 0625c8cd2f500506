//! Where the project's files are, and how to replace one safely.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tempfile::TempPath;

/// A path below the workspace's root; relative, if the command runs there.
pub fn in_project(path: &str) -> PathBuf {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap_or(Path::new("."));
    if std::env::current_dir().is_ok_and(|here| here == root) {
        path.into()
    } else {
        root.join(path)
    }
}

/// A new file beside `path`.
fn temporary_for(path: &Path) -> Result<TempPath> {
    ensure!(!path.exists() || path.is_file(), "it is not a regular file");
    let folder = path.parent().filter(|folder| folder != &Path::new("")).unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    // Image writers take the format from the ending.
    let ending = format!(".{}", path.extension().unwrap_or_default().to_string_lossy());
    let file =
        tempfile::Builder::new().suffix(&ending).make_in(folder, |path| File::create_new(path))?;
    Ok(file.into_temp_path())
}

fn cannot_write(path: &Path) -> String {
    format!("{}: cannot write", path.display())
}

/// For a file that is written only after long work.
pub fn check_writable(path: &Path) -> Result<()> {
    temporary_for(path).map(drop).with_context(|| cannot_write(path))
}

/// Lets `fill` write a temporary file, and only then moves that to `path`, so that nobody ever
/// sees half of it.
pub fn replace_with(path: &Path, fill: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    let attempt = || {
        let temporary = temporary_for(path)?;
        fill(&temporary)?;
        anyhow::Ok(temporary.persist(path)?)
    };
    attempt().with_context(|| cannot_write(path))
}

/// [`replace_with`], for a stream of bytes.
pub fn replace(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    replace_with(path, |temporary| {
        let mut writer = BufWriter::new(File::create(temporary)?);
        fill(&mut writer)?;
        Ok(writer.flush()?)
    })
}
