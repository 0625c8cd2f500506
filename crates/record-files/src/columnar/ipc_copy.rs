//! Copying rows of Arrow's file and stream formats.

use std::io::Write;
use std::sync::Arc;

use arrow_array::{ArrayRef, BooleanArray, RecordBatch, RecordBatchOptions};
use arrow_ipc::writer::{FileWriter, IpcWriteOptions, StreamWriter};
use arrow_schema::{ArrowError, Field, Schema, SchemaRef};
use arrow_select::filter::filter_record_batch;

use super::codec::{Decoder, Encoder, shares_buffers};
use super::ipc::{Opened, open, reader};
use super::ipc_outline::Outline;
use super::names;
use crate::Error;
use crate::guard::guarded;
use crate::source::KeptRecords;

enum Writer<W: Write> {
    File(FileWriter<W>),
    Stream(StreamWriter<W>),
}

impl<W: Write> Writer<W> {
    fn start(to: W, schema: &SchemaRef, outline: &Outline) -> Result<Self, ArrowError> {
        let options = IpcWriteOptions::default().try_with_compression(outline.compression)?;
        Ok(match outline.has_footer {
            true => Self::File(FileWriter::try_new_with_options(to, schema, options)?),
            false => Self::Stream(StreamWriter::try_new_with_options(to, schema, options)?),
        })
    }

    /// Without a batch, it ends the file.
    fn write(&mut self, batch: Option<&RecordBatch>) -> Result<(), ArrowError> {
        match (self, batch) {
            (Self::File(writer), Some(batch)) => writer.write(batch),
            (Self::Stream(writer), Some(batch)) => writer.write(batch),
            (Self::File(writer), None) => writer.finish(),
            (Self::Stream(writer), None) => writer.finish(),
        }
    }
}

fn unwritten(name: &str, error: ArrowError) -> Error {
    match error {
        ArrowError::IoError(_, cause) => Error::Output(cause),
        other => Error::new(
            name,
            format!("it does not fit the first file's schema; use -o DIR/ ({other})"),
        ),
    }
}

fn attempt<T>(name: &str, work: impl FnOnce() -> Result<T, ArrowError>) -> Result<T, Error> {
    let done =
        guarded("Arrow", || Ok::<_, String>(work())).map_err(|cause| Error::new(name, cause))?;
    done.map_err(|error| unwritten(name, error))
}

/// The file of `part`, whose schema has the column that its pandas index becomes.
fn open_part(part: &mut KeptRecords) -> Result<Opened, Error> {
    let file = part.source.file()?;
    let mut opened = open(part.source.name(), file)?;
    opened.index = opened.index.filter(|index| index.labels_rows(&part.reading.options));
    if let Some(index) = &opened.index {
        opened.schema = Arc::new(index.added_to(&opened.schema));
    }
    Ok(opened)
}

fn batch(
    schema: &SchemaRef,
    columns: Vec<ArrayRef>,
    rows: usize,
) -> Result<RecordBatch, ArrowError> {
    let settings = RecordBatchOptions::new().with_row_count(Some(rows));
    RecordBatch::try_new_with_options(schema.clone(), columns, &settings)
}

/// Shows `visit` the kept rows of `part`, with the columns of `schema`.
fn for_each_batch(
    part: &mut KeptRecords,
    schema: &SchemaRef,
    mut visit: impl FnMut(RecordBatch) -> Result<(), ArrowError>,
) -> Result<(), Error> {
    let Opened { file, outline, schema: own, index } = open_part(part)?;
    let (name, mut done) = (part.source.name(), 0);
    let damaged = |cause| Error::new(name, cause);
    let mut batches = guarded("Arrow", || reader(&file, &outline, None)).map_err(damaged)?;
    while let Some(read) = guarded("Arrow", || batches.next().transpose()).map_err(damaged)? {
        let (rows, mut columns) = (done..done + read.num_rows(), read.columns().to_vec());
        columns.extend(index.as_ref().map(|index| index.values(rows.clone())));
        let keep = BooleanArray::from(part.keep.get(rows.clone()).unwrap_or_default().to_vec());
        done = rows.end;
        if keep.true_count() == 0 {
            continue;
        }
        attempt(name, || {
            if names(&own) != names(schema) {
                let named = |name: &String| Ok(columns[own.index_of(name)?].clone());
                columns = names(schema).iter().map(named).collect::<Result<_, ArrowError>>()?;
            }
            visit(filter_record_batch(&batch(schema, columns, keep.len())?, &keep)?)
        })?;
    }
    Ok(())
}

/// A file has one dictionary for a column, so its values are gathered before any row is written.
fn gather(
    parts: &mut [KeptRecords],
    schema: &SchemaRef,
    encoders: &mut [(usize, Encoder)],
) -> Result<(), Error> {
    encoders.sort_by_key(|(_, encoder)| !encoder.has_dictionaries());
    let count = encoders.partition_point(|(_, encoder)| encoder.has_dictionaries());
    for part in parts.iter_mut().filter(|_| count > 0) {
        let add = |batch: RecordBatch| {
            encoders[..count]
                .iter_mut()
                .try_for_each(|(at, it)| it.encode(batch.column(*at)).map(drop))
        };
        part.with(|part| for_each_batch(part, schema, add))?;
        if let Some((_, encoder)) = encoders.iter().find(|(_, encoder)| encoder.has_conflict()) {
            let column = encoder.field.name();
            let cause = format!(
                "the categories of {column:?} differ in their order, and an Arrow file has one list; use -o DIR/"
            );
            return Err(part.source.error(cause));
        }
    }
    Ok(())
}

pub(crate) fn join(mut parts: Vec<KeptRecords>, to: &mut (dyn Write + Send)) -> Result<(), Error> {
    let Opened { schema, outline, .. } = parts[0].with(open_part)?;
    let (first, mut fields) = (parts[0].source.name().to_owned(), schema.fields().to_vec());
    let sharing = (0..fields.len()).filter(|&at| shares_buffers(fields[at].data_type()));
    let mut encoders: Vec<_> =
        attempt(&first, || sharing.map(|at| Ok((at, Encoder::new(&fields[at])?))).collect())?;
    gather(&mut parts, &schema, &mut encoders)?;
    let decoders: Vec<Decoder> =
        attempt(&first, || encoders.iter().map(|it| it.1.decoder()).collect())?;
    for ((at, _), decoder) in encoders.iter().zip(&decoders) {
        fields[*at] = Arc::new(Field::clone(&decoder.field));
    }
    let written = Arc::new(Schema::new_with_metadata(fields, schema.metadata().clone()));
    let mut writer = attempt(&first, || Writer::start(to, &written, &outline))?;
    for part in &mut parts {
        let write = |kept: RecordBatch| {
            let mut columns = kept.columns().to_vec();
            for ((at, encoder), decoder) in encoders.iter_mut().zip(&decoders) {
                let cells = encoder.encode(&columns[*at])?;
                columns[*at] = decoder.decode(cells.iter().map(|cell| Some(cell.data())))?;
            }
            writer.write(Some(&batch(&written, columns, kept.num_rows())?))
        };
        part.with(|part| for_each_batch(part, &schema, write))?;
    }
    attempt(&first, || writer.write(None))
}
