//! Describes the root's parameters and results for input and output.

use rustc_hash::FxHashMap;

use super::{Root, deeper};
use crate::analysis::SisalAnalysis;
use crate::io::{EntryIo, Member, Shape, ShapeId, Shapes};
use crate::names::Declarations;
use crate::types::{Fields, Ty};

pub(crate) fn entry_io(analysis: &SisalAnalysis, root: &Root) -> EntryIo {
    let declarations = analysis.declarations();
    let mut table = Table { declarations, shapes: Shapes::default(), users: FxHashMap::default() };
    let (params, results) = match root {
        Root::Procedure(id) => {
            let procedure = &declarations[*id];
            let params = procedure.params.iter().zip(&procedure.signature.params);
            let params = params.map(|(param, ty)| table.member(param.name.as_deref().unwrap_or("_"), ty));
            (params.collect(), &procedure.signature.results[..])
        }
        Root::Expressions(body) => (Vec::new(), &body[body.root].types[..]),
    };
    let results = results.iter().map(|ty| table.describe(ty)).collect();
    EntryIo { dialect: analysis.sisal_dialect(), shapes: table.shapes, params, results }
}

struct Table<'a> {
    declarations: &'a Declarations,
    shapes: Shapes,
    /// Keyed by spelling too, since equivalent types may name their fields differently.
    users: FxHashMap<(Ty, String), ShapeId>,
}

impl Table<'_> {
    fn describe(&mut self, ty: &Ty) -> ShapeId {
        let key = (ty.clone(), ty.to_string());
        if let Some(&known) = self.users.get(&key) {
            return known;
        }
        let id = self.shapes.declare(key.1.clone());
        if matches!(ty, Ty::User(_)) {
            self.users.insert(key, id);
        }
        let shape = deeper(|| self.shape(&self.declarations.underlying(ty)));
        self.shapes.define(id, shape);
        if let Ty::Function(signature) = &self.declarations.underlying(ty) {
            let lists = [&signature.params, &signature.results];
            let lists = lists.map(|types| types.iter().map(|ty| deeper(|| self.describe(ty))).collect());
            self.shapes.define_signature(id, lists);
        }
        self.shapes.refine(id, *ty == Ty::Single, self.declarations.underlying(ty).is_eager_stream());
        id
    }

    fn shape(&mut self, ty: &Ty) -> Shape {
        match ty {
            Ty::Null => Shape::Nil,
            Ty::Boolean => Shape::Bool,
            Ty::Character => Shape::Char,
            Ty::Integer => Shape::Int,
            Ty::Real | Ty::Single | Ty::Double => Shape::Real,
            Ty::Array(array) => Shape::Array {
                rank: array.rank.into(),
                element: self.describe(&array.element),
                extents: array.fixed.as_ref().map(|dims| dims.iter().map(|dim| dim.extent.unsigned_abs()).collect()),
            },
            Ty::Stream(element) => Shape::Stream(self.describe(element)),
            Ty::Record(fields) => Shape::Record(self.members(fields)),
            Ty::Union(tags) => Shape::Union(self.members(tags)),
            Ty::Function(_) | Ty::Foreign(_) | Ty::User(_) | Ty::Param(_) | Ty::Unknown => Shape::Opaque,
        }
    }

    fn members(&mut self, fields: &Fields) -> Vec<Member> {
        fields.list.iter().map(|field| self.member(&field.name, &field.ty)).collect()
    }

    fn member(&mut self, name: &str, ty: &Ty) -> Member {
        Member { name: name.to_owned(), shape: self.describe(ty) }
    }
}
