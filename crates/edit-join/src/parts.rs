//! Cutting each member into parts of one length. An edit spoils at most one, so a match has all but k of them
//! near their places.
//!
//! With k + 1 parts that is PassJoin's filter. With more it is the count of q-grams, but on disjoint ones: there an
//! edit would spoil q, and long strings would need a list for every position.

use std::ops::Range;

use crate::band::Band;
use crate::strings::Symbol;
use crate::table::{Table, finished};
use crate::verifier::{Found, Verifier};

const BASE: u64 = 0xa076_1d64_78bd_642f;

/// A part: its member's position, and the characters before it and from it on.
#[derive(Clone, Copy, Default)]
struct Part {
    member: u32,
    before: u16,
    rest: u16,
}

/// The longest parts that leave each member more of them than edits; 0 if there are none.
pub(crate) fn longest(band: &Band) -> usize {
    let [shortest, longest] = band.lengths();
    (shortest..=longest).map(|length| length / (band.limit.of(length) + 1)).min().unwrap_or(0)
}

#[inline(always)]
fn extended(sum: u64, symbol: Symbol) -> u64 {
    sum.wrapping_mul(BASE).wrapping_add(u64::from(symbol) + 1)
}

pub(crate) struct Index {
    table: Table<Part>,
    length: usize,
    edits: u32,
    /// The fewest parts that any match has.
    needed: u64,
    members: usize,
}

impl Index {
    /// Of parts of a `length` from 1 to the [`longest`].
    pub(crate) fn new(band: &Band, length: usize) -> Self {
        let (mut hashes, mut parts) = (Vec::new(), Vec::new());
        for (member, text) in (0..).zip(band.members.iter().map(|it| it.text)) {
            let count = text.len() / length;
            for before in (0..count).map(|part| part * text.len() / count) {
                hashes.push(finished(
                    text[before..][..length].iter().fold(0, |sum, &it| extended(sum, it)),
                ));
                parts.push(Part {
                    member,
                    before: before as u16,
                    rest: (text.len() - before) as u16,
                });
            }
        }
        let ([shortest, longest], edits) = (band.lengths(), band.most_edits() as u32);
        let needed =
            (shortest..=longest).map(|all| all / length - band.limit.of(all)).min().unwrap_or(1)
                as u64;
        Self {
            table: Table::new(&hashes, &parts),
            length,
            edits,
            needed,
            members: band.members.len(),
        }
    }

    /// The parts that any look-up meets by chance.
    pub(crate) fn load(&self) -> f64 {
        self.table.load()
    }

    pub(crate) fn searcher(&self) -> Searcher<'_> {
        let (sums, hashes, lists, candidates, zero) = Default::default();
        Searcher {
            index: self,
            counts: vec![0; self.members],
            zero,
            sums,
            hashes,
            lists,
            candidates,
        }
    }
}

pub(crate) struct Searcher<'a> {
    index: &'a Index,
    /// By member: its parts that the probe has, above `zero`. Any less is from an earlier probe.
    counts: Vec<u64>,
    zero: u64,
    sums: Vec<u64>,
    hashes: Vec<u32>,
    lists: Vec<(usize, &'a [Part])>,
    pub(crate) candidates: Vec<u32>,
}

impl Searcher<'_> {
    /// Finds the candidates from the member `first` on, and returns the parts that it has looked at.
    #[inline(always)]
    pub(crate) fn search(&mut self, text: &[Symbol], first: usize) -> u64 {
        let &Index { ref table, length, edits, needed, .. } = self.index;
        let Self { counts, zero, sums, hashes, lists, candidates, .. } = self;
        let (power, mut sum) = (BASE.wrapping_pow(length as u32), 0);
        sums.resize(text.len() + 1, 0);
        for (&symbol, next) in text.iter().zip(&mut sums[1..]) {
            sum = extended(sum, symbol);
            *next = sum;
        }
        hashes.clear();
        let ends = sums.iter().zip(sums.get(length..).unwrap_or_default());
        hashes.extend(
            ends.map(|(before, with)| finished(with.wrapping_sub(before.wrapping_mul(power)))),
        );
        table.look_up(hashes, lists);

        candidates.clear();
        // A probe counts less than this for one member: each of its parts at each position.
        *zero += 1 << 32;
        let (zero, counts, mut seen) = (*zero, &mut counts[..], 0);
        for &(at, list) in lists.iter() {
            let (before, rest) = (at as u32, (text.len() - at) as u32);
            let mut later = 0;
            for part in list.iter().rev().take_while(|part| part.member as usize >= first) {
                // The edits before a part and those after it each make up a difference in length.
                let is_near =
                    before.abs_diff(part.before.into()) + rest.abs_diff(part.rest.into()) <= edits;
                let count = &mut counts[part.member as usize];
                *count = zero.max(*count) + u64::from(is_near);
                if is_near & (*count == zero + needed) {
                    candidates.push(part.member);
                }
                later += 1;
            }
            seen += later;
        }
        seen
    }
}

#[inline(always)]
pub(crate) fn probe<'a, E>(
    (band, index): (&Band<'a>, &Index),
    probes: Range<usize>,
    verifier: &mut Verifier<'a, impl FnMut(&[Found]) -> Result<(), E>>,
) -> Result<(), E> {
    let mut searcher = index.searcher();
    for at in probes {
        let probe = &band.probes[at];
        let seen = searcher.search(probe.text, band.first_member(at));
        verifier.verify_all(probe, band.members, &searcher.candidates, seen)?;
    }
    Ok(())
}
