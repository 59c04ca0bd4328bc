# cython: boundscheck=False, cdivision=True
"""Runs a recipe over blocks of observations, without the GIL."""

cimport cython
from libc.stdint cimport uintptr_t
from libc.string cimport memcpy

from .kernels cimport BLOCK
from .program cimport DATA, SETUP, Instruction, Program


@cython.final
cdef class Machine:
    """The working memory for one recipe. Each thread needs a machine of its own."""

    def __init__(self, Recipe recipe):
        self.recipe = recipe
        self.input_count, self.column_count = recipe.inputs, recipe.columns
        self.quick.blocks = self.careful.blocks = NULL

    cdef int set_inputs(self, const double* inputs) except -1 nogil:
        cdef int i
        if self.quick.blocks == NULL:
            with gil:
                self.open(&self.quick, False)
        for i in range(self.input_count):
            self.quick.scalars[i] = inputs[i]
        self.quick.has_inputs = self.careful.has_inputs = False
        return 0

    cdef void forget_data(self) noexcept nogil:
        """Make the next run read its columns. Until this is called, runs reuse the last ones."""
        self.quick.has_data = self.careful.has_data = False

    cdef const double** run(self, const Column* columns, Py_ssize_t start,
                            int count) except NULL nogil:
        """The outputs for `count` rows from `start`, at most a block. Set the inputs first."""
        self.execute(&self.quick, columns, start, count)
        if self.quick.outputs.back()[0] < 0:
            if self.careful.blocks == NULL:
                with gil:
                    self.open(&self.careful, True)
            memcpy(self.careful.scalars, self.quick.scalars, self.input_count * sizeof(double))
            self.execute(&self.careful, columns, start, count)
        return self.current.outputs.data()

    cdef bint is_block(self, int output) noexcept nogil:
        """Whether an output of the last run has a value for each row, or just one."""
        return self.current.outputs[output] < self.current.scalars

    cdef int open(self, Workspace* space, bint careful) except -1:
        cdef Program program = self.recipe.program(careful)
        cdef Instruction instruction
        cdef Step step
        cdef int place
        space.storage.resize(program.block_memory + program.scalars.size() + 8)
        cdef double* memory = <double*>((<uintptr_t>space.storage.data() + 63) & ~<uintptr_t>63)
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
        return 0

    cdef void execute(self, Workspace* space, const Column* columns, Py_ssize_t start,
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
    else:
        for i in range(count):
            block[i] = values[i * column.stride]
    for i in range(count, (count + 7) & ~7):
        block[i] = block[count - 1]
