//! The records of a workbook's sheet, as its CSV would have them.

mod cell;
mod copy;
pub(crate) mod excerpt;
mod output;
mod padding;
mod serial;
mod workbook;
pub(crate) mod write;

use std::fs::File;

use cell::{Cell, has_blank_records, is_blank};
pub(crate) use copy::join;
use workbook::Workbook;

use crate::columns::{Selection, list};
use crate::findings::Problem;
use crate::text::EmptyRows;
use crate::{Error, Findings, Format, Options, Place, Row, header};

const UNSOLVED: Problem = (
    "formulas",
    "a formula has no stored result, and was taken for blank; open the workbook in a spreadsheet \
     program and save it",
);

fn cell_at<'a>(cells: &'a [Cell<'a>], column: usize) -> Option<&'a Cell<'a>> {
    cells.binary_search_by_key(&column, |cell| cell.column).ok().map(|at| &cells[at])
}

/// The names of the columns from the first on, and the header's row; 0 if there is none.
fn find_header(
    workbook: &mut Workbook,
    sheet: &str,
    options: &Options,
    findings: &mut Findings,
) -> Result<Option<(Vec<String>, u64)>, Error> {
    let mut rows: Vec<(u64, Vec<String>)> = Vec::new();
    // Ending with `None` stops the reading without an error.
    let outcome = workbook.for_each_row(sheet, |number, cells| {
        if number >= options.header_line.unwrap_or(0) && !is_blank(cells) {
            let columns = 0..cells.last().map_or(0, |last| last.column + 1);
            let text = |column| cell_at(cells, column).map(Cell::text).unwrap_or_default();
            rows.push((
                number,
                columns.map(|column| text(column).chars().take(1000).collect()).collect(),
            ));
        }
        if rows.len() < header::ROWS { Ok(()) } else { Err(None) }
    });
    outcome.or_else(|stop: Option<Error>| stop.map_or(Ok(()), Err))?;
    let width = rows.iter().map(|row| row.1.len()).max().unwrap_or(0);
    let margin = rows.iter().filter_map(|row| row.1.iter().position(|cell| !cell.is_empty())).min();
    rows.iter_mut().for_each(|row| row.1.resize(width, String::new()));
    let inside =
        |(number, cells): &(u64, Vec<String>)| header::Row::new(*number, cells[margin?..].to_vec());
    let candidates = Vec::from_iter(rows.iter().filter_map(inside));
    let chosen = header::choose_header(&candidates, options).0;
    let line = candidates.get(chosen).map(|row| row.line);
    if let Some(line) = line.filter(|_| header::is_doubtful(&candidates, chosen)) {
        findings.warn(workbook.name, Place::Row(line), header::DOUBTFUL);
    }
    Ok(rows.into_iter().find(|row| Some(row.0) == line).map(|(number, mut names)| {
        if options.header_line == Some(0) {
            return ((1..=width).map(|column| column.to_string()).collect(), 0);
        }
        names.truncate(
            names.iter().rposition(|name| !name.trim().is_empty()).map_or(1, |last| last + 1),
        );
        (names, number)
    }))
}

pub(crate) fn read<E: From<Error>>(
    name: &str,
    file: File,
    options: &Options,
    mut visit: impl FnMut(Row) -> Result<(), E>,
) -> Result<Findings, E> {
    let (mut workbook, mut findings) = (Workbook::open(name, file)?, Findings::new(Format::Xlsx));
    let sheet = workbook.choose(options.sheet.as_deref())?;
    let mut others = Vec::from_iter(workbook.sheets().into_iter().map(|other| other.name));
    others.retain(|other| options.sheet.is_none() && *other != sheet && workbook.has_cells(other));
    let hint = (!others.is_empty())
        .then(|| format!("reading the sheet {sheet:?}; --sheet names another: {}", list(&others)));
    findings.notes.extend(hint.clone());
    let Some((names, header_line)) = find_header(&mut workbook, &sheet, options, &mut findings)?
    else {
        return match options.header_line {
            Some(row @ 2..) => {
                Err(Error::new(name, format!("it ends before row {row}, the header")).into())
            }
            _ => Ok(findings),
        };
    };
    if options.header_line.is_none() && (header_line > 1 || !options.names_columns()) {
        findings.notes.push(format!(
            "row {header_line} was taken for the header; --header-line names another, or 0 for none"
        ));
    }
    let in_file = |cause: String| {
        Error::new(name, hint.iter().fold(cause, |cause, hint| format!("{cause}; {hint}")))
    };
    let selection = Selection::new(options, &names, &mut findings).map_err(in_file)?;
    let positions = selection.positions(&names).map_err(|cause| in_file(cause + header::ADVICE))?;
    let (mut last, mut empty_rows) = (header_line, EmptyRows::default());
    workbook.for_each_row(&sheet, |number, cells| {
        if number <= header_line || is_blank(cells) {
            return Ok(());
        }
        for row in std::mem::replace(&mut last, number) + 1..=number {
            if row < number && !has_blank_records(&names) {
                empty_rows.add(row);
                continue;
            }
            let cell = |(at, &column): (usize, &usize)| {
                let text =
                    if selection.keys(options).contains(&at) { Cell::key } else { Cell::text };
                crate::Cell::Text(
                    cell_at(cells, column).filter(|_| row == number).map(text).unwrap_or_default(),
                )
            };
            let cells = Vec::from_iter(positions.iter().enumerate().map(cell));
            visit(selection.row(Place::Row(row), &cells))?;
        }
        Ok::<(), E>(())
    })?;
    findings.notes.extend(empty_rows.note());
    workbook
        .unsolved(&sheet)?
        .iter()
        .for_each(|&row| findings.warn(name, Place::Row(row), UNSOLVED));
    findings.header = Some((names, header_line));
    Ok(findings)
}
