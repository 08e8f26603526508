// The options, limits and exit statuses of a program that is a command.
#include "command.hpp"

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <pthread.h>
#include <sys/resource.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

extern const sisal::Program* const entry_program;
/// For each of `CRASHES` and then for `exit`; null unless the program calls foreign code.
extern const char* const crash_messages[6];

namespace sisal {

namespace {

constexpr char HELP[] = R"(Options:
  --input FILE       Read the arguments from this file [default: standard input]
  --format FORMAT    Print the results as `fibre` or `json` [default: as the input was written]
  --threads N        The results are the same for every number [default: OMP_NUM_THREADS, or every core]
  --timeout SECONDS  Stop after this many seconds
  --max-memory SIZE  Stop on taking this much, such as 500M or 2G [default: three quarters of the machine's]
  --timings          End with a line of times on standard error

Exit status:
  0  finished (an error value is a result)
  1  the input is wrong, or an assertion failed
  2  the command line is wrong
  3  a limit of time, memory, depth or size was reached
)";

struct Options {
    Settings settings = default_settings();
    std::string input;
    bool has_input = false;
    Format format = Format::AsInput;
    Real timeout = 0;
    bool timings = false;
};

[[noreturn]] void misuse(const std::string& message) { quit({USAGE, "", message, "", "`--help` lists the options"}); }

/// Bytes, or with a suffix powers of 1024. It gives 0 for anything else.
Real size_in_bytes(std::string text) {
    for (char& c : text) c = std::tolower(static_cast<unsigned char>(c));
    std::size_t end = std::min(text.find_first_not_of("0123456789."), text.size());
    std::string unit = text.substr(std::min(text.find_first_not_of(' ', end), text.size()));
    Real bytes = 0;
    if (!parse_real(text.substr(0, end), bytes)) return 0;
    for (std::string prefix : {"", "k", "m", "g", "t"}) {
        if (unit == prefix || unit == prefix + "b" || unit == prefix + "ib") return std::min(bytes, 0x1p63);
        bytes *= 1024;
    }
    return 0;
}

void set_option(Options& options, const std::string& name, const std::string& value) {
    auto require = [&](bool holds, const char* wanted) {
        if (!holds) misuse("invalid value `" + value + "` for `" + name + "`: expected " + wanted);
    };
    Real number = 0;
    parse_real(value, number);
    if (name == "--input") {
        require(!value.empty(), "a file");
        options.input = value == "-" ? "" : value;
        options.has_input = true;
    } else if (name == "--format") {
        require(value == "fibre" || value == "json", "`fibre` or `json`");
        options.format = value == "json" ? Format::Json : Format::Native;
    } else if (name == "--threads") {
        require(number >= 1 && number <= 4096 && number == Word(number), "a whole number from 1 to 4096");
        options.settings.threads = Word(number);
    } else if (name == "--timeout") {
        require(number > 0 && number < __builtin_inf(), "a number of seconds above zero, such as 10 or 0.5");
        options.timeout = number;
    } else {
        require(size_in_bytes(value) >= 1, "a size above zero, such as 500M or 2G");
        options.settings.max_memory = Word(size_in_bytes(value));
    }
}

Options read_options(int count, char** words) {
    Options options;
    for (int index = 1; index < count; index++) {
        std::string word = words[index], name = word.substr(0, word.find('='));
        if (word == "--help" || word == "-h") {
            std::printf("Usage: %s [OPTIONS]\n\n%s", words[0], HELP);
            std::exit(0);
        } else if (word == "--timings") {
            options.timings = true;
        } else if (name != "--input" && name != "--format" && name != "--threads" && name != "--timeout" && name != "--max-memory") {
            misuse("unexpected argument `" + word + "`");
        } else if (name == word && index + 1 == count) {
            misuse("`" + name + "` needs a value");
        } else {
            set_option(options, name, name == word ? words[++index] : word.substr(name.size() + 1));
        }
    }
#ifndef _OPENMP
    options.settings.threads = 1;
#endif
    return options;
}

/// Generated code checks no clock, so the first thread watches from outside, and ends the process.
struct Watchdog {
    std::mutex lock;
    /// By their times, which are made unique so that they serve as tickets.
    std::map<Word, std::pair<Real, const char*>> deadlines;

    /// An error, which is a NaN, sets no limit.
    Word set(Real seconds, const char* place) {
        Word ticket = nanoseconds() + (seconds < 1e9 ? Word(std::max(seconds, 0.0) * 1e9) : Word(1) << 62);
        std::lock_guard<std::mutex> guard(lock);
        while (!deadlines.insert({ticket, {seconds, place}}).second) ticket++;
        return ticket;
    }

    void lift(Word ticket) {
        std::lock_guard<std::mutex> guard(lock);
        deadlines.erase(ticket);
    }

    static Word peak_memory() {
        rusage usage;
        getrusage(RUSAGE_SELF, &usage);
#ifdef __APPLE__
        return usage.ru_maxrss;
#else
        return Word(usage.ru_maxrss) << 10;
#endif
    }

    /// Where the system does not say what is resident now, the peak stands for it.
    static Word resident_memory() {
        std::FILE* file = std::fopen("/proc/self/statm", "r");
        if (!file) return peak_memory();
        unsigned long long pages = 0;
        bool is_read = std::fscanf(file, "%*u %llu", &pages) == 1;
        std::fclose(file);
        return is_read ? pages * sysconf(_SC_PAGESIZE) : peak_memory();
    }

    [[noreturn]] void watch(Word max_memory, Word at_start) {
        for (;; usleep(10000)) {
            if (resident_memory() > at_start + max_memory) free_spare_blocks();
            if (resident_memory() > at_start + max_memory) quit(Stop::memory(max_memory, ""));
            std::lock_guard<std::mutex> guard(lock);
            if (deadlines.empty() || deadlines.begin()->first > nanoseconds()) continue;
            auto [seconds, place] = deadlines.begin()->second;
            char message[80];
            std::snprintf(message, sizeof message, "the time limit of %.15g s was reached", seconds);
            quit({LIMIT, "time-limit", message, place, ""});
        }
    }
};

/// Never destroyed: it outlives the thread that ends the process.
Watchdog& watchdog = *new Watchdog;

constexpr int CRASHES[5] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};

std::atomic<bool> is_exit_expected{false};

/// Turns a crash in foreign code, or its call of `exit`, into a message and an exit status.
void report_crashes() {
    static char spare_stack[64 << 10];
    stack_t stack = {};
    stack.ss_sp = spare_stack;
    stack.ss_size = sizeof spare_stack;
#ifndef SISAL_SANITISED
    sigaltstack(&stack, nullptr);
#endif
    struct sigaction action = {};
    action.sa_flags = SA_ONSTACK;
    action.sa_handler = [](int signal) {
        const char* message = crash_messages[std::find(CRASHES, CRASHES + 5, signal) - CRASHES];
        [[maybe_unused]] ssize_t written = write(STDERR_FILENO, message, std::strlen(message));
        _exit(WRONG);
    };
    for (int signal : CRASHES) sigaction(signal, &action, nullptr);
    std::atexit([] {
        if (is_exit_expected) return;
        std::fputs(crash_messages[5], stderr);
        // The C library goes on with the other handlers, which write out what the routine has printed.
        std::exit(WRONG);
    });
}

void perform(const Options& options) {
    if (crash_messages[0]) report_crashes();
    const Program& program = *entry_program;
    Run run(program, options.settings);
    Command command = {run, options.input, options.has_input, options.format};
    Values arguments = read_arguments(command), results(words_of(program.results));
    arguments.shrink_to_fit();
    Word began = nanoseconds();
    bool has_finished = program.start(run.first_worker(), address(arguments.data()), address(results.data()), 0, 0);
    command.spent = nanoseconds() - began;
    // What foreign code has printed comes first.
    std::fflush(nullptr);
    if (!has_finished) quit(run.reason);
    write_results(command, results);
    command.flush();
    if (command.errors > 0) {
        std::string values = command.errors == 1 ? "an error value" : std::to_string(command.errors) + " error values";
        std::fprintf(stderr, "note: the result holds %s; `potok run --trace-errors` says where %s was born\n", values.c_str(),
                     command.errors == 1 ? "it" : "each");
    }
    if (options.timings)
        std::fprintf(stderr, "compile_ms=0.000 run_ms=%.3f engine=native threads=%d\n", command.spent / 1e6,
                     int(options.settings.threads));
}

/// Of each thread. Only the pages that a recursion reaches take memory, but a cluster may limit addresses too.
Word stack_size(Word threads) {
#ifdef SISAL_SANITISED
    Word size = 64 << 20;
#else
    Word size = 1 << 30;
#endif
    rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0) size = std::min<Word>(size, limit.rlim_cur / 4 / threads);
    return std::max<Word>(size >> 20, 2) << 20;
}

} // namespace

void warn(const Stop& warning) { std::fprintf(stderr, "%s\n\n", warning.text("warning").c_str()); }

void Command::flush() {
    for (std::size_t done = 0; done < out.size();) {
        ssize_t count = write(STDOUT_FILENO, out.data() + done, out.size() - done);
        // The reader has all that it wanted, as `head` has.
        if (count < 0 && errno == EPIPE) _exit(0);
        if (count < 0 && errno != EINTR) quit({WRONG, "", std::string("cannot write the output: ") + std::strerror(errno), "", ""});
        done += std::max<ssize_t>(count, 0);
    }
    out.clear();
}

void Command::force(Object stream) {
    flush();
    Word began = nanoseconds();
    const Worker worker = run.first_worker();
    bool goes_on = sisal::force(worker, stream);
    spent += nanoseconds() - began;
    if (goes_on) return;
    // The message then begins its own line.
    out = "\n";
    flush();
    quit(run.reason);
}

} // namespace sisal

int main(int count, char** words) {
    using namespace sisal;
    std::signal(SIGPIPE, SIG_IGN);
#ifdef __GLIBC__
    // Each step over an array of arrays frees all its rows, and by default their pages would go back to the system.
    mallopt(M_TRIM_THRESHOLD, 128 << 20);
    mallopt(M_MMAP_THRESHOLD, 16 << 20);
#endif
    std::set_new_handler([] { quit(Stop::memory(0, "")); });
    Options options = read_options(count, words);
    set_deadline = [](Real seconds, const char* place) { return watchdog.set(seconds, place); };
    lift_deadline = [](Word ticket) { watchdog.lift(ticket); };
    if (options.timeout > 0) watchdog.set(options.timeout, "");

    Word at_start = Watchdog::resident_memory();
    auto work = [](void* given) -> void* {
        perform(*static_cast<Options*>(given));
        is_exit_expected = true;
        std::exit(0);
    };
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    for (Word size = stack_size(options.settings.threads); size >= 2 << 20; size /= 2) {
        pthread_attr_setstacksize(&attributes, size);
#ifdef __GLIBC__
        // OpenMP's threads take this size too, unless OMP_STACKSIZE gives another.
        pthread_setattr_default_np(&attributes);
#endif
        pthread_t thread;
        if (pthread_create(&thread, &attributes, work, &options) == 0) watchdog.watch(options.settings.max_memory, at_start);
    }
    quit(Stop::memory(0, ""));
}
