//! One type for a column whose files differ in it. A writer that infers types gives one shard fewer
//! decimal digits than the next, a list without a type for its items, or an object with a field less.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, make_array, new_null_array};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::{DataType, FieldRef};

use super::leaves::{self, Result};

/// A type of the same kind that holds the values of both.
pub(super) fn wider(one: &DataType, other: &DataType) -> Option<DataType> {
    use DataType::*;
    let is_large =
        [one, other].iter().any(|it| matches!(it, LargeUtf8 | LargeBinary | LargeList(_)));
    let bytes = one.primitive_width().max(other.primitive_width());
    Some(match (one, other) {
        _ if one == other => one.clone(),
        (Null, kind) | (kind, Null) => kind.clone(),
        (Dictionary(_, a), Dictionary(_, b)) => Dictionary(Int32.into(), wider(a, b)?.into()),
        (Dictionary(_, values), kind) | (kind, Dictionary(_, values)) => wider(values, kind)?,
        (Timestamp(a, zone), Timestamp(b, other_zone))
            if zone.is_some() == other_zone.is_some() =>
        {
            Timestamp(*a.max(b), zone.clone())
        }
        (Duration(a), Duration(b)) => Duration(*a.max(b)),
        (List(a) | LargeList(a), List(b) | LargeList(b)) => {
            let item = wider_field(a, b)?;
            if is_large { LargeList(item) } else { List(item) }
        }
        (Struct(own), Struct(others)) => {
            let shared = |field: &FieldRef| {
                wider_field(field, others.find(field.name()).map_or(field, |(_, it)| it))
            };
            let more = others.iter().filter(|field| own.find(field.name()).is_none());
            let fields = own.iter().chain(more).map(shared);
            Struct(fields.collect::<Option<_>>()?)
        }
        _ if one.is_string() && other.is_string() => {
            [Utf8, LargeUtf8][usize::from(is_large)].clone()
        }
        _ if one.is_binary() && other.is_binary() => {
            [Binary, LargeBinary][usize::from(is_large)].clone()
        }
        _ if one.is_floating() && other.is_floating() => Float64,
        _ if one.is_integer() && other.is_integer() => {
            match (one.is_signed_integer(), other.is_signed_integer()) {
                (a, b) if a == b => {
                    if one.primitive_width() == bytes { one } else { other }.clone()
                }
                _ => [one, other].iter().all(|it| **it != UInt64).then_some(Int64)?,
            }
        }
        _ => {
            let [(whole, places), (other_whole, other_places)] = [digits(one)?, digits(other)?];
            let places = places.max(other_places);
            match u8::try_from(whole.max(other_whole) + i16::from(places)).ok()? {
                all @ ..=38 => Decimal128(all, places),
                all => (all <= 76).then_some(Decimal256(all, places))?,
            }
        }
    })
}

fn wider_field(one: &FieldRef, other: &FieldRef) -> Option<FieldRef> {
    let kind = wider(one.data_type(), other.data_type())?;
    Some(Arc::new(one.as_ref().clone().with_data_type(kind).with_nullable(true)))
}

/// A decimal's digits before its point, and after.
fn digits(kind: &DataType) -> Option<(i16, i8)> {
    use DataType::*;
    let &(Decimal32(all, places)
    | Decimal64(all, places)
    | Decimal128(all, places)
    | Decimal256(all, places)) = kind
    else {
        return None;
    };
    Some((i16::from(all) - i16::from(places), places))
}

/// `array` in a [`wider`] type. It fails where a finer unit of time cannot count that far.
pub(super) fn widened(array: &ArrayRef, kind: &DataType) -> Result<ArrayRef> {
    if array.data_type() == kind {
        return Ok(array.clone());
    }
    let (own, wanted) = (leaves::children(array.data_type()), leaves::children(kind));
    let mut array = array.clone();
    // The library does not add a field to an object, and so the children are widened first.
    if !own.is_empty() {
        let (data, is_object) = (array.to_data(), matches!(kind, DataType::Struct(_)));
        let child = |field: &FieldRef| {
            let found = own.iter().position(|it| !is_object || it.name() == field.name());
            let child = match found {
                Some(at) => widened(&make_array(data.child_data()[at].clone()), field.data_type())?,
                None => new_null_array(field.data_type(), data.offset() + data.len()),
            };
            Ok(child.to_data())
        };
        let children = wanted.iter().map(child).collect::<Result<_>>()?;
        let between = leaves::with_children(array.data_type(), wanted);
        array = make_array(data.into_builder().data_type(between).child_data(children).build()?);
    }
    cast_with_options(&array, kind, &CastOptions { safe: false, ..CastOptions::default() })
}
