// What the readers of Fibre and JSON share: a place in the text, and messages about it.
#include "reader.hpp"

namespace sisal {

namespace {

constexpr std::size_t MOST_WARNINGS = 10, MOST_QUOTED = 40;

std::string shortened(std::string_view token) {
    std::u32string characters = characters_of(token.substr(0, 4 * MOST_QUOTED + 4));
    std::string shown;
    for (char32_t c : characters.substr(0, MOST_QUOTED)) c < 32 || c == 127 ? void(shown += '?') : append_utf8(shown, c);
    return ticked(characters.size() > MOST_QUOTED ? shown + "…" : shown);
}

std::string type_of(const Member& member) { return signature.notations[member.notation].name; }

} // namespace

/// The first byte of the next token.
int Reader::peek() {
    for (; at < text.size(); at++) {
        char next = text[at];
        if (next == ' ' || (next >= '\t' && next <= '\r') || (is_classic && next == 0x1a)) continue;
        if ((next == '/' && follows("//")) || (is_classic && next == '#'))
            at = std::min(text.find_first_of("\n\r", at), text.size()) - 1;
        else if (next == '/' && follows("/*") && text.find("*/", at + 2) != text.npos)
            at = text.find("*/", at + 2) + 1;
        else
            return std::uint8_t(next);
    }
    return END_OF_TEXT;
}

bool Reader::eat(char mark) {
    bool found = peek() == mark;
    at += found;
    return found;
}

void Reader::require(char mark, const char* purpose) {
    if (!eat(mark)) expected(ticked({&mark, 1}) + " " + purpose);
}

/// The number or word that comes next, without taking it. It ends before `..`.
std::string_view Reader::word() {
    peek();
    std::size_t end = at;
    for (; end < text.size(); end++) {
        char c = text[end];
        if (c == '.' ? file.content[end + 1] == '.' : digit_of(c) == 36 && c != '+' && c != '-' && c != '_' && (c != '#' || is_classic)) break;
    }
    return text.substr(at, end - at);
}

bool Reader::eat_word(std::string_view wanted) {
    bool found = word() == wanted;
    at += found ? wanted.size() : 0;
    return found;
}

/// Takes the literal that begins here with a quote, and gives it without its quotes.
std::string_view Reader::quoted() {
    std::size_t start = at, end = at + 1;
    while (end < text.size() && text[end] != text[start]) end += text[end] == '\\' ? 2 : 1;
    if (end >= text.size()) fail(start, "this quote is never closed");
    at = end + 1;
    return text.substr(start + 1, end - start - 1);
}

/// Takes `word`, whose sign comes first, and whose magnitude `digits` spell.
Int Reader::take_integer(std::string_view word, std::string_view digits, Word radix) {
    Word value = 0;
    for (char c : digits) {
        if (c == '_') continue;
        if (mul_overflows(value, radix) || add_overflows(value * radix, digit_of(c)))
            fail(at, shortened(word) + " does not fit an `integer`, which has 64 bits");
        value = value * radix + digit_of(c);
    }
    at += word.size();
    return word[0] == '-' ? -Int(value) : Int(value);
}

/// Takes `word`, which spells the finite number `value`.
Real Reader::take_real(std::string_view word, Real value) {
    if (!__builtin_isfinite(value)) fail(at, shortened(word) + " does not fit a `real`");
    at += word.size();
    return value;
}

void Reader::value(const Type& type, const Member& member) {
    if (!has_stack(worker)) quit(worker.run->reason);
    std::size_t from = values.size();
    if (type.sort != Sort::Pointer)
        return is_json ? json_value({type, member}) : is_classic ? classic_value({type, member}) : fibre_value({type, member});
    value(*type.parts[0], member);
    if (!View(*type.parts[0], values.data() + from).is_error()) return pack_box(values, from, *type.parts[0], 0);
    values.resize(from);
    push_error(values, type);
}

/// The real that was read from `start` on, in the precision of its type.
void Reader::push_real(Written written, std::size_t start, Real value) {
    Real rounded = written.notation.manner == Manner::Single ? single(value) : value;
    if (__builtin_isinf(rounded) && __builtin_isfinite(value)) fail(start, "this number does not fit a `real`, which has 32 bits");
    values.push_back(bits(rounded));
}

void Reader::push_string(Written written, std::u32string_view characters) {
    std::size_t from = values.size();
    values.insert(values.end(), characters.begin(), characters.end());
    pack_array(values, from, written.type, {{1, characters.size()}});
}

/// Fails if the array that was just read has not the extents that its type fixes.
void Reader::check_extents(std::size_t start, Written written) {
    View array(written.type, &values.back());
    std::string wanted, found;
    for (std::size_t dim = 0; !array.is_error() && dim < written.notation.extents.count; dim++) {
        wanted += (dim > 0 ? " by " : "") + std::to_string(written.notation.extents[dim]);
        found += (dim > 0 ? " by " : "") + std::to_string(array.extent(dim));
    }
    if (wanted != found) fail(start, "expected " + wanted + " elements, found " + found);
}

Stop Reader::about(std::size_t start, const std::string& message, const std::string& hint) const {
    std::string context = param ? "parameter " + ticked(param->name) + " of type " + ticked(type_of(*param)) + ": " : "";
    return {WRONG, "bad-input", context + message, file.place(start), hint};
}

void Reader::warn(std::size_t start, const std::string& message) {
    if (warnings.size() == MOST_WARNINGS) return;
    warnings.push_back(about(start, message));
    warnings.back().code = "uneven-input";
}

void Reader::print_warnings() const {
    for (const Stop& warning : warnings) sisal::warn(warning);
}

void Reader::fail(std::size_t start, const std::string& message, const std::string& hint) const {
    quit(about(start, message, hint));
}

/// The next token is not `what` it should be.
void Reader::expected(const std::string& what, std::string hint) {
    std::size_t length = word().size(), letters = 0;
    while (at + letters < text.size() && (digit_of(text[at + letters]) < 36 || text[at + letters] & 0x80)) letters++;
    std::string_view token = text.substr(at, std::max({length, letters, std::size_t(1)}));
    std::string found = token.empty()   ? "the end of the input"
                        : token == "\"" ? "a string"
                        : token == "'"  ? "a character"
                        : follows("/*") ? "a comment that is never closed"
                                        : shortened(token);
    for (std::size_t comma : {at, at - 1}) {
        if (comma - 1 < text.size() && comma + 1 < text.size() && text[comma] == ',' && is_digit(text[comma - 1]) &&
            is_digit(text[comma + 1]))
            hint = "a real is written with a point, as in `2.5`, never with a comma";
    }
    fail(token.empty() ? end_of_text() : at, "expected " + what + ", found " + found, hint);
}

/// The next token begins no value of the type. `example` shows one that does.
void Reader::mismatch(Written written, const std::string& example) {
    std::string value = "a value of type " + ticked(written.notation.name);
    if (written.sort() == Sort::Function) fail(at, value + " cannot be written as input");
    expected(value, "such a value is written like " + ticked(example));
}

void Reader::missing(std::size_t start, const Member& member, const std::string& hint) {
    std::string all;
    for (const Member& it : signature.params) all += (all.empty() ? "" : ", ") + std::string(it.name) + ": " + type_of(it);
    param = nullptr;
    fail(start, "the input has no value for parameter " + ticked(member.name) + " of type " + ticked(type_of(member)),
         hint + "; the program takes " + ticked(all));
}

Values read_arguments(Command& command) {
    bool is_unneeded = signature.params.count == 0 && command.input.empty();
    if (is_unneeded && command.format != Format::AsInput) return {};
    Reader reader(command.run, is_unneeded ? read_unneeded_input() : read_text(command.input));
    bool is_json = reader.holds_json();
    is_json ? reader.json_arguments() : reader.fibre_arguments();
    reader.print_warnings();
    if (command.format == Format::AsInput) command.format = is_json ? Format::Json : Format::Native;
    return std::move(reader.values);
}

} // namespace sisal
