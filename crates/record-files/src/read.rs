//! Reading a file's records, whatever its format.

use crate::lines::RecordLines;
use crate::source::Reading;
use crate::text::Text;
use crate::{
    Compression, Error, Findings, Format, Options, Place, Row, Source, formats, storage,
    text_formats,
};

impl Source {
    /// Shows `visit` each record.
    pub fn read<E: From<Error>>(
        &mut self,
        options: &Options,
        mut visit: impl FnMut(Row) -> Result<(), E>,
    ) -> Result<Findings, E> {
        let (head, bytes) = storage::peek(self.unpacked()?);
        let shown = Format::of_head(&head).map_err(|cause| self.error(cause))?;
        let (name, budget) = (self.name().to_owned(), self.storage.budget.clone());
        // Without a limit, a few bytes of these could fill the memory with empty records.
        let is_limited = self.compression().is_some_and(|packing| packing != Compression::Gzip);
        let (mut records, mut lines, mut framing) = (0, RecordLines::default(), None);
        let mut visit = |row: Row| {
            records += 1;
            if is_limited {
                budget
                    .check_records(records as u64)
                    .map_err(|cause| Error::at(&name, row.place, cause))?;
            }
            visit(row)
        };
        let mut findings = match options.format.or(shown).or(self.named_format) {
            Some(format) if format.is_binary() => {
                formats::read_binary(self, format, bytes, options, visit)?
            }
            _ => {
                let mut text = Text::new(name.clone(), bytes, options.encoding.as_deref())?;
                let (newline, is_retained) = (text.newline(), self.is_retained());
                let findings = text_formats::walk(self, &mut text, options, |row, raw| {
                    if let (true, Place::Line(first)) = (is_retained, row.place) {
                        lines.add(first, raw, newline);
                    }
                    visit(row)
                })?;
                framing = Some(text.framing());
                findings
            }
        };
        if options.sheet.is_some() && findings.format != Format::Xlsx {
            findings.notes.push("it is no workbook, so --sheet does not apply".into());
        }
        findings.notes.iter_mut().for_each(|note| *note = format!("{name}: {note}"));
        if self.is_retained() {
            let (options, findings) = (options.clone(), findings.clone());
            self.reading = Some(Reading { options, findings, records, lines, framing });
        }
        Ok(findings)
    }
}
