//! The filter of FastSS and SymSpell. Within k edits, deleting k characters of the longer string and
//! fewer of the shorter leaves the same string.

use std::ops::{Range, RangeInclusive};
use std::sync::LazyLock;

use sketches::Seed;

use crate::band::Band;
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

/// Each value is a member's position under its hash, which tells the hashes of one list apart.
pub(crate) fn index(band: &Band) -> Table<[u32; 2]> {
    let (edits, mut remainders, mut values) =
        (band.most_edits(), Remainders::default(), Vec::new());
    for (position, member) in (0..).zip(band.members) {
        remainders.add(member.text, edits..=edits);
        values.extend(remainders.hashes[values.len()..].iter().map(|&hash| [hash, position]));
    }
    Table::new(&remainders.hashes, &values)
}

#[inline(always)]
pub(crate) fn probe<'a, E>(
    (band, table): (&Band<'a>, &Table<[u32; 2]>),
    probes: Range<usize>,
    verifier: &mut Verifier<'a, impl FnMut(&[Found]) -> Result<(), E>>,
) -> Result<(), E> {
    let (mut remainders, mut lists) = (Remainders::default(), Vec::new());
    // By member: one more than the last probe that met it.
    let mut met = vec![0; band.members.len()];
    for at in probes {
        let (probe, first) = (&band.probes[at], band.first_member(at) as u32);
        remainders.hashes.clear();
        remainders.add(probe.text, counts(band, probe.text.len()));
        table.look_up(&remainders.hashes, &mut lists);
        for &(own, list) in &lists {
            verifier.counters.pre_candidates += list.len() as u64;
            for &[hash, member] in list {
                if (hash == remainders.hashes[own]) & (member >= first)
                    && std::mem::replace(&mut met[member as usize], at as u32 + 1) != at as u32 + 1
                {
                    verifier.verify(probe, &band.members[member as usize])?;
                }
            }
        }
        verifier.worked(remainders.hashes.len() as u64)?;
    }
    Ok(())
}
