//! Copying the kept records of one file, or of several as one.

use std::io::Write;

use crate::columns::{self, list};
use crate::source::{KeptRecords, Reading};
use crate::{Error, ParquetCodec, Source, formats};

/// A file with neither a header nor a record has no say in the format.
fn is_void(reading: &Reading) -> bool {
    reading.records == 0 && reading.findings.header.is_none() && reading.framing.is_some()
}

/// Checks that files which have been read can be [`join`]ed: that they have one format, and that
/// tables have the same columns, in any order.
pub fn check_joinable<'a>(sources: impl IntoIterator<Item = &'a Source>) -> Result<(), Error> {
    let mut first: Option<(&Source, &Reading)> = None;
    for source in sources {
        let own = source.reading()?;
        if is_void(own) {
            continue;
        }
        let (model, theirs) = *first.get_or_insert((source, own));
        let (own, theirs) = (&own.findings, &theirs.findings);
        let difference = match (&own.header, &theirs.header) {
            _ if own.format != theirs.format => {
                format!("it is {}, and {} is {}", own.format, model.name(), theirs.format)
            }
            (Some((own, _)), Some((theirs, _))) if !are_same_columns(own, theirs) => {
                format!(
                    "its columns are {}, and those of {} are {}",
                    list(own),
                    model.name(),
                    list(theirs)
                )
            }
            _ => continue,
        };
        return Err(source.error(format!("{difference}, so they cannot be one file; use -o DIR/")));
    }
    Ok(())
}

fn are_same_columns(own: &[String], theirs: &[String]) -> bool {
    let is_found = |name: &String| matches!(columns::find(name, own), Ok(Some(_)));
    own == theirs || own.len() == theirs.len() && theirs.iter().all(is_found)
}

/// [`Source::copy`] for several files as one. `keep` has the entries of one file after another.
///
/// Text files that differ in their encoding, their delimiter or the order of their columns are
/// written in UTF-8, with the layout of the first.
pub fn join(sources: Vec<Source>, keep: &[bool], to: &mut (dyn Write + Send)) -> Result<(), Error> {
    join_with(sources, keep, None, to)
}

/// [`join`], with another `codec` for Parquet than the first file's.
pub fn join_with(
    mut sources: Vec<Source>,
    mut keep: &[bool],
    codec: Option<ParquetCodec>,
    to: &mut (dyn Write + Send),
) -> Result<(), Error> {
    check_joinable(&sources)?;
    let has_say = |source: &Source| source.reading.as_ref().is_some_and(|own| !is_void(own));
    if sources.iter().any(has_say) {
        sources.retain(has_say);
    } else {
        sources.truncate(1);
    }
    let mut parts = Vec::new();
    for mut source in sources {
        let reading = source.reading.take().expect("`check_joinable` found it");
        let keep = keep
            .split_off(..reading.records)
            .ok_or_else(|| source.error("not every record has a verdict"))?;
        parts.push(KeptRecords { source, reading, keep });
    }
    formats::join(parts, codec, to)
}

impl Source {
    /// Writes a file that has been read again, uncompressed but otherwise as it is, without the
    /// records whose entry in `keep` is false. A workbook keeps only its values.
    pub fn copy(self, keep: &[bool], to: &mut (dyn Write + Send)) -> Result<(), Error> {
        join(vec![self], keep, to)
    }
}
