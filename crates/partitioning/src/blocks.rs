//! Splitting any collection of sets so that each pair still meets, whatever its tokens.

use serde::{Deserialize, Serialize};

/// Sets fall into blocks by their hash, and a part is a choice of blocks.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Blocks {
    /// For a self-join. The blocks are the points of a plane over the integers modulo this prime
    /// q, and the parts are its lines: two points share a line, and a line has 1/q of the sets.
    /// That takes q + 1 copies of a set, where all pairs of blocks would take 2q − 1.
    Plane(u64),
    /// For R ⋈ S: each of so many blocks of R, with each of so many of S.
    Grid(u64, u64),
}

impl Blocks {
    /// For sets of these bytes on each side, and parts of at most `most` bytes.
    pub(crate) fn new([left, right]: [f64; 2], two_sided: bool, most: f64) -> Self {
        let blocks = |bytes: f64| ((bytes / most).ceil() as u64).max(1);
        if two_sided {
            return Self::Grid(blocks(2.0 * left), blocks(2.0 * right));
        }
        let mut prime = blocks(left).max(2);
        while (2..=prime.isqrt()).any(|divisor| prime.is_multiple_of(divisor)) {
            prime += 1;
        }
        Self::Plane(prime)
    }

    pub(crate) fn parts(self) -> u64 {
        match self {
            Self::Plane(q) => q * (q + 1),
            Self::Grid(left, right) => left * right,
        }
    }

    /// The parts that one set is in.
    pub(crate) fn copies(self, is_right: bool) -> u64 {
        match self {
            Self::Plane(q) => q + 1,
            Self::Grid(left, _) if is_right => left,
            Self::Grid(_, right) => right,
        }
    }

    /// Their numbers, for a set with this hash.
    pub(crate) fn parts_of(self, hash: u64, is_right: bool) -> impl Iterator<Item = u64> {
        (0..self.copies(is_right)).map(move |copy| match self {
            Self::Plane(q) => {
                let (x, y) = (hash % q, hash / q % q);
                copy * q + if copy == q { x } else { (y + copy * x) % q }
            }
            Self::Grid(_, right) if is_right => copy * right + hash % right,
            Self::Grid(left, right) => hash % left * right + copy,
        })
    }
}
