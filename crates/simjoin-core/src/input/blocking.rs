//! Comparing only the records that agree on a key.

use hashbrown::{HashMap, HashSet};
use text_tokens::Key;
use token_sets::Records;

use super::rotation::Rotation;
use crate::error::{Error, Result};

/// The number of a key that agrees with nothing.
pub(crate) const BLANK: u32 = u32::MAX;

/// Numbers the records' keys as they come.
#[derive(Clone, Default)]
pub(crate) struct BlockingKeys {
    numbers: HashMap<Vec<u8>, u32>,
    /// By record; empty if there are no keys.
    pub(crate) of: Vec<u32>,
    /// About the memory that it takes.
    pub(crate) bytes: usize,
    /// The first marker of a missing value among them, and the records that have one.
    pub(crate) marked: Option<(&'static str, u64)>,
    /// The records whose key has a fraction, each with its [`Key::decimals`].
    decimals: Vec<(u32, u32)>,
}

impl BlockingKeys {
    pub(crate) fn push(&mut self, key: &Key) {
        if let Some(marker) = key.marker() {
            self.marked.get_or_insert((marker, 0)).1 += 1;
        }
        if key.decimals() != 0 && key.get().is_some() {
            self.decimals.push((self.of.len() as u32, key.decimals()));
            self.bytes += 16;
        }
        let number = key.get().map_or(BLANK, |key| self.number(key));
        self.bytes += 8;
        self.of.push(number);
    }

    /// Adds those of the records that follow.
    pub(super) fn append(&mut self, later: Self) {
        let mut keys = Vec::from_iter(later.numbers);
        keys.sort_unstable_by_key(|key| key.1);
        let numbers = Vec::from_iter(keys.iter().map(|key| self.number(&key.0)));
        let first = self.of.len() as u32;
        self.bytes += 8 * later.of.len() + 16 * later.decimals.len();
        self.of.extend(later.of.iter().map(|&key| *numbers.get(key as usize).unwrap_or(&BLANK)));
        self.decimals.extend(later.decimals.into_iter().map(|(at, it)| (first + at, it)));
        if let Some((marker, count)) = later.marked {
            self.marked.get_or_insert((marker, 0)).1 += count;
        }
    }

    fn number(&mut self, key: &[u8]) -> u32 {
        let next = self.numbers.len() as u32;
        let number = *self.numbers.entry_ref(key).or_insert(next);
        self.bytes += if number == next { key.len() + 64 } else { 0 };
        number
    }

    pub(super) fn rotate(&mut self, rotation: Rotation) {
        rotation.list(&mut self.of);
        rotation.ascending(&mut self.decimals, |entry| &mut entry.0);
    }

    /// The number of different keys.
    pub(crate) fn len(&self) -> usize {
        self.numbers.len()
    }

    /// The records whose key is written with other trailing zeros than by an earlier record of their
    /// side. A program writes a number in one way, so they are likely to be different codes.
    pub(crate) fn respelled(&self, left: usize) -> usize {
        let mut firsts = HashMap::new();
        let differs = |&&(record, decimals): &&(u32, u32)| {
            let place = (self.of[record as usize], record as usize >= left);
            *firsts.entry(place).or_insert(decimals) != decimals
        };
        self.decimals.iter().filter(differs).count()
    }

    /// The records whose key lacks a partner only for its leading zeros, where the other side has no
    /// key with any. `has` says by key whether each side has it.
    fn unpadded(&self, has: &[Vec<bool>; 2]) -> usize {
        let (mut is_padded, mut is_lost) = ([false; 2], [vec![], vec![]]);
        for (bytes, &key) in &self.numbers {
            let Some(plain) = Key::without_leading_zeros(bytes) else { continue };
            for side in (0..2).filter(|&side| has[side][key as usize]) {
                is_padded[side] = true;
                let is_only_there = |&&twin: &&u32| !has[side][twin as usize];
                let twin = self.numbers.get(&plain).filter(is_only_there);
                is_lost[side].extend(twin.map(|&twin| (key, twin)));
            }
        }
        let lost = (0..2).filter(|&side| !is_padded[1 - side]).flat_map(|side| &is_lost[side]);
        let (lost, twins): (HashSet<_>, HashSet<_>) = lost.copied().unzip();
        // One such number may be chance.
        self.of.iter().filter(|&key| twins.len() > 1 && lost.contains(key)).count()
    }

    /// How the keys of the first `left` records and those of the rest overlap.
    pub(crate) fn overlap(&self, left: usize) -> SharedKeys {
        let sides = [&self.of[..left], &self.of[left..]].map(|side| {
            let mut has = vec![false; self.numbers.len()];
            side.iter().filter(|&&key| key != BLANK).for_each(|&key| has[key as usize] = true);
            has
        });
        let is_shared = |key: usize| sides[0][key] && sides[1][key];
        let filled = self.of[..left].iter().filter(|&&key| key != BLANK);
        SharedKeys {
            keys: sides.each_ref().map(|side| side.iter().filter(|&&has| has).count()),
            shared: (0..self.numbers.len()).filter(|&key| is_shared(key)).count(),
            stranded: filled.filter(|&&key| !is_shared(key as usize)).count(),
            unpadded: self.unpadded(&sides),
        }
    }
}

/// The different keys of each side, those that both have, and the left records without one of those.
pub(crate) struct SharedKeys {
    pub(crate) keys: [usize; 2],
    pub(crate) shared: usize,
    pub(crate) stranded: usize,
    /// The records of either side that would have one but for their leading zeros.
    pub(crate) unpadded: usize,
}

fn by_key(keys: &[u32]) -> Vec<u32> {
    let mut order = Vec::from_iter((0..keys.len() as u32).filter(|&it| keys[it as usize] != BLANK));
    order.sort_by_key(|&record| keys[record as usize]);
    order
}

/// The number of different tokens after [`separate`].
pub(crate) fn distinct_tokens(records: &Records, keys: &[u32]) -> usize {
    let mut latest = vec![BLANK; records.universe()];
    let count_new = |record: u32| {
        let key = keys[record as usize];
        let is_new = |&&token: &&u32| std::mem::replace(&mut latest[token as usize], key) != key;
        records.get(record).iter().filter(is_new).count()
    };
    by_key(keys).into_iter().map(count_new).sum()
}

/// Gives each key tokens of its own, so that no join can match records that disagree. Sizes and
/// overlaps stay as they were. It also returns what each new token was.
pub(crate) fn separate(records: &Records, keys: &[u32]) -> Result<(Records, Vec<u32>)> {
    // By old token: the last key that had it, and its number there.
    let (mut latest, mut origins) = (vec![(BLANK, 0); records.universe()], Vec::new());
    let (mut tokens, mut spans) = (Vec::new(), vec![0..0; keys.len()]);
    for record in by_key(keys) {
        let (key, start) = (keys[record as usize], tokens.len());
        for &token in records.get(record) {
            if latest[token as usize].0 != key {
                let number = u32::try_from(origins.len() + 1).map_err(|_| {
                    Error::TooLarge(format!(
                        "under --same, more different tokens than the limit of {}",
                        u32::MAX
                    ))
                })?;
                latest[token as usize] = (key, number - 1);
                origins.push(token);
            }
            tokens.push(latest[token as usize].1);
        }
        spans[record as usize] = start..tokens.len();
    }
    let mut separated = Records::default();
    spans.into_iter().for_each(|span| separated.push_distinct(&tokens[span]));
    Ok((separated, origins))
}

/// Mends `firsts`, the first record with the same tokens as each from `start` on, so that it also
/// has the same key. One without a key equals no other.
pub(crate) fn split_equal(firsts: &mut [u32], start: u32, key_of: impl Fn(u32) -> Option<u64>) {
    let mut seen = HashMap::new();
    for (record, first) in (start..).zip(firsts) {
        match key_of(record) {
            None => *first = record,
            key if key != key_of(*first) => *first = *seen.entry((*first, key)).or_insert(record),
            _ => {}
        }
    }
}
