// exp and log on one vector, each within two ulp.
// kernels.cpp includes this once per instruction set, with LANES set to the doubles in a vector.

typedef double Vector __attribute__((vector_size(8 * LANES), may_alias));
typedef unsigned long long Bits __attribute__((vector_size(8 * LANES), may_alias));

constexpr double LN2_HIGH = 0x1.62e42fee00000p-1;  // so short that its multiples are exact
constexpr double LN2_LOW = 0x1.a39ef35793c76p-33;
constexpr double ROUNDER = 0x1.8p52;  // adding it leaves the nearest integer in the low bits

INLINE Vector broadcast(double value) { return value - Vector{}; }

// Each gives `x` when it is NaN.
INLINE Vector at_least(Vector x, Vector limit) { return x < limit ? limit : x; }
INLINE Vector at_most(Vector x, Vector limit) { return x > limit ? limit : x; }

// Two interleaved Horner chains halve the latency.
template <int N>
INLINE Vector polynomial(Vector x, const double (&coefficients)[N]) {
    static_assert(N % 2 == 0);
    Vector square = x * x, even = broadcast(coefficients[N - 2]), odd = broadcast(coefficients[N - 1]);
#pragma GCC unroll 8
    for (int i = N - 4; i >= 0; i -= 2) {
        even = even * square + coefficients[i];
        odd = odd * square + coefficients[i + 1];
    }
    return even + odd * x;
}

#if LANES == 8

INLINE Vector square_root(Vector x) { return _mm512_sqrt_pd(x); }
INLINE double lane_sum(Vector x) { return _mm512_reduce_add_pd(x); }
INLINE double lane_least(Vector x) { return _mm512_reduce_min_pd(x); }
INLINE Vector times_two_to(Vector x, Vector n) { return _mm512_scalef_pd(x, n); }

// The n for which x / 2^n lies between sqrt(1/2) and sqrt(2).
INLINE Vector nearest_exponent(Vector x) {
    Vector exponent = _mm512_getexp_pd(x);
    return Vector(_mm512_scalef_pd(x, -exponent)) > M_SQRT2 ? exponent + 1.0 : exponent;
}

#else

INLINE Vector square_root(Vector x) {
    for (int i = 0; i < LANES; ++i) x[i] = __builtin_sqrt(x[i]);
    return x;
}

INLINE double lane_sum(Vector x) {
    double total = 0.0;
    for (int i = 0; i < LANES; i += 2) total += x[i] + x[i + 1];
    return total;
}

INLINE double lane_least(Vector x) {
    double least = x[0];
    for (int i = 1; i < LANES; ++i) least = x[i] < least ? x[i] : least;
    return least;
}

// In two halves, so that n may reach past the exponents of normal numbers.
INLINE Vector times_two_to(Vector x, Vector n) {
    Bits biased = Bits(n + (ROUNDER + 2046.0)) & 0xfff;
    Bits half = biased >> 1;
    return x * Vector(half << 52) * Vector((biased - half) << 52);
}

INLINE Vector nearest_exponent(Vector x) {
    auto subnormal = x < 0x1p-1022;
    Bits carried = Bits(subnormal ? x * 0x1p54 : x) + (0x3ff0000000000000 - 0x3fe6a09e667f3bcd);
    Vector biased = Vector((carried >> 52) | Bits(broadcast(0x1p52)));
    return biased - (subnormal ? broadcast(0x1p52 + 1077.0) : broadcast(0x1p52 + 1023.0));
}

#endif

// Splits e^x into 2^n (1 + result).
INLINE Vector reduced_expm1(Vector x, Vector& n) {
    static constexpr double TAYLOR[] = {
        1.0 / 2,     1.0 / 6,      1.0 / 24,      1.0 / 120,      1.0 / 720,       1.0 / 5040,
        1.0 / 40320, 1.0 / 362880, 1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800};
    n = (x * M_LOG2E + ROUNDER) - ROUNDER;
    Vector r = (x - n * LN2_HIGH) - n * LN2_LOW;
    return r + (r * r) * polynomial(r, TAYLOR);
}

INLINE Vector exp(Vector x) {
    Vector n, fraction = reduced_expm1(at_most(at_least(x, broadcast(-746)), broadcast(710)), n);
    return times_two_to(1.0 + fraction, n);
}

INLINE Vector expm1(Vector x) {
    Vector n, fraction = reduced_expm1(at_most(at_least(x, broadcast(-40)), broadcast(710)), n);
    Vector half = Vector(Bits(n + (ROUNDER + 1022.0)) << 52);  // 2^n itself could overflow
    return 2.0 * (half * fraction + (half - 0.5));
}

// log(2^n (1 + f)), from the series of 2 atanh(f / (2 + f)). `x` is only looked at for 0, inf and NaN.
INLINE Vector reduced_log(Vector x, Vector n, Vector f) {
    static constexpr double ATANH[] = {2.0 / 3,  2.0 / 5,  2.0 / 7,  2.0 / 9,  2.0 / 11,
                                       2.0 / 13, 2.0 / 15, 2.0 / 17, 2.0 / 19, 2.0 / 21};
    Vector s = f / (2.0 + f), square = s * s;
    Vector value = n * LN2_HIGH + (f - (s * (f - square * polynomial(square, ATANH)) - n * LN2_LOW));
    value = x < HUGE_VAL ? value : x;
    return x > 0.0 ? value : x == 0.0 ? broadcast(-HUGE_VAL) : broadcast(NAN);
}

INLINE Vector log(Vector x) {
    Vector n = nearest_exponent(x);
    return reduced_log(x, n, times_two_to(x, -n) - 1.0);
}

// log(x + residue), where the residue is what rounding took from x.
INLINE Vector log_with_residue(Vector x, Vector residue) {
    Vector n = nearest_exponent(x);
    return reduced_log(x, n, (times_two_to(x, -n) - 1.0) + times_two_to(residue, -n));
}

INLINE Vector log1p(Vector x) {
    Vector sum = 1.0 + x;
    return log_with_residue(sum, x - (sum - 1.0));
}

// log p, given q = 1 - p as well: whichever is smaller holds the digits.
INLINE Vector log_prob(Vector p, Vector q) {
    Vector rounded = 1.0 - q;
    return log_with_residue(p < 0.5 ? p : rounded, p < 0.5 ? Vector{} : (1.0 - rounded) - q);
}
