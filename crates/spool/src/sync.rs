//! Waiting for the disk.

use std::fs::File;
use std::io;

/// Waits until a folder, or a file that is open for writing, is on the disk. Some file systems
/// cannot tell, such as a network share under macOS.
pub fn sync(file: &File) -> io::Result<()> {
    // Rust has no kind for macOS's ENOTSUP, which unlike Linux's is not EOPNOTSUPP.
    const ENOTSUP: i32 = 45;
    file.sync_all().or_else(|error| match error.kind() {
        io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput => Ok(()),
        _ if cfg!(target_os = "macos") && error.raw_os_error() == Some(ENOTSUP) => Ok(()),
        _ => Err(error),
    })
}
