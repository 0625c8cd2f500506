//! CSV and TSV. The `csv` crate will not do for reading: it takes a quote that is never closed
//! for a whole field, and skips blank lines.

use std::borrow::Cow;
use std::ops::Range;

use crate::columns::Selection;
use crate::header::{self, Layout};
use crate::text::{EmptyRows, Text};
use crate::{Cell, Error, Options, Place, Row};

/// Far more than any spreadsheet or database has.
const MAX_COLUMNS: usize = 100_000;

#[derive(Clone)]
pub(crate) struct Field {
    span: Range<usize>,
    quoted: bool,
}

impl Field {
    pub(crate) fn value<'a>(&self, row: &'a str) -> Cow<'a, str> {
        match &row[self.span.clone()] {
            text if self.quoted && text.contains('"') => text.replace("\"\"", "\"").into(),
            text => text.into(),
        }
    }

    fn is_blank(&self, row: &str) -> bool {
        row[self.span.clone()].trim().is_empty()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Dialect {
    pub(crate) delimiter: u8,
    pub(crate) newline: u8,
    pub(crate) quotes: bool,
}

impl Dialect {
    /// Finds the fields of the first row of `text`, and returns its length; or `None`, if that
    /// takes more text. `ended` says that there is no more.
    pub(crate) fn split(
        self,
        text: &str,
        ended: bool,
        fields: &mut Vec<Field>,
    ) -> Result<Option<usize>, String> {
        let (bytes, mut start) = (text.as_bytes(), 0);
        let next_break = |from: usize| {
            let found = memchr::memchr2(self.delimiter, self.newline, &bytes[from..]);
            found.map(|offset| from + offset).or(ended.then_some(bytes.len()))
        };
        fields.clear();
        loop {
            let is_padding = |&&byte: &&u8| byte == b' ' && self.delimiter != b' ';
            let opening = start + bytes[start..].iter().take_while(is_padding).count();
            let mut quoted = None;
            if self.quotes && bytes.get(opening) == Some(&b'"') {
                let Some(closing) = closing_quote(bytes, opening + 1) else {
                    let cause =
                        "a quote is never closed; the file may be cut off, or need --no-quotes";
                    return if ended { Err(cause.into()) } else { Ok(None) };
                };
                let Some(end) = next_break(closing + 1) else { return Ok(None) };
                if text[closing + 1..end].trim().is_empty() {
                    quoted = Some((Field { span: opening + 1..closing, quoted: true }, end));
                } else if self.delimiter != b'\t' && bytes[opening..closing].contains(&self.newline)
                {
                    return Err(
                        "a quote is not closed at the end of a field; see --no-quotes".into()
                    );
                }
            }
            // A quote that does not enclose the whole field is part of its text.
            let plain = |end: usize| {
                let length = text[start..end].trim_end_matches('\r').len();
                (Field { span: start..start + length, quoted: false }, end)
            };
            let Some((field, end)) = quoted.or_else(|| next_break(start).map(plain)) else {
                return Ok(None);
            };
            fields.push(field);
            if bytes.get(end) != Some(&self.delimiter) {
                return Ok(Some(bytes.len().min(end + 1)));
            }
            if fields.len() == MAX_COLUMNS {
                return Err(format!("a row has more than the limit of {MAX_COLUMNS} columns"));
            }
            start = end + 1;
        }
    }

    /// Many programs write TSV without quoting, where two stray quotes enclose the rows between.
    fn may_be_several_rows(self, row: &str, width: usize) -> bool {
        let count = |byte| memchr::memchr_iter(byte, row.as_bytes()).count();
        self.delimiter == b'\t' && width > 1 && count(b'\t') >= 2 * (width - 1) && {
            let lines = row.trim_end_matches(['\r', '\n']).split(char::from(self.newline));
            lines.filter(|line| line.matches('\t').count() >= width - 1).count() > 1
        }
    }

    /// Splits the next row of `text`, and returns its length, which is 0 at the end.
    fn next_row(self, text: &mut Text, fields: &mut Vec<Field>) -> Result<usize, Error> {
        loop {
            match self
                .split(text.pending(), text.ended(), fields)
                .map_err(|cause| text.error(cause))?
            {
                Some(length) => return text.check_length(length).map(|()| length),
                None => text.extend()?,
            }
        }
    }
}

fn closing_quote(bytes: &[u8], mut from: usize) -> Option<usize> {
    loop {
        let quote = from + memchr::memchr(b'"', &bytes[from..])?;
        if bytes.get(quote + 1) != Some(&b'"') {
            return Some(quote);
        }
        from = quote + 2;
    }
}

pub(crate) fn walk<E: From<Error>>(
    text: &mut Text,
    options: &Options,
    usual_delimiter: u8,
    notes: &mut Vec<String>,
    mut visit: impl FnMut(Row, &str) -> Result<(), E>,
) -> Result<(), E> {
    let Layout { dialect, header_line, .. } = header::find(text, options, usual_delimiter);
    if dialect.delimiter != usual_delimiter && options.delimiter.is_none() {
        let delimiter = char::from(dialect.delimiter);
        notes.push(format!("{delimiter:?} was taken for the delimiter; --delimiter names another"));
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
        notes.push(format!(
            "line {header_line} was taken for the header; --header-line names another, or 0 for none"
        ));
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
    let in_file = |cause| Error::new(text.name(), cause);
    let selection = Selection::new(options, &names, notes).map_err(in_file)?;
    let positions = selection.positions(&names).map_err(in_file)?;
    // A delimiter at the end of the header starts no column.
    let width = names.iter().rposition(|name| !name.trim().is_empty()).map_or(1, |last| last + 1);
    let width = positions.iter().fold(width, |width, position| width.max(position + 1));

    let (mut empty_rows, mut swallowing) = (EmptyRows::default(), None);
    while let length @ 1.. = dialect.next_row(text, &mut fields)? {
        let raw = &text.pending()[..length];
        let filled =
            fields.iter().rposition(|field| !field.is_blank(raw)).map_or(0, |last| last + 1);
        if filled == 0 && width > 1 {
            empty_rows.add(text.line());
        } else if fields.len() < width || filled > names.len() {
            let advice = match fields.len() < width {
                true => "the file may be cut off",
                false => "quote text that holds the delimiter, or set --delimiter or --header-line",
            };
            let cause =
                format!("the header has {width} fields and this row {}; {advice}", fields.len());
            return Err(text.error(cause).into());
        } else {
            if dialect.may_be_several_rows(raw, width) {
                swallowing.get_or_insert(text.line());
            }
            let cell = |&position: &usize| Cell::Text(fields[position].value(raw));
            let cells: Vec<Cell> = positions.iter().map(cell).collect();
            visit(selection.row(Place::Line(text.line()), &cells), raw)?;
        }
        text.consume(length);
    }
    notes.extend(empty_rows.note());
    notes.extend(swallowing.map(|line| {
        format!("a quoted field from line {line} holds what look like rows; see --no-quotes")
    }));
    Ok(())
}
