"""This family's thresholds, with their reasons. Each has a value for float64, and one for float32.

A rho is the penalty parameter of a row, as a multiple of what the cost itself charges for moving that row.
"""

from ..core.arithmetic cimport real
from ..core.tolerances cimport by_precision


cdef enum:
    NEWTON_STEPS = 4000  # the default cap
    STEPS_A_ROUND = 30  # before a round that rounding keeps from its end is given up
    SPARE_ROUNDS = 12  # of the active-set method, beyond one for each two rows of its largest working set
    SEARCH_TRIALS = 30  # along one direction
    HORIZON_SQUARINGS = 18  # of the plant, which take its powers past the longest horizon
    EASED_STAGES = 16  # by which a loop has taken back what noise did


cdef inline real first_rho() noexcept nogil:
    """Small enough for a Newton step to cross many bounds at once."""
    return 1e2


cdef inline real warm_rho() noexcept nogil:
    """With the last sample's multipliers, few bounds are left to cross."""
    return by_precision(1e4, 1e3)


cdef inline real carried_rho() noexcept nogil:
    """Of the controls, while the other constraints are soft under a cap: a few steps must follow large changes."""
    return 1e3


cdef inline real round_factor(int newton_steps) noexcept nogil:
    """By which rho rises after a round of this many steps. At a large rho a step frees only one constraint."""
    return 100.0 if newton_steps <= 2 else 10.0 if newton_steps <= 15 else 3.0


cdef inline real ample_rho() noexcept nogil:
    """Beyond this, to chase a violation that rounding explains would shake the input."""
    return by_precision(1e12, 1e6)


cdef inline real last_rho() noexcept nogil:
    """Beyond this, the multipliers' rounding would swamp the cost."""
    return by_precision(1e22, 1e12)


cdef inline real shallowest_excess(bint by_vertices) noexcept nogil:
    """As a share of the point: a smaller difference from its projection has too few digits for a multiplier.

    Wolfe's method, on a polytope's vertices, loses half of them.
    """
    return by_precision(1e-5, 1e-2) if by_vertices else by_precision(1e-8, 1e-3)


cdef inline real least_projected_rho() noexcept nogil:
    """That rule never lowers rho below this."""
    return by_precision(1e6, 1e2)


cdef inline real difference_step() noexcept nogil:
    """For the Jacobian of a projection, as a share of the point."""
    return by_precision(1e-6, 2e-3)


cdef inline real negligible_decrement() noexcept nogil:
    """A Newton step this small, squared and as a share of the plan, changes no input that matters."""
    return by_precision(1e-22, 1e-10)


cdef inline real bound_tolerance() noexcept nogil:
    """The share of its own size by which a bound may be violated, and count as kept."""
    return by_precision(2e-9, 4e-6)


cdef inline real path_tolerance() noexcept nogil:
    """And the share of the row's terms, whose rounding adds up along the path."""
    return by_precision(2e-12, 4e-6)


cdef inline real hopeless_ratio() noexcept nogil:
    """A problem is infeasible if a feasible plan must be this many times as large as one that has settled."""
    return by_precision(1e7, 1e4)


cdef inline real goal_dominance() noexcept nogil:
    """A goal whose multipliers weigh this many times the energy is met as nearly as rounding can show."""
    return by_precision(1e11, 1e5)


cdef inline real softened_dominance(bint lenient) noexcept nogil:
    """The same for constraints that cannot be kept, against the cost, which must still decide all else.

    A lenient loop takes float32's value for this and the next two, so that its export does as it does.
    """
    return 1e3 if lenient else by_precision(1e8, 1e3)


cdef inline real least_softened_rho(bint lenient) noexcept nogil:
    """Of such constraints: a violation that no input can lessen must not hide one that some input can."""
    return 1e4 if lenient else by_precision(1e8, 1e4)


cdef inline real last_softened_rho(bint lenient) noexcept nogil:
    """It leaves room for the rho of the controls to be larger still."""
    return 1e7 if lenient else by_precision(1e14, 1e7)


cdef inline real idle_goal_rho() noexcept nogil:
    """Of a goal, while the constraints cannot be kept."""
    return by_precision(1e4, 1e2)


cdef inline real slight_violation() noexcept nogil:
    """A loop takes a state that is outside by up to this share of the constraint's size for noise."""
    return 2e-3


cdef inline real gentle_effort() noexcept nogil:
    """And it spends this share of the inputs' range on getting back."""
    return 2e-2


cdef inline real faint_weight() noexcept nogil:
    """Beside the cost of the input that moves its state in a step. A cost that cannot be stopped sums to far more."""
    return 1e-6


cdef inline int growth_squarings() noexcept nogil:
    """They show a pole of 1 + 1e-6, or in float32 of 1 + 3e-5. A slower one is hard to tell from an integrator's."""
    return <int>by_precision(24.0, 18.0)


cdef inline real slowest_growth() noexcept nogil:
    """A mode is weighed with the fastest if it grows by this share while that one shows. No typed pole is so odd."""
    return 0.1093


cdef inline real settled_weight() noexcept nogil:
    """Riccati's recursion has ended when it changes by this share. The plan's cost is off by its square."""
    return by_precision(1e-12, 2e-6)


cdef inline real least_motion() noexcept nogil:
    """A plan smaller than this is as good as none: the squares of its rounding would underflow."""
    return by_precision(1e-36, 1e-9)


cdef inline real idle_share() noexcept nogil:
    """An idle input on its bound is judged as if it did this share of what the busiest does: it gets clipped."""
    return 1e-3


cdef inline real ample_goal_rho() noexcept nogil:
    """A row of the goal with this rho has moved the inputs, so the energy shows what it still lacks."""
    return 1e2


cdef inline real widening_share() noexcept nogil:
    """The share of a row's tolerance that a second try may use. The rest is for that try's own rounding."""
    return 0.7


cdef inline real flat_slope() noexcept nogil:
    """A search along a direction ends where this share of the slope is left."""
    return 1e-2


cdef inline real early_round() noexcept nogil:
    """A round may end where its decrement is this share of what the next update will do."""
    return 1e-2


cdef inline real brisk_progress() noexcept nogil:
    """A round that cuts the violation to this share keeps its rho, and so its factors."""
    return 1e-2


cdef inline real noise_margin() noexcept nogil:
    """A decrement that has stopped falling is put down to rounding within this factor of the negligible."""
    return by_precision(1e6, 1e2)


cdef inline real endless_time() noexcept nogil:
    """A target that is not met in this many times the problem's own time is outside the constraints."""
    return by_precision(1e9, 1e4)


cdef inline real time_slack() noexcept nogil:
    """The share of a minimum time that may be left undecided: there a curved set and the goal only touch."""
    return by_precision(1e-7, 1e-3)


cdef inline real projection_leniency() noexcept nogil:
    """An iterative projection or proximal map is off by this many times what a row's own sums are."""
    return by_precision(30.0, 2.0)


cdef inline real endless_response() noexcept nogil:
    """Inputs that can move a row by this much have no limit, and float32 could not hold the number."""
    return 1e12


cdef inline real largest_explained_gap() noexcept nogil:
    """The share of a cost that the rows' tolerances may explain. Large multipliers could make it any share."""
    return by_precision(5e-8, 4e-4)


cdef inline real explained_gap_factor() noexcept nogil:
    """Near its goal a cost is made of rounding. All rows may then explain this many times what the goal's own do."""
    return 16.0


cdef inline real moderate_rho() noexcept nogil:
    """Constraints that are softened to this rho saturate an input for any violation that it can plainly mend."""
    return 1e2


cdef inline real moderate_dominance() noexcept nogil:
    """And when their multipliers weigh this many times the cost, no target can hold the state outside."""
    return 3.0


cdef inline real largest_cost_rise() noexcept nogil:
    """The share by which a loop lets its cost rise, to go on from that violation to the very least."""
    return 0.02


cdef inline real slight_retreat() noexcept nogil:
    """The share of an input's change that may be given up to keep its rate limit to the last bit."""
    return by_precision(1e-6, 1e-2)


cdef inline real least_pivot() noexcept nogil:
    """A row depends on the working set if its pivot in the Cholesky factor is at most this share of |Mᵢ|²."""
    return by_precision(1e-13, 2e-6)


cdef inline real largest_plan_roundoff() noexcept nogil:
    """The share of |w| that the rounding of Mᵀλ may be. Beyond it Newton's method keeps more digits."""
    return by_precision(1e-10, 3e-5)


cdef inline real fine_share() noexcept nogil:
    """Of a row's tolerance: an active row is refined to this, since an input may hang on its last digits."""
    return 1e-4


cdef inline bint tolerance_is_roundoff() noexcept nogil:
    """Whether a violation within the tolerance may be rounding alone. In float64 that is a million times smaller."""
    return by_precision(0.0, 1.0) > 0.0


cdef inline real largest_cancellation() noexcept nogil:
    """In Sy. Even in float32, the rounding that this magnifies is within the next margin."""
    return 1e4


cdef inline real lqr_bound_margin() noexcept nogil:
    return 1.02


cdef inline real largest_entry() noexcept nogil:
    """Of a table that only saves time: float32 must hold its square."""
    return 1e15


cdef inline real equality_rho() noexcept nogil:
    """With it one step takes the active rows to within rounding of their bounds; their multipliers keep some digits."""
    return by_precision(1e14, 1e8)


cdef inline real negligible_turn() noexcept nogil:
    """A change of this share of the largest input leaves a plan that arrives as good as the one of least energy."""
    return by_precision(1e-7, 1e-2)


cdef inline real deferred_violation() noexcept nogil:
    """An input with this share of its violation left waits for the next KKT check: other rows most likely mend it."""
    return 0.3
