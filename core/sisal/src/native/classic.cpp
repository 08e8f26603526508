// Reads the Fibre of Sisal 1.2.
#include "reader.hpp"

namespace sisal {

namespace {

std::string lower_case(std::string_view word) {
    std::string lower(word);
    for (char& c : lower) c = c >= 'A' && c <= 'Z' ? char(c | 32) : c;
    return lower;
}

/// A value of the type, with `…` below `depth`.
std::string classic_example(Written written, int depth) {
    auto part = [&](std::size_t index) { return depth == 0 ? "…" : classic_example(written.part(index), depth - 1); };
    std::string inner;
    switch (written.sort()) {
    case Sort::Bool: return "T";
    case Sort::Char: return "'a'";
    case Sort::Int: return "-3";
    case Sort::Real: return "2.5";
    case Sort::Array: return written.is_string() ? "\"text\"" : "[1: " + part(0) + " " + part(0) + "]";
    case Sort::Record:
        for (std::size_t index = 0; index < written.type.parts.count; index++) inner += (index > 0 ? " " : "") + part(index);
        return "<" + inner + ">";
    case Sort::Union: return "(0: " + part(0) + ")";
    default: return "nil";
    }
}

} // namespace

void Reader::classic_value(Written written) {
    int first = peek();
    Sort sort = written.sort();
    std::string lower = lower_case(word());
    Int integer;
    Real real;
    if (lower == "error" || (sort == Sort::Nil && lower == "nil")) {
        at += lower.size();
        push_error(values, written.type);
    } else if (sort == Sort::Bool && (lower == "t" || lower == "true" || lower == "f" || lower == "false")) {
        at += lower.size();
        values.push_back(lower[0] == 't');
    } else if (sort == Sort::Int && fibre_integer(integer)) {
        values.push_back(integer);
    } else if (std::size_t start = at; sort == Sort::Real && classic_real(lower, real)) {
        push_real(written, start, real);
    } else if (sort == Sort::Char && first == '\'') {
        values.push_back(fibre_character());
    } else if (first == '"' && written.is_string()) {
        push_string(written, fibre_text());
    } else if (sort == Sort::Array && (first == '[' || (first == '{' && written.notation.manner == Manner::EagerStream))) {
        classic_array(written);
    } else if (sort == Sort::Record && eat('<')) {
        values.push_back(0);
        for (std::size_t index = 0; index < written.type.parts.count; index++) part(written, index);
        require('>', "after the record's last field");
    } else if (sort == Sort::Union && eat('(')) {
        fibre_union(written);
    } else {
        mismatch(written, classic_example(written, 2));
    }
    // Notes may follow the last argument, even after a comma.
    if (!follows(",") || is_digit(file.content[at + 1])) end_value();
}

/// Either kind of real takes both `e` and `d` before the exponent. `lower` is the next word in lower case.
bool Reader::classic_real(std::string lower, Real& value) {
    std::size_t sign = lower[0] == '+' || lower[0] == '-';
    if (!is_digit(lower[sign]) && lower[sign] != '.') return fibre_real(value);
    std::replace(lower.begin(), lower.end(), 'd', 'e');
    if (!parse_real(lower, value)) return false;
    take_real(word(), value);
    return true;
}

/// The number of elements beats the upper bound, and a stream starts at 1 whatever it says.
void Reader::classic_array(Written written) {
    char closer = peek() == '{' ? '}' : ']';
    std::size_t start = at++, from = values.size();
    bool is_stream = written.notation.manner == Manner::EagerStream;
    Int lower = 1;
    if (!classic_bounds(lower) && !is_stream && peek() != closer)
        expected("a lower bound and `:`", "an array begins with its lower bound, as in `[1: 5 6 7]`");
    if (is_stream) lower = 1;
    Word count = 0;
    for (; holds_more(closer); count++) part(written);
    at++;
    if (Int upper; __builtin_add_overflow(lower - 1, count, &upper) || upper == INT64_MIN)
        fail(start, "the upper bound does not fit an `integer`");
    pack_array(values, from, written.type, {{lower, count}});
}

/// Takes `lo:` or `lo,hi:`, if that comes next.
bool Reader::classic_bounds(Int& lower) {
    std::size_t start = at;
    // The first element of a stream may be a real with more digits than an integer holds.
    std::size_t length = word().size();
    at += length;
    bool has_bounds = peek() == ',' || peek() == ':';
    at = start;
    if (!has_bounds || !fibre_integer(lower)) return false;
    if (Int upper; eat(',') && !fibre_integer(upper)) expected("an upper bound");
    require(':', "after the bounds");
    return true;
}

/// Codes are three octal digits, and any other character stands for itself.
void Reader::classic_escape(std::string& plain, std::size_t& next) {
    Word code = 0, digits = 0;
    for (; digits < 3 && digit_of(text[next + digits]) < 8; digits++) code = 8 * code + digit_of(text[next + digits]);
    if (digits == 3) return next += 3, append_utf8(plain, char32_t(code & 255));
    std::size_t known = std::string_view("bfnrt").find(text[next]);
    plain += known != text.npos ? "\b\f\n\r\t"[known] : text[next];
    next++;
}

} // namespace sisal
