//! What can go wrong.

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::path::Path;

/// Its text names the file and the cause.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(pub io::Error);

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// About a file or a folder.
    pub fn new(kind: ErrorKind, path: &Path, cause: impl Display) -> Self {
        Self(io::Error::new(kind, format!("{}: {cause}", path.display())))
    }
}

/// The error for a file whose content is not what was written.
pub fn damaged(path: &Path, cause: impl Display) -> Error {
    let advice = "restore it from a backup, or create it anew";
    Error::new(
        ErrorKind::InvalidData,
        path,
        format_args!("the index is damaged: {cause}; {advice}"),
    )
}

/// Adds the path and the `action` to the system's error.
pub(crate) fn cannot(action: &str, path: &Path) -> impl Fn(io::Error) -> Error {
    move |cause| Error::new(cause.kind(), path, format_args!("cannot {action}: {cause}"))
}
