//! One repetition: a depth-first walk of one partition of the records.

use bruteforce_verify::{BruteForce, Owner, Space, Verify};
use sketches::{Buckets, Seed, Splitter};
use token_sets::{Counters, SetId, Stopped};

use crate::SingleJoin;

/// A clump that the average-similarity rule keeps missing is brute-forced at this depth.
const MAX_DEPTH: usize = 64;

/// A record's average similarity to a node is the share of the node that it expects to stay with.
/// Testing it reads every sketch, so only a node that kept this times λ of its parent is tested.
const SUSPECT_SHARE: f64 = 0.5;

/// The way from the root to a node.
#[derive(Clone, Copy)]
struct Path {
    seed: Seed,
    depth: usize,
    /// The records that its parent split.
    siblings: usize,
    owner: Owner,
}

/// The buffers of one node, reused by the next node at its depth.
#[derive(Default)]
struct Frame {
    rest: Vec<SetId>,
    children: Buckets,
}

struct Walk<'a, S, V> {
    join: &'a SingleJoin<'a, S>,
    brute_force: BruteForce<'a, S, V>,
    /// By depth. The nodes of one depth share a position, so that its values stay in the cache.
    positions: Vec<usize>,
    splitter: Splitter,
    spare_frames: Vec<Frame>,
    points: Vec<SetId>,
}

pub(crate) fn walk<'a, S: Space>(
    join: &'a SingleJoin<'a, S>,
    brute_force: BruteForce<'a, S, impl Verify>,
    seed: Seed,
) -> Result<Counters, Stopped> {
    let all = join.params.minhashes;
    let mut walk = Walk {
        join,
        brute_force,
        positions: rand::seq::index::sample(&mut seed.rng(), all, all.min(MAX_DEPTH)).into_vec(),
        splitter: Splitter::new(join.embedding.range()),
        spare_frames: vec![],
        points: vec![],
    };
    let root = Vec::from_iter(join.space.sides().ids());
    walk.join(&root, Path { seed, depth: 0, siblings: usize::MAX, owner: Owner::Everyone })?;
    walk.brute_force.finish()
}

impl<S: Space, V: Verify> Walk<'_, S, V> {
    /// Settles what is cheap to brute-force, then splits the rest on one position.
    fn join(&mut self, node: &[SetId], mut path: Path) -> Result<(), Stopped> {
        let is_leaf = self.is_leaf(node, path);
        if path.owner == Owner::Everyone {
            path.owner = self.brute_force.assign(node.len(), is_leaf);
        }
        if path.owner == Owner::Another {
            return Ok(());
        }
        if is_leaf {
            return self.brute_force.pairs(node);
        }
        let mut frame = self.spare_frames.pop().unwrap_or_default();
        let rest = self.brute_force_points(node, path, &mut frame.rest)?;
        let column = self.join.embedding.column(self.positions[path.depth]);
        self.splitter.split(column, rest, &mut frame.children);
        if self.brute_force.does_step(path.owner, 0) {
            self.brute_force.visited(rest.len())?;
        }
        for (value, child, upcoming) in frame.children.iter_with_upcoming() {
            self.brute_force.expect(upcoming);
            let seed = path.seed.branch(value.into());
            self.join(child, Path { seed, depth: path.depth + 1, siblings: rest.len(), ..path })?;
        }
        self.spare_frames.push(frame);
        Ok(())
    }

    /// The limit is counted in pairs, which also suits a lopsided R ⋈ S.
    fn is_leaf(&self, node: &[SetId], path: Path) -> bool {
        let (pairs, limit) = (self.join.space.sides().pairs_among(node), self.join.params.limit);
        2 * pairs <= (limit as u64 - 1).saturating_mul(node.len() as u64)
            || path.depth == self.positions.len()
    }

    /// Brute-forces the records whose average similarity to `node` is above (1 − ε)λ, and returns
    /// the others.
    fn brute_force_points<'n>(
        &mut self,
        node: &'n [SetId],
        path: Path,
        rest: &'n mut Vec<SetId>,
    ) -> Result<&'n [SetId], Stopped> {
        let SingleJoin { space, filter, params, .. } = self.join;
        let (lambda, records) = (space.collision_probability(), node.len() as f64);
        if records < SUSPECT_SHARE * lambda * path.siblings as f64 {
            return Ok(node);
        }
        let (bound, mut rng) = ((1.0 - params.epsilon(records)) * lambda, path.seed.rng());
        self.points.clear();
        rest.clear();
        for sides in space.sides().opposed(node) {
            filter.divide_by_average(
                space.kernels(),
                sides,
                bound,
                &mut rng,
                &mut self.points,
                rest,
            );
        }
        if self.brute_force.does_step(path.owner, node.len()) {
            self.brute_force.points(&self.points, rest)?;
        }
        Ok(rest)
    }
}
