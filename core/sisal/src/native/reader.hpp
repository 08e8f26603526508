// Reads a program's arguments, led by the types that are expected. Bad input ends the process with a message.
#pragma once

#include "command.hpp"
#include "signature.hpp"

namespace sisal {

constexpr char32_t JSON_ERROR[] = U"ERROR";

class Reader {
  public:
    Reader(Run& run, Text input) : worker(run.first_worker()), file(std::move(input)), text(file.content) {}

    bool holds_json();
    void fibre_arguments();
    void json_arguments();
    void print_warnings() const;

    Values values;

  private:
    static constexpr int END_OF_TEXT = -1;

    const Worker worker;
    const Text file;
    const std::string_view text;
    std::size_t at = 0;
    /// The parameter that is being read.
    const Member* param = nullptr;
    /// How many elements the text has left out so far.
    Word padding = 0;
    bool is_json = false, doubts_commas = false;
    const bool is_classic = signature.dialect == Dialect::Classic;
    std::vector<Stop> warnings;
    /// What is odd in the first key of JSON that names nothing. It may be why a key is missing.
    std::string odd_key;

    // reader.cpp
    bool follows(std::string_view mark) const { return text.substr(at, mark.size()) == mark; }
    int peek();
    std::size_t after_digits(std::size_t from) const {
        while (from < text.size() && text[from] >= '0' && text[from] <= '9') from++;
        return from;
    }
    std::size_t odd_blank() const;
    void end_value();
    std::string_view pair_at(std::size_t comma) const;
    void doubt_comma();
    bool eat(char mark);
    void require(char mark, const char* purpose);
    std::string_view word();
    bool eat_word(std::string_view wanted);
    std::string_view quoted();
    Int take_integer(std::string_view word, std::string_view digits, Word radix);
    Real take_real(std::string_view word, Real value);
    void value(const Type& type, const Member& member);
    void part(Written whole, std::size_t index = 0) { value(*whole.type.parts[index], whole.notation.members[index]); }
    void push_real(Written written, std::size_t start, Real value);
    void push_string(Written written, std::u32string_view characters);
    void check_extents(std::size_t start, Written written);
    Stop about(std::size_t start, const std::string& message, const std::string& hint = "") const;
    void warn(std::size_t start, const std::string& message);
    [[noreturn]] void fail(std::size_t start, const std::string& message, const std::string& hint = "") const;
    [[noreturn]] void expected(const std::string& what, std::string hint = "");
    [[noreturn]] void mismatch(Written written, const std::string& example);
    [[noreturn]] void missing(std::size_t start, const Member& member, const std::string& hint);
    std::size_t end_of_text() const { return text.find_last_not_of(" \t\n\v\f\r") + 1; }

    // fibre.cpp
    void fibre_value(Written written);
    bool fibre_integer(Int& value);
    bool fibre_real(Real& value);
    std::u32string fibre_text();
    char32_t fibre_character();
    char32_t fibre_escape(std::size_t start, std::size_t& next, bool in_string);
    void fibre_array(Written written);
    std::vector<Dim> fibre_bounds(std::size_t start, std::size_t rank);
    void fibre_record(Written written);
    void fibre_union(Written written);
    bool holds_more(char closer);
    void close_list(std::size_t start, char closer, const char* part, Word found, Word wanted);
    Word skip_surplus(int closer, std::size_t& start);

    // classic.cpp
    void classic_value(Written written);
    bool classic_real(std::string lower, Real& value);
    void classic_array(Written written);
    bool classic_bounds(Int& lower);
    void classic_escape(std::string& plain, std::size_t& next);

    // json.cpp
    void json_value(Written written);
    bool json_text(Written written);
    std::u32string json_string();
    std::string json_key(std::size_t& start);
    bool json_integer(Int& value);
    bool json_real(Real& value);
    template <class Item> Word json_list(char opener, Item item);
    void json_rows(Written written, std::vector<Dim>& dims, std::size_t dim);
    const Member* json_members(List<const Type*> types, List<Member> members, const char* kind);
    void json_union(Written written);
    void skip_json();
};

inline bool is_digit(int c) { return c >= '0' && c <= '9'; }
inline bool is_character(Word code) { return code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF); }
/// 36 for what is no digit.
inline Word digit_of(char c) { return is_digit(c) ? c - '0' : (c | 32) >= 'a' && (c | 32) <= 'z' ? (c | 32) - 'a' + 10 : 36; }
inline std::string ticked(std::string_view text) { return "`" + std::string(text) + "`"; }

} // namespace sisal
