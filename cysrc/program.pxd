from libcpp.vector cimport vector

from .kernels cimport Kernel

# The steps of a program, grouped by when they must run again.
cdef enum Section:
    SETUP   # scalars, when the inputs change
    DATA    # blocks that depend on the columns alone
    BODY    # the other blocks, then the scalars made from their sums
    SECTIONS

# Places are offsets into a machine's memory: the blocks first, then the scalars.
cdef struct Instruction:
    Kernel kernel
    int out
    int operands[3]


cdef class Program:
    cdef vector[Instruction] instructions
    cdef int section_end[<int>SECTIONS]
    cdef int columns, inputs, block_memory
    cdef vector[double] scalars
    cdef vector[int] outputs
    cdef bint has_guards
    cdef double row_cost
    cdef readonly list operations


cdef class Recipe:
    cdef object trace, finish
    cdef int inputs, columns
    cdef list programs
    cpdef Program program(self, bint careful)
