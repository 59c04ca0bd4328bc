// One stretch of the axis, and what the integrand's values at its nodes say about it.
#pragma once

#include <algorithm>

#include "chebyshev.hpp"
#include "scaled.hpp"

namespace pylife {

// A tail whose log is below minus this has too few digits to be integrated, and is given as 0.
constexpr double FARTHEST_LOG = 1e8;

// The error that is aimed at in each panel, and the most that a result may have, as shares of it.
constexpr double GOAL = 1e-9, TOLERANCE = 2e-8;

enum Side { LEFT, RIGHT };

// One output of a program, from some row on. A scalar output has the step 0.
struct Output {
    const double* values;
    int step;
    double operator[](int row) const { return values[row * step]; }
};

// The integrand at a panel's nodes: its log, and its value divided by exp(Panel::exponent).
struct NodeValues {
    double log[NODES], value[NODES];
};

// An integral, with a bound on its error.
struct Bounded {
    Scaled value, error;
    Bounded operator+(const Bounded& other) const {
        return {value + other.value, error + other.error};
    }
};

struct Panel {
    double start, end;
    double parent_error = HUGE_VAL;  // relative, like `relative_error`
    int stalls = 0;                  // how many of the splits that led here reduced no error

    int values = -1, jets = -1, coefficients = -1;  // places in the stores, once they are computed
    double exponent = 0, relative_error = 0;
    Bounded mass;
    Scaled negative_mass;
    bool has_gap = false, is_all_negative = false, hides_peak = false, is_rippled = false;
    bool rises_towards[2] = {};

    bool has_rows = false, is_wanted = false, must_split = false;
    Bounded beyond[2];  // the integral on each side of the panel
    Scaled humps[2];    // the part of that and of the panel in which the integrand rises again
    Scaled least_tail;  // the least of the results that the panel is part of

    Panel(double start, double end) : start(start), end(end) {}

    double width() const { return end - start; }
    double node(int j) const { return start + 0.5 * width() * (1 + RULE.nodes[j]); }
    double edge(Side side) const { return side == LEFT ? start : end; }
    // The number of the j-th node from one side.
    static int from(Side side, int j) { return side == LEFT ? j : NODES - 1 - j; }

    bool is_noisy() const { return stalls >= 2 && relative_error < 1e-4 && !hides_peak; }
    bool can_split() const {
        const double least = std::max(0x1p-44 * std::max(-start, end), 1e-40);
        return width() > least && !is_noisy() && !is_all_negative && !is_rippled;
    }
    // Whether its error comes from the formula, so that more nodes would not remove it.
    bool has_lasting_error() const { return !can_split() || (has_gap && width() <= 4); }

    // Take the integrand's log, its exp and a number with its sign, from row `first` on.
    void measure(Output log, Output value, Output sign, int first, NodeValues& kept) {
        // Far out, a fall to 0 is an overflow in the formula, and the true value is unknown.
        const bool is_far = std::max(-start, end) > 30;
        double top = -HUGE_VAL;
        int negatives = 0;
        for (int j = 0; j < NODES; ++j) {
            const double here = log[first + j];
            const bool is_gap = !(here < HUGE_VAL) || (is_far && here == -HUGE_VAL);
            has_gap |= is_gap;
            kept.log[j] = is_gap ? NAN : here;
            if (!is_gap) top = std::max(top, here);
            if (j) rises_towards[LEFT] |= kept.log[j - 1] > here;
            if (j) rises_towards[RIGHT] |= kept.log[j - 1] < here;
            negatives += sign[first + j] < 0;
        }
        if (top < -2 * FARTHEST_LOG) {
            has_gap &= top == -HUGE_VAL;
            std::fill_n(kept.value, NODES, 0.0);
            return;
        }
        exponent = Scaled::exponent_near(std::min(top, FARTHEST_LOG));
        for (int j = 0; j < NODES; ++j) {
            const double excess = std::min(kept.log[j] - exponent, Scaled::STEP);
            kept.value[j] = !(excess > -700) ? 0 : exponent ? std::exp(excess) : value[first + j];
        }
        const double half = 0.5 * width(), sum = dot_of_nodes(RULE.weights, kept.value);
        double error = half * (RULE.error(kept.value) + 1e-15 * sum);
        if (has_gap) error += *std::max_element(kept.value, kept.value + NODES) * (1 + half);
        double negative = 0;
        for (int j = 0; negatives && j < NODES; ++j)
            if (sign[first + j] < 0) negative += half * RULE.weights[j] * kept.value[j];
        relative_error = error / (half * sum);
        mass = {{half * sum, exponent}, {error + 2 * negative, exponent}};
        negative_mass = {negative, exponent};
        is_all_negative = negatives == NODES;
    }

    // Note whether a function with this log derivative has a peak that no node comes near.
    void look_for_peak(Output slope, int first) {
        int turns = 0;
        bool is_hidden = false;
        double least = HUGE_VAL;
        for (int j = 0, last = -1; j < NODES; ++j) {
            const double here = slope[first + j];
            if (here != here) continue;
            if (last >= 0 && (slope[first + last] > 0) != (here > 0)) {
                ++turns;
                is_hidden |= std::min(slope[first + last], -here) * (node(j) - node(last)) > 1;
            }
            last = j, least = std::min(least, std::fabs(here));
        }
        hides_peak |= is_hidden && turns <= 3;  // more turns are rounding errors, or a wave
        // Thousands of waves would take more panels than are allowed, so none is spent on them.
        is_rippled |= turns > 3 && relative_error > 1e-3 && least * std::min(width(), 1.0) > 200;
    }
};

// The integral beyond one edge of a panel, if the log integrand goes on in a straight line.
struct Extrapolation {
    static constexpr int INNER = (NODES - 1) / 3;  // the node that gives the line its slope
    double edge, log_at_edge, span, decay, relative_error;

    Extrapolation(const Panel& panel, const NodeValues& values, Side side) {
        auto at = [&](int i) { return panel.node(Panel::from(side, i * INNER)); };
        auto log = [&](int i) { return values.log[Panel::from(side, i * INNER)]; };
        auto slope = [&](int i) { return (log(i + 1) - log(i)) / std::fabs(at(i + 1) - at(i)); };
        edge = at(0), log_at_edge = log(0), span = std::fabs(at(1) - at(0)), decay = slope(0);
        const double bend = std::fabs(slope(1) - decay) + std::fabs(slope(2) - slope(1));
        relative_error = bend / decay * std::max(1.0, 1 / (decay * span)) + 1e-15;
    }

    bool is_valid() const { return decay > 0 && relative_error < HUGE_VAL; }

    // The integral from `distance` beyond the edge on.
    Bounded tail(double distance = 0) const {
        const double log = log_at_edge - (distance ? decay * distance : 0);
        if (!(log > -2 * FARTHEST_LOG)) return {};
        const Scaled height = Scaled::of_log(std::min(log, FARTHEST_LOG));
        if (!is_valid()) return {{}, height * 1e30};
        const Scaled value = height * (1 / decay);
        return {value, value * (relative_error * (1 + decay * distance))};
    }
};

}  // namespace pylife
