//! Lists of items: declarations, and the frames of iterations and blocks.

use potok_lang::graph::{Frame, FrameKind, Node, NodeKind, Parallelism, Place, Section, SectionKey};

use super::wires::Demand;
use super::{Builder, Socket};
use crate::hir::{Phase, StatementId, VarId};
use crate::schedule::{List, written};
use crate::sources::Item;
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxNode, Tree};

impl Builder<'_> {
    /// A container's own items, and those of the files that it includes, each with its `INCLUDE`.
    fn items(&self, container: &Item) -> Vec<(Item, Option<potok_syntax::TextRange>)> {
        self.items_among(container, container.node.children())
    }

    fn items_among(
        &self,
        container: &Item,
        nodes: impl Iterator<Item = SyntaxNode>,
    ) -> Vec<(Item, Option<potok_syntax::TextRange>)> {
        let (sources, mut items) = (&self.analysis.sources, Vec::new());
        for item in nodes.filter(|it| it.kind().is_item()).map(|it| container.with(it)) {
            let included = sources.included_at(item.span()).map(|file| sources.items(&sources.root(file)));
            let at = self.own_range(item.span()).or(self.included_at);
            items.push((item, self.included_at));
            items.extend(included.into_iter().flatten().map(|it| (it, at)));
        }
        items
    }

    pub(super) fn declarations(&mut self, part: &Item) -> Vec<Node> {
        let root = self.analysis.sources.root(0);
        let outside = || root.node.children().filter(|it| it.kind() != PART).map(|it| it.text_range()).collect();
        let outside = self.analysis.outside_parts.get_or_init(outside).iter();
        let outside = outside.filter_map(|&range| root.node.child_or_token_at_range(range)?.into_node());
        let global = self.items_among(&root, outside).into_iter();
        let mut nodes = Vec::new();
        for (item, at) in global
            .chain(self.items(part))
            .filter(|(it, _)| it.node.kind().is_declaration() || it.node.kind() == INCLUDE)
        {
            self.included_at = at;
            let names: Vec<_> =
                item.node.descendants().filter(|it| it.kind() == NAME).filter_map(|it| it.first_token()).collect();
            let wish = names.first().map_or_else(|| item.node.one_line(), |it| format!("declared {}", it.text()));
            let kind = if item.node.is_broken() { NodeKind::Broken } else { NodeKind::Constant };
            let mut node = self.written(&wish, kind, &item.node.one_line(), &item);
            node.name = names.first().filter(|_| node.text.is_some()).map(|it| it.text().to_owned());
            for name in names.iter().map(|it| it.text()) {
                let Some(declared) = self.analysis.names.get(Some(self.id), name) else { continue };
                let summary = self.analysis.summary(Some(self.id), declared);
                node.tooltip += &format!("\n{name}: {summary}");
                let socket = match declared.meaning {
                    crate::names::Meaning::Domain(_) => Socket::GivesDomain(name.to_owned()),
                    _ => continue,
                };
                if node.outputs.iter().all(|it| it.name != name) {
                    let port = self.port(
                        &node,
                        &format!("out {name}"),
                        if names.len() > 1 { name } else { "" },
                        None,
                        Some(socket),
                    );
                    node.outputs.push(potok_lang::graph::Port { type_text: summary, ..port });
                }
            }
            nodes.push(Node { place: Place::Above, ..node });
        }
        self.included_at = None;
        nodes
    }

    fn statement_nodes(&mut self, container: &Item, prefix: &str) -> Vec<Node> {
        let (mut nodes, outer) = (Vec::new(), self.included_at);
        for (item, at) in self.items(container) {
            self.included_at = at;
            match item.node.kind() {
                kind if (kind.is_declaration() || kind == INCLUDE) && container.node.kind() == PART => {}
                ITERATION => nodes.push(self.iteration(&item, prefix)),
                BLOCK => nodes.push(self.block(&item, prefix)),
                PARALLEL => nodes.extend(crate::deep(|| self.statement_nodes(&item, prefix))),
                OPERATOR | INPUT | OUTPUT | EXIT if !item.node.is_broken() => {
                    nodes.extend(self.statements(&item, prefix))
                }
                INCLUDE => nodes.push(self.written(
                    &format!("{prefix}include"),
                    NodeKind::Constant,
                    &item.node.one_line(),
                    &item,
                )),
                _ => {
                    nodes.push(self.written(&format!("{prefix}unread"), NodeKind::Broken, &item.node.one_line(), &item))
                }
            }
        }
        self.included_at = outer;
        nodes
    }

    pub(super) fn section(&mut self, container: &Item, key: SectionKey, prefix: &str) -> Section {
        let nodes = crate::deep(|| self.statement_nodes(container, prefix));
        let (notes, own) = (self.notes(container, prefix, &nodes), self.own_range(container.span()));
        self.containers.extend(own.map(|_| (key.clone(), container.node.clone())));
        Section { key, range: own.or(self.included_at).unwrap_or_default(), nodes, notes, ..Section::default() }
    }

    /// A frame with its one section. Its text is edited through what it holds.
    fn framed(&mut self, wish: &str, title: &str, kind: FrameKind, item: &Item) -> (Node, Section) {
        let node = Node { text: None, tooltip: String::new(), ..self.written(wish, NodeKind::Frame, title, item) };
        let section = self.section(item, SectionKey::new(node.key.as_str()), &format!("{}/", node.key));
        (Node { frame: Some(Frame { kind, sections: Vec::new(), parallelism: None }), ..node }, section)
    }

    /// Gives `node` an input that gathers a variable from the statements of `lists` that define it.
    pub(super) fn collect(&mut self, node: &mut Node, variable: VarId, lists: &[List]) {
        let port = self.port(node, &self.part.variables[variable].name, "", Some(variable), None);
        self.demands.push(Demand::All { to: port.key.clone(), variable, lists: lists.to_vec() });
        node.inputs.push(port);
    }

    /// The node through which a variable leaves a frame, or enters a step.
    fn border(&mut self, frame: &Node, title: &str, kind: NodeKind, variable: VarId, lists: &[List]) -> Node {
        let (key, range) = (self.key(&format!("{}/{title}", frame.key)), frame.range);
        let mut node = Node { key, kind, title: title.to_owned(), place: Place::Exit, range, ..Node::default() };
        self.collect(&mut node, variable, lists);
        node
    }

    /// Adds to a frame that runs once an exit for each variable that it defines.
    fn with_exits(&mut self, (mut frame, mut section): (Node, Section), list: List) -> Node {
        let statements = if list.is_some() { self.part.list(list) } else { &[] };
        for variable in written(self.part, self.facts, statements) {
            let name = &self.part.variables[variable].name;
            let mut exit = self.border(&frame, name, NodeKind::Carried, variable, &[list]);
            let last = statements.iter().rev().find_map(|&id| {
                let position = self.facts.uses[id].writes.iter().position(|it| it.variable() == variable)?;
                Some((self.part.statements[id].span, position))
            });
            exit.outputs.push(self.output(&exit, variable, name, last));
            match list {
                Some((block, Phase::Block)) => self.given.insert((block, variable), exit.outputs[0].key.clone()),
                _ => self.passed.insert((list, variable), exit.outputs[0].key.clone()),
            };
            section.nodes.push(exit);
        }
        frame.frame.iter_mut().for_each(|it| it.sections.push(std::mem::take(&mut section)));
        frame
    }

    fn block(&mut self, item: &Item, prefix: &str) -> Node {
        let framed = self.framed(&format!("{prefix}block"), "# in order", FrameKind::Block, item);
        self.with_exits(framed, self.by_span.get(&item.span()).map(|&id| (id, Phase::Block)))
    }

    fn iteration(&mut self, item: &Item, prefix: &str) -> Node {
        let (heading, id) =
            (item.node.child(HEADING).unwrap_or(item.node.clone()), self.by_span.get(&item.span()).copied());
        let index = heading.names().next().map_or(String::new(), |it| it.text().to_owned());
        let (mut frame, mut section) =
            self.framed(&format!("{prefix}iteration {index}"), &heading.one_line(), FrameKind::Loop, item);
        frame.text = self.own_range(item.span()).map(|_| heading.to_string());
        let mut nodes = Vec::new();
        for (kind, phase, title) in [(BOUNDARY, Phase::Boundary, "BOUNDARY"), (INITIAL, Phase::Initial, "INITIAL")] {
            let Some(inner) = item.node.child(kind) else { continue };
            let framed = self.framed(&format!("{}/{title}", frame.key), title, FrameKind::Block, &item.with(inner));
            nodes.push(self.with_exits(framed, id.map(|id| (id, phase))));
        }
        if let Some(id) = id {
            frame.tooltip = self.analysis.about_statement(self.id, id).join("\n");
            let (previous, exits) = self.carried(&frame, id);
            nodes = [nodes, previous, std::mem::take(&mut section.nodes), exits].concat();
        }
        nodes.append(&mut section.nodes);
        let parallelism = Some(Parallelism::Sequential("each step needs the one before".into()));
        Node {
            frame: Some(Frame { kind: FrameKind::Loop, sections: vec![Section { nodes, ..section }], parallelism }),
            ..frame
        }
    }

    /// The nodes of the iterated variables' previous steps, and those of this step.
    fn carried(&mut self, frame: &Node, id: StatementId) -> (Vec<Node>, Vec<Node>) {
        let (part, facts, mut position) = (self.part, self.facts, 0);
        let (statement, mut entries, mut exits) = (&part.statements[id], Vec::new(), Vec::new());
        let Some(iteration) = statement.iteration() else { return (entries, exits) };
        let [boundary, initial, body] = [Phase::Boundary, Phase::Initial, Phase::Body].map(|phase| Some((id, phase)));
        for (number, carried) in iteration.carried.iter().enumerate() {
            let (variable, name) = (carried.variable, &part.variables[carried.variable].name);
            let mut exit = self.border(frame, name, NodeKind::Carried, variable, &[boundary, body]);
            for &result in std::iter::once(&variable).chain(&carried.earlier) {
                let port = self.output(&exit, result, &part.variables[result].name, Some((statement.span, position)));
                self.given.insert((id, result), port.key.clone());
                exit.outputs.push(port);
                position += 1;
            }
            let has_start = [boundary, initial].iter().any(|&list| self.passed.contains_key(&(list, variable)));
            let mut reads = part.within(id).flat_map(|it| &facts.uses[it].reads);
            if has_start || reads.any(|it| it.variable() == variable && it.place.previous() == Some(&iteration.index)) {
                let reference = format!("{name}[{}-1]", iteration.index);
                let mut entry = self.border(frame, &reference, NodeKind::Carried, variable, &[boundary, initial]);
                let probe = (statement.span, iteration.results().count() + number);
                entry.outputs.push(self.output(&entry, variable, &reference, Some(probe)));
                self.passed.insert((body, variable), entry.outputs[0].key.clone());
                (entry.partner, exit.partner) = (Some(exit.key.clone()), Some(entry.key.clone()));
                entries.push(Node { place: Place::Inside, ..entry });
            }
            exits.push(exit);
        }
        (entries, exits)
    }
}
