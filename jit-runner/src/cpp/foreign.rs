//! Foreign steps as C++. Each becomes a small function, and the linker finds the routine by the symbol that linking chose.

use std::fmt::Write;

use potok_ir::Type;
use potok_ir::foreign::{CType, Foreign, Routine, Step};
use potok_lang::native::{comment, literal};

/// Defines `foreign_N` for each step.
pub fn write(out: &mut String, steps: &[impl AsRef<Foreign>]) {
    let mut it = Writer { out, aggregates: Vec::new() };
    steps.iter().enumerate().for_each(|(number, step)| it.step(number, step.as_ref()));
}

struct Writer<'a> {
    out: &'a mut String,
    /// Those that have been defined, each as `Aggregate` and its position.
    aggregates: Vec<CType>,
}

fn wire_name(ty: &Type) -> &'static str {
    if *ty == Type::Real { "Real" } else { "Word" }
}

impl Writer<'_> {
    fn step(&mut self, number: usize, foreign: &Foreign) {
        let choice = foreign.linked.get().expect("C++ is made only for a linked program").choice();
        let (mut inputs, mut output) = (foreign.step.inputs(), foreign.step.output());
        let action = match &foreign.step {
            Step::Call(routine) => {
                self.declare(number, routine, choice);
                self.call(number, routine)
            }
            Step::Keep(routine) => {
                self.declare(number, routine, choice);
                (inputs, output) = (Vec::new(), Some(Type::Int));
                format!("address(routine_{number})")
            }
            Step::Load(ty) => format!("load<{}>(a0)", self.name(ty)),
            Step::Store(ty) => format!("store<{}>(a0, a1)", self.name(ty)),
            Step::Choice(_) => choice.to_string(),
            Step::Touch => unreachable!("loop code takes this step itself"),
        };
        let params: Vec<String> = inputs.iter().zip(0..).map(|(ty, at)| format!("{} a{at}", wire_name(ty))).collect();
        let (params, result) = (params.join(", "), output.as_ref().map_or("void", wire_name));
        _ = writeln!(self.out, "SISAL_INLINE {result} foreign_{number}({params}) {{ return {action}; }}");
    }

    /// The ellipsis serves a variadic routine, and makes no difference to any other.
    fn declare(&mut self, number: usize, routine: &Routine, choice: usize) {
        let params: String = routine.params.iter().map(|ty| self.name(ty) + ", ").collect();
        let result = routine.result.as_ref().map_or("void".to_owned(), |ty| self.name(ty));
        let (name, symbol) = (comment(&routine.name), literal(&routine.symbols[choice]));
        _ = writeln!(self.out, "// `{name}`\n{result} routine_{number}({params}...) SISAL_SYMBOL({symbol});");
    }

    fn call(&mut self, number: usize, routine: &Routine) -> String {
        let argument = |(ty, at): (&CType, usize)| match ty.is_aggregate() {
            true => format!("load<{}>(a{at})", self.name(ty)),
            false => format!("a{at}"),
        };
        let arguments: Vec<String> = routine.params.iter().zip(0..).map(argument).collect();
        let call = format!("routine_{number}({})", arguments.join(", "));
        match routine.result.as_ref().is_some_and(CType::is_aggregate) {
            true => format!("store(a{}, {call})", arguments.len()),
            false => call,
        }
    }

    fn name(&mut self, ty: &CType) -> String {
        match ty {
            CType::Signed(bytes) => format!("std::int{}_t", 8 * bytes),
            CType::Unsigned(bytes) => format!("std::uint{}_t", 8 * bytes),
            CType::Pointer => "Word".to_owned(),
            CType::Float => "float".to_owned(),
            CType::Double => "double".to_owned(),
            CType::LongDouble => "long double".to_owned(),
            _ => {
                let known = self.aggregates.iter().position(|it| it == ty);
                format!("Aggregate{}", known.unwrap_or_else(|| self.define(ty)))
            }
        }
    }

    fn define(&mut self, ty: &CType) -> usize {
        let members = match ty {
            // An empty struct would take a byte in C++.
            _ if ty.size() == 0 => " char none[0];".to_owned(),
            CType::Array(element, count) => format!(" {} items[{count}];", self.name(element)),
            _ => {
                let members = ty.members().into_iter().zip(0..);
                members.map(|((_, member), at)| format!(" {} m{at};", self.name(member))).collect()
            }
        };
        let (keyword, number) = (if let CType::Union(_) = ty { "union" } else { "struct" }, self.aggregates.len());
        _ = writeln!(self.out, "{keyword} Aggregate{number} {{{members} }};");
        self.aggregates.push(ty.clone());
        number
    }
}
