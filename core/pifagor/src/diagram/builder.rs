//! Walks a function and makes its nodes, frames and wires.

use potok_lang::graph::{
    Canvas, Diagram, Fold, Frame, FrameKind, Namesakes, Node, NodeKey, NodeKind, Place, Port, PortKey, ProbeKey,
    Section, SectionKey, TypeClass, View, Wire,
};

use super::nodes::{
    class, element_names, is_literal, is_node, one_line, operand_list, step_node, type_text, ungrouped,
};
use super::{Drawing, Legend, Part, Slot, marginalia, output};
use crate::analysis::PifagorAnalysis;
use crate::deeper;
use crate::hir::{ExprId, ExprKind, Module, ScopeId, ScopeKind, Step};

pub fn build(analysis: &PifagorAnalysis, view: &View, function: ExprId, canvas: Canvas) -> Option<Drawing> {
    let module = analysis.module();
    let own = module.function(function)?;
    let mut builder =
        Builder { analysis, view, module, legend: Legend::default(), keys: Namesakes::default(), feeds: Vec::new() };
    let mut root = Section { range: module[own.body].range, ..Section::default() };
    let key = builder.keys.node("return");
    builder.legend.parts.insert(key.clone(), Part::Result);
    let result = builder.body(own.body, own.argument, &mut root, &key);
    let binding = module[own.body].result.and_then(|it| module.result_binding(it));
    root.nodes.push(Node {
        key,
        kind: NodeKind::Result,
        title: "return".to_owned(),
        place: Place::Exit,
        range: binding.map_or(potok_syntax::TextRange::empty(root.range.end()), |it| module[it].range),
        tooltip: "The result of the function. With nothing wired to it, that is the signal.".to_owned(),
        inputs: vec![result],
        ..Node::default()
    });
    let wires = builder.wires();
    let mut drawing = Drawing {
        diagram: Diagram { canvas, root, wires, diagnostics: Vec::new(), sample: None },
        function,
        legend: builder.legend,
    };
    marginalia::add(analysis, &mut drawing);
    Some(drawing)
}

struct Builder<'a> {
    analysis: &'a PifagorAnalysis,
    view: &'a View,
    module: &'a Module,
    legend: Legend,
    keys: Namesakes,
    /// Each input that has a wire, with its operand.
    feeds: Vec<(PortKey, ExprId)>,
}

impl Builder<'_> {
    fn wires(&self) -> Vec<Wire> {
        let module = self.module;
        let has_cycles = module.diagnostics.iter().any(|it| it.code == "cycle");
        let wire = |(to, operand): &(PortKey, ExprId)| {
            let (source, name) = match &module[*operand].kind {
                ExprKind::Name(name, Some(binding))
                    if self.legend.keys.get(operand).is_none_or(|it| *it == to.node) =>
                {
                    (module[*binding].value, Some(name))
                }
                _ => (*operand, module.name_of(*operand).map(|it| &it.name)),
            };
            let label = name.filter(|_| !matches!(module[source].kind, ExprKind::Argument)).map(|it| it.to_string());
            let backward = has_cycles && source != *operand && module.needs(source, *operand);
            Some(Wire { from: output(self.legend.keys.get(&source)?), to: to.clone(), label, backward })
        };
        self.feeds.iter().filter_map(wire).collect()
    }

    fn port(&self, key: PortKey, name: String, value: Option<ExprId>) -> Port {
        let shape = value.and_then(|it| self.analysis.shape(it));
        let (type_text, class) = shape.map_or((String::new(), TypeClass::Unknown), |it| (type_text(it), class(it)));
        Port { key, label: String::new(), name, type_text, class, literal: None, probe: None }
    }

    /// An input of `node`. The nodes that are written in its place go to `section`.
    fn input(&mut self, node: &NodeKey, name: &str, slot: Slot, section: &mut Section) -> Port {
        let key = PortKey { node: node.clone(), name: name.into() };
        self.legend.inputs.insert(key.clone(), slot);
        let (operand, is_own) = match slot {
            Slot::Operand(operand) => (ungrouped(self.module, operand), false),
            Slot::Alias(name) => (name, true),
            Slot::More(_) | Slot::NoResult(_) => return self.port(key, name.to_owned(), None),
        };
        let mut port = self.port(key.clone(), name.to_owned(), Some(operand));
        let has_node = !is_own && is_node(self.module, operand);
        if has_node {
            // A node has one key, whether or not the list that it feeds is folded.
            let parent = self.module[operand].parent.into_iter().flat_map(|it| self.module.ancestors(it));
            let mut lists = parent.filter(|&it| is_node(self.module, it));
            let is_folded = lists.next().is_some_and(|it| {
                matches!(self.module[it].kind, ExprKind::Data(_)) && !self.legend.keys.contains_key(&it)
            });
            self.node(operand, format!("{node}/{}{name}", if is_folded { "argument/" } else { "" }), section);
        }
        if has_node || matches!(self.module[operand].kind, ExprKind::Name(_, Some(_))) {
            self.feeds.push((key, operand));
        } else {
            let is_older = self.module[operand].parent.is_some_and(|it| {
                self.module.older_result(it).is_some_and(|it| self.module[it].range == self.module[operand].range)
            });
            port.literal = Some(if is_older { "." } else { self.module.text(self.module[operand].range) }.to_owned());
        }
        port
    }

    /// The inputs of a list: one for each element, and a spare one.
    fn elements(&mut self, node: &NodeKey, list: ExprId, section: &mut Section) -> Vec<Port> {
        let (items, labels) = (self.module.children(list), element_names(self.analysis, list));
        let (mut ports, count) = (Vec::new(), items.len());
        for (index, item) in items.into_iter().enumerate() {
            let port = self.input(node, &format!("element {}", index + 1), Slot::Operand(item), section);
            ports.push(Port { label: labels.get(index).filter(|_| count > 1).cloned().unwrap_or_default(), ..port });
        }
        ports.push(self.input(node, "new element", Slot::More(list), section));
        ports
    }

    /// Fills the section of a function or a block, and gives the input of `node` that takes its result.
    fn body(&mut self, scope: ScopeId, argument: Option<ExprId>, section: &mut Section, node: &NodeKey) -> Port {
        let module = self.module;
        self.legend.sections.insert(section.key.clone(), scope);
        argument.inspect(|&it| self.node(it, String::new(), section));
        let result = module[scope].result;
        let loose = module[scope].elements.iter().filter(|&&it| Some(it) != result && module.name_of(it).is_none());
        let numbers: Vec<ExprId> = loose.copied().collect();
        for &element in module[scope].elements.iter().filter(|&&it| Some(it) != result) {
            let number = numbers.partition_point(|&it| it <= element);
            self.node(element, format!("{}#{number}", section.key), section);
        }
        self.input(node, "result", result.map_or(Slot::NoResult(scope), Slot::Operand), section)
    }

    /// `path` is its key, unless it has a name.
    fn node(&mut self, id: ExprId, path: String, section: &mut Section) {
        if self.legend.keys.contains_key(&id) {
            return;
        }
        let (module, name) = (self.module, self.module.name_of(id).map(|it| it.name.to_string()));
        let wanted = name.as_ref().map_or(path, |name| format!("{}{name}", section.key));
        let key = self.keys.node(&wanted);
        self.legend.parts.insert(key.clone(), Part::Value(id));
        self.legend.keys.insert(id, key.clone());
        let node = deeper(|| self.inside(id, &key, section));
        let probe = Some(ProbeKey { range: module[id].range, index: 0 });
        let value =
            Port { probe, ..self.port(output(&key), name.clone().unwrap_or_else(|| "value".to_owned()), Some(id)) };
        section.nodes.push(Node {
            key,
            range: module[id].range,
            outputs: vec![value],
            name: Some(name.unwrap_or_default()),
            ..node
        });
    }

    /// The node, but for what all nodes have.
    fn inside(&mut self, id: ExprId, key: &NodeKey, section: &mut Section) -> Node {
        let (module, text) = (self.module, self.module.text(self.module[id].range));
        let titled = |kind, title: &str, tooltip: &str| Node {
            kind,
            title: one_line(title),
            tooltip: tooltip.to_owned(),
            ..Node::default()
        };
        match &module[id].kind {
            ExprKind::Argument => {
                Node { place: Place::Entry, ..titled(NodeKind::Parameter, text, "The argument of the function.") }
            }
            ExprKind::Missing | ExprKind::Prefunc => {
                Node { text: Some(text.to_owned()), ..titled(NodeKind::Broken, text, "This could not be read.") }
            }
            ExprKind::Name(_, Some(_)) => {
                let inputs = vec![self.input(key, "argument", Slot::Alias(id), section)];
                Node { inputs, ..titled(NodeKind::Operator, "same", "Another name for one value.") }
            }
            _ if is_literal(module, id) => {
                Node { text: Some(text.to_owned()), ..titled(NodeKind::Constant, text, text) }
            }
            ExprKind::Step(step) => self.step(id, *step, key, section),
            ExprKind::Data(_) => {
                let about = "A data list: one value that holds its elements, without the signals among them.";
                Node { inputs: self.elements(key, id, section), ..titled(NodeKind::Constructor, "( )", about) }
            }
            ExprKind::Parallel(_) => {
                let about = "A parallel list: its elements go on side by side, each by itself.";
                Node { inputs: self.elements(key, id, section), ..titled(NodeKind::Parallel, "[ ]", about) }
            }
            ExprKind::Delayed(scope) => {
                let about = "A delayed list: nothing in it is computed until it is opened.";
                self.frame(id, key, *scope, FrameKind::Deferred, titled(NodeKind::Frame, "{ } delayed", about))
            }
            ExprKind::Block(scope) => {
                self.frame(id, key, *scope, FrameKind::Block, titled(NodeKind::Frame, "block", "A scope of its own."))
            }
            ExprKind::Function(function) => {
                let about = "A function. It sees only its argument and the top-level names.";
                self.frame(id, key, function.body, FrameKind::Deferred, titled(NodeKind::Frame, "funcdef", about))
            }
            ExprKind::Atom(_) | ExprKind::Text(_) | ExprKind::Name(..) => unreachable!("these are literals"),
        }
    }

    fn step(&mut self, id: ExprId, step: Step, key: &NodeKey, section: &mut Section) -> Node {
        let fold =
            operand_list(self.module, step).map(|_| Fold { key: key.clone(), open: self.view.opened.contains(key) });
        let is_folded = fold.as_ref().is_some_and(|it| !it.open);
        let mut inputs = if is_folded { self.elements(key, step.argument, section) } else { Vec::new() };
        inputs.pop().inspect(|spare| _ = self.legend.inputs.remove(&spare.key));
        let argument = Some(step.argument).filter(|_| !is_folded);
        for (name, label, operand) in
            [("argument", "x", argument), ("function", "f", Some(step.function)), ("else", "else", step.handler)]
        {
            inputs.extend(
                operand.map(|it| Port { label: label.to_owned(), ..self.input(key, name, Slot::Operand(it), section) }),
            );
        }
        Node { inputs, fold, ..step_node(self.analysis, id, step) }
    }

    fn frame(&mut self, id: ExprId, key: &NodeKey, scope: ScopeId, kind: FrameKind, node: Node) -> Node {
        let module = self.module;
        let mut section =
            Section { key: SectionKey::new(format!("{key}/")), range: module[scope].range, ..Section::default() };
        let first = module[scope].elements.first().filter(|_| kind == FrameKind::Deferred);
        section.taken = first.map(|&it| ProbeKey { range: module[it].range, index: 0 });
        section.results = match (module[scope].kind, &module[scope].elements[..]) {
            // A block is how a delayed list holds names, so the two are one frame.
            (ScopeKind::Delayed, &[only])
                if let (ExprKind::Block(inner), []) = (&module[only].kind, &module[only].bindings[..]) =>
            {
                vec![self.body(*inner, None, &mut section, key)]
            }
            (ScopeKind::Delayed, _) => {
                self.legend.sections.insert(section.key.clone(), scope);
                self.elements(key, id, &mut section)
            }
            _ => vec![self.body(scope, module.function(id).and_then(|it| it.argument), &mut section, key)],
        };
        Node { frame: Some(Frame { kind, sections: vec![section], parallelism: None }), ..node }
    }
}
