//! The part of the library that talks to other ranks. [`crate::cluster`] has the design.

mod arrays;
mod calls;
mod loops;
mod parcels;

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

pub(super) use arrays::fetch_rows;
pub use calls::SharedCall;
pub(super) use calls::share_calls;
pub(super) use loops::share_loop;
use parcels::Parcel;
use potok_ir::Stop;

use super::{Run, Word, Worker};
use crate::cluster::{Team, Transport};
use crate::lower::pointers;

/// One run's view of the other ranks.
pub struct Ranks {
    count: usize,
    /// To the ranks that are in step with this one now.
    team: Mutex<Arc<dyn Transport>>,
    split: Mutex<arrays::Split>,
}

impl Ranks {
    pub fn new(transport: Arc<dyn Transport>) -> Ranks {
        Ranks { count: transport.ranks(), team: Mutex::new(transport), split: Mutex::default() }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    fn transport(&self) -> Arc<dyn Transport> {
        self.team.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Does `work` in step with some of the present team. It may touch no array that was split before.
    fn in_team<T>(&self, members: Range<usize>, work: impl FnOnce() -> T) -> T {
        let (all, join) = (self.transport(), |team| *self.team.lock().unwrap_or_else(PoisonError::into_inner) = team);
        join(Arc::new(Team { all: all.clone(), members }));
        let result = work();
        join(all);
        result
    }

    /// Gives this rank's parcel to all, and takes theirs. `None` for a parcel says that this rank has stopped. The
    /// answer follows `order`; if any rank has stopped, all stop, for the reason of the first in that order.
    fn agree(&self, worker: &Worker, own: Option<Parcel>, order: &[usize]) -> Option<Vec<Parcel>> {
        let own: Result<Parcel, Stop> = own.ok_or_else(|| worker.run().reason());
        let all = self.transport().all_gather(&postcard::to_stdvec(&own).unwrap_or_default());
        let read = |&rank: &usize| {
            postcard::from_bytes(&all[rank])
                .unwrap_or_else(|_| Err(Stop::Internal(format!("rank {rank} sent a message that cannot be read"))))
        };
        order.iter().map(read).collect::<Result<_, Stop>>().map_err(|stop| worker.stop_instead(stop)).ok()
    }
}

impl Run {
    /// Gives every rank the cells of the arguments of rank 0.
    pub fn share_arguments(&self, cells: &mut Vec<Word>) -> Result<(), Stop> {
        let Some(transport) = self.ranks.as_ref().map(Ranks::transport) else { return Ok(()) };
        let (tables, is_root) = (&self.machine.tables, transport.rank() == 0);
        let mut own = Parcel::default();
        if is_root {
            own.put(tables, cells, &pointers(&tables.program.function(tables.entry).signature.params));
        }
        let mut bytes = postcard::to_stdvec(&std::mem::take(&mut own)).unwrap_or_default();
        let mut length = bytes.len().to_le_bytes();
        transport.broadcast(0, &mut length);
        bytes.resize(usize::from_le_bytes(length), 0);
        transport.broadcast(0, &mut bytes);
        if !is_root {
            let parcel: Parcel = postcard::from_bytes(&bytes).map_err(|error| Stop::Internal(error.to_string()))?;
            drop(bytes);
            *cells = parcel.open(self)?.concat();
        }
        Ok(())
    }
}
