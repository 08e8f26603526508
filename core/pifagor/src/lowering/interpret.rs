//! The one operation of the language: opening delayed lists, and applying every function to every argument.
//!
//! Where `opened` is asked for, the result has its delayed lists opened. Passing that wish down, rather than opening
//! afterwards, is what leaves a call in a chosen branch in tail position.

use potok_ir::Binary;

use super::Lowerer;
use super::facts::{LESS, Test};
use super::instances::Routine;
use super::layout::WRAPPED;
use super::values::{Plain, Val};
use crate::atoms::{Atom, Fault, Predefined};
use crate::types::{Kinds, Shape};
use crate::word::{self, Symbol};

/// A longer parallel list of arguments is looped over, even if it is written out.
const MAX_UNROLLED: usize = 8;

#[derive(Clone, Copy)]
pub struct Manner<'v> {
    /// The term after `else`, still closed.
    pub handler: Option<&'v Val>,
    pub opened: bool,
}

impl Lowerer<'_> {
    pub fn open(&mut self, val: &Val) -> Val {
        let opening = self.opening(val);
        self.settle(&opening)
    }

    /// Whether opening a value of this shape may change it.
    pub fn may_be_closed(&mut self, shape: &Shape) -> bool {
        let mut elements = || shape.body.parts().first().map_or_else(|| self.world().elements, |it| it.kinds);
        shape.kinds.meets(Kinds::DELAYED) || (shape.kinds.meets(Kinds::PARALLEL) && elements().meets(Kinds::DELAYED))
    }

    /// The opened value, with the work left pending.
    pub fn opening(&mut self, val: &Val) -> Val {
        if !val.kinds().meets(Kinds::DELAYED | Kinds::PARALLEL) {
            return val.clone();
        }
        self.split(val, &mut |it, leaf| match &leaf {
            Val::Delayed(job) => Val::Pending(job.clone()),
            Val::Parallel(parts) => Val::parallel(parts.iter().map(|part| it.opening(part)).collect::<Vec<_>>()),
            Val::Plain(_) => {
                let shape = it.shape_of(&leaf);
                if it.may_be_closed(&shape) { Val::pending(Routine::Force, vec![leaf], true) } else { leaf }
            }
            _ => leaf,
        })
    }

    /// Opens a value that exists at run time.
    pub fn force_all(&mut self, val: &Val) -> Val {
        self.each(val, Kinds::ALL, &mut |it, single| {
            it.when(&single, Kinds::DELAYED, &mut |it, is_delayed, single| match single {
                Val::Plain(delayed) if is_delayed => it.force(&delayed),
                _ => single,
            })
        })
    }

    /// The parallel list of what `work` gives for each element of `val`, all of which are of one of `kinds`.
    fn each(&mut self, val: &Val, kinds: Kinds, work: &mut dyn FnMut(&mut Self, Val) -> Val) -> Val {
        self.when(val, Kinds::PARALLEL, &mut |it, is_parallel, val| match val {
            _ if !is_parallel => work(it, val),
            Val::Parallel(parts) => {
                Val::parallel(parts.iter().map(|part| it.each(part, kinds, work)).collect::<Vec<_>>())
            }
            Val::Plain(plain) => {
                let mut sequence = it.sequence(&plain);
                sequence.kinds = sequence.kinds & kinds;
                it.map(&sequence, work)
            }
            _ => it.split(&val, &mut |it, leaf| it.each(&leaf, kinds, work)),
        })
    }

    fn interpret_later(&self, x: Val, f: Val, Manner { handler, opened }: Manner) -> Val {
        let routine =
            Routine::Interpret { is_handled: handler.is_some(), traced: self.is_tracing().then_some(self.code.span) };
        Val::pending(routine, [x, f].into_iter().chain(handler.cloned()).collect(), opened)
    }

    /// Leaves a rare or general case to a function of its own.
    pub fn apply_later(&self, x: Val, f: Val, opened: bool) -> Val {
        self.interpret_later(x, f, Manner { handler: None, opened })
    }

    /// `x:f`, of operands that are open.
    pub fn interpret(&mut self, x: &Val, f: &Val, manner: Manner) -> Val {
        let mut x = self.resolve(x);
        if matches!(&x, Val::Parallel(parts) if parts.len() > MAX_UNROLLED) {
            x = self.realise(&x).into();
        }
        self.split(f, &mut |it, f| match (&it.resolve(&x), &f) {
            (Val::Never, _) => Val::Never,
            (x, _) if f.kinds() == Kinds::SIGNAL && manner.handler.is_none() => x.clone(),
            (x, Val::Gather(_)) => it.interpret_later(x.clone(), f, manner),
            (x, Val::Plain(plain))
                if (plain.kinds.meets(Kinds::SYMBOL) && plain.symbol().is_none())
                    || (plain.is_boxed() && plain.kinds.meets(Kinds::SEQUENCE)) =>
            {
                it.interpret_later(x.clone(), f, manner)
            }
            (x @ Val::Plain(plain), _) if plain.is_boxed() && plain.kinds != Kinds::PARALLEL => {
                it.when(x, Kinds::PARALLEL, &mut |it, is_parallel, x| match is_parallel {
                    true => it.interpret_later(x, f.clone(), manner),
                    false => it.interpret_here(&x, &f, manner),
                })
            }
            (x, _) => it.interpret_here(x, &f, manner),
        })
    }

    /// Writes out one level of [`Lowerer::interpret`], however little is known.
    pub fn interpret_here(&mut self, x: &Val, f: &Val, manner: Manner) -> Val {
        let open = Kinds::ALL - Kinds::DELAYED;
        self.when(f, Kinds::SEQUENCE, &mut |it, is_sequence, f| {
            if !is_sequence {
                return it.each(x, open, &mut |it, x| it.handled(&x, &f, manner));
            }
            it.when(&f, Kinds::LIST, &mut |it, is_list, f| {
                if is_list {
                    let functions = it.spread_any(&f);
                    let functions = it.open(&functions);
                    let results = it.interpret(x, &functions, Manner { opened: false, ..manner });
                    let results = it.settle(&results);
                    return it.data_list(&[results]);
                }
                // A parallel list of one data list is that list, which takes a parallel argument whole.
                let holds_lists = matches!(&f, Val::Plain(f) if it.stored_element(f).kinds.meets(Kinds::LIST));
                let f = if holds_lists && x.kinds().meets(Kinds::PARALLEL) { it.unwrap_single(&f) } else { f };
                it.when(&f, Kinds::PARALLEL, &mut |it, is_parallel, f| match is_parallel {
                    true => it.each(x, open, &mut |it, x| {
                        let x = if matches!(f, Val::Plain(_)) { it.for_many_uses(x) } else { x };
                        it.each(&f, open, &mut |it, f| it.interpret(&x, &f, manner))
                    }),
                    false => it.interpret(x, &without(&f, Kinds::DELAYED), manner),
                })
            })
        })
    }

    /// Builds what a loop would otherwise build in each iteration.
    fn for_many_uses(&mut self, val: Val) -> Val {
        let is_unbuilt = |it: &&Val| matches!(it, Val::Gather(_)) || it.weight() > 2 * MAX_UNROLLED;
        if val.leaves().iter().any(is_unbuilt) { self.realise(&val).into() } else { val }
    }

    /// One function that is no list, applied to one argument.
    fn handled(&mut self, x: &Val, f: &Val, manner: Manner) -> Val {
        let Some(handler) = manner.handler else { return self.apply(x, f, manner.opened) };
        let result = self.apply(x, f, false);
        let result = self.settle(&result);
        let result = self.unwrap_single(&result);
        let result = self.tidy(result);
        self.when(&result, Kinds::ERROR, &mut |it, has_failed, result| {
            if !has_failed {
                return if manner.opened { it.opening(&result) } else { result };
            }
            let (argument, handler) = (it.data_list(&[result, x.clone()]), it.open(handler));
            it.interpret(&argument, &handler, Manner { handler: None, ..manner })
        })
    }

    fn apply(&mut self, x: &Val, f: &Val, opened: bool) -> Val {
        let outer = std::mem::replace(&mut self.subject, x.clone());
        let callable = Kinds::INT | Kinds::BOOL | Kinds::SIGNAL | Kinds::SYMBOL;
        let result = self.when(f, callable, &mut |it, is_callable, f| match is_callable {
            true => it.expect(&f, callable, |it, f| it.apply_atom(x, &f, opened)),
            false => {
                let outer = std::mem::replace(&mut it.subject, f);
                let error = it.fail(Fault::Interpretation);
                it.subject = outer;
                error
            }
        });
        self.subject = outer;
        result
    }

    fn apply_atom(&mut self, x: &Val, f: &Plain, opened: bool) -> Val {
        let groups = [Kinds::INT, Kinds::BOOL, Kinds::SIGNAL, Kinds::SYMBOL];
        let Some(kinds) = groups.into_iter().find(|&it| f.kinds.meets(it)) else { return Val::Never };
        if !f.kinds.is_within(kinds) {
            return self.branch(f.is(kinds), |it, _| it.apply_atom(x, &it.refine(f), opened));
        }
        match kinds {
            Kinds::INT => self.on_list(x, f, opened, |it, list| it.select(&list, &it.refine(f), opened)),
            Kinds::BOOL => {
                self.branch(Self::is_true(f), |it, passes| if passes { it.resolve(x) } else { Atom::Signal.into() })
            }
            Kinds::SIGNAL => self.resolve(x),
            _ => self.dispatch(f, &mut |it, word| it.apply_symbol(x, word, opened)),
        }
    }

    /// Does `work` with a data list. One that is still to be gathered is rare, and gets a function of its own.
    fn on_list(&mut self, x: &Val, f: &Plain, opened: bool, mut work: impl FnMut(&mut Self, Plain) -> Val) -> Val {
        self.on_built(x, f, opened, |it, x| it.expect(&x, Kinds::LIST, &mut work))
    }

    fn on_built(&mut self, x: &Val, f: &Plain, opened: bool, mut work: impl FnMut(&mut Self, Val) -> Val) -> Val {
        self.split(x, &mut |it, x| match x {
            Val::Gather(_) => it.apply_later(x, f.clone().into(), opened),
            _ => work(it, x),
        })
    }

    /// Does `work` with each sign, type or function that the value can be.
    fn dispatch(&mut self, symbol: &Plain, work: &mut dyn FnMut(&mut Self, i64) -> Val) -> Val {
        if let Some(word) = symbol.symbol() {
            return work(self, word);
        } else if self.is_surveying() {
            return self.unknown(Kinds::ALL);
        }
        let words: Vec<i64> =
            self.world().symbols.iter().copied().filter(|&it| symbol.kinds.meets(word::kind(it))).collect();
        self.search(symbol, &words, work)
    }

    fn search(&mut self, symbol: &Plain, words: &[i64], work: &mut dyn FnMut(&mut Self, i64) -> Val) -> Val {
        match words.split_at(words.len() / 2) {
            (_, []) => Val::Never,
            ([], [only, ..]) => work(self, *only),
            (lower, upper) => {
                let is_lower = Test::order(symbol.side(), LESS, upper[0]);
                self.branch(is_lower, |it, is_lower| it.search(symbol, if is_lower { lower } else { upper }, work))
            }
        }
    }

    fn apply_symbol(&mut self, x: &Val, word: i64, opened: bool) -> Val {
        match word::symbol(word) {
            Symbol::Predefined(function) => self.apply_predefined(x, function, opened),
            Symbol::User(_) if word::kind(word) == Kinds::TYPE => self.convert_to_user_type(x, word),
            Symbol::User(number) => {
                let routine = Routine::Function(self.definitions[number]);
                // Lists of different lengths would be joined as an array, which the usual case should not pay for.
                if x.leaves().iter().filter(|it| it.kinds().meets(Kinds::LIST)).count() > 1 {
                    return self.split(x, &mut |_, x| Val::pending(routine, vec![x], opened));
                }
                Val::pending(routine, vec![x.clone()], opened)
            }
        }
    }

    fn apply_predefined(&mut self, x: &Val, function: Predefined, opened: bool) -> Val {
        use Predefined::*;
        let f = self.plain(&Atom::Predefined(function).into());
        let finish = |it: &mut Self, result: Val| if opened { it.opening(&result) } else { result };
        match function {
            Plus => self.on_built(x, &f, opened, |it, x| it.arithmetic(Binary::Add, &x)),
            Minus => self.on_built(x, &f, opened, |it, x| it.arithmetic(Binary::Sub, &x)),
            Times => self.on_built(x, &f, opened, |it, x| it.arithmetic(Binary::Mul, &x)),
            Divide | DivMod | Dup | In | Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual => self
                .on_list(x, &f, opened, |it, list| {
                    it.with_elements(&list, 2, |it, pair| match (function, pair) {
                        (_, [] | [_]) => it.fail(Fault::Argument),
                        (Divide, _) => it.divide(pair),
                        (DivMod, _) => it.divide_whole(pair),
                        (Dup, _) => it.repeat(&pair[0], &pair[1]),
                        (In, _) => it.belongs(&pair[0], &pair[1]),
                        _ => it.compare(function, pair),
                    })
                }),
            Length => self.on_list(x, &f, opened, |it, list| Val::int(it.length(&list))),
            Positions => self.on_list(x, &f, opened, |it, list| it.positions(&list)),
            Transpose => self.on_list(x, &f, opened, |it, list| it.transpose(&list)),
            Range => self.on_list(x, &f, opened, |it, list| it.range(&list)),
            Wrap | DataList => self.data_list(std::slice::from_ref(x)),
            Spread | ParList => self.on_built(x, &f, opened, |it, x| {
                let elements = it.spread_any(&x);
                finish(it, elements)
            }),
            Delay | DelayList => self.on_built(x, &f, opened, |it, x| {
                let delayed = it.delay(&x);
                finish(it, delayed)
            }),
            Signal => Atom::Signal.into(),
            Int | Float | Char | Bool => self.convert(function, x),
            Type => self.type_of(x),
            Value => self.when(x, Kinds::USER, &mut |it, has_type, x| {
                if !has_type {
                    return it.fail(Fault::Value);
                }
                let (wrapper, shape) = (it.plain(&x), Shape::boxed(it.world().wrapped));
                let content = it.content(WRAPPED, &wrapper);
                let inner = it.unpack_element(content, &shape, Kinds::ALL - Kinds::PARALLEL);
                finish(it, inner)
            }),
            Right | Left | Error | Spec | Func => self.fail(Fault::Interpretation),
        }
    }

    fn type_of(&mut self, x: &Val) -> Val {
        let types = [
            (Kinds::INT, Predefined::Int),
            (Kinds::LIST, Predefined::DataList),
            (Kinds::FLOAT, Predefined::Float),
            (Kinds::CHAR, Predefined::Char),
            (Kinds::BOOL, Predefined::Bool),
            (Kinds::SIGNAL, Predefined::Signal),
            (Kinds::ERROR, Predefined::Error),
            (Kinds::SIGN, Predefined::Spec),
            (Kinds::FUNCTION, Predefined::Func),
        ];
        if let Some((kinds, name)) = types.into_iter().find(|it| x.kinds().meets(it.0)) {
            return self.when(x, kinds, &mut |it, is_it, x| {
                if is_it { Atom::Predefined(name).into() } else { it.type_of(&x) }
            });
        }
        self.when(x, Kinds::USER, &mut |it, has_type, x| {
            if !has_type {
                return it.fail(Fault::Type);
            }
            let word = it.plain(&x).word;
            Plain::new(
                Kinds::TYPE,
                it.code.binary(Binary::Sub, word, word::base(Kinds::USER) - word::base(Kinds::TYPE)),
            )
            .into()
        })
    }

    /// `(x, ty):in`
    fn belongs(&mut self, x: &Val, ty: &Val) -> Val {
        self.expect(ty, Kinds::TYPE, |it, ty| {
            it.dispatch(&ty, &mut |it, word| match word::symbol(word) {
                Symbol::Predefined(_) => it.fail(Fault::Argument),
                Symbol::User(number) => it.satisfies(x, number),
            })
        })
    }

    /// Whether the predicate of a user type returns `true`.
    fn satisfies(&mut self, x: &Val, definition: usize) -> Val {
        let verdict =
            self.settle(&Val::pending(Routine::Function(self.definitions[definition]), vec![x.clone()], false));
        let verdict = self.unwrap_single(&verdict);
        self.when(&verdict, Kinds::BOOL, &mut |_, is_boolean, it| {
            if is_boolean { it } else { Atom::Bool(false).into() }
        })
    }

    fn convert_to_user_type(&mut self, x: &Val, ty: i64) -> Val {
        let (Symbol::User(definition), word) = (word::symbol(ty), word::base(Kinds::USER) + word::payload(ty)) else {
            return Val::Never;
        };
        self.grow_world(|world| _ = world.symbols.insert(ty));
        let x = self.plain(x);
        self.branch(x.has_word(word), |it, has_it| {
            if has_it {
                return x.only(Kinds::USER).into();
            }
            let verdict = it.satisfies(&x.clone().into(), definition);
            let verdict = it.plain(&verdict);
            it.require(Self::is_true(&verdict), Fault::Type, |it| it.wrap(word, &x.clone().into()))
        })
    }

    /// An error that is born here, of the argument that is being worked on.
    pub fn fail(&mut self, fault: Fault) -> Val {
        if !self.is_tracing() {
            return Atom::Error(fault).into();
        }
        let birth = self.births.iter().position(|it| *it == self.code.span).unwrap_or_else(|| {
            self.births.push(self.code.span);
            self.births.len() - 1
        });
        let (word, subject) =
            (word::base(Kinds::TRACED) + birth as i64 * word::FAULTS + fault as i64, self.subject.clone());
        self.showing(|it| it.wrap(word, &subject))
    }
}

/// The value, which is known not to be of these kinds.
fn without(val: &Val, kinds: Kinds) -> Val {
    if let Val::Plain(plain) = val { plain.only(Kinds::ALL - kinds).into() } else { val.clone() }
}
