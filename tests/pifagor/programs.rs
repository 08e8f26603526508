//! Random programs that end. Most of their steps get what they expect, and some get anything at all.

use std::fmt;
use std::rc::Rc;

use crate::oracle::Value::{self, *};

#[derive(Clone)]
pub enum Expr {
    Atom(Value),
    Name(String),
    Data(Rc<[Expr]>),
    Parallel(Rc<[Expr]>),
    Delayed(Rc<[Expr]>),
    Block(Vec<(String, Expr)>, Rc<Expr>),
    Step(Rc<Expr>, Rc<Expr>, Option<Rc<Expr>>),
}

/// Named `f` and its number. Its argument is `x`.
pub struct Function {
    pub bindings: Vec<(String, Expr)>,
    pub result: Expr,
    takes: Sort,
    gives: Sort,
    role: Role,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Plain,
    Type,
    /// It takes a count before its operand, and calls itself while that is above zero.
    Recursive,
}

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Whole,
    Number,
    Flag,
    Numbers,
    Rows,
    Any,
}

use Sort::*;

const SORTS: [Sort; 7] = [Whole, Number, Flag, Numbers, Numbers, Rows, Any];
const COMPARISONS: [&str; 6] = ["=", "!=", "<", "<=", ">", ">="];
const OTHERS: [&str; 26] = [
    "+",
    "-",
    "*",
    "/",
    "%",
    "|",
    "?",
    "#",
    "..",
    "()",
    "[]",
    "{}",
    "->",
    "signal",
    "int",
    "float",
    "char",
    "bool",
    "datalist",
    "parlist",
    "delaylist",
    "func",
    "dup",
    "type",
    "in",
    "value",
];

fn named(name: &'static str) -> Expr {
    Expr::Atom(Named(name))
}

fn whole(value: i32) -> Expr {
    Expr::Atom(Int(value))
}

fn data(items: impl IntoIterator<Item = Expr>) -> Expr {
    let items: Rc<[Expr]> = items.into_iter().collect();
    Expr::Data(if items.is_empty() { [Expr::Atom(Signal)].into() } else { items })
}

impl Expr {
    fn to(self, function: Expr) -> Expr {
        Expr::Step(self.into(), function.into(), None)
    }

    fn by(self, name: &'static str) -> Expr {
        self.to(named(name))
    }

    fn delayed(self) -> Expr {
        Expr::Delayed([self].into())
    }

    fn opened(self) -> Expr {
        self.to(Expr::Atom(Signal))
    }
}

struct Maker {
    random: fastrand::Rng,
    functions: Vec<Function>,
    names: Vec<(String, Sort)>,
    /// What the function that is being made takes and gives, where it may call itself.
    recursion: Option<(Sort, Sort)>,
    count: usize,
}

/// Functions, of which the last is the entry, and an input for it.
pub fn generate(seed: u64) -> (Vec<Function>, Expr) {
    let mut maker = Maker {
        random: fastrand::Rng::with_seed(seed),
        functions: Vec::new(),
        names: Vec::new(),
        recursion: None,
        count: 0,
    };
    for _ in 0..maker.random.usize(0..4) {
        let role = maker.pick(&[Role::Plain, Role::Plain, Role::Recursive, Role::Recursive, Role::Type]);
        maker.function(role);
    }
    let takes = maker.function(Role::Plain);
    let input = if maker.random.u8(..8) == 0 {
        Expr::Parallel([takes, Any].map(|it| maker.literal(it)).into())
    } else {
        maker.literal(takes)
    };
    let (mut input, mut argument) = (input, Expr::Name("x".to_owned()));
    if maker.random.u8(..3) == 0 {
        // Among so many unlike values, the compiler knows next to nothing of the first.
        let deep = (0..6).fold(whole(0), |inner, _| data([inner]));
        input = data([input, deep].into_iter().chain((0..9).map(|_| maker.literal(Any))).chain(vec![whole(0); 7]));
        argument = argument.to(whole(1));
    }
    let result = argument.to(Expr::Atom(Own(maker.functions.len() - 1, false)));
    maker.functions.push(Function { bindings: Vec::new(), result, takes, gives: Any, role: Role::Plain });
    (maker.functions, input)
}

impl Maker {
    fn pick<T: Clone>(&mut self, all: &[T]) -> T {
        all[self.random.usize(..all.len())].clone()
    }

    fn several(&mut self, most: usize, mut make: impl FnMut(&mut Self) -> Expr) -> Vec<Expr> {
        (0..self.random.usize(1..=most)).map(|_| make(self)).collect()
    }

    fn function(&mut self, role: Role) -> Sort {
        let (takes, gives) = (self.pick(&SORTS), if role == Role::Type { Flag } else { self.pick(&SORTS) });
        let (name, mut bindings) = (|it: &str| Expr::Name(it.to_owned()), Vec::new());
        self.names = vec![("x".to_owned(), takes)];
        if role == Role::Recursive {
            bindings = vec![("n".to_owned(), name("x").to(whole(1))), ("y".to_owned(), name("x").to(whole(2)))];
            self.names = vec![("n".to_owned(), Whole), ("y".to_owned(), takes)];
        }
        bindings.extend(self.bindings(2));
        let mut result = self.expr(gives, 3);
        if role == Role::Recursive {
            self.recursion = Some((takes, gives));
            let step = if self.random.bool() { self.recur(takes, 2) } else { self.expr(gives, 3) };
            self.recursion = None;
            let way = data([name("n"), whole(0)]).to(data([named("<="), named(">")])).by("?");
            result = data([result.delayed(), step.delayed()]).to(way).opened();
        }
        self.functions.push(Function { bindings, result, takes, gives, role });
        takes
    }

    fn recur(&mut self, takes: Sort, depth: u32) -> Expr {
        let count = data([Expr::Name("n".to_owned()), whole(1)]).by("-");
        data([count, self.expr(takes, depth)]).to(Expr::Atom(Own(self.functions.len(), false)))
    }

    fn bindings(&mut self, depth: u32) -> Vec<(String, Expr)> {
        let binding = |_| {
            let sort = self.pick(&SORTS);
            let value = self.expr(sort, depth);
            self.count += 1;
            self.names.push((format!("v{}", self.count), sort));
            (format!("v{}", self.count), value)
        };
        (0..2).map(binding).collect()
    }

    fn literal(&mut self, sort: Sort) -> Expr {
        let length = self.pick(&[0, 1, 2, 2, 3, 3, 5, 10]);
        Expr::Atom(match sort {
            Whole if self.random.u8(..12) == 0 => Int(self.pick(&[i32::MAX, i32::MIN, 46341, 0xD800])),
            Whole => Int(self.random.i32(-2..7)),
            Number if self.random.bool() => return self.literal(Whole),
            Number => Float(self.pick(&[0.0, 0.5, -2.5, 3.0, 0.1, 1e308, 2147483647.5])),
            Flag => Bool(self.random.bool()),
            Numbers | Rows => {
                let element = if sort == Rows { Numbers } else { self.pick(&[Whole, Whole, Number]) };
                return data((0..length).map(|_| self.literal(element)));
            }
            Any => match self.random.u8(..8) {
                0 => Signal,
                1 => Char(self.pick(&['a', 'я', '\n'])),
                2 => Error(self.pick(&["ERROR", "ZERODIVIDE"])),
                3 => Named(self.pick(&OTHERS[..13])),
                4 => return data((0..length.min(3)).map(|_| self.literal(Any))),
                _ => {
                    let sort = self.pick(&SORTS);
                    return self.literal(sort);
                }
            },
        })
    }

    fn leaf(&mut self, sort: Sort) -> Expr {
        let fits = |own: Sort| own == sort || sort == Any || (own, sort) == (Whole, Number);
        let names: Vec<String> = self.names.iter().filter(|it| fits(it.1)).map(|it| it.0.clone()).collect();
        if names.is_empty() || self.random.u8(..5) == 0 { self.literal(sort) } else { Expr::Name(self.pick(&names)) }
    }

    fn expr(&mut self, sort: Sort, depth: u32) -> Expr {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(sort) };
        match self.random.u8(..20) {
            0 => self.expr(Any, depth),
            1 | 2 => self.leaf(sort),
            3 | 4 => self.choice(sort, depth),
            5 => {
                let known = self.names.len();
                let (bindings, result) = (self.bindings(depth.min(1)), self.expr(sort, depth));
                self.names.truncate(known);
                Expr::Block(bindings, result.into())
            }
            6..=8 if let Some((takes, _)) = self.recursion.filter(|it| it.1 == sort || sort == Any) => {
                self.recur(takes, depth)
            }
            6..=9 if let Some(number) = self.callee(sort) => {
                let (operand, role) = (self.expr(self.functions[number].takes, depth), self.functions[number].role);
                let argument =
                    if role == Role::Recursive { data([whole(self.random.i32(0..6)), operand]) } else { operand };
                argument.to(Expr::Atom(Own(number, role == Role::Type)))
            }
            _ => self.of_sort(sort, depth),
        }
    }

    fn callee(&mut self, sort: Sort) -> Option<usize> {
        let fits = |it: &Function| sort == Any || (it.gives == sort && it.role != Role::Type);
        self.random.choice((0..self.functions.len()).filter(|&it| fits(&self.functions[it])).collect::<Vec<_>>())
    }

    fn choice(&mut self, sort: Sort, depth: u32) -> Expr {
        let count = self.random.usize(2..4);
        let mut branches: Vec<Expr> = (0..count).map(|_| self.expr(sort, depth)).collect();
        branches[1..].iter_mut().for_each(|it| *it = it.clone().delayed());
        let pair = data([self.expr(Number, depth.min(1)), self.leaf(Whole)]);
        let way = match self.random.u8(..5) {
            0 => data((0..count).map(|_| self.expr(Flag, depth.min(1)))).by("?"),
            1 => data([self.expr(Flag, depth).by("int"), whole(1)]).by("+"),
            2 => self.expr(Whole, depth.min(1)),
            _ if count == 2 => pair.to(data(self.pick(&[["<", ">="], ["=", "!="], ["=", ">"]]).map(named))).by("?"),
            _ => pair.to(data(["<", "=", ">"].map(named))).by("?"),
        };
        data(branches).to(way).opened()
    }

    fn pair(&mut self, sorts: [Sort; 2], depth: u32) -> Expr {
        data(sorts.map(|it| self.expr(it, depth)))
    }

    fn of_sort(&mut self, sort: Sort, depth: u32) -> Expr {
        let (arithmetic, comparison, position) =
            (self.pick(&["+", "-", "*"]), self.pick(&COMPARISONS), self.random.i32(1..3));
        match (sort, self.random.u8(..8)) {
            (Whole, 0) => self.expr(Numbers, depth).by("|"),
            (Whole, 1) => self.pair([Whole; 2], depth).by("%").to(whole(position)),
            (Whole, 2) => self.expr(Number, depth).by("int"),
            (Whole, _) => self.pair([Whole; 2], depth).by(arithmetic),
            (Number, 0) => self.pair([Number; 2], depth).by("/"),
            (Number, 1) => self.expr(Number, depth).by("-"),
            (Number, 2 | 3) => self.expr(Numbers, depth).to(whole(position)),
            (Number, 4) => self.expr(Numbers, depth).to(self.leaf(Whole)),
            (Number, _) => self.pair([Number; 2], depth).by(arithmetic),
            (Flag, 0) => data(self.several(3, |it| it.expr(Flag, depth))).by(arithmetic),
            (Flag, 1) => data([self.expr(Numbers, depth).by("[]").by("bool")]).by(arithmetic),
            (Flag, 2) => data([self.expr(Any, depth).by("type"), named(self.pick(&["int", "datalist"]))]).by("="),
            (Flag, 3) => self.pair([Any; 2], depth).by(comparison),
            (Flag, _) => self.pair([Number; 2], depth).by(comparison),
            (Numbers, 0) => data([self.leaf(Whole), whole(5)]).by(".."),
            (Numbers, 1) => data([Number; 3].map(|it| self.leaf(it))).by(".."),
            (Numbers, 2) => self.expr(Numbers, depth).to(whole(-position)),
            (Numbers, 3) => data([self.expr(Numbers, depth).by("[]"), self.expr(Number, depth)]),
            (Numbers, 4) => data([self.expr(Rows, depth).by("#").by("[]").by(arithmetic)]),
            (Numbers, 5) => data([self.expr(Number, depth), self.leaf(Whole)]).by("dup"),
            (Numbers, 6) => {
                let list = self.leaf(Numbers);
                data([list.clone().to(data([list.by("[]").by("bool")]).by("?"))])
            }
            (Numbers, _) => data([self.expr(Numbers, depth).by("[]").to(self.function_value(depth))]),
            (Rows, 0 | 1) => self.expr(Rows, depth).by("#"),
            (Rows, 2) => data([self.expr(Numbers, depth), self.expr(Rows, depth).by("[]")]),
            (Rows, _) => data(self.several(3, |it| it.expr(Numbers, depth))),
            (Any, 0) => data(self.several(4, |it| it.expr(Any, depth))),
            (Any, 1) => Expr::Parallel(self.several(3, |it| it.expr(Any, depth)).into()),
            (Any, 2) => Expr::Delayed(self.several(2, |it| it.expr(Any, depth)).into()),
            (Any, 3) => Expr::Step(
                self.expr(Any, depth).into(),
                self.function_value(depth).into(),
                Some(self.function_value(depth).into()),
            ),
            (Any, 4 | 5) => self.expr(Any, depth).to(self.function_value(depth)),
            (Any, 6) => data([self.expr(Any, depth), self.function_value(0)]).by(self.pick(&["in", "()", "=", "[]"])),
            (Any, _) => {
                let sort = self.pick(&SORTS);
                self.of_sort(sort, depth)
            }
        }
    }

    fn function_value(&mut self, depth: u32) -> Expr {
        let plain: Vec<usize> =
            (0..self.functions.len()).filter(|&it| self.functions[it].role != Role::Recursive).collect();
        match (self.random.u8(..10), depth.checked_sub(1)) {
            (0, Some(depth)) => data(self.several(3, |it| it.function_value(depth))),
            (1, Some(depth)) => Expr::Parallel(self.several(3, |it| it.function_value(depth)).into()),
            (2, Some(depth)) => data([self.function_value(depth), self.function_value(depth)]).to(self.leaf(Whole)),
            (3, _) => self.expr(Any, depth.min(1)),
            (4, _) => whole(self.random.i32(-2..4)),
            (5 | 6, _) if let Some(&number) = self.random.choice(&plain) => {
                Expr::Atom(Own(number, self.functions[number].role == Role::Type))
            }
            _ => named(self.pick(&OTHERS)),
        }
    }
}

pub fn source(functions: &[Function]) -> String {
    let definition = |(number, it): (usize, &Function)| {
        let keyword = if it.role == Role::Type { "typedef" } else { "funcdef" };
        let bindings: String = it.bindings.iter().map(|(name, value)| format!("  {name} << {value};\n")).collect();
        format!("f{number} << {keyword} x {{\n{bindings}  {} >> return\n}}\n", it.result)
    };
    functions.iter().enumerate().map(definition).collect()
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let joined = |items: &[Expr]| items.iter().map(Expr::to_string).collect::<Vec<_>>().join(", ");
        let term = |it: &Expr| if let Expr::Step(..) = it { format!("[{it}]") } else { it.to_string() };
        match self {
            Expr::Atom(value) => write!(f, "{value}"),
            Expr::Name(name) => write!(f, "{name}"),
            Expr::Data(items) => write!(f, "({})", joined(items)),
            Expr::Parallel(items) => write!(f, "[{}]", joined(items)),
            Expr::Delayed(items) => write!(f, "{{{}}}", joined(items)),
            Expr::Block(bindings, result) => {
                let bindings: String = bindings.iter().map(|(name, value)| format!("; {value} >> {name}")).collect();
                write!(f, "block {{ break << {result}{bindings} }}")
            }
            Expr::Step(x, function, None) => write!(f, "{x}:{}", term(function)),
            Expr::Step(x, function, Some(handler)) => {
                write!(f, "{}^{} else {}", term(function), term(x), term(handler))
            }
        }
    }
}
