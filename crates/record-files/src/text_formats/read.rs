//! Telling which format a text has, and going through its records.

use crate::text::Text;
use crate::visitor::Visitor;
use crate::{Findings, Format, Options, Source, delimited, header, json, plain};

/// Gives `visitor` each record of a text.
pub(crate) fn walk<V: Visitor>(
    source: &Source,
    text: &mut Text,
    options: &Options,
    visitor: &mut V,
) -> Result<Findings, V::Error> {
    let mut findings = Findings::new(text_format(source, text, options));
    match findings.format {
        Format::Csv => delimited::walk(text, options, b',', &mut findings, visitor)?,
        Format::Tsv => delimited::walk(text, options, b'\t', &mut findings, visitor)?,
        Format::Jsonl => json::walk_lines(text, options, &mut findings, visitor)?,
        Format::Json => json::walk_array(text, options, &mut findings, visitor)?,
        format if options.names_columns() && !options.may_be_lines => {
            let records = if format == Format::Documents { "documents" } else { "lines of text" };
            return Err(source.error(format!("{records} have no columns to name")).into());
        }
        Format::Documents => plain::walk_document(text, options, visitor)?,
        _ => {
            if options.names_columns() {
                findings
                    .notes
                    .push("it lacks the named columns, and was read as lines of text".into());
            } else if options.format.or(source.named_format).is_none() {
                findings.notes.push("it was read as lines of text; --format names another".into());
            }
            plain::walk_lines(text, options, &mut findings, visitor)?;
        }
    }
    findings.notes.extend(text.note());
    Ok(findings)
}

fn text_format(source: &Source, text: &Text, options: &Options) -> Format {
    let shows_column = options.shown.iter().chain(&options.more_shown).any(|shown| shown != "text");
    let is_table = options.names_columns()
        || options.delimiter.is_some()
        || options.header_line.is_some()
        || shows_column && source.named_format.is_none();
    match options.format.or(source.named_format) {
        Some(Format::Text) if options.format.is_some() || !is_table => Format::Text,
        named @ Some(Format::Json | Format::Jsonl) => {
            json::format(text.pending(), named).unwrap_or(Format::Jsonl)
        }
        Some(format) if format != Format::Text => format,
        _ => json::format(text.pending(), None).unwrap_or_else(|| {
            let is_lines = options.may_be_lines && !header::find(text, options, b',').has_columns;
            if is_table && !is_lines { Format::Csv } else { Format::Text }
        }),
    }
}
