// What the readers of Fibre and JSON share: a place in the text, and messages about it.
#include "reader.hpp"

namespace sisal {

namespace {

constexpr std::size_t MOST_WARNINGS = 10, MOST_QUOTED = 40;

std::string shortened(std::string_view token) {
    std::u32string characters = characters_of(token.substr(0, 4 * MOST_QUOTED + 4));
    std::string shown;
    for (char32_t c : characters.substr(0, MOST_QUOTED)) append_utf8(shown, c);
    return ticked(visible(shown) + (characters.size() > MOST_QUOTED ? "…" : ""));
}

std::string type_of(const Member& member) { return signature.notations[member.notation].name; }

} // namespace

/// The first byte of the next token.
int Reader::peek() {
    for (; at < text.size(); at++) {
        char next = text[at];
        if (next == ' ' || (next >= '\t' && next <= '\r') || next == 0x1a) continue;
        if (next & 0x80 && odd_blank() > 0)
            at += odd_blank() - 1;
        else if ((next == '/' && follows("//")) || (is_classic && next == '#'))
            at = std::min(text.find_first_of("\n\r", at), text.size()) - 1;
        else if (next == '/' && follows("/*") && text.find("*/", at + 2) != text.npos)
            at = text.find("*/", at + 2) + 1;
        else
            return std::uint8_t(next);
    }
    return END_OF_TEXT;
}

/// The length of the special space that comes next, or 0. One that may stand inside a number or word is no space.
std::size_t Reader::odd_blank() const {
    auto [blank, length] = first_character(text.substr(at));
    auto is_in_word = [](char c) { return digit_of(c) < 36 || c == '.' || c == '+' || c == '-' || c == '_'; };
    char before = at > 0 ? text[at - 1] : ' ';
    // Spreadsheets write a thousand as `1 000`.
    bool is_inside = is_invisible(blank) ? is_in_word(before) && is_in_word(file.content[at + length])
                                         : is_digit(before) && after_digits(at + length) == at + length + 3;
    return is_blank(blank) && !is_inside ? length : 0;
}

/// Fails if the value that has just been read goes on in a way that was not understood.
void Reader::end_value() {
    if (follows(",") || (file.content[at] & 0x80 && odd_blank() == 0))
        expected("a space after the value", "in Fibre, values are separated by spaces, without commas");
}

/// The digits on both sides of a comma, if together they could be one number.
std::string_view Reader::pair_at(std::size_t comma) const {
    auto byte = [&](std::size_t at) { return at < text.size() ? text[at] : ' '; };
    std::size_t start = comma, end = after_digits(comma + 1);
    while (is_digit(byte(start - 1))) start--;
    std::size_t sign = start - (byte(start - 1) == '-' && byte(start - 2) != ' ');
    bool began_before = byte(start - 1) == '.' || (is_digit(byte(sign - 2)) && (byte(sign - 1) == ',' || (byte(sign - 1) | 32) == 'e'));
    bool goes_on = (byte(end) == '.' || byte(end) == ',') && (is_digit(byte(end + 1)) || byte(end + 1) == '-');
    return byte(comma) == ',' && start < comma && comma + 1 < end && !began_before && !goes_on ? text.substr(start, end - start) : "";
}

/// Warns, once, if the spacing shows that the comma which has just been taken more likely belongs to a number.
void Reader::doubt_comma() {
    std::string number(doubts_commas ? "" : pair_at(at - 1));
    if (number.empty()) return;
    auto past = [&](const char* set, std::size_t from) { return std::min(text.find_first_not_of(set, from), text.size()); };
    std::size_t comma = number.find(','), start = at - 1 - comma, sign = start - (text[start - 1] == '-');
    std::size_t end = past("0123456789eE+-", at);
    std::string_view after = text.substr(end, 2);
    bool is_spaced = (sign >= 2 && text.substr(sign - 2, 2) == ", ") || after == ", ";
    bool is_column = (after == ",\n" || after == ",\r") && !pair_at(after_digits(past(" \t\r\n-", end + 1))).empty();
    if (!is_spaced && !is_column && !(text[at] == '0' && number.size() > comma + 2)) return;
    doubts_commas = true;
    warnings.push_back(about(start, ticked(number) + " is read as two values", DECIMAL_COMMA));
    warnings.back().code = "decimal-comma";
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
    if (warnings.size() >= MOST_WARNINGS) return;
    warnings.push_back(about(start, message));
    warnings.back().code = "uneven-input";
}

void Reader::print_warnings() const {
    for (const Stop& warning : warnings) sisal::warn(warning);
}

void Reader::fail(std::size_t start, const std::string& message, const std::string& hint) const {
    quit(about(start, message, odd_key.empty() ? hint : hint + (hint.empty() ? "" : "; ") + "in a key that names nothing, " + odd_key));
}

/// The next token is not `what` it should be.
void Reader::expected(const std::string& what, std::string hint) {
    std::size_t length = word().size();
    std::string_view token = text.substr(at, std::max(length, first_word(text.substr(at)).size()));
    std::string found = token.empty()   ? "the end of the input"
                        : token == "\"" ? "a string"
                        : token == "'"  ? "a character"
                        : follows("/*") ? "a comment that is never closed"
                                        : shortened(token);
    for (std::size_t comma : {at, at - 1}) {
        if (comma - 1 < text.size() && comma + 1 < text.size() && text[comma] == ',' && is_digit(text[comma - 1]) &&
            is_digit(text[comma + 1]))
            hint = DECIMAL_COMMA;
    }
    if (std::string cause = odd_cause(token); !cause.empty()) hint = cause;
    fail(token.empty() ? end_of_text() : at, "expected " + what + ", found " + found, hint);
}

/// The next token begins no value of the type. `example` shows one that does.
void Reader::mismatch(Written written, const std::string& example) {
    std::string value = "a value of type " + ticked(written.notation.name);
    if (written.sort() == Sort::Function) fail(at, value + " cannot be written as input");
    std::size_t key = follows("{") ? std::min(text.find_first_not_of(" \t\r\n", at + 1), text.size()) : text.size();
    if (file.content[key] == '\'' || file.content[key] & 0x80) expected(value, "the keys of JSON stand in plain double quotes");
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
