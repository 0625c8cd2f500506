//! Records as sets of their tokens' numbers.
//!
//! Threads can share the cutting, the look-ups and the dropping of repeats. One thread at a time numbers
//! the new tokens and stores the sets, in input order, so the numbers do not depend on the threads.

use rayon::prelude::*;
use token_sets::Records;

use crate::dictionary::Dictionary;
use crate::numbered::Numbered;
use crate::record::Kind;
use crate::survey::Tally;
use crate::symbols::Symbols;
use crate::{Chunk, ChunkTokens, KeyHasher, Result, Rules};

/// The records that may be removed for what their tokens do not show, in ascending order.
#[derive(Clone, Default)]
pub struct Hazards {
    /// Those with symbols, and a bit for each different one.
    pub symbols: Symbols,
    /// Those with a blank column.
    pub partial: Vec<u32>,
}

/// The records as sets, and what was noticed in them.
#[derive(Clone, Default)]
pub struct Loaded {
    /// Their tokens' numbers.
    pub records: Records,
    /// How many have each trait.
    pub tally: Tally,
    /// Those that a warning may be about.
    pub hazards: Hazards,
    /// The records that are [`is_long`](crate::is_long).
    pub long: Vec<u32>,
}

/// The size of a [`Vocabulary`], and of its records.
#[derive(Clone, Copy, Debug)]
pub struct Census {
    /// The records that have tokens.
    pub sets: usize,
    /// Their sizes together.
    pub tokens: usize,
    /// The different tokens.
    pub distinct: usize,
    /// The text of those that have over eight bytes.
    pub long_bytes: usize,
    /// The most memory that it may soon take, without the records.
    pub bytes: usize,
}

/// The chunks that [`Vocabulary::add_batch`] has begun.
#[doc(hidden)]
#[derive(Default)]
pub struct Begun(Vec<(Numbered, ChunkTokens)>);

impl Begun {
    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

#[derive(Clone, Default)]
struct Sets {
    loaded: Loaded,
    /// The sizes of all sets together, and the sets that are not empty.
    tokens: usize,
    filled: usize,
    /// As in [`Numbered::known`], for the last chunk.
    known: [usize; 2],
}

impl Sets {
    fn append(&mut self, chunk: &ChunkTokens, sets: &Numbered) {
        let Loaded { records, tally, hazards: Hazards { symbols, partial }, long } =
            &mut self.loaded;
        *tally += chunk.tally;
        let first = records.len() as u32;
        partial.extend(chunk.partial.iter().map(|record| first + record));
        symbols.extend(chunk.symbols.iter().map(|&(record, bits)| (first + record, bits)));
        long.extend(sets.long.iter().map(|record| first + record));
        records.extend_distinct(&sets.numbers, &sets.ends, sets.known[0]);
        self.known = sets.known;
        self.tokens += sets.numbers.len();
        let starts = std::iter::once(&0).chain(&sets.ends);
        self.filled += starts.zip(&sets.ends).filter(|(start, end)| start < end).count();
    }

    fn census(&self, dictionary: &Dictionary) -> Census {
        let [distinct, long_bytes] = self.known;
        let bytes = dictionary.most_bytes() + long_bytes + 12 * distinct;
        Census { sets: self.filled, tokens: self.tokens, distinct, long_bytes, bytes }
    }
}

/// Numbers tokens in the order in which they first come.
#[derive(Clone, Default)]
pub struct Vocabulary {
    dictionary: Dictionary,
    sets: Sets,
}

impl Vocabulary {
    /// Takes the next records.
    pub fn add(&mut self, chunk: &ChunkTokens, hasher: &KeyHasher) -> Result<()> {
        let mut numbered = self.dictionary.look_up(chunk, hasher);
        self.dictionary.number_new(chunk, &mut numbered, hasher)?;
        numbered.drop_repeats(chunk);
        self.sets.append(chunk, &numbered);
        Ok(())
    }

    /// Takes the chunks that are `begun`, and meanwhile begins the `next` on the current pool's other
    /// threads. It returns the census after each that it took, in which only [`Census::bytes`] can
    /// differ from that of [`Self::add`].
    #[doc(hidden)]
    pub fn add_batch(
        &mut self,
        Begun(begun): &mut Begun,
        next: &[Chunk],
        rules: &Rules,
        hasher: &KeyHasher,
    ) -> Result<Vec<Census>> {
        let Self { dictionary, sets } = self;
        let (numbered, cut) = rayon::join(
            || begun.iter_mut().try_for_each(|it| dictionary.number_new(&it.1, &mut it.0, hasher)),
            || Vec::from_par_iter(next.par_iter().map(|it| ChunkTokens::of(it, rules, hasher))),
        );
        numbered?;
        let store = || {
            begun.par_iter_mut().for_each(|(numbered, chunk)| numbered.drop_repeats(chunk));
            Vec::from_iter(begun.drain(..).map(|(numbered, chunk)| {
                sets.append(&chunk, &numbered);
                sets.census(dictionary)
            }))
        };
        let look_up = |chunk| (dictionary.look_up(&chunk, hasher), chunk);
        let censuses;
        (censuses, *begun) = rayon::join(store, || cut.into_par_iter().map(look_up).collect());
        Ok(censuses)
    }

    /// What it holds so far.
    pub fn census(&self) -> Census {
        self.sets.census(&self.dictionary)
    }

    /// Gives the records up again, as their tokens' text, in chunks of about `bytes`. It returns
    /// what was noticed in them.
    pub fn unload<E>(
        self,
        bytes: usize,
        mut take: impl FnMut(Chunk) -> std::result::Result<(), E>,
    ) -> std::result::Result<Loaded, E> {
        let (spellings, mut loaded) = (self.dictionary.into_spellings(), self.sets.loaded);
        let records = std::mem::take(&mut loaded.records);
        let mut chunk = Chunk::default();
        for record in 0..records.len() as u32 {
            for &number in records.get(record) {
                chunk.0.add(Kind::Finished, &String::from_utf8_lossy(spellings.get(number)));
            }
            chunk.0.end_record();
            if chunk.bytes() >= bytes {
                take(std::mem::take(&mut chunk))?;
            }
        }
        take(chunk).map(|()| loaded)
    }

    /// All the records, and a `value` for each different token's text, by its number.
    pub fn into_valued(self, value: impl Fn(&[u8]) -> f64) -> (Loaded, Vec<f64>) {
        let (spellings, loaded) = (self.dictionary.into_spellings(), self.sets.loaded);
        let values = (0..loaded.records.universe() as u32)
            .map(|number| value(spellings.get(number)))
            .collect();
        (loaded, values)
    }

    /// All the records.
    pub fn into_loaded(self) -> Loaded {
        self.sets.loaded
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{HashMap, HashSet};

    use rand::RngExt;
    use sketches::Seed;

    use super::*;
    use crate::chunk_tokens::long_key;

    /// Chunks of short, long and empty tokens with many repeats, and their sets by a plain map.
    fn chunks_and_sets(tokens: u32) -> (Vec<Chunk>, Vec<Vec<u32>>) {
        let (mut rng, mut known) = (Seed(tokens.into()).rng(), HashMap::new());
        let (mut chunks, mut sets) = (vec![Chunk::default(); 12], Vec::new());
        for (chunk, longest) in chunks.iter_mut().zip([3, 0, 40, 2000, 30_000].into_iter().cycle())
        {
            for _ in 0..rng.random_range(0..60).min(60_000 / (longest + 1) + 1) {
                let record = Vec::from_iter((0..rng.random_range(0..=longest)).map(|_| {
                    let token = rng.random_range(0..tokens) >> rng.random_range(0..4);
                    if token == 0 {
                        String::new()
                    } else {
                        format!("{token:0$}", token as usize % 12)
                    }
                }));
                chunk.push_checked(&record);
                let numbers = record.into_iter().map(|token| {
                    let next = known.len() as u32;
                    *known.entry(token).or_insert(next)
                });
                let mut seen = HashSet::new();
                sets.push(numbers.filter(|&number| seen.insert(number)).collect());
            }
        }
        (chunks, sets)
    }

    fn sets_of(vocabulary: Vocabulary) -> Vec<Vec<u32>> {
        let records = vocabulary.into_loaded().records;
        (0..records.len() as u32).map(|record| records.get(record).to_vec()).collect()
    }

    #[test]
    fn tokens_are_numbered_as_they_come_on_one_thread_and_on_many() {
        let (rules, hasher) = (Rules::default(), KeyHasher::default());
        let figures = |it: Census| [it.sets, it.tokens, it.distinct, it.long_bytes];
        for tokens in [1, 50, 100_000] {
            let (chunks, expected) = chunks_and_sets(tokens);
            let [mut alone, mut shared] = [(); 2].map(|()| Vocabulary::default());
            let (mut begun, mut censuses) = (Begun::default(), Vec::new());
            for batch in chunks.chunks(5).chain([&[][..]]) {
                censuses.extend(shared.add_batch(&mut begun, batch, &rules, &hasher).unwrap());
            }
            assert!(begun.is_empty() && censuses.len() == chunks.len());
            for (chunk, census) in chunks.iter().zip(censuses) {
                alone.add(&ChunkTokens::of(chunk, &rules, &hasher), &hasher).unwrap();
                assert_eq!(figures(census), figures(alone.census()));
            }
            assert_eq!(alone.census().sets, expected.iter().filter(|it| !it.is_empty()).count());
            assert_eq!(sets_of(alone), expected);
            assert_eq!(sets_of(shared), expected);
        }
    }

    #[test]
    fn long_tokens_with_one_hash_stay_apart() {
        let ((chunks, expected), hasher) = (chunks_and_sets(50), KeyHasher::default());
        let mut vocabulary = Vocabulary::default();
        for chunk in chunks {
            let mut chunk = ChunkTokens::of(&chunk, &Rules::default(), &hasher);
            // Three keys in a row, across the end of their range.
            for (long, &place) in chunk.long_places.iter().enumerate() {
                let last = chunk.long.get(long).last().unwrap();
                chunk.keys[place] = long_key(u64::from(last % 3).wrapping_sub(2));
            }
            vocabulary.add(&chunk, &hasher).unwrap();
        }
        assert_eq!(sets_of(vocabulary), expected);
    }
}
