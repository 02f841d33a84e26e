/* The kernels' lanes as vector registers, one point in each: AVX2, NEON, or a plain number.
 * The vector forms need the vector extensions of GCC or Clang. Include this before hjctl_math.h. */
#ifndef HJCTL_LANES_H
#define HJCTL_LANES_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

#if defined(HJCTL_AVX2)
#include <immintrin.h>
#define HJCTL_LANES 4
typedef __m256d hjctl_lanes;
typedef __m256d hjctl_mask;
#define LANES_CALL(name, a, b) _mm256_##name##_pd(hjctl_splat(a), hjctl_splat(b))
#define hjctl_less(a, b) _mm256_cmp_pd(hjctl_splat(a), hjctl_splat(b), _CMP_LT_OQ)
#define hjctl_at_most(a, b) _mm256_cmp_pd(hjctl_splat(a), hjctl_splat(b), _CMP_LE_OQ)
#define hjctl_both _mm256_and_pd
#define hjctl_any _mm256_movemask_pd
#define hjctl_select(mask, a, b) _mm256_blendv_pd(hjctl_splat(b), hjctl_splat(a), mask)
#define hjctl_keep(mask, a) _mm256_and_pd(mask, hjctl_splat(a))
#define hjctl_abs(a) LANES_CALL(andnot, -0.0, a)
#define hjctl_copysign(a, b) _mm256_or_pd(hjctl_abs(a), LANES_CALL(and, -0.0, b))
#define hjctl_max(a, b) LANES_CALL(max, a, b)
#define hjctl_min(a, b) LANES_CALL(min, a, b)
#define hjctl_sqrt(a) _mm256_sqrt_pd(hjctl_abs(a))
#elif defined(HJCTL_NEON)
#include <arm_neon.h>
#define HJCTL_LANES 2
typedef float64x2_t hjctl_lanes;
typedef uint64x2_t hjctl_mask;
#define hjctl_less(a, b) vcltq_f64(hjctl_splat(a), hjctl_splat(b))
#define hjctl_at_most(a, b) vcleq_f64(hjctl_splat(a), hjctl_splat(b))
#define hjctl_both vandq_u64
#define hjctl_any(mask) (vmaxvq_u32(vreinterpretq_u32_u64(mask)) != 0)
#define hjctl_select(mask, a, b) vbslq_f64(mask, hjctl_splat(a), hjctl_splat(b))
#define hjctl_keep(mask, a) hjctl_select(mask, a, 0.0)
#define hjctl_abs(a) vabsq_f64(hjctl_splat(a))
#define hjctl_copysign(a, b) hjctl_select(vdupq_n_u64(UINT64_C(1) << 63), b, a)
#define hjctl_max(a, b) lanes_max(hjctl_splat(a), hjctl_splat(b))
#define hjctl_min(a, b) lanes_min(hjctl_splat(a), hjctl_splat(b))
#define hjctl_sqrt(a) vsqrtq_f64(hjctl_abs(a))
/* NEON's own max and min treat NaN differently from the kernels' rule. */
static inline hjctl_lanes lanes_max(hjctl_lanes a, hjctl_lanes b) { return vbslq_f64(vcltq_f64(b, a), a, b); }
static inline hjctl_lanes lanes_min(hjctl_lanes a, hjctl_lanes b) { return vbslq_f64(vcltq_f64(a, b), a, b); }
#endif

#ifdef HJCTL_LANES
/* Subtracting zero spreads a number over the lanes, leaves lanes as they are, and costs nothing. */
#define hjctl_splat(a) ((a) - (hjctl_lanes){0})
#define LANE(a, k) ((a)[k])
static inline hjctl_lanes hjctl_pow(hjctl_lanes a, double b) {
  for (int k = 0; k < HJCTL_LANES; k++) a[k] = pow(a[k], b);
  return a;
}
#else
#define LANE(a, k) (a)
#endif

#include "hjctl_math.h"

#ifdef HJCTL_AVX2
/* Transposes four rows of four, moving half-registers as they are loaded or stored. */
static inline void lanes_load_four(const double *rows, ptrdiff_t step, hjctl_lanes *out) {
  for (int i = 0; i < 4; i += 2) {
    __m256d even = _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(rows + i)),
                                        _mm_loadu_pd(rows + 2 * step + i), 1);
    __m256d odd = _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(rows + step + i)),
                                       _mm_loadu_pd(rows + 3 * step + i), 1);
    out[i] = _mm256_unpacklo_pd(even, odd);
    out[i + 1] = _mm256_unpackhi_pd(even, odd);
  }
}
static inline void lanes_store_four(const hjctl_lanes *in, double *rows, ptrdiff_t step) {
  __m256d a = _mm256_unpacklo_pd(in[0], in[1]), b = _mm256_unpackhi_pd(in[0], in[1]);
  __m256d c = _mm256_unpacklo_pd(in[2], in[3]), d = _mm256_unpackhi_pd(in[2], in[3]);
  _mm_storeu_pd(rows, _mm256_castpd256_pd128(a));
  _mm_storeu_pd(rows + 2, _mm256_castpd256_pd128(c));
  _mm_storeu_pd(rows + step, _mm256_castpd256_pd128(b));
  _mm_storeu_pd(rows + step + 2, _mm256_castpd256_pd128(d));
  _mm_storeu_pd(rows + 2 * step, _mm256_extractf128_pd(a, 1));
  _mm_storeu_pd(rows + 2 * step + 2, _mm256_extractf128_pd(c, 1));
  _mm_storeu_pd(rows + 3 * step, _mm256_extractf128_pd(b, 1));
  _mm_storeu_pd(rows + 3 * step + 2, _mm256_extractf128_pd(d, 1));
}
#endif

/* Lane k takes the n numbers at rows + k step. A step of 0 gives every lane the same point. */
static inline void lanes_load(int n, const double *rows, ptrdiff_t step, hjctl_lanes *out) {
  int i = 0;
#ifdef HJCTL_AVX2
  for (; i + 4 <= n; i += 4) lanes_load_four(rows + i, step, out + i);
#endif
  for (; i < n; i++) {
    hjctl_lanes column = hjctl_splat(0.0);
    for (int k = 0; k < HJCTL_LANES; k++) LANE(column, k) = rows[k * step + i];
    out[i] = column;
  }
}

static inline void lanes_store(int n, const hjctl_lanes *in, double *rows, ptrdiff_t step) {
  int i = 0;
#ifdef HJCTL_AVX2
  for (; i + 4 <= n; i += 4) lanes_store_four(in + i, rows + i, step);
#endif
  for (; i < n; i++)
    for (int k = 0; k < HJCTL_LANES; k++) rows[k * step + i] = LANE(in[i], k);
}

static inline void lanes_store_int32(hjctl_lanes in, int32_t *out, ptrdiff_t step) {
  for (int k = 0; k < HJCTL_LANES; k++) out[k * step] = (int32_t)LANE(in, k);
}

#endif
