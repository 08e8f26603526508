// Lazy streams: chains of cells, each computed once, by whichever thread reads it first.
#include "runtime.hpp"

#include <cstring>
#include <sched.h>

namespace sisal {

namespace {

/// The states of a cell. Generated code knows the first two.
enum State : Word { ENDED, HAS_ELEMENT, UNFOLDS, DELAYED, JOINS, BUSY, STOPPED };

/// What remains to be done for a cell, with the two references that go with that.
struct Work {
    Word state;
    Object first = Object::error();
    Object second = Object::error();
};

bool is_pending(Word state) { return state == UNFOLDS || state == DELAYED || state == JOINS; }

Object cell(const Layout& layout, Work work) {
    Object made = new_box(layout);
    made[at::HEAD] = work.state;
    made[at::REST] = work.first;
    made[at::SECOND] = work.second;
    return made;
}

void set_element(Object stream, const Word* cells) { std::copy_n(cells, stream.layout().size / 8, &stream[at::ELEMENT]); }

Work take_work(Object stream, Word state) {
    Work work = {state, stream[at::REST], stream[at::SECOND]};
    stream[at::REST] = stream[at::SECOND] = Object::error();
    return work;
}

/// Copies the element of `source`, and gives a reference to its rest.
Object copy_element(Object stream, Object source) {
    set_element(stream, &source[at::ELEMENT]);
    retain_parts(source);
    return source[at::REST];
}

Work end_with_error(Object stream) {
    set_element(stream, stream.layout().error);
    return {HAS_ELEMENT, cell(stream.layout(), {ENDED})};
}

/// Goes on as `next`. Taking over its work, rather than calling it, keeps the stack flat.
Work continue_as(const Worker& worker, Object stream, Object next) {
    Work work = {ENDED};
    if (next.is_unique() && is_pending(next[at::HEAD]))
        work = take_work(next, next[at::HEAD]);
    else if (!force(worker, next))
        return {STOPPED};
    else if (has_element(next))
        work = {HAS_ELEMENT, copy_element(stream, next)};
    release(next);
    return work;
}

Work advance_thunk(const Worker& worker, Object stream, Work work) {
    Word number = work.first[at::HEAD], answer = 0;
    Unit code = number == OUTSIDE_CODE ? reinterpret_cast<Unit>(work.first[at::CONTENT]) : worker.run->program.thunks[number];
    if (!code(worker, work.first, address(&answer), address(&stream[at::ELEMENT]), 0)) return {STOPPED};
    if (work.state == DELAYED)
        return Object(answer).is_error() ? end_with_error(stream) : continue_as(worker, stream, answer);
    if (answer == SKIP) return work;
    if (answer == YIELD) return {HAS_ELEMENT, cell(stream.layout(), work)};
    release(work.first);
    return answer == END ? Work{ENDED} : end_with_error(stream);
}

Work advance_join(const Worker& worker, Object stream, Object first, Object second) {
    // A stream that was built by appending would otherwise pass each element through every join.
    if (first.is_unique() && first[at::HEAD] == JOINS) {
        Work inner = take_work(first, JOINS);
        release(first);
        return {JOINS, inner.first, cell(stream.layout(), {JOINS, inner.second, second})};
    }
    if (!force(worker, first)) return {STOPPED};
    Object rest = has_element(first) ? copy_element(stream, first) : Object(0);
    release(first);
    if (!rest) return continue_as(worker, stream, second);
    return {HAS_ELEMENT, cell(stream.layout(), {JOINS, rest, second})};
}

} // namespace

/// Works until the first element, or the end, is known. False if the run has stopped.
bool force(Here worker, Object stream) {
    Word *head = &stream[at::HEAD], state;
    for (;;) {
        state = __atomic_load_n(head, __ATOMIC_ACQUIRE);
        if (state == ENDED || state == HAS_ELEMENT) return true;
        if (state == STOPPED) return false;
        if (state == BUSY)
            sched_yield();
        else if (__atomic_compare_exchange_n(head, &state, BUSY, false, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED))
            break;
    }
    // A thread that waits for its helpers takes other parts meanwhile, and one of those might wait for this cell.
    Worker inner = worker;
    if (!inner.is_alone) inner.parts = 0;
    // A stream that waits for another holds little stack but several cells, so the depth limit counts those too.
    inner.stack_limit += 512;
    Work work = has_stack(inner) ? take_work(stream, state) : Work{STOPPED};
    while (is_pending(work.state))
        work = work.state == JOINS ? advance_join(inner, stream, work.first, work.second) : advance_thunk(inner, stream, work);
    if (work.state != STOPPED) stream[at::REST] = work.first;
    __atomic_store_n(head, work.state, __ATOMIC_RELEASE);
    return work.state != STOPPED;
}

Object empty_stream(Shape layout) { return cell(layout, {ENDED}); }

/// The thunk holds the number of its code, what it captured, and its state.
Object unfold(Shape layout, Object thunk) { return cell(layout, {UNFOLDS, thunk}); }

/// The code runs once, and frees the thunk.
Object delay(Shape layout, Object thunk) { return cell(layout, {DELAYED, thunk}); }

Object concat_streams(Object first, Object second) {
    if (!first.is_error() && !second.is_error()) return cell(first.layout(), {JOINS, first, second});
    release(first);
    release(second);
    return Object::error();
}

void pack_stream(Values& values, std::size_t from, const Type& type, Word count) {
    Object stream = empty_stream(*type.layout);
    while (count-- > 0) {
        stream = cell(*type.layout, {HAS_ELEMENT, stream});
        set_element(stream, values.data() + from + count * type.parts[0]->words());
    }
    values.resize(from);
    values.push_back(stream);
}

} // namespace sisal
