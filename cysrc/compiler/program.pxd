from libcpp.vector cimport vector

from pylife._core.compiler.kernels cimport Kernel, Path

# The steps of a program, grouped by when they must run again.
cdef enum Stage:
    DATA    # what depends on the columns alone, when they change
    FETCH   # the inputs, when they are given lane by lane; it runs on into the setup
    SETUP   # scalars, when the inputs change; it runs on into the body
    BODY    # the other blocks, and the scalars made from their sums
    STAGES

# Places are offsets into an interpreter's memory: the blocks first, then the scalars.
cdef struct Instruction:
    Kernel kernel
    int out
    int operands[3]


cdef class Program:
    cdef vector[Instruction] instructions
    cdef Path path
    cdef int stage_start[<int>STAGES]
    cdef int columns, inputs, block_size, block_memory
    cdef int slowest  # the step during which upcoming rows are best fetched
    cdef vector[double] scalars
    cdef vector[int] outputs
    cdef list calls
    cdef dict call_parts
    cdef bint has_guards
    cdef double row_cost, slowest_cost


cdef class CompiledFunction:
    cdef object trace, finish
    cdef int inputs, columns
    cdef list programs
    cpdef Program program(self, bint slow_path)
