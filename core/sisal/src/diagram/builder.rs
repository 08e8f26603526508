//! Turns expressions into nodes and wires.

use potok_lang::graph::{
    Callee, Canvas, Diagram, Fold, Namesakes, Node, NodeKey, NodeKind, Place, Port, PortKey, ProbeKey, Section, Wire,
};
use potok_syntax::TextRange;
use rustc_hash::FxHashMap;

use super::operands::{self, is_formula, is_global};
use super::scopes::{Def, Scopes, bound_names};
use super::shapes::{self, exprs, one_line};
use super::{Facts, Input, Legend, Origin, Output, Part, Role, Sketch, Slot, canvases, marginalia};
use crate::analysis::SisalAnalysis;
use crate::ast::{self, AstNode, Node as _};
use crate::names::Symbol;
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxNode;
use crate::types::Ty;

/// One value, on its way to an input.
#[derive(Clone)]
pub(super) struct Feed {
    pub source: Source,
    pub ty: Ty,
    pub slot: Slot,
}

#[derive(Clone)]
pub(super) enum Source {
    Literal(String),
    /// The output of a node that is written at the input itself.
    Made(PortKey),
    Read(PortKey),
}

pub(super) struct Builder<'a> {
    pub facts: Facts<'a>,
    pub scopes: Scopes,
    pub legend: Legend,
    /// The one that new nodes go to.
    pub section: Section,
    /// The output that each name stands for.
    pub values: FxHashMap<Def, PortKey>,
    is_open: &'a dyn Fn(&NodeKey, &SyntaxNode) -> bool,
    /// The opened formula that is being drawn.
    formula: Option<NodeKey>,
    keys: Namesakes,
    /// The names of outputs whose nodes do not show them.
    labels: FxHashMap<PortKey, String>,
    wires: Vec<Wire>,
}

pub(super) fn sketch(
    analysis: &SisalAnalysis,
    canvas: Canvas,
    function: ast::Function,
    is_open: &dyn Fn(&NodeKey, &SyntaxNode) -> bool,
) -> Sketch {
    let mut builder = Builder {
        facts: Facts::new(analysis, &function),
        scopes: Scopes::new(function.syntax(), analysis.sisal_dialect()),
        legend: Legend::default(),
        section: Section { range: function.range(), ..Section::default() },
        values: FxHashMap::default(),
        is_open,
        formula: None,
        keys: Namesakes::default(),
        labels: FxHashMap::default(),
        wires: Vec::new(),
    };
    builder.legend.regions.insert(builder.section.key.clone(), function.syntax().clone());
    let parameters = builder.parameters(function.signature());
    builder.results(&function);
    let Builder { facts, mut legend, mut section, labels, wires, .. } = builder;
    name_nodes(&mut section, &labels);
    let sample = canvases::sample(&facts, &function, parameters);
    let mut diagram = Diagram { canvas, root: section, wires, diagnostics: Vec::new(), sample };
    marginalia::annotate(analysis, &function, &mut diagram, &mut legend);
    Sketch { diagram, function, legend }
}

/// Gives each node the names of its values.
fn name_nodes(section: &mut Section, labels: &FxHashMap<PortKey, String>) {
    for node in &mut section.nodes {
        let names: Vec<&str> = node.outputs.iter().filter_map(|port| Some(labels.get(&port.key)?.as_str())).collect();
        if !names.is_empty() {
            node.name = Some(names.join(", "));
        }
        let has_several = node.outputs.len() > 1;
        for port in &mut node.outputs {
            if let Some(name) = labels.get(&port.key) {
                port.name.clone_from(name);
                port.label = if has_several { name.clone() } else { String::new() };
            }
        }
        for inner in node.frame.iter_mut().flat_map(|frame| &mut frame.sections) {
            stacker::maybe_grow(64 << 10, 1 << 20, || name_nodes(inner, labels));
        }
    }
}

pub(super) fn probe(range: TextRange, index: usize) -> Option<ProbeKey> {
    Some(ProbeKey { range, index: index as u32 })
}

impl Builder<'_> {
    /// The key that a name has in the current section.
    pub fn key_for(&self, name: &str) -> String {
        if self.section.key.as_str().is_empty() { name.to_owned() } else { format!("{}/{name}", self.section.key) }
    }

    /// A node without ports. It is drawn once it is given to [`Builder::add`].
    pub fn node(&mut self, wish: &str, kind: NodeKind, title: String, syntax: &SyntaxNode) -> Node {
        Node { key: self.keys.node(wish), kind, title, range: syntax.text_range(), ..Node::default() }
    }

    pub fn add(&mut self, node: Node, role: Role, syntax: &SyntaxNode) {
        let part = Part { role, syntax: syntax.clone(), section: self.section.key.clone() };
        self.legend.parts.insert(node.key.clone(), part);
        self.section.nodes.push(node);
    }

    /// Runs `work` with `section` as the current one.
    pub fn within<T>(&mut self, section: &mut Section, work: impl FnOnce(&mut Self) -> T) -> T {
        std::mem::swap(&mut self.section, section);
        let result = work(self);
        std::mem::swap(&mut self.section, section);
        result
    }

    fn port(&self, node: &NodeKey, name: &str, label: &str, ty: &Ty) -> Port {
        Port {
            key: PortKey { node: node.clone(), name: name.into() },
            label: label.to_owned(),
            name: if label.is_empty() { name } else { label }.to_owned(),
            type_text: if *ty == Ty::Unknown { String::new() } else { ty.to_string() },
            class: self.facts.class(ty),
            literal: None,
            probe: None,
        }
    }

    pub fn input(&mut self, node: &NodeKey, name: &str, label: &str, feed: Feed) -> Port {
        let mut port = self.port(node, name, label, &feed.ty);
        if let (Source::Read(_), Slot::Written(read, _), "") = (&feed.source, &feed.slot, label) {
            port.label = one_line(read);
        }
        let source = match feed.source {
            Source::Made(from) | Source::Read(from) => Some(from),
            Source::Literal(text) => {
                port.literal = Some(text);
                None
            }
        };
        if let Some(from) = source.clone() {
            let label = self.labels.get(&from).cloned();
            self.wires.push(Wire { from, to: port.key.clone(), label, backward: false });
        }
        let input = Input { slot: feed.slot, ty: feed.ty, source, section: self.section.key.clone() };
        self.legend.inputs.insert(port.key.clone(), input);
        port
    }

    /// Adds an output to `node`. They are called `out`, `out2` and so on.
    pub fn output(&mut self, node: &mut Node, label: &str, ty: &Ty, origin: Origin) -> PortKey {
        let name = if node.outputs.is_empty() { "out".to_owned() } else { format!("out{}", node.outputs.len() + 1) };
        let mut port = self.port(&node.key, &name, label, ty);
        port.probe = match &origin {
            Origin::Named(def) => probe(def.name.range(), 0),
            Origin::Unnamed(expr, index) => probe(expr.text_range(), *index),
        };
        let key = port.key.clone();
        if let Origin::Named(def) = &origin {
            port.name = def.name.text().to_owned();
            self.values.insert(def.clone(), key.clone());
        }
        self.legend.outputs.insert(key.clone(), Output { origin, ty: ty.clone(), section: self.section.key.clone() });
        node.outputs.push(port);
        key
    }

    /// Adds an output for the `index`-th value of `expr`.
    pub fn made(&mut self, node: &mut Node, expr: &SyntaxNode, index: usize) -> Feed {
        let ty = self.facts.types(expr).get(index).cloned().unwrap_or(Ty::Unknown);
        let source = Source::Made(self.output(node, "", &ty, Origin::Unnamed(expr.clone(), index)));
        Feed { source, ty, slot: Slot::Written(expr.clone(), index) }
    }

    /// Adds the values of `operands` to `node` as the inputs `in1`, `in2` and so on.
    pub fn take(&mut self, node: &mut Node, whole: &SyntaxNode, operands: &[SyntaxNode]) {
        let (mut list, mut index) = (None, 0);
        for operand in operands {
            let holder = operand.ancestors().skip(1).find(|it| it.kind() != ARG);
            if std::mem::replace(&mut list, holder) != list {
                index = 0;
            }
            for feed in self.feeds(operand, &format!("{}.{}", node.key, node.inputs.len() + 1)) {
                let label = operands::label(&self.facts, whole, operand, index);
                let port = self.input(&node.key, &format!("in{}", node.inputs.len() + 1), &label, feed);
                node.inputs.push(port);
                index += 1;
            }
        }
    }

    pub fn parameters(&mut self, signature: Option<ast::Signature>) -> Vec<NodeKey> {
        let mut keys = Vec::new();
        for name in canvases::parameters(signature) {
            let mut node = self.name_node(&name, "", NodeKind::Parameter);
            let param = name.syntax().parent().and_then(ast::Param::cast);
            node.text = param.as_ref().and_then(ast::Param::ty).map(|ty| one_line(ty.syntax()));
            node.range = param.filter(|it| it.names().count() == 1).map_or(node.range, |it| it.range());
            node.place = Place::Entry;
            self.output(&mut node, "", &self.facts.type_of_name(&name), Origin::Named(Def::of(name.clone())));
            keys.push(node.key.clone());
            self.add(node, Role::Parameter, name.syntax());
        }
        keys
    }

    /// A node whose title is a name, after `prefix`.
    pub fn name_node(&mut self, name: &ast::Name, prefix: &str, kind: NodeKind) -> Node {
        let title = format!("{prefix}{}", name.text());
        let mut node = self.node(&self.key_for(&title), kind, title, name.syntax());
        node.name = Some(name.text().to_owned());
        node.tooltip = format!("{}: {}", name.text(), self.facts.type_of_name(name));
        node
    }

    fn results(&mut self, function: &ast::Function) {
        let declared: Vec<ast::ResultType> = function.signature().iter().flat_map(ast::Signature::results).collect();
        let mut feeds = self.list(function.body(), &|index| format!("result {}.1", index + 1));
        self.pad(&mut feeds, declared.len(), function.body().map_or(function.range(), |it| it.range()));
        let count = feeds.len();
        for (index, mut feed) in feeds.into_iter().enumerate() {
            let header = function.signature().map_or(function.syntax().clone(), |it| it.syntax().clone());
            let syntax = declared.get(index).map_or(header, |it| it.syntax().clone());
            let key = format!("result {}", index + 1);
            let title = if count == 1 { "result".to_owned() } else { key.clone() };
            let mut node = self.node(&key, NodeKind::Result, title, &syntax);
            node.place = Place::Exit;
            node.text = declared.get(index).map(|it| one_line(it.syntax()));
            node.tooltip = node.text.as_ref().map(|ty| format!("returns {ty}")).unwrap_or_default();
            if let Some(ty) = self.facts.results().get(index) {
                feed.ty = ty.clone();
            }
            node.inputs.push(self.input(&node.key, "in1", "", feed));
            self.add(node, Role::Result(index), &syntax);
        }
    }

    /// Adds open inputs for the values that a list at `range` lacks.
    pub fn pad(&self, feeds: &mut Vec<Feed>, count: usize, range: TextRange) {
        let slot = Slot::Missing(range.end(), !feeds.is_empty());
        feeds.resize(count.max(feeds.len()), Feed { source: Source::Literal(String::new()), ty: Ty::Unknown, slot });
    }

    /// `wish` gives the key for the node of each value.
    pub fn list(&mut self, list: Option<ast::ExprList>, wish: &dyn Fn(usize) -> String) -> Vec<Feed> {
        let mut feeds = Vec::new();
        for expr in list.iter().flat_map(|list| exprs(list.syntax())) {
            let before = feeds.len();
            feeds.extend(self.spread(&expr, &|index| wish(before + index)));
        }
        feeds
    }

    /// Draws an expression, and gives at least one value.
    pub fn feeds(&mut self, expr: &SyntaxNode, wish: &str) -> Vec<Feed> {
        self.spread(expr, &|_| wish.to_owned())
    }

    fn spread(&mut self, expr: &SyntaxNode, wish: &dyn Fn(usize) -> String) -> Vec<Feed> {
        let feeds = stacker::maybe_grow(256 << 10, 4 << 20, || match ast::Expr::cast(expr.clone()) {
            Some(ast::Expr::Paren(_)) => exprs(expr).flat_map(|inner| self.spread(&inner, wish)).collect(),
            Some(ast::Expr::Let(block)) => {
                block.definitions().for_each(|definition| self.define(&definition));
                self.list(block.body(), wish)
            }
            Some(ast::Expr::If(_) | ast::Expr::Case(_)) => self.choice(expr, &wish(0)),
            Some(ast::Expr::Loop(whole)) => self.whole_loop(&whole, &wish(0)),
            Some(ast::Expr::Lambda(lambda)) => self.lambda(&lambda, &wish(0)),
            _ if self.is_plain(expr) => vec![self.plain(expr)],
            _ => self.operation(expr, &wish(0)),
        });
        if feeds.is_empty() { vec![self.plain(expr)] } else { feeds }
    }

    /// Whether it has no node. A constructor with a name of its own has one, so that its parts can be wired.
    fn is_plain(&self, expr: &SyntaxNode) -> bool {
        let is_named = || {
            let definition = expr.parent().and_then(|list| list.parent()).filter(|it| it.kind() == DEFINITION);
            definition.and_then(|it| it.parent()).is_some_and(|it| it.kind() != LOOP_INIT)
        };
        shapes::is_read(expr)
            || shapes::is_atom(expr)
            || is_global(expr, &self.scopes)
            || (shapes::is_literal(expr) && !is_named())
    }

    fn plain(&self, expr: &SyntaxNode) -> Feed {
        let ty = self.facts.types(expr)[0].clone();
        Feed { source: self.source_of(expr), ty, slot: Slot::Written(expr.clone(), 0) }
    }

    pub fn source_of(&self, read: &SyntaxNode) -> Source {
        let port = self.scopes.def(read).and_then(|def| self.values.get(def));
        port.map_or_else(|| Source::Literal(one_line(read)), |port| Source::Read(port.clone()))
    }

    fn operation(&mut self, expr: &SyntaxNode, wish: &str) -> Vec<Feed> {
        let mut node = self.node(wish, NodeKind::Formula, String::new(), expr);
        // The text of a long chain would be kept once for each of its links.
        node.text = (expr.text_range().len() < 600.into() || expr.kind() == ERROR).then(|| one_line(expr));
        let outer = self.formula.clone();
        let mut is_whole = expr.kind() == ERROR || shapes::binds_names(expr);
        if !is_whole && outer.is_none() && is_formula(&self.facts, expr) {
            is_whole = !(self.is_open)(&node.key, expr);
            self.formula = Some(node.key.clone());
        }
        node.fold = self.formula.clone().map(|key| Fold { key, open: !is_whole });
        if is_whole {
            node.kind = if expr.kind() == ERROR { NodeKind::Broken } else { NodeKind::Formula };
            node.title = node.text.clone().unwrap_or_else(|| "…".to_owned());
            node.tooltip.clone_from(&node.title);
            self.legend.folded.insert(node.key.clone());
            self.take_names(&mut node, expr);
        } else {
            let operands = operands::operands(expr, &self.scopes);
            (node.kind, node.title) = operands::heading(expr, &operands);
            self.take(&mut node, expr, &operands);
            self.describe_callee(&mut node, expr);
        }
        self.formula = outer;

        node.name = Some(String::new());
        let feeds = (0..self.facts.types(expr).len()).map(|index| self.made(&mut node, expr, index)).collect();
        self.add(node, Role::Value, expr);
        feeds
    }

    /// Gives `node` an input for each name that `expr` reads.
    fn take_names(&mut self, node: &mut Node, expr: &SyntaxNode) {
        let mut names: Vec<(Def, Vec<SyntaxNode>)> = Vec::new();
        for (read, def) in self.scopes.free_in(expr.text_range()).filter(|(read, _)| shapes::is_read(&read.syntax)) {
            match names.iter_mut().find(|(known, _)| known == def) {
                Some((_, reads)) => reads.push(read.syntax.clone()),
                None => names.push((def.clone(), vec![read.syntax.clone()])),
            }
        }
        // In the order in which their nodes mostly stand, so that fewer wires cross.
        names.sort_by_key(|(def, _)| def.name.range().start());
        for (def, reads) in names {
            let (label, source) = (one_line(&reads[0]), self.source_of(&reads[0]));
            let feed = Feed { source, ty: self.facts.type_of_name(&def.name), slot: Slot::Reads(reads) };
            node.inputs.push(self.input(&node.key, &format!("in{}", node.inputs.len() + 1), &label, feed));
        }
    }

    fn describe_callee(&self, node: &mut Node, expr: &SyntaxNode) {
        let Some((id, callee)) = self.facts.callee(expr) else { return };
        let analysis = self.facts.analysis;
        node.tooltip = analysis.declarations().header(id);
        if let Some(documentation) = analysis.documentation(Symbol::Procedure(id)) {
            node.tooltip = format!("{}\n{documentation}", node.tooltip);
        }
        node.callee = callee.definition.filter(|_| !self.facts.is_built_in(callee)).map(|it| Callee(analysis.span(it)));
    }

    /// Draws the values of a definition, and gives one for each of its names.
    pub fn defined(
        &mut self,
        definition: &ast::Definition,
        key: &dyn Fn(&ast::Name) -> String,
    ) -> Vec<(ast::Name, Feed)> {
        if super::scopes::is_declaration(definition) {
            return Vec::new();
        }
        let names: Vec<ast::Name> = bound_names(definition).collect();
        let keys: Vec<String> = names.iter().map(key).collect();
        let wish = |index: usize| keys.get(index).or(keys.last()).cloned().unwrap_or_else(|| "value".to_owned());
        let mut feeds = self.list(definition.values(), &wish);
        self.pad(&mut feeds, names.len(), definition.range());
        names.into_iter().zip(feeds).collect()
    }

    pub fn define(&mut self, definition: &ast::Definition) {
        let prefix = self.key_for("");
        let carried: Vec<ast::Name> = bound_names(definition).filter(|name| self.scopes.is_carried(name)).collect();
        let key = |name: &ast::Name| match carried.contains(name) {
            true => format!("{prefix}next {}.1", name.text()),
            false => format!("{prefix}{}", name.text()),
        };
        for (name, feed) in self.defined(definition, &key) {
            self.bind(name, feed);
        }
    }

    /// Makes a name stand for a value: as a label of its node, or else as a node of its own.
    pub fn bind(&mut self, name: ast::Name, feed: Feed) {
        let (def, is_carried) = (Def::of(name.clone()), self.scopes.is_carried(&name));
        if let Source::Made(port) = &feed.source
            && let Some(output) = self.legend.outputs.get_mut(port).filter(|_| !is_carried)
        {
            output.origin = Origin::Named(def.clone());
            self.labels.insert(port.clone(), name.text().to_owned());
            self.values.insert(def, port.clone());
            return;
        }
        let (prefix, kind, role) =
            if is_carried { ("next ", NodeKind::Carried, Role::Next) } else { ("", NodeKind::Constant, Role::Alias) };
        let mut node = self.name_node(&name, prefix, kind);
        node.partner = self.values.get(&Def { previous: true, ..def.clone() }).map(|port| port.node.clone());
        if let Some(other) =
            self.section.nodes.iter_mut().find(|it| is_carried && Some(&it.key) == node.partner.as_ref())
        {
            other.partner = Some(node.key.clone());
        }
        if let (Source::Literal(_) | Source::Read(_), Slot::Written(value, _)) = (&feed.source, &feed.slot) {
            let definition = name.syntax().ancestors().find_map(ast::Definition::cast);
            if definition.is_some_and(|it| it.bindings().count() == 1 && it.range().end() == value.text_range().end()) {
                node.range = node.range.cover(value.text_range());
            }
        }
        node.inputs.push(self.input(&node.key, "in1", "", feed));
        self.output(&mut node, "", &self.facts.type_of_name(&name), Origin::Named(def));
        self.add(node, role, name.syntax());
    }
}
