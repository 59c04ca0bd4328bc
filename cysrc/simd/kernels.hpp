// The arithmetic of the core: small loops over a block of observations, one set per processor.
#pragma once

namespace pylife {

// Observations per block. A few dozen such blocks fit in the first-level cache.
constexpr int BLOCK = 128;

struct Step;
using Kernel = void (*)(const Step* step, int count);

// One operation on `count` observations. An operand is a 64-byte aligned block or a single value.
// Kernels work on whole vectors, so a block holds harmless values up to a multiple of eight.
struct Step {
    Kernel run;
    double* out;
    const double* in[3];
};

// Whether this processor can run "avx512", "avx2" or "portable".
bool path_available(const char* path);

// The kernel of an operation, or null. Bit i of `blocks` says that operand i is a block.
Kernel find_kernel(const char* path, const char* operation, int blocks);

}  // namespace pylife
