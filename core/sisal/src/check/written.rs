//! Types as they are written, and the names of types, contracts and modules.

use std::sync::Arc;

use potok_ir::{Const, scalar};
use potok_syntax::counted;
use rustc_hash::FxHashMap;

use super::checker::{Checker, suggesting};
use crate::ast;
use crate::codes::Problem;
use crate::hir::{Callee, ExprId, ExprKind, Intrinsic, LocalKind};
use crate::names::{ContractId, Entry, ModuleId, Name, Param, Place, Symbol, TypeId};
use crate::types::{ArrayTy, Extra, Field, Fields, FixedBounds, Signature, Ty};

pub(super) const SIMPLE_TYPES: [(&str, Ty); 5] = [
    ("null", Ty::Null),
    ("boolean", Ty::Boolean),
    ("character", Ty::Character),
    ("integer", Ty::Integer),
    ("real", Ty::Real),
];

/// More dimensions than any array that fits in memory can use.
pub(super) const MAX_RANK: usize = 32;

impl Checker<'_> {
    pub fn written_type(&mut self, ty: Option<ast::Type>) -> Ty {
        let Some(ty) = ty else { return Ty::Unknown };
        let place = self.place(&ty);
        let found = self.at_place(place, |it| match ty {
            ast::Type::Array(array) if it.dialect.is_classic() => {
                Ty::classic_sequence(it.written_type(array.element()), false)
            }
            ast::Type::Stream(stream) if it.dialect.is_classic() => {
                Ty::classic_sequence(it.written_type(stream.element()), true)
            }
            ast::Type::Named(named) => it.named_type(&named).unwrap_or(Ty::Unknown),
            ast::Type::Array(array) => it.array_type(&array),
            ast::Type::Stream(stream) => Ty::stream(it.written_type(stream.element())),
            ast::Type::Record(record) => {
                let fields = it.fields(record.fields(), false);
                record.language().into_iter().for_each(|language| it.check_foreign_record(&language, &fields));
                Ty::Record(fields)
            }
            ast::Type::Union(union) => Ty::Union(it.fields(union.tags(), true)),
            ast::Type::Function(function) => match function.signature() {
                Some(signature) => Ty::Function(Arc::new(it.signature(&signature).0)),
                None => Ty::Unknown,
            },
            ast::Type::Foreign(foreign) => match foreign.literal().and_then(|literal| literal.value(it.dialect)) {
                Some(ast::LiteralValue::String(spelling)) => Ty::Foreign(spelling.into()),
                _ => Ty::Unknown,
            },
            ast::Type::Of(of) => {
                let value = it.value(of.expr());
                it.ty(value)
            }
        });
        if found.is_too_large() {
            self.report(Problem::error("bad-type", place, "this type is too large"));
            return Ty::Unknown;
        }
        found
    }

    fn check_foreign_record(&mut self, language: &ast::Literal, fields: &Fields) {
        if language.value(self.dialect).is_some_and(|name| name != ast::LiteralValue::String("C".into())) {
            self.report(Problem::error("bad-foreign", self.place(language), "a foreign record's language is \"C\""));
        }
        let is_native = |ty: &Ty| !matches!(ty, Ty::Foreign(_) | Ty::Record(_) | Ty::Unknown);
        if let Some(field) = fields.list.iter().find(|field| field.ty.mentions(&mut |part| is_native(part))) {
            let message = format!("the fields of a foreign record have foreign types, and this is `{}`", field.ty);
            self.report(Problem::error("bad-foreign", *field.place, message).hint("as in `\"double\"`"));
        }
    }

    pub fn type_arguments(&mut self, arguments: &ast::TypeArgs) -> Vec<Ty> {
        arguments.types().map(|ty| self.written_type(Some(ty))).collect()
    }

    fn named_type(&mut self, named: &ast::NamedType) -> Option<Ty> {
        let path = named.path()?;
        let name = path.name()?;
        if self.dialect.is_classic() {
            return self.classic_named_type(&name);
        }
        let arguments = named.args().map(|arguments| self.type_arguments(&arguments));
        let is_bare = path.module().is_none();
        let param = self.type_params.iter().position(|(known, _)| is_bare && &**known == name.text());
        let simple = SIMPLE_TYPES.into_iter().find(|(known, _)| is_bare && *known == name.text());
        let (ty, wanted) = if let Some(index) = param {
            let (param, place) = self.type_params[index].clone();
            self.refer(self.place(&name), Symbol::TypeParam(place), false);
            (Ty::param(index, param), 0)
        } else if let Some((_, simple)) = simple {
            (simple, 0)
        } else {
            let own = self.own_type.filter(|&own| is_bare && &*self.declarations[own].name == name.text());
            let id = own.or_else(|| self.find_type(&path))?;
            self.refer(self.place(&name), Symbol::Type(id), false);
            if own.is_some() && arguments.is_none() {
                return Some(self.declarations[id].ty.clone());
            }
            (self.declarations[id].ty.clone(), self.declarations[id].params.len())
        };
        let arguments = arguments.unwrap_or_default();
        if arguments.len() != wanted {
            let message = format!("`{}` takes {}, not {}", name.text(), counted(wanted, "type"), arguments.len());
            self.report(Problem::error("bad-type", self.here, message));
            return None;
        }
        Some(ty.substitute(&arguments))
    }

    fn find_type(&mut self, path: &ast::Path) -> Option<TypeId> {
        let all = self.declarations;
        let same = |a: TypeId, b: TypeId| all[a].module == all[b].module || all[a].ty == all[b].ty;
        self.find(path, &self.scope().types, "type", same, |id| all[id].place)
    }

    pub fn find_contract(&mut self, path: &ast::Path) -> Option<ContractId> {
        let all = self.declarations;
        let is_empty = |id: ContractId| all[id].required.is_empty();
        let same = |a, b| a == b || (is_empty(a) && is_empty(b));
        let id = self.find(path, &self.scope().contracts, "contract", same, |id| all[id].place)?;
        self.refer(self.place(&path.name()?), Symbol::Contract(id), false);
        Some(id)
    }

    /// The latest of the nearest entries with this name.
    fn find<T: Copy>(
        &mut self,
        path: &ast::Path,
        table: &FxHashMap<Name, Vec<Entry<T>>>,
        what: &str,
        same: impl Fn(T, T) -> bool,
        place_of: impl Fn(T) -> Place,
    ) -> Option<T> {
        let via = match path.module() {
            Some(module) => Some(self.module(&module)?),
            None => None,
        };
        let name = path.name()?;
        let (text, place) = (name.text(), self.place(&name));
        let entries = table.get(text).map_or(&[][..], Vec::as_slice);
        let seen = || entries.iter().filter(|entry| entry.from <= self.at && via.is_none_or(|via| via == entry.via));
        let Some(best) = seen().rev().min_by_key(|entry| entry.origin) else {
            let problem = Problem::error("unknown-type", place, format!("there is no {what} `{text}` here"));
            let simple = SIMPLE_TYPES.iter().map(|(name, _)| *name).filter(|_| what == "type");
            let problem = match text {
                _ if self.scope().incomplete => return None,
                "complex" => problem.hint("`complex` is built into Cloud Sisal; in Sisal 3.2, define it as a record"),
                "int" | "long" => problem.hint("the whole numbers are `integer`"),
                "float" | "double" | "double_real" => problem.hint("the one floating-point type is `real`"),
                "bool" => problem.hint("the truth values are `boolean`"),
                _ => {
                    let problem = problem.hint(format!("a {what} is defined or imported before it is used"));
                    suggesting(problem, text, table.keys().map(|name| &**name).chain(simple))
                }
            };
            self.report(problem);
            return None;
        };
        if let Some(rival) = seen().find(|entry| entry.origin == best.origin && !same(entry.id, best.id)) {
            let problem = Problem::error("ambiguous-name", place, format!("two imports have a {what} `{text}`"))
                .label(place_of(rival.id), "one is here")
                .label(place_of(best.id), "another is here")
                .hint(format!("name the module, as in `{}.{text}`", self.declarations[best.via].name));
            self.report(problem);
            return None;
        }
        Some(best.id)
    }

    pub fn module(&mut self, name: &ast::NameRef) -> Option<ModuleId> {
        let (found, place) = (self.scope().module_named(name.text(), self.at), self.place(name));
        match found {
            Some(module) => self.refer(place, Symbol::Module(module), false),
            None if self.scope().incomplete => {}
            None => self.report(
                Problem::error("unknown-module", place, format!("no module `{}` is imported", name.text()))
                    .hint(format!("write `import {}` above", name.text())),
            ),
        }
        found
    }

    fn array_type(&mut self, array: &ast::ArrayType) -> Ty {
        let element = self.written_type(array.element());
        let dims: Vec<ast::Dim> = array.shape().into_iter().flat_map(|shape| shape.dims()).collect();
        if dims.len() > MAX_RANK {
            self.report(Problem::error("bad-type", self.here, format!("an array has at most {MAX_RANK} dimensions")));
            return Ty::Unknown;
        }
        let rank = dims.len().max(1) as u8;
        if dims.iter().all(ast::Dim::is_free) {
            return Ty::array(rank, element);
        }
        match dims.iter().map(|dim| self.fixed_bounds(dim)).collect() {
            Some(fixed) => {
                Ty::Array(Arc::new(ArrayTy { rank, fixed: Some(fixed), element, family: crate::types::Family::Modern }))
            }
            None => Ty::Unknown,
        }
    }

    fn fixed_bounds(&mut self, dim: &ast::Dim) -> Option<FixedBounds> {
        let (lower, upper) = self.bounds(dim)?;
        if self.is_vague(lower) || self.is_vague(upper) {
            return None;
        }
        let message = match (self.constant(lower), self.constant(upper)) {
            (Some(Const::Int(lower)), Some(Const::Int(upper))) => match scalar::count(lower, upper, 1) {
                Some(0) => "the upper bound is below the lower one",
                Some(extent) => return Some(FixedBounds { lower: Extra(lower), extent }),
                None => "this dimension is too long",
            },
            _ => "the bounds in a type must be known before the program runs",
        };
        let problem = Problem::error("bad-type", self.place(dim), message);
        self.report(problem.hint("write `..` for a dimension of any length"));
        None
    }

    /// The value of an expression that is made of literals and built-in operations.
    pub fn constant(&self, expr: ExprId) -> Option<Const> {
        stacker::maybe_grow(64 << 10, 1 << 20, || match &self.body[expr].kind {
            ExprKind::Const(value) => Some(*value),
            ExprKind::Call { callee: Callee::Intrinsic(intrinsic), arguments } => match (*intrinsic, &arguments[..]) {
                (Intrinsic::Identity, &[only]) => self.constant(only),
                (Intrinsic::Unary(op), &[only]) => scalar::unary(op, self.constant(only)?),
                (Intrinsic::Binary(op), &[a, b]) => scalar::binary(op, self.constant(a)?, self.constant(b)?),
                _ => None,
            },
            _ => None,
        })
    }

    fn fields(&mut self, declared: ast::Children<ast::FieldDecl>, are_tags: bool) -> Arc<Fields> {
        let mut list: Vec<Field> = Vec::new();
        for declaration in declared {
            let ty = match declaration.ty() {
                None if are_tags => Ty::Null,
                written => self.written_type(written),
            };
            for name in declaration.names() {
                let place = self.place(&name);
                if let Some(first) = list.iter().find(|field| self.dialect.same_name(&field.name, name.text())) {
                    let message = format!("there is already a {} `{}`", field_word(are_tags), name.text());
                    self.report(Problem::error("defined-twice", place, message).label(*first.place, "it is here"));
                    continue;
                }
                self.refer(place, if are_tags { Symbol::Tag(place) } else { Symbol::Field(place) }, true);
                list.push(Field { name: Extra(name.text().into()), place: Extra(place), ty: ty.clone() });
            }
        }
        Arc::new(Fields { list, alias: Extra(None) })
    }

    /// `type(name)` may name an earlier parameter.
    pub fn signature(&mut self, written: &ast::Signature) -> (Signature, Vec<Param>) {
        let (mut signature, mut params, outer) = (Signature::default(), Vec::new(), self.names.len());
        let references = self.body.facts.references.len();
        for param in written.params() {
            let ty = self.written_type(param.ty());
            for name in param_names(&param) {
                let place = name.as_ref().map_or(self.place(&param), |name| self.place(name));
                let name: Option<Name> = name.map(|name| name.text().into());
                if let Some(name) = &name {
                    let local = self.made(ty.clone());
                    self.names.push((name.clone(), local));
                }
                params.push(Param { name, place });
                signature.params.push(ty.clone());
            }
        }
        signature.results = written.results().map(|result| self.written_type(result.ty())).collect();
        let mut found = self.body.facts.references.split_off(references);
        found.retain(|it| !matches!(it.symbol, Symbol::Local(_, id) if self.body[id].kind == LocalKind::Made));
        self.body.facts.references.extend(found);
        self.names.truncate(outer);
        (signature, params)
    }

    /// Makes these the type parameters in sight.
    pub fn declare_type_params(&mut self, written: Option<ast::TypeParams>) {
        self.type_params.clear();
        for name in written.iter().flat_map(ast::TypeParams::names) {
            let place = self.place(&name);
            if let Some((_, first)) = self.type_params.iter().find(|(known, _)| &**known == name.text()) {
                let message = format!("there is already a parameter `{}`", name.text());
                self.report(Problem::error("defined-twice", place, message).label(*first, "it is here"));
                continue;
            }
            self.refer(place, Symbol::TypeParam(place), true);
            self.type_params.push((name.text().into(), place));
        }
    }

    pub fn type_params_as_types(&self) -> Vec<Ty> {
        self.type_params.iter().enumerate().map(|(index, (name, _))| Ty::param(index, name.clone())).collect()
    }
}

pub(super) fn field_word(is_tag: bool) -> &'static str {
    if is_tag { "tag" } else { "field" }
}

/// One entry for each parameter that `param` stands for.
pub fn param_names(param: &ast::Param) -> Vec<Option<ast::Name>> {
    let names: Vec<_> = param.names().map(Some).collect();
    if names.is_empty() { vec![None] } else { names }
}
