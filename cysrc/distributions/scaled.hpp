// A non-negative number of any size. Unlike a log, it is added without a call to exp.
#pragma once

#include <cmath>

namespace pylife {

// mantissa * exp(exponent), where the exponent is a multiple of STEP and so is usually 0.
struct Scaled {
    static constexpr double STEP = 256;
    double mantissa = 0, exponent = -HUGE_VAL;

    Scaled() = default;
    Scaled(double mantissa, double exponent)
        : mantissa(mantissa), exponent(mantissa == 0 ? -HUGE_VAL : exponent) {}

    static double exponent_near(double log) { return STEP * std::floor(log / STEP + 0.5); }
    static Scaled of_log(double log) {
        return {std::exp(log - exponent_near(log)), exponent_near(log)};
    }

    double log() const { return std::log(mantissa) + exponent; }
    bool is_zero() const { return mantissa == 0; }

    // The mantissa that it would have with another exponent.
    double under(double other) const {
        if (exponent == other || is_zero()) return mantissa;
        return exponent < other - 2 * STEP ? 0 : mantissa * std::exp(exponent - other);
    }

    Scaled operator+(Scaled other) const {
        const double common = exponent > other.exponent ? exponent : other.exponent;
        return {under(common) + other.under(common), common};
    }
    Scaled operator*(double factor) const { return {mantissa * factor, exponent}; }
    double operator/(Scaled other) const { return under(other.exponent) / other.mantissa; }
    bool operator<(Scaled other) const {
        const double common = exponent > other.exponent ? exponent : other.exponent;
        return under(common) < other.under(common);
    }
};

}  // namespace pylife
