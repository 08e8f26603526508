//! The steps that reach code and memory outside the program.
//!
//! A language spells out how its values become C's, and back, in ordinary nodes around these few steps. So every
//! engine marshals alike, and has only to call, load and store. A step is an effect: it keeps its place in the order.

mod building;
mod layout;

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

pub use layout::CType;
use serde::{Deserialize, Serialize};

use crate::{Op, Program, Span, Stop, Type};

/// Addresses and C's integers are `Int`, and its reals are `Real`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Step {
    /// `(arguments...) -> result, if any`. An aggregate is given by its address. An aggregate result is written to the
    /// address in one more input, the last.
    Call(Arc<Routine>),
    /// `(address) -> scalar`.
    Load(CType),
    /// `(address, scalar) -> ()`. An integer loses its high bits.
    Store(CType),
    /// `() -> int`: which of the routine's symbols was found, from 0.
    Choice(Arc<Routine>),
    /// `(word) -> keeper`. When the last reference to the keeper goes, the routine is called on its word.
    Keep(Arc<Routine>),
    /// `(keeper) -> the address of its word`. It also makes the keeper live until here.
    Touch,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Routine {
    /// As the program spells it.
    pub name: String,
    /// What a library may call it, likeliest first.
    pub symbols: Vec<String>,
    pub home: Home,
    pub params: Vec<CType>,
    pub result: Option<CType>,
    /// Of the declaration.
    pub span: Span,
    /// The language's code for the diagnostic that no library has it.
    pub code: String,
}

impl Routine {
    /// Ends a run because of this routine.
    pub fn stop(&self, message: String) -> Stop {
        Stop::Assert { span: self.span, code: self.code.clone(), message }
    }
}

/// Where a routine is sought.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Home {
    /// In the linked libraries, and then in the C and maths libraries.
    Anywhere,
    /// In the linked libraries alone.
    Linked,
    /// In the C library. Marshalling calls it, and the program does not.
    System,
}

/// A step that can be taken in this process. Its words are integers, or the bits of reals.
pub trait Linked: Send + Sync {
    /// For `Keep`, this calls the routine.
    fn perform(&self, words: &[u64]) -> u64;

    /// Of the routine, if the step has one.
    fn address(&self) -> usize;

    /// Which of the routine's symbols was found, from 0.
    fn choice(&self) -> usize;
}

/// A step, and what linking has made of it.
#[derive(Serialize, Deserialize)]
pub struct Foreign {
    pub step: Step,
    #[serde(skip)]
    pub linked: OnceLock<Arc<dyn Linked>>,
}

/// The type of a keeper. A closure that captures keepers has it too, and so can stand for them all.
pub fn keeper_type() -> Type {
    Type::function(Vec::new(), Vec::new())
}

impl Step {
    pub fn routine(&self) -> Option<&Arc<Routine>> {
        if let Step::Call(routine) | Step::Choice(routine) | Step::Keep(routine) = self { Some(routine) } else { None }
    }

    pub fn inputs(&self) -> Vec<Type> {
        match self {
            Step::Call(routine) => {
                let written = routine.result.iter().filter(|ty| ty.is_aggregate());
                routine.params.iter().chain(written).map(CType::wire).collect()
            }
            Step::Load(_) | Step::Keep(_) => vec![Type::Int],
            Step::Store(ty) => vec![Type::Int, ty.wire()],
            Step::Choice(_) => Vec::new(),
            Step::Touch => vec![keeper_type()],
        }
    }

    pub fn output(&self) -> Option<Type> {
        match self {
            Step::Call(routine) => routine.result.as_ref().filter(|ty| !ty.is_aggregate()).map(CType::wire),
            Step::Load(ty) => Some(ty.wire()),
            Step::Store(_) => None,
            Step::Choice(_) | Step::Touch => Some(Type::Int),
            Step::Keep(_) => Some(keeper_type()),
        }
    }
}

impl Program {
    pub fn foreign_steps(&self) -> impl Iterator<Item = &Arc<Foreign>> {
        self.function_ids().map(|id| &self.function(id).graph).flat_map(|graph| {
            graph.all_nodes().filter_map(|node| if let Op::Foreign(it) = graph.op(node) { Some(it) } else { None })
        })
    }

    /// The routines that the program's own text calls, once for each step that needs them.
    pub fn foreign_routines(&self) -> impl Iterator<Item = &Arc<Routine>> {
        self.foreign_steps().filter_map(|it| it.step.routine()).filter(|routine| routine.home != Home::System)
    }
}

impl PartialEq for Foreign {
    fn eq(&self, other: &Foreign) -> bool {
        self.step == other.step
    }
}

impl Eq for Foreign {}

impl Hash for Foreign {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.step.hash(state);
    }
}

impl fmt::Debug for Foreign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.step {
            Step::Call(routine) => write!(f, "Call {}", routine.name),
            Step::Choice(routine) => write!(f, "Choice {}", routine.name),
            Step::Keep(routine) => write!(f, "Keep {}", routine.name),
            other => write!(f, "{other:?}"),
        }
    }
}
