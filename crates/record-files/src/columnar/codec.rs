//! Cells of any Arrow type as bytes, and back.
//!
//! A cell's bytes are its own alone. Views and dictionaries share buffers among rows, and a filtered
//! array of them would still have the text of the rows that were left out.

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, UInt32Array, new_null_array};
use arrow_row::{RowConverter, Rows, SortField};
use arrow_schema::{DataType, Field};

use super::categories::{Categories, Dictionary};
use super::leaves::{self, Result};

/// Whether an array's buffers can have more than the values of its rows.
pub(super) fn shares_buffers(kind: &DataType) -> bool {
    use DataType::*;
    leaves::any(kind, |kind| {
        matches!(
            kind,
            Utf8View | BinaryView | ListView(_) | LargeListView(_) | Dictionary(..) | Union(..)
        )
    })
}

pub(crate) struct Encoder {
    pub(super) field: Field,
    /// The type with a number for each dictionary's value.
    plain: DataType,
    converter: Arc<RowConverter>,
    /// By the number of their leaf.
    categories: BTreeMap<usize, Categories>,
}

impl Encoder {
    pub(super) fn new(field: &Field) -> Result<Self> {
        let mut categories = BTreeMap::new();
        for (number, leaf) in leaves::of(field).iter().enumerate() {
            if let DataType::Dictionary(keys, values) = leaf.data_type() {
                let is_ordered = leaf.dict_is_ordered() == Some(true);
                categories.insert(number, Categories::new(keys, values, is_ordered)?);
            }
        }
        let plain = leaves::retype(field, |number, kind| match categories.contains_key(&number) {
            true => DataType::UInt32,
            false => kind.clone(),
        })?;
        let plain = plain.data_type().clone();
        let converter = Arc::new(RowConverter::new(vec![SortField::new(plain.clone())])?);
        Ok(Self { field: field.clone(), plain, converter, categories })
    }

    pub(super) fn has_dictionaries(&self) -> bool {
        !self.categories.is_empty()
    }

    /// Whether files disagreed on the order of ordered categories.
    pub(super) fn has_conflict(&self) -> bool {
        self.categories.values().any(|categories| categories.has_conflict)
    }

    /// The cells of an array of its field's type.
    pub(super) fn encode(&mut self, array: &ArrayRef) -> Result<Rows> {
        if !self.has_dictionaries() {
            return self.converter.convert_columns(std::slice::from_ref(array));
        }
        let mut dictionaries = BTreeMap::new();
        let places = leaves::map(array, |number, leaf| {
            let Some(own) = leaf.as_any_dictionary_opt() else { return Ok(leaf) };
            dictionaries.insert(number, own.values().clone());
            let keys =
                if own.values().is_empty() { vec![0; leaf.len()] } else { own.normalized_keys() };
            let keys = keys.into_iter().map(|key| key as u32).collect();
            Ok(Arc::new(UInt32Array::new(keys, leaf.nulls().cloned())))
        })?;
        // This drops the keys that no row reaches, such as those under a null list.
        let places = self.converter.convert_rows(&self.converter.convert_columns(&[places])?)?;
        let numbers =
            leaves::map(&places[0], |number, leaf| match self.categories.get_mut(&number) {
                Some(known) => {
                    Ok(Arc::new(known.add(&dictionaries[&number], leaf.as_primitive())?))
                }
                None => Ok(leaf),
            })?;
        self.converter.convert_columns(&[numbers])
    }

    /// It knows the dictionaries' values that have been encoded so far.
    pub(super) fn decoder(&self) -> Result<Decoder> {
        let dictionaries = self.categories.iter().map(|(&leaf, it)| Ok((leaf, it.dictionary()?)));
        let mut decoder = Decoder {
            field: self.field.clone(),
            plain: self.plain.clone(),
            converter: self.converter.clone(),
            dictionaries: dictionaries.collect::<Result<_>>()?,
        };
        let kind = decoder.decode([])?.data_type().clone();
        decoder.field = decoder.field.with_data_type(kind);
        if self.has_conflict() {
            decoder.field = decoder.field.with_dict_is_ordered(false);
        }
        Ok(decoder)
    }
}

pub(super) struct Decoder {
    pub(super) field: Field,
    plain: DataType,
    converter: Arc<RowConverter>,
    /// By the number of their leaf.
    pub(super) dictionaries: BTreeMap<usize, Dictionary>,
}

impl Decoder {
    /// The array of some cells, in which `None` is null.
    pub(super) fn decode<'a>(
        &self,
        cells: impl IntoIterator<Item = Option<&'a [u8]>>,
    ) -> Result<ArrayRef> {
        let null = self.converter.convert_columns(&[new_null_array(&self.plain, 1)])?;
        let parser = self.converter.parser();
        let rows = cells.into_iter().map(|cell| cell.map_or(null.row(0), |it| parser.parse(it)));
        let array = self.converter.convert_rows(rows)?.remove(0);
        if self.dictionaries.is_empty() {
            return Ok(array);
        }
        leaves::map(&array, |number, leaf| match self.dictionaries.get(&number) {
            Some(dictionary) => dictionary.array(&leaf),
            None => Ok(leaf),
        })
    }
}
