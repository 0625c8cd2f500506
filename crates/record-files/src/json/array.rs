//! The items of a JSON array, one at a time.

use std::io::Write;

use super::syntax::value_length;
use crate::text::Text;
use crate::{Error, Place, encodings};

enum Next {
    /// Where it starts and ends.
    Item(usize, usize),
    End,
    NeedsMore,
}

fn next(json: &str, is_first: bool) -> Result<Next, &'static str> {
    let rest = match (json.trim_ascii_start().split_at_checked(1), is_first) {
        _ if json.trim_ascii_start().is_empty() => return Ok(Next::NeedsMore),
        (Some(("[", rest)), true) | (Some((",", rest)), false) => rest.trim_ascii_start(),
        (Some(("]", _)), false) => return Ok(Next::End),
        _ => return Err("not a JSON array"),
    };
    let start = json.len() - rest.len();
    match value_length(rest) {
        None => Ok(Next::NeedsMore),
        Some(0) if is_first && rest.starts_with(']') => Ok(Next::End),
        Some(0) => Err("not JSON: a comma without a value"),
        Some(length) => Ok(Next::Item(start, start + length)),
    }
}

/// Shows `visit` what stands before each item, and the item. What is left pending closes the array.
pub(super) fn for_each<E: From<Error>>(
    text: &mut Text,
    mut visit: impl FnMut(Place, &str, &str) -> Result<(), E>,
) -> Result<(), E> {
    let mut number = 1;
    loop {
        match next(text.pending(), number == 1).map_err(|cause| text.error(cause))? {
            Next::Item(start, end) => {
                text.check_length(end)?;
                let place = Place::Item { number, line: text.line() + text.lines_in(start) };
                visit(place, &text.pending()[..start], &text.pending()[start..end])?;
                text.consume(end);
                number += 1;
            }
            Next::End => break,
            Next::NeedsMore if text.ended() => {
                let cause =
                    format!("the JSON array stops short at item {number}; the file is cut off");
                return Err(text.error(cause).into());
            }
            Next::NeedsMore => text.extend()?,
        }
    }
    let after = text.rest()?.split_once(']').map_or("", |(_, after)| after);
    if !after.trim_matches(|letter: char| letter.is_whitespace() || letter == '\x1a').is_empty() {
        return Err(text
            .error("more follows the JSON array; for several files, name their folder")
            .into());
    }
    Ok(())
}

/// Writes the kept items of one array after another as one, in the layout of the first.
#[derive(Default)]
pub(crate) struct Copier {
    has_items: bool,
    is_open: bool,
    closing: Option<String>,
}

impl Copier {
    /// The last call has `is_last`. A file that is copied alone keeps its encoding.
    pub(crate) fn copy(
        &mut self,
        mut text: Text,
        keep: &[bool],
        (alone, is_last): (Option<&crate::lines::Framing>, bool),
        to: &mut dyn Write,
    ) -> Result<(), Error> {
        let encoding = alone.map_or(encoding_rs::UTF_8, |framing| framing.encoding);
        let mut write =
            |text: &str| to.write_all(&encodings::encoded(text, encoding)).map_err(Error::Output);
        if alone.is_some_and(|framing| framing.mark > 0) {
            write("\u{feff}")?;
        }
        let (mut keep, mut is_empty) = (keep.iter(), true);
        for_each(&mut text, |_, before, item| {
            is_empty = false;
            if !std::mem::replace(&mut self.is_open, true) {
                write(before)?;
            }
            if keep.next() != Some(&true) {
                return Ok(());
            }
            if std::mem::replace(&mut self.has_items, true) {
                write(&before.replacen('[', ",", 1))?;
            }
            write(item)
        })?;
        if !is_empty || is_last && !self.is_open {
            self.closing.get_or_insert_with(|| text.pending().to_owned());
        }
        self.closing.iter().filter(|_| is_last).try_for_each(|closing| write(closing))
    }
}
