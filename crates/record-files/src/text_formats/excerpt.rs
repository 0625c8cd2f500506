//! All columns of a few records of a text file.

use super::read::walk;
use crate::dialect::Dialect;
use crate::excerpt::TEXT;
use crate::visitor::row_by_row;
use crate::{Datum, Error, Excerpt, Findings, Format, Options, Sort, Source, json};

pub(crate) fn add(
    excerpt: &mut Excerpt,
    source: &mut Source,
    (options, findings): (&Options, &Findings),
    records: &[usize],
) -> Result<(), Error> {
    // A document is named by its path, and is rarely wanted in a cell.
    if findings.format == Format::Documents && excerpt.shown.is_empty() {
        let outcome = records.iter().try_for_each(|_| excerpt.end_row());
        return outcome.map_err(|cause| source.error(cause));
    }
    let is_json = matches!(findings.format, Format::Json | Format::Jsonl);
    let names = match &findings.header {
        Some((names, _)) => names.clone(),
        None if is_json || findings.delimiter.is_some() => Vec::new(),
        None => vec![TEXT.into()],
    };
    let places = excerpt.places(&names).map_err(|cause| source.error(cause))?;
    let (mut text, order) =
        (source.text(options.encoding.as_deref())?, Vec::from_iter(0..names.len()));
    let dialect =
        findings.delimiter.map(|it| Dialect::of(&text, options, it, findings.backslashes));
    let (mut wanted, mut record) = (records.iter().peekable(), 0);
    let reads_all = is_json && !excerpt.is_of_own_columns;
    // Ending with `None` stops the reading.
    let outcome = walk(
        source,
        &mut text,
        options,
        &mut row_by_row(|row, raw| {
            let here = |cause| Error::at(source.name(), row.place, cause);
            let is_wanted = wanted.next_if_eq(&&record).is_some();
            record += 1;
            if is_json && (is_wanted || reads_all) {
                json::add_record(excerpt, raw, is_wanted).map_err(here)?;
            } else if is_wanted {
                let cells = match dialect {
                    Some(dialect) => dialect.cells(raw, &order).map_err(here)?,
                    None => vec![raw.trim_end_matches(['\r', '\n']).into()],
                };
                for (&at, text) in places.iter().zip(&cells) {
                    excerpt.set(at, Datum { sort: Sort::Text, text }).map_err(here)?;
                }
            }
            if is_wanted {
                excerpt.end_row().map_err(here)?;
            }
            if reads_all || wanted.peek().is_some() { Ok(()) } else { Err(None) }
        }),
    );
    outcome.map(drop).or_else(|stop: Option<Error>| stop.map_or(Ok(()), Err))
}
