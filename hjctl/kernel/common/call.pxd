"""What a call is given besides its problem, by how long each part lives.

Settings last as long as a controller, and a Sample one call. The warm start is a plain array that the
caller carries from call to call; and `work` is scratch. api.pxd takes the public options apart into these.
"""

from ..core.arithmetic cimport TOL, real
from ..core.types cimport Method, Solution


cdef enum:
    DEFAULT_LIMIT = 20000


cdef struct Settings:
    Method method
    int max_iterations  # 0 for the default, and so is tol
    real tol
    bint in_loop  # the answer feeds a closed loop, which must be able to go on from it


cdef struct Sample:
    const real *x
    const real *target  # replaces the cost's center, unless it is NULL
    real time  # on the clock


cdef struct Outputs:
    Solution *solution
    real *plan  # gets every input, unless it is NULL
    real *path  # the same for the states, where the family has a path
    real *violation  # and for the largest miss of a hard limit


cdef inline void open_outputs(Outputs *outputs, Solution *solution) noexcept nogil:
    outputs.solution = solution
    outputs.plan = outputs.path = outputs.violation = NULL


cdef inline int iteration_limit(const Settings *settings) noexcept nogil:
    return settings.max_iterations if settings.max_iterations > 0 else <int>DEFAULT_LIMIT


cdef inline real tolerance(const Settings *settings) noexcept nogil:
    return settings.tol if settings.tol > 0.0 else TOL
