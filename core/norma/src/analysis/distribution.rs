//! Arranges the parts that have a `DISTRIBUTION INDEX` for a run on several ranks.
//!
//! Ranks cut an array along its first index, so the program is analysed again with the named index stored first.
//!
//! Invariant: it prints the same bits. So a sum that is taken in the pass that computes its variable keeps its order,
//! even where that leaves the part as it was.

use potok_lang::Cancel;
use potok_syntax::Span;
use rustc_hash::FxHashMap;

use super::Analysis;
use crate::hir::{Arrangement, Name, Part, PartId, VarId};
use crate::names::Arrangements;
use crate::schedule::{Fused, Schedule, SweepKind, Task};

/// A sum or product by the span of its term, with the loops in which its terms come.
type Order = (Span, Vec<(Name, bool, Option<SweepKind>)>);

fn sums(task: &Task) -> impl Iterator<Item = &Fused> {
    let fused = match task {
        Task::Fill(fill) => &fill.fused[..],
        Task::Sweep(sweep) => &sweep.fused,
        _ => &[],
    };
    fused.iter().filter(|it| it.fold.rounds())
}

fn orders(part: &Part, schedule: &Schedule) -> Vec<Order> {
    let mut found = Vec::new();
    for task in schedule.tasks.values().flatten().filter(|task| sums(task).next().is_some()) {
        let (mut loops, mut inner) = (Vec::new(), Some(task));
        while let Some(Task::Sweep(sweep)) = inner {
            loops.push((sweep.index.clone(), sweep.descends, Some(sweep.kind)));
            inner = sweep.body.first();
        }
        let domain = match task {
            Task::Fill(fill) => &part.variables[fill.variable].domain,
            _ => &part.statements[task.statements()[0]].domain,
        };
        loops.extend(domain.indices().map(|index| (index.clone(), false, None)));
        found.extend(sums(task).map(|it| (it.term.span, loops.clone())));
    }
    found.sort_by_key(|(span, _)| (span.file, span.range.start()));
    found
}

/// The variables of which only a few slices are kept, each with the index that numbers the slices.
fn sliced(schedule: &Schedule) -> FxHashMap<VarId, Name> {
    let mut found = FxHashMap::default();
    for task in schedule.tasks.values().flatten() {
        if let Task::Sweep(sweep) = task
            && sweep.windows.iter().any(|window| !window.keeps_all)
        {
            found.extend(sweep.windows.iter().map(|window| (window.variable, sweep.index.clone())));
        }
    }
    found
}

/// Of several named indices, one that comes first already is preferred.
fn by_preference(part: &Part, named: &[Name]) -> Vec<Name> {
    let widest = part.variables.iter().rev().max_by_key(|variable| variable.domain.axes.len());
    let mut named = named.to_vec();
    named.sort_by_key(|index| {
        widest.and_then(|it| it.domain.indices().position(|own| own == index)).unwrap_or(usize::MAX)
    });
    named
}

impl Analysis {
    /// What the part asks for, and why not if it must keep its order of indices.
    fn arrangement(&self, id: PartId, named: &[Name]) -> (Arrangement, Option<&'static str>) {
        let (part, schedule) = (&self.program.parts[id], &self.checked.facts[id].schedule);
        let (named, sliced) = (by_preference(part, named), sliced(schedule));
        let summing = || schedule.tasks.values().flatten().filter(|task| sums(task).next().is_some());
        let unmoved = Arrangement {
            fused_sums: summing().flat_map(sums).map(|it| it.term.span).collect(),
            summing: summing().flat_map(Task::statements).copied().collect(),
            ..Arrangement::default()
        };
        let mut leading = FxHashMap::default();
        for (id, variable) in part.variables.iter().enumerate().filter(|(_, variable)| !variable.is_input) {
            let slices = sliced.get(&id);
            let Some(cut) = named.iter().find(|&index| variable.domain.has(index) && Some(index) != slices) else {
                continue;
            };
            if variable.domain.indices().find(|&index| Some(index) != slices) == Some(cut) {
                continue;
            }
            if part.results.contains(&id) {
                let reason = "the part's results keep the order of indices that its callers know";
                return (unmoved, Some(reason));
            }
            leading.insert(variable.name.clone(), slices.into_iter().chain([cut]).cloned().collect());
        }
        let named = if leading.is_empty() { Vec::new() } else { named };
        (Arrangement { leading, named, ..unmoved }, None)
    }

    /// The program as several ranks run it, and what that leaves undone. This analysis must have no error.
    pub(super) fn distributed(&self) -> (Option<Analysis>, Vec<(Span, String)>) {
        let (mut arrangements, mut notes) = (Arrangements::default(), Vec::new());
        let parts =
            || self.program.parts.iter().enumerate().filter_map(|(id, it)| Some((id, it.distribution.as_ref()?)));
        let first_index = |reason| format!("variables are cut along their first index: {reason}");
        for (id, distribution) in parts() {
            let (arrangement, obstacle) = self.arrangement(id, &distribution.indices);
            notes.extend(obstacle.map(|reason| (distribution.span, first_index(reason))));
            arrangements.insert(id, arrangement);
        }
        while !arrangements.is_empty() {
            let new = Analysis::arranged(self.sources.clone(), None, &arrangements, &Cancel::default());
            let Some(new) = new.filter(|new| new.errors().next().is_none()) else { break };
            let orders = |it: &Analysis, id: PartId| orders(&it.program.parts[id], &it.checked.facts[id].schedule);
            let differs =
                |(id, _): &(PartId, _)| arrangements.contains_key(id) && orders(self, *id) != orders(&new, *id);
            let Some((id, distribution)) = parts().find(differs) else { return (Some(new), notes) };
            let reason = "a `SUM` or `MULT` would take its terms in another order, and round otherwise";
            match arrangements.remove(&id) {
                Some(Arrangement { leading, fused_sums, summing, .. }) if !leading.is_empty() => {
                    arrangements.insert(id, Arrangement { fused_sums, summing, ..Arrangement::default() });
                    notes.push((distribution.span, first_index(reason)));
                }
                _ => notes.push((distribution.span, format!("recurrences are not rearranged for the ranks: {reason}"))),
            }
        }
        (None, notes)
    }
}
