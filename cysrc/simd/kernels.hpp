// The arithmetic of the core: small loops over a block of observations, one set per processor.
#pragma once

namespace pylife {

// A scalar has this many lanes, on every processor, and row i of a block meets lane i % WIDTH.
// The lanes usually hold one value, but can hold the parameters of several samples at once.
constexpr int WIDTH = 8;

// The most rows in a block. As an odd number of cache lines, it spreads blocks over the cache.
constexpr int BLOCK = 33 * WIDTH;

struct Step;
using Kernel = void (*)(const Step* step, int count);

// One operation on `count` rows. An operand is a block or a scalar, aligned to 64 bytes.
// Kernels work on whole groups of WIDTH rows, so a block is padded with harmless values.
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
