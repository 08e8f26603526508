//! Which expressions are nodes, and what each node is called.

use potok_lang::graph::{Callee, Node, NodeKind, TypeClass};

use crate::analysis::PifagorAnalysis;
use crate::atoms::{Atom, Predefined};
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

/// The data list that only carries the operands of a known function, as in `(a, b):+`.
pub fn operand_list(module: &Module, step: Step) -> Option<ExprId> {
    let takes_operands = match module[step.function].kind {
        ExprKind::Atom(Atom::Predefined(function)) => !function.operands().is_empty(),
        ExprKind::Name(_, None) => true,
        _ => false,
    };
    let is_list = matches!(&module[step.argument].kind, ExprKind::Data(items) if items.len() > 1);
    (takes_operands && is_list && !is_literal(module, step.argument)).then_some(step.argument)
}

/// Nearly every value may be an error, so that is left out where space is short.
pub fn type_text(shape: &Shape) -> String {
    shape.to_string().replace(" | error", "")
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
pub fn step_node(analysis: &PifagorAnalysis, id: ExprId, step: Step) -> Node {
    let module = analysis.module();
    let function = ungrouped(module, step.function);
    let text = (!is_node(module, function) && is_literal(module, function))
        .then(|| module.text(module[function].range).to_owned());
    let is_comparison =
        |&it: &ExprId| matches!(module[it].kind, ExprKind::Atom(Atom::Predefined(it)) if it.is_comparison());
    let (kind, title, tooltip, callee) = match &module[function].kind {
        &ExprKind::Atom(atom) if text.is_some() => {
            let (title, about) = describe_function(atom);
            let kind = if matches!(atom, Atom::Int(_)) { NodeKind::Selector } else { NodeKind::Operator };
            let is_logic = analysis.shape(id).is_some_and(|it| class(it) == TypeClass::Boolean);
            let is_single = analysis.shape(step.argument).is_some_and(|it| !it.kinds.meets(Kinds::SEQUENCE));
            // A sign with several meanings is called by the one that it has here.
            let title = match (atom, is_logic, is_single) {
                (Atom::Predefined(Predefined::Plus), true, _) => "or",
                (Atom::Predefined(Predefined::Times), true, _) => "and",
                (Atom::Predefined(Predefined::Minus), true, true) => "not",
                (Atom::Predefined(Predefined::Minus), true, false) => "exclusive or",
                (Atom::Predefined(Predefined::Minus), false, true) => "negate",
                _ => title.split(',').next().unwrap_or_default(),
            };
            (kind, title.to_owned(), about, None)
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
        ExprKind::Data(items) | ExprKind::Parallel(items) if items.iter().all(is_comparison) => {
            (NodeKind::Operator, "compare".to_owned(), "Makes each comparison of the argument.".to_owned(), None)
        }
        _ if analysis.shape(function).is_some_and(|it| class(it) == TypeClass::Integer) => (
            NodeKind::Selector,
            "select".to_owned(),
            "Selects the element at the position on its function port.".to_owned(),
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
        Some(ExprKind::Atom(Atom::Predefined(it))) => it.operands().iter().map(|&it| it.to_owned()).collect(),
        Some(ExprKind::Name(name, None)) => analysis
            .sources
            .values(0, name)
            .first()
            .map_or(Vec::new(), |it| parameters(&analysis.sources.modules[it.module], it.expr)),
        _ => Vec::new(),
    }
}
