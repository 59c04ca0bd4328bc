# cython: boundscheck=False, cdivision=True
"""Random draws for the sampler: NumPy's bits, transformed a block at a time.

NumPy's own normal and exponential draws would take longer than the likelihood of a small sample.
"""

import math

import numpy as np

cimport cython
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcpy

from pylife._core.compiler.kernels cimport BLOCK
from pylife._core.compiler.interpreter cimport StridedColumn
from pylife._core.compiler.program cimport CompiledFunction

from pylife._core.compiler.expression import column
from pylife._core.compiler.functions import absolute, log, sinc, sqrt


def _box_muller():
    """Two normal draws, from two whole numbers below 2^32."""
    radius = sqrt(-2 * log(2.0**-32 * column(0) + 2.0**-33))
    half_turn = 2.0**-32 * column(1) + (2.0**-33 - 0.5)
    sine, cosine = [math.pi * x * sinc(math.pi * x) for x in (half_turn, 0.5 - absolute(half_turn))]
    return [radius * (cosine * cosine - sine * sine), 2 * radius * (sine * cosine)]


cdef CompiledFunction NORMALS = CompiledFunction(_box_muller, 0, 2)
cdef CompiledFunction EXPONENTIALS = CompiledFunction(
    lambda: [-log(2.0**-63 * column(0) + 2.0**-64)], 0, 1)


@cython.final
cdef class RandomSource:
    """Draws from a NumPy bit generator, which no other thread may be using."""

    def __init__(self, bit_generator):
        self.bit_generator = bit_generator
        self.bits = <bitgen_t*>PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator")
        self.to_normal, self.to_exponential = Interpreter(NORMALS), Interpreter(EXPONENTIALS)

    cdef int normals(self, double* out, int count) except -1 nogil:
        """Draws that never exceed 6.8, but are symmetric, which is all that a proposal needs."""
        while count > BLOCK:
            self.normals(out, BLOCK)
            out, count = out + <int>BLOCK, count - BLOCK
        cdef double halves[2][BLOCK]
        cdef int i, pairs = (count + 1) // 2
        cdef uint64_t word
        for i in range(pairs):
            word = self.bits.next_uint64(self.bits.state)
            halves[0][i], halves[1][i] = <uint32_t>word, <uint32_t>(word >> 32)
        cdef StridedColumn[2] columns = [StridedColumn(&halves[0][0], 1),
                                         StridedColumn(&halves[1][0], 1)]
        cdef const double** drawn = transformed(self.to_normal, columns, pairs)
        memcpy(out, drawn[0], pairs * sizeof(double))
        memcpy(out + pairs, drawn[1], (count - pairs) * sizeof(double))
        return 0

    cdef int exponentials(self, double* out, int count) except -1 nogil:
        """Up to a block of draws."""
        cdef int i
        for i in range(count):
            out[i] = <int64_t>(self.bits.next_uint64(self.bits.state) >> 1)
        cdef StridedColumn words = StridedColumn(out, 1)
        memcpy(out, transformed(self.to_exponential, &words, count)[0], count * sizeof(double))
        return 0

    def sample(self, int blocks, int size=BLOCK):
        """So many blocks of normal draws, and of exponential ones, as two rows."""
        size = min(size, BLOCK)
        cdef double[:, ::1] out = np.empty((2, blocks * size))
        cdef int block
        for block in range(blocks):
            self.normals(&out[0, block * size], size)
            self.exponentials(&out[1, block * size], size)
        return np.asarray(out)


cdef const double** transformed(Interpreter interpreter, const StridedColumn* columns,
                                int count) except NULL nogil:
    interpreter.set_inputs(NULL)
    interpreter.forget_data()
    return interpreter.run(columns, 0, count)
