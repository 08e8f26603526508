//! Arrays. The error object has no indices, and an error is outside every dimension, so a bounds check finds both.

use potok_ir::scalar::INT_ERROR;
use potok_ir::{NodeId, Op, Port, Type};

use super::Lowerer;
use super::regions::Turn;
use super::tables::{Tables, is_plain};
use super::vals::{Scalar, Spelling, Val, cell_kinds};
use crate::code::{Bin, Emit, Expr, Kind, Place, Range, Symbol, Value, Width};
use crate::runtime::{Helper, Shape, at};

/// An array, and what its type says of its layout.
#[derive(Clone, Copy)]
pub struct Dense<'t> {
    pub object: Value,
    pub rank: u8,
    pub element: &'t Type,
}

impl<'t> Dense<'t> {
    pub fn new(object: Value, ty: &'t Type) -> Dense<'t> {
        let Type::Array(rank, element) = ty else { unreachable!("the verifier lets only arrays come here") };
        Dense { object, rank: *rank, element }
    }

    fn start(self) -> usize {
        at::DIMS + 2 * usize::from(self.rank)
    }
}

/// Where the cells of an element lie, from its first byte.
fn element_places(tables: &Tables, ty: &Type, first: Place) -> Vec<Place> {
    match ty {
        _ if tables.is_single(ty) => vec![Place { width: Width::Single, ..first }],
        Type::Bool => vec![Place { width: Width::Byte, ..first }],
        Type::Char => vec![Place { width: Width::Half, ..first }],
        _ => {
            let place = |(number, kind)| Place { offset: first.offset + 8 * number, width: Width::Full(kind), ..first };
            (0..).zip(cell_kinds(std::slice::from_ref(ty))).map(place).collect()
        }
    }
}

impl Lowerer<'_> {
    pub fn layout(&mut self, shape: Shape, ty: &Type) -> Value {
        self.code.make(Symbol::Layout(self.tables.layout_number(shape, ty)))
    }

    /// A word that does not change while anything holds the object.
    pub fn header(&mut self, object: Value, word: usize) -> Value {
        self.code.total(Expr::Load(Place::word(object, word)))
    }

    fn extent(&mut self, array: Dense, dim: usize) -> Value {
        let extent = self.header(array.object, at::DIMS + 2 * dim + 1);
        if array.rank == 1 {
            self.code.narrow(extent, Range::new(0, (1 << 47) - 1));
        }
        extent
    }

    /// `dims` has a lower bound and an extent for each dimension.
    pub fn new_array(&mut self, element: &Type, dims: &[Value]) -> Value {
        let arguments = [self.layout(Shape::Array(dims.len() as u8 / 2), element), self.frame_of(dims)];
        self.allocating(Helper::NewArray, &arguments)
    }

    fn element_place(&mut self, array: Dense, offset: Value) -> Place {
        let size = self.tables.element_size(array.element) as i64;
        self.code.cell(Place::word(array.object, array.start()), offset, size)
    }

    fn element_cells(&mut self, ty: &Type, val: &Val) -> Vec<Value> {
        let Val::Scalar(Scalar { word, error, .. }) = *val else {
            return self.write_all(std::slice::from_ref(val), Spelling::Cells);
        };
        let number = match ty {
            Type::Bool => self.code.unary(crate::code::Un::Widen, word),
            Type::Char => word,
            _ => return self.write_all(std::slice::from_ref(val), Spelling::Cells),
        };
        vec![self.code.select(error, -1, number)]
    }

    /// Sets the element at this distance from the first.
    pub fn store_element(&mut self, array: Dense, offset: Value, val: &Val) {
        let (cells, first) = (self.element_cells(array.element, val), self.element_place(array, offset));
        for (place, cell) in element_places(self.tables, array.element, first).into_iter().zip(cells) {
            if self.changing.contains(&array.object) {
                self.code.store_undoably(place, cell)
            } else {
                self.code.store(place, cell)
            }
        }
    }

    fn element_in(&mut self, ty: &Type, cells: &[Value]) -> Val {
        match (ty, cells) {
            (Type::Bool | Type::Char, &[narrow]) => {
                let word = if *ty == Type::Bool { self.code.binary(Bin::Lt, 0, narrow) } else { narrow };
                Val::Scalar(Scalar { word, error: self.code.binary(Bin::Lt, narrow, 0), cell: None })
            }
            _ => self.read(ty, Spelling::Cells, &mut &cells[..]),
        }
    }

    /// The distance of an element from the first, and whether each index is inside its dimension. Unless it is
    /// `simplified`, the answer holds wherever its operands are known.
    fn locate(&mut self, array: Dense, indices: &[Scalar], simplified: bool) -> (Value, Vec<Value>) {
        let op = |it: &mut Self, op, a, b| {
            if simplified { it.code.binary(op, a, b) } else { it.code.total(Expr::Binary(op, a, b)) }
        };
        let (mut offset, mut insides) = (None, Vec::new());
        for (dim, &index) in indices.iter().enumerate() {
            let index =
                if self.fast && simplified && index.cell.is_none() { self.certain(index) } else { self.in_band(index) };
            let (lower, extent) = (self.header(array.object, at::DIMS + 2 * dim), self.extent(array, dim));
            let own = op(self, Bin::Sub, index, lower);
            insides.push(op(self, Bin::Below, own, extent));
            offset = Some(offset.map_or(own, |outer| {
                let rows = op(self, Bin::Mul, outer, extent);
                op(self, Bin::Add, rows, own)
            }));
        }
        (offset.unwrap_or_else(|| self.code.make(0)), insides)
    }

    fn index(&mut self, array: Dense, indices: &[Scalar]) -> Val {
        let is_changing = self.changing.contains(&array.object);
        let is_fixed = indices.iter().map(|it| it.word).chain([array.object]).all(|word| self.code.is_invariant(word));
        if self.fast && (is_changing || !is_fixed) {
            let (offset, insides) = self.locate(array, indices, true);
            insides.into_iter().for_each(|inside| self.code.protect_load(inside));
            let first = self.element_place(array, offset);
            let places = element_places(self.tables, array.element, first);
            let load = |place| {
                if is_changing { self.code.volatile(Expr::Load(place)) } else { self.code.pinned(Expr::Load(place)) }
            };
            let cells: Vec<Value> = places.into_iter().map(load).collect();
            return self.element_in(array.element, &cells);
        }
        // Out of bounds it reads an error from elsewhere, so the load is safe anywhere and may leave a loop.
        let (offset, insides) = self.locate(array, indices, false);
        let [size, start] =
            [self.tables.element_size(array.element), 8 * array.start()].map(|it| self.code.make(it as i64));
        let errors =
            self.code.make(Symbol::ErrorCells(self.tables.layout_number(Shape::Array(array.rank), array.element)));
        let [elements, bytes] = [(Bin::Add, array.object, start), (Bin::Mul, offset, size)]
            .map(|(op, a, b)| self.code.total(Expr::Binary(op, a, b)));
        let address = self.code.total(Expr::Binary(Bin::Add, elements, bytes));
        let address =
            insides.into_iter().fold(address, |address, inside| self.code.total(Expr::Select(inside, address, errors)));
        let places = element_places(self.tables, array.element, Place::word(address, 0));
        let cells: Vec<Value> = places.into_iter().map(|place| self.code.total(Expr::Load(place))).collect();
        self.element_in(array.element, &cells)
    }

    /// Whether the array of `port` must be copied before it is changed.
    pub fn is_shared(&mut self, port: Port, object: Value) -> Value {
        let count = self.code.volatile(Expr::Load(Place::word(object, at::COUNT)));
        // The test stays even where it cannot hold: its branch names the changed array anew, so no load outlives a store.
        if self.overwritten.contains(&port) {
            self.code.binary(Bin::Eq, count, 0)
        } else {
            self.code.binary(Bin::Ne, count, 1)
        }
    }

    fn replace(&mut self, port: Port, array: Dense, element: &Val, indices: &[Scalar]) -> Value {
        let (offset, insides) = self.locate(array, indices, true);
        if self.fast {
            insides.into_iter().for_each(|inside| self.code.protect_load(inside));
            self.store_element(array, offset, element);
            return array.object;
        }
        let outsides: Vec<Value> = insides.into_iter().map(|inside| self.code.not(inside)).collect();
        let is_outside = self.code.any_of(outsides);
        self.fork(is_outside, true, |it, is_outside| {
            if is_outside {
                it.release(element);
                return vec![array.object];
            }
            let is_shared = it.is_shared(port, array.object);
            let object =
                it.rarely(is_shared, &[array.object], |it| vec![it.allocating(Helper::MakeUnique, &[array.object])])[0];
            let own = Dense { object, ..array };
            if !is_plain(array.element) {
                let first = it.element_place(own, offset);
                let cells: Vec<Value> = element_places(it.tables, array.element, first)
                    .into_iter()
                    .map(|place| it.code.volatile(Expr::Load(place)))
                    .collect();
                let old = it.element_in(array.element, &cells);
                it.release(&old);
            }
            it.store_element(own, offset, element);
            vec![object]
        })[0]
    }

    fn append(&mut self, array: Dense, element: &Val) -> Value {
        let object = self.allocating(Helper::Append, &[array.object]);
        let has_failed = self.is_error(&Val::Object(object));
        self.fork(has_failed, true, |it, has_failed| {
            if has_failed {
                it.release(element);
            } else {
                let length = it.code.volatile(Expr::Load(Place::word(object, at::LENGTH)));
                let last = it.code.sub(length, 1);
                it.store_element(Dense { object, ..array }, last, element);
            }
            Vec::new()
        });
        object
    }

    /// The length of what will be joined to the result next, if that exists already; or else zero.
    fn later_length(&mut self, turn: &Turn) -> Value {
        let (graph, joined) = (self.graph, self.graph.outputs(turn.node)[0]);
        let joins = |&user: &NodeId| {
            *graph.op(user) == Op::Concat
                && graph.input(user, 0) == Some(joined)
                && graph.parent(user) == graph.parent(turn.node)
        };
        let next = graph.users(joined).find(joins).and_then(|user| graph.input(user, 1));
        match next.and_then(|port| self.vals.get(&port)).map(Val::object).filter(|&it| self.code.is_visible(it)) {
            Some(object) => self.header(object, at::LENGTH),
            None => self.code.make(0),
        }
    }

    pub fn on_arrays(&mut self, turn: &mut Turn, op: &Op, ty: &Type) -> Val {
        if let Op::MakeArray(element) = op {
            let (elements, dims) =
                (self.take_from(turn, 0), [1, turn.inputs.len() as i64].map(|it| self.code.make(it)));
            let array = Dense::new(self.new_array(element, &dims), ty);
            for (offset, element) in (0_i64..).zip(&elements) {
                let offset = self.code.make(offset);
                self.store_element(array, offset, element);
            }
            return Val::Object(array.object);
        }
        let reads = matches!(op, Op::Index | Op::Lower(_) | Op::Extent(_));
        let inputs =
            if reads { turn.inputs.iter().map(|&port| self.val(port)).collect() } else { self.take_from(turn, 0) };
        let array = Dense::new(inputs[0].object(), self.graph.ty(turn.inputs[0]));
        let scalars = |first: usize| -> Vec<Scalar> { inputs[first..].iter().map(Val::scalar).collect() };
        Val::Object(match op {
            Op::Index => return self.index(array, &scalars(1)),
            Op::Lower(dim) | Op::Extent(dim) => {
                let is_lower = matches!(op, Op::Lower(_));
                let word = if is_lower {
                    self.header(array.object, at::DIMS + 2 * usize::from(*dim))
                } else {
                    self.extent(array, (*dim).into())
                };
                let (is_error, overflows) =
                    (self.is_error(&inputs[0]), self.code.binary(Bin::Lt, word, if is_lower { INT_ERROR } else { 0 }));
                return Val::Scalar(Scalar { word, error: self.code.or(is_error, overflows), cell: None });
            }
            Op::Replace => self.replace(turn.inputs[0], array, &inputs[1], &scalars(2)),
            Op::Append => self.append(array, &inputs[1]),
            Op::Slice => {
                let bounds = self.write_all(&inputs[1..], Spelling::Cells);
                self.allocating(Helper::Slice, &[array.object, bounds[0], bounds[1]])
            }
            Op::Concat => {
                let layout = self.layout(Shape::Array(1), array.element);
                let later = self.later_length(turn);
                self.allocating(Helper::Concat, &[layout, array.object, inputs[1].object(), later])
            }
            _ => {
                let lowers = self.write_all(&inputs[1..], Spelling::Cells);
                debug_assert!(lowers.iter().all(|&lower| self.code.kind(lower) == Kind::Int));
                let lowers = self.frame_of(&lowers);
                self.allocating(Helper::Rebase, &[array.object, lowers])
            }
        })
    }
}
