//! Reading records from Arrow columns, as the command reads them from files.

use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_schema::DataType;
use pyo3::PyResult;
use pyo3::exceptions::{PyTypeError, PyValueError};
use record_files::columnar::{Column, Shape};
use simjoin::{Parts, Record};

/// The values that a column may have, beside texts and lists of texts or integers.
#[derive(Clone, Copy)]
pub(crate) struct Leeway {
    /// Numbers, dates and the like, which are text in a table's column.
    pub(crate) scalars: bool,
    /// Lists of floats or truth values, for `tokens="bits"`.
    pub(crate) bits: bool,
    /// The number of last columns that are keys.
    pub(crate) keys: usize,
    /// Whether a column to order by follows them.
    pub(crate) is_ranked: bool,
    /// Under edit distance, the order of a record's items counts.
    pub(crate) needs_order: bool,
}

/// The columns of a batch, which together make its records.
pub(crate) struct Cells<'a>(Vec<Column<'a>>);

impl<'a> Cells<'a> {
    /// `paths` may name a field within each column. `name` gives the words for a row, for an error.
    pub(crate) fn new(
        batch: &'a RecordBatch,
        paths: &[Option<String>],
        leeway: Leeway,
        name: impl Fn(usize) -> String,
    ) -> PyResult<Self> {
        let column = |(at, array): (usize, &'a ArrayRef)| {
            let path = paths.get(at).and_then(Option::as_deref);
            let first = || (0..array.len()).find(|&row| array.is_valid(row)).unwrap_or(0);
            let refuse = |advice: &str| {
                let (name, kind) = (name(first()), array.data_type());
                PyTypeError::new_err(format!("{name} is of the Arrow type {kind}; {advice}"))
            };
            let column = Column::new(batch.schema_ref().field(at), array, path);
            let column = column.map_err(|cause| match cause.starts_with("no column") {
                true => PyValueError::new_err(format!("{}: {cause}", name(first()))),
                false => refuse(&cause),
            })?;
            for row in (0..array.len()).take_while(|_| leeway.bits) {
                let gap = |cause| PyValueError::new_err(format!("{} {cause}", name(row)));
                column.check_vector(row).map_err(gap)?;
            }
            let is_fit = column.kind.is_string()
                || match column.shape {
                    Shape::Tokens => column.kind.is_integer() || leeway.bits,
                    Shape::Text | Shape::Lines => leeway.scalars,
                };
            let is_empty = || {
                let mut is_empty = true;
                // Spark checks a column's type on a batch without rows.
                (!array.is_empty() || !leeway.scalars)
                    && (0..array.len())
                        .all(|row| column.visit(row, |_| is_empty = false).is_ok() && is_empty)
            };
            if is_fit || *column.kind == DataType::Null || is_empty() {
                let is_key =
                    at + leeway.keys + usize::from(leeway.is_ranked) >= batch.num_columns();
                return Ok(if is_key { column.into_key() } else { column });
            }
            Err(refuse(
                "a record is text, or a list of strings or integers; for vectors of 0 and 1, pass tokens=\"bits\"",
            ))
        };
        batch.columns().iter().enumerate().map(column).collect::<PyResult<_>>().map(Self)
    }
}

/// Writing cannot fail, so it leaves its outcome behind.
pub(crate) struct Row<'a> {
    pub(crate) cells: &'a Cells<'a>,
    pub(crate) row: usize,
    pub(crate) outcome: &'a mut Result<(), String>,
}

impl Record for Row<'_> {
    #[inline]
    fn write(self, to: &mut Parts) {
        *self.outcome = self.cells.0.iter().enumerate().try_for_each(|(at, column)| {
            if at > 0 {
                to.next_column();
            }
            match column.shape {
                Shape::Text => column.visit(self.row, |text| to.text(text)),
                Shape::Tokens => column.visit(self.row, |token| to.token(token)),
                Shape::Lines => {
                    let mut lines = Vec::new();
                    column.visit(self.row, |line| lines.push(line.to_owned()))?;
                    to.text(&lines.join("\n"));
                    Ok(())
                }
            }
        });
    }
}
