//! Deals independent calls out to the ranks.

use std::ops::Range;

use super::Parcel;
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

fn share(worker: &Worker, task: &Task, frame: Cells, calls: &[SharedCall]) -> Option<()> {
    let make = |number: usize| worker.call(task.careful, [frame.0, number as Word, number as Word + 1, frame.0]);
    let Some(ranks) = &worker.run().ranks else { return (0..calls.len()).all(make).then_some(()) };
    let (own, count) = (ranks.transport.rank(), ranks.transport.ranks().min(calls.len()));
    let share = |rank: usize| {
        let start = |rank: usize| (rank.min(count) * calls.len()).div_ceil(count);
        start(rank)..start(rank + 1)
    };
    for (_, call) in calls.iter().enumerate().filter(|(number, _)| !share(own).contains(number)) {
        call.taken.iter().for_each(|&word| Object(frame.slice(word + 1)[word]).release());
    }
    let parcel = share(own).all(make).then(|| {
        let (tables, mut parcel) = (&worker.run().machine.tables, Parcel::default());
        for call in &calls[share(own)] {
            parcel.put(tables, call.results_in(frame).slice(call.results.len()), &call.pointers);
        }
        parcel
    });
    let parcels = ranks.agree(worker, parcel, &(0..count).collect::<Vec<_>>())?;
    for (rank, parcel) in parcels.into_iter().enumerate().filter(|(rank, _)| *rank != own) {
        let lists = parcel.open(worker.run()).map_err(|stop| worker.stop(stop)).ok()?;
        calls[share(rank)].iter().zip(lists).for_each(|(call, cells)| call.results_in(frame).write(&cells));
    }
    Some(())
}

/// Runs a task of calls, and leaves the results of all in `frame` on every rank. False if the run has stopped.
pub(in crate::runtime) extern "C" fn share_calls(worker: &Worker, task: &Task, frame: Cells, site: &Site) -> bool {
    matches!(site, Site::Calls(_, calls) if share(worker, task, frame, calls).is_some())
}
