// The items of a program's `INPUT` and `OUTPUT`. The generated code has a table of each.
#pragma once

#include "command.hpp"

namespace sisal {

enum class Number { INTEGER, REAL, DOUBLE };

struct Axis {
    const char* index;
    /// Otherwise the bounds depend on a part's input.
    bool is_constant;
    Int low, high;
};

struct Datum {
    /// Null for an item that the run does not read.
    const char* name;
    const char* place;
    Number number;
    /// Null where it names none.
    const char* file;
    List<Axis> axes;
    /// Whether its points are known before the run.
    bool is_settled;
    /// Whether a point of the box is in the domain, or may be.
    bool (*wants)(const Int* point);
};

struct Printed {
    const char* name;
    /// Each may be null.
    const char *label, *file;
    std::size_t empty_lines;
    /// Of the format.
    char letter;
    int width, digits;
    /// `ALL`: a line for each point.
    bool names_points;
    List<const char*> indices;
    /// Positions in `indices`, from the slowest to the fastest.
    List<Word> order;
};

/// The fields of the entry's one parameter.
extern const List<Datum> data_items;
extern const List<Printed> printed_items;

/// Computes a domain's condition. A real holds every INTEGER, so it serves for all types.
struct Condition {
    /// A condition that cannot be computed leaves the point in.
    bool has_failed = false;

    static Real wrapped(Word value) { return std::int32_t(value); }

    Real divisor(Real value) {
        has_failed |= value == 0;
        return value;
    }

    Real quotient(Real a, Real b) { return divisor(b) == 0 ? 0 : wrapped(Int(a) / Int(b)); }

    Real power(Real base, Real exponent) {
        if (exponent < 0) return magnitude(divisor(base)) != 1 ? 0 : Int(exponent) % 2 ? base : 1;
        Word result = 1;
        for (Word factor = Int(base), rest = Word(exponent); rest > 0; rest /= 2, factor *= factor) result *= rest % 2 ? factor : 1;
        return wrapped(result);
    }

    Real converted(Real value) {
        has_failed |= !(value > -0x1p31 - 1 && value < 0x1p31);
        return has_failed ? 0 : round_inward(value);
    }

    static Real greater(Real a, Real b) { return b > a || b != b ? b : a; }
    static Real lesser(Real a, Real b) { return b < a || b != b ? b : a; }
    static Real sign(Real x) { return x == 0 ? 0 : x != x ? x : x < 0 ? -1 : 1; }
    static Real sign(Real x, Real y) { return y < 0 ? -magnitude(x) : magnitude(x); }

    bool allows(Real truth) const { return has_failed || truth != 0; }
};

} // namespace sisal
