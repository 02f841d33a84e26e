"""The paper's operators that no set or cost gives by itself. α ≥ 0 throughout."""

from ..core.arithmetic cimport MAX_DIM, TINY, fabs, larger, real
from ..core.types cimport BOX, Set
from ..core.vectors cimport add_center, add_scaled, clip, copy, max_norm, norm, scale
from .l1_ball cimport water_level
from .placement cimport to_unit_set
from .sets cimport unit_project


cdef inline void shrink1(int n, const real *z, real alpha, real *out) noexcept nogil:
    """The prox of α‖·‖₁."""
    cdef int i
    for i in range(n):
        out[i] = z[i] - clip(z[i], -alpha, alpha)


cdef inline void shrink2(int n, const real *z, real alpha, real *out) noexcept nogil:
    """The prox of α‖·‖₂."""
    cdef real length = norm(n, z)
    scale(n, larger(length - alpha, 0.0) / (length + TINY), z, out)


cdef inline void stretch1(int n, const real *z, real alpha, real *out) noexcept nogil:
    """The minimiser of ½‖y − z‖² − α‖y‖₁. Where zᵢ = 0 either sign serves, and 0 does not."""
    cdef int i
    for i in range(n):
        out[i] = z[i] + (alpha if z[i] >= 0.0 else -alpha)


cdef inline void stretch2(int n, const real *z, real alpha, real *out) noexcept nogil:
    """The minimiser of ½‖y − z‖² − α‖y‖₂. At z = 0 any direction serves: the first axis is taken."""
    cdef real top = max_norm(n, z)
    cdef int i
    for i in range(n):
        out[i] = z[i] / top if top > 0.0 else <real>(i == 0)
    scale(n, alpha / norm(n, out), out, out)
    add_scaled(n, 1.0, z, out)


cdef inline real squared_l1_threshold(int n, const real *z, real slope) noexcept nogil:
    """The θ with ‖shrink1(z, θ)‖₁ = slope·θ. The prox of (α/2)‖·‖₁² shrinks by it, at slope 1/α."""
    cdef real height[MAX_DIM]
    cdef real iterations = 0.0
    cdef int i
    for i in range(n):
        height[i] = fabs(z[i])
    return water_level(n, height, NULL, 0.0, slope, 0.0, n + 2, &iterations)


cdef inline void prox_support(const Set *region, const real *z, real alpha, real *out, real *work) noexcept nogil:
    """The prox of α times a support function: z less its projection on α·set, by Moreau."""
    cdef real w[MAX_DIM]
    cdef real point[MAX_DIM]
    cdef int n = region.dim, i
    copy(n, z, out)
    if region.kind == BOX:
        for i in range(n if alpha > 0.0 else 0):
            out[i] -= clip(z[i], alpha * region.lower[i], alpha * region.upper[i])
        return
    add_center(n, -alpha, region.center, out)
    to_unit_set(region, n, z, alpha, w)
    unit_project(region, w, point, work)
    add_scaled(n, -alpha * region.radius, point, out)
