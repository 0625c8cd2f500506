//! One dictionary for the rows that are copied from many.
//!
//! It has only the values of those rows, as a dictionary may be of free text. An ordered one is a
//! scale, such as low, mid and high, and is kept whole.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt32Type;
use arrow_array::{
    Array, ArrayRef, ArrowPrimitiveType, DictionaryArray, UInt32Array, downcast_integer,
};
use arrow_row::{RowConverter, SortField};
use arrow_schema::{ArrowError, DataType};
use arrow_select::take::take;

use super::leaves::Result;

pub(super) struct Categories {
    keys: DataType,
    converter: RowConverter,
    /// By its bytes: a value's number, and its place in the first dictionary that had it.
    known: HashMap<Box<[u8]>, (u32, u32)>,
    pub(super) is_ordered: bool,
    /// Whether ordered dictionaries disagreed on the order, which it then has lost.
    pub(super) has_conflict: bool,
    /// The last ordered dictionary, which most batches share.
    last: Option<ArrayRef>,
}

impl Categories {
    pub(super) fn new(keys: &DataType, values: &DataType, is_ordered: bool) -> Result<Self> {
        let converter = RowConverter::new(vec![SortField::new(values.clone())])?;
        let (keys, known) = (keys.clone(), HashMap::new());
        Ok(Self { keys, converter, known, is_ordered, has_conflict: false, last: None })
    }

    /// The numbers of the values at some `places` of a dictionary.
    pub(super) fn add(
        &mut self,
        dictionary: &ArrayRef,
        places: &UInt32Array,
    ) -> Result<UInt32Array> {
        let is_last = |last: &ArrayRef| last.to_data().ptr_eq(&dictionary.to_data());
        if self.is_ordered && !self.last.as_ref().is_some_and(is_last) {
            let all = self.number(dictionary, &(0..dictionary.len() as u32).collect())?;
            self.has_conflict |= !all.values().is_sorted();
            self.last = Some(dictionary.clone());
        }
        self.number(dictionary, places)
    }

    fn number(&mut self, dictionary: &ArrayRef, places: &UInt32Array) -> Result<UInt32Array> {
        let values = self.converter.convert_columns(&[take(dictionary, places, None)?])?;
        let number = |(place, value): (Option<u32>, arrow_row::Row)| {
            let new = (self.known.len() as u32, place?);
            let known = self.known.get(value.data()).copied();
            Some(known.unwrap_or_else(|| *self.known.entry(value.data().into()).or_insert(new)).0)
        };
        Ok(places.iter().zip(&values).map(number).collect())
    }

    /// All the values, in their files' order.
    pub(super) fn dictionary(&self) -> Result<Dictionary> {
        let mut known = Vec::from_iter(&self.known);
        known.sort_by_key(|&(_, &(number, place))| {
            (if self.is_ordered { 0 } else { place }, number)
        });
        let (mut places, parser) = (vec![0; known.len()], self.converter.parser());
        (0..).zip(&known).for_each(|(place, (_, (number, _)))| places[*number as usize] = place);
        let values =
            self.converter.convert_rows(known.iter().map(|it| parser.parse(it.0)))?.remove(0);
        // Several files can have more values than the keys of each could number.
        let bits = 8 * self.keys.primitive_width().unwrap_or(8)
            - usize::from(self.keys.is_signed_integer());
        let fits = values.len() as u128 <= 1 << bits;
        Ok(Dictionary {
            keys: if fits { self.keys.clone() } else { DataType::Int32 },
            places,
            values,
        })
    }
}

pub(super) struct Dictionary {
    keys: DataType,
    /// By a value's number: its place among the `values`.
    places: Vec<usize>,
    pub(super) values: ArrayRef,
}

impl Dictionary {
    /// The array of the values with these `numbers`.
    pub(super) fn array(&self, numbers: &ArrayRef) -> Result<ArrayRef> {
        let numbers = numbers.as_primitive::<UInt32Type>();
        macro_rules! with_keys {
            ($keys:ty) => {{
                let key =
                    |it: u32| self.places[it as usize] as <$keys as ArrowPrimitiveType>::Native;
                let keys = numbers.iter().map(|number| number.map(key)).collect();
                Ok(Arc::new(DictionaryArray::<$keys>::try_new(keys, self.values.clone())?))
            }};
        }
        downcast_integer! {
            self.keys => (with_keys),
            _ => Err(ArrowError::SchemaError(format!("{} cannot be a dictionary's key", self.keys))),
        }
    }
}
