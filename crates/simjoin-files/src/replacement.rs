//! Files and folders that are written out of sight, and put in their places only on success.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, OnceLock};

use anyhow::{Context, Result, ensure};
use record_files::side_files;
use simjoin_core::lock;
use spool::sync;
use tempfile::{TempDir, TempPath};

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

static ON_TEMPORARY: OnceLock<fn()> = OnceLock::new();

/// Has `prepare` called before each temporary file or folder is made, as to start a signal's handler.
pub fn before_temporaries(prepare: fn()) {
    ON_TEMPORARY.get_or_init(|| prepare);
}

/// The temporary files and folders that a signal's handler should remove. While this is held, no job
/// makes one or puts one in its place.
pub fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    ON_TEMPORARY.get().inspect(|prepare| prepare());
    lock(&UNFINISHED)
}

fn hidden() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".simjoin-");
    builder
}

fn parent(path: &Path) -> Result<&Path> {
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    ensure!(folder.is_dir(), "there is no folder {}", folder.display());
    Ok(folder)
}

/// Gives `file` the permissions of the one at `path`, and its owner and group where that is allowed.
fn take_after(file: &File, path: &Path) -> Result<()> {
    let Ok(existing) = fs::metadata(path) else { return Ok(()) };
    ensure!(existing.is_file(), "it is not a file");
    ensure!(!existing.permissions().readonly(), "it is read-only");
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let (owner, group) = (Some(existing.uid()), Some(existing.gid()));
        // Only root may give a file away.
        let _ = fchown(file, owner, group).or_else(|_| fchown(file, None, group));
    }
    Ok(file.set_permissions(existing.permissions())?)
}

/// A file without a name, of which even a killed process leaves nothing.
#[cfg(target_os = "linux")]
mod unnamed {
    use std::fs::File;
    use std::os::fd::AsRawFd;
    use std::path::Path;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    pub(super) fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok();
        file.filter(|_| Path::new("/proc/self/fd").is_dir()).map(File::from)
    }

    pub(super) fn name(file: &File, path: &Path) -> std::io::Result<()> {
        let own = format!("/proc/self/fd/{}", file.as_raw_fd());
        Ok(rustix::fs::linkat(CWD, own, CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use std::fs::File;
    use std::path::Path;

    pub(super) fn create(_: &Path) -> Option<File> {
        None
    }

    pub(super) fn name(_: &File, _: &Path) -> std::io::Result<()> {
        Err(std::io::ErrorKind::Unsupported.into())
    }
}

/// The next content of the file at `path`.
pub(crate) struct Replacement {
    file: File,
    temporary: Option<TempPath>,
    path: PathBuf,
}

impl Replacement {
    pub(crate) fn of(path: PathBuf) -> Result<Self> {
        let (folder, mut listed) = (parent(&path)?, unfinished());
        let (file, temporary) = match unnamed::create(folder) {
            Some(file) => (file, None),
            None => {
                let (file, temporary) =
                    hidden().make_in(folder, |path| File::create_new(path))?.into_parts();
                listed.push(temporary.to_path_buf());
                (file, Some(temporary))
            }
        };
        take_after(&file, &path)?;
        Ok(Self { file, temporary, path })
    }

    pub(crate) fn file(&self) -> &File {
        &self.file
    }

    fn named(self) -> Result<(TempPath, PathBuf)> {
        let name = || {
            anyhow::Ok(
                hidden().make_in(parent(&self.path)?, |path| unnamed::name(&self.file, path))?,
            )
        };
        let temporary = match self.temporary {
            Some(temporary) => temporary,
            None => name().with_context(|| cannot_write(&self.path))?.into_temp_path(),
        };
        Ok((temporary, self.path))
    }
}

/// The next files of a folder. A new folder appears in one step. Into one that exists they are moved
/// one by one, once all are complete.
pub(crate) struct Staging {
    folder: PathBuf,
    /// It has them in `content`, which unlike itself has the usual permissions.
    temporary: TempDir,
    files: Vec<PathBuf>,
}

impl Staging {
    pub(crate) fn open(folder: &Path) -> Result<Self> {
        let attempt = || {
            let folder = folder.components().as_path();
            ensure!(folder.is_dir() || !folder.exists(), "it is a file, and not a folder");
            let mut listed = unfinished();
            let temporary =
                hidden().tempdir_in(if folder.is_dir() { folder } else { parent(folder)? })?;
            listed.push(temporary.path().into());
            Ok(Self { folder: folder.into(), temporary, files: Vec::new() })
        };
        attempt().with_context(|| cannot_write(folder))
    }

    pub(crate) fn folder(&self) -> &Path {
        &self.folder
    }

    fn content(&self) -> PathBuf {
        self.temporary.path().join("content")
    }

    pub(crate) fn create(&mut self, relative: &Path) -> Result<File> {
        // An interruption must not remove the folder between these steps.
        let (path, _unfinished) = (self.content().join(relative), unfinished());
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let file = File::create_new(path)?;
        take_after(&file, &self.folder.join(relative))?;
        self.files.push(relative.into());
        Ok(file)
    }

    /// Does all that can fail before a file is replaced.
    fn prepare(&self) -> io::Result<()> {
        if !self.folder.exists() {
            return Ok(());
        }
        for file in &self.files {
            let path = self.folder.join(file);
            path.parent().map_or(Ok(()), fs::create_dir_all)?;
            if path.exists() {
                // Windows does not flush a file that was opened for reading.
                sync(&File::options().write(true).open(self.content().join(file))?)?;
            }
        }
        Ok(())
    }

    fn commit(self) -> io::Result<()> {
        if !self.folder.exists() {
            return fs::rename(self.content(), &self.folder);
        }
        self.files
            .iter()
            .try_for_each(|file| fs::rename(self.content().join(file), self.folder.join(file)))
    }
}

/// Output that is complete.
#[must_use]
pub(crate) enum Written {
    /// It needs no further step of its own.
    Sent,
    File(Replacement),
    Folder(Staging),
}

impl From<Staging> for Written {
    fn from(staging: Staging) -> Self {
        Self::Folder(staging)
    }
}

fn cannot_write(path: &Path) -> String {
    format!("{}: cannot write", path.display())
}

/// Puts the files in their places, and returns the side files that this outdated and so removed.
/// An interruption waits until all are there.
pub(crate) fn commit(outputs: Vec<Written>) -> Result<Vec<PathBuf>> {
    let (_unfinished, mut files, mut folders) = (unfinished(), Vec::new(), Vec::new());
    for output in outputs {
        match output {
            Written::Sent => {}
            Written::File(replacement) => files.push(replacement.named()?),
            Written::Folder(staging) => folders.push(staging),
        }
    }
    let mut paths = Vec::from_iter(files.iter().map(|(_, path)| path.clone()));
    for staging in &folders {
        staging.prepare().with_context(|| cannot_write(&staging.folder))?;
        paths.extend(staging.files.iter().map(|file| staging.folder.join(file)));
    }
    // They go first, as old files can be read without them but new ones not with them.
    let stale = BTreeSet::from_iter(paths.iter().flat_map(|path| side_files::describing(path)));
    for path in &stale {
        fs::remove_file(path).with_context(|| format!("{}: cannot remove", path.display()))?;
    }
    for staging in folders {
        let name = cannot_write(&staging.folder);
        staging.commit().context(name)?;
    }
    for (temporary, path) in files {
        temporary.persist(&path).with_context(|| cannot_write(&path))?;
    }
    Ok(stale.into_iter().collect())
}
