//! What the checker knows of one function, by range.

use potok_lang::graph::TypeClass;
use potok_syntax::TextRange;
use rustc_hash::FxHashMap;

use crate::analysis::SisalAnalysis;
use crate::ast::{self, Node};
use crate::hir::{ExprKind, Loop, Resolution};
use crate::names::{ProcId, Procedure};
use crate::syntax::SyntaxNode;
use crate::types::Ty;

pub(crate) struct Facts<'a> {
    pub analysis: &'a SisalAnalysis,
    pub procedure: Option<ProcId>,
    types: FxHashMap<TextRange, &'a [Ty]>,
    names: FxHashMap<TextRange, &'a Ty>,
    resolutions: FxHashMap<TextRange, &'a Resolution>,
    loops: FxHashMap<TextRange, &'a Loop>,
}

impl<'a> Facts<'a> {
    pub fn new(analysis: &'a SisalAnalysis, function: &ast::Function) -> Facts<'a> {
        let item = analysis.item_at(function.range().start());
        let procedure = analysis.declarations().procedure_of.get(&item).copied();
        let (types, names, resolutions, loops) = Default::default();
        let mut facts = Facts { analysis, procedure, types, names, resolutions, loops };
        let Some(body) = analysis.body(item) else { return facts };
        let range = |place: crate::names::Place| (place.item == item).then(|| analysis.span(place).range);
        for &(place, id) in &body.facts.exprs {
            facts.types.extend(range(place).map(|range| (range, &body[id].types[..])));
        }
        for local in body.locals.iter().filter(|local| local.name.is_some()) {
            facts.names.extend(range(local.place).map(|range| (range, &local.ty)));
        }
        for resolution in &body.facts.resolutions {
            facts.resolutions.extend(range(resolution.place).map(|range| (range, resolution)));
        }
        for expr in &body.exprs {
            if let ExprKind::Loop(found) = &expr.kind {
                facts.loops.extend(range(expr.place).map(|range| (range, &**found)));
            }
        }
        facts
    }

    /// At least one.
    pub fn types(&self, expr: &SyntaxNode) -> &'a [Ty] {
        self.types.get(&expr.text_range()).copied().filter(|types| !types.is_empty()).unwrap_or(&[Ty::Unknown])
    }

    pub fn type_of_name(&self, name: &ast::Name) -> Ty {
        self.names.get(&name.range()).map_or(Ty::Unknown, |&ty| ty.clone())
    }

    /// What the function is declared to return.
    pub fn results(&self) -> &'a [Ty] {
        self.procedure.map_or(&[], |id| &self.analysis.declarations()[id].signature.results)
    }

    /// What a call or an operator calls; failing that, the only procedure that it could mean.
    pub fn callee(&self, expr: &SyntaxNode) -> Option<(ProcId, &'a Procedure)> {
        let resolution = self.resolutions.get(&expr.text_range())?;
        let id = match (resolution.chosen(), &resolution.candidates[..]) {
            (Some((id, _)), _) => id,
            (None, [only]) => only.procedure,
            _ => return None,
        };
        Some((id, &self.analysis.declarations()[id]))
    }

    pub fn is_built_in(&self, procedure: &Procedure) -> bool {
        self.analysis.declarations()[procedure.module].built_in
    }

    pub fn loop_at(&self, range: TextRange) -> Option<&'a Loop> {
        self.loops.get(&range).copied()
    }

    pub fn class(&self, ty: &Ty) -> TypeClass {
        match self.analysis.declarations().underlying(ty) {
            Ty::Unknown => TypeClass::Unknown,
            Ty::Boolean => TypeClass::Boolean,
            Ty::Integer => TypeClass::Integer,
            Ty::Real | Ty::Single | Ty::Double => TypeClass::Real,
            Ty::Character => TypeClass::Text,
            Ty::Array(array) if array.rank == 1 && array.element == Ty::Character => TypeClass::Text,
            Ty::Array(_) => TypeClass::Array,
            Ty::Stream(_) => TypeClass::Stream,
            Ty::Record(_) | Ty::Union(_) => TypeClass::Record,
            Ty::Function(_) => TypeClass::Function,
            _ => TypeClass::Other,
        }
    }
}
