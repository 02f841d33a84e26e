# A guard as the kernels hold it: a copy of the tables that _design/guarantees/ designs.

cdef class Guard(Built):
    """With all the others that it was built on."""

    cdef types.Guard c

    def __init__(self, tables, Guard others):
        cdef types.Guard *c = &self.c
        self.parts.append(others)
        c.next_guard = NULL
        if others is not None:
            c.next_guard = &others.c
        c.n, c.m, c.row_count = len(tables.state_index), len(tables.input_index), len(tables.map)
        c.constraints, c.intervals = len(tables.terminal_supports), len(tables.terminal_supports) - len(tables.shapes)
        c.free_stages, c.stages = tables.free_stages, tables.stages
        c.least_radius, c.least_backoff, c.cost_scale = tables.least_radius, tables.least_backoff, tables.cost_scale
        while self.must_build():
            c.state_index, c.input_index = self.wholes(tables.state_index), self.wholes(tables.input_index)
            c.constraint_layout = self.wholes(tables.constraint_layout)
            c.ba = self.reals(tables.ba)
            c.feedback = self.reals(tables.feedback)
            c.map = self.reals(tables.map)
            c.offsets = self.reals(tables.offsets)
            c.shapes = self.reals(tables.shapes)
            c.equilibria = self.reals(tables.equilibria)
            c.drift_to_steady = self.reals(tables.drift_to_steady)
            c.state_to_theta = self.reals(tables.state_to_theta)
            c.reference_to_theta = self.reals(tables.reference_to_theta)
            c.terminal_root = self.reals(tables.terminal_root)
            c.value_root = self.reals(tables.value_root)
            c.tube_gain = self.reals(tables.tube_gain)
            c.tightening = self.reals(tables.tightening)
            c.terminal_supports = self.reals(tables.terminal_supports)
            c.constraint_scales = self.reals(tables.constraint_scales)
            c.recovery_margins = self.reals(tables.recovery_margins)
            c.input_scales = self.reals(tables.input_scales)
            self.status = outcome(&self.arena)


cdef object limit_rows(const types.Limit *limit):
    """Its form, its flags (on_state, rate, soft), its map, its bounds, and a cone's sine and cosine or a radius."""
    cdef int count = limit.count, width = constraints.limit_width(limit)
    form = {types.INTERVALS: "intervals", types.ROUND: "round", types.CONIC: "conic"}.get(limit.form, "other")
    bounds, shape = None, (0.0, 1.0, limit.region.radius)
    if limit.form == types.INTERVALS:
        bounds = new_vector(count, limit.lower), new_vector(count, limit.upper)
    elif limit.form == types.CONIC:
        shape = limit.region.shape[0], limit.region.shape[1], 0.0
    rows = new_vector(count * width, limit.map).reshape(count, width)
    return form, bool(limit.on_state), bool(limit.rate), limit.softness > 0.0, rows, bounds, shape
