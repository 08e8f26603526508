//! Each file in `findings/TARGET` once broke that fuzz target's checks, or takes them to their end.

use std::path::Path;
use std::{fs, panic};

use crate::{harness, paths_in};

#[test]
fn no_finding_comes_back() {
    let mut failed = Vec::new();
    for folder in paths_in(Path::new("tests/faults/findings")) {
        let target = folder.file_name().unwrap().to_str().unwrap();
        let fails = |path: &Path| panic::catch_unwind(|| harness::check(target, &fs::read(path).unwrap())).is_err();
        failed.extend(paths_in(&folder).into_iter().filter(|path| fails(path)));
    }
    assert!(failed.is_empty(), "{failed:#?}");
}
