//! In a fixture `‸` is the cursor, and two of them are a selection.

mod actions;
mod completion;
mod reading;
mod rewriting;

use std::path::Path;

use potok_lang::Cancel;
use potok_syntax::{Files, TextRange, TextSize};

use crate::Sisal;
use crate::analysis::SisalAnalysis;

/// A module that every fixture may import.
const SHAPES: &str = "// Plane figures.
interface shapes
type point = record [x, y: real]
// How far apart.
function distance(a: point, b: point returns real)
function origin(returns point)
end interface";

fn analyse(fixture: &str) -> (SisalAnalysis, TextRange) {
    let mut marks = fixture.match_indices('‸').enumerate().map(|(count, (at, mark))| at - count * mark.len());
    let start = marks.next().unwrap_or_default();
    let range = TextRange::new(TextSize::new(start as u32), TextSize::new(marks.next().unwrap_or(start) as u32));
    let files = Files::default();
    files.set_buffer(Path::new("/no/such/folder/figures.sis"), SHAPES);
    let file = files.set_buffer(Path::new("/no/such/folder/test.sis"), &fixture.replace('‸', ""));
    (Sisal::default().analysis(&files, &file, None, &Cancel::default()).unwrap(), range)
}

/// `body` as that of a function with some parameters.
fn in_function(body: &str) -> String {
    format!("function f(n: integer, x: real returns real) {body} end function")
}
