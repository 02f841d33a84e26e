# The kernels' own rules, for the design code and the pictures.

def input_range(double lower, double upper):
    """Of an input with these bounds. It is infinite for no limit."""
    return ranges.plain_range(lower, upper)


def complete_scales(const double[:, ::1] a, double[::1] scales):
    """In place, gives each state whose scale is 0 one from the states that it interacts with through `a`."""
    if not a.shape[0] == a.shape[1] == scales.shape[0] <= MAX_DIM:
        raise ValueError(f"a must be square, with a row for each scale and at most {MAX_DIM}")
    if scales.shape[0]:
        ranges.complete_scales(scales.shape[0], &a[0, 0], &scales[0])


def soc_violation(const double[::1] z, shape):
    """Of a ball or a second-order cone whose shape is (sine, cosine, radius); and its gradient in z."""
    cdef double own[3]
    own[0], own[1], own[2] = shape
    gradient = new_vector(z.shape[0], &z[0])
    cone.soc_gradient(z.shape[0], own, numbers(gradient))
    return cone.soc_violation(z.shape[0], own, &z[0]), gradient


def is_no_limit(double bound, useful=None):
    """Whether a bound stands for none, beside the size that is of use, if that is known."""
    return bool(ranges.is_no_limit(abs(bound), INF if useful is None else <double>useful))
