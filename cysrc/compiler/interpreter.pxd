cimport cython
from cpython.ref cimport PyObject
from libcpp.vector cimport vector

from pylife._core.compiler.kernels cimport Path, Step
from pylife._core.compiler.program cimport CompiledFunction, Program

# Where a column's values lie. A stride of zero repeats one value.
cdef struct StridedColumn:
    const double* values
    Py_ssize_t stride


# An operand of a step that reads one of the columns.
cdef struct Reader:
    const double** operand
    int column


cdef class Subroutine:
    cdef vector[bint] are_blocks
    cdef int parts
    cdef int run(self, const double** operands, int count, double* out,
                 int stride) except -1 nogil
    cdef void forget(self) noexcept nogil


# A step at which a program stops, for a subroutine to fill in the step's output.
cdef cppclass Call:
    Step* step
    PyObject* subroutine
    vector[const double*] operands
    bint is_block


# A program together with the memory that it works in.
cdef cppclass Workspace:
    double* storage
    vector[Step] steps
    vector[Reader] readers
    vector[Call] calls
    vector[const double*] outputs
    double* blocks
    double* scalars
    int block_size
    Step* fetch
    Step* setup
    Step* body
    Step* slowest
    Step* entry  # where the next run begins: only the body, unless the inputs have changed
    bint has_data, has_guards
    bint outputs_a_column  # whether an output is just a column, which must then be copied


@cython.final
cdef class Interpreter:
    cdef CompiledFunction function
    cdef Path path
    cdef Workspace fast, slow
    cdef Workspace* current
    cdef int input_count, column_count
    cdef list subroutines

    cdef int set_inputs(self, const double* inputs) except -1 nogil
    cdef int set_lanes(self, const double** inputs) except -1 nogil
    cdef int open_fast(self) except -1 with gil
    cdef void forget_data(self) noexcept nogil
    cdef const double** run(self, const StridedColumn* columns, Py_ssize_t start,
                            int count) except NULL nogil
    cdef int run_slow_path(self, const StridedColumn* columns, Py_ssize_t start,
                           int count) except -1 nogil
    cdef bint is_block(self, int output) noexcept nogil
    cdef int open(self, Workspace* space, bint slow_path) except -1
    cdef int open_calls(self, Workspace* space, Program program) except -1
    cdef void load(self, Workspace* space, const StridedColumn* columns, Py_ssize_t start,
                   int count) noexcept nogil
    cdef int execute(self, Workspace* space, const StridedColumn* columns, Py_ssize_t start,
                     int count) except -1 nogil
    cdef int execute_with_calls(self, Workspace* space, const StridedColumn* columns,
                                Py_ssize_t start, int count) except -1 nogil
    cdef int run_steps(self, Workspace* space, Step* step, Step* end, int count) except -1 nogil
