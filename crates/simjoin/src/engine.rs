//! From sets to their matching pairs, each once, by whichever algorithm the plan names.

use allpairs::AllPairs;
use bitmap_join::BitmapJoin;
use bruteforce_verify::{Exhaustive, SetSpace};
use cpu_kernels::{Backend, Kernels};
use text_tokens::Hazards;
use token_sets::{Join, Pair, SetId};

use crate::distinct::{Distinct, Input};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::plan::{self, Plan};
use crate::{Algorithm, Phase, SimJoin, Stats, recall, workers};

const BATCH_PAIRS: usize = 4096;

pub(crate) struct Engine<'a> {
    pub(crate) options: &'a SimJoin,
    pub(crate) backend: Backend,
    pub(crate) monitor: &'a Monitor,
    pub(crate) stats: Stats,
    pub(crate) hazards: Hazards,
}

impl<'a> Engine<'a> {
    pub(crate) fn new(
        options: &'a SimJoin,
        backend: Backend,
        monitor: &'a Monitor,
        Input { records, left }: &Input,
        threads: usize,
    ) -> Self {
        let of_size =
            |size| (0..records.len() as u32).filter(|&r| records.get(r).len() == size).count();
        let stats = Stats {
            records: records.len(),
            other_records: left.map(|left| records.len() - left as usize),
            blank_records: of_size(0),
            one_token_records: of_size(1),
            distinct_tokens: records.universe(),
            exact: true,
            estimated_recall: 1.0,
            threads,
            backend: backend.name(),
            ..Stats::default()
        };
        Self { options, backend, monitor, stats, hazards: Hazards::default() }
    }

    pub(crate) fn kernels(&self) -> Kernels {
        Kernels::Tuned(self.backend)
    }

    pub(crate) fn collapse(&self, input: Input) -> Result<Distinct> {
        self.monitor.enter(Phase::Ordering)?;
        Ok(Distinct::of(input, self.kernels()))
    }

    /// Each thread makes a consumer, and gives it some of the pairs.
    pub(crate) fn find<C: FnMut(&[Pair]) -> Result<()>>(
        &mut self,
        distinct: &Distinct,
        consumer: impl Fn() -> C + Sync,
    ) -> Result<()> {
        self.monitor.enter(Phase::Planning)?;
        let space = SetSpace::new(&distinct.sets, self.options.predicate(), self.kernels());
        let plan = Plan::new(&space, self.options, self.backend)?;
        if plan.algorithm.is_approximate()
            && let Some(found) = recall::join(self, distinct, &space, &plan)?
        {
            self.stats.algorithm = plan.algorithm;
            self.monitor.enter(Phase::Writing)?;
            let (mut consume, mut batch) = (consumer(), Vec::new());
            found.for_each(|left, right| {
                batch.push(Pair { left: SetId(left), right: SetId(right) });
                if batch.len() == BATCH_PAIRS {
                    self.monitor.check()?;
                    consume(&batch)?;
                    batch.clear();
                }
                Ok(())
            })?;
            return consume(&batch);
        }

        self.monitor.enter(Phase::Joining)?;
        let (algorithm, join): (_, Box<dyn Join + Sync>) = match plan.algorithm {
            Algorithm::AllPairs => (plan.algorithm, Box::new(AllPairs::new(&space))),
            Algorithm::BruteForce => (plan.algorithm, Box::new(Exhaustive::new(&space))),
            _ => {
                (Algorithm::Bitmap, Box::new(BitmapJoin::prepare(&space, Some(plan.exact.layout))?))
            }
        };
        self.stats.counters += workers::run(&*join, 0, self.monitor, consumer)?;
        self.stats.repetitions += 1;
        self.stats.algorithm = algorithm;
        self.stats.plan = match algorithm {
            Algorithm::Bitmap => plan::describe(plan.exact.layout),
            other => other.to_string(),
        };
        Ok(self.monitor.enter(Phase::Writing)?)
    }
}
