//! `link`, and the options that it shares with the other commands.

use calamine::Data;

use crate::workbooks::{cells, with_workbook};
use crate::{Folder, NONE};

const PLAIN: &str = "--tokens words --weights none -m jaccard";

fn shop() -> Folder {
    Folder::with(&[
        ("a.csv", &"item,town\nred kettle,York\ngreen fan,Hull\nzzz,\nred kettle, hull\n"),
        ("b.csv", &"title,city,price\nblue kettle,York,9\nred kettle,HULL,=1+1\nfan,Hull,-3\n"),
    ])
}

fn link(options: &str) -> String {
    format!("link a.csv b.csv -c item --other-column title {PLAIN} {options}").trim_end().into()
}

#[test]
fn each_row_gets_its_best_match_with_both_rows_columns() {
    let (out, summary) = shop().both(&link(""));
    let expected = "left,right,similarity,left_item,left_town,right_title,right_city,right_price\n\
        1,2,1.0,red kettle,York,red kettle,HULL,'=1+1\n\
        2,3,0.5,green fan,Hull,fan,Hull,-3\n\
        4,2,1.0,red kettle, hull,red kettle,HULL,'=1+1\n";
    assert_eq!(out, expected);
    assert!(summary.contains("3 links, 1 without a match"), "{summary}");
    assert!(summary.contains("from 0.9          2          2  ###"), "{summary}");
    assert!(
        summary.contains("from 0.5          1          3  ###") && !summary.contains("from 0.4")
    );
}

#[test]
fn options_choose_the_rows_and_the_columns() {
    let rows = |options: &str| shop().rows(&link(&format!("--show city {options}")));
    assert_eq!(rows("--top 2 -t 0.3")[..2], ["1,2,1.0,HULL", "1,1,0.3333333333333333,York"]);
    assert_eq!(rows("-t 0.6 --unmatched"), ["1,2,1.0,HULL", "2,,,", "3,,,", "4,2,1.0,HULL"]);
    assert_eq!(rows("--one-to-one")[2], "4,1,0.3333333333333333,York");
    assert_eq!(rows("--same town --other-same city")[0], "1,1,0.3333333333333333,York");
    let out = shop().out(&link("--show town --other-show PRICE"));
    assert!(out.starts_with("left,right,similarity,left_town,right_price\n"), "{out}");
    assert_eq!(
        shop().rows("link a.csv -c item --show town -t 1"),
        ["1,4,1.0,York, hull", "4,1,1.0, hull,York"]
    );
}

#[test]
fn mistakes_are_named() {
    let folder = shop();
    folder.refuses(&link("--top 0"), &["--top", "at least 1"]);
    folder.refuses(&link("--top 2 --one-to-one"), &["--one-to-one"]);
    folder.refuses("link a.csv b.csv -c item", &["b.csv", "no column \"item\""]);
    folder.refuses(&link("--same town"), &["b.csv", "no column \"town\""]);
    folder.refuses(&link("--other-same city"), &["one --other-same for each --same"]);
    folder.refuses(&link("--show colour"), &["no column \"colour\"", "a.csv", "title, city"]);
    folder.refuses(&link("-o a.csv"), &["a.csv", "also an input"]);
    folder
        .refuses("pairs a.csv -c item --weights idf --algorithm bitmap", &["cannot take weights"]);
}

#[test]
fn an_empty_side_and_clashing_names_give_the_obvious() {
    let folder = shop();
    folder.write("b.csv", "title,price\n");
    assert_eq!(
        folder.out(&link("")),
        "left,right,similarity,left_item,left_town,right_title,right_price\n"
    );
    for output in ["o.parquet", "o.arrow"] {
        folder.out(&link(&format!("--unmatched -o {output}")));
        assert_eq!(
            folder.rows(&format!("clusters {output} -c left_item --show right_price")).len(),
            4
        );
    }
    folder.write("b.csv", "title,x,x,x_2,,\nfan,1,2,3,4,\n");
    let out = folder.out(&link("--show item --other-show title"));
    assert_eq!(out, "left,right,similarity,left_item,right_title\n2,1,0.5,green fan,fan\n");
    assert!(
        folder
            .out(&link(""))
            .contains("right_x,right_x_3,right_x_2,right_5\n2,1,0.5,green fan,Hull,fan,1,2,3,4\n")
    );
    folder.write("a.csv", "");
    assert_eq!(folder.rows(&link("")), NONE);
}

#[test]
fn json_keeps_its_types_through_parquet() {
    let folder = Folder::with(&[
        ("a.txt", &"red kettle\n"),
        ("b/1.jsonl", &"{\"t\": \"fan\", \"late\": 1}\n"),
        (
            "b/2.json",
            &"[{\"t\": \"kettle\", \"n\": 7, \"f\": 2.5, \"ok\": true, \"m\": {\n \"k\": [1]}}]",
        ),
    ]);
    let command = format!("link a.txt b --other-column t {PLAIN}");
    folder.out(&format!("{command} -o o.jsonl"));
    let expected = r#""left_text":"red kettle","right_t":"kettle","right_late":null,"right_n":7,"right_f":2.5,"right_ok":true,"right_m":{"k": [1]}}"#;
    assert!(folder.read("o.jsonl").trim_end().ends_with(expected), "{}", folder.read("o.jsonl"));
    assert!(
        folder
            .out(&format!("{command} --show m.k"))
            .ends_with(&crate::native(",right_m.k\n1,b/2.json:1,0.5,[1]\n"))
    );
    folder.out(&format!("{command} -o o.parquet"));
    folder.out("link o.parquet a.txt -c left_text -o again.jsonl");
    let again = folder.read("again.jsonl");
    assert!(
        again.contains(r#""left_right_n":7,"left_right_f":2.5,"left_right_ok":true"#),
        "{again}"
    );
}

#[test]
fn lines_are_lines_beside_a_folder_of_tables() {
    let folder = Folder::with(&[("a/1.csv", &"name,n\nfan,1\n"), ("b.txt", &"fan\n")]);
    assert_eq!(folder.rows("link a b.txt -c name"), [crate::native("a/1.csv:1,1,1.0,fan,1,fan")]);
}

#[test]
fn a_workbook_keeps_its_types_and_its_text_stays_text() {
    let folder = with_workbook();
    folder.write("b.txt", "=ann lee\n");
    folder.out("link b.txt a.xlsx --other-column name -o o.xlsx");
    let row = &cells(&folder, "o.xlsx", "Sheet1")[1];
    assert_eq!(
        row[3..6],
        [Data::String("=ann lee".into()), Data::Float(103.0), Data::String("=Ann Lee".into())]
    );
    assert!(
        matches!(row[6], Data::DateTime(day) if day.to_ymd_hms_milli() == (1990, 1, 31, 0, 0, 0, 0))
    );
}

#[test]
fn the_other_commands_take_keys_several_shown_columns_and_a_choice_of_what_to_keep() {
    let folder = Folder::with(&[(
        "a.csv",
        &"name,town\nAnn Lee,York\n\"Lee,  Ann\", york\nann lee,YORK\nAnn Lee,\n",
    )]);
    let (out, notes) = folder.both("clusters a.csv --same town --show town");
    assert_eq!(out, "id,cluster,town\n1,1,York\n2,1, york\n3,1,YORK\n4,4,\n");
    assert!(notes.contains("1 record, blank in a column of --same"), "{notes}");
    let out = folder.out("pairs a.csv -c name --show town --show name");
    assert!(out.starts_with("left,right,similarity,left_town,left_name,right_town,right_name\n1,2,1.0,York,Ann Lee, york,"));
    assert_eq!(folder.rows("dedup a.csv --same town --keep last"), ["ann lee,YORK", "Ann Lee,"]);
    assert_eq!(folder.rows("dedup a.csv -c name --keep longest"), ["\"Lee,  Ann\", york"]);
}

/// The two numbers of each link between two lists.
fn linked(own: &[&str], others: &[&str], options: &str) -> Vec<String> {
    let folder = Folder::with(&[("a.txt", &own.join("\n")), ("b.txt", &others.join("\n"))]);
    let rows = folder.rows(format!("link a.txt b.txt {options}").trim_end());
    rows.iter().map(|row| Vec::from_iter(row.split(',').take(2)).join(",")).collect()
}

#[test]
fn among_equal_scores_the_same_text_wins() {
    for options in ["", "--one-to-one"] {
        assert_eq!(linked(&["C#", "C++"], &["C", "C++", "C#"], options), ["1,3", "2,2"]);
        let phones = ["Nimbus S9+", "Nimbus S9"];
        assert_eq!(linked(&phones, &[phones[1], phones[0]], options), ["1,2", "2,1"]);
        assert_eq!(linked(&["c#"], &["C", "C #"], options), ["1,2"]);
        assert_eq!(linked(&["Cafe\u{301} C#"], &["Café C", "Café C#"], options), ["1,2"]);
    }
    assert_eq!(linked(&["Café C#"], &["Cafe C", "Cafe C#"], "--fold-accents"), ["1,2"]);
    assert_eq!(linked(&["C#"], &["C", "c#", "C#", "C+"], "--top 3"), ["1,3", "1,2", "1,1"]);
    assert_eq!(linked(&["C", "C#"], &["C#"], "--one-to-one"), ["2,1"]);
}

#[test]
fn the_summary_counts_ties_and_names_the_option_that_gives_them() {
    let folder = Folder::with(&[("a.txt", &"red\nfan\n"), ("b.txt", &"red cat\nfan\nred dog\n")]);
    let (out, summary) = folder.both("link a.txt b.txt --stats s.json");
    assert_eq!(out.lines().count(), 3);
    assert!(summary.contains("1 with a tie") && summary.contains("--ties all"), "{summary}");
    assert!(folder.read("s.json").contains("\"tied_records\": 1"));
    assert_eq!(
        linked(&["red", "fan"], &["red cat", "fan", "red dog"], "--ties all"),
        ["1,1", "1,3", "2,2"]
    );
    folder.refuses("link a.txt b.txt --ties all --one-to-one", &["--one-to-one", "--ties all"]);
    folder.refuses("link a.txt b.txt --ties some", &["first, all"]);
}

#[test]
fn the_memory_that_a_refusal_advises_is_enough_even_for_a_stream() {
    // The later rows are the longer, so the first say little about the whole.
    let row = |at: usize| {
        let words = (0..1 + at / 1500).map(|word| format!("w{} ", (at * 31 + word * 977) % 5003));
        format!("{},{}\n", String::from_iter(words), at / 2)
    };
    let folder = Folder::with(&[(
        "a.csv",
        &format!("text,key\n{}", String::from_iter((0..40_000).map(row))),
    )]);
    let run = |memory: &str| {
        let mut command =
            folder.command(&format!("link - -c text --same key --show key --memory {memory}"));
        command.stdin(std::fs::File::open(folder.path("a.csv")).unwrap()).output().unwrap()
    };
    let refusal = String::from_utf8(run("64MiB").stderr).unwrap();
    let enough = run(refusal.trim().rsplit_once("about --memory ").expect(&refusal).1);
    assert!(enough.status.success(), "{}", String::from_utf8_lossy(&enough.stderr));
}
