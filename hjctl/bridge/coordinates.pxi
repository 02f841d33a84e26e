# The maps between the user's states and the inner ones, as the kernels hold them.

cdef class StateMaps(Built):
    cdef types.Coordinates c
    cdef int n

    def __init__(self, to_inner, to_user, steady, inner_steady):
        """As in hjctl_coordinates."""
        cdef types.Coordinates given = types.Coordinates(
            numbers(to_inner), numbers(to_user), numbers(steady), numbers(inner_steady)
        )
        self.n = len(to_inner)
        while self.must_build():
            self.status = keep_coordinates(self.n, &given, &self.c, &self.arena)

    def find_inner(self, const double[:, ::1] x, bint stated, double[:, ::1] out):
        cdef Py_ssize_t k
        for k in range(x.shape[0]):
            find_inner(self.n, &self.c, &x[k, 0], stated, &out[k, 0])
