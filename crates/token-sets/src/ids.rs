//! The numbers that name sets and tokens.

use std::ops::Range;

/// A set's place in a [`Collection`](crate::Collection).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SetId(pub u32);

impl SetId {
    /// The id as an array index.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A token's rank in a [`Collection`](crate::Collection), the rarest first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Token(pub u32);

impl Token {
    /// The token as an array index.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Two matching sets, the lower id on the left. In R ⋈ S that is the set from R.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pair {
    /// The lower id.
    pub left: SetId,
    /// The higher id.
    pub right: SetId,
}

impl Pair {
    /// The pair of two sets given in either order.
    #[inline]
    pub fn new(a: SetId, b: SetId) -> Self {
        Self { left: a.min(b), right: a.max(b) }
    }
}

/// How many sets there are, and which may pair with which.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sides {
    /// A self-join of this many sets.
    One(u32),
    /// R ⋈ S: the sets of R take the first ids, and those of S the rest.
    Two(u32, u32),
}

impl Sides {
    /// The items of one side or of two in the order of their ids, and those sides.
    pub fn chain<T: Copy>(left: &[T], right: Option<&[T]>) -> (Vec<T>, Self) {
        let own = left.len() as u32;
        let sides = right.map_or(Self::One(own), |right| Self::Two(own, right.len() as u32));
        ([left, right.unwrap_or_default()].concat(), sides)
    }

    /// The ids that can be on the left of a pair, and those that can be on the right.
    pub fn ranges(self) -> [Range<u32>; 2] {
        match self {
            Self::One(all) => [0..all, 0..all],
            Self::Two(left, right) => [0..left, left..left + right],
        }
    }

    /// The number of sets on both sides together.
    #[inline]
    pub fn total(self) -> usize {
        match self {
            Self::One(sets) => sets as usize,
            Self::Two(left, right) => left as usize + right as usize,
        }
    }

    /// Every id, ascending.
    pub fn ids(self) -> impl DoubleEndedIterator<Item = SetId> + ExactSizeIterator + Clone {
        (0..self.total() as u32).map(SetId)
    }

    /// Whether `id` belongs to S in R ⋈ S.
    #[inline]
    pub fn is_right(self, id: SetId) -> bool {
        matches!(self, Self::Two(left, _) if id.0 >= left)
    }

    /// The ids among which `id` finds its partners. In a self-join that includes itself.
    pub fn opposite(self, id: SetId) -> Range<SetId> {
        match self {
            Self::One(sets) => SetId(0)..SetId(sets),
            Self::Two(left, right) if id.0 < left => SetId(left)..SetId(left + right),
            Self::Two(left, _) => SetId(0)..SetId(left),
        }
    }

    /// Divides ascending ids into those of R and those of S; `None` in a self-join.
    #[inline]
    pub fn divide(self, ids: &[SetId]) -> Option<(&[SetId], &[SetId])> {
        match self {
            Self::One(_) => None,
            Self::Two(left, _) => Some(ids.split_at(ids.partition_point(|id| id.0 < left))),
        }
    }

    /// Each side's part of ascending `ids`, with the part that it could pair with.
    pub fn opposed(self, ids: &[SetId]) -> impl Iterator<Item = [&[SetId]; 2]> {
        let parts = match self.divide(ids) {
            None => [Some([ids, ids]), None],
            Some((left, right)) => [Some([left, right]), Some([right, left])],
        };
        parts.into_iter().flatten()
    }

    /// The number of pairs that the join could report among ascending `ids`.
    #[inline]
    pub fn pairs_among(self, ids: &[SetId]) -> u64 {
        match self.divide(ids) {
            None => ids.len() as u64 * (ids.len() as u64).saturating_sub(1) / 2,
            Some((left, right)) => left.len() as u64 * right.len() as u64,
        }
    }
}
