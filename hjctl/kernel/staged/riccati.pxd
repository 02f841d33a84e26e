"""The algebraic Riccati equation, by doubling: each step joins two equal stretches of the recursion.

A pass solves for what the present P still lacks, so a second one mends the rounding of the first.
"""

from ..core.arena cimport exhausted, give_back, take
from ..core.arithmetic cimport INF, MAX_DIM, ROOT_EPS, fabs, larger, real
from ..core.tolerances cimport factor_error
from ..core.types cimport NO_MEMORY, SOLVED, UNSUPPORTED, Arena, Axes, Problem, Status
from ..core.vectors cimport add_scaled, copy, fill, is_finite, max_norm
from ..linalg.dense cimport invert, product
from ..linalg.eigen cimport entry
from ..linalg.triangle cimport find_root
from .build_gains cimport absorb_root, corner_square, riccati_step
from .cutoffs cimport settled_weight
from .sweeps cimport find_next_state
from .tables cimport solve_for_input


cdef enum:
    DOUBLINGS = 40
    PASSES = 12
    MATRICES = 8


cdef struct Doubling:
    # A stretch takes P to h + aᵀP(I + gP)⁻¹a.
    int n
    real *p
    real *a
    real *g
    real *h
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
    """Returns the relative change of h, which is infinite after a failure."""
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


cdef inline bint solve_stretch(Doubling *doubling) noexcept nogil:
    """Adds to P what an endless stretch does. False if that has no end."""
    cdef real change
    cdef int count
    for count in range(DOUBLINGS):
        change = double_stretch(doubling)
        if not change < INF:
            return False
        if change <= settled_weight() and (1 << min(count, 20)) >= doubling.n:  # a chain shows its weight only then
            add_scaled(doubling.n * doubling.n, 1.0, doubling.h, doubling.p)
            return True
    return False


cdef inline bint refine_weight(const Problem *problem, Doubling *doubling) noexcept nogil:
    """Whether it ends on a solution. The stretch is then one step of its closed loop."""
    cdef int count
    for count in range(PASSES):
        open_stretch(problem, doubling)
        if count > 0 and relative_change(doubling, doubling.h) <= (factor_error() if count == 1 else settled_weight()):
            return True
        if not solve_stretch(doubling):
            break
    open_stretch(problem, doubling)
    return relative_change(doubling, doubling.h) <= ROOT_EPS


cdef inline int growth_time(int n, real *a, real *spare) noexcept nogil:
    """About how many steps a mode takes to show its growth; or 0 if none does within 2¹⁷. It uses `a` up."""
    cdef real trace
    cdef int count, i
    for count in range(18):
        trace = 0.0
        for i in range(n):
            trace += a[i * n + i]
        if not fabs(trace) <= n + 2.0:
            return 1 << count
        product(n, n, a, a, spare)
        copy(n * n, spare, a)
    return 0


cdef inline void find_spread(const Problem *problem, int steps, real *spread) noexcept nogil:
    """How far inputs of unit cost move each state in this many steps, squared. The input's root is any factor."""
    cdef const Axes *root = &problem.staged.lq.input_root
    cdef const Axes *rate = &problem.staged.lq.rate_root
    cdef real point[3 * MAX_DIM]
    cdef real size
    cdef int n = problem.order, m = problem.m, i, j, _k
    fill(n, 0.0, spread)
    for j in range(m):
        size = 0.0
        for i in range(m):
            size = larger(fabs(entry(m, root.factor, root.dense, i, j)), size)
            size = larger(0.0 if rate.factor == NULL else fabs(entry(m, rate.factor, rate.dense, i, j)), size)
        fill(m + n, 0.0, point)
        point[j] = 1.0 / size
        for _k in range(max(steps, n)):
            find_next_state(problem, problem.staged.ba, point)
            point[j] = 0.0
            copy(n, point + m + n, point + m)
            for i in range(n):
                spread[i] += point[m + i] * point[m + i]


cdef inline void stabilise(const Problem *problem, int steps, Doubling *doubling) noexcept nogil:
    """The least solution lets a mode grow that no weight sees. From a small weight on every state, the recursion goes
    to the solution that holds it instead, if the inputs can."""
    cdef real spread[MAX_DIM]
    cdef int n = problem.order, i
    find_spread(problem, steps, spread)
    open_stretch(problem, doubling)
    for i in range(n):
        doubling.h[i * n + i] += 1e-4 / spread[i] if spread[i] > 0.0 else 0.0
    if not (solve_stretch(doubling) and refine_weight(problem, doubling)):
        fill(n * n, 0.0, doubling.p)
        refine_weight(problem, doubling)


cdef inline Status find_final_weight(Problem *problem, Arena *arena) noexcept nogil:
    """UNSUPPORTED if the cost has no bound: the inputs cannot settle a mode that it weighs."""
    cdef Doubling doubling
    cdef int n = problem.order, size = problem.m + n, steps
    cdef real *root = take(arena, n * n)
    cdef real *work = take(arena, MATRICES * n * n + 2 * size * size)
    if exhausted(arena):
        return NO_MEMORY
    doubling.n, doubling.p, doubling.a, doubling.g = n, work, work + n * n, work + 2 * n * n
    doubling.h, doubling.spare, doubling.triangles = work + 3 * n * n, work + 4 * n * n, work + MATRICES * n * n
    if not refine_weight(problem, &doubling):
        return UNSUPPORTED
    steps = growth_time(n, doubling.a, doubling.spare)
    if steps > 0:
        stabilise(problem, steps, &doubling)
    find_root(n, doubling.p, root)
    give_back(arena, work)
    problem.staged.lq.final_root.dense, problem.staged.lq.final_root.factor = True, root
    return SOLVED
