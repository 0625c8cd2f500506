//! Splitting records by a hash value.

use std::collections::HashMap;
use std::hash::{BuildHasher, Hash};

use cpu_kernels::select::{mask_of, set_bits};
use token_sets::SetId;

/// Buckets as they are most simply written, and as a C++ map of vectors has them: the map grows,
/// and so does a list for each key.
pub fn lists<K: Eq + Hash>(
    keyed: impl Iterator<Item = (K, SetId)>,
) -> HashMap<K, Vec<SetId>, impl BuildHasher> {
    // The hasher is fixed, because the threads of a repetition must meet the buckets in one order.
    let mut lists = HashMap::<_, Vec<_>, foldhash::fast::FixedState>::default();
    keyed.for_each(|(key, id)| lists.entry(key).or_default().push(id));
    lists
}

/// Runs of at least two records, each in the order in which they were given.
#[derive(Debug, Default)]
pub struct Buckets {
    ids: Vec<SetId>,
    /// Each bucket's hash value, and where it ends in `ids`.
    ends: Vec<(u32, u32)>,
}

impl Buckets {
    /// [`Splitter::split`] by way of [`lists`].
    pub fn fill_from_lists(&mut self, column: &[u32], ids: &[SetId]) {
        self.ids.clear();
        self.ends.clear();
        for (value, list) in lists(ids.iter().map(|&id| (column[id.index()], id))) {
            if list.len() > 1 {
                self.ids.extend(list);
                self.ends.push((value, self.ids.len() as u32));
            }
        }
    }

    /// Each bucket's hash value and records.
    pub fn iter(&self) -> impl Iterator<Item = (u32, &[SetId])> {
        let mut start = 0;
        self.ends.iter().map(move |&(value, end)| {
            (value, &self.ids[std::mem::replace(&mut start, end as usize)..end as usize])
        })
    }

    /// The records of all buckets, one bucket after another.
    pub fn records(&self) -> &[SetId] {
        &self.ids[..self.ends.last().map_or(0, |&(_, end)| end as usize)]
    }

    /// [`Self::iter`], and with each bucket the records to fetch now so that a small bucket never
    /// waits for memory: as many as it has, from a little further on.
    pub fn iter_with_upcoming(&self) -> impl Iterator<Item = (u32, &[SetId], &[SetId])> {
        const AHEAD: usize = 16;
        const MOST: usize = 256;
        let (records, mut fetched, mut end) = (self.records(), 0, 0);
        self.iter().map(move |(value, bucket)| {
            end += bucket.len();
            let until = records.len().min(end + AHEAD);
            let from = if bucket.len() > MOST { until } else { fetched };
            fetched = until;
            (value, bucket, &records[from..until])
        })
    }
}

/// A counting sort. Hash values are small, so it indexes by them and needs no hash table.
#[derive(Debug)]
pub struct Splitter {
    /// By hash value; all zero between calls.
    counts: Vec<u32>,
    values: Vec<u32>,
    /// By record: how many earlier ones have its value, and then where it goes.
    places: Vec<u32>,
}

impl Splitter {
    /// For hash values below `range`.
    pub fn new(range: usize) -> Self {
        Self { counts: vec![0; range], values: Vec::new(), places: Vec::new() }
    }

    /// Divides `ids` by their entry in `column`. A record alone in its bucket is left out.
    pub fn split(&mut self, column: &[u32], ids: &[SetId], buckets: &mut Buckets) {
        self.count(column, ids);
        let (counts, values, places) =
            (&mut self.counts[..], &self.values[..], &mut self.places[..]);

        // Each record that is the second with its value opens a bucket. The value's count becomes
        // the bucket's start, plus an offset that tells it from a lone record's count of 1.
        const STARTED: u32 = 2;
        let mut end = 0;
        buckets.ends.clear();
        for (values, places) in values.chunks(64).zip(places.chunks(64)) {
            for i in set_bits(mask_of(places, |earlier| earlier == 1)) {
                end += std::mem::replace(&mut counts[values[i] as usize], end + STARTED);
                buckets.ends.push((values[i], end));
            }
        }
        // Lone records all go to one spare slot at the end.
        for (place, &value) in places.iter_mut().zip(values) {
            *place = place.wrapping_add(counts[value as usize].wrapping_sub(STARTED)).min(end);
        }
        if buckets.ids.len() <= end as usize {
            buckets.ids.resize(end as usize + 1, SetId(0));
        }
        let slots = &mut buckets.ids[..];
        in_eights(places, |i, place| slots[place as usize] = ids[i]);
        self.clear_counts();
    }

    /// Adds to each record's total the number of `counted` records that have its entry in `column`.
    pub fn add_agreements(
        &mut self,
        column: &[u32],
        counted: &[SetId],
        ids: &[SetId],
        totals: &mut [u64],
    ) {
        self.count(column, counted);
        for (total, id) in totals.iter_mut().zip(ids) {
            *total += u64::from(self.counts[column[id.index()] as usize]);
        }
        self.clear_counts();
    }

    /// Fills the three arrays for `ids`.
    fn count(&mut self, column: &[u32], ids: &[SetId]) {
        // A loop of its own lets the cache misses overlap.
        self.values.clear();
        self.values.extend(ids.iter().map(|id| column[id.index()]));
        self.places.resize(ids.len(), 0);
        let (counts, places) = (&mut self.counts[..], &mut self.places[..]);
        in_eights(&self.values, |i, value| {
            places[i] = counts[value as usize];
            counts[value as usize] += 1;
        });
    }

    fn clear_counts(&mut self) {
        let counts = &mut self.counts[..];
        in_eights(&self.values, |_, value| counts[value as usize] = 0);
    }
}

/// Visits each index and item, loading eight items before any is used. `visit` stores to an
/// address that depends on the item, which can hold up every later load: see [`cpu_kernels::select`].
#[inline(always)]
fn in_eights(items: &[u32], mut visit: impl FnMut(usize, u32)) {
    let (eights, rest) = items.as_chunks::<8>();
    for (chunk, &eight) in eights.iter().enumerate() {
        (0..8).for_each(|i| visit(8 * chunk + i, eight[i]));
    }
    rest.iter().enumerate().for_each(|(i, &item)| visit(8 * eights.len() + i, item));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn splits_in_order_and_drops_lone_records() {
        let (mut splitter, mut buckets) = (Splitter::new(10), Buckets::default());
        let ids: Vec<SetId> = (0..7).map(SetId).collect();
        for _ in 0..2 {
            splitter.split(&[4, 9, 0, 4, 0, 4, 3], &ids, &mut buckets);
            let runs: Vec<_> = buckets.iter().collect();
            assert_eq!(runs, [(4, &[0, 3, 5].map(SetId)[..]), (0, &[2, 4].map(SetId))]);
        }
    }
}
