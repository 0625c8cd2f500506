//! Jobs that read their records from files, and write their results to files. No output replaces an
//! input, and none appears before all are complete.
//!
//! ```
//! use simjoin_core::SimJoin;
//! use simjoin_files::{FileJob, Side, Silent};
//!
//! let folder = tempfile::tempdir()?;
//! let [names, unique] = ["names.txt", "unique.txt"].map(|name| folder.path().join(name));
//! std::fs::write(&names, "Ada Lovelace\nAlan Turing\nLOVELACE, Ada\n")?;
//! let side = Side::find(&[names], Default::default())?;
//! let mut job = FileJob::new(SimJoin::new(0.8)?, side, &Silent);
//! job.outputs.result = Some(unique.clone());
//! assert_eq!(job.dedup(None)?.count, 1);
//! assert_eq!(std::fs::read_to_string(unique)?, "Ada Lovelace\nAlan Turing\n");
//! # anyhow::Ok(())
//! ```
//!
//! An error that comes of the options, and not of the files, holds a [`simjoin_core::Error::Invalid`].

mod clashes;
mod clusters;
mod dedup;
mod eager;
mod fill;
mod ids;
mod index;
mod input;
mod intake;
mod job;
mod link;
mod pairs;
mod preview;
mod replacement;
mod rows;
mod run;
mod target;
mod words;

pub use index::create_empty_index;
pub use input::read_files;
pub use job::{Done, FileJob, Listener, Outputs, Side, Silent};
#[doc(hidden)]
pub use {
    index::read_batch,
    input::{as_library_error, read_and_show},
    replacement::{before_temporaries, unfinished},
    target::reader_left,
    words::{counted, misuse},
};
