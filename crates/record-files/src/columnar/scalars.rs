//! The values of an Arrow array, as text.

use std::fmt::Display;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{
    Array, ArrayRef, BinaryArray, LargeBinaryArray, PrimitiveArray, downcast_integer_array,
    downcast_temporal_array,
};
use arrow_schema::{DataType, Field, TimeUnit};

use super::pandas;

/// Shows the text at a position, unless it is missing. Arrow does not check that it is UTF-8.
pub(super) type Texts<'a> = Box<dyn Fn(usize, &mut dyn FnMut(&[u8])) + 'a>;

fn each<'a>(array: &'a dyn Array, show: impl Fn(usize, &mut dyn FnMut(&[u8])) + 'a) -> Texts<'a> {
    let nulls = array.nulls();
    Box::new(move |index, take| {
        if nulls.is_none_or(|nulls| nulls.is_valid(index)) {
            show(index, take);
        }
    })
}

fn printed<'a, T: Display>(
    array: &'a dyn Array,
    value: impl Fn(usize) -> Option<T> + 'a,
) -> Texts<'a> {
    each(array, move |index, take| {
        value(index).iter().for_each(|value| take(value.to_string().as_bytes()))
    })
}

fn floats<T: ArrowPrimitiveType<Native: Display>>(array: &dyn Array) -> Texts<'_> {
    let values = array.as_primitive::<T>();
    // Only NaN is unordered with itself.
    printed(array, |index| {
        Some(values.value(index)).filter(|value| value.partial_cmp(value).is_some())
    })
}

fn decimals<T: DecimalType>(array: &dyn Array) -> Texts<'_> {
    let values = array.as_primitive::<T>();
    printed(array, |index| Some(values.value_as_string(index)))
}

/// A time is in UTC, with the digits that its unit has. One that no calendar has stays a number,
/// unless it is how DuckDB and PostgreSQL store an infinite one, or the end of a day.
fn moment<T: ArrowTemporalType>(values: &PrimitiveArray<T>, index: usize) -> String
where
    i64: From<T::Native>,
{
    let digits = |unit: &TimeUnit| match unit {
        TimeUnit::Second | TimeUnit::Millisecond => 3,
        TimeUnit::Microsecond => 6,
        TimeUnit::Nanosecond => 9,
    };
    let text = match values.data_type() {
        DataType::Timestamp(unit, _) => values.value_as_datetime(index).map(|moment| {
            moment.format(&format!("%Y-%m-%d %H:%M:%S%.{}f +00:00", digits(unit))).to_string()
        }),
        DataType::Time32(unit) | DataType::Time64(unit) => values
            .value_as_time(index)
            .map(|time| time.format(&format!("%H:%M:%S%.{}f", digits(unit))).to_string()),
        _ => values.value_as_date(index).map(|date| date.to_string()),
    };
    text.unwrap_or_else(|| {
        let number = i64::from(values.value(index));
        let greatest = i64::MAX >> (64 - 8 * size_of::<T::Native>());
        match values.data_type() {
            DataType::Time64(TimeUnit::Microsecond) if number == 86_400_000_000 => {
                "24:00:00".into()
            }
            _ if number == greatest => "infinity".into(),
            _ if number == -greatest => "-infinity".into(),
            _ => number.to_string(),
        }
    })
}

/// The type that the texts of `array` stand for.
pub(super) fn kind_of<'a>(field: &Field, array: &'a ArrayRef) -> &'a DataType {
    match array.data_type() {
        DataType::Dictionary(_, values) => values,
        DataType::Int64 if pandas::periods(field).is_some() => &DataType::Utf8,
        kind => kind,
    }
}

pub(super) fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Whether the value of a binary column can stand as text.
pub(super) fn is_text(bytes: &[u8]) -> bool {
    !bytes.contains(&0) && str::from_utf8(bytes).is_ok()
}

fn durations<T: ArrowPrimitiveType<Native = i64>>(array: &dyn Array) -> Texts<'_> {
    let values = array.as_primitive::<T>();
    printed(array, |index| Some(values.value(index)))
}

/// What follows the text of a duration wherever it meets values of other types.
pub(super) fn unit(kind: &DataType) -> &'static str {
    match kind {
        DataType::Duration(unit) => [" s", " ms", " us", " ns"][*unit as usize],
        _ => "",
    }
}

fn uuid(bytes: &[u8]) -> String {
    let hex = hexadecimal(bytes);
    [0..8, 8..12, 12..16, 16..20, 20..32].map(|digits| &hex[digits]).join("-")
}

/// `None` for a type that has no text.
pub(super) fn texts<'a>(field: &Field, array: &'a ArrayRef) -> Option<Texts<'a>> {
    macro_rules! bytes {
        ($values:expr) => {{
            let values = $values;
            each(array, move |index, take| take(values.value(index)))
        }};
    }
    let any = array.as_ref();
    Some(match array.data_type() {
        kind if !kind.is_nested() && array.logical_null_count() == array.len() => {
            Box::new(|_, _| ())
        }
        DataType::Utf8 => bytes!(BinaryArray::from(array.as_string::<i32>().clone())),
        DataType::LargeUtf8 => bytes!(LargeBinaryArray::from(array.as_string::<i64>().clone())),
        DataType::Utf8View => bytes!(array.as_string_view().clone().to_binary_view()),
        DataType::Binary => bytes!(array.as_binary::<i32>()),
        DataType::LargeBinary => bytes!(array.as_binary::<i64>()),
        DataType::BinaryView => bytes!(array.as_binary_view()),
        DataType::FixedSizeBinary(16) if field.extension_type_name() == Some("arrow.uuid") => {
            printed(array, |index| Some(uuid(any.as_fixed_size_binary().value(index))))
        }
        DataType::FixedSizeBinary(_) => bytes!(array.as_fixed_size_binary()),
        DataType::Dictionary(..) => {
            let dictionary = array.as_any_dictionary();
            let (values, keys) = (texts(field, dictionary.values())?, dictionary.normalized_keys());
            each(array, move |index, take| values(keys[index], take))
        }
        DataType::Int64 if pandas::periods(field).is_some() => {
            let (text, numbers) = (pandas::periods(field)?, any.as_primitive::<Int64Type>());
            let number = |index| numbers.value(index);
            printed(array, move |at| Some(text(number(at)).unwrap_or(number(at).to_string())))
        }
        DataType::Boolean => printed(array, |index| Some(any.as_boolean().value(index))),
        DataType::Float16 => floats::<Float16Type>(any),
        DataType::Float32 => floats::<Float32Type>(any),
        DataType::Float64 => floats::<Float64Type>(any),
        DataType::Decimal32(..) => decimals::<Decimal32Type>(any),
        DataType::Decimal64(..) => decimals::<Decimal64Type>(any),
        DataType::Decimal128(..) => decimals::<Decimal128Type>(any),
        DataType::Decimal256(..) => decimals::<Decimal256Type>(any),
        DataType::Duration(TimeUnit::Second) => durations::<DurationSecondType>(any),
        DataType::Duration(TimeUnit::Millisecond) => durations::<DurationMillisecondType>(any),
        DataType::Duration(TimeUnit::Microsecond) => durations::<DurationMicrosecondType>(any),
        DataType::Duration(TimeUnit::Nanosecond) => durations::<DurationNanosecondType>(any),
        kind if kind.is_integer() => downcast_integer_array!(
            any => each(any, |index, take| take(itoa::Buffer::new().format(any.value(index)).as_bytes())),
            _ => return None
        ),
        _ => downcast_temporal_array!(
            any => printed(any, |index| Some(moment(any, index))),
            _ => return None
        ),
    })
}
