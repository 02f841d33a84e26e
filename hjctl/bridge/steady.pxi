# A loop's steady-state QP as the kernels hold it: a copy of the tables that _design/models/steady_qp.py designs.

def add_steady_qp(Problem problem not None, design):
    cdef types.SteadyQp *c = &problem.c.steady
    cdef Tables tables = Tables()
    c.slacks, c.weighted, c.trailing = design.slacks, design.weighted, len(design.to_weighted)
    c.count, c.separable = design.gradients.shape[1], design.separable
    c.rows = 0 if c.count == 0 else all_rows(&problem.c.staged) if problem.staged else problem.m
    while tables.must_build():
        c.slowness = tables.reals(design.slowness)
        c.from_drift, c.from_state = tables.reals(design.from_drift), tables.reals(design.from_state)
        c.directions, c.gradients = tables.reals(design.directions), tables.reals(design.gradients)
        c.reserves, c.to_weighted = tables.reals(design.reserves), tables.reals(design.to_weighted)
        tables.status = outcome(&tables.arena)
    problem.parts.append(tables)
    problem.measured()


def target_age_counts(Problem problem not None):
    """Whether a target that stands is taken otherwise than one that moves."""
    return problem.c.steady.from_drift != NULL


def stage_rows(Problem problem not None):
    """Of a staged problem: each row at a steady state, as a map of (x, u); its softness; and how many are intervals."""
    cdef const types.Staged *staged = &problem.c.staged
    cdef int n = problem.c.n, count = staged.stage_rows
    points, rows = np.eye(n + problem.m + 1, n + problem.m), np.empty((n + problem.m + 1, all_rows(staged) + 1))
    for point, row in zip(points, rows):
        find_reference_rows(&problem.c, numbers(point) + n, numbers(point), numbers(row))
    softness = np.zeros(count) if staged.row_softness == NULL else new_vector(count, staged.row_softness)
    return (rows[:len(rows) - 1] - rows[len(rows) - 1])[:, :count].T, softness, staged.intervals
