//! From syntax trees to declarations and checked bodies.

mod arrays;
mod branches;
mod calls;
mod casts;
mod checker;
mod classic;
mod conversions;
mod declare;
mod exprs;
mod folds;
mod functions;
mod loops;
mod operators;
mod overloads;
mod positions;
mod pragmas;
mod records;
mod reductions;
mod sight;
mod witnesses;
mod written;

pub use declare::declarations;
pub use written::param_names;

use crate::analysis::Sources;
use crate::ast;
use crate::hir::Body;
use crate::names::{Declarations, ItemId, Place, UnitId};
use crate::types::Ty;
use checker::Checker;

/// The body of a definition, or the pragmas of a declaration.
pub fn item(sources: &Sources, declarations: &Declarations, item: ItemId) -> Option<Body> {
    let procedure = *declarations.procedure_of.get(&item)?;
    let ast::Item::Function(function) = sources.item_node(item)? else { return None };
    if function.body().is_none() && pragmas::of_header(&function).is_empty() {
        return None;
    }
    let mut checker = Checker::new(sources, declarations, item);
    let root = checker.definition(procedure, &function);
    Some(checker.finish(root))
}

/// Expressions that see everything in `unit`.
pub fn expressions(
    sources: &Sources,
    declarations: &Declarations,
    unit: UnitId,
    place: Place,
    list: Option<ast::ExprList>,
) -> Body {
    let mut checker = Checker::new(sources, declarations, sources[unit].last_item());
    (checker.item, checker.origin, checker.here) = (place.item, 0.into(), place);
    let root = checker.tuple_of(list);
    checker.finish(root)
}

/// Whether a value converts unasked in `item`.
pub fn converts(sources: &Sources, declarations: &Declarations, item: ItemId, from: &Ty, to: &Ty) -> bool {
    Checker::new(sources, declarations, item).chain(from, to).is_ok()
}
