//! Reading records from Arrow columns.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::{
    Array, ArrayRef, BinaryArray, LargeBinaryArray, RecordBatch, downcast_integer_array,
};
use arrow_schema::DataType;
use pyo3::PyResult;
use pyo3::exceptions::PyTypeError;
use simjoin::{Parts, Record, Token};

/// Shows the text at a position, unless it is missing. Arrow does not check that it is UTF-8.
type Texts<'a> = Box<dyn Fn(usize, &mut dyn FnMut(&[u8])) + 'a>;

/// Where the list at a position is among the values.
type Spans<'a> = Box<dyn Fn(usize) -> Range<usize> + 'a>;

fn each<'a>(array: &'a dyn Array, show: impl Fn(usize, &mut dyn FnMut(&[u8])) + 'a) -> Texts<'a> {
    let nulls = array.nulls();
    Box::new(move |index, take| {
        if nulls.is_none_or(|nulls| nulls.is_valid(index)) {
            show(index, take);
        }
    })
}

fn texts(array: &ArrayRef) -> Option<Texts<'_>> {
    Some(match array.data_type() {
        _ if array.logical_null_count() == array.len() => Box::new(|_, _| ()),
        DataType::Utf8 => {
            let bytes = BinaryArray::from(array.as_string::<i32>().clone());
            each(array, move |index, take| take(bytes.value(index)))
        }
        DataType::LargeUtf8 => {
            let bytes = LargeBinaryArray::from(array.as_string::<i64>().clone());
            each(array, move |index, take| take(bytes.value(index)))
        }
        DataType::Utf8View => {
            let bytes = array.as_string_view().clone().to_binary_view();
            each(array, move |index, take| take(bytes.value(index)))
        }
        DataType::Dictionary(..) => {
            let dictionary = array.as_any_dictionary();
            let (keys, values) = (dictionary.normalized_keys(), texts(dictionary.values())?);
            each(array, move |index, take| values(keys[index], take))
        }
        _ => return None,
    })
}

fn tokens(array: &ArrayRef) -> Option<Texts<'_>> {
    let integers = array.as_ref();
    downcast_integer_array!(
        integers => Some(each(integers, |index, take| {
            integers.value(index).with_text(|text| take(text.as_bytes()));
        })),
        _ => texts(array)
    )
}

fn lists(array: &ArrayRef) -> Option<(Spans<'_>, &ArrayRef)> {
    macro_rules! spans {
        ($lists:expr, $length:ident) => {{
            let lists = $lists;
            let span = move |index| {
                let start = lists.value_offsets()[index] as usize;
                start..start + lists.$length(index) as usize
            };
            (Box::new(span), lists.values())
        }};
    }
    Some(match *array.data_type() {
        DataType::List(_) => spans!(array.as_list::<i32>(), value_length),
        DataType::LargeList(_) => spans!(array.as_list::<i64>(), value_length),
        DataType::ListView(_) => spans!(array.as_list_view::<i32>(), value_size),
        DataType::LargeListView(_) => spans!(array.as_list_view::<i64>(), value_size),
        DataType::FixedSizeList(_, length) => {
            let span = move |index| index * length as usize..(index + 1) * length as usize;
            (Box::new(span), array.as_fixed_size_list().values())
        }
        _ => return None,
    })
}

enum Column<'a> {
    Text(Texts<'a>),
    List(&'a ArrayRef, Spans<'a>, Texts<'a>),
}

/// A piece of a record.
pub(crate) enum Cell<'a> {
    Text(&'a str),
    Token(&'a str),
}

/// The columns of a batch, which together make its records.
pub(crate) struct Cells<'a>(Vec<Column<'a>>);

impl<'a> Cells<'a> {
    /// `name` gives the words for one of its rows, for an error.
    pub(crate) fn new(batch: &'a RecordBatch, name: impl Fn(usize) -> String) -> PyResult<Self> {
        let column = |array: &'a ArrayRef| {
            let list = || {
                let (spans, values) = lists(array)?;
                Some(Column::List(array, spans, tokens(values)?))
            };
            texts(array).map(Column::Text).or_else(list).ok_or_else(|| {
                let row = (0..array.len()).find(|&row| array.is_valid(row)).unwrap_or(0);
                PyTypeError::new_err(format!(
                    "{} is of the Arrow type {}; a record is text, or a list of strings or integers",
                    name(row),
                    array.data_type()
                ))
            })
        };
        batch.columns().iter().map(column).collect::<PyResult<_>>().map(Self)
    }

    /// The error has the start of a text that is not UTF-8.
    #[inline]
    pub(crate) fn visit(&self, row: usize, mut take: impl FnMut(Cell)) -> Result<(), String> {
        let mut outcome = Ok(());
        for column in &self.0 {
            let mut show = |bytes: &[u8]| match (str::from_utf8(bytes), column) {
                (Ok(text), Column::Text(_)) => take(Cell::Text(text)),
                (Ok(token), Column::List(..)) => take(Cell::Token(token)),
                (Err(_), _) => {
                    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(60)]);
                    outcome = Err(format!("is not valid UTF-8: {start:?}"));
                }
            };
            match column {
                Column::Text(texts) => texts(row, &mut show),
                Column::List(array, spans, tokens) if array.is_valid(row) => {
                    spans(row).for_each(|at| tokens(at, &mut show));
                }
                Column::List(..) => {}
            }
        }
        outcome
    }
}

/// Writing cannot fail, so it leaves its outcome behind.
pub(crate) struct Row<'a> {
    pub(crate) cells: &'a Cells<'a>,
    pub(crate) row: usize,
    pub(crate) outcome: &'a mut Result<(), String>,
}

impl Record for Row<'_> {
    #[inline]
    fn write(self, to: &mut Parts) {
        *self.outcome = self.cells.visit(self.row, |cell| match cell {
            Cell::Text(text) => to.text(text),
            Cell::Token(token) => to.token(token),
        });
    }
}
