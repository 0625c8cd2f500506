//! `simjoin index`, and `dedup --index`.

use crate::{Folder, native};

const OLD: &str = "id,name,town\na,Harbour Lane Bakery,York\nb,Northfield Cycles,Hull\n";
const NEW: &str =
    "id,name,town\nc,The Harbour Lane Bakery,york\nd,Oak Tools,Hull\ne,OAK TOOLS,Hull\n";

fn with_index(options: &str) -> Folder {
    let folder = Folder::with(&[("old.csv", &OLD), ("new.csv", &NEW)]);
    folder.out(&format!("index create a.idx old.csv {options}"));
    folder
}

#[test]
fn a_query_needs_no_option_and_writes_what_pairs_does() {
    for options in [
        "-c name --id id -t 0.6",
        "-c name -c town --by-column -t 1/3 --tokens chars:3 -m dice --fold-accents --missing NA --multiset",
        "-c name --same town --id id -m containment -t 0.7",
    ] {
        let folder = with_index(options);
        let expected = folder.out(&format!("pairs new.csv old.csv {options}"));
        assert!(expected.lines().count() > 1);
        assert_eq!(folder.out("index query a.idx new.csv"), expected);
        assert_eq!(folder.out(&format!("index query a.idx new.csv {options}")), expected);
    }
}

#[test]
fn a_query_may_have_other_columns_no_ids_or_only_lines() {
    let folder = with_index("-c name --id id -t 0.6");
    folder.write("b.jsonl", "{\"name\": \"cycles northfield\"}\n");
    folder.write("b.csv", "shop,x\ncycles northfield,1\n");
    folder.write("b.txt", "cycles northfield\n");
    folder.write("b", "name,x\ncycles northfield,1\n");
    for input in ["b.jsonl", "b.csv -c shop", "b.csv --other-column shop", "b.txt", "b"] {
        assert_eq!(folder.rows(&format!("index query a.idx {input}")), ["1,b,1.0"], "{input}");
    }
    folder.refuses("index query a.idx b.csv -c shop --id id", &["no column \"id\""]);
}

#[test]
fn the_only_column_is_remembered_too() {
    let folder = Folder::with(&[
        ("a.csv", &"id,text\n1,a b\n"),
        ("b.csv", &"id,body\n2,c\n"),
        ("c.txt", &"d\n"),
    ]);
    folder.out("index create a.idx a.csv");
    folder.refuses("index add a.idx b.csv", &["no column \"text\"", "--other-column"]);
    folder.out("index add a.idx c.txt");
    assert_eq!(folder.rows("index query a.idx c.txt"), ["1,2,1.0"]);
}

#[test]
fn an_empty_index_remembers_the_columns_of_its_first_records() {
    let folder = Folder::with(&[("old.csv", &OLD), ("new.csv", &NEW)]);
    folder.out("index create a.idx");
    folder.out("dedup old.csv --index a.idx -c name --id id");
    folder.out("dedup new.csv --index a.idx");
    assert!(folder.both("index remove a.idx d e --ignore-missing").1.contains("removed 1;"));
}

#[test]
fn the_same_text_under_another_name_is_removed_with_a_warning() {
    let folder = with_index("-c name");
    folder.write("again.csv", NEW);
    folder.out("dedup new.csv --index a.idx");
    folder.refuses("dedup again.csv --index a.idx --strict", &["under another name"]);
    for is_repeat in [false, true] {
        let (kept, notes) = folder.both("dedup again.csv --index a.idx");
        assert!(kept == "id,name,town\n" && notes.contains("the numbers 6 to 8"), "{notes}");
        assert_eq!(notes.contains("warning: all records were removed"), !is_repeat);
    }
}

#[cfg(unix)]
#[test]
fn a_private_index_stays_private() {
    use std::fs::{Permissions, create_dir, set_permissions};
    use std::os::unix::fs::PermissionsExt;

    let folder = Folder::with(&[("a.txt", &"a b\n")]);
    let mode = |name: &str| folder.path(name).metadata().unwrap().permissions().mode() & 0o777;
    create_dir(folder.path("a.idx")).unwrap();
    set_permissions(folder.path("a.idx"), Permissions::from_mode(0o700)).unwrap();
    folder.out("index create a.idx a.txt");
    set_permissions(folder.path("a.idx/manifest"), Permissions::from_mode(0o600)).unwrap();
    folder.out("index compact a.idx");
    let segment = format!("a.idx/{}", folder.list("a.idx")[0]);
    assert_eq!(["a.idx", "a.idx/manifest", &segment].map(mode), [0o700, 0o600, 0o600]);
}

#[test]
fn records_without_ids_are_numbered_on_and_no_number_comes_twice() {
    let folder = with_index("-c name -t 0.6");
    assert!(folder.both("index add a.idx new.csv").1.contains("the numbers 3 to 5"));
    folder.out("index remove a.idx 5 1");
    folder.out("index compact a.idx");
    folder.out("index add a.idx old.csv");
    assert_eq!(
        folder.rows("index query a.idx old.csv"),
        ["1,3,0.75", "1,6,1.0", "2,2,1.0", "2,7,1.0"]
    );
    assert_eq!(folder.rows("index query a.idx old.csv --top 1"), ["1,6,1.0", "2,2,1.0"]);
    assert!(folder.out("index info a.idx").contains("next number  8"));
}

#[test]
fn dedup_names_the_stored_record_and_gives_the_same_again() {
    let folder = with_index("-c name --id id -t 0.6");
    for is_repeat in [false, true] {
        let notes = folder.both("dedup new.csv --index a.idx -o kept.csv --removed removed.csv").1;
        assert_eq!(notes.contains("these very records"), is_repeat);
        assert_eq!(folder.read("kept.csv"), "id,name,town\nd,Oak Tools,Hull\n");
        assert_eq!(folder.read("removed.csv"), "removed,kept,similarity\nc,a,0.75\ne,d,1.0\n");
        assert!(notes.ends_with("a.idx has 3 records\n"), "{notes}");
    }
    folder.refuses("dedup new.csv --index a.idx -t 0.9", &["at a threshold of 0.6"]);
}

#[test]
fn documents_are_named_by_their_paths_and_vectors_stay_vectors() {
    let folder = Folder::with(&[
        ("in/a.txt", &"x y\nz"),
        ("b.txt", &"z y x"),
        ("v.jsonl", &"[1,0,1]\n[0,1,1]\n"),
    ]);
    folder.out("index create d.idx in --format documents");
    assert_eq!(folder.rows("index query d.idx b.txt"), [native("b.txt,in/a.txt,1.0")]);
    folder.out("index create in/own.idx --format documents");
    assert!(folder.both("index add in/own.idx in").1.contains("added 1;"));
    folder.out("index create v.idx v.jsonl --tokens bits -t 0.3");
    assert_eq!(
        folder.out("index query v.idx v.jsonl"),
        folder.out("pairs v.jsonl v.jsonl --tokens bits -t 0.3")
    );
}

#[test]
fn with_weights_it_gives_best_matches_by_the_defaults_of_link() {
    let folder = with_index("-c name --id id --weights idf");
    let info: serde_json::Value =
        serde_json::from_str(&folder.out("index info a.idx --json")).unwrap();
    assert_eq!(
        info["options"],
        serde_json::json!({"measure": ["cosine"], "tokens": ["fuzzy"], "weights": ["idf"]})
    );
    folder.write("b.txt", "harbor bakery\n");
    let rows = folder.rows("index query a.idx b.txt");
    assert!(rows.len() == 1 && rows[0].starts_with("1,a,0."), "{rows:?}");
    folder.refuses("dedup new.csv --index a.idx", &["weights"]);
}

#[test]
fn each_mistake_is_refused_by_name_and_leaves_the_index_alone() {
    let folder = with_index("-c name --id id -t 0.6");
    let before = (folder.list("a.idx"), folder.read("a.idx/manifest"));
    folder.write("bad.csv", "id,name\nx,\"open\n");
    for (args, parts) in [
        ("index create a.idx new.csv -c name", &["a.idx", "exists already"][..]),
        ("index create b.idx bad.csv -c name", &["bad.csv"]),
        ("index create no/b.idx new.csv -c name", &["no folder"]),
        ("index add a.idx old.csv", &["old.csv", "the id \"a\" is in the index already"]),
        ("index add a.idx bad.csv", &["bad.csv", "line 2"]),
        ("index add a.idx new.csv --tokens chars:3", &["--tokens words", "--tokens chars:3"]),
        ("index add a.idx new.csv -c town", &["--column name", "--other-column"]),
        ("index add a.idx new.csv --same town", &["--same"]),
        ("index add a.idx new.csv -o x.csv", &["--output"]),
        ("index add b.idx new.csv", &["b.idx", "no such index"]),
        ("index add . new.csv", &["not an index"]),
        ("index query a.idx new.csv -t 0.5", &["from 0.6 up, and not 0.5"]),
        ("index query a.idx new.csv -m cosine", &["--measure jaccard", "--measure cosine"]),
        ("index query a.idx new.csv --top 0", &["--top"]),
        ("index query a.idx new.csv -o a.idx/manifest", &["in the index's folder"]),
        ("index remove a.idx a z", &["a.idx", "\"z\" is not in the index"]),
        ("dedup new.csv --index a.idx --keep last", &["--keep"]),
        ("dedup new.csv --index a.idx -o new.csv", &["an interrupted run needs again"]),
        ("dedup new.csv --index a.idx --explain", &["--explain"]),
        ("dedup new.csv --index a.idx -o x.parquet", &["x.parquet"]),
        ("dedup new.csv --index a.idx -o a.idx/", &["in the index's folder"]),
    ] {
        folder.refuses(args, parts);
    }
    assert_eq!((folder.list("a.idx"), folder.read("a.idx/manifest")), before);
    assert_eq!(folder.list(""), ["a.idx", "bad.csv", "new.csv", "old.csv"]);
    folder.out("index add a.idx new.csv --other-column town");
    assert!(folder.both("index check a.idx").1.contains("no damage; a.idx has 5 records"));
}

#[test]
fn the_guide_shows_what_the_command_prints() {
    let (root, folder) = (concat!(env!("CARGO_MANIFEST_DIR"), "/../.."), Folder::with(&[]));
    let read = |name: &str| std::fs::read_to_string(format!("{root}/{name}")).unwrap();
    for name in [
        "news/monday.jsonl",
        "news/tuesday.jsonl",
        "news/wednesday.jsonl",
        "catalogue.csv",
        "orders.csv",
    ] {
        folder.write(&format!("docs/{name}"), read(&format!("docs/{name}")));
    }
    let text = read("docs/index.md").replace("\\\n    ", "");
    let examples = Vec::from_iter(text.split("\n$ ").skip(1));
    for example in &examples {
        let (line, shown) =
            example.split("```").next().unwrap().trim_end().split_once('\n').unwrap();
        let printed = match line.split_once(' ').unwrap() {
            ("cat", name) => folder.read(name),
            (_, args) => <[String; 2]>::from(folder.both(args)).concat(),
        };
        let sizeless = |text: &str| {
            Vec::from_iter(text.lines().filter(|it| !it.starts_with("size")).map(String::from))
        };
        assert_eq!(sizeless(&printed), sizeless(shown), "{line}");
    }
    assert!(examples.len() > 8);
}
