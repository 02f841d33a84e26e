# A problem as the kernels hold it, and its single solves.

# The kernels have more statuses than a user sees: Python raises an error for those.
cdef tuple STATUSES = tuple(Status) + tuple(range(types.INVALID_INPUT, types.NO_MEMORY + 1))

cdef object new_object = object.__new__
cdef Py_ssize_t SHORT_BATCH = 1 << 16  # numbers: a few tenths of a millisecond


cdef class Options:
    cdef types.Options c
    cdef object target

    def __init__(self, int method=0, double tol=0.0, int max_iterations=0, double start=0.0, target=None):
        self.c.method, self.c.tol, self.c.max_iterations = <types.Method>method, tol, max_iterations
        self.c.start, self.c.target, self.target = start, numbers(target), target

    @property
    def method(self):
        return self.c.method

    @property
    def start(self):
        return self.c.start


cdef class Tables(Built):
    """A second arena, for what is added to a built problem."""


cdef class Problem(Built):
    cdef types.Problem c
    cdef object work  # for the calls that keep the GIL
    cdef readonly bint in_lanes
    cdef readonly Py_ssize_t work_size, warm_size

    def __init__(self, Cost cost, Set controls, Cost running=None, tuple plant=None, double p=0.0):
        """With no cost it is the metric of the ℓp norm."""
        cdef types.Status status = types.NO_MEMORY
        self.parts = [cost, controls, running]
        while self.must_build(status):
            if cost is None:
                status = api.hjctl_make_metric(&self.c, &controls.c, p, &self.arena)
            elif plant is None:
                status = api.hjctl_make_problem(
                    &self.c, &cost.c, &controls.c, NULL if running is None else &running.c, &self.arena
                )
            else:
                a, b, holding, dt, steps = plant
                status = api.hjctl_make_linear_problem(
                    &self.c, &cost.c, &controls.c, numbers(a), numbers(b), len(b), numbers(holding),
                    dt, steps, &self.arena,
                )
        self.measure()

    cdef measure(self):
        self.work_size, self.warm_size = api.hjctl_work_size(&self.c), api.hjctl_warm_size(&self.c)
        self.in_lanes = self.c.solver <= types.PATH and self.c.game == types.NO_GAME and self.c.next == NULL
        self.work = self.new_work()

    cdef object new_work(self):
        return new_vector(MAX_LANES * (self.work_size + 1) if self.in_lanes else self.work_size, NULL)

    def add_disturbance(self, Set disturbance):
        cdef Tables tables = Tables()
        cdef types.Status status = types.NO_MEMORY
        while tables.must_build(status):
            self.c.game = types.NO_GAME
            status = api.hjctl_add_disturbance(&self.c, &disturbance.c, &tables.arena)
        self.parts += [disturbance, tables]
        self.measure()

    @property
    def n(self):
        return self.c.cost.unit.dim

    @property
    def m(self):
        return self.c.controls.dim

    @property
    def address(self):
        return <uintptr_t>&self.c

    @property
    def center(self):
        return center_of(&self.c.cost.unit)

    @property
    def several(self):
        return self.c.next != NULL

    @property
    def steps(self):
        return self.c.plant.steps

    @property
    def samples(self):
        return self.c.plant.samples

    cdef void solve_into(
        self, const double *x, double t, const types.Options *options, types.Solution *solution
    ) noexcept:
        """One point, by the same code as a batch, so that it gets the same bits."""
        cdef Rows rows
        cdef int32_t iterations, status
        if not self.in_lanes:
            api.hjctl_solve(&self.c, x, t, options, solution, numbers(self.work))
            return
        rows.x, rows.t, rows.t_step = x, &t, 0
        rows.value, rows.gap, rows.iterations, rows.status = &solution.value, &solution.gap, &iterations, &status
        rows.gradient, rows.control = solution.gradient, solution.control
        rows.terminal_state = solution.terminal_state
        solve_in_lanes(&self.c, &rows, options, 0, 1, numbers(self.work))
        solution.iterations, solution.status = iterations, <types.Status>status

    cdef object wrap(self, const types.Solution *solution, plan):
        cdef int n = self.c.cost.unit.dim
        result = new_object(Solution)  # its __init__ would take as long as the solve
        result.value, result.gap, result.iterations = solution.value, solution.gap, solution.iterations
        result.gradient = new_vector(n, solution.gradient)
        result.control = new_vector(self.c.controls.dim, solution.control)
        result.terminal_state = new_vector(n, solution.terminal_state)
        result.status, result.plan = STATUSES[<int>solution.status], plan
        result.choice = None if self.c.next == NULL else solution.choice
        result.disturbance = None if self.c.game == types.NO_GAME else new_vector(n, solution.disturbance)
        return result

    def solve_point(self, x, t):
        """The Solution, if x and t need no conversion and all goes well; else None."""
        cdef types.Options options
        cdef types.Solution solution
        cdef int n = self.c.cost.unit.dim, m = self.c.controls.dim
        if not (is_plain(x, 1, n) and (isinstance(t, float) or type(t) is int and abs(t) < 2**53)):
            return None
        memset(&options, 0, sizeof(options))
        plan = None
        if self.c.plant.kind != types.NO_PLANT:
            if not 0.0 <= <double>t <= (self.c.plant.steps + 0.25) * self.c.plant.dt:
                return None
            plan = new_matrix(whole_steps(&self.c.plant, t), m)
            options.plan = numbers(plan)
        self.solve_into(numbers(x), t, &options, &solution)
        return self.wrap(&solution, plan) if solution.status == types.SOLVED else None

    def solve_rows(self, x, t, bint value_only=False):
        """The same for a batch on lanes that is too short for threads to pay."""
        cdef types.Options options
        cdef Rows rows
        cdef double shared
        cdef double *work
        cdef int n = self.c.cost.unit.dim
        cdef Py_ssize_t count
        cdef bint solved
        if not (self.in_lanes and is_plain(x, 2, n)):
            return None
        count = len(x)
        if count * (n + self.work_size) > SHORT_BATCH:
            return None
        if isinstance(t, float):
            shared = t
            rows.t, rows.t_step = &shared, 0
        elif is_plain(t, 1, count):
            rows.t, rows.t_step = numbers(t), 1
        else:
            return None
        out = Solution(new_vector(count, NULL)) if value_only else empty_solution(self, (count,), -1)
        scratch = self.new_work()
        rows.x, work = numbers(x), numbers(scratch)
        point_at(&rows, out)
        memset(&options, 0, sizeof(options))
        with nogil:
            solved = solve_in_lanes(&self.c, &rows, &options, 0, count, work)
        return out if solved and count else None

    def distance(self, const double[:, ::1] x, double[::1] out, double[:, ::1] nearest, int32_t[::1] status):
        cdef double[::1] work = np.empty(self.work_size)
        cdef Py_ssize_t k
        with nogil:
            for k in range(x.shape[0]):
                status[k] = api.hjctl_distance(&self.c, &x[k, 0], NULL, &out[k], &nearest[k, 0], &work[0])

    def depth(self, const double[:, ::1] x, double[::1] out, int32_t[::1] status):
        cdef double[::1] work = np.empty(self.work_size)
        cdef Py_ssize_t k
        with nogil:
            for k in range(x.shape[0]):
                status[k] = api.hjctl_depth(&self.c, &x[k, 0], &out[k], &work[0])


def chain(list problems, bint worst):
    """Links the problems into the first: the least value counts, or the worst."""
    cdef Problem problem, others = problems[len(problems) - 1]
    for problem in problems[:len(problems) - 1][::-1]:
        problem.must_build(api.hjctl_combine(&problem.c, &others.c, types.WORST_OF if worst else types.MIN_OF))
        problem.parts.append(others)
        problem.measure()
        others = problem
    return others
