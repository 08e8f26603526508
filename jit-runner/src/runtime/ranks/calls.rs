//! Deals independent calls out to the ranks.

use std::ops::Range;

use potok_ir::Stop;

use super::Parcel;
use crate::code::UnitId;
use crate::runtime::objects::Cells;
use crate::runtime::{Object, Site, Task, Word, Worker};

/// Where one of the calls has its cells in the frame of their task.
#[derive(Debug)]
pub struct SharedCall {
    /// The references that it takes over.
    pub taken: Vec<usize>,
    pub results: Range<usize>,
    /// Counted from its first result.
    pub pointers: Vec<usize>,
}

impl SharedCall {
    fn results_in(&self, frame: Cells) -> Cells {
        Cells(frame.0 + 8 * self.results.start as Word)
    }
}

/// Part number `part` of `count` things in `parts` nearly equal runs.
fn run_of(count: usize, parts: usize, part: usize) -> Range<usize> {
    (part * count).div_ceil(parts)..((part + 1) * count).div_ceil(parts)
}

/// Ranks beyond the number of calls join teams, which share the marked work inside their call.
fn share(worker: &Worker, task: &Task, frame: Cells, calls: &[SharedCall], in_step: UnitId) -> Option<()> {
    let make =
        |unit, numbers: Range<usize>| worker.call(unit, [frame.0, numbers.start as Word, numbers.end as Word, frame.0]);
    let Some(ranks) = &worker.run().ranks else { return make(task.careful, 0..calls.len()).then_some(()) };
    let (rank, count) = (ranks.transport().rank(), ranks.transport().ranks());
    let teams = count.min(calls.len());
    let (members, share) = (|team| run_of(count, teams, team), |team| run_of(calls.len(), teams, team));
    let own = (0..teams).find(|&team| members(team).contains(&rank))?;
    for (_, call) in calls.iter().enumerate().filter(|(number, _)| !share(own).contains(number)) {
        call.taken.iter().for_each(|&word| Object(frame.slice(word + 1)[word]).release());
    }
    let is_done = match members(own).len() {
        1 => make(task.careful, share(own)),
        _ => ranks.in_team(members(own), || make(in_step, share(own))),
    };
    // A limit may have stopped this rank alone, while its team waits for it. Then the whole job must end.
    if !is_done && members(own).len() > 1 && !matches!(worker.run().reason(), Stop::Assert { .. }) {
        return None;
    }
    let parcel = is_done.then(|| {
        let (tables, mut parcel) = (&worker.run().machine.tables, Parcel::default());
        for call in calls[share(own)].iter().filter(|_| rank == members(own).start) {
            parcel.put(tables, call.results_in(frame).slice(call.results.len()), &call.pointers);
        }
        parcel
    });
    let mut parcels = ranks.agree(worker, parcel, &(0..count).collect::<Vec<_>>())?;
    for team in (0..teams).filter(|&team| team != own) {
        let parcel = std::mem::take(&mut parcels[members(team).start]);
        let lists = parcel.open(worker.run()).map_err(|stop| worker.stop(stop)).ok()?;
        calls[share(team)].iter().zip(lists).for_each(|(call, cells)| call.results_in(frame).write(&cells));
    }
    Some(())
}

/// Runs a task of calls, and leaves the results of all in `frame` on every rank. False if the run has stopped.
pub(in crate::runtime) extern "C" fn share_calls(worker: &Worker, task: &Task, frame: Cells, site: &Site) -> bool {
    matches!(site, Site::Calls(_, calls, in_step) if share(worker, task, frame, calls, *in_step).is_some())
}
