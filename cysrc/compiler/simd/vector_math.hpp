// exp, log and their kin on one vector, each within two ulp.

constexpr double LN2_HIGH = 0x1.62e42fee00000p-1;  // so short that its multiples are exact
constexpr double LN2_LOW = 0x1.a39ef35793c76p-33;
constexpr double ROUNDER = 0x1.8p52;  // adding it leaves the nearest integer in the low bits

// e^x = scale (1 + fraction), for |x| up to 708.
struct Exponential {
    Vector scale, fraction;

    INLINE explicit Exponential(Vector x) {
        // Chebyshev interpolation of (e^r - 1 - r) / r^2 for |r| <= log(2) / 2.
        static constexpr double SERIES[] = {
            0.5,
            0.1666666666666667,
            0.04166666666666667,
            0.008333333333326136,
            0.0013888888888883748,
            0.00019841269874820627,
            2.4801587325547743e-05,
            2.7557255400206422e-06,
            2.75572736431103e-07,
            2.5105217004720745e-08,
            2.0914686968086876e-09,
        };
        Vector shifted = x * M_LOG2E + (ROUNDER + 1023.0), n = shifted - (ROUNDER + 1023.0);
        Vector r = (x - n * LN2_HIGH) - n * LN2_LOW;
        scale = Vector(Bits(shifted) << 52);
        fraction = r + (r * r) * polynomial(r, SERIES);
    }
    INLINE Vector value() const { return scale + scale * fraction; }
    INLINE Vector complement() const { return (1.0 - scale) - scale * fraction; }
};

// Out there, e^x is the square of a number that is in range.
INLINE Vector far_exp(Vector x) {
    Vector root = Exponential(at_most(at_least(0.5 * x, broadcast(-400)), broadcast(400))).value();
    return root * root;
}

INLINE void exp_pair(Vector x, Vector& value, Vector& complement) {
    const Exponential parts(x);
    value = parts.value(), complement = parts.complement();
    if (__builtin_expect(all_below(magnitude(x), broadcast(708)), 1)) return;
    const Vector far = far_exp(x);
    value = magnitude(x) < 708 ? value : far;
    complement = magnitude(x) < 708 ? complement : 1.0 - far;
}

INLINE Vector exp(Vector x) {
    Vector value, complement;
    exp_pair(x, value, complement);
    return value;
}

// 1 - e^x. Lifetime laws need it with this sign far more often than they need expm1.
INLINE Vector exp_complement(Vector x) {
    Vector value, complement;
    exp_pair(x, value, complement);
    return complement;
}

// log(x + residue) = n log(2) + f - correction, where the residue is what rounding took from x.
// It holds for x between 2^-1021 and 2^1021.
struct Logarithm {
    Vector n, f, correction;

    template <class Residue>
    INLINE Logarithm(Vector x, Residue residue) {
        // Chebyshev interpolation of (2 atanh(s) / s - 2) / s^2 in s^2, for |s| <= 3 - sqrt(8).
        static constexpr double SERIES[] = {
            0.666666666666667,   0.39999999999899444, 0.2857142862600327,  0.22222211130259878,
            0.18182889455674947, 0.15331710618210773, 0.14616585424888623,
        };
        // The exponent of x sqrt(2), which leaves 1 + f between sqrt(1/2) and sqrt(2).
        Bits exponent = (Bits(x) + (0x3ff0000000000000 - 0x3fe6a09e667f3bcd)) >> 52;
        Vector shrink = Vector((2046 - exponent) << 52);
        n = Vector(exponent | Bits(broadcast(0x1p52))) - (0x1p52 + 1023.0);
        f = x * shrink - 1.0;
        if constexpr (!std::is_null_pointer_v<Residue>) f += residue * shrink;
        Vector s = f / (2.0 + f), square = s * s;
        correction = s * (f - square * polynomial(square, SERIES));
    }
    INLINE Vector value() const { return n * LN2_HIGH + (f - (correction - n * LN2_LOW)); }
};

// `result`, but with far(x) in the lanes where x is outside the range of Logarithm.
template <double (*far)(double)>
INLINE Vector mended(Vector result, Vector x) {
    const Vector low = broadcast(0x1p-1021), high = broadcast(0x1p1021);
    if (__builtin_expect(all_below(low, x) & all_below(x, high), 1)) return result;
    for (int i = 0; i < LANES; ++i)
        if (!(low[i] < x[i] && x[i] < high[i])) result[i] = far(x[i]);
    return result;
}

#if LANES == 8
#include "table_log.hpp"
#else
template <class Residue>
INLINE Vector log(Vector x, Residue residue) {
    return mended<std::log>(Logarithm(x, residue).value(), x);
}
#endif

INLINE Vector log(Vector x) { return log(x, nullptr); }

INLINE Vector log1p(Vector x) {
    const Vector sum = 1.0 + x;
    return log(sum, x - (sum - 1.0));
}

// log p, given q = 1 - p as well: whichever is smaller holds the digits.
INLINE Vector log_prob(Vector p, Vector q) {
    const Vector rounded = 1.0 - q;
    return log(p < 0.5 ? p : rounded, p < 0.5 ? Vector{} : (1.0 - rounded) - q);
}

inline double far_deficit(double sum) { return sum > 1.0 ? sum : -std::log(sum); }

// x - log(1 + x). Near 0, n is 0 and f is x, so nothing cancels.
INLINE Vector log1p_deficit(Vector x) {
    Vector sum = 1.0 + x;
    const Logarithm parts(sum, x - (sum - 1.0));
    return mended<far_deficit>(((x - parts.f) - parts.n * M_LN2) + parts.correction, sum);
}
