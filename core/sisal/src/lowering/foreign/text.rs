//! Between arrays of characters and C's text, which ends in a zero. Narrow text is UTF-8, and wide text UTF-32.

use potok_ir::foreign::CType;
use potok_ir::{Binary, Port, Ports, Reduce, Unary};
use smallvec::smallvec;

use crate::lowering::Lowerer;
use crate::lowering::emit::{Term, Turn};

const BYTE: CType = CType::Unsigned(1);
const WIDE: CType = CType::Signed(4);

impl Lowerer<'_, '_> {
    /// A new block with the characters of a sound string.
    pub(super) fn write_text(&mut self, string: Port, is_wide: bool) -> Port {
        let (bounds, length) = (self.dimensions(string), self.extent(string, 0));
        let count = self.op_with(Binary::Add, length, 1);
        // No character takes more than four bytes.
        let block = self.builder.allocate(count, 4);
        self.for_loop(&bounds, &[block], true, |it, indices, state| {
            let character = it.index(string, indices);
            let code = it.builder.unary(Unary::ToInt, character);
            Turn::of_state(smallvec![if is_wide {
                it.put_unit(WIDE, state[0], code)
            } else {
                it.encode(state[0], code)
            }])
        });
        block
    }

    /// Gives the address after it, as `encode` does.
    fn put_unit(&mut self, unit: CType, address: Port, word: Port) -> Port {
        self.store(unit.clone(), address, word);
        self.op_with(Binary::Add, address, unit.size() as i64)
    }

    /// How many of the limits `value` has reached.
    fn reached(&mut self, value: Port, limits: [i64; 3]) -> Port {
        let each = limits.map(|limit| {
            let has_reached = self.op_with(Binary::Ge, value, limit);
            self.builder.unary(Unary::ToInt, has_reached)
        });
        self.combined(Binary::Add, &each).expect("there are limits")
    }

    /// The bits of `code` from `6 * sixes` up.
    fn high_bits(&mut self, code: Port, sixes: Port) -> Port {
        let shift = self.op_with(Binary::Mul, sixes, 6);
        self.op(Binary::ShiftRight, code, shift)
    }

    fn encode(&mut self, address: Port, code: Port) -> Port {
        let (is_ascii, lead) = (self.op_with(Binary::Lt, code, 0x80), self.builder.int(0xFF80));
        let several = |it: &mut Self| {
            let more = it.reached(code, [0x80, 0x800, 0x1_0000]);
            let (lead, bits) = (it.op(Binary::ShiftRight, lead, more), it.high_bits(code, more));
            let first = it.op(Binary::BitOr, lead, bits);
            let (next, bounds) = (it.put_unit(BYTE, address, first), it.one_to(more));
            let rest = it.for_loop(&[bounds], &[next], true, |it, indices, state| {
                let left = it.op(Binary::Sub, more, indices[0]);
                let bits = it.high_bits(code, left);
                let bits = it.op_with(Binary::BitAnd, bits, 0x3F);
                let byte = it.op_with(Binary::BitOr, bits, 0x80);
                Turn::of_state(smallvec![it.put_unit(BYTE, state[0], byte)])
            });
            rest.state[0]
        };
        self.choose(is_ascii, |it| it.put_unit(BYTE, address, code), several)
    }

    /// Bytes that are no character give an error element.
    pub(super) fn read_text(&mut self, address: Port, is_wide: bool) -> Port {
        let unit = if is_wide { WIDE } else { BYTE };
        let test = |it: &mut Self, state: &[Port]| {
            let first = it.load(unit.clone(), state[0]);
            smallvec![it.op_with(Binary::Ne, first, 0), it.op_with(Binary::Add, state[0], unit.size() as i64), first]
        };
        let text = self.while_loop(&[address], test, |it, passed| {
            let is_whole = if is_wide { it.builder.bool(true) } else { it.op_with(Binary::Lt, passed[1], 0x80) };
            let read = it.branch(is_whole, |_| passed.into(), |it, _| it.decode(passed[0], passed[1]));
            let character = it.builder.unary(Unary::ToChar, read[1]);
            Turn { state: smallvec![read[0]], terms: vec![Term::new(Reduce::List, character)] }
        });
        text.terms[0].value
    }

    /// The address after a character of several bytes, and its code. `rest` is the address after the first.
    fn decode(&mut self, rest: Port, first: Port) -> Ports {
        let (more, mask) = (self.reached(first, [0xC0, 0xE0, 0xF0]), self.builder.int(0x3F));
        let mask = self.op(Binary::ShiftRight, mask, more);
        let (bits, end) = (self.op(Binary::BitAnd, first, mask), self.op(Binary::Add, rest, more));
        // The zero at the end continues nothing, so no byte past it is read.
        let test = |it: &mut Self, state: &[Port]| {
            let byte = it.load(BYTE, state[0]);
            let kind = it.op_with(Binary::BitAnd, byte, 0xC0);
            let conditions = [it.op_with(Binary::Eq, kind, 0x80), it.op(Binary::Lt, state[0], end)];
            smallvec![it.all(&conditions), state[0], state[1], byte]
        };
        let read = self.while_loop(&[rest, bits], test, |it, passed| {
            let (high, low) =
                (it.op_with(Binary::ShiftLeft, passed[1], 6), it.op_with(Binary::BitAnd, passed[2], 0x3F));
            Turn::of_state(smallvec![it.op_with(Binary::Add, passed[0], 1), it.op(Binary::BitOr, high, low)])
        });
        let (after, code) = (read.state[0], read.state[1]);
        let needed = self.reached(code, [0x80, 0x800, 0x1_0000]);
        let conditions = [
            self.op(Binary::Eq, after, end),
            self.op(Binary::Eq, needed, more),
            self.op_with(Binary::Ge, first, 0xC0),
            self.op_with(Binary::Lt, first, 0xF8),
        ];
        let is_valid = self.all(&conditions);
        smallvec![after, self.only_if(is_valid, code)]
    }
}
