//! Structured control flow as C++. A guard that fails leaves its block by `goto`.

use std::fmt::Write;

use super::exprs::{helper_name, memory_type};
use super::units::{Units, results_type, type_name};
use crate::code::{Block, Callee, Control, Expr, Function, Guard, If, Loop, Place, Statement, UnitId, Value, Width};

/// Deeper blocks are indented no further, or the text would grow with the square of the nesting.
const DEEPEST: usize = 24;
/// So many constants in a row become a table. As a statement each, a long literal takes the compiler minutes.
const LEAST_TABLE: usize = 16;

fn bytes(width: Width) -> i32 {
    match width {
        Width::Byte => 1,
        Width::Half | Width::Single => 4,
        _ => 8,
    }
}

pub struct Writer<'a> {
    pub units: &'a Units<'a>,
    pub function: &'a Function,
    id: UnitId,
    out: &'a mut String,
    depth: usize,
    labels: usize,
    /// Where a guard that fails goes, innermost last, and whether any does.
    exits: Vec<(usize, bool)>,
}

macro_rules! line {
    ($writer:ident, $($format:tt)*) => {{
        let text = format!($($format)*);
        $writer.line(&text)
    }};
}

pub fn write_unit(out: &mut String, units: &Units, id: UnitId) {
    let function = units.function(id);
    _ = writeln!(out, "\n// {}\n{} {{", units.unit(id).remark, units.heading(id));
    let mut it = Writer { units, function, id, out, depth: 1, labels: 0, exits: Vec::new() };
    for (number, words) in function.slots.iter().enumerate() {
        line!(it, "{}Word slot_{number}[{words}];", if *words > 64 { "alignas(64) " } else { "" });
    }
    if function.body.any(&|it| matches!(it, Statement::TailCall { callee, .. } if *callee == Callee::Unit(id))) {
        it.line("again:");
    }
    it.block(&function.body);
    let results: String = function.body.yields[1..].iter().map(|&value| format!(", {}", it.value(value))).collect();
    if function.is_external {
        it.line("return true;")
    } else {
        line!(it, "return {{DONE{results}}};")
    }
    out.push_str("}\n");
}

impl Writer<'_> {
    fn line(&mut self, text: &str) {
        _ = writeln!(self.out, "{:1$}{text}", "", 4 * self.depth.min(DEEPEST));
    }

    fn inside(&mut self, write: impl FnOnce(&mut Self)) {
        self.depth += 1;
        stacker::maybe_grow(256 << 10, 4 << 20, || write(self));
        self.depth -= 1;
    }

    fn block(&mut self, block: &Block) {
        let function = self.function;
        let is_constant = |value: Value| matches!(function.expr(value), Expr::Int(_) | Expr::Real(_));
        let written = block.statements.iter().filter(|it| !matches!(it, Statement::Let(value) if is_constant(*value)));
        let cell = |statement: &Statement| match *statement {
            Statement::Store(place, value) if is_constant(value) => Some((place, value)),
            _ => None,
        };
        let follows = |a: &&Statement, b: &&Statement| {
            cell(a).zip(cell(b)).is_some_and(|((a, _), (b, _))| b == Place { offset: a.offset + bytes(a.width), ..a })
        };
        for run in Vec::from_iter(written).chunk_by(follows) {
            match run.len() {
                ..LEAST_TABLE => run.iter().for_each(|statement| self.statement(statement)),
                _ => self.store_table(&Vec::from_iter(run.iter().filter_map(|it| cell(it)))),
            }
        }
    }

    fn store_table(&mut self, cells: &[(Place, Value)]) {
        let first = cells[0].0;
        self.line("{");
        self.inside(|it| {
            line!(it, "static const {} table[] = {{", type_name(first.width.kind()));
            for row in cells.chunks(12) {
                line!(it, "    {},", Vec::from_iter(row.iter().map(|cell| it.value(cell.1))).join(", "));
            }
            it.line("};");
            line!(it, "store_all<{}>({}, table);", memory_type(first.width), it.address(first));
        });
        self.line("}");
    }

    fn declared(&self, value: Value) -> String {
        format!("{} {}", type_name(self.function.kind(value)), self.value(value))
    }

    fn declare(&mut self, names: &[Value], values: &[Value]) {
        for (index, &name) in names.iter().enumerate() {
            let start = values.get(index).map(|&value| format!(" = {}", self.value(value)));
            line!(self, "{}{};", self.declared(name), start.unwrap_or_default());
        }
    }

    /// All at once: a value may be one of the names.
    fn assign(&mut self, names: &[Value], values: &[Value]) {
        let is_early = |index: usize| names[..index].contains(&values[index]);
        let changed = || (0..names.len()).filter(|&index| names[index] != values[index]);
        for index in changed().filter(|&index| is_early(index)) {
            line!(self, "const auto next_{} = {};", self.value(names[index]), self.value(values[index]));
        }
        for index in changed() {
            let name = self.value(names[index]);
            let value = if is_early(index) { format!("next_{name}") } else { self.value(values[index]) };
            line!(self, "{name} = {value};");
        }
    }

    fn yielding(&mut self, block: &Block, results: &[Value]) {
        self.inside(|it| {
            it.block(block);
            it.assign(results, &block.yields);
        });
    }

    /// Gives the label that the guards of `write` leave by, if any does.
    fn catching(&mut self, write: impl FnOnce(&mut Self)) -> Option<usize> {
        self.labels += 1;
        self.exits.push((self.labels, false));
        write(self);
        self.exits.pop().filter(|(_, is_used)| *is_used).map(|(label, _)| label)
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Let(value) => {
                if let Some(expr) = self.expr(*value) {
                    line!(self, "const {} = {expr};", self.declared(*value));
                }
            }
            Statement::Store(place, value) => self.store(*place, *value),
            Statement::Call { callee, arguments, results } => self.call(*callee, arguments, results),
            Statement::TailCall { callee, arguments } => self.tail_call(*callee, arguments),
            Statement::Guard(guard) => self.guard(guard),
            Statement::If(branch) => self.choose(branch),
            Statement::Try { body, fallback, results } => {
                self.declare(results, fallback);
                self.line("{");
                let label = self.catching(|it| it.yielding(body, results));
                self.line("}");
                label.into_iter().for_each(|label| line!(self, "gave_up_{label}:;"));
            }
            Statement::Loop(it) => self.repeat(it),
        }
    }

    fn store(&mut self, place: Place, value: Value) {
        let value = self.value(value);
        let value = if place.width == Width::TwoSingles { format!("narrow({value})") } else { value };
        line!(self, "store<{}>({}, {value});", memory_type(place.width), self.address(place));
    }

    /// The function to call, and whether it may leave a tail call undone.
    fn target(&self, callee: Callee, arguments: &[Value], results: &[Value]) -> (String, bool) {
        match callee {
            Callee::Unit(unit) => (self.units.unit(unit).name.clone(), self.units.unit(unit).jumps),
            Callee::At(address) => {
                let params: String =
                    arguments.iter().map(|&it| format!(", {}", type_name(self.function.kind(it)))).collect();
                let results = results_type(self.function, results);
                (format!("reinterpret_cast<{results} (*)(const Worker&{params})>({})", self.typed(address)), true)
            }
            Callee::Helper(helper) => (format!("sisal::{}", helper_name(helper)), false),
            Callee::Foreign(step) => (format!("{}::foreign_{step}", self.units.foreign_space), false),
        }
    }

    fn listed(&self, arguments: &[Value]) -> String {
        arguments.iter().map(|&value| format!(", {}", self.value(value))).collect()
    }

    fn call(&mut self, callee: Callee, arguments: &[Value], results: &[Value]) {
        let (target, jumps) = self.target(callee, arguments, results);
        if let Callee::Helper(_) | Callee::Foreign(_) = callee {
            let arguments: Vec<String> = arguments.iter().map(|&value| self.argument(value)).collect();
            let result = results.first().map(|&result| format!("const {} = ", self.declared(result)));
            return line!(self, "{}{target}({});", result.unwrap_or_default(), arguments.join(", "));
        }
        let call = format!("{target}(worker{})", self.listed(arguments));
        let names: Vec<String> = results.iter().map(|&result| self.value(result)).collect();
        line!(
            self,
            "const auto [{}] = {};",
            names.join(", "),
            if jumps { format!("land(worker, {call})") } else { call }
        );
    }

    /// C++ promises no tail calls, so one that might go round a cycle is left for the caller to make.
    fn tail_call(&mut self, callee: Callee, arguments: &[Value]) {
        if callee == Callee::Unit(self.id) {
            self.assign(&self.function.params, arguments);
            return self.line("goto again;");
        }
        match self.target(callee, arguments, &self.function.body.yields) {
            (target, true) => line!(self, "return jump({target}{});", self.listed(arguments)),
            (target, false) => line!(self, "return {target}(worker{});", self.listed(arguments)),
        }
    }

    fn guard(&mut self, guard: &Guard) {
        let leave = match self.exits.last_mut() {
            Some((label, is_used)) => {
                *is_used = true;
                format!("goto gave_up_{label};")
            }
            None => if self.function.is_external { "return false;" } else { "return {};" }.to_owned(),
        };
        let test = format!("if (rarely(!{}))", self.value(guard.holds));
        if guard.undo.is_empty() {
            return line!(self, "{test} {leave}");
        }
        line!(self, "{test} {{");
        self.inside(|it| {
            guard.undo.iter().for_each(|&(place, old)| it.store(place, old));
            it.line(&leave);
        });
        self.line("}");
    }

    fn choose(&mut self, If { condition, rare, arms, results }: &If) {
        self.declare(results, &[]);
        let condition = self.value(*condition);
        line!(self, "if ({}) {{", if *rare { format!("rarely({condition})") } else { condition });
        self.yielding(&arms[0], results);
        if !arms[1].statements.is_empty() || !results.is_empty() {
            self.line("} else {");
            self.yielding(&arms[1], results);
        }
        self.line("}");
    }

    fn repeat(&mut self, it: &Loop) {
        self.declare(&it.state, &it.initial);
        let mut carried = it.state.clone();
        match &it.control {
            Control::Counted(counted) => {
                self.declare(&[counted.counter], &[counted.first]);
                carried.push(counted.counter);
            }
            Control::Tested(_) => self.declare(&it.results, &[]),
        }
        let label = if it.resumable {
            self.catching(|writer| writer.iterations(it))
        } else {
            self.iterations(it);
            None
        };
        match (&it.control, label) {
            (Control::Counted(_), _) => {
                label.into_iter().for_each(|label| line!(self, "gave_up_{label}:;"));
                self.declare(&it.results, &carried);
            }
            (Control::Tested(_), Some(label)) => {
                self.line("if (false) {");
                line!(self, "gave_up_{label}:;");
                self.inside(|writer| writer.assign(&it.results, &carried));
                self.line("}");
            }
            (Control::Tested(_), None) => {}
        }
    }

    fn iterations(&mut self, it: &Loop) {
        match &it.control {
            Control::Counted(counted) => {
                let counter = self.value(counted.counter);
                line!(self, "for (; {counter} != {}; {counter} += {}) {{", self.value(counted.end), counted.step);
            }
            Control::Tested(test) => {
                self.line("for (;;) {");
                self.inside(|writer| {
                    writer.block(test);
                    line!(writer, "if (!{}) {{", writer.value(test.yields[0]));
                    writer.inside(|writer| {
                        writer.assign(&it.results, &test.yields[1..]);
                        writer.line("break;");
                    });
                    writer.line("}");
                });
            }
        }
        self.yielding(&it.body, &it.state);
        self.line("}");
    }
}
