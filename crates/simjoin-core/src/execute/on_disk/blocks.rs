//! Joining sets from the disk in memory, two blocks at a time.

use bruteforce_verify::{Marks, collect_sets};
use text_tokens::{KeyHasher, Vocabulary};
use token_sets::{Counters, Pair, SetId, Sides};

use super::candidates::OnDisk;
use crate::error::Result;
use crate::execute::scores::{KnownOverlap, Matches};
use crate::input::Batch;
use crate::plan::{InMemoryJoin, block_bytes, bytes_in_block};
use crate::runtime::workers;

/// The pairs among `left`, or between it and `right`. Each ascends.
pub(super) fn join<C: FnMut(Matches) -> Result<()>>(
    disk: &OnDisk,
    mut left: &[SetId],
    right: Option<&[SetId]>,
    consumer: &(impl Fn() -> C + Sync),
) -> Result<Counters> {
    let (room, hasher) = (block_bytes(disk.context.options, disk.store), KeyHasher::default());
    let (size, predicate) =
        (|id: SetId| disk.distinct.size(id), disk.distinct.predicate.symmetric());
    let mut counters = Counters::default();
    while !left.is_empty() && right.is_none_or(|right| !right.is_empty()) {
        let mut vocabulary = Vocabulary::default();
        let block = load(disk, &mut left, (&mut vocabulary, &hasher), room)?;
        let [least, most] = [block[0], block[block.len() - 1]].map(size);
        let fits = |id: &SetId| predicate.allows_sizes(size(*id).clamp(least, most), size(*id));
        let others = right.unwrap_or(left);
        let others = &others[others.partition_point(|id| size(*id) < least && !fits(id))..];
        let mut others = &others[..others.partition_point(fits)];
        // One long set can overfill a block.
        let room_for_both = bytes_in_block(vocabulary.census()).max(room) + room;
        while !others.is_empty() {
            let mut both = vocabulary.clone();
            let other = load(disk, &mut others, (&mut both, &hasher), room_for_both)?;
            counters += join_loaded(disk, both, block, Some(other), consumer)?;
        }
        if right.is_none() {
            counters += join_loaded(disk, vocabulary, block, None, consumer)?;
        }
    }
    Ok(counters)
}

/// Takes sets off the start of `ids`, at least one, until the vocabulary fills its `room`.
fn load<'a>(
    OnDisk { context, distinct, store }: &OnDisk,
    ids: &mut &'a [SetId],
    (vocabulary, hasher): (&mut Vocabulary, &KeyHasher),
    room: usize,
) -> Result<&'a [SetId]> {
    let (mut reader, mut taken) = (store.reader(), 0);
    while taken == 0 || taken < ids.len() && bytes_in_block(vocabulary.census()) < room {
        context.monitor.check()?;
        let mut bytes = 0;
        let records = ids[taken..].iter().map(|&id| distinct.origin(id)).take_while(|&record| {
            let has_room = bytes < Batch::BYTES / 2;
            bytes += store.entries[record as usize].text.bytes();
            taken += usize::from(has_room);
            has_room
        });
        vocabulary.add(&reader.tokens(records, hasher)?, hasher)?;
    }
    Ok(ids.split_off(..taken).unwrap_or_default())
}

fn join_loaded<C: FnMut(Matches) -> Result<()>>(
    disk @ OnDisk { context, distinct, .. }: &OnDisk,
    vocabulary: Vocabulary,
    left: &[SetId],
    right: Option<&[SetId]>,
    consumer: &(impl Fn() -> C + Sync),
) -> Result<Counters> {
    let ((ids, sides), records) = (Sides::chain(left, right), vocabulary.into_loaded().records);
    let [own, other] = sides.ranges().map(Vec::from_iter);
    let sets = &collect_sets(&records, &own, right.map(|_| &other[..]), context.kernels());
    drop(records);
    let join = InMemoryJoin::cheapest(*context, sets, distinct.predicate, 1.0)?.prepared();
    let whole = &|id| ids[sets.origin(id) as usize];
    workers::run(&*join.exact.prepare(&join.space)?, 0, context.monitor, || {
        let (mut consume, mut marks) = (consumer(), Marks::new(sets));
        move |found: &[Pair]| {
            let both = found.iter().map(|it| (Pair::new(whole(it.left), whole(it.right)), it));
            let (pairs, overlaps): (Vec<_>, Vec<_>) = both
                .filter(|&(pair, _)| disk.have_one_key(pair))
                .map(|(pair, it)| (pair, KnownOverlap(marks.overlap(it.right, it.left))))
                .unzip();
            consume(Matches { pairs: &pairs, overlaps: &overlaps })
        }
    })
}
