//! From a request to the procedure or the expressions that lowering starts from.

use potok_lang::{Executable, Request, Target};
use potok_syntax::{Diagnostic, SourceFile, TextRange, TextSize, nearest};

use super::SisalAnalysis;
use super::outline::Link;
use crate::codes::Problem;
use crate::lowering::{self, Root};
use crate::names::{Place, ProcId, ProcName, Symbol, UnitId};

impl SisalAnalysis {
    pub(super) fn compile_request(&self, request: &Request) -> Result<Executable, Vec<Diagnostic>> {
        match &request.target {
            Target::Entry(name) => {
                let entry = self.entry(name.as_deref()).map_err(|problem| vec![self.diagnostic(&problem)])?;
                lowering::compile(self, Root::Procedure(entry), request.watch)
            }
            Target::Expressions { file, range } => self.compile_expressions(file, *range, request),
        }
    }

    /// A generic procedure has code only for a use, so its nearest caller that is not generic is compiled.
    pub(super) fn compile_procedure_at(&self, offset: TextSize) -> Option<Executable> {
        let all = &self.declarations;
        let (mut reached, mut next) = (vec![*all.procedure_of.get(&self.item_at(offset))?], 0);
        while all[*reached.get(next)?].generics.is_some() {
            let callee = Symbol::Procedure(reached[next]);
            let calls = |id: &ProcId| {
                self.body_of(*id).is_some_and(|it| it.facts.references.iter().any(|it| it.symbol == callee))
            };
            let callers = self.procedures_in(self.source().id()).filter(|id| !reached.contains(id)).filter(calls);
            reached.extend(callers.collect::<Vec<_>>());
            next += 1;
        }
        lowering::compile(self, Root::Procedure(reached[next]), None).ok()
    }

    fn compile_expressions(
        &self,
        file: &SourceFile,
        range: TextRange,
        request: &Request,
    ) -> Result<Executable, Vec<Diagnostic>> {
        let fragment = self.check_fragment(file, range);
        let (mut diagnostics, body) = (fragment.parse.diagnostics.clone(), fragment.body.clone());
        if fragment.parse.has_errors() {
            return Err(diagnostics);
        }
        let analysis = self.with_fragment(fragment);
        let shown = body.problems.iter().filter(|problem| problem.severity != potok_syntax::Severity::Hint);
        diagnostics.extend(shown.map(|problem| analysis.diagnostic(problem)));
        if diagnostics.iter().any(Diagnostic::is_error) {
            return Err(diagnostics);
        }
        if !body.is_sound(&self.declarations) {
            return Err(self.all_errors());
        }
        let mut executable = lowering::compile(&analysis, Root::Expressions(body), request.watch)?;
        executable.warnings.extend(diagnostics);
        Ok(executable)
    }

    /// The module of the analysed file that holds `main`, or else its last one.
    pub(super) fn main_unit(&self) -> UnitId {
        let own = || self.sources.units_in(self.source().id());
        let main = self.entry(None).ok().map(|main| self.sources.unit_of(self.declarations[main].place().item));
        main.or_else(|| own().rfind(|&unit| !self.sources.outline(unit).is_interface)).unwrap_or_default()
    }

    /// Of a file in Sisal 1.2, with those that it includes.
    fn outermost_functions(&self) -> Vec<ProcId> {
        let entries = self.declarations[UnitId(0)].procedures.values().flatten();
        entries.filter(|entry| self.sources.parent(entry.from).is_none()).map(|entry| entry.id).collect()
    }

    /// The name after `define`, if there is just one.
    fn only_offered(&self) -> Option<&str> {
        let lists = self.sources.outline(UnitId(0)).items.iter().map(|item| &item.link);
        let mut names = lists.flat_map(|link| if let Link::Define(names) = link { &names[..] } else { &[] });
        names.next().filter(|_| names.next().is_none()).map(|name| &**name)
    }

    fn entry(&self, wanted: Option<&str>) -> Result<ProcId, Box<Problem>> {
        let is_classic = self.sisal_dialect().is_classic();
        let own: Vec<ProcId> =
            if is_classic { self.outermost_functions() } else { self.procedures_in(self.source().id()).collect() };
        let functions: Vec<(ProcId, &str)> = (own.into_iter())
            .filter_map(|id| match &self.declarations[id].name {
                ProcName::Function(name) if self.declarations[id].definition.is_some() => Some((id, &**name)),
                _ => None,
            })
            .collect();
        let has_main = functions.iter().any(|(_, name)| name.eq_ignore_ascii_case("main"));
        let offered = self.only_offered().filter(|_| !has_main);
        let name = wanted.or(self.parse().entry.as_deref()).or(offered).unwrap_or("main");
        let named = |test: &dyn Fn(&str) -> bool| -> Vec<ProcId> {
            functions.iter().filter(|(_, name)| test(name)).map(|(id, _)| *id).collect()
        };
        let mut found = named(&|other| other == name);
        if found.is_empty() && (wanted.is_none() || is_classic) {
            found = named(&|other| other.eq_ignore_ascii_case(name));
        }
        let place = |id: ProcId| self.declarations[id].place();
        let problem = match found[..] {
            [only] if self.declarations[only].generics.is_none() => return Ok(only),
            [only] => Problem::error("no-entry", place(only), format!("`{name}` is generic, so it cannot be run"))
                .hint("call it from a function whose types are known"),
            [first, second, ..] => {
                Problem::error("no-entry", place(second), format!("several functions are named `{name}`"))
                    .label(place(first), "another is here")
                    .hint("the function to run needs a name of its own")
            }
            [] => {
                let hint = match nearest(name, functions.iter().map(|(_, name)| *name)) {
                    Some(near) => format!("to run `{near}`, add `--entry {near}`"),
                    None => format!("define `{name}`, or name another function with `--entry`"),
                };
                Problem::error("no-entry", Place::default(), format!("there is no function `{name}` to run")).hint(hint)
            }
        };
        Err(Box::new(problem))
    }
}
