//! Calls, whole and partial, of named procedures and of values.

use potok_syntax::counted;

use super::checker::{Checker, suggesting};
use super::overloads::{Offer, Wanted};
use crate::ast;
use crate::codes::Problem;
use crate::hir::{ExprId, ExprKind, Intrinsic};
use crate::names::{ModuleId, Name, Place, ProcName};
use crate::types::Ty;

/// `f`, `m.f`, or either with `.[T]`.
pub(super) struct ProcedureName {
    pub name: Name,
    pub via: Option<ModuleId>,
    pub free: Option<ast::TypeArgs>,
    pub module: Option<ast::NameRef>,
    pub place: Place,
}

#[derive(Clone)]
pub(super) enum Argument {
    Value(ExprId),
    /// Left for a later call.
    Gap(Option<Ty>),
}

impl<'a> Checker<'a> {
    /// Reads `expr` as the name of procedures, whether or not there are any. A bare name may be a local's too.
    pub fn procedure_name(&self, expr: &ast::Expr) -> Option<ProcedureName> {
        let (name, module) = match expr {
            ast::Expr::Name(name) => (name.name()?, None),
            ast::Expr::Field(field) => {
                let ast::Expr::Name(base) = field.base()? else { return None };
                (field.name()?, Some(base.name().filter(|base| self.find_local(base.text()).is_none())?))
            }
            ast::Expr::Instance(instance) => {
                let base = instance.base().filter(|base| !matches!(base, ast::Expr::Instance(_)))?;
                return Some(ProcedureName { free: Some(instance.args()?), ..self.procedure_name(&base)? });
            }
            _ => return None,
        };
        let via = match &module {
            Some(module) => Some(self.scope().module_named(module.text(), self.at)?),
            None => None,
        };
        Some(ProcedureName { name: name.text().into(), via, free: None, module, place: self.place(&name) })
    }

    /// The procedures of this name, or `None` once it is reported that there are none.
    pub fn named_offers(&mut self, name: &ProcedureName) -> Option<Vec<Offer<'a>>> {
        if let Some(module) = &name.module {
            self.module(module);
        }
        let offers = self.offers(&ProcName::Function(name.name.clone()), name.via);
        if offers.is_empty() && !self.scope().incomplete {
            let is_classic = self.dialect.is_classic();
            self.report(if is_classic {
                self.unknown_function(&name.name, name.place)
            } else {
                self.unknown_name(name)
            });
        }
        Some(offers).filter(|offers| !offers.is_empty())
    }

    fn unknown_name(&self, ProcedureName { name, via, place, .. }: &ProcedureName) -> Problem {
        let all = self.declarations;
        let wanted = ProcName::Function(name.clone());
        let message = match via {
            Some(module) => format!("`{name}` is not among what is imported from `{}`", all[*module].name),
            None => format!("there is no `{name}` here"),
        };
        let problem = Problem::error("unknown-name", *place, message);

        if let Some(later) = self.scope().procedures.get(&wanted).and_then(|it| it.first()).filter(|_| via.is_none()) {
            let problem = problem.label(all[later.id].place(), "it comes later, here");
            if all[later.id].module != self.scope().module {
                return problem.hint("move the import above its first use");
            }
            return problem.hint(format!("move it up, or write `forward {}` above", all.header(later.id)));
        }
        if let Some(other) = all.procedures.iter().find(|it| it.name == wanted && !all[it.module].built_in) {
            let module = &all[other.module].name;
            let is_declared = other.items().any(|it| self.sources.outline(self.sources.unit_of(it)).is_interface);
            return problem.label(other.place(), format!("module `{module}` has one")).hint(match is_declared {
                true => format!("import it: `import {module}: {name}`"),
                false => format!("only what the interface of `{module}` declares can be used outside it"),
            });
        }
        if self.loops.iter().any(|frame| frame.defines.contains(name)) {
            return problem.hint("the loop's body defines it later; to carry it over, give it an initial value");
        }
        let functions = self.scope().procedures.keys().filter_map(|it| match it {
            ProcName::Function(name) => Some(&**name),
            _ => None,
        });
        match &**name {
            "not" => problem.hint("negation is written `!a`"),
            "complex" => problem.hint("`complex` is built into Cloud Sisal; add `--lang cloud-sisal`"),
            "mod" => problem.hint("the remainder is written `a % b`"),
            "pow" => problem.hint("the power is written `a ** b`"),
            "len" | "length" | "array_size" => problem.hint("the number of elements is `size(A)`"),
            "integer" | "real" | "character" | "boolean" => problem.hint(format!("a cast is written `x : {name}`")),
            _ => suggesting(problem, name, self.names.iter().map(|(name, _)| &**name).chain(functions)),
        }
    }

    pub fn arguments(&mut self, list: Option<ast::ArgList>) -> Vec<Argument> {
        let mut arguments = Vec::new();
        for argument in list.iter().flat_map(ast::ArgList::args) {
            match argument.expr() {
                Some(expr) => {
                    let value = self.expr(&expr);
                    arguments.extend(self.spread(value).into_iter().map(Argument::Value));
                }
                None => arguments.push(Argument::Gap(argument.ty().map(|ty| self.written_type(Some(ty))))),
            }
        }
        arguments
    }

    fn is_callable(&self, ty: &Ty) -> bool {
        let is_function = |ty: &Ty| matches!(self.declarations.underlying(ty), Ty::Function(_) | Ty::Unknown);
        is_function(ty)
            || self.declares(&ProcName::Operator("()"), ty)
            || ty.element().is_some_and(|it| self.is_callable(it))
    }

    pub fn call(&mut self, call: &ast::CallExpr) -> ExprId {
        // A local that cannot be called, as in `size := size(A)`, does not hide the functions of its name.
        let is_local = |name: &ProcedureName| {
            let local = self
                .find_local(&name.name)
                .filter(|_| name.via.is_none() && name.free.is_none() && !self.dialect.is_classic());
            let has_offers = || !self.offers(&ProcName::Function(name.name.clone()), None).is_empty();
            local.is_some_and(|local| self.is_callable(&self.body[local].ty) || !has_offers())
        };
        let Some(name) = call.callee().and_then(|it| self.procedure_name(&it)).filter(|name| !is_local(name)) else {
            if let Some(ast::Expr::FunctionRef(reference)) = call.callee() {
                let arguments = self.arguments(call.args());
                return self.call_ref(&reference, &arguments);
            }
            let (function, arguments) = (self.value(call.callee()), self.arguments(call.args()));
            return self.apply(function, &arguments);
        };
        let (offers, arguments) = (self.named_offers(&name), self.arguments(call.args()));
        let Some(offers) = offers else { return self.invalid() };
        let free = name.free.as_ref().map(|types| self.type_arguments(types));
        self.call_among(&offers, &arguments, free.as_deref(), &name.name, name.place)
    }

    pub fn call_among(
        &mut self,
        offers: &[Offer<'a>],
        arguments: &[Argument],
        free: Option<&[Ty]>,
        what: &str,
        at: Place,
    ) -> ExprId {
        let types: Vec<Option<Ty>> = (arguments.iter())
            .map(|argument| match argument {
                Argument::Value(value) => Some(self.ty(*value)),
                Argument::Gap(ty) => ty.clone(),
            })
            .collect();
        let choice = self.resolve(offers, &Wanted { free, ..Wanted::new(&types) });
        let values: Vec<ExprId> = (arguments.iter())
            .filter_map(|argument| if let Argument::Value(value) = argument { Some(*value) } else { None })
            .collect();
        if types.iter().flatten().chain(free.unwrap_or_default()).any(Ty::has_unknown) {
            self.record(&choice, Some(at), false);
            return match choice.chosen.filter(|it| offers.len() == 1 && !it.is_generic() && values.len() == types.len())
            {
                Some(found) => self.call_match(&found, &values),
                None => self.invalid(),
            };
        }
        let is_exact = choice.chosen.as_ref().is_some_and(|found| found.steps() == 0 && !found.is_generic());
        if !is_exact
            && !self.dialect.is_classic()
            && free.is_none()
            && values.len() == arguments.len()
            && let Some(lifted) = self.lifted(offers, &values, Some(at))
        {
            return lifted;
        }
        let Some(found) = &choice.chosen else {
            let reported = self.body.problems.len();
            let invalid = self.refuse(&choice, what, at);
            if self.body.problems.len() > reported && values.len() == arguments.len() && !self.dialect.is_classic() {
                self.offer_casts(&choice, &values);
            }
            return invalid;
        };
        self.record(&choice, Some(at), false);
        for (argument, ty) in arguments.iter().zip(&found.signature.params) {
            if let Argument::Value(value) = argument {
                self.body.facts.expected.push((self.body[*value].place, ty.clone()));
                if self.is_misnamed(&self.ty(*value), ty) {
                    self.classic_mismatch(*value, ty, None);
                }
            }
        }
        self.with_gaps(arguments, &found.signature.params, |it, values| it.call_match(found, values))
    }

    /// The call itself if no argument is missing, and otherwise a function of the missing ones.
    pub fn with_gaps(
        &mut self,
        arguments: &[Argument],
        params: &[Ty],
        call: impl FnOnce(&mut Self, &[ExprId]) -> ExprId,
    ) -> ExprId {
        let gap = |(argument, param): (&Argument, &Ty)| match argument {
            Argument::Gap(ty) => Some(ty.as_ref().unwrap_or(param).clone()),
            Argument::Value(_) => None,
        };
        let gaps: Vec<Ty> = arguments.iter().zip(params).filter_map(gap).collect();
        let known: Vec<Option<ExprId>> = (arguments.iter())
            .map(|argument| match argument {
                Argument::Value(value) if gaps.is_empty() => Some(*value),
                Argument::Value(value) => Some(self.bind(*value)),
                Argument::Gap(_) => None,
            })
            .collect();
        let complete = |it: &mut Self, late: &[ExprId]| {
            let mut late = late.iter().copied();
            call(it, &known.iter().filter_map(|value| value.or_else(|| late.next())).collect::<Vec<_>>())
        };
        if gaps.is_empty() { complete(self, &[]) } else { self.closure(&gaps, complete) }
    }

    pub fn closure(&mut self, params: &[Ty], body: impl FnOnce(&mut Self, &[ExprId]) -> ExprId) -> ExprId {
        let code = self.inline(params, body);
        let ty = Ty::function(params.to_vec(), self.body[code.body].types.to_vec());
        self.push(ExprKind::Lambda { name: None, code }, ty)
    }

    /// Calls a value.
    pub fn apply(&mut self, function: ExprId, arguments: &[Argument]) -> ExprId {
        let name = ProcName::Operator("()");
        let (function, is_declared) = self.readable_for(function, &name);
        let (ty, place) = (self.ty(function), self.body[function].place);
        if is_declared {
            let all: Vec<Argument> = [Argument::Value(function)].into_iter().chain(arguments.iter().cloned()).collect();
            let end = Place { range: potok_syntax::TextRange::empty(place.range.end()), ..place };
            return self.call_among(&self.offers(&name, None), &all, None, "()", end);
        }
        let is_vague = |it: &Argument| matches!(it, Argument::Value(value) if self.is_vague(*value));
        let problem = match &ty {
            _ if ty.has_unknown() => return self.invalid(),
            Ty::Function(signature) if signature.params.len() == arguments.len() => {
                let is_partial = arguments.iter().any(|argument| matches!(argument, Argument::Gap(_)));
                let function = if is_partial { self.bind(function) } else { function };
                let result = self.with_gaps(arguments, &signature.params, |it, values| {
                    let arguments =
                        values.iter().zip(&signature.params).map(|(&value, ty)| it.convert(value, ty)).collect();
                    it.push_many(ExprKind::Apply { function, arguments }, signature.results[..].into())
                });
                return if is_partial {
                    self.intrinsic(Intrinsic::Guard, &[result, function], self.ty(result))
                } else {
                    result
                };
            }
            Ty::Function(_) if arguments.iter().any(is_vague) => return self.invalid(),
            Ty::Function(signature) => {
                let message =
                    format!("this takes {}, not {}", counted(signature.params.len(), "argument"), arguments.len());
                Problem::error("value-count", self.here, message).label(place, format!("it is a `{ty}`"))
            }
            _ if ty.element().is_some() && self.is_callable(&ty) => return self.apply_each(function, arguments),
            _ => {
                let problem = Problem::error("type-mismatch", place, format!("`{ty}` is not a function"));
                if ty.element().is_some() {
                    problem.hint("an element is selected with square brackets")
                } else {
                    problem
                }
            }
        };
        self.fail(problem)
    }

    fn apply_each(&mut self, functions: ExprId, arguments: &[Argument]) -> ExprId {
        let shared = |argument: &Argument| match argument {
            Argument::Value(value) => Argument::Value(self.bind(*value)),
            gap => gap.clone(),
        };
        let arguments: Vec<Argument> = arguments.iter().map(shared).collect();
        let result = self.map(&[functions], |it, elements| Ok(it.apply(elements[0], &arguments)));
        result.unwrap_or_else(|failure| self.explain(failure, "()", self.here))
    }
}
