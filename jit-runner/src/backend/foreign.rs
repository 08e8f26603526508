//! Foreign steps. A routine of scalars is called directly, and loads and stores are single instructions.

use cranelift_codegen::ir::{
    self, AbiParam, InstBuilder, MemFlagsData, Signature, StackSlotData, StackSlotKind, types,
};
use cranelift_module::Module;
use potok_ir::Type;
use potok_ir::foreign::{CType, Foreign, Routine, Step};

use super::statements::Translator;

/// `None` where Cranelift has no such type.
fn machine_type(ty: &CType) -> Option<ir::Type> {
    match ty {
        CType::Signed(_) | CType::Unsigned(_) | CType::Pointer => ir::Type::int_with_byte_size(ty.size() as u16),
        CType::Float => Some(types::F32),
        CType::Double => Some(types::F64),
        _ => None,
    }
}

/// A variadic routine must be told of its reals in a way that Cranelift does not have. So one that takes a pointer and
/// then a double, as `snprintf` may, is called through the library.
fn may_be_variadic(routine: &Routine) -> bool {
    routine.params.iter().skip_while(|ty| **ty != CType::Pointer).any(|ty| *ty == CType::Double)
}

impl Translator<'_, '_> {
    pub fn foreign(&mut self, foreign: &Foreign, words: &[ir::Value]) -> Vec<ir::Value> {
        let linked = foreign.linked.get().expect("a machine is made only for a linked program");
        let flags = MemFlagsData::new().with_notrap();
        match &foreign.step {
            Step::Keep(_) => vec![self.number(linked.address())],
            Step::Choice(_) => vec![self.number(linked.choice())],
            Step::Load(ty) if let Some(stored) = machine_type(ty) => {
                let value = self.builder.ins().load(stored, flags, words[0], 0);
                vec![self.widened(ty, value)]
            }
            Step::Store(ty) if let Some(stored) = machine_type(ty) => {
                let value = self.narrowed(stored, words[1]);
                self.builder.ins().store(flags, value, words[0], 0);
                Vec::new()
            }
            Step::Call(routine) if let Some(signature) = self.direct_signature(routine) => {
                let params = signature.params.iter().zip(words);
                let values: Vec<ir::Value> = params.map(|(it, &word)| self.narrowed(it.value_type, word)).collect();
                let results = self.call_at(linked.address(), signature, &values);
                routine.result.iter().zip(results).map(|(ty, value)| self.widened(ty, value)).collect()
            }
            _ => self.through_library(foreign, words),
        }
    }

    fn direct_signature(&self, routine: &Routine) -> Option<Signature> {
        let param = |ty: &CType| {
            machine_type(ty).map(AbiParam::new).map(|param| match ty {
                CType::Signed(..8) => param.sext(),
                CType::Unsigned(..8) => param.uext(),
                _ => param,
            })
        };
        let params = routine.params.iter().map(param).collect::<Option<_>>()?;
        let returns = routine.result.iter().map(|ty| machine_type(ty).map(AbiParam::new)).collect::<Option<_>>()?;
        let call_conv = self.names.module.isa().default_call_conv();
        (!may_be_variadic(routine)).then_some(Signature { params, returns, call_conv })
    }

    fn through_library(&mut self, foreign: &Foreign, words: &[ir::Value]) -> Vec<ir::Value> {
        let slot = StackSlotData::new(StackSlotKind::ExplicitSlot, 8 * (words.len() as u32 + 1), 3);
        let slot = self.builder.create_sized_stack_slot(slot);
        let (frame, flags) = (self.builder.ins().stack_addr(types::I64, slot, 0), MemFlagsData::new().with_notrap());
        for (offset, &word) in (0..).step_by(8).zip(words) {
            self.builder.ins().store(flags, word, frame, offset);
        }
        let (word, call_conv) = (AbiParam::new(types::I64), self.names.module.isa().default_call_conv());
        let values = [self.number(std::ptr::from_ref(foreign) as usize), frame, self.number(words.len())];
        let signature = Signature { params: vec![word; 3], returns: vec![word], call_conv };
        let result = self.call_at(crate::foreign::perform as *const () as usize, signature, &values)[0];
        let typed = |ty| match ty {
            Type::Real => self.builder.ins().bitcast(types::F64, MemFlagsData::new(), result),
            _ => result,
        };
        foreign.step.output().into_iter().map(typed).collect()
    }

    fn call_at(&mut self, address: usize, signature: Signature, values: &[ir::Value]) -> Vec<ir::Value> {
        let (signature, address) = (self.builder.import_signature(signature), self.number(address));
        let call = self.builder.ins().call_indirect(signature, address, values);
        self.builder.inst_results(call).to_vec()
    }

    fn number(&mut self, number: usize) -> ir::Value {
        self.builder.ins().iconst(types::I64, number as i64)
    }

    fn narrowed(&mut self, to: ir::Type, word: ir::Value) -> ir::Value {
        match to {
            types::F32 => self.builder.ins().fdemote(to, word),
            types::I8 | types::I16 | types::I32 => self.builder.ins().ireduce(to, word),
            _ => word,
        }
    }

    fn widened(&mut self, from: &CType, value: ir::Value) -> ir::Value {
        match from {
            CType::Signed(..8) => self.builder.ins().sextend(types::I64, value),
            CType::Unsigned(..8) => self.builder.ins().uextend(types::I64, value),
            CType::Float => self.builder.ins().fpromote(types::F64, value),
            _ => value,
        }
    }
}
