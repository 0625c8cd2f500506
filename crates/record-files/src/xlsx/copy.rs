//! Copying a workbook's values, with their number formats. A formula becomes its result.

use std::io::Write;

use calamine::{DataRef, NumberFormat, SheetVisible};
use rust_xlsxwriter::Format;

use super::cell::{Cell, has_blank_records, is_blank};
use super::output::WorkbookWriter;
use super::serial::EPOCH_1904;
use super::workbook::Workbook;
use crate::source::KeptRecords;
use crate::{Datum, Error, Sort, columns};

/// `None` for the general one. The format that most dates have follows its reader's locale.
fn format(own: &NumberFormat) -> Option<Format> {
    const LOCAL: [u32; 2] = [14, 22];
    match own.format_id {
        Some(id) if LOCAL.contains(&id) => Some(Format::new().set_num_format_index(id as u8)),
        _ => (own.format_code != "General").then(|| Format::new().set_num_format(&own.format_code)),
    }
}

/// Writes `cells` as the row `number` of `sheet`, from 1. `column` says where each goes.
fn write_row(
    to: &mut WorkbookWriter,
    (sheet, number): (usize, u64),
    cells: &[Cell],
    column: impl Fn(usize) -> usize,
) -> Result<(), Error> {
    let row = u32::try_from(number - 1).unwrap_or(u32::MAX);
    for cell in cells {
        let (at, format) = ((row, column(cell.column) as u16), cell.format.and_then(format));
        let (sort, text) = cell.typed();
        let is_time = matches!(cell.value, DataRef::DateTime(_));
        match cell.number() {
            // Only a workbook that counts from 1904 can show a negative time.
            Some(days) if !is_time || format.is_some() && !(cell.is_1904 && days < 0.0) => {
                let is_shifted = cell.is_1904 && sort == Sort::Moment && days >= 1.0;
                to.write_number(
                    sheet,
                    at,
                    if is_shifted { days + EPOCH_1904 } else { days },
                    format.as_ref(),
                )
            }
            None if sort == Sort::Text => to.write_text(sheet, at, &text, format.as_ref()),
            _ => to.write(sheet, at, Datum { sort, text: &text }),
        }
        .map_err(Error::Output)?;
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
        part: &KeptRecords,
        to: &mut WorkbookWriter,
    ) -> Result<(), Error> {
        let Some((names, header_line)) = &part.reading.findings.header else { return Ok(()) };
        let is_first = self.names.is_empty();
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
            write_row(to, (self.sheet, self.rows), cells, |at| {
                order.get(at).copied().flatten().unwrap_or(at)
            })
        })
    }
}

/// The first workbook also gives its other sheets, and the rest may have none.
pub(crate) fn join(parts: Vec<KeptRecords>, to: &mut (dyn Write + Send)) -> Result<(), Error> {
    let (mut output, mut records) = (WorkbookWriter::default(), None::<Records>);
    for mut part in parts {
        part.with(|part| {
            let file = part.source.file()?;
            let mut from = Workbook::open(part.source.name(), file)?;
            let chosen = from.choose(part.reading.options.sheet.as_deref())?;
            let is_first = records.is_none();
            for (index, sheet) in from.sheets().iter().enumerate() {
                if !is_first && sheet.name != chosen && from.has_cells(&sheet.name) {
                    let cause = format!("its sheet {:?} would be lost; use -o DIR/", sheet.name);
                    return Err(part.source.error(cause));
                } else if !is_first {
                    continue;
                }
                let is_chosen = sheet.name == chosen;
                let added = output.add_sheet(|to| {
                    to.set_name(&sheet.name)?.set_active(is_chosen);
                    to.set_hidden(!is_chosen && sheet.visible != SheetVisible::Visible);
                    Ok(())
                });
                added.map_err(Error::Output)?;
                if is_chosen {
                    records = Some(Records { sheet: index, names: Vec::new(), rows: 0 });
                } else {
                    from.for_each_row(&sheet.name, |number, cells| {
                        write_row(&mut output, (index, number), cells, |at| at)
                    })?;
                }
            }
            let Some(records) = &mut records else { return Ok(()) };
            records.append(&mut from, &chosen, part, &mut output)
        })?;
    }
    output.save(to).map_err(Error::Output)
}
