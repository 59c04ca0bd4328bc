// log for AVX-512, which can look up 16 values in one instruction, and take exponents apart over
// the whole range. So the series is short, and nothing divides or branches.

// The entry that the last four bits of `index` pick.
INLINE Vector look_up(const double (&table)[16], Vector index) {
    return _mm512_permutex2var_pd(vector_at(table, 0), __m512i(index), vector_at(table, 8));
}

// log(x + residue), from x = 2^n m and m = (1 + r) / c, where 1 / c is m to the nearest twentieth.
template <class Residue>
INLINE Vector log(Vector x, Residue residue) {
    // c is about 20 / j for j = 16, ..., 30, 15, moved until -log(c) is all but exact (Gal, 1986).
    alignas(64) static constexpr double INVERSES[] = {
        1.2500000024728466,
        1.1764705906408468,
        1.111111112111731,
        1.0526315804956785,
        1.0,
        0.9523809538649899,
        0.9090909111738628,
        0.8695652187630022,
        0.833333335925249,
        0.8000000034009538,
        0.769230772193763,
        0.7407407414265896,
        0.7142857172053103,
        0.68965517455223,
        0.6722689079420687,
        1.3114754124286678,
    };
    alignas(64) static constexpr double LOGS[] = {
        -0.22314355329248703,
        -0.1625189315424947,
        -0.10536051655838417,
        -0.051293295858445116,
        0.0,
        0.04879016261119262,
        0.09531017751307583,
        0.13976194079770618,
        0.18232155368365577,
        0.22314354706301753,
        0.26236426061559914,
        0.3001045915244421,
        0.3364722325337785,
        0.3715635533317495,
        0.39709685787382054,
        -0.2711527724774296,
    };
    // Chebyshev interpolation of (log(1 + r) - r) / r^2 for |r| <= 1 / 31.
    static constexpr double SERIES[] = {
        -0.49999999999999906, 0.3333333333333325,  -0.25000000002821704, 0.20000000002565255,
        -0.16666653110360172, 0.14285701961503214, -0.12520836495160512, 0.11130053727129051,
    };
    const Vector m = _mm512_getmant_pd(x, _MM_MANT_NORM_p75_1p5, _MM_MANT_SIGN_nan);
    const Vector n = _mm512_getexp_pd(x) - _mm512_getexp_pd(m);
    const Vector j = m * 20.0 + ROUNDER, c = look_up(INVERSES, j);
    Vector r = m * c - 1.0;
    // The residue is NaN where x is 0 or infinite, and then has no effect.
    if constexpr (!std::is_null_pointer_v<Residue>)
        r += c * at_most(broadcast(1.0), _mm512_scalef_pd(residue, -n));
    return n * M_LN2 + (look_up(LOGS, j) + (r + (r * r) * polynomial(r, SERIES)));
}
