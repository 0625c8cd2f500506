//! Copying the kept records of one file, or of several as one.

use std::io::Write;

use crate::columns::{self, list};
use crate::dialect::Dialect;
use crate::lines::Others;
use crate::source::Reading;
use crate::{Error, Format, ParquetCodec, Source, json};

/// A file that has been read, and which of its records to keep.
pub(crate) struct Part<'a> {
    pub(crate) source: Source,
    pub(crate) reading: Reading,
    pub(crate) keep: &'a [bool],
}

impl Part<'_> {
    /// Does `work` on it, and checks that it has not changed before or during that.
    pub(crate) fn with<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.source.check_unchanged()?;
        let result = work(self);
        self.source.check_unchanged()?;
        self.source.close();
        result
    }
}

pub(crate) fn reading(source: &Source) -> Result<&Reading, Error> {
    source.reading.as_ref().ok_or_else(|| source.error("it was not retained for copying"))
}

/// A file with neither a header nor a record has no say in the format.
fn is_void(reading: &Reading) -> bool {
    reading.records == 0 && reading.findings.header.is_none() && reading.framing.is_some()
}

/// Checks that files which have been read can be [`join`]ed: that they have one format, and that
/// tables have the same columns, in any order.
pub fn check_joinable<'a>(sources: impl IntoIterator<Item = &'a Source>) -> Result<(), Error> {
    let mut first: Option<(&Source, &Reading)> = None;
    for source in sources {
        let own = reading(source)?;
        if is_void(own) {
            continue;
        }
        let (model, theirs) = *first.get_or_insert((source, own));
        let (own, theirs) = (&own.findings, &theirs.findings);
        let difference = match (&own.header, &theirs.header) {
            _ if own.format != theirs.format => {
                format!("it is {}, and {} is {}", own.format, model.name(), theirs.format)
            }
            (Some((own, _)), Some((theirs, _))) if !are_same_columns(own, theirs) => {
                format!(
                    "its columns are {}, and those of {} are {}",
                    list(own),
                    model.name(),
                    list(theirs)
                )
            }
            _ => continue,
        };
        return Err(source.error(format!("{difference}, so they cannot be one file; use -o DIR/")));
    }
    Ok(())
}

fn are_same_columns(own: &[String], theirs: &[String]) -> bool {
    let is_found = |name: &String| matches!(columns::find(name, own), Ok(Some(_)));
    own == theirs || own.len() == theirs.len() && theirs.iter().all(is_found)
}

/// [`Source::copy`] for several files as one. `keep` has the entries of one file after another.
///
/// Text files that differ in their encoding, their delimiter or the order of their columns are
/// written in UTF-8, with the layout of the first.
pub fn join(sources: Vec<Source>, keep: &[bool], to: &mut (dyn Write + Send)) -> Result<(), Error> {
    join_with(sources, keep, None, to)
}

/// [`join`], with another `codec` for Parquet than the first file's.
#[cfg_attr(not(feature = "parquet"), allow(unused_variables))]
pub fn join_with(
    mut sources: Vec<Source>,
    mut keep: &[bool],
    codec: Option<ParquetCodec>,
    to: &mut (dyn Write + Send),
) -> Result<(), Error> {
    check_joinable(&sources)?;
    let has_say = |source: &Source| source.reading.as_ref().is_some_and(|own| !is_void(own));
    if sources.iter().any(has_say) {
        sources.retain(has_say);
    } else {
        sources.truncate(1);
    }
    let mut parts = Vec::new();
    for mut source in sources {
        let reading = source.reading.take().expect("`check_joinable` found it");
        let keep = keep
            .split_off(..reading.records)
            .ok_or_else(|| source.error("not every record has a verdict"))?;
        parts.push(Part { source, reading, keep });
    }
    let Some(first) = parts.first() else { return Ok(()) };
    match first.reading.findings.format {
        #[cfg(feature = "parquet")]
        Format::Parquet => crate::columnar::parquet_copy::join(parts, codec, to),
        #[cfg(feature = "parquet")]
        Format::Arrow => crate::columnar::ipc_copy::join(parts, to),
        #[cfg(feature = "xlsx")]
        Format::Xlsx => crate::xlsx::join(parts, to),
        Format::Json => join_arrays(parts, to),
        _ if parts.iter().all(|part| is_alike(&part.reading, &first.reading)) => {
            join_lines(parts, to)
        }
        _ => rewrite(parts, to),
    }
}

fn is_alike(own: &Reading, other: &Reading) -> bool {
    let layout = |reading: &Reading| {
        let names = reading.findings.header.as_ref().map(|(names, _)| names.clone());
        let framing = reading.framing.as_ref().map(|framing| (framing.encoding, framing.newline));
        (names, reading.findings.delimiter, reading.findings.backslashes, framing)
    };
    layout(own) == layout(other)
}

fn join_lines(parts: Vec<Part>, to: &mut dyn Write) -> Result<(), Error> {
    let mut others = if parts.len() == 1 { Others::All } else { Others::Head };
    for mut part in parts {
        part.with(|Part { source, reading, keep }| {
            let (bytes, framing) = (source.unpacked()?, reading.framing.as_ref());
            let framing = framing.ok_or_else(|| source.error("this build cannot copy it"))?;
            reading.lines.copy((source.name(), bytes, framing), keep, others, to)
        })?;
        others = Others::None;
    }
    Ok(())
}

fn join_arrays(parts: Vec<Part>, to: &mut dyn Write) -> Result<(), Error> {
    let (count, mut copier) = (parts.len(), json::Copier::default());
    for (index, mut part) in parts.into_iter().enumerate() {
        part.with(|Part { source, reading, keep }| {
            let alone = reading.framing.as_ref().filter(|_| count == 1);
            copier.copy(
                source.text(reading.options.encoding.as_deref())?,
                keep,
                (alone, index + 1 == count),
                to,
            )
        })?;
    }
    Ok(())
}

fn rewrite(parts: Vec<Part>, to: &mut dyn Write) -> Result<(), Error> {
    let (first, quotes) = (parts[0].reading.findings.clone(), !parts[0].reading.options.no_quotes);
    let (mut builder, delimiter) = (csv::WriterBuilder::new(), first.delimiter.unwrap_or(b','));
    builder.delimiter(delimiter).buffer_capacity(256);
    if !quotes {
        builder.quote_style(csv::QuoteStyle::Never);
    }
    let line = |cells: &[String]| {
        let mut row = builder.from_writer(Vec::new());
        row.write_record(cells).map_err(|error| Error::Output(error.into()))?;
        row.into_inner().map_err(|error| Error::Output(error.into_error()))
    };
    if let Some((names, 1..)) = &first.header {
        to.write_all(&line(names)?).map_err(Error::Output)?;
    }
    for mut part in parts {
        part.with(|Part { source, reading, keep }| {
            // Other options could make other rows count as records.
            let Reading { options, findings, .. } = &*reading;
            let (mut text, mut keep) = (source.text(options.encoding.as_deref())?, keep.iter());
            let order = first.header.as_ref().zip(findings.header.as_ref());
            let order = order.map(|((wanted, _), (own, _))| positions(wanted, own));
            let own = findings.delimiter.unwrap_or(delimiter);
            let (dialect, name) =
                (Dialect::of(&text, options, own, findings.backslashes), text.name().to_owned());
            let copied = source.walk(&mut text, options, |row, raw| {
                let here = |cause| Error::at(&name, row.place, cause);
                let bytes = match &order {
                    _ if keep.next() != Some(&true) => return Ok(()),
                    None => [raw.trim_end_matches(['\r', '\n']), "\n"].concat().into_bytes(),
                    Some(order) => {
                        let cells = cells(dialect, raw, order).map_err(here)?;
                        if !quotes && cells.iter().any(|cell| cell.contains(char::from(delimiter)))
                        {
                            let cause = "a cell holds the first file's delimiter; use -o DIR/";
                            return Err(here(cause.into()));
                        }
                        line(&cells)?
                    }
                };
                to.write_all(&bytes).map_err(Error::Output)
            });
            copied.map(drop)
        })?;
    }
    Ok(())
}

/// Where each of the `wanted` columns is among a file's `own`, which are the same in some order.
fn positions(wanted: &[String], own: &[String]) -> Vec<usize> {
    let moved = |name| columns::find(name, own).ok().flatten().filter(|_| wanted != own);
    wanted.iter().enumerate().map(|(at, name)| moved(name).unwrap_or(at)).collect()
}

pub(crate) fn cells(dialect: Dialect, row: &str, order: &[usize]) -> Result<Vec<String>, String> {
    let mut fields = Vec::new();
    dialect.split(row, true, &mut fields)?;
    if order.len() == 1 && fields.iter().skip(1).any(|field| !field.is_blank(row)) {
        return Ok(vec![row.trim_end_matches(['\r', '\n']).to_owned()]);
    }
    let cell =
        |&at: &usize| fields.get(at).map(|field| field.value(row).into()).unwrap_or_default();
    Ok(order.iter().map(cell).collect())
}
