// Reads JSON.
#include "reader.hpp"

namespace sisal {

namespace {

/// The extent of a dimension of which no list has been read yet.
constexpr Word UNSEEN = ~Word(0);

std::size_t position_of(List<Member> members, const std::string& name) {
    return std::find_if(members.begin(), members.end(), [&](const Member& it) { return it.name == name; }) - members.begin();
}

/// A value of the type, with `…` below `depth`.
std::string json_example(Written written, int depth) {
    auto part = [&](std::size_t index) { return depth == 0 ? "…" : json_example(written.part(index), depth - 1); };
    std::size_t rank = std::max<std::size_t>(written.type.rank, 1);
    std::string inner;
    switch (written.sort()) {
    case Sort::Nil: return "null";
    case Sort::Bool: return "true";
    case Sort::Char: return "\"a\"";
    case Sort::Int: return "-3";
    case Sort::Real: return "2.5";
    case Sort::Array:
    case Sort::Stream:
        return written.is_string() ? "\"text\"" : std::string(rank, '[') + part(0) + ", " + part(0) + std::string(rank, ']');
    case Sort::Record:
    case Sort::Union:
        for (std::size_t index = 0; index < (written.sort() == Sort::Union ? 1 : written.type.parts.count); index++)
            inner += (index > 0 ? ", \"" : "\"") + std::string(written.notation.members[index].name) + "\": " + part(index);
        return "{" + inner + "}";
    default: return "\"ERROR\"";
    }
}

} // namespace

/// Both an object and a Fibre stream begin with a brace.
bool Reader::holds_json() {
    List<const Type*> types = worker.run->program.params;
    auto is_stream = [](Written it) { return it.sort() == Sort::Stream || it.notation.manner == Manner::EagerStream; };
    bool takes_stream = types.count > 0 && is_stream({*types[0], signature.params[0]});
    is_json = eat('{') && (peek() == '"' ? (quoted(), eat(':')) : peek() == '}' && !takes_stream);
    at = 0;
    return is_json;
}

void Reader::json_arguments() {
    if (const Member* lacking = json_members(worker.run->program.params, signature.params, "parameter"))
        missing(at - 1, *lacking, "add the key `\"" + std::string(lacking->name) + "\"` to this object");
    if (peek() != END_OF_TEXT) expected("nothing after the object");
}

void Reader::json_value(Written written) {
    int first = peek();
    std::size_t start = at, from = values.size();
    Sort sort = written.sort();
    Int integer;
    Real real;
    if (first == '"' ? json_text(written) : sort == Sort::Nil && eat_word("null")) {
        if (sort == Sort::Array) check_extents(start, written);
    } else if (first != '"' && sort == Sort::Bool && eat_word(first == 't' ? "true" : "false")) {
        values.push_back(first == 't');
    } else if (first != '"' && sort == Sort::Int && json_integer(integer)) {
        values.push_back(integer);
    } else if (first != '"' && sort == Sort::Real && json_real(real)) {
        push_real(written, start, real);
    } else if (sort == Sort::Array && first == '[') {
        std::vector<Dim> dims(written.type.rank, Dim{1, UNSEEN});
        json_rows(written, dims, 0);
        for (Dim& dim : dims) dim.extent = dim.extent == UNSEEN ? 0 : dim.extent;
        pack_array(values, from, written.type, dims);
        check_extents(start, written);
    } else if (sort == Sort::Stream && first == '[') {
        std::vector<Dim> dims = {{1, UNSEEN}};
        json_rows(written, dims, 0);
        pack_stream(values, from, written.type, dims[0].extent);
    } else if (sort == Sort::Record && first == '{') {
        values.push_back(0);
        if (const Member* field = json_members(written.type.parts, written.notation.members, "field"))
            fail(start, "this object lacks the field " + ticked(field->name) + " of type " + ticked(signature.notations[field->notation].name));
    } else if (sort == Sort::Union && first == '{') {
        json_union(written);
    } else {
        at = start;
        mismatch(written, json_example(written, 2));
    }
}

/// Takes a string, and tells whether it means a value of the type.
bool Reader::json_text(Written written) {
    std::u32string characters = json_string();
    bool is_special = characters == U"inf" || characters == U"-inf" || characters == U"nan";
    if (characters == JSON_ERROR)
        push_error(values, written.type);
    else if (written.sort() == Sort::Real && is_special)
        push_real(written, at, characters[0] == 'n' ? __builtin_nan("") : characters[0] == '-' ? -__builtin_inf() : __builtin_inf());
    else if (written.sort() == Sort::Char && characters.size() == 1)
        values.push_back(characters[0]);
    else if (written.is_string())
        push_string(written, characters);
    else
        return false;
    return true;
}

std::u32string Reader::json_string() {
    if (peek() != '"') expected("a key in double quotes");
    std::size_t start = at, next = 0;
    std::u32string raw = characters_of(quoted()), characters;
    auto check = [&](bool holds) {
        if (!holds) fail(start, "this string has a bad escape or a raw control character");
    };
    auto unit = [&] {
        char32_t code = 0;
        for (int count = 0; count < 4; count++, next++) {
            check(raw[next] < 128 && digit_of(char(raw[next])) < 16);
            code = 16 * code + digit_of(char(raw[next]));
        }
        return code;
    };
    while (next < raw.size()) {
        char32_t c = raw[next++];
        check(c >= 32);
        if (c == '\\' && raw[next++] == 'u') {
            c = unit();
            if (c >> 10 == 0x36) {
                check(raw.compare(next, 2, U"\\u") == 0);
                next += 2;
                char32_t low = unit();
                check(low >> 10 == 0x37);
                c = 0x10000 + ((c & 0x3FF) << 10 | (low & 0x3FF));
            }
            check(is_character(c));
        } else if (c == '\\') {
            std::size_t known = std::u32string_view(U"\"\\/bfnrt").find(raw[next - 1]);
            check(known != raw.npos);
            c = "\"\\/\b\f\n\r\t"[known];
        }
        characters += c;
    }
    return characters;
}

/// Reads a key and its colon, and notes where the key begins.
std::string Reader::json_key(std::size_t& start) {
    peek();
    start = at;
    std::string key;
    for (char32_t c : json_string()) append_utf8(key, c);
    require(':', "after the key");
    return key;
}

/// Some tools write every number as a real.
bool Reader::json_integer(Int& value) {
    std::string_view whole = word(), digits = whole.substr(follows("-"));
    std::size_t point = digits.find('.');
    if (point != digits.npos && point + 1 < digits.size() && digits.find_first_not_of('0', point + 1) == digits.npos)
        digits = digits.substr(0, point);
    if (digits.empty() || !std::all_of(digits.begin(), digits.end(), is_digit)) return false;
    value = take_integer(whole, digits, 10);
    return true;
}

/// Python writes `NaN` and `Infinity`, though JSON has neither.
bool Reader::json_real(Real& value) {
    std::string_view whole = word(), size = whole.substr(follows("-"));
    if (size == "NaN" || size == "Infinity") {
        value = size == "NaN" ? __builtin_nan("") : size == whole ? __builtin_inf() : -__builtin_inf();
        at += whole.size();
        return true;
    }
    if (size.empty() || !is_digit(size[0]) || !parse_real(whole, value)) return false;
    take_real(whole, value);
    return true;
}

/// Reads `opener`, items with commas between them, and the closer. Gives the number of items.
template <class Item> Word Reader::json_list(char opener, Item item) {
    char closer = opener == '[' ? ']' : '}';
    require(opener, "to begin a list for the next dimension");
    Word count = 0;
    for (; !eat(closer); count++) {
        if (count > 0 && !eat(',')) expected("`,` or " + ticked({&closer, 1}));
        if (count > 0 && opener == '[') doubt_comma();
        item();
    }
    return count;
}

/// The first list of each depth sets the extent of that dimension.
void Reader::json_rows(Written written, std::vector<Dim>& dims, std::size_t dim) {
    if (dim == dims.size()) return part(written);
    peek();
    std::size_t start = at;
    Word found = json_list('[', [&] { json_rows(written, dims, dim + 1); });
    if (dims[dim].extent == UNSEEN) dims[dim].extent = found;
    if (dims[dim].extent != found)
        fail(start, "this row has " + std::to_string(found) + " elements, but the first has " + std::to_string(dims[dim].extent));
}

/// Reads an object keyed by the names of `members`. Gives the first of them that it lacks.
const Member* Reader::json_members(List<const Type*> types, List<Member> members, const char* kind) {
    std::size_t from = values.size(), end = from + words_of(types);
    values.resize(end);
    std::vector<bool> seen(members.count);
    const Member* outer = param;
    json_list('{', [&] {
        std::size_t start;
        std::string key = json_key(start);
        std::size_t index = position_of(members, key);
        param = outer;
        if (index == members.count) {
            if (odd_key.empty()) odd_key = odd_cause(key);
            warn(start, "there is no " + std::string(kind) + " " + ticked(key) + ", so this key is ignored");
            return skip_json();
        }
        if (seen[index]) fail(start, "the key " + ticked(key) + " is given twice");
        seen[index] = true;
        param = outer ? outer : &members[index];
        value(*types[index], members[index]);
        std::copy(values.begin() + end, values.end(), values.begin() + from + words_of({types.items, index}));
        values.resize(end);
    });
    param = outer;
    std::size_t lacking = std::find(seen.begin(), seen.end(), false) - seen.begin();
    return lacking < members.count ? &members[lacking] : nullptr;
}

void Reader::json_union(Written written) {
    at++;
    std::size_t start, from = values.size();
    std::string key = json_key(start), names;
    List<Member> tags = written.notation.members;
    std::size_t tag = position_of(tags, key);
    if (tag == tags.count) {
        for (const Member& it : tags) names += (names.empty() ? "" : ", ") + ticked(it.name);
        fail(start, "there is no tag " + ticked(key) + ": the tags are " + names);
    }
    part(written, tag);
    require('}', "after the one tag of a union");
    pack_box(values, from, *written.type.parts[tag], tag);
}

void Reader::skip_json() {
    if (!has_stack(worker)) quit(worker.run->reason);
    int first = peek();
    std::size_t start;
    Real real;
    if (first == '"')
        json_string();
    else if (first == '[' || first == '{')
        json_list(char(first), [&] { first == '{' ? (json_key(start), skip_json()) : skip_json(); });
    else if (!eat_word("null") && !eat_word("true") && !eat_word("false") && !json_real(real))
        expected("a value");
}

} // namespace sisal
