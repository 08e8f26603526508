// A program as a command: its options, its input and its output. The language supplies the last two functions.
#pragma once

#include "runtime.hpp"

#include <string_view>

namespace sisal {

enum class Format { AsInput, Native, Json };

/// A file that has been read, in UTF-8.
struct Text {
    std::string name, content;

    /// `name:line:column` of a byte.
    std::string place(std::size_t offset) const;
};

/// The empty path is standard input. It quits where it cannot read.
Text read_text(const std::string& path);
/// Standard input, if it is short and ends at once: a program without parameters must not hang on an idle pipe.
Text read_unneeded_input();

/// White space of any kind, what is invisible, and the Ctrl-Z with which old editors end a file.
bool is_blank(char32_t character);
bool is_invisible(char32_t character);
/// The first character of `text`, which is not empty, and its length in bytes.
std::pair<char32_t, std::size_t> first_character(std::string_view text);
/// The letters, digits and `also` that `text` begins with, or else its first character.
std::string_view first_word(std::string_view text, char also = '0');
/// With what cannot be seen as `\u{a0}`.
std::string visible(std::string_view token);
/// What the first character outside ASCII in `token` is, or nothing.
std::string odd_cause(std::string_view token);
constexpr char DECIMAL_COMMA[] = "a real is written with a point, as in `2.5`, never with a comma";

void append_utf8(std::string& text, char32_t character);
std::u32string characters_of(std::string_view text);
/// The shortest digits that give the same bits, always with a point or an exponent; or `inf`, `-inf` or `nan`.
void append_real(std::string& text, Real value);
void append_integer(std::string& text, Int value);
void append_json_string(std::string& text, std::u32string_view characters);
/// Takes decimal digits with a point and an exponent, and nothing else. What is too large gives an infinity.
bool parse_real(std::string_view word, Real& value);

void warn(const Stop& warning);

struct Command {
    Run& run;
    /// Of `--input`; empty for standard input.
    std::string input;
    /// Whether `--input` was given, even as `-`.
    bool has_input;
    Format format;
    /// What waits to be printed.
    std::string out = {};
    /// The error values that have been printed.
    Word errors = 0;
    /// Nanoseconds of computing, without reading and printing.
    Word spent = 0;

    void flush();
    void flush_if_full() {
        if (out.size() >= 64 << 10) flush();
    }
    /// Computes the first element of a stream among the results, once all before it has been printed.
    void force(Object stream);
};

/// Gives the cells of the arguments, and settles the format if it was left open.
Values read_arguments(Command& command);
/// Takes over the references of the results.
void write_results(Command& command, const Values& results);

} // namespace sisal
