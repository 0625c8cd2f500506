//! Parquet and Arrow, which are both read as Arrow's batches. The Python package reads its columns
//! with [`Column`] too.

mod categories;
mod codec;
mod column;
pub(crate) mod excerpt;
pub(crate) mod ipc;
pub(crate) mod ipc_copy;
mod ipc_outline;
mod leaves;
mod pandas;
pub(crate) mod parquet;
mod parquet_categories;
pub(crate) mod parquet_copy;
mod parquet_footer;
mod parquet_schema;
mod parquet_write;
mod scalars;
mod thrift;
mod typed;
pub(crate) mod typing;
mod widening;
pub(crate) mod write;

use arrow_array::RecordBatchReader;
use arrow_schema::{ArrowError, Schema, SchemaRef};
pub use column::{Column, Shape};
use pandas::RangeIndex;

use crate::columns::{self, Selection};
use crate::guard::guarded;
use crate::{Cell, Error, Findings, Format, Options, Place, Row};

type Batches = Box<dyn RecordBatchReader>;

fn names(schema: &Schema) -> Vec<String> {
    schema.fields().iter().map(|field| field.name().clone()).collect()
}

/// Gives the batches of the columns at some ascending positions. Their types may differ from the
/// whole file's schema.
type Open = Box<dyn FnOnce(&[usize]) -> Result<Batches, ArrowError>>;

/// A file, as far as its reading goes.
pub(crate) struct Table<'a> {
    name: &'a str,
    format: Format,
    schema: SchemaRef,
    index: Option<RangeIndex>,
    /// What it holds of the file at once, if that can be much.
    batch_bytes: u64,
    open: Open,
}

impl Table<'_> {
    pub(crate) fn read<E: From<Error>>(
        self,
        options: &Options,
        mut visit: impl FnMut(Row) -> Result<(), E>,
    ) -> Result<Findings, E> {
        let Self { name, format, schema, index, batch_bytes, open } = self;
        let index = index.filter(|index| index.labels_rows(options));
        let (title, in_file) = (format!("{format:?}"), |cause: String| Error::new(name, cause));
        let (mut findings, mut names) = (Findings::new(format), names(&schema));
        let selection = Selection::new(options, &names, &mut findings).map_err(in_file)?;
        let stored = names.len();
        names.extend(index.iter().map(|index| index.field.name().clone()));
        let find = |wanted| {
            columns::find_nested(wanted, &names)?.ok_or_else(|| columns::missing(wanted, &names))
        };
        let paths: Result<Vec<_>, String> =
            selection.names.iter().map(|wanted| find(wanted)).collect();
        let paths = paths.map_err(in_file)?;
        let projected =
            Vec::from_iter((0..stored).filter(|&at| paths.iter().any(|path| path.0 == at)));
        let (mut batches, mut done) = (guarded(&title, || open(&projected)).map_err(in_file)?, 0);
        loop {
            let at = |row: usize, cause| Error::at(name, Place::Row(row as u64 + 1), cause);
            let next = guarded(&title, || batches.next().transpose());
            let Some(batch) = next.map_err(|cause| at(done, cause))? else { break };
            let rows = done..done + batch.num_rows();
            let numbers = index.as_ref().map(|index| (&index.field, index.values(rows.clone())));
            let mut readers = Vec::new();
            for (wanted, &(position, rest)) in selection.names.iter().zip(&paths) {
                let (field, array) = match (projected.binary_search(&position), &numbers) {
                    (Err(_), Some((field, numbers))) => (*field, numbers),
                    (Ok(at) | Err(at), _) => (batch.schema_ref().field(at), batch.column(at)),
                };
                let column = Column::new(field, array, rest);
                let is_key = selection.keys(options).contains(&readers.len());
                let column = column.map(|column| if is_key { column.into_key() } else { column });
                readers.push(column.map_err(|cause| in_file(format!("{wanted:?}: {cause}")))?);
            }
            let id_is_integer = selection.id().is_some_and(|id| readers[id].kind.is_integer());
            for row in rows.clone() {
                let cell = |(reader, wanted): (&Column, &String)| {
                    let checked =
                        if options.has_vectors { reader.check_vector(row - done) } else { Ok(()) };
                    checked
                        .and_then(|()| reader.cell(row - done))
                        .map_err(|cause| at(row, format!("{wanted:?} {cause}")))
                };
                let cells: Vec<Cell> =
                    readers.iter().zip(&selection.names).map(cell).collect::<Result<_, _>>()?;
                visit(Row { id_is_integer, ..selection.row(Place::Row(row as u64 + 1), &cells) })?;
            }
            done = rows.end;
        }
        (findings.header, findings.batch_bytes) = (Some((names, 1)), batch_bytes);
        Ok(findings)
    }
}
