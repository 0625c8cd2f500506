//! Which keys of `--same` agree.

use super::Folder;

const LINK: &str = "link a.csv b.csv -c name --same key";

/// Two tables in which each row is called Ann.
fn with_keys(own: &[&str], others: &[&str]) -> Folder {
    let table = |keys: &[&str]| String::from_iter(keys.iter().map(|key| format!("Ann,{key}\n")));
    let [a, b] = [own, others].map(|keys| format!("name,key\n{}", table(keys)));
    Folder::with(&[("a.csv", &a), ("b.csv", &b)])
}

fn agree(own: &str, other: &str, options: &str) -> bool {
    !with_keys(&[own], &[other]).rows(format!("{LINK} {options}").trim_end()).is_empty()
}

#[test]
fn one_value_agrees_however_it_is_written() {
    assert!(agree("60614.0", "60614", ""));
    assert!(agree("2024-03-01", "2024-03-01T01:00:00.000+01:00", ""));
    assert!(agree("İSTANBUL", "istanbul", ""));
    assert!(
        agree("Ｏ’Hare", "O'Hare", "")
            && agree("６０６１４", "60614.0", "")
            && agree(".5", "0.50", "")
    );
    assert!(!agree("007", "7", "") && !agree("9007199254740993", "9007199254740992.0", ""));
}

#[test]
fn keys_lose_their_accents_when_the_texts_do() {
    assert!(agree("Köln", "Koln", "--fold-accents") && !agree("Köln", "Koln", ""));
}

#[test]
fn a_marker_that_is_taken_for_a_key_is_warned_of() {
    let folder = with_keys(&["NA", "York"], &["NA", "York"]);
    folder.warns(LINK, &["2 records", "--same", "--missing NA"]);
    assert_eq!(folder.rows(&format!("{LINK} --missing NA --strict")).len(), 1);
}

#[test]
fn a_spreadsheet_s_error_is_such_a_marker() {
    with_keys(&["#VALUE!", "York"], &["#VALUE!", "York"]).warns(LINK, &["--missing '#VALUE!'"]);
}

#[test]
fn keys_that_one_side_stripped_of_their_zeros_are_warned_of() {
    let [whole, stripped] = [["02134", "60614", "07030"], ["2134", "60614.0", "7030"]];
    with_keys(&whole, &stripped).warns(LINK, &["2 records", "leading zeros"]);
    with_keys(&stripped, &whole).warns(LINK, &["2 records", "leading zeros"]);
    // Here the zeros are meant.
    with_keys(&["007", "08", "9"], &["7", "08", "9"]).out(&format!("{LINK} --strict"));
}

#[test]
fn codes_that_are_one_number_are_warned_of_within_a_side() {
    let sections = with_keys(&["1.1", "1.10", "2.2", "2.20", "3"], &["1.10"]);
    sections.warns("dedup a.csv -c name --same key", &["2 records", "1.10 is 1.1"]);
    let prices = with_keys(&["1.5", "2", "2.0", "1.5"], &["1.50", "2.00"]);
    assert_eq!(prices.rows(&format!("{LINK} --strict")).len(), 4);
}

#[test]
fn sides_that_share_hardly_any_key_are_warned_of() {
    with_keys(&["IL", "IL", "NY"], &["Illinois"])
        .warns(LINK, &["share none", "3 records", "--same"]);
    let [own, others] = [0..30, 29..60].map(|keys| Vec::from_iter(keys.map(|it| it.to_string())));
    let [own, others] = [&own, &others].map(|keys| Vec::from_iter(keys.iter().map(String::as_str)));
    with_keys(&own, &others).warns(LINK, &["only 1 of their 30 and 31", "29 records"]);
    // A few records are looked up among many.
    with_keys(&own[28..], &others).out(&format!("{LINK} --strict"));
}
