//! The bounds of arrays that were built in sight, and one form for the bounds of loops.
//!
//! Once nothing asks an array for its shape, only its elements are read, and it can be fused away.

use super::emit::Emitter;
use super::survey::maker;
use crate::{Binary, Op, Port, Ports, Reduce};

/// How many updates are looked through for a shape.
const REACH: usize = 64;

impl Emitter<'_> {
    /// The loop that stores all its terms in `array`: its bounds, and whether the array has those too.
    fn builder_of(&self, array: Port) -> Option<(Ports, bool)> {
        let (node, position) = self.graph().source(array);
        let Op::For(header) = self.graph().op(node) else { return None };
        let state = self.graph().outputs(node).len() - header.reductions.len();
        let reduction = header.reductions[position.checked_sub(state)?];
        let stores_all = matches!(reduction.kind, Reduce::Grid | Reduce::List) && !reduction.filtered;
        let bounds = self.graph().inputs(node)[..2 * usize::from(header.rank)].into();
        stores_all.then_some((bounds, reduction.kind == Reduce::Grid))
    }

    /// The bounds of the loop that built `array`, which is an error just when one of them is.
    pub fn built_bounds(&self, array: Port) -> Option<Ports> {
        self.builder_of(array).map(|(bounds, _)| bounds)
    }

    pub fn fold_array(&mut self, op: &Op, inputs: &[Port]) -> Option<Port> {
        match (op, inputs) {
            (Op::Lower(_) | Op::Extent(_), &[array]) => self.fold_shape(op, array),
            (Op::Index, &[array, index]) if matches!(self.graph().op(maker(self.graph(), array)), Op::MakeArray(_)) => {
                let position = usize::try_from(self.int_constant(index)? - 1).ok()?;
                let node = maker(self.graph(), array);
                self.graph().input(node, position)
            }
            (Op::Rebase, [array, lowers @ ..]) => {
                let (bounds, is_grid) = self.builder_of(*array)?;
                let is_same = |(dim, &lower): (usize, &Port)| match is_grid {
                    true => self.unguarded(lower).0 == bounds[2 * dim],
                    false => self.int_constant(self.unguarded(lower).0) == Some(1),
                };
                lowers.iter().enumerate().all(is_same).then(|| self.guard(*array, lowers))
            }
            _ => None,
        }
    }

    fn fold_shape(&mut self, op: &Op, array: Port) -> Option<Port> {
        if let Some((bounds, is_grid)) = self.builder_of(array) {
            let value = match (op, is_grid) {
                (&Op::Lower(dim), true) => bounds[2 * usize::from(dim)],
                (&Op::Extent(dim), true) => self.count(bounds[2 * usize::from(dim)], bounds[2 * usize::from(dim) + 1]),
                (Op::Lower(_), _) => self.int(1),
                _ if bounds.len() == 2 => self.count(bounds[0], bounds[1]),
                _ => return None,
            };
            return Some(self.guard(value, &bounds));
        }
        let node = maker(self.graph(), array);
        match (op, self.graph().op(node)) {
            (Op::Lower(_), Op::MakeArray(_)) => Some(self.int(1)),
            (_, Op::MakeArray(_)) => Some(self.int(self.graph().input_count(node) as i64)),
            (_, Op::Guard) => {
                let (inner, witnesses) = self.unguarded(array);
                let known = (inner != array).then(|| self.fold_shape(op, inner))??;
                Some(self.guard(known, &witnesses))
            }
            (_, Op::Replace) if self.sees_through_updates => {
                let earlier =
                    |&array: &Port| Some(self.origin(array)).filter(|it| *it.0 == Op::Replace).map(|it| it.1[0]);
                let original = std::iter::successors(Some(array), earlier).take(REACH).last()?;
                earlier(&original).is_none().then(|| self.one(op.clone(), &[original]))
            }
            _ => None,
        }
    }

    /// Bounds with the same indices and errors, in a form that equal ranges share.
    pub fn loop_bounds(&mut self, bounds: &[Port]) -> Ports {
        let (mut plain, mut witnesses) = (Ports::new(), Ports::new());
        for pair in bounds.chunks(2) {
            let [first, mut last] = [pair[0], pair[1]].map(|bound| {
                let bound = self.resolve(bound);
                let (value, more) = self.unguarded(bound);
                witnesses.extend(more);
                value
            });
            if let Some(written) = self.counted_end(first, last) {
                witnesses.push(last);
                last = written;
            }
            plain.extend([first, last]);
        }
        // A witness that is also a bound adds nothing.
        let anchor = self.int(0);
        let all = self.guard(anchor, &witnesses);
        let mut witnesses = if self.is_error(all) { Ports::from_elem(all, 1) } else { self.origin(all).1 };
        let implied = self.guard(anchor, &plain);
        let implied = self.unguarded(implied).1;
        witnesses.retain(|it| *it != anchor && !implied.contains(it) && !plain.contains(it));
        if let Some(last) = plain.pop() {
            plain.push(self.guard(last, &witnesses));
        }
        plain
    }

    /// The end that `last` was counted from, if it is `first + (Count(first, end, 1) - 1)` or `Max(end, first - 1)`.
    fn counted_end(&self, first: Port, last: Port) -> Option<Port> {
        if let (Op::Binary(Binary::Max), operands) = self.origin(last)
            && self.at_most(operands[1], first, 1)
        {
            return Some(operands[0]);
        }
        let (op, inputs) = self.origin(self.extent_between(first, last)?);
        let is_same = |a: Port, b: Port| a == b || self.constant(a).is_some_and(|it| Some(it) == self.constant(b));
        (*op == Op::Count && is_same(inputs[0], first) && self.int_constant(inputs[2]) == Some(1)).then(|| inputs[1])
    }
}
