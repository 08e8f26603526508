//! Enters each binding in its scope, and finds the binding of each local name.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use potok_syntax::Diagnostic;

use super::{BindingId, ExprId, ExprKind, Module, ScopeKind};

pub(super) fn resolve(module: &mut Module) {
    let mut bindings: Vec<BindingId> = module.binding_ids().collect();
    bindings.sort_by_key(|&id| module[id].range.start());
    bindings.into_iter().for_each(|id| module.declare(id));
    module.expr_ids().for_each(|id| module.resolve_expr(id));
    module.refuse_cycles();
}

/// The groups of nodes that lie on a cycle together.
pub fn cycles(edges: &[(u32, u32)]) -> Vec<Vec<u32>> {
    let graph = DiGraph::<(), ()>::from_edges(edges);
    let groups = kosaraju_scc(&graph).into_iter().filter(|it| it.len() > 1 || graph.contains_edge(it[0], it[0]));
    groups.map(|group| group.into_iter().map(|node| node.index() as u32).collect()).collect()
}

impl Module {
    fn is_top_level(&self, id: ExprId) -> bool {
        self[id].parent.is_none() && self[self[id].scope].kind == ScopeKind::File
    }

    fn declare(&mut self, id: BindingId) {
        let (name, range, value, scope) = (self[id].name.clone(), self[id].range, self[id].value, self[id].scope);
        let is_function = self.function(value).is_some_and(|it| !it.is_type) || self.is_prefunc(id);
        if self[id].rank.is_some() && !(self.is_top_level(value) && is_function) {
            let message = "only a top-level function can have a rank".to_owned();
            self.refuse("misplaced", range, message, "take the square brackets off the name");
        }
        let home = if &*name == "return" { ScopeKind::Function } else { ScopeKind::Block };
        if self[id].is_result() && self[scope].kind != home {
            let hint = match self[scope].kind {
                ScopeKind::File => "a top-level definition needs a name",
                ScopeKind::Function => "the result of a function is bound to `return`",
                ScopeKind::Block => "the result of a block is bound to `break`",
                ScopeKind::Delayed => "the elements of a delayed list are its result, and need no binding",
            };
            let owner = if home == ScopeKind::Function { "a function" } else { "a block" };
            return self.refuse("misplaced", range, format!("`{name}` can be bound only in {owner}'s own scope"), hint);
        }
        let clashes = |&&other: &&BindingId| {
            let are_overloads = self[other].rank.is_some() && self[id].rank.is_some();
            !are_overloads && !self.is_prefunc(other) && !self.is_prefunc(id)
        };
        if let Some(&first) = self[scope].names.get(&name).into_iter().flatten().find(clashes) {
            let (message, hint) = match (self[first].rank, self[id].rank) {
                (None, None) if self[id].is_result() => {
                    (format!("`{name}` already has a value"), "to give several values, bind one list of them")
                }
                (None, None) => (format!("`{name}` already has a value"), "a name is bound once in its scope"),
                _ => (format!("`{name}` is defined both with and without a rank"), "give every overload a rank"),
            };
            let diagnostic = Diagnostic::error("bound-twice", self.span(range), message).hint(hint);
            return self.diagnostics.push(diagnostic.label(self.span(self[first].range), "it is first bound here"));
        }
        if self[id].is_result() {
            self.scopes[scope.0 as usize].result = Some(value);
        }
        self.scopes[scope.0 as usize].names.entry(name).or_default().push(id);
    }

    fn resolve_expr(&mut self, id: ExprId) {
        let keyword = match &self[id].kind {
            ExprKind::Name(name, _) => return self.resolve_name(id, &name.clone()),
            ExprKind::Function(function) if function.is_type => "typedef",
            ExprKind::Prefunc => "prefunc",
            _ => return,
        };
        if !self.is_top_level(id) {
            let range = potok_syntax::TextRange::at(self[id].range.start(), potok_syntax::TextSize::of(keyword));
            self.refuse(
                "misplaced",
                range,
                format!("`{keyword}` is top-level only"),
                "make it a definition of the file",
            );
        }
    }

    fn resolve_name(&mut self, id: ExprId, name: &std::sync::Arc<str>) {
        let mut has_left_function = false;
        let found = self.scopes_from(self[id].scope).filter(|&it| self[it].kind != ScopeKind::File).find_map(|scope| {
            let binding = self[scope].names.get(name).map(|all| all[0]);
            has_left_function |= binding.is_none() && self[scope].kind == ScopeKind::Function;
            binding
        });
        let Some(binding) = found else { return };
        if has_left_function {
            let message = format!("`{name}` belongs to the body around this function, which it cannot see");
            let diagnostic = Diagnostic::error("captured-name", self.span(self[id].range), message);
            let diagnostic = diagnostic.label(self.span(self[binding].range), "it is bound here");
            self.diagnostics.push(diagnostic.hint("a function is no closure: pass the value in its argument"));
        }
        self.exprs[id.0 as usize].kind = ExprKind::Name(name.clone(), Some(binding));
    }

    fn refuse_cycles(&mut self) {
        let mut edges = Vec::new();
        for id in self.expr_ids() {
            match self[id].kind {
                ExprKind::Name(_, Some(binding)) => edges.push((id.0, self[binding].value.0)),
                ExprKind::Function(_) => {}
                _ => edges.extend(self.children(id).into_iter().map(|child| (id.0, child.0))),
            }
        }
        for group in cycles(&edges) {
            let named = group.iter().filter_map(|&id| match self[ExprId(id)].kind {
                ExprKind::Name(_, binding) => binding,
                _ => None,
            });
            let mut bindings: Vec<BindingId> = named.collect();
            bindings.sort_by_key(|&id| self[id].range.start());
            bindings.dedup();
            let Some((&first, others)) = bindings.split_first() else { continue };
            let message = format!("`{}` depends on itself", self[first].name);
            let mut diagnostic = Diagnostic::error("cycle", self.span(self[first].range), message);
            for &other in others.iter().take(5) {
                diagnostic = diagnostic.label(self.span(self[other].range), "through this name");
            }
            self.diagnostics.push(diagnostic.hint("only a function can repeat, by calling itself in a delayed list"));
        }
    }
}
