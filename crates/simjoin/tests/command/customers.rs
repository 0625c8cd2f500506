//! From a messy table to one row for each customer: the options, their outputs and their errors.

use super::Folder;

const TABLE: &str = "\
id;name;town;phone;seen
a;Ann Lee;York;;2023-05-01
b;Ann Lee;;+44 1;2024-01-09
c;Anne Lee;York;NA;
d;Bo Chan;York;7;2020-01-01
e;;York;;2021-01-01
";

const WEIGHTS: &str = "--id id --column-weight name=3 --column-weight town=1 -t 0.5";

fn folder() -> Folder {
    Folder::with(&[("t.csv", &TABLE), ("truth.csv", &"x,y\na,b\nc,a\nb,c\nb,a\n")])
}

#[test]
fn pairs_and_links_can_show_each_columns_score() {
    let out = folder().out(&format!("pairs t.csv {WEIGHTS} --column-scores"));
    assert_eq!(
        out,
        "left,right,similarity,similarity_name,similarity_town\na,b,1.0,1.0,\na,c,0.5,0.333333333333,1.0\n"
    );
    let options = "--id id -c town --column-weight name=3 -m jaccard --tokens words --weights none";
    let links =
        folder().rows(&format!("link t.csv {options} --column-scores --unmatched --show id"));
    assert_eq!([&links[0], &links[4]], ["a,b,1.0,,1.0,a,b", "e,,,,,e,"]);
}

#[test]
fn the_newest_row_is_kept_and_filled_in_the_inputs_layout() {
    let folder = folder();
    let merged = folder.out("dedup t.csv -c name -t 0.3 --missing NA --keep max:seen --fill");
    assert_eq!(
        merged.lines().take(2).collect::<Vec<_>>(),
        ["id;name;town;phone;seen", "b;Ann Lee;York;+44 1;2024-01-09"]
    );
    folder.out("dedup t.csv -c name -t 0.3 --missing NA --keep last --fill -o merged.jsonl");
    let first = r#"{"id":"c","name":"Anne Lee","town":"York","phone":"+44 1","seen":"2024-01-09"}"#;
    assert_eq!(folder.read("merged.jsonl").lines().next(), Some(first));
    folder.write("old.csv", "name\nBo Chan\n");
    assert_eq!(
        folder.rows("dedup t.csv -c name -t 0.3 --keep min:seen --against old.csv").len(),
        2
    );
}

#[test]
fn a_filled_table_keeps_its_header_as_it_stands_and_its_mark() {
    let folder = Folder::with(&[
        ("a.csv", &"\u{feff}name,x,x,\nZoë,,1,\nZoë,2,,3\n"),
        ("b.csv", &"Ann,\nAnn,7\n"),
    ]);
    assert_eq!(folder.out("dedup a.csv -c name --fill"), "\u{feff}name,x,x,\nZoë,2,1,3\n");
    assert_eq!(folder.out("dedup b.csv --header-line 0 -c 1 --fill"), "Ann,7\n");
}

#[test]
fn a_cluster_has_its_most_frequent_spelling() {
    let out = folder().out(
        "clusters t.csv -c name -t 0.3 --show town --canonical name --canonical phone --missing NA",
    );
    let lines = Vec::from_iter(out.lines());
    assert_eq!(lines[0], "id,cluster,town,canonical_name,canonical_phone");
    assert_eq!([lines[3], lines[5]], ["3,1,York,Ann Lee,+44 1", "5,5,York,,"]);
}

#[test]
fn a_chain_draws_a_warning_and_average_linkage_breaks_it() {
    let lines = (0..60).map(|at| format!("w{at} w{} w{} w{}", at + 1, at + 2, at + 3));
    let folder = Folder::of_lines(&Vec::from_iter(lines).join(" / "));
    let (_, said) = folder.both("clusters a.txt -t 0.6 --strict");
    assert!(said.contains("warning: a cluster of 60 records is mostly a chain"), "{said}");
    let (_, said) = folder.both("clusters a.txt -t 0.6 --linkage average");
    assert!(said.starts_with("60 records: 30 clusters"), "{said}");
}

#[test]
fn a_preview_has_examples_or_the_accuracy() {
    let folder = folder();
    let report = folder.out(&format!("preview t.csv {WEIGHTS} -o table.csv"));
    assert!(
        report.ends_with("    0.500  a | Ann Lee  | York\n           c | Anne Lee | York\n"),
        "{report}"
    );
    assert!(folder.read("table.csv").starts_with("threshold,pairs,dropped\n1.0,1,1\n"));
    let options = "--id id -c name --truth truth.csv";
    let table = folder.out(&format!("preview t.csv {options}"));
    let lines = Vec::from_iter(table.lines());
    assert_eq!(
        [lines[0], lines[1], lines[15]],
        [
            "threshold,pairs,precision,recall,f1,best",
            "1.0,1,1.0,0.333333,0.5,",
            "0.3,3,1.0,1.0,1.0,*"
        ]
    );
    folder.write("truth.csv", "a,b\nc,a\nb,c\n");
    assert_eq!(folder.out(&format!("preview t.csv {options}")), table);
    folder.out(&format!("preview t.csv {options} -o plot.svg"));
    assert!(folder.read("plot.svg").contains("The best F1 is at 0.30"));
}

#[test]
fn doubtful_removals_are_warned_of_by_the_columns_that_both_fill() {
    let folder = Folder::with(&[
        ("a.csv", &"job,mail\nC++ coder,x\nC# coder,x\n"),
        ("b.csv", &"job,mail\nC,a+1@b\nC,\n"),
    ]);
    folder.warns("dedup a.csv -c mail --column-weight job=2", &["other symbols"]);
    assert_eq!(folder.rows("dedup b.csv -c mail --column-weight job=2 --strict").len(), 1);
}

#[test]
fn mistakes_are_named() {
    let folder = folder();
    folder.write("unknown.csv", "x,y\na,b\nc,z\n");
    folder.write("mixed.csv", "name,seen\nAnn,3\nBo,2024-01-01\n");
    folder.write("numbers.csv", "8,9\n1,2\n");
    folder.write("a.txt", "Ann\n");
    for (args, parts) in [
        ("pairs t.csv --column-weight nmae=2", &["t.csv", "no column \"nmae\""][..]),
        ("pairs t.csv --column-weight name=0", &["\"name\" must be a positive number"]),
        ("pairs t.csv --column-weight name=nan", &["\"name\" must be a positive number"]),
        ("pairs t.csv --column-weight name", &["as surname=2"]),
        ("pairs t.csv --column-weight name=1 --column-weight name=2", &["twice"]),
        ("pairs t.csv -c name --column-weight NAME=2", &["write them alike"]),
        ("pairs t.csv --column-weight name=1 -m containment", &["without a direction"]),
        ("index create i t.csv --column-weight name=1", &["an index takes no --column-weight"]),
        (
            "dedup t.csv -c name --keep max:town",
            &["t.csv: line 2", "cannot be ordered", "\"York\""],
        ),
        (
            "dedup mixed.csv -c name --keep min:seen",
            &["mixed.csv: line 3", "a date here and a number before"],
        ),
        ("dedup t.csv -c name --keep max:sene", &["no column \"sene\""]),
        ("dedup t.csv -c name --keep max", &["max:COLUMN"]),
        ("dedup t.csv -c name --fill -o out/", &["must name a file"]),
        ("preview t.csv -c name -o plot.png", &["a plot is .svg"]),
        ("preview t.csv -c name --truth numbers.csv", &["numbers.csv: line 1", "the id \"8\""]),
        ("dedup a.txt --fill", &["a.txt", "needs a table"]),
        ("clusters t.csv -c name --canonical nmae", &["no column \"nmae\""]),
        ("clusters t.csv -c name --edits 1 --linkage average", &["needs a similarity"]),
        (
            "preview t.csv -c name --id id --truth unknown.csv",
            &["unknown.csv: line 3", "t.csv has no record with the id \"z\""],
        ),
        ("preview t.csv -c name --id id --truth truth.csv -o truth.csv", &["also an input"]),
    ] {
        folder.refuses(args, parts);
    }
}
