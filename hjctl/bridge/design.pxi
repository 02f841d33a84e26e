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
