"""The algebraic Riccati equation, by doubling: each step joins two equal stretches of the recursion.

A pass solves for what the present P still lacks, so a second one mends the rounding of the first.
The solution is the one that holds every growing mode, whether Q sees it or not. Other modes with no weight stay free.
"""

from ..core.arena cimport exhausted, give_back, take
from ..core.arithmetic cimport INF, MAX_DIM, ROOT_EPS, fabs, larger, real, sqrt
from ..core.tolerances cimport factor_error, short_sum_error
from ..core.types cimport NO_MEMORY, SOLVED, UNSUPPORTED, Arena, Axes, Problem, Status
from ..core.vectors cimport add_scaled, copy, fill, is_finite, max_norm
from ..linalg.dense cimport invert, product
from ..linalg.spectrum cimport find_projector
from ..linalg.triangle cimport find_root
from .build_gains cimport absorb_root, corner_square, riccati_step
from .cutoffs cimport faint_weight, growth_squarings, settled_weight, slowest_growth
from .sweeps cimport find_next_state
from .tables cimport solve_for_input


cdef enum:
    DOUBLINGS = 40
    LONG_STRETCH = 25  # doublings
    PASSES = 12
    MATRICES = 8


cdef struct Doubling:
    # A stretch takes P to h + aᵀP(I + gP)⁻¹a.
    int n
    real *p
    real *a
    real *g
    real *h
    real *kept  # a matrix that outlasts the doublings
    real *spare  # four matrices
    real *triangles


cdef inline void transpose(int n, const real *a, real *out) noexcept nogil:
    cdef int i, j
    for i in range(n):
        for j in range(n):
            out[j * n + i] = a[i * n + j]


cdef inline void add_symmetric(int n, const real *a, real *out) noexcept nogil:
    cdef int i, j
    for i in range(n):
        for j in range(n):
            out[i * n + j] += 0.5 * (a[i * n + j] + a[j * n + i])


cdef inline void open_stretch(const Problem *problem, Doubling *doubling) noexcept nogil:
    """One step, about the present P: a is the closed loop, g = B(TᵀT)⁻¹Bᵀ, and h is the recursion's change of P."""
    cdef int n = problem.order, m = problem.m, size = m + n, i, j
    cdef real *after = doubling.triangles
    cdef real *triangle = after + size * size
    cdef real point[3 * MAX_DIM]
    cdef Axes root
    copy(n * n, doubling.p, doubling.h)
    find_root(n, doubling.h, doubling.spare)
    root.dense, root.factor = True, doubling.spare
    fill(size * size, 0.0, after)
    absorb_root(n, &root, m, size, after)
    riccati_step(problem, after, triangle)
    fill(n * n, 0.0, doubling.g)
    for j in range(size):
        fill(size, 0.0, point)
        point[j] = 1.0
        solve_for_input(problem, triangle, point)
        find_next_state(problem, problem.staged.ba, point)
        for i in range(n):
            if j < m:
                add_scaled(n, point[size + i], point + size, doubling.g + i * n)
            else:
                doubling.a[i * n + j - m] = point[size + i]
                doubling.p[i * n + j - m] = corner_square(problem, after, i, j - m)
                doubling.h[i * n + j - m] = corner_square(problem, triangle, i, j - m) - doubling.p[i * n + j - m]


cdef inline real relative_change(const Doubling *doubling, const real *change) noexcept nogil:
    cdef real most = 0.0, size
    cdef int n = doubling.n, i
    for i in range(n):
        size = doubling.p[i * n + i] + fabs(doubling.h[i * n + i])
        most = larger(fabs(change[i * n + i]) / size if size > 0.0 else 0.0, most)
    return most if is_finite(n * n, change) else INF


cdef inline void keep_unweighed(int n, const real *h, int j, real *inverse) noexcept nogil:
    """A state that h does not see has a unit column in (I + gh)⁻¹. Pivoting leaves rounding there, which would give the
    state a weight made of noise, and that never settles."""
    cdef int i
    for i in range(n if max_norm(n, h + j * n) == 0.0 else 0):
        inverse[i * n + j] = 1.0 if i == j else 0.0


cdef inline real double_stretch(Doubling *doubling) noexcept nogil:
    """Returns the relative change of h, which is infinite after a failure. The change is left in spare matrix 1."""
    cdef int n = doubling.n, i
    cdef real *first = doubling.spare
    cdef real *inverse = first + n * n
    cdef real *turned = inverse + n * n
    cdef real *last = turned + n * n
    cdef real change
    product(n, n, doubling.g, doubling.h, first)
    for i in range(n):
        first[i * n + i] += 1.0
    if not invert(n, first, inverse):
        return INF
    for i in range(n):
        if doubling.h[i * n + i] == 0.0:
            keep_unweighed(n, doubling.h, i, inverse)
    transpose(n, doubling.a, turned)
    product(n, n, doubling.a, inverse, first)
    product(n, n, first, doubling.g, last)
    product(n, n, last, turned, first)
    add_symmetric(n, first, doubling.g)
    product(n, n, inverse, doubling.a, first)
    product(n, n, doubling.h, first, last)
    product(n, n, turned, last, inverse)
    add_symmetric(n, inverse, doubling.h)
    change = relative_change(doubling, inverse)
    product(n, n, doubling.a, first, last)
    copy(n * n, last, doubling.a)
    return change


cdef inline void find_reach(const Doubling *doubling, real *reach) noexcept nogil:
    """How far inputs of unit cost move each state, in the first stretch that moves it at all; or 0."""
    cdef int n = doubling.n, i, j, _hop
    for i in range(n):
        reach[i] = sqrt(larger(doubling.g[i * n + i], 0.0))
    for _hop in range(n):
        for i in range(n):
            for j in range(n if reach[i] == 0.0 else 0):
                reach[i] = larger(fabs(doubling.a[i * n + j]) * reach[j], reach[i])


cdef inline bint is_too_faint(const Doubling *doubling, const real *reach) noexcept nogil:
    """Whether each weight that the last doubling still changed is on a state that the inputs move, and is too small
    for them to answer in any stretch. So it is with an integrator that Q sees by rounding."""
    cdef int n = doubling.n, i
    cdef const real *changes = doubling.spare + n * n
    cdef real change
    for i in range(n):
        change = fabs(changes[i * n + i])
        if change > settled_weight() * (doubling.p[i * n + i] + fabs(doubling.h[i * n + i])):
            if reach[i] == 0.0 or change * reach[i] * reach[i] > faint_weight():
                return False
    return True


cdef inline int solve_stretch(Doubling *doubling) noexcept nogil:
    """Adds to P what an endless stretch does. Returns how many doublings that took, or 0 if it has no end.

    Rounding gives a free mode a weight of either sign, and a negative one has no end. P then gets the stretch that
    had come nearest to settling before that took over.
    """
    cdef real reach[MAX_DIM]
    cdef real change, least = sqrt(ROOT_EPS)
    cdef int size = doubling.n * doubling.n, count
    find_reach(doubling, reach)
    fill(size, 0.0, doubling.kept)
    for count in range(DOUBLINGS):
        change = double_stretch(doubling)
        if not change < INF:
            break
        if (1 << min(count, 20)) < doubling.n:  # a chain has yet to show its weight
            continue
        if change <= settled_weight() or (count == DOUBLINGS - 1 and is_too_faint(doubling, reach)):
            add_scaled(size, 1.0, doubling.h, doubling.p)
            return count + 1
        if change < least:
            least = change
            copy(size, doubling.h, doubling.kept)
    add_scaled(size, 1.0, doubling.kept, doubling.p)
    return 0


cdef inline bint refine_weight(const Problem *problem, Doubling *doubling) noexcept nogil:
    """Whether it ends on a solution.

    Over 1/√EPS steps, the rounding of g can hold an integrator that no input moves. The cost of a step is then left
    as the residual, at about √EPS of P. So a stretch that was so long must leave much less.
    """
    cdef real tolerance = ROOT_EPS
    cdef int doublings, count
    for count in range(PASSES):
        open_stretch(problem, doubling)
        if count > 0 and relative_change(doubling, doubling.h) <= (factor_error() if count == 1 else settled_weight()):
            return True
        doublings = solve_stretch(doubling)
        if doublings == 0:
            break
        if doublings > LONG_STRETCH:
            tolerance = settled_weight()
    open_stretch(problem, doubling)
    return relative_change(doubling, doubling.h) <= tolerance


cdef inline int growth_time(int n, int squarings, real *a, real *spare) noexcept nogil:
    """About how many steps a mode takes to show its growth; or 0 if none does in so many squarings of `a`,
    which it uses up."""
    cdef real trace
    cdef int count, i
    for count in range(squarings):
        trace = 0.0
        for i in range(n):
            trace += a[i * n + i]
        if not fabs(trace) <= n + 2.0:
            return 1 << count
        product(n, n, a, a, spare)
        copy(n * n, spare, a)
    return 0


cdef inline void scale_by_reach(int n, const real *reach, const real *a, real *scaled) noexcept nogil:
    """In units of the reach, and without the states that no input moves."""
    cdef int i, j
    for i in range(n):
        for j in range(n):
            scaled[i * n + j] = a[i * n + j] * reach[j] / reach[i] if reach[i] > 0.0 else 0.0


cdef inline bint weigh_growing_modes(Doubling *doubling, int steps) noexcept nogil:
    """Adds ½‖Πx/reach‖² to P, where Π projects on the modes of `kept` that grow within some ten times these steps.

    That is about the least energy that holds them. It is 0 on the other modes, so a free one stays free.
    """
    cdef real reach[MAX_DIM]
    cdef real *projector = doubling.spare
    cdef real *row
    cdef real size
    cdef int n = doubling.n, i, j
    find_reach(doubling, reach)
    scale_by_reach(n, reach, doubling.kept, doubling.kept)
    if not find_projector(n, doubling.kept, 1.0 + slowest_growth() / steps, projector, projector + n * n):
        return False
    for j in range(n):
        size = 0.0
        for i in range(n):
            size += projector[i * n + j] * projector[i * n + j]
        for i in range(n):  # a column of rounding would never settle, as in keep_unweighed
            projector[i * n + j] = projector[i * n + j] / reach[j] if size > short_sum_error() else 0.0
    for j in range(n):
        row = projector + j * n
        for i in range(n):
            add_scaled(n, row[i], row, doubling.p + i * n)
    return True


cdef inline bint stabilise(const Problem *problem, Doubling *doubling) noexcept nogil:
    """Raises P until its closed loop has no growing mode that an input moves.

    From P = 0, such a mode would go on growing if Q does not see it. If Q sees it faintly, g would grow until no other
    mode had a digit left. So a round runs only until the fastest mode shows, and then gives it a weight.
    """
    cdef real reach[MAX_DIM]
    cdef int n = doubling.n, steps, length, i, j, _round
    for _round in range(PASSES):
        open_stretch(problem, doubling)
        find_reach(doubling, reach)
        scale_by_reach(n, reach, doubling.a, doubling.spare)
        steps = growth_time(n, growth_squarings(), doubling.spare, doubling.spare + n * n)
        if steps == 0:
            break
        copy(n * n, doubling.a, doubling.kept)
        length = 1
        while length < steps and double_stretch(doubling) < INF:
            length *= 2
        for i in range(n):  # a cost that no input can stop must not pass for a settled one
            for j in range(n):
                doubling.p[i * n + j] += doubling.h[i * n + j] if reach[i] > 0.0 and reach[j] > 0.0 else 0.0
        if length < steps or not weigh_growing_modes(doubling, steps):
            return False
    return True


cdef inline Status find_final_weight(Problem *problem, Arena *arena) noexcept nogil:
    """UNSUPPORTED if the cost has no bound: the inputs cannot settle a mode that it weighs."""
    cdef Doubling doubling
    cdef int n = problem.order, size = problem.m + n
    cdef real *root = take(arena, n * n)
    cdef real *work = take(arena, MATRICES * n * n + 2 * size * size)
    if exhausted(arena):
        return NO_MEMORY
    doubling.n, doubling.p, doubling.a, doubling.g = n, work, work + n * n, work + 2 * n * n
    doubling.h, doubling.spare, doubling.triangles = work + 3 * n * n, work + 4 * n * n, work + MATRICES * n * n
    doubling.kept = root
    if not (stabilise(problem, &doubling) and refine_weight(problem, &doubling)):
        fill(n * n, 0.0, doubling.p)  # a mode that no input can hold may be one that Q does not see
        if not refine_weight(problem, &doubling):
            return UNSUPPORTED
    find_root(n, doubling.p, root)
    give_back(arena, work)
    problem.staged.lq.final_root.dense, problem.staged.lq.final_root.factor = True, root
    return SOLVED
