//! The rows of Parquet and Arrow files as those of an excerpt.

use std::fs::File;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, UInt64Array, new_empty_array};
use arrow_schema::Field;
use arrow_select::take::take;

use super::parquet::Types;
use super::typed::values;
use super::{Table, ipc, names, pandas, parquet};
use crate::guard::guarded;
use crate::{Copied, Datum, Entry, Error, Excerpt, Format, Options, columns};

/// A batch of Arrow may be a whole file, so its rows are copied this many at a time.
const ROWS: usize = 256;

/// The field at a dotted `path` with its own type, if the path leads through structs alone.
fn member(array: &ArrayRef, path: &str) -> Option<(Field, ArrayRef)> {
    let members = array.as_struct_opt()?;
    let names = Vec::from_iter(members.fields().iter().map(|field| field.name().clone()));
    let (at, rest) = columns::find_nested(path, &names).ok()??;
    let rows = UInt64Array::new((0..array.len() as u64).collect(), array.nulls().cloned());
    let inner = take(members.column(at), &rows, None).ok()?;
    match rest {
        Some(rest) => member(&inner, rest),
        None => Some((Field::clone(&members.fields()[at]), inner)),
    }
}

/// Adds the cells of `array` to `rows`. Without a row, it still gives the column its type.
fn copy(
    column: &mut Copied,
    field: &Field,
    array: &ArrayRef,
    rows: &mut [Vec<u8>],
) -> Result<(), String> {
    let mut others = Vec::new();
    for (at, inner) in column.fields.iter_mut().enumerate() {
        match member(array, &inner.name) {
            Some((field, array)) => {
                inner.is_met = true;
                copy(inner, &field, &array, rows)?;
            }
            None => others.push(at),
        }
    }
    if others.is_empty() && !column.is_wanted_whole() {
        return Ok(());
    }
    let cells = column.typing.as_mut().map_or(Ok(None), |typing| typing.encode(field, array));
    let (cells, nulls) = (cells.map_err(|error| error.to_string())?, array.logical_nulls());
    let value = values(field, array)?;
    for (at, row) in rows.iter_mut().enumerate() {
        let (sort, text) = value(at);
        let cells =
            cells.as_ref().filter(|_| nulls.as_ref().is_none_or(|nulls| nulls.is_valid(at)));
        let (datum, arrow) = (Datum { sort, text: &text }, cells.map(|cells| cells.row(at).data()));
        column.set_whole(row, Entry { datum, arrow: arrow.unwrap_or_default() });
        others.iter().try_for_each(|&inner| column.fields[inner].set_within(row, datum))?;
    }
    Ok(())
}

pub(crate) fn add(
    excerpt: &mut Excerpt,
    (name, file, format): (&str, File, Format),
    options: &Options,
    mut records: &[usize],
) -> Result<(), Error> {
    let Table { schema, index, open, .. } = match format {
        Format::Parquet => parquet::table(name, file, Types::Arrow)?,
        _ => ipc::table(name, file)?,
    };
    let (title, in_file) = (format!("{format:?}"), |cause: String| Error::new(name, cause));
    let index = index.filter(|index| index.labels_rows(options));
    let whole = index.as_ref().map_or(schema.clone(), |index| Arc::new(index.added_to(&schema)));
    let places = excerpt.places(&names(&whole)).map_err(in_file)?;
    let wanted =
        Vec::from_iter((0..places.len()).filter(|&at| excerpt.wanted(places[at]).is_some()));
    for (name, noted) in pandas::extension_dtypes(&schema) {
        if let Some((at, field)) = schema.column_with_name(&name)
            && let Some(Copied { typing: Some(typing), .. }) = excerpt.wanted(places[at])
        {
            typing.pandas = Some((field.data_type().clone(), noted));
        }
    }
    let stored = &wanted[..wanted.partition_point(|&at| at < schema.fields().len())];
    let (mut batches, mut done) = (guarded(&title, || open(stored)).map_err(in_file)?, 0);
    let mut fields = batches.schema().fields().to_vec();
    fields.extend(index.iter().map(|index| Arc::new(index.field.clone())));
    let mut add_rows = |arrays: &[ArrayRef], count: usize| {
        let mut rows = vec![Vec::new(); count];
        for ((&at, field), array) in wanted.iter().zip(&fields).zip(arrays) {
            let Some(column) = excerpt.wanted(places[at]) else { continue };
            let copied =
                guarded(&title, || Ok::<_, String>(copy(column, field, array, &mut rows)))?;
            copied.map_err(|cause| {
                format!("{:?}: {cause}; choose the other columns with --show", field.name())
            })?;
        }
        rows.into_iter().try_for_each(|row| excerpt.push_row(row))
    };
    let empty =
        || Ok::<_, String>(Vec::from_iter(fields.iter().map(|it| new_empty_array(it.data_type()))));
    add_rows(&guarded(&title, empty).map_err(in_file)?, 0).map_err(in_file)?;
    while !records.is_empty() {
        let batch = guarded(&title, || batches.next().transpose()).map_err(in_file)?;
        let batch = batch.ok_or_else(|| in_file("it has fewer rows than before".into()))?;
        let (rows, mut arrays) = (done..done + batch.num_rows(), batch.columns().to_vec());
        arrays.extend(index.iter().map(|index| index.values(rows.clone())));
        let here;
        (here, records) = records.split_at(records.partition_point(|&record| record < rows.end));
        for some in here.chunks(ROWS) {
            let chosen = UInt64Array::from_iter_values(some.iter().map(|&it| (it - done) as u64));
            let taken = || {
                arrays.iter().map(|array| take(array, &chosen, None)).collect::<Result<Vec<_>, _>>()
            };
            let taken = guarded(&title, taken).map_err(in_file)?;
            add_rows(&taken, some.len()).map_err(in_file)?;
        }
        done = rows.end;
    }
    Ok(())
}
