//! Writing Arrow's arrays as Parquet, one column at a time. A table may have thousands of columns
//! that are nearly empty, and the library's writer would hold buffers for all of them.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{ArrayRef, RecordBatch, new_empty_array};
use arrow_schema::{ArrowError, DataType, Field, Schema, TimeUnit};
use bytes::Bytes;
use parquet::arrow::{ArrowSchemaConverter, ArrowWriter, add_encoded_arrow_schema_to_metadata};
use parquet::basic::{Compression, Type as Physical};
use parquet::errors::Result;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;

use super::leaves;
use super::parquet_categories::{Chunk, MOST_UNORDERED_BYTES, splice};
use super::scalars::texts;
use crate::table::Output;

/// Parquet would store times in seconds, and dates in milliseconds, as bare numbers.
fn storable(array: &ArrayRef) -> leaves::Result<ArrayRef> {
    let too_far = || ArrowError::ComputeError("a time is too far off for Parquet".into());
    leaves::map(array, |_, leaf| {
        Ok(match leaf.data_type() {
            DataType::Timestamp(TimeUnit::Second, zone) => {
                let finer = |it: i64| it.checked_mul(1000).ok_or_else(too_far);
                let seconds = leaf.as_primitive::<TimestampSecondType>();
                Arc::new(
                    seconds
                        .try_unary::<_, TimestampMillisecondType, _>(finer)?
                        .with_timezone_opt(zone.clone()),
                )
            }
            DataType::Time32(TimeUnit::Second) => {
                let finer = |it: i32| it.checked_mul(1000).ok_or_else(too_far);
                Arc::new(
                    leaf.as_primitive::<Time32SecondType>()
                        .try_unary::<_, Time32MillisecondType, _>(finer)?,
                )
            }
            DataType::Date64 => {
                let days =
                    |it: i64| i32::try_from(it.div_euclid(86_400_000)).map_err(|_| too_far());
                Arc::new(leaf.as_primitive::<Date64Type>().try_unary::<_, Date32Type, _>(days)?)
            }
            _ => leaf,
        })
    })
}

/// By the number of their leaf: the values of its dictionaries, and whether they are ordered.
fn categories(field: &Field, array: &ArrayRef) -> Result<BTreeMap<usize, (Vec<Bytes>, bool)>> {
    let (fields, mut all) = (leaves::of(field), BTreeMap::new());
    leaves::map(array, |number, leaf| {
        let is_ordered = fields[number].dict_is_ordered() == Some(true);
        let values = leaf.as_any_dictionary_opt().map(|dictionary| dictionary.values());
        if let Some(values) =
            values.filter(|it| it.data_type().is_string() || it.data_type().is_binary())
            && (is_ordered || values.to_data().get_slice_memory_size()? <= MOST_UNORDERED_BYTES)
            && let Some(text) = texts(&fields[number], values)
        {
            let mut own = Vec::new();
            (0..values.len())
                .for_each(|at| text(at, &mut |it| own.push(Bytes::copy_from_slice(it))));
            all.insert(number, (own, is_ordered));
        }
        Ok(leaf)
    })?;
    Ok(all)
}

pub(super) struct Writer<'a> {
    file: SerializedFileWriter<Output<'a>>,
    fields: Vec<Field>,
    compression: Compression,
}

impl<'a> Writer<'a> {
    pub(super) fn start(
        to: Output<'a>,
        (mut fields, metadata): (Vec<Field>, HashMap<String, String>),
        compression: Compression,
    ) -> Result<Self> {
        for field in &mut fields {
            field.set_data_type(storable(&new_empty_array(field.data_type()))?.data_type().clone());
        }
        let entries = metadata.iter().map(|(key, value)| KeyValue::new(key.clone(), value.clone()));
        let properties =
            WriterProperties::builder().set_key_value_metadata(Some(entries.collect()));
        let (schema, mut properties) =
            (Schema::new_with_metadata(fields.clone(), metadata), properties.build());
        add_encoded_arrow_schema_to_metadata(&schema, &mut properties);
        let stored = ArrowSchemaConverter::new().convert(&schema)?.root_schema_ptr();
        Ok(Self {
            file: SerializedFileWriter::new(to, stored, properties.into())?,
            fields,
            compression,
        })
    }

    /// Writes a row group, which has at least one row.
    pub(super) fn write(
        &mut self,
        arrays: impl Iterator<Item = leaves::Result<ArrayRef>>,
    ) -> Result<()> {
        let mut group = self.file.next_row_group()?;
        for (field, array) in self.fields.iter().zip(arrays) {
            let (array, schema) = (storable(&array?)?, Arc::new(Schema::new(vec![field.clone()])));
            let (mut categories, rows) = (categories(field, &array)?, array.len());
            let properties = WriterProperties::builder()
                .set_compression(self.compression)
                .set_max_row_group_row_count(None);
            let mut bytes = Vec::new();
            let mut alone =
                ArrowWriter::try_new(&mut bytes, schema.clone(), Some(properties.build()))?;
            alone.write(&RecordBatch::try_new(schema, vec![array])?)?;
            let metadata = alone.close()?;
            let file = &Arc::new(Bytes::from(bytes));
            for (leaf, column) in metadata.row_group(0).columns().iter().enumerate() {
                match categories
                    .remove(&leaf)
                    .filter(|_| column.column_type() == Physical::BYTE_ARRAY)
                {
                    Some(own) => Chunk { file, column, keep: &vec![true; rows] }.copy(
                        own,
                        &mut group,
                        column.column_descr_ptr(),
                    )?,
                    None => splice(&mut group, file, column.clone(), rows)?,
                }
            }
        }
        group.close().map(drop)
    }

    pub(super) fn finish(self) -> Result<()> {
        self.file.close().map(drop)
    }
}
