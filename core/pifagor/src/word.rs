//! The word of a value: one 64-bit integer that tells its kind, and all of it if it is an atom other than a float.
//!
//! An integer is its own word. Every other kind has a range of words above those, so a test of kinds is a comparison.
//! The word of a list counts the elements at the front of its array that are no part of it, which lets `v:-1` share
//! the array of `v`.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use crate::atoms::{Atom, Fault, Predefined};
use crate::types::Kinds;

const KIND_SHIFT: u32 = 48;
/// The word of a user function or type has the number of its label above the number of its definition.
const LABEL_SHIFT: u32 = 24;
/// The word of a traced error has the number of its place of birth above that of its constant.
pub const FAULTS: i64 = 256;

/// The least and the greatest of some words.
pub type Bounds = (i64, i64);

pub const INTS: Bounds = (i32::MIN as i64, i32::MAX as i64);

/// The least word of the first of `kinds`.
pub fn base(kinds: Kinds) -> i64 {
    match kinds.number() {
        0 => INTS.0,
        number => i64::from(number - 1) << KIND_SHIFT,
    }
}

pub fn bounds(kinds: Kinds) -> Bounds {
    let greatest = match kinds.each().last() {
        Some(Kinds::NEGATIVE) => -1,
        Some(Kinds::NATURAL) | None => INTS.1,
        Some(Kinds::BOOL) => base(Kinds::BOOL) + 1,
        Some(last) => base(last) + (1 << KIND_SHIFT) - 1,
    };
    (base(kinds), greatest)
}

pub fn kind(word: i64) -> Kinds {
    if word < 0 { Kinds::NEGATIVE } else { Kinds::nth((word >> KIND_SHIFT) as u32 + 1) }
}

/// What the word says besides the kind.
pub fn payload(word: i64) -> i64 {
    word & ((1 << KIND_SHIFT) - 1)
}

pub fn of(atom: Atom) -> i64 {
    match atom {
        Atom::Signal => base(Kinds::SIGNAL),
        Atom::Int(value) => value.into(),
        Atom::Float(_) => base(Kinds::FLOAT),
        Atom::Char(value) => base(Kinds::CHAR) + value as i64,
        Atom::Bool(value) => base(Kinds::BOOL) + i64::from(value),
        Atom::Error(fault) => base(Kinds::FAULT) + fault as i64,
        Atom::Predefined(it) if it.is_sign() => base(Kinds::SIGN) + it as i64,
        Atom::Predefined(it) if it.is_type() => base(Kinds::TYPE) + it as i64,
        Atom::Predefined(it) => base(Kinds::FUNCTION) + it as i64,
    }
}

/// Of the word of an error.
pub fn fault(word: i64) -> Fault {
    Fault::ALL.get((word % FAULTS) as usize).copied().unwrap_or(Fault::Any)
}

/// What the word of a sign, a type or a function stands for, or the type in that of a value of a user type.
pub enum Symbol {
    Predefined(Predefined),
    /// With the number of its definition.
    User(usize),
}

pub fn symbol(word: i64) -> Symbol {
    match Predefined::ALL.get(payload(word) as usize) {
        Some(&predefined) => Symbol::Predefined(predefined),
        None => Symbol::User((word & ((1 << LABEL_SHIFT) - 1)) as usize),
    }
}

/// The names of user functions and types. Their words hold numbers of this table, so a value can be shown without
/// the program that made it. Clones share one table.
#[derive(Clone, Default)]
pub struct Labels(Arc<Mutex<LabelTable>>);

#[derive(Default)]
struct LabelTable {
    names: Vec<Arc<str>>,
    numbers: FxHashMap<Arc<str>, usize>,
}

impl Labels {
    fn table(&self) -> MutexGuard<'_, LabelTable> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The word of a user function or type.
    pub fn word(&self, kind: Kinds, name: &str, definition: usize) -> i64 {
        let LabelTable { names, numbers } = &mut *self.table();
        let label = *numbers.entry(name.into()).or_insert_with_key(|name| {
            names.push(name.clone());
            names.len()
        });
        base(kind) + ((label as i64) << LABEL_SHIFT) + definition as i64
    }

    /// How the [`symbol`] of a word is written.
    pub fn name(&self, word: i64) -> Arc<str> {
        match symbol(word) {
            Symbol::Predefined(it) => it.text().into(),
            Symbol::User(_) => {
                let label = ((payload(word) >> LABEL_SHIFT) as usize).wrapping_sub(1);
                self.table().names.get(label).cloned().unwrap_or_else(|| "funcdef".into())
            }
        }
    }
}
