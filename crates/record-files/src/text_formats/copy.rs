//! Copying the kept records of text files: as they are, or if the files differ, in the first one's way.

use std::io::Write;

use super::read::walk;
use crate::dialect::Dialect;
use crate::lines::Others;
use crate::source::{KeptRecords, Reading};
use crate::visitor::row_by_row;
use crate::{Error, Format, columns, json};

/// There is at least one of `parts`.
pub(crate) fn join(parts: Vec<KeptRecords>, to: &mut dyn Write) -> Result<(), Error> {
    let first = &parts[0].reading;
    if first.findings.format == Format::Json {
        join_arrays(parts, to)
    } else if parts.iter().all(|part| is_alike(&part.reading, first)) {
        join_lines(parts, to)
    } else {
        rewrite(parts, to)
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

fn join_lines(parts: Vec<KeptRecords>, to: &mut dyn Write) -> Result<(), Error> {
    let mut others = if parts.len() == 1 { Others::All } else { Others::Head };
    for mut part in parts {
        part.with(|KeptRecords { source, reading, keep }| {
            let (bytes, framing) = (source.unpacked()?, reading.framing.as_ref());
            let framing = framing.ok_or_else(|| source.error("this build cannot copy it"))?;
            reading.lines.copy((source.name(), bytes, framing), keep, others, to)
        })?;
        others = Others::None;
    }
    Ok(())
}

fn join_arrays(parts: Vec<KeptRecords>, to: &mut dyn Write) -> Result<(), Error> {
    let (count, mut copier) = (parts.len(), json::Copier::default());
    for (index, mut part) in parts.into_iter().enumerate() {
        part.with(|KeptRecords { source, reading, keep }| {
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

fn rewrite(parts: Vec<KeptRecords>, to: &mut dyn Write) -> Result<(), Error> {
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
        part.with(|KeptRecords { source, reading, keep }| {
            // Other options could make other rows count as records.
            let Reading { options, findings, .. } = &*reading;
            let (mut text, mut keep) = (source.text(options.encoding.as_deref())?, keep.iter());
            let order = first.header.as_ref().zip(findings.header.as_ref());
            let order = order.map(|((wanted, _), (own, _))| positions(wanted, own));
            let own = findings.delimiter.unwrap_or(delimiter);
            let (dialect, name) =
                (Dialect::of(&text, options, own, findings.backslashes), text.name().to_owned());
            let copied = walk(
                source,
                &mut text,
                options,
                &mut row_by_row(|row, raw| {
                    let here = |cause| Error::at(&name, row.place, cause);
                    let bytes = match &order {
                        _ if keep.next() != Some(&true) => return Ok(()),
                        None => [raw.trim_end_matches(['\r', '\n']), "\n"].concat().into_bytes(),
                        Some(order) => {
                            let cells = dialect.cells(raw, order).map_err(here)?;
                            if !quotes
                                && cells.iter().any(|cell| cell.contains(char::from(delimiter)))
                            {
                                let cause = "a cell holds the first file's delimiter; use -o DIR/";
                                return Err(here(cause.into()));
                            }
                            line(&cells)?
                        }
                    };
                    to.write_all(&bytes).map_err(Error::Output)
                }),
            );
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
