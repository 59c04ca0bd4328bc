cdef extern from "simd/kernels.hpp" namespace "pylife" nogil:
    enum:
        WIDTH
        BLOCK

    ctypedef void (*Kernel)(const Step* step, int count) noexcept nogil

    struct Step:
        Kernel run
        double* out
        const double* operands "in"[3]

    bint path_available(const char* path)
    Kernel find_kernel(const char* path, const char* operation, int blocks)
