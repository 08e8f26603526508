//! Finds the functions that a program needs, and gives each use of a generic procedure its own.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use potok_ir::{Builder, FunctionId, Program, Signature, Type};
use potok_lang::Watch;
use potok_syntax::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::probes::Probes;
use super::types::Types;
use super::{Lowerer, Root};
use crate::analysis::SisalAnalysis;
use crate::hir::{Body, Callee, Intrinsic};
use crate::names::{ProcId, ProcKind};
use crate::types::Ty;

const ENDLESS_GENERIC: &str = "endless-generic";
const MISSING_MODULE: &str = "missing-module";

/// How many uses of one generic procedure may lead to one another.
const MAX_GENERIC_DEPTH: usize = 64;

/// What the parameters and the contract of a generic procedure stand for at one use.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Generics {
    pub arguments: Vec<Ty>,
    witnesses: Vec<Resolved>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Resolved {
    Intrinsic(Intrinsic),
    Instance(InstanceId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct InstanceId(usize);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Code {
    Procedure(ProcId),
    Unnamed(ByAddress),
}

#[derive(Clone)]
struct ByAddress(Arc<Body>);

impl PartialEq for ByAddress {
    fn eq(&self, other: &ByAddress) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for ByAddress {}

impl Hash for ByAddress {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}

struct Instance {
    code: Code,
    generics: Generics,
    /// Once it is called.
    function: Option<FunctionId>,
    caller: Option<InstanceId>,
}

pub(super) struct Linker<'a> {
    pub analysis: &'a SisalAnalysis,
    watch: Option<Watch>,
    pub program: Program,
    types: Types<'a>,
    instances: Vec<Instance>,
    known: FxHashMap<(Code, Generics), InstanceId>,
    /// Called and not yet lowered, each with the place of its first call.
    pending: Vec<(InstanceId, FunctionId, Span)>,
    current: Option<InstanceId>,
}

impl<'a> Linker<'a> {
    pub fn new(analysis: &'a SisalAnalysis, watch: Option<Watch>) -> Linker<'a> {
        let (program, types) = (Program::default(), Types::new(analysis.declarations()));
        Linker {
            analysis,
            watch,
            program,
            types,
            instances: Vec::new(),
            known: FxHashMap::default(),
            pending: Vec::new(),
            current: None,
        }
    }

    pub fn link(mut self, root: &Root) -> Result<(Program, FunctionId), Vec<Diagnostic>> {
        let code = match root {
            Root::Procedure(id) => Code::Procedure(*id),
            Root::Expressions(body) => Code::Unnamed(ByAddress(body.clone())),
        };
        // Until an array of `double_real` is met.
        self.program.narrow_reals = self.analysis.sisal_dialect().is_classic();
        let span = self.span_of(&code);
        let root = self.instance(code, Generics::default());
        let entry = self.function(root, span).0;
        let mut errors = Vec::new();
        while let Some((id, function, call)) = self.pending.pop() {
            if self.is_endless(id) {
                return Err(vec![self.endless_procedure(function, call)]);
            }
            let refusals = self.body(id, call).and_then(|body| self.lower(id, function, &body)).err();
            for refusal in refusals.into_iter().flatten() {
                if !errors.contains(&refusal) {
                    errors.push(refusal)
                }
            }
        }
        errors.extend(self.endless_type());
        errors.sort_by_key(|error| (error.span.file, error.span.range.start()));
        if errors.is_empty() { Ok((self.program, entry)) } else { Err(errors) }
    }

    /// `ty` has no parameters.
    pub fn ty(&mut self, ty: &Ty) -> Type {
        self.types.lower(&mut self.program, ty)
    }

    /// What `callee` means in a body that is lowered with `outer`.
    pub fn resolve(&mut self, callee: &Callee, outer: &Generics) -> Resolved {
        let (id, generics) = match callee {
            Callee::Intrinsic(intrinsic) => return Resolved::Intrinsic(*intrinsic),
            Callee::Witness(index) => return outer.witnesses[*index as usize],
            Callee::Adapter(body) => {
                return Resolved::Instance(self.instance(Code::Unnamed(ByAddress(body.clone())), outer.clone()));
            }
            Callee::Procedure(id) => (*id, Generics::default()),
            Callee::Generic(target) => {
                let arguments = target.arguments.iter().map(|ty| ty.substitute(&outer.arguments)).collect();
                let witnesses = target.witnesses.iter().map(|witness| self.resolve(witness, outer)).collect();
                (target.procedure, Generics { arguments, witnesses })
            }
        };
        match self.analysis.declarations()[id].kind {
            ProcKind::Intrinsic(intrinsic) => Resolved::Intrinsic(intrinsic),
            _ => Resolved::Instance(self.instance(Code::Procedure(id), generics)),
        }
    }

    /// The function to call at `call`, and the types of its results.
    pub fn function(&mut self, id: InstanceId, call: Span) -> (FunctionId, Arc<[Type]>) {
        let function = self.instances[id.0].function.unwrap_or_else(|| self.declare(id, call));
        (function, self.program.function(function).signature.results[..].into())
    }

    fn instance(&mut self, code: Code, generics: Generics) -> InstanceId {
        *self.known.entry((code, generics)).or_insert_with_key(|(code, generics)| {
            self.instances.push(Instance {
                code: code.clone(),
                generics: generics.clone(),
                function: None,
                caller: self.current,
            });
            InstanceId(self.instances.len() - 1)
        })
    }

    fn declare(&mut self, id: InstanceId, call: Span) -> FunctionId {
        let (code, arguments) = (self.instances[id.0].code.clone(), self.instances[id.0].generics.arguments.clone());
        let mut lower = |ty: &Ty| self.types.lower(&mut self.program, &ty.substitute(&arguments));
        let (name, memoize, params, results) = match &code {
            Code::Procedure(id) => {
                let procedure = &self.analysis.declarations()[*id];
                let params = procedure.signature.params.iter().map(&mut lower).collect();
                (procedure.name.to_string(), procedure.marks.memoize, params, &procedure.signature.results[..])
            }
            Code::Unnamed(ByAddress(body)) => {
                let params = body.params.iter().map(|&param| lower(&body[param].ty)).collect();
                ("expression".to_owned(), false, params, &body[body.root].types[..])
            }
        };
        let signature = Signature { params, results: results.iter().map(lower).collect() };
        let function = self.program.declare(&name, self.span_of(&code), signature);
        self.program.function_mut(function).memoize = memoize;
        self.instances[id.0].function = Some(function);
        self.pending.push((id, function, call));
        function
    }

    fn span_of(&self, code: &Code) -> Span {
        self.analysis.span(match code {
            Code::Procedure(id) => self.analysis.declarations()[*id].place(),
            Code::Unnamed(ByAddress(body)) => body[body.root].place,
        })
    }

    fn body(&self, id: InstanceId, call: Span) -> Result<Arc<Body>, Vec<Diagnostic>> {
        match &self.instances[id.0].code {
            Code::Unnamed(ByAddress(body)) => Ok(body.clone()),
            Code::Procedure(id) => match (self.analysis.errors_in(*id), self.analysis.body_of(*id)) {
                (errors, _) if !errors.is_empty() => Err(errors),
                (_, Some(body)) => Ok(body.clone()),
                _ if matches!(self.analysis.declarations()[*id].kind, ProcKind::Foreign(_)) => Ok(Arc::default()),
                (_, None) => Err(vec![self.no_definition(*id, call)]),
            },
        }
    }

    fn lower(&mut self, id: InstanceId, function: FunctionId, body: &Body) -> Result<(), Vec<Diagnostic>> {
        self.current = Some(id);
        let Instance { code, generics, .. } = &self.instances[id.0];
        let probes = match code {
            Code::Procedure(id) => Probes::for_procedure(self.analysis, *id, self.watch),
            Code::Unnamed(_) => Probes::None,
        };
        let procedure = if let Code::Procedure(id) = code { Some(&self.analysis.declarations()[*id]) } else { None };
        let generics = &generics.clone();
        let declared = self.program.function(function);
        let (builder, params) = Builder::new(&declared.signature.params, declared.span);
        let locals = vec![None; body.locals.len()];
        let mut lowerer = Lowerer { linker: self, body, generics, builder, locals, probes };
        let graph = match procedure {
            Some(procedure) if let ProcKind::Foreign(foreign) = &procedure.kind => {
                let results = lowerer.foreign(procedure, foreign, &params).map_err(|refusal| vec![*refusal])?;
                lowerer.builder.finish(&results)
            }
            _ => lowerer.function(&params),
        };
        self.program.function_mut(function).graph = graph;
        Ok(())
    }

    /// Whether a generic procedure keeps calling itself with new types.
    fn is_endless(&self, id: InstanceId) -> bool {
        let Instance { code, generics, .. } = &self.instances[id.0];
        let callers = std::iter::successors(Some(id), |id| self.instances[id.0].caller).map(|id| &self.instances[id.0]);
        let generic_callers = callers.take_while(|caller| !caller.generics.arguments.is_empty());
        generics.arguments.iter().any(Ty::is_too_large)
            || generic_callers.filter(|caller| caller.code == *code).count() > MAX_GENERIC_DEPTH
    }

    fn endless_procedure(&self, function: FunctionId, call: Span) -> Diagnostic {
        let message = format!("`{}` is needed for ever larger types", self.program.function(function).name);
        Diagnostic::error(ENDLESS_GENERIC, call, message)
            .note("a generic procedure is compiled once for each use, so there must be finitely many")
            .hint("let the recursive call keep the types that it was given")
    }

    fn endless_type(&self) -> Option<Diagnostic> {
        let definition = &self.analysis.declarations()[self.types.endless?];
        let message = format!("type `{}` contains itself with ever larger arguments", definition.name);
        let error = Diagnostic::error(ENDLESS_GENERIC, self.analysis.span(definition.place), message);
        Some(error.hint("inside its own definition, give the type the parameters that it has"))
    }

    fn no_definition(&self, id: ProcId, call: Span) -> Diagnostic {
        let declarations = self.analysis.declarations();
        let (procedure, module) = (&declarations[id], &declarations[declarations[id].module].name);
        let message = format!("`{}` cannot run: module `{module}` was not found, only its interface", procedure.name);
        let error = Diagnostic::error(MISSING_MODULE, call, message)
            .hint("put the module's file beside the program, or name its folder with `-I`");
        error.label(self.analysis.span(procedure.place()), "it is declared here")
    }
}
