// One run of a program: its stack, its limits, and how it ends early.
#include "runtime.hpp"

#include <cstdio>
#include <pthread.h>
#include <time.h>
#include <unistd.h>
#ifdef _OPENMP
#include <omp.h>
#endif

namespace sisal {

namespace {

/// A loop is cut into this many parts for each thread, so that uneven work evens out.
constexpr Word PARTS_PER_THREAD = 32;

/// What the depth limit leaves for the largest frame and the library.
constexpr Word STACK_RESERVE = 1 << 20;

Word find_stack_limit() {
    void* lowest = nullptr;
    std::size_t size = 0;
#ifdef __APPLE__
    size = pthread_get_stacksize_np(pthread_self());
    lowest = static_cast<char*>(pthread_get_stackaddr_np(pthread_self())) - size;
#else
    pthread_attr_t attributes;
    if (pthread_getattr_np(pthread_self(), &attributes) != 0) return 0;
    pthread_attr_getstack(&attributes, &lowest, &size);
    pthread_attr_destroy(&attributes);
#endif
    return address(lowest) + std::min<Word>(STACK_RESERVE, size / 2);
}

Word machine_memory() {
    Word bytes = Word(sysconf(_SC_PHYS_PAGES)) * Word(sysconf(_SC_PAGESIZE));
    for (const char* path : {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
        std::FILE* file = std::fopen(path, "r");
        if (!file) continue;
        unsigned long long limit;
        if (std::fscanf(file, "%llu", &limit) == 1) bytes = std::min<Word>(bytes, limit);
        std::fclose(file);
    }
    return bytes;
}

} // namespace

Word (*set_deadline)(Real seconds, const char* place) = nullptr;
void (*lift_deadline)(Word ticket) = nullptr;

Settings default_settings() {
    static const Word memory = machine_memory() / 4 * 3;
#ifdef _OPENMP
    return {Word(omp_get_max_threads()), memory};
#else
    return {1, memory};
#endif
}

/// A limit of 0 is the system's own.
Stop Stop::memory(Word limit, const char* place) {
    if (limit == 0) return {LIMIT, "memory-limit", "the system has no more memory", place, ""};
    std::string message = "the memory limit of " + std::to_string(((limit - 1) >> 20) + 1) + " MiB was reached";
    return {LIMIT, "memory-limit", message, place, "`--max-memory` sets the limit"};
}

Stop Stop::depth(const char* place) {
    return {LIMIT, "depth-limit", "the depth limit was reached: calls are nested too deeply", place,
            "check that the recursion reaches its base case"};
}

std::string Stop::text(const char* severity) const {
    std::string all = severity + (code.empty() ? "" : "[" + code + "]") + ": " + message;
    if (!place.empty()) all += "\n --> " + place;
    return hint.empty() ? all : all + "\n  = hint: " + hint;
}

void quit(const Stop& stop) {
    static std::mutex only_one;
    only_one.lock();
    std::fprintf(stderr, "%s\n", stop.text().c_str());
    _exit(stop.status);
}

Run::~Run() {
    for (Object object : held) release(object);
}

Worker Run::here(Word parts, bool is_alone) {
    static thread_local const Word limit = find_stack_limit();
    return {limit, parts, is_alone, this};
}

Worker Run::first_worker() { return here(settings.threads > 1 ? settings.threads * PARTS_PER_THREAD : 0, true); }

void Run::stop(const Stop& why) {
    std::lock_guard<std::mutex> guard(lock);
    if (!stopped.exchange(true)) reason = why;
}

bool Run::forget_failed_check() { return reason.status == WRONG && stopped.exchange(false); }

bool has_stack(const Worker& worker) {
    if (stack_pointer() >= worker.stack_limit) return true;
    worker.run->stop(Stop::depth(""));
    return false;
}

Word nanoseconds() {
    timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return Word(now.tv_sec) * 1000000000 + now.tv_nsec;
}

/// Ends the run at a failed check, or else for want of stack.
void stop_at(Here worker, Place site, Cells shown) {
    if (!site->code) return worker->run->stop(Stop::depth(site->place));
    std::string message = site->message;
    for (std::size_t index = 0, hole; index < site->words && (hole = message.find("{}")) != message.npos; index++)
        message.replace(hole, 2, shown[index] == INT_ERROR ? "error" : std::to_string(Int(shown[index])));
    worker->run->stop({WRONG, site->code, message, site->place, ""});
}

Word begin_timed(Here, Place site, Word seconds) {
    return set_deadline ? set_deadline(from_bits(seconds), site->place) : 0;
}

void end_timed(Here, Word ticket) {
    if (lift_deadline) lift_deadline(ticket);
}

} // namespace sisal
