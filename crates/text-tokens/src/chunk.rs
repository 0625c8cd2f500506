//! Whole records, gathered to be cut together.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::record::{Kind, Parts, Record};
use crate::rules::Output;
use crate::{Cutting, Key, Result, Rules, Traits, accents, letters, numbers, symbols};

/// A record as [`Chunk::encode`] wrote it: for each part its kind, its length at seven bits to a
/// byte, and its text.
pub struct Encoded<'a>(pub &'a [u8]);

impl Encoded<'_> {
    /// Whether [`Chunk::encode`] could have written it. Only then is it a record.
    pub fn is_valid(&self) -> bool {
        self.for_each_part(|_, _| {}).is_some()
    }

    fn for_each_part(&self, mut visit: impl FnMut(Kind, &str)) -> Option<()> {
        let mut bytes = self.0;
        while let Some(&kind) = bytes.split_off_first() {
            let digits = 1 + bytes.iter().take_while(|&&byte| byte >= 0x80).count();
            let digits = bytes.split_off(..digits)?;
            let length = digits.iter().rfold(0, |sum, &byte| sum << 7 | usize::from(byte & 0x7f));
            visit(
                *Kind::ENCODED.get(usize::from(kind))?,
                str::from_utf8(bytes.split_off(..length)?).ok()?,
            );
        }
        Some(())
    }
}

impl Record for Encoded<'_> {
    fn write(self, to: &mut Parts) {
        self.for_each_part(|kind, text| to.add(kind, text)).expect("it was encoded from a record");
    }
}

/// Records that have passed the checks of their [`Rules`].
#[derive(Clone, Default)]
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
        self.push_keyed(record, rules, columns, &mut Key::default())
    }

    /// [`Self::push`], which takes the record's last columns for its `key`.
    #[inline(always)]
    pub fn push_keyed(
        &mut self,
        record: impl Record,
        rules: &Rules,
        columns: &mut Option<usize>,
        key: &mut Key,
    ) -> Result<()> {
        record.write(&mut self.0);
        let checked = key.take(&mut self.0, rules).and_then(|()| rules.check(&self.0, columns));
        checked.inspect_err(|_| self.0.drop_unfinished())?;
        self.0.end_record();
        Ok(())
    }

    /// The characters of its last record's texts, and the items of that record's lists.
    pub fn last_length(&self) -> usize {
        let length = |(kind, text): (Kind, &str)| match kind {
            Kind::Text => text.trim().chars().count(),
            Kind::EndOfColumn | Kind::EndOfRecord => 0,
            _ => 1,
        };
        self.0.last_record().map(length).sum()
    }

    /// The number of its last record's columns; or 0, if that has nothing at all.
    pub fn last_width(&self) -> usize {
        let parts = || self.0.last_record().filter(|part| part.0 != Kind::EndOfRecord);
        parts().next().map_or(0, |_| 1 + parts().filter(|part| part.0 == Kind::EndOfColumn).count())
    }

    /// Makes each column a record of its own.
    pub fn split_columns(&mut self) {
        self.0.split_columns();
    }

    /// Two fingerprints of its last record's text: as it stands, and normalised and without its
    /// white space. A record with a list has no text.
    pub fn last_spelling(&self, rules: &Rules) -> Option<[u32; 2]> {
        let [mut exact, mut folded] = [0; 2];
        for (kind, text) in self.0.last_record() {
            if !matches!(kind, Kind::Text | Kind::EndOfColumn | Kind::EndOfRecord) {
                return None;
            }
            let kept = if text.is_ascii() {
                // A branch would be mispredicted at each space.
                let (mut kept, mut length) = (text.as_bytes().to_ascii_lowercase(), 0);
                for at in 0..kept.len() {
                    kept[length] = kept[at];
                    length += usize::from(!char::from(kept[at]).is_whitespace());
                }
                kept.truncate(length);
                kept
            } else {
                let buffer = &mut String::new();
                let text = if rules.fold_accents { accents::folded(text, buffer) } else { text };
                letters::unspaced(text)
            };
            exact = xxh3_64_with_seed(text.as_bytes(), exact);
            folded = xxh3_64_with_seed(&kept, folded);
        }
        Some([exact as u32, folded as u32])
    }

    /// Adds a record that has passed the checks before.
    pub fn push_checked(&mut self, record: impl Record) {
        record.write(&mut self.0);
        self.0.end_record();
    }

    /// Appends its records to `bytes`, and where each ends to `ends`. See [`Encoded`].
    pub fn encode(&self, bytes: &mut Vec<u8>, ends: &mut Vec<usize>) {
        for (kind, text) in self.0.iter() {
            match kind {
                Kind::EndOfRecord => ends.push(bytes.len()),
                _ => kind.encode(text, bytes),
            }
        }
    }

    /// Shows `emit` its tokens, repeats included, and returns the traits of its last record.
    pub fn for_each_token(&self, rules: &Rules, mut emit: impl FnMut(&str)) -> Traits {
        self.for_each_token_in_bytes(rules, |token| emit(&String::from_utf8_lossy(token)))
    }

    /// [`Self::for_each_token`], in UTF-8.
    pub fn for_each_token_in_bytes(&self, rules: &Rules, emit: impl FnMut(&[u8])) -> Traits {
        let mut emitter = Emitter(emit, Traits::default());
        rules.cut(&self.0, &mut emitter);
        emitter.1
    }

    /// The records with symbols that `rules` leave out, and a bit for each different one.
    pub fn symbols(&self, rules: &Rules) -> Vec<(u32, u64)> {
        let drops_them =
            matches!(rules.cutting, Cutting::Words | Cutting::Shingles(_) | Cutting::Fuzzy);
        if drops_them { symbols::of(&self.0) } else { Vec::new() }
    }

    /// Appends for each record a fingerprint of the order of its numbers and of their repeats, if
    /// `rules` leave those out.
    pub fn numbers(&self, rules: &Rules, to: &mut Vec<u32>) {
        if matches!(rules.cutting, Cutting::Words | Cutting::Split(None)) {
            numbers::fingerprints(&self.0, rules, to);
        }
    }

    /// The length of its text, and one for each part.
    #[inline]
    pub fn bytes(&self) -> usize {
        self.0.bytes()
    }

    /// Removes its last record.
    pub fn pop(&mut self) {
        self.0.truncate(self.0.ends().len().saturating_sub(1));
        self.0.drop_unfinished();
    }

    /// Removes the records, and keeps their room.
    pub fn clear(&mut self) {
        self.0.clear();
    }
}

struct Emitter<F>(F, Traits);

impl<F: FnMut(&[u8])> Output for Emitter<F> {
    fn token(&mut self, bytes: &[u8], length: usize) {
        self.0(&bytes[..length]);
    }

    fn end_record(&mut self, traits: Traits) {
        self.1 = traits;
    }
}
