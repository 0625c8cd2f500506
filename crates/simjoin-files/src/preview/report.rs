//! A preview for people: each threshold's figures, and its examples with one record above the other.

use std::fmt::Write;

use anyhow::Result;
use indicatif::HumanCount;
use record_files::Excerpt;
use simjoin_core::{Cutoff, Pair, Preview};
use unicode_width::UnicodeWidthChar;

use super::truth::id_text;
use crate::input::Input;
use crate::rows::{Rows, check_shown};

const EXAMPLES: usize = 2;

/// The cells of a record share this many places on its line, but each has the second number at least.
const WIDTHS: [usize; 2] = [150, 24];

const ROOM_BYTES: usize = 16 << 20;

fn examples(cutoff: &Cutoff) -> impl Iterator<Item = &Pair> {
    cutoff.examples.iter().take(EXAMPLES)
}

/// For each example, the cells of its left and of its right record.
pub(super) fn sides(
    preview: &Preview,
    (left, right): (&mut Input, Option<&mut Input>),
    shown: [&[String]; 2],
) -> Result<[Vec<Vec<String>>; 2]> {
    let (lefts, rights): (Vec<_>, Vec<_>) =
        preview.cutoffs.iter().flat_map(examples).map(|it| (it.left, it.right)).unzip();
    if let Some(right) = right {
        return Ok([cells(&lefts, left, shown[0])?, cells(&rights, right, shown[1])?]);
    }
    let mut both = cells(&[&lefts[..], &rights].concat(), left, shown[0])?;
    let others = both.split_off(lefts.len());
    Ok([both, others])
}

/// Each record's id and its `shown` cells; by default the compared ones.
fn cells(records: &[usize], input: &mut Input, shown: &[String]) -> Result<Vec<Vec<String>>> {
    if records.is_empty() {
        return Ok(Vec::new());
    }
    let named = shown;
    let compared = input.compared_columns();
    let shown = compared.filter(|_| shown.is_empty()).map_or(shown, |it| it).to_vec();
    let mut is_wanted = vec![false; input.records()];
    records.iter().for_each(|&record| is_wanted[record] = true);
    let mut excerpt = Excerpt::new(&shown, None, ROOM_BYTES);
    excerpt.is_of_own_columns = named.is_empty();
    let rows = Rows::of(input, is_wanted, excerpt)?;
    check_shown(named, &[(input, &rows)])?;
    let (columns, mut buffer) = (rows.columns(input, &shown)?, Vec::new());
    let width = (WIDTHS[0] / columns.len().max(1)).max(WIDTHS[1]);
    let line = |record| {
        let row = rows.cells(record, &mut buffer)?;
        let cells = columns.iter().map(|(_, column)| shortened(column.get(&row).datum.text, width));
        Ok([shortened(&id_text(input, record), WIDTHS[0])].into_iter().chain(cells).collect())
    };
    records.iter().copied().map(line).collect()
}

/// On one line, and with nothing that could steer a terminal.
fn shortened(text: &str, most: usize) -> String {
    let words =
        text.split(|it: char| it.is_whitespace() || it.is_control()).filter(|it| !it.is_empty());
    let mut characters = words.flat_map(|word| [' '].into_iter().chain(word.chars())).skip(1);
    let short = String::from_iter(characters.by_ref().take(most));
    short + if characters.next().is_some() { "…" } else { "" }
}

fn width(text: &str) -> usize {
    text.chars().filter_map(char::width).sum()
}

pub(super) fn text(preview: &Preview, sides: [Vec<Vec<String>>; 2]) -> Result<String> {
    let [lefts, rights] = sides;
    let (mut pairs, mut text) = (lefts.into_iter().zip(rights), String::new());
    writeln!(text, "threshold {:>13} {:>13} {:>13}", "pairs", "in its band", "dedup drops")?;
    let mut above = 0;
    for cutoff @ &Cutoff { threshold, pairs: all, dropped, .. } in &preview.cutoffs {
        let [all, own, dropped] = [all, all - std::mem::replace(&mut above, all), dropped]
            .map(|it| HumanCount(it).to_string());
        writeln!(text, "{threshold:<9.2} {all:>13} {own:>13} {dropped:>13}")?;
        for (example, (left, right)) in examples(cutoff).zip(pairs.by_ref()) {
            let widest = |at: usize| {
                [&left, &right].iter().filter_map(|it| it.get(at)).map(|it| width(it)).max()
            };
            for (label, cells) in
                [(format!("{:.3}", example.similarity), &left), (String::new(), &right)]
            {
                let padded = |(at, cell): (usize, &String)| {
                    cell.clone() + &" ".repeat(widest(at).unwrap_or(0) - width(cell))
                };
                let line = Vec::from_iter(cells.iter().enumerate().map(padded)).join(" | ");
                writeln!(text, "    {label:<7}{}", line.trim_end())?;
            }
        }
    }
    Ok(text)
}
