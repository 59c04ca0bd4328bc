// The incomplete gamma and beta functions as log odds, log(P / (1 - P)), which never underflow.
// Equation numbers are those of the NIST Digital Library of Mathematical Functions.
#pragma once

#include <cmath>
#include <initializer_list>

#include "jet.hpp"

namespace pylife {

constexpr double LOG_SQRT_2PI = 0.91893853320467274178;
constexpr int MAX_TERMS = 5000;

template <class Number>
Number horner(const Number& x, std::initializer_list<double> from_highest) {
    Number value = 0.0;
    for (double coefficient : from_highest) value = value * x + coefficient;
    return value;
}

// The remainder of Stirling's formula for log Gamma(a), or a derivative of it (5.11.1).
template <int ORDER>
double stirling(double a) {
    if (a < 10.0) {
        if (!(a > 0.0)) return NAN;
        if (ORDER == 0)
            return std::log(std::tgamma(a + 1.0)) - (a + 0.5) * std::log(a) + a - LOG_SQRT_2PI;
        double b = a, steps = 0.0;
        for (; b < 10.0; b += 1.0) steps += ORDER == 1 ? 1.0 / b : 1.0 / (b * b);
        if (ORDER == 1) return stirling<1>(b) + std::log(b / a) + 0.5 / a - 0.5 / b - steps;
        return stirling<2>(b) + (1.0 + 0.5 / b) / b - (1.0 + 0.5 / a) / a + steps;
    }
    constexpr double SERIES[] = {1.0 / 12,   -1.0 / 360,      1.0 / 1260, -1.0 / 1680,
                                 1.0 / 1188, -691.0 / 360360, 1.0 / 156,  -3617.0 / 122400};
    double total = 0.0;
    for (int k = 7; k >= 0; --k) {
        const double power = 2 * k + 1;
        total = total / (a * a) + SERIES[k] * (ORDER == 0   ? 1
                                               : ORDER == 1 ? -power
                                                            : power * (power + 1));
    }
    return total / (ORDER == 0 ? a : ORDER == 1 ? a * a : a * a * a);
}

inline double stirling_of(double a) { return stirling<0>(a); }
template <int N>
Jet<N> stirling_of(const Jet<N>& a) {
    const double value = value_of(a);
    return chain(a, stirling<0>(value), stirling<1>(value), stirling<2>(value));
}

// log Gamma(1 + a), with its digits even for a tiny a (5.7.3).
template <class Number>
Number log_factorial(const Number& a) {
    if (value_of(a) < 0.01)
        return a * horner(a, {0.12550966952474304, -0.14404989676884612, 0.16955717699740819,
                              -0.20738555102867399, 0.27058080842778455, -0.40068563438653143,
                              0.82246703342411322, -0.57721566490153286});
    const Number b = a + 1.0;
    return (a + 0.5) * log_of(b) - b + LOG_SQRT_2PI + stirling_of(b);
}

// (u - log(1 + u)) / u^2, for |u| below 0.1.
template <class Number>
Number log1p_deficit_ratio(const Number& u) {
    Number total = 0.0;
    for (int k = 18; k >= 2; --k) total = 1.0 / k - u * total;
    return total;
}

template <class Number>
Number odds_from_log(const Number& log_p) {
    const double value = value_of(log_p), q = -std::expm1(value), odds = std::exp(value) / q;
    return chain(log_p, value - std::log(q), 1.0 / q, odds / q);
}

// b(0) + a(1) / (b(1) + a(2) / (b(2) + ...)) by Steed's method.
template <class Number, class Numerator, class Denominator>
Number continued_fraction(Numerator a, Denominator b, int max_terms = MAX_TERMS) {
    Number ratio = Number(1.0) / b(1), change = a(1) * ratio, total = b(0) + change;
    for (int m = 2; m < max_terms; ++m) {
        if (negligible(change, total)) return total;
        const Number carried = a(m) * ratio;
        ratio = Number(1.0) / (b(m) + carried);
        change = -(carried * ratio * change);
        total = total + change;
    }
    return NAN;
}

// exp(y^2) erfc(y), for y >= 0.
template <class Number>
Number scaled_erfc(const Number& y) {
    const double at = value_of(y);
    if (at > 3.0)
        return Number(0.5 * M_2_SQRTPI) /
               continued_fraction<Number>([](int m) { return 0.5 * m; }, [&](int) { return y; });
    const double value = std::exp(at * at) * std::erfc(at), derivative = 2.0 * at * value - M_2_SQRTPI;
    return chain(y, value, derivative, 2.0 * (value + at * derivative));
}

// Temme's expansion (8.12.3), for a large shape and z = a (1 + u) near it, where series crawl.
template <class Number>
Number gamma_log_odds_near_mode(const Number& a, const Number& u) {
    const double side = value_of(u) < 0.0 ? -1.0 : 1.0;
    const Number eta = u * sqrt_of(2.0 * log1p_deficit_ratio(u)), y = side * eta * sqrt_of(0.5 * a);
    const Number c0 =
        horner(eta, {-281.0 / 151559100, -571.0 / 261273600, 1.0 / 25515, -139.0 / 777600,
                     1.0 / 2835, 1.0 / 864, -2.0 / 135, 1.0 / 12, -1.0 / 3});
    const Number c1 = horner(eta, {1.0 / 4860, -77.0 / 77760, 1.0 / 378, -1.0 / 288, -1.0 / 540});
    const Number c2 = horner(eta, {1.0 / 1296, -139.0 / 51840, 25.0 / 6048});
    const Number correction = side * (c0 + (c1 + c2 / a) / a) / sqrt_of(2.0 * M_PI * a);
    return -side * odds_from_log(log_of(0.5 * scaled_erfc(y) + correction) - y * y);
}

template <class Number>
Number gamma_log_odds(const Number& a, double log_z) {
    const double z = std::exp(log_z), shape = value_of(a);
    if (z == HUGE_VAL || log_z == -HUGE_VAL) return log_z * HUGE_VAL;
    if (!(shape > 0.0 && z >= 0.0)) return NAN;

    if (shape < 1.0 && z < 1.5) {  // 8.7.1, whose terms all vanish with the shape, as 1 - P does
        Number total = 0.0;
        double power = -z;
        for (int n = 1; n < 24 && std::fabs(power) > 1e-18; power *= -z / ++n)
            total = total + Number(power) / (a + n);
        return odds_from_log(a * log_z - log_factorial(a) + log1p_of(a * total));
    }

    const bool near_mode = std::fabs(z - shape) < 0.1 * shape;
    const Number u = (z - a) / a;
    if (near_mode && shape > 1e4) return gamma_log_odds_near_mode(a, u);
    // The log of z^a e^-z / Gamma(a), free of the cancellation among those three factors.
    const Number log_kernel =
        (near_mode ? -(a * u * u * log1p_deficit_ratio(u)) : a * (log_z - log_of(a)) + (a - z)) +
        0.5 * log_of(a) - LOG_SQRT_2PI - stirling_of(a);

    if (z < shape + 1.0 && shape >= 1.0) {  // 8.11.4
        Number term = 1.0, total = 1.0;
        for (int n = 1; n < MAX_TERMS && !negligible(8.0 * term, total); ++n) {
            term = term * (Number(z) / (a + n));
            total = total + term;
        }
        return odds_from_log(log_kernel + log_of(total / a));
    }
    const Number fraction = continued_fraction<Number>(  // the even part of 8.9.2
        [&](int m) { return double(m) * (a - m); }, [&](int m) { return (z - a) + (2 * m + 1); });
    return -odds_from_log(log_kernel - log_of(fraction));
}

// The point is given by its own log odds t, so that x and 1 - x both keep their digits.
template <class Number>
Number beta_log_odds(const Number& a, const Number& b, double t) {
    if (std::isinf(t)) return t;
    if (!(value_of(a) > 0.0 && value_of(b) > 0.0 && t == t)) return NAN;
    const double common = std::log1p(std::exp(-std::fabs(t)));
    const double log_x = std::fmin(t, 0.0) - common, log_y = std::fmin(-t, 0.0) - common;
    const Number log_kernel = a * log_x + b * log_y + (a - 0.5) * log1p_of(b / a) +
                              (b - 0.5) * log1p_of(a / b) + 0.5 * log_of(a + b) - LOG_SQRT_2PI +
                              stirling_of(a + b) - stirling_of(a) - stirling_of(b);

    // A search is stopped sooner: where both shapes pass a million, it is diverging to a limit.
    const int max_terms = std::is_same_v<Number, double> ? MAX_TERMS : 400;
    // The continued fraction of DiDonato and Morris (1992), for the tail on the near side of the
    // mean.
    auto lower_tail = [&](const Number& p, const Number& q, double x, double y) {
        const Number excess = p * y - q * x + 1.0;
        auto shared = [&](int m) { return (m * x) * (q - m) / (p + (2 * m - 1)); };
        const Number fraction = continued_fraction<Number>(
            [&](int m) {
                return (p + (m - 1)) / (p + (2 * m - 1)) * ((p + q + (m - 1)) * x) * shared(m);
            },
            [&](int m) {
                const Number last = (p + m) / (p + (2 * m + 1)) * (excess + m * (1.0 + y));
                return m == 0 ? last : last + shared(m) + m;
            },
            max_terms);
        return odds_from_log(log_kernel - log_of(fraction));
    };
    const double x = std::exp(log_x), y = std::exp(log_y);
    if (x * (value_of(b) + 1.0) < y * (value_of(a) + 1.0)) return lower_tail(a, b, x, y);
    return -lower_tail(b, a, y, x);
}

}  // namespace pylife
