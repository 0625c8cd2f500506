//! One of the parts into which many machines divide the hashes.

use token_sets::Forest;

use crate::hashes::{stored, unpack};
use crate::lists::{self, Roster, Windows};
use crate::{Filter, Member};

/// A share of the needed entries that is below this would be met by chance.
const LEAST_TELLING_SHARE: u32 = 3;

/// The part that an entry belongs to.
#[inline]
pub fn part_of(entry: u64, parts: u32) -> u32 {
    ((stored(entry) >> 1) % u64::from(parts)) as u32
}

/// Two sets, by their positions, that are candidates if `shared` adds up to `needed` over all parts.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct PartialOverlap {
    pub sets: [u32; 2],
    pub shared: u32,
    pub needed: u32,
}

/// Shows `visit` enough partial overlaps to connect the two sets of every matching pair, if only
/// through others. `sets` has each one's packed entries in this part, and must ascend by size.
pub fn meet<E>(
    filter: Filter,
    parts: u32,
    sets: &[(Member, &[u8])],
    mut visit: impl FnMut(&[PartialOverlap]) -> Result<(), E>,
) -> Result<(), E> {
    let (members, missed) = sets.iter().map(|(member, _)| (*member, member.missed)).unzip();
    let roster = Roster::new(filter, members, missed);
    let keys = (0..)
        .zip(sets)
        .flat_map(|(rank, (_, entries))| unpack(entries).map(move |entry| lists::key(entry, rank)));
    let (lists, mut listed) = (roster.lists(&mut keys.collect()), vec![0; sets.len()]);
    lists::each(&lists).flatten().for_each(|&item| listed[lists::rank(item) as usize] += 1);
    let mut windows = Windows::new(&roster, 0..sets.len() as u32, &listed);
    lists::each(&lists).for_each(|list| windows.add(list));

    let (mut counter, mut forest) = (windows.counter(), Forest::new(sets.len() as u32));
    let mut overlaps = Vec::new();
    for probe in 0..sets.len() as u32 {
        windows.count(probe, &mut counter, |other, shared, needed| {
            // Some part has at least its even share of a match's entries, and can decide alone.
            let share = needed.div_ceil(parts);
            let decides = share >= LEAST_TELLING_SHARE;
            if decides && shared < share || forest.root(other) == forest.root(probe) {
                return;
            }
            let shared = if decides { needed } else { shared };
            if shared >= needed {
                forest.link(other, probe);
            }
            overlaps.push(PartialOverlap { sets: [other, probe], shared, needed });
        });
        visit(&overlaps)?;
        overlaps.clear();
    }
    Ok(())
}
