//! What every stage of a job reads, and none changes.

use cpu_kernels::{Backend, Kernels};

use crate::options::SimJoin;
use crate::runtime::Monitor;

#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) options: &'a SimJoin,
    pub(crate) backend: Backend,
    pub(crate) monitor: &'a Monitor,
    /// The memory that counting has beyond its needs on one thread.
    pub(crate) spare_bytes: usize,
}

impl Context<'_> {
    pub(crate) fn kernels(self) -> Kernels {
        Kernels::Tuned(self.backend)
    }
}
