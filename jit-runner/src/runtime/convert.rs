//! Between the cells of compiled code and the values that enter and leave a run.

use std::sync::Arc;

use potok_ir::scalar::{INT_ERROR, REAL_ERROR_BITS};
use potok_ir::{Array, Dim, Elements, Stop, Stream, StreamSource, Type, Value};

use super::objects::Cells;
use super::{Object, Run, Shape, Word, at, streams};
use crate::lower::Tables;

/// What the processor makes of the error real in single precision. It makes the error of it again.
pub const SINGLE_ERROR_BITS: u32 = 0x7F80_0000 | (REAL_ERROR_BITS >> 29) as u32 & 0x7F_FFFF;
const _: () = assert!(REAL_ERROR_BITS.trailing_zeros() >= 29);

fn deeper<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 8 << 20, work)
}

fn next(cells: &mut &[Word]) -> Word {
    cells.split_off_first().copied().unwrap_or_default()
}

/// A reference to an object that has left the run, with all that reading it needs.
struct Held {
    object: Object,
    element: Type,
    run: Arc<Run>,
}

impl Held {
    fn new(run: &Arc<Run>, object: Object, element: &Type) -> Held {
        object.retain();
        Held { object, element: element.clone(), run: run.clone() }
    }

    fn words(&self) -> &[Word] {
        Cells(self.object.element(0) as Word).slice(self.object.length())
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        self.object.release();
    }
}

/// Calls `read` with the cells of an element. A narrow one is widened, as compiled code does.
fn with_element<T>(array: Object, ty: &Type, index: usize, read: impl FnOnce(&mut &[Word]) -> T) -> T {
    assert!(index < array.length(), "an element outside its array was asked for");
    let address = array.element(index);
    let narrow = match ty {
        // SAFETY: the index is in bounds, and this is how the array stores such elements.
        Type::Bool => i64::from(unsafe { address.cast::<i8>().read() }),
        // SAFETY: as above.
        Type::Char => i64::from(unsafe { address.cast::<i32>().read() }),
        Type::Real if array.layout().size == 4 => {
            // SAFETY: as above.
            let single = unsafe { address.cast::<f32>().read() };
            let is_error = single.abs().to_bits() == SINGLE_ERROR_BITS;
            return read(&mut &[if is_error { REAL_ERROR_BITS } else { f64::from(single).to_bits() }][..]);
        }
        _ => return read(&mut Cells(address as Word).slice(array.layout().size / 8)),
    };
    read(&mut &[if narrow < 0 { INT_ERROR } else { narrow } as Word][..])
}

impl Elements for Held {
    fn count(&self) -> usize {
        self.object.length()
    }

    fn get(&self, index: usize) -> Value {
        with_element(self.object, &self.element, index, |cells| from_cells(&self.run, &self.element, cells, false))
    }

    fn int_cells(&self) -> Option<&[i64]> {
        // SAFETY: a word and an integer have one size and alignment, and any bits are valid.
        (self.element == Type::Int).then(|| unsafe { self.words().align_to().1 })
    }

    fn real_cells(&self) -> Option<&[f64]> {
        // SAFETY: as above.
        (self.element == Type::Real && self.object.layout().size == 8).then(|| unsafe { self.words().align_to().1 })
    }
}

impl StreamSource for Held {
    fn next(&self) -> Result<Option<(Value, Stream)>, Stop> {
        self.run.resume(|worker| streams::force(worker, self.object).then_some(()))?;
        Ok(self.object.has_element().then(|| {
            let mut cells = self.object.first_cells().slice(self.object.layout().size / 8);
            let rest = Stream(Arc::new(Held::new(&self.run, self.object.rest(), &self.element)));
            (from_cells(&self.run, &self.element, &mut cells, false), rest)
        }))
    }
}

fn content<'a>(object: Object) -> &'a [Word] {
    Cells(object.address(at::CONTENT) as Word).slice(object.layout().size / 8)
}

/// Reads one value off `cells`. If they are `owned`, their references are given up.
pub fn from_cells(run: &Arc<Run>, ty: &Type, cells: &mut &[Word], owned: bool) -> Value {
    let tables = &run.machine.tables;
    let word = if *ty == Type::Nil { 0 } else { next(cells) };
    let object = Object(word);
    let value = deeper(|| match tables.unwrapped(ty) {
        Type::Nil => Value::Nil,
        Type::Bool | Type::Char | Type::Int if word as i64 == INT_ERROR => Value::ERROR,
        Type::Bool => Value::Bool(word != 0),
        Type::Char => char::from_u32(word as u32).map_or(Value::ERROR, Value::Char),
        Type::Int => Value::Int(word as i64),
        Type::Real => Value::from_real_cell(f64::from_bits(word)),
        Type::Record(fields) => {
            let fields = fields.iter().map(|field| from_cells(run, field, cells, owned)).collect();
            if word == 0 { Value::Record(fields) } else { Value::ERROR }
        }
        _ if object.is_error() => Value::ERROR,
        Type::Array(rank, element) => {
            let dim = |word: usize| Dim { lower: object.get(word) as i64, extent: object.get(word + 1) };
            let dims: Vec<Dim> = (at::DIMS..).step_by(2).take((*rank).into()).map(dim).collect();
            Value::Array(Array::new(&dims, Held::new(run, object, element)))
        }
        Type::Stream(element) => Value::Stream(Stream(Arc::new(Held::new(run, object, element)))),
        Type::Union(tags) => {
            let tag = object.get(at::HEAD);
            Value::Union(tag as u32, Arc::new(from_cells(run, &tags[tag as usize], &mut content(object), false)))
        }
        Type::Recursive(id) => from_cells(run, tables.program.recursive_type(*id), &mut content(object), false),
        Type::Function(_) => Value::Function(Arc::new(())),
    });
    if owned && !ty.is_scalar() && !matches!(ty, Type::Record(_)) {
        object.release();
    }
    value
}

/// Appends the cells of a value, which own their references.
pub fn to_cells(tables: &Tables, ty: &Type, value: &Value, cells: &mut Vec<Word>) -> Result<(), Stop> {
    let boxed = |tag: u32, ty: &Type, value: &Value| {
        let (object, mut content) = (Object::small(&tables.layout_for(Shape::Boxed, ty)), Vec::new());
        to_cells(tables, ty, value, &mut content)?;
        object.set(at::HEAD, tag.into());
        Cells(object.address(at::CONTENT) as Word).write(&content);
        Ok::<Word, Stop>(object.0)
    };
    let word = match (tables.unwrapped(ty), value) {
        (Type::Nil, _) => return Ok(()),
        (_, Value::Error(_)) => {
            tables.error_cells(ty, cells);
            return Ok(());
        }
        (Type::Recursive(id), _) => deeper(|| boxed(0, tables.program.recursive_type(*id), value))?,
        (Type::Bool, Value::Bool(value)) => (*value).into(),
        (Type::Char, Value::Char(value)) => (*value).into(),
        (Type::Int, Value::Int(value)) => *value as Word,
        (Type::Real, Value::Real(value)) => value.to_bits(),
        (Type::Record(types), Value::Record(fields)) if types.len() == fields.len() => {
            cells.push(0);
            return types.iter().zip(&**fields).try_for_each(|(ty, field)| to_cells(tables, ty, field, cells));
        }
        (Type::Union(tags), Value::Union(tag, payload)) if (*tag as usize) < tags.len() => {
            deeper(|| boxed(*tag, &tags[*tag as usize], payload))?
        }
        (Type::Array(rank, element), Value::Array(array)) if usize::from(*rank) == array.dims().len() => {
            deeper(|| array_from(tables, element, array))?.0
        }
        (Type::Stream(element), Value::Stream(stream)) => deeper(|| stream_from(tables, element, stream.clone()))?.0,
        _ => return Err(Stop::Internal(format!("an argument is not of type `{ty}`"))),
    };
    cells.push(word);
    Ok(())
}

fn array_from(tables: &Tables, ty: &Type, source: &Array) -> Result<Object, Stop> {
    let (layout, count) = (tables.layout_for(Shape::Array(source.dims().len() as u8), ty), source.elements().count());
    let array =
        Object::allocate(&layout, count).ok_or(Stop::Memory { limit: (count * layout.size) as u64, span: None })?;
    array.set(at::LENGTH, count as Word);
    for (word, dim) in (at::DIMS..).step_by(2).zip(source.dims()) {
        array.set(word, dim.lower as Word);
        array.set(word + 1, dim.extent);
    }
    let mut cells = Vec::new();
    for (index, value) in source.iter().enumerate() {
        cells.clear();
        to_cells(tables, ty, &value, &mut cells)?;
        let narrow = || (cells[0] as i64).max(-1);
        match ty {
            // SAFETY: the index is in bounds, and this is how the array stores such elements.
            Type::Bool => unsafe { array.element(index).cast::<i8>().write(narrow() as i8) },
            // SAFETY: as above.
            Type::Char => unsafe { array.element(index).cast::<i32>().write(narrow() as i32) },
            Type::Real if layout.size == 4 => {
                let bits =
                    if value.is_error() { SINGLE_ERROR_BITS } else { (f64::from_bits(cells[0]) as f32).to_bits() };
                // SAFETY: as above.
                unsafe { array.element(index).cast::<u32>().write(bits) }
            }
            _ => Cells(array.element(index) as Word).write(&cells),
        }
    }
    Ok(array)
}

fn stream_from(tables: &Tables, ty: &Type, mut stream: Stream) -> Result<Object, Stop> {
    let (layout, mut cells, mut count) = (tables.layout_for(Shape::Stream, ty), Vec::new(), 0);
    while let Some((element, rest)) = stream.next()? {
        to_cells(tables, ty, &element, &mut cells)?;
        (stream, count) = (rest, count + 1);
    }
    let words = tables.words(ty);
    let element = |index: usize| &cells[index * words..][..words];
    Ok((0..count)
        .rev()
        .fold(streams::empty_stream(&layout), |rest, index| streams::prepend(&layout, element(index), rest)))
}

/// Writes out a value without streams and functions, so that equal values give equal words.
pub(super) fn write_key(tables: &Tables, ty: &Type, cells: &mut &[Word], key: &mut Vec<Word>) {
    let word = if *ty == Type::Nil { 0 } else { next(cells) };
    let object = Object(word);
    let is_plain = ty.is_scalar() || matches!(ty, Type::Record(_));
    key.push(if is_plain { word } else { object.is_error().into() });
    deeper(|| match tables.unwrapped(ty) {
        Type::Record(fields) => fields.iter().for_each(|field| write_key(tables, field, cells, key)),
        _ if is_plain || object.is_error() => {}
        Type::Array(_, element) => {
            key.extend((at::DIMS..object.layout().start()).map(|word| object.get(word)));
            for index in 0..object.length() {
                with_element(object, element, index, |cells| write_key(tables, element, cells, key));
            }
        }
        Type::Union(tags) => {
            key.push(object.get(at::HEAD));
            write_key(tables, &tags[object.get(at::HEAD) as usize], &mut content(object), key);
        }
        Type::Recursive(id) => write_key(tables, tables.program.recursive_type(*id), &mut content(object), key),
        _ => {}
    });
}
