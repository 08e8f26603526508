//! A rewriting, wherever it is offered, leaves the values of a program's live comments as they were.
//!
//! `POTOK_ROUNDS` makes a longer search.

use std::path::Path;

use potok_ir::{Preview, Settings};
use potok_lang::text::TextFeatures;
use potok_lang::{Analysis, Cancel, Request, Target};
use potok_syntax::{Files, TextRange, apply_edits};

const PROGRAMS: [&str; 9] = [
    "examples/gauss_classic.sis",
    "examples/quadratic.sis",
    "examples/search_tree.sis",
    "examples/lu.sis",
    "examples/newton.sis",
    "tests/programs/unions.sis",
    "tests/programs/lazy_streams.sis",
    "tests/programs/user_types.sis",
    "tests/programs/scopes.sis",
];

fn values(analysis: &dyn Analysis) -> Vec<Preview> {
    let run = |range| {
        let request = Request { target: Target::Expressions { file: analysis.file().clone(), range }, watch: None };
        let executable = analysis.compile(&request).unwrap_or_else(|why| panic!("{why:?}\n{}", analysis.file().text()));
        potok_ir::eval::run(&executable.program, executable.entry, Vec::new(), &Settings::default()).unwrap()
    };
    let all = analysis.live_comments().into_iter().flat_map(|comment| run(comment.expressions));
    all.map(|value| Preview::of(&value, 20).unwrap()).collect()
}

#[test]
fn rewritings_keep_the_meaning() {
    let rounds = std::env::var("POTOK_ROUNDS").map_or(1, |value| value.parse().unwrap());
    let (mut random, files, mut tried) = (fastrand::Rng::with_seed(1), Files::default(), 0);
    for name in PROGRAMS {
        let file = files.load(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(name)).unwrap();
        let analysis = crate::Sisal::default().analysis(&files, &file, None, &Cancel::default()).unwrap();
        let (before, mut names) = (values(&analysis), TextFeatures::occurrences(&analysis, file.range()));
        names.retain(|name| analysis.definition_around(name.range).is_some());
        random.shuffle(&mut names);
        for name in names.iter().take(4 * rounds) {
            let mut around = analysis.enclosing_ranges(name.range.start());
            around.retain(|range| analysis.types_at(*range).is_some());
            let selections = random.choice(around).into_iter().chain([TextRange::empty(name.range.start())]);
            for action in selections.flat_map(|selection| analysis.code_actions(selection)) {
                let text = apply_edits(file.text(), &action.edits).unwrap();
                assert_eq!(values(&analysis.with_text(&text)), before, "{}\n{text}", action.title);
                tried += 1;
            }
        }
    }
    assert!(tried >= PROGRAMS.len());
}
