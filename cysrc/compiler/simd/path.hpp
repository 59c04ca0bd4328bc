// All the kernels of one instruction set, and the table that names them.

#include "vector.hpp"
#include "vector_math.hpp"
#include "lambert.hpp"
#include "block_loops.hpp"
#include "reductions.hpp"

// Each kernel jumps straight to the next. The vector argument is never read: it keeps the compiler
// from clearing the wide registers at every jump, which takes as long as a small step does.
using Jump = void (*)(const Step* step, long count, Vector);

template <void (*work)(const Step*, long)>
void then_next(const Step* step, long count, Vector) {
    work(step, count);
    reinterpret_cast<Jump>(step[1].kernel)(step + 1, count, Vector{});
}

void stop(const Step*, long, Vector) {
#if LANES > 2
    _mm256_zeroupper();
#endif
}

void run(const Step* step, long count) {
    reinterpret_cast<Jump>(step->kernel)(step, count, Vector{});
}

template <void (*work)(const Step*, long)>
Kernel kernel() {
    return reinterpret_cast<Kernel>(then_next<work>);
}

template <class Operation, int BLOCKS = 0>
Kernel elementwise_kernel(int blocks) {
    if constexpr (BLOCKS == 1 << Operation::arity) return nullptr;
    else if (blocks == BLOCKS) return kernel<elementwise<Operation, BLOCKS>>();
    else return elementwise_kernel<Operation, BLOCKS + 1>(blocks);
}

template <class Number, int SHAPES, int BLOCKS = 0>
Kernel log_odds_kernel(int blocks) {
    if constexpr (BLOCKS == 2 << SHAPES) return nullptr;
    else if (blocks == BLOCKS) return kernel<log_odds<Number, SHAPES, BLOCKS>>();
    else return log_odds_kernel<Number, SHAPES, BLOCKS + 1>(blocks);
}

Kernel find(const char* text, int blocks) {
    const std::string_view operation = text;
#define MATCH_OPERATION(name, operands, value) \
    if (operation == #name) return elementwise_kernel<name##_operation>(blocks);
    QUICK_OPERATIONS(MATCH_OPERATION)
    SLOW_OPERATIONS(MATCH_OPERATION)
#define MATCH_LINE(name) \
    if (operation == #name "_of_line") return kernel<elementwise<of_line<name##_operation>, 1>>();
    MATCH_LINE(exp)
    MATCH_LINE(exp_complement)
    MATCH_LINE(log)
    MATCH_LINE(log1p)
    MATCH_LINE(log1p_deficit)
    MATCH_LINE(recip)
    if (operation == "exp_pair") return kernel<exp_pair_block<false>>();
    if (operation == "exp_pair_of_line") return kernel<exp_pair_block<true>>();
    if (operation == "poly") return blocks ? kernel<poly<true>>() : kernel<poly<false>>();
    if (operation == "gamma_odds") return log_odds_kernel<double, 1>(blocks);
    if (operation == "gamma_odds_jet") return log_odds_kernel<Jet<1>, 1>(blocks);
    if (operation == "beta_odds") return log_odds_kernel<double, 2>(blocks);
    if (operation == "beta_odds_jet") return log_odds_kernel<Jet<2>, 2>(blocks);
    if (operation == "sum") return kernel<sum<Argument<false>>>();
    if (operation == "dot") return kernel<sum<Products<3, 2>>>();
    if (operation == "dot3" && blocks == 5) return kernel<sum<Products<5, 3>>>();
    if (operation == "dot3" && blocks == 6) return kernel<sum<Products<6, 3>>>();
    if (operation == "dot3") return kernel<sum<Products<7, 3>>>();
    if (operation == "sum_log") return kernel<sum_log<false>>();
    if (operation == "sum_log_of_line") return kernel<sum_log<true>>();
    if (operation == "sum_log_prob") return kernel<sum_log_prob>();
    if (operation == "margin") return blocks ? kernel<margin<true>>() : kernel<margin<false>>();
    if (operation == "count") return kernel<count_rows>();
    if (operation == "fetch") return kernel<fetch>();
    if (operation == "stop") return reinterpret_cast<Kernel>(stop);
    return nullptr;
}
