//! Splitting a row of CSV or TSV. The `csv` crate will not do for reading: it takes a quote that is never closed
//! for a whole field, and skips blank lines.

use std::borrow::Cow;
use std::ops::Range;

use crate::Error;
use crate::text::Text;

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

    pub(crate) fn is_blank(&self, row: &str) -> bool {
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

    /// Many programs write tables without quoting, where two stray quotes enclose the rows between.
    pub(crate) fn may_be_several_rows(self, row: &str, width: usize) -> bool {
        let row = row.trim_end_matches(['\r', '\n']);
        if width == 1 || memchr::memchr(self.newline, row.as_bytes()).is_none() {
            return false;
        }
        let (delimiter, lines) = (char::from(self.delimiter), row.split(char::from(self.newline)));
        let fields = |line: &str| line.matches(delimiter).count() + 1;
        if delimiter == '\t' {
            return lines.filter(|line| fields(line) >= width).count() > 1;
        }
        // Prose has commas too, but not the same number on each line, and with spaces after them.
        let is_row = |line: &str| {
            let mut cells = line.split(delimiter);
            let has_id = cells.next().is_some_and(|first| first.parse::<u64>().is_ok());
            fields(line) == width && (has_id || cells.any(|field| !field.starts_with(' ')))
        };
        let mut lines = lines.filter(|line| !line.trim().is_empty());
        let starts_row = lines.next().is_some_and(|first| fields(first) >= width);
        starts_row && 2 * lines.clone().filter(|line| is_row(line)).count() > lines.count()
    }

    /// Splits the next row of `text`, and returns its length, which is 0 at the end.
    pub(crate) fn next_row(self, text: &mut Text, fields: &mut Vec<Field>) -> Result<usize, Error> {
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
