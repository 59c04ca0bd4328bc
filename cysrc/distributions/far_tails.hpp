// The tail at a point so far out that the integrand falls like an exponential from there.
//
// Each such point would need a dozen panels of its own, and a search meets many on its way. So it
// gets Gauss-Laguerre rules instead, scaled by the integrand's log derivative. If two rules do not
// agree, or the panels show that the integrand rises again, it is left to the panels after all.
#pragma once

#include "panel.hpp"

namespace pylife {

class FarTail {
   public:
    // The nodes of the rule, then those of a coarser one, and one beyond them all.
    static constexpr int FINE = 8, COARSE = 6, ALL = FINE + COARSE + 1;

    int row;
    Side side;
    double log = NAN;

    FarTail() = default;
    FarTail(int row, double point, double log_height, double slope)
        : row(row), side(slope > 0 ? LEFT : RIGHT), point_(point), log_height_(log_height),
          slope_(slope) {}

    static bool is_worth_trying(double log_height, double slope, bool is_density) {
        const bool is_far = log_height < -50 || (log_height > 50 && !is_density);
        return is_far && std::isfinite(log_height) && (slope > 0 || (slope < 0 && is_density));
    }

    double point() const { return point_; }
    double node(int j) const { return point_ - DEPTHS[j] / slope_; }

    // Take the integrand's log and sign at all the nodes, from row `first` on. Say if that will do.
    bool measure(Output logs, Output signs, int first) {
        if (std::fabs(log_height_) > FARTHEST_LOG) {
            log = log_height_ * HUGE_VAL;
            return signs[first] >= 0;
        }
        double sums[2] = {};
        for (int j = 0; j < FINE + COARSE; ++j) {
            const double term = WEIGHTS[j] * std::exp(logs[first + j] - log_height_);
            if (signs[first + j] < 0) return false;
            if (j < FINE) shares_[j] = term;
            sums[j >= FINE] += term;
        }
        for (double& share : shares_) share /= sums[0];
        log = log_height_ + std::log(sums[0] / std::fabs(slope_));
        const double allowed = GOAL * std::max(1.0, std::fabs(log) / 100);
        return std::fabs(sums[1] - sums[0]) < allowed * sums[0] &&
               logs[first + ALL - 1] < log_height_ - 36;
    }

    // The mean over the tail of a function, which is given at the first FINE nodes.
    double mean(Output values, int first) const {
        double sum = 0;
        for (int j = 0; j < FINE && std::isfinite(log); ++j) sum += shares_[j] * values[first + j];
        return sum;
    }

   private:
    // Where exp(-t) is sampled, and each weight times exp(t).
    static constexpr double DEPTHS[ALL] = {
        0.170279632305101, 0.9037017767993799, 2.2510866298661307, 4.266700170287659,
        7.0459054023934655, 10.758516010180996, 15.740678641278004, 22.863131736889265,
        0.2228466041792607, 1.188932101672623, 2.992736326059314, 5.77514356910451,
        9.83746741838259, 15.982873980601703, 45};
    static constexpr double WEIGHTS[FINE + COARSE] = {
        0.43772341049291136, 1.0338693476655976, 1.6697097656587758, 2.3769247017585995,
        3.2085409133479263, 4.268575510825132, 5.818083368671922, 8.906226215292211,
        0.5735355074227381, 1.3692525907123045, 2.2606845933826722, 3.350524582355457,
        4.886826800210825, 7.849015945595822};

    double point_, log_height_, slope_, shares_[FINE];
};

}  // namespace pylife
