//! From a folder, a glob or several paths to the files of one input.

use std::collections::{HashMap, HashSet};
use std::path::{Component, Path, PathBuf};

use globset::{GlobBuilder, GlobMatcher};
use walkdir::{DirEntry, WalkDir};

use crate::Error;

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
}

/// The files of one input.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Shards {
    /// In the order of the paths that were given, and sorted by name within each.
    pub files: Vec<Shard>,
    /// Whether anything other than one file was named.
    pub is_many: bool,
}

impl Shards {
    /// Searches folders through, apart from hidden files and the markers that Spark and Hadoop leave.
    /// A path that names nothing is a glob, if it has one of `*?[{`.
    pub fn find(paths: &[PathBuf]) -> Result<Self, Error> {
        let (mut files, mut bases, mut is_many) = (Vec::new(), Vec::new(), paths.len() > 1);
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
                files.push((path.clone(), false));
                continue;
            }
            let found = search(&base, &pattern).map_err(|cause| failed(&cause))?;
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
        let shard = |(path, was_searched): (PathBuf, bool)| {
            let whole = absolute(&path);
            let relative = whole.strip_prefix(root).unwrap_or(&whole).to_owned();
            // Every record would be its own duplicate.
            match seen.insert(whole) {
                true => Ok(Shard { path, relative, was_searched }),
                false => Err(Error::new(&path.display().to_string(), "it is named twice")),
            }
        };
        let files = files.into_iter().map(shard).collect::<Result<_, _>>()?;
        Ok(Self { files: without_links(files), is_many })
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

fn is_skipped(entry: &DirEntry) -> bool {
    const MARKERS: [&str; 6] =
        ["_SUCCESS", "_metadata", "_common_metadata", "_temporary", "_spark_metadata", "__MACOSX"];
    let name = entry.file_name().to_string_lossy();
    MARKERS.contains(&&*name)
        || [".", "_started_", "_committed_", "~$"].iter().any(|start| name.starts_with(start))
        || name.ends_with("_$folder$")
}

/// The files under `base` that match `pattern`, or are in a folder that does and so were searched for.
fn search(
    base: &Path,
    pattern: &[String],
) -> Result<Vec<(PathBuf, bool)>, Box<dyn std::error::Error>> {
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
    let below =
        |entry: &DirEntry| entry.path().strip_prefix(start).unwrap_or(entry.path()).to_owned();
    let is_entered = |entry: &DirEntry| {
        entry.depth() == 0
            || !is_skipped(entry)
                && by_depth.get(entry.depth() - 1).is_none_or(|glob| glob.is_match(below(entry)))
    };
    let mut files = Vec::new();
    for entry in WalkDir::new(start)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(is_entered)
    {
        let entry = entry?;
        let path = below(&entry);
        if entry.file_type().is_file() && path.ancestors().any(|way| whole.is_match(way)) {
            files.push((base.join(&path), !whole.is_match(&path)));
        }
    }
    Ok(files)
}
