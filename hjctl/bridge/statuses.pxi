# The kernels' statuses. They have more than a user sees: Python raises an error for those with no answer.

cdef enum:
    STATUS_CODES = 32  # room for all

cdef dict SHOWN = {status.value: status for status in Status}
cdef tuple STATUSES = tuple([SHOWN.get(code, code) for code in range(STATUS_CODES)])


cdef inline bint gives_control(types.Status status) noexcept:
    """A running loop has one more such status than a solve."""
    return has_answer(status) or status == types.MISSING_READING


answered = np.array([gives_control(<types.Status>code) for code in range(STATUS_CODES)])
invalid_input, overflow, unsupported = <int>types.INVALID_INPUT, <int>types.OVERFLOW, <int>types.UNSUPPORTED
