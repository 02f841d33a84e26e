/* Generated from hjctl/kernel/ by `make kernels`. Do not edit. Private to hjctl.h. */
#ifndef HJCTL_KERNELS_H
#define HJCTL_KERNELS_H

#include "hjctl_math.h"

/* core.tolerances: Every multiple of EPS, with its reason. They are functions, since a .pxd file cannot define a real constant. */

/* The relative error of a dot product or a norm: a few roundings, of either sign. */
static inline hjctl_real hjctl_k_short_sum_error(void) {
  return HJCTL_REAL(4.0) * HJCTL_EPS;
}

/* The least relative change that is sure to give another number. An iteration that needs less has ended. */
static inline hjctl_real hjctl_k_least_change(void) {
  return HJCTL_REAL(2.0) * HJCTL_EPS;
}

/* What is left of a difference of two short sums that should cancel, as a share of either. */
static inline hjctl_real hjctl_k_cancellation_error(void) {
  return HJCTL_REAL(8.0) * HJCTL_EPS;
}

/* The relative error of a vector that has been through a factorisation, or a change of axes. */
static inline hjctl_real hjctl_k_factor_error(void) {
  return HJCTL_REAL(16.0) * HJCTL_EPS;
}

/* The relative error after many dependent operations: along a horizon, a path or an iteration. */
static inline hjctl_real hjctl_k_long_sum_error(void) {
  return HJCTL_REAL(64.0) * HJCTL_EPS;
}

/* Per unit of motion. A slower row is parallel to the motion, whose own error is half of this. */
static inline hjctl_real hjctl_k_least_approach_rate(void) {
  return HJCTL_REAL(2.0) * hjctl_k_factor_error();
}

/* An entry off the diagonal this small, beside the two on it, changes neither when it is rotated away. */
static inline hjctl_real hjctl_k_negligible_coupling(void) {
  return HJCTL_REAL(0.25) * HJCTL_EPS;
}

/* A polar that reaches farther than this puts the center within a thousand roundings of the boundary. */
static inline hjctl_real hjctl_k_largest_polar(void) {
  return HJCTL_REAL(0.001) / HJCTL_EPS;
}

/* A distance is flat at its minimum, so a search in strides of this order finds it to within rounding. */
static inline hjctl_real hjctl_k_least_stride(void) {
  return HJCTL_REAL(8.0) * HJCTL_ROOT_EPS;
}

/* How far a time may be from a whole number of samples, in samples: what typing seven digits leaves. */
static inline hjctl_real hjctl_k_step_count_slack(void) {
  return HJCTL_REAL(1e-06);
}

/* What a sum of squares can lose to underflow. */
static inline hjctl_real hjctl_k_underflow_error(void) {
  return HJCTL_REAL(10000.0) * HJCTL_TINY;
}

/* The same, for the root of that sum. */
static inline hjctl_real hjctl_k_root_underflow_error(void) {
  return HJCTL_REAL(100.0) * HJCTL_ROOT_TINY;
}

/* core.vectors: Short vectors, and the linear maps that sets hold. */

static inline hjctl_lanes hjctl_k_clip(hjctl_lanes a, hjctl_lanes low, hjctl_lanes high) {
  return hjctl_min(hjctl_max(a, low), high);
}

/* a·weights[i], where NULL weights are 1. */
static inline hjctl_lanes hjctl_k_weigh(hjctl_lanes a, const hjctl_real *weights, int i) {
  return weights == NULL ? a : a * weights[i];
}

static inline hjctl_lanes hjctl_k_dot(int n, const hjctl_lanes *a, const hjctl_lanes *b) {
  hjctl_lanes total = hjctl_splat(HJCTL_REAL(0.0));
  for (int i = 0; i < n; i++) {
    total += a[i] * b[i];
  }
  return total;
}

static inline hjctl_lanes hjctl_k_norm(int n, const hjctl_lanes *a) {
  return hjctl_sqrt(hjctl_k_dot(n, a, a));
}

static inline hjctl_lanes hjctl_k_squared_distance(int n, const hjctl_lanes *a, const hjctl_lanes *b) {
  hjctl_lanes total = hjctl_splat(HJCTL_REAL(0.0));
  for (int i = 0; i < n; i++) {
    total += (a[i] - b[i]) * (a[i] - b[i]);
  }
  return total;
}

static inline hjctl_lanes hjctl_k_sum_norm(int n, const hjctl_lanes *a) {
  hjctl_lanes total = hjctl_splat(HJCTL_REAL(0.0));
  for (int i = 0; i < n; i++) {
    total += hjctl_abs(a[i]);
  }
  return total;
}

static inline hjctl_lanes hjctl_k_max_norm(int n, const hjctl_lanes *a) {
  hjctl_lanes most = hjctl_splat(HJCTL_REAL(0.0));
  for (int i = 0; i < n; i++) {
    most = hjctl_max(hjctl_abs(a[i]), most);
  }
  return most;
}

static inline hjctl_lanes hjctl_k_least_of(int n, const hjctl_lanes *values) {
  hjctl_lanes least = hjctl_splat(HJCTL_INF);
  for (int i = 0; i < n; i++) {
    least = hjctl_min(values[i], least);
  }
  return least;
}

static inline void hjctl_k_fill(int n, hjctl_real value, hjctl_lanes *out) {
  for (int i = 0; i < n; i++) {
    out[i] = hjctl_splat(value);
  }
}

static inline void hjctl_k_copy(int n, const hjctl_lanes *a, hjctl_lanes *out) {
  for (int i = 0; i < n; i++) {
    out[i] = a[i];
  }
}

static inline void hjctl_k_scale(int n, hjctl_lanes factor, const hjctl_lanes *a, hjctl_lanes *out) {
  for (int i = 0; i < n; i++) {
    out[i] = factor * a[i];
  }
}

static inline void hjctl_k_add_scaled(int n, hjctl_lanes factor, const hjctl_lanes *a, hjctl_lanes *out) {
  for (int i = 0; i < n; i++) {
    out[i] += factor * a[i];
  }
}

/* out += factor·center, where NULL is the origin. */
static inline void hjctl_k_add_center(int n, hjctl_lanes factor, const hjctl_real *center, hjctl_lanes *out) {
  if (center != NULL) {
    for (int i = 0; i < n; i++) {
      out[i] += factor * center[i];
    }
  }
}

/* out = Mx, with Mᵢⱼ = matrix[i·row_step + j·step]. Four rows at once hide the latency. */
static inline void hjctl_k_multiply(int rows, int n, const hjctl_real *matrix, int row_step, int step, const hjctl_lanes *x, hjctl_lanes *out) {
  hjctl_lanes a;
  hjctl_lanes b;
  hjctl_lanes c;
  hjctl_lanes d;
  const hjctl_real *entry;
  int i;
  for (int group = 0; group < (rows >> 2); group++) {
    i = 4 * group;
    a = hjctl_splat(HJCTL_REAL(0.0));
    b = hjctl_splat(HJCTL_REAL(0.0));
    c = hjctl_splat(HJCTL_REAL(0.0));
    d = hjctl_splat(HJCTL_REAL(0.0));
    entry = matrix + i * row_step;
    for (int j = 0; j < n; j++) {
      a += x[j] * entry[j * step];
      b += x[j] * entry[j * step + row_step];
      c += x[j] * entry[j * step + 2 * row_step];
      d += x[j] * entry[j * step + 3 * row_step];
    }
    out[i] = a;
    out[i + 1] = b;
    out[i + 2] = c;
    out[i + 3] = d;
  }
  i = rows - (rows & 3);
  if (rows & 2) {
    a = hjctl_splat(HJCTL_REAL(0.0));
    b = hjctl_splat(HJCTL_REAL(0.0));
    entry = matrix + i * row_step;
    for (int j = 0; j < n; j++) {
      a += x[j] * entry[j * step];
      b += x[j] * entry[j * step + row_step];
    }
    out[i] = a;
    out[i + 1] = b;
  }
  if (rows & 1) {
    a = hjctl_splat(HJCTL_REAL(0.0));
    for (int j = 0; j < n; j++) {
      a += x[j] * matrix[(rows - 1) * row_step + j * step];
    }
    out[rows - 1] = a;
  }
}

/* out = diag(table)·x, where NULL is the identity. */
static inline void hjctl_k_apply_diagonal(int n, const hjctl_real *table, const hjctl_lanes *x, hjctl_lanes *out) {
  if (table == NULL) {
    hjctl_k_copy(n, x, out);
  } else {
    for (int i = 0; i < n; i++) {
      out[i] = x[i] * table[i];
    }
  }
}

/* out = Mx, for a dense or diagonal M. */
static inline void hjctl_k_apply(int n, const hjctl_real *table, int dense, const hjctl_lanes *x, hjctl_lanes *out) {
  if (dense) {
    hjctl_k_multiply(n, n, table, n, 1, x, out);
  } else {
    hjctl_k_apply_diagonal(n, table, x, out);
  }
}

/* out = Mᵀx, for a dense or diagonal M. */
static inline void hjctl_k_apply_transposed(int n, const hjctl_real *table, int dense, const hjctl_lanes *x, hjctl_lanes *out) {
  if (dense) {
    hjctl_k_multiply(n, n, table, 1, n, x, out);
  } else {
    hjctl_k_apply_diagonal(n, table, x, out);
  }
}

/* NULL counts as finite. Only 0·∞ and NaN differ from zero. */
static inline int hjctl_k_is_finite(int n, const hjctl_real *x) {
  hjctl_real total = HJCTL_REAL(0.0);
  if (x != NULL) {
    for (int i = 0; i < n; i++) {
      total += HJCTL_REAL(0.0) * x[i];
    }
  }
  return total == HJCTL_REAL(0.0);
}

/* terminal.thresholds: The thresholds of Newton's method. They change how fast it ends, and the gap judges where. */

/* Balls start with this softness: the dual is then smooth over the length of a step, and clear of their kinks. */
static inline hjctl_real hjctl_k_soft_start(void) {
  return HJCTL_REAL(0.01);
}

/* Each stage cuts the softness to this share, which is little enough for a few steps to follow. */
static inline hjctl_real hjctl_k_stiffening(void) {
  return HJCTL_REAL(0.03);
}

/* A stage ends once its residual is this share of the miss: the next moves the answer by more than that. */
static inline hjctl_real hjctl_k_stage_accuracy(void) {
  return HJCTL_REAL(0.3);
}

/* ε follows the miss only when that has fallen by this factor, so that the factors of the Hessian last. */
static inline hjctl_real hjctl_k_penalty_lag(void) {
  return HJCTL_REAL(4.0);
}

/* A miss that falls to this share in one step is about to vanish, and the old factors will do to refine it. */
static inline hjctl_real hjctl_k_arrival_drop(void) {
  return HJCTL_REAL(0.001);
}

/* An exact step that does not cut the residual to this share has met rounding. */
static inline hjctl_real hjctl_k_least_progress(void) {
  return HJCTL_REAL(0.5);
}

/* A residual that stalls within this many times the rounding in y has converged. */
static inline hjctl_real hjctl_k_noise_floor(void) {
  return HJCTL_REAL(64.0);
}

/* How many times larger than ‖start‖/‖G‖ the inputs may be, since G has weak directions too. */
static inline hjctl_real hjctl_k_effort_headroom(void) {
  return HJCTL_REAL(1000.0);
}

/* ‖G‖ counts for no more than this many times the miss and the last step's effect together. */
static inline hjctl_real hjctl_k_answer_headroom(void) {
  return HJCTL_REAL(100.0);
}

/* linalg.bracket: A root of a scalar function, by regula falsi with the Anderson-Björck weights. */

enum {
  HJCTL_K_ROOT_ITERATIONS = 200
};

typedef struct hjctl_k_Bracket {
  hjctl_real old;
  hjctl_real old_value;
  hjctl_real new_;
  hjctl_real new_value;
  hjctl_real width;
  int trials;
} hjctl_k_Bracket;

static inline void hjctl_k_open_bracket(hjctl_k_Bracket *bracket, hjctl_real a, hjctl_real at_a, hjctl_real b, hjctl_real at_b) {
  if ((at_a > HJCTL_REAL(0.0)) == (at_b > HJCTL_REAL(0.0)) || at_a == HJCTL_REAL(0.0)) {
    if (hjctl_abs(at_a) < hjctl_abs(at_b)) {
      b = a;
    }
    at_b = HJCTL_REAL(0.0);
  }
  bracket->old = a;
  bracket->old_value = at_a;
  bracket->new_ = b;
  bracket->new_value = at_b;
  bracket->width = hjctl_abs(b - a);
  bracket->trials = 0;
}

/* Gives a point to try; or the root, and False. Bisects when three trials gain little. */
static inline int hjctl_k_next_trial(hjctl_k_Bracket *bracket, hjctl_real *trial) {
  hjctl_real span = bracket->old - bracket->new_;
  hjctl_real margin = hjctl_k_least_change() * hjctl_abs(bracket->new_) + HJCTL_TINY;
  hjctl_real step;
  trial[0] = bracket->new_;
  if (bracket->new_value == HJCTL_REAL(0.0) || !(hjctl_abs(span) > HJCTL_REAL(2.0) * margin) || bracket->trials >= HJCTL_K_ROOT_ITERATIONS) {
    return 0;
  }
  step = span * (bracket->new_value / (bracket->new_value - bracket->old_value));
  bracket->trials += 1;
  if (bracket->trials % 3 == 0) {
    if (hjctl_abs(span) > HJCTL_REAL(0.5) * bracket->width) {
      step = HJCTL_REAL(0.5) * span;
    }
    bracket->width = hjctl_abs(span);
  }
  if (!(hjctl_abs(step) < hjctl_abs(span))) {
    step = HJCTL_REAL(0.5) * span;
  }
  if (hjctl_abs(step) < margin) {
    step = span > HJCTL_REAL(0.0) ? margin : -margin;
  }
  trial[0] += step;
  return 1;
}

static inline void hjctl_k_narrow(hjctl_k_Bracket *bracket, hjctl_real trial, hjctl_real value) {
  hjctl_real damping = HJCTL_REAL(1.0) - value / bracket->new_value;
  if ((value > HJCTL_REAL(0.0)) == (bracket->new_value > HJCTL_REAL(0.0))) {
    bracket->old_value *= damping > HJCTL_REAL(0.0) ? damping : HJCTL_REAL(0.5);
  } else {
    {
      hjctl_real hjctl_held0 = bracket->new_;
      hjctl_real hjctl_held1 = bracket->new_value;
      bracket->old = hjctl_held0;
      bracket->old_value = hjctl_held1;
    }
  }
  bracket->new_ = trial;
  bracket->new_value = value;
}

/* linalg.secular: The secular equation, on lanes. */

enum {
  HJCTL_K_SECULAR_ITERATIONS = 64
};

/* cᵢ = gᵢ/(eᵢ + μ), for e ≥ 0 and the least μ > 0 at which ‖c‖ ≤ 1.
 *
 * 1/‖c‖ is concave in μ, so Newton's method rises to the root from Jensen's lower bound. The
 * last step is small enough to apply to c at first order. Returns the factor that takes any
 * excess out of c. */
static inline hjctl_lanes hjctl_k_solve_secular(int n, const hjctl_real *e, const hjctl_lanes *g, int limit, hjctl_lanes *c, hjctl_lanes *iterations) {
  hjctl_lanes rate[HJCTL_MAX_DIM];
  hjctl_lanes total = hjctl_splat(HJCTL_REAL(0.0));
  hjctl_lanes moment = hjctl_splat(HJCTL_REAL(0.0));
  hjctl_lanes mu = hjctl_splat(HJCTL_ROOT_TINY);
  hjctl_lanes change = hjctl_splat(HJCTL_REAL(0.0));
  hjctl_lanes least = hjctl_splat(e[0]);
  hjctl_lanes size;
  hjctl_mask moving;
  for (int i = 0; i < n; i++) {
    total += g[i] * g[i];
    moment += g[i] * g[i] * e[i];
    mu = hjctl_max(hjctl_abs(g[i]) - e[i], mu);
    least = hjctl_min(e[i], least);
  }
  mu = hjctl_max(hjctl_sqrt(total) - moment / hjctl_max(total, HJCTL_TINY), mu);
  iterations[0] += HJCTL_REAL(1.0);
  for (int iteration = 0; iteration < HJCTL_K_SECULAR_ITERATIONS; iteration++) {
    total = hjctl_splat(HJCTL_REAL(0.0));
    moment = hjctl_splat(HJCTL_TINY);
    for (int i = 0; i < n; i++) {
      rate[i] = hjctl_reciprocal(mu + e[i]);
      c[i] = g[i] * rate[i];
      total += c[i] * c[i];
      moment += c[i] * c[i] * rate[i];
    }
    size = hjctl_sqrt(total);
    change = hjctl_keep(hjctl_less(HJCTL_REAL(1.0) + hjctl_k_least_change(), size), (size - HJCTL_REAL(1.0)) * total / moment);
    moving = hjctl_less(HJCTL_ROOT_EPS * (mu + least), change);
    if (iteration + 1 >= limit || !hjctl_any(moving)) {
      change = hjctl_keep(hjctl_at_most(change, HJCTL_ROOT_EPS * (mu + least)), change);
      break;
    }
    mu += hjctl_keep(moving, change);
    iterations[0] += hjctl_keep(moving, HJCTL_REAL(1.0));
  }
  total = hjctl_splat(HJCTL_REAL(0.0));
  for (int i = 0; i < n; i++) {
    c[i] -= c[i] * rate[i] * change;
    total += c[i] * c[i];
  }
  return hjctl_reciprocal(hjctl_sqrt(hjctl_max(total, HJCTL_REAL(1.0))));
}

/* common.call: What a call is given besides its problem, by how long each part lives.
 *
 * Settings last as long as a controller, and a Sample one call. The warm start is a plain array that the
 * caller carries from call to call; and `work` is scratch. api.pxd takes the public options apart into these. */

enum {
  HJCTL_K_DEFAULT_LIMIT = 20000
};

typedef struct hjctl_k_Settings {
  hjctl_method method;
  int max_iterations;
  hjctl_real tol;
} hjctl_k_Settings;

typedef struct hjctl_k_Sample {
  const hjctl_real *x;
  const hjctl_real *target;
  hjctl_real time;
} hjctl_k_Sample;

typedef struct hjctl_k_Outputs {
  hjctl_solution *solution;
  hjctl_real *plan;
} hjctl_k_Outputs;

static inline int hjctl_k_iteration_limit(const hjctl_k_Settings *settings) {
  return settings->max_iterations > 0 ? settings->max_iterations : (int)HJCTL_K_DEFAULT_LIMIT;
}

static inline hjctl_real hjctl_k_tolerance(const hjctl_k_Settings *settings) {
  return settings->tol > HJCTL_REAL(0.0) ? settings->tol : HJCTL_TOL;
}

/* common.refusals: Why no exact method serves a problem. C reports each reason as UNSUPPORTED, and bridge/refusals.pxi words it. */

typedef enum {
  HJCTL_K_SERVED = 0,
  HJCTL_K_UNBOUNDED_CONTROLS = 1,
  HJCTL_K_LEAST_WITH_WORST = 2,
  HJCTL_K_WORST_OF_WITH_DYNAMICS = 3,
  HJCTL_K_RUNNING_COST_WITH_DYNAMICS = 4,
  HJCTL_K_RUNNING_COST_NOT_QUADRATIC = 5,
  HJCTL_K_RUNNING_COST_NOT_DEFINITE = 6,
  HJCTL_K_GAME_WITH_DYNAMICS = 7,
  HJCTL_K_GAME_WITH_MIN_OF = 8,
  HJCTL_K_GAME_WITH_WORST_OF = 9,
  HJCTL_K_GAME_WITHOUT_METHOD = 10,
  HJCTL_K_METHOD_WITH_DYNAMICS = 11,
  HJCTL_K_PAPER_WITH_RUNNING_COST = 12,
  HJCTL_K_MIN_TIME_WITH_RUNNING_COST = 13
} hjctl_k_Refusal;

typedef struct hjctl_k_Parts {
  int dynamics;
  int running_cost;
  int game;
  int min_of;
  int worst_of;
} hjctl_k_Parts;

static inline hjctl_k_Refusal hjctl_k_refuse_controls(const hjctl_set *controls) {
  return controls->bounded ? HJCTL_K_SERVED : HJCTL_K_UNBOUNDED_CONTROLS;
}

/* core.status: The questions that may be asked of a status. Its number is public, and says nothing of its meaning. */

/* Whether the control, the value and the gap hold. */
static inline int hjctl_k_has_answer(hjctl_status status) {
  return status == HJCTL_SOLVED || status == HJCTL_ITERATION_LIMIT || status == HJCTL_INACCURATE;
}

/* The one that a result made of both must report: no answer, then lost precision, then the cap. */
static inline hjctl_status hjctl_k_worse_status(hjctl_status a, hjctl_status b) {
  if (!hjctl_k_has_answer(a)) {
    return a;
  }
  if (!hjctl_k_has_answer(b) || a == HJCTL_SOLVED || b == HJCTL_INACCURATE) {
    return b;
  }
  return a;
}

/* geometry.kinds: Questions about the kind of a set. */

enum {
  HJCTL_K_MAX_CORNER_DIM = 12
};

static inline int hjctl_k_is_quadratic(const hjctl_set *unit) {
  return unit->kind == HJCTL_BALL || unit->kind == HJCTL_ELLIPSOID;
}

static inline int hjctl_k_is_point(const hjctl_set *region) {
  if (region->kind != HJCTL_BOX || region->factor == NULL) {
    return 0;
  }
  for (int i = 0, hjctl_i_end = region->dim; i < hjctl_i_end; i++) {
    if (region->factor[i] != HJCTL_REAL(0.0)) {
      return 0;
    }
  }
  return 1;
}

/* Whether its gauge and support function have closed forms on lanes. */
static inline int hjctl_k_is_elementary(const hjctl_set *unit) {
  return unit->kind == HJCTL_BOX || unit->kind == HJCTL_L1_BALL || hjctl_k_is_quadratic(unit);
}

static inline int hjctl_k_is_quotient(const hjctl_set *unit) {
  return unit->kind == HJCTL_QUOTIENT || unit->kind == HJCTL_QUOTIENT_POLAR;
}

/* Whether the gauge depends on each |yᵢ| alone, and rises with it. */
static inline int hjctl_k_grows_with_each(const hjctl_set *unit) {
  return (hjctl_k_is_elementary(unit) || unit->kind == HJCTL_P_BALL) && !unit->dense;
}

static inline int hjctl_k_has_corners(const hjctl_set *region) {
  return region->kind == HJCTL_BOX || region->kind == HJCTL_L1_BALL || region->kind == HJCTL_POLYTOPE || region->kind == HJCTL_POLYHEDRON;
}

/* core.arena: The caller's memory, handed out as tables. */

/* A table of zeros, after a cell with its length, by which an export finds its end. NULL if it does not fit.
 *
 * After a failure every later table fails too, so one check serves for several. */
static inline hjctl_real *hjctl_k_take(hjctl_arena *arena, size_t count) {
  hjctl_real *header;
  hjctl_whole *length;
  if (arena->used > arena->capacity || count + 1 > arena->capacity - arena->used) {
    arena->used = arena->capacity + 1;
    return NULL;
  }
  header = arena->memory + arena->used;
  length = (hjctl_whole *)header;
  length[0] = (int)count;
  arena->used += count + 1;
  hjctl_k_fill((int)count, HJCTL_REAL(0.0), header + 1);
  return header + 1;
}

/* A table of integers, which the caller fills. */
static inline hjctl_whole *hjctl_k_take_wholes(hjctl_arena *arena, size_t count) {
  return (hjctl_whole *)hjctl_k_take(arena, count);
}

static inline int hjctl_k_exhausted(const hjctl_arena *arena) {
  return arena->used > arena->capacity;
}

/* Frees the table and all that were taken after it. */
static inline void hjctl_k_give_back(hjctl_arena *arena, const hjctl_real *table) {
  arena->used = (size_t)(table - arena->memory) - 1;
}

static inline hjctl_real *hjctl_k_keep_table(hjctl_arena *arena, int count, const hjctl_real *values) {
  hjctl_real *table = hjctl_k_take(arena, count);
  if (table != NULL) {
    hjctl_k_copy(count, values, table);
  }
  return table;
}

/* A copy, or NULL for the origin. */
static inline hjctl_real *hjctl_k_keep_center(hjctl_arena *arena, int n, const hjctl_real *center) {
  return center == NULL || hjctl_k_sum_norm(n, center) == HJCTL_REAL(0.0) ? NULL : hjctl_k_keep_table(arena, n, center);
}

static inline hjctl_status hjctl_k_outcome(const hjctl_arena *arena) {
  return hjctl_k_exhausted(arena) ? HJCTL_NO_MEMORY : HJCTL_SOLVED;
}

/* geometry.elementary: The gauge and the support function of the unit sets that have closed forms on lanes. */

static inline hjctl_set_kind hjctl_k_polar_kind(hjctl_set_kind kind) {
  return kind == HJCTL_BOX ? HJCTL_L1_BALL : kind == HJCTL_L1_BALL ? HJCTL_BOX : kind;
}

/* Takes one more coordinate into the norm whose unit ball is of this kind. */
static inline hjctl_lanes hjctl_k_add_to_norm(hjctl_set_kind kind, hjctl_lanes total, hjctl_lanes a) {
  if (kind == HJCTL_BOX) {
    return hjctl_max(hjctl_abs(a), total);
  }
  if (kind == HJCTL_L1_BALL) {
    return total + hjctl_abs(a);
  }
  return total + a * a;
}

static inline hjctl_lanes hjctl_k_close_norm(hjctl_set_kind kind, hjctl_lanes total) {
  return kind == HJCTL_BOX || kind == HJCTL_L1_BALL ? total : hjctl_sqrt(total);
}

static inline hjctl_lanes hjctl_k_weighted_norm(hjctl_set_kind kind, int n, const hjctl_real *weights, const hjctl_lanes *x) {
  hjctl_lanes total = hjctl_splat(HJCTL_REAL(0.0));
  for (int i = 0; i < n; i++) {
    total = hjctl_k_add_to_norm(kind, total, hjctl_k_weigh(x[i], weights, i));
  }
  return hjctl_k_close_norm(kind, total);
}

static inline hjctl_lanes hjctl_k_elementary_gauge(const hjctl_set *unit, int n, const hjctl_lanes *x) {
  hjctl_lanes a[HJCTL_MAX_DIM];
  if (unit->dense) {
    hjctl_k_multiply(n, n, unit->inverse, n, 1, x, a);
    return hjctl_k_norm(n, a);
  }
  return hjctl_k_weighted_norm(unit->kind, n, unit->inverse, x);
}

static inline hjctl_lanes hjctl_k_elementary_support(const hjctl_set *unit, int n, const hjctl_lanes *p) {
  hjctl_lanes a[HJCTL_MAX_DIM];
  if (unit->dense) {
    hjctl_k_multiply(n, n, unit->factor, 1, n, p, a);
    return hjctl_k_norm(n, a);
  }
  return hjctl_k_weighted_norm(hjctl_k_polar_kind(unit->kind), n, unit->factor, p);
}

static inline void hjctl_k_signs(int n, const hjctl_lanes *x, hjctl_lanes *out) {
  for (int i = 0; i < n; i++) {
    out[i] = hjctl_keep(hjctl_less(HJCTL_REAL(0.0), hjctl_abs(x[i])), hjctl_copysign(HJCTL_REAL(1.0), x[i]));
  }
}

/* Replaces x by a multiple of a subgradient of the gauge there. */
static inline void hjctl_k_turn_to_normal(const hjctl_set *unit, int n, hjctl_lanes *x) {
  hjctl_lanes a[HJCTL_MAX_DIM];
  hjctl_lanes most;
  if (unit->kind == HJCTL_L1_BALL) {
    hjctl_k_signs(n, x, x);
  } else if (unit->kind == HJCTL_BOX) {
    most = hjctl_k_weighted_norm(HJCTL_BOX, n, unit->inverse, x);
    if (unit->inverse != NULL) {
      hjctl_k_apply_diagonal(n, unit->inverse, x, x);
    }
    for (int i = 0; i < n; i++) {
      x[i] = hjctl_keep(hjctl_at_most(most, hjctl_abs(x[i])), x[i]);
    }
    if (unit->inverse != NULL) {
      hjctl_k_apply_diagonal(n, unit->inverse, x, x);
    }
  } else if (unit->dense) {
    hjctl_k_multiply(n, n, unit->inverse, n, 1, x, a);
    hjctl_k_multiply(n, n, unit->inverse, 1, n, a, x);
  } else if (unit->kind == HJCTL_ELLIPSOID) {
    hjctl_k_apply_diagonal(n, unit->curvature, x, x);
  }
}

static inline void hjctl_k_elementary_normal(const hjctl_set *unit, int n, const hjctl_lanes *x, hjctl_lanes *normal) {
  hjctl_k_copy(n, x, normal);
  hjctl_k_turn_to_normal(unit, n, normal);
}

/* geometry.l1_ball: The ℓ1 ball: water-filling, with no sort. */

/* The root θ ≥ floor of Σ widthᵢ(heightᵢ − θ)₊ = volume + slope·θ. NULL widths are 1.
 *
 * The left side is convex, so Newton's method from θ = 0 lands below the root and then rises to
 * it, dropping a coordinate at every step but the last. */
static inline hjctl_lanes hjctl_k_water_level(int n, const hjctl_lanes *height, const hjctl_real *width, hjctl_lanes volume, hjctl_real slope, hjctl_lanes floor, int limit, hjctl_lanes *iterations) {
  hjctl_lanes level = hjctl_splat(HJCTL_REAL(0.0));
  hjctl_lanes area;
  hjctl_lanes total;
  hjctl_lanes root;
  hjctl_mask wet;
  hjctl_mask rising;
  for (int iteration = 0; iteration < (limit > n + 2 ? n + 2 : limit); iteration++) {
    area = hjctl_splat(slope);
    total = -volume;
    for (int i = 0; i < n; i++) {
      wet = hjctl_less(level, height[i]);
      area += hjctl_keep(wet, hjctl_k_weigh(hjctl_splat(HJCTL_REAL(1.0)), width, i));
      total += hjctl_k_weigh(hjctl_keep(wet, height[i]), width, i);
    }
    root = hjctl_max(total / hjctl_max(area, HJCTL_TINY), floor);
    if (iteration == 0) {
      level = root;
      iterations[0] += HJCTL_REAL(1.0);
      continue;
    }
    rising = hjctl_less(level, root);
    if (!hjctl_any(rising)) {
      break;
    }
    level = hjctl_select(rising, root, level);
    iterations[0] += hjctl_keep(rising, HJCTL_REAL(1.0));
  }
  return level;
}

/* min Σ (wᵢ − bᵢ)²/shapeᵢ over ‖b‖₁ ≤ 1: bᵢ = shrink(wᵢ, θ·shapeᵢ). Returns the iterations taken.
 *
 * The point is radius·b. The shape is the cost's; with none, b is optimal in the max and ℓ1 norms
 * too, and only the normal differs. Heights are measured from a lower bound on θ, which keeps b
 * accurate when w is huge. */
static inline hjctl_lanes hjctl_k_nearest_in_l1_ball(const hjctl_set *unit, int n, const hjctl_lanes *w, int limit, hjctl_real radius, hjctl_lanes *point, hjctl_lanes *normal) {
  hjctl_lanes base = hjctl_splat(HJCTL_REAL(0.0));
  hjctl_lanes total = hjctl_splat(HJCTL_REAL(0.0));
  hjctl_lanes iterations = hjctl_splat(HJCTL_REAL(0.0));
  hjctl_lanes level;
  hjctl_lanes size;
  for (int i = 0; i < n; i++) {
    base = hjctl_max(hjctl_k_weigh(hjctl_abs(w[i]) - HJCTL_REAL(1.0), unit->curvature, i), base);
  }
  for (int i = 0; i < n; i++) {
    normal[i] = hjctl_k_weigh(hjctl_abs(w[i]), unit->curvature, i) - base;
  }
  level = hjctl_k_water_level(n, normal, unit->shape, hjctl_splat(HJCTL_REAL(1.0)), HJCTL_REAL(0.0), -base, limit, &iterations);
  for (int i = 0; i < n; i++) {
    size = hjctl_k_weigh(hjctl_max(normal[i] - level, HJCTL_REAL(0.0)), unit->shape, i);
    total += size;
    point[i] = hjctl_copysign(size, w[i]);
    if (unit->kind == HJCTL_BOX) {
      normal[i] = hjctl_keep(hjctl_less(HJCTL_REAL(0.0), size), hjctl_copysign(HJCTL_REAL(1.0), w[i]));
    } else if (unit->kind == HJCTL_L1_BALL) {
      normal[i] = hjctl_keep(hjctl_less(HJCTL_REAL(0.0), hjctl_abs(w[i])), hjctl_copysign(HJCTL_REAL(1.0), w[i]));
    } else {
      normal[i] = hjctl_copysign(hjctl_min(hjctl_k_weigh(hjctl_abs(w[i]), unit->curvature, i), base + level), w[i]);
    }
  }
  hjctl_k_scale(n, radius * hjctl_reciprocal(hjctl_max(total, HJCTL_REAL(1.0))), point, point);
  return iterations;
}

/* geometry.p_ball: The ℓp ball, for 1 < p < ∞. */

static inline hjctl_real hjctl_k_dual_exponent(hjctl_real p) {
  return p / (p - HJCTL_REAL(1.0));
}

/* ‖x‖_p and its gradient, scaled on the way so that no power overflows. */
static inline hjctl_real hjctl_k_p_norm(int n, hjctl_real p, const hjctl_real *x, hjctl_real *gradient) {
  hjctl_real top = hjctl_k_max_norm(n, x);
  hjctl_real total = HJCTL_REAL(0.0);
  hjctl_real ratio;
  hjctl_real root;
  if (top == HJCTL_REAL(0.0)) {
    hjctl_k_fill(n, HJCTL_REAL(0.0), gradient);
    return HJCTL_REAL(0.0);
  }
  for (int i = 0; i < n; i++) {
    ratio = hjctl_abs(x[i]) / top;
    gradient[i] = hjctl_copysign(hjctl_pow(ratio, p - HJCTL_REAL(1.0)), x[i]);
    total += ratio * hjctl_abs(gradient[i]);
  }
  root = hjctl_pow(total, HJCTL_REAL(1.0) / p);
  hjctl_k_scale(n, root / total, gradient, gradient);
  return top * root;
}

/* log y, where y + λy^(p−1) = z; and its derivative by log λ.
 *
 * In logarithms the equation is convex for every p, so Newton's method falls to the root. */
static inline hjctl_real hjctl_k_solve_coordinate(hjctl_real p, hjctl_real log_z, hjctl_real log_weight, hjctl_real *rate) {
  hjctl_real u = hjctl_min(log_z, (log_z - log_weight) / (p - HJCTL_REAL(1.0)));
  hjctl_real first;
  hjctl_real second;
  hjctl_real change;
  for (int iteration_ = 0; iteration_ < 64; iteration_++) {
    first = hjctl_exp(u - log_z);
    second = hjctl_exp(log_weight + (p - HJCTL_REAL(1.0)) * u - log_z);
    rate[0] = -second / (first + (p - HJCTL_REAL(1.0)) * second);
    change = hjctl_log(first + second) * (first + second) / (first + (p - HJCTL_REAL(1.0)) * second);
    u -= change;
    if (!(change * hjctl_max(p, HJCTL_REAL(2.0)) > HJCTL_ROOT_EPS)) {
      break;
    }
  }
  return u;
}

/* Solves y + λ·sign(y)|y|^(p−1) = z by Newton's method on log λ, from `log_weight`.
 *
 * λ = α‖y‖^tilt gives the prox of α‖·‖^(p+tilt)/(p+tilt); an infinite tilt gives ‖y‖ = 1. */
static inline void hjctl_k_shrink_p(int n, hjctl_real p, const hjctl_real *z, hjctl_real log_weight, hjctl_real tilt, hjctl_real log_alpha, hjctl_real *y) {
  hjctl_real rates[HJCTL_MAX_DIM];
  hjctl_real gradient[HJCTL_MAX_DIM];
  hjctl_real low = -HJCTL_INF;
  hjctl_real high = HJCTL_INF;
  hjctl_real reach = HJCTL_REAL(2.0) * p;
  hjctl_real size;
  hjctl_real slope;
  hjctl_real excess;
  hjctl_real step;
  for (int iteration_ = 0; iteration_ < 100; iteration_++) {
    for (int i = 0; i < n; i++) {
      y[i] = HJCTL_REAL(0.0);
      rates[i] = HJCTL_REAL(0.0);
      if (z[i] != HJCTL_REAL(0.0)) {
        y[i] = hjctl_copysign(hjctl_exp(hjctl_k_solve_coordinate(p, hjctl_log(hjctl_abs(z[i])), log_weight, rates + i)), z[i]);
      }
    }
    size = hjctl_k_p_norm(n, p, y, gradient) + HJCTL_TINY;
    slope = HJCTL_REAL(0.0);
    for (int i = 0; i < n; i++) {
      slope += gradient[i] * y[i] * rates[i] / size;
    }
    if (tilt < HJCTL_INF) {
      excess = log_weight - log_alpha - tilt * hjctl_log(size);
      slope = HJCTL_REAL(1.0) - tilt * slope;
    } else {
      excess = -hjctl_log(size);
      slope = -slope;
    }
    step = -excess / (slope + HJCTL_TINY);
    if (hjctl_abs(step) <= HJCTL_ROOT_EPS * hjctl_min(p - HJCTL_REAL(1.0), HJCTL_REAL(1.0))) {
      for (int i = 0; i < n; i++) {
        y[i] += y[i] * rates[i] * step;
      }
      return;
    }
    if (excess > HJCTL_REAL(0.0)) {
      high = log_weight;
    } else {
      low = log_weight;
    }
    if (hjctl_abs(excess) <= hjctl_k_least_change() || high - low <= hjctl_k_short_sum_error() * hjctl_abs(log_weight)) {
      return;
    }
    log_weight += hjctl_k_clip(step, -reach, reach);
    reach *= HJCTL_REAL(2.0);
    if (!(low < log_weight && log_weight < high)) {
      log_weight = HJCTL_REAL(0.5) * (low + high);
    }
  }
}

static inline void hjctl_k_project_on_p_ball(int n, hjctl_real p, const hjctl_real *w, hjctl_real *point) {
  hjctl_real gradient[HJCTL_MAX_DIM];
  hjctl_real size = hjctl_k_p_norm(n, p, w, gradient);
  if (!(size > HJCTL_REAL(1.0))) {
    hjctl_k_copy(n, w, point);
    return;
  }
  hjctl_k_shrink_p(n, p, w, hjctl_log((size - HJCTL_REAL(1.0)) / size * hjctl_k_norm(n, w) / hjctl_k_norm(n, gradient)), HJCTL_INF, HJCTL_REAL(0.0), point);
  hjctl_k_scale(n, HJCTL_REAL(1.0) / hjctl_k_p_norm(n, p, point, gradient), point, point);
}

/* The prox of α‖·‖_p^exponent/exponent, for α > 0 and z ≠ 0. */
static inline void hjctl_k_prox_p_norm(int n, hjctl_real p, hjctl_real exponent, const hjctl_real *z, hjctl_real alpha, hjctl_real *y) {
  hjctl_real size = hjctl_min(hjctl_log(hjctl_k_p_norm(n, p, z, y)), (hjctl_log(hjctl_k_norm(n, z)) - hjctl_log(alpha)) / (exponent - HJCTL_REAL(1.0)));
  hjctl_k_shrink_p(n, p, z, hjctl_log(alpha) + (exponent - p) * size, exponent - p, hjctl_log(alpha), y);
}

/* geometry.placement: Between a set, which is center + radius·U, and its unit set U. */

/* The control x/t that would reach the target, in the coordinates of the unit set.
 *
 * A time too short to move x in this precision is lengthened, which gives the limit at t = 0. */
static inline void hjctl_k_to_unit_set(const hjctl_set *controls, int n, const hjctl_lanes *x, hjctl_lanes t, hjctl_lanes *w) {
  if (controls->center != NULL) {
    for (int i = 0; i < n; i++) {
      w[i] = x[i] - t * controls->center[i];
    }
    x = w;
  }
  hjctl_k_scale(n, hjctl_reciprocal(hjctl_max(t * controls->radius, hjctl_k_cancellation_error() * hjctl_k_max_norm(n, x) + HJCTL_TINY)), x, w);
}

static inline void hjctl_k_from_unit_set(const hjctl_set *controls, int n, hjctl_lanes *point) {
  hjctl_k_scale(n, hjctl_splat(controls->radius), point, point);
  hjctl_k_add_center(n, hjctl_splat(HJCTL_REAL(1.0)), controls->center, point);
  if (controls->kind == HJCTL_BOX) {
    for (int i = 0; i < n; i++) {
      point[i] = hjctl_k_clip(point[i], hjctl_splat(controls->lower[i]), hjctl_splat(controls->upper[i]));
    }
  }
}

/* linalg.basis: A QR factorisation of a few vectors, kept up as they come and go. */

typedef struct hjctl_k_Basis {
  int n;
  int size;
  hjctl_real *q;
  hjctl_real *r;
} hjctl_k_Basis;

/* Takes 2n² numbers of work, and returns the rest. */
static inline hjctl_real *hjctl_k_open_basis(hjctl_k_Basis *basis, int n, hjctl_real *work) {
  basis->n = n;
  basis->size = 0;
  basis->q = work;
  basis->r = work + n * n;
  return work + 2 * n * n;
}

/* x −= QQᵀx, and coordinates = Qᵀx. The second pass leaves even a tiny remainder orthogonal. */
static inline void hjctl_k_remove_span(const hjctl_k_Basis *basis, hjctl_real *x, hjctl_real *coordinates) {
  hjctl_real along;
  hjctl_k_fill(basis->size, HJCTL_REAL(0.0), coordinates);
  for (int sweep_ = 0; sweep_ < 2; sweep_++) {
    for (int k = 0, hjctl_k_end = basis->size; k < hjctl_k_end; k++) {
      along = hjctl_k_dot(basis->n, basis->q + k * basis->n, x);
      hjctl_k_add_scaled(basis->n, -along, basis->q + k * basis->n, x);
      coordinates[k] += along;
    }
  }
}

/* Turns coordinates in Q into weights on the vectors themselves. */
static inline void hjctl_k_back_substitute(const hjctl_k_Basis *basis, hjctl_real *coordinates) {
  for (int k = basis->size - 1; k > -1; k--) {
    coordinates[k] /= basis->r[k * basis->n + k];
    hjctl_k_add_scaled(k, -coordinates[k], basis->r + k * basis->n, coordinates);
  }
}

/* Adds the vector, unless it depends on the others to within rounding. */
static inline int hjctl_k_append_vector(hjctl_k_Basis *basis, const hjctl_real *vector) {
  hjctl_real *q = basis->q + basis->size * basis->n;
  hjctl_real *r = basis->r + basis->size * basis->n;
  if (basis->size == basis->n) {
    return 0;
  }
  hjctl_k_copy(basis->n, vector, q);
  hjctl_k_remove_span(basis, q, r);
  r[basis->size] = hjctl_k_norm(basis->n, q);
  if (!(r[basis->size] > hjctl_k_short_sum_error() * hjctl_k_norm(basis->n, vector))) {
    return 0;
  }
  hjctl_k_scale(basis->n, HJCTL_REAL(1.0) / r[basis->size], q, q);
  basis->size += 1;
  return 1;
}

static inline void hjctl_k_rotate(int count, int step, hjctl_real cosine, hjctl_real sine, hjctl_real *a, hjctl_real *b) {
  hjctl_real first;
  for (int i = 0; i < count; i++) {
    first = a[i * step];
    a[i * step] = cosine * first + sine * b[i * step];
    b[i * step] = cosine * b[i * step] - sine * first;
  }
}

/* Drops a vector, and restores the triangle by Givens rotations. */
static inline void hjctl_k_remove_vector(hjctl_k_Basis *basis, int index) {
  int n = basis->n;
  hjctl_real *corner;
  hjctl_real length;
  hjctl_real cosine;
  hjctl_real sine;
  basis->size -= 1;
  for (int k = index, hjctl_k_end = basis->size; k < hjctl_k_end; k++) {
    hjctl_k_copy(k + 2, basis->r + (k + 1) * n, basis->r + k * n);
  }
  for (int k = index, hjctl_k_end = basis->size; k < hjctl_k_end; k++) {
    corner = basis->r + k * n + k;
    length = hjctl_sqrt(corner[0] * corner[0] + corner[1] * corner[1]);
    cosine = corner[0] / length;
    sine = corner[1] / length;
    hjctl_k_rotate(basis->size - k, n, cosine, sine, corner, corner + 1);
    hjctl_k_rotate(n, 1, cosine, sine, basis->q + k * n, basis->q + (k + 1) * n);
  }
}

/* linalg.gram: The factors LDLᵀ of εI + Σ wggᵀ, built by Givens rotations without square roots.
 *
 * The sum is never formed, so ε may lie far below its rounding. Row i holds Dᵢ, then column i of L. */

static inline void hjctl_k_reset_gram(int n, hjctl_real floor, hjctl_real *factor) {
  hjctl_k_fill(n * n, HJCTL_REAL(0.0), factor);
  for (int i = 0; i < n; i++) {
    factor[i * n + i] = floor;
  }
}

/* Adds weight·ggᵀ, and uses g up. */
static inline void hjctl_k_add_to_gram(int n, hjctl_real weight, hjctl_real *g, hjctl_real *factor) {
  hjctl_real *row = factor;
  hjctl_real lead;
  hjctl_real rate;
  hjctl_real cosine;
  hjctl_real sine;
  hjctl_real entry;
  for (int i = 0; i < n; i++) {
    lead = g[i];
    entry = row[i] + weight * lead * lead;
    rate = HJCTL_REAL(1.0) / entry;
    cosine = row[i] * rate;
    sine = weight * lead * rate;
    row[i] = entry;
    weight *= cosine;
    for (int j = i + 1; j < n; j++) {
      entry = g[j];
      g[j] = entry - lead * row[j];
      row[j] = cosine * row[j] + sine * entry;
    }
    row += n;
  }
}

static inline void hjctl_k_solve_gram(int n, const hjctl_real *factor, hjctl_real *x) {
  for (int i = 0; i < n; i++) {
    hjctl_k_add_scaled(n - 1 - i, -x[i], factor + i * n + i + 1, x + i + 1);
  }
  for (int i = n - 1; i > -1; i--) {
    x[i] = x[i] / factor[i * n + i] - hjctl_k_dot(n - 1 - i, factor + i * n + i + 1, x + i + 1);
  }
}

/* terminal.plant: The sampled plant x⁺ = Φx + Γu, and its columns LΦᵏΓF in the frames of the cost and the controls. */

typedef struct hjctl_k_Block {
  int rows;
  int inputs;
  const hjctl_whole *row_index;
  const hjctl_whole *input_index;
} hjctl_k_Block;

/* Block k, whose members begin here. Returns where those of the next begin. */
static inline const hjctl_whole *hjctl_k_read_block(const hjctl_terminal *terminal, int k, const hjctl_whole *members, hjctl_k_Block *block) {
  {
    int hjctl_held0 = terminal->block_rows[k];
    int hjctl_held1 = terminal->block_inputs[k];
    block->rows = hjctl_held0;
    block->inputs = hjctl_held1;
  }
  block->row_index = members;
  block->input_index = members + block->rows;
  return block->input_index + block->inputs;
}

static inline int hjctl_k_whole_steps(const hjctl_plant *plant, hjctl_real t) {
  return (int)(t / plant->dt + HJCTL_REAL(0.5));
}

static inline const hjctl_real *hjctl_k_input_matrix(const hjctl_problem *problem, int step) {
  if (problem->plant.varying) {
    return problem->plant.input + step * problem->n * problem->m;
  }
  return problem->plant.input;
}

/* x ← Φx + Γu, where a NULL input is zero. */
static inline void hjctl_k_step_plant(const hjctl_problem *problem, int step, const hjctl_real *u, hjctl_real *x) {
  hjctl_real free[HJCTL_MAX_DIM];
  int n = problem->n;
  int m = problem->m;
  hjctl_k_multiply(n, n, problem->plant.powers, n, 1, x, free);
  hjctl_k_fill(n, HJCTL_REAL(0.0), x);
  if (u != NULL) {
    hjctl_k_multiply(n, m, hjctl_k_input_matrix(problem, step), m, 1, u, x);
  }
  hjctl_k_add_scaled(n, HJCTL_REAL(1.0), free, x);
}

/* Advances x with the control at the center of its frame, in log₂(steps) products. */
static inline void hjctl_k_coast(const hjctl_problem *problem, int first, int steps, hjctl_real *x) {
  const hjctl_real *power = problem->plant.powers;
  hjctl_real moved[HJCTL_MAX_DIM];
  int n = problem->n;
  if (problem->plant.varying) {
    for (int k = 0; k < steps; k++) {
      hjctl_k_step_plant(problem, first + k, problem->terminal.input_frame.center, x);
    }
    return;
  }
  while (steps > 0) {
    if (steps & 1) {
      hjctl_k_multiply(n, n, power, n, 1, x, moved);
      for (int k = 0; k < n; k++) {
        x[k] = moved[k] + power[n * n + k];
      }
    }
    power += n * n + n;
    steps >>= 1;
  }
}

/* p ← (Φᵀ)^steps·p. */
static inline void hjctl_k_pull_back(const hjctl_plant *plant, int n, int steps, hjctl_real *p) {
  const hjctl_real *power = plant->powers;
  hjctl_real moved[HJCTL_MAX_DIM];
  while (steps > 0) {
    if (steps & 1) {
      hjctl_k_multiply(n, n, power, 1, n, p, moved);
      hjctl_k_copy(n, moved, p);
    }
    power += n * n + n;
    steps >>= 1;
  }
}

/* The block's columns by steps to go, for a horizon that starts at step `first`. */
static inline void hjctl_k_fill_columns(const hjctl_problem *problem, const hjctl_k_Block *block, int first, int steps, hjctl_real *columns) {
  const hjctl_set *frame = &problem->terminal.input_frame;
  hjctl_real row[HJCTL_MAX_DIM];
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real b[HJCTL_MAX_DIM];
  int n = problem->n;
  int m = problem->m;
  for (int i = 0, hjctl_i_end = block->rows; i < hjctl_i_end; i++) {
    hjctl_k_fill(n, HJCTL_REAL(0.0), a);
    a[block->row_index[i]] = HJCTL_REAL(1.0) / problem->cost.unit.radius;
    hjctl_k_apply_transposed(n, problem->cost.unit.inverse, problem->cost.unit.dense, a, row);
    for (int k = 0; k < steps; k++) {
      hjctl_k_multiply(m, n, hjctl_k_input_matrix(problem, first + steps - 1 - k), 1, m, row, a);
      hjctl_k_apply_transposed(m, frame->factor, frame->dense, a, b);
      for (int j = 0, hjctl_j_end = block->inputs; j < hjctl_j_end; j++) {
        columns[(k * block->inputs + j) * block->rows + i] = frame->radius * b[block->input_index[j]];
      }
      hjctl_k_pull_back(&problem->plant, n, 1, row);
    }
  }
}

static inline void hjctl_k_to_cost_frame(const hjctl_problem *problem, const hjctl_real *x, hjctl_real *y) {
  hjctl_k_apply(problem->n, problem->cost.unit.inverse, problem->cost.unit.dense, x, y);
  hjctl_k_scale(problem->n, HJCTL_REAL(1.0) / problem->cost.unit.radius, y, y);
}

/* geometry.ellipsoid: Ellipsoids: the nearest point in a quadratic, the max and the ℓ1 norm.
 *
 * Each solver takes a point w and the unit set, gives the radius times the nearest point and the
 * set's normal there, and returns the iterations taken. */

/* min Σ weightsᵢ(aᵢ − cᵢ)² over ‖c‖ ≤ 1, where w = factor·a and the point is radius·factor·c. */
static inline hjctl_lanes hjctl_k_nearest_in_ellipsoid(const hjctl_axes *axes, int n, const hjctl_lanes *w, int limit, hjctl_real radius, hjctl_lanes *point, hjctl_lanes *normal) {
  hjctl_lanes c[HJCTL_MAX_DIM];
  hjctl_lanes iterations = hjctl_splat(HJCTL_REAL(0.0));
  hjctl_lanes size;
  if (axes->dense) {
    hjctl_k_multiply(n, n, axes->inverse, n, 1, w, normal);
    hjctl_k_apply_diagonal(n, axes->weights, normal, normal);
  } else {
    for (int i = 0; i < n; i++) {
      normal[i] = hjctl_k_weigh(w[i], axes->inverse, i) * axes->weights[i];
    }
  }
  size = radius * hjctl_k_solve_secular(n, axes->weights, normal, limit, c, &iterations);
  if (axes->dense) {
    hjctl_k_scale(n, size, c, normal);
    hjctl_k_multiply(n, n, axes->factor, n, 1, normal, point);
    hjctl_k_multiply(n, n, axes->inverse, 1, n, c, normal);
  } else {
    for (int i = 0; i < n; i++) {
      {
        hjctl_lanes hjctl_held0 = hjctl_k_weigh(size * c[i], axes->factor, i);
        hjctl_lanes hjctl_held1 = hjctl_k_weigh(c[i], axes->inverse, i);
        point[i] = hjctl_held0;
        normal[i] = hjctl_held1;
      }
    }
  }
  return iterations;
}

/* Coordinate i has this size and the sign of w. Returns its part of the squared gauge. */
static inline hjctl_lanes hjctl_k_place_on_ellipsoid(const hjctl_set *ellipsoid, int i, hjctl_lanes size, hjctl_lanes w, hjctl_lanes *point, hjctl_lanes *normal) {
  size = hjctl_copysign(size, w);
  {
    hjctl_lanes hjctl_held0 = size;
    hjctl_lanes hjctl_held1 = hjctl_k_weigh(size, ellipsoid->curvature, i);
    point[i] = hjctl_held0;
    normal[i] = hjctl_held1;
  }
  return size * hjctl_k_weigh(size, ellipsoid->curvature, i);
}

/* min ‖w − b‖∞ over Σ bᵢ²/Dᵢ ≤ 1: b = shrink(w, r), with the least r ≥ 0 that fits.
 *
 * The root of the present quadratic piece is exact if no coordinate drops out before it.
 * Otherwise it overshoots, and Newton's step on the norm, which cannot, is taken instead. */
static inline hjctl_lanes hjctl_k_max_nearest_in_ellipsoid(const hjctl_set *ellipsoid, int n, const hjctl_lanes *w, int limit, hjctl_lanes *point, hjctl_lanes *normal) {
  hjctl_lanes top = hjctl_k_max_norm(n, w);
  hjctl_lanes cut = -top;
  hjctl_lanes iterations = hjctl_splat(HJCTL_REAL(0.0));
  hjctl_lanes area;
  hjctl_lanes slope;
  hjctl_lanes total;
  hjctl_lanes nearest;
  hjctl_lanes size;
  hjctl_lanes root;
  hjctl_lanes newton;
  hjctl_mask wet;
  hjctl_mask moving = hjctl_less(iterations, HJCTL_REAL(1.0));
  for (int i = 0; i < n; i++) {
    point[i] = hjctl_abs(w[i]) - top;
    cut = hjctl_max(point[i] - hjctl_k_weigh(hjctl_splat(HJCTL_REAL(1.0)), ellipsoid->factor, i), cut);
  }
  for (int iteration_ = 0; iteration_ < (limit > n + 32 ? n + 32 : limit); iteration_++) {
    area = hjctl_splat(HJCTL_REAL(0.0));
    slope = hjctl_splat(HJCTL_TINY);
    total = hjctl_splat(HJCTL_REAL(0.0));
    nearest = hjctl_splat(HJCTL_REAL(2.0));
    for (int i = 0; i < n; i++) {
      size = point[i] - cut;
      point[i] = size;
      wet = hjctl_less(HJCTL_REAL(0.0), size);
      nearest = hjctl_min(hjctl_select(wet, size, HJCTL_REAL(2.0)), nearest);
      area += hjctl_keep(wet, hjctl_k_weigh(hjctl_splat(HJCTL_REAL(1.0)), ellipsoid->curvature, i));
      root = hjctl_keep(wet, hjctl_k_weigh(size, ellipsoid->curvature, i));
      slope += root;
      total += root * size;
    }
    moving = hjctl_both(moving, hjctl_less(HJCTL_REAL(1.0), total));
    root = (total - HJCTL_REAL(1.0)) / (slope + hjctl_sqrt(hjctl_max(slope * slope - area * (total - HJCTL_REAL(1.0)), HJCTL_REAL(0.0))));
    newton = (total - hjctl_sqrt(total)) / slope;
    iterations += hjctl_keep(moving, HJCTL_REAL(1.0));
    cut = hjctl_keep(moving, hjctl_select(hjctl_at_most(root, nearest), root, hjctl_max(newton, nearest)));
    moving = hjctl_both(moving, hjctl_less(nearest, root));
    if (!hjctl_any(moving)) {
      break;
    }
  }
  total = hjctl_splat(HJCTL_REAL(0.0));
  for (int i = 0; i < n; i++) {
    total += hjctl_k_place_on_ellipsoid(ellipsoid, i, hjctl_max(point[i] - cut, HJCTL_REAL(0.0)), w[i], point, normal);
  }
  hjctl_k_scale(n, ellipsoid->radius * hjctl_reciprocal(hjctl_sqrt(hjctl_max(total, HJCTL_REAL(1.0)))), point, point);
  return iterations;
}

/* min ‖w − b‖₁ over Σ bᵢ²/Dᵢ ≤ 1: bᵢ = clip(wᵢ, ±θDᵢ), with the largest θ that fits.
 *
 * The constraint is concave and piecewise linear in θ², so Newton's method rises to it exactly. */
static inline hjctl_lanes hjctl_k_sum_nearest_in_ellipsoid(const hjctl_set *ellipsoid, int n, const hjctl_lanes *w, int limit, hjctl_lanes *point, hjctl_lanes *normal) {
  hjctl_lanes level;
  hjctl_lanes iterations = hjctl_splat(HJCTL_REAL(1.0));
  hjctl_lanes area = hjctl_splat(HJCTL_ROOT_TINY);
  hjctl_lanes room;
  hjctl_lanes root;
  hjctl_lanes total = hjctl_splat(HJCTL_REAL(0.0));
  hjctl_mask clipped;
  hjctl_mask rising;
  for (int i = 0; i < n; i++) {
    normal[i] = hjctl_k_weigh(w[i] * w[i], ellipsoid->curvature, i);
    area += hjctl_k_weigh(hjctl_splat(HJCTL_REAL(1.0)), ellipsoid->shape, i);
  }
  level = hjctl_reciprocal(area);
  for (int iteration_ = 1; iteration_ < (limit > n + 2 ? n + 2 : limit); iteration_++) {
    area = hjctl_splat(HJCTL_ROOT_TINY);
    room = hjctl_splat(HJCTL_REAL(1.0));
    for (int i = 0; i < n; i++) {
      clipped = hjctl_less(hjctl_k_weigh(level, ellipsoid->shape, i), normal[i]);
      area += hjctl_keep(clipped, hjctl_k_weigh(hjctl_splat(HJCTL_REAL(1.0)), ellipsoid->shape, i));
      room -= hjctl_select(clipped, HJCTL_REAL(0.0), normal[i]);
    }
    root = room / area;
    rising = hjctl_less(level, root);
    if (!hjctl_any(rising)) {
      break;
    }
    level = hjctl_select(rising, root, level);
    iterations += hjctl_keep(rising, HJCTL_REAL(1.0));
  }
  level = hjctl_sqrt(level);
  for (int i = 0; i < n; i++) {
    root = hjctl_min(hjctl_abs(w[i]), hjctl_k_weigh(level, ellipsoid->shape, i));
    total += hjctl_k_place_on_ellipsoid(ellipsoid, i, root, w[i], point, normal);
  }
  hjctl_k_scale(n, ellipsoid->radius * hjctl_reciprocal(hjctl_sqrt(hjctl_max(total, HJCTL_REAL(1.0)))), point, point);
  return iterations;
}

/* linalg.sphere: The trust-region problem on the unit sphere. */

/* The global maximiser of ⟨g, c⟩ − ½·factor·Σ eᵢcᵢ² over ‖c‖ = 1, for a factor of either sign.
 *
 * In the hard case the secular equation has no root, and the flattest axis takes up the slack. */
static inline void hjctl_k_best_on_sphere(int n, hjctl_real factor, const hjctl_real *e, const hjctl_real *g, hjctl_real *c) {
  hjctl_real shifted[HJCTL_MAX_DIM];
  hjctl_real iterations = HJCTL_REAL(0.0);
  hjctl_real slack;
  int flattest = 0;
  for (int i = 0; i < n; i++) {
    if (factor * e[i] < factor * e[flattest]) {
      flattest = i;
    }
  }
  for (int i = 0; i < n; i++) {
    shifted[i] = factor * (e[i] - e[flattest]);
  }
  hjctl_k_scale(n, hjctl_k_solve_secular(n, shifted, g, HJCTL_K_SECULAR_ITERATIONS, c, &iterations), c, c);
  slack = HJCTL_REAL(1.0) - hjctl_k_dot(n, c, c);
  if (slack > hjctl_k_long_sum_error()) {
    c[flattest] = hjctl_copysign(hjctl_sqrt(slack + c[flattest] * c[flattest]), g[flattest]);
  }
}

/* common.certificate: From an admissible control and a dual direction to the value, the gradient and the gap.
 *
 * Every convex cost is h(gauge(y)) with h(r) = r^power/power. An admissible control gives an upper
 * bound on the least gauge. Any direction q gives the lower bound (⟨x, q⟩ − tH(q))/σ(q), with σ the
 * support function of the cost's unit set: h of it is the Hopf formula's best value along q. */

typedef struct hjctl_k_Bounds {
  hjctl_lanes upper;
  hjctl_lanes reach;
  hjctl_lanes support;
  hjctl_lanes noise;
  hjctl_lanes iterations;
} hjctl_k_Bounds;

typedef struct hjctl_k_Certificate {
  hjctl_lanes value;
  hjctl_lanes gap;
  hjctl_lanes status;
} hjctl_k_Certificate;

/* What rounding and underflow do to the squared gauge, when the terms that cancel have this gauge. */
static inline hjctl_lanes hjctl_k_rounding_noise(hjctl_lanes size) {
  return hjctl_k_long_sum_error() * size * size + hjctl_k_underflow_error();
}

/* The status, which is SOLVED only if all is finite and the gap has no excess. */
static inline hjctl_lanes hjctl_k_judge(hjctl_lanes value, hjctl_lanes gap, hjctl_lanes excess, hjctl_lanes iterations, const hjctl_k_Settings *settings) {
  hjctl_lanes status = hjctl_select(hjctl_less(iterations, (hjctl_real)hjctl_k_iteration_limit(settings)), (hjctl_real)HJCTL_INACCURATE, (hjctl_real)HJCTL_ITERATION_LIMIT);
  status = hjctl_select(hjctl_at_most(excess, HJCTL_REAL(0.0)), (hjctl_real)HJCTL_SOLVED, status);
  return hjctl_select(hjctl_both(hjctl_less(value, HJCTL_INF), hjctl_less(gap + hjctl_abs(excess), HJCTL_INF)), status, (hjctl_real)HJCTL_OVERFLOW);
}

/* Fills the certificate. Returns the factor that turns the direction into the gradient. */
static inline hjctl_lanes hjctl_k_certify(const hjctl_cost *cost, const hjctl_k_Bounds *bounds, const hjctl_k_Settings *settings, hjctl_k_Certificate *certificate) {
  hjctl_lanes upper = bounds->upper;
  hjctl_lanes per_support = hjctl_keep(hjctl_less(HJCTL_ROOT_TINY * cost->unit.radius, bounds->support), hjctl_reciprocal(bounds->support));
  hjctl_lanes lower = hjctl_min(upper, hjctl_max(HJCTL_REAL(0.0), bounds->reach * per_support));
  hjctl_lanes slope = lower;
  hjctl_lanes height = HJCTL_REAL(0.5) * upper * upper;
  hjctl_lanes gap = HJCTL_REAL(0.5) * (upper - lower) * (upper + lower);
  if (cost->profile == HJCTL_POWER) {
    slope = hjctl_pow(lower, cost->power - HJCTL_REAL(1.0));
    height = hjctl_pow(upper, cost->power) * (HJCTL_REAL(1.0) / cost->power);
    gap = hjctl_max(HJCTL_REAL(0.0), height - slope * lower * (HJCTL_REAL(1.0) / cost->power));
  }
  certificate->value = height + cost->offset;
  certificate->gap = gap;
  certificate->status = hjctl_k_judge(certificate->value, gap, upper * (upper - lower - HJCTL_REAL(0.5) * hjctl_k_tolerance(settings) * upper) - bounds->noise, bounds->iterations, settings);
  return slope * per_support;
}

/* common.arrival: The outcome of a search for the minimum time. */

typedef struct hjctl_k_Arrival {
  hjctl_real time;
  int choice;
  hjctl_status status;
} hjctl_k_Arrival;

static inline void hjctl_k_note_status(hjctl_k_Arrival *arrival, hjctl_status status) {
  arrival->status = hjctl_k_worse_status(arrival->status, status);
}

/* common.extremum: The least or the largest of several values, each known to within its gap. */

typedef struct hjctl_k_Extremum {
  hjctl_real sense;
  hjctl_real value;
  hjctl_real handicap;
  hjctl_real lower;
  int best;
  int iterations;
  hjctl_status status;
} hjctl_k_Extremum;

static inline void hjctl_k_open_extremum(hjctl_k_Extremum *extremum, hjctl_real sense) {
  extremum->sense = sense;
  {
    hjctl_real hjctl_held = -sense * HJCTL_INF;
    extremum->value = hjctl_held;
    extremum->lower = hjctl_held;
  }
  extremum->handicap = HJCTL_REAL(0.0);
  extremum->best = 0;
  extremum->iterations = 0;
  extremum->status = HJCTL_SOLVED;
}

/* The handicap, of the order of rounding, decides ties. */
static inline void hjctl_k_compare(hjctl_k_Extremum *extremum, int index, const hjctl_solution *solution, hjctl_real handicap) {
  hjctl_real lower = solution->value - solution->gap;
  if (extremum->sense * (solution->value - extremum->value) > handicap - extremum->handicap) {
    extremum->value = solution->value;
    extremum->best = index;
    extremum->handicap = handicap;
  }
  if (extremum->sense > HJCTL_REAL(0.0)) {
    extremum->lower = hjctl_max(lower, extremum->lower);
  } else {
    extremum->lower = hjctl_min(lower, extremum->lower);
  }
  if (solution->iterations > extremum->iterations) {
    extremum->iterations = solution->iterations;
  }
  extremum->status = hjctl_k_worse_status(extremum->status, solution->status);
}

/* Widens the winner's gap and status to cover the others. */
static inline void hjctl_k_close_extremum(const hjctl_k_Extremum *extremum, hjctl_solution *solution) {
  solution->gap = hjctl_max(solution->gap, solution->value - extremum->lower);
  solution->iterations = extremum->iterations;
  solution->status = hjctl_k_worse_status(solution->status, extremum->status);
}

/* hopf.choice: The table of which solver serves which pair. */

static inline hjctl_solver hjctl_k_choose_solver(const hjctl_set *unit, const hjctl_set *controls) {
  int quadratic = hjctl_k_is_quadratic(unit);
  int round_set = hjctl_k_is_quadratic(controls);
  int cornered = unit->kind == HJCTL_L1_BALL || (unit->kind == HJCTL_BOX && unit->factor == NULL);
  if (hjctl_k_is_point(controls) || (controls->kind == HJCTL_BOX && hjctl_k_grows_with_each(unit))) {
    return hjctl_k_is_elementary(unit) ? HJCTL_CLIP : HJCTL_PROJECTION;
  }
  if (round_set && quadratic) {
    return unit->kind == HJCTL_BALL && controls->kind == HJCTL_BALL ? HJCTL_RADIAL : HJCTL_SECULAR;
  }
  if (round_set && cornered) {
    return controls->dense ? HJCTL_PATH : unit->kind == HJCTL_BOX ? HJCTL_MAX_ELLIPSOID : HJCTL_SUM_ELLIPSOID;
  }
  if (controls->kind == HJCTL_L1_BALL && (cornered || (quadratic && unit->bounded && !unit->dense))) {
    return HJCTL_WATER_FILLING;
  }
  if ((controls->kind == HJCTL_BOX || controls->kind == HJCTL_L1_BALL) && quadratic && unit->bounded) {
    return HJCTL_PATH;
  }
  if (unit->kind == HJCTL_BALL || (controls->kind == HJCTL_L1_BALL && unit->kind == HJCTL_P_BALL)) {
    return HJCTL_PROJECTION;
  }
  return hjctl_k_has_corners(controls) && (quadratic || hjctl_k_has_corners(unit)) ? HJCTL_WOLFE : HJCTL_BREGMAN_THEN_WOLFE;
}

/* Whether `steer_directly` runs it. */
static inline int hjctl_k_is_direct(hjctl_solver solver) {
  if (solver == HJCTL_CLIP || solver == HJCTL_RADIAL || solver == HJCTL_SECULAR || solver == HJCTL_WATER_FILLING) {
    return 1;
  }
  return solver == HJCTL_MAX_ELLIPSOID || solver == HJCTL_SUM_ELLIPSOID || solver == HJCTL_PATH;
}

/* hopf.path: Piecewise linear solution paths, for the four pairs that mix a dense matrix with corners.
 *
 * Both paths track q and v = b − Mq, for a positive definite M, as a level r changes:
 *   the lasso path   min ½qᵀMq − bᵀq + r‖q‖₁, with r falling from ‖b‖∞;
 *   the box path     min ½qᵀMq − bᵀq over ‖q‖∞ ≤ r, with r rising from 0.
 * In each coordinate the path dictates the rate of qᵢ, or else that of vᵢ, and then qᵢ is free.
 * Both start at q = 0, so a short time takes few pivots and loses no digits. Zeros in b would all
 * meet an event at r = 0, and take very many pivots to sort out: a vanishing, uneven nudge parts them. */

typedef struct hjctl_k_Path {
  int lasso;
  int to_ellipsoid;
  hjctl_lanes level;
  hjctl_lanes *b;
  hjctl_lanes *q;
  hjctl_lanes *image;
  hjctl_lanes *dq;
  hjctl_lanes *push;
  hjctl_lanes *free;
  hjctl_lanes *tableau;
  hjctl_lanes *scaling;
  hjctl_lanes *row;
} hjctl_k_Path;

typedef struct hjctl_k_Event {
  hjctl_lanes step;
  hjctl_lanes index;
  hjctl_lanes side;
} hjctl_k_Event;

static inline size_t hjctl_k_path_work(int n) {
  return n * n + 5 * n;
}

static inline void hjctl_k_open_path(hjctl_k_Path *path, int n, const hjctl_real *matrix, hjctl_lanes *work) {
  path->dq = work;
  path->push = work + n;
  path->free = work + 2 * n;
  path->scaling = work + 3 * n;
  path->row = work + 4 * n;
  path->tableau = work + 5 * n;
  for (int i = 0; i < n * n; i++) {
    path->tableau[i] = hjctl_splat(matrix[i]);
  }
  for (int i = 0; i < n; i++) {
    path->q[i] = hjctl_splat(HJCTL_REAL(0.0));
    path->image[i] = hjctl_splat(HJCTL_REAL(0.0));
    path->free[i] = hjctl_splat(HJCTL_REAL(0.0));
    path->dq[i] = hjctl_splat(HJCTL_REAL(0.0));
    path->push[i] = hjctl_splat(HJCTL_REAL(0.0));
    path->scaling[i] = hjctl_splat(HJCTL_REAL(1.0));
  }
  if (path->lasso) {
    path->level = hjctl_k_max_norm(n, path->b);
  } else {
    path->level = hjctl_splat(HJCTL_REAL(0.0));
    for (int i = 0; i < n; i++) {
      path->dq[i] = hjctl_copysign(HJCTL_REAL(1.0), path->b[i]);
      path->b[i] += path->dq[i] * (HJCTL_ROOT_TINY * (1 + i * i * 37 % 101));
    }
    hjctl_k_multiply(n, n, matrix, n, 1, path->dq, path->push);
  }
}

static inline hjctl_lanes hjctl_k_step_to_end(const hjctl_k_Path *path, int n) {
  hjctl_lanes room = hjctl_splat(HJCTL_REAL(1.0));
  hjctl_lanes slope = hjctl_splat(HJCTL_REAL(0.0));
  hjctl_lanes curvature = hjctl_splat(HJCTL_REAL(0.0));
  if (path->to_ellipsoid) {
    for (int i = 0; i < n; i++) {
      room -= path->q[i] * path->image[i];
      slope += path->dq[i] * path->image[i];
      curvature += path->dq[i] * path->push[i];
    }
    slope += hjctl_sqrt(slope * slope + hjctl_max(room, HJCTL_REAL(0.0)) * curvature);
  } else if (path->lasso) {
    for (int i = 0; i < n; i++) {
      room -= hjctl_abs(path->q[i]);
      slope += path->dq[i] * path->push[i];
    }
  } else {
    return HJCTL_REAL(1.0) - path->level;
  }
  room = hjctl_max(room, HJCTL_REAL(0.0)) / hjctl_max(slope, HJCTL_TINY);
  return path->lasso ? hjctl_min(hjctl_select(hjctl_less(HJCTL_REAL(0.0), slope), room, HJCTL_INF), path->level) : room;
}

/* The first slack to reach zero: of a bound |·| ≤ r, or of a sign condition.
 *
 * Ties must not cycle. So a bound always leaves a few ulps of room, which favours the fastest of
 * tied coordinates and makes every step count; a rate must exceed rounding; and no event is
 * undone at once. */
static inline void hjctl_k_find_event(const hjctl_k_Path *path, int n, hjctl_k_Event *event) {
  hjctl_lanes step = hjctl_k_step_to_end(path, n);
  hjctl_lanes index = hjctl_splat(-HJCTL_REAL(1.0));
  hjctl_lanes met = hjctl_splat(HJCTL_REAL(0.0));
  hjctl_lanes count = hjctl_splat(HJCTL_REAL(0.0));
  hjctl_lanes live = hjctl_splat(n);
  hjctl_lanes room = hjctl_k_cancellation_error() * path->level;
  hjctl_lanes v;
  hjctl_lanes side;
  hjctl_lanes slack;
  hjctl_lanes rate;
  hjctl_mask free;
  hjctl_mask sooner;
  hjctl_mask undoing;
  for (int i = 0; i < n; i++) {
    free = hjctl_less(HJCTL_REAL(0.0), path->free[i]);
    v = path->b[i] - path->image[i];
    if (path->lasso) {
      side = hjctl_copysign(HJCTL_REAL(1.0), hjctl_select(free, path->push[i], v - path->level * path->push[i]));
      slack = hjctl_select(free, path->push[i] * path->q[i], hjctl_max(path->level - side * v, room));
      rate = hjctl_select(free, -path->push[i] * path->dq[i], HJCTL_REAL(1.0) - hjctl_k_long_sum_error() - side * path->push[i]);
    } else {
      side = hjctl_copysign(HJCTL_REAL(1.0), path->dq[i]);
      slack = hjctl_select(free, hjctl_max(path->level - side * path->q[i], room), side * v);
      rate = hjctl_select(free, hjctl_abs(path->dq[i]) - (HJCTL_REAL(1.0) + hjctl_k_long_sum_error()), side * path->push[i]);
      live -= path->free[i];
    }
    slack = hjctl_max(slack, HJCTL_REAL(0.0)) / hjctl_max(rate, HJCTL_TINY);
    undoing = hjctl_both(hjctl_equal(event->index, count), hjctl_equal(event->side, side));
    sooner = hjctl_both(hjctl_less(HJCTL_REAL(0.0), hjctl_select(undoing, HJCTL_REAL(0.0), rate)), hjctl_less(slack, step));
    step = hjctl_select(sooner, slack, step);
    index = hjctl_select(sooner, count, index);
    met = hjctl_select(sooner, side, met);
    count += HJCTL_REAL(1.0);
  }
  if (!path->lasso) {
    index = hjctl_select(hjctl_less(live + hjctl_pick(path->free, hjctl_max(index, HJCTL_REAL(0.0))), HJCTL_REAL(2.0)), -HJCTL_REAL(1.0), index);
  }
  event->step = step;
  event->index = index;
  event->side = met;
}

/* Gauss-Jordan's step on one coordinate, whose own row and column change by scaling alone.
 *
 * The rates that the path does not dictate are taken afresh from the tableau: updating them
 * would cancel their digits where the axes differ in scale. */
static inline void hjctl_k_sweep(hjctl_k_Path *path, int n, hjctl_lanes index, hjctl_mask moving) {
  hjctl_lanes dictated[HJCTL_MAX_DIM];
  hjctl_lanes *row = path->row;
  hjctl_lanes *entries;
  hjctl_lanes at = hjctl_max(index, HJCTL_REAL(0.0));
  hjctl_lanes weight = hjctl_pick(path->tableau, at * (n + HJCTL_REAL(1.0)));
  hjctl_lanes rate = hjctl_keep(moving, hjctl_reciprocal(weight));
  hjctl_lanes rescaled = hjctl_reciprocal(hjctl_pick(path->scaling, at) * hjctl_abs(weight));
  hjctl_lanes factor;
  hjctl_lanes entry;
  hjctl_lanes total;
  hjctl_mask here;
  hjctl_mask free;
  hjctl_pick_row(n, path->tableau, at * (hjctl_real)n, row);
  for (int i = 0; i < n; i++) {
    here = hjctl_equal(index, hjctl_splat(i));
    entry = path->tableau[i * n + i];
    row[i] = hjctl_select(here, HJCTL_REAL(0.0), row[i]);
    path->tableau[i * n + i] = hjctl_select(here, -entry, entry);
    path->scaling[i] = hjctl_select(here, rescaled, path->scaling[i]);
    dictated[i] = path->scaling[i] * hjctl_select(hjctl_less(HJCTL_REAL(0.0), path->free[i]), path->push[i], path->dq[i]);
  }
  for (int i = 0; i < n; i++) {
    entries = path->tableau + i * n;
    factor = row[i] * rate;
    total = hjctl_splat(HJCTL_REAL(0.0));
    for (int j = 0; j < n; j++) {
      entry = entries[j] - factor * row[j];
      entries[j] = entry;
      total += entry * dictated[j];
    }
    total = total * path->scaling[i];
    free = hjctl_less(HJCTL_REAL(0.0), path->free[i]);
    {
      hjctl_lanes hjctl_held0 = hjctl_select(free, -total, path->dq[i]);
      hjctl_lanes hjctl_held1 = hjctl_select(free, path->push[i], total);
      path->dq[i] = hjctl_held0;
      path->push[i] = hjctl_held1;
    }
  }
}

/* Frees the event's coordinate or fixes it, and dictates its rate anew. */
static inline void hjctl_k_pivot(hjctl_k_Path *path, int n, const hjctl_k_Event *event, hjctl_mask moving) {
  hjctl_mask here;
  for (int i = 0; i < n; i++) {
    here = hjctl_equal(event->index, hjctl_splat(i));
    path->free[i] = hjctl_select(here, HJCTL_REAL(1.0) - path->free[i], path->free[i]);
    path->dq[i] = hjctl_select(here, path->lasso ? hjctl_splat(HJCTL_REAL(0.0)) : event->side, path->dq[i]);
    path->push[i] = hjctl_select(here, path->lasso ? event->side : hjctl_splat(HJCTL_REAL(0.0)), path->push[i]);
    if (path->lasso) {
      path->q[i] = hjctl_select(here, HJCTL_REAL(0.0), path->q[i]);
    }
  }
  hjctl_k_sweep(path, n, event->index, moving);
}

/* Returns the pivots. */
static inline hjctl_lanes hjctl_k_follow(hjctl_k_Path *path, int n, hjctl_mask moving, int limit) {
  hjctl_k_Event event;
  hjctl_lanes pivots = hjctl_splat(HJCTL_REAL(0.0));
  event.index = hjctl_splat(-HJCTL_REAL(1.0));
  event.side = hjctl_splat(HJCTL_REAL(0.0));
  for (int turn = 0; turn < limit + 1; turn++) {
    hjctl_k_find_event(path, n, &event);
    event.step = hjctl_keep(moving, event.step);
    for (int i = 0; i < n; i++) {
      path->q[i] += event.step * path->dq[i];
      path->image[i] += event.step * path->push[i];
    }
    path->level += path->lasso ? -event.step : event.step;
    moving = hjctl_both(moving, hjctl_at_most(HJCTL_REAL(0.0), event.index));
    if (turn == limit || !hjctl_any(moving)) {
      break;
    }
    event.index = hjctl_select(moving, event.index, -HJCTL_REAL(1.0));
    hjctl_k_pivot(path, n, &event, moving);
    pivots += hjctl_keep(moving, HJCTL_REAL(1.0));
  }
  return pivots;
}

/* The point and the gradient of the box path, with exact zeros where no limit binds. */
static inline void hjctl_k_finish_in_box(const hjctl_problem *problem, const hjctl_k_Path *path, int n, const hjctl_lanes *w, hjctl_lanes *point, hjctl_lanes *direction) {
  hjctl_k_apply_diagonal(n, problem->controls.factor, point, point);
  for (int i = 0; i < n; i++) {
    direction[i] = w[i] - point[i];
  }
  hjctl_k_turn_to_normal(&problem->cost.unit, n, direction);
  for (int i = 0; i < n; i++) {
    if (problem->controls.upper[i] > problem->controls.lower[i]) {
      direction[i] *= HJCTL_REAL(1.0) - path->free[i];
    }
  }
}

/* The unit control set's nearest point to w in the cost's gauge. Returns the pivots.
 *
 * Over a dense ellipsoid M is its shape, q the gradient and Mq the point. Under a dense weight M
 * is that weight and q the point, in units of a box's half-widths. */
static inline hjctl_lanes hjctl_k_nearest_by_path(const hjctl_problem *problem, int n, const hjctl_lanes *w, int limit, hjctl_lanes *point, hjctl_lanes *direction, hjctl_lanes *work) {
  const hjctl_set *controls = &problem->controls;
  hjctl_k_Path path;
  hjctl_lanes b[HJCTL_MAX_DIM];
  hjctl_mask outside = hjctl_less(HJCTL_REAL(1.0), controls->solid ? hjctl_k_elementary_gauge(controls, n, w) : hjctl_splat(HJCTL_REAL(2.0)));
  hjctl_lanes pivots;
  hjctl_lanes shrink;
  path.to_ellipsoid = controls->kind == HJCTL_ELLIPSOID;
  if (controls->kind == HJCTL_ELLIPSOID) {
    hjctl_k_copy(n, w, b);
    path.lasso = problem->cost.unit.kind == HJCTL_BOX;
    path.b = b;
    path.q = direction;
    path.image = point;
  } else {
    hjctl_k_elementary_normal(&problem->cost.unit, n, w, b);
    hjctl_k_apply_diagonal(n, controls->factor, b, b);
    path.lasso = controls->kind == HJCTL_L1_BALL;
    path.b = b;
    path.q = point;
    path.image = direction;
  }
  hjctl_k_open_path(&path, n, problem->hopf.path_matrix, work);
  pivots = hjctl_k_follow(&path, n, outside, 16 * n + 16 < limit ? 16 * n + 16 : limit);
  if (controls->kind == HJCTL_BOX) {
    hjctl_k_finish_in_box(problem, &path, n, w, point, direction);
  } else if (controls->kind == HJCTL_L1_BALL) {
    for (int i = 0; i < n; i++) {
      direction[i] = hjctl_select(hjctl_less(HJCTL_REAL(0.0), path.free[i]), path.level * path.push[i], b[i] - direction[i]);
    }
  }
  shrink = controls->kind == HJCTL_BOX ? hjctl_splat(HJCTL_REAL(1.0)) : hjctl_reciprocal(hjctl_max(hjctl_k_elementary_gauge(controls, n, point), HJCTL_REAL(1.0)));
  for (int i = 0; i < n; i++) {
    {
      hjctl_lanes hjctl_held0 = hjctl_select(outside, shrink * point[i], w[i]);
      hjctl_lanes hjctl_held1 = hjctl_keep(outside, direction[i]);
      point[i] = hjctl_held0;
      direction[i] = hjctl_held1;
    }
  }
  return pivots;
}

/* hopf.running: The Hopf-Lax formula with a diagonal quadratic J and L, over a box or a diagonal ellipsoid.
 *
 * J(x − tβ) + tL(β) is then a diagonal quadratic in β, with weights t(tWᵢ + Rᵢ). */

static inline hjctl_real hjctl_k_diagonal_weight(const hjctl_cost *cost, int i) {
  hjctl_real root = (cost->unit.inverse == NULL ? HJCTL_REAL(1.0) : cost->unit.inverse[i]) / cost->unit.radius;
  return root * root;
}

/* Fills the control and the gradient. Returns the iterations taken. */
static inline hjctl_real hjctl_k_steer_with_running_cost(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, int limit, hjctl_solution *solution) {
  const hjctl_set *controls = &problem->controls;
  const hjctl_real *cheapest = problem->hopf.running.unit.center;
  hjctl_real *control = solution->control;
  hjctl_real weight[HJCTL_MAX_DIM];
  hjctl_real pull[HJCTL_MAX_DIM];
  hjctl_real iterations = HJCTL_REAL(0.0);
  hjctl_real top = HJCTL_TINY;
  hjctl_real final;
  hjctl_real running;
  hjctl_real axis;
  int n = controls->dim;
  for (int i = 0; i < n; i++) {
    final = hjctl_k_diagonal_weight(&problem->cost, i);
    running = hjctl_k_diagonal_weight(&problem->hopf.running, i);
    weight[i] = t * final + running;
    pull[i] = final * x[i] + (cheapest == NULL ? HJCTL_REAL(0.0) : running * cheapest[i]);
  }
  if (controls->kind == HJCTL_BOX) {
    for (int i = 0; i < n; i++) {
      control[i] = hjctl_k_clip(pull[i] / weight[i], controls->lower[i], controls->upper[i]);
    }
  } else {
    for (int i = 0; i < n; i++) {
      axis = controls->radius * (controls->factor == NULL ? HJCTL_REAL(1.0) : controls->factor[i]);
      pull[i] = axis * (pull[i] - (controls->center == NULL ? HJCTL_REAL(0.0) : weight[i] * controls->center[i]));
      weight[i] *= axis * axis;
      top = hjctl_max(weight[i], top);
    }
    hjctl_k_scale(n, HJCTL_REAL(1.0) / top, weight, weight);
    hjctl_k_scale(n, HJCTL_REAL(1.0) / top, pull, pull);
    hjctl_k_scale(n, hjctl_k_solve_secular(n, weight, pull, limit, control, &iterations), control, control);
    hjctl_k_apply_diagonal(n, controls->factor, control, control);
    hjctl_k_from_unit_set(controls, n, control);
  }
  for (int i = 0; i < n; i++) {
    solution->gradient[i] = hjctl_k_diagonal_weight(&problem->cost, i) * (x[i] - t * control[i]);
  }
  return iterations;
}

/* geometry.polyhedron: Linear programs and projections over {x : rows·x ≤ bounds}, by one primal active-set method. */

/* The first row that x meets along the direction within `step`, which is cut to it; or −1. */
static inline int hjctl_k_blocking_row(const hjctl_set *polyhedron, const hjctl_real *x, const hjctl_real *direction, hjctl_real least_rate, hjctl_real *step) {
  int n = polyhedron->dim;
  int blocking = -1;
  hjctl_real rate;
  hjctl_real slack;
  for (int k = 0, hjctl_k_end = polyhedron->count; k < hjctl_k_end; k++) {
    rate = hjctl_k_dot(n, polyhedron->rows + k * n, direction);
    if (rate > least_rate) {
      slack = polyhedron->bounds == NULL ? HJCTL_REAL(1.0) : polyhedron->bounds[k];
      slack -= hjctl_k_dot(n, polyhedron->rows + k * n, x);
      if (slack < HJCTL_REAL(0.0)) {
        slack = HJCTL_REAL(0.0);
      }
      if (slack < step[0] * rate) {
        step[0] = slack / rate;
        blocking = k;
      }
    }
  }
  return blocking;
}

/* The most negative multiplier, or after a stall Bland's least row, which cannot cycle. */
static inline int hjctl_k_row_to_release(int size, const hjctl_real *multipliers, const int *active, hjctl_real noise, int stalled) {
  int chosen = -1;
  for (int k = 0; k < size; k++) {
    if (multipliers[k] < -noise && (chosen < 0 || (stalled ? active[k] < active[chosen] : multipliers[k] < multipliers[chosen]))) {
      chosen = k;
    }
  }
  return chosen;
}

/* From a feasible x, maximises ⟨p, x⟩, less ½‖x‖² to project. False if that is unbounded.
 *
 * NULL bounds are 1. Every iterate is feasible. */
static inline int hjctl_k_climb(const hjctl_set *polyhedron, const hjctl_real *p, int project, hjctl_real *x, hjctl_real *work) {
  hjctl_k_Basis basis;
  hjctl_real direction[HJCTL_MAX_DIM + 1];
  hjctl_real multipliers[HJCTL_MAX_DIM + 1];
  int active[HJCTL_MAX_DIM + 1];
  int n = polyhedron->dim;
  int row;
  int stalls = 0;
  hjctl_real noise;
  hjctl_real length;
  hjctl_real step;
  hjctl_k_open_basis(&basis, n, work);
  for (int iteration_ = 0, hjctl_iteration__end = 32 * (polyhedron->count + n); iteration_ < hjctl_iteration__end; iteration_++) {
    hjctl_k_copy(n, p, direction);
    if (project) {
      hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), x, direction);
    }
    noise = hjctl_k_factor_error() * (hjctl_k_norm(n, p) + (project ? hjctl_k_norm(n, x) : HJCTL_REAL(0.0)));
    hjctl_k_remove_span(&basis, direction, multipliers);
    length = hjctl_k_norm(n, direction);
    if (length > noise) {
      step = project ? HJCTL_REAL(1.0) : HJCTL_INF;
      row = hjctl_k_blocking_row(polyhedron, x, direction, hjctl_k_least_approach_rate() * length, &step);
      if (!(step < HJCTL_INF)) {
        return 0;
      }
      hjctl_k_add_scaled(n, step, direction, x);
      stalls = step * length > hjctl_k_factor_error() * hjctl_k_norm(n, x) ? 0 : stalls + 1;
      if (row >= 0 && hjctl_k_append_vector(&basis, polyhedron->rows + row * n)) {
        active[basis.size - 1] = row;
      }
      continue;
    }
    hjctl_k_back_substitute(&basis, multipliers);
    row = hjctl_k_row_to_release(basis.size, multipliers, active, HJCTL_REAL(4.0) * noise, stalls > n);
    if (row < 0) {
      break;
    }
    hjctl_k_remove_vector(&basis, row);
    for (int k = row, hjctl_k_end = basis.size; k < hjctl_k_end; k++) {
      active[k] = active[k + 1];
    }
  }
  return 1;
}

static inline hjctl_real hjctl_k_polyhedron_support(const hjctl_set *polyhedron, const hjctl_real *p, hjctl_real *point, hjctl_real *work) {
  hjctl_k_fill(polyhedron->dim, HJCTL_REAL(0.0), point);
  return hjctl_k_climb(polyhedron, p, 0, point, work) ? hjctl_k_dot(polyhedron->dim, p, point) : HJCTL_INF;
}

/* The gauge about the origin, and a subgradient. */
static inline hjctl_real hjctl_k_polyhedron_gauge(const hjctl_set *polyhedron, const hjctl_real *x, hjctl_real *normal) {
  int n = polyhedron->dim;
  hjctl_real most = HJCTL_REAL(0.0);
  hjctl_real bound;
  hjctl_real along;
  hjctl_k_fill(n, HJCTL_REAL(0.0), normal);
  for (int k = 0, hjctl_k_end = polyhedron->count; k < hjctl_k_end; k++) {
    bound = hjctl_max(polyhedron->bounds[k], HJCTL_TINY);
    along = hjctl_k_dot(n, polyhedron->rows + k * n, x);
    if (along > most * bound) {
      most = along / bound;
      hjctl_k_scale(n, HJCTL_REAL(1.0) / bound, polyhedron->rows + k * n, normal);
    }
  }
  return most;
}

/* linalg.corral: Wolfe's corral: at most n + 1 points, and the point of their hull nearest to the origin.
 *
 * Each point P is lifted to (P, lift), which turns the nearest point of an affine hull into a linear
 * least-squares problem. A member is a record of `width` numbers that the caller defines. */

typedef struct hjctl_k_Corral {
  hjctl_k_Basis basis;
  int width;
  hjctl_real lift;
  hjctl_real *members;
  hjctl_real weights[HJCTL_MAX_DIM + 2];
} hjctl_k_Corral;

static inline size_t hjctl_k_corral_work(int n, int width) {
  return 2 * (n + 1) * (n + 1) + (n + 2) * width;
}

/* Takes corral_work(n, width) numbers of work, and returns the rest. */
static inline hjctl_real *hjctl_k_open_corral(hjctl_k_Corral *corral, int n, int width, hjctl_real *work) {
  corral->members = hjctl_k_open_basis(&corral->basis, n + 1, work);
  corral->width = width;
  return work + hjctl_k_corral_work(n, width);
}

static inline hjctl_real *hjctl_k_member(const hjctl_k_Corral *corral, int k) {
  return corral->members + k * corral->width;
}

/* Adds the point, whose record is in the next free place, unless the affine hull holds it. */
static inline int hjctl_k_admit(hjctl_k_Corral *corral, const hjctl_real *point, hjctl_real weight) {
  hjctl_real lifted[HJCTL_MAX_DIM + 1];
  int n = corral->basis.n - 1;
  if (corral->basis.size == 0) {
    corral->lift = hjctl_k_norm(n, point);
    if (corral->lift == HJCTL_REAL(0.0)) {
      corral->lift = HJCTL_REAL(1.0);
    }
  }
  hjctl_k_copy(n, point, lifted);
  lifted[n] = corral->lift;
  corral->weights[corral->basis.size] = weight;
  return hjctl_k_append_vector(&corral->basis, lifted);
}

/* Wolfe's minor cycles: moves to the affine hull's nearest point, dropping members in the way.
 *
 * Gives that point's direction, which stays normal to the hull however near it is to the origin. */
static inline void hjctl_k_settle(hjctl_k_Corral *corral, hjctl_real *direction) {
  hjctl_real residual[HJCTL_MAX_DIM + 1];
  hjctl_real wanted[HJCTL_MAX_DIM + 1];
  hjctl_real *weights = corral->weights;
  int n = corral->basis.n - 1;
  int leaving;
  hjctl_real total;
  hjctl_real step;
  hjctl_real reach;
  for (int size = corral->basis.size; size > 0; size--) {
    hjctl_k_fill(n, HJCTL_REAL(0.0), residual);
    residual[n] = HJCTL_REAL(1.0);
    hjctl_k_remove_span(&corral->basis, residual, wanted);
    hjctl_k_back_substitute(&corral->basis, wanted);
    total = HJCTL_REAL(0.0);
    for (int k = 0; k < size; k++) {
      total += wanted[k];
    }
    step = HJCTL_REAL(1.0);
    leaving = -1;
    for (int k = 0; k < size; k++) {
      wanted[k] /= total;
      if (!(wanted[k] > HJCTL_REAL(0.0))) {
        reach = weights[k] / (weights[k] - wanted[k] + HJCTL_TINY);
        if (leaving < 0 || reach < step) {
          step = reach;
          leaving = k;
        }
      }
    }
    for (int k = 0; k < size; k++) {
      weights[k] = hjctl_max(weights[k] + step * (wanted[k] - weights[k]), HJCTL_REAL(0.0));
    }
    hjctl_k_scale(n, -HJCTL_REAL(1.0) / (hjctl_k_norm(n, residual) + HJCTL_TINY), residual, direction);
    if (leaving < 0 || size == 1) {
      break;
    }
    hjctl_k_remove_vector(&corral->basis, leaving);
    hjctl_k_copy(size - 1 - leaving, weights + leaving + 1, weights + leaving);
    hjctl_k_copy((size - 1 - leaving) * corral->width, hjctl_k_member(corral, leaving + 1), hjctl_k_member(corral, leaving));
  }
  hjctl_k_scale(corral->basis.size, HJCTL_REAL(1.0) / hjctl_k_sum_norm(corral->basis.size, weights), weights, weights);
}

/* The weighted mean of the first n numbers of the members' records. */
static inline void hjctl_k_blend(const hjctl_k_Corral *corral, int n, hjctl_real *out) {
  hjctl_k_fill(n, HJCTL_REAL(0.0), out);
  for (int k = 0, hjctl_k_end = corral->basis.size; k < hjctl_k_end; k++) {
    hjctl_k_add_scaled(n, corral->weights[k], hjctl_k_member(corral, k), out);
  }
}

/* linalg.eigen: Symmetric eigenproblems by Jacobi's method, whose small eigenvalues survive any scaling of the axes. */

/* Of a dense or diagonal matrix, where NULL is the identity. */
static inline hjctl_real hjctl_k_entry(int n, const hjctl_real *table, int dense, int i, int j) {
  if (dense) {
    return table[i * n + j];
  }
  if (i != j) {
    return HJCTL_REAL(0.0);
  }
  return table == NULL ? HJCTL_REAL(1.0) : table[i];
}

/* Rotates aᵢⱼ to zero, unless it is negligible. */
static inline int hjctl_k_annihilate(int n, hjctl_real *a, hjctl_real *vectors, int i, int j) {
  hjctl_real off = a[i * n + j];
  hjctl_real first = a[i * n + i];
  hjctl_real second = a[j * n + j];
  hjctl_real half;
  hjctl_real tangent;
  hjctl_real cosine;
  if (!(hjctl_abs(off) > hjctl_k_negligible_coupling() * hjctl_sqrt(first) * hjctl_sqrt(second))) {
    return 0;
  }
  half = HJCTL_REAL(0.5) * (first - second);
  tangent = off / (half + hjctl_copysign(hjctl_sqrt(half * half + off * off), half));
  if (!(hjctl_abs(tangent) <= HJCTL_REAL(1.0))) {
    return 0;
  }
  cosine = HJCTL_REAL(1.0) / hjctl_sqrt(HJCTL_REAL(1.0) + tangent * tangent);
  hjctl_k_rotate(n, 1, cosine, tangent * cosine, a + i * n, a + j * n);
  hjctl_k_rotate(n, 1, cosine, tangent * cosine, vectors + i * n, vectors + j * n);
  a[i * n + i] = first + tangent * off;
  a[j * n + j] = second - tangent * off;
  a[i * n + j] = HJCTL_REAL(0.0);
  a[j * n + i] = HJCTL_REAL(0.0);
  for (int k = 0; k < n; k++) {
    {
      hjctl_real hjctl_held0 = a[i * n + k];
      hjctl_real hjctl_held1 = a[j * n + k];
      a[k * n + i] = hjctl_held0;
      a[k * n + j] = hjctl_held1;
    }
  }
  return 1;
}

/* The eigenvalues, and the eigenvectors as rows; `a` is used up. Values lost in rounding are 0. */
static inline void hjctl_k_diagonalise(int n, hjctl_real *a, hjctl_real *values, hjctl_real *vectors) {
  hjctl_real diagonal[HJCTL_MAX_DIM];
  hjctl_real noise;
  int moved;
  hjctl_k_fill(n * n, HJCTL_REAL(0.0), vectors);
  for (int i = 0; i < n; i++) {
    vectors[i * n + i] = HJCTL_REAL(1.0);
    diagonal[i] = hjctl_abs(a[i * n + i]);
  }
  for (int sweep_ = 0; sweep_ < 60; sweep_++) {
    moved = 0;
    for (int i = 0; i < n; i++) {
      for (int j = i + 1; j < n; j++) {
        moved = hjctl_k_annihilate(n, a, vectors, i, j) || moved;
      }
    }
    if (!moved) {
      break;
    }
  }
  for (int i = 0; i < n; i++) {
    noise = HJCTL_REAL(0.0);
    for (int j = 0; j < n; j++) {
      noise += vectors[i * n + j] * vectors[i * n + j] * diagonal[j];
    }
    values[i] = hjctl_abs(a[i * n + i]) > n * hjctl_k_short_sum_error() * noise ? a[i * n + i] : HJCTL_REAL(0.0);
  }
}

/* terminal.saturation: Inputs v = Π(s) that saturate on a cube or, m at a time, on a ball: curvature and line search.
 *
 * The line search finds the root α in (0, 1] of the rising function
 *     f(α) = slope + curvature·α + ⟨δ, Π(s + αδ) − Π(s)⟩,   where f(0) = slope < 0. */

/* v = Π(s). Returns ‖v‖₁. */
static inline hjctl_real hjctl_k_saturate(int count, int m, int in_balls, const hjctl_real *s, hjctl_real *v) {
  hjctl_real total = HJCTL_REAL(0.0);
  int first = 0;
  if (in_balls) {
    while (first < count) {
      hjctl_k_scale(m, HJCTL_REAL(1.0) / hjctl_max(hjctl_k_norm(m, s + first), HJCTL_REAL(1.0)), s + first, v + first);
      first += m;
    }
    return hjctl_k_sum_norm(count, v);
  }
  for (int j = 0; j < count; j++) {
    v[j] = hjctl_k_clip(s[j], -HJCTL_REAL(1.0), HJCTL_REAL(1.0));
    total += hjctl_abs(v[j]);
  }
  return total;
}

static inline void hjctl_k_add_cube_curvature(int n, int count, const hjctl_real *columns, const hjctl_real *s, hjctl_real *factor) {
  hjctl_real g[HJCTL_MAX_DIM];
  for (int j = 0; j < count; j++) {
    if (hjctl_abs(s[j]) <= HJCTL_REAL(1.0)) {
      hjctl_k_copy(n, columns + j * n, g);
      hjctl_k_add_to_gram(n, HJCTL_REAL(1.0), g, factor);
    }
  }
}

/* Outside the ball, Π has the Jacobian P/‖s‖, with P the projector across s. */
static inline void hjctl_k_add_ball_curvature(int n, int count, int m, const hjctl_real *columns, const hjctl_real *s, hjctl_real *factor) {
  hjctl_real radial[HJCTL_MAX_DIM];
  hjctl_real g[HJCTL_MAX_DIM];
  hjctl_real length;
  int first = 0;
  while (first < count) {
    length = hjctl_k_norm(m, s + first);
    hjctl_k_multiply(n, m, columns + first * n, 1, n, s + first, radial);
    for (int j = first; j < first + m; j++) {
      hjctl_k_copy(n, columns + j * n, g);
      if (length > HJCTL_REAL(1.0)) {
        hjctl_k_add_scaled(n, -s[j] / length / length, radial, g);
      }
      hjctl_k_add_to_gram(n, HJCTL_REAL(1.0) / hjctl_max(length, HJCTL_REAL(1.0)), g, factor);
    }
    first += m;
  }
}

/* The root below `high` of value + slope·α + Σ rate·(clip(α, start, stop) − start).
 *
 * Like quickselect: each pass tries one corner, and retires the ramps that no longer bend. */
static inline hjctl_real hjctl_k_root_among_ramps(int count, hjctl_real *ramps, hjctl_real value, hjctl_real slope, hjctl_real high) {
  hjctl_real low = HJCTL_REAL(0.0);
  hjctl_real trial;
  hjctl_real at_trial;
  hjctl_real start;
  hjctl_real stop;
  hjctl_real *ramp;
  int kept;
  while (count > 0) {
    ramp = ramps + 3 * (count >> 1);
    trial = ramp[0] > low ? ramp[0] : ramp[1];
    at_trial = value + slope * (trial - low);
    for (int j = 0; j < count; j++) {
      ramp = ramps + 3 * j;
      at_trial += ramp[2] * (hjctl_k_clip(trial, ramp[0], ramp[1]) - ramp[0]);
    }
    if (at_trial < HJCTL_REAL(0.0)) {
      low = trial;
      value = at_trial;
    } else {
      high = trial;
    }
    kept = 0;
    for (int j = 0; j < count; j++) {
      ramp = ramps + 3 * j;
      start = hjctl_max(ramp[0], low);
      stop = ramp[1];
      if (!(start < high && stop > low)) {
        continue;
      }
      if (start == low && stop >= high) {
        slope += ramp[2];
      } else {
        ramps[3 * kept + 2] = ramp[2];
        ramps[3 * kept] = start;
        ramps[3 * kept + 1] = stop;
        kept += 1;
      }
    }
    count = kept;
  }
  return hjctl_min(low - value / slope, high);
}

/* Exact. `bent` tells whether any input meets or leaves a limit before α = 1. */
static inline hjctl_real hjctl_k_search_cube(int count, const hjctl_real *s, const hjctl_real *v, const hjctl_real *delta, hjctl_real slope, hjctl_real curvature, hjctl_real *ramps, int *bent) {
  hjctl_real before;
  hjctl_real after;
  hjctl_real speed;
  hjctl_real at_one = slope;
  int found = 0;
  for (int j = 0; j < count; j++) {
    before = s[j];
    speed = delta[j];
    if ((before - v[j]) * (before - v[j] + speed) > HJCTL_REAL(0.0)) {
      continue;
    }
    if (before == v[j] && hjctl_abs(before + speed) <= HJCTL_REAL(1.0)) {
      curvature += speed * speed;
      continue;
    }
    if (speed < HJCTL_REAL(0.0)) {
      before = -before;
      speed = -speed;
    }
    after = before + speed;
    if (before > HJCTL_REAL(1.0) || !(after > -HJCTL_REAL(1.0))) {
      continue;
    }
    at_one += speed * (hjctl_min(after, HJCTL_REAL(1.0)) - hjctl_max(before, -HJCTL_REAL(1.0)));
    ramps[3 * found] = hjctl_max((-HJCTL_REAL(1.0) - before) / speed, HJCTL_REAL(0.0));
    ramps[3 * found + 1] = (HJCTL_REAL(1.0) - before) / speed;
    ramps[3 * found + 2] = speed * speed;
    found += 1;
  }
  bent[0] = found > 0;
  if (found == 0 || at_one + curvature <= HJCTL_REAL(0.0)) {
    return HJCTL_REAL(1.0);
  }
  return hjctl_k_root_among_ramps(found, ramps, slope, curvature, HJCTL_REAL(1.0));
}

/* ⟨δ, Π(s + αδ) − v⟩. Sets `bent` if any input is saturated at either end. */
static inline hjctl_real hjctl_k_ball_rise(int count, int m, const hjctl_real *s, const hjctl_real *v, const hjctl_real *delta, hjctl_real alpha, int *bent) {
  hjctl_real moved[HJCTL_MAX_DIM];
  hjctl_real total = HJCTL_REAL(0.0);
  hjctl_real shrink;
  int first = 0;
  while (first < count) {
    for (int j = 0; j < m; j++) {
      moved[j] = s[first + j] + alpha * delta[first + j];
    }
    shrink = HJCTL_REAL(1.0) / hjctl_sqrt(hjctl_max(hjctl_k_dot(m, moved, moved), HJCTL_REAL(1.0)));
    for (int j = 0; j < m; j++) {
      total += delta[first + j] * (moved[j] * shrink - v[first + j]);
      if (shrink < HJCTL_REAL(1.0) || s[first + j] != v[first + j]) {
        bent[0] = 1;
      }
    }
    first += m;
  }
  return total;
}

/* Stops once f has fallen to a tenth. */
static inline hjctl_real hjctl_k_search_balls(int count, int m, const hjctl_real *s, const hjctl_real *v, const hjctl_real *delta, hjctl_real slope, hjctl_real curvature, int *bent) {
  hjctl_k_Bracket bracket;
  hjctl_real alpha = HJCTL_REAL(1.0);
  hjctl_real value = slope + curvature + hjctl_k_ball_rise(count, m, s, v, delta, HJCTL_REAL(1.0), bent);
  if (value <= -HJCTL_REAL(0.1) * slope) {
    return HJCTL_REAL(1.0);
  }
  hjctl_k_open_bracket(&bracket, HJCTL_REAL(0.0), slope, HJCTL_REAL(1.0), value);
  while (hjctl_abs(value) > -HJCTL_REAL(0.1) * slope && hjctl_k_next_trial(&bracket, &alpha)) {
    value = slope + curvature * alpha + hjctl_k_ball_rise(count, m, s, v, delta, alpha, bent);
    hjctl_k_narrow(&bracket, alpha, value);
  }
  return alpha;
}

/* terminal.family: This family's short answers to the questions in solve/families.pxd. */

static inline hjctl_k_Refusal hjctl_k_terminal_refusal(const hjctl_k_Parts *parts) {
  if (parts->worst_of) {
    return HJCTL_K_WORST_OF_WITH_DYNAMICS;
  }
  return parts->running_cost ? HJCTL_K_RUNNING_COST_WITH_DYNAMICS : parts->game ? HJCTL_K_GAME_WITH_DYNAMICS : HJCTL_K_SERVED;
}

static inline hjctl_k_Refusal hjctl_k_terminal_call_refusal(hjctl_method method) {
  return method == HJCTL_AUTO ? HJCTL_K_SERVED : HJCTL_K_METHOD_WITH_DYNAMICS;
}

static inline void hjctl_k_terminal_parts(hjctl_k_Parts *parts) {
  parts->dynamics = 1;
  parts->running_cost = 0;
  parts->game = 0;
}

/* t must be a whole number of the plant's steps, within its tables. */
static inline int hjctl_k_is_in_tables(const hjctl_plant *plant, hjctl_real start, hjctl_real t) {
  hjctl_real steps = t / plant->dt;
  if (!(steps < plant->steps + HJCTL_REAL(0.5))) {
    return 0;
  }
  if (hjctl_abs(steps - hjctl_k_whole_steps(plant, t)) > hjctl_k_step_count_slack() + hjctl_k_long_sum_error() * steps) {
    return 0;
  }
  if (plant->varying) {
    if (!(HJCTL_REAL(0.0) <= start / plant->dt && start / plant->dt < plant->samples + HJCTL_REAL(1.0))) {
      return 0;
    }
    return hjctl_k_whole_steps(plant, start) + hjctl_k_whole_steps(plant, t) <= plant->samples;
  }
  return 1;
}

/* One step of lookahead cannot hold a state: past its end the horizon recedes. */
static inline hjctl_real hjctl_k_sampled_time_left(const hjctl_plant *plant, hjctl_real horizon, hjctl_real time, hjctl_real t) {
  return time > horizon - HJCTL_REAL(0.5) * plant->dt ? horizon : hjctl_k_whole_steps(plant, t) * plant->dt;
}

/* geometry.quotient: The region g(x) = ⟨x, Ax⟩/‖x‖ ≤ 1, and its polar, in A's principal axes.
 *
 * Along a unit vector u, g grows at the rate κ = ⟨u, Au⟩, so each question about either set is a
 * trust-region problem in u. The eigenvalues `e` lie in [½, 1]. */

static inline hjctl_real hjctl_k_rayleigh(int n, const hjctl_real *e, const hjctl_real *u) {
  hjctl_real total = HJCTL_REAL(0.0);
  for (int i = 0; i < n; i++) {
    total += e[i] * u[i] * u[i];
  }
  return total;
}

/* g(x) and its gradient: the region's gauge, and the polar's support function. */
static inline hjctl_real hjctl_k_quotient_value(int n, const hjctl_real *e, const hjctl_real *x, hjctl_real *gradient) {
  hjctl_real length = hjctl_k_norm(n, x);
  hjctl_real rate;
  hjctl_k_scale(n, HJCTL_REAL(1.0) / (length + HJCTL_TINY), x, gradient);
  rate = hjctl_k_rayleigh(n, e, gradient);
  for (int i = 0; i < n; i++) {
    gradient[i] *= HJCTL_REAL(2.0) * e[i] - rate;
  }
  return length * rate;
}

/* The largest ⟨p, u⟩/κ(u), by Dinkelbach's method: also the polar's gauge. */
static inline hjctl_real hjctl_k_quotient_support(int n, const hjctl_real *e, const hjctl_real *p, hjctl_real *point) {
  hjctl_real direction[HJCTL_MAX_DIM];
  hjctl_real length = hjctl_k_norm(n, p);
  hjctl_real ratio;
  hjctl_real last = HJCTL_REAL(0.0);
  if (length == HJCTL_REAL(0.0)) {
    hjctl_k_fill(n, HJCTL_REAL(0.0), point);
    return HJCTL_REAL(0.0);
  }
  hjctl_k_scale(n, HJCTL_REAL(1.0) / length, p, direction);
  ratio = HJCTL_REAL(1.0) / hjctl_k_rayleigh(n, e, direction);
  for (int iteration_ = 0; iteration_ < 50; iteration_++) {
    hjctl_k_best_on_sphere(n, HJCTL_REAL(2.0) * ratio, e, direction, point);
    last = ratio;
    ratio = hjctl_k_dot(n, direction, point) / hjctl_k_rayleigh(n, e, point);
    if (!(ratio > last * (HJCTL_REAL(1.0) + hjctl_k_short_sum_error()))) {
      break;
    }
  }
  hjctl_k_scale(n, HJCTL_REAL(1.0) / hjctl_k_rayleigh(n, e, point), point, point);
  return length * ratio;
}

/* The prox of αg at z is ρ₊·u. Returns ρ. */
static inline hjctl_real hjctl_k_quotient_prox(int n, const hjctl_real *e, const hjctl_real *z, hjctl_real alpha, hjctl_real *u) {
  hjctl_k_best_on_sphere(n, HJCTL_REAL(2.0) * alpha, e, z, u);
  return hjctl_k_dot(n, z, u) - alpha * hjctl_k_rayleigh(n, e, u);
}

/* The prox of αg, at the α that puts it on the boundary. */
static inline void hjctl_k_project_on_quotient(int n, const hjctl_real *e, const hjctl_real *w, hjctl_real *point) {
  hjctl_k_Bracket bracket;
  hjctl_real excess = hjctl_k_quotient_value(n, e, w, point) - HJCTL_REAL(1.0);
  hjctl_real alpha = HJCTL_REAL(2.0) * hjctl_k_norm(n, w);
  hjctl_real length;
  if (!(excess > HJCTL_REAL(0.0))) {
    hjctl_k_copy(n, w, point);
    return;
  }
  length = hjctl_k_quotient_prox(n, e, w, alpha, point);
  hjctl_k_open_bracket(&bracket, HJCTL_REAL(0.0), excess, alpha, length * hjctl_k_rayleigh(n, e, point) - HJCTL_REAL(1.0));
  while (hjctl_k_next_trial(&bracket, &alpha)) {
    length = hjctl_k_quotient_prox(n, e, w, alpha, point);
    hjctl_k_narrow(&bracket, alpha, length * hjctl_k_rayleigh(n, e, point) - HJCTL_REAL(1.0));
  }
  hjctl_k_scale(n, HJCTL_REAL(1.0) / hjctl_k_rayleigh(n, e, point), point, point);
}

/* By Moreau's identity this is w less the prox of g, which is ∇g there. */
static inline void hjctl_k_project_on_quotient_polar(int n, const hjctl_real *e, const hjctl_real *w, hjctl_real *point) {
  hjctl_real u[HJCTL_MAX_DIM];
  if (hjctl_k_quotient_prox(n, e, w, HJCTL_REAL(1.0), u) > HJCTL_REAL(0.0)) {
    hjctl_k_quotient_value(n, e, u, point);
  } else {
    hjctl_k_copy(n, w, point);
  }
}

/* common.gap: The certificate of a single point: what a solver asks of its bounds, and how the outcome is recorded. */

static inline hjctl_real hjctl_k_lower_bound(hjctl_real upper, hjctl_real reach, hjctl_real support) {
  return support > HJCTL_REAL(0.0) ? hjctl_min(upper, hjctl_max(reach / support, HJCTL_REAL(0.0))) : HJCTL_REAL(0.0);
}

static inline int hjctl_k_is_tight(const hjctl_k_Bounds *bounds, hjctl_real tol) {
  return bounds->upper - hjctl_k_lower_bound(bounds->upper, bounds->reach, bounds->support) <= HJCTL_REAL(0.5) * tol * bounds->upper;
}

static inline void hjctl_k_record_certificate(const hjctl_k_Certificate *certificate, hjctl_real iterations, hjctl_solution *solution) {
  solution->value = certificate->value;
  solution->gap = certificate->gap;
  solution->iterations = (int)iterations;
  solution->status = (hjctl_status)(int)certificate->status;
}

/* hopf.direct: The direct solvers of min J(x − tβ) over β in C that run on lanes. x is taken from J's center. */

/* β = clip(x/t), which is optimal for every cost that grows with each |yᵢ|.
 *
 * The excess is x − tβ, with exact zeros where no limit binds. */
static inline void hjctl_k_clip_to_box(const hjctl_set *box, int n, const hjctl_lanes *x, hjctl_lanes t, hjctl_lanes *control, hjctl_lanes *excess) {
  hjctl_lanes time = hjctl_max(t, HJCTL_ROOT_TINY);
  hjctl_lanes rate = hjctl_reciprocal(time);
  hjctl_lanes wanted;
  hjctl_lanes allowed;
  for (int i = 0; i < n; i++) {
    wanted = x[i] * rate;
    allowed = hjctl_k_clip(wanted, hjctl_splat(box->lower[i]), hjctl_splat(box->upper[i]));
    control[i] = allowed;
    excess[i] = (wanted - allowed) * time;
  }
}

/* A ball under a round cost: straight at the target, and no faster than arrives on time. */
static inline void hjctl_k_steer_radially(const hjctl_set *ball, int n, const hjctl_lanes *x, hjctl_lanes t, hjctl_lanes *control, hjctl_lanes *direction) {
  hjctl_lanes total = hjctl_splat(HJCTL_REAL(0.0));
  for (int i = 0; i < n; i++) {
    direction[i] = ball->center == NULL ? x[i] : x[i] - t * ball->center[i];
    total += direction[i] * direction[i];
  }
  hjctl_k_scale(n, hjctl_reciprocal(hjctl_max(hjctl_max(hjctl_sqrt(total), HJCTL_ROOT_TINY) * (HJCTL_REAL(1.0) / ball->radius), t)), direction, control);
  hjctl_k_add_center(n, hjctl_splat(HJCTL_REAL(1.0)), ball->center, control);
}

/* The optimal control and the gradient's direction. Returns the iterations taken. */
static inline hjctl_lanes hjctl_k_steer_directly(const hjctl_problem *problem, int n, const hjctl_lanes *x, hjctl_lanes t, int limit, hjctl_lanes *control, hjctl_lanes *direction, hjctl_lanes *work) {
  const hjctl_set *unit = &problem->cost.unit;
  const hjctl_set *controls = &problem->controls;
  hjctl_lanes w[HJCTL_MAX_DIM];
  hjctl_lanes iterations = hjctl_splat(HJCTL_REAL(0.0));
  if (problem->hopf.solver == HJCTL_CLIP) {
    hjctl_k_clip_to_box(controls, n, x, t, control, direction);
    hjctl_k_turn_to_normal(unit, n, direction);
    return iterations;
  }
  if (problem->hopf.solver == HJCTL_RADIAL) {
    hjctl_k_steer_radially(controls, n, x, t, control, direction);
    return iterations;
  }
  hjctl_k_to_unit_set(controls, n, x, t, w);
  if (problem->hopf.solver == HJCTL_PATH) {
    iterations = hjctl_k_nearest_by_path(problem, n, w, limit, control, direction, work);
    hjctl_k_from_unit_set(controls, n, control);
    return iterations;
  }
  if (problem->hopf.solver == HJCTL_SECULAR) {
    iterations = hjctl_k_nearest_in_ellipsoid(&problem->hopf.control_axes, n, w, limit, controls->radius, control, direction);
  } else if (problem->hopf.solver == HJCTL_MAX_ELLIPSOID) {
    iterations = hjctl_k_max_nearest_in_ellipsoid(controls, n, w, limit, control, direction);
  } else if (problem->hopf.solver == HJCTL_SUM_ELLIPSOID) {
    iterations = hjctl_k_sum_nearest_in_ellipsoid(controls, n, w, limit, control, direction);
  } else if (problem->hopf.solver == HJCTL_WATER_FILLING) {
    iterations = hjctl_k_nearest_in_l1_ball(unit, n, w, limit, controls->radius, control, direction);
  }
  hjctl_k_add_center(n, hjctl_splat(HJCTL_REAL(1.0)), controls->center, control);
  return iterations;
}

/* Fills the bounds and the terminal state, from the control and the gradient's direction. */
static inline void hjctl_k_measure_elementary(const hjctl_problem *problem, int n, const hjctl_lanes *x, hjctl_lanes t, const hjctl_lanes *control, const hjctl_lanes *direction, hjctl_lanes *terminal, hjctl_k_Bounds *bounds) {
  const hjctl_set *unit = &problem->cost.unit;
  const hjctl_set *controls = &problem->controls;
  hjctl_set_kind dual = hjctl_k_polar_kind(unit->kind);
  hjctl_set_kind hamiltonian = hjctl_k_polar_kind(controls->kind);
  hjctl_lanes upper = hjctl_splat(HJCTL_REAL(0.0));
  hjctl_lanes support = hjctl_splat(HJCTL_REAL(0.0));
  hjctl_lanes speed = hjctl_splat(HJCTL_REAL(0.0));
  hjctl_lanes pairing = hjctl_splat(HJCTL_REAL(0.0));
  hjctl_lanes size = hjctl_splat(HJCTL_REAL(0.0));
  hjctl_lanes y;
  hjctl_lanes q;
  for (int i = 0; i < n; i++) {
    y = x[i] - t * control[i];
    q = direction[i];
    pairing += x[i] * q;
    size += hjctl_abs(x[i]);
    terminal[i] = y;
    if (!unit->dense) {
      upper = hjctl_k_add_to_norm(unit->kind, upper, hjctl_k_weigh(y, unit->inverse, i));
      support = hjctl_k_add_to_norm(dual, support, hjctl_k_weigh(q, unit->factor, i));
    }
    if (!controls->dense) {
      speed = hjctl_k_add_to_norm(hamiltonian, speed, hjctl_k_weigh(q, controls->factor, i));
    }
  }
  upper = unit->dense ? hjctl_k_elementary_gauge(unit, n, terminal) : hjctl_k_close_norm(unit->kind, upper);
  support = unit->dense ? hjctl_k_elementary_support(unit, n, direction) : hjctl_k_close_norm(dual, support);
  speed = controls->dense ? hjctl_k_elementary_support(controls, n, direction) : hjctl_k_close_norm(hamiltonian, speed);
  speed = speed * controls->radius;
  if (controls->center != NULL) {
    for (int i = 0; i < n; i++) {
      speed += controls->center[i] * direction[i];
      size += hjctl_abs(t * controls->center[i]);
    }
  }
  bounds->upper = upper * (HJCTL_REAL(1.0) / unit->radius);
  bounds->reach = pairing - t * speed;
  bounds->support = support * unit->radius;
  bounds->noise = hjctl_k_rounding_noise(size * (HJCTL_REAL(1.0) / unit->radius));
}

/* geometry.polytope: The convex hull of a set's rows. Its gauge is the support function of the polar polyhedron. */

static inline hjctl_real hjctl_k_polytope_support(const hjctl_set *polytope, const hjctl_real *p, hjctl_real *point) {
  int n = polytope->dim;
  int best = 0;
  hjctl_real most = -HJCTL_INF;
  hjctl_real along;
  for (int k = 0, hjctl_k_end = polytope->count; k < hjctl_k_end; k++) {
    along = hjctl_k_dot(n, polytope->rows + k * n, p);
    if (along > most) {
      most = along;
      best = k;
    }
  }
  hjctl_k_copy(n, polytope->rows + best * n, point);
  return most;
}

/* Wolfe's minimum-norm-point method, on the vertices less w. A member is its vertex. */
static inline void hjctl_k_project_on_polytope(const hjctl_set *polytope, const hjctl_real *w, hjctl_real *point, hjctl_real *work) {
  hjctl_k_Corral corral;
  hjctl_real direction[HJCTL_MAX_DIM];
  hjctl_real offset[HJCTL_MAX_DIM];
  hjctl_real *vertex;
  int n = polytope->dim;
  hjctl_real noise = hjctl_k_short_sum_error() * (HJCTL_REAL(1.0) + hjctl_k_norm(n, w));
  hjctl_k_open_corral(&corral, n, n, work);
  hjctl_k_copy(n, w, direction);
  for (int iteration = 0, hjctl_iteration_end = 8 * polytope->count + 32 * n; iteration < hjctl_iteration_end; iteration++) {
    vertex = hjctl_k_member(&corral, corral.basis.size);
    hjctl_k_polytope_support(polytope, direction, vertex);
    if (iteration == 0) {
      hjctl_k_copy(n, vertex, point);
    } else if (hjctl_k_dot(n, direction, vertex) <= hjctl_k_dot(n, direction, point) + noise) {
      return;
    }
    hjctl_k_copy(n, vertex, offset);
    hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), w, offset);
    if (!hjctl_k_admit(&corral, offset, HJCTL_REAL(0.0))) {
      return;
    }
    hjctl_k_settle(&corral, direction);
    hjctl_k_scale(n, -HJCTL_REAL(1.0), direction, direction);
    hjctl_k_blend(&corral, n, point);
    hjctl_k_copy(n, point, offset);
    hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), w, offset);
    if (hjctl_k_norm(n, offset) <= noise) {
      return;
    }
  }
}

/* geometry.build_costs: Completes costs, and finds the axes that a quadratic one shares with an ellipsoid. */

/* Completes a cost whose unit set was built with this status. */
static inline hjctl_status hjctl_k_finish_cost(hjctl_cost *cost, hjctl_status status, hjctl_real exponent, hjctl_real offset) {
  cost->profile = exponent == HJCTL_REAL(2.0) ? HJCTL_SQUARE : HJCTL_POWER;
  cost->power = exponent;
  cost->offset = offset;
  cost->level = offset <= HJCTL_REAL(0.0) ? hjctl_pow(-exponent * offset, HJCTL_REAL(1.0) / exponent) : -HJCTL_REAL(1.0);
  return HJCTL_REAL(1.0) < exponent && exponent < HJCTL_INF && -HJCTL_INF < offset && offset < HJCTL_INF ? status : HJCTL_INVALID_INPUT;
}

/* Column j of FᵀWF, for the set's factor F and the cost's weight W. */
static inline void hjctl_k_weigh_axis(const hjctl_set *unit, const hjctl_set *region, int j, hjctl_real *column) {
  hjctl_real a[HJCTL_MAX_DIM];
  int n = unit->dim;
  for (int i = 0; i < n; i++) {
    column[i] = hjctl_k_entry(n, region->factor, region->dense, i, j);
  }
  hjctl_k_apply(n, unit->inverse, unit->dense, column, a);
  hjctl_k_apply_transposed(n, unit->inverse, unit->dense, a, column);
  hjctl_k_copy(n, column, a);
  hjctl_k_apply_transposed(n, region->factor, region->dense, a, column);
}

/* The ellipsoid on axes that diagonalise the cost's weight too, with those weights. */
static inline hjctl_status hjctl_k_align_axes(hjctl_axes *axes, const hjctl_set *unit, const hjctl_set *ellipsoid, hjctl_arena *arena) {
  hjctl_real column[HJCTL_MAX_DIM];
  int n = unit->dim;
  int dense = unit->dense || ellipsoid->dense;
  hjctl_real *weights = hjctl_k_take(arena, n);
  hjctl_real *factor = dense ? hjctl_k_take(arena, n * n) : NULL;
  hjctl_real *inverse = dense ? hjctl_k_take(arena, n * n) : NULL;
  hjctl_real *vectors = dense ? hjctl_k_take(arena, n * n) : NULL;
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  {
    int hjctl_held0 = dense;
    const hjctl_real *hjctl_held1 = weights;
    const hjctl_real *hjctl_held2 = ellipsoid->factor;
    const hjctl_real *hjctl_held3 = ellipsoid->inverse;
    axes->dense = hjctl_held0;
    axes->weights = hjctl_held1;
    axes->factor = hjctl_held2;
    axes->inverse = hjctl_held3;
  }
  for (int j = 0; j < n; j++) {
    hjctl_k_weigh_axis(unit, ellipsoid, j, dense ? factor + j * n : column);
    if (!dense) {
      weights[j] = column[j];
    }
  }
  if (dense) {
    hjctl_k_diagonalise(n, factor, weights, vectors);
    for (int j = 0; j < n; j++) {
      weights[j] = hjctl_max(weights[j], HJCTL_REAL(0.0));
      hjctl_k_apply(n, ellipsoid->factor, ellipsoid->dense, vectors + j * n, column);
      for (int i = 0; i < n; i++) {
        factor[i * n + j] = column[i];
      }
      hjctl_k_apply_transposed(n, ellipsoid->inverse, ellipsoid->dense, vectors + j * n, inverse + j * n);
    }
    axes->factor = factor;
    axes->inverse = inverse;
    hjctl_k_give_back(arena, vectors);
  }
  hjctl_k_scale(n, HJCTL_REAL(1.0) / hjctl_k_max_norm(n, weights), weights, weights);
  return HJCTL_SOLVED;
}

static inline void hjctl_k_clear_axes(hjctl_axes *axes) {
  axes->dense = 0;
  axes->factor = NULL;
  axes->inverse = NULL;
  axes->weights = NULL;
}

/* geometry.build_sets: Builds the tables of balls, boxes, ellipsoids and quotients. */

static inline void hjctl_k_clear_set(hjctl_set *region, hjctl_set_kind kind, int n) {
  region->kind = kind;
  region->dim = n;
  region->dense = 0;
  region->count = 0;
  region->bounded = 1;
  region->solid = 1;
  region->radius = HJCTL_REAL(1.0);
  region->p = HJCTL_REAL(0.0);
  region->center = NULL;
  region->factor = NULL;
  region->inverse = NULL;
  region->shape = NULL;
  region->curvature = NULL;
  region->lower = NULL;
  region->upper = NULL;
  region->rows = NULL;
  region->bounds = NULL;
}

static inline int hjctl_k_valid_dim(int n) {
  return 1 <= n && n <= HJCTL_MAX_DIM;
}

static inline hjctl_status hjctl_k_build_box(hjctl_set *box, int n, const hjctl_real *lower, const hjctl_real *upper, hjctl_arena *arena) {
  hjctl_real middle[HJCTL_MAX_DIM];
  hjctl_real width[HJCTL_MAX_DIM];
  hjctl_real least = HJCTL_INF;
  if (!(hjctl_k_valid_dim(n) && hjctl_k_is_finite(n, lower) && hjctl_k_is_finite(n, upper))) {
    return HJCTL_INVALID_INPUT;
  }
  for (int i = 0; i < n; i++) {
    {
      hjctl_real hjctl_held0 = HJCTL_REAL(0.5) * upper[i] + HJCTL_REAL(0.5) * lower[i];
      hjctl_real hjctl_held1 = HJCTL_REAL(0.5) * upper[i] - HJCTL_REAL(0.5) * lower[i];
      middle[i] = hjctl_held0;
      width[i] = hjctl_held1;
    }
    least = hjctl_min(width[i], least);
  }
  if (least < HJCTL_REAL(0.0)) {
    return HJCTL_INVALID_INPUT;
  }
  hjctl_k_clear_set(box, HJCTL_BOX, n);
  box->solid = least > HJCTL_REAL(0.0);
  if (hjctl_k_max_norm(n, width) > HJCTL_REAL(0.0)) {
    box->radius = hjctl_k_max_norm(n, width);
  }
  box->center = hjctl_k_keep_center(arena, n, middle);
  {
    const hjctl_real *hjctl_held0 = hjctl_k_keep_table(arena, n, lower);
    const hjctl_real *hjctl_held1 = hjctl_k_keep_table(arena, n, upper);
    box->lower = hjctl_held0;
    box->upper = hjctl_held1;
  }
  if (least < box->radius) {
    for (int i = 0; i < n; i++) {
      width[i] /= box->radius;
      middle[i] = width[i] > HJCTL_REAL(0.0) ? HJCTL_REAL(1.0) / width[i] : HJCTL_REAL(0.0);
    }
    {
      const hjctl_real *hjctl_held0 = hjctl_k_keep_table(arena, n, width);
      const hjctl_real *hjctl_held1 = hjctl_k_keep_table(arena, n, middle);
      box->factor = hjctl_held0;
      box->inverse = hjctl_held1;
    }
  }
  return hjctl_k_outcome(arena);
}

static inline hjctl_status hjctl_k_build_ball(hjctl_set *ball, int n, hjctl_real radius, hjctl_real p, const hjctl_real *center, hjctl_arena *arena) {
  hjctl_real lower[HJCTL_MAX_DIM];
  hjctl_real upper[HJCTL_MAX_DIM];
  if (!(hjctl_k_valid_dim(n) && HJCTL_REAL(0.0) <= radius && radius < HJCTL_INF && p >= HJCTL_REAL(1.0) && hjctl_k_is_finite(n, center))) {
    return HJCTL_INVALID_INPUT;
  }
  hjctl_k_clear_set(ball, p == HJCTL_REAL(2.0) || n == 1 ? HJCTL_BALL : p == HJCTL_REAL(1.0) ? HJCTL_L1_BALL : HJCTL_P_BALL, n);
  if (radius == HJCTL_REAL(0.0) || (p == HJCTL_INF && n > 1)) {
    ball->kind = HJCTL_BOX;
    ball->solid = radius > HJCTL_REAL(0.0);
    for (int i = 0; i < n; i++) {
      lower[i] = (center == NULL ? HJCTL_REAL(0.0) : center[i]) - radius;
      upper[i] = (center == NULL ? HJCTL_REAL(0.0) : center[i]) + radius;
    }
    if (radius == HJCTL_REAL(0.0)) {
      return hjctl_k_build_box(ball, n, lower, upper, arena);
    }
    {
      const hjctl_real *hjctl_held0 = hjctl_k_keep_table(arena, n, lower);
      const hjctl_real *hjctl_held1 = hjctl_k_keep_table(arena, n, upper);
      ball->lower = hjctl_held0;
      ball->upper = hjctl_held1;
    }
  }
  if (ball->kind == HJCTL_P_BALL) {
    ball->p = p;
  }
  {
    hjctl_real hjctl_held0 = radius;
    const hjctl_real *hjctl_held1 = hjctl_k_keep_center(arena, n, center);
    ball->radius = hjctl_held0;
    ball->center = hjctl_held1;
  }
  return hjctl_k_outcome(arena);
}

/* A symmetric matrix's eigenvalues. If it is not diagonal, `axes` gets its eigenvectors as rows. */
static inline hjctl_status hjctl_k_find_axes(hjctl_set *region, const hjctl_real *matrix, int dense, hjctl_real *values, hjctl_real **axes, hjctl_arena *arena) {
  int n = region->dim;
  hjctl_real *vectors;
  hjctl_real *scratch;
  hjctl_real top;
  if (!(hjctl_k_valid_dim(n) && hjctl_k_is_finite(dense ? n * n : n, matrix))) {
    return HJCTL_INVALID_INPUT;
  }
  for (int i = 0; i < n; i++) {
    values[i] = dense ? matrix[i * n + i] : matrix[i];
    for (int j = 0; j < (dense ? i : 0); j++) {
      if (hjctl_abs(matrix[i * n + j] - matrix[j * n + i]) > HJCTL_ROOT_EPS * hjctl_sqrt(values[i]) * hjctl_sqrt(values[j])) {
        return HJCTL_INVALID_INPUT;
      }
      region->dense = region->dense || matrix[i * n + j] != HJCTL_REAL(0.0);
    }
  }
  if (!region->dense) {
    return HJCTL_SOLVED;
  }
  vectors = hjctl_k_take(arena, n * n);
  scratch = hjctl_k_take(arena, n * n);
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  top = hjctl_k_max_norm(n * n, matrix);
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) {
      scratch[i * n + j] = HJCTL_REAL(0.5) * (matrix[i * n + j] / top + matrix[j * n + i] / top);
    }
  }
  hjctl_k_diagonalise(n, scratch, values, vectors);
  hjctl_k_scale(n, top, values, values);
  hjctl_k_give_back(arena, scratch);
  axes[0] = vectors;
  return HJCTL_SOLVED;
}

/* factor = V·diag(lengths) and its pseudo-inverse, which takes the place of the axes Vᵀ. */
static inline hjctl_status hjctl_k_stretch_axes(hjctl_set *region, const hjctl_real *lengths, hjctl_real *axes, hjctl_arena *arena) {
  int n = region->dim;
  hjctl_real *factor = hjctl_k_take(arena, region->dense ? n * n : n);
  hjctl_real *inverse = region->dense ? axes : hjctl_k_take(arena, n);
  hjctl_real rate;
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  for (int i = 0; i < n; i++) {
    rate = lengths[i] > HJCTL_REAL(0.0) ? HJCTL_REAL(1.0) / lengths[i] : HJCTL_REAL(0.0);
    if (!region->dense) {
      factor[i] = lengths[i];
      inverse[i] = rate;
      continue;
    }
    for (int j = 0; j < n; j++) {
      factor[j * n + i] = inverse[i * n + j] * lengths[i];
      inverse[i * n + j] *= rate;
    }
  }
  region->factor = factor;
  region->inverse = inverse;
  return HJCTL_SOLVED;
}

/* From its shape; or from its weight, the inverse of the shape, which may be singular. */
static inline hjctl_status hjctl_k_build_ellipsoid(hjctl_set *ellipsoid, int n, const hjctl_real *matrix, int dense, int is_weight, const hjctl_real *center, hjctl_arena *arena) {
  hjctl_real values[HJCTL_MAX_DIM];
  hjctl_real reciprocals[HJCTL_MAX_DIM];
  hjctl_real *axes = NULL;
  hjctl_real top;
  hjctl_status status;
  hjctl_k_clear_set(ellipsoid, HJCTL_ELLIPSOID, n);
  status = hjctl_k_find_axes(ellipsoid, matrix, dense, values, &axes, arena);
  if (status != HJCTL_SOLVED) {
    return status;
  }
  top = hjctl_k_max_norm(n, values);
  ellipsoid->bounded = hjctl_k_least_of(n, values) > HJCTL_REAL(0.0);
  if (hjctl_k_least_of(n, values) < HJCTL_REAL(0.0) || top == HJCTL_REAL(0.0) || !((ellipsoid->bounded || is_weight) && hjctl_k_is_finite(n, center))) {
    return HJCTL_INVALID_INPUT;
  }
  ellipsoid->radius = is_weight ? HJCTL_REAL(1.0) / hjctl_sqrt(top) : hjctl_sqrt(top);
  if (hjctl_k_least_of(n, values) == top) {
    return hjctl_k_build_ball(ellipsoid, n, ellipsoid->radius, HJCTL_REAL(2.0), center, arena);
  }
  for (int i = 0; i < n; i++) {
    reciprocals[i] = values[i] > HJCTL_REAL(0.0) ? top / values[i] : HJCTL_REAL(0.0);
    values[i] /= top;
  }
  ellipsoid->center = hjctl_k_keep_center(arena, n, center);
  ellipsoid->shape = hjctl_k_keep_table(arena, n, values);
  ellipsoid->curvature = hjctl_k_keep_table(arena, n, reciprocals);
  if (is_weight) {
    {
      const hjctl_real *hjctl_held0 = ellipsoid->curvature;
      const hjctl_real *hjctl_held1 = ellipsoid->shape;
      ellipsoid->shape = hjctl_held0;
      ellipsoid->curvature = hjctl_held1;
    }
  }
  for (int i = 0; i < n; i++) {
    values[i] = hjctl_sqrt(is_weight ? reciprocals[i] : values[i]);
  }
  return hjctl_k_stretch_axes(ellipsoid, values, axes, arena);
}

static inline hjctl_status hjctl_k_build_quotient(hjctl_set *region, int n, const hjctl_real *matrix, int dense, int polar, hjctl_arena *arena) {
  hjctl_real values[HJCTL_MAX_DIM];
  hjctl_real *axes = NULL;
  hjctl_real top;
  hjctl_status status;
  hjctl_k_clear_set(region, polar ? HJCTL_QUOTIENT_POLAR : HJCTL_QUOTIENT, n);
  status = hjctl_k_find_axes(region, matrix, dense, values, &axes, arena);
  if (status != HJCTL_SOLVED) {
    return status;
  }
  top = hjctl_k_max_norm(n, values);
  if (!(top > HJCTL_REAL(0.0) && HJCTL_REAL(2.0) * hjctl_k_least_of(n, values) >= top * (HJCTL_REAL(1.0) - n * hjctl_k_factor_error()))) {
    return HJCTL_INVALID_INPUT;
  }
  region->radius = polar ? top : HJCTL_REAL(1.0) / top;
  hjctl_k_scale(n, HJCTL_REAL(1.0) / top, values, values);
  region->shape = hjctl_k_keep_table(arena, n, values);
  if (!region->dense) {
    return hjctl_k_outcome(arena);
  }
  hjctl_k_fill(n, HJCTL_REAL(1.0), values);
  return hjctl_k_stretch_axes(region, values, axes, arena);
}

/* geometry.sets: All that a solver may ask of a set: support, gauge and projection.
 *
 * The `unit_` functions act on U, where the set is center + radius·U. `work` holds set_work numbers. */

static inline size_t hjctl_k_set_work(const hjctl_set *region) {
  if (region->kind == HJCTL_POLYTOPE || region->kind == HJCTL_POLYHEDRON) {
    return hjctl_k_corral_work(region->dim, region->dim);
  }
  return 0;
}

static inline hjctl_real hjctl_k_quotient_in_axes(const hjctl_set *unit, int by_value, const hjctl_real *x, hjctl_real *out) {
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real b[HJCTL_MAX_DIM];
  hjctl_real value;
  hjctl_k_apply(unit->dim, unit->inverse, unit->dense, x, a);
  if (by_value) {
    value = hjctl_k_quotient_value(unit->dim, unit->shape, a, b);
  } else {
    value = hjctl_k_quotient_support(unit->dim, unit->shape, a, b);
  }
  hjctl_k_apply(unit->dim, unit->factor, unit->dense, b, out);
  return value;
}

/* The largest ⟨p, ·⟩ over U, and a point that has it. */
static inline hjctl_real hjctl_k_unit_support(const hjctl_set *unit, const hjctl_real *p, hjctl_real *point, hjctl_real *work) {
  hjctl_real a[HJCTL_MAX_DIM];
  int n = unit->dim;
  int top = 0;
  if (unit->kind == HJCTL_P_BALL) {
    return hjctl_k_p_norm(n, hjctl_k_dual_exponent(unit->p), p, point);
  }
  if (unit->kind == HJCTL_POLYTOPE) {
    return hjctl_k_polytope_support(unit, p, point);
  }
  if (unit->kind == HJCTL_POLYHEDRON) {
    return hjctl_k_polyhedron_support(unit, p, point, work);
  }
  if (unit->kind == HJCTL_QUOTIENT) {
    return hjctl_k_quotient_in_axes(unit, 0, p, point);
  }
  if (unit->kind == HJCTL_QUOTIENT_POLAR) {
    return hjctl_k_quotient_in_axes(unit, 1, p, point);
  }
  if (unit->kind == HJCTL_BOX) {
    hjctl_k_signs(n, p, a);
    hjctl_k_apply_diagonal(n, unit->factor, a, point);
  } else if (unit->kind == HJCTL_L1_BALL) {
    for (int i = 0; i < n; i++) {
      if (hjctl_abs(p[i]) > hjctl_abs(p[top])) {
        top = i;
      }
    }
    hjctl_k_fill(n, HJCTL_REAL(0.0), point);
    point[top] = hjctl_copysign(HJCTL_REAL(1.0), p[top]);
  } else {
    hjctl_k_apply_transposed(n, unit->factor, unit->dense, p, a);
    hjctl_k_scale(n, HJCTL_REAL(1.0) / (hjctl_k_max_norm(n, a) + HJCTL_TINY), a, a);
    hjctl_k_scale(n, HJCTL_REAL(1.0) / (hjctl_k_norm(n, a) + HJCTL_TINY), a, a);
    hjctl_k_apply(n, unit->factor, unit->dense, a, point);
  }
  return hjctl_k_elementary_support(unit, n, p);
}

/* The gauge of U at x, and a multiple of a subgradient. */
static inline hjctl_real hjctl_k_unit_gauge(const hjctl_set *unit, const hjctl_real *x, hjctl_real *normal, hjctl_real *work) {
  if (unit->kind == HJCTL_P_BALL) {
    return hjctl_k_p_norm(unit->dim, unit->p, x, normal);
  }
  if (unit->kind == HJCTL_POLYTOPE) {
    return hjctl_k_polyhedron_support(unit, x, normal, work);
  }
  if (unit->kind == HJCTL_POLYHEDRON) {
    return hjctl_k_polyhedron_gauge(unit, x, normal);
  }
  if (unit->kind == HJCTL_QUOTIENT) {
    return hjctl_k_quotient_in_axes(unit, 1, x, normal);
  }
  if (unit->kind == HJCTL_QUOTIENT_POLAR) {
    return hjctl_k_quotient_in_axes(unit, 0, x, normal);
  }
  hjctl_k_elementary_normal(unit, unit->dim, x, normal);
  return hjctl_k_elementary_gauge(unit, unit->dim, x);
}

static inline void hjctl_k_unit_project(const hjctl_set *unit, const hjctl_real *w, hjctl_real *point, hjctl_real *work) {
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real b[HJCTL_MAX_DIM];
  hjctl_axes axes;
  hjctl_real width;
  int n = unit->dim;
  if (unit->kind == HJCTL_BOX) {
    for (int i = 0; i < n; i++) {
      width = unit->factor == NULL ? HJCTL_REAL(1.0) : unit->factor[i];
      point[i] = hjctl_k_clip(w[i], -width, width);
    }
  } else if (unit->kind == HJCTL_BALL) {
    hjctl_k_scale(n, HJCTL_REAL(1.0) / hjctl_max(hjctl_k_norm(n, w), HJCTL_REAL(1.0)), w, point);
  } else if (unit->kind == HJCTL_L1_BALL) {
    hjctl_k_nearest_in_l1_ball(unit, n, w, n + 2, HJCTL_REAL(1.0), point, a);
  } else if (unit->kind == HJCTL_ELLIPSOID) {
    {
      int hjctl_held0 = unit->dense;
      const hjctl_real *hjctl_held1 = unit->factor;
      const hjctl_real *hjctl_held2 = unit->inverse;
      const hjctl_real *hjctl_held3 = unit->shape;
      axes.dense = hjctl_held0;
      axes.factor = hjctl_held1;
      axes.inverse = hjctl_held2;
      axes.weights = hjctl_held3;
    }
    hjctl_k_nearest_in_ellipsoid(&axes, n, w, HJCTL_K_SECULAR_ITERATIONS, HJCTL_REAL(1.0), point, a);
  } else if (unit->kind == HJCTL_P_BALL) {
    hjctl_k_project_on_p_ball(n, unit->p, w, point);
  } else if (unit->kind == HJCTL_POLYTOPE) {
    hjctl_k_project_on_polytope(unit, w, point, work);
  } else if (unit->kind == HJCTL_POLYHEDRON) {
    hjctl_k_fill(n, HJCTL_REAL(0.0), point);
    hjctl_k_climb(unit, w, 1, point, work);
  } else if (unit->kind == HJCTL_QUOTIENT) {
    hjctl_k_apply(n, unit->inverse, unit->dense, w, a);
    hjctl_k_project_on_quotient(n, unit->shape, a, b);
    hjctl_k_apply(n, unit->factor, unit->dense, b, point);
  } else if (unit->kind == HJCTL_QUOTIENT_POLAR) {
    hjctl_k_apply(n, unit->inverse, unit->dense, w, a);
    hjctl_k_project_on_quotient_polar(n, unit->shape, a, b);
    hjctl_k_apply(n, unit->factor, unit->dense, b, point);
  }
}

static inline hjctl_real hjctl_k_set_support(const hjctl_set *region, const hjctl_real *p, hjctl_real *work) {
  hjctl_real point[HJCTL_MAX_DIM];
  hjctl_real value = region->radius * hjctl_k_unit_support(region, p, point, work);
  return region->center == NULL ? value : value + hjctl_k_dot(region->dim, region->center, p);
}

static inline void hjctl_k_to_unit_coordinates(const hjctl_set *region, const hjctl_real *x, hjctl_real *w) {
  hjctl_k_copy(region->dim, x, w);
  hjctl_k_add_center(region->dim, -HJCTL_REAL(1.0), region->center, w);
  hjctl_k_scale(region->dim, HJCTL_REAL(1.0) / region->radius, w, w);
}

static inline hjctl_real hjctl_k_set_gauge(const hjctl_set *region, const hjctl_real *x, hjctl_real *work) {
  hjctl_real w[HJCTL_MAX_DIM];
  hjctl_real normal[HJCTL_MAX_DIM];
  hjctl_k_to_unit_coordinates(region, x, w);
  return hjctl_k_unit_gauge(region, w, normal, work);
}

/* The nearest point, which is x itself, to the last bit, if the set holds it. */
static inline void hjctl_k_set_project(const hjctl_set *region, const hjctl_real *x, hjctl_real *point, hjctl_real *work) {
  hjctl_real w[HJCTL_MAX_DIM];
  int n = region->dim;
  if (region->kind == HJCTL_BOX) {
    for (int i = 0; i < n; i++) {
      point[i] = hjctl_k_clip(x[i], region->lower[i], region->upper[i]);
    }
  } else if (region->solid && hjctl_k_set_gauge(region, x, work) <= HJCTL_REAL(1.0)) {
    hjctl_k_copy(n, x, point);
  } else {
    hjctl_k_to_unit_coordinates(region, x, w);
    hjctl_k_unit_project(region, w, point, work);
    hjctl_k_from_unit_set(region, n, point);
  }
}

/* hopf.build_game: Finds the class of a game for which an exact method is known. */

/* An entry of the matrix that gives the unit set its shape, whatever axes were chosen for it. */
static inline hjctl_real hjctl_k_form_entry(const hjctl_set *unit, int i, int j) {
  hjctl_real total = HJCTL_REAL(0.0);
  hjctl_real term;
  int n = unit->dim;
  for (int k = 0, hjctl_k_end = unit->dense ? n : i + 1; k < hjctl_k_end; k++) {
    term = hjctl_k_entry(n, unit->factor, unit->dense, i, k) * hjctl_k_entry(n, unit->factor, unit->dense, j, k);
    total += hjctl_k_is_quotient(unit) ? term * unit->shape[k] : term;
  }
  return total;
}

static inline int hjctl_k_same_unit_set(const hjctl_set *a, const hjctl_set *b) {
  int n = a->dim;
  hjctl_real tol = n * hjctl_k_long_sum_error();
  if (a->kind != b->kind || a->p != b->p || a->count != b->count) {
    return 0;
  }
  if (a->count > 0) {
    if (a->bounds != NULL && hjctl_k_squared_distance(a->count, a->bounds, b->bounds) > tol * tol * a->count) {
      return 0;
    }
    return hjctl_k_squared_distance(a->count * n, a->rows, b->rows) <= tol * tol * a->count;
  }
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < i + 1; j++) {
      if (hjctl_abs(hjctl_k_form_entry(a, i, j) - hjctl_k_form_entry(b, i, j)) > tol * hjctl_sqrt(hjctl_k_form_entry(a, i, i) * hjctl_k_form_entry(a, j, j))) {
        return 0;
      }
    }
  }
  return 1;
}

static inline hjctl_game hjctl_k_classify(const hjctl_problem *problem, const hjctl_set *disturbance) {
  const hjctl_set *unit = &problem->cost.unit;
  const hjctl_set *controls = &problem->controls;
  int point = hjctl_k_is_point(controls);
  if (problem->hopf.running.unit.kind == HJCTL_NO_SET) {
    if (disturbance->radius <= controls->radius && hjctl_k_same_unit_set(controls, disturbance)) {
      return HJCTL_GAME_SCALED;
    }
    if (controls->kind == HJCTL_BOX && disturbance->kind == HJCTL_BOX && hjctl_k_grows_with_each(unit)) {
      return HJCTL_GAME_SEPARABLE;
    }
    if ((point || controls->kind == HJCTL_BALL) && disturbance->kind == HJCTL_BALL && unit->kind == HJCTL_BALL) {
      return HJCTL_GAME_RADIAL;
    }
    if (point && hjctl_k_is_quadratic(disturbance) && hjctl_k_is_quadratic(unit)) {
      return HJCTL_GAME_TRUST_REGION;
    }
  }
  if (disturbance->kind == HJCTL_POLYTOPE || disturbance->kind == HJCTL_L1_BALL) {
    return HJCTL_GAME_VERTICES;
  }
  if (disturbance->kind == HJCTL_BOX && disturbance->dim <= HJCTL_K_MAX_CORNER_DIM) {
    return HJCTL_GAME_VERTICES;
  }
  return HJCTL_NO_GAME;
}

static inline hjctl_k_Refusal hjctl_k_refuse_disturbance(const hjctl_problem *problem, const hjctl_set *disturbance) {
  return disturbance->bounded && hjctl_k_classify(problem, disturbance) != HJCTL_NO_GAME ? HJCTL_K_SERVED : HJCTL_K_GAME_WITHOUT_METHOD;
}

/* If it fails, the problem is as it was. */
static inline hjctl_status hjctl_k_build_game(hjctl_problem *problem, const hjctl_set *disturbance, hjctl_arena *arena) {
  hjctl_game game;
  if (hjctl_k_refuse_disturbance(problem, disturbance) != HJCTL_K_SERVED) {
    return HJCTL_UNSUPPORTED;
  }
  game = hjctl_k_classify(problem, disturbance);
  if (game == HJCTL_GAME_TRUST_REGION) {
    if (hjctl_k_align_axes(&problem->hopf.disturbance_axes, &problem->cost.unit, disturbance, arena) != HJCTL_SOLVED) {
      return HJCTL_NO_MEMORY;
    }
  }
  {
    hjctl_game hjctl_held0 = game;
    hjctl_set hjctl_held1 = disturbance[0];
    problem->hopf.game = hjctl_held0;
    problem->hopf.disturbance = hjctl_held1;
  }
  return HJCTL_SOLVED;
}

/* common.problem: What every problem has, and the chain of those that are combined. */

/* Empties the part of every family, of which the problem's own then fills its one. */
static inline void hjctl_k_clear_families(hjctl_problem *problem) {
  hjctl_hopf *hopf = &problem->hopf;
  hjctl_plant *plant = &problem->plant;
  hjctl_terminal *terminal = &problem->terminal;
  hopf->solver = HJCTL_WOLFE;
  hopf->game = HJCTL_NO_GAME;
  hopf->path_matrix = NULL;
  hjctl_k_clear_set(&hopf->running.unit, HJCTL_NO_SET, 0);
  hjctl_k_finish_cost(&hopf->running, HJCTL_SOLVED, HJCTL_REAL(2.0), HJCTL_REAL(0.0));
  hjctl_k_clear_set(&hopf->disturbance, HJCTL_NO_SET, 0);
  hjctl_k_clear_set(&hopf->unit_frame, HJCTL_NO_SET, problem->m);
  hjctl_k_clear_axes(&hopf->control_axes);
  hjctl_k_clear_axes(&hopf->disturbance_axes);
  plant->varying = 0;
  plant->steps = 0;
  plant->samples = 0;
  plant->dt = HJCTL_REAL(0.0);
  plant->powers = NULL;
  plant->input = NULL;
  terminal->planner = HJCTL_PLAN_NEWTON;
  terminal->blocks = 0;
  hjctl_k_clear_set(&terminal->input_frame, HJCTL_NO_SET, 0);
  terminal->holding = NULL;
  terminal->columns = NULL;
  terminal->block_rows = NULL;
  terminal->block_inputs = NULL;
  terminal->members = NULL;
}

static inline hjctl_status hjctl_k_start_problem(hjctl_problem *problem, hjctl_family family, const hjctl_cost *cost, const hjctl_set *controls, hjctl_arena *arena) {
  hjctl_real origin[HJCTL_MAX_DIM];
  hjctl_real *fallback = hjctl_k_take(arena, controls->dim);
  hjctl_real *work = hjctl_k_take(arena, hjctl_k_set_work(controls));
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  hjctl_k_fill(controls->dim, HJCTL_REAL(0.0), origin);
  hjctl_k_set_project(controls, origin, fallback, work);
  hjctl_k_give_back(arena, work);
  problem->family = family;
  problem->n = cost->unit.dim;
  problem->m = controls->dim;
  problem->combination = HJCTL_SINGLE;
  problem->next = NULL;
  {
    hjctl_cost hjctl_held0 = cost[0];
    hjctl_set hjctl_held1 = controls[0];
    const hjctl_real *hjctl_held2 = fallback;
    problem->cost = hjctl_held0;
    problem->controls = hjctl_held1;
    problem->fallback = hjctl_held2;
  }
  hjctl_k_clear_families(problem);
  return HJCTL_SOLVED;
}

static inline const hjctl_problem *hjctl_k_find_branch(const hjctl_problem *head, int index) {
  for (int k_ = 0; k_ < index; k_++) {
    head = head->next;
  }
  return head;
}

/* A target takes the place of the first cost's center, and the others move with it. */
static inline void hjctl_k_find_center(const hjctl_problem *head, const hjctl_problem *branch, const hjctl_k_Sample *sample, hjctl_real *center) {
  int n = head->n;
  hjctl_k_fill(n, HJCTL_REAL(0.0), center);
  hjctl_k_add_center(n, HJCTL_REAL(1.0), branch->cost.unit.center, center);
  if (sample->target != NULL) {
    hjctl_k_add_center(n, -HJCTL_REAL(1.0), head->cost.unit.center, center);
    hjctl_k_add_center(n, HJCTL_REAL(1.0), sample->target, center);
  }
}

static inline void hjctl_k_offset_from_center(const hjctl_problem *head, const hjctl_problem *branch, const hjctl_k_Sample *sample, hjctl_real *y) {
  hjctl_k_find_center(head, branch, sample, y);
  hjctl_k_scale(head->n, -HJCTL_REAL(1.0), y, y);
  hjctl_k_add_scaled(head->n, HJCTL_REAL(1.0), sample->x, y);
}

/* common.reachable: The reachable set {start + Σ Gₖvₖ}, where each vₖ is an admissible control in frame coordinates.
 *
 * The frame maps v to the control u = center + radius·factor·v. A plan lists the vₖ by steps to go. */

typedef struct hjctl_k_Reachable {
  int rows;
  int inputs;
  int steps;
  const hjctl_real *columns;
  const hjctl_real *start;
  const hjctl_set *controls;
  const hjctl_set *frame;
} hjctl_k_Reachable;

static inline void hjctl_k_to_frame(const hjctl_set *frame, const hjctl_real *control, hjctl_real *v) {
  hjctl_real w[HJCTL_MAX_DIM];
  hjctl_k_to_unit_coordinates(frame, control, w);
  hjctl_k_apply(frame->dim, frame->inverse, frame->dense, w, v);
}

static inline void hjctl_k_from_frame(const hjctl_set *frame, const hjctl_real *v, hjctl_real *control) {
  hjctl_k_apply(frame->dim, frame->factor, frame->dense, v, control);
  hjctl_k_from_unit_set(frame, frame->dim, control);
}

/* y += Gv. */
static inline void hjctl_k_add_columns(int rows, int count, const hjctl_real *columns, const hjctl_real *v, hjctl_real *y) {
  hjctl_real pushed[HJCTL_MAX_DIM];
  hjctl_k_multiply(rows, count, columns, 1, rows, v, pushed);
  hjctl_k_add_scaled(rows, HJCTL_REAL(1.0), pushed, y);
}

/* out = Gᵀp. */
static inline void hjctl_k_dot_columns(int rows, int count, const hjctl_real *columns, const hjctl_real *p, hjctl_real *out) {
  hjctl_k_multiply(count, rows, columns, rows, 1, p, out);
}

static inline void hjctl_k_end_point(const hjctl_k_Reachable *reach, const hjctl_real *plan, hjctl_real *y) {
  hjctl_k_copy(reach->rows, reach->start, y);
  hjctl_k_add_columns(reach->rows, reach->steps * reach->inputs, reach->columns, plan, y);
}

/* The vₖ that moves the end point farthest against the direction. */
static inline void hjctl_k_extreme_control(const hjctl_k_Reachable *reach, int step, const hjctl_real *direction, hjctl_real *v, hjctl_real *work) {
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real b[HJCTL_MAX_DIM];
  int m = reach->inputs;
  hjctl_k_dot_columns(reach->rows, m, reach->columns + step * m * reach->rows, direction, a);
  hjctl_k_scale(m, -HJCTL_REAL(1.0), a, a);
  hjctl_k_apply_transposed(m, reach->frame->inverse, reach->frame->dense, a, b);
  hjctl_k_unit_support(reach->controls, b, a, work);
  hjctl_k_from_unit_set(reach->controls, m, a);
  hjctl_k_to_frame(reach->frame, a, v);
}

static inline void hjctl_k_extreme_point(const hjctl_k_Reachable *reach, const hjctl_real *direction, hjctl_real *y, hjctl_real *work) {
  hjctl_real v[HJCTL_MAX_DIM];
  hjctl_k_copy(reach->rows, reach->start, y);
  for (int k = 0, hjctl_k_end = reach->steps; k < hjctl_k_end; k++) {
    hjctl_k_extreme_control(reach, k, direction, v, work);
    hjctl_k_add_columns(reach->rows, reach->inputs, reach->columns + k * reach->inputs * reach->rows, v, y);
  }
}

static inline void hjctl_k_add_extreme_plan(const hjctl_k_Reachable *reach, const hjctl_real *direction, hjctl_real weight, hjctl_real *plan, hjctl_real *work) {
  hjctl_real v[HJCTL_MAX_DIM];
  for (int k = 0, hjctl_k_end = reach->steps; k < hjctl_k_end; k++) {
    hjctl_k_extreme_control(reach, k, direction, v, work);
    hjctl_k_add_scaled(reach->inputs, weight, v, plan + k * reach->inputs);
  }
}

/* geometry.build_polyhedra: Builds polytopes and polyhedra about a center: the origin if it is well inside, else a middle point. */

/* The largest coordinate in {rows·x ≤ bounds}, by 2n linear programs. */
static inline hjctl_real hjctl_k_extent(const hjctl_set *polyhedron, hjctl_real *work) {
  hjctl_real axis[HJCTL_MAX_DIM];
  hjctl_real point[HJCTL_MAX_DIM];
  hjctl_real most = HJCTL_REAL(0.0);
  for (int k = 0, hjctl_k_end = 2 * polyhedron->dim; k < hjctl_k_end; k++) {
    hjctl_k_fill(polyhedron->dim, HJCTL_REAL(0.0), axis);
    axis[k >> 1] = (k & 1) ? HJCTL_REAL(1.0) : -HJCTL_REAL(1.0);
    most = hjctl_max(hjctl_k_polyhedron_support(polyhedron, axis, point, work), most);
  }
  return most;
}

/* The center is inside if the polar about it is bounded. */
static inline void hjctl_k_center_vertices(hjctl_set *polytope, const hjctl_real *vertices, const hjctl_real *center, hjctl_real *work) {
  hjctl_real *rows = (hjctl_real *)polytope->rows;
  int n = polytope->dim;
  int size = n * polytope->count;
  hjctl_k_copy(size, vertices, rows);
  for (int k = 0, hjctl_k_end = polytope->count; k < hjctl_k_end; k++) {
    hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), center, rows + k * n);
  }
  polytope->radius = hjctl_k_max_norm(size, rows) > HJCTL_REAL(0.0) ? hjctl_k_max_norm(size, rows) : HJCTL_REAL(1.0);
  hjctl_k_scale(size, HJCTL_REAL(1.0) / polytope->radius, rows, rows);
  polytope->solid = hjctl_k_extent(polytope, work) < hjctl_k_largest_polar();
}

static inline hjctl_status hjctl_k_build_polytope(hjctl_set *polytope, int n, int count, const hjctl_real *vertices, hjctl_arena *arena) {
  hjctl_real center[HJCTL_MAX_DIM];
  hjctl_real *work;
  if (!(hjctl_k_valid_dim(n) && count >= 1 && hjctl_k_is_finite(count * n, vertices))) {
    return HJCTL_INVALID_INPUT;
  }
  hjctl_k_clear_set(polytope, HJCTL_POLYTOPE, n);
  {
    int hjctl_held0 = count;
    const hjctl_real *hjctl_held1 = hjctl_k_take(arena, count * n);
    polytope->count = hjctl_held0;
    polytope->rows = hjctl_held1;
  }
  work = hjctl_k_take(arena, hjctl_k_set_work(polytope));
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  hjctl_k_fill(n, HJCTL_REAL(0.0), center);
  hjctl_k_center_vertices(polytope, vertices, center, work);
  if (!polytope->solid) {
    for (int k = 0; k < count; k++) {
      hjctl_k_add_scaled(n, HJCTL_REAL(1.0) / count, vertices + k * n, center);
    }
    hjctl_k_center_vertices(polytope, vertices, center, work);
  }
  hjctl_k_give_back(arena, work);
  polytope->center = hjctl_k_keep_center(arena, n, center);
  return hjctl_k_outcome(arena);
}

/* Chebyshev's center, by the linear program max r over rows·x + r ≤ bounds, r ≤ cap. */
static inline hjctl_status hjctl_k_find_middle(const hjctl_set *polyhedron, hjctl_real *center, hjctl_real *inradius, hjctl_arena *arena) {
  hjctl_set lifted;
  hjctl_real x[HJCTL_MAX_DIM + 1];
  int n = polyhedron->dim;
  int count = polyhedron->count;
  hjctl_real *rows = hjctl_k_take(arena, (count + 1) * (n + 1));
  hjctl_real *bounds = hjctl_k_take(arena, count + 1);
  hjctl_real *work = hjctl_k_take(arena, hjctl_k_set_work(polyhedron));
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  for (int k = 0; k < count + 1; k++) {
    hjctl_k_copy(k < count ? n : 0, polyhedron->rows + k * n, rows + k * (n + 1));
    rows[k * (n + 1) + n] = HJCTL_REAL(1.0);
  }
  hjctl_k_copy(count, polyhedron->bounds, bounds);
  bounds[count] = hjctl_k_max_norm(count, bounds) > HJCTL_REAL(0.0) ? hjctl_k_max_norm(count, bounds) : HJCTL_REAL(1.0);
  hjctl_k_clear_set(&lifted, HJCTL_POLYHEDRON, n + 1);
  lifted.count = count + 1;
  lifted.rows = rows;
  lifted.bounds = bounds;
  hjctl_k_fill(n, HJCTL_REAL(0.0), x);
  x[n] = hjctl_k_least_of(count + 1, bounds);
  hjctl_k_climb(&lifted, rows + count * (n + 1), 0, x, work);
  hjctl_k_copy(n, x, center);
  inradius[0] = x[n];
  hjctl_k_give_back(arena, rows);
  return HJCTL_SOLVED;
}

static inline hjctl_status hjctl_k_build_polyhedron(hjctl_set *polyhedron, int n, int count, const hjctl_real *a, const hjctl_real *b, hjctl_arena *arena) {
  hjctl_real center[HJCTL_MAX_DIM];
  hjctl_real *rows;
  hjctl_real *bounds;
  hjctl_real *work;
  hjctl_real length;
  hjctl_real inradius = HJCTL_REAL(0.0);
  hjctl_real noise;
  int kept = 0;
  if (!(hjctl_k_valid_dim(n) && count >= 1 && hjctl_k_is_finite(count * n, a) && hjctl_k_is_finite(count, b))) {
    return HJCTL_INVALID_INPUT;
  }
  rows = hjctl_k_take(arena, count * n);
  bounds = hjctl_k_take(arena, count);
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  for (int k = 0; k < count; k++) {
    length = hjctl_k_norm(n, a + k * n);
    if (length > HJCTL_REAL(0.0)) {
      hjctl_k_scale(n, HJCTL_REAL(1.0) / length, a + k * n, rows + kept * n);
      bounds[kept] = b[k] / length;
      kept += 1;
    } else if (b[k] < HJCTL_REAL(0.0)) {
      return HJCTL_EMPTY;
    }
  }
  hjctl_k_clear_set(polyhedron, HJCTL_POLYHEDRON, n);
  polyhedron->count = kept;
  polyhedron->rows = rows;
  polyhedron->bounds = bounds;
  if (hjctl_k_find_middle(polyhedron, center, &inradius, arena) != HJCTL_SOLVED) {
    return HJCTL_NO_MEMORY;
  }
  noise = n * hjctl_k_long_sum_error() * (kept > 0 ? hjctl_k_norm(n, center) + hjctl_abs(hjctl_k_least_of(kept, bounds)) : HJCTL_REAL(0.0));
  if (inradius < -noise) {
    return HJCTL_EMPTY;
  }
  polyhedron->solid = inradius > noise;
  if (hjctl_k_least_of(kept, bounds) > HJCTL_ROOT_EPS * inradius && polyhedron->solid) {
    hjctl_k_fill(n, HJCTL_REAL(0.0), center);
  }
  for (int k = 0; k < kept; k++) {
    bounds[k] = hjctl_max(bounds[k] - hjctl_k_dot(n, rows + k * n, center), HJCTL_REAL(0.0));
  }
  work = hjctl_k_take(arena, hjctl_k_set_work(polyhedron));
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  length = hjctl_k_extent(polyhedron, work);
  hjctl_k_give_back(arena, work);
  polyhedron->bounded = length < HJCTL_INF;
  polyhedron->radius = polyhedron->bounded ? length : hjctl_k_max_norm(kept, bounds);
  if (polyhedron->radius == HJCTL_REAL(0.0)) {
    polyhedron->radius = HJCTL_REAL(1.0);
  }
  hjctl_k_scale(kept, HJCTL_REAL(1.0) / polyhedron->radius, bounds, bounds);
  polyhedron->center = hjctl_k_keep_center(arena, n, center);
  return hjctl_k_outcome(arena);
}

/* geometry.prox: The paper's operators that no set or cost gives by itself. α ≥ 0 throughout. */

/* The prox of α‖·‖₁. */
static inline void hjctl_k_shrink1(int n, const hjctl_real *z, hjctl_real alpha, hjctl_real *out) {
  for (int i = 0; i < n; i++) {
    out[i] = z[i] - hjctl_k_clip(z[i], -alpha, alpha);
  }
}

/* The prox of α‖·‖₂. */
static inline void hjctl_k_shrink2(int n, const hjctl_real *z, hjctl_real alpha, hjctl_real *out) {
  hjctl_real length = hjctl_k_norm(n, z);
  hjctl_k_scale(n, hjctl_max(length - alpha, HJCTL_REAL(0.0)) / (length + HJCTL_TINY), z, out);
}

/* The minimiser of ½‖y − z‖² − α‖y‖₁. Where zᵢ = 0 either sign serves, and 0 does not. */
static inline void hjctl_k_stretch1(int n, const hjctl_real *z, hjctl_real alpha, hjctl_real *out) {
  for (int i = 0; i < n; i++) {
    out[i] = z[i] + (z[i] >= HJCTL_REAL(0.0) ? alpha : -alpha);
  }
}

/* The minimiser of ½‖y − z‖² − α‖y‖₂. At z = 0 any direction serves: the first axis is taken. */
static inline void hjctl_k_stretch2(int n, const hjctl_real *z, hjctl_real alpha, hjctl_real *out) {
  hjctl_real top = hjctl_k_max_norm(n, z);
  for (int i = 0; i < n; i++) {
    out[i] = top > HJCTL_REAL(0.0) ? z[i] / top : (hjctl_real)(i == 0);
  }
  hjctl_k_scale(n, alpha / hjctl_k_norm(n, out), out, out);
  hjctl_k_add_scaled(n, HJCTL_REAL(1.0), z, out);
}

/* The θ with ‖shrink1(z, θ)‖₁ = slope·θ. The prox of (α/2)‖·‖₁² shrinks by it, at slope 1/α. */
static inline hjctl_real hjctl_k_squared_l1_threshold(int n, const hjctl_real *z, hjctl_real slope) {
  hjctl_real height[HJCTL_MAX_DIM];
  hjctl_real iterations = HJCTL_REAL(0.0);
  for (int i = 0; i < n; i++) {
    height[i] = hjctl_abs(z[i]);
  }
  return hjctl_k_water_level(n, height, NULL, HJCTL_REAL(0.0), slope, HJCTL_REAL(0.0), n + 2, &iterations);
}

/* The prox of α times a support function: z less its projection on α·set, by Moreau. */
static inline void hjctl_k_prox_support(const hjctl_set *region, const hjctl_real *z, hjctl_real alpha, hjctl_real *out, hjctl_real *work) {
  hjctl_real w[HJCTL_MAX_DIM];
  hjctl_real point[HJCTL_MAX_DIM];
  int n = region->dim;
  hjctl_k_copy(n, z, out);
  hjctl_k_add_center(n, -alpha, region->center, out);
  hjctl_k_to_unit_set(region, n, z, alpha, w);
  hjctl_k_unit_project(region, w, point, work);
  hjctl_k_add_scaled(n, -alpha * region->radius, point, out);
}

/* hopf.build: Chooses the solver for a cost and a control set, and builds its tables. */

/* A dense ellipsoid's shape, or a dense weight in units of the set's half-widths. */
static inline hjctl_status hjctl_k_build_path_matrix(hjctl_problem *problem, hjctl_arena *arena) {
  const hjctl_set *controls = &problem->controls;
  int n = controls->dim;
  hjctl_real *matrix = hjctl_k_take(arena, n * n);
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  for (int j = 0; j < n; j++) {
    if (controls->kind == HJCTL_ELLIPSOID) {
      hjctl_k_apply(n, controls->factor, 1, controls->factor + j * n, matrix + j * n);
    } else {
      hjctl_k_weigh_axis(&problem->cost.unit, controls, j, matrix + j * n);
    }
    if (matrix[j * n + j] == HJCTL_REAL(0.0)) {
      matrix[j * n + j] = HJCTL_REAL(1.0);
    }
  }
  problem->hopf.path_matrix = matrix;
  return HJCTL_SOLVED;
}

static inline hjctl_k_Refusal hjctl_k_refuse_running_cost(const hjctl_cost *running) {
  if (!(hjctl_k_is_quadratic(&running->unit) && running->profile == HJCTL_SQUARE)) {
    return HJCTL_K_RUNNING_COST_NOT_QUADRATIC;
  }
  return running->unit.bounded ? HJCTL_K_SERVED : HJCTL_K_RUNNING_COST_NOT_DEFINITE;
}

static inline hjctl_status hjctl_k_add_running_cost(hjctl_problem *problem, const hjctl_cost *running) {
  const hjctl_set *unit = &problem->cost.unit;
  const hjctl_set *controls = &problem->controls;
  if (running->unit.dim != controls->dim) {
    return HJCTL_INVALID_INPUT;
  }
  if (hjctl_k_refuse_running_cost(running) != HJCTL_K_SERVED) {
    return HJCTL_UNSUPPORTED;
  }
  problem->hopf.running = running[0];
  problem->hopf.solver = HJCTL_RUNNING_BREGMAN;
  if (hjctl_k_is_quadratic(unit) && problem->cost.profile == HJCTL_SQUARE && (controls->kind == HJCTL_BOX || hjctl_k_is_quadratic(controls))) {
    if (!(unit->dense || controls->dense || running->unit.dense)) {
      problem->hopf.solver = HJCTL_RUNNING_DIAGONAL;
    }
  }
  return HJCTL_SOLVED;
}

static inline hjctl_status hjctl_k_build_hopf(hjctl_problem *problem, const hjctl_cost *cost, const hjctl_set *controls, const hjctl_cost *running, hjctl_arena *arena) {
  int n = controls->dim;
  if (cost->unit.dim != n) {
    return HJCTL_INVALID_INPUT;
  }
  if (hjctl_k_start_problem(problem, HJCTL_HOPF, cost, controls, arena) != HJCTL_SOLVED) {
    return HJCTL_NO_MEMORY;
  }
  {
    const hjctl_real *hjctl_held0 = controls->center;
    hjctl_real hjctl_held1 = controls->radius;
    problem->hopf.unit_frame.center = hjctl_held0;
    problem->hopf.unit_frame.radius = hjctl_held1;
  }
  if (running != NULL) {
    return hjctl_k_add_running_cost(problem, running);
  }
  problem->hopf.solver = hjctl_k_choose_solver(&cost->unit, controls);
  if (problem->hopf.solver == HJCTL_SECULAR) {
    return hjctl_k_align_axes(&problem->hopf.control_axes, &cost->unit, controls, arena);
  }
  if (problem->hopf.solver == HJCTL_PATH) {
    return hjctl_k_build_path_matrix(problem, arena);
  }
  return HJCTL_SOLVED;
}

/* terminal.build: Builds the tables of a problem with linear dynamics. */

enum {
  HJCTL_K_MAX_TABLE = 134217728
};

/* A box or an ellipsoid is its own frame; any other set gets its bounding box. */
static inline hjctl_status hjctl_k_frame_controls(hjctl_problem *problem, hjctl_arena *arena) {
  const hjctl_set *controls = &problem->controls;
  hjctl_real axis[HJCTL_MAX_DIM];
  hjctl_real lower[HJCTL_MAX_DIM];
  hjctl_real upper[HJCTL_MAX_DIM];
  hjctl_real *work;
  int m = controls->dim;
  int round_set = hjctl_k_is_quadratic(controls);
  problem->terminal.planner = HJCTL_PLAN_WOLFE;
  if (hjctl_k_is_quadratic(&problem->cost.unit) && (controls->kind == HJCTL_BOX || round_set || m == 1)) {
    problem->terminal.planner = HJCTL_PLAN_NEWTON;
  }
  problem->terminal.input_frame = controls[0];
  if (controls->kind == HJCTL_BOX || (round_set && m > 1)) {
    return HJCTL_SOLVED;
  }
  work = hjctl_k_take(arena, hjctl_k_set_work(controls));
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  for (int j = 0; j < m; j++) {
    hjctl_k_fill(m, HJCTL_REAL(0.0), axis);
    axis[j] = HJCTL_REAL(1.0);
    upper[j] = hjctl_k_set_support(controls, axis, work);
    axis[j] = -HJCTL_REAL(1.0);
    lower[j] = hjctl_min(-hjctl_k_set_support(controls, axis, work), upper[j]);
  }
  hjctl_k_give_back(arena, work);
  return hjctl_k_build_box(&problem->terminal.input_frame, m, lower, upper, arena);
}

/* The affine maps of 1, 2, 4, ... steps with the control at its frame's center, by squaring. */
static inline hjctl_status hjctl_k_build_powers(hjctl_problem *problem, const hjctl_real *a, hjctl_arena *arena) {
  int n = problem->n;
  int m = problem->m;
  int size = n * n + n;
  int count = 1;
  hjctl_real *powers;
  hjctl_real *last;
  while (problem->plant.steps >> count) {
    count += 1;
  }
  powers = hjctl_k_take(arena, count * size);
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  hjctl_k_copy(n * n, a, powers);
  if (problem->terminal.input_frame.center != NULL) {
    hjctl_k_multiply(n, m, problem->plant.input, m, 1, problem->terminal.input_frame.center, powers + n * n);
  }
  for (int k = 1; k < count; k++) {
    last = powers + (k - 1) * size;
    for (int i = 0; i < n; i++) {
      hjctl_k_multiply(n, n, last, 1, n, last + i * n, last + size + i * n);
    }
    hjctl_k_multiply(n, n, last, n, 1, last + n * n, last + size + n * n);
    hjctl_k_add_scaled(n, HJCTL_REAL(1.0), last + n * n, last + size + n * n);
  }
  problem->plant.powers = powers;
  return hjctl_k_is_finite(count * size, powers) ? HJCTL_SOLVED : HJCTL_OVERFLOW;
}

/* Makes a block of each group, where group[i] is of row i, and group[n + j] of input j. */
static inline void hjctl_k_list_blocks(hjctl_problem *problem, const int *group, hjctl_whole *rows, hjctl_whole *inputs, hjctl_whole *members) {
  int n = problem->n;
  int total = n + problem->m;
  int listed = 0;
  int blocks = 0;
  for (int label = 0; label < total; label++) {
    if (listed == total) {
      break;
    }
    rows[blocks] = 0;
    inputs[blocks] = 0;
    for (int i = 0; i < total; i++) {
      if (group[i] == label) {
        rows[blocks] += i < n;
        inputs[blocks] += i >= n;
        members[listed] = i < n ? i : i - n;
        listed += 1;
      }
    }
    blocks += rows[blocks] + inputs[blocks] > 0;
  }
  problem->terminal.blocks = blocks;
  problem->terminal.members = members;
  problem->terminal.block_rows = rows;
  problem->terminal.block_inputs = inputs;
}

/* Joins the rows and inputs that interact, by the zeros in the first n steps. Returns how many groups are left. */
static inline int hjctl_k_find_groups(const hjctl_problem *problem, int *group, hjctl_arena *arena) {
  hjctl_k_Block whole;
  int n = problem->n;
  int m = problem->m;
  int count = n + m;
  int joined;
  int kept;
  hjctl_whole *indices = hjctl_k_take_wholes(arena, n + m);
  hjctl_real *columns = hjctl_k_take(arena, n * n * m);
  if (hjctl_k_exhausted(arena)) {
    return 0;
  }
  for (int i = 0; i < n + m; i++) {
    group[i] = i;
    indices[i] = i;
  }
  whole.rows = n;
  whole.inputs = m;
  whole.row_index = indices;
  whole.input_index = indices;
  hjctl_k_fill_columns(problem, &whole, 0, n, columns);
  for (int k = 0; k < n * n * m; k++) {
    kept = group[k % n];
    joined = group[n + k / n % m];
    if (columns[k] != HJCTL_REAL(0.0) && kept != joined) {
      count -= 1;
      for (int i = 0; i < n + m; i++) {
        group[i] = group[i] == joined ? kept : group[i];
      }
    }
  }
  hjctl_k_give_back(arena, (hjctl_real *)indices);
  return count;
}

/* Splits a quadratic over a box into independent problems. Any other is one block. */
static inline hjctl_status hjctl_k_find_blocks(hjctl_problem *problem, hjctl_arena *arena) {
  int group[2 * HJCTL_MAX_DIM];
  int total = problem->n + problem->m;
  int count = 1;
  hjctl_whole *rows;
  hjctl_whole *inputs;
  hjctl_whole *members;
  for (int i = 0; i < total; i++) {
    group[i] = 0;
  }
  if (problem->terminal.planner == HJCTL_PLAN_NEWTON && problem->terminal.input_frame.kind == HJCTL_BOX) {
    count = problem->plant.varying ? 1 : hjctl_k_find_groups(problem, group, arena);
  }
  rows = hjctl_k_take_wholes(arena, count);
  inputs = hjctl_k_take_wholes(arena, count);
  members = hjctl_k_take_wholes(arena, total);
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  hjctl_k_list_blocks(problem, group, rows, inputs, members);
  return HJCTL_SOLVED;
}

static inline hjctl_status hjctl_k_build_columns(hjctl_problem *problem, hjctl_arena *arena) {
  const hjctl_whole *members = problem->terminal.members;
  hjctl_k_Block block;
  int steps = problem->plant.steps;
  int size = 0;
  hjctl_real *columns;
  for (int k = 0, hjctl_k_end = problem->terminal.blocks; k < hjctl_k_end; k++) {
    members = hjctl_k_read_block(&problem->terminal, k, members, &block);
    size += steps * block.inputs * block.rows;
  }
  columns = hjctl_k_take(arena, size);
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  {
    const hjctl_real *hjctl_held0 = columns;
    const hjctl_whole *hjctl_held1 = problem->terminal.members;
    problem->terminal.columns = hjctl_held0;
    members = hjctl_held1;
  }
  for (int k = 0, hjctl_k_end = problem->terminal.blocks; k < hjctl_k_end; k++) {
    members = hjctl_k_read_block(&problem->terminal, k, members, &block);
    hjctl_k_fill_columns(problem, &block, 0, steps, columns);
    columns += steps * block.inputs * block.rows;
  }
  return hjctl_k_dot(size, problem->terminal.columns, problem->terminal.columns) < HJCTL_INF ? HJCTL_SOLVED : HJCTL_OVERFLOW;
}

static inline hjctl_status hjctl_k_build_terminal(hjctl_problem *problem, const hjctl_cost *cost, const hjctl_set *controls, const hjctl_real *a, const hjctl_real *b, int samples, const hjctl_real *holding, hjctl_real dt, int steps, hjctl_arena *arena) {
  int n = cost->unit.dim;
  int m = controls->dim;
  hjctl_status status;
  if (!(HJCTL_REAL(0.0) < dt && dt < HJCTL_INF && 0 <= steps && steps <= HJCTL_K_MAX_TABLE / (n * m) && 1 <= samples && samples <= HJCTL_K_MAX_TABLE / (n * m))) {
    return HJCTL_INVALID_INPUT;
  }
  if (!(hjctl_k_is_finite(n * n, a) && hjctl_k_is_finite(samples * n * m, b) && hjctl_k_is_finite(n * m, holding))) {
    return HJCTL_INVALID_INPUT;
  }
  if (hjctl_k_start_problem(problem, HJCTL_TERMINAL, cost, controls, arena) != HJCTL_SOLVED) {
    return HJCTL_NO_MEMORY;
  }
  problem->plant.varying = samples > 1;
  problem->plant.steps = steps;
  problem->plant.samples = samples;
  problem->plant.dt = dt;
  problem->plant.input = hjctl_k_keep_table(arena, samples * n * m, b);
  if (holding != NULL && hjctl_k_max_norm(n * m, holding) > HJCTL_REAL(0.0)) {
    problem->terminal.holding = hjctl_k_keep_table(arena, n * m, holding);
  }
  status = hjctl_k_frame_controls(problem, arena);
  if (status == HJCTL_SOLVED) {
    status = hjctl_k_build_powers(problem, a, arena);
  }
  if (status == HJCTL_SOLVED) {
    status = hjctl_k_find_blocks(problem, arena);
  }
  if (status == HJCTL_SOLVED && samples == 1) {
    status = hjctl_k_build_columns(problem, arena);
  }
  return status;
}

/* common.wolfe: The least gauge over a reachable set, from support points alone: any cost, set and dynamics.
 *
 * For a quadratic cost this is Wolfe's minimum-norm-point method. For another, with unit set S, it
 * runs on the reachable set less r·S, and r rises to each lower bound found, until the two touch.
 * All is in the cost's frame, where a quadratic is ½‖y‖². */

/* A member is a reachable point, a point of S, and the direction that gave them. */
static inline size_t hjctl_k_wolfe_work(int n) {
  return hjctl_k_corral_work(n, 3 * n);
}

static inline hjctl_real hjctl_k_framed_gauge(const hjctl_set *unit, const hjctl_real *y, hjctl_real *normal, hjctl_real *work) {
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real b[HJCTL_MAX_DIM];
  hjctl_real gauge = hjctl_k_norm(unit->dim, y);
  hjctl_k_copy(unit->dim, y, normal);
  if (!hjctl_k_is_quadratic(unit)) {
    hjctl_k_apply(unit->dim, unit->factor, unit->dense, y, a);
    gauge = hjctl_k_unit_gauge(unit, a, b, work);
    hjctl_k_apply_transposed(unit->dim, unit->factor, unit->dense, b, normal);
  }
  return gauge;
}

/* For a quadratic the point is 0: Wolfe's method needs no model of a ball. */
static inline hjctl_real hjctl_k_framed_support(const hjctl_set *unit, const hjctl_real *direction, hjctl_real *point, hjctl_real *work) {
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real b[HJCTL_MAX_DIM];
  hjctl_real support = hjctl_k_norm(unit->dim, direction);
  hjctl_k_fill(unit->dim, HJCTL_REAL(0.0), point);
  if (!hjctl_k_is_quadratic(unit)) {
    hjctl_k_apply_transposed(unit->dim, unit->inverse, unit->dense, direction, a);
    support = hjctl_k_unit_support(unit, a, b, work);
    hjctl_k_apply(unit->dim, unit->inverse, unit->dense, b, point);
  }
  return support;
}

static inline int hjctl_k_admit_at_level(hjctl_k_Corral *corral, int n, hjctl_real level, hjctl_real weight) {
  hjctl_real point[HJCTL_MAX_DIM];
  hjctl_real *record = hjctl_k_member(corral, corral->basis.size);
  hjctl_k_copy(n, record, point);
  hjctl_k_add_scaled(n, -level, record + n, point);
  return hjctl_k_admit(corral, point, weight);
}

/* Factors the corral anew, and keeps the newcomer's record next in line. */
static inline void hjctl_k_move_level(hjctl_k_Corral *corral, int n, hjctl_real level) {
  int size = corral->basis.size;
  corral->basis.size = 0;
  for (int k = 0; k < size + 1; k++) {
    hjctl_k_copy(3 * n, hjctl_k_member(corral, k), hjctl_k_member(corral, corral->basis.size));
    if (k < size) {
      hjctl_k_admit_at_level(corral, n, level, corral->weights[k]);
    }
  }
}

/* Mixes the members' plans. The one with no direction is the plan given at the start. */
static inline void hjctl_k_blend_plan(const hjctl_k_Reachable *reach, const hjctl_k_Corral *corral, hjctl_real *plan, hjctl_real *work) {
  int n = reach->rows;
  hjctl_real kept = HJCTL_REAL(0.0);
  for (int k = 0, hjctl_k_end = corral->basis.size; k < hjctl_k_end; k++) {
    if (hjctl_k_norm(n, hjctl_k_member(corral, k) + 2 * n) == HJCTL_REAL(0.0)) {
      kept += corral->weights[k];
    }
  }
  hjctl_k_scale(reach->steps * reach->inputs, kept, plan, plan);
  for (int k = 0, hjctl_k_end = corral->basis.size; k < hjctl_k_end; k++) {
    if (hjctl_k_norm(n, hjctl_k_member(corral, k) + 2 * n) > HJCTL_REAL(0.0)) {
      hjctl_k_add_extreme_plan(reach, hjctl_k_member(corral, k) + 2 * n, corral->weights[k], plan, work);
    }
  }
}

/* Improves an admissible plan, unless its gauge is within `enough`. Gives the best dual direction. */
static inline void hjctl_k_improve_by_wolfe(const hjctl_k_Reachable *reach, const hjctl_set *unit, const hjctl_k_Settings *settings, hjctl_real enough, hjctl_real *plan, hjctl_real *best, hjctl_k_Bounds *bounds, hjctl_real *work) {
  hjctl_k_Corral corral;
  hjctl_real y[HJCTL_MAX_DIM];
  hjctl_real direction[HJCTL_MAX_DIM];
  hjctl_real normal[HJCTL_MAX_DIM];
  hjctl_real *record;
  int n = reach->rows;
  hjctl_real level = HJCTL_REAL(0.0);
  hjctl_real noise = hjctl_k_cancellation_error() * hjctl_k_norm(n, reach->start);
  hjctl_real first;
  hjctl_real upper;
  hjctl_real along;
  hjctl_real support;
  int rose;
  int stuck = 0;
  work = hjctl_k_open_corral(&corral, n, 3 * n, work);
  hjctl_k_fill(3 * n, HJCTL_REAL(0.0), corral.members);
  hjctl_k_end_point(reach, plan, corral.members);
  {
    hjctl_real hjctl_held = hjctl_k_framed_gauge(unit, corral.members, direction, work);
    first = hjctl_held;
    upper = hjctl_held;
  }
  hjctl_k_scale(n, HJCTL_REAL(1.0) / (hjctl_k_norm(n, direction) + HJCTL_TINY), direction, direction);
  hjctl_k_admit_at_level(&corral, n, HJCTL_REAL(0.0), HJCTL_REAL(1.0));
  hjctl_k_fill(n, HJCTL_REAL(0.0), best);
  bounds->reach = HJCTL_REAL(0.0);
  bounds->support = HJCTL_REAL(1.0);
  while (!stuck && upper > noise + enough && bounds->iterations < hjctl_k_iteration_limit(settings)) {
    bounds->iterations += HJCTL_REAL(1.0);
    record = hjctl_k_member(&corral, corral.basis.size);
    hjctl_k_copy(n, direction, record + 2 * n);
    hjctl_k_extreme_point(reach, direction, record, work);
    support = hjctl_k_framed_support(unit, direction, record + n, work);
    along = hjctl_k_dot(n, record, direction);
    rose = along > level * support && support > HJCTL_TINY;
    if (rose) {
      level = along / support;
      bounds->reach = along;
      bounds->support = support;
      hjctl_k_copy(n, direction, best);
    }
    if (upper - level <= HJCTL_REAL(0.25) * hjctl_k_tolerance(settings) * upper + noise) {
      break;
    }
    if (rose && !hjctl_k_is_quadratic(unit)) {
      hjctl_k_move_level(&corral, n, level);
    }
    hjctl_k_admit_at_level(&corral, n, level, HJCTL_REAL(0.0));
    hjctl_k_copy(n, direction, y);
    hjctl_k_settle(&corral, direction);
    stuck = hjctl_k_squared_distance(n, y, direction) == HJCTL_REAL(0.0) || hjctl_k_norm(n, direction) == HJCTL_REAL(0.0);
    hjctl_k_blend(&corral, n, y);
    upper = hjctl_k_framed_gauge(unit, y, normal, work);
  }
  if (upper < first) {
    hjctl_k_blend_plan(reach, &corral, plan, work);
  }
}

/* terminal.newton: The nearest end point y = start + Gv, for inputs in a cube or in balls, by Newton's method.
 *
 * It minimises ‖y‖² + ε‖v − holding‖² through the dual, which has one unknown q for each row:
 *     v = Π(holding + Gᵀq),    y + εq = 0.
 * ε is kept at SOFTNESS·‖G‖·‖y‖. That makes the penalty exact: a reachable target is reached, and by
 * the plan of least energy; otherwise ‖y‖ is too large by about SOFTNESS·‖G‖. So the plan is unique
 * and continuous in the state, and a closed loop does not chatter. */

typedef struct hjctl_k_Dual {
  int rows;
  int inputs;
  int count;
  int in_balls;
  const hjctl_real *columns;
  hjctl_real size;
  hjctl_real last_size;
  hjctl_real effort;
  hjctl_real noise;
  hjctl_real weight;
  hjctl_real start[HJCTL_MAX_DIM];
  hjctl_real holding[HJCTL_MAX_DIM];
  hjctl_real q[HJCTL_MAX_DIM];
  hjctl_real y[HJCTL_MAX_DIM];
  hjctl_real *v;
  hjctl_real *s;
  hjctl_real *delta;
  hjctl_real *ramps;
  hjctl_real *factor;
} hjctl_k_Dual;

static inline size_t hjctl_k_newton_work(int rows, int count) {
  return 6 * (size_t)count + rows * rows;
}

static inline void hjctl_k_open_dual(hjctl_k_Dual *dual, hjctl_real *work) {
  {
    hjctl_real *hjctl_held0 = work;
    hjctl_real *hjctl_held1 = work + dual->count;
    hjctl_real *hjctl_held2 = work + 2 * dual->count;
    dual->v = hjctl_held0;
    dual->s = hjctl_held1;
    dual->delta = hjctl_held2;
  }
  {
    hjctl_real *hjctl_held0 = work + 3 * dual->count;
    hjctl_real *hjctl_held1 = work + 6 * dual->count;
    dual->ramps = hjctl_held0;
    dual->factor = hjctl_held1;
  }
  dual->size = hjctl_k_max_norm(dual->count * dual->rows, dual->columns);
  dual->last_size = hjctl_k_max_norm((dual->inputs < dual->count ? dual->inputs : dual->count) * dual->rows, dual->columns);
}

/* Σ H(Gₖᵀp). Leaves Gᵀp in delta. */
static inline hjctl_real hjctl_k_total_support(const hjctl_k_Dual *dual, const hjctl_real *direction) {
  hjctl_real total = HJCTL_REAL(0.0);
  int first = 0;
  hjctl_k_dot_columns(dual->rows, dual->count, dual->columns, direction, dual->delta);
  if (!dual->in_balls) {
    return hjctl_k_sum_norm(dual->count, dual->delta);
  }
  while (first < dual->count) {
    total += hjctl_k_norm(dual->inputs, dual->delta + first);
    first += dual->inputs;
  }
  return total;
}

/* s = holding + factor·delta. */
static inline void hjctl_k_place(hjctl_k_Dual *dual, hjctl_real factor) {
  int k = 0;
  for (int j = 0, hjctl_j_end = dual->count; j < hjctl_j_end; j++) {
    dual->s[j] = dual->holding[k] + factor * dual->delta[j];
    k = k + 1 == dual->inputs ? 0 : k + 1;
  }
}

/* v and y from s. Returns ‖y‖. */
static inline hjctl_real hjctl_k_evaluate(hjctl_k_Dual *dual) {
  hjctl_real total = hjctl_k_saturate(dual->count, dual->inputs, dual->in_balls, dual->s, dual->v);
  hjctl_k_copy(dual->rows, dual->start, dual->y);
  hjctl_k_add_columns(dual->rows, dual->count, dual->columns, dual->v, dual->y);
  dual->noise = hjctl_k_short_sum_error() * hjctl_k_norm(dual->rows, dual->start) + HJCTL_EPS * (dual->size * total);
  return hjctl_k_norm(dual->rows, dual->y);
}

/* About what the penalty may add to ‖y‖.
 *
 * An unstable plant's ‖G‖ dwarfs its answers: then this follows those, as far as rounding allows. */
static inline hjctl_real hjctl_k_slack(const hjctl_k_Dual *dual, hjctl_real softness, hjctl_real length) {
  if (softness > HJCTL_SOFTNESS) {
    return softness * dual->size;
  }
  length = hjctl_max(hjctl_k_answer_headroom() * (length + dual->last_size), hjctl_k_long_sum_error() / HJCTL_SOFTNESS * dual->size);
  return HJCTL_SOFTNESS * hjctl_min(length, dual->size);
}

/* ε. Dividing by the inputs' scale keeps rounding in them as small as they are, near the target. */
static inline hjctl_real hjctl_k_penalty(const hjctl_k_Dual *dual, hjctl_real softness, hjctl_real length) {
  return hjctl_k_slack(dual, softness, length) * (length / dual->effort) + HJCTL_TINY;
}

/* Takes q as given if it is plausible. Returns the softness to start with.
 *
 * A cold start is q = 0, the plan of least energy; or, if `start` itself proves the target out
 * of reach, the full effort against it. Balls then start soft, to keep clear of their kinks. */
static inline hjctl_real hjctl_k_start_dual(hjctl_k_Dual *dual) {
  hjctl_real length = hjctl_k_norm(dual->rows, dual->start);
  hjctl_real factor = HJCTL_REAL(0.0);
  hjctl_real softness = dual->in_balls ? hjctl_k_soft_start() : HJCTL_SOFTNESS;
  dual->effort = hjctl_k_effort_headroom() * length / (dual->size + HJCTL_TINY) + hjctl_k_max_norm(dual->inputs, dual->holding);
  dual->effort = hjctl_min(dual->effort + HJCTL_TINY, HJCTL_REAL(1.0));
  if (dual->effort == HJCTL_REAL(1.0) && HJCTL_REAL(0.0) < hjctl_k_sum_norm(dual->rows, dual->q) * dual->size && hjctl_k_sum_norm(dual->rows, dual->q) * dual->size < dual->rows / hjctl_k_cancellation_error()) {
    hjctl_k_dot_columns(dual->rows, dual->count, dual->columns, dual->q, dual->delta);
    hjctl_k_place(dual, HJCTL_REAL(1.0));
    return HJCTL_SOFTNESS;
  }
  if (hjctl_k_total_support(dual, dual->start) < length * length && dual->size > HJCTL_REAL(0.0)) {
    factor = -HJCTL_REAL(1.0) / hjctl_k_penalty(dual, softness, length);
  }
  hjctl_k_scale(dual->rows, factor, dual->start, dual->q);
  hjctl_k_place(dual, factor);
  return dual->effort == HJCTL_REAL(1.0) ? softness : HJCTL_SOFTNESS;
}

static inline void hjctl_k_factor_hessian(const hjctl_k_Dual *dual, hjctl_real floor) {
  hjctl_k_reset_gram(dual->rows, floor, dual->factor);
  if (dual->in_balls) {
    hjctl_k_add_ball_curvature(dual->rows, dual->count, dual->inputs, dual->columns, dual->s, dual->factor);
  } else {
    hjctl_k_add_cube_curvature(dual->rows, dual->count, dual->columns, dual->s, dual->factor);
  }
}

/* Moves q and s. True if the step was exact: the Hessian held all along it. */
static inline int hjctl_k_newton_step(hjctl_k_Dual *dual, const hjctl_real *residual) {
  hjctl_real d[HJCTL_MAX_DIM];
  int n = dual->rows;
  hjctl_real alpha;
  hjctl_real slope;
  hjctl_real curvature;
  int bent = 0;
  hjctl_k_scale(n, -HJCTL_REAL(1.0), residual, d);
  hjctl_k_solve_gram(n, dual->factor, d);
  hjctl_k_dot_columns(n, dual->count, dual->columns, d, dual->delta);
  slope = hjctl_k_dot(n, d, residual);
  curvature = dual->weight * hjctl_k_dot(n, d, d);
  if (dual->in_balls) {
    alpha = hjctl_k_search_balls(dual->count, dual->inputs, dual->s, dual->v, dual->delta, slope, curvature, &bent);
  } else {
    alpha = hjctl_k_search_cube(dual->count, dual->s, dual->v, dual->delta, slope, curvature, dual->ramps, &bent);
  }
  hjctl_k_add_scaled(n, alpha, d, dual->q);
  hjctl_k_add_scaled(dual->count, alpha, dual->delta, dual->s);
  return !bent;
}

/* Gives the residual y + εq, and returns its length. */
static inline hjctl_real hjctl_k_set_weight(hjctl_k_Dual *dual, hjctl_real weight, hjctl_real *residual) {
  dual->weight = weight;
  hjctl_k_copy(dual->rows, dual->y, residual);
  hjctl_k_add_scaled(dual->rows, weight, dual->q, residual);
  return hjctl_k_norm(dual->rows, residual);
}

/* Leaves the plan in v, with its y and q; at the cap, the best seen. Returns the iterations.
 *
 * Where the free columns leave a direction to ε alone, rounding in y is magnified along it. When
 * that stalls the steps, the last ones are damped, and so refine the other directions only. */
static inline int hjctl_k_solve_dual(hjctl_k_Dual *dual, int limit) {
  hjctl_real residual[HJCTL_MAX_DIM];
  hjctl_real best_q[HJCTL_MAX_DIM];
  int n = dual->rows;
  hjctl_real softness = hjctl_k_start_dual(dual);
  hjctl_real best = HJCTL_INF;
  hjctl_real last = HJCTL_INF;
  hjctl_real factored = HJCTL_REAL(0.0);
  hjctl_real length = HJCTL_REAL(0.0);
  hjctl_real error;
  hjctl_real weight;
  hjctl_real damping = HJCTL_REAL(0.0);
  int exact = 0;
  int arriving;
  int stalled;
  hjctl_k_copy(n, dual->q, best_q);
  for (int iteration = 0; iteration < limit + 1; iteration++) {
    length = hjctl_k_evaluate(dual);
    if (!(length > dual->noise) || dual->size == HJCTL_REAL(0.0)) {
      return iteration;
    }
    arriving = length < hjctl_k_arrival_drop() * best;
    if (iteration == 0 || length < best) {
      best = length;
      hjctl_k_copy(n, dual->q, best_q);
    }
    weight = hjctl_k_penalty(dual, softness, best);
    if (iteration > 0 && !(hjctl_k_penalty_lag() * weight < dual->weight)) {
      weight = dual->weight;
    }
    error = hjctl_k_set_weight(dual, weight, residual);
    if (softness > HJCTL_SOFTNESS && error <= hjctl_k_stage_accuracy() * length) {
      softness = hjctl_max(hjctl_k_stiffening() * softness, HJCTL_SOFTNESS);
      error = hjctl_k_set_weight(dual, hjctl_k_penalty(dual, softness, best), residual);
    }
    exact = exact && (factored == dual->weight || arriving);
    stalled = error > hjctl_k_least_progress() * last && exact && !arriving;
    if (error <= dual->noise || (hjctl_k_least_progress() * last < error && error <= hjctl_k_noise_floor() * dual->noise)) {
      return iteration;
    }
    if (stalled && damping > HJCTL_REAL(0.0)) {
      return iteration;
    }
    if (iteration == limit) {
      break;
    }
    if (stalled || !exact) {
      damping = stalled ? hjctl_k_factor_error() * dual->size * dual->size : HJCTL_REAL(0.0);
      hjctl_k_factor_hessian(dual, dual->weight + damping);
      factored = dual->weight;
    }
    last = error;
    exact = hjctl_k_newton_step(dual, residual);
  }
  if (!(length <= best)) {
    hjctl_k_copy(n, best_q, dual->q);
    hjctl_k_dot_columns(n, dual->count, dual->columns, dual->q, dual->delta);
    hjctl_k_place(dual, HJCTL_REAL(1.0));
    hjctl_k_evaluate(dual);
  }
  return limit;
}

/* geometry.costs: All that a solver may ask of a cost: its value, conjugate and prox.
 *
 * Arguments are taken from the cost's center, and values leave out its offset. */

/* gauge^k/k, for the cost's power or its dual exponent. */
static inline hjctl_real hjctl_k_raise_gauge(const hjctl_cost *cost, hjctl_real gauge, int conjugate) {
  hjctl_real exponent;
  if (cost->profile == HJCTL_POWER) {
    exponent = conjugate ? hjctl_k_dual_exponent(cost->power) : cost->power;
    return hjctl_pow(gauge, exponent) / exponent;
  }
  return HJCTL_REAL(0.5) * gauge * gauge;
}

static inline hjctl_real hjctl_k_cost_gauge(const hjctl_cost *cost, const hjctl_real *y, hjctl_real *work) {
  hjctl_real normal[HJCTL_MAX_DIM];
  return hjctl_k_unit_gauge(&cost->unit, y, normal, work) / cost->unit.radius;
}

static inline hjctl_real hjctl_k_cost_support(const hjctl_cost *cost, const hjctl_real *p, hjctl_real *work) {
  hjctl_real point[HJCTL_MAX_DIM];
  return hjctl_k_unit_support(&cost->unit, p, point, work) * cost->unit.radius;
}

/* Infinite where p leaves the range of a singular weight. */
static inline hjctl_real hjctl_k_cost_conjugate(const hjctl_cost *cost, const hjctl_real *p, hjctl_real *work) {
  const hjctl_set *unit = &cost->unit;
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real b[HJCTL_MAX_DIM];
  if (!unit->bounded) {
    hjctl_k_apply_transposed(unit->dim, unit->factor, unit->dense, p, a);
    hjctl_k_apply_transposed(unit->dim, unit->inverse, unit->dense, a, b);
    hjctl_k_add_scaled(unit->dim, -HJCTL_REAL(1.0), p, b);
    if (hjctl_k_norm(unit->dim, b) > HJCTL_ROOT_EPS * hjctl_k_norm(unit->dim, p)) {
      return HJCTL_INF;
    }
  }
  return hjctl_k_raise_gauge(cost, hjctl_k_cost_support(cost, p, work), 1);
}

/* The prox of (α/2)·gauge², if it has a closed form. */
static inline int hjctl_k_prox_of_square(const hjctl_set *unit, const hjctl_real *z, hjctl_real alpha, hjctl_real *y) {
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real level;
  int n = unit->dim;
  if (unit->kind == HJCTL_BALL) {
    hjctl_k_scale(n, HJCTL_REAL(1.0) / (HJCTL_REAL(1.0) + alpha), z, y);
  } else if (unit->kind == HJCTL_ELLIPSOID) {
    hjctl_k_apply(n, unit->inverse, unit->dense, z, a);
    for (int i = 0; i < n; i++) {
      a[i] *= (unit->bounded ? unit->shape[i] : -alpha) / (unit->shape[i] + alpha);
    }
    hjctl_k_apply(n, unit->factor, unit->dense, a, y);
    if (!unit->bounded) {
      hjctl_k_add_scaled(n, HJCTL_REAL(1.0), z, y);
    }
  } else if (unit->kind == HJCTL_L1_BALL) {
    hjctl_k_shrink1(n, z, hjctl_k_squared_l1_threshold(n, z, HJCTL_REAL(1.0) / alpha), y);
  } else if (unit->kind == HJCTL_BOX && unit->factor == NULL) {
    level = hjctl_k_squared_l1_threshold(n, z, alpha);
    for (int i = 0; i < n; i++) {
      y[i] = hjctl_k_clip(z[i], -level, level);
    }
  } else {
    return 0;
  }
  return 1;
}

/* Projects z on level·U. Returns σ(z − y), the force with which z pulls on that level. */
static inline hjctl_real hjctl_k_pull_to_level(const hjctl_set *unit, const hjctl_real *z, hjctl_real level, hjctl_real *y, hjctl_real *work) {
  hjctl_real w[HJCTL_MAX_DIM];
  hjctl_real pull;
  int n = unit->dim;
  hjctl_k_scale(n, HJCTL_REAL(1.0) / level, z, w);
  hjctl_k_unit_project(unit, w, y, work);
  hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), y, w);
  pull = level * hjctl_k_dot(n, w, y);
  hjctl_k_scale(n, level, y, y);
  return pull;
}

/* The prox of α·gauge^k/k projects z on the level r at which the pull is α·r^(k−1). */
static inline void hjctl_k_prox_by_level(const hjctl_set *unit, hjctl_real exponent, const hjctl_real *z, hjctl_real alpha, hjctl_real *y, hjctl_real *work) {
  hjctl_k_Bracket bracket;
  hjctl_real pull = hjctl_k_unit_support(unit, z, y, work);
  hjctl_real level = hjctl_min(hjctl_k_unit_gauge(unit, z, y, work), hjctl_pow(pull / alpha, HJCTL_REAL(1.0) / (exponent - HJCTL_REAL(1.0))));
  if (!(level > HJCTL_EPS * hjctl_k_max_norm(unit->dim, z))) {
    hjctl_k_fill(unit->dim, HJCTL_REAL(0.0), y);
    return;
  }
  hjctl_k_open_bracket(&bracket, HJCTL_REAL(0.0), -pull, level, alpha * hjctl_pow(level, exponent - HJCTL_REAL(1.0)) - hjctl_k_pull_to_level(unit, z, level, y, work));
  while (hjctl_k_next_trial(&bracket, &level)) {
    pull = hjctl_k_pull_to_level(unit, z, level, y, work);
    hjctl_k_narrow(&bracket, level, alpha * hjctl_pow(level, exponent - HJCTL_REAL(1.0)) - pull);
  }
}

/* The minimiser of αJ(y) + ½‖y − z‖². */
static inline void hjctl_k_cost_prox(const hjctl_cost *cost, const hjctl_real *z, hjctl_real alpha, hjctl_real *y, hjctl_real *work) {
  const hjctl_set *unit = &cost->unit;
  hjctl_real w[HJCTL_MAX_DIM];
  int n = unit->dim;
  alpha = alpha / unit->radius / unit->radius;
  if (!(alpha > HJCTL_TINY) || hjctl_k_max_norm(n, z) == HJCTL_REAL(0.0)) {
    hjctl_k_copy(n, z, y);
    return;
  }
  if (cost->profile == HJCTL_SQUARE) {
    if (hjctl_k_prox_of_square(unit, z, alpha, y)) {
      return;
    }
  }
  hjctl_k_scale(n, HJCTL_REAL(1.0) / unit->radius, z, w);
  if (unit->kind == HJCTL_P_BALL) {
    hjctl_k_prox_p_norm(n, unit->p, cost->power, w, alpha, y);
  } else {
    hjctl_k_prox_by_level(unit, cost->power, w, alpha, y, work);
  }
  hjctl_k_scale(n, unit->radius, y, y);
}

/* terminal.plan: One convex problem with linear dynamics: the generalised Hopf formula for held inputs. */

enum {
  HJCTL_K_NEWTON_LIMIT = 1000
};

typedef struct hjctl_k_Horizon {
  int first;
  int steps;
  const hjctl_real *columns;
  hjctl_real *plan;
  hjctl_real *warm;
  hjctl_real error_bound;
  hjctl_real input_effect;
  hjctl_real start[HJCTL_MAX_DIM];
  hjctl_real end[HJCTL_MAX_DIM];
  hjctl_real direction[HJCTL_MAX_DIM];
  hjctl_real holding[HJCTL_MAX_DIM];
} hjctl_k_Horizon;

/* What the solver needs, beyond what the sets do. */
static inline size_t hjctl_k_plan_work(const hjctl_problem *problem) {
  const hjctl_whole *members = problem->terminal.members;
  hjctl_k_Block block;
  int n = problem->n;
  int steps = problem->plant.steps;
  size_t most = problem->terminal.planner == HJCTL_PLAN_WOLFE ? hjctl_k_wolfe_work(n) : (size_t)0;
  size_t count = (size_t)steps * problem->m;
  for (int k = 0, hjctl_k_end = problem->terminal.blocks; k < hjctl_k_end; k++) {
    members = hjctl_k_read_block(&problem->terminal, k, members, &block);
    if (hjctl_k_newton_work(block.rows, steps * block.inputs) > most) {
      most = hjctl_k_newton_work(block.rows, steps * block.inputs);
    }
  }
  return most + count + (problem->plant.varying ? count * n : (size_t)0);
}

static inline void hjctl_k_open_horizon(const hjctl_problem *problem, const hjctl_k_Sample *sample, hjctl_real *warm, int steps, hjctl_k_Horizon *horizon) {
  horizon->first = 0;
  horizon->steps = steps;
  horizon->warm = warm;
  if (problem->plant.varying) {
    horizon->first = hjctl_k_whole_steps(&problem->plant, sample->time);
  }
}

/* Solves one block. Its part of the direction is as long as the distance that it proves. */
static inline int hjctl_k_plan_block(const hjctl_problem *problem, const hjctl_k_Block *block, const hjctl_real *columns, int limit, hjctl_k_Horizon *horizon, hjctl_real *work) {
  hjctl_k_Dual dual;
  int rows = block->rows;
  int m = problem->m;
  int index;
  int iterations;
  hjctl_real proved;
  hjctl_real length;
  {
    int hjctl_held0 = rows;
    int hjctl_held1 = block->inputs;
    int hjctl_held2 = horizon->steps * block->inputs;
    dual.rows = hjctl_held0;
    dual.inputs = hjctl_held1;
    dual.count = hjctl_held2;
  }
  dual.in_balls = problem->terminal.input_frame.kind != HJCTL_BOX;
  dual.columns = columns;
  hjctl_k_open_dual(&dual, work);
  for (int i = 0; i < rows; i++) {
    index = block->row_index[i];
    dual.start[i] = horizon->start[index];
    dual.q[i] = horizon->warm == NULL ? HJCTL_REAL(0.0) : horizon->warm[index];
  }
  for (int j = 0, hjctl_j_end = block->inputs; j < hjctl_j_end; j++) {
    dual.holding[j] = horizon->holding[block->input_index[j]];
  }
  iterations = hjctl_k_solve_dual(&dual, limit);
  horizon->error_bound += HJCTL_REAL(16.0) * dual.noise + (rows + dual.count) * (HJCTL_REAL(1.0) + hjctl_k_max_norm(block->inputs, dual.holding)) * hjctl_k_slack(&dual, HJCTL_SOFTNESS, hjctl_k_norm(rows, dual.y));
  horizon->input_effect += dual.count * dual.last_size;
  for (int j = 0, hjctl_j_end = block->inputs; j < hjctl_j_end; j++) {
    index = block->input_index[j];
    for (int k = 0, hjctl_k_end = horizon->steps; k < hjctl_k_end; k++) {
      horizon->plan[k * m + index] = dual.v[k * block->inputs + j];
    }
  }
  for (int i = 0; i < rows; i++) {
    index = block->row_index[i];
    horizon->end[index] = dual.y[i];
    if (horizon->warm != NULL) {
      horizon->warm[index] = dual.q[i];
    }
  }
  if (dual.size == HJCTL_REAL(0.0)) {
    hjctl_k_scale(rows, -HJCTL_REAL(1.0), dual.y, dual.q);
  }
  length = hjctl_k_norm(rows, dual.q);
  hjctl_k_scale(rows, -HJCTL_REAL(1.0) / (length + HJCTL_TINY), dual.q, dual.q);
  proved = HJCTL_REAL(0.0);
  if (length > HJCTL_REAL(0.0) && hjctl_k_norm(rows, dual.y) > dual.noise) {
    proved = hjctl_max(hjctl_k_dot(rows, dual.start, dual.q) - hjctl_k_total_support(&dual, dual.q), HJCTL_REAL(0.0));
  }
  for (int i = 0; i < rows; i++) {
    horizon->direction[block->row_index[i]] = proved * dual.q[i];
  }
  return iterations;
}

/* The plan nearest in the Euclidean norm of the cost's frame, with the controls' frame as limits. */
static inline void hjctl_k_plan_by_newton(const hjctl_problem *problem, const hjctl_k_Settings *settings, hjctl_k_Horizon *horizon, hjctl_k_Bounds *bounds, hjctl_real *work) {
  const hjctl_whole *members = problem->terminal.members;
  const hjctl_real *columns = horizon->columns;
  hjctl_k_Block block;
  int n = problem->n;
  int limit = hjctl_k_iteration_limit(settings);
  if (settings->max_iterations == 0) {
    limit = HJCTL_K_NEWTON_LIMIT;
  }
  bounds->iterations = HJCTL_REAL(0.0);
  for (int k = 0, hjctl_k_end = problem->terminal.blocks; k < hjctl_k_end; k++) {
    members = hjctl_k_read_block(&problem->terminal, k, members, &block);
    bounds->iterations = hjctl_max(hjctl_k_plan_block(problem, &block, columns, limit, horizon, work), bounds->iterations);
    columns += problem->plant.steps * block.inputs * block.rows;
  }
  bounds->upper = hjctl_k_norm(n, horizon->end);
  bounds->support = hjctl_k_norm(n, horizon->direction);
  bounds->reach = bounds->support * bounds->support;
}

/* Makes Newton's plan admissible, and improves it unless it already reaches the target. */
static inline void hjctl_k_plan_by_wolfe(const hjctl_problem *problem, const hjctl_k_Settings *settings, hjctl_k_Horizon *horizon, hjctl_k_Bounds *bounds, hjctl_real *work) {
  hjctl_k_Reachable reach;
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real b[HJCTL_MAX_DIM];
  int m = problem->m;
  reach.rows = problem->n;
  reach.inputs = m;
  reach.steps = horizon->steps;
  reach.columns = horizon->columns;
  reach.start = horizon->start;
  reach.controls = &problem->controls;
  reach.frame = &problem->terminal.input_frame;
  for (int k = 0, hjctl_k_end = horizon->steps; k < hjctl_k_end; k++) {
    hjctl_k_from_frame(&problem->terminal.input_frame, horizon->plan + k * m, a);
    hjctl_k_set_project(&problem->controls, a, b, work);
    hjctl_k_to_frame(&problem->terminal.input_frame, b, horizon->plan + k * m);
  }
  hjctl_k_improve_by_wolfe(&reach, &problem->cost.unit, settings, horizon->error_bound, horizon->plan, horizon->direction, bounds, work);
  hjctl_k_end_point(&reach, horizon->plan, horizon->end);
  bounds->upper = hjctl_k_framed_gauge(&problem->cost.unit, horizon->end, a, work);
}

/* Fills an open horizon, and the bounds. */
static inline void hjctl_k_search_plan(const hjctl_problem *problem, const hjctl_real *x, const hjctl_real *center, const hjctl_k_Settings *settings, hjctl_k_Horizon *horizon, hjctl_k_Bounds *bounds, hjctl_real *work) {
  hjctl_k_Block block;
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real offset[HJCTL_MAX_DIM];
  hjctl_real accepted;
  int n = problem->n;
  int m = problem->m;
  {
    hjctl_real *hjctl_held0 = work;
    const hjctl_real *hjctl_held1 = problem->terminal.columns;
    horizon->plan = hjctl_held0;
    horizon->columns = hjctl_held1;
  }
  work += horizon->steps * m;
  if (problem->plant.varying) {
    hjctl_k_read_block(&problem->terminal, 0, problem->terminal.members, &block);
    hjctl_k_fill_columns(problem, &block, horizon->first, horizon->steps, work);
    horizon->columns = work;
    work += horizon->steps * m * n;
  }
  hjctl_k_to_cost_frame(problem, center, horizon->start);
  {
    hjctl_real hjctl_held = hjctl_k_factor_error() * hjctl_k_norm(n, horizon->start) + hjctl_k_root_underflow_error();
    horizon->error_bound = hjctl_held;
    accepted = hjctl_held;
  }
  horizon->input_effect = HJCTL_REAL(0.0);
  hjctl_k_copy(n, x, a);
  hjctl_k_coast(problem, horizon->first, horizon->steps, a);
  hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), center, a);
  hjctl_k_to_cost_frame(problem, a, horizon->start);
  hjctl_k_fill(m, HJCTL_REAL(0.0), a);
  if (problem->terminal.holding != NULL) {
    hjctl_k_multiply(m, n, problem->terminal.holding, n, 1, center, a);
  }
  hjctl_k_to_frame(&problem->terminal.input_frame, a, horizon->holding);
  hjctl_k_plan_by_newton(problem, settings, horizon, bounds, work);
  if (problem->terminal.planner == HJCTL_PLAN_WOLFE) {
    hjctl_k_plan_by_wolfe(problem, settings, horizon, bounds, work);
  }
  hjctl_k_copy(n, x, a);
  hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), center, a);
  hjctl_k_to_cost_frame(problem, a, offset);
  accepted += hjctl_sqrt(HJCTL_TOL) * (hjctl_k_norm(n, offset) + horizon->input_effect);
  bounds->noise = hjctl_min(horizon->error_bound, accepted) * bounds->upper;
}

static inline void hjctl_k_planned_input(const hjctl_problem *problem, const hjctl_k_Horizon *horizon, int k, hjctl_real *u) {
  hjctl_k_from_frame(&problem->terminal.input_frame, horizon->plan + (horizon->steps - 1 - k) * problem->m, u);
}

static inline void hjctl_k_solve_terminal(const hjctl_problem *head, int index, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real t, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *work) {
  const hjctl_problem *problem = hjctl_k_find_branch(head, index);
  const hjctl_set *unit = &problem->cost.unit;
  hjctl_solution *solution = outputs->solution;
  hjctl_real center[HJCTL_MAX_DIM];
  hjctl_k_Horizon horizon;
  hjctl_k_Bounds bounds;
  hjctl_k_Certificate certificate;
  int n = unit->dim;
  int m = problem->m;
  hjctl_k_find_center(head, problem, sample, center);
  solution->choice = index;
  hjctl_k_open_horizon(problem, sample, warm == NULL ? NULL : warm + index * n, hjctl_k_whole_steps(&problem->plant, t), &horizon);
  hjctl_k_search_plan(problem, sample->x, center, settings, &horizon, &bounds, work);
  hjctl_k_apply_transposed(n, unit->inverse, unit->dense, horizon.direction, solution->gradient);
  bounds.support *= unit->radius;
  bounds.reach *= unit->radius;
  hjctl_k_scale(n, hjctl_k_certify(&problem->cost, &bounds, settings, &certificate), solution->gradient, solution->gradient);
  hjctl_k_record_certificate(&certificate, bounds.iterations, solution);
  hjctl_k_pull_back(&problem->plant, n, horizon.steps, solution->gradient);
  if (unit->bounded) {
    hjctl_k_apply(n, unit->factor, unit->dense, horizon.end, solution->terminal_state);
    hjctl_k_scale(n, unit->radius, solution->terminal_state, solution->terminal_state);
    hjctl_k_add_scaled(n, HJCTL_REAL(1.0), center, solution->terminal_state);
  } else {
    hjctl_k_copy(n, sample->x, solution->terminal_state);
    for (int k = 0, hjctl_k_end = horizon.steps; k < hjctl_k_end; k++) {
      hjctl_k_planned_input(problem, &horizon, k, solution->control);
      hjctl_k_step_plant(problem, horizon.first + k, solution->control, solution->terminal_state);
    }
  }
  hjctl_k_copy(m, problem->fallback, solution->control);
  if (horizon.steps > 0) {
    hjctl_k_planned_input(problem, &horizon, 0, solution->control);
  }
  if (outputs->plan != NULL) {
    for (int k = 0, hjctl_k_end = horizon.steps; k < hjctl_k_end; k++) {
      hjctl_k_planned_input(problem, &horizon, k, outputs->plan + k * m);
    }
  }
}

/* geometry.depth: The distance from a point inside a set to its boundary: a nonconvex problem, solved globally. */

enum {
  HJCTL_K_SWEEP_ITERATIONS = 20000
};

/* The least slack of a facet, over the dual norm of its normal. */
static inline hjctl_real hjctl_k_depth_in_facets(const hjctl_set *unit, const hjctl_cost *metric, const hjctl_real *w, hjctl_real *work) {
  hjctl_real ones[HJCTL_MAX_DIM];
  hjctl_real least = HJCTL_INF;
  int n = unit->dim;
  if (unit->kind == HJCTL_BOX) {
    for (int k = 0; k < n; k++) {
      least = hjctl_min((unit->factor == NULL ? HJCTL_REAL(1.0) : unit->factor[k]) - hjctl_abs(w[k]), least);
    }
  } else if (unit->kind == HJCTL_L1_BALL) {
    hjctl_k_fill(n, HJCTL_REAL(1.0), ones);
    least = (HJCTL_REAL(1.0) - hjctl_k_sum_norm(n, w)) / hjctl_k_cost_support(metric, ones, work);
  } else {
    for (int k = 0, hjctl_k_end = unit->count; k < hjctl_k_end; k++) {
      least = hjctl_min((unit->bounds[k] - hjctl_k_dot(n, unit->rows + k * n, w)) / hjctl_k_cost_support(metric, unit->rows + k * n, work), least);
    }
  }
  return least;
}

static inline hjctl_real hjctl_k_excess_along(const hjctl_set *unit, const hjctl_real *w, const hjctl_real *ray, hjctl_real length, hjctl_real *work) {
  hjctl_real point[HJCTL_MAX_DIM];
  hjctl_real normal[HJCTL_MAX_DIM];
  hjctl_k_copy(unit->dim, w, point);
  hjctl_k_add_scaled(unit->dim, length, ray, point);
  return hjctl_k_unit_gauge(unit, point, normal, work) - HJCTL_REAL(1.0);
}

/* How far w goes along the ray within the set, if that is less than `most`. */
static inline hjctl_real hjctl_k_leave_along(const hjctl_set *unit, const hjctl_real *w, const hjctl_real *ray, hjctl_real most, hjctl_real *work) {
  hjctl_k_Bracket bracket;
  hjctl_real excess = hjctl_k_excess_along(unit, w, ray, most, work);
  hjctl_real length = most;
  if (excess > HJCTL_REAL(0.0)) {
    hjctl_k_open_bracket(&bracket, HJCTL_REAL(0.0), hjctl_k_excess_along(unit, w, ray, HJCTL_REAL(0.0), work), most, excess);
    while (hjctl_k_next_trial(&bracket, &length)) {
      hjctl_k_narrow(&bracket, length, hjctl_k_excess_along(unit, w, ray, length, work));
    }
  }
  return length;
}

/* A growing cube or ℓ1 ball leaves a convex set by a corner. Axis symmetry tells a cube's. */
static inline hjctl_real hjctl_k_depth_by_corners(const hjctl_set *unit, int cube, const hjctl_real *w, hjctl_real *work) {
  hjctl_real ray[HJCTL_MAX_DIM];
  int n = unit->dim;
  hjctl_real least = HJCTL_REAL(8.0) * n;
  if (!cube) {
    for (int k = 0; k < 2 * n; k++) {
      hjctl_k_fill(n, HJCTL_REAL(0.0), ray);
      ray[k >> 1] = (k & 1) ? HJCTL_REAL(1.0) : -HJCTL_REAL(1.0);
      least = hjctl_k_leave_along(unit, w, ray, least, work);
    }
    return least;
  }
  for (int k = 0, hjctl_k_end = unit->dense || unit->kind == HJCTL_POLYTOPE ? (1 << n) : 1; k < hjctl_k_end; k++) {
    for (int i = 0; i < n; i++) {
      ray[i] = hjctl_copysign(HJCTL_REAL(1.0), w[i]) * (i < HJCTL_K_MAX_CORNER_DIM && ((k >> i) & 1) ? -HJCTL_REAL(1.0) : HJCTL_REAL(1.0));
    }
    least = hjctl_k_leave_along(unit, w, ray, least, work);
  }
  return least;
}

/* min Σ shapeᵢ(aᵢ − cᵢ)² over ‖c‖ = 1, where w = factor·a. */
static inline hjctl_real hjctl_k_depth_in_ellipsoid(const hjctl_set *unit, const hjctl_real *w) {
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real c[HJCTL_MAX_DIM];
  int n = unit->dim;
  hjctl_k_apply(n, unit->inverse, unit->dense, w, a);
  hjctl_k_apply_diagonal(n, unit->shape, a, a);
  hjctl_k_best_on_sphere(n, HJCTL_REAL(1.0), unit->shape, a, c);
  hjctl_k_apply(n, unit->factor, unit->dense, c, a);
  return hjctl_sqrt(hjctl_k_squared_distance(n, a, w));
}

/* The stationary point yᵢ − aᵢ = λyᵢ^(p−1) whose largest coordinate is `lead`. Returns Σ others^p.
 *
 * At a minimum the others take their least root. */
static inline hjctl_real hjctl_k_follow_lead(int n, hjctl_real p, const hjctl_real *a, int top, hjctl_real lead, hjctl_real *y) {
  hjctl_k_Bracket bracket;
  hjctl_real rise = lead - a[top];
  hjctl_real total = HJCTL_REAL(0.0);
  hjctl_real high;
  y[top] = lead;
  for (int i = 0; i < n; i++) {
    if (i == top) {
      continue;
    }
    y[i] = a[i];
    high = p < HJCTL_REAL(2.0) ? lead : hjctl_min(lead, a[i] * (p - HJCTL_REAL(1.0)) / (p - HJCTL_REAL(2.0)));
    if (p < HJCTL_REAL(2.0) && lead > HJCTL_REAL(0.0)) {
      y[i] = hjctl_max(a[i], lead * hjctl_pow(rise / lead, HJCTL_REAL(1.0) / (HJCTL_REAL(2.0) - p)));
    }
    if (high > y[i]) {
      hjctl_k_open_bracket(&bracket, y[i], y[i] - a[i] - rise * hjctl_pow(y[i] / lead, p - HJCTL_REAL(1.0)), high, high - a[i] - rise * hjctl_pow(high / lead, p - HJCTL_REAL(1.0)));
      while (hjctl_k_next_trial(&bracket, y + i)) {
        hjctl_k_narrow(&bracket, y[i], y[i] - a[i] - rise * hjctl_pow(y[i] / lead, p - HJCTL_REAL(1.0)));
      }
    }
    total += hjctl_pow(y[i], p);
  }
  return total;
}

/* From a to where the ray through y meets the ℓp sphere. */
static inline hjctl_real hjctl_k_distance_to_sphere(int n, hjctl_real p, const hjctl_real *a, const hjctl_real *y) {
  hjctl_real point[HJCTL_MAX_DIM];
  hjctl_k_scale(n, HJCTL_REAL(1.0) / hjctl_k_p_norm(n, p, y, point), y, point);
  return hjctl_sqrt(hjctl_k_squared_distance(n, a, point));
}

/* Searches the curve of stationary points for all that lie on the sphere.
 *
 * Up to the fold in λ every coordinate rises, and there is at most one. Past it (p > 2 only) the
 * lead rises and the rest fall, which bounds the norm over any stretch and so rules it out. */
static inline hjctl_status hjctl_k_depth_in_p_ball(int n, hjctl_real p, const hjctl_real *w, hjctl_real *depth) {
  hjctl_k_Bracket bracket;
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real y[HJCTL_MAX_DIM];
  hjctl_real lead;
  hjctl_real others;
  hjctl_real ahead;
  hjctl_real further;
  hjctl_real stride;
  hjctl_real excess;
  int top = 0;
  for (int i = 0; i < n; i++) {
    a[i] = hjctl_abs(w[i]);
    top = a[i] > a[top] ? i : top;
  }
  lead = p < HJCTL_REAL(2.0) ? HJCTL_REAL(1.0) : hjctl_min(HJCTL_REAL(1.0), a[top] * (p - HJCTL_REAL(1.0)) / (p - HJCTL_REAL(2.0)));
  depth[0] = HJCTL_INF;
  others = hjctl_k_follow_lead(n, p, a, top, lead, y);
  excess = hjctl_pow(lead, p) + others - HJCTL_REAL(1.0);
  if (excess >= HJCTL_REAL(0.0)) {
    hjctl_k_open_bracket(&bracket, a[top], hjctl_pow(hjctl_k_p_norm(n, p, a, y), p) - HJCTL_REAL(1.0), lead, excess);
    while (hjctl_k_next_trial(&bracket, &ahead)) {
      hjctl_k_narrow(&bracket, ahead, hjctl_pow(ahead, p) + hjctl_k_follow_lead(n, p, a, top, ahead, y) - HJCTL_REAL(1.0));
    }
    hjctl_k_follow_lead(n, p, a, top, ahead, y);
    depth[0] = hjctl_k_distance_to_sphere(n, p, a, y);
  }
  stride = HJCTL_REAL(1.0) - lead;
  for (int iteration_ = 0; iteration_ < HJCTL_K_SWEEP_ITERATIONS; iteration_++) {
    if (lead >= HJCTL_REAL(1.0) || lead - a[top] >= depth[0]) {
      return HJCTL_SOLVED;
    }
    ahead = hjctl_min(lead + stride, HJCTL_REAL(1.0));
    further = hjctl_k_follow_lead(n, p, a, top, ahead, y);
    if (hjctl_pow(lead, p) + further > HJCTL_REAL(1.0) || hjctl_pow(ahead, p) + others < HJCTL_REAL(1.0)) {
      stride *= HJCTL_REAL(2.0);
    } else if (stride > hjctl_k_least_stride()) {
      stride *= HJCTL_REAL(0.5);
      continue;
    }
    depth[0] = hjctl_min(hjctl_k_distance_to_sphere(n, p, a, y), depth[0]);
    lead = ahead;
    others = further;
  }
  return HJCTL_ITERATION_LIMIT;
}

static inline hjctl_status hjctl_k_find_depth(const hjctl_set *region, const hjctl_cost *metric, const hjctl_real *x, hjctl_real *depth, hjctl_real *work) {
  const hjctl_set *ball = &metric->unit;
  hjctl_real w[HJCTL_MAX_DIM];
  hjctl_real normal[HJCTL_MAX_DIM];
  int n = region->dim;
  hjctl_status status = HJCTL_SOLVED;
  int cornered = n <= HJCTL_K_MAX_CORNER_DIM || !(region->dense || region->kind == HJCTL_POLYTOPE);
  hjctl_k_to_unit_coordinates(region, x, w);
  depth[0] = HJCTL_REAL(0.0);
  if (!region->solid) {
    return HJCTL_SOLVED;
  }
  if (region->kind == HJCTL_BOX || region->kind == HJCTL_L1_BALL || region->kind == HJCTL_POLYHEDRON) {
    depth[0] = hjctl_k_depth_in_facets(region, metric, w, work);
  } else if (region->kind == ball->kind && region->p == ball->p) {
    depth[0] = HJCTL_REAL(1.0) - hjctl_k_unit_gauge(region, w, normal, work);
  } else if (ball->kind == HJCTL_L1_BALL || (ball->kind == HJCTL_BOX && cornered) || n == 1) {
    depth[0] = hjctl_k_depth_by_corners(region, ball->kind == HJCTL_BOX, w, work);
  } else if (ball->kind == HJCTL_BALL && region->kind == HJCTL_ELLIPSOID) {
    depth[0] = hjctl_k_depth_in_ellipsoid(region, w);
  } else if (ball->kind == HJCTL_BALL && region->kind == HJCTL_P_BALL) {
    status = hjctl_k_depth_in_p_ball(n, region->p, w, depth);
  } else {
    return HJCTL_UNSUPPORTED;
  }
  depth[0] = hjctl_max(depth[0], HJCTL_REAL(0.0)) * region->radius;
  return status;
}

/* hopf.bounds: The bounds that certify a control of dx/ds = −β, for any cost and set. */

/* terminal = x − tβ. Returns ⟨x − t·center, q⟩: the Hopf pairing, short of the unit set's part. */
static inline hjctl_real hjctl_k_advance(const hjctl_set *controls, int n, const hjctl_real *x, hjctl_real t, const hjctl_real *control, const hjctl_real *direction, hjctl_real *terminal) {
  hjctl_real pairing = hjctl_k_dot(n, x, direction);
  for (int i = 0; i < n; i++) {
    terminal[i] = x[i] - t * control[i];
  }
  if (controls->center != NULL) {
    for (int i = 0; i < n; i++) {
      pairing -= t * controls->center[i] * direction[i];
    }
  }
  return pairing;
}

/* About the gauge of the terms that cancel in x − tβ. */
static inline hjctl_real hjctl_k_cancelling_size(const hjctl_problem *problem, int n, const hjctl_real *x, hjctl_real t) {
  hjctl_real size = hjctl_k_sum_norm(n, x);
  if (problem->controls.center != NULL) {
    for (int i = 0; i < n; i++) {
      size += hjctl_abs(t * problem->controls.center[i]);
    }
  }
  return size * (HJCTL_REAL(1.0) / problem->cost.unit.radius);
}

/* Fills the bounds and the terminal state, from the control and the gradient's direction. */
static inline void hjctl_k_measure(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, hjctl_solution *solution, hjctl_k_Bounds *bounds, hjctl_real *work) {
  const hjctl_set *controls = &problem->controls;
  hjctl_real point[HJCTL_MAX_DIM];
  int n = controls->dim;
  bounds->reach = hjctl_k_advance(controls, n, x, t, solution->control, solution->gradient, solution->terminal_state);
  bounds->reach -= t * controls->radius * hjctl_k_unit_support(controls, solution->gradient, point, work);
  bounds->upper = hjctl_k_cost_gauge(&problem->cost, solution->terminal_state, work);
  bounds->support = hjctl_k_cost_support(&problem->cost, solution->gradient, work);
  bounds->noise = hjctl_k_rounding_noise(hjctl_k_cancelling_size(problem, n, x, t));
}

/* L(β), without its offset, and ∇L(β). */
static inline hjctl_real hjctl_k_running_gradient(const hjctl_cost *running, const hjctl_real *control, hjctl_real *gradient) {
  hjctl_real y[HJCTL_MAX_DIM];
  int n = running->unit.dim;
  hjctl_k_copy(n, control, y);
  hjctl_k_add_center(n, -HJCTL_REAL(1.0), running->unit.center, y);
  hjctl_k_elementary_normal(&running->unit, n, y, gradient);
  hjctl_k_scale(n, HJCTL_REAL(1.0) / running->unit.radius / running->unit.radius, gradient, gradient);
  return HJCTL_REAL(0.5) * hjctl_k_dot(n, y, gradient);
}

/* Certifies J(x − tβ) + tL(β) by the gradient p. Returns the value less its offsets.
 *
 * H(p) is at most σ(p − ℓ) + L*(ℓ) for ℓ = ∇L(β), so the gap is Fenchel's gap of J at (y, p), plus
 * t times that of the control set at (β, p − ℓ). */
static inline hjctl_real hjctl_k_certify_running(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, hjctl_real iterations, const hjctl_k_Settings *settings, hjctl_solution *solution, hjctl_k_Certificate *certificate, hjctl_real *work) {
  const hjctl_cost *cost = &problem->cost;
  hjctl_real *p = solution->gradient;
  hjctl_real force[HJCTL_MAX_DIM];
  int n = cost->unit.dim;
  hjctl_real height = t * hjctl_k_running_gradient(&problem->hopf.running, solution->control, force);
  hjctl_real final;
  hjctl_real dual;
  hjctl_k_advance(&problem->controls, n, x, t, solution->control, p, solution->terminal_state);
  final = hjctl_k_raise_gauge(cost, hjctl_k_cost_gauge(cost, solution->terminal_state, work), 0);
  dual = hjctl_k_raise_gauge(cost, hjctl_k_cost_support(cost, p, work), 1);
  hjctl_k_scale(n, -HJCTL_REAL(1.0), force, force);
  hjctl_k_add_scaled(n, HJCTL_REAL(1.0), p, force);
  certificate->gap = hjctl_max(HJCTL_REAL(0.0), final + dual - hjctl_k_dot(n, p, solution->terminal_state)) + t * hjctl_max(HJCTL_REAL(0.0), hjctl_k_set_support(&problem->controls, force, work) - hjctl_k_dot(n, force, solution->control));
  height += final;
  certificate->gap = hjctl_min(height, certificate->gap);
  certificate->value = height + cost->offset + t * problem->hopf.running.offset;
  certificate->status = hjctl_k_judge(certificate->value, certificate->gap, certificate->gap - hjctl_k_tolerance(settings) * height - hjctl_k_rounding_noise(hjctl_k_cancelling_size(problem, n, x, t)), iterations, settings);
  return height;
}

/* terminal.min_time: The first step at which the cost's gauge can be brought down to a level.
 *
 * A dual direction p bounds the gauge from below at every time, so one solve rules out a whole
 * stretch. No time is skipped unproved: reachability need not be monotone. */

/* The next horizon at which the direction fails to prove ⟨p, x(T) − center⟩ > needed. */
static inline int hjctl_k_next_candidate(const hjctl_problem *problem, const hjctl_real *x, const hjctl_real *center, const hjctl_k_Horizon *horizon, hjctl_real needed, int last, hjctl_real *work) {
  hjctl_real costate[HJCTL_MAX_DIM];
  hjctl_real push[HJCTL_MAX_DIM];
  int n = problem->n;
  int m = problem->m;
  hjctl_k_apply_transposed(n, problem->cost.unit.inverse, problem->cost.unit.dense, horizon->direction, costate);
  needed = needed * problem->cost.unit.radius + hjctl_k_dot(n, costate, center);
  for (int steps = 1; steps < last + 1; steps++) {
    hjctl_k_multiply(m, n, problem->plant.input, 1, m, costate, push);
    hjctl_k_scale(m, -HJCTL_REAL(1.0), push, push);
    needed += hjctl_k_set_support(&problem->controls, push, work);
    hjctl_k_pull_back(&problem->plant, n, 1, costate);
    if (steps > horizon->steps && !(hjctl_k_dot(n, costate, x) > needed + hjctl_k_long_sum_error() * hjctl_abs(needed))) {
      return steps;
    }
  }
  return last + 1;
}

static inline hjctl_real hjctl_k_first_step(const hjctl_problem *head, int index, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real level, hjctl_real longest, hjctl_k_Arrival *arrival, hjctl_real *work) {
  const hjctl_problem *branch = hjctl_k_find_branch(head, index);
  hjctl_k_Horizon horizon;
  hjctl_k_Bounds bounds;
  hjctl_real center[HJCTL_MAX_DIM];
  hjctl_real enough;
  int steps = 0;
  int last = hjctl_k_whole_steps(&head->plant, longest);
  hjctl_k_find_center(head, branch, sample, center);
  while (steps <= last) {
    hjctl_k_open_horizon(branch, sample, NULL, steps, &horizon);
    hjctl_k_search_plan(branch, sample->x, center, settings, &horizon, &bounds, work);
    if (!(bounds.upper < HJCTL_INF)) {
      hjctl_k_note_status(arrival, HJCTL_OVERFLOW);
      break;
    }
    enough = level * (HJCTL_REAL(1.0) + hjctl_k_tolerance(settings)) + horizon.error_bound;
    if (bounds.upper <= enough) {
      return steps * head->plant.dt;
    }
    if (hjctl_k_lower_bound(bounds.upper, bounds.reach, bounds.support) <= level) {
      hjctl_k_note_status(arrival, bounds.iterations >= hjctl_k_iteration_limit(settings) ? HJCTL_ITERATION_LIMIT : HJCTL_INACCURATE);
    }
    steps += 1;
    if (!head->plant.varying) {
      steps = hjctl_k_next_candidate(branch, sample->x, center, &horizon, enough * bounds.support, last, work);
    }
  }
  return HJCTL_INF;
}

/* The largest gauge along the plan for this horizon. */
static inline hjctl_real hjctl_k_widest_gauge(const hjctl_problem *branch, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, const hjctl_real *center, int steps, hjctl_real *work) {
  hjctl_k_Horizon horizon;
  hjctl_k_Bounds bounds;
  hjctl_real state[HJCTL_MAX_DIM];
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real widest = HJCTL_REAL(0.0);
  int n = branch->n;
  hjctl_k_open_horizon(branch, sample, NULL, steps, &horizon);
  hjctl_k_search_plan(branch, sample->x, center, settings, &horizon, &bounds, work);
  hjctl_k_copy(n, sample->x, state);
  for (int k = 0; k < steps; k++) {
    hjctl_k_planned_input(branch, &horizon, k, a);
    hjctl_k_step_plant(branch, horizon.first + k, a, state);
    hjctl_k_copy(n, state, a);
    hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), center, a);
    widest = hjctl_max(hjctl_k_cost_gauge(&branch->cost, a, work + steps * branch->m), widest);
  }
  return widest;
}

/* The quickest way to a region's center may leave the region: finds a slower one that does not. */
static inline hjctl_real hjctl_k_time_to_stay(const hjctl_problem *head, int index, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real t, hjctl_real longest, hjctl_real *work) {
  const hjctl_problem *branch = hjctl_k_find_branch(head, index);
  hjctl_real center[HJCTL_MAX_DIM];
  hjctl_real least = HJCTL_INF;
  hjctl_real widest;
  int steps = hjctl_k_whole_steps(&head->plant, t);
  int last = hjctl_k_whole_steps(&head->plant, longest);
  hjctl_k_find_center(head, branch, sample, center);
  while (steps <= last && least > branch->cost.level) {
    widest = hjctl_k_widest_gauge(branch, settings, sample, center, steps, work);
    if (widest < least) {
      least = widest;
      t = steps * head->plant.dt;
    }
    steps += 1 + (steps >> 3);
  }
  return t;
}

/* hopf.bregman: Split Bregman, for any convex cost and set.
 *
 * In the paper's letters b = tβ/λ. By Moreau's identity its three updates become
 *     y = prox of λJ at x − tβ + λd,    v = ∇J(y),    β⁺ = Π(β + λv/t),    d = v + t(β − β⁺)/λ,
 * so the control is always admissible. A running cost adds a second (v, d), with a step of its own. */

typedef struct hjctl_k_Split {
  hjctl_cost cost;
  hjctl_real step;
  hjctl_real first_step;
  hjctl_real running_step;
  hjctl_real change;
  hjctl_real motion;
  hjctl_real d[HJCTL_MAX_DIM];
  hjctl_real running_d[HJCTL_MAX_DIM];
  hjctl_real old_d[HJCTL_MAX_DIM];
  hjctl_real old_control[HJCTL_MAX_DIM];
} hjctl_k_Split;

/* −∇L at the prox of L. */
static inline void hjctl_k_running_force(const hjctl_problem *problem, const hjctl_k_Split *split, const hjctl_real *control, hjctl_real *force, hjctl_real *work) {
  hjctl_real z[HJCTL_MAX_DIM];
  hjctl_real y[HJCTL_MAX_DIM];
  int n = problem->n;
  hjctl_k_copy(n, control, z);
  hjctl_k_add_center(n, -HJCTL_REAL(1.0), problem->hopf.running.unit.center, z);
  hjctl_k_add_scaled(n, -split->running_step, split->running_d, z);
  hjctl_k_cost_prox(&problem->hopf.running, z, split->running_step, y, work);
  hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), z, y);
  hjctl_k_scale(n, HJCTL_REAL(1.0) / split->running_step, y, force);
}

static inline void hjctl_k_bregman_step(const hjctl_problem *problem, hjctl_k_Split *split, const hjctl_real *x, hjctl_real t, hjctl_real *control, hjctl_real *v, hjctl_real *work) {
  hjctl_real z[HJCTL_MAX_DIM];
  hjctl_real y[HJCTL_MAX_DIM];
  hjctl_real force[HJCTL_MAX_DIM];
  hjctl_real step = split->step;
  hjctl_real inertia = t + step / split->running_step;
  hjctl_real moved;
  hjctl_real slip;
  int n = problem->n;
  for (int i = 0; i < n; i++) {
    z[i] = x[i] - t * control[i] + step * split->d[i];
  }
  hjctl_k_cost_prox(&split->cost, z, step, y, work);
  for (int i = 0; i < n; i++) {
    y[i] = (z[i] - y[i]) / step;
  }
  split->change = hjctl_k_squared_distance(n, y, v);
  hjctl_k_copy(n, y, v);
  hjctl_k_fill(n, HJCTL_REAL(0.0), force);
  if (problem->hopf.running.unit.kind != HJCTL_NO_SET) {
    hjctl_k_running_force(problem, split, control, force, work);
  }
  for (int i = 0; i < n; i++) {
    z[i] = inertia * control[i] + step * (v[i] + force[i]);
  }
  hjctl_k_to_unit_set(&problem->controls, n, z, inertia, z);
  hjctl_k_unit_project(&problem->controls, z, y, work);
  hjctl_k_from_unit_set(&problem->controls, n, y);
  for (int i = 0; i < n; i++) {
    slip = control[i] - y[i];
    z[i] = v[i] + t * slip / step;
    force[i] += slip / split->running_step;
  }
  moved = hjctl_k_squared_distance(n, z, split->d) + hjctl_k_squared_distance(n, force, split->running_d);
  slip = hjctl_k_squared_distance(n, control, y) * (inertia / step) * (inertia / step);
  split->change = hjctl_max(split->change, hjctl_max(moved, slip));
  split->motion = step * hjctl_sqrt(moved + slip);
  hjctl_k_copy(n, z, split->d);
  hjctl_k_copy(n, force, split->running_d);
  hjctl_k_copy(n, y, control);
}

/* Moves λ towards the ratio of how far tβ and d have gone since it was last set. */
static inline void hjctl_k_rebalance(hjctl_k_Split *split, int n, hjctl_real t, const hjctl_real *control) {
  hjctl_real primal = t * hjctl_sqrt(hjctl_k_squared_distance(n, control, split->old_control));
  hjctl_real dual = split->step * hjctl_sqrt(hjctl_k_squared_distance(n, split->d, split->old_d));
  if (primal + dual > HJCTL_REAL(0.0)) {
    split->step *= hjctl_sqrt(hjctl_k_clip(primal / (dual + HJCTL_TINY), HJCTL_REAL(0.1), HJCTL_REAL(10.0)));
    split->step = hjctl_max(split->step, (split->running_step < HJCTL_INF ? HJCTL_REAL(0.001) : HJCTL_REAL(1e-06)) * split->first_step);
    split->step = hjctl_min(split->step, HJCTL_REAL(1000000.0) * split->first_step);
  }
  hjctl_k_copy(n, control, split->old_control);
  hjctl_k_copy(n, split->d, split->old_d);
}

/* The paper starts from λ = 1 and v = d = x. Otherwise λ takes the units of x²/J. */
static inline void hjctl_k_start_split(const hjctl_problem *problem, hjctl_k_Split *split, const hjctl_real *x, int as_printed, hjctl_solution *solution, hjctl_real *work) {
  int n = problem->n;
  hjctl_real height;
  split->cost = problem->cost;
  if (!as_printed && problem->hopf.running.unit.kind == HJCTL_NO_SET) {
    split->cost.profile = HJCTL_SQUARE;
    split->cost.power = HJCTL_REAL(2.0);
  }
  height = hjctl_k_raise_gauge(&split->cost, hjctl_k_cost_gauge(&split->cost, x, work), 0);
  split->step = problem->cost.unit.radius * problem->cost.unit.radius;
  if (height > HJCTL_TINY) {
    split->step = hjctl_k_dot(n, x, x) / (split->cost.power * height);
  }
  if (as_printed) {
    split->step = HJCTL_REAL(1.0);
  }
  split->first_step = split->step;
  split->running_step = HJCTL_INF;
  if (problem->hopf.running.unit.kind != HJCTL_NO_SET) {
    split->running_step = problem->hopf.running.unit.radius * problem->hopf.running.unit.radius;
    if (problem->hopf.running.unit.shape != NULL) {
      split->running_step *= hjctl_sqrt(hjctl_k_max_norm(n, problem->hopf.running.unit.shape));
    }
  }
  hjctl_k_scale(n, HJCTL_REAL(1.0) / split->step, x, split->d);
  hjctl_k_copy(n, split->d, split->old_d);
  hjctl_k_copy(n, split->d, solution->gradient);
  hjctl_k_fill(n, HJCTL_REAL(0.0), split->running_d);
  hjctl_k_fill(n, HJCTL_REAL(0.0), split->old_control);
  hjctl_k_fill(n, HJCTL_REAL(0.0), solution->control);
}

/* Fills the control and the gradient. Returns the iterations.
 *
 * It stops when rounding has stopped the iterates; or when the gap is within the tolerance and they
 * are steady, since the gap is only of second order in the control's error. */
static inline int hjctl_k_split_bregman(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, const hjctl_k_Settings *settings, int limit, hjctl_solution *solution, hjctl_real *work) {
  hjctl_k_Split split;
  hjctl_k_Bounds bounds;
  hjctl_k_Certificate certificate;
  int n = problem->n;
  int iteration = 0;
  int next_balance = 8;
  hjctl_real tol = hjctl_k_tolerance(settings) - HJCTL_EPS;
  hjctl_real height;
  hjctl_real size = hjctl_k_cancelling_size(problem, n, x, t) * problem->cost.unit.radius;
  hjctl_real still = hjctl_k_cancellation_error() * size;
  hjctl_real steady = hjctl_max(HJCTL_REAL(0.02) * tol, HJCTL_REAL(2e-06)) * size;
  hjctl_k_start_split(problem, &split, x, settings->method == HJCTL_PAPER, solution, work);
  while (iteration < limit) {
    iteration += 1;
    hjctl_k_bregman_step(problem, &split, x, t, solution->control, solution->gradient, work);
    if (settings->method == HJCTL_PAPER) {
      if (!(split.change > HJCTL_REAL(1e-08))) {
        break;
      }
      continue;
    }
    if (iteration > 1 && !(split.motion > still)) {
      break;
    }
    if (iteration % 4 != 0) {
      continue;
    }
    if (problem->hopf.running.unit.kind != HJCTL_NO_SET) {
      height = hjctl_k_certify_running(problem, x, t, HJCTL_REAL(0.0), settings, solution, &certificate, work);
      if (certificate.gap <= tol * height && split.motion <= steady) {
        break;
      }
    } else {
      hjctl_k_measure(problem, x, t, solution, &bounds, work);
      if (hjctl_k_is_tight(&bounds, tol) && split.motion <= steady) {
        break;
      }
    }
    if (iteration >= next_balance) {
      hjctl_k_rebalance(&split, n, t, solution->control);
      next_balance = iteration + 8 + iteration / 8;
    }
  }
  return iteration;
}

/* hopf.convex: One convex problem with dx/ds = −β: runs the pair's solver, and certifies what it gives. */

enum {
  HJCTL_K_BREGMAN_TRIAL = 400
};

/* What the solver needs, beyond what the sets do. */
static inline size_t hjctl_k_convex_work(const hjctl_problem *problem) {
  int n = problem->n;
  if (problem->hopf.solver == HJCTL_PATH) {
    return hjctl_k_path_work(n);
  }
  if (problem->hopf.solver == HJCTL_WOLFE || problem->hopf.solver == HJCTL_BREGMAN_THEN_WOLFE) {
    return n * n + hjctl_k_wolfe_work(n);
  }
  return 0;
}

/* The Euclidean projection of x/t, and the cost's normal at what is left. */
static inline void hjctl_k_steer_by_projection(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, hjctl_solution *solution, hjctl_real *work) {
  const hjctl_set *controls = &problem->controls;
  hjctl_real w[HJCTL_MAX_DIM];
  int n = controls->dim;
  if (controls->kind == HJCTL_BOX) {
    hjctl_k_clip_to_box(controls, n, x, t, solution->control, w);
  } else {
    hjctl_k_to_unit_set(controls, n, x, t, w);
    hjctl_k_unit_project(controls, w, solution->control, work);
    hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), solution->control, w);
    hjctl_k_from_unit_set(controls, n, solution->control);
  }
  hjctl_k_unit_gauge(&problem->cost.unit, w, solution->gradient, work);
}

/* Improves the solution's control, taken as a plan of one step of length t. */
static inline void hjctl_k_steer_by_wolfe(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, const hjctl_k_Settings *settings, hjctl_solution *solution, hjctl_k_Bounds *bounds, hjctl_real *work) {
  const hjctl_set *unit = &problem->cost.unit;
  const hjctl_set *controls = &problem->controls;
  hjctl_k_Reachable reach;
  hjctl_real start[HJCTL_MAX_DIM];
  hjctl_real plan[HJCTL_MAX_DIM];
  hjctl_real a[HJCTL_MAX_DIM];
  int n = unit->dim;
  for (int j = 0; j < n; j++) {
    hjctl_k_fill(n, HJCTL_REAL(0.0), a);
    a[j] = -t * controls->radius / unit->radius;
    hjctl_k_apply(n, unit->inverse, unit->dense, a, work + j * n);
  }
  hjctl_k_scale(n, HJCTL_REAL(1.0) / unit->radius, x, a);
  hjctl_k_add_center(n, -t / unit->radius, controls->center, a);
  hjctl_k_apply(n, unit->inverse, unit->dense, a, start);
  reach.rows = n;
  reach.inputs = n;
  reach.steps = 1;
  reach.columns = work;
  reach.start = start;
  reach.controls = controls;
  reach.frame = &problem->hopf.unit_frame;
  hjctl_k_to_unit_coordinates(controls, solution->control, plan);
  hjctl_k_improve_by_wolfe(&reach, unit, settings, HJCTL_REAL(0.0), plan, a, bounds, work + n * n);
  hjctl_k_apply_transposed(n, unit->inverse, unit->dense, a, solution->gradient);
  hjctl_k_from_unit_set(controls, n, plan);
  hjctl_k_copy(n, plan, solution->control);
  hjctl_k_measure(problem, x, t, solution, bounds, work);
}

/* The gap is closed, or the target is reached to within rounding. */
static inline int hjctl_k_is_settled(const hjctl_k_Bounds *bounds, const hjctl_k_Settings *settings) {
  return hjctl_k_is_tight(bounds, hjctl_k_tolerance(settings)) || bounds->upper * bounds->upper <= HJCTL_EPS * bounds->noise;
}

/* The Euclidean projection, where it is optimal. Else Wolfe's method, which ends on polytopes.
 *
 * On curved sets that takes about 8n² iterations and split Bregman some tens, so it gets the first try. */
static inline void hjctl_k_steer_iteratively(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, const hjctl_k_Settings *settings, hjctl_solution *solution, hjctl_k_Bounds *bounds, hjctl_real *work) {
  int limit = hjctl_k_iteration_limit(settings);
  hjctl_k_steer_by_projection(problem, x, t, solution, work);
  hjctl_k_measure(problem, x, t, solution, bounds, work);
  if (hjctl_k_is_settled(bounds, settings)) {
    return;
  }
  if (problem->hopf.solver == HJCTL_BREGMAN_THEN_WOLFE) {
    bounds->iterations = hjctl_k_split_bregman(problem, x, t, settings, (int)HJCTL_K_BREGMAN_TRIAL < limit ? (int)HJCTL_K_BREGMAN_TRIAL : limit, solution, work);
    hjctl_k_measure(problem, x, t, solution, bounds, work);
    if (hjctl_k_is_settled(bounds, settings) || bounds->iterations >= limit) {
      return;
    }
  }
  hjctl_k_steer_by_wolfe(problem, x, t, settings, solution, bounds, work);
}

static inline void hjctl_k_solve_with_running_cost(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, const hjctl_k_Settings *settings, hjctl_solution *solution, hjctl_real *work) {
  hjctl_k_Certificate certificate;
  hjctl_real iterations = HJCTL_REAL(0.0);
  if (problem->hopf.solver == HJCTL_RUNNING_BREGMAN) {
    iterations = hjctl_k_split_bregman(problem, x, t, settings, hjctl_k_iteration_limit(settings), solution, work);
  } else if (settings->method == HJCTL_BREGMAN) {
    iterations = hjctl_k_split_bregman(problem, x, t, settings, hjctl_k_iteration_limit(settings), solution, work);
  } else {
    iterations = hjctl_k_steer_with_running_cost(problem, x, t, hjctl_k_iteration_limit(settings), solution);
  }
  hjctl_k_certify_running(problem, x, t, iterations, settings, solution, &certificate, work);
  hjctl_k_record_certificate(&certificate, iterations, solution);
}

/* x and the terminal state are taken from the cost's center. */
static inline void hjctl_k_solve_convex(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, const hjctl_k_Settings *settings, hjctl_solution *solution, hjctl_real *work) {
  hjctl_k_Bounds bounds;
  hjctl_k_Certificate certificate;
  int n = problem->n;
  bounds.iterations = HJCTL_REAL(0.0);
  if (problem->hopf.solver == HJCTL_RUNNING_DIAGONAL || problem->hopf.solver == HJCTL_RUNNING_BREGMAN) {
    hjctl_k_solve_with_running_cost(problem, x, t, settings, solution, work);
    return;
  }
  if (settings->method == HJCTL_BREGMAN || settings->method == HJCTL_PAPER) {
    bounds.iterations = hjctl_k_split_bregman(problem, x, t, settings, hjctl_k_iteration_limit(settings), solution, work);
    hjctl_k_measure(problem, x, t, solution, &bounds, work);
  } else if (problem->hopf.solver == HJCTL_PROJECTION) {
    hjctl_k_steer_by_projection(problem, x, t, solution, work);
    hjctl_k_measure(problem, x, t, solution, &bounds, work);
  } else if (problem->hopf.solver == HJCTL_WOLFE || problem->hopf.solver == HJCTL_BREGMAN_THEN_WOLFE) {
    hjctl_k_steer_iteratively(problem, x, t, settings, solution, &bounds, work);
  } else {
    bounds.iterations = hjctl_k_steer_directly(problem, n, x, t, hjctl_k_iteration_limit(settings), solution->control, solution->gradient, work);
    hjctl_k_measure_elementary(problem, n, x, t, solution->control, solution->gradient, solution->terminal_state, &bounds);
  }
  hjctl_k_scale(n, hjctl_k_certify(&problem->cost, &bounds, settings, &certificate), solution->gradient, solution->gradient);
  hjctl_k_record_certificate(&certificate, bounds.iterations, solution);
  if (settings->method == HJCTL_PAPER) {
    if (solution->status == HJCTL_INACCURATE) {
      solution->status = HJCTL_SOLVED;
    }
  }
}

/* hopf.distance: Distances to a set: the control that ends nearest to x in unit time is the nearest point. */

static inline size_t hjctl_k_fence_work(const hjctl_set *region) {
  return region->bounded ? (size_t)0 : (size_t)(region->count + 2 * region->dim) * (region->dim + 1);
}

/* Cuts an unbounded polyhedron down to a cube that holds the point nearest to x in any ℓp norm. */
static inline void hjctl_k_fence_in(hjctl_set *polyhedron, const hjctl_real *x, hjctl_real *work) {
  hjctl_real w[HJCTL_MAX_DIM];
  int n = polyhedron->dim;
  int count = polyhedron->count;
  hjctl_real *bounds = work + (count + 2 * n) * n;
  hjctl_k_to_unit_coordinates(polyhedron, x, w);
  hjctl_k_copy(count * n, polyhedron->rows, work);
  hjctl_k_copy(count, polyhedron->bounds, bounds);
  hjctl_k_fill(2 * n * n, HJCTL_REAL(0.0), work + count * n);
  hjctl_k_fill(2 * n, HJCTL_REAL(2.0) * hjctl_k_sum_norm(n, w), bounds + count);
  for (int k = 0; k < 2 * n; k++) {
    work[(count + k) * n + (k >> 1)] = (k & 1) ? HJCTL_REAL(1.0) : -HJCTL_REAL(1.0);
  }
  polyhedron->rows = work;
  polyhedron->bounds = bounds;
  polyhedron->count = count + 2 * n;
}

static inline hjctl_status hjctl_k_distance_to_convex(const hjctl_problem *metric, const hjctl_real *x, const hjctl_k_Settings *settings, hjctl_real *distance, hjctl_real *nearest, hjctl_real *work) {
  const hjctl_set *region = &metric->controls;
  hjctl_problem fenced;
  hjctl_solution solution;
  int n = region->dim;
  solution.status = HJCTL_SOLVED;
  if (metric->cost.unit.kind == HJCTL_BALL || (region->solid && hjctl_k_set_gauge(region, x, work) <= HJCTL_REAL(1.0))) {
    hjctl_k_set_project(region, x, nearest, work);
  } else {
    fenced = metric[0];
    if (!region->bounded) {
      hjctl_k_fence_in(&fenced.controls, x, work);
    }
    hjctl_k_solve_convex(&fenced, x, HJCTL_REAL(1.0), settings, &solution, work + hjctl_k_fence_work(region));
    hjctl_k_copy(n, solution.control, nearest);
  }
  hjctl_k_copy(n, x, solution.terminal_state);
  hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), nearest, solution.terminal_state);
  distance[0] = hjctl_k_cost_gauge(&metric->cost, solution.terminal_state, work);
  return hjctl_k_is_finite(1, distance) && hjctl_k_is_finite(n, nearest) ? solution.status : HJCTL_OVERFLOW;
}

/* The distance to a union is the least over its members. */
static inline hjctl_status hjctl_k_find_distance(const hjctl_problem *metric, const hjctl_real *x, const hjctl_k_Settings *settings, hjctl_real *distance, hjctl_real *nearest, hjctl_real *work) {
  hjctl_real point[HJCTL_MAX_DIM];
  hjctl_real length = HJCTL_REAL(0.0);
  int n = metric->n;
  hjctl_status worst = HJCTL_SOLVED;
  hjctl_status status;
  distance[0] = HJCTL_INF;
  if (!hjctl_k_is_finite(n, x)) {
    return HJCTL_INVALID_INPUT;
  }
  while (metric != NULL) {
    status = hjctl_k_distance_to_convex(metric, x, settings, &length, point, work);
    worst = hjctl_k_worse_status(worst, status);
    if (length < distance[0]) {
      distance[0] = length;
      hjctl_k_copy(n, point, nearest);
    }
    metric = metric->next;
  }
  return worst;
}

/* hopf.game: Games dx/ds = −β + d: φ(x, t) is the largest φ_C(x + td, t) over d in D, with no local search. */

static inline int hjctl_k_vertex_count(const hjctl_set *polytope) {
  if (polytope->kind == HJCTL_BOX) {
    return 1 << polytope->dim;
  }
  if (polytope->kind == HJCTL_L1_BALL) {
    return 2 * polytope->dim;
  }
  return polytope->count;
}

static inline void hjctl_k_vertex(const hjctl_set *polytope, int k, hjctl_real *point) {
  int n = polytope->dim;
  if (polytope->kind == HJCTL_BOX) {
    for (int i = 0; i < n; i++) {
      point[i] = ((k >> i) & 1) ? polytope->upper[i] : polytope->lower[i];
    }
    return;
  }
  if (polytope->kind == HJCTL_POLYTOPE) {
    hjctl_k_copy(n, polytope->rows + k * n, point);
  } else {
    hjctl_k_fill(n, HJCTL_REAL(0.0), point);
    point[k >> 1] = (k & 1) ? HJCTL_REAL(1.0) : -HJCTL_REAL(1.0);
  }
  hjctl_k_from_unit_set(polytope, n, point);
}

/* Boxes: each dᵢ pushes away from the control's interval, as stretch1 does.
 *
 * Where the control outweighs it, every dᵢ is as bad, and the one continuous in x is taken. */
static inline void hjctl_k_separable_disturbance(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, hjctl_real *d) {
  const hjctl_set *box = &problem->hopf.disturbance;
  hjctl_real low;
  hjctl_real high;
  hjctl_real wanted;
  for (int i = 0, hjctl_i_end = box->dim; i < hjctl_i_end; i++) {
    low = problem->controls.lower[i] - box->lower[i];
    high = problem->controls.upper[i] - box->upper[i];
    wanted = x[i] / hjctl_max(t, HJCTL_TINY);
    if (low < wanted && wanted < high) {
      d[i] = box->lower[i] + (box->upper[i] - box->lower[i]) * ((wanted - low) / (high - low));
    } else {
      d[i] = wanted >= HJCTL_REAL(0.5) * (low + high) ? box->upper[i] : box->lower[i];
    }
  }
}

/* An ellipsoid's point that takes x farthest: radially, as stretch2 does, or by trust region. */
static inline void hjctl_k_round_disturbance(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, hjctl_real *d) {
  const hjctl_axes *axes = &problem->hopf.disturbance_axes;
  const hjctl_set *disturbance = &problem->hopf.disturbance;
  hjctl_real w[HJCTL_MAX_DIM];
  hjctl_real a[HJCTL_MAX_DIM];
  int n = disturbance->dim;
  hjctl_k_copy(n, x, a);
  hjctl_k_add_center(n, -t, problem->controls.center, a);
  hjctl_k_add_center(n, HJCTL_REAL(2.0) * t, disturbance->center, a);
  hjctl_k_to_unit_set(disturbance, n, a, t, w);
  if (problem->hopf.game == HJCTL_GAME_RADIAL) {
    hjctl_k_stretch2(n, w, HJCTL_REAL(1.0), d);
    hjctl_k_scale(n, HJCTL_REAL(1.0) / hjctl_k_norm(n, d), d, d);
  } else if (problem->hopf.game == HJCTL_GAME_TRUST_REGION) {
    hjctl_k_apply(n, axes->inverse, axes->dense, w, a);
    hjctl_k_apply_diagonal(n, axes->weights, a, a);
    hjctl_k_best_on_sphere(n, -HJCTL_REAL(1.0), axes->weights, a, w);
    hjctl_k_apply(n, axes->factor, axes->dense, w, d);
  }
  hjctl_k_from_unit_set(disturbance, n, d);
}

/* Solves against the constant disturbance in the solution. */
static inline void hjctl_k_solve_against(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, const hjctl_k_Settings *settings, hjctl_solution *solution, hjctl_real *work) {
  hjctl_real pushed[HJCTL_MAX_DIM];
  hjctl_k_copy(problem->n, x, pushed);
  hjctl_k_add_scaled(problem->n, t, solution->disturbance, pushed);
  hjctl_k_solve_convex(problem, pushed, t, settings, solution, work);
}

/* D = κC + shift, with κ ≤ 1: the disturbance cancels the share κ of any control. */
static inline void hjctl_k_solve_scaled_game(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, const hjctl_k_Settings *settings, hjctl_solution *solution, hjctl_real *work) {
  const hjctl_set *controls = &problem->controls;
  hjctl_real *d = solution->disturbance;
  hjctl_real pushed[HJCTL_MAX_DIM];
  hjctl_real share = problem->hopf.disturbance.radius / controls->radius;
  int n = controls->dim;
  hjctl_k_fill(n, HJCTL_REAL(0.0), d);
  hjctl_k_add_center(n, HJCTL_REAL(1.0), problem->hopf.disturbance.center, d);
  hjctl_k_add_center(n, -share, controls->center, d);
  hjctl_k_copy(n, x, pushed);
  hjctl_k_add_scaled(n, t, d, pushed);
  hjctl_k_solve_convex(problem, pushed, t * (HJCTL_REAL(1.0) - share), settings, solution, work);
  hjctl_k_add_scaled(n, share, solution->control, d);
}

static inline void hjctl_k_solve_game(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, const hjctl_k_Settings *settings, hjctl_solution *solution, hjctl_real *work) {
  hjctl_k_Extremum worst;
  if (problem->hopf.game == HJCTL_GAME_SCALED) {
    hjctl_k_solve_scaled_game(problem, x, t, settings, solution, work);
  } else if (problem->hopf.game == HJCTL_GAME_VERTICES) {
    hjctl_k_open_extremum(&worst, HJCTL_REAL(1.0));
    for (int k = 0, hjctl_k_end = hjctl_k_vertex_count(&problem->hopf.disturbance); k < hjctl_k_end; k++) {
      hjctl_k_vertex(&problem->hopf.disturbance, k, solution->disturbance);
      hjctl_k_solve_against(problem, x, t, settings, solution, work);
      hjctl_k_compare(&worst, k, solution, HJCTL_REAL(0.0));
    }
    hjctl_k_vertex(&problem->hopf.disturbance, worst.best, solution->disturbance);
    hjctl_k_solve_against(problem, x, t, settings, solution, work);
    hjctl_k_close_extremum(&worst, solution);
  } else {
    if (problem->hopf.game == HJCTL_GAME_SEPARABLE) {
      hjctl_k_separable_disturbance(problem, x, t, solution->disturbance);
    } else {
      hjctl_k_round_disturbance(problem, x, t, solution->disturbance);
    }
    hjctl_k_solve_against(problem, x, t, settings, solution, work);
  }
}

/* hopf.family: This family's short answers to the questions in solve/families.pxd. */

static inline hjctl_k_Refusal hjctl_k_hopf_refusal(const hjctl_k_Parts *parts) {
  if (parts->game && parts->min_of) {
    return HJCTL_K_GAME_WITH_MIN_OF;
  }
  return parts->game && parts->worst_of ? HJCTL_K_GAME_WITH_WORST_OF : HJCTL_K_SERVED;
}

static inline hjctl_k_Refusal hjctl_k_hopf_call_refusal(const hjctl_problem *problem, hjctl_method method, int min_time) {
  if (problem->hopf.running.unit.kind == HJCTL_NO_SET) {
    return HJCTL_K_SERVED;
  }
  return min_time ? HJCTL_K_MIN_TIME_WITH_RUNNING_COST : method == HJCTL_PAPER ? HJCTL_K_PAPER_WITH_RUNNING_COST : HJCTL_K_SERVED;
}

static inline void hjctl_k_hopf_parts(const hjctl_problem *problem, hjctl_k_Parts *parts) {
  parts->dynamics = 0;
  parts->running_cost = problem->hopf.running.unit.kind != HJCTL_NO_SET;
  parts->game = problem->hopf.game != HJCTL_NO_GAME;
}

static inline size_t hjctl_k_hopf_work(const hjctl_problem *problem) {
  return hjctl_k_convex_work(problem) + hjctl_k_set_work(&problem->hopf.disturbance) + hjctl_k_fence_work(&problem->controls);
}

static inline int hjctl_k_hopf_runs_on_lanes(const hjctl_problem *problem) {
  return hjctl_k_is_direct(problem->hopf.solver) && problem->hopf.game == HJCTL_NO_GAME && problem->next == NULL;
}

/* hopf.solve: A problem with dx/ds = −β, about its target: convex, a game, or the worst of several control sets. */

static inline void hjctl_k_solve_hopf_branch(const hjctl_problem *head, int index, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real t, hjctl_solution *solution, hjctl_real *work) {
  const hjctl_problem *branch = hjctl_k_find_branch(head, index);
  hjctl_real center[HJCTL_MAX_DIM];
  hjctl_real y[HJCTL_MAX_DIM];
  int n = head->n;
  hjctl_k_find_center(head, branch, sample, center);
  solution->choice = index;
  for (int i = 0; i < n; i++) {
    y[i] = sample->x[i] - center[i];
  }
  if (branch->hopf.game != HJCTL_NO_GAME) {
    hjctl_k_solve_game(branch, y, t, settings, solution, work);
  } else {
    hjctl_k_solve_convex(branch, y, t, settings, solution, work);
  }
  hjctl_k_add_scaled(n, HJCTL_REAL(1.0), center, solution->terminal_state);
}

/* For one of several targets. Several control sets count together: min Hᵢ gives max φᵢ. */
static inline void hjctl_k_solve_hopf(const hjctl_problem *head, int index, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real t, hjctl_solution *solution, hjctl_real *work) {
  const hjctl_problem *branch = head;
  hjctl_k_Extremum worst;
  if (head->combination != HJCTL_WORST_OF) {
    hjctl_k_solve_hopf_branch(head, index, settings, sample, t, solution, work);
    return;
  }
  hjctl_k_open_extremum(&worst, HJCTL_REAL(1.0));
  index = 0;
  while (branch != NULL) {
    hjctl_k_solve_hopf_branch(head, index, settings, sample, t, solution, work);
    hjctl_k_compare(&worst, index, solution, HJCTL_REAL(0.0));
    branch = branch->next;
    index += 1;
  }
  if (worst.best != solution->choice) {
    hjctl_k_solve_hopf_branch(head, worst.best, settings, sample, t, solution, work);
  }
  hjctl_k_close_extremum(&worst, solution);
}

/* hopf.min_time: The first time at which the cost's gauge can be brought down to a level, for dx/ds = −β. */

enum {
  HJCTL_K_TIME_ITERATIONS = 200
};

/* The least gauge is convex in t: Newton's method rises to the first root. */
static inline hjctl_real hjctl_k_first_time(const hjctl_problem *head, int index, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real level, hjctl_real horizon, hjctl_solution *solution, hjctl_k_Arrival *arrival, hjctl_real *work) {
  const hjctl_problem *branch = hjctl_k_find_branch(head, index);
  hjctl_real *p = solution->gradient;
  hjctl_real y[HJCTL_MAX_DIM];
  hjctl_real t = HJCTL_REAL(0.0);
  hjctl_real excess;
  hjctl_real speed;
  hjctl_real tol = hjctl_max(HJCTL_REAL(0.01) * hjctl_k_tolerance(settings), hjctl_k_short_sum_error());
  int n = head->n;
  hjctl_k_offset_from_center(head, branch, sample, y);
  for (int iteration_ = 0; iteration_ < HJCTL_K_TIME_ITERATIONS; iteration_++) {
    hjctl_k_solve_hopf(head, index, settings, sample, t, solution, work);
    if (!hjctl_k_has_answer(solution->status) || hjctl_k_max_norm(n, p) == HJCTL_REAL(0.0)) {
      hjctl_k_note_status(arrival, solution->status);
      return t;
    }
    hjctl_k_scale(n, HJCTL_REAL(1.0) / hjctl_k_max_norm(n, p), p, p);
    speed = hjctl_k_set_support(&hjctl_k_find_branch(head, solution->choice)->controls, p, work);
    if (branch->hopf.game != HJCTL_NO_GAME) {
      speed -= hjctl_k_set_support(&branch->hopf.disturbance, p, work);
    }
    excess = hjctl_k_dot(n, y, p) - level * hjctl_k_cost_support(&branch->cost, p, work) - t * speed;
    if (excess <= tol * t * speed + hjctl_k_short_sum_error() * hjctl_k_dot(n, y, p)) {
      hjctl_k_note_status(arrival, solution->status);
      return t;
    }
    if (!(speed > HJCTL_REAL(0.0) && excess <= (horizon * (HJCTL_REAL(1.0) + tol) - t) * speed)) {
      return HJCTL_INF;
    }
    t += excess / speed;
  }
  hjctl_k_note_status(arrival, HJCTL_ITERATION_LIMIT);
  return t;
}

/* solve.families: The one place that knows which family a problem is of. Each function is a question that every family answers. */

static inline hjctl_family hjctl_k_choose_family(const hjctl_k_Parts *parts) {
  return parts->dynamics ? HJCTL_TERMINAL : HJCTL_HOPF;
}

/* Whether a problem with these parts can be served, and if not, why. */
static inline hjctl_k_Refusal hjctl_k_refuse_parts(const hjctl_k_Parts *parts) {
  if (parts->min_of && parts->worst_of) {
    return HJCTL_K_LEAST_WITH_WORST;
  }
  return hjctl_k_choose_family(parts) == HJCTL_TERMINAL ? hjctl_k_terminal_refusal(parts) : hjctl_k_hopf_refusal(parts);
}

static inline hjctl_k_Refusal hjctl_k_refuse_call(const hjctl_problem *problem, hjctl_method method, int min_time) {
  if (problem->family == HJCTL_TERMINAL) {
    return hjctl_k_terminal_call_refusal(method);
  }
  return hjctl_k_hopf_call_refusal(problem, method, min_time);
}

static inline void hjctl_k_find_parts(const hjctl_problem *problem, hjctl_k_Parts *parts) {
  parts->min_of = problem->combination == HJCTL_MIN_OF;
  parts->worst_of = problem->combination == HJCTL_WORST_OF;
  if (problem->family == HJCTL_TERMINAL) {
    hjctl_k_terminal_parts(parts);
  } else {
    hjctl_k_hopf_parts(problem, parts);
  }
}

/* What its solver needs, beyond what its cost and controls do. */
static inline size_t hjctl_k_branch_work_size(const hjctl_problem *branch) {
  return branch->family == HJCTL_TERMINAL ? hjctl_k_plan_work(branch) : hjctl_k_hopf_work(branch);
}

static inline size_t hjctl_k_branch_warm_size(const hjctl_problem *branch) {
  return branch->family == HJCTL_TERMINAL ? branch->n : 0;
}

static inline int hjctl_k_runs_on_lanes(const hjctl_problem *problem) {
  return problem->family == HJCTL_HOPF && hjctl_k_hopf_runs_on_lanes(problem);
}

/* Whether it serves a horizon of t ≥ 0, which may be infinite. */
static inline int hjctl_k_can_look_ahead(const hjctl_problem *problem, const hjctl_k_Sample *sample, hjctl_real t) {
  return problem->family == HJCTL_TERMINAL ? hjctl_k_is_in_tables(&problem->plant, sample->time, t) : 1;
}

/* How many inputs a solve gives in its plan; −1 if the family has no plans. */
static inline int hjctl_k_plan_length(const hjctl_problem *problem, hjctl_real t) {
  return problem->family == HJCTL_TERMINAL ? hjctl_k_whole_steps(&problem->plant, t) : -1;
}

/* For one of several targets. */
static inline void hjctl_k_solve_for_target(const hjctl_problem *head, int index, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real t, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *work) {
  if (head->family == HJCTL_TERMINAL) {
    hjctl_k_solve_terminal(head, index, settings, sample, t, outputs, warm, work);
  } else {
    hjctl_k_solve_hopf(head, index, settings, sample, t, outputs->solution, work);
  }
}

/* The first time at which that target's gauge can be at most the level. */
static inline hjctl_real hjctl_k_time_to_level(const hjctl_problem *head, int index, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real level, hjctl_real horizon, hjctl_solution *scratch, hjctl_k_Arrival *arrival, hjctl_real *work) {
  if (level < HJCTL_REAL(0.0)) {
    return HJCTL_INF;
  }
  if (head->family == HJCTL_TERMINAL) {
    return hjctl_k_first_step(head, index, settings, sample, level, horizon, arrival, work);
  }
  return hjctl_k_first_time(head, index, settings, sample, level, horizon, scratch, arrival, work);
}

/* The time to go of a finite horizon. */
static inline hjctl_real hjctl_k_time_left(const hjctl_problem *problem, const hjctl_law *law, hjctl_real time) {
  hjctl_real t = hjctl_max(law->horizon - time, law->min_horizon);
  return problem->family == HJCTL_TERMINAL ? hjctl_k_sampled_time_left(&problem->plant, law->horizon, time, t) : t;
}

/* A time to go near t that the family serves; if the state is inside its target, one that keeps it there. */
static inline hjctl_real hjctl_k_time_to_steer(const hjctl_problem *head, int index, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real t, hjctl_real longest, int inside, hjctl_real *work) {
  if (head->family != HJCTL_TERMINAL) {
    return t;
  }
  t = hjctl_k_whole_steps(&head->plant, t) * head->plant.dt;
  return inside ? hjctl_k_time_to_stay(head, index, settings, sample, t, longest, work) : t;
}

/* Advances the nominal plant by one sample, exactly. */
static inline void hjctl_k_hold(const hjctl_problem *problem, int step, hjctl_real dt, const hjctl_real *control, hjctl_real *x) {
  if (problem->family == HJCTL_TERMINAL) {
    hjctl_k_step_plant(problem, step, control, x);
  } else {
    hjctl_k_add_scaled(problem->m, -dt, control, x);
  }
}

/* solve.build: What is added to a built problem, and the memory that its calls need. */

static inline hjctl_status hjctl_k_add_disturbance(hjctl_problem *problem, const hjctl_set *disturbance, hjctl_arena *arena) {
  hjctl_k_Parts parts;
  hjctl_k_find_parts(problem, &parts);
  if (disturbance->dim != problem->m || parts.game) {
    return HJCTL_INVALID_INPUT;
  }
  parts.game = 1;
  return hjctl_k_refuse_parts(&parts) == HJCTL_K_SERVED ? hjctl_k_build_game(problem, disturbance, arena) : HJCTL_UNSUPPORTED;
}

/* They must differ in nothing but the cost or the control set, and make no circle. */
static inline int hjctl_k_can_join(const hjctl_problem *problem, const hjctl_problem *others) {
  const hjctl_plant *plant = &problem->plant;
  while (others != NULL) {
    if (others == problem || others->family != problem->family || others->n != problem->n || others->m != problem->m) {
      return 0;
    }
    if (others->plant.dt != plant->dt || others->plant.steps != plant->steps || others->plant.samples != plant->samples) {
      return 0;
    }
    others = others->next;
  }
  return problem->next == NULL;
}

static inline hjctl_status hjctl_k_combine(hjctl_problem *problem, const hjctl_problem *others, hjctl_combination how) {
  hjctl_k_Parts own;
  hjctl_k_Parts parts;
  if (how == HJCTL_SINGLE || !hjctl_k_can_join(problem, others)) {
    return HJCTL_INVALID_INPUT;
  }
  hjctl_k_find_parts(problem, &own);
  hjctl_k_find_parts(others, &parts);
  parts.game = parts.game || own.game;
  parts.min_of = parts.min_of || how == HJCTL_MIN_OF;
  parts.worst_of = parts.worst_of || how == HJCTL_WORST_OF;
  if (hjctl_k_refuse_parts(&parts) != HJCTL_K_SERVED) {
    return HJCTL_UNSUPPORTED;
  }
  problem->combination = how;
  problem->next = others;
  return HJCTL_SOLVED;
}

static inline size_t hjctl_k_work_size(const hjctl_problem *problem) {
  size_t most = 1;
  size_t size;
  while (problem != NULL) {
    size = hjctl_k_branch_work_size(problem) + hjctl_k_set_work(&problem->controls) + hjctl_k_set_work(&problem->cost.unit);
    most = size > most ? size : most;
    problem = problem->next;
  }
  return most;
}

static inline size_t hjctl_k_warm_size(const hjctl_problem *problem) {
  size_t size = 0;
  while (problem != NULL) {
    size += hjctl_k_branch_warm_size(problem);
    problem = problem->next;
  }
  return size;
}

/* solve.problem: Any problem: checks the input, takes the least over its targets, and lets nothing unsound out. */

/* No answer, but an admissible control. */
static inline hjctl_status hjctl_k_give_up(const hjctl_problem *problem, hjctl_status status, hjctl_solution *solution) {
  hjctl_k_copy(problem->m, problem->fallback, solution->control);
  hjctl_k_fill(problem->n, HJCTL_NAN, solution->gradient);
  hjctl_k_fill(problem->n, HJCTL_NAN, solution->terminal_state);
  solution->value = HJCTL_NAN;
  solution->gap = HJCTL_INF;
  solution->iterations = 0;
  solution->choice = 0;
  solution->status = status;
  return status;
}

/* Only a search for the minimum time may have no end. */
static inline hjctl_status hjctl_k_check_input(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real t, int min_time) {
  if (!(HJCTL_REAL(0.0) <= t && (t < HJCTL_INF || min_time))) {
    return HJCTL_INVALID_INPUT;
  }
  if (!(hjctl_k_is_finite(problem->n, sample->x) && hjctl_k_is_finite(problem->n, sample->target))) {
    return HJCTL_INVALID_INPUT;
  }
  if (hjctl_k_refuse_call(problem, settings->method, min_time) != HJCTL_K_SERVED) {
    return HJCTL_UNSUPPORTED;
  }
  return hjctl_k_can_look_ahead(problem, sample, t) ? HJCTL_SOLVED : HJCTL_INVALID_INPUT;
}

/* Nothing that is not finite passes as an answer. */
static inline hjctl_status hjctl_k_check_output(const hjctl_problem *problem, hjctl_solution *solution) {
  int n = problem->n;
  if (hjctl_k_has_answer(solution->status) && hjctl_k_is_finite(problem->m, solution->control)) {
    if (hjctl_k_is_finite(n, solution->gradient) && hjctl_k_is_finite(n, solution->terminal_state)) {
      return solution->status;
    }
  }
  return hjctl_k_give_up(problem, HJCTL_OVERFLOW, solution);
}

/* Of targets that can all be reached, the nearest must win: rounding would make a loop dither. */
static inline hjctl_real hjctl_k_tie_break(const hjctl_problem *head, const hjctl_problem *branch, const hjctl_k_Sample *sample, hjctl_real *work) {
  hjctl_real y[HJCTL_MAX_DIM];
  hjctl_k_offset_from_center(head, branch, sample, y);
  return HJCTL_EPS * hjctl_k_raise_gauge(&branch->cost, hjctl_k_cost_gauge(&branch->cost, y, work), 0);
}

/* min Jᵢ gives min φᵢ. */
static inline void hjctl_k_solve_for_best_target(const hjctl_problem *head, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real t, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *work) {
  const hjctl_problem *branch = head;
  hjctl_k_Extremum least;
  int index = 0;
  hjctl_k_open_extremum(&least, -HJCTL_REAL(1.0));
  while (branch != NULL) {
    hjctl_k_solve_for_target(head, index, settings, sample, t, outputs, warm, work);
    hjctl_k_compare(&least, index, outputs->solution, hjctl_k_tie_break(head, branch, sample, work));
    branch = branch->next;
    index += 1;
  }
  if (least.best != outputs->solution->choice) {
    hjctl_k_solve_for_target(head, least.best, settings, sample, t, outputs, warm, work);
  }
  hjctl_k_close_extremum(&least, outputs->solution);
}

static inline hjctl_status hjctl_k_solve_problem(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real t, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *work) {
  hjctl_status status = hjctl_k_check_input(problem, settings, sample, t, 0);
  if (status != HJCTL_SOLVED) {
    return hjctl_k_give_up(problem, status, outputs->solution);
  }
  if (problem->combination == HJCTL_MIN_OF) {
    hjctl_k_solve_for_best_target(problem, settings, sample, t, outputs, warm, work);
  } else {
    hjctl_k_solve_for_target(problem, 0, settings, sample, t, outputs, warm, work);
  }
  return hjctl_k_check_output(problem, outputs->solution);
}

/* solve.min_time: The minimum time of any problem. */

/* The first time at which any target is met, and which. */
static inline void hjctl_k_first_arrival(const hjctl_problem *head, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real horizon, hjctl_solution *scratch, hjctl_k_Arrival *arrival, hjctl_real *work) {
  const hjctl_problem *branch = head;
  hjctl_real t;
  int index = 0;
  arrival->time = HJCTL_INF;
  arrival->choice = 0;
  arrival->status = HJCTL_SOLVED;
  while (branch != NULL) {
    t = hjctl_k_time_to_level(head, index, settings, sample, branch->cost.level, horizon, scratch, arrival, work);
    if (t < arrival->time) {
      arrival->time = t;
      arrival->choice = index;
      horizon = t;
    }
    branch = head->combination == HJCTL_MIN_OF ? branch->next : NULL;
    index += 1;
  }
}

/* The outputs are those of a solve at that time, with the status of the search. */
static inline hjctl_real hjctl_k_find_min_time(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real horizon, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *work) {
  hjctl_k_Arrival arrival;
  hjctl_status status = hjctl_k_check_input(problem, settings, sample, horizon, 1);
  hjctl_real t;
  if (status != HJCTL_SOLVED) {
    hjctl_k_give_up(problem, status, outputs->solution);
    return HJCTL_NAN;
  }
  hjctl_k_first_arrival(problem, settings, sample, horizon, outputs->solution, &arrival, work);
  t = arrival.time < HJCTL_INF ? arrival.time : HJCTL_REAL(0.0);
  hjctl_k_solve_for_target(problem, arrival.choice, settings, sample, t, outputs, warm, work);
  outputs->solution->status = arrival.status;
  return hjctl_k_has_answer(hjctl_k_check_output(problem, outputs->solution)) ? arrival.time : HJCTL_NAN;
}

/* law.control: The feedback law, which chooses the time to go. */

/* Inside a region it goes on to the center, where it can rest. Out of reach, it recedes. */
static inline hjctl_status hjctl_k_control_in_min_time(const hjctl_problem *problem, const hjctl_law *law, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *work) {
  hjctl_solution *solution = outputs->solution;
  hjctl_k_Arrival arrival;
  hjctl_status status = hjctl_k_check_input(problem, settings, sample, law->horizon, 1);
  hjctl_real t;
  int inside;
  if (status != HJCTL_SOLVED) {
    return hjctl_k_give_up(problem, status, solution);
  }
  hjctl_k_first_arrival(problem, settings, sample, law->horizon, solution, &arrival, work);
  if (!(arrival.time < HJCTL_INF)) {
    return hjctl_k_solve_problem(problem, settings, sample, law->horizon, outputs, warm, work);
  }
  t = arrival.time;
  inside = hjctl_k_find_branch(problem, arrival.choice)->cost.level > HJCTL_REAL(0.0) && t == HJCTL_REAL(0.0);
  if (inside) {
    t = hjctl_k_time_to_level(problem, arrival.choice, settings, sample, HJCTL_REAL(0.0), law->horizon, solution, &arrival, work);
  }
  t = hjctl_k_clip(t * (HJCTL_REAL(1.0) + law->stretch), law->min_horizon, law->horizon);
  t = hjctl_k_time_to_steer(problem, arrival.choice, settings, sample, t, law->horizon, inside, work);
  hjctl_k_solve_for_target(problem, arrival.choice, settings, sample, t, outputs, warm, work);
  solution->status = hjctl_k_worse_status(solution->status, arrival.status);
  return hjctl_k_check_output(problem, solution);
}

static inline hjctl_status hjctl_k_apply_law(const hjctl_problem *problem, const hjctl_law *law, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *work) {
  hjctl_real t = law->horizon;
  if (!(HJCTL_REAL(0.0) <= sample->time && sample->time < HJCTL_INF && HJCTL_REAL(0.0) < law->min_horizon && law->min_horizon <= law->horizon && law->horizon < HJCTL_INF && HJCTL_REAL(0.0) <= law->stretch && law->stretch < HJCTL_INF)) {
    return hjctl_k_give_up(problem, HJCTL_INVALID_INPUT, outputs->solution);
  }
  if (law->mode == HJCTL_MIN_TIME) {
    return hjctl_k_control_in_min_time(problem, law, settings, sample, outputs, warm, work);
  }
  if (law->mode == HJCTL_FINITE) {
    t = hjctl_k_time_left(problem, law, sample->time);
  }
  return hjctl_k_solve_problem(problem, settings, sample, t, outputs, warm, work);
}

/* One sample of a running loop. It works on a trial copy of the warm start, so a bad call leaves no trace. */
static inline hjctl_status hjctl_k_step_loop(const hjctl_problem *problem, const hjctl_law *law, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_solution *solution, hjctl_real *warm, hjctl_real *trial, hjctl_real *work) {
  hjctl_k_Outputs outputs;
  int size = (int)hjctl_k_warm_size(problem);
  outputs.solution = solution;
  outputs.plan = NULL;
  hjctl_k_copy(size, warm, trial);
  if (hjctl_k_has_answer(hjctl_k_apply_law(problem, law, settings, sample, &outputs, trial, work))) {
    hjctl_k_copy(size, trial, warm);
  }
  return solution->status;
}

/* api: The C interface. include/hjctl.h declares and documents each function. */

typedef struct hjctl_k_Call {
  hjctl_k_Settings settings;
  hjctl_k_Sample sample;
  hjctl_k_Outputs outputs;
  hjctl_real *warm;
} hjctl_k_Call;

static inline void hjctl_k_open_call(hjctl_k_Call *call, const hjctl_options *options, const hjctl_real *x, hjctl_solution *solution) {
  call->settings.method = HJCTL_AUTO;
  call->settings.max_iterations = 0;
  call->settings.tol = HJCTL_REAL(0.0);
  call->sample.x = x;
  call->sample.target = NULL;
  call->sample.time = HJCTL_REAL(0.0);
  call->outputs.solution = solution;
  call->outputs.plan = NULL;
  call->warm = NULL;
  if (options != NULL) {
    call->settings.method = options->method;
    call->settings.max_iterations = options->max_iterations;
    call->settings.tol = options->tol;
    {
      const hjctl_real *hjctl_held0 = options->target;
      hjctl_real hjctl_held1 = options->start;
      call->sample.target = hjctl_held0;
      call->sample.time = hjctl_held1;
    }
    {
      hjctl_real *hjctl_held0 = options->plan;
      hjctl_real *hjctl_held1 = options->warm;
      call->outputs.plan = hjctl_held0;
      call->warm = hjctl_held1;
    }
  }
}

static inline hjctl_arena hjctl_make_arena(hjctl_real *memory, size_t capacity) {
  hjctl_arena arena;
  arena.memory = memory;
  arena.capacity = capacity;
  arena.used = 0;
  return arena;
}

static inline hjctl_status hjctl_ball(hjctl_set *region, int n, hjctl_real radius, hjctl_real p, const hjctl_real *center, hjctl_arena *arena) {
  return hjctl_k_build_ball(region, n, radius, p, center, arena);
}

static inline hjctl_status hjctl_box(hjctl_set *region, int n, const hjctl_real *lower, const hjctl_real *upper, hjctl_arena *arena) {
  return hjctl_k_build_box(region, n, lower, upper, arena);
}

static inline hjctl_status hjctl_ellipsoid(hjctl_set *region, int n, const hjctl_real *shape, int dense, const hjctl_real *center, hjctl_arena *arena) {
  return hjctl_k_build_ellipsoid(region, n, shape, dense != 0, 0, center, arena);
}

static inline hjctl_status hjctl_polytope(hjctl_set *region, int n, int count, const hjctl_real *vertices, hjctl_arena *arena) {
  return hjctl_k_build_polytope(region, n, count, vertices, arena);
}

static inline hjctl_status hjctl_polyhedron(hjctl_set *region, int n, int count, const hjctl_real *a, const hjctl_real *b, hjctl_arena *arena) {
  return hjctl_k_build_polyhedron(region, n, count, a, b, arena);
}

static inline hjctl_status hjctl_quadratic_over_norm(hjctl_set *region, int n, const hjctl_real *a, int dense, int polar, hjctl_arena *arena) {
  return hjctl_k_build_quotient(region, n, a, dense != 0, polar != 0, arena);
}

static inline size_t hjctl_set_work_size(const hjctl_set *region) {
  return hjctl_k_set_work(region) + 1;
}

static inline hjctl_real hjctl_support(const hjctl_set *region, const hjctl_real *p, hjctl_real *work) {
  return hjctl_k_is_finite(region->dim, p) ? hjctl_k_set_support(region, p, work) : HJCTL_NAN;
}

static inline hjctl_real hjctl_gauge(const hjctl_set *region, const hjctl_real *x, hjctl_real *work) {
  return region->solid && hjctl_k_is_finite(region->dim, x) ? hjctl_k_set_gauge(region, x, work) : HJCTL_NAN;
}

static inline void hjctl_project(const hjctl_set *region, const hjctl_real *x, hjctl_real *nearest, hjctl_real *work) {
  hjctl_k_set_project(region, x, nearest, work);
}

static inline hjctl_status hjctl_squared_norm(hjctl_cost *cost, int n, hjctl_real p, const hjctl_real *center, hjctl_real offset, hjctl_arena *arena) {
  return hjctl_k_finish_cost(cost, hjctl_k_build_ball(&cost->unit, n, HJCTL_REAL(1.0), p, center, arena), HJCTL_REAL(2.0), offset);
}

static inline hjctl_status hjctl_quadratic(hjctl_cost *cost, int n, const hjctl_real *weight, int dense, const hjctl_real *center, hjctl_real offset, hjctl_arena *arena) {
  return hjctl_k_finish_cost(cost, hjctl_k_build_ellipsoid(&cost->unit, n, weight, dense != 0, 1, center, arena), HJCTL_REAL(2.0), offset);
}

static inline hjctl_status hjctl_level_set(hjctl_cost *cost, const hjctl_set *region, hjctl_real m) {
  cost->unit = region[0];
  return hjctl_k_finish_cost(cost, region->solid && region->bounded ? HJCTL_SOLVED : HJCTL_UNSUPPORTED, HJCTL_REAL(2.0) * m, -HJCTL_REAL(0.5) / m);
}

static inline hjctl_real hjctl_cost_value(const hjctl_cost *cost, const hjctl_real *x, hjctl_real *work) {
  hjctl_real y[HJCTL_MAX_DIM];
  hjctl_k_copy(cost->unit.dim, x, y);
  hjctl_k_add_center(cost->unit.dim, -HJCTL_REAL(1.0), cost->unit.center, y);
  return hjctl_k_is_finite(cost->unit.dim, y) ? hjctl_k_raise_gauge(cost, hjctl_k_cost_gauge(cost, y, work), 0) + cost->offset : HJCTL_NAN;
}

static inline hjctl_real hjctl_conjugate(const hjctl_cost *cost, const hjctl_real *p, hjctl_real *work) {
  hjctl_real shift = cost->unit.center == NULL ? HJCTL_REAL(0.0) : hjctl_k_dot(cost->unit.dim, cost->unit.center, p);
  return hjctl_k_is_finite(cost->unit.dim, p) ? hjctl_k_cost_conjugate(cost, p, work) + shift - cost->offset : HJCTL_NAN;
}

static inline void hjctl_prox(const hjctl_cost *cost, const hjctl_real *z, hjctl_real alpha, hjctl_real *x, hjctl_real *work) {
  hjctl_real y[HJCTL_MAX_DIM];
  hjctl_k_copy(cost->unit.dim, z, y);
  hjctl_k_add_center(cost->unit.dim, -HJCTL_REAL(1.0), cost->unit.center, y);
  hjctl_k_cost_prox(cost, y, alpha, x, work);
  hjctl_k_add_center(cost->unit.dim, HJCTL_REAL(1.0), cost->unit.center, x);
}

/* Moreau's identity: z − α·prox of J/α at z/α. */
static inline void hjctl_prox_conjugate(const hjctl_cost *cost, const hjctl_real *z, hjctl_real alpha, hjctl_real *p, hjctl_real *work) {
  hjctl_real w[HJCTL_MAX_DIM];
  hjctl_real x[HJCTL_MAX_DIM];
  hjctl_k_copy(cost->unit.dim, z, p);
  if (alpha > HJCTL_REAL(0.0)) {
    hjctl_k_scale(cost->unit.dim, HJCTL_REAL(1.0) / alpha, z, w);
    hjctl_prox(cost, w, HJCTL_REAL(1.0) / alpha, x, work);
    hjctl_k_add_scaled(cost->unit.dim, -alpha, x, p);
  }
}

static inline hjctl_status hjctl_make_problem(hjctl_problem *problem, const hjctl_cost *cost, const hjctl_set *controls, const hjctl_cost *running, hjctl_arena *arena) {
  return hjctl_k_refuse_controls(controls) == HJCTL_K_SERVED ? hjctl_k_build_hopf(problem, cost, controls, running, arena) : HJCTL_UNSUPPORTED;
}

static inline hjctl_status hjctl_make_linear_problem(hjctl_problem *problem, const hjctl_cost *cost, const hjctl_set *controls, const hjctl_real *a, const hjctl_real *b, int samples, const hjctl_real *holding, hjctl_real dt, int steps, hjctl_arena *arena) {
  if (hjctl_k_refuse_controls(controls) != HJCTL_K_SERVED) {
    return HJCTL_UNSUPPORTED;
  }
  return hjctl_k_build_terminal(problem, cost, controls, a, b, samples, holding, dt, steps, arena);
}

static inline hjctl_status hjctl_add_disturbance(hjctl_problem *problem, const hjctl_set *disturbance, hjctl_arena *arena) {
  return hjctl_k_add_disturbance(problem, disturbance, arena);
}

static inline hjctl_status hjctl_combine(hjctl_problem *problem, const hjctl_problem *others, hjctl_combination how) {
  return hjctl_k_combine(problem, others, how);
}

static inline size_t hjctl_work_size(const hjctl_problem *problem) {
  return hjctl_k_work_size(problem);
}

/* At least 1, so that an array can have this size. */
static inline size_t hjctl_warm_size(const hjctl_problem *problem) {
  return hjctl_k_warm_size(problem) > 0 ? hjctl_k_warm_size(problem) : (size_t)1;
}

static inline hjctl_status hjctl_solve(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, const hjctl_options *options, hjctl_solution *solution, hjctl_real *work) {
  hjctl_k_Call call;
  hjctl_k_open_call(&call, options, x, solution);
  return hjctl_k_solve_problem(problem, &call.settings, &call.sample, t, &call.outputs, call.warm, work);
}

static inline hjctl_real hjctl_min_time(const hjctl_problem *problem, const hjctl_real *x, hjctl_real horizon, const hjctl_options *options, hjctl_solution *solution, hjctl_real *work) {
  hjctl_k_Call call;
  hjctl_k_open_call(&call, options, x, solution);
  return hjctl_k_find_min_time(problem, &call.settings, &call.sample, horizon, &call.outputs, call.warm, work);
}

static inline hjctl_status hjctl_control(const hjctl_problem *problem, const hjctl_law *law, const hjctl_real *x, hjctl_real time, const hjctl_options *options, hjctl_solution *solution, hjctl_real *work) {
  hjctl_k_Call call;
  hjctl_k_open_call(&call, options, x, solution);
  call.sample.time = time;
  return hjctl_k_apply_law(problem, law, &call.settings, &call.sample, &call.outputs, call.warm, work);
}

static inline hjctl_status hjctl_make_metric(hjctl_problem *metric, const hjctl_set *region, hjctl_real p, hjctl_arena *arena) {
  hjctl_cost cost;
  hjctl_status status = hjctl_squared_norm(&cost, region->dim, p, NULL, HJCTL_REAL(0.0), arena);
  return status == HJCTL_SOLVED ? hjctl_k_build_hopf(metric, &cost, region, NULL, arena) : status;
}

static inline hjctl_status hjctl_distance(const hjctl_problem *metric, const hjctl_real *x, const hjctl_options *options, hjctl_real *distance, hjctl_real *nearest, hjctl_real *work) {
  hjctl_k_Call call;
  hjctl_k_open_call(&call, options, x, NULL);
  return hjctl_k_find_distance(metric, x, &call.settings, distance, nearest, work);
}

static inline hjctl_status hjctl_depth(const hjctl_problem *metric, const hjctl_real *x, hjctl_real *depth, hjctl_real *work) {
  return hjctl_k_is_finite(metric->n, x) ? hjctl_k_find_depth(&metric->controls, &metric->cost, x, depth, work) : HJCTL_INVALID_INPUT;
}

#endif
