"""The state of the augmented Lagrangian method, whose Newton steps minimise ½|w|² + Σ ½·penalty·excess².

A row's excess is s − proj(s), for s = z + λ/ρ and the projection on its set. Its next multiplier is penalty·excess.
Steps are added to these arrays, and they are never found afresh. So a tiny excess keeps all its digits, however large ρ
is, and rounding only moves the bounds a little.
"""

from ..core.arithmetic cimport INF, real
from ..core.types cimport Form, Problem, Staged
from ..core.vectors cimport fill
from .qp cimport all_rows
from .tables cimport GOAL_ROW, HARD_ROW, SOFT_ROW, row_role


cdef struct Newton:
    int factored  # the stages that have their own factor: up to the last that has an excess
    bint stale  # those factors
    real rho  # the penalty parameter of a row with |Mᵢ| = 1
    # By stage and row.
    real *over  # of an interval: s − upper
    real *under  # lower − s
    real *point  # of any other row: s
    real *excess
    real *dz  # the change of s along Newton's direction, or in an update of λ
    real *shift  # λ/ρ
    # By row.
    real *row_rho  # ρ = rho/|Mᵢ|²
    real *penalty  # 1/(1/ρ + the row's softness)
    real *max_rho  # the largest rho at which a projection leaves the excess enough digits
    real *factors  # [T U] of each factored stage
    real *triangles  # two, for the recursion


cdef struct Relaxation:
    # The weights of what need not hold exactly. relaxation.pxd raises them.
    bint lenient  # a loop with a cost along the way, which need not take the very least violation
    Form goal_form
    real level  # the gauge within which the goal lies, if it is a region
    real weight  # of the goal and the soft constraints. Infinite makes them hard.
    real hard_softness  # 1/rho for hard constraints that cannot be kept; else 0
    real widening  # of the hard intervals on the state, as a share of their tolerance


cdef inline real excess_of(const Staged *staged, const Newton *newton, int i, int at) noexcept nogil:
    """Of row i, at its entry `at`."""
    if staged.curved and i >= staged.intervals:
        return newton.excess[at]
    return newton.over[at] if newton.over[at] > 0.0 else -newton.under[at] if newton.under[at] > 0.0 else 0.0


cdef inline real *multiplier_guess(const Newton *newton) noexcept nogil:
    """Where `restart` takes λ from. It turns that into the shift, in place."""
    return newton.shift


cdef inline bint is_hard(const Problem *problem, const Relaxation *relax, int i) noexcept nogil:
    """Whether the row is hard for now."""
    cdef int role = row_role(&problem.staged, i)
    if role == SOFT_ROW or role == GOAL_ROW:
        return problem.staged.energy_only and not relax.weight < INF
    return role != HARD_ROW or relax.hard_softness == 0.0


cdef inline void set_rho(const Problem *problem, Newton *newton, real rho) noexcept nogil:
    newton.rho = rho
    fill(all_rows(&problem.staged) if problem.staged.curved else 0, rho, newton.max_rho)
