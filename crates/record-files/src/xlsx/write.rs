//! Writing rows as a workbook.

use std::io;

use super::output::WorkbookWriter;
use crate::table::{Output, Value};
use crate::{Datum, Sort};

pub(crate) struct Writer<'a> {
    to: Output<'a>,
    output: WorkbookWriter,
    rows: u32,
}

impl<'a> Writer<'a> {
    pub(crate) fn start(to: Output<'a>) -> io::Result<Self> {
        let mut output = WorkbookWriter::default();
        output.add_sheet(|_| Ok(()))?;
        Ok(Self { to, output, rows: 0 })
    }

    pub(crate) fn row(&mut self, values: &[Value]) -> io::Result<()> {
        for (column, value) in (0..=u16::MAX).zip(values) {
            let at = (self.rows, column);
            match value {
                Value::Number(number) => self.output.write(
                    0,
                    at,
                    Datum { sort: Sort::Number, text: itoa::Buffer::new().format(*number) },
                ),
                Value::Similarity(similarity) => self.output.write_number(0, at, *similarity, None),
                other => self.output.write(0, at, other.datum()),
            }?;
        }
        self.rows += 1;
        Ok(())
    }

    pub(crate) fn finish(self) -> io::Result<()> {
        self.output.save(self.to)
    }
}
