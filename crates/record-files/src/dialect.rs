//! Splitting a row of CSV or TSV. The `csv` crate will not do for reading: it takes a quote that is never closed
//! for a whole field, and skips blank lines.

use std::borrow::Cow;
use std::ops::Range;

use crate::text::Text;
use crate::{Error, Options};

/// Far more than any spreadsheet or database has.
const MAX_COLUMNS: usize = 100_000;

#[derive(Clone, Copy, PartialEq)]
enum Quoting {
    None,
    /// It starts with a quote that does not enclose it.
    Stray,
    Doubled,
    Backslashed,
}

#[derive(Clone)]
pub(crate) struct Field {
    span: Range<usize>,
    quoting: Quoting,
}

impl Field {
    pub(crate) fn value<'a>(&self, row: &'a str) -> Cow<'a, str> {
        match (&row[self.span.clone()], self.quoting) {
            (text, Quoting::Doubled) if text.contains('"') => text.replace("\"\"", "\"").into(),
            (text, Quoting::Backslashed) if text.contains(['"', '\\']) => {
                let mut rest = text.chars().peekable();
                let next = || {
                    let first = rest.next()?;
                    let is_escaped =
                        |&it: &char| matches!((first, it), ('\\' | '"', '"') | ('\\', '\\'));
                    Some(rest.next_if(is_escaped).unwrap_or(first))
                };
                std::iter::from_fn(next).collect()
            }
            (text, _) => text.into(),
        }
    }

    /// Whether it would be read otherwise if backslashes were escapes.
    #[inline]
    pub(crate) fn rules_out_backslashes(&self, row: &str) -> bool {
        let text = || &row.as_bytes()[self.span.clone()];
        let escapes = |at: usize| matches!(text().get(at + 1), None | Some(b'"' | b'\\'));
        self.quoting == Quoting::Doubled && memchr::memchr_iter(b'\\', text()).any(escapes)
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
    /// Whether a quoted field has `\"` for a quote and `\\` for a backslash, as Spark writes them.
    pub(crate) backslashes: bool,
}

/// Whether a row has `width` fields, and no stray quote.
#[inline]
pub(crate) fn fits(fields: &[Field], width: usize) -> bool {
    fields.len() == width && fields.iter().all(|field| field.quoting != Quoting::Stray)
}

impl Dialect {
    pub(crate) fn of(text: &Text, options: &Options, delimiter: u8, backslashes: bool) -> Self {
        Self { delimiter, newline: text.newline(), quotes: !options.no_quotes, backslashes }
    }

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
            let (mut quoted, mut quoting) = (None, Quoting::None);
            if self.quotes && bytes.get(opening) == Some(&b'"') {
                quoting = Quoting::Stray;
                let Some(closing) = self.closing_quote(bytes, opening + 1) else {
                    let cause =
                        "a quote is never closed; the file may be cut off, or need --no-quotes";
                    return if ended { Err(cause.into()) } else { Ok(None) };
                };
                let Some(end) = next_break(closing + 1) else { return Ok(None) };
                if text[closing + 1..end].trim().is_empty() {
                    let quoting =
                        if self.backslashes { Quoting::Backslashed } else { Quoting::Doubled };
                    quoted = Some((Field { span: opening + 1..closing, quoting }, end));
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
                (Field { span: start..start + length, quoting }, end)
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

    /// The values of the fields of `row` that `order` names.
    pub(crate) fn cells(self, row: &str, order: &[usize]) -> Result<Vec<String>, String> {
        let mut fields = Vec::new();
        self.split(row, true, &mut fields)?;
        if order.len() == 1 && fields.iter().skip(1).any(|field| !field.is_blank(row)) {
            return Ok(vec![row.trim_end_matches(['\r', '\n']).to_owned()]);
        }
        let cell =
            |&at: &usize| fields.get(at).map(|field| field.value(row).into()).unwrap_or_default();
        Ok(order.iter().map(cell).collect())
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

    /// Whether the next row of `text` has `\"` in it, and [`fits`] with backslashes as escapes.
    pub(crate) fn fits_with_backslashes(self, text: &mut Text, width: usize) -> bool {
        let mut fields = Vec::new();
        self.quotes
            && Self { backslashes: true, ..self }.next_row(text, &mut fields).is_ok_and(|length| {
                fits(&fields, width) && text.pending()[..length].contains("\\\"")
            })
    }

    /// The same with backslashes as escapes, if the first row of `text` that tells the two apart
    /// fits only that.
    pub(crate) fn sniffed(self, text: &Text) -> Self {
        let (other, mut rest) = (Self { backslashes: true, ..self }, text.pending());
        let (mut fields, mut width) = (Vec::new(), None);
        let last = memchr::memmem::rfind(rest.as_bytes(), b"\\\"")
            .map_or(rest.len(), |at| rest.len() - at - 1);
        while rest.len() > last {
            let [usual, escaped] = [self, other].map(|dialect| {
                let length = dialect.split(rest, text.ended(), &mut fields).ok()??;
                Some((length, fields.len(), fits(&fields, width.unwrap_or(fields.len()))))
            });
            match (usual, escaped) {
                (None | Some((.., false)), Some((.., true))) => return other,
                (Some((length, count, _)), _) if usual == escaped => {
                    (rest, width) = (&rest[length..], Some(count));
                }
                _ => break,
            }
        }
        self
    }

    #[inline]
    fn closing_quote(self, bytes: &[u8], mut from: usize) -> Option<usize> {
        loop {
            let rest = bytes.get(from..)?;
            let at = from
                + match self.backslashes {
                    true => memchr::memchr2(b'"', b'\\', rest)?,
                    false => memchr::memchr(b'"', rest)?,
                };
            if bytes[at] == b'"' && bytes.get(at + 1) != Some(&b'"') {
                return Some(at);
            }
            from = at + 2;
        }
    }
}
