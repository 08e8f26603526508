//! Constructors of arrays and streams, and replacement.

use potok_ir::Const;
use potok_syntax::counted;

use super::checker::Checker;
use super::positions::{Position, Subscripts, plain_index};
use super::written::MAX_RANK;
use crate::ast;
use crate::codes::Problem;
use crate::hir::{Dimension, ExprId, ExprKind, Item, LocalKind, Member, Placed, Placement, Source, Triplet};
use crate::names::Place;
use crate::types::{ArrayTy, Ty};

/// The type of the elements: as written, or else that of the first one, with its place.
struct Elements {
    ty: Option<Ty>,
    first: Option<Place>,
}

impl Elements {
    fn of(ty: Option<Ty>) -> Elements {
        Elements { ty, first: None }
    }
}

impl Checker<'_> {
    fn as_element(&mut self, value: ExprId, elements: &mut Elements) -> ExprId {
        let Some(ty) = &elements.ty else {
            *elements = Elements { ty: Some(self.ty(value)), first: Some(self.body[value].place) };
            return value;
        };
        self.convert_for(value, ty, elements.first.map(|first| (first, "the first element fixes the type")))
    }

    /// `apart` says that the values may use names that only they can see.
    fn items(
        &mut self,
        list: Option<ast::ExprList>,
        elements: &mut Elements,
        is_stream: bool,
        apart: bool,
    ) -> Vec<Item> {
        let (mut items, exprs): (_, Vec<ast::Expr>) =
            (Vec::new(), list.iter().flat_map(ast::ExprList::exprs).collect());
        for (index, expr) in exprs.iter().enumerate() {
            let ast::Expr::Triplet(written) = expr else {
                let all = self.expr(expr);
                let values = if apart { self.spread_apart(all) } else { self.spread(all) };
                items.extend(values.into_iter().map(|value| Item::Value(self.as_element(value, elements))));
                continue;
            };
            let (triplet, place) = (self.triplet(written), self.place(written));
            if triplet.last.is_none() && !(is_stream && index + 1 == exprs.len()) {
                let problem = Problem::error("bad-range", place, "this range has no end");
                self.report(problem.hint("only the last item of a stream may go on for ever"));
            }
            let convert =
                self.at_place(place, |it| it.inline(&[Ty::Integer], |it, values| it.as_element(values[0], elements)));
            items.push(Item::Triplet { triplet, convert: Some(convert).filter(|_| elements.ty != Some(Ty::Integer)) });
        }
        items
    }

    fn list(&mut self, list: Option<ast::ExprList>, element: Option<Ty>, is_stream: bool) -> ExprId {
        let mut elements = Elements::of(element);
        let items = self.items(list, &mut elements, is_stream, false);
        let Some(element) = elements.ty else { return self.untyped(if is_stream { "stream" } else { "array" }) };
        self.push(ExprKind::List(items), if is_stream { Ty::stream(element) } else { Ty::array(1, element) })
    }

    fn untyped(&mut self, what: &str) -> ExprId {
        let problem = Problem::error("bad-constructor", self.here, format!("an empty {what} needs its type"));
        self.fail(problem.hint(format!("write `{what} of integer []`, with the type that is meant")))
    }

    pub fn stream(&mut self, stream: &ast::StreamExpr) -> ExprId {
        let Some(whole) = stream.whole_type() else {
            let element = stream.element_type().map(|ty| self.written_type(Some(ty)));
            return self.list(stream.values(), element, true);
        };
        let ty = self.written_type(Some(whole));
        self.building(&ty, &mut |it, base| match base {
            Ty::Stream(element) => it.list(stream.values(), Some((**element).clone()), true),
            _ => it.not_a("a stream", &ty, base),
        })
    }

    pub fn array(&mut self, array: &ast::ArrayExpr) -> ExprId {
        let Some(whole) = array.whole_type() else {
            let element = array.element_type().map(|ty| self.written_type(Some(ty)));
            return self.array_of(array, element, None);
        };
        let ty = self.written_type(Some(whole));
        self.building(&ty, &mut |it, base| {
            let Ty::Array(whole) = base else { return it.not_a("an array", &ty, base) };
            let value = it.array_of(array, Some(whole.element.clone()), Some(whole));
            it.convert(value, base)
        })
    }

    fn array_of(&mut self, array: &ast::ArrayExpr, element: Option<Ty>, whole: Option<&ArrayTy>) -> ExprId {
        let dims: Vec<ast::Dim> = array.shape().iter().flat_map(ast::Shape::dims).collect();
        let fixed = whole.and_then(|whole| whole.fixed.as_deref());
        let is_list = dims.len() <= 1 && dims.iter().all(|dim| dim.is_free() && dim.name().is_none());
        if fixed.is_none() && is_list && array.values().is_some() && whole.is_none_or(|whole| whole.rank == 1) {
            return self.list(array.values(), element, false);
        }
        let rank = whole.map_or(dims.len(), |whole| whole.rank.into());
        if (dims.len() != rank && !(dims.is_empty() && fixed.is_some())) || !(1..=MAX_RANK).contains(&rank) {
            let message = format!("this array needs bounds for {}", counted(rank.clamp(1, MAX_RANK), "dimension"));
            return self
                .fail(Problem::error("bad-constructor", self.here, message).hint("as in `array [1..n] of T [...]`"));
        }
        let (mut shape, first_name, from) = (Vec::new(), self.next_local(), self.names.len());
        let after = self.place_or_here(array.shape().as_ref());
        for index in 0..rank {
            let dim = dims.get(index);
            let bounds = match (dim.filter(|dim| fixed.is_none() || !(dim.is_free() || dim.expr().is_none())), fixed) {
                (Some(dim), _) => self.bounds(dim),
                (None, fixed) => fixed.map(|fixed| (self.int(*fixed[index].lower), self.int(fixed[index].upper()))),
            };
            let (lower, upper) = bounds.unwrap_or_else(|| (self.invalid(), self.invalid()));
            let name = dim.and_then(ast::Dim::name).map(|name| self.named(&name, LocalKind::Range, Ty::Integer, after));
            shape.push(Dimension { name, lower, upper });
        }
        let mut elements = Elements::of(element);
        let show_shape = |it: &mut Self| {
            let from = it.names.len();
            shape.iter().filter_map(|dim| dim.name).for_each(|name| it.show_once(name, from));
        };
        let (mut placements, mut otherwise) = (Vec::new(), None);
        if let Some(list) = array.values() {
            show_shape(self);
            let whole = || Triplet { first: None, last: None, step: None };
            let position =
                (0..rank).map(|_| vec![Member { name: None, source: Source::Triplet(whole()), place: self.here }]);
            let position = position.collect();
            let place = self.place(&list);
            let values = self.listed(Some(list), &mut elements, first_name);
            if matches!(&values, Placed::List(values) if values.len() == 1) && !self.has_one_place(&shape) {
                let problem = Problem::warning("short-list", place, "this value fills the first place only");
                self.report(problem.hint("the others get error values; to fill them all, write `[.. := value]`"));
            }
            placements.push(Placement { position, values });
        }
        let count = array.placements().count();
        for (index, placement) in array.placements().enumerate() {
            if placement.is_else() {
                if index + 1 < count || index == 0 {
                    let problem = Problem::error(
                        "bad-constructor",
                        self.place(&placement),
                        "`else` comes last, after a placement",
                    );
                    self.report(problem.hint("to fill a whole array, write `..` for each subscript"));
                }
                show_shape(self);
                let value = self.scoped(|it| {
                    let values = it.values(placement.values());
                    it.counted_values(values, 1, "`else`", it.place(&placement))[0]
                });
                otherwise = Some(self.as_element(value, &mut elements));
            } else {
                let position = self.position(&mut Subscripts::new(placement.ranges()), usize::MAX);
                let fits = self.has_rank(&position, rank, self.place(&placement));
                let own_names = self.names.split_off(from);
                show_shape(self);
                self.names.extend(own_names);
                let values = self.placed(&placement, &position, &mut elements, first_name);
                placements.push(Placement {
                    position: position.groups,
                    values: if fits { values } else { Placed::One(self.invalid()) },
                });
            }
            self.names.truncate(from);
        }
        let Some(element) = elements.ty else { return self.untyped("array") };
        self.push(ExprKind::Shaped { shape, placements, otherwise }, Ty::array(rank as u8, element))
    }

    fn has_one_place(&self, shape: &[Dimension]) -> bool {
        shape.iter().all(|dim| match (&self.body[dim.lower].kind, &self.body[dim.upper].kind) {
            (ExprKind::Const(Const::Int(lower)), ExprKind::Const(Const::Int(upper))) => lower >= upper,
            _ => false,
        })
    }

    /// Whether a name that a shape or a position binds, from local number `first` on, was read since read number `reads`.
    fn read_indices(&self, reads: usize, first: u32, end: u32) -> Option<Place> {
        self.reads[reads..].iter().find(|(local, _)| (first..end).contains(&local.0)).map(|(_, place)| *place)
    }

    /// Values for the places in order.
    fn listed(&mut self, list: Option<ast::ExprList>, elements: &mut Elements, first_name: u32) -> Placed {
        let (reads, end) = (self.reads.len(), self.next_local());
        let items = self.items(list, elements, false, end > first_name);
        let value = |item: &Item| if let Item::Value(value) = item { Some(*value) } else { None };
        if let Some(values) = items.iter().map(value).collect() {
            return Placed::List(values);
        }
        if let Some(place) = self.read_indices(reads, first_name, end) {
            return Placed::One(self.fail(Problem::error(
                "bad-constructor",
                place,
                "a list with a range cannot use an index",
            )));
        }
        Placed::Spread(self.push(ExprKind::List(items), Ty::array(1, elements.ty.clone().unwrap_or(Ty::Unknown))))
    }

    fn placed(
        &mut self,
        placement: &ast::Placement,
        position: &Position,
        elements: &mut Elements,
        first_name: u32,
    ) -> Placed {
        let exprs: Vec<ast::Expr> = placement.values().iter().flat_map(ast::ExprList::exprs).collect();
        let [only] = &exprs[..] else { return self.listed(placement.values(), elements, first_name) };
        if matches!(only, ast::Expr::Triplet(_)) {
            return self.listed(placement.values(), elements, first_name);
        }
        let (reads, end) = (self.reads.len(), self.next_local());
        let value = self.expr(only);
        if self.body[value].types.len() != 1 {
            let values = self.spread_apart(value);
            return Placed::List(values.into_iter().map(|value| self.as_element(value, elements)).collect());
        }
        let ty = self.ty(value);
        let could_spread =
            ty.rank().map(usize::from) == Some(position.rank()) && self.read_indices(reads, first_name, end).is_none();
        if let Some(own) = ty.element().filter(|_| could_spread) {
            let wanted = elements.ty.clone().unwrap_or_else(|| own.clone());
            if self.chain(&ty, &wanted).is_err()
                && let Some(spread) = self.convert_elements(value, &wanted)
            {
                elements.ty = Some(wanted);
                return Placed::Spread(spread);
            }
        }
        Placed::One(self.as_element(value, elements))
    }

    pub fn replacement(&mut self, update: &ast::ArrayUpdate) -> ExprId {
        let mut array = self.value(update.base());
        let ty = self.ty(array);
        if matches!(ty, Ty::User(_)) {
            array = self.needs_base(array);
        } else if ty.rank().is_none() {
            array = self.at_place(self.body[array].place, |it| it.not_a("an array", &ty, &ty));
        }
        let (mut placements, rank) = (Vec::new(), ty.rank().map(usize::from));
        for placement in update.placements() {
            let (place, from, first_name) = (self.place(&placement), self.names.len(), self.next_local());
            if placement.is_else() {
                let problem = Problem::error("bad-constructor", place, "a replacement has no `else`");
                self.report(problem.hint("the elements that it does not name stay as they are"));
                continue;
            }
            let position = self.position(&mut Subscripts::new(placement.ranges()), usize::MAX);
            // Surplus subscripts reach into an array of arrays.
            let (mut inner, mut taken) = (&ty, 0);
            while let Some((own, element)) = inner.rank().map(usize::from).zip(inner.element())
                && taken + own < position.dimensions()
                && element.rank().is_some()
                && position.groups.iter().take(taken + own).all(|group| plain_index(group).is_some())
            {
                (inner, taken) = (element, taken + own);
            }
            let fits = inner.rank().is_some_and(|own| self.has_rank(&position, taken + usize::from(own), place));
            let mut elements = Elements::of(Some(inner.element().filter(|_| fits).cloned().unwrap_or(Ty::Unknown)));
            let values = self.placed(&placement, &position, &mut elements, first_name);
            self.names.truncate(from);
            if !fits {
                array = self.push(ExprKind::Invalid, ty.clone());
            } else if Some(position.dimensions()) == rank {
                placements.push(Placement { position: position.groups, values });
            } else {
                array = self.replaced(array, std::mem::take(&mut placements));
                array = self.replace_nested(array, Placement { position: position.groups, values });
            }
        }
        if rank.is_none() { array } else { self.replaced(array, placements) }
    }

    fn replaced(&mut self, array: ExprId, placements: Vec<Placement>) -> ExprId {
        if placements.is_empty() { array } else { self.push(ExprKind::Replace { array, placements }, self.ty(array)) }
    }

    fn replace_nested(&mut self, array: ExprId, mut placement: Placement) -> ExprId {
        let ty = self.ty(array);
        let rank = usize::from(ty.rank().unwrap_or(1));
        if placement.position.iter().map(Vec::len).sum::<usize>() <= rank {
            return self.replaced(array, vec![placement]);
        }
        let (array, place) = (self.bind(array), self.here);
        let indices: Vec<ExprId> = placement.position.drain(..rank).filter_map(|group| plain_index(&group)).collect();
        let indices: Vec<ExprId> = indices.into_iter().map(|index| self.bind(index)).collect();
        let position =
            indices.iter().map(|&index| vec![Member { name: None, source: Source::Index(index), place }]).collect();
        let row = self.push(ExprKind::Index { base: array, indices }, ty.element().cloned().unwrap_or(Ty::Unknown));
        let row = self.replace_nested(row, placement);
        self.replaced(array, vec![Placement { position, values: Placed::One(row) }])
    }
}
