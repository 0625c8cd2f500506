//! Rows that one thread has read before another is ready for them.

use std::borrow::Cow;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::time::Duration;

use spool::{Extent, Spool};

use crate::{Cell, Place, Row};

const BLOCK_BYTES: usize = 128 << 10;

const LIST: u64 = 1 << 63;

/// Rows, as the text of their cells and the numbers that say how to divide it.
#[derive(Default)]
pub(crate) struct Block {
    text: String,
    numbers: Vec<[u8; 8]>,
}

impl Block {
    fn bytes(&self) -> usize {
        self.text.len() + 8 * self.numbers.len()
    }

    fn push(&mut self, row: Row) {
        let Self { text, numbers } = self;
        let mut put = |number: u64| numbers.push(number.to_ne_bytes());
        let (kind, first, second) = match row.place {
            Place::Line(line) => (0, line, 0),
            Place::Row(row) => (1, row, 0),
            Place::Item { number, line } => (2, number, line),
        };
        let flags = [row.id.is_some(), row.shown.is_some(), row.id_is_integer].map(u64::from);
        let counts = (row.more_shown.len() as u64) << 32 | (row.compared.len() as u64) << 5;
        let head = counts | kind << 3 | flags[2] << 2 | flags[1] << 1 | flags[0];
        [head, first, second].into_iter().for_each(&mut put);
        for cell in row.compared.iter().chain(row.id).chain(row.shown).chain(row.more_shown) {
            let items = match cell {
                Cell::Text(text) => std::slice::from_ref(text),
                Cell::List(items) => {
                    put(LIST | items.len() as u64);
                    items
                }
            };
            for item in items {
                text.push_str(item);
                put(item.len() as u64);
            }
        }
    }

    pub(crate) fn for_each<E>(&self, mut visit: impl FnMut(Row) -> Result<(), E>) -> Result<(), E> {
        let mut numbers = self.numbers.iter().map(|&number| u64::from_ne_bytes(number));
        let (mut rest, mut cells) = (&self.text[..], Vec::new());
        let mut item = |length: u64| {
            let text;
            (text, rest) = rest.split_at(length as usize);
            Cow::Borrowed(text)
        };
        while let (Some(head), Some(first), Some(second)) =
            (numbers.next(), numbers.next(), numbers.next())
        {
            let (compared, has_id, has_shown) =
                (head as u32 as usize >> 5, head as usize & 1, head as usize >> 1 & 1);
            cells.clear();
            while cells.len() < compared + has_id + has_shown + (head >> 32) as usize
                && let Some(number) = numbers.next()
            {
                cells.push(match number.checked_sub(LIST) {
                    None => Cell::Text(item(number)),
                    Some(items) => {
                        Cell::List(numbers.by_ref().take(items as usize).map(&mut item).collect())
                    }
                });
            }
            let place = [
                Place::Line(first),
                Place::Row(first),
                Place::Item { number: first, line: second },
            ];
            let (compared, others) = cells.split_at(compared);
            let (others, more_shown) = others.split_at(has_id + has_shown);
            let (id, shown) = (others[..has_id].first(), others[has_id..].first());
            visit(Row {
                place: place[head as usize >> 3 & 3],
                compared,
                id,
                id_is_integer: head & 4 != 0,
                shown,
                more_shown,
            })?;
        }
        Ok(())
    }
}

/// Each block comes with the position in the file that its reader had reached.
enum Message<T> {
    InMemory(Block, u64),
    OnDisk([Extent; 2], u64),
    End(T),
}

/// What the taker of the rows tells all readers.
#[derive(Default)]
pub(crate) struct Demand {
    is_waiting: AtomicBool,
    pub(crate) has_left: AtomicBool,
}

struct Queue {
    spool: Spool,
    in_memory: AtomicUsize,
}

/// The two ends of one file's rows. `room` is the bytes that may wait in memory.
pub(crate) fn pipe<T>(demand: &Demand, room: usize) -> (Inlet<'_, T>, Outlet<'_, T>) {
    let queue = Arc::new(Queue { spool: Spool::new(0), in_memory: AtomicUsize::new(0) });
    let (sender, receiver) = channel();
    let inlet = Inlet { demand, queue: Arc::clone(&queue), sender, room, block: Block::default() };
    (inlet, Outlet { demand, queue, receiver })
}

pub(crate) struct Inlet<'a, T> {
    demand: &'a Demand,
    queue: Arc<Queue>,
    sender: Sender<Message<T>>,
    room: usize,
    block: Block,
}

impl<T> Inlet<'_, T> {
    pub(crate) fn push(&mut self, row: Row, position: impl Fn() -> u64) -> io::Result<()> {
        self.block.push(row);
        if self.block.bytes() < BLOCK_BYTES {
            return Ok(());
        }
        let (block, Self { demand, queue, .. }) = (std::mem::take(&mut self.block), &*self);
        let has_room = || queue.in_memory.load(Relaxed) < self.room;
        // Writing to disk pays only while the taker has nothing to do.
        while !(has_room() || demand.is_waiting.load(Relaxed) || demand.has_left.load(Relaxed)) {
            std::thread::sleep(Duration::from_millis(1));
        }
        let message = if has_room() {
            queue.in_memory.fetch_add(block.bytes(), Relaxed);
            Message::InMemory(block, position())
        } else {
            let [text, numbers] = [block.text.as_bytes(), block.numbers.as_flattened()]
                .map(|it| queue.spool.append(it));
            Message::OnDisk([text?, numbers?], position())
        };
        self.sender.send(message).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    pub(crate) fn end(self, position: u64, outcome: T) {
        self.queue.in_memory.fetch_add(self.block.bytes(), Relaxed);
        for message in [Message::InMemory(self.block, position), Message::End(outcome)] {
            // A taker that has left has an error of its own.
            let _ = self.sender.send(message);
        }
    }
}

pub(crate) enum Taken<T> {
    Rows(Block, u64),
    End(T),
}

pub(crate) struct Outlet<'a, T> {
    demand: &'a Demand,
    queue: Arc<Queue>,
    receiver: Receiver<Message<T>>,
}

impl<T> Outlet<'_, T> {
    pub(crate) fn take(&self) -> io::Result<Taken<T>> {
        let message = self.receiver.try_recv().or_else(|_: TryRecvError| {
            self.demand.is_waiting.store(true, Relaxed);
            let message = self.receiver.recv();
            self.demand.is_waiting.store(false, Relaxed);
            message
        });
        Ok(match message.map_err(io::Error::other)? {
            Message::InMemory(block, position) => {
                self.queue.in_memory.fetch_sub(block.bytes(), Relaxed);
                Taken::Rows(block, position)
            }
            Message::OnDisk(extents, position) => {
                let [mut text, mut numbers] = [Vec::new(), Vec::new()];
                self.queue.spool.read(extents[0], &mut text)?;
                self.queue.spool.read(extents[1], &mut numbers)?;
                let text = String::from_utf8(text).map_err(io::Error::other)?;
                Taken::Rows(Block { text, numbers: numbers.as_chunks().0.to_vec() }, position)
            }
            Message::End(outcome) => Taken::End(outcome),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_come_back_as_they_were_from_memory_and_from_disk() {
        let list = Cell::List(vec!["a".into(), "".into(), "é".repeat(500).into()]);
        let cells = [Cell::Text("x".into()), list, Cell::List(vec![]), Cell::Text("".into())];
        let row = |number: u64| Row {
            place: [Place::Line(number), Place::Row(number), Place::Item { number, line: 7 }]
                [number as usize % 3],
            compared: &cells[..number as usize % 5],
            id: cells.get(number as usize % 7),
            id_is_integer: number % 2 == 1,
            shown: cells.get(number as usize % 11),
            more_shown: &cells[number as usize % 4..],
        };
        let demand = Demand { is_waiting: true.into(), ..Demand::default() };
        let ((mut inlet, outlet), mut taken) = (pipe(&demand, BLOCK_BYTES), Vec::new());
        (0..1000).for_each(|number| inlet.push(row(number), || 0).unwrap());
        inlet.end(0, ());
        while let Taken::Rows(block, _) = outlet.take().unwrap() {
            let keep = |row: Row| {
                taken.push(format!("{row:?}"));
                Ok::<(), ()>(())
            };
            block.for_each(keep).unwrap();
        }
        assert_eq!(taken, Vec::from_iter((0..1000).map(|number| format!("{:?}", row(number)))));
    }
}
