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
fn sides_that_share_hardly_any_key_are_warned_of() {
    with_keys(&["IL", "IL", "NY"], &["Illinois"])
        .warns(LINK, &["share none", "3 records", "--same"]);
    let [own, others] = [0..30, 29..60].map(|keys| Vec::from_iter(keys.map(|it| it.to_string())));
    let [own, others] = [&own, &others].map(|keys| Vec::from_iter(keys.iter().map(String::as_str)));
    with_keys(&own, &others).warns(LINK, &["only 1 of their 30 and 31", "29 records"]);
    // A few records are looked up among many.
    with_keys(&own[28..], &others).out(&format!("{LINK} --strict"));
}
