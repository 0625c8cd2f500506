//! Opening a workbook within limits, and going through a sheet's rows.

use std::fs::File;
use std::io::{BufReader, Read, Seek};

use calamine::{DataRef, Reader, Sheet, SheetType, SheetVisible, Xlsx};

use super::cell::Cell;
use crate::guard::{corrupt, guarded};
use crate::{Error, Place, columns};

/// A workbook may unpack to the first, or this many times its size. Its cells' text has the same limit.
const FREE_BYTES: u64 = 32 << 20;
const BYTES_PER_BYTE: u64 = 200;

/// Each element of the styles becomes a large structure in memory.
const STYLE_ELEMENTS: usize = 500_000;

/// Excel's own limits.
const ROWS: u32 = 1 << 20;
const COLUMNS: u32 = 1 << 14;

const XLSX: &str = "an .xlsx workbook";

pub(super) struct Workbook<'n> {
    pub(super) name: &'n str,
    xlsx: Xlsx<BufReader<File>>,
    limit: u64,
    /// Whether the sheet last gone through lists a cell without a value.
    has_empty_cells: bool,
}

fn too_large() -> String {
    let free = FREE_BYTES >> 20;
    format!(
        "it unpacks to more than the limit of {free} MiB or {BYTES_PER_BYTE} times its size; save it as CSV"
    )
}

/// The sizes that a zip file declares may be false, so this unpacks it.
fn check_size(file: &File, limit: u64) -> Result<(), String> {
    let mut archive = guarded(XLSX, || zip::ZipArchive::new(BufReader::new(file)))?;
    let (mut left, mut block) = (limit, vec![0; 1 << 16]);
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(|cause| corrupt(XLSX, cause))?;
        let is_styles = part.name_raw().to_ascii_lowercase().windows(6).any(|six| six == b"styles");
        let mut elements = 0;
        while let length @ 1.. = part.read(&mut block).map_err(|cause| corrupt(XLSX, cause))? {
            left = left.checked_sub(length as u64).ok_or_else(too_large)?;
            if is_styles {
                elements += memchr::memchr_iter(b'<', &block[..length]).count();
            }
            if elements > STYLE_ELEMENTS {
                return Err(format!(
                    "its styles have more than the limit of {STYLE_ELEMENTS} elements"
                ));
            }
        }
    }
    Ok(())
}

impl<'n> Workbook<'n> {
    pub(super) fn open(name: &'n str, mut file: File) -> Result<Self, Error> {
        let size = file.metadata().map_err(|error| Error::new(name, error))?.len();
        let limit = FREE_BYTES.max(BYTES_PER_BYTE * size);
        check_size(&file, limit).map_err(|cause| Error::new(name, cause))?;
        let xlsx = guarded(XLSX, || {
            file.rewind().map_err(Into::into).and_then(|()| Xlsx::new(BufReader::new(file)))
        });
        let xlsx =
            xlsx.map_err(|cause| Error::new(name, cause + "; unpack a zip archive first"))?;
        Ok(Self { name, xlsx, limit, has_empty_cells: false })
    }

    /// Those that have cells, and not only a chart.
    pub(super) fn sheets(&self) -> Vec<Sheet> {
        let all = self.xlsx.sheets_metadata().iter();
        all.filter(|sheet| sheet.typ == SheetType::WorkSheet).cloned().collect()
    }

    /// By its name or its number; without either, the first that is shown and has a cell.
    pub(super) fn choose(&mut self, wanted: Option<&str>) -> Result<String, Error> {
        let (name, sheets) = (self.name, self.sheets());
        let names = Vec::from_iter(sheets.iter().map(|sheet| sheet.name.clone()));
        let Some(wanted) = wanted else {
            let mut shown = sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible);
            let filled = shown.find(|sheet| self.has_cells(&sheet.name)).or(sheets.first());
            return filled.map(|sheet| sheet.name.clone()).ok_or_else(|| {
                Error::new(
                    name,
                    "it has no sheet, so it is not an .xlsx workbook; unpack a zip archive first",
                )
            });
        };
        let numbered = || wanted.parse::<usize>().ok()?.checked_sub(1);
        let found = columns::find(wanted, &names).ok().flatten().or_else(numbered);
        found.and_then(|index| names.get(index).cloned()).ok_or_else(|| {
            Error::new(
                name,
                format!("no sheet {wanted:?}; the sheets are {}", columns::list(&names)),
            )
        })
    }

    /// A sheet that cannot be read counts as having some.
    pub(super) fn has_cells(&mut self, sheet: &str) -> bool {
        self.for_each_row(sheet, |_, _| Err(Error::Input(String::new()))).is_err()
    }

    /// Shows `visit` each row that has a cell, with its number from 1.
    pub(super) fn for_each_row<E: From<Error>>(
        &mut self,
        sheet: &str,
        mut visit: impl FnMut(u64, &[Cell]) -> Result<(), E>,
    ) -> Result<(), E> {
        let Self { name, xlsx, limit, has_empty_cells } = self;
        *has_empty_cells = false;
        let is_1904 = xlsx.has_1904_epoch();
        let mut reader = guarded(XLSX, move || xlsx.worksheet_cells_reader(sheet))
            .map_err(|cause| Error::new(name, cause))?;
        let formats = Vec::from_iter(reader.styles().iter().map(|it| it.number_format.clone()));
        let (mut row, mut cells, mut text) = (0, Vec::<Cell>::new(), 0);
        loop {
            let here = |cause| Error::at(name, Place::Row(u64::from(row) + 1), cause);
            let next = guarded(XLSX, || reader.next_cell_with_style_id()).map_err(here)?;
            let position = next.as_ref().map(|(cell, _)| cell.get_position());
            if let Some((below, column)) = position {
                let is_ordered = below > row
                    || below == row
                        && cells.last().is_none_or(|last| last.column < column as usize);
                if !is_ordered || below >= ROWS || column >= COLUMNS {
                    return Err(here(corrupt(
                        XLSX,
                        "a cell is out of order, or beyond a sheet's limits",
                    ))
                    .into());
                }
            }
            if text > *limit {
                return Err(here(too_large()).into());
            }
            if position.is_none_or(|(below, _)| below != row) && !cells.is_empty() {
                visit(u64::from(row) + 1, &std::mem::take(&mut cells))?;
            }
            let Some(((cell, style), (below, column))) = next.zip(position) else { return Ok(()) };
            row = below;
            match cell.get_value() {
                DataRef::Empty => {
                    *has_empty_cells = true;
                    continue;
                }
                DataRef::SharedString(shared) => text += shared.len() as u64,
                _ => {}
            }
            let (value, format) =
                (cell.get_value().clone(), formats.get(style).and_then(Option::as_ref));
            cells.push(Cell { column: column as usize, value, format, is_1904 });
        }
    }

    /// The rows of `sheet`, which was last gone through, that have a formula without a result. The
    /// library gives a cell's format or its formula, but not both in one pass.
    pub(super) fn unsolved(&mut self, sheet: &str) -> Result<Vec<u64>, Error> {
        let mut rows = Vec::new();
        let mut search = || {
            let mut reader = self.xlsx.worksheet_cells_reader(sheet)?;
            while let Some(cell) = reader.next_cell_with_formula_metadata()? {
                let is_unsolved = cell.formula.is_some() && cell.value == DataRef::Empty;
                rows.extend(is_unsolved.then_some(u64::from(cell.pos.0) + 1));
            }
            Ok::<_, calamine::XlsxError>(())
        };
        if self.has_empty_cells {
            guarded(XLSX, &mut search).map_err(|cause| Error::new(self.name, cause))?;
        }
        rows.dedup();
        Ok(rows)
    }
}
