# Many solves into the caller's arrays. Threads may run disjoint ranges of one batch.

cdef class Batch:
    """Rows of x, and the arrays of `out` that get their answers."""

    cdef Problem problem
    cdef call.Settings settings
    cdef Rows rows
    cdef double *disturbance
    cdef const double *worst_gain
    cdef int disturbances
    cdef double *violation
    cdef int32_t *choice
    cdef const double *previous
    cdef Py_ssize_t previous_step
    cdef list arrays
    cdef readonly bint in_lanes

    cdef hold(self, Problem problem, call.Settings settings, x, out):
        self.problem, self.settings = problem, settings
        self.arrays = [
            x, out.value, out.gap, out.gradient, out.control, out.terminal_state,
            out.iterations, out.status, out.plan, out.choice, out.disturbance, out.path, out.violation,
        ]
        self.rows.x, self.violation = numbers(x), numbers(out.violation)
        self.choice, self.disturbance = <int32_t *>numbers(out.choice), numbers(out.disturbance)
        self.worst_gain, self.disturbances = numbers(problem.worst_gain), problem.disturbance_dim()
        point_at(&self.rows, out)

    def after(self, previous):
        """With these inputs last applied: None, a matrix for all rows, or one for each."""
        self.arrays.append(previous)
        self.previous = numbers(previous)
        if previous is not None and previous.ndim > 2:
            self.previous_step = previous_count(&self.problem.c) * self.problem.c.m
        return self

    cdef void solve_row(self, Py_ssize_t row, call.Sample *sample, call.Outputs *outputs, double *work) noexcept nogil:
        """Each kind of batch completes the sample and the outputs, and asks its own question."""

    cdef void store(self, Py_ssize_t row, const types.Solution *solution) noexcept nogil:
        cdef int n = self.problem.c.n
        store_row(self.rows.value, row, 1, &solution.value)
        store_row(self.rows.gap, row, 1, &solution.gap)
        store_row(self.rows.gradient, row, n, solution.gradient)
        store_row(self.rows.control, row, self.problem.c.m, solution.control)
        store_row(self.rows.terminal_state, row, n, solution.terminal_state)
        if self.worst_gain == NULL:
            store_row(self.disturbance, row, n, solution.disturbance)
        elif self.disturbance != NULL:
            apply_affine(
                self.disturbances, self.problem.c.m, self.worst_gain, solution.control,
                self.disturbance + row * self.disturbances,
            )
        if self.rows.iterations != NULL:
            self.rows.iterations[row] = solution.iterations
        if self.rows.status != NULL:
            self.rows.status[row] = solution.status
        if self.choice != NULL:
            self.choice[row] = solution.choice

    cdef bint solve_each(self, Py_ssize_t first, Py_ssize_t last, double *work) noexcept nogil:
        cdef types.Solution solution
        cdef call.Sample sample = sample_at(NULL, 0.0)
        cdef call.Outputs outputs = call.Outputs(&solution, NULL, NULL, NULL, False)
        cdef bint solved = True
        cdef Py_ssize_t row
        for row in range(first, last):
            poll(LONG_WORK)
            sample.x = self.rows.x + row * self.problem.c.n
            if self.previous != NULL:
                sample.previous = self.previous + row * self.previous_step
            outputs.violation = NULL if self.violation == NULL else self.violation + row
            self.solve_row(row, &sample, &outputs, work)
            self.store(row, &solution)
            solved = solved and solution.status == types.SOLVED
        return solved

    def __call__(self, Py_ssize_t first, Py_ssize_t last):
        """Solves these rows without the GIL. Returns whether every one is solved."""
        cdef bint solved
        scratch = self.problem.new_work()
        cdef double *work = numbers(scratch)
        with nogil:
            if self.in_lanes:
                solved = solve_in_lanes(&self.problem.c, &self.rows, &self.settings, first, last, work)
            else:
                watch()
                solved = self.solve_each(first, last, work)
                unwatch()
        return solved


cdef class SolveBatch(Batch):
    """The value at each row, with its own time to go or one for all."""

    cdef double start
    cdef double *plan
    cdef double *path
    cdef Py_ssize_t plan_size, path_size

    def __init__(self, Problem problem, Settings settings, x, time_to_go, double start, out):
        self.hold(problem, settings.c, x, out)
        self.arrays.append(time_to_go)
        self.rows.t, self.rows.t_step = numbers(time_to_go), time_to_go.size > 1
        self.start, self.plan = start, numbers(out.plan)
        self.plan_size = 0 if out.plan is None else out.plan.shape[out.plan.ndim - 2] * problem.c.m
        self.path = numbers(out.path)
        self.path_size = 0 if out.path is None else out.path.shape[out.path.ndim - 2] * problem.c.n
        self.in_lanes = problem.in_lanes and settings.c.method == types.AUTO

    cdef void solve_row(self, Py_ssize_t row, call.Sample *sample, call.Outputs *outputs, double *work) noexcept nogil:
        sample.time = self.start
        if self.plan != NULL:
            outputs.plan = self.plan + row * self.plan_size
        if self.path != NULL:
            outputs.path = self.path + row * self.path_size
        solve_for_user(
            &self.problem.c, &self.settings, sample, self.rows.t[row * self.rows.t_step], outputs, NULL, work
        )


cdef class ArrivalBatch(Batch):
    """The minimum time from each row, into `times`."""

    cdef double horizon, start
    cdef double *times

    def __init__(self, Problem problem, Settings settings, x, double horizon, double start, out, times):
        self.hold(problem, settings.c, x, out)
        self.arrays.append(times)
        self.horizon, self.start, self.times = horizon, start, numbers(times)

    cdef void solve_row(self, Py_ssize_t row, call.Sample *sample, call.Outputs *outputs, double *work) noexcept nogil:
        sample.time = self.start
        self.times[row] = min_time_for_user(
            &self.problem.c, &self.settings, sample, self.horizon, outputs, NULL, work
        )


cdef class ControlBatch(Batch):
    """A feedback law at each row, with its own clock time or one for all."""

    cdef types.Law law
    cdef const double *clock
    cdef Py_ssize_t clock_step
    cdef const double *target
    cdef const double *wanted

    def __init__(self, Feedback feedback, x, clock, target, out, wanted=None):
        self.hold(feedback.problem, feedback.settings, x, out)
        self.arrays += [clock, target, wanted]
        self.law, self.target, self.wanted = feedback.law, numbers(target), numbers(wanted)
        self.clock, self.clock_step = numbers(clock), clock.size > 1

    cdef void solve_row(self, Py_ssize_t row, call.Sample *sample, call.Outputs *outputs, double *work) noexcept nogil:
        sample.time, sample.target = self.clock[row * self.clock_step], self.target
        if self.wanted != NULL:
            sample.wanted = self.wanted + row * self.problem.c.m
        apply_law(&self.problem.c, &self.law, &self.settings, sample, outputs, NULL, work)


cdef void point_at(Rows *rows, out):
    rows.value, rows.gap, rows.gradient = numbers(out.value), numbers(out.gap), numbers(out.gradient)
    rows.control, rows.terminal_state = numbers(out.control), numbers(out.terminal_state)
    rows.iterations, rows.status = <int32_t *>numbers(out.iterations), <int32_t *>numbers(out.status)


cpdef empty_solution(Problem problem, tuple shape, Py_ssize_t steps):
    """Arrays for a batch. The three large ones share a block, which the allocator then reuses."""
    cdef Py_ssize_t n = problem.c.n, m = problem.c.m, count = 1, size
    cdef cnp.npy_intp sizes[65]
    cdef int ndim = len(shape), axis
    for axis, size in enumerate(shape):
        sizes[axis] = size
        count *= size
    block = new_vector(count * (2 * n + m) + 8, NULL)
    cdef double *start = <double *>((<uintptr_t>numbers(block) + 63) >> 6 << 6)  # on a cache line
    return Solution(
        cnp.PyArray_SimpleNew(ndim, sizes, cnp.NPY_DOUBLE),
        None if has_no_gradient(&problem.c) else view(block, start, ndim, sizes, n),
        view(block, start + count * n, ndim, sizes, m),
        view(block, start + count * (n + m), ndim, sizes, n),
        cnp.PyArray_SimpleNew(ndim, sizes, cnp.NPY_DOUBLE),
        cnp.PyArray_SimpleNew(ndim, sizes, cnp.NPY_INT32),
        cnp.PyArray_SimpleNew(ndim, sizes, cnp.NPY_INT32),
        None if steps < 0 else np.empty(shape + (steps, m)),
        None if problem.c.next == NULL else np.empty(shape, np.int32),
        np.empty(shape + (problem.disturbance_dim(),)) if problem.disturbance_dim() else None,
        np.empty(shape + (steps + 1, n)) if steps >= 0 and problem.has.staged else None,
        np.empty(shape) if problem.has.staged else None,
    )


cdef object view(block, double *start, int ndim, cnp.npy_intp *sizes, Py_ssize_t width):
    sizes[ndim] = width
    array = cnp.PyArray_SimpleNewFromData(ndim + 1, sizes, cnp.NPY_DOUBLE, start)
    cnp.set_array_base(array, block)
    return array
