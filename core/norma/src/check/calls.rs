//! Arguments fit their parameters, no part reaches itself, and no function does input or output.

use rustc_hash::FxHashSet;

use super::Checker;
use crate::hir::{
    Argument, Axis, Call, ExprKind, Formal, Part, PartId, PartKind, Program, Routine, Section, StatementId,
    StatementKind, Variable,
};
use crate::types::evaluate;

/// What a part may do, itself or through its calls.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Effects {
    pub reads: bool,
    pub prints: bool,
}

/// A part, with the part that stands for each of its inputs that is one.
type Instance = (PartId, Vec<Option<PartId>>);

struct Walk<'a, 'c> {
    program: &'a Program,
    checkers: &'a mut [Checker<'c>],
    effects: Vec<Effects>,
    done: FxHashSet<Instance>,
    /// The calls that are being followed, each as its part and statement.
    path: Vec<(PartId, StatementId)>,
}

/// Gives the effects of each part.
pub fn check(program: &Program, checkers: &mut [Checker]) -> Vec<Effects> {
    let effects = vec![Effects::default(); program.parts.len()];
    let mut walk = Walk { program, checkers, effects, done: FxHashSet::default(), path: Vec::new() };
    for (id, part) in program.parts.iter().enumerate() {
        walk.visit((id, vec![None; part.inputs.len()]));
    }
    walk.effects
}

impl Walk<'_, '_> {
    fn visit(&mut self, instance: Instance) {
        if !self.done.insert(instance.clone()) {
            return;
        }
        let (id, program) = (instance.0, self.program);
        let part = &program.parts[id];
        let resolve = |routine: &Routine| match routine {
            Routine::Part(id) => Some(*id),
            Routine::Formal(position) => instance.1.get(*position).copied().flatten(),
            Routine::Foreign(..) => None,
        };
        for (statement, written) in part.statements.iter().enumerate() {
            let prints = matches!(written.kind, StatementKind::Output { .. });
            let mut own = Effects { reads: written.datum().is_some(), prints };
            for call in self.checkers[id].facts.uses[statement].calls.clone() {
                let Some(callee) = resolve(&call.routine) else { continue };
                self.path.push((id, statement));
                if self.check_call(&call, callee) {
                    let routine =
                        |it: &Argument| if let Argument::Routine(routine, _) = it { resolve(routine) } else { None };
                    crate::deep(|| self.visit((callee, call.inputs.iter().map(routine).collect())));
                    // A function that does either has had its own error.
                    let is_part = program.parts[callee].kind == PartKind::Part;
                    own.reads |= is_part && self.effects[callee].reads;
                    own.prints |= is_part && self.effects[callee].prints;
                }
                self.path.pop();
            }
            if own != Effects::default() && matches!(part.kind, PartKind::Function(_)) {
                let message =
                    format!("`{}` is a function, so it does no input or output, even through a call", part.name);
                let checker = &mut self.checkers[id];
                checker.report(statement, checker.fault("attribute", statement, written.span, message));
            }
            self.effects[id].reads |= own.reads;
            self.effects[id].prints |= own.prints;
        }
    }

    /// Whether the last call of the path can be followed.
    fn check_call(&mut self, call: &Call, callee: PartId) -> bool {
        let (parts, (caller, statement)) = (&self.program.parts, self.path[self.path.len() - 1]);
        let (place, code, span, message) = match self.path.iter().position(|(part, _)| *part == callee) {
            _ if parts[callee].kind == PartKind::Main => (
                (caller, statement),
                "recursion",
                call.span,
                format!("`{}` is the main part, which cannot be called", parts[callee].name),
            ),
            Some(start) => {
                let mut cycle = self.path[start..].to_vec();
                let first = (0..cycle.len()).min_by_key(|&at| cycle[at]).unwrap_or(0);
                cycle.rotate_left(first);
                let names: Vec<&str> = cycle.iter().chain(&cycle[..1]).map(|(part, _)| &*parts[*part].name).collect();
                let span = parts[cycle[0].0].statements[cycle[0].1].span;
                (cycle[0], "recursion", span, format!("`{}` reaches itself: {}", names[0], names.join(" calls ")))
            }
            None if parts[callee].has_faulty_heading => return false,
            None => match self.mismatch(&parts[caller], call, &parts[callee]) {
                Ok(()) => return true,
                Err((span, message)) => ((caller, statement), "argument", span, message),
            },
        };
        let checker = &mut self.checkers[place.0];
        let error = checker.fault(code, place.1, span, message);
        checker.report(
            place.1,
            if code == "argument" { error.label(parts[callee].heading, "its parameters") } else { error },
        );
        false
    }

    fn mismatch(&self, caller: &Part, call: &Call, callee: &Part) -> Result<(), (potok_syntax::Span, String)> {
        let results = if callee.kind == PartKind::Part { &callee.results[..] } else { &[] };
        for (what, wanted, given) in
            [("input", callee.inputs.len(), call.inputs.len()), ("result", results.len(), call.results.len())]
        {
            if wanted != given {
                let wanted = potok_syntax::counted(wanted, what);
                return Err((call.span, format!("`{}` has {wanted}, and this call has {given}", callee.name)));
            }
        }
        let fit = |section: &Section, formal: &Variable| {
            fits(section, &caller.variables[section.place.variable], formal, call, callee)
                .map_err(|it| (section.span, it))
        };
        for (argument, formal) in call.inputs.iter().zip(&callee.inputs) {
            let (span, name, wanted) = match (argument, formal) {
                (Argument::Section(section), Formal::Variable(id)) => {
                    fit(section, &callee.variables[*id])?;
                    continue;
                }
                (Argument::Value(_), Formal::Variable(id)) if callee.variables[*id].domain.axes.is_empty() => continue,
                (Argument::Routine(routine, _), Formal::Routine(_, kind))
                    if self.kind(caller, routine).is_none_or(|it| it == *kind) =>
                {
                    continue;
                }
                (_, Formal::Variable(id)) => {
                    (argument.span(), &callee.variables[*id].name, describe(&callee.variables[*id]))
                }
                (_, Formal::Routine(name, PartKind::Function(ty))) => {
                    (argument.span(), name, format!("the name of a {ty} function"))
                }
                (_, Formal::Routine(name, _)) => (argument.span(), name, "the name of a part".to_owned()),
            };
            return Err((span, format!("for `{name}`, `{}` takes {wanted}", callee.name)));
        }
        call.results.iter().zip(results).try_for_each(|(section, &id)| fit(section, &callee.variables[id]))
    }

    fn kind(&self, caller: &Part, routine: &Routine) -> Option<PartKind> {
        match routine {
            Routine::Part(id) => Some(self.program.parts[*id].kind),
            Routine::Formal(at) => {
                if let Formal::Routine(_, kind) = caller.inputs[*at] {
                    Some(kind)
                } else {
                    None
                }
            }
            Routine::Foreign(..) => None,
        }
    }
}

fn describe(formal: &Variable) -> String {
    match formal.domain.axes.len() {
        0 => "a scalar".to_owned(),
        1 => format!("{} values on a domain with one index, written `name ON Domain`", formal.ty),
        rank => format!("{} values on a domain with {rank} indices, written `name ON Domain`", formal.ty),
    }
}

/// The number of points along an axis of a formal parameter, if the call's constant arguments settle it.
pub fn constant_extent(axis: &Axis, call: &Call, callee: &Part) -> Option<i64> {
    let size = |leaf: &ExprKind| {
        let is_leaf = |formal: &Formal| matches!((formal, leaf), (Formal::Variable(a), ExprKind::Size(b)) if a == b);
        match call.inputs.get(callee.inputs.iter().position(is_leaf)?)? {
            Argument::Value(value) => value.as_int(),
            _ => None,
        }
    };
    let [low, high] = [&axis.low, &axis.high].map(|bound| evaluate(bound, &size).ok()??.as_int());
    Some((high? - low? + 1).max(0))
}

fn fits(section: &Section, actual: &Variable, formal: &Variable, call: &Call, callee: &Part) -> Result<(), String> {
    let (rank, lead) = (formal.domain.axes.len(), format!("for `{}`, `{}` takes", formal.name, callee.name));
    let shape = section.shape(rank).filter(|_| rank == 0 || actual.ty == formal.ty);
    let shape = shape.ok_or_else(|| format!("{lead} {}", describe(formal)))?;
    if !formal.is_input && !formal.domain.filters.is_empty() {
        return Err(format!(
            "`{}` of `{}` is on a diagonal domain, so it cannot fill a section",
            formal.name, callee.name
        ));
    }
    for (own, axis) in shape.iter().zip(&formal.domain.axes) {
        let given = own.map_or(Some(1), |own| own.constant().map(|(low, high)| high - low + 1));
        if let (Some(given), Some(wanted)) = (given, constant_extent(axis, call, callee))
            && given != wanted
        {
            return Err(format!(
                "{lead} {wanted} points along `{}`, and this section of `{}` has {given}",
                axis.index, actual.name
            ));
        }
    }
    Ok(())
}
