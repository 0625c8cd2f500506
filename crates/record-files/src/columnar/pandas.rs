//! A pandas range index, which a file keeps as three numbers in its metadata. Once rows are dropped,
//! only a column can say the same.

use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array};
use arrow_schema::{DataType, Field, Schema};
use serde_json::{Value, json};

use crate::Options;

pub(super) const KEY: &str = "pandas";

pub(super) struct RangeIndex {
    /// The column that it becomes.
    pub(super) field: Field,
    /// The metadata of a file that has that column.
    pub(super) metadata: String,
    is_named: bool,
    start: i64,
    step: i64,
}

impl RangeIndex {
    /// `None` also for the unnamed 0, 1, 2 and so on, which says nothing about a row.
    pub(super) fn of(metadata: Option<&str>, names: &[String], rows: u64) -> Option<Self> {
        let mut metadata: Value = serde_json::from_str(metadata?).ok()?;
        let [index] = &metadata.get("index_columns")?.as_array()?[..] else { return None };
        let [start, stop, step] =
            [index["start"].as_i64()?, index["stop"].as_i64()?, index["step"].as_i64()?];
        let name = index["name"].as_str().map(str::to_owned);
        let span = (i128::from(stop) - i128::from(start)) * i128::from(step.signum());
        let fits =
            step != 0 && (span.max(0) as u128).div_ceil(step.unsigned_abs().into()) == rows.into();
        if index["kind"] != "range" || !fits || name.is_none() && (start, step) == (0, 1) {
            return None;
        }
        let column =
            name.clone().filter(|name| !names.contains(name)).unwrap_or("__index_level_0__".into());
        metadata["index_columns"] = json!([column]);
        metadata.get_mut("columns")?.as_array_mut()?.push(json!({
            "name": name, "field_name": column, "pandas_type": "int64", "numpy_type": "int64", "metadata": null,
        }));
        let field = Field::new(column, DataType::Int64, false);
        Some(Self { field, metadata: metadata.to_string(), is_named: name.is_some(), start, step })
    }

    pub(super) fn labels_rows(&self, options: &Options) -> bool {
        self.is_named || !options.is_shard
    }

    pub(super) fn value(&self, row: usize) -> i64 {
        self.start.wrapping_add(self.step.wrapping_mul(row as i64))
    }

    pub(super) fn values(&self, rows: std::ops::Range<usize>) -> ArrayRef {
        Arc::new(Int64Array::from_iter_values(rows.map(|row| self.value(row))))
    }

    /// `schema` with the column and the metadata.
    pub(super) fn added_to(&self, schema: &Schema) -> Schema {
        let mut metadata = schema.metadata().clone();
        metadata.insert(KEY.to_owned(), self.metadata.clone());
        let fields = schema.fields().iter().cloned().chain([Arc::new(self.field.clone())]);
        Schema::new_with_metadata(Vec::from_iter(fields), metadata)
    }
}
