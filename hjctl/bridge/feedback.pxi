# A feedback law on a problem: single calls, and the nominal closed loop.

cdef class Feedback:
    cdef types.Law law
    cdef call.Settings settings
    cdef readonly Problem problem
    cdef readonly Py_ssize_t warm_size, trial_size
    cdef Scratch trial  # for the warm start

    def __init__(
        self, Problem problem, int mode, double horizon, double min_horizon, double stretch, Settings settings
    ):
        self.problem, self.settings = problem, settings.c
        self.settings.in_loop = self.settings.recalls = True
        self.law = types.Law(<types.Mode>mode, horizon, min_horizon, stretch)
        self.warm_size = max(law_warm_size(&problem.c, &self.law), 1)
        self.trial_size = trial_size(&problem.c, &self.law)
        self.trial = Scratch(max(self.trial_size, 1))

    cdef int solve_into(self, call.Sample sample, double *warm, const call.Outputs *outputs) except -1:
        try:
            self.apply(sample, warm, outputs)
        except BaseException:
            if warm != NULL:  # it may be half written
                memset(warm, 0, self.warm_size * sizeof(double))
            raise

    cdef int apply(self, call.Sample sample, double *warm, const call.Outputs *outputs) except -1:
        cdef const types.Problem *problem = &self.problem.c
        work, trial = self.problem.work.take(), self.trial.take()
        watch()
        if warm == NULL:
            apply_law(problem, &self.law, &self.settings, &sample, outputs, NULL, numbers(work))
        else:
            apply_law_warm(problem, &self.law, &self.settings, &sample, outputs, warm, numbers(trial), numbers(work))
        unwatch()
        self.problem.work.spare, self.trial.spare = work, trial

    def control_point(self, x, time, warm):
        """The control, if the arguments need no conversion and all goes well; else None."""
        cdef types.Solution solution
        cdef call.Outputs outputs = call.Outputs(&solution, NULL, NULL, NULL, True)
        if not (is_plain(x, 1, self.problem.c.n) and isinstance(time, float)):
            return None
        if warm is not None:
            if not (is_plain(warm, 1, self.warm_size) and cnp.PyArray_ISWRITEABLE(<cnp.ndarray>warm)):
                return None
        self.solve_into(sample_at(numbers(x), time), numbers(warm), &outputs)
        return new_vector(self.problem.c.m, solution.control) if solution.status == types.SOLVED else None

    def step(self, x, double time, target, warm, previous=None):
        """The Solution at one state, whatever its status."""
        cdef types.Solution solution
        cdef double violation = 0.0
        cdef call.Outputs outputs = call.Outputs(&solution, NULL, NULL, &violation, False)
        cdef call.Sample sample = sample_at(numbers(x), time)
        sample.target, sample.previous = numbers(target), numbers(previous)
        self.solve_into(sample, numbers(warm), &outputs)
        return self.problem.wrap(&outputs, None, None)

    def holding(self, x, target, reaim=None):
        """The input that a running loop takes the plant to have had, if it starts at x."""
        cdef call.Sample sample = sample_at(numbers(x), 0.0)
        cdef InnerSample inner
        u, sample.target = new_vector(self.problem.c.m, NULL), numbers(target)
        sample.reference_shift = numbers(reaim)
        if has_inner_coordinates(&self.problem.c):
            take_sample(&self.problem.c, &sample, &inner)
            sample = inner.sample
        work = self.problem.new_work()
        find_initial_input(&self.problem.c, &sample, numbers(u), numbers(work))
        return u

    def run(self, run, double dt, bint hostile, warm, int first, int last):
        """Fills these samples of a Trajectory. Returns `last`, or the first sample with no answer."""
        cdef const types.Problem *problem = &self.problem.c
        cdef types.Solution solution
        cdef call.Sample sample
        cdef call.Outputs outputs = call.Outputs(&solution, NULL, NULL, NULL, True)
        cdef double[:, ::1] state = run.state, control = run.control
        cdef double[::1] value = run.value, gap = run.gap, work = np.empty(self.problem.work_size)
        cdef int32_t[::1] iterations = run.iterations, status = run.status
        cdef double *memory = numbers(warm)
        cdef int k = first
        with nogil:
            watch()
            while k < last:
                poll(LONG_WORK)
                sample = sample_at(&state[k, 0], k * dt)
                sample.kept = find_kept_plan(problem, &self.law, memory)
                status[k] = apply_law(problem, &self.law, &self.settings, &sample, &outputs, memory, &work[0])
                if not has_answer(solution.status):
                    break
                value[k], gap[k], iterations[k] = solution.value, solution.gap, solution.iterations
                store_row(&control[0, 0], k, problem.m, solution.control)
                store_row(&state[0, 0], k + 1, problem.n, &state[k, 0])
                hold_for_user(problem, k, dt, solution.control, &state[k + 1, 0])
                if hostile:
                    hold_for_user(problem, k, -dt, solution.disturbance, &state[k + 1, 0])
                k += 1
            unwatch()
        return k
