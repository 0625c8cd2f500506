//! The records of a CSV or TSV file.

pub(crate) mod write;

use crate::columns::Selection;
use crate::dialect::{Dialect, Field, fits};
use crate::findings::Problem;
use crate::header::{self, Detected};
use crate::text::{EmptyRows, Text};
use crate::{Cell, Error, Findings, Options, Place, Row};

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

#[cfg(feature = "shards")]
const BACKSLASHES_ELSEWHERE: Problem = (
    "backslashes",
    "a backslash was taken for itself here, but is an escape in another file, as Spark writes them; \
     write the files with quotes doubled, in Spark by escape='\"'",
);

/// Warns of the files of one input that may have been read in another dialect than they are in.
#[cfg(feature = "shards")]
pub(crate) fn compare_dialects(files: &mut [(crate::Source, Findings)]) {
    if files.iter().any(|(_, findings)| findings.backslashes) {
        for (source, findings) in files {
            if let Some(place) = findings.first_backslash {
                findings.warn(source.name(), place, BACKSLASHES_ELSEWHERE);
            }
        }
    }
}

/// Splits rows, and changes to backslashes as escapes at the first row that fits only those.
struct Splitter {
    dialect: Dialect,
    width: usize,
}

impl Splitter {
    /// See [`Dialect::next_row`].
    #[inline]
    fn next_row(
        &mut self,
        text: &mut Text,
        fields: &mut Vec<Field>,
        findings: &mut Findings,
    ) -> Result<usize, Error> {
        let outcome = self.dialect.next_row(text, fields);
        let row = outcome.as_ref().ok().map(|&length| &text.pending()[..length]);
        let is_suspect = |row: &str| !fits(fields, self.width) && row.contains("\\\"");
        if self.dialect.backslashes {
            return outcome;
        } else if let Some(row) = row.filter(|row| !is_suspect(row)) {
            if findings.first_backslash.is_none()
                && fields.iter().any(|it| it.rules_out_backslashes(row))
            {
                findings.first_backslash = Some(Place::Line(text.line()));
            }
        } else if self.dialect.fits_with_backslashes(text, self.width) {
            if findings.first_backslash.is_none() {
                self.dialect.backslashes = true;
                return self.dialect.next_row(text, fields);
            } else if outcome.is_err() || fields.len() != self.width {
                return Err(text.error(BACKSLASHES.1));
            }
            findings.warn(text.name(), Place::Line(text.line()), BACKSLASHES);
        }
        outcome
    }
}

pub(crate) fn walk<E: From<Error>>(
    text: &mut Text,
    options: &Options,
    usual_delimiter: u8,
    findings: &mut Findings,
    mut visit: impl FnMut(Row, &str) -> Result<(), E>,
) -> Result<(), E> {
    let Detected { dialect, header_line, is_doubtful, .. } =
        header::find(text, options, usual_delimiter);
    findings.delimiter = Some(dialect.delimiter);
    if dialect.delimiter != usual_delimiter && options.delimiter.is_none() {
        let delimiter = char::from(dialect.delimiter);
        findings
            .notes
            .push(format!("{delimiter:?} was taken for the delimiter; --delimiter names another"));
    }
    let mut has_title = false;
    while text.line() < header_line {
        let Some((_, raw)) = text.next_line()? else { break };
        has_title |= raw.contains(char::is_alphanumeric);
    }
    // A named column proves the header. Without one, the line may be a record.
    if (has_title || !options.names_columns())
        && options.header_line.is_none()
        && !text.pending().is_empty()
    {
        findings.notes.push(format!(
            "line {header_line} was taken for the header; --header-line names another, or 0 for none"
        ));
    }

    if is_doubtful {
        findings.warn(text.name(), Place::Line(header_line), header::DOUBTFUL);
    }

    let mut fields = Vec::new();
    let length = dialect.next_row(text, &mut fields)?;
    if length == 0 && options.header_line.is_some_and(|line| line > 1) {
        return Err(Error::new(
            text.name(),
            format!("it ends before line {header_line}, the header"),
        )
        .into());
    } else if length == 0 {
        return Ok(());
    }
    let raw = &text.pending()[..length];
    let mut names: Vec<String> = fields.iter().map(|field| field.value(raw).into()).collect();
    if header_line == 0 {
        names = (1..=names.len()).map(|number| number.to_string()).collect();
    } else {
        text.consume(length);
    }
    findings.header = Some((names.clone(), header_line));
    let in_file = |cause: String| Error::new(text.name(), cause);
    let selection = Selection::new(options, &names, findings).map_err(in_file)?;
    let positions = selection.positions(&names).map_err(|cause| in_file(cause + header::ADVICE))?;
    // A delimiter at the end of the header starts no column.
    let width = names.iter().rposition(|name| !name.trim().is_empty()).map_or(1, |last| last + 1);
    let width = positions.iter().fold(width, |width, position| width.max(position + 1));

    let mut empty_rows = EmptyRows::default();
    let mut splitter = Splitter { dialect, width: names.len() };
    while !text.is_at_end_mark()
        && let length @ 1.. = splitter.next_row(text, &mut fields, findings)?
    {
        let (raw, place) = (&text.pending()[..length], Place::Line(text.line()));
        let filled =
            fields.iter().rposition(|field| !field.is_blank(raw)).map_or(0, |last| last + 1);
        let (is_short, is_long) = (fields.len() < width, filled > names.len());
        let is_whole_line = is_long && names.len() == 1 && header_line > 0;
        if filled == 0 && width > 1 {
            empty_rows.add(text.line());
        } else if is_short && raw.starts_with('#') || is_long && width > 1 && raw.starts_with("# ")
        {
            findings.warn(text.name(), place, COMMENTS);
        } else if is_long && !is_whole_line || is_short && !raw.ends_with(['\r', '\n']) {
            let advice = match is_short {
                true => {
                    "it has no line end either, so the file may be cut off; if not, end the line"
                }
                false => "quote text that holds the delimiter, or set --delimiter or --header-line",
            };
            let cause =
                format!("the header has {width} fields and this row {}; {advice}", fields.len());
            return Err(text.error(cause).into());
        } else {
            let swallows = dialect.may_be_several_rows(raw, width);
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
    findings.notes.extend(empty_rows.note());
    findings.backslashes = splitter.dialect.backslashes;
    if findings.backslashes {
        findings.notes.push("\\\" was taken for a quote, as Spark writes one".into());
    }
    Ok(())
}
