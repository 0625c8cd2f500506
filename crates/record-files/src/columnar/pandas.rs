//! What pandas notes in a file's metadata, beyond the types of Arrow.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array};
use arrow_schema::{DataType, Field, Schema};
use serde_json::{Value, json};

use crate::Options;

pub(super) const KEY: &str = "pandas";

/// By column, the notes on those of a dtype such as `Int64` or `boolean`. Without them, pandas reads
/// integers with a gap among them as floats, and so rounds long ids.
pub(super) fn extension_dtypes(schema: &Schema) -> Vec<(String, Value)> {
    let metadata = schema.metadata().get(KEY).and_then(|text| text.parse::<Value>().ok());
    let columns = metadata.iter().filter_map(|it| it["columns"].as_array()).flatten();
    let named = |noted: &Value| {
        let dtype = noted["numpy_type"].as_str()?;
        let is_extension = dtype.starts_with(char::is_uppercase)
            || matches!(dtype, "boolean" | "string")
            || dtype.ends_with("[pyarrow]");
        Some((noted["field_name"].as_str().filter(|_| is_extension)?.to_owned(), noted.clone()))
    };
    columns.filter_map(named).collect()
}

/// The metadata of a file with such `columns`, under new names.
pub(super) fn metadata<'a>(
    columns: impl Iterator<Item = (&'a str, &'a Value)>,
) -> HashMap<String, String> {
    let renamed = |(name, noted): (&str, &Value)| {
        let mut noted = noted.clone();
        (noted["name"], noted["field_name"]) = (name.into(), name.into());
        noted
    };
    let columns = Vec::from_iter(columns.map(renamed));
    let all = json!({"index_columns": [], "column_indexes": [], "columns": columns});
    HashMap::from_iter((!columns.is_empty()).then(|| (KEY.to_owned(), all.to_string())))
}

/// How pandas prints a column's periods, which it stores as their numbers since 1970, if they have
/// one of the usual lengths.
pub(super) fn periods(field: &Field) -> Option<fn(i64) -> Option<String>> {
    fn moment(seconds: Option<i64>, pattern: &str) -> Option<String> {
        Some(chrono::DateTime::from_timestamp(seconds?, 0)?.format(pattern).to_string())
    }
    let settings = field.extension_type_metadata();
    let settings = settings.filter(|_| field.extension_type_name() == Some("pandas.period"))?;
    Some(match settings.parse::<Value>().ok()?["freq"].as_str()? {
        "Y-DEC" | "A-DEC" => |it| Some(it.checked_add(1970)?.to_string()),
        "Q-DEC" => |it| Some(format!("{}Q{}", 1970 + it.div_euclid(4), 1 + it.rem_euclid(4))),
        "M" => |it| Some(format!("{}-{:02}", 1970 + it.div_euclid(12), 1 + it.rem_euclid(12))),
        "W-SUN" => |it| {
            let day = |day: i64| it.checked_mul(7)?.checked_add(day)?.checked_mul(86_400);
            Some([moment(day(-10), "%F")?, moment(day(-4), "%F")?].join("/"))
        },
        "D" => |it| moment(it.checked_mul(86_400), "%F"),
        "h" | "H" => |it| moment(it.checked_mul(3600), "%F %R"),
        "min" | "T" => |it| moment(it.checked_mul(60), "%F %R"),
        "s" | "S" => |it| moment(Some(it), "%F %T"),
        _ => return None,
    })
}

/// A range index, which a file keeps as three numbers. Once rows are dropped, only a column can say
/// the same.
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
