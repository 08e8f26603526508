//! The ranks of an MPI job. This is the only code that the `mpi` feature adds.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::*;
use mpi::{Tag, Threading};
use potok_jit_runner::Transport;

use super::Job;

const ROWS: Tag = 1;
const NOTE: Tag = 2;

/// MPI counts in 32 bits, so longer messages go in parts.
const LONGEST: usize = 1 << 30;

struct Mpi {
    rank: usize,
    ranks: usize,
    /// Dropping it ends MPI, after which nobody may look for notes.
    universe: Mutex<Option<Universe>>,
}

pub(super) fn connect(launched: usize) -> Result<Arc<dyn Job>, String> {
    let (universe, threading) =
        mpi::initialize_with_threading(Threading::Multiple).ok_or("MPI could not be started")?;
    let (rank, ranks) = (universe.world().rank() as usize, universe.world().size() as usize);
    if threading != Threading::Multiple {
        return Err("this MPI library lacks MPI_THREAD_MULTIPLE, which Potok needs".to_owned());
    }
    if ranks != launched {
        return Err(format!(
            "{launched} ranks were started, but MPI knows of {ranks}\n  \
             = hint: use the launcher of the MPI library that `potok` was built with, or `srun --mpi=pmix`"
        ));
    }
    Ok(Arc::new(Mpi { rank, ranks, universe: Mutex::new(Some(universe)) }))
}

impl Mpi {
    fn universe(&self) -> MutexGuard<'_, Option<Universe>> {
        self.universe.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Transport for Mpi {
    fn rank(&self) -> usize {
        self.rank
    }

    fn ranks(&self) -> usize {
        self.ranks
    }

    fn all_gather(&self, own: &[u8]) -> Vec<Vec<u8>> {
        let (world, mut lengths) = (SimpleCommunicator::world(), vec![0_usize; self.ranks]);
        world.all_gather_into(&own.len(), &mut lengths[..]);
        let total: usize = lengths.iter().sum();
        if total > LONGEST {
            let part = |(rank, &length): (usize, &usize)| {
                let mut bytes = if rank == self.rank { own.to_vec() } else { vec![0; length] };
                self.broadcast(rank, &mut bytes);
                bytes
            };
            return lengths.iter().enumerate().map(part).collect();
        }
        let counts: Vec<i32> = lengths.iter().map(|&length| length as i32).collect();
        let starts: Vec<i32> = counts.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count))).collect();
        let mut all = vec![0_u8; total];
        world.all_gather_varcount_into(own, &mut PartitionMut::new(&mut all[..], &counts[..], &starts[..]));
        starts.iter().zip(lengths).map(|(&start, length)| all[start as usize..][..length].to_vec()).collect()
    }

    fn broadcast(&self, root: usize, bytes: &mut [u8]) {
        let world = SimpleCommunicator::world();
        bytes.chunks_mut(LONGEST).for_each(|part| world.process_at_rank(root as i32).broadcast_into(part));
    }

    fn exchange(&self, sends: Vec<(usize, &[u8])>, receives: Vec<(usize, &mut [u8])>) {
        let world = SimpleCommunicator::world();
        let at = |rank: usize| world.process_at_rank(rank as i32);
        mpi::request::scope(|scope| {
            let mut requests = Vec::new();
            for (rank, bytes) in receives {
                let parts = bytes.chunks_mut(LONGEST);
                requests.extend(parts.map(|part| at(rank).immediate_receive_into_with_tag(scope, part, ROWS)));
            }
            for (rank, bytes) in sends {
                requests.extend(bytes.chunks(LONGEST).map(|part| at(rank).immediate_send_with_tag(scope, part, ROWS)));
            }
            requests.into_iter().for_each(|request| request.wait_without_status());
        });
    }
}

impl Job for Mpi {
    fn tell(&self, rank: usize, note: &[u8]) {
        SimpleCommunicator::world().process_at_rank(rank as i32).send_with_tag(note, NOTE);
    }

    fn heard(&self) -> Option<(usize, Vec<u8>)> {
        let universe = self.universe();
        let found = universe.as_ref()?.world().any_process().immediate_matched_probe_with_tag(NOTE)?;
        let (note, status) = found.matched_receive_vec();
        Some((status.source_rank() as usize, note))
    }

    fn abort(&self, status: i32) -> ! {
        SimpleCommunicator::world().abort(status)
    }

    fn leave(&self) {
        self.universe().take();
    }
}
