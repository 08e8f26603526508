//! Expressions and their types.

use std::sync::Arc;

use potok_syntax::{Diagnostic, Span, TextEdit};

use super::{Level, Meaning, Resolver};
use crate::hir::{Argument, Call, Expr, ExprKind, Fold, Operator, PartKind, Routine, Standard};
use crate::syntax::SyntaxKind::{self, *};
use crate::syntax::{SyntaxNode, SyntaxToken, Tree};
use crate::types::{self, STANDARD_FUNCTIONS, StandardFunction, Ty};

pub(super) fn operator_of(kind: SyntaxKind) -> Option<Operator> {
    Some(match kind {
        PLUS => Operator::Add,
        MINUS => Operator::Sub,
        STAR => Operator::Mul,
        SLASH => Operator::Div,
        STAR2 => Operator::Pow,
        AND_KW => Operator::And,
        OR_KW => Operator::Or,
        EQ => Operator::Eq,
        NE => Operator::Ne,
        LT => Operator::Lt,
        LE => Operator::Le,
        GT => Operator::Gt,
        GE => Operator::Ge,
        _ => return None,
    })
}

impl Resolver<'_> {
    /// A number or a condition.
    pub(super) fn expression(&mut self, node: &SyntaxNode) -> Expr {
        let span = self.span(node.text_range());
        crate::deep(|| self.try_expression(node, span)).unwrap_or_else(|| {
            self.reading.is_faulty = true;
            Expr::invalid(span)
        })
    }

    pub(super) fn number(&mut self, node: &SyntaxNode) -> Expr {
        let value = self.expression(node);
        if value.ty != Ty::Logical {
            return value;
        }
        self.error::<()>("syntax", value.span, "expected a number, found a condition");
        Expr::invalid(value.span)
    }

    pub(super) fn condition(&mut self, node: &SyntaxNode) -> Expr {
        let value = self.expression(node);
        if value.ty == Ty::Logical {
            return value;
        }
        self.error::<()>("syntax", value.span, "expected a condition, such as `x > 0`, and found a number");
        Expr { ty: Ty::Logical, ..Expr::invalid(value.span) }
    }

    fn make(&mut self, ty: Ty, kind: ExprKind, span: Span) -> Expr {
        types::folded(Expr { ty, kind, span }).unwrap_or_else(|message| {
            self.fault::<()>("arithmetic", span, message);
            Expr { ty, ..Expr::invalid(span) }
        })
    }

    fn try_expression(&mut self, node: &SyntaxNode, span: Span) -> Option<Expr> {
        let (first, mut operands) = (node.tokens().next()?, node.expressions());
        Some(match (node.kind(), first.kind()) {
            (LITERAL, INT) => Expr::int(first.text().parse().ok()?, span),
            (LITERAL, _) => self.real_literal(first.text(), span)?,
            (PAREN, _) => Expr { span, ..self.expression(&operands.next()?) },
            (PREFIX, NOT_KW) => {
                let operand = self.condition(&operands.next()?);
                self.make(Ty::Logical, ExprKind::Not(Arc::new(operand)), span)
            }
            (PREFIX, PLUS) => self.number(&operands.next()?),
            (PREFIX, _) => {
                let operand = self.number(&operands.next()?);
                self.make(operand.ty, ExprKind::Neg(Arc::new(operand)), span)
            }
            (BINARY, sign) => {
                let read = if matches!(sign, AND_KW | OR_KW) { Self::condition } else { Self::number };
                let (a, b) = (read(self, &operands.next()?), read(self, &operands.next()?));
                self.binary(operator_of(sign)?, a, b, span)
            }
            (REF, _) => self.named_value(node, &first, span)?,
            (APPLY, _) => self.apply(node, &first, span)?,
            (REDUCTION, _) => {
                let (mut domain, fold) = (self.domain(&node.child(DOMAIN)?)?, Fold::named(first.text())?);
                if let Some(arrangement) = self.part.as_ref().and_then(|part| part.arrangement.as_ref())
                    && !fold.rounds()
                {
                    domain = Arc::new(domain.ordered(&arrangement.named));
                }
                let term = self.number(&operands.next()?);
                let term = Arc::new(self.make(Ty::Double, ExprKind::Convert(Arc::new(term.clone())), term.span));
                Expr { ty: Ty::Double, kind: ExprKind::Reduce(fold, domain, term), span }
            }
            _ => return self.fault("argument", span, "a standard function takes numbers, not a variable on a domain"),
        })
    }

    fn real_literal(&mut self, text: &str, span: Span) -> Option<Expr> {
        let (ty, value) = match text.contains(['d', 'D']) {
            true => (Ty::Double, text.replace(['d', 'D'], "e").parse::<f64>().ok()?),
            false => (Ty::Real, text.parse::<f32>().ok()?.into()),
        };
        if value.is_infinite() {
            let warning =
                Diagnostic::warning("precision", span, format!("`{text}` is too large for {ty}, so it is `inf`"));
            self.diagnostics.push(warning);
        }
        Some(types::real(ty, value, span))
    }

    pub(super) fn binary(&mut self, op: Operator, a: Expr, b: Expr, span: Span) -> Expr {
        let ty = a.ty.max(b.ty);
        let (a, mut b) = (self.converted(a, ty), self.converted(b, ty));
        if op == Operator::Div && ty == Ty::Integer {
            let (site, span) = (self.site(), b.span);
            b = self.make(ty, ExprKind::Divisor(site, Arc::new(b)), span);
        }
        self.make(
            if op.is_comparison() { Ty::Logical } else { ty },
            ExprKind::Binary(op, Arc::new(a), Arc::new(b)),
            span,
        )
    }

    pub(super) fn converted(&mut self, value: Expr, ty: Ty) -> Expr {
        if value.ty == ty {
            return value;
        }
        if (value.ty, ty) == (Ty::Real, Ty::Double) {
            self.warn_of_short_literal(&value);
        }
        let span = value.span;
        self.make(ty, ExprKind::Convert(Arc::new(value)), span)
    }

    fn warn_of_short_literal(&mut self, value: &Expr) {
        let text = self.sources.text(value.span);
        if let (ExprKind::Real(short), Ok(long), true) = (&value.kind, text.parse::<f64>(), text.contains('.'))
            && *short != long
            && short.is_finite()
        {
            let double = if text.contains(['e', 'E']) { text.replace(['e', 'E'], "D") } else { format!("{text}D0") };
            let message = format!("`{text}` is REAL, so as a DOUBLE it is {short:?}");
            let warning = Diagnostic::warning("precision", value.span, message).hint(format!("write `{double}`"));
            let edit = TextEdit::replace(value.span.range, &double);
            self.diagnostics.push(warning.fix(format!("Write `{double}`"), vec![edit]));
        }
    }

    fn named_value(&mut self, node: &SyntaxNode, name: &SyntaxToken, span: Span) -> Option<Expr> {
        let has_subscripts = node.has(L_BRACKET);
        match self.known(name)? {
            Meaning::Variable(id) => {
                let keeps_its_value = self.reading.wants_size || !self.assigned.contains(name.text());
                let variable = &self.part().variables[id];
                let (ty, is_scalar_input) = (variable.ty, variable.is_input && variable.domain.axes.is_empty());
                let kind = match ty == Ty::Integer && is_scalar_input && keeps_its_value && !has_subscripts {
                    true => ExprKind::Size(id),
                    false => ExprKind::Read(Arc::new(self.reference(node)?)),
                };
                Some(Expr { ty, kind, span })
            }
            other if has_subscripts => self.wrong_kind("subscript", name, &other, "a variable that takes subscripts"),
            Meaning::Parameter(value) | Meaning::Constant(value) => Some(Expr { span, ..value }),
            Meaning::Index | Meaning::Step => Some(self.current(&name.text().into(), span)),
            other => self.wrong_kind("argument", name, &other, "a value"),
        }
    }

    /// The part or function that a call names. A variable does not hide one, since a function is also its result.
    pub(super) fn routine(&mut self, name: &str) -> Option<(Routine, PartKind)> {
        let global = self.tables[Level::Global as usize].scope.get(name).map(|it| it.meaning.clone());
        let is_variable = self.table().pending.get(name).is_some_and(|it| it.node.kind() != EXTERNAL_DECL);
        let visible = if is_variable { None } else { self.meaning(name) };
        [visible, global].into_iter().find_map(|meaning| match meaning? {
            Meaning::Routine(routine, kind) => Some((routine, kind)),
            _ => None,
        })
    }

    fn apply(&mut self, node: &SyntaxNode, name: &SyntaxToken, span: Span) -> Option<Expr> {
        let (text, list) = (name.text(), node.child(INPUTS)?);
        match (self.routine(text), types::standard_function(text)) {
            (Some((routine, PartKind::Function(ty))), _) => {
                let call = Call { routine, inputs: self.arguments(&list), results: Vec::new(), span };
                Some(Expr { ty, kind: ExprKind::Call(Arc::new(call)), span })
            }
            (_, Some((function, is_double))) => self.standard(function, is_double, &list, span),
            (Some(_), _) => self.fault("argument", span, format!("`{text}` is a part, which `COMPUTE` calls")),
            _ if Fold::named(text).is_some() => {
                let message = format!("`{text}` takes a domain in parentheses and then a term: `{text}((Oi) x)`");
                let hint = "`amax1` and `amin1` compare their arguments";
                self.report(Diagnostic::error("syntax", self.span(list.text_range()), message).hint(hint));
                None
            }
            _ => {
                if self.meaning(text).is_none()
                    && !self.visible_tables().any(|it| it.is_incomplete || it.doubtful.contains(text))
                {
                    let standard: Vec<&str> = STANDARD_FUNCTIONS.iter().flat_map(|it| [it.name, it.double]).collect();
                    self.report(self.unknown(name, &standard));
                }
                let meaning = self.known(name)?;
                self.wrong_kind("argument", name, &meaning, "a function; subscripts stand in square brackets")
            }
        }
    }

    fn standard(
        &mut self,
        function: &StandardFunction,
        is_double: bool,
        list: &SyntaxNode,
        span: Span,
    ) -> Option<Expr> {
        let arguments: Vec<Expr> = list.expressions().map(|it| self.number(&it)).collect();
        let (fits, wanted) = match function.function {
            Standard::Max | Standard::Min => (arguments.len() >= 2, "two or more arguments"),
            Standard::Sign => (arguments.len() <= 2, "one or two arguments"),
            _ => (arguments.len() == 1, "one argument"),
        };
        if !fits {
            let name = if is_double { function.double } else { function.name };
            return self.fault("argument", span, format!("`{name}` takes {wanted}, not {}", arguments.len()));
        }
        let (first, widest) = (arguments.first()?.ty, arguments.iter().map(|it| it.ty).max()?);
        let ty = match function.function {
            _ if is_double => Ty::Double,
            Standard::Entier if first == Ty::Integer => return arguments.into_iter().next(),
            Standard::Abs | Standard::Sign | Standard::Entier => first,
            _ => widest.max(Ty::Real),
        };
        // Only the sign of the second argument of `sign` matters, and a conversion could lose it.
        let keeps_type = |position| function.function == Standard::Sign && position > 0;
        let arguments = arguments.into_iter().enumerate();
        let arguments = arguments.map(|(position, it)| if keeps_type(position) { it } else { self.converted(it, ty) });
        let kind = ExprKind::Standard(function.function, arguments.collect());
        Some(self.make(if function.function == Standard::Entier { Ty::Integer } else { ty }, kind, span))
    }

    pub(super) fn arguments(&mut self, list: &SyntaxNode) -> Vec<Argument> {
        let argument = |node: SyntaxNode| {
            let span = self.span(node.text_range());
            let name = node.first_token().filter(|name| name.text_range() == node.text_range());
            match (node.kind(), name.and_then(|name| self.meaning(name.text()))) {
                (SECTION, _) => self.section(&node).map_or(Argument::Value(Expr::invalid(span)), Argument::Section),
                (_, Some(Meaning::Routine(routine, _))) => Argument::Routine(routine, span),
                _ => Argument::Value(self.number(&node)),
            }
        };
        list.expressions().map(argument).collect()
    }
}
