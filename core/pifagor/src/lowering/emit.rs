//! Turns the drafts that the entry needs into a program, without the steps that nothing needs.

use potok_ir::{Builder, FunctionId, Op, Port, Ports, Program, Signature};
use rustc_hash::FxHashMap;

use super::code::{Action, Operand, Region};
use super::instances::{Instance, Routine};
use super::layout::heap_type;
use super::schedule::gather_calls;
use crate::deeper;

/// The first instance is the entry. With `keeps_calls`, a call runs even if its result is unused, for its probes.
pub fn emit(mut instances: Vec<Instance>, keeps_calls: bool) -> (Program, FunctionId) {
    for instance in &mut instances {
        prune(&mut instance.body, &mut vec![false; instance.registers as usize], keeps_calls);
        if !keeps_calls {
            gather_calls(&mut instance.body);
        }
    }
    let mut emitter =
        Emitter { instances: &instances, program: Program::default(), ids: FxHashMap::default(), waiting: Vec::new() };
    let heap = emitter.program.declare_recursive_type();
    emitter.program.define_recursive_type(heap, heap_type());
    let entry = emitter.function(0);
    while let Some(number) = emitter.waiting.pop() {
        let (instance, id) = (&instances[number], emitter.ids[&number]);
        let (mut builder, params) = Builder::new(&emitter.program.function(id).signature.params, instance.span);
        let results =
            emitter.region(&mut builder, &mut vec![None; instance.registers as usize], &instance.body, &params);
        emitter.program.function_mut(id).graph = builder.finish(&results);
    }
    (emitter.program, entry)
}

fn mark(live: &mut [bool], operands: &[Operand]) {
    for operand in operands {
        if let Operand::Register(register) = operand {
            live[*register as usize] = true;
        }
    }
}

fn has_effect(action: &Action, regions: &[Region], keeps_calls: bool) -> bool {
    match action {
        Action::Call(_) => keeps_calls,
        Action::Node(Op::Lambda) => false,
        Action::Node(op) => {
            let mut inner = regions.iter().flat_map(|it| &it.steps);
            op.has_effect() || (keeps_calls && deeper(|| inner.any(|it| has_effect(&it.action, &it.regions, true))))
        }
    }
}

fn prune(region: &mut Region, live: &mut [bool], keeps_calls: bool) {
    mark(live, &region.results);
    region.steps.reverse();
    region.steps.retain_mut(|step| {
        let is_needed =
            step.outputs.clone().any(|it| live[it as usize]) || has_effect(&step.action, &step.regions, keeps_calls);
        if is_needed {
            mark(live, &step.inputs);
            step.regions.iter_mut().for_each(|inner| deeper(|| prune(inner, live, keeps_calls)));
        }
        is_needed
    });
    region.steps.reverse();
}

struct Emitter<'a> {
    instances: &'a [Instance],
    program: Program,
    ids: FxHashMap<usize, FunctionId>,
    waiting: Vec<usize>,
}

impl Emitter<'_> {
    fn function(&mut self, number: usize) -> FunctionId {
        *self.ids.entry(number).or_insert_with(|| {
            let instance = &self.instances[number];
            let params = instance.body.params.iter().map(|(_, ty)| ty.clone()).collect();
            let signature = Signature { params, results: instance.result_types.clone() };
            let id = self.program.declare(&instance.name, instance.span, signature);
            self.program.function_mut(id).memoize = matches!(instance.key.routine, Routine::Constant(_));
            self.waiting.push(number);

            id
        })
    }

    fn region(&mut self, builder: &mut Builder, ports: &mut [Option<Port>], region: &Region, params: &[Port]) -> Ports {
        region.params.iter().zip(params).for_each(|((register, _), &port)| ports[*register as usize] = Some(port));
        for step in &region.steps {
            builder.at(step.span);
            let (inputs, mut regions) = (read(builder, ports, &step.inputs), Vec::new());
            for inner in &step.regions {
                let params = builder.open(&inner.params.iter().map(|(_, ty)| ty.clone()).collect::<Vec<_>>());
                let results = deeper(|| self.region(builder, ports, inner, &params));
                regions.push(builder.close(&results));
            }
            builder.at(step.span);
            let op = match step.action {
                Action::Node(ref op) => op.clone(),
                Action::Call(callee) => Op::Call {
                    function: self.function(callee),
                    results: self.instances[callee].result_types[..].into(),
                },
            };
            let outputs = builder.nest(op, &inputs, &regions);
            step.outputs.clone().zip(outputs).for_each(|(register, port)| ports[register as usize] = Some(port));
        }
        read(builder, ports, &region.results)
    }
}

fn read(builder: &mut Builder, ports: &[Option<Port>], operands: &[Operand]) -> Ports {
    let port = |operand: &Operand| match *operand {
        Operand::Register(register) => ports[register as usize].expect("a register is set before it is read"),
        Operand::Const(constant) => builder.one(Op::Const(constant), &[]),
    };
    operands.iter().map(port).collect()
}
