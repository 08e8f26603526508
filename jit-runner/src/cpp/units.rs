//! The units that a program needs, with their names and signatures in C++.

use std::collections::BTreeSet;
use std::fmt::Write;

use potok_lang::native::{comment, identifier};

use super::Target;
use crate::code::{Block, Callee, Expr, Function, Kind, Statement, Symbol, UnitId, Value};
use crate::lower::Tables;

pub struct Units<'a> {
    pub tables: &'a Tables,
    /// The namespace of the foreign steps.
    pub foreign_space: String,
    /// Absent for a unit that nothing reaches.
    units: Vec<Option<Unit>>,
    /// The units that streams name by their numbers.
    pub thunks: Vec<UnitId>,
    /// The kinds of the results of every call.
    results: BTreeSet<String>,
}

#[derive(Clone)]
pub struct Unit {
    pub name: String,
    pub remark: String,
    /// It runs only where speculation has failed.
    pub is_cold: bool,
    /// It may leave a tail call for its caller to make.
    pub jumps: bool,
}

pub fn type_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Flag => "bool",
        Kind::Int => "Word",
        Kind::Real => "Real",
        Kind::Ints => "Words",
        Kind::Reals => "Reals",
        Kind::Singles => "Singles",
    }
}

/// A letter for each result after the status.
fn result_letters(function: &Function, results: &[Value]) -> String {
    results[1..].iter().map(|&value| &type_name(function.kind(value))[..1]).collect()
}

pub fn results_type(function: &Function, results: &[Value]) -> String {
    format!("Gives{}", result_letters(function, results))
}

fn each_statement(block: &Block, visit: &mut impl FnMut(&Statement)) {
    for statement in &block.statements {
        visit(statement);
        let inner = || statement.blocks().into_iter().for_each(|inner| each_statement(inner, visit));
        stacker::maybe_grow(64 << 10, 1 << 20, inner);
    }
}

/// A long sum or literal. Optimising it would take the C++ compiler minutes, and it has no loop to gain from that.
fn is_long_and_straight(function: &Function) -> bool {
    let (mut count, mut has_loop) = (0, false);
    each_statement(&function.body, &mut |statement| {
        count += 1;
        has_loop |= matches!(statement, Statement::Loop(_) | Statement::TailCall { .. });
    });
    count > 20_000 && !has_loop
}

impl<'a> Units<'a> {
    pub fn new(tables: &'a Tables, foreign_space: String, target: &Target) -> Units<'a> {
        let (units, thunks, results) = (vec![None; tables.units.len()], Vec::new(), BTreeSet::new());
        let mut it = Units { tables, foreign_space, units, thunks, results };
        let mut pending = Vec::new();
        let mut add = |it: &mut Units, id: UnitId, name: &str, remark: String, is_cold: bool| {
            let name = identifier(&format!("{name} {}", id.0));
            let name = if name.starts_with(char::is_alphabetic) { name } else { format!("unit_{name}") };
            it.units[id.0 as usize] = Some(Unit { name, remark: comment(&remark), is_cold, jumps: false });
            pending.push(id);
        };
        for id in tables.program.function_ids() {
            let function = tables.program.function(id);
            let remark = format!("`{}`, at {}", function.name, (target.place)(function.span));
            add(&mut it, UnitId(id.index() as u32), &format!("fn {}", function.name), remark, false);
        }
        for task in &tables.tasks {
            let place = (target.place)(task.site.span());
            if let Some(fast) = task.fast {
                add(&mut it, fast, "speculative loop", format!("A piece of the loop at {place}"), !task.is_reached);
            }
            let (name, remark) = match task.forks {
                true => ("calls", format!("Independent calls near {place}")),
                false => ("careful loop", format!("A piece of the loop at {place}, tracking error values")),
            };
            add(&mut it, task.careful, name, remark, task.fast.is_some());
        }
        add(&mut it, tables.start, "start", "Calls the entry function".to_owned(), false);
        for (number, function) in tables.units.iter().enumerate() {
            if function.is_external && it.units[number].is_none() {
                add(&mut it, UnitId(number as u32), "stream", "Computes more of a stream".to_owned(), false);
                it.thunks.push(UnitId(number as u32));
            }
        }
        while let Some(id) = pending.pop() {
            pending.extend(it.survey(id));
        }
        it
    }

    /// Names the units that this one uses and that have no name yet, and gives them.
    fn survey(&mut self, id: UnitId) -> Vec<UnitId> {
        let (function, mut used, mut jumps) = (self.function(id), Vec::new(), false);
        self.results.insert(result_letters(function, &function.body.yields));
        each_statement(&function.body, &mut |statement| {
            if let Statement::Call { callee: Callee::At(_), results, .. } = statement {
                self.results.insert(result_letters(function, results));
            }
            if let Statement::Call { callee: Callee::Unit(unit), .. }
            | Statement::TailCall { callee: Callee::Unit(unit), .. } = statement
            {
                used.push((*unit, "speculative", "The speculative version of a function"));
            }
            jumps |= matches!(statement, Statement::TailCall { callee, .. } if *callee != Callee::Unit(id));
        });
        for expr in function.exprs() {
            if let Expr::Symbol(Symbol::Code(unit)) = expr {
                used.push((unit, "lambda", "A function value"));
            }
        }
        self.units[id.0 as usize].iter_mut().for_each(|unit| unit.jumps = jumps);
        let mut found = Vec::new();
        for (unit, name, remark) in used {
            let remark = format!("{remark}, used by {}", self.unit(id).name);
            self.units[unit.0 as usize].get_or_insert_with(|| {
                found.push(unit);
                Unit { name: format!("{name}_{}", unit.0), remark, is_cold: false, jumps: false }
            });
        }
        found
    }

    pub fn ids(&self) -> impl Iterator<Item = UnitId> {
        (0..self.units.len() as u32).map(UnitId).filter(|id| self.units[id.0 as usize].is_some())
    }

    pub fn unit(&self, id: UnitId) -> &Unit {
        self.units[id.0 as usize].as_ref().expect("every unit that is used has been surveyed")
    }

    pub fn function(&self, id: UnitId) -> &'a Function {
        &self.tables.units[id.0 as usize]
    }

    pub fn heading(&self, id: UnitId) -> String {
        let function = self.function(id);
        let results = if function.is_external { "bool" } else { &results_type(function, &function.body.yields) };
        let param = |value: &Value| format!(", {} v{}", type_name(function.kind(*value)), value.index());
        let params: String = function.params.iter().map(param).collect();
        format!("{results} {}(const Worker& worker{params})", self.unit(id).name)
    }

    pub fn declare(&self, out: &mut String) {
        for letters in &self.results {
            let kind = |letter| if letter == 'W' { "Word" } else { ["bool", "Real"][usize::from(letter == 'R')] };
            let fields: String = letters.chars().zip(1..).map(|(it, n)| format!(" {} r{n};", kind(it))).collect();
            _ = writeln!(out, "struct Gives{letters} {{ Status status;{fields} }};");
        }
        out.push('\n');
        for id in self.ids() {
            let cold = if self.unit(id).is_cold { "[[gnu::cold]] " } else { "" };
            let hasty = if is_long_and_straight(self.function(id)) { "SISAL_UNOPTIMISED " } else { "" };
            _ = writeln!(out, "{cold}{hasty}{};", self.heading(id));
        }
    }
}
