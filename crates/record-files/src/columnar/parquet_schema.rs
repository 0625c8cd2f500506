//! Whether the columns of one Parquet file can be copied into those of another.

use std::collections::BTreeSet;
use std::sync::Arc;

use arrow_schema::{DataType as Arrow, Field};
use parquet::arrow::parquet_to_arrow_schema;
use parquet::basic::LogicalType;
use parquet::errors::Result as ParquetResult;
use parquet::file::metadata::ParquetMetaData;
use parquet::schema::types::{ColumnDescPtr, SchemaDescriptor, Type, TypePtr};

use super::leaves;
use super::pandas::RangeIndex;
use crate::guard::unless_panic;

/// Without the annotations from later versions of the format, which the library cannot write.
pub(super) fn writable(field: &TypePtr) -> ParquetResult<TypePtr> {
    let info = field.get_basic_info();
    let known =
        info.logical_type_ref().filter(|logical| !matches!(logical, LogicalType::_Unknown { .. }));
    let (is_known, id) = (known == info.logical_type_ref(), info.has_id().then(|| info.id()));
    let rebuilt = match &**field {
        Type::PrimitiveType { .. } if is_known => return Ok(field.clone()),
        Type::PrimitiveType { physical_type, type_length, .. } => {
            let builder =
                Type::primitive_type_builder(info.name(), *physical_type).with_length(*type_length);
            builder.with_repetition(info.repetition()).with_id(id).build()
        }
        Type::GroupType { fields, .. } => {
            let mut builder = Type::group_type_builder(info.name()).with_id(id);
            if info.has_repetition() {
                builder = builder.with_repetition(info.repetition());
            }
            let builder = builder
                .with_converted_type(info.converted_type())
                .with_logical_type(known.cloned());
            builder.with_fields(fields.iter().map(writable).collect::<ParquetResult<_>>()?).build()
        }
    };
    rebuilt.map(Arc::new)
}

/// The leaves as the file's writer noted them for Arrow, each with the name of its column.
pub(super) fn noted_leaves(metadata: &ParquetMetaData) -> Vec<(String, Field)> {
    let file = metadata.file_metadata();
    let schema =
        unless_panic(|| parquet_to_arrow_schema(file.schema_descr(), file.key_value_metadata()));
    let fields = schema.iter().flatten().flat_map(|schema| schema.fields());
    fields
        .flat_map(|field| leaves::of(field).into_iter().map(|leaf| (field.name().clone(), leaf)))
        .collect()
}

/// By column, what only the Arrow schema says of the stored numbers: a duration's unit, or the
/// settings of a type such as pandas' period.
pub(super) fn units(metadata: &ParquetMetaData) -> BTreeSet<(String, String, String)> {
    let unit = |(column, leaf): (String, Field)| {
        let unit = match leaf.data_type() {
            Arrow::Duration(unit) => format!("{unit:?}"),
            _ => leaf.extension_type_metadata().filter(|it| !it.is_empty())?.to_owned(),
        };
        Some((column, leaf.name().clone(), unit))
    };
    noted_leaves(metadata).into_iter().filter_map(unit).collect()
}

/// Whether two columns store the same values in the same way. Writers annotate one type differently:
/// pandas has a bare INT64 where DuckDB adds INT_64.
fn is_alike(own: &ColumnDescPtr, other: &ColumnDescPtr) -> bool {
    let layout = |it: &ColumnDescPtr| {
        (
            it.path().clone(),
            it.physical_type(),
            it.type_length().max(0),
            it.max_def_level(),
            it.max_rep_level(),
        )
    };
    let meaning = |it: &ColumnDescPtr| {
        let alone =
            Type::group_type_builder("").with_fields(vec![it.self_type_ptr()]).build().ok()?;
        let schema =
            unless_panic(|| parquet_to_arrow_schema(&SchemaDescriptor::new(alone.into()), None))?
                .ok()?;
        let field = schema.fields().first()?;
        Some((field.data_type().clone(), field.extension_type_name().map(String::from)))
    };
    own == other
        || layout(own) == layout(other) && meaning(own).is_some_and(|it| Some(it) == meaning(other))
}

/// Where each of the `wanted` columns is in a file: `None` for its range index. The error names one
/// that does not fit.
pub(super) fn order(
    wanted: &[ColumnDescPtr],
    metadata: &ParquetMetaData,
    index: Option<&RangeIndex>,
) -> Result<Vec<Option<usize>>, String> {
    let schema = writable(&metadata.file_metadata().schema_descr().root_schema_ptr());
    let schema = SchemaDescriptor::new(schema.map_err(|error| error.to_string())?);
    let own = schema.columns();
    if let Some(extra) =
        own.iter().find(|own| wanted.iter().all(|column| column.path() != own.path()))
    {
        return Err(extra.path().to_string());
    }
    let find = |(at, column): (usize, &ColumnDescPtr)| {
        let is_index =
            index.is_some_and(|index| column.path().parts() == [index.field.name().clone()]);
        // Its own place comes first, as two columns may have one name.
        match [at]
            .into_iter()
            .chain(0..own.len())
            .find(|&at| own.get(at).is_some_and(|own| is_alike(own, column)))
        {
            None if !(is_index && column.max_def_level() == 0) => Err(column.path().to_string()),
            found => Ok(found),
        }
    };
    wanted.iter().enumerate().map(find).collect()
}
