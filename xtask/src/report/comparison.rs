//! Two folders side by side: each cell's join times, and what else differs between the two.

use std::path::Path;

use anyhow::{Result, ensure};

use super::grid::{Entry, Grid, three_digits};
use super::outcome::Outcomes;
use super::rows::TimeRow;
use super::stats::{self, Sample, distinct};
use super::tables::{Tables, find};
use super::time_view::{clock_mark, legend, shown};
use super::{LOOKALIKES_FOLDER, PLAIN_FOLDER};
use crate::measure::settings;
use crate::runs::{Algorithm, Cell, Experiment, Machine, Plan, Plans, Store};

/// A machine drifts by about this much between two sweeps, which neither one's runs can show.
const DRIFT: f64 = 1.05;

const TIMED: [Experiment; 3] = [Experiment::Table2, Experiment::Exact, Experiment::Bayeslsh];

/// One folder's times on one set of kernels. A folder of CSV files alone has no plans.
struct Side {
    rows: Vec<TimeRow>,
    plans: Vec<Plan>,
    commits: Vec<String>,
}

impl Side {
    fn open(folder: &Path) -> Result<Self> {
        let Tables { table2, exact, bayeslsh, .. } = Tables::read(folder)?;
        let mut rows = Vec::<TimeRow>::new();
        for mut row in [table2, exact, bayeslsh].concat() {
            if row.is_printed_minhash() {
                row.algorithm = Algorithm::MINHASH_PRINTED;
            }
            if !rows.iter().any(|it| {
                (&it.dataset, it.threshold, it.algorithm)
                    == (&row.dataset, row.threshold, row.algorithm)
            }) {
                rows.push(row);
            }
        }
        let mut plans = Plans::open(folder)?;
        plans.experiments.retain(|experiment, _| TIMED.contains(experiment));
        let commits = Outcomes::new(&plans, &Store::open(folder)?).commits(None);
        Ok(Self { rows, plans: plans.experiments.into_values().collect(), commits })
    }

    fn row(&self, like: &TimeRow) -> Option<&TimeRow> {
        find(&self.rows, &like.dataset, like.threshold, like.algorithm)
    }

    fn cell(&self, row: &TimeRow) -> Option<&Cell> {
        self.plans.iter().flat_map(|plan| &plan.cells).find(|cell| {
            (&cell.dataset, cell.threshold, cell.method.algorithm())
                == (&row.dataset, row.threshold, row.algorithm)
        })
    }

    /// How it was measured.
    fn facts(&self) -> [(&'static str, String); 8] {
        let listed = |values: Vec<String>| distinct(values).join("; ");
        let machines = |fact: fn(&Machine) -> String| {
            listed(self.plans.iter().map(|plan| fact(&plan.machine)).collect())
        };
        let kernels = self.rows.iter().filter_map(|row| Some(row.kernels?.name().into()));
        let seeds = self.plans.iter().filter_map(|plan| Some(plan.cells.first()?.seed.to_string()));
        [
            ("CPU", machines(|it| it.cpu.clone())),
            ("Cores", machines(|it| it.cores.to_string())),
            ("Memory", machines(|it| format!("{} GiB", it.memory_gib))),
            ("System", machines(|it| it.system.clone())),
            ("Back end", machines(|it| it.backend.clone())),
            ("Kernels", listed(kernels.collect())),
            ("Commit", listed(self.commits.clone())),
            ("Seed", listed(seeds.collect())),
        ]
    }
}

/// A cell that both sides have.
struct Both<'a> {
    rows: [&'a TimeRow; 2],
    cells: Option<[&'a Cell; 2]>,
}

const SLOWER: &str = "B is slower";
const FASTER: &str = "B is faster";
const NOISE: &str = "within noise";
const TOO_FEW: &str = "too few runs";

impl Both<'_> {
    /// Why the two times are not those of one job.
    fn mismatch(&self) -> Option<&'static str> {
        let [a, b] = self.rows;
        let has_other_pairs = a.true_pairs.zip(b.true_pairs).is_some_and(|(a, b)| a != b);
        if has_other_pairs || self.cells.is_some_and(|[a, b]| a.content != b.content) {
            Some("other data")
        } else if a.recall_target.zip(b.recall_target).is_some_and(|(a, b)| a != b) {
            Some("other recall")
        } else {
            a.self_reported.zip(b.self_reported).filter(|(a, b)| a != b).map(|_| "other clock")
        }
    }

    fn ratio(&self) -> Option<f64> {
        let [a, b] = self.rows;
        Some(b.join_seconds? / a.join_seconds?).filter(|ratio| ratio.is_normal())
    }

    fn interval(&self) -> Option<[f64; 2]> {
        let [a, b] = self.rows.map(|row| {
            Some(Sample {
                mean: row.join_seconds?,
                deviation: row.join_seconds_sd?,
                size: row.runs?,
            })
        });
        stats::interval_of_ratio(b?, a?)
    }

    fn verdict(&self) -> &'static str {
        match (self.ratio(), self.mismatch(), self.interval()) {
            (None, ..) => "",
            (_, Some(mismatch), _) => mismatch,
            (.., None) => TOO_FEW,
            (.., Some([low, _])) if low > DRIFT => SLOWER,
            (.., Some([_, high])) if high < 1.0 / DRIFT => FASTER,
            _ => NOISE,
        }
    }
}

/// For each pair of subfolders in which both have times: their cells, a summary, and their differences.
pub fn of(folders: [&Path; 2]) -> Result<Vec<Grid>> {
    for folder in folders {
        ensure!(folder.is_dir(), "{}: no such folder", folder.display());
    }
    let (mut grids, mut lone) = (Vec::new(), Vec::new());
    let lookalikes = [LOOKALIKES_FOLDER.into(), format!("{LOOKALIKES_FOLDER}/{PLAIN_FOLDER}")];
    for part in [String::new(), PLAIN_FOLDER.into()].into_iter().chain(lookalikes) {
        let paths = folders.map(|it| if part.is_empty() { it.into() } else { it.join(&part) });
        let sides = [Side::open(&paths[0])?, Side::open(&paths[1])?];
        let both = Vec::from_iter(sides[0].rows.iter().filter_map(|a| {
            let b = sides[1].row(a)?;
            let cells = sides[0].cell(a).zip(sides[1].cell(b)).map(Into::into);
            Some(Both { rows: [a, b], cells })
        }));
        for (side, path) in sides.iter().zip(&paths).filter(|(it, _)| it.rows.len() > both.len()) {
            lone.push(format!("{} in {}", side.rows.len() - both.len(), path.display()));
        }
        if !both.is_empty() {
            let [a, b] = paths.map(|path| path.display().to_string());
            grids.extend([cells(&a, &b, &both), summary(&both), differences(&sides, &both)]);
        }
    }
    let lone =
        (!lone.is_empty()).then(|| format!("Cells without a counterpart: {}.", lone.join("; ")));
    ensure!(
        !grids.is_empty(),
        "{} and {} have no cell of Table 2 in common. {}",
        folders[0].display(),
        folders[1].display(),
        lone.as_deref().unwrap_or("Run `cargo xtask reproduce --table 2` first.")
    );
    grids.last_mut().into_iter().for_each(|last| last.notes.extend(lone.clone()));
    Ok(grids)
}

fn cells(a: &str, b: &str, all: &[Both]) -> Grid {
    let columns = ["Data set", "λ", "Algorithm", "A", "B", "B over A", "95% interval", "Verdict"];
    let mut grid =
        Grid::new(&format!("Mean join time in seconds: A is {a}, and B is {b}"), &columns);
    for both in all {
        let TimeRow { dataset, threshold, algorithm, .. } = both.rows[0];
        let mut line = vec![dataset.into(), threshold.into(), algorithm.initials().into()];
        line.extend(both.rows.map(|row| {
            shown(row.join_seconds, row.status, |it| {
                three_digits(it) + clock_mark(row.self_reported)
            })
        }));
        let interval = both.interval().map(|ends| ends.map(three_digits).join(" to "));
        let figures = [both.ratio().map(three_digits), interval].map(Option::unwrap_or_default);
        line.extend(figures.map(Entry::from).into_iter().chain([both.verdict().into()]));
        grid.rows.push(line);
    }
    grid.notes.push(format!(
        "A difference is beyond noise if its whole interval is over {:.0}% away from 1. An interval \
         needs two runs on each side.",
        100.0 * (DRIFT - 1.0)
    ));
    grid.notes
        .extend(legend(all.iter().flat_map(|it| it.rows).map(|it| clock_mark(it.self_reported))));
    grid
}

fn summary(all: &[Both]) -> Grid {
    let mut grid = Grid::new("In sum", &["Algorithm", "B over A, geometric mean"]);
    let verdicts = [SLOWER, FASTER, NOISE, TOO_FEW];
    grid.add_group("Cells", verdicts);
    for algorithm in distinct(all.iter().map(|both| both.rows[0].algorithm)) {
        let own =
            || all.iter().filter(|it| it.rows[0].algorithm == algorithm && it.mismatch().is_none());
        let mean = stats::geometric_mean(&Vec::from_iter(own().filter_map(Both::ratio)));
        let mut line =
            vec![algorithm.title().into(), mean.map(three_digits).unwrap_or_default().into()];
        line.extend(verdicts.map(|word| own().filter(|it| it.verdict() == word).count().into()));
        grid.rows.push(line);
    }
    grid
}

fn differences(sides: &[Side; 2], all: &[Both]) -> Grid {
    let (mut grid, mut same) = (Grid::new("What differs", &["", "A", "B"]), Vec::new());
    for ((name, a), (_, b)) in sides[0].facts().into_iter().zip(sides[1].facts()) {
        if a != b {
            let known = |fact: String| if fact.is_empty() { "not stored".into() } else { fact };
            grid.rows.push([name.into(), known(a), known(b)].map(Entry::from).into());
        } else if !a.is_empty() {
            same.push(format!("{name}: {a}."));
        }
    }
    let mut changes = Vec::new();
    for [a, b] in all.iter().filter_map(|both| both.cells) {
        let algorithm = a.method.algorithm();
        if a.method != b.method {
            let [a, b] =
                [(b, a), (a, b)].map(|(other, own)| settings::changes(other.method, own.method));
            changes.push([format!("Parameters of {algorithm}"), a, b]);
        }
        if a.source != b.source {
            changes.push([format!("Code of {algorithm}"), a.source.clone(), b.source.clone()]);
        }
        if a.content != b.content {
            changes.push([
                format!("Content of {}", a.dataset),
                a.content.clone(),
                b.content.clone(),
            ]);
        }
    }
    grid.rows.extend(distinct(changes).into_iter().map(|row| row.map(Entry::from).into()));
    if grid.rows.is_empty() {
        grid.rows.push(["Nothing that is stored", "", ""].map(Entry::from).into());
    }
    grid.notes.extend((!same.is_empty()).then(|| format!("The same on both. {}", same.join(" "))));
    grid
}
