//! The one file that changes: a line with the version, a text, and a line with their checksum.

use std::fs::{File, Metadata};
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_64;

use crate::blocks::agree;
use crate::error::{Error, Result, cannot, damaged};
use crate::layout::ENDING;

/// The version of the format that is written, and the newest that is read.
pub const VERSION: u32 = 1;

pub(crate) const NAME: &str = "manifest";
const HEADING: &str = "simjoin index, format ";

/// Sixteen hexadecimal digits, with a line feed on each side.
const TRAILER_BYTES: usize = 18;

/// A manifest that has been read.
pub struct Manifest {
    path: PathBuf,
    /// While it is open, no later manifest can get its inode.
    _file: File,
    stamp: Option<[u64; 3]>,
}

/// What changes when a file is replaced or written to, where the system tells.
#[cfg(unix)]
fn stamp(file: &Metadata) -> Option<[u64; 3]> {
    use std::os::unix::fs::MetadataExt;
    Some([file.ino(), file.ctime() as u64, file.ctime_nsec() as u64])
}

#[cfg(not(unix))]
fn stamp(_: &Metadata) -> Option<[u64; 3]> {
    None
}

pub(crate) fn framed(text: &[u8]) -> Vec<u8> {
    let mut bytes = [format!("{HEADING}{VERSION}\n").as_bytes(), text].concat();
    bytes.extend(format!("\n{:016x}\n", xxh3_64(&bytes)).bytes());
    bytes
}

impl Manifest {
    /// That of the index in `folder`, and its text.
    pub fn read(folder: &Path) -> Result<(Self, Vec<u8>)> {
        let (path, mut bytes) = (folder.join(NAME), Vec::new());
        let mut file = File::open(&path).map_err(|cause| match cause.kind() {
            ErrorKind::NotFound | ErrorKind::NotADirectory => absent(folder),
            _ => cannot("read", &path)(cause),
        })?;
        let stamp = file.metadata().ok().as_ref().and_then(stamp);
        file.read_to_end(&mut bytes).map_err(cannot("read", &path))?;
        let text = text_of(&bytes, &path)?.to_vec();
        Ok((Self { path, _file: file, stamp }, text))
    }

    /// Its file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether it is sure that no commit has replaced it.
    pub fn is_current(&self) -> bool {
        self.stamp.is_some() && self.path.metadata().ok().as_ref().and_then(stamp) == self.stamp
    }
}

fn absent(folder: &Path) -> Error {
    let mut names = folder.read_dir().into_iter().flatten().flatten().map(|it| it.file_name());
    if names.any(|name| name.to_string_lossy().ends_with(ENDING)) {
        return damaged(&folder.join(NAME), "this file is missing");
    }
    let cause = if folder.exists() { "it is not an index" } else { "there is no such index" };
    Error::new(ErrorKind::NotFound, folder, cause)
}

fn text_of<'a>(bytes: &'a [u8], path: &Path) -> Result<&'a [u8]> {
    let heading = bytes.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let version =
        str::from_utf8(heading).ok().and_then(|it| it.strip_prefix(HEADING)?.parse().ok());
    if let Some(newer) = version.filter(|&version: &u32| version > VERSION) {
        let cause = format!(
            "the index has the newer format {newer}, and this simjoin reads format {VERSION}"
        );
        return Err(Error::new(ErrorKind::InvalidData, path, cause + "; upgrade simjoin"));
    }
    let checked = || {
        let (content, trailer) = bytes.split_last_chunk::<TRAILER_BYTES>()?;
        let digits = str::from_utf8(trailer).ok()?.strip_prefix('\n')?.strip_suffix('\n')?;
        let sum =
            u64::from_str_radix(digits, 16).ok().filter(|sum| format!("{sum:016x}") == digits)?;
        content
            .get(heading.len() + 1..)
            .filter(|_| version == Some(VERSION) && agree(xxh3_64(content), sum))
    };
    checked().ok_or_else(|| damaged(path, "its bytes do not have their checksum"))
}
