"""The ℓp ball, for 1 < p < ∞."""

from ..core.arithmetic cimport EPS, INF, MAX_DIM, ROOT_EPS, TINY, copysign, exp, fabs, larger, log, power, real, smaller
from ..core.tolerances cimport least_change, short_sum_error
from ..core.vectors cimport clip, copy, fill, max_norm, multiply, norm, scale


cdef inline real dual_exponent(real p) noexcept nogil:
    return p / (p - 1.0)


cdef inline real p_norm(int n, real p, const real *x, real *gradient) noexcept nogil:
    """‖x‖_p and its gradient, scaled on the way so that no power overflows."""
    cdef real top = max_norm(n, x), total = 0.0, ratio, root
    cdef int i
    if top == 0.0:
        fill(n, 0.0, gradient)
        return 0.0
    for i in range(n):
        ratio = fabs(x[i]) / top
        gradient[i] = copysign(power(ratio, p - 1.0), x[i])
        total += ratio * fabs(gradient[i])
    root = power(total, 1.0 / p)
    scale(n, root / total, gradient, gradient)
    return top * root


cdef inline void osculate_p_ball(int n, real p, const real *x, real *weight) noexcept nogil:
    """Replaces the last Hessian of ½‖·‖_p² by one near x.

    Newton's method on g = |a|^(p−1) overshoots if it keeps its a where that curve is steep, or its g where it is flat.
    So each coordinate goes between the two, towards the one that is nearer to the step's own (a, g).
    """
    cdef real a[MAX_DIM]
    cdef real normal[MAX_DIM]
    cdef real expected[MAX_DIM]
    cdef real size = p_norm(n, p, x, normal), across, up
    cdef int i
    if size == 0.0:
        return
    scale(n, 1.0 / size, x, a)
    multiply(n, n, weight, n, 1, a, expected)
    for i in range(n):
        across = copysign(power(smaller(fabs(expected[i]), 1.0), 1.0 / (p - 1.0)), expected[i]) - a[i]
        up = fabs(expected[i] - normal[i])
        a[i] += across * up / (up + fabs(across) + TINY)
    size = p_norm(n, p, a, normal)
    for i in range(n):
        scale(n, (2.0 - p) * normal[i], normal, weight + i * n)
        up = fabs(normal[i]) + TINY
        weight[i * n + i] += (p - 1.0) * up / larger(fabs(a[i]) / size + TINY, EPS * up)


cdef inline real solve_coordinate(real p, real log_z, real log_weight, real *rate) noexcept nogil:
    """log y, where y + λy^(p−1) = z; and its derivative by log λ.

    In logarithms the equation is convex for every p, so Newton's method falls to the root.
    """
    cdef real u = smaller(log_z, (log_z - log_weight) / (p - 1.0)), first, second, change
    cdef int _iteration
    for _iteration in range(64):
        first = exp(u - log_z)
        second = exp(log_weight + (p - 1.0) * u - log_z)
        rate[0] = -second / (first + (p - 1.0) * second)
        change = log(first + second) * (first + second) / (first + (p - 1.0) * second)
        u -= change
        if not change * larger(p, 2.0) > ROOT_EPS:
            break
    return u


cdef inline void shrink_p(
    int n, real p, const real *z, real log_weight, real tilt, real log_alpha, real *y
) noexcept nogil:
    """Solves y + λ·sign(y)|y|^(p−1) = z by Newton's method on log λ, from `log_weight`.

    λ = α‖y‖^tilt gives the prox of α‖·‖^(p+tilt)/(p+tilt); an infinite tilt gives ‖y‖ = 1.
    """
    cdef real rates[MAX_DIM]
    cdef real gradient[MAX_DIM]
    cdef real low = -INF, high = INF, reach = 2.0 * p, size, slope, excess, step
    cdef int i, _iteration
    for _iteration in range(100):
        for i in range(n):
            y[i] = rates[i] = 0.0
            if z[i] != 0.0:
                y[i] = copysign(exp(solve_coordinate(p, log(fabs(z[i])), log_weight, rates + i)), z[i])
        size = p_norm(n, p, y, gradient) + TINY
        slope = 0.0
        for i in range(n):
            slope += gradient[i] * y[i] * rates[i] / size
        if tilt < INF:
            excess, slope = log_weight - log_alpha - tilt * log(size), 1.0 - tilt * slope
        else:
            excess, slope = -log(size), -slope
        step = -excess / (slope + TINY)
        if fabs(step) <= ROOT_EPS * smaller(p - 1.0, 1.0):
            for i in range(n):
                y[i] += y[i] * rates[i] * step
            return
        if excess > 0.0:
            high = log_weight
        else:
            low = log_weight
        if fabs(excess) <= least_change() or high - low <= short_sum_error() * fabs(log_weight):
            return
        log_weight += clip(step, -reach, reach)
        reach *= 2.0
        if not low < log_weight < high:
            log_weight = 0.5 * (low + high)


cdef inline void project_on_p_ball(int n, real p, const real *w, real *point) noexcept nogil:
    cdef real gradient[MAX_DIM]
    cdef real size = p_norm(n, p, w, gradient)
    if not size > 1.0:
        copy(n, w, point)
        return
    # The radial projection gives λ's order of magnitude.
    shrink_p(n, p, w, log((size - 1.0) / size * norm(n, w) / norm(n, gradient)), INF, 0.0, point)
    scale(n, 1.0 / p_norm(n, p, point, gradient), point, point)


cdef inline void prox_p_norm(int n, real p, real exponent, const real *z, real alpha, real *y) noexcept nogil:
    """The prox of α‖·‖_p^exponent/exponent, for α > 0 and z ≠ 0."""
    cdef real size = smaller(log(p_norm(n, p, z, y)), (log(norm(n, z)) - log(alpha)) / (exponent - 1.0))
    shrink_p(n, p, z, log(alpha) + (exponent - p) * size, exponent - p, log(alpha), y)
