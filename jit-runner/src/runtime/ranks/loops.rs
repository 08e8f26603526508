//! Shares the first dimension of a parallel loop among the ranks.
//!
//! The ranks' results merge as those of threads do, in the order of the iterations, so they have the same bits.

use std::ops::Range;

use potok_ir::grouping::BLOCK;

use super::arrays::Need;
use super::{Parcel, Ranks};
use crate::cluster::{Access, Reach, Rows, Strip};
use crate::runtime::loops::{Job, Partial, gather_range};
use crate::runtime::objects::Cells;
use crate::runtime::{Gather, Object, Site, Task, Word, Worker};

/// Fewer simple terms take less time than a message.
const LEAST_SHARED: u64 = 256;

/// In bytes. Each row of a strip is a message, so for narrower ones whole rows are quicker.
const LEAST_STRIP: u64 = 256;

/// A rank and its iterations, of which it has some.
type Share = (usize, Range<u64>);

/// One execution of a shared loop.
struct Shared<'a> {
    ranks: &'a Ranks,
    reach: &'a Reach,
    arrays: &'a [Word],
    givens: &'a [Word],
    /// The index of the first iteration.
    first: i64,
    count: u64,
}

fn hull(a: Rows, b: Rows) -> Rows {
    match (a.is_empty(), b.is_empty()) {
        (true, _) => b,
        (_, true) => a,
        _ => a.start.min(b.start)..a.end.max(b.end),
    }
}

impl Shared<'_> {
    fn accesses(&self) -> impl Iterator<Item = (&Access, Object)> {
        self.reach.arrays.iter().zip(self.arrays.iter().copied().map(Object))
    }

    fn changed(&self) -> impl Iterator<Item = (&Access, Object)> {
        self.accesses().filter(|(access, array)| access.is_state && !access.writes.is_empty() && array.row_count() > 0)
    }

    fn intervals(&self, range: &Range<u64>) -> Vec<(i64, i64)> {
        let index = |iteration| self.first.saturating_add_unsigned(iteration);
        self.reach.intervals(self.givens, (index(range.start), index(range.end - 1)))
    }

    fn rows_written(&self, access: &Access, array: Object, range: &Range<u64>) -> Rows {
        let intervals = self.intervals(range);
        access.writes.iter().map(|&bound| array.rows_at(intervals[bound])).fold(0..0, hull)
    }

    /// Equal shares that begin at multiples of `unit`.
    fn even_shares(&self, unit: u64) -> Vec<Share> {
        let (ranks, units) = (self.ranks.transport().ranks(), u128::from(self.count.div_ceil(unit)));
        let start =
            |rank: usize| ((units * rank as u128).div_ceil(ranks as u128) * u128::from(unit)).min(self.count.into());
        (0..ranks).map(|rank| (rank, start(rank) as u64..start(rank + 1) as u64)).collect()
    }

    /// Each iteration goes to the rank in whose block of `array` it writes, so that rows stay where they are. The
    /// diagonals of a wavefront then pass from rank to rank, as through a pipeline.
    fn owners_shares(&self, access: &Access, array: Object) -> Vec<Share> {
        let ranks = self.ranks.transport().ranks();
        let owner = |iteration: u64| {
            let rows = self.rows_written(access, array, &(iteration..iteration + 1));
            let middle = rows.start.midpoint(rows.end.saturating_sub(1)).min(array.row_count() - 1);
            (u128::from(middle) * ranks as u128 / u128::from(array.row_count())) as usize
        };
        let (mut shares, mut start): (Vec<Share>, _) = (Vec::new(), 0);
        while start < self.count {
            let (rank, mut low, mut high) = (owner(start), start + 1, self.count);
            if shares.iter().any(|share| share.0 == rank) {
                return self.even_shares(1);
            }
            while low < high {
                let middle = low.midpoint(high);
                if owner(middle) == rank { low = middle + 1 } else { high = middle }
            }
            shares.push((rank, start..low));
            start = low;
        }
        shares
    }

    /// In the order of the iterations. `None` if two ranks would write to one row.
    fn shares(&self, unit: u64) -> Option<Vec<Share>> {
        let mut shares =
            self.changed().next().map_or_else(|| self.even_shares(unit), |it| self.owners_shares(it.0, it.1));
        shares.retain(|share| !share.1.is_empty());
        let are_apart = |(access, array): (&Access, Object)| {
            let mut all: Vec<Rows> = shares.iter().map(|share| self.rows_written(access, array, &share.1)).collect();
            all.retain(|rows| !rows.is_empty());
            all.sort_by_key(|rows| rows.start);
            all.windows(2).all(|pair| pair[0].end <= pair[1].start)
        };
        self.changed().all(are_apart).then_some(shares)
    }

    /// `None` for a rank is every rank.
    fn fetch(&self, shares: &[(Option<usize>, &Range<u64>)]) {
        let intervals: Vec<_> = shares.iter().map(|share| self.intervals(share.1)).collect();
        let (mut needs, mut transposed) = (Vec::new(), Vec::new());
        for (access, array) in self.accesses().filter(|(_, array)| array.is_split()) {
            let strips = strips(access, array, shares.iter().map(|share| share.0).zip(&intervals));
            let whole_strips = if strips.is_none() { &access.strips[..] } else { &[] };
            transposed.extend(strips.map(|strips| (array, strips)));
            for &bound in access.reads.iter().chain(&access.writes).chain(whole_strips.iter().map(|(rows, _)| rows)) {
                let rows = || intervals.iter().map(|intervals| array.rows_at(intervals[bound]));
                let first = array.rows_at(intervals[0][bound]);
                if shares.len() > 1 && rows().all(|rows| rows == first) {
                    needs.push(Need { array, rows: first, rank: None });
                } else {
                    needs.extend(rows().zip(shares).map(|(rows, share)| Need { array, rows, rank: share.0 }));
                }
            }
            // A rank becomes the one holder of all the rows between those that it writes.
            for &(rank, range) in shares.iter().filter(|_| access.is_state && access.writes.len() > 1) {
                needs.push(Need { array, rows: self.rows_written(access, array, range), rank });
            }
        }
        self.ranks.fetch(needs);
        transposed.into_iter().for_each(|(array, strips)| self.ranks.fetch_strips(array, strips));
    }
}

/// The strip of each rank, from the intervals of its bounds. `None` where whole rows serve better.
fn strips<'a>(
    access: &Access,
    array: Object,
    shares: impl Iterator<Item = (Option<usize>, &'a Vec<(i64, i64)>)>,
) -> Option<Vec<Strip>> {
    let strip = |(rank, intervals): (Option<usize>, &Vec<(i64, i64)>)| {
        let rows = access.strips.iter().map(|&(bound, _)| array.rows_at(intervals[bound])).reduce(hull)?;
        let columns = access.strips.iter().map(|&(_, bound)| array.positions(1, intervals[bound])).reduce(hull)?;
        Some(Strip { rank: rank?, rows, columns })
    };
    let strips: Vec<Strip> = shares.map(strip).collect::<Option<_>>()?;
    let widest = strips.iter().map(|strip| strip.columns.end.saturating_sub(strip.columns.start)).max()?;
    (widest * array.column_size() >= LEAST_STRIP).then_some(strips)
}

/// The words of a partial result that point to objects.
fn pointers(task: &Task) -> Vec<usize> {
    let own = |(first, gather): &(usize, Gather)| match gather {
        Gather::Last(layout) => layout.pointers.iter().map(|word| first + 2 + word).collect(),
        Gather::List(_) | Gather::Catenate(_) => vec![first + 1],
        _ => Vec::new(),
    };
    task.gathers.iter().flat_map(own).collect()
}

/// The words of the elements that some iterations give to an array, and how many they are.
fn stretch_of(array: Object, range: &Range<u64>, count: u64) -> (Cells, usize) {
    let (terms, words) = (array.length() / count as usize, array.layout().size / 8);
    (Cells(array.element(range.start as usize * terms) as Word), (range.end - range.start) as usize * terms * words)
}

/// The words, then the elements of each array of references, then the reals of each grouped reduction.
fn pack(worker: &Worker, task: &Task, partial: &Partial, whole: &[Object], range: &Range<u64>, count: u64) -> Parcel {
    let (tables, mut parcel) = (&worker.run().machine.tables, Parcel::default());
    for (first, _) in task.gathers.iter().filter(|(_, gather)| matches!(gather, Gather::List(_))) {
        Object(partial.words[first + 1]).set_length(partial.words[first + 2] as usize);
    }
    parcel.put(tables, &partial.words, &pointers(task));
    for array in whole {
        let ((start, words), layout) = (stretch_of(*array, range, count), array.layout());
        let firsts = (0..words).step_by(layout.size / 8);
        let pointers: Vec<usize> = firsts.flat_map(|first| layout.pointers.iter().map(move |it| first + it)).collect();
        parcel.put(tables, start.slice(words), &pointers);
    }
    for reals in &partial.reals {
        parcel.put(tables, Cells(reals.as_ptr() as Word).slice(reals.len()), &[]);
    }
    parcel
}

fn unpack(worker: &Worker, parcel: Parcel, whole: &[Object], range: &Range<u64>, count: u64) -> Option<Partial> {
    let mut lists = parcel.open(worker.run()).map_err(|stop| worker.stop(stop)).ok()?.into_iter();
    let words = lists.next()?.into();
    whole.iter().zip(&mut lists).for_each(|(&array, cells)| stretch_of(array, range, count).0.write(&cells));
    let reals = lists.map(|list| list.into_iter().map(f64::from_bits).collect()).collect();
    Some(Partial { words, reals, tails: Vec::new() })
}

fn run_shares(
    worker: &Worker,
    shared: &Shared,
    mut job: Job,
    shares: &[Share],
    made: &[Word],
    out: Cells,
) -> Option<()> {
    let Shared { ranks, count, .. } = *shared;
    let (split, whole): (Vec<Object>, Vec<Object>) =
        made.iter().copied().map(Object).partition(|array| array.layout().pointers.is_empty());
    shared.fetch(&shares.iter().map(|(rank, range)| (Some(*rank), range)).collect::<Vec<_>>());
    let (own_rank, mut own) = (ranks.transport().rank(), None);
    let parcel = match shares.iter().find(|share| share.0 == own_rank) {
        Some((_, range)) => {
            own = gather_range(worker, &mut job, range.clone(), false);
            own.as_ref().map(|partial| pack(worker, job.task, partial, &whole, range, count))
        }
        None => Some(Parcel::default()),
    };
    let parcels = ranks.agree(worker, parcel, &shares.iter().map(|share| share.0).collect::<Vec<_>>())?;
    let mut merged = None;
    for ((rank, range), parcel) in shares.iter().zip(parcels) {
        let partial = match own.take_if(|_| *rank == own_rank) {
            Some(own) => Partial { tails: Vec::new(), ..own },
            None => unpack(worker, parcel, &whole, range, count)?,
        };
        merged = Some(match merged {
            Some(left) => job.merge(left, partial),
            None => partial,
        });
    }
    job.finish(job.join_tails(worker, merged?)?, out);
    for array in split {
        let rows = array.row_count() / count;
        ranks.written(array, shares.iter().map(|(rank, range)| (*rank, range.start * rows..range.end * rows)));
    }
    for (access, array) in shared.changed() {
        ranks.written(array, shares.iter().map(|(rank, range)| (*rank, shared.rows_written(access, array, range))));
    }
    Some(())
}

/// As `run_loop`. `cells` has the arrays and the given values of the site's reach, the first index, and the arrays that
/// the loop fills.
pub(in crate::runtime) extern "C" fn share_loop(
    worker: &Worker,
    task: &Task,
    frame: Cells,
    count: u64,
    inner: u64,
    out: Cells,
    site: &Site,
    cells: Cells,
) -> bool {
    let (Some(ranks), Site::Reach(_, reach), 1..) = (&worker.run().ranks, site, count) else {
        return crate::runtime::loops::run_loop(worker, task, frame, count, inner, out);
    };
    let filled = task.gathers.iter().filter(|(_, gather)| matches!(gather, Gather::Nothing)).count();
    let (arrays, rest) = cells.slice(reach.arrays.len() + reach.givens + 1 + filled).split_at(reach.arrays.len());
    let is_small = !task.varies && count.saturating_mul(inner.max(1)) < LEAST_SHARED;
    if is_small && !arrays.iter().any(|&array| Object(array).is_split()) {
        return crate::runtime::loops::run_loop(worker, task, frame, count, inner, out);
    }
    let (givens, rest) = rest.split_at(reach.givens);
    let shared = Shared { ranks, reach, arrays, givens, first: rest[0] as i64, count };
    // Shares that begin with a block send one real for each block. The others send one for each iteration.
    let is_aligned = task.folds_blocks || count >= 8 * (ranks.transport().ranks() * BLOCK) as u64;
    let job = Job::new(task, frame, inner, is_aligned);
    let Some(shares) = shared.shares(job.unit()) else {
        shared.fetch(&[(None, &(0..count))]);
        return crate::runtime::loops::run_loop(worker, task, frame, count, inner, out);
    };
    run_shares(worker, &shared, job, &shares, &rest[1..], out).is_some()
}
