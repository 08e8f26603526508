//! Structured control flow as Cranelift's blocks.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, BlockArg, InstBuilder, MemFlagsData, StackSlotData, StackSlotKind, types};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::Module;

use super::{Names, machine_type, signature};
use crate::code::{Block, Callee, Control, Expr, Function, Guard, If, Kind, Loop, Place, Statement, Un, Value, Width};

pub(super) struct Translator<'a, 'n> {
    pub function: &'a Function,
    pub builder: FunctionBuilder<'a>,
    pub names: &'a mut Names<'n>,
    pub values: Vec<Option<ir::Value>>,
    pub slots: Vec<ir::StackSlot>,
    pub worker: ir::Value,
    /// Where a guard that fails goes, innermost last.
    exits: Vec<ir::Block>,
}

pub(super) fn translate(
    function: &Function,
    target: &mut ir::Function,
    scratch: &mut FunctionBuilderContext,
    names: &mut Names,
) {
    let config = names.module.target_config();
    let mut builder = FunctionBuilder::new(target, scratch);
    let slot = |&words: &u32| StackSlotData::new(StackSlotKind::ExplicitSlot, 8 * words, 4);
    let slots = function.slots.iter().map(|words| builder.create_sized_stack_slot(slot(words))).collect();
    let (entry, failure) = (builder.create_block(), builder.create_block());
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let (params, values) = (builder.block_params(entry).to_vec(), vec![None; function.value_count()]);
    let mut it = Translator { function, builder, names, values, slots, worker: params[0], exits: vec![failure] };
    it.bind(&function.params, &params[1..]);
    let results = it.block(&function.body);
    it.builder.ins().return_(&results);
    it.enter_cold(failure);
    let zero = |&value: &Value| match function.kind(value) {
        Kind::Real => it.builder.ins().f64const(0.0),
        kind => it.builder.ins().iconst(machine_type(kind), 0),
    };
    let zeros: Vec<ir::Value> = function.body.yields.iter().map(zero).collect();
    it.builder.ins().return_(&zeros);
    it.builder.seal_all_blocks();
    it.builder.finalize(config);
}

fn arguments(values: &[ir::Value]) -> Vec<BlockArg> {
    values.iter().map(|&value| value.into()).collect()
}

impl Translator<'_, '_> {
    fn bind(&mut self, names: &[Value], values: &[ir::Value]) {
        names.iter().zip(values).for_each(|(name, value)| self.values[name.index()] = Some(*value));
    }

    fn all(&mut self, values: &[Value]) -> Vec<ir::Value> {
        values.iter().map(|&value| self.value(value)).collect()
    }

    /// A block whose parameters are these values.
    fn join(&mut self, values: &[Value]) -> ir::Block {
        let block = self.builder.create_block();
        for &value in values {
            let param = self.builder.append_block_param(block, machine_type(self.function.kind(value)));
            self.values[value.index()] = Some(param);
        }
        block
    }

    fn jump(&mut self, target: ir::Block, values: &[ir::Value]) {
        self.builder.ins().jump(target, &arguments(values));
    }

    fn enter_cold(&mut self, block: ir::Block) {
        self.builder.set_cold_block(block);
        self.builder.switch_to_block(block);
    }

    fn branch(&mut self, condition: Value, then: ir::Block, otherwise: ir::Block) {
        if let Expr::Unary(Un::Not, inner) = self.function.expr(condition) {
            return self.branch(inner, otherwise, then);
        }
        let condition = self.value(condition);
        self.builder.ins().brif(condition, then, &[], otherwise, &[]);
    }

    fn block(&mut self, block: &Block) -> Vec<ir::Value> {
        stacker::maybe_grow(256 << 10, 4 << 20, || block.statements.iter().for_each(|it| self.statement(it)));
        self.all(&block.yields)
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Let(value) => self.values[value.index()] = Some(self.expr(*value)),
            Statement::Store(place, value) => self.store(*place, *value),
            Statement::Call { callee, arguments, results } => {
                let kinds: Vec<Kind> = results.iter().map(|&result| self.function.kind(result)).collect();
                let values = self.call(*callee, arguments, &kinds, false);
                self.bind(results, &values);
            }
            Statement::TailCall { callee, arguments } => {
                let kinds: Vec<Kind> = self.function.body.yields.iter().map(|&it| self.function.kind(it)).collect();
                self.call(*callee, arguments, &kinds, true);
                let unreached = self.builder.create_block();
                self.builder.switch_to_block(unreached);
            }
            Statement::Guard(guard) => self.guard(guard),
            Statement::If(branch) => self.choose(branch),
            Statement::Try { body, fallback, results } => {
                let (failed, after) = (self.builder.create_block(), self.join(results));
                self.exits.push(failed);
                let yields = self.block(body);
                self.exits.pop();
                self.jump(after, &yields);
                self.enter_cold(failed);
                let fallback = self.all(fallback);
                self.jump(after, &fallback);
                self.builder.switch_to_block(after);
            }
            Statement::Loop(it) => self.repeat(it),
        }
    }

    fn store(&mut self, place: Place, value: Value) {
        let (flags, address) = (MemFlagsData::new().with_notrap(), self.value(place.address));
        let value = match place.width {
            Width::Single => self.narrow(value),
            Width::TwoSingles => self.two_singles(value),
            _ => self.value(value),
        };
        match place.width {
            Width::Byte => self.builder.ins().istore8(flags, value, address, place.offset),
            Width::Half => self.builder.ins().istore32(flags, value, address, place.offset),
            _ => self.builder.ins().store(flags, value, address, place.offset),
        };
    }

    pub fn call(&mut self, callee: Callee, given: &[Value], results: &[Kind], is_tail: bool) -> Vec<ir::Value> {
        let is_helper = matches!(callee, Callee::Helper(_) | Callee::Foreign(_));
        let mut values = if is_helper { Vec::new() } else { vec![self.worker] };
        values.extend(self.all(given));
        let (convention, address) = match callee {
            Callee::Unit(unit) => {
                let target = self.unit(unit);
                let ins = self.builder.ins();
                let call = if is_tail { ins.return_call(target, &values) } else { ins.call(target, &values) };
                return self.builder.inst_results(call).to_vec();
            }
            Callee::Foreign(step) => return self.foreign(&self.names.tables.foreign[step as usize], &values),
            Callee::At(address) => (CallConv::Tail, self.value(address)),
            Callee::Helper(helper) => (
                self.names.module.isa().default_call_conv(),
                self.builder.ins().iconst(types::I64, helper.address() as i64),
            ),
        };
        let params =
            (!is_helper).then_some(Kind::Int).into_iter().chain(given.iter().map(|&it| self.function.kind(it)));
        let signature = self.builder.import_signature(signature(convention, params, results.iter().copied()));
        let call = match is_tail {
            true => self.builder.ins().return_call_indirect(signature, address, &values),
            false => self.builder.ins().call_indirect(signature, address, &values),
        };
        self.builder.inst_results(call).to_vec()
    }

    pub fn unit(&mut self, unit: crate::code::UnitId) -> ir::FuncRef {
        let id = self.names.declare(unit);
        self.names.module.declare_func_in_func(id, self.builder.func)
    }

    fn guard(&mut self, guard: &Guard) {
        let (exit, next) = (self.exits[self.exits.len() - 1], self.builder.create_block());
        if guard.undo.is_empty() {
            self.branch(guard.holds, next, exit);
        } else {
            let undo = self.builder.create_block();
            self.branch(guard.holds, next, undo);
            self.enter_cold(undo);
            guard.undo.iter().for_each(|(place, old)| self.store(*place, *old));
            self.jump(exit, &[]);
        }
        self.builder.switch_to_block(next);
    }

    fn choose(&mut self, branch: &If) {
        let (blocks, after) = ([(); 2].map(|()| self.builder.create_block()), self.join(&branch.results));
        self.branch(branch.condition, blocks[0], blocks[1]);
        if branch.rare {
            self.builder.set_cold_block(blocks[0]);
        }
        for (block, arm) in blocks.into_iter().zip(&branch.arms) {
            self.builder.switch_to_block(block);
            let yields = self.block(arm);
            self.jump(after, &yields);
        }
        self.builder.switch_to_block(after);
    }

    fn repeat(&mut self, it: &Loop) {
        let mut carried = it.state.clone();
        let mut initial = self.all(&it.initial);
        if let Control::Counted(counted) = &it.control {
            carried.push(counted.counter);
            initial.push(self.value(counted.first));
        }
        let (head, after, failed) = (self.join(&carried), self.join(&it.results), self.builder.create_block());
        self.exits.extend(it.resumable.then_some(failed));
        match &it.control {
            // The test stands before the loop and at its end, so that an iteration takes one jump.
            Control::Counted(counted) => {
                let go_on = |this: &mut Self, values: &[ir::Value]| {
                    let (end, values_as_arguments) = (this.value(counted.end), arguments(values));
                    let more = this.builder.ins().icmp(IntCC::NotEqual, values[values.len() - 1], end);
                    this.builder.ins().brif(more, head, &values_as_arguments, after, &values_as_arguments);
                };
                go_on(self, &initial);
                self.builder.switch_to_block(head);
                let mut next = self.block(&it.body);
                let (counter, step) =
                    (self.value(counted.counter), self.builder.ins().iconst(types::I64, counted.step));
                next.push(self.builder.ins().iadd(counter, step));
                go_on(self, &next);
            }
            Control::Tested(test) => {
                self.jump(head, &initial);
                self.builder.switch_to_block(head);
                let (yields, body, done) = (self.block(test), self.builder.create_block(), self.builder.create_block());
                self.branch(test.yields[0], body, done);
                self.builder.switch_to_block(body);
                let next = self.block(&it.body);
                self.jump(head, &next);
                self.builder.switch_to_block(done);
                self.jump(after, &yields[1..]);
            }
        }
        if it.resumable {
            self.exits.pop();
            self.enter_cold(failed);
            let state = self.all(&carried);
            self.jump(after, &state);
        }
        self.builder.switch_to_block(after);
    }
}
