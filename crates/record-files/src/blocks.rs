//! Reading one text on several threads.
//!
//! The text is cut into blocks, at line ends that probably end a row. Each thread reads a block as if
//! the rows before it had held no surprise. If one did, or if the block has an error, the caller's
//! thread reads those lines again. So rows, warnings and the first error are those of a single reader.

use std::collections::VecDeque;
use std::sync::mpsc::sync_channel;

use crate::text::{Block, Text};
use crate::visitor::{Batch, Sharing, Visitor};
use crate::{Error, Findings, Row};

/// With fewer, threads run out of work while the caller's waits for something else.
const BLOCKS_PER_THREAD: usize = 4;

/// Each block that is read again doubles the lines that one thread then takes, up to this often.
const MOST_SETBACKS: u32 = 16;

/// About what a batch keeps for a row, beside its text.
const ROW_BYTES: usize = 64;

/// Reads the rows of one format, after any header.
pub(crate) trait Parser: Send + Sized {
    /// Whether a line end between quotes ends no row.
    fn has_quotes(&self) -> bool {
        false
    }

    /// Shows `visit` each row and its text, while [`Text::goes_on`].
    fn walk<E: From<Error>>(
        &mut self,
        text: &mut Text,
        findings: &mut Findings,
        visit: impl FnMut(Row, &str) -> Result<(), E>,
    ) -> Result<(), E>;

    /// One for a later block, which has noticed nothing yet.
    fn fork(&self) -> Self;

    /// Whether `fork` has read its block as this one would have.
    fn agrees_with(&self, _fork: &Self) -> bool {
        true
    }

    /// Adds what `fork` has noticed.
    fn merge(&mut self, fork: Self);
}

/// Why a block is left to the caller's thread.
struct Declined;

impl From<Error> for Declined {
    fn from(_: Error) -> Self {
        Self
    }
}

/// A block's reader, and what it has found.
struct Fork<P, B> {
    parser: P,
    findings: Findings,
    batch: B,
}

impl<P: Parser, B: Batch> Fork<P, B> {
    fn read(mut self, block: Block) -> (Block, Option<Self>) {
        let lines = block.lines.clone();
        let (mut text, Self { parser, findings, batch }) = (Text::of_block(block), &mut self);
        let add = |row: Row, raw: &str| batch.add(row, raw).then_some(()).ok_or(Declined);
        let is_read = parser.walk(&mut text, findings, add).is_ok() && !text.is_overrun();
        if is_read {
            batch.finish();
        }
        (text.into_block(lines), is_read.then_some(self))
    }
}

fn room_for(block: &Block) -> usize {
    block.text.len() + ROW_BYTES * (block.lines.end - block.lines.start) as usize
}

/// Gives `visitor` the rest of `text`.
pub(crate) fn walk<V: Visitor>(
    parser: &mut impl Parser,
    text: &mut Text,
    findings: &mut Findings,
    visitor: &mut V,
) -> Result<(), V::Error> {
    let (sharing, mut setbacks) = (visitor.sharing(), 0);
    while !text.is_done() {
        if let Some(sharing) = &sharing {
            walk_blocks(parser, text, findings, (visitor, sharing), &mut setbacks)?;
            let lines = 1 + text.lines_in(sharing.block_bytes.min(text.pending().len()));
            text.stop_at(text.line() + (lines << setbacks));
        }
        parser.walk(text, findings, |row, raw| visitor.row(row, raw))?;
    }
    Ok(())
}

/// Until the text has no further block, or one is declined.
fn walk_blocks<V: Visitor>(
    parser: &mut impl Parser,
    text: &mut Text,
    findings: &mut Findings,
    (visitor, Sharing { pool, block_bytes, most_bytes }): (&mut V, &Sharing),
    setbacks: &mut u32,
) -> Result<(), V::Error> {
    let threads = pool.current_num_threads();
    let most_blocks = if threads == 1 { 1 } else { BLOCKS_PER_THREAD * threads };
    let (mut pending, mut bytes, mut spare) = (VecDeque::new(), 0, String::new());
    pool.in_place_scope(|scope| {
        loop {
            while pending.len() < most_blocks
                && bytes < *most_bytes
                && let Some(block) = text.next_block(*block_bytes, parser.has_quotes(), &mut spare)
            {
                let (findings, batch) = (Findings::new(findings.format), visitor.batch());
                let fork = Fork { parser: parser.fork(), findings, batch };
                let (sender, outcome) = sync_channel(1);
                bytes += room_for(&block);
                let work = move || drop(sender.send(fork.read(block)));
                if threads == 1 {
                    work()
                } else {
                    scope.spawn(|_| work())
                }
                pending.push_back(outcome);
            }
            // If a thread has panicked, so does the scope.
            let Some(Ok((block, fork))) = pending.pop_front().map(|it| it.recv()) else {
                return Ok(());
            };
            if let Some(fork) = fork.filter(|fork| parser.agrees_with(&fork.parser))
                && visitor.take(fork.batch)?
            {
                parser.merge(fork.parser);
                findings.merge(fork.findings);
                bytes -= room_for(&block);
                spare = block.text;
                *setbacks = setbacks.saturating_sub(1);
            } else {
                let later = pending.iter().filter_map(|it| Some(it.recv().ok()?.0));
                text.put_back(block, later);
                *setbacks = MOST_SETBACKS.min(*setbacks + 1);
                return Ok(());
            }
        }
    })
}
