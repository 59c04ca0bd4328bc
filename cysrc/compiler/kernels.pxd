cdef extern from "compiler/simd/kernels.hpp" namespace "pylife" nogil:
    enum:
        WIDTH
        BLOCK
        LONG_BLOCK

    ctypedef void (*Kernel)() noexcept nogil

    struct Step:
        Kernel kernel
        double* out
        const double* operands "in"[3]
        const double* upcoming

    struct Path:
        Kernel (*find)(const char* operation, int blocks) noexcept nogil
        void (*run)(const Step* step, long count) noexcept nogil

    bint path_available(const char* path)
    Path find_path(const char* path)
