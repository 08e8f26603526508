//! The live comment that calls a function with sample values.

use potok_lang::graph::{Refusal, RefusalKind};
use potok_lang::{Analysis, Request, Target};

use super::draft::Draft;
use super::literals::{fraction, listed, sample_for, shaped};
use super::text::{insert, replace};
use super::{Outcome, other, stale};
use crate::ast::{self, AstNode, Node};
use crate::diagram::shapes::{exprs, is_atom, one_line};
use crate::diagram::{live_calls, parameters};
use crate::syntax::SyntaxNode;
use crate::types::Ty;

/// The members of `[a, b]`.
fn members(expr: &SyntaxNode) -> Option<Vec<SyntaxNode>> {
    let list = ast::ArrayExpr::cast(expr.clone()).filter(|_| expr.text().char_at(0.into()) == Some('['))?;
    Some(exprs(list.values()?.syntax()).collect())
}

impl Draft<'_> {
    /// Reads a value as a person would write it for this type: whole numbers for reals, and rows for a matrix.
    fn as_type(&self, expr: &SyntaxNode, ty: &Ty) -> String {
        let (text, rank) = (one_line(expr), ty.rank().unwrap_or(1));
        let Some((element, mut items)) = ty.element().zip(members(expr)) else {
            return if is_atom(expr) && text.parse::<i64>().is_ok() { text + fraction(ty) } else { text };
        };
        let mut extents = vec![items.len()];
        for _ in 1..rank {
            let Some(rows) = items.iter().map(members).collect::<Option<Vec<_>>>() else { return text };
            extents.push(rows.first().map_or(0, Vec::len));
            if rows.iter().any(|row| row.len() != rows[0].len()) {
                return text;
            }
            items = rows.concat();
        }
        let values = items.iter().map(|item| self.as_type(item, element)).collect::<Vec<_>>().join(", ");
        match () {
            () if rank > 1 => shaped(self, &extents, element, &values),
            () if items.is_empty() => format!("array of {element} []"),
            () => listed(self, ty, &values),
        }
    }

    pub fn set_sample(&mut self, index: usize, text: &str) -> Outcome<()> {
        let function = self.function()?;
        let name = function.name().filter(|_| !function.is_operation());
        let name = name.ok_or_else(|| other("an operation takes no sample; use it in a `//>` comment"))?;
        let facts = self.facts()?;
        let types: Vec<Ty> = parameters(function.signature()).iter().map(|it| facts.type_of_name(it)).collect();
        let concrete = |ty: &Ty| ty.replace(&|part| matches!(part, Ty::Param(_)).then_some(Ty::Integer));
        let mut arguments: Vec<String> = types.iter().map(|ty| sample_for(self, &concrete(ty))).collect();
        if !text.trim().is_empty() {
            let [expr] = &self.expressions(text)?[..] else { return Err(other("a parameter takes one value")) };
            arguments[index] = self.as_type(expr, &types[index]);
        }
        self.edit(match live_calls(self.analysis(), &function).first() {
            Some(call) => {
                replace(call.args().and_then(|it| it.args().nth(index)).ok_or_else(stale)?.range(), &*arguments[index])
            }
            None => {
                let end = function.range().end();
                let end = self.remark_at(end).map_or(end, |it| it.end());
                let close = if self.ends_line(end) { "" } else { "\n" };
                let mark = self.dialect().live_mark();
                let comment = format!("\n\n{mark} {}({}){close}", name.text(), arguments.join(", "));
                insert(end, self.aligned(comment.into(), function.range().start()))
            }
        });
        self.check_sample()
    }

    /// Errors in the function itself are no reason to refuse its sample.
    fn check_sample(&self) -> Outcome<()> {
        let range = live_calls(self.analysis(), &self.function()?).first().ok_or_else(stale)?.range();
        let file = self.analysis().source().clone();
        let errors =
            self.analysis().compile(&Request { target: Target::Expressions { file, range }, watch: None }).err();
        match errors.into_iter().flatten().find(|it| it.is_error() && range.contains_range(it.span.range)) {
            Some(error) => Err(Refusal::new(RefusalKind::Type, error.message)),
            None => Ok(()),
        }
    }
}
