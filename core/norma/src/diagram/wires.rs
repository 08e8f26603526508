//! Joins each input to the statements that define what it reads.

use potok_lang::graph::{PortKey, Wire};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Builder;
use crate::hir::{Name, Phase, StatementId, VarId};
use crate::schedule::{List, Task};

/// An input that waits for its wires until every node exists.
pub enum Demand {
    /// From all that defines the variable in these lists.
    All {
        to: PortKey,
        variable: VarId,
        lists: Vec<List>,
    },
    Reads {
        to: PortKey,
        reader: StatementId,
        variable: VarId,
        previous: Option<Name>,
        reads: Vec<usize>,
    },
}

/// The statements in the order in which they start.
fn flatten(tasks: &[Task], order: &mut Vec<StatementId>) {
    for task in tasks {
        match task {
            Task::Sweep(sweep) => flatten(&sweep.body, order),
            Task::Planes(planes) => flatten(&planes.body, order),
            Task::Fill(fill) => {
                order.extend(fill.staged.iter().chain(fill.statements.iter().filter(|it| !fill.staged.contains(it))))
            }
            other => order.extend(other.statements()),
        }
    }
}

impl Builder<'_> {
    pub(super) fn wire(&mut self) {
        let mut order = Vec::new();
        self.facts.schedule.tasks.values().for_each(|tasks| flatten(tasks, &mut order));
        let rank: FxHashMap<StatementId, usize> = order.into_iter().zip(0..).collect();
        for demand in std::mem::take(&mut self.demands) {
            match demand {
                Demand::All { to, variable, lists } => {
                    let is_own_exit =
                        |list: &List| self.passed.get(&(*list, variable)).is_some_and(|it| it.node == to.node);
                    let sources = |list: &List| match list {
                        Some((_, Phase::Boundary | Phase::Initial)) if !is_own_exit(list) => {
                            self.passed.get(&(*list, variable)).into_iter().collect()
                        }
                        _ => self
                            .part
                            .list(*list)
                            .iter()
                            .filter_map(|&id| self.given.get(&(id, variable)))
                            .collect::<Vec<_>>(),
                    };
                    let wires = lists.iter().flat_map(sources).map(|from| Wire {
                        from: from.clone(),
                        to: to.clone(),
                        label: None,
                        backward: false,
                    });
                    self.wires.extend(wires.collect::<Vec<_>>());
                }
                Demand::Reads { to, reader, variable, previous, reads } => {
                    self.wire_reads(to, reader, variable, previous, &reads, &rank)
                }
            }
        }
    }

    /// The output through which what `origin` defines comes to `reader`, and the two statements of one list that it joins.
    fn route(
        &self,
        origin: StatementId,
        reader: StatementId,
        variable: VarId,
    ) -> Option<(&PortKey, Option<[StatementId; 2]>)> {
        let chain = |id| std::iter::once(id).chain(self.part.around(id).map(|it| it.0));
        let list_of = |id: StatementId| self.part.statements[id].parent;
        chain(origin).find_map(|giver| {
            match (chain(reader).find(|&it| list_of(it) == list_of(giver)), list_of(giver)) {
                (Some(taker), _) => Some((self.given.get(&(giver, variable))?, Some([giver, taker]))),
                (None, list @ Some((iteration, Phase::Boundary))) if chain(reader).any(|it| it == iteration) => {
                    Some((self.passed.get(&(list, variable))?, None))
                }
                _ => None,
            }
        })
    }

    fn wire_reads(
        &mut self,
        to: PortKey,
        reader: StatementId,
        variable: VarId,
        previous: Option<Name>,
        reads: &[usize],
        rank: &FxHashMap<StatementId, usize>,
    ) {
        let iteration = self.part.iterations_around(reader).find(|it| Some(&it.1.index) == previous.as_ref());
        let passed = self.passed.get(&(iteration.map(|it| (it.0, Phase::Body)), variable));
        let mut found: Vec<(&PortKey, bool)> = passed.map(|it| (it, false)).into_iter().collect();
        let origins = reads.iter().filter_map(|&read| self.facts.origins.get(&(reader, read))).flatten();
        for (from, pair) in origins.filter(|_| iteration.is_none()).filter_map(|&it| self.route(it, reader, variable)) {
            if found.iter().all(|it| it.0 != from) {
                let loops = |[giver, taker]: [_; 2]| rank.get(&giver) >= rank.get(&taker) && self.needs(giver, taker);
                found.push((from, pair.is_some_and(loops)));
            }
        }
        let wire =
            |(from, backward): (&PortKey, bool)| Wire { from: from.clone(), to: to.clone(), label: None, backward };
        self.wires.extend(found.into_iter().map(wire).collect::<Vec<_>>());
    }

    /// Whether a statement is another, or needs it through any chain.
    fn needs(&self, first: StatementId, second: StatementId) -> bool {
        let (mut seen, mut pending) = (FxHashSet::from_iter([first]), vec![first]);
        while let Some(id) = pending.pop().filter(|_| !seen.contains(&second)) {
            pending.extend(self.facts.needs.iter().filter(|it| it.0 == id && seen.insert(it.1)).map(|it| it.1));
        }
        seen.contains(&second)
    }
}
