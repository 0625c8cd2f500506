//! The paper's BruteForcePairs and BruteForcePoint: sketch filter, size filter, verification.

use cpu_kernels::{Backend, Kernel, Kernels, LANES, Lanes, Scanner, TILE, Task, select};
use memory_hints::prefetch;
use sketches::SketchFilter;
use token_sets::{Batches, Counters, Pair, SetId, Sink, Stopped};

use crate::window::{Window, partners_in};
use crate::{Space, Verify};

/// Up to this many pairs, transposing the sketches costs more than it saves.
const FEW_PAIRS: u64 = 28;

/// Pairs are verified this many at a time, so that their cache misses overlap.
const VERIFIED_TOGETHER: usize = 1024;

/// Compares records for one repetition of a join. All id lists must ascend.
pub struct BruteForce<'a, S, V> {
    space: &'a S,
    filter: SketchFilter<'a>,
    scanner: Scanner,
    /// Pairs that passed the sketch filter, and wait for the other two steps.
    near: Vec<Pair>,
    verifier: V,
    skips_known: bool,
    batches: Batches<'a>,
}

/// Who works on a bucket, when several threads share a repetition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    /// It is too large for one thread: all of them split it, and share out its children.
    Everyone,
    /// This thread does it, and all below it.
    Me,
    /// This thread skips it.
    Another,
}

/// Which pairs of a member of one list and a probe from another to compare.
#[derive(Clone, Copy, PartialEq)]
enum Among {
    /// The two lists are the same: take the members before the probe.
    Earlier,
    All,
}

impl<'a, S: Space, V: Verify> BruteForce<'a, S, V> {
    /// Starts a repetition that verifies with `verifier` and reports to `sink`.
    pub fn new(
        space: &'a S,
        verifier: V,
        filter: SketchFilter<'a>,
        sink: &'a mut dyn Sink,
    ) -> Self {
        let (scanner, batches) = (Scanner::default(), Batches::new(sink));
        Self { space, filter, scanner, near: Vec::new(), verifier, skips_known: false, batches }
    }

    /// Drops the pairs that the sink has already, where verifying them would cost more than
    /// asking. They do not count as candidates.
    #[must_use]
    pub fn skipping_known(self) -> Self {
        Self { skips_known: !self.verifier.is_cheap(), ..self }
    }

    /// BruteForcePairs: compares every pair among `ids`.
    pub fn pairs(&mut self, ids: &[SetId]) -> Result<(), Stopped> {
        match self.space.sides().divide(ids) {
            None => self.compare(ids, ids, Among::Earlier),
            Some((left, right)) => self.compare(left, right, Among::All),
        }
    }

    /// BruteForcePoint for each of `points`: compares them with each other and with `rest`.
    pub fn points(&mut self, points: &[SetId], rest: &[SetId]) -> Result<(), Stopped> {
        self.pairs(points)?;
        let sides = self.space.sides();
        match sides.divide(points).zip(sides.divide(rest)) {
            None => self.compare(points, rest, Among::All),
            Some(((left_points, right_points), (left_rest, right_rest))) => {
                self.compare(left_points, right_rest, Among::All)?;
                self.compare(right_points, left_rest, Among::All)
            }
        }
    }

    /// Starts loading the sketches of records that will be compared soon.
    #[inline]
    pub fn expect(&self, ids: &[SetId]) {
        if self.space.kernels() != Kernels::Plain {
            let (data, words) = (self.filter.rows().flat(), self.filter.rows().words());
            ids.iter().filter_map(|id| data.get(id.index() * words)).for_each(prefetch);
        }
    }

    /// Shares out a bucket that all threads have come to.
    #[inline]
    pub fn assign(&mut self, records: usize, is_leaf: bool) -> Owner {
        let workers = self.batches.workers();
        if workers > 1 && !is_leaf && records > self.space.sides().total() / (2 * workers) {
            Owner::Everyone
        } else if self.batches.takes(records) {
            Owner::Me
        } else {
            Owner::Another
        }
    }

    /// Whether this thread does a step that only one of a bucket's owners must do.
    #[inline]
    pub fn does_step(&mut self, owner: Owner, records: usize) -> bool {
        owner == Owner::Me || owner == Owner::Everyone && self.batches.takes(records)
    }

    /// Counts `records` as placed in buckets.
    pub fn visited(&mut self, records: usize) -> Result<(), Stopped> {
        self.batches.counters.visits += records as u64;
        self.batches.worked(records as u64, None)
    }

    /// Ends the repetition.
    pub fn finish(mut self) -> Result<Counters, Stopped> {
        self.verify()?;
        self.batches.finish()
    }

    fn compare(
        &mut self,
        members: &[SetId],
        probes: &[SetId],
        among: Among,
    ) -> Result<(), Stopped> {
        let pairs = match among {
            Among::Earlier => self.space.sides().pairs_among(members),
            Among::All => members.len() as u64 * probes.len() as u64,
        };
        self.batches.counters.pre_candidates += pairs;
        match self.space.kernels() {
            _ if pairs == 0 => Ok(()),
            Kernels::Tuned(backend) if pairs > FEW_PAIRS => {
                // Full lanes matter more than short runs of probes.
                let swap = members.len() < probes.len().min(4 * LANES);
                let (members, probes) = if swap { (probes, members) } else { (members, probes) };
                self.compare_in_blocks(backend, members, probes, among)
            }
            kernels => kernels.run(OneByOne { brute_force: self, members, probes, among }),
        }
    }

    fn compare_in_blocks(
        &mut self,
        backend: Backend,
        members: &[SetId],
        probes: &[SetId],
        among: Among,
    ) -> Result<(), Stopped> {
        let (rows, cutoff) = (self.filter.rows(), self.filter.cutoff());
        for (tile_start, tile) in (0..).step_by(TILE).zip(probes.chunks(TILE)) {
            // Ids ascend with size, so the size filter leaves a tile one run of the members and
            // eight members one run of the tile. Pairs outside those need no sketch comparison.
            let reached = if probes.len() > TILE {
                partners_in(self.space, members, tile)
            } else {
                0..members.len()
            };
            let whole = Task {
                rows,
                cutoff,
                members: &members[reached.clone()],
                probes: tile,
                reach: LANES,
            };
            self.scanner.prepare(backend, whole);
            let mut window = Window::default();
            for (start, octet) in
                (reached.start..).step_by(LANES).zip(members[reached].chunks(LANES))
            {
                let (partners, after_octet) = (
                    window.advance(self.space, tile, octet),
                    (start + 1).saturating_sub(tile_start),
                );
                let (run, reach) = match among {
                    Among::Earlier => (after_octet..partners.end, tile_start + after_octet - start),
                    Among::All => (partners, LANES),
                };
                if run.start >= tile.len() {
                    break;
                }
                if !run.is_empty() {
                    let task = Task { members: octet, probes: &tile[run.clone()], reach, ..whole };
                    self.scanner.scan_run(backend, task, run.start, &mut self.near);
                    self.compared(task.probes.len() * LANES)?;
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn compared(&mut self, pairs: usize) -> Result<(), Stopped> {
        if self.near.len() >= VERIFIED_TOGETHER {
            self.verify()?;
        }
        self.batches.worked(pairs as u64, None)
    }

    fn verify(&mut self) -> Result<(), Stopped> {
        select::retain(&mut self.near, |pair| {
            let partners = self.space.partners(pair.left);
            (partners.start <= pair.right) & (pair.right < partners.end)
        });
        if self.skips_known {
            self.batches.retain_new(&mut self.near);
        }
        self.batches.counters.candidates += self.near.len() as u64;
        self.verifier.retain_pairs(&mut self.near);
        self.batches.report(self.near.drain(..))
    }
}

/// The sketch filter on one pair at a time.
struct OneByOne<'a, 'b, S, V> {
    brute_force: &'a mut BruteForce<'b, S, V>,
    members: &'a [SetId],
    probes: &'a [SetId],
    among: Among,
}

impl<S: Space, V: Verify> Kernel for OneByOne<'_, '_, S, V> {
    type Output = Result<(), Stopped>;

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) -> Self::Output {
        match self.brute_force.filter.rows().words() {
            8 => self.compare(lanes, 8),
            words => self.compare(lanes, words),
        }
    }
}

impl<S: Space, V: Verify> OneByOne<'_, '_, S, V> {
    #[inline(always)]
    fn compare<L: Lanes>(self, lanes: L, words: usize) -> Result<(), Stopped> {
        let Self { brute_force, members, probes, among } = self;
        let (data, cutoff) = (brute_force.filter.rows().flat(), brute_force.filter.cutoff());
        let row = |id: SetId| &data[id.index() * words..][..words];
        for (i, &probe) in probes.iter().enumerate() {
            let members = if among == Among::Earlier { &members[..i] } else { members };
            for &member in members {
                if lanes.distance(row(probe), row(member)) <= cutoff {
                    brute_force.near.push(Pair::new(probe, member));
                }
            }
            brute_force.compared(members.len())?;
        }
        Ok(())
    }
}
