"""Between the user's state x and the inner state z, in which a badly conditioned plant has its tables.

x = to_user·z. In a companion form, z holds high differences of the entries of x, and a plain product would lose them.
So a steady state near x is taken off first. Its image is a table, and only the small remainder is multiplied.
"""

from ..core.arena cimport keep_table, outcome
from ..core.arithmetic cimport MAX_DIM, fabs, real
from ..core.tolerances cimport least_change
from ..core.types cimport Arena, Coordinates, Problem, Status
from ..core.vectors cimport copy, dot, multiply, terms


cdef inline Status keep_coordinates(int n, const Coordinates *given, Coordinates *kept, Arena *arena) noexcept nogil:
    kept.to_inner = keep_table(arena, n * n, given.to_inner)
    kept.to_user = keep_table(arena, n * n, given.to_user)
    kept.steady = keep_table(arena, n * (n + 1), given.steady)
    kept.inner_steady = keep_table(arena, n * (n + 1), given.inner_steady)
    return outcome(arena)


cdef inline bint has_inner_coordinates(const Problem *problem) noexcept nogil:
    return problem.coordinates.to_inner != NULL


cdef inline void find_inner(int n, const Coordinates *maps, const real *x, bint stated, real *z) noexcept nogil:
    """z = inner_steady·(x, 1) + to_inner·(x − steady·(x, 1)).

    An x that is `stated`, as a target is, departs from that steady state only where its rounding cannot explain it. A
    measured one keeps every bit, since a dead zone would make the loop cycle.
    """
    cdef real remainder[MAX_DIM]
    cdef real sizes[MAX_DIM]
    cdef const real *row
    cdef real departure
    cdef int i
    for i in range(n):
        row = maps.steady + i * (n + 1)
        remainder[i] = x[i] - (dot(n, row, x) + row[n])
        sizes[i] = fabs(x[i]) + terms(n, row, x) + fabs(row[n])
    for i in range(n):
        row, departure = maps.inner_steady + i * (n + 1), dot(n, maps.to_inner + i * n, remainder)
        if stated and fabs(departure) < least_change() * terms(n, maps.to_inner + i * n, sizes):
            departure = 0.0
        z[i] = dot(n, row, x) + row[n] + departure


cdef inline void take_stated(const Problem *problem, const real *x, real *z) noexcept nogil:
    """A target, or a state that the user states, as the problem's tables need it."""
    if has_inner_coordinates(problem):
        find_inner(problem.n, &problem.coordinates, x, True, z)
    else:
        copy(problem.n, x, z)


cdef inline void give_state(const Problem *problem, const real *z, real *x) noexcept nogil:
    """The two must not overlap."""
    if has_inner_coordinates(problem):
        multiply(problem.n, problem.n, problem.coordinates.to_user, problem.n, 1, z, x)
    else:
        copy(problem.n, z, x)
