// Between a module's values and their layouts in C. The generated wrappers describe each type with these.
#pragma once

#include "runtime.hpp"

#include <cstdio>
#include <cstdlib>

namespace sisal {

/// Lets `put` push a value, and then puts it behind a pointer if the type holds it so.
template <class Put> void put_value(Values& values, const Type& type, bool is_error, Put put) {
    if (is_error) return push_error(values, type);
    if (type.sort != Sort::Pointer) return put(type);
    std::size_t from = values.size();
    put_value(values, *type.parts[0], false, put);
    pack_box(values, from, *type.parts[0], 0);
}

inline void put_word(Values& values, const Type& type, bool is_error, Word word) {
    put_value(values, type, is_error, [&](const Type&) { values.push_back(word); });
}

inline bool is_character(std::uint32_t code) { return code < 0xD800 || (code >= 0xE000 && code <= 0x10FFFF); }

/// An array is an error unless it has the rank of its type, the `extents` of a fixed shape, and its pointers.
template <class Array, class Put>
void put_array(Values& values, const Type& type, const Array& array, int rank, std::vector<Word> extents, Put put) {
    bool is_error = array.dimensions != rank || !array.lower || !array.upper;
    std::vector<Dim> dims;
    Word count = 1;
    for (int dim = 0; !is_error && dim < rank; dim++) {
        Word lower = array.lower[dim], upper = array.upper[dim], extent = Int(upper) < Int(lower) ? 0 : upper - lower + 1;
        is_error = lower == INT_ERROR || Int(extent) < 0 || mul_overflows(count, extent) ||
                   (!extents.empty() && extents[dim] != extent);
        dims.push_back({Int(lower), extent});
        count *= extent;
    }
    put_value(values, type, is_error || (count > 0 && !array.elements), [&](const Type& own) {
        std::size_t from = values.size();
        for (Word index = 0; index < count; index++) put(values, *own.parts[0], array.elements[index]);
        pack_array(values, from, own, dims);
    });
}

template <class T> void allocate_for_caller(T*& pointer, Word count) {
    pointer = static_cast<T*>(std::calloc(std::max<Word>(count, 1), sizeof(T)));
    if (!pointer) quit(Stop::memory(0, ""));
}

template <class Array, class Get> void get_array(const View& view, Array& array, Get get) {
    if (view.is_error()) return;
    array.dimensions = int(view.type().rank);
    allocate_for_caller(array.lower, array.dimensions);
    allocate_for_caller(array.upper, array.dimensions);
    allocate_for_caller(array.elements, view.object().length());
    for (int dim = 0; dim < array.dimensions; dim++) {
        array.lower[dim] = view.lower(dim);
        array.upper[dim] = view.upper(dim);
    }
    for (Word index = 0; index < view.object().length(); index++) get(view[index], array.elements[index]);
}

/// One call from C. A run that stops says why on standard error, and all its results are errors.
class Call {
  public:
    explicit Call(const Program& program) : program(program) {}
    ~Call() {
        for (std::size_t index = 0; index < program.results.count; index++) release_value(*program.results[index], cells(index));
    }

    Values arguments;

    const Type& param(std::size_t index) const { return *program.params[index]; }
    View result(std::size_t index) const { return View(*program.results[index], cells(index)); }

    void run() {
        Run run(program, default_settings());
        results.resize(words_of(program.results));
        if (program.start(run.first_worker(), address(arguments.data()), address(results.data()), 0, 0)) return;
        run.reason.hint.clear();
        std::fprintf(stderr, "%s\n", run.reason.text().c_str());
        results.clear();
        for (const Type* type : program.results) push_error(results, *type);
    }

  private:
    const Program& program;
    Values results;

    const Word* cells(std::size_t index) const { return results.data() + words_of({program.results.items, index}); }
};

} // namespace sisal
