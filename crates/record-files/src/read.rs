//! Reading a file's records, whatever its format.

use crate::compression::Budget;
use crate::lines::RecordLines;
use crate::source::Reading;
use crate::text::Text;
use crate::visitor::{Batch, Sharing, Visitor, row_by_row};
use crate::{
    Compression, Error, Findings, Format, Options, Place, Row, Source, formats, storage,
    text_formats,
};

/// Counts the rows on their way to a visitor or a batch.
struct Counting<T> {
    inner: T,
    records: usize,
    lines: RecordLines,
    /// The line end of a text that is to be copied.
    newline: Option<u8>,
}

impl<T> Counting<T> {
    fn new(inner: T, newline: Option<u8>) -> Self {
        Self { inner, records: 0, lines: RecordLines::default(), newline }
    }

    #[inline(always)]
    fn count(&mut self, place: Place, raw: &str) {
        self.records += 1;
        if let (Some(newline), Place::Line(first)) = (self.newline, place) {
            self.lines.add(first, raw, newline);
        }
    }
}

impl<B: Batch> Batch for Counting<B> {
    #[inline(always)]
    fn add(&mut self, row: Row, raw: &str) -> bool {
        self.count(row.place, raw);
        self.inner.add(row, raw)
    }

    fn finish(&mut self) {
        self.inner.finish();
    }
}

/// A visitor of one file, and any limit on its records.
struct Limited<'a, V> {
    visitor: &'a mut V,
    name: &'a str,
    budget: Option<Budget>,
}

impl<V> Limited<'_, V> {
    fn check(&self, records: usize) -> Result<(), String> {
        self.budget.as_ref().map_or(Ok(()), |budget| budget.check_records(records as u64))
    }
}

impl<V: Visitor> Visitor for Counting<Limited<'_, V>> {
    type Error = V::Error;
    type Batch = Counting<V::Batch>;

    #[inline]
    fn row(&mut self, row: Row, raw: &str) -> Result<(), V::Error> {
        self.count(row.place, raw);
        let Self { inner, records, .. } = self;
        inner.check(*records).map_err(|cause| Error::at(inner.name, row.place, cause))?;
        inner.visitor.row(row, raw)
    }

    fn sharing(&self) -> Option<Sharing> {
        self.inner.visitor.sharing()
    }

    fn batch(&mut self) -> Self::Batch {
        Counting::new(self.inner.visitor.batch(), self.newline)
    }

    fn take(&mut self, batch: Self::Batch) -> Result<bool, V::Error> {
        let is_taken = self.inner.check(self.records + batch.records).is_ok()
            && self.inner.visitor.take(batch.inner)?;
        if is_taken {
            self.records += batch.records;
            self.lines.append(batch.lines);
        }
        Ok(is_taken)
    }
}

impl Source {
    /// Shows `visit` each record.
    pub fn read<E: From<Error>>(
        &mut self,
        options: &Options,
        mut visit: impl FnMut(Row) -> Result<(), E>,
    ) -> Result<Findings, E> {
        self.read_into(options, &mut row_by_row(|row, _| visit(row)))
    }

    /// Gives `visitor` each record.
    #[doc(hidden)]
    pub fn read_into<V: Visitor>(
        &mut self,
        options: &Options,
        visitor: &mut V,
    ) -> Result<Findings, V::Error> {
        let (head, bytes) = storage::peek(self.unpacked()?);
        let shown = Format::of_head(&head).map_err(|cause| self.error(cause))?;
        // Without a limit, a few bytes of these could fill the memory with empty records.
        let is_limited = self.compression().is_some_and(|packing| packing != Compression::Gzip);
        let budget = is_limited.then(|| self.storage.budget.clone());
        let name = &self.name().to_owned();
        let mut visitor = Counting::new(Limited { visitor, name, budget }, None);
        let mut framing = None;
        let mut findings = match options.format.or(shown).or(self.named_format) {
            Some(format) if format.is_binary() => {
                formats::read_binary(self, format, bytes, options, |row| visitor.row(row, ""))?
            }
            _ => {
                let mut text = Text::new(name.clone(), bytes, options.encoding.as_deref())?;
                visitor.newline = self.is_retained().then_some(text.newline());
                let findings = text_formats::walk(self, &mut text, options, &mut visitor)?;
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
            let Counting { records, lines, .. } = visitor;
            self.reading = Some(Reading { options, findings, records, lines, framing });
        }
        Ok(findings)
    }
}
