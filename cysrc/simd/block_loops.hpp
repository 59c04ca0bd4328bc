// Every operation as a loop over a block, and the table that names them.
// kernels.cpp includes this once per instruction set, after vector_math.hpp.

// Runs the statement that follows for each vector of one group of WIDTH values.
#define EACH_VECTOR(k) _Pragma("GCC unroll 4") for (int k = 0; k < WIDTH; k += LANES)

// For functions too rare to deserve vector code. The lanes of a scalar are often all the same.
template <double (*function)(double)>
INLINE Vector each_lane(Vector x) {
    Vector result = x;
    for (int i = 0; i < LANES; ++i)
        result[i] = i > 0 && x[i] == x[i - 1] ? result[i - 1] : function(x[i]);
    return result;
}

// name, number of operands, value in terms of a, b and c
// clang-format off
#define ELEMENTWISE_OPERATIONS(X)                          \
    X(neg, 1, -a)                                          \
    X(recip, 1, 1.0 / a)                                   \
    X(sqrt, 1, square_root(a))                             \
    X(exp, 1, exp(a))                                      \
    X(expm1, 1, expm1(a))                                  \
    X(log, 1, log(a))                                      \
    X(log1p, 1, log1p(a))                                  \
    X(log1p_deficit, 1, log1p_deficit(a))                  \
    X(sin, 1, each_lane<std::sin>(a))                      \
    X(cos, 1, each_lane<std::cos>(a))                      \
    X(asin, 1, each_lane<std::asin>(a))                    \
    X(atan, 1, each_lane<std::atan>(a))                    \
    X(erfc, 1, each_lane<std::erfc>(a))                    \
    X(stirling, 1, each_lane<stirling<0>>(a))              \
    X(stirling1, 1, each_lane<stirling<1>>(a))             \
    X(stirling2, 1, each_lane<stirling<2>>(a))             \
    X(add, 2, a + b)                                       \
    X(sub, 2, a - b)                                       \
    X(mul, 2, a * b)                                       \
    X(neg_mul, 2, -(a * b))                                \
    X(min, 2, at_most(a, b))                               \
    X(max, 2, at_least(a, b))                              \
    X(log_prob, 2, log_prob(a, b))                         \
    X(mul_add, 3, a * b + c)                               \
    X(mul_sub, 3, a * b - c)                               \
    X(sub_mul, 3, c - a * b)                               \
    X(if_negative, 3, a < 0.0 ? b : c)                     \
    X(lambert_start, 1, lambert_start(a))                  \
    X(lambert_step, 2, lambert_step(a, b))                 \
    X(lambert_finish, 2, lambert_finish(a, b))             \
    X(lambert_depth, 1, lambert_depth(a))                  \
    X(lambert_lower_start, 1, lambert_lower_start(a))      \
    X(lambert_lower_step, 2, lambert_lower_step(a, b))     \
    X(lambert_lower_finish, 2, lambert_lower_finish(a, b))
// clang-format on

#define DEFINE_OPERATION(name, operands, value)                                    \
    struct name##_operation {                                                      \
        static constexpr int arity = operands;                                     \
        static INLINE Vector apply(Vector a, Vector b, Vector c) { return value; } \
    };
ELEMENTWISE_OPERATIONS(DEFINE_OPERATION)

INLINE Vector& vector_at(double* block, int i) { return *reinterpret_cast<Vector*>(block + i); }
INLINE Vector vector_at(const double* block, int i) {
    return *reinterpret_cast<const Vector*>(block + i);
}

// Bit i of BLOCKS says that operand i is a block; the others are scalars.
template <class Operation, int BLOCKS>
void elementwise(const Step* step, int count) {
    double* out = step->out;
    const double *a = step->in[0], *b = step->in[1], *c = step->in[2];
    Vector first[WIDTH / LANES], second[WIDTH / LANES], third[WIDTH / LANES];
    EACH_VECTOR(k) {
        first[k / LANES] = vector_at(a, k), second[k / LANES] = vector_at(b, k);
        third[k / LANES] = vector_at(c, k);
    }
    for (long i = 0; i < (BLOCKS ? count : WIDTH); i += WIDTH)
        EACH_VECTOR(k)
            vector_at(out + i, k) =
                Operation::apply(BLOCKS & 1 ? vector_at(a + i, k) : first[k / LANES],
                                 BLOCKS & 2 ? vector_at(b + i, k) : second[k / LANES],
                                 BLOCKS & 4 ? vector_at(c + i, k) : third[k / LANES]);
}

template <class Operation, int BLOCKS = 0>
Kernel elementwise_kernel(int blocks) {
    if constexpr (BLOCKS == 1 << Operation::arity) return nullptr;
    else if (blocks == BLOCKS) return elementwise<Operation, BLOCKS>;
    else return elementwise_kernel<Operation, BLOCKS + 1>(blocks);
}

// exp and expm1 share nearly all their work. They fill two consecutive blocks.
void exp_pair_block(const Step* step, int count) {
    double* out = step->out;
    const double* x = step->in[0];
    for (long i = 0; i < count; i += WIDTH)
        EACH_VECTOR(k)
            exp_pair(vector_at(x + i, k), vector_at(out + i, k), vector_at(out + i, BLOCK + k));
}

// Horner's rule on several vectors at once, to hide its latency. The table holds the degree, then
// the coefficients from the highest power down.
template <int VECTORS>
INLINE void horner_run(const double* table, const double* x, double* out) {
    Vector value[VECTORS];
#pragma GCC unroll 8
    for (int k = 0; k < VECTORS; ++k) value[k] = broadcast(table[1]);
    for (int j = 2, last = int(table[0]) + 1; j <= last; ++j)
#pragma GCC unroll 8
        for (int k = 0; k < VECTORS; ++k) value[k] = value[k] * vector_at(x, k * LANES) + table[j];
#pragma GCC unroll 8
    for (int k = 0; k < VECTORS; ++k) vector_at(out, k * LANES) = value[k];
}

template <bool IS_BLOCK>
void poly(const Step* step, int count) {
    const int rows = IS_BLOCK ? count : WIDTH;
    int i = 0;
    for (; i + 8 * LANES <= rows; i += 8 * LANES)
        horner_run<8>(step->in[1], step->in[0] + i, step->out + i);
    for (; i < rows; i += WIDTH)
        horner_run<WIDTH / LANES>(step->in[1], step->in[0] + i, step->out + i);
}

// Reductions give a scalar, whose lane j covers the rows j, j + WIDTH, j + 2 WIDTH, ...

alignas(64) constexpr double LANE_NUMBERS[WIDTH] = {0, 1, 2, 3, 4, 5, 6, 7};

// The vector at place k of a group, with the group's lanes from `kept` on replaced.
INLINE Vector padded(Vector x, int k, int kept, double filler) {
    return vector_at(LANE_NUMBERS, k) < double(kept) ? x : broadcast(filler);
}

INLINE int last_group(int count) { return (count - 1) & -WIDTH; }

template <bool PRODUCT>
INLINE Vector summand(const double* a, const double* b, int i) {
    return PRODUCT ? vector_at(a, i) * vector_at(b, i) : vector_at(a, i);
}

template <bool PRODUCT>
void sum(const Step* step, int count) {
    const double *a = step->in[0], *b = step->in[1];
    const int last = last_group(count);
    EACH_VECTOR(k) {
        Vector even = padded(summand<PRODUCT>(a, b, last + k), k, count - last, 0.0), odd{};
        int i = k;
        for (; i + WIDTH < last; i += 2 * WIDTH) {
            odd += summand<PRODUCT>(a, b, i);
            even += summand<PRODUCT>(a, b, i + WIDTH);
        }
        if (i < last) odd += summand<PRODUCT>(a, b, i);
        vector_at(step->out, k) = even + odd;
    }
}

// One log serves a whole block whenever its product is sure to stay in range.
void sum_log(const Step* step, int count) {
    static_assert(BLOCK / WIDTH * 30 < 1020);
    const double* x = step->in[0];
    const int last = last_group(count);
    EACH_VECTOR(k) {
        const Vector tail = padded(vector_at(x, last + k), k, count - last, 1.0);
        Vector even = tail, odd = broadcast(1.0), least = tail, most = tail;
        for (int i = k; i < last; i += 2 * WIDTH) {
            const Vector a = vector_at(x, i),
                         b = i + WIDTH < last ? vector_at(x, i + WIDTH) : broadcast(1.0);
            odd *= a, even *= b;
            least = at_most(least, at_most(a, b)), most = at_least(most, at_least(a, b));
        }
        const bool in_range =
            all_below(broadcast(0x1p-30), least) & all_below(most, broadcast(0x1p30));
        Vector total = log(in_range ? even * odd : tail);
        if (!in_range)
            for (int i = k; i < last; i += WIDTH) total += log(vector_at(x, i));
        vector_at(step->out, k) = total;
    }
}

// The padding repeats a real observation, so it cannot change the least of all the lanes.
void least(const Step* step, int count) {
    const double* x = step->in[0];
    Vector even = broadcast(HUGE_VAL), odd = even;
    int i = 0;
    for (; i + LANES < count; i += 2 * LANES)
        even = at_most(even, vector_at(x, i)), odd = at_most(odd, vector_at(x, i + LANES));
    if (i < count) even = at_most(even, vector_at(x, i));
    EACH_VECTOR(k) vector_at(step->out, k) = at_most(even, odd);
}

void count_rows(const Step* step, int count) {
    const int last = last_group(count);
    EACH_VECTOR(k)
        vector_at(step->out, k) =
            padded(broadcast(1.0), k, count - last, 0.0) + double(last / WIDTH);
}

Kernel find(std::string_view operation, int blocks) {
#define MATCH_OPERATION(name, operands, value) \
    if (operation == #name) return elementwise_kernel<name##_operation>(blocks);
    ELEMENTWISE_OPERATIONS(MATCH_OPERATION)
    if (operation == "exp_pair") return exp_pair_block;
    if (operation == "poly") return blocks ? poly<true> : poly<false>;
    if (operation == "sum") return sum<false>;
    if (operation == "dot") return sum<true>;
    if (operation == "sum_log") return sum_log;
    if (operation == "least") return least;
    if (operation == "count") return count_rows;
    return nullptr;
}
