// Picks the values that each item of `INPUT` asks for out of the data files.
#include "data_file.hpp"
#include "items.hpp"

#include <cerrno>
#include <charconv>
#include <cstdlib>
#include <cstring>
#include <strings.h>
#include <unistd.h>

namespace sisal {

namespace {

constexpr Word MAX_POINTS = Word(1) << 28;
constexpr char DEFAULT_FILE[] = "norma.dat";

using Box = std::vector<IndexRange>;
using Point = std::vector<Int>;

Word extent_of(const IndexRange& range) { return std::max<Int>(range.high - range.low + 1, 0); }

/// It saturates.
Word volume(const Box& box) {
    Word points = 1;
    for (const IndexRange& range : box)
        if (__builtin_mul_overflow(points, extent_of(range), &points)) points = ~Word(0);
    return points;
}

template <class Visit> void each_point(const Box& box, Visit visit) {
    Point point;
    for (const IndexRange& range : box) point.push_back(range.low);
    for (Word left = volume(box); left > 0; left--) {
        visit(point);
        for (std::size_t axis = box.size(); axis-- > 0 && ++point[axis] > box[axis].high;) point[axis] = box[axis].low;
    }
}

Word offset_in(const Box& box, const Point& point) {
    Word offset = 0;
    for (std::size_t axis = 0; axis < box.size(); axis++) offset = offset * extent_of(box[axis]) + (point[axis] - box[axis].low);
    return offset;
}

/// The positions of the names that match: those spelled exactly so, or else those in any letter case.
template <class T> std::vector<std::size_t> matching(const std::vector<T>& all, std::string_view T::*member, std::string_view wanted) {
    std::vector<std::size_t> exact, loose;
    for (std::size_t at = 0; at < all.size(); at++) {
        std::string_view name = all[at].*member;
        if (name == wanted) exact.push_back(at);
        if (name.size() == wanted.size() && strncasecmp(name.data(), wanted.data(), name.size()) == 0) loose.push_back(at);
    }
    return exact.empty() ? loose : exact;
}

template <class Ranges> std::string list_indices(const Ranges& ranges) {
    std::string names;
    for (const auto& range : ranges) names.append(names.empty() ? "the indices " : ", ").append(range.index);
    return names.empty() ? "no index" : names;
}

class Picker {
  public:
    Picker(const DataFile& data, const Datum& datum) : data(data), datum(datum), name(datum.name) {}

    void push(Values& values, const Type& type) {
        std::vector<Given> all;
        for (std::size_t at : matching(data.entries, &Entry::name, name)) all.push_back(given(data.entries[at]));
        Box box = bounds(all);
        std::size_t from = values.size();
        values.resize(from + volume(box), absent());
        for (const Given& it : all) copy(it, box, values.data() + from);
        std::size_t next = from;
        each_point(box, [&](const Point& point) {
            if (values[next++] == absent() && datum.is_settled && datum.wants(point.data())) missing(spell(point));
        });
        std::vector<Dim> dims;
        for (const IndexRange& range : box) dims.push_back({range.low, extent_of(range)});
        if (!dims.empty()) pack_array(values, from, type, dims);
    }

  private:
    /// An entry, and for each of the variable's indices its position among the entry's.
    struct Given {
        const Entry& entry;
        std::vector<std::size_t> positions;
    };

    const DataFile& data;
    const Datum& datum;
    const std::string name;

    Word absent() const { return datum.number == Number::INTEGER ? INT_ERROR : REAL_ERROR; }

    std::string spell(const Point& point) const {
        std::string text = name;
        for (std::size_t axis = 0; axis < point.size(); axis++)
            text.append(axis ? "," : "(").append(datum.axes[axis].index).append("=" + std::to_string(point[axis]));
        return point.empty() ? text : text + ")";
    }

    [[noreturn]] void missing(const std::string& what) const {
        quit({WRONG, "data-missing", "`" + data.text.name + "` has no value for `" + what + "`", datum.place, ""});
    }

    Given given(const Entry& entry) const {
        std::vector<std::size_t> positions;
        for (const Axis& axis : datum.axes)
            for (std::size_t at : matching(entry.ranges, &IndexRange::index, axis.index)) positions.push_back(at);
        bool fits = positions.size() == datum.axes.count && positions.size() == entry.ranges.size();
        for (std::size_t at = 0; at < positions.size(); at++) fits &= std::count(positions.begin(), positions.end(), at) > 0;
        if (!fits)
            data.fail("data-missing", entry.name,
                      "`" + name + "` has " + list_indices(datum.axes) + ", and this entry has " + list_indices(entry.ranges));
        Word points = volume(entry.ranges), count = count_of(entry.items);
        if (points != count || count == ~Word(0))
            data.fail("data-count", entry.name,
                      "the ranges of `" + name + "` have " + std::to_string(points) + " points, and the values number " +
                          std::to_string(count),
                      count > points && has_tight_comma(entry.values) ? DECIMAL_COMMA : "");
        return {entry, positions};
    }

    /// The box of the domain; or where that depends on a part's input, of all that is given.
    Box bounds(const std::vector<Given>& all) const {
        if (all.empty() && datum.is_settled) missing(name);
        Box box;
        for (const Axis& axis : datum.axes) {
            IndexRange hull = {axis.index, axis.is_constant ? axis.low : 1, axis.is_constant ? axis.high : 0};
            for (std::size_t at = 0; !axis.is_constant && at < all.size(); at++) {
                const IndexRange& own = all[at].entry.ranges[all[at].positions[box.size()]];
                hull.low = at == 0 ? own.low : std::min(hull.low, own.low);
                hull.high = at == 0 ? own.high : std::max(hull.high, own.high);
            }
            box.push_back(hull);
        }
        if (volume(box) <= MAX_POINTS) return box;
        std::string message = "`" + name + "` has more than " + std::to_string(MAX_POINTS) + " points, which is too many to read";
        quit({LIMIT, "too-large", message, datum.place, ""});
    }

    void copy(const Given& given, const Box& box, Word* cells) const {
        Box common = box;
        for (std::size_t axis = 0; axis < box.size(); axis++) {
            const IndexRange& own = given.entry.ranges[given.positions[axis]];
            common[axis] = {own.index, std::max(own.low, box[axis].low), std::min(own.high, box[axis].high)};
        }
        Point written(box.size());
        each_point(common, [&](const Point& point) {
            if (!datum.wants(point.data())) return;
            for (std::size_t axis = 0; axis < box.size(); axis++) written[given.positions[axis]] = point[axis];
            Word& cell = cells[offset_in(box, point)];
            if (cell != absent()) data.fail("data-duplicate", given.entry.name, "`" + spell(point) + "` is given twice");
            cell = number(value_at(given.entry.items, offset_in(given.entry.ranges, written)), point);
        });
    }

    Word number(std::string_view word, const Point& point) const {
        std::string text(word.substr(word[0] == '+'));
        if (datum.number == Number::INTEGER) {
            std::int32_t whole = 0;
            std::from_chars_result read = std::from_chars(text.data(), text.data() + text.size(), whole);
            if (read.ec == std::errc() && *read.ptr == 0) return Int(whole);
        } else {
            std::replace_if(text.begin(), text.end(), [](char c) { return (c | 32) == 'd'; }, 'e');
            Real real = datum.number == Number::REAL ? std::strtof(text.c_str(), nullptr) : std::strtod(text.c_str(), nullptr);
            if (__builtin_isfinite(real)) return bits(real);
        }
        const char* type = datum.number == Number::INTEGER ? "INTEGER" : datum.number == Number::REAL ? "REAL" : "DOUBLE";
        data.fail("data-type", word, "`" + spell(point) + "` is " + type + ", which cannot hold `" + std::string(word) + "`");
    }
};

/// Empty for standard input.
std::string path_of(const Datum& datum, const Command& command) {
    if (datum.file) return datum.file;
    return command.has_input || access(DEFAULT_FILE, F_OK) != 0 ? command.input : DEFAULT_FILE;
}

} // namespace

Values read_arguments(Command& command) {
    if (command.run.program.params.count == 0) return {};
    const Type& record = *command.run.program.params[0];
    std::map<std::string, DataFile> opened;
    Values values = {0};
    for (std::size_t field = 0; field < data_items.count; field++) {
        const Datum& datum = data_items[field];
        if (!datum.name) {
            push_error(values, *record.parts[field]);
            continue;
        }
        std::string path = path_of(datum, command);
        if (!path.empty() && access(path.c_str(), R_OK) != 0) {
            std::string cause = "cannot read `" + path + "`: " + std::strerror(errno);
            quit({WRONG, "data-file", "no data for `" + std::string(datum.name) + "`: " + cause, datum.place, ""});
        }
        if (!opened.count(path)) opened.emplace(path, read_text(path));
        Picker(opened.at(path), datum).push(values, *record.parts[field]);
    }
    return values;
}

} // namespace sisal
