//! One column of an Arrow batch, or a field nested in it, as the cells of records.

use std::borrow::Cow;
use std::ops::Range;
use std::rc::Rc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef};
use arrow_schema::{DataType, Field};

use super::scalars::{Texts, hexadecimal, is_text, kind_of, texts, unit};
use crate::Cell;
use crate::columns::{self, NESTED};
use crate::row::MAX_RECORD_BYTES;

/// Where the list at a position is among the values.
pub(super) type Spans<'a> = Box<dyn Fn(usize) -> Range<usize> + 'a>;

pub(super) fn lists(array: &ArrayRef) -> Option<(Spans<'_>, &Field, &ArrayRef)> {
    macro_rules! spans {
        ($lists:expr, $item:expr, $length:ident) => {{
            let lists = $lists;
            let span = move |index| {
                let start = lists.value_offsets()[index] as usize;
                start..start + lists.$length(index) as usize
            };
            (Box::new(span), $item, lists.values())
        }};
    }
    Some(match array.data_type() {
        DataType::List(item) => spans!(array.as_list::<i32>(), item, value_length),
        DataType::LargeList(item) => spans!(array.as_list::<i64>(), item, value_length),
        DataType::ListView(item) => spans!(array.as_list_view::<i32>(), item, value_size),
        DataType::LargeListView(item) => spans!(array.as_list_view::<i64>(), item, value_size),
        &DataType::FixedSizeList(ref item, length) => {
            let span = move |index| index * length as usize..(index + 1) * length as usize;
            (Box::new(span), item, array.as_fixed_size_list().values())
        }
        _ => return None,
    })
}

/// What a cell is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// One value.
    Text,
    /// A value from each item of a list, which are the lines of one text.
    Lines,
    /// A list of tokens.
    Tokens,
}

/// The reader of one column.
pub struct Column<'a> {
    values: Texts<'a>,
    /// Whether a row has a list with a missing item.
    has_gap: Box<dyn Fn(usize) -> bool + 'a>,
    /// What its cells are.
    pub shape: Shape,
    /// The type of its values.
    pub kind: &'a DataType,
}

impl<'a> Column<'a> {
    /// Of the field that the dotted `path` names within `array`, or else of all of it.
    pub fn new(field: &Field, array: &'a ArrayRef, path: Option<&str>) -> Result<Self, String> {
        let nulls = array.nulls();
        let is_valid = move |index| nulls.is_none_or(|nulls| nulls.is_valid(index));
        if let Some((spans, item, items)) = lists(array) {
            let Self { values, has_gap, shape, kind } = Self::new(item, items, path)?;
            let spans: Rc<dyn Fn(usize) -> Range<usize>> = spans.into();
            let (around, gaps) = (Rc::clone(&spans), items.logical_nulls());
            let is_gap =
                move |at| has_gap(at) || gaps.as_ref().is_some_and(|gaps| gaps.is_null(at));
            let has_gap = Box::new(move |index| is_valid(index) && around(index).any(&is_gap));
            let shape = match (path, shape) {
                (None, Shape::Text) | (Some(_), Shape::Tokens) => Shape::Tokens,
                (None, _) => return Err(NESTED.into()),
                (Some(_), _) => Shape::Lines,
            };
            let values: Texts = Box::new(move |index, take| {
                if is_valid(index) {
                    spans(index).for_each(|at| values(at, take));
                }
            });
            return Ok(Self { values, has_gap, shape, kind });
        }
        match (path, array.as_struct_opt()) {
            (Some(path), Some(members)) => {
                let names =
                    Vec::from_iter(members.fields().iter().map(|field| field.name().clone()));
                let found = columns::find_nested(path, &names)?;
                let (at, rest) = found.ok_or_else(|| columns::missing(path, &names))?;
                let Self { values, has_gap, shape, kind } =
                    Self::new(&members.fields()[at], members.column(at), rest)?;
                let values: Texts = Box::new(move |index, take| {
                    if is_valid(index) {
                        values(index, take);
                    }
                });
                let has_gap = Box::new(move |index| is_valid(index) && has_gap(index));
                Ok(Self { values, has_gap, shape, kind })
            }
            (Some(path), None) => {
                Err(format!("no column {path:?} in {:?}, which has no fields", field.name()))
            }
            (None, Some(_)) => Err(NESTED.into()),
            (None, None) => {
                let kind = kind_of(field, array);
                let values =
                    texts(field, array).ok_or_else(|| format!("the type {kind} has no text"))?;
                Ok(Self { values, has_gap: Box::new(|_| false), shape: Shape::Text, kind })
            }
        }
    }

    /// The same as a key, in which a duration has its unit, and bytes that are no text are hexadecimal.
    pub fn into_key(self) -> Self {
        let (values, unit) = (self.values, unit(self.kind).as_bytes());
        let values: Texts = if !unit.is_empty() {
            Box::new(move |index, take| values(index, &mut |it| take(&[it, unit].concat())))
        } else if self.kind.is_binary() {
            Box::new(move |index, take| {
                values(index, &mut |it| {
                    if is_text(it) { take(it) } else { take(hexadecimal(it).as_bytes()) }
                })
            })
        } else {
            values
        };
        Self { values, ..self }
    }

    /// Shows `take` the values in a row that are not missing. The error has the start of one that is
    /// not UTF-8.
    #[inline]
    pub fn visit(&self, row: usize, mut take: impl FnMut(&str)) -> Result<(), String> {
        let mut outcome = Ok(());
        (self.values)(row, &mut |bytes| match str::from_utf8(bytes) {
            Ok(text) => take(text),
            Err(_) => {
                let start = String::from_utf8_lossy(&bytes[..bytes.len().min(60)]);
                outcome = Err(format!("is not valid UTF-8: {start:?}"));
            }
        });
        outcome
    }

    /// Checks that a row can be a vector, where to skip a missing item would shift the others.
    pub fn check_vector(&self, row: usize) -> Result<(), String> {
        if (self.has_gap)(row) { Err(columns::GAP.into()) } else { Ok(()) }
    }

    /// A row's cell.
    pub fn cell(&self, row: usize) -> Result<Cell<'static>, String> {
        let (mut texts, mut bytes) = (Vec::<Cow<str>>::new(), 0);
        self.visit(row, |text| {
            bytes += text.len() + 1;
            texts.extend((bytes <= MAX_RECORD_BYTES + 1).then(|| text.to_owned().into()));
        })?;
        match self.shape {
            _ if bytes > MAX_RECORD_BYTES + 1 => {
                Err(format!("is longer than the limit of {} MiB", MAX_RECORD_BYTES >> 20))
            }
            Shape::Text => Ok(Cell::Text(texts.pop().unwrap_or_default())),
            Shape::Lines => Ok(Cell::Text(texts.join("\n").into())),
            Shape::Tokens => Ok(Cell::List(texts)),
        }
    }
}
