//! One JSON value as a record: an object, or a string or list that is the record itself.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde_json::value::RawValue;

use super::object::{self, Value};
use super::syntax;
use crate::columns::{self, NESTED, Selection};
use crate::{Cell, Error, Findings, Options, Place, Row};

pub(super) type Object<'a> = BTreeMap<String, &'a RawValue>;

/// Their names, and their values.
type Fields<'a> = (Vec<String>, Vec<Value<'a>>);

/// The selected columns, and whether any record so far has had each.
#[derive(Clone)]
struct Columns {
    selection: Selection,
    met: Vec<bool>,
    first_names: Vec<String>,
}

/// A record's cells.
enum Cells<'a> {
    Whole([Cell<'a>; 1]),
    Columns { cells: Vec<Cell<'a>>, id_is_integer: bool },
}

/// Reads the records of one file.
#[derive(Clone)]
pub(super) struct Reader<'a> {
    name: String,
    options: &'a Options,
    columns: Option<Columns>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(name: &str, options: &'a Options) -> Self {
        Self { name: name.to_owned(), options, columns: None }
    }

    pub(super) fn has_columns(&self) -> bool {
        self.columns.is_some()
    }

    /// Adds the columns that a copy of it has met.
    pub(super) fn merge(&mut self, copy: Self) {
        if let Some((own, other)) = self.columns.as_mut().zip(copy.columns) {
            own.met.iter_mut().zip(other.met).for_each(|(met, other)| *met |= other);
        }
    }

    pub(super) fn read<E: From<Error>>(
        &mut self,
        json: &str,
        place: Place,
        findings: &mut Findings,
        visit: impl FnOnce(Row) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut mended = None;
        let cells = match object::fields(json).map(|fields| self.cells_of(fields, findings)) {
            Some(Ok(cells)) => Ok(cells),
            _ => syntax::check_depth(json, 0).and_then(|()| {
                self.cells(json, findings).or_else(|cause| {
                    self.cells(mended.insert(syntax::repaired(json).ok_or(cause)?), findings)
                })
            }),
        };
        match (cells.map_err(|cause| Error::at(&self.name, place, cause))?, &self.columns) {
            (Cells::Whole(cell), _) => visit(Row::whole(place, &cell, self.options)),
            (Cells::Columns { cells, id_is_integer }, Some(Columns { selection, .. })) => {
                visit(Row { id_is_integer, ..selection.row(place, &cells) })
            }
            (Cells::Columns { .. }, None) => unreachable!("the first object selects the columns"),
        }
    }

    /// A column that no record had is a mistake.
    pub(super) fn finish(self) -> Result<(), Error> {
        let Some(Columns { selection, met, first_names }) = self.columns else { return Ok(()) };
        met.iter().position(|&met| !met).map_or(Ok(()), |never| {
            Err(Error::new(&self.name, columns::missing(&selection.names[never], &first_names)))
        })
    }

    fn cells<'j>(&mut self, json: &'j str, findings: &mut Findings) -> Result<Cells<'j>, String> {
        if !json.trim_start().starts_with('{') {
            let value = Value::Raw(serde_json::from_str(json).map_err(explain)?);
            if self.options.names_columns() {
                return Err("not an object, so it has no columns".into());
            }
            check_items(std::slice::from_ref(&value), self.options)
                .map_err(|cause| format!("the list {cause}"))?;
            return Ok(Cells::Whole([cell(value)?]));
        }
        self.cells_of(fields(json)?, findings)
    }

    fn cells_of<'j>(
        &mut self,
        (names, values): Fields<'j>,
        findings: &mut Findings,
    ) -> Result<Cells<'j>, String> {
        let columns = match &mut self.columns {
            Some(columns) => columns,
            none => {
                let selection = Selection::new(self.options, &names, findings)?;
                let met = vec![false; selection.names.len()];
                let is_nested = selection.names.iter().any(|name| name.contains('.'));
                let first_names = if is_nested { dotted(&names, &values) } else { names.clone() };
                none.insert(Columns { selection, met, first_names })
            }
        };
        let (mut cells, mut id_is_integer) = (Vec::new(), false);
        for (index, wanted) in columns.selection.names.iter().enumerate() {
            let mut leaves = Vec::new();
            let here = |cause| format!("{wanted:?}: {cause}");
            in_object(&names, &values, wanted, &mut leaves).map_err(here)?;
            let checked = check_items(&leaves, self.options);
            columns.met[index] |= !leaves.is_empty();
            if columns.selection.id() == Some(index) {
                id_is_integer =
                    matches!(leaves[..], [Value::Raw(id)] if id.get().parse::<i128>().is_ok());
            }
            cells.push(together(leaves).map_err(here)?);
            checked.map_err(|cause| format!("{wanted:?} {cause}"))?;
        }
        Ok(Cells::Columns { cells, id_is_integer })
    }
}

fn fields(object: &str) -> Result<Fields<'_>, String> {
    let fields = serde_json::from_str::<Object>(object).map_err(explain)?;
    Ok(fields.into_iter().map(|(name, value)| (name, Value::Raw(value))).unzip())
}

/// `names`, with those of objects replaced by the names of their fields.
fn dotted(names: &[String], values: &[Value]) -> Vec<String> {
    let within = |(name, value): (&String, &Value)| {
        if let Value::Raw(raw) = value
            && let Ok((inner, _)) = fields(raw.get())
        {
            return inner.iter().map(|inner| format!("{name}.{inner}")).collect();
        }
        vec![name.clone()]
    };
    names.iter().zip(values).flat_map(within).collect()
}

fn check_items(values: &[Value], options: &Options) -> Result<(), &'static str> {
    let has_gap = |value: &Value| {
        matches!(value, Value::Raw(raw) if raw.get().contains("null")
            && items(raw).is_ok_and(|items| items.iter().any(|item| item.get() == "null")))
    };
    if options.has_vectors && values.iter().any(has_gap) { Err(columns::GAP) } else { Ok(()) }
}

fn items(list: &RawValue) -> Result<Vec<&RawValue>, String> {
    serde_json::from_str(list.get()).map_err(explain)
}

/// Adds the values at `path` to `leaves`: one, or one for each item of a list on the way.
fn in_object<'j>(
    names: &[String],
    values: &[Value<'j>],
    path: &str,
    leaves: &mut Vec<Value<'j>>,
) -> Result<(), String> {
    match columns::find_nested(path, names)? {
        Some((position, Some(rest))) => {
            if let Value::Raw(raw) = values[position] {
                return in_value(raw, rest, leaves);
            }
        }
        found => leaves.extend(found.map(|(position, _)| values[position].clone())),
    }
    Ok(())
}

pub(super) fn in_value<'j>(
    value: &'j RawValue,
    path: &str,
    leaves: &mut Vec<Value<'j>>,
) -> Result<(), String> {
    match value.get().as_bytes().first() {
        Some(b'{') => {
            fields(value.get()).and_then(|(names, values)| in_object(&names, &values, path, leaves))
        }
        Some(b'[') => items(value)?.into_iter().try_for_each(|item| in_value(item, path, leaves)),
        _ => Ok(()),
    }
}

/// Texts become the lines of one text, and lists one list.
fn together(mut leaves: Vec<Value>) -> Result<Cell, String> {
    if leaves.len() == 1 {
        return cell(leaves.swap_remove(0));
    }
    let (mut texts, mut has_list) = (Vec::new(), false);
    for leaf in leaves {
        match cell(leaf)? {
            Cell::Text(text) => texts.extend((!text.is_empty()).then_some(text)),
            Cell::List(tokens) => {
                texts.extend(tokens);
                has_list = true;
            }
        }
    }
    Ok(if has_list { Cell::List(texts) } else { Cell::Text(texts.join("\n").into()) })
}

pub(super) fn explain(error: serde_json::Error) -> String {
    if error.is_eof() {
        return "the JSON stops short; the file is cut off, or has not one value a line; if it is an \
                object around an array of records, save that array alone".into();
    }
    format!("not JSON: {}", error.to_string().replace("line 1 column", "column"))
}

fn cell(value: Value) -> Result<Cell, String> {
    let value = match value {
        Value::Text(text) => return Ok(Cell::Text(text)),
        Value::Raw(raw) => raw,
    };
    if !value.get().starts_with('[') {
        return Ok(Cell::Text(scalar(value)?.unwrap_or_default()));
    }
    items(value)?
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
        [b'[' | b'{', ..] => Err(NESTED.into()),
        [b'"', inner @ .., _] if !inner.contains(&b'\\') => {
            Ok(Some(json[1..json.len() - 1].into()))
        }
        [b'"', ..] => {
            serde_json::from_str::<String>(json).map(|text| Some(text.into())).map_err(explain)
        }
        _ => Ok(Some(json.into())),
    }
}
