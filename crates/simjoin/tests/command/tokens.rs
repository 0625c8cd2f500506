//! The options that decide the tokens, and the warnings that name them.

use crate::{Folder, NONE};

#[test]
fn vectors_of_0_and_1_are_refused_and_bits_reads_them() {
    let jsonl = "{\"fp\":[1,0,0,1]}\n{\"fp\":[0,1,1,0]}\n{\"fp\":[true,false,false,false]}\n";
    let folder = Folder::with(&[
        ("a.jsonl", &jsonl),
        ("a.txt", &"1 0 0 1\n0,1,1,0\n1000\n"),
        ("a.csv", &"a,b,c,d\n1,0,0,1\n0,1,1,0\n1,0,0,0\n"),
        ("b.txt", &"1 0\n1 2\n"),
    ]);
    for input in ["a.jsonl", "a.txt", "a.csv -c a -c b -c c -c d"] {
        folder.refuses(&format!("dedup {input}"), &["vectors", "--tokens bits"]);
        assert_eq!(folder.rows(&format!("pairs {input} --tokens bits -t 0.1")), ["1,3,0.5"]);
    }
    folder.refuses("pairs b.txt --tokens bits", &["b.txt", "line 2", "\"2\""]);
}

#[test]
fn markers_of_a_missing_value_get_a_warning_and_can_be_declared() {
    for marker in ["NA", "NULL", "N/A"] {
        let table = format!("id,name\n1,{marker}\n2,{marker}\n3,Al {marker}\n");
        let folder = Folder::with(&[("a.csv", &table), ("out.csv", &"precious")]);
        folder.refuses("dedup a.csv --strict -o out.csv", &["--missing"]);
        assert_eq!(folder.read("out.csv"), "precious");
        let kept = folder
            .warns("dedup a.csv --stats s.json", &["2 records", &format!("--missing {marker}")]);
        assert_eq!(kept.lines().count(), 3);
        let stats: serde_json::Value = serde_json::from_str(&folder.read("s.json")).unwrap();
        assert_eq!(
            (&stats["warnings"][0]["kind"], &stats["warnings"][0]["count"]),
            (&"missing-markers".into(), &2.into())
        );
        assert_eq!(
            folder.out(&format!("dedup a.csv --strict --missing - --missing {marker}")),
            table
        );
    }
}

#[test]
fn records_that_lack_one_of_several_columns_are_counted() {
    let folder = Folder::with(&[("a.csv", &"id,name,city\n1,,Leeds\n2,,Leeds\n3,Al,York\n4,,\n")]);
    folder.warns("dedup a.csv -c name -c city", &["2 records", "--column"]);
    folder.out("dedup a.csv -c name --strict");

    // Among many, they matter only if one is removed.
    let others = String::from_iter((5..500).map(|id| format!("{id},n{id},c{id}\n")));
    folder.write("a.csv", folder.read("a.csv") + &others);
    folder.out("pairs a.csv -c name -c city --strict");
    folder.warns("dedup a.csv -c name -c city", &["2 records", "--column"]);
}

#[test]
fn by_column_a_token_matches_only_within_its_column() {
    let folder = Folder::with(&[("a.csv", &"name,day,month\nAnn Lee,3,5\nAnn Lee,5,3\n")]);
    let args = "pairs a.csv -c name -c day -c month -t 0.1";
    assert_eq!(folder.rows(args), ["1,2,1.0"]);
    assert_eq!(folder.rows(&format!("{args} --by-column")), ["1,2,0.3333333333333333"]);
    folder.refuses(
        &format!("{args} a.csv --other-column name --by-column"),
        &["--by-column", "3 and 1"],
    );
}

#[test]
fn long_texts_that_use_up_their_alphabet_get_a_warning() {
    for (first, letters, length, threshold) in [(0xe01, 46, 15_000, 0.8), (0x4e00, 2500, 5000, 0.5)]
    {
        let text = |mut state: u64| {
            String::from_iter((0..length).map(|_| {
                state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                char::from_u32(first + (state >> 33) as u32 % letters).unwrap()
            }))
        };
        let (folder, args) = (
            Folder::of_lines(&format!("{} / {}", text(1), text(2))),
            format!("pairs a.txt -t {threshold}"),
        );
        assert_eq!(folder.warns(&args, &["2 records", "--tokens shingles:5"]).lines().count(), 2);
        assert_eq!(folder.rows(&format!("{args} --tokens shingles:5 --strict")), NONE);
    }
}

#[test]
fn removing_what_differs_only_in_symbols_gets_a_warning() {
    let folder = Folder::of_lines(
        "C++ developer / C# developer / balance -50 / balance +50 / co-op! / Co op",
    );
    let kept = folder.warns("dedup a.txt -t 1", &["removed 2 records", "--tokens split"]);
    assert_eq!(kept, "C++ developer\nbalance -50\nco-op!\n");
    assert_eq!(folder.out("dedup a.txt -t 1 --tokens split --strict").lines().count(), 6);
    Folder::of_lines("GM <GM> sales / GM sales").out("dedup a.txt -t 1 --strict");
    Folder::of_lines("age < 5 / age > 5").warns("dedup a.txt", &["removed 1 record "]);
    folder.write("b.txt", "C developer\n");
    folder.warns("dedup b.txt --against a.txt", &["removed 1 record "]);
}

#[test]
fn invisible_characters_and_trade_marks_are_no_part_of_a_word() {
    let forms = [
        "Ac\u{fe0f}me",
        "Ac\u{e0100}me",
        "Ac\u{34f}me",
        "Ac\u{61c}me",
        "Ac\u{202b}me",
        "Ac\u{2066}me",
        "Acme™",
    ];
    for (form, tokens) in forms.into_iter().flat_map(|form| [(form, "words"), (form, "chars:3")]) {
        let rows = Folder::of_lines(&format!("{form} / Acme"))
            .rows(&format!("pairs a.txt --tokens {tokens}"));
        assert_eq!(rows, ["1,2,1.0"], "{form:?}");
    }
}

#[test]
fn accents_can_be_folded() {
    let folder =
        Folder::of_lines("Café Müller / Cafe Muller / ŞIRNAK / sirnak / Łódź / lodz / が / か");
    assert_eq!(folder.rows("pairs a.txt"), NONE);
    assert_eq!(folder.rows("pairs a.txt --fold-accents"), ["1,2,1.0", "3,4,1.0", "5,6,1.0"]);
}

#[test]
fn a_multiset_counts_repeats() {
    let folder = Folder::of_lines("1 1 1 2 / 1 2 2 2");
    assert_eq!(folder.rows("pairs a.txt -t 0.1"), ["1,2,1.0"]);
    assert_eq!(folder.rows("pairs a.txt -t 0.1 --multiset"), ["1,2,0.3333333333333333"]);
}

#[test]
fn vectors_are_refused_unless_their_order_counts() {
    let folder = Folder::of_lines("1.00 0.00 0.00 / 0.00 1.00 0.00");
    for options in ["-t 1", "--multiset"] {
        folder.refuses(&format!("dedup a.txt {options}"), &["--tokens bits"]);
    }
    for tokens in ["bits", "shingles:3"] {
        assert!(folder.rows(&format!("pairs a.txt -t 1 --tokens {tokens}")).is_empty());
    }
    folder.write("a.jsonl", "{\"v\": [1, 1, 0]}\n{\"v\": [1, null, 1]}\n");
    folder.refuses("pairs a.jsonl --tokens bits", &["line 2", "missing item"]);
}

#[test]
fn operators_and_signs_are_symbols() {
    for lines in ["a * b / a b", "x != y / x = y", "5×3 / 5÷3", "blood A- / blood A", "C++ / C+"]
    {
        Folder::of_lines(lines).warns("dedup a.txt -t 1", &["--tokens split"]);
    }
}
