//! Whole records, gathered to be cut together.

use crate::record::{Parts, Record};
use crate::{Result, Rules};

/// Records that have passed the checks of their [`Rules`].
#[derive(Default)]
pub struct Chunk(pub(crate) Parts);

impl Chunk {
    /// Adds a record, or refuses it and stays as it was. `columns` is the number of columns that
    /// the records before it had.
    #[inline]
    pub fn push(
        &mut self,
        record: impl Record,
        rules: &Rules,
        columns: &mut Option<usize>,
    ) -> Result<()> {
        record.write(&mut self.0);
        rules.check(&self.0, columns).inspect_err(|_| self.0.drop_unfinished())?;
        self.0.end_record();
        Ok(())
    }

    /// The length of its text, and one for each part.
    #[inline]
    pub fn bytes(&self) -> usize {
        self.0.bytes()
    }

    /// Removes the records, and keeps their room.
    pub fn clear(&mut self) {
        self.0.clear();
    }
}
