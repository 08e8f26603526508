//! Declarations and definitions of functions and operations, and which of them are the same procedure.

use super::Declarer;
use crate::ast::{self, OperatorKind};
use crate::check::checker::Checker;
use crate::check::pragmas;
use crate::codes::Problem;
use crate::dialect::Dialect;
use crate::library;
use crate::names::{Entry, ItemId, Marks, Origin, ProcId, ProcKind, ProcName, Procedure, Symbol};
use crate::types::{Signature, Ty};

/// What tells a procedure from the others of its name.
#[derive(PartialEq)]
pub(super) struct Form(Signature);

impl Form {
    pub fn exact(name: &ProcName, signature: &Signature) -> Form {
        let results_count = name.converts() || matches!(name, ProcName::Function(_));
        let results = if results_count { signature.results.clone() } else { Vec::new() };
        Form(Signature { params: signature.params.clone(), results })
    }

    /// The same for any names and order of the type parameters.
    pub fn of(name: &ProcName, signature: &Signature) -> Form {
        Form::exact(name, &renumbered(signature))
    }

    /// Whether `written`, which may leave out the results, describes the procedure.
    pub fn covers(written: &Signature, procedure: &Procedure) -> bool {
        let (written, declared) = (renumbered(written), renumbered(&procedure.signature));
        let as_written = match &procedure.kind {
            ProcKind::Foreign(foreign) => foreign.params.iter().map(|(_, ty)| ty).eq(&written.params),
            _ => false,
        };
        as_written || (written.params == declared.params && (written.results.is_empty() || written == declared))
    }
}

/// Numbers the type parameters in the order in which they are met.
fn renumbered(signature: &Signature) -> Signature {
    let mut order: Vec<u32> = Vec::new();
    for ty in signature.types() {
        ty.mentions(&mut |part| {
            if let Ty::Param(param) = part
                && !order.contains(&param.index)
            {
                order.push(param.index);
            }
            false
        });
    }
    let position = |index: u32| order.iter().position(|&met| met == index).unwrap_or_default();
    let count = order.iter().max().map_or(0, |last| last + 1);
    signature.substitute(&(0..count).map(|index| Ty::param(position(index), "".into())).collect::<Vec<_>>())
}

pub(in crate::check) fn proc_name(operator: &ast::Operator) -> Option<ProcName> {
    Some(match operator.kind() {
        OperatorKind::Implicit => ProcName::Conversion,
        OperatorKind::Cast => ProcName::Cast,
        OperatorKind::Field => ProcName::Dot(operator.field()?.text().into()),
        OperatorKind::Call => ProcName::Operator("()"),
        OperatorKind::Index => ProcName::Operator("[]"),
        OperatorKind::Sign(sign) => ProcName::Operator(sign.text()?),
    })
}

impl Checker<'_> {
    /// The procedure as this one item has it.
    pub(super) fn header(&mut self, function: &ast::Function) -> Option<Procedure> {
        let (name, place) = match function.operator() {
            Some(operator) if operator.kind() == OperatorKind::Implicit => {
                let keyword = ast::Node::token(function, crate::syntax::SyntaxKind::OPERATION_KW)?;
                (ProcName::Conversion, self.place_of(keyword.text_range()))
            }
            Some(operator) => (proc_name(&operator)?, self.place(&operator)),
            None => function.name().map(|name| (ProcName::Function(name.text().into()), self.place(&name)))?,
        };
        let generics = function.contract().map(|reference| self.generics(&reference));
        let (signature, params) = self.signature(&function.signature()?);
        let written = pragmas::of_header(function);
        let is_marked = |word: &str| pragmas::has(&written, word);
        let marks = Marks {
            identity: is_marked("identity"),
            associative: is_marked("associative"),
            commutative: is_marked("commutative") || is_marked("commitative"),
            memoize: is_marked("memoize"),
        };
        let (module, definition) = (self.scope().module, function.body().map(|_| place));
        let declarations = if definition.is_some() { Vec::new() } else { vec![place] };
        let kind = ProcKind::Native;
        Some(Procedure { name, module, kind, generics, params, signature, declarations, definition, marks })
    }
}

/// What is wrong with the types of an operation, by the table of the language's description.
fn operation_fault(procedure: &Procedure) -> Option<&'static str> {
    let Signature { params, results } = &procedure.signature;
    let is_own = |ty: &Ty| matches!(ty, Ty::User(_) | Ty::Foreign(_) | Ty::Unknown);
    let (counts, owner): (&[usize], bool) = match &procedure.name {
        ProcName::Function(_) => return None,
        ProcName::Cast | ProcName::Conversion => (&[1], procedure.signature.types().any(is_own)),
        ProcName::Dot(_) | ProcName::Operator("!") => (&[1], params.iter().any(is_own)),
        ProcName::Operator("()") => (&[], params.first().is_some_and(is_own)),
        ProcName::Operator("[]") => (&[2], params.first().is_some_and(is_own)),
        ProcName::Operator("+" | "-") => (&[1, 2], params.iter().any(is_own)),
        ProcName::Operator("!=" | "<=" | ">" | ">=") => return Some("this operation follows from `=` and `<`"),
        ProcName::Operator(_) => (&[2], params.iter().any(is_own)),
    };
    let compares = matches!(procedure.name, ProcName::Operator("=" | "<"));
    match counts {
        [1] if params.len() != 1 => Some("this operation has one parameter"),
        [2] if params.len() != 2 => Some("this operation has two parameters"),
        [1, 2] if !counts.contains(&params.len()) => Some("this operation has one or two parameters"),
        [_, ..] if results.len() != 1 => Some("this operation has one result"),
        _ if compares && !matches!(results[..], [Ty::Boolean | Ty::Unknown]) => Some("a comparison returns `boolean`"),
        _ if !owner => Some("an operation needs an operand of a type that is foreign, or defined with `:=`"),
        _ if procedure.free_params().next().is_some() && !procedure.name.converts() => {
            Some("the operands of an operation must tell all its type parameters")
        }
        _ => None,
    }
}

impl Declarer<'_> {
    pub(super) fn add_procedure(&mut self, procedure: Procedure) -> ProcId {
        self.all.procedures.push(procedure);
        ProcId(self.all.procedures.len() as u32 - 1)
    }

    pub(super) fn procedure(&mut self, item: ItemId, function: &ast::Function) -> Option<()> {
        let mut procedure = self.checking(item, |checker| checker.header(function))?;
        // It forbids a copy of a foreign value, and declares nothing that could be called.
        if function.is_denied() {
            return None;
        }
        self.make_foreign(item, function, &mut procedure);
        let (unit, place) = (self.sources.unit_of(item), procedure.place());
        let fault = operation_fault(&procedure).filter(|_| !self.sources[unit].built_in);
        if let Some(fault) = fault {
            self.report(Problem::error("bad-operation", place, fault));
        }
        let form = Form::of(&procedure.name, &procedure.signature);
        let is_spoilt = procedure.signature.types().any(Ty::has_unknown);
        let known = self.all[unit].procedures_named(&procedure.name, item).filter(|it| it.origin == Origin::Own);
        let same = known.map(|it| it.id).find(|&id| Form::of(&procedure.name, &self.all[id].signature) == form);
        let same = same.filter(|&id| !is_spoilt || self.all[id].definition.is_none());
        let conflict = same.and_then(|earlier| self.conflict(&self.all[earlier], &procedure));
        let id = match same {
            Some(earlier) if conflict.is_none() => self.merge(earlier, procedure),
            _ => self.add_procedure(procedure),
        };
        if let Some(problem) = conflict {
            self.report(problem);
        } else if same.is_none() && fault.is_none() && !self.clashes(id, place) {
            // Cloud Sisal has no `forward`.
            let from = if self.dialect_of(item) == Dialect::Cloud { self.sources[unit].header() } else { item };
            let (name, entry) = (self.all[id].name.clone(), Entry { from, ..self.own(id, item) });
            self.all[unit].procedures.entry(name).or_default().push(entry);
        }
        self.all.procedure_of.insert(item, id);
        self.refer(place, Symbol::Procedure(id), true);
        Some(())
    }

    fn conflict(&self, earlier: &Procedure, later: &Procedure) -> Option<Problem> {
        let contract = |it: &Procedure| it.generics.as_ref().and_then(|it| it.contract).map(|id| &self.all[id].name);
        let what = if renumbered(&earlier.signature) != renumbered(&later.signature) {
            "is already declared for these operands, with another result"
        } else if contract(earlier).zip(contract(later)).is_some_and(|(a, b)| a != b) {
            "is already declared with another contract"
        } else if later.definition.is_some() && matches!(earlier.kind, ProcKind::Foreign(_)) {
            "is foreign, so it has no definition in Sisal"
        } else if later.definition.is_some() && earlier.definition.is_some() {
            "is already defined for these types"
        } else {
            return None;
        };
        let problem = Problem::error("defined-twice", later.place(), format!("`{}` {what}", later.name.with_keyword()));
        Some(problem.label(earlier.place(), "it is here"))
    }

    pub(super) fn merge(&mut self, id: ProcId, later: Procedure) -> ProcId {
        let mut renamed = Vec::new();
        for (declared, defined) in self.all[id].params.iter().zip(&later.params).filter(|_| later.definition.is_some())
        {
            if let Some((old, new)) =
                declared.name.as_ref().zip(defined.name.as_ref()).filter(|(a, b)| !self.sources.dialect.same_name(a, b))
            {
                let message = format!("this parameter is `{new}` here and `{old}` in the declaration");
                let problem = Problem::warning("renamed-parameter", defined.place, message);
                renamed.push(problem.label(declared.place, "it is declared here"));
            }
        }
        self.all.problems.extend(renamed);
        let known = &mut self.all[id];
        known.declarations.extend(later.declarations);
        known.marks.identity |= later.marks.identity;
        known.marks.associative |= later.marks.associative;
        known.marks.commutative |= later.marks.commutative;
        known.marks.memoize |= later.marks.memoize;
        if later.definition.is_some() {
            (known.definition, known.generics) = (later.definition, later.generics);
            (known.params, known.signature) = (later.params, later.signature);
        }
        id
    }

    /// Decides what each procedure without a definition is: built in, foreign, or a mistake.
    pub(super) fn settle_undefined(&mut self) {
        for id in (0..self.all.procedures.len() as u32).map(ProcId) {
            let procedure = &self.all[id];
            if procedure.definition.is_some() || !matches!(procedure.kind, ProcKind::Native) {
                continue;
            }
            let (module, place) = (&self.all[procedure.module], procedure.place());
            let is_standard = [library::STD.module, library::COMPLEX.module].contains(&&*module.name);
            let intrinsic = library::intrinsic(&procedure.name, &procedure.signature);
            if let Some(intrinsic) = intrinsic.filter(|_| module.built_in && is_standard) {
                self.all[id].kind = ProcKind::Intrinsic(intrinsic);
                continue;
            }
            let in_interface = self.sources.outline(self.sources.unit_of(place.item)).is_interface;
            let has_foreign = procedure.signature.types().any(|ty| ty.mentions(&mut |it| matches!(it, Ty::Foreign(_))));
            let is_cloud = self.dialect_of(place.item) == Dialect::Cloud;
            if module.built_in || (is_cloud && (has_foreign || !in_interface)) {
                self.make_implicitly_foreign(id);
            } else if procedure.signature.types().any(Ty::has_unknown) {
                continue;
            } else if !in_interface {
                let message = format!("`{}` is declared and never defined", procedure.name);
                let hint = format!("define `{}` below", self.all.header(id));
                self.report(Problem::error("undefined", place, message).hint(hint));
            } else if let Some((_, header)) = module.body {
                let message = format!("module `{}` does not define `{}`", module.name, self.all.header(id));
                let problem =
                    Problem::error("undefined", header, message).label(place, "its interface declares it here");
                self.report(problem.hint("a module defines all that its interface declares"));
            }
        }
    }
}
