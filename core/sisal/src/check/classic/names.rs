//! The names of values, types and functions. Each kind has a space of its own, and letter case does not matter.

use crate::ast;
use crate::check::checker::{Checker, suggesting};
use crate::codes::Problem;
use crate::dialect::CLASSIC_TYPES;
use crate::hir::{Binding, ExprId, LocalId, LocalKind};
use crate::library::classic::INTRINSICS;
use crate::names::{Entry, Name, Origin, Place, ProcId, ProcName, Symbol};
use crate::types::Ty;

impl<'a> Checker<'a> {
    pub(super) fn classic_name(&mut self, name: &ast::NameRef) -> ExprId {
        let (text, place) = (name.text(), self.here);
        match self.find_local(text) {
            Some(local) if self.carrying.iter().any(|it| it.awaits(local)) => {
                self.read(local, place);
                let problem =
                    Problem::error("bad-old", place, format!("the body has not defined the new `{text}` yet"));
                let problem = problem.hint(format!("`old {text}` is the previous value; or define `{text}` first"));
                self.fail(problem.fix(format!("Write `old {text}`"), vec![(place, format!("old {text}"))]))
            }
            Some(local) => self.read(local, place),
            None => self.fail(self.unknown_value(text)),
        }
    }

    fn unknown_value(&self, name: &str) -> Problem {
        let problem = Problem::error("unknown-name", self.here, format!("there is no `{name}` here"));
        let around = std::iter::successors(self.sources.parent(self.item), |&item| self.sources.parent(item));
        let mut outer = around.filter_map(|item| self.declarations.procedure_of.get(&item));
        let is_it = |known: &Option<Name>| known.as_ref().is_some_and(|it| it.eq_ignore_ascii_case(name));
        let problem = if outer.any(|&id| self.declarations[id].params.iter().any(|param| is_it(&param.name))) {
            problem.hint("a nested function sees no values of the one around it; pass this as an argument")
        } else if self.carrying.iter().any(|it| it.hides(name)) {
            return problem.hint("the clauses see only the names of `initial`; give this one a value there");
        } else if !self.classic_entries(name).is_empty() {
            problem.hint("a function is no value; call it")
        } else {
            problem
        };
        suggesting(problem, name, self.names.iter().map(|(name, _)| &**name))
    }

    /// The innermost of the entries in sight. Those that are predefined come last, and all together.
    fn innermost<T>(&self, entries: Option<&'a Vec<Entry<T>>>) -> Vec<&'a Entry<T>> {
        let seen: Vec<&Entry<T>> =
            entries.into_iter().flatten().filter(|it| self.sources.sees(self.at, it.from)).collect();
        match seen.iter().copied().filter(|it| it.origin == Origin::Own).max_by_key(|it| self.sources.parent(it.from)) {
            Some(own) => vec![own],
            None => seen,
        }
    }

    pub fn classic_entries(&self, name: &str) -> Vec<&'a Entry<ProcId>> {
        self.innermost(self.scope().procedures.get(&ProcName::Function(self.dialect.key(name))))
    }

    pub fn unknown_function(&self, name: &str, place: Place) -> Problem {
        let (all, key) = (self.declarations, self.dialect.key(name));
        let problem = Problem::error("unknown-name", place, format!("there is no function `{name}` here"));
        let entries = self.scope().procedures.get(&ProcName::Function(key.clone()));
        if let Some(other) = entries.and_then(|entries| entries.first()) {
            let problem = problem.label(all[other.id].place(), "there is one here");
            return problem.hint(match self.sources.parent(other.from) {
                Some(_) if other.from < self.at => "a nested function is visible only inside the one around it",
                _ => "move it up, or declare it above with `forward function`",
            });
        }
        if INTRINSICS.contains(&&*key) {
            return problem.hint(match &*key {
                "and" | "or" | "xor" | "shiftl" | "shiftr" => {
                    format!("declare it: `global {key}(i, j: integer returns integer)`")
                }
                "not" => "declare it: `global not(i: integer returns integer)`".to_owned(),
                "atan2" => "declare it: `global atan2(y, x: real returns real)`".to_owned(),
                _ => format!("declare it: `global {key}(x: real returns real)`"),
            });
        }
        let problem = match self.find_local(name) {
            Some(_) => problem.hint("an element is selected with square brackets"),
            None => problem.hint("a function of another file needs a `global` declaration"),
        };
        let names: Vec<String> =
            self.scope().procedures.values().flatten().map(|it| all[it.id].name.to_string()).collect();
        suggesting(problem, name, names.iter().map(String::as_str))
    }

    pub fn classic_named_type(&mut self, name: &ast::NameRef) -> Option<Ty> {
        let (key, place) = (self.dialect.key(name.text()), self.place(name));
        let simple = [Ty::Boolean, Ty::Character, Ty::Double, Ty::Integer, Ty::Null, Ty::Single];
        if let Some((_, ty)) = CLASSIC_TYPES.iter().zip(simple).find(|(word, _)| **word == &*key) {
            return Some(ty);
        }
        if let Some(entry) = self.innermost(self.scope().types.get(&key)).first() {
            self.refer(place, Symbol::Type(entry.id), false);
            return Some(self.declarations[entry.id].ty.clone());
        }
        if let Some(index) = self.type_params.iter().position(|(known, _)| &**known == name.text()) {
            return Some(Ty::param(index, name.text().into()));
        }
        if !self.scope().incomplete {
            let problem = Problem::error("unknown-type", place, format!("there is no type `{}` here", name.text()));
            let known = self.scope().types.values().flatten().map(|it| &*self.declarations[it.id].name);
            self.report(suggesting(
                problem.hint("each file defines the types that it uses"),
                name.text(),
                known.chain(CLASSIC_TYPES),
            ));
        }
        None
    }

    /// Binds the names of one block, and gives their locals. A name that is among `carried` takes that local's type.
    pub(super) fn classic_definitions(
        &mut self,
        definitions: impl Iterator<Item = ast::Definition>,
        carried: &[LocalId],
    ) -> Vec<LocalId> {
        let (from, mut all) = (self.names.len(), Vec::new());
        // The names that have a type and as yet no value.
        let mut declared: Vec<(ast::Name, Ty)> = Vec::new();
        for definition in definitions {
            let (place, names) = (self.place(&definition), self.typed_names(&definition));
            if definition.values().is_none() && names.iter().all(|(_, ty)| ty.is_some()) {
                declared.extend(names.into_iter().filter_map(|(name, ty)| Some((name, ty?))));
                continue;
            }
            let values = self.values(definition.values());
            let values = self.counted_values(values, names.len(), "name", place);
            let first = all.len();
            for ((name, written), mut value) in names.into_iter().zip(values) {
                let is_it = |other: &str| other.eq_ignore_ascii_case(name.text());
                let earlier = declared.iter().position(|(it, _)| is_it(it.text())).map(|at| declared.remove(at));
                let start = carried.iter().copied().find(|&it| self.body[it].name.as_deref().is_some_and(is_it));
                let demands = [
                    written.clone().map(|ty| (ty, self.place(&name), "the name has this type")),
                    earlier.as_ref().map(|(name, ty)| (ty.clone(), self.place(name), "it is declared here")),
                    start.map(|it| (self.body[it].ty.clone(), self.body[it].place, "its first value has this type")),
                ];
                let mut ty = self.ty(value);
                for (wanted, place, reason) in demands.into_iter().flatten() {
                    value = self.convert_for(value, &wanted, Some((place, reason)));
                    ty = wanted;
                }
                let kind = LocalKind::Defined { typed: written.is_some() || earlier.is_some() };
                let local = self.named(&name, kind, ty, place);
                self.starts_from.extend(start.map(|start| (local, self.first_of(start))));
                if let Some((name, _)) = earlier {
                    self.refer(self.place(&name), Symbol::Local(self.item, self.first_of(local)), true);
                }
                self.pending.push(Binding { locals: vec![local], value });
                all.push(local);
            }
            all[first..].iter().for_each(|&local| self.show_once(local, from));
        }
        all
    }

    /// A type belongs to all the names before it that have none.
    fn typed_names(&mut self, definition: &ast::Definition) -> Vec<(ast::Name, Option<Ty>)> {
        let mut names: Vec<(ast::Name, Option<Ty>)> = Vec::new();
        for binding in definition.bindings() {
            names.extend(binding.name().map(|name| (name, None)));
            if let Some(ty) = binding.ty().map(|ty| self.written_type(Some(ty))) {
                names.iter_mut().rev().take_while(|it| it.1.is_none()).for_each(|it| it.1 = Some(ty.clone()));
            }
        }
        names
    }
}
