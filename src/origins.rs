//! Tells the user about the error values among the results, which would otherwise pass in silence.

use potok_ir::Origin;
use potok_lang::Language;
use potok_syntax::{Diagnostic, Files};

use crate::failure::say;
use crate::sources::for_stderr;

/// Births that are described for each place and cause; one fault in a loop can have millions.
const MAX_BIRTHS: usize = 5;

#[derive(Default)]
pub struct Errors {
    count: u64,
    /// Those that the program did not make: they were in its input.
    given: u64,
    faults: Vec<Fault>,
}

/// The errors that were born at one place, of one cause.
struct Fault {
    births: Vec<Origin>,
    count: u64,
    has_more_births: bool,
    results: Vec<usize>,
}

impl Errors {
    /// `result` counts from 0.
    pub fn add(&mut self, result: usize, origin: Option<&Origin>) {
        self.count += 1;
        let Some(origin) = origin else {
            self.given += 1;
            return;
        };
        let alike = |fault: &Fault| fault.births[0].span == origin.span && fault.births[0].cause == origin.cause;
        let at = self.faults.iter().position(alike).unwrap_or_else(|| {
            self.faults.push(Fault {
                births: vec![origin.clone()],
                count: 0,
                has_more_births: false,
                results: Vec::new(),
            });
            self.faults.len() - 1
        });
        let fault = &mut self.faults[at];
        fault.count += 1;
        if !fault.results.contains(&result) {
            fault.results.push(result);
        }
        if !fault.has_more_births && !fault.births.contains(origin) {
            fault.has_more_births = fault.births.len() == MAX_BIRTHS;
            fault.births.extend((!fault.has_more_births).then(|| origin.clone()));
        }
    }

    pub fn print_notice(&self) {
        if self.count > 0 {
            let which = if self.count == 1 { "it" } else { "each" };
            say(format!("note: the result holds {}; `--trace-errors` says where {which} was born", values(self.count)));
        }
    }

    pub fn print_origins(&self, language: &dyn Language, files: &Files) {
        for fault in &self.faults {
            say(format!("{}\n", for_stderr(&fault.describe(language), files)));
        }
        if self.given > 0 {
            say(format!("note: {} came from the input", values(self.given)));
        }
    }
}

impl Fault {
    fn describe(&self, language: &dyn Language) -> Diagnostic {
        let Origin { span, cause, .. } = &self.births[0];
        let mut diagnostic =
            Diagnostic::warning("error-value", *span, format!("an error value was born here: {cause}"));
        diagnostic
            .notes
            .extend(self.births.iter().filter_map(|birth| birth.circumstances(&|value| language.show(value))));
        if self.has_more_births {
            diagnostic.notes.push("and more".to_owned());
        }
        let results: Vec<String> = self.results.iter().map(|result| (result + 1).to_string()).collect();
        let plural = if results.len() == 1 { "" } else { "s" };
        diagnostic.note(format!("it left {} in result{plural} {}", values(self.count), results.join(", ")))
    }
}

fn values(count: u64) -> String {
    if count == 1 { "an error value".to_owned() } else { format!("{count} error values") }
}
