//! Going over files again for all columns of a few records, to write them into another table.

mod copied;

use std::borrow::Cow;
use std::collections::HashMap;

pub use copied::{Copied, Datum, Sort};

use crate::columns::{self, same_name};
use crate::dialect::Dialect;
use crate::source::Reading;
use crate::{Error, Findings, Format, Source, copy, json};

/// JSON whose keys are data could have a new column in each record.
const MAX_COLUMNS: usize = 8000;

/// The one column of records that have none.
pub(crate) const TEXT: &str = "text";

/// Some records of the files of one input, by column. The files' columns are matched by name.
#[derive(Default)]
pub struct Excerpt {
    /// If there are any, only the columns that these lead into get their values.
    shown: Vec<String>,
    columns: Vec<Copied>,
    is_wanted: Vec<bool>,
    by_name: HashMap<String, usize>,
    /// How many records it has.
    pub rows: usize,
}

impl Excerpt {
    /// Of the columns `shown`, or if there is none, of all.
    pub fn new(shown: &[String]) -> Self {
        Self { shown: shown.to_vec(), ..Self::default() }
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
            "" => column
                .values()
                .any(|it| !it.text.trim().is_empty())
                .then(|| (format!("{number}"), column)),
            name => Some((name.to_owned(), column)),
        })
    }

    /// The names of its columns, for an error.
    pub fn listed(&self) -> String {
        columns::list(&self.names())
    }

    /// One of the shown columns, which may be a field within a column.
    pub fn column(&self, path: &str) -> Result<Option<Cow<'_, Copied>>, String> {
        Ok(match columns::find_nested(path, &self.names())? {
            None => None,
            Some((at, None)) => Some(Cow::Borrowed(&self.columns[at])),
            Some((at, Some(rest))) => json::field_of(&self.columns[at], rest)?.map(Cow::Owned),
        })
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
                self.rows += records.len();
                Ok(())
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
        let dialect = findings.delimiter.map(|delimiter| Dialect {
            delimiter,
            newline: text.newline(),
            quotes: !options.no_quotes,
        });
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
                places
                    .iter()
                    .zip(&cells)
                    .for_each(|(&at, text)| self.set(at, Datum { sort: Sort::Text, text }));
            }
            self.rows += usize::from(is_wanted);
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
        let leads_into = |path: &String| matches!(columns::find_nested(path, &names), Ok(Some(_)));
        let is_wanted = self.shown.is_empty() || self.shown.iter().any(leads_into);
        if self.columns.len() >= MAX_COLUMNS && self.shown.is_empty() {
            return Err(format!(
                "more columns than the limit of {MAX_COLUMNS}; choose some with --show"
            ));
        } else if self.columns.len() >= MAX_COLUMNS && !is_wanted {
            return Ok(None);
        }
        self.by_name.entry(name.into()).or_insert(self.columns.len());
        self.columns.push(Copied::new(name));
        self.is_wanted.push(is_wanted);
        Ok(Some(self.columns.len() - 1))
    }

    /// The column at a place, if it is to get values.
    pub(crate) fn wanted(&mut self, place: Option<usize>) -> Option<&mut Copied> {
        place.filter(|&at| self.is_wanted[at]).map(|at| &mut self.columns[at])
    }

    /// Sets a cell of the row after the last.
    pub(crate) fn set(&mut self, place: Option<usize>, datum: Datum) {
        let row = self.rows;
        self.wanted(place).into_iter().for_each(|column| column.set(row, datum));
    }
}
