//! Folders that other programs wrote, with their markers, checksums and logs.

use super::Folder;

const PART: &str = "text\nred fox\nred fox\n";

#[test]
fn names_with_an_underscore_are_passed_over_with_a_note() {
    let folder = Folder::with(&[
        ("d/part.csv", &PART),
        ("d/_manifest.json", &"{"),
        ("d/_logs/run.csv", &PART),
        ("d/_day=1/part.csv", &PART),
        ("only/_a.csv", &PART),
    ]);
    let (out, notes) = folder.both("pairs d --count");
    assert!(out == "6\n" && notes.contains("left out 2 files"), "{out}{notes}");
    assert_eq!(folder.out("pairs d/_logs/*.csv --count"), "1\n");
    assert_eq!(folder.out("pairs only --count"), "1\n");
    assert_eq!(folder.out("pairs d --format documents --count"), "3\n");
}

#[cfg(unix)]
#[test]
fn only_a_visible_link_that_dangles_is_an_error() {
    let folder = Folder::with(&[("d/part.csv", &PART)]);
    let dangle = |name| std::os::unix::fs::symlink("gone", folder.path(name)).unwrap();
    ["d/.#part.csv", "d/_latest"].into_iter().for_each(dangle);
    assert_eq!(folder.out("pairs d --count"), "1\n");
    dangle("d/more.csv");
    folder.refuses("pairs d", &["d/more.csv", "leads nowhere"]);
    folder.refuses("pairs d/more.csv", &["d/more.csv", "leads nowhere"]);
    assert_eq!(folder.out("pairs d/p*.csv --count"), "1\n");
}

#[test]
fn a_table_with_a_log_is_refused_by_name() {
    for (log, name) in [
        ("t/_delta_log/0.json", "Delta"),
        ("t/.hoodie/hoodie.properties", "Hudi"),
        ("t/metadata/v1.metadata.json", "Iceberg"),
    ] {
        let folder = Folder::with(&[(log, &"{}"), ("t/day=1/a.csv", &PART), ("new/a.csv", &PART)]);
        for input in ["t", "t/day=1", "."] {
            folder.refuses(&format!("pairs {input} -c text"), &[name, "superseded"]);
        }
        folder.refuses("dedup new -o t/", &[name, "stale"]);
        assert_eq!(folder.out("pairs t/day=1/*.csv --count"), "1\n");
    }
}

#[test]
fn the_checksum_of_a_replaced_file_is_removed() {
    for command in ["dedup d -o d/", "dedup d/a.csv -o d/a.csv"] {
        let folder = Folder::with(&[
            ("d/a.csv", &PART),
            ("d/.a.csv.crc", &"old"),
            ("d/_SUCCESS", &""),
            ("d/._SUCCESS.crc", &"fine"),
        ]);
        assert!(folder.both(command).1.contains("removed 1 side file"));
        assert_eq!(folder.list("d"), ["._SUCCESS.crc", "_SUCCESS", "a.csv"]);
    }
}

#[test]
fn the_files_of_a_spark_stream_are_read_but_not_replaced() {
    let folder = Folder::with(&[("d/a.csv", &PART), ("d/_spark_metadata/0", &"v1")]);
    folder.refuses("dedup d -o d/", &["Spark streaming", "stale"]);
    folder.out("dedup d -o e/");
    assert_eq!(folder.read("e/a.csv"), "text\nred fox\n");
}

#[test]
fn a_column_that_is_only_in_the_names_of_folders_is_not_lost_in_silence() {
    let folder = Folder::with(&[("d/day=1/a.csv", &PART), ("d/day=2/a.csv", &PART)]);
    folder.warns("dedup d", &["2 files", "day=", "-o DIR/"]);
    folder.warns("link d", &["2 files", "day=", "--show"]);
    folder.out("link d --show text --strict");
    let with_day = |day| format!("text,day\nred fox,{day}\n");
    (1..=2).for_each(|day| folder.write(&format!("d/day={day}/a.csv"), with_day(day)));
    folder.out("dedup d -c text --strict");
}
