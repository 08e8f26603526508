//! The frame of a loop: generators and carried values enter it, and reductions leave it.

use potok_lang::graph::{Frame, FrameKind, NodeKind, Parallelism, Place, Section};
use rustc_hash::FxHashMap;

use super::builder::{Builder, Feed, Source, probe};
use super::operands::{is_global, operands};
use super::scopes::{Def, bound_names};
use super::shapes::{self, exprs, one_line, own_tokens};
use super::{Origin, Role, Slot};
use crate::ast::{self, AstNode, Node};
use crate::hir::Reduce;
use crate::syntax::SyntaxKind::*;

impl Builder<'_> {
    pub(super) fn whole_loop(&mut self, whole: &ast::LoopExpr, wish: &str) -> Vec<Feed> {
        let expr = whole.syntax();
        let mut node = self.node(wish, NodeKind::Frame, "for".to_owned(), expr);
        let mut section = self.new_section(format!("{}/do", node.key), String::new(), expr);
        let body: Vec<ast::Definition> = whole.body().iter().flat_map(ast::LoopBody::definitions).collect();
        let carried: Vec<ast::Name> =
            body.iter().flat_map(bound_names).filter(|it| self.scopes.is_carried(it)).collect();
        let mut initial = self.initial_values(whole, &carried, &section);
        for (number, group) in whole.ranges().iter().flat_map(ast::RangeList::groups).enumerate() {
            for (member, generator) in group.generators().enumerate() {
                let joint = if member > 0 { "dot " } else { if number > 0 { "cross " } else { "" } };
                self.generator(whole, &generator, joint, &mut section);
            }
        }
        for name in &carried {
            self.previous(name, initial.remove(&*self.facts.analysis.sisal_dialect().key(name.text())), &mut section);
        }
        self.within(&mut section, |it| {
            whole.test().filter(|_| !whole.is_test_trailing()).iter().for_each(|test| it.test(test, false));
            body.iter().for_each(|definition| it.define(definition));
            whole.test().filter(|_| whole.is_test_trailing()).iter().for_each(|test| it.test(test, true));
        });
        let mut feeds = Vec::new();
        for (index, reduction) in whole.returns().iter().flat_map(ast::Returns::reductions).enumerate() {
            self.reduction(whole, &reduction, index, &mut section, &mut feeds);
        }
        let parallelism = self.facts.loop_at(whole.range()).map(|it| match &it.obstacle {
            Some(obstacle) => Parallelism::Sequential(obstacle.to_string()),
            None => Parallelism::Parallel,
        });
        node.tooltip = match &parallelism {
            Some(Parallelism::Sequential(reason)) => format!("The loop runs in order, because {reason}."),
            Some(Parallelism::Parallel) => "The iterations are independent, so they may run on every core.".to_owned(),
            None => String::new(),
        };
        node.frame = Some(Frame { kind: FrameKind::Loop, sections: vec![section], parallelism });
        self.add(node, Role::Value, expr);
        feeds
    }

    /// Draws the initial definitions outside the frame, and gives the values of the carried ones.
    fn initial_values(
        &mut self,
        whole: &ast::LoopExpr,
        carried: &[ast::Name],
        inside: &Section,
    ) -> FxHashMap<String, Feed> {
        let (mut initial, dialect) = (FxHashMap::default(), self.facts.analysis.sisal_dialect());
        for definition in whole.init().iter().flat_map(ast::LoopInit::definitions) {
            for (name, feed) in self.defined(&definition, &|name| format!("{}/{}.1", inside.key, name.text())) {
                if !carried.iter().any(|it| dialect.same_name(it.text(), name.text())) {
                    self.bind(name, feed);
                    continue;
                }
                if let Source::Made(port) | Source::Read(port) = &feed.source {
                    self.values.insert(Def::of(name.clone()), port.clone());
                }
                initial.insert(dialect.key(name.text()).to_string(), feed);
            }
        }
        initial
    }

    fn generator(&mut self, whole: &ast::LoopExpr, generator: &ast::Generator, joint: &str, inside: &mut Section) {
        let syntax = generator.syntax();
        let name = generator.name().map(|it| it.text().to_owned()).unwrap_or_default();
        let kind = if generator.source().is_some_and(|it| it.syntax().kind() == TRIPLET) { "in range" } else { "in" };
        let title = format!("{joint}{name} {kind}");
        let mut node = self.node(&format!("{}/{name}", inside.key), NodeKind::Generator, title, syntax);
        (node.name, node.text, node.tooltip) = (Some(name), Some(one_line(syntax)), one_line(syntax));
        let ranges = whole.ranges().map(|it| it.range()).unwrap_or_default();
        let operands = operands(syntax, &self.scopes);
        // A range that depends on an earlier one is computed inside the loop.
        if self.scopes.free_in(generator.range()).any(|(_, def)| ranges.contains_range(def.name.range())) {
            self.within(inside, |it| it.take(&mut node, syntax, &operands));
        } else {
            node.place = Place::Entry;
            self.take(&mut node, syntax, &operands);
        }
        let indices: Vec<ast::Name> = generator.at().iter().flat_map(ast::AtNames::dims).flatten().collect();
        self.within(inside, |it| {
            for name in generator.name().into_iter().chain(indices.iter().cloned()) {
                let label = match () {
                    () if indices.is_empty() => String::new(),
                    () if indices.contains(&name) => format!("at {}", name.text()),
                    () => name.text().to_owned(),
                };
                it.output(&mut node, &label, &it.facts.type_of_name(&name), Origin::Named(Def::of(name)));
            }
            it.add(node, Role::Generator, syntax);
        });
    }

    fn previous(&mut self, name: &ast::Name, initial: Option<Feed>, inside: &mut Section) {
        let ty = self.facts.type_of_name(name);
        let mut node = self.within(inside, |it| it.name_node(name, "old ", NodeKind::Carried));
        node.place = Place::Entry;
        node.tooltip += "\nThe initial value at first, and then what the iteration before has left.";
        let start = self.scopes.def(name.syntax()).filter(|_| initial.is_some());
        if let Some(definition) = start.and_then(|def| def.name.syntax().ancestors().find(|it| it.kind() == DEFINITION))
        {
            node.range = definition.text_range();
        }
        let inherited = || Feed {
            source: self.source_of(name.syntax()),
            ty: ty.clone(),
            slot: Slot::Inherited(name.syntax().clone()),
        };
        let feed = initial.unwrap_or_else(inherited);
        node.inputs.push(self.input(&node.key, "in1", "first", feed));
        let def = Def { name: name.clone(), previous: true };
        // No text defines this value, so it is seen where it is read; best, where every iteration reads it.
        let reads = self.scopes.of(&def).filter(|read| shapes::is_read(&read.syntax));
        let read = reads.min_by_key(|read| read.syntax.ancestors().filter(shapes::is_frame).count());
        let seen = read.and_then(|read| probe(read.syntax.text_range(), 0));
        self.within(inside, |it| {
            it.output(&mut node, "", &ty, Origin::Named(def));
            node.outputs[0].probe = seen;
            it.add(node, Role::Previous, name.syntax());
        });
    }

    fn test(&mut self, test: &ast::LoopTest, is_trailing: bool) {
        let keyword = if test.is_until() { "until" } else { "while" };
        let title = if is_trailing { format!("repeat {keyword}") } else { keyword.to_owned() };
        let mut node = self.node(&self.key_for("loop test"), NodeKind::Test, title, test.syntax());
        node.tooltip = format!("Tested {} each iteration.", if is_trailing { "after" } else { "before" });
        self.take(&mut node, test.syntax(), &exprs(test.syntax()).collect::<Vec<_>>());
        self.add(node, Role::Test, test.syntax());
    }

    fn reduction(
        &mut self,
        whole: &ast::LoopExpr,
        reduction: &ast::Reduction,
        index: usize,
        inside: &mut Section,
        feeds: &mut Vec<Feed>,
    ) {
        let syntax = reduction.syntax();
        let mut taken = operands(syntax, &self.scopes);
        let head = match reduction.reducer().map(|it| it.syntax().clone()) {
            Some(reducer) if is_global(&reducer, &self.scopes) => {
                taken.remove(0);
                one_line(&reducer)
            }
            Some(call) if call.kind() == CALL_EXPR => {
                taken.splice(..1, operands(&call, &self.scopes));
                exprs(&call).next().map(|it| one_line(&it)).unwrap_or_default()
            }
            Some(_) => "reduction".to_owned(),
            None => match reduction.shape() {
                Some(shape) => format!("array [{}]", vec![".."; shape.dims().count()].join(",")),
                None => own_tokens(syntax).next().map(|it| it.text().to_owned()).unwrap_or_default(),
            },
        };
        let key = format!("{}/returns {}", inside.key, index + 1);
        let is_classic = self.facts.analysis.sisal_dialect().is_classic();
        let words = own_tokens(syntax).map(|it| it.text().to_ascii_lowercase()).collect::<Vec<_>>().join(" ");
        let title = if is_classic { words.clone() } else { format!("{head} of") };
        let mut node = self.node(&key, NodeKind::Reduction, title, syntax);
        let of = reduction.token(OF_KW).map_or(reduction.range().start(), |it| it.text_range().start());
        let written = self.facts.analysis.source().text()[reduction.range().start().into()..of.into()].trim();
        let written = if is_classic { &words } else { written };
        (node.place, node.name, node.text) = (Place::Exit, Some(String::new()), Some(written.to_owned()));
        self.within(inside, |it| it.take(&mut node, syntax, &taken));
        for port in node.inputs.iter_mut().filter(|port| port.name.starts_with("in")) {
            let Some(Slot::Written(operand, _)) = self.legend.inputs.get(&port.key).map(|it| &it.slot) else {
                continue;
            };
            if reduction.at().is_some_and(|at| at.range().contains_range(operand.text_range())) {
                port.label = "at".to_owned();
            } else if operand.text_range().end() <= of {
                port.label = "with".to_owned();
            } else if reduction.values().is_some_and(|it| it.range() == operand.text_range()) {
                port.label.clear();
            }
        }
        for _ in 0..self.value_count(whole, reduction) {
            feeds.push(self.made(&mut node, whole.syntax(), feeds.len()));
        }
        self.within(inside, |it| it.add(node, Role::Reduction, syntax));
    }

    /// A reduction by functions may have several results.
    fn value_count(&self, whole: &ast::LoopExpr, reduction: &ast::Reduction) -> usize {
        let analysis = self.facts.analysis;
        let mut checked = self.facts.loop_at(whole.range()).into_iter().flat_map(|it| &it.reductions);
        let found = checked.find(|it| analysis.span(it.place).range == reduction.range());
        match (found.map(|it| &it.kind), analysis.body(analysis.item_at(whole.range().start()))) {
            (Some(Reduce::Fold(fold)), Some(body)) => body[fold.finish.body].types.len(),
            _ if analysis.sisal_dialect().is_classic() => {
                let terms = reduction.values().into_iter().flat_map(|list| exprs(list.syntax()));
                terms.map(|term| self.facts.types(&term).len()).sum::<usize>().max(1)
            }
            _ => 1,
        }
    }
}
