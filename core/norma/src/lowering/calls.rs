//! Calls. The caller gives each array the bounds that the callee declares, and reads the results by them.

use potok_ir::{Binary, Op, Port, Ports};
use rustc_hash::FxHashMap;

use super::emit::{Range, Walk};
use super::loops::Nest;
use super::stores::Layout;
use super::{Lowerer, scalar_type};
use crate::check::{Check, constant_extent};
use crate::hir::{Argument, Axis, Call, Formal, Part, PartId, Routine, Section, Variable};
use crate::types::Ty;

impl<'a> Lowerer<'_, 'a> {
    /// What a routine stands for in this instance: a part, or a foreign routine.
    fn actual(&self, routine: &Routine) -> Option<Routine> {
        if let Routine::Formal(position) = routine { self.instance.1[*position].clone() } else { Some(routine.clone()) }
    }

    pub(super) fn callee(&self, routine: &Routine) -> Option<PartId> {
        if let Routine::Part(id) = self.actual(routine)? { Some(id) } else { None }
    }

    /// Gives the results, and then the log if the callee prints.
    pub(super) fn call(&mut self, call: &Call) -> Ports {
        self.call_returning(call, None)
    }

    /// `returns` is the type of a function.
    pub(super) fn call_returning(&mut self, call: &Call, returns: Option<Ty>) -> Ports {
        if let Some(Routine::Foreign(name, span)) = self.actual(&call.routine) {
            return self.foreign_call(&name, span, call, returns);
        }
        let Some(id) = self.callee(&call.routine) else { return Ports::new() };
        let (callee, mut sizes) = (&self.shared.hir.parts[id], FxHashMap::default());
        let variables = || {
            call.inputs.iter().zip(&callee.inputs).filter_map(|(argument, formal)| match formal {
                Formal::Variable(id) => Some((argument, *id, &callee.variables[*id])),
                Formal::Routine(..) => None,
            })
        };
        for (argument, id, formal) in variables().filter(|(.., formal)| formal.domain.axes.is_empty()) {
            let (value, ty) = match argument {
                Argument::Section(section) => (self.read(&section.place), self.variable(section.place.variable).ty),
                Argument::Value(value) => (self.value(value), value.ty),
                Argument::Routine(..) => (self.b.error(scalar_type(formal.ty)), formal.ty),
            };
            sizes.insert(id, self.converted(value, ty, formal.ty));
        }
        let mut arguments = Vec::new();
        for (argument, id, formal) in variables() {
            arguments.push(match argument {
                Argument::Section(section) if !sizes.contains_key(&id) => {
                    let ranges = self.formal_ranges(section, formal, call, callee, &mut sizes);
                    self.passed(section, formal, &ranges)
                }
                _ => sizes[&id],
            });
        }
        for (section, &id) in call.results.iter().zip(&callee.results) {
            self.formal_ranges(section, &callee.variables[id], call, callee, &mut sizes);
        }
        arguments.extend(self.data.filter(|_| self.shared.checked.effects[id].reads));
        let mut routines = Vec::new();
        for argument in &call.inputs {
            let routine = if let Argument::Routine(routine, _) = argument { Some(routine) } else { None };
            routines.push(routine.and_then(|routine| self.actual(routine)));
        }
        let (results, function) = (self.shared.signature(id).results.into(), self.shared.function((id, routines)));
        self.b.add(Op::Call { function, results }, &arguments)
    }

    /// The box of a formal parameter in this call. The run stops unless the section has as many points along each axis.
    fn formal_ranges(
        &mut self,
        section: &Section,
        formal: &Variable,
        call: &Call,
        callee: &Part,
        sizes: &mut FxHashMap<usize, Port>,
    ) -> Vec<Range> {
        std::mem::swap(&mut self.sizes, sizes);
        let ranges = self.ranges(&formal.domain.axes);
        std::mem::swap(&mut self.sizes, sizes);
        let shape = section.shape(ranges.len()).unwrap_or_default();
        for ((own, axis), &range) in shape.into_iter().zip(&formal.domain.axes).zip(&ranges) {
            if own.is_none_or(|own| own.constant().is_some()) && constant_extent(axis, call, callee).is_some() {
                continue;
            }
            let own = own.map(|own| self.range(own));
            let (wanted, given) = (self.extent(range), own.map_or(self.b.int(1), |own| self.extent(own)));
            let (fits, actual) = (self.op(Binary::Eq, wanted, given), &self.variable(section.place.variable).name);
            let lead = format!("for `{}`, `{}` takes", formal.name, callee.name);
            let message = format!("{lead} {{}} points along `{}`, and this section of `{actual}` has {{}}", axis.index);
            self.require(fits, "argument", &message, &[wanted, given]);
        }
        ranges
    }

    /// Whether a section is all of its variable, as that is stored, with nothing to check.
    fn is_whole(&self, section: &Section, formal: &Variable) -> bool {
        let (place, axes) = (&section.place, &self.variable(section.place.variable).domain.axes);
        let is_same = |(position, own): (usize, &Axis)| {
            section
                .running
                .axes
                .get(position)
                .is_some_and(|it| it.is_like(own) && place.subscripts[position].is_index(&it.index))
        };
        let is_checked = [Check::InRange, Check::Defined].iter().any(|&check| self.needs_check(place, check))
            || self.facts.clashes.contains_key(&(self.statement, place.site));
        formal.domain.axes.len() == axes.len()
            && !axes.is_empty()
            && axes.iter().enumerate().all(is_same)
            && !is_checked
    }

    /// `array` with these lower bounds. Where it has them already, no copy is made.
    fn rebased(&mut self, array: Port, lowers: &[Port]) -> Port {
        let same = lowers.iter().enumerate().map(|(axis, &lower)| {
            let own = self.b.one(Op::Lower(axis as u8), &[array]);
            self.op(Binary::Eq, own, lower)
        });
        let same: Vec<Port> = same.collect();
        let is_same = self.all(same);
        self.choose(is_same, |_| array, |it| it.b.one(Op::Rebase, &[&[array], lowers].concat()))
    }

    fn rebased_unless_alike(&mut self, array: Port, from: &[Axis], to: &[Axis], lowers: &[Port]) -> Port {
        let is_alike = from.iter().zip(to).all(|(a, b)| a.low.as_int().is_some() && a.low.is_like(&b.low));
        if is_alike { array } else { self.rebased(array, lowers) }
    }

    fn passed(&mut self, section: &Section, formal: &Variable, ranges: &[Range]) -> Port {
        let (store, lowers) = (self.source(&section.place), ranges.iter().map(|it| it[0]).collect::<Vec<_>>());
        if let (Layout::Whole, Some(array), true) =
            (store.layout, store.value, self.staged.is_empty() && self.is_whole(section, formal))
        {
            return self.rebased_unless_alike(array, &section.running.axes, &formal.domain.axes, &lowers);
        }
        let (shape, names) =
            (section.shape(ranges.len()).unwrap_or_default(), section.running.indices().cloned().collect::<Vec<_>>());
        self.grid(ranges, |it, point| {
            let running = shape
                .iter()
                .zip(point)
                .zip(&lowers)
                .filter_map(|((own, &index), &lower)| Some(((*own)?, index, lower)));
            let own = running.map(|(own, index, lower)| {
                let low = it.index_value(&own.low);
                let shift = it.op(Binary::Sub, low, lower);
                it.op(Binary::Add, index, shift)
            });
            let own: Vec<Port> = own.collect();
            it.with_indices(&names, &own, |it| it.read(&section.place))
        })
    }

    pub(super) fn take_results(&mut self, call: &Call, results: &[Port]) {
        let Some(callee) = self.callee(&call.routine).map(|id| &self.shared.hir.parts[id]) else {
            return call.results.iter().zip(results).for_each(|(it, &value)| self.take_foreign_result(it, value));
        };
        for ((section, &id), &value) in call.results.iter().zip(&callee.results).zip(results) {
            self.take_result(section, &callee.variables[id], value);
        }
    }

    fn take_result(&mut self, section: &Section, formal: &'a Variable, value: Port) {
        let (id, rank) = (section.place.variable, formal.domain.axes.len());
        if matches!(self.stores[id].layout, Layout::Whole) && self.is_whole(section, formal) && !self.is_in_parallel {
            let lowers: Vec<Port> = section.running.axes.iter().map(|axis| self.index_value(&axis.low)).collect();
            self.stores[id].value =
                Some(self.rebased_unless_alike(value, &formal.domain.axes, &section.running.axes, &lowers));
            return;
        }
        let (nest, shape) = (Nest::new(&section.running, &[], false), section.shape(rank).unwrap_or_default());
        let lowers: Vec<Port> = (0..rank).map(|axis| self.b.one(Op::Lower(axis as u8), &[value])).collect();
        self.each(&nest, Walk { variables: &[id], ..Walk::default() }, &mut |it| {
            let index = |(own, &lower): (&Option<&Axis>, &Port)| {
                let Some(own) = own else { return lower };
                let low = it.index_value(&own.low);
                let shift = it.op(Binary::Sub, lower, low);
                it.op(Binary::Add, it.index(&own.index), shift)
            };
            let point: Vec<Port> = shape.iter().zip(&lowers).map(index).collect();
            let element = it.element(value, &point);
            let element = it.converted(element, formal.ty, it.variable(id).ty);
            it.put(&section.place, element);
            Vec::new()
        });
    }
}
