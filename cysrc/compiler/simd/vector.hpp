// One vector of doubles, and the few operations on it that C++ has no operator for.
// Like the other headers that use Vector, this is included once per instruction set, with LANES
// set to the doubles in a vector.

typedef double Vector __attribute__((vector_size(8 * LANES), may_alias));
typedef double Unaligned __attribute__((vector_size(8 * LANES), may_alias, aligned(8)));
typedef unsigned long long Bits __attribute__((vector_size(8 * LANES), may_alias));

// Runs the statement that follows for each vector of so many values.
#define EACH_VECTOR(k, values) _Pragma("GCC unroll 16") for (int k = 0; k < values; k += LANES)

INLINE Vector& vector_at(double* block, long i) { return *reinterpret_cast<Vector*>(block + i); }
INLINE Vector vector_at(const double* block, long i) {
    return *reinterpret_cast<const Unaligned*>(block + i);
}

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

// The lesser, or `least` if x is NaN. AVX-512 can take x for this straight from memory.
INLINE Vector lesser(Vector least, Vector x) {
#if LANES == 8
    return _mm512_range_pd(least, x, 0b0100);
#else
    return at_most(least, x);
#endif
}

INLINE Vector reciprocal(Vector x) {
#if LANES == 8
    // Newton's iteration is three times as quick as the divider, but fails at 0 and infinity.
    const Vector rough = _mm512_rcp14_pd(x), residual = 1.0 - x * rough;
    const Vector close = rough + rough * (residual + residual * residual);
    if (__builtin_expect(all_below(magnitude(residual), broadcast(0x1p-13)), 1))
        return close + close * (1.0 - x * close);
#endif
    return 1.0 / x;
}

// Two interleaved Horner chains halve the latency.
template <int N>
INLINE Vector polynomial(Vector x, const double (&coefficients)[N]) {
    Vector square = x * x, chains[2];
#pragma GCC unroll 16
    for (int i = N - 1; i >= 0; --i)
        chains[i % 2] =
            i + 2 < N ? chains[i % 2] * square + coefficients[i] : broadcast(coefficients[i]);
    return chains[0] + chains[1] * x;
}
