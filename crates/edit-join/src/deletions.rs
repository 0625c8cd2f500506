//! The filter of FastSS and SymSpell. Within k edits, deleting k characters of the longer string and
//! fewer of the shorter leaves the same string.

use std::ops::{Range, RangeInclusive};
use std::sync::LazyLock;

use memory_hints::{large_zeroed, reserve_large};
use sketches::Seed;

use crate::band::{Band, Pairing};
use crate::strings::Symbol;
use crate::table::{Table, finished};
use crate::verifier::{Found, Verifier};

/// With more, the strings that are left are always too many.
pub(crate) const MOST_DELETIONS: usize = 3;

/// A string's hash is the sum of its symbols, each times that of its position.
static FACTORS: LazyLock<[u64; 256]> =
    LazyLock::new(|| std::array::from_fn(|at| Seed(1).branch(at as u64).0 | 1));

/// The hashes of what is left of a string.
#[derive(Default)]
struct Remainders {
    /// By the number of deletions before them: the sums of the symbols before each position.
    sums: [Vec<u64>; MOST_DELETIONS + 1],
    hashes: Vec<u32>,
}

impl Remainders {
    /// Appends those for each of these numbers of deletions.
    #[inline(always)]
    fn add(&mut self, text: &[Symbol], counts: RangeInclusive<usize>) {
        let factors = &*FACTORS;
        for (deleted, sums) in self.sums.iter_mut().enumerate().take(counts.end() + 1) {
            sums.resize(text.len() + 1, 0);
            let mut sum = 0u64;
            for (at, (&symbol, next)) in text.iter().zip(&mut sums[1..]).enumerate() {
                sum = sum.wrapping_add(
                    factors[at.wrapping_sub(deleted) % 256].wrapping_mul(u64::from(symbol) + 1),
                );
                *next = sum;
            }
        }
        for count in counts.filter(|&count| count <= text.len()) {
            delete(text, &self.sums[..=count], 0, 0, &mut self.hashes);
        }
    }
}

/// `sum` is that of what is left before `start`, and there are one fewer deletions to go than `sums`.
fn delete(text: &[Symbol], sums: &[Vec<u64>], start: usize, sum: u64, hashes: &mut Vec<u32>) {
    let before = sum.wrapping_sub(sums[0][start]);
    match sums {
        [own] => hashes.push(finished(before.wrapping_add(own[text.len()]))),
        [own, last] => {
            let rest = before.wrapping_add(last[text.len()]);
            let ends = own[start..].iter().zip(&last[start + 1..]);
            hashes.extend(
                ends.map(|(&own, &last)| finished(rest.wrapping_add(own).wrapping_sub(last))),
            );
        }
        _ => {
            // Deleting any one of a run of equal characters leaves the same.
            for at in (start..text.len()).filter(|&at| at == start || text[at] != text[at - 1]) {
                delete(text, &sums[1..], at + 1, before.wrapping_add(sums[0][at]), hashes);
            }
        }
    }
}

/// The numbers of deletions that a probe of this length needs.
pub(crate) fn counts(band: &Band, length: usize) -> RangeInclusive<usize> {
    let ([shortest, longest], edits) = (band.lengths(), band.most_edits());
    (edits + length).saturating_sub(longest)..=(edits + length).saturating_sub(shortest.max(length))
}

/// Two bits for each of some ranges of hashes: whether a member has one, and whether another string has one too.
struct Marks {
    shift: u32,
    words: Vec<u64>,
}

impl Marks {
    fn new(hashes: usize) -> Self {
        let bits = (8 * hashes).max(64).next_power_of_two().ilog2().min(32);
        Self { shift: 32 - bits, words: large_zeroed(1 << (bits - 5)) }
    }

    #[inline(always)]
    fn mark(&mut self, hashes: &[u32], is_member: bool) {
        for place in hashes.iter().map(|hash| hash >> self.shift) {
            let (word, bit) = (&mut self.words[place as usize / 32], 1u64 << (place % 32));
            *word |= (*word & bit) << 32 | if is_member { bit } else { 0 };
        }
    }

    #[inline(always)]
    fn is_shared(&self, hash: u32) -> bool {
        let place = hash >> self.shift;
        self.words[place as usize / 32] >> (32 + place % 32) & 1 == 1
    }

    /// Moves the shared hashes to the front without a branch, and returns their number.
    #[inline(always)]
    fn keep_shared(&self, hashes: &mut [u32]) -> usize {
        let mut kept = 0;
        for at in 0..hashes.len() {
            let hash = hashes[at];
            hashes[kept] = hash;
            kept += usize::from(self.is_shared(hash));
        }
        kept
    }
}

/// Most hashes belong to one string alone. They stay out of the table, and are not looked up.
pub(crate) struct Index {
    marks: Marks,
    /// Each value is a member's position under its hash, which tells the hashes of one list apart.
    table: Table<[u32; 2]>,
    /// The last so many probes are the members, and look for just what they are listed under.
    listed: usize,
    hashes: Vec<u32>,
    /// By member, and one more.
    starts: Vec<usize>,
}

impl Index {
    #[inline(always)]
    pub(crate) fn new(band: &Band) -> Self {
        let ([shortest, longest], edits) = (band.lengths(), band.most_edits());
        let (mut own, mut others, mut starts) =
            (Remainders::default(), Remainders::default(), vec![0]);
        reserve_large(&mut own.hashes, band.members.len() * choices(longest, edits) as usize);
        for member in band.members {
            own.add(member.text, edits..=edits);
            starts.push(own.hashes.len());
        }
        let (mut marks, mut hashes) = (Marks::new(own.hashes.len()), own.hashes);
        marks.mark(&hashes, true);
        let listed = if matches!(band.pairing, Pairing::Later) && shortest == longest {
            band.members.len()
        } else {
            0
        };
        for probe in &band.probes[..band.probes.len() - listed] {
            others.hashes.clear();
            others.add(probe.text, counts(band, probe.text.len()));
            marks.mark(&others.hashes, false);
        }
        let (mut values, mut start) = (Vec::new(), 0);
        for (position, end) in (0..).zip(&mut starts[1..]) {
            let own = &mut hashes[start..*end];
            let kept = marks.keep_shared(own);
            values.extend(own[..kept].iter().map(|&hash| [hash, position]));
            start = std::mem::replace(end, values.len());
        }
        hashes = values.iter().map(|it| it[0]).collect();
        Self { marks, table: Table::new(&hashes, &values), listed, hashes, starts }
    }
}

pub(crate) fn choices(all: usize, chosen: usize) -> f64 {
    (0..chosen).map(|at| all.saturating_sub(at) as f64 / (at + 1) as f64).product()
}

#[inline(always)]
pub(crate) fn probe<'a, E>(
    (band, index): (&Band<'a>, &Index),
    probes: Range<usize>,
    verifier: &mut Verifier<'a, impl FnMut(&[Found]) -> Result<(), E>>,
) -> Result<(), E> {
    let (mut remainders, mut lists) = (Remainders::default(), Vec::new());
    // By member: one more than the last probe that met it.
    let mut met = vec![0; band.members.len()];
    for at in probes {
        let (probe, first) = (&band.probes[at], band.first_member(at) as u32);
        let hashes = match at.checked_sub(band.probes.len() - index.listed) {
            Some(member) => &index.hashes[index.starts[member]..index.starts[member + 1]],
            None => {
                remainders.hashes.clear();
                remainders.add(probe.text, counts(band, probe.text.len()));
                let kept = index.marks.keep_shared(&mut remainders.hashes);
                &remainders.hashes[..kept]
            }
        };
        index.table.look_up(hashes, &mut lists);
        for &(own, list) in &lists {
            verifier.counters.pre_candidates += list.len() as u64;
            for &[hash, member] in list {
                if (hash == hashes[own]) & (member >= first)
                    && std::mem::replace(&mut met[member as usize], at as u32 + 1) != at as u32 + 1
                {
                    verifier.verify(probe, &band.members[member as usize])?;
                }
            }
        }
        verifier.worked((hashes.len() + probe.text.len()) as u64)?;
    }
    Ok(())
}
