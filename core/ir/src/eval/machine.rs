//! Runs the steps of a block in a frame.

use std::cell::Cell;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::calls::{Callee, Closure, MemoKey};
use super::operations::{self, Failure};
use super::plan::{self, Block, Body, Operand, Slot, Step};
use super::streams;
use crate::{Graph, Op, Origin, Preview, Program, Settings, Span, Stop, Type, Value};

/// What a run's closures and streams share, and keep alive.
pub(super) struct Shared {
    pub functions: Vec<(Arc<Body>, bool)>,
    pub memo: Mutex<FxHashMap<MemoKey, Vec<Value>>>,
    pub settings: Settings,
    tracing: bool,
}

pub(super) struct Machine {
    pub shared: Arc<Shared>,
    /// The variables of the running loops, kept only while tracing.
    indices: Vec<(Arc<str>, Preview)>,
}

/// Values that may be long lists, and so must not be dropped by recursion.
#[derive(Clone, Default)]
pub(super) struct Held(pub Vec<Value>);

impl Held {
    pub fn into_values(mut self) -> Vec<Value> {
        std::mem::take(&mut self.0)
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        self.0.drain(..).for_each(Value::dispose);
    }
}

pub(super) struct Frame(Held);

impl Frame {
    pub fn new(body: &Body, mut captures: Vec<Value>) -> Frame {
        captures.resize(body.slots, Value::Nil);
        Frame(Held(captures))
    }

    fn read(&mut self, operands: &[Operand]) -> Vec<Value> {
        let slots = &mut self.0.0;
        operands.iter().map(|it| if it.is_last { slots[it.slot].take() } else { slots[it.slot].clone() }).collect()
    }

    fn release(&mut self, slots: &[Slot]) {
        slots.iter().for_each(|&slot| self.0.0[slot].take().dispose());
    }
}

/// How a block or a step ends.
pub(super) enum Outcome {
    Values(Vec<Value>),
    /// The caller should make this call in place of the running one.
    TailCall(Callee, Vec<Value>),
}

/// How many parts of an operand a trace keeps.
const OPERAND_BUDGET: usize = 8;
const STACK_SEGMENT: usize = 16 << 20;
const MAX_STACK_SEGMENTS: usize = 128;

/// Runs `work` one level deeper, on more stack if need be.
pub(super) fn deeper<T>(span: Option<Span>, work: impl FnOnce() -> Result<T, Stop>) -> Result<T, Stop> {
    thread_local!(static SEGMENTS: Cell<usize> = const { Cell::new(0) });
    if stacker::remaining_stack().is_some_and(|left| left > 256 << 10) {
        return work();
    }
    let used = SEGMENTS.get();
    if used == MAX_STACK_SEGMENTS {
        return Err(Stop::Depth { span });
    }
    SEGMENTS.set(used + 1);
    let result = stacker::grow(STACK_SEGMENT, work);
    SEGMENTS.set(used);
    result
}

impl Machine {
    pub fn new(program: &Program, settings: &Settings, tracing: bool) -> Machine {
        let functions = program.function_ids().map(|id| program.function(id));
        let functions = functions.map(|it| (Arc::new(plan::body(&it.graph, Graph::BODY, &[], true)), it.memoize));
        let settings = settings.clone();
        Machine::resume(Arc::new(Shared { functions: functions.collect(), memo: Mutex::default(), settings, tracing }))
    }

    pub fn resume(shared: Arc<Shared>) -> Machine {
        Machine { shared, indices: Vec::new() }
    }

    pub fn block(&mut self, frame: &mut Frame, block: &Block, arguments: Vec<Value>) -> Result<Outcome, Stop> {
        let outer_indices = self.indices.len();
        for (&slot, value) in block.params.iter().zip(arguments) {
            self.write(frame, block, slot, value);
        }
        frame.release(&block.unused);
        for step in &block.steps {
            let inputs = Held(frame.read(&step.inputs));
            let values = match deeper(Some(step.span), || self.step(frame, step, inputs))? {
                Outcome::Values(values) => values,
                call => return Ok(call),
            };
            for ((slot, ty), value) in step.outputs.iter().zip(values) {
                self.write(frame, block, *slot, if matches!(ty, Type::Nil) { Value::Nil } else { value });
            }
            frame.release(&step.spent);
        }
        self.indices.truncate(outer_indices);
        Ok(Outcome::Values(frame.read(&block.results)))
    }

    /// Runs a block to its end.
    pub fn values(&mut self, frame: &mut Frame, block: &Block, arguments: Vec<Value>) -> Result<Vec<Value>, Stop> {
        match self.block(frame, block, arguments)? {
            Outcome::Values(values) => Ok(values),
            Outcome::TailCall(callee, arguments) => self.call(callee, arguments),
        }
    }

    fn write(&mut self, frame: &mut Frame, block: &Block, slot: Slot, value: Value) {
        if self.shared.tracing {
            let names = block.shown.iter().filter(|shown| shown.1 == slot);
            self.indices
                .extend(names.map(|(name, _)| (name.clone(), Preview::without_running(&value, OPERAND_BUDGET))));
        }
        frame.0.0[slot] = value;
    }

    fn step(&mut self, frame: &mut Frame, step: &Step, mut inputs: Held) -> Result<Outcome, Stop> {
        if let Some(error) = spreading_error(&step.op, &inputs.0) {
            return Ok(Outcome::Values(vec![error.clone(); step.outputs.len()]));
        }
        let callee = match &step.op {
            Op::If => {
                let branch = if matches!(inputs.0[0], Value::Bool(true)) { 0 } else { 1 };
                return self.block(frame, &step.blocks[branch], Vec::new());
            }
            Op::Call { function, .. } => Callee::Function(*function),
            Op::Apply => Callee::Closure(inputs.0.remove(0)),
            Op::For(header) => {
                return self.counted_loop(frame, step, header, inputs.into_values()).map(Outcome::Values);
            }
            Op::While(reductions) => {
                return self.tested_loop(frame, step, reductions, inputs.into_values()).map(Outcome::Values);
            }
            _ => return self.simple_step(frame, step, inputs).map(Outcome::Values),
        };
        if step.is_tail_call {
            return Ok(Outcome::TailCall(callee, inputs.into_values()));
        }
        self.call(callee, inputs.into_values()).map(Outcome::Values)
    }

    /// Kept out of line, so that its locals do not weigh on every level of a recursion.
    #[inline(never)]
    fn simple_step(&mut self, frame: &mut Frame, step: &Step, mut inputs: Held) -> Result<Vec<Value>, Stop> {
        let host = &self.shared.settings.host;
        Ok(match (&step.op, &step.deferred, &mut inputs.0[..]) {
            (Op::Lambda, Some(body), _) => vec![Value::Function(Arc::new(Closure::new(body, inputs)))],
            (Op::Delay, Some(body), _) => vec![streams::delay(&self.shared, Closure::new(body, inputs))],
            (Op::Unfold, Some(body), _) => {
                let captures = Held(inputs.0.split_off(body.block.params.len()));
                vec![streams::unfold(&self.shared, Closure::new(body, captures), inputs)]
            }
            (Op::Next, _, [Value::Stream(stream)]) => match stream.next()? {
                Some((element, rest)) => vec![Value::Bool(true), element, Value::Stream(rest)],
                None => {
                    let error = self.error(step.span, "the stream has no more elements", &[]);
                    vec![Value::Bool(false), error, Value::Stream(stream.clone())]
                }
            },
            (Op::Assert(_) | Op::Require { .. }, _, [Value::Bool(true), ..]) => Vec::new(),
            (Op::Assert(message), ..) => return Err(Stop::failed(step.span, Stop::ASSERTION_FAILED, message, [])),
            (Op::Require { code, message }, _, [_, shown @ ..]) => {
                return Err(Stop::failed(step.span, code, message, shown.iter().map(Value::to_int_cell)));
            }
            (Op::Probe(probe), _, inputs) => {
                host.probe(*probe, step.span, &mut || inputs.first().cloned().unwrap_or(Value::Nil));
                Vec::new()
            }
            (Op::Foreign(foreign), _, inputs) => match super::foreign::take(foreign, inputs)? {
                Some(Value::Error(_)) => vec![self.error(step.span, "foreign code gave the bits of an error", &[])],
                output => output.into_iter().collect(),
            },
            (Op::Timed, _, [Value::Real(seconds)]) => {
                let ticket = host.begin_timed(*seconds, step.span);
                let values = self.values(frame, &step.blocks[0], Vec::new())?;
                self.shared.settings.host.end_timed(ticket);
                values
            }
            (Op::Timed, ..) => self.values(frame, &step.blocks[0], Vec::new())?,
            (op, _, inputs) => vec![match operations::apply(op, inputs, self.shared.settings.max_memory) {
                Ok(value) => value,
                Err(Failure::Error(cause)) => self.error(step.span, &cause, inputs),
                Err(Failure::TooLarge) => return Err(self.too_large(step.span)),
                Err(Failure::IllTyped) => return Err(Stop::Internal(format!("`{op}` was given {inputs:?}"))),
            }],
        })
    }

    /// An error value that is born at `span`.
    pub fn error(&self, span: Span, cause: &str, operands: &[Value]) -> Value {
        Value::Error(self.shared.tracing.then(|| {
            Arc::new(Origin {
                span,
                cause: cause.to_owned(),
                operands: operands.iter().map(|operand| Preview::without_running(operand, OPERAND_BUDGET)).collect(),
                indices: self.indices.iter().map(|(name, value)| (name.to_string(), value.clone())).collect(),
            })
        }))
    }

    pub fn too_large(&self, span: Span) -> Stop {
        Stop::Memory { limit: self.shared.settings.max_memory, span: Some(span) }
    }
}

/// The first error among the inputs whose errors spread to all the outputs.
fn spreading_error<'a>(op: &Op, inputs: &'a [Value]) -> Option<&'a Value> {
    inputs[..op.strict_inputs(inputs.len())].iter().find(|input| input.is_error())
}
