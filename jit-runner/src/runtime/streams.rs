//! Lazy streams: chains of cells, each computed once, by whichever thread reads it first.

use std::sync::atomic::Ordering;

use super::objects::Cells;
use super::{Layout, Object, Word, Worker, at};
use crate::code::UnitId;

/// What the code of a stream's step reports.
#[derive(Clone, Copy)]
pub enum Step {
    End,
    Skip,
    Yield,
    Fail,
}

/// The states of a cell. Compiled code knows the first two.
const END: Word = 0;
const ELEMENT: Word = 1;
const UNFOLD: Word = 2;
const DELAY: Word = 3;
const CONCAT: Word = 4;
const BUSY: Word = 5;
const STOPPED: Word = 6;

/// A stream that waits for another holds little stack but several cells, so the depth limit counts this many bytes more.
const WAITING_CELLS: Word = 512;

/// What remains to be done for a cell: its state, and the two references that go with that.
type Work = (Word, Object, Object);

fn cell(layout: &Layout, (state, first, second): Work) -> Object {
    let cell = Object::small(layout);
    cell.set(at::HEAD, state);
    cell.set(at::REST, first.0);
    cell.set(at::SECOND, second.0);
    cell
}

fn ended() -> Work {
    (END, Object::error(), Object::error())
}

impl Object {
    pub(super) fn has_element(self) -> bool {
        self.get(at::HEAD) == ELEMENT
    }

    pub(super) fn rest(self) -> Object {
        Object(self.get(at::REST))
    }

    pub(super) fn first_cells(self) -> Cells {
        Cells(self.address(at::ELEMENT) as Word)
    }

    /// Takes the work out of a cell that has not been computed.
    fn take_work(self, state: Word) -> Work {
        let work = (state, self.rest(), Object(self.get(at::SECOND)));
        [at::REST, at::SECOND].into_iter().for_each(|word| self.set(word, Object::error().0));
        work
    }

    /// Copies the element of `source`, and gives a reference to its rest.
    fn copy_element(self, source: Object) -> Object {
        self.first_cells().write(source.first_cells().slice(self.layout().size / 8));
        source.each_part(Object::retain);
        source.rest()
    }

    fn fail(self) -> Work {
        self.first_cells().write(&self.layout().error[..self.layout().size / 8]);
        (ELEMENT, cell(self.layout(), ended()), Object::error())
    }

    /// Goes on as `stream`. Taking over its work, rather than calling it, keeps the stack flat.
    fn continue_as(self, worker: &Worker, stream: Object) -> Option<Work> {
        let work = if stream.is_unique() && matches!(stream.get(at::HEAD), UNFOLD | DELAY | CONCAT) {
            stream.take_work(stream.get(at::HEAD))
        } else {
            force(worker, stream).then_some(())?;
            if stream.has_element() { (ELEMENT, self.copy_element(stream), Object::error()) } else { ended() }
        };
        stream.release();
        Some(work)
    }

    fn advance(self, worker: &Worker, (state, first, second): Work) -> Option<Work> {
        let mut answer = [0];
        let mut run = |thunk: Object| {
            let arguments = [thunk.0, Cells::of(&mut answer).0, self.first_cells().0, 0];
            worker.call(UnitId(thunk.get(at::HEAD) as u32), arguments).then_some(())
        };
        Some(match state {
            UNFOLD => {
                run(first)?;
                match answer[0] {
                    it if it == Step::Skip as Word => (state, first, second),
                    it if it == Step::Yield as Word => (ELEMENT, cell(self.layout(), (state, first, second)), second),
                    it => {
                        first.release();
                        if it == Step::End as Word { ended() } else { self.fail() }
                    }
                }
            }
            DELAY => {
                run(first)?;
                if Object(answer[0]).is_error() { self.fail() } else { self.continue_as(worker, Object(answer[0]))? }
            }
            // A stream that was built by appending would otherwise pass each element through every join.
            _ if first.is_unique() && first.get(at::HEAD) == CONCAT => {
                let (_, a, b) = first.take_work(CONCAT);
                first.release();
                (CONCAT, a, cell(self.layout(), (CONCAT, b, second)))
            }
            _ => {
                force(worker, first).then_some(())?;
                let rest = first.has_element().then(|| self.copy_element(first));
                first.release();
                match rest {
                    Some(rest) => (ELEMENT, cell(self.layout(), (CONCAT, rest, second)), Object::error()),
                    None => self.continue_as(worker, second)?,
                }
            }
        })
    }
}

/// Works until the first element, or the end, is known. False if the run has stopped.
pub(super) extern "C" fn force(worker: &Worker, stream: Object) -> bool {
    if stream.is_error() {
        return true;
    }
    let head = stream.atomic(at::HEAD);
    let state = loop {
        match head.load(Ordering::Acquire) {
            END | ELEMENT => return true,
            STOPPED => return false,
            BUSY => std::thread::yield_now(),
            state if head.compare_exchange(state, BUSY, Ordering::Acquire, Ordering::Relaxed).is_ok() => break state,
            _ => {}
        }
    };
    // A thread that waits for its helpers takes other parts meanwhile, and one of those might wait for this cell.
    let mut inner = *worker;
    inner.parts = if worker.is_alone { worker.parts } else { 0 };
    inner.charge_stack(WAITING_CELLS);
    let mut work = worker.has_stack().then(|| stream.take_work(state));
    while let Some(pending @ (UNFOLD | DELAY | CONCAT, ..)) = work {
        work = stream.advance(&inner, pending);
    }
    if let Some((_, rest, _)) = work {
        stream.set(at::REST, rest.0);
    }
    head.store(work.map_or(STOPPED, |work| work.0), Ordering::Release);
    work.is_some()
}

pub(super) extern "C" fn empty_stream(layout: &Layout) -> Object {
    cell(layout, ended())
}

/// The thunk holds the number of a unit, what it captured, and its state.
pub(super) extern "C" fn unfold(layout: &Layout, thunk: Object) -> Object {
    cell(layout, (UNFOLD, thunk, Object::error()))
}

/// The unit runs once, and frees the thunk.
pub(super) extern "C" fn delay(layout: &Layout, thunk: Object) -> Object {
    cell(layout, (DELAY, thunk, Object::error()))
}

pub(super) extern "C" fn concat_streams(first: Object, second: Object) -> Object {
    if first.is_error() || second.is_error() {
        [first, second].into_iter().for_each(Object::release);
        return Object::error();
    }
    cell(first.layout(), (CONCAT, first, second))
}

/// The stream of `element` and then `rest`, both of which it takes over.
pub(super) fn prepend(layout: &Layout, element: &[Word], rest: Object) -> Object {
    let first = cell(layout, (ELEMENT, rest, Object::error()));
    first.first_cells().write(element);
    first
}
