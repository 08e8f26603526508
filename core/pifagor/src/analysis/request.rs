//! From a request to a program, and that program's input and output.

use std::io;
use std::sync::Arc;

use potok_ir::{Origin, Span, Value};
use potok_lang::{Cancel, Executable, Format, Input, ProgramIo, Request, Target, Watch, WriteError};
use potok_syntax::{Diagnostic, Severity, SourceFile, TextRange};

use super::{PifagorAnalysis, errors_in, warnings};
use crate::hir::Module;
use crate::lowering::{self, Plan, Root, World};
use crate::names::{Global, Place, Sources};
use crate::types::{Kinds, Shape};
use crate::word::Labels;

impl PifagorAnalysis {
    pub(super) fn compile_request(&self, request: &Request) -> Result<Executable, Vec<Diagnostic>> {
        let (sources, root, span, warnings) = match &request.target {
            Target::Entry(name) => {
                let name = self.entry(name.as_deref()).map_err(|it| vec![*it])?;
                let values = self.sources.values(0, &name);
                let span = values.first().map_or(Span::default(), |&it| self.sources.span(it));
                refuse_errors(errors_in(&self.sources, &self.sources.reached(values)))?;
                (self.sources.clone(), Root::Entry(name), span, Vec::new())
            }
            Target::Expressions { file, range } => {
                let sources = self.sources.with_expressions(Module::of_elements(file.clone(), *range));
                let (number, span) = (sources.modules.len() - 1, file.span(*range));
                let module = &sources.modules[number];
                refuse_errors(module.diagnostics.iter().filter(|it| it.is_error()).cloned().collect())?;
                refuse_errors(errors_in(&sources, &sources.reached(sources.definitions(number))))?;
                let Some(expr) = module[Module::ROOT].result else {
                    return Err(vec![Diagnostic::error("syntax", span, "there is no expression to evaluate")]);
                };
                let survey = lowering::survey(&sources, number, &Cancel::default()).unwrap_or_default();
                let mut warnings = warnings::warnings(module, &survey, &[]);
                warnings.extend(module.diagnostics.iter().cloned());
                warnings.retain(|it| it.severity == Severity::Warning);
                (sources, Root::Expressions(Place { module: number, expr }), span, warnings)
            }
        };
        let recipe =
            Recipe { sources, labels: self.labels.clone(), root, span, watch: request.watch, births: Vec::new() };
        // This is the program for empty input. Any other input gets a program of its own.
        let input = matches!(recipe.root, Root::Entry(_)).then(|| Shape::of(Kinds::SIGNAL));
        Ok(Executable { warnings, ..recipe.lower(input, World::default(), false) })
    }

    fn entry(&self, wanted: Option<&str>) -> Result<Arc<str>, Box<Diagnostic>> {
        let (module, name) = (self.module(), wanted.unwrap_or("main"));
        let visible = self.sources.visible(0, Module::ROOT);
        let own = || visible.iter().filter(|it| it.0 == 0).map(|it| &module[it.1].name);
        let in_any_case = || own().find(|it| wanted.is_none() && it.eq_ignore_ascii_case(name));
        if let Some(found) = own().find(|it| ***it == *name).or_else(in_any_case) {
            return Ok(found.clone());
        } else if wanted.is_some() && matches!(self.sources.global(0, name), Global::Defined(..)) {
            return Ok(name.into());
        }
        let hint = match potok_syntax::nearest(name, own().map(|it| &**it)) {
            Some(near) => format!("to run `{near}`, add `--entry {near}`"),
            None => format!("define `{name} << funcdef x {{ ... }}`, or name another function with `--entry`"),
        };
        let span = module.span(TextRange::default());
        Err(Box::new(Diagnostic::error("no-entry", span, format!("there is no function `{name}` to run")).hint(hint)))
    }
}

fn refuse_errors(mut errors: Vec<Diagnostic>) -> Result<(), Vec<Diagnostic>> {
    errors.sort_by_key(|it| (it.span.file, it.span.range.start()));
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}

/// All that is needed to lower a program again, for other input.
#[derive(Clone)]
struct Recipe {
    sources: Sources,
    labels: Labels,
    root: Root,
    span: Span,
    watch: Option<Watch>,
    /// Of the traced errors of the program as it was last lowered.
    births: Vec<Span>,
}

impl Recipe {
    fn lower(&self, input: Option<Shape>, world: World, traces_errors: bool) -> Executable {
        let plan = Plan { root: self.root.clone(), span: self.span, input, world, watch: self.watch, traces_errors };
        let lowered = lowering::lower(&self.sources, &self.labels, plan);
        let io = Box::new(Recipe { births: lowered.births, ..self.clone() });
        Executable { program: lowered.program, entry: lowered.entry, io, warnings: Vec::new() }
    }
}

impl ProgramIo for Recipe {
    /// The argument is boxed, for [`ProgramIo::specialise`] to lay out.
    fn read_arguments(&self, input: &SourceFile) -> Result<Input, Box<Diagnostic>> {
        let (arguments, warnings) = match self.root {
            Root::Entry(_) => crate::io::read(input).map(|(value, warnings)| (vec![value], warnings))?,
            _ => Default::default(),
        };
        Ok(Input { arguments, format: Format::Native, warnings })
    }

    fn specialises(&self) -> bool {
        true
    }

    fn specialise(&self, arguments: &[Value], traces_errors: bool) -> Option<(Executable, Vec<Value>)> {
        if arguments.is_empty() && !traces_errors {
            return None;
        }
        let mut world = World::default();
        let shape = arguments.first().map(|it| crate::io::describe(it, &mut world));
        let arguments = arguments.iter().zip(&shape).map(|(value, shape)| crate::io::encode(value, shape)).collect();
        Some((self.lower(shape, world, traces_errors), arguments))
    }

    fn write_results(
        &self,
        results: Vec<Value>,
        _: Format,
        out: &mut dyn io::Write,
        on_error: &mut dyn FnMut(usize, Option<&Origin>),
    ) -> Result<(), WriteError> {
        for result in results {
            let mut on_error = |error: &Value| on_error(0, crate::io::origin(error, &self.births).as_ref());
            let written = crate::io::write(result.clone(), &self.labels, out, &mut on_error);
            result.dispose();
            written.and_then(|()| writeln!(out))?;
        }
        Ok(())
    }
}
