//! Builds loop code, and optimises it on the way: an expression is simplified, computed once, and placed outside every
//! loop that it does not depend on.

use std::ops::Deref;

use rustc_hash::{FxHashMap, FxHashSet};

use super::guards::Pending;
use super::{Bin, Block, Callee, Expr, Function, Kind, Place, Range, Statement, Symbol, Un, Value, Width};
use crate::runtime::Helper;

pub struct Builder {
    pub(super) function: Function,
    pub(super) scopes: Vec<Scope>,
    opened: u32,
    /// For each value, the depth and the serial number of its scope.
    homes: Vec<(u32, u32)>,
    known: FxHashMap<Expr, Value>,
    /// What is known of each integer and flag at the present place.
    pub(super) ranges: Vec<Range>,
    /// The stores that take back what the running iteration of a resumable loop has changed, oldest first.
    pub(super) undo: Vec<(Place, Value)>,
    /// Integers that were compared in a guard at a place where they were known to fit 62 bits.
    pub(super) small: FxHashSet<Value>,
    /// The remainders by constants, each with its dividend and the size of its divisor.
    pub(super) remainders: FxHashMap<Value, (Value, i64)>,
    /// Guesses more: an element that is read only for some data is expected to exist for all.
    pub is_bold: bool,
    /// Of a vector: 2, 4 or 8.
    pub lanes: u8,
}

pub(super) struct Scope {
    pub role: Role,
    serial: u32,
    statements: Vec<Statement>,
    /// The ranges to restore at its end.
    pub forget: Vec<(Value, Range)>,
    /// Of a loop: the guards to be checked before it.
    pub pending: Vec<Pending>,
    /// Of a loop that runs in segments: bounds on the length of one.
    pub limits: Vec<Value>,
}

#[derive(Clone, Copy)]
pub(super) enum Role {
    Plain,
    /// Runs only if the flag is true.
    Arm(Value),
    Try,
    Tested,
    Counted {
        counter: Value,
        first: Value,
        segmented: bool,
    },
}

impl Role {
    pub fn is_loop(self) -> bool {
        matches!(self, Role::Tested | Role::Counted { .. })
    }
}

/// A value, or a constant that stands for one.
pub trait Operand: Copy {
    fn value(self, builder: &mut Builder) -> Value;
}

impl Operand for Value {
    fn value(self, _: &mut Builder) -> Value {
        self
    }
}

impl Operand for i64 {
    fn value(self, builder: &mut Builder) -> Value {
        builder.total(Expr::Int(self))
    }
}

impl Operand for bool {
    fn value(self, builder: &mut Builder) -> Value {
        builder.total(Expr::Flag(self))
    }
}

impl Operand for f64 {
    fn value(self, builder: &mut Builder) -> Value {
        builder.total(Expr::Real(self.to_bits()))
    }
}

impl Operand for Symbol {
    fn value(self, builder: &mut Builder) -> Value {
        builder.total(Expr::Symbol(self))
    }
}

impl Deref for Builder {
    type Target = Function;

    fn deref(&self) -> &Function {
        &self.function
    }
}

impl Builder {
    pub fn new(params: &[Kind]) -> Builder {
        let mut builder = Builder {
            function: Function::default(),
            scopes: Vec::new(),
            opened: 0,
            homes: Vec::new(),
            known: FxHashMap::default(),
            ranges: Vec::new(),
            undo: Vec::new(),
            small: FxHashSet::default(),
            remainders: FxHashMap::default(),
            is_bold: false,
            lanes: 2,
        };
        builder.open(Role::Plain);
        builder.function.params = params.iter().map(|&kind| builder.param(kind)).collect();
        builder
    }

    pub fn finish(mut self, results: Vec<Value>) -> Function {
        self.function.body = self.close(results).0;
        self.function
    }

    pub(super) fn open(&mut self, role: Role) {
        let (statements, forget, pending, limits) = Default::default();
        self.scopes.push(Scope { role, serial: self.opened, statements, forget, pending, limits });
        self.opened += 1;
    }

    pub(super) fn close(&mut self, yields: Vec<Value>) -> (Block, Scope) {
        let mut scope = self.scopes.pop().expect("a scope is open");
        for (value, range) in scope.forget.drain(..).rev() {
            self.ranges[value.index()] = range;
        }
        (Block { statements: std::mem::take(&mut scope.statements), yields }, scope)
    }

    pub fn push(&mut self, statement: Statement) {
        let depth = self.scopes.len() - 1;
        self.scopes[depth].statements.push(statement);
    }

    /// The depth of the scope that computes `value`.
    pub(super) fn depth(&self, value: Value) -> usize {
        self.homes[value.index()].0 as usize
    }

    /// Whether the scope that computes `value` is still open.
    pub fn is_visible(&self, value: Value) -> bool {
        self.scopes.get(self.depth(value)).is_some_and(|scope| scope.serial == self.homes[value.index()].1)
    }

    pub(super) fn innermost_loop(&self) -> Option<usize> {
        self.scopes.iter().rposition(|scope| scope.role.is_loop())
    }

    /// Whether `value` is computed outside the innermost loop.
    pub fn is_invariant(&self, value: Value) -> bool {
        self.innermost_loop().is_some_and(|depth| self.depth(value) < depth)
    }

    /// A new value, whose `Let` is left to the caller.
    pub(super) fn name(&mut self, expr: Expr, kind: Kind, depth: usize) -> Value {
        let value = Value(self.function.values.len() as u32);
        self.function.values.push((expr, kind));
        self.homes.push((depth as u32, self.scopes[depth].serial));
        self.ranges.push(Range::of(expr, kind));
        value
    }

    fn define(&mut self, expr: Expr, kind: Kind, depth: usize) -> Value {
        let value = self.name(expr, kind, depth);
        if expr != Expr::Param && !expr.is_free() {
            self.scopes[depth].statements.push(Statement::Let(value));
        }
        value
    }

    pub fn param(&mut self, kind: Kind) -> Value {
        self.define(Expr::Param, kind, self.scopes.len() - 1)
    }

    pub(super) fn params_like(&mut self, values: &[Value]) -> Vec<Value> {
        values.iter().map(|&value| self.param(self.kind(value))).collect()
    }

    fn shared(&mut self, expr: Expr, depth: impl FnOnce(&Builder) -> usize) -> Value {
        if let Some(&value) = self.known.get(&expr).filter(|&&value| self.is_visible(value)) {
            return value;
        }
        let value = self.define(expr, self.kind_of(expr), depth(self));
        self.known.insert(expr, value);
        value
    }

    /// Adds, just as it is, an expression that is safe to compute wherever its operands are known.
    pub fn total(&mut self, expr: Expr) -> Value {
        self.shared(expr, |builder| {
            if expr.is_free() {
                return 0;
            }
            let needed = expr.operands().iter().map(|&operand| builder.depth(operand)).max().unwrap_or(0);
            let inner = &builder.scopes[needed + 1..];
            needed + inner.iter().position(|scope| scope.role.is_loop()).unwrap_or(inner.len())
        })
    }

    /// Adds an expression that is safe only from here on.
    pub fn pinned(&mut self, expr: Expr) -> Value {
        self.shared(expr, |builder| builder.scopes.len() - 1)
    }

    /// Adds an expression whose value may differ from one place to another.
    pub fn volatile(&mut self, expr: Expr) -> Value {
        self.define(expr, self.kind_of(expr), self.scopes.len() - 1)
    }

    fn kind_of(&self, expr: Expr) -> Kind {
        let like = |value: Value, scalar: Kind, vector: Kind| match self.kind(value) {
            Kind::Ints | Kind::Reals | Kind::Singles => vector,
            _ => scalar,
        };
        match expr {
            Expr::Flag(_) | Expr::Unary(Un::Any | Un::Fits(_), _) => Kind::Flag,
            Expr::Binary(Bin::AddOverflows | Bin::SubOverflows | Bin::MulOverflows, ..) => Kind::Flag,
            Expr::Binary(Bin::Eq | Bin::Ne | Bin::Lt | Bin::Le | Bin::Below | Bin::Unordered, a, _) => {
                like(a, Kind::Flag, Kind::Ints)
            }
            Expr::Real(_) => Kind::Real,
            Expr::Unary(Un::ToReal | Un::SmallToReal | Un::FromBits, a) => like(a, Kind::Real, Kind::Reals),
            Expr::Unary(Un::ToInt | Un::Bits | Un::Widen, a) => like(a, Kind::Int, Kind::Ints),
            Expr::Unary(Un::Splat, a) | Expr::Binary(Bin::Pair, _, a) if self.kind(a) == Kind::Real => Kind::Reals,
            Expr::Unary(Un::Splat, _) | Expr::Binary(Bin::Pair, ..) => Kind::Ints,
            Expr::Unary(Un::Lane(_), a) if self.kind(a) == Kind::Reals => Kind::Real,
            Expr::Unary(Un::Lane(_), _) => Kind::Int,
            Expr::Unary(Un::Half(_), _) => Kind::Reals,
            Expr::Binary(Bin::Pack, a, _) if self.kind(a) == Kind::Reals => Kind::Singles,
            Expr::Unary(_, a) | Expr::Binary(_, a, _) | Expr::Select(_, a, _) | Expr::Pure(_, [Some(a), ..]) => {
                self.kind(a)
            }
            Expr::Load(place) => place.width.kind(),
            _ => Kind::Int,
        }
    }

    pub fn make(&mut self, operand: impl Operand) -> Value {
        operand.value(self)
    }

    pub fn unary(&mut self, op: Un, a: impl Operand) -> Value {
        let a = a.value(self);
        self.simplified(Expr::Unary(op, a))
    }

    pub fn binary(&mut self, op: Bin, a: impl Operand, b: impl Operand) -> Value {
        let (a, b) = (a.value(self), b.value(self));
        self.simplified(Expr::Binary(op, a, b))
    }

    pub fn select(&mut self, condition: Value, a: impl Operand, b: impl Operand) -> Value {
        let (a, b) = (a.value(self), b.value(self));
        self.simplified(Expr::Select(condition, a, b))
    }

    pub fn add(&mut self, a: impl Operand, b: impl Operand) -> Value {
        self.binary(Bin::Add, a, b)
    }

    pub fn sub(&mut self, a: impl Operand, b: impl Operand) -> Value {
        self.binary(Bin::Sub, a, b)
    }

    pub fn mul(&mut self, a: impl Operand, b: impl Operand) -> Value {
        self.binary(Bin::Mul, a, b)
    }

    pub fn and(&mut self, a: impl Operand, b: impl Operand) -> Value {
        self.binary(Bin::And, a, b)
    }

    pub fn or(&mut self, a: impl Operand, b: impl Operand) -> Value {
        self.binary(Bin::Or, a, b)
    }

    pub fn not(&mut self, flag: Value) -> Value {
        self.unary(Un::Not, flag)
    }

    pub fn any_of(&mut self, flags: impl IntoIterator<Item = Value>) -> Value {
        let none = self.make(false);
        flags.into_iter().fold(none, |any, flag| self.or(any, flag))
    }

    /// The result has the kind of the first argument.
    pub fn pure(&mut self, helper: Helper, arguments: &[Value]) -> Value {
        self.total(Expr::Pure(helper, [0, 1, 2].map(|index| arguments.get(index).copied())))
    }

    pub fn worker(&mut self) -> Value {
        self.total(Expr::Worker)
    }

    /// The address of fresh scratch words.
    pub fn slot(&mut self, words: usize) -> Value {
        self.function.slots.push(words.max(1) as u32);
        self.total(Expr::Slot(self.function.slots.len() as u32 - 1))
    }

    pub fn store(&mut self, place: Place, value: impl Operand) {
        let value = value.value(self);
        self.push(Statement::Store(place, value));
    }

    pub fn call(&mut self, callee: Callee, arguments: &[Value], results: &[Kind]) -> Vec<Value> {
        let results: Vec<Value> = results.iter().map(|&kind| self.param(kind)).collect();
        self.push(Statement::Call { callee, arguments: arguments.to_vec(), results: results.clone() });
        results
    }
}

impl Place {
    /// The word with this number, counted from `address`.
    pub fn word(address: Value, number: usize) -> Place {
        Place { address, offset: 8 * number as i32, width: Width::WORD }
    }
}
