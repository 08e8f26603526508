//! Building, reading and changing arrays. A matrix is an array of arrays.

use potok_ir::Binary;

use crate::ast;
use crate::check::checker::Checker;
use crate::codes::Problem;
use crate::hir::{Classic, ExprId, ExprKind, Intrinsic, Item, Member, Placed, Placement, Source};
use crate::types::Ty;

impl Checker<'_> {
    pub(super) fn classic_array(&mut self, array: &ast::ArrayExpr) -> ExprId {
        let lower = array.lower_bound().map(|lower| self.value_of(Some(lower), &Ty::Integer));
        let list = self.classic_list(array.whole_type(), array.values(), false);
        match lower.filter(|&lower| self.constant(lower) != Some(potok_ir::Const::Int(1))) {
            Some(lower) => self.as_written(list, |it, list| it.numbered_from(list, lower)),
            None => list,
        }
    }

    pub(super) fn numbered_from(&mut self, array: ExprId, lower: ExprId) -> ExprId {
        self.intrinsic(Intrinsic::Classic(Classic::Setl), &[array, lower], self.ty(array))
    }

    /// Lets `change` see through the name of a recursive type, and gives its result that name again.
    fn as_written(&mut self, value: ExprId, change: impl FnOnce(&mut Self, ExprId) -> ExprId) -> ExprId {
        let (ty, plain) = (self.ty(value), self.readable(value));
        let changed = change(self, plain);
        self.try_convert(changed, &ty).unwrap_or(changed)
    }

    pub(super) fn classic_list(
        &mut self,
        ty: Option<ast::Type>,
        list: Option<ast::ExprList>,
        is_stream: bool,
    ) -> ExprId {
        let what = if is_stream { "stream" } else { "array" };
        let is_empty = list.as_ref().is_some_and(|list| list.exprs().next().is_none());
        let values = if is_empty { Vec::new() } else { self.values(list) };
        let (whole, reason) = match (ty, values.first()) {
            (Some(ty), _) => (self.written_type(Some(ty.clone())), (self.place(&ty), "the elements have this type")),
            (None, Some(&first)) => (
                Ty::classic_sequence(self.ty(first), is_stream),
                (self.body[first].place, "the first one fixes the type"),
            ),
            (None, None) => {
                let problem = Problem::error("bad-constructor", self.here, format!("an empty {what} needs its type"));
                return self.fail(
                    problem.hint(format!("name the type, as in `type row = {what}[real]`, and write `{what} row[]`")),
                );
            }
        };
        self.building(&whole, &mut |it, base| {
            let Some(element) = base.element().filter(|_| base.is_eager_stream() == is_stream) else {
                return it.not_a(if is_stream { "a stream" } else { "an array" }, &whole, base);
            };
            let items = values.iter().map(|&value| Item::Value(it.convert_for(value, element, Some(reason)))).collect();
            it.push(ExprKind::List(items), base.clone())
        })
    }

    fn subscripts(&mut self, list: Option<ast::RangeList>) -> Vec<ExprId> {
        let generators = list.into_iter().flat_map(|list| list.groups()).flat_map(|group| group.generators());
        let mut indices = Vec::new();
        for written in generators.filter_map(|generator| generator.source()) {
            let values = self.expr(&written);
            indices.extend(
                self.spread(values).into_iter().map(|index| self.convert(index, &Ty::Integer)).collect::<Vec<_>>(),
            );
        }
        indices
    }

    /// The type of the elements, or `None` once it is reported that the value takes no subscript.
    fn subscripted(&mut self, array: ExprId, index: ExprId) -> Option<Ty> {
        let ty = self.ty(array);
        if let Some(element) = ty.element().filter(|_| !ty.is_eager_stream()) {
            return Some(element.clone());
        }
        let problem = Problem::error("bad-subscript", self.body[index].place, format!("`{ty}` takes no subscript"));
        match ty {
            Ty::Unknown => {}
            Ty::Array(_) => {
                self.report(problem.hint("a stream is read with `stream_first` and `stream_rest`, or in a loop"))
            }
            _ => self.report(problem),
        }
        None
    }

    pub(super) fn element_at(&mut self, array: ExprId, index: ExprId, element: Ty) -> ExprId {
        self.push(ExprKind::Index { base: array, indices: vec![index] }, element)
    }

    pub(super) fn classic_element(&mut self, selection: &ast::IndexExpr) -> ExprId {
        let mut value = self.value(selection.base());
        for index in self.subscripts(selection.ranges()) {
            let array = self.readable(value);
            let Some(element) = self.subscripted(array, index) else { return self.invalid() };
            value = self.element_at(array, index, element);
        }
        value
    }

    /// Every subscript and value is computed before the first change, so that the array can be updated in place.
    pub(super) fn classic_replacement(&mut self, update: &ast::ArrayUpdate) -> ExprId {
        let array = self.value(update.base());
        let mut changes = Vec::new();
        for placement in update.placements() {
            let parts = [self.subscripts(placement.ranges()), self.values(placement.values())];
            changes.push(parts.map(|values| values.into_iter().map(|value| self.bind(value)).collect::<Vec<_>>()));
        }
        changes.iter().fold(array, |array, [indices, values]| self.with_values(array, indices, values))
    }

    /// With `values` from the last of `indices` on.
    fn with_values(&mut self, array: ExprId, indices: &[ExprId], values: &[ExprId]) -> ExprId {
        let Some((&index, inner)) = indices.split_first() else { return self.invalid() };
        self.as_written(array, |it, array| {
            let Some(element) = it.subscripted(array, index) else { return it.invalid() };
            let array = it.bind(array);
            let mut placements = Vec::new();
            let mut put = |it: &Self, index, value| {
                let member = Member { name: None, source: Source::Index(index), place: it.here };
                placements.push(Placement { position: vec![vec![member]], values: Placed::One(value) });
            };
            if inner.is_empty() {
                for (offset, &value) in (0..).zip(values) {
                    let distance = it.int(offset);
                    let at = if offset == 0 { index } else { it.arithmetic(Binary::Add, index, distance) };
                    let value = it.convert(value, &element);
                    put(it, at, value);
                }
            } else {
                let row = it.element_at(array, index, element);
                let row = it.at_place(it.here, |it| it.with_values(row, inner, values));
                put(it, index, row);
            }
            it.push(ExprKind::Replace { array, placements }, it.ty(array))
        })
    }

    /// On two numbers of one type.
    pub(super) fn arithmetic(&mut self, op: Binary, left: ExprId, right: ExprId) -> ExprId {
        self.intrinsic(Intrinsic::Binary(op), &[left, right], self.ty(left))
    }
}
