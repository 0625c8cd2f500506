//! Reading and copying Arrow's file and stream formats.

use std::fs::File;
use std::io::{Seek, Write};
use std::sync::Arc;

use arrow_array::{BooleanArray, RecordBatch, RecordBatchOptions, RecordBatchReader};
use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_ipc::writer::{FileWriter, IpcWriteOptions, StreamWriter};
use arrow_schema::{ArrowError, SchemaRef};

use super::ipc_layout::Layout;
use super::pandas::{self, RangeIndex};
use super::{Batches, Table, names};
use crate::copy::Part;
use crate::guard::guarded;
use crate::{Error, Format};

struct Opened {
    file: File,
    layout: Layout,
    schema: SchemaRef,
    index: Option<RangeIndex>,
}

fn reader(
    file: &File,
    layout: &Layout,
    columns: Option<&[usize]>,
) -> Result<Box<dyn RecordBatchReader>, ArrowError> {
    let (mut file, columns) = (file.try_clone()?, columns.map(<[_]>::to_vec));
    file.rewind()?;
    Ok(match layout.has_footer {
        true => Box::new(FileReader::try_new_buffered(file, columns)?),
        false => Box::new(StreamReader::try_new_buffered(file, columns)?),
    })
}

fn open(name: &str, file: File) -> Result<Opened, Error> {
    let layout = Layout::of(&file).map_err(|cause| Error::new(name, cause))?;
    let schema = guarded("Arrow", || reader(&file, &layout, None).map(|reader| reader.schema()));
    let schema = schema.map_err(|cause| Error::new(name, cause))?;
    let metadata = schema.metadata().get(pandas::KEY).map(String::as_str);
    Ok(Opened {
        index: RangeIndex::of(metadata, &names(&schema), layout.rows),
        file,
        layout,
        schema,
    })
}

pub(crate) fn table(name: &str, file: File) -> Result<Table<'_>, Error> {
    let Opened { file, layout, schema, index } = open(name, file)?;
    let open =
        Box::new(move |columns: &[usize]| Ok(reader(&file, &layout, Some(columns))? as Batches));
    Ok(Table { name, format: Format::Arrow, schema, index, open })
}

enum Writer<W: Write> {
    File(FileWriter<W>),
    Stream(StreamWriter<W>),
}

impl<W: Write> Writer<W> {
    fn start(to: W, schema: &SchemaRef, layout: &Layout) -> Result<Self, ArrowError> {
        let options = IpcWriteOptions::default().try_with_compression(layout.compression)?;
        Ok(match layout.has_footer {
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
        other if other.to_string().contains("Dictionary replacement") => Error::new(
            name,
            "its categories differ from the first file's, and an Arrow file has one list; use -o DIR/",
        ),
        other => Error::new(
            name,
            format!("it does not fit the first file's schema; use -o DIR/ ({other})"),
        ),
    }
}

pub(crate) fn join(parts: Vec<Part>, to: &mut (dyn Write + Send)) -> Result<(), Error> {
    let (mut to, mut output) = (Some(to), None);
    for part in parts {
        part.with(|part| {
            let (file, name) = (part.source.file()?, part.source.name());
            let Opened { file, layout, schema, index } = open(name, file)?;
            let index = index.filter(|index| index.labels_rows(&part.reading.options));
            let own =
                index.as_ref().map_or(schema.clone(), |index| Arc::new(index.added_to(&schema)));
            if let Some(to) = to.take() {
                let writer =
                    Writer::start(to, &own, &layout).map_err(|error| unwritten(name, error))?;
                output = Some((writer, own.clone()));
            }
            let Some((writer, schema)) = &mut output else { return Ok(()) };
            let damaged = |cause| Error::new(name, cause);
            let (mut batches, mut done) =
                (guarded("Arrow", || reader(&file, &layout, None)).map_err(damaged)?, 0);
            while let Some(batch) =
                guarded("Arrow", || batches.next().transpose()).map_err(damaged)?
            {
                let rows = done..done + batch.num_rows();
                let mut columns = batch.columns().to_vec();
                columns.extend(index.as_ref().map(|index| index.values(rows.clone())));
                let keep =
                    BooleanArray::from(part.keep.get(rows.clone()).unwrap_or_default().to_vec());
                let mut write = || {
                    // An empty batch would come with empty dictionaries, which a file cannot have.
                    if keep.true_count() == 0 {
                        return Ok(());
                    }
                    if names(&own) != names(schema) {
                        let named = |name: &String| Ok(columns[own.index_of(name)?].clone());
                        columns =
                            names(schema).iter().map(named).collect::<Result<_, ArrowError>>()?;
                    }
                    let settings = RecordBatchOptions::new().with_row_count(Some(keep.len()));
                    let batch = RecordBatch::try_new_with_options(
                        schema.clone(),
                        columns.clone(),
                        &settings,
                    )?;
                    writer.write(Some(&arrow_select::filter::filter_record_batch(&batch, &keep)?))
                };
                let written = guarded("Arrow", || Ok::<_, String>(write())).map_err(damaged)?;
                written.map_err(|error| unwritten(name, error))?;
                done = rows.end;
            }
            Ok(())
        })?;
    }
    output
        .map_or(Ok(()), |(mut writer, _)| writer.write(None).map_err(|error| unwritten("", error)))
}
