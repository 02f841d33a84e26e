"""Batches for the direct solvers, several points at a time. Compiled once for each kind of lane."""

from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport int32_t


cdef extern from "lanes.h" nogil:
    pass

from ..kernel.arithmetic cimport (
    INF, LANES, MAX_DIM, any_lane, at_most, both, lanes, larger, less, select, splat,
)
from ..kernel.certificate cimport Bounds, Verdict, certify, iteration_limit
from ..kernel.direct cimport measure_elementary, steer_directly
from ..kernel.types cimport INVALID_INPUT, Options, Problem
from ..kernel.vectors cimport add_center
from .rows cimport Rows, RowSolver


cdef extern from "lanes.h" nogil:
    void lanes_load(int n, const double *rows, Py_ssize_t step, lanes *out)
    void lanes_store(int n, const lanes *source, double *rows, Py_ssize_t step)
    void lanes_store_int32(lanes source, int32_t *out, Py_ssize_t step)


cdef inline lanes solve_group(
    const Problem *problem, int n, const Rows *rows, const Options *options, Py_ssize_t row, Py_ssize_t step
) noexcept nogil:
    """Solves the rows row, row + step, ..., one in each lane. Returns their statuses."""
    cdef lanes x[MAX_DIM]
    cdef lanes control[MAX_DIM]
    cdef lanes gradient[MAX_DIM]
    cdef lanes terminal[MAX_DIM]
    cdef lanes t
    cdef Bounds bounds
    cdef Verdict verdict
    lanes_load(n, rows.x + row * n, step * n, x)
    lanes_load(1, rows.t + row * rows.t_step, step * rows.t_step, &t)
    add_center(n, splat(-1.0), problem.cost.unit.center, x)
    bounds.steps = steer_directly(problem, n, x, t, iteration_limit(options), control, gradient)
    measure_elementary(problem, n, x, t, control, gradient, terminal, &bounds)
    certify(&problem.cost, n, &bounds, options, gradient, &verdict)
    # A state that is not finite shows in the noise, and so as an overflow.
    verdict.status = select(both(at_most(0.0, t), less(t, INF)), verdict.status, <double>INVALID_INPUT)
    if rows.value != NULL:
        lanes_store(1, &verdict.value, rows.value + row, step)
    if rows.gap != NULL:
        lanes_store(1, &verdict.gap, rows.gap + row, step)
    if rows.gradient != NULL:
        lanes_store(n, gradient, rows.gradient + row * n, step * n)
    if rows.control != NULL:
        lanes_store(n, control, rows.control + row * n, step * n)
    if rows.terminal_state != NULL:
        add_center(n, splat(1.0), problem.cost.unit.center, terminal)
        lanes_store(n, terminal, rows.terminal_state + row * n, step * n)
    if rows.iterations != NULL:
        lanes_store_int32(bounds.steps, rows.iterations + row, step)
    if rows.status != NULL:
        lanes_store_int32(verdict.status, rows.status + row, step)
    return verdict.status


cdef bint solve_rows(
    const Problem *problem, const Rows *rows, const Options *options, Py_ssize_t first, Py_ssize_t last
) noexcept nogil:
    cdef lanes worst = splat(0.0)
    cdef Py_ssize_t step
    while first < last:
        step = first + LANES <= last
        worst = larger(solve_group(problem, problem.controls.dim, rows, options, first, step), worst)
        first += LANES if step else 1
    return not any_lane(less(0.0, worst))


cdef RowSolver entry_point = solve_rows
row_solver = PyCapsule_New(<void *>entry_point, "hjctl.row_solver", NULL)
