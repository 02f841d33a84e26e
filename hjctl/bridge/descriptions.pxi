# Sets and costs as the kernels hold them, and their operations on rows.

class BuildError(Exception):
    """A builder refused its input; the argument is the status."""


cdef class Built:
    """Owns the arena of a C structure, and whatever else that structure points into."""

    cdef types.Arena arena
    cdef object memory
    cdef list parts

    cdef bint must_build(self, types.Status status) except -1:
        """Call with NO_MEMORY at first, then with each result, until it returns False."""
        if status == types.SOLVED:
            return False
        if status != types.NO_MEMORY:
            raise BuildError(status)
        self.memory = np.empty(256 if self.memory is None else 4 * len(self.memory))
        self.arena = api.hjctl_make_arena(numbers(self.memory), len(self.memory))
        return True

    def arenas(self):
        """The used part of every arena that the structure may point into."""
        own = [self.memory[:self.arena.used]]
        return own + [arena for part in self.parts or () if isinstance(part, Built) for arena in part.arenas()]


cdef object center_of(const types.Set *region):
    return np.zeros(region.dim) if region.center == NULL else new_vector(region.dim, region.center)


cdef class Set(Built):
    cdef types.Set c

    def __init__(self, str kind, int n, first, second, center=None):
        cdef types.Status status = types.NO_MEMORY
        while self.must_build(status):
            if kind == "ball":
                status = api.hjctl_ball(&self.c, n, first, second, numbers(center), &self.arena)
            elif kind == "box":
                status = api.hjctl_box(&self.c, n, numbers(first), numbers(second), &self.arena)
            elif kind == "ellipsoid":
                status = api.hjctl_ellipsoid(
                    &self.c, n, numbers(first), first.ndim == 2, numbers(center), &self.arena
                )
            elif kind == "polytope":
                status = api.hjctl_polytope(&self.c, n, len(first), numbers(first), &self.arena)
            elif kind == "polyhedron":
                status = api.hjctl_polyhedron(
                    &self.c, n, len(first), numbers(first), numbers(second), &self.arena
                )
            else:
                status = api.hjctl_quadratic_over_norm(
                    &self.c, n, numbers(first), first.ndim == 2, second, &self.arena
                )

    @property
    def center(self):
        return center_of(&self.c)

    @property
    def radius(self):
        return self.c.radius

    @property
    def solid(self):
        return bool(self.c.solid)

    @property
    def bounded(self):
        return bool(self.c.bounded)

    def support(self, const double[:, ::1] p, double[::1] out):
        cdef double[::1] work = np.empty(api.hjctl_set_work_size(&self.c))
        cdef Py_ssize_t k
        with nogil:
            for k in range(p.shape[0]):
                out[k] = api.hjctl_support(&self.c, &p[k, 0], &work[0])

    def gauge(self, const double[:, ::1] x, double[::1] out):
        cdef double[::1] work = np.empty(api.hjctl_set_work_size(&self.c))
        cdef Py_ssize_t k
        with nogil:
            for k in range(x.shape[0]):
                out[k] = api.hjctl_gauge(&self.c, &x[k, 0], &work[0])

    def prox_support(self, const double[:, ::1] z, const double[::1] alpha, double[:, ::1] out):
        cdef double[::1] work = np.empty(api.hjctl_set_work_size(&self.c))
        cdef Py_ssize_t k
        with nogil:
            for k in range(z.shape[0]):
                prox.prox_support(&self.c, &z[k, 0], alpha[k], &out[k, 0], &work[0])


cdef class Cost(Built):
    cdef types.Cost c

    def __init__(self, str kind, int n, first, center, double number):
        """`number` is the offset, or a level set's m."""
        cdef types.Status status = types.NO_MEMORY
        self.parts = [first]
        while self.must_build(status):
            if kind == "squared_norm":
                status = api.hjctl_squared_norm(&self.c, n, first, numbers(center), number, &self.arena)
            elif kind == "quadratic":
                status = api.hjctl_quadratic(
                    &self.c, n, numbers(first), first.ndim == 2, numbers(center), number, &self.arena
                )
            else:
                status = api.hjctl_level_set(&self.c, &(<Set?>first).c, number)

    @property
    def definite(self):
        return bool(self.c.unit.solid)

    def value(self, const double[:, ::1] x, double[::1] out):
        cdef double[::1] work = np.empty(api.hjctl_set_work_size(&self.c.unit))
        cdef Py_ssize_t k
        with nogil:
            for k in range(x.shape[0]):
                out[k] = api.hjctl_cost_value(&self.c, &x[k, 0], &work[0])

    def conjugate(self, const double[:, ::1] p, double[::1] out):
        cdef double[::1] work = np.empty(api.hjctl_set_work_size(&self.c.unit))
        cdef Py_ssize_t k
        with nogil:
            for k in range(p.shape[0]):
                out[k] = api.hjctl_conjugate(&self.c, &p[k, 0], &work[0])

    def prox(self, const double[:, ::1] z, const double[::1] alpha, double[:, ::1] out):
        cdef double[::1] work = np.empty(api.hjctl_set_work_size(&self.c.unit))
        cdef Py_ssize_t k
        with nogil:
            for k in range(z.shape[0]):
                api.hjctl_prox(&self.c, &z[k, 0], alpha[k], &out[k, 0], &work[0])

    def prox_conjugate(self, const double[:, ::1] z, const double[::1] alpha, double[:, ::1] out):
        cdef double[::1] work = np.empty(api.hjctl_set_work_size(&self.c.unit))
        cdef Py_ssize_t k
        with nogil:
            for k in range(z.shape[0]):
                api.hjctl_prox_conjugate(&self.c, &z[k, 0], alpha[k], &out[k, 0], &work[0])


def threshold(str name, const double[:, ::1] z, const double[::1] alpha, double[:, ::1] out):
    """Applies shrink1, shrink2, stretch1 or stretch2 to each row."""
    cdef void (*operators[4])(int, const double *, double, double *) noexcept nogil
    cdef int chosen = ("shrink1", "shrink2", "stretch1", "stretch2").index(name)
    cdef Py_ssize_t k
    operators[:] = [prox.shrink1, prox.shrink2, prox.stretch1, prox.stretch2]
    with nogil:
        for k in range(z.shape[0]):
            operators[chosen](<int>z.shape[1], &z[k, 0], alpha[k], &out[k, 0])
