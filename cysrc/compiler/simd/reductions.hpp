// The operations that turn a block into a scalar, whose lane j covers the rows j, j + WIDTH, ...

alignas(64) constexpr double LANE_NUMBERS[WIDTH] = {0, 1, 2, 3, 4, 5, 6, 7};

// The vector at place k of a group, with the group's lanes from `kept` on replaced.
INLINE Vector padded(Vector x, int k, int kept, double filler) {
    return vector_at(LANE_NUMBERS, k) < double(kept) ? x : broadcast(filler);
}

struct Sum {
    static constexpr double NEUTRAL = 0;
    Vector value{};
    INLINE Sum() {}
    INLINE void take(Vector x) { value += x; }
    INLINE void merge(Sum other) { take(other.value); }
};

// It passes over NaN.
struct Least {
    static constexpr double NEUTRAL = HUGE_VAL;
    Vector value;
    INLINE Least() : value(broadcast(NEUTRAL)) {}
    INLINE void take(Vector x) { value = lesser(value, x); }
    INLINE void merge(Least other) { take(other.value); }
};

// One log of it serves a whole block, unless the factors are extreme.
struct Product {
    static constexpr double NEUTRAL = 1;
    Vector value;
    Least least;
    INLINE Product() : value(broadcast(NEUTRAL)) {}
    INLINE void take(Vector x) { value *= x, least.take(x); }
    INLINE void merge(Product other) { value *= other.value, least.merge(other.least); }
    INLINE bool has_its_digits() const {
        static_assert(BLOCK / WIDTH * 30 < 1020);
        return all_below(broadcast(0x1p-30), least.value) & all_below(value, broadcast(HUGE_VAL));
    }
};

template <int BLOCKS, int FACTORS>
struct Products : Operands<BLOCKS> {
    INLINE explicit Products(const Step* step) : Operands<BLOCKS>(step) {}
    INLINE Vector at(int k) const {
        const Vector product = this->a.at(k) * this->b.at(k);
        return FACTORS == 3 ? product * this->c.at(k) : product;
    }
};

// The total of the vectors at place k of each group. Four are kept, to hide the latency.
template <class Total, class Terms>
INLINE Total reduced(Terms terms, int k, long count) {
    Total first, second, third, fourth;
    for (; count > 4 * WIDTH; count -= 4 * WIDTH, terms.skip(4 * WIDTH)) {
        first.take(terms.at(k)), second.take(terms.at(k + WIDTH));
        third.take(terms.at(k + 2 * WIDTH)), fourth.take(terms.at(k + 3 * WIDTH));
    }
    if (count > 2 * WIDTH) {
        first.take(terms.at(k)), second.take(terms.at(k + WIDTH));
        count -= 2 * WIDTH, terms.skip(2 * WIDTH);
    }
    if (count > WIDTH) third.take(terms.at(k)), count -= WIDTH, terms.skip(WIDTH);
    fourth.take(padded(terms.at(k), k, count, Total::NEUTRAL));
    first.merge(second), third.merge(fourth), first.merge(third);
    return first;
}

template <class Terms>
INLINE void sum(const Step* step, long count) {
    EACH_VECTOR(k, WIDTH) vector_at(step->out, k) = reduced<Sum>(Terms(step), k, count).value;
}

template <class Terms>
INLINE Vector log_of_product(Terms x, int k, long count) {
    const Product product = reduced<Product>(x, k, count);
    if (__builtin_expect(product.has_its_digits(), 1)) return log(product.value);
    Vector total{};
    for (; count > 0; count -= WIDTH, x.skip(WIDTH)) total += log(padded(x.at(k), k, count, 1.0));
    return total;
}

template <bool OF_LINE>
INLINE void sum_log(const Step* step, long count) {
    EACH_VECTOR(k, WIDTH) {
        Argument<OF_LINE, true> x(step);
        Vector total{};
        for (long left = count; left > 0; left -= BLOCK, x.skip_quietly(BLOCK))
            total += log_of_product(x, k, std::min<long>(left, BLOCK));
        vector_at(step->out, k) = total;
    }
}

// The same for probabilities p given with q = 1 - p: the complement of a product P p is Q p + q.
INLINE void sum_log_prob(const Step* step, long count) {
    const long last = last_group(count);
    EACH_VECTOR(k, WIDTH) {
        const double *p = step->in[0] + k, *q = step->in[1] + k;
        const Vector last_p = padded(vector_at(p, last), k, count - last, 1.0),
                     last_q = padded(vector_at(q, last), k, count - last, 0.0);
        Product product;
        Vector complement = last_q;
        product.take(last_p);
        for (long i = 0; i < last; i += WIDTH) {
            product.take(vector_at(p, i));
            complement = complement * vector_at(p, i) + vector_at(q, i);
        }
        Vector total = log_prob(product.value, complement);
        if (__builtin_expect(!product.has_its_digits(), 0)) {
            total = log_prob(last_p, last_q);
            for (long i = 0; i < last; i += WIDTH)
                total += log_prob(vector_at(p, i), vector_at(q, i));
        }
        vector_at(step->out, k) = total;
    }
}

// The least of a - b, over all rows, and of c.
template <bool IS_BLOCK>
INLINE void margin(const Step* step, long count) {
    const Operands<0> in(step);
    EACH_VECTOR(k, WIDTH) {
        const Vector least =
            IS_BLOCK ? reduced<Least>(Argument<false>(step), k, count).value : in.a.at(k);
        vector_at(step->out, k) = at_most(in.c.at(k), least - in.b.at(k));
    }
}

INLINE void count_rows(const Step* step, long count) {
    const int last = last_group(count);
    EACH_VECTOR(k, WIDTH)
        vector_at(step->out, k) =
            padded(broadcast(1.0), k, count - last, 0.0) + double(last / WIDTH);
}
