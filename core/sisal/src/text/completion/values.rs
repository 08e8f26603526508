//! Names of values and functions, with those of the expected type first.

use potok_lang::text::SymbolKind;
use potok_syntax::TextRange;
use rustc_hash::FxHashSet;

use super::Cursor;
use crate::ast::{self, AstNode, Node};
use crate::dialect::Dialect;
use crate::hir::{Local, LocalKind};
use crate::library::{REDUCTIONS, serves_reductions};
use crate::names::{ModuleId, Name, Origin, ProcId, ProcName, Symbol};
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxNode;
use crate::text::signatures::{Call, required_at};
use crate::text::tree::code_after;
use crate::types::Ty;

/// The functions that share a name.
struct Overloads<'a> {
    name: &'a Name,
    origin: Origin,
    ids: Vec<ProcId>,
}

/// Lower is better: the very type, one that converts to it, any other.
type Fitness = u8;
const NO_FIT: Fitness = 2;

/// Describing every function of a long file takes longer than typing. Those least like the word get only their names.
const MAX_DESCRIBED: usize = 300;

impl<'a> Cursor<'a> {
    /// Innermost first, without hidden ones and the one that is being defined.
    pub fn locals(&self) -> Vec<&'a Local> {
        let Some((body, at)) = self.analysis.body_around(TextRange::empty(self.anchor())) else { return Vec::new() };
        let is_seen = |local: &&Local| {
            let (visible, is_parameter) =
                (local.visible, matches!(local.kind, LocalKind::Parameter | LocalKind::Lambda));
            visible.item == at.item
                && visible.range.contains_range(at.range)
                && (is_parameter || visible.range.start() < at.range.start())
        };
        let mut locals: Vec<&Local> = body.locals.iter().filter(|local| local.name.is_some()).filter(is_seen).collect();
        locals.sort_by_key(|local| std::cmp::Reverse(local.visible.range.start()));
        let mut seen = FxHashSet::default();
        locals.retain(|local| seen.insert(&local.name));
        locals
    }

    /// The types that the checker wanted of the expressions that start in `starts`, innermost first.
    fn wanted(&self, starts: TextRange) -> Option<Ty> {
        let (body, at) = self.analysis.body_around(starts)?;
        let here = body.facts.expected.iter().filter(|(place, _)| place.item == at.item);
        let here = here.filter(|(place, ty)| at.range.contains_inclusive(place.range.start()) && !ty.has_unknown());
        here.min_by_key(|(place, _)| place.range.len()).map(|(_, ty)| ty.clone())
    }

    /// The types that would suit an expression that stands where `node` does.
    pub fn expected_of(&self, node: &SyntaxNode) -> Vec<Ty> {
        let word = TextRange::empty(node.text_range().start());
        let previous = crate::text::tree::code_before(&self.analysis.tree(), word.start());
        Cursor { analysis: self.analysis, word, previous, items: Vec::new() }.expected()
    }

    fn expected(&self) -> Vec<Ty> {
        let analysis = self.analysis;
        let Some((previous, parent)) = self.previous.as_ref().and_then(|it| Some((it, it.parent()?))) else {
            return Vec::new();
        };
        if parent.kind() == ARG_LIST {
            let Some(call) = Call::around(analysis, self.word.start()) else { return Vec::new() };
            return call.callees[call.active].1.params.get(call.argument).cloned().into_iter().collect();
        }
        if let Some(ty) = self.wanted(TextRange::new(self.anchor(), self.word.start())) {
            return vec![ty];
        }
        let type_of = |expr: ast::Expr| analysis.types_at(expr.range()).map(<[Ty]>::to_vec).unwrap_or_default();
        match (previous.kind(), parent.kind()) {
            (IF_KW | ELSEIF_KW | WHILE_KW | UNTIL_KW | WHEN_KW | UNLESS_KW | BANG, _) => vec![Ty::Boolean],
            (_, TRIPLET) | (L_BRACKET, INDEX_EXPR) => vec![Ty::Integer],
            (_, BINARY_EXPR | COMPARE_EXPR) => {
                parent.children().find_map(ast::Expr::cast).map(type_of).unwrap_or_default()
            }
            (IN_KW, LET_EXPR) | (L_PAREN, PAREN_EXPR) => self.expected_of(&parent),
            (THEN_KW | ELSE_KW, _) => parent.parent().map(|whole| self.expected_of(&whole)).unwrap_or_default(),
            (R_PAREN, SIGNATURE) if parent.parent().is_some_and(|owner| owner.kind() == FUNCTION) => {
                let all = analysis.declarations();
                let procedure = all.procedure_of.get(&analysis.item_at(previous.text_range().start()));
                procedure.and_then(|&id| all[id].signature.results.first().cloned()).into_iter().collect()
            }
            _ => Vec::new(),
        }
    }

    fn overloads(&self, via: Option<ModuleId>) -> Vec<Overloads<'a>> {
        let (all, (scope, item)) = (self.analysis.declarations(), self.analysis.scope_at(self.anchor()));
        let mut found = Vec::new();
        for (id, _) in required_at(self.analysis, self.anchor()).iter().filter(|_| via.is_none()) {
            if let ProcName::Function(name) = &all[*id].name {
                found.push(Overloads { name, origin: Origin::Contract, ids: vec![*id] });
            }
        }
        let (required, sources) = (found.len(), self.analysis.sources());
        for (name, entries) in &scope.procedures {
            let ProcName::Function(name) = name else { continue };
            let mut entries: Vec<_> = entries
                .iter()
                .filter(|it| sources.sees(item, it.from) && via.is_none_or(|via| via == it.via))
                .collect();
            entries.sort_by_key(|entry| (entry.origin, entry.id));
            entries.dedup_by_key(|entry| entry.id);
            if let Some(first) = entries.first().filter(|_| found[..required].iter().all(|it| it.name != name)) {
                // The table has the names of Sisal 1.2 in lower case.
                let name = match &all[first.id].name {
                    ProcName::Function(written) if self.analysis.sisal_dialect().is_classic() => written,
                    _ => name,
                };
                found.push(Overloads { name, origin: first.origin, ids: entries.iter().map(|it| it.id).collect() });
            }
        }
        found.sort_unstable_by_key(|it| (it.origin, it.name));
        found
    }

    /// `as_call` adds the parentheses.
    fn add_function(&mut self, function: &Overloads, as_call: bool) {
        let (all, id) = (self.analysis.declarations(), function.ids[0]);
        let mut detail = all.header(id);
        if function.ids.len() > 1 {
            detail += &format!(" and {} more", function.ids.len() - 1);
        }
        let documentation = self.analysis.documentation(Symbol::Procedure(id));
        let takes_nothing = function.ids.iter().all(|&id| all[id].params.is_empty());
        let item = self.add(&**function.name, SymbolKind::Function, detail);
        item.snippet = as_call.then(|| format!("{}({})", function.name, if takes_nothing { "" } else { "$0" }));
        item.documentation = documentation;
    }

    fn lacks_arguments(&self) -> bool {
        code_after(&self.analysis.tree(), self.word.end()).is_none_or(|next| next.kind() != L_PAREN)
    }

    pub fn functions(&mut self, via: Option<ModuleId>) {
        let as_call = via.is_some() && self.lacks_arguments();
        self.overloads(via).iter().for_each(|function| self.add_function(function, as_call));
    }

    fn add_local(&mut self, local: &Local) {
        let kind = if local.kind == LocalKind::Parameter { SymbolKind::Parameter } else { SymbolKind::Variable };
        self.add(local.name.as_deref().unwrap_or_default(), kind, local.ty.to_string());
    }

    pub fn values(&mut self) {
        let (analysis, anchor, mut expected) = (self.analysis, self.anchor(), self.expected());
        expected.retain(|ty| !ty.has_unknown());
        let mut known: Vec<(Ty, Fitness)> = Vec::new();
        let mut fitness = |ty: &Ty| match known.iter().find(|(known, _)| known == ty) {
            Some((_, fitness)) => *fitness,
            None if ty.has_unknown() => NO_FIT,
            None => {
                let fit = |wanted: &Ty| match wanted.matches(ty, &mut vec![None; 8]) {
                    true => 0,
                    false => NO_FIT - u8::from(analysis.converts(anchor, ty, wanted)),
                };
                known.push((ty.clone(), expected.iter().map(fit).min().unwrap_or(NO_FIT)));
                known[known.len() - 1].1
            }
        };
        let mut ranks = Vec::new();
        for local in self.locals() {
            self.add_local(local);
            ranks.push(fitness(&local.ty));
        }
        let wants_function = matches!(expected[..], [Ty::Function(_)]);
        let (all, as_call) = (analysis.declarations(), !wants_function && self.lacks_arguments());
        let (typed, mut functions) = (analysis.source().text()[self.word].to_ascii_lowercase(), Vec::new());
        for mut function in self.overloads(None) {
            let is_helper =
                |id: ProcId| all[all[id].module].built_in && serves_reductions(&all[id].name, &all[id].signature);
            let mut rank = |id: ProcId| match &all[id].signature.results[..] {
                results if wants_function => fitness(&Ty::function(all[id].signature.params.clone(), results.into())),
                [result] => fitness(result),
                _ => NO_FIT,
            };
            function.ids.retain(|&id| !is_helper(id));
            function.ids.sort_by_cached_key(|&id| rank(id));
            let Some(&best) = function.ids.first() else { continue };
            functions.push((rank(best), function));
        }
        if functions.len() > MAX_DESCRIBED {
            functions.sort_by_cached_key(|(rank, it)| {
                (it.name.to_ascii_lowercase().find(&typed).map_or(2, |at| at.min(1)), *rank)
            });
        }
        for (index, (rank, function)) in functions.iter().enumerate() {
            ranks.push(*rank);
            if index < MAX_DESCRIBED {
                self.add_function(function, as_call);
            } else {
                self.add(&**function.name, SymbolKind::Function, "");
            }
        }
        self.keywords(&["true", "false"]);
        ranks.extend([if fitness(&Ty::Boolean) == 0 { 0 } else { 2 * NO_FIT }; 2]);
        let mut ranked: Vec<_> = ranks.into_iter().zip(std::mem::take(&mut self.items)).collect();
        // A local name is likelier than a function of the same fitness, and stays ahead of the library.
        ranked.sort_by_key(|(rank, item)| 2 * rank + if item.kind == SymbolKind::Function { 3 } else { 0 });
        self.items = ranked.into_iter().map(|(_, item)| item).collect();
        self.expression_starts();
        self.modules();
    }

    /// The names that the loops around the cursor carry.
    pub fn old_names(&mut self) {
        let loops = self.previous.iter().flat_map(|token| token.parent_ancestors()).filter_map(ast::LoopExpr::cast);
        let definitions = loops.filter_map(|whole| whole.body()).flat_map(|body| body.definitions());
        let defined: Vec<ast::Name> = definitions.flat_map(|it| it.bindings()).filter_map(|it| it.name()).collect();
        let dialect = self.analysis.sisal_dialect();
        for local in self.locals() {
            if defined.iter().any(|name| local.name.as_ref().is_some_and(|it| dialect.same_name(it, name.text()))) {
                self.add_local(local);
            }
        }
    }

    pub fn reductions(&mut self) {
        let has_of = code_after(&self.analysis.tree(), self.word.end()).is_some_and(|next| next.kind() == OF_KW);
        let all = self.analysis.declarations();
        let mut names: Vec<(&str, Option<String>)> = vec![
            ("array", Some("The terms in order, from index 1.".into())),
            ("stream", Some("The terms in order, each computed when it is needed.".into())),
        ];
        let meanings =
            ["The last term.", "The sum.", "The product.", "The least.", "The greatest.", "The terms end to end."];
        names.extend(REDUCTIONS.iter().zip(meanings).map(|(name, meaning)| (*name, Some(meaning.into()))));
        let is_record = |ty: &Ty| all.underlying(ty).fields().is_some_and(|fields| fields.find("rep").is_some());
        let locals = self.locals().into_iter().filter(|local| is_record(&local.ty));
        names.extend(locals.filter_map(|local| Some((local.name.as_deref()?, None))));
        let is_cloud = self.analysis.sisal_dialect() == Dialect::Cloud;
        for function in self.overloads(None).into_iter().filter(|it| it.origin != Origin::Std) {
            let signatures = || function.ids.iter().map(|&id| &all[id].signature);
            let is_step = |it: &crate::types::Signature| it.params.len() > 1 && it.results[..] == it.params[..1];
            let documentation = || self.analysis.documentation(Symbol::Procedure(function.ids[0]));
            if signatures().any(|it| it.results.first().is_some_and(is_record)) {
                self.add_function(&function, true);
            } else if !is_cloud && function.ids.len() > 1 && signatures().any(is_step) {
                names.push((function.name, documentation()));
            }
        }
        let makers = std::mem::take(&mut self.items);
        for (name, documentation) in names {
            let item = self.add(name, SymbolKind::Reduction, "reduction");
            (item.snippet, item.documentation) = ((!has_of).then(|| format!("{name} of $0")), documentation);
        }
        self.items.extend(makers);
    }
}
