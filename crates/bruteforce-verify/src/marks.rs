//! Counting the tokens that two sets share, without a merge.

use token_sets::{Collection, Pair, Predicate, SetId, Token};

/// Long sets are compared in runs of this many tokens, until the answer is certain.
const RUN: usize = 32;

/// A set this many times as long as the other is never read through for it.
const LOPSIDED: usize = 64;

/// A table in which one set is marked, to look up the tokens of others.
pub struct Marks<'a> {
    sets: &'a Collection,
    /// By token: a set that holds it.
    marks: Vec<u32>,
    /// The marked set. All its tokens but the `unmarked` ones name it.
    marked: Option<SetId>,
    unmarked: &'a [Token],
    /// The long set that was last searched in place of marking it, and the steps that this has taken.
    searched: (SetId, usize),
}

impl<'a> Marks<'a> {
    /// With no set marked.
    pub fn new(sets: &'a Collection) -> Self {
        Self {
            sets,
            marks: vec![0; sets.universe()],
            marked: None,
            unmarked: &[],
            searched: (SetId(0), 0),
        }
    }

    /// The tokens that two sets share. It is quickest if `x` stays the same from call to call.
    #[inline]
    pub fn overlap(&mut self, x: SetId, y: SetId) -> u32 {
        if let Some(sets) = self.lopsided(x, y) {
            return self.overlap_with_long(sets);
        }
        let (mark, other) = self.choose(x, y);
        self.mark(mark, self.unmarked.len());
        self.count(mark, other)
    }

    /// Whether two sets meet `predicate`.
    #[inline]
    pub fn matches(&mut self, predicate: Predicate, [x, y]: [SetId; 2]) -> bool {
        let (Pair { left, right }, sizes) = (Pair::new(x, y), self.sets.sizes());
        let (left, right) = (sizes[left.index()], sizes[right.index()]);
        if left.max(right) as usize <= 2 * RUN || self.lopsided(x, y).is_some() {
            return predicate.holds(self.overlap(x, y), left, right);
        }
        // The rare tokens come first, and unrelated sets share hardly any of those.
        let (mark, other) = self.choose(x, y);
        let mut possible = other.len() as u32;
        other.chunks(RUN).all(|run| {
            while self.unmarked.first().is_some_and(|&next| next <= run[run.len() - 1]) {
                self.mark(mark, RUN.min(self.unmarked.len()));
            }
            possible -= run.len() as u32 - self.count(mark, run);
            predicate.holds(possible, left, right)
        })
    }

    /// The long set and the short one, if they are that unequal.
    #[inline(always)]
    fn lopsided(&self, x: SetId, y: SetId) -> Option<[SetId; 2]> {
        let [a, b] = [x, y].map(|id| self.sets.sizes()[id.index()] as usize);
        (a.max(b) > LOPSIDED * a.min(b)).then_some(if a > b { [x, y] } else { [y, x] })
    }

    /// It bisects the long set, until that has cost as much as marking it would.
    #[inline(never)]
    fn overlap_with_long(&mut self, [long, short]: [SetId; 2]) -> u32 {
        let (haystack, tokens) = (self.sets.set(long), self.sets.set(short));
        let before = if self.searched.0 == long { self.searched.1 } else { 0 };
        let steps = before + 2 * tokens.len() * haystack.len().ilog2() as usize;
        if self.marked != Some(long) && steps < haystack.len() {
            self.searched = (long, steps);
            return tokens.iter().filter(|token| haystack.binary_search(token).is_ok()).count()
                as u32;
        }
        self.marked.take_if(|marked| *marked != long);
        let (mark, other) = self.choose(long, short);
        self.mark(mark, self.unmarked.len());
        self.count(mark, other)
    }

    /// Makes one of two sets the marked one, and returns its mark and the other one's tokens.
    #[inline(always)]
    fn choose(&mut self, x: SetId, y: SetId) -> (u32, &'a [Token]) {
        let (x, y) = if self.marked == Some(y) { (y, x) } else { (x, y) };
        if self.marked.replace(x) != Some(x) {
            self.unmarked = self.sets.set(x);
        }
        // Marks start at 0, which must name no set.
        (x.0 + 1, self.sets.set(y))
    }

    #[inline(always)]
    fn mark(&mut self, mark: u32, count: usize) {
        let ((tokens, rest), marks) = (self.unmarked.split_at(count), &mut self.marks[..]);
        tokens.iter().for_each(|token| marks[token.index()] = mark);
        self.unmarked = rest;
    }

    #[inline(always)]
    fn count(&self, mark: u32, tokens: &[Token]) -> u32 {
        let marks = &self.marks[..];
        tokens.iter().map(|token| u32::from(marks[token.index()] == mark)).sum()
    }
}

#[cfg(test)]
mod tests {
    use sketches::Seed;
    use token_sets::{Measure, Records, overlap};

    use super::*;

    #[test]
    fn answers_as_a_merge_does_whatever_was_asked_before() {
        let draw = |a: u64, b: u64| Seed(a).branch(b).0;
        let set = |at: u64| {
            let is_kept = move |&token: &u32| draw(at, token.into()) % 16 >= at % 7;
            Vec::from_iter((0..[5, 130, 130, 900, 900][at as usize % 5]).filter(is_kept))
        };
        let sets = Collection::new(&Records::from_iter((0..30).map(set)));
        let (mut marks, mut matches) = (Marks::new(&sets), 0);
        for turn in 0..3000 {
            let [x, y] = [draw(0, turn / 3), draw(1, turn)].map(|it| SetId(it as u32 % 30));
            let shared = overlap(sets.set(x), sets.set(y));
            let measure = [Measure::Jaccard, Measure::Containment][turn as usize / 7 % 2];
            let predicate = Predicate::new(measure, "0.75".parse().unwrap());
            let [left, right] = [x.min(y), x.max(y)].map(|id| sets.sizes()[id.index()]);
            assert_eq!(marks.matches(predicate, [x, y]), predicate.holds(shared, left, right));
            matches += u32::from(predicate.holds(shared, left, right));
            if turn % 5 == 0 {
                assert_eq!(marks.overlap(y, x), shared);
            }
        }
        assert!((300..2700).contains(&matches));
    }
}
