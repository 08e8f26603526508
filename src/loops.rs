//! Prints what `--explain` asks for.

use potok_jit_runner::LoopReport;
use potok_lang::{Analysis, Executable, Request};
use potok_syntax::{Files, Span};

use crate::failure::say;

pub fn explain(reports: &[LoopReport], files: &Files) {
    if reports.is_empty() {
        say("note: the program runs no loop");
    }
    reports.iter().for_each(|report| say_at(report.span, &format!("loop: {}", report.remarks.join("; ")), files));
}

/// Adds what has not been said of a marked program. For a single process, that is all that ranks would do otherwise.
pub fn explain_sharing(analysis: &dyn Analysis, request: &Request, executable: &Executable, files: &Files) {
    let mut notes = executable.program.sharing.notes.clone();
    if !executable.program.sharing.is_on
        && let Ok(shared) = analysis.compile_for_ranks(request, 2)
    {
        let [said, mut reports] = [executable, &shared].map(|it| potok_jit_runner::explain(&it.program, it.entry));
        for LoopReport { span, remarks } in &mut reports {
            remarks.retain(|remark| !said.iter().any(|it| it.span == *span && it.remarks.contains(remark)));
        }
        reports.retain(|report| !report.remarks.is_empty());
        if !reports.is_empty() {
            say("note: on several ranks, also:");
            explain(&reports, files);
        }
        notes = shared.program.sharing.notes;
    }
    notes.iter().for_each(|(span, note)| say_at(*span, &format!("note: {note}"), files));
}

fn say_at(span: Span, text: &str, files: &Files) {
    let Some(file) = files.get(span.file) else { return };
    let start = file.position(span.range.start());
    say(format!("{}:{}:{}: {text}", file.path().display(), start.line, start.column));
}
