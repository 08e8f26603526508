//! Prints what `--explain` asks for.

use potok_jit_runner::LoopReport;
use potok_syntax::Files;

use crate::failure::say;

pub fn explain(reports: &[LoopReport], files: &Files) {
    if reports.is_empty() {
        say("note: the program runs no loop");
    }
    for LoopReport { span, remarks } in reports {
        let Some(file) = files.get(span.file) else { continue };
        let start = file.position(span.range.start());
        say(format!("{}:{}:{}: loop: {}", file.path().display(), start.line, start.column, remarks.join("; ")));
    }
}
