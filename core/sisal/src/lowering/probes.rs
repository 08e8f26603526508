//! What a watched function reports as it runs. Probes change no loop's shape, and so no result.

use potok_ir::{Op, Port, Ports, Probe};
use potok_lang::Watch;

use super::Lowerer;
use crate::analysis::SisalAnalysis;
use crate::names::{Place, ProcId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Probes {
    None,
    Values,
    Times,
}

impl Probes {
    /// What is left in code that may run on any thread. Timing it would keep it to one.
    pub fn untimed(self) -> Probes {
        if self == Probes::Times { Probes::None } else { self }
    }

    pub fn for_procedure(analysis: &SisalAnalysis, id: ProcId, watch: Option<Watch>) -> Probes {
        let (probes, span) = match watch {
            Some(Watch::Values(span)) => (Probes::Values, span),
            Some(Watch::Times(span)) => (Probes::Times, span),
            None => return Probes::None,
        };
        let definition = analysis.declarations()[id].definition;
        if definition.is_some_and(|name| analysis.holds(name.item, span)) { probes } else { Probes::None }
    }
}

impl Lowerer<'_, '_> {
    /// Marks the beginning and the end of the function that `build` lowers.
    pub(super) fn entered(&mut self, build: impl FnOnce(&mut Self) -> Ports) -> Ports {
        self.between(self.probes != Probes::None, [Probe::Enter, Probe::Leave], build)
    }

    /// Marks the beginning and the end of the loop or call that `build` lowers.
    pub(super) fn timed(&mut self, build: impl FnOnce(&mut Self) -> Ports) -> Ports {
        self.between(self.probes == Probes::Times, [Probe::Start, Probe::Finish], build)
    }

    fn between(&mut self, is_wanted: bool, [begin, end]: [Probe; 2], build: impl FnOnce(&mut Self) -> Ports) -> Ports {
        if !is_wanted {
            return build(self);
        }
        self.builder.add(Op::Probe(begin), &[]);
        let values = build(self);
        self.builder.add(Op::Probe(end), &[]);
        values
    }

    /// The current span must be the loop's.
    pub(super) fn probe_iteration(&mut self) {
        if self.probes == Probes::Values {
            self.builder.add(Op::Probe(Probe::Iteration), &[]);
        }
    }

    pub(super) fn probe_values(&mut self, place: Place, values: &[Port]) {
        if self.probes == Probes::Values {
            self.at(place, |it| {
                for (index, &value) in (0..).zip(values) {
                    it.builder.add(Op::Probe(Probe::Value(index)), &[value]);
                }
            });
        }
    }

    /// With `is_copy`, `build` lowers code that has already reported itself.
    pub(super) fn unwatched<T>(&mut self, is_copy: bool, build: impl FnOnce(&mut Self) -> T) -> T {
        self.watched_as(if is_copy { Probes::None } else { self.probes }, build)
    }

    /// `build` lowers code that may run on any thread.
    pub(super) fn untimed<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        self.watched_as(self.probes.untimed(), build)
    }

    pub(super) fn watched_as<T>(&mut self, probes: Probes, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.probes, probes);
        let built = build(self);
        self.probes = outer;
        built
    }
}
