//! Between Arrow's arrays and values that are a type and a text.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Date32Type;
use arrow_array::{
    Array, ArrayRef, BooleanArray, Date32Array, Float64Array, Int64Array, LargeStringArray,
    StringArray, TimestampMicrosecondArray,
};
use arrow_schema::{DataType, Field};
use chrono::{NaiveDate, NaiveDateTime};

use super::column::lists;
use super::scalars::texts;
use crate::{Copied, Datum, Sort};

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

/// Bytes that are not UTF-8 become hexadecimal digits, and a time with a zone text in UTC.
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
    let kind = match array.data_type() {
        DataType::Dictionary(_, values) => values,
        kind => kind,
    };
    let sort = match kind {
        DataType::Boolean => Sort::Truth,
        DataType::Timestamp(_, Some(_)) | DataType::Duration(_) => Sort::Text,
        kind if kind.is_numeric() => Sort::Number,
        kind if kind.is_temporal() => Sort::Moment,
        _ => Sort::Text,
    };
    let unit = match kind {
        DataType::Duration(unit) => [" s", " ms", " us", " ns"][*unit as usize],
        _ => "",
    };
    let texts = texts(field, array).ok_or_else(|| format!("the type {kind} cannot be copied"))?;
    Ok(Box::new(move |at| {
        let mut value = Default::default();
        texts(at, &mut |bytes| {
            value = match (sort, str::from_utf8(bytes)) {
                (_, Err(_)) => {
                    (Sort::Text, bytes.iter().map(|byte| format!("{byte:02x}")).collect())
                }
                (Sort::Number, Ok(text @ ("inf" | "-inf"))) => (Sort::Text, text.into()),
                (Sort::Moment, Ok(text)) => (sort, text.trim_end_matches(" +00:00").into()),
                (_, Ok(text)) => (sort, [text, unit].concat()),
            }
        });
        value
    }))
}

fn moment(text: &str) -> Option<NaiveDateTime> {
    let whole = NaiveDateTime::parse_from_str(text, "%Y-%m-%d %H:%M:%S%.f").ok();
    whole.or_else(|| text.parse::<NaiveDate>().ok().map(Into::into))
}

impl Copied {
    /// Its first `rows` as the files had them, if all had one Arrow type. Or else in the one type
    /// that holds them all, which is text if there is no other.
    pub fn to_arrow(&self, rows: usize) -> (Field, ArrayRef) {
        let arrays = Vec::from_iter(self.arrays.iter().map(|(_, array)| array.as_ref()));
        if let (Some((field, _)), Ok(array)) =
            (self.arrays.first(), arrow_select::concat::concat(&arrays))
            && array.len() == rows
        {
            return (Field::clone(field).with_nullable(true), array);
        }
        let array = self.inferred(rows);
        (Field::new(&self.name, array.data_type().clone(), true), array)
    }

    fn inferred(&self, rows: usize) -> ArrayRef {
        fn all<'a, T, A: Array + FromIterator<Option<T>> + 'static>(
            values: impl Iterator<Item = Datum<'a>>,
            sort: Sort,
            parse: impl Fn(Datum) -> Option<T>,
        ) -> Option<ArrayRef> {
            let parsed = values.map(|datum| match datum.sort {
                Sort::Missing => Some(None),
                own => parse(datum).filter(|_| own == sort).map(Some),
            });
            let array = parsed.collect::<Option<Vec<_>>>()?;
            array.iter().any(Option::is_some).then(|| Arc::new(A::from_iter(array)) as ArrayRef)
        }
        let values = || (0..rows).map(|row| self.get(row));
        let texts = || values().map(|datum| (datum.sort != Sort::Missing).then_some(datum.text));
        let day = |datum: Datum| datum.text.parse().ok().map(Date32Type::from_naive_date);
        let micros = |datum: Datum| Some(moment(datum.text)?.and_utc().timestamp_micros());
        all::<_, Int64Array>(values(), Sort::Number, |datum| datum.text.parse::<i64>().ok())
            .or_else(|| all::<_, Float64Array>(values(), Sort::Number, |datum| datum.float()))
            .or_else(|| {
                all::<_, BooleanArray>(values(), Sort::Truth, |datum| Some(datum.text == "true"))
            })
            .or_else(|| all::<_, Date32Array>(values(), Sort::Moment, day))
            .or_else(|| all::<_, TimestampMicrosecondArray>(values(), Sort::Moment, micros))
            .unwrap_or_else(|| {
                match i32::try_from(values().map(|it| it.text.len()).sum::<usize>()) {
                    Ok(_) => Arc::new(StringArray::from_iter(texts())),
                    Err(_) => Arc::new(LargeStringArray::from_iter(texts())),
                }
            })
    }
}
