# The kernels' own rules, for the design code and the pictures.

def input_range(double lower, double upper):
    """Of an input with these bounds. It is infinite for no limit."""
    return ranges.plain_range(lower, upper)
