//! Situations that go wrong in similar tools.

use crate::{Folder, NONE};

const ALGORITHMS: [&str; 8] = [
    "auto",
    "bitmap",
    "allpairs",
    "bruteforce",
    "cpsjoin",
    "cpsjoin-single",
    "minhash",
    "bayeslsh",
];

fn with_every_algorithm(lines: &str, threshold: &str, expected: &[&str]) {
    for algorithm in ALGORITHMS {
        let args = format!("pairs a.txt --threshold {threshold} --algorithm {algorithm}");
        assert_eq!(Folder::of_lines(lines).rows(&args), expected, "{algorithm}");
    }
}

#[test]
fn a_match_below_the_threshold_is_none() {
    with_every_algorithm("a b c d / a b e f", "0.5", &[]);
}

#[test]
fn a_match_exactly_at_the_threshold_is_one() {
    with_every_algorithm("a b c / b c d", "0.5", &["1,2,0.5"]);
    let tokens = |count| String::from_iter((0..count).map(|token| format!("t{token} ")));
    with_every_algorithm(&format!("{} / {}", tokens(100), tokens(55)), "0.55", &["1,2,0.55"]);
}

#[test]
fn threshold_one_finds_equal_sets() {
    with_every_algorithm("a b / b a / a b c", "1", &["1,2,1.0"]);
}

#[test]
fn no_record_pairs_with_itself_and_no_pair_comes_twice() {
    with_every_algorithm("a b c / a b c / a b c d", "0.5", &["1,2,1.0", "1,3,0.75", "2,3,0.75"]);
}

#[test]
fn options_out_of_range_are_refused_with_the_range() {
    let folder = Folder::of_lines("a");
    for value in ["0", "1.5", "80", "NaN", "-1"] {
        folder.refuses(
            &format!("pairs a.txt --threshold {value}"),
            &[value, "above 0 and at most 1"],
        );
        folder.refuses(&format!("pairs a.txt --recall {value}"), &[value, "above 0 and at most 1"]);
    }
    folder.refuses("pairs a.txt --algorithm cpsjoin --recall 1", &["below 1"]);
    folder.refuses("pairs a.txt --algorithm minhash --measure overlap", &["minhash", "overlap"]);
    folder.refuses("pairs a.txt --tokens chars:0", &["from 1 to 64"]);
}

#[test]
fn tokens_that_only_one_side_has_count() {
    let folder = Folder::with(&[("a.txt", &"a b x y z\n"), ("b.txt", &"a b\n")]);
    assert_eq!(folder.rows("pairs a.txt b.txt -t 0.5"), NONE);
    assert_eq!(folder.rows("pairs b.txt a.txt -t 0.5"), NONE);
    assert_eq!(folder.rows("pairs a.txt b.txt -t 0.4"), ["1,1,0.4"]);
}

#[test]
fn no_match_is_a_result() {
    for (name, content) in [
        ("a.txt", ""),
        ("a.txt", "a b"),
        ("a.txt", "a b\nc d\n"),
        ("a.csv", ""),
        ("a.csv", "text\n"),
        ("a.jsonl", ""),
    ] {
        let folder = Folder::with(&[(name, &content)]);
        for algorithm in ALGORITHMS {
            assert_eq!(
                folder.out(&format!("pairs {name} --algorithm {algorithm}")),
                "left,right,similarity\n"
            );
        }
        assert!(folder.out(&format!("clusters {name}")).starts_with("id,cluster\n"));
        assert_eq!(folder.out(&format!("dedup {name}")), content);
    }
}

#[test]
fn a_text_shorter_than_a_shingle_is_one_token() {
    assert_eq!(
        Folder::of_lines("yes / no / yes").rows("pairs a.txt --tokens shingles:5"),
        ["1,3,1.0"]
    );
}

#[test]
fn blank_records_match_nothing_and_keep_their_numbers() {
    let csv = "id,text\n1,a b\n2,\n3,\n4,a b\n";
    let jsonl = "{\"text\":\"a b\"}\n{\"text\":null}\n{}\n{\"text\":\"a b\"}\n";
    for (name, content) in [
        ("a.txt", "a b\n\n\na b\n"),
        ("a.csv", csv),
        ("a.csv", "text\na b\n\n\"\"\na b\n"),
        ("a.jsonl", jsonl),
    ] {
        let folder = Folder::with(&[(name, &content)]);
        let (pairs, notes) = folder.both(&format!("pairs {name}"));
        assert_eq!(pairs, "left,right,similarity\n1,4,1.0\n");
        assert!(notes.contains("2 blank records"));
        assert_eq!(
            folder.out(&format!("dedup {name}")).lines().count(),
            content.lines().count() - 1
        );
    }
}

#[test]
fn a_script_without_spaces_has_words() {
    let lines =
        "春眠不觉晓处闻啼鸟夜来风雨声花落知多少山 / 春眠不觉晓处闻啼鸟夜来风雪声花落知多少山";
    assert_eq!(Folder::of_lines(lines).out("pairs a.txt --count"), "1\n");
}

#[test]
fn numbers_between_commas_are_tokens_or_a_note_names_the_option() {
    let folder = Folder::of_lines("17,4,92 / 17,4,93");
    assert_eq!(folder.rows("pairs a.txt -t 0.5"), ["1,2,0.5"]);
    assert!(folder.both("pairs a.txt --tokens split").1.contains("--tokens split:,"));
    assert_eq!(folder.rows("pairs a.txt -t 0.5 --tokens split:,"), ["1,2,0.5"]);
}

#[test]
fn a_chain_is_one_cluster_and_dedup_keeps_both_ends() {
    let folder = Folder::of_lines("a b c d / b c d e / c d e f");
    assert_eq!(folder.rows("clusters a.txt -t 0.6"), ["1,1", "2,1", "3,1"]);
    assert_eq!(folder.out("dedup a.txt -t 0.6"), "a b c d\nc d e f\n");
}

#[test]
fn containment_has_a_direction() {
    let folder = Folder::of_lines("a b c d / a b");
    assert_eq!(folder.rows("pairs a.txt -m containment -t 1"), ["2,1,1.0"]);
    assert_eq!(folder.out("dedup a.txt -m containment -t 1"), "a b c d\n");
    assert_eq!(
        Folder::of_lines("a b / a b c d").out("dedup a.txt -m containment -t 1"),
        "a b\na b c d\n"
    );
}

#[test]
fn dedup_never_deletes_a_whole_cluster() {
    let folder = Folder::of_lines("a b / a b / a b");
    assert_eq!(folder.out("dedup a.txt --removed gone.csv"), "a b\n");
    assert_eq!(folder.read("gone.csv"), "removed,kept,similarity\n2,1,1.0\n3,1,1.0\n");
}

#[test]
fn many_equal_records_are_joined_as_one() {
    let folder = Folder::with(&[("a.txt", &"the same line\n".repeat(200_000))]);
    assert_eq!(folder.out("pairs a.txt --count"), "19999900000\n");
    assert_eq!(folder.out("dedup a.txt"), "the same line\n");
}

#[test]
fn left_ids_come_from_the_first_file() {
    let folder = Folder::with(&[
        ("a.csv", &"id,text\n1,a b\n2,c d\n3,e f\n"),
        ("b.csv", &"id,text\n1,e f\n2,x\n3,c d\n"),
    ]);
    assert_eq!(folder.rows("pairs a.csv b.csv --id id"), ["2,3,1.0", "3,1,1.0"]);
}

#[test]
fn tversky_s_index_weighs_each_side_s_own_tokens() {
    // 3 / (3 + 0.2 · 1 + 0.6 · 3) is exactly 0.6, and the other way round it is 5/7.
    let folder = Folder::with(&[("a.txt", &"a b c d\n"), ("b.txt", &"a b c x y z\n")]);
    let measure = "-m tversky:0.2,0.6";
    assert_eq!(folder.rows(&format!("pairs a.txt b.txt {measure} -t 0.6")), ["1,1,0.6"]);
    assert_eq!(folder.rows(&format!("pairs a.txt b.txt {measure} -t 0.600000001")), NONE);
    let linked = folder.rows(&format!("link a.txt b.txt {measure} --tokens words --weights none"));
    assert!(linked[0].starts_with("1,1,0.6,"), "{linked:?}");
    let both = Folder::of_lines("a b c d / a b c x y z");
    assert_eq!(both.rows(&format!("pairs a.txt {measure} -t 5/7")), ["2,1,0.7142857142857143"]);
    assert_eq!(both.rows(&format!("clusters a.txt {measure} -t 5/7")), ["1,1", "2,1"]);
    assert_eq!(both.out(&format!("dedup a.txt {measure} -t 5/7")), "a b c d\n");
    assert_eq!(both.rows(&format!("dedup a.txt {measure} -t 5/7 --keep last")).len(), 1);
    both.refuses("pairs a.txt -m tversky:0,0", &["--measure", "not both 0"]);
    both.refuses("pairs a.txt -m tversky", &["tversky:0.9,0.1"]);
}
