from libcpp.vector cimport vector

from .kernels cimport Kernel, Path

# The steps of a program, grouped by when they must run again.
cdef enum Section:
    DATA    # what depends on the columns alone, when they change
    FETCH   # the inputs, when they are given lane by lane; it runs on into the setup
    SETUP   # scalars, when the inputs change; it runs on into the body
    BODY    # the other blocks, and the scalars made from their sums
    SECTIONS

# Places are offsets into a machine's memory: the blocks first, then the scalars.
cdef struct Instruction:
    Kernel kernel
    int out
    int operands[3]


cdef class Program:
    cdef vector[Instruction] instructions
    cdef Path path
    cdef int section_start[<int>SECTIONS]
    cdef int columns, inputs, block_size, block_memory
    cdef int slowest  # the step during which upcoming rows are best fetched
    cdef vector[double] scalars
    cdef vector[int] outputs
    cdef bint has_guards
    cdef double row_cost, slowest_cost


cdef class Recipe:
    cdef object trace, finish
    cdef int inputs, columns
    cdef list programs
    cpdef Program program(self, bint careful)
