"""Lets Ctrl-C, or another thread, stop a loop that runs without the GIL."""

import contextlib
import threading
from concurrent.futures import CancelledError

from cpython.exc cimport PyErr_CheckSignals

cdef extern from * nogil:
    """
    #include <chrono>
    static double seconds_now() {
        using namespace std::chrono;
        return duration<double>(steady_clock::now().time_since_epoch()).count();
    }
    """
    double seconds_now()

cdef double PERIOD = 0.05
cdef object _thread = threading.local()


@contextlib.contextmanager
def cancelled_by(event):
    """Make this thread's calls into the core raise CancelledError once `event` is set."""
    outer = getattr(_thread, "events", ())
    _thread.events = (*outer, event)
    try:
        yield
    finally:
        _thread.events = outer


def check():
    """Raise if the user has pressed Ctrl-C or this thread's work was cancelled."""
    PyErr_CheckSignals()
    for event in getattr(_thread, "events", ()):
        if event.is_set():
            raise CancelledError()


cdef int poll(double* next_check) except -1 nogil:
    """Call `check` now and then, and say if it was time. `next_check` starts at zero."""
    cdef double now = seconds_now()
    if now < next_check[0]:
        return 0
    if next_check[0] > 0:
        with gil:
            check()
    next_check[0] = now + PERIOD
    return 1
