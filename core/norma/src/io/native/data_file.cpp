// Reads a data file into its entries.
#include "data_file.hpp"

#include <charconv>

namespace sisal {

namespace {

constexpr int MAX_NESTING = 100;
constexpr char DIGITS[] = "0123456789";

bool is_letter(char c) { return (c | 32) >= 'a' && (c | 32) <= 'z'; }
bool is_letter_or_digit(char c) { return is_letter(c) || (c >= '0' && c <= '9'); }

/// It always stands at a token, or at the end.
class DataReader {
  public:
    explicit DataReader(const DataFile& file) : file(file), rest(file.text.content), last_end(rest) { skip(); }

    bool is_done() const { return rest.empty(); }

    Entry entry() {
        Entry entry = {name("a variable's name"), {}, {}, {}};
        bool has_ranges = eat("(");
        while (has_ranges && (entry.ranges.empty() || eat(","))) {
            std::string_view index = name("an index");
            expect("=", "`=`");
            Int first = bound();
            entry.ranges.push_back({index, first, eat("..") ? bound() : first});
        }
        if (has_ranges) expect(")", "`,` or `)`");
        expect("=", "`=`");
        std::string_view start = rest;
        entry.items = has_ranges ? items(0) : Items{{1, value(), {}}};
        entry.values = start.substr(0, start.size() - rest.size());
        expect(";", has_ranges ? "`,` or `;`" : "`;` after a scalar's one value");
        return entry;
    }

  private:
    const DataFile& file;
    std::string_view rest, last_end;

    [[noreturn]] void fail(std::string_view part, const std::string& what, const std::string& cause = "") const {
        file.fail("data-syntax", part, "the data in `" + file.text.name + "` cannot be read: " + what,
                  cause.empty() ? "an entry is `name = value;` or `name(i=1..3) = 1, 2(0.5);`" : cause.c_str());
    }

    [[noreturn]] void expected(const std::string& what) const {
        if (rest.empty()) fail(last_end, "expected " + what + ", found the end");
        std::string found(first_word(rest, '.'));
        // An odd character may have ended the last token.
        std::size_t back = 0, before = rest.data() - file.text.content.data();
        while (back < before && rest.data()[-1 - Int(back)] & 0x80) back++;
        bool is_decimal = before > 0 && has_tight_comma({rest.data() - 1, std::min<std::size_t>(3, rest.size() + 1)});
        fail(rest, "expected " + what + ", found `" + visible(found) + "`",
             is_decimal ? DECIMAL_COMMA : odd_cause(found + std::string(rest.data() - back, back)));
    }

    char byte(std::size_t at) const { return at < rest.size() ? rest[at] : 0; }
    bool follows(std::string_view mark) const { return rest.substr(0, mark.size()) == mark; }
    std::size_t after_sign(std::size_t at) const { return at + (byte(at) == '+' || byte(at) == '-'); }
    std::size_t after_digits(std::size_t at) const { return std::min(rest.find_first_not_of(DIGITS, at), rest.size()); }

    void skip() {
        while (!rest.empty()) {
            auto [first, length] = first_character(rest);
            if (follows("!") || follows("//")) {
                length = std::min(rest.find_first_of("\n\r"), rest.size());
            } else if (follows("/*")) {
                if (rest.find("*/", 2) == rest.npos) fail(rest, "this comment is never closed");
                length = rest.find("*/", 2) + 2;
            } else if (!is_blank(first)) {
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
        std::errc fault = std::from_chars(rest.data() + follows("+"), rest.data() + length, number).ec;
        if (fault == std::errc::result_out_of_range) expected("an index that fits 32 bits");
        if (fault != std::errc()) expected("a whole number");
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

bool has_tight_comma(std::string_view text) {
    auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
    for (std::size_t at = 1; at + 1 < text.size(); at++)
        if (text[at] == ',' && is_digit(text[at - 1]) && is_digit(text[at + 1])) return true;
    return false;
}

std::string_view value_at(const Items& items, Word position) {
    auto item = std::partition_point(items.begin(), items.end(), [&](const Item& it) { return it.end <= position; });
    if (item->repeated.empty()) return item->value;
    return value_at(item->repeated, (position - (item == items.begin() ? 0 : item[-1].end)) % count_of(item->repeated));
}

DataFile::DataFile(Text read) : text(std::move(read)) {
    for (DataReader reader(*this); !reader.is_done();) entries.push_back(reader.entry());
}

} // namespace sisal
