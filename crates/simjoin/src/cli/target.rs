//! Where output goes. A file is written beside its place, and moved there only on success.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use anyhow::{Context, Result, ensure};
use flate2::write::GzEncoder;
use record_files::Format;
use tempfile::TempPath;

use crate::monitor::lock;

/// The temporary files, for an interruption to remove.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

type Raw = Box<dyn Write + Send>;

enum Stream {
    Plain(Raw),
    Gzip(Box<GzEncoder<Raw>>),
    Zstd(zstd::Encoder<'static, Raw>),
}

impl Stream {
    fn inner(&mut self) -> &mut dyn Write {
        match self {
            Self::Plain(raw) => raw,
            Self::Gzip(encoder) => encoder,
            Self::Zstd(encoder) => encoder,
        }
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner().flush()
    }
}

struct Replacement {
    file: File,
    temporary: TempPath,
    path: PathBuf,
}

pub(super) struct Target {
    name: String,
    /// What the file's name stands for.
    pub(super) format: Option<Format>,
    writer: BufWriter<Stream>,
    replacement: Option<Replacement>,
}

/// The file that `path` leads to, whether or not it exists.
pub(super) fn resolved(path: &Path) -> PathBuf {
    let in_folder = || {
        let path = std::path::absolute(path).ok()?;
        let folder = path.parent()?.canonicalize().ok()?;
        Some(folder.join(fs::read_link(&path).unwrap_or(path.file_name()?.into())))
    };
    path.canonicalize().ok().or_else(in_folder).unwrap_or(path.into())
}

impl Target {
    /// With no path, or `-`, it is standard output.
    pub(super) fn open(path: Option<&Path>) -> Result<Self> {
        let path = path.filter(|&path| path != Path::new("-") && path != Path::new("/dev/stdout"));
        let name = path.map_or("standard output".into(), |path| path.display().to_string());
        let ending = path.and_then(Path::extension).unwrap_or_default().to_ascii_lowercase();
        let is_workbook = matches!(ending.to_str(), Some("xlsx" | "xls" | "ods"));
        ensure!(!is_workbook, "{name}: cannot write a workbook; a spreadsheet opens a .csv file");
        let open = || {
            let (raw, replacement): (Raw, _) = match path {
                None => (Box::new(io::stdout()), None),
                // A pipe or a device cannot be replaced.
                Some(path) if path.exists() && !path.is_file() => {
                    (Box::new(OpenOptions::new().write(true).open(path)?), None)
                }
                Some(path) => {
                    let replacement = Replacement::beside(resolved(path))?;
                    (Box::new(replacement.file.try_clone()?), Some(replacement))
                }
            };
            let stream = match ending.to_str() {
                Some("gz") => Stream::Gzip(Box::new(GzEncoder::new(raw, Default::default()))),
                Some("zst") => Stream::Zstd(zstd::Encoder::new(raw, 0)?),
                _ => Stream::Plain(raw),
            };
            anyhow::Ok((BufWriter::with_capacity(1 << 16, stream), replacement))
        };
        let (writer, replacement) = open().with_context(|| format!("{name}: cannot write"))?;
        Ok(Self { name, format: path.and_then(Format::of_path), writer, replacement })
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    /// Lets `fill` write the content. The file is not yet replaced.
    pub(super) fn write<T>(
        mut self,
        fill: impl FnOnce(&mut (dyn Write + Send)) -> Result<T>,
    ) -> Result<(T, Written)> {
        let attempt = || {
            let value = fill(&mut self.writer)?;
            let mut raw = match self.writer.into_inner().map_err(io::IntoInnerError::into_error)? {
                Stream::Plain(raw) => raw,
                Stream::Gzip(encoder) => encoder.finish()?,
                Stream::Zstd(encoder) => encoder.finish()?,
            };
            raw.flush()?;
            self.replacement.iter().try_for_each(|replacement| replacement.file.sync_all())?;
            anyhow::Ok(value)
        };
        let value = attempt().map_err(|error| match error.is::<io::Error>() {
            true => error.context(format!("{}: cannot write", self.name)),
            false => error,
        })?;
        Ok((value, Written(self.replacement)))
    }
}

impl Replacement {
    fn beside(path: PathBuf) -> Result<Self> {
        #[cfg(unix)]
        clean_up_on_signal();
        let folder = path.parent().unwrap_or(Path::new("."));
        ensure!(folder.is_dir(), "there is no folder {}", folder.display());
        let mut unfinished = lock(&UNFINISHED);
        let made = tempfile::Builder::new()
            .prefix(".simjoin-")
            .make_in(folder, |path| File::create_new(path));
        let (file, temporary) = made?.into_parts();
        unfinished.push(temporary.to_path_buf());
        if let Ok(existing) = fs::metadata(&path) {
            ensure!(!existing.permissions().readonly(), "it is read-only");
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self { file, temporary, path })
    }
}

/// Without this the target is still safe, and only a temporary file stays behind. It leaves a
/// hang-up alone, which `nohup` wants ignored.
#[cfg(unix)]
fn clean_up_on_signal() {
    use signal_hook::consts::{SIGINT, SIGTERM};

    static HANDLER: std::sync::Once = std::sync::Once::new();
    HANDLER.call_once(|| {
        let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]) else {
            return;
        };
        std::thread::spawn(move || {
            if let Some(signal) = signals.forever().next() {
                let unfinished = lock(&UNFINISHED);
                unfinished.iter().for_each(|path| drop(fs::remove_file(path)));
                std::process::exit(128 + signal);
            }
        });
    });
}

/// Output that is complete.
#[must_use]
pub(super) struct Written(Option<Replacement>);

/// Puts the files in their places. An interruption waits until all are there.
pub(super) fn commit(outputs: Vec<Written>) -> Result<()> {
    let _unfinished = lock(&UNFINISHED);
    for Replacement { temporary, path, .. } in outputs.into_iter().filter_map(|output| output.0) {
        temporary.persist(&path).with_context(|| format!("{}: cannot write", path.display()))?;
    }
    Ok(())
}
