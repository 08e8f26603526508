// Writes the log of a run: to standard output, and to the files that `OUTPUT` names.
#include "items.hpp"

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <sys/stat.h>

namespace sisal {

namespace {

std::string with_digits(const char* format, int digits, Real size) {
    std::string text(digits + 320, 0);
    text.resize(std::snprintf(text.data(), text.size(), format, digits, size));
    return text;
}

std::string unsigned_text(Real size, const Printed& item) {
    if (!__builtin_isfinite(size)) return size != size ? "nan" : "inf";
    if (item.letter == 'I') return std::to_string(size < 0x1p63 ? Int(size) : INT64_MAX);
    if (item.letter == 'F') return with_digits("%#.*f", item.digits, size);
    std::string scientific = with_digits("%#.*e", std::max(item.digits, 1) - 1, size);
    std::size_t letter = scientific.find('e');
    char exponent[16];
    std::snprintf(exponent, sizeof exponent, "%c%+03d", item.letter, size == 0 ? 0 : std::atoi(&scientific[letter + 1]) + 1);
    return "0." + scientific.substr(0, letter).erase(1, 1) + exponent;
}

void append_formatted(std::string& out, Real value, const Printed& item) {
    std::string text = unsigned_text(magnitude(value), item);
    if (value < 0 && text.find_first_not_of("0.") != text.npos) text = "-" + text;
    out.append(std::max(item.width - int(text.size()), 0), ' ').append(text);
}

/// `bounds` has the first and the last value of each index, the slowest first.
std::string point_name(const Printed& item, const View& bounds, Int number) {
    std::vector<Int> point(item.indices.count);
    for (std::size_t axis = item.order.count; axis-- > 0;) {
        Int low = bounds[2 * axis].word(), extent = Int(bounds[2 * axis + 1].word()) - low + 1;
        point[item.order[axis]] = low + number % extent;
        number /= extent;
    }
    std::string text = item.name;
    for (std::size_t at = 0; at < point.size(); at++)
        text.append(at ? "," : "(").append(item.indices[at]).append("=" + std::to_string(point[at]));
    return text + ")";
}

/// `spill` may empty `out`.
template <class Spill> void print_item(const Printed& item, const View& bounds, const View& values, std::string& out, Spill spill) {
    out.append(item.empty_lines, '\n');
    std::string title = item.label ? item.label : item.name + std::string(" =");
    Word ends = bounds.object().length(), last_row = INT_ERROR;
    if (ends > 0 && (!item.names_points || item.label)) out += title + "\n";
    for (Word number = 0; number < values.object().length(); number++, spill()) {
        if (values[number].is_error()) continue;
        if (ends == 0 || item.names_points) {
            out += ends == 0 ? title + " " : point_name(item, bounds, number) + " = ";
            append_formatted(out, values[number].real(), item);
            out += '\n';
            continue;
        }
        Word row = number / (bounds[ends - 1].word() - bounds[ends - 2].word() + 1);
        out += last_row == INT_ERROR ? "" : last_row == row ? " " : "\n";
        append_formatted(out, values[number].real(), item);
        last_row = row;
    }
    if (last_row != INT_ERROR) out += '\n';
}

[[noreturn]] void cannot_write(const std::string& name) {
    quit({WRONG, "", "cannot write the output: `" + name + "`: " + std::strerror(errno), "", ""});
}

/// Each is started afresh once, however its name is spelled.
class OutputFiles {
  public:
    std::FILE* open(const char* name) {
        struct stat known;
        if (stat(name, &known) == 0 && files.count({known.st_dev, known.st_ino})) return files[{known.st_dev, known.st_ino}];
        std::FILE* file = std::fopen(name, "w");
        if (!file || stat(name, &known) != 0) cannot_write(name);
        return files[{known.st_dev, known.st_ino}] = file;
    }

    ~OutputFiles() {
        for (auto& [identity, file] : files) std::fclose(file);
    }

  private:
    std::map<std::pair<dev_t, ino_t>, std::FILE*> files;
};

} // namespace

void write_results(Command& command, const Values& results) {
    if (command.run.program.results.count == 0) return;
    const Type& type = *command.run.program.results[0];
    View log(type, results.data());
    OutputFiles files;
    for (Word number = 0; number < log.object().length(); number++) {
        View entry = log[number];
        if (entry.is_error() || entry.field(1).is_error() || entry.field(2).is_error()) continue;
        const Printed& item = printed_items[entry.field(0).word()];
        if (!item.file) {
            print_item(item, entry.field(1), entry.field(2), command.out, [&] { command.flush_if_full(); });
            continue;
        }
        std::FILE* file = files.open(item.file);
        std::string text;
        auto spill = [&] {
            if (std::fwrite(text.data(), 1, text.size(), file) != text.size()) command.flush(), cannot_write(item.file);
            text.clear();
        };
        print_item(item, entry.field(1), entry.field(2), text, spill);
        spill();
        if (std::fflush(file) != 0) command.flush(), cannot_write(item.file);
    }
    release_value(type, results.data());
}

} // namespace sisal
