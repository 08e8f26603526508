//! Top-level names: which definitions each one stands for, in its own file or in another of the folder.

use std::ops::Index;
use std::sync::Arc;

use potok_syntax::{Diagnostic, Span, TextEdit, nearest};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::atoms::Atom;
use crate::hir::{BindingId, Expr, ExprId, ExprKind, Module, ScopeId, ScopeKind, cycles};

/// An expression of one of the modules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    pub module: usize,
    pub expr: ExprId,
}

impl Place {
    /// Another expression of the same module.
    pub fn with(self, expr: ExprId) -> Place {
        Place { expr, ..self }
    }
}

/// The analysed file, which is the first, and the files in which it may find names.
#[derive(Clone)]
pub struct Sources {
    pub modules: Vec<Arc<Module>>,
    /// For each module: 0 for the analysed file's folder, and then the search folders in order.
    folders: Vec<usize>,
}

/// What a name that is not local stands for.
pub enum Global<'a> {
    /// In source order, with any `prefunc`.
    Defined(usize, &'a [BindingId]),
    Predefined(Atom),
    Ambiguous(Vec<usize>),
    Unknown,
}

impl Index<Place> for Sources {
    type Output = Expr;

    fn index(&self, place: Place) -> &Expr {
        &self.modules[place.module][place.expr]
    }
}

impl Sources {
    pub fn new(own: Arc<Module>, folders: Vec<Vec<Arc<Module>>>) -> Sources {
        let others =
            folders.into_iter().enumerate().flat_map(|(folder, all)| all.into_iter().map(move |it| (it, folder)));
        let (modules, folders) = std::iter::once((own, 0)).chain(others).unzip();
        Sources { modules, folders }
    }

    /// With a module of expressions as the last, which sees what the analysed file sees.
    pub fn with_expressions(&self, module: Module) -> Sources {
        let mut sources = self.clone();
        sources.modules.push(Arc::new(module));
        sources.folders.push(0);
        sources
    }

    pub fn span(&self, place: Place) -> Span {
        self.modules[place.module].span(self[place].range)
    }

    fn is_file(&self, module: usize) -> bool {
        self.modules[module][Module::ROOT].kind == ScopeKind::File
    }

    /// A `prefunc` alone defines nothing, so the definition may be in another file.
    fn defined_in(&self, module: usize, name: &str) -> Option<&[BindingId]> {
        let (all, module) = (self.modules[module][Module::ROOT].names.get(name)?, &self.modules[module]);
        (module[Module::ROOT].kind == ScopeKind::File && all.iter().any(|&it| !module.is_prefunc(it))).then_some(all)
    }

    pub fn global(&self, module: usize, name: &str) -> Global<'_> {
        let module = if self.is_file(module) { module } else { 0 };
        if let Some(bindings) = self.defined_in(module, name) {
            return Global::Defined(module, bindings);
        } else if let Some(atom) = Atom::named(name) {
            return Global::Predefined(atom);
        }
        for folder in std::iter::once(self.folders[module]).chain(1..=self.folders.iter().copied().max().unwrap_or(0)) {
            let here = (0..self.modules.len()).filter(|&it| self.folders[it] == folder);
            let found: Vec<_> = here.filter_map(|it| Some((it, self.defined_in(it, name)?))).collect();
            match found[..] {
                [] => {}
                [(module, bindings)] => return Global::Defined(module, bindings),
                _ => return Global::Ambiguous(found.iter().map(|it| it.0).collect()),
            }
        }
        Global::Unknown
    }

    /// The values of a top-level name, by rising rank.
    pub fn values(&self, module: usize, name: &str) -> Vec<Place> {
        let Global::Defined(module, bindings) = self.global(module, name) else { return Vec::new() };
        let own = &self.modules[module];
        let mut bindings: Vec<_> = bindings.iter().filter(|&&it| !own.is_prefunc(it)).map(|&it| &own[it]).collect();
        bindings.sort_by(|a, b| a.rank.unwrap_or_default().total_cmp(&b.rank.unwrap_or_default()));
        bindings.into_iter().map(|it| Place { module, expr: it.value }).collect()
    }

    /// The top-level values that are named inside an expression.
    fn uses(&self, place: Place) -> impl Iterator<Item = Place> {
        let module = &self.modules[place.module];
        module.within(place.expr).flat_map(move |id| match &module[id].kind {
            ExprKind::Name(name, None) => self.values(place.module, name),
            _ => Vec::new(),
        })
    }

    /// `roots`, and the top-level values that they need, however indirectly.
    pub fn reached(&self, roots: impl IntoIterator<Item = Place>) -> Vec<Place> {
        let mut seen = FxHashSet::default();
        let mut found: Vec<Place> = roots.into_iter().filter(|&it| seen.insert(it)).collect();
        let mut next = 0;
        while let Some(&place) = found.get(next) {
            found.extend(self.uses(place).filter(|&it| seen.insert(it)));
            next += 1;
        }
        found
    }

    /// The elements of a module's outermost scope.
    pub fn definitions(&self, module: usize) -> impl Iterator<Item = Place> {
        self.modules[module][Module::ROOT].elements.iter().map(move |&expr| Place { module, expr })
    }

    /// The names that can be read in a scope, the nearest first, each with its module and first binding.
    pub fn visible(&self, module: usize, scope: ScopeId) -> Vec<(usize, BindingId)> {
        let own = &self.modules[module];
        let mut is_outside = false;
        let locals = own.scopes_from(scope).take_while(|&it| {
            own[it].kind != ScopeKind::File && !std::mem::replace(&mut is_outside, own[it].kind == ScopeKind::Function)
        });
        let files = (0..self.modules.len()).filter(|&it| self.is_file(it)).map(|it| (it, Module::ROOT));
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        for (module, scope) in locals.map(|it| (module, it)).chain(files) {
            let own = &self.modules[module];
            let defining = |all: &Vec<BindingId>| all.iter().copied().find(|&it| !own.is_prefunc(it));
            let mut bindings: Vec<BindingId> = own[scope].names.values().filter_map(defining).collect();
            bindings.sort_unstable();
            bindings.retain(|&it| !own[it].is_result() && seen.insert(own[it].name.clone()));
            found.extend(bindings.into_iter().map(|it| (module, it)));
        }
        found
    }

    /// What is wrong with the top-level names that `reached` uses or defines.
    pub fn check(&self, reached: &[Place]) -> Vec<Diagnostic> {
        let mut seen = FxHashSet::default();
        let inside = reached
            .iter()
            .flat_map(|&place| self.modules[place.module].within(place.expr).map(move |it| place.with(it)));
        let mut diagnostics = Vec::new();
        for place in inside.filter(|&it| seen.insert(it)) {
            // Suggestions compare with every name, which a file of nothing but unknown names could not afford.
            diagnostics.extend(self.check_name(place, diagnostics.len() < 100));
        }
        diagnostics.extend(self.circular_constants(reached));
        diagnostics
    }

    fn check_name(&self, place: Place, suggests: bool) -> Option<Diagnostic> {
        let module = &self.modules[place.module];
        let name = match &self[place].kind {
            ExprKind::Name(name, None) if !module.refused_names.contains(name) => name,
            ExprKind::Prefunc if self[place].parent.is_none() => {
                let is_unknown = |name: &str| matches!(self.global(place.module, name), Global::Unknown);
                let binding = self[place].bindings.iter().map(|&it| &module[it]).find(|it| is_unknown(&it.name))?;
                let message = format!("`{}` is announced, but never defined", binding.name);
                let diagnostic = Diagnostic::error("never-defined", module.span(binding.range), message);
                return Some(diagnostic.hint("define the function, or take this `prefunc` out"));
            }
            _ => return None,
        };
        match self.global(place.module, name) {
            Global::Ambiguous(modules) => {
                let message = format!("`{name}` is defined in {} other files of one folder", modules.len());
                let diagnostic = Diagnostic::error("ambiguous-name", self.span(place), message);
                let labelled = modules.into_iter().fold(diagnostic, |diagnostic, other| {
                    let (first, other) = (self.defined_in(other, name).map(|all| all[0]), &self.modules[other]);
                    first.into_iter().fold(diagnostic, |it, first| it.label(other.span(other[first].range), "here"))
                });
                Some(labelled.hint("keep one of the definitions, or define the name in this file"))
            }
            Global::Unknown => Some(self.unknown(place, name, suggests)),
            _ => None,
        }
    }

    fn unknown(&self, place: Place, name: &str, suggests: bool) -> Diagnostic {
        let (module, span) = (&self.modules[place.module], self.span(place));
        let diagnostic = Diagnostic::error("unknown-name", span, format!("nothing is named `{name}` here"));
        if !suggests {
            return diagnostic;
        } else if name == "out" {
            return diagnostic.hint("the `out` of older programs is not supported: a program prints its result");
        } else if name == "max_integer" {
            return diagnostic.fix("Write `2147483647`", vec![TextEdit::replace(span.range, i32::MAX.to_string())]);
        }
        let inside = module.within(module.definition_of(place.expr)).flat_map(|it| &module[it].bindings);
        if let Some(hidden) = inside.map(|&it| &module[it]).find(|it| &*it.name == name) {
            let hint = "a name that is bound in a block, a delayed list or a function is visible only there";
            return diagnostic.label(module.span(hidden.range), "this one is in an inner scope").hint(hint);
        }
        let visible = self.visible(place.module, self[place].scope);
        let own = visible.iter().map(|&(module, binding)| &*self.modules[module][binding].name);
        let words = crate::atoms::Predefined::ALL.iter().filter(|it| !it.is_sign()).map(|it| it.text());
        match nearest(name, own.chain(words).chain(["true", "false"])) {
            Some(near) => (diagnostic.hint(format!("did you mean `{near}`?")))
                .fix(format!("Write `{near}`"), vec![TextEdit::replace(span.range, near)]),
            None => diagnostic,
        }
    }

    fn circular_constants(&self, reached: &[Place]) -> Vec<Diagnostic> {
        let numbers: FxHashMap<Place, u32> = reached.iter().copied().zip(0..).collect();
        let edges = reached.iter().flat_map(|&from| self.uses(from).map(move |to| (from, to)));
        let edges: Vec<(u32, u32)> = edges.map(|(from, to)| (numbers[&from], numbers[&to])).collect();
        let report = |group: Vec<u32>| {
            let places = group.into_iter().map(|it| reached[it as usize]);
            let constants = places.filter(|&it| !matches!(self[it].kind, ExprKind::Function(_)));
            let first = constants.min_by_key(|&it| (it.module, self[it].whole.start()))?;
            let (module, binding) = (&self.modules[first.module], self.modules[first.module].name_of(first.expr)?);
            let message = format!("the constant `{}` depends on itself", binding.name);
            let hint = "a constant may use other constants and functions, but none of them may use it in turn";
            Some(Diagnostic::error("cycle", module.span(binding.range), message).hint(hint))
        };
        cycles(&edges).into_iter().filter_map(report).collect()
    }
}
