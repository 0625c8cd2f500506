//! Every file that a job reads or writes, and the clashes among them that are refused before
//! any work.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use record_files::{Shard, Shards, side_files};
use simjoin_core::Error;

use crate::job::FileJob;
use crate::target::{is_folder, is_replaced, resolved};
use crate::words::misuse;

/// What two paths have in common if they lead to one file, by whatever links.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Identity {
    #[cfg(unix)]
    Inode(u64, u64),
    Path(PathBuf),
}

impl Identity {
    pub(crate) fn of(path: &Path) -> Self {
        #[cfg(unix)]
        if let Ok(file) = path.metadata() {
            use std::os::unix::fs::MetadataExt;
            return Self::Inode(file.dev(), file.ino());
        }
        Self::Path(resolved(path))
    }

    /// `None` for a pipe or a device, where nothing can be lost. `-` stands for `stream`.
    fn of_file(path: &Path, stream: &str) -> Option<Self> {
        let path = if path == Path::new("-") { Path::new(stream) } else { path };
        (path.is_file() || is_replaced(path) && path != Path::new(stream)).then(|| Self::of(path))
    }

    fn of_input(shard: &Shard) -> Option<Self> {
        Self::of_file(&shard.path, "/dev/stdin")
    }
}

/// What the result's file gets.
#[derive(Clone, Copy)]
pub(crate) enum Product<'a> {
    Table,
    /// The first side's own records. The removed ones may be reported in a further file.
    Records {
        report: Option<&'a Path>,
    },
}

/// A file to write, and the input that it may replace.
struct Destination<'a> {
    path: PathBuf,
    successor_of: Option<&'a Shard>,
    is_shard: bool,
}

fn refusal(path: &Path, cause: &str) -> Error {
    let name = if path == Path::new("-") { Path::new("standard output") } else { path };
    misuse(format!("{}: {cause}", name.display()))
}

impl FileJob<'_> {
    /// Checks that no output would replace an input, one of its side files, or another output.
    pub(crate) fn check(&self, product: Product) -> Result<()> {
        let sides =
            Vec::from_iter([&self.first].into_iter().chain(&self.second).map(|it| &it.shards));
        let [own, mut others] = [&sides[..1], &sides[1..]].map(|sides| {
            let files = sides.iter().flat_map(|side| &side.files);
            HashSet::<_>::from_iter(files.filter_map(Identity::of_input))
        });
        others.extend(self.truth.as_deref().and_then(|path| Identity::of_file(path, "/dev/stdin")));
        if matches!(product, Product::Records { .. }) && sides.iter().any(|side| side.is_many) {
            let is_shared =
                |it: &&Shard| Identity::of_input(it).is_some_and(|it| others.contains(&it));
            if let Some(shard) = self.first.shards.files.iter().find(is_shared) {
                let cause = "it is in --against too, and so all its records would be removed";
                bail!(refusal(&shard.path, cause));
            }
        }
        let side_files = sides.iter().flat_map(|side| &side.side_files);
        let side_files = HashSet::<_>::from_iter(side_files.map(|path| Identity::of(path)));
        let (mut written, outputs) =
            (HashMap::<Identity, &Destination>::new(), self.written(product)?);
        if let Some(index) = self.index.as_deref().map(resolved) {
            ensure!(
                self.second.is_none(),
                misuse("the index is the other side, so there can be no second")
            );
            ensure!(
                !self.outputs.explain,
                misuse("an index has one plan, and so nothing to --explain")
            );
            if let Some(output) = outputs
                .iter()
                .find(|it| is_replaced(&it.path) && resolved(&it.path).starts_with(&index))
            {
                bail!(refusal(&output.path, "it is in the index's folder; choose another name"));
            }
        }
        for output in &outputs {
            let Destination { path, successor_of, is_shard } = output;
            let Some(identity) = Identity::of_file(path, "/dev/stdout") else { continue };
            let is_successor = is_replaced(path)
                && successor_of.and_then(Identity::of_input).as_ref() == Some(&identity);
            let is_input = others.contains(&identity) || own.contains(&identity) && !is_successor;
            // Descriptors that lead to one file append to it in turn, and hard links are parted.
            let rival = written.get(&identity).filter(|other| {
                match [path, &other.path].map(|it| is_replaced(it)) {
                    [true, true] => resolved(path) == resolved(&other.path),
                    [one, another] => one || another,
                }
            });
            let cause = match rival {
                _ if is_successor && self.index.is_some() => {
                    "it is also the input, which an interrupted run needs again; choose another name"
                }
                _ if is_input && *is_shard => {
                    "it is also an input; choose a folder outside the input"
                }
                _ if is_input
                    && !others.contains(&identity)
                    && !matches!(product, Product::Table) =>
                {
                    "it is also the input, whose rows would be lost; choose another name"
                }
                _ if is_input => {
                    "it is also an input, whose rows would be lost; choose another name"
                }
                _ if side_files.contains(&identity) => {
                    "it is a side file of an input's folder; choose another name"
                }
                Some(other) if other.is_shard => "a shard is written there; choose another name",
                Some(_) => "it is also another output; choose another name",
                None => {
                    check_unlogged(output)?;
                    written.insert(identity, output);
                    continue;
                }
            };
            bail!(refusal(path, cause));
        }
        for Destination { path, .. } in outputs.iter().filter(|output| is_replaced(&output.path)) {
            let is_needed = |stale: &PathBuf| {
                let identity = Identity::of(stale);
                own.contains(&identity)
                    || others.contains(&identity)
                    || written.contains_key(&identity)
            };
            if let Some(stale) = side_files::describing(&resolved(path)).into_iter().find(is_needed)
            {
                let cause =
                    format!("replacing it would outdate {}, which this job uses", stale.display());
                bail!(refusal(path, &cause));
            }
        }
        Ok(())
    }

    fn written(&self, product: Product) -> Result<Vec<Destination<'_>>> {
        let result = self.outputs.result.as_deref().unwrap_or(Path::new("-"));
        let file =
            |path: &Path| Destination { path: path.into(), successor_of: None, is_shard: false };
        let stats = self.outputs.stats.as_deref().map(file);
        let Product::Records { report } = product else {
            return Ok([file(result)].into_iter().chain(stats).collect());
        };
        let Shards { files, is_many, .. } = &self.first.shards;
        let are_documents = self.first.is_of_documents();
        let mut outputs = Vec::new();
        if is_folder(result) && !self.outputs.explain {
            let cause = "documents are listed and not copied; name a file for the list";
            ensure!(!are_documents, refusal(result, cause));
            let cause = "standard input has no name to write there; name a file";
            ensure!(files[0].path != Path::new("-"), refusal(result, cause));
            outputs.extend(files.iter().map(|shard| Destination {
                path: result.join(&shard.relative),
                successor_of: Some(shard),
                is_shard: true,
            }));
        } else {
            // A file may be replaced by its own records, but not by those of many.
            let successor_of = files.first().filter(|_| !is_many && !are_documents);
            outputs.push(Destination { successor_of, ..file(result) });
        }
        outputs.extend(stats.into_iter().chain(report.map(file)));
        Ok(outputs)
    }
}

/// A log that lists a file, with its size, cannot be done without and is not ours to edit.
fn check_unlogged(Destination { path, is_shard, .. }: &Destination) -> Result<()> {
    let real = resolved(path);
    let folder = real.parent().filter(|_| *is_shard || is_replaced(path) && path.exists());
    let Some((root, owner)) = folder.and_then(side_files::log_of) else { return Ok(()) };
    let cause =
        format!("the {owner} log in {} would go stale; write to another folder", root.display());
    bail!(refusal(path, &cause))
}
