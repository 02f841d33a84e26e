# The words for each of the kernels' refusals.

cdef dict REASONS = {
    refusals.UNBOUNDED_CONTROLS: (
        "controls must be bounded, but this Polyhedron or Cone is not; give it as a Limit with D, beside a Box"
    ),
    refusals.LEAST_WITH_WORST: (
        "no exact method serves a MinOf or Union cost with WorstOf controls: the least and the worst cannot be taken"
        " one at a time"
    ),
    refusals.WORST_OF_WITH_DYNAMICS: (
        "no exact method serves WorstOf controls with dynamics: the adversary could switch sets along the way"
    ),
    refusals.RUNNING_COST_NOT_QUADRATIC: "running_cost must be a Quadratic",
    refusals.RUNNING_COST_NOT_DEFINITE: "running_cost must have a positive definite weight",
    refusals.GAME_WITH_DYNAMICS: (
        "no exact method serves a disturbance with dynamics: the Hopf formula would give only a bound"
    ),
    refusals.GAME_WITH_MIN_OF: (
        "no exact method serves a disturbance with a MinOf or Union cost: the Hopf formula needs a convex cost"
    ),
    refusals.GAME_WITH_WORST_OF: "no exact method serves a disturbance with WorstOf controls",
    refusals.GAME_WITHOUT_METHOD: (
        "no exact method serves this disturbance, and a local search could miss the worst one. It must be a"
        f" Polytope, an l1 Ball or a Box of up to {<int>MAX_CORNER_DIM} dimensions; or, with no running cost:"
        " a smaller copy of the controls; a Box against a Box under a cost that treats each axis apart; a Ball"
        " against a Ball under a round cost; or an Ellipsoid against a point under a quadratic cost. Give a bounded"
        " Polyhedron by its vertices, as a Polytope"
    ),
    refusals.METHOD_WITH_DYNAMICS: "method must be 'auto' with dynamics: the others solve dx/ds = -control only",
    refusals.PAPER_WITH_RUNNING_COST: "method 'paper' has no running cost; use 'bregman' or 'auto'",
    refusals.MIN_TIME_WITH_RUNNING_COST: "min_time needs a problem with no running_cost, and no LQ cost",
    refusals.LQ_WITHOUT_DYNAMICS: "dynamics are needed: an LQ cost is a sum over their samples",
    refusals.LQ_WITH_RUNNING_COST: "running_cost cannot join an LQ cost: add dt times its weight to R",
    refusals.STAGES_WITH_VARYING_INPUT: (
        "dynamics must have a constant B for an LQ cost, limits, a running_cost or a drift"
    ),
    refusals.WORST_OF_WITH_LIMITS: "no exact method serves WorstOf controls with limits",
    refusals.GAME_WITH_LIMITS: "a disturbance with limits needs dynamics: give dx/ds = -u + d as Linear(0, -I, dt)",
    refusals.METHOD_WITH_LIMITS: "method must be 'auto' with limits: the others know of none",
    refusals.SOFT_LIMIT_WITHOUT_DYNAMICS: (
        "limits must be hard without dynamics: a soft one is charged by the sample. Give dx/ds = -u as"
        " Linear(0, -I, dt)"
    ),
    refusals.MIXED_LIMIT_WITHOUT_DYNAMICS: (
        "limits must have C or D alone without dynamics: with both, the best path bends. Give dx/ds = -u as"
        " Linear(0, -I, dt)"
    ),
    refusals.RATE_LIMIT_WITHOUT_DYNAMICS: (
        "limits cannot have a RateLimit without dynamics: it holds from sample to sample. Give dx/ds = -u as"
        " Linear(0, -I, dt)"
    ),
}


cdef int require(refusals.Refusal refusal) except -1:
    if refusal != refusals.SERVED:
        raise ValueError(REASONS[refusal])
    return 0


def choose_family(
    *, bint dynamics, bint running_cost, bint game, bint min_of, bint worst_of, bint lq, bint staged, bint varying
):
    """The name of the family that serves a problem with these parts. Raises ValueError if none does."""
    cdef refusals.Parts parts = refusals.Parts(dynamics, running_cost, game, min_of, worst_of, lq, staged, varying)
    require(families.refuse_parts(&parts))
    return {types.HOPF: "hopf", types.TERMINAL: "terminal", types.STAGED: "staged"}[families.choose_family(&parts)]
