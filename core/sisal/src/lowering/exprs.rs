//! Expressions, names, branches, records and unions.

use potok_ir::{Const, Graph, Op, Port, Ports, Type};
use smallvec::smallvec;

use super::emit::joined;
use super::{Lowerer, deeper};
use crate::hir::{Binding, Expr, ExprId, ExprKind, Inline, LocalId};
use crate::names::Place;
use crate::types::Ty;

impl Lowerer<'_, '_> {
    pub(super) fn function(mut self, params: &[Port]) -> Graph {
        let body = self.body;
        let results = self.entered(|it| {
            it.define_all(&body.params, params);
            it.values(body.root)
        });
        self.builder.finish(&results)
    }

    pub(super) fn ty(&mut self, ty: &Ty) -> Type {
        self.linker.ty(&ty.substitute(&self.generics.arguments))
    }

    /// Gives the nodes that `build` adds the span of `place`.
    pub(super) fn at<T>(&mut self, place: Place, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.builder.at(self.linker.analysis.span(place));
        let built = build(self);
        self.builder.at(outer);
        built
    }

    pub(super) fn local(&self, local: LocalId) -> Port {
        self.locals[local.0 as usize].expect("a local is bound before it is read")
    }

    pub(super) fn bind(&mut self, local: LocalId, value: Port) {
        self.locals[local.0 as usize] = Some(value);
    }

    /// Binds a local at the place where the text defines it.
    pub(super) fn define(&mut self, local: LocalId, value: Port) {
        self.bind(local, value);
        if self.body[local].name.is_some() {
            self.probe_values(self.body[local].place, &[value]);
        }
    }

    pub(super) fn define_all(&mut self, locals: &[LocalId], values: &[Port]) {
        locals.iter().zip(values).for_each(|(&local, &value)| self.define(local, value));
    }

    pub(super) fn bindings(&mut self, bindings: &[Binding]) {
        for binding in bindings {
            let values = self.values(binding.value);
            self.define_all(&binding.locals, &values);
        }
    }

    pub(super) fn inline(&mut self, code: &Inline, arguments: &[Port]) -> Ports {
        self.define_all(&code.params, arguments);
        self.values(code.body)
    }

    pub(super) fn value(&mut self, id: ExprId) -> Port {
        self.values(id)[0]
    }

    pub(super) fn list(&mut self, ids: &[ExprId]) -> Ports {
        ids.iter().flat_map(|&id| self.values(id)).collect()
    }

    pub(super) fn values(&mut self, id: ExprId) -> Ports {
        let body = self.body;
        let expr = &body[id];
        self.linker.program.narrow_reals &= expr.types.iter().all(|ty| ty.element() != Some(&Ty::Double));
        let values = self.at(expr.place, |it| deeper(|| it.several(expr)));
        if expr.written {
            self.probe_values(expr.place, &values);
        }
        values
    }

    /// The expressions that may have any number of values.
    fn several(&mut self, expr: &Expr) -> Ports {
        match &expr.kind {
            ExprKind::Invalid | ExprKind::Error => expr.types.iter().map(|ty| self.error(ty)).collect(),
            ExprKind::Tuple(parts) => self.list(parts),
            ExprKind::Let { bindings, body } => {
                self.bindings(bindings);
                self.values(*body)
            }
            ExprKind::If { arms, otherwise } => self.conditional(arms, *otherwise),
            ExprKind::Loop(it) => self.timed(|this| this.loop_values(it)),
            ExprKind::Call { callee, arguments } => self.call(callee, arguments, expr),
            ExprKind::Apply { function, arguments } => {
                let inputs = joined(&[self.value(*function)], &self.list(arguments));
                self.timed(|it| it.builder.add(Op::Apply, &inputs))
            }
            ExprKind::Assert { condition, message } => {
                let condition = self.value(*condition);
                self.builder.add(Op::Assert(message.clone()), &[condition])
            }
            ExprKind::Timed { seconds, body } => {
                let seconds = self.value(*seconds);
                let region = self.region(&[], |it, _| it.values(*body));
                self.builder.nest(Op::Timed, &[seconds], &[region])
            }
            ExprKind::Shared(body) => self.shared(*body),
            _ => smallvec![self.single(expr)],
        }
    }

    /// Marks the loops of `body`, and its outermost calls, loops and branches.
    fn shared(&mut self, body: ExprId) -> Ports {
        let before = self.builder.graph().node_count();
        let values = self.values(body);
        let (graph, sharing) = (self.builder.graph(), &mut self.linker.program.sharing);
        for node in graph.all_nodes().skip(before) {
            let op = graph.op(node);
            if matches!(op, Op::For(_) | Op::While(_)) {
                sharing.loops.push(graph.span(node));
            }
            let may_take_long = matches!(op, Op::Call { .. } | Op::Apply) || !graph.regions(node).is_empty();
            // Only a region that is still open has no owner.
            if may_take_long && graph.owner(graph.parent(node)).is_none() {
                sharing.calls.push(graph.span(node));
            }
        }
        values
    }

    fn single(&mut self, expr: &Expr) -> Port {
        match &expr.kind {
            ExprKind::Const(Const::Int(value)) => self.builder.int(*value),
            ExprKind::Const(constant) => self.builder.one(Op::Const(*constant), &[]),
            ExprKind::String(text) => {
                let characters: Ports =
                    text.chars().map(|c| self.builder.one(Op::Const(Const::Char(c)), &[])).collect();
                self.builder.one(Op::MakeArray(Type::Char), &characters)
            }
            ExprKind::Local(local) => self.local(*local),
            ExprKind::Lambda { name, code } => self.lambda(*name, code, expr.ty()),
            ExprKind::Record(fields) => self.node(Op::MakeRecord, fields),
            ExprKind::Field { record, index } => self.node(Op::Field(*index), &[*record]),
            ExprKind::Update { record, fields } => self.update(*record, fields),
            ExprKind::Union { tag, payload } => {
                let ty = self.ty(expr.ty());
                self.node(Op::MakeUnion { ty, tag: *tag }, &[*payload])
            }
            ExprKind::IsTag { union, tag } => self.node(Op::IsTag(*tag), &[*union]),
            ExprKind::Payload { union, tag } => self.node(Op::Payload(*tag), &[*union]),
            _ => self.sequence(expr),
        }
    }

    /// The expressions that make or read arrays and streams.
    fn sequence(&mut self, expr: &Expr) -> Port {
        let is_stream = |id: &ExprId| matches!(self.body[*id].ty(), Ty::Stream(_));
        match &expr.kind {
            ExprKind::Map { operands, element } if is_stream(&operands[0]) => self.map_streams(operands, element),
            ExprKind::Map { operands, element } => self.map_arrays(operands, element),
            ExprKind::Index { base, indices } if is_stream(base) => self.stream_element(*base, indices[0]),
            ExprKind::Index { base, indices } => self.node(Op::Index, &[&[*base], &indices[..]].concat()),
            ExprKind::Select { base, position, .. } if is_stream(base) => self.stream_slice(*base, &position[0]),
            ExprKind::Select { base, position, levels } => self.array_slice(*base, position, levels),
            ExprKind::Replace { array, placements } => self.replace(*array, placements),
            ExprKind::Shaped { shape, placements, otherwise } => {
                let element = self.element_type(expr.ty());
                self.shaped(shape, placements, *otherwise, element)
            }
            ExprKind::List(items) => {
                let element = self.element_type(expr.ty());
                if matches!(expr.ty(), Ty::Stream(_)) {
                    self.stream_list(items, &element)
                } else {
                    self.array_list(items, &element)
                }
            }
            other => unreachable!("{other:?} makes and reads no sequence"),
        }
    }

    fn element_type(&mut self, sequence: &Ty) -> Type {
        self.ty(sequence.element().unwrap_or(&Ty::Unknown))
    }

    fn error(&mut self, ty: &Ty) -> Port {
        let ty = self.ty(ty);
        self.builder.error(ty)
    }

    fn node(&mut self, op: Op, operands: &[ExprId]) -> Port {
        let inputs = self.list(operands);
        self.builder.one(op, &inputs)
    }

    fn conditional(&mut self, arms: &[(ExprId, ExprId)], otherwise: ExprId) -> Ports {
        let Some((&(condition, then), later)) = arms.split_first() else { return self.values(otherwise) };
        let condition = self.value(condition);
        self.branch(condition, |it| it.values(then), |it, _| deeper(|| it.conditional(later, otherwise)))
    }

    fn lambda(&mut self, name: Option<LocalId>, code: &Inline, ty: &Ty) -> Port {
        let body = self.body;
        let params: Vec<Type> =
            [ty].into_iter().chain(code.params.iter().map(|&it| &body[it].ty)).map(|ty| self.ty(ty)).collect();
        let region = self.region(&params, |it, params| {
            name.into_iter().for_each(|name| it.bind(name, params[0]));
            it.untimed(|it| it.inline(code, &params[1..]))
        });
        self.builder.nest(Op::Lambda, &[], &[region])[0]
    }

    /// The old record is taken apart first, so that a new value can be made in place from the field that it replaces.
    fn update(&mut self, record: ExprId, replaced: &[(u32, ExprId)]) -> Port {
        let count = self.body[record].ty().fields().map_or(0, |fields| fields.list.len() as u32);
        let (record, sound) = (self.value(record), self.builder.bool(true));
        let witness = self.guard(sound, &[record]);
        let is_kept = |index| replaced.iter().all(|field| field.0 != index);
        let mut fields: Vec<Option<Port>> =
            (0..count).map(|index| is_kept(index).then(|| self.builder.one(Op::Field(index), &[record]))).collect();
        for &(index, value) in replaced {
            fields[index as usize] = Some(self.value(value));
        }
        let updated = self.builder.one(Op::MakeRecord, &fields.into_iter().flatten().collect::<Ports>());
        self.guard(updated, &[witness])
    }
}
