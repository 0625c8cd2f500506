//! Cutting one record at a time, for a join that runs on many machines.

use crate::record::Record;
use crate::rules::{Output, Rules};
use crate::survey::Traits;
use crate::{Chunk, Result};

/// Gives the tokens that a join with the same options compares.
pub struct Tokenizer {
    rules: Rules,
    chunk: Chunk,
    columns: Option<usize>,
}

struct Emitter<F>(F, Traits);

impl<F: FnMut(&str)> Output for Emitter<F> {
    fn token(&mut self, bytes: &[u8], length: usize) {
        self.0(&String::from_utf8_lossy(&bytes[..length]));
    }

    fn end_record(&mut self, traits: Traits) {
        self.1 = traits;
    }
}

impl Tokenizer {
    /// One that cuts by `rules`.
    pub fn new(rules: Rules) -> Self {
        Self { rules, chunk: Chunk::default(), columns: None }
    }

    /// Shows `emit` the tokens of `record`, repeats included.
    pub fn cut(&mut self, record: impl Record, emit: impl FnMut(&str)) -> Result<Traits> {
        self.chunk.clear();
        self.chunk.push(record, &self.rules, &mut self.columns)?;
        let mut emitter = Emitter(emit, Traits::default());
        self.rules.cut(&self.chunk.0, &mut emitter);
        Ok(emitter.1)
    }
}
