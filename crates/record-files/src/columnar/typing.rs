//! The Arrow type of a copied column: that of its files, widened if they differ, or else the
//! narrowest that holds all its values, which is text if there is no other.

use std::sync::Arc;

use arrow_array::types::Date32Type;
use arrow_array::{
    Array, ArrayRef, BooleanArray, Date32Array, Int64Array, StringArray, make_array,
};
use arrow_row::Rows;
use arrow_schema::TimeUnit::{Microsecond, Nanosecond};
use arrow_schema::{DataType, Field, TimeUnit};
use chrono::{NaiveDateTime, NaiveTime, TimeDelta};

use super::codec::{Decoder, Encoder};
use super::leaves::Result;
use super::widening::{widened, wider};
use crate::datum::INFINITIES;
use crate::{Datum, Entry, Sort, Temporal};

/// Each is stored in 64 bits here.
const CANDIDATES: [DataType; 11] = [
    DataType::Int64,
    DataType::UInt64,
    DataType::Float64,
    DataType::Boolean,
    DataType::Date32,
    DataType::Timestamp(Microsecond, None),
    DataType::Timestamp(Nanosecond, None),
    DataType::Time64(Microsecond),
    DataType::Time64(Nanosecond),
    DataType::Duration(Microsecond),
    DataType::Duration(Nanosecond),
];

/// `None` unless `kind` holds the value exactly.
fn bits(kind: &DataType, datum: Datum) -> Option<i64> {
    let count = |span: TimeDelta, unit: &TimeUnit| match unit {
        Microsecond => span.num_microseconds().filter(|_| span.subsec_nanos() % 1000 == 0),
        _ => span.num_nanoseconds(),
    };
    let epoch = chrono::DateTime::UNIX_EPOCH.naive_utc();
    match (kind, datum.sort) {
        (DataType::Int64, Sort::Number) => datum.text.parse().ok(),
        (DataType::UInt64, Sort::Number) => datum.text.parse::<u64>().ok().map(u64::cast_signed),
        (DataType::Float64, Sort::Number) => {
            let infinite = || datum.text.parse().ok().filter(|_| INFINITIES.contains(&datum.text));
            datum.float().or_else(infinite).map(|it| it.to_bits().cast_signed())
        }
        (DataType::Boolean, Sort::Truth) => Some((datum.text == "true").into()),
        _ => match (kind, datum.temporal()?) {
            (DataType::Date32, Temporal::Date(day)) => {
                Some(Date32Type::from_naive_date(day).into())
            }
            (DataType::Timestamp(unit, _), Temporal::Date(day)) => {
                count(NaiveDateTime::from(day) - epoch, unit)
            }
            (DataType::Timestamp(unit, _), Temporal::DateTime(it)) => count(it - epoch, unit),
            (DataType::Time64(unit), Temporal::Time(time)) => count(time - NaiveTime::MIN, unit),
            (DataType::Duration(unit), Temporal::Time(time)) => count(time - NaiveTime::MIN, unit),
            (DataType::Duration(unit), Temporal::Duration(span)) => count(span, unit),
            _ => None,
        },
    }
}

/// What the values and the files so far say of a column's type.
#[derive(Default)]
pub(crate) struct Typing {
    /// A bit for each of the [`CANDIDATES`] that a value did not fit.
    excluded: u16,
    has_values: bool,
    own: Option<Box<Encoder>>,
    /// Whether a value or a file was not of that own type.
    is_mixed: bool,
    /// Whether a cell has been encoded, after which the type cannot widen.
    is_settled: bool,
    /// What pandas noted of the column, and in which type it was then.
    pub(super) pandas: Option<(DataType, serde_json::Value)>,
}

impl Typing {
    pub(crate) fn see(&mut self, Entry { datum, arrow }: Entry) {
        if datum.sort == Sort::Missing {
            return;
        }
        self.has_values = true;
        self.is_mixed |= arrow.is_empty();
        for (at, kind) in CANDIDATES.iter().enumerate() {
            if self.excluded >> at & 1 == 0 && bits(kind, datum).is_none() {
                self.excluded |= 1 << at;
            }
        }
    }

    /// The cells of a file that has the column as `field`, unless no type holds those of all files.
    pub(super) fn encode(&mut self, field: &Field, array: &ArrayRef) -> Result<Option<Rows>> {
        let own = match &mut self.own {
            // A file in which a column is all missing may not know its type.
            Some(_) if field.data_type().is_null() => return Ok(None),
            Some(own) if !own.field.data_type().is_null() => own,
            own => own.insert(Encoder::new(field)?.into()),
        };
        let means_the_same = own.field.extension_type_metadata() == field.extension_type_metadata();
        match wider(own.field.data_type(), field.data_type()).filter(|_| means_the_same) {
            Some(kind) if kind == *own.field.data_type() => {}
            Some(kind) if !self.is_settled => {
                **own = Encoder::new(&own.field.clone().with_data_type(kind))?;
            }
            _ => self.is_mixed = true,
        }
        self.is_settled |= !array.is_empty();
        let array = (!self.is_mixed).then(|| widened(array, own.field.data_type()).ok()).flatten();
        self.is_mixed |= array.is_none();
        array.map(|array| own.encode(&array)).transpose()
    }

    pub(super) fn decide(&self) -> Result<Type> {
        if let (Some(own), false) = (&self.own, self.is_mixed) {
            return Ok(Type::Own(own.decoder()?.into()));
        }
        let kind =
            CANDIDATES.get(self.excluded.trailing_ones() as usize).filter(|_| self.has_values);
        Ok(kind.cloned().map_or(Type::Text, Type::Inferred))
    }
}

/// The type that a column is written in.
pub(super) enum Type {
    Own(Box<Decoder>),
    Inferred(DataType),
    Text,
}

impl Type {
    pub(super) fn field(&self, name: &str) -> Field {
        match self {
            Self::Own(decoder) => decoder.field.clone().with_name(name).with_nullable(true),
            Self::Inferred(kind) => Field::new(name, kind.clone(), true),
            Self::Text => Field::new(name, DataType::Utf8, true),
        }
    }

    /// Appends a cell's bytes, and returns whether it has a value.
    pub(super) fn encode(&self, Entry { datum, arrow }: Entry, to: &mut Vec<u8>) -> bool {
        match self {
            Self::Own(_) => to.extend_from_slice(arrow),
            Self::Inferred(kind) => {
                to.extend(bits(kind, datum).into_iter().flat_map(i64::to_ne_bytes))
            }
            Self::Text => to.extend_from_slice(datum.text.as_bytes()),
        }
        if let Self::Own(_) = self { !arrow.is_empty() } else { datum.sort != Sort::Missing }
    }

    /// The array of some such cells.
    pub(super) fn decode<'a>(
        &self,
        cells: impl Iterator<Item = Option<&'a [u8]>>,
    ) -> Result<ArrayRef> {
        let kind = match self {
            Self::Own(decoder) => return decoder.decode(cells),
            Self::Text => {
                return Ok(Arc::new(StringArray::from_iter(
                    cells.map(|it| str::from_utf8(it?).ok()),
                )));
            }
            Self::Inferred(kind) => kind,
        };
        let bits = cells.map(|cell| cell?.try_into().ok().map(i64::from_ne_bytes));
        Ok(match kind {
            DataType::Boolean => Arc::new(BooleanArray::from_iter(bits.map(|it| Some(it? == 1)))),
            DataType::Date32 => Arc::new(Date32Array::from_iter(bits.map(|it| Some(it? as i32)))),
            _ => make_array(
                Int64Array::from_iter(bits)
                    .into_data()
                    .into_builder()
                    .data_type(kind.clone())
                    .build()?,
            ),
        })
    }
}
