//! What every language's marshalling is made of.

use std::sync::Arc;

use super::{CType, Foreign, Home, Routine, Step};
use crate::{Binary, Builder, Op, Port, Span};

impl Routine {
    /// A routine of the C library.
    pub fn system(name: &str, params: &[CType], result: Option<CType>, span: Span) -> Arc<Routine> {
        let (name, code) = (name.to_owned(), "internal-error".to_owned());
        let symbols = vec![name.clone()];
        Arc::new(Routine { name, symbols, home: Home::System, params: params.to_vec(), result, span, code })
    }

    pub fn free(span: Span) -> Arc<Routine> {
        Routine::system("free", &[CType::Pointer], None, span)
    }
}

impl Builder {
    /// Gives the step's output, if it has one.
    pub fn foreign(&mut self, step: Step, inputs: &[Port]) -> Option<Port> {
        self.add(Op::Foreign(Arc::new(Foreign { step, linked: Default::default() })), inputs).first().copied()
    }

    /// For a step that has an output.
    pub fn foreign_value(&mut self, step: Step, inputs: &[Port]) -> Port {
        self.foreign(step, inputs).expect("this step has an output")
    }

    /// The address of `count` items of `size` bytes, all zero, that `free` takes back.
    pub fn allocate(&mut self, count: Port, size: u64) -> Port {
        let calloc =
            Routine::system("calloc", &[CType::Signed(8), CType::Signed(8)], Some(CType::Pointer), self.span());
        let (zero, one, size) = (self.int(0), self.int(1), self.int(size.max(1) as i64));
        let count = self.binary(Binary::Max, count, one);
        let address = self.foreign_value(Step::Call(calloc), &[count, size]);
        // An error in the count gives an error, and that is no failure.
        let (exists, is_error) = (self.binary(Binary::Ne, address, zero), self.one(Op::IsError, &[address]));
        let goes_on = self.one(Op::Select, &[is_error, is_error, exists]);
        let message = "there is no memory for {} items of {} bytes, which a foreign call needs".into();
        self.add(Op::Require { code: "memory-limit".into(), message }, &[goes_on, count, size]);
        address
    }

    pub fn free(&mut self, address: Port) {
        self.foreign(Step::Call(Routine::free(self.span())), &[address]);
    }

    /// The address of item number `index`, from 0, where each takes `size` bytes.
    pub fn item(&mut self, address: Port, index: Port, size: u64) -> Port {
        let size = self.int(size as i64);
        let offset = self.binary(Binary::Mul, index, size);
        self.binary(Binary::Add, address, offset)
    }
}
