//! Tokens without a vocabulary: their hashes, or numbers that hold for a few records.
//!
//! Tokens with one hash are always compared as text, so sizes and numbers are exact.

use cpu_kernels::Kernels;
use token_sets::Records;

use crate::cutting::Scratch;
use crate::hashing::{self, BLOCK};
use crate::repeats::Repeats;
use crate::rules::Output;
use crate::{Chunk, Cutting, Refusal, Result, Rules, Traits, is_long, words};

/// Longer text could, when it is normalised, outgrow the 32 bits of a position.
const MAX_CHUNK_BYTES: usize = 256 << 20;

/// One record, as [`Hasher::for_each`] shows it.
pub struct HashedRecord<'a> {
    /// One for each different token, in no order. Two may be equal.
    pub hashes: &'a [u64],
    /// What is notable in it.
    pub traits: Traits,
    /// See [`is_long`].
    pub is_long: bool,
}

/// Tokens in order, repeats included.
#[derive(Default)]
struct List {
    /// It is longer than `used` by at least [`BLOCK`].
    text: Vec<u8>,
    used: usize,
    /// Where each token starts and ends in `text`. Shingles overlap there.
    spans: Vec<[u32; 2]>,
    hashes: Vec<u64>,
    mask: u64,
    has_pieces: bool,
    // For the words of one text.
    folded: Vec<u8>,
    edges: Vec<u32>,
    starts: Vec<u32>,
    polynomials: Vec<u64>,
}

impl List {
    fn clear(&mut self) {
        self.used = 0;
        self.spans.clear();
        self.hashes.clear();
    }

    fn add(&mut self, token: &[u8]) {
        make_room(&mut self.text, self.used + token.len());
        let (start, mut polynomial) = (self.used, 0);
        self.text[start..][..token.len()].copy_from_slice(token);
        // A token that was given as it stands must hash like the shingle that it equals.
        for piece in token.split(|&byte| self.has_pieces && byte == b' ') {
            let at = start + (piece.as_ptr().addr() - token.as_ptr().addr());
            polynomial =
                hashing::extend(polynomial, hashing::of_piece(&self.text[at..], piece.len()));
        }
        self.used += token.len();
        self.spans.push([start as u32, self.used as u32]);
        self.hashes.push(hashing::finish(polynomial, self.mask));
    }

    #[inline(always)]
    fn add_shingles(&mut self, source: &str, length: usize) {
        let Self { text, spans, hashes, mask, folded, edges, starts, polynomials, .. } = self;
        let words = words::edges(source, folded, edges);
        make_room(text, self.used + folded.len());
        let (folded, text) = (&folded[..], &mut text[..]);
        let (mut at, mut polynomial, mask) = (self.used, 0, *mask);
        starts.resize(starts.len().max(words.len() + 1), 0);
        polynomials.resize(starts.len(), 0);
        let (starts, polynomials) = (&mut starts[..=words.len()], &mut polynomials[..=words.len()]);
        (starts[0], polynomials[0]) = (at as u32, 0);
        for ((&[start, end], next), sum) in
            words.iter().zip(&mut starts[1..]).zip(&mut polynomials[1..])
        {
            let (word, length) = (&folded[start as usize..], (end - start) as usize);
            text[at..][..BLOCK].copy_from_slice(&word[..BLOCK]);
            if length > BLOCK {
                text[at..][..length].copy_from_slice(&word[..length]);
            }
            let hash = hashing::of_piece(word, length);
            text[at + length] = b' ';
            at += length + 1;
            polynomial = hashing::extend(polynomial, hash);
            (*next, *sum) = (at as u32, polynomial);
        }
        self.used = at;
        let length = length.min(words.len());
        if length > 0 {
            let power = hashing::BASE.wrapping_pow(length as u32);
            let hash = |(before, with): (&u64, &u64)| {
                hashing::finish(with.wrapping_sub(before.wrapping_mul(power)), mask)
            };
            hashes.extend(polynomials.iter().zip(&polynomials[length..]).map(hash));
            spans.extend(
                starts.iter().zip(&starts[length..]).map(|(&start, next)| [start, next - 1]),
            );
        }
    }

    /// See [`Repeats::find`].
    fn find_repeats(&self, repeats: &mut Repeats, visit: impl FnMut(usize, usize)) -> Result<()> {
        if self.used.max(self.hashes.len()) > u32::MAX as usize {
            return Err(Refusal::TooLarge(
                "a record's tokens take more than the limit of 4 GiB".into(),
            ));
        }
        let token = |at: usize| &self.text[self.spans[at][0] as usize..self.spans[at][1] as usize];
        repeats.find(&self.hashes, |a, b| token(a) == token(b), visit);
        Ok(())
    }
}

fn make_room(text: &mut Vec<u8>, bytes: usize) {
    if text.len() < bytes + BLOCK {
        text.resize(bytes + 1024, 0);
    }
}

/// Fills a list, and calls a function at the end of each record.
struct Filler<'a, F>(&'a mut List, F);

impl<F: FnMut(&mut List, Traits)> Output for Filler<'_, F> {
    fn token(&mut self, bytes: &[u8], length: usize) {
        self.0.add(&bytes[..length]);
    }

    fn text(&mut self, cutting: &Cutting, text: &str, scratch: &mut Scratch) {
        match cutting {
            Cutting::Shingles(length) => Kernels::any().vectorised(
                #[inline(always)]
                || self.0.add_shingles(text, *length),
            ),
            _ => cutting.cut(text, scratch, |bytes, length| self.0.add(&bytes[..length])),
        }
    }

    fn end_record(&mut self, traits: Traits) {
        self.1(self.0, traits);
    }
}

/// Cuts chunks by one set of rules, and keeps its working memory between them.
pub struct Hasher {
    rules: Rules,
    list: List,
    repeats: Repeats,
}

impl Hasher {
    /// Its hashes take 2 to the power of `bits` values: 64, but for a test of collisions.
    pub fn new(rules: Rules, bits: u32) -> Self {
        let has_pieces = matches!(rules.cutting, Cutting::Shingles(_));
        let list =
            List { mask: u64::MAX >> (64 - bits.clamp(1, 64)), has_pieces, ..List::default() };
        Self { rules, list, repeats: Repeats::default() }
    }

    /// Shows `visit` each record of `chunk`.
    pub fn for_each(&mut self, chunk: &Chunk, mut visit: impl FnMut(HashedRecord)) -> Result<()> {
        let (Self { rules, list, repeats }, mut outcome) = (self, Ok(()));
        let mut marks = Vec::<u64>::new();
        cut(rules, chunk, list, |list, traits| {
            let tokens = list.hashes.len();
            marks.resize(tokens.div_ceil(64), 0);
            if let Err(refusal) =
                list.find_repeats(repeats, |at, _| marks[at / 64] |= 1 << (at % 64))
            {
                outcome = Err(refusal);
            }
            for (word, mut marks) in marks.drain(..).enumerate().rev() {
                while let Some(bit) = marks.checked_ilog2() {
                    list.hashes.swap_remove(64 * word + bit as usize);
                    marks ^= 1 << bit;
                }
            }
            let hashes = &list.hashes[..];
            visit(HashedRecord { hashes, traits, is_long: is_long(tokens, hashes.len()) });
            list.clear();
        })?;
        outcome
    }

    /// The records of `chunk`, in which two tokens have one number if and only if they are equal.
    pub fn number(&mut self, chunk: &Chunk) -> Result<Records> {
        let (Self { rules, list, repeats }, mut ends) = (self, Vec::new());
        cut(rules, chunk, list, |list, _| ends.push(list.hashes.len()))?;
        // A token's number is where it first comes.
        let mut numbers = Vec::from_iter(0..list.hashes.len() as u32);
        list.find_repeats(repeats, |at, first| numbers[at] = first as u32)?;
        let (mut records, mut start) = (Records::default(), 0);
        let mut last_record = vec![u32::MAX; numbers.len()];
        for (record, end) in (0..).zip(ends) {
            let (set, mut size) = (&mut numbers[std::mem::replace(&mut start, end)..end], 0);
            for at in 0..set.len() {
                let number = set[at];
                set[size] = number;
                size += usize::from(
                    std::mem::replace(&mut last_record[number as usize], record) != record,
                );
            }
            records.push_distinct(&set[..size]);
        }
        Ok(records)
    }
}

fn cut(
    rules: &Rules,
    chunk: &Chunk,
    list: &mut List,
    end_record: impl FnMut(&mut List, Traits),
) -> Result<()> {
    if chunk.bytes() > MAX_CHUNK_BYTES {
        // A pair is cut together.
        let limit = MAX_CHUNK_BYTES >> 21;
        return Err(Refusal::TooLarge(format!("a record is longer than the limit of {limit} MiB")));
    }
    list.clear();
    rules.cut(&chunk.0, &mut Filler(list, end_record));
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::RngExt;
    use sketches::Seed;

    use super::*;

    #[test]
    fn sizes_and_overlaps_are_those_of_the_text_even_if_hashes_collide() {
        let mut rng = Seed(1).rng();
        let long = ["x".repeat(32), "x".repeat(33), "x".repeat(64) + "a", "x".repeat(64) + "b"];
        let words = Vec::from_iter(
            ["a", "B", "é", "北京", "..."].into_iter().chain(long.iter().map(|it| &**it)),
        );
        for cutting in
            [Cutting::Shingles(3), Cutting::Words, Cutting::Chars(4), Cutting::Split(None)]
        {
            for (bits, length) in
                [1, 8, 64].into_iter().flat_map(|bits| [0, 2, 300].map(|it| (bits, it)))
            {
                let mut text =
                    || Vec::from_iter((0..length).map(|_| words[rng.random_range(0..9)])).join(" ");
                let (texts, mut chunk) = ([text(), text()], Chunk::default());
                let [x, y] = texts.each_ref().map(|text| BTreeSet::from_iter(cutting.tokens(text)));
                texts.iter().for_each(|text| chunk.push_checked(text));
                chunk.push_checked(&x);
                let rules = Rules { cutting: cutting.clone(), ..Rules::default() };
                let (mut hasher, mut hashed) = (Hasher::new(rules, bits), Vec::new());
                hasher.for_each(&chunk, |record| hashed.push(record.hashes.to_vec())).unwrap();
                hashed.iter_mut().for_each(|hashes| hashes.sort_unstable());
                assert_eq!([hashed[0].len(), hashed[1].len()], [x.len(), y.len()]);
                assert_eq!(hashed[0], hashed[2]);
                assert!(bits < 64 || BTreeSet::from_iter(&hashed[0]).len() == x.len());
                let records = hasher.number(&chunk).unwrap();
                let shared = records.get(0).iter().filter(|token| records.get(1).contains(token));
                assert_eq!(shared.count(), x.intersection(&y).count());
            }
        }
    }
}
