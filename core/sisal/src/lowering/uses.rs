//! Questions about everything inside an expression.

use crate::hir::{
    Axis, Binding, Body, Callee, Dimension, ExprId, ExprKind, Group, Intrinsic, Item, LocalId, Loop, Placed, Placement,
    Reduce, Source, Triplet,
};
use crate::types::Ty;

/// Whether one of `exprs` reads one of `locals`.
pub(super) fn mentions(body: &Body, exprs: impl IntoIterator<Item = ExprId>, locals: &[LocalId]) -> bool {
    let reads = |id: ExprId| match &body[id].kind {
        ExprKind::Local(local) => locals.contains(local),
        ExprKind::Loop(it) => it.carried.iter().any(|carried| locals.contains(&carried.initial)),
        _ => false,
    };
    !locals.is_empty() && any_within(body, exprs.into_iter().collect(), reads)
}

/// Whether `expr` is over in a few steps and cannot stop the run, so that nobody can tell when it was computed.
pub(super) fn is_trivial(body: &Body, expr: ExprId) -> bool {
    !any_within(body, vec![expr], |id| match &body[id].kind {
        ExprKind::Call { callee: Callee::Intrinsic(intrinsic), .. } => *intrinsic == Intrinsic::Empty,
        ExprKind::Index { base, .. } => matches!(body[*base].ty(), Ty::Stream(_)),
        ExprKind::List(items) => items.iter().any(|item| matches!(item, Item::Triplet { .. })),
        ExprKind::Call { .. } | ExprKind::Apply { .. } | ExprKind::Loop(_) | ExprKind::Shaped { .. } => true,
        ExprKind::Select { .. } | ExprKind::Assert { .. } | ExprKind::Timed { .. } => true,
        _ => false,
    })
}

/// The names that `groups` define.
pub(super) fn names(groups: &[Group]) -> Vec<LocalId> {
    let mut names = Vec::new();
    for member in groups.iter().flatten() {
        names.extend(member.name);
        if let Source::Sequence { axes, .. } = &member.source {
            names.extend(axes.iter().filter_map(|axis| if let Axis::Walk(name) = axis { *name } else { None }));
        }
    }
    names
}

/// The expressions that stand directly in `groups`.
pub(super) fn sources(groups: &[Group]) -> Vec<ExprId> {
    let mut exprs = Vec::new();
    for member in groups.iter().flatten() {
        match &member.source {
            Source::Index(value) | Source::Sequence { value, .. } => exprs.push(*value),
            Source::Triplet(triplet) => exprs.extend(parts(triplet)),
        }
    }
    exprs
}

pub(super) fn placed_values(placed: &Placed) -> &[ExprId] {
    match placed {
        Placed::One(value) | Placed::Spread(value) => std::slice::from_ref(value),
        Placed::List(values) => values,
    }
}

fn any_within(body: &Body, mut pending: Vec<ExprId>, test: impl Fn(ExprId) -> bool) -> bool {
    while let Some(id) = pending.pop() {
        if test(id) {
            return true;
        }
        push_children(&body[id].kind, &mut pending);
    }
    false
}

fn push_children(kind: &ExprKind, out: &mut Vec<ExprId>) {
    match kind {
        ExprKind::Invalid | ExprKind::Const(_) | ExprKind::String(_) | ExprKind::Error | ExprKind::Local(_) => {}
        ExprKind::Tuple(parts) | ExprKind::Record(parts) | ExprKind::Call { arguments: parts, .. } => out.extend(parts),
        ExprKind::Let { bindings, body } => out.extend(values(bindings).chain([*body])),
        ExprKind::If { arms, otherwise } => out.extend(arms.iter().flat_map(|arm| [arm.0, arm.1]).chain([*otherwise])),
        ExprKind::Loop(it) => push_loop(it, out),
        ExprKind::Apply { function: one, arguments: others } | ExprKind::Index { base: one, indices: others } => {
            out.extend(others.iter().chain([one]));
        }
        ExprKind::Lambda { code, .. } => out.push(code.body),
        ExprKind::Map { operands, element } => out.extend(operands.iter().chain([&element.body])),
        ExprKind::Field { record: part, .. }
        | ExprKind::Union { payload: part, .. }
        | ExprKind::IsTag { union: part, .. }
        | ExprKind::Payload { union: part, .. }
        | ExprKind::Assert { condition: part, .. } => out.push(*part),
        ExprKind::Update { record, fields } => out.extend(fields.iter().map(|field| field.1).chain([*record])),
        ExprKind::List(items) => items.iter().for_each(|item| match item {
            Item::Value(value) => out.push(*value),
            Item::Triplet { triplet, convert } => out.extend(parts(triplet).chain(convert.as_ref().map(|it| it.body))),
        }),
        ExprKind::Shaped { shape, placements, otherwise } => {
            out.extend(bounds(shape).chain(placed(placements)).chain(*otherwise))
        }
        ExprKind::Select { base, position, .. } => out.extend(sources(position).into_iter().chain([*base])),
        ExprKind::Replace { array, placements } => out.extend(placed(placements).chain([*array])),
        ExprKind::Timed { seconds, body } => out.extend([*seconds, *body]),
        ExprKind::Shared(body) => out.push(*body),
    }
}

fn push_loop(it: &Loop, out: &mut Vec<ExprId>) {
    out.extend(values(&it.initial).chain(sources(&it.ranges)).chain(values(&it.body)));
    out.extend(it.test.map(|test| test.condition));
    for reduction in &it.reductions {
        out.extend(reduction.terms.iter().chain(&reduction.filter));
        match &reduction.kind {
            Reduce::Last { fallback } => out.extend(*fallback),
            Reduce::Placed { shape, at } => out.extend(bounds(shape).chain(at.iter().copied())),
            Reduce::Fold(fold) => {
                out.extend([fold.initial, fold.step.body, fold.finish.body]);
                out.extend(fold.join.as_ref().map(|join| join.body));
            }
            _ => {}
        }
    }
}

fn values(bindings: &[Binding]) -> impl Iterator<Item = ExprId> {
    bindings.iter().map(|binding| binding.value)
}

fn parts(triplet: &Triplet) -> impl Iterator<Item = ExprId> {
    [triplet.first, triplet.last, triplet.step].into_iter().flatten()
}

fn bounds(shape: &[Dimension]) -> impl Iterator<Item = ExprId> {
    shape.iter().flat_map(|dimension| [dimension.lower, dimension.upper])
}

fn placed(placements: &[Placement]) -> impl Iterator<Item = ExprId> {
    placements.iter().flat_map(|it| sources(&it.position).into_iter().chain(placed_values(&it.values).iter().copied()))
}
