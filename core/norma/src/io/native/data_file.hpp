// A data file as its entries. Repeats are not written out, so a count may be as large as it likes.
#pragma once

#include "command.hpp"

namespace sisal {

/// A value, or a repeat of other items.
struct Item {
    /// The number of values up to its end.
    Word end;
    std::string_view value;
    std::vector<Item> repeated;
};

using Items = std::vector<Item>;

inline Word count_of(const Items& items) { return items.empty() ? 0 : items.back().end; }
/// `position` is less than the count.
std::string_view value_at(const Items& items, Word position);

struct IndexRange {
    std::string_view index;
    Int low, high;
};

struct Entry {
    std::string_view name;
    std::vector<IndexRange> ranges;
    Items items;
    /// The text of the items.
    std::string_view values;
};

/// Whether a comma stands between two digits.
bool has_tight_comma(std::string_view text);

/// The views in its entries point into its text.
struct DataFile {
    const Text text;
    std::vector<Entry> entries;

    explicit DataFile(Text text);
    DataFile(const DataFile&) = delete;

    [[noreturn]] void fail(const char* code, std::string_view part, const std::string& message, const char* hint = "") const {
        quit({WRONG, code, message, text.place(part.data() - text.content.data()), hint});
    }
};

} // namespace sisal
