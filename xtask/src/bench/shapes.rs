//! Records that nearly match, as their number grows tenfold and under a limit on the memory.

use std::path::Path;

use anyhow::Result;
use rand::{Rng, RngExt};
use sketches::Seed;

use super::{Bench, ratio, shown};
use crate::files;
use crate::report::grid::Grid;

#[derive(Clone, Copy)]
enum Shape {
    /// Lines from one pattern, with three fields that vary.
    Logs,
    /// 200 words that all pages have, and 30 of a page's own.
    Template,
    /// Names that differ only in a number, so that every match is about as good.
    Ties,
}

/// Each with the smaller number of rows, and its command.
const CASES: [(&str, Shape, usize, &str); 6] = [
    ("logs", Shape::Logs, 6000, "dedup --tokens chars:4"),
    ("template", Shape::Template, 5000, "dedup --tokens shingles:5"),
    ("ties", Shape::Ties, 10_000, "link --tokens words"),
    ("ties", Shape::Ties, 10_000, "link --tokens words --one-to-one"),
    ("ties", Shape::Ties, 10_000, "link"),
    ("ties", Shape::Ties, 10_000, "link --one-to-one"),
];

impl Shape {
    fn text(self, rng: &mut impl Rng) -> String {
        let mut below = |end: u32| rng.random_range(..end);
        match self {
            Self::Logs => format!(
                "WARN slow query run by account a{} on replica r{} took {} ms result ok table \
                 shop v2 orders",
                below(1_000_000),
                below(200),
                below(900)
            ),
            Self::Template => {
                let own = (0..30).map(|_| format!("x{}", below(1_000_000_000)));
                Vec::from_iter((0..200).map(|word| format!("word{word}")).chain(own)).join(" ")
            }
            Self::Ties => format!("bolt washer {}", below(1_000_000_000)),
        }
    }

    fn write(self, rows: usize, seed: u64, path: &Path) -> Result<()> {
        let mut rng = Seed(seed).rng();
        files::replace(path, |file| {
            writeln!(file, "id,text")?;
            (0..rows).try_for_each(|id| Ok(writeln!(file, "{id},{}", self.text(&mut rng))?))
        })
    }
}

pub fn run(bench: &mut Bench) -> Result<Grid> {
    let title = "Records that nearly match, in elapsed seconds on one thread";
    let mut grid = Grid::new(title, &["Shape", "Command", "Rows"]);
    grid.add_group("No limit", ["seconds", "growth"]);
    grid.add_group("In 64 MiB", ["seconds", "growth", "MiB"]);
    let baseline = bench.baseline();
    for (name, shape, few, command) in CASES {
        let is_link = command.starts_with("link");
        let sides = ["left.csv", "right.csv"].map(|side| bench.file(side));
        let inputs = &sides[..if is_link { 2 } else { 1 }];
        let mut sizes = Vec::new();
        for rows in [few, 10 * few] {
            (1..).zip(inputs).try_for_each(|(seed, path)| shape.write(rows, seed, path))?;
            let mut entrants = vec![("no limit", None, "--threads 1")];
            entrants.extend((!is_link).then_some(("64 MiB", None, "--threads 1 --memory 64MiB")));
            entrants.extend((rows == few).then_some(("baseline", Some(&*baseline), "--threads 2")));
            let (case, command) = (format!("{name} of {rows}"), format!("{command} -c text"));
            sizes.push(bench.race_outputs(&case, &command, inputs, &entrants)?);
        }
        let figures = |at: usize| {
            let [small, large] = [0, 1].map(|size| sizes[size][at].wall_seconds);
            [shown(large), ratio(large, small)]
        };
        let mut row = vec![name.into(), command.into(), (10 * few).into()];
        row.extend(figures(0));
        if !is_link {
            row.extend(figures(1));
            row.push(sizes[1][1].peak_mib.unwrap_or(0).into());
        }
        row.resize(grid.columns.len(), Default::default());
        grid.rows.push(row);
    }
    grid.notes.push(
        "Growth is the time over that for a tenth of the rows. The outputs are equal with and \
         without the limit, and on the tenth also to the baseline's."
            .into(),
    );
    Ok(grid)
}
