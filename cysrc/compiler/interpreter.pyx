# cython: boundscheck=False, cdivision=True
"""Runs a compiled function over blocks of observations, without the GIL."""

cimport cython
from libc.stdint cimport uintptr_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from pylife._core.compiler.kernels cimport BLOCK, WIDTH
from pylife._core.compiler.program cimport BODY, FETCH, SETUP, Instruction, Program


cdef class Subroutine:
    """What an interpreter runs at a "call" node: a routine, with its working memory."""

    def __init__(self, int parts, are_blocks):
        self.parts, self.are_blocks = parts, are_blocks

    cdef int run(self, const double** operands, int count, double* out,
                 int stride) except -1 nogil:
        """Write part j of row i at out[j * stride + i]. A scalar operand has WIDTH lanes."""
        raise NotImplementedError

    cdef void forget(self) noexcept nogil:
        """Drop what was kept from earlier rows, so that no result depends on earlier inputs."""


@cython.final
cdef class Interpreter:
    """The working memory for one function. Each thread needs an interpreter of its own."""

    def __cinit__(self, CompiledFunction function):
        self.function = function
        self.input_count, self.column_count = function.inputs, function.columns
        self.fast.storage = self.slow.storage = NULL
        self.subroutines = []

    def __dealloc__(self):
        free(self.fast.storage)
        free(self.slow.storage)

    cdef int set_inputs(self, const double* inputs) except -1 nogil:
        """Give each input one value, in all its lanes."""
        cdef double value
        cdef int i, lane
        if self.fast.storage == NULL:
            self.open_fast()
        for i in range(self.input_count):
            value = inputs[i]
            for lane in range(WIDTH):
                self.fast.scalars[i * WIDTH + lane] = value
        self.fast.entry, self.slow.entry = self.fast.setup, self.slow.setup
        return 0

    cdef int set_lanes(self, const double** inputs) except -1 nogil:
        """Give each input a value for each lane. They are read by the next run."""
        cdef int i
        if self.fast.storage == NULL:
            self.open_fast()
        for i in range(self.input_count):
            self.fast.fetch[i].operands[0] = inputs[i]
        self.fast.entry, self.slow.entry = self.fast.fetch, self.slow.setup
        return 0

    cdef int open_fast(self) except -1 with gil:
        return self.open(&self.fast, False)

    cdef void forget_data(self) noexcept nogil:
        """Make the next run read its columns. Until this is called, runs reuse the last ones."""
        self.fast.has_data = self.slow.has_data = False

    cdef const double** run(self, const StridedColumn* columns, Py_ssize_t start,
                            int count) except NULL nogil:
        """The outputs for at most `fast.block_size` rows from `start`. Set the inputs first."""
        self.execute(&self.fast, columns, start, count)
        if self.fast.has_guards and any_negative(self.fast.outputs.back()):
            self.run_slow_path(columns, start, count)
        return self.current.outputs.data()

    cdef int run_slow_path(self, const StridedColumn* columns, Py_ssize_t start,
                           int count) except -1 nogil:
        if self.slow.storage == NULL:
            with gil:
                self.open(&self.slow, True)
        memcpy(self.slow.scalars, self.fast.scalars, self.input_count * WIDTH * sizeof(double))
        self.execute(&self.slow, columns, start, count)
        return 0

    cdef bint is_block(self, int output) noexcept nogil:
        """Whether an output of the last run has a value for each row, or is a scalar."""
        return self.current.outputs[output] < self.current.scalars

    cdef int open(self, Workspace* space, bint slow_path) except -1:
        cdef Program program = self.function.program(slow_path)
        cdef Instruction instruction
        cdef Step step
        cdef int place, size = program.block_size
        space.block_size = size
        space.storage = <double*>malloc(
            (program.block_memory + program.scalars.size() + WIDTH) * sizeof(double))
        if space.storage == NULL:
            raise MemoryError()
        cdef double* memory = <double*>((<uintptr_t>space.storage + 63) & ~<uintptr_t>63)
        space.blocks, space.scalars = memory, memory + program.block_memory
        memcpy(space.scalars, program.scalars.data(), program.scalars.size() * sizeof(double))
        space.steps.reserve(program.instructions.size())
        space.readers.reserve(program.instructions.size())
        space.outputs.reserve(program.outputs.size())
        for instruction in program.instructions:
            step.kernel, step.out = instruction.kernel, memory + instruction.out
            step.upcoming = step.out
            for place in range(3):
                step.operands[place] = memory + instruction.operands[place]
            space.steps.push_back(step)
            for place in range(3):
                if instruction.operands[place] < self.column_count * size:
                    space.readers.push_back(Reader(&space.steps.back().operands[place],
                                                   instruction.operands[place] // size))
        self.open_calls(space, program)
        space.outputs_a_column = False
        for place in program.outputs:
            space.outputs_a_column |= place < self.column_count * size
            space.outputs.push_back(memory + place)
        space.fetch = &space.steps[program.stage_start[<int>FETCH]]
        space.entry = space.setup = &space.steps[program.stage_start[<int>SETUP]]
        space.body = &space.steps[program.stage_start[<int>BODY]]
        space.slowest = &space.steps[program.slowest]
        self.path = program.path
        space.has_data = False
        space.has_guards = program.has_guards
        return 0

    cdef int open_calls(self, Workspace* space, Program program) except -1:
        cdef Call* call
        cdef int i, k, place
        cdef dict opened = {}
        space.calls.resize(len(program.calls))
        for i, (step, routine, are_blocks, places) in enumerate(program.calls):
            if (routine, are_blocks) not in opened:
                opened[routine, are_blocks] = routine.open(program.call_parts[routine], are_blocks)
            self.subroutines.append(<Subroutine?>opened[routine, are_blocks])
            call = &space.calls[i]
            call.step, call.is_block = &space.steps[step], any(are_blocks)
            call.subroutine = <PyObject*>self.subroutines[-1]
            call.operands.resize(len(places))
            for k, place in enumerate(places):
                call.operands[k] = space.blocks + place
                if place < self.column_count * space.block_size:
                    space.readers.push_back(Reader(&call.operands[k], place // space.block_size))
        return 0

    cdef void load(self, Workspace* space, const StridedColumn* columns, Py_ssize_t start,
                   int count) noexcept nogil:
        """Give the steps their rows. The middle of a long column is read where it lies."""
        cdef Reader reader
        cdef bint is_middle = start > 0 and count % WIDTH == 0 and not space.outputs_a_column
        cdef int i
        for i in range(self.column_count):
            if not (is_middle and columns[i].stride == 1):
                copy_block(space.blocks + i * space.block_size, columns[i], start, count)
        for reader in space.readers:
            i = reader.column
            reader.operand[0] = (columns[i].values + start if is_middle and columns[i].stride == 1
                                 else space.blocks + i * space.block_size)
        if start > 0 and columns[0].stride == 1:
            space.slowest.upcoming = columns[0].values + start + count

    cdef inline int execute(self, Workspace* space, const StridedColumn* columns, Py_ssize_t start,
                            int count) except -1 nogil:
        if not space.calls.empty():
            self.execute_with_calls(space, columns, start, count)
        else:
            if not space.has_data:
                self.load(space, columns, start, count)
                self.path.run(space.steps.data(), count)
            self.path.run(space.entry, count)
        space.entry, space.has_data = space.body, True
        self.current = space
        return 0

    cdef int execute_with_calls(self, Workspace* space, const StridedColumn* columns,
                                Py_ssize_t start, int count) except -1 nogil:
        cdef size_t i
        if space.entry != space.body:
            for i in range(space.calls.size()):
                (<Subroutine>space.calls[i].subroutine).forget()
        if not space.has_data:
            self.load(space, columns, start, count)
            self.run_steps(space, space.steps.data(), space.fetch, count)
        return self.run_steps(space, space.entry, &space.steps.back(), count)

    cdef int run_steps(self, Workspace* space, Step* step, Step* end, int count) except -1 nogil:
        """Run the steps from this one to the stop at the end of a stage, with their calls."""
        cdef Call* call
        cdef size_t i
        cdef int part, row
        cdef double* block
        for i in range(space.calls.size()):
            call = &space.calls[i]
            if not step <= call.step < end:
                continue
            self.path.run(step, count)
            step = call.step + 1
            if not call.is_block:
                (<Subroutine>call.subroutine).run(call.operands.data(), WIDTH, call.step.out, WIDTH)
                continue
            (<Subroutine>call.subroutine).run(call.operands.data(), count, call.step.out, BLOCK)
            for part in range((<Subroutine>call.subroutine).parts):
                block = call.step.out + part * BLOCK
                for row in range(count, (count + WIDTH - 1) & -<int>WIDTH):
                    block[row] = block[count - 1]
        self.path.run(step, count)
        return 0


cdef inline bint any_negative(const double* scalar) noexcept nogil:
    cdef int lane
    cdef bint found = False
    for lane in range(WIDTH):
        found |= scalar[lane] < 0
    return found


cdef inline void copy_block(double* block, StridedColumn column, Py_ssize_t start,
                            int count) noexcept nogil:
    cdef const double* values = column.values + start * column.stride
    cdef int i
    if column.stride == 1:
        memcpy(block, values, count * sizeof(double))
    else:
        for i in range(count):
            block[i] = values[i * column.stride]
    for i in range(count, (count + WIDTH - 1) & -<int>WIDTH):
        block[i] = block[count - 1]
