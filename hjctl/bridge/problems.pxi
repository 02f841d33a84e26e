# A problem as the kernels hold it, and its single solves.

cdef object new_object = object.__new__
cdef Py_ssize_t SHORT_BATCH = 1 << 16  # numbers: a few tenths of a millisecond


cdef class Settings:
    cdef call.Settings c

    def __init__(self, int method=0, double tol=0.0, int max_iterations=0):
        self.c.method, self.c.tol, self.c.max_iterations = <types.Method>method, tol, max_iterations


cdef call.Settings DEFAULTS = call.Settings(types.AUTO, 0, 0.0, False, False)


cdef inline call.Sample sample_at(const double *x, double time) noexcept nogil:
    cdef call.Sample sample
    call.open_sample(&sample, x, time)
    return sample


cdef inline bint has_no_gradient(const types.Problem *problem) noexcept:
    return problem.guard_role == types.GUARD_TRACKS or problem.guard_role == types.GUARD_FILTERS_INPUT


cdef const types.Cost *running_rate(list running) except? NULL:
    """`running` is None, or has the convex parts of a running cost."""
    if running is None:
        return NULL
    cdef const types.Cost *rate = &(<Cost?>running[0]).c
    require(refusals.refuse_running_cost(rate) if len(running) == 1 else refusals.RUNNING_COST_NOT_QUADRATIC)
    return rate


cdef class Tables(Built):
    """A second arena, for what is added to a built problem."""


cdef class Problem(Built):
    cdef types.Problem c
    cdef Scratch work
    cdef refusals.Parts has
    cdef object worst_gain  # in a game with dynamics: from (u, 1) to the worst disturbance
    cdef bint in_lanes
    cdef readonly Py_ssize_t work_size, warm_size

    @staticmethod
    def hopf(Cost cost not None, Set controls not None, list running=None):
        cdef Problem new = Problem()
        require(refusals.refuse_controls(&controls.c))
        cdef const types.Cost *rate = running_rate(running)
        new.parts = [cost, controls, *(running or ())]
        while new.must_build() and watch():
            new.status = api.hjctl_make_problem(&new.c, &cost.c, &controls.c, rate, &new.arena)
        return new.measured()

    @staticmethod
    def terminal(Cost cost not None, Set controls not None, a, b, holding, double dt, int steps):
        cdef Problem new = Problem()
        require(refusals.refuse_controls(&controls.c))
        new.parts = [cost, controls]
        while new.must_build() and watch():
            new.status = api.hjctl_make_linear_problem(
                &new.c, &cost.c, &controls.c, numbers(a), numbers(b), len(b), numbers(holding), dt, steps, &new.arena
            )
        return new.measured()

    @staticmethod
    def lq(LqCost cost not None, Set controls not None, Limit limits, Dynamics dynamics not None, int steps):
        cdef Problem new = Problem()
        require(refusals.refuse_controls(&controls.c))
        new.parts = [cost, controls, limits]
        while new.must_build() and watch():
            new.status = api.hjctl_make_lq_problem(
                &new.c, &cost.c, &controls.c, chain_of(limits), &dynamics.c, steps, &new.arena
            )
        return new.measured()

    @staticmethod
    def limited(Cost cost not None, Set controls not None, list running, Limit limits, Dynamics dynamics, int steps):
        cdef Problem new = Problem()
        require(refusals.refuse_controls(&controls.c))
        require(refuse_limits(chain_of(limits), dynamics is not None))
        cdef const types.Cost *rate = running_rate(running)
        cdef const types.Dynamics *motion = NULL if dynamics is None else &dynamics.c
        new.parts = [cost, controls, limits, *(running or ())]
        while new.must_build() and watch():
            new.status = api.hjctl_make_limited_problem(
                &new.c, &cost.c, &controls.c, rate, chain_of(limits), motion, steps, &new.arena
            )
        return new.measured()

    @staticmethod
    def metric(Set region not None, double p):
        cdef Problem new = Problem()
        new.parts = [region]
        while new.must_build() and watch():
            new.status = api.hjctl_make_metric(&new.c, &region.c, p, &new.arena)
        return new.measured()

    cdef Problem measured(self):
        self.work_size, self.warm_size = api.hjctl_work_size(&self.c), api.hjctl_warm_size(&self.c)
        self.in_lanes = families.runs_on_lanes(&self.c)
        families.find_parts(&self.c, &self.has)
        self.work = Scratch(MAX_LANES * (self.work_size + 1) if self.in_lanes else self.work_size)
        return self

    cdef object new_work(self):
        return new_vector(self.work.size, NULL)

    def add_disturbance(self, list members):
        """`members` has the convex parts of the set."""
        cdef Set disturbance = members[0]
        cdef Tables tables = Tables()
        require(refuse_disturbance(&self.c, &disturbance.c) if len(members) == 1 else refusals.GAME_WITHOUT_METHOD)
        while tables.must_build() and watch():
            tables.status = api.hjctl_add_disturbance(&self.c, &disturbance.c, &tables.arena)
        self.parts += [disturbance, tables]
        self.measured()

    def add_steady_target(self, target_to_center, from_state, transition, forcing, input):
        """The last four are the tables of hjctl_zero_dynamics."""
        cdef Tables tables = Tables()
        cdef types.ZeroDynamics free = types.ZeroDynamics(
            len(transition), numbers(from_state), numbers(transition), numbers(forcing), numbers(input)
        )
        while tables.must_build():
            tables.status = add_steady_target(&self.c, numbers(target_to_center), &free, &tables.arena)
        self.parts.append(tables)

    def add_unconstrained_gain(self):
        cdef Tables tables = Tables()
        work = self.new_work()
        while tables.must_build():
            tables.status = add_unconstrained_gain(&self.c, numbers(work), &tables.arena)
        self.parts.append(tables)

    def add_target_to_center(self, target_to_center):
        cdef Tables tables = Tables()
        while tables.must_build():
            tables.status = add_target_to_center(&self.c, numbers(target_to_center), &tables.arena)
        self.parts.append(tables)

    def add_delay_and_angles(self, int delay, const int[::1] angles, middles):
        cdef Tables tables = Tables()
        while tables.must_build():
            tables.status = api.hjctl_add_delay(&self.c, delay)
            if tables.status == types.SOLVED and len(angles):
                tables.status = api.hjctl_add_angles(
                    &self.c, len(angles), &angles[0], len(middles), numbers(middles), &tables.arena
                )
        self.parts.append(tables)
        for part in self.parts:
            if isinstance(part, Problem) and &(<Problem>part).c == self.c.resting:
                part.add_delay_and_angles(delay, angles, middles)

    def add_tightening(self, tightening):
        """To this problem, and to all that it leads to."""
        cdef Tables tables = Tables()
        while tables.must_build():
            tables.status = add_tightening(&self.c, numbers(tightening), &tables.arena)
        for part in self.parts:
            if isinstance(part, Problem):
                part.add_tightening(tightening)
        self.parts.append(tables)
        self.measured()

    def add_guard(self, str role, Guard guard):
        roles = {
            "tracks": types.GUARD_TRACKS,
            "filters_input": types.GUARD_FILTERS_INPUT,
            "filters_law": types.GUARD_FILTERS_LAW,
        }
        self.c.guard_role = roles[role]
        if guard is not None:
            self.c.guard = &guard.c
        self.parts.append(guard)
        self.measured()

    def limit_impulses(self, int most):
        """Leaves to Newton's method each problem whose active-set tables have more numbers."""
        if impulse_count(&self.c, self.c.staged.impulse_steps) > most:
            drop_impulses(&self.c)
        for part in self.parts:
            if isinstance(part, Problem):
                part.limit_impulses(most)
        self.measured()

    def add_worst_gain(self, worst_gain):
        self.worst_gain = worst_gain

    def seen_through(self, StateMaps maps not None):
        """This problem as it is now, for calls in the user's coordinates."""
        cdef Problem new = Problem()
        new.c, new.worst_gain, new.parts, new.memory = self.c, self.worst_gain, [self, maps], np.empty(0)
        new.c.coordinates = maps.c
        return new.measured()

    def limit_rows(self):
        """Of the controls, and then of each limit."""
        cdef const types.Limit *limit = &self.c.staged.input_limit
        found = []
        while limit != NULL:
            found.append(limit_rows(limit))
            limit = limit.others
        return found

    def lqr_record(self):
        """[T U], by which w = Tu + Ux departs from the LQR law; and the root of Riccati's weight."""
        cdef int m = self.c.m, order = self.c.order
        cdef const types.Axes *root = &self.c.staged.lq.final_root
        gain = new_vector(m * (m + order), self.c.staged.gains).reshape(m, m + order)
        return gain, matrix_of(order, root.factor, root.dense)

    def hold(self, int step, double dt, x, control):
        """Advances x in place by one sample of the nominal plant."""
        hold_for_user(&self.c, step, dt, numbers(control), numbers(x))

    cdef int disturbance_dim(self):
        return len(self.worst_gain) if self.worst_gain is not None else self.c.n if self.has.game else 0

    def wrap_angles(self, double[:, ::1] x, const double[:, ::1] targets):
        """In place, each row's angles to within π of its target's."""
        cdef Py_ssize_t k
        for k in range(x.shape[0]):
            wrap_angles(&self.c.plant, &targets[k, 0], &x[k, 0])

    def add_resting_problem(self, Problem resting not None):
        """A loop solves that one once its finite horizon has passed."""
        self.c.resting = &resting.c
        self.parts.append(resting)
        self.measured()

    def require_served(self, Settings settings not None, *, bint min_time):
        """Raises ValueError if no exact method serves such a call."""
        require(families.refuse_call(&self.c, settings.c.method, min_time))

    @property
    def n(self):
        return self.c.n

    @property
    def m(self):
        return self.c.m

    @property
    def widest(self):
        """The largest dimension that its calls meet."""
        return max(self.c.order, self.c.m, largest_set_constraint(&self.c))

    @property
    def staged(self):
        return bool(self.has.staged)

    @property
    def warmed_work_size(self):
        return work_size(&self.c, True)

    @property
    def previous_count(self):
        """How many of the inputs that were last applied bear on a solve."""
        return previous_count(&self.c)

    def has_box(self, int place):
        """Whether a running loop can change the controls, at place 0, or a limit."""
        cdef call.Span span
        families.find_box(&self.c, place, &span)
        return span.count > 0

    @property
    def address(self):
        return <uintptr_t>&self.c

    @property
    def center(self):
        return center_of(&self.c.cost.unit)

    @property
    def ranges(self):
        """Of the inputs, by which a plan's energy is measured."""
        cdef const types.Axes *axes = &self.c.terminal.input_scaling
        return np.linalg.norm(matrix_of(self.c.m, axes.factor, axes.dense), axis=1)

    @property
    def unsplit_growth(self):
        """The log of a step's growth, of the unstable modes that could not be split off."""
        others = [part.unsplit_growth for part in self.parts if isinstance(part, Problem)]
        return max(others + [self.c.terminal.log_growth])

    @property
    def by_newton(self):
        return self.c.terminal.planner == types.PLAN_NEWTON

    @property
    def several(self):
        return self.c.next != NULL

    @property
    def steps(self):
        return self.c.plant.steps

    @property
    def samples(self):
        return self.c.plant.samples

    cdef int solve_into(self, const call.Sample *sample, double t, const call.Outputs *outputs) except -1:
        work = self.work.take()
        watch()
        solve_for_user(&self.c, &DEFAULTS, sample, t, outputs, NULL, numbers(work))
        unwatch()
        self.work.spare = work

    cdef int solve_on_lanes(self, const call.Sample *sample, double t, types.Solution *solution) except -1:
        """One point, by the same code as a batch, so that it gets the same bits."""
        cdef Rows rows
        cdef int32_t iterations, status
        work = self.work.take()
        rows.x, rows.t, rows.t_step = sample.x, &t, 0
        rows.value, rows.gap, rows.iterations, rows.status = &solution.value, &solution.gap, &iterations, &status
        rows.gradient, rows.control = solution.gradient, solution.control
        rows.terminal_state = solution.terminal_state
        solve_in_lanes(&self.c, &rows, &DEFAULTS, 0, 1, numbers(work))
        self.work.spare = work
        solution.iterations, solution.status = iterations, <types.Status>status

    cdef object wrap(self, const call.Outputs *outputs, plan, path):
        cdef const types.Solution *solution = outputs.solution
        cdef int n = self.c.n
        result = new_object(Solution)  # its __init__ would take as long as the solve
        result.value, result.gap, result.iterations = solution.value, solution.gap, solution.iterations
        result.gradient = new_vector(n, solution.gradient)
        result.control = new_vector(self.c.m, solution.control)
        result.terminal_state = new_vector(n, solution.terminal_state)
        result.status, result.plan = STATUSES[<int>solution.status], plan
        result.path, result.violation = path, outputs.violation[0] if self.has.staged else None
        result.choice = None if self.c.next == NULL else solution.choice
        result.disturbance = new_vector(n, solution.disturbance) if self.has.game else None
        if self.worst_gain is not None:
            result.disturbance = new_vector(len(self.worst_gain), NULL)
            apply_affine(
                len(self.worst_gain), self.c.m, numbers(self.worst_gain), solution.control, numbers(result.disturbance)
            )
        if has_no_gradient(&self.c):
            result.gradient = None
        return result

    def solve_point(self, x, t):
        """The Solution, if x and t need no conversion and all goes well; else None."""
        cdef types.Solution solution
        cdef double time_to_go, violation
        cdef call.Outputs outputs = call.Outputs(&solution, NULL, NULL, &violation, False)
        cdef call.Sample sample
        cdef int steps
        if not (is_plain(x, 1, self.c.n) and (isinstance(t, float) or type(t) is int and abs(t) < 2**53)):
            return None
        sample, time_to_go, plan, path = sample_at(numbers(x), 0.0), t, None, None
        if not (time_to_go >= 0.0 and families.can_look_ahead(&self.c, &sample, time_to_go)):
            return None
        steps = families.plan_length(&self.c, time_to_go)
        if steps >= 0:
            plan = new_matrix(steps, self.c.m)
            path = new_matrix(steps + 1, self.c.n) if self.has.staged else None
            outputs.plan, outputs.path = numbers(plan), numbers(path)
        if self.in_lanes:
            self.solve_on_lanes(&sample, time_to_go, &solution)
        else:
            self.solve_into(&sample, time_to_go, &outputs)
        return self.wrap(&outputs, plan, path) if solution.status == types.SOLVED else None

    def solve_rows(self, x, t, bint value_only=False):
        """The same for a batch on lanes that is too short for threads to pay."""
        cdef Rows rows
        cdef double shared
        cdef double *work
        cdef int n = self.c.n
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
        with nogil:
            solved = solve_in_lanes(&self.c, &rows, &DEFAULTS, 0, count, work)
        return out if solved and count else None

    def distance(self, const double[:, ::1] x, double[::1] out, double[:, ::1] nearest, int32_t[::1] status):
        cdef double[::1] work = np.empty(self.work_size)
        cdef Py_ssize_t k
        with nogil:
            watch()
            for k in range(x.shape[0]):
                poll(LONG_WORK)
                status[k] = api.hjctl_distance(&self.c, &x[k, 0], NULL, &out[k], &nearest[k, 0], &work[0])
            unwatch()

    def depth(self, const double[:, ::1] x, double[::1] out, int32_t[::1] status):
        cdef double[::1] work = np.empty(self.work_size)
        cdef Py_ssize_t k
        with nogil:
            watch()
            for k in range(x.shape[0]):
                status[k] = api.hjctl_depth(&self.c, &x[k, 0], &out[k], &work[0])
            unwatch()


def chain(list problems, bint worst):
    """Links the problems into the first: the least value counts, or the worst."""
    cdef Problem problem, others = problems[len(problems) - 1]
    for problem in problems[:len(problems) - 1][::-1]:
        problem.status = api.hjctl_combine(&problem.c, &others.c, types.WORST_OF if worst else types.MIN_OF)
        problem.must_build()
        problem.parts.append(others)
        problem.measured()
        others = problem
    return others
