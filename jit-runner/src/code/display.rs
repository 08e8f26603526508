//! Loop code as text, for tests and for reports of compiler faults.

use std::fmt;

use super::{Block, Control, Expr, Function, Place, Statement, Value};

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "function {}", self.names(&self.params))?;
        self.write_block(f, &self.body, 2)
    }
}

impl Function {
    fn names(&self, values: &[Value]) -> String {
        let name = |&value: &Value| match self.expr(value) {
            Expr::Int(constant) => constant.to_string(),
            expr if expr.is_free() => format!("{expr:?}"),
            _ => format!("v{}", value.0),
        };
        values.iter().map(name).collect::<Vec<_>>().join(", ")
    }

    fn place(&self, place: Place) -> String {
        format!("{:?}[{} + {}]", place.width, self.names(&[place.address]), place.offset)
    }

    fn describe(&self, expr: Expr) -> String {
        let operands = self.names(&expr.operands());
        match expr {
            Expr::Unary(op, _) => format!("{op:?} {operands}"),
            Expr::Binary(op, ..) => format!("{op:?} {operands}"),
            Expr::Select(..) => format!("Select {operands}"),
            Expr::Pure(helper, _) => format!("{helper:?} {operands}"),
            Expr::Load(place) => self.place(place),
            Expr::Real(bits) => format!("{:?}", f64::from_bits(bits)),
            other => format!("{other:?}"),
        }
    }

    fn heading(&self, statement: &Statement) -> String {
        let (results, text) = match statement {
            Statement::Let(value) => (std::slice::from_ref(value), self.describe(self.expr(*value))),
            Statement::Store(place, value) => return format!("{} <- {}", self.place(*place), self.names(&[*value])),
            Statement::TailCall { callee, arguments } => return format!("jump {callee:?} {}", self.names(arguments)),
            Statement::Guard(guard) => return format!("guard {}", self.names(&[guard.holds])),
            Statement::Call { callee, arguments, results } => {
                (&results[..], format!("{callee:?} {}", self.names(arguments)))
            }
            Statement::If(branch) => (&branch.results[..], format!("if {}", self.names(&[branch.condition]))),
            Statement::Try { fallback, results, .. } => (&results[..], format!("try or {}", self.names(fallback))),
            Statement::Loop(it) => {
                let control = match &it.control {
                    Control::Counted(c) => format!("for {} by {}", self.names(&[c.counter, c.first, c.end]), c.step),
                    Control::Tested(_) => "while".to_owned(),
                };
                (&it.results[..], format!("{control} with {} from {}", self.names(&it.state), self.names(&it.initial)))
            }
        };
        format!("{} = {text}", self.names(results))
    }

    fn write_block(&self, f: &mut fmt::Formatter<'_>, block: &Block, indent: usize) -> fmt::Result {
        for statement in &block.statements {
            writeln!(f, "{:indent$}{}", "", self.heading(statement))?;
            statement.blocks().into_iter().try_for_each(|inner| self.write_block(f, inner, indent + 2))?;
        }
        writeln!(f, "{:indent$}-> {}", "", self.names(&block.yields))
    }
}
