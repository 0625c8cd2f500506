//! The rows of Parquet and Arrow files as those of an excerpt.

use std::fs::File;
use std::sync::Arc;

use arrow_array::UInt64Array;
use arrow_select::take::take;

use super::typed::values;
use super::{Table, ipc, names, parquet};
use crate::guard::guarded;
use crate::{Datum, Error, Excerpt, Format, Options};

pub(crate) fn add(
    excerpt: &mut Excerpt,
    (name, file, format): (&str, File, Format),
    options: &Options,
    mut records: &[usize],
) -> Result<(), Error> {
    let Table { schema, index, open, .. } = match format {
        Format::Parquet => parquet::table(name, file, true)?,
        _ => ipc::table(name, file)?,
    };
    let (title, in_file) = (format!("{format:?}"), |cause: String| Error::new(name, cause));
    let index = index.filter(|index| index.labels_rows(options));
    let whole = index.as_ref().map_or(schema.clone(), |index| Arc::new(index.added_to(&schema)));
    let places = excerpt.places(&names(&whole)).map_err(in_file)?;
    let wanted =
        Vec::from_iter((0..places.len()).filter(|&at| excerpt.wanted(places[at]).is_some()));
    // Without a row, these still give the columns their types.
    for &at in &wanted {
        let field = &whole.fields()[at];
        let empty =
            guarded(&title, || Ok::<_, String>(arrow_array::new_empty_array(field.data_type())));
        let arrays = excerpt.wanted(places[at]).map(|column| &mut column.arrays);
        arrays
            .into_iter()
            .zip(empty)
            .for_each(|(arrays, empty)| arrays.push((field.clone(), empty)));
    }
    let stored = &wanted[..wanted.partition_point(|&at| at < schema.fields().len())];
    let (mut batches, mut done) = (guarded(&title, || open(stored)).map_err(in_file)?, 0);
    while !records.is_empty() {
        let batch = guarded(&title, || batches.next().transpose()).map_err(in_file)?;
        let batch = batch.ok_or_else(|| in_file("it has fewer rows than before".into()))?;
        let rows = done..done + batch.num_rows();
        let here;
        (here, records) = records.split_at(records.partition_point(|&record| record < rows.end));
        let chosen =
            UInt64Array::from_iter_values(here.iter().map(|&record| (record - done) as u64));
        let arrays = batch
            .columns()
            .iter()
            .cloned()
            .chain(index.iter().map(|index| index.values(rows.clone())));
        let first = excerpt.rows;
        for (&at, array) in wanted.iter().zip(arrays).filter(|_| !here.is_empty()) {
            let (field, Some(column)) = (&whole.fields()[at], excerpt.wanted(places[at])) else {
                continue;
            };
            let array = guarded(&title, || take(&array, &chosen, None)).map_err(in_file)?;
            let refuse = |cause| {
                in_file(format!(
                    "{:?}: {cause}; choose the other columns with --show",
                    field.name()
                ))
            };
            let value = values(field, &array).map_err(refuse)?;
            for row in 0..here.len() {
                let (sort, text) = value(row);
                column.set(first + row, Datum { sort, text: &text });
            }
            drop(value);
            column.arrays.push((field.clone(), array));
        }
        (excerpt.rows, done) = (first + here.len(), rows.end);
    }
    Ok(())
}
