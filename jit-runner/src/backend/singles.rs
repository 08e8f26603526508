//! Arithmetic in single precision. A real of the loop code is always a double; where it has just been widened, the single
//! is used in its place, and Cranelift drops the conversions that nothing needs.

use cranelift_codegen::ir::{self, Endianness, InstBuilder, MemFlagsData, Opcode, types};

use super::statements::Translator;
use crate::code::{Expr, Kind, Un, Value};

impl Translator<'_, '_> {
    /// A real as a single, or a pair as the first two of four.
    pub fn narrow(&mut self, value: Value) -> ir::Value {
        if let Expr::Real(bits) = self.function.expr(value)
            && !f64::from_bits(bits).is_nan()
        {
            return self.builder.ins().f32const(f64::from_bits(bits) as f32);
        }
        let wide = self.value(value);
        let graph = &self.builder.func.dfg;
        match graph.value_def(wide).inst() {
            Some(it) if matches!(graph.insts[it].opcode(), Opcode::Fpromote | Opcode::FvpromoteLow) => {
                graph.inst_args(it)[0]
            }
            _ if self.function.kind(value) == Kind::Real => self.builder.ins().fdemote(types::F32, wide),
            _ => self.builder.ins().fvdemote(wide),
        }
    }

    pub fn widen(&mut self, narrow: ir::Value) -> ir::Value {
        match self.builder.func.dfg.value_type(narrow) {
            types::F32 => self.builder.ins().fpromote(types::F64, narrow),
            _ => self.builder.ins().fvpromote_low(narrow),
        }
    }

    pub fn rounded(&mut self, op: Un, operand: Value) -> ir::Value {
        let narrow = match self.function.single_operation(operand).filter(|_| op == Un::Rounded) {
            Some(Expr::Binary(op, a, b)) => {
                let [a, b] = [a, b].map(|it| self.narrow(it));
                self.real_binary(op, a, b, self.function.kind(operand))
            }
            Some(Expr::Unary(_, a)) => {
                let a = self.narrow(a);
                self.builder.ins().sqrt(a)
            }
            _ => self.narrow(operand),
        };
        self.widen(narrow)
    }

    /// The eight bytes that a pair takes in single precision.
    pub fn two_singles(&mut self, pair: Value) -> ir::Value {
        let singles = self.narrow(pair);
        let words = self.cast(Kind::Reals, singles);
        self.builder.ins().extractlane(words, 0)
    }

    /// The four-byte parts with these numbers, counted through both vectors.
    fn shuffled(&mut self, vectors: [ir::Value; 2], parts: [u8; 4], kind: Kind) -> ir::Value {
        let flags = MemFlagsData::new().with_endianness(Endianness::Little);
        let [a, b] = vectors.map(|it| self.builder.ins().bitcast(types::I8X16, flags, it));
        let bytes: Vec<u8> = parts.into_iter().flat_map(|part| 4 * part..4 * part + 4).collect();
        let order = self.builder.func.dfg.immediates.push(bytes.into());
        let shuffled = self.builder.ins().shuffle(a, b, order);
        self.cast(kind, shuffled)
    }

    pub fn half(&mut self, four: ir::Value, half: u8) -> ir::Value {
        let low = if half == 0 { four } else { self.shuffled([four; 2], [2, 3, 2, 3], Kind::Singles) };
        self.widen(low)
    }

    pub fn pack(&mut self, first: Value, second: Value, kind: Kind) -> ir::Value {
        let pairs = [first, second].map(|it| if kind == Kind::Singles { self.narrow(it) } else { self.value(it) });
        self.shuffled(pairs, if kind == Kind::Singles { [0, 1, 4, 5] } else { [0, 2, 4, 6] }, kind)
    }
}
