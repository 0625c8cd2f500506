//! An Arrow stream from any library, which is read once and a batch at a time.

use std::fs::File;
use std::path::PathBuf;
use std::sync::Mutex;

use arrow_array::ffi_stream::RecordBatchStreamReader;
use arrow_ipc::writer::StreamWriter;
use arrow_pyarrow::PyArrowType;
use arrow_schema::{ArrowError, SchemaRef};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

use crate::invalid;

#[pyclass(module = "simjoin._native")]
pub(crate) struct Stream {
    schema: SchemaRef,
    reader: Mutex<Option<RecordBatchStreamReader>>,
}

#[pymethods]
impl Stream {
    #[new]
    fn new(stream: PyArrowType<RecordBatchStreamReader>) -> Self {
        let reader = stream.0;
        Self {
            schema: arrow_array::RecordBatchReader::schema(&reader),
            reader: Some(reader).into(),
        }
    }

    fn names(&self) -> Vec<String> {
        self.schema.fields().iter().map(|field| field.name().clone()).collect()
    }

    /// Writes all of it to a file, and returns the number of its rows.
    fn save(&mut self, py: Python, path: PathBuf) -> PyResult<usize> {
        let reader = self.take()?;
        let saved = py.detach(|| {
            let mut writer = StreamWriter::try_new_buffered(File::create(path)?, &self.schema)?;
            let rows =
                reader.map(|batch| batch.and_then(|it| writer.write(&it).map(|()| it.num_rows())));
            let rows = rows.sum::<Result<_, _>>()?;
            writer.finish().map(|()| rows)
        });
        saved.map_err(|error| match error {
            ArrowError::IoError(..) => PyOSError::new_err(error.to_string()),
            _ => invalid(error),
        })
    }
}

impl Stream {
    pub(crate) fn take(&mut self) -> PyResult<RecordBatchStreamReader> {
        let reader = self.reader.get_mut().ok().and_then(Option::take);
        reader.ok_or_else(|| invalid("the stream has been read"))
    }
}
