//! How near the times of each reading of the paper come to the published ones.

use super::grid::{Entry, Grid, three_digits};
use super::outcome::Outcome;
use super::rows::TimeRow;
use super::stats::{self, distinct, tidy};
use super::study_rows::{ReadingRow, ReadingTimeRow};
use super::tables::{PAPER, papers_name};
use super::time_rows::time_row;
use crate::measure::readings::{self, AS_BUILT};
use crate::runs::{Algorithm, Plan, Status};

/// The tables show this many of the nearest readings.
const SHOWN: usize = 8;

impl ReadingRow {
    pub fn names(&self) -> [&str; 2] {
        [&self.cpsjoin, &self.minhash]
    }
}

pub fn times(cells: &[Outcome]) -> Vec<ReadingTimeRow> {
    let mut rows = Vec::new();
    for outcome in cells {
        let TimeRow {
            dataset,
            threshold,
            algorithm,
            status,
            k,
            repetitions,
            recall,
            true_pairs,
            ..
        } = time_row(outcome);
        let algorithm =
            if algorithm == Algorithm::CPSJOIN { algorithm } else { Algorithm::MINHASH };
        rows.extend(readings::of(outcome.cell.method).into_iter().map(|reading| ReadingTimeRow {
            dataset: dataset.clone(),
            threshold,
            algorithm,
            status,
            seconds: (status == Status::Ok).then(|| tidy(reading.seconds(&outcome.runs))),
            reading: reading.name,
            paper_seconds: PAPER.seconds(papers_name(&dataset), threshold, algorithm),
            k,
            repetitions,
            recall,
            true_pairs,
        }));
    }
    rows
}

/// Every pair of a reading of CPSJoin and one of MinHash, the nearest first.
pub fn rows(plan: &Plan, times: &[ReadingTimeRow], table2: &[TimeRow]) -> Vec<ReadingRow> {
    let Some(kernels) = plan.cells.first().map(|cell| cell.kernels) else { return Vec::new() };
    let is_studied = |row: &&TimeRow| {
        let is_same =
            |it: &ReadingTimeRow| (&it.dataset, it.threshold) == (&row.dataset, row.threshold);
        row.algorithm == Algorithm::ALLPAIRS && times.iter().any(is_same)
    };
    let exact = table2.iter().filter(is_studied);
    let exact = exact.filter_map(|it| Some(it.seconds_or_forever()? / it.paper_join_seconds?));
    let exact = Vec::from_iter(exact);
    let [cpsjoins, minhashes] = [Algorithm::CPSJOIN, Algorithm::MINHASH].map(|algorithm| {
        let own = || times.iter().filter(move |row| row.algorithm == algorithm);
        let names = distinct(own().map(|row| &row.reading)).into_iter();
        Vec::from_iter(names.map(|name| Vec::from_iter(own().filter(|row| row.reading == *name))))
    });
    let pairs = cpsjoins.iter().flat_map(|own| minhashes.iter().map(move |other| [own, other]));
    let row = |[cpsjoin, minhash]: [&Vec<&ReadingTimeRow>; 2]| {
        let over_papers = |row: &&ReadingTimeRow| {
            Some(row.status.or_forever(row.seconds, row.true_pairs.is_some())? / row.paper_seconds?)
        };
        let all =
            cpsjoin.iter().chain(minhash).filter_map(over_papers).chain(exact.iter().copied());
        // A run that did not end is a miss, and has no part in the factor or the error.
        let (all, failed): (Vec<_>, Vec<_>) =
            all.filter(|&ratio| ratio > 0.0).partition(|ratio| ratio.is_finite());
        let factor = stats::median(&all)?;
        let errors = Vec::from_iter(all.iter().map(|ratio| (ratio / factor).max(factor / ratio)));
        let ratio = |own: &&ReadingTimeRow| {
            let is_same =
                |it: &&&ReadingTimeRow| it.threshold == own.threshold && it.dataset == own.dataset;
            Some(own.seconds? / cpsjoin.iter().find(is_same)?.seconds?)
        };
        let with_pairs = minhash.iter().filter(|row| row.true_pairs != Some(0));
        let ratios = Vec::from_iter(with_pairs.filter_map(ratio));
        let names = [cpsjoin[0].reading.clone(), minhash[0].reading.clone()];
        let is_chosen = plan.chosen_reading.as_ref() == Some(&names);
        let [cpsjoin, minhash] = names;
        Some(ReadingRow {
            cpsjoin,
            minhash,
            kernels,
            is_chosen,
            times: all.len() + failed.len(),
            within_factor_two: errors.iter().filter(|&&it| stats::is_within_factor_two(it)).count(),
            machine_factor: tidy(factor),
            typical_error: tidy(stats::geometric_mean(&errors)?),
            cells: ratios.len(),
            cpsjoin_ahead: ratios.iter().filter(|&&ratio| ratio > 1.0).count(),
            median_ratio: stats::median(&ratios).map(tidy),
        })
    };
    let mut rows = Vec::from_iter(pairs.filter_map(row));
    rows.sort_by(|a, b| {
        let nearer = b.within_factor_two.cmp(&a.within_factor_two);
        nearer.then(a.typical_error.total_cmp(&b.typical_error))
    });
    rows
}

/// The one that other data chose, or else the nearest.
pub fn best(rows: &[ReadingRow]) -> Option<&ReadingRow> {
    rows.iter().find(|row| row.is_chosen).or(rows.first())
}

pub fn views(rows: &[ReadingRow]) -> Vec<Grid> {
    let shown = |&(rank, row): &(usize, &ReadingRow)| {
        rank <= SHOWN || row.is_chosen || row.names() == AS_BUILT
    };
    let mut nearest = Grid::new(
        &format!("The nearest of {} readings of the paper; each is an inference", rows.len()),
        &[
            "Rank",
            "CPSJoin",
            "MinHash",
            "Within a factor of two",
            "Machine factor",
            "Typical error",
        ],
    );
    nearest.add_group("MinHash over CPSJoin", ["above 1", "median"]);
    for (rank, row) in (1..).zip(rows).filter(shown) {
        let role = match row.is_chosen {
            true => ", chosen",
            false if row.names() == AS_BUILT => ", Table 2's",
            false => "",
        };
        nearest.rows.push(vec![
            format!("{rank}{role}").into(),
            row.cpsjoin.as_str().into(),
            row.minhash.as_str().into(),
            format!("{} of {}", row.within_factor_two, row.times).into(),
            three_digits(row.machine_factor).into(),
            format!("{:.2}", row.typical_error).into(),
            format!("{} of {}", row.cpsjoin_ahead, row.cells).into(),
            row.median_ratio.map(three_digits).unwrap_or_default().into(),
        ]);
    }
    nearest.notes.push(readings::KEY.into());
    nearest
        .notes
        .push("AllPairs' times count too, where Table 2 has them from the same CPU.".into());
    vec![nearest, by_choice(rows)]
}

/// The best that can be reached with each answer to each choice.
fn by_choice(rows: &[ReadingRow]) -> Grid {
    let columns = ["Join", "Answer", "Most within a factor of two", "Least typical error"];
    let mut grid = Grid::new("What each choice is worth", &columns);
    for (side, join) in ["CPSJoin", "MinHash"].into_iter().enumerate() {
        let answer = |row: &ReadingRow, choice: usize| {
            row.names()[side].split('/').nth(choice).map(str::to_owned)
        };
        for choice in 0..AS_BUILT[side].split('/').count() {
            for word in distinct(rows.iter().filter_map(|row| answer(row, choice))) {
                let own = || rows.iter().filter(|row| answer(row, choice).as_ref() == Some(&word));
                let most = own().map(|row| row.within_factor_two).max().unwrap_or(0);
                let error = own().map(|row| row.typical_error).fold(f64::INFINITY, f64::min);
                let names = [join, &word].map(Entry::from);
                grid.rows.push([names, [most.into(), format!("{error:.2}").into()]].concat());
            }
        }
    }
    grid
}
