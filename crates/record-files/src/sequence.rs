//! Reading the files of one input in order, with other threads unpacking and parsing the next ones.

use std::collections::VecDeque;
use std::io::{self, Seek};
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use crate::ahead::{self, Demand, Inlet, Taken};
use crate::visitor::{Bookmark, RowByRow, Visitor};
use crate::{Error, Findings, Format, Options, Row, Shard, Source};

/// Files that are smaller on average are not worth a thread each.
const LEAST_MEAN_BYTES: u64 = 64 << 10;

/// Each reader has a few descriptors open, and one taker cannot keep up with more.
const MOST_READERS: usize = 16;

/// How far the reading has come.
#[derive(Clone, Copy)]
pub struct Position<'a> {
    /// The file that a row is from.
    pub file: usize,
    /// Its name in messages.
    pub name: &'a str,
    /// As in [`Bookmark`].
    pub bytes: &'a dyn Fn() -> u64,
}

/// Files to read as one.
pub struct Sequence<'a> {
    files: &'a [Shard],
    /// By file, if all are regular ones.
    sizes: Option<Vec<u64>>,
}

type Outcome = Result<(Source, Findings), Error>;

fn open(path: &Path, retain: bool) -> Result<(Source, impl Fn() -> u64 + use<>), Error> {
    let mut source = Source::open(path)?;
    if retain {
        source.retain()?;
    }
    let gauge = source.storage.gauge();
    Ok((source, move || {
        gauge.as_ref().and_then(|mut file| file.stream_position().ok()).unwrap_or(0)
    }))
}

/// Whether it is sure to have no columns.
fn is_lines(shard: &Shard, options: &Options) -> bool {
    let is_table =
        options.names_columns() || options.delimiter.is_some() || options.header_line.is_some();
    !is_table
        && matches!(
            options.format.or(Format::of_path(&shard.path)),
            Some(Format::Text | Format::Documents)
        )
}

fn unspooled(name: &str, error: io::Error) -> Error {
    Error::new(name, spool::explain(error))
}

impl<'a> Sequence<'a> {
    /// It only looks at their sizes.
    pub fn new(files: &'a [Shard]) -> Self {
        let size = |shard: &Shard| {
            let metadata = shard.path.metadata().ok().filter(|_| shard.path != Path::new("-"))?;
            metadata.is_file().then_some(metadata.len())
        };
        Self { files, sizes: files.iter().map(size).collect() }
    }

    /// Their size together, if it is known.
    pub fn bytes(&self) -> Option<u64> {
        self.sizes.as_ref().map(|sizes| sizes.iter().sum())
    }

    /// How many of `threads` are worth working on a file each.
    pub fn workers(&self, threads: usize) -> usize {
        let are_large = self.bytes() >= Some(LEAST_MEAN_BYTES * self.files.len() as u64);
        if are_large { threads.min(self.files.len()).clamp(1, MOST_READERS) } else { 1 }
    }

    /// [`Self::read_into`], one row at a time.
    pub fn read<E: From<Error>>(
        &self,
        options: &mut Options,
        retain: bool,
        resources: (usize, usize),
        mut visit: impl FnMut(Row, Position) -> Result<(), E>,
    ) -> Result<Vec<(Source, Findings)>, E> {
        let visit = |row: Row, _: &str, Bookmark { file, name, bytes }: &Bookmark| {
            visit(row, Position { file: *file, name, bytes })
        };
        self.read_into(options, retain, resources, &mut RowByRow::new(visit))
    }

    /// Gives `visitor` every row, and returns the files, closed. With `retain` they can be copied.
    /// Rows that wait take up to `memory` bytes, and beyond that a temporary file.
    ///
    /// A column that the first file leaves no choice of is put into `options`, for the others.
    pub fn read_into<V: Visitor>(
        &self,
        options: &mut Options,
        retain: bool,
        (threads, memory): (usize, usize),
        visitor: &mut V,
    ) -> Result<Vec<(Source, Findings)>, V::Error> {
        let (readers, mut done, mut before) = (self.workers(threads), Vec::new(), 0);
        let size = |file: usize| self.sizes.as_ref().map_or(0, |sizes| sizes[file]);
        let are_lines = self.files.iter().all(|shard| is_lines(shard, options));
        while let Some(shard) = self.files.get(done.len())
            && (readers == 1 || options.columns.is_empty() && !are_lines)
        {
            let ((mut source, gauge), file) = (open(&shard.path, retain)?, done.len());
            let (name, bytes) = (source.name().to_owned(), Box::new(move || before + gauge()));
            visitor.advance(Bookmark { file, name, bytes });
            let findings = source.read_into(options, visitor)?;
            source.close();
            if options.columns.is_empty() {
                options.columns.clone_from(&findings.columns);
            }
            done.push((source, findings));
            before += size(file);
        }

        let (demand, options) = (&Demand::default(), &*options);
        std::thread::scope(|scope| {
            let (_leaving, mut outlets) = (Leaving(demand), VecDeque::new());
            for file in done.len()..self.files.len() {
                for shard in self.files[file..].iter().take(readers).skip(outlets.len()) {
                    let (inlet, outlet) = ahead::pipe(demand, memory / readers);
                    scope.spawn(move || read_ahead(&shard.path, options, retain, inlet));
                    outlets.push_back(outlet);
                }
                let name = &self.files[file].path.display().to_string();
                done.push(loop {
                    match outlets[0].take().map_err(|error| unspooled(name, error))? {
                        Taken::Rows(block, position) => {
                            let bytes = Box::new(move || before + position);
                            visitor.advance(Bookmark { file, name: name.clone(), bytes });
                            block.for_each(|row| visitor.row(row, ""))?;
                        }
                        Taken::End(outcome) => break outcome?,
                    }
                });
                outlets.pop_front();
                before += size(file);
            }
            crate::delimited::compare_dialects(&mut done);
            Ok(done)
        })
    }
}

fn read_ahead(path: &Path, options: &Options, retain: bool, mut inlet: Inlet<Outcome>) {
    let mut position = 0;
    let outcome = open(path, retain).and_then(|(mut source, gauge)| {
        let name = source.name().to_owned();
        let findings = source
            .read(options, |row| inlet.push(row, &gauge).map_err(|it| unspooled(&name, it)))?;
        position = gauge();
        source.close();
        Ok((source, findings))
    });
    inlet.end(position, outcome);
}

/// Wakes the readers however the taker ends, as it must wait for them.
struct Leaving<'a>(&'a Demand);

impl Drop for Leaving<'_> {
    fn drop(&mut self) {
        self.0.has_left.store(true, Relaxed);
    }
}
