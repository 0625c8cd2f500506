//! Cutting one record at a time, for a join that runs on many machines.

use super::record::{Parts, Record};
use super::rules::{Output, Rules};
use super::survey::Traits;
use crate::SimJoin;
use crate::error::Result;

/// Gives the tokens that a join with the same options compares.
pub struct Tokenizer {
    rules: Rules,
    parts: Parts,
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
    /// With the options of `join`.
    pub fn new(join: &SimJoin) -> Self {
        Self { rules: join.rules.clone(), parts: Parts::default(), columns: None }
    }

    /// Shows `emit` the tokens of `record`, repeats included.
    pub fn cut(&mut self, record: impl Record, emit: impl FnMut(&str)) -> Result<Traits> {
        self.parts.clear();
        record.write(&mut self.parts);
        self.rules.check(&self.parts, &mut self.columns)?;
        self.parts.end_record();
        let mut emitter = Emitter(emit, Traits::default());
        self.rules.cut(&self.parts, &mut emitter);
        Ok(emitter.1)
    }
}
