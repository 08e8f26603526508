//! Making, growing and joining arrays. Each function takes over the references that it is given, and gives
//! `Object::NONE` if the run has stopped for want of memory.

use std::alloc;

use super::objects::{Cells, HAS_FRONT};
use super::{Layout, Object, Shape, Site, Word, Worker, at};

/// An array of so many bytes gives its pages back as it moves, since the allocator would keep every block that it outgrew.
const HUGE: usize = 8 << 20;
/// An array grows at the low end when it is so many times as long as what is put before it.
const PREPEND_RATIO: usize = 16;

impl Object {
    pub(super) fn length(self) -> usize {
        self.get(at::LENGTH) as usize
    }

    pub(super) fn element(self, index: usize) -> *mut u8 {
        self.address(self.layout().start()).cast::<u8>().wrapping_add(index * self.layout().size)
    }

    /// Makes it an array of rank 1 with this many elements.
    pub(super) fn set_length(self, length: usize) {
        self.set(at::LENGTH, length as Word);
        self.set(at::DIMS + 1, length as Word);
    }

    /// Puts the elements of `source` from `index` on, and gives up the reference to it.
    fn absorb(self, index: usize, source: Object) {
        // SAFETY: the two are different arrays with one type of element, and the caller has made room.
        unsafe { source.element(0).copy_to_nonoverlapping(self.element(index), source.length() * source.layout().size) }
        if source.is_unique() {
            return source.free();
        }
        source.each_part(Object::retain);
        source.release();
    }

    /// Whether the header stays aligned when it moves by `count` elements.
    fn can_slide(self, count: usize) -> bool {
        (count * self.layout().size).is_multiple_of(8)
    }

    /// Moves the header of an array that nothing else holds, so that its elements begin `count` further on.
    fn slid(self, count: isize) -> Object {
        let ((front, capacity), bytes) = (self.room(), count * self.layout().size as isize);
        let (moved, front) = (Object(self.0.wrapping_add_signed(bytes as i64)), front.wrapping_add_signed(bytes));
        // SAFETY: the caller keeps the new place within the block, and no element that is still needed lies there.
        unsafe { self.address(0).copy_to(moved.address(0), self.layout().start()) }
        moved.set(at::CAPACITY, capacity.wrapping_add_signed(-count) as Word | if front > 0 { HAS_FRONT } else { 0 });
        if front > 0 {
            Object(moved.0 - 8).set(0, front as Word);
        }
        moved
    }

    /// The same array, which nothing else holds, in a new block with room for about `before` elements at the low end.
    fn moved(self, before: usize, capacity: usize) -> Option<Object> {
        let (layout, before) = (self.layout(), before / 8 * 8);
        let new = Object::allocate(layout, before.checked_add(capacity)?)?;
        (at::LENGTH..layout.start()).for_each(|word| new.set(word, self.get(word)));
        let (new, bytes) = (new.slid(before as isize), self.length() * layout.size);
        // SAFETY: the blocks are different, and the new one has room for the elements.
        unsafe { self.element(0).copy_to_nonoverlapping(new.element(0), bytes) }
        if bytes >= HUGE {
            discard(self.element(0), bytes);
        }
        self.free();
        Some(new)
    }

    /// The same array, which nothing else holds, with room for `capacity` elements.
    fn resized(self, capacity: usize) -> Option<Object> {
        let ((front, room), size) = (self.room(), self.layout().size);
        if front > 0 || (capacity > room && self.length() * size >= HUGE) {
            return self.moved((front / size).min(self.length()), capacity);
        }
        let (old, new) = (self.layout().block(room)?, self.layout().block(capacity)?);
        // SAFETY: `old` is the block that it has, and `new` is a valid block with the same alignment.
        let moved = Some(Object(unsafe { alloc::realloc(self.0 as *mut u8, old, new.size()) } as Word));
        moved.filter(|moved| moved.0 != 0).inspect(|moved| moved.set(at::CAPACITY, capacity as Word))
    }
}

/// Gives the system the whole pages among these bytes, which the caller owns and will not read again.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
fn discard(start: *mut u8, bytes: usize) {
    #[cfg(target_os = "linux")]
    {
        const PAGE: usize = 64 << 10;
        let skipped = start.align_offset(PAGE);
        // SAFETY: the pages lie inside the caller's bytes, and stay mapped.
        unsafe {
            libc::madvise(start.wrapping_add(skipped).cast(), (bytes - skipped) / PAGE * PAGE, libc::MADV_DONTNEED)
        };
    }
}

impl Worker {
    fn within_limit(
        &self,
        site: &Site,
        layout: &Layout,
        count: u128,
        make: impl FnOnce(usize) -> Option<Object>,
    ) -> Object {
        let limit = self.run().settings.max_memory;
        // A rank may hold just its share of an array. If it takes more, the watchdog sees that.
        let ranks = self.run().ranks.as_ref().map_or(1, |ranks| ranks.count());
        let fits = count.saturating_mul(layout.size as u128) <= u128::from(limit) * ranks as u128;
        fits.then(|| make(count as usize)).flatten().unwrap_or_else(|| {
            self.stop(potok_ir::Stop::Memory { limit, span: Some(site.span()) });
            Object::NONE
        })
    }

    /// The array with one holder and room for `extra` more elements.
    pub(super) fn with_room(&self, site: &Site, array: Object, extra: u64) -> Object {
        let (layout, needed) = (array.layout(), array.length() as u128 + u128::from(extra));
        if !array.is_unique() {
            return self.within_limit(site, layout, needed, |capacity| {
                let copy = Object::allocate(layout, capacity)?;
                (at::LENGTH..layout.start()).for_each(|word| copy.set(word, array.get(word)));
                copy.absorb(0, array);
                Some(copy)
            });
        }
        if needed <= array.room().1 as u128 {
            return array;
        }
        self.within_limit(site, layout, needed, |needed| array.resized(needed.max(2 * array.length()).max(4)))
    }
}

/// `dims` has a lower bound and an extent for each dimension. The elements are left for the caller to set.
pub(super) extern "C" fn new_array(worker: &Worker, site: &Site, layout: &Layout, dims: Cells) -> Object {
    let dims = dims.slice(layout.start() - at::DIMS);
    let count = dims.chunks(2).fold(1, |count: u128, dim| count.saturating_mul(dim[1].into()));
    worker.within_limit(site, layout, count, |count| {
        let array = Object::allocate(layout, count)?;
        array.set(at::LENGTH, count as Word);
        dims.iter().enumerate().for_each(|(index, word)| array.set(at::DIMS + index, *word));
        Some(array)
    })
}

pub(super) extern "C" fn new_list(worker: &Worker, site: &Site, layout: &Layout, capacity: Word) -> Object {
    worker.within_limit(site, layout, capacity.into(), |capacity| {
        let list = Object::allocate(layout, capacity)?;
        list.set(at::DIMS, 1);
        list.set_length(0);
        Some(list)
    })
}

pub(super) extern "C" fn make_unique(worker: &Worker, site: &Site, array: Object) -> Object {
    match &worker.run().ranks {
        Some(ranks) if array.is_split() && !array.is_unique() => {
            worker.within_limit(site, array.layout(), array.length() as u128, |_| ranks.copy(array))
        }
        _ => worker.with_room(site, array, 0),
    }
}

/// Room for one more element in a list that is being gathered, and has `length` so far.
pub(super) extern "C" fn grow_list(worker: &Worker, site: &Site, list: Object, length: Word) -> Object {
    list.set_length(length as usize);
    worker.with_room(site, list, 1)
}

/// Ends the gathering, and gives back the room that much exceeds the need.
pub(super) extern "C" fn seal_list(list: Object, length: Word) -> Object {
    list.set_length(length as usize);
    let is_roomy = list.get(at::CAPACITY) > 2 * length + 64;
    is_roomy.then(|| list.resized(length as usize)).flatten().unwrap_or(list)
}

/// One more element at the high end, which the caller sets unless the result is an error.
pub(super) extern "C" fn append(worker: &Worker, site: &Site, array: Object) -> Object {
    if array.is_error() || (array.get(at::DIMS) as i64).checked_add(array.length() as i64).is_none() {
        array.release();
        return Object::error();
    }
    let longer = worker.with_room(site, array, 1);
    if longer != Object::NONE {
        longer.set_length(longer.length() + 1);
    }
    longer
}

/// `layout` is that of the result, whose rank is 1. It gets room for `later` more elements.
pub(super) extern "C" fn concat(
    worker: &Worker,
    site: &Site,
    layout: &Layout,
    first: Object,
    second: Object,
    later: Word,
) -> Object {
    if first.is_error() || second.is_error() {
        [first, second].into_iter().for_each(Object::release);
        return Object::error();
    }
    let (head, total) = (first.length(), first.length() + second.length());
    let is_own = |array: Object| array.layout().shape == Shape::Array(1) && array.is_unique();
    if later == 0 && head > 0 && head <= second.length() / PREPEND_RATIO && is_own(second) && second.can_slide(head) {
        return prepend(worker, site, first, second);
    }
    let in_place = is_own(first);
    let joined = match in_place {
        true => worker.with_room(site, first, second.length() as u64 + later),
        false => new_list(worker, site, layout, total as Word + later),
    };
    if joined != Object::NONE {
        if !in_place {
            joined.absorb(0, first);
        }
        joined.absorb(head, second);
        joined.set(at::DIMS, 1);
        joined.set_length(total);
    }
    joined
}

/// Joins in the block of `second`, which nothing else holds.
fn prepend(worker: &Worker, site: &Site, first: Object, second: Object) -> Object {
    let (layout, head, length, (front, capacity)) = (second.layout(), first.length(), second.length(), second.room());
    let roomy = match front >= head * layout.size {
        true => second,
        false => worker.within_limit(site, layout, (head + length) as u128, |_| second.moved(length / 2, capacity)),
    };
    if roomy == Object::NONE {
        return roomy;
    }
    let joined = roomy.slid(-(head as isize));
    joined.absorb(0, first);
    joined.set(at::DIMS, 1);
    joined.set_length(head + length);
    joined
}

/// The bounds are cells, so one may be an error.
pub(super) extern "C" fn slice(worker: &Worker, site: &Site, array: Object, first: i64, last: i64) -> Object {
    let offset = |index: i64| index.wrapping_sub(array.get(at::DIMS) as i64) as usize;
    let (length, is_inside) = (array.length(), |index| offset(index) < array.length());
    if array.is_error() || first.min(last) == i64::MIN || (first <= last && !(is_inside(first) && is_inside(last))) {
        array.release();
        return Object::error();
    }
    let (layout, kept) = (array.layout(), if first <= last { offset(first)..offset(last) + 1 } else { 0..0 });
    let (front, capacity) = array.room();
    // A small part must not keep a large block alive.
    let is_tight = front + capacity * layout.size <= (4 * kept.len() + 64) * layout.size;
    let part = if array.is_unique() && is_tight {
        [0..kept.start, kept.end..length].into_iter().for_each(|gone| array.each_part_of(gone, Object::release));
        if array.can_slide(kept.start) {
            array.slid(kept.start as isize)
        } else {
            // SAFETY: both ranges are among the elements.
            unsafe { array.element(kept.start).copy_to(array.element(0), kept.len() * layout.size) }
            array
        }
    } else {
        let part = new_list(worker, site, layout, kept.len() as Word);
        if part == Object::NONE {
            return part;
        }
        // SAFETY: the part is new, and has room for these elements.
        unsafe { array.element(kept.start).copy_to_nonoverlapping(part.element(0), kept.len() * layout.size) }
        array.each_part_of(kept.clone(), Object::retain);
        array.release();
        part
    };
    part.set(at::DIMS, first as Word);
    part.set_length(kept.len());
    part
}

/// `lowers` are cells, so one may be an error.
pub(super) extern "C" fn rebase(worker: &Worker, site: &Site, array: Object, lowers: Cells) -> Object {
    if array.is_error() {
        return array;
    }
    let dims = || (at::DIMS..).step_by(2).zip(lowers.slice((array.layout().start() - at::DIMS) / 2));
    let fits = |(word, &lower): (usize, &Word)| {
        lower as i64 != i64::MIN && (lower as i64).checked_add_unsigned(array.get(word + 1).saturating_sub(1)).is_some()
    };
    if !dims().all(fits) {
        array.release();
        return Object::error();
    }
    if dims().all(|(word, &lower)| array.get(word) == lower) {
        return array;
    }
    let changes = dims();
    let moved = worker.with_room(site, array, 0);
    changes.filter(|_| moved != Object::NONE).for_each(|(word, &lower)| moved.set(word, lower));
    moved
}
