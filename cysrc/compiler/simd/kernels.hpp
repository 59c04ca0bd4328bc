// The arithmetic of the core: small loops over a block of observations, one set per processor.
#pragma once

namespace pylife {

// A scalar has this many lanes, on every processor, and row i of a block meets lane i % WIDTH.
// The lanes usually hold one value, but can hold the parameters of several samples at once.
constexpr int WIDTH = 8;

// The most rows in a block. As an odd number of cache lines, it spreads blocks over the cache.
constexpr int BLOCK = 33 * WIDTH;

// A program of few blocks can afford this length instead, if none of its kernels relies on BLOCK.
constexpr int LONG_BLOCK = 97 * WIDTH;

// Only its own path can call a kernel.
using Kernel = void (*)();

// One operation, whose operands are blocks or scalars. Its output is aligned to 64 bytes.
// Kernels work on whole groups of WIDTH rows, so a block is padded with harmless values.
struct Step {
    Kernel kernel;
    double* out;
    const double* in[3];
    // Rows that will be needed soon. A slow kernel has them fetched from memory while it works.
    const double* upcoming;
};

// The arithmetic of one instruction set.
struct Path {
    // The kernel of an operation, or null. Bit i of `blocks` says that operand i is a block.
    Kernel (*find)(const char* operation, int blocks);
    // Runs steps on `count` rows, from this one until the operation "stop".
    void (*run)(const Step* step, long count);
};

// Whether this processor can run "avx512", "avx2" or "portable".
bool path_available(const char* path);

Path find_path(const char* path);

}  // namespace pylife
