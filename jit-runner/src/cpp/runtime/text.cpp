// Files as people save them, and numbers as text.
#include "command.hpp"

#include <cerrno>
#include <charconv>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

namespace sisal {

namespace {

constexpr std::size_t MOST_BYTES = 1 << 30;
/// How many bytes outside ASCII settle the code page.
constexpr std::size_t SAMPLE = 1 << 12;
/// Cyrillic letters, and the Latin ones that they look like.
constexpr std::u32string_view LOOK_ALIKES = U"аеорсухкАВЕКМНОРСТУХ";
constexpr char LATIN_TWINS[] = "aeopcyxkABEKMHOPCTYX";

/// The upper halves of KOI8-R, CP866, Windows-1252 and Windows-1251. The last of equally likely ones wins.
constexpr char32_t CODE_PAGES[][129] = {
    U"─│┌┐└┘├┤┬┴┼▀▄█▌▐░▒▓⌠■∙√≈≤≥\u00a0⌡°²·÷═║╒ё╓╔╕╖╗╘╙╚╛╜╝╞╟╠╡Ё╢╣╤╥╦╧╨╩╪╫╬©"
    U"юабцдефгхийклмнопярстужвьызшэщчъЮАБЦДЕФГХИЙКЛМНОПЯРСТУЖВЬЫЗШЭЩЧЪ",
    U"АБВГДЕЖЗИЙКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯабвгдежзийклмноп░▒▓│┤╡╢╖╕╣║╗╝╜╛┐"
    U"└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀рстуфхцчшщъыьэюяЁёЄєЇїЎў°∙·√№¤■\u00a0",
    U"€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ\u00a0¡¢£¤¥¦§¨©ª«¬\u00ad®¯°±²³´µ¶·¸¹º»¼½¾¿"
    U"ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÐÑÒÓÔÕÖ×ØÙÚÛÜÝÞßàáâãäåæçèéêëìíîïðñòóôõö÷øùúûüýþÿ",
    U"ЂЃ‚ѓ„…†‡€‰Љ‹ЊЌЋЏђ‘’“”•–—\u0098™љ›њќћџ\u00a0ЎўЈ¤Ґ¦§Ё©Є«¬\u00ad®Ї°±Ііґµ¶·ё№є»јЅѕї"
    U"АБВГДЕЖЗИЙКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯабвгдежзийклмнопрстуфхцчшщъыьэюя",
};

/// How much `text` looks like something a person wrote.
Int plausibility(const std::u32string& text) {
    using Letters = std::u32string_view;
    auto is_cyrillic = [](char32_t c) { return (c >= U'А' && c <= U'я') || c == U'Ё' || c == U'ё'; };
    auto is_vowel = [](char32_t c) { return Letters(U"аеёиоуыэюяАЕЁИОУЫЭЮЯ").find(c) != Letters::npos; };
    auto is_latin = [](char32_t c) { return (c | 32) >= 'a' && (c | 32) <= 'z'; };
    auto is_upper = [](char32_t c) { return (c >= U'Ѐ' && c <= U'Я') || (c >= U'À' && c <= U'Þ' && c != U'×'); };
    auto is_lower = [](char32_t c) {
        return (c >= 'a' && c <= 'z') || (c >= U'а' && c <= U'џ') || (c >= U'ß' && c <= U'ÿ' && c != U'÷');
    };
    Int score = 0;
    for (std::size_t index = 0; index < text.size(); index++) {
        char32_t before = index > 0 ? text[index - 1] : ' ', c = text[index], after = text[index + 1];
        bool beside_latin = is_latin(before) || is_latin(after);
        if (c < 128) continue;
        auto is_plain = [&](char32_t it) { return it == c || it < 128; };
        bool is_quoted = before == after && (before == '\'' || before == '"');
        if (c == 0xA0 && is_plain(before) && is_plain(after) && !is_quoted) {
            // In another page its byte is a common letter, but not one that stands alone, unless in quotes.
            score += 9;
        } else if (Letters(U"“”‘’–—«»\u00a0…°№").find(c) != Letters::npos) {
            score += 4;
        } else if (beside_latin && LOOK_ALIKES.find(c) != Letters::npos) {
            score += 3;
        } else if (is_upper(c) && is_lower(before)) {
            score -= 8;
        } else if (is_cyrillic(c) && !beside_latin) {
            // Russian letters, the rarest first. Vowels and consonants take turns in words.
            std::size_t rank = Letters(U"ёъфэщцюшжхйчбзгьыяупдмклврстниаео").find(c == U'Ё' ? U'ё' : is_upper(c) ? c + 32 : c);
            score += 1 + rank / 5 + is_lower(c) + 3 * (is_cyrillic(before) && is_vowel(before) != is_vowel(c));
        } else {
            score += c >= U'À' && c <= U'ÿ' && beside_latin ? 5 : -2;
        }
    }
    return score;
}

std::string utf8_of(const std::u32string& characters) {
    std::string text;
    for (char32_t c : characters) append_utf8(text, c);
    return text;
}

bool is_utf8(std::string_view bytes) {
    if (std::all_of(bytes.begin(), bytes.end(), [](unsigned char byte) { return byte < 128; })) return true;
    std::u32string characters = characters_of(bytes);
    auto is_scalar = [](char32_t c) { return c <= 0x10FFFF && (c < 0xD800 || c > 0xDFFF); };
    return std::all_of(characters.begin(), characters.end(), is_scalar) && utf8_of(characters) == bytes;
}

std::u32string in_page(std::string_view bytes, const char32_t* page) {
    std::u32string text;
    for (unsigned char byte : bytes) text += byte < 128 ? byte : page[byte - 128];
    return text;
}

/// No word of a code page reads as two Russian letters in UTF-8, so such a line was pasted from another file.
bool has_utf8_word(std::string_view line) {
    auto is_letter = [&](std::size_t at) { return (line[at] & 0xFE) == 0xD0 && (line[at + 1] & 0xC0) == 0x80; };
    for (std::size_t at = 0; at + 3 < line.size(); at++)
        if (is_letter(at) && is_letter(at + 2)) return is_utf8(line);
    return false;
}

std::string from_code_page(std::string_view bytes) {
    std::vector<std::string_view> lines;
    for (std::size_t at = 0; at < bytes.size(); at += lines.back().size())
        lines.push_back(bytes.substr(at, std::min(bytes.find_first_of("\n\r", at), bytes.size()) + 1 - at));
    bool is_mixed = std::any_of(lines.begin(), lines.end(), has_utf8_word);
    auto is_odd = [](unsigned char byte) { return byte >= 128; };
    auto is_legacy = [&](std::string_view line) { return is_mixed ? !is_utf8(line) : std::any_of(line.begin(), line.end(), is_odd); };
    std::string sample, text;
    std::size_t count = 0;
    for (std::string_view line : lines)
        for (char byte : count <= SAMPLE && is_legacy(line) ? line : "")
            if ((count += is_odd(byte)) <= SAMPLE) sample += byte;
    const char32_t* best = CODE_PAGES[0];
    for (const char32_t* page : CODE_PAGES)
        if (plausibility(in_page(sample, page)) >= plausibility(in_page(sample, best))) best = page;
    for (std::string_view line : lines) text += is_legacy(line) ? utf8_of(in_page(line, best)) : std::string(line);
    return text;
}

/// `high` is the place of the upper byte in a pair.
bool from_utf16(std::string_view bytes, int high, std::string& text) {
    auto unit = [&](std::size_t at) { return char32_t(std::uint8_t(bytes[at + high]) << 8 | std::uint8_t(bytes[at + 1 - high])); };
    for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
        char32_t c = unit(at);
        if (c >> 11 == 0x1B) {
            at += 2;
            if (c >> 10 != 0x36 || at + 1 >= bytes.size() || unit(at) >> 10 != 0x37) return false;
            c = 0x10000 + ((c & 0x3FF) << 10 | (unit(at) & 0x3FF));
        }
        append_utf8(text, c);
    }
    return bytes.size() % 2 == 0;
}

[[noreturn]] void unreadable(const std::string& name, const std::string& cause, int status = WRONG) {
    quit({status, "", "cannot read `" + name + "`: " + cause, "", ""});
}

/// Text is mostly ASCII or Cyrillic, so in UTF-16 most bytes on one side of each pair are 0 or 4.
bool looks_like_utf16(std::string_view bytes, int high) {
    std::size_t pairs = std::min<std::size_t>(bytes.size(), 4096) / 2, zeros = 0;
    for (std::size_t pair = 0; pair < pairs; pair++) zeros += !(bytes[2 * pair + high] & ~4) && bytes[2 * pair + 1 - high];
    return bytes.size() % 2 == 0 && 2 * zeros > pairs;
}

Text decoded(const std::string& name, std::string bytes) {
    for (int high : {1, 0}) {
        bool is_marked = bytes.compare(0, 2, high ? "\xFF\xFE" : "\xFE\xFF") == 0;
        if (!is_marked && !looks_like_utf16(bytes, high)) continue;
        std::string text;
        if (!from_utf16(std::string_view(bytes).substr(is_marked ? 2 : 0), high, text)) unreadable(name, "it is not valid UTF-16");
        return {name, text};
    }
    if (16 * std::size_t(std::count(bytes.begin(), bytes.end(), 0)) > std::max<std::size_t>(bytes.size(), 16))
        unreadable(name, "it holds zero bytes, so it is binary, or text in UTF-32");
    bool is_marked = bytes.compare(0, 3, "\xEF\xBB\xBF") == 0;
    if (is_marked) bytes.erase(0, 3);
    if (is_utf8(bytes)) return {name, std::move(bytes)};
    if (is_marked) unreadable(name, "it is not valid UTF-8");
    return {name, from_code_page(bytes)};
}

} // namespace

std::string Text::place(std::size_t offset) const {
    std::size_t line = 1, column = 1;
    for (std::size_t at = 0; at < std::min(offset, content.size()); at++) {
        bool ends_line = content[at] == '\n' || (content[at] == '\r' && content[at + 1] != '\n');
        line += ends_line;
        column = ends_line ? 1 : column + ((content[at] & 0xC0) != 0x80);
    }
    return name + ":" + std::to_string(line) + ":" + std::to_string(column);
}

Text read_text(const std::string& path) {
    std::string name = path.empty() ? "<stdin>" : path, bytes;
    int file = path.empty() ? STDIN_FILENO : open(path.c_str(), O_RDONLY);
    if (file < 0) unreadable(name, std::strerror(errno));
    if (path.empty() && isatty(file)) std::fputs("Type the arguments, then end the input (Ctrl-D).\n", stderr);
    char buffer[1 << 16];
    for (ssize_t count; (count = read(file, buffer, sizeof buffer)) != 0;) {
        if (count < 0 && errno != EINTR) unreadable(name, std::strerror(errno));
        bytes.append(buffer, std::max<ssize_t>(count, 0));
        if (bytes.size() > MOST_BYTES) unreadable(name, "it is larger than the limit of 1024 MiB", LIMIT);
    }
    if (!path.empty()) close(file);
    return decoded(name, std::move(bytes));
}

Text read_unneeded_input() {
    char buffer[1 << 12];
    std::size_t length = 0;
    pollfd input = {STDIN_FILENO, POLLIN, 0};
    while (!isatty(STDIN_FILENO) && poll(&input, 1, 100) > 0) {
        ssize_t count = read(STDIN_FILENO, buffer + length, sizeof buffer - length);
        if (count <= 0) return decoded("<stdin>", std::string(buffer, length));
        length += count;
        if (length < sizeof buffer) continue;
        warn({0, "", "the program has no parameters, so its input is ignored", "", ""});
        break;
    }
    return {"<stdin>", ""};
}

bool is_invisible(char32_t c) {
    return c == 0xAD || (c >= 0x200B && c <= 0x200F) || (c >= 0x202A && c <= 0x202E) || (c >= 0x2060 && c <= 0x2069) || c == 0xFEFF;
}

bool is_blank(char32_t c) {
    return (c >= 9 && c <= 13) || (c >= 0x2000 && c <= 0x200A) || is_invisible(c) ||
           std::u32string_view(U" \x1a\x85\xa0\x1680\x2028\x2029\x202f\x205f\x3000").find(c) != std::u32string_view::npos;
}

std::pair<char32_t, std::size_t> first_character(std::string_view text) {
    std::size_t length = 1;
    while (length < text.size() && (text[length] & 0xC0) == 0x80) length++;
    return {length == 1 ? char32_t(text[0]) : characters_of(text.substr(0, length))[0], length};
}

std::string_view first_word(std::string_view text, char also) {
    std::size_t end = 0;
    while (end < text.size()) {
        auto [c, length] = first_character(text.substr(end));
        bool is_plain = (c >= '0' && c <= '9') || ((c | 32) >= 'a' && (c | 32) <= 'z') || c == char32_t(also);
        // Near enough: the blocks between these hold signs.
        bool is_letter = (c >= U'À' && c < 0x2000 && c != U'×' && c != U'÷') || (c >= 0x3040 && c < 0xFE00);
        if (!is_plain && !is_letter) return text.substr(0, end > 0 ? end : length);
        end += length;
    }
    return text;
}

std::string visible(std::string_view token) {
    std::string shown;
    for (char32_t c : characters_of(token)) {
        char code[16];
        std::snprintf(code, sizeof code, "\\u{%x}", unsigned(c));
        c < 32 || c == 127 || (c > 127 && is_blank(c)) ? void(shown += code) : append_utf8(shown, c);
    }
    return shown;
}

std::string odd_cause(std::string_view token) {
    for (char32_t c : characters_of(token)) {
        if (c < 128) continue;
        char code[16];
        std::snprintf(code, sizeof code, " (U+%04X)", unsigned(c));
        std::string shown = "`" + utf8_of({c}) + "`";
        std::size_t alike = LOOK_ALIKES.find(c);
        if (alike != LOOK_ALIKES.npos)
            return "this is the Cyrillic letter " + shown + ", which looks like the Latin `" + LATIN_TWINS[alike] + "`";
        if (c >= 0x400 && c <= 0x4FF) return "this is the Cyrillic letter " + shown + "; names have Latin letters";
        if (is_invisible(c)) return std::string("this is an invisible character") + code;
        if (is_blank(c)) return std::string("this is a special space") + code + "; write a number without spaces";
        if ((c >= U'‐' && c <= U'―') || c == U'−') return "this is the typographic sign " + shown + ", not the plain `-`";
        return "this is " + shown + code + ", not a plain character";
    }
    return "";
}

void append_utf8(std::string& text, char32_t c) {
    int more = c < 0x80 ? 0 : c < 0x800 ? 1 : c < 0x10000 ? 2 : 3;
    text += char(more == 0 ? c : 0xFF80 >> more | c >> 6 * more);
    while (more-- > 0) text += char(0x80 | (c >> 6 * more & 0x3F));
}

std::u32string characters_of(std::string_view text) {
    std::u32string characters;
    for (unsigned char byte : text) {
        if ((byte & 0xC0) == 0x80 && !characters.empty())
            characters.back() = characters.back() << 6 | (byte & 0x3F);
        else
            characters += byte & (byte < 0x80 ? 0x7F : byte < 0xE0 ? 0x1F : byte < 0xF0 ? 0x0F : 0x07);
    }
    return characters;
}

void append_integer(std::string& text, Int value) {
    char digits[24];
    text.append(digits, std::to_chars(digits, digits + sizeof digits, value).ptr);
}

void append_real(std::string& text, Real value) {
    if (!__builtin_isfinite(value)) return void(text += value != value ? "nan" : value < 0 ? "-inf" : "inf");
    char form[32] = {}, digits[20];
#ifdef __cpp_lib_to_chars
    std::to_chars(form, form + sizeof form, magnitude(value), std::chars_format::scientific);
#else
    for (int decimals = 0; decimals == 0 || std::strtod(form, nullptr) != magnitude(value); decimals++)
        std::snprintf(form, sizeof form, "%.*e", decimals, magnitude(value));
#endif
    const char* next = form;
    int count = 0;
    for (; *next != 'e'; next++)
        if (*next != '.') digits[count++] = *next;
    // How many digits stand before the point.
    int whole = std::atoi(next + 1) + 1;
    if (__builtin_signbit(value)) text += '-';
    if (count <= whole && whole <= 16) {
        text.append(digits, count).append(whole - count, '0').append(".0");
    } else if (0 < whole && whole <= 16) {
        text.append(digits, whole).append(".").append(digits + whole, count - whole);
    } else if (-5 < whole && whole <= 0) {
        text.append("0.").append(-whole, '0').append(digits, count);
    } else {
        text.append(digits, 1).append(count > 1 ? "." : "").append(digits + 1, count - 1).append("e");
        append_integer(text, whole - 1);
    }
}

void append_json_string(std::string& text, std::u32string_view characters) {
    text += '"';
    for (char32_t c : characters) {
        std::size_t known = std::u32string_view(U"\"\\\b\f\n\r\t").find(c);
        if (known != std::u32string_view::npos)
            text.append({'\\', "\"\\bfnrt"[known]});
        else if (c < 32)
            text.append("\\u00").append({"01"[c / 16], "0123456789abcdef"[c % 16]});
        else
            append_utf8(text, c);
    }
    text += '"';
}

bool parse_real(std::string_view word, Real& value) {
    bool is_signed = !word.empty() && (word[0] == '+' || word[0] == '-');
    if (word.size() == is_signed || !(word[is_signed] == '.' || (word[is_signed] >= '0' && word[is_signed] <= '9'))) return false;
#ifdef __cpp_lib_to_chars
    std::from_chars_result quick = std::from_chars(word.data(), word.data() + word.size(), value);
    if (quick.ec == std::errc() && quick.ptr == word.data() + word.size()) return true;
#endif
    if (word.find_first_not_of("0123456789.eE+-") != word.npos) return false;
    std::string copy(word);
    char* end;
    Real parsed = std::strtod(copy.c_str(), &end);
    if (*end == 0) value = parsed;
    return *end == 0;
}

} // namespace sisal
