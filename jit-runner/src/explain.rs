//! Says what was done to each loop, and what prevented the rest.

use potok_ir::{FunctionId, Program, Span};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LoopReport {
    pub span: Span,
    /// Phrases such as "parallel" or "not vectorised: it calls a function".
    pub remarks: Vec<String>,
}

#[derive(Default)]
pub(crate) struct Remarks(Vec<(Span, String)>);

impl Remarks {
    pub fn add(&mut self, span: Span, remark: impl Into<String>) {
        self.0.push((span, remark.into()));
    }

    pub fn reports(&self) -> Vec<LoopReport> {
        let mut all = self.0.clone();
        all.sort_by_key(|(span, _)| (span.file, span.range.start(), span.range.end()));
        let report = |group: &[(Span, String)]| {
            let is_new = |(index, it): &(usize, &(Span, String))| !group[..*index].contains(it);
            let remarks = group.iter().enumerate().filter(is_new).map(|(_, (_, remark))| remark.clone());
            LoopReport { span: group[0].0, remarks: remarks.collect() }
        };
        all.chunk_by(|a, b| a.0 == b.0).map(report).collect()
    }
}

/// As [`Compiled::explain`](crate::Compiled::explain), without making machine code.
pub fn explain(program: &Program, entry: FunctionId) -> Vec<LoopReport> {
    crate::lower::lower(program, entry, &crate::Options::default()).remarks.reports()
}
