//! Where the values of variables are, and reading and defining their points.

use potok_ir::{Port, Reduce};

use super::{Lowerer, scalar_type};
use crate::check::{Check, END};
use crate::hir::{Axis, Name, Ref, VarId, Variable};

#[derive(Clone, Default)]
pub struct Store {
    /// `None` until some point is defined.
    pub value: Option<Port>,
    pub layout: Layout,
}

#[derive(Clone, Default)]
pub enum Layout {
    /// An array over the variable's box, or a scalar.
    #[default]
    Whole,
    /// During a sweep along one axis: the current slice, and here the earlier ones, the latest first.
    Slices { axis: usize, earlier: Vec<Port> },
    /// After such a sweep: its last slice, the only one that is read.
    Last { axis: usize },
    /// After such a sweep: an array of its slices in the order of the sweep. Along one that went down, slice `t` is
    /// at `-t`.
    History { axis: usize, descends: bool },
}

fn without<T: Clone>(list: &[T], position: usize) -> Vec<T> {
    [&list[..position], &list[position + 1..]].concat()
}

/// Such as `x[i={}, j={}]`.
pub fn template(variable: &Variable) -> String {
    let indices: Vec<String> = variable.domain.indices().map(|index| format!("{index}={{}}")).collect();
    if indices.is_empty() {
        format!("`{}`", variable.name)
    } else {
        format!("`{}[{}]`", variable.name, indices.join(", "))
    }
}

impl<'a> Lowerer<'_, 'a> {
    /// Whether its undefined points hold the error value.
    pub(super) fn is_strict(&self, id: VarId) -> bool {
        self.is_watched() || self.facts.watched.contains(&id)
    }

    /// What an undefined point holds.
    pub(super) fn filler(&mut self, id: VarId) -> Port {
        match scalar_type(self.variable(id).ty) {
            ty if self.is_strict(id) => self.b.error(ty),
            potok_ir::Type::Int => self.b.int(0),
            _ => self.b.real(0.0),
        }
    }

    /// The axes of the array that is being computed.
    pub(super) fn stored_axes(&self, id: VarId) -> Vec<&'a Axis> {
        let axes: Vec<&Axis> = self.variable(id).domain.axes.iter().collect();
        if let Layout::Slices { axis, .. } = self.stores[id].layout { without(&axes, axis) } else { axes }
    }

    fn stored_point(&self, id: VarId, point: &[Port]) -> Vec<Port> {
        if let Layout::Slices { axis, .. } = self.stores[id].layout { without(point, axis) } else { point.to_vec() }
    }

    /// The values of variables, which are made if no point of them is defined yet.
    pub(super) fn state(&mut self, variables: &[VarId]) -> Vec<Port> {
        let value = |&id: &VarId| {
            let value = self.stores[id].value.unwrap_or_else(|| {
                let ranges = self.ranges(self.stored_axes(id));
                self.grid(&ranges, |it, _| it.filler(id))
            });
            *self.stores[id].value.insert(value)
        };
        variables.iter().map(value).collect()
    }

    /// Gives the ports that are left over.
    pub(super) fn set_state<'p>(&mut self, variables: &[VarId], ports: &'p [Port]) -> &'p [Port] {
        variables.iter().zip(ports).for_each(|(&id, &port)| self.stores[id].value = Some(port));
        &ports[variables.len()..]
    }

    pub(super) fn point(&mut self, place: &Ref) -> Vec<Port> {
        place.subscripts.iter().map(|subscript| self.index_value(subscript)).collect()
    }

    pub(super) fn needs_check(&self, place: &Ref, check: Check) -> bool {
        self.facts.checks.contains(&(self.statement, place.site, check))
    }

    pub(super) fn is_inside(&mut self, id: VarId, point: &[Port]) -> Option<Port> {
        let domain = &self.variable(id).domain;
        self.with_indices(&domain.indices().cloned().collect::<Vec<Name>>(), point, |it| {
            let tests = domain.axes.iter().flat_map(|axis| it.within(axis, None)).collect();
            it.passes(tests, &domain.filters)
        })
    }

    fn check_range(&mut self, place: &Ref, point: &[Port], verb: &str) {
        if self.needs_check(place, Check::InRange)
            && let Some(is_inside) = self.is_inside(place.variable, point)
        {
            let variable = self.variable(place.variable);
            let message = format!("this {verb} {}, outside the domain of `{}`", template(variable), variable.name);
            self.require_here(is_inside, "range", &message, point);
        }
    }

    /// The store that a reference reads.
    pub(super) fn source(&self, place: &Ref) -> Store {
        let previous = place.previous().and_then(|index| self.previous.get(&(index.clone(), place.variable)));
        let whole = |&value: &Port| Store { value: Some(value), layout: Layout::Whole };
        previous
            .map(whole)
            .unwrap_or_else(|| self.before.get(&place.variable).unwrap_or(&self.stores[place.variable]).clone())
    }

    /// With no check.
    pub(super) fn fetch(&mut self, place: &Ref, point: &[Port]) -> Port {
        let (id, store) = (place.variable, self.source(place));
        if place.previous().is_none() {
            if let Some((_, value)) = self.cell.filter(|(variable, _)| *variable == id) {
                return value;
            }
            if let Some(array) = self.staged_source(place) {
                return self.element(array, &self.stored_point(id, point));
            }
        }
        let behind = |axis: usize| place.subscripts[axis].offset_from(&self.variable(id).domain.axes[axis].index);
        let (array, point) = match store.layout {
            Layout::Slices { axis, earlier } => match behind(axis).map_or(0, i64::unsigned_abs) {
                0 => (store.value, without(point, axis)),
                behind => (Some(earlier[behind as usize - 1]), without(point, axis)),
            },
            _ => return self.fetch_stored(id, &store, point),
        };
        match array {
            Some(array) => self.element(array, &point),
            None => self.filler(id),
        }
    }

    fn fetch_stored(&mut self, id: VarId, store: &Store, point: &[Port]) -> Port {
        let Some(value) = store.value else { return self.filler(id) };
        match store.layout {
            Layout::Whole => self.element(value, point),
            Layout::Slices { axis, .. } | Layout::Last { axis } => self.element(value, &without(point, axis)),
            Layout::History { axis, descends } => {
                let number = if descends { self.b.unary(potok_ir::Unary::Neg, point[axis]) } else { point[axis] };
                let slice = self.element(value, &[number]);
                self.element(slice, &without(point, axis))
            }
        }
    }

    /// The array of the staged statement that alone defines what a reference reads.
    fn staged_source(&self, place: &Ref) -> Option<Port> {
        let reads = &self.facts.uses.get(self.statement).filter(|_| !self.staged.is_empty())?.reads;
        let same = (0..reads.len()).filter(|&read| reads[read].place.site == place.site);
        let mut origins = same.map(|read| &self.facts.origins[&(self.statement, read)]);
        let first = origins.next()?;
        let is_now = |axis: &Axis| self.fixed.iter().all(|it| it.index != axis.index);
        let mut subscripts = self.variable(place.variable).domain.axes.iter().zip(&place.subscripts);
        let is_in_step =
            subscripts.all(|(axis, subscript)| is_now(axis) || subscript.offset_from(&axis.index) == Some(0));
        (is_in_step && first.len() == 1 && origins.all(|it| it == first))
            .then(|| self.staged.get(&first[0]).copied())?
    }

    pub(super) fn read(&mut self, place: &Ref) -> Port {
        let point = self.point(place);
        self.check_range(place, &point, "reads");
        let value = self.fetch(place, &point);
        if self.needs_check(place, Check::Defined) {
            let (is_defined, step) =
                (self.is_defined(value), if place.previous().is_some() { " of the previous step" } else { "" });
            let message = format!("this reads {}{step}, which is undefined", template(self.variable(place.variable)));
            self.require_here(is_defined, "undefined", &message, &point);
        }
        value
    }

    /// Defines one point.
    pub(super) fn put(&mut self, place: &Ref, value: Port) {
        let (id, point) = (place.variable, self.point(place));
        self.check_range(place, &point, "defines");
        let stored = self.stored_point(id, &point);
        let array = self.state(&[id])[0];
        if let Some(&blamed) = self.facts.clashes.get(&(self.statement, place.site)) {
            let old = self.element(array, &stored);
            let is_new = self.b.one(potok_ir::Op::IsError, &[old]);
            let message = format!("{} is defined twice", template(self.variable(id)));
            self.at(blamed, |it| it.require_here(is_new, "reassignment", &message, &point));
        }
        self.stores[id].value = Some(self.replaced(array, &stored, value));
    }

    /// A variable as one array over its box.
    pub(super) fn whole_value(&mut self, id: VarId) -> Port {
        let store = self.stores[id].clone();
        if let Layout::Whole = store.layout {
            return self.state(&[id])[0];
        }
        let ranges = self.ranges(&self.variable(id).domain.axes);
        self.grid(&ranges, |it, point| it.fetch_stored(id, &store, point))
    }

    /// A result of the part, which must be defined throughout.
    pub(super) fn result(&mut self, id: VarId) -> Port {
        let (value, variable) = (self.whole_value(id), self.variable(id));
        if self.facts.checks.contains(&(END, id as u32, Check::Defined)) {
            let message = format!("`{}` leaves its result {} undefined", self.part.name, template(variable));
            self.b.at(self.part.name_span);
            self.fold(&variable.domain, Reduce::Greatest, &|it| it.b.int(0), &mut |it| {
                let point: Vec<Port> = variable.domain.indices().map(|index| it.index(index)).collect();
                let element = it.element(value, &point);
                let is_defined = it.is_defined(element);
                it.require(is_defined, "undefined", &message, &point);
                it.b.int(0)
            });
        }
        value
    }
}
