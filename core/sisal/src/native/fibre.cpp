// Reads Fibre.
#include "reader.hpp"

namespace sisal {

namespace {

/// Elements that are left out become errors. A slip in a bound must not make billions of them.
constexpr Word MOST_PADDING = 1 << 24;
constexpr char BOUNDS_HINT[] = "an array begins with its bounds, as in `[1..3: 5 6 7]`";

std::string counted(Word count, const char* noun) { return std::to_string(count) + " " + noun + (count == 1 ? "" : "s"); }

std::string_view without_sign(std::string_view word) { return word.substr(!word.empty() && (word[0] == '+' || word[0] == '-')); }

/// A value of the type, with `…` below `depth`.
std::string fibre_example(Written written, int depth) {
    auto part = [&](std::size_t index) { return depth == 0 ? "…" : fibre_example(written.part(index), depth - 1); };
    std::string inner;
    switch (written.sort()) {
    case Sort::Nil: return "nil";
    case Sort::Bool: return "true";
    case Sort::Char: return "'a'";
    case Sort::Int: return "-3";
    case Sort::Real: return "2.5";
    case Sort::Array:
        for (std::size_t dim = 1; dim < written.type.rank; dim++) inner += "1..1 ";
        return written.is_string() ? "\"text\"" : "[" + inner + "1..2: " + part(0) + " " + part(0) + "]";
    case Sort::Stream: return "{" + part(0) + " " + part(0) + "}";
    case Sort::Record:
        for (std::size_t index = 0; index < written.type.parts.count; index++) inner += (index > 0 ? " " : "") + part(index);
        return "<" + inner + ">";
    case Sort::Union: return "(1: " + part(0) + ")";
    default: return "error";
    }
}

} // namespace

void Reader::fibre_arguments() {
    std::size_t index = 0, start;
    for (const Type* type : worker.run->program.params) {
        param = &signature.params[index++];
        if (peek() == END_OF_TEXT) missing(end_of_text(), *param, "give the values in order, on standard input or with `--input`");
        value(*type, *param);
    }
    param = nullptr;
    if (is_classic) {
        // Old input files often end with notes, so what follows the arguments need not be Fibre.
        if (peek() != END_OF_TEXT) warn(at, "the program has all its arguments, so the rest is ignored");
    } else if (Word surplus = skip_surplus(END_OF_TEXT, start)) {
        warn(start, "the program takes " + counted(index, "value") + ", but the input has " + std::to_string(index + surplus) +
                        "; the rest are ignored");
    }
}

void Reader::fibre_value(Written written) {
    int first = peek();
    std::size_t start = at, from = values.size();
    Sort sort = written.sort();
    Int integer;
    Real real;
    if ((first == 'e' && eat_word("error")) || (sort == Sort::Nil && eat_word("nil"))) {
        push_error(values, written.type);
    } else if (sort == Sort::Bool && eat_word(first == 't' ? "true" : "false")) {
        values.push_back(first == 't');
    } else if (sort == Sort::Int && fibre_integer(integer)) {
        values.push_back(integer);
    } else if (sort == Sort::Real && fibre_real(real)) {
        push_real(written, start, real);
    } else if (sort == Sort::Char && first == '\'') {
        values.push_back(fibre_character());
    } else if (sort == Sort::Array && (first == '[' || (written.is_string() && (first == '"' || first == '@')))) {
        first == '[' ? fibre_array(written) : push_string(written, fibre_text());
        check_extents(start, written);
    } else if (sort == Sort::Stream && eat('{')) {
        Word count = 0;
        for (; holds_more('}'); count++) part(written);
        at++;
        pack_stream(values, from, written.type, count);
    } else if (sort == Sort::Record && first == '<') {
        fibre_record(written);
    } else if (sort == Sort::Union && eat('(')) {
        fibre_union(written);
    } else {
        mismatch(written, fibre_example(written, 2));
    }
    end_value();
}

bool Reader::fibre_integer(Int& value) {
    std::string_view whole = word(), digits = without_sign(whole);
    Word radix = 10;
    if (std::size_t mark = digits.find('#'); mark != digits.npos) {
        radix = 0;
        for (char c : digits.substr(0, mark)) radix = c == '_' ? radix : is_digit(c) ? std::min<Word>(10 * radix + c - '0', 99) : 99;
        digits.remove_prefix(mark + 1);
    }
    auto is_valid = [&](char c) { return c == '_' || digit_of(c) < radix; };
    if (radix < 2 || radix > 36 || digits.find_first_not_of('_') == digits.npos || !std::all_of(digits.begin(), digits.end(), is_valid))
        return false;
    value = take_integer(whole, digits, radix);
    return true;
}

bool Reader::fibre_real(Real& value) {
    std::string_view whole = word(), size = without_sign(whole);
    if (size == "inf" || size == "nan") {
        value = size == "nan" ? __builtin_nan("") : whole[0] == '-' ? -__builtin_inf() : __builtin_inf();
        at += whole.size();
        return true;
    }
    if (size.empty() || !(is_digit(size[0]) || size[0] == '.')) return false;
    if (!parse_real(whole, value)) {
        std::string plain(whole);
        plain.erase(std::remove(plain.begin(), plain.end(), '_'), plain.end());
        Int integer;
        if (!parse_real(plain, value)) return fibre_integer(integer) && (value = Real(integer), true);
    }
    take_real(whole, value);
    return true;
}

/// What the text from `next` on means after a backslash, in the literal that began at `start`.
char32_t Reader::fibre_escape(std::size_t start, std::size_t& next, bool in_string) {
    std::size_t backslash = next - 1, known = std::string_view("abfnrtv\\'\"").find(text[next]);
    if (known != text.npos) return next++, "\a\b\f\n\r\t\v\\'\""[known];
    Word radix = is_digit(text[next]) ? 10 : text[next] == 'o' ? 8 : text[next] == 'x' || text[next] == 'h' ? 16 : 0, code = 0;
    next += radix != 10;
    std::size_t first = next, most = signature.dialect != Dialect::Cloud ? text.size() : radix == 16 ? 2 : 3;
    for (; next - first < most && digit_of(text[next]) < radix; next++) code = std::min<Word>(code * radix + digit_of(text[next]), 1 << 24);
    if (next == first) fail(backslash, "unknown escape", "write a backslash as `\\\\`");
    if (!is_character(code))
        fail(start, "no character has the code " + ticked(text.substr(backslash, next - backslash)),
             "a code takes every digit that follows; in a string, `;` ends it");
    next += in_string && signature.dialect == Dialect::Sisal32 && text[next] == ';';
    return char32_t(code);
}

/// Takes a string, a raw string or a character in its quotes.
std::u32string Reader::fibre_text() {
    std::size_t start = at;
    bool is_raw = eat('@');
    if (is_raw && !follows("\"")) expected("a string after `@`");
    std::size_t next = at + 1;
    quoted();
    std::string plain;
    while (next < at - 1) {
        char c = text[next++];
        if (c == '\\' && is_classic)
            classic_escape(plain, next);
        else if (c == '\\' && !is_raw)
            append_utf8(plain, fibre_escape(start, next, text[start] == '"'));
        else if (c != '\\' || text[next] != '"')
            plain += c;
        else if (next == at - 1)
            fail(start, "the closing quote is missing");
    }
    return characters_of(plain);
}

char32_t Reader::fibre_character() {
    std::size_t start = at;
    std::u32string characters = fibre_text();
    if (characters.size() != 1) fail(start, "single quotes hold exactly one character");
    return characters[0];
}

void Reader::fibre_array(Written written) {
    std::size_t start = at++, from = values.size();
    if (eat(']')) return pack_array(values, from, written.type, std::vector<Dim>(written.type.rank, Dim{1, 0}));
    std::vector<Dim> dims = fibre_bounds(start, written.type.rank);
    Word wanted = 1, found = 0;
    for (Dim dim : dims) wanted = __builtin_mul_overflow(wanted, dim.extent, &wanted) ? ~Word(0) : wanted;
    for (; found < wanted && holds_more(']'); found++) part(written);
    if (wanted - found > MOST_PADDING - padding)
        fail(start, "the bounds ask for " + std::to_string(wanted) + " elements, but there are " + std::to_string(found));
    padding += wanted - found;
    close_list(start, ']', "element", found, wanted);
    for (; found < wanted; found++) push_error(values, *written.type.parts[0]);
    pack_array(values, from, written.type, dims);
}

std::vector<Dim> Reader::fibre_bounds(std::size_t start, std::size_t rank) {
    std::vector<Dim> dims;
    while (dims.empty() || !eat(':')) {
        Int lower, upper;
        if (!fibre_integer(lower)) expected(dims.empty() ? "the array's bounds" : "`:` after the bounds", BOUNDS_HINT);
        peek();
        if (!follows("..")) expected("`..` between two bounds", BOUNDS_HINT);
        at += 2;
        if (!fibre_integer(upper)) expected("an upper bound", BOUNDS_HINT);
        dims.push_back({signature.dialect == Dialect::Cloud ? 1 : lower, upper < lower ? 0 : Word(upper) - Word(lower) + 1});
    }
    if (dims.size() != rank)
        fail(start, "expected an array of rank " + std::to_string(rank) + ", found one of rank " + std::to_string(dims.size()));
    return dims;
}

void Reader::fibre_record(Written written) {
    std::size_t start = at++, found = 0, wanted = written.type.parts.count;
    values.push_back(0);
    for (; found < wanted && holds_more('>'); found++) part(written, found);
    close_list(start, '>', "field", found, wanted);
    for (; found < wanted; found++) push_error(values, *written.type.parts[found]);
}

void Reader::fibre_union(Written written) {
    peek();
    std::size_t start = at, from = values.size(), tags = written.type.parts.count;
    Int number;
    Word first = !is_classic;
    if (!fibre_integer(number)) expected("the number of a tag, from " + std::to_string(first));
    Word tag = Word(number) - first;
    if (tag >= tags)
        fail(start, "there is no tag " + std::to_string(number) + ": the tags are numbered from " + std::to_string(first) + " to " +
                        std::to_string(first + tags - 1));
    require(':', "after the tag's number");
    part(written, tag);
    require(')', "to close the union");
    pack_box(values, from, *written.type.parts[tag], tag);
}

/// Whether a value comes before `closer`.
bool Reader::holds_more(char closer) {
    int next = peek();
    if (next != closer && (next == END_OF_TEXT || next == ']' || next == '}' || next == '>' || next == ')')) expected(ticked({&closer, 1}));
    return next != closer;
}

/// Ends an array or a record of which `found` parts were read, and warns if it has too few or too many.
void Reader::close_list(std::size_t start, char closer, const char* part, Word found, Word wanted) {
    std::size_t first;
    if (Word surplus = skip_surplus(closer, first))
        warn(first, "expected " + counted(wanted, part) + ", found " + std::to_string(wanted + surplus) + "; the rest are ignored");
    else if (found < wanted)
        warn(start, "expected " + counted(wanted, part) + ", found " + std::to_string(found) + "; the rest are error values");
    at++;
}

/// Passes the values before `closer`. Gives their number, and where they begin.
Word Reader::skip_surplus(int closer, std::size_t& start) {
    peek();
    start = at;
    Word count = 0;
    // The closers of the values that have begun.
    std::string open;
    for (int next; (next = peek()) != closer || !open.empty();) {
        count += open.empty();
        std::size_t opener = std::string_view("[{<(").find(char(next));
        Real real;
        if (next == END_OF_TEXT) {
            expected(ticked(std::string(1, open.empty() ? char(closer) : open.back())));
        } else if (opener != text.npos) {
            open += "]}>)"[opener];
            at++;
        } else if (next == '"' || next == '@') {
            fibre_text();
        } else if (next == '\'') {
            fibre_character();
        } else if (!open.empty() && (next == ':' || follows(".."))) {
            at += next == ':' ? 1 : 2;
        } else if (!open.empty() && next == open.back()) {
            open.pop_back();
            at++;
        } else if (!eat_word("error") && !eat_word("nil") && !eat_word("true") && !eat_word("false") && !fibre_real(real)) {
            expected("a value");
        }
    }
    return count;
}

} // namespace sisal
