//! Single assignment, coverage, ranges, calls and cycles, all decided on the domains' bounds.
//!
//! Each question has three answers. The fault is certain, and is reported with a point that shows it; or it is
//! impossible; or it depends on data, on the part's inputs or on the step, and the run checks for it.

mod accesses;
mod calls;
mod cycles;
mod definitions;
mod questions;
mod reads;
mod sources;
mod space;

pub use accesses::{Access, Uses};
pub use calls::{Effects, constant_extent};
pub use cycles::{Cycle, find_cycle};
pub use reads::END;

use std::collections::BTreeSet;

use potok_lang::Cancel;
use potok_syntax::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};
pub use space::{Dependence, Space};

use crate::hir::{Part, Program, Site, StatementId, VarId};
use crate::schedule::{Schedule, schedule};
use crate::sources::Sources;

/// What is known of a part beyond its text.
#[derive(Debug, Default)]
pub struct Facts {
    /// For each statement.
    pub uses: Vec<Uses>,
    pub is_faulty: Vec<bool>,
    /// The variables that something faulty may define.
    pub doubtful: FxHashSet<VarId>,
    /// Between statements of one list; one inside an iteration or a block counts as that whole.
    pub needs: BTreeSet<(StatementId, StatementId)>,
    /// Those of `needs` that join two relations or calls, point by point.
    pub dependences: Vec<Dependence>,
    /// For each read, by its position in [`Uses::reads`], the relations, calls and inputs that may give its value.
    pub origins: FxHashMap<(StatementId, usize), Vec<StatementId>>,
    /// What the run must check.
    pub checks: FxHashSet<(StatementId, Site, Check)>,
    /// The writes that may meet another, with the statement to blame then.
    pub clashes: FxHashMap<(StatementId, Site), StatementId>,
    /// The statements of blocks that may assign a point again.
    pub overwrites: FxHashSet<StatementId>,
    /// The variables whose undefined points the run must tell from the others.
    pub watched: FxHashSet<VarId>,
    pub schedule: Schedule,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Check {
    InRange,
    Defined,
    NotZero,
}

pub struct Checked {
    /// For each part.
    pub facts: Vec<Facts>,
    pub effects: Vec<Effects>,
    pub diagnostics: Vec<Diagnostic>,
}

/// `None` if it was cancelled.
pub fn check(program: &Program, sources: &Sources, cancel: &Cancel) -> Option<Checked> {
    let mut checkers: Vec<Checker> = program.parts.iter().map(|part| Checker::new(part, sources, cancel)).collect();
    checkers.iter_mut().for_each(Checker::list_accesses);
    let effects = calls::check(program, &mut checkers);
    let mut checked = Checked { facts: Vec::new(), effects, diagnostics: Vec::new() };
    for mut checker in checkers {
        checker.check_definitions();
        checker.check_reads();
        let (schedule, cycles) = schedule(checker.part, &checker.facts, &checked.effects);
        cycles.into_iter().for_each(|cycle| checker.report_cycle(cycle));
        checker.facts.watched.extend(schedule.on_demand(checker.part, &checker.facts));
        checked.facts.push(Facts { schedule, ..checker.facts });
        checked.diagnostics.extend(checker.diagnostics);
    }
    (!cancel.is_cancelled()).then_some(checked)
}

struct Checker<'a> {
    part: &'a Part,
    sources: &'a Sources,
    cancel: &'a Cancel,
    facts: Facts,

    diagnostics: Vec<Diagnostic>,
}

impl<'a> Checker<'a> {
    fn new(part: &'a Part, sources: &'a Sources, cancel: &'a Cancel) -> Checker<'a> {
        let doubtful = (0..part.variables.len()).filter(|&id| part.variables[id].is_doubtful).collect();
        let facts =
            Facts { is_faulty: part.statements.iter().map(|it| it.is_faulty).collect(), doubtful, ..Facts::default() };
        Checker { part, sources, cancel, facts, diagnostics: Vec::new() }
    }

    /// An error at `place` of a statement, to be given to [`Checker::report`].
    fn fault(&self, code: &'static str, id: StatementId, place: Span, message: String) -> Diagnostic {
        let statement = &self.part.statements[id];
        let is_listed =
            statement.datum().is_some() || matches!(statement.kind, crate::hir::StatementKind::Output { .. });
        self.sources.fault(code, if is_listed { statement.item } else { statement.span }, place, message)
    }

    /// A statement gets one error at most.
    fn report(&mut self, id: StatementId, diagnostic: Diagnostic) {
        if !std::mem::replace(&mut self.facts.is_faulty[id], true) {
            self.diagnostics.push(diagnostic);
        }
    }

    /// The first line of a statement, for a label.
    fn head(&self, id: StatementId) -> Span {
        self.sources.anchor(self.part.statements[id].span, self.part.statements[id].span)
    }
}
