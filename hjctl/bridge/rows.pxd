"""A batch of points in the caller's arrays."""

from libc.stdint cimport int32_t

from ..kernel.common.call cimport Settings
from ..kernel.core.types cimport Problem


cdef struct Rows:
    const double *x
    const double *t
    Py_ssize_t t_step  # 0 where all rows share one time
    double *value  # any output may be NULL
    double *gap
    double *gradient
    double *control
    double *terminal_state
    int32_t *iterations
    int32_t *status


cdef enum:
    MAX_LANES = 8


# Solves rows first to last − 1. Returns whether every one is solved. The work array is MAX_LANES
# times the problem's own, and MAX_LANES more, for alignment.
ctypedef bint (*RowSolver)(
    const Problem *, const Rows *, const Settings *, Py_ssize_t, Py_ssize_t, double *
) noexcept nogil
