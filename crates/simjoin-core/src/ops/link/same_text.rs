//! Records with the same text. Tokens leave out punctuation, so `C`, `C#` and `C++` all score 1
//! against each other, and only their text can tell which was meant.

use std::sync::OnceLock;

use token_sets::Records;

use crate::input::blocking::BLANK;

/// A record's fingerprints, from the strictest: see [`text_tokens::Chunk::last_spelling`].
type Spelling = Option<[u32; 2]>;

pub(super) struct SameText<'a> {
    records: &'a Records,
    /// By record; each is empty if the job has none.
    spellings: &'a [Spelling],
    keys: &'a [u32],
    /// The other side's first record, or 0 if there is one side.
    first_right: u32,
    /// For each fingerprint, the records sorted by it. Many jobs never ask.
    orders: OnceLock<[Vec<u32>; 2]>,
}

impl<'a> SameText<'a> {
    pub(super) fn new(
        records: &'a Records,
        spellings: &'a [Spelling],
        keys: &'a [u32],
        first_right: u32,
    ) -> Self {
        Self { records, spellings, keys, first_right, orders: OnceLock::new() }
    }

    /// What the records of a group share, at a `level` of strictness.
    fn group(&self, level: usize, record: u32) -> Option<(u32, Option<&u32>)> {
        let spelling = (*self.spellings.get(record as usize)?)?;
        let key = self.keys.get(record as usize);
        (key != Some(&BLANK)).then_some((spelling[level], key))
    }

    fn orders(&self) -> &[Vec<u32>; 2] {
        let order = |level| {
            let filled =
                (0..self.spellings.len() as u32).filter(|&it| !self.records.get(it).is_empty());
            let packed = |it| Some(u64::from(self.group(level, it)?.0) << 32 | u64::from(it));
            let mut order = Vec::from_iter(filled.filter_map(packed));
            order.sort_unstable();
            for same in order.chunk_by_mut(|a, b| a >> 32 == b >> 32) {
                same.sort_unstable_by_key(|&it| (self.keys.get(it as u32 as usize), it));
            }
            Vec::from_iter(order.iter().map(|&it| it as u32))
        };
        self.orders.get_or_init(|| [0, 1].map(order))
    }

    /// Neither a fingerprint nor a text apart from its letter case proves that.
    fn have_same_tokens(&self, left: u32, right: u32) -> bool {
        self.records.get(left) == self.records.get(right)
    }

    /// The right records with the text of `left`: first those with exactly that, each kind ascending.
    pub(super) fn of(&self, left: u32) -> impl Iterator<Item = u32> {
        let at_level = move |(level, order): (usize, &Vec<u32>)| {
            let own = self.group(level, left);
            let start =
                order.partition_point(|&it| (self.group(level, it), it) < (own, self.first_right));
            let length = order[start..].partition_point(|&it| self.group(level, it) == own);
            (start..start + length).map(move |at| (level, self.orders()[level][at]))
        };
        let is_wanted = move |&(level, right): &(usize, u32)| {
            let came_before = level > 0 && self.group(0, right) == self.group(0, left);
            right != left && !came_before && self.have_same_tokens(left, right)
        };
        self.orders()
            .iter()
            .enumerate()
            .flat_map(at_level)
            .filter(is_wanted)
            .map(|(_, right)| right)
    }

    /// Pairs such records off, each at most once, the strictly same and the earliest first.
    pub(super) fn pairs(&self, is_one_side: bool) -> Vec<(u32, u32)> {
        let (mut pairs, mut is_taken) = (Vec::new(), vec![false; self.spellings.len()]);
        for (level, order) in self.orders().iter().enumerate() {
            for group in order.chunk_by(|&a, &b| self.group(level, a) == self.group(level, b)) {
                let free =
                    Vec::from_iter(group.iter().copied().filter(|&it| !is_taken[it as usize]));
                let (lefts, rights) = match is_one_side {
                    true => (&free[..], free.get(1..).unwrap_or_default()),
                    false => free.split_at(free.partition_point(|&it| it < self.first_right)),
                };
                for (&left, &right) in
                    lefts.iter().zip(rights).step_by(1 + usize::from(is_one_side))
                {
                    if self.have_same_tokens(left, right) {
                        (is_taken[left as usize], is_taken[right as usize]) = (true, true);
                        pairs.push((left, right));
                    }
                }
            }
        }
        pairs
    }
}
