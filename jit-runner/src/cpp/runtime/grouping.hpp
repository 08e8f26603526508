// How a parallel loop combines its reals. It depends on the number of iterations alone, never on the threads.
//
// The terms are cut into blocks, whose results are combined from left to right. In a block, each full group of terms
// goes to as many lanes, which are combined as ((0+4) + (2+6)) + ((1+5) + (3+7)). The terms left over follow in order.
#pragma once

#include "sisal.hpp"

namespace sisal {

constexpr Word LANES = 8, BLOCK = 1024;

struct Operation {
    bool is_sum;

    Real identity() const { return is_sum ? 0 : 1; }
    Real operator()(Real a, Real b) const { return is_sum ? a + b : a * b; }

    Real of_lanes(const Real* lane, const Real* left_over, Word count) const {
        const Operation& op = *this;
        auto half = [&](int k) { return op(op(lane[k], lane[k + 4]), op(lane[k + 2], lane[k + 6])); };
        Real total = op(half(0), half(1));
        for (Word index = 0; index < count; index++) total = op(total, left_over[index]);
        return total;
    }

    Real of_block(const Real* terms, Word count) const {
        Real lanes[LANES];
        for (Real& lane : lanes) lane = identity();
        for (; count >= LANES; count -= LANES, terms += LANES)
            for (Word k = 0; k < LANES; k++) lanes[k] = (*this)(lanes[k], terms[k]);
        return of_lanes(lanes, terms, count);
    }
};

/// Takes terms as they arrive. Careful code keeps one in its frame.
struct Fold {
    Operation op;
    Word in_block;
    Real total, lanes[LANES], group[LANES];

    void begin_block() {
        for (Real& lane : lanes) lane = op.identity();
        in_block = 0;
    }

    Real result() const { return op(total, op.of_lanes(lanes, group, in_block % LANES)); }

    void push(Real term) {
        group[in_block++ % LANES] = term;
        for (Word k = 0; in_block % LANES == 0 && k < LANES; k++) lanes[k] = op(lanes[k], group[k]);
        if (in_block < BLOCK) return;
        total = result();
        begin_block();
    }
};

} // namespace sisal
