/* One vector register of doubles, in AVX2 or NEON, with the vector extensions of GCC and Clang.
 * In the arrays that these functions take, a register stands at every second place. */
#ifndef HJCTL_REGISTERS_H
#define HJCTL_REGISTERS_H

#define FORCED inline __attribute__((always_inline))

#ifdef HJCTL_AVX2
#include <immintrin.h>
#define WIDTH 4
#else
#include <arm_neon.h>
#define WIDTH 2
#endif

typedef double reg __attribute__((vector_size(8 * WIDTH)));
typedef double unaligned __attribute__((vector_size(8 * WIDTH), aligned(8)));
typedef int64_t bits __attribute__((vector_size(8 * WIDTH)));
typedef int32_t wholes __attribute__((vector_size(4 * WIDTH), aligned(4)));

#ifdef HJCTL_AVX2
static FORCED reg reg_select(reg mask, reg a, reg b) { return _mm256_blendv_pd(b, a, mask); }
static FORCED reg reg_max(reg a, reg b) { return _mm256_max_pd(a, b); }
static FORCED reg reg_min(reg a, reg b) { return _mm256_min_pd(a, b); }
static FORCED reg reg_sqrt(reg a) { return _mm256_sqrt_pd(a); }
static FORCED int reg_any(reg mask) { return _mm256_movemask_pd(mask); }
static FORCED reg reg_join(const double *low, const double *high) {
  return _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(low)), _mm_loadu_pd(high), 1);
}

/* These transpose WIDTH rows of WIDTH numbers. */
static FORCED void reg_load_square(const double *rows, ptrdiff_t step, reg *out) {
#pragma GCC unroll 2
  for (int i = 0; i < 4; i += 2) {
    reg even = reg_join(rows + i, rows + 2 * step + i), odd = reg_join(rows + step + i, rows + 3 * step + i);
    out[2 * i] = _mm256_unpacklo_pd(even, odd);
    out[2 * i + 2] = _mm256_unpackhi_pd(even, odd);
  }
}
static FORCED void reg_store_square(reg factor, const reg *in, double *rows, ptrdiff_t step) {
#pragma GCC unroll 2
  for (int k = 0; k < 4; k += 2) { /* halves are joined as they are loaded, which spares the shuffles across them */
    const double *from = (const double *)in + k;
    const reg pair = {factor[k], factor[k + 1], factor[k], factor[k + 1]};
    const reg even = pair * reg_join(from, from + 16), odd = pair * reg_join(from + 8, from + 24);
    *(unaligned *)(rows + k * step) = _mm256_unpacklo_pd(even, odd);
    *(unaligned *)(rows + (k + 1) * step) = _mm256_unpackhi_pd(even, odd);
  }
}
static FORCED reg reg_mix(const reg *const *from, int j) {
  return _mm256_blend_pd(_mm256_blend_pd(from[0][j], from[1][j], 2), _mm256_blend_pd(from[2][j], from[3][j], 8), 12);
}
#else
static FORCED reg reg_select(reg mask, reg a, reg b) { return vbslq_f64((uint64x2_t)mask, a, b); }
/* NEON's own max and min treat NaN differently from the kernels' rule. */
static FORCED reg reg_max(reg a, reg b) { return reg_select((reg)(b < a), a, b); }
static FORCED reg reg_min(reg a, reg b) { return reg_select((reg)(a < b), a, b); }
static FORCED reg reg_sqrt(reg a) { return vsqrtq_f64(a); }
static FORCED int reg_any(reg mask) { return vmaxvq_u32((uint32x4_t)mask) != 0; }

static FORCED void reg_load_square(const double *rows, ptrdiff_t step, reg *out) {
  out[0] = vzip1q_f64(vld1q_f64(rows), vld1q_f64(rows + step));
  out[2] = vzip2q_f64(vld1q_f64(rows), vld1q_f64(rows + step));
}
static FORCED void reg_store_square(reg factor, const reg *in, double *rows, ptrdiff_t step) {
  *(unaligned *)rows = vzip1q_f64(factor * in[0], factor * in[2]);
  *(unaligned *)(rows + step) = vzip2q_f64(factor * in[0], factor * in[2]);
}
static FORCED reg reg_mix(const reg *const *from, int j) { return reg{from[0][j][0], from[1][j][1]}; }
#endif

static FORCED reg reg_gather(const double *rows, ptrdiff_t step) {
  reg column = {};
#pragma GCC unroll 4
  for (int k = 0; k < WIDTH; k++) column[k] = rows[k * step];
  return column;
}

static FORCED void reg_pick(int n, const reg *table, reg first, reg *out) {
  const wholes index = __builtin_convertvector(first, wholes);
  const reg *from[WIDTH];
#pragma GCC unroll 4
  for (int k = 0; k < WIDTH; k++) from[k] = table + 2 * index[k];
  for (int j = 0; j < 2 * n; j += 2) out[j] = reg_mix(from, j);
}

#endif
