/* The arithmetic that the kernels are written in, for either precision. Private to hjctl.h. */
#ifndef HJCTL_MATH_H
#define HJCTL_MATH_H

#include <math.h>
#include <stdint.h>

#include "hjctl_types.h"

#ifdef HJCTL_FLOAT32
#define HJCTL_REAL(literal) literal##f
#define HJCTL_LIBM(name) name##f
#define HJCTL_EPS 1.1920929e-7f
#define HJCTL_ROOT_EPS 3.4526698e-4f
#define HJCTL_TINY 1e-36f
#define HJCTL_ROOT_TINY 1e-18f
#define HJCTL_TOL 1e-4f
#define HJCTL_SOFTNESS 4e-6f
#define HJCTL_LOG_GROWTH 7.0f
#define HJCTL_LEAST_SHRINK 1e-12f
#define HJCTL_BITS uint32_t
#define HJCTL_INF_BITS 0xFF000000u
#else
#define HJCTL_REAL(literal) literal
#define HJCTL_LIBM(name) name
#define HJCTL_EPS 2.220446049250313e-16
#define HJCTL_ROOT_EPS 1.4901161193847656e-8
#define HJCTL_TINY 1e-300
#define HJCTL_ROOT_TINY 1e-150
#define HJCTL_TOL 1e-10
#define HJCTL_SOFTNESS 1e-11
#define HJCTL_LOG_GROWTH 13.0
#define HJCTL_LEAST_SHRINK 1e-100
#define HJCTL_BITS uint64_t
#define HJCTL_INF_BITS 0xFFE0000000000000u
#endif

#define HJCTL_INF ((hjctl_real)INFINITY)

#define hjctl_reciprocal(a) ((hjctl_real)1 / (a))
#define hjctl_exp HJCTL_LIBM(exp)
#define hjctl_log HJCTL_LIBM(log)
#define hjctl_floor HJCTL_LIBM(floor)

/* a without its sign, as an integer, of which no option lets a compiler assume anything.
 * Clang would see through a plain union. */
static inline HJCTL_BITS hjctl_bits(const hjctl_real *a) {
#ifdef __clang__
  volatile
#endif
  union { hjctl_real real; HJCTL_BITS bits; } both;
  both.real = *a;
  return both.bits << 1;
}
#define hjctl_is_finite(a) (hjctl_bits(a) < HJCTL_INF_BITS)
#define hjctl_is_nan(a) (hjctl_bits(a) > HJCTL_INF_BITS)

/* Clang, if it is told that there is no NaN, drops any code that passes the constant on. */
#ifdef __clang__
static inline __attribute__((unused)) hjctl_real hjctl_nan(void) {
  volatile union { HJCTL_BITS bits; hjctl_real real; } both = {~(HJCTL_BITS)0 >> 1};
  return both.real;
}
#define HJCTL_NAN hjctl_nan()
#else
#define HJCTL_NAN ((hjctl_real)NAN)
#endif

/* These stand for the casts of a call's result, of which compilers can be asked to warn. */
static inline int hjctl_as_int(hjctl_real a) { return (int)a; }
static inline hjctl_real hjctl_as_real(int a) { return (hjctl_real)a; }

/* The direct solvers work on lanes: one number here, and one for each of several points where a
 * host defines these operations on a vector type. If a is NaN, max and min give b. */
#ifndef HJCTL_LANES
#define HJCTL_LANES 1
typedef hjctl_real hjctl_lanes;
typedef int hjctl_mask;
#define hjctl_splat(a) ((hjctl_real)(a))
#define hjctl_less(a, b) ((a) < (b))
#define hjctl_at_most(a, b) ((a) <= (b))
#define hjctl_equal(a, b) ((a) == (b))
#define hjctl_both(a, b) ((a) && (b))
#define hjctl_any(mask) (mask)
#define hjctl_select(mask, a, b) ((mask) ? (a) : (b))
#define hjctl_keep(mask, a) ((mask) ? (a) : (hjctl_real)0)
#define hjctl_pick(table, index) ((table)[hjctl_as_int(index)])
#define hjctl_pick_row(n, table, first, out) \
  for (int hjctl_j = 0, hjctl_at = hjctl_as_int(first); hjctl_j < (n); hjctl_j++) \
  (out)[hjctl_j] = (table)[hjctl_at + hjctl_j]
#define hjctl_abs HJCTL_LIBM(fabs)
#define hjctl_copysign HJCTL_LIBM(copysign)
#define hjctl_pow HJCTL_LIBM(pow)
static inline hjctl_real hjctl_max(hjctl_real a, hjctl_real b) { return a > b ? a : b; }
static inline hjctl_real hjctl_min(hjctl_real a, hjctl_real b) { return a < b ? a : b; }
/* The absolute value tells the compiler that errno is never set, so that it needs no call. GCC drops it from a sum of
 * squares, and then links the library's function and errno after all. So on ARM it is given the FPU's instruction. */
static inline hjctl_real hjctl_sqrt(hjctl_real a) {
#if defined(HJCTL_FLOAT32) && defined(__GNUC__) && !defined(__clang__) && !defined(__ARMCC_VERSION) && \
    defined(__arm__) && defined(__ARM_FP) && (__ARM_FP & 4) && (defined(__thumb2__) || !defined(__thumb__))
  hjctl_real root;
  __asm__("vsqrt.f32 %0, %1" : "=t"(root) : "t"(hjctl_abs(a)));
  return root;
#else
  return HJCTL_LIBM(sqrt)(hjctl_abs(a));
#endif
}
#endif

#endif
