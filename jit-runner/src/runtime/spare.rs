//! Each thread keeps freed blocks of one size for its next arrays.
//!
//! A sweep over an array of arrays makes all its rows anew and then frees the old ones, and the allocator would take
//! its pages apart and put them together each time. A thread keeps no more blocks than it has asked for, so the rows of
//! other threads go back to them.

use std::alloc::{self, Layout};
use std::cell::RefCell;
use std::ops::RangeInclusive;

/// The allocator is quick with smaller blocks, and larger ones are few.
const SIZES: RangeInclusive<usize> = 1025..=64 << 10;
const MOST_BYTES: usize = 8 << 20;

struct Spare {
    layout: Layout,
    blocks: Vec<*mut u8>,
    /// How many more it will keep.
    owed: usize,
}

thread_local! {
    static SPARE: RefCell<Spare> =
        const { RefCell::new(Spare { layout: Layout::new::<()>(), blocks: Vec::new(), owed: 0 }) };
}

impl Spare {
    fn take(&mut self, layout: Layout) -> Option<*mut u8> {
        if layout != self.layout {
            // Blocks of a size that is no longer wanted go one by one.
            if self.free_one() {
                return None;
            }
            (self.layout, self.owed) = (layout, 0);
        }
        let block = self.blocks.pop();
        self.owed += usize::from((self.blocks.len() + self.owed) * layout.size() < MOST_BYTES);
        block
    }

    fn keep(&mut self, block: *mut u8, layout: Layout) -> bool {
        let is_wanted = layout == self.layout && self.owed > 0;
        if is_wanted {
            self.owed -= 1;
            self.blocks.push(block);
        }
        is_wanted
    }

    fn free_one(&mut self) -> bool {
        // SAFETY: every block here was allocated with this layout, and nothing else refers to it.
        self.blocks.pop().map(|block| unsafe { alloc::dealloc(block, self.layout) }).is_some()
    }
}

impl Drop for Spare {
    fn drop(&mut self) {
        while self.free_one() {}
    }
}

/// A block that the global allocator once gave for this layout.
pub(super) fn take(layout: Layout) -> Option<*mut u8> {
    SIZES.contains(&layout.size()).then(|| SPARE.try_with(|it| it.borrow_mut().take(layout)).ok()?)?
}

/// Tells whether it has taken over the block.
///
/// # Safety
///
/// As for [`alloc::dealloc`].
pub(super) unsafe fn keep(block: *mut u8, layout: Layout) -> bool {
    SIZES.contains(&layout.size()) && SPARE.try_with(|it| it.borrow_mut().keep(block, layout)) == Ok(true)
}
