//! Writing the links, with both records' columns.

use anyhow::{Result, ensure};
use record_files::Excerpt;
use record_files::table::{Heading, Kind, Value, distinct_names};
use simjoin_core::{ColumnScores, Joined, Links};

use crate::clashes::Product;
use crate::input::Input;
use crate::job::{Done, FileJob};
use crate::rows::{Rows, check_shown};
use crate::run::Run;
use crate::target::Target;
use crate::words::misuse;

impl FileJob<'_> {
    /// Writes each record's best matches as `left`, `right` and `similarity`, with both records'
    /// columns. `show` narrows those, of whichever side has them; beside `other_show`, of the first.
    pub fn link(self, show: &[String], other_show: &[String]) -> Result<Done> {
        ensure!(
            !self.outputs.explain,
            misuse("link has no --explain; --stats gives the plan that it ran")
        );
        let (mut run, unread) = Run::start(self, Product::Table)?;
        let output = run.output()?;
        let (mut job, mut left, mut right) = run.read(unread, [true; 2])?;
        let inputs = || [&left].into_iter().chain(&right);
        job.hold(inputs().map(|input| input.batch_bytes(job.resources().0)).max().unwrap_or(0));
        let advice = "--show names the columns that are wanted";
        if let Some(warning) = inputs().find_map(|input| input.lost_partitions(advice))
            && show.is_empty()
            && other_show.is_empty()
        {
            job.warn(warning);
        }
        let scores = job.column_scores();
        let Joined { result: links, stats, .. } = job.link_stored()?;

        let [mut own, mut others] =
            [&left, right.as_ref().unwrap_or(&left)].map(|side| vec![false; side.records()]);
        let mut found = 0;
        links.for_each(|link| {
            own[link.left] = true;
            link.right.into_iter().for_each(|right| (others[right], found) = (true, found + 1));
            anyhow::Ok(())
        })?;
        let shown = [show, if other_show.is_empty() { show } else { other_show }];
        let excerpt =
            |side: usize| Excerpt::new(shown[side], output.format, run.memory.share(16, 1024));
        let left_rows = Rows::of(&mut left, own, excerpt(0))?;
        let right_rows = Rows::of(right.as_mut().unwrap_or(&mut left), others, excerpt(1))?;
        let sides = [(&left, &left_rows), (right.as_ref().unwrap_or(&left), &right_rows)];
        check_shown(show, if other_show.is_empty() { &sides } else { &sides[..1] })?;
        check_shown(other_show, &sides[1..])?;
        write(&mut run, output, (&links, &scores), sides, shown)?;
        run.finish(stats, ("links", found))
    }
}

fn write(
    run: &mut Run,
    output: Target,
    (links, scores): (&Links, &ColumnScores),
    [(left, left_rows), (right, right_rows)]: [(&Input, &Rows); 2],
    shown: [&[String]; 2],
) -> Result<()> {
    let (own, others) = (left_rows.columns(left, shown[0])?, right_rows.columns(right, shown[1])?);
    let copied = [("left", &own), ("right", &others)].map(|(side, columns)| {
        columns
            .iter()
            .map(move |(name, column)| (format!("{side}_{name}"), Heading::Copied(column)))
    });
    let (names, headings): (Vec<_>, Vec<_>) = copied.into_iter().flatten().unzip();
    let (names, optional) = (
        distinct_names(names),
        if links.lists_unmatched() { Heading::OrMissing } else { Heading::Always },
    );
    let mut columns = vec![
        ("left", Heading::Always(left.id_kind())),
        ("right", optional(right.id_kind())),
        ("similarity", optional(Kind::Similarity)),
    ];
    let has_edits = run.has_edits;
    columns.extend(has_edits.then_some(("edits", optional(Kind::Number))));
    let (score_names, mut scores) = (run.score_names(left), scores.scorer());
    columns.extend(
        score_names.iter().map(|name| (name.as_str(), Heading::OrMissing(Kind::Similarity))),
    );
    columns.extend(names.iter().map(String::as_str).zip(headings));
    run.listener.end_progress();
    run.write_table(output, &columns, |table| {
        let (mut buffer, mut other_buffer) = (Vec::new(), Vec::new());
        links.for_each(|link| {
            let mut values = Vec::with_capacity(columns.len());
            values.push(left.id(link.left));
            values.extend(link.right.map_or([Value::Missing, Value::Missing], |record| {
                [right.id(record), Value::Similarity(link.similarity)]
            }));
            values.extend(
                has_edits.then(|| link.edits.map_or(Value::Missing, |it| Value::Number(it.into()))),
            );
            let scored = link.right.filter(|_| !score_names.is_empty());
            let own_scores =
                scored.map_or(vec![None; score_names.len()], |it| scores(link.left, it));
            values.extend(own_scores.into_iter().map(Value::from));
            let row = left_rows.cells(link.left, &mut buffer)?;
            let other_row =
                link.right.map_or(Ok(Vec::new()), |it| right_rows.cells(it, &mut other_buffer))?;
            values.extend(own.iter().map(|(_, column)| Value::Copied(column.get(&row))));
            values.extend(others.iter().map(|(_, column)| Value::Copied(column.get(&other_row))));
            Ok(table.row(&values)?)
        })
    })
}
