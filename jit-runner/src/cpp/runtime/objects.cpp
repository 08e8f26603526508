// Objects on the heap, and their memory.
#include "runtime.hpp"

#include <cstdlib>
#include <cstring>
#include <sys/mman.h>
#include <utility>

namespace sisal {

const Word error_object[at::DIMS + 2 * 256] = {};

namespace {

// A large array has pages of its own. Its elements begin on a cache line, and its pages go to later arrays, since fresh
// ones cost more than a sweep over them. The first word of the pages says how long they are.
// A tiny object goes to the next one of its size class on the thread that frees it.
#ifdef SISAL_SANITISED
constexpr Word LARGE = ~Word(0), TINY = 0;
#else
constexpr Word LARGE = 64 << 10, TINY = 1024;
#endif
constexpr Word PAGE = 4096, HUGE_PAGE = 2 << 20, CACHE_LINE = 64, MOST_SPARE_BLOCKS = 32;
constexpr Word SIZE_CLASS = 32, MOST_SPARE_OF_CLASS = 64;

struct Block {
    Word start, room;
};

std::mutex spare_lock;
/// The latest first. An empty place has no room.
Block spare_blocks[MOST_SPARE_BLOCKS];

Word pages_of(Object object) { return object & ~(PAGE - 1); }
Word room_in_pages(Word bytes) { return (bytes + 2 * PAGE - 1) & ~(PAGE - 1); }
Block block_at(Word pages) { return {pages, load<Word>(pages)}; }

void unmap(Block block) {
    if (block.room) munmap(reinterpret_cast<void*>(block.start), block.room);
}

Word mapped(void* pages, Word room) {
    if (pages == MAP_FAILED) return 0;
#ifdef MADV_HUGEPAGE
    if (room >= 2 * HUGE_PAGE) madvise(pages, room, MADV_HUGEPAGE);
#endif
    store<Word>(address(pages), room);
    return address(pages);
}

/// The same pages and more, perhaps elsewhere; or 0 if the system cannot move them.
Word extended([[maybe_unused]] Block block, [[maybe_unused]] Word room) {
#ifdef MREMAP_MAYMOVE
    return mapped(mremap(reinterpret_cast<void*>(block.start), block.room, room, MREMAP_MAYMOVE), room);
#else
    return 0;
#endif
}

/// Joins the block to its spare neighbours. The oldest block makes way.
void keep_pages(Block block) {
    std::unique_lock<std::mutex> guard(spare_lock);
    for (Block& spare : spare_blocks) {
        if (!spare.room || (spare.start + spare.room != block.start && block.start + block.room != spare.start)) continue;
        block = {std::min(block.start, spare.start), block.room + std::exchange(spare.room, 0)};
    }
    for (Block& spare : spare_blocks) {
        std::swap(spare, block);
        if (!block.room) return;
    }
    guard.unlock();
    unmap(block);
}

/// Cuts it from the smallest spare block that fits. Where none does, the largest grows, and others are given back, so
/// that spare blocks never raise the peak.
Word take_pages(Word room) {
    std::unique_lock<std::mutex> guard(spare_lock);
    Block *best = nullptr, *largest = spare_blocks;
    for (Block& spare : spare_blocks) {
        if (spare.room >= room && (!best || spare.room < best->room)) best = &spare;
        if (spare.room > largest->room) largest = &spare;
    }
    if (best) {
        Word pages = best->start;
        *best = {pages + room, best->room - room};
        store<Word>(pages, room);
        return pages;
    }
    Block grown = std::exchange(*largest, {});
    Word freed = grown.room;
    for (Block& spare : spare_blocks) {
        if (freed >= room) break;
        freed += spare.room;
        unmap(std::exchange(spare, {}));
    }
    guard.unlock();
    if (Word pages = grown.room ? extended(grown, room) : 0) return pages;
    unmap(grown);
    return mapped(mmap(nullptr, room, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), room);
}

/// The pages with this room, or 0 if they cannot grow.
Word refitted(Block block, Word room) {
    if (room > block.room) return extended(block, room);
    if (room < block.room) keep_pages({block.start + room, block.room - room});
    store<Word>(block.start, room);
    return block.start;
}

/// For each size class, a chain through the first words.
struct SpareTiny {
    Word first[TINY / SIZE_CLASS + 1];
    unsigned char room[TINY / SIZE_CLASS + 1];
    bool has_begun;
};

/// It has no constructor, so reaching it costs no test.
thread_local SpareTiny spare_tiny;

/// Opens the chains of its thread, and empties them when that ends.
struct TinyKeeper {
    TinyKeeper() { std::fill(std::begin(spare_tiny.room), std::end(spare_tiny.room), MOST_SPARE_OF_CLASS); }
    ~TinyKeeper() {
        std::fill(std::begin(spare_tiny.room), std::end(spare_tiny.room), 0);
        for (Word& first : spare_tiny.first)
            while (first) std::free(reinterpret_cast<void*>(std::exchange(first, load<Word>(first))));
    }
};

Word class_of(Word bytes) { return (bytes + SIZE_CLASS - 1) / SIZE_CLASS; }

Word take_tiny(Word size_class) {
    Word& first = spare_tiny.first[size_class];
    if (!first) return address(std::malloc(size_class * SIZE_CLASS));
    spare_tiny.room[size_class]++;
    return std::exchange(first, load<Word>(first));
}

void keep_tiny(Word object, Word size_class) {
    if (rarely(!spare_tiny.room[size_class])) {
        if (!std::exchange(spare_tiny.has_begun, true)) [[maybe_unused]] static thread_local TinyKeeper keeper;
        return std::free(reinterpret_cast<void*>(object));
    }
    spare_tiny.room[size_class]--;
    store<Word>(object, std::exchange(spare_tiny.first[size_class], object));
}

/// A sweep over an array of arrays makes its rows on every thread and frees them on one. Each goes back to its maker,
/// whose cache may still hold it. A block begins with its maker and its size.
constexpr Word ROW_PREFIX = 16, MOST_SPARE_ROWS = 8 << 20;

struct Maker {
    /// A chain through the first words, and the bytes that have been put on it.
    std::atomic<Word> returned{0}, bytes{0};
    /// The chain that was last taken from there.
    alignas(CACHE_LINE) Word own = 0;
};

/// Threads take these in turn. They last as long as the process, so a row may outlive its thread.
constexpr Word MAKERS = 256;
Maker makers[MAKERS];
std::atomic<Word> makers_taken{0};

Maker* own_maker() {
    static thread_local Word number = makers_taken++;
    return TINY > 0 && number < MAKERS ? &makers[number] : nullptr;
}

Word take_row(Word bytes) {
    Maker* maker = own_maker();
    if (maker && !maker->own && maker->returned.load(std::memory_order_relaxed)) {
        maker->bytes.store(0, std::memory_order_relaxed);
        maker->own = maker->returned.exchange(0, std::memory_order_acquire);
    }
    Word block = maker && maker->own ? std::exchange(maker->own, load<Word>(maker->own)) : 0;
    if (!block || load<Word>(block + 8) != bytes) {
        std::free(reinterpret_cast<void*>(block));
        if (!(block = address(std::malloc(ROW_PREFIX + bytes)))) return 0;
        store<Word>(block + 8, bytes);
    }
    store<Word>(block, address(maker));
    return block + ROW_PREFIX;
}

void keep_row(Word row) {
    Word block = row - ROW_PREFIX;
    Maker* maker = reinterpret_cast<Maker*>(load<Word>(block));
    // The count is only a bound on waste, so it need not be exact.
    Word spare = maker ? maker->bytes.load(std::memory_order_relaxed) : MOST_SPARE_ROWS;
    if (spare >= MOST_SPARE_ROWS) return std::free(reinterpret_cast<void*>(block));
    maker->bytes.store(spare + load<Word>(block + 8), std::memory_order_relaxed);
    Word first = maker->returned.load(std::memory_order_relaxed);
    do store<Word>(block, first);
    while (!maker->returned.compare_exchange_weak(first, block, std::memory_order_release, std::memory_order_relaxed));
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
    for (Block& spare : spare_blocks) unmap(std::exchange(spare, {}));
}

Object allocate(const Layout& layout, Word capacity) {
    if (!is_possible(layout, capacity)) return 0;
    Word bytes = bytes_of(layout, capacity);
    Object object = bytes <= TINY  ? take_tiny(class_of(bytes))
                    : bytes < LARGE ? take_row(bytes)
                                    : take_pages(room_in_pages(bytes));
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
    if (std::min(before, after) > TINY && std::max(before, after) < LARGE) {
        if (Word block = address(std::realloc(reinterpret_cast<void*>(array - ROW_PREFIX), ROW_PREFIX + after))) {
            store<Word>(block + 8, after);
            moved = block + ROW_PREFIX;
        }
    } else if (std::min(before, after) >= LARGE) {
        if (Word pages = refitted(block_at(pages_of(array)), room_in_pages(after))) moved = pages + array % PAGE;
    }
    if (!moved && (moved = allocate(layout, capacity))) {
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
    Word front = is_array ? front_of(object) : 0, bytes = front + bytes_of(layout, is_array ? capacity_of(object) : 1);
    if (bytes <= TINY)
        keep_tiny(object - front, class_of(bytes));
    else if (bytes < LARGE)
        keep_row(object - front);
    else
        keep_pages(block_at(pages_of(object - front)));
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
