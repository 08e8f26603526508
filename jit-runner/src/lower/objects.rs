//! Unions, boxes, closures and streams.

use potok_ir::{Op, Port, RegionId, Type};

use super::Lowerer;
use super::regions::Turn;
use super::vals::{Scalar, Spelling, Val, cell_kinds};
use crate::code::{Bin, Emit, Expr, Kind, Place, Symbol, Value};
use crate::runtime::{Helper, Shape, Step, at};

/// The cells of a closure follow a word that is never used, since they are laid out as a record.
const CAPTURED: usize = at::CONTENT + 1;

impl Lowerer<'_> {
    fn boxed(&mut self, head: Value, ty: &Type, content: Val) -> Value {
        let layout = self.layout(Shape::Boxed, ty);
        let object = self.helper(Helper::NewBox, &[layout]);
        self.store_words(object, at::HEAD, &[head]);
        self.store_vals(object, at::CONTENT, &[content]);
        object
    }

    fn exists(&mut self, object: Value) -> Value {
        let error = self.code.make(Symbol::ErrorObject);
        self.code.total(Expr::Binary(Bin::Ne, object, error))
    }

    /// The value at word `first` of an object if `exists`, and otherwise an error. It is lent.
    fn content(&mut self, exists: Value, object: Value, first: usize, ty: &Type) -> Val {
        let errors = self.code.make(Symbol::ErrorCells(self.tables.layout_number(Shape::Boxed, ty)));
        let own = self.code.add(object, 8 * first as i64);
        // Not simplified by what a branch has tested: vector code runs both arms.
        let address = self.code.total(Expr::Select(exists, own, errors));
        let kinds = cell_kinds(std::slice::from_ref(ty));
        let place = |(number, &kind)| Place { width: crate::code::Width::Full(kind), ..Place::word(address, number) };
        let cells: Vec<Value> = kinds.iter().enumerate().map(|it| self.code.pinned(Expr::Load(place(it)))).collect();
        self.read(ty, Spelling::Cells, &mut &cells[..])
    }

    pub fn on_objects(&mut self, turn: &mut Turn, op: &Op, ty: &Type) -> Val {
        let first = turn.inputs.first().map(|&port| (self.val(port), self.graph.ty(port)));
        Val::Object(match (op, first) {
            (Op::MakeUnion { tag, .. }, Some((_, payload))) => {
                let (tag, content) = (self.code.make(i64::from(*tag)), self.take(turn, turn.inputs[0]));
                self.boxed(tag, payload, content)
            }
            (Op::IsTag(tag) | Op::Payload(tag), Some((union, _))) => {
                let (own, error) = (self.header(union.object(), at::HEAD), self.is_error(&union));
                let tag = self.code.make(i64::from(*tag));
                let word = self.code.total(Expr::Binary(Bin::Eq, own, tag));
                if let Op::IsTag(_) = op {
                    return Val::Scalar(Scalar { word, error, cell: None });
                }
                let exists = self.exists(union.object());
                let exists = self.code.total(Expr::Binary(Bin::And, exists, word));
                return self.content(exists, union.object(), at::CONTENT, ty);
            }
            (Op::Wrap(_), Some((_, Type::Union(_)))) => return self.take(turn, turn.inputs[0]),
            (Op::Wrap(_), Some((_, inner))) => {
                let content = self.take(turn, turn.inputs[0]);
                let (fails, head) = (self.is_error(&content), self.code.make(0));
                let held = [content.clone()];
                return self
                    .unless_error(fails, std::slice::from_ref(ty), &held, |it| {
                        vec![Val::Object(it.boxed(head, inner, content))]
                    })
                    .remove(0);
            }
            (Op::Unwrap(Type::Union(_)), Some((union, _))) => return union,
            (Op::Unwrap(_), Some((object, _))) => {
                let exists = self.exists(object.object());
                return self.content(exists, object.object(), at::CONTENT, ty);
            }
            (Op::Concat, _) => {
                let streams: Vec<Value> = self.take_from(turn, 0).iter().map(Val::object).collect();
                self.helper(Helper::ConcatStreams, &streams)
            }
            (Op::EmptyStream(element), _) => {
                let layout = self.layout(Shape::Stream, element);
                self.helper(Helper::EmptyStream, &[layout])
            }
            _ => self.deferred(turn, op, ty),
        })
    }

    /// A lambda, or a stream that is computed later: an object with the code, the captured values and the state.
    fn deferred(&mut self, turn: &mut Turn, op: &Op, ty: &Type) -> Value {
        let region = self.graph.regions(turn.node)[0];
        let is_constant = |port: &Port| matches!(self.graph.op(self.graph.source(*port).0), Op::Const(_));
        let (constants, captures): (Vec<Port>, Vec<Port>) =
            self.graph.captures(region).into_iter().partition(is_constant);
        turn.captures.clear();
        let ports = [&captures[..], &turn.inputs].concat();
        let (types, vals) = (self.graph.types(&ports), ports.iter().map(|&port| self.take(turn, port)).collect());
        let open = |it: &mut Lowerer, object: Value| {
            it.bind_constants(&constants);
            let mut vals = it.load_vals(object, CAPTURED, &types);
            let state = vals.split_off(captures.len());
            it.bind(&captures, vals);
            state
        };
        let head = match op {
            Op::Lambda => {
                let (unit, params) = (self.tables.new_unit(), self.graph.params(region));
                let param_types = self.graph.types(&params);
                self.unit(unit, &cell_kinds(&param_types), false, |it, mut cells| {
                    it.check_depth(region);
                    open(it, cells[0]);
                    captures.iter().for_each(|&port| it.retain(&it.val(port)));
                    let vals = it.read_all(&param_types, Spelling::Cells, &mut cells);
                    it.bind(&params, vals);
                    let results = it.region(region, it.with_references(params.iter().chain(&captures).copied()), true);
                    it.write_all(&results, Spelling::Cells)
                });
                self.code.make(Symbol::Code(unit))
            }
            _ => {
                let unit = self.external(|it, words| {
                    let state = open(it, words[0]);
                    if *op == Op::Unfold {
                        return it.step(region, state, words, CAPTURED + cell_kinds(&types[..captures.len()]).len());
                    }
                    it.effect(Helper::FreeBox, &words[..1]);
                    let stream = it.region(region, it.with_references(captures.iter().copied()), false);
                    it.store_vals(words[1], 0, &stream);
                });
                self.code.make(i64::from(unit.0))
            }
        };
        let content = Val::Record(self.code.make(false), vals);
        let object = self.boxed(head, &Type::Record(types.into()), content);
        let Type::Stream(element) = ty else { return object };
        let layout = self.layout(Shape::Stream, element);
        self.helper(if *op == Op::Unfold { Helper::Unfold } else { Helper::Delay }, &[layout, object])
    }

    /// Makes constants of an outer unit afresh.
    pub fn bind_constants(&mut self, ports: &[Port]) {
        for &port in ports {
            let node = self.graph.source(port).0;
            let vals = self.node(&mut Turn {
                node,
                inputs: Default::default(),
                dying: Vec::new(),
                captures: Vec::new(),
                is_tail: false,
            });
            self.bind(&[port], vals);
        }
    }

    /// One step of a stream. `words` are the thunk, the place of the answer, and the place of the element.
    fn step(&mut self, region: RegionId, state: Vec<Val>, words: &[Value], state_at: usize) {
        let results = self.enter(region, state, 0);
        self.store_vals(words[0], state_at, &results[3..]);
        let (more, keep) = (results[0].scalar(), results[1].scalar());
        let mut answer = self.code.select(keep.word, Step::Yield as i64, Step::Skip as i64);
        answer = self.code.select(keep.error, Step::Fail as i64, answer);
        answer = self.code.select(more.word, answer, Step::End as i64);
        answer = self.code.select(more.error, Step::Fail as i64, answer);
        self.store_words(words[1], 0, &[answer]);
        let yields = self.code.binary(Bin::Eq, answer, Step::Yield as i64);
        self.fork(yields, false, |it, yields| {
            if yields {
                it.store_vals(words[2], 0, &results[2..3])
            } else {
                it.release(&results[2])
            }
            Vec::new()
        });
    }

    pub fn next(&mut self, turn: &mut Turn) -> Vec<Val> {
        let (stream, types) = (self.val(turn.inputs[0]), self.output_types(turn.node));
        let (object, error) = (stream.object(), self.is_error(&stream));
        self.fallible(Helper::Force, &[object]);
        let words = self.load_words(object, at::HEAD, &[Kind::Int; 2]);
        let word = self.code.binary(Bin::Ne, words[0], 0);
        let (element, rest) =
            (self.content(word, object, at::ELEMENT, &types[1]), self.code.select(word, words[1], object));
        let results = vec![Val::Scalar(Scalar { word, error, cell: None }), element, Val::Object(rest)];
        results.iter().for_each(|result| self.retain(result));
        results
    }
}
