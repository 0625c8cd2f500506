//! Connected components, by union-find.

/// Numbers from 0, and the components that links have made of them.
#[derive(Clone, Debug)]
pub struct Forest {
    /// By number: a lower one of its component, or itself if it is the least.
    parents: Vec<u32>,
}

impl Forest {
    /// The numbers below `len`, each alone.
    pub fn new(len: u32) -> Self {
        Self { parents: (0..len).collect() }
    }

    /// The least number of the component.
    #[inline]
    pub fn root(&mut self, mut number: u32) -> u32 {
        while self.parents[number as usize] != number {
            let grandparent = self.parents[self.parents[number as usize] as usize];
            self.parents[number as usize] = grandparent;
            number = grandparent;
        }
        number
    }

    /// Joins two components.
    #[inline]
    pub fn link(&mut self, a: u32, b: u32) {
        let (a, b) = (self.root(a), self.root(b));
        self.parents[a.max(b) as usize] = a.min(b);
    }
}
