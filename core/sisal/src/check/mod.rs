//! From syntax trees to declarations and checked bodies.

use crate::analysis::Sources;
use crate::ast;
use crate::hir::Body;
use crate::names::{Declarations, ItemId, Place, UnitId};
use crate::types::Ty;

pub fn declarations(sources: &Sources) -> Declarations {
    Declarations { scopes: sources.units.iter().map(|_| Default::default()).collect(), ..Default::default() }
}

pub fn item(_: &Sources, _: &Declarations, _: ItemId) -> Option<Body> {
    None
}

pub fn expressions(_: &Sources, _: &Declarations, _: UnitId, _: Place, _: Option<ast::ExprList>) -> Body {
    Body::default()
}

pub fn converts(_: &Sources, _: &Declarations, _: ItemId, from: &Ty, to: &Ty) -> bool {
    from == to
}
