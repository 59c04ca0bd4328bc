// Compiles the block loops once per instruction set, and picks among them at run time.
#include "kernels.hpp"

#include <algorithm>
#include <cmath>
#include <string_view>

#include "incomplete.hpp"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#define INLINE inline __attribute__((always_inline))
#define PRAGMA(text) _Pragma(#text)
#if defined(__clang__)
#define BEGIN_TARGET(features) \
    PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define END_TARGET PRAGMA(clang attribute pop)
#else
#define BEGIN_TARGET(features) PRAGMA(GCC push_options) PRAGMA(GCC target(features))
#define END_TARGET PRAGMA(GCC pop_options)
#endif

namespace pylife {
namespace {

INLINE long last_group(long count) { return (count - 1) & -WIDTH; }

// The incomplete functions iterate until they converge, so they take one observation at a time.
// Their operands are the shapes, then the point. Number is double, or a Jet whose parts fill
// consecutive outputs.
template <class Number, int SHAPES, int BLOCKS>
__attribute__((noinline)) void log_odds(const Step* step, long count) {
    const int stride = BLOCKS ? BLOCK : WIDTH, rows = BLOCKS ? count : WIDTH;
    for (int i = 0; i < rows; ++i) {
        auto operand = [&](int k) { return step->in[k][BLOCKS >> k & 1 ? i : i % WIDTH]; };
        Number first = variable<Number>(operand(0), 0);
        if constexpr (SHAPES == 1) store(gamma_log_odds(first, operand(1)), step->out + i, stride);
        else
            store(beta_log_odds(first, variable<Number>(operand(1), 1), operand(2)), step->out + i,
                  stride);
    }
    if (BLOCKS == 0) return;
    for (unsigned part = 0; part < sizeof(Number) / sizeof(double); ++part) {
        double* block = step->out + part * BLOCK;
        std::fill(block + count, block + last_group(count) + WIDTH, block[count - 1]);
    }
}

namespace portable {
#define LANES 2
#include "path.hpp"
#undef LANES
}  // namespace portable

#if defined(__x86_64__)
BEGIN_TARGET("avx2,fma")
namespace avx2 {
#define LANES 4
#include "path.hpp"
#undef LANES
}  // namespace avx2
END_TARGET

BEGIN_TARGET("avx512f,avx512dq,avx2,fma")
namespace avx512 {
#define LANES 8
#include "path.hpp"
#undef LANES
}  // namespace avx512
END_TARGET
#endif

}  // namespace

bool path_available(const char* path) {
    const std::string_view name = path;
#if defined(__x86_64__)
    const bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (name == "avx2") return has_avx2;
    if (name == "avx512")
        return has_avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
#endif
    return name == "portable";
}

Path find_path(const char* path) {
#if defined(__x86_64__)
    if (std::string_view(path) == "avx512") return {avx512::find, avx512::run};
    if (std::string_view(path) == "avx2") return {avx2::find, avx2::run};
#endif
    return {portable::find, portable::run};
}

}  // namespace pylife
