//! A workbook that is being written. Text is stored as text, and so is never a formula.

use std::io::{self, BufRead, BufReader, Write};

use rust_xlsxwriter::{Format, Formula, Workbook, Worksheet, XlsxError};
use zip::write::SimpleFileOptions;

use super::serial;
use crate::datum::float_text;
use crate::guard::unless_panic;
use crate::{Datum, Sort};

/// A row and a column, from 0.
pub(super) type Position = (u32, u16);

#[derive(Default)]
pub(super) struct WorkbookWriter {
    workbook: Workbook,
    /// Whether it has a cell that the library cannot write as it should be: see [`mend`].
    needs_mending: bool,
}

/// Rows go to a temporary file, and the library panics if it cannot write that.
fn attempt<T>(work: impl FnOnce() -> Result<T, XlsxError>) -> io::Result<T> {
    let failed = || io::Error::other(spool::explain("the disk is full, or the file past a limit"));
    unless_panic(work).ok_or_else(failed)?.map_err(explain)
}

impl WorkbookWriter {
    /// Adds a sheet, which `prepare` may name.
    pub(super) fn add_sheet(
        &mut self,
        prepare: impl FnOnce(&mut Worksheet) -> Result<(), XlsxError>,
    ) -> io::Result<()> {
        attempt(|| prepare(self.workbook.add_worksheet_with_constant_memory()?))
    }

    pub(super) fn write_number(
        &mut self,
        sheet: usize,
        (row, column): Position,
        number: f64,
        format: Option<&Format>,
    ) -> io::Result<()> {
        self.needs_mending |= number.abs() >= 1e16;
        attempt(|| {
            let sheet = self.workbook.worksheet_from_index(sheet)?;
            match format {
                Some(format) => {
                    sheet.write_number_with_format(row, column, number, format).map(drop)
                }
                None => sheet.write_number(row, column, number).map(drop),
            }
        })
    }

    pub(super) fn write_text(
        &mut self,
        sheet: usize,
        (row, column): Position,
        text: &str,
        format: Option<&Format>,
    ) -> io::Result<()> {
        attempt(|| {
            let sheet = self.workbook.worksheet_from_index(sheet)?;
            match format {
                Some(format) => sheet.write_string_with_format(row, column, text, format).map(drop),
                None => sheet.write_string(row, column, text).map(drop),
            }
        })
    }

    /// What a spreadsheet cannot hold as it is, such as a long number or an early date, becomes text.
    pub(super) fn write(
        &mut self,
        sheet: usize,
        at @ (row, column): Position,
        datum: Datum,
    ) -> io::Result<()> {
        let (Datum { sort, text }, temporal) = (datum, datum.temporal());
        if let Some((days, pattern)) = temporal.and_then(serial::write) {
            return self.write_number(
                sheet,
                at,
                days,
                Some(&Format::new().set_num_format(pattern)),
            );
        } else if let Some(number) = datum.float() {
            return self.write_number(sheet, at, number, None);
        } else if sort == Sort::Missing {
            return Ok(());
        }
        self.needs_mending |= sort == Sort::Error;
        attempt(|| {
            let sheet = self.workbook.worksheet_from_index(sheet)?;
            match (sort, temporal) {
                (Sort::Truth, _) => sheet.write_boolean(row, column, text == "true"),
                (Sort::Error, _) => {
                    sheet.write_formula(row, column, Formula::new(text).set_result(text))
                }
                (_, Some(value)) => sheet.write_string(row, column, value.to_string()),
                _ => sheet.write_string(row, column, text),
            }
            .map(drop)
        })
    }

    pub(super) fn save(mut self, to: &mut (dyn Write + Send)) -> io::Result<()> {
        if !self.needs_mending {
            return attempt(|| self.workbook.save_to_writer(to));
        }
        let mut file =
            tempfile::tempfile().map_err(|error| io::Error::other(spool::explain(error)))?;
        attempt(|| self.workbook.save_to_writer(&mut file))?;
        mend(file, to)
    }
}

/// The library writes an error such as `#N/A` only as the result of a formula, which this takes
/// away. It also writes a large number without an exponent, which some readers take for an integer.
fn mend(saved: std::fs::File, to: &mut dyn Write) -> io::Result<()> {
    let (mut saved, mut to) = (zip::ZipArchive::new(saved)?, zip::ZipWriter::new_stream(to));
    for index in 0..saved.len() {
        let part = saved.by_index(index)?;
        let options = SimpleFileOptions::default().large_file(part.size() >= u32::MAX.into());
        to.start_file(String::from_utf8_lossy(part.name_raw()), options)?;
        let (mut part, mut piece) = (BufReader::new(part), Vec::new());
        let mut buffered = io::BufWriter::new(&mut to);
        // Text cannot pass for these tags, as its brackets are escaped.
        while part.read_until(b'>', &mut piece)? > 0 {
            let long = piece.strip_suffix(b"</v>").filter(|digits| digits.len() > 16);
            if let Some(number) = long.and_then(|it| str::from_utf8(it).ok()?.parse().ok()) {
                write!(buffered, "{}</v>", float_text(number))?;
            } else if piece != b"<f>" && !piece.ends_with(b"</f>") {
                buffered.write_all(&piece)?;
            }
            piece.clear();
        }
        buffered.into_inner().map_err(io::IntoInnerError::into_error)?;
    }
    Ok(to.finish().map(drop)?)
}

fn explain(error: XlsxError) -> io::Error {
    match error {
        XlsxError::IoError(cause) => cause,
        XlsxError::RowColumnLimitError => {
            io::Error::other("a sheet has a limit of 1,048,576 rows; write .csv or .parquet")
        }
        XlsxError::MaxStringLengthExceeded => {
            io::Error::other("a cell has a limit of 32,767 characters; write .csv or .parquet")
        }
        other => io::Error::other(other),
    }
}
