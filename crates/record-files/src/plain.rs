//! Text without columns: a record a line, or the whole file as one.

use crate::text::Text;
use crate::{Cell, Error, Findings, Options, Place, Row};

pub(crate) fn walk_lines<E: From<Error>>(
    text: &mut Text,
    options: &Options,
    findings: &mut Findings,
    mut visit: impl FnMut(Row, &str) -> Result<(), E>,
) -> Result<(), E> {
    let (other_ending, mut mixed) = (if text.newline() == b'\n' { b'\r' } else { b'\n' }, None);
    while !text.is_at_end_mark()
        && let Some((line, raw)) = text.next_line()?
    {
        let content = raw.trim_end_matches(['\r', '\n']);
        if memchr::memchr(other_ending, content.as_bytes()).is_some() {
            mixed.get_or_insert(line);
        }
        visit(Row::whole(Place::Line(line), &[Cell::Text(content.into())], options), raw)?;
    }
    findings.notes.extend(mixed.map(|line| {
        format!(
            "line {line} holds another kind of line ending than the file's, which ends no record"
        )
    }));
    Ok(())
}

pub(crate) fn walk_document<E: From<Error>>(
    text: &mut Text,
    options: &Options,
    mut visit: impl FnMut(Row, &str) -> Result<(), E>,
) -> Result<(), E> {
    let whole = text.rest()?;
    visit(Row::whole(Place::Line(1), &[Cell::Text(whole.into())], options), whole)
}
