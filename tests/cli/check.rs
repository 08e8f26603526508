use serde_json::Value;

use crate::{Folder, SQUARE, potok};

const MISSPELT: &str = "// шаг\nfunction main(count: integer returns integer)\n  /* ы */ count + cuont\nend function";

fn objects(out: &str) -> Vec<Value> {
    out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn a_clean_file_prints_nothing() {
    assert_eq!(Folder::with("a.sis", SQUARE).potok(&["check", "a.sis"], "").prints("").err, "");
}

#[test]
fn json_has_one_object_a_line_and_its_code_can_be_explained() {
    let outcome =
        Folder::with("a.sis", MISSPELT).potok(&["check", "--format", "json", "a.sis", "a.sis"], "").says(1, &[]);
    let [only] = &objects(&outcome.out)[..] else { panic!("{outcome:?}") };
    let fields = ["file", "line", "column", "severity"].map(|key| only[key].to_string());
    assert_eq!(fields, ["\"a.sis\"", "3", "19", "\"error\""]);
    assert!(potok(&["explain", only["code"].as_str().unwrap()]).says(0, &[]).out.contains("```"));
}

#[test]
fn text_shows_the_line_and_the_near_name() {
    let outcome = Folder::with("a.sis", MISSPELT).potok(&["check", "a.sis"], "").says(1, &["1 error"]);
    assert!(
        ["a.sis:3:19", "count + cuont", "`count`"].iter().all(|part| outcome.out.contains(part)),
        "{}",
        outcome.out
    );
}

#[test]
fn a_missing_file_does_not_hide_the_others() {
    let outcome = Folder::with("a.sis", MISSPELT).potok(&["check", "--format", "json", "b.sis", "a.sis"], "");
    let files: Vec<_> = objects(&outcome.says(1, &["b.sis"]).out).iter().map(|it| it["file"].clone()).collect();
    assert_eq!(files, ["b.sis", "a.sis"]);
}

#[test]
fn a_misspelt_code_suggests_the_near_one() {
    potok(&["explain", "time-limt"]).says(2, &["`time-limit`"]);
}
