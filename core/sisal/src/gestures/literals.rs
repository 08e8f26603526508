//! Text for a type, and for a value of it.

use super::draft::Draft;
use crate::ast::Node;
use crate::names::TypeKind;
use crate::types::Ty;

/// What an open input holds: a literal, or the error value of a type that has none.
pub(super) fn literal_for(draft: &Draft, ty: &Ty) -> String {
    match ty {
        Ty::Integer | Ty::Unknown => "0".to_owned(),
        Ty::Real | Ty::Single | Ty::Double => format!("0{}", fraction(ty)),
        Ty::Boolean => "false".to_owned(),
        Ty::Character => "' '".to_owned(),
        Ty::Null if !draft.is_cloud() => "nil".to_owned(),
        _ if *ty == list_of(draft, Ty::Character) => "\"\"".to_owned(),
        Ty::Array(array) if draft.is_classic() && is_scalar(&array.element) => {
            listed(draft, ty, &literal_for(draft, &array.element))
        }
        Ty::Array(array) if *ty == Ty::array(1, array.element.clone()) && is_scalar(&array.element) => {
            format!("[{}]", literal_for(draft, &array.element))
        }
        Ty::Stream(element) if is_scalar(element) => format!("stream [{}]", literal_for(draft, element)),
        _ => format!("error[{}]", type_text(draft, ty)),
    }
}

/// What makes digits a literal of this type.
pub(super) fn fraction(ty: &Ty) -> &'static str {
    match ty {
        Ty::Real | Ty::Single => ".0",
        Ty::Double => ".0d0",
        _ => "",
    }
}

/// The dialect's type `real`.
pub(super) fn real(draft: &Draft) -> Ty {
    draft.dialect().either(Ty::Real, Ty::Single)
}

/// The dialect's array of one dimension.
pub(super) fn list_of(draft: &Draft, element: Ty) -> Ty {
    if draft.is_classic() { Ty::classic_sequence(element, false) } else { Ty::array(1, element) }
}

/// An array of the type `ty` with these values, from 1.
pub(super) fn listed(draft: &Draft, ty: &Ty, values: &str) -> String {
    match () {
        () if ty.is_eager_stream() => format!("stream[{values}]"),
        () if draft.is_classic() => format!("array[1: {values}]"),
        () => format!("[{values}]"),
    }
}

/// A value that is worth looking at, for a sample call.
pub(super) fn sample_for(draft: &Draft, ty: &Ty) -> String {
    let numbers = |count: usize, ty: &Ty| {
        let point = fraction(ty);
        (1..=count).map(|number| format!("{number}{point}")).collect::<Vec<_>>().join(", ")
    };
    match (ty, ty.element()) {
        (Ty::Integer | Ty::Real | Ty::Single | Ty::Double, _) => numbers(1, ty),
        (_, Some(element)) if draft.is_classic() && *element != Ty::Character => match element {
            Ty::Integer | Ty::Single | Ty::Double => listed(draft, ty, &numbers(3, element)),
            _ => listed(draft, ty, &sample_for(draft, element)),
        },
        (Ty::Stream(_), Some(element @ (Ty::Integer | Ty::Real))) => format!("stream [{}]", numbers(3, element)),
        (_, Some(element @ (Ty::Integer | Ty::Real))) => match ty.rank() {
            Some(1) => format!("[{}]", numbers(3, element)),
            Some(2) => shaped(draft, &[2, 2], element, &numbers(4, element)),
            _ => literal_for(draft, ty),
        },
        _ => literal_for(draft, ty),
    }
}

/// An array with these extents, filled row by row.
pub(super) fn shaped(draft: &Draft, extents: &[usize], element: &Ty, values: &str) -> String {
    let from = if draft.is_cloud() { "" } else { "1.." };
    let shape: Vec<String> = extents.iter().map(|extent| format!("{from}{extent}")).collect();
    format!("array [{}] of {element} [:= {values}]", shape.join(", "))
}

pub(super) fn is_scalar(ty: &Ty) -> bool {
    matches!(ty, Ty::Integer | Ty::Real | Ty::Single | Ty::Double | Ty::Boolean | Ty::Character)
}

/// The types without parameters that the function can name, each by its name, in order of those.
pub(super) fn named_types(draft: &Draft) -> Vec<(String, Ty, TypeKind)> {
    let start = Draft::new(draft.original, None);
    let function = draft.function().ok().and_then(|it| start.find(draft.mark(crate::ast::AstNode::syntax(&it))).ok());
    let at = function.map_or(draft.original.parse().root().range().end(), |it| it.text_range().start());
    let ((scope, item), declarations) = (draft.original.scope_at(at), draft.original.declarations());
    let latest =
        scope.types.values().filter_map(|all| all.iter().filter(|it| it.from <= item).min_by_key(|it| it.origin));
    let plain = latest.map(|entry| &declarations[entry.id]).filter(|it| it.params.is_empty());
    let mut types: Vec<_> = plain.map(|it| (it.name.to_string(), it.ty.clone(), it.kind)).collect();
    types.sort_by(|a, b| a.0.cmp(&b.0));
    types
}

/// By the name that the program has for it, if it has one.
pub(super) fn type_text(draft: &Draft, ty: &Ty) -> String {
    let is_long = matches!(ty, Ty::Array(_) | Ty::Stream(_) | Ty::Function(_));
    let named = is_long.then(|| named_types(draft).into_iter().find(|it| it.1 == *ty)).flatten();
    named.map_or_else(|| ty.to_string(), |(name, ..)| name)
}

/// The types to offer where one is asked for.
pub(super) fn type_choices(draft: &Draft) -> Vec<String> {
    let common = ["integer", "real", "boolean", "character"];
    let more = draft.dialect().either(
        ["array of integer", "array of real", "array [..,..] of real", "stream of integer"],
        ["double_real", "array[integer]", "array[real]", "array[array[real]]"],
    );
    common.into_iter().chain(more).map(str::to_owned).chain(named_types(draft).into_iter().map(|it| it.0)).collect()
}
