//! Writing rows as a workbook. Text is stored as text, and so is never a formula.

use std::io::{self, Write};

use crate::{Datum, Sort};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, Worksheet, XlsxError};

use crate::table::Value;

/// A spreadsheet keeps 15 digits of a number.
const EXACT: u64 = 10u64.pow(15);

pub(crate) struct Writer<'a> {
    to: &'a mut (dyn Write + Send),
    workbook: Workbook,
    rows: u32,
}

impl<'a> Writer<'a> {
    pub(crate) fn start(to: &'a mut (dyn Write + Send)) -> io::Result<Self> {
        let mut workbook = Workbook::new();
        workbook.add_worksheet_with_constant_memory().map_err(explain)?;
        Ok(Self { to, workbook, rows: 0 })
    }

    pub(crate) fn row(&mut self, values: &[Value]) -> io::Result<()> {
        let sheet = self.workbook.worksheet_from_index(0).map_err(explain)?;
        for (column, value) in (0..=u16::MAX).zip(values) {
            match value {
                Value::Number(number) if number.unsigned_abs() < EXACT => {
                    sheet.write_number(self.rows, column, *number as f64)
                }
                Value::Number(number) => sheet.write_string(self.rows, column, number.to_string()),
                Value::Similarity(similarity) => sheet.write_number(self.rows, column, *similarity),
                other => write_datum(sheet, (self.rows, column), other.datum()),
            }
            .map_err(explain)?;
        }
        self.rows += 1;
        Ok(())
    }

    pub(crate) fn finish(mut self) -> io::Result<()> {
        self.workbook.save_to_writer(self.to).map_err(explain)
    }
}

/// What a spreadsheet cannot hold as it is, such as a long number or an early date, becomes text.
fn write_datum<'s>(
    sheet: &'s mut Worksheet,
    (row, column): (u32, u16),
    datum: Datum,
) -> Result<&'s mut Worksheet, XlsxError> {
    let Datum { sort, text } = datum;
    let pattern = match (text.find('-'), text.contains(':')) {
        _ if sort != Sort::Moment => None,
        (Some(4), true) => Some("yyyy-mm-dd hh:mm:ss"),
        (Some(4), false) => Some("yyyy-mm-dd"),
        (None, true) => Some("[h]:mm:ss"),
        _ => None,
    };
    if let Some(pattern) = pattern
        && let Ok(moment) = ExcelDateTime::parse_from_str(text)
    {
        return sheet.write_datetime_with_format(
            row,
            column,
            moment,
            &Format::new().set_num_format(pattern),
        );
    }
    match (sort, datum.float()) {
        (Sort::Missing, _) => Ok(sheet),
        (Sort::Truth, _) => sheet.write_boolean(row, column, text == "true"),
        (_, Some(number)) => sheet.write_number(row, column, number),
        _ => sheet.write_string(row, column, text),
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
