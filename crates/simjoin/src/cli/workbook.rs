//! Writing rows as a workbook. Text is stored as text, and so is never a formula.

use std::io::{self, Write};

use rust_xlsxwriter::{Workbook, XlsxError};

use super::value::Value;

/// A spreadsheet keeps 15 digits of a number.
const EXACT: u64 = 10u64.pow(15);

pub(super) struct Writer<'a> {
    to: &'a mut (dyn Write + Send),
    workbook: Workbook,
    rows: u32,
}

impl<'a> Writer<'a> {
    pub(super) fn start(to: &'a mut (dyn Write + Send)) -> io::Result<Self> {
        let mut workbook = Workbook::new();
        workbook.add_worksheet_with_constant_memory().map_err(explain)?;
        Ok(Self { to, workbook, rows: 0 })
    }

    pub(super) fn row(&mut self, values: &[Value]) -> io::Result<()> {
        let sheet = self.workbook.worksheet_from_index(0).map_err(explain)?;
        for (column, value) in (0..).zip(values) {
            match value {
                Value::Number(number) if number.unsigned_abs() < EXACT => {
                    sheet.write_number(self.rows, column, *number as f64)
                }
                Value::Number(number) => sheet.write_string(self.rows, column, number.to_string()),
                Value::Similarity(similarity) => sheet.write_number(self.rows, column, *similarity),
                Value::Text(text) => sheet.write_string(self.rows, column, &**text),
            }
            .map_err(explain)?;
        }
        self.rows += 1;
        Ok(())
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        self.workbook.save_to_writer(self.to).map_err(explain)
    }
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
