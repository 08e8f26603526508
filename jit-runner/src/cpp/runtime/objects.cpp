// Objects on the heap, and their memory.
#include "runtime.hpp"

#include <cstdlib>
#include <cstring>
#include <sys/mman.h>
#include <utility>

namespace sisal {

const Word error_object[at::DIMS + 2 * 256] = {};

namespace {

// A large array has pages of its own. Its elements begin on a cache line, and its pages go to the next array of that
// size, since fresh ones cost more than a sweep over them. The first word of the pages says how long they are.
#ifdef SISAL_SANITISED
constexpr Word LARGE = ~Word(0);
#else
constexpr Word LARGE = 64 << 10;
#endif
constexpr Word PAGE = 4096, HUGE_PAGE = 2 << 20, CACHE_LINE = 64, MOST_SPARE_BLOCKS = 16;

std::mutex spare_lock;
Word spare_blocks[MOST_SPARE_BLOCKS];

Word pages_of(Object object) { return object & ~(PAGE - 1); }
Word room_in_pages(Word bytes) { return (bytes + 2 * PAGE - 1) & ~(PAGE - 1); }
void unmap(Word pages) { munmap(reinterpret_cast<void*>(pages), load<Word>(pages)); }

/// Whether the block has this room, and wastes little: a quarter more, or for a small one as much again.
bool suits(Word pages, Word room) { return load<Word>(pages) - room <= std::max(room / 4, std::min(room, HUGE_PAGE)); }

Word mapped(void* pages, Word room) {
    if (pages == MAP_FAILED) return 0;
#ifdef MADV_HUGEPAGE
    if (room >= 2 * HUGE_PAGE) madvise(pages, room, MADV_HUGEPAGE);
#endif
    store<Word>(address(pages), room);
    return address(pages);
}

/// Takes the smallest spare block that fits. Where none does, as much is given back as is taken, so that spare blocks
/// never raise the peak.
Word take_pages(Word room) {
    std::unique_lock<std::mutex> guard(spare_lock);
    Word* best = nullptr;
    for (Word& spare : spare_blocks)
        if (spare && suits(spare, room) && (!best || load<Word>(spare) < load<Word>(*best))) best = &spare;
    if (best) return std::exchange(*best, 0);
    Word freed = 0;
    for (Word& spare : spare_blocks) {
        if (!spare || freed >= room) continue;
        freed += load<Word>(spare);
        unmap(spare);
        spare = 0;
    }
    guard.unlock();
    return mapped(mmap(nullptr, room, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), room);
}

void keep_pages(Word pages) {
    std::unique_lock<std::mutex> guard(spare_lock);
    for (Word& spare : spare_blocks) {
        std::swap(spare, pages);
        if (!pages) return;
    }
    guard.unlock();
    unmap(pages);
}

/// Arrays that begin at one offset in their pages would compete for the same lines of the cache.
Word offset_in_pages(const Layout& layout) {
    static std::atomic<Word> turn{0};
    Word line = 2 + turn.fetch_add(11, std::memory_order_relaxed) % (PAGE / CACHE_LINE - 2);
    return line * CACHE_LINE - 8 * layout.start % CACHE_LINE;
}

Word bytes_of(const Layout& layout, Word capacity) { return 8 * layout.start + capacity * layout.size; }

bool is_possible(const Layout& layout, Word capacity) {
    Word bytes;
    return !__builtin_mul_overflow(capacity, layout.size, &bytes) && bytes < Word(1) << 62;
}

template <class Visit> void each_part(Object object, Visit visit) {
    const Layout& layout = object.layout();
    Word count = layout.form == Form::Array ? object.length() : 1;
    if (layout.form == Form::Stream) {
        visit(object[at::REST]);
        visit(object[at::SECOND]);
        count = has_element(object);
    }
    for (Word index = 0; layout.pointers.count > 0 && index < count; index++)
        for (Word word : layout.pointers) visit(load<Word>(object.element(index) + 8 * word));
}

} // namespace

void free_spare_blocks() {
    std::lock_guard<std::mutex> guard(spare_lock);
    for (Word& spare : spare_blocks) {
        if (spare) unmap(spare);
        spare = 0;
    }
}

Object allocate(const Layout& layout, Word capacity) {
    if (!is_possible(layout, capacity)) return 0;
    Word bytes = bytes_of(layout, capacity);
    Object object = bytes < LARGE ? address(std::malloc(bytes)) : take_pages(room_in_pages(bytes));
    if (!object) return 0;
    if (bytes >= LARGE) object.word += offset_in_pages(layout);
    object[at::COUNT] = 1;
    object[at::LAYOUT] = address(&layout);
    object[at::CAPACITY] = capacity;
    return object;
}

Object slid(Object array, Int count) {
    const Layout& layout = array.layout();
    Word bytes = Word(count) * layout.size, front = front_of(array) + bytes, capacity = capacity_of(array) - Word(count);
    Object after = array + bytes;
    std::memmove(&after[at::COUNT], &array[at::COUNT], 8 * layout.start);
    after[at::CAPACITY] = capacity | (front ? HAS_FRONT : 0);
    if (front) store<Word>(after - 8, front);
    return after;
}

Object moved(Object array, Word before, Word capacity) {
    const Layout& layout = array.layout();
    before = before / 8 * 8;
    Object after = allocate(layout, before + capacity);
    if (!after) return after;
    after = slid(after, Int(before));
    std::memcpy(&after[at::LENGTH], &array[at::LENGTH], bytes_of(layout, array.length()) - 8 * at::LENGTH);
    free_box(array);
    return after;
}

Object resized(Object array, Word capacity) {
    const Layout& layout = array.layout();
    if (Word front = front_of(array)) return moved(array, std::min(front / layout.size, array.length()), capacity);
    if (!is_possible(layout, capacity)) return 0;
    Word before = bytes_of(layout, array[at::CAPACITY]), after = bytes_of(layout, capacity);
    Object moved = 0;
    if (before < LARGE && after < LARGE) {
        moved = address(std::realloc(&array[at::COUNT], after));
#ifdef MREMAP_MAYMOVE
    } else if (before >= LARGE && after >= LARGE) {
        Word pages = pages_of(array), room = room_in_pages(after);
        if (!suits(pages, room))
            pages = mapped(mremap(reinterpret_cast<void*>(pages), load<Word>(pages), room, MREMAP_MAYMOVE), room);
        moved = pages ? pages + array % PAGE : 0;
#endif
    } else if ((moved = allocate(layout, capacity))) {
        std::memcpy(&moved[at::COUNT], &array[at::COUNT], bytes_of(layout, array.length()));
        free_box(array);
    }
    if (moved) moved[at::CAPACITY] = capacity;
    return moved;
}

Object new_box(Shape layout) {
    Object box = allocate(layout, 1);
    if (!box) quit(Stop::memory(0, ""));
    return box;
}

/// Frees the memory alone, of any object: what it pointed to has been released or moved.
void free_box(Object object) {
    const Layout& layout = object.layout();
    bool is_array = layout.form == Form::Array;
    Word front = is_array ? front_of(object) : 0;
    if (front + bytes_of(layout, is_array ? capacity_of(object) : 1) < LARGE)
        std::free(reinterpret_cast<void*>(object - front));
    else
        keep_pages(pages_of(object - front));
}

void retain_parts(Object object) { each_part(object, retain); }

/// It does not recurse: a list may be longer than the stack is deep. The dead are chained through their counts.
void destroy(Object object) {
    object[at::COUNT] = 0;
    while (object) {
        Object next = object[at::COUNT];
        each_part(object, [&](Object part) {
            if (!part.let_go()) return;
            part[at::COUNT] = next;
            next = part;
        });
        if (object.layout().finish) object.layout().finish(&object[at::CONTENT]);
        free_box(object);
        object = next;
    }
}

} // namespace sisal
