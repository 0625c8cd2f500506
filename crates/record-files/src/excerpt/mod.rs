//! Going over files again for all columns of a few records, to write them into another table.

mod copied;
mod row;

use std::collections::HashMap;

pub use copied::Copied;
pub use row::Entry;
use spool::{Extent, Spool};

use crate::columns::{self, same_name};
use crate::dialect::Dialect;
use crate::source::Reading;
use crate::{Datum, Error, Findings, Format, Sort, Source, copy, json};

/// JSON whose keys are data could have a new column in each record.
const MAX_COLUMNS: usize = 8000;

/// The one column of records that have none.
pub(crate) const TEXT: &str = "text";

/// Some records of the files of one input. The files' columns are matched by name.
pub struct Excerpt {
    /// If there are any, only the columns and fields that these name get their values.
    shown: Vec<String>,
    /// Whether it is to be written as Arrow or Parquet.
    is_for_arrow: bool,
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
        Self { shown, is_for_arrow, columns, by_name, slots, spool, rows, pending }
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

    /// Learns the types of a file that is going to be added, as a column's type can widen only until
    /// it has a cell.
    pub fn expect(&mut self, source: &mut Source) -> Result<(), Error> {
        let format = copy::reading(source)?.findings.format;
        let has_types = matches!(format, Format::Parquet | Format::Arrow);
        if has_types && self.is_for_arrow { self.add(source, &[]) } else { Ok(()) }
    }

    /// Adds some ascending `records` of a file that was [retained](Source::retain) and read.
    pub fn add(&mut self, source: &mut Source, records: &[usize]) -> Result<(), Error> {
        source.check_unchanged()?;
        let outcome = self.read(source, records);
        source.check_unchanged()?;
        source.close();
        outcome
    }

    /// Its columns in the files' order. One without a name is called by its number, or left out if
    /// it is blank.
    pub fn all(&self) -> impl Iterator<Item = (String, &Copied)> {
        (1..).zip(&self.columns).filter_map(|(number, column)| match column.name.trim() {
            "" => column.has_text.then(|| (format!("{number}"), column)),
            name => Some((name.to_owned(), column)),
        })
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

    fn read(&mut self, source: &mut Source, records: &[usize]) -> Result<(), Error> {
        let Reading { options, findings, .. } = copy::reading(source)?;
        let (options, findings) = (options.clone(), findings.clone());
        match findings.format {
            #[cfg(feature = "parquet")]
            format @ (Format::Parquet | Format::Arrow) => {
                let file = source.file()?;
                crate::columnar::excerpt::add(
                    self,
                    (source.name(), file, format),
                    &options,
                    records,
                )
            }
            #[cfg(feature = "xlsx")]
            Format::Xlsx => {
                let file = source.file()?;
                crate::xlsx::excerpt::add(self, (source.name(), file, &findings), &options, records)
            }
            // A document is named by its path, and is rarely wanted in a cell.
            Format::Documents if self.shown.is_empty() => {
                records.iter().try_for_each(|_| self.end_row()).map_err(|cause| source.error(cause))
            }
            _ => self.read_text(source, (&options, &findings), records),
        }
    }

    fn read_text(
        &mut self,
        source: &mut Source,
        (options, findings): (&crate::Options, &Findings),
        records: &[usize],
    ) -> Result<(), Error> {
        let is_json = matches!(findings.format, Format::Json | Format::Jsonl);
        let names = match &findings.header {
            Some((names, _)) => names.clone(),
            None if is_json || findings.delimiter.is_some() => Vec::new(),
            None => vec![TEXT.into()],
        };
        let places = self.places(&names).map_err(|cause| source.error(cause))?;
        let (mut text, order) =
            (source.text(options.encoding.as_deref())?, Vec::from_iter(0..names.len()));
        let dialect =
            findings.delimiter.map(|it| Dialect::of(&text, options, it, findings.backslashes));
        let (mut wanted, mut record) = (records.iter().peekable(), 0);
        // Ending with `None` stops the reading. Any record of JSON may bring a column.
        let outcome = source.walk(&mut text, options, |row, raw| {
            let here = |cause| Error::at(source.name(), row.place, cause);
            let is_wanted = wanted.next_if_eq(&&record).is_some();
            record += 1;
            if is_json {
                json::add_record(self, raw, is_wanted).map_err(here)?;
            } else if is_wanted {
                let cells = match dialect {
                    Some(dialect) => copy::cells(dialect, raw, &order).map_err(here)?,
                    None => vec![raw.trim_end_matches(['\r', '\n']).into()],
                };
                for (&at, text) in places.iter().zip(&cells) {
                    self.set(at, Datum { sort: Sort::Text, text }).map_err(here)?;
                }
            }
            if is_wanted {
                self.end_row().map_err(here)?;
            }
            if is_json || wanted.peek().is_some() { Ok(()) } else { Err(None) }
        });
        outcome.map(drop).or_else(|stop: Option<Error>| stop.map_or(Ok(()), Err))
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
