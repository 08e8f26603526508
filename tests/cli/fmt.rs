use std::fs;

use crate::{Folder, SQUARE};

const FORMATTED: &str = "function main(n: integer returns integer)\n  n * n\nend function\n";

fn content(folder: &Folder, name: &str) -> Vec<u8> {
    fs::read(folder.0.path().join(name)).unwrap()
}

#[test]
fn check_names_the_file_and_changes_nothing() {
    let folder = Folder::with("a.sis", SQUARE).and("b.sis", FORMATTED);
    let outcome = folder.potok(&["fmt", "--check", "a.sis", "b.sis"], "");
    assert_eq!((outcome.status, outcome.out.as_str()), (1, "a.sis:1: not in the standard layout\n"));
    assert_eq!(content(&folder, "a.sis"), SQUARE.as_bytes());
    folder.potok(&["fmt", "a.sis"], "").prints("");
    folder.potok(&["fmt", "--check", "a.sis"], "").prints("");
}

#[test]
fn a_broken_or_missing_file_is_reported_and_holds_up_no_other() {
    let broken = "function   f(returns integer) 1 + end function";
    let folder = Folder::with("a.sis", broken).and("b.sis", SQUARE);
    folder.potok(&["fmt", "a.sis", "lost.sis", "b.sis"], "").says(1, &["a.sis:1:35", "left as it is", "lost.sis"]);
    assert_eq!(content(&folder, "a.sis"), broken.as_bytes());
    assert_eq!(content(&folder, "b.sis"), FORMATTED.as_bytes());
}

#[test]
fn a_dash_formats_standard_input() {
    Folder::with("a.sis", "").potok(&["fmt", "-"], SQUARE).prints(FORMATTED);
}
