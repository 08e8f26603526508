//! Runs a parallel loop in pieces, on as many threads as it is worth, and merges what the pieces gather.
//!
//! A piece is first tried with the loop's speculative code. If that gives up, the careful code does the same piece.
//! A piece reads and writes three words or more for each reduction: whether it has failed, and then its own.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use potok_ir::grouping::{BLOCK, Fold, LANES};
use potok_ir::{Binary, Const, scalar};
use smallvec::{SmallVec, smallvec};

use super::arrays::{concat, new_list};
use super::objects::Cells;
use super::rows::Rows;
use super::{Layout, Object, Run, Site, Word, Worker, at};
use crate::code::UnitId;

/// A loop that takes fewer nanoseconds stays on its thread, and a part of one takes at least a quarter of this.
const WORTH_SHARING: u64 = 24_000;

/// A piece that fills a list reserves room for all its terms, and has about this many at most.
const LIST_PIECE: u64 = 1 << 16;

/// A list grows at once to at most so many times its length.
const MOST_GROWTH: f64 = 128.0;

/// A short loop is timed once in this many runs, in case it has become long.
const TIMED_EVERY: u64 = 32;

const BLOCK_LENGTH: u64 = BLOCK as u64;

/// Of a loop whose one result is an array with its own shape.
const ROW_WORDS: usize = 3;

/// How the pieces' words for one reduction begin and merge.
#[derive(Debug)]
pub enum Gather {
    /// Only whether it has failed: the terms are stored in their places.
    Nothing,
    /// The wrapped total, and how often it has wrapped.
    IntSum,
    /// The total, and whether it has overflowed.
    IntProduct,
    Extreme(Binary, Const),
    /// The total, and the address at which a piece leaves its terms instead.
    Grouped(Binary),
    /// Whether there is a term, and its cells.
    Last(Arc<Layout>),
    /// The array and its length so far.
    List(Arc<Layout>),
    Catenate(Arc<Layout>),
}

#[derive(Debug)]
pub struct Task {
    pub site: Site,
    pub fast: Option<UnitId>,
    pub careful: UnitId,
    /// It is not just part of the careful version of another loop.
    pub is_reached: bool,
    /// Each with the number of its first word.
    pub gathers: Vec<(usize, Gather)>,
    pub words: usize,
    /// The speculative code folds a whole block of reals itself.
    pub folds_blocks: bool,
    /// In sixteenths of a nanosecond for each term: as guessed, and later as measured.
    pub cost: AtomicU64,
    /// The cost depends on the data, so it is measured again and again.
    pub varies: bool,
    /// Its iterations are independent calls, whose cost is known only where no other thread has a share.
    pub forks: bool,
    /// It uses up nothing that it is given.
    pub can_repeat: bool,
    pub runs: AtomicU64,
}

/// What a run of iterations has gathered.
pub(super) struct Partial {
    pub words: SmallVec<[Word; 12]>,
    /// For each grouped reduction: the results of its blocks, or else its terms. The first part folds its blocks.
    pub reals: Vec<Vec<f64>>,
    /// The arrays of later parts, each with the first word of its reduction. They are joined once, at the end.
    pub tails: Vec<(usize, Object)>,
}

/// One execution of a task.
pub(super) struct Job<'a> {
    pub task: &'a Task,
    frame: Cells,
    /// Terms for each index of the first dimension.
    inner: u64,
    /// Parts begin at the beginning of a block.
    is_aligned: bool,
    rows: Option<&'a Rows<'a>>,
}

fn identity(op: Binary) -> f64 {
    if op == Binary::Add { 0.0 } else { 1.0 }
}

fn combine(op: Binary) -> fn(f64, f64) -> f64 {
    if op == Binary::Add { |a, b| a + b } else { |a, b| a * b }
}

/// As `grouping::Fold` does for one block, in a form that the compiler vectorises.
fn fold_block(op: Binary, terms: &[f64]) -> f64 {
    fn fold(start: f64, op: impl Fn(f64, f64) -> f64, terms: &[f64]) -> f64 {
        let (groups, tail) = terms.as_chunks::<LANES>();
        let lane = groups.iter().fold([start; LANES], |lanes, group| std::array::from_fn(|k| op(lanes[k], group[k])));
        let half = |k: usize| op(op(lane[k], lane[k + 4]), op(lane[k + 2], lane[k + 6]));
        tail.iter().fold(op(half(0), half(1)), |total, &term| op(total, term))
    }
    if op == Binary::Add { fold(0.0, |a, b| a + b, terms) } else { fold(1.0, |a, b| a * b, terms) }
}

impl Job<'_> {
    pub fn new(task: &Task, frame: Cells, inner: u64, is_aligned: bool) -> Job<'_> {
        Job { task, frame, inner, is_aligned, rows: None }
    }

    /// Parts begin at multiples of this.
    pub fn unit(&self) -> u64 {
        if self.is_aligned && self.grouped().next().is_some() { BLOCK_LENGTH } else { 1 }
    }

    fn grouped(&self) -> impl Iterator<Item = (usize, Binary)> {
        self.task
            .gathers
            .iter()
            .filter_map(|(first, it)| if let Gather::Grouped(op) = it { Some((*first, *op)) } else { None })
    }

    fn begin(&self, worker: &Worker, terms: u64) -> Option<Partial> {
        let mut words: SmallVec<[Word; 12]> = smallvec![0; self.task.words];
        for (first, gather) in &self.task.gathers {
            let list =
                |layout, capacity| Some(new_list(worker, &self.task.site, layout, capacity).0).filter(|it| *it != 0);
            words[first + 1] = match gather {
                Gather::Nothing | Gather::IntSum => 0,
                Gather::IntProduct => 1,
                Gather::Extreme(_, Const::Int(start)) => *start as Word,
                Gather::Extreme(_, start) => potok_ir::Value::from(*start).to_real_cell().to_bits(),
                Gather::Grouped(op) => identity(*op).to_bits(),
                Gather::Last(layout) => {
                    words[first + 2..][..layout.size / 8].copy_from_slice(&layout.error[..layout.size / 8]);
                    0
                }
                Gather::List(layout) => list(layout, terms.min(LIST_PIECE))?,
                Gather::Catenate(layout) => list(layout, 0)?,
            };
        }
        Some(Partial { words, reals: Vec::new(), tails: Vec::new() })
    }

    /// Gives each list room for all the terms of `piece`. One that must grow is sized for the rest of `part` too, at the
    /// rate at which it has filled so far.
    fn make_room(&self, worker: &Worker, words: &mut [Word], part: &Range<u64>, piece: &Range<u64>) -> Option<()> {
        let extra = (piece.end - piece.start).saturating_mul(self.inner).min(LIST_PIECE);
        for (first, _) in self.task.gathers.iter().filter(|(_, gather)| matches!(gather, Gather::List(_))) {
            let (list, length) = (Object(words[first + 1]), words[first + 2]);
            if length + extra > list.get(at::CAPACITY) {
                let left = (part.end - piece.start) as f64 / (piece.start - part.start) as f64;
                let expected = (length as f64 * left.min(MOST_GROWTH) * 1.1) as u64;
                let affordable =
                    (worker.run().settings.max_memory / 8 / list.layout().size as u64).saturating_sub(length);
                list.set_length(length as usize);
                let list = worker.with_room(&self.task.site, list, extra + expected.min(affordable));
                words[first + 1] = Some(list.0).filter(|it| *it != 0)?;
            }
        }
        Some(())
    }

    /// Tells whether the speculative code did it.
    fn piece(&self, worker: &Worker, words: &mut [Word], range: Range<u64>) -> Option<bool> {
        let arguments = [self.frame.0, range.start, range.end, Cells::of(words).0];
        let is_fast = self.task.fast.is_some_and(|fast| worker.call(fast, arguments));
        (!worker.run().has_stopped() && (is_fast || worker.call(self.task.careful, arguments))).then_some(is_fast)
    }

    fn part(&self, worker: &Worker, range: Range<u64>) -> Option<Partial> {
        let mut partial = self.begin(worker, (range.end - range.start).saturating_mul(self.inner))?;
        if let Some(rows) = self.rows {
            rows.make(range, &mut partial.words, |words, range| self.piece(worker, words, range).map(drop))?;
            return Some(partial);
        }
        let is_short = range.end - range.start <= BLOCK_LENGTH
            && (range.end - range.start).saturating_mul(self.inner) <= LIST_PIECE;
        if is_short && self.grouped().next().is_none() {
            return self.piece(worker, &mut partial.words, range).map(|_| partial);
        }
        if range.start > 0 || !self.is_aligned {
            partial.reals.resize(self.grouped().count(), Vec::new());
        }
        let has_list = self.task.gathers.iter().any(|(_, gather)| matches!(gather, Gather::List(_)));
        let length = if has_list { (LIST_PIECE / self.inner.max(1)).clamp(1, BLOCK_LENGTH) } else { BLOCK_LENGTH };
        let room = (range.end - range.start).min(BLOCK_LENGTH) as usize;
        let mut terms: SmallVec<[f64; 32]> = smallvec![0.0; room * self.grouped().count()];
        for block in range.clone().step_by(BLOCK) {
            let end = range.end.min(block.saturating_add(BLOCK_LENGTH));
            let totals: SmallVec<[Word; 3]> = self.grouped().map(|(first, _)| partial.words[first + 1]).collect();
            let mut is_folded = false;
            for start in (block..end).step_by(length as usize) {
                for (index, (first, op)) in self.grouped().enumerate() {
                    partial.words[first + 1] = identity(op).to_bits();
                    partial.words[first + 2] = terms[index * room + (start - block) as usize..].as_mut_ptr() as Word;
                }
                let piece = start..end.min(start.saturating_add(length));
                self.make_room(worker, &mut partial.words, &range, &piece)?;
                is_folded = self.piece(worker, &mut partial.words, piece)? && self.task.folds_blocks;
            }
            for (index, (first, op)) in self.grouped().enumerate() {
                let (terms, total) = (&terms[index * room..][..(end - block) as usize], f64::from_bits(totals[index]));
                let own = f64::from_bits(std::mem::replace(&mut partial.words[first + 1], totals[index]));
                let result = || if is_folded { own } else { fold_block(op, terms) };
                match (self.is_aligned, range.start) {
                    (true, 0) => partial.words[first + 1] = combine(op)(total, result()).to_bits(),
                    (true, _) => partial.reals[index].push(result()),
                    (false, _) => partial.reals[index].extend(terms),
                }
            }
        }
        Some(partial)
    }

    pub fn merge(&self, mut left: Partial, right: Partial) -> Partial {
        for (first, gather) in &self.task.gathers {
            let (a, b) = (&mut left.words[*first..], &right.words[*first..]);
            a[0] |= b[0];
            match gather {
                Gather::Nothing | Gather::Grouped(_) => {}
                Gather::IntSum => {
                    let (total, wrapped) = (a[1] as i64).overflowing_add(b[1] as i64);
                    let carry = if wrapped { (b[1] as i64).signum() } else { 0 };
                    (a[1], a[2]) = (total as Word, a[2].wrapping_add(b[2]).wrapping_add_signed(carry));
                }
                Gather::IntProduct => {
                    let total = (a[1] as i64).checked_mul(b[1] as i64);
                    (a[1], a[2]) = (total.unwrap_or(1) as Word, a[2] | b[2] | Word::from(total.is_none()));
                }
                Gather::Extreme(op, start) => {
                    let read =
                        |word| if let Const::Int(_) = start { Const::Int(word as i64) } else { Const::Real(word) };
                    if scalar::binary(*op, read(a[1]), read(b[1])) != Some(read(a[1])) {
                        a[1] = b[1];
                    }
                }
                Gather::Last(layout) if b[1] != 0 => {
                    layout.pointers.iter().for_each(|word| Object(a[2 + word]).release());
                    a[1..2 + layout.size / 8].copy_from_slice(&b[1..2 + layout.size / 8]);
                }
                Gather::Last(_) => {}
                Gather::List(_) | Gather::Catenate(_) => {
                    if let Gather::List(_) = gather {
                        [&*a, b].into_iter().for_each(|words| Object(words[1]).set_length(words[2] as usize));
                    }
                    left.tails.push((*first, Object(b[1])));
                }
            }
        }
        left.reals.resize(right.reals.len(), Vec::new());
        left.reals.iter_mut().zip(right.reals).for_each(|(left, right)| left.extend(right));
        left.tails.extend(right.tails);
        left
    }

    pub fn join_tails(&self, worker: &Worker, mut partial: Partial) -> Option<Partial> {
        for (first, gather) in &self.task.gathers {
            let (Gather::List(layout) | Gather::Catenate(layout)) = gather else { continue };
            let tails = || partial.tails.iter().filter(|(own, _)| own == first).map(|(_, tail)| *tail);
            let (mut whole, mut later) = (Object(partial.words[first + 1]), tails().map(Object::length).sum::<usize>());
            for tail in tails() {
                later -= tail.length();
                whole =
                    Some(concat(worker, &self.task.site, layout, whole, tail, later as Word)).filter(|it| it.0 != 0)?;
                (partial.words[first + 1], partial.words[first + 2]) = (whole.0, whole.length() as Word);
            }
        }
        Some(partial)
    }

    /// Runs `range` in `parts` parts, each of which may be cut into `spare` more, and adds up the time they take.
    fn share(&self, run: &Arc<Run>, range: Range<u64>, parts: u64, spare: u64, spent: &AtomicU64) -> Option<Partial> {
        let worker = || Worker::here(run, spare, false);
        let unit = self.unit();
        let units = (range.end - range.start).div_ceil(unit);
        if parts.min(units) < 2 {
            let (began, partial) = (Instant::now(), self.part(&worker(), range));
            spent.fetch_add(began.elapsed().as_nanos() as u64, Ordering::Relaxed);
            return partial;
        }
        let middle = range.start + units / 2 * unit;
        let half = |range| self.share(run, range, parts / 2, spare, spent);
        let (left, right) = rayon::join(|| half(range.start..middle), || half(middle..range.end));
        Some(self.merge(left?, right?))
    }

    pub fn finish(&self, mut partial: Partial, out: Cells) {
        for ((first, op), reals) in self.grouped().zip(&partial.reals) {
            let (total, fold) = (f64::from_bits(partial.words[first + 1]), combine(op));
            let total = match self.is_aligned {
                true => reals.iter().copied().fold(total, fold),
                false => reals.chunks(BLOCK).map(|block| fold_block(op, block)).fold(total, fold),
            };
            partial.words[first + 1] = total.to_bits();
        }
        out.write(&partial.words);
    }
}

/// Runs the iterations `0..count` of the first dimension, and writes the merged words. False if the run has stopped.
pub(super) extern "C" fn run_loop(
    worker: &Worker,
    task: &Task,
    frame: Cells,
    count: u64,
    inner: u64,
    out: Cells,
) -> bool {
    let job = Job::new(task, frame, inner, true);
    // Each row of an array of arrays comes here, so a loop that only fills its array goes straight to its code.
    if let [(_, Gather::Nothing)] = task.gathers[..]
        && task.words == ROW_WORDS
        && count <= BLOCK_LENGTH
        && inner == 1
        && (worker.parts < 2
            || !task.varies
                && !task.forks
                && count.saturating_mul(task.cost.load(Ordering::Relaxed)) < 16 * WORTH_SHARING)
    {
        let words = &mut [0; ROW_WORDS];
        let goes_on = job.piece(worker, words, 0..count).is_some();
        out.write(words);
        return goes_on;
    }
    run(worker, job, count, out)
}

/// As `run_loop`, for a loop that may overwrite a matrix. [`Rows::new`] says what `target` holds.
pub(super) extern "C" fn overwrite_rows(
    worker: &Worker,
    task: &Task,
    frame: Cells,
    count: u64,
    inner: u64,
    out: Cells,
    target: Cells,
) -> bool {
    let rows = Rows::new(target, inner);
    let goes_on = run(worker, Job { task, frame, inner, is_aligned: true, rows: Some(&rows) }, count, out);
    rows.finish();
    goes_on
}

fn run(worker: &Worker, mut job: Job, count: u64, out: Cells) -> bool {
    gather_range(worker, &mut job, 0..count, true).map(|partial| job.finish(partial, out)).is_some()
}

/// Runs some iterations on as many threads as they are worth. If they are all, it chooses how the job is aligned.
pub(super) fn gather_range(worker: &Worker, job: &mut Job, range: Range<u64>, are_all: bool) -> Option<Partial> {
    let (task, inner, count) = (job.task, job.inner, range.end - range.start);
    if worker.parts < 2 || count < 2 {
        return job.part(worker, range);
    }
    let terms = count.saturating_mul(inner.max(1));
    let is_known = worker.is_alone || !task.forks;
    let time = if is_known { terms.saturating_mul(task.cost.load(Ordering::Relaxed)) / 16 } else { u64::MAX };
    let learn = |nanoseconds: u64| {
        if is_known {
            task.cost.store((nanoseconds.saturating_mul(16) / terms).max(1), Ordering::Relaxed);
        }
    };
    let (run, runs) = (worker.run(), task.runs.load(Ordering::Relaxed));
    if let Some(pool) = (time >= WORTH_SHARING).then(|| run.pool()).flatten() {
        let parts = (time / (WORTH_SHARING / 4)).min(worker.parts).min(count).next_power_of_two();
        let (spare, spent) = (worker.parts / parts, AtomicU64::new(0));
        if are_all {
            job.is_aligned = task.folds_blocks || count >= 8 * parts * BLOCK_LENGTH;
        }
        let partial = pool.install(|| job.share(run, range.clone(), parts, spare, &spent));
        learn(spent.into_inner());
        if partial.is_none() && worker.is_alone && task.can_repeat && run.forget_failed_check() {
            // Which check fails first must not depend on the threads.
            job.part(&Worker::here(run, 0, true), range);
            return None;
        }
        partial.and_then(|partial| job.join_tails(worker, partial))
    } else {
        let began = (task.varies && (runs % TIMED_EVERY == 0 || time >= WORTH_SHARING / 16)).then(Instant::now);
        if task.varies {
            task.runs.store(runs + 1, Ordering::Relaxed);
        }
        let mut inner = *worker;
        inner.parts = if task.forks { 0 } else { worker.parts };
        let partial = job.part(&inner, range);
        began.into_iter().for_each(|began| learn(began.elapsed().as_nanos() as u64));
        partial
    }
}

/// The fold of one dimension of a loop in careful code, which keeps it in its frame.
type Folding = Fold<fn(f64, f64) -> f64>;

pub(super) const FOLD_WORDS: usize = size_of::<Folding>().div_ceil(8);

pub(super) extern "C" fn begin_fold(place: &mut std::mem::MaybeUninit<Folding>, is_sum: Word) {
    let op = if is_sum != 0 { Binary::Add } else { Binary::Mul };
    place.write(Fold::new(identity(op), combine(op)));
}

pub(super) extern "C" fn push_term(fold: &mut Folding, term: Word) {
    fold.push(f64::from_bits(term));
}

pub(super) extern "C" fn end_fold(fold: &Folding) -> Word {
    fold.result().to_bits()
}
