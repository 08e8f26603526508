// What the parts of the run-time library share, and what a language's input and output are written with.
#pragma once

#include "sisal.hpp"

#include <algorithm>
#include <atomic>
#include <map>
#include <mutex>
#include <string>
#include <vector>

#if defined(__SANITIZE_ADDRESS__)
#define SISAL_SANITISED 1
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define SISAL_SANITISED 1
#endif
#endif

namespace sisal {

/// Exit statuses.
enum { WRONG = 1, USAGE = 2, LIMIT = 3 };

/// Why a run ended without its results.
struct Stop {
    int status;
    std::string code, message, place, hint;

    static Stop memory(Word limit, const char* place);
    static Stop depth(const char* place);
    std::string text(const char* severity = "error") const;
};

struct Settings {
    Word threads;
    /// An array that would need more bytes stops the run before it is allocated.
    Word max_memory;
};

/// What a run may take when nobody says: OpenMP's threads, and three quarters of the machine's memory.
Settings default_settings();

struct Run {
    const Program& program;
    const Settings settings;

    Run(const Program& program, Settings settings) : program(program), settings(settings) {}
    ~Run();

    /// A worker for the calling thread.
    Worker here(Word parts, bool is_alone);
    Worker first_worker();

    /// The first reason is the one that is kept.
    void stop(const Stop& why);
    bool has_stopped() const { return stopped.load(std::memory_order_relaxed); }
    /// Lets the run go on if it has stopped at a check, and tells whether it had.
    bool forget_failed_check();

    Stop reason = {};
    std::mutex lock;
    /// The results of calls, by the function and its arguments written out flat, and the objects among them.
    std::map<std::vector<Word>, std::vector<Word>> remembered;
    std::vector<Object> held;

  private:
    std::atomic<bool> stopped{false};
};

/// Stops the run unless the stack has room for one more level.
bool has_stack(const Worker& worker);
Word nanoseconds();

/// Whoever can end the process keeps the deadlines of `max_time`. It gives a ticket, and takes it back.
extern Word (*set_deadline)(Real seconds, const char* place);
extern void (*lift_deadline)(Word ticket);

/// An object with one reference and nothing else in it, or 0.
Object allocate(const Layout& layout, Word capacity);
/// The same array, which nothing else holds, with other room; or 0.
Object resized(Object array, Word capacity);
/// In an array's capacity: it does not begin its block, and the word before it says how many bytes do come first. So it
/// can lose and gain elements at the low end by moving only its header.
constexpr Word HAS_FRONT = Word(1) << 63;
inline Word capacity_of(Object array) { return array[at::CAPACITY] & ~HAS_FRONT; }
inline Word front_of(Object array) { return array[at::CAPACITY] & HAS_FRONT ? load<Word>(array - 8) : 0; }
/// Moves the header of an array that nothing else holds, so that its elements begin `count` further on.
Object slid(Object array, Int count);
/// The same array, which nothing else holds, in a new block with room for about `before` elements at the low end; or 0.
Object moved(Object array, Word before, Word capacity);
/// Gives back the large blocks that were kept for the next array.
void free_spare_blocks();
void retain_parts(Object object);
/// The array with one holder and room for `extra` more elements.
Object with_room(const Worker& worker, const Site& site, Object array, Word extra);

/// What the code of a stream's step reports.
enum Step : Word { END, SKIP, YIELD, FAIL };
/// In the head of a thunk: its content begins with the address of its code.
constexpr Word OUTSIDE_CODE = ~Word(0);

inline bool has_element(Object stream) { return stream[at::HEAD] == 1; }

/// A value that something else holds. A narrow element of an array is widened, as generated code does.
class View {
  public:
    /// `is_sole` says that the cells are the caller's to change, so that `take` may empty them.
    View(const Type& type, const Word* cells, bool is_sole = false);

    const Type& type() const { return *own; }
    bool is_error() const;
    /// The first cell.
    Word word() const { return first; }
    Real real() const { return from_bits(first); }
    Object object() const { return first; }

    View field(std::size_t index) const;
    Word tag() const { return object()[at::HEAD]; }
    View payload() const { return View(*own->parts[tag()], &object()[at::CONTENT], is_sole && object().is_unique()); }
    Int lower(std::size_t dim) const { return Int(object()[at::DIMS + 2 * dim]); }
    Word extent(std::size_t dim) const { return object()[at::DIMS + 2 * dim + 1]; }
    Int upper(std::size_t dim) const { return Int(Word(lower(dim)) + extent(dim) - 1); }
    View operator[](Word index) const;
    /// A reference to the object. Where it can, it leaves none behind, so that a stream is freed as it is read.
    Object take() const;

  private:
    const Type* own;
    const Word* cells;
    Word first;
    bool is_sole;
};

/// Values that are being made, cell by cell. They own their references.
using Values = std::vector<Word>;

struct Dim {
    Int lower;
    Word extent;
};

void push_error(Values& values, const Type& type);
/// Each of these replaces the cells from `from` on with one value of `type` that holds them.
void pack_box(Values& values, std::size_t from, const Type& content, Word tag);
void pack_array(Values& values, std::size_t from, const Type& type, const std::vector<Dim>& dims);
void pack_stream(Values& values, std::size_t from, const Type& type, Word count);
void release_value(const Type& type, const Word* cells);
std::size_t words_of(List<const Type*> types);

/// Prints the reason on standard error, and ends the process with its status.
[[noreturn]] void quit(const Stop& stop);

} // namespace sisal
