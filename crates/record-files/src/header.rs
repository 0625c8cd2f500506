//! Finding a table's delimiter and its header, from its first rows.

use std::cmp::Reverse;

use crate::Options;
use crate::columns::same_name;
use crate::dialect::Dialect;
use crate::findings::Problem;
use crate::text::Text;

const DELIMITERS: [u8; 4] = *b",;\t|";

/// The rows that are looked at, and how many of those may be a title.
pub(crate) const ROWS: usize = 60;
const TITLE_ROWS: usize = 20;

/// What ends the error for a missing column.
pub(crate) const ADVICE: &str = " (--header-line names another header)";

pub(crate) const DOUBTFUL: Problem = (
    "header",
    "this was taken for the header as it has the wanted name, but a line above looks like one too; \
     check --column, or confirm it with --header-line",
);

pub(crate) struct Detected {
    pub(crate) dialect: Dialect,
    /// 0 if there is no header.
    pub(crate) header_line: u64,
    /// Whether that has as many of the wanted names as there are columns to compare.
    pub(crate) has_columns: bool,
    /// See [`is_doubtful`].
    pub(crate) is_doubtful: bool,
}

/// A row that is not empty.
pub(crate) struct Row {
    pub(crate) line: u64,
    cells: Vec<String>,
    /// The cells up to the last one that is not empty.
    filled: usize,
}

impl Row {
    pub(crate) fn new(line: u64, cells: Vec<String>) -> Option<Self> {
        let last = cells.iter().rposition(|cell| !cell.trim().is_empty())?;
        Some(Self { line, cells, filled: last + 1 })
    }

    fn is_comment(&self) -> bool {
        self.cells.first().is_some_and(|cell| cell.starts_with("# "))
    }

    fn texts(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| cell.trim()).filter(|cell| !cell.is_empty())
    }

    fn could_head(&self, row: &Self) -> bool {
        let is_name = |cell: &str| !cell.starts_with(char::is_numeric) && !cell.ends_with(':');
        !self.is_comment()
            && self.cells.len() >= row.filled
            && self.texts().count() > 1
            && self.texts().all(is_name)
    }
}

pub(crate) fn find(text: &Text, options: &Options, usual: u8) -> Detected {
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
    let dialect = |delimiter| Dialect::of(text, options, delimiter, false).sniffed(text);
    let attempts = delimiters.iter().map(|&delimiter| {
        let dialect = dialect(delimiter);
        let rows = first_rows(text, dialect, first_line);
        let (header, merit) = choose_header(&rows, options);
        let header_line = options.header_line.or(rows.get(header).map(|row| row.line));
        let (header_line, has_columns) =
            (header_line.unwrap_or(u64::MAX), merit.0 >= options.columns.len().max(1));
        let is_doubtful = is_doubtful(&rows, header);
        (merit, Detected { dialect, header_line, has_columns, is_doubtful })
    });
    // Of equally good ones, this takes the first.
    let best = attempts.min_by_key(|&(merit, _)| Reverse(merit));
    best.map_or(
        Detected {
            dialect: dialect(usual),
            header_line: 1,
            has_columns: false,
            is_doubtful: false,
        },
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
        rows.extend(Row::new(line, cells).filter(|_| line >= first_line));
        line += raw.bytes().filter(|&byte| byte == dialect.newline).count() as u64;
        rest = &rest[raw.len()..];
    }
    rows
}

/// The header's index, and its merit: how many of the wanted columns it has, and how many rows of
/// several columns agree with it.
pub(crate) fn choose_header(rows: &[Row], options: &Options) -> (usize, (usize, usize)) {
    let wanted = || {
        options
            .columns
            .iter()
            .chain(&options.keys)
            .chain(&options.id)
            .chain(&options.shown)
            .chain(&options.more_shown)
    };
    let agreeing = |header: usize| {
        let (Row { cells, filled, .. }, below) = (&rows[header], &rows[header..]);
        let fits = |row: &&Row| row.cells.len() >= *filled && row.filled <= cells.len();
        let count = below.iter().filter(fits).count();
        let is_table = *filled > 1 && 2 * count > below.len() && 3 * count > header;
        if is_table { count } else { 0 }
    };
    let named = |header: usize| {
        let column =
            |name: &String| rows[header].cells.iter().position(|cell| same_name(cell, name));
        let columns = Vec::from_iter(wanted().filter_map(column));
        if header == 0 || could_follow_a_title(rows, header, &columns) { columns.len() } else { 0 }
    };
    let most_titles = if options.header_line.is_some() { 0 } else { TITLE_ROWS };
    // Without a name to go by, only a comment or a row of one cell passes for a title.
    let is_title = |row: &&Row| row.filled == 1 || row.is_comment();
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

/// Whether a row that passed for a title could be the header instead.
pub(crate) fn is_doubtful(rows: &[Row], header: usize) -> bool {
    rows.iter().take(header).any(|above| above.could_head(&rows[header]))
}

/// A wanted name in a later row is either the header under a title, or a value that happens to be
/// the name of a column that is not there. To mistake the second would compare the wrong column.
fn could_follow_a_title(rows: &[Row], header: usize, named: &[usize]) -> bool {
    let (row, last) = (&rows[header], &rows[header - 1]);
    let is_number = |cell: &String| cell.trim().parse::<f64>().is_ok();
    let recurs = |&column: &usize| {
        let repeats = |other: &&Row| other.cells.get(column) == row.cells.get(column);
        // A header that is printed again on each page is equal in all its cells.
        rows[header + 1..].iter().filter(repeats).any(|other| other.cells != row.cells)
    };
    let is_like_data = row.cells.iter().any(is_number) || named.iter().any(recurs);
    let is_title = |above: &Row| match (above.filled, row.filled) {
        _ if above.is_comment() => true,
        (1, 1) => above.cells[0].trim().contains([' ', ':']) || above.cells[0].starts_with('#'),
        (1, _) => true,
        (_, header) if above.cells.len() < header => true,
        (filled, header) => {
            let title = if above.could_head(row) { filled } else { above.texts().count() };
            (title < header || above.cells.len() != row.cells.len()) && !is_like_data
        }
    };
    let is_set_apart = row.line > last.line + 1 + last.cells.concat().matches('\n').count() as u64;
    is_set_apart && !is_like_data || rows[..header].iter().all(is_title)
}
