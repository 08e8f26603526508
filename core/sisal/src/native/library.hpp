// Between a module's values and their layouts in C. The generated wrappers describe each type with these.
#pragma once

#include "runtime.hpp"

#include <cstdio>
#include <cstdlib>
#include <memory>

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

template <class Array, class Drop> void drop_array(const Array& array, Drop drop) {
    if (array.dimensions < 1) return;
    Word count = array.lower && array.upper && array.elements;
    for (int dim = 0; count > 0 && dim < array.dimensions; dim++)
        count *= array.upper[dim] < array.lower[dim] ? 0 : Word(array.upper[dim]) - Word(array.lower[dim]) + 1;
    for (Word index = 0; index < count; index++) drop(array.elements[index]);
    std::free(array.lower);
    std::free(array.upper);
    std::free(array.elements);
}

inline void report(Run& run) {
    Stop reason = run.reason;
    reason.hint.clear();
    std::fprintf(stderr, "%s\n", reason.text().c_str());
}

/// While it lives, the values that are given to C come from this run. A stream among them keeps the run alive.
struct Giver {
    static inline thread_local const Giver* current = nullptr;

    const std::shared_ptr<Run> run;
    const Giver* const outer = current;

    explicit Giver(std::shared_ptr<Run> run) : run(std::move(run)) { current = this; }
    ~Giver() { current = outer; }
};

/// Every run of a library is one, so that code which knows only its worker can give streams away.
struct SharedRun : Run, std::enable_shared_from_this<SharedRun> {
    using Run::Run;
};

/// One call of a function of C's, as a function value. Like any such call, it takes over the value and its arguments.
class Callback {
  public:
    /// The box has the code in its head, and then the routine and its type.
    static void put(Values& values, const Type& type, Word code, Word routine) {
        static const Layout layout = {Form::Boxed, at::CONTENT, 16, {}, nullptr};
        put_value(values, type, !routine, [&](const Type& own) {
            Object closure = new_box(layout);
            closure[at::HEAD] = code;
            closure[at::CONTENT] = routine;
            closure[at::CONTENT + 1] = address(&own);
            values.push_back(closure);
        });
    }

    Callback(const Worker& worker, Object closure, std::initializer_list<Word> cells)
        : giver(static_cast<SharedRun*>(worker.run)->shared_from_this()), closure(closure), arguments(cells) {}
    ~Callback() {
        for (std::size_t index = 0; index < taken; index++) release_value(part(index), cells(index));
        release(closure);
    }

    Values results;

    template <class Routine> Routine routine() const { return reinterpret_cast<Routine>(closure[at::CONTENT]); }
    /// The type of a parameter, or after those of a result.
    const Type& part(std::size_t index) const { return *type().parts[index]; }

    /// Each is asked for once, in order.
    View argument(std::size_t index) {
        taken = index + 1;
        return View(part(index), cells(index));
    }

  private:
    Giver giver;
    Object closure;
    Values arguments;
    std::size_t taken = 0;

    const Type& type() const { return *reinterpret_cast<const Type*>(closure[at::CONTENT + 1]); }
    const Word* cells(std::size_t index) const { return arguments.data() + words_of({type().parts.items, index}); }
};

/// A stream of C's, which is read as far as the program asks. It holds a copy of the state.
template <class Stream, class Element, void put_element(Values&, const Type&, const Element&), void drop(const Element&)>
struct Incoming {
    Stream stream;
    const Type& element;
    bool has_begun = false;

    ~Incoming() {
        if (stream.state) stream.release(stream.state);
    }

    Step advance(Word* cells) {
        if (has_begun) {
            Stream rest = stream.rest(stream);
            stream.release(stream.state);
            stream = rest;
        }
        has_begun = true;
        if (!stream.state) return FAIL;
        auto is_empty = stream.empty(stream);
        if (is_empty.error || is_empty.value) return is_empty.error ? FAIL : END;
        Element first = stream.first(stream);
        Values values;
        put_element(values, element, first);
        drop(first);
        std::copy(values.begin(), values.end(), cells);
        return YIELD;
    }

    static bool step(const Worker&, Word thunk, Word answer, Word cells, Word) {
        Incoming* it = reinterpret_cast<Incoming*>(Object(thunk)[at::CONTENT + 1]);
        store<Word>(answer, it->advance(reinterpret_cast<Word*>(cells)));
        return true;
    }

    static void put(Values& values, const Type& type, Stream stream) {
        static const Layout layout = {Form::Boxed, at::CONTENT, 16, {}, nullptr,
                                      [](Word* content) { delete reinterpret_cast<Incoming*>(content[1]); }};
        bool is_whole = stream.state && stream.empty && stream.first && stream.rest && stream.copy && stream.release;
        put_value(values, type, !is_whole, [&](const Type& own) {
            stream.state = stream.copy(stream.state);
            Object thunk = new_box(layout);
            thunk[at::HEAD] = OUTSIDE_CODE;
            thunk[at::CONTENT] = address(step);
            thunk[at::CONTENT + 1] = address(new Incoming{stream, *own.parts[0]});
            values.push_back(unfold(*own.layout, thunk));
        });
    }
};

/// The state of a stream that C reads. An element is computed when C first asks about it.
template <class Stream, class Element, void get_element(const View&, Element&)> struct Outgoing {
    std::shared_ptr<Run> run;
    const Type& type;
    Object cell;

    /// For the first element of the error stream, which has no state to tell its type.
    static inline std::atomic<const Type*> element{nullptr};

    static Outgoing* held(const std::shared_ptr<Run>& run, const Type& type, Object cell) {
        if (cell.is_error()) return nullptr;
        retain(cell);
        return new Outgoing{run, type, cell};
    }

    /// Null for an error, and once the run has stopped.
    static Outgoing* forced(const Stream& stream) {
        Outgoing* it = static_cast<Outgoing*>(stream.state);
        if (!it || it->run->has_stopped()) return nullptr;
        const Worker worker = it->run->first_worker();
        if (force(worker, it->cell)) return it;
        report(*it->run);
        return nullptr;
    }

    static void get(const View& view, Stream& stream) {
        element = view.type().parts[0];
        stream.state = held(Giver::current->run, view.type(), view.object());
        stream.empty = [](Stream stream) {
            Outgoing* it = forced(stream);
            decltype(stream.empty(stream)) answer;
            using Truth = decltype(answer.error);
            answer = {Truth(!it), Truth(it && !has_element(it->cell))};
            return answer;
        };
        stream.first = [](Stream stream) {
            Outgoing* it = forced(stream);
            const Type& type = it ? *it->type.parts[0] : *element;
            Giver giver(it ? it->run : nullptr);
            Element first = {};
            get_element(View(type, it && has_element(it->cell) ? &it->cell[at::ELEMENT] : type.box->error), first);
            return first;
        };
        stream.rest = [](Stream stream) {
            Outgoing* it = forced(stream);
            stream.state = it && has_element(it->cell) ? held(it->run, it->type, it->cell[at::REST]) : nullptr;
            return stream;
        };
        stream.copy = [](void* state) -> void* {
            Outgoing* it = static_cast<Outgoing*>(state);
            return it ? held(it->run, it->type, it->cell) : nullptr;
        };
        stream.release = [](void* state) {
            std::unique_ptr<Outgoing> it(static_cast<Outgoing*>(state));
            if (it) release(it->cell);
        };
    }
};

/// One call from C. A run that stops says why on standard error, and all its results are errors.
class Call {
  public:
    explicit Call(const Program& program) : program(program), giver(std::make_shared<SharedRun>(program, default_settings())) {}
    ~Call() {
        for (std::size_t index = 0; index < program.results.count; index++) release_value(*program.results[index], cells(index));
    }

    Values arguments;

    const Type& param(std::size_t index) const { return *program.params[index]; }
    View result(std::size_t index) const { return View(*program.results[index], cells(index)); }

    void run() {
        Run& run = *giver.run;
        results.resize(words_of(program.results));
        if (program.start(run.first_worker(), address(arguments.data()), address(results.data()), 0, 0)) return;
        report(run);
        results.clear();
        for (const Type* type : program.results) push_error(results, *type);
    }

  private:
    const Program& program;
    Giver giver;
    Values results;

    const Word* cells(std::size_t index) const { return results.data() + words_of({program.results.items, index}); }
};

} // namespace sisal
