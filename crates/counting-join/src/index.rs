//! The inverted lists of the sets that are searched, which are its members.

use cpu_kernels::Kernels;
use memory_hints::{large_zeroed, prefetch_all};
use token_sets::Measure;

use crate::columns::{self, BLOCK, Bits};
use crate::{Searcher, WeightedSets};

/// A token that one member in this many has gets a column, of at most four times its list's bytes.
const SLOTS_PER_BIT: usize = 128;

/// In fewer slots, lists are as fast.
const LEAST_SLOTS: usize = 2 * BLOCK;

/// The members that have a token, in one of two forms.
#[derive(Clone, Copy)]
pub(crate) struct List<'a> {
    /// Their number.
    pub(crate) length: usize,
    /// Ascending; and their weights, if those vary.
    pub(crate) slots: &'a [u32],
    pub(crate) weights: &'a [f64],
    pub(crate) column: &'a [Bits],
}

/// A member's slot is its place in the order of their totals.
pub struct Index<'a> {
    pub(crate) sets: &'a WeightedSets,
    pub(crate) measure: Measure,
    pub(crate) kernels: Kernels,
    // By slot.
    members: Vec<u32>,
    pub(crate) totals: Vec<f64>,
    // By token.
    lengths: Vec<u32>,
    starts: Vec<usize>,
    /// The number of its column from 1, or 0.
    numbers: Vec<u32>,
    pub(crate) heaviest: Vec<f64>,
    // All lists in a row, and all columns.
    slots: Vec<u32>,
    weights: Vec<f64>,
    columns: Vec<Bits>,
}

impl<'a> Index<'a> {
    /// `members` are records in the order of [`WeightedSets::by_total`]. Only the records
    /// `probes` may be searched for, as it leaves out the tokens that none of them has.
    pub fn new(
        sets: &'a WeightedSets,
        members: Vec<u32>,
        probes: &[u32],
        kernels: Kernels,
    ) -> Self {
        let mut lengths = frequencies(sets, &members);
        lengths.iter_mut().zip(frequencies(sets, probes)).for_each(|(it, n)| *it *= n.min(1));
        let has_columns = sets.are_weighed_by_token() && members.len() >= LEAST_SLOTS;
        let (mut starts, mut numbers, mut columns) = (vec![0], Vec::new(), 0);
        for (token, &length) in lengths.iter().enumerate() {
            let is_column = has_columns && length as usize * SLOTS_PER_BIT >= members.len();
            columns += u32::from(is_column);
            numbers.push(if is_column { columns } else { 0 });
            starts.push(starts[token] + if is_column { 0 } else { length as usize });
        }
        let ((slots, weights), columns) = rayon::join(
            || lists(sets, &members, &starts),
            || bits(sets, &members, &numbers, columns),
        );
        let greatest =
            |ends: &[usize]| weights[ends[0]..ends[1]].iter().copied().fold(0.0, f64::max);
        let heaviest =
            starts.windows(2).filter(|_| !sets.are_weighed_by_token()).map(greatest).collect();
        let totals = members.iter().map(|&record| sets.total(record)).collect();
        Self {
            sets,
            measure: sets.measure,
            kernels,
            members,
            totals,
            lengths,
            starts,
            numbers,
            heaviest,
            slots,
            weights,
            columns,
        }
    }

    /// Lets a member match a probe in either direction of the measure, with the higher score.
    #[must_use]
    pub fn symmetric(self) -> Self {
        Self { measure: self.measure.symmetric(), ..self }
    }

    /// The number of members.
    pub fn slots(&self) -> u32 {
        self.members.len() as u32
    }

    /// The bound that all tokens are below.
    pub fn universe(&self) -> usize {
        self.lengths.len()
    }

    /// The member in a slot.
    #[inline]
    pub fn record(&self, slot: u32) -> u32 {
        self.members[slot as usize]
    }

    /// Working memory for one thread.
    pub fn searcher(&self) -> Searcher<'_> {
        Searcher::new(self)
    }

    #[inline]
    pub(crate) fn list(&self, token: u32) -> List<'_> {
        let span = self.starts[token as usize]..self.starts[token as usize + 1];
        let blocks = self.members.len().div_ceil(BLOCK);
        let column = match self.numbers[token as usize] as usize {
            0 => &[],
            number => &self.columns[number * blocks..][..blocks],
        };
        let (slots, weights) =
            (&self.slots[span.clone()], self.weights.get(span).unwrap_or_default());
        List { length: self.lengths[token as usize] as usize, slots, weights, column }
    }
}

/// By token: how many of `records` have it.
fn frequencies(sets: &WeightedSets, records: &[u32]) -> Vec<u32> {
    // The input's order is that of the memory.
    let (mut records, mut counts) = (records.to_vec(), vec![0; sets.records().universe()]);
    records.sort_unstable();
    for record in records {
        sets.records().get(record).iter().for_each(|&token| counts[token as usize] += 1);
    }
    counts
}

fn lists(sets: &WeightedSets, members: &[u32], starts: &[usize]) -> (Vec<u32>, Vec<f64>) {
    let all = starts[starts.len() - 1];
    let mut slots = large_zeroed::<u32>(all + 1);
    let mut weights = vec![0.0; if sets.are_weighed_by_token() { 0 } else { all + 1 }];
    // A token without a list writes to the spare place at the end, which saves a branch.
    let start = |ends: &[usize]| if ends[0] < ends[1] { ends[0] } else { all };
    let mut next = Vec::from_iter(starts.windows(2).map(start));
    for (slot, record) in fetched_ahead(sets, members) {
        let entries = sets.entries(record);
        for (at, &token) in sets.records().get(record).iter().enumerate() {
            let place = next[token as usize];
            next[token as usize] += usize::from(place < all);
            slots[place] = slot as u32;
            entries.inspect(|entries| weights[place] = entries[at]);
        }
    }
    (slots, weights)
}

/// The tokens without a column share a spare one, which saves a branch.
fn bits(sets: &WeightedSets, members: &[u32], numbers: &[u32], columns: u32) -> Vec<Bits> {
    let blocks = members.len().div_ceil(BLOCK);
    let mut bits = large_zeroed::<Bits>((columns as usize + 1) * blocks);
    for (slot, record) in fetched_ahead(sets, members).take_while(|_| columns > 0) {
        for &token in sets.records().get(record) {
            columns::set(&mut bits[numbers[token as usize] as usize * blocks..], slot);
        }
    }
    bits
}

/// Each slot with its record, whose tokens are anywhere in memory.
fn fetched_ahead(sets: &WeightedSets, members: &[u32]) -> impl Iterator<Item = (usize, u32)> {
    members.iter().copied().enumerate().inspect(|&(slot, _)| {
        let later = members.get(slot + 4).map_or(&[][..], |&later| sets.records().get(later));
        prefetch_all(later);
    })
}
