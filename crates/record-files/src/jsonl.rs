//! One JSON value a line: an object, or a string or list that is the record itself.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde_json::value::RawValue;

use crate::columns::{self, Selection};
use crate::text::{EmptyRows, Text};
use crate::{Cell, Error, MAX_JSON_DEPTH, Options, Place, Row};

type Object<'a> = BTreeMap<String, &'a RawValue>;

/// Whether the first line that is not blank is a JSON object.
pub(crate) fn starts(text: &str) -> bool {
    text.trim_start()
        .lines()
        .next()
        .is_some_and(|line| serde_json::from_str::<Object>(line).is_ok())
}

/// The selected columns, and whether any record so far has had each.
struct Columns {
    selection: Selection,
    met: Vec<bool>,
    first_names: Vec<String>,
}

pub(crate) fn walk<E: From<Error>>(
    text: &mut Text,
    options: &Options,
    notes: &mut Vec<String>,
    mut visit: impl FnMut(Row, &str) -> Result<(), E>,
) -> Result<(), E> {
    let (name, mut empty_rows) = (text.name().to_owned(), EmptyRows::default());
    let mut columns: Option<Columns> = None;
    if text.ended()
        && text.pending().starts_with('[')
        && text.pending().trim_end().lines().count() == 1
    {
        notes.push("its one list is one record; write a JSON value a line for several".into());
    }
    while let Some((line, raw)) = text.next_line()? {
        let (place, json) = (Place::Line(line), raw.trim_end());
        let here = |cause: String| Error::at(&name, place, cause);
        check_depth(json).map_err(here)?;
        if json.is_empty() {
            empty_rows.add(line);
        } else if json.trim_start().starts_with('{') {
            let object: Object =
                serde_json::from_str(json).map_err(|error| here(explain(error)))?;
            let (names, values): (Vec<String>, Vec<&RawValue>) = object.into_iter().unzip();
            let columns = match &mut columns {
                Some(columns) => columns,
                None => {
                    let selection = Selection::new(options, &names, notes).map_err(here)?;
                    let met = vec![false; selection.names.len()];
                    columns.insert(Columns { selection, met, first_names: names.clone() })
                }
            };
            let mut cells = Vec::new();
            for (wanted, met) in columns.selection.names.iter().zip(&mut columns.met) {
                let position = columns::find(wanted, &names).map_err(here)?;
                *met |= position.is_some();
                let value = position.map_or(RawValue::NULL, |position| values[position]);
                cells.push(cell(value).map_err(|cause| here(format!("{wanted:?}: {cause}")))?);
            }
            visit(columns.selection.row(place, &cells), raw)?;
        } else {
            let value = serde_json::from_str(json).map_err(|error| here(explain(error)))?;
            if !options.columns.is_empty() || options.id.is_some() {
                return Err(here(
                    "not an object, so it has no columns; JSONL has one a line".into(),
                )
                .into());
            }
            let compared = &[cell(value).map_err(here)?];
            let shown = options.shown.as_ref().map(|_| &compared[0]);
            visit(Row { place, compared, id: None, shown }, raw)?;
        }
    }
    if let Some(Columns { selection, met, first_names }) = columns
        && let Some(never) = met.iter().position(|&met| !met)
    {
        return Err(
            Error::new(&name, columns::missing(&selection.names[never], &first_names)).into()
        );
    }
    notes.extend(empty_rows.note());
    Ok(())
}

fn explain(error: serde_json::Error) -> String {
    if error.is_eof() {
        return "the JSON stops short; the file is cut off, or has not one value a line".into();
    }
    format!("not JSON: {}", error.to_string().replace("line 1 column", "column"))
}

fn cell(value: &RawValue) -> Result<Cell<'_>, String> {
    if !value.get().starts_with('[') {
        return Ok(Cell::Text(scalar(value)?.unwrap_or_default()));
    }
    let items: Vec<&RawValue> = serde_json::from_str(value.get()).map_err(explain)?;
    items
        .into_iter()
        .filter_map(|item| scalar(item).transpose())
        .collect::<Result<_, _>>()
        .map(Cell::List)
}

/// A number stays as it is written, so that no digit is lost.
fn scalar(value: &RawValue) -> Result<Option<Cow<'_, str>>, String> {
    let json = value.get();
    match json.as_bytes() {
        b"null" => Ok(None),
        [b'[' | b'{', ..] => {
            Err("a nested value; only text, numbers and lists of them can be read".into())
        }
        [b'"', inner @ .., _] if !inner.contains(&b'\\') => {
            Ok(Some(json[1..json.len() - 1].into()))
        }
        [b'"', ..] => {
            serde_json::from_str::<String>(json).map(|text| Some(text.into())).map_err(explain)
        }
        _ => Ok(Some(json.into())),
    }
}

fn check_depth(json: &str) -> Result<(), String> {
    if memchr::memchr2_iter(b'[', b'{', json.as_bytes()).nth(MAX_JSON_DEPTH).is_none() {
        return Ok(());
    }
    let (mut depth, mut in_string, mut bytes) = (0usize, false, json.bytes());
    while let Some(byte) = bytes.next() {
        match byte {
            b'"' => in_string = !in_string,
            b'\\' => drop(bytes.next()),
            b'[' | b'{' if !in_string => depth += 1,
            b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > MAX_JSON_DEPTH {
            return Err(format!("the JSON is nested deeper than the limit of {MAX_JSON_DEPTH}"));
        }
    }
    Ok(())
}
