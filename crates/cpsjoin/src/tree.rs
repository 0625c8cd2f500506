//! One repetition: a depth-first walk of the Chosen Path tree.

use bruteforce_verify::{BruteForce, Owner, Space, Verify};
use rand::Rng;
use sketches::{Buckets, Seed, Splitter};
use token_sets::{Counters, SetId, Stopped};

use crate::{CpsJoin, Splitting, Stopping, average, positions};

/// The average-similarity rule is an estimate and may keep missing a clump of records that
/// never splits, so a node this deep is brute-forced whatever its size.
pub(crate) const MAX_DEPTH: u8 = 100;

/// A node of the tree, as the walk enters it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Node {
    /// The root has depth 0.
    pub depth: u8,
    /// The number of records in it.
    pub records: usize,
    /// The working space: how many ids the walk holds for this node and its ancestors.
    pub ids_held: usize,
}

/// The way from the root to a node.
#[derive(Clone, Copy)]
struct Path {
    seed: Seed,
    depth: u8,
    /// How many different positions it has split on.
    positions: usize,
    ids_held: usize,
    owner: Owner,
}

impl Path {
    fn extend(self, position: usize, value: u32) -> Self {
        let seed = self.seed.branch((position as u64) << 32 | u64::from(value));
        Self { seed, depth: self.depth + 1, ..self }
    }
}

/// The buffers of one node, reused by the next node at its depth.
#[derive(Default)]
struct Frame {
    rest: Vec<SetId>,
    children: Buckets,
}

struct Walk<'a, S, V, O> {
    join: &'a CpsJoin<'a, S>,
    brute_force: BruteForce<'a, S, V>,
    splitter: Splitter,
    spare_frames: Vec<Frame>,
    points: Vec<SetId>,
    /// The positions that the path to the current node has split on.
    split_on: Vec<usize>,
    observe: O,
}

pub(crate) fn walk<'a, S: Space>(
    join: &'a CpsJoin<'a, S>,
    brute_force: BruteForce<'a, S, impl Verify>,
    seed: Seed,
    observe: impl FnMut(Node),
) -> Result<Counters, Stopped> {
    let splitter = Splitter::new(join.embedding.range());
    let mut walk = Walk {
        join,
        brute_force,
        splitter,
        spare_frames: vec![],
        points: vec![],
        split_on: vec![],
        observe,
    };
    let root: Vec<SetId> = join.space.sides().ids().collect();
    let owner = Owner::Everyone;
    walk.visited(owner, root.len())?;
    walk.join(&root, Path { seed, depth: 0, positions: 0, ids_held: root.len(), owner })?;
    walk.brute_force.finish()
}

impl<S: Space, V: Verify, O: FnMut(Node)> Walk<'_, S, V, O> {
    /// Algorithm 1: settles what is cheap to brute-force, then recurses on the rest.
    fn join(&mut self, node: &[SetId], mut path: Path) -> Result<(), Stopped> {
        let is_leaf = self.is_leaf(node, path);
        if path.owner == Owner::Everyone {
            path.owner = self.brute_force.assign(node.len(), is_leaf);
        }
        if path.owner == Owner::Another {
            return Ok(());
        }
        (self.observe)(Node { depth: path.depth, records: node.len(), ids_held: path.ids_held });
        if is_leaf {
            return self.brute_force.pairs(node);
        }
        let (mut frame, mut rng) = (self.spare_frames.pop().unwrap_or_default(), path.seed.rng());
        self.brute_force_points(node, path, &mut rng, &mut frame.rest)?;
        for position in self.sample_positions(rng) {
            self.split(position, &mut frame);
            self.visited(path.owner, frame.rest.len())?;
            let parent = Path {
                positions: path.positions + usize::from(!self.split_on.contains(&position)),
                ids_held: path.ids_held + frame.rest.len() + frame.children.records().len(),
                ..path
            };
            self.split_on.push(position);
            for (value, child, upcoming) in frame.children.iter_with_upcoming() {
                self.brute_force.expect(upcoming);
                self.join(child, parent.extend(position, value))?;
            }
            self.split_on.pop();
        }
        self.spare_frames.push(frame);
        Ok(())
    }

    fn visited(&mut self, owner: Owner, records: usize) -> Result<(), Stopped> {
        let counts = self.brute_force.does_step(owner, 0);
        if counts { self.brute_force.visited(records) } else { Ok(()) }
    }

    /// The first test of Algorithm 2. A self-join has at most `limit` records exactly when it
    /// has fewer than `limit` / 2 pairs a record, and that form also suits a lopsided R ⋈ S.
    fn is_leaf(&self, node: &[SetId], path: Path) -> bool {
        let params = &self.join.params;
        let limit = match params.stopping {
            Stopping::Individual | Stopping::Global => 1,
            // The records agree on every position of the path. If that alone puts them above the
            // bound, Algorithm 2 takes them all, though the sketches would never say so. With few
            // minhashes such a node would otherwise split into copies of itself.
            _ if path.positions as f64 > average::bound(self.join) * params.minhashes as f64
                || path.positions == params.minhashes =>
            {
                return true;
            }
            Stopping::Adaptive | Stopping::AdaptiveExact => params.limit as u64,
        };
        let pairs = self.join.space.sides().pairs_among(node);
        2 * pairs <= (limit - 1).saturating_mul(node.len() as u64) || path.depth == MAX_DEPTH
    }

    /// The rest of Algorithm 2: brute-forces the records that the stopping rule takes out of
    /// `node`, and leaves the others in `rest`.
    fn brute_force_points(
        &mut self,
        node: &[SetId],
        path: Path,
        rng: &mut impl Rng,
        rest: &mut Vec<SetId>,
    ) -> Result<(), Stopped> {
        let (join, points) = (self.join, &mut self.points);
        points.clear();
        rest.clear();
        match join.params.stopping {
            Stopping::Adaptive => average::by_sketch(join, node, rng, points, rest),
            Stopping::AdaptiveExact => {
                average::by_count(join, node, &mut self.splitter, points, rest)
            }
            Stopping::Individual | Stopping::Global => {
                for &id in node {
                    if join.depths[id.index()] <= path.depth {
                        points.push(id)
                    } else {
                        rest.push(id)
                    }
                }
            }
        }
        if self.brute_force.does_step(path.owner, node.len()) {
            self.brute_force.points(points, rest)?;
        }
        Ok(())
    }

    fn sample_positions<R: Rng>(&self, rng: R) -> impl Iterator<Item = usize> + use<R, S, V, O> {
        let CpsJoin { params, space, .. } = self.join;
        positions::sample(params.sampling, params.minhashes, space.collision_probability(), rng)
    }

    fn split(&mut self, position: usize, Frame { rest, children }: &mut Frame) {
        let column = self.join.embedding.column(position);
        match self.join.params.splitting {
            Splitting::Array => self.splitter.split(column, rest, children),
            Splitting::Lists => children.fill_from_lists(column, rest),
        }
    }
}
