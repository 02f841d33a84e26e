# LQ costs and limits as the kernels hold them.

cdef class LqCost(Built):
    cdef types.LqCost c

    @staticmethod
    def make(q, r, terminal, center, input_center, rate=None):
        cdef LqCost new = LqCost()
        while new.must_build() and watch():
            new.status = api.hjctl_lq(
                &new.c, len(q), len(r), numbers(q), numbers(r), numbers(rate), numbers(terminal), numbers(center),
                numbers(input_center), &new.arena,
            )
        return new

    @property
    def state_root(self):
        return matrix_of(self.c.states, self.c.state_root.factor, self.c.state_root.dense)

    @property
    def final_root(self):
        return matrix_of(self.c.states, self.c.final_root.factor, self.c.final_root.dense)


cdef class Limit(Built):
    """With all the others that it was built on."""

    cdef types.Limit c
    cdef Py_ssize_t work_size

    cdef constraints.LimitSpec join(self, int n, int m, c, d, double soft, bint rate, Limit others):
        self.parts.append(others)
        self.work_size = 1 if others is None else others.work_size
        return constraints.LimitSpec(n, m, numbers(c), numbers(d), soft, chain_of(others), rate)

    @staticmethod
    def in_set(Set region not None, int n, int m, c, d, double soft, bint rate, Limit others):
        cdef Limit new = Limit()
        cdef constraints.LimitSpec spec = new.join(n, m, c, d, soft, rate, others)
        new.parts.append(region)
        new.work_size += api.hjctl_set_work_size(&region.c)
        while new.must_build() and watch():
            new.status = constraints.build_limit(&new.c, &spec, &region.c, &new.arena)
        return new

    @staticmethod
    def intervals(lower, upper, bint box, int n, int m, c, d, double soft, bint rate, Limit others):
        cdef Limit new = Limit()
        cdef constraints.LimitSpec spec = new.join(n, m, c, d, soft, rate, others)
        while new.must_build() and watch():
            new.status = constraints.build_intervals(
                &new.c, &spec, len(lower), numbers(lower), numbers(upper), box, &new.arena
            )
        return new

    def violation(self, const double[:, ::1] x, const double[:, ::1] u, const double[:, ::1] changes):
        """The largest violation of the hard ones along a path, whose inputs and their changes may end sooner."""
        cdef const double *input
        cdef const double *change
        cdef double[::1] work = np.empty(self.work_size)
        cdef double most = 0.0
        cdef Py_ssize_t k
        with nogil:
            watch()
            for k in range(x.shape[0]):
                input, change = &u[k, 0] if k < u.shape[0] else NULL, &changes[k, 0] if k < changes.shape[0] else NULL
                most = max(most, constraints.largest_violation(&self.c, &x[k, 0], input, change, &work[0]))
            unwatch()
        return most


cdef const types.Limit *chain_of(Limit limits):
    return NULL if limits is None else &limits.c


cdef class Dynamics:
    cdef types.Dynamics c
    cdef tuple arrays

    def __init__(self, a, b, double dt, drift, holding, bint rests=False):
        self.arrays = a, b, drift, holding
        self.c = types.Dynamics(numbers(a), numbers(b), dt, numbers(drift), numbers(holding), rests)
