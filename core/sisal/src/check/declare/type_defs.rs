//! Definitions of types.

use std::sync::Arc;

use super::Declarer;
use crate::ast;
use crate::check::written::SIMPLE_TYPES;
use crate::codes::Problem;
use crate::dialect::Dialect;
use crate::names::{ItemId, Name, Origin, Symbol, TypeDef, TypeId, TypeKind};
use crate::types::{Extra, Fields, Ty, UserTy};

impl Declarer<'_> {
    pub(super) fn type_def(&mut self, item: ItemId, written: &ast::TypeDef) -> Option<()> {
        let name = written.name()?;
        let (place, name) = (self.place(item, &name), Name::from(name.text()));
        if SIMPLE_TYPES.iter().any(|(simple, _)| *simple == &*name) {
            self.report(Problem::error("defined-twice", place, format!("`{name}` is a built-in type")));
            return None;
        }
        let (unit, id) = (self.sources.unit_of(item), TypeId(self.all.types.len() as u32));
        let earlier = self.all[unit].types.get(&name).into_iter().flatten().rfind(|it| it.origin == Origin::Own);
        let earlier = earlier.map(|entry| entry.id);
        let class = earlier.map_or(id, |earlier| match &self.all[earlier].ty {
            Ty::User(user) if self.all[earlier].kind != TypeKind::Renamed => user.class,
            _ => id,
        });
        let (params, arguments) = self.checking(item, |checker| {
            checker.declare_type_params(written.type_params());
            (checker.type_params.clone(), checker.type_params_as_types())
        });
        let ty = Ty::User(Arc::new(UserTy { class, definition: Extra(id), name: Extra(name.clone()), arguments }));
        let (module, kind, base) = (self.module_of(item), TypeKind::User, Ty::Unknown);
        self.all.types.push(TypeDef { name, place, module, kind, params, ty, base, recursive: false, spoilt: false });
        let is_compound = matches!(written.ty(), Some(ast::Type::Record(_) | ast::Type::Union(_)));
        let base = self.checking(item, |checker| {
            checker.type_params = checker.declarations[id].params.clone();
            checker.own_type = Some(id).filter(|_| written.is_user_type() || is_compound);
            checker.written_type(written.ty())
        });
        self.complete(id, base, written.is_user_type(), is_compound);
        if let Some(earlier) = earlier.filter(|&earlier| !self.is_equivalent(earlier, id)) {
            let message = format!("`{}` is already another type", self.all[id].name);
            let problem = Problem::error("defined-twice", place, message)
                .label(self.all[earlier].place, "it is defined here")
                .hint("a type may be defined again only as an equivalent one");
            self.report(problem);
            return None;
        }
        self.refer(place, Symbol::Type(id), true);
        let (name, entry) = (self.all[id].name.clone(), self.own(id, item));
        self.all[unit].types.entry(name).or_default().push(entry);
        Some(())
    }

    fn complete(&mut self, id: TypeId, mut base: Ty, is_user: bool, is_compound: bool) {
        let TypeDef { name, place, params, .. } = &self.all[id];
        let (name, place, params) = (name.clone(), *place, params.clone());
        let is_own = |ty: &Ty| ty.mentions(&mut |part| matches!(part, Ty::User(user) if *user.definition == id));
        let recursive = is_own(&base);
        let fault = match &base {
            _ if !recursive => None,
            Ty::Record(_) if self.dialect_of(place.item) == Dialect::Cloud => None,
            Ty::Union(tags) if tags.list.iter().all(|tag| is_own(&tag.ty)) => {
                Some("give it a tag whose type does not mention it, where a value can end")
            }
            Ty::Union(_) if is_user => None,
            _ => Some("only a union that is defined with `:=` can contain itself"),
        };
        if let Some(hint) = fault {
            self.report(Problem::error("bad-type", place, format!("`{name}` contains itself without end")).hint(hint));
            base = Ty::Unknown;
        }
        for (_, (param, place)) in params.iter().enumerate().filter(|(index, _)| !base.mentions_param(*index)) {
            if !base.has_unknown() {
                self.report(Problem::error(
                    "bad-type",
                    *place,
                    format!("`{name}` does not use its parameter `{param}`"),
                ));
            }
        }
        if recursive && fault.is_none() && !is_user {
            base = self.join_equivalent(id, base);
        }
        let spoilt = self.all.is_spoilt(&base);
        let definition = &mut self.all[id];
        (definition.recursive, definition.spoilt) = (recursive && fault.is_none(), spoilt);
        if !is_user && definition.recursive {
            definition.kind = TypeKind::Transparent;
        } else if !is_user {
            if let (Ty::Record(fields) | Ty::Union(fields), true) = (&mut base, is_compound && params.is_empty()) {
                *fields = Arc::new(Fields { list: fields.list.clone(), alias: Extra(Some((id, name))) });
            }
            (definition.kind, definition.ty) = (TypeKind::Renamed, base.clone());
        }
        definition.base = base;
    }

    /// Recursive records are equivalent by structure, as others are. Gives `base` in terms of the first such type.
    fn join_equivalent(&mut self, id: TypeId, base: Ty) -> Ty {
        let in_class = |class: TypeId, ty: &Ty| {
            ty.replace(&|part| match part {
                Ty::User(user) if *user.definition == id => {
                    Some(Ty::User(Arc::new(UserTy { class, ..(**user).clone() })))
                }
                _ => None,
            })
        };
        let earlier = self.all.types.iter().filter(|other| other.kind == TypeKind::Transparent);
        let mut classes =
            earlier.filter_map(|it| if let Ty::User(user) = &it.ty { Some((user.class, &it.base)) } else { None });
        let Some((class, _)) = classes.find(|(class, other)| in_class(*class, &base) == **other) else { return base };
        self.all[id].ty = in_class(class, &self.all[id].ty);
        in_class(class, &base)
    }

    fn is_equivalent(&self, first: TypeId, second: TypeId) -> bool {
        let (a, b) = (&self.all[first], &self.all[second]);
        a.spoilt || b.spoilt || (a.kind == b.kind && a.params.len() == b.params.len() && a.base == b.base)
    }
}
