# cython: boundscheck=False, cdivision=True
"""Runs a recipe over blocks of observations, without the GIL."""

cimport cython
from libc.stdint cimport uintptr_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from .kernels cimport BLOCK, WIDTH
from .program cimport DATA, SETUP, Instruction, Program

cdef extern from * nogil:
    void prefetch "__builtin_prefetch"(const void* address)


@cython.final
cdef class Machine:
    """The working memory for one recipe. Each thread needs a machine of its own."""

    def __cinit__(self, Recipe recipe):
        self.recipe = recipe
        self.input_count, self.column_count = recipe.inputs, recipe.columns
        self.quick.storage = self.careful.storage = NULL

    def __dealloc__(self):
        free(self.quick.storage)
        free(self.careful.storage)

    cdef int set_inputs(self, const double* inputs) except -1 nogil:
        """Give each input one value, in all its lanes."""
        cdef double* scalars = self.new_inputs()
        cdef double value
        cdef int i, lane
        for i in range(self.input_count):
            value = inputs[i]
            for lane in range(WIDTH):
                scalars[i * WIDTH + lane] = value
        return 0

    cdef int set_lanes(self, const double** inputs) except -1 nogil:
        """Give each input a value for each lane."""
        cdef double* scalars = self.new_inputs()
        cdef int i
        for i in range(self.input_count):
            memcpy(scalars + i * WIDTH, inputs[i], WIDTH * sizeof(double))
        return 0

    cdef inline double* new_inputs(self) except NULL nogil:
        if self.quick.storage == NULL:
            with gil:
                self.open(&self.quick, False)
        self.quick.has_inputs = self.careful.has_inputs = False
        return self.quick.scalars

    cdef void forget_data(self) noexcept nogil:
        """Make the next run read its columns. Until this is called, runs reuse the last ones."""
        self.quick.has_data = self.careful.has_data = False

    cdef const double** run(self, const Column* columns, Py_ssize_t start,
                            int count) except NULL nogil:
        """The outputs for `count` rows from `start`, at most a block. Set the inputs first."""
        self.execute(&self.quick, columns, start, count)
        if self.quick.has_guards and any_negative(self.quick.outputs.back()):
            if self.careful.storage == NULL:
                with gil:
                    self.open(&self.careful, True)
            memcpy(self.careful.scalars, self.quick.scalars,
                   self.input_count * WIDTH * sizeof(double))
            self.execute(&self.careful, columns, start, count)
        return self.current.outputs.data()

    cdef bint is_block(self, int output) noexcept nogil:
        """Whether an output of the last run has a value for each row, or is a scalar."""
        return self.current.outputs[output] < self.current.scalars

    cdef int open(self, Workspace* space, bint careful) except -1:
        cdef Program program = self.recipe.program(careful)
        cdef Instruction instruction
        cdef Step step
        cdef int place
        space.storage = <double*>malloc(
            (program.block_memory + program.scalars.size() + WIDTH) * sizeof(double))
        if space.storage == NULL:
            raise MemoryError()
        cdef double* memory = <double*>((<uintptr_t>space.storage + 63) & ~<uintptr_t>63)
        space.blocks, space.scalars = memory, memory + program.block_memory
        memcpy(space.scalars, program.scalars.data(), program.scalars.size() * sizeof(double))
        for instruction in program.instructions:
            step.run, step.out = instruction.kernel, memory + instruction.out
            for place in range(3):
                step.operands[place] = memory + instruction.operands[place]
            space.steps.push_back(step)
        for place in program.outputs:
            space.outputs.push_back(memory + place)
        space.setup_end = program.section_end[<int>SETUP]
        space.data_end = program.section_end[<int>DATA]
        space.has_inputs = space.has_data = False
        space.has_guards = program.has_guards
        return 0

    cdef inline void execute(self, Workspace* space, const Column* columns, Py_ssize_t start,
                             int count) noexcept nogil:
        cdef const Step* steps = space.steps.data()
        cdef int i
        if not space.has_inputs:
            run_steps(steps, steps + space.setup_end, count)
        if not space.has_data:
            for i in range(self.column_count):
                load_block(space.blocks + i * BLOCK, columns[i], start, count)
            run_steps(steps + space.setup_end, steps + space.data_end, count)
        run_steps(steps + space.data_end, steps + space.steps.size(), count)
        space.has_inputs = space.has_data = True
        self.current = space


cdef inline bint any_negative(const double* scalar) noexcept nogil:
    cdef int lane
    cdef bint found = False
    for lane in range(WIDTH):
        found |= scalar[lane] < 0
    return found


cdef inline void run_steps(const Step* step, const Step* end, int count) noexcept nogil:
    while step != end:
        step.run(step, count)
        step += 1


cdef inline void load_block(double* block, Column column, Py_ssize_t start,
                            int count) noexcept nogil:
    cdef const double* values = column.values + start * column.stride
    cdef int i
    if column.stride == 1:
        memcpy(block, values, count * sizeof(double))
        if start:  # a long column comes from memory: fetch the next block while this one is used
            for i in range(count // WIDTH):
                prefetch(values + count + i * WIDTH)
    else:
        for i in range(count):
            block[i] = values[i * column.stride]
    for i in range(count, (count + WIDTH - 1) & -<int>WIDTH):
        block[i] = block[count - 1]
