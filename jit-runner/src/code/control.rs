//! Builds branches and loops from closures.

use super::builder::Role;
use super::{Block, Builder, Control, Counted, Expr, If, Kind, Loop, Place, Range, Statement, Value};

/// What a counted loop is, apart from its state and its body.
#[derive(Clone, Copy)]
pub struct Header {
    pub first: Value,
    pub end: Value,
    pub step: i64,
    pub resumable: bool,
    /// The loop may end early, where one of its tests of the counter would change. Its caller goes on from there.
    pub segmented: bool,
}

impl Header {
    pub fn new(first: Value, end: Value) -> Header {
        Header { first, end, step: 1, resumable: false, segmented: false }
    }
}

/// A counted loop whose guards have been hoisted, and which has not been added yet.
pub struct Draft {
    pub(super) header: Header,
    pub(super) counter: Value,
    pub(super) state: Vec<Value>,
    pub(super) initial: Vec<Value>,
    pub(super) body: Block,
}

impl Draft {
    pub fn header(&self) -> Header {
        self.header
    }
}

impl Emit for Builder {
    fn code(&mut self) -> &mut Builder {
        self
    }
}

/// A finished arm, with what was known at its end.
struct Arm {
    block: Block,
    ranges: Vec<Range>,
    undo: Vec<(Place, Value)>,
}

/// Anything that holds a [`Builder`]. The closures get the holder back, so they can use all of it.
pub trait Emit: Sized {
    fn code(&mut self) -> &mut Builder;

    fn branch(
        &mut self,
        condition: Value,
        then: impl FnOnce(&mut Self) -> Vec<Value>,
        otherwise: impl FnOnce(&mut Self) -> Vec<Value>,
    ) -> Vec<Value> {
        let (mut then, mut otherwise) = (Some(then), Some(otherwise));
        self.fork(condition, false, |this, first| {
            match (first, then.take_if(|_| first), otherwise.take_if(|_| !first)) {
                (true, Some(then), _) => then(this),
                (false, _, Some(otherwise)) => otherwise(this),
                _ => Vec::new(),
            }
        })
    }

    /// Gives `usual`, unless the condition holds, as it seldom does.
    fn rarely(&mut self, condition: Value, usual: &[Value], then: impl FnOnce(&mut Self) -> Vec<Value>) -> Vec<Value> {
        let mut then = Some(then);
        self.fork(condition, true, |this, first| then.take_if(|_| first).map_or(usual.to_vec(), |then| then(this)))
    }

    /// Calls `arm` with `true` and with `false`, or only once if the condition is known.
    fn fork(&mut self, condition: Value, rare: bool, mut arm: impl FnMut(&mut Self, bool) -> Vec<Value>) -> Vec<Value> {
        if let Some(known) = self.code().truth(condition) {
            return arm(self, known);
        }
        let conditions = [condition, self.code().not(condition)];
        let arms = [true, false].map(|first| {
            let code = self.code();
            let earlier = code.undo.len();
            code.open(Role::Arm(conditions[usize::from(!first)]));
            code.assume(condition, first);
            let yields = arm(self, first);
            self.code().close_arm(yields, earlier)
        });
        self.code().join(condition, rare, arms)
    }

    /// The body gets the counter and the state. See [`Control::Counted`] for the results.
    fn counted(
        &mut self,
        header: Header,
        initial: &[Value],
        body: impl FnOnce(&mut Self, Value, &[Value]) -> Vec<Value>,
    ) -> Vec<Value> {
        let draft = self.draft(header, initial, body);
        self.code().add_loop(draft)
    }

    /// The first half of [`Emit::counted`].
    fn draft(
        &mut self,
        header: Header,
        initial: &[Value],
        body: impl FnOnce(&mut Self, Value, &[Value]) -> Vec<Value>,
    ) -> Draft {
        let Header { first, segmented, .. } = header;
        let code = self.code();
        let (depth, earlier) = (code.scopes.len(), code.undo.len());
        code.open(Role::Tested);
        let (counter, state) = (code.param(Kind::Int), code.params_like(initial));
        code.scopes[depth].role = Role::Counted { counter, first, segmented };
        let yields = body(self, counter, &state);
        let code = self.code();
        code.undo.truncate(earlier);
        let (body, scope) = code.close(yields);
        let end = code.segment_end(first, header.end, &scope.limits);
        code.settle(scope.pending, Some((first, end)));
        Draft { header: Header { end, ..header }, counter, state, initial: initial.to_vec(), body }
    }

    /// The test gives whether to go on, the loop's results if not, and something for the body.
    fn tested<T>(
        &mut self,
        resumable: bool,
        initial: &[Value],
        test: impl FnOnce(&mut Self, &[Value]) -> (Value, Vec<Value>, T),
        body: impl FnOnce(&mut Self, T) -> Vec<Value>,
    ) -> Vec<Value> {
        let code = self.code();
        let earlier = code.undo.len();
        code.open(Role::Tested);
        let state = code.params_like(initial);
        let (go_on, exits, passed) = test(self, &state);
        self.code().open(Role::Plain);
        self.code().assume(go_on, true);
        let yields = body(self, passed);
        let code = self.code();
        code.undo.truncate(earlier);
        let body = code.close(yields).0;
        let (test, scope) = code.close([&[go_on], &exits[..]].concat());
        code.settle(scope.pending, None);
        let results = code.params_like(&exits);
        let (control, initial) = (Control::Tested(test), initial.to_vec());
        let it = Loop { control, state, initial, body, resumable, results: results.clone() };
        code.push(Statement::Loop(Box::new(it)));
        results
    }

    /// Gives what `body` gives, or `fallback` if a guard fails. If `body` gives up, it leaves no trace.
    fn attempt(&mut self, fallback: &[Value], body: impl FnOnce(&mut Self) -> Option<Vec<Value>>) -> Vec<Value> {
        self.code().open(Role::Try);
        let yields = body(self);
        let (code, kept) = (self.code(), yields.is_some());
        let body = code.close(yields.unwrap_or_default()).0;
        if !kept {
            return fallback.to_vec();
        }
        let results = code.params_like(fallback);
        code.push(Statement::Try { body, fallback: fallback.to_vec(), results: results.clone() });
        results
    }
}

impl Builder {
    pub(super) fn add_loop(&mut self, draft: Draft) -> Vec<Value> {
        let Draft { header: Header { first, end, step, resumable, .. }, counter, state, initial, body } = draft;
        let mut results = self.params_like(&state);
        results.push(self.param(Kind::Int));
        let control = Control::Counted(Counted { counter, first, end, step });
        self.push(Statement::Loop(Box::new(Loop {
            control,
            state,
            initial,
            body,
            resumable,
            results: results.clone(),
        })));
        results
    }

    fn close_arm(&mut self, yields: Vec<Value>, earlier: usize) -> Arm {
        let stores = self.undo.split_off(earlier);
        let whole =
            |(place, old): (Place, Value)| (Place { address: self.whole_address(place), offset: 0, ..place }, old);
        let undo = stores.into_iter().map(whole).collect();
        let ranges = yields.iter().map(|&value| self.range(value)).collect();
        Arm { block: self.close(yields).0, ranges, undo }
    }

    fn join(&mut self, condition: Value, rare: bool, mut arms: [Arm; 2]) -> Vec<Value> {
        let [a, b] = arms.each_mut().map(|arm| std::mem::take(&mut arm.block.yields));
        let mut results = Vec::new();
        let mut merge = |this: &mut Builder, arms: &mut [Arm; 2], pair: [Value; 2]| {
            arms.iter_mut().zip(pair).for_each(|(arm, value)| arm.block.yields.push(value));
            results.push(this.param(this.kind(pair[0])));
            results[results.len() - 1]
        };
        let mut merged = Vec::new();
        for (index, (a, b)) in a.into_iter().zip(b).enumerate() {
            let value = self.chosen(condition, rare, a, b).unwrap_or_else(|| merge(self, &mut arms, [a, b]));
            self.narrow(value, arms[0].ranges[index].union(arms[1].ranges[index]));
            merged.push(value);
        }
        // A store that only one arm made is taken back, after the other arm, in a place that nothing reads.
        for side in 0..2 {
            for (place, old) in std::mem::take(&mut arms[side].undo) {
                let (mut addresses, mut olds) = ([self.slot(1); 2], [self.make(0); 2]);
                (addresses[side], olds[side]) = (place.address, old);
                let (address, old) = (merge(self, &mut arms, addresses), merge(self, &mut arms, olds));
                self.undo.push((Place { address, ..place }, old));
            }
        }
        self.push(Statement::If(Box::new(If { condition, rare, arms: arms.map(|arm| arm.block), results })));
        merged
    }

    /// A result of a branch as an expression, where that lets it leave a loop or be seen as affine.
    fn chosen(&mut self, condition: Value, rare: bool, a: Value, b: Value) -> Option<Value> {
        let visible = self.is_visible(a) && self.is_visible(b);
        if a == b && visible {
            Some(a)
        } else if (self.expr(a), self.expr(b)) == (Expr::Flag(true), Expr::Flag(false)) {
            Some(condition)
        } else if rare || self.kind(a) != Kind::Int {
            None
        } else if visible && [condition, a, b].iter().all(|&value| self.is_invariant(value)) {
            Some(self.simplified(Expr::Select(condition, a, b)))
        } else {
            self.affine_choice(condition, a, b)
        }
    }
}
