//! Reading Arrow's file and stream formats.

use std::fs::File;
use std::io::Seek;

use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_schema::{ArrowError, SchemaRef};

use super::ipc_outline::Outline;
use super::pandas::{self, RangeIndex};
use super::{Batches, Table, names};
use crate::guard::guarded;
use crate::{Error, Format};

pub(super) struct Opened {
    pub(super) file: File,
    pub(super) outline: Outline,
    pub(super) schema: SchemaRef,
    pub(super) index: Option<RangeIndex>,
}

pub(super) fn reader(
    file: &File,
    outline: &Outline,
    columns: Option<&[usize]>,
) -> Result<Batches, ArrowError> {
    let (mut file, columns) = (file.try_clone()?, columns.map(<[_]>::to_vec));
    file.rewind()?;
    Ok(match outline.has_footer {
        true => Box::new(FileReader::try_new_buffered(file, columns)?),
        false => Box::new(StreamReader::try_new_buffered(file, columns)?),
    })
}

pub(super) fn open(name: &str, file: File) -> Result<Opened, Error> {
    let outline = Outline::of(&file).map_err(|cause| Error::new(name, cause))?;
    let schema = guarded("Arrow", || reader(&file, &outline, None).map(|reader| reader.schema()));
    let schema = schema.map_err(|cause| Error::new(name, cause))?;
    let metadata = schema.metadata().get(pandas::KEY).map(String::as_str);
    Ok(Opened {
        index: RangeIndex::of(metadata, &names(&schema), outline.rows),
        file,
        outline,
        schema,
    })
}

pub(crate) fn table(name: &str, file: File) -> Result<Table<'_>, Error> {
    let Opened { file, outline, schema, index } = open(name, file)?;
    let batch_bytes = outline.dictionary_bytes.saturating_add(outline.largest_batch_bytes);
    let open = Box::new(move |columns: &[usize]| reader(&file, &outline, Some(columns)));
    Ok(Table { name, format: Format::Arrow, schema, index, batch_bytes, open })
}
