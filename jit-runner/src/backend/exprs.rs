//! Expressions as Cranelift's instructions.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{self, Endianness, InstBuilder, MemFlagsData, types};
use cranelift_module::Module;

use super::machine_type;
use super::statements::Translator;
use crate::code::{Bin, Callee, Expr, Kind, Symbol, Un, Value, Width};

/// 2^52 + 2^51: a small integer that is added to its bits is added to its value.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

impl Translator<'_, '_> {
    pub fn value(&mut self, value: Value) -> ir::Value {
        match self.values[value.index()] {
            Some(known) => known,
            None => self.expr(value),
        }
    }

    fn int(&mut self, constant: i64) -> ir::Value {
        self.builder.ins().iconst(types::I64, constant)
    }

    pub fn cast(&mut self, kind: Kind, value: ir::Value) -> ir::Value {
        self.builder.ins().bitcast(machine_type(kind), MemFlagsData::new().with_endianness(Endianness::Little), value)
    }

    pub fn expr(&mut self, value: Value) -> ir::Value {
        let kind = self.function.kind(value);
        match self.function.expr(value) {
            Expr::Param => unreachable!("{value:?} is used outside its scope in\n{}", self.function),
            Expr::Int(constant) => self.int(constant),
            Expr::Flag(flag) => self.builder.ins().iconst(types::I8, i64::from(flag)),
            Expr::Real(bits) => self.builder.ins().f64const(f64::from_bits(bits)),
            Expr::Symbol(Symbol::Code(unit)) => {
                let target = self.unit(unit);
                self.builder.ins().func_addr(types::I64, target)
            }
            Expr::Symbol(symbol) => self.int(self.names.tables.address(symbol) as i64),
            Expr::Slot(slot) => self.builder.ins().stack_addr(types::I64, self.slots[slot as usize], 0),
            Expr::Worker => self.worker,
            Expr::StackPointer => self.builder.ins().get_stack_pointer(types::I64),
            Expr::Unary(op, a) => self.unary(op, a, kind),
            Expr::Binary(op, a, b) => self.binary(op, a, b, kind),
            Expr::Select(condition, a, b) => {
                let [condition, a, b] = [condition, a, b].map(|it| self.value(it));
                self.select(condition, a, b, kind)
            }
            Expr::Load(place) => {
                let (flags, address) = (MemFlagsData::new().with_notrap(), self.value(place.address));
                match place.width {
                    Width::Byte => self.builder.ins().sload8(types::I64, flags, address, place.offset),
                    Width::Half => self.builder.ins().sload32(flags, address, place.offset),
                    Width::Single => {
                        let single = self.builder.ins().load(types::F32, flags, address, place.offset);
                        self.widen(single)
                    }
                    Width::TwoSingles => {
                        let both = self.builder.ins().load(types::F64, flags, address, place.offset);
                        let both = self.builder.ins().scalar_to_vector(types::F64X2, both);
                        let singles = self.cast(Kind::Singles, both);
                        self.widen(singles)
                    }
                    Width::Full(kind) => self.builder.ins().load(machine_type(kind), flags, address, place.offset),
                }
            }
            expr @ Expr::Pure(helper, _) => self.call(Callee::Helper(helper), &expr.operands(), &[kind], false)[0],
        }
    }

    fn select(&mut self, condition: ir::Value, a: ir::Value, b: ir::Value, kind: Kind) -> ir::Value {
        if matches!(kind, Kind::Ints | Kind::Reals | Kind::Singles)
            && self.names.module.isa().has_blendv_lowering(types::I8X16)
        {
            let flags = MemFlagsData::new().with_endianness(Endianness::Little);
            let [mask, a, b] = [condition, a, b].map(|it| self.builder.ins().bitcast(types::I8X16, flags, it));
            let blended = self.builder.ins().blendv(mask, a, b);
            return self.cast(kind, blended);
        }
        let mask = match kind {
            Kind::Ints => condition,
            Kind::Reals | Kind::Singles => self.cast(kind, condition),
            _ => return self.builder.ins().select(condition, a, b),
        };
        self.builder.ins().bitselect(mask, a, b)
    }

    /// A flag goes into a vector as all ones or all zeros.
    fn lane_of(&mut self, value: Value) -> ir::Value {
        let lane = self.value(value);
        if self.function.kind(value) == Kind::Flag { self.builder.ins().bmask(types::I64, lane) } else { lane }
    }

    fn unary(&mut self, op: Un, operand: Value, kind: Kind) -> ir::Value {
        let a = if op == Un::Splat { self.lane_of(operand) } else { self.value(operand) };
        match (op, kind) {
            (Un::Not, Kind::Flag) => {
                let zero = self.builder.ins().iconst(types::I8, 0);
                self.builder.ins().icmp(IntCC::Equal, a, zero)
            }
            (Un::Not, _) => self.builder.ins().bnot(a),
            (Un::Neg, _) => self.builder.ins().fneg(a),
            (Un::Abs, _) => self.builder.ins().fabs(a),
            (Un::Sqrt, _) => self.builder.ins().sqrt(a),
            (Un::Single | Un::Rounded, _) => self.rounded(op, operand),
            (Un::Half(half), _) => self.half(a, half),
            (Un::Floor, _) => self.builder.ins().floor(a),
            (Un::Ceil, _) => self.builder.ins().ceil(a),
            (Un::Trunc, _) => self.builder.ins().trunc(a),
            (Un::SmallToReal, Kind::Reals) => {
                let bits = self.int(ROUNDER.to_bits() as i64);
                let bits = self.builder.ins().splat(types::I64X2, bits);
                let sum = self.builder.ins().iadd(a, bits);
                let (sum, rounder) = (self.cast(kind, sum), self.cast(kind, bits));
                self.builder.ins().fsub(sum, rounder)
            }
            (Un::ToReal | Un::SmallToReal, _) => self.builder.ins().fcvt_from_sint(types::F64, a),
            (Un::ToInt, _) => self.builder.ins().fcvt_to_sint_sat(types::I64, a),
            (Un::Bits | Un::FromBits, _) => self.cast(kind, a),
            (Un::Widen, Kind::Int) => self.builder.ins().uextend(types::I64, a),
            (Un::Widen, _) => self.builder.ins().ineg(a),
            (Un::Fits(bits), _) => {
                let [amount, one, two] = [bits.into(), 1, 2].map(|it| self.int(it));
                let sign = self.builder.ins().sshr(a, amount);
                let shifted = self.builder.ins().iadd(sign, one);
                self.builder.ins().icmp(IntCC::UnsignedLessThan, shifted, two)
            }
            (Un::Splat, _) => self.builder.ins().splat(machine_type(kind), a),
            (Un::Lane(lane), _) => self.builder.ins().extractlane(a, lane),
            (Un::Any, _) => self.builder.ins().vany_true(a),
        }
    }

    fn binary(&mut self, op: Bin, left: Value, right: Value, kind: Kind) -> ir::Value {
        if op == Bin::Pair {
            let (a, b) = (self.lane_of(left), self.lane_of(right));
            let both = self.builder.ins().splat(machine_type(kind), a);
            return self.builder.ins().insertlane(both, b, 1);
        }
        if op == Bin::Pack {
            return self.pack(left, right, kind);
        }
        let (a, b) = (self.value(left), self.value(right));
        match self.function.kind(left) {
            Kind::Real | Kind::Reals => return self.real_binary(op, a, b, kind),
            Kind::Singles => {
                let result = self.real_binary(op, a, b, kind);
                return if kind == Kind::Ints { self.cast(kind, result) } else { result };
            }
            _ => {}
        }
        if let Some(factor) =
            self.function.constant(right).filter(|it| op == Bin::Mul && *it > 0 && it.count_ones() == 1)
        {
            let amount = self.int(factor.trailing_zeros().into());
            return self.builder.ins().ishl(a, amount);
        }
        let ins = self.builder.ins();
        match op {
            Bin::Add => ins.iadd(a, b),
            Bin::Sub => ins.isub(a, b),
            Bin::Mul => ins.imul(a, b),
            Bin::Div => ins.sdiv(a, b),
            Bin::Rem => ins.srem(a, b),
            Bin::Min => ins.smin(a, b),
            Bin::Max => ins.smax(a, b),
            Bin::MulHigh => ins.smulhi(a, b),
            Bin::And => ins.band(a, b),
            Bin::Or => ins.bor(a, b),
            Bin::Xor => ins.bxor(a, b),
            Bin::Shr => ins.ushr(a, b),
            Bin::Sar => ins.sshr(a, b),
            Bin::Eq => ins.icmp(IntCC::Equal, a, b),
            Bin::Ne => ins.icmp(IntCC::NotEqual, a, b),
            Bin::Lt => ins.icmp(IntCC::SignedLessThan, a, b),
            Bin::Le => ins.icmp(IntCC::SignedLessThanOrEqual, a, b),
            Bin::Below => ins.icmp(IntCC::UnsignedLessThan, a, b),
            Bin::AddOverflows => ins.sadd_overflow(a, b).1,
            Bin::SubOverflows => ins.ssub_overflow(a, b).1,
            Bin::MulOverflows => ins.smul_overflow(a, b).1,
            Bin::Unordered | Bin::Pair | Bin::Pack => unreachable!("{op:?} is no operation on integers"),
        }
    }

    pub fn real_binary(&mut self, op: Bin, a: ir::Value, b: ir::Value, kind: Kind) -> ir::Value {
        let ins = self.builder.ins();
        match op {
            Bin::Add => ins.fadd(a, b),
            Bin::Sub => ins.fsub(a, b),
            Bin::Mul => ins.fmul(a, b),
            Bin::Div => ins.fdiv(a, b),
            Bin::Min | Bin::Max => {
                let wins =
                    if op == Bin::Min { ins.fcmp(FloatCC::LessThan, b, a) } else { ins.fcmp(FloatCC::LessThan, a, b) };
                // In this form Cranelift finds the processor's own instruction.
                if kind != Kind::Real {
                    let mask = self.cast(kind, wins);
                    return self.builder.ins().bitselect(mask, b, a);
                }
                self.select(wins, b, a, kind)
            }
            Bin::Eq => ins.fcmp(FloatCC::Equal, a, b),
            Bin::Ne => ins.fcmp(FloatCC::NotEqual, a, b),
            Bin::Lt => ins.fcmp(FloatCC::LessThan, a, b),
            Bin::Le => ins.fcmp(FloatCC::LessThanOrEqual, a, b),
            Bin::Unordered => ins.fcmp(FloatCC::Unordered, a, b),
            _ => unreachable!("{op:?} is no operation on reals"),
        }
    }
}
