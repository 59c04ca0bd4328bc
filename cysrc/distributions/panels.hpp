// Adaptive integration of a positive function, from either end of the axis to many points.
//
// The axis is cut into panels, on each of which the integrand is a polynomial. A tail is the sum of
// the panels beyond its point, and of part of one more, so it is never found by subtraction, and a
// point costs no further value of the integrand. A panel is split until its error is negligible
// beside the least tail that it is part of. It is also split if the integrand, or a term of it, has
// a peak between two nodes.
//
// Near an end of the support a density is a power of the distance, which on the axis is an
// exponential. So what lies beyond the last panel is extrapolated, and so is a stretch in which the
// formula overflows or has lost its digits, if that is the more accurate.
//
// Errors are added up along with values. A result whose error is too large is NaN.
#pragma once

#include <vector>

#include "panel.hpp"

namespace pylife {

constexpr int MOST_PANELS = 4000;

class Panels {
   public:
    // Begin with another integrand. A density integrates to 1, and each point gets its smaller
    // tail; otherwise it gets the left one. The integrand may have corners at 0, 2, 4 and so on.
    void reset(bool is_density, int corners) {
        is_density_ = is_density, corners_ = corners;
        panels_.clear(), values_.clear();
        ++generation_;
    }

    // Ask for the tails at these points, in order and not NaN, and for panels up to `end`.
    void request(const double* points, int count, double end) {
        if (size() > MOST_PANELS) reset(is_density_, corners_);
        const bool needs_total = is_density_ || (count && points[count - 1] >= FARTHEST);
        generation_ += needs_total != needs_total_;
        unseen_ = 0, needs_total_ = needs_total;
        rows_ = std::upper_bound(points, points + count, -FARTHEST);
        rows_end_ = std::lower_bound(rows_, points + count, FARTHEST);
        const bool has_rows = rows_ < rows_end_;
        const double first = has_rows ? rows_[0] : 0, last = has_rows ? rows_end_[-1] : 0;
        if (panels_.empty()) lay_out(first, last);
        while (panels_.front().start > std::min(first, -WHOLE_RANGE)) extend(LEFT);
        end = std::max({end, last, needs_total_ ? WHOLE_RANGE : last});
        while (panels_.back().end <= std::min(end, FARTHEST)) extend(RIGHT);
    }

    // Write the nodes at which the integrand is needed next, and count them. None means done.
    int next_nodes(double* nodes, int room) {
        do {
            batch_.clear();
            for (; unseen_ < size() && NODES * int(batch_.size() + 1) <= room; ++unseen_)
                if (panels_[unseen_].values < 0) batch_.push_back(unseen_);
        } while (batch_.empty() && refine());
        for (int i : batch_)
            for (int j = 0; j < NODES; ++j) *nodes++ = panels_[i].node(j);
        return NODES * batch_.size();
    }

    // At those nodes: the log integrand, its exp, its sign, and the log derivatives of its terms.
    void take_values(const Output* outputs, int count) {
        int first = 0;
        for (int i : batch_) {
            Panel& panel = panels_[i];
            panel.values = values_.size();
            panel.measure(outputs[0], outputs[1], outputs[2], first, values_.emplace_back());
            for (int k = 3; k < count; ++k) panel.look_for_peak(outputs[k], first);
            first += NODES;
        }
        ++generation_;
    }

    int size() const { return panels_.size(); }
    Panel& operator[](int i) { return panels_[i]; }
    const NodeValues& values_of(const Panel& panel) const { return values_[panel.values]; }
    bool is_density() const { return is_density_; }
    bool needs_total() const { return needs_total_; }
    // It changes whenever the panels do.
    long generation() const { return generation_; }
    // The outermost panel that is used on one side, beyond which the tail is extrapolated.
    int outermost(Side side) const { return outermost_[side]; }
    Extrapolation extrapolation(int i, Side side) const {
        return {panels_[i], values_of(panels_[i]), side};
    }
    const Bounded& total() const { return total_; }

    // The panel that holds a point, looking from panel `i` on.
    int find(double point, int i) const {
        while (i + 1 < size() && panels_[i].end <= point) ++i;
        return i;
    }

    // Whether, beside a tail of this size, the integrand only falls from a point outwards.
    bool falls_from(double point, Side side, double log_tail) const {
        if (corners_ && (side == LEFT ? point > 0 : point < 2 * (corners_ - 1))) return false;
        auto is_before = [&](const Panel& panel) { return panel.end <= point; };
        const Scaled humps =
            std::partition_point(panels_.begin(), panels_.end() - 1, is_before)->humps[side];
        return humps.is_zero() || humps.log() < log_tail - 25;
    }

    // Whether exp(-integral) is 0 by a wide margin, so that the integral needs no digits.
    static bool is_boundless(Scaled integral) {
        return integral.exponent > 2 * Scaled::STEP && integral.log() > 690;
    }

    // Whether the integrand falls no faster than 1 / w in the last panel in which it is known, if
    // that ends after `least_end`. Its integral to infinity then diverges.
    bool diverges(double least_end) const {
        for (int i = size() - 1; i >= 0 && panels_[i].end > least_end; --i) {
            const Panel& panel = panels_[i];
            if (panel.has_gap || (panel.end < 60 && panel.relative_error > 1e-6)) continue;
            const double* log = values_of(panel).log;
            const double fall = panel.start > 1 ? std::log(panel.end / panel.start) : 0;
            return log[NODES - 1] - log[0] > -1.001 * fall - 1e-5 && !panel.mass.value.is_zero();
        }
        return false;
    }

    // Whether the integrand is negative anywhere, by more than rounding explains.
    bool is_negative() const {
        Scaled before;
        for (const Panel& panel : panels_) {
            const Scaled least = std::max(before * 1e-9, Scaled(1e-12, 0));
            if (least < panel.negative_mass) return true;
            before = before + panel.mass.value;
        }
        return false;
    }

    // A point beyond this is at an end of the axis.
    static constexpr double FARTHEST = 1e18;

   private:
    // Every time that a double can hold is within this distance of 0 on the axis.
    static constexpr double WHOLE_RANGE = 600;

    std::vector<Panel> panels_, spare_;
    std::vector<NodeValues> values_;
    std::vector<int> batch_;
    const double *rows_ = nullptr, *rows_end_ = nullptr;
    bool is_density_ = false, needs_total_ = false;
    int corners_ = 0, outermost_[2] = {};
    int unseen_ = 0;  // the panels before this one have their values
    long generation_ = 0;
    Bounded total_;

    // The first panels: short ones among the points and corners, and ever longer ones around them.
    // Their edges are round numbers, so that other points would give much the same panels.
    void lay_out(double first, double last) {
        std::vector<double> edges;
        for (int k = 0; k < corners_; ++k) edges.push_back(2 * k);
        double width = 2;
        while (last - first > 8 * width) width *= 2;
        const double start = width * std::floor(first / width);
        for (int k = 0; k <= 9 && (k == 0 || edges.back() <= last); ++k)
            edges.push_back(start + k * width);
        const double end = edges.back();
        for (double distance : {4, 16, 64}) {
            edges.push_back(start - distance);
            if (needs_total_) edges.push_back(end + distance);
        }
        std::sort(edges.begin(), edges.end());
        for (size_t i = 1; i < edges.size(); ++i)
            if (edges[i] > edges[i - 1]) panels_.emplace_back(edges[i - 1], edges[i]);
        if (panels_.empty()) panels_.emplace_back(0.5 * start, start);
    }

    void extend(Side side) {
        const double edge = side == LEFT ? -panels_.front().start : panels_.back().end;
        const double next = edge < WHOLE_RANGE ? 704 : 4 * edge;
        if (side == LEFT) panels_.emplace(panels_.begin(), -next, -edge);
        else panels_.emplace_back(edge, next);
    }

    // The number of the i-th panel from one side.
    int from(Side side, int i) const { return side == LEFT ? i : size() - 1 - i; }

    // Split or add the panels that the points need, and say if there were any.
    bool refine() {
        const double* row = rows_;
        for (Panel& panel : panels_) {
            panel.has_rows = row < rows_end_ && *row < panel.end;
            if (panel.has_rows) row = std::lower_bound(row, rows_end_, panel.end);
            panel.is_wanted = false, panel.must_split = panel.hides_peak;
        }
        accumulate(LEFT), accumulate(RIGHT);
        if (!needs_total_) outermost_[RIGHT] = size() - 1;
        const Panel& first = panels_[outermost_[LEFT]];
        total_ = first.beyond[LEFT] + first.mass + first.beyond[RIGHT];
        const bool wants_total = is_density_ || (needs_total_ && !diverges(60));
        bool is_short[2] = {};
        for (Side side : {LEFT, RIGHT})
            if (side == LEFT || wants_total) is_short[side] = pass_on_demands(side, wants_total);
        if (size() > MOST_PANELS + 10 * (rows_end_ - rows_)) return false;

        const int before = size();
        spare_.clear();
        for (const Panel& panel : panels_) {
            // A panel that is far from resolved errs by as much as its bound, not by far less.
            const double weight = panel.relative_error > 1e-3 ? 100 : 1;
            const bool is_coarse =
                panel.is_wanted && allowed_error(panel.least_tail) < panel.mass.error * weight;
            if ((is_coarse || panel.must_split) && panel.can_split()) split(panel);
            else spare_.push_back(panel);
        }
        panels_.swap(spare_), unseen_ = 0;
        for (Side side : {LEFT, RIGHT})
            if (is_short[side]) extend(side);
        return size() > before;
    }

    // The log of a very small tail has large rounding errors, and only its leading digits matter.
    Scaled allowed_error(Scaled tail) const {
        return tail * (GOAL * std::max(1.0, -tail.exponent / 1000) / std::max(1, size() / 64));
    }

    void split(const Panel& panel) {
        const int pieces = panel.relative_error > 1 && panel.has_rows ? 4 : 2;
        for (int k = 0; k < pieces; ++k) {
            auto edge = [&](int i) {
                return i == pieces ? panel.end : panel.start + panel.width() * i / pieces;
            };
            Panel& piece = spare_.emplace_back(edge(k), edge(k + 1));
            piece.stalls = panel.stalls;
            piece.parent_error = k == 0 && pieces == 2 ? panel.relative_error : HUGE_VAL;
        }
    }

    // Halving a panel cuts a small error sharply in one half at least, unless it is only noise.
    void note_stall(int i) {
        Panel &first = panels_[i], &second = panels_[i + 1];
        const double least = std::min(first.relative_error, second.relative_error);
        if (first.parent_error < 1e-5 && least > std::max(first.parent_error / 8, 1e-13))
            ++first.stalls, ++second.stalls;
        first.parent_error = HUGE_VAL;
    }

    // Add up the panels from one side.
    void accumulate(Side side) {
        Bounded sum;
        Scaled lasting_error, negative_mass, humps;
        for (int k = 0; k < size(); ++k) {
            const int i = from(side, k);
            Panel& panel = panels_[i];
            if (side == LEFT && panel.parent_error < HUGE_VAL) note_stall(i);
            if (k == 0 || !lasting_error.is_zero()) {
                const Extrapolation line = extrapolation(i, side);
                Bounded tail = line.tail();
                tail.error = tail.error + negative_mass * 4;
                // A gap hides an unknown part of the sum, so that may fall short by more.
                const bool agrees = sum.value < tail.value + tail.error + sum.error &&
                                    tail.value < sum.value + tail.error + sum.error * 1e3;
                const bool is_better = line.is_valid() && agrees && tail.error < lasting_error;
                if (k == 0 || is_better) sum = tail, outermost_[side] = i;
                if (is_better) lasting_error = tail.error;
            }
            panel.beyond[side] = sum;
            sum = sum + panel.mass;
            negative_mass = negative_mass + panel.negative_mass;
            if (panel.rises_towards[side] || !panel.negative_mass.is_zero())
                humps = humps + panel.mass.value + panel.mass.error;
            panel.humps[side] = humps;
            if (panel.has_lasting_error()) lasting_error = lasting_error + panel.mass.error;
        }
    }

    // Tell each panel the least tail on one side that it is part of. Say if they end too soon.
    bool pass_on_demands(Side side, bool wants_total) {
        const Scaled floor = Scaled::of_log(-FARTHEST_LOG);
        const Side other = side == LEFT ? RIGHT : LEFT;
        bool is_wanted = wants_total;
        Scaled least = std::max(total_.value, floor);
        for (int k = 0; k < size(); ++k) {
            const int i = from(other, k);
            Panel& panel = panels_[i];
            const Scaled tail = std::max(panel.beyond[side].value, floor);
            const bool is_used = outermost_[LEFT] <= i && i <= outermost_[RIGHT];
            if (panel.has_rows && (side == LEFT ? !is_boundless(tail) : is_density_)) {
                if (is_used) least = is_wanted ? std::min(least, tail) : tail;
                else if (!is_wanted) least = panels_[outermost_[side]].beyond[side].value;
                is_wanted = true;
            }
            if (!(is_wanted && is_used)) continue;
            panel.least_tail = panel.is_wanted ? std::min(panel.least_tail, least) : least;
            panel.is_wanted = true;
        }
        const int outer = outermost_[side];
        if (!is_wanted || !(allowed_error(least) < panels_[outer].beyond[side].error)) return false;
        if (outer == from(side, 0)) return std::fabs(panels_[outer].edge(side)) < FARTHEST;
        // The extrapolation is best just where the formula begins to lose digits. Look for that.
        for (int i : {outer, std::clamp(side == LEFT ? outer + 1 : outer - 1, 0, size() - 1)})
            panels_[i].must_split |= panels_[i].width() > 2;
        return false;
    }
};

}  // namespace pylife
