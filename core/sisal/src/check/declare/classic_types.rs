//! A run of type definitions in Sisal 1.2, which may name one another in any order.
//!
//! A name is only another spelling of its type. But each cycle of definitions has a *knot*: one that becomes a
//! transparent user type, since only such a type can contain itself.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Declarer;
use crate::ast::{self, AstNode};
use crate::codes::Problem;
use crate::dialect::Dialect::Classic;
use crate::names::{Entry, ItemId, Name, Symbol, TypeDef, TypeId, TypeKind};
use crate::syntax::SyntaxKind::{ARRAY_TYPE, STREAM_TYPE, UNION_TYPE};
use crate::types::{Extra, Fields, Ty, UserTy};

struct Definition {
    item: ItemId,
    id: TypeId,
    written: Option<ast::Type>,
    /// The definitions of the run that it names, and whether a value can end there, as in a union or an array.
    uses: Vec<(usize, bool)>,
    is_knot: bool,
}

/// Whether `start` leads back to itself by uses that are `followed`.
fn is_cyclic(run: &[Definition], start: usize, followed: impl Fn(usize, bool) -> bool) -> bool {
    let (mut seen, mut pending) = (vec![false; run.len()], vec![start]);
    while let Some(at) = pending.pop() {
        for &(used, _) in run[at].uses.iter().filter(|&&(used, may_end)| followed(used, may_end)) {
            if used == start {
                return true;
            }
            pending.extend((!std::mem::replace(&mut seen[used], true)).then_some(used));
        }
    }
    false
}

/// Adds `at` to `order`, after the definitions that it uses and that are no knots.
fn visit(run: &[Definition], at: usize, seen: &mut [bool], order: &mut Vec<usize>) {
    if !std::mem::replace(&mut seen[at], true) {
        for &(used, _) in run[at].uses.iter().filter(|(used, _)| !run[*used].is_knot) {
            stacker::maybe_grow(64 << 10, 1 << 20, || visit(run, used, seen, order));
        }
        order.push(at);
    }
}

impl Declarer<'_> {
    pub(super) fn classic_types(&mut self, items: &[(ItemId, ast::Item)]) {
        let mut run = self.name_types(items);
        let looks_ahead = (0..run.len()).any(|at| run[at].uses.iter().any(|&(used, _)| used >= at));
        // Unions are tried first, so that equal types in different files have their knots in the same places.
        let count = if looks_ahead { run.len() } else { 0 };
        for (is_first_round, at) in [true, false].into_iter().flat_map(|round| (0..count).map(move |at| (round, at))) {
            let may_be_knot = match run[at].written {
                Some(ast::Type::Union(_)) => true,
                Some(ast::Type::Named(_)) => false,
                _ => !is_first_round,
            };
            let is_free = |used: usize, _| is_first_round || !run[used].is_knot;
            run[at].is_knot |= may_be_knot && is_cyclic(&run, at, is_free);
        }
        for definition in run.iter().filter(|it| it.is_knot) {
            let (id, known) = (definition.id, &mut self.all[definition.id]);
            let user =
                UserTy { class: id, definition: Extra(id), name: Extra(known.name.clone()), arguments: Vec::new() };
            (known.ty, known.kind, known.recursive) = (Ty::User(Arc::new(user)), TypeKind::Transparent, true);
        }
        let (mut seen, mut order) = (vec![false; run.len()], Vec::new());
        (0..run.len()).for_each(|at| visit(&run, at, &mut seen, &mut order));
        for at in order {
            let is_endless = looks_ahead && is_cyclic(&run, at, |_, may_end| !may_end);
            self.fill_type(&run[at], is_endless);
        }
        self.settle_knots(&run);
    }

    /// Makes all the names visible from the first definition on, with types that are yet to be found.
    fn name_types(&mut self, items: &[(ItemId, ast::Item)]) -> Vec<Definition> {
        let (mut run, mut numbers) = (Vec::<Definition>::new(), FxHashMap::<Name, usize>::default());
        for (item, node) in items {
            let ast::Item::TypeDef(written) = node else { continue };
            let Some(name) = written.name() else { continue };
            let (place, id, key) =
                (self.place(*item, &name), TypeId(self.all.types.len() as u32), Classic.key(name.text()));
            if let Some(&first) = numbers.get(&key) {
                let problem =
                    Problem::error("defined-twice", place, format!("there is already a type `{}`", name.text()));
                self.report(problem.label(self.all[run[first].id].place, "it is here"));
                continue;
            }
            self.all.types.push(TypeDef {
                name: name.text().into(),
                place,
                module: self.module_of(*item),
                kind: TypeKind::Renamed,
                params: Vec::new(),
                ty: Ty::Unknown,
                base: Ty::Unknown,
                recursive: false,
                spoilt: false,
            });
            self.refer(place, Symbol::Type(id), true);
            let entry = Entry { from: items[0].0, ..self.own(id, *item) };
            self.all[self.sources.unit_of(*item)].types.entry(key.clone()).or_default().push(entry);
            numbers.insert(key, run.len());
            run.push(Definition { item: *item, id, written: written.ty(), uses: Vec::new(), is_knot: false });
        }
        for definition in &mut run {
            let names =
                definition.written.iter().flat_map(|ty| ty.syntax().descendants()).filter_map(ast::NameRef::cast);
            let may_end = |name: &ast::NameRef| {
                name.syntax().ancestors().any(|it| matches!(it.kind(), UNION_TYPE | ARRAY_TYPE | STREAM_TYPE))
            };
            definition.uses =
                names.filter_map(|it| Some((*numbers.get(&Classic.key(it.text()))?, may_end(&it)))).collect();
        }
        run
    }

    fn fill_type(&mut self, definition: &Definition, is_endless: bool) {
        let Definition { item, id, written, is_knot, .. } = definition;
        let mut base = self.checking(*item, |checker| checker.written_type(written.clone()));
        let (name, place) = (self.all[*id].name.clone(), self.all[*id].place);
        if is_endless {
            let problem = Problem::error("bad-type", place, format!("`{name}` contains itself without end"));
            self.report(problem.hint("a type may contain itself only through a union, where a value can end"));
            base = Ty::Unknown;
        }
        if let (Ty::Record(fields) | Ty::Union(fields), false) = (&mut base, *is_knot)
            && fields.alias.is_none()
        {
            *fields = Arc::new(Fields { list: fields.list.clone(), alias: Extra(Some((*id, name))) });
        }
        if !is_knot {
            self.all[*id].ty = base.clone();
        }
        self.all[*id].base = base;
    }

    /// Puts each knot in the class of the first one that has its shape, and spreads the mark of a mistake.
    fn settle_knots(&mut self, run: &[Definition]) {
        let is_spoilt = run.iter().any(|it| self.all.is_spoilt(&self.all[it.id].base));
        for knot in run.iter().filter(|it| it.is_knot).map(|it| it.id) {
            self.all[knot].spoilt = is_spoilt;
            let earlier = self.all.types[..knot.0 as usize].iter().filter(|it| it.recursive);
            let twin = earlier.map(|it| &it.ty).find(|it| self.all.are_alike(it, &self.all[knot].ty, false));
            let Some(Ty::User(twin)) = twin else { continue };
            let class = twin.class;
            let renumber = |part: &Ty| match part {
                Ty::User(user) if *user.definition == knot => {
                    Some(Ty::User(Arc::new(UserTy { class, ..(**user).clone() })))
                }
                _ => None,
            };
            for definition in run {
                let known = &mut self.all[definition.id];
                (known.ty, known.base) = (known.ty.replace(&renumber), known.base.replace(&renumber));
            }
        }
    }
}
