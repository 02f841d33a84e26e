"""The sampled plant x⁺ = Φx + Γu."""

from ..core.arithmetic cimport MAX_DIM, real
from ..core.types cimport Plant, Problem
from ..core.vectors cimport add_scaled, multiply


cdef inline int whole_steps(const Plant *plant, real t) noexcept nogil:
    return <int>(t / plant.dt + 0.5)


cdef inline const real *input_matrix(const Problem *problem, int step) noexcept nogil:
    if problem.plant.varying:
        return problem.plant.input + step * problem.n * problem.m
    return problem.plant.input


cdef inline void step_plant(const Problem *problem, int step, const real *u, real *x) noexcept nogil:
    """x ← Φx + Γu."""
    cdef real free[MAX_DIM]
    cdef int n = problem.n, m = problem.m
    multiply(n, n, problem.plant.transition, n, 1, x, free)
    multiply(n, m, input_matrix(problem, step), m, 1, u, x)
    add_scaled(n, 1.0, free, x)
