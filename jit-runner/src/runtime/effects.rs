//! What a program does beside computing: assertions, limits, probes and remembered results.

use std::sync::{Mutex, MutexGuard, PoisonError};

use potok_ir::{Probe, Span, Stop, Type, Value};
use rustc_hash::FxHashMap;

use super::convert::{from_cells, write_key};
use super::objects::Cells;
use super::{Object, SharedCall, Word, Worker};
use crate::cluster::Reach;

/// A place in the program that the library may have to speak of.
#[derive(Debug)]
pub enum Site {
    Plain(Span),
    Assert {
        span: Span,
        code: String,
        message: String,
        shown: usize,
    },
    Probe(Span, Probe, Type),
    Memo {
        span: Span,
        params: Vec<Type>,
        words: usize,
        pointers: Vec<usize>,
    },
    Reach(Span, Reach),
    /// The unit makes the calls as its task does, but in step with other ranks.
    Calls(Span, Vec<SharedCall>, crate::code::UnitId),
}

impl Site {
    pub(crate) fn span(&self) -> Span {
        match self {
            Site::Plain(span) | Site::Probe(span, ..) | Site::Reach(span, _) | Site::Calls(span, ..) => *span,
            Site::Assert { span, .. } | Site::Memo { span, .. } => *span,
        }
    }
}

/// Ends the run at a failed assertion, or else for want of stack.
pub(super) extern "C" fn stop_at(worker: &Worker, site: &Site, cells: Cells) {
    worker.stop(match site {
        Site::Assert { span, code, message, shown } => {
            Stop::failed(*span, code, message, cells.slice(*shown).iter().map(|&cell| cell as i64))
        }
        _ => Stop::Depth { span: Some(site.span()) },
    });
}

pub(super) extern "C" fn probe(worker: &Worker, site: &Site, cells: Cells) {
    if let Site::Probe(span, probe, ty) = site {
        let run = worker.run();
        let mut value = || -> Value { from_cells(run, ty, &mut cells.slice(run.machine.tables.words(ty)), false) };
        run.settings.host.probe(*probe, *span, &mut value);
    }
}

/// An error, which is a NaN, sets no limit.
pub(super) extern "C" fn begin_timed(worker: &Worker, site: &Site, seconds: Word) -> Word {
    worker.run().settings.host.begin_timed(f64::from_bits(seconds), site.span())
}

pub(super) extern "C" fn end_timed(worker: &Worker, ticket: Word) {
    worker.run().settings.host.end_timed(ticket);
}

/// The results of calls, by the function and its arguments written out flat.
#[derive(Default)]
pub(super) struct Memo(Mutex<Known>);

#[derive(Default)]
struct Known {
    results: FxHashMap<Vec<Word>, Vec<Word>>,
    held: Vec<Object>,
}

impl Memo {
    fn known(&self) -> MutexGuard<'_, Known> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Memo {
    fn drop(&mut self) {
        self.known().held.drain(..).for_each(Object::release);
    }
}

fn key(worker: &Worker, site: &Site, params: &[Type], arguments: Cells) -> Vec<Word> {
    let tables = &worker.run().machine.tables;
    let mut cells = arguments.slice(params.iter().map(|ty| tables.words(ty)).sum());
    let mut key = vec![std::ptr::from_ref(site) as Word];
    params.iter().for_each(|ty| write_key(tables, ty, &mut cells, &mut key));
    key
}

/// Writes the results, with references of their own, if they are known.
pub(super) extern "C" fn recall(worker: &Worker, site: &Site, arguments: Cells, results: Cells) -> bool {
    let Site::Memo { params, pointers, .. } = site else { return false };
    let key = key(worker, site, params, arguments);
    let known = worker.run().memo.known();
    let found = known.results.get(&key).inspect(|found| {
        pointers.iter().for_each(|&word| Object(found[word]).retain());
        results.write(found);
    });
    found.is_some()
}

pub(super) extern "C" fn remember(worker: &Worker, site: &Site, arguments: Cells, results: Cells) {
    let Site::Memo { params, words, pointers, .. } = site else { return };
    let (key, results) = (key(worker, site, params, arguments), results.slice(*words));
    let mut known = worker.run().memo.known();
    known.held.extend(pointers.iter().map(|&word| Object(results[word])).inspect(|object| object.retain()));
    known.results.insert(key, results.to_vec());
}
