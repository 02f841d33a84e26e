"""The certificate of a single point: what a solver asks of its bounds, and how the outcome is recorded."""

from ..core.arithmetic cimport larger, real, smaller
from ..core.types cimport Solution, Status
from .certificate cimport Bounds, Certificate


cdef inline real lower_bound(real upper, real reach, real support) noexcept nogil:
    return smaller(upper, larger(reach / support, 0.0)) if support > 0.0 else 0.0


cdef inline bint is_tight(const Bounds *bounds, real tol) noexcept nogil:
    return bounds.upper - lower_bound(bounds.upper, bounds.reach, bounds.support) <= 0.5 * tol * bounds.upper


cdef inline void record_certificate(const Certificate *certificate, real iterations, Solution *solution) noexcept nogil:
    solution.value, solution.gap = certificate.value, certificate.gap
    solution.iterations = <int>iterations
    solution.status = <Status><int>certificate.status
