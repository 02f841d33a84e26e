# A feedback law on a problem: single calls, and the nominal closed loop.

cdef class Feedback:
    cdef types.Law c
    cdef readonly Problem problem
    cdef Options options

    def __init__(self, Problem problem, int mode, double horizon, double min_horizon, double stretch, Options options):
        self.problem, self.options = problem, options
        self.c.mode, self.c.horizon, self.c.min_horizon = <types.Mode>mode, horizon, min_horizon
        self.c.stretch = stretch

    def control_point(self, x, time, warm):
        """The control, if the arguments need no conversion and all goes well; else None."""
        cdef Problem problem = self.problem
        cdef types.Options options = self.options.c
        cdef types.Solution solution
        if not (is_plain(x, 1, problem.c.cost.unit.dim) and isinstance(time, float)):
            return None
        if warm is not None:
            if not (is_plain(warm, 1, problem.warm_size) and cnp.PyArray_ISWRITEABLE(<cnp.ndarray>warm)):
                return None
            options.warm = numbers(warm)
        api.hjctl_control(&problem.c, &self.c, numbers(x), time, &options, &solution, numbers(problem.work))
        return new_vector(problem.c.controls.dim, solution.control) if solution.status == types.SOLVED else None

    def step(self, x, double time, target, warm):
        """The Solution at one state, whatever its status."""
        cdef const types.Problem *problem = &self.problem.c
        cdef types.Options options = self.options.c
        cdef types.Solution solution
        options.target, options.warm = numbers(target), numbers(warm)
        api.hjctl_control(problem, &self.c, numbers(x), time, &options, &solution, numbers(self.problem.work))
        return self.problem.wrap(&solution, None)

    def hold(self, int step, double dt, x, control):
        """Advances x in place by one sample of the nominal plant."""
        hold(&self.problem.c, step, dt, numbers(control), numbers(x))

    def run(self, run, double dt, bint hostile, warm, int first, int last):
        """Fills these samples of a Trajectory. Returns `last`, or the first sample with no answer."""
        cdef const types.Problem *problem = &self.problem.c
        cdef types.Options options = self.options.c
        cdef types.Solution solution
        cdef double[:, ::1] state = run.state, control = run.control
        cdef double[::1] value = run.value, gap = run.gap, work = np.empty(self.problem.work_size)
        cdef int32_t[::1] iterations = run.iterations, status = run.status
        cdef int n = problem.cost.unit.dim, k = first
        options.warm = numbers(warm)
        with nogil:
            while k < last:
                status[k] = api.hjctl_control(problem, &self.c, &state[k, 0], k * dt, &options, &solution, &work[0])
                if status[k] >= types.INVALID_INPUT:
                    break
                value[k], gap[k], iterations[k] = solution.value, solution.gap, solution.iterations
                store_row(&control[0, 0], k, problem.controls.dim, solution.control)
                store_row(&state[0, 0], k + 1, n, &state[k, 0])
                hold(problem, k, dt, solution.control, &state[k + 1, 0])
                if hostile:
                    hold(problem, k, -dt, solution.disturbance, &state[k + 1, 0])
                k += 1
        return k
