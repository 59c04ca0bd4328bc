// Every operation as a loop over a block, and the table that names them.
// kernels.cpp includes this once per instruction set, after vector_math.hpp.

// The scalar twins of vector_math.hpp, so that an operation is written once for both.
using std::exp, std::expm1, std::log, std::log1p;
INLINE double square_root(double x) { return std::sqrt(x); }
INLINE double log_prob(double p, double q) { return p < 0.5 ? std::log(p) : std::log1p(-q); }
INLINE double log1p_deficit(double x) { return log1p_deficit(broadcast(x))[0]; }

// Functions too rare to deserve vector code.
template <double (*function)(double)>
INLINE double each_lane(double x) { return function(x); }

template <double (*function)(double)>
INLINE Vector each_lane(Vector x) {
    for (int i = 0; i < LANES; ++i) x[i] = function(x[i]);
    return x;
}

// name, number of operands, value in terms of a, b and c
#define ELEMENTWISE_OPERATIONS(X)                 \
    X(neg, 1, -a)                                 \
    X(recip, 1, 1.0 / a)                          \
    X(sqrt, 1, square_root(a))                    \
    X(exp, 1, exp(a))                             \
    X(expm1, 1, expm1(a))                         \
    X(log, 1, log(a))                             \
    X(log1p, 1, log1p(a))                         \
    X(log1p_deficit, 1, log1p_deficit(a))         \
    X(sin, 1, each_lane<std::sin>(a))             \
    X(cos, 1, each_lane<std::cos>(a))             \
    X(asin, 1, each_lane<std::asin>(a))           \
    X(atan, 1, each_lane<std::atan>(a))           \
    X(erfc, 1, each_lane<std::erfc>(a))           \
    X(stirling, 1, each_lane<stirling<0>>(a))     \
    X(stirling1, 1, each_lane<stirling<1>>(a))    \
    X(stirling2, 1, each_lane<stirling<2>>(a))    \
    X(add, 2, a + b)                              \
    X(sub, 2, a - b)                              \
    X(mul, 2, a * b)                              \
    X(min, 2, b < a ? b : a)                      \
    X(max, 2, b > a ? b : a)                      \
    X(log_prob, 2, log_prob(a, b))                \
    X(mul_add, 3, a * b + c)                      \
    X(mul_sub, 3, a * b - c)                      \
    X(sub_mul, 3, c - a * b)                      \
    X(if_negative, 3, a < 0.0 ? b : c)

#define DEFINE_OPERATION(name, operands, value)             \
    struct name##_operation {                               \
        static constexpr int arity = operands;              \
        template <class T>                                  \
        static INLINE T apply(T a, T b, T c) { return value; } \
    };
ELEMENTWISE_OPERATIONS(DEFINE_OPERATION)

INLINE Vector& vector_at(double* block, int i) { return *reinterpret_cast<Vector*>(block + i); }
INLINE Vector vector_at(const double* block, int i) {
    return *reinterpret_cast<const Vector*>(block + i);
}

// Bit i of BLOCKS says that operand i is a block; the others are broadcast.
template <class Operation, int BLOCKS>
void elementwise(const Step* step, int count) {
    double* out = step->out;
    const double *a = step->in[0], *b = step->in[1], *c = step->in[2];
    if constexpr (BLOCKS == 0) {
        *out = Operation::apply(*a, *b, *c);
    } else {
        Vector first = broadcast(*a), second = broadcast(*b), third = broadcast(*c);
#pragma GCC unroll 2
        for (int i = 0; i < count; i += LANES)
            vector_at(out, i) = Operation::apply(BLOCKS & 1 ? vector_at(a, i) : first,
                                                 BLOCKS & 2 ? vector_at(b, i) : second,
                                                 BLOCKS & 4 ? vector_at(c, i) : third);
    }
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
    for (int i = 0; i < count; i += LANES)
        exp_pair(vector_at(x, i), vector_at(out, i), vector_at(out + BLOCK, i));
}

// The second operand is a table: the degree, then the coefficients from the highest power down.
void poly_scalar(const Step* step, int) {
    const double* table = step->in[1];
    double value = table[1];
    for (int j = 2; j <= table[0] + 1; ++j) value = value * *step->in[0] + table[j];
    *step->out = value;
}

void poly_block(const Step* step, int count) {
    constexpr int CHAINS = 4;  // independent Horner chains, to hide their latency
    const double *x = step->in[0], *table = step->in[1];
    const int last = int(table[0]) + 1;
    for (int i = 0; i < count; i += CHAINS * LANES) {
        Vector point[CHAINS], value[CHAINS];
#pragma GCC unroll 4
        for (int k = 0; k < CHAINS; ++k) {
            point[k] = vector_at(x, i + k * LANES < count ? i + k * LANES : i);
            value[k] = broadcast(table[1]);
        }
        for (int j = 2; j <= last; ++j)
#pragma GCC unroll 4
            for (int k = 0; k < CHAINS; ++k) value[k] = value[k] * point[k] + table[j];
#pragma GCC unroll 4
        for (int k = 0; k < CHAINS; ++k) vector_at(step->out, i + k * LANES) = value[k];
    }
}

// `x` with its lanes from `kept` on replaced.
INLINE Vector padded(Vector x, int kept, double filler) {
    alignas(64) static constexpr double LANE_NUMBERS[] = {0, 1, 2, 3, 4, 5, 6, 7};
    return vector_at(LANE_NUMBERS, 0) < double(kept) ? x : broadcast(filler);
}

template <bool PRODUCT>
INLINE Vector summand(const Step* step, int i) {
    if constexpr (PRODUCT) return vector_at(step->in[0], i) * vector_at(step->in[1], i);
    else return vector_at(step->in[0], i);
}

template <bool PRODUCT>
void sum(const Step* step, int count) {
    Vector even{}, odd{};
    int i = 0;
    for (; i + 2 * LANES <= count; i += 2 * LANES) {
        even += summand<PRODUCT>(step, i);
        odd += summand<PRODUCT>(step, i + LANES);
    }
    for (; i < count; i += LANES) even += padded(summand<PRODUCT>(step, i), count - i, 0.0);
    *step->out = lane_sum(even + odd);
}

// One log serves a run of 16 vectors whenever their product is sure to stay in range.
void sum_log(const Step* step, int count) {
    const double* x = step->in[0];
    Vector total{};
    for (int start = 0; start < count; start += 16 * LANES) {
        const int stop = std::min(count, start + 16 * LANES), last = (stop - 1) / LANES * LANES;
        const Vector tail = padded(vector_at(x, last), stop - last, 1.0);
        Vector product = tail, least = tail, most = tail;
#pragma GCC unroll 2
        for (int i = start; i < last; i += LANES) {
            product *= vector_at(x, i);
            least = at_most(least, vector_at(x, i));
            most = at_least(most, vector_at(x, i));
        }
        if (all_below(broadcast(0x1p-60), least) & all_below(most, broadcast(0x1p60))) {
            total += log(product);
        } else {
            total += log(tail);
            for (int i = start; i < last; i += LANES) total += log(vector_at(x, i));
        }
    }
    *step->out = lane_sum(total);
}

// The padding repeats a real observation, so it cannot change the result.
void least(const Step* step, int count) {
    Vector even = broadcast(HUGE_VAL), odd = even;
    int i = 0;
    for (; i + LANES < count; i += 2 * LANES) {
        even = at_most(even, vector_at(step->in[0], i));
        odd = at_most(odd, vector_at(step->in[0], i + LANES));
    }
    if (i < count) even = at_most(even, vector_at(step->in[0], i));
    *step->out = lane_least(at_most(even, odd));
}

void count_rows(const Step* step, int count) { *step->out = count; }

Kernel find(std::string_view operation, int blocks) {
#define MATCH_OPERATION(name, operands, value) \
    if (operation == #name) return elementwise_kernel<name##_operation>(blocks);
    ELEMENTWISE_OPERATIONS(MATCH_OPERATION)
    if (operation == "poly") return blocks ? poly_block : poly_scalar;
    if (operation == "exp_pair") return exp_pair_block;
    if (operation == "sum") return sum<false>;
    if (operation == "dot") return sum<true>;
    if (operation == "sum_log") return sum_log;
    if (operation == "least") return least;
    if (operation == "count") return count_rows;
    return nullptr;
}
