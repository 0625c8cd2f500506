//! CPSJoin under another LSHable measure: the angular similarity 1 − θ/π of dense vectors, with
//! SimHash as the embedding.
//!
//! Run it with `cargo run --release -p cpsjoin --example angular`.

use std::error::Error;
use std::f64::consts::PI;

use bruteforce_verify::{
    DistinctPairs, Embedding, Exhaustive, Kernels, Seed, Shape, Space, Verify,
};
use cpsjoin::{CpsJoin, Params};
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use token_sets::{Join, Pair, SetId, Sides};

const DIMENSIONS: usize = 32;

type Vector = [f64; DIMENSIONS];

fn dot(a: &Vector, b: &Vector) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn gaussian(rng: &mut impl Rng) -> Vector {
    std::array::from_fn(|_| rng.sample(StandardNormal))
}

/// Vectors of length 1, and the angular similarity that a pair must reach.
struct Angular {
    vectors: Vec<Vector>,
    threshold: f64,
    kernels: Kernels,
}

impl Space for Angular {
    fn sides(&self) -> Sides {
        Sides::One(self.vectors.len() as u32)
    }

    fn kernels(&self) -> Kernels {
        self.kernels
    }

    /// Two vectors lie on the same side of a random plane with probability 1 − θ/π.
    fn collision_probability(&self) -> f64 {
        self.threshold
    }

    fn embed(&self, shape: Shape, seed: Seed) -> Embedding {
        let (mut embedding, mut rng) =
            (Embedding::zeroed(self.vectors.len(), shape, 2), seed.rng());
        for position in 0..shape.positions() {
            let plane = gaussian(&mut rng);
            for (value, vector) in embedding.column_mut(position).iter_mut().zip(&self.vectors) {
                *value = u32::from(dot(&plane, vector) > 0.0);
            }
        }
        // A sketch bit is a random function of a hash value, here one random bit for each side.
        for bit in 0..64 * shape.sketch_words() {
            let (plane, bit_of_side) = (gaussian(&mut rng), rng.random::<[bool; 2]>());
            for (id, vector) in self.sides().ids().zip(&self.vectors) {
                let value = bit_of_side[usize::from(dot(&plane, vector) > 0.0)];
                embedding.sketch_mut(id)[bit / 64] |= u64::from(value) << (bit % 64);
            }
        }
        embedding
    }

    fn verifier(&self) -> impl Verify {
        let least_cosine = ((1.0 - self.threshold) * PI).cos();
        move |a: SetId, b: SetId| {
            dot(&self.vectors[a.index()], &self.vectors[b.index()]) >= least_cosine
        }
    }
}

/// Groups of four noisy copies of a random direction.
fn clustered(count: usize) -> Result<Angular, Box<dyn Error>> {
    let (mut rng, mut vectors) = (Seed(1).rng(), Vec::new());
    for _ in 0..count / 4 {
        let centre = gaussian(&mut rng);
        for _ in 0..4 {
            let noise = gaussian(&mut rng);
            let vector: Vector = std::array::from_fn(|i| centre[i] + 0.3 * noise[i]);
            let length = dot(&vector, &vector).sqrt();
            vectors.push(vector.map(|x| x / length));
        }
    }
    Ok(Angular { vectors, threshold: 0.85, kernels: Kernels::tuned()? })
}

/// The pairs of ten repetitions, and how many it looked at.
fn join(space: &Angular) -> Result<(Vec<Pair>, u64), Box<dyn Error>> {
    let embedding = space.embed(Params::FINAL.shape()?, Seed(2));
    let join = CpsJoin::prepare(space, &embedding, Params::FINAL, Seed(3))?;
    let (mut pairs, mut looked_at) = (DistinctPairs::new(space.vectors.len()), 0);
    for repetition in 0..10 {
        looked_at += join.run(repetition, &mut pairs)?.pre_candidates;
    }
    Ok((pairs.iter().collect(), looked_at))
}

fn main() -> Result<(), Box<dyn Error>> {
    let space = clustered(20_000)?;
    let (found, looked_at) = join(&space)?;
    let exact = Exhaustive::new(&space).run(0, &mut Vec::new())?;
    println!(
        "Found {} of the {} pairs at angular similarity {}, with {:.1}% of a full scan's comparisons.",
        found.len(),
        exact.reported,
        space.threshold,
        100.0 * looked_at as f64 / exact.pre_candidates as f64,
    );
    Ok(())
}

#[test]
fn finds_nine_in_ten_of_the_close_vectors_and_no_other() {
    let space = clustered(3000).unwrap();
    let mut truth = std::collections::HashSet::new();
    for (j, b) in (0..).zip(&space.vectors) {
        for (i, a) in (0..j).zip(&space.vectors) {
            if 1.0 - dot(a, b).acos() / PI >= space.threshold {
                truth.insert(Pair::new(SetId(i), SetId(j)));
            }
        }
    }
    let (found, _) = join(&space).unwrap();
    assert!(truth.len() > 3000 && found.iter().all(|pair| truth.contains(pair)));
    assert!(10 * found.len() >= 9 * truth.len(), "{} of {}", found.len(), truth.len());
}
