cimport cython


@cython.final
cdef class Real:
    cdef readonly str op
    cdef readonly tuple args
    cdef readonly object data
    cdef readonly bint is_block, uses_inputs, after_sum
    cdef long serial


cpdef Real real(value)
cpdef Real apply(str op, tuple args, data=*)
cpdef bint equals(Real node, double value)
cpdef list in_order(list roots, dict operands=*)
cpdef list without_custom_derivatives(list roots)
