// The operations that give a value for each row, as loops over a block.

// For functions too rare to deserve vector code. The lanes of a scalar are often all the same.
template <double (*function)(double)>
INLINE Vector each_lane(Vector x) {
    Vector result = x;
    for (int i = 0; i < LANES; ++i)
        result[i] = i > 0 && x[i] == x[i - 1] ? result[i - 1] : function(x[i]);
    return result;
}

// A result's rounding error, in units of 2^-52: its own size, or the spacing of the subnormals.
INLINE Vector rounding_of(Vector result) { return magnitude(result) + 0x1p-1022; }

INLINE Vector add_error(Vector derivative, Vector result, Vector total) {
    return derivative == 0.0 ? total : total + magnitude(derivative) * rounding_of(result);
}

// name, number of operands, value in terms of a, b and c. Negating 0 gives 0, never -0.
// clang-format off
#define QUICK_OPERATIONS(X)            \
    X(neg, 1, 0.0 - a)                 \
    X(add, 2, a + b)                   \
    X(sub, 2, a - b)                   \
    X(mul, 2, a * b)                   \
    X(neg_mul, 2, 0.0 - a * b)         \
    X(min, 2, at_most(a, b))           \
    X(max, 2, at_least(a, b))          \
    X(mul3, 3, a * b * c)              \
    X(mul_add, 3, a * b + c)           \
    X(mul_sub, 3, a * b - c)           \
    X(sub_mul, 3, c - a * b)           \
    X(if_negative, 3, a < 0.0 ? b : c)

#define SLOW_OPERATIONS(X)                                 \
    X(recip, 1, reciprocal(a))                             \
    X(sqrt, 1, square_root(a))                             \
    X(exp, 1, exp(a))                                      \
    X(exp_complement, 1, exp_complement(a))                \
    X(log, 1, log(a))                                      \
    X(log1p, 1, log1p(a))                                  \
    X(log1p_deficit, 1, log1p_deficit(a))                  \
    X(sin, 1, each_lane<std::sin>(a))                      \
    X(cos, 1, each_lane<std::cos>(a))                      \
    X(asin, 1, each_lane<std::asin>(a))                    \
    X(atan, 1, each_lane<std::atan>(a))                    \
    X(erfc, 1, each_lane<std::erfc>(a))                    \
    X(stirling, 1, each_lane<stirling<0>>(a))              \
    X(stirling_derivative, 1, each_lane<stirling<1>>(a))   \
    X(stirling_second_derivative, 1, each_lane<stirling<2>>(a)) \
    X(log_prob, 2, log_prob(a, b))                         \
    X(mul_unless_zero, 2, a == 0.0 ? a : a * b)            \
    X(add_error, 3, add_error(a, b, c))                    \
    X(lambert_start, 1, lambert_start(a))                  \
    X(lambert_step, 2, lambert_step(a, b))                 \
    X(lambert_finish, 2, lambert_finish(a, b))             \
    X(lambert_depth, 1, lambert_depth(a))                  \
    X(lambert_lower_start, 1, lambert_lower_start(a))      \
    X(lambert_lower_step, 2, lambert_lower_step(a, b))     \
    X(lambert_lower_finish, 2, lambert_lower_finish(a, b))
// clang-format on

#define DEFINE_OPERATION(name, operands, value, slow)                              \
    struct name##_operation {                                                      \
        static constexpr int arity = operands;                                     \
        static constexpr bool is_slow = slow;                                      \
        static INLINE Vector apply(Vector a, Vector b, Vector c) { return value; } \
    };
#define DEFINE_QUICK(name, operands, value) DEFINE_OPERATION(name, operands, value, false)
#define DEFINE_SLOW(name, operands, value) DEFINE_OPERATION(name, operands, value, true)
QUICK_OPERATIONS(DEFINE_QUICK)
SLOW_OPERATIONS(DEFINE_SLOW)

// A step's operand, from the current row on. A scalar stays in registers.
template <bool IS_BLOCK>
struct Operand {
    const double* rows;
    Vector lanes[WIDTH / LANES];

    INLINE Operand(const Step* step, int position) : rows(step->in[position]) {
        EACH_VECTOR(k, WIDTH) lanes[k / LANES] = vector_at(rows, k);
    }
    INLINE Vector at(int k) const {
        return IS_BLOCK ? vector_at(rows, k) : lanes[k % WIDTH / LANES];
    }
    INLINE void skip(int count) { rows += count; }
};

// A step's three operands. Bit i of BLOCKS says that operand i is a block.
template <int BLOCKS>
struct Operands {
    Operand<bool(BLOCKS & 1)> a;
    Operand<bool(BLOCKS & 2)> b;
    Operand<bool(BLOCKS & 4)> c;

    INLINE explicit Operands(const Step* step) : a(step, 0), b(step, 1), c(step, 2) {}
    INLINE void skip(int count) { a.skip(count), b.skip(count), c.skip(count); }
};

// The argument of a function: a block, or a line of it, whose slope and offset are operands too.
template <bool OF_LINE, bool PREFETCHING = false>
struct Argument : Operands<1> {
    const double* upcoming;

    INLINE explicit Argument(const Step* step) : Operands<1>(step), upcoming(step->upcoming) {}
    INLINE Vector at(int k) const { return OF_LINE ? a.at(k) * b.at(k) + c.at(k) : a.at(k); }
    INLINE void skip(int count) {
        if constexpr (PREFETCHING) {
#pragma GCC unroll 4
            for (int i = 0; i < count; i += WIDTH) __builtin_prefetch(upcoming + i);
        }
        skip_quietly(count);
    }
    INLINE void skip_quietly(int count) { a.skip(count), upcoming += count; }
};

template <class Operation>
struct of_line {
    static constexpr bool is_slow = true;
    static INLINE Vector apply(Vector a, Vector b, Vector c) {
        return Operation::apply(a * b + c, b, c);
    }
};

template <class Operation, int ROWS, int BLOCKS>
INLINE void apply_to_rows(Operands<BLOCKS>& in, double*& out) {
    EACH_VECTOR(k, ROWS) vector_at(out, k) = Operation::apply(in.a.at(k), in.b.at(k), in.c.at(k));
    in.skip(ROWS), out += ROWS;
}

template <class Operation, int BLOCKS>
INLINE void elementwise(const Step* step, long count) {
    Operands<BLOCKS> in(step);
    double* out = step->out;
    if constexpr (BLOCKS == 0) return apply_to_rows<Operation, WIDTH>(in, out);
    // A quick operation costs less than a turn of its loop, so each turn takes four vectors.
    if constexpr (!Operation::is_slow && 4 * LANES > WIDTH)
        for (; count > 4 * LANES - WIDTH; count -= 4 * LANES)
            apply_to_rows<Operation, 4 * LANES>(in, out);
    for (const double* upcoming = step->upcoming; count > 0; count -= WIDTH, upcoming += WIDTH) {
        if constexpr (Operation::is_slow) __builtin_prefetch(upcoming);
        apply_to_rows<Operation, WIDTH>(in, out);
    }
}

// exp and its complement share nearly all their work. They fill two consecutive blocks.
template <bool OF_LINE>
INLINE void exp_pair_block(const Step* step, long count) {
    Argument<OF_LINE, true> x(step);
    for (double* out = step->out; count > 0; count -= WIDTH, out += WIDTH, x.skip(WIDTH))
        EACH_VECTOR(k, WIDTH) exp_pair(x.at(k), vector_at(out, k), vector_at(out, BLOCK + k));
}

INLINE void fetch(const Step* step, long) {
    EACH_VECTOR(k, WIDTH) vector_at(step->out, k) = vector_at(step->in[0], k);
}

// Horner's rule on several vectors at once, to hide its latency. The table holds the degree, then
// the coefficients from the highest power down.
template <int ROWS>
INLINE void horner(const double* table, const double* x, double* out) {
    Vector value[ROWS / LANES];
    EACH_VECTOR(k, ROWS) value[k / LANES] = broadcast(table[1]);
    for (int j = 2, last = int(table[0]) + 1; j <= last; ++j)
        EACH_VECTOR(k, ROWS) value[k / LANES] = value[k / LANES] * vector_at(x, k) + table[j];
    EACH_VECTOR(k, ROWS) vector_at(out, k) = value[k / LANES];
}

template <bool IS_BLOCK>
INLINE void poly(const Step* step, long count) {
    const double *x = step->in[0], *table = step->in[1];
    const long rows = IS_BLOCK ? last_group(count) + WIDTH : WIDTH;
    long i = 0;
    for (; i + 8 * LANES <= rows; i += 8 * LANES) horner<8 * LANES>(table, x + i, step->out + i);
    for (; i + 4 * LANES <= rows; i += 4 * LANES) horner<4 * LANES>(table, x + i, step->out + i);
    for (; i < rows; i += WIDTH) horner<WIDTH>(table, x + i, step->out + i);
}
