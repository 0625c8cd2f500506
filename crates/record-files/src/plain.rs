//! Text without columns: a record a line, or the whole file as one.

use crate::blocks::{self, Parser};
use crate::text::Text;
use crate::visitor::Visitor;
use crate::{Cell, Error, Findings, Options, Place, Row};

struct Lines<'a> {
    options: &'a Options,
    /// The first line that holds another kind of line ending.
    mixed: Option<u64>,
}

impl Parser for Lines<'_> {
    #[inline]
    fn walk<E: From<Error>>(
        &mut self,
        text: &mut Text,
        _: &mut Findings,
        mut visit: impl FnMut(Row, &str) -> Result<(), E>,
    ) -> Result<(), E> {
        let other_ending = if text.newline() == b'\n' { b'\r' } else { b'\n' };
        let has_other = |text: &str| memchr::memchr(other_ending, text.as_bytes()).is_some();
        let may_have_other = !text.is_block() || has_other(text.pending());
        text.for_each_line(
            #[inline(always)]
            |line, raw| {
                let content = raw.trim_end_matches(['\r', '\n']);
                if may_have_other && has_other(content) {
                    self.mixed.get_or_insert(line);
                }
                let cell = [Cell::Text(content.into())];
                visit(Row::whole(Place::Line(line), &cell, self.options), raw)
            },
        )
    }

    fn fork(&self) -> Self {
        Self { mixed: None, ..*self }
    }

    fn merge(&mut self, fork: Self) {
        self.mixed = self.mixed.or(fork.mixed);
    }
}

pub(crate) fn walk_lines<V: Visitor>(
    text: &mut Text,
    options: &Options,
    findings: &mut Findings,
    visitor: &mut V,
) -> Result<(), V::Error> {
    let mut lines = Lines { options, mixed: None };
    blocks::walk(&mut lines, text, findings, visitor)?;
    findings.notes.extend(lines.mixed.map(|line| {
        format!(
            "line {line} holds another kind of line ending than the file's, which ends no record"
        )
    }));
    Ok(())
}

pub(crate) fn walk_document<V: Visitor>(
    text: &mut Text,
    options: &Options,
    visitor: &mut V,
) -> Result<(), V::Error> {
    let whole = text.rest()?;
    visitor.row(Row::whole(Place::Line(1), &[Cell::Text(whole.into())], options), whole)
}
