//! Cells, with the objects that they point to, in a form that another process can read.
//!
//! There a pointer is the number of an object from 1, or 0 for an error. No stream, function or keeper can be sent.

use potok_ir::{Stop, Type};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::lower::Tables;
use crate::runtime::objects::Cells;
use crate::runtime::{Layout, Object, Run, Shape, Word, at};

#[derive(Default, Serialize, Deserialize)]
pub struct Parcel {
    /// Each with the places of its pointers.
    lists: Vec<(Bytes, Vec<usize>)>,
    layouts: Vec<(Shape, Type)>,
    /// Each with the number of its layout, and the words that follow its header's count and layout.
    objects: Vec<(usize, Bytes)>,
    #[serde(skip)]
    numbers: FxHashMap<Word, Word>,
    #[serde(skip)]
    layout_numbers: FxHashMap<usize, usize>,
}

/// It is written in one piece, where a vector would go byte by byte.
#[derive(Deserialize)]
#[serde(from = "&[u8]")]
struct Bytes(Vec<u8>);

impl From<&[u8]> for Bytes {
    fn from(bytes: &[u8]) -> Bytes {
        Bytes(bytes.to_vec())
    }
}

impl Serialize for Bytes {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl Bytes {
    fn word(&self, number: usize) -> Word {
        Word::from_ne_bytes(self.0.as_chunks().0[number])
    }

    fn set_word(&mut self, number: usize, word: Word) {
        self.0.as_chunks_mut().0[number] = word.to_ne_bytes();
    }
}

/// The words that point to objects, counted from `at::HEAD`, in an object of so many elements.
fn pointer_words(layout: &Layout, count: usize) -> impl Iterator<Item = usize> {
    let firsts = (0..if layout.pointers.is_empty() { 0 } else { count }).map(|index| index * layout.size / 8);
    firsts.flat_map(move |first| layout.pointers.iter().map(move |word| layout.start() - at::HEAD + first + word))
}

fn element_count(object: Object) -> usize {
    if let Shape::Array(_) = object.layout().shape { object.length() } else { 1 }
}

impl Parcel {
    /// Adds a list of cells. Their references stay with the caller.
    pub fn put(&mut self, tables: &Tables, cells: &[Word], pointers: &[usize]) {
        let (mut list, mut pending) = (Bytes::from(Cells(cells.as_ptr() as Word).bytes(8 * cells.len())), Vec::new());
        pointers.iter().for_each(|&word| list.set_word(word, self.number(cells[word], &mut pending)));
        self.lists.push((list, pointers.to_vec()));
        let mut done = 0;
        while let Some(&object) = pending.get(done) {
            let (layout, count) = (object.layout(), element_count(object));
            let size = 8 * (layout.start() - at::HEAD) + count * layout.size;
            let mut body = Bytes::from(Cells(object.address(at::HEAD) as Word).bytes(size));
            for word in pointer_words(layout, count) {
                body.set_word(word, self.number(body.word(word), &mut pending));
            }
            let number = *self.layout_numbers.entry(std::ptr::from_ref(layout) as usize).or_insert_with(|| {
                self.layouts.push((layout.shape, tables.content_of(layout)));
                self.layouts.len() - 1
            });
            self.objects.push((number, body));
            done += 1;
        }
    }

    fn number(&mut self, address: Word, pending: &mut Vec<Object>) -> Word {
        if Object(address).is_error() {
            return 0;
        }
        let next = self.numbers.len() as Word + 1;
        *self.numbers.entry(address).or_insert_with(|| {
            pending.push(Object(address));
            next
        })
    }

    /// The lists, which own their references.
    pub fn open(self, run: &Run) -> Result<Vec<Vec<Word>>, Stop> {
        let layouts: Vec<_> =
            self.layouts.iter().map(|(shape, ty)| run.machine.tables.layout_for(*shape, ty)).collect();
        let mut objects = vec![Object::error()];
        for (number, mut body) in self.objects {
            let (layout, mut count) = (&layouts[number], 1);
            if let Shape::Array(_) = layout.shape {
                count = body.word(at::LENGTH - at::HEAD);
                body.set_word(at::CAPACITY - at::HEAD, count);
            }
            let object = Object::allocate(layout, count as usize)
                .ok_or(Stop::Memory { limit: run.settings.max_memory, span: None })?;
            Cells(object.address(at::HEAD) as Word).bytes_mut(body.0.len()).copy_from_slice(&body.0);
            object.set(at::COUNT, 0);
            objects.push(object);
        }
        let address = |number: Word| {
            objects[number as usize].retain();
            objects[number as usize].0
        };
        for &object in &objects[1..] {
            let words = pointer_words(object.layout(), element_count(object)).map(|word| at::HEAD + word);
            words.for_each(|word| object.set(word, address(object.get(word))));
        }
        let cells = |(list, pointers): (Bytes, Vec<usize>)| {
            let mut cells = vec![0; list.0.len() / 8];
            Cells::of(&mut cells).bytes_mut(list.0.len()).copy_from_slice(&list.0);
            pointers.into_iter().for_each(|word| cells[word] = address(cells[word]));
            cells
        };
        Ok(self.lists.into_iter().map(cells).collect())
    }
}
