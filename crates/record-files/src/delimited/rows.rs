//! The rows of a table after its header.

use crate::blocks::Parser;
use crate::columns::Selection;
use crate::dialect::{Dialect, Field, fits};
use crate::findings::Problem;
use crate::text::{EmptyRows, Text};
use crate::{Cell, Error, Findings, Place, Row};

const STRAY_QUOTES: Problem =
    ("stray-quotes", "a quoted field holds what look like rows; if they are, use --no-quotes");
const SHORT_ROWS: Problem = (
    "short-rows",
    "fewer fields than the header, so the last ones were taken for blank; check --delimiter and \
     --header-line, and that line breaks are quoted",
);
const COMMENTS: Problem = (
    "comments",
    "a line that starts with # was taken for a comment; give it all its fields, or use --format text",
);
const UNQUOTED: Problem = (
    "unquoted-delimiters",
    "the one column holds the delimiter, so the whole line was taken for its cell; --delimiter tab \
     says so",
);

const BACKSLASHES: Problem = (
    "backslashes",
    "a quote is written as \\\" here, as Spark does, but in earlier rows a backslash was taken for itself; \
     write the file with quotes doubled, in Spark by escape='\"'",
);

/// What the header says of the rows.
pub(super) struct Table {
    pub(super) selection: Selection,
    /// Where the selected columns are.
    pub(super) positions: Vec<usize>,
    /// The fields of the header, and those that a row must have.
    pub(super) columns: usize,
    pub(super) width: usize,
    pub(super) has_header: bool,
}

pub(super) struct Rows<'a> {
    table: &'a Table,
    dialect: Dialect,
    empty_rows: EmptyRows,
}

impl<'a> Rows<'a> {
    pub(super) fn new(table: &'a Table, dialect: Dialect) -> Self {
        Self { table, dialect, empty_rows: EmptyRows::default() }
    }

    pub(super) fn finish(self, findings: &mut Findings) {
        findings.notes.extend(self.empty_rows.note());
        findings.backslashes = self.dialect.backslashes;
        if findings.backslashes {
            findings.notes.push("\\\" was taken for a quote, as Spark writes one".into());
        }
    }

    /// [`Dialect::next_row`], which changes to backslashes as escapes at the first row that fits only those.
    #[inline]
    fn next_row(
        &mut self,
        text: &mut Text,
        fields: &mut Vec<Field>,
        findings: &mut Findings,
    ) -> Result<usize, Error> {
        let outcome = self.dialect.next_row(text, fields);
        let row = outcome.as_ref().ok().map(|&length| &text.pending()[..length]);
        let is_suspect = |row: &str| !fits(fields, self.table.columns) && row.contains("\\\"");
        if self.dialect.backslashes {
            return outcome;
        } else if let Some(row) = row.filter(|row| !is_suspect(row)) {
            if findings.first_backslash.is_none()
                && fields.iter().any(|it| it.rules_out_backslashes(row))
            {
                findings.first_backslash = Some(Place::Line(text.line()));
            }
        } else if self.dialect.fits_with_backslashes(text, self.table.columns) {
            if findings.first_backslash.is_none() {
                self.dialect.backslashes = true;
                return self.dialect.next_row(text, fields);
            } else if outcome.is_err() || fields.len() != self.table.columns {
                return Err(text.error(BACKSLASHES.1));
            }
            findings.warn(text.name(), Place::Line(text.line()), BACKSLASHES);
        }
        outcome
    }
}

impl Parser for Rows<'_> {
    fn has_quotes(&self) -> bool {
        self.dialect.quotes
    }

    fn walk<E: From<Error>>(
        &mut self,
        text: &mut Text,
        findings: &mut Findings,
        mut visit: impl FnMut(Row, &str) -> Result<(), E>,
    ) -> Result<(), E> {
        let Table { ref selection, ref positions, columns, width, has_header } = *self.table;
        let mut fields = Vec::new();
        while text.goes_on()
            && let length @ 1.. = self.next_row(text, &mut fields, findings)?
        {
            let (raw, place) = (&text.pending()[..length], Place::Line(text.line()));
            let filled =
                fields.iter().rposition(|field| !field.is_blank(raw)).map_or(0, |last| last + 1);
            let (is_short, is_long) = (fields.len() < width, filled > columns);
            let is_whole_line = is_long && columns == 1 && has_header;
            if filled == 0 && width > 1 {
                self.empty_rows.add(text.line());
            } else if is_short && raw.starts_with('#')
                || is_long && width > 1 && raw.starts_with("# ")
            {
                findings.warn(text.name(), place, COMMENTS);
            } else if is_long && !is_whole_line || is_short && !raw.ends_with(['\r', '\n']) {
                let advice = match is_short {
                    true => {
                        "it has no line end either, so the file may be cut off; if not, end the line"
                    }
                    false => {
                        "quote text that holds the delimiter, or set --delimiter or --header-line"
                    }
                };
                let cause = format!(
                    "the header has {width} fields and this row {}; {advice}",
                    fields.len()
                );
                return Err(text.error(cause).into());
            } else {
                let swallows = self.dialect.may_be_several_rows(raw, width);
                let problems =
                    [(is_short, SHORT_ROWS), (is_whole_line, UNQUOTED), (swallows, STRAY_QUOTES)];
                for (_, problem) in problems.into_iter().filter(|&(applies, _)| applies) {
                    findings.warn(text.name(), place, problem);
                }
                let cell = |&position: &usize| match fields.get(position) {
                    _ if is_whole_line => Cell::Text(raw.trim_end_matches(['\r', '\n']).into()),
                    field => Cell::Text(field.map(|field| field.value(raw)).unwrap_or_default()),
                };
                let cells: Vec<Cell> = positions.iter().map(cell).collect();
                visit(selection.row(place, &cells), raw)?;
            }
            text.consume(length);
        }
        Ok(())
    }

    fn fork(&self) -> Self {
        Self::new(self.table, self.dialect)
    }

    /// Whether the dialect may change depends on all earlier rows.
    fn agrees_with(&self, fork: &Self) -> bool {
        self.dialect.backslashes == fork.dialect.backslashes
    }

    fn merge(&mut self, fork: Self) {
        self.empty_rows.merge(fork.empty_rows);
    }
}
