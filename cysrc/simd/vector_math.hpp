// exp and log on one vector, each within two ulp.
// kernels.cpp includes this once per instruction set, with LANES set to the doubles in a vector.

typedef double Vector __attribute__((vector_size(8 * LANES), may_alias));
typedef unsigned long long Bits __attribute__((vector_size(8 * LANES), may_alias));

constexpr double LN2_HIGH = 0x1.62e42fee00000p-1;  // so short that its multiples are exact
constexpr double LN2_LOW = 0x1.a39ef35793c76p-33;
constexpr double ROUNDER = 0x1.8p52;  // adding it leaves the nearest integer in the low bits

INLINE Vector broadcast(double value) { return value - Vector{}; }

// at_least and at_most give `x` when either is NaN. all_below is false if any lane is NaN.
#if LANES == 8
INLINE Vector at_least(Vector x, Vector limit) { return _mm512_max_pd(limit, x); }
INLINE Vector at_most(Vector x, Vector limit) { return _mm512_min_pd(limit, x); }
INLINE Vector square_root(Vector x) { return _mm512_sqrt_pd(x); }
INLINE bool all_below(Vector a, Vector b) { return !_mm512_cmp_pd_mask(a, b, _CMP_NLT_UQ); }
#elif LANES == 4
INLINE Vector at_least(Vector x, Vector limit) { return _mm256_max_pd(limit, x); }
INLINE Vector at_most(Vector x, Vector limit) { return _mm256_min_pd(limit, x); }
INLINE Vector square_root(Vector x) { return _mm256_sqrt_pd(x); }
INLINE bool all_below(Vector a, Vector b) { return _mm256_movemask_pd(Vector(a < b)) == 15; }
#else
INLINE Vector at_least(Vector x, Vector limit) { return x < limit ? limit : x; }
INLINE Vector at_most(Vector x, Vector limit) { return x > limit ? limit : x; }
INLINE Vector square_root(Vector x) { return Vector{std::sqrt(x[0]), std::sqrt(x[1])}; }
INLINE bool all_below(Vector a, Vector b) { return (a[0] < b[0]) & (a[1] < b[1]); }
#endif

INLINE Vector magnitude(Vector x) { return Vector(Bits(x) & 0x7fffffffffffffff); }

// Two interleaved Horner chains halve the latency.
template <int N>
INLINE Vector polynomial(Vector x, const double (&coefficients)[N]) {
    static_assert(N % 2 == 1);
    Vector square = x * x, even = broadcast(coefficients[N - 1]),
           odd = broadcast(coefficients[N - 2]);
#pragma GCC unroll 8
    for (int i = N - 3; i >= 0; i -= 2) {
        even = even * square + coefficients[i];
        if (i > 0) odd = odd * square + coefficients[i - 1];
    }
    return even + odd * x;
}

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
    INLINE Vector less_one() const { return (scale - 1.0) + scale * fraction; }
};

// Out there, e^x is the square of a number that is in range.
INLINE Vector far_exp(Vector x) {
    Vector root = Exponential(at_most(at_least(0.5 * x, broadcast(-400)), broadcast(400))).value();
    return root * root;
}

INLINE void exp_pair(Vector x, Vector& value, Vector& less_one) {
    const Exponential parts(x);
    value = parts.value(), less_one = parts.less_one();
    if (__builtin_expect(all_below(magnitude(x), broadcast(708)), 1)) return;
    const Vector far = far_exp(x);
    value = magnitude(x) < 708 ? value : far;
    less_one = magnitude(x) < 708 ? less_one : far - 1.0;
}

INLINE Vector exp(Vector x) {
    Vector value, less_one;
    exp_pair(x, value, less_one);
    return value;
}

INLINE Vector expm1(Vector x) {
    Vector value, less_one;
    exp_pair(x, value, less_one);
    return less_one;
}

// log(x + residue) = n log(2) + f - bend, where the residue is what rounding took from x.
// It holds for x between 2^-1021 and 2^1021.
struct Logarithm {
    Vector n, f, bend;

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
        bend = s * (f - square * polynomial(square, SERIES));
    }
    INLINE Vector value() const { return n * LN2_HIGH + (f - (bend - n * LN2_LOW)); }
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

INLINE Vector log(Vector x) { return mended<std::log>(Logarithm(x, nullptr).value(), x); }

INLINE Vector log1p(Vector x) {
    Vector sum = 1.0 + x;
    return mended<std::log>(Logarithm(sum, x - (sum - 1.0)).value(), sum);
}

// log p, given q = 1 - p as well: whichever is smaller holds the digits.
INLINE Vector log_prob(Vector p, Vector q) {
    Vector rounded = 1.0 - q, x = p < 0.5 ? p : rounded;
    return mended<std::log>(Logarithm(x, p < 0.5 ? Vector{} : (1.0 - rounded) - q).value(), x);
}

inline double far_deficit(double sum) { return sum > 1.0 ? sum : -std::log(sum); }

// x - log(1 + x). Near 0, n is 0 and f is x, so nothing cancels.
INLINE Vector log1p_deficit(Vector x) {
    Vector sum = 1.0 + x;
    const Logarithm parts(sum, x - (sum - 1.0));
    return mended<far_deficit>(((x - parts.f) - parts.n * M_LN2) + parts.bend, sum);
}
