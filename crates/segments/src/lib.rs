//! The files of a stored index. A segment is written once, and has records, a summary of each, and lists of
//! them by key. A manifest names the segments, so replacing it is a commit. Nothing is used before its
//! checksum has passed. `docs/index-format.md` has the bytes.
//!
//! ```
//! use segments::{Change, Entry, Segment, Shape};
//!
//! let parent = tempfile::tempdir()?;
//! let folder = &parent.path().join("names.idx");
//! let mut change = Change::create(folder)?;
//! let mut writer = change.writer(Shape { words: 0, keys: 1, memory: 1 << 20 })?;
//! writer.add(Entry { record: b"Ada", total: 1.0, bitmap: &[], keys: &[7] })?;
//! let layout = writer.finish(&[0])?;
//! change.commit(b"any text", &[layout])?;
//! let (segment, mut slots) = (Segment::open(folder, layout)?, Vec::new());
//! segment.read_list(segment.list(7)?, &mut slots, &mut Vec::new())?;
//! assert_eq!(segment.record(slots[0], &mut Vec::new())?, b"Ada");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod blocks;
mod change;
mod error;
mod layout;
mod manifest;
mod page;
mod segment;
mod table;
mod writer;

#[cfg(feature = "fuzzing")]
pub use blocks::IGNORES_CHECKSUMS;
pub use change::Change;
pub use error::{Error, damaged};
pub use layout::Layout;
pub use manifest::{Manifest, VERSION};
pub use page::{PAGE, Page, PageCache};
pub use segment::Segment;
pub use table::List;
pub use writer::{Entry, Shape, Writer};
