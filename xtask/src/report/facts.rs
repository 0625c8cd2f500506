//! The nine facts of a look-alike, beside those that it is fitted to.

use super::grid::{Entry, Grid};
use super::tables::PAPER;
use crate::lookalike::Facts;
use crate::measure::experiments::{TABLE4_TENTHS, tenths};
use crate::runs::Algorithm;

/// Table 1 prints 0.30 million sets for LIVEJ. Its public source has 3.1 million users with groups.
const MISPRINTS: [(&str, f64); 1] = [("livej", 3.1)];

/// From Table 1, and from AllPairs' rows of Table 4.
pub fn papers_facts(dataset: &str) -> Option<Facts> {
    let row = PAPER.dataset(dataset)?;
    let corrected = MISPRINTS.iter().find(|(name, _)| *name == dataset).map(|it| it.1);
    let [low, high] = TABLE4_TENTHS.map(|threshold| {
        let cell = (dataset, tenths(threshold), Algorithm::ALLPAIRS);
        let row =
            PAPER.table4.iter().find(|it| (&*it.dataset, it.threshold, it.algorithm) == cell)?;
        Some([row.pre_candidates?.0, row.candidates?.0, row.results?.0])
    });
    Some(Facts {
        sets: (1e6 * corrected.or(row.sets_millions)?).round(),
        mean_size: row.mean_set_size?,
        sets_per_token: row.sets_per_token?,
        work: [low?, high?],
    })
}

/// For the terminal. `target` has the heading of its column.
pub fn facts_table(name: &str, facts: &Facts, target: Option<(&str, Facts)>) -> String {
    let mut grid =
        Grid::new(&format!("The facts of {}", super::grid::printable(name)), &["", "here"]);
    let shown = |fact: f64| match fact < 1e7 {
        true => Entry::from((fact * 10.0).round() / 10.0),
        false => format!("{fact:.2e}").into(),
    };
    grid.rows = Vec::from_iter(
        Facts::NAMES.iter().zip(facts.all()).map(|(name, fact)| vec![name.into(), shown(fact)]),
    );
    if let Some((heading, target)) = target {
        grid.add_group("", [heading, "ratio", ""]);
        let (own, wanted, are_off) = (facts.all(), target.all(), facts.are_off(&target));
        for (at, row) in grid.rows.iter_mut().enumerate() {
            let ratio = (wanted[at] > 0.0).then(|| format!("{:.2}", own[at] / wanted[at]));
            let remark = if are_off[at] { "missed" } else { "" };
            row.extend([shown(wanted[at]), ratio.unwrap_or_default().into(), remark.into()]);
        }
        grid.notes.push(
            "The aim is the first three within 5%, and AllPairs' counters within a factor of 1.3."
                .into(),
        );
    }
    grid.notes.push("Counters of very many candidates are from a sample of the probes.".into());
    grid.to_terminal()
}
