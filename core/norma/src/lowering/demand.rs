//! Statements that no direction orders. Each of their instances is tried in turn; one that finds a point missing waits
//! on that point's list, and is tried again once the point is defined. So the work is linear, and takes no stack.
//!
//! Instances and points are numbered from 1, each statement and each variable after the one before.

use potok_ir::{Binary, Op, Port, Reduce};

use super::Lowerer;
use super::emit::{Range, Walk};
use super::stores::template;
use crate::check::{Access, Check};
use crate::hir::{Domain, Name, StatementId, VarId};

/// A box whose points have the numbers from `first` to `last`.
struct Numbered {
    first: Port,
    last: Port,
    ranges: Vec<Range>,
}

struct Tables<'t> {
    statements: &'t [StatementId],
    instances: Vec<Numbered>,
    variables: Vec<VarId>,
    points: Vec<Numbered>,
}

/// The lists of waiting instances, which are linked through `next`.
#[derive(Clone, Copy)]
struct Lists {
    /// For each point, the first instance that waits for it, or 0.
    first: Port,
    next: Port,
    /// The first instance to be tried again, or 0.
    ready: Port,
}

impl Lists {
    fn of(ports: &[Port]) -> Lists {
        Lists { first: ports[0], next: ports[1], ready: ports[2] }
    }

    fn ports(self) -> Vec<Port> {
        vec![self.first, self.next, self.ready]
    }
}

impl Lowerer<'_, '_> {
    fn numbered(&mut self, domains: Vec<&Domain>) -> Vec<Numbered> {
        let mut last = self.b.int(0);
        let number = |domain: &Domain| {
            let (ranges, first) = (self.ranges(&domain.axes), self.with_int(Binary::Add, last, 1));
            let count = ranges.iter().fold(self.b.int(1), |count, &range| {
                let extent = self.extent(range);
                self.op(Binary::Mul, count, extent)
            });
            last = self.op(Binary::Add, last, count);
            Numbered { first, last, ranges }
        };
        domains.into_iter().map(number).collect()
    }

    fn number_of(&mut self, numbered: &Numbered, point: &[Port]) -> Port {
        let offset = numbered.ranges.iter().zip(point).fold(self.b.int(0), |offset, (&range, &index)| {
            let (extent, own) = (self.extent(range), self.op(Binary::Sub, index, range[0]));
            let rows = self.op(Binary::Mul, offset, extent);
            self.op(Binary::Add, rows, own)
        });
        self.op(Binary::Add, numbered.first, offset)
    }

    fn point_of(&mut self, numbered: &Numbered, number: Port) -> Vec<Port> {
        let (mut offset, mut point) = (self.op(Binary::Sub, number, numbered.first), Vec::new());
        for &range in numbered.ranges.iter().rev() {
            let extent = self.extent(range);
            let own = self.op(Binary::Rem, offset, extent);
            point.insert(0, self.op(Binary::Add, range[0], own));
            offset = self.op(Binary::Div, offset, extent);
        }
        point
    }

    fn zeros(&mut self, numbered: &[Numbered]) -> Port {
        let range = [self.b.int(1), numbered[numbered.len() - 1].last];
        self.grid(&[range], |it, _| it.b.int(0))
    }

    pub(super) fn on_demand(&mut self, statements: &[StatementId]) {
        let variables = self.written(statements);
        let instances = self.numbered(statements.iter().map(|&id| &**self.domain_of(id)).collect());
        let points = self.numbered(variables.iter().map(|&id| &*self.variable(id).domain).collect());
        let tables = Tables { statements, instances, variables, points };
        let (total, zero) = (tables.instances[statements.len() - 1].last, self.b.int(0));
        let lists = Lists { first: self.zeros(&tables.points), next: self.zeros(&tables.instances), ready: zero };
        let printing: Vec<StatementId> = statements.iter().copied().filter(|&id| self.keeps_own_log(id)).collect();
        let logs = vec![self.log_or_empty(None); printing.len()];
        // After the lists comes the number of instances that have had their first try.
        let state = [lists.ports(), vec![zero], self.state(&tables.variables), logs].concat();
        let has_work = |it: &mut Self, state: &[Port]| {
            let (has_ready, has_new) = (it.with_int(Binary::Ne, state[2], 0), it.op(Binary::Lt, state[3], total));
            it.op(Binary::Or, has_ready, has_new)
        };
        let outputs = self.repeat(&state, &[], has_work, |it, state| {
            let (lists, tried) = (Lists::of(state), state[3]);
            let (has_ready, new) = (it.with_int(Binary::Ne, lists.ready, 0), it.with_int(Binary::Add, tried, 1));
            let (instance, tried) = (it.select(has_ready, lists.ready, new), it.select(has_ready, tried, new));
            let ready = it.element(lists.next, &[instance]);
            let work = [Lists { ready, ..lists }.ports(), state[4..].to_vec()].concat();
            let mut results = it.try_instance(&tables, 0, instance, &work, &printing);
            results.insert(3, tried);
            results
        });
        let logs = self.set_state(&tables.variables, &outputs[4..]);
        self.logs.extend(printing.into_iter().zip(logs.iter().copied()));
        self.require_none_waiting(&tables, outputs[0]);
    }

    fn keeps_own_log(&self, id: StatementId) -> bool {
        self.part.statements[id].is_compound() && self.statement_prints(id)
    }

    /// `work` is the lists, the variables and the logs, and so are the results.
    fn try_instance(
        &mut self,
        tables: &Tables,
        position: usize,
        instance: Port,
        work: &[Port],
        printing: &[StatementId],
    ) -> Vec<Port> {
        let (id, numbered) = (tables.statements[position], &tables.instances[position]);
        let own = |it: &mut Self| {
            let (point, domain) = (it.point_of(numbered, instance), it.domain_of(id));
            let logs = it.set_state(&tables.variables, &work[3..]);
            it.at(id, |it| {
                it.with_indices(&domain.indices().cloned().collect::<Vec<Name>>(), &point, |it| {
                    let missing = it.first_missing(tables, id);
                    let is_missing = it.with_int(Binary::Ne, missing, 0);
                    let wait = |it: &mut Self| {
                        [it.pushed(Lists::of(work), missing, instance).ports(), work[3..].to_vec()].concat()
                    };
                    let compute = |it: &mut Self| {
                        let lists = it.compute(tables, id, Lists::of(work));
                        let logs =
                            printing.iter().zip(logs).map(|(id, &old)| it.logs.remove(id).unwrap_or(old)).collect();
                        [lists.ports(), it.state(&tables.variables), logs].concat()
                    };
                    it.branch(is_missing, wait, compute).to_vec()
                })
            })
        };
        if position + 1 == tables.statements.len() {
            return own(self);
        }
        let is_own = self.op(Binary::Le, instance, numbered.last);
        self.branch(is_own, own, |it| it.try_instance(tables, position + 1, instance, work, printing)).to_vec()
    }

    fn pushed(&mut self, lists: Lists, point: Port, instance: Port) -> Lists {
        let others = self.element(lists.first, &[point]);
        Lists {
            next: self.replaced(lists.next, &[instance], others),
            first: self.replaced(lists.first, &[point], instance),
            ..lists
        }
    }

    /// The number of a point that the statement reads here and that is not defined yet, or 0.
    fn first_missing(&mut self, tables: &Tables, id: StatementId) -> Port {
        let (facts, inside) = (self.facts, self.part.within(id));
        let mut missing = self.b.int(0);
        for (reader, position, read) in
            inside.clone().flat_map(|it| facts.uses[it].reads.iter().enumerate().map(move |(at, read)| (it, at, read)))
        {
            let is_compound = reader != id;
            let is_awaited = |origin: &StatementId| {
                !(is_compound && inside.contains(origin))
                    && tables.statements.iter().any(|&it| self.part.within(it).contains(origin))
            };
            let is_past = read.place.previous().is_some_and(|index| self.env.iter().any(|it| it.0 == *index));
            let Some(variable) = tables.variables.iter().position(|&it| it == read.variable()) else { continue };
            if !is_past && facts.origins[&(reader, position)].iter().any(is_awaited) {
                let is_complete = self.with_int(Binary::Eq, missing, 0);
                let look =
                    |it: &mut Self| it.at(reader, |it| it.missing_in(read, &tables.points[variable], is_compound));
                missing = self.choose(Some(is_complete), look, |_| missing);
            }
        }
        missing
    }

    /// The conditions and steps inside an iteration or a block are not known yet, so it waits for all it may read.
    fn missing_in(&mut self, read: &Access, numbered: &Numbered, is_compound: bool) -> Port {
        let variable = self.variable(read.variable());
        let is_known = |it: &Self, name: &Name| {
            it.env.iter().any(|own| own.0 == *name) || read.within.iter().any(|own| own.0.has(name))
        };
        let mut domains: Vec<Domain> = Vec::new();
        for (position, (domain, holding)) in read.within.iter().enumerate() {
            let is_usable = |test: &crate::hir::Expr| {
                test.index_comparison().is_some() && test.free_indices().iter().all(|it| is_known(self, it))
            };
            let filters =
                domain.filters[..*holding].iter().filter(|it| !is_compound || is_usable(&it.test)).cloned().collect();
            let axes = if position == 0 && !is_compound { Vec::new() } else { domain.axes.clone() };
            domains.push(Domain { axes, filters, is_conditional: false });
        }
        let mut place = (*read.place).clone();
        for (subscript, axis) in place.subscripts.iter_mut().zip(&variable.domain.axes) {
            if !subscript.free_indices().iter().all(|it| is_known(self, it)) {
                let index = Name::from(format!("{}''", axis.index));
                *subscript = crate::hir::Expr::index(&index, subscript.span);
                domains.push(Domain { axes: vec![crate::hir::Axis { index, ..axis.clone() }], ..Domain::default() });
            }
        }
        self.greatest_over(&domains, &mut |it| {
            let point = it.point(&place);
            let (value, number, zero) = (it.fetch(&place, &point), it.number_of(numbered, &point), it.b.int(0));
            // A point outside the domain never comes, and reading it gives the right message.
            let is_inside = it.is_inside(place.variable, &point).filter(|_| it.needs_check(&place, Check::InRange));
            let is_error = it.b.one(Op::IsError, &[value]);
            let is_missing = is_inside.map_or(is_error, |is_inside| it.op(Binary::And, is_inside, is_error));
            it.select(is_missing, number, zero)
        })
    }

    fn greatest_over(&mut self, domains: &[Domain], term: &mut dyn FnMut(&mut Self) -> Port) -> Port {
        let Some((domain, rest)) = domains.split_first() else { return term(self) };
        let greatest = self.fold(domain, Reduce::Greatest, &|it| it.b.int(0), &mut |it| it.greatest_over(rest, term));
        self.with_int(Binary::Max, greatest, 0)
    }

    /// Runs the current instance, if it is in its domain, and wakes what waits for its points.
    fn compute(&mut self, tables: &Tables, id: StatementId, mut lists: Lists) -> Lists {
        let (variables, outside) = (self.written(&[id]), self.stores.clone());
        let numbered =
            |variable: VarId| &tables.points[tables.variables.iter().position(|&it| it == variable).unwrap_or(0)];
        let holds = self.passes(Vec::new(), &self.domain_of(id).filters);
        self.when(holds, Walk { variables: &variables, ..Walk::default() }, |it| it.define_point(id, &[], false));
        let state = self.state(&tables.variables);
        self.stores = outside;
        self.set_state(&tables.variables, &state);
        if self.part.statements[id].is_compound() {
            for Numbered { first, last, .. } in variables.into_iter().map(numbered) {
                lists = Lists::of(&self.counted([*first, *last], &lists.ports(), &[], false, |it, point, state| {
                    it.woken(Lists::of(state), point).ports()
                }));
            }
        }
        for write in &self.facts.uses[id].writes {
            let running = write.within.get(1).map_or(&[][..], |(domain, _)| &domain.axes);
            let wake = |it: &mut Self| it.wake_section(write, running, numbered(write.variable()), lists).ports();
            lists = Lists::of(&match holds {
                Some(holds) => self.branch(holds, wake, |_| lists.ports()).to_vec(),
                None => wake(self),
            });
        }
        lists
    }

    fn wake_section(
        &mut self,
        write: &Access,
        running: &[crate::hir::Axis],
        numbered: &Numbered,
        lists: Lists,
    ) -> Lists {
        let Some((axis, rest)) = running.split_first() else {
            let point = self.point(&write.place);
            let number = self.number_of(numbered, &point);
            return self.woken(lists, number);
        };
        let range = self.range(axis);
        Lists::of(&self.counted(range, &lists.ports(), &[], false, |it, index, state| {
            it.with_indices(std::slice::from_ref(&axis.index), &[index], |it| {
                it.wake_section(write, rest, numbered, Lists::of(state)).ports()
            })
        }))
    }

    /// Moves the instances that wait for a point to the ready list.
    fn woken(&mut self, lists: Lists, point: Port) -> Lists {
        let (waiting, zero) = (self.element(lists.first, &[point]), self.b.int(0));
        let first = self.replaced(lists.first, &[point], zero);
        let moved = self.repeat(
            &[waiting, lists.next, lists.ready],
            &[],
            |it, state| it.with_int(Binary::Ne, state[0], 0),
            |it, state| {
                let rest = it.element(state[1], &state[..1]);
                vec![rest, it.replaced(state[1], &state[..1], state[2]), state[0]]
            },
        );
        Lists { first, next: moved[1], ready: moved[2] }
    }

    fn require_none_waiting(&mut self, tables: &Tables, first: Port) {
        let is_checked = |id: &StatementId| self.facts.checks.iter().any(|it| it.0 == *id && it.2 == Check::Defined);
        let may_be_undefined = tables.statements.iter().any(is_checked);
        for (&id, numbered) in tables.variables.iter().zip(&tables.points) {
            let point = template(self.variable(id));
            let (code, message) = match may_be_undefined {
                true => {
                    ("undefined", format!("{point} is read, but nothing defines it, or it waits on a cycle of points"))
                }
                false => ("cycle", format!("{point} waits on a cycle of points that need each other")),
            };
            self.counted([numbered.first, numbered.last], &[], &[], false, |it, number, _| {
                let (waiting, point) = (it.element(first, &[number]), it.point_of(numbered, number));
                let is_free = it.with_int(Binary::Eq, waiting, 0);
                it.require(is_free, code, &message, &point);
                Vec::new()
            });
        }
    }
}
