//! Going over files again for all columns of a few records, to write them into another table.

mod copied;
mod row;

use std::collections::HashMap;

pub use copied::Copied;
pub use row::Entry;
use spool::{Extent, Spool};

use crate::columns::{self, same_name};
use crate::{Datum, Format};

/// JSON whose keys are data could have a new column in each record.
const MAX_COLUMNS: usize = 8000;

/// The one column of records that have none.
pub(crate) const TEXT: &str = "text";

/// Some records of the files of one input. The files' columns are matched by name.
pub struct Excerpt {
    /// If there are any, only the columns and fields that these name get their values.
    pub(crate) shown: Vec<String>,
    /// Whether it is to be written as Arrow or Parquet.
    pub(crate) is_for_arrow: bool,
    /// Whether it needs only the columns that its own records have. In JSON, any other record may bring one more.
    pub is_of_own_columns: bool,
    columns: Vec<Copied>,
    by_name: HashMap<String, usize>,
    /// The places in a row that columns have.
    slots: u32,
    spool: Spool,
    rows: Vec<Extent>,
    /// The row after the last.
    pending: Vec<u8>,
}

impl Excerpt {
    /// Of the columns `shown`, or if there is none, of all, to be written in `format`. Its rows go to
    /// the disk beyond `room` bytes.
    pub fn new(shown: &[String], format: Option<Format>, room: usize) -> Self {
        let is_for_arrow = matches!(format, Some(Format::Parquet | Format::Arrow));
        let (columns, by_name, slots, rows, pending) = Default::default();
        let (shown, spool) = (shown.to_vec(), Spool::new(room));
        Self {
            shown,
            is_for_arrow,
            is_of_own_columns: false,
            columns,
            by_name,
            slots,
            spool,
            rows,
            pending,
        }
    }

    /// The cells of a row, for [`Copied::get`].
    pub fn row<'a>(&self, row: usize, buffer: &'a mut Vec<u8>) -> std::io::Result<Vec<Entry<'a>>> {
        self.spool.read(self.rows[row], buffer)?;
        let (mut bytes, mut entries) = (&buffer[..], vec![Entry::default(); self.slots as usize]);
        while let Some((slot, entry)) = row::pop(&mut bytes) {
            entries[slot] = entry;
        }
        Ok(entries)
    }

    /// Its columns in the files' order. One without a name is called by its number, or left out if
    /// it is blank.
    pub fn all(&self) -> impl Iterator<Item = (String, &Copied)> {
        (1..).zip(&self.columns).filter_map(|(number, column)| match column.name.trim() {
            "" => column.has_text.then(|| (format!("{number}"), column)),
            name => Some((name.to_owned(), column)),
        })
    }

    /// Every column, under its name as it stands.
    pub fn as_they_stand(&self) -> impl Iterator<Item = (String, &Copied)> {
        self.columns.iter().map(|column| (column.name.clone(), column))
    }

    /// The names of its columns, for an error.
    pub fn listed(&self) -> String {
        columns::list(&self.names())
    }

    /// One of the shown columns and its name, which may be a field within a column. A field that
    /// no row has is there only if the column has no values either.
    pub fn column(&self, path: &str) -> Result<Option<(String, &Copied)>, String> {
        let Some((at, rest)) = columns::find_nested(path, &self.names())? else { return Ok(None) };
        let column = &self.columns[at];
        let Some(rest) = rest else { return Ok(Some((column.name.trim().into(), column))) };
        let field = column.fields.iter().find(|field| field.name == rest);
        let field = field.filter(|field| field.is_met || !column.is_met);
        Ok(field.map(|field| (format!("{}.{rest}", column.name.trim()), field)))
    }

    fn names(&self) -> Vec<String> {
        self.columns.iter().map(|column| column.name.clone()).collect()
    }

    /// The column for each name of a header, in which a name may come twice.
    pub(crate) fn places(&mut self, names: &[String]) -> Result<Vec<Option<usize>>, String> {
        let mut is_taken = vec![false; self.columns.len()];
        let mut place = |name: &String| {
            let is_exact = |other: &str| other == name;
            let is_like =
                |other: &str| same_name(other, name) && !names.iter().any(|it| it == other);
            let free = |matches: &dyn Fn(&str) -> bool| {
                (0..is_taken.len()).find(|&at| !is_taken[at] && matches(&self.columns[at].name))
            };
            let Some(at) = free(&is_exact).or_else(|| free(&is_like)) else {
                return self.push_column(name);
            };
            is_taken[at] = true;
            Ok(Some(at))
        };
        names.iter().map(&mut place).collect()
    }

    /// The first column of exactly this name.
    pub(crate) fn place(&mut self, name: &str) -> Result<Option<usize>, String> {
        self.by_name.get(name).copied().map_or_else(|| self.push_column(name), |at| Ok(Some(at)))
    }

    fn push_column(&mut self, name: &str) -> Result<Option<usize>, String> {
        let names = [name.to_owned()];
        let found = self.shown.iter().filter_map(|path| columns::find_nested(path, &names).ok()?);
        let rests = Vec::from_iter(found.map(|(_, rest)| rest.map(str::to_owned)));
        let is_wanted = self.shown.is_empty() || !rests.is_empty();
        if self.columns.len() >= MAX_COLUMNS && self.shown.is_empty() {
            return Err(format!(
                "more columns than the limit of {MAX_COLUMNS}; choose some with --show"
            ));
        } else if self.columns.len() >= MAX_COLUMNS && !is_wanted {
            return Ok(None);
        }
        self.by_name.entry(name.into()).or_insert(self.columns.len());
        let mut column = self.start_column(name, self.shown.is_empty() || rests.contains(&None));
        column.fields = rests.iter().flatten().map(|rest| self.start_column(rest, true)).collect();
        self.columns.push(column);
        Ok(Some(self.columns.len() - 1))
    }

    fn start_column(&mut self, name: &str, is_wanted: bool) -> Copied {
        self.slots += u32::from(is_wanted);
        Copied {
            name: name.into(),
            slot: is_wanted.then(|| self.slots - 1),
            #[cfg(feature = "parquet")]
            typing: (is_wanted && self.is_for_arrow).then(Default::default),
            ..Copied::default()
        }
    }

    /// The column at a place, if it or a field of it is to get values.
    #[cfg(feature = "parquet")]
    pub(crate) fn wanted(&mut self, place: Option<usize>) -> Option<&mut Copied> {
        Some(&mut self.columns[place?]).filter(|it| it.is_wanted_whole() || !it.fields.is_empty())
    }

    /// Sets a cell of the row after the last.
    pub(crate) fn set(&mut self, place: Option<usize>, datum: Datum) -> Result<(), String> {
        place.map_or(Ok(()), |at| self.columns[at].set(&mut self.pending, datum))
    }

    /// Makes that row the last.
    pub(crate) fn end_row(&mut self) -> Result<(), String> {
        self.rows.push(self.spool.append(&self.pending).map_err(spool::explain)?);
        self.pending.clear();
        Ok(())
    }

    /// Adds a row that [`Copied::set`] has filled.
    #[cfg(feature = "parquet")]
    pub(crate) fn push_row(&mut self, row: Vec<u8>) -> Result<(), String> {
        self.pending = row;
        self.end_row()
    }
}
