//! The predefined functions on numbers, characters and booleans.

use potok_ir::{Binary, Op, Unary};

use super::Lowerer;
use super::code::Operand;
use super::facts::{EQUAL, GREATER, LESS, Side, Test};
use super::values::{Plain, Val};
use crate::atoms::{Fault, Predefined};
use crate::types::Kinds;
use crate::word::{self, INTS};

/// An operand with more cases is joined first, since those of two operands multiply.
const MAX_OPERAND_CASES: usize = 3;

type Pair<'p> = (&'p Plain, &'p Plain);

impl Lowerer<'_> {
    /// Does `work` with an operand of which only atoms matter, so nothing else of it is built.
    fn with_atom(&mut self, val: &Val, work: &mut dyn FnMut(&mut Self, Plain) -> Val) -> Val {
        let val = if val.leaves().len() > MAX_OPERAND_CASES { self.plain(val).into() } else { val.clone() };
        self.split(&val, &mut |it, leaf| match leaf {
            Val::Plain(plain) => work(it, plain),
            other => work(it, Plain::new(other.kinds(), word::base(other.kinds()))),
        })
    }

    fn with_pair(&mut self, pair: &[Val], mut work: impl FnMut(&mut Self, Pair) -> Val) -> Val {
        let [a, b] = pair else { return self.fail(Fault::Argument) };
        self.with_atom(a, &mut |it, a| it.with_atom(b, &mut |it, b| work(it, (&it.refine(&a), &b))))
    }

    /// Does `work` with the first of `choices` that both are of, and `otherwise` if there is none.
    fn when_both(
        &mut self,
        (a, b): Pair,
        choices: &[Kinds],
        work: &mut dyn FnMut(&mut Self, Kinds, Pair) -> Val,
    ) -> Val {
        let Some((&kinds, others)) = choices.split_first() else { return self.fail(Fault::Argument) };
        self.branch(Test::all([a.is(kinds), b.is(kinds)]), |it, holds| match (it.refine(a), it.refine(b)) {
            (a, b) if a.kinds.is_empty() || b.kinds.is_empty() => Val::Never,
            (a, b) if holds => work(it, kinds, (&a, &b)),
            _ => it.when_both((a, b), others, work),
        })
    }

    fn as_real(&mut self, number: &Plain) -> Operand {
        if !number.kinds.meets(Kinds::INT) {
            return number.real;
        }
        let (is_float, converted) = (self.flag(&number.is(Kinds::FLOAT)), self.code.unary(Unary::ToReal, number.word));
        self.code.select(is_float, number.real, converted)
    }

    fn checked_int(&mut self, exact: Side) -> Val {
        let fits = Test::all([Test::order(exact, GREATER | EQUAL, INTS.0), Test::order(exact, LESS | EQUAL, INTS.1)]);
        self.require(fits, Fault::Int, |_| Val::int(exact))
    }

    fn real_order(left: impl Into<Operand>, orders: u8, right: impl Into<Operand>) -> Test {
        Test::order(Side::unbounded(left.into()), orders, Side::unbounded(right.into()))
    }

    fn checked_float(&mut self, op: Binary, (a, b): Pair) -> Val {
        let (a, b) = (self.as_real(a), self.as_real(b));
        let result = self.code.binary(op, a, b);
        let size = self.code.unary(Unary::Abs, result);
        self.require(Self::real_order(size, LESS | EQUAL, f64::MAX), Fault::Real, |_| Val::float(result))
    }

    fn int_operation(&mut self, op: Binary, Side(a, (a_low, a_high)): Side, Side(b, (b_low, b_high)): Side) -> Val {
        let corners = [a_low * b_low, a_low * b_high, a_high * b_low, a_high * b_high];
        let bounds = match op {
            Binary::Add => (a_low + b_low, a_high + b_high),
            Binary::Sub => (a_low - b_high, a_high - b_low),
            _ => corners.iter().fold((i64::MAX, i64::MIN), |(low, high), &it| (low.min(it), high.max(it))),
        };
        let exact = self.code.binary(op, a, b);
        self.checked_int(Side(exact, bounds))
    }

    /// `+`, `-` and `*`.
    pub fn arithmetic(&mut self, op: Binary, x: &Val) -> Val {
        let atoms = if op == Binary::Mul { Kinds::BOOL } else { Kinds::BOOL | Kinds::NUMBER };
        self.expect(x, atoms | Kinds::LIST, |it, x| {
            it.branch(x.is(Kinds::LIST), |it, is_list| {
                let x = it.refine(&x);
                match (is_list, op) {
                    _ if x.kinds.is_empty() => Val::Never,
                    (true, _) => it.with_elements(&x, 2, |it, pair| it.arithmetic_on_list(op, &x, pair)),
                    (false, Binary::Sub) => it.negate(&x),
                    (false, _) => x.into(),
                }
            })
        })
    }

    fn negate(&mut self, x: &Plain) -> Val {
        self.when_both((x, x), &[Kinds::INT, Kinds::FLOAT, Kinds::BOOL], &mut |it, kinds, (x, _)| match kinds {
            Kinds::INT => it.int_operation(Binary::Sub, 0.into(), x.side()),
            Kinds::FLOAT => Val::float(it.code.unary(Unary::Neg, x.real)),
            _ => it.branch(Self::is_true(x), |it, is_true| it.boolean(Test::Known(!is_true))),
        })
    }

    /// `pair` is empty unless the list has two elements.
    fn arithmetic_on_list(&mut self, op: Binary, list: &Plain, pair: &[Val]) -> Val {
        if !pair.is_empty() {
            return self.with_pair(pair, |it, pair| {
                it.when_both(pair, &[Kinds::INT, Kinds::NUMBER, Kinds::BOOL], &mut |it, kinds, (a, b)| match kinds {
                    Kinds::INT => it.int_operation(op, a.side(), b.side()),
                    Kinds::NUMBER => it.checked_float(op, (a, b)),
                    _ => it.logic(op, &[a.clone(), b.clone()]),
                })
            });
        } else if let Some(fields) = list.fields() {
            if fields.is_empty() || fields.iter().any(|it| !it.kinds().meets(Kinds::BOOL)) {
                return self.fail(Fault::Argument);
            }
            let fields: Vec<Plain> = fields.iter().map(|it| self.plain(it)).collect();
            return self.require(Test::all(fields.iter().map(|it| it.is(Kinds::BOOL))), Fault::Argument, |it| {
                it.logic(op, &fields)
            });
        }
        let sequence = self.sequence(list);
        let may_be_booleans = Test::Known(sequence.kinds.meets(Kinds::BOOL));
        let fits = Test::all([
            may_be_booleans,
            Test::order(sequence.length, GREATER, 0),
            self.all_are(&sequence, Kinds::BOOL),
        ]);
        self.require(fits, Fault::Argument, |it| {
            let trues = it.count(&sequence, Self::is_true);
            let test = match op {
                Binary::Add => Test::order(trues, GREATER, 0),
                Binary::Mul => Test::order(trues, EQUAL, sequence.length),
                _ => {
                    let (parity, is_single) =
                        (it.code.binary(Binary::Rem, trues.0, 2), it.code.binary(Binary::Eq, sequence.length.0, 1));
                    Test::order(Side::natural(parity), EQUAL, Side::natural(it.code.select(is_single, 0, 1)))
                }
            };
            it.boolean(test)
        })
    }

    fn logic(&mut self, op: Binary, booleans: &[Plain]) -> Val {
        let (op, start) = match op {
            Binary::Mul => return self.boolean(Test::all(booleans.iter().map(Self::is_true))),
            Binary::Add => (Binary::Or, false),
            _ => (Binary::Xor, booleans.len() == 1),
        };
        let flag = booleans.iter().fold(start.into(), |all: Operand, it| {
            let flag = self.flag(&Self::is_true(it));
            self.code.binary(op, all, flag)
        });
        self.boolean(Test::Flag(flag))
    }

    /// `/`
    pub fn divide(&mut self, pair: &[Val]) -> Val {
        self.with_pair(pair, |it, pair| {
            it.when_both(pair, &[Kinds::NUMBER], &mut |it, _, (a, b)| {
                let is_divisor = Self::real_order(it.as_real(b), LESS | GREATER, 0.0);
                it.require(is_divisor, Fault::ZeroDivide, |it| it.checked_float(Binary::Div, (a, b)))
            })
        })
    }

    /// `%`
    pub fn divide_whole(&mut self, pair: &[Val]) -> Val {
        self.with_pair(pair, |it, pair| {
            it.when_both(pair, &[Kinds::INT], &mut |it, _, (a, b)| {
                let (a, b) = (a.side(), b.side());
                it.require(Test::order(b, LESS | GREATER, 0), Fault::ZeroDivide, |it| {
                    let overflows = Test::all([Test::order(a, EQUAL, INTS.0), Test::order(b, EQUAL, -1)]);
                    it.branch(
                        overflows,
                        |it, overflows| if overflows { it.fail(Fault::Int) } else { it.quotient_and_remainder(a, b) },
                    )
                })
            })
        })
    }

    fn quotient_and_remainder(&mut self, Side(a, (low, high)): Side, Side(b, divisors): Side) -> Val {
        let (size, greatest_rest) = (high.max(-low), divisors.1.max(-divisors.0) - 1);
        let least = divisors.0.max(1);
        let quotients = if divisors.0 >= 0 { (low.min(0) / least, high.max(0) / least) } else { (-size, size) };
        let remainders = (low.min(0).max(-greatest_rest), high.max(0).min(greatest_rest));
        let parts = [(Binary::Div, quotients), (Binary::Rem, remainders)];
        Val::tuple(parts.map(|(op, bounds)| Val::int(Side(self.code.binary(op, a, b), bounds))))
    }

    pub fn compare(&mut self, sign: Predefined, pair: &[Val]) -> Val {
        let orders = match sign {
            Predefined::Equal => EQUAL,
            Predefined::NotEqual => LESS | GREATER,
            Predefined::Less => LESS,
            Predefined::LessOrEqual => LESS | EQUAL,
            Predefined::Greater => GREATER,
            _ => GREATER | EQUAL,
        };
        let all = [
            Kinds::INT,
            Kinds::NUMBER,
            Kinds::CHAR,
            Kinds::BOOL,
            Kinds::SIGN,
            Kinds::TYPE,
            Kinds::FUNCTION,
            Kinds::ERROR,
        ];
        let choices = if matches!(sign, Predefined::Equal | Predefined::NotEqual) { &all[..] } else { &all[..4] };
        self.with_pair(pair, |it, pair| {
            it.when_both(pair, choices, &mut |it, kinds, (a, b)| {
                let [a, b] = [a, b].map(|side| match kinds {
                    Kinds::NUMBER => Side::unbounded(it.as_real(side)),
                    Kinds::ERROR => Side::natural(it.code.binary(Binary::Rem, side.word, word::FAULTS)),
                    _ => side.side(),
                });
                it.boolean(Test::order(a, orders, b))
            })
        })
    }

    /// `int`, `float`, `char` and `bool`.
    pub fn convert(&mut self, to: Predefined, x: &Val) -> Val {
        let choices: &[Kinds] = match to {
            Predefined::Char => &[Kinds::INT, Kinds::CHAR],
            Predefined::Bool => &[Kinds::INT, Kinds::FLOAT, Kinds::BOOL],
            _ => &[Kinds::INT, Kinds::FLOAT, Kinds::CHAR, Kinds::BOOL],
        };
        self.expect(x, choices.iter().fold(Kinds::NONE, |all, &it| all | it), |it, x| {
            it.when_both((&x, &x), choices, &mut |it, kinds, (x, _)| {
                let whole = match kinds {
                    Kinds::CHAR => Side(it.code.binary(Binary::Sub, x.word, word::base(kinds)), (0, char::MAX as i64)),
                    Kinds::BOOL => Side(it.code.binary(Binary::Sub, x.word, word::base(kinds)), (0, 1)),
                    _ => x.side(),
                };
                match (to, kinds) {
                    (Predefined::Int, Kinds::FLOAT) => it.round(x.real),
                    (Predefined::Int, _) => Val::int(whole),
                    (Predefined::Float, Kinds::FLOAT) | (Predefined::Char, Kinds::CHAR) => x.clone().into(),
                    (Predefined::Float, _) => Val::float(it.code.unary(Unary::ToReal, whole.0)),
                    (Predefined::Char, _) => it.character(whole),
                    (_, Kinds::FLOAT) => it.boolean(Self::real_order(x.real, LESS | GREATER, 0.0)),
                    _ => it.boolean(Test::order(whole, LESS | GREATER, 0)),
                }
            })
        })
    }

    /// Halves go away from zero. Adding a half first would round the greatest float below it up.
    fn round(&mut self, real: Operand) -> Val {
        let fits =
            [Self::real_order(real, GREATER, INTS.0 as f64 - 0.5), Self::real_order(real, LESS, INTS.1 as f64 + 0.5)];
        self.require(Test::all(fits), Fault::Int, |it| {
            let code = &mut it.code;
            let whole = code.unary(Unary::Trunc, real);
            let back = code.unary(Unary::ToReal, whole);
            let rest = code.binary(Binary::Sub, real, back);
            let doubled = code.binary(Binary::Add, rest, rest);
            let carry = code.unary(Unary::Trunc, doubled);
            Val::int(Side(code.binary(Binary::Add, whole, carry), INTS))
        })
    }

    fn character(&mut self, code: Side) -> Val {
        let between = |low: i64, high: i64| {
            Test::all([Test::order(code, GREATER | EQUAL, low), Test::order(code, LESS | EQUAL, high)])
        };
        self.require(between(0, char::MAX as i64), Fault::Bound, |it| {
            it.branch(between(0xD800, 0xDFFF), |it, is_surrogate| match is_surrogate {
                true => it.fail(Fault::Bound),
                false => Plain::new(Kinds::CHAR, it.code.binary(Binary::Add, code.0, word::base(Kinds::CHAR))).into(),
            })
        })
    }

    /// `..`
    pub fn range(&mut self, list: &Plain) -> Val {
        self.with_elements(list, 2, |it, pair| match pair {
            [] => it.with_elements(list, 3, |it, triple| it.range_by(triple, Kinds::NUMBER)),
            _ => it.range_by(&[pair, &[Val::word(1)]].concat(), Kinds::INT),
        })
    }

    fn range_by(&mut self, triple: &[Val], kinds: Kinds) -> Val {
        let [first, last, step] = triple else { return self.fail(Fault::Argument) };
        let numbers = [first, last, step].map(|it| self.plain(it));
        let all_are = |kinds: Kinds| Test::all(numbers.iter().map(|it| it.is(kinds)));
        self.require(all_are(kinds), Fault::Argument, |it| {
            it.branch(all_are(Kinds::INT), |it, are_whole| {
                let numbers = numbers.each_ref().map(|number| it.refine(number));
                if numbers.iter().any(|it| it.kinds.is_empty()) {
                    return Val::Never;
                } else if are_whole {
                    return it.int_range(numbers.each_ref().map(Plain::side));
                }
                let reals = numbers.each_ref().map(|number| it.as_real(number));
                it.float_range(reals)
            })
        })
    }

    /// Whether the step leads from the first to the last.
    fn leads(&mut self, [first, last, step]: [Side; 3], zero: Side) -> Test {
        let ways =
            [GREATER, LESS].map(|way| Test::all([Test::order(step, way, zero), Test::order(last, way | EQUAL, first)]));
        match ways.map(|it| self.facts.simplify(&it)) {
            [Test::Known(false), only] | [only, Test::Known(false)] => only,
            [up, down] => {
                let (up, down) = (self.flag(&up), self.flag(&down));
                Test::Flag(self.code.binary(Binary::Or, up, down))
            }
        }
    }

    fn int_range(&mut self, [first, last, step]: [Side; 3]) -> Val {
        let leads = self.leads([first, last, step], 0.into());
        self.require(leads, Fault::Bound, |it| {
            let is_counting = (first.0, step.0) == (1.into(), 1.into());
            let count = if is_counting { last.0 } else { it.code.one(Op::Count, &[first.0, last.0, step.0]) };
            let (before, this) =
                (it.code.binary(Binary::Sub, first.0, step.0), it.begin_loop(Side(count, (1, INTS.1))));
            let distance = it.code.binary(Binary::Mul, this.index, step.0);
            let (a, b) = (it.facts.bounds(first), it.facts.bounds(last));
            let element = Val::int(Side(it.code.binary(Binary::Add, before, distance), (a.0.min(b.0), a.1.max(b.1))));
            it.collect(this, Kinds::LIST, &element, &Test::Known(true))
        })
    }

    fn float_range(&mut self, [first, last, step]: [Operand; 3]) -> Val {
        let leads = self.leads([first, last, step].map(Side::unbounded), Side::unbounded(0.0.into()));
        self.require(leads, Fault::Bound, |it| {
            let term = |it: &mut Self, steps: Operand| {
                let steps = it.code.unary(Unary::ToReal, steps);
                let distance = it.code.binary(Binary::Mul, steps, step);
                it.code.binary(Binary::Add, first, distance)
            };
            // Halving first keeps the difference finite. More terms than the cap would not fit in memory.
            let [from, to] = [first, last].map(|end| it.code.binary(Binary::Mul, end, 0.5));
            let half = it.code.binary(Binary::Sub, to, from);
            let quotient = it.code.binary(Binary::Div, half, step);
            let doubled = it.code.binary(Binary::Add, quotient, quotient);
            let capped = it.code.binary(Binary::Min, doubled, 1e15);
            // The quotient is rounded, so the terms around it are tried.
            let (estimate, is_up) = (it.code.unary(Unary::Floor, capped), it.code.binary(Binary::Gt, step, 0.0));
            let mut count = estimate;
            for extra in [0, 1] {
                let steps = it.code.binary(Binary::Add, estimate, extra);
                let (value, with_it) = (term(it, steps), it.code.binary(Binary::Add, steps, 1));
                let [below, above] = [Binary::Le, Binary::Ge].map(|op| it.code.binary(op, value, last));
                let is_inside = it.code.select(is_up, below, above);
                count = it.code.select(is_inside, with_it, count);
            }
            let is_point = it.code.binary(Binary::Eq, first, last);
            let count = it.code.select(is_point, 1, count);
            let this = it.begin_loop(Side(count, (1, INTS.1)));
            let steps = it.code.binary(Binary::Sub, this.index, 1);
            let element = Val::float(term(it, steps));
            it.collect(this, Kinds::LIST, &element, &Test::Known(true))
        })
    }
}
