# Sets and costs as the kernels hold them, and their operations on rows.

class BuildError(Exception):
    """A builder refused its input; the argument is the status."""


cdef class Built:
    """Owns the arena of a C structure, and whatever else that structure points into."""

    cdef types.Arena arena
    cdef object memory
    cdef list parts
    cdef types.Status status

    def __cinit__(self):
        self.status, self.parts = types.NO_MEMORY, []

    cdef bint must_build(self) except -1:
        """Whether to call the builder, in a fresh and larger arena, and put its result in `status`."""
        unwatch()
        if self.status == types.SOLVED:
            return False
        if self.status != types.NO_MEMORY:
            raise BuildError(self.status)
        self.memory = np.empty(256 if self.memory is None else 4 * len(self.memory))
        self.arena = api.hjctl_make_arena(numbers(self.memory), len(self.memory))
        return True

    cdef const double *reals(self, array) except? NULL:
        if array is None:
            return NULL
        array = np.ascontiguousarray(array, float)
        return keep_table(&self.arena, array.size, numbers(array))

    cdef const types.Whole *wholes(self, array) except? NULL:
        cdef types.Whole *table = take_wholes(&self.arena, np.size(array))
        cdef Py_ssize_t i
        if table != NULL:
            for i, value in enumerate(np.ravel(array).tolist()):
                table[i] = value
        return table

    def arenas(self):
        """The used part of every arena that the structure may point into."""
        own = [self.memory[:self.arena.used]]
        return own + [arena for part in self.parts if isinstance(part, Built) for arena in part.arenas()]


cdef object center_of(const types.Set *region):
    return np.zeros(region.dim) if region.center == NULL else new_vector(region.dim, region.center)


cdef object matrix_of(int n, const double *table, bint dense):
    if dense:
        return new_vector(n * n, table).reshape(n, n)
    return np.eye(n) if table == NULL else np.diag(new_vector(n, table))


cdef class Set(Built):
    cdef types.Set c

    @staticmethod
    def ball(int n, double radius, double p, center):
        cdef Set new = Set()
        while new.must_build() and watch():
            new.status = api.hjctl_ball(&new.c, n, radius, p, numbers(center), &new.arena)
        return new

    @staticmethod
    def box(lower, upper):
        cdef Set new = Set()
        while new.must_build() and watch():
            new.status = api.hjctl_box(&new.c, len(lower), numbers(lower), numbers(upper), &new.arena)
        return new

    @staticmethod
    def ellipsoid(shape, center):
        cdef Set new = Set()
        while new.must_build() and watch():
            new.status = api.hjctl_ellipsoid(
                &new.c, len(shape), numbers(shape), shape.ndim == 2, numbers(center), &new.arena
            )
        return new

    @staticmethod
    def cone(axis, double slope, center):
        cdef Set new = Set()
        while new.must_build() and watch():
            new.status = api.hjctl_cone(&new.c, len(axis), numbers(axis), slope, numbers(center), &new.arena)
        return new

    @staticmethod
    def polytope(vertices):
        cdef Set new = Set()
        while new.must_build() and watch():
            new.status = api.hjctl_polytope(&new.c, vertices.shape[1], len(vertices), numbers(vertices), &new.arena)
        return new

    @staticmethod
    def polyhedron(a, b):
        cdef Set new = Set()
        while new.must_build() and watch():
            new.status = api.hjctl_polyhedron(&new.c, a.shape[1], len(a), numbers(a), numbers(b), &new.arena)
        return new

    @staticmethod
    def quadratic_over_norm(a, bint polar):
        cdef Set new = Set()
        while new.must_build() and watch():
            new.status = api.hjctl_quadratic_over_norm(&new.c, len(a), numbers(a), a.ndim == 2, polar, &new.arena)
        return new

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
            watch()
            for k in range(p.shape[0]):
                out[k] = api.hjctl_support(&self.c, &p[k, 0], &work[0])
            unwatch()

    def gauge(self, const double[:, ::1] x, double[::1] out):
        cdef double[::1] work = np.empty(api.hjctl_set_work_size(&self.c))
        cdef Py_ssize_t k
        with nogil:
            watch()
            for k in range(x.shape[0]):
                out[k] = api.hjctl_gauge(&self.c, &x[k, 0], &work[0])
            unwatch()

    def prox_support(self, const double[:, ::1] z, const double[::1] alpha, double[:, ::1] out):
        cdef double[::1] work = np.empty(api.hjctl_set_work_size(&self.c))
        cdef Py_ssize_t k
        with nogil:
            watch()
            for k in range(z.shape[0]):
                prox.prox_support(&self.c, &z[k, 0], alpha[k], &out[k, 0], &work[0])
            unwatch()


cdef class Cost(Built):
    cdef types.Cost c

    @staticmethod
    def squared_norm(int n, double p, center, double offset):
        cdef Cost new = Cost()
        while new.must_build() and watch():
            new.status = api.hjctl_squared_norm(&new.c, n, p, numbers(center), offset, &new.arena)
        return new

    @staticmethod
    def quadratic(weight, center, double offset):
        cdef Cost new = Cost()
        while new.must_build() and watch():
            new.status = api.hjctl_quadratic(
                &new.c, len(weight), numbers(weight), weight.ndim == 2, numbers(center), offset, &new.arena
            )
        return new

    @staticmethod
    def level_set(Set region not None, double m):
        cdef Cost new = Cost()
        new.parts = [region]
        while new.must_build() and watch():
            new.status = api.hjctl_level_set(&new.c, &region.c, m)
        return new

    @property
    def center(self):
        return center_of(&self.c.unit)

    @property
    def offset(self):
        return self.c.offset

    @property
    def rows(self):
        """Those of its frame that are not zero. A quadratic's weight is rowsᵀ·rows."""
        frame = matrix_of(self.c.unit.dim, self.c.unit.inverse, self.c.unit.dense) / self.c.unit.radius
        return frame[frame.any(axis=1)]

    @property
    def quadratic_gauge(self):
        return bool(is_quadratic(&self.c.unit))

    @property
    def definite(self):
        return bool(self.c.unit.bounded)

    def value(self, const double[:, ::1] x, double[::1] out):
        cdef double[::1] work = np.empty(api.hjctl_set_work_size(&self.c.unit))
        cdef Py_ssize_t k
        with nogil:
            watch()
            for k in range(x.shape[0]):
                out[k] = api.hjctl_cost_value(&self.c, &x[k, 0], &work[0])
            unwatch()

    def conjugate(self, const double[:, ::1] p, double[::1] out):
        cdef double[::1] work = np.empty(api.hjctl_set_work_size(&self.c.unit))
        cdef Py_ssize_t k
        with nogil:
            watch()
            for k in range(p.shape[0]):
                out[k] = api.hjctl_conjugate(&self.c, &p[k, 0], &work[0])
            unwatch()

    def prox(self, const double[:, ::1] z, const double[::1] alpha, double[:, ::1] out):
        cdef double[::1] work = np.empty(api.hjctl_set_work_size(&self.c.unit))
        cdef Py_ssize_t k
        with nogil:
            watch()
            for k in range(z.shape[0]):
                api.hjctl_prox(&self.c, &z[k, 0], alpha[k], &out[k, 0], &work[0])
            unwatch()

    def prox_conjugate(self, const double[:, ::1] z, const double[::1] alpha, double[:, ::1] out):
        cdef double[::1] work = np.empty(api.hjctl_set_work_size(&self.c.unit))
        cdef Py_ssize_t k
        with nogil:
            watch()
            for k in range(z.shape[0]):
                api.hjctl_prox_conjugate(&self.c, &z[k, 0], alpha[k], &out[k, 0], &work[0])
            unwatch()


def threshold(str name, const double[:, ::1] z, const double[::1] alpha, double[:, ::1] out):
    """Applies shrink1, shrink2, stretch1 or stretch2 to each row."""
    cdef void (*operators[4])(int, const double *, double, double *) noexcept nogil
    cdef int chosen = ("shrink1", "shrink2", "stretch1", "stretch2").index(name)
    cdef Py_ssize_t k
    operators[:] = [prox.shrink1, prox.shrink2, prox.stretch1, prox.stretch2]
    with nogil:
        for k in range(z.shape[0]):
            operators[chosen](<int>z.shape[1], &z[k, 0], alpha[k], &out[k, 0])
