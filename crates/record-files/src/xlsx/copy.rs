//! Copying a workbook's values. Text stays text, and a formula becomes its result.

use std::io::Write;

use calamine::{DataRef, SheetVisible};
use rust_xlsxwriter::{Format, Worksheet, XlsxError};

use super::workbook::{Cells, Workbook};
use super::{has_blank_records, is_blank, text};
use crate::copy::Part;
use crate::{Error, columns};

/// The days between the two dates that spreadsheets count from.
const EPOCH_1904: f64 = 1462.0;

fn unwritten(error: XlsxError) -> Error {
    Error::Output(match error {
        XlsxError::IoError(cause) => cause,
        other => std::io::Error::other(other),
    })
}

/// Writes `cells` as the row `number`, from 1. `column` says where each goes.
fn write_row(
    to: &mut Worksheet,
    (number, cells): (u64, &Cells),
    column: impl Fn(usize) -> usize,
    is_1904: bool,
) -> Result<(), Error> {
    let row = u32::try_from(number - 1).unwrap_or(u32::MAX);
    for (from, value) in cells {
        let column = column(*from) as u16;
        match value {
            DataRef::Int(number) => to.write_number(row, column, *number as f64),
            DataRef::Float(number) => to.write_number(row, column, *number),
            DataRef::Bool(truth) => to.write_boolean(row, column, *truth),
            DataRef::DateTime(moment) => {
                let days = moment.as_f64();
                let (pattern, is_date) = match days {
                    _ if moment.is_duration() => ("[h]:mm:ss", false),
                    ..1.0 => ("hh:mm:ss", false),
                    _ if days.fract() == 0.0 => ("yyyy-mm-dd", true),
                    _ => ("yyyy-mm-dd hh:mm:ss", true),
                };
                let days = if is_date && is_1904 { days + EPOCH_1904 } else { days };
                to.write_number_with_format(
                    row,
                    column,
                    days,
                    &Format::new().set_num_format(pattern),
                )
            }
            other => to.write_string(row, column, text(other)),
        }
        .map_err(unwritten)?;
    }
    Ok(())
}

/// The sheet of records that is being written.
struct Records {
    /// Its place among the sheets.
    sheet: usize,
    names: Vec<String>,
    /// Its rows so far.
    rows: u64,
}

impl Records {
    /// Appends the kept records of `sheet`. From the first file it also takes the rows around them.
    fn append(
        &mut self,
        from: &mut Workbook,
        sheet: &str,
        part: &Part,
        to: &mut Worksheet,
    ) -> Result<(), Error> {
        let Some((names, header_line)) = &part.reading.findings.header else { return Ok(()) };
        let (is_first, is_1904) = (self.names.is_empty(), from.xlsx.has_1904_epoch());
        if is_first {
            self.names = names.clone();
        }
        let moved = |name: &String| {
            columns::find(name, &self.names).ok().flatten().filter(|_| *names != self.names)
        };
        let order = Vec::from_iter(names.iter().map(moved));
        let (mut keep, mut last) = (part.keep.iter(), 0);
        from.for_each_row(sheet, |number, cells| {
            let is_record = number > *header_line;
            if is_blank(cells) || !(is_record || is_first) {
                return Ok(());
            }
            let previous =
                std::mem::replace(&mut last, number).max(if is_record { *header_line } else { 0 });
            let empty_rows = number - previous - 1;
            if is_record && has_blank_records(names) {
                keep.by_ref().take(empty_rows as usize).for_each(drop);
            }
            self.rows += empty_rows;
            if is_record && keep.next() != Some(&true) {
                return Ok(());
            }
            self.rows += 1;
            write_row(
                to,
                (self.rows, cells),
                |at| order.get(at).copied().flatten().unwrap_or(at),
                is_1904,
            )
        })
    }
}

/// The first workbook also gives its other sheets, and the rest may have none.
pub(crate) fn join(parts: Vec<Part>, to: &mut (dyn Write + Send)) -> Result<(), Error> {
    let (mut output, mut records) = (rust_xlsxwriter::Workbook::new(), None::<Records>);
    for part in parts {
        part.with(|part| {
            let file = part.source.file()?;
            let mut from = Workbook::open(part.source.name(), file)?;
            let (chosen, is_1904) =
                (from.choose(part.reading.options.sheet.as_deref())?, from.xlsx.has_1904_epoch());
            let is_first = records.is_none();
            for (index, sheet) in from.sheets().iter().enumerate() {
                if !is_first && sheet.name != chosen && from.has_cells(&sheet.name) {
                    let cause = format!("its sheet {:?} would be lost; use -o DIR/", sheet.name);
                    return Err(part.source.error(cause));
                } else if !is_first {
                    continue;
                }
                let to = output.add_worksheet_with_constant_memory().map_err(unwritten)?;
                to.set_name(&sheet.name).map_err(unwritten)?;
                if sheet.name == chosen {
                    to.set_active(true);
                    records = Some(Records { sheet: index, names: Vec::new(), rows: 0 });
                } else {
                    to.set_hidden(sheet.visible != SheetVisible::Visible);
                    from.for_each_row(&sheet.name, |number, cells| {
                        write_row(to, (number, cells), |at| at, is_1904)
                    })?;
                }
            }
            let Some(records) = &mut records else { return Ok(()) };
            records.append(
                &mut from,
                &chosen,
                part,
                output.worksheet_from_index(records.sheet).map_err(unwritten)?,
            )
        })?;
    }
    output.save_to_writer(to).map_err(unwritten)
}
