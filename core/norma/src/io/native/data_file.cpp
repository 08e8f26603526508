// Reads a data file into its entries.
#include "data_file.hpp"

#include <charconv>

namespace sisal {

namespace {

constexpr int MAX_NESTING = 100;
constexpr char DIGITS[] = "0123456789";

bool is_letter(char c) { return (c | 32) >= 'a' && (c | 32) <= 'z'; }
bool is_letter_or_digit(char c) { return is_letter(c) || (c >= '0' && c <= '9'); }

/// Files that are joined keep their byte order marks, and old editors end one with Ctrl-Z.
bool is_blank(char32_t c) {
    return (c >= 9 && c <= 13) || (c >= 0x2000 && c <= 0x200A) ||
           std::u32string_view(U" \x1a\x85\xa0\x1680\x2028\x2029\x202f\x205f\x3000\xfeff").find(c) != std::u32string_view::npos;
}

/// It always stands at a token, or at the end.
class DataReader {
  public:
    explicit DataReader(const DataFile& file) : file(file), rest(file.text.content), last_end(rest) { skip(); }

    bool is_done() const { return rest.empty(); }

    Entry entry() {
        Entry entry = {name("a variable's name"), {}, {}};
        bool has_ranges = eat("(");
        while (has_ranges && (entry.ranges.empty() || eat(","))) {
            std::string_view index = name("an index");
            expect("=", "`=`");
            Int first = bound();
            entry.ranges.push_back({index, first, eat("..") ? bound() : first});
        }
        if (has_ranges) expect(")", "`,` or `)`");
        expect("=", "`=`");
        entry.items = has_ranges ? items(0) : Items{{1, value(), {}}};
        expect(";", has_ranges ? "`,` or `;`" : "`;` after a scalar's one value");
        return entry;
    }

  private:
    const DataFile& file;
    std::string_view rest, last_end;

    [[noreturn]] void fail(std::string_view part, const std::string& what) const {
        file.fail("data-syntax", part, "the data in `" + file.text.name + "` cannot be read: " + what,
                  "an entry is `name = value;` or `name(i=1..3) = 1, 2(0.5);`");
    }

    [[noreturn]] void expected(const std::string& what) const {
        if (rest.empty()) fail(last_end, "expected " + what + ", found the end");
        std::size_t length = 0;
        while (is_letter_or_digit(byte(length)) || byte(length) == '.' || byte(length) & 0x80) length++;
        std::string found(rest.substr(0, std::max<std::size_t>(length, 1)));
        fail(rest, "expected " + what + ", found `" + (std::uint8_t(found[0]) < 32 ? "?" : found) + "`");
    }

    char byte(std::size_t at) const { return at < rest.size() ? rest[at] : 0; }
    bool follows(std::string_view mark) const { return rest.substr(0, mark.size()) == mark; }
    std::size_t after_sign(std::size_t at) const { return at + (byte(at) == '+' || byte(at) == '-'); }
    std::size_t after_digits(std::size_t at) const { return std::min(rest.find_first_not_of(DIGITS, at), rest.size()); }

    void skip() {
        while (!rest.empty()) {
            std::size_t length = 1;
            while ((byte(length) & 0xC0) == 0x80) length++;
            if (follows("!") || follows("//")) {
                length = std::min(rest.find_first_of("\n\r"), rest.size());
            } else if (follows("/*")) {
                if (rest.find("*/", 2) == rest.npos) fail(rest, "this comment is never closed");
                length = rest.find("*/", 2) + 2;
            } else if (!is_blank(length == 1 ? char32_t(rest[0]) : characters_of(rest.substr(0, length))[0])) {
                return;
            }
            rest.remove_prefix(length);
        }
    }

    std::string_view take(std::size_t length) {
        std::string_view taken = rest.substr(0, length);
        last_end = rest = rest.substr(length);
        skip();
        return taken;
    }

    bool eat(std::string_view mark) { return follows(mark) && !take(mark.size()).empty(); }

    void expect(std::string_view mark, const char* what) {
        if (!eat(mark)) expected(what);
    }

    std::string_view name(const char* what) {
        if (!is_letter(byte(0))) expected(what);
        std::size_t length = 0;
        while (is_letter_or_digit(byte(length)) || byte(length) == '_') length++;
        return take(length);
    }

    Int bound() {
        std::size_t length = after_digits(after_sign(0));
        std::int32_t number = 0;
        if (std::from_chars(rest.data() + follows("+"), rest.data() + length, number).ec != std::errc()) expected("a whole number");
        take(length);
        return number;
    }

    std::string_view value() {
        std::size_t sign = after_sign(0), whole = after_digits(sign);
        bool has_point = byte(whole) == '.';
        std::size_t body = has_point ? after_digits(whole + 1) : whole;
        if (body == sign + has_point) expected("a number");
        bool has_letter = (byte(body) | 32) == 'e' || (byte(body) | 32) == 'd';
        std::size_t exponent = after_sign(body + 1);
        return take(has_letter && after_digits(exponent) > exponent ? after_digits(exponent) : body);
    }

    Items items(int depth) {
        Items all;
        while (all.empty() || eat(",")) {
            Item item = {1, value(), {}};
            if (eat("(")) {
                const char* end = item.value.data() + item.value.size();
                std::from_chars_result read = std::from_chars(item.value.data() + (item.value[0] == '+'), end, item.end);
                if (read.ec != std::errc() || read.ptr != end) fail(item.value, "a count of repeats is a whole number");
                if (depth == MAX_NESTING) fail(item.value, "repeats are nested too deeply");
                item.repeated = items(depth + 1);
                expect(")", "`,` or `)`");
                if (__builtin_mul_overflow(item.end, count_of(item.repeated), &item.end)) item.end = ~Word(0);
            }
            if (__builtin_add_overflow(item.end, count_of(all), &item.end)) item.end = ~Word(0);
            all.push_back(std::move(item));
        }
        return all;
    }
};

} // namespace

std::string_view value_at(const Items& items, Word position) {
    auto item = std::partition_point(items.begin(), items.end(), [&](const Item& it) { return it.end <= position; });
    if (item->repeated.empty()) return item->value;
    return value_at(item->repeated, (position - (item == items.begin() ? 0 : item[-1].end)) % count_of(item->repeated));
}

DataFile::DataFile(Text read) : text(std::move(read)) {
    for (DataReader reader(*this); !reader.is_done();) entries.push_back(reader.entry());
}

} // namespace sisal
