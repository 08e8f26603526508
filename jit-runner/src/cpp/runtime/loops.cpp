// Runs a parallel loop in pieces, on as many threads as it is worth, and merges what the pieces gather.
#include "grouping.hpp"
#include "runtime.hpp"

#include <memory>
#ifdef _OPENMP
#include <chrono>
#include <functional>
#include <omp.h>
#include <thread>
#include <utility>
#endif

namespace sisal {

namespace {

/// A loop that takes fewer nanoseconds stays on its thread, and a part of one takes at least half of this.
constexpr Word WORTH_SHARING = 12000;
/// A piece that fills a list reserves room for all its terms, and has about this many at most.
constexpr Word LIST_PIECE = 1 << 16;
/// A list grows at once to at most so many times its length.
constexpr Real MOST_GROWTH = 128;
/// A short loop is timed once in this many runs, in case it has become long.
constexpr Word TIMED_EVERY = 32;

Word times(Word a, Word b) { return __builtin_mul_overflow(a, b, &a) ? ~Word(0) : a; }
Word blocks_in(Word count, Word length) { return count / length + (count % length != 0); }
bool is_grouped(const Gather& gather) { return gather.merge == Merge::Sum || gather.merge == Merge::Product; }
Operation operation(const Gather& gather) { return {gather.merge == Merge::Sum}; }

struct Range {
    Word start, end;

    Word length() const { return end - start; }
};

/// A matrix that is overwritten row by row. A piece has three words: whether it has failed, the array that it writes
/// to, and how many elements at the start of its row it has passed over.
struct Rows {
    /// The word at which the elements of a matrix begin.
    static constexpr Word START = at::DIMS + 4;

    Object matrix;
    /// Otherwise the matrix is new, and is written directly.
    bool is_reused;
    /// Other rows read these, so they wait.
    List<Word> shared;
    std::mutex lock = {};
    std::vector<std::pair<Word, Values>> waiting = {};
};

/// Fetches the same part of the next row meanwhile: the copy itself stays in the cache, and leaves the memory idle.
void copy_row(const Word* from, const Word* end, Word* to, Word stride) {
    for (; end - from >= 8; from += 8, to += 8) {
        __builtin_prefetch(reinterpret_cast<const void*>(address(to) + 8 * stride));
        __builtin_memcpy(to, from, 32);
        __builtin_memcpy(to + 4, from + 4, 32);
    }
    while (from != end) *to++ = *from++;
}

/// What a run of iterations has gathered.
struct Partial {
    Word* words;
    /// For each grouped reduction: the results of its blocks, or else its terms. The first part folds its blocks.
    std::vector<std::vector<Real>> reals = {};
};

/// One execution of a task.
struct Job {
    Task& task;
    Word frame;
    /// Terms for each index of the first dimension.
    Word inner;
    Rows* rows;
    /// Parts begin at the beginning of a block.
    bool is_aligned = true;

    Word count_of(Merge merge) const {
        return std::count_if(task.gathers.begin(), task.gathers.end(), [=](auto& it) { return it.merge == merge; });
    }

    Word grouped() const { return count_of(Merge::Sum) + count_of(Merge::Product); }

    template <class Visit> void each_grouped(Visit visit) const {
        Word index = 0;
        for (const Gather& gather : task.gathers)
            if (is_grouped(gather)) visit(index++, gather.first, operation(gather));
    }

    bool begin(const Worker& worker, Word terms, Word* words) const {
        std::fill_n(words, task.words, 0);
        for (const Gather& gather : task.gathers) {
            Word* own = words + gather.first;
            own[1] = gather.start;
            if (gather.merge == Merge::Last) std::copy_n(gather.layout->error, gather.layout->size / 8, own + 2);
            if (gather.merge != Merge::List && gather.merge != Merge::Catenate) continue;
            own[1] = new_list(worker, task.site, *gather.layout, gather.merge == Merge::List ? std::min(terms, LIST_PIECE) : 0);
            if (!own[1]) return false;
        }
        return true;
    }

    /// Gives each list room for all the terms of `piece`. One that must grow is sized for the rest of `part` too, at
    /// the rate at which it has filled so far.
    bool make_room(const Worker& worker, Word* words, Range part, Range piece) const {
        Word extra = std::min(times(piece.length(), inner), LIST_PIECE);
        for (const Gather& gather : task.gathers) {
            if (gather.merge != Merge::List) continue;
            Object list = words[gather.first + 1];
            Word length = words[gather.first + 2], most = worker.run->settings.max_memory / 8 / list.layout().size;
            if (length + extra <= list[at::CAPACITY]) continue;
            Real left = Real(part.end - piece.start) / Real(piece.start - part.start);
            Word expected = Word(Real(length) * std::min(left, MOST_GROWTH) * 1.1);
            list.set_length(length);
            list = with_room(worker, task.site, list, extra + std::min(expected, most - std::min(most, length)));
            if (!(words[gather.first + 1] = list)) return false;
        }
        return true;
    }

    enum Outcome { GAVE_UP, CAREFULLY, SPECULATED };

    Outcome piece(const Worker& worker, Word* words, Range range) const {
        bool is_fast = task.fast && task.fast(worker, frame, range.start, range.end, address(words));
        if (worker.run->has_stopped()) return GAVE_UP;
        if (is_fast) return SPECULATED;
        return task.careful(worker, frame, range.start, range.end, address(words)) ? CAREFULLY : GAVE_UP;
    }

    bool by_rows(const Worker& worker, Range range, Word* words) const {
        if (!rows->is_reused) {
            words[1] = rows->matrix;
            words[2] = ~Word(0);
            return piece(worker, words, range);
        }
        std::unique_ptr<Word[]> buffer(new Word[inner]);
        for (Word row = range.start; row < range.end; row++) {
            Word first = Rows::START + row * inner;
            // The address at which a matrix would begin if its row were the buffer.
            words[1] = address(buffer.get()) - 8 * first;
            words[2] = 0;
            if (!piece(worker, words, {row, row + 1})) return false;
            const Word *fresh = buffer.get() + words[2], *end = buffer.get() + inner;
            if (std::find(rows->shared.begin(), rows->shared.end(), row) == rows->shared.end()) {
                copy_row(fresh, end, &rows->matrix[first + words[2]], inner);
            } else {
                std::lock_guard<std::mutex> guard(rows->lock);
                rows->waiting.emplace_back(first + words[2], Values(fresh, end));
            }
        }
        return true;
    }

    bool by_blocks(const Worker& worker, Range range, Partial& partial) const {
        Word *words = partial.words, folds = grouped(), room = std::min(range.length(), BLOCK);
        Word length = count_of(Merge::List) ? std::clamp<Word>(LIST_PIECE / std::max<Word>(inner, 1), 1, BLOCK) : BLOCK;
        if (range.start > 0 || !is_aligned) partial.reals.resize(folds);
        // The terms of a block for each grouped reduction, and then the totals so far.
        Real few[64];
        std::unique_ptr<Real[]> many(folds * (room + 1) > 64 ? new Real[folds * (room + 1)] : nullptr);
        Real *terms = many ? many.get() : few, *totals = terms + folds * room;
        each_grouped([&](Word index, Word, Operation op) { totals[index] = op.identity(); });
        for (Range block = {range.start, range.start}; block.end < range.end;) {
            block = {block.end, block.end + std::min(range.end - block.end, BLOCK)};
            Outcome outcome = GAVE_UP;
            for (Range next = {block.start, block.start}; next.end < block.end;) {
                next = {next.end, next.end + std::min(block.end - next.end, length)};
                each_grouped([&](Word index, Word first, Operation op) {
                    words[first + 1] = bits(op.identity());
                    words[first + 2] = address(terms + index * room + (next.start - block.start));
                });
                if (!make_room(worker, words, range, next) || !(outcome = piece(worker, words, next))) return false;
            }
            each_grouped([&](Word index, Word first, Operation op) {
                const Real* own = terms + index * room;
                if (!is_aligned) return void(partial.reals[index].insert(partial.reals[index].end(), own, own + block.length()));
                bool is_folded = outcome == SPECULATED && task.folds_blocks;
                Real result = is_folded ? from_bits(words[first + 1]) : op.of_block(own, block.length());
                range.start == 0 ? void(totals[index] = op(totals[index], result)) : partial.reals[index].push_back(result);
            });
        }
        each_grouped([&](Word index, Word first, Operation) { words[first + 1] = bits(totals[index]); });
        return true;
    }

    bool part(const Worker& worker, Range range, Partial& partial) const {
        Word terms = times(range.length(), inner);
        if (!begin(worker, terms, partial.words)) return false;
        if (rows) return by_rows(worker, range, partial.words);
        bool is_short = range.length() <= BLOCK && terms <= LIST_PIECE;
        return is_short && !grouped() ? piece(worker, partial.words, range) != GAVE_UP : by_blocks(worker, range, partial);
    }

    /// Combines the words of a later part into those of an earlier one.
    static void merge(const Gather& gather, Word* a, const Word* b) {
        a[0] |= b[0];
        if (gather.merge == Merge::IntSum) {
            a[2] += b[2] + (add_overflows(a[1], b[1]) ? Int(b[1]) < 0 ? -1 : 1 : 0);
            a[1] += b[1];
        } else if (gather.merge == Merge::IntProduct) {
            bool overflows = mul_overflows(a[1], b[1]);
            a[1] = overflows ? 1 : a[1] * b[1];
            a[2] |= b[2] | overflows;
        } else if (gather.merge == Merge::Least || gather.merge == Merge::Greatest) {
            Word low = gather.merge == Merge::Least ? b[1] : a[1], high = gather.merge == Merge::Least ? a[1] : b[1];
            bool is_nan = unordered(from_bits(b[1]), from_bits(b[1]));
            if (gather.is_real ? from_bits(low) < from_bits(high) || is_nan : Int(low) < Int(high)) a[1] = b[1];
        } else if (gather.merge == Merge::Last && b[1]) {
            for (Word word : gather.layout->pointers) release(a[2 + word]);
            std::copy_n(b + 1, 1 + gather.layout->size / 8, a + 1);
        }
    }

    bool join_lists(const Worker& worker, const Gather& gather, std::vector<Partial>& parts) const {
        Word later = 0, *whole = parts[0].words + gather.first;
        for (Partial& partial : parts) {
            Word* own = partial.words + gather.first;
            if (gather.merge == Merge::List) Object(own[1]).set_length(own[2]);
            if (own != whole) later += Object(own[1]).length();
        }
        for (std::size_t index = 1; index < parts.size(); index++) {
            Object tail = parts[index].words[gather.first + 1];
            later -= tail.length();
            if (!(whole[1] = concat(worker, task.site, *gather.layout, whole[1], tail, later))) return false;
            whole[2] = Object(whole[1]).length();
        }
        return true;
    }

    /// Leaves the words of the whole loop in the first part.
    bool finish(const Worker& worker, std::vector<Partial>& parts) const {
        Word* whole = parts[0].words;
        for (const Gather& gather : task.gathers) {
            for (std::size_t index = 1; index < parts.size(); index++)
                merge(gather, whole + gather.first, parts[index].words + gather.first);
            bool is_list = gather.merge == Merge::List || gather.merge == Merge::Catenate;
            if (is_list && !join_lists(worker, gather, parts)) return false;
        }
        each_grouped([&](Word index, Word first, Operation op) {
            Fold fold = {op, 0, from_bits(whole[first + 1]), {}, {}};
            fold.begin_block();
            for (Partial& partial : parts) {
                if (partial.reals.empty()) continue;
                for (Real real : partial.reals[index]) is_aligned ? void(fold.total = op(fold.total, real)) : fold.push(real);
            }
            whole[first + 1] = bits(fold.in_block ? fold.result() : fold.total);
        });
        return true;
    }
};

#ifdef _OPENMP
/// Work that is shared inside other shared work. OpenMP lets a waiting thread take only the tasks that it made itself, so
/// in an uneven recursion it would idle. Here it takes any that descend from its own, which cannot be waiting for it.
class Offer {
  public:
    Offer(Word count, std::function<void(Word)> work) : count(count), work(std::move(work)) {}

    void run() {
        std::unique_lock<std::mutex> guard(lock);
        open.push_back(this);
        guard.unlock();
        // `taskwait` would also wait for the tasks of the callers.
#pragma omp taskgroup
        {
            for (Word number = 1; number < count; number++) {
#pragma omp task default(shared)
                take_rest();
            }
            take_rest();
            for (Word idle = 0; done < count; idle = help() ? 0 : idle + 1)
                idle < 1000 ? std::this_thread::yield() : std::this_thread::sleep_for(std::chrono::microseconds(100));
        }
        guard.lock();
        open.erase(std::find(open.begin(), open.end(), this));
    }

  private:
    void perform(Word number) {
        Offer* outer = std::exchange(current, this);
        work(number);
        current = outer;
        done++;
    }

    void take_rest() {
        for (Word number; (number = taken++) < count;) perform(number);
    }

    bool help() {
        std::unique_lock<std::mutex> guard(lock);
        for (Offer* offer : open) {
            Offer* ancestor = offer;
            while (ancestor && ancestor != this) ancestor = ancestor->parent;
            if (Word number = ancestor ? offer->taken++ : offer->count; number < offer->count) {
                guard.unlock();
                offer->perform(number);
                return true;
            }
        }
        return false;
    }

    static inline std::mutex lock;
    /// The oldest first, since those have the most work.
    static inline std::vector<Offer*> open;
    static inline thread_local Offer* current = nullptr;

    Offer* const parent = current;
    const Word count;
    const std::function<void(Word)> work;
    std::atomic<Word> taken{0}, done{0};
};
#endif

/// Calls `work` with each number below `count`, and gives the nanoseconds that the calls took together.
template <class Work> Word in_parallel(const Worker& worker, Word count, Work work) {
    Word spent = 0;
#ifdef _OPENMP
    if (!worker.is_alone) {
        auto timed = [&](Word number) {
            Word began = nanoseconds();
            work(number);
            __atomic_fetch_add(&spent, nanoseconds() - began, __ATOMIC_RELAXED);
        };
        Offer(count, timed).run();
        return spent;
    }
    // A thread begins with the same share in every loop, so its data is in its cache, and then helps the others.
    struct alignas(64) Share {
        std::atomic<Word> taken{0};
    };
    Word threads = worker.run->settings.threads;
    std::vector<Share> shares(threads);
#pragma omp parallel num_threads(int(threads)) reduction(+ : spent)
    {
        Word began = nanoseconds();
        for (Word turn = 0; turn < threads; turn++) {
            Word owner = (omp_get_thread_num() + turn) % threads;
            Word first = count * owner / threads, length = count * (owner + 1) / threads - first;
            std::atomic<Word>& taken = shares[owner].taken;
            for (Word next; taken.load(std::memory_order_relaxed) < length && (next = taken++) < length;) work(first + next);
        }
        spent += nanoseconds() - began;
    }
#else
    for (Word number = 0; number < count; number++) work(number);
#endif
    return spent;
}

/// Runs `count` iterations in about `wanted` parts.
bool share(const Worker& worker, Job& job, Word count, Word wanted, Word* out, Word& spent) {
    job.is_aligned = job.task.folds_blocks || count >= 8 * wanted * BLOCK;
    Word unit = job.is_aligned && job.grouped() ? BLOCK : 1, units = blocks_in(count, unit);
    // Each part's words have cache lines of their own.
    Word number = std::min(wanted, units), spare = worker.parts / number, stride = job.task.words + 8;
    Values words(number * stride);
    std::vector<Partial> parts(number, Partial{nullptr});
    auto start = [&](Word index) { return index == number ? count : Word((unsigned __int128)units * index / number) * unit; };
    Run& run = *worker.run;
    std::atomic<bool> has_failed{false};
    spent = in_parallel(worker, number, [&](Word index) {
        parts[index].words = &words[index * stride];
        if (!job.part(run.here(spare, false), {start(index), start(index + 1)}, parts[index])) has_failed = true;
    });
    if (has_failed && worker.is_alone && job.task.can_repeat && run.forget_failed_check()) {
        // Which check fails first must not depend on the threads.
        Partial again = {out};
        job.is_aligned = true;
        job.part(run.here(0, true), {0, count}, again);
    }
    if (has_failed || !job.finish(worker, parts)) return false;
    std::copy_n(words.data(), job.task.words, out);
    return true;
}

bool run_job(const Worker& worker, Job job, Word count, Word* out) {
    Task& task = job.task;
    Partial whole = {out};
    if (worker.parts < 2 || count < 2) return job.part(worker, {0, count}, whole);
    // The cost of independent calls is known only where no other thread has a share.
    bool is_known = worker.is_alone || !task.forks;
    Word terms = times(count, std::max<Word>(job.inner, 1)), spent = 0;
    Word time = is_known ? times(terms, __atomic_load_n(&task.cost, __ATOMIC_RELAXED)) / 16 : ~Word(0);
    bool goes_on;
    if (time >= WORTH_SHARING) {
        Word parts = std::min(time / (WORTH_SHARING / 2), worker.parts), threads = worker.run->settings.threads;
        goes_on = share(worker, job, count, std::min(parts > threads ? parts - parts % threads : parts, count), out, spent);
    } else {
        Word runs = __atomic_load_n(&task.runs, __ATOMIC_RELAXED);
        if (task.varies) __atomic_store_n(&task.runs, runs + 1, __ATOMIC_RELAXED);
        Word began = task.varies && (runs % TIMED_EVERY == 0 || time >= WORTH_SHARING / 8) ? nanoseconds() : 0;
        Worker inner = worker;
        if (task.forks) inner.parts = 0;
        goes_on = job.part(inner, {0, count}, whole);
        if (began) spent = nanoseconds() - began;
    }
    if (is_known && spent) __atomic_store_n(&task.cost, std::max<Word>(times(spent, 16) / terms, 1), __ATOMIC_RELAXED);
    return goes_on;
}

} // namespace

/// Runs the iterations `0..count` of the first dimension, and writes the merged words.
bool run_loop(Here worker, Pointer<Task> task, Word frame, Word count, Word inner, Cells out) {
    return run_job(worker, {task, frame, inner, nullptr}, count, out.pointer);
}

/// `target` has the matrix, whether it is reused, the count of the shared rows, and their numbers.
bool overwrite_rows(Here worker, Pointer<Task> task, Word frame, Word count, Word inner, Cells out, Cells target) {
    Rows rows = {target[0], target[1] != 0, {target.pointer + 3, target[2]}};
    bool goes_on = run_job(worker, {task, frame, inner, &rows}, count, out.pointer);
    for (auto& [first, fresh] : rows.waiting) std::copy(fresh.begin(), fresh.end(), &rows.matrix[first]);
    return goes_on;
}

void begin_fold(Pointer<Fold> fold, Word is_sum) {
    fold->op = {is_sum != 0};
    fold->total = fold->op.identity();
    fold->begin_block();
}

void push_term(Pointer<Fold> fold, Word term) { fold->push(from_bits(term)); }

Word end_fold(Pointer<Fold> fold) { return bits(fold->result()); }

} // namespace sisal
