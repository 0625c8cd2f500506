//! The pairs of rows under column weights: among those with a similar column, or among all.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use column_join::{Bitmaps, MARGIN, Scorer, Table};
use rayon::prelude::*;
use token_sets::{Pair, SetId, Sides};

use super::engine::Engine;
use super::scores::Matches;
use crate::context::Context;
use crate::error::Result;
use crate::input::{Distinct, Input, Storage};
use crate::runtime::Phase;

/// The probes that a thread takes at a time.
const PROBES: usize = 64;

type Consume<'a> = Box<dyn FnMut(Matches) -> Result<()> + 'a>;

/// Makes a thread's consumer. Its type is erased, as a search of rows is made of searches of columns.
pub(super) type Consumer<'a> = &'a (dyn Fn() -> Consume<'a> + Sync);

/// Finds the pairs of one column's sets.
pub(super) type SearchColumn = for<'a> fn(&mut Engine, &Distinct, Consumer<'a>) -> Result<()>;

/// Rows in an order that has each probe's candidates in runs.
struct Lineup<'a> {
    context: Context<'a>,
    table: &'a Table,
    origins: &'a [u32],
    threshold: f64,
    /// By place.
    ids: Vec<u32>,
    bitmaps: Bitmaps,
    /// The columns that have been searched, the last of which gives these candidates, and their floor.
    searched: (&'a [usize], f64),
    /// The pairs that were filtered, scored and reported.
    counts: &'a [AtomicU64; 3],
}

impl Lineup<'_> {
    /// A thread's way to compare the rows at some places with those at others.
    fn comparer<'s>(
        &'s self,
        mut consume: Consume<'s>,
    ) -> impl FnMut(&mut dyn Iterator<Item = (usize, Range<usize>)>) -> Result<()> + 's {
        let (mut scorer, mut passing, mut pairs) = (self.table.scorer(), Vec::new(), Vec::new());
        move |runs| {
            let mut counts = [0; 3];
            for (probe, members) in runs {
                self.context.monitor.check()?;
                self.context.kernels().vectorised(
                    #[inline(always)]
                    || self.bitmaps.filter(probe, members.clone(), &mut passing),
                );
                let work = [members.len(), passing.len()];
                let candidates =
                    passing.drain(..).map(|member| [probe, member].map(|at| SetId(self.ids[at])));
                pairs.extend(
                    candidates
                        .filter(|&it| self.is_own(&mut scorer, it))
                        .map(|[x, y]| Pair::new(x, y)),
                );
                counts = [counts[0] + work[0], counts[1] + work[1], counts[2] + pairs.len()];
                if !pairs.is_empty() {
                    consume(Matches { pairs: &pairs, overlaps: &[] })?;
                    pairs.clear();
                }
            }
            self.counts
                .iter()
                .zip(counts)
                .for_each(|(all, own)| _ = all.fetch_add(own as u64, Relaxed));
            Ok(())
        }
    }

    /// Whether two rows match, and no earlier column has found them.
    fn is_own(&self, scorer: &mut Scorer, pair: [SetId; 2]) -> bool {
        let ([x, y], (columns, floor)) = (pair.map(|id| self.origins[id.index()]), self.searched);
        let is_match = Scorer::reaches(scorer.similarity(x, y), self.threshold);
        is_match
            && columns.iter().find(|&&at| scorer.scores()[at] >= Some(floor - MARGIN))
                == columns.last()
    }

    /// Compares each place with its `members`, on all threads.
    fn compare_each(&self, consumer: Consumer, members: &[Range<usize>]) -> Result<()> {
        members.par_chunks(PROBES).enumerate().try_for_each_init(
            || self.comparer(consumer()),
            |compare, (at, own)| {
                compare(&mut (at * PROBES..).zip(own.iter().cloned()).filter(|it| !it.1.is_empty()))
            },
        )
    }
}

/// The rows by their sides and keys, and for each left one the places of those that it can match.
fn by_keys(distinct: &Distinct, origins: &[u32]) -> (Vec<u32>, Vec<Range<usize>>) {
    let [lefts, rights] = distinct.sides().ranges().map(|ids| ids.start as usize..ids.end as usize);
    let key = |&id: &u32| distinct.keys.get(origins[id as usize] as usize);
    let mut ids = Vec::from_iter(0..origins.len() as u32);
    ids.sort_by_key(|id| (*id as usize >= lefts.end, key(id)));
    let members = |at: usize| {
        let (others, own) = (&ids[rights.clone()], key(&ids[at]));
        let start = rights.start + others.partition_point(|it| key(it) < own);
        start.max(at + 1)..rights.start + others.partition_point(|it| key(it) <= own)
    };
    let members = lefts.clone().map(members).collect();
    (ids, members)
}

pub(super) fn find(
    engine: &mut Engine,
    distinct: &Distinct,
    (threshold, search): (f64, SearchColumn),
    consumer: Consumer,
) -> Result<()> {
    let (Storage::Table { table, origins, sides }, context) = (&distinct.storage, engine.context)
    else {
        unreachable!("the plan has found a table")
    };
    context.monitor.enter(Phase::Planning)?;
    let (ids, members) = by_keys(distinct, origins);
    let pairs = members.iter().map(|it| it.len() as f64).sum();
    let plan = engine.plan.choose_columns((distinct, table), threshold, pairs);
    if engine.is_dry_run {
        return Ok(());
    }
    let counts = &Default::default();
    let line_up = |ids: Vec<u32>, searched| {
        let rows = Vec::from_iter(ids.iter().map(|&id| origins[id as usize]));
        let bitmaps = Bitmaps::new(table, &rows, threshold);
        Lineup { context, table, origins, threshold, ids, bitmaps, searched, counts }
    };
    context.monitor.enter(Phase::Joining)?;
    let (columns, floor) = plan.unwrap_or_default();
    if columns.is_empty() {
        line_up(ids, (&[], 0.0)).compare_each(consumer, &members)?;
    }
    for (done, &column) in (1..).zip(&columns) {
        let mut options = context.options.exact_at(floor - 2.0 * MARGIN)?.column_weights([]);
        options.is_for_link = false;
        let mut inner = Engine::for_sample(Context { options: &options, ..context });
        let left = if let Sides::Two(left, _) = *sides { Some(left) } else { None };
        let values = inner.consume(Input::of_column(
            &options,
            table.cells(column),
            (origins, left),
            &distinct.keys,
        )?)?;

        // A value's rows are a run, in which each is compared with the later ones if there is one side.
        let (mut ids, mut runs, mut later) = (Vec::new(), Vec::new(), Vec::new());
        for value in values.sides().ids() {
            let start = ids.len();
            ids.extend(values.records(value));
            runs.push(start..ids.len());
            later.extend((start..ids.len()).filter(|_| left.is_none()).map(|at| at + 1..ids.len()));
        }
        let (lineup, runs) = (&line_up(ids, (&columns[..done], floor)), &runs);
        context.monitor.enter(Phase::Joining)?;
        lineup.compare_each(consumer, &later)?;
        search(&mut inner, &values, &|| {
            let mut compare = lineup.comparer(consumer());
            Box::new(move |Matches { pairs, .. }| {
                compare(&mut pairs.iter().flat_map(|pair| {
                    let [x, y] = [pair.left, pair.right].map(|value| runs[value.index()].clone());
                    let (probes, members) = if x.len() < y.len() { (x, y) } else { (y, x) };
                    probes.map(move |probe| (probe, members.clone()))
                }))
            })
        })?;
    }
    let (work, [filtered, scored, reported]) =
        (&mut engine.stats.counters, counts.each_ref().map(|it| it.load(Relaxed)));
    work.pre_candidates += filtered;
    work.candidates += scored;
    work.reported += reported;
    engine.stats.repetitions = 1;
    Ok(context.monitor.enter(Phase::Writing)?)
}
