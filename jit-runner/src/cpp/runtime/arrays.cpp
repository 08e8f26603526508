// Making, growing and joining arrays.
#include "runtime.hpp"

#include <cstring>

namespace sisal {

namespace {

using Count = unsigned __int128;

template <class Make>
Object within_limit(const Worker& worker, const Site& site, const Layout& layout, Count count, Make make) {
    Word limit = worker.run->settings.max_memory;
    Object array = count <= limit && count * layout.size <= limit ? make(Word(count)) : Object(0);
    if (!array) worker.run->stop(Stop::memory(limit, site.place));
    return array;
}

/// Puts the elements of `source` from `index` on, and gives up the reference to it.
void absorb(Object array, Word index, Object source) {
    std::memcpy(reinterpret_cast<void*>(array.element(index)), reinterpret_cast<void*>(source.element(0)),
                source.length() * source.layout().size);
    if (source.is_unique()) return free_box(source);
    retain_parts(source);
    release(source);
}

Object spoilt(Object array) {
    release(array);
    return Object::error();
}

/// An array grows at the low end when it is so many times as long as what is put before it.
constexpr Word PREPEND_RATIO = 16;

/// Whether the header stays aligned when it moves by `count` elements.
bool can_slide(const Layout& layout, Word count) { return count * layout.size % 8 == 0; }

/// Joins in the block of `second`, which nothing else holds.
Object prepend(const Worker& worker, const Site& site, Object first, Object second) {
    Word head = first.length(), length = second.length();
    if (front_of(second) < head * second.layout().size)
        second = within_limit(worker, site, second.layout(), head + length,
                              [&](Word) { return moved(second, length / 2, capacity_of(second)); });
    if (!second) return second;
    Object joined = slid(second, -Int(head));
    absorb(joined, 0, first);
    joined[at::DIMS] = 1;
    joined.set_length(head + length);
    return joined;
}

template <class Visit> void each_part_of(Object array, Word from, Word end, Visit visit) {
    for (Word index = from; array.layout().pointers.count > 0 && index < end; index++)
        for (Word word : array.layout().pointers) visit(load<Word>(array.element(index) + 8 * word));
}

} // namespace

Object with_room(const Worker& worker, const Site& site, Object array, Word extra) {
    const Layout& layout = array.layout();
    Count needed = Count(array.length()) + extra;
    if (!array.is_unique()) {
        return within_limit(worker, site, layout, needed, [&](Word capacity) {
            Object copy = allocate(layout, capacity);
            if (!copy) return copy;
            for (std::size_t word = at::LENGTH; word < layout.start; word++) copy[word] = array[word];
            absorb(copy, 0, array);
            return copy;
        });
    }
    if (needed <= capacity_of(array)) return array;
    return within_limit(worker, site, layout, needed,
                        [&](Word least) { return resized(array, std::max({least, 2 * array.length(), Word(4)})); });
}

/// `dims` has a lower bound and an extent for each dimension. The elements are left for the caller to set.
Object new_array(Here worker, Place site, Shape layout, Cells dims) {
    std::size_t words = layout->start - at::DIMS;
    Count count = 1;
    for (std::size_t word = 1; word < words; word += 2) count = std::min(count * dims[word], Count(~Word(0)));
    return within_limit(worker, site, layout, count, [&](Word length) {
        Object array = allocate(layout, length);
        if (!array) return array;
        array[at::LENGTH] = length;
        for (std::size_t word = 0; word < words; word++) array[at::DIMS + word] = dims[word];
        return array;
    });
}

Object new_list(Here worker, Place site, Shape layout, Word capacity) {
    return within_limit(worker, site, layout, capacity, [&](Word room) {
        Object list = allocate(layout, room);
        if (!list) return list;
        list[at::DIMS] = 1;
        list.set_length(0);
        return list;
    });
}

Object make_unique(Here worker, Place site, Object array) { return with_room(worker, site, array, 0); }

/// Room for one more element in a list that is being gathered, and has `length` so far.
Object grow_list(Here worker, Place site, Object list, Word length) {
    list.set_length(length);
    return with_room(worker, site, list, 1);
}

/// Ends the gathering, and gives back the room that much exceeds the need.
Object seal_list(Object list, Word length) {
    list.set_length(length);
    Object tight = list[at::CAPACITY] > 2 * length + 64 ? resized(list, length) : list;
    return tight ? tight : list;
}

/// One more element at the high end, which the caller sets unless the result is an error.
Object append(Here worker, Place site, Object array) {
    if (array.is_error() || add_overflows(array[at::DIMS], array.length())) return spoilt(array);
    Object longer = with_room(worker, site, array, 1);
    if (longer) longer.set_length(longer.length() + 1);
    return longer;
}

/// `layout` is that of the result, whose rank is 1. It gets room for `later` more elements.
Object concat(Here worker, Place site, Shape layout, Object first, Object second, Word later) {
    if (first.is_error() || second.is_error()) {
        release(first);
        return spoilt(second);
    }
    Word head = first.length(), total = head + second.length();
    auto is_own = [&](Object array) { return array.layout().start == layout->start && array.is_unique(); };
    if (later == 0 && head > 0 && head <= second.length() / PREPEND_RATIO && is_own(second) && can_slide(layout, head))
        return prepend(worker, site, first, second);
    bool in_place = is_own(first);
    Object joined = in_place ? with_room(worker, site, first, second.length() + later)
                             : new_list(worker, site, layout, total + later);
    if (!joined) return joined;
    if (!in_place) absorb(joined, 0, first);
    absorb(joined, head, second);
    joined[at::DIMS] = 1;
    joined.set_length(total);
    return joined;
}

/// The bounds are cells, so one may be an error.
Object slice(Here worker, Place site, Object array, Word first, Word last) {
    if (array.is_error() || first == INT_ERROR || last == INT_ERROR) return spoilt(array);
    const Layout& layout = array.layout();
    Word length = array.length(), from = 0, count = 0;
    if (Int(first) <= Int(last)) {
        from = first - array[at::DIMS], count = last - first + 1;
        if (from >= length || last - array[at::DIMS] >= length) return spoilt(array);
    }
    auto copy_to = [&](Object target) {
        std::memmove(reinterpret_cast<void*>(target.element(0)), reinterpret_cast<void*>(array.element(from)),
                     count * layout.size);
    };
    Object part = array;
    // A small part must not keep a large block alive.
    if (array.is_unique() && front_of(array) + capacity_of(array) * layout.size <= (4 * count + 64) * layout.size) {
        each_part_of(array, 0, from, release);
        each_part_of(array, from + count, length, release);
        if (can_slide(layout, from))
            part = slid(array, Int(from));
        else
            copy_to(array);
    } else {
        part = new_list(worker, site, address(&layout), count);
        if (!part) return part;
        copy_to(part);
        each_part_of(array, from, from + count, retain);
        release(array);
    }
    part[at::DIMS] = first;
    part.set_length(count);
    return part;
}

/// `lowers` are cells, so one may be an error.
Object rebase(Here worker, Place site, Object array, Cells lowers) {
    if (array.is_error()) return array;
    std::size_t rank = (array.layout().start - at::DIMS) / 2;
    bool differs = false;
    for (std::size_t dim = 0; dim < rank; dim++) {
        Word extent = array[at::DIMS + 2 * dim + 1];
        Int upper;
        if (lowers[dim] == INT_ERROR || __builtin_add_overflow(Int(lowers[dim]), extent - (extent > 0), &upper))
            return spoilt(array);
        differs |= array[at::DIMS + 2 * dim] != lowers[dim];
    }
    Object moved = differs ? with_room(worker, site, array, 0) : array;
    for (std::size_t dim = 0; differs && moved && dim < rank; dim++) moved[at::DIMS + 2 * dim] = lowers[dim];
    return moved;
}

} // namespace sisal
