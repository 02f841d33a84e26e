# Many solves into the caller's arrays. Threads may run disjoint ranges of one batch.

cdef class Batch:
    """Rows of x, with t as their time to go; or as the horizon if `times` is given; or as the clock of a law."""

    cdef Problem problem
    cdef Options options
    cdef Feedback law
    cdef Rows rows
    cdef double *plan
    cdef Py_ssize_t plan_size
    cdef double *disturbance
    cdef double *times
    cdef int32_t *choice
    cdef tuple arrays

    def __init__(self, Problem problem, Options options, x, t, out, times=None, Feedback law=None):
        self.problem, self.options, self.law = problem, options, law
        self.arrays = (
            x, t, times, out.value, out.gap, out.gradient, out.control, out.terminal_state,
            out.iterations, out.status, out.plan, out.choice, out.disturbance,
        )
        self.rows.x, self.rows.t, self.rows.t_step = numbers(x), numbers(t), t.size > 1
        point_at(&self.rows, out)
        self.choice = <int32_t *>numbers(out.choice)
        self.plan, self.disturbance, self.times = numbers(out.plan), numbers(out.disturbance), numbers(times)
        self.plan_size = 0 if out.plan is None else out.plan.shape[out.plan.ndim - 2] * problem.c.controls.dim

    cdef void store(self, Py_ssize_t row, const types.Solution *solution) noexcept nogil:
        cdef int n = self.problem.c.cost.unit.dim
        store_row(self.rows.value, row, 1, &solution.value)
        store_row(self.rows.gap, row, 1, &solution.gap)
        store_row(self.rows.gradient, row, n, solution.gradient)
        store_row(self.rows.control, row, self.problem.c.controls.dim, solution.control)
        store_row(self.rows.terminal_state, row, n, solution.terminal_state)
        store_row(self.disturbance, row, n, solution.disturbance)
        if self.rows.iterations != NULL:
            self.rows.iterations[row] = solution.iterations
        if self.rows.status != NULL:
            self.rows.status[row] = solution.status
        if self.choice != NULL:
            self.choice[row] = solution.choice

    cdef bint solve_each(self, Py_ssize_t first, Py_ssize_t last, double *work) noexcept nogil:
        cdef const types.Problem *problem = &self.problem.c
        cdef types.Options options = self.options.c
        cdef types.Solution solution
        cdef const double *x
        cdef double t
        cdef bint solved = True
        cdef Py_ssize_t row
        for row in range(first, last):
            x, t = self.rows.x + row * problem.cost.unit.dim, self.rows.t[row * self.rows.t_step]
            if self.plan != NULL:
                options.plan = self.plan + row * self.plan_size
            if self.times != NULL:
                self.times[row] = api.hjctl_min_time(problem, x, t, &options, &solution, work)
            elif self.law is not None:
                api.hjctl_control(problem, &self.law.c, x, t, &options, &solution, work)
            else:
                api.hjctl_solve(problem, x, t, &options, &solution, work)
            self.store(row, &solution)
            solved = solved and solution.status == types.SOLVED
        return solved

    def __call__(self, Py_ssize_t first, Py_ssize_t last):
        """Solves these rows without the GIL. Returns whether every one is solved."""
        cdef bint solved, plain = self.options.c.method == types.AUTO and self.times == NULL and self.law is None
        scratch = self.problem.new_work()
        cdef double *work = numbers(scratch)
        with nogil:
            if plain and self.problem.in_lanes:
                solved = solve_in_lanes(&self.problem.c, &self.rows, &self.options.c, first, last, work)
            else:
                solved = self.solve_each(first, last, work)
        return solved


cdef void point_at(Rows *rows, out):
    rows.value, rows.gap, rows.gradient = numbers(out.value), numbers(out.gap), numbers(out.gradient)
    rows.control, rows.terminal_state = numbers(out.control), numbers(out.terminal_state)
    rows.iterations, rows.status = <int32_t *>numbers(out.iterations), <int32_t *>numbers(out.status)


cpdef empty_solution(Problem problem, tuple shape, Py_ssize_t steps):
    """Arrays for a batch. The three large ones share a block, which the allocator then reuses."""
    cdef Py_ssize_t n = problem.c.cost.unit.dim, m = problem.c.controls.dim, count = 1, size
    cdef cnp.npy_intp sizes[65]
    cdef int ndim = len(shape), axis
    for axis, size in enumerate(shape):
        sizes[axis] = size
        count *= size
    block = new_vector(count * (2 * n + m) + 8, NULL)
    cdef double *start = <double *>((<uintptr_t>numbers(block) + 63) >> 6 << 6)  # on a cache line
    return Solution(
        cnp.PyArray_SimpleNew(ndim, sizes, cnp.NPY_DOUBLE),
        view(block, start, ndim, sizes, n),
        view(block, start + count * n, ndim, sizes, m),
        view(block, start + count * (n + m), ndim, sizes, n),
        cnp.PyArray_SimpleNew(ndim, sizes, cnp.NPY_DOUBLE),
        cnp.PyArray_SimpleNew(ndim, sizes, cnp.NPY_INT32),
        cnp.PyArray_SimpleNew(ndim, sizes, cnp.NPY_INT32),
        None if steps < 0 else np.empty(shape + (steps, m)),
        None if problem.c.next == NULL else np.empty(shape, np.int32),
        None if problem.c.game == types.NO_GAME else np.empty(shape + (n,)),
    )


cdef object view(block, double *start, int ndim, cnp.npy_intp *sizes, Py_ssize_t width):
    sizes[ndim] = width
    array = cnp.PyArray_SimpleNewFromData(ndim + 1, sizes, cnp.NPY_DOUBLE, start)
    cnp.set_array_base(array, block)
    return array
