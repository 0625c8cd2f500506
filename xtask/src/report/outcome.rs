//! The planned cells with their stored runs.

use rand::{Rng, RngExt};

use super::rows::Count;
use super::stats::{self, tidy};
use crate::runs::{Cell, Experiment, Goal, Machine, Plan, Plans, Run, Status, Store};

/// A planned cell with the runs that it has.
#[derive(Clone)]
pub struct Outcome<'a> {
    pub cell: &'a Cell,
    pub status: Status,
    pub runs: Vec<&'a Run>,
}

impl Outcome<'_> {
    /// A figure from each run. A cell that did not end well has no figures.
    pub fn each(&self, figure: impl Fn(&Run) -> Option<f64>) -> Vec<f64> {
        self.runs
            .iter()
            .filter(|_| self.status == Status::Ok)
            .filter_map(|run| figure(run))
            .collect()
    }

    pub fn mean(&self, figure: impl Fn(&Run) -> f64) -> Option<f64> {
        stats::mean(&self.each(|run| Some(figure(run)))).map(tidy)
    }

    pub fn count(&self, counter: impl Fn(&Run) -> u64) -> Option<Count> {
        stats::mean(&self.each(|run| Some(counter(run) as f64))).map(|mean| Count(mean.round()))
    }

    pub fn join_seconds(&self) -> Option<f64> {
        self.mean(|run| run.join_seconds)
    }

    pub fn join_seconds_sd(&self) -> Option<f64> {
        stats::standard_deviation(&self.each(|run| Some(run.join_seconds))).map(tidy)
    }

    pub fn recall(&self) -> Option<f64> {
        stats::mean(&self.each(|run| run.recall_of(run.results))).map(tidy)
    }

    pub fn recall_target(&self) -> Option<f64> {
        match self.cell.goal {
            Goal::Recall(recall) | Goal::Guarantee(recall) => Some(recall.to_f64()),
            _ => None,
        }
    }
}

fn outcomes<'a>(plan: &'a Plan, store: &'a Store) -> Vec<Outcome<'a>> {
    let outcome = |cell: &'a Cell| {
        let (status, runs) = store.outcome(cell, plan.runs_on(&cell.dataset));
        Outcome { cell, status, runs }
    };
    plan.cells.iter().map(outcome).collect()
}

/// The cells of every experiment in a folder.
#[derive(Clone)]
pub struct Outcomes<'a>(pub Vec<(Experiment, &'a Plan, Vec<Outcome<'a>>)>);

impl<'a> Outcomes<'a> {
    pub fn new(plans: &'a Plans, store: &'a Store) -> Self {
        let planned = plans.experiments.iter();
        Self(planned.map(|(&experiment, plan)| (experiment, plan, outcomes(plan, store))).collect())
    }

    /// Each cell that ended well gets as many runs as it has, drawn from them with replacement.
    pub fn resampled(&self, rng: &mut impl Rng) -> Self {
        let mut copy = self.clone();
        let cells = copy.0.iter_mut().flat_map(|(.., cells)| cells);
        for Outcome { runs, .. } in cells.filter(|cell| cell.status == Status::Ok) {
            *runs = runs.iter().map(|_| runs[rng.random_range(0..runs.len())]).collect();
        }
        copy
    }

    /// Whether `experiment` ran on the CPU and the back end of `plan`, so that their times compare.
    pub fn have_one_cpu(&self, experiment: Experiment, plan: &Plan) -> bool {
        let Machine { cpu, backend, .. } = &plan.machine;
        self.0.iter().any(|(it, Plan { machine, .. }, _)| {
            *it == experiment && machine.cpu == *cpu && machine.backend == *backend
        })
    }

    /// The commits at which the cells were measured, on one machine or on any.
    pub fn commits(&self, machine: Option<&Machine>) -> Vec<String> {
        let there =
            self.0.iter().filter(|(_, plan, _)| machine.is_none_or(|it| plan.machine == *it));
        let runs = there.flat_map(|(.., cells)| cells).flat_map(|cell| &cell.runs);
        stats::distinct(runs.map(|run| run.commit.clone()))
    }
}
