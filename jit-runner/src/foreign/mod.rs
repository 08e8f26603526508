//! Finds a program's foreign routines in shared libraries, and takes its foreign steps.
//!
//! A foreign declaration is trusted as a C prototype is: one that is wrong can crash the process.

mod calls;
mod crashes;
mod libraries;
mod memory;
mod system;

use std::sync::Arc;

pub(crate) use crashes::crash_messages;
pub use crashes::{expect_exit, relay_crashes, report_crashes};
use libraries::Found;
pub use libraries::Libraries;
use potok_ir::foreign::{CType, Foreign, Linked, Step};
use potok_ir::{Program, Stop};
pub(crate) use system::take_standard_streams;

use crate::runtime::Word;

/// Makes every foreign step of the program, and of its copies, ready for both engines. It fails with each routine
/// that is missing or cannot be called.
pub fn link(program: &Program, libraries: &Libraries) -> Result<(), Vec<Stop>> {
    let mut faults = Vec::new();
    for foreign in program.foreign_steps() {
        match Bound::new(&foreign.step, libraries) {
            Ok(bound) => _ = foreign.linked.get_or_init(|| Arc::new(bound)),
            Err(fault) if !faults.contains(&fault) => faults.push(fault),
            Err(_) => {}
        }
    }
    faults.sort_by_key(|fault| fault.span().map(|span| (span.file, span.range.start())));
    if faults.is_empty() { Ok(()) } else { Err(faults) }
}

/// Writes out what foreign code has printed, so that it comes before what the program prints next.
pub fn flush_output() {
    // SAFETY: the null stream stands for all of them.
    unsafe { libc::fflush(std::ptr::null_mut()) };
}

struct Bound {
    step: Step,
    found: Found,
}

impl Bound {
    fn new(step: &Step, libraries: &Libraries) -> Result<Bound, Stop> {
        if !calls::IS_COMPLETE && matches!(step, Step::Load(CType::LongDouble) | Step::Store(CType::LongDouble)) {
            return Err(Stop::Internal("`long double` is known only under Unix on x86-64".to_owned()));
        }
        let Some(routine) = step.routine() else { return Ok(Bound { step: step.clone(), found: Found::default() }) };
        let found = calls::refusal(routine).map_or_else(|| libraries.find(routine), Err);
        Ok(Bound { step: step.clone(), found: found.map_err(|fault| routine.stop(fault))? })
    }
}

impl Linked for Bound {
    fn perform(&self, words: &[Word]) -> Word {
        match &self.step {
            Step::Call(routine) | Step::Keep(routine) => stacker::maybe_grow(2 << 20, 64 << 20, || {
                // SAFETY: the program declares the routine so, and marshalling has made the words for that.
                unsafe { calls::call(routine, self.found.address, words) }
            }),
            // SAFETY: the address is of marshalling's own memory, or the program declares that it holds this type.
            Step::Load(ty) => unsafe { memory::load(ty, words[0] as *const u8) },
            Step::Store(ty) => {
                // SAFETY: marshalling stores only into memory that it has allocated.
                unsafe { memory::store(ty, words[0] as *mut u8, words[1]) };
                0
            }
            Step::Choice(_) => self.found.choice as Word,
            Step::Touch => 0,
        }
    }

    fn address(&self) -> usize {
        self.found.address
    }

    fn choice(&self) -> usize {
        self.found.choice
    }
}

/// For compiled code, where it cannot take a step itself.
pub(crate) extern "C" fn perform(foreign: &Foreign, words: *const Word, count: usize) -> Word {
    // SAFETY: compiled code has put that many words in its frame.
    let words = unsafe { std::slice::from_raw_parts(words, count) };
    foreign.linked.get().map_or(0, |linked| linked.perform(words))
}
