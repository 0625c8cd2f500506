//! Many files as one input.

use std::fs;

use crate::{Folder, native};

fn shards() -> Folder {
    Folder::with(&[
        ("in/day=2/part.jsonl", &"{\"id\": 3, \"t\": \"b a\"}\n{\"id\": 4, \"t\": \"x\"}"),
        ("in/day=1/part.jsonl", &"{\"t\": \"c\", \"id\": 1}\n{\"t\": \"a b\", \"id\": 2}"),
        ("in/day=1/.part.jsonl.crc", &"\0"),
        ("in/_SUCCESS", &"done"),
    ])
}

#[test]
fn a_folder_a_glob_and_several_paths_are_one_input() {
    let folder = shards();
    for input in ["in", "in/", "in/*/*.jsonl", "in/day=?", "in/**/part.*"] {
        assert_eq!(
            folder.rows(&native(&format!("pairs {input} --strict"))),
            [native("in/day=1/part.jsonl:2,in/day=2/part.jsonl:1,1.0")]
        );
    }
    assert_eq!(
        folder.rows("clusters in/day=2 in/day=1/part.jsonl --id id"),
        ["3,3", "4,4", "1,1", "2,3"]
    );
    assert_eq!(folder.rows("pairs in/day=1 in/day=2 --id id"), ["2,3,1.0"]);
    folder.refuses("pairs a b c", &["folder"]);
    folder.refuses("pairs in/*.csv", &["in/*.csv", "no file matches"]);
    folder.refuses("dedup in in/day=1", &["part.jsonl", "twice"]);
}

#[test]
fn a_shard_that_does_not_fit_is_named() {
    let folder = shards();
    folder.write("in/README.md", "About");
    folder.warns("pairs in", &["README.md", "glob"]);
    folder.write("in/z.jsonl", "{\"id\": 2, \"t\": \"a\"}\n");
    folder.refuses(
        "pairs in --id id",
        &[&native("in/z.jsonl"), &native("line 2 of in/day=1/part.jsonl")],
    );
    folder.write("in/z.jsonl", "{\"id\": 5, \"body\": \"a\"}\n");
    folder.refuses("dedup in -o out/", &[&native("in/z.jsonl"), "no column \"t\""]);
    assert_eq!(folder.list(""), ["in"]);
}

#[test]
fn dedup_writes_each_shard_under_its_own_name_format_and_compression() {
    let folder = shards();
    folder.write("more.csv", "t\nx\ny\n");
    folder.out("dedup more.csv -o in/more.csv.xz");
    for _again in 0..2 {
        folder.out("dedup in -o out/");
        assert_eq!(folder.list("out"), ["day=1", "day=2", "more.csv.xz"]);
        assert_eq!(folder.read("out/day=1/part.jsonl"), folder.read("in/day=1/part.jsonl"));
        assert_eq!(folder.read("out/day=2/part.jsonl"), "{\"id\": 4, \"t\": \"x\"}");
        assert!(fs::read(folder.path("out/more.csv.xz")).unwrap().starts_with(b"\xfd7zXZ"));
        assert_eq!(folder.out("dedup out/more.csv.xz"), "t\ny\n");
    }
    folder.refuses("dedup in -o all.jsonl", &["more.csv.xz", "-o DIR/"]);
    folder.refuses("dedup in -o in/more.csv.xz", &["also the input"]);
}

#[test]
fn shards_of_one_format_are_joined_into_one_file() {
    let joined = |first: (&str, &str), second: (&str, &[u8])| {
        Folder::with(&[(first.0, &first.1), (second.0, &second.1)]).out("dedup * -c t")
    };
    assert_eq!(shards().out("dedup in").lines().count(), 3);
    let first = ("a.csv", "\u{feff}id,t\n1,\"a, b\"");
    assert_eq!(
        joined(first, ("b.csv", b"Title\nid,t\n2,b a\n3,c\n")),
        "\u{feff}id,t\n1,\"a, b\"\n3,c\n"
    );
    assert_eq!(
        joined(first, ("b.csv", b"t;id\r\nb a;2\r\nc, \xe9;3\r\n")),
        "id,t\n1,\"a, b\"\n3,\"c, é\"\n"
    );
    let arrays = joined(("a.json", "[{\"t\": 1}]\n"), ("b.json", b"[{\"t\": 2}, {\"t\": 1}]"));
    assert_eq!(arrays, "[{\"t\": 1},{\"t\": 2}]\n");
    Folder::with(&[("a.csv", &"t,x\na,1\n"), ("b.csv", &"t,y\nb,1\n")])
        .refuses("dedup . -c t", &["b.csv", "t, y"]);
}

#[test]
fn documents_are_named_by_their_paths_and_never_touched() {
    let folder =
        Folder::with(&[("d/_a.py", &"one\ntwo"), ("d/b.csv", &"two,\"one"), ("d/e/c", &"three")]);
    assert_eq!(folder.rows("pairs d --format documents"), [native("d/_a.py,d/b.csv,1.0")]);
    assert_eq!(folder.out("dedup d --format documents"), native("d/_a.py\nd/e/c\n"));
    folder.refuses("dedup d --format documents -o d/", &["listed"]);
    folder.refuses("dedup d/b.csv --format documents -o d/b.csv", &["also the input"]);
    assert_eq!(folder.list("d"), ["_a.py", "b.csv", "e"]);
}

#[test]
fn unlike_shards_are_joined_by_the_rows_that_were_read() {
    let folder = Folder::with(&[("in/1.csv", &"t,\na,\n,\na,\nb,\n"), ("in/2.csv", &"t;\nd;\n")]);
    assert_eq!(folder.rows("dedup in -c t"), ["a,", ",", "b,", "d,"]);
    let folder =
        Folder::with(&[("in/1.csv", &"n,t,,\n1,a,,\n"), ("in/2.csv", &"n;t;;\n2;c, d;;\n")]);
    assert_eq!(folder.rows("dedup in -c t"), ["1,a,,", "2,\"c, d\",,"]);
    folder.refuses("dedup in -c t --no-quotes -o o.csv", &["2.csv", "line 2", "delimiter"]);
    assert_eq!(Folder::with(&[("1.json", &"[]"), ("2.json", &"[]")]).out("dedup ."), "[]");
}

#[test]
fn a_shard_is_not_its_own_duplicate_and_no_report_replaces_it() {
    let folder = shards();
    folder.refuses("dedup in/day=1/part.jsonl --against in", &["day=1/part.jsonl", "--against"]);
    folder.write("out/day=1/other", "");
    folder.refuses("dedup in -o out/ --removed out/day=1/part.jsonl", &["part.jsonl", "a shard"]);
}

#[cfg(unix)]
#[test]
fn a_link_is_never_kept_in_place_of_its_file() {
    let folder = Folder::with(&[("in/report.md", &"one two")]);
    std::os::unix::fs::symlink("report.md", folder.path("in/latest.md")).unwrap();
    assert_eq!(folder.out("dedup in --format documents"), "in/report.md\n");
}
