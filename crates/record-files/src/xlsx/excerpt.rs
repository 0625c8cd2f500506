//! A sheet's cells as those of an excerpt.

use std::fs::File;

use super::cell::{has_blank_records, is_blank};
use super::workbook::Workbook;
use crate::{Datum, Error, Excerpt, Findings, Options};

pub(crate) fn add(
    excerpt: &mut Excerpt,
    (name, file, findings): (&str, File, &Findings),
    options: &Options,
    records: &[usize],
) -> Result<(), Error> {
    let Some((header, header_line)) = &findings.header else { return Ok(()) };
    let (mut names, in_file) = (header.clone(), |cause| Error::new(name, cause));
    let mut places = excerpt.places(&names).map_err(in_file)?;
    let mut workbook = Workbook::open(name, file)?;
    let sheet = workbook.choose(options.sheet.as_deref())?;
    let (mut wanted, mut seen) = (records.iter().peekable(), 0);
    // Ending with `None` stops the reading.
    let outcome = workbook.for_each_row(&sheet, |number, cells| {
        if number <= *header_line || is_blank(cells) {
            return Ok(());
        }
        seen = if has_blank_records(header) { (number - header_line) as usize } else { seen + 1 };
        while let Some(record) = wanted.next_if(|&&record| record < seen) {
            for cell in cells.iter().filter(|_| record + 1 == seen) {
                if cell.column >= names.len() {
                    names.resize(cell.column + 1, String::new());
                    places = excerpt.places(&names).map_err(in_file)?;
                }
                let (sort, text) = cell.typed();
                excerpt.set(places[cell.column], Datum { sort, text: &text }).map_err(in_file)?;
            }
            excerpt.end_row().map_err(in_file)?;
        }
        if wanted.peek().is_some() { Ok(()) } else { Err(None) }
    });
    outcome.or_else(|stop: Option<Error>| stop.map_or(Ok(()), Err))
}
