//! Reductions that are made of functions: the program's own, and the built-in ones on the program's types.

use potok_ir::Const;

use super::calls::{Argument, ProcedureName};
use super::checker::{Checker, suggesting};
use super::loops::Draft;
use super::overloads::{Match, Offer, Wanted, given};
use super::pragmas;
use super::reductions::Reduced;
use crate::ast::{self, AstNode};
use crate::codes::Problem;
use crate::hir::{Callee, ExprId, ExprKind, Fold, Inline, Intrinsic, Obstacle, Reduce};
use crate::library::{self, REDUCTIONS};
use crate::names::{Marks, Origin, ProcName, Symbol};
use crate::types::{Commas, Ty};

impl<'a> Checker<'a> {
    pub fn named_reduction(&mut self, written: &ast::Reduction, terms: &[ExprId], draft: &mut Draft) -> Reduced {
        let mut reducer = written.reducer()?;
        let holds_record = |it: &Self, expr: &ast::Expr| {
            let ast::Expr::Name(name) = expr else { return false };
            let local = name.name().and_then(|name| it.find_local(name.text()));
            let ty = local.map(|local| it.declarations.underlying(&it.body[local].ty));
            ty.is_some_and(
                |ty| matches!(ty, Ty::Record(fields) if fields.find("ini").is_some() || fields.find("rep").is_some()),
            )
        };
        let mut initial = Vec::new();
        // In Cloud Sisal `f()` is a call that gives the record.
        if let ast::Expr::Call(call) = &reducer
            && let Some(callee) = call.callee().filter(|callee| !self.is_cloud() || holds_record(self, callee))
        {
            for argument in self.loop_constant(draft, |it| it.arguments(call.args())) {
                let Argument::Value(value) = argument else {
                    return self.bad_reduction("an initial value is missing", "give every initial value");
                };
                initial.push(value);
            }
            reducer = callee;
        }
        if let Some(list) = written.initial() {
            initial.extend(self.loop_constant(draft, |it| it.values(Some(list))));
        }
        let name = self.procedure_name(&reducer).filter(|_| !holds_record(self, &reducer));
        let is_vague = terms.iter().chain(&initial).any(|&value| self.is_vague(value));
        match name {
            Some(_) if is_vague => None,
            Some(name) => self.reduction_by_name(&name, &initial, terms, draft),
            None => self.fold_by_record(reducer, &initial, terms, draft).filter(|_| !is_vague),
        }
    }

    fn reduction_by_name(
        &mut self,
        name: &ProcedureName,
        initial: &[ExprId],
        terms: &[ExprId],
        draft: &mut Draft,
    ) -> Reduced {
        let all = self.offers(&ProcName::Function(name.name.clone()), name.via);
        let own: Vec<Offer> = all.iter().filter(|offer| offer.origin != Origin::Std).cloned().collect();
        if let Some(reduced) = self.fold_by_functions(&own, name, initial, terms, draft) {
            return Some(reduced);
        }
        if REDUCTIONS.contains(&&*name.name) && initial.is_empty() {
            if let Some(standard) = all.iter().find(|offer| offer.origin == Origin::Std) {
                self.refer(name.place, Symbol::Procedure(standard.id), false);
            }
            return self.built_in_reduction(&name.name, terms, draft);
        }
        let what = &name.name;
        if own.is_empty() && !REDUCTIONS.contains(&&**what) {
            let problem = Problem::error("bad-reduction", name.place, format!("there is no reduction `{what}`"));
            let problem = match &**what {
                "max" | "maximum" => problem.hint("write `greatest of`"),
                "min" | "minimum" => problem.hint("write `least of`"),
                _ => suggesting(
                    problem.hint(format!("the built-in ones are {}", Commas(REDUCTIONS))),
                    what,
                    REDUCTIONS.iter().copied(),
                ),
            };
            if !self.scope().incomplete {
                self.report(problem);
            }
            return None;
        }
        if own.iter().any(|offer| offer.signature.types().any(Ty::has_unknown)) {
            return None;
        }
        let (initial, terms) = (self.types(initial), self.types(terms));
        let hint = match self.is_cloud() {
            true => format!(
                "a reduction is a record of `ini`, `rep` and `ret`; if `{what}` returns one, write `{what}() of`"
            ),
            false => format!(
                "it needs `{what}({} returns A)` and `{what}(A, {} returns A)` for some type `A`",
                Commas(&initial),
                Commas(&terms)
            ),
        };
        self.bad_reduction(
            format!("the functions `{what}` make no reduction of `{}`", Commas(&terms)),
            hint.replace("( ", "("),
        )
    }

    fn fold_by_functions(
        &mut self,
        offers: &[Offer<'a>],
        name: &ProcedureName,
        initial: &[ExprId],
        terms: &[ExprId],
        draft: &mut Draft,
    ) -> Reduced {
        let (arguments, terms) = (given(&self.types(initial)), self.types(terms));
        let written = name.free.as_ref().map(|types| self.type_arguments(types));
        let mut starts: Vec<([usize; 6], Match)> = Vec::new();
        for free in [written.as_deref(), Some(&terms[..])] {
            let wanted = Wanted { free, ..Wanted::new(&arguments) };
            for offer in offers {
                let found = self.fit(offer, &wanted).ok().filter(|found| found.signature.results.len() == 1);
                starts.extend(found.map(|found| (self.rank(&found, &wanted), found)));
            }
        }
        let mut fitting = Vec::new();
        for (rank, start) in starts {
            let state = &start.signature.results[..];
            let step = given(&[state, &terms].concat());
            let step = self.resolve(offers, &Wanted { results: Some(state), ..Wanted::new(&step) }).chosen;
            fitting.extend(
                step.filter(|step| step.chains[0].is_empty())
                    .map(|step| ((rank, step.steps(), start.origin), start, step)),
            );
        }
        let (_, start, step) = fitting.into_iter().min_by_key(|(rank, ..)| *rank)?;
        let state = start.signature.results.clone();
        let mut exactly = |params: &[Ty], results| {
            self.resolve(offers, &Wanted { results, exact: true, ..Wanted::new(&given(params)) }).chosen
        };
        let pair = [&state[..], &state].concat();
        let (join, finish) = (exactly(&pair, Some(&state[..])), exactly(&state, None));
        for part in [Some(&start), Some(&step), join.as_ref(), finish.as_ref()].into_iter().flatten() {
            self.refer(name.place, Symbol::Procedure(part.id), false);
        }
        let marks = (self.declarations[start.id].marks, join.as_ref().map(|join| self.declarations[join.id].marks));
        let may_regroup = self.may_regroup(marks, draft);
        let join = join.filter(|_| may_regroup);
        let fold = Fold {
            initial: self.call_match(&start, initial),
            step: self.inline(&[&state[..], &terms].concat(), |it, values| it.call_match(&step, values)),
            join: join.map(|join| self.inline(&pair, |it, values| it.call_match(&join, values))),
            finish: self.inline(&state, |it, values| finish.map_or(values[0], |finish| it.call_match(&finish, values))),
        };
        Some(self.folded(fold))
    }

    fn folded(&self, fold: Fold) -> (Reduce, Vec<Ty>) {
        let types = self.body[fold.finish.body].types.to_vec();
        (Reduce::Fold(Box::new(fold)), types)
    }

    /// From the marks of the initial value and of the join. Otherwise notes why the loop runs in order.
    fn may_regroup(&self, marks: (Marks, Option<Marks>), draft: &mut Draft) -> bool {
        let lack = match marks {
            (_, None) => "no `join`",
            (Marks { identity: false, .. }, _) => "no `identity` pragma on its initial value",
            (_, Some(Marks { associative: false, .. })) => "no `associative` pragma on its `join`",
            _ => return true,
        };
        draft.whole.obstacle.get_or_insert(Obstacle::Reduction(lack, self.here));
        false
    }

    fn fold_by_record(
        &mut self,
        reducer: ast::Expr,
        initial: &[ExprId],
        terms: &[ExprId],
        draft: &mut Draft,
    ) -> Reduced {
        let (record, constructor) = self.loop_constant(draft, |it| {
            let value = it.value(Some(reducer.clone()));
            (it.bind(value), it.constructor_of(&reducer, value))
        });
        if self.is_vague(record) {
            return None;
        }
        let [start, step, join, finish] = ["ini", "rep", "join", "ret"].map(|name| self.try_field(record, name, None));
        let Some((start, step)) = start.zip(step) else {
            let message = format!("`{}` is no reduction", self.ty(record));
            return self.bad_reduction(
                message,
                "a reduction is a record of the functions `ini`, `rep`, `ret` and perhaps `join`",
            );
        };
        let apply = |it: &mut Self, function, values: &[ExprId]| {
            it.apply(function, &values.iter().copied().map(Argument::Value).collect::<Vec<_>>())
        };
        let initial = self.scoped(|it| apply(it, start, initial));
        let state = vec![self.one_term_of(initial)?];
        let keeping = |it: &mut Self, function, others: &[Ty]| -> Inline {
            it.inline(&[&state[..], others].concat(), |it, values| {
                let next = apply(it, function, values);
                it.convert_all(&[next], &state, (it.here, "`ini` gives this"))
            })
        };
        let marks = |name: &str| constructor.as_ref().map(|it| self.field_marks(it, name)).unwrap_or_default();
        let may_regroup = self.may_regroup((marks("ini"), join.map(|_| marks("join"))), draft);
        let fold = Fold {
            initial,
            step: keeping(self, step, &self.types(terms)),
            join: join.map(|join| keeping(self, join, &state)).filter(|_| may_regroup),
            finish: self.inline(&state, |it, values| finish.map_or(values[0], |finish| apply(it, finish, values))),
        };
        Some(self.folded(fold))
    }

    fn one_term_of(&mut self, value: ExprId) -> Option<Ty> {
        let values = self.collecting(|it| it.spread(value)).0;
        self.one_term(&values)
    }

    /// The text that builds a reduction's record: in place, under a name, or as the whole body of a function.
    fn constructor_of(&self, reducer: &ast::Expr, value: ExprId) -> Option<ast::RecordExpr> {
        match (reducer, &self.body[value].kind) {
            (ast::Expr::Record(record), _) => Some(record.clone()),
            (_, ExprKind::Local(local)) => self.constructors.get(local).cloned(),
            (_, ExprKind::Call { callee: Callee::Procedure(id), .. }) => {
                let ast::Item::Function(function) = self.sources.item_node(self.declarations[*id].definition?.item)?
                else {
                    return None;
                };
                ast::RecordExpr::cast(function.body()?.exprs().next()?.syntax().clone())
            }
            _ => None,
        }
    }

    /// The pragmas on a field's definition or its value, or on the function that the value names.
    fn field_marks(&self, record: &ast::RecordExpr, field: &str) -> Marks {
        let mut marks = Marks::default();
        for definition in record.fields() {
            let values = definition.values().into_iter().flat_map(|list| list.exprs());
            let is_it = |path: &ast::FieldPath| path.names().next().is_some_and(|name| name.text() == field);
            for (_, value) in definition.paths().zip(values).filter(|(path, _)| is_it(path)) {
                let name = self.procedure_name(&value).filter(|name| self.find_local(&name.name).is_none());
                let offers = name.map(|name| self.offers(&ProcName::Function(name.name), name.via)).unwrap_or_default();
                if let Some(offer) = offers.iter().min_by_key(|offer| offer.origin) {
                    marks = self.declarations[offer.id].marks;
                }
                let written = [ast::pragmas(&definition), ast::pragmas(&value)].concat();
                marks.identity |= pragmas::has(&written, "identity");
                marks.associative |= pragmas::has(&written, "associative");
            }
        }
        marks
    }

    /// A built-in reduction of a type that has its own operation and starting value.
    pub fn fold_by_operation(&mut self, name: &str, ty: &Ty) -> Reduced {
        let (sign, start) = match name {
            "sum" => ("+", "zero"),
            "product" => ("*", "one"),
            "least" => ("<", "max"),
            "greatest" => ("<", "min"),
            _ => ("||", "empty"),
        };
        let pair = [ty.clone(), ty.clone()];
        let step = self.try_inline(&pair, |it, values| {
            let (so_far, term) = (values[0], values[1]);
            let operands = if name == "least" { [term, so_far] } else { [so_far, term] };
            let result = it.operate(sign, &operands, None).map_err(drop)?;
            let result =
                if sign == "<" && it.ty(result) == Ty::Boolean { it.choose(result, term, so_far) } else { result };
            it.try_convert(result, ty).map_err(drop)
        });
        let (Ok(step), Some(initial)) = (step, self.starting_value(start, ty)) else {
            let hint = match ty {
                Ty::Boolean => "count the true ones with `sum of (x : integer)`".into(),
                _ if name == "catenate" && self.is_cloud() => "it joins arrays or streams".into(),
                _ if self.is_cloud() => "it takes numbers".into(),
                _ => format!("that needs `operation {sign}` and `function {start}(returns {ty})`"),
            };
            return self.bad_reduction(format!("there is no `{name}` of `{ty}`"), hint);
        };
        let finish = self.inline(&pair[..1], |_, values| values[0]);
        Some(self.folded(Fold { initial, join: Some(step.clone()), step, finish }))
    }

    fn starting_value(&mut self, name: &str, ty: &Ty) -> Option<ExprId> {
        if let Ty::User(user) = ty
            && let module = &self.declarations[self.declarations[*user.definition].module]
            && module.built_in
            && &*module.name == library::COMPLEX.module
        {
            let parts = [f64::from(name == "one"), 0.0]
                .map(|it| self.push(ExprKind::Const(Const::Real(it.to_bits())), Ty::Real));
            let base = self.push(ExprKind::Record(parts.into()), self.declarations.base(user));
            return Some(self.intrinsic(Intrinsic::ToUser, &[base], ty.clone()));
        }
        let wanted = Wanted { results: Some(std::slice::from_ref(ty)), ..Wanted::new(&[]) };
        let found = self.resolve(&self.offers(&ProcName::Function(name.into()), None), &wanted).chosen?;
        Some(self.call_match(&found, &[]))
    }
}
