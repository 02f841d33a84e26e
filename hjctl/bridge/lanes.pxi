"""Batches for the direct solvers, several points at a time. Compiled once for each kind of lane."""

from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport int32_t, uintptr_t


cdef extern from "lanes.h" nogil:
    pass

from ..kernel.common.call cimport Settings, iteration_limit
from ..kernel.common.certificate cimport Bounds, Certificate, certify
from ..kernel.core.arithmetic cimport INF, LANES, MAX_DIM, any_lane, at_most, both, equal, lanes, less, select, splat
from ..kernel.core.types cimport BALL, BOX, ELLIPSOID, INVALID_INPUT, L1_BALL, SOLVED, Problem, Set, SetKind
from ..kernel.core.vectors cimport add_center
from ..kernel.hopf.choice cimport choose_solver
from ..kernel.hopf.direct cimport measure_elementary, steer_directly
from .rows cimport Rows, RowSolver


cdef extern from "lanes.h" nogil:
    void lanes_assume(bint condition)
    void lanes_load(int n, const double *rows, Py_ssize_t step, lanes *out)
    void lanes_store(int n, lanes factor, const lanes *source, double *rows, Py_ssize_t step)
    lanes lanes_load_one(const double *numbers, Py_ssize_t step)
    void lanes_store_one(lanes source, double *out, Py_ssize_t step)
    void lanes_store_int32(lanes source, int32_t *out, Py_ssize_t step)


cdef inline lanes solve_group(
    const Problem *problem, const Rows *rows, const Settings *settings, Py_ssize_t row, Py_ssize_t step, lanes *work
) noexcept nogil:
    """Solves the rows row, row + step, ..., one in each lane. Returns their statuses."""
    cdef lanes x[MAX_DIM]
    cdef lanes control[MAX_DIM]
    cdef lanes gradient[MAX_DIM]
    cdef lanes terminal[MAX_DIM]
    cdef lanes t = lanes_load_one(rows.t + row * rows.t_step, step * rows.t_step), factor
    cdef Bounds bounds
    cdef Certificate certificate
    cdef int n = problem.n
    lanes_load(n, rows.x + row * n, step * n, x)
    add_center(n, splat(-1.0), problem.cost.unit.center, x)
    bounds.iterations = steer_directly(problem, n, x, t, iteration_limit(settings), control, gradient, work)
    measure_elementary(problem, n, x, t, control, gradient, terminal, &bounds)
    if rows.control != NULL:  # these stores overlap the certificate's square roots
        lanes_store(n, splat(1.0), control, rows.control + row * n, step * n)
    if rows.terminal_state != NULL:
        add_center(n, splat(1.0), problem.cost.unit.center, terminal)
        lanes_store(n, splat(1.0), terminal, rows.terminal_state + row * n, step * n)
    factor = certify(&problem.cost, &bounds, settings, &certificate)
    if rows.gradient != NULL:
        lanes_store(n, factor, gradient, rows.gradient + row * n, step * n)
    # A state that is not finite shows in the noise, and so as an overflow.
    certificate.status = select(both(at_most(0.0, t), less(t, INF)), certificate.status, <double>INVALID_INPUT)
    if rows.value != NULL:
        lanes_store_one(certificate.value, rows.value + row, step)
    if rows.gap != NULL:
        lanes_store_one(certificate.gap, rows.gap + row, step)
    if rows.iterations != NULL:
        lanes_store_int32(bounds.iterations, rows.iterations + row, step)
    if rows.status != NULL:
        lanes_store_int32(certificate.status, rows.status + row, step)
    return certificate.status


cdef struct Job:
    const Problem *problem
    const Rows *rows
    const Settings *settings
    Py_ssize_t first
    Py_ssize_t last
    lanes *work


cdef inline void restate(Set *region, SetKind kind) noexcept nogil:
    """Writes what is already so, as constants that the compiler can fold."""
    region.kind = kind
    if kind != ELLIPSOID:
        region.dense = False
        region.shape = region.curvature = NULL
    if kind == BALL or kind == L1_BALL:
        region.factor = region.inverse = NULL
    if kind == ELLIPSOID:
        lanes_assume(region.factor != NULL)
        lanes_assume(region.inverse != NULL)
        lanes_assume(region.shape != NULL)
        lanes_assume(region.curvature != NULL)


cdef inline bint solve_pair(const Job *job, SetKind cost, SetKind controls) noexcept nogil:
    """Inlined once for each pair of kinds, with no test of a kind left in its loops."""
    cdef Problem problem = job.problem[0]
    cdef lanes unsolved = splat(0.0), status
    cdef Py_ssize_t row = job.first, step
    restate(&problem.cost.unit, cost)
    restate(&problem.controls, controls)
    if cost == BOX and controls != BOX:  # only a cube has a direct solver then
        problem.cost.unit.factor = problem.cost.unit.inverse = NULL
    problem.hopf.solver = choose_solver(&problem.cost.unit, &problem.controls)
    while row < job.last:
        step = job.last - job.first >= LANES
        if step and row + LANES > job.last:  # the last group overlaps the one before
            row = job.last - LANES
        status = solve_group(&problem, job.rows, job.settings, row, step, job.work)
        unsolved = select(equal(status, <double>SOLVED), unsolved, 1.0)
        row += LANES if step else 1
    return not any_lane(less(0.0, unsolved))


cdef inline bint solve_cost(const Job *job, SetKind cost) noexcept nogil:
    if job.problem.controls.kind == BOX:
        return solve_pair(job, cost, BOX)
    if job.problem.controls.kind == BALL:
        return solve_pair(job, cost, BALL)
    if job.problem.controls.kind == L1_BALL:
        return solve_pair(job, cost, L1_BALL)
    return solve_pair(job, cost, ELLIPSOID)


# A function for each cost, called through a pointer: GCC allocates registers badly in one with hundreds of loops.
ctypedef bint (*CostSolver)(const Job *) noexcept nogil


cdef bint solve_box_cost(const Job *job) noexcept nogil:
    return solve_cost(job, BOX)


cdef bint solve_ball_cost(const Job *job) noexcept nogil:
    return solve_cost(job, BALL)


cdef bint solve_l1_cost(const Job *job) noexcept nogil:
    return solve_cost(job, L1_BALL)


cdef bint solve_ellipsoid_cost(const Job *job) noexcept nogil:
    return solve_cost(job, ELLIPSOID)


cdef bint solve_rows(
    const Problem *problem, const Rows *rows, const Settings *settings, Py_ssize_t first, Py_ssize_t last, double *work
) noexcept nogil:
    cdef Job job
    cdef CostSolver solver = solve_ellipsoid_cost
    job.problem, job.rows, job.settings, job.first, job.last = problem, rows, settings, first, last
    job.work = <lanes *>((<uintptr_t>work + 63) >> 6 << 6)
    if problem.cost.unit.kind == BOX:
        solver = solve_box_cost
    elif problem.cost.unit.kind == BALL:
        solver = solve_ball_cost
    elif problem.cost.unit.kind == L1_BALL:
        solver = solve_l1_cost
    return solver(&job)


cdef RowSolver entry_point = solve_rows
row_solver = PyCapsule_New(<void *>entry_point, "hjctl.row_solver", NULL)
