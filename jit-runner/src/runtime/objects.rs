//! Values on the heap, and their reference counts.

use std::alloc;
use std::sync::atomic::{AtomicIsize, AtomicU64, Ordering};

use smallvec::SmallVec;

use super::{Word, spare};

/// The numbers of the words of an object.
pub mod at {
    pub const COUNT: usize = 0;
    pub const LAYOUT: usize = 1;
    /// Of an array, in elements, as `LENGTH`. Unless the array is new, this may have the bit `HAS_FRONT`.
    pub const CAPACITY: usize = 2;
    pub const LENGTH: usize = 3;
    /// A lower bound and an extent for each dimension, and then the elements.
    pub const DIMS: usize = 4;
    /// Of a union its tag; of a closure its code; of a stream its state; of a keeper its routine.
    pub const HEAD: usize = 2;
    /// The cells of a union, a box or a closure.
    pub const CONTENT: usize = 3;
    /// Of a stream: the rest once it is known, and before that what computes it.
    pub const REST: usize = 3;
    /// Of a concatenation, its second stream.
    pub const SECOND: usize = 4;
    pub const ELEMENT: usize = 5;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Shape {
    Array(u8),
    Boxed,
    /// A box of one word, on which a foreign routine is called when the box is freed.
    Keeper,
    Stream,
}

/// How one kind of object lies in memory.
#[derive(Clone, Debug)]
pub struct Layout {
    pub shape: Shape,
    /// In bytes: of an element, or of the content of a box.
    pub size: usize,
    /// The words of an element, or of the content, that point to objects.
    pub pointers: Vec<usize>,
    /// An element that is an error, in whole words.
    pub error: Vec<Word>,
    /// Counts the objects that exist, if anyone asks.
    pub census: Option<std::sync::Arc<AtomicIsize>>,
    /// Of an array that lacks some rows, which other ranks hold.
    pub is_split: bool,
}

impl Layout {
    /// The number of the word at which the elements or the content begin.
    pub fn start(&self) -> usize {
        match self.shape {
            Shape::Array(rank) => at::DIMS + 2 * usize::from(rank),
            Shape::Boxed | Shape::Keeper => at::CONTENT,
            Shape::Stream => at::ELEMENT,
        }
    }

    pub(super) fn block(&self, capacity: usize) -> Option<alloc::Layout> {
        let bytes = self.size.checked_mul(capacity)?.checked_add(8 * self.start())?;
        alloc::Layout::from_size_align(bytes, 8).ok()
    }
}

/// The array does not begin its block, and the word before it says how many bytes do come first. So it can lose and gain
/// elements at the low end by moving only its header.
pub(super) const HAS_FRONT: Word = 1 << 63;

/// Stands for the error value of every type on the heap. It reads as an array of any rank with no elements, and as a
/// stream that has ended. Nothing writes to it.
pub static ERROR_OBJECT: [Word; at::DIMS + 2 * 256] = [0; _];

/// The address of an object that is alive. Copying it does not count as a reference.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Object(pub(super) Word);

impl Object {
    /// What a function gives when the run has stopped.
    pub(super) const NONE: Object = Object(0);

    pub fn error() -> Object {
        Object(ERROR_OBJECT.as_ptr() as Word)
    }

    pub(super) fn is_error(self) -> bool {
        self == Object::error()
    }

    /// An object with one reference, and nothing else in it. The layout must outlive it.
    pub(super) fn allocate(layout: &Layout, capacity: usize) -> Option<Object> {
        let block = layout.block(capacity)?;
        // SAFETY: the block has a header, so its size is not zero.
        let address = spare::take(block).unwrap_or_else(|| unsafe { alloc::alloc(block) });
        let object = Some(Object(address as Word)).filter(|it| it.0 != 0)?;
        object.set(at::COUNT, 1);
        object.set(at::LAYOUT, std::ptr::from_ref(layout) as Word);
        object.set(at::CAPACITY, capacity as Word);
        layout.census.iter().for_each(|census| _ = census.fetch_add(1, Ordering::Relaxed));
        Some(object)
    }

    /// A box or a cell of a stream. These are small, so the watchdog sees memory run out before they fail.
    pub(super) fn small(layout: &Layout) -> Object {
        Object::allocate(layout, 1).unwrap_or_else(|| alloc::handle_alloc_error(alloc::Layout::new::<Word>()))
    }

    pub(super) fn address(self, word: usize) -> *mut Word {
        (self.0 as *mut Word).wrapping_add(word)
    }

    pub(super) fn get(self, word: usize) -> Word {
        // SAFETY: the object is alive, and callers name only words that its layout has.
        unsafe { self.address(word).read() }
    }

    pub(super) fn set(self, word: usize, value: Word) {
        // SAFETY: as in `get`; and an object is written only by its one holder, or under its stream's lock.
        unsafe { self.address(word).write(value) }
    }

    pub(super) fn atomic<'a>(self, word: usize) -> &'a AtomicU64 {
        // SAFETY: as in `get`; words are aligned, and the reference is used while the object is alive.
        unsafe { AtomicU64::from_ptr(self.address(word)) }
    }

    pub(super) fn layout<'a>(self) -> &'a Layout {
        // SAFETY: `allocate` stored it, and the program that owns it outlives its objects.
        unsafe { &*(self.get(at::LAYOUT) as *const Layout) }
    }

    pub(super) fn is_unique(self) -> bool {
        !self.is_error() && self.atomic(at::COUNT).load(Ordering::Acquire) == 1
    }

    pub(super) fn retain(self) {
        if !self.is_error() {
            self.atomic(at::COUNT).fetch_add(1, Ordering::Relaxed);
        }
    }

    /// Gives up a reference, and tells whether it was the last.
    fn let_go(self) -> bool {
        !self.is_error() && (self.is_unique() || self.atomic(at::COUNT).fetch_sub(1, Ordering::AcqRel) == 1)
    }

    /// It does not recurse: a list may be longer than the stack is deep.
    pub(super) fn release(self) {
        if !self.let_go() {
            return;
        }
        let (mut dead, mut next): (SmallVec<[Object; 8]>, _) = (SmallVec::new(), Some(self));
        while let Some(object) = next {
            object.each_part(|part| match part.let_go() {
                true if matches!(part.layout().shape, Shape::Array(_)) && part.layout().pointers.is_empty() => {
                    part.free()
                }
                true => dead.push(part),
                false => {}
            });
            object.free();
            next = dead.pop();
        }
    }

    /// Of an array: the bytes of its block before it, and the elements that it has room for.
    pub(super) fn room(self) -> (usize, usize) {
        let capacity = self.get(at::CAPACITY);
        if capacity & HAS_FRONT == 0 {
            return (0, capacity as usize);
        }
        (Object(self.0 - 8).get(0) as usize, (capacity & !HAS_FRONT) as usize)
    }

    /// Visits the objects that this one holds references to.
    pub(super) fn each_part(self, mut visit: impl FnMut(Object)) {
        let layout = self.layout();
        let count = match layout.shape {
            Shape::Array(_) => self.get(at::LENGTH) as usize,
            Shape::Boxed | Shape::Keeper => 1,
            Shape::Stream => {
                [at::REST, at::SECOND].into_iter().for_each(|word| visit(Object(self.get(word))));
                usize::from(self.has_element())
            }
        };
        self.each_part_of(0..count, visit);
    }

    pub(super) fn each_part_of(self, elements: std::ops::Range<usize>, mut visit: impl FnMut(Object)) {
        let layout = self.layout();
        for index in if layout.pointers.is_empty() { 0..0 } else { elements } {
            let first = layout.start() + index * layout.size / 8;
            layout.pointers.iter().for_each(|word| visit(Object(self.get(first + word))));
        }
    }

    /// Frees the memory alone: what it pointed to has been released or moved.
    pub(super) fn free(self) {
        let layout = self.layout();
        if layout.shape == Shape::Keeper {
            // SAFETY: a keeper is made only for a routine that takes one word, and returns nothing or a word.
            let routine = unsafe { std::mem::transmute::<usize, extern "C" fn(Word)>(self.get(at::HEAD) as usize) };
            routine(self.get(at::CONTENT));
        }
        let (front, capacity) = if let Shape::Array(_) = layout.shape { self.room() } else { (0, 1) };
        layout.census.iter().for_each(|census| _ = census.fetch_sub(1, Ordering::Relaxed));
        if let Some(block) = layout.block(if front == 0 { capacity } else { front / layout.size + capacity }) {
            let address = (self.0 as *mut u8).wrapping_sub(front);
            // SAFETY: this is the block that it was allocated with, and nothing refers to it any more.
            unsafe {
                if !spare::keep(address, block) {
                    alloc::dealloc(address, block)
                }
            }
        }
    }
}

pub(super) extern "C" fn retain(object: Object) {
    object.retain();
}

pub(super) extern "C" fn release(object: Object) {
    object.release();
}

pub(super) extern "C" fn new_box(layout: &Layout) -> Object {
    Object::small(layout)
}

pub(super) extern "C" fn free_box(object: Object) {
    object.free();
}

/// Words in a frame of compiled code, or in an object.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Cells(pub(super) Word);

impl Cells {
    pub(super) fn of(words: &mut [Word]) -> Cells {
        Cells(words.as_mut_ptr() as Word)
    }

    pub(super) fn slice<'a>(self, count: usize) -> &'a [Word] {
        // SAFETY: whoever passes cells keeps that many words there, unchanged, for the length of the call.
        unsafe { std::slice::from_raw_parts(self.0 as *const Word, count) }
    }

    pub(super) fn bytes<'a>(self, count: usize) -> &'a [u8] {
        // SAFETY: as in `slice`.
        unsafe { std::slice::from_raw_parts(self.0 as *const u8, count) }
    }

    pub(super) fn bytes_mut<'a>(self, count: usize) -> &'a mut [u8] {
        // SAFETY: as in `slice`, and nothing else touches them while the slice is in use.
        unsafe { std::slice::from_raw_parts_mut(self.0 as *mut u8, count) }
    }

    pub(super) fn write(self, words: &[Word]) {
        // SAFETY: as in `slice`, and nothing else reads them until the call returns.
        unsafe { std::ptr::copy_nonoverlapping(words.as_ptr(), self.0 as *mut Word, words.len()) }
    }
}
