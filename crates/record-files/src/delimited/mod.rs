//! The records of a CSV or TSV file.

mod rows;
pub(crate) mod write;

use crate::columns::Selection;
use crate::header::{self, Detected};
use crate::text::Text;
use crate::visitor::Visitor;
use crate::{Error, Findings, Options, Place, blocks};
use rows::{Rows, Table};

#[cfg(feature = "shards")]
const BACKSLASHES_ELSEWHERE: crate::findings::Problem = (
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

pub(crate) fn walk<V: Visitor>(
    text: &mut Text,
    options: &Options,
    usual_delimiter: u8,
    findings: &mut Findings,
    visitor: &mut V,
) -> Result<(), V::Error> {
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

    let (columns, has_header) = (names.len(), header_line > 0);
    let table = Table { selection, positions, columns, width, has_header };
    let mut rows = Rows::new(&table, dialect);
    blocks::walk(&mut rows, text, findings, visitor)?;
    rows.finish(findings);
    Ok(())
}
