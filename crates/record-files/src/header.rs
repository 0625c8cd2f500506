//! Finding a table's delimiter and its header, from its first rows.

use std::cmp::Reverse;

use crate::Options;
use crate::columns::same_name;
use crate::delimited::Dialect;
use crate::text::Text;

const DELIMITERS: [u8; 4] = *b",;\t|";

/// The rows that are looked at, and how many of those may be a title.
const ROWS: usize = 60;
const TITLE_ROWS: usize = 20;

pub(crate) struct Layout {
    pub(crate) dialect: Dialect,
    /// 0 if there is no header.
    pub(crate) header_line: u64,
    /// Whether that has as many of the wanted names as there are columns to compare.
    pub(crate) has_columns: bool,
}

/// A row that is not empty.
struct Row {
    line: u64,
    cells: Vec<String>,
    /// The cells up to the last one that is not empty.
    filled: usize,
}

pub(crate) fn find(text: &Text, options: &Options, usual: u8) -> Layout {
    // Excel reads a first line such as `sep=;` as naming the delimiter.
    let declared = match text.pending().as_bytes() {
        [b's', b'e', b'p', b'=', delimiter @ 0..0x80, b'\r' | b'\n', ..] => Some(*delimiter),
        _ => None,
    };
    let first_line = options.header_line.unwrap_or(1 + u64::from(declared.is_some()));
    let delimiters = match options.delimiter.or(declared) {
        Some(delimiter) => vec![delimiter],
        None => [usual].into_iter().chain(DELIMITERS).collect(),
    };
    let dialect =
        |delimiter| Dialect { delimiter, newline: text.newline(), quotes: !options.no_quotes };
    let attempts = delimiters.iter().map(|&delimiter| {
        let rows = first_rows(text, dialect(delimiter), first_line);
        let (header, merit) = choose_header(&rows, options);
        let header_line = options.header_line.or(rows.get(header).map(|row| row.line));
        let (header_line, has_columns) =
            (header_line.unwrap_or(u64::MAX), merit.0 >= options.columns.len().max(1));
        (merit, Layout { dialect: dialect(delimiter), header_line, has_columns })
    });
    // Of equally good ones, this takes the first.
    let best = attempts.min_by_key(|&(merit, _)| Reverse(merit));
    best.map_or(
        Layout { dialect: dialect(usual), header_line: 1, has_columns: false },
        |(_, layout)| layout,
    )
}

fn first_rows(text: &Text, dialect: Dialect, first_line: u64) -> Vec<Row> {
    let (mut rest, mut line, mut fields, mut rows) = (text.pending(), 1, Vec::new(), Vec::new());
    while rows.len() < ROWS && !rest.is_empty() {
        // What is still being read counts as a row, so that a very long header is found.
        let raw = match dialect.split(rest, text.ended() || rows.is_empty(), &mut fields) {
            Ok(Some(length)) => &rest[..length],
            _ if rows.is_empty() => return vec![Row { line, cells: Vec::new(), filled: 0 }],
            _ => break,
        };
        let cells: Vec<String> = fields.iter().map(|field| field.value(raw).into()).collect();
        if let Some(last) = cells.iter().rposition(|cell| !cell.trim().is_empty())
            && line >= first_line
        {
            rows.push(Row { line, cells, filled: last + 1 });
        }
        line += raw.bytes().filter(|&byte| byte == dialect.newline).count() as u64;
        rest = &rest[raw.len()..];
    }
    rows
}

/// The header's index, and its merit: how many of the wanted columns it has, and how many rows of
/// several columns agree with it.
fn choose_header(rows: &[Row], options: &Options) -> (usize, (usize, usize)) {
    let wanted = || options.columns.iter().chain(&options.id).chain(&options.shown);
    let agreeing = |header: usize| {
        let (Row { cells, filled, .. }, below) = (&rows[header], &rows[header..]);
        let fits = |row: &&Row| row.cells.len() >= *filled && row.filled <= cells.len();
        let count = below.iter().filter(fits).count();
        let is_table = *filled > 1 && 2 * count > below.len() && 3 * count > header;
        if is_table { count } else { 0 }
    };
    let named = |header: usize| {
        wanted().filter(|name| rows[header].cells.iter().any(|cell| same_name(cell, name))).count()
    };
    let most_titles = if options.header_line.is_some() { 0 } else { TITLE_ROWS };
    // Without a name to go by, only a comment or a row of one cell passes for a title.
    let is_title = |row: &&Row| {
        row.filled == 1 || row.cells.first().is_some_and(|cell| cell.starts_with("# "))
    };
    let titles = rows.iter().take(most_titles).take_while(is_title).count();
    let merits = (0..rows.len().min(most_titles + 1)).map(|header| {
        let plausible = header == titles || named(header) > 0;
        (header, (named(header), if plausible { agreeing(header) } else { 0 }))
    });
    // A title may mention a column, but it has fewer cells than the header.
    let rank = |&(header, (named, agreeing)): &(usize, (usize, usize))| {
        Reverse((named, if named > 0 && agreeing > 0 { rows[header].filled } else { 0 }, agreeing))
    };
    merits.min_by_key(rank).unwrap_or_default()
}
