//! What Spark, Hadoop, Hugging Face and table formats keep beside the files that have the records.

use std::fs;
use std::path::{Path, PathBuf};

const MARKERS: [&str; 9] = [
    "_SUCCESS",
    "_metadata",
    "_common_metadata",
    "_temporary",
    "_spark_metadata",
    "__MACOSX",
    "dataset_info.json",
    "dataset_infos.json",
    "dataset_dict.json",
];

fn name(path: &Path) -> std::borrow::Cow<'_, str> {
    path.file_name().unwrap_or_default().to_string_lossy()
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

fn is_in_hugging_face_folder(path: &Path) -> bool {
    path.with_file_name("dataset_info.json").exists()
}

/// Hugging Face keeps the result of each `map` and `filter` beside the data.
fn is_cache(path: &Path) -> bool {
    name(path).starts_with("cache-") && name(path).ends_with(".arrow")
}

/// The caches are made from these, such as `data-00000-of-00004.arrow`.
fn is_data(path: &Path) -> bool {
    name(path).starts_with("data-") && name(path).contains("-of-")
}

/// Whether a file or folder is known to have no records.
pub(crate) fn is_side_file(path: &Path) -> bool {
    let name = name(path);
    MARKERS.contains(&&*name)
        || [".", "_started_", "_committed_", "~$"].iter().any(|start| name.starts_with(start))
        || name.ends_with("_$folder$")
        || (name == "state.json" || is_cache(path)) && is_in_hugging_face_folder(path)
}

/// `folder`, and those above it for as long as the one below is a partition such as `day=1`.
fn roots(folder: &Path) -> impl Iterator<Item = &Path> {
    std::iter::successors(Some(folder), |it| it.parent().filter(|_| name(it).contains('=')))
}

/// The table that `folder` is or is a partition of, and its format, if a log says which of its
/// files count.
pub fn table_of(folder: &Path) -> Option<(&Path, &'static str)> {
    let has_snapshots = |root: &Path| {
        entries(&root.join("metadata")).any(|path| name(&path).ends_with(".metadata.json"))
    };
    roots(folder).find_map(|root| match root.parent() {
        _ if root.join("_delta_log").is_dir() => Some((root, "Delta")),
        _ if root.join(".hoodie").is_dir() => Some((root, "Hudi")),
        _ if has_snapshots(root) => Some((root, "Iceberg")),
        Some(above) if name(root) == "data" && has_snapshots(above) => Some((above, "Iceberg")),
        _ => None,
    })
}

/// The folder of a log that lists the files in `folder` with their sizes, and whose log it is.
pub fn log_of(folder: &Path) -> Option<(&Path, &'static str)> {
    let stream = || roots(folder).find(|root| root.join("_spark_metadata").is_dir());
    table_of(folder).or_else(|| Some((stream()?, "Spark streaming")))
}

/// The side files that describe the content of the file at `path`, and so mislead their readers
/// once it is replaced. Each can be done without.
pub fn describing(path: &Path) -> Vec<PathBuf> {
    let checksum = |path: &Path| path.with_file_name(format!(".{}.crc", name(path)));
    let (mut found, folder) = (vec![checksum(path)], path.parent().unwrap_or(path));
    match crate::Format::of_path(path).filter(|_| path.exists()) {
        Some(crate::Format::Parquet) => {
            let summaries = roots(folder).map(|root| root.join("_metadata"));
            found.extend(summaries.flat_map(|summary| [checksum(&summary), summary]));
        }
        Some(crate::Format::Arrow) if is_in_hugging_face_folder(path) && is_data(path) => {
            found.extend(entries(folder).filter(|other| is_cache(other)));
        }
        _ => {}
    }
    found.retain(|path| path.is_file());
    found
}
