//! Where output goes: a descriptor, a device, or a file that is replaced only on success.

use std::fs::{self, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use record_files::table::Style;
use record_files::{Compression, Format, Packer, ParquetCodec};
use spool::sync;

use crate::eager::Eager;
use crate::replacement::{Replacement, Staging, Written};

/// Endings that promise what is not written.
const UNWRITTEN: [&str; 22] = [
    "7z", "avro", "br", "db", "duckdb", "h5", "htm", "html", "lz4", "lzma", "ods", "orc", "pkl",
    "rar", "sqlite", "tar", "tgz", "xls", "xlsb", "xlsm", "xml", "zip",
];

type Raw = Box<dyn Write + Send>;

pub(crate) struct Target {
    name: String,
    /// What the file's name stands for.
    pub(crate) format: Option<Format>,
    pub(crate) codec: Option<ParquetCodec>,
    /// That of a table which is to be like its input.
    pub(crate) style: Option<Style>,
    writer: BufWriter<Packer>,
    replacement: Option<Replacement>,
}

/// The file that `path` leads to, whether or not it exists.
pub(crate) fn resolved(path: &Path) -> PathBuf {
    let in_folder = || {
        let path = std::path::absolute(path).ok()?;
        let folder = path.parent()?.canonicalize().ok()?;
        Some(folder.join(fs::read_link(&path).unwrap_or(path.file_name()?.into())))
    };
    path.canonicalize().ok().or_else(in_folder).unwrap_or(path.into())
}

/// The open descriptor that `path` names, as `/dev/stderr` and `/dev/fd/3` do.
fn descriptor(path: &Path) -> Option<u32> {
    if path == Path::new("-") {
        return Some(1);
    }
    let (descriptors, mut path) =
        (Path::new("/dev/fd").canonicalize().ok()?, std::path::absolute(path).ok()?);
    for _link in 0..8 {
        let folder = path.parent()?.canonicalize().ok()?;
        if folder == descriptors {
            return path.file_name()?.to_str()?.parse().ok();
        }
        path = folder.join(fs::read_link(&path).ok()?);
    }
    None
}

/// Whether writing to `path` replaces a file. A descriptor, a pipe or a device is only written to.
pub(crate) fn is_replaced(path: &Path) -> bool {
    descriptor(path).is_none() && (path.is_file() || !path.exists())
}

pub(crate) fn is_folder(path: &Path) -> bool {
    path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator)
}

impl Target {
    /// With no path, or `-`, it is standard output.
    pub(crate) fn open(path: Option<&Path>) -> Result<Self> {
        let path = path.unwrap_or(Path::new("-"));
        let name = if descriptor(path) == Some(1) {
            "standard output".into()
        } else {
            path.display().to_string()
        };
        let codec = ParquetCodec::of_path(path);
        let compression = Compression::of_path(path).filter(|_| codec.is_none());
        let inner = if compression.is_some() || codec.is_some() {
            path.file_stem().map(Path::new)
        } else {
            Some(path)
        };
        let ending =
            inner.and_then(Path::extension).unwrap_or_default().to_string_lossy().to_lowercase();
        ensure!(
            !UNWRITTEN.contains(&ending.as_str()),
            "{name}: cannot write .{ending}; name a .csv, .tsv, .json, .jsonl, .xlsx, .parquet or .arrow file"
        );
        ensure!(
            !is_folder(path),
            "{name}: it is a folder, which only dedup's -o takes; name a file"
        );
        let open = || {
            let (raw, replacement): (Raw, _) = match descriptor(path) {
                Some(1) => (Box::new(io::stdout()), None),
                Some(2) => (Box::new(io::stderr()), None),
                _ if !is_replaced(path) => {
                    (Box::new(OpenOptions::new().append(true).open(path)?), None)
                }
                _ => {
                    let replacement = Replacement::of(resolved(path))?;
                    (Box::new(Eager::new(replacement.file().try_clone()?)), Some(replacement))
                }
            };
            let target = Self::new(&name, Packer::new(raw, compression)?);
            anyhow::Ok(Self { format: Format::of_path(path), codec, replacement, ..target })
        };
        open().with_context(|| format!("{name}: cannot write"))
    }

    /// A file that appears with the rest of `staging`.
    pub(crate) fn staged(
        staging: &mut Staging,
        relative: &Path,
        compression: Option<Compression>,
    ) -> Result<Self> {
        let name = staging.folder().join(relative).display().to_string();
        let mut open =
            || anyhow::Ok(Packer::new(Box::new(staging.create(relative)?), compression)?);
        Ok(Self::new(&name, open().with_context(|| format!("{name}: cannot write"))?))
    }

    fn new(name: &str, packer: Packer) -> Self {
        let writer = BufWriter::with_capacity(1 << 16, packer);
        Self {
            name: name.into(),
            format: None,
            codec: None,
            style: None,
            writer,
            replacement: None,
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// Lets `fill` write the content. The file is not yet replaced.
    pub(crate) fn write<T>(
        mut self,
        fill: impl FnOnce(&mut (dyn Write + Send)) -> Result<T>,
    ) -> Result<(T, Written)> {
        let attempt = || {
            let value = fill(&mut self.writer)?;
            self.writer.into_inner().map_err(io::IntoInnerError::into_error)?.finish()?;
            self.replacement.iter().try_for_each(|replacement| sync(replacement.file()))?;
            anyhow::Ok(value)
        };
        let value = attempt().map_err(|error| match error.is::<io::Error>() {
            true => error.context(format!("{}: cannot write", self.name)),
            false => error,
        })?;
        Ok((value, self.replacement.map_or(Written::Sent, Written::File)))
    }
}

/// Whether the output's reader has gone, as after `| head`.
pub fn reader_left(error: &anyhow::Error) -> bool {
    let cause = error.downcast_ref::<io::Error>();
    cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
