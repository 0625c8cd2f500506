//! The values of Arrow's arrays, each as a type and a text.

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef};
use arrow_schema::{DataType, Field};

use super::column::lists;
use super::scalars::{hexadecimal, is_text, kind_of, texts, unit};
use crate::datum::float_text;
use crate::{Datum, Sort};

/// The value at a position.
type Values<'a> = Box<dyn Fn(usize) -> (Sort, String) + 'a>;

fn json((sort, text): (Sort, String)) -> String {
    Datum { sort, text: &text }.json()
}

fn nested<'a, I: Iterator<Item = String>>(
    array: &'a ArrayRef,
    [open, close]: [char; 2],
    items: impl Fn(usize) -> I + 'a,
) -> Values<'a> {
    Box::new(move |at| match array.is_valid(at) {
        true => (Sort::Nested, format!("{open}{}{close}", Vec::from_iter(items(at)).join(","))),
        false => Default::default(),
    })
}

fn member(name: String, value: (Sort, String)) -> String {
    format!("{}:{}", json((Sort::Text, name)), json(value))
}

/// Bytes that are no text become hexadecimal digits, and a time with a zone text in UTC.
pub(super) fn values<'a>(field: &Field, array: &'a ArrayRef) -> Result<Values<'a>, String> {
    if let Some((spans, item, items)) = lists(array) {
        let item = values(item, items)?;
        return Ok(nested(array, ['[', ']'], move |at| {
            Vec::from_iter(spans(at).map(|it| json(item(it)))).into_iter()
        }));
    } else if let Some(members) = array.as_struct_opt() {
        let columns = members.fields().iter().zip(members.columns());
        let columns = columns.map(|(field, array)| Ok((field.name(), values(field, array)?)));
        let columns = columns.collect::<Result<Vec<_>, String>>()?;
        let row = move |at| {
            Vec::from_iter(columns.iter().map(|(name, it)| member((*name).clone(), it(at))))
                .into_iter()
        };
        return Ok(nested(array, ['{', '}'], row));
    } else if let Some(map) = array.as_map_opt() {
        let (fields, offsets) = (map.entries().fields(), map.value_offsets());
        let (key, value) = (values(&fields[0], map.keys())?, values(&fields[1], map.values())?);
        let row = move |at: usize| {
            let entries = offsets[at] as usize..offsets[at + 1] as usize;
            Vec::from_iter(entries.map(|it| member(key(it).1, value(it)))).into_iter()
        };
        return Ok(nested(array, ['{', '}'], row));
    }
    let kind = kind_of(field, array);
    let sort = match kind {
        DataType::Boolean => Sort::Truth,
        DataType::Timestamp(_, Some(_)) => Sort::Text,
        DataType::Duration(_) => Sort::Duration,
        kind if kind.is_numeric() => Sort::Number,
        kind if kind.is_temporal() => Sort::Moment,
        _ => Sort::Text,
    };
    let texts = texts(field, array).ok_or_else(|| format!("the type {kind} cannot be copied"))?;
    Ok(Box::new(move |at| {
        let mut value = Default::default();
        texts(at, &mut |bytes| {
            value = match (sort, str::from_utf8(bytes)) {
                (_, Err(_)) => (Sort::Text, hexadecimal(bytes)),
                _ if kind.is_binary() && !is_text(bytes) => (Sort::Text, hexadecimal(bytes)),
                (Sort::Number, Ok(text @ ("inf" | "-inf"))) => (Sort::Text, text.into()),
                (Sort::Number, Ok(text)) if kind.is_floating() => {
                    let text = text.parse().map_or(text.into(), float_text);
                    // Readers of CSV and JSON tell a float by its point.
                    (sort, if text.contains(['.', 'e']) { text } else { text + ".0" })
                }
                (Sort::Moment, Ok(text)) => (sort, text.trim_end_matches(" +00:00").into()),
                (_, Ok(text)) if matches!(kind, DataType::Timestamp(..)) => {
                    (sort, text.replace(" +", "+"))
                }
                (_, Ok(text)) => (sort, [text, unit(kind)].concat()),
            }
        });
        value
    }))
}
