//! From a folder, a glob or several paths to the files of one input.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Component, Path, PathBuf};

use globset::{GlobBuilder, GlobMatcher};
use walkdir::WalkDir;

use crate::Error;
use crate::side_files::{is_side_file, table_of};

/// One file of an input.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Shard {
    /// The way to it, which starts as its user wrote it.
    pub path: PathBuf,
    /// The way to it from the deepest folder that has all that the user named.
    pub relative: PathBuf,
    /// Whether it was found by searching a folder, and matched no name or pattern.
    pub was_searched: bool,
    /// Whether that search met a name that starts with `_`, which Spark and Arrow pass over.
    pub is_underscored: bool,
}

impl Shard {
    fn named(path: PathBuf) -> Self {
        Self { path, relative: PathBuf::new(), was_searched: false, is_underscored: false }
    }
}

/// The files of one input.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Shards {
    /// In the order of the paths that were given, and sorted by name within each.
    pub files: Vec<Shard>,
    /// Whether anything other than one file was named.
    pub is_many: bool,
    /// The hidden files and the markers that were passed over.
    pub side_files: Vec<PathBuf>,
}

impl Shards {
    /// Searches folders through, apart from hidden files and the markers that Spark, Hadoop and Hugging
    /// Face leave. A path that names nothing is a glob, if it has one of `*?[{`.
    pub fn find(paths: &[PathBuf]) -> Result<Self, Error> {
        let (mut files, mut bases, mut is_many) = (Vec::new(), Vec::new(), paths.len() > 1);
        let mut side_files = Vec::new();
        for path in paths {
            let failed =
                |cause: &dyn std::fmt::Display| Error::new(&path.display().to_string(), cause);
            let (base, pattern) =
                if path.exists() { (path.clone(), vec![]) } else { split_glob(path) };
            if pattern.is_empty() && !path.is_dir() {
                if is_many && path == Path::new("-") {
                    return Err(failed(&"standard input cannot be one of several files"));
                }
                bases.push(path.parent().unwrap_or(path).to_owned());
                files.push(Shard::named(path.clone()));
                continue;
            }
            let found = search(&base, &pattern, &mut side_files).map_err(|cause| failed(&cause))?;
            check_tables(&base, &found)?;
            if found.is_empty() {
                return Err(failed(&if pattern.is_empty() {
                    "the folder has no files"
                } else {
                    "no file matches"
                }));
            }
            files.extend(found);
            bases.push(base);
            is_many = true;
        }
        let bases = Vec::from_iter(bases.iter().map(|base| absolute(base)));
        let shares = |root: &&Path| bases.iter().all(|base| base.starts_with(root));
        let root =
            bases.first().and_then(|first| first.ancestors().find(shares)).unwrap_or(Path::new(""));
        let mut seen = HashSet::new();
        for shard in &mut files {
            let whole = absolute(&shard.path);
            shard.relative = whole.strip_prefix(root).unwrap_or(&whole).to_owned();
            // Every record would be its own duplicate.
            if !seen.insert(whole) {
                return Err(Error::new(&shard.path.display().to_string(), "it is named twice"));
            }
        }
        Ok(Self { files: without_links(files), is_many, side_files })
    }
}

/// Of several ways to one file, the one through the fewest links. Otherwise a link could be kept, and
/// its file be removed as a duplicate.
fn without_links(files: Vec<Shard>) -> Vec<Shard> {
    let links = |at: usize| files[at].path.ancestors().filter(|way| way.is_symlink()).count();
    let (mut best, mut is_taken) = (HashMap::new(), vec![true; files.len()]);
    for (at, shard) in files.iter().enumerate() {
        let Ok(real) = shard.path.canonicalize() else { continue };
        let known = best.entry(real).or_insert(at);
        if *known != at {
            let worse = if links(at) < links(*known) { std::mem::replace(known, at) } else { at };
            is_taken[worse] = false;
        }
    }
    files.into_iter().zip(is_taken).filter_map(|(shard, is)| is.then_some(shard)).collect()
}

/// Without `.` and `..`, and without asking the file system.
fn absolute(path: &Path) -> PathBuf {
    let mut whole = PathBuf::new();
    for part in std::path::absolute(Path::new(".").join(path)).unwrap_or(path.into()).components() {
        match part {
            Component::ParentDir => drop(whole.pop()),
            part => whole.push(part),
        }
    }
    whole
}

/// The folder before the first wildcard, and the parts from there on.
fn split_glob(path: &Path) -> (PathBuf, Vec<String>) {
    let mut base = PathBuf::new();
    let mut parts = path.components().peekable();
    while let Some(part) = parts.next_if(|part| {
        !part.as_os_str().to_string_lossy().contains(['*', '?', '[', '{'])
            || base.join(part).exists()
    }) {
        base.push(part);
    }
    (base, parts.map(|part| part.as_os_str().to_string_lossy().into_owned()).collect())
}

/// A table format's folder also has the files that later versions of the table replaced.
fn check_tables(base: &Path, files: &[Shard]) -> Result<(), Error> {
    let searched = files.iter().filter(|shard| shard.was_searched);
    let folders = searched.flat_map(|shard| shard.path.ancestors().skip(1));
    let folders = BTreeSet::from_iter(folders.filter(|folder| folder.starts_with(base)));
    let Some((table, format)) = folders.into_iter().find_map(table_of) else { return Ok(()) };
    let cause = format!(
        "{format} tables are not read, as their files include superseded rows; export it as Parquet"
    );
    Err(Error::new(&table.display().to_string(), cause))
}

/// The files under `base` that match `pattern`, or are in a folder that does and so were searched for.
fn search(
    base: &Path,
    pattern: &[String],
    side_files: &mut Vec<PathBuf>,
) -> Result<Vec<Shard>, Box<dyn std::error::Error>> {
    let matcher = |parts: usize| {
        GlobBuilder::new(&pattern[..parts].join("/"))
            .literal_separator(true)
            .build()
            .map(|glob| glob.compile_matcher())
    };
    // Up to the first `**`, each depth has a pattern that prunes the search.
    let fixed = pattern.iter().take_while(|part| *part != "**").count();
    let by_depth: Vec<GlobMatcher> = (1..=fixed).map(matcher).collect::<Result<_, _>>()?;
    let (whole, start) =
        (matcher(pattern.len())?, if base.as_os_str().is_empty() { Path::new(".") } else { base });
    let below = |path: &Path| path.strip_prefix(start).unwrap_or(path).to_owned();
    let may_match = |path: &Path, depth: usize| {
        by_depth.get(depth - 1).is_none_or(|glob| glob.is_match(below(path)))
    };
    // The shard at `path`, if it or a folder above it matches.
    let shard = |path: &Path| {
        let path = below(path);
        let searched = path.ancestors().position(|way| whole.is_match(way))?;
        // A folder such as `_day=1` is a partition.
        let is_underscored = path.iter().rev().take(searched).enumerate().any(|(up, name)| {
            let name = name.as_encoded_bytes();
            name.starts_with(b"_") && (up == 0 || !name.contains(&b'='))
        });
        Some(Shard { was_searched: searched > 0, is_underscored, ..Shard::named(base.join(path)) })
    };
    let walk = WalkDir::new(start).follow_links(true).sort_by_file_name().into_iter();
    let mut files = Vec::new();
    for entry in walk.filter_entry(|entry| {
        if entry.depth() > 0 && is_side_file(entry.path()) {
            side_files.push(entry.path().to_owned());
            return false;
        }
        entry.depth() == 0 || may_match(entry.path(), entry.depth())
    }) {
        match entry {
            Ok(entry) if entry.file_type().is_file() => files.extend(shard(entry.path())),
            Ok(_) => {}
            Err(error) => match error.path().filter(|_| error.depth() > 0) {
                Some(path) if is_side_file(path) || !may_match(path, error.depth()) => {}
                Some(path) if path.is_symlink() && !path.exists() => {
                    if let Some(Shard { path, is_underscored: false, .. }) = shard(path) {
                        return Err(format!("the link {} leads nowhere", path.display()).into());
                    }
                }
                _ => return Err(error.into()),
            },
        }
    }
    Ok(files)
}
