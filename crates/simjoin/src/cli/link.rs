//! `link`.

use anyhow::{Result, anyhow, bail, ensure};
use indicatif::HumanCount;
use record_files::table::{Heading, Kind, Value, distinct_names};
use record_files::{Copied, Entry, Excerpt};

use super::args::{self, misuse};
use super::console::counted;
use super::files::{Product, Sides};
use super::input::Input;
use super::run::Run;
use crate::{Error, Joined, SimJoin, Ties};
use simjoin_core::Links;

/// The linked records of one side, with their columns.
struct Rows {
    /// Ascending.
    records: Vec<usize>,
    excerpt: Excerpt,
}

impl Rows {
    fn of(input: &mut Input, is_linked: Vec<bool>, mut excerpt: Excerpt) -> Result<Self> {
        let records = Vec::from_iter((0..is_linked.len()).filter(|&record| is_linked[record]));
        if input.files.len() > 1 {
            input.files.iter_mut().try_for_each(|file| excerpt.expect(&mut file.source))?;
        }
        for file in &mut input.files {
            let [start, end] = [file.records.start, file.records.end]
                .map(|it| records.partition_point(|&record| record < it));
            let own = Vec::from_iter(
                records[start..end].iter().map(|record| record - file.records.start),
            );
            excerpt.add(&mut file.source, &own)?;
        }
        Ok(Self { records, excerpt })
    }

    /// Those of `shown` that it has; or if there is none, all.
    fn columns(&self, input: &Input, shown: &[String]) -> Result<Vec<(String, &Copied)>> {
        if shown.is_empty() {
            return Ok(self.excerpt.all().collect());
        }
        let found = shown.iter().filter_map(|name| self.excerpt.column(name).transpose());
        found.collect::<Result<_, _>>().map_err(|cause| anyhow!("{}: {cause}", name(input)))
    }

    fn cells<'a>(&self, record: usize, buffer: &'a mut Vec<u8>) -> Result<Vec<Entry<'a>>> {
        let row = self.records.partition_point(|&other| other < record);
        Ok(self.excerpt.row(row, buffer).map_err(Error::Spill)?)
    }
}

fn name(input: &Input) -> &str {
    input.files.first().map_or("", |file| file.source.name())
}

/// Checks that each of `shown` is in one of `sides`. An empty file has any column.
fn check_shown(shown: &[String], sides: &[(&Input, &Rows)]) -> Result<()> {
    let lacks = |wanted: &String, (input, rows): &(&Input, &Rows)| {
        (input.records() > 0 || !rows.excerpt.listed().is_empty())
            && matches!(rows.excerpt.column(wanted), Ok(None))
    };
    let Some(wanted) = shown.iter().find(|wanted| sides.iter().all(|side| lacks(wanted, side)))
    else {
        return Ok(());
    };
    let listed = sides
        .iter()
        .map(|(input, rows)| format!("those of {} are {}", name(input), rows.excerpt.listed()));
    let mut listed = Vec::from_iter(listed);
    listed.dedup();
    bail!("no column {wanted:?} to show; {}", listed.join("; "))
}

pub(super) fn run(args: args::Link) -> Result<()> {
    let args::Link {
        input,
        other,
        common,
        top,
        ties,
        one_to_one,
        unmatched,
        show,
        second,
        other_show,
    } = args;
    ensure!(!common.explain, misuse("link has one plan, and so nothing to --explain"));
    let sides = Sides::find(std::slice::from_ref(&input), other.as_deref(), &second)?;
    let join = common
        .applied_to(SimJoin::for_link())?
        .top(top)
        .ties(ties)
        .one_to_one(one_to_one)
        .unmatched(unmatched);
    let (mut run, job) = Run::start((&common, join), &sides, Product::Table)?;
    let output = run.output()?;
    let (mut job, mut left, mut right) = run.read(job, sides, [true; 2], [&[], &[]])?;
    let inputs = || [&left].into_iter().chain(&right);
    job.hold(inputs().map(|input| input.batch_bytes(job.resources().0)).max().unwrap_or(0));
    let advice = "--show names the columns that are wanted";
    if let Some(warning) = inputs().find_map(|input| input.lost_partitions(advice))
        && show.is_empty()
        && other_show.is_empty()
    {
        job.warn(warning);
    }
    let Joined { result: links, stats, .. } = job.link_stored()?;

    let [mut own, mut others] =
        [&left, right.as_ref().unwrap_or(&left)].map(|side| vec![false; side.records()]);
    let mut found = 0;
    links.for_each(|link| {
        own[link.left] = true;
        link.right.into_iter().for_each(|right| (others[right], found) = (true, found + 1));
        anyhow::Ok(())
    })?;
    let shown = [&show, if other_show.is_empty() { &show } else { &other_show }];
    let excerpt =
        |side: usize| Excerpt::new(shown[side], output.format, run.memory.share(16, 1024));
    let left_rows = Rows::of(&mut left, own, excerpt(0))?;
    let right_rows = Rows::of(right.as_mut().unwrap_or(&mut left), others, excerpt(1))?;
    let sides = [(&left, &left_rows), (right.as_ref().unwrap_or(&left), &right_rows)];
    check_shown(&show, if other_show.is_empty() { &sides } else { &sides[..1] })?;
    check_shown(&other_show, &sides[1..])?;
    write(&mut run, output, &links, sides, shown, unmatched)?;

    let lacking = left.records() as u64 - stats.best_scores.iter().flatten().sum::<u64>();
    let mut outcome =
        format!("{}, {} without a match", counted(found, "link"), HumanCount(lacking));
    if let Some(tied @ 1..) = stats.tied_records {
        outcome += &format!(", {} with a tie", HumanCount(tied));
        if ties == Ties::First {
            let (records, first) =
                (counted(tied, "record"), if one_to_one { "without --one-to-one, " } else { "" });
            run.console().note(&format!("{records} had equally good matches that were left out; {first}--ties all gives every one"));
        }
    }
    run.finish(&stats, ("links", found), &outcome)
}

fn write(
    run: &mut Run,
    output: super::target::Target,
    links: &Links,
    [(left, left_rows), (right, right_rows)]: [(&Input, &Rows); 2],
    shown: [&Vec<String>; 2],
    may_lack: bool,
) -> Result<()> {
    let (own, others) = (left_rows.columns(left, shown[0])?, right_rows.columns(right, shown[1])?);
    let copied = [("left", &own), ("right", &others)].map(|(side, columns)| {
        columns
            .iter()
            .map(move |(name, column)| (format!("{side}_{name}"), Heading::Copied(column)))
    });
    let (names, headings): (Vec<_>, Vec<_>) = copied.into_iter().flatten().unzip();
    let (names, optional) =
        (distinct_names(names), if may_lack { Heading::OrMissing } else { Heading::Always });
    let mut columns = vec![
        ("left", Heading::Always(left.id_kind())),
        ("right", optional(right.id_kind())),
        ("similarity", optional(Kind::Similarity)),
    ];
    columns.extend(names.iter().map(String::as_str).zip(headings));
    run.console().end_progress();
    run.write_table(output, &columns, |table, _| {
        let (mut buffer, mut other_buffer) = (Vec::new(), Vec::new());
        links.for_each(|link| {
            let mut values = Vec::with_capacity(columns.len());
            values.push(left.id(link.left));
            values.extend(link.right.map_or([Value::Missing, Value::Missing], |record| {
                [right.id(record), Value::Similarity(link.similarity)]
            }));
            let row = left_rows.cells(link.left, &mut buffer)?;
            let other_row =
                link.right.map_or(Ok(Vec::new()), |it| right_rows.cells(it, &mut other_buffer))?;
            values.extend(own.iter().map(|(_, column)| Value::Copied(column.get(&row))));
            values.extend(others.iter().map(|(_, column)| Value::Copied(column.get(&other_row))));
            Ok(table.row(&values)?)
        })
    })
}
