// What generated code needs: machine words, vectors, the tables of a program, and the run-time library's functions.
//
// A value is a run of cells. A scalar has one, with its error in band. A record has a word that says whether it is an
// error, and then its fields. Anything else is the address of an object with a count of its references.
#pragma once

#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "-ffast-math and -Ofast change results and lose error values; build without them"
#endif

// A fused multiplication and addition rounds once, which changes the bits. GCC's own vectoriser can fuse them even
// where it is told not to, and the loops are in vectors already.
#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif !defined(SISAL_EXACT_FLAGS)
#pragma GCC optimize("fp-contract=off", "no-tree-vectorize")
#endif
#pragma GCC diagnostic ignored "-Wpsabi"

#include <cstddef>
#include <cstdint>

#define SISAL_INLINE static inline __attribute__((always_inline))

#ifdef __clang__
#define SISAL_UNOPTIMISED __attribute__((optnone, noinline))
#else
#define SISAL_UNOPTIMISED __attribute__((optimize("O0"), noinline))
#endif

/// After a declaration, it gives the function's name for the linker.
#ifdef __APPLE__
#define SISAL_SYMBOL(name) __asm__("_" name)
#else
#define SISAL_SYMBOL(name) __asm__(name)
#endif

namespace sisal {

/// An integer, the bits of a real, or an address. It is unsigned so that arithmetic wraps.
using Word = std::uint64_t;
using Int = std::int64_t;
using Real = double;
static_assert(sizeof(void*) == sizeof(Word), "a 64-bit machine is needed");

constexpr Word INT_ERROR = Word(1) << 63;
/// A quiet NaN that no operation makes from other operands. Its sign is ignored.
constexpr Word REAL_ERROR = 0x7FF800E440000000;

SISAL_INLINE bool rarely(bool condition) { return __builtin_expect(condition, false); }

template <class T> SISAL_INLINE Word address(T* pointer) { return reinterpret_cast<Word>(pointer); }

template <class T> SISAL_INLINE T load(Word from) {
    T value;
    __builtin_memcpy(&value, reinterpret_cast<const void*>(from), sizeof value);
    return value;
}

template <class T> SISAL_INLINE void store(Word to, T value) {
    __builtin_memcpy(reinterpret_cast<void*>(to), &value, sizeof value);
}

template <class T, class Cell, std::size_t count> void store_all(Word to, const Cell (&table)[count]) {
    for (std::size_t at = 0; at < count; ++at) store<T>(to + at * sizeof(T), T(table[at]));
}

SISAL_INLINE Word bits(Real x) { return load<Word>(address(&x)); }
SISAL_INLINE Real from_bits(Word x) { return load<Real>(address(&x)); }
SISAL_INLINE Word stack_pointer() { return address(__builtin_frame_address(0)); }

SISAL_INLINE Real magnitude(Real x) { return __builtin_fabs(x); }
SISAL_INLINE Real root(Real x) { return __builtin_sqrt(x); }
SISAL_INLINE Real single(Real x) { return float(x); }
SISAL_INLINE Real round_down(Real x) { return __builtin_floor(x); }
SISAL_INLINE Real round_up(Real x) { return __builtin_ceil(x); }
SISAL_INLINE Real round_inward(Real x) { return __builtin_trunc(x); }
SISAL_INLINE bool unordered(Real a, Real b) { return __builtin_isunordered(a, b); }

/// What does not fit gives an error, and the caller has noted that already.
SISAL_INLINE Word to_int(Real x) { return magnitude(x) < 0x1p63 ? Word(Int(x)) : INT_ERROR; }

/// Whether -2^n <= x < 2^n.
SISAL_INLINE bool fits(Word x, int n) { return Word(Int(x) >> n) + 1 < 2; }

SISAL_INLINE Word mul_high(Word a, Word b) { return Word(__int128(Int(a)) * Int(b) >> 64); }

SISAL_INLINE bool add_overflows(Word a, Word b) {
    Int result;
    return __builtin_add_overflow(Int(a), Int(b), &result);
}

SISAL_INLINE bool sub_overflows(Word a, Word b) {
    Int result;
    return __builtin_sub_overflow(Int(a), Int(b), &result);
}

SISAL_INLINE bool mul_overflows(Word a, Word b) {
    Int result;
    return __builtin_mul_overflow(Int(a), Int(b), &result);
}

#ifdef SISAL_LANES
/// A flag in a vector is a lane of all ones or all zeros.
typedef Word Words __attribute__((vector_size(8 * SISAL_LANES)));
typedef Int Ints __attribute__((vector_size(8 * SISAL_LANES)));
typedef Real Reals __attribute__((vector_size(8 * SISAL_LANES)));
typedef float Floats __attribute__((vector_size(4 * SISAL_LANES)));

template <Real each(Real)> SISAL_INLINE Reals by_lanes(Reals x) {
    for (int lane = 0; lane < SISAL_LANES; lane++) x[lane] = each(x[lane]);
    return x;
}

SISAL_INLINE Words splat(Word x) { return Words{} + x; }
SISAL_INLINE Reals splat(Real x) { return x - Reals{}; }
SISAL_INLINE Reals magnitude(Reals x) { return Reals(Words(x) & ~INT_ERROR); }
SISAL_INLINE Floats narrow(Reals x) { return __builtin_convertvector(x, Floats); }
SISAL_INLINE Reals widen(Floats x) { return __builtin_convertvector(x, Reals); }
SISAL_INLINE Reals single(Reals x) { return widen(narrow(x)); }
SISAL_INLINE Reals round_down(Reals x) { return by_lanes<round_down>(x); }
SISAL_INLINE Reals round_up(Reals x) { return by_lanes<round_up>(x); }
SISAL_INLINE Reals round_inward(Reals x) { return by_lanes<round_inward>(x); }

/// Of integers below 2^51 in magnitude: added to the bits of 2^52 + 2^51, they are added to its value.
SISAL_INLINE Reals small_to_real(Words x) { return Reals(x + bits(0x1.8p52)) - 0x1.8p52; }

SISAL_INLINE bool any(Words x) {
    Word all = 0;
    for (int lane = 0; lane < SISAL_LANES; lane++) all |= x[lane];
    return all != 0;
}

#if SISAL_LANES == 4 && defined(__AVX__)
SISAL_INLINE Reals root(Reals x) { return __builtin_ia32_sqrtpd256(x); }
SISAL_INLINE Words unordered(Reals a, Reals b) { return Words(__builtin_ia32_cmppd256(a, b, 3)); }
#elif SISAL_LANES == 2 && defined(__SSE2__)
SISAL_INLINE Reals root(Reals x) { return __builtin_ia32_sqrtpd(x); }
SISAL_INLINE Words unordered(Reals a, Reals b) { return Words(__builtin_ia32_cmpunordpd(a, b)); }
#else
SISAL_INLINE Reals root(Reals x) { return by_lanes<root>(x); }
SISAL_INLINE Words unordered(Reals a, Reals b) { return Words((a != a) | (b != b)); }
#endif

#if SISAL_LANES == 2
/// Two vectors in one, in single precision. Their flags are `Words` that hold four `Masks`.
typedef float Singles __attribute__((vector_size(16)));
typedef std::int32_t Masks __attribute__((vector_size(16)));

SISAL_INLINE Singles pack(Reals a, Reals b) { return Singles{float(a[0]), float(a[1]), float(b[0]), float(b[1])}; }
SISAL_INLINE Words pack(Words a, Words b) { return Words(Masks{Masks(a)[0], Masks(a)[2], Masks(b)[0], Masks(b)[2]}); }
SISAL_INLINE Reals half(Singles x, int which) { return Reals{x[2 * which], x[2 * which + 1]}; }
SISAL_INLINE Singles magnitude(Singles x) { return Singles(Masks(x) & 0x7FFFFFFF); }
#ifdef __SSE2__
SISAL_INLINE Singles root(Singles x) { return __builtin_ia32_sqrtps(x); }
SISAL_INLINE Words unordered(Singles a, Singles b) { return Words(__builtin_ia32_cmpunordps(a, b)); }
#else
SISAL_INLINE Singles root(Singles x) { return pack(root(half(x, 0)), root(half(x, 1))); }
SISAL_INLINE Words unordered(Singles a, Singles b) { return Words((a != a) | (b != b)); }
#endif
#endif
#endif

/// A table in the generated code.
template <class T> struct List {
    const T* items;
    std::size_t count;

    const T* begin() const { return items; }
    const T* end() const { return items + count; }
    const T& operator[](std::size_t index) const { return items[index]; }
};

/// Generated code holds every address as a word.
template <class T> struct Pointer {
    T* pointer;

    Pointer(Word word) : pointer(reinterpret_cast<T*>(word)) {}
    Pointer(T& target) : pointer(&target) {}
    T* operator->() const { return pointer; }
    operator T&() const { return *pointer; }
    T& operator[](std::size_t index) const { return pointer[index]; }
};

/// The numbers of the words of an object.
namespace at {
enum : std::size_t {
    COUNT = 0,
    LAYOUT = 1,
    // An array: after these, a lower bound and an extent for each dimension, and then the elements.
    CAPACITY = 2,
    LENGTH = 3,
    DIMS = 4,
    // A box: the tag of a union or the code of a closure, and the cells.
    HEAD = 2,
    CONTENT = 3,
    // A stream, whose head is its state: the rest or what computes it, a second stream, and the first element.
    REST = 3,
    SECOND = 4,
    ELEMENT = 5,
};
}

enum class Form { Array, Boxed, Stream };

/// How one kind of object lies in memory.
struct Layout {
    Form form;
    /// The word at which the elements or the content begin.
    std::size_t start;
    /// In bytes: of an element, or of the content of a box.
    std::size_t size;
    /// The words of an element that point to objects.
    List<Word> pointers;
    /// An element that is an error.
    const Word* error;
    /// Frees what a box holds outside the program.
    void (*finish)(Word* content) = nullptr;
};

/// Finishes a box that holds a foreign value, and in its head the routine that frees it.
inline void release_kept(Word* content) { reinterpret_cast<void (*)(Word)>(content[-1])(content[0]); }

/// The error value of every type on the heap. It reads as an array with no elements, and as a stream that has ended.
extern const Word error_object[at::DIMS + 2 * 256];

/// The address of an object that is alive, or 0 once the run has stopped. A copy of it is no reference.
struct Object {
    Word word;

    Object(Word word) : word(word) {}
    operator Word() const { return word; }
    static Object error() { return address(error_object); }

    bool is_error() const { return word == address(error_object); }
    Word& operator[](std::size_t number) const { return reinterpret_cast<Word*>(word)[number]; }
    const Layout& layout() const { return *reinterpret_cast<const Layout*>((*this)[at::LAYOUT]); }
    bool is_unique() const { return !is_error() && __atomic_load_n(&(*this)[at::COUNT], __ATOMIC_ACQUIRE) == 1; }
    Word length() const { return (*this)[at::LENGTH]; }
    Word element(Word index) const { return word + 8 * layout().start + index * layout().size; }
    /// Makes it an array of rank 1 with so many elements.
    void set_length(Word length) const { (*this)[at::LENGTH] = (*this)[at::DIMS + 1] = length; }

    /// Gives up a reference, and tells whether it was the last.
    bool let_go() const {
        return !is_error() && (is_unique() || __atomic_fetch_sub(&(*this)[at::COUNT], 1, __ATOMIC_ACQ_REL) == 1);
    }
};

/// `Pointer` is a value behind a pointer, which is how a type contains itself.
enum class Sort { Nil, Bool, Char, Int, Real, Array, Stream, Record, Union, Function, Pointer };

struct Type {
    Sort sort;
    std::size_t rank;
    /// The element, the fields, the tags, or what it points to.
    List<const Type*> parts;
    /// Of an array or a stream.
    const Layout* layout;
    /// Of a box that holds a value of this type.
    const Layout* box;

    std::size_t words() const { return box->size / 8; }
};

/// A place in the source that the library may have to speak of.
struct Site {
    const char* place;
    /// Of a check: each `{}` in the message stands for an integer.
    const char* code = nullptr;
    const char* message = nullptr;
    /// Of a function that remembers its results.
    List<const Type*> params = {};
    List<Word> result_pointers = {};
    /// How many integers the check shows, or how many cells the results have.
    std::size_t words = 0;
};

struct Run;

/// A thread's view of a run.
struct Worker {
    Word stack_limit;
    /// Into how many parts the work from here on may be cut. Below two it stays on this thread.
    Word parts;
    /// Whether no other thread is running any part of the program.
    bool is_alone;
    Run* run;
};

/// Code that the library calls. It tells whether it has succeeded.
using Unit = bool (*)(const Worker&, Word, Word, Word, Word);

enum class Merge { Nothing, IntSum, IntProduct, Least, Greatest, Sum, Product, Last, List, Catenate };

/// One reduction of a parallel loop. Its words are whether it has failed, and then its own.
struct Gather {
    std::size_t first;
    Merge merge;
    bool is_real;
    Word start;
    const Layout* layout;
};

/// A parallel loop. A piece of it is first tried with the speculative code, and if that gives up, with the careful.
struct Task {
    Site site;
    Unit fast;
    Unit careful;
    List<Gather> gathers;
    std::size_t words;
    /// The speculative code folds a whole block of reals itself.
    bool folds_blocks;
    /// The cost depends on the data, so it is measured again and again.
    bool varies;
    /// Its iterations are independent calls.
    bool forks;
    /// It uses up nothing that it is given.
    bool can_repeat;
    /// In sixteenths of a nanosecond for each term: as guessed, and later as measured.
    Word cost;
    Word runs = 0;
};

/// One entry function, with all that it calls.
struct Program {
    /// Reads the arguments from one frame, and writes the results to another.
    Unit start;
    /// The code of streams, by the number in their thunks.
    List<Unit> thunks;
    List<const Type*> params;
    List<const Type*> results;
};

/// The first result of every function. `JUMPED` is how a call in tail position takes no stack: see `jump`.
enum Status : unsigned char { FAILED, DONE, JUMPED };

template <class Results> inline thread_local Results (*pending_call)(const Worker&);

/// Leaves a call for `land` to make, once the caller's frame is gone.
template <class Results, class... Params, class... Arguments>
Results jump(Results (*callee)(const Worker&, Params...), Arguments... arguments) {
    auto call = [=](const Worker& worker) { return callee(worker, arguments...); };
    using Call = decltype(call);
    alignas(Call) static thread_local unsigned char saved[sizeof(Call)];
    __builtin_memcpy(saved, &call, sizeof call);
    pending_call<Results> = [](const Worker& worker) { return Call(*reinterpret_cast<const Call*>(&saved[0]))(worker); };
    Results results = {};
    results.status = JUMPED;
    return results;
}

template <class Results> SISAL_INLINE Results land(const Worker& worker, Results results) {
    while (results.status == JUMPED) results = pending_call<Results>(worker);
    return results;
}

using Here = Pointer<const Worker>;
using Place = Pointer<const Site>;
using Shape = Pointer<const Layout>;
using Cells = Pointer<Word>;

// Objects.
void destroy(Object object);
Object new_box(Shape layout);
void free_box(Object box);

inline void retain(Object object) {
    if (!object.is_error()) __atomic_fetch_add(&object[at::COUNT], 1, __ATOMIC_RELAXED);
}

inline void release(Object object) {
    if (object.let_go()) destroy(object);
}

// Arrays. Each function takes over the references that it is given, and gives 0 if memory has run out.
Object new_array(Here worker, Place site, Shape layout, Cells dims);
Object new_list(Here worker, Place site, Shape layout, Word capacity);
Object make_unique(Here worker, Place site, Object array);
Object grow_list(Here worker, Place site, Object list, Word length);
Object seal_list(Object list, Word length);
Object append(Here worker, Place site, Object array);
Object concat(Here worker, Place site, Shape layout, Object first, Object second, Word later);
Object rebase(Here worker, Place site, Object array, Cells lowers);
Object slice(Here worker, Place site, Object array, Word first, Word last);

// Streams.
bool force(Here worker, Object stream);
Object empty_stream(Shape layout);
Object unfold(Shape layout, Object thunk);
Object delay(Shape layout, Object thunk);
Object concat_streams(Object first, Object second);

// Parallel loops. They give false if the run has stopped.
bool run_loop(Here worker, Pointer<Task> task, Word frame, Word count, Word inner, Cells out);
bool overwrite_rows(Here worker, Pointer<Task> task, Word frame, Word count, Word inner, Cells out, Cells target);

struct Fold;
void begin_fold(Pointer<Fold> fold, Word is_sum);
void push_term(Pointer<Fold> fold, Word term);
Word end_fold(Pointer<Fold> fold);

// Checks, limits and remembered results.
__attribute__((cold)) void stop_at(Here worker, Place site, Cells shown);
Word begin_timed(Here worker, Place site, Word seconds);
void end_timed(Here worker, Word ticket);
bool recall(Here worker, Place site, Cells arguments, Cells results);
void remember(Here worker, Place site, Cells arguments, Cells results);

/// Only the editor and the terminal of `potok run` watch a program.
inline void probe(Here, Place, Cells) {}

// These are compiled apart, so that the compiler cannot put its own results in place of the C library's.
#define SISAL_PURE __attribute__((const))
SISAL_PURE Word int_pow(Word base, Word exponent);
SISAL_PURE Word count(Word first, Word last, Word step);
SISAL_PURE Real real_pow(Real x, Real y);
SISAL_PURE Real real_atan2(Real y, Real x);
SISAL_PURE Real real_exp(Real), real_log(Real), real_log10(Real);
SISAL_PURE Real real_sin(Real), real_cos(Real), real_tan(Real);
SISAL_PURE Real real_asin(Real), real_acos(Real), real_atan(Real);
SISAL_PURE Real real_sinh(Real), real_cosh(Real), real_tanh(Real);

} // namespace sisal
