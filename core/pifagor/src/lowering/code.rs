//! A draft of an IR graph. Unlike the IR's builder it can go back into a region, which the arms of a branch need: how
//! they give their results is known only when both are written. It folds constants and shares repeated nodes, so two
//! spellings of one value mostly get one operand.

use std::ops::Range;

use potok_ir::{Binary, Const, Op, Span, Type, Unary, scalar};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Register(u32),
    Const(Const),
}

impl Operand {
    pub fn as_int(self) -> Option<i64> {
        if let Operand::Const(Const::Int(value)) = self { Some(value) } else { None }
    }
}

impl From<i64> for Operand {
    fn from(value: i64) -> Operand {
        Operand::Const(Const::Int(value))
    }
}

impl From<f64> for Operand {
    fn from(value: f64) -> Operand {
        Operand::Const(Const::Real(value.to_bits()))
    }
}

impl From<bool> for Operand {
    fn from(value: bool) -> Operand {
        Operand::Const(Const::Bool(value))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Action {
    Node(Op),
    /// Of the instance with this number.
    Call(usize),
}

pub struct Step {
    pub action: Action,
    pub inputs: Vec<Operand>,
    pub outputs: Range<u32>,
    pub regions: Vec<Region>,
    pub span: Span,
}

#[derive(Default)]
pub struct Region {
    pub params: Vec<(u32, Type)>,
    pub steps: Vec<Step>,
    pub results: Vec<Operand>,
    known: FxHashMap<(Action, Vec<Operand>), Range<u32>>,
}

impl Region {
    /// Whether it may as well run where it is not needed. No node of the IR can trap, so only the cost matters.
    pub fn is_cheap(&self, limit: usize) -> bool {
        let is_cheap = |step: &Step| match &step.action {
            Action::Node(Op::Unary(_) | Op::Binary(_) | Op::Select | Op::Error(_) | Op::Field(_)) => true,
            Action::Node(op) => matches!(op, Op::Index | Op::Extent(_) | Op::Unwrap(_) | Op::Payload(_)),
            Action::Call(_) => false,
        };
        self.steps.len() <= limit && self.steps.iter().all(is_cheap)
    }
}

#[derive(Default)]
pub struct Code {
    open: Vec<Region>,
    pub registers: u32,
    pub span: Span,
    /// The lengths of the arrays that were built here.
    lengths: FxHashMap<Operand, Operand>,
}

impl Code {
    pub fn open(&mut self, params: &[Type]) -> Vec<Operand> {
        let registers = self.reserve(params.len());
        self.enter(Region { params: registers.clone().zip(params.iter().cloned()).collect(), ..Region::default() });
        registers.map(Operand::Register).collect()
    }

    pub fn enter(&mut self, region: Region) {
        self.open.push(region);
    }

    pub fn close(&mut self, results: Vec<Operand>) -> Region {
        Region { results, ..self.open.pop().unwrap_or_default() }
    }

    /// Makes the steps of a region part of the open one.
    pub fn splice(&mut self, region: Region) {
        if let Some(open) = self.open.last_mut() {
            open.steps.extend(region.steps);
            open.known.extend(region.known);
        }
    }

    pub fn reserve(&mut self, count: usize) -> Range<u32> {
        self.registers += count as u32;
        self.registers - count as u32..self.registers
    }

    /// A step that is never shared with another.
    pub fn push(&mut self, action: Action, inputs: Vec<Operand>, regions: Vec<Region>, outputs: usize) -> Vec<Operand> {
        let (outputs, span) = (self.reserve(outputs), self.span);
        if let Some(open) = self.open.last_mut() {
            open.steps.push(Step { action, inputs, outputs: outputs.clone(), regions, span });
        }
        outputs.map(Operand::Register).collect()
    }

    pub fn shared(&mut self, action: Action, inputs: Vec<Operand>, count: usize) -> Vec<Operand> {
        let key = (action, inputs);
        if let Some(known) = self.open.iter().rev().find_map(|it| it.known.get(&key)).filter(|it| it.len() == count) {
            return known.clone().map(Operand::Register).collect();
        }
        let (first, outputs) = (self.registers, self.push(key.0.clone(), key.1.clone(), Vec::new(), count));
        if let Some(open) = self.open.last_mut() {
            open.known.insert(key, first..self.registers);
        }
        outputs
    }

    pub fn one(&mut self, op: Op, inputs: &[Operand]) -> Operand {
        self.shared(Action::Node(op), inputs.to_vec(), 1)[0]
    }

    /// A value of this type that nothing will look at.
    pub fn filler(&mut self, ty: &Type) -> Operand {
        match ty {
            Type::Int => 0.into(),
            Type::Real => 0.0.into(),
            _ => self.one(Op::Error(ty.clone()), &[]),
        }
    }

    pub fn unary(&mut self, op: Unary, operand: Operand) -> Operand {
        let folded = if let Operand::Const(constant) = operand { scalar::unary(op, constant) } else { None };
        folded.map_or_else(|| self.one(Op::Unary(op), &[operand]), Operand::Const)
    }

    pub fn binary(&mut self, op: Binary, left: impl Into<Operand>, right: impl Into<Operand>) -> Operand {
        let (left, right) = (left.into(), right.into());
        let neutral = match op {
            Binary::Add | Binary::Sub => Some(0.into()),
            Binary::And => Some(true.into()),
            Binary::Or | Binary::Xor => Some(false.into()),
            _ => None,
        };
        match (left, right) {
            (Operand::Const(a), Operand::Const(b)) if let Some(value) = scalar::binary(op, a, b) => {
                Operand::Const(value)
            }
            _ if Some(right) == neutral => left,
            _ if Some(left) == neutral && op != Binary::Sub => right,
            _ => self.one(Op::Binary(op), &[left, right]),
        }
    }

    pub fn select(&mut self, flag: Operand, yes: impl Into<Operand>, no: impl Into<Operand>) -> Operand {
        let (yes, no) = (yes.into(), no.into());
        match flag {
            Operand::Const(flag) => [no, yes][usize::from(flag == Const::Bool(true))],
            _ if yes == no => yes,
            _ if (yes, no) == (true.into(), false.into()) => flag,
            _ => self.one(Op::Select, &[flag, yes, no]),
        }
    }

    pub fn note_length(&mut self, array: Operand, length: Operand) {
        self.lengths.insert(array, length);
    }

    pub fn length(&mut self, array: Operand) -> Operand {
        self.lengths.get(&array).copied().unwrap_or_else(|| self.one(Op::Extent(0), &[array]))
    }
}
