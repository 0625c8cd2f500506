//! Changing an index: one writer at a time adds files, and then replaces the manifest in one step.

use std::fs::{self, File, TryLockError};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use spool::sync;

use crate::blocks::Sink;
use crate::error::{Error, Result, cannot};
use crate::layout::{ENDING, Layout, file_name};
use crate::manifest;
use crate::writer::{Shape, Writer};

const LOCK: &str = "lock";
const NEXT_MANIFEST: &str = "manifest.next";

/// How long a second writer waits for the first, and how often it looks.
const PATIENCE: Duration = Duration::from_secs(10);
const PAUSE: Duration = Duration::from_millis(5);

/// The right to write. Unless it is committed, it leaves the index as it was.
#[must_use]
pub struct Change {
    folder: PathBuf,
    /// For a new index, what its folder will be called.
    destination: Option<PathBuf>,
    /// The files that no manifest names yet.
    added: Vec<PathBuf>,
    /// The system releases it when the process ends, in whatever way.
    _lock: File,
}

impl Change {
    /// Of the index in `folder`. Its manifest must be read after this.
    pub fn begin(folder: &Path) -> Result<Self> {
        Self::locked(folder, folder)
    }

    /// Of a new index. It is made under a hidden name, which the next attempt clears if this one is killed.
    pub fn create(folder: &Path) -> Result<Self> {
        Self::check_free(folder)?;
        let name = folder.file_name().unwrap_or_default().display();
        let hidden = folder.with_file_name(format!(".{name}.unfinished"));
        match fs::create_dir(&hidden) {
            Err(cause) if cause.kind() != ErrorKind::AlreadyExists => {
                return Err(cannot("write", folder)(cause));
            }
            _ => {}
        }
        let mut change = Self::locked(&hidden, folder)?;
        change.destination = Some(folder.into());
        Self::check_free(folder)?;
        if let Ok(empty) = folder.metadata() {
            fs::set_permissions(&hidden, empty.permissions()).map_err(cannot("write", folder))?;
        }
        change.sweep(&[])?;
        Ok(change)
    }

    /// Refuses a path at which no index can be created.
    pub fn check_free(folder: &Path) -> Result<()> {
        let parent = folder.parent().filter(|it| !it.as_os_str().is_empty() && !it.is_dir());
        let (kind, cause) = match parent {
            Some(parent) => {
                (ErrorKind::NotFound, format!("there is no folder {}", parent.display()))
            }
            None if folder.symlink_metadata().is_err() || is_empty_folder(folder) => return Ok(()),
            None => (
                ErrorKind::AlreadyExists,
                "it exists already; choose another name, or if it is an index add to it".into(),
            ),
        };
        Err(Error::new(kind, folder, cause))
    }

    fn locked(folder: &Path, index: &Path) -> Result<Self> {
        let (path, start) = (folder.join(LOCK), Instant::now());
        let lock = File::options().create(true).write(true).truncate(false).open(&path);
        let lock = lock.map_err(cannot("write", &path))?;
        loop {
            match lock.try_lock() {
                Ok(()) => break,
                Err(TryLockError::Error(cause)) => return Err(cannot("lock", &path)(cause)),
                Err(TryLockError::WouldBlock) if start.elapsed() < PATIENCE => {
                    std::thread::sleep(PAUSE)
                }
                Err(TryLockError::WouldBlock) => {
                    let cause = "another writer is changing the index; try again when it is done";
                    return Err(Error::new(ErrorKind::WouldBlock, index, cause));
                }
            }
        }
        Ok(Self { folder: folder.into(), destination: None, added: Vec::new(), _lock: lock })
    }

    /// Where its segments are until it is committed.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Removes the segments that are not `live`: those that have been merged, or that a killed writer left.
    pub fn sweep(&self, live: &[Layout]) -> Result<()> {
        let names = Vec::from_iter(live.iter().map(|it| file_name(it.nonce)));
        for entry in self.folder.read_dir().map_err(cannot("read", &self.folder))? {
            let path = entry.map_err(cannot("read", &self.folder))?.path();
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            if name == NEXT_MANIFEST
                || name.ends_with(ENDING) && !names.iter().any(|it| *it == name)
            {
                fs::remove_file(&path).map_err(cannot("remove", &path))?;
            }
        }
        Ok(())
    }

    /// Starts a segment.
    pub fn writer(&mut self, shape: Shape) -> Result<Writer> {
        // Up to 53 bits, a number is safe in any reader of JSON.
        let nonce = RandomState::new().hash_one((SystemTime::now(), std::process::id())) >> 11;
        let path = self.folder.join(file_name(nonce));
        let file = self.add_file(&path).map_err(cannot("write", &path))?;
        Ok(Writer::new(Sink::new(file, path, nonce), shape))
    }

    /// It gets the permissions of the manifest.
    fn add_file(&mut self, path: &Path) -> io::Result<File> {
        let file = File::create(path)?;
        self.added.push(path.into());
        if let Ok(manifest) = self.folder.join(manifest::NAME).metadata() {
            // Some file systems have none to set.
            let _ = file.set_permissions(manifest.permissions());
        }
        Ok(file)
    }

    /// Makes `text` the manifest's, durably, and then removes the segments that are not `live`.
    pub fn commit(mut self, text: &[u8], live: &[Layout]) -> Result<()> {
        let [next, current] = [NEXT_MANIFEST, manifest::NAME].map(|name| self.folder.join(name));
        let mut replace = || {
            let mut file = self.add_file(&next)?;
            file.write_all(&manifest::framed(text))?;
            sync(&file)?;
            // The names of the new segments must be on the disk before a manifest that has them.
            sync_folder(&self.folder)?;
            fs::rename(&next, &current)
        };
        replace().map_err(cannot("write", &current))?;
        self.added.clear();
        let synced = sync_folder(&self.folder).map_err(cannot("write", &self.folder));
        let Some(destination) = self.destination.clone() else {
            let late = |Error(it)| {
                Error(io::Error::new(
                    it.kind(),
                    format!("the index has been changed, but then {it}"),
                ))
            };
            return synced.and_then(|()| self.sweep(live)).map_err(late);
        };
        synced?;
        // Windows does not rename onto an empty folder.
        let _ = fs::remove_dir(&destination);
        fs::rename(&self.folder, &destination).map_err(cannot("write", &destination))?;
        self.destination = None;
        let parent = destination.parent().filter(|it| !it.as_os_str().is_empty());
        sync_folder(parent.unwrap_or(Path::new("."))).map_err(cannot("write", &destination))
    }
}

impl Drop for Change {
    /// What cannot be removed now, the next writer sweeps away.
    fn drop(&mut self) {
        self.added.iter().for_each(|path| drop(fs::remove_file(path)));
        if self.destination.is_some() {
            drop(fs::remove_dir_all(&self.folder));
        }
    }
}

fn is_empty_folder(path: &Path) -> bool {
    !path.is_symlink() && path.read_dir().is_ok_and(|mut entries| entries.next().is_none())
}

/// Only Unix can open a folder to do that.
fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { sync(&File::open(folder)?) } else { Ok(()) }
}
