//! Expressions and lists of them, names, and `let`.

use potok_ir::Const;
use potok_syntax::counted;

use super::checker::Checker;
use crate::ast::{self, LiteralValue};
use crate::codes::Problem;
use crate::hir::{Binding, ExprId, ExprKind, Intrinsic, LocalId, LocalKind};
use crate::names::Place;
use crate::types::Ty;

impl Checker<'_> {
    /// An expression with any number of values.
    pub fn expr(&mut self, expr: &ast::Expr) -> ExprId {
        let place = self.place(expr);
        if matches!(expr, ast::Expr::Prefix(_) | ast::Expr::Binary(_) | ast::Expr::Compare(_)) {
            self.operations.insert(place);
        }
        self.at_place(place, |it| {
            it.covered(&ast::pragmas(expr), |it| {
                let first = it.body.exprs.len() as u32;
                let id = it.scoped(|it| it.bare(expr));
                let made = &mut it.body.exprs[id.0 as usize];
                made.written |= id.0 >= first && made.place == place;
                it.body.facts.exprs.push((place, id));
                id
            })
        })
    }

    fn bare(&mut self, expr: &ast::Expr) -> ExprId {
        if self.dialect.is_classic()
            && let Some(checked) = self.classic_expr(expr)
        {
            return checked;
        }
        match expr {
            ast::Expr::Literal(literal) => self.literal(literal),
            ast::Expr::Name(name) => self.name(expr, name),
            ast::Expr::Old(old) => self.old(old),
            ast::Expr::Paren(paren) => {
                let exprs: Vec<ExprId> = paren.exprs().map(|expr| self.expr(&expr)).collect();
                if exprs.is_empty() { self.invalid() } else { self.tuple(exprs) }
            }
            ast::Expr::Prefix(prefix) => {
                let operand = self.value(prefix.operand());
                self.operator(prefix.op(), &[operand])
            }
            ast::Expr::Binary(binary) => {
                let operands = [self.value(binary.lhs()), self.value(binary.rhs())];
                self.operator(binary.op(), &operands)
            }
            ast::Expr::Compare(chain) => self.comparison(chain),
            ast::Expr::Triplet(_) => self.fail(
                Problem::error("bad-range", self.here, "a range cannot stand here")
                    .hint("an array of its values is written `[lo..hi]`"),
            ),
            ast::Expr::Call(call) => self.call(call),
            ast::Expr::Index(index) => self.selection(index),
            ast::Expr::ArrayUpdate(update) => self.replacement(update),
            ast::Expr::Field(field) => match self.procedure_name(expr) {
                Some(name) => self.function_value(&name),
                None => self.field(field),
            },
            ast::Expr::RecordUpdate(update) => self.record_update(update),
            ast::Expr::Instance(_) => match self.procedure_name(expr) {
                Some(name) => self.function_value(&name),
                None => self.fail(Problem::error("no-overload", self.here, "only a function's name takes `.[...]`")),
            },
            ast::Expr::Cast(cast) => self.cast(cast),
            ast::Expr::IsError(test) => {
                let operand = self.value(test.operand());
                self.intrinsic(Intrinsic::IsError, &[operand], Ty::Boolean)
            }
            ast::Expr::IsTag(test) => self.is_tag(test),
            ast::Expr::ErrorValue(error) => {
                let ty = self.written_type(error.ty());
                self.push(ExprKind::Error, ty)
            }
            ast::Expr::Array(array) => self.array(array),
            ast::Expr::Stream(stream) => self.stream(stream),
            ast::Expr::Record(record) => self.record_value(record),
            ast::Expr::Union(union) => self.union_value(union),
            ast::Expr::FunctionRef(reference) => self.function_ref(reference),
            ast::Expr::Lambda(lambda) => self.lambda(lambda),
            ast::Expr::Quantifier(quantifier) => self.quantifier(quantifier),
            ast::Expr::Let(block) => {
                let from = self.names.len();
                block.definitions().for_each(|definition| _ = self.define(&definition, from, &[]));
                self.tuple_of(block.body())
            }
            ast::Expr::If(branches) => self.if_expr(branches),
            ast::Expr::Case(case) => self.case_expr(case),
            ast::Expr::Loop(whole) => self.loop_expr(whole),
            ast::Expr::Broken(_) => self.invalid(),
        }
    }

    /// An expression with one value.
    pub fn value(&mut self, expr: Option<ast::Expr>) -> ExprId {
        let Some(expr) = expr else { return self.invalid() };
        let id = self.expr(&expr);
        match self.body[id].types.len() {
            1 => id,
            _ if self.is_vague(id) => self.invalid(),
            count => self.fail(
                Problem::error("value-count", self.place(&expr), format!("expected 1 value, found {count}"))
                    .hint("name the values with `let`, and use the one that is meant"),
            ),
        }
    }

    pub fn value_of(&mut self, expr: Option<ast::Expr>, ty: &Ty) -> ExprId {
        let value = self.value(expr);
        self.convert(value, ty)
    }

    /// The expressions of a list as they are; one that stands for a mistake if the list is missing.
    pub fn exprs(&mut self, list: Option<ast::ExprList>) -> Vec<ExprId> {
        let exprs: Vec<ExprId> = list.iter().flat_map(ast::ExprList::exprs).map(|expr| self.expr(&expr)).collect();
        if exprs.is_empty() { vec![self.invalid()] } else { exprs }
    }

    pub fn tuple_of(&mut self, list: Option<ast::ExprList>) -> ExprId {
        let exprs = self.exprs(list);
        self.tuple(exprs)
    }

    /// One expression for each value of a list.
    pub fn values(&mut self, list: Option<ast::ExprList>) -> Vec<ExprId> {
        self.exprs(list).into_iter().flat_map(|expr| self.spread(expr)).collect()
    }

    /// Exactly `count` values. `what` names the things that they are for.
    pub fn counted_values(&mut self, mut values: Vec<ExprId>, count: usize, what: &str, place: Place) -> Vec<ExprId> {
        if values.len() != count {
            if !values.iter().any(|&value| self.is_vague(value)) {
                let message = format!("{} for {}", counted(values.len(), "value"), counted(count, what));
                self.report(Problem::error("value-count", place, message));
            }
            values = vec![self.invalid(); count];
        }
        values
    }

    fn literal(&mut self, literal: &ast::Literal) -> ExprId {
        let (value, ty) = match literal.value(self.dialect) {
            None => return self.invalid(),
            Some(LiteralValue::String(text)) => {
                let ty =
                    if self.dialect.is_classic() { Ty::classic_sequence(Ty::Character, false) } else { Ty::string() };
                return self.push(ExprKind::String(text.into()), ty);
            }
            Some(LiteralValue::Nil) => (Const::Nil, Ty::Null),
            Some(LiteralValue::Boolean(value)) => (Const::Bool(value), Ty::Boolean),
            Some(LiteralValue::Integer(value)) => (Const::Int(value), Ty::Integer),
            Some(LiteralValue::Single(value)) => (Const::Real(f64::from(value).to_bits()), Ty::Single),
            Some(LiteralValue::Real(value)) if self.dialect.is_classic() => (Const::Real(value.to_bits()), Ty::Double),
            Some(LiteralValue::Real(value)) => (Const::Real(value.to_bits()), Ty::Real),
            Some(LiteralValue::Character(value)) => (Const::Char(value), Ty::Character),
        };
        self.push(ExprKind::Const(value), ty)
    }

    fn name(&mut self, expr: &ast::Expr, name: &ast::NameExpr) -> ExprId {
        let Some(name) = name.name() else { return self.invalid() };
        if name.text() == "_" {
            return self.subject_value();
        }
        match (self.find_local(name.text()), self.procedure_name(expr)) {
            (Some(local), _) => self.read(local, self.here),
            (None, Some(name)) => self.function_value(&name),
            (None, None) => self.invalid(),
        }
    }

    /// Binds the names of a definition, which must differ from those from number `from` on. A name that is among
    /// `carried` takes that local's type.
    pub fn define(&mut self, definition: &ast::Definition, from: usize, carried: &[LocalId]) -> Vec<LocalId> {
        let (place, pragmas) = (self.place(definition), ast::pragmas(definition));
        let bindings: Vec<ast::Binding> = definition.bindings().collect();
        let values = if pragmas.is_empty() {
            self.values(definition.values())
        } else {
            let all = self.at_place(place, |it| it.covered(&pragmas, |it| it.tuple_of(definition.values())));
            self.spread(all)
        };
        let values = self.counted_values(values, bindings.len(), "name", place);
        let mut locals = Vec::new();
        for (binding, mut value) in bindings.iter().zip(values) {
            let Some(name) = binding.name() else { continue };
            let mut ty = self.ty(value);
            if let Some(written) = binding.ty() {
                let reason = (self.place(&written), "the name has this type");
                ty = self.written_type(Some(written));
                value = self.convert_for(value, &ty, Some(reason));
            }
            let start = carried.iter().copied().find(|&it| self.body[it].name.as_deref() == Some(name.text()));
            if let Some(start) = start {
                ty = self.body[start].ty.clone();
                let reason = (self.body[start].place, "the loop carries the name, and its first value has this type");
                value = self.convert_for(value, &ty, Some(reason));
            }
            let local = self.named(&name, LocalKind::Defined { typed: binding.ty().is_some() }, ty, place);
            self.starts_from.extend(start.map(|start| (local, self.first_of(start))));
            self.pending.push(Binding { locals: vec![local], value });
            locals.push(local);
        }
        if let (&[local], Some(ast::Expr::Record(record))) =
            (&locals[..], definition.values().and_then(|it| it.exprs().next()))
        {
            self.constructors.insert(local, record);
        }
        locals.iter().for_each(|&local| self.show_once(local, from));
        locals
    }
}
