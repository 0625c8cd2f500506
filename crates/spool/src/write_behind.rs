//! Sending a file to the disk while it is written.

use std::fs::File;
use std::ops::Range;

const STRETCH_BYTES: u64 = 8 << 20;

/// By this many bytes later, a stretch has usually reached the disk.
const LAG_BYTES: u64 = 32 * STRETCH_BYTES;

/// Call it after each write, with the offsets that were `written`. Past its first `cached` bytes, the file also
/// leaves the system's cache, where it would push out what is still to be read.
pub fn write_behind(file: &File, written: Range<u64>, cached: u64) {
    let [start, end] = [written.start, written.end].map(|it| it / STRETCH_BYTES * STRETCH_BYTES);
    if start < end {
        advise(file, start..end);
        if start >= cached.saturating_add(LAG_BYTES) {
            advise(file, start - LAG_BYTES..end - LAG_BYTES);
        }
    }
}

/// On this advice Linux drops the pages that are on the disk, and starts to write the others. It does not wait,
/// and errors still come at the end.
#[cfg(target_os = "linux")]
fn advise(file: &File, Range { start, end }: Range<u64>) {
    let _ = rustix::fs::fadvise(
        file,
        start,
        std::num::NonZero::new(end - start),
        rustix::fs::Advice::DontNeed,
    );
}

#[cfg(not(target_os = "linux"))]
fn advise(_: &File, _: Range<u64>) {}
