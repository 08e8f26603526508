//! Which expressions are nodes, and what each node is called.

use potok_lang::graph::{Callee, Node, NodeKind, TypeClass};

use crate::analysis::PifagorAnalysis;
use crate::atoms::Atom;
use crate::hir::{ExprId, ExprKind, Module, Step};
use crate::text::{describe_function, documentation, parameters};
use crate::types::{Kinds, Shape};

/// A longer data list of nothing but literals is one literal.
const MAX_DRAWN_LITERALS: usize = 6;
const MAX_TITLE_LENGTH: usize = 32;

/// Whether it is written on a port, or as the title of a constant, and has no parts of its own.
pub fn is_literal(module: &Module, id: ExprId) -> bool {
    let is_constant = |it: ExprId| {
        matches!(module[it].kind, ExprKind::Atom(_) | ExprKind::Text(_) | ExprKind::Data(_))
            && (it == id || module[it].bindings.is_empty())
    };
    match &module[id].kind {
        ExprKind::Data(items) if items.len() > MAX_DRAWN_LITERALS => module.within(id).all(is_constant),
        ExprKind::Data(items) => {
            matches!(items[..], [only] if matches!(module[only].kind, ExprKind::Atom(Atom::Signal)) && is_constant(only))
        }
        ExprKind::Missing | ExprKind::Atom(_) | ExprKind::Text(_) | ExprKind::Name(..) | ExprKind::Prefunc => true,
        _ => false,
    }
}

pub fn is_node(module: &Module, id: ExprId) -> bool {
    let is_group = matches!(&module[id].kind, ExprKind::Parallel(items) if items.len() == 1);
    let stands_alone = module.name_of(id).is_some() || (module.is_statement(id) && module[id].bindings.is_empty());
    stands_alone || !(is_group || is_literal(module, id))
}

/// What is inside square brackets that only group.
pub fn ungrouped(module: &Module, mut id: ExprId) -> ExprId {
    while let ExprKind::Parallel(items) = &module[id].kind
        && !is_node(module, id)
    {
        id = items[0];
    }
    id
}

pub fn class(shape: &Shape) -> TypeClass {
    let classes = [
        (Kinds::INT, TypeClass::Integer),
        (Kinds::NUMBER, TypeClass::Real),
        (Kinds::BOOL, TypeClass::Boolean),
        (Kinds::CHAR, TypeClass::Text),
        (Kinds::LIST, TypeClass::Array),
        (Kinds::DELAYED, TypeClass::Stream),
        (Kinds::USER, TypeClass::Record),
        (Kinds::SYMBOL, TypeClass::Function),
    ];
    let kinds = shape.kinds - Kinds::ERROR;
    classes.iter().find(|it| !kinds.is_empty() && kinds.is_within(it.0)).map_or(TypeClass::Other, |it| it.1)
}

pub fn one_line(text: &str) -> String {
    let line = text.lines().map(str::trim).collect::<Vec<_>>().join(" ");
    match line.char_indices().nth(MAX_TITLE_LENGTH) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line,
    }
}

/// The kind, title and tooltip of a step, which follow from its function.
pub fn step_node(analysis: &PifagorAnalysis, step: Step) -> Node {
    let module = analysis.module();
    let function = ungrouped(module, step.function);
    let text = (!is_node(module, function) && is_literal(module, function))
        .then(|| module.text(module[function].range).to_owned());
    let (kind, title, tooltip, callee) = match &module[function].kind {
        &ExprKind::Atom(atom) if text.is_some() => {
            let (title, about) = describe_function(atom);
            let kind = if matches!(atom, Atom::Int(_)) { NodeKind::Selector } else { NodeKind::Operator };
            (kind, title.split(',').next().unwrap_or_default().to_owned(), about, None)
        }
        ExprKind::Name(name, None) if text.is_some() => {
            let callee =
                analysis.sources.values(0, name).first().map(|it| (&*analysis.sources.modules[it.module], it.expr));
            let about =
                callee.and_then(|(module, id)| documentation(module, id)).unwrap_or_else(|| format!("Applies {name}."));
            let span = callee.and_then(|(module, id)| {
                Some(module.span(module.name_of(id).filter(|_| module.function(id).is_some())?.range))
            });
            (NodeKind::Call, name.to_string(), about, span.map(Callee))
        }
        _ if chooses(module, step) => (
            NodeKind::Selector,
            "choose".to_owned(),
            "Selects the elements at the positions that come to its function port.".to_owned(),
            None,
        ),
        _ => (NodeKind::Operator, "apply".to_owned(), "Applies every function to every argument.".to_owned(), None),
    };
    Node { kind, title, tooltip, callee, text, ..Node::default() }
}

/// Whether the function is what `?` gave.
fn chooses(module: &Module, step: Step) -> bool {
    let source = match module[ungrouped(module, step.function)].kind {
        ExprKind::Name(_, Some(binding)) => module[binding].value,
        _ => ungrouped(module, step.function),
    };
    module.step(source).is_some_and(|it| module.text(module[it.function].range) == "?")
}

/// What the function that a data list is given to calls its elements.
pub fn element_names(analysis: &PifagorAnalysis, list: ExprId) -> Vec<String> {
    let module = analysis.module();
    let step = module[list].parent.and_then(|it| module.step(it)).filter(|it| it.argument == list);
    match step.map(|it| &module[it.function].kind) {
        Some(ExprKind::Atom(Atom::Predefined(it))) => {
            it.operands().iter().filter(|it| it.len() > 1).map(|&it| it.to_owned()).collect()
        }
        Some(ExprKind::Name(name, None)) => analysis
            .sources
            .values(0, name)
            .first()
            .map_or(Vec::new(), |it| parameters(&analysis.sources.modules[it.module], it.expr)),
        _ => Vec::new(),
    }
}
