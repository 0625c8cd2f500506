//! JSON: one value a line, or the items of one array.

mod array;
mod excerpt;
mod object;
mod record;
mod syntax;
mod values;
pub(crate) mod write;

pub(crate) use array::Copier;
pub(crate) use excerpt::add_record;
use record::{Object, Reader};
use serde_json::value::RawValue;
pub(crate) use values::field_of;

use crate::blocks::{self, Parser};
use crate::text::{EmptyRows, Text};
use crate::visitor::Visitor;
use crate::{Error, Findings, Format, Options, Place, Row};

fn parses(json: &str, parse: impl Fn(&str) -> bool) -> bool {
    parse(json) || syntax::repaired(json).is_some_and(|mended| parse(&mended))
}

/// Which kind of JSON `text` starts as. `named` is what the file's name or its user says.
pub(crate) fn format(text: &str, named: Option<Format>) -> Option<Format> {
    let text = text.trim_start();
    let (line, after) = text.split_once(['\n', '\r']).unwrap_or((text, ""));
    let Some(inside) = text.strip_prefix('[').map(str::trim_start) else {
        let is_object = || parses(line, |json| serde_json::from_str::<Object>(json).is_ok());
        return (named.is_some() || text.starts_with('{') && is_object()).then_some(Format::Jsonl);
    };
    let has_objects =
        inside.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with(['"', '}']));
    let is_indented = line.trim_end() == "[" && inside.starts_with(['"', '[']);
    let is_one_of_many = || {
        !after.trim().is_empty()
            && parses(line, |json| serde_json::from_str::<&RawValue>(json).is_ok())
    };
    // A line of a log may start with a list.
    let goes_on = || {
        let mut values = serde_json::Deserializer::from_str(line).into_iter::<&RawValue>();
        matches!((values.next(), values.next()), (Some(Ok(_)), Some(Err(_))))
    };
    if named.is_none() && has_objects && goes_on() {
        None
    } else if has_objects || is_indented || named == Some(Format::Json) && !is_one_of_many() {
        Some(Format::Json)
    } else {
        named.map(|_| Format::Jsonl)
    }
}

struct Lines<'a> {
    reader: Reader<'a>,
    empty_rows: EmptyRows,
}

impl<'a> Lines<'a> {
    fn new(reader: Reader<'a>) -> Self {
        Self { reader, empty_rows: EmptyRows::default() }
    }
}

impl Parser for Lines<'_> {
    fn walk<E: From<Error>>(
        &mut self,
        text: &mut Text,
        findings: &mut Findings,
        mut visit: impl FnMut(Row, &str) -> Result<(), E>,
    ) -> Result<(), E> {
        text.for_each_line(|line, raw| match raw.trim_end() {
            "" => {
                self.empty_rows.add(line);
                Ok(())
            }
            json => self.reader.read(json, Place::Line(line), findings, |row| visit(row, raw)),
        })
    }

    fn fork(&self) -> Self {
        Self::new(self.reader.clone())
    }

    /// The file's first object selects the columns.
    fn agrees_with(&self, fork: &Self) -> bool {
        self.reader.has_columns() == fork.reader.has_columns()
    }

    fn merge(&mut self, fork: Self) {
        self.reader.merge(fork.reader);
        self.empty_rows.merge(fork.empty_rows);
    }
}

pub(crate) fn walk_lines<V: Visitor>(
    text: &mut Text,
    options: &Options,
    findings: &mut Findings,
    visitor: &mut V,
) -> Result<(), V::Error> {
    let pending = text.pending();
    if text.ended() && pending.starts_with('[') && pending.trim_end().lines().count() == 1 {
        findings.notes.push("its one list is one record; --format json takes each item".into());
    }
    let mut lines = Lines::new(Reader::new(text.name(), options));
    blocks::walk(&mut lines, text, findings, visitor)?;
    lines.reader.finish()?;
    findings.notes.extend(lines.empty_rows.note());
    Ok(())
}

pub(crate) fn walk_array<V: Visitor>(
    text: &mut Text,
    options: &Options,
    findings: &mut Findings,
    visitor: &mut V,
) -> Result<(), V::Error> {
    if !text.pending().trim_start_matches(['[', ' ', '\t', '\r', '\n']).starts_with(['{', ']']) {
        findings.notes.push("each item of its array is one record".into());
    }
    let mut reader = Reader::new(text.name(), options);
    array::for_each(text, |place, _, item| {
        reader.read(item, place, findings, |row| visitor.row(row, item))
    })?;
    Ok(reader.finish()?)
}
