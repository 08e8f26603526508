//! Records and unions.

use super::checker::{Checker, suggesting};
use super::operators::Failure;
use super::overloads::Wanted;
use super::written::field_word;
use crate::ast;
use crate::codes::Problem;
use crate::hir::{ExprId, ExprKind, Intrinsic};
use crate::names::{Place, ProcName, Symbol, TypeId};
use crate::types::{Commas, Extra, Field, Ty};

/// A value for the field at the end of a path.
#[derive(Clone)]
struct Setting {
    path: Vec<ast::NameRef>,
    value: ExprId,
}

/// What is given for one field: its value, or values for its own fields.
enum Given {
    Whole(ExprId),
    Parts(Vec<Setting>),
}

impl Checker<'_> {
    /// The type under the field names of its latest equivalent definition.
    pub fn latest(&self, ty: &Ty) -> Ty {
        // In Sisal 1.2 a type of the same name is another type.
        if self.dialect.is_classic() {
            return ty.clone();
        }
        let all = self.declarations;
        let newer = |id: TypeId| {
            let same = self.scope().types.get(&all[id].name)?.iter();
            same.filter(|it| it.from <= self.at && all[it.id].module == all[id].module)
                .map(|it| it.id)
                .max()
                .filter(|it| *it > id)
        };
        match ty {
            Ty::User(user) => newer(*user.definition).map(|id| all[id].ty.substitute(&user.arguments)),
            _ => ty.fields().and_then(|fields| newer(fields.alias.as_ref()?.0)).map(|id| all[id].ty.clone()),
        }
        .filter(|newer| newer == ty)
        .unwrap_or_else(|| ty.clone())
    }

    fn find_member(&mut self, ty: &Ty, name: &str, at: Option<Place>) -> Option<(u32, Ty)> {
        let latest = self.latest(ty);
        let (index, field) =
            (0..).zip(&latest.fields()?.list).find(|(_, field)| self.dialect.same_name(&field.name, name))?;
        let symbol = if matches!(ty, Ty::Union(_)) { Symbol::Tag(*field.place) } else { Symbol::Field(*field.place) };
        at.into_iter().for_each(|at| self.refer(at, symbol, false));
        Some((index, field.ty.clone()))
    }

    /// The number and type of a field or tag. Reports its absence.
    pub fn member(&mut self, ty: &Ty, name: &ast::NameRef) -> Option<(u32, Ty)> {
        let found = self.find_member(ty, name.text(), Some(self.place(name)));
        if found.is_none() {
            self.no_member(ty, name);
        }
        found
    }

    fn no_member(&mut self, ty: &Ty, name: &ast::NameRef) {
        let mut inner = self.latest(&self.declarations.underlying(&self.latest(ty)));
        if let Some(element) = inner.element().filter(|_| !self.dialect.is_classic()) {
            inner = self.declarations.underlying(element);
        }
        let names: Vec<&str> = inner.fields().iter().flat_map(|it| &it.list).map(|field| &**field.name).collect();
        let word = field_word(matches!(inner, Ty::Union(_)));
        let mut problem =
            Problem::error("unknown-field", self.place(name), format!("`{ty}` has no {word} `{}`", name.text()));
        if !names.is_empty() {
            problem = problem.hint(format!("its {word}s are {}", Commas(&names)));
        }
        if !self.declarations.is_spoilt(ty) {
            self.report(suggesting(problem, name.text(), names));
        }
    }

    pub fn field(&mut self, field: &ast::FieldExpr) -> ExprId {
        let base = self.value(field.base());
        let Some(name) = field.name() else { return self.invalid() };
        self.try_field(base, name.text(), Some(self.place(&name))).unwrap_or_else(|| {
            self.no_member(&self.ty(base), &name);
            self.invalid()
        })
    }

    pub fn try_field(&mut self, base: ExprId, name: &str, at: Option<Place>) -> Option<ExprId> {
        let operation = ProcName::Dot(name.into());
        let (base, is_declared) = self.readable_for(base, &operation);
        let ty = self.ty(base);
        if is_declared {
            let choice = self.resolve(&self.offers(&operation, None), &Wanted::new(&[Some(ty)]));
            self.record(&choice, at, false);
            return Some(self.call_match(&choice.chosen?, &[base]));
        }
        if self.dialect.is_classic() && !matches!(ty, Ty::Record(_)) {
            return None;
        }
        if ty.element().is_some() {
            return self.map(&[base], |it, elements| it.try_field(elements[0], name, at).ok_or(Failure::Several)).ok();
        }
        let (index, result) = self.find_member(&ty, name, at)?;
        let is_union = matches!(ty, Ty::Union(_));
        let kind = if is_union {
            ExprKind::Payload { union: base, tag: index }
        } else {
            ExprKind::Field { record: base, index }
        };
        Some(self.push(kind, result))
    }

    pub fn union_operand(&mut self, value: ExprId) -> ExprId {
        let union = self.readable(value);
        if matches!(self.ty(union), Ty::Union(_) | Ty::Unknown) {
            return union;
        }
        let message = format!("only a union has tags, and this is `{}`", self.ty(value));
        self.fail(Problem::error("type-mismatch", self.body[value].place, message))
    }

    pub fn is_tag(&mut self, test: &ast::IsTagExpr) -> ExprId {
        let operand = self.value(test.operand());
        self.has_tag(operand, test.tag())
    }

    fn has_tag(&mut self, operand: ExprId, name: Option<ast::NameRef>) -> ExprId {
        if self.ty(operand).element().is_some() && !self.dialect.is_classic() {
            let each = self.map(&[operand], |it, elements| Ok(it.has_tag(elements[0], name)));
            return each.unwrap_or_else(|_| self.invalid());
        }
        let union = self.union_operand(operand);
        let tag = name.and_then(|name| self.member(&self.ty(union), &name));
        self.push(tag.map_or(ExprKind::Invalid, |(tag, _)| ExprKind::IsTag { union, tag }), Ty::Boolean)
    }

    pub fn union_value(&mut self, union: &ast::UnionExpr) -> ExprId {
        let ty = self.written_type(union.ty());
        let payload = match union.value() {
            Some(value) => self.value(Some(value)),
            None => self.push(ExprKind::Const(potok_ir::Const::Nil), Ty::Null),
        };
        self.building(&ty, &mut |it, base| {
            if !matches!(base, Ty::Union(_)) {
                return it.not_a("a union", &ty, base);
            }
            let Some((tag, wanted)) = union.tag().and_then(|name| it.member(base, &name)) else { return it.invalid() };
            if union.value().is_none() && wanted != Ty::Null {
                let message = format!("this tag needs a value of type `{wanted}`");
                return it.fail(Problem::error("bad-constructor", it.here, message).hint(if it.dialect.is_classic() {
                    "write `:` and the value after it"
                } else {
                    "write `:=` and the value after it"
                }));
            }
            let payload = it.convert(payload, &wanted);
            it.push(ExprKind::Union { tag, payload }, base.clone())
        })
    }

    pub fn not_a(&mut self, what: &str, ty: &Ty, base: &Ty) -> ExprId {
        if base.has_unknown() {
            return self.invalid();
        }
        self.fail(Problem::error("type-mismatch", self.here, format!("`{ty}` is not {what}")))
    }

    fn settings(&mut self, definitions: ast::Children<ast::FieldDef>) -> Vec<Setting> {
        let mut settings = Vec::new();
        for definition in definitions {
            let paths: Vec<Vec<ast::NameRef>> = definition.paths().map(|path| path.names().collect()).collect();
            let exprs = match &ast::pragmas(&definition)[..] {
                [] => self.exprs(definition.values()),
                pragmas => vec![self.covered(pragmas, |it| it.tuple_of(definition.values()))],
            };
            let values = exprs.into_iter().flat_map(|expr| self.spread(expr)).collect();
            let values = self.counted_values(values, paths.len(), "field", self.place(&definition));
            settings.extend(paths.into_iter().zip(values).map(|(path, value)| Setting { path, value }));
        }
        settings
    }

    /// Gathers the settings by the first name of their paths.
    fn by_field(&mut self, settings: &[Setting]) -> Vec<(ast::NameRef, Given)> {
        let mut fields: Vec<(ast::NameRef, Given)> = Vec::new();
        for Setting { path, value } in settings {
            let Some((name, rest)) = path.split_first() else { continue };
            let part = Setting { path: rest.to_vec(), value: *value };
            match fields.iter_mut().find(|(known, _)| self.dialect.same_name(known.text(), name.text())) {
                None if rest.is_empty() => fields.push((name.clone(), Given::Whole(*value))),
                None => fields.push((name.clone(), Given::Parts(vec![part]))),
                Some((_, Given::Parts(parts))) if !rest.is_empty() => parts.push(part),
                Some((first, _)) => {
                    let message = format!("the field `{}` already has a value", name.text());
                    let problem = Problem::error("defined-twice", self.place(name), message);
                    self.report(problem.label(self.place(first), "it got that value here"));
                }
            }
        }
        fields
    }

    pub fn record_value(&mut self, record: &ast::RecordExpr) -> ExprId {
        let ty = record.ty().map(|ty| self.written_type(Some(ty)));
        if record.values().is_none() {
            let settings = self.settings(record.fields());
            return match ty {
                Some(ty) => self.typed_record(&ty, &settings),
                None => self.fresh_record(&settings),
            };
        }
        let values = self.values(record.values());
        let Some(ty) = ty else {
            let problem =
                Problem::error("bad-constructor", self.here, "values without field names need the record's type");
            return self.fail(problem.hint("write `record T [:= ...]`"));
        };
        self.building(&ty, &mut |it, base| {
            let Ty::Record(fields) = base else { return it.not_a("a record", &ty, base) };
            let values = it.counted_values(values.clone(), fields.list.len(), "field", it.here);
            let values =
                values.into_iter().zip(&fields.list).map(|(value, field)| it.convert(value, &field.ty)).collect();
            it.push(ExprKind::Record(values), base.clone())
        })
    }

    fn fresh_record(&mut self, settings: &[Setting]) -> ExprId {
        let (mut values, mut fields) = (Vec::new(), Vec::new());
        for (name, given) in self.by_field(settings) {
            let value = match given {
                Given::Whole(value) => value,
                Given::Parts(parts) => self.at_place(self.here, |it| it.fresh_record(&parts)),
            };
            let place = self.place(&name);
            self.refer(place, Symbol::Field(place), true);
            fields.push(Field { name: Extra(name.text().into()), place: Extra(place), ty: self.ty(value) });
            values.push(value);
        }
        if values.is_empty() {
            return self.invalid();
        }
        let (all, ty) = (self.declarations, Ty::record(fields));
        let record = self.push(ExprKind::Record(values), ty.clone());
        // A record with the very fields of a recursive one is of that type, inside an array too.
        let names =
            |ty: &Ty| ty.fields().iter().flat_map(|it| &it.list).map(|it| it.name.0.clone()).collect::<Vec<_>>();
        let mut named = None;
        ty.mentions(&mut |part| {
            let base = if let Ty::User(user) = part { Some(all.base(user)) } else { None };
            let is_it = self.is_transparent(part) && base.is_some_and(|base| base == ty && names(&base) == names(&ty));
            named = is_it.then(|| part.clone());
            is_it
        });
        named.map_or(record, |named| self.intrinsic(Intrinsic::ToUser, &[record], named))
    }

    fn typed_record(&mut self, ty: &Ty, settings: &[Setting]) -> ExprId {
        self.building(ty, &mut |it, base| {
            let Ty::Record(fields) = base else { return it.not_a("a record", ty, base) };
            let (mut values, mut has_stranger) = (vec![None; fields.list.len()], false);
            for (name, given) in it.by_field(settings) {
                match (it.member(base, &name), given) {
                    (Some((index, ty)), Given::Whole(value)) => values[index as usize] = Some(it.convert(value, &ty)),
                    (Some((index, ty)), Given::Parts(parts)) => {
                        values[index as usize] = Some(it.typed_record(&ty, &parts))
                    }
                    (None, _) => has_stranger = true,
                }
            }
            let missing = fields.list.iter().zip(&values).filter(|(_, value)| value.is_none());
            let missing: Vec<String> = missing.map(|(field, _)| format!("`{}`", *field.name)).collect();
            if !missing.is_empty() && !has_stranger {
                let message = format!("this `{ty}` has no value for {}", Commas(&missing));
                it.report(Problem::error("bad-constructor", it.here, message).hint("a constructor sets every field"));
            }
            it.push(values.into_iter().collect::<Option<_>>().map_or(ExprKind::Invalid, ExprKind::Record), base.clone())
        })
    }

    pub fn record_update(&mut self, update: &ast::RecordUpdate) -> ExprId {
        let (record, settings) = (self.value(update.base()), self.settings(update.fields()));
        self.updated(record, &settings)
    }

    fn updated(&mut self, record: ExprId, settings: &[Setting]) -> ExprId {
        let ty = self.ty(record);
        match &ty {
            Ty::Record(_) => {}
            Ty::User(_) if self.is_transparent(&ty) => {
                let base = self.readable(record);
                let base = self.updated(base, settings);
                return self.intrinsic(Intrinsic::ToUser, &[base], ty);
            }
            Ty::User(_) => return self.needs_base(record),
            Ty::Array(_) | Ty::Stream(_) if !self.dialect.is_classic() => {
                let shared = |it: &Setting| Setting { value: self.bind(it.value), path: it.path.clone() };
                let settings: Vec<Setting> = settings.iter().map(shared).collect();
                let each = self.map(&[record], |it, elements| Ok(it.updated(elements[0], &settings)));
                return each.unwrap_or_else(|_| self.invalid());
            }
            _ => return self.not_a("a record", &ty, &ty),
        }
        let (record, mut fields) = (self.bind(record), Vec::new());
        for (name, given) in self.by_field(settings) {
            let Some((index, wanted)) = self.member(&ty, &name) else { continue };
            fields.push((
                index,
                match given {
                    Given::Whole(value) => self.convert(value, &wanted),
                    Given::Parts(parts) => {
                        let inner = self.push(ExprKind::Field { record, index }, wanted);
                        self.updated(inner, &parts)
                    }
                },
            ));
        }
        self.push(ExprKind::Update { record, fields }, ty)
    }

    /// Refuses to replace a part of a value of a user type.
    pub fn needs_base(&mut self, value: ExprId) -> ExprId {
        let ty = self.ty(value);
        let message = format!("a part of a `{ty}` cannot be replaced: that would bypass its constructor");
        let hint = match self.is_cloud() {
            true => format!("make a new `{ty}` from the parts"),
            false => format!("cast it to `{}`, replace, and cast back", self.declarations.underlying(&ty)),
        };
        self.report(Problem::error("type-mismatch", self.body[value].place, message).hint(hint));
        self.push(ExprKind::Invalid, ty)
    }
}
