cimport cython
from libcpp.vector cimport vector

from pylife._core.compiler.kernels cimport Path, Step
from pylife._core.compiler.program cimport CompiledFunction

# Where a column's values lie. A stride of zero repeats one value.
cdef struct StridedColumn:
    const double* values
    Py_ssize_t stride


# An operand of a step that reads one of the columns.
cdef struct Reader:
    const double** operand
    int column


# A program together with the memory that it works in.
cdef cppclass Workspace:
    double* storage
    vector[Step] steps
    vector[Reader] readers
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
    cdef void load(self, Workspace* space, const StridedColumn* columns, Py_ssize_t start,
                   int count) noexcept nogil
    cdef void execute(self, Workspace* space, const StridedColumn* columns, Py_ssize_t start,
                      int count) noexcept nogil
