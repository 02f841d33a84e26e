"""The layout of this family's tables.

A stage's `point` is (v, y, y⁺): the input, the state and the next state, each less its reference. A row of a constraint
is a run of coefficients within that. The goal is the cost or the set of the final state. Its rows follow a stage's own,
and only the last stage has them. Where the input's change has a cost or a constraint, y ends with the last v.

Without constraints the least cost is ½|Sy|² with j steps to go, and a stage's input adds ½|w|² to it, for w = Tv + Uy.
So w = 0 is the LQR law. Record j of `gains` holds [T U] for j + 1 steps to go, and then the triangle S for j. The last
one serves for all more.

The rows of all stages are z = z⁰ + Mw. For horizons from 1, 2, 4, ..., `effects` has the norm of each row's response to
each entry of w. `responses` has what the inputs can do to each row in the first few stages; or zeros, if that is much
from the first on.

`impulses` has the rows of M, each up to its own stage. They depend only on the steps to go, so there is one strip for
each record of `gains`, and each row of any stage is the end of one. `lqr_bounds` has the largest |z − z_ref|/|Sy| of
each row under the LQR law: from 0, 1, 2, ... stages later on; or, where the gains vary, at any stage.
"""

from ..core.arithmetic cimport real
from ..core.types cimport Problem, Staged, Whole
from ..core.vectors cimport FEW, MANY, add_scaled, dot, terms, unroll_sparse


cdef enum:
    ROW_FIRST
    ROW_LENGTH
    ROW_AT
    ROW_ROLE
    ROW_LAG  # the first stage at which the inputs reach it
    ROW_PLACES


cdef enum:
    CONTROL_ROW
    INPUT_ROW  # a rate limit; or, where there is none, a hard constraint on the inputs alone
    HARD_ROW
    SOFT_ROW
    GOAL_ROW


cdef enum:
    NEVER = 1073741824
    MAX_ENTRIES = 33554432  # 2²⁵, of any array, so that every index fits an int
    ROW_BITS = 10  # of a key in the working set, for its row; its stage has the other 14 that a float32 counts


cdef inline int row_role(const Staged *staged, int i) noexcept nogil:
    return staged.row_places[i * ROW_PLACES + ROW_ROLE]


cdef inline bint is_input_row(const Staged *staged, int i) noexcept nogil:
    return row_role(staged, i) <= INPUT_ROW


cdef inline int first_stage(const Staged *staged, int i) noexcept nogil:
    """Before it, the solver leaves the row alone: a hard constraint that no input reaches can only be checked."""
    cdef int role = row_role(staged, i)
    return staged.row_places[i * ROW_PLACES + ROW_LAG] if role == HARD_ROW or role == INPUT_ROW else 0


cdef inline bint is_state_row(const Problem *problem, int i) noexcept nogil:
    return problem.staged.row_places[i * ROW_PLACES + ROW_FIRST] >= problem.m + problem.order


cdef inline real row_times(const Staged *staged, int i, const real *point) noexcept nogil:
    cdef const Whole *place = staged.row_places + i * ROW_PLACES
    return dot(place[<int>ROW_LENGTH], staged.coefficients + place[<int>ROW_AT], point + place[<int>ROW_FIRST])


cdef inline real row_terms(const Staged *staged, int i, const real *point) noexcept nogil:
    """The same sum, with no cancellation."""
    cdef const Whole *place = staged.row_places + i * ROW_PLACES
    return terms(place[<int>ROW_LENGTH], staged.coefficients + place[<int>ROW_AT], point + place[<int>ROW_FIRST])


cdef inline void add_row(const Staged *staged, int i, real factor, real *point) noexcept nogil:
    cdef const Whole *place = staged.row_places + i * ROW_PLACES
    add_scaled(place[<int>ROW_LENGTH], factor, staged.coefficients + place[<int>ROW_AT], point + place[<int>ROW_FIRST])


cdef inline const real *tightened_by(const Staged *staged, int i, int k) noexcept nogil:
    """From above and from below. A ball's is the first, in its first row; and a cone's the second, in its last."""
    return staged.tightening + 2 * (k * staged.stage_rows + i)


cdef inline int gain_size(const Problem *problem) noexcept nogil:
    return problem.m * (problem.m + problem.order)


cdef inline int record_size(const Problem *problem) noexcept nogil:
    return gain_size(problem) + ((problem.order * (problem.order + 1)) >> 1)


cdef inline const real *gain_record(const Problem *problem, int j) noexcept nogil:
    if problem.staged.gain_count == 1:
        return problem.staged.gains
    return problem.staged.gains + min(j, problem.staged.gain_count - 1) * record_size(problem)


cdef inline int octave(int steps) noexcept nogil:
    cdef int count = 0
    while steps > 1:
        steps, count = steps >> 1, count + 1
    return count


cdef inline void add_value_gradient(const Problem *problem, int j, const real *y, real *gradient) noexcept nogil:
    """Adds SᵀSy, for j steps to go."""
    cdef const real *row = gain_record(problem, j) + gain_size(problem)
    cdef int n = problem.order, i
    for i in range(n):
        add_scaled(n - i, dot(n - i, row, y + i), row, gradient + i)
        row += n - i


cdef inline real value_size(const Problem *problem, const real *record, const real *y) noexcept nogil:
    """|Sy|²."""
    cdef const real *row = record + gain_size(problem)
    cdef real total = 0.0, entry
    cdef int n = problem.order, i
    unroll_sparse(MANY)
    for i in range(n):
        entry = dot(n - i, row, y + i)
        total += entry * entry
        row += n - i
    return total


cdef inline int strip_start(const Problem *problem, int impulse_steps, int strip) noexcept nogil:
    return problem.staged.stage_rows * problem.m * (strip * impulse_steps - ((strip * (strip - 1)) >> 1))


cdef inline const real *impulse_row(const Problem *problem, int steps, int k, int i) noexcept nogil:
    """The row of M for row i of stage k: (k + 1)·m coefficients of w."""
    cdef const Staged *staged = &problem.staged
    cdef int strip = 0 if staged.gain_count == 1 else min(steps - 1 - k, staged.gain_count - 1)
    cdef int first = strip_start(problem, staged.impulse_steps, strip)
    return staged.impulses + first + ((i + 1) * (staged.impulse_steps - strip) - (k + 1)) * problem.m


cdef inline void solve_for_input(const Problem *problem, const real *gain, real *point) noexcept nogil:
    """Turns w, in the place of v, into v = T⁻¹(w − Uy)."""
    cdef int size = problem.m + problem.order, j
    cdef const real *row
    unroll_sparse(MANY)
    for j in range(problem.m - 1, -1, -1):
        row = gain + j * size + j
        point[j] = (point[j] - dot(size - j - 1, row + 1, point + j + 1)) / row[0]


cdef inline void apply_gain(const Problem *problem, const real *gain, const real *point, real *w) noexcept nogil:
    """w = Tv + Uy."""
    cdef int size = problem.m + problem.order, j
    unroll_sparse(FEW)
    for j in range(problem.m):
        w[j] = dot(size - j, gain + j * size + j, point + j)


cdef inline void eliminate_input(const Problem *problem, const real *gain, real *gradient) noexcept nogil:
    """Turns a gradient (g, h) in (v, y) into the one in (w, y): T⁻ᵀg, and h − UᵀT⁻ᵀg."""
    cdef int size = problem.m + problem.order, j
    cdef const real *row
    unroll_sparse(FEW)
    for j in range(problem.m):
        row = gain + j * size + j
        gradient[j] /= row[0]
        add_scaled(size - j - 1, -gradient[j], row + 1, gradient + j + 1)
