//! What reading a file found out about it.

use crate::{Format, Place};

/// What reading a file found out about it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Findings {
    /// The format that it was read in.
    pub format: Format,
    /// What its user should know: guesses that were made, and lines that are no records.
    pub notes: Vec<String>,
    /// The signs that its records are not what its user thinks.
    pub warnings: Vec<Warning>,
    /// The compared columns, if it has columns.
    pub columns: Vec<String>,
    /// The delimiter, if it is CSV or TSV.
    pub delimiter: Option<u8>,
    /// Whether a table writes a quote as `\"`.
    pub(crate) backslashes: bool,
    /// The first line that would be read otherwise if it did.
    pub(crate) first_backslash: Option<Place>,
    /// What reading it holds in memory at once, if that can be much: an Arrow file's largest batch.
    #[doc(hidden)]
    pub batch_bytes: u64,
    /// The names in a table's header, and the line that it is on.
    pub(crate) header: Option<(Vec<String>, u64)>,
}

impl Findings {
    pub(crate) fn new(format: Format) -> Self {
        Self {
            format,
            notes: Vec::new(),
            warnings: Vec::new(),
            columns: Vec::new(),
            delimiter: None,
            backslashes: false,
            first_backslash: None,
            batch_bytes: 0,
            header: None,
        }
    }

    /// Whether it has a header with this name.
    #[doc(hidden)]
    pub fn has_column(&self, name: &str) -> bool {
        self.header.as_ref().is_some_and(|(names, _)| names.iter().any(|it| it == name))
    }

    /// Counts one more row that has `problem`.
    pub(crate) fn warn(&mut self, file: &str, place: Place, (kind, problem): Problem) {
        match self.warnings.iter_mut().find(|warning| warning.kind == kind) {
            Some(warning) => warning.count += 1,
            None => self.warnings.push(Warning {
                kind,
                problem,
                count: 1,
                first: format!("{file}: {place}"),
            }),
        }
    }

    /// Adds what was found in the rows of a later block.
    pub(crate) fn merge(&mut self, later: Self) {
        self.first_backslash = self.first_backslash.or(later.first_backslash);
        later.warnings.into_iter().for_each(|warning| warning.add_to(&mut self.warnings));
    }
}

/// A warning's kind and its words.
pub(crate) type Problem = (&'static str, &'static str);

/// Rows that may have been misread, all in the same way.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Warning {
    /// A name for programs.
    pub kind: &'static str,
    /// How many rows there are.
    pub count: u64,
    problem: &'static str,
    first: String,
}

impl Warning {
    /// Counts its rows under the one of its kind, if there is one.
    #[doc(hidden)]
    pub fn add_to(self, earlier: &mut Vec<Self>) {
        match earlier.iter_mut().find(|known| known.kind == self.kind) {
            Some(known) => known.count += self.count,
            None => earlier.push(self),
        }
    }
}

impl std::fmt::Display for Warning {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { count, problem, first, .. } = self;
        let rows =
            if *count == 1 { "1 row".to_owned() } else { format!("{count} rows, from here on") };
        write!(f, "{first} ({rows}): {problem}")
    }
}
