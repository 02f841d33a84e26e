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

/* A distance is flat at its minimum, so a search in steps of this order finds it to within rounding. */
static inline hjctl_real hjctl_k_least_search_step(void) {
  return HJCTL_REAL(8.0) * HJCTL_ROOT_EPS;
}

/* A row in which nothing moves is judged as if this share of the inputs' effect did. */
static inline hjctl_real hjctl_k_noise_share(void) {
  return HJCTL_REAL(0.001) * HJCTL_EPS;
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

/* For a threshold that is no fixed power of the rounding. */
static inline hjctl_real hjctl_k_by_precision(hjctl_real double_value, hjctl_real single_value) {
  return HJCTL_EPS > HJCTL_REAL(1e-10) ? single_value : double_value;
}

/* core.vectors: Short vectors, and the linear maps that sets hold. */

enum {
  HJCTL_K_FEW = 48,
  HJCTL_K_SOME = 240,
  HJCTL_K_MANY = 360
};

/* Asks an export to write the calling function out in full, where it knows the sizes. */
static inline int hjctl_k_unroll(int most) {
  return most;
}

/* The same, and lets it leave the products with a table's zeros out of sums, also in the functions that it calls.
 *
 * So 0·∞ and 0·NaN become 0. That is right for a number that has overflowed, but it hides one that has no value. */
static inline int hjctl_k_unroll_sparse(int most) {
  return most;
}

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

/* The Euclidean norm, where the squares themselves might leave the range. */
static inline hjctl_lanes hjctl_k_safe_norm(int n, const hjctl_lanes *a) {
  hjctl_lanes most = hjctl_max(hjctl_k_max_norm(n, a), hjctl_splat(HJCTL_TINY));
  hjctl_lanes rate = hjctl_reciprocal(most);
  hjctl_lanes total = hjctl_splat(HJCTL_REAL(0.0));
  for (int i = 0; i < n; i++) {
    total += rate * a[i] * (rate * a[i]);
  }
  return most * hjctl_sqrt(total);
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

/* NULL counts as finite. */
static inline int hjctl_k_is_finite(int n, const hjctl_real *x) {
  if (x != NULL) {
    for (int i = 0; i < n; i++) {
      if (!hjctl_is_finite(x + i)) {
        return 0;
      }
    }
  }
  return 1;
}

static inline int hjctl_k_is_same(int n, const hjctl_real *a, const hjctl_real *b) {
  for (int i = 0; i < n; i++) {
    if (a[i] != b[i]) {
      return 0;
    }
  }
  return 1;
}

/* A dot product with no cancellation, whose size decides its rounding. */
static inline hjctl_lanes hjctl_k_terms(int n, const hjctl_lanes *a, const hjctl_lanes *b) {
  hjctl_lanes total = hjctl_splat(HJCTL_REAL(0.0));
  for (int i = 0; i < n; i++) {
    total += hjctl_abs(a[i] * b[i]);
  }
  return total;
}

/* terminal.thresholds: The thresholds of this family. Newton's change how fast it ends, and the gap judges where. */

/* A row has met its target if its error is this share of the terms that are summed in it. */
static inline hjctl_real hjctl_k_row_tolerance(void) {
  return HJCTL_REAL(2.0) * HJCTL_SOFTNESS;
}

/* For balls. The dual is then smooth over the length of a step, and clear of their kinks. */
static inline hjctl_real hjctl_k_initial_regularisation(void) {
  return HJCTL_REAL(0.01);
}

/* Each stage cuts the regularisation to this share. A few Newton steps can follow that. */
static inline hjctl_real hjctl_k_continuation_factor(void) {
  return HJCTL_REAL(0.03);
}

/* A stage ends once its residual is this share of the error y: the next moves the answer by more than that. */
static inline hjctl_real hjctl_k_stage_accuracy(void) {
  return HJCTL_REAL(0.3);
}

/* ε falls only when q is below this share of its nominal size, so that the factors of the Hessian last. */
static inline hjctl_real hjctl_k_least_q_ratio(void) {
  return HJCTL_REAL(0.25);
}

/* A q this many times its nominal size is scaled back, before its round-off swamps the free inputs. */
static inline hjctl_real hjctl_k_most_q_ratio(void) {
  return HJCTL_REAL(2.0);
}

/* Once q has shrunk this many times, s still holds the round-off of the larger one, and is formed anew. */
static inline hjctl_real hjctl_k_stale_ratio(void) {
  return HJCTL_REAL(8.0);
}

/* An error that falls to this share in one step is about to vanish. The old factors will do to refine it. */
static inline hjctl_real hjctl_k_arrival_drop(void) {
  return HJCTL_REAL(0.001);
}

/* An exact step that does not cut the residual to this share has met round-off. */
static inline hjctl_real hjctl_k_least_progress(void) {
  return HJCTL_REAL(0.5);
}

/* A residual that stalls within this many times the round-off in y has converged. */
static inline hjctl_real hjctl_k_roundoff_floor(void) {
  return HJCTL_REAL(4.0);
}

/* How many times larger than ‖start‖/‖G‖ the inputs may be, since G has weak directions too. */
static inline hjctl_real hjctl_k_input_headroom(void) {
  return HJCTL_REAL(1000.0);
}

/* Rows whose weights, beside what the inputs do to them, are within this ratio hide nothing of each other. */
static inline hjctl_real hjctl_k_well_scaled_ratio(void) {
  return HJCTL_REAL(16.0);
}

/* A search goes on with s this many times past the bounds, on average: a fifth or so of the inputs are free. */
static inline hjctl_real hjctl_k_restart_saturation(void) {
  return HJCTL_REAL(2.5);
}

/* Wolfe's method mixes extreme plans, so it is given inputs of at most this many times those in use. */
static inline hjctl_real hjctl_k_trust_growth(void) {
  return HJCTL_REAL(16.0);
}

/* A loop keeps back enough input to undo this error in an unstable row, in one step: twice the tolerance. */
static inline hjctl_real hjctl_k_input_backoff(void) {
  return HJCTL_REAL(2.0) * hjctl_k_row_tolerance();
}

/* A slow instability would ask for more than this share of the bounds, and is slow to need it. */
static inline hjctl_real hjctl_k_largest_input_backoff(void) {
  return HJCTL_REAL(0.01);
}

/* A mode is split off from the first power of two over which it grows so much. It never grows by the square. */
static inline hjctl_real hjctl_k_split_growth(void) {
  return HJCTL_REAL(6.0);
}

/* A projector of this size, for each eight states, costs no digit worth another try. */
static inline hjctl_real hjctl_k_good_projector_norm(void) {
  return HJCTL_REAL(30.0);
}

/* A larger projector, or a pivot smaller by as much, loses more digits than the growth that it removes. */
static inline hjctl_real hjctl_k_largest_projector_norm(void) {
  return HJCTL_REAL(10000.0);
}

/* Wolfe's method stops once its lower bound is this share of the error. More would rule out little more. */
static inline hjctl_real hjctl_k_useful_bound_share(void) {
  return HJCTL_REAL(0.7);
}

/* A warm start whose value is below that of a cold one, at ½, still knows where the inputs switch. */
static inline hjctl_real hjctl_k_poor_start_ratio(void) {
  return HJCTL_REAL(1.0);
}

/* In Newton steps, while q is short: it must grow many times, and each bound that it meets flattens the dual. */
static inline hjctl_real hjctl_k_longest_step(void) {
  return HJCTL_REAL(8.0);
}

/* Of a step's first slope: with this much left at its end, a longer one is worth a pass. */
static inline hjctl_real hjctl_k_steep_share(void) {
  return HJCTL_REAL(0.1);
}

/* guard.guard_tolerances: The guard's tolerances and scales, with their reasons. */

/* The violation that counts as none, as a share of the constraint's scale. */
static inline hjctl_real hjctl_k_interval_tolerance(void) {
  return hjctl_k_by_precision(HJCTL_REAL(1e-11), HJCTL_REAL(4e-06));
}

/* The same for a ball or a second-order cone, where cuts converge only linearly. The set is tightened by it. */
static inline hjctl_real hjctl_k_soc_tolerance(void) {
  return hjctl_k_by_precision(HJCTL_REAL(1e-08), HJCTL_REAL(5e-06));
}

/* Each stage tightens a constraint by this many tolerances. That leaves room for round-off a sample later. */
static inline hjctl_real hjctl_k_backoff_ratio(void) {
  return HJCTL_REAL(2.0);
}

/* To change the wanted input by this share of its range costs as much as the whole range at a later stage. */
static inline hjctl_real hjctl_k_first_input_scale(void) {
  return hjctl_k_by_precision(HJCTL_REAL(0.0001), HJCTL_REAL(0.01));
}

/* In units of w₀. A smaller change may come from the cost of the later stages, and not from a constraint. */
static inline hjctl_real hjctl_k_negligible_change(void) {
  return HJCTL_REAL(30.0);
}

/* In ranges. An input that is wanted farther outside the controls gives only its direction. */
static inline hjctl_real hjctl_k_farthest_wanted(void) {
  return hjctl_k_by_precision(HJCTL_REAL(100.0), HJCTL_REAL(3.0));
}

/* In a recovery, to violate a constraint by this share costs as much as an input's whole range for a stage. */
static inline hjctl_real hjctl_k_state_slack_scale(void) {
  return HJCTL_REAL(0.01);
}

/* The same for the inputs after the free stages. It is far smaller, since the plant cannot exceed them. */
static inline hjctl_real hjctl_k_input_slack_scale(void) {
  return hjctl_k_by_precision(HJCTL_REAL(0.0001), HJCTL_REAL(0.001));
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

/* By more than the sum's own round-off, which no scaling could take out. */
static inline hjctl_mask hjctl_k_exceeds_one(hjctl_lanes total) {
  return hjctl_less(HJCTL_REAL(1.0) + hjctl_k_short_sum_error(), total);
}

/* 1/(eᵢ + μ), by one division for two. */
static inline void hjctl_k_shifted_reciprocals(int n, const hjctl_real *e, hjctl_lanes mu, hjctl_lanes *rate) {
  hjctl_lanes first;
  hjctl_lanes second;
  hjctl_lanes shared;
  for (int pair = 0; pair < (n >> 1); pair++) {
    first = mu + e[2 * pair];
    second = mu + e[2 * pair + 1];
    shared = hjctl_reciprocal(first * second);
    rate[2 * pair] = second * shared;
    rate[2 * pair + 1] = first * shared;
  }
  if (n & 1) {
    rate[n - 1] = hjctl_reciprocal(mu + e[n - 1]);
  }
}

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
  hjctl_lanes size;
  hjctl_real least = e[0];
  hjctl_mask moving;
  for (int i = 0; i < n; i++) {
    total += g[i] * g[i];
    moment += g[i] * g[i] * e[i];
    mu = hjctl_max(hjctl_abs(g[i]) - e[i], mu);
    if (e[i] < least) {
      least = e[i];
    }
  }
  mu = hjctl_max(hjctl_sqrt(total) - moment / hjctl_max(total, HJCTL_TINY), mu);
  iterations[0] += HJCTL_REAL(1.0);
  for (int iteration = 0; iteration < HJCTL_K_SECULAR_ITERATIONS; iteration++) {
    total = hjctl_splat(HJCTL_REAL(0.0));
    moment = hjctl_splat(HJCTL_TINY);
    hjctl_k_shifted_reciprocals(n, e, mu, rate);
    for (int i = 0; i < n; i++) {
      size = g[i] * rate[i] * (g[i] * rate[i]);
      total += size;
      moment += size * rate[i];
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
    size = g[i] * rate[i] * (HJCTL_REAL(1.0) - rate[i] * change);
    c[i] = size;
    total += size * size;
  }
  if (!hjctl_any(hjctl_k_exceeds_one(total))) {
    return hjctl_splat(HJCTL_REAL(1.0));
  }
  return hjctl_select(hjctl_k_exceeds_one(total), hjctl_reciprocal(hjctl_sqrt(total)), HJCTL_REAL(1.0));
}

/* staged.cutoffs: This family's thresholds, with their reasons. Each has a value for float64, and one for float32.
 *
 * A rho is the penalty parameter of a row, as a multiple of what the cost itself charges for moving that row. */

enum {
  HJCTL_K_NEWTON_STEPS = 4000,
  HJCTL_K_STEPS_A_ROUND = 30,
  HJCTL_K_SPARE_ROUNDS = 12,
  HJCTL_K_SEARCH_TRIALS = 30,
  HJCTL_K_HORIZON_SQUARINGS = 18,
  HJCTL_K_EASED_STAGES = 16
};

/* Small enough for a Newton step to cross many bounds at once. */
static inline hjctl_real hjctl_k_first_rho(void) {
  return HJCTL_REAL(100.0);
}

/* With the last sample's multipliers, few bounds are left to cross. */
static inline hjctl_real hjctl_k_warm_rho(void) {
  return hjctl_k_by_precision(HJCTL_REAL(10000.0), HJCTL_REAL(1000.0));
}

/* Of the controls, while the other constraints are soft under a cap: a few steps must follow large changes. */
static inline hjctl_real hjctl_k_carried_rho(void) {
  return HJCTL_REAL(1000.0);
}

/* By which rho rises after a round of this many steps. At a large rho a step frees only one constraint. */
static inline hjctl_real hjctl_k_round_factor(int newton_steps) {
  return newton_steps <= 2 ? HJCTL_REAL(100.0) : newton_steps <= 15 ? HJCTL_REAL(10.0) : HJCTL_REAL(3.0);
}

/* Beyond this, to chase a violation that rounding explains would shake the input. */
static inline hjctl_real hjctl_k_ample_rho(void) {
  return hjctl_k_by_precision(HJCTL_REAL(1000000000000.0), HJCTL_REAL(1000000.0));
}

/* Beyond this, the multipliers' rounding would swamp the cost. */
static inline hjctl_real hjctl_k_last_rho(void) {
  return hjctl_k_by_precision(HJCTL_REAL(1e+22), HJCTL_REAL(1000000000000.0));
}

/* As a share of the point: a smaller difference from its projection has too few digits for a multiplier.
 *
 * Wolfe's method, on a polytope's vertices, loses half of them. */
static inline hjctl_real hjctl_k_shallowest_excess(int by_vertices) {
  return by_vertices ? hjctl_k_by_precision(HJCTL_REAL(1e-05), HJCTL_REAL(0.01)) : hjctl_k_by_precision(HJCTL_REAL(1e-08), HJCTL_REAL(0.001));
}

/* That rule never lowers rho below this. */
static inline hjctl_real hjctl_k_least_projected_rho(void) {
  return hjctl_k_by_precision(HJCTL_REAL(1000000.0), HJCTL_REAL(100.0));
}

/* For the Jacobian of a projection, as a share of the point. */
static inline hjctl_real hjctl_k_difference_step(void) {
  return hjctl_k_by_precision(HJCTL_REAL(1e-06), HJCTL_REAL(0.002));
}

/* A Newton step this small, squared and as a share of the plan, changes no input that matters. */
static inline hjctl_real hjctl_k_negligible_decrement(void) {
  return hjctl_k_by_precision(HJCTL_REAL(1e-22), HJCTL_REAL(1e-10));
}

/* The share of its own size by which a bound may be violated, and count as kept. */
static inline hjctl_real hjctl_k_bound_tolerance(void) {
  return hjctl_k_by_precision(HJCTL_REAL(2e-09), HJCTL_REAL(4e-06));
}

/* And the share of the row's terms, whose rounding adds up along the path. */
static inline hjctl_real hjctl_k_path_tolerance(void) {
  return hjctl_k_by_precision(HJCTL_REAL(2e-12), HJCTL_REAL(4e-06));
}

/* A problem is infeasible if a feasible plan must be this many times as large as one that has settled. */
static inline hjctl_real hjctl_k_hopeless_ratio(void) {
  return hjctl_k_by_precision(HJCTL_REAL(10000000.0), HJCTL_REAL(10000.0));
}

/* A goal whose multipliers weigh this many times the energy is met as nearly as rounding can show. */
static inline hjctl_real hjctl_k_goal_dominance(void) {
  return hjctl_k_by_precision(HJCTL_REAL(100000000000.0), HJCTL_REAL(100000.0));
}

/* The same for constraints that cannot be kept, against the cost, which must still decide all else.
 *
 * A lenient loop takes float32's value for this and the next two, so that its export does as it does. */
static inline hjctl_real hjctl_k_softened_dominance(int lenient) {
  return lenient ? HJCTL_REAL(1000.0) : hjctl_k_by_precision(HJCTL_REAL(100000000.0), HJCTL_REAL(1000.0));
}

/* Of such constraints: a violation that no input can lessen must not hide one that some input can. */
static inline hjctl_real hjctl_k_least_softened_rho(int lenient) {
  return lenient ? HJCTL_REAL(10000.0) : hjctl_k_by_precision(HJCTL_REAL(100000000.0), HJCTL_REAL(10000.0));
}

/* It leaves room for the rho of the controls to be larger still. */
static inline hjctl_real hjctl_k_last_softened_rho(int lenient) {
  return lenient ? HJCTL_REAL(10000000.0) : hjctl_k_by_precision(HJCTL_REAL(100000000000000.0), HJCTL_REAL(10000000.0));
}

/* Of a goal, while the constraints cannot be kept. */
static inline hjctl_real hjctl_k_idle_goal_rho(void) {
  return hjctl_k_by_precision(HJCTL_REAL(10000.0), HJCTL_REAL(100.0));
}

/* A loop takes a state that is outside by up to this share of the constraint's size for noise. */
static inline hjctl_real hjctl_k_slight_violation(void) {
  return HJCTL_REAL(0.002);
}

/* And it spends this share of the inputs' range on getting back. */
static inline hjctl_real hjctl_k_gentle_effort(void) {
  return HJCTL_REAL(0.02);
}

/* Beside the cost of the input that moves its state in a step. A cost that cannot be stopped sums to far more. */
static inline hjctl_real hjctl_k_faint_weight(void) {
  return HJCTL_REAL(1e-06);
}

/* They show a pole of 1 + 1e-6, or in float32 of 1 + 3e-5. A slower one is hard to tell from an integrator's. */
static inline int hjctl_k_growth_squarings(void) {
  return hjctl_as_int(hjctl_k_by_precision(HJCTL_REAL(24.0), HJCTL_REAL(18.0)));
}

/* A mode is weighed with the fastest if it grows by this share while that one shows. No typed pole is so odd. */
static inline hjctl_real hjctl_k_slowest_growth(void) {
  return HJCTL_REAL(0.1093);
}

/* Riccati's recursion has ended when it changes by this share. The plan's cost is off by its square. */
static inline hjctl_real hjctl_k_settled_weight(void) {
  return hjctl_k_by_precision(HJCTL_REAL(1e-12), HJCTL_REAL(2e-06));
}

/* A plan smaller than this is as good as none: the squares of its rounding would underflow. */
static inline hjctl_real hjctl_k_least_motion(void) {
  return hjctl_k_by_precision(HJCTL_REAL(1e-36), HJCTL_REAL(1e-09));
}

/* An idle input on its bound is judged as if it did this share of what the busiest does: it gets clipped. */
static inline hjctl_real hjctl_k_idle_share(void) {
  return HJCTL_REAL(0.001);
}

/* A row of the goal with this rho has moved the inputs, so the energy shows what it still lacks. */
static inline hjctl_real hjctl_k_ample_goal_rho(void) {
  return HJCTL_REAL(100.0);
}

/* The share of a row's tolerance that a second try may use. The rest is for that try's own rounding. */
static inline hjctl_real hjctl_k_widening_share(void) {
  return HJCTL_REAL(0.7);
}

/* A search along a direction ends where this share of the slope is left. */
static inline hjctl_real hjctl_k_flat_slope(void) {
  return HJCTL_REAL(0.01);
}

/* A round may end where its decrement is this share of what the next update will do. */
static inline hjctl_real hjctl_k_early_round(void) {
  return HJCTL_REAL(0.01);
}

/* A round that cuts the violation to this share keeps its rho, and so its factors. */
static inline hjctl_real hjctl_k_brisk_progress(void) {
  return HJCTL_REAL(0.01);
}

/* A decrement that has stopped falling is put down to rounding within this factor of the negligible. */
static inline hjctl_real hjctl_k_noise_margin(void) {
  return hjctl_k_by_precision(HJCTL_REAL(1000000.0), HJCTL_REAL(100.0));
}

/* A target that is not met in this many times the problem's own time is outside the constraints. */
static inline hjctl_real hjctl_k_endless_time(void) {
  return hjctl_k_by_precision(HJCTL_REAL(1000000000.0), HJCTL_REAL(10000.0));
}

/* The share of a minimum time that may be left undecided: there a curved set and the goal only touch. */
static inline hjctl_real hjctl_k_time_slack(void) {
  return hjctl_k_by_precision(HJCTL_REAL(1e-07), HJCTL_REAL(0.001));
}

/* An iterative projection or proximal map is off by this many times what a row's own sums are. */
static inline hjctl_real hjctl_k_projection_leniency(void) {
  return hjctl_k_by_precision(HJCTL_REAL(30.0), HJCTL_REAL(2.0));
}

/* Inputs that can move a row by this much have no limit, and float32 could not hold the number. */
static inline hjctl_real hjctl_k_endless_response(void) {
  return HJCTL_REAL(1000000000000.0);
}

/* The share of a cost that the rows' tolerances may explain. Large multipliers could make it any share. */
static inline hjctl_real hjctl_k_largest_explained_gap(void) {
  return hjctl_k_by_precision(HJCTL_REAL(5e-08), HJCTL_REAL(0.0004));
}

/* Near its goal a cost is made of rounding. All rows may then explain this many times what the goal's own do. */
static inline hjctl_real hjctl_k_explained_gap_factor(void) {
  return HJCTL_REAL(16.0);
}

/* Constraints that are softened to this rho saturate an input for any violation that it can plainly mend. */
static inline hjctl_real hjctl_k_moderate_rho(void) {
  return HJCTL_REAL(100.0);
}

/* And when their multipliers weigh this many times the cost, no target can hold the state outside. */
static inline hjctl_real hjctl_k_moderate_dominance(void) {
  return HJCTL_REAL(3.0);
}

/* The share by which a loop lets its cost rise, to go on from that violation to the very least. */
static inline hjctl_real hjctl_k_largest_cost_rise(void) {
  return HJCTL_REAL(0.02);
}

/* The share of an input's change that may be given up to keep its rate limit to the last bit. */
static inline hjctl_real hjctl_k_slight_retreat(void) {
  return hjctl_k_by_precision(HJCTL_REAL(1e-06), HJCTL_REAL(0.01));
}

/* A row depends on the working set if its pivot in the Cholesky factor is at most this share of |Mᵢ|². */
static inline hjctl_real hjctl_k_least_pivot(void) {
  return hjctl_k_by_precision(HJCTL_REAL(1e-13), HJCTL_REAL(2e-06));
}

/* The share of |w| that the rounding of Mᵀλ may be. Beyond it Newton's method keeps more digits. */
static inline hjctl_real hjctl_k_largest_plan_roundoff(void) {
  return hjctl_k_by_precision(HJCTL_REAL(1e-10), HJCTL_REAL(3e-05));
}

/* Of a row's tolerance: an active row is refined to this, since an input may hang on its last digits. */
static inline hjctl_real hjctl_k_fine_share(void) {
  return HJCTL_REAL(0.0001);
}

/* Whether a violation within the tolerance may be rounding alone. In float64 that is a million times smaller. */
static inline int hjctl_k_tolerance_is_roundoff(void) {
  return hjctl_k_by_precision(HJCTL_REAL(0.0), HJCTL_REAL(1.0)) > HJCTL_REAL(0.0);
}

/* In Sy. Even in float32, the rounding that this magnifies is within the next margin. */
static inline hjctl_real hjctl_k_largest_cancellation(void) {
  return HJCTL_REAL(10000.0);
}

static inline hjctl_real hjctl_k_lqr_bound_margin(void) {
  return HJCTL_REAL(1.02);
}

/* Of a table that only saves time: float32 must hold its square. */
static inline hjctl_real hjctl_k_largest_entry(void) {
  return HJCTL_REAL(1000000000000000.0);
}

/* With it one step takes the active rows to within rounding of their bounds; their multipliers keep some digits. */
static inline hjctl_real hjctl_k_equality_rho(void) {
  return hjctl_k_by_precision(HJCTL_REAL(100000000000000.0), HJCTL_REAL(100000000.0));
}

/* A change of this share of the largest input leaves a plan that arrives as good as the one of least energy. */
static inline hjctl_real hjctl_k_negligible_turn(void) {
  return hjctl_k_by_precision(HJCTL_REAL(1e-07), HJCTL_REAL(0.01));
}

/* An input with this share of its violation left waits for the next KKT check: other rows most likely mend it. */
static inline hjctl_real hjctl_k_deferred_violation(void) {
  return HJCTL_REAL(0.3);
}

/* core.status: The questions that may be asked of a status. Its number is public, and says nothing of its meaning. */

/* Whether the control, the value and the gap hold. */
static inline int hjctl_k_has_answer(hjctl_status status) {
  return status == HJCTL_SOLVED || status == HJCTL_ITERATION_LIMIT || status == HJCTL_INACCURATE || status == HJCTL_INFEASIBLE;
}

/* The one that a result made of both must report: no answer, a violated constraint, lost precision, the cap. */
static inline hjctl_status hjctl_k_worse_status(hjctl_status a, hjctl_status b) {
  if (!hjctl_k_has_answer(a)) {
    return a;
  }
  if (!hjctl_k_has_answer(b) || a == HJCTL_SOLVED || b == HJCTL_INFEASIBLE || (b == HJCTL_INACCURATE && a != HJCTL_INFEASIBLE)) {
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
  int in_loop;
  int recalls;
} hjctl_k_Settings;

typedef struct hjctl_k_Preview {
  const hjctl_real *rows;
  int count;
  hjctl_real period;
  const hjctl_real *ramp;
} hjctl_k_Preview;

typedef struct hjctl_k_Boxes {
  hjctl_set controls;
  const hjctl_real *lower;
  const hjctl_real *upper;
} hjctl_k_Boxes;

typedef struct hjctl_k_Span {
  int first;
  int count;
  int rate;
} hjctl_k_Span;

typedef enum {
  HJCTL_K_PASS_THROUGH = 0,
  HJCTL_K_KEEP_LIMITS = 1,
  HJCTL_K_COME_TO_REST = 2
} hjctl_k_Aim;

typedef struct hjctl_k_Sample {
  const hjctl_real *x;
  const hjctl_real *target;
  int stands;
  hjctl_k_Aim aim;
  hjctl_real time;
  const hjctl_real *previous;
  const hjctl_real *added_drift;
  const hjctl_real *reference_shift;
  const hjctl_real *wanted;
  const hjctl_k_Preview *preview;
  const hjctl_k_Boxes *boxes;
  hjctl_real *kept;
} hjctl_k_Sample;

typedef struct hjctl_k_Outputs {
  hjctl_solution *solution;
  hjctl_real *plan;
  hjctl_real *path;
  hjctl_real *violation;
  int brief;
} hjctl_k_Outputs;

static inline void hjctl_k_open_sample(hjctl_k_Sample *sample, const hjctl_real *x, hjctl_real time) {
  sample->x = x;
  sample->time = time;
  sample->stands = 0;
  sample->aim = HJCTL_K_KEEP_LIMITS;
  sample->target = NULL;
  sample->previous = NULL;
  sample->added_drift = NULL;
  sample->reference_shift = NULL;
  sample->wanted = NULL;
  sample->preview = NULL;
  sample->boxes = NULL;
  sample->kept = NULL;
}

static inline const hjctl_real *hjctl_k_preview_row(const hjctl_k_Preview *preview, int n, int k) {
  return preview->rows + (preview->count - 1 < k ? preview->count - 1 : k) * n;
}

/* Whether the target at this sample is that of the one before; or, at the first, of the next. */
static inline int hjctl_k_row_stands(const hjctl_k_Preview *preview, int n, int k) {
  k = 1 > (preview->count - 1 < k ? preview->count - 1 : k) ? 1 : preview->count - 1 < k ? preview->count - 1 : k;
  return hjctl_k_is_same(n, hjctl_k_preview_row(preview, n, k - 1), hjctl_k_preview_row(preview, n, k));
}

static inline hjctl_k_Aim hjctl_k_resting_aim(const hjctl_k_Sample *sample) {
  return sample->target == NULL || sample->stands ? HJCTL_K_COME_TO_REST : HJCTL_K_KEEP_LIMITS;
}

static inline const hjctl_set *hjctl_k_controls_of(const hjctl_problem *problem, const hjctl_k_Boxes *boxes) {
  return boxes == NULL ? &problem->controls : &boxes->controls;
}

static inline void hjctl_k_open_outputs(hjctl_k_Outputs *outputs, hjctl_solution *solution) {
  outputs->solution = solution;
  outputs->brief = 0;
  outputs->plan = NULL;
  outputs->path = NULL;
  outputs->violation = NULL;
}

static inline int hjctl_k_has_finite_parts(const hjctl_problem *problem, const hjctl_k_Outputs *outputs) {
  const hjctl_solution *solution = outputs->solution;
  if (!(hjctl_is_finite(&solution->value) && hjctl_k_is_finite(problem->m, solution->control))) {
    return 0;
  }
  return outputs->brief || (hjctl_k_is_finite(problem->n, solution->gradient) && hjctl_k_is_finite(problem->n, solution->terminal_state));
}

static inline int hjctl_k_cap_or(const hjctl_k_Settings *settings, int usual) {
  return settings->max_iterations == 0 ? usual : 0 > settings->max_iterations ? 0 : settings->max_iterations;
}

static inline int hjctl_k_iteration_limit(const hjctl_k_Settings *settings) {
  return hjctl_k_cap_or(settings, HJCTL_K_DEFAULT_LIMIT);
}

static inline hjctl_real hjctl_k_tolerance(const hjctl_k_Settings *settings) {
  return settings->tol > HJCTL_REAL(0.0) ? settings->tol : HJCTL_TOL;
}

/* common.plant: The sampled plant x⁺ = Φx + Γu + drift. */

static inline int hjctl_k_whole_steps(const hjctl_plant *plant, hjctl_real t) {
  return (int)(t / plant->dt + HJCTL_REAL(0.5));
}

static inline const hjctl_real *hjctl_k_input_matrix(const hjctl_problem *problem, int step) {
  if (problem->plant.varying) {
    return problem->plant.input + step * problem->n * problem->m;
  }
  return problem->plant.input;
}

/* x ← Φx + Γu + drift. */
static inline void hjctl_k_step_plant(const hjctl_problem *problem, int step, const hjctl_real *u, hjctl_real *x) {
  hjctl_real free[HJCTL_MAX_DIM];
  int n = problem->n;
  int m = problem->m;
  hjctl_k_multiply(n, n, problem->plant.transition, n, 1, x, free);
  hjctl_k_multiply(n, m, hjctl_k_input_matrix(problem, step), m, 1, u, x);
  hjctl_k_add_scaled(n, HJCTL_REAL(1.0), free, x);
  hjctl_k_add_center(n, HJCTL_REAL(1.0), problem->plant.drift, x);
}

/* t must be a whole number of the plant's steps, within its tables. */
static inline int hjctl_k_is_in_tables(const hjctl_plant *plant, hjctl_real start, hjctl_real t) {
  hjctl_real steps = t / plant->dt;
  if (!(steps < (hjctl_real)plant->steps + HJCTL_REAL(0.5))) {
    return 0;
  }
  if (hjctl_abs(steps - hjctl_as_real(hjctl_k_whole_steps(plant, t))) > hjctl_k_step_count_slack() + hjctl_k_long_sum_error() * steps) {
    return 0;
  }
  if (plant->varying) {
    if (!(HJCTL_REAL(0.0) <= start / plant->dt && start / plant->dt < (hjctl_real)plant->samples + HJCTL_REAL(1.0))) {
      return 0;
    }
    return hjctl_k_whole_steps(plant, start) + hjctl_k_whole_steps(plant, t) <= plant->samples;
  }
  return 1;
}

static inline int hjctl_k_has_ended(const hjctl_plant *plant, hjctl_real horizon, hjctl_real time) {
  return time > horizon - HJCTL_REAL(0.5) * plant->dt;
}

/* One step of lookahead cannot hold a state: past its end the horizon recedes. */
static inline hjctl_real hjctl_k_sampled_time_left(const hjctl_plant *plant, hjctl_real horizon, hjctl_real time, hjctl_real t) {
  return hjctl_k_has_ended(plant, horizon, time) ? horizon : hjctl_as_real(hjctl_k_whole_steps(plant, t)) * plant->dt;
}

static inline hjctl_real hjctl_k_full_turn(void) {
  return HJCTL_REAL(6.283185307179586);
}

/* The multiple of the period that is nearest. */
static inline hjctl_real hjctl_k_whole_turns(hjctl_real away, hjctl_real period) {
  return period * hjctl_floor(away / period + HJCTL_REAL(0.5));
}

/* Turns each angle of x to within π of `near`, where NULL is the origin; or of the middle of its limits. */
static inline void hjctl_k_wrap_angles(const hjctl_plant *plant, const hjctl_real *near_, hjctl_real *x) {
  hjctl_real middle;
  int i;
  for (int j = 0, hjctl_j_end = plant->angle_count; j < hjctl_j_end; j++) {
    i = plant->angles[j];
    middle = j < plant->bounded_angles ? plant->middles[j] : near_ == NULL ? HJCTL_REAL(0.0) : near_[i];
    x[i] -= hjctl_k_whole_turns(x[i] - middle, hjctl_k_full_turn());
  }
}

/* Of the rows of a sample's `previous`. */
static inline int hjctl_k_previous_count(const hjctl_problem *problem) {
  return problem->plant.delay > 0 ? problem->plant.delay : problem->order > problem->n ? 1 : 0;
}

/* x − center. A state that is on its target to the last bits is left there. */
static inline void hjctl_k_settle_offset(int n, const hjctl_real *x, const hjctl_real *center, hjctl_real *offset) {
  for (int i = 0; i < n; i++) {
    offset[i] = x[i] - center[i];
    if (hjctl_abs(offset[i]) <= hjctl_k_least_change() * hjctl_abs(center[i])) {
      offset[i] = HJCTL_REAL(0.0);
    }
  }
}

/* (Φ − I)·center + Γ·u_ref + the drifts, or 0 where rounding explains it. Returns whether any is left.
 *
 * `drift` must be 0 at first. A Γ that varies is left out. It goes by columns, since most entries of centers are 0. */
static inline int hjctl_k_find_drift(const hjctl_problem *problem, const hjctl_real *added_drift, const hjctl_real *center, const hjctl_real *u_ref, hjctl_real *drift) {
  const hjctl_plant *plant = &problem->plant;
  hjctl_real sizes[HJCTL_MAX_DIM];
  hjctl_real term;
  hjctl_real entry;
  int n = problem->n;
  int m = problem->m;
  int drifts = 0;
  if (plant->drift == NULL && added_drift == NULL && hjctl_k_sum_norm(n, center) + hjctl_k_sum_norm(m, u_ref) == HJCTL_REAL(0.0)) {
    return 0;
  }
  for (int i = 0; i < n; i++) {
    term = plant->drift == NULL ? HJCTL_REAL(0.0) : plant->drift[i];
    entry = added_drift == NULL ? HJCTL_REAL(0.0) : added_drift[i];
    drift[i] = term + entry;
    sizes[i] = hjctl_abs(term) + hjctl_abs(entry);
  }
  for (int j = 0; j < n; j++) {
    for (int i = 0, hjctl_i_end = center[j] != HJCTL_REAL(0.0) ? n : 0; i < hjctl_i_end; i++) {
      entry = plant->transition[i * n + j];
      term = (i == j ? entry - HJCTL_REAL(1.0) : entry) * center[j];
      if (term != HJCTL_REAL(0.0)) {
        {
          hjctl_real hjctl_held0 = drift[i] + term;
          hjctl_real hjctl_held1 = sizes[i] + hjctl_abs(entry * center[j]);
          drift[i] = hjctl_held0;
          sizes[i] = hjctl_held1;
        }
      }
    }
  }
  for (int j = 0, hjctl_j_end = plant->varying ? 0 : m; j < hjctl_j_end; j++) {
    for (int i = 0, hjctl_i_end = u_ref[j] != HJCTL_REAL(0.0) ? n : 0; i < hjctl_i_end; i++) {
      term = plant->input[i * m + j] * u_ref[j];
      {
        hjctl_real hjctl_held0 = drift[i] + term;
        hjctl_real hjctl_held1 = sizes[i] + hjctl_abs(term);
        drift[i] = hjctl_held0;
        sizes[i] = hjctl_held1;
      }
    }
  }
  for (int i = 0; i < n; i++) {
    drift[i] = hjctl_abs(drift[i]) <= hjctl_k_short_sum_error() * sizes[i] ? HJCTL_REAL(0.0) : drift[i];
    drifts = drifts || drift[i] != HJCTL_REAL(0.0);
  }
  return drifts;
}

/* common.ranges: The range by which each input's energy is measured, where the cost does not say; and the states' scales. */

enum {
  HJCTL_K_EFFECT_STEPS = 16
};

typedef struct hjctl_k_Group {
  int states;
  int inputs;
  const hjctl_whole *state_index;
  const hjctl_whole *input_index;
} hjctl_k_Group;

/* A limit this many times as far from 0 as the other stands for no limit, and says nothing of the input's range. */
static inline hjctl_real hjctl_k_lopsided(void) {
  return HJCTL_REAL(10.0);
}

/* An input with no limit has this many times the range of any other; and the square of this is no limit. */
static inline hjctl_real hjctl_k_no_limit(void) {
  return HJCTL_REAL(1000000000.0);
}

/* Each input's range is enough for this share of the effect on some state, however wide the others' are. */
static inline hjctl_real hjctl_k_least_share(void) {
  return HJCTL_REAL(0.01);
}

/* Whether a bound of this size is so far beyond the size that is of use that it says nothing of the scale. */
static inline int hjctl_k_dwarfs(hjctl_real size, hjctl_real useful) {
  return useful / hjctl_k_least_share() < hjctl_k_least_share() * size;
}

/* Whether a bound of this size stands for none: it is 1e8 or more, and dwarfs the size that is of use, if known.
 *
 * `useful` is infinite where it is not known. A smaller bound may be real, however far it is: inputs can reach it. */
static inline int hjctl_k_is_no_limit(hjctl_real size, hjctl_real useful) {
  return HJCTL_REAL(10.0) * size >= hjctl_k_no_limit() && (hjctl_k_dwarfs(size, useful) || !(useful < HJCTL_INF));
}

/* Half the width; or, where one side stands for no limit, how far the other is from 0. Infinite for no limit. */
static inline hjctl_real hjctl_k_plain_range(hjctl_real lower, hjctl_real upper) {
  hjctl_real near_ = hjctl_min(hjctl_abs(lower), hjctl_abs(upper));
  hjctl_real half = HJCTL_REAL(0.5) * upper - HJCTL_REAL(0.5) * lower;
  if (near_ > HJCTL_REAL(0.0) && half > HJCTL_REAL(0.5) * hjctl_k_lopsided() * near_) {
    half = near_;
  }
  return half < hjctl_k_no_limit() * hjctl_k_no_limit() ? half : HJCTL_INF;
}

/* Raises each entry to the most that this column of Γ does to that state, in a step for each state, or a few. */
static inline void hjctl_k_raise_by_column(const hjctl_problem *problem, int states, const hjctl_whole *index, hjctl_real *column, hjctl_real *effect) {
  hjctl_real moved[HJCTL_MAX_DIM];
  const hjctl_real *row;
  for (int step_ = 0; step_ < ((int)HJCTL_K_EFFECT_STEPS < states ? (int)HJCTL_K_EFFECT_STEPS : states); step_++) {
    for (int i = 0; i < states; i++) {
      effect[i] = hjctl_max(hjctl_abs(column[i]), effect[i]);
      row = problem->plant.transition + index[i] * problem->n;
      moved[i] = HJCTL_REAL(0.0);
      for (int k = 0; k < states; k++) {
        moved[i] += row[index[k]] * column[k];
      }
    }
    if (!(hjctl_k_max_norm(states, moved) < HJCTL_REAL(1.0) / HJCTL_ROOT_TINY)) {
      return;
    }
    hjctl_k_copy(states, moved, column);
  }
}

static inline void hjctl_k_raise_by_input(const hjctl_problem *problem, const hjctl_k_Group *group, int index, hjctl_real size, hjctl_real *effect) {
  hjctl_real column[HJCTL_MAX_DIM];
  for (int i = 0, hjctl_i_end = group->states; i < hjctl_i_end; i++) {
    column[i] = problem->plant.input[group->state_index[i] * problem->m + index] * size;
  }
  hjctl_k_raise_by_column(problem, group->states, group->state_index, column, effect);
}

/* Keeps the group's ranges within what the precision can tell apart. */
static inline void hjctl_k_share_ranges(const hjctl_problem *problem, const hjctl_k_Group *group, hjctl_real *ranges) {
  hjctl_real total[HJCTL_MAX_DIM];
  hjctl_real own[HJCTL_MAX_DIM];
  hjctl_real most = HJCTL_REAL(0.0);
  hjctl_real share;
  const hjctl_whole *index = group->input_index;
  for (int j = 0, hjctl_j_end = group->inputs; j < hjctl_j_end; j++) {
    most = hjctl_max(ranges[index[j]] < HJCTL_INF ? ranges[index[j]] : HJCTL_REAL(0.0), most);
  }
  hjctl_k_fill(group->states, HJCTL_REAL(0.0), total);
  for (int j = 0, hjctl_j_end = group->inputs; j < hjctl_j_end; j++) {
    if (!(ranges[index[j]] < HJCTL_INF)) {
      ranges[index[j]] = most > HJCTL_REAL(0.0) ? hjctl_k_no_limit() * most : HJCTL_REAL(1.0);
    }
    hjctl_k_raise_by_input(problem, group, index[j], ranges[index[j]], total);
  }
  for (int j = 0, hjctl_j_end = group->inputs; j < hjctl_j_end; j++) {
    hjctl_k_fill(group->states, HJCTL_REAL(0.0), own);
    hjctl_k_raise_by_input(problem, group, index[j], ranges[index[j]], own);
    share = HJCTL_REAL(0.0);
    for (int i = 0, hjctl_i_end = group->states; i < hjctl_i_end; i++) {
      share = hjctl_max(total[i] > HJCTL_REAL(0.0) ? own[i] / total[i] : HJCTL_REAL(0.0), share);
    }
    if (HJCTL_REAL(0.0) < share && share < hjctl_k_least_share()) {
      ranges[index[j]] *= hjctl_k_least_share() / share;
    }
  }
}

/* For state j, from the states i that have a scale: min scaleᵢ/|aᵢⱼ|; or, if it moves none, Σ|aⱼᵢ|·scaleᵢ. */
static inline hjctl_real hjctl_k_neighbour_scale(int n, const hjctl_real *a, const hjctl_real *scales, int j) {
  hjctl_real moving = HJCTL_REAL(0.0);
  hjctl_real moved = HJCTL_REAL(0.0);
  for (int i = 0; i < n; i++) {
    if (scales[i] > HJCTL_REAL(0.0)) {
      moving = hjctl_max(hjctl_abs(a[i * n + j]) / scales[i], moving);
      moved += hjctl_abs(a[j * n + i]) * scales[i];
    }
  }
  return moving > HJCTL_REAL(0.0) ? HJCTL_REAL(1.0) / moving : moved;
}

/* Fills in each scale that is 0, as that of a state which no input moves. One with no neighbour gets 1. */
static inline void hjctl_k_complete_scales(int n, const hjctl_real *a, hjctl_real *scales) {
  hjctl_real found[HJCTL_MAX_DIM];
  int grown;
  for (int round_ = 0; round_ < n; round_++) {
    for (int j = 0; j < n; j++) {
      found[j] = scales[j] == HJCTL_REAL(0.0) ? hjctl_k_neighbour_scale(n, a, scales, j) : HJCTL_REAL(0.0);
    }
    hjctl_k_add_scaled(n, HJCTL_REAL(1.0), found, scales);
    grown = hjctl_k_max_norm(n, found) > HJCTL_REAL(0.0);
    for (int j = 0; j < n; j++) {
      if (scales[j] == HJCTL_REAL(0.0) && !grown) {
        scales[j] = HJCTL_REAL(1.0);
        grown = 1;
      }
    }
    if (!grown) {
      return;
    }
  }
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

/* Changes the length of a table, and frees all that were taken after it. New entries are not cleared. */
static inline int hjctl_k_resize(hjctl_arena *arena, hjctl_real *table, size_t count) {
  hjctl_whole *length = (hjctl_whole *)(table - 1);
  size_t start = (size_t)(table - arena->memory);
  if (hjctl_k_exhausted(arena) || count > arena->capacity - start) {
    arena->used = arena->capacity + 1;
    return 0;
  }
  length[0] = (int)count;
  arena->used = start + count;
  return 1;
}

/* Makes a table of numbers that were given back, and have not been written over. */
static inline hjctl_real *hjctl_k_move_down(hjctl_arena *arena, const hjctl_real *freed, size_t count) {
  hjctl_real *table = hjctl_k_take(arena, 0);
  hjctl_k_copy((int)count, freed, table);
  hjctl_k_resize(arena, table, count);
  return table;
}

static inline hjctl_real *hjctl_k_keep_table(hjctl_arena *arena, int count, const hjctl_real *values) {
  hjctl_real *table = hjctl_k_take(arena, (size_t)count);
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

/* core.long_vectors: Vectors as long as a horizon, by fours. They hold reals, so lanes never see them. */

/* `dot` in four chains, which pays on long vectors. */
static inline hjctl_real hjctl_k_long_dot(int n, const hjctl_real *a, const hjctl_real *b) {
  const hjctl_real *end = a + (n - (n & 3));
  hjctl_real p = HJCTL_REAL(0.0);
  hjctl_real q = HJCTL_REAL(0.0);
  hjctl_real r = HJCTL_REAL(0.0);
  hjctl_real s = HJCTL_REAL(0.0);
  while (a != end) {
    p = p + a[0] * b[0];
    q = q + a[1] * b[1];
    r = r + a[2] * b[2];
    s = s + a[3] * b[3];
    a += 4;
    b += 4;
  }
  return p + r + (q + s) + hjctl_k_dot(n & 3, a, b);
}

/* `add_scaled` by fours. */
static inline void hjctl_k_add_long(int n, hjctl_real factor, const hjctl_real *a, hjctl_real *out) {
  const hjctl_real *end = a + (n - (n & 3));
  hjctl_real p;
  hjctl_real q;
  hjctl_real r;
  hjctl_real s;
  while (a != end) {
    p = out[0] + factor * a[0];
    q = out[1] + factor * a[1];
    r = out[2] + factor * a[2];
    s = out[3] + factor * a[3];
    out[0] = p;
    out[1] = q;
    out[2] = r;
    out[3] = s;
    a += 4;
    out += 4;
  }
  hjctl_k_add_scaled(n & 3, factor, a, out);
}

/* geometry.cone: The circular cone {x : the angle from its axis is at most θ}, for θ ≤ 90°. `shape` holds sin θ and cos θ. */

/* The signed distance from the surface, of a point this far from the axis and this far along it.
 *
 * If it is not `conic`, it is a ball of this radius: then cos θ = 1, and `away` is from its center. */
static inline hjctl_real hjctl_k_cone_violation(int conic, hjctl_real away, hjctl_real along, hjctl_real sine, hjctl_real cosine, hjctl_real radius) {
  return away * cosine - (conic ? along * sine : radius);
}

/* A second-order cone constraint has the shape (sin θ, cos θ, radius), and its axis is its last row. A ball has
 * sin θ = 0, and no axis. These are the rows under the norm. */
static inline int hjctl_k_soc_norm_rows(int rows, const hjctl_real *shape) {
  return rows - (shape[0] > HJCTL_REAL(0.0) ? 1 : 0);
}

/* cos θ·‖z_across‖ − sin θ·z_along − radius. */
static inline hjctl_real hjctl_k_soc_violation(int rows, const hjctl_real *shape, const hjctl_real *z) {
  hjctl_real along = z[rows - 1];
  hjctl_real away = hjctl_k_norm(hjctl_k_soc_norm_rows(rows, shape), z);
  return hjctl_k_cone_violation(shape[0] > HJCTL_REAL(0.0), away, along, shape[0], shape[1], shape[2]);
}

/* Replaces z by the gradient of that. On the axis, the norm's subgradient is taken as 0. */
static inline void hjctl_k_soc_gradient(int rows, const hjctl_real *shape, hjctl_real *z) {
  int across = hjctl_k_soc_norm_rows(rows, shape);
  hjctl_real away = hjctl_k_norm(across, z);
  hjctl_k_scale(across, away > HJCTL_REAL(0.0) ? shape[1] / away : HJCTL_REAL(0.0), z, z);
  if (across < rows) {
    z[across] = -shape[0];
  }
}

/* Returns the part of x along the axis. */
static inline hjctl_real hjctl_k_split_by_axis(const hjctl_set *cone, const hjctl_real *x, hjctl_real *across) {
  hjctl_real along = hjctl_k_dot(cone->dim, cone->rows, x);
  hjctl_k_copy(cone->dim, x, across);
  hjctl_k_add_scaled(cone->dim, -along, cone->rows, across);
  return along;
}

static inline void hjctl_k_project_on_cone(const hjctl_set *cone, const hjctl_real *x, hjctl_real *point) {
  hjctl_real along = hjctl_k_split_by_axis(cone, x, point);
  hjctl_real away = hjctl_k_safe_norm(cone->dim, point);
  hjctl_real sine = cone->shape[0];
  hjctl_real cosine = cone->shape[1];
  hjctl_real height = hjctl_max(along * cosine + away * sine, HJCTL_REAL(0.0));
  if (hjctl_k_cone_violation(1, away, along, sine, cosine, HJCTL_REAL(0.0)) <= HJCTL_REAL(0.0)) {
    hjctl_k_copy(cone->dim, x, point);
  } else {
    hjctl_k_scale(cone->dim, height > HJCTL_REAL(0.0) ? height * sine / away : HJCTL_REAL(0.0), point, point);
    hjctl_k_add_scaled(cone->dim, height * cosine, cone->rows, point);
  }
}

/* 0 on the polar cone, and infinite elsewhere. */
static inline hjctl_real hjctl_k_cone_support(const hjctl_set *cone, const hjctl_real *p, hjctl_real *point) {
  hjctl_real height = hjctl_k_split_by_axis(cone, p, point) * cone->shape[1];
  height += hjctl_k_safe_norm(cone->dim, point) * cone->shape[0];
  hjctl_k_fill(cone->dim, HJCTL_REAL(0.0), point);
  return height > hjctl_k_cancellation_error() * hjctl_k_safe_norm(cone->dim, p) ? HJCTL_INF : HJCTL_REAL(0.0);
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

/* Replaces the last Hessian of ½‖·‖_p² by one near x.
 *
 * Newton's method on g = |a|^(p−1) overshoots if it keeps its a where that curve is steep, or its g where it is flat.
 * So each coordinate goes between the two, towards the one that is nearer to the step's own (a, g). */
static inline void hjctl_k_osculate_p_ball(int n, hjctl_real p, const hjctl_real *x, hjctl_real *weight) {
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real normal[HJCTL_MAX_DIM];
  hjctl_real expected[HJCTL_MAX_DIM];
  hjctl_real size = hjctl_k_p_norm(n, p, x, normal);
  hjctl_real across;
  hjctl_real up;
  if (size == HJCTL_REAL(0.0)) {
    return;
  }
  hjctl_k_scale(n, HJCTL_REAL(1.0) / size, x, a);
  hjctl_k_multiply(n, n, weight, n, 1, a, expected);
  for (int i = 0; i < n; i++) {
    across = hjctl_copysign(hjctl_pow(hjctl_min(hjctl_abs(expected[i]), HJCTL_REAL(1.0)), HJCTL_REAL(1.0) / (p - HJCTL_REAL(1.0))), expected[i]) - a[i];
    up = hjctl_abs(expected[i] - normal[i]);
    a[i] += across * up / (up + hjctl_abs(across) + HJCTL_TINY);
  }
  size = hjctl_k_p_norm(n, p, a, normal);
  for (int i = 0; i < n; i++) {
    hjctl_k_scale(n, (HJCTL_REAL(2.0) - p) * normal[i], normal, weight + i * n);
    up = hjctl_abs(normal[i]) + HJCTL_TINY;
    weight[i * n + i] += (p - HJCTL_REAL(1.0)) * up / hjctl_max(hjctl_abs(a[i]) / size + HJCTL_TINY, HJCTL_EPS * up);
  }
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

/* law.target_age: Whether a target that is given at run time moves or stands.
 *
 * It stands once it has not changed for a horizon. A planner may send it more slowly than that, so the loop also waits for
 * twice the time between the last two changes, up to a limit. */

enum {
  HJCTL_K_AGE = 0,
  HJCTL_K_WAIT = 1,
  HJCTL_K_AGE_SIZE = 2
};

enum {
  HJCTL_K_LONGEST_WAIT = 256
};

/* `old` is NULL if there was none. */
static inline void hjctl_k_note_target(int n, const hjctl_real *old, const hjctl_real *new_, hjctl_real *age) {
  if (old == NULL || !hjctl_k_is_same(n, old, new_)) {
    age[(int)HJCTL_K_WAIT] = old == NULL ? HJCTL_REAL(0.0) : hjctl_min(HJCTL_REAL(2.0) * age[(int)HJCTL_K_AGE], (hjctl_real)HJCTL_K_LONGEST_WAIT);
    age[(int)HJCTL_K_AGE] = HJCTL_REAL(0.0);
  }
}

static inline int hjctl_k_has_stood(const hjctl_law *law, hjctl_real period, const hjctl_real *age) {
  return age[(int)HJCTL_K_AGE] > age[(int)HJCTL_K_WAIT] && (age[(int)HJCTL_K_AGE] - HJCTL_REAL(0.5)) * period > law->horizon;
}

static inline void hjctl_k_count_step(const hjctl_law *law, hjctl_real period, hjctl_real *age) {
  if (age[(int)HJCTL_K_AGE] < (hjctl_real)HJCTL_K_LONGEST_WAIT || !hjctl_k_has_stood(law, period, age)) {
    age[(int)HJCTL_K_AGE] += HJCTL_REAL(1.0);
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

/* Adds the vector, unless it depends on the others to within round-off. */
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

/* linalg.cholesky: Long vectors, and a lower triangle L with LLᵀ = H that is packed by rows, so that rows can come and go.
 *
 * The loops take four entries or four rows at a turn: a processor with no vector unit then does little else than multiply. */

static inline int hjctl_k_packed_size(int n) {
  return (n * (n + 1)) >> 1;
}

/* x ← L⁻¹x. */
static inline void hjctl_k_solve_lower(int n, const hjctl_real *factor, hjctl_real *x) {
  const hjctl_real *a = factor;
  const hjctl_real *b;
  const hjctl_real *c;
  const hjctl_real *d;
  hjctl_real p;
  hjctl_real q;
  hjctl_real r;
  hjctl_real s;
  int i = 0;
  while (i < (n & 3)) {
    x[i] = (x[i] - hjctl_k_dot(i, a, x)) / a[i];
    i += 1;
    a += i;
  }
  while (i < n) {
    b = a + i + 1;
    c = a + 2 * i + 3;
    d = a + 3 * i + 6;
    p = x[i];
    q = x[i + 1];
    r = x[i + 2];
    s = x[i + 3];
    for (int j = 0; j < i; j++) {
      p = p - a[j] * x[j];
      q = q - b[j] * x[j];
      r = r - c[j] * x[j];
      s = s - d[j] * x[j];
    }
    p /= a[i];
    q = (q - b[i] * p) / b[i + 1];
    r = (r - c[i] * p - c[i + 1] * q) / c[i + 2];
    s = (s - d[i] * p - d[i + 1] * q - d[i + 2] * r) / d[i + 3];
    x[i] = p;
    x[i + 1] = q;
    x[i + 2] = r;
    x[i + 3] = s;
    i += 4;
    a = d + i;
  }
}

/* x ← L⁻ᵀx. */
static inline void hjctl_k_solve_upper(int n, const hjctl_real *factor, hjctl_real *x) {
  const hjctl_real *a = factor + hjctl_k_packed_size(n);
  const hjctl_real *b;
  const hjctl_real *c;
  const hjctl_real *d;
  hjctl_real p;
  hjctl_real q;
  hjctl_real r;
  hjctl_real s;
  int i = n;
  while (i >= 4) {
    d = a - i;
    i -= 4;
    c = d - (i + 3);
    b = d - (2 * i + 5);
    a = d - (3 * i + 6);
    s = x[i + 3] / d[i + 3];
    r = (x[i + 2] - d[i + 2] * s) / c[i + 2];
    q = (x[i + 1] - d[i + 1] * s - c[i + 1] * r) / b[i + 1];
    p = (x[i] - d[i] * s - c[i] * r - b[i] * q) / a[i];
    x[i] = p;
    x[i + 1] = q;
    x[i + 2] = r;
    x[i + 3] = s;
    for (int j = 0; j < i; j++) {
      x[j] = x[j] - a[j] * p - b[j] * q - c[j] * r - d[j] * s;
    }
  }
  while (i > 0) {
    a -= i;
    i -= 1;
    x[i] /= a[i];
    hjctl_k_add_scaled(i, -x[i], a, x);
  }
}

/* Rotates each pair of a row's n + 1 entries in turn. Gives out all but the last, which it returns. */
static inline hjctl_real hjctl_k_turn_along(int n, const hjctl_real *cosines, const hjctl_real *sines, const hjctl_real *row, hjctl_real *out) {
  hjctl_real carried = row[0];
  hjctl_real entry;
  hjctl_real cosine;
  hjctl_real sine;
  for (int j = 0; j < n; j++) {
    entry = row[j + 1];
    cosine = cosines[j];
    sine = sines[j];
    out[j] = cosine * carried + sine * entry;
    carried = cosine * entry - sine * carried;
  }
  return carried;
}

/* Takes a row and its column out of H. It turns t along, so that the other entries of Lt stay as they are. */
static inline void hjctl_k_remove_row(int n, int gone, hjctl_real *factor, hjctl_real *t, hjctl_real *cosines, hjctl_real *sines) {
  hjctl_real *target = factor + hjctl_k_packed_size(gone);
  const hjctl_real *source = target + gone + 1;
  hjctl_real carried;
  hjctl_real length;
  for (int i = gone; i < n - 1; i++) {
    hjctl_k_copy(gone, source, target);
    carried = hjctl_k_turn_along(i - gone, cosines, sines, source + gone, target + gone);
    length = hjctl_sqrt(carried * carried + source[i + 1] * source[i + 1]);
    {
      hjctl_real hjctl_held0 = carried / length;
      hjctl_real hjctl_held1 = source[i + 1] / length;
      cosines[i - gone] = hjctl_held0;
      sines[i - gone] = hjctl_held1;
    }
    target[i] = length;
    source += i + 2;
    target += i + 1;
  }
  hjctl_k_turn_along(n - 1 - gone, cosines, sines, t + gone, t + gone);
}

/* linalg.dense: Small dense matrices, stored by rows. */

static inline void hjctl_k_make_identity(int n, hjctl_real *a) {
  hjctl_k_fill(n * n, HJCTL_REAL(0.0), a);
  for (int i = 0; i < n; i++) {
    a[i * n + i] = HJCTL_REAL(1.0);
  }
}

/* out = AB, for A of rows × n and a square B. */
static inline void hjctl_k_product(int rows, int n, const hjctl_real *a, const hjctl_real *b, hjctl_real *out) {
  for (int i = 0; i < rows; i++) {
    hjctl_k_multiply(n, n, b, 1, n, a + i * n, out + i * n);
  }
}

static inline hjctl_real hjctl_k_trace_of_product(int n, const hjctl_real *a, const hjctl_real *b) {
  hjctl_real total = HJCTL_REAL(0.0);
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) {
      total += a[i * n + j] * b[j * n + i];
    }
  }
  return total;
}

static inline void hjctl_k_swap_rows(int n, hjctl_real *a, int i, int k) {
  hjctl_real kept;
  for (int j = 0; j < n; j++) {
    kept = a[i * n + j];
    a[i * n + j] = a[k * n + j];
    a[k * n + j] = kept;
  }
}

/* Gauss-Jordan elimination, which uses `a` up and keeps the zeros of its structure. False if it is singular. */
static inline int hjctl_k_invert(int n, hjctl_real *a, hjctl_real *inverse) {
  hjctl_real factor;
  int pivot;
  hjctl_k_make_identity(n, inverse);
  for (int k = 0; k < n; k++) {
    pivot = k;
    for (int i = k + 1; i < n; i++) {
      if (hjctl_abs(a[i * n + k]) > hjctl_abs(a[pivot * n + k])) {
        pivot = i;
      }
    }
    if (a[pivot * n + k] == HJCTL_REAL(0.0)) {
      return 0;
    }
    hjctl_k_swap_rows(n, a, k, pivot);
    hjctl_k_swap_rows(n, inverse, k, pivot);
    for (int i = 0; i < n; i++) {
      factor = a[i * n + k] / a[k * n + k];
      if (i != k && factor != HJCTL_REAL(0.0)) {
        hjctl_k_add_scaled(n, -factor, a + k * n, a + i * n);
        hjctl_k_add_scaled(n, -factor, inverse + k * n, inverse + i * n);
        a[i * n + k] = HJCTL_REAL(0.0);
      }
    }
  }
  for (int k = 0; k < n; k++) {
    hjctl_k_scale(n, HJCTL_REAL(1.0) / a[k * n + k], inverse + k * n, inverse + k * n);
  }
  return hjctl_k_is_finite(n * n, inverse);
}

/* LDLᵀ from the upper half, in place and as solve_gram takes it. The first pivots are negative, the rest positive.
 *
 * Each gains its own round-off. One that is swamped even so is made large, which holds its unknown still.
 * `sizes` is scratch. */
static inline void hjctl_k_factor_quasi_definite(int n, int negative, hjctl_real *a, hjctl_real *sizes) {
  hjctl_real *row;
  hjctl_real sign;
  hjctl_real rate;
  for (int i = 0; i < n; i++) {
    sizes[i] = hjctl_abs(a[i * n + i]);
  }
  for (int i = 0; i < n; i++) {
    row = a + i * n;
    sign = i < negative ? -HJCTL_REAL(1.0) : HJCTL_REAL(1.0);
    row[i] += sign * hjctl_k_factor_error() * sizes[i];
    row[i] = sign * row[i] > hjctl_k_short_sum_error() * sizes[i] ? row[i] : sign * (sizes[i] + HJCTL_TINY);
    rate = HJCTL_REAL(1.0) / row[i];
    for (int j = i + 1; j < n; j++) {
      if (row[j] != HJCTL_REAL(0.0)) {
        hjctl_k_add_scaled(n - j, -rate * row[j], row + j, a + j * n + j);
        sizes[j] = hjctl_max(hjctl_abs(a[j * n + j]), sizes[j]);
        row[j] *= rate;
      }
    }
  }
}

/* linalg.gram: The factors LDLᵀ of εI + Σ wggᵀ, built by Givens rotations without square roots.
 *
 * The sum is never formed, so ε may lie far below its round-off. Row i holds Dᵢ, then column i of L. */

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

/* staged.tables: The layout of this family's tables.
 *
 * A stage's `point` is (v, y, y⁺): the input, the state and the next state, each less its reference. A row of a constraint
 * is a run of coefficients within that. The goal is the cost or the set of the final state. Its rows follow a stage's own,
 * and only the last stage has them. Where the input's change has a cost or a constraint, y ends with the last v.
 *
 * Without constraints the least cost is ½|Sy|² with j steps to go, and a stage's input adds ½|w|² to it, for w = Tv + Uy.
 * So w = 0 is the LQR law. Record j of `gains` holds [T U] for j + 1 steps to go, and then the triangle S for j. The last
 * one serves for all more.
 *
 * The rows of all stages are z = z⁰ + Mw. For horizons from 1, 2, 4, ..., `effects` has the norm of each row's response to
 * each entry of w. `responses` has what the inputs can do to each row in the first few stages; or zeros, if that is much
 * from the first on.
 *
 * `impulses` has the rows of M, each up to its own stage. They depend only on the steps to go, so there is one strip for
 * each record of `gains`, and each row of any stage is the end of one. `lqr_bounds` has the largest |z − z_ref|/|Sy| of
 * each row under the LQR law: from 0, 1, 2, ... stages later on; or, where the gains vary, at any stage. */

enum {
  HJCTL_K_ROW_FIRST = 0,
  HJCTL_K_ROW_LENGTH = 1,
  HJCTL_K_ROW_AT = 2,
  HJCTL_K_ROW_ROLE = 3,
  HJCTL_K_ROW_LAG = 4,
  HJCTL_K_ROW_PLACES = 5
};

enum {
  HJCTL_K_CONTROL_ROW = 0,
  HJCTL_K_INPUT_ROW = 1,
  HJCTL_K_HARD_ROW = 2,
  HJCTL_K_SOFT_ROW = 3,
  HJCTL_K_GOAL_ROW = 4
};

enum {
  HJCTL_K_NEVER = 1073741824,
  HJCTL_K_MAX_ENTRIES = 33554432,
  HJCTL_K_ROW_BITS = 10
};

static inline int hjctl_k_row_role(const hjctl_staged *staged, int i) {
  return staged->row_places[i * HJCTL_K_ROW_PLACES + HJCTL_K_ROW_ROLE];
}

static inline int hjctl_k_is_input_row(const hjctl_staged *staged, int i) {
  return hjctl_k_row_role(staged, i) <= HJCTL_K_INPUT_ROW;
}

/* Before it, the solver leaves the row alone: a hard constraint that no input reaches can only be checked. */
static inline int hjctl_k_first_stage(const hjctl_staged *staged, int i) {
  int role = hjctl_k_row_role(staged, i);
  return role == HJCTL_K_HARD_ROW || role == HJCTL_K_INPUT_ROW ? staged->row_places[i * HJCTL_K_ROW_PLACES + HJCTL_K_ROW_LAG] : 0;
}

static inline int hjctl_k_is_state_row(const hjctl_problem *problem, int i) {
  return problem->staged.row_places[i * HJCTL_K_ROW_PLACES + HJCTL_K_ROW_FIRST] >= problem->m + problem->order;
}

static inline hjctl_real hjctl_k_row_times(const hjctl_staged *staged, int i, const hjctl_real *point) {
  const hjctl_whole *place = staged->row_places + i * HJCTL_K_ROW_PLACES;
  return hjctl_k_dot(place[(int)HJCTL_K_ROW_LENGTH], staged->coefficients + place[(int)HJCTL_K_ROW_AT], point + place[(int)HJCTL_K_ROW_FIRST]);
}

/* The same sum, with no cancellation. */
static inline hjctl_real hjctl_k_row_terms(const hjctl_staged *staged, int i, const hjctl_real *point) {
  const hjctl_whole *place = staged->row_places + i * HJCTL_K_ROW_PLACES;
  return hjctl_k_terms(place[(int)HJCTL_K_ROW_LENGTH], staged->coefficients + place[(int)HJCTL_K_ROW_AT], point + place[(int)HJCTL_K_ROW_FIRST]);
}

static inline void hjctl_k_add_row(const hjctl_staged *staged, int i, hjctl_real factor, hjctl_real *point) {
  const hjctl_whole *place = staged->row_places + i * HJCTL_K_ROW_PLACES;
  hjctl_k_add_scaled(place[(int)HJCTL_K_ROW_LENGTH], factor, staged->coefficients + place[(int)HJCTL_K_ROW_AT], point + place[(int)HJCTL_K_ROW_FIRST]);
}

/* From above and from below. A ball's is the first, in its first row; and a cone's the second, in its last. */
static inline const hjctl_real *hjctl_k_tightened_by(const hjctl_staged *staged, int i, int k) {
  return staged->tightening + 2 * (k * staged->stage_rows + i);
}

static inline int hjctl_k_gain_size(const hjctl_problem *problem) {
  return problem->m * (problem->m + problem->order);
}

static inline int hjctl_k_record_size(const hjctl_problem *problem) {
  return hjctl_k_gain_size(problem) + ((problem->order * (problem->order + 1)) >> 1);
}

static inline const hjctl_real *hjctl_k_gain_record(const hjctl_problem *problem, int j) {
  if (problem->staged.gain_count == 1) {
    return problem->staged.gains;
  }
  return problem->staged.gains + (problem->staged.gain_count - 1 < j ? problem->staged.gain_count - 1 : j) * hjctl_k_record_size(problem);
}

static inline int hjctl_k_octave(int steps) {
  int count = 0;
  while (steps > 1) {
    steps = steps >> 1;
    count = count + 1;
  }
  return count;
}

/* Adds SᵀSy, for j steps to go. */
static inline void hjctl_k_add_value_gradient(const hjctl_problem *problem, int j, const hjctl_real *y, hjctl_real *gradient) {
  const hjctl_real *row = hjctl_k_gain_record(problem, j) + hjctl_k_gain_size(problem);
  int n = problem->order;
  for (int i = 0; i < n; i++) {
    hjctl_k_add_scaled(n - i, hjctl_k_dot(n - i, row, y + i), row, gradient + i);
    row += n - i;
  }
}

/* |Sy|². */
static inline hjctl_real hjctl_k_value_size(const hjctl_problem *problem, const hjctl_real *record, const hjctl_real *y) {
  const hjctl_real *row = record + hjctl_k_gain_size(problem);
  hjctl_real total = HJCTL_REAL(0.0);
  hjctl_real entry;
  int n = problem->order;
  hjctl_k_unroll_sparse(HJCTL_K_MANY);
  for (int i = 0; i < n; i++) {
    entry = hjctl_k_dot(n - i, row, y + i);
    total += entry * entry;
    row += n - i;
  }
  return total;
}

static inline int hjctl_k_strip_start(const hjctl_problem *problem, int impulse_steps, int strip) {
  return problem->staged.stage_rows * problem->m * (strip * impulse_steps - ((strip * (strip - 1)) >> 1));
}

/* The row of M for row i of stage k: (k + 1)·m coefficients of w. */
static inline const hjctl_real *hjctl_k_impulse_row(const hjctl_problem *problem, int steps, int k, int i) {
  const hjctl_staged *staged = &problem->staged;
  int strip = staged->gain_count == 1 ? 0 : staged->gain_count - 1 < steps - 1 - k ? staged->gain_count - 1 : steps - 1 - k;
  int first = hjctl_k_strip_start(problem, staged->impulse_steps, strip);
  return staged->impulses + first + ((i + 1) * (staged->impulse_steps - strip) - (k + 1)) * problem->m;
}

/* Turns w, in the place of v, into v = T⁻¹(w − Uy). */
static inline void hjctl_k_solve_for_input(const hjctl_problem *problem, const hjctl_real *gain, hjctl_real *point) {
  int size = problem->m + problem->order;
  const hjctl_real *row;
  hjctl_k_unroll_sparse(HJCTL_K_MANY);
  for (int j = problem->m - 1; j > -1; j--) {
    row = gain + j * size + j;
    point[j] = (point[j] - hjctl_k_dot(size - j - 1, row + 1, point + j + 1)) / row[0];
  }
}

/* w = Tv + Uy. */
static inline void hjctl_k_apply_gain(const hjctl_problem *problem, const hjctl_real *gain, const hjctl_real *point, hjctl_real *w) {
  int size = problem->m + problem->order;
  hjctl_k_unroll_sparse(HJCTL_K_FEW);
  for (int j = 0, hjctl_j_end = problem->m; j < hjctl_j_end; j++) {
    w[j] = hjctl_k_dot(size - j, gain + j * size + j, point + j);
  }
}

/* Turns a gradient (g, h) in (v, y) into the one in (w, y): T⁻ᵀg, and h − UᵀT⁻ᵀg. */
static inline void hjctl_k_eliminate_input(const hjctl_problem *problem, const hjctl_real *gain, hjctl_real *gradient) {
  int size = problem->m + problem->order;
  const hjctl_real *row;
  hjctl_k_unroll_sparse(HJCTL_K_FEW);
  for (int j = 0, hjctl_j_end = problem->m; j < hjctl_j_end; j++) {
    row = gain + j * size + j;
    gradient[j] /= row[0];
    hjctl_k_add_scaled(size - j - 1, -gradient[j], row + 1, gradient + j + 1);
  }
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

/* Coordinate i has this size in the unit set, and the sign of w. Returns its part of the squared gauge. */
static inline hjctl_lanes hjctl_k_place_on_ellipsoid(const hjctl_set *ellipsoid, int i, hjctl_lanes size, hjctl_lanes w, hjctl_lanes *point, hjctl_lanes *normal) {
  size = hjctl_copysign(size, w);
  point[i] = size * ellipsoid->radius;
  normal[i] = hjctl_k_weigh(size, ellipsoid->curvature, i);
  return size * hjctl_k_weigh(size, ellipsoid->curvature, i);
}

/* A point with this squared gauge. As a rule only a capped solve leaves one outside. */
static inline void hjctl_k_pull_into_ellipsoid(int n, hjctl_lanes square, hjctl_lanes *point) {
  if (hjctl_any(hjctl_k_exceeds_one(square))) {
    hjctl_k_scale(n, hjctl_select(hjctl_k_exceeds_one(square), hjctl_reciprocal(hjctl_sqrt(square)), HJCTL_REAL(1.0)), point, point);
  }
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
      root = hjctl_keep(wet, hjctl_k_weigh(hjctl_splat(HJCTL_REAL(1.0)), ellipsoid->curvature, i));
      area += root;
      root *= size;
      slope += root;
      total += root * size;
    }
    moving = hjctl_both(moving, hjctl_less(HJCTL_REAL(1.0), total));
    root = (total - HJCTL_REAL(1.0)) / (slope + hjctl_sqrt(hjctl_max(slope * slope - area * (total - HJCTL_REAL(1.0)), HJCTL_REAL(0.0))));
    iterations += hjctl_keep(moving, HJCTL_REAL(1.0));
    cut = hjctl_keep(moving, root);
    moving = hjctl_both(moving, hjctl_less(nearest, root));
    if (!hjctl_any(moving)) {
      break;
    }
    cut = hjctl_select(moving, hjctl_max((total - hjctl_sqrt(total)) / slope, nearest), cut);
  }
  total = hjctl_splat(HJCTL_REAL(0.0));
  for (int i = 0; i < n; i++) {
    total += hjctl_k_place_on_ellipsoid(ellipsoid, i, hjctl_max(point[i] - cut, HJCTL_REAL(0.0)), w[i], point, normal);
  }
  hjctl_k_pull_into_ellipsoid(n, total, point);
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
  hjctl_k_pull_into_ellipsoid(n, total, point);
  return iterations;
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
  hjctl_lanes wet;
  hjctl_mask rising;
  for (int iteration = 0; iteration < (limit > n + 2 ? n + 2 : limit); iteration++) {
    area = hjctl_splat(slope);
    total = -volume;
    for (int i = 0; i < n; i++) {
      wet = hjctl_keep(hjctl_less(level, height[i]), hjctl_k_weigh(hjctl_splat(HJCTL_REAL(1.0)), width, i));
      area += wet;
      total += wet * height[i];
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
    point[i] = hjctl_copysign(size, w[i]) * radius;
    if (unit->kind == HJCTL_BOX) {
      normal[i] = hjctl_keep(hjctl_less(HJCTL_REAL(0.0), size), hjctl_copysign(HJCTL_REAL(1.0), w[i]));
    } else if (unit->kind == HJCTL_L1_BALL) {
      normal[i] = hjctl_keep(hjctl_less(HJCTL_REAL(0.0), hjctl_abs(w[i])), hjctl_copysign(HJCTL_REAL(1.0), w[i]));
    } else {
      normal[i] = hjctl_copysign(hjctl_min(hjctl_k_weigh(hjctl_abs(w[i]), unit->curvature, i), base + level), w[i]);
    }
  }
  if (hjctl_any(hjctl_k_exceeds_one(total))) {
    hjctl_k_scale(n, hjctl_select(hjctl_k_exceeds_one(total), hjctl_reciprocal(total), HJCTL_REAL(1.0)), point, point);
  }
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

/* common.refusals: Why no exact method serves a problem. C reports each reason as UNSUPPORTED, and bridge/refusals.pxi words it. */

typedef enum {
  HJCTL_K_SERVED = 0,
  HJCTL_K_UNBOUNDED_CONTROLS = 1,
  HJCTL_K_LEAST_WITH_WORST = 2,
  HJCTL_K_WORST_OF_WITH_DYNAMICS = 3,
  HJCTL_K_RUNNING_COST_NOT_QUADRATIC = 4,
  HJCTL_K_RUNNING_COST_NOT_DEFINITE = 5,
  HJCTL_K_GAME_WITH_DYNAMICS = 6,
  HJCTL_K_GAME_WITH_MIN_OF = 7,
  HJCTL_K_GAME_WITH_WORST_OF = 8,
  HJCTL_K_GAME_WITHOUT_METHOD = 9,
  HJCTL_K_METHOD_WITH_DYNAMICS = 10,
  HJCTL_K_PAPER_WITH_RUNNING_COST = 11,
  HJCTL_K_MIN_TIME_WITH_RUNNING_COST = 12,
  HJCTL_K_LQ_WITHOUT_DYNAMICS = 13,
  HJCTL_K_LQ_WITH_RUNNING_COST = 14,
  HJCTL_K_STAGES_WITH_VARYING_INPUT = 15,
  HJCTL_K_WORST_OF_WITH_LIMITS = 16,
  HJCTL_K_GAME_WITH_LIMITS = 17,
  HJCTL_K_METHOD_WITH_LIMITS = 18,
  HJCTL_K_SOFT_LIMIT_WITHOUT_DYNAMICS = 19,
  HJCTL_K_MIXED_LIMIT_WITHOUT_DYNAMICS = 20,
  HJCTL_K_RATE_LIMIT_WITHOUT_DYNAMICS = 21
} hjctl_k_Refusal;

typedef struct hjctl_k_Parts {
  int dynamics;
  int running_cost;
  int game;
  int min_of;
  int worst_of;
  int lq;
  int staged;
  int varying;
} hjctl_k_Parts;

static inline hjctl_k_Refusal hjctl_k_refuse_controls(const hjctl_set *controls) {
  return controls->bounded || controls->kind == HJCTL_BOX ? HJCTL_K_SERVED : HJCTL_K_UNBOUNDED_CONTROLS;
}

static inline hjctl_k_Refusal hjctl_k_refuse_running_cost(const hjctl_cost *running) {
  if (!(hjctl_k_is_quadratic(&running->unit) && running->profile == HJCTL_SQUARE)) {
    return HJCTL_K_RUNNING_COST_NOT_QUADRATIC;
  }
  return running->unit.bounded ? HJCTL_K_SERVED : HJCTL_K_RUNNING_COST_NOT_DEFINITE;
}

/* hopf.choice: The table of which solver serves which pair. */

enum {
  HJCTL_K_MAX_DENSE_DIM = 24
};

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

/* Whether the interior-point method gets the first try. Wolfe's is the faster if it needs no linear programs. */
static inline int hjctl_k_tries_interior_point(const hjctl_problem *problem) {
  const hjctl_set *unit = &problem->cost.unit;
  const hjctl_set *controls = &problem->controls;
  if (hjctl_k_is_quotient(unit) || hjctl_k_is_quotient(controls)) {
    return 0;
  }
  if (!(controls->solid && (controls->bounded || controls->kind == HJCTL_BOX))) {
    return 0;
  }
  if (problem->hopf.solver == HJCTL_WOLFE) {
    return unit->count > 0 || controls->kind == HJCTL_POLYHEDRON;
  }
  if (problem->hopf.solver == HJCTL_BREGMAN_THEN_WOLFE || problem->hopf.solver == HJCTL_RUNNING_BREGMAN) {
    return problem->n <= HJCTL_K_MAX_DENSE_DIM || !(hjctl_k_is_elementary(unit) && hjctl_k_is_elementary(controls));
  }
  return 0;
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
  hjctl_lanes status = hjctl_select(hjctl_less(iterations, hjctl_as_real(hjctl_k_iteration_limit(settings))), (hjctl_real)HJCTL_INACCURATE, (hjctl_real)HJCTL_ITERATION_LIMIT);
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

/* terminal.blocks: A block: states and inputs that interact with no others, in the coordinates that suit a horizon.
 *
 * The coordinates w = Tx begin with the `rows` that the cost sees. On those the cost is a gauge of y = Lw. Over a long
 * horizon the first `unstable` rows hold the modes that would grow. With z = (w_unstable − Y·w_others, w_others) the plant
 * is block diagonal, and those modes are followed backward in time. So Ψ, which is Φ⁻¹ on them and Φ on the others, has
 * small powers. Where T only reorders the states and the weight is diagonal, T and L have no tables. */

enum {
  HJCTL_K_FIRST_STATE = 0,
  HJCTL_K_FIRST_INPUT = 1,
  HJCTL_K_BLOCK_TABLE = 2,
  HJCTL_K_BLOCK_STEPS = 3,
  HJCTL_K_BLOCK_RISES = 4,
  HJCTL_K_BLOCK_ENTRIES = 5
};

enum {
  HJCTL_K_SPLIT_BLOCK = 0,
  HJCTL_K_SPLIT_UNSTABLE = 1,
  HJCTL_K_SPLIT_TABLE = 2,
  HJCTL_K_SPLIT_FROM = 3,
  HJCTL_K_SPLIT_STEPS = 4,
  HJCTL_K_SPLIT_ENTRIES = 5
};

typedef struct hjctl_k_Block {
  int states;
  int rows;
  int inputs;
  int unstable;
  int steps;
  int rises;
  int first;
  int transformed;
  int dense;
  const hjctl_whole *state_index;
  const hjctl_whole *input_index;
  const hjctl_real *powers;
  const hjctl_real *to_rows;
  const hjctl_real *from_rows;
  const hjctl_real *to_cost;
  const hjctl_real *from_cost;
  const hjctl_real *decoupling;
  const hjctl_real *forward;
  const hjctl_real *columns;
} hjctl_k_Block;

static inline int hjctl_k_power_count(int steps) {
  int count = 1;
  while (steps >> count) {
    count += 1;
  }
  return count;
}

static inline size_t hjctl_k_table_size(const hjctl_problem *problem, const hjctl_k_Block *block) {
  size_t s = (size_t)block->states;
  size_t size = (size_t)hjctl_k_power_count(block->steps) * s * s;
  size += (block->transformed ? 2 * s * s : (size_t)0) + (size_t)(block->dense ? 2 * block->rows * block->rows : 0);
  size += block->unstable > 0 ? (size_t)block->unstable * s + 1 : (size_t)0;
  return problem->plant.varying ? size : size + s * (size_t)block->steps * (size_t)block->inputs;
}

/* The parts whose size does not depend on the horizon come first. */
static inline void hjctl_k_lay_out(hjctl_k_Block *block, const hjctl_real *table) {
  int square = block->states * block->states;
  int map_size = block->transformed ? square : 0;
  int cost_size = block->dense ? block->rows * block->rows : 0;
  block->to_rows = table;
  block->from_rows = table + map_size;
  block->to_cost = table + 2 * map_size;
  block->from_cost = block->to_cost + cost_size;
  block->decoupling = block->from_cost + cost_size;
  block->forward = block->decoupling + block->unstable * (block->states - block->unstable);
  block->powers = block->forward + (block->unstable > 0 ? block->unstable * block->unstable + 1 : 0);
  block->columns = block->powers + hjctl_k_power_count(block->steps) * square;
}

/* Block k as it is for short horizons, but for its tables. */
static inline void hjctl_k_read_members(const hjctl_problem *problem, int k, hjctl_k_Block *block) {
  const hjctl_terminal *terminal = &problem->terminal;
  const hjctl_whole *record = terminal->block_layout + k * HJCTL_K_BLOCK_ENTRIES;
  {
    int hjctl_held0 = terminal->block_states[k];
    int hjctl_held1 = terminal->block_rows[k];
    int hjctl_held2 = terminal->block_inputs[k];
    block->states = hjctl_held0;
    block->rows = hjctl_held1;
    block->inputs = hjctl_held2;
  }
  {
    int hjctl_held0 = record[(int)HJCTL_K_FIRST_STATE];
    int hjctl_held1 = record[(int)HJCTL_K_BLOCK_STEPS];
    int hjctl_held2 = 0;
    block->first = hjctl_held0;
    block->steps = hjctl_held1;
    block->unstable = hjctl_held2;
  }
  {
    const hjctl_whole *hjctl_held0 = terminal->block_members + block->first;
    const hjctl_whole *hjctl_held1 = terminal->block_members + record[(int)HJCTL_K_FIRST_INPUT];
    block->state_index = hjctl_held0;
    block->input_index = hjctl_held1;
  }
  {
    int hjctl_held0 = problem->cost.unit.dense;
    int hjctl_held1 = record[(int)HJCTL_K_BLOCK_RISES];
    block->dense = hjctl_held0;
    block->rises = hjctl_held1;
  }
  block->transformed = block->dense && !problem->cost.unit.bounded;
}

/* Block k, as it is for this horizon. */
static inline void hjctl_k_read_block(const hjctl_problem *problem, int k, int steps, hjctl_k_Block *block) {
  const hjctl_terminal *terminal = &problem->terminal;
  const hjctl_real *table = terminal->tables + terminal->block_layout[k * HJCTL_K_BLOCK_ENTRIES + HJCTL_K_BLOCK_TABLE];
  const hjctl_whole *record;
  hjctl_k_read_members(problem, k, block);
  if (terminal->splits > 0) {
    for (int split = 0, hjctl_split_end = terminal->splits; split < hjctl_split_end; split++) {
      record = terminal->split_layout + split * HJCTL_K_SPLIT_ENTRIES;
      if (record[(int)HJCTL_K_SPLIT_BLOCK] == k && record[(int)HJCTL_K_SPLIT_FROM] <= steps) {
        {
          int hjctl_held0 = record[(int)HJCTL_K_SPLIT_UNSTABLE];
          int hjctl_held1 = record[(int)HJCTL_K_SPLIT_STEPS];
          block->unstable = hjctl_held0;
          block->steps = hjctl_held1;
        }
        block->transformed = 1;
        block->dense = 1;
        block->rises = 0;
        table = terminal->split_tables + record[(int)HJCTL_K_SPLIT_TABLE];
      }
    }
  }
  hjctl_k_lay_out(block, table);
}

static inline void hjctl_k_to_block(const hjctl_k_Block *block, const hjctl_real *x, hjctl_real *z) {
  hjctl_real own[HJCTL_MAX_DIM];
  int s = block->states;
  int unstable = block->unstable;
  for (int i = 0; i < s; i++) {
    z[i] = x[block->state_index[i]];
  }
  if (block->transformed) {
    hjctl_k_copy(s, z, own);
    hjctl_k_multiply(s, s, block->to_rows, s, 1, own, z);
  }
  for (int i = 0; i < unstable; i++) {
    z[i] -= hjctl_k_dot(s - unstable, block->decoupling + i * (s - unstable), z + unstable);
  }
}

/* The transpose of to_block. It writes the block's own entries only. */
static inline void hjctl_k_costate_from_block(const hjctl_k_Block *block, const hjctl_real *p, hjctl_real *costate) {
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real b[HJCTL_MAX_DIM];
  int s = block->states;
  int unstable = block->unstable;
  if (block->transformed) {
    hjctl_k_copy(s, p, a);
    for (int i = 0; i < unstable; i++) {
      hjctl_k_add_scaled(s - unstable, -p[i], block->decoupling + i * (s - unstable), a + unstable);
    }
    hjctl_k_multiply(s, s, block->to_rows, 1, s, a, b);
    p = b;
  }
  for (int i = 0; i < s; i++) {
    costate[block->state_index[i]] = p[i];
  }
}

/* Repeats z ← Ψz + drift, in log₂(steps) products. A NULL drift is zero. */
static inline void hjctl_k_propagate_state(const hjctl_k_Block *block, int steps, const hjctl_real *drift, hjctl_real *z) {
  const hjctl_real *power = block->powers;
  hjctl_real moved[HJCTL_MAX_DIM];
  hjctl_real forced[HJCTL_MAX_DIM];
  int s = block->states;
  if (drift != NULL) {
    hjctl_k_copy(s, drift, forced);
  }
  while (steps > 0) {
    if (steps & 1) {
      hjctl_k_multiply(s, s, power, s, 1, z, moved);
      hjctl_k_copy(s, moved, z);
      hjctl_k_add_center(s, HJCTL_REAL(1.0), drift == NULL ? NULL : &forced[0], z);
    }
    steps >>= 1;
    if (drift != NULL && steps > 0) {
      hjctl_k_multiply(s, s, power, s, 1, forced, moved);
      hjctl_k_add_scaled(s, HJCTL_REAL(1.0), moved, forced);
    }
    power += s * s;
  }
}

/* p ← (Ψᵀ)^steps·p. */
static inline void hjctl_k_propagate_costate(const hjctl_k_Block *block, int steps, hjctl_real *p) {
  const hjctl_real *power = block->powers;
  hjctl_real moved[HJCTL_MAX_DIM];
  int s = block->states;
  while (steps > 0) {
    if (steps & 1) {
      hjctl_k_multiply(s, s, power, 1, s, p, moved);
      hjctl_k_copy(s, moved, p);
    }
    power += s * s;
    steps >>= 1;
  }
}

/* The columns of G, for a horizon that starts at step `first`. If u_ref is given, adds its effect to z. */
static inline void hjctl_k_fill_columns(const hjctl_problem *problem, const hjctl_k_Block *block, int first, int steps, const hjctl_real *u_ref, hjctl_real *columns, hjctl_real *z) {
  const hjctl_axes *axes = &problem->terminal.input_scaling;
  const hjctl_real *gamma;
  hjctl_real row[HJCTL_MAX_DIM];
  hjctl_real costate[HJCTL_MAX_DIM];
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real b[HJCTL_MAX_DIM];
  int m = problem->m;
  int s = block->states;
  int to_go;
  for (int i = 0; i < s; i++) {
    hjctl_k_fill(s, HJCTL_REAL(0.0), row);
    row[i] = HJCTL_REAL(1.0);
    hjctl_k_propagate_costate(block, i < block->unstable, row);
    for (int k = 0; k < steps; k++) {
      to_go = i < block->unstable ? steps - 1 - k : k;
      gamma = hjctl_k_input_matrix(problem, first + steps - 1 - to_go);
      hjctl_k_costate_from_block(block, row, costate);
      hjctl_k_fill(m, HJCTL_REAL(0.0), a);
      for (int j = 0; j < s; j++) {
        hjctl_k_add_scaled(m, costate[block->state_index[j]], gamma + block->state_index[j] * m, a);
      }
      if (u_ref != NULL) {
        z[i] += hjctl_k_dot(m, a, u_ref);
      }
      hjctl_k_apply_transposed(m, axes->factor, axes->dense, a, b);
      for (int j = 0, hjctl_j_end = block->inputs; j < hjctl_j_end; j++) {
        columns[(to_go * block->inputs + j) * s + i] = b[block->input_index[j]];
      }
      hjctl_k_propagate_costate(block, 1, row);
    }
  }
}

/* common.coordinates: Between the user's state x and the inner state z, in which a badly conditioned plant has its tables.
 *
 * x = to_user·z. In a companion form, z holds high differences of the entries of x, and a plain product would lose them.
 * So a steady state near x is taken off first. Its image is a table, and only the small remainder is multiplied. */

static inline hjctl_status hjctl_k_keep_coordinates(int n, const hjctl_coordinates *given, hjctl_coordinates *kept, hjctl_arena *arena) {
  kept->to_inner = hjctl_k_keep_table(arena, n * n, given->to_inner);
  kept->to_user = hjctl_k_keep_table(arena, n * n, given->to_user);
  kept->steady = hjctl_k_keep_table(arena, n * (n + 1), given->steady);
  kept->inner_steady = hjctl_k_keep_table(arena, n * (n + 1), given->inner_steady);
  return hjctl_k_outcome(arena);
}

static inline int hjctl_k_has_inner_coordinates(const hjctl_problem *problem) {
  return problem->coordinates.to_inner != NULL;
}

/* z = inner_steady·(x, 1) + to_inner·(x − steady·(x, 1)).
 *
 * An x that is `stated`, as a target is, departs from that steady state only where its rounding cannot explain it. A
 * measured one keeps every bit, since a dead zone would make the loop cycle. */
static inline void hjctl_k_find_inner(int n, const hjctl_coordinates *maps, const hjctl_real *x, int stated, hjctl_real *z) {
  hjctl_real remainder[HJCTL_MAX_DIM];
  hjctl_real sizes[HJCTL_MAX_DIM];
  const hjctl_real *row;
  hjctl_real departure;
  for (int i = 0; i < n; i++) {
    row = maps->steady + i * (n + 1);
    remainder[i] = x[i] - (hjctl_k_dot(n, row, x) + row[n]);
    sizes[i] = hjctl_abs(x[i]) + hjctl_k_terms(n, row, x) + hjctl_abs(row[n]);
  }
  for (int i = 0; i < n; i++) {
    row = maps->inner_steady + i * (n + 1);
    departure = hjctl_k_dot(n, maps->to_inner + i * n, remainder);
    if (stated && hjctl_abs(departure) < hjctl_k_least_change() * hjctl_k_terms(n, maps->to_inner + i * n, sizes)) {
      departure = HJCTL_REAL(0.0);
    }
    z[i] = hjctl_k_dot(n, row, x) + row[n] + departure;
  }
}

/* A target, or a state that the user states, as the problem's tables need it. */
static inline void hjctl_k_take_stated(const hjctl_problem *problem, const hjctl_real *x, hjctl_real *z) {
  if (hjctl_k_has_inner_coordinates(problem)) {
    hjctl_k_find_inner(problem->n, &problem->coordinates, x, 1, z);
  } else {
    hjctl_k_copy(problem->n, x, z);
  }
}

/* The two must not overlap. */
static inline void hjctl_k_give_state(const hjctl_problem *problem, const hjctl_real *z, hjctl_real *x) {
  if (hjctl_k_has_inner_coordinates(problem)) {
    hjctl_k_multiply(problem->n, problem->n, problem->coordinates.to_user, problem->n, 1, z, x);
  } else {
    hjctl_k_copy(problem->n, z, x);
  }
}

/* hopf.path: Piecewise linear solution paths, for the four pairs that mix a dense matrix with corners.
 *
 * Both paths track q and v = b − Mq, for a positive definite M, as a level r changes:
 *   the lasso path   min ½qᵀMq − bᵀq + r‖q‖₁, with r falling from ‖b‖∞;
 *   the box path     min ½qᵀMq − bᵀq over ‖q‖∞ ≤ r, with r rising from 0.
 * In each coordinate the path dictates the rate of qᵢ, or else that of vᵢ, and then qᵢ is free.
 * Both start at q = 0, so a short time takes few pivots and loses no digits. Zeros in b would all
 * meet an event at r = 0, and take very many pivots to sort out: a vanishing, uneven perturbation separates them. */

typedef struct hjctl_k_Path {
  int lasso;
  int to_ellipsoid;
  hjctl_lanes level;
  hjctl_lanes *b;
  hjctl_lanes *q;
  hjctl_lanes *image;
  hjctl_lanes *dq;
  hjctl_lanes *d_image;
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
  return (size_t)(n * n + 5 * n);
}

static inline void hjctl_k_open_path(hjctl_k_Path *path, int n, const hjctl_real *matrix, hjctl_lanes *work) {
  path->dq = work;
  path->d_image = work + n;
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
    path->d_image[i] = hjctl_splat(HJCTL_REAL(0.0));
    path->scaling[i] = hjctl_splat(HJCTL_REAL(1.0));
  }
  if (path->lasso) {
    path->level = hjctl_k_max_norm(n, path->b);
  } else {
    path->level = hjctl_splat(HJCTL_REAL(0.0));
    for (int i = 0; i < n; i++) {
      path->dq[i] = hjctl_copysign(HJCTL_REAL(1.0), path->b[i]);
      path->b[i] += path->dq[i] * (HJCTL_ROOT_TINY * (hjctl_real)(1 + i * i * 37 % 101));
    }
    hjctl_k_multiply(n, n, matrix, n, 1, path->dq, path->d_image);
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
      curvature += path->dq[i] * path->d_image[i];
    }
    slope += hjctl_sqrt(slope * slope + hjctl_max(room, HJCTL_REAL(0.0)) * curvature);
  } else if (path->lasso) {
    for (int i = 0; i < n; i++) {
      room -= hjctl_abs(path->q[i]);
      slope += path->dq[i] * path->d_image[i];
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
 * tied coordinates and makes every step count; a rate must exceed round-off; and no event is
 * undone at once. */
static inline void hjctl_k_find_event(const hjctl_k_Path *path, int n, hjctl_k_Event *event) {
  hjctl_lanes step = hjctl_k_step_to_end(path, n);
  hjctl_lanes index = hjctl_splat(-HJCTL_REAL(1.0));
  hjctl_lanes met = hjctl_splat(HJCTL_REAL(0.0));
  hjctl_lanes count = hjctl_splat(HJCTL_REAL(0.0));
  hjctl_lanes live = hjctl_splat((hjctl_real)n);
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
      side = hjctl_copysign(HJCTL_REAL(1.0), hjctl_select(free, path->d_image[i], v - path->level * path->d_image[i]));
      slack = hjctl_select(free, path->d_image[i] * path->q[i], hjctl_max(path->level - side * v, room));
      rate = hjctl_select(free, -path->d_image[i] * path->dq[i], HJCTL_REAL(1.0) - hjctl_k_long_sum_error() - side * path->d_image[i]);
    } else {
      side = hjctl_copysign(HJCTL_REAL(1.0), path->dq[i]);
      slack = hjctl_select(free, hjctl_max(path->level - side * path->q[i], room), side * v);
      rate = hjctl_select(free, hjctl_abs(path->dq[i]) - (HJCTL_REAL(1.0) + hjctl_k_long_sum_error()), side * path->d_image[i]);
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
  hjctl_lanes weight = hjctl_pick(path->tableau, at * ((hjctl_real)n + HJCTL_REAL(1.0)));
  hjctl_lanes rate = hjctl_keep(moving, hjctl_reciprocal(weight));
  hjctl_lanes rescaled = hjctl_reciprocal(hjctl_pick(path->scaling, at) * hjctl_abs(weight));
  hjctl_lanes factor;
  hjctl_lanes entry;
  hjctl_lanes total;
  hjctl_mask here;
  hjctl_mask free;
  hjctl_pick_row(n, path->tableau, at * (hjctl_real)n, row);
  for (int i = 0; i < n; i++) {
    here = hjctl_equal(index, hjctl_splat((hjctl_real)i));
    entry = path->tableau[i * n + i];
    row[i] = hjctl_select(here, HJCTL_REAL(0.0), row[i]);
    path->tableau[i * n + i] = hjctl_select(here, -entry, entry);
    path->scaling[i] = hjctl_select(here, rescaled, path->scaling[i]);
    dictated[i] = path->scaling[i] * hjctl_select(hjctl_less(HJCTL_REAL(0.0), path->free[i]), path->d_image[i], path->dq[i]);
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
      hjctl_lanes hjctl_held1 = hjctl_select(free, path->d_image[i], total);
      path->dq[i] = hjctl_held0;
      path->d_image[i] = hjctl_held1;
    }
  }
}

/* Frees the event's coordinate or fixes it, and dictates its rate anew. */
static inline void hjctl_k_pivot(hjctl_k_Path *path, int n, const hjctl_k_Event *event, hjctl_mask moving) {
  hjctl_mask here;
  for (int i = 0; i < n; i++) {
    here = hjctl_equal(event->index, hjctl_splat((hjctl_real)i));
    path->free[i] = hjctl_select(here, HJCTL_REAL(1.0) - path->free[i], path->free[i]);
    path->dq[i] = hjctl_select(here, path->lasso ? hjctl_splat(HJCTL_REAL(0.0)) : event->side, path->dq[i]);
    path->d_image[i] = hjctl_select(here, path->lasso ? event->side : hjctl_splat(HJCTL_REAL(0.0)), path->d_image[i]);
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
      path->image[i] += event.step * path->d_image[i];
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

/* The point and the gradient of the box path, with exact zeros where no bound is active. */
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
      direction[i] = hjctl_select(hjctl_less(HJCTL_REAL(0.0), path.free[i]), path.level * path.d_image[i], b[i] - direction[i]);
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
  hjctl_real linear_term[HJCTL_MAX_DIM];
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
    linear_term[i] = final * x[i] + (cheapest == NULL ? HJCTL_REAL(0.0) : running * cheapest[i]);
  }
  if (controls->kind == HJCTL_BOX) {
    for (int i = 0; i < n; i++) {
      control[i] = hjctl_k_clip(linear_term[i] / weight[i], controls->lower[i], controls->upper[i]);
    }
  } else {
    for (int i = 0; i < n; i++) {
      axis = controls->radius * (controls->factor == NULL ? HJCTL_REAL(1.0) : controls->factor[i]);
      linear_term[i] = axis * (linear_term[i] - (controls->center == NULL ? HJCTL_REAL(0.0) : weight[i] * controls->center[i]));
      weight[i] *= axis * axis;
      top = hjctl_max(weight[i], top);
    }
    hjctl_k_scale(n, HJCTL_REAL(1.0) / top, weight, weight);
    hjctl_k_scale(n, HJCTL_REAL(1.0) / top, linear_term, linear_term);
    hjctl_k_scale(n, hjctl_k_solve_secular(n, weight, linear_term, limit, control, &iterations), control, control);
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
static inline int hjctl_k_row_to_drop(int size, const hjctl_real *multipliers, const int *active, hjctl_real roundoff, int stalled) {
  int chosen = -1;
  for (int k = 0; k < size; k++) {
    if (multipliers[k] < -roundoff && (chosen < 0 || (stalled ? active[k] < active[chosen] : multipliers[k] < multipliers[chosen]))) {
      chosen = k;
    }
  }
  return chosen;
}

/* From a feasible x, maximises ⟨p, x⟩, less ½‖x‖² to project. False if that is unbounded.
 *
 * NULL bounds are 1. Every iterate is feasible. */
static inline int hjctl_k_solve_on_polyhedron(const hjctl_set *polyhedron, const hjctl_real *p, int project, hjctl_real *x, hjctl_real *work) {
  hjctl_k_Basis basis;
  hjctl_real direction[HJCTL_MAX_DIM + 1];
  hjctl_real multipliers[HJCTL_MAX_DIM + 1];
  int active[HJCTL_MAX_DIM + 1];
  int n = polyhedron->dim;
  int row;
  int stalls = 0;
  hjctl_real roundoff;
  hjctl_real length;
  hjctl_real step;
  hjctl_k_open_basis(&basis, n, work);
  for (int iteration_ = 0, hjctl_iteration__end = 32 * (polyhedron->count + n); iteration_ < hjctl_iteration__end; iteration_++) {
    hjctl_k_copy(n, p, direction);
    if (project) {
      hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), x, direction);
    }
    roundoff = hjctl_k_factor_error() * (hjctl_k_norm(n, p) + (project ? hjctl_k_norm(n, x) : HJCTL_REAL(0.0)));
    hjctl_k_remove_span(&basis, direction, multipliers);
    length = hjctl_k_norm(n, direction);
    if (length > roundoff) {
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
    row = hjctl_k_row_to_drop(basis.size, multipliers, active, HJCTL_REAL(4.0) * roundoff, stalls > n);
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
  return hjctl_k_solve_on_polyhedron(polyhedron, p, 0, point, work) ? hjctl_k_dot(polyhedron->dim, p, point) : HJCTL_INF;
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

/* inverse·U, as far as solve_on_polyhedron and a polytope's projection read it. */
static inline void hjctl_k_scaled_set(const hjctl_set *unit, hjctl_set *scaled) {
  {
    int hjctl_held0 = unit->dim;
    int hjctl_held1 = unit->count;
    const hjctl_real *hjctl_held2 = unit->scaled_rows;
    const hjctl_real *hjctl_held3 = unit->scaled_bounds;
    scaled->dim = hjctl_held0;
    scaled->count = hjctl_held1;
    scaled->rows = hjctl_held2;
    scaled->bounds = hjctl_held3;
  }
}

/* polyhedron_support, on the scaled axes. A polytope's rows bound its polar, which `factor` shrinks. */
static inline hjctl_real hjctl_k_scaled_support(const hjctl_set *unit, const hjctl_real *p, hjctl_real *point, hjctl_real *work) {
  hjctl_set scaled;
  const hjctl_real *scaling = unit->kind == HJCTL_POLYTOPE ? unit->inverse : unit->factor;
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real value;
  if (scaling == NULL) {
    return hjctl_k_polyhedron_support(unit, p, point, work);
  }
  hjctl_k_scaled_set(unit, &scaled);
  hjctl_k_apply_diagonal(unit->dim, scaling, p, a);
  value = hjctl_k_polyhedron_support(&scaled, a, point, work);
  hjctl_k_apply_diagonal(unit->dim, scaling, point, point);
  return value;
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
  return (size_t)(2 * (n + 1) * (n + 1) + (n + 2) * width);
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

/* The eigenvalues, and the eigenvectors as rows; `a` is used up. Values lost in round-off are 0. */
static inline void hjctl_k_diagonalise(int n, hjctl_real *a, hjctl_real *values, hjctl_real *vectors) {
  hjctl_real diagonal[HJCTL_MAX_DIM];
  hjctl_real roundoff;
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
    roundoff = HJCTL_REAL(0.0);
    for (int j = 0; j < n; j++) {
      roundoff += vectors[i * n + j] * vectors[i * n + j] * diagonal[j];
    }
    values[i] = hjctl_abs(a[i * n + i]) > (hjctl_real)n * hjctl_k_short_sum_error() * roundoff ? a[i * n + i] : HJCTL_REAL(0.0);
  }
}

/* linalg.least_distance: min ½‖v − v_free‖² over cuts ⟨normal, v⟩ ≤ bound, by Goldfarb and Idnani's dual active-set method.
 *
 * The caller starts v at v_free, and finds each violated cut. A cut whose multiplier reaches 0 is dropped. */

typedef struct hjctl_k_LeastDistance {
  hjctl_k_Basis basis;
  hjctl_real *v;
  hjctl_real *normal;
  hjctl_real *multipliers;
  hjctl_real *cut_bounds;
  hjctl_real *dual_step;
} hjctl_k_LeastDistance;

/* A unit normal with less than this outside the span of the working set is linearly dependent on it. */
static inline hjctl_real hjctl_k_dependence_tolerance(void) {
  return hjctl_k_by_precision(HJCTL_REAL(1e-10), HJCTL_REAL(1e-05));
}

/* A normal is parallel to one in the working set if its dual step is this near to a unit vector. */
static inline hjctl_real hjctl_k_parallel_cut_tolerance(void) {
  return hjctl_k_by_precision(HJCTL_REAL(1e-05), HJCTL_REAL(0.01));
}

static inline size_t hjctl_k_least_distance_work(size_t size) {
  return 2 * size * (size + 1) + 5 * size;
}

/* Returns the rest of the work. The basis has room for one more vector: the cut that is being added. */
static inline hjctl_real *hjctl_k_lay_out_least_distance(hjctl_k_LeastDistance *qp, int size, hjctl_real *work) {
  qp->basis.n = size;
  qp->basis.size = 0;
  qp->basis.q = work;
  qp->basis.r = work + size * (size + 1);
  work += 2 * size * (size + 1);
  qp->v = work;
  qp->normal = work + size;
  qp->multipliers = work + 2 * size;
  qp->cut_bounds = work + 3 * size;
  qp->dual_step = work + 4 * size;
  return work + 5 * size;
}

/* The ratio test: the first cut whose multiplier reaches 0, and that step; or −1. */
static inline int hjctl_k_find_blocking_cut(const hjctl_k_LeastDistance *qp, hjctl_real *step) {
  hjctl_real least = hjctl_k_dependence_tolerance() * hjctl_k_max_norm(qp->basis.size, qp->dual_step);
  int blocking = -1;
  step[0] = HJCTL_INF;
  for (int j = 0, hjctl_j_end = qp->basis.size; j < hjctl_j_end; j++) {
    if (qp->dual_step[j] > least && qp->multipliers[j] < step[0] * qp->dual_step[j]) {
      blocking = j;
      step[0] = hjctl_max(qp->multipliers[j] / qp->dual_step[j], HJCTL_REAL(0.0));
    }
  }
  return blocking;
}

static inline void hjctl_k_drop_cut(hjctl_k_LeastDistance *qp, int blocking) {
  int later = qp->basis.size - blocking - 1;
  hjctl_k_copy(later, qp->multipliers + blocking + 1, qp->multipliers + blocking);
  hjctl_k_copy(later, qp->cut_bounds + blocking + 1, qp->cut_bounds + blocking);
  hjctl_k_remove_vector(&qp->basis, blocking);
}

/* normal = Q·along + residual, by Gram-Schmidt. Returns ‖residual‖. A short one needs a second pass. */
static inline hjctl_real hjctl_k_orthogonalise_normal(hjctl_k_LeastDistance *qp, hjctl_real *residual, hjctl_real *along) {
  const hjctl_k_Basis *basis = &qp->basis;
  hjctl_real length = HJCTL_REAL(1.0);
  int size = qp->basis.n;
  hjctl_k_copy(size, qp->normal, residual);
  hjctl_k_fill(basis->size, HJCTL_REAL(0.0), along);
  for (int sweep_ = 0; sweep_ < 2; sweep_++) {
    hjctl_k_multiply(basis->size, size, basis->q, size, 1, residual, qp->dual_step);
    for (int j = 0, hjctl_j_end = basis->size; j < hjctl_j_end; j++) {
      hjctl_k_add_scaled(size, -qp->dual_step[j], basis->q + j * size, residual);
      along[j] += qp->dual_step[j];
    }
    length = hjctl_k_norm(size, residual);
    if (length > HJCTL_REAL(0.5)) {
      break;
    }
  }
  return length;
}

/* If the cut is parallel to one in the working set, moves that one's bound, provided that the others stay active.
 *
 * To drop it and add it again could drop others too: its multiplier magnifies the round-off of the dual step. */
static inline int hjctl_k_shift_parallel_cut(hjctl_k_LeastDistance *qp, hjctl_real violation, hjctl_real *move, hjctl_real *more) {
  const hjctl_k_Basis *basis = &qp->basis;
  const hjctl_real *dual_step = qp->dual_step;
  hjctl_real slight = hjctl_k_parallel_cut_tolerance() * hjctl_k_max_norm(basis->size, qp->multipliers);
  int same = 0;
  for (int j = 0, hjctl_j_end = basis->size; j < hjctl_j_end; j++) {
    same = dual_step[j] > dual_step[same] ? j : same;
  }
  if (basis->size == 0 || !(hjctl_k_sum_norm(basis->size, dual_step) - dual_step[same] + hjctl_abs(dual_step[same] - HJCTL_REAL(1.0)) < hjctl_k_parallel_cut_tolerance())) {
    return 0;
  }
  for (int j = 0, hjctl_j_end = basis->size; j < hjctl_j_end; j++) {
    move[j] = ((j == same ? violation : HJCTL_REAL(0.0)) - hjctl_k_dot(j, basis->r + j * basis->n, move)) / basis->r[j * basis->n + j];
  }
  hjctl_k_copy(basis->size, move, more);
  hjctl_k_back_substitute(basis, more);
  for (int j = 0, hjctl_j_end = basis->size; j < hjctl_j_end; j++) {
    if (qp->multipliers[j] + more[j] < -slight) {
      return 0;
    }
  }
  for (int j = 0, hjctl_j_end = basis->size; j < hjctl_j_end; j++) {
    hjctl_k_add_scaled(basis->n, -move[j], basis->q + j * basis->n, qp->v);
    qp->multipliers[j] += more[j];
  }
  hjctl_k_multiply(same + 1, basis->n, basis->q, basis->n, 1, qp->v, move);
  qp->cut_bounds[same] = hjctl_k_dot(same + 1, basis->r + same * basis->n, move);
  return 1;
}

/* Adds the cut of `normal` to the working set. False if the problem is infeasible. */
static inline int hjctl_k_add_cut(hjctl_k_LeastDistance *qp, hjctl_real violation) {
  hjctl_k_Basis *basis = &qp->basis;
  hjctl_real *residual;
  hjctl_real *column;
  int size = qp->basis.n;
  int blocking;
  hjctl_real length = hjctl_k_safe_norm(size, qp->normal);
  hjctl_real multiplier = HJCTL_REAL(0.0);
  hjctl_real bound;
  hjctl_real residual_norm;
  hjctl_real step;
  int meets;
  if (!(HJCTL_TINY < length && length < HJCTL_INF && violation < HJCTL_INF)) {
    return 0;
  }
  hjctl_k_scale(size, HJCTL_REAL(1.0) / length, qp->normal, qp->normal);
  violation /= length;
  bound = hjctl_k_dot(size, qp->normal, qp->v) - violation;
  while (1) {
    residual = basis->q + basis->size * size;
    column = basis->r + basis->size * size;
    residual_norm = hjctl_k_orthogonalise_normal(qp, residual, column);
    hjctl_k_copy(basis->size, column, qp->dual_step);
    hjctl_k_back_substitute(basis, qp->dual_step);
    residual_norm = residual_norm > hjctl_k_dependence_tolerance() && basis->size < size ? residual_norm : HJCTL_REAL(0.0);
    if (residual_norm == HJCTL_REAL(0.0) && multiplier == HJCTL_REAL(0.0) && hjctl_k_shift_parallel_cut(qp, violation, residual, column)) {
      return 1;
    }
    blocking = hjctl_k_find_blocking_cut(qp, &step);
    meets = residual_norm > HJCTL_REAL(0.0) && violation <= step * residual_norm * residual_norm;
    if (!meets && blocking < 0) {
      return 0;
    }
    step = meets ? violation / (residual_norm * residual_norm) : step;
    hjctl_k_add_scaled(residual_norm > HJCTL_REAL(0.0) ? size : 0, -step, residual, qp->v);
    hjctl_k_add_scaled(basis->size, -step, qp->dual_step, qp->multipliers);
    multiplier = multiplier + step;
    violation = violation - step * residual_norm * residual_norm;
    if (meets) {
      break;
    }
    hjctl_k_drop_cut(qp, blocking);
  }
  hjctl_k_scale(size, HJCTL_REAL(1.0) / residual_norm, residual, residual);
  column[basis->size] = residual_norm;
  qp->multipliers[basis->size] = multiplier;
  qp->cut_bounds[basis->size] = bound;
  basis->size += 1;
  return 1;
}

/* linalg.triangle: The upper triangle T with TᵀT = Σ ggᵀ, built by Givens rotations.
 *
 * The sum is never formed, so rows of any size can stand beside each other, and no scaling of the columns matters. */

/* Adds a row that is 0 before column `first`, and uses it up. */
static inline void hjctl_k_absorb_row(int size, int first, hjctl_real *row, hjctl_real *triangle) {
  hjctl_real *line;
  hjctl_real length;
  for (int i = first; i < size; i++) {
    if (hjctl_abs(row[i]) > HJCTL_ROOT_TINY) {
      line = triangle + i * size + i;
      length = hjctl_sqrt(line[0] * line[0] + row[i] * row[i]);
      hjctl_k_rotate(size - i - 1, 1, line[0] / length, row[i] / length, line + 1, row + i + 1);
      line[0] = length;
    }
  }
}

/* Rows whose squares sum to the symmetric a, which is used up; and how many, or −1 if it is indefinite.
 *
 * Cholesky's method, on the pivot that has the largest share of its diagonal entry left. */
static inline int hjctl_k_find_root(int n, hjctl_real *a, hjctl_real *root) {
  hjctl_real sizes[HJCTL_MAX_DIM];
  hjctl_real *row;
  hjctl_real share;
  hjctl_real most;
  int rank = 0;
  int pivot;
  hjctl_k_fill(n * n, HJCTL_REAL(0.0), root);
  for (int i = 0; i < n; i++) {
    sizes[i] = hjctl_sqrt(a[i * n + i]);
  }
  while (rank < n) {
    pivot = -1;
    most = (hjctl_real)n * hjctl_k_short_sum_error();
    for (int i = 0; i < n; i++) {
      share = a[i * n + i] / sizes[i] / sizes[i];
      if (share > most) {
        pivot = i;
        most = share;
      }
    }
    if (pivot < 0) {
      break;
    }
    row = root + rank * n;
    hjctl_k_scale(n, HJCTL_REAL(1.0) / hjctl_sqrt(a[pivot * n + pivot]), a + pivot * n, row);
    for (int i = 0; i < n; i++) {
      hjctl_k_add_scaled(n, -row[i], row, a + i * n);
    }
    rank += 1;
  }
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) {
      if (!(hjctl_abs(a[i * n + j]) <= HJCTL_ROOT_EPS * sizes[i] * sizes[j])) {
        return -1;
      }
    }
  }
  return rank;
}

/* geometry.faces: The faces of a small polytope or ℓ1 ball, as a polyhedron. */

enum {
  HJCTL_K_MAX_FACES = 256,
  HJCTL_K_MAX_SUBSETS = 200000
};

/* Of n rising indices below `count`, in order. */
static inline int hjctl_k_next_subset(int n, int count, int *chosen) {
  int i = n - 1;
  while (i >= 0 && chosen[i] == count - n + i) {
    i -= 1;
  }
  if (i < 0) {
    return 0;
  }
  chosen[i] += 1;
  for (int j = i + 1; j < n; j++) {
    chosen[j] = chosen[j - 1] + 1;
  }
  return 1;
}

/* On the scaled axes, ⟨normal, ·⟩ = 1 at these vertices. False unless they are in general position, on one face. */
static inline int hjctl_k_face_through(const hjctl_set *polytope, const int *chosen, hjctl_real *normal, hjctl_real *work) {
  hjctl_real *inverse = work + polytope->dim * polytope->dim;
  hjctl_real ones[HJCTL_MAX_DIM];
  hjctl_real roundoff;
  int n = polytope->dim;
  for (int k = 0; k < n; k++) {
    hjctl_k_copy(n, polytope->scaled_rows + chosen[k] * n, work + k * n);
  }
  if (!hjctl_k_invert(n, work, inverse) || hjctl_k_max_norm(n * n, inverse) * HJCTL_ROOT_EPS > HJCTL_REAL(1.0)) {
    return 0;
  }
  hjctl_k_fill(n, HJCTL_REAL(1.0), ones);
  hjctl_k_multiply(n, n, inverse, n, 1, ones, normal);
  roundoff = (hjctl_real)n * hjctl_k_short_sum_error() * hjctl_k_max_norm(n * n, inverse) * hjctl_k_sum_norm(n, normal);
  for (int k = 0, hjctl_k_end = polytope->count; k < hjctl_k_end; k++) {
    if (hjctl_k_dot(n, normal, polytope->scaled_rows + k * n) > HJCTL_REAL(1.0) + roundoff) {
      return 0;
    }
  }
  return 1;
}

static inline int hjctl_k_is_listed(int n, int count, const hjctl_real *rows, const hjctl_real *row) {
  for (int k = 0; k < count; k++) {
    if (hjctl_sqrt(hjctl_k_squared_distance(n, rows + k * n, row)) <= hjctl_k_long_sum_error() * hjctl_k_norm(n, row)) {
      return 1;
    }
  }
  return 0;
}

/* Rows with ⟨row, ·⟩ ≤ 1 on the unit set, and how many; or 0 if there are too many, or it has no interior.
 *
 * `rows` has room for MAX_FACES + 1, and `work` holds 2n². */
static inline int hjctl_k_list_faces(const hjctl_set *region, hjctl_real *rows, hjctl_real *work) {
  int chosen[HJCTL_MAX_DIM];
  hjctl_real subsets = HJCTL_REAL(1.0);
  int n = region->dim;
  int count = 0;
  if (region->kind == HJCTL_L1_BALL && n <= 8) {
    for (int k = 0; k < (1 << n); k++) {
      for (int i = 0; i < n; i++) {
        rows[k * n + i] = ((k >> i) & 1) ? HJCTL_REAL(1.0) : -HJCTL_REAL(1.0);
      }
    }
    return 1 << n;
  }
  if (region->kind != HJCTL_POLYTOPE || !region->solid) {
    return 0;
  }
  for (int i = 0; i < n; i++) {
    subsets = subsets * (hjctl_real)(region->count - i) / (hjctl_real)(i + 1);
    chosen[i] = i;
  }
  while (subsets <= (hjctl_real)HJCTL_K_MAX_SUBSETS && count <= HJCTL_K_MAX_FACES) {
    if (hjctl_k_face_through(region, chosen, rows + count * n, work)) {
      count += !hjctl_k_is_listed(n, count, rows, rows + count * n);
    }
    if (!hjctl_k_next_subset(n, region->count, chosen)) {
      for (int k = 0; k < count; k++) {
        hjctl_k_apply_diagonal(n, region->inverse, rows + k * n, rows + k * n);
      }
      return count <= HJCTL_K_MAX_FACES ? count : 0;
    }
  }
  return 0;
}

/* Turns it into a polyhedron, where list_faces can. */
static inline hjctl_status hjctl_k_take_faces(hjctl_set *region, hjctl_arena *arena) {
  int n = region->dim;
  int count;
  hjctl_real *rows = hjctl_k_take(arena, (size_t)((HJCTL_K_MAX_FACES + 1) * n));
  hjctl_real *work = hjctl_k_take(arena, (size_t)(2 * n * n));
  hjctl_real *bounds;
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  count = hjctl_k_list_faces(region, rows, work);
  if (count == 0) {
    hjctl_k_give_back(arena, rows);
    return HJCTL_SOLVED;
  }
  hjctl_k_resize(arena, rows, (size_t)(count * n));
  bounds = hjctl_k_take(arena, (size_t)count);
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  for (int k = 0; k < count; k++) {
    bounds[k] = HJCTL_REAL(1.0) / hjctl_k_safe_norm(n, rows + k * n);
    hjctl_k_scale(n, bounds[k], rows + k * n, rows + k * n);
  }
  region->kind = HJCTL_POLYHEDRON;
  region->count = count;
  region->factor = NULL;
  region->inverse = NULL;
  {
    const hjctl_real *hjctl_held = rows;
    region->rows = hjctl_held;
    region->scaled_rows = hjctl_held;
  }
  {
    const hjctl_real *hjctl_held = bounds;
    region->bounds = hjctl_held;
    region->scaled_bounds = hjctl_held;
  }
  return HJCTL_SOLVED;
}

/* linalg.spectrum: How fast a matrix's powers grow, and the part of the space in which they do, with no eigenvectors. */

enum {
  HJCTL_K_SIGN_ITERATIONS = 50
};

/* An estimate from the traces of A² and A⁴, which no change of units alters. It is 0 if no mode grows.
 *
 * An oscillation can cancel in one of the two, but not in both. */
static inline hjctl_real hjctl_k_spectral_radius(int n, const hjctl_real *a, const hjctl_real *square) {
  hjctl_real second = hjctl_sqrt(hjctl_max(hjctl_abs(hjctl_k_trace_of_product(n, a, a)) - (hjctl_real)n, HJCTL_REAL(0.0)));
  return hjctl_max(second, hjctl_sqrt(hjctl_sqrt(hjctl_max(hjctl_abs(hjctl_k_trace_of_product(n, square, square)) - (hjctl_real)n, HJCTL_REAL(0.0)))));
}

/* The projector on the modes of A outside a circle, along those inside. `work` holds 2n² numbers.
 *
 * It is (I + sign S)/2 for S = (A − radius)(A + radius)⁻¹, and Newton's iteration S ← (S + S⁻¹)/2 gives the sign. */
static inline int hjctl_k_find_projector(int n, const hjctl_real *a, hjctl_real radius, hjctl_real *projector, hjctl_real *work) {
  hjctl_real *inverse = work + n * n;
  hjctl_real change = HJCTL_INF;
  int size = n * n;
  int close = 0;
  hjctl_k_copy(size, a, work);
  for (int i = 0; i < n; i++) {
    work[i * n + i] += radius;
  }
  if (!hjctl_k_invert(n, work, inverse)) {
    return 0;
  }
  hjctl_k_copy(size, a, work);
  for (int i = 0; i < n; i++) {
    work[i * n + i] -= radius;
  }
  hjctl_k_product(n, n, work, inverse, projector);
  for (int iteration_ = 0; iteration_ < HJCTL_K_SIGN_ITERATIONS; iteration_++) {
    hjctl_k_copy(size, projector, work);
    if (!hjctl_k_invert(n, work, inverse)) {
      return 0;
    }
    hjctl_k_add_scaled(size, -HJCTL_REAL(1.0), projector, inverse);
    hjctl_k_add_scaled(size, HJCTL_REAL(0.5), inverse, projector);
    if (close) {
      hjctl_k_scale(size, HJCTL_REAL(0.5), projector, projector);
      for (int i = 0; i < n; i++) {
        projector[i * n + i] += HJCTL_REAL(0.5);
      }
      return 1;
    }
    change = hjctl_k_max_norm(size, inverse);
    close = change <= HJCTL_ROOT_EPS * hjctl_k_max_norm(size, projector);
  }
  return 0;
}

/* staged.qp: The QP of one call: minimise ½|w|², such that each row of z = z⁰ + Mw lies in its interval or its set.
 *
 * A soft row adds ½·violation²/softness instead, and the goal may add its own cost.
 * w has the inputs' departures from the LQR law, as tables.pxd defines it, and z⁰ has the rows under that law. M is never
 * formed: a roll-out gives z. The QP is stated in y = x − x_ref and v = u − u_ref. setup.pxd fills these structures. */

typedef struct hjctl_k_Qp {
  int steps;
  int drifts;
  hjctl_real stage_length;
  const hjctl_real *ba;
  const hjctl_real *lower;
  const hjctl_real *upper;
  hjctl_real *z_ref;
  hjctl_real *feedforward;
  const hjctl_k_Boxes *boxes;
  const hjctl_k_Preview *preview;
} hjctl_k_Qp;

typedef struct hjctl_k_StagedReference {
  hjctl_real rate_violation;
  hjctl_real x[HJCTL_MAX_DIM];
  hjctl_real u[HJCTL_MAX_DIM];
  hjctl_real drift[HJCTL_MAX_DIM];
  hjctl_real y0[HJCTL_MAX_DIM];
  hjctl_real u_previous[HJCTL_MAX_DIM];
  const hjctl_k_Sample *sample;
  hjctl_real stated[2 * HJCTL_MAX_DIM];
} hjctl_k_StagedReference;

static inline int hjctl_k_all_rows(const hjctl_staged *staged) {
  return staged->stage_rows + staged->goal_rows;
}

static inline int hjctl_k_entries(const hjctl_staged *staged, int steps) {
  return steps * staged->stage_rows + staged->goal_rows;
}

static inline int hjctl_k_rows_at(const hjctl_problem *problem, const hjctl_k_Qp *qp, int k) {
  if (problem->staged.goal_rows > 0 && k == qp->steps - 1) {
    return hjctl_k_all_rows(&problem->staged);
  }
  return problem->staged.stage_rows;
}

static inline const hjctl_real *hjctl_k_gain_at(const hjctl_problem *problem, const hjctl_k_Qp *qp, int k) {
  return hjctl_k_gain_record(problem, qp->steps - 1 - k);
}

static inline hjctl_real hjctl_k_upper_at(const hjctl_staged *staged, const hjctl_k_Qp *qp, int i, int k) {
  return staged->tightening == NULL ? qp->upper[i] : qp->upper[i] - hjctl_k_tightened_by(staged, i, k)[0];
}

static inline hjctl_real hjctl_k_lower_at(const hjctl_staged *staged, const hjctl_k_Qp *qp, int i, int k) {
  return staged->tightening == NULL ? qp->lower[i] : qp->lower[i] + hjctl_k_tightened_by(staged, i, k)[1];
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

/* terminal.build_blocks: Finds the blocks of a plant, and the range by which each input's energy is measured. */

/* Whether the cost has a row i. An eigenvector stands at the index of a state of its own block. */
static inline int hjctl_k_is_weighted(const hjctl_set *unit, int i) {
  if (unit->bounded) {
    return 1;
  }
  return unit->dense ? hjctl_k_max_norm(unit->dim, unit->inverse + i * unit->dim) > HJCTL_REAL(0.0) : unit->inverse[i] > HJCTL_REAL(0.0);
}

static inline void hjctl_k_join(int total, int *group, int a, int b) {
  int kept = group[b] < group[a] ? group[b] : group[a];
  int joined = group[b] > group[a] ? group[b] : group[a];
  for (int i = 0; i < (kept == joined ? 0 : total); i++) {
    group[i] = group[i] == joined ? kept : group[i];
  }
}

/* Labels each state, then each input, by the least that it interacts with. Returns how many groups there are.
 *
 * Only a quadratic over a box comes apart. */
static inline int hjctl_k_find_groups(const hjctl_problem *problem, int *group) {
  const hjctl_set *unit = &problem->cost.unit;
  int n = problem->n;
  int m = problem->m;
  int count = 0;
  int parts = problem->terminal.planner == HJCTL_PLAN_NEWTON && problem->terminal.lower != NULL;
  for (int i = 0; i < n + m; i++) {
    group[i] = parts && !problem->plant.varying ? i : 0;
  }
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) {
      if (problem->plant.transition[i * n + j] != HJCTL_REAL(0.0) || (unit->dense && unit->inverse[i * n + j] != HJCTL_REAL(0.0))) {
        hjctl_k_join(n + m, group, i, j);
      }
    }
    for (int j = 0; j < m; j++) {
      if (problem->plant.input[i * m + j] != HJCTL_REAL(0.0)) {
        hjctl_k_join(n + m, group, i, n + j);
      }
    }
  }
  for (int i = 0; i < n + m; i++) {
    count += group[i] == i;
  }
  return count;
}

static inline int hjctl_k_list_members(const hjctl_problem *problem, const int *group, int label, int weighted, hjctl_whole *members) {
  int count = 0;
  for (int i = 0, hjctl_i_end = problem->n; i < hjctl_i_end; i++) {
    if (group[i] == label && hjctl_k_is_weighted(&problem->cost.unit, i) == weighted) {
      members[count] = i;
      count += 1;
    }
  }
  return count;
}

/* Returns `block_layout`, for the caller to complete; or NULL. */
static inline hjctl_whole *hjctl_k_find_blocks(hjctl_problem *problem, hjctl_arena *arena) {
  hjctl_terminal *terminal = &problem->terminal;
  int group[2 * HJCTL_MAX_DIM];
  int n = problem->n;
  int m = problem->m;
  int count = hjctl_k_find_groups(problem, group);
  int k = 0;
  int listed_states = 0;
  int listed_inputs = n;
  hjctl_whole *states = hjctl_k_take_wholes(arena, (size_t)count);
  hjctl_whole *rows = hjctl_k_take_wholes(arena, (size_t)count);
  hjctl_whole *inputs = hjctl_k_take_wholes(arena, (size_t)count);
  hjctl_whole *members = hjctl_k_take_wholes(arena, (size_t)(n + m));
  hjctl_whole *layout = hjctl_k_take_wholes(arena, (size_t)(count * HJCTL_K_BLOCK_ENTRIES));
  hjctl_whole *record;
  if (hjctl_k_exhausted(arena)) {
    return NULL;
  }
  for (int label = 0; label < n + m; label++) {
    if (group[label] != label) {
      continue;
    }
    record = layout + k * HJCTL_K_BLOCK_ENTRIES;
    record[(int)HJCTL_K_FIRST_STATE] = listed_states;
    record[(int)HJCTL_K_FIRST_INPUT] = listed_inputs;
    {
      hjctl_whole hjctl_held0 = 0;
      hjctl_whole hjctl_held1 = problem->plant.steps;
      hjctl_whole hjctl_held2 = 0;
      record[(int)HJCTL_K_BLOCK_TABLE] = hjctl_held0;
      record[(int)HJCTL_K_BLOCK_STEPS] = hjctl_held1;
      record[(int)HJCTL_K_BLOCK_RISES] = hjctl_held2;
    }
    rows[k] = hjctl_k_list_members(problem, group, label, 1, members + listed_states);
    states[k] = rows[k] + hjctl_k_list_members(problem, group, label, 0, members + listed_states + rows[k]);
    inputs[k] = 0;
    for (int j = 0; j < m; j++) {
      if (group[n + j] == label) {
        members[listed_inputs + inputs[k]] = j;
        inputs[k] += 1;
      }
    }
    listed_states = listed_states + states[k];
    listed_inputs = listed_inputs + inputs[k];
    k = k + 1;
  }
  terminal->blocks = count;
  terminal->block_members = members;
  terminal->block_layout = layout;
  terminal->block_states = states;
  terminal->block_rows = rows;
  terminal->block_inputs = inputs;
  return layout;
}

static inline void hjctl_k_gather_transition(const hjctl_problem *problem, const hjctl_k_Block *block, hjctl_real *a) {
  int s = block->states;
  for (int i = 0; i < s; i++) {
    for (int j = 0; j < s; j++) {
      a[i * s + j] = problem->plant.transition[block->state_index[i] * problem->n + block->state_index[j]];
    }
  }
}

/* What the block's input j does in the first step, for each unit of a plan. */
static inline void hjctl_k_gather_input(const hjctl_problem *problem, const hjctl_k_Block *block, int j, hjctl_real *column) {
  const hjctl_axes *axes = &problem->terminal.input_scaling;
  const hjctl_real *row;
  int m = problem->m;
  int index = block->input_index[j];
  for (int i = 0, hjctl_i_end = block->states; i < hjctl_i_end; i++) {
    row = problem->plant.input + block->state_index[i] * m;
    column[i] = axes->dense ? HJCTL_REAL(0.0) : hjctl_k_weigh(row[index], axes->factor, index);
    for (int k = 0, hjctl_k_end = axes->dense ? m : 0; k < hjctl_k_end; k++) {
      column[i] += row[k] * axes->factor[k * m + index];
    }
  }
}

/* Raises each entry to the most that the block's input j does to that state, in a few steps. */
static inline void hjctl_k_raise_to_effect(const hjctl_problem *problem, const hjctl_k_Block *block, int j, hjctl_real *effect) {
  hjctl_real column[HJCTL_MAX_DIM];
  hjctl_k_gather_input(problem, block, j, column);
  hjctl_k_raise_by_column(problem, block->states, block->state_index, column, effect);
}

/* Shares the block's ranges, and makes the least of them 1. */
static inline void hjctl_k_level_ranges(const hjctl_problem *problem, const hjctl_k_Block *block, hjctl_real *ranges) {
  hjctl_k_Group group;
  hjctl_real least = HJCTL_INF;
  const hjctl_whole *index = block->input_index;
  group.states = block->states;
  group.inputs = block->inputs;
  group.state_index = block->state_index;
  group.input_index = index;
  hjctl_k_share_ranges(problem, &group, ranges);
  for (int j = 0, hjctl_j_end = block->inputs; j < hjctl_j_end; j++) {
    least = hjctl_min(ranges[index[j]] > HJCTL_REAL(0.0) ? ranges[index[j]] : HJCTL_INF, least);
  }
  for (int j = 0, hjctl_j_end = block->inputs; j < hjctl_j_end; j++) {
    ranges[index[j]] /= least;
  }
}

/* For a box. Only their ratios within a block count, so with one input the bounds have no effect. */
static inline hjctl_status hjctl_k_choose_ranges(hjctl_problem *problem, hjctl_arena *arena) {
  hjctl_terminal *terminal = &problem->terminal;
  hjctl_k_Block block;
  hjctl_real *ranges = hjctl_k_take(arena, (size_t)problem->m);
  hjctl_real *inverse = hjctl_k_take(arena, (size_t)problem->m);
  int m = problem->m;
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  terminal->input_scaling.factor = ranges;
  terminal->input_scaling.inverse = inverse;
  for (int j = 0; j < m; j++) {
    ranges[j] = hjctl_k_plain_range(terminal->lower[j], terminal->upper[j]);
  }
  for (int k = 0, hjctl_k_end = terminal->blocks; k < hjctl_k_end; k++) {
    hjctl_k_read_members(problem, k, &block);
    hjctl_k_level_ranges(problem, &block, ranges);
  }
  for (int j = 0; j < m; j++) {
    inverse[j] = ranges[j] > HJCTL_REAL(0.0) ? HJCTL_REAL(1.0) / ranges[j] : HJCTL_REAL(0.0);
  }
  if (hjctl_k_least_of(m, ranges) == HJCTL_REAL(1.0) && hjctl_k_max_norm(m, ranges) == HJCTL_REAL(1.0)) {
    terminal->input_scaling.factor = NULL;
    terminal->input_scaling.inverse = NULL;
    hjctl_k_give_back(arena, ranges);
  }
  return HJCTL_SOLVED;
}

/* hopf.direct: The direct solvers of min J(x − tβ) over β in C that run on lanes. x is taken from J's center. */

/* β = clip(x/t), which is optimal for every cost that grows with each |yᵢ|.
 *
 * The excess is x − tβ, with exact zeros where no bound is active. */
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
    size += hjctl_k_weigh(hjctl_abs(x[i]), unit->dense ? problem->cost.axes : unit->inverse, i);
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
      size += hjctl_k_weigh(hjctl_abs(t * controls->center[i]), unit->dense ? problem->cost.axes : unit->inverse, i);
    }
  }
  bounds->upper = upper * (HJCTL_REAL(1.0) / unit->radius);
  bounds->reach = pairing - t * speed;
  bounds->support = support * unit->radius;
  bounds->noise = hjctl_k_rounding_noise(size * (HJCTL_REAL(1.0) / unit->radius));
}

/* geometry.extent: How far {x : rows·x ≤ bounds} reaches from the origin, which is in it. */

/* In rows·n³, where 2n linear programs take about a quarter of a second. */
static inline hjctl_real hjctl_k_much_work(void) {
  return HJCTL_REAL(50000000.0);
}

/* Of a row near size 1, outside the span of the others. With less it bounds that direction too weakly to count. */
static inline hjctl_real hjctl_k_independent_share(void) {
  return HJCTL_REAL(0.001);
}

/* To either side along each axis, by a linear program. */
static inline void hjctl_k_reach_by_axes(const hjctl_set *polyhedron, hjctl_real *reaches, hjctl_real *work) {
  hjctl_real axis[HJCTL_MAX_DIM];
  hjctl_real point[HJCTL_MAX_DIM];
  for (int k = 0, hjctl_k_end = 2 * polyhedron->dim; k < hjctl_k_end; k++) {
    hjctl_k_fill(polyhedron->dim, HJCTL_REAL(0.0), axis);
    axis[k >> 1] = (k & 1) ? HJCTL_REAL(1.0) : -HJCTL_REAL(1.0);
    reaches[k] = hjctl_k_polyhedron_support(polyhedron, axis, point, work);
  }
}

/* The same on the axes themselves, which is no farther. */
static inline void hjctl_k_reach_by_chords(const hjctl_set *polyhedron, hjctl_real *reaches) {
  hjctl_real rate;
  hjctl_real bound;
  int n = polyhedron->dim;
  hjctl_k_fill(2 * n, HJCTL_INF, reaches);
  for (int k = 0, hjctl_k_end = polyhedron->count; k < hjctl_k_end; k++) {
    bound = polyhedron->bounds == NULL ? HJCTL_REAL(1.0) : polyhedron->bounds[k];
    for (int i = 0; i < 2 * n; i++) {
      rate = polyhedron->rows[k * n + (i >> 1)] * ((i & 1) ? HJCTL_REAL(1.0) : -HJCTL_REAL(1.0));
      if (rate > hjctl_k_least_approach_rate()) {
        reaches[i] = hjctl_min(bound / rate, reaches[i]);
      }
    }
  }
}

/* Widens them to hold the farthest point along p. False if there is none. */
static inline int hjctl_k_reach_toward(const hjctl_set *polyhedron, const hjctl_real *p, hjctl_real *reaches, hjctl_real *work) {
  hjctl_real point[HJCTL_MAX_DIM];
  if (!(hjctl_k_polyhedron_support(polyhedron, p, point, work) < HJCTL_INF)) {
    return 0;
  }
  for (int i = 0, hjctl_i_end = 2 * polyhedron->dim; i < hjctl_i_end; i++) {
    reaches[i] = hjctl_max(point[i >> 1] * ((i & 1) ? HJCTL_REAL(1.0) : -HJCTL_REAL(1.0)), reaches[i]);
  }
  return 1;
}

static inline int hjctl_k_append_independent(hjctl_k_Basis *basis, const hjctl_real *row) {
  if (!hjctl_k_append_vector(basis, row)) {
    return 0;
  }
  if (basis->r[(basis->size - 1) * (basis->n + 1)] > hjctl_k_independent_share()) {
    return 1;
  }
  basis->size -= 1;
  return 0;
}

/* From below, by few linear programs. Returns whether it is bounded, which is exact.
 *
 * A ray along which no row rises either leaves them all level, or lowers their sum. */
static inline int hjctl_k_reach_roughly(const hjctl_set *polyhedron, hjctl_real *reaches, hjctl_real *work) {
  hjctl_k_Basis basis;
  hjctl_real p[HJCTL_MAX_DIM];
  hjctl_real *rest = hjctl_k_open_basis(&basis, polyhedron->dim, work);
  int n = polyhedron->dim;
  int rank;
  hjctl_k_reach_by_chords(polyhedron, reaches);
  if (!(hjctl_k_max_norm(2 * n, reaches) < HJCTL_INF)) {
    return 0;
  }
  for (int k = 0, hjctl_k_end = polyhedron->count; k < hjctl_k_end; k++) {
    hjctl_k_append_independent(&basis, polyhedron->rows + k * n);
  }
  rank = basis.size;
  for (int k = 0; k < n; k++) {
    hjctl_k_fill(n, HJCTL_REAL(0.0), p);
    p[k] = HJCTL_REAL(1.0);
    hjctl_k_append_independent(&basis, p);
  }
  for (int k = 2 * rank, hjctl_k_end = 2 * basis.size; k < hjctl_k_end; k++) {
    hjctl_k_scale(n, (k & 1) ? HJCTL_REAL(1.0) : -HJCTL_REAL(1.0), basis.q + (k >> 1) * n, p);
    if (!hjctl_k_reach_toward(polyhedron, p, reaches, rest)) {
      return 0;
    }
  }
  hjctl_k_fill(n, HJCTL_REAL(0.0), p);
  for (int k = 0, hjctl_k_end = polyhedron->count; k < hjctl_k_end; k++) {
    hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), polyhedron->rows + k * n, p);
  }
  return hjctl_k_reach_toward(polyhedron, p, reaches, rest);
}

/* The width along each axis, for x = lengths·x′. Returns the largest coordinate, which is ∞ if it is unbounded.
 *
 * They only set scales, so for a large set they are estimates. */
static inline hjctl_real hjctl_k_measure_extent(const hjctl_set *polyhedron, const hjctl_real *lengths, hjctl_real *widths, hjctl_arena *arena) {
  hjctl_real reaches[2 * HJCTL_MAX_DIM];
  int n = polyhedron->dim;
  int large = (hjctl_real)polyhedron->count * (hjctl_real)(n * n * n) > hjctl_k_much_work();
  hjctl_real *work = hjctl_k_take(arena, (size_t)((int)(large ? 4 : 2) * n * n));
  hjctl_real most = HJCTL_REAL(0.0);
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_REAL(0.0);
  }
  if (!large) {
    hjctl_k_reach_by_axes(polyhedron, reaches, work);
  } else if (!hjctl_k_reach_roughly(polyhedron, reaches, work)) {
    most = HJCTL_INF;
  }
  for (int i = 0; i < n; i++) {
    widths[i] = hjctl_k_weigh(reaches[2 * i], lengths, i) + hjctl_k_weigh(reaches[2 * i + 1], lengths, i);
    most = hjctl_max(hjctl_k_weigh(hjctl_max(reaches[2 * i], reaches[2 * i + 1]), lengths, i), most);
  }
  hjctl_k_give_back(arena, work);
  return most;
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
  hjctl_real roundoff = hjctl_k_short_sum_error() * (HJCTL_REAL(1.0) + hjctl_k_norm(n, w));
  hjctl_k_open_corral(&corral, n, n, work);
  hjctl_k_copy(n, w, direction);
  for (int iteration = 0, hjctl_iteration_end = 8 * polytope->count + 32 * n; iteration < hjctl_iteration_end; iteration++) {
    vertex = hjctl_k_member(&corral, corral.basis.size);
    hjctl_k_polytope_support(polytope, direction, vertex);
    if (iteration == 0) {
      hjctl_k_copy(n, vertex, point);
    } else if (hjctl_k_dot(n, direction, vertex) <= hjctl_k_dot(n, direction, point) + roundoff) {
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
    if (hjctl_k_norm(n, offset) <= roundoff) {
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
  cost->axes = NULL;
  cost->level = offset <= HJCTL_REAL(0.0) ? hjctl_pow(-exponent * offset, HJCTL_REAL(1.0) / exponent) : -HJCTL_REAL(1.0);
  return HJCTL_REAL(1.0) < exponent && exponent < HJCTL_INF && -HJCTL_INF < offset && offset < HJCTL_INF ? status : HJCTL_INVALID_INPUT;
}

static inline hjctl_status hjctl_k_measure_axes(hjctl_cost *cost, hjctl_arena *arena) {
  const hjctl_set *unit = &cost->unit;
  hjctl_real column[HJCTL_MAX_DIM];
  hjctl_real *axes;
  int n = unit->dim;
  cost->axes = unit->inverse;
  if (!unit->dense) {
    return HJCTL_SOLVED;
  }
  axes = hjctl_k_take(arena, (size_t)n);
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  for (int j = 0; j < n; j++) {
    for (int i = 0; i < n; i++) {
      column[i] = unit->inverse[i * n + j];
    }
    axes[j] = hjctl_k_safe_norm(n, column);
  }
  cost->axes = axes;
  return HJCTL_SOLVED;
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
  hjctl_real *weights = hjctl_k_take(arena, (size_t)n);
  hjctl_real *factor = dense ? hjctl_k_take(arena, (size_t)(n * n)) : NULL;
  hjctl_real *inverse = dense ? hjctl_k_take(arena, (size_t)(n * n)) : NULL;
  hjctl_real *vectors = dense ? hjctl_k_take(arena, (size_t)(n * n)) : NULL;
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

/* geometry.build_sets: Builds the tables of balls, boxes, cones, ellipsoids and quotients. */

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
  region->scaled_rows = NULL;
  region->scaled_bounds = NULL;
}

static inline int hjctl_k_valid_dim(int n) {
  return 1 <= n && n <= HJCTL_MAX_DIM;
}

/* An axis with an infinite side is given a half-width of 1 about its point nearest to 0. Only its bounds count. */
static inline hjctl_status hjctl_k_build_box(hjctl_set *box, int n, const hjctl_real *lower, const hjctl_real *upper, hjctl_arena *arena) {
  hjctl_real middle[HJCTL_MAX_DIM];
  hjctl_real width[HJCTL_MAX_DIM];
  if (!hjctl_k_valid_dim(n)) {
    return HJCTL_INVALID_INPUT;
  }
  for (int i = 0; i < n; i++) {
    if (!(lower[i] <= upper[i] && lower[i] < HJCTL_INF && upper[i] > -HJCTL_INF)) {
      return HJCTL_INVALID_INPUT;
    }
  }
  hjctl_k_clear_set(box, HJCTL_BOX, n);
  for (int i = 0; i < n; i++) {
    {
      hjctl_real hjctl_held0 = HJCTL_REAL(0.5) * upper[i] + HJCTL_REAL(0.5) * lower[i];
      hjctl_real hjctl_held1 = HJCTL_REAL(0.5) * upper[i] - HJCTL_REAL(0.5) * lower[i];
      middle[i] = hjctl_held0;
      width[i] = hjctl_held1;
    }
    if (!(width[i] < HJCTL_INF)) {
      middle[i] = hjctl_k_clip(HJCTL_REAL(0.0), lower[i], upper[i]);
      width[i] = HJCTL_REAL(1.0);
      box->bounded = 0;
    }
  }
  box->solid = hjctl_k_least_of(n, width) > HJCTL_REAL(0.0);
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
  if (hjctl_k_least_of(n, width) < box->radius) {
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

/* It counts as having no interior, since its center is its tip and it has no gauge. */
static inline hjctl_status hjctl_k_build_cone(hjctl_set *cone, int n, const hjctl_real *axis, hjctl_real slope, const hjctl_real *center, hjctl_arena *arena) {
  hjctl_real direction[HJCTL_MAX_DIM];
  hjctl_real angle[2];
  hjctl_real length = hjctl_k_valid_dim(n) ? hjctl_k_safe_norm(n, axis) : HJCTL_REAL(0.0);
  if (!(HJCTL_REAL(0.0) < length && length < HJCTL_INF && slope > HJCTL_REAL(0.0) && hjctl_k_is_finite(n, center))) {
    return HJCTL_INVALID_INPUT;
  }
  hjctl_k_clear_set(cone, HJCTL_CONE, n);
  hjctl_k_scale(n, HJCTL_REAL(1.0) / length, axis, direction);
  angle[0] = hjctl_min(slope, HJCTL_REAL(1.0));
  angle[1] = hjctl_min(HJCTL_REAL(1.0) / slope, HJCTL_REAL(1.0));
  hjctl_k_scale(2, HJCTL_REAL(1.0) / hjctl_k_norm(2, angle), angle, angle);
  {
    int hjctl_held0 = 0;
    int hjctl_held1 = 0;
    const hjctl_real *hjctl_held2 = hjctl_k_keep_center(arena, n, center);
    cone->bounded = hjctl_held0;
    cone->solid = hjctl_held1;
    cone->center = hjctl_held2;
  }
  {
    const hjctl_real *hjctl_held0 = hjctl_k_keep_table(arena, n, direction);
    const hjctl_real *hjctl_held1 = hjctl_k_keep_table(arena, 2, angle);
    cone->rows = hjctl_held0;
    cone->shape = hjctl_held1;
  }
  return hjctl_k_is_finite(n, direction) ? hjctl_k_outcome(arena) : HJCTL_INVALID_INPUT;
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
  vectors = hjctl_k_take(arena, (size_t)(n * n));
  scratch = hjctl_k_take(arena, (size_t)(n * n));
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
  hjctl_real *factor = hjctl_k_take(arena, (size_t)(region->dense ? n * n : n));
  hjctl_real *inverse = region->dense ? axes : hjctl_k_take(arena, (size_t)n);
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
  if (!(top > HJCTL_REAL(0.0) && HJCTL_REAL(2.0) * hjctl_k_least_of(n, values) >= top * (HJCTL_REAL(1.0) - (hjctl_real)n * hjctl_k_factor_error()))) {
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

/* guard.invariant_plan: An invariant plan: MPC with an artificial equilibrium and a terminal invariant set.
 *
 * The plan chooses an equilibrium θ, and corrections wₖ to the feedback about it. With e = x − x(θ),
 *
 *     uₖ = u(θ) + feedback·(wₖ, eₖ).
 *
 * After the free stages w = 0. After the last stage e must lie in an ellipsoid that is invariant under the feedback and
 * satisfies the constraints. So the shifted plan is feasible a sample later.
 *
 * It minimises ½‖v − v_free‖², where v = (θ, two slacks, w). Only a recovery uses the slacks. θ is measured from the
 * equilibrium nearest to the state. In a filter, w₀ is the scaled change of the wanted input. */

enum {
  HJCTL_K_CONSTRAINT_ROW = 0,
  HJCTL_K_CONSTRAINT_ROWS = 1,
  HJCTL_K_CONSTRAINT_KIND = 2,
  HJCTL_K_CONSTRAINT_BOUNDS = 3,
  HJCTL_K_CONSTRAINT_ENTRIES = 4
};

enum {
  HJCTL_K_ON_STATE = 0,
  HJCTL_K_ON_BOTH = 1,
  HJCTL_K_ON_INPUT = 2
};

enum {
  HJCTL_K_SLACKS = 2
};

typedef struct hjctl_k_GuardRequest {
  const hjctl_real *state;
  const hjctl_real *added_drift;
  const hjctl_real *reference;
  const hjctl_real *wanted;
  const hjctl_real *admissible;
  const hjctl_real *lower;
  const hjctl_real *upper;
  int max_cuts;
} hjctl_k_GuardRequest;

typedef struct hjctl_k_InvariantPlan {
  const hjctl_guard *guard;
  int size;
  int used_stages;
  int cuts;
  int filtering;
  int input_fixed;
  int recovering;
  int feasible;
  hjctl_real tolerance_factor;
  hjctl_real initial_violation;
  hjctl_real max_violation;
  hjctl_real theta[HJCTL_MAX_DIM];
  hjctl_real steady[2 * HJCTL_MAX_DIM];
  hjctl_real start[2 * HJCTL_MAX_DIM];
  hjctl_real steady_shift[2 * HJCTL_MAX_DIM];
  hjctl_k_LeastDistance qp;
  hjctl_real *v_free;
  hjctl_real *saved;
  hjctl_real *z_near;
  hjctl_real *z_steady;
  hjctl_real *z;
  hjctl_real *lower;
  hjctl_real *upper;
  hjctl_real *tolerances;
  hjctl_real *inner_tolerances;
  hjctl_real *backoff;
} hjctl_k_InvariantPlan;

static inline int hjctl_k_first_w(const hjctl_guard *guard) {
  return guard->m + HJCTL_K_SLACKS;
}

static inline int hjctl_k_variable_count(const hjctl_guard *guard) {
  return hjctl_k_first_w(guard) + guard->free_stages * guard->m;
}

static inline int hjctl_k_constraint_entry(const hjctl_guard *guard, int i, int which) {
  return guard->constraint_layout[i * HJCTL_K_CONSTRAINT_ENTRIES + which];
}

static inline size_t hjctl_k_invariant_plan_work(const hjctl_guard *guard) {
  size_t size = (size_t)hjctl_k_variable_count(guard);
  return hjctl_k_least_distance_work(size) + 2 * size + (size_t)(3 * guard->row_count) + (size_t)(5 * guard->constraints);
}

static inline void hjctl_k_lay_out_invariant_plan(const hjctl_guard *guard, hjctl_k_InvariantPlan *plan, hjctl_real *work) {
  int size = hjctl_k_variable_count(guard);
  int rows = guard->row_count;
  int constraints = guard->constraints;
  plan->guard = guard;
  plan->size = size;
  work = hjctl_k_lay_out_least_distance(&plan->qp, size, work);
  plan->v_free = work;
  plan->saved = work + size;
  work += 2 * size;
  plan->z_near = work;
  plan->z_steady = work + rows;
  plan->z = work + 2 * rows;
  work += 3 * rows;
  plan->lower = work;
  plan->upper = work + constraints;
  plan->tolerances = work + 2 * constraints;
  plan->backoff = work + 3 * constraints;
  plan->inner_tolerances = work + 4 * constraints;
}

static inline void hjctl_k_gather(int count, const hjctl_whole *index, const hjctl_real *whole, hjctl_real *part) {
  for (int i = 0; i < count; i++) {
    part[i] = whole[index[i]];
  }
}

static inline void hjctl_k_find_nearest_equilibrium(hjctl_k_InvariantPlan *plan, const hjctl_k_GuardRequest *request) {
  const hjctl_guard *guard = plan->guard;
  hjctl_real a[2 * HJCTL_MAX_DIM];
  hjctl_real *away = &plan->start[guard->m];
  int n = guard->n;
  int m = guard->m;
  hjctl_k_fill(m + n, HJCTL_REAL(0.0), plan->steady);
  if (request->added_drift != NULL) {
    hjctl_k_gather(n, guard->state_index, request->added_drift, a);
    hjctl_k_multiply(m + n, n, guard->drift_to_steady, n, 1, a, plan->steady);
  }
  for (int i = 0; i < m + n; i++) {
    plan->steady[i] += guard->equilibria[i * (m + 1) + m];
  }
  for (int i = 0; i < n; i++) {
    away[i] = request->state[guard->state_index[i]] - plan->steady[m + i];
  }
  hjctl_k_multiply(m, n, guard->state_to_theta, n, 1, away, plan->theta);
  hjctl_k_multiply(m + n, m, guard->equilibria, m + 1, 1, plan->theta, a);
  hjctl_k_add_scaled(m + n, HJCTL_REAL(1.0), a, plan->steady);
  for (int i = 0; i < n; i++) {
    away[i] = request->state[guard->state_index[i]] - plan->steady[m + i];
  }
}

/* A tolerance also covers the round-off of the feedback. The back-off depends on the constraint alone. */
static inline void hjctl_k_set_guard_tolerances(hjctl_k_InvariantPlan *plan, const hjctl_k_GuardRequest *request) {
  const hjctl_guard *guard = plan->guard;
  hjctl_real sizes[2 * HJCTL_MAX_DIM];
  hjctl_real own;
  hjctl_real roundoff;
  int m = guard->m;
  int width = m + guard->n;
  int first;
  hjctl_k_multiply(guard->row_count, width, guard->map, width, 1, plan->steady, plan->z_near);
  hjctl_k_add_center(guard->row_count, HJCTL_REAL(1.0), guard->offsets, plan->z_near);
  for (int i = 0; i < width; i++) {
    sizes[i] = i < m ? hjctl_k_terms(guard->n, guard->feedback + i * width + m, plan->start + m) : plan->start[i];
    sizes[i] = hjctl_abs(sizes[i]) + hjctl_abs(plan->steady[i]);
  }
  for (int i = 0, hjctl_i_end = guard->constraints; i < hjctl_i_end; i++) {
    first = hjctl_k_constraint_entry(guard, i, HJCTL_K_CONSTRAINT_ROW);
    roundoff = HJCTL_REAL(0.0);
    own = (i < guard->intervals ? hjctl_k_interval_tolerance() : hjctl_k_soc_tolerance()) * guard->constraint_scales[i];
    for (int row = first, hjctl_row_end = first + hjctl_k_constraint_entry(guard, i, HJCTL_K_CONSTRAINT_ROWS); row < hjctl_row_end; row++) {
      roundoff = hjctl_max(hjctl_k_terms(width, guard->map + row * width, sizes), roundoff);
    }
    plan->backoff[i] = hjctl_max(guard->least_backoff * guard->constraint_scales[i], hjctl_k_backoff_ratio() * (own + hjctl_k_least_change() * hjctl_abs(plan->z_near[first])));
    plan->inner_tolerances[i] = plan->backoff[i] / hjctl_k_backoff_ratio() + hjctl_k_short_sum_error() * roundoff;
    plan->tolerances[i] = i < guard->intervals ? own + hjctl_k_short_sum_error() * roundoff : plan->inner_tolerances[i];
  }
  for (int i = 0, hjctl_i_end = guard->intervals; i < hjctl_i_end; i++) {
    plan->lower[i] = request->lower[hjctl_k_constraint_entry(guard, i, HJCTL_K_CONSTRAINT_BOUNDS)];
    plan->upper[i] = request->upper[hjctl_k_constraint_entry(guard, i, HJCTL_K_CONSTRAINT_BOUNDS)];
  }
}

static inline void hjctl_k_find_unconstrained_optimum(hjctl_k_InvariantPlan *plan, const hjctl_k_GuardRequest *request) {
  const hjctl_guard *guard = plan->guard;
  hjctl_real away[2 * HJCTL_MAX_DIM];
  hjctl_real *change = plan->v_free + hjctl_k_first_w(guard);
  int m = guard->m;
  int index;
  hjctl_k_fill(plan->size, HJCTL_REAL(0.0), plan->v_free);
  if (request->reference != NULL) {
    hjctl_k_gather(m, guard->input_index, request->reference, away);
    hjctl_k_gather(guard->n, guard->state_index, request->reference + HJCTL_MAX_DIM, away + m);
    hjctl_k_add_scaled(m + guard->n, -HJCTL_REAL(1.0), plan->steady, away);
    hjctl_k_multiply(m, m + guard->n, guard->reference_to_theta, m + guard->n, 1, away, plan->v_free);
  }
  for (int j = 0, hjctl_j_end = plan->filtering ? m : 0; j < hjctl_j_end; j++) {
    index = guard->input_index[j];
    plan->start[j] = request->admissible[index] - plan->steady[j];
    change[j] = m > 1 ? (HJCTL_REAL(0.5) * request->wanted[index] - HJCTL_REAL(0.5) * request->admissible[index]) / guard->input_scales[j] : HJCTL_REAL(0.0);
  }
  if (plan->filtering && hjctl_k_max_norm(m, change) > HJCTL_REAL(0.0)) {
    hjctl_k_scale(m, hjctl_min(hjctl_k_farthest_wanted() / hjctl_k_max_norm(m, change), HJCTL_REAL(2.0)) / hjctl_k_first_input_scale(), change, change);
  }
}

static inline void hjctl_k_restart_invariant_plan(hjctl_k_InvariantPlan *plan) {
  hjctl_k_copy(plan->size, plan->v_free, plan->qp.v);
  plan->qp.basis.size = 0;
  plan->used_stages = 1;
}

static inline void hjctl_k_set_up_invariant_plan(const hjctl_guard *guard, const hjctl_k_GuardRequest *request, hjctl_k_InvariantPlan *plan, hjctl_real *work) {
  hjctl_k_lay_out_invariant_plan(guard, plan, work);
  plan->filtering = request->wanted != NULL;
  plan->input_fixed = 0;
  plan->recovering = 0;
  plan->cuts = 0;
  plan->tolerance_factor = HJCTL_REAL(1.0);
  plan->initial_violation = HJCTL_REAL(0.0);
  hjctl_k_find_nearest_equilibrium(plan, request);
  hjctl_k_set_guard_tolerances(plan, request);
  hjctl_k_find_unconstrained_optimum(plan, request);
  hjctl_k_restart_invariant_plan(plan);
}

/* common.replay: How long a plan can be applied with no feedback, before an unstable mode has magnified its rounding. */

/* A plan must be shorter than the first power of two over which a mode grows so much: it costs a digit or so. */
static inline hjctl_real hjctl_k_replay_growth(void) {
  return HJCTL_REAL(6.0);
}

static inline hjctl_status hjctl_k_find_replay_steps(hjctl_problem *problem, hjctl_arena *arena) {
  int n = problem->n;
  int steps = 1;
  hjctl_real *power = hjctl_k_take(arena, (size_t)(2 * n * n));
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  hjctl_k_copy(n * n, problem->plant.transition, power);
  while (steps <= problem->plant.steps) {
    hjctl_k_product(n, n, power, power, power + n * n);
    if (!(hjctl_k_spectral_radius(n, power, power + n * n) <= hjctl_k_replay_growth())) {
      break;
    }
    hjctl_k_copy(n * n, power + n * n, power);
    steps *= 2;
  }
  problem->plant.replay_steps = problem->plant.steps < steps - 1 ? problem->plant.steps : steps - 1;
  hjctl_k_give_back(arena, power);
  return HJCTL_SOLVED;
}

/* staged.lagrangian: The state of the augmented Lagrangian method, whose Newton steps minimise ½|w|² + Σ ½·penalty·excess².
 *
 * A row's excess is s − proj(s), for s = z + λ/ρ and the projection on its set. Its next multiplier is penalty·excess.
 * Steps are added to these arrays, and they are never found afresh. So a tiny excess keeps all its digits, however large ρ
 * is, and rounding only moves the bounds a little. */

typedef struct hjctl_k_Newton {
  int factored;
  int stale;
  hjctl_real rho;
  hjctl_real *over;
  hjctl_real *under;
  hjctl_real *point;
  hjctl_real *excess;
  hjctl_real *dz;
  hjctl_real *shift;
  hjctl_real *row_rho;
  hjctl_real *penalty;
  hjctl_real *max_rho;
  hjctl_real *factors;
  hjctl_real *triangles;
} hjctl_k_Newton;

typedef struct hjctl_k_Relaxation {
  int lenient;
  hjctl_form goal_form;
  hjctl_real level;
  hjctl_real weight;
  hjctl_real hard_softness;
  hjctl_real widening;
} hjctl_k_Relaxation;

/* Of row i, at its entry `at`. */
static inline hjctl_real hjctl_k_excess_of(const hjctl_staged *staged, const hjctl_k_Newton *newton, int i, int at) {
  if (staged->curved && i >= staged->intervals) {
    return newton->excess[at];
  }
  return newton->over[at] > HJCTL_REAL(0.0) ? newton->over[at] : newton->under[at] > HJCTL_REAL(0.0) ? -newton->under[at] : HJCTL_REAL(0.0);
}

/* Where `restart` takes λ from. It turns that into the shift, in place. */
static inline hjctl_real *hjctl_k_multiplier_guess(const hjctl_k_Newton *newton) {
  return newton->shift;
}

/* Whether the row is hard for now. */
static inline int hjctl_k_is_hard(const hjctl_problem *problem, const hjctl_k_Relaxation *relax, int i) {
  int role = hjctl_k_row_role(&problem->staged, i);
  if (role == HJCTL_K_SOFT_ROW || role == HJCTL_K_GOAL_ROW) {
    return problem->staged.energy_only && !(relax->weight < HJCTL_INF);
  }
  return role != HJCTL_K_HARD_ROW || relax->hard_softness == HJCTL_REAL(0.0);
}

static inline void hjctl_k_set_rho(const hjctl_problem *problem, hjctl_k_Newton *newton, hjctl_real rho) {
  newton->rho = rho;
  hjctl_k_fill(problem->staged.curved ? hjctl_k_all_rows(&problem->staged) : 0, rho, newton->max_rho);
}

/* terminal.build_tables: Chooses a block's coordinates, and fills its tables. blocks.pxd says what they hold. */

/* A part of the table that the block was laid out on. */
static inline hjctl_real *hjctl_k_writable(hjctl_real *table, const hjctl_k_Block *block, const hjctl_real *part) {
  return table + (part - block->to_rows);
}

/* Units for the states in which pivots can be compared: what the inputs do to each. */
static inline void hjctl_k_scale_states(const hjctl_problem *problem, const hjctl_k_Block *block, const hjctl_real *a, hjctl_real *scales) {
  hjctl_k_fill(block->states, HJCTL_REAL(0.0), scales);
  for (int j = 0, hjctl_j_end = block->inputs; j < hjctl_j_end; j++) {
    hjctl_k_raise_to_effect(problem, block, j, scales);
  }
  hjctl_k_complete_scales(block->states, a, scales);
}

/* The block's rows of the cost's factor, on its states: rows × states. */
static inline void hjctl_k_gather_cost(const hjctl_problem *problem, const hjctl_k_Block *block, hjctl_real *rows) {
  const hjctl_set *unit = &problem->cost.unit;
  const hjctl_whole *index = block->state_index;
  for (int i = 0, hjctl_i_end = block->rows; i < hjctl_i_end; i++) {
    for (int j = 0, hjctl_j_end = block->states; j < hjctl_j_end; j++) {
      rows[i * block->states + j] = hjctl_k_entry(unit->dim, unit->inverse, unit->dense, index[i], index[j]) / unit->radius;
    }
  }
}

/* T on the scaled states: rows that span the cost's, each with a state of its own; then the other states. */
static inline void hjctl_k_choose_rows(const hjctl_problem *problem, const hjctl_k_Block *block, const hjctl_real *scales, hjctl_real *t) {
  int taken[HJCTL_MAX_DIM];
  hjctl_real *row;
  int s = block->states;
  int listed = block->rows;
  int pivot;
  hjctl_k_make_identity(s, t);
  if (block->rows == s) {
    return;
  }
  hjctl_k_gather_cost(problem, block, t);
  for (int i = 0, hjctl_i_end = block->rows; i < hjctl_i_end; i++) {
    hjctl_k_apply_diagonal(s, scales, t + i * s, t + i * s);
  }
  for (int j = 0; j < s; j++) {
    taken[j] = 0;
  }
  for (int k = 0, hjctl_k_end = block->rows; k < hjctl_k_end; k++) {
    row = t + k * s;
    pivot = 0;
    for (int j = 0; j < s; j++) {
      if (taken[pivot] || (!taken[j] && hjctl_abs(row[j]) > hjctl_abs(row[pivot]))) {
        pivot = j;
      }
    }
    taken[pivot] = 1;
    hjctl_k_scale(s, HJCTL_REAL(1.0) / row[pivot], row, row);
    row[pivot] = HJCTL_REAL(1.0);
    for (int i = 0, hjctl_i_end = block->rows; i < hjctl_i_end; i++) {
      if (i != k) {
        hjctl_k_add_scaled(s, -t[i * s + pivot], row, t + i * s);
      }
    }
  }
  for (int j = 0; j < s; j++) {
    if (!taken[j]) {
      hjctl_k_fill(s, HJCTL_REAL(0.0), t + listed * s);
      t[listed * s + j] = HJCTL_REAL(1.0);
      listed += 1;
    }
  }
}

/* From T on the scaled states, which is in the table: T itself and its inverse. `work` holds states² numbers. */
static inline int hjctl_k_finish_maps(const hjctl_k_Block *block, const hjctl_real *scales, hjctl_real *table, hjctl_real *work) {
  hjctl_real *inverse = hjctl_k_writable(table, block, block->from_rows);
  int s = block->states;
  hjctl_k_copy(s * s, table, work);
  if (!hjctl_k_invert(s, work, inverse)) {
    return 0;
  }
  for (int i = 0; i < s; i++) {
    for (int j = 0; j < s; j++) {
      table[i * s + j] /= scales[j];
      inverse[i * s + j] *= scales[i];
    }
  }
  return 1;
}

/* L and its inverse. `work` holds states² numbers. */
static inline int hjctl_k_fill_cost_maps(const hjctl_problem *problem, const hjctl_k_Block *block, hjctl_real *table, hjctl_real *work) {
  hjctl_real *to_cost = hjctl_k_writable(table, block, block->to_cost);
  hjctl_real *from_cost = hjctl_k_writable(table, block, block->from_cost);
  hjctl_real lengths[HJCTL_MAX_DIM];
  int s = block->states;
  int rows = block->rows;
  hjctl_k_gather_cost(problem, block, work);
  for (int i = 0; i < rows; i++) {
    if (block->transformed) {
      hjctl_k_multiply(rows, s, block->from_rows, 1, s, work + i * s, to_cost + i * rows);
    } else {
      hjctl_k_copy(rows, work + i * s, to_cost + i * rows);
    }
  }
  for (int j = 0; j < rows; j++) {
    lengths[j] = HJCTL_TINY;
    for (int i = 0; i < rows; i++) {
      lengths[j] = hjctl_max(hjctl_abs(to_cost[i * rows + j]), lengths[j]);
    }
    for (int i = 0; i < rows; i++) {
      work[i * rows + j] = to_cost[i * rows + j] / lengths[j];
    }
  }
  if (!hjctl_k_invert(rows, work, from_cost)) {
    return 0;
  }
  for (int i = 0; i < rows; i++) {
    hjctl_k_scale(rows, HJCTL_REAL(1.0) / lengths[i], from_cost + i * rows, from_cost + i * rows);
  }
  return 1;
}

/* A ← TAT⁻¹. */
static inline void hjctl_k_transform(const hjctl_k_Block *block, hjctl_real *a, hjctl_real *work) {
  hjctl_k_product(block->states, block->states, block->to_rows, a, work);
  hjctl_k_product(block->states, block->states, work, block->from_rows, a);
}

static inline void hjctl_k_add_to_diagonal(int n, hjctl_real value, hjctl_real *a) {
  for (int i = 0; i < n; i++) {
    a[i * n + i] += value;
  }
}

/* From Ψ, which is in the table: its powers, and the columns. */
static inline hjctl_status hjctl_k_fill_horizon(const hjctl_problem *problem, const hjctl_k_Block *block, hjctl_real *table) {
  hjctl_real *powers = hjctl_k_writable(table, block, block->powers);
  hjctl_real *columns = hjctl_k_writable(table, block, block->columns);
  int s = block->states;
  for (int k = 1, hjctl_k_end = hjctl_k_power_count(block->steps); k < hjctl_k_end; k++) {
    hjctl_k_product(s, s, powers + (k - 1) * s * s, powers + (k - 1) * s * s, powers + k * s * s);
  }
  if (!problem->plant.varying) {
    hjctl_k_fill_columns(problem, block, 0, block->steps, NULL, columns, NULL);
  }
  return hjctl_k_is_finite((int)hjctl_k_table_size(problem, block), table) ? HJCTL_SOLVED : HJCTL_OVERFLOW;
}

/* Those with no unstable modes. */
static inline hjctl_status hjctl_k_fill_plain_tables(const hjctl_problem *problem, hjctl_k_Block *block, hjctl_real *table, hjctl_arena *arena) {
  hjctl_real scales[HJCTL_MAX_DIM];
  hjctl_real *work = block->dense ? hjctl_k_take(arena, (size_t)(block->states * block->states)) : NULL;
  hjctl_real *transition;
  int s = block->states;
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  hjctl_k_lay_out(block, table);
  transition = hjctl_k_writable(table, block, block->powers);
  hjctl_k_gather_transition(problem, block, transition);
  if (block->transformed) {
    hjctl_k_scale_states(problem, block, transition, scales);
    hjctl_k_choose_rows(problem, block, scales, table);
    if (!hjctl_k_finish_maps(block, scales, table, work)) {
      return HJCTL_OVERFLOW;
    }
    hjctl_k_add_to_diagonal(s, -HJCTL_REAL(1.0), transition);
    hjctl_k_transform(block, transition, work);
    hjctl_k_add_to_diagonal(s, HJCTL_REAL(1.0), transition);
  }
  if (block->dense) {
    if (!hjctl_k_fill_cost_maps(problem, block, table, work)) {
      return HJCTL_OVERFLOW;
    }
    hjctl_k_give_back(arena, work);
  }
  return hjctl_k_fill_horizon(problem, block, table);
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
    return hjctl_k_scaled_support(unit, p, point, work);
  }
  if (unit->kind == HJCTL_CONE) {
    return hjctl_k_cone_support(unit, p, point);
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
    return hjctl_k_scaled_support(unit, x, normal, work);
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
    hjctl_k_solve_on_polyhedron(unit, w, 1, point, work);
    if (unit->factor != NULL && unit->solid) {
      hjctl_k_scale(n, HJCTL_REAL(1.0) / hjctl_max(hjctl_k_polyhedron_gauge(unit, point, a), HJCTL_REAL(1.0)), point, point);
    }
  } else if (unit->kind == HJCTL_CONE) {
    hjctl_k_project_on_cone(unit, w, point);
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
  hjctl_real value = HJCTL_REAL(0.0);
  if (region->kind == HJCTL_BOX) {
    for (int i = 0, hjctl_i_end = region->dim; i < hjctl_i_end; i++) {
      value += p[i] * (p[i] > HJCTL_REAL(0.0) ? region->upper[i] : p[i] < HJCTL_REAL(0.0) ? region->lower[i] : HJCTL_REAL(0.0));
    }
    return value;
  }
  value = region->radius * hjctl_k_unit_support(region, p, point, work);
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
  hjctl_real most = HJCTL_REAL(0.0);
  hjctl_real middle;
  hjctl_real limit;
  if (region->kind == HJCTL_BOX && !region->bounded) {
    for (int i = 0, hjctl_i_end = region->dim; i < hjctl_i_end; i++) {
      middle = region->center == NULL ? HJCTL_REAL(0.0) : region->center[i];
      if (x[i] != middle) {
        limit = x[i] > middle ? region->upper[i] : region->lower[i];
        most = hjctl_max(hjctl_abs((x[i] - middle) / (limit - middle)), most);
      }
    }
    return most;
  }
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

/* Like set_project, but a polytope or polyhedron measures nearness on its scaled axes, whatever the units. */
static inline void hjctl_k_set_admit(const hjctl_set *region, const hjctl_real *x, hjctl_real *point, hjctl_real *work) {
  hjctl_set scaled;
  hjctl_real w[HJCTL_MAX_DIM];
  int n = region->dim;
  if (region->count == 0 || region->factor == NULL) {
    hjctl_k_set_project(region, x, point, work);
  } else if (region->solid && hjctl_k_set_gauge(region, x, work) <= HJCTL_REAL(1.0)) {
    hjctl_k_copy(n, x, point);
  } else {
    hjctl_k_scaled_set(region, &scaled);
    hjctl_k_to_unit_coordinates(region, x, w);
    hjctl_k_apply_diagonal(n, region->inverse, w, w);
    hjctl_k_fill(n, HJCTL_REAL(0.0), point);
    if (region->kind == HJCTL_POLYTOPE) {
      hjctl_k_project_on_polytope(&scaled, w, point, work);
    } else {
      hjctl_k_solve_on_polyhedron(&scaled, w, 1, point, work);
    }
    hjctl_k_apply_diagonal(n, region->factor, point, point);
    hjctl_k_from_unit_set(region, n, point);
  }
}

/* The least and the largest value along each axis. */
static inline void hjctl_k_bounding_box(const hjctl_set *region, hjctl_real *lower, hjctl_real *upper, hjctl_real *work) {
  hjctl_real axis[HJCTL_MAX_DIM];
  for (int j = 0, hjctl_j_end = region->dim; j < hjctl_j_end; j++) {
    hjctl_k_fill(region->dim, HJCTL_REAL(0.0), axis);
    axis[j] = HJCTL_REAL(1.0);
    upper[j] = hjctl_k_set_support(region, axis, work);
    axis[j] = -HJCTL_REAL(1.0);
    lower[j] = hjctl_min(-hjctl_k_set_support(region, axis, work), upper[j]);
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
  hjctl_real tol = (hjctl_real)n * hjctl_k_long_sum_error();
  if (a->kind != b->kind || a->p != b->p || a->count != b->count) {
    return 0;
  }
  if (a->count > 0) {
    if (a->bounds != NULL && hjctl_k_squared_distance(a->count, a->bounds, b->bounds) > tol * tol * (hjctl_real)a->count) {
      return 0;
    }
    return hjctl_k_squared_distance(a->count * n, a->rows, b->rows) <= tol * tol * (hjctl_real)a->count;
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
    if (controls->bounded && disturbance->radius <= controls->radius && hjctl_k_same_unit_set(controls, disturbance)) {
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

/* guard.feasibility: Rolls a plan out, and finds its most violated constraint. This alone decides whether a plan is feasible. */

typedef struct hjctl_k_Cut {
  hjctl_real score;
  hjctl_real violation;
  int stage;
  int constraint;
  hjctl_real sign;
  hjctl_real point[2 * HJCTL_MAX_DIM];
} hjctl_k_Cut;

static inline const hjctl_real *hjctl_k_soc_shape(const hjctl_guard *guard, int i) {
  return guard->shapes + 3 * (i - guard->intervals);
}

/* Of a ball or a second-order cone. */
static inline hjctl_real hjctl_k_curved_violation(const hjctl_guard *guard, int i, const hjctl_real *z) {
  const hjctl_real *own = z + hjctl_k_constraint_entry(guard, i, HJCTL_K_CONSTRAINT_ROW);
  return hjctl_k_soc_violation(hjctl_k_constraint_entry(guard, i, HJCTL_K_CONSTRAINT_ROWS), hjctl_k_soc_shape(guard, i), own);
}

static inline hjctl_real hjctl_k_nominal_violation(const hjctl_k_InvariantPlan *plan, int i, const hjctl_real *z) {
  if (i >= plan->guard->intervals) {
    return hjctl_k_curved_violation(plan->guard, i, z);
  }
  return hjctl_max(z[i] - plan->upper[i], plan->lower[i] - z[i]);
}

/* Of constraint i at stage k, with the tube's tightening and the back-off. */
static inline hjctl_real hjctl_k_tightened_violation(const hjctl_k_InvariantPlan *plan, int i, int k, const hjctl_real *z, hjctl_real *sign) {
  const hjctl_guard *guard = plan->guard;
  hjctl_real over;
  hjctl_real under;
  if (i < guard->intervals) {
    over = z[i] - plan->upper[i];
    under = plan->lower[i] - z[i];
  } else {
    over = hjctl_k_curved_violation(guard, i, z) + plan->backoff[i] / hjctl_k_backoff_ratio();
    under = -HJCTL_INF;
  }
  if (guard->tightening != NULL) {
    over += guard->tightening[2 * (k * guard->constraints + i)];
    under += guard->tightening[2 * (k * guard->constraints + i) + 1];
  }
  sign[0] = under > over ? -HJCTL_REAL(1.0) : HJCTL_REAL(1.0);
  return hjctl_max(over, under) + (hjctl_real)k * plan->backoff[i];
}

/* Of the slack that relaxes constraint i at stage k; or −1. */
static inline int hjctl_k_slack_index(const hjctl_k_InvariantPlan *plan, int i, int k) {
  if (!plan->recovering || k > plan->guard->stages) {
    return -1;
  }
  if (hjctl_k_constraint_entry(plan->guard, i, HJCTL_K_CONSTRAINT_KIND) != HJCTL_K_ON_INPUT) {
    return 0;
  }
  return k >= plan->guard->free_stages ? 1 : -1;
}

/* On a state, it falls along the plan. Otherwise the present violation would be allowed for ever. */
static inline hjctl_real hjctl_k_slack_coefficient(const hjctl_guard *guard, int i, int k, int slack) {
  hjctl_real fall = HJCTL_REAL(1.0) - HJCTL_REAL(0.7) * (hjctl_real)k / (hjctl_real)guard->stages;
  return (slack == 0 ? hjctl_k_state_slack_scale() * fall * fall * fall * fall : hjctl_k_input_slack_scale()) * guard->constraint_scales[i];
}

/* The next sample loosens the later stages, but not the terminal set. */
static inline const hjctl_real *hjctl_k_tolerances_at(const hjctl_k_InvariantPlan *plan, int k) {
  return 0 < k && k < plan->guard->stages ? plan->inner_tolerances : plan->tolerances;
}

/* Keeps the largest scaled violation in `cut`. NaN counts as the largest. */
static inline void hjctl_k_record_violation(hjctl_k_InvariantPlan *plan, int i, int k, hjctl_real violation, hjctl_real sign, const hjctl_real *point, hjctl_k_Cut *cut) {
  const hjctl_guard *guard = plan->guard;
  int slack = hjctl_k_slack_index(plan, i, k);
  if (k < guard->stages && hjctl_k_constraint_entry(guard, i, HJCTL_K_CONSTRAINT_KIND) != HJCTL_K_ON_INPUT) {
    if (k == 0 && hjctl_k_constraint_entry(guard, i, HJCTL_K_CONSTRAINT_KIND) == HJCTL_K_ON_STATE) {
      plan->initial_violation = hjctl_max(violation, plan->initial_violation);
      return;
    }
    plan->max_violation = hjctl_max(hjctl_k_nominal_violation(plan, i, plan->z), plan->max_violation);
  }
  if (slack >= 0) {
    violation -= hjctl_k_slack_coefficient(guard, i, k, slack) * plan->qp.v[guard->m + slack];
  }
  if (violation <= plan->tolerance_factor * hjctl_k_tolerances_at(plan, k)[i] || violation <= cut->score * guard->constraint_scales[i]) {
    return;
  }
  cut->score = violation / guard->constraint_scales[i];
  cut->violation = violation;
  cut->stage = k;
  cut->constraint = i;
  cut->sign = sign;
  hjctl_k_copy(guard->m + guard->n, point, cut->point);
}

static inline void hjctl_k_check_stage_constraints(hjctl_k_InvariantPlan *plan, int k, const hjctl_real *point, hjctl_k_Cut *cut) {
  const hjctl_guard *guard = plan->guard;
  const hjctl_real *tolerances = hjctl_k_tolerances_at(plan, k);
  hjctl_real violation;
  hjctl_real sign;
  int width = guard->m + guard->n;
  for (int i = 0, hjctl_i_end = guard->row_count; i < hjctl_i_end; i++) {
    plan->z[i] = plan->z_steady[i] + hjctl_k_dot(width, guard->map + i * width, point);
  }
  for (int i = 0, hjctl_i_end = guard->constraints; i < hjctl_i_end; i++) {
    violation = hjctl_k_tightened_violation(plan, i, k, plan->z, &sign);
    if (!(violation <= tolerances[i])) {
      hjctl_k_record_violation(plan, i, k, violation, sign, point, cut);
    }
  }
}

/* Checks the ellipsoid of this radius about the equilibrium. Returns the largest feasible radius. */
static inline hjctl_real hjctl_k_check_terminal_set(hjctl_k_InvariantPlan *plan, int k, hjctl_real radius, const hjctl_real *point, hjctl_k_Cut *cut) {
  const hjctl_guard *guard = plan->guard;
  hjctl_real max_radius = HJCTL_INF;
  hjctl_real violation;
  hjctl_real sign;
  for (int i = 0, hjctl_i_end = guard->constraints; i < hjctl_i_end; i++) {
    violation = hjctl_k_tightened_violation(plan, i, guard->stages, plan->z_steady, &sign);
    if (guard->terminal_supports[i] > HJCTL_REAL(0.0)) {
      max_radius = hjctl_min((plan->tolerances[i] - violation) / guard->terminal_supports[i], max_radius);
    }
    violation += guard->terminal_supports[i] * radius + (plan->recovering && k > guard->stages ? guard->recovery_margins[i] : HJCTL_REAL(0.0));
    if (!(violation <= plan->tolerances[i])) {
      hjctl_k_record_violation(plan, i, k, violation, sign, point, cut);
    }
  }
  return max_radius;
}

/* ‖Se‖, where S is upper triangular. */
static inline hjctl_real hjctl_k_terminal_norm(const hjctl_guard *guard, const hjctl_real *e) {
  hjctl_real total = HJCTL_REAL(0.0);
  hjctl_real along;
  int n = guard->n;
  for (int i = 0; i < n; i++) {
    along = hjctl_k_dot(n - i, guard->terminal_root + i * n + i, e + i);
    total += along * along;
  }
  return hjctl_sqrt(total);
}

/* Sets the point's input to feedback·(w, e). A NULL w is 0. */
static inline void hjctl_k_apply_guard_feedback(const hjctl_guard *guard, const hjctl_real *w, hjctl_real *point) {
  const hjctl_real *row = guard->feedback;
  int m = guard->m;
  for (int j = 0; j < m; j++) {
    point[j] = hjctl_k_dot(guard->n, row + m, point + m) + (w == NULL ? HJCTL_REAL(0.0) : hjctl_k_dot(m, row, w));
    row += m + guard->n;
  }
}

/* e ← [B A]·(u, e). */
static inline void hjctl_k_step_guard_plant(const hjctl_guard *guard, hjctl_real *point) {
  hjctl_real moved[HJCTL_MAX_DIM];
  int width = guard->m + guard->n;
  hjctl_k_multiply(guard->n, width, guard->ba, width, 1, point, moved);
  hjctl_k_copy(guard->n, moved, point + guard->m);
}

/* It finds the plan's equilibrium too. */
static inline void hjctl_k_find_first_point(hjctl_k_InvariantPlan *plan, hjctl_real *point) {
  const hjctl_guard *guard = plan->guard;
  const hjctl_real *w = plan->qp.v + hjctl_k_first_w(guard);
  int m = guard->m;
  hjctl_k_multiply(m + guard->n, m, guard->equilibria, m + 1, 1, plan->qp.v, plan->steady_shift);
  for (int i = plan->filtering ? 0 : m, hjctl_i_end = m + guard->n; i < hjctl_i_end; i++) {
    point[i] = plan->start[i] - plan->steady_shift[i] + (i < m ? hjctl_k_first_input_scale() * guard->input_scales[i] * w[i] : HJCTL_REAL(0.0));
  }
  if (!plan->filtering) {
    hjctl_k_apply_guard_feedback(guard, w, point);
  }
}

/* It stops early once w = 0 and e is in a feasible ellipsoid, since that is invariant. */
static inline int hjctl_k_is_plan_feasible(hjctl_k_InvariantPlan *plan, hjctl_k_Cut *cut) {
  const hjctl_guard *guard = plan->guard;
  hjctl_real point[2 * HJCTL_MAX_DIM];
  hjctl_real max_radius;
  int m = guard->m;
  int width = m + guard->n;
  cut->score = HJCTL_REAL(0.0);
  plan->max_violation = HJCTL_REAL(0.0);
  hjctl_k_find_first_point(plan, point);
  hjctl_k_multiply(guard->row_count, width, guard->map, width, 1, plan->steady_shift, plan->z_steady);
  hjctl_k_add_scaled(guard->row_count, HJCTL_REAL(1.0), plan->z_near, plan->z_steady);
  max_radius = hjctl_k_check_terminal_set(plan, guard->stages + 1, guard->least_radius, point, cut);
  if (cut->score != HJCTL_REAL(0.0)) {
    return 0;
  }
  for (int k = 1, hjctl_k_end = guard->stages + 1; k < hjctl_k_end; k++) {
    hjctl_k_check_stage_constraints(plan, k - 1, point, cut);
    hjctl_k_step_guard_plant(guard, point);
    if (k >= plan->used_stages && (k & 3) == 1 && hjctl_k_terminal_norm(guard, point + m) <= max_radius) {
      return cut->score == HJCTL_REAL(0.0);
    }
    hjctl_k_apply_guard_feedback(guard, k < plan->used_stages ? plan->qp.v + hjctl_k_first_w(guard) + k * m : NULL, point);
  }
  hjctl_k_check_terminal_set(plan, guard->stages, hjctl_k_terminal_norm(guard, point + m), point, cut);
  return cut->score == HJCTL_REAL(0.0);
}

/* staged.workspace: All that a solve works on, in parts by who uses them; and the place of each array in the caller's memory. */

enum {
  HJCTL_K_ROW_ARRAYS = 11,
  HJCTL_K_WORKING_SET_ARRAYS = 7
};

enum {
  HJCTL_K_ROW_VIOLATIONS = 0,
  HJCTL_K_ROW_Z_PRESENT = 1,
  HJCTL_K_ROW_INITIAL_TERMS = 0,
  HJCTL_K_ROW_BOUND_SIZES = 1,
  HJCTL_K_ROW_Z_DRIFTED = 2,
  HJCTL_K_ROW_SLACKS = 3,
  HJCTL_K_ROW_GOAL_COSTS = 0,
  HJCTL_K_ROW_MULTIPLIER_NORMS = 1,
  HJCTL_K_ROW_GROWN_PENALTIES = 1,
  HJCTL_K_ROW_RHOS = 2,
  HJCTL_K_ROW_PENALTIES = 3,
  HJCTL_K_ROW_MAX_RHOS = 4
};

typedef struct hjctl_k_RowScales {
  hjctl_real *norm;
  hjctl_real *roundoff;
  hjctl_real *tolerance;
  hjctl_real sized_for;
} hjctl_k_RowScales;

typedef struct hjctl_k_Easing {
  int in_loop;
  int active;
  hjctl_real *violation;
  hjctl_real *rate;
} hjctl_k_Easing;

typedef struct hjctl_k_Workspace {
  hjctl_k_Qp qp;
  hjctl_real *w;
  hjctl_real *dw;
  hjctl_real *z;
  hjctl_k_RowScales scales;
  hjctl_k_Newton newton;
  hjctl_k_Easing easing;
  int iterations;
  int max_iterations;
  hjctl_k_Relaxation relax;
  hjctl_real *scratch;
  hjctl_real *row_scratch;
  hjctl_real *method_scratch;
  hjctl_k_StagedReference ref;
  hjctl_real input_roundoff[HJCTL_MAX_DIM];
  hjctl_real peak[3 * HJCTL_MAX_DIM];
  int admitted;
} hjctl_k_Workspace;

/* How many independent rows each stage adds: a soft one has a slack of its own. */
static inline int hjctl_k_active_per_stage(const hjctl_problem *problem) {
  int width = problem->m;
  for (int i = 0, hjctl_i_end = problem->staged.row_softness == NULL ? 0 : problem->staged.stage_rows; i < hjctl_i_end; i++) {
    width += hjctl_k_row_role(&problem->staged, i) == HJCTL_K_SOFT_ROW;
  }
  return problem->staged.stage_rows < width ? problem->staged.stage_rows : width;
}

static inline size_t hjctl_k_newton_scratch_size(const hjctl_problem *problem) {
  size_t size = (size_t)(problem->m + problem->order);
  size_t steps = (size_t)problem->plant.steps;
  return 3 * (size_t)hjctl_k_entries(&problem->staged, problem->plant.steps) + steps * (size_t)hjctl_k_gain_size(problem) + 2 * size * size;
}

static inline size_t hjctl_k_working_set_size(const hjctl_problem *problem) {
  return (size_t)(hjctl_k_packed_size(problem->staged.max_active) + HJCTL_K_WORKING_SET_ARRAYS * problem->staged.max_active + 2);
}

static inline size_t hjctl_k_method_scratch_size(const hjctl_problem *problem) {
  return hjctl_k_working_set_size(problem) > hjctl_k_newton_scratch_size(problem) ? hjctl_k_working_set_size(problem) : hjctl_k_newton_scratch_size(problem);
}

/* All but `method_scratch` and `scratch`. */
static inline size_t hjctl_k_workspace_size(const hjctl_problem *problem) {
  size_t steps = (size_t)problem->plant.steps;
  size_t size = (size_t)(problem->m + problem->order);
  size_t rows = (size_t)(HJCTL_K_ROW_ARRAYS * hjctl_k_all_rows(&problem->staged) + hjctl_k_entries(&problem->staged, problem->plant.steps));
  return 3 * steps * (size_t)problem->m + rows + (problem->staged.continuous ? (size_t)problem->order * size : (size_t)0);
}

static inline hjctl_real *hjctl_k_row_array(const hjctl_problem *problem, const hjctl_k_Workspace *ws, int index) {
  return ws->row_scratch + index * hjctl_k_all_rows(&problem->staged);
}

static inline hjctl_real *hjctl_k_lay_out_rows(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_real *work) {
  int rows = hjctl_k_all_rows(&problem->staged);
  ws->qp.z_ref = work;
  ws->scales.norm = work + rows;
  ws->scales.roundoff = work + 2 * rows;
  ws->scales.tolerance = work + 3 * rows;
  ws->easing.violation = work + 4 * rows;
  ws->easing.rate = work + 5 * rows;
  ws->row_scratch = work + 6 * rows;
  {
    hjctl_real *hjctl_held0 = hjctl_k_row_array(problem, ws, HJCTL_K_ROW_RHOS);
    hjctl_real *hjctl_held1 = hjctl_k_row_array(problem, ws, HJCTL_K_ROW_MAX_RHOS);
    ws->newton.row_rho = hjctl_held0;
    ws->newton.max_rho = hjctl_held1;
  }
  return work + HJCTL_K_ROW_ARRAYS * rows;
}

/* Two pairs share their memory: a row is an interval or it is not, and z is not needed while dz is. */
static inline void hjctl_k_lay_out_newton(const hjctl_problem *problem, hjctl_k_Workspace *ws) {
  hjctl_k_Newton *newton = &ws->newton;
  int count = hjctl_k_entries(&problem->staged, ws->qp.steps);
  {
    hjctl_real *hjctl_held = ws->method_scratch;
    newton->over = hjctl_held;
    newton->point = hjctl_held;
  }
  {
    hjctl_real *hjctl_held = ws->method_scratch + count;
    newton->under = hjctl_held;
    newton->excess = hjctl_held;
  }
  newton->shift = ws->method_scratch + 2 * count;
  newton->factors = ws->method_scratch + 3 * count;
  newton->triangles = newton->factors + ws->qp.steps * hjctl_k_gain_size(problem);
  {
    hjctl_real *hjctl_held0 = ws->z;
    hjctl_real *hjctl_held1 = hjctl_k_row_array(problem, ws, HJCTL_K_ROW_PENALTIES);
    newton->dz = hjctl_held0;
    newton->penalty = hjctl_held1;
  }
}

/* A `method_scratch` of NULL is taken from the work. */
static inline void hjctl_k_lay_out_workspace(const hjctl_problem *problem, int steps, hjctl_real stage_length, hjctl_k_Workspace *ws, hjctl_real *method_scratch, hjctl_real *work) {
  int inputs = steps * problem->m;
  int size = problem->m + problem->order;
  ws->qp.steps = steps;
  ws->qp.stage_length = stage_length;
  ws->qp.ba = problem->staged.ba;
  ws->method_scratch = method_scratch;
  if (method_scratch == NULL) {
    ws->method_scratch = work;
    work += hjctl_k_method_scratch_size(problem);
  }
  ws->z = work;
  work = hjctl_k_lay_out_rows(problem, ws, work + hjctl_k_entries(&problem->staged, problem->plant.steps));
  ws->w = work;
  ws->qp.feedforward = work + inputs;
  ws->dw = work + 2 * inputs;
  {
    hjctl_real *hjctl_held = work + 3 * inputs;
    ws->scratch = hjctl_held;
    work = hjctl_held;
  }
  if (problem->staged.continuous) {
    hjctl_k_copy(problem->order * size, problem->staged.ba, work);
    for (int i = 0, hjctl_i_end = problem->order; i < hjctl_i_end; i++) {
      hjctl_k_scale(problem->m, stage_length, work + i * size, work + i * size);
    }
    {
      const hjctl_real *hjctl_held0 = work;
      hjctl_real *hjctl_held1 = work + problem->order * size;
      ws->qp.ba = hjctl_held0;
      ws->scratch = hjctl_held1;
    }
  }
}

/* terminal.build_splits: Splits a block's unstable modes off, at each horizon over which more of them would grow too much.
 *
 * A mode that hardly grows over a horizon is hard to tell from the others there, so short horizons keep the plain tables.
 * No choice depends on the longest horizon: longer tables give the same bits. */

enum {
  HJCTL_K_RADII = 5,
  HJCTL_K_SPLIT_MATRICES = 7
};

typedef struct hjctl_k_SplitWorkspace {
  int steps;
  int unstable;
  hjctl_real scales[HJCTL_MAX_DIM];
  hjctl_real *power;
  hjctl_real *square;
  hjctl_real *scaled;
  hjctl_real *projector;
  hjctl_real *work;
} hjctl_k_SplitWorkspace;

/* The scales follow what the inputs do over the horizon. */
static inline void hjctl_k_rescale_states(const hjctl_problem *problem, const hjctl_k_Block *block, hjctl_k_SplitWorkspace *workspace) {
  hjctl_real column[HJCTL_MAX_DIM];
  hjctl_real moved[HJCTL_MAX_DIM];
  int s = block->states;
  for (int j = 0, hjctl_j_end = block->inputs; j < hjctl_j_end; j++) {
    hjctl_k_gather_input(problem, block, j, column);
    hjctl_k_multiply(s, s, workspace->power, s, 1, column, moved);
    for (int i = 0; i < s; i++) {
      workspace->scales[i] = hjctl_max(hjctl_abs(moved[i]), workspace->scales[i]);
    }
  }
  hjctl_k_gather_transition(problem, block, workspace->scaled);
  for (int i = 0; i < s; i++) {
    for (int j = 0; j < s; j++) {
      workspace->scaled[i * s + j] *= workspace->scales[j] / workspace->scales[i];
    }
  }
}

/* The smallest projector that takes more modes than before, and how many; or 0. */
static inline int hjctl_k_separate_modes(int s, hjctl_real rate, hjctl_k_SplitWorkspace *workspace) {
  hjctl_real *trial = workspace->work + 2 * s * s;
  hjctl_real least = hjctl_k_largest_projector_norm();
  hjctl_real enough = hjctl_k_good_projector_norm() * (hjctl_real)(1 + (s >> 3));
  hjctl_real share;
  hjctl_real count;
  int unstable = 0;
  for (int k = 0; k < HJCTL_K_RADII; k++) {
    share = HJCTL_REAL(0.5) + HJCTL_REAL(0.15) * (hjctl_real)((k + 1) >> 1) * ((k & 1) ? -HJCTL_REAL(1.0) : HJCTL_REAL(1.0));
    if (least > enough && hjctl_k_find_projector(s, workspace->scaled, hjctl_exp(share * rate), trial, workspace->work)) {
      count = HJCTL_REAL(0.5);
      for (int i = 0; i < s; i++) {
        count += trial[i * s + i];
      }
      if (hjctl_k_max_norm(s * s, trial) < least && (int)count > workspace->unstable) {
        least = hjctl_k_max_norm(s * s, trial);
        unstable = (int)count;
        hjctl_k_copy(s * s, trial, workspace->projector);
      }
    }
  }
  return unstable;
}

/* Combines the rows of T until only the first `unstable` see those modes. False if the cost hides one. */
static inline int hjctl_k_sort_rows(const hjctl_k_Block *block, const hjctl_k_SplitWorkspace *workspace, hjctl_real *t) {
  hjctl_real *seen = workspace->work;
  hjctl_real factor;
  hjctl_real top;
  int s = block->states;
  int pivot;
  hjctl_k_product(s, s, t, workspace->projector, seen);
  top = hjctl_k_max_norm(s * s, seen);
  for (int k = 0, hjctl_k_end = block->unstable; k < hjctl_k_end; k++) {
    pivot = k * s;
    for (int i = k * s, hjctl_i_end = block->rows * s; i < hjctl_i_end; i++) {
      pivot = hjctl_abs(seen[i]) > hjctl_abs(seen[pivot]) ? i : pivot;
    }
    if (!(hjctl_abs(seen[pivot]) * hjctl_k_largest_projector_norm() > top)) {
      return 0;
    }
    hjctl_k_swap_rows(s, seen, k, pivot / s);
    hjctl_k_swap_rows(s, t, k, pivot / s);
    for (int i = k + 1; i < s; i++) {
      factor = seen[i * s + pivot % s] / seen[k * s + pivot % s];
      hjctl_k_add_scaled(s, -factor, seen + k * s, seen + i * s);
      hjctl_k_add_scaled(s, -factor, t + k * s, t + i * s);
    }
  }
  return 1;
}

/* Turns Φ − I from w to z, where it must be block diagonal to within the tolerance. */
static inline int hjctl_k_decouple(const hjctl_k_Block *block, const hjctl_k_SplitWorkspace *workspace, hjctl_real *change, hjctl_real *decoupling) {
  int s = block->states;
  int unstable = block->unstable;
  int others = s - unstable;
  hjctl_real allowed = HJCTL_TOL * (hjctl_k_max_norm(s * s, change) + HJCTL_REAL(1.0) / (hjctl_real)workspace->steps) * (HJCTL_REAL(1.0) + hjctl_k_max_norm(unstable * others, decoupling));
  for (int i = 0; i < unstable; i++) {
    for (int j = 0; j < others; j++) {
      hjctl_k_add_scaled(s, -decoupling[i * others + j], change + (unstable + j) * s, change + i * s);
    }
  }
  for (int i = 0; i < s; i++) {
    for (int j = 0; j < unstable; j++) {
      hjctl_k_add_scaled(others, change[i * s + j], decoupling + j * others, change + i * s + unstable);
    }
  }
  for (int i = 0; i < s; i++) {
    for (int j = 0; j < s; j++) {
      if ((i < unstable) != (j < unstable)) {
        if (!(hjctl_abs(change[i * s + j]) <= allowed)) {
          return 0;
        }
        change[i * s + j] = HJCTL_REAL(0.0);
      }
    }
  }
  return 1;
}

static inline void hjctl_k_unscale_projector(int s, const hjctl_k_SplitWorkspace *workspace, hjctl_real *out) {
  for (int i = 0; i < s; i++) {
    for (int j = 0; j < s; j++) {
      out[i * s + j] = workspace->projector[i * s + j] * workspace->scales[i] / workspace->scales[j];
    }
  }
}

/* All of the tables that do not depend on the horizon, and Ψ. */
static inline int hjctl_k_fill_split(const hjctl_problem *problem, const hjctl_k_Block *block, const hjctl_k_SplitWorkspace *workspace, hjctl_real rate, hjctl_real *table) {
  int s = block->states;
  int unstable = block->unstable;
  hjctl_real *decoupling = hjctl_k_writable(table, block, block->decoupling);
  hjctl_real *forward = hjctl_k_writable(table, block, block->forward);
  hjctl_real *psi = hjctl_k_writable(table, block, block->powers);
  hjctl_real *work = workspace->work;
  hjctl_real *other = work + s * s;
  hjctl_k_choose_rows(problem, block, workspace->scales, table);
  if (!(hjctl_k_sort_rows(block, workspace, table) && hjctl_k_finish_maps(block, workspace->scales, table, work))) {
    return 0;
  }
  hjctl_k_unscale_projector(s, workspace, other);
  hjctl_k_transform(block, other, work);
  for (int i = 0; i < unstable; i++) {
    hjctl_k_scale(s - unstable, -HJCTL_REAL(1.0), other + i * s + unstable, decoupling + i * (s - unstable));
  }
  hjctl_k_gather_transition(problem, block, psi);
  hjctl_k_add_to_diagonal(s, -HJCTL_REAL(1.0), psi);
  hjctl_k_transform(block, psi, work);
  if (!hjctl_k_decouple(block, workspace, psi, decoupling)) {
    return 0;
  }
  hjctl_k_add_to_diagonal(s, HJCTL_REAL(1.0), psi);
  for (int i = 0; i < unstable; i++) {
    hjctl_k_copy(unstable, psi + i * s, forward + i * unstable);
  }
  forward[unstable * unstable] = rate;
  hjctl_k_copy(unstable * unstable, forward, work);
  if (!hjctl_k_invert(unstable, work, other)) {
    return 0;
  }
  for (int i = 0; i < unstable; i++) {
    hjctl_k_copy(unstable, other + i * unstable, psi + i * s);
  }
  return hjctl_k_fill_cost_maps(problem, block, table, work);
}

/* power ← (I − Π)·power·(I − Π). */
static inline void hjctl_k_drop_unstable_modes(int s, hjctl_k_SplitWorkspace *workspace) {
  hjctl_real *others = workspace->work + s * s;
  hjctl_k_unscale_projector(s, workspace, others);
  hjctl_k_scale(s * s, -HJCTL_REAL(1.0), others, others);
  hjctl_k_add_to_diagonal(s, HJCTL_REAL(1.0), others);
  hjctl_k_product(s, s, others, workspace->power, workspace->work);
  hjctl_k_product(s, s, workspace->work, others, workspace->power);
  hjctl_k_product(s, s, workspace->power, workspace->power, workspace->square);
}

typedef struct hjctl_k_Splits {
  int count;
  size_t size;
  hjctl_whole *layout;
  hjctl_real *tables;
} hjctl_k_Splits;

/* Of a split's tables up to Ψ. */
static inline size_t hjctl_k_head_size(const hjctl_k_Block *block) {
  return (size_t)(3 * block->states * block->states + 2 * block->rows * block->rows + block->unstable * block->states + 1);
}

/* Appends the heads of block k's splits. Returns the rate of growth of the modes that none takes. */
static inline hjctl_real hjctl_k_find_splits(const hjctl_problem *problem, int k, hjctl_k_SplitWorkspace *workspace, hjctl_k_Splits *splits, hjctl_arena *arena) {
  hjctl_k_Block block;
  hjctl_whole *record;
  hjctl_real growth;
  hjctl_real rate;
  hjctl_real left = HJCTL_REAL(0.0);
  int s;
  hjctl_k_read_members(problem, k, &block);
  s = block.states;
  block.transformed = 1;
  block.dense = 1;
  hjctl_k_gather_transition(problem, &block, workspace->power);
  hjctl_k_scale_states(problem, &block, workspace->power, workspace->scales);
  workspace->steps = 1;
  workspace->unstable = 0;
  while (workspace->steps <= problem->plant.steps) {
    hjctl_k_product(s, s, workspace->power, workspace->power, workspace->square);
    growth = hjctl_k_spectral_radius(s, workspace->power, workspace->square);
    if (!(growth * HJCTL_EPS < HJCTL_REAL(1.0))) {
      break;
    }
    hjctl_k_rescale_states(problem, &block, workspace);
    if (growth > hjctl_k_split_growth()) {
      rate = hjctl_log(growth) / (hjctl_real)workspace->steps;
      left = left == HJCTL_REAL(0.0) ? rate : left;
      block.unstable = hjctl_k_separate_modes(s, rate, workspace);
      if (0 < block.unstable && block.unstable <= block.rows && hjctl_k_resize(arena, splits->tables, splits->size + hjctl_k_head_size(&block))) {
        hjctl_k_lay_out(&block, splits->tables + splits->size);
        if (hjctl_k_fill_split(problem, &block, workspace, rate, splits->tables + splits->size)) {
          record = splits->layout + splits->count * HJCTL_K_SPLIT_ENTRIES;
          {
            hjctl_whole hjctl_held0 = k;
            hjctl_whole hjctl_held1 = block.unstable;
            record[(int)HJCTL_K_SPLIT_BLOCK] = hjctl_held0;
            record[(int)HJCTL_K_SPLIT_UNSTABLE] = hjctl_held1;
          }
          {
            hjctl_whole hjctl_held0 = workspace->steps;
            hjctl_whole hjctl_held1 = (int)splits->size;
            record[(int)HJCTL_K_SPLIT_FROM] = hjctl_held0;
            record[(int)HJCTL_K_SPLIT_TABLE] = hjctl_held1;
          }
          {
            int hjctl_held0 = splits->count + 1;
            size_t hjctl_held1 = splits->size + hjctl_k_head_size(&block);
            splits->count = hjctl_held0;
            splits->size = hjctl_held1;
          }
          workspace->unstable = block.unstable;
          left = HJCTL_REAL(0.0);
          hjctl_k_drop_unstable_modes(s, workspace);
        }
      }
    }
    hjctl_k_copy(s * s, workspace->square, workspace->power);
    workspace->steps *= 2;
  }
  return block.rows > 1 ? left : HJCTL_REAL(0.0);
}

/* Completes the splits behind the workspace, and then moves them down over it. */
static inline hjctl_status hjctl_k_keep_splits(hjctl_problem *problem, const hjctl_k_Splits *found, hjctl_whole *block_layout, hjctl_arena *arena) {
  hjctl_k_Block block;
  hjctl_whole *record;
  hjctl_whole *steps;
  hjctl_real *tables = hjctl_k_take(arena, 0);
  size_t size = 0;
  hjctl_status status = hjctl_k_exhausted(arena) ? HJCTL_NO_MEMORY : HJCTL_SOLVED;
  for (int k = 0, hjctl_k_end = status == HJCTL_SOLVED ? found->count : 0; k < hjctl_k_end; k++) {
    record = found->layout + k * HJCTL_K_SPLIT_ENTRIES;
    steps = block_layout + record[(int)HJCTL_K_SPLIT_BLOCK] * HJCTL_K_BLOCK_ENTRIES + HJCTL_K_BLOCK_STEPS;
    steps[0] = record[(int)HJCTL_K_SPLIT_FROM] - 1 < steps[0] ? record[(int)HJCTL_K_SPLIT_FROM] - 1 : steps[0];
    record[(int)HJCTL_K_SPLIT_STEPS] = problem->plant.steps;
    if (k + 1 < found->count && record[HJCTL_K_SPLIT_ENTRIES + HJCTL_K_SPLIT_BLOCK] == record[(int)HJCTL_K_SPLIT_BLOCK]) {
      record[(int)HJCTL_K_SPLIT_STEPS] = record[HJCTL_K_SPLIT_ENTRIES + HJCTL_K_SPLIT_FROM] - 1;
    }
    hjctl_k_read_members(problem, record[(int)HJCTL_K_SPLIT_BLOCK], &block);
    {
      int hjctl_held0 = record[(int)HJCTL_K_SPLIT_UNSTABLE];
      int hjctl_held1 = record[(int)HJCTL_K_SPLIT_STEPS];
      int hjctl_held2 = 1;
      int hjctl_held3 = 1;
      block.unstable = hjctl_held0;
      block.steps = hjctl_held1;
      block.transformed = hjctl_held2;
      block.dense = hjctl_held3;
    }
    if (!hjctl_k_resize(arena, tables, size + hjctl_k_table_size(problem, &block))) {
      return HJCTL_NO_MEMORY;
    }
    hjctl_k_copy((int)hjctl_k_head_size(&block), found->tables + record[(int)HJCTL_K_SPLIT_TABLE], tables + size);
    hjctl_k_lay_out(&block, tables + size);
    status = hjctl_k_worse_status(status, hjctl_k_fill_horizon(problem, &block, tables + size));
    {
      hjctl_whole hjctl_held0 = (int)size;
      size_t hjctl_held1 = size + hjctl_k_table_size(problem, &block);
      record[(int)HJCTL_K_SPLIT_TABLE] = hjctl_held0;
      size = hjctl_held1;
    }
  }
  if (status == HJCTL_SOLVED) {
    hjctl_k_resize(arena, (hjctl_real *)found->layout, (size_t)(found->count * HJCTL_K_SPLIT_ENTRIES));
    problem->terminal.splits = found->count;
    problem->terminal.split_layout = found->layout;
    problem->terminal.split_tables = hjctl_k_move_down(arena, tables, size);
  }
  return status;
}

/* Whether block k has a mode to split off. `work` holds 2·states² numbers. */
static inline int hjctl_k_has_growth(const hjctl_problem *problem, int k, hjctl_real *work) {
  hjctl_k_Block block;
  hjctl_real *square;
  int s;
  hjctl_k_read_members(problem, k, &block);
  s = block.states;
  square = work + s * s;
  hjctl_k_gather_transition(problem, &block, work);
  for (int k_ = 0, hjctl_k__end = problem->plant.steps > 0 && block.rows > 0 ? hjctl_k_power_count(problem->plant.steps) : 0; k_ < hjctl_k__end; k_++) {
    hjctl_k_product(s, s, work, work, square);
    if (!(hjctl_k_spectral_radius(s, work, square) <= hjctl_k_split_growth())) {
      return 1;
    }
    hjctl_k_copy(s * s, square, work);
  }
  return 0;
}

/* Takes no memory for a plant that has no use for it. */
static inline hjctl_status hjctl_k_build_splits(hjctl_problem *problem, hjctl_whole *block_layout, hjctl_arena *arena) {
  hjctl_k_SplitWorkspace workspace;
  hjctl_k_Splits splits;
  hjctl_real *work;
  int size = 0;
  int grows = 0;
  for (int k = 0, hjctl_k_end = problem->terminal.blocks; k < hjctl_k_end; k++) {
    size = size > problem->terminal.block_states[k] * problem->terminal.block_states[k] ? size : problem->terminal.block_states[k] * problem->terminal.block_states[k];
  }
  work = hjctl_k_take(arena, (size_t)(2 * size));
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  for (int k = 0, hjctl_k_end = problem->terminal.blocks; k < hjctl_k_end; k++) {
    grows = grows || hjctl_k_has_growth(problem, k, work);
  }
  hjctl_k_give_back(arena, work);
  if (!grows) {
    return HJCTL_SOLVED;
  }
  {
    int hjctl_held0 = 0;
    size_t hjctl_held1 = 0;
    hjctl_whole *hjctl_held2 = hjctl_k_take_wholes(arena, (size_t)(problem->n * HJCTL_K_SPLIT_ENTRIES));
    splits.count = hjctl_held0;
    splits.size = hjctl_held1;
    splits.layout = hjctl_held2;
  }
  work = hjctl_k_take(arena, (size_t)(HJCTL_K_SPLIT_MATRICES * size));
  splits.tables = hjctl_k_take(arena, 0);
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  workspace.power = work;
  workspace.square = work + size;
  workspace.scaled = work + 2 * size;
  workspace.projector = work + 3 * size;
  workspace.work = work + 4 * size;
  for (int k = 0, hjctl_k_end = problem->terminal.blocks; k < hjctl_k_end; k++) {
    problem->terminal.log_growth = hjctl_max(hjctl_k_find_splits(problem, k, &workspace, &splits, arena), problem->terminal.log_growth);
  }
  if (splits.count == 0 && !hjctl_k_exhausted(arena)) {
    hjctl_k_give_back(arena, (hjctl_real *)splits.layout);
    return HJCTL_SOLVED;
  }
  return hjctl_k_keep_splits(problem, &splits, block_layout, arena);
}

/* common.problem: What every problem has, and the chain of those that are combined. */

static inline void hjctl_k_clear_limit(hjctl_limit *limit) {
  limit->form = HJCTL_INTERVALS;
  limit->states = 0;
  limit->inputs = 0;
  limit->count = 0;
  limit->on_state = 0;
  limit->evened = 0;
  limit->softness = HJCTL_REAL(0.0);
  limit->others = NULL;
  limit->rate = 0;
  limit->sides = 0;
  limit->map = NULL;
  limit->lower = NULL;
  limit->upper = NULL;
  hjctl_k_clear_set(&limit->region, HJCTL_NO_SET, 0);
}

static inline void hjctl_k_clear_lq(hjctl_lq_cost *lq, int n, int m) {
  lq->states = n;
  lq->inputs = m;
  lq->by_riccati = 0;
  lq->center = NULL;
  lq->input_center = NULL;
  hjctl_k_clear_axes(&lq->state_root);
  hjctl_k_clear_axes(&lq->input_root);
  hjctl_k_clear_axes(&lq->final_root);
  hjctl_k_clear_axes(&lq->rate_root);
}

static inline void hjctl_k_clear_staged(hjctl_staged *staged) {
  staged->continuous = 0;
  staged->energy_only = 0;
  staged->curved = 0;
  staged->rate_offset = HJCTL_REAL(0.0);
  staged->tracks = 0;
  staged->rated = 0;
  staged->intervals = 0;
  staged->stage_rows = 0;
  staged->goal_rows = 0;
  staged->gain_count = 0;
  staged->impulse_steps = 0;
  staged->max_active = 0;
  hjctl_k_clear_lq(&staged->lq, 0, 0);
  hjctl_k_clear_set(&staged->goal.unit, HJCTL_NO_SET, 0);
  hjctl_k_finish_cost(&staged->goal, HJCTL_SOLVED, HJCTL_REAL(2.0), HJCTL_REAL(0.0));
  hjctl_k_clear_limit(&staged->input_limit);
  staged->row_places = NULL;
  staged->tightening = NULL;
  staged->impulses = NULL;
  staged->lqr_bounds = NULL;
  staged->coefficients = NULL;
  staged->offsets = NULL;
  staged->lower = NULL;
  staged->upper = NULL;
  staged->row_softness = NULL;
  staged->ba = NULL;
  staged->gains = NULL;
  staged->effects = NULL;
  staged->responses = NULL;
  staged->target_to_center = NULL;
  staged->holding = NULL;
}

static inline void hjctl_k_clear_steady_qp(hjctl_steady_qp *steady) {
  steady->rows = 0;
  steady->slacks = 0;
  steady->weighted = 0;
  steady->count = 0;
  steady->trailing = 0;
  steady->separable = 0;
  steady->from_drift = NULL;
  steady->from_state = NULL;
  steady->directions = NULL;
  steady->gradients = NULL;
  steady->reserves = NULL;
  steady->to_weighted = NULL;
  steady->slowness = NULL;
}

/* Empties the part of every family, of which the problem's own then fills its one. */
static inline void hjctl_k_clear_families(hjctl_problem *problem) {
  hjctl_hopf *hopf = &problem->hopf;
  hjctl_plant *plant = &problem->plant;
  hjctl_terminal *terminal = &problem->terminal;
  hjctl_zero_dynamics *motion = &terminal->zero_dynamics;
  hopf->solver = HJCTL_WOLFE;
  hopf->game = HJCTL_NO_GAME;
  hopf->path_matrix = NULL;
  hjctl_k_clear_set(&hopf->running.unit, HJCTL_NO_SET, 0);
  hjctl_k_finish_cost(&hopf->running, HJCTL_SOLVED, HJCTL_REAL(2.0), HJCTL_REAL(0.0));
  hjctl_k_clear_set(&hopf->disturbance, HJCTL_NO_SET, 0);
  hopf->far_bounds = 0;
  hopf->scaling = NULL;
  {
    hjctl_cost hjctl_held0 = hopf->running;
    hjctl_cost hjctl_held1 = hopf->running;
    hjctl_set hjctl_held2 = hopf->disturbance;
    hopf->scaled_cost = hjctl_held0;
    hopf->scaled_running = hjctl_held1;
    hopf->scaled_controls = hjctl_held2;
  }
  hjctl_k_clear_axes(&hopf->control_axes);
  hjctl_k_clear_axes(&hopf->disturbance_axes);
  plant->varying = 0;
  plant->steps = 0;
  plant->samples = 0;
  plant->dt = HJCTL_REAL(0.0);
  plant->transition = NULL;
  plant->input = NULL;
  plant->drift = NULL;
  plant->delay = 0;
  plant->angle_count = 0;
  plant->angles = NULL;
  plant->bounded_angles = 0;
  plant->middles = NULL;
  plant->replay_steps = 0;
  terminal->planner = HJCTL_PLAN_NEWTON;
  terminal->exact_controls = 1;
  terminal->blocks = 0;
  terminal->splits = 0;
  terminal->log_growth = HJCTL_REAL(0.0);
  motion->count = 0;
  hjctl_k_clear_axes(&terminal->input_scaling);
  terminal->lower = NULL;
  terminal->upper = NULL;
  terminal->target_to_center = NULL;
  terminal->holding = NULL;
  terminal->tables = NULL;
  terminal->split_tables = NULL;
  terminal->unconstrained_gain = NULL;
  terminal->block_states = NULL;
  terminal->block_rows = NULL;
  terminal->block_inputs = NULL;
  terminal->block_layout = NULL;
  terminal->block_members = NULL;
  terminal->split_layout = NULL;
  motion->from_state = NULL;
  motion->transition = NULL;
  motion->forcing = NULL;
  motion->input = NULL;
  hjctl_k_clear_staged(&problem->staged);
  hjctl_k_clear_steady_qp(&problem->steady);
  problem->guard_role = HJCTL_UNGUARDED;
  problem->guard = NULL;
}

static inline hjctl_status hjctl_k_start_problem(hjctl_problem *problem, hjctl_family family, const hjctl_cost *cost, const hjctl_set *controls, hjctl_arena *arena) {
  hjctl_real origin[HJCTL_MAX_DIM];
  hjctl_real *fallback = hjctl_k_take(arena, (size_t)controls->dim);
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
  problem->order = cost->unit.dim;
  problem->combination = HJCTL_SINGLE;
  problem->next = NULL;
  problem->resting = NULL;
  {
    hjctl_cost hjctl_held0 = cost[0];
    hjctl_set hjctl_held1 = controls[0];
    const hjctl_real *hjctl_held2 = fallback;
    problem->cost = hjctl_held0;
    problem->controls = hjctl_held1;
    problem->fallback = hjctl_held2;
  }
  problem->coordinates.to_inner = NULL;
  problem->coordinates.to_user = NULL;
  problem->coordinates.steady = NULL;
  problem->coordinates.inner_steady = NULL;
  hjctl_k_clear_families(problem);
  return HJCTL_SOLVED;
}

static inline const hjctl_problem *hjctl_k_find_branch(const hjctl_problem *head, int index) {
  for (int k_ = 0; k_ < index; k_++) {
    head = head->next;
  }
  return head;
}

/* A loop would become a call of memset, which some boards' libraries do a byte at a time. */
static inline void hjctl_k_clear_state(const hjctl_problem *problem, hjctl_real *x) {
  hjctl_k_unroll(HJCTL_K_FEW);
  hjctl_k_fill(problem->order, HJCTL_REAL(0.0), x);
}

static inline void hjctl_k_take_state(const hjctl_problem *problem, const hjctl_real *x, hjctl_real *out) {
  hjctl_k_unroll(HJCTL_K_FEW);
  hjctl_k_copy(problem->order, x, out);
}

/* A target takes the place of the first cost's center, and the others move with it, each the short way round. */
static inline void hjctl_k_find_center(const hjctl_problem *head, const hjctl_problem *branch, const hjctl_k_Sample *sample, hjctl_real *center) {
  int n = head->n;
  hjctl_k_clear_state(head, center);
  hjctl_k_add_center(n, HJCTL_REAL(1.0), branch->cost.unit.center, center);
  if (sample->target != NULL) {
    hjctl_k_add_center(n, -HJCTL_REAL(1.0), head->cost.unit.center, center);
    hjctl_k_add_center(n, HJCTL_REAL(1.0), sample->target, center);
  }
  if (head->plant.angle_count > 0 && branch != head && sample->preview == NULL) {
    hjctl_k_wrap_angles(&head->plant, sample->x, center);
  } else if (head->plant.bounded_angles > 0) {
    hjctl_k_wrap_angles(&head->plant, center, center);
  }
}

/* NULL is the origin. */
static inline const hjctl_real *hjctl_k_first_center(const hjctl_problem *head, const hjctl_k_Sample *sample) {
  return sample->target == NULL ? head->cost.unit.center : sample->target;
}

static inline void hjctl_k_offset_from_center(const hjctl_problem *head, const hjctl_problem *branch, const hjctl_k_Sample *sample, hjctl_real *y) {
  hjctl_k_find_center(head, branch, sample, y);
  hjctl_k_scale(head->n, -HJCTL_REAL(1.0), y, y);
  hjctl_k_add_scaled(head->n, HJCTL_REAL(1.0), sample->x, y);
}

/* common.reachable: The reachable set {scaling·(start + Σ Gₖvₖ)}, where each vₖ stands for an admissible control.
 *
 * That is v = gain·inverse·(u − u_ref); or, where there are bounds, any v between them. A plan lists the vₖ by steps
 * to go. */

typedef struct hjctl_k_Reachable {
  int rows;
  int inputs;
  int steps;
  int pitch;
  const hjctl_real *columns;
  const hjctl_real *start;
  const hjctl_real *scaling;
  const hjctl_real *inverse;
  int dense_scaling;
  int dense_inverse;
  const hjctl_set *controls;
  const hjctl_real *u_ref;
  hjctl_real gain;
  const hjctl_real *lower;
  const hjctl_real *upper;
} hjctl_k_Reachable;

/* y += Σ Gₖvₖ, over these steps. */
static inline void hjctl_k_add_columns(const hjctl_k_Reachable *reach, int first, int steps, const hjctl_real *v, hjctl_real *y) {
  const hjctl_real *columns = reach->columns + first * reach->inputs * reach->pitch;
  hjctl_real pushed[HJCTL_MAX_DIM];
  hjctl_k_multiply(reach->rows, steps * reach->inputs, columns, 1, reach->pitch, v, pushed);
  hjctl_k_add_scaled(reach->rows, HJCTL_REAL(1.0), pushed, y);
}

static inline void hjctl_k_end_point(const hjctl_k_Reachable *reach, const hjctl_real *plan, hjctl_real *y) {
  hjctl_real w[HJCTL_MAX_DIM];
  hjctl_k_copy(reach->rows, reach->start, w);
  hjctl_k_add_columns(reach, 0, reach->steps, plan, w);
  hjctl_k_apply(reach->rows, reach->scaling, reach->dense_scaling, w, y);
}

/* The vₖ with the least ⟨p, Gₖvₖ⟩. */
static inline void hjctl_k_extreme_control(const hjctl_k_Reachable *reach, int step, const hjctl_real *p, hjctl_real *v, hjctl_real *work) {
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real b[HJCTL_MAX_DIM];
  int m = reach->inputs;
  hjctl_k_multiply(m, reach->rows, reach->columns + step * m * reach->pitch, reach->pitch, 1, p, a);
  if (reach->lower != NULL) {
    for (int j = 0; j < m; j++) {
      v[j] = a[j] > HJCTL_REAL(0.0) ? reach->lower[j] : a[j] < HJCTL_REAL(0.0) ? reach->upper[j] : HJCTL_REAL(0.0);
    }
    return;
  }
  hjctl_k_scale(m, -HJCTL_REAL(1.0), a, a);
  hjctl_k_apply_transposed(m, reach->inverse, reach->dense_inverse, a, b);
  hjctl_k_unit_support(reach->controls, b, a, work);
  hjctl_k_from_unit_set(reach->controls, m, a);
  hjctl_k_add_center(m, -HJCTL_REAL(1.0), reach->u_ref, a);
  hjctl_k_apply(m, reach->inverse, reach->dense_inverse, a, v);
  hjctl_k_scale(m, reach->gain, v, v);
}

/* The end point that lies farthest against the direction. */
static inline void hjctl_k_extreme_point(const hjctl_k_Reachable *reach, const hjctl_real *direction, hjctl_real *y, hjctl_real *work) {
  hjctl_real p[HJCTL_MAX_DIM];
  hjctl_real v[HJCTL_MAX_DIM];
  hjctl_real w[HJCTL_MAX_DIM];
  hjctl_k_apply_transposed(reach->rows, reach->scaling, reach->dense_scaling, direction, p);
  hjctl_k_copy(reach->rows, reach->start, w);
  for (int k = 0, hjctl_k_end = reach->steps; k < hjctl_k_end; k++) {
    hjctl_k_extreme_control(reach, k, p, v, work);
    hjctl_k_add_columns(reach, k, 1, v, w);
  }
  hjctl_k_apply(reach->rows, reach->scaling, reach->dense_scaling, w, y);
}

static inline void hjctl_k_add_extreme_plan(const hjctl_k_Reachable *reach, const hjctl_real *direction, hjctl_real weight, hjctl_real *plan, hjctl_real *work) {
  hjctl_real p[HJCTL_MAX_DIM];
  hjctl_real v[HJCTL_MAX_DIM];
  hjctl_k_apply_transposed(reach->rows, reach->scaling, reach->dense_scaling, direction, p);
  for (int k = 0, hjctl_k_end = reach->steps; k < hjctl_k_end; k++) {
    hjctl_k_extreme_control(reach, k, p, v, work);
    hjctl_k_add_scaled(reach->inputs, weight, v, plan + k * reach->inputs);
  }
}

/* geometry.build_polyhedra: Builds polytopes and polyhedra about a center: the origin if it is well inside, else a middle point. */

/* Where one axis is this many times as long as another, linear programs are given a scaled copy. */
static inline hjctl_real hjctl_k_ill_scaled_ratio(void) {
  return HJCTL_REAL(30.0);
}

/* And from this on, Chebyshev's center would lie against a wall of the long axis. */
static inline hjctl_real hjctl_k_lopsided_center(void) {
  return HJCTL_REAL(1000.0);
}

/* Makes the longest 1, and so any that is 0. */
static inline int hjctl_k_is_ill_scaled(int n, hjctl_real *lengths, hjctl_real ratio) {
  hjctl_real top = hjctl_k_max_norm(n, lengths);
  for (int i = 0; i < n; i++) {
    lengths[i] = lengths[i] > HJCTL_REAL(0.0) ? lengths[i] / top : HJCTL_REAL(1.0);
  }
  return hjctl_k_least_of(n, lengths) * ratio < HJCTL_REAL(1.0);
}

static inline void hjctl_k_keep_axes(hjctl_set *region, const hjctl_real *lengths, hjctl_arena *arena) {
  hjctl_real rates[HJCTL_MAX_DIM];
  for (int i = 0, hjctl_i_end = region->dim; i < hjctl_i_end; i++) {
    rates[i] = HJCTL_REAL(1.0) / lengths[i];
  }
  {
    const hjctl_real *hjctl_held0 = hjctl_k_keep_table(arena, region->dim, lengths);
    const hjctl_real *hjctl_held1 = hjctl_k_keep_table(arena, region->dim, rates);
    region->factor = hjctl_held0;
    region->inverse = hjctl_held1;
  }
}

/* The center is inside if the polar about it is bounded. */
static inline void hjctl_k_center_vertices(hjctl_set *polytope, const hjctl_real *vertices, const hjctl_real *center, hjctl_arena *arena) {
  hjctl_set scaled;
  hjctl_real widths[HJCTL_MAX_DIM];
  hjctl_real *rows = (hjctl_real *)polytope->rows;
  hjctl_real *scaled_rows = (hjctl_real *)polytope->scaled_rows;
  int n = polytope->dim;
  int size = n * polytope->count;
  hjctl_k_copy(size, vertices, rows);
  for (int k = 0, hjctl_k_end = polytope->count; k < hjctl_k_end; k++) {
    hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), center, rows + k * n);
  }
  polytope->radius = hjctl_k_max_norm(size, rows) > HJCTL_REAL(0.0) ? hjctl_k_max_norm(size, rows) : HJCTL_REAL(1.0);
  hjctl_k_scale(size, HJCTL_REAL(1.0) / polytope->radius, rows, rows);
  for (int k = 0, hjctl_k_end = polytope->count; k < hjctl_k_end; k++) {
    hjctl_k_apply_diagonal(n, polytope->inverse, rows + k * n, scaled_rows + k * n);
  }
  hjctl_k_scaled_set(polytope, &scaled);
  polytope->solid = hjctl_k_measure_extent(&scaled, NULL, widths, arena) < hjctl_k_largest_polar();
}

/* The width along each axis, or 0 where round-off explains it. */
static inline void hjctl_k_measure_vertices(int n, int count, const hjctl_real *vertices, hjctl_real *lengths) {
  hjctl_real low;
  hjctl_real high;
  for (int i = 0; i < n; i++) {
    {
      const hjctl_real hjctl_held = vertices[i];
      low = hjctl_held;
      high = hjctl_held;
    }
    for (int k = 0; k < count; k++) {
      low = hjctl_min(vertices[k * n + i], low);
      high = hjctl_max(vertices[k * n + i], high);
    }
    lengths[i] = high - low > hjctl_k_long_sum_error() * hjctl_abs(high) ? HJCTL_REAL(0.5) * high - HJCTL_REAL(0.5) * low : HJCTL_REAL(0.0);
  }
}

static inline hjctl_status hjctl_k_build_polytope(hjctl_set *polytope, int n, int count, const hjctl_real *vertices, hjctl_arena *arena) {
  hjctl_real center[HJCTL_MAX_DIM];
  if (!(hjctl_k_valid_dim(n) && count >= 1 && hjctl_k_is_finite(count * n, vertices))) {
    return HJCTL_INVALID_INPUT;
  }
  hjctl_k_clear_set(polytope, HJCTL_POLYTOPE, n);
  {
    int hjctl_held0 = count;
    const hjctl_real *hjctl_held1 = hjctl_k_take(arena, (size_t)(count * n));
    polytope->count = hjctl_held0;
    polytope->rows = hjctl_held1;
  }
  polytope->scaled_rows = polytope->rows;
  hjctl_k_measure_vertices(n, count, vertices, center);
  if (hjctl_k_is_ill_scaled(n, center, hjctl_k_ill_scaled_ratio())) {
    hjctl_k_keep_axes(polytope, center, arena);
    polytope->scaled_rows = hjctl_k_take(arena, (size_t)(count * n));
  }
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  hjctl_k_fill(n, HJCTL_REAL(0.0), center);
  hjctl_k_center_vertices(polytope, vertices, center, arena);
  if (!polytope->solid) {
    for (int k = 0; k < count; k++) {
      hjctl_k_add_scaled(n, HJCTL_REAL(1.0) / (hjctl_real)count, vertices + k * n, center);
    }
    hjctl_k_center_vertices(polytope, vertices, center, arena);
  }
  polytope->center = hjctl_k_keep_center(arena, n, center);
  return hjctl_k_outcome(arena);
}

/* Chebyshev's center, by the linear program max r over rows·x + r ≤ bounds, r ≤ cap. */
static inline hjctl_status hjctl_k_find_middle(const hjctl_set *polyhedron, hjctl_real *center, hjctl_real *inradius, hjctl_arena *arena) {
  hjctl_set lifted;
  hjctl_real x[HJCTL_MAX_DIM + 1];
  int n = polyhedron->dim;
  int count = polyhedron->count;
  hjctl_real *rows = hjctl_k_take(arena, (size_t)((count + 1) * (n + 1)));
  hjctl_real *bounds = hjctl_k_take(arena, (size_t)(count + 1));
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
  hjctl_k_solve_on_polyhedron(&lifted, rows + count * (n + 1), 0, x, work);
  hjctl_k_copy(n, x, center);
  inradius[0] = x[n];
  hjctl_k_give_back(arena, rows);
  return HJCTL_SOLVED;
}

/* About the median of where the rows cross this axis, or 0. Neither a far row nor a stray entry moves it. */
static inline hjctl_real hjctl_k_middle_intercept(int n, int count, const hjctl_real *a, const hjctl_real *b, int axis) {
  hjctl_real low = HJCTL_INF;
  hjctl_real high = HJCTL_REAL(0.0);
  hjctl_real trial;
  hjctl_real crossing;
  int balance;
  for (int k = 0; k < count; k++) {
    crossing = hjctl_abs(b[k] / a[k * n + axis]);
    if (HJCTL_REAL(0.0) < crossing && crossing < HJCTL_INF) {
      low = hjctl_min(crossing, low);
      high = hjctl_max(crossing, high);
    }
  }
  for (int iteration_ = 0; iteration_ < 16; iteration_++) {
    if (!(high > HJCTL_REAL(2.0) * low)) {
      break;
    }
    trial = hjctl_sqrt(low) * hjctl_sqrt(high);
    balance = 0;
    for (int k = 0; k < count; k++) {
      crossing = hjctl_abs(b[k] / a[k * n + axis]);
      balance += !(HJCTL_REAL(0.0) < crossing && crossing < HJCTL_INF) ? 0 : crossing <= trial ? 1 : -1;
    }
    low = balance < 0 ? trial : low;
    high = balance < 0 ? high : trial;
  }
  return high;
}

/* With unit normals, for x = lengths·x′. False if a row of zeros cannot hold. */
static inline int hjctl_k_fill_rows(hjctl_set *polyhedron, int count, const hjctl_real *a, const hjctl_real *b, const hjctl_real *lengths) {
  hjctl_real *rows = (hjctl_real *)polyhedron->rows;
  hjctl_real *bounds = (hjctl_real *)polyhedron->bounds;
  hjctl_real length;
  int n = polyhedron->dim;
  int kept = 0;
  for (int k = 0; k < count; k++) {
    hjctl_k_apply_diagonal(n, lengths, a + k * n, rows + kept * n);
    length = hjctl_k_norm(n, rows + kept * n);
    if (length > HJCTL_REAL(0.0)) {
      hjctl_k_scale(n, HJCTL_REAL(1.0) / length, rows + kept * n, rows + kept * n);
      bounds[kept] = b[k] / length;
      kept += 1;
    } else if (b[k] < HJCTL_REAL(0.0)) {
      return 0;
    }
  }
  polyhedron->count = kept;
  return 1;
}

static inline void hjctl_k_move_origin(hjctl_set *polyhedron, const hjctl_real *center) {
  hjctl_real *bounds = (hjctl_real *)polyhedron->bounds;
  int n = polyhedron->dim;
  for (int k = 0, hjctl_k_end = polyhedron->count; k < hjctl_k_end; k++) {
    bounds[k] = hjctl_max(bounds[k] - hjctl_k_dot(n, polyhedron->rows + k * n, center), HJCTL_REAL(0.0));
  }
}

/* Fills the rows on these axes, about the center; which it gives on the user's own. */
static inline hjctl_status hjctl_k_find_center_on(hjctl_set *polyhedron, int count, const hjctl_real *a, const hjctl_real *b, const hjctl_real *lengths, hjctl_real *center, hjctl_arena *arena) {
  int n = polyhedron->dim;
  hjctl_real inradius = HJCTL_REAL(0.0);
  hjctl_real least;
  hjctl_real roundoff;
  if (!hjctl_k_fill_rows(polyhedron, count, a, b, lengths)) {
    return HJCTL_EMPTY;
  }
  least = hjctl_k_least_of(polyhedron->count, polyhedron->bounds);
  if (HJCTL_ROOT_EPS * hjctl_k_max_norm(polyhedron->count, polyhedron->bounds) < least && least < HJCTL_INF) {
    polyhedron->solid = 1;
    hjctl_k_fill(n, HJCTL_REAL(0.0), center);
    return HJCTL_SOLVED;
  }
  if (hjctl_k_find_middle(polyhedron, center, &inradius, arena) != HJCTL_SOLVED) {
    return HJCTL_NO_MEMORY;
  }
  roundoff = (hjctl_real)n * hjctl_k_long_sum_error() * (polyhedron->count > 0 ? hjctl_k_norm(n, center) + hjctl_abs(least) : HJCTL_REAL(0.0));
  if (inradius < -roundoff) {
    return HJCTL_EMPTY;
  }
  polyhedron->solid = inradius > roundoff;
  if (least > HJCTL_ROOT_EPS * inradius && polyhedron->solid) {
    hjctl_k_fill(n, HJCTL_REAL(0.0), center);
  }
  hjctl_k_move_origin(polyhedron, center);
  hjctl_k_apply_diagonal(n, lengths, center, center);
  return HJCTL_SOLVED;
}

/* Its axes are first sized by the intercepts; and then by the widths, where the set lies far from the origin. */
static inline hjctl_status hjctl_k_build_polyhedron(hjctl_set *polyhedron, int n, int count, const hjctl_real *a, const hjctl_real *b, hjctl_arena *arena) {
  hjctl_set scaled;
  hjctl_real center[HJCTL_MAX_DIM];
  hjctl_real intercepts[HJCTL_MAX_DIM];
  hjctl_real lengths[HJCTL_MAX_DIM];
  hjctl_real widths[HJCTL_MAX_DIM];
  const hjctl_real *axes = NULL;
  hjctl_real reach;
  hjctl_status status;
  if (!(hjctl_k_valid_dim(n) && count >= 1 && hjctl_k_is_finite(count * n, a) && hjctl_k_is_finite(count, b))) {
    return HJCTL_INVALID_INPUT;
  }
  hjctl_k_clear_set(polyhedron, HJCTL_POLYHEDRON, n);
  {
    const hjctl_real *hjctl_held0 = hjctl_k_take(arena, (size_t)(count * n));
    const hjctl_real *hjctl_held1 = hjctl_k_take(arena, (size_t)count);
    polyhedron->rows = hjctl_held0;
    polyhedron->bounds = hjctl_held1;
  }
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  for (int i = 0; i < n; i++) {
    {
      hjctl_real hjctl_held = hjctl_k_middle_intercept(n, count, a, b, i);
      lengths[i] = hjctl_held;
      intercepts[i] = hjctl_held;
    }
  }
  if (hjctl_k_is_ill_scaled(n, lengths, hjctl_k_lopsided_center())) {
    axes = lengths;
  }
  status = hjctl_k_find_center_on(polyhedron, count, a, b, axes, center, arena);
  reach = status == HJCTL_SOLVED ? hjctl_k_measure_extent(polyhedron, axes, widths, arena) : HJCTL_REAL(0.0);
  if (status != HJCTL_SOLVED || hjctl_k_exhausted(arena)) {
    return status == HJCTL_SOLVED ? HJCTL_NO_MEMORY : status;
  }
  for (int i = 0; i < n; i++) {
    if (hjctl_k_long_sum_error() * hjctl_abs(center[i]) < widths[i] && widths[i] < HJCTL_INF && !(HJCTL_REAL(0.0) < intercepts[i] && intercepts[i] < widths[i])) {
      intercepts[i] = widths[i];
    }
  }
  if (axes != NULL && hjctl_k_sum_norm(n, center) > HJCTL_REAL(0.0)) {
    hjctl_k_copy(n, intercepts, lengths);
    axes = hjctl_k_is_ill_scaled(n, lengths, hjctl_k_lopsided_center()) ? &lengths[0] : NULL;
    status = hjctl_k_find_center_on(polyhedron, count, a, b, axes, center, arena);
    if (status != HJCTL_SOLVED) {
      return status;
    }
    reach = hjctl_k_measure_extent(polyhedron, axes, widths, arena);
  }
  hjctl_k_fill_rows(polyhedron, count, a, b, NULL);
  hjctl_k_move_origin(polyhedron, center);
  polyhedron->bounded = reach < HJCTL_INF;
  polyhedron->radius = polyhedron->bounded ? reach : hjctl_k_max_norm(polyhedron->count, polyhedron->bounds);
  if (polyhedron->radius == HJCTL_REAL(0.0)) {
    polyhedron->radius = HJCTL_REAL(1.0);
  }
  hjctl_k_scale(polyhedron->count, HJCTL_REAL(1.0) / polyhedron->radius, polyhedron->bounds, (hjctl_real *)polyhedron->bounds);
  {
    const hjctl_real *hjctl_held0 = polyhedron->rows;
    const hjctl_real *hjctl_held1 = polyhedron->bounds;
    polyhedron->scaled_rows = hjctl_held0;
    polyhedron->scaled_bounds = hjctl_held1;
  }
  if (hjctl_k_is_ill_scaled(n, intercepts, hjctl_k_ill_scaled_ratio())) {
    hjctl_k_keep_axes(polyhedron, intercepts, arena);
    {
      int hjctl_held0 = n;
      const hjctl_real *hjctl_held1 = hjctl_k_take(arena, (size_t)(count * n));
      const hjctl_real *hjctl_held2 = hjctl_k_take(arena, (size_t)count);
      scaled.dim = hjctl_held0;
      scaled.rows = hjctl_held1;
      scaled.bounds = hjctl_held2;
    }
    if (!hjctl_k_exhausted(arena)) {
      hjctl_k_fill_rows(&scaled, polyhedron->count, polyhedron->rows, polyhedron->bounds, intercepts);
    }
    {
      const hjctl_real *hjctl_held0 = scaled.rows;
      const hjctl_real *hjctl_held1 = scaled.bounds;
      polyhedron->scaled_rows = hjctl_held0;
      polyhedron->scaled_bounds = hjctl_held1;
    }
  }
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
  if (region->kind == HJCTL_BOX) {
    for (int i = 0; i < (alpha > HJCTL_REAL(0.0) ? n : 0); i++) {
      out[i] -= hjctl_k_clip(z[i], alpha * region->lower[i], alpha * region->upper[i]);
    }
    return;
  }
  hjctl_k_add_center(n, -alpha, region->center, out);
  hjctl_k_to_unit_set(region, n, z, alpha, w);
  hjctl_k_unit_project(region, w, point, work);
  hjctl_k_add_scaled(n, -alpha * region->radius, point, out);
}

/* guard.backup: The backup plan: the last feasible one, shifted. A loop follows it if a solve stops early.
 *
 * It is stored as a flag, θ, the predicted next e, and the later w. */

enum {
  HJCTL_K_BLENDS = 4
};

static inline int hjctl_k_backup_size(const hjctl_guard *guard) {
  return 1 + guard->n + guard->free_stages * guard->m;
}

/* From the plan's first point, which it overwrites. */
static inline void hjctl_k_store_backup(const hjctl_k_InvariantPlan *plan, hjctl_real *point, hjctl_real *backup) {
  const hjctl_guard *guard = plan->guard;
  int m = guard->m;
  backup[0] = HJCTL_REAL(1.0);
  hjctl_k_copy(m, plan->theta, backup + 1);
  hjctl_k_add_scaled(m, HJCTL_REAL(1.0), plan->qp.v, backup + 1);
  hjctl_k_step_guard_plant(guard, point);
  hjctl_k_copy(guard->n, point + m, backup + 1 + m);
  hjctl_k_copy((guard->free_stages - 1) * m, plan->qp.v + hjctl_k_first_w(guard) + m, backup + 1 + m + guard->n);
}

/* w += tube_gain·(e − predicted e), along the plan. The constraints were tightened for this feedback. */
static inline void hjctl_k_add_tube_feedback(hjctl_k_InvariantPlan *plan, const hjctl_real *expected) {
  const hjctl_guard *guard = plan->guard;
  hjctl_real point[2 * HJCTL_MAX_DIM];
  hjctl_real w[HJCTL_MAX_DIM];
  int m = guard->m;
  hjctl_k_find_first_point(plan, point);
  hjctl_k_add_scaled(guard->n, -HJCTL_REAL(1.0), expected, point + m);
  for (int k = 0, hjctl_k_end = guard->free_stages; k < hjctl_k_end; k++) {
    hjctl_k_multiply(m, guard->n, guard->tube_gain, guard->n, 1, point + m, w);
    hjctl_k_add_scaled(m, HJCTL_REAL(1.0), w, plan->qp.v + hjctl_k_first_w(guard) + k * m);
    hjctl_k_apply_guard_feedback(guard, w, point);
    hjctl_k_step_guard_plant(guard, point);
  }
}

/* Whether it is still feasible. The plan that it replaces is left in `saved`. */
static inline int hjctl_k_restore_backup(hjctl_k_InvariantPlan *plan, const hjctl_real *backup) {
  const hjctl_guard *guard = plan->guard;
  hjctl_k_Cut cut;
  int m = guard->m;
  int feasible;
  hjctl_k_copy(plan->size, plan->qp.v, plan->saved);
  if (backup == NULL || backup[0] != HJCTL_REAL(1.0)) {
    return 0;
  }
  hjctl_k_fill(plan->size, HJCTL_REAL(0.0), plan->qp.v);
  hjctl_k_copy(m, backup + 1, plan->qp.v);
  hjctl_k_add_scaled(m, -HJCTL_REAL(1.0), plan->theta, plan->qp.v);
  hjctl_k_copy((guard->free_stages - 1) * m, backup + 1 + m + guard->n, plan->qp.v + hjctl_k_first_w(guard));
  plan->filtering = 0;
  plan->used_stages = guard->free_stages;
  plan->tolerance_factor = hjctl_k_backoff_ratio();
  if (guard->tube_gain != NULL) {
    hjctl_k_add_tube_feedback(plan, backup + 1 + m);
  }
  feasible = hjctl_k_is_plan_feasible(plan, &cut);
  plan->tolerance_factor = HJCTL_REAL(1.0);
  return feasible;
}

/* Moves toward the plan in `saved`, as far as is feasible. That lowers the cost, so a capped loop still gains. */
static inline void hjctl_k_blend_backup(hjctl_k_InvariantPlan *plan) {
  hjctl_k_Cut cut;
  hjctl_real *backup = plan->qp.normal;
  hjctl_real share = HJCTL_REAL(0.5);
  hjctl_k_copy(plan->size, plan->qp.v, backup);
  for (int blend_ = 0; blend_ < HJCTL_K_BLENDS; blend_++) {
    for (int i = 0, hjctl_i_end = plan->size; i < hjctl_i_end; i++) {
      plan->qp.v[i] = backup[i] + share * (plan->saved[i] - backup[i]);
    }
    if (hjctl_k_is_plan_feasible(plan, &cut)) {
      return;
    }
    share *= HJCTL_REAL(0.2);
  }
  hjctl_k_copy(plan->size, backup, plan->qp.v);
}

/* guard.normals: A cut's normal: the gradient of its violation in the variables, by an adjoint pass along the plan. */

/* With respect to the point (u, x). For the terminal set and the equilibrium, it is taken at the equilibrium. */
static inline void hjctl_k_find_constraint_gradient(hjctl_k_InvariantPlan *plan, const hjctl_k_Cut *cut, hjctl_real *gradient) {
  const hjctl_guard *guard = plan->guard;
  const hjctl_real *shape;
  int width = guard->m + guard->n;
  int first = hjctl_k_constraint_entry(guard, cut->constraint, HJCTL_K_CONSTRAINT_ROW);
  int count;
  const hjctl_real *rows = guard->map + first * width;
  if (cut->constraint < guard->intervals) {
    hjctl_k_scale(width, cut->sign, rows, gradient);
    return;
  }
  shape = hjctl_k_soc_shape(guard, cut->constraint);
  count = hjctl_k_constraint_entry(guard, cut->constraint, HJCTL_K_CONSTRAINT_ROWS);
  for (int i = 0, hjctl_i_end = hjctl_k_soc_norm_rows(count, shape); i < hjctl_i_end; i++) {
    plan->z[i] = plan->z_steady[first + i];
    if (cut->stage < guard->stages) {
      plan->z[i] += hjctl_k_dot(width, rows + i * width, cut->point);
    }
  }
  hjctl_k_soc_gradient(count, shape, plan->z);
  hjctl_k_multiply(width, count, rows, 1, width, plan->z, gradient);
}

/* Of support·‖Se‖, with respect to the point. */
static inline void hjctl_k_find_terminal_gradient(const hjctl_guard *guard, const hjctl_k_Cut *cut, hjctl_real *gradient) {
  hjctl_real along[HJCTL_MAX_DIM];
  hjctl_real radius;
  int n = guard->n;
  int m = guard->m;
  hjctl_k_multiply(n, n, guard->terminal_root, n, 1, cut->point + m, along);
  radius = hjctl_k_norm(n, along);
  hjctl_k_scale(n, radius > HJCTL_REAL(0.0) ? guard->terminal_supports[cut->constraint] / radius : HJCTL_REAL(0.0), along, along);
  hjctl_k_fill(m, HJCTL_REAL(0.0), gradient);
  hjctl_k_multiply(n, n, guard->terminal_root, 1, n, along, gradient + m);
}

/* From the point at this stage to the first point, and to each w on the way. */
static inline void hjctl_k_backpropagate_gradient(hjctl_k_InvariantPlan *plan, int stage, hjctl_real *gradient) {
  const hjctl_guard *guard = plan->guard;
  hjctl_real *normal = plan->qp.normal + hjctl_k_first_w(guard);
  hjctl_real back[2 * HJCTL_MAX_DIM];
  int m = guard->m;
  int width = m + guard->n;
  for (int k = stage; k > -1; k--) {
    if (k == 0 && plan->filtering) {
      for (int j = 0; j < m; j++) {
        normal[j] = hjctl_k_first_input_scale() * guard->input_scales[j] * gradient[j];
      }
      return;
    }
    hjctl_k_multiply(width, m, guard->feedback, 1, width, gradient, back);
    hjctl_k_copy(k < guard->free_stages ? m : 0, back, normal + (guard->free_stages < k ? guard->free_stages : k) * m);
    hjctl_k_add_scaled(guard->n, HJCTL_REAL(1.0), gradient + m, back + m);
    if (k > 0) {
      hjctl_k_multiply(width, guard->n, guard->ba, 1, width, back + m, gradient);
    }
  }
  hjctl_k_fill(m, HJCTL_REAL(0.0), gradient);
  hjctl_k_copy(guard->n, back + m, gradient + m);
}

/* θ moves the equilibrium one way, and the first point the other. Early in the plan the two cancel. */
static inline void hjctl_k_find_normal(hjctl_k_InvariantPlan *plan, const hjctl_k_Cut *cut) {
  const hjctl_guard *guard = plan->guard;
  hjctl_real direct[2 * HJCTL_MAX_DIM];
  hjctl_real gradient[2 * HJCTL_MAX_DIM];
  hjctl_real total;
  hjctl_real size;
  hjctl_real entry;
  int m = guard->m;
  int width = m + guard->n;
  int slack = hjctl_k_slack_index(plan, cut->constraint, cut->stage);
  hjctl_k_fill(plan->size, HJCTL_REAL(0.0), plan->qp.normal);
  hjctl_k_find_constraint_gradient(plan, cut, direct);
  if (cut->stage > guard->stages) {
    hjctl_k_fill(width, HJCTL_REAL(0.0), gradient);
  } else {
    hjctl_k_copy(width, direct, gradient);
    if (cut->stage == guard->stages) {
      hjctl_k_find_terminal_gradient(guard, cut, gradient);
    }
    hjctl_k_backpropagate_gradient(plan, cut->stage, gradient);
    plan->used_stages = plan->used_stages > (guard->free_stages < cut->stage + 1 ? guard->free_stages : cut->stage + 1) ? plan->used_stages : guard->free_stages < cut->stage + 1 ? guard->free_stages : cut->stage + 1;
  }
  for (int j = 0; j < m; j++) {
    total = HJCTL_REAL(0.0);
    size = HJCTL_REAL(0.0);
    for (int i = 0; i < width; i++) {
      entry = guard->equilibria[i * (m + 1) + j];
      total += entry * (direct[i] - gradient[i]);
      size += hjctl_abs(entry) * (hjctl_abs(direct[i]) + hjctl_abs(gradient[i]));
    }
    plan->qp.normal[j] = hjctl_abs(total) <= hjctl_k_short_sum_error() * size ? HJCTL_REAL(0.0) : total;
  }
  if (slack >= 0) {
    plan->qp.normal[m + slack] = -hjctl_k_slack_coefficient(guard, cut->constraint, cut->stage, slack);
  }
}

/* staged.working_set: The working set of the dual active-set method (Goldfarb and Idnani): the rows that are kept on their bounds.
 *
 * With their multipliers λ the plan is w = −Mᵀλ, so z − softness·λ = z⁰ − Hλ, and that must equal the bound. Here
 * H = MMᵀ + diag(softness) = LLᵀ, over the working set. A multiplier is positive at an upper bound, and negative at a
 * lower one. λ changes many times before w and z follow it. */

typedef struct hjctl_k_WorkingSet {
  int count;
  int capacity;
  int stages;
  hjctl_real roundoff_scale;
  hjctl_real *keys;
  hjctl_real *norms;
  hjctl_real *multipliers;
  hjctl_real *pending;
  hjctl_real *residual;
  hjctl_real *direction;
  hjctl_real *factor;
} hjctl_k_WorkingSet;

static inline void hjctl_k_lay_out_working_set(int most, hjctl_k_WorkingSet *working, hjctl_real *method_scratch) {
  working->norms = method_scratch;
  working->multipliers = method_scratch + most;
  working->pending = method_scratch + 2 * most;
  working->residual = method_scratch + 3 * most;
  working->direction = method_scratch + 4 * most;
  working->keys = method_scratch + 5 * most;
  working->factor = method_scratch + 6 * most + 1;
}

/* Of row i at stage k. Its sign is that of the side: positive for the upper bound. */
static inline hjctl_real hjctl_k_constraint_key(int k, int i, hjctl_real side) {
  return hjctl_copysign((hjctl_real)((k << HJCTL_K_ROW_BITS) + i + 1), side);
}

static inline int hjctl_k_key_stage(hjctl_real key) {
  return hjctl_as_int(hjctl_abs(key)) >> HJCTL_K_ROW_BITS;
}

static inline int hjctl_k_key_row(hjctl_real key) {
  return (hjctl_as_int(hjctl_abs(key)) & ((1 << HJCTL_K_ROW_BITS) - 1)) - 1;
}

static inline const hjctl_real *hjctl_k_constraint_row(const hjctl_problem *problem, const hjctl_k_Qp *qp, hjctl_real key) {
  return hjctl_k_impulse_row(problem, qp->steps, hjctl_k_key_stage(key), hjctl_k_key_row(key));
}

static inline hjctl_real hjctl_k_softness_of(const hjctl_staged *staged, int i) {
  return staged->row_softness == NULL ? HJCTL_REAL(0.0) : staged->row_softness[i];
}

/* Fills in the zeros of w and dw, up to this many stages. */
static inline void hjctl_k_extend_plan(const hjctl_problem *problem, const hjctl_k_Workspace *ws, hjctl_k_WorkingSet *working, int stages) {
  for (int j = working->stages * problem->m, hjctl_j_end = stages * problem->m; j < hjctl_j_end; j++) {
    ws->w[j] = HJCTL_REAL(0.0);
    ws->dw[j] = HJCTL_REAL(0.0);
  }
  working->stages = working->stages > stages ? working->stages : stages;
}

/* The column of H for a further row. It goes in the factor's next row, which is returned. */
static inline hjctl_real *hjctl_k_find_hessian_column(const hjctl_problem *problem, const hjctl_k_Workspace *ws, hjctl_k_WorkingSet *working, hjctl_real key) {
  const hjctl_real *row = hjctl_k_constraint_row(problem, &ws->qp, key);
  const hjctl_real *keys = working->keys;
  hjctl_real *column = working->factor + hjctl_k_packed_size(working->count);
  int stage = hjctl_k_key_stage(key);
  hjctl_k_extend_plan(problem, ws, working, stage + 1);
  working->keys[working->count] = key;
  for (int j = 0, hjctl_j_end = working->count + 1; j < hjctl_j_end; j++) {
    column[j] = hjctl_k_long_dot(((stage < hjctl_k_key_stage(keys[j]) ? stage : hjctl_k_key_stage(keys[j])) + 1) * problem->m, row, hjctl_k_constraint_row(problem, &ws->qp, keys[j]));
  }
  column[working->count] += hjctl_k_softness_of(&problem->staged, hjctl_k_key_row(key));
  return column;
}

/* Extends L by the row (l, √(h − lᵀl)), where l = L⁻¹·column and h is the column's last entry.
 *
 * False if there is no room, or if the row depends on the others. The column then still becomes l. */
static inline int hjctl_k_add_constraint(hjctl_k_WorkingSet *working, hjctl_real multiplier, hjctl_real *column) {
  int last = working->count;
  hjctl_real own = column[last];
  hjctl_real left;
  hjctl_k_solve_lower(last, working->factor, column);
  left = own - hjctl_k_long_dot(last, column, column);
  if (last >= working->capacity || !(left > hjctl_k_least_pivot() * own + HJCTL_TINY)) {
    return 0;
  }
  column[last] = hjctl_sqrt(left);
  working->norms[last] = hjctl_sqrt(own);
  working->multipliers[last] = multiplier;
  working->pending[last] = multiplier;
  working->residual[last] = HJCTL_REAL(0.0);
  working->count = last + 1;
  return 1;
}

/* Removes a row from the working set, and from L. */
static inline void hjctl_k_drop_constraint(hjctl_k_WorkingSet *working, int gone) {
  hjctl_k_remove_row(working->count, gone, working->factor, working->residual, working->direction, working->factor + hjctl_k_packed_size(working->count));
  working->count -= 1;
  for (int j = gone, hjctl_j_end = working->count; j < hjctl_j_end; j++) {
    {
      hjctl_real hjctl_held0 = working->keys[j + 1];
      hjctl_real hjctl_held1 = working->norms[j + 1];
      working->keys[j] = hjctl_held0;
      working->norms[j] = hjctl_held1;
    }
    {
      hjctl_real hjctl_held0 = working->multipliers[j + 1];
      hjctl_real hjctl_held1 = working->pending[j + 1];
      working->multipliers[j] = hjctl_held0;
      working->pending[j] = hjctl_held1;
    }
  }
}

/* dw −= Mᵢᵀ·pendingᵢ, for these rows. */
static inline void hjctl_k_apply_pending(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_k_WorkingSet *working, int first, int end) {
  hjctl_real key;
  hjctl_real multiplier;
  for (int j = first; j < end; j++) {
    key = working->keys[j];
    multiplier = working->pending[j];
    if (multiplier != HJCTL_REAL(0.0)) {
      hjctl_k_add_long((hjctl_k_key_stage(key) + 1) * problem->m, -multiplier, hjctl_k_constraint_row(problem, &ws->qp, key), ws->dw);
      working->roundoff_scale += multiplier * working->norms[j] * (multiplier * working->norms[j]);
      working->pending[j] = HJCTL_REAL(0.0);
    }
  }
}

/* Mᵢ·dw. */
static inline hjctl_real hjctl_k_row_change(const hjctl_problem *problem, const hjctl_k_Workspace *ws, const hjctl_k_WorkingSet *working, hjctl_real key) {
  int stages = working->stages < hjctl_k_key_stage(key) + 1 ? working->stages : hjctl_k_key_stage(key) + 1;
  return hjctl_k_long_dot(stages * problem->m, hjctl_k_constraint_row(problem, &ws->qp, key), ws->dw);
}

/* Up to the last that has a row in the working set. */
static inline int hjctl_k_active_stages(const hjctl_k_WorkingSet *working) {
  hjctl_real last = -HJCTL_REAL(1.0);
  for (int j = 0, hjctl_j_end = working->count; j < hjctl_j_end; j++) {
    if (hjctl_abs(working->keys[j]) > last) {
      last = hjctl_abs(working->keys[j]);
    }
  }
  return last > HJCTL_REAL(0.0) ? hjctl_k_key_stage(last) + 1 : 0;
}

/* λ += length·direction. The length is `most`; or less, if a multiplier reaches 0, whose row is then dropped. */
static inline hjctl_real hjctl_k_step_multipliers(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_k_WorkingSet *working, hjctl_real most) {
  const hjctl_real *direction = working->direction;
  const hjctl_real *keys = working->keys;
  hjctl_real *multipliers = working->multipliers;
  hjctl_real *pending = working->pending;
  hjctl_real length = most;
  hjctl_real part;
  int gone = -1;
  for (int j = 0, hjctl_j_end = working->count; j < hjctl_j_end; j++) {
    if ((multipliers[j] + length * direction[j]) * keys[j] < HJCTL_REAL(0.0) && direction[j] * keys[j] < HJCTL_REAL(0.0)) {
      length = hjctl_min(hjctl_abs(multipliers[j] / direction[j]), length);
      gone = j;
    }
  }
  for (int j = 0, hjctl_j_end = length < HJCTL_INF ? working->count : 0; j < hjctl_j_end; j++) {
    part = length * direction[j];
    {
      hjctl_real hjctl_held0 = multipliers[j] + part;
      hjctl_real hjctl_held1 = pending[j] + part;
      multipliers[j] = hjctl_held0;
      pending[j] = hjctl_held1;
    }
  }
  if (gone >= 0) {
    hjctl_k_apply_pending(problem, ws, working, gone, gone + 1);
    hjctl_k_drop_constraint(working, gone);
  }
  return length;
}

/* Steps along H⁻¹·residual, until every row that is left in the working set has a residual of 0. */
static inline void hjctl_k_solve_working_set(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_k_WorkingSet *working) {
  hjctl_real *residual = working->residual;
  hjctl_real *direction = working->direction;
  hjctl_real left = HJCTL_REAL(1.0);
  while (left > HJCTL_REAL(0.0)) {
    for (int j = 0, hjctl_j_end = working->count; j < hjctl_j_end; j++) {
      {
        hjctl_real hjctl_held = left * residual[j];
        residual[j] = hjctl_held;
        direction[j] = hjctl_held;
      }
    }
    hjctl_k_solve_upper(working->count, working->factor, direction);
    left = HJCTL_REAL(1.0) - hjctl_k_step_multipliers(problem, ws, working, HJCTL_REAL(1.0));
  }
}

/* Takes a row whose z − bound was `violation` onto its bound, unless it is now within.
 *
 * False if no λ can do that, or if the working set is full.
 * While it depends on the working set, its multiplier grows at the expense of the others, and w does not move. */
static inline int hjctl_k_enforce_constraint(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_k_WorkingSet *working, hjctl_real key, hjctl_real violation) {
  hjctl_real *column;
  hjctl_real side = hjctl_copysign(HJCTL_REAL(1.0), key);
  hjctl_real multiplier = HJCTL_REAL(0.0);
  hjctl_real left;
  hjctl_real slight = ws->scales.roundoff[hjctl_k_key_row(key)];
  if (hjctl_k_is_input_row(&problem->staged, hjctl_k_key_row(key))) {
    slight = hjctl_max(hjctl_k_deferred_violation() * violation * side, slight);
  }
  while (multiplier * side < HJCTL_INF) {
    column = hjctl_k_find_hessian_column(problem, ws, working, key);
    left = violation + hjctl_k_row_change(problem, ws, working, key) - hjctl_k_long_dot(working->count, column, working->pending);
    left -= column[working->count] * multiplier;
    if (multiplier == HJCTL_REAL(0.0) && left * side <= slight) {
      return 1;
    }
    if (hjctl_k_add_constraint(working, multiplier, column)) {
      for (int j = 0, hjctl_j_end = working->count; j < hjctl_j_end; j++) {
        working->residual[j] = j == working->count - 1 ? left / column[j] : HJCTL_REAL(0.0);
      }
      hjctl_k_solve_working_set(problem, ws, working);
      return 1;
    }
    if (working->count >= working->capacity && working->count < ws->qp.steps * hjctl_k_active_per_stage(problem)) {
      return 0;
    }
    hjctl_k_scale(working->count, -side, column, working->direction);
    hjctl_k_solve_upper(working->count, working->factor, working->direction);
    multiplier += side * hjctl_k_step_multipliers(problem, ws, working, HJCTL_INF);
  }
  return 0;
}

/* w += dw − Mᵀ·pending. */
static inline void hjctl_k_update_plan(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_k_WorkingSet *working) {
  hjctl_real *w = ws->w;
  hjctl_real *dw = ws->dw;
  for (int j = 0, hjctl_j_end = working->count; j < hjctl_j_end; j++) {
    if (working->multipliers[j] * working->keys[j] < HJCTL_REAL(0.0)) {
      {
        hjctl_real hjctl_held0 = HJCTL_REAL(0.0);
        hjctl_real hjctl_held1 = working->pending[j] - working->multipliers[j];
        working->multipliers[j] = hjctl_held0;
        working->pending[j] = hjctl_held1;
      }
    }
  }
  hjctl_k_apply_pending(problem, ws, working, 0, working->count);
  working->stages = hjctl_k_active_stages(working);
  for (int j = 0, hjctl_j_end = working->stages * problem->m; j < hjctl_j_end; j++) {
    w[j] = w[j] + dw[j];
    dw[j] = HJCTL_REAL(0.0);
  }
}

static inline void hjctl_k_clear_working_set(hjctl_k_WorkingSet *working) {
  working->count = 0;
  working->stages = 0;
  working->roundoff_scale = HJCTL_REAL(0.0);
}

/* common.steady_qp: The steady state at which a loop is to rest: of those within the constraints, the nearest to its target.
 *
 * The steady states are the points (x, u) = base + directions·v, where `base` is the nearest with no constraints. The cost
 * exceeds its least by ½|v|², over the slacks of soft constraints and the weighted variables. The free variables leave it
 * alone: they share the work among the inputs. They count in ½|v|² too, with a small weight. Each pass measures them from
 * the last pass's answer, which removes that bias (the proximal point method).
 *
 * A family finds the cuts, since it knows its constraints:
 *
 *     find_shift_to_base(...)
 *     begin_steady_solve(...)
 *     offer each constraint, again and again while take_steady_cut(...)
 *     finish_steady_solve(...) */

enum {
  HJCTL_K_MAX_PASSES = 8,
  HJCTL_K_CUTS_PER_VARIABLE = 32
};

typedef struct hjctl_k_SteadySolve {
  const hjctl_steady_qp *steady;
  hjctl_k_LeastDistance qp;
  int passes;
  int cuts;
  hjctl_real distance;
  hjctl_real depth;
  hjctl_real *z_base;
  hjctl_real *z;
  hjctl_real *scratch;
  hjctl_real base[2 * HJCTL_MAX_DIM];
} hjctl_k_SteadySolve;

static inline int hjctl_k_has_steady_qp(const hjctl_problem *problem) {
  return problem->steady.count > 0 || problem->steady.from_drift != NULL;
}

static inline int hjctl_k_can_move_reference(const hjctl_steady_qp *steady, hjctl_k_Aim aim) {
  if (aim == HJCTL_K_PASS_THROUGH) {
    return steady->count > steady->slacks + steady->weighted;
  }
  return steady->count > 0 || (aim == HJCTL_K_COME_TO_REST && steady->from_drift != NULL);
}

static inline size_t hjctl_k_steady_work(const hjctl_steady_qp *steady) {
  return hjctl_k_least_distance_work((size_t)steady->count) + 2 * (size_t)steady->rows;
}

static inline void hjctl_k_cancel_drift(const hjctl_problem *problem, const hjctl_real *drift, hjctl_real *change) {
  hjctl_k_unroll_sparse(HJCTL_K_MANY);
  for (int i = 0, hjctl_i_end = problem->n + problem->m; i < hjctl_i_end; i++) {
    change[i] = hjctl_k_dot(problem->n, problem->steady.from_drift + i * problem->n, drift);
  }
}

/* It is 0 for a reference that is steady. */
static inline void hjctl_k_find_shift_to_base(const hjctl_problem *problem, const hjctl_k_Sample *sample, const hjctl_real *x_ref, const hjctl_real *u_ref, hjctl_real *shift) {
  const hjctl_steady_qp *steady = &problem->steady;
  hjctl_real change[HJCTL_MAX_DIM];
  int n = problem->n;
  hjctl_k_fill(n + problem->m, HJCTL_REAL(0.0), shift);
  if (steady->from_drift != NULL) {
    hjctl_k_clear_state(problem, change);
    if (hjctl_k_find_drift(problem, sample->added_drift, x_ref, u_ref, change)) {
      hjctl_k_cancel_drift(problem, change, shift);
    }
  }
  if (steady->from_state != NULL) {
    hjctl_k_copy(n, sample->x, change);
    hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), x_ref, change);
    for (int i = 0, hjctl_i_end = n + problem->m; i < hjctl_i_end; i++) {
      shift[i] += hjctl_k_dot(n, steady->from_state + i * n, change);
    }
  }
}

/* The caller then fills `z_base`. */
static inline void hjctl_k_begin_steady_solve(const hjctl_problem *problem, const hjctl_real *x_ref, const hjctl_real *u_ref, const hjctl_real *shift, hjctl_k_SteadySolve *solve, hjctl_real *work) {
  const hjctl_steady_qp *steady = &problem->steady;
  solve->steady = steady;
  solve->passes = 0;
  solve->cuts = 0;
  solve->distance = HJCTL_REAL(0.0);
  solve->depth = HJCTL_REAL(0.0);
  solve->z_base = hjctl_k_lay_out_least_distance(&solve->qp, steady->count, work);
  {
    hjctl_real *hjctl_held0 = solve->z_base + steady->rows;
    hjctl_real *hjctl_held1 = solve->z_base + 2 * steady->rows;
    solve->z = hjctl_held0;
    solve->scratch = hjctl_held1;
  }
  hjctl_k_fill(steady->count, HJCTL_REAL(0.0), solve->qp.v);
  hjctl_k_copy(problem->n, x_ref, solve->base);
  hjctl_k_copy(problem->m, u_ref, solve->base + problem->n);
  hjctl_k_add_scaled(problem->n + problem->m, HJCTL_REAL(1.0), shift, solve->base);
}

static inline const hjctl_real *hjctl_k_row_gradient(const hjctl_steady_qp *steady, int i) {
  return steady->gradients + i * steady->count;
}

/* Sets z[i], and returns its round-off. */
static inline hjctl_real hjctl_k_find_steady_row(hjctl_k_SteadySolve *solve, int i) {
  const hjctl_real *gradient = hjctl_k_row_gradient(solve->steady, i);
  solve->z[i] = solve->z_base[i] + hjctl_k_dot(solve->steady->count, gradient, solve->qp.v);
  return hjctl_k_factor_error() * (hjctl_abs(solve->z_base[i]) + hjctl_k_terms(solve->steady->count, gradient, solve->qp.v));
}

/* Keeps the deepest. A constraint that no variable moves is left to the plan. */
static inline void hjctl_k_offer_cut(hjctl_k_SteadySolve *solve, hjctl_real sign, const hjctl_real *gradient, hjctl_real violation) {
  hjctl_real length = hjctl_k_norm(solve->steady->count, gradient);
  if (length > HJCTL_REAL(0.0) && violation > solve->depth * length) {
    solve->depth = violation / length;
    hjctl_k_scale(solve->steady->count, sign / length, gradient, solve->qp.normal);
  }
}

/* An unstable mode cannot be held with its input on a bound. If the target asks for more, the bound moves in.
 *
 * A separable problem is solved by clipping, row after row. */
static inline void hjctl_k_offer_interval(hjctl_k_SteadySolve *solve, int i, hjctl_real lower, hjctl_real upper) {
  const hjctl_real *reserves = solve->steady->reserves;
  const hjctl_real *gradient = hjctl_k_row_gradient(solve->steady, i);
  hjctl_real roundoff = hjctl_k_find_steady_row(solve, i);
  hjctl_real excess;
  int size = solve->steady->count;
  if (reserves != NULL) {
    lower += hjctl_k_clip(lower - solve->z_base[i], HJCTL_REAL(0.0), reserves[i]);
    upper -= hjctl_k_clip(solve->z_base[i] - upper, HJCTL_REAL(0.0), reserves[i]);
  }
  excess = solve->z[i] - hjctl_k_clip(solve->z[i], lower, upper);
  if (!(hjctl_abs(excess) > roundoff)) {
    return;
  }
  if (!solve->steady->separable) {
    hjctl_k_offer_cut(solve, excess > HJCTL_REAL(0.0) ? HJCTL_REAL(1.0) : -HJCTL_REAL(1.0), gradient, hjctl_abs(excess));
  } else if (hjctl_k_dot(size, gradient, gradient) > HJCTL_REAL(0.0)) {
    hjctl_k_add_scaled(size, -excess / hjctl_k_dot(size, gradient, gradient), gradient, solve->qp.v);
  }
}

/* Those of one set. Returns their round-off. */
static inline hjctl_real hjctl_k_find_steady_rows(hjctl_k_SteadySolve *solve, int first, int count) {
  hjctl_real roundoff = HJCTL_REAL(0.0);
  for (int i = first; i < first + count; i++) {
    roundoff += hjctl_k_find_steady_row(solve, i);
  }
  return roundoff;
}

/* The cut at the projection of these rows, which is z less `excess`. */
static inline void hjctl_k_offer_tangent(hjctl_k_SteadySolve *solve, int first, int count, const hjctl_real *excess, hjctl_real roundoff) {
  hjctl_real distance = hjctl_k_norm(count, excess);
  int size = solve->steady->count;
  if (distance > roundoff) {
    hjctl_k_multiply(size, count, hjctl_k_row_gradient(solve->steady, first), 1, size, excess, solve->qp.dual_step);
    hjctl_k_offer_cut(solve, HJCTL_REAL(1.0), solve->qp.dual_step, distance * distance);
  }
}

/* Adds the deepest cut, or starts a new pass if none was offered. False once the solve has ended.
 *
 * If no steady state keeps the constraints, v stays at one that keeps some of them. */
static inline int hjctl_k_take_steady_cut(hjctl_k_SteadySolve *solve) {
  const hjctl_steady_qp *steady = solve->steady;
  hjctl_real depth = solve->depth;
  hjctl_real before = solve->distance;
  int costed = steady->slacks + steady->weighted;
  if (steady->separable) {
    return 0;
  }
  solve->depth = HJCTL_REAL(0.0);
  if (depth > HJCTL_REAL(0.0) && solve->cuts < HJCTL_K_CUTS_PER_VARIABLE * steady->count) {
    solve->cuts += 1;
    if (hjctl_k_add_cut(&solve->qp, depth)) {
      return 1;
    }
  }
  {
    int hjctl_held0 = solve->passes + 1;
    int hjctl_held1 = 0;
    hjctl_real hjctl_held2 = hjctl_k_norm(costed, solve->qp.v);
    solve->passes = hjctl_held0;
    solve->cuts = hjctl_held1;
    solve->distance = hjctl_held2;
  }
  if (costed == steady->count || solve->passes == HJCTL_K_MAX_PASSES || hjctl_abs(before - solve->distance) <= HJCTL_ROOT_EPS * before) {
    return 0;
  }
  hjctl_k_fill(costed, HJCTL_REAL(0.0), solve->qp.v);
  solve->qp.basis.size = 0;
  return 1;
}

/* Takes the reference from the target toward the steady state only as far as the plant has come.
 *
 * So the loop never works to leave its target: a heater that cannot hold 200 °C stays on at 195. Any steady state
 * within the constraints has come all the way, since v is a projection. */
static inline void hjctl_k_stop_at_state(const hjctl_problem *problem, const hjctl_k_Sample *sample, hjctl_k_SteadySolve *solve) {
  const hjctl_steady_qp *steady = solve->steady;
  hjctl_real *v = solve->qp.v + steady->slacks;
  hjctl_real away[HJCTL_MAX_DIM];
  int n = problem->n;
  hjctl_k_copy(n, sample->x, away);
  hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), solve->base, away);
  for (int j = 0, hjctl_j_end = steady->trailing; j < hjctl_j_end; j++) {
    v[j] = hjctl_k_clip(hjctl_k_dot(n, steady->to_weighted + j * n, away), hjctl_min(v[j], HJCTL_REAL(0.0)), hjctl_max(v[j], HJCTL_REAL(0.0)));
  }
}

/* Turns the shift to `base` into the whole shift of the reference. */
static inline void hjctl_k_finish_steady_solve(const hjctl_problem *problem, const hjctl_k_Sample *sample, hjctl_k_Aim aim, hjctl_k_SteadySolve *solve, hjctl_real *shift) {
  const hjctl_steady_qp *steady = solve->steady;
  int size = problem->n + problem->m;
  if (aim == HJCTL_K_PASS_THROUGH) {
    hjctl_k_fill(steady->slacks + steady->weighted, HJCTL_REAL(0.0), solve->qp.v);
  } else if (steady->trailing > 0) {
    hjctl_k_stop_at_state(problem, sample, solve);
  }
  if (aim != HJCTL_K_COME_TO_REST) {
    hjctl_k_fill(size, HJCTL_REAL(0.0), shift);
  }
  for (int j = 0, hjctl_j_end = steady->count - steady->slacks; j < hjctl_j_end; j++) {
    hjctl_k_add_scaled(size, solve->qp.v[steady->slacks + j], steady->directions + j * size, shift);
  }
}

/* terminal.build: Builds a problem with linear dynamics. */

enum {
  HJCTL_K_MAX_TABLE = 134217728
};

/* Newton's method sees a box or an ellipsoid as it is, and any other set as its bounding box. */
static inline hjctl_status hjctl_k_bound_controls(hjctl_problem *problem, hjctl_arena *arena) {
  const hjctl_set *controls = &problem->controls;
  hjctl_terminal *terminal = &problem->terminal;
  hjctl_real *lower;
  hjctl_real *upper;
  hjctl_real *work;
  int m = controls->dim;
  terminal->exact_controls = controls->kind == HJCTL_BOX || hjctl_k_is_quadratic(controls) || m == 1;
  terminal->planner = terminal->exact_controls && hjctl_k_is_quadratic(&problem->cost.unit) ? HJCTL_PLAN_NEWTON : HJCTL_PLAN_WOLFE;
  {
    const hjctl_real *hjctl_held0 = controls->lower;
    const hjctl_real *hjctl_held1 = controls->upper;
    terminal->lower = hjctl_held0;
    terminal->upper = hjctl_held1;
  }
  if (controls->kind == HJCTL_BOX) {
    return HJCTL_SOLVED;
  }
  if (hjctl_k_is_quadratic(controls) && m > 1) {
    terminal->input_scaling.dense = controls->dense;
    {
      const hjctl_real *hjctl_held0 = controls->factor;
      const hjctl_real *hjctl_held1 = controls->inverse;
      terminal->input_scaling.factor = hjctl_held0;
      terminal->input_scaling.inverse = hjctl_held1;
    }
    return HJCTL_SOLVED;
  }
  lower = hjctl_k_take(arena, (size_t)m);
  upper = hjctl_k_take(arena, (size_t)m);
  work = hjctl_k_take(arena, hjctl_k_set_work(controls));
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  hjctl_k_bounding_box(controls, lower, upper, work);
  hjctl_k_give_back(arena, work);
  terminal->lower = lower;
  terminal->upper = upper;
  return HJCTL_SOLVED;
}

static inline int hjctl_k_rising_steps(const hjctl_k_Block *block) {
  int size = block->inputs * block->states;
  for (int j = size, hjctl_j_end = block->steps * size; j < hjctl_j_end; j++) {
    if (!(hjctl_abs(block->columns[j]) >= hjctl_abs(block->columns[j - size]))) {
      return j / size;
    }
  }
  return block->steps;
}

static inline hjctl_status hjctl_k_build_plain_tables(hjctl_problem *problem, hjctl_whole *layout, hjctl_arena *arena) {
  hjctl_k_Block block;
  hjctl_real *tables;
  size_t size = 0;
  hjctl_status status = HJCTL_SOLVED;
  for (int k = 0, hjctl_k_end = problem->terminal.blocks; k < hjctl_k_end; k++) {
    hjctl_k_read_members(problem, k, &block);
    layout[k * HJCTL_K_BLOCK_ENTRIES + HJCTL_K_BLOCK_TABLE] = (int)size;
    size += hjctl_k_table_size(problem, &block);
  }
  tables = hjctl_k_take(arena, size);
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  problem->terminal.tables = tables;
  for (int k = 0, hjctl_k_end = problem->terminal.blocks; k < hjctl_k_end; k++) {
    hjctl_k_read_members(problem, k, &block);
    if (status == HJCTL_SOLVED) {
      status = hjctl_k_fill_plain_tables(problem, &block, tables + layout[k * HJCTL_K_BLOCK_ENTRIES + HJCTL_K_BLOCK_TABLE], arena);
    }
    if (status == HJCTL_SOLVED && !problem->plant.varying) {
      layout[k * HJCTL_K_BLOCK_ENTRIES + HJCTL_K_BLOCK_RISES] = hjctl_k_rising_steps(&block);
    }
  }
  return status;
}

static inline hjctl_status hjctl_k_build_terminal(hjctl_problem *problem, const hjctl_cost *cost, const hjctl_set *controls, const hjctl_real *a, const hjctl_real *b, int samples, const hjctl_real *holding, hjctl_real dt, int steps, hjctl_arena *arena) {
  int n = cost->unit.dim;
  int m = controls->dim;
  hjctl_whole *layout;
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
  problem->plant.transition = hjctl_k_keep_table(arena, n * n, a);
  problem->plant.input = hjctl_k_keep_table(arena, samples * n * m, b);
  problem->terminal.holding = hjctl_k_keep_center(arena, n * m, holding);
  if (hjctl_k_bound_controls(problem, arena) != HJCTL_SOLVED || hjctl_k_find_replay_steps(problem, arena) != HJCTL_SOLVED) {
    return HJCTL_NO_MEMORY;
  }
  layout = hjctl_k_find_blocks(problem, arena);
  if (layout == NULL || (problem->terminal.lower != NULL && hjctl_k_choose_ranges(problem, arena) != HJCTL_SOLVED)) {
    return HJCTL_NO_MEMORY;
  }
  status = hjctl_k_build_splits(problem, layout, arena);
  return status == HJCTL_SOLVED ? hjctl_k_build_plain_tables(problem, layout, arena) : status;
}

/* Gives a built problem the steady state at which a loop can rest, and the zero dynamics there. */
static inline hjctl_status hjctl_k_add_steady_target(hjctl_problem *problem, const hjctl_real *target_to_center, const hjctl_zero_dynamics *motion, hjctl_arena *arena) {
  hjctl_zero_dynamics *own = &problem->terminal.zero_dynamics;
  int n = problem->n;
  int m = problem->m;
  int count = motion->count;
  problem->terminal.target_to_center = hjctl_k_keep_table(arena, n * n, target_to_center);
  own->count = count;
  if (count > 0) {
    own->from_state = hjctl_k_keep_table(arena, count * n, motion->from_state);
    own->transition = hjctl_k_keep_table(arena, count * count, motion->transition);
    own->forcing = hjctl_k_keep_table(arena, count * n, motion->forcing);
    own->input = hjctl_k_keep_table(arena, m * count, motion->input);
  }
  return hjctl_k_outcome(arena);
}

/* common.wolfe: The least gauge over a reachable set, from support points alone: any cost, set and dynamics.
 *
 * For a quadratic cost this is Wolfe's minimum-norm-point method. For another, with unit set S, it
 * runs on the reachable set less r·S, and r rises to each lower bound found, until the two touch.
 * All is in the cost's scaled coordinates, where a quadratic is ½‖y‖², and has NULL for its unit set. */

/* A member is a reachable point, a point of S, and the direction that gave them. */
static inline size_t hjctl_k_wolfe_work(int n) {
  return hjctl_k_corral_work(n, 3 * n);
}

static inline hjctl_real hjctl_k_gauge_in_scaling(const hjctl_set *unit, int n, const hjctl_real *y, hjctl_real *normal, hjctl_real *work) {
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real b[HJCTL_MAX_DIM];
  hjctl_real gauge = hjctl_k_norm(n, y);
  hjctl_k_copy(n, y, normal);
  if (unit != NULL) {
    hjctl_k_apply(n, unit->factor, unit->dense, y, a);
    gauge = hjctl_k_unit_gauge(unit, a, b, work);
    hjctl_k_apply_transposed(n, unit->factor, unit->dense, b, normal);
  }
  return gauge;
}

/* For a quadratic the point is 0: Wolfe's method needs no model of a ball. */
static inline hjctl_real hjctl_k_support_in_scaling(const hjctl_set *unit, int n, const hjctl_real *direction, hjctl_real *point, hjctl_real *work) {
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real b[HJCTL_MAX_DIM];
  hjctl_real support = hjctl_k_norm(n, direction);
  hjctl_k_fill(n, HJCTL_REAL(0.0), point);
  if (unit != NULL) {
    hjctl_k_apply_transposed(n, unit->inverse, unit->dense, direction, a);
    support = hjctl_k_unit_support(unit, a, b, work);
    hjctl_k_apply(n, unit->inverse, unit->dense, b, point);
  }
  return support;
}

/* The unit set as these functions take it. */
static inline const hjctl_set *hjctl_k_shape_of(const hjctl_cost *cost) {
  if (hjctl_k_is_quadratic(&cost->unit)) {
    return NULL;
  }
  return &cost->unit;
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
  hjctl_real noise;
  hjctl_real first;
  hjctl_real upper;
  hjctl_real along;
  hjctl_real support;
  int rose;
  int stuck = 0;
  hjctl_k_apply(n, reach->scaling, reach->dense_scaling, reach->start, y);
  noise = hjctl_k_cancellation_error() * hjctl_k_norm(n, y);
  work = hjctl_k_open_corral(&corral, n, 3 * n, work);
  hjctl_k_fill(3 * n, HJCTL_REAL(0.0), corral.members);
  hjctl_k_end_point(reach, plan, corral.members);
  {
    hjctl_real hjctl_held = hjctl_k_gauge_in_scaling(unit, n, corral.members, direction, work);
    first = hjctl_held;
    upper = hjctl_held;
  }
  hjctl_k_scale(n, HJCTL_REAL(1.0) / (hjctl_k_norm(n, direction) + HJCTL_TINY), direction, direction);
  hjctl_k_admit_at_level(&corral, n, HJCTL_REAL(0.0), HJCTL_REAL(1.0));
  hjctl_k_fill(n, HJCTL_REAL(0.0), best);
  bounds->reach = HJCTL_REAL(0.0);
  bounds->support = HJCTL_REAL(1.0);
  while (!stuck && upper > noise + enough && bounds->iterations < hjctl_as_real(hjctl_k_iteration_limit(settings))) {
    bounds->iterations += HJCTL_REAL(1.0);
    record = hjctl_k_member(&corral, corral.basis.size);
    hjctl_k_copy(n, direction, record + 2 * n);
    hjctl_k_extreme_point(reach, direction, record, work);
    support = hjctl_k_support_in_scaling(unit, n, direction, record + n, work);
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
    if (rose && unit != NULL) {
      hjctl_k_move_level(&corral, n, level);
    }
    hjctl_k_admit_at_level(&corral, n, level, HJCTL_REAL(0.0));
    hjctl_k_copy(n, direction, y);
    hjctl_k_settle(&corral, direction);
    stuck = hjctl_k_squared_distance(n, y, direction) == HJCTL_REAL(0.0) || hjctl_k_norm(n, direction) == HJCTL_REAL(0.0);
    hjctl_k_blend(&corral, n, y);
    upper = hjctl_k_gauge_in_scaling(unit, n, y, normal, work);
  }
  if (upper < first) {
    hjctl_k_blend_plan(reach, &corral, plan, work);
  }
}

/* geometry.rescale: The same set or cost, where each coordinate reads `units` times as much. */

static inline int hjctl_k_can_rescale(const hjctl_set *region) {
  return region->kind == HJCTL_BOX || hjctl_k_is_quadratic(region) || region->count > 0;
}

/* Through its weight or its shape, which stays behind in the arena. */
static inline hjctl_status hjctl_k_rescale_round(const hjctl_set *region, const hjctl_real *units, int is_weight, hjctl_set *scaled, hjctl_arena *arena) {
  int n = region->dim;
  hjctl_real *matrix = hjctl_k_take(arena, (size_t)(region->dense ? n * n : n));
  hjctl_real a[HJCTL_MAX_DIM];
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  for (int k = 0; k < n; k++) {
    for (int i = 0; i < n; i++) {
      if (is_weight) {
        a[i] = hjctl_k_entry(n, region->inverse, region->dense, k, i) / units[i] / region->radius;
      } else {
        a[i] = hjctl_k_entry(n, region->factor, region->dense, i, k) * units[i] * region->radius;
      }
    }
    if (!region->dense) {
      matrix[k] = a[k] * a[k];
    }
    for (int j = 0, hjctl_j_end = region->dense ? n : 0; j < hjctl_j_end; j++) {
      hjctl_k_add_scaled(n, a[j], a, matrix + j * n);
    }
  }
  return hjctl_k_build_ellipsoid(scaled, n, matrix, region->dense, is_weight, NULL, arena);
}

/* A polytope or polyhedron keeps its center, and needs no linear program. */
static inline hjctl_status hjctl_k_rescale_rows(const hjctl_set *region, const hjctl_real *units, hjctl_set *scaled, hjctl_arena *arena) {
  hjctl_real lengths[HJCTL_MAX_DIM];
  hjctl_real *rows = hjctl_k_take(arena, (size_t)(region->count * region->dim));
  hjctl_real *bounds = region->kind == HJCTL_POLYTOPE ? NULL : hjctl_k_take(arena, (size_t)region->count);
  hjctl_real top = HJCTL_REAL(0.0);
  int n = region->dim;
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  for (int i = 0; i < n; i++) {
    top = hjctl_max(hjctl_k_weigh(units[i], region->factor, i), top);
  }
  scaled[0] = region[0];
  scaled->radius = top * region->radius;
  scaled->rows = rows;
  scaled->bounds = bounds;
  scaled->factor = NULL;
  scaled->inverse = NULL;
  for (int i = 0; i < n; i++) {
    lengths[i] = region->kind == HJCTL_POLYTOPE ? units[i] / top : top / units[i];
  }
  if (region->kind == HJCTL_POLYTOPE) {
    for (int k = 0, hjctl_k_end = region->count; k < hjctl_k_end; k++) {
      hjctl_k_apply_diagonal(n, lengths, region->rows + k * n, rows + k * n);
    }
  } else {
    hjctl_k_fill_rows(scaled, region->count, region->rows, region->bounds, lengths);
  }
  for (int i = 0; i < n; i++) {
    lengths[i] = hjctl_k_weigh(units[i], region->factor, i) / top;
  }
  hjctl_k_keep_axes(scaled, lengths, arena);
  return hjctl_k_outcome(arena);
}

static inline hjctl_status hjctl_k_rescale_set(const hjctl_set *region, const hjctl_real *units, int is_cost, hjctl_set *scaled, hjctl_arena *arena) {
  hjctl_real lower[HJCTL_MAX_DIM];
  hjctl_real upper[HJCTL_MAX_DIM];
  int n = region->dim;
  hjctl_status status;
  if (region->kind == HJCTL_BOX) {
    for (int i = 0; i < n; i++) {
      upper[i] = units[i] * (is_cost ? hjctl_k_weigh(region->radius, region->factor, i) : region->upper[i]);
      lower[i] = is_cost ? -upper[i] : units[i] * region->lower[i];
    }
    return hjctl_k_build_box(scaled, n, lower, upper, arena);
  }
  if (region->count > 0) {
    status = hjctl_k_rescale_rows(region, units, scaled, arena);
  } else {
    status = hjctl_k_rescale_round(region, units, is_cost, scaled, arena);
  }
  if (status == HJCTL_SOLVED && region->center != NULL) {
    hjctl_k_apply_diagonal(n, units, region->center, upper);
    scaled->center = hjctl_k_keep_center(arena, n, upper);
  }
  return status == HJCTL_SOLVED ? hjctl_k_outcome(arena) : status;
}

static inline hjctl_status hjctl_k_rescale_cost(const hjctl_cost *cost, const hjctl_real *units, hjctl_cost *scaled, hjctl_arena *arena) {
  hjctl_status status;
  scaled[0] = cost[0];
  status = hjctl_k_rescale_set(&cost->unit, units, 1, &scaled->unit, arena);
  return status == HJCTL_SOLVED ? hjctl_k_measure_axes(scaled, arena) : status;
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

/* Projects z on level·U. Returns σ(z − y), the multiplier of the constraint gauge(y) ≤ level. */
static inline hjctl_real hjctl_k_project_on_level(const hjctl_set *unit, const hjctl_real *z, hjctl_real level, hjctl_real *y, hjctl_real *work) {
  hjctl_real w[HJCTL_MAX_DIM];
  hjctl_real multiplier;
  int n = unit->dim;
  hjctl_k_scale(n, HJCTL_REAL(1.0) / level, z, w);
  hjctl_k_unit_project(unit, w, y, work);
  hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), y, w);
  multiplier = level * hjctl_k_dot(n, w, y);
  hjctl_k_scale(n, level, y, y);
  return multiplier;
}

/* The prox of α·gauge^k/k projects z on the level r at which that multiplier is α·r^(k−1). */
static inline void hjctl_k_prox_by_level(const hjctl_set *unit, hjctl_real exponent, const hjctl_real *z, hjctl_real alpha, hjctl_real *y, hjctl_real *work) {
  hjctl_k_Bracket bracket;
  hjctl_real multiplier = hjctl_k_unit_support(unit, z, y, work);
  hjctl_real level = hjctl_min(hjctl_k_unit_gauge(unit, z, y, work), hjctl_pow(multiplier / alpha, HJCTL_REAL(1.0) / (exponent - HJCTL_REAL(1.0))));
  if (!(level > HJCTL_EPS * hjctl_k_max_norm(unit->dim, z))) {
    hjctl_k_fill(unit->dim, HJCTL_REAL(0.0), y);
    return;
  }
  hjctl_k_open_bracket(&bracket, HJCTL_REAL(0.0), -multiplier, level, alpha * hjctl_pow(level, exponent - HJCTL_REAL(1.0)) - hjctl_k_project_on_level(unit, z, level, y, work));
  while (hjctl_k_next_trial(&bracket, &level)) {
    multiplier = hjctl_k_project_on_level(unit, z, level, y, work);
    hjctl_k_narrow(&bracket, level, alpha * hjctl_pow(level, exponent - HJCTL_REAL(1.0)) - multiplier);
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

/* guard.active_set: Solves for the invariant plan. The most violated constraint joins the working set, as a cut. A ball, a cone or the
 * ellipsoid is cut by its tangent. */

typedef enum {
  HJCTL_K_CUTS_FEASIBLE = 0,
  HJCTL_K_CUTS_INFEASIBLE = 1,
  HJCTL_K_OUT_OF_CUTS = 2
} hjctl_k_CutStatus;

/* The violation of a cut that takes an input back to the wanted one; or 0, if only round-off is left. */
static inline hjctl_real hjctl_k_find_fixed_input_cut(hjctl_k_InvariantPlan *plan) {
  hjctl_real *change = plan->qp.v + hjctl_k_first_w(plan->guard);
  for (int j = 0, hjctl_j_end = plan->guard->m; j < hjctl_j_end; j++) {
    if (hjctl_abs(change[j]) * hjctl_k_first_input_scale() > HJCTL_REAL(0.1) * hjctl_k_interval_tolerance()) {
      hjctl_k_fill(plan->size, HJCTL_REAL(0.0), plan->qp.normal);
      plan->qp.normal[hjctl_k_first_w(plan->guard) + j] = hjctl_copysign(HJCTL_REAL(1.0), change[j]);
      return hjctl_abs(change[j]);
    }
    change[j] = HJCTL_REAL(0.0);
  }
  return HJCTL_REAL(0.0);
}

static inline hjctl_k_CutStatus hjctl_k_solve_by_cuts(hjctl_k_InvariantPlan *plan, int max_cuts) {
  hjctl_k_Cut cut;
  hjctl_real violation;
  while (1) {
    violation = plan->input_fixed ? hjctl_k_find_fixed_input_cut(plan) : HJCTL_REAL(0.0);
    if (violation == HJCTL_REAL(0.0) && hjctl_k_is_plan_feasible(plan, &cut)) {
      return HJCTL_K_CUTS_FEASIBLE;
    }
    if (plan->cuts >= max_cuts) {
      return HJCTL_K_OUT_OF_CUTS;
    }
    if (violation == HJCTL_REAL(0.0)) {
      hjctl_k_find_normal(plan, &cut);
      violation = cut.violation;
    }
    plan->cuts += 1;
    if (!hjctl_k_add_cut(&plan->qp, violation)) {
      break;
    }
  }
  return HJCTL_K_CUTS_INFEASIBLE;
}

static inline hjctl_real hjctl_k_invariant_plan_cost(const hjctl_k_InvariantPlan *plan) {
  return HJCTL_REAL(0.5) * hjctl_k_squared_distance(plan->size, plan->qp.v, plan->v_free);
}

/* The dual function at the multipliers, a lower bound on the cost; and its round-off. */
static inline hjctl_real hjctl_k_guard_dual_bound(hjctl_k_InvariantPlan *plan, hjctl_real *roundoff) {
  const hjctl_k_Basis *basis = &plan->qp.basis;
  hjctl_real *combined = plan->qp.dual_step;
  hjctl_real bound = HJCTL_REAL(0.0);
  hjctl_real multiplier;
  hjctl_real reach = hjctl_k_norm(plan->size, plan->qp.v) + hjctl_k_norm(plan->size, plan->v_free);
  hjctl_k_fill(basis->size, HJCTL_REAL(0.0), combined);
  roundoff[0] = HJCTL_REAL(0.0);
  for (int j = 0, hjctl_j_end = basis->size; j < hjctl_j_end; j++) {
    multiplier = hjctl_max(plan->qp.multipliers[j], HJCTL_REAL(0.0));
    hjctl_k_add_scaled(j + 1, multiplier, basis->r + j * basis->n, combined);
    bound -= multiplier * plan->qp.cut_bounds[j];
    roundoff[0] += hjctl_k_long_sum_error() * multiplier * (hjctl_abs(plan->qp.cut_bounds[j]) + reach);
  }
  for (int j = 0, hjctl_j_end = basis->size; j < hjctl_j_end; j++) {
    bound += combined[j] * (hjctl_k_dot(basis->n, basis->q + j * basis->n, plan->v_free) - HJCTL_REAL(0.5) * combined[j]);
  }
  return bound;
}

/* terminal.reference: The reference of one call: a center, and an input u_ref. A plan is made in deviations from them, so a large target
 * costs no digits. */

typedef struct hjctl_k_Reference {
  int first;
  int drifts;
  int holding_differs;
  const hjctl_real *lower;
  const hjctl_real *upper;
  const hjctl_real *shift;
  hjctl_real center[HJCTL_MAX_DIM];
  hjctl_real offset[HJCTL_MAX_DIM];
  hjctl_real drift[HJCTL_MAX_DIM];
  hjctl_real holding[HJCTL_MAX_DIM];
  hjctl_real u_ref[HJCTL_MAX_DIM];
  hjctl_real whole_shift[2 * HJCTL_MAX_DIM];
} hjctl_k_Reference;

/* u = holding·center. A disturbance then shifts both. */
static inline void hjctl_k_find_holding_input(const hjctl_problem *problem, hjctl_k_Reference *ref) {
  int n = problem->n;
  int m = problem->m;
  hjctl_k_fill(m, HJCTL_REAL(0.0), ref->holding);
  if (problem->terminal.holding != NULL) {
    hjctl_k_multiply(m, n, problem->terminal.holding, n, 1, ref->center, ref->holding);
  }
  if (ref->shift != NULL) {
    hjctl_k_add_scaled(n, HJCTL_REAL(1.0), ref->shift, ref->center);
    hjctl_k_add_scaled(m, HJCTL_REAL(1.0), ref->shift + n, ref->holding);
  }
}

static inline void hjctl_k_offer_controls(const hjctl_problem *problem, const hjctl_k_Reference *ref, hjctl_k_SteadySolve *solve) {
  hjctl_real excess[HJCTL_MAX_DIM];
  hjctl_real roundoff;
  int m = problem->m;
  if (ref->lower != NULL && problem->terminal.exact_controls) {
    for (int j = 0; j < m; j++) {
      hjctl_k_offer_interval(solve, j, ref->lower[j], ref->upper[j]);
    }
    return;
  }
  roundoff = hjctl_k_find_steady_rows(solve, 0, m);
  hjctl_k_set_project(&problem->controls, solve->z, excess, solve->scratch);
  hjctl_k_scale(m, -HJCTL_REAL(1.0), excess, excess);
  hjctl_k_add_scaled(m, HJCTL_REAL(1.0), solve->z, excess);
  hjctl_k_offer_tangent(solve, 0, m, excess, roundoff);
}

/* Zero dynamics come to rest by themselves. */
static inline hjctl_k_Aim hjctl_k_reference_aim(const hjctl_problem *problem, const hjctl_k_Sample *sample) {
  return problem->terminal.zero_dynamics.count > 0 && sample->aim == HJCTL_K_COME_TO_REST ? HJCTL_K_KEEP_LIMITS : sample->aim;
}

/* Moves it to a steady state whose input is admissible. */
static inline void hjctl_k_settle_reference(const hjctl_problem *problem, const hjctl_k_Sample *sample, hjctl_k_Reference *ref, hjctl_real *work) {
  hjctl_k_SteadySolve solve;
  hjctl_real *shift = ref->whole_shift;
  int n = problem->n;
  int m = problem->m;
  hjctl_k_find_shift_to_base(problem, sample, ref->center, ref->holding, shift);
  if (problem->steady.count > 0) {
    hjctl_k_begin_steady_solve(problem, ref->center, ref->holding, shift, &solve, work);
    hjctl_k_copy(m, solve.base + n, solve.z_base);
    while (1) {
      hjctl_k_offer_controls(problem, ref, &solve);
      if (!hjctl_k_take_steady_cut(&solve)) {
        break;
      }
    }
    hjctl_k_finish_steady_solve(problem, sample, hjctl_k_reference_aim(problem, sample), &solve, shift);
  }
  hjctl_k_add_scaled(n, HJCTL_REAL(1.0), shift, ref->center);
  hjctl_k_add_scaled(m, HJCTL_REAL(1.0), shift + n, ref->holding);
  if (problem->terminal.zero_dynamics.count > 0) {
    hjctl_k_add_center(n + m, HJCTL_REAL(1.0), ref->shift, shift);
    ref->shift = shift;
  }
}

static inline void hjctl_k_find_terminal_u_ref(const hjctl_problem *problem, hjctl_k_Reference *ref, hjctl_real *work) {
  const hjctl_terminal *terminal = &problem->terminal;
  const hjctl_zero_dynamics *motion = &terminal->zero_dynamics;
  hjctl_real w[HJCTL_MAX_DIM];
  hjctl_real wanted[HJCTL_MAX_DIM];
  int n = problem->n;
  int m = problem->m;
  hjctl_k_fill(m, HJCTL_REAL(0.0), wanted);
  if (motion->count > 0) {
    hjctl_k_multiply(motion->count, n, motion->from_state, n, 1, ref->offset, w);
    hjctl_k_multiply(m, motion->count, motion->input, motion->count, 1, w, wanted);
  }
  hjctl_k_add_scaled(m, HJCTL_REAL(1.0), ref->holding, wanted);
  if (terminal->lower == NULL) {
    hjctl_k_fill(m, HJCTL_REAL(0.0), ref->u_ref);
    hjctl_k_add_center(m, HJCTL_REAL(1.0), problem->controls.center, ref->u_ref);
  } else if (terminal->exact_controls) {
    for (int j = 0; j < m; j++) {
      ref->u_ref[j] = hjctl_k_clip(wanted[j], ref->lower[j], ref->upper[j]);
    }
  } else {
    hjctl_k_set_admit(&problem->controls, wanted, ref->u_ref, work);
  }
  ref->holding_differs = motion->count > 0;
  for (int j = 0; j < m; j++) {
    ref->holding_differs = ref->holding_differs || ref->u_ref[j] != ref->holding[j];
  }
}

static inline void hjctl_k_set_up_reference(const hjctl_problem *head, const hjctl_problem *problem, const hjctl_k_Sample *sample, hjctl_k_Reference *ref, hjctl_real *work) {
  int n = problem->n;
  ref->shift = sample->reference_shift;
  ref->lower = sample->boxes == NULL ? problem->terminal.lower : sample->boxes->lower;
  ref->upper = sample->boxes == NULL ? problem->terminal.upper : sample->boxes->upper;
  ref->first = problem->plant.varying ? hjctl_k_whole_steps(&problem->plant, sample->time) : 0;
  hjctl_k_find_center(head, problem, sample, ref->center);
  if (problem->terminal.target_to_center != NULL) {
    hjctl_k_copy(n, ref->center, ref->offset);
    hjctl_k_multiply(n, n, problem->terminal.target_to_center, n, 1, ref->offset, ref->center);
  }
  hjctl_k_find_holding_input(problem, ref);
  if (hjctl_k_can_move_reference(&problem->steady, hjctl_k_reference_aim(problem, sample))) {
    hjctl_k_settle_reference(problem, sample, ref, work);
  }
  hjctl_k_settle_offset(n, sample->x, ref->center, ref->offset);
  hjctl_k_find_terminal_u_ref(problem, ref, work);
  hjctl_k_clear_state(problem, ref->drift);
  ref->drifts = hjctl_k_find_drift(problem, sample->added_drift, ref->center, ref->u_ref, ref->drift);
}

/* v = factor⁻¹·(u − u_ref), for the block's inputs. */
static inline void hjctl_k_to_plan(const hjctl_problem *problem, const hjctl_k_Reference *ref, const hjctl_k_Block *block, const hjctl_real *u, hjctl_real *v) {
  const hjctl_axes *axes = &problem->terminal.input_scaling;
  hjctl_real away[HJCTL_MAX_DIM];
  int index;
  for (int j = 0, hjctl_j_end = block->inputs; j < hjctl_j_end; j++) {
    index = block->input_index[j];
    v[j] = u[index] - ref->u_ref[index];
    v[j] = axes->dense ? v[j] : hjctl_k_weigh(v[j], axes->inverse, index);
  }
  if (axes->dense) {
    hjctl_k_copy(block->inputs, v, away);
    hjctl_k_multiply(block->inputs, block->inputs, axes->inverse, block->inputs, 1, away, v);
  }
}

/* The block's part of the input that factor·v stands for, within its bounds. */
static inline void hjctl_k_from_plan(const hjctl_problem *problem, const hjctl_k_Reference *ref, const hjctl_k_Block *block, hjctl_real factor, const hjctl_real *v, hjctl_real *u) {
  const hjctl_terminal *terminal = &problem->terminal;
  const hjctl_axes *axes = &terminal->input_scaling;
  hjctl_real away;
  int index;
  for (int j = 0, hjctl_j_end = block->inputs; j < hjctl_j_end; j++) {
    index = block->input_index[j];
    away = axes->dense ? hjctl_k_dot(block->inputs, axes->factor + j * block->inputs, v) : hjctl_k_weigh(v[j], axes->factor, index);
    u[index] = ref->u_ref[index] + factor * away;
    if (terminal->lower != NULL) {
      u[index] = hjctl_k_clip(u[index], ref->lower[index], ref->upper[index]);
    }
  }
}

/* The inputs that would hold the weighted states at their target, by steps to go. */
static inline void hjctl_k_fill_holding_plan(const hjctl_problem *problem, const hjctl_k_Reference *ref, const hjctl_k_Block *block, int steps, hjctl_real *plan) {
  const hjctl_zero_dynamics *motion = &problem->terminal.zero_dynamics;
  hjctl_real w[HJCTL_MAX_DIM];
  hjctl_real forced[HJCTL_MAX_DIM];
  hjctl_real a[HJCTL_MAX_DIM];
  int n = problem->n;
  int m = problem->m;
  int count = motion->count;
  if (count == 0) {
    hjctl_k_to_plan(problem, ref, block, ref->holding, a);
    for (int k = 0; k < steps; k++) {
      hjctl_k_copy(block->inputs, a, plan + k * block->inputs);
    }
    return;
  }
  hjctl_k_multiply(count, n, motion->from_state, n, 1, ref->offset, w);
  hjctl_k_multiply(count, n, motion->forcing, n, 1, ref->center, forced);
  if (ref->shift != NULL) {
    hjctl_k_multiply(count, n, motion->forcing, n, 1, ref->shift, a);
    hjctl_k_add_scaled(count, -HJCTL_REAL(1.0), a, forced);
  }
  for (int k = steps - 1; k > -1; k--) {
    hjctl_k_multiply(m, count, motion->input, count, 1, w, a);
    hjctl_k_add_scaled(m, HJCTL_REAL(1.0), ref->holding, a);
    hjctl_k_to_plan(problem, ref, block, a, plan + k * block->inputs);
    hjctl_k_multiply(count, count, motion->transition, count, 1, w, a);
    hjctl_k_copy(count, forced, w);
    hjctl_k_add_scaled(count, HJCTL_REAL(1.0), a, w);
  }
}

/* hopf.build_scaling: Finds the problems that scaling.pxd must serve, and builds their scaled copies. */

/* Split Bregman slows down once one axis of a cost is this many times as long as another. */
static inline hjctl_real hjctl_k_ill_scaled_cost_ratio(void) {
  return HJCTL_REAL(8.0);
}

/* A bound this many times as far as another leaves too few digits for that one. */
static inline hjctl_real hjctl_k_far_bound_ratio(void) {
  return HJCTL_REAL(100.0);
}

/* Float32 cannot square a larger one. */
static inline hjctl_real hjctl_k_largest_plain_bound(void) {
  return HJCTL_REAL(1000000000000000.0);
}

/* With a bound at 0, only the size of the other says that it stands for none. Clipping keeps the axes apart. */
static inline int hjctl_k_has_far_bounds(const hjctl_problem *problem) {
  const hjctl_set *box = &problem->controls;
  hjctl_real nearest = HJCTL_INF;
  hjctl_real farthest = HJCTL_REAL(0.0);
  hjctl_real near_;
  hjctl_real far_;
  hjctl_real gauge;
  if (box->kind != HJCTL_BOX || problem->hopf.running.unit.kind != HJCTL_NO_SET) {
    return 0;
  }
  for (int i = 0, hjctl_i_end = box->dim; i < hjctl_i_end; i++) {
    near_ = hjctl_min(hjctl_abs(box->lower[i]), hjctl_abs(box->upper[i]));
    far_ = hjctl_max(hjctl_abs(box->lower[i]), hjctl_abs(box->upper[i]));
    gauge = hjctl_k_weigh(HJCTL_REAL(1.0) / problem->cost.unit.radius, problem->cost.axes, i);
    if (far_ > hjctl_k_largest_plain_bound()) {
      return 1;
    }
    if (far_ > hjctl_k_far_bound_ratio() * (near_ > HJCTL_REAL(0.0) ? near_ : hjctl_min(HJCTL_REAL(1.0) / gauge, hjctl_k_far_bound_ratio()))) {
      return 1;
    }
    if (far_ * gauge > HJCTL_REAL(0.0)) {
      nearest = hjctl_min(far_ * gauge, nearest);
      farthest = hjctl_max(far_ * gauge, farthest);
    }
  }
  return farthest > hjctl_k_far_bound_ratio() * nearest && problem->hopf.solver != HJCTL_CLIP && problem->hopf.solver != HJCTL_PROJECTION;
}

/* One for axis i that is not the cost's: the running cost's, or else the controls'. */
static inline hjctl_real hjctl_k_second_unit(const hjctl_problem *problem, int i) {
  const hjctl_set *controls = &problem->controls;
  hjctl_real length;
  if (problem->hopf.running.unit.kind != HJCTL_NO_SET) {
    return hjctl_k_weigh(HJCTL_REAL(1.0), problem->hopf.running.axes, i);
  }
  if (controls->kind == HJCTL_BOX) {
    length = hjctl_min(hjctl_abs(controls->lower[i]), hjctl_abs(controls->upper[i]));
    length = length > HJCTL_REAL(0.0) ? length : controls->upper[i] - controls->lower[i];
  } else if (controls->dense) {
    length = hjctl_k_safe_norm(controls->dim, controls->factor + i * controls->dim);
  } else {
    length = hjctl_k_weigh(HJCTL_REAL(1.0), controls->factor, i);
  }
  return HJCTL_REAL(0.0) < length && length < HJCTL_INF ? HJCTL_REAL(1.0) / length : HJCTL_REAL(1.0);
}

/* The cost's scales; or their geometric mean with the running cost's, so that both are equally ill-scaled. */
static inline void hjctl_k_choose_hopf_scaling(const hjctl_problem *problem, hjctl_real *units) {
  int running = problem->hopf.running.unit.kind != HJCTL_NO_SET;
  hjctl_real ratio = HJCTL_REAL(0.0);
  hjctl_real second;
  int n = problem->n;
  for (int i = 0; i < n; i++) {
    {
      hjctl_real hjctl_held0 = hjctl_k_weigh(HJCTL_REAL(1.0), problem->cost.axes, i);
      hjctl_real hjctl_held1 = hjctl_k_second_unit(problem, i);
      units[i] = hjctl_held0;
      second = hjctl_held1;
    }
    units[i] = running ? hjctl_sqrt(units[i]) * hjctl_sqrt(second) : units[i];
    ratio = hjctl_max(units[i] / second, ratio);
  }
  for (int i = 0; i < n; i++) {
    units[i] = units[i] > HJCTL_REAL(0.0) ? units[i] : ratio * hjctl_k_second_unit(problem, i);
  }
}

static inline hjctl_status hjctl_k_build_hopf_scaling(hjctl_problem *problem, hjctl_arena *arena) {
  hjctl_hopf *hopf = &problem->hopf;
  hjctl_real units[HJCTL_MAX_DIM];
  size_t used = arena->used;
  hjctl_status status;
  hopf->far_bounds = hjctl_k_has_far_bounds(problem);
  if (!(hopf->solver == HJCTL_WOLFE || hopf->solver == HJCTL_BREGMAN_THEN_WOLFE || hopf->solver == HJCTL_RUNNING_BREGMAN)) {
    return HJCTL_SOLVED;
  }
  hjctl_k_choose_hopf_scaling(problem, units);
  if (!(hjctl_k_can_rescale(&problem->cost.unit) && hjctl_k_can_rescale(&problem->controls))) {
    return HJCTL_SOLVED;
  }
  if (!hjctl_k_is_ill_scaled(problem->n, units, hjctl_k_ill_scaled_cost_ratio())) {
    return HJCTL_SOLVED;
  }
  status = hjctl_k_rescale_cost(&problem->cost, units, &hopf->scaled_cost, arena);
  if (status == HJCTL_SOLVED) {
    status = hjctl_k_rescale_set(&problem->controls, units, 0, &hopf->scaled_controls, arena);
  }
  if (status == HJCTL_SOLVED && hopf->running.unit.kind != HJCTL_NO_SET) {
    status = hjctl_k_rescale_cost(&hopf->running, units, &hopf->scaled_running, arena);
  }
  if (status == HJCTL_SOLVED) {
    hopf->scaling = hjctl_k_keep_table(arena, problem->n, units);
  } else if (status != HJCTL_NO_MEMORY) {
    {
      hjctl_cost hjctl_held0 = hopf->running;
      hjctl_cost hjctl_held1 = hopf->running;
      hjctl_set hjctl_held2 = hopf->disturbance;
      hopf->scaled_cost = hjctl_held0;
      hopf->scaled_running = hjctl_held1;
      hopf->scaled_controls = hjctl_held2;
    }
    arena->used = used;
  }
  return hjctl_k_outcome(arena);
}

/* common.arrival: A search for the minimum time: its outcome, and how a loop shares one cap among its solves. */

enum {
  HJCTL_K_FREE_TRIALS = 2
};

typedef struct hjctl_k_Arrival {
  hjctl_real time;
  int choice;
  int iterations;
  int trials;
  hjctl_status status;
  int halted;
  int guessed;
  int passes;
  hjctl_real enough;
  hjctl_real direct_from;
  hjctl_real *recall;
} hjctl_k_Arrival;

static inline void hjctl_k_open_arrival(hjctl_k_Arrival *arrival) {
  arrival->time = HJCTL_INF;
  arrival->choice = 0;
  arrival->status = HJCTL_SOLVED;
  arrival->halted = 0;
  arrival->enough = HJCTL_REAL(0.0);
  arrival->guessed = 0;
  arrival->passes = 0;
  arrival->iterations = 0;
  arrival->trials = 0;
  arrival->direct_from = HJCTL_INF;
  arrival->recall = NULL;
}

static inline void hjctl_k_note_status(hjctl_k_Arrival *arrival, hjctl_status status) {
  arrival->status = hjctl_k_worse_status(arrival->status, status);
}

/* Of a target that is a point. A drift that the cost does not see leaves the plant on it. */
static inline void hjctl_k_note_drift(const hjctl_cost *cost, const hjctl_real *drift, hjctl_k_Arrival *arrival, hjctl_real *work) {
  arrival->passes = arrival->passes || hjctl_k_cost_gauge(cost, drift, work) > HJCTL_REAL(0.0);
}

static inline int hjctl_k_has_budget(const hjctl_k_Settings *settings) {
  return settings->in_loop && settings->max_iterations > 0;
}

/* Returns whether there is any. */
static inline int hjctl_k_find_rest_of_cap(const hjctl_k_Settings *settings, const hjctl_k_Arrival *arrival, hjctl_k_Settings *rest) {
  rest[0] = settings[0];
  if (hjctl_k_has_budget(settings)) {
    rest->max_iterations -= arrival->iterations;
    rest->max_iterations = rest->max_iterations > 0 ? rest->max_iterations : -1;
  }
  return rest->max_iterations >= 0;
}

static inline void hjctl_k_halt_search(hjctl_k_Arrival *arrival) {
  arrival->halted = 1;
  hjctl_k_note_status(arrival, HJCTL_ITERATION_LIMIT);
}

/* False if the cap halts the search. */
static inline int hjctl_k_open_trial(const hjctl_k_Settings *settings, hjctl_k_Arrival *arrival, hjctl_k_Settings *rest) {
  if (!hjctl_k_find_rest_of_cap(settings, arrival, rest) && arrival->trials >= HJCTL_K_FREE_TRIALS) {
    hjctl_k_halt_search(arrival);
  }
  arrival->trials += 1;
  return !arrival->halted;
}

static inline void hjctl_k_close_trial(hjctl_k_Arrival *arrival, int iterations) {
  arrival->iterations += (arrival->trials > HJCTL_K_FREE_TRIALS ? 1 : 0) > iterations ? (arrival->trials > HJCTL_K_FREE_TRIALS ? 1 : 0) : iterations;
}

static inline int hjctl_k_enough_steps(const hjctl_k_Arrival *arrival, hjctl_real dt, int last) {
  return last < (int)(arrival->enough / dt + HJCTL_REAL(0.001)) ? last : (int)(arrival->enough / dt + HJCTL_REAL(0.001));
}

/* The horizon to try first: one step fewer than the last sample's. 0 if there is none. */
static inline int hjctl_k_recalled_steps(const hjctl_k_Arrival *arrival, int last) {
  return arrival->recall != NULL && HJCTL_REAL(1.0) <= arrival->recall[0] && arrival->recall[0] <= (hjctl_real)last + HJCTL_REAL(1.0) ? (int)arrival->recall[0] - 1 : 0;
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
  if (unit->kind == HJCTL_L1_BALL) {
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
  hjctl_real least = HJCTL_REAL(8.0) * (hjctl_real)n;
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

/* The stationary point yᵢ − aᵢ = λyᵢ^(p−1) whose largest coordinate is `largest`. Returns Σ others^p.
 *
 * At a minimum the others take their least root. */
static inline hjctl_real hjctl_k_stationary_point(int n, hjctl_real p, const hjctl_real *a, int top, hjctl_real largest, hjctl_real *y) {
  hjctl_k_Bracket bracket;
  hjctl_real rise = largest - a[top];
  hjctl_real total = HJCTL_REAL(0.0);
  hjctl_real high;
  y[top] = largest;
  for (int i = 0; i < n; i++) {
    if (i == top) {
      continue;
    }
    y[i] = a[i];
    high = p < HJCTL_REAL(2.0) ? largest : hjctl_min(largest, a[i] * (p - HJCTL_REAL(1.0)) / (p - HJCTL_REAL(2.0)));
    if (p < HJCTL_REAL(2.0) && largest > HJCTL_REAL(0.0)) {
      y[i] = hjctl_max(a[i], largest * hjctl_pow(rise / largest, HJCTL_REAL(1.0) / (HJCTL_REAL(2.0) - p)));
    }
    if (high > y[i]) {
      hjctl_k_open_bracket(&bracket, y[i], y[i] - a[i] - rise * hjctl_pow(y[i] / largest, p - HJCTL_REAL(1.0)), high, high - a[i] - rise * hjctl_pow(high / largest, p - HJCTL_REAL(1.0)));
      while (hjctl_k_next_trial(&bracket, y + i)) {
        hjctl_k_narrow(&bracket, y[i], y[i] - a[i] - rise * hjctl_pow(y[i] / largest, p - HJCTL_REAL(1.0)));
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
 * Up to the fold in λ every coordinate rises, and there is at most one. Past it (p > 2 only) the largest rises and the
 * rest fall, which bounds the norm over any interval and so rules it out. */
static inline hjctl_status hjctl_k_depth_in_p_ball(int n, hjctl_real p, const hjctl_real *w, hjctl_real *depth) {
  hjctl_k_Bracket bracket;
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real y[HJCTL_MAX_DIM];
  hjctl_real largest;
  hjctl_real others;
  hjctl_real ahead;
  hjctl_real further;
  hjctl_real step;
  hjctl_real excess;
  int top = 0;
  for (int i = 0; i < n; i++) {
    a[i] = hjctl_abs(w[i]);
    top = a[i] > a[top] ? i : top;
  }
  largest = p < HJCTL_REAL(2.0) ? HJCTL_REAL(1.0) : hjctl_min(HJCTL_REAL(1.0), a[top] * (p - HJCTL_REAL(1.0)) / (p - HJCTL_REAL(2.0)));
  depth[0] = HJCTL_INF;
  others = hjctl_k_stationary_point(n, p, a, top, largest, y);
  excess = hjctl_pow(largest, p) + others - HJCTL_REAL(1.0);
  if (excess >= HJCTL_REAL(0.0)) {
    hjctl_k_open_bracket(&bracket, a[top], hjctl_pow(hjctl_k_p_norm(n, p, a, y), p) - HJCTL_REAL(1.0), largest, excess);
    while (hjctl_k_next_trial(&bracket, &ahead)) {
      hjctl_k_narrow(&bracket, ahead, hjctl_pow(ahead, p) + hjctl_k_stationary_point(n, p, a, top, ahead, y) - HJCTL_REAL(1.0));
    }
    hjctl_k_stationary_point(n, p, a, top, ahead, y);
    depth[0] = hjctl_k_distance_to_sphere(n, p, a, y);
  }
  step = HJCTL_REAL(1.0) - largest;
  for (int iteration_ = 0; iteration_ < HJCTL_K_SWEEP_ITERATIONS; iteration_++) {
    if (largest >= HJCTL_REAL(1.0) || largest - a[top] >= depth[0]) {
      return HJCTL_SOLVED;
    }
    ahead = hjctl_min(largest + step, HJCTL_REAL(1.0));
    further = hjctl_k_stationary_point(n, p, a, top, ahead, y);
    if (hjctl_pow(largest, p) + further > HJCTL_REAL(1.0) || hjctl_pow(ahead, p) + others < HJCTL_REAL(1.0)) {
      step *= HJCTL_REAL(2.0);
    } else if (step > hjctl_k_least_search_step()) {
      step *= HJCTL_REAL(0.5);
      continue;
    }
    depth[0] = hjctl_min(hjctl_k_distance_to_sphere(n, p, a, y), depth[0]);
    largest = ahead;
    others = further;
  }
  return HJCTL_ITERATION_LIMIT;
}

static inline hjctl_status hjctl_k_find_depth(const hjctl_set *region, const hjctl_cost *metric, const hjctl_real *x, hjctl_real *depth, hjctl_real *work) {
  const hjctl_set *ball = &metric->unit;
  hjctl_real w[HJCTL_MAX_DIM];
  hjctl_real normal[HJCTL_MAX_DIM];
  hjctl_real along;
  hjctl_real violation;
  int n = region->dim;
  hjctl_status status = HJCTL_SOLVED;
  int cornered = n <= HJCTL_K_MAX_CORNER_DIM || !(region->dense || region->kind == HJCTL_POLYTOPE);
  hjctl_k_to_unit_coordinates(region, x, w);
  depth[0] = HJCTL_REAL(0.0);
  if (region->kind == HJCTL_CONE) {
    along = hjctl_k_split_by_axis(region, w, normal);
    violation = hjctl_k_cone_violation(1, hjctl_k_norm(n, normal), along, region->shape[0], region->shape[1], HJCTL_REAL(0.0));
    depth[0] = n > 1 ? hjctl_max(HJCTL_REAL(0.0) - violation, HJCTL_REAL(0.0)) : hjctl_abs(w[0]);
    return ball->kind == HJCTL_BALL ? HJCTL_SOLVED : HJCTL_UNSUPPORTED;
  }
  if (!region->solid) {
    return HJCTL_SOLVED;
  }
  if (region->kind == HJCTL_BOX) {
    depth[0] = HJCTL_INF;
    for (int i = 0; i < n; i++) {
      depth[0] = hjctl_min(hjctl_max(hjctl_min(region->upper[i] - x[i], x[i] - region->lower[i]), HJCTL_REAL(0.0)), depth[0]);
    }
    return HJCTL_SOLVED;
  }
  if (region->kind == HJCTL_L1_BALL || region->kind == HJCTL_POLYHEDRON) {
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

/* About the gauge of the terms that cancel in x − tβ. With a running cost, a box is clipped and has no center. */
static inline hjctl_real hjctl_k_cancelling_size(const hjctl_problem *problem, int n, const hjctl_real *x, hjctl_real t) {
  hjctl_real size = hjctl_k_weighted_norm(HJCTL_L1_BALL, n, problem->cost.axes, x);
  int clipped = problem->controls.kind == HJCTL_BOX && problem->hopf.running.unit.kind != HJCTL_NO_SET;
  if (problem->controls.center != NULL && !clipped) {
    size += t * hjctl_k_weighted_norm(HJCTL_L1_BALL, n, problem->cost.axes, problem->controls.center);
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

/* The largest ⟨descent, β′ − β⟩ over the control set. It overwrites `descent`.
 *
 * In a box, L's own curvature bounds the gain from the part that no active bound takes, however far the bounds are. */
static inline hjctl_real hjctl_k_control_gap(const hjctl_problem *problem, const hjctl_real *control, hjctl_real *descent, hjctl_real *work) {
  const hjctl_set *controls = &problem->controls;
  hjctl_real gain = hjctl_k_set_support(controls, descent, work) - hjctl_k_dot(controls->dim, descent, control);
  if (controls->kind != HJCTL_BOX) {
    return gain;
  }
  for (int i = 0, hjctl_i_end = controls->dim; i < hjctl_i_end; i++) {
    if (control[i] == (descent[i] > HJCTL_REAL(0.0) ? controls->upper[i] : controls->lower[i])) {
      descent[i] = HJCTL_REAL(0.0);
    }
  }
  return hjctl_min(gain, hjctl_k_raise_gauge(&problem->hopf.running, hjctl_k_cost_support(&problem->hopf.running, descent, work), 1));
}

/* Certifies J(x − tβ) + tL(β) by the gradient p. Returns the value less its offsets.
 *
 * H(p) is at most σ(p − ℓ) + L*(ℓ) for ℓ = ∇L(β), so the gap is Fenchel's gap of J at (y, p), plus
 * t times that of the control set at (β, p − ℓ). */
static inline hjctl_real hjctl_k_certify_running(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, hjctl_real iterations, const hjctl_k_Settings *settings, hjctl_solution *solution, hjctl_k_Certificate *certificate, hjctl_real *work) {
  const hjctl_cost *cost = &problem->cost;
  hjctl_real *p = solution->gradient;
  hjctl_real descent[HJCTL_MAX_DIM];
  int n = cost->unit.dim;
  hjctl_real height = t * hjctl_k_running_gradient(&problem->hopf.running, solution->control, descent);
  hjctl_real final;
  hjctl_real dual;
  hjctl_k_advance(&problem->controls, n, x, t, solution->control, p, solution->terminal_state);
  final = hjctl_k_raise_gauge(cost, hjctl_k_cost_gauge(cost, solution->terminal_state, work), 0);
  dual = hjctl_k_raise_gauge(cost, hjctl_k_cost_support(cost, p, work), 1);
  hjctl_k_scale(n, -HJCTL_REAL(1.0), descent, descent);
  hjctl_k_add_scaled(n, HJCTL_REAL(1.0), p, descent);
  certificate->gap = hjctl_max(HJCTL_REAL(0.0), final + dual - hjctl_k_dot(n, p, solution->terminal_state));
  certificate->gap += t * hjctl_max(HJCTL_REAL(0.0), hjctl_k_control_gap(problem, solution->control, descent, work));
  height += final;
  certificate->gap = hjctl_min(height, certificate->gap);
  certificate->value = height + cost->offset + t * problem->hopf.running.offset;
  certificate->status = hjctl_k_judge(certificate->value, certificate->gap, certificate->gap - hjctl_k_tolerance(settings) * height - hjctl_k_rounding_noise(hjctl_k_cancelling_size(problem, n, x, t)), iterations, settings);
  return height;
}

/* staged.set_constraints: Constraints that put several rows in one set: their excess s − proj(s), as it is and after a step.
 *
 * A cone's axis is its last row. */

typedef struct hjctl_k_SetConstraint {
  hjctl_form form;
  int first;
  int count;
  hjctl_real radius;
  hjctl_real sine;
  hjctl_real cosine;
  hjctl_real prox_step;
  int evened;
  const hjctl_set *region;
  const hjctl_cost *cost;
  int stage;
  int at;
  int begin;
  int end;
  int every;
  const hjctl_limit *next;
} hjctl_k_SetConstraint;

static inline void hjctl_k_describe_set(const hjctl_limit *limit, hjctl_k_SetConstraint *constraint) {
  constraint->form = limit->form;
  constraint->count = limit->count;
  constraint->region = &limit->region;
  constraint->evened = limit->evened;
  constraint->radius = HJCTL_REAL(1.0);
  constraint->sine = HJCTL_REAL(0.0);
  constraint->cosine = HJCTL_REAL(1.0);
  if (limit->form == HJCTL_CONIC) {
    {
      hjctl_real hjctl_held0 = HJCTL_REAL(0.0);
      hjctl_real hjctl_held1 = limit->region.shape[0];
      hjctl_real hjctl_held2 = limit->region.shape[1];
      constraint->radius = hjctl_held0;
      constraint->sine = hjctl_held1;
      constraint->cosine = hjctl_held2;
    }
  }
}

static inline void hjctl_k_describe_goal(const hjctl_problem *problem, const hjctl_k_Workspace *ws, hjctl_k_SetConstraint *constraint) {
  const hjctl_staged *staged = &problem->staged;
  constraint->form = ws->relax.goal_form;
  constraint->count = staged->goal_rows;
  constraint->region = &staged->goal.unit;
  constraint->evened = 0;
  constraint->radius = ws->relax.level;
  constraint->sine = HJCTL_REAL(0.0);
  constraint->cosine = HJCTL_REAL(1.0);
  constraint->cost = &staged->goal;
  constraint->prox_step = ws->relax.goal_form == HJCTL_PROXIMAL ? ws->relax.weight / ws->newton.row_rho[constraint->first] : HJCTL_REAL(0.0);
}

/* Starts a walk over each such constraint at each of these stages. */
static inline void hjctl_k_first_set(const hjctl_problem *problem, int begin, int end, int every, hjctl_k_SetConstraint *constraint) {
  {
    const hjctl_limit *hjctl_held0 = &problem->staged.input_limit;
    int hjctl_held1 = problem->staged.intervals;
    int hjctl_held2 = 0;
    constraint->next = hjctl_held0;
    constraint->first = hjctl_held1;
    constraint->count = hjctl_held2;
  }
  constraint->begin = begin;
  constraint->end = end;
  constraint->stage = end;
  constraint->every = every;
}

static inline int hjctl_k_next_set(const hjctl_problem *problem, const hjctl_k_Workspace *ws, hjctl_k_SetConstraint *constraint) {
  const hjctl_staged *staged = &problem->staged;
  if (!staged->curved) {
    return 0;
  }
  constraint->stage += 1;
  while (constraint->stage >= constraint->end) {
    constraint->first = constraint->first + constraint->count;
    constraint->count = 0;
    if (constraint->next != NULL) {
      if (constraint->next->form != HJCTL_INTERVALS) {
        hjctl_k_describe_set(constraint->next, constraint);
        constraint->stage = constraint->every ? constraint->begin : hjctl_k_first_stage(staged, constraint->first) > constraint->begin ? hjctl_k_first_stage(staged, constraint->first) : constraint->begin;
      }
      constraint->next = constraint->next->others;
    } else if (staged->goal_rows > 0 && constraint->first == staged->stage_rows && constraint->end == ws->qp.steps) {
      hjctl_k_describe_goal(problem, ws, constraint);
      constraint->stage = constraint->end - 1;
    } else {
      return 0;
    }
  }
  constraint->at = constraint->stage * staged->stage_rows + constraint->first;
  if (staged->tightening != NULL && constraint->form == HJCTL_ROUND) {
    if (constraint->first < staged->stage_rows && constraint->stage >= 0) {
      constraint->radius = HJCTL_REAL(1.0) - hjctl_k_tightened_by(staged, constraint->first, constraint->stage)[0];
    }
  }
  return 1;
}

static inline int hjctl_k_is_round(const hjctl_k_SetConstraint *constraint) {
  return constraint->form == HJCTL_ROUND || constraint->form == HJCTL_CONIC;
}

static inline int hjctl_k_goes_by_projection(const hjctl_k_SetConstraint *constraint) {
  return constraint->form == HJCTL_PROJECTED || constraint->form == HJCTL_PROXIMAL;
}

static inline int hjctl_k_across_count(const hjctl_k_SetConstraint *constraint) {
  return constraint->form == HJCTL_CONIC ? constraint->count - 1 : constraint->count;
}

/* The signed distance of s from the surface: away − radius for a ball, and away·cos − axis·sin for a cone.
 *
 * `away` is the distance of s from the center, or from the axis. */
static inline hjctl_real hjctl_k_surface_distance(const hjctl_k_SetConstraint *constraint, const hjctl_real *s, hjctl_real away) {
  return hjctl_k_cone_violation(constraint->form == HJCTL_CONIC, away, s[constraint->count - 1], constraint->sine, constraint->cosine, constraint->radius);
}

static inline int hjctl_k_is_past_tip(const hjctl_k_SetConstraint *constraint, const hjctl_real *s, hjctl_real away) {
  int last = constraint->count - 1;
  return constraint->form == HJCTL_CONIC && s[last] <= HJCTL_REAL(0.0) && away * constraint->sine <= -s[last] * constraint->cosine;
}

static inline void hjctl_k_round_excess(const hjctl_k_SetConstraint *constraint, const hjctl_real *s, hjctl_real away, hjctl_real height, hjctl_real *excess) {
  height = hjctl_max(height, HJCTL_REAL(0.0));
  if (hjctl_k_is_past_tip(constraint, s, away)) {
    hjctl_k_copy(constraint->count, s, excess);
    return;
  }
  hjctl_k_scale(hjctl_k_across_count(constraint), away > HJCTL_REAL(0.0) ? height * constraint->cosine / away : HJCTL_REAL(0.0), s, excess);
  if (constraint->form == HJCTL_CONIC) {
    excess[constraint->count - 1] = -height * constraint->sine;
  }
}

static inline void hjctl_k_projected_excess(const hjctl_k_SetConstraint *constraint, const hjctl_real *s, hjctl_real *excess, hjctl_real *work) {
  hjctl_set even;
  hjctl_real inner[HJCTL_MAX_DIM];
  hjctl_real point[HJCTL_MAX_DIM];
  int count = constraint->count;
  hjctl_k_scale(count, HJCTL_REAL(1.0) / constraint->radius, s, inner);
  if (constraint->evened) {
    hjctl_k_scaled_set(constraint->region, &even);
    hjctl_k_project_on_polytope(&even, inner, point, work);
  } else {
    hjctl_k_unit_project(constraint->region, inner, point, work);
  }
  hjctl_k_add_scaled(count, -HJCTL_REAL(1.0), point, inner);
  hjctl_k_scale(count, constraint->radius, inner, excess);
  if (constraint->region->solid && HJCTL_REAL(0.0) < hjctl_k_max_norm(count, inner) && hjctl_k_max_norm(count, inner) < HJCTL_ROOT_EPS * (HJCTL_REAL(1.0) + hjctl_k_max_norm(count, point))) {
    hjctl_k_apply_diagonal(count, constraint->evened ? constraint->region->factor : NULL, s, inner);
    if (hjctl_k_unit_gauge(constraint->region, inner, point, work) <= constraint->radius) {
      hjctl_k_fill(count, HJCTL_REAL(0.0), excess);
    }
  }
}

/* s less its projection, or less its proximal map. */
static inline void hjctl_k_find_excess(const hjctl_k_SetConstraint *constraint, const hjctl_real *s, hjctl_real *excess, hjctl_real *work) {
  hjctl_real away;
  if (hjctl_k_is_round(constraint)) {
    away = hjctl_k_norm(hjctl_k_across_count(constraint), s);
    hjctl_k_round_excess(constraint, s, away, hjctl_k_surface_distance(constraint, s, away), excess);
  } else if (constraint->form == HJCTL_PROJECTED) {
    hjctl_k_projected_excess(constraint, s, excess, work);
  } else if (constraint->form == HJCTL_PROXIMAL) {
    hjctl_k_cost_prox(constraint->cost, s, constraint->prox_step, excess, work);
    hjctl_k_scale(constraint->count, -HJCTL_REAL(1.0), excess, excess);
    hjctl_k_add_scaled(constraint->count, HJCTL_REAL(1.0), s, excess);
  } else {
    hjctl_k_copy(constraint->count, s, excess);
  }
}

/* s and its excess after a step. A ball or a cone adds the step to its distance, with no cancellation. */
static inline void hjctl_k_move_set_point(const hjctl_k_SetConstraint *constraint, const hjctl_k_Workspace *ws, hjctl_real length, hjctl_real *s, hjctl_real *excess) {
  const hjctl_real *old = ws->newton.point + constraint->at;
  const hjctl_real *dz = ws->newton.dz + constraint->at;
  int count = constraint->count;
  int across = hjctl_k_across_count(constraint);
  hjctl_real before;
  hjctl_real away;
  hjctl_real height;
  hjctl_real rise;
  hjctl_k_copy(count, old, s);
  hjctl_k_add_scaled(count, length, dz, s);
  if (!hjctl_k_is_round(constraint)) {
    hjctl_k_find_excess(constraint, s, excess, ws->scratch);
    return;
  }
  before = hjctl_k_norm(across, old);
  away = hjctl_k_norm(across, s);
  height = hjctl_k_norm(count, ws->newton.excess + constraint->at);
  if (height == HJCTL_REAL(0.0)) {
    height = hjctl_min(hjctl_k_surface_distance(constraint, old, before), HJCTL_REAL(0.0));
  } else if (height > HJCTL_REAL(0.01) * before) {
    height = hjctl_k_surface_distance(constraint, old, before);
  }
  rise = (hjctl_k_dot(across, old, dz) + hjctl_k_dot(across, s, dz)) / (before + away + HJCTL_TINY) * constraint->cosine;
  if (constraint->form == HJCTL_CONIC) {
    rise -= dz[across] * constraint->sine;
  }
  hjctl_k_round_excess(constraint, s, away, height + length * rise, excess);
}

/* From z to a constraint's set, in the user's own coordinates. */
static inline hjctl_real hjctl_k_set_distance(const hjctl_k_SetConstraint *constraint, const hjctl_real *z, hjctl_real *work) {
  const hjctl_set *region = constraint->region;
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real b[HJCTL_MAX_DIM];
  hjctl_k_find_excess(constraint, z, a, work);
  if (constraint->evened && hjctl_k_max_norm(constraint->count, a) > HJCTL_REAL(0.0)) {
    hjctl_k_apply(constraint->count, region->factor, region->dense, z, a);
    hjctl_k_unit_project(region, a, b, work);
    hjctl_k_add_scaled(constraint->count, -HJCTL_REAL(1.0), b, a);
  }
  return region->radius * hjctl_k_safe_norm(constraint->count, a);
}

/* proj(s) for any row that has an excess: its bound, or its part of the projection. */
static inline hjctl_real hjctl_k_boundary_point(const hjctl_staged *staged, const hjctl_k_Workspace *ws, int i, int k, int at) {
  if (staged->curved && i >= staged->intervals) {
    return ws->newton.point[at] - ws->newton.excess[at];
  }
  return ws->newton.over[at] > HJCTL_REAL(0.0) ? hjctl_k_upper_at(staged, &ws->qp, i, k) : hjctl_k_lower_at(staged, &ws->qp, i, k);
}

/* guard.guarded: One sample, guard by guard: the optimal plan; else the backup plan; else a recovery with soft constraints. */

typedef struct hjctl_k_GuardResult {
  hjctl_status status;
  int cuts;
  hjctl_real value;
  hjctl_real gap;
  hjctl_real violation;
  int outside;
} hjctl_k_GuardResult;

/* A filter's plan. It first tries the wanted input unchanged. */
static inline hjctl_k_CutStatus hjctl_k_pass_if_safe(hjctl_k_InvariantPlan *plan, int max_cuts) {
  hjctl_k_Cut cut;
  hjctl_real *change = plan->qp.v + hjctl_k_first_w(plan->guard);
  int m = plan->guard->m;
  if (hjctl_k_max_norm(m, change) > HJCTL_REAL(0.0)) {
    hjctl_k_fill(m, HJCTL_REAL(0.0), change);
    if (hjctl_k_is_plan_feasible(plan, &cut)) {
      return HJCTL_K_CUTS_FEASIBLE;
    }
    hjctl_k_restart_invariant_plan(plan);
  }
  return hjctl_k_solve_by_cuts(plan, max_cuts);
}

/* The later stages have a slight cost, so a slight change of the wanted input is tried again as none. */
static inline void hjctl_k_undo_slight_change(hjctl_k_InvariantPlan *plan, int max_cuts) {
  hjctl_real change = hjctl_k_max_norm(plan->guard->m, plan->qp.v + hjctl_k_first_w(plan->guard));
  if (HJCTL_REAL(0.0) < change && change <= hjctl_k_negligible_change()) {
    hjctl_k_copy(plan->size, plan->qp.v, plan->saved);
    plan->input_fixed = 1;
    if (hjctl_k_solve_by_cuts(plan, max_cuts) != HJCTL_K_CUTS_FEASIBLE) {
      hjctl_k_copy(plan->size, plan->saved, plan->qp.v);
    }
    plan->input_fixed = 0;
  }
}

/* Steers to an equilibrium well inside the constraints. Slacks relax them, less and less along the plan. */
static inline void hjctl_k_recover(hjctl_k_InvariantPlan *plan, int max_cuts) {
  plan->filtering = 0;
  plan->recovering = 1;
  hjctl_k_fill(plan->size, HJCTL_REAL(0.0), plan->v_free);
  hjctl_k_restart_invariant_plan(plan);
  if (hjctl_k_solve_by_cuts(plan, plan->cuts + max_cuts) == HJCTL_K_CUTS_INFEASIBLE) {
    hjctl_k_restart_invariant_plan(plan);
  }
}

static inline hjctl_status hjctl_k_solve_invariant_plan(hjctl_k_InvariantPlan *plan, const hjctl_k_GuardRequest *request, hjctl_real tol, const hjctl_real *backup, hjctl_real *gap) {
  int filtering = plan->filtering;
  hjctl_k_CutStatus found = filtering ? hjctl_k_pass_if_safe(plan, request->max_cuts) : hjctl_k_solve_by_cuts(plan, request->max_cuts);
  hjctl_real roundoff;
  hjctl_real bound = hjctl_k_guard_dual_bound(plan, &roundoff);
  hjctl_real cost = hjctl_k_invariant_plan_cost(plan);
  plan->feasible = 1;
  if (found == HJCTL_K_CUTS_FEASIBLE) {
    gap[0] = plan->cuts == 0 ? HJCTL_REAL(0.0) : hjctl_max(cost - bound, HJCTL_REAL(0.0));
    if (filtering) {
      hjctl_k_undo_slight_change(plan, request->max_cuts);
    }
    return gap[0] <= tol * cost + roundoff ? HJCTL_SOLVED : HJCTL_INACCURATE;
  }
  if (hjctl_k_restore_backup(plan, backup)) {
    if (found == HJCTL_K_OUT_OF_CUTS && !filtering) {
      hjctl_k_blend_backup(plan);
    }
    gap[0] = hjctl_max(hjctl_k_invariant_plan_cost(plan) - (found == HJCTL_K_OUT_OF_CUTS ? bound : HJCTL_REAL(0.0)), HJCTL_REAL(0.0));
    return found == HJCTL_K_OUT_OF_CUTS ? HJCTL_ITERATION_LIMIT : HJCTL_INACCURATE;
  }
  gap[0] = HJCTL_INF;
  plan->feasible = 0;
  if (found == HJCTL_K_OUT_OF_CUTS) {
    hjctl_k_copy(plan->size, plan->saved, plan->qp.v);
    hjctl_k_fill(filtering ? plan->guard->m : 0, HJCTL_REAL(0.0), plan->qp.v + hjctl_k_first_w(plan->guard));
    plan->filtering = 0;
    return HJCTL_ITERATION_LIMIT;
  }
  if (request->wanted != NULL || request->reference != NULL) {
    hjctl_k_recover(plan, request->max_cuts);
  }
  return HJCTL_INFEASIBLE;
}

/* The LQR value about the equilibrium nearest to the reference, plus the plan's cost. */
static inline hjctl_real hjctl_k_tracking_value(const hjctl_k_InvariantPlan *plan) {
  const hjctl_guard *guard = plan->guard;
  hjctl_real away[HJCTL_MAX_DIM];
  hjctl_real along[HJCTL_MAX_DIM];
  int n = guard->n;
  int m = guard->m;
  hjctl_k_multiply(n, m, guard->equilibria + m * (m + 1), m + 1, 1, plan->v_free, away);
  hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), plan->start + m, away);
  hjctl_k_multiply(n, n, guard->value_root, n, 1, away, along);
  return HJCTL_REAL(0.5) * hjctl_k_dot(n, along, along) + guard->cost_scale * hjctl_k_invariant_plan_cost(plan);
}

/* And the equilibrium: this guard's entries only. An input that passes a filter keeps every bit. */
static inline void hjctl_k_write_first_input(hjctl_k_InvariantPlan *plan, const hjctl_k_GuardRequest *request, hjctl_real *point, hjctl_real *control, hjctl_real *equilibrium) {
  const hjctl_guard *guard = plan->guard;
  const hjctl_real *change = plan->qp.v + hjctl_k_first_w(guard);
  int m = guard->m;
  int index;
  hjctl_k_find_first_point(plan, point);
  for (int i = 0; i < m; i++) {
    index = guard->input_index[i];
    if (plan->filtering) {
      control[index] = request->admissible[index] + hjctl_k_first_input_scale() * guard->input_scales[i] * change[i];
    } else {
      control[index] = plan->steady[i] + plan->steady_shift[i] + point[i];
    }
  }
  for (int i = 0, hjctl_i_end = guard->n; i < hjctl_i_end; i++) {
    equilibrium[guard->state_index[i]] = plan->steady[m + i] + plan->steady_shift[m + i];
  }
}

static inline void hjctl_k_run_guard(const hjctl_guard *guard, const hjctl_k_GuardRequest *request, hjctl_real tol, hjctl_real *backup, hjctl_real *control, hjctl_real *equilibrium, hjctl_k_GuardResult *result, hjctl_real *work) {
  hjctl_k_InvariantPlan plan;
  hjctl_real point[2 * HJCTL_MAX_DIM];
  hjctl_real gap;
  hjctl_real value = HJCTL_REAL(0.0);
  hjctl_real least;
  hjctl_status status;
  hjctl_k_set_up_invariant_plan(guard, request, &plan, work);
  status = hjctl_k_solve_invariant_plan(&plan, request, tol, backup, &gap);
  hjctl_k_write_first_input(&plan, request, point, control, equilibrium);
  if (backup != NULL && plan.feasible) {
    hjctl_k_store_backup(&plan, point, backup);
  } else if (backup != NULL) {
    backup[0] = HJCTL_REAL(0.0);
  }
  if (request->reference != NULL) {
    value = hjctl_k_tracking_value(&plan);
    gap = hjctl_min(guard->cost_scale * gap, value);
  } else {
    least = hjctl_k_first_input_scale() * hjctl_k_least_of(guard->m, guard->input_scales);
    gap = plan.filtering ? least * least * gap : HJCTL_INF;
  }
  {
    hjctl_status hjctl_held0 = hjctl_k_worse_status(result->status, status);
    int hjctl_held1 = result->cuts > plan.cuts ? result->cuts : plan.cuts;
    result->status = hjctl_held0;
    result->cuts = hjctl_held1;
  }
  {
    hjctl_real hjctl_held0 = result->value + value;
    hjctl_real hjctl_held1 = result->gap + gap;
    result->value = hjctl_held0;
    result->gap = hjctl_held1;
  }
  result->outside = result->outside || plan.initial_violation > HJCTL_REAL(0.0);
  if (status == HJCTL_INFEASIBLE || status == HJCTL_ITERATION_LIMIT) {
    result->violation = hjctl_max(plan.max_violation, result->violation);
  }
}

/* The entries of the control and the equilibrium that no guard has are left as they are. */
static inline void hjctl_k_run_guards(const hjctl_guard *guard, const hjctl_k_GuardRequest *request, hjctl_real tol, hjctl_real *backup, hjctl_real *control, hjctl_real *equilibrium, hjctl_k_GuardResult *result, hjctl_real *work) {
  result->status = HJCTL_SOLVED;
  result->cuts = 0;
  result->outside = 0;
  result->value = HJCTL_REAL(0.0);
  result->gap = HJCTL_REAL(0.0);
  result->violation = HJCTL_REAL(0.0);
  while (guard != NULL) {
    hjctl_k_run_guard(guard, request, tol, backup, control, equilibrium, result, work);
    if (backup != NULL) {
      backup += hjctl_k_backup_size(guard);
    }
    guard = guard->next_guard;
  }
}

static inline size_t hjctl_k_guard_work(const hjctl_guard *guard) {
  size_t most = 0;
  while (guard != NULL) {
    most = most > hjctl_k_invariant_plan_work(guard) ? most : hjctl_k_invariant_plan_work(guard);
    guard = guard->next_guard;
  }
  return most;
}

static inline size_t hjctl_k_guard_warm_size(const hjctl_guard *guard) {
  size_t size = 0;
  while (guard != NULL) {
    size = size + (size_t)hjctl_k_backup_size(guard);
    guard = guard->next_guard;
  }
  return size;
}

/* terminal.condensing: Condenses a block over one horizon: its end point is start + Gv.
 *
 * That is w at the end, with the unstable rows multiplied by Z, which undoes their growth over the horizon. */

typedef struct hjctl_k_Horizon {
  int steps;
  hjctl_real share;
  const hjctl_real *columns;
  hjctl_real *discount;
  hjctl_real start[HJCTL_MAX_DIM];
} hjctl_k_Horizon;

static inline size_t hjctl_k_horizon_work(const hjctl_problem *problem, const hjctl_k_Block *block) {
  size_t count = block->unstable > 0 || problem->plant.varying ? (size_t)block->steps * (size_t)block->inputs : (size_t)0;
  return (count + (size_t)block->unstable) * (size_t)block->states;
}

/* Under u_ref. An unstable mode keeps its start, and its drift is discounted from the first step on. */
static inline void hjctl_k_free_response_from_state(const hjctl_k_Reference *ref, const hjctl_k_Block *block, int steps, hjctl_real *z) {
  hjctl_real drift[HJCTL_MAX_DIM];
  hjctl_real unstable_start[HJCTL_MAX_DIM];
  hjctl_k_to_block(block, ref->offset, z);
  hjctl_k_copy(block->unstable, z, unstable_start);
  hjctl_k_fill(block->unstable, HJCTL_REAL(0.0), z);
  if (ref->drifts) {
    hjctl_k_to_block(block, ref->drift, drift);
    for (int i = 0, hjctl_i_end = block->unstable; i < hjctl_i_end; i++) {
      unstable_start[i] -= drift[i];
      z[i] = drift[i];
    }
  }
  hjctl_k_propagate_state(block, steps, ref->drifts ? &drift[0] : NULL, z);
  hjctl_k_add_scaled(block->unstable, HJCTL_REAL(1.0), unstable_start, z);
  if (hjctl_k_sum_norm(block->states, z) < HJCTL_ROOT_TINY) {
    hjctl_k_fill(block->states, HJCTL_REAL(0.0), z);
  }
}

/* The unstable rows go by the time from the start, so theirs are the last of the table. */
static inline void hjctl_k_copy_columns(const hjctl_k_Block *block, int steps, hjctl_real *columns) {
  const hjctl_real *late = block->columns + (block->steps - steps) * block->inputs * block->states;
  int s = block->states;
  hjctl_k_copy(steps * block->inputs * s, block->columns, columns);
  for (int j = 0, hjctl_j_end = steps * block->inputs; j < hjctl_j_end; j++) {
    hjctl_k_copy(block->unstable, late + j * s, columns + j * s);
  }
}

static inline void hjctl_k_couple_unstable_rows(const hjctl_k_Block *block, const hjctl_real *discount, hjctl_real *z) {
  int s = block->states;
  int unstable = block->unstable;
  for (int i = 0; i < unstable; i++) {
    z[i] += hjctl_k_dot(s - unstable, discount + i * s + unstable, z + unstable);
  }
}

/* Turns z into the rows.
 *
 * The optimal plan takes an unstable mode to within round-off of where no input can bring it back. So a loop backs its
 * later inputs off their bounds a little, and can use that margin at the next sample. */
static inline void hjctl_k_join_unstable_rows(const hjctl_k_Block *block, hjctl_k_Horizon *horizon, hjctl_real *columns, int in_loop) {
  int s = block->states;
  int unstable = block->unstable;
  int count = horizon->steps * block->inputs;
  hjctl_real *row;
  for (int i = 0; i < unstable; i++) {
    row = horizon->discount + i * s;
    hjctl_k_fill(s, HJCTL_REAL(0.0), row);
    row[i] = HJCTL_REAL(1.0);
    hjctl_k_propagate_costate(block, horizon->steps, row);
    hjctl_k_multiply(s - unstable, unstable, block->decoupling, 1, s - unstable, row, row + unstable);
  }
  hjctl_k_couple_unstable_rows(block, horizon->discount, horizon->start);
  for (int j = 0; j < count; j++) {
    hjctl_k_couple_unstable_rows(block, horizon->discount, columns + j * s);
  }
  if (in_loop) {
    horizon->share = HJCTL_REAL(1.0) - hjctl_min(hjctl_k_input_backoff() / block->forward[unstable * unstable], hjctl_k_largest_input_backoff());
    hjctl_k_scale((count - block->inputs) * s, horizon->share, columns, columns);
  }
}

/* Takes at most horizon_work numbers of work, and returns the rest. */
static inline hjctl_real *hjctl_k_condense(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Reference *ref, const hjctl_k_Block *block, int steps, hjctl_k_Horizon *horizon, hjctl_real *work) {
  horizon->steps = steps;
  horizon->share = HJCTL_REAL(1.0);
  horizon->columns = block->columns;
  horizon->discount = work;
  hjctl_k_free_response_from_state(ref, block, steps, horizon->start);
  if (block->unstable == 0 && !problem->plant.varying) {
    return work;
  }
  work += block->unstable * block->states;
  horizon->columns = work;
  if (problem->plant.varying) {
    hjctl_k_fill_columns(problem, block, ref->first, steps, ref->u_ref, work, horizon->start);
  } else {
    hjctl_k_copy_columns(block, steps, work);
  }
  if (block->unstable > 0) {
    hjctl_k_join_unstable_rows(block, horizon, work, settings->in_loop);
  }
  return work + steps * block->inputs * block->states;
}

/* out = |M|·sizes. */
static inline void hjctl_k_spread_sizes(int rows, int n, const hjctl_real *matrix, const hjctl_real *sizes, hjctl_real *out) {
  for (int i = 0; i < rows; i++) {
    out[i] = HJCTL_REAL(0.0);
    for (int j = 0; j < n; j++) {
      out[i] += hjctl_abs(matrix[i * n + j]) * sizes[j];
    }
  }
}

/* The round-off of the state, propagated to each row of the end point.
 *
 * With `move_steps`, it is that of a move so long, at the present rate. */
static inline void hjctl_k_find_state_roundoff(const hjctl_k_Reference *ref, const hjctl_k_Block *block, int steps, int move_steps, hjctl_real *roundoff) {
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real share = move_steps > 0 && steps > 0 ? HJCTL_SOFTNESS * (hjctl_real)move_steps / (hjctl_real)steps : HJCTL_SOFTNESS;
  int s = block->states;
  int index;
  for (int i = 0; i < s; i++) {
    index = block->state_index[i];
    roundoff[i] = hjctl_k_least_change() * hjctl_abs(ref->center[index]) + share * hjctl_abs(ref->offset[index]) + HJCTL_ROOT_TINY;
  }
  if (block->transformed) {
    hjctl_k_copy(s, roundoff, a);
    hjctl_k_spread_sizes(s, s, block->to_rows, a, roundoff);
  }
  if (steps > 0) {
    hjctl_k_spread_sizes(s, s, block->powers + (hjctl_k_power_count(steps) - 1) * s * s, roundoff, a);
    for (int i = 0; i < s; i++) {
      roundoff[i] = hjctl_max(a[i], roundoff[i]);
    }
  }
}

/* The block's entries of the gradient, in the state, of factor·⟨direction, rows⟩. */
static inline void hjctl_k_add_gradient(const hjctl_k_Block *block, const hjctl_k_Horizon *horizon, hjctl_real factor, const hjctl_real *direction, hjctl_real *gradient) {
  hjctl_real p[HJCTL_MAX_DIM];
  int s = block->states;
  int unstable = block->unstable;
  hjctl_k_fill(s, HJCTL_REAL(0.0), p);
  hjctl_k_scale(block->rows - unstable, factor, direction + unstable, p + unstable);
  for (int i = 0; i < unstable; i++) {
    hjctl_k_add_scaled(s - unstable, factor * direction[i], horizon->discount + i * s + unstable, p + unstable);
  }
  hjctl_k_propagate_costate(block, horizon->steps, p);
  hjctl_k_scale(unstable, factor, direction, p);
  hjctl_k_costate_from_block(block, p, gradient);
}

/* w ← Z⁻¹w on the unstable rows, or as far as they have grown `most` times. */
static inline void hjctl_k_grow_unstable_rows(const hjctl_k_Block *block, int steps, hjctl_real most, hjctl_real *w) {
  hjctl_real moved[HJCTL_MAX_DIM];
  hjctl_real size = hjctl_k_max_norm(block->unstable, w);
  while (steps > 0 && HJCTL_REAL(0.0) < hjctl_k_max_norm(block->unstable, w) && hjctl_k_max_norm(block->unstable, w) <= most * size) {
    hjctl_k_multiply(block->unstable, block->unstable, block->forward, block->unstable, 1, w, moved);
    hjctl_k_copy(block->unstable, moved, w);
    steps -= 1;
  }
}

/* terminal.family: This family's short answers to the questions in solve/families.pxd. */

static inline hjctl_k_Refusal hjctl_k_terminal_refusal(const hjctl_k_Parts *parts) {
  if (parts->worst_of) {
    return HJCTL_K_WORST_OF_WITH_DYNAMICS;
  }
  return parts->game ? HJCTL_K_GAME_WITH_DYNAMICS : HJCTL_K_SERVED;
}

static inline hjctl_k_Refusal hjctl_k_terminal_call_refusal(hjctl_method method) {
  return method == HJCTL_AUTO ? HJCTL_K_SERVED : HJCTL_K_METHOD_WITH_DYNAMICS;
}

static inline void hjctl_k_terminal_parts(hjctl_k_Parts *parts) {
  parts->dynamics = 1;
}

static inline void hjctl_k_terminal_holding(const hjctl_problem *problem, const hjctl_k_Sample *sample, hjctl_real *u, hjctl_real *work) {
  hjctl_k_Reference ref;
  hjctl_k_set_up_reference(problem, problem, sample, &ref, work);
  hjctl_k_copy(problem->m, ref.holding, u);
}

/* An input that was fixed has no column in the tables. */
static inline int hjctl_k_terminal_bound_count(const hjctl_problem *problem) {
  return problem->controls.kind == HJCTL_BOX && problem->controls.solid ? problem->m : 0;
}

/* terminal.unconstrained: Where no constraint is active, the minimum-energy plan that reaches the target is linear in the state.
 *
 * `unconstrained_gain` goes block by block and input by input. It has the largest size of each state's coefficient, and
 * then the coefficients at each step. */

static inline int hjctl_k_is_within_box(int steps, int s, const hjctl_real *table, const hjctl_real *z, hjctl_real low, hjctl_real high, hjctl_real *plan) {
  if (hjctl_k_terms(s, table, z) <= hjctl_min(-low, high)) {
    return 1;
  }
  hjctl_k_multiply(steps, s, table + s, s, 1, z, plan);
  for (int k = 0; k < steps; k++) {
    if (!(low <= plan[k] && plan[k] <= high)) {
      return 0;
    }
  }
  return 1;
}

/* False if a bound is active. */
static inline int hjctl_k_find_unconstrained_control(const hjctl_problem *problem, const hjctl_k_Reference *ref, hjctl_real *control, hjctl_real *work) {
  const hjctl_real *table = problem->terminal.unconstrained_gain;
  hjctl_k_Block block;
  hjctl_real z[HJCTL_MAX_DIM];
  hjctl_real u_ref;
  hjctl_real low;
  hjctl_real high;
  int steps = problem->plant.steps;
  int j;
  for (int k = 0, hjctl_k_end = problem->terminal.blocks; k < hjctl_k_end; k++) {
    hjctl_k_read_members(problem, k, &block);
    for (int i = 0, hjctl_i_end = block.states; i < hjctl_i_end; i++) {
      z[i] = ref->offset[block.state_index[i]];
    }
    if (hjctl_k_sum_norm(block.states, z) < HJCTL_ROOT_TINY) {
      hjctl_k_fill(block.states, HJCTL_REAL(0.0), z);
    }
    for (int i = 0, hjctl_i_end = block.inputs; i < hjctl_i_end; i++) {
      j = block.input_index[i];
      u_ref = ref->u_ref[j];
      low = ref->lower[j];
      high = ref->upper[j];
      if (!hjctl_k_is_within_box(steps, block.states, table, z, low - u_ref, high - u_ref, work)) {
        return 0;
      }
      control[j] = hjctl_k_clip(u_ref + hjctl_k_dot(block.states, table + block.states, z), low, high);
      table += (steps + 1) * block.states;
    }
  }
  return 1;
}

/* Whether it serves. No cost is less than that of the center. */
static inline int hjctl_k_take_unconstrained_plan(const hjctl_problem *problem, const hjctl_k_Reference *ref, int steps, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *work) {
  hjctl_solution *solution = outputs->solution;
  if (problem->terminal.unconstrained_gain == NULL || steps != problem->plant.steps || outputs->plan != NULL) {
    return 0;
  }
  if (ref->drifts || ref->holding_differs || !hjctl_k_find_unconstrained_control(problem, ref, solution->control, work)) {
    return 0;
  }
  solution->value = problem->cost.offset;
  solution->gap = HJCTL_REAL(0.0);
  solution->status = HJCTL_SOLVED;
  solution->iterations = 0;
  solution->choice = 0;
  if (!outputs->brief) {
    hjctl_k_clear_state(problem, solution->gradient);
    hjctl_k_take_state(problem, ref->center, solution->terminal_state);
  }
  if (warm != NULL) {
    hjctl_k_clear_state(problem, warm);
  }
  return 1;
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
static inline void hjctl_k_running_descent(const hjctl_problem *problem, const hjctl_k_Split *split, const hjctl_real *control, hjctl_real *descent, hjctl_real *work) {
  hjctl_real z[HJCTL_MAX_DIM];
  hjctl_real y[HJCTL_MAX_DIM];
  int n = problem->n;
  hjctl_k_copy(n, control, z);
  hjctl_k_add_center(n, -HJCTL_REAL(1.0), problem->hopf.running.unit.center, z);
  hjctl_k_add_scaled(n, -split->running_step, split->running_d, z);
  hjctl_k_cost_prox(&problem->hopf.running, z, split->running_step, y, work);
  hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), z, y);
  hjctl_k_scale(n, HJCTL_REAL(1.0) / split->running_step, y, descent);
}

static inline void hjctl_k_bregman_step(const hjctl_problem *problem, hjctl_k_Split *split, const hjctl_real *x, hjctl_real t, hjctl_real *control, hjctl_real *v, hjctl_real *work) {
  hjctl_real z[HJCTL_MAX_DIM];
  hjctl_real y[HJCTL_MAX_DIM];
  hjctl_real descent[HJCTL_MAX_DIM];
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
  hjctl_k_fill(n, HJCTL_REAL(0.0), descent);
  if (problem->hopf.running.unit.kind != HJCTL_NO_SET) {
    hjctl_k_running_descent(problem, split, control, descent, work);
  }
  for (int i = 0; i < n; i++) {
    z[i] = inertia * control[i] + step * (v[i] + descent[i]);
  }
  if (problem->controls.kind == HJCTL_BOX) {
    hjctl_k_clip_to_box(&problem->controls, n, z, inertia, y, z);
  } else {
    hjctl_k_to_unit_set(&problem->controls, n, z, inertia, z);
    hjctl_k_unit_project(&problem->controls, z, y, work);
    hjctl_k_from_unit_set(&problem->controls, n, y);
  }
  for (int i = 0; i < n; i++) {
    slip = control[i] - y[i];
    z[i] = v[i] + t * slip / step;
    descent[i] += slip / split->running_step;
  }
  moved = hjctl_k_squared_distance(n, z, split->d) + hjctl_k_squared_distance(n, descent, split->running_d);
  slip = hjctl_k_squared_distance(n, control, y) * (inertia / step) * (inertia / step);
  split->change = hjctl_max(split->change, hjctl_max(moved, slip));
  split->motion = step * hjctl_sqrt(moved + slip);
  hjctl_k_copy(n, z, split->d);
  hjctl_k_copy(n, descent, split->running_d);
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
 * It stops when round-off has stopped the iterates; or when the gap is within the tolerance and they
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

/* hopf.saddle: min J(x − tβ) + tL(β) over β in C, as the saddle point of a smooth function under rows that have slacks.
 *
 * The unknowns come in groups of n + 1. The last is (z, r): the control is start + length·z, the end point y is y₀ − z,
 * and r bounds its gauge, all in units that make the first gauge and cost about 1. Each set adds, by its kind:
 *   faces      the rows ⟨a, y⟩ ≤ r; or ⟨a, b⟩ ≤ 1, where b = ratio·z is the control in its unit set;
 *   vertices   a group (p, σ) that maximises ⟨p, y⟩ − σr, or ⟨p, b⟩ − σ, under the rows ⟨v, p⟩ ≤ σ;
 *   curved     the cost of √(yᵀWy) itself, or the one row ½bᵀWb ≤ ½. W osculates a p-ball, anew at each step.
 * The multipliers of the vertices' rows are their weights. */

typedef struct hjctl_k_Saddle {
  const hjctl_problem *problem;
  int size;
  int primal;
  int control_group;
  int cost_group;
  int count;
  int cost_rows;
  hjctl_real exponent;
  hjctl_real length;
  hjctl_real ratio;
  hjctl_real running_scale;
  hjctl_real gradient_scale;
  hjctl_real *start;
  hjctl_real *end;
  hjctl_real *deviation;
  hjctl_real *unknowns;
  hjctl_real *cost_weight;
  hjctl_real *control_weight;
  hjctl_real *running_weight;
  hjctl_real *rows;
  hjctl_real *slack;
  hjctl_real *multiplier;
  hjctl_real *residual;
} hjctl_k_Saddle;

static inline int hjctl_k_has_vertices(const hjctl_set *unit) {
  return unit->kind == HJCTL_POLYTOPE || unit->kind == HJCTL_L1_BALL;
}

static inline int hjctl_k_corner_rows(const hjctl_set *unit) {
  return unit->kind == HJCTL_BOX || unit->kind == HJCTL_L1_BALL ? 2 * unit->dim : unit->count;
}

static inline int hjctl_k_saddle_rows(const hjctl_problem *problem) {
  return hjctl_k_corner_rows(&problem->cost.unit) + (1 > hjctl_k_corner_rows(&problem->controls) ? 1 : hjctl_k_corner_rows(&problem->controls));
}

static inline int hjctl_k_saddle_size(const hjctl_problem *problem) {
  int groups = hjctl_k_has_vertices(&problem->cost.unit) ? 2 : 1;
  return (hjctl_k_has_vertices(&problem->controls) ? groups + 1 : groups) * (problem->n + 1);
}

static inline size_t hjctl_k_saddle_work(const hjctl_problem *problem) {
  size_t n = (size_t)problem->n;
  return 3 * n * (n + 1) + (size_t)hjctl_k_saddle_size(problem) + (size_t)hjctl_k_saddle_rows(problem) * (n + 4);
}

static inline void hjctl_k_lay_out_saddle(hjctl_k_Saddle *saddle, const hjctl_problem *problem, hjctl_real *work) {
  int n = problem->n;
  int count = hjctl_k_saddle_rows(problem);
  {
    const hjctl_problem *hjctl_held0 = problem;
    int hjctl_held1 = hjctl_k_saddle_size(problem);
    saddle->problem = hjctl_held0;
    saddle->size = hjctl_held1;
  }
  saddle->primal = saddle->size - n - 1;
  saddle->count = count;
  saddle->cost_rows = hjctl_k_corner_rows(&problem->cost.unit);
  saddle->cost_group = hjctl_k_has_vertices(&problem->cost.unit) ? 0 : saddle->primal;
  saddle->control_group = saddle->primal - (hjctl_k_has_vertices(&problem->controls) ? n + 1 : 0);
  hjctl_k_fill((int)hjctl_k_saddle_work(problem), HJCTL_REAL(0.0), work);
  saddle->start = work;
  saddle->end = work + n;
  saddle->deviation = work + 2 * n;
  saddle->cost_weight = work + 3 * n;
  saddle->control_weight = work + n * (n + 3);
  saddle->running_weight = work + n * (2 * n + 3);
  work += 3 * n * (n + 1);
  saddle->slack = work;
  saddle->multiplier = work + count;
  saddle->residual = work + 2 * count;
  {
    hjctl_real *hjctl_held0 = work + 3 * count;
    hjctl_real *hjctl_held1 = work + 3 * count + saddle->size;
    saddle->unknowns = hjctl_held0;
    saddle->rows = hjctl_held1;
  }
}

/* Of a round set's squared gauge, into zeros. A p-ball starts as the Euclidean one. */
static inline void hjctl_k_fill_weight(const hjctl_set *unit, hjctl_real *weight) {
  int n = unit->dim;
  for (int j = 0; j < n; j++) {
    weight[j * n + j] = HJCTL_REAL(1.0);
    hjctl_k_turn_to_normal(unit, n, weight + j * n);
  }
}

/* At the center. That of a box may be far away, so there only as far inside as x suggests. */
static inline void hjctl_k_start_inside(hjctl_k_Saddle *saddle, const hjctl_real *x, hjctl_real t) {
  const hjctl_set *controls = &saddle->problem->controls;
  const hjctl_real *axes = saddle->problem->cost.axes;
  int n = controls->dim;
  hjctl_real size = hjctl_k_weighted_norm(HJCTL_L1_BALL, n, axes, x);
  hjctl_real margin;
  if (controls->kind != HJCTL_BOX) {
    hjctl_k_add_center(n, HJCTL_REAL(1.0), controls->center, saddle->start);
    return;
  }
  for (int i = 0; i < n; i++) {
    margin = hjctl_min(size / hjctl_k_weigh(t, axes, i), HJCTL_REAL(0.5) * controls->upper[i] - HJCTL_REAL(0.5) * controls->lower[i]);
    saddle->start[i] = hjctl_k_clip(HJCTL_REAL(0.0), controls->lower[i] + margin, controls->upper[i] - margin);
  }
}

/* The unit of gauge is that of the start, plus the one that would cost as much as the start's running cost. */
static inline void hjctl_k_size_saddle(hjctl_k_Saddle *saddle, const hjctl_real *x, hjctl_real t, hjctl_real *work) {
  const hjctl_problem *problem = saddle->problem;
  const hjctl_set *running = &problem->hopf.running.unit;
  hjctl_real gradient[HJCTL_MAX_DIM];
  int n = problem->n;
  hjctl_real radius = problem->cost.unit.radius;
  hjctl_real gauge;
  hjctl_real height;
  hjctl_k_copy(n, x, saddle->end);
  hjctl_k_add_scaled(n, -t, saddle->start, saddle->end);
  if (problem->cost.unit.kind == HJCTL_POLYTOPE) {
    gauge = hjctl_k_weighted_norm(HJCTL_L1_BALL, n, problem->cost.axes, saddle->end) / radius;
  } else {
    gauge = hjctl_k_cost_gauge(&problem->cost, saddle->end, work);
  }
  saddle->exponent = saddle->cost_rows > 0 ? HJCTL_REAL(1.0) : HJCTL_REAL(2.0);
  saddle->running_scale = HJCTL_REAL(0.0);
  saddle->gradient_scale = HJCTL_REAL(1.0);
  if (running->kind != HJCTL_NO_SET) {
    saddle->exponent = problem->cost.power;
    height = saddle->exponent * t * hjctl_k_running_gradient(&problem->hopf.running, saddle->start, gradient);
    gauge += problem->cost.profile == HJCTL_POWER ? hjctl_pow(height, HJCTL_REAL(1.0) / saddle->exponent) : hjctl_sqrt(height);
  }
  saddle->length = gauge * radius / t;
  saddle->ratio = saddle->length / problem->controls.radius;
  hjctl_k_scale(n, HJCTL_REAL(1.0) / (gauge * radius), saddle->end, saddle->end);
  if (running->kind != HJCTL_NO_SET) {
    height = saddle->exponent * hjctl_k_raise_gauge(&problem->cost, gauge, 0);
    saddle->gradient_scale = height / gauge / radius;
    saddle->running_scale = t * (saddle->length / running->radius) * (saddle->length / running->radius) / height;
    hjctl_k_add_center(n, -HJCTL_REAL(1.0), running->center, saddle->deviation);
    hjctl_k_add_scaled(n, HJCTL_REAL(1.0), saddle->start, saddle->deviation);
    hjctl_k_scale(n, HJCTL_REAL(1.0) / saddle->length, saddle->deviation, saddle->deviation);
    hjctl_k_fill_weight(running, saddle->running_weight);
  }
}

/* Vertex k, or the normal of face k over its bound, into zeros. */
static inline void hjctl_k_fill_corner_row(const hjctl_set *unit, int k, hjctl_real factor, hjctl_real *row) {
  if (unit->count > 0) {
    hjctl_k_scale(unit->dim, unit->kind == HJCTL_POLYHEDRON ? factor / unit->bounds[k] : factor, unit->rows + k * unit->dim, row);
  } else {
    row[k >> 1] = hjctl_k_weigh((k & 1) ? factor : -factor, unit->inverse, k >> 1);
  }
}

/* r starts this far out, which leaves every face some slack. */
static inline hjctl_real hjctl_k_first_bound(void) {
  return HJCTL_REAL(1.5);
}

static inline void hjctl_k_open_cost_rows(hjctl_k_Saddle *saddle) {
  const hjctl_set *unit = &saddle->problem->cost.unit;
  hjctl_real *row;
  int n = unit->dim;
  saddle->unknowns[saddle->size - 1] = hjctl_k_first_bound();
  if (hjctl_k_has_vertices(unit)) {
    saddle->unknowns[n] = HJCTL_REAL(1.0);
  }
  for (int k = 0, hjctl_k_end = saddle->cost_rows; k < hjctl_k_end; k++) {
    row = saddle->rows + k * (n + 1);
    hjctl_k_fill_corner_row(unit, k, hjctl_k_has_vertices(unit) ? HJCTL_REAL(1.0) : -HJCTL_REAL(1.0), row);
    row[n] = -HJCTL_REAL(1.0);
    saddle->slack[k] = hjctl_k_has_vertices(unit) ? HJCTL_REAL(1.0) : hjctl_k_first_bound() + hjctl_k_dot(n, row, saddle->end);
    saddle->multiplier[k] = hjctl_k_first_bound() / (hjctl_real)saddle->cost_rows / saddle->slack[k];
  }
  if (!hjctl_k_has_corners(unit)) {
    hjctl_k_fill_weight(unit, saddle->cost_weight);
  }
}

/* A box goes by its bounds, and one that is infinite leaves a row of zeros. */
static inline void hjctl_k_open_control_rows(hjctl_k_Saddle *saddle) {
  const hjctl_set *unit = &saddle->problem->controls;
  hjctl_real *row = saddle->rows + saddle->cost_rows * (unit->dim + 1);
  int n = unit->dim;
  int count = saddle->count - saddle->cost_rows;
  hjctl_k_fill(count, hjctl_k_has_corners(unit) ? HJCTL_REAL(1.0) : HJCTL_REAL(0.5), saddle->slack + saddle->cost_rows);
  hjctl_k_fill(count, HJCTL_REAL(1.0) / (hjctl_real)count, saddle->multiplier + saddle->cost_rows);
  if (!hjctl_k_has_corners(unit)) {
    hjctl_k_fill_weight(unit, saddle->control_weight);
  }
  for (int k = 0, hjctl_k_end = hjctl_k_corner_rows(unit); k < hjctl_k_end; k++) {
    if (unit->kind == HJCTL_BOX) {
      row[k >> 1] = saddle->length / (((k & 1) ? unit->upper[k >> 1] : unit->lower[k >> 1]) - saddle->start[k >> 1]);
    } else if (hjctl_k_has_vertices(unit)) {
      hjctl_k_fill_corner_row(unit, k, HJCTL_REAL(1.0), row);
      row[n] = -HJCTL_REAL(1.0);
      saddle->unknowns[saddle->primal - 1] = HJCTL_REAL(1.0);
    } else {
      hjctl_k_fill_corner_row(unit, k, saddle->ratio, row);
    }
    row += n + 1;
  }
}

/* Takes saddle_work numbers of work, and uses what follows. False if the precision cannot hold the problem. */
static inline int hjctl_k_open_saddle(hjctl_k_Saddle *saddle, const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, hjctl_real *work) {
  hjctl_k_lay_out_saddle(saddle, problem, work);
  hjctl_k_start_inside(saddle, x, t);
  hjctl_k_size_saddle(saddle, x, t, work + hjctl_k_saddle_work(problem));
  hjctl_k_open_cost_rows(saddle);
  hjctl_k_open_control_rows(saddle);
  return hjctl_k_is_finite((int)hjctl_k_saddle_work(problem), work);
}

/* About what the control can change of the first cost: through J, or through L if that is less. */
static inline hjctl_real hjctl_k_control_influence(const hjctl_k_Saddle *saddle) {
  hjctl_real reach = HJCTL_REAL(1.0) / hjctl_max(hjctl_max(saddle->ratio, saddle->running_scale), HJCTL_REAL(1.0));
  return saddle->problem->hopf.running.unit.kind == HJCTL_NO_SET ? reach : saddle->running_scale * reach * reach;
}

/* staged.constraints: Builds a constraint, which is a `Limit`: its rows, in the coordinates in which the solver meets its set. */

typedef struct hjctl_k_LimitSpec {
  int states;
  int inputs;
  const hjctl_real *c;
  const hjctl_real *d;
  hjctl_real soft;
  const hjctl_limit *others;
  int rate;
} hjctl_k_LimitSpec;

static inline int hjctl_k_limit_width(const hjctl_limit *limit) {
  return limit->inputs + limit->states + 1;
}

static inline const hjctl_real *hjctl_k_limit_row(const hjctl_limit *limit, int i) {
  return limit->map + i * hjctl_k_limit_width(limit);
}

/* Adds a multiple of row j of [D C]. */
static inline void hjctl_k_mix_row(const hjctl_k_LimitSpec *spec, int j, hjctl_real factor, hjctl_real *row) {
  if (spec->d != NULL) {
    hjctl_k_add_scaled(spec->inputs, factor, spec->d + j * spec->inputs, row);
  }
  if (spec->c != NULL) {
    hjctl_k_add_scaled(spec->states, factor, spec->c + j * spec->states, row + spec->inputs);
  } else if (spec->d == NULL) {
    row[spec->inputs + j] += factor;
  }
}

/* For Cx + Du with `dim` entries, and with room for `count` rows. */
static inline hjctl_status hjctl_k_start_limit(hjctl_limit *limit, const hjctl_k_LimitSpec *spec, int dim, int count, hjctl_arena *arena) {
  int n = spec->states;
  int m = spec->inputs;
  if (!(hjctl_k_valid_dim(n) && hjctl_k_valid_dim(m) && dim >= 1 && (dim == n || spec->c != NULL || spec->d != NULL))) {
    return HJCTL_INVALID_INPUT;
  }
  if (!(HJCTL_REAL(0.0) <= spec->soft && spec->soft < HJCTL_INF && hjctl_k_is_finite(dim * n, spec->c) && hjctl_k_is_finite(dim * m, spec->d))) {
    return HJCTL_INVALID_INPUT;
  }
  if (spec->others != NULL && (spec->others == limit || spec->others->states != n || spec->others->inputs != m)) {
    return HJCTL_INVALID_INPUT;
  }
  hjctl_k_clear_limit(limit);
  limit->states = n;
  limit->inputs = m;
  limit->on_state = spec->d == NULL;
  limit->others = spec->others;
  limit->rate = spec->rate;
  limit->count = count;
  limit->softness = spec->soft > HJCTL_REAL(0.0) ? HJCTL_REAL(1.0) / spec->soft : HJCTL_REAL(0.0);
  limit->map = hjctl_k_take(arena, (size_t)(count * hjctl_k_limit_width(limit)));
  return hjctl_k_outcome(arena);
}

/* A row with no bound on either side is left out. */
static inline hjctl_status hjctl_k_build_intervals(hjctl_limit *limit, const hjctl_k_LimitSpec *spec, int dim, const hjctl_real *lower, const hjctl_real *upper, int box, hjctl_arena *arena) {
  hjctl_real *lows;
  hjctl_real *highs;
  int count = 0;
  hjctl_status status;
  for (int j = 0; j < dim; j++) {
    count += lower[j] > -HJCTL_INF || upper[j] < HJCTL_INF;
  }
  status = hjctl_k_start_limit(limit, spec, dim, count, arena);
  lows = hjctl_k_take(arena, (size_t)count);
  highs = hjctl_k_take(arena, (size_t)count);
  count = 0;
  if (status != HJCTL_SOLVED || hjctl_k_exhausted(arena)) {
    return status == HJCTL_SOLVED ? HJCTL_NO_MEMORY : status;
  }
  for (int j = 0; j < dim; j++) {
    if (lower[j] > -HJCTL_INF || upper[j] < HJCTL_INF) {
      hjctl_k_mix_row(spec, j, HJCTL_REAL(1.0), (hjctl_real *)hjctl_k_limit_row(limit, count));
      {
        hjctl_real hjctl_held0 = lower[j];
        hjctl_real hjctl_held1 = upper[j];
        lows[count] = hjctl_held0;
        highs[count] = hjctl_held1;
      }
      count += 1;
    }
  }
  limit->lower = lows;
  limit->upper = highs;
  limit->sides = box && count == dim ? dim : 0;
  return HJCTL_SOLVED;
}

/* A polyhedron, as one interval for each face. */
static inline hjctl_status hjctl_k_build_faces(hjctl_limit *limit, const hjctl_k_LimitSpec *spec, const hjctl_set *region, hjctl_arena *arena) {
  int dim = region->dim;
  int count = region->count;
  hjctl_status status = hjctl_k_start_limit(limit, spec, dim, count, arena);
  hjctl_real *lows = hjctl_k_take(arena, (size_t)count);
  hjctl_real *highs = hjctl_k_take(arena, (size_t)count);
  if (status != HJCTL_SOLVED || hjctl_k_exhausted(arena)) {
    return status == HJCTL_SOLVED ? HJCTL_NO_MEMORY : status;
  }
  for (int i = 0; i < count; i++) {
    for (int j = 0; j < dim; j++) {
      hjctl_k_mix_row(spec, j, region->rows[i * dim + j], (hjctl_real *)hjctl_k_limit_row(limit, i));
    }
    {
      hjctl_real hjctl_held0 = -HJCTL_INF;
      hjctl_real hjctl_held1 = region->radius * region->bounds[i];
      lows[i] = hjctl_held0;
      highs[i] = hjctl_held1;
    }
    highs[i] += region->center == NULL ? HJCTL_REAL(0.0) : hjctl_k_dot(dim, region->rows + i * dim, region->center);
  }
  limit->lower = lows;
  limit->upper = highs;
  return HJCTL_SOLVED;
}

/* Of the matrix that takes a set to the solver's form. A cone's is the reflection of its axis to the last one. */
static inline hjctl_real hjctl_k_transform_entry(const hjctl_limit *limit, int i, int j) {
  const hjctl_set *region = &limit->region;
  int last = region->dim - 1;
  hjctl_real sign;
  hjctl_real first;
  hjctl_real second;
  if (region->kind != HJCTL_CONE) {
    return hjctl_k_entry(region->dim, limit->evened ? region->inverse : NULL, limit->evened && region->dense, i, j);
  }
  sign = hjctl_copysign(HJCTL_REAL(1.0), region->rows[last]);
  first = region->rows[i] + (i == last ? sign : HJCTL_REAL(0.0));
  second = region->rows[j] + (j == last ? sign : HJCTL_REAL(0.0));
  return sign * (first * second / (HJCTL_REAL(1.0) + hjctl_abs(region->rows[last])) - (i == j ? HJCTL_REAL(1.0) : HJCTL_REAL(0.0)));
}

/* A hard one goes on even axes, whatever its units. A soft one has to keep the user's distances. */
static inline hjctl_status hjctl_k_build_set_constraint(hjctl_limit *limit, const hjctl_k_LimitSpec *spec, const hjctl_set *region, hjctl_arena *arena) {
  int dim = region->dim;
  hjctl_status status = hjctl_k_start_limit(limit, spec, dim, dim, arena);
  hjctl_real *row;
  hjctl_real factor;
  if (status != HJCTL_SOLVED) {
    return status;
  }
  {
    hjctl_set hjctl_held0 = region[0];
    hjctl_real hjctl_held1 = limit->softness / region->radius / region->radius;
    limit->region = hjctl_held0;
    limit->softness = hjctl_held1;
  }
  limit->evened = spec->soft == HJCTL_REAL(0.0) && region->factor != NULL && (region->kind == HJCTL_ELLIPSOID || region->kind == HJCTL_POLYTOPE);
  limit->form = region->kind == HJCTL_CONE ? HJCTL_CONIC : HJCTL_PROJECTED;
  if (region->kind == HJCTL_BALL || (region->kind == HJCTL_ELLIPSOID && limit->evened)) {
    limit->form = HJCTL_ROUND;
  }
  for (int i = 0; i < dim; i++) {
    row = (hjctl_real *)hjctl_k_limit_row(limit, i);
    for (int j = 0; j < dim; j++) {
      factor = hjctl_k_transform_entry(limit, i, j) / region->radius;
      hjctl_k_mix_row(spec, j, factor, row);
      row[hjctl_k_limit_width(limit) - 1] -= region->center == NULL ? HJCTL_REAL(0.0) : factor * region->center[j];
    }
  }
  return HJCTL_SOLVED;
}

static inline hjctl_status hjctl_k_build_limit(hjctl_limit *limit, const hjctl_k_LimitSpec *spec, const hjctl_set *given, hjctl_arena *arena) {
  hjctl_set region = given[0];
  hjctl_real lower;
  hjctl_real upper;
  hjctl_real *work;
  if (region.kind == HJCTL_BOX) {
    return hjctl_k_build_intervals(limit, spec, region.dim, region.lower, region.upper, 1, arena);
  }
  if (region.dim == 1) {
    work = hjctl_k_take(arena, hjctl_k_set_work(&region));
    if (hjctl_k_exhausted(arena)) {
      return HJCTL_NO_MEMORY;
    }
    hjctl_k_bounding_box(&region, &lower, &upper, work);
    hjctl_k_give_back(arena, work);
    return hjctl_k_build_intervals(limit, spec, 1, &lower, &upper, 0, arena);
  }
  if (region.kind == HJCTL_POLYTOPE || (region.kind == HJCTL_L1_BALL && spec->soft == HJCTL_REAL(0.0))) {
    if (hjctl_k_take_faces(&region, arena) != HJCTL_SOLVED) {
      return HJCTL_NO_MEMORY;
    }
  }
  if (region.kind == HJCTL_POLYHEDRON && (spec->soft == HJCTL_REAL(0.0) || region.count <= 1)) {
    return hjctl_k_build_faces(limit, spec, &region, arena);
  }
  return hjctl_k_build_set_constraint(limit, spec, &region, arena);
}

/* How far one sample is outside: beyond the worst face of a box or polyhedron, or else from the set. */
static inline hjctl_real hjctl_k_constraint_violation(const hjctl_limit *limit, const hjctl_real *lower, const hjctl_real *upper, const hjctl_real *x, const hjctl_real *u, hjctl_real *work) {
  hjctl_k_SetConstraint constraint;
  hjctl_real z[HJCTL_MAX_DIM];
  const hjctl_real *row;
  hjctl_real most = HJCTL_REAL(0.0);
  hjctl_real value;
  int m = limit->inputs;
  for (int i = 0, hjctl_i_end = limit->count; i < hjctl_i_end; i++) {
    row = hjctl_k_limit_row(limit, i);
    value = (x == NULL ? HJCTL_REAL(0.0) : hjctl_k_dot(limit->states, row + m, x)) + row[m + limit->states];
    value += limit->on_state ? HJCTL_REAL(0.0) : hjctl_k_dot(m, row, u);
    if (limit->form == HJCTL_INTERVALS) {
      most = hjctl_max(hjctl_abs(value - hjctl_k_clip(value, lower[i], upper[i])), most);
    } else {
      z[i] = value;
    }
  }
  if (limit->form == HJCTL_INTERVALS) {
    return most;
  }
  hjctl_k_describe_set(limit, &constraint);
  return hjctl_k_set_distance(&constraint, z, work);
}

/* Of the hard ones, apart from those that need a u or a change which is NULL. */
static inline hjctl_real hjctl_k_largest_violation(const hjctl_limit *limits, const hjctl_real *x, const hjctl_real *u, const hjctl_real *change, hjctl_real *work) {
  const hjctl_real *given;
  hjctl_real most = HJCTL_REAL(0.0);
  while (limits != NULL) {
    given = limits->rate ? change : u;
    if (limits->softness == HJCTL_REAL(0.0) && (limits->on_state || given != NULL)) {
      most = hjctl_max(hjctl_k_constraint_violation(limits, limits->lower, limits->upper, x, given, work), most);
    }
    limits = limits->others;
  }
  return most;
}

/* The input lies in the set; or its change does, and the set must then hold 0. */
static inline hjctl_status hjctl_k_build_input_limit(hjctl_limit *limit, const hjctl_set *region, int n, int rate, const hjctl_limit *others, hjctl_arena *arena) {
  hjctl_k_LimitSpec spec;
  hjctl_real origin[HJCTL_MAX_DIM];
  hjctl_real nearest[HJCTL_MAX_DIM];
  int m = region->dim;
  hjctl_real *identity = hjctl_k_take(arena, (size_t)(m * m));
  hjctl_real *work = hjctl_k_take(arena, hjctl_k_set_work(region));
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  hjctl_k_fill(m, HJCTL_REAL(0.0), origin);
  hjctl_k_set_project(region, origin, nearest, work);
  hjctl_k_give_back(arena, work);
  if (rate && hjctl_k_max_norm(m, nearest) > (region->kind == HJCTL_BOX ? HJCTL_REAL(0.0) : hjctl_k_long_sum_error() * region->radius)) {
    return HJCTL_INVALID_INPUT;
  }
  hjctl_k_make_identity(m, identity);
  spec.states = n;
  spec.inputs = m;
  spec.c = NULL;
  spec.d = identity;
  spec.soft = HJCTL_REAL(0.0);
  spec.others = others;
  spec.rate = rate;
  return hjctl_k_build_limit(limit, &spec, region, arena);
}

static inline int hjctl_k_has_rate_limit(const hjctl_limit *limits) {
  while (limits != NULL && !limits->rate) {
    limits = limits->others;
  }
  return limits != NULL;
}

/* staged.newton_factor: Factors Newton's Hessian I + Mᵀ·diag(penalty)·J·M, where J is the Jacobian of the excess.
 *
 * This is Riccati's recursion on square roots, with a row for each direction in which a penalty curves. It costs the same
 * however many constraints are active, and it starts at the last stage that has one. */

static inline void hjctl_k_open_triangle(const hjctl_problem *problem, const hjctl_real *gain, hjctl_real *triangle) {
  int size = problem->m + problem->order;
  int top = hjctl_k_gain_size(problem);
  hjctl_k_unroll(HJCTL_K_FEW);
  hjctl_k_copy(top, gain, triangle);
  hjctl_k_fill(size * size - top, HJCTL_REAL(0.0), triangle + top);
}

/* Adds the rows S·[B A], for the S in the corner of the next stage's triangle. */
static inline void hjctl_k_carry_back(const hjctl_problem *problem, const hjctl_real *ba, const hjctl_real *after, hjctl_real *triangle) {
  hjctl_real row[2 * HJCTL_MAX_DIM];
  int m = problem->m;
  int n = problem->order;
  int size = m + n;
  const hjctl_real *line;
  hjctl_k_unroll_sparse(HJCTL_K_SOME);
  for (int i = 0; i < n; i++) {
    line = after + (m + i) * size + m + i;
    if (line[0] != HJCTL_REAL(0.0)) {
      hjctl_k_multiply(size, n - i, ba + i * size, 1, size, line, row);
      hjctl_k_absorb_row(size, 0, row, triangle);
    }
  }
}

/* Adds the row √penalty·Σ mixᵢ·rowᵢ. One on the next state goes in the corner. */
static inline void hjctl_k_absorb_rows(const hjctl_problem *problem, const hjctl_k_Workspace *ws, int first, int count, const hjctl_real *mix, hjctl_real *triangle) {
  hjctl_real row[3 * HJCTL_MAX_DIM];
  hjctl_real root = hjctl_sqrt(ws->newton.penalty[first]);
  int size = problem->m + problem->order;
  hjctl_k_fill(size + problem->order, HJCTL_REAL(0.0), row);
  for (int i = 0; i < count; i++) {
    hjctl_k_add_row(&problem->staged, first + i, root * mix[i], row);
  }
  if (hjctl_k_is_state_row(problem, first)) {
    hjctl_k_absorb_row(size, problem->m, row + problem->order, triangle);
  } else {
    hjctl_k_absorb_row(size, 0, row, triangle);
  }
}

/* For a ball or a cone. J is 1 along the normal; and round the axis, the share of the distance that is excess. */
static inline void hjctl_k_add_round_hessian(const hjctl_problem *problem, const hjctl_k_Workspace *ws, const hjctl_k_SetConstraint *constraint, hjctl_real *triangle) {
  const hjctl_real *s = ws->newton.point + constraint->at;
  hjctl_real mix[HJCTL_MAX_DIM];
  int count = constraint->count;
  int across = hjctl_k_across_count(constraint);
  hjctl_real away = hjctl_k_norm(across, s);
  hjctl_real height = hjctl_k_norm(count, ws->newton.excess + constraint->at);
  hjctl_real share = hjctl_sqrt(height * constraint->cosine / away);
  hjctl_k_scale(count, HJCTL_REAL(1.0) / height, ws->newton.excess + constraint->at, mix);
  hjctl_k_absorb_rows(problem, ws, constraint->first, count, mix, triangle);
  for (int i = 0; i < (across > 1 && away > HJCTL_REAL(0.0) ? across : 0); i++) {
    hjctl_k_scale(across, -share * s[i] / away / away, s, mix);
    mix[i] += share;
    hjctl_k_absorb_rows(problem, ws, constraint->first, across, mix, triangle);
  }
}

static inline void hjctl_k_find_difference(const hjctl_k_SetConstraint *constraint, hjctl_real *s, const hjctl_real *excess, int j, hjctl_real step, hjctl_real *column, hjctl_real *work) {
  hjctl_real kept = s[j];
  s[j] += step;
  hjctl_k_find_excess(constraint, s, column, work);
  hjctl_k_add_scaled(constraint->count, -HJCTL_REAL(1.0), excess, column);
  hjctl_k_scale(constraint->count, HJCTL_REAL(1.0) / (s[j] - kept), column, column);
  s[j] = kept;
}

/* Finds J farther out along the excess, where differences have digits, and carries that back.
 *
 * The nearest point is the same there. A curvature κ gives the slope aκ/(1 + aκ), for an a that grows with the excess.
 * Of the two sides, the one with less slope is taken: the other may have crossed a face that is not active. */
static inline void hjctl_k_add_differenced_hessian(const hjctl_problem *problem, const hjctl_k_Workspace *ws, hjctl_k_SetConstraint *constraint, hjctl_real *triangle) {
  int count = constraint->count;
  hjctl_real *matrix = ws->scratch;
  hjctl_real *axes = matrix + count * count;
  hjctl_real *work = axes + count * count;
  hjctl_real far_[HJCTL_MAX_DIM];
  hjctl_real slopes[HJCTL_MAX_DIM];
  hjctl_real other[HJCTL_MAX_DIM];
  hjctl_real size = hjctl_k_norm(count, ws->newton.point + constraint->at);
  hjctl_real step = hjctl_k_difference_step() * size;
  hjctl_real slope;
  hjctl_real stretch = hjctl_max(HJCTL_REAL(0.3) * size / hjctl_k_norm(count, ws->newton.excess + constraint->at), HJCTL_REAL(1.0));
  hjctl_real prox_step = constraint->prox_step;
  hjctl_k_copy(count, ws->newton.point + constraint->at, far_);
  hjctl_k_add_scaled(count, stretch - HJCTL_REAL(1.0), ws->newton.excess + constraint->at, far_);
  constraint->prox_step = prox_step * stretch;
  hjctl_k_find_excess(constraint, far_, slopes, work);
  for (int j = 0; j < count; j++) {
    hjctl_k_find_difference(constraint, far_, slopes, j, step, axes + j * count, work);
    hjctl_k_find_difference(constraint, far_, slopes, j, -step, other, work);
    if (other[j] < axes[j * count + j]) {
      hjctl_k_copy(count, other, axes + j * count);
    }
  }
  constraint->prox_step = prox_step;
  for (int i = 0; i < count; i++) {
    for (int j = 0; j < count; j++) {
      matrix[i * count + j] = HJCTL_REAL(0.5) * (axes[i * count + j] + axes[j * count + i]);
    }
  }
  hjctl_k_diagonalise(count, matrix, slopes, axes);
  for (int i = 0; i < count; i++) {
    slope = slopes[i] > HJCTL_REAL(1.0) - HJCTL_REAL(20.0) * hjctl_k_difference_step() ? HJCTL_REAL(1.0) : slopes[i];
    if (slope > hjctl_k_difference_step()) {
      hjctl_k_scale(count, hjctl_sqrt(slope / (slope + stretch * (HJCTL_REAL(1.0) - slope))), axes + i * count, far_);
      hjctl_k_absorb_rows(problem, ws, constraint->first, count, far_, triangle);
    }
  }
}

/* Adds the rows that have an excess at this stage: those on the next state, or the others. */
static inline void hjctl_k_add_stage_hessian(const hjctl_problem *problem, const hjctl_k_Workspace *ws, int k, int on_state, hjctl_real *triangle) {
  const hjctl_staged *staged = &problem->staged;
  hjctl_k_SetConstraint constraint;
  hjctl_real one = HJCTL_REAL(1.0);
  const hjctl_real *s;
  for (int i = 0, hjctl_i_end = staged->intervals; i < hjctl_i_end; i++) {
    if (hjctl_k_is_state_row(problem, i) == on_state && hjctl_k_excess_of(staged, &ws->newton, i, k * staged->stage_rows + i) != HJCTL_REAL(0.0)) {
      hjctl_k_absorb_rows(problem, ws, i, 1, &one, triangle);
    }
  }
  hjctl_k_first_set(problem, k, k + 1, 0, &constraint);
  while (hjctl_k_next_set(problem, ws, &constraint)) {
    s = ws->newton.point + constraint.at;
    if (hjctl_k_is_state_row(problem, constraint.first) != on_state) {
      continue;
    }
    if (constraint.form == HJCTL_PINNED || (constraint.form == HJCTL_CONIC && hjctl_k_is_past_tip(&constraint, s, hjctl_k_norm(constraint.count - 1, s)))) {
      for (int i = 0, hjctl_i_end = constraint.count; i < hjctl_i_end; i++) {
        hjctl_k_absorb_rows(problem, ws, constraint.first + i, 1, &one, triangle);
      }
    } else if (hjctl_k_norm(constraint.count, ws->newton.excess + constraint.at) == HJCTL_REAL(0.0)) {
      continue;
    } else if (hjctl_k_is_round(&constraint)) {
      hjctl_k_add_round_hessian(problem, ws, &constraint, triangle);
    } else {
      hjctl_k_add_differenced_hessian(problem, ws, &constraint, triangle);
    }
  }
}

/* Up to the last that has an excess. */
static inline int hjctl_k_penalised_stages(const hjctl_problem *problem, const hjctl_k_Workspace *ws) {
  if (problem->staged.goal_rows > 0 && ws->relax.weight > HJCTL_REAL(0.0)) {
    return ws->qp.steps;
  }
  for (int k = ws->qp.steps - 1; k > -1; k--) {
    for (int i = 0, hjctl_i_end = problem->staged.stage_rows; i < hjctl_i_end; i++) {
      if (hjctl_k_excess_of(&problem->staged, &ws->newton, i, k * problem->staged.stage_rows + i) != HJCTL_REAL(0.0)) {
        return k + 1;
      }
    }
  }
  return 0;
}

static inline void hjctl_k_factorise(const hjctl_problem *problem, hjctl_k_Workspace *ws) {
  int size = problem->m + problem->order;
  int top = hjctl_k_gain_size(problem);
  hjctl_real *after = ws->newton.triangles;
  hjctl_real *triangle = after + size * size;
  hjctl_real *spare;
  ws->newton.factored = hjctl_k_penalised_stages(problem, ws);
  ws->newton.stale = 0;
  hjctl_k_fill(size * size, HJCTL_REAL(0.0), after);
  for (int k = ws->newton.factored - 1; k > -1; k--) {
    hjctl_k_add_stage_hessian(problem, ws, k, 1, after);
    hjctl_k_open_triangle(problem, hjctl_k_gain_at(problem, &ws->qp, k), triangle);
    hjctl_k_carry_back(problem, ws->qp.ba, after, triangle);
    hjctl_k_add_stage_hessian(problem, ws, k, 0, triangle);
    hjctl_k_copy(top, triangle, ws->newton.factors + k * top);
    spare = after;
    after = triangle;
    triangle = spare;
  }
}

/* staged.row_scales: Each row's own scale: its norm in M, its roundoff and its tolerance; and so its ρ. No row speaks for another. */

/* Of an interval. A far side, which may stand for no limit, has no say. */
static inline hjctl_real hjctl_k_bound_size(const hjctl_k_Qp *qp, int i) {
  hjctl_real lower = qp->lower[i];
  hjctl_real upper = qp->upper[i];
  return hjctl_min(hjctl_min(hjctl_abs(lower), hjctl_abs(upper)), HJCTL_REAL(0.5) * upper - HJCTL_REAL(0.5) * lower);
}

static inline void hjctl_k_share_largest(const hjctl_k_SetConstraint *constraint, hjctl_real least, hjctl_real *values) {
  hjctl_k_fill(constraint->count, hjctl_max(hjctl_k_max_norm(constraint->count, values + constraint->first), least), values + constraint->first);
}

static inline void hjctl_k_find_centers(const hjctl_problem *problem, const hjctl_k_Workspace *ws, hjctl_real *point) {
  hjctl_k_copy(problem->m, ws->ref.u, point);
  hjctl_k_copy(problem->order, ws->ref.x, point + problem->m);
  hjctl_k_copy(problem->order, ws->ref.x, point + problem->m + problem->order);
}

static inline hjctl_real hjctl_k_row_stage_length(const hjctl_problem *problem, const hjctl_k_Qp *qp, int i) {
  return problem->staged.continuous && hjctl_k_is_state_row(problem, i) ? qp->stage_length : HJCTL_REAL(1.0);
}

/* The terms in each entry of w. Among them is the input that would move the goal by its own distance from 0. */
static inline void hjctl_k_size_inputs(const hjctl_problem *problem, hjctl_k_Workspace *ws, const hjctl_real *effects, const hjctl_real *centers, hjctl_real *w_terms) {
  const hjctl_staged *staged = &problem->staged;
  const hjctl_real *gain = hjctl_k_gain_at(problem, &ws->qp, 0);
  hjctl_real share;
  int m = problem->m;
  int size = m + problem->order;
  ws->scales.sized_for = hjctl_k_dot(ws->qp.steps * m, ws->w, ws->w);
  for (int j = 0; j < m; j++) {
    w_terms[j] = hjctl_k_terms(size - j, gain + j * size + j, ws->peak + j) + hjctl_k_least_motion();
    ws->scales.sized_for = hjctl_max(w_terms[j] * w_terms[j], ws->scales.sized_for);
  }
  for (int i = staged->stage_rows, hjctl_i_end = hjctl_k_all_rows(staged); i < hjctl_i_end; i++) {
    share = hjctl_k_row_terms(staged, i, centers);
    for (int j = 0, hjctl_j_end = ws->scales.norm[i] > HJCTL_REAL(0.0) ? m : 0; j < hjctl_j_end; j++) {
      w_terms[j] += share / ws->scales.norm[i] * hjctl_k_row_stage_length(problem, &ws->qp, i) * effects[i * m + j] / ws->scales.norm[i];
    }
  }
  for (int j = 0; j < m; j++) {
    ws->input_roundoff[j] = hjctl_k_path_tolerance() * (hjctl_abs(centers[j]) + ws->peak[j]);
    ws->input_roundoff[j] += hjctl_k_factor_error() * w_terms[j] / gain[j * size + j];
  }
}

/* The rows of one set share the largest of each. */
static inline void hjctl_k_size_sets(const hjctl_problem *problem, hjctl_k_Workspace *ws) {
  hjctl_k_SetConstraint constraint;
  hjctl_real offset;
  hjctl_real radius;
  hjctl_k_first_set(problem, ws->qp.steps - 1, ws->qp.steps, 1, &constraint);
  while (hjctl_k_next_set(problem, ws, &constraint)) {
    if (constraint.form != HJCTL_PINNED) {
      offset = hjctl_k_max_norm(constraint.count, problem->staged.offsets + constraint.first);
      radius = constraint.form == HJCTL_ROUND ? constraint.radius : HJCTL_REAL(0.0);
      hjctl_k_share_largest(&constraint, hjctl_k_least_change() * offset, ws->scales.roundoff);
      hjctl_k_share_largest(&constraint, hjctl_k_path_tolerance() * offset + hjctl_k_bound_tolerance() * radius, ws->scales.tolerance);
      hjctl_k_share_largest(&constraint, HJCTL_REAL(0.0), ws->scales.norm);
    }
    if (hjctl_k_goes_by_projection(&constraint)) {
      hjctl_k_scale(constraint.count, hjctl_k_projection_leniency(), ws->scales.tolerance + constraint.first, ws->scales.tolerance + constraint.first);
    }
  }
}

/* From the peaks of the last roll-out. */
static inline void hjctl_k_size_rows(const hjctl_problem *problem, hjctl_k_Workspace *ws) {
  const hjctl_staged *staged = &problem->staged;
  const hjctl_real *effects = staged->effects + hjctl_k_octave(ws->qp.steps) * hjctl_k_all_rows(staged) * problem->m;
  hjctl_real sizes[3 * HJCTL_MAX_DIM];
  hjctl_real w_terms[HJCTL_MAX_DIM];
  hjctl_real own;
  hjctl_real noise;
  int m = problem->m;
  for (int i = 0, hjctl_i_end = hjctl_k_all_rows(staged); i < hjctl_i_end; i++) {
    ws->scales.norm[i] = hjctl_k_row_stage_length(problem, &ws->qp, i) * hjctl_k_safe_norm(m, effects + i * m);
  }
  hjctl_k_find_centers(problem, ws, sizes);
  hjctl_k_size_inputs(problem, ws, effects, sizes, w_terms);
  for (int i = 0, hjctl_i_end = m + 2 * problem->order; i < hjctl_i_end; i++) {
    sizes[i] = hjctl_abs(sizes[i]) + ws->peak[i];
  }
  for (int i = 0, hjctl_i_end = hjctl_k_all_rows(staged); i < hjctl_i_end; i++) {
    own = hjctl_k_row_terms(staged, i, sizes);
    noise = hjctl_k_row_stage_length(problem, &ws->qp, i) * hjctl_k_dot(m, effects + i * m, w_terms);
    if (hjctl_k_row_role(staged, i) == HJCTL_K_CONTROL_ROW) {
      noise = hjctl_max(hjctl_k_idle_share() * hjctl_k_max_norm(m, w_terms) * ws->scales.norm[i], noise);
    }
    ws->scales.roundoff[i] = hjctl_k_least_change() * (own + noise) + HJCTL_TINY;
    ws->scales.tolerance[i] = hjctl_k_path_tolerance() * own + hjctl_k_factor_error() * noise + HJCTL_REAL(4.0) * HJCTL_TINY;
    if (i < staged->intervals) {
      ws->scales.tolerance[i] += hjctl_k_bound_tolerance() * hjctl_k_bound_size(&ws->qp, i);
    }
  }
  hjctl_k_size_sets(problem, ws);
}

/* ρ = rho/|Mᵢ|², and penalty = 1/(1/ρ + softness). A row that no input moves is sized by its own terms. */
static inline void hjctl_k_set_penalties(const hjctl_problem *problem, hjctl_k_Workspace *ws) {
  const hjctl_staged *staged = &problem->staged;
  hjctl_k_SetConstraint constraint;
  hjctl_real *softnesses = ws->newton.penalty;
  hjctl_real effect;
  hjctl_real softness;
  hjctl_real share;
  int role;
  for (int i = 0, hjctl_i_end = hjctl_k_all_rows(staged); i < hjctl_i_end; i++) {
    effect = ws->scales.norm[i];
    effect = effect > HJCTL_REAL(0.0) ? effect : hjctl_max(ws->scales.roundoff[i] / HJCTL_ROOT_EPS, hjctl_k_least_motion());
    role = hjctl_k_row_role(staged, i);
    softness = HJCTL_REAL(0.0);
    if (role == HJCTL_K_HARD_ROW) {
      softness = ws->relax.hard_softness * effect * effect;
    } else if (role == HJCTL_K_SOFT_ROW || role == HJCTL_K_GOAL_ROW) {
      softness = hjctl_k_weigh(HJCTL_REAL(1.0), staged->row_softness, i) / ws->relax.weight;
    }
    ws->newton.row_rho[i] = ws->newton.rho / effect / effect;
    softnesses[i] = softness;
  }
  hjctl_k_first_set(problem, ws->qp.steps - 1, ws->qp.steps, 1, &constraint);
  while (hjctl_k_next_set(problem, ws, &constraint)) {
    if (hjctl_k_goes_by_projection(&constraint)) {
      share = hjctl_min(ws->newton.max_rho[constraint.first] / ws->newton.rho, HJCTL_REAL(1.0));
      hjctl_k_scale(constraint.count, share, ws->newton.row_rho + constraint.first, ws->newton.row_rho + constraint.first);
    }
    if (constraint.form == HJCTL_PROXIMAL) {
      hjctl_k_fill(constraint.count, HJCTL_REAL(0.0), softnesses + constraint.first);
    }
  }
  for (int i = 0, hjctl_i_end = hjctl_k_all_rows(staged); i < hjctl_i_end; i++) {
    ws->newton.penalty[i] = ws->newton.row_rho[i] / (HJCTL_REAL(1.0) + ws->newton.row_rho[i] * softnesses[i]);
  }
  ws->newton.stale = 1;
}

/* terminal.dual: The dual of one block's problem, scaled so that its numbers are near 1 in any units.
 *
 * The inputs are in units of `scale`, and row i in units of the most that one input does to it in one step. For the
 * multipliers q of the terminal rows,
 *
 *     v = Π(holding + Gᵀq),    y = start + Gv,
 *
 * where Π is the projection on a box, or on a ball for each step. newton.pxd defines M and ε. */

typedef struct hjctl_k_Dual {
  int rows;
  int inputs;
  int count;
  int pitch;
  int iterations;
  int in_balls;
  int dense;
  int converged;
  int warm_exhausted;
  int has_holding;
  const hjctl_real *columns;
  const hjctl_real *roundoff;
  hjctl_real scale;
  hjctl_real radius;
  hjctl_real min_bound;
  hjctl_real max_bound;
  hjctl_real least_input;
  hjctl_real max_input;
  hjctl_real q_norm;
  hjctl_real q_peak;
  hjctl_real regularisation;
  hjctl_real epsilon;
  hjctl_real margin;
  hjctl_real lower[HJCTL_MAX_DIM];
  hjctl_real upper[HJCTL_MAX_DIM];
  hjctl_real scaling[HJCTL_MAX_DIM];
  hjctl_real actuated[HJCTL_MAX_DIM];
  hjctl_real m_diagonal[HJCTL_MAX_DIM];
  hjctl_real start[HJCTL_MAX_DIM];
  hjctl_real q[HJCTL_MAX_DIM];
  hjctl_real q_latest[HJCTL_MAX_DIM];
  hjctl_real y[HJCTL_MAX_DIM];
  hjctl_real size[HJCTL_MAX_DIM];
  hjctl_real *holding;
  hjctl_real *v;
  hjctl_real *s;
  hjctl_real *delta;
  hjctl_real *ramps;
  hjctl_real *factor;
  hjctl_real *metric;
} hjctl_k_Dual;

static inline size_t hjctl_k_dual_work(const hjctl_k_Block *block) {
  return 7 * (size_t)block->steps * (size_t)block->inputs + (size_t)((int)(block->dense ? 2 : 1) * block->rows * block->rows);
}

static inline void hjctl_k_read_input_bounds(const hjctl_problem *problem, const hjctl_k_Reference *ref, const hjctl_k_Block *block, hjctl_k_Dual *dual) {
  hjctl_real low;
  hjctl_real high;
  {
    hjctl_real hjctl_held = problem->controls.radius;
    dual->radius = hjctl_held;
    dual->min_bound = hjctl_held;
    dual->max_bound = hjctl_held;
    dual->least_input = hjctl_held;
  }
  if (dual->in_balls) {
    return;
  }
  hjctl_k_to_plan(problem, ref, block, ref->lower, dual->lower);
  hjctl_k_to_plan(problem, ref, block, ref->upper, dual->upper);
  dual->min_bound = HJCTL_INF;
  dual->max_bound = HJCTL_REAL(0.0);
  dual->least_input = HJCTL_INF;
  for (int j = 0, hjctl_j_end = dual->inputs; j < hjctl_j_end; j++) {
    low = hjctl_min(-dual->lower[j], dual->upper[j]);
    high = hjctl_max(-dual->lower[j], dual->upper[j]);
    if (high > HJCTL_REAL(0.0)) {
      {
        hjctl_real hjctl_held0 = hjctl_min(low, dual->min_bound);
        hjctl_real hjctl_held1 = hjctl_max(high, dual->max_bound);
        dual->min_bound = hjctl_held0;
        dual->max_bound = hjctl_held1;
      }
      dual->least_input = hjctl_min(low > HJCTL_REAL(0.0) ? low : high, dual->least_input);
    }
  }
}

/* `wanted` is the size of the holding inputs. No column before the `first` is the largest in any row. */
static inline void hjctl_k_choose_dual_scaling(hjctl_k_Dual *dual, const hjctl_real *start, hjctl_real wanted, int first) {
  hjctl_real most;
  hjctl_real rate;
  for (int i = 0, hjctl_i_end = dual->rows; i < hjctl_i_end; i++) {
    most = HJCTL_REAL(0.0);
    for (int j = first, hjctl_j_end = dual->count; j < hjctl_j_end; j++) {
      if (hjctl_abs(dual->columns[j * dual->pitch + i]) > most) {
        most = hjctl_abs(dual->columns[j * dual->pitch + i]);
      }
    }
    dual->actuated[i] = most > HJCTL_TINY ? HJCTL_REAL(1.0) : HJCTL_REAL(0.0);
    dual->m_diagonal[i] = HJCTL_REAL(1.0);
    dual->scaling[i] = most > HJCTL_TINY ? HJCTL_REAL(1.0) / most : HJCTL_REAL(0.0);
    wanted = hjctl_max(hjctl_abs(start[i]) * dual->scaling[i], wanted);
  }
  dual->scale = wanted > HJCTL_REAL(0.0) && dual->max_bound > HJCTL_REAL(0.0) ? hjctl_max(hjctl_min(wanted, dual->max_bound), HJCTL_ROOT_TINY) : HJCTL_REAL(1.0);
  rate = HJCTL_REAL(1.0) / dual->scale;
  for (int i = 0, hjctl_i_end = dual->rows; i < hjctl_i_end; i++) {
    if (dual->actuated[i] == HJCTL_REAL(0.0)) {
      dual->scaling[i] = dual->scale / hjctl_max(hjctl_abs(start[i]), HJCTL_ROOT_TINY);
    }
    dual->start[i] = start[i] * rate * dual->scaling[i];
  }
  if (!dual->in_balls) {
    hjctl_k_scale(dual->inputs, rate, dual->lower, dual->lower);
    hjctl_k_scale(dual->inputs, rate, dual->upper, dual->upper);
  }
  {
    hjctl_real hjctl_held0 = rate * dual->radius;
    hjctl_real hjctl_held1 = rate * dual->min_bound;
    hjctl_real hjctl_held2 = rate * dual->max_bound;
    dual->radius = hjctl_held0;
    dual->min_bound = hjctl_held1;
    dual->max_bound = hjctl_held2;
  }
  {
    hjctl_lanes hjctl_held = hjctl_min(rate * dual->least_input, HJCTL_REAL(1.0) / (HJCTL_REAL(1.0) + (hjctl_real)dual->count));
    dual->max_input = hjctl_held;
    dual->least_input = hjctl_held;
  }
  hjctl_k_fill(dual->rows, HJCTL_REAL(0.0), dual->q);
}

/* Takes at most dual_work numbers of work, and returns the rest. */
static inline hjctl_real *hjctl_k_set_up_dual(const hjctl_problem *problem, const hjctl_k_Reference *ref, const hjctl_k_Block *block, const hjctl_k_Horizon *horizon, hjctl_k_Dual *dual, hjctl_real *work) {
  int count = horizon->steps * block->inputs;
  int square = block->rows * block->rows;
  int first = (0 > (horizon->steps < block->rises ? horizon->steps : block->rises) - 1 ? 0 : (horizon->steps < block->rises ? horizon->steps : block->rises) - 1) * block->inputs;
  dual->rows = block->rows;
  dual->inputs = block->inputs;
  dual->count = count;
  dual->pitch = block->states;
  dual->in_balls = problem->terminal.lower == NULL;
  dual->dense = 0;
  dual->converged = 0;
  {
    const hjctl_real *hjctl_held0 = horizon->columns;
    const hjctl_real *hjctl_held1 = NULL;
    int hjctl_held2 = 0;
    int hjctl_held3 = ref->holding_differs;
    dual->columns = hjctl_held0;
    dual->roundoff = hjctl_held1;
    dual->iterations = hjctl_held2;
    dual->has_holding = hjctl_held3;
  }
  dual->holding = work;
  dual->v = work + count;
  dual->s = work + 2 * count;
  dual->delta = work + 3 * count;
  dual->ramps = work + 4 * count;
  dual->factor = work + 7 * count;
  dual->metric = work + 7 * count + square;
  hjctl_k_read_input_bounds(problem, ref, block, dual);
  if (ref->holding_differs) {
    hjctl_k_fill_holding_plan(problem, ref, block, horizon->steps, dual->holding);
    hjctl_k_choose_dual_scaling(dual, horizon->start, hjctl_k_max_norm(count, dual->holding), first);
    hjctl_k_scale(count, HJCTL_REAL(1.0) / dual->scale, dual->holding, dual->holding);
  } else {
    hjctl_k_choose_dual_scaling(dual, horizon->start, HJCTL_REAL(0.0), first);
  }
  return dual->metric + (block->dense ? square : 0);
}

/* out = Gᵀq. Up to four rows stay in registers, and an export keeps only the lines for those that it has. */
static inline void hjctl_k_apply_g_transposed(const hjctl_k_Dual *dual, const hjctl_real *q, hjctl_real *out) {
  const hjctl_real *column = dual->columns;
  hjctl_real p[HJCTL_MAX_DIM];
  hjctl_real a;
  hjctl_real b;
  hjctl_real c;
  hjctl_real d;
  hjctl_real total;
  int rows = dual->rows;
  hjctl_k_apply_diagonal(rows, dual->scaling, q, p);
  if (!(0 < rows && rows <= 4)) {
    hjctl_k_multiply(dual->count, rows, column, dual->pitch, 1, p, out);
    return;
  }
  a = p[0];
  b = p[rows - 1 < 1 ? rows - 1 : 1];
  c = p[rows - 1 < 2 ? rows - 1 : 2];
  d = p[rows - 1];
  for (int j = 0, hjctl_j_end = rows > 3 ? dual->count : 0; j < hjctl_j_end; j++) {
    out[j] = a * column[0] + b * column[1] + c * column[2] + d * column[3];
    column += dual->pitch;
  }
  for (int j = 0, hjctl_j_end = rows > 3 ? 0 : dual->count; j < hjctl_j_end; j++) {
    total = a * column[0];
    if (rows > 1) {
      total += b * column[1];
    }
    if (rows > 2) {
      total += c * column[2];
    }
    out[j] = total;
    column += dual->pitch;
  }
}

/* No entry of Gᵀq is larger, and each has EPS times this of round-off. */
static inline hjctl_real hjctl_k_q_norm_of(const hjctl_k_Dual *dual, const hjctl_real *q) {
  return hjctl_k_weighted_norm(HJCTL_L1_BALL, dual->rows, dual->actuated, q);
}

static inline hjctl_real hjctl_k_roundoff_in_s(const hjctl_k_Dual *dual) {
  return hjctl_k_factor_error() * dual->q_norm;
}

/* s = holding + Gᵀq. */
static inline void hjctl_k_form_s(hjctl_k_Dual *dual) {
  hjctl_k_apply_g_transposed(dual, dual->q, dual->s);
  if (dual->has_holding) {
    hjctl_k_add_scaled(dual->count, HJCTL_REAL(1.0), dual->holding, dual->s);
  }
  {
    hjctl_real hjctl_held = hjctl_k_q_norm_of(dual, dual->q);
    dual->q_norm = hjctl_held;
    dual->q_peak = hjctl_held;
  }
}

/* Gv and its terms, for up to four rows at once. */
static inline void hjctl_k_sum_four_rows(hjctl_k_Dual *dual, int first, int rows) {
  const hjctl_real *column = dual->columns + first;
  hjctl_real a = HJCTL_REAL(0.0);
  hjctl_real b = HJCTL_REAL(0.0);
  hjctl_real c = HJCTL_REAL(0.0);
  hjctl_real d = HJCTL_REAL(0.0);
  hjctl_real a_size = HJCTL_REAL(0.0);
  hjctl_real b_size = HJCTL_REAL(0.0);
  hjctl_real c_size = HJCTL_REAL(0.0);
  hjctl_real d_size = HJCTL_REAL(0.0);
  hjctl_real v;
  hjctl_real size;
  for (int j = 0, hjctl_j_end = rows > 3 ? dual->count : 0; j < hjctl_j_end; j++) {
    v = dual->v[j];
    size = hjctl_abs(dual->v[j]);
    a = a + column[0] * v;
    a_size = a_size + hjctl_abs(column[0]) * size;
    b = b + column[1] * v;
    b_size = b_size + hjctl_abs(column[1]) * size;
    c = c + column[2] * v;
    c_size = c_size + hjctl_abs(column[2]) * size;
    d = d + column[3] * v;
    d_size = d_size + hjctl_abs(column[3]) * size;
    column += dual->pitch;
  }
  for (int j = 0, hjctl_j_end = rows > 3 ? 0 : dual->count; j < hjctl_j_end; j++) {
    v = dual->v[j];
    size = hjctl_abs(dual->v[j]);
    a = a + column[0] * v;
    a_size = a_size + hjctl_abs(column[0]) * size;
    if (rows > 1) {
      b = b + column[1] * v;
      b_size = b_size + hjctl_abs(column[1]) * size;
    }
    if (rows > 2) {
      c = c + column[2] * v;
      c_size = c_size + hjctl_abs(column[2]) * size;
    }
    column += dual->pitch;
  }
  dual->y[first] = a;
  dual->size[first] = a_size;
  if (rows > 1) {
    dual->y[first + 1] = b;
    dual->size[first + 1] = b_size;
  }
  if (rows > 2) {
    dual->y[first + 2] = c;
    dual->size[first + 2] = c_size;
  }
  if (rows > 3) {
    dual->y[first + 3] = d;
    dual->size[first + 3] = d_size;
  }
}

/* y and its sizes, from v. */
static inline void hjctl_k_sum_rows(hjctl_k_Dual *dual) {
  hjctl_real floor = hjctl_k_noise_share() * dual->max_input;
  for (int i = 0, hjctl_i_end = (dual->rows + 3) >> 2; i < hjctl_i_end; i++) {
    hjctl_k_sum_four_rows(dual, 4 * i, dual->rows - 4 * i);
  }
  for (int i = 0, hjctl_i_end = dual->rows; i < hjctl_i_end; i++) {
    dual->y[i] = dual->start[i] + dual->scaling[i] * dual->y[i];
    dual->size[i] = hjctl_abs(dual->start[i]) + dual->scaling[i] * dual->size[i] + floor;
  }
}

/* s, v and y for q = 0, where the holding input is u_ref. */
static inline void hjctl_k_evaluate_at_zero(hjctl_k_Dual *dual) {
  hjctl_k_fill(dual->count, HJCTL_REAL(0.0), dual->s);
  hjctl_k_fill(dual->count, HJCTL_REAL(0.0), dual->v);
  {
    hjctl_real hjctl_held0 = HJCTL_REAL(0.0);
    hjctl_real hjctl_held1 = HJCTL_REAL(0.0);
    hjctl_real hjctl_held2 = dual->least_input;
    dual->q_norm = hjctl_held0;
    dual->q_peak = hjctl_held1;
    dual->max_input = hjctl_held2;
  }
  for (int i = 0, hjctl_i_end = dual->rows; i < hjctl_i_end; i++) {
    {
      hjctl_real hjctl_held0 = dual->start[i];
      hjctl_real hjctl_held1 = hjctl_abs(dual->start[i]) + hjctl_k_noise_share() * dual->max_input;
      dual->y[i] = hjctl_held0;
      dual->size[i] = hjctl_held1;
    }
  }
}

/* Whether round-off explains all of y. */
static inline int hjctl_k_is_roundoff(const hjctl_k_Dual *dual) {
  for (int i = 0, hjctl_i_end = dual->rows; i < hjctl_i_end; i++) {
    if (!(hjctl_abs(dual->y[i]) <= hjctl_k_short_sum_error() * dual->size[i])) {
      return 0;
    }
  }
  return 1;
}

/* The terminal error that row i may have. */
static inline hjctl_real hjctl_k_row_error_tolerance(const hjctl_k_Dual *dual, int i) {
  return hjctl_k_row_tolerance() * dual->size[i] + (dual->roundoff == NULL ? HJCTL_REAL(0.0) : dual->roundoff[i]);
}

static inline hjctl_real hjctl_k_tolerance_along(const hjctl_k_Dual *dual, const hjctl_real *direction) {
  hjctl_real total = HJCTL_REAL(0.0);
  for (int i = 0, hjctl_i_end = dual->rows; i < hjctl_i_end; i++) {
    total += hjctl_abs(direction[i]) * hjctl_k_row_error_tolerance(dual, i);
  }
  return total;
}

/* y, with 0 for each row that round-off explains. */
static inline void hjctl_k_drop_roundoff(const hjctl_k_Dual *dual, hjctl_real *error) {
  for (int i = 0, hjctl_i_end = dual->rows; i < hjctl_i_end; i++) {
    error[i] = hjctl_abs(dual->y[i]) <= hjctl_k_short_sum_error() * dual->size[i] ? HJCTL_REAL(0.0) : dual->y[i];
  }
}

/* Whether y is 0, to the tolerance of its own rows. A row with no error lends no tolerance to the others. */
static inline int hjctl_k_is_reached(const hjctl_k_Dual *dual) {
  hjctl_real error[HJCTL_MAX_DIM];
  hjctl_real direction[HJCTL_MAX_DIM];
  hjctl_k_drop_roundoff(dual, error);
  for (int i = 0, hjctl_i_end = dual->rows; i < hjctl_i_end; i++) {
    direction[i] = dual->roundoff == NULL ? error[i] : error[i] / dual->m_diagonal[i] / dual->m_diagonal[i];
  }
  return hjctl_k_dot(dual->rows, error, direction) <= hjctl_k_tolerance_along(dual, direction) && hjctl_k_tolerance_along(dual, direction) < HJCTL_INF;
}

/* Takes the error that each row may have, in the user's units. M then moves errors to the rows with room. */
static inline void hjctl_k_allow_roundoff(hjctl_k_Dual *dual, hjctl_real *roundoff) {
  dual->roundoff = roundoff;
  for (int i = 0, hjctl_i_end = dual->rows; i < hjctl_i_end; i++) {
    roundoff[i] *= dual->scaling[i] / dual->scale;
    dual->m_diagonal[i] = hjctl_k_clip(roundoff[i] / hjctl_k_row_tolerance() / (HJCTL_REAL(1.0) + (hjctl_real)dual->count), HJCTL_REAL(1.0), HJCTL_REAL(1.0) / hjctl_k_least_change());
  }
}

/* ‖M⁻¹y‖, were M diagonal. It is infinite where the rows' weights lie too far apart to square. */
static inline hjctl_real hjctl_k_rough_gauge(const hjctl_k_Dual *dual) {
  hjctl_real total = HJCTL_REAL(0.0);
  for (int i = 0, hjctl_i_end = dual->rows; i < hjctl_i_end; i++) {
    total += dual->y[i] / dual->m_diagonal[i] * (dual->y[i] / dual->m_diagonal[i]);
  }
  return hjctl_sqrt(total);
}

/* out = Mᵀq. */
static inline void hjctl_k_apply_metric_transposed(const hjctl_k_Dual *dual, const hjctl_real *q, hjctl_real *out) {
  hjctl_k_apply_transposed(dual->rows, dual->dense ? dual->metric : &dual->m_diagonal[0], dual->dense, q, out);
}

/* εMMᵀq, which is −y at the optimum. */
static inline void hjctl_k_penalty_gradient(const hjctl_k_Dual *dual, const hjctl_real *q, hjctl_real *out) {
  hjctl_real a[HJCTL_MAX_DIM];
  if (dual->dense) {
    hjctl_k_apply_metric_transposed(dual, q, a);
    hjctl_k_scale(dual->rows, dual->epsilon, a, a);
    hjctl_k_multiply(dual->rows, dual->rows, dual->metric, dual->rows, 1, a, out);
  } else {
    for (int i = 0, hjctl_i_end = dual->rows; i < hjctl_i_end; i++) {
      out[i] = dual->m_diagonal[i] * (dual->epsilon * (dual->m_diagonal[i] * q[i]));
    }
  }
}

/* The least of −⟨q, y⟩ over all plans, given t = Gᵀq. If it is positive, q certifies that y = 0 is infeasible.
 *
 * A negligible entry of t counts as 0, as it must against an infinite bound. */
static inline hjctl_real hjctl_k_separation_margin(const hjctl_k_Dual *dual, const hjctl_real *q, const hjctl_real *t, hjctl_real negligible) {
  hjctl_real margin = -hjctl_k_dot(dual->rows, q, dual->start);
  hjctl_real up;
  hjctl_real down;
  hjctl_real length;
  int first = 0;
  int k;
  if (dual->in_balls) {
    while (first < dual->count) {
      length = hjctl_k_norm(dual->inputs, t + first);
      margin -= length > negligible ? dual->radius * length : HJCTL_REAL(0.0);
      first += dual->inputs;
    }
    return margin;
  }
  for (int j = 0, hjctl_j_end = dual->inputs; j < hjctl_j_end; j++) {
    up = HJCTL_REAL(0.0);
    down = HJCTL_REAL(0.0);
    k = j;
    while (k < dual->count) {
      if (t[k] > negligible) {
        up += t[k];
      } else if (t[k] < -negligible) {
        down += t[k];
      }
      k += dual->inputs;
    }
    margin -= (up > HJCTL_REAL(0.0) ? up * dual->upper[j] : HJCTL_REAL(0.0)) + (down < HJCTL_REAL(0.0) ? down * dual->lower[j] : HJCTL_REAL(0.0));
  }
  return margin;
}

/* separation_margin for the dual's own q, from s. */
static inline hjctl_real hjctl_k_own_separation_margin(const hjctl_k_Dual *dual, hjctl_real negligible) {
  if (!dual->has_holding) {
    return hjctl_k_separation_margin(dual, dual->q, dual->s, negligible);
  }
  hjctl_k_copy(dual->count, dual->s, dual->delta);
  hjctl_k_add_scaled(dual->count, -HJCTL_REAL(1.0), dual->holding, dual->delta);
  return hjctl_k_separation_margin(dual, dual->q, dual->delta, negligible);
}

/* hopf.expansion: The function of saddle.pxd to second order about its unknowns, and the answer that they stand for. */

/* Adds factor·W to the Hessian in z. */
static inline void hjctl_k_add_square(const hjctl_k_Saddle *saddle, hjctl_real factor, const hjctl_real *weight, hjctl_real *hessian) {
  int n = saddle->problem->n;
  for (int i = 0; i < n; i++) {
    hjctl_k_add_scaled(n - i, factor, weight + i * n + i, hessian + (saddle->primal + i) * (saddle->size + 1));
  }
}

static inline hjctl_real hjctl_k_gauge_height(const hjctl_k_Saddle *saddle, hjctl_real gauge) {
  if (saddle->problem->hopf.running.unit.kind != HJCTL_NO_SET) {
    return hjctl_k_raise_gauge(&saddle->problem->cost, gauge, 0);
  }
  return saddle->cost_rows > 0 ? gauge : HJCTL_REAL(0.5) * gauge * gauge;
}

/* Of the cost of √(yᵀWy). Returns its ratio to Wy. */
static inline hjctl_real hjctl_k_curved_gradient(const hjctl_k_Saddle *saddle, const hjctl_real *y, hjctl_real *gradient) {
  int n = saddle->problem->n;
  hjctl_real square;
  hjctl_real factor = HJCTL_REAL(1.0);
  hjctl_k_multiply(n, n, saddle->cost_weight, n, 1, y, gradient);
  if (saddle->exponent != HJCTL_REAL(2.0)) {
    square = hjctl_max(hjctl_k_dot(n, y, gradient), HJCTL_TINY);
    factor = saddle->exponent * hjctl_k_gauge_height(saddle, hjctl_sqrt(square)) / square;
  }
  hjctl_k_scale(n, factor, gradient, gradient);
  return factor;
}

/* r is idle. */
static inline hjctl_real hjctl_k_expand_curved_cost(hjctl_k_Saddle *saddle, hjctl_real *gradient, hjctl_real *hessian) {
  const hjctl_set *unit = &saddle->problem->cost.unit;
  hjctl_real weighted[HJCTL_MAX_DIM];
  hjctl_real bend;
  hjctl_real along;
  int n = unit->dim;
  if (unit->kind == HJCTL_P_BALL) {
    hjctl_k_osculate_p_ball(n, unit->p, saddle->end, saddle->cost_weight);
  }
  hjctl_k_add_square(saddle, hjctl_k_curved_gradient(saddle, saddle->end, weighted), saddle->cost_weight, hessian);
  hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), weighted, gradient + saddle->primal);
  along = hjctl_k_dot(n, saddle->end, weighted);
  bend = (saddle->exponent - HJCTL_REAL(2.0)) / hjctl_max(along, HJCTL_TINY);
  for (int i = 0, hjctl_i_end = saddle->exponent != HJCTL_REAL(2.0) ? n : 0; i < hjctl_i_end; i++) {
    hjctl_k_add_scaled(n - i, bend * weighted[i], weighted + i, hessian + (saddle->primal + i) * (saddle->size + 1));
  }
  hessian[saddle->size * saddle->size - 1] = HJCTL_REAL(1.0);
  return along / saddle->exponent;
}

static inline hjctl_real hjctl_k_expand_cornered_cost(const hjctl_k_Saddle *saddle, hjctl_real *gradient, hjctl_real *hessian) {
  int n = saddle->problem->n;
  int last = saddle->size - 1;
  hjctl_real bound = saddle->unknowns[last];
  hjctl_real height = hjctl_k_gauge_height(saddle, bound);
  gradient[last] = saddle->exponent * height / bound;
  hessian[last * saddle->size + last] = (saddle->exponent - HJCTL_REAL(1.0)) * gradient[last] / bound;
  for (int i = 0, hjctl_i_end = hjctl_k_has_vertices(&saddle->problem->cost.unit) ? n + 1 : 0; i < hjctl_i_end; i++) {
    gradient[i] = i < n ? saddle->end[i] : -bound;
    gradient[saddle->primal + i] -= saddle->unknowns[i];
    hessian[i * saddle->size + saddle->primal + i] = -HJCTL_REAL(1.0);
  }
  return height;
}

/* A curved set's row becomes its tangent. */
static inline void hjctl_k_expand_controls(hjctl_k_Saddle *saddle, hjctl_real *gradient, hjctl_real *hessian) {
  const hjctl_set *unit = &saddle->problem->controls;
  hjctl_real b[HJCTL_MAX_DIM];
  int n = unit->dim;
  int last = saddle->count - 1;
  int group = saddle->control_group;
  hjctl_real *row = saddle->rows + last * (n + 1);
  hjctl_k_scale(n, saddle->ratio, saddle->unknowns + saddle->primal, b);
  if (hjctl_k_has_vertices(unit)) {
    for (int i = 0; i < n; i++) {
      gradient[group + i] = b[i];
      gradient[saddle->primal + i] += saddle->ratio * saddle->unknowns[group + i];
      hessian[(group + i) * saddle->size + saddle->primal + i] = saddle->ratio;
    }
    gradient[group + n] = -HJCTL_REAL(1.0);
  } else if (!hjctl_k_has_corners(unit)) {
    if (unit->kind == HJCTL_P_BALL) {
      hjctl_k_osculate_p_ball(n, unit->p, b, saddle->control_weight);
    }
    hjctl_k_add_square(saddle, saddle->multiplier[last] * saddle->ratio * saddle->ratio, saddle->control_weight, hessian);
    hjctl_k_multiply(n, n, saddle->control_weight, n, 1, b, row);
    saddle->residual[last] = HJCTL_REAL(0.5) * hjctl_k_dot(n, b, row) - HJCTL_REAL(0.5) + saddle->slack[last];
    hjctl_k_scale(n, saddle->ratio, row, row);
  }
}

/* The gradient and the upper half of the Hessian, which takes in a curved row's. Returns the cost. */
static inline hjctl_real hjctl_k_expand_saddle(hjctl_k_Saddle *saddle, hjctl_real *gradient, hjctl_real *hessian) {
  hjctl_real weighted[HJCTL_MAX_DIM];
  hjctl_real height;
  int n = saddle->problem->n;
  hjctl_k_fill(saddle->size, HJCTL_REAL(0.0), gradient);
  hjctl_k_fill(saddle->size * saddle->size, HJCTL_REAL(0.0), hessian);
  hjctl_k_expand_controls(saddle, gradient, hessian);
  if (saddle->cost_rows > 0) {
    height = hjctl_k_expand_cornered_cost(saddle, gradient, hessian);
  } else {
    height = hjctl_k_expand_curved_cost(saddle, gradient, hessian);
  }
  if (saddle->problem->hopf.running.unit.kind == HJCTL_NO_SET) {
    return height;
  }
  hjctl_k_add_square(saddle, saddle->running_scale, saddle->running_weight, hessian);
  hjctl_k_multiply(n, n, saddle->running_weight, n, 1, saddle->deviation, weighted);
  hjctl_k_add_scaled(n, saddle->running_scale, weighted, gradient + saddle->primal);
  return height + HJCTL_REAL(0.5) * saddle->running_scale * hjctl_k_dot(n, saddle->deviation, weighted);
}

/* An admissible one, from the controls' own rows. A bound with no slack left is met exactly. */
static inline void hjctl_k_read_control(const hjctl_k_Saddle *saddle, const hjctl_real *z, const hjctl_real *slack, const hjctl_real *multiplier, hjctl_real *control, hjctl_real *work) {
  const hjctl_set *unit = &saddle->problem->controls;
  hjctl_real normal[HJCTL_MAX_DIM];
  int n = unit->dim;
  int count = saddle->count - saddle->cost_rows;
  if (unit->kind == HJCTL_BOX) {
    for (int i = 0; i < n; i++) {
      control[i] = hjctl_k_clip(saddle->start[i] + saddle->length * z[i], unit->lower[i], unit->upper[i]);
      control[i] = slack[2 * i] <= hjctl_k_long_sum_error() ? unit->lower[i] : control[i];
      control[i] = slack[2 * i + 1] <= hjctl_k_long_sum_error() ? unit->upper[i] : control[i];
    }
    return;
  }
  if (hjctl_k_has_vertices(unit)) {
    hjctl_k_multiply(n, count, saddle->rows + saddle->cost_rows * (n + 1), 1, n + 1, multiplier, control);
    hjctl_k_scale(n, HJCTL_REAL(1.0) / hjctl_k_sum_norm(count, multiplier), control, control);
  } else {
    hjctl_k_scale(n, saddle->ratio, z, control);
    hjctl_k_scale(n, HJCTL_REAL(1.0) / hjctl_max(hjctl_k_unit_gauge(unit, control, normal, work), HJCTL_REAL(1.0)), control, control);
  }
  hjctl_k_from_unit_set(unit, n, control);
}

/* The control and the gradient after this step of the unknowns, with these slacks and multipliers. */
static inline void hjctl_k_read_saddle(const hjctl_k_Saddle *saddle, const hjctl_real *direction, const hjctl_real *slack, const hjctl_real *multiplier, hjctl_solution *solution, hjctl_real *work) {
  hjctl_real a[HJCTL_MAX_DIM];
  int n = saddle->problem->n;
  int first = saddle->cost_rows;
  hjctl_k_copy(n, saddle->unknowns + saddle->primal, a);
  hjctl_k_add_scaled(n, HJCTL_REAL(1.0), direction + saddle->primal, a);
  hjctl_k_read_control(saddle, a, slack + first, multiplier + first, solution->control, work);
  if (hjctl_k_has_vertices(&saddle->problem->cost.unit)) {
    hjctl_k_copy(n, saddle->unknowns, solution->gradient);
    hjctl_k_add_scaled(n, HJCTL_REAL(1.0), direction, solution->gradient);
  } else if (first > 0) {
    hjctl_k_multiply(n, first, saddle->rows, 1, n + 1, multiplier, a);
    hjctl_k_scale(n, -HJCTL_REAL(1.0), a, solution->gradient);
  } else {
    hjctl_k_copy(n, saddle->end, a);
    hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), direction + saddle->primal, a);
    hjctl_k_curved_gradient(saddle, a, solution->gradient);
  }
  hjctl_k_scale(n, saddle->gradient_scale, solution->gradient, solution->gradient);
}

/* staged.build_rows: Lists the rows of all the constraints and the goal: intervals first, and each without the zeros at its ends. */

typedef struct hjctl_k_RowList {
  int count;
  int used;
  hjctl_whole *places;
  hjctl_real *coefficients;
  hjctl_real *offsets;
  hjctl_real *lower;
  hjctl_real *upper;
  hjctl_real *softness;
} hjctl_k_RowList;

/* `row` belongs at `first` in a point. */
static inline void hjctl_k_list_row(int length, const hjctl_real *row, int first, int role, hjctl_k_RowList *rows) {
  hjctl_whole *place = rows->places + rows->count * HJCTL_K_ROW_PLACES;
  while (length > 1 && row[length - 1] == HJCTL_REAL(0.0)) {
    length -= 1;
  }
  while (length > 1 && row[0] == HJCTL_REAL(0.0)) {
    row = row + 1;
    first = first + 1;
    length = length - 1;
  }
  {
    hjctl_whole hjctl_held0 = first;
    hjctl_whole hjctl_held1 = length;
    hjctl_whole hjctl_held2 = rows->used;
    place[(int)HJCTL_K_ROW_FIRST] = hjctl_held0;
    place[(int)HJCTL_K_ROW_LENGTH] = hjctl_held1;
    place[(int)HJCTL_K_ROW_AT] = hjctl_held2;
  }
  place[(int)HJCTL_K_ROW_ROLE] = role;
  place[(int)HJCTL_K_ROW_LAG] = 0;
  hjctl_k_copy(length, row, rows->coefficients + rows->used);
  {
    int hjctl_held0 = rows->count + 1;
    int hjctl_held1 = rows->used + length;
    rows->count = hjctl_held0;
    rows->used = hjctl_held1;
  }
}

/* The rows of one set have one role. */
static inline int hjctl_k_limit_role(const hjctl_problem *problem, const hjctl_limit *limit, int i) {
  if (limit == &problem->staged.input_limit) {
    return HJCTL_K_CONTROL_ROW;
  }
  if (limit->softness > HJCTL_REAL(0.0)) {
    return HJCTL_K_SOFT_ROW;
  }
  if (problem->staged.rated) {
    return limit->rate ? HJCTL_K_INPUT_ROW : HJCTL_K_HARD_ROW;
  }
  for (int j = 0, hjctl_j_end = limit->count; j < hjctl_j_end; j++) {
    if ((j == i || limit->form != HJCTL_INTERVALS) && hjctl_k_max_norm(limit->states, hjctl_k_limit_row(limit, j) + limit->inputs) > HJCTL_REAL(0.0)) {
      return HJCTL_K_HARD_ROW;
    }
  }
  return HJCTL_K_INPUT_ROW;
}

static inline void hjctl_k_list_limits(const hjctl_problem *problem, int intervals, hjctl_k_RowList *rows) {
  const hjctl_limit *limit = &problem->staged.input_limit;
  hjctl_real row[2 * HJCTL_MAX_DIM];
  int m = problem->m;
  int n = problem->n;
  while (limit != NULL) {
    for (int i = 0, hjctl_i_end = (limit->form == HJCTL_INTERVALS) == intervals ? limit->count : 0; i < hjctl_i_end; i++) {
      {
        hjctl_real hjctl_held0 = hjctl_k_limit_row(limit, i)[m + n];
        hjctl_real hjctl_held1 = limit->softness;
        rows->offsets[rows->count] = hjctl_held0;
        rows->softness[rows->count] = hjctl_held1;
      }
      if (intervals) {
        {
          hjctl_real hjctl_held0 = limit->lower[i];
          hjctl_real hjctl_held1 = limit->upper[i];
          rows->lower[rows->count] = hjctl_held0;
          rows->upper[rows->count] = hjctl_held1;
        }
      }
      if (limit->on_state) {
        hjctl_k_list_row(n, hjctl_k_limit_row(limit, i) + m, m + problem->order, hjctl_k_limit_role(problem, limit, i), rows);
      } else if (limit->rate) {
        hjctl_k_copy(m + n, hjctl_k_limit_row(limit, i), row);
        hjctl_k_scale(m, -HJCTL_REAL(1.0), row, row + m + n);
        hjctl_k_list_row(2 * m + n, row, 0, hjctl_k_limit_role(problem, limit, i), rows);
      } else {
        hjctl_k_list_row(m + n, hjctl_k_limit_row(limit, i), 0, hjctl_k_limit_role(problem, limit, i), rows);
      }
    }
    limit = limit->others;
  }
}

/* `goal_map` has the goal's rows. */
static inline hjctl_status hjctl_k_build_rows(hjctl_problem *problem, const hjctl_real *goal_map, hjctl_arena *arena) {
  hjctl_staged *staged = &problem->staged;
  const hjctl_limit *limit = &staged->input_limit;
  hjctl_k_RowList rows;
  int n = problem->order;
  int total;
  int soft = 0;
  staged->curved = staged->goal_rows > 0;
  while (limit != NULL) {
    staged->stage_rows += limit->count;
    staged->intervals += limit->form == HJCTL_INTERVALS ? limit->count : 0;
    staged->curved = staged->curved || limit->form != HJCTL_INTERVALS;
    soft = soft || limit->softness > HJCTL_REAL(0.0);
    limit = limit->others;
  }
  total = hjctl_k_all_rows(staged);
  rows.count = 0;
  rows.used = 0;
  if (total > HJCTL_K_MAX_ENTRIES / (problem->plant.steps + problem->m + n)) {
    return HJCTL_INVALID_INPUT;
  }
  rows.places = hjctl_k_take_wholes(arena, (size_t)(total * HJCTL_K_ROW_PLACES));
  {
    hjctl_real *hjctl_held0 = hjctl_k_take(arena, (size_t)total);
    hjctl_real *hjctl_held1 = hjctl_k_take(arena, (size_t)total);
    rows.offsets = hjctl_held0;
    rows.softness = hjctl_held1;
  }
  {
    hjctl_real *hjctl_held0 = hjctl_k_take(arena, (size_t)staged->intervals);
    hjctl_real *hjctl_held1 = hjctl_k_take(arena, (size_t)staged->intervals);
    rows.lower = hjctl_held0;
    rows.upper = hjctl_held1;
  }
  rows.coefficients = hjctl_k_take(arena, (size_t)(total * (problem->m + n)));
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  hjctl_k_list_limits(problem, 1, &rows);
  hjctl_k_list_limits(problem, 0, &rows);
  for (int i = 0, hjctl_i_end = staged->goal_rows; i < hjctl_i_end; i++) {
    rows.softness[rows.count] = HJCTL_REAL(1.0);
    hjctl_k_list_row(n, goal_map + i * n, problem->m + n, HJCTL_K_GOAL_ROW, &rows);
  }
  hjctl_k_resize(arena, rows.coefficients, (size_t)rows.used);
  {
    const hjctl_whole *hjctl_held0 = rows.places;
    const hjctl_real *hjctl_held1 = rows.coefficients;
    const hjctl_real *hjctl_held2 = rows.offsets;
    staged->row_places = hjctl_held0;
    staged->coefficients = hjctl_held1;
    staged->offsets = hjctl_held2;
  }
  {
    const hjctl_real *hjctl_held0 = rows.lower;
    const hjctl_real *hjctl_held1 = rows.upper;
    const hjctl_real *hjctl_held2 = soft ? rows.softness : NULL;
    staged->lower = hjctl_held0;
    staged->upper = hjctl_held1;
    staged->row_softness = hjctl_held2;
  }
  return HJCTL_SOLVED;
}

/* staged.rates: Keeps an input within its rate limits, however far the solver has come. A box within a box holds exactly. */

static inline const hjctl_real *hjctl_k_lower_bounds(const hjctl_problem *problem, const hjctl_k_Boxes *boxes) {
  return boxes == NULL ? problem->staged.lower : boxes->lower;
}

static inline const hjctl_real *hjctl_k_upper_bounds(const hjctl_problem *problem, const hjctl_k_Boxes *boxes) {
  return boxes == NULL ? problem->staged.upper : boxes->upper;
}

static inline hjctl_real hjctl_k_rate_violation(const hjctl_problem *problem, const hjctl_k_Boxes *boxes, const hjctl_real *previous, const hjctl_real *u, hjctl_real *work) {
  const hjctl_limit *limit = &problem->staged.input_limit;
  const hjctl_real *lower = hjctl_k_lower_bounds(problem, boxes);
  const hjctl_real *upper = hjctl_k_upper_bounds(problem, boxes);
  hjctl_real change[HJCTL_MAX_DIM];
  hjctl_real most = HJCTL_REAL(0.0);
  int first = 0;
  hjctl_k_copy(problem->m, u, change);
  hjctl_k_add_scaled(problem->m, -HJCTL_REAL(1.0), previous, change);
  while (limit != NULL) {
    if (limit->rate) {
      most = hjctl_max(hjctl_k_constraint_violation(limit, lower + first, upper + first, NULL, change, work), most);
    }
    first += limit->form == HJCTL_INTERVALS ? limit->count : 0;
    limit = limit->others;
  }
  return most;
}

/* At most previous + most, before any rounding. One of the two differences is exact, so it tells. */
static inline hjctl_real hjctl_k_cap_rise(hjctl_real u, hjctl_real previous, hjctl_real most) {
  u = hjctl_min(u, previous + most);
  return u - previous > most || u - most > previous ? u - HJCTL_EPS * hjctl_abs(u) : u;
}

/* By the rows that limit one input's change. */
static inline void hjctl_k_clip_rates(const hjctl_problem *problem, const hjctl_k_Boxes *boxes, const hjctl_real *previous, hjctl_real *u) {
  const hjctl_limit *limit = &problem->staged.input_limit;
  const hjctl_real *row;
  int first = 0;
  while (limit != NULL) {
    for (int i = 0, hjctl_i_end = limit->rate && limit->form == HJCTL_INTERVALS ? limit->count : 0; i < hjctl_i_end; i++) {
      row = hjctl_k_limit_row(limit, i);
      for (int j = 0, hjctl_j_end = hjctl_k_sum_norm(problem->m, row) == HJCTL_REAL(1.0) ? problem->m : 0; j < hjctl_j_end; j++) {
        if (row[j] == HJCTL_REAL(1.0)) {
          u[j] = hjctl_k_cap_rise(u[j], previous[j], hjctl_k_upper_bounds(problem, boxes)[first + i]);
          u[j] = -hjctl_k_cap_rise(-u[j], -previous[j], -hjctl_k_lower_bounds(problem, boxes)[first + i]);
        }
      }
    }
    first += limit->form == HJCTL_INTERVALS ? limit->count : 0;
    limit = limit->others;
  }
}

static inline hjctl_real hjctl_k_rate_rounding(int m, const hjctl_real *previous, const hjctl_real *u) {
  return hjctl_k_bound_tolerance() * (hjctl_k_max_norm(m, previous) + hjctl_k_max_norm(m, u));
}

/* Where the controls are too far from the last input, moves that into them, and returns the violation. */
static inline hjctl_real hjctl_k_bridge_rates(const hjctl_problem *problem, const hjctl_k_Boxes *boxes, hjctl_real *previous, hjctl_real *work) {
  hjctl_real nearest[HJCTL_MAX_DIM];
  hjctl_real violation;
  hjctl_k_set_admit(hjctl_k_controls_of(problem, boxes), previous, nearest, work);
  violation = hjctl_k_rate_violation(problem, boxes, previous, nearest, work);
  if (!(violation > hjctl_k_rate_rounding(problem->m, previous, nearest))) {
    return HJCTL_REAL(0.0);
  }
  hjctl_k_copy(problem->m, nearest, previous);
  return violation;
}

/* From `wanted` toward the last input, by less than this share of the way. Returns whether that is enough. */
static inline int hjctl_k_draw_back(const hjctl_problem *problem, const hjctl_k_Boxes *boxes, const hjctl_real *previous, const hjctl_real *wanted, hjctl_real most, hjctl_real allowed, hjctl_real *u, hjctl_real *work) {
  hjctl_real nearest[HJCTL_MAX_DIM];
  hjctl_real share = HJCTL_REAL(0.0);
  hjctl_k_set_admit(hjctl_k_controls_of(problem, boxes), previous, nearest, work);
  while (share < most) {
    for (int j = 0, hjctl_j_end = problem->m; j < hjctl_j_end; j++) {
      u[j] = share < HJCTL_REAL(1.0) ? wanted[j] + share * (nearest[j] - wanted[j]) : nearest[j];
    }
    if (hjctl_k_rate_violation(problem, boxes, previous, u, work) <= allowed) {
      return 1;
    }
    share = HJCTL_REAL(4.0) * share + hjctl_k_least_change();
  }
  return 0;
}

/* u is in the controls, and stays there. Where the set has 0 on its edge, rounding may be left at any share. */
static inline void hjctl_k_keep_rates(const hjctl_problem *problem, const hjctl_k_Boxes *boxes, const hjctl_real *previous, hjctl_real *u, hjctl_real *work) {
  hjctl_real clipped[HJCTL_MAX_DIM];
  hjctl_real wanted[HJCTL_MAX_DIM];
  hjctl_k_copy(problem->m, u, clipped);
  hjctl_k_clip_rates(problem, boxes, previous, clipped);
  hjctl_k_set_admit(hjctl_k_controls_of(problem, boxes), clipped, wanted, work);
  if (!hjctl_k_draw_back(problem, boxes, previous, wanted, hjctl_k_slight_retreat(), HJCTL_REAL(0.0), u, work)) {
    hjctl_k_draw_back(problem, boxes, previous, wanted, HJCTL_REAL(5.0), hjctl_k_rate_rounding(problem->m, previous, wanted), u, work);
  }
}

/* staged.build_gains: Riccati's recursion without constraints, on square roots: the table of gains, for as long as they change. */

/* Adds the rows of a weight whose columns start at `first`. */
static inline void hjctl_k_absorb_root(int n, const hjctl_axes *root, int first, int size, hjctl_real *triangle) {
  hjctl_real row[2 * HJCTL_MAX_DIM];
  for (int i = 0; i < n; i++) {
    hjctl_k_fill(size, HJCTL_REAL(0.0), row);
    for (int j = 0; j < n; j++) {
      row[first + j] = hjctl_k_entry(n, root->factor, root->dense, i, j);
    }
    hjctl_k_absorb_row(size, first, row, triangle);
  }
}

static inline void hjctl_k_absorb_rate(const hjctl_problem *problem, hjctl_real *triangle) {
  const hjctl_axes *root = &problem->staged.lq.rate_root;
  hjctl_real row[2 * HJCTL_MAX_DIM];
  int m = problem->m;
  int size = m + problem->order;
  for (int i = 0; i < m; i++) {
    hjctl_k_fill(size, HJCTL_REAL(0.0), row);
    for (int j = 0; j < m; j++) {
      row[j] = hjctl_k_entry(m, root->factor, root->dense, i, j);
      row[m + problem->n + j] = -row[j];
    }
    hjctl_k_absorb_row(size, 0, row, triangle);
  }
}

/* [T U; 0 S], from the S in the corner of the next stage's. */
static inline void hjctl_k_riccati_step(const hjctl_problem *problem, const hjctl_real *after, hjctl_real *triangle) {
  int m = problem->m;
  int size = m + problem->order;
  hjctl_k_fill(size * size, HJCTL_REAL(0.0), triangle);
  hjctl_k_absorb_root(m, &problem->staged.lq.input_root, 0, size, triangle);
  hjctl_k_absorb_root(problem->n, &problem->staged.lq.state_root, m, size, triangle);
  if (problem->staged.lq.rate_root.factor != NULL) {
    hjctl_k_absorb_rate(problem, triangle);
  }
  hjctl_k_carry_back(problem, problem->staged.ba, after, triangle);
}

/* An entry of SᵀS. */
static inline hjctl_real hjctl_k_corner_square(const hjctl_problem *problem, const hjctl_real *triangle, int i, int j) {
  int m = problem->m;
  int size = m + problem->order;
  hjctl_real total = HJCTL_REAL(0.0);
  for (int k = m; k < m + (j < i ? j : i) + 1; k++) {
    total += triangle[k * size + m + i] * triangle[k * size + m + j];
  }
  return total;
}

static inline int hjctl_k_same_corner(const hjctl_problem *problem, const hjctl_real *a, const hjctl_real *b, hjctl_real share) {
  hjctl_real sizes[HJCTL_MAX_DIM];
  hjctl_real change;
  for (int i = 0, hjctl_i_end = problem->order; i < hjctl_i_end; i++) {
    sizes[i] = hjctl_sqrt(hjctl_k_corner_square(problem, a, i, i));
    for (int j = 0; j < i + 1; j++) {
      change = hjctl_k_corner_square(problem, a, i, j) - hjctl_k_corner_square(problem, b, i, j);
      if (!(hjctl_abs(change) <= share * sizes[i] * sizes[j])) {
        return 0;
      }
    }
  }
  return 1;
}

static inline void hjctl_k_write_record(const hjctl_problem *problem, const hjctl_real *after, const hjctl_real *triangle, hjctl_real *record) {
  int m = problem->m;
  int n = problem->order;
  hjctl_k_copy(hjctl_k_gain_size(problem), triangle, record);
  record += hjctl_k_gain_size(problem);
  for (int i = 0; i < n; i++) {
    hjctl_k_copy(n - i, after + (m + i) * (m + n + 1), record);
    record += n - i;
  }
}

static inline hjctl_status hjctl_k_build_gains(hjctl_problem *problem, hjctl_arena *arena) {
  hjctl_staged *staged = &problem->staged;
  int size = problem->m + problem->order;
  int length = hjctl_k_record_size(problem);
  int count = 0;
  hjctl_real *after = hjctl_k_take(arena, (size_t)(2 * size * size));
  hjctl_real *gains = hjctl_k_take(arena, 0);
  hjctl_real *triangle;
  int settled = 0;
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  triangle = after + size * size;
  hjctl_k_absorb_root(problem->order, &staged->lq.final_root, problem->m, size, after);
  while (count <= problem->plant.steps && !settled) {
    if (count >= HJCTL_K_MAX_ENTRIES / length || !hjctl_k_is_finite(size * size, after)) {
      return HJCTL_INVALID_INPUT;
    }
    if (!hjctl_k_resize(arena, gains, (size_t)((count + 1) * length))) {
      return HJCTL_NO_MEMORY;
    }
    hjctl_k_riccati_step(problem, after, triangle);
    hjctl_k_write_record(problem, after, triangle, gains + count * length);
    settled = staged->lq.by_riccati || hjctl_k_same_corner(problem, after, triangle, hjctl_k_settled_weight());
    count = count + 1;
    hjctl_k_copy(size * size, triangle, after);
  }
  hjctl_k_give_back(arena, after);
  staged->gains = hjctl_k_move_down(arena, gains, (size_t)(count * length));
  staged->gain_count = count;
  return hjctl_k_is_finite(count * length, staged->gains) ? HJCTL_SOLVED : HJCTL_INVALID_INPUT;
}

/* staged.easing: A present state that is outside its constraints: by how much, and how a loop eases the bounds if it is noise. */

/* z − proj(z) for each row at this state, under the reference input. It leaves z in ROW_Z_PRESENT. */
static inline void hjctl_k_find_state_violations(const hjctl_problem *problem, hjctl_k_Workspace *ws, const hjctl_real *y, hjctl_real *excess) {
  const hjctl_staged *staged = &problem->staged;
  hjctl_k_SetConstraint constraint;
  hjctl_real point[3 * HJCTL_MAX_DIM];
  hjctl_real *z = hjctl_k_row_array(problem, ws, HJCTL_K_ROW_Z_PRESENT);
  hjctl_k_fill(problem->m, HJCTL_REAL(0.0), point);
  hjctl_k_copy(problem->order, y, point + problem->m);
  hjctl_k_copy(problem->order, y, point + problem->m + problem->order);
  for (int i = 0, hjctl_i_end = staged->stage_rows; i < hjctl_i_end; i++) {
    z[i] = ws->qp.z_ref[i] + hjctl_k_row_times(staged, i, point);
    excess[i] = i < staged->intervals ? z[i] - hjctl_k_clip(z[i], ws->qp.lower[i], ws->qp.upper[i]) : HJCTL_REAL(0.0);
  }
  hjctl_k_first_set(problem, -1, 0, 1, &constraint);
  while (hjctl_k_next_set(problem, ws, &constraint)) {
    if (constraint.first < staged->stage_rows) {
      hjctl_k_find_excess(&constraint, z + constraint.first, excess + constraint.first, ws->scratch);
    }
  }
}

/* The size of a constraint, for what counts as slight: its own, or its distance from the target. */
static inline hjctl_real hjctl_k_noise_size(const hjctl_problem *problem, const hjctl_k_Workspace *ws, int i) {
  const hjctl_staged *staged = &problem->staged;
  const hjctl_real *z_present = hjctl_k_row_array(problem, ws, HJCTL_K_ROW_Z_PRESENT);
  hjctl_real away = hjctl_abs(z_present[i] - ws->qp.z_ref[i]);
  hjctl_real half;
  if (staged->curved && i >= staged->intervals) {
    return hjctl_max(hjctl_abs(z_present[i]), hjctl_abs(ws->qp.z_ref[i]));
  }
  half = HJCTL_REAL(0.5) * ws->qp.upper[i] - HJCTL_REAL(0.5) * ws->qp.lower[i];
  return half <= hjctl_k_lopsided() * hjctl_k_bound_size(&ws->qp, i) ? half : hjctl_min(away, half);
}

static inline void hjctl_k_ease_rows(const hjctl_problem *problem, hjctl_k_Workspace *ws, int first, int count) {
  hjctl_real violation = hjctl_k_norm(count, ws->easing.violation + first);
  hjctl_real size = HJCTL_REAL(0.0);
  hjctl_real response = problem->staged.responses[first * HJCTL_K_EASED_STAGES + HJCTL_K_EASED_STAGES - 1];
  for (int i = first; i < first + count; i++) {
    size = hjctl_max(hjctl_k_noise_size(problem, ws, i), size);
  }
  size = hjctl_k_slight_violation() * size + hjctl_min(hjctl_k_gentle_effort() * response, hjctl_k_slight_violation() * hjctl_k_norm(count, hjctl_k_row_array(problem, ws, HJCTL_K_ROW_Z_PRESENT) + first));
  if (response > HJCTL_REAL(0.0) && HJCTL_REAL(0.0) < violation && violation <= size) {
    hjctl_k_fill(count, hjctl_max(hjctl_k_gentle_effort() / violation, HJCTL_REAL(1.0) / response), ws->easing.rate + first);
    ws->easing.active = 1;
  } else {
    hjctl_k_fill(count, HJCTL_REAL(0.0), ws->easing.violation + first);
    hjctl_k_fill(count, HJCTL_REAL(0.0), ws->easing.rate + first);
  }
}

/* The next states hardly depend on the input, so to undo slight noise at once would take all that it has.
 *
 * Such a bound moves out by the present violation, and comes back as fast as a gentle effort can follow. */
static inline void hjctl_k_ease_bounds(const hjctl_problem *problem, hjctl_k_Workspace *ws) {
  hjctl_k_SetConstraint constraint;
  if (!ws->easing.in_loop || problem->staged.responses == NULL) {
    return;
  }
  hjctl_k_find_state_violations(problem, ws, ws->ref.y0, ws->easing.violation);
  for (int i = 0, hjctl_i_end = problem->staged.intervals; i < hjctl_i_end; i++) {
    ws->easing.rate[i] = HJCTL_REAL(0.0);
    if (ws->easing.violation[i] != HJCTL_REAL(0.0)) {
      hjctl_k_ease_rows(problem, ws, i, 1);
    }
  }
  hjctl_k_first_set(problem, -1, 0, 1, &constraint);
  while (hjctl_k_next_set(problem, ws, &constraint)) {
    if (constraint.first < problem->staged.stage_rows) {
      hjctl_k_ease_rows(problem, ws, constraint.first, constraint.count);
    }
  }
}

/* How far the present state is outside its hard constraints; or 0, if by at most this share of their size. */
static inline hjctl_real hjctl_k_initial_violation(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_real share) {
  const hjctl_staged *staged = &problem->staged;
  const hjctl_real *z_present = hjctl_k_row_array(problem, ws, HJCTL_K_ROW_Z_PRESENT);
  hjctl_real *violations = hjctl_k_row_array(problem, ws, HJCTL_K_ROW_VIOLATIONS);
  hjctl_k_SetConstraint constraint;
  hjctl_real most = HJCTL_REAL(0.0);
  hjctl_k_find_state_violations(problem, ws, ws->ref.y0, violations);
  for (int i = 0, hjctl_i_end = staged->intervals; i < hjctl_i_end; i++) {
    if (hjctl_k_is_state_row(problem, i) && hjctl_abs(violations[i]) > share * hjctl_k_noise_size(problem, ws, i) + hjctl_k_path_tolerance() * (hjctl_abs(ws->qp.z_ref[i]) + hjctl_abs(z_present[i]))) {
      most = hjctl_max(hjctl_abs(violations[i]), most);
    }
  }
  hjctl_k_first_set(problem, -1, 0, 1, &constraint);
  while (hjctl_k_next_set(problem, ws, &constraint)) {
    if (constraint.first < staged->stage_rows && hjctl_k_is_state_row(problem, constraint.first)) {
      if (hjctl_k_norm(constraint.count, violations + constraint.first) > share * (hjctl_k_norm(constraint.count, z_present + constraint.first) + hjctl_k_norm(constraint.count, ws->qp.z_ref + constraint.first))) {
        most = hjctl_max(hjctl_k_set_distance(&constraint, z_present + constraint.first, ws->scratch), most);
      }
    }
  }
  return most;
}

/* terminal.saturation: Inputs v = Π(s) that saturate on a box or, a step at a time, on a ball: curvature and line search.
 *
 * The line search finds the root α in (0, 1] of the rising function
 *     f(α) = slope + curvature·α + ⟨δ, Π(s + αδ) − Π(s)⟩,   where f(0) = slope < 0. */

/* Adds α·delta to s, and makes v = Π(s). Returns its largest entry. */
static inline hjctl_real hjctl_k_saturate(const hjctl_k_Dual *dual, hjctl_real alpha) {
  const hjctl_real *delta = alpha == HJCTL_REAL(0.0) ? dual->s : dual->delta;
  hjctl_real *s = dual->s;
  hjctl_real *v = dual->v;
  hjctl_real most = HJCTL_REAL(0.0);
  hjctl_real low;
  hjctl_real high;
  hjctl_real allowed;
  int m = dual->inputs;
  int count = dual->count;
  int k = 0;
  int above;
  int below;
  if (dual->in_balls) {
    hjctl_k_add_scaled(count, alpha, delta, s);
    while (k < count) {
      hjctl_k_scale(m, hjctl_min(dual->radius / hjctl_k_norm(m, s + k), HJCTL_REAL(1.0)), s + k, v + k);
      k += m;
    }
    return hjctl_k_max_norm(count, v);
  }
  for (int j = 0; j < m; j++) {
    low = dual->lower[j];
    high = dual->upper[j];
    k = j;
    above = 0;
    below = 0;
    while (k < count) {
      allowed = s[k] + alpha * delta[k];
      s[k] = allowed;
      if (allowed > high) {
        allowed = high;
        above = 1;
      } else if (allowed < low) {
        allowed = low;
        below = 1;
      } else if (hjctl_abs(allowed) > most) {
        most = hjctl_abs(allowed);
      }
      v[k] = allowed;
      k += m;
    }
    most = hjctl_max(hjctl_max(above ? high : HJCTL_REAL(0.0), below ? -low : HJCTL_REAL(0.0)), most);
  }
  return most;
}

static inline void hjctl_k_add_column(const hjctl_k_Dual *dual, const hjctl_real *unit, const hjctl_real *column, hjctl_real *factor) {
  hjctl_real g[HJCTL_MAX_DIM];
  hjctl_k_unroll(HJCTL_K_SOME);
  for (int i = 0, hjctl_i_end = dual->rows; i < hjctl_i_end; i++) {
    g[i] = column[i] * unit[i];
  }
  hjctl_k_add_to_gram(dual->rows, HJCTL_REAL(1.0), g, factor);
}

static inline void hjctl_k_add_box_curvature(const hjctl_k_Dual *dual) {
  const hjctl_real *s = dual->s;
  const hjctl_real *v = dual->v;
  for (int j = 0, hjctl_j_end = dual->count; j < hjctl_j_end; j++) {
    if (s[j] == v[j]) {
      hjctl_k_add_column(dual, dual->scaling, dual->columns + j * dual->pitch, dual->factor);
    }
  }
}

/* Outside the ball, Π has the Jacobian P·radius/‖s‖, with P the projector across s. */
static inline void hjctl_k_add_ball_curvature(const hjctl_k_Dual *dual) {
  hjctl_real radial[HJCTL_MAX_DIM];
  hjctl_real g[HJCTL_MAX_DIM];
  hjctl_real length;
  int n = dual->rows;
  int m = dual->inputs;
  int first = 0;
  while (first < dual->count) {
    length = hjctl_k_norm(m, dual->s + first);
    hjctl_k_multiply(n, m, dual->columns + first * dual->pitch, 1, dual->pitch, dual->s + first, radial);
    for (int j = first; j < first + m; j++) {
      hjctl_k_copy(n, dual->columns + j * dual->pitch, g);
      if (length > dual->radius) {
        hjctl_k_add_scaled(n, -dual->s[j] / length / length, radial, g);
      }
      hjctl_k_apply_diagonal(n, dual->scaling, g, g);
      hjctl_k_add_to_gram(n, hjctl_min(dual->radius / length, HJCTL_REAL(1.0)), g, dual->factor);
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
  int turn = 0;
  int kept;
  while (count > 0) {
    turn = (turn + 79) & 127;
    ramp = ramps + 3 * (int)((hjctl_real)count * (hjctl_real)turn * HJCTL_REAL(0.0078125));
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

/* ⟨δ, Π(s + αδ) − v⟩. */
static inline hjctl_real hjctl_k_box_rise(const hjctl_k_Dual *dual, hjctl_real alpha) {
  hjctl_real total = HJCTL_REAL(0.0);
  hjctl_real low;
  hjctl_real high;
  hjctl_real moved;
  int k;
  for (int j = 0, hjctl_j_end = dual->inputs; j < hjctl_j_end; j++) {
    low = dual->lower[j];
    high = dual->upper[j];
    k = j;
    while (k < dual->count) {
      moved = dual->s[k] + alpha * dual->delta[k];
      total += dual->delta[k] * ((moved > high ? high : moved < low ? low : moved) - dual->v[k]);
      k += dual->inputs;
    }
  }
  return total;
}

/* Where f(1) is still well below 0. The step beyond loses less than the first unit of α has gained, if anything. */
static inline hjctl_real hjctl_k_step_beyond(const hjctl_k_Dual *dual, hjctl_real slope, hjctl_real curvature, hjctl_real at_one) {
  hjctl_real far_ = hjctl_min(HJCTL_REAL(1.0) + HJCTL_REAL(3.0) * at_one / (slope - at_one + HJCTL_EPS * slope), hjctl_k_longest_step());
  hjctl_real at_far = slope + curvature * far_ + hjctl_k_box_rise(dual, far_);
  hjctl_real between;
  if (at_far <= HJCTL_REAL(0.0)) {
    return far_;
  }
  between = (far_ - HJCTL_REAL(1.0)) * at_one / (at_one - at_far);
  return between * at_far <= -at_one ? HJCTL_REAL(1.0) + between : HJCTL_REAL(1.0);
}

/* Exact up to α = 1; a `shortened` q may go beyond. `kinked` tells whether any input meets or leaves a bound. */
static inline hjctl_real hjctl_k_search_box(const hjctl_k_Dual *dual, hjctl_real slope, hjctl_real curvature, int shortened, int *kinked) {
  const hjctl_real *s = dual->s;
  const hjctl_real *v = dual->v;
  const hjctl_real *delta = dual->delta;
  hjctl_real *ramp = dual->ramps;
  hjctl_real low;
  hjctl_real high;
  hjctl_real beyond;
  hjctl_real speed;
  hjctl_real enters;
  hjctl_real leaves;
  hjctl_real at_one = slope;
  hjctl_real own_curvature = curvature;
  int m = dual->inputs;
  int k;
  int found = 0;
  int has_kink = 0;
  for (int j = 0; j < m; j++) {
    low = dual->lower[j];
    high = dual->upper[j];
    for (int step = 0, hjctl_step_end = dual->count / m; step < hjctl_step_end; step++) {
      k = step * m + j;
      beyond = s[k] - v[k];
      speed = delta[k];
      if (beyond * (beyond + speed) > HJCTL_REAL(0.0)) {
        continue;
      }
      if (beyond == HJCTL_REAL(0.0) && low <= s[k] + speed && s[k] + speed <= high) {
        curvature += speed * speed;
        continue;
      }
      enters = hjctl_max(-beyond / speed, HJCTL_REAL(0.0));
      leaves = hjctl_min(((speed > HJCTL_REAL(0.0) ? high : low) - s[k]) / speed, HJCTL_REAL(1.0));
      has_kink = 1;
      if (enters < leaves) {
        at_one += speed * speed * (leaves - enters);
        ramp[0] = enters;
        ramp[1] = leaves;
        ramp[2] = speed * speed;
        ramp = ramp + 3;
        found = found + 1;
      }
    }
  }
  if (!has_kink) {
    return HJCTL_REAL(1.0);
  }
  kinked[0] = 1;
  at_one += curvature;
  if (shortened && at_one < hjctl_k_steep_share() * slope) {
    return hjctl_k_step_beyond(dual, slope, own_curvature, at_one);
  }
  return at_one <= HJCTL_REAL(0.0) ? HJCTL_REAL(1.0) : hjctl_k_root_among_ramps(found, dual->ramps, slope, curvature, HJCTL_REAL(1.0));
}

/* ⟨δ, Π(s + αδ) − v⟩. Sets `kinked` if any input is saturated at either end. */
static inline hjctl_real hjctl_k_ball_rise(const hjctl_k_Dual *dual, hjctl_real alpha, int *kinked) {
  hjctl_real moved[HJCTL_MAX_DIM];
  hjctl_real total = HJCTL_REAL(0.0);
  hjctl_real shrink;
  int m = dual->inputs;
  int first = 0;
  while (first < dual->count) {
    for (int j = 0; j < m; j++) {
      moved[j] = dual->s[first + j] + alpha * dual->delta[first + j];
    }
    shrink = hjctl_min(dual->radius / hjctl_k_norm(m, moved), HJCTL_REAL(1.0));
    for (int j = 0; j < m; j++) {
      total += dual->delta[first + j] * (moved[j] * shrink - dual->v[first + j]);
      if (shrink < HJCTL_REAL(1.0) || dual->s[first + j] != dual->v[first + j]) {
        kinked[0] = 1;
      }
    }
    first += m;
  }
  return total;
}

/* Stops once f has fallen to a tenth. */
static inline hjctl_real hjctl_k_search_balls(const hjctl_k_Dual *dual, hjctl_real slope, hjctl_real curvature, int *kinked) {
  hjctl_k_Bracket bracket;
  hjctl_real alpha = HJCTL_REAL(1.0);
  hjctl_real value = slope + curvature + hjctl_k_ball_rise(dual, HJCTL_REAL(1.0), kinked);
  if (value <= -HJCTL_REAL(0.1) * slope) {
    return HJCTL_REAL(1.0);
  }
  hjctl_k_open_bracket(&bracket, HJCTL_REAL(0.0), slope, HJCTL_REAL(1.0), value);
  while (hjctl_abs(value) > -HJCTL_REAL(0.1) * slope && hjctl_k_next_trial(&bracket, &alpha)) {
    value = slope + curvature * alpha + hjctl_k_ball_rise(dual, alpha, kinked);
    hjctl_k_narrow(&bracket, alpha, value);
  }
  return alpha;
}

/* hopf.interior: Mehrotra's interior-point method, on the problem of saddle.pxd.
 *
 * With slacks s, multipliers λ and rows G, each iteration solves Newton's equations for s·λ = μ twice, on one
 * factorisation of Hessian ± Gᵀ(λ/s)G. The predictor has μ = 0, and shows how far μ can fall. The corrector aims at that
 * μ, with the predictor's second-order terms. Near the end the predictor lands on the answer, as an active-set method
 * would. The caller's gap is the judge of that. */

enum {
  HJCTL_K_INTERIOR_ITERATIONS = 48,
  HJCTL_K_INTERIOR_ANSWERS = 3
};

typedef struct hjctl_k_Interior {
  hjctl_k_Saddle saddle;
  int iterations;
  int limit;
  int answers;
  hjctl_real share;
  hjctl_real ceiling;
  hjctl_real cost;
  hjctl_real cost_delta;
  hjctl_real control_delta;
  hjctl_real *gradient;
  hjctl_real *factor;
  hjctl_real *direction;
  hjctl_real *rate;
  hjctl_real *target;
  hjctl_real *slack_step;
  hjctl_real *multiplier_step;
  hjctl_real *work;
} hjctl_k_Interior;

/* Of the tolerance: Σsλ is only one part of the gap. */
static inline hjctl_real hjctl_k_goal_share(void) {
  return HJCTL_REAL(0.1);
}

/* If the control can change less than this share of the cost, the goal shrinks too, to keep its digits. */
static inline hjctl_real hjctl_k_least_influence(void) {
  return HJCTL_REAL(0.01);
}

/* The predictor is trusted to take Σsλ down to this share, and no lower. */
static inline hjctl_real hjctl_k_affine_reduction(void) {
  return HJCTL_REAL(0.01);
}

/* Of the goal, for the predictor's square and the Σsλ that it leaves. The control may be off by their root. */
static inline hjctl_real hjctl_k_tie_share(void) {
  return HJCTL_REAL(0.0001);
}

/* Σsλ stays above this share of the second-order residual, or the active rows would be settled too soon. */
static inline hjctl_real hjctl_k_lag_share(void) {
  return HJCTL_REAL(0.1);
}

/* But it need not stay above this share of itself. */
static inline hjctl_real hjctl_k_least_fall(void) {
  return HJCTL_REAL(0.3);
}

/* How far a step stays short of the boundary, when Σsλ is this share of the cost. */
static inline hjctl_real hjctl_k_step_margin(hjctl_real share) {
  return hjctl_k_clip(share, HJCTL_REAL(0.0001), HJCTL_REAL(0.01));
}

static inline size_t hjctl_k_interior_work(const hjctl_problem *problem) {
  size_t size = (size_t)hjctl_k_saddle_size(problem);
  return hjctl_k_saddle_work(problem) + size * (size + 2) + (size_t)(4 * hjctl_k_saddle_rows(problem));
}

/* It will give no answer if the control can change next to nothing of the cost. */
static inline void hjctl_k_open_interior(hjctl_k_Interior *interior, const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, const hjctl_k_Settings *settings, hjctl_real *work) {
  hjctl_k_Saddle *saddle = &interior->saddle;
  int representable = hjctl_k_open_saddle(saddle, problem, x, t, work);
  hjctl_real influence = hjctl_k_control_influence(saddle);
  int size = saddle->size;
  int count = saddle->count;
  {
    int hjctl_held0 = 0;
    int hjctl_held1 = hjctl_k_iteration_limit(settings);
    interior->iterations = hjctl_held0;
    interior->limit = hjctl_held1;
  }
  interior->answers = representable && influence > HJCTL_ROOT_EPS ? (int)HJCTL_K_INTERIOR_ANSWERS : 0;
  interior->share = hjctl_k_goal_share() * hjctl_max(hjctl_k_tolerance(settings), HJCTL_EPS);
  interior->ceiling = influence / hjctl_k_least_influence();
  {
    hjctl_real *hjctl_held0 = work + hjctl_k_interior_work(problem);
    hjctl_real *hjctl_held1 = work + hjctl_k_saddle_work(problem);
    interior->work = hjctl_held0;
    work = hjctl_held1;
  }
  interior->gradient = work;
  interior->direction = work + size;
  interior->factor = work + 2 * size;
  work += size * (size + 2);
  interior->rate = work;
  interior->target = work + count;
  interior->slack_step = work + 2 * count;
  interior->multiplier_step = work + 3 * count;
}

/* δ for one set's rows, which have about this size.
 *
 * As μ falls, λ/s would swamp the curvature along the active rows, and freeze the unknowns there. λ/(s + δλ) stops
 * at the root of that, and only makes the multipliers a little slow to move. */
static inline hjctl_real hjctl_k_dual_regularisation(const hjctl_k_Saddle *saddle, int first, int last, int group, hjctl_real size) {
  hjctl_real total = hjctl_k_sum_norm(last - first, saddle->multiplier + first);
  hjctl_real root = hjctl_sqrt(hjctl_k_factor_error());
  if (group < saddle->primal) {
    return root * hjctl_abs(saddle->unknowns[group + saddle->problem->n]) / total;
  }
  return root * hjctl_min(hjctl_sqrt(hjctl_max(saddle->ratio, HJCTL_REAL(1.0))) / total, size * size / hjctl_max(saddle->running_scale, HJCTL_REAL(1.0)));
}

/* Adds ±Gᵀ(λ/(s + δλ))G for one set's rows. */
static inline void hjctl_k_add_rows(hjctl_k_Interior *interior, int first, int last, int group, hjctl_real delta) {
  const hjctl_k_Saddle *saddle = &interior->saddle;
  const hjctl_real *row;
  hjctl_real *corner = interior->factor + group * (saddle->size + 1);
  int width = saddle->problem->n + 1;
  hjctl_real weight;
  for (int k = first; k < last; k++) {
    interior->rate[k] = HJCTL_REAL(1.0) / (saddle->slack[k] + delta * saddle->multiplier[k]);
    row = saddle->rows + k * width;
    weight = saddle->multiplier[k] * (group < saddle->primal ? -interior->rate[k] : interior->rate[k]);
    for (int i = 0; i < width; i++) {
      if (row[i] != HJCTL_REAL(0.0)) {
        hjctl_k_add_scaled(width - i, weight * row[i], row + i, corner + i * (saddle->size + 1));
      }
    }
  }
}

/* Adds ∓Gᵀλ⁺ to the right side, for the multipliers λ⁺ that one set's rows would get if no unknown moved. */
static inline void hjctl_k_add_group_to_rhs(hjctl_k_Interior *interior, int first, int last, int group) {
  const hjctl_k_Saddle *saddle = &interior->saddle;
  hjctl_real *change = interior->multiplier_step;
  int width = saddle->problem->n + 1;
  hjctl_real sign = group < saddle->primal ? HJCTL_REAL(1.0) : -HJCTL_REAL(1.0);
  for (int k = first; k < last; k++) {
    change[k] = interior->rate[k] * (interior->target[k] + saddle->multiplier[k] * (saddle->residual[k] - saddle->slack[k]));
    hjctl_k_add_scaled(width, sign * (saddle->multiplier[k] + change[k]), saddle->rows + k * width, interior->direction + group);
  }
}

/* Δs and Δλ for one set's rows. Returns the largest share of itself that one of them loses. */
static inline hjctl_real hjctl_k_recover_group_step(hjctl_k_Interior *interior, int first, int last, int group, hjctl_real delta) {
  const hjctl_k_Saddle *saddle = &interior->saddle;
  hjctl_real *along = interior->slack_step;
  hjctl_real *change = interior->multiplier_step;
  int width = saddle->problem->n + 1;
  hjctl_real loss = HJCTL_REAL(0.0);
  hjctl_k_multiply(last - first, width, saddle->rows + first * width, width, 1, interior->direction + group, along + first);
  for (int k = first; k < last; k++) {
    change[k] += interior->rate[k] * saddle->multiplier[k] * along[k];
    along[k] = delta * change[k] - along[k] - saddle->residual[k];
    loss = hjctl_max(hjctl_max(-along[k] / saddle->slack[k], -change[k] / saddle->multiplier[k]), loss);
  }
  return loss;
}

/* Newton's step towards s·λ = target. Returns how much of it stays short of the boundary by this margin. */
static inline hjctl_real hjctl_k_find_direction(hjctl_k_Interior *interior, hjctl_real margin) {
  const hjctl_k_Saddle *saddle = &interior->saddle;
  hjctl_real first;
  hjctl_real second;
  hjctl_k_scale(saddle->size, -HJCTL_REAL(1.0), interior->gradient, interior->direction);
  hjctl_k_add_group_to_rhs(interior, 0, saddle->cost_rows, saddle->cost_group);
  hjctl_k_add_group_to_rhs(interior, saddle->cost_rows, saddle->count, saddle->control_group);
  hjctl_k_solve_gram(saddle->size, interior->factor, interior->direction);
  first = hjctl_k_recover_group_step(interior, 0, saddle->cost_rows, saddle->cost_group, interior->cost_delta);
  second = hjctl_k_recover_group_step(interior, saddle->cost_rows, saddle->count, saddle->control_group, interior->control_delta);
  return (HJCTL_REAL(1.0) - margin) / hjctl_max(hjctl_max(first, second), HJCTL_REAL(1.0) - margin);
}

/* ΔzᵀWΔz. */
static inline hjctl_real hjctl_k_direction_square(const hjctl_k_Interior *interior, const hjctl_real *weight) {
  const hjctl_real *direction = interior->direction + interior->saddle.primal;
  hjctl_real image[HJCTL_MAX_DIM];
  int n = interior->saddle.problem->n;
  hjctl_k_multiply(n, n, weight, n, 1, direction, image);
  return hjctl_k_dot(n, direction, image);
}

/* Factors, and finds the step for μ = 0. Returns how much of it keeps the signs. */
static inline hjctl_real hjctl_k_predictor_step(hjctl_k_Interior *interior) {
  hjctl_k_Saddle *saddle = &interior->saddle;
  interior->cost = hjctl_k_expand_saddle(saddle, interior->gradient, interior->factor);
  interior->cost_delta = hjctl_k_dual_regularisation(saddle, 0, saddle->cost_rows, saddle->cost_group, HJCTL_REAL(1.0));
  interior->control_delta = HJCTL_REAL(0.0);
  if (saddle->problem->controls.kind != HJCTL_BOX) {
    interior->control_delta = hjctl_k_dual_regularisation(saddle, saddle->cost_rows, saddle->count, saddle->control_group, saddle->ratio);
  }
  hjctl_k_add_rows(interior, 0, saddle->cost_rows, saddle->cost_group, interior->cost_delta);
  hjctl_k_add_rows(interior, saddle->cost_rows, saddle->count, saddle->control_group, interior->control_delta);
  hjctl_k_factor_quasi_definite(saddle->size, saddle->primal, interior->factor, interior->direction);
  hjctl_k_fill(saddle->count, HJCTL_REAL(0.0), interior->target);
  return hjctl_k_find_direction(interior, HJCTL_REAL(0.0));
}

/* Σsλ. */
static inline hjctl_real hjctl_k_complementarity_after(const hjctl_k_Interior *interior, hjctl_real step) {
  const hjctl_k_Saddle *saddle = &interior->saddle;
  hjctl_real total = HJCTL_REAL(0.0);
  hjctl_real slack;
  for (int k = 0, hjctl_k_end = saddle->count; k < hjctl_k_end; k++) {
    slack = saddle->slack[k] + step * interior->slack_step[k];
    total += slack * (saddle->multiplier[k] + step * interior->multiplier_step[k]);
  }
  return total;
}

/* ΔzᵀWΔz, for the weights of J and L. */
static inline hjctl_real hjctl_k_cost_curvature(const hjctl_k_Interior *interior) {
  const hjctl_k_Saddle *saddle = &interior->saddle;
  hjctl_real curvature = saddle->cost_rows == 0 ? hjctl_k_direction_square(interior, saddle->cost_weight) : HJCTL_REAL(0.0);
  if (saddle->problem->hopf.running.unit.kind != HJCTL_NO_SET) {
    curvature += saddle->running_scale * hjctl_k_direction_square(interior, saddle->running_weight);
  }
  return curvature;
}

/* Of a curved row: to its residual, and as a cost to `curvature`. Returns the cost of the old residual. */
static inline hjctl_real hjctl_k_add_second_order_term(hjctl_k_Interior *interior, hjctl_real step, hjctl_real *curvature) {
  hjctl_k_Saddle *saddle = &interior->saddle;
  int last = saddle->count - 1;
  hjctl_real residual = saddle->residual[last];
  hjctl_real second_order;
  if (hjctl_k_has_corners(&saddle->problem->controls)) {
    return HJCTL_REAL(0.0);
  }
  second_order = step * saddle->ratio * (step * saddle->ratio) * hjctl_k_direction_square(interior, saddle->control_weight);
  saddle->residual[last] += HJCTL_REAL(0.5) * second_order;
  curvature[0] += saddle->multiplier[last] * second_order;
  return saddle->multiplier[last] * hjctl_abs(residual);
}

/* A curved set's tangent says little of a step that is as long as the set's radius. */
static inline hjctl_real hjctl_k_trusted_step(const hjctl_k_Interior *interior) {
  const hjctl_k_Saddle *saddle = &interior->saddle;
  const hjctl_set *unit = &saddle->problem->controls;
  hjctl_real normal[HJCTL_MAX_DIM];
  if (hjctl_k_has_corners(unit)) {
    return HJCTL_REAL(1.0);
  }
  return HJCTL_REAL(1.0) / (saddle->ratio * hjctl_k_unit_gauge(unit, interior->direction + saddle->primal, normal, interior->work) + HJCTL_TINY);
}

/* Steps from this Σsλ towards the wanted one. False, with nothing changed, if the step is not finite. */
static inline int hjctl_k_corrector_step(hjctl_k_Interior *interior, hjctl_real total, hjctl_real wanted) {
  hjctl_k_Saddle *saddle = &interior->saddle;
  int n = saddle->problem->n;
  hjctl_real step;
  hjctl_real delta;
  for (int k = 0, hjctl_k_end = saddle->count; k < hjctl_k_end; k++) {
    interior->target[k] = wanted / (hjctl_real)saddle->count - interior->slack_step[k] * interior->multiplier_step[k];
  }
  step = hjctl_k_find_direction(interior, hjctl_k_step_margin(total / interior->cost));
  step = hjctl_min(hjctl_k_trusted_step(interior), step);
  if (!(hjctl_k_is_finite(saddle->size, interior->direction) && hjctl_k_is_finite(2 * saddle->count, interior->slack_step))) {
    return 0;
  }
  hjctl_k_add_scaled(saddle->size, step, interior->direction, saddle->unknowns);
  hjctl_k_add_scaled(n, -step, interior->direction + saddle->primal, saddle->end);
  hjctl_k_add_scaled(n, step, interior->direction + saddle->primal, saddle->deviation);
  for (int k = 0, hjctl_k_end = saddle->count; k < hjctl_k_end; k++) {
    delta = k < saddle->cost_rows ? interior->cost_delta : interior->control_delta;
    saddle->slack[k] += step * interior->slack_step[k];
    saddle->multiplier[k] += step * interior->multiplier_step[k];
    saddle->residual[k] += step * (delta * interior->multiplier_step[k] - saddle->residual[k]);
  }
  return 1;
}

/* The answer at this much of the step, which is used up and not taken. */
static inline void hjctl_k_take_affine_answer(hjctl_k_Interior *interior, hjctl_real step, hjctl_solution *solution) {
  const hjctl_k_Saddle *saddle = &interior->saddle;
  hjctl_k_scale(saddle->size, step, interior->direction, interior->direction);
  for (int k = 0, hjctl_k_end = saddle->count; k < hjctl_k_end; k++) {
    interior->slack_step[k] = saddle->slack[k] + step * interior->slack_step[k];
    interior->multiplier_step[k] = hjctl_max(saddle->multiplier[k] + step * interior->multiplier_step[k], HJCTL_REAL(0.0));
  }
  hjctl_k_read_saddle(saddle, interior->direction, interior->slack_step, interior->multiplier_step, solution, interior->work);
  interior->answers -= 1;
}

/* Goes on until it has a control and a gradient for the gap to judge, or meets the cap. False if it gives up. */
static inline int hjctl_k_next_answer(hjctl_k_Interior *interior, hjctl_solution *solution) {
  const hjctl_k_Saddle *saddle = &interior->saddle;
  hjctl_real step;
  hjctl_real total;
  hjctl_real left;
  hjctl_real curvature;
  hjctl_real lag;
  hjctl_real goal;
  hjctl_real wanted;
  int refused = interior->iterations > 0;
  int near_;
  while (interior->answers > 0 && interior->iterations < ((int)HJCTL_K_INTERIOR_ITERATIONS < interior->limit ? (int)HJCTL_K_INTERIOR_ITERATIONS : interior->limit)) {
    step = hjctl_k_predictor_step(interior);
    total = hjctl_k_dot(saddle->count, saddle->slack, saddle->multiplier);
    {
      hjctl_real hjctl_held0 = hjctl_k_complementarity_after(interior, step);
      hjctl_real hjctl_held1 = step * step * hjctl_k_cost_curvature(interior);
      left = hjctl_held0;
      curvature = hjctl_held1;
    }
    lag = hjctl_k_add_second_order_term(interior, step, &curvature);
    goal = hjctl_max(interior->share * hjctl_min(interior->cost, interior->ceiling), HJCTL_EPS * HJCTL_EPS);
    if (!hjctl_k_is_finite(1, &left)) {
      return 0;
    }
    interior->iterations += 1;
    near_ = (left + curvature) / hjctl_k_tie_share() + lag + hjctl_k_affine_reduction() * total <= goal;
    if (interior->iterations >= interior->limit || (near_ && !refused)) {
      hjctl_k_take_affine_answer(interior, step, solution);
      return 1;
    }
    wanted = hjctl_min(hjctl_k_lag_share() * (lag + curvature), hjctl_k_least_fall() * total);
    wanted = hjctl_max(left * (left / total) * (left / total), wanted);
    if (!hjctl_k_corrector_step(interior, total, hjctl_max(wanted, hjctl_k_goal_share() * hjctl_k_tie_share() * goal))) {
      return 0;
    }
    refused = 0;
  }
  return 0;
}

/* staged.steady_reference: Moves a reference to a steady state that keeps a stage's constraints, by common/steady_qp.pxd. */

/* z_ref = offsets + rows·(u_ref, x_ref, x_ref), where the last input is u_ref too. The goal's rows are 0 there. */
static inline void hjctl_k_find_reference_rows(const hjctl_problem *problem, const hjctl_real *u_ref, const hjctl_real *x_ref, hjctl_real *z_ref) {
  const hjctl_staged *staged = &problem->staged;
  hjctl_real point[3 * HJCTL_MAX_DIM];
  int n = problem->n;
  int m = problem->m;
  hjctl_k_unroll_sparse(HJCTL_K_MANY);
  hjctl_k_copy(m, u_ref, point);
  hjctl_k_copy(n, x_ref, point + m);
  hjctl_k_copy(problem->order - n, u_ref, point + m + n);
  hjctl_k_copy(problem->order, point + m, point + m + problem->order);
  for (int i = 0, hjctl_i_end = hjctl_k_all_rows(staged); i < hjctl_i_end; i++) {
    z_ref[i] = i < staged->stage_rows ? staged->offsets[i] + hjctl_k_row_times(staged, i, point) : HJCTL_REAL(0.0);
  }
}

static inline hjctl_real hjctl_k_last_tightening(const hjctl_problem *problem, int i, int side) {
  return problem->staged.tightening == NULL ? HJCTL_REAL(0.0) : hjctl_k_tightened_by(&problem->staged, i, problem->plant.steps)[side];
}

/* Whether the QP's reference is plainly steady, and within its constraints. */
static inline int hjctl_k_needs_no_steady_qp(const hjctl_problem *problem, const hjctl_k_Qp *qp) {
  const hjctl_steady_qp *steady = &problem->steady;
  if (qp->drifts || steady->from_state != NULL || problem->staged.tightening != NULL) {
    return 0;
  }
  for (int i = 0, hjctl_i_end = steady->count > 0 ? problem->staged.intervals : 0; i < hjctl_i_end; i++) {
    if (qp->z_ref[i] < qp->lower[i] || qp->z_ref[i] > qp->upper[i]) {
      return 0;
    }
  }
  return steady->separable || problem->staged.stage_rows == problem->staged.intervals;
}

/* A row that is far slower than the weighted states counts only as it nears its bound: a cold motor is not derated.
 *
 * Its steady value may pass the bound by `slowness` times the present margin. At rest on the bound, that is 0. */
static inline void hjctl_k_excuse_slow_rows(const hjctl_problem *problem, const hjctl_k_Sample *sample, hjctl_k_SteadySolve *solve) {
  const hjctl_real *lower = hjctl_k_lower_bounds(problem, sample->boxes);
  const hjctl_real *upper = hjctl_k_upper_bounds(problem, sample->boxes);
  hjctl_real excess;
  hjctl_real margin;
  hjctl_k_find_reference_rows(problem, solve->base + problem->n, sample->x, solve->z);
  for (int i = 0, hjctl_i_end = problem->staged.intervals; i < hjctl_i_end; i++) {
    excess = solve->z_base[i] - hjctl_k_clip(solve->z_base[i], lower[i], upper[i]);
    if (excess != HJCTL_REAL(0.0)) {
      margin = problem->steady.slowness[i] * (solve->z_base[i] - excess - solve->z[i]);
      solve->z_base[i] -= hjctl_k_clip(margin, hjctl_min(excess, HJCTL_REAL(0.0)), hjctl_max(excess, HJCTL_REAL(0.0)));
    }
  }
}

static inline void hjctl_k_offer_constraints(const hjctl_problem *problem, const hjctl_k_Boxes *boxes, hjctl_k_SteadySolve *solve) {
  const hjctl_limit *limit = &problem->staged.input_limit;
  const hjctl_real *lower = hjctl_k_lower_bounds(problem, boxes);
  const hjctl_real *upper = hjctl_k_upper_bounds(problem, boxes);
  hjctl_k_SetConstraint constraint;
  hjctl_real excess[HJCTL_MAX_DIM];
  hjctl_real roundoff;
  int first = problem->staged.intervals;
  for (int i = 0; i < first; i++) {
    hjctl_k_offer_interval(solve, i, lower[i] + hjctl_k_last_tightening(problem, i, 1), upper[i] - hjctl_k_last_tightening(problem, i, 0));
  }
  while (problem->staged.stage_rows > problem->staged.intervals && !problem->steady.separable && limit != NULL) {
    if (limit->form != HJCTL_INTERVALS) {
      hjctl_k_describe_set(limit, &constraint);
      if (limit->form == HJCTL_ROUND) {
        constraint.radius -= hjctl_k_last_tightening(problem, first, 0);
      }
      roundoff = hjctl_k_find_steady_rows(solve, first, limit->count);
      hjctl_k_find_excess(&constraint, solve->z + first, excess, solve->scratch);
      hjctl_k_offer_tangent(solve, first, limit->count, excess, roundoff);
      first += limit->count;
    }
    limit = limit->others;
  }
}

static inline void hjctl_k_settle_staged_reference(const hjctl_problem *problem, const hjctl_k_Sample *sample, hjctl_k_Aim aim, hjctl_real *x_ref, hjctl_real *u_ref, hjctl_k_SteadySolve *solve, hjctl_real *work) {
  hjctl_real shift[2 * HJCTL_MAX_DIM];
  hjctl_k_find_shift_to_base(problem, sample, x_ref, u_ref, shift);
  if (problem->steady.count > 0) {
    hjctl_k_begin_steady_solve(problem, x_ref, u_ref, shift, solve, work);
    hjctl_k_find_reference_rows(problem, solve->base + problem->n, solve->base, solve->z_base);
    if (problem->steady.slowness != NULL) {
      hjctl_k_excuse_slow_rows(problem, sample, solve);
    }
    while (1) {
      hjctl_k_offer_constraints(problem, sample->boxes, solve);
      if (!hjctl_k_take_steady_cut(solve)) {
        break;
      }
    }
    hjctl_k_finish_steady_solve(problem, sample, aim, solve, shift);
  }
  hjctl_k_add_scaled(problem->n, HJCTL_REAL(1.0), shift, x_ref);
  hjctl_k_add_scaled(problem->m, HJCTL_REAL(1.0), shift + problem->n, u_ref);
}

/* The steady state has paid for its violation of each soft constraint, so the plan pays only for more. */
static inline void hjctl_k_add_slacks(const hjctl_steady_qp *steady, const hjctl_k_SteadySolve *solve, hjctl_real *z_ref) {
  for (int i = 0, hjctl_i_end = steady->rows; i < hjctl_i_end; i++) {
    z_ref[i] += hjctl_k_dot(steady->slacks, hjctl_k_row_gradient(steady, i), solve->qp.v);
  }
}

/* terminal.newton: The end point y = start + Gv nearest to 0, by a semismooth Newton method on the dual.
 *
 * It minimises ‖M⁻¹y‖² + ε‖v − holding‖². There is one multiplier q for each row, and y + εMMᵀq = 0 at the optimum. ε is
 * steered until q has its nominal size, 1/SOFTNESS times the inputs, or until y is lost in round-off. That makes the
 * penalty exact: a reachable target is reached, by the plan of least energy. Otherwise the error is too large by about
 * SOFTNESS times the inputs' effect. So the plan is unique and continuous in the state, and a closed loop does not
 * chatter.
 *
 * M is first the identity, or near it, since reachability does not depend on the weights. An ill-scaled M comes in only if
 * the target is out of reach. */

typedef enum {
  HJCTL_K_DECIDE = 0,
  HJCTL_K_SEPARATE = 1,
  HJCTL_K_APPROACH = 2
} hjctl_k_Goal;

/* ‖q‖₁ as a share of its nominal size. */
static inline hjctl_real hjctl_k_q_ratio(const hjctl_k_Dual *dual) {
  return dual->q_norm * dual->regularisation / dual->max_input;
}

/* An entry of Gᵀq this small leaves its input free, however far the others saturate. */
static inline hjctl_real hjctl_k_negligible_entry(const hjctl_k_Dual *dual) {
  return HJCTL_SOFTNESS / hjctl_k_least_q_ratio() * dual->q_norm;
}

/* v and y, once s has followed q by α·delta. True if s had to be formed anew. */
static inline int hjctl_k_evaluate_dual(hjctl_k_Dual *dual, hjctl_real alpha) {
  hjctl_real excess;
  int anew;
  dual->q_norm = hjctl_k_q_norm_of(dual, dual->q);
  dual->q_peak = hjctl_max(dual->q_norm, dual->q_peak);
  anew = dual->q_peak > hjctl_k_stale_ratio() * (dual->q_norm + dual->least_input);
  if (anew) {
    hjctl_k_form_s(dual);
  }
  dual->max_input = hjctl_max(hjctl_k_saturate(dual, anew ? HJCTL_REAL(0.0) : alpha), dual->least_input);
  excess = hjctl_k_q_ratio(dual);
  if (excess > hjctl_k_most_q_ratio()) {
    hjctl_k_scale(dual->rows, HJCTL_REAL(1.0) / excess, dual->q, dual->q);
    dual->epsilon *= excess;
    hjctl_k_form_s(dual);
    hjctl_k_saturate(dual, HJCTL_REAL(0.0));
    anew = 1;
  }
  hjctl_k_sum_rows(dual);
  return anew;
}

/* Shortens a q that just fails to rule the horizon out, so that a fair share of the inputs are free.
 *
 * Then −⟨q, start⟩ is about ⟨s, v⟩. A Newton step turns a short q much farther than a long one. */
static inline void hjctl_k_shorten_q(hjctl_k_Dual *dual) {
  hjctl_real energy = (hjctl_real)(dual->in_balls ? dual->count / dual->inputs : dual->count) * dual->max_bound * dual->max_bound;
  hjctl_real support = -hjctl_k_dot(dual->rows, dual->q, dual->start);
  if (support > hjctl_k_restart_saturation() * energy) {
    hjctl_k_scale(dual->rows, hjctl_k_restart_saturation() * energy / support, dual->q, dual->q);
  }
}

/* Unless it is invalid, or no bound is near: then the cold start needs a single step. */
static inline int hjctl_k_take_warm_start(hjctl_k_Dual *dual, const hjctl_real *warm, int shortened) {
  if (warm == NULL || !(dual->min_bound < hjctl_k_input_headroom())) {
    return 0;
  }
  for (int i = 0, hjctl_i_end = dual->rows; i < hjctl_i_end; i++) {
    dual->q[i] = warm[i] / dual->scaling[i] / dual->scale;
  }
  if (shortened && dual->count > 0) {
    hjctl_k_shorten_q(dual);
  }
  return HJCTL_REAL(0.0) < hjctl_k_sum_norm(dual->rows, dual->q) && hjctl_k_q_norm_of(dual, dual->q) * HJCTL_EPS < hjctl_k_input_headroom() && hjctl_k_is_finite(dual->rows, dual->q);
}

/* The ε at which q would have its nominal size, if y were the least error and M diagonal. */
static inline hjctl_real hjctl_k_estimate_epsilon(const hjctl_k_Dual *dual, hjctl_real max_input) {
  hjctl_real total = HJCTL_REAL(0.0);
  for (int i = 0, hjctl_i_end = dual->rows; i < hjctl_i_end; i++) {
    total += hjctl_abs(dual->y[i]) / dual->m_diagonal[i] / dual->m_diagonal[i];
  }
  return dual->regularisation * total / max_input;
}

/* ε = −⟨q, y⟩/‖Mᵀq‖², for which q has the best length; if that is positive. */
static inline void hjctl_k_fit_epsilon(hjctl_k_Dual *dual) {
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real along = -hjctl_k_dot(dual->rows, dual->q, dual->y);
  hjctl_real length;
  if (along > HJCTL_REAL(0.0)) {
    hjctl_k_apply_metric_transposed(dual, dual->q, a);
    length = hjctl_k_safe_norm(dual->rows, a);
    dual->epsilon = along / length / length;
  }
}

/* q = 0, the plan of least energy. But if the start itself separates the target, q saturates the inputs against it.
 *
 * Balls start with more regularisation, to keep clear of their kinks. */
static inline void hjctl_k_start_cold(hjctl_k_Dual *dual, hjctl_real expected) {
  if (dual->in_balls && dual->radius < hjctl_k_input_headroom()) {
    dual->regularisation = hjctl_k_initial_regularisation();
  }
  for (int i = 0, hjctl_i_end = dual->rows; i < hjctl_i_end; i++) {
    dual->q[i] = -dual->start[i] / dual->m_diagonal[i] / dual->m_diagonal[i];
  }
  if (dual->min_bound < HJCTL_REAL(1.0) + (hjctl_real)dual->count && hjctl_k_q_norm_of(dual, dual->q) > HJCTL_REAL(0.0)) {
    hjctl_k_scale(dual->rows, hjctl_min(expected, HJCTL_REAL(1.0)) / dual->regularisation / hjctl_k_q_norm_of(dual, dual->q), dual->q, dual->q);
    hjctl_k_form_s(dual);
    if (hjctl_k_own_separation_margin(dual, HJCTL_REAL(0.0)) > HJCTL_REAL(0.0)) {
      hjctl_k_evaluate_dual(dual, HJCTL_REAL(0.0));
      return;
    }
  }
  hjctl_k_fill(dual->rows, HJCTL_REAL(0.0), dual->q);
  if (dual->has_holding) {
    hjctl_k_form_s(dual);
    hjctl_k_evaluate_dual(dual, HJCTL_REAL(0.0));
  } else {
    hjctl_k_evaluate_at_zero(dual);
  }
}

/* Whether q is far worse than 0, by the dual's value ½‖v − holding‖² − ⟨q, y⟩. A long q then turns slowly. */
static inline int hjctl_k_is_poor_warm_start(const hjctl_k_Dual *dual) {
  hjctl_real loss = hjctl_k_dot(dual->rows, dual->q, dual->y) - hjctl_k_tolerance_along(dual, dual->q);
  if (!(loss > HJCTL_REAL(0.0))) {
    return 0;
  }
  if (dual->has_holding) {
    return loss > hjctl_k_poor_start_ratio() * hjctl_k_squared_distance(dual->count, dual->v, dual->holding);
  }
  return loss > hjctl_k_poor_start_ratio() * hjctl_k_dot(dual->count, dual->v, dual->v);
}

static inline void hjctl_k_start_dual(hjctl_k_Dual *dual, const hjctl_real *warm, int shortened) {
  hjctl_real expected = hjctl_k_clip(dual->max_bound, dual->least_input, hjctl_k_input_headroom());
  int warmed;
  dual->regularisation = HJCTL_SOFTNESS;
  dual->epsilon = HJCTL_REAL(0.0);
  dual->margin = HJCTL_REAL(0.0);
  dual->warm_exhausted = 0;
  dual->max_input = dual->least_input;
  warmed = hjctl_k_take_warm_start(dual, warm, shortened);
  if (warmed) {
    hjctl_k_form_s(dual);
    hjctl_k_evaluate_dual(dual, HJCTL_REAL(0.0));
  }
  if (warmed && (shortened || !hjctl_k_is_poor_warm_start(dual))) {
    dual->warm_exhausted = shortened;
  } else {
    hjctl_k_start_cold(dual, expected);
  }
  dual->epsilon = hjctl_k_estimate_epsilon(dual, hjctl_max(expected, dual->max_input));
  if (hjctl_k_q_ratio(dual) >= hjctl_k_least_q_ratio()) {
    hjctl_k_fit_epsilon(dual);
  }
}

static inline void hjctl_k_factor_hessian(const hjctl_k_Dual *dual, hjctl_real damping) {
  hjctl_real g[HJCTL_MAX_DIM];
  int n = dual->rows;
  hjctl_k_reset_gram(n, damping + HJCTL_ROOT_TINY, dual->factor);
  for (int j = 0; j < n; j++) {
    if (dual->dense) {
      for (int i = 0; i < n; i++) {
        g[i] = dual->metric[i * n + j];
      }
      hjctl_k_add_to_gram(n, dual->epsilon, g, dual->factor);
    } else {
      dual->factor[j * n + j] += dual->epsilon * dual->m_diagonal[j] * dual->m_diagonal[j];
    }
  }
  if (dual->in_balls) {
    hjctl_k_add_ball_curvature(dual);
  } else {
    hjctl_k_add_box_curvature(dual);
  }
}

/* Moves q, and returns the length α of the step. Unless it is `kinked`, the Hessian was constant along it. */
static inline hjctl_real hjctl_k_dual_newton_step(hjctl_k_Dual *dual, const hjctl_real *residual, int *kinked) {
  hjctl_real d[HJCTL_MAX_DIM];
  hjctl_real a[HJCTL_MAX_DIM];
  int n = dual->rows;
  hjctl_real alpha;
  hjctl_real slope;
  hjctl_real curvature;
  hjctl_real overlong;
  hjctl_k_scale(n, -HJCTL_REAL(1.0), residual, d);
  hjctl_k_solve_gram(n, dual->factor, d);
  overlong = hjctl_k_q_norm_of(dual, d) * (HJCTL_EPS * HJCTL_SOFTNESS) / dual->max_input;
  kinked[0] = overlong > HJCTL_REAL(1.0);
  if (kinked[0]) {
    hjctl_k_scale(n, HJCTL_REAL(1.0) / overlong, d, d);
  }
  hjctl_k_apply_g_transposed(dual, d, dual->delta);
  hjctl_k_penalty_gradient(dual, d, a);
  slope = hjctl_k_dot(n, d, residual);
  curvature = hjctl_max(hjctl_k_dot(n, d, a), HJCTL_REAL(0.0));
  if (!(slope < HJCTL_REAL(0.0))) {
    return HJCTL_REAL(0.0);
  }
  if (dual->in_balls) {
    alpha = hjctl_k_search_balls(dual, slope, curvature, kinked);
  } else {
    alpha = hjctl_k_search_box(dual, slope, curvature, !kinked[0] && hjctl_k_q_ratio(dual) < hjctl_k_least_q_ratio(), kinked);
  }
  hjctl_k_add_scaled(n, alpha, d, dual->q);
  return alpha;
}

/* y + εMMᵀq. Returns its worst row, as a multiple of that row's own round-off. */
static inline hjctl_real hjctl_k_find_residual(const hjctl_k_Dual *dual, hjctl_real *residual) {
  hjctl_real most = HJCTL_REAL(0.0);
  hjctl_k_penalty_gradient(dual, dual->q, residual);
  for (int i = 0, hjctl_i_end = dual->rows; i < hjctl_i_end; i++) {
    residual[i] += dual->y[i];
    most = hjctl_max(hjctl_abs(residual[i]) / dual->size[i], most);
  }
  return most / hjctl_k_short_sum_error();
}

/* The residual at which a step that gains nothing has met round-off, even if it was not exact.
 *
 * On balls none is, so they must allow for all that a row tolerates, and for what cancels in a dense M. */
static inline hjctl_real hjctl_k_stall_floor(const hjctl_k_Dual *dual) {
  hjctl_real terms[HJCTL_MAX_DIM];
  hjctl_real most = hjctl_k_row_tolerance() / hjctl_k_short_sum_error();
  hjctl_real size;
  int n = dual->dense ? dual->rows : 0;
  if (!dual->in_balls) {
    return hjctl_k_roundoff_floor();
  }
  for (int j = 0; j < n; j++) {
    terms[j] = HJCTL_REAL(0.0);
    for (int i = 0; i < n; i++) {
      terms[j] += hjctl_abs(dual->metric[i * n + j] * dual->q[i]);
    }
  }
  for (int i = 0; i < n; i++) {
    size = HJCTL_REAL(0.0);
    for (int j = 0; j < n; j++) {
      size += hjctl_abs(dual->metric[i * n + j]) * (dual->epsilon * terms[j]);
    }
    most = hjctl_max(size / dual->size[i], most);
  }
  return most;
}

/* Continuation: lowers ε if this stage has converged, q is small, and the penalty still shows in some row. */
static inline int hjctl_k_lower_epsilon(hjctl_k_Dual *dual, const hjctl_real *residual) {
  hjctl_real error;
  int full_size = hjctl_k_q_ratio(dual) >= hjctl_k_least_q_ratio();
  int shows = 0;
  if (full_size && dual->regularisation <= HJCTL_SOFTNESS) {
    return 0;
  }
  error = hjctl_k_weighted_norm(HJCTL_BOX, dual->rows, dual->actuated, dual->y);
  for (int i = 0, hjctl_i_end = dual->rows; i < hjctl_i_end; i++) {
    if (dual->actuated[i] * hjctl_abs(residual[i]) > hjctl_max(hjctl_k_stage_accuracy() * error, hjctl_k_short_sum_error() * dual->size[i])) {
      return 0;
    }
    if (dual->actuated[i] * dual->epsilon * dual->m_diagonal[i] * dual->m_diagonal[i] * hjctl_abs(dual->q[i]) > HJCTL_EPS * dual->size[i]) {
      shows = 1;
    }
  }
  if (full_size) {
    dual->regularisation = hjctl_max(hjctl_k_continuation_factor() * dual->regularisation, HJCTL_SOFTNESS);
  }
  if (!shows || hjctl_k_q_ratio(dual) >= hjctl_k_least_q_ratio()) {
    return 0;
  }
  dual->epsilon *= hjctl_k_q_ratio(dual);
  return 1;
}

/* Whether the goal is met short of the optimum. */
static inline int hjctl_k_is_decided(hjctl_k_Dual *dual, hjctl_k_Goal goal) {
  hjctl_real margin;
  if (hjctl_k_is_roundoff(dual) || (goal == HJCTL_K_SEPARATE && hjctl_k_is_reached(dual))) {
    return 1;
  }
  if (goal == HJCTL_K_APPROACH || dual->q_norm == HJCTL_REAL(0.0) || (dual->warm_exhausted && dual->iterations == 0)) {
    return 0;
  }
  if (goal == HJCTL_K_DECIDE && dual->iterations > 0 && hjctl_k_q_ratio(dual) < hjctl_k_least_q_ratio()) {
    return 0;
  }
  margin = hjctl_k_own_separation_margin(dual, goal == HJCTL_K_DECIDE ? hjctl_k_negligible_entry(dual) : hjctl_k_roundoff_in_s(dual));
  dual->margin = margin > hjctl_k_tolerance_along(dual, dual->q) ? margin : HJCTL_REAL(0.0);
  return dual->margin > HJCTL_REAL(0.0);
}

/* From an evaluated q, leaves the plan in v with its y and q; at the cap, the best seen, with the last q
 * in `latest`.
 *
 * Where the free columns leave a direction to ε alone, round-off in y is magnified along it. When
 * that stalls the steps, the last ones are damped, and so refine the other directions only. */
static inline void hjctl_k_solve_dual(hjctl_k_Dual *dual, hjctl_k_Goal goal, int limit) {
  hjctl_real residual[HJCTL_MAX_DIM];
  hjctl_real best_q[HJCTL_MAX_DIM];
  int n = dual->rows;
  hjctl_real best = HJCTL_INF;
  hjctl_real last = HJCTL_INF;
  hjctl_real factored = HJCTL_REAL(0.0);
  hjctl_real damping = HJCTL_REAL(0.0);
  hjctl_real cost;
  hjctl_real error;
  hjctl_real epsilon;
  hjctl_real alpha;
  int exact = 0;
  int kinked = 0;
  int arriving;
  int stalled;
  hjctl_k_copy(n, dual->q, best_q);
  dual->converged = 1;
  while (!hjctl_k_is_decided(dual, goal)) {
    cost = hjctl_k_rough_gauge(dual);
    arriving = cost < hjctl_k_arrival_drop() * best;
    if (cost < best) {
      best = cost;
      hjctl_k_copy(n, dual->q, best_q);
      epsilon = hjctl_k_estimate_epsilon(dual, dual->max_input);
      if (!dual->dense && epsilon < hjctl_k_least_q_ratio() * dual->epsilon) {
        dual->epsilon = epsilon;
        last = HJCTL_INF;
      }
    }
    error = hjctl_k_find_residual(dual, residual);
    if (hjctl_k_lower_epsilon(dual, residual)) {
      error = hjctl_k_find_residual(dual, residual);
      last = HJCTL_INF;
    }
    exact = exact && (factored == dual->epsilon || arriving);
    stalled = exact && !arriving && error > hjctl_k_least_progress() * last;
    if (!(error > HJCTL_REAL(1.0)) || (stalled && damping > HJCTL_REAL(0.0))) {
      return;
    }
    if (error > hjctl_k_least_progress() * last && error <= hjctl_k_stall_floor(dual)) {
      return;
    }
    if (dual->iterations >= limit) {
      dual->converged = 0;
      hjctl_k_copy(n, dual->q, dual->q_latest);
      if (!(cost <= best)) {
        hjctl_k_copy(n, best_q, dual->q);
        hjctl_k_form_s(dual);
        hjctl_k_evaluate_dual(dual, HJCTL_REAL(0.0));
      }
      return;
    }
    if (stalled || !exact) {
      damping = stalled ? hjctl_k_factor_error() : HJCTL_REAL(0.0);
      hjctl_k_factor_hessian(dual, damping);
      factored = dual->epsilon;
    }
    last = error;
    dual->iterations += 1;
    alpha = hjctl_k_dual_newton_step(dual, residual, &kinked);
    if (hjctl_k_evaluate_dual(dual, alpha)) {
      last = HJCTL_INF;
    }
    exact = !kinked;
  }
}

/* hopf.convex: One convex problem with dx/ds = −β: runs the pair's solver, and certifies what it gives. */

enum {
  HJCTL_K_BREGMAN_TRIAL = 400
};

/* What the solver needs, beyond what the sets do. */
static inline size_t hjctl_k_convex_work(const hjctl_problem *problem) {
  int n = problem->n;
  size_t first = hjctl_k_tries_interior_point(problem) ? hjctl_k_interior_work(problem) : (size_t)0;
  size_t second = 0;
  if (problem->hopf.solver == HJCTL_PATH) {
    return hjctl_k_path_work(n);
  }
  if (problem->hopf.solver == HJCTL_WOLFE || problem->hopf.solver == HJCTL_BREGMAN_THEN_WOLFE) {
    second = (size_t)(n * n) + hjctl_k_wolfe_work(n);
  }
  return second > first ? second : first;
}

/* On ill-scaled axes a projection would lose the short ones, even of a point that is inside. */
static inline int hjctl_k_unit_contains(const hjctl_set *unit, const hjctl_real *w, hjctl_real *work) {
  hjctl_real normal[HJCTL_MAX_DIM];
  return hjctl_k_unit_gauge(unit, w, normal, work) <= HJCTL_REAL(1.0) + hjctl_k_long_sum_error();
}

/* Whether w is inside a set whose projection would blur it, so that a target within reach would seem missed. */
static inline int hjctl_k_needs_no_projection(const hjctl_set *unit, const hjctl_real *w, hjctl_real *work) {
  if (unit->kind == HJCTL_ELLIPSOID) {
    return hjctl_k_elementary_gauge(unit, unit->dim, w) <= HJCTL_REAL(1.0);
  }
  return unit->count > 0 && unit->factor != NULL && unit->solid && hjctl_k_unit_contains(unit, w, work);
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
    hjctl_k_copy(n, w, solution->control);
    if (!hjctl_k_needs_no_projection(controls, w, work)) {
      hjctl_k_unit_project(controls, w, solution->control, work);
    }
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
  reach.scaling = NULL;
  reach.inverse = NULL;
  reach.lower = NULL;
  reach.upper = NULL;
  reach.pitch = n;
  reach.dense_scaling = 0;
  reach.dense_inverse = 0;
  {
    const hjctl_set *hjctl_held0 = controls;
    const hjctl_real *hjctl_held1 = controls->center;
    hjctl_real hjctl_held2 = HJCTL_REAL(1.0) / controls->radius;
    reach.controls = hjctl_held0;
    reach.u_ref = hjctl_held1;
    reach.gain = hjctl_held2;
  }
  hjctl_k_to_unit_coordinates(controls, solution->control, plan);
  hjctl_k_improve_by_wolfe(&reach, hjctl_k_shape_of(&problem->cost), settings, HJCTL_REAL(0.0), plan, a, bounds, work + n * n);
  hjctl_k_apply_transposed(n, unit->inverse, unit->dense, a, solution->gradient);
  hjctl_k_from_unit_set(controls, n, plan);
  hjctl_k_copy(n, plan, solution->control);
  hjctl_k_measure(problem, x, t, solution, bounds, work);
}

/* The gap is closed, or the target is reached to within round-off. */
static inline int hjctl_k_is_settled(const hjctl_k_Bounds *bounds, const hjctl_k_Settings *settings) {
  return hjctl_k_is_tight(bounds, hjctl_k_tolerance(settings)) || bounds->upper * bounds->upper <= HJCTL_EPS * bounds->noise;
}

/* Whether x/t is plainly outside the set. A polytope is asked only along that direction. */
static inline int hjctl_k_is_too_far(const hjctl_set *controls, const hjctl_real *x, hjctl_real t, hjctl_real *work) {
  hjctl_real w[HJCTL_MAX_DIM];
  hjctl_real point[HJCTL_MAX_DIM];
  int n = controls->dim;
  hjctl_k_to_unit_set(controls, n, x, t, w);
  if (controls->kind == HJCTL_POLYTOPE) {
    return hjctl_k_unit_support(controls, w, point, work) < (HJCTL_REAL(1.0) - hjctl_k_long_sum_error()) * hjctl_k_dot(n, w, w);
  }
  return !hjctl_k_unit_contains(controls, w, work);
}

/* Whether that ends the solve, by the gap or by the cap. */
static inline int hjctl_k_steer_by_interior_point(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, const hjctl_k_Settings *settings, hjctl_solution *solution, hjctl_k_Bounds *bounds, hjctl_real *work) {
  hjctl_k_Interior interior;
  hjctl_k_open_interior(&interior, problem, x, t, settings, work);
  while (hjctl_k_next_answer(&interior, solution)) {
    bounds->iterations = (hjctl_real)interior.iterations;
    hjctl_k_measure(problem, x, t, solution, bounds, interior.work);
    if (hjctl_k_is_settled(bounds, settings) || interior.iterations >= hjctl_k_iteration_limit(settings)) {
      return 1;
    }
  }
  bounds->iterations = (hjctl_real)interior.iterations;
  return 0;
}

/* The Euclidean projection, which reaches a target that can be reached; or the interior-point method.
 *
 * What they leave goes to Wolfe's method, which ends on polytopes. On curved sets that takes about 8n² iterations and
 * split Bregman some tens, so it comes before. */
static inline void hjctl_k_steer_iteratively(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, const hjctl_k_Settings *settings, hjctl_solution *solution, hjctl_k_Bounds *bounds, hjctl_real *work) {
  int limit = hjctl_k_iteration_limit(settings);
  int trial;
  int inside = hjctl_k_tries_interior_point(problem);
  int far_ = inside && hjctl_k_is_too_far(&problem->controls, x, t, work);
  if (far_ && hjctl_k_steer_by_interior_point(problem, x, t, settings, solution, bounds, work)) {
    return;
  }
  hjctl_k_steer_by_projection(problem, x, t, solution, work);
  hjctl_k_measure(problem, x, t, solution, bounds, work);
  if (hjctl_k_is_settled(bounds, settings)) {
    return;
  }
  if (inside && !far_ && hjctl_k_steer_by_interior_point(problem, x, t, settings, solution, bounds, work)) {
    return;
  }
  if (problem->hopf.solver == HJCTL_BREGMAN_THEN_WOLFE) {
    trial = (int)HJCTL_K_BREGMAN_TRIAL < limit - (int)bounds->iterations ? (int)HJCTL_K_BREGMAN_TRIAL : limit - (int)bounds->iterations;
    bounds->iterations += hjctl_as_real(hjctl_k_split_bregman(problem, x, t, settings, trial, solution, work));
    hjctl_k_measure(problem, x, t, solution, bounds, work);
    if (hjctl_k_is_settled(bounds, settings) || bounds->iterations >= (hjctl_real)limit) {
      return;
    }
  }
  hjctl_k_steer_by_wolfe(problem, x, t, settings, solution, bounds, work);
}

/* steer_by_interior_point, with a running cost. It records the certificate, or else the iterations alone. */
static inline int hjctl_k_run_interior_point(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, const hjctl_k_Settings *settings, hjctl_solution *solution, hjctl_real *work) {
  hjctl_k_Interior interior;
  hjctl_k_Certificate certificate;
  hjctl_real height;
  hjctl_k_open_interior(&interior, problem, x, t, settings, work);
  while (hjctl_k_next_answer(&interior, solution)) {
    height = hjctl_k_certify_running(problem, x, t, (hjctl_real)interior.iterations, settings, solution, &certificate, interior.work);
    if (certificate.gap <= hjctl_k_tolerance(settings) * height || interior.iterations >= hjctl_k_iteration_limit(settings)) {
      hjctl_k_record_certificate(&certificate, (hjctl_real)interior.iterations, solution);
      return 1;
    }
  }
  solution->iterations = interior.iterations;
  return 0;
}

static inline void hjctl_k_solve_with_running_cost(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, const hjctl_k_Settings *settings, hjctl_solution *solution, hjctl_real *work) {
  hjctl_k_Certificate certificate;
  int limit = hjctl_k_iteration_limit(settings);
  int spent = 0;
  hjctl_real iterations;
  if (settings->method != HJCTL_BREGMAN && hjctl_k_tries_interior_point(problem)) {
    if (hjctl_k_run_interior_point(problem, x, t, settings, solution, work)) {
      return;
    }
    spent = solution->iterations;
  }
  if (problem->hopf.solver == HJCTL_RUNNING_BREGMAN || settings->method == HJCTL_BREGMAN) {
    iterations = (hjctl_real)(spent + hjctl_k_split_bregman(problem, x, t, settings, limit - spent, solution, work));
  } else {
    iterations = hjctl_k_steer_with_running_cost(problem, x, t, limit, solution);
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
    bounds.iterations = hjctl_as_real(hjctl_k_split_bregman(problem, x, t, settings, hjctl_k_iteration_limit(settings), solution, work));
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

/* staged.stage_cost: The quadratic cost of one stage. The reference is that of the horizon's end, and a preview gives the other
 * stages'. */

static inline hjctl_real hjctl_k_half_square(int n, const hjctl_axes *root, const hjctl_real *x) {
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_k_apply(n, root->factor, root->dense, x, a);
  return HJCTL_REAL(0.5) * hjctl_k_dot(n, a, a);
}

/* Where the target stands, the stage gets its steady state; and where it moves, inputs that share their work. */
static inline void hjctl_k_settle_previewed(const hjctl_problem *problem, const hjctl_k_Workspace *ws, int k, hjctl_real *centers) {
  hjctl_k_SteadySolve solve;
  int n = problem->n;
  int m = problem->m;
  hjctl_k_Aim aim = hjctl_k_row_stands(ws->qp.preview, n, k) ? HJCTL_K_COME_TO_REST : HJCTL_K_PASS_THROUGH;
  if (aim == ws->ref.sample->aim && !(hjctl_k_can_move_reference(&problem->steady, aim) && hjctl_k_sum_norm(m + n, centers) > HJCTL_REAL(0.0))) {
    return;
  }
  hjctl_k_add_scaled(m + n, HJCTL_REAL(1.0), ws->ref.stated, centers);
  if (hjctl_k_can_move_reference(&problem->steady, aim)) {
    hjctl_k_settle_staged_reference(problem, ws->ref.sample, aim, centers + m, centers, &solve, ws->scratch);
  }
  hjctl_k_add_scaled(m, -HJCTL_REAL(1.0), ws->ref.u, centers);
  hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), ws->ref.x, centers + m);
}

/* The stage's own reference, as (v, y). */
static inline void hjctl_k_find_previewed(const hjctl_problem *problem, const hjctl_k_Workspace *ws, int k, hjctl_real *centers) {
  const hjctl_staged *staged = &problem->staged;
  hjctl_real away[HJCTL_MAX_DIM];
  int n = problem->n;
  int m = problem->m;
  hjctl_k_copy(n, hjctl_k_preview_row(ws->qp.preview, n, k), away);
  hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), hjctl_k_preview_row(ws->qp.preview, n, ws->qp.steps), away);
  hjctl_k_fill(m, HJCTL_REAL(0.0), centers);
  hjctl_k_copy(n, away, centers + m);
  if (staged->target_to_center != NULL) {
    hjctl_k_multiply(n, n, staged->target_to_center, n + 1, 1, away, centers + m);
  }
  if (staged->holding != NULL) {
    hjctl_k_multiply(m, n, staged->holding, n + 1, 1, centers + m, centers);
  }
  if (hjctl_k_has_steady_qp(problem)) {
    hjctl_k_settle_previewed(problem, ws, k, centers);
  }
}

/* Adds the gradient of ½|root·(x − center)|² at x = 0. */
static inline void hjctl_k_add_tracking_gradient(int n, const hjctl_axes *root, const hjctl_real *center, hjctl_real *gradient) {
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real b[HJCTL_MAX_DIM];
  hjctl_k_apply(n, root->factor, root->dense, center, a);
  hjctl_k_apply_transposed(n, root->factor, root->dense, a, b);
  hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), b, gradient);
}

/* Adds that of the stage's cost, at the point 0. */
static inline void hjctl_k_add_preview_gradient(const hjctl_problem *problem, const hjctl_k_Workspace *ws, int k, hjctl_real *gradient) {
  hjctl_real centers[2 * HJCTL_MAX_DIM];
  int m = problem->m;
  hjctl_k_find_previewed(problem, ws, k, centers);
  hjctl_k_add_tracking_gradient(m, &problem->staged.lq.input_root, centers, gradient);
  hjctl_k_add_tracking_gradient(problem->n, &problem->staged.lq.state_root, centers + m, gradient + m);
}

static inline hjctl_real hjctl_k_stage_cost(const hjctl_problem *problem, const hjctl_k_Workspace *ws, int k, const hjctl_real *point) {
  const hjctl_lq_cost *lq = &problem->staged.lq;
  hjctl_real away[2 * HJCTL_MAX_DIM];
  hjctl_real cost;
  int n = problem->n;
  int m = problem->m;
  if (ws->qp.preview == NULL) {
    cost = hjctl_k_half_square(m, &lq->input_root, point) + hjctl_k_half_square(n, &lq->state_root, point + m);
  } else {
    hjctl_k_find_previewed(problem, ws, k, away);
    hjctl_k_add_scaled(m + n, -HJCTL_REAL(1.0), point, away);
    cost = hjctl_k_half_square(m, &lq->input_root, away) + hjctl_k_half_square(n, &lq->state_root, away + m);
  }
  if (lq->rate_root.factor != NULL) {
    hjctl_k_copy(m, point, away);
    hjctl_k_add_scaled(m, -HJCTL_REAL(1.0), point + m + n, away);
    cost += hjctl_k_half_square(m, &lq->rate_root, away);
  }
  return cost;
}

/* terminal.block_certificate: The certificate of one block: a primal and a dual bound on the gauge of its terminal error.
 *
 * The bounds meet if the plan's end point is, within each row's tolerance, one that the dual direction proves optimal. A
 * row's tolerance is a share of its own terms, so no row can hide behind a larger one. */

typedef struct hjctl_k_BlockCertificate {
  hjctl_real upper;
  hjctl_real lower;
  hjctl_real allowed_gap;
  hjctl_real negligible;
  hjctl_real gauge_unit;
  hjctl_real direction[HJCTL_MAX_DIM];
  hjctl_real end[HJCTL_MAX_DIM];
} hjctl_k_BlockCertificate;

/* Entry i of a diagonal L⁻¹. */
static inline hjctl_real hjctl_k_cost_axis(const hjctl_problem *problem, const hjctl_k_Block *block, int i) {
  return hjctl_k_weigh(problem->cost.unit.radius, problem->cost.unit.factor, block->state_index[i]);
}

/* Whether the cost's M is so near the identity that it may stand for it from the start. */
static inline int hjctl_k_is_metric_well_scaled(const hjctl_problem *problem, const hjctl_k_Block *block, const hjctl_k_Dual *dual) {
  hjctl_real least = HJCTL_INF;
  hjctl_real most = HJCTL_REAL(0.0);
  hjctl_real root;
  for (int i = 0, hjctl_i_end = block->dense ? 0 : dual->rows; i < hjctl_i_end; i++) {
    root = dual->scaling[i] * hjctl_k_cost_axis(problem, block, i);
    least = hjctl_min(root, least);
    most = hjctl_max(root, most);
  }
  return least < HJCTL_INF && most <= hjctl_k_well_scaled_ratio() * least;
}

/* L⁻¹, with the unstable rows shrunk by Z, but by no more than LEAST_SHRINK. */
static inline void hjctl_k_fill_metric(const hjctl_k_Block *block, const hjctl_k_Horizon *horizon, hjctl_k_Dual *dual) {
  hjctl_real *row;
  int n = dual->rows;
  hjctl_k_copy(n * n, block->from_cost, dual->metric);
  for (int i = 0; i < n; i++) {
    row = dual->metric + i * n;
    if (i < block->unstable) {
      hjctl_k_multiply(n, block->unstable, block->from_cost, 1, n, horizon->discount + i * block->states, row);
      hjctl_k_add_scaled(n, HJCTL_LEAST_SHRINK, block->from_cost + i * n, row);
    }
    dual->m_diagonal[i] = hjctl_k_max_norm(n, row);
  }
}

/* Makes M the cost's, with a largest entry of 1. */
static inline void hjctl_k_use_cost_metric(const hjctl_problem *problem, const hjctl_k_Block *block, const hjctl_k_Horizon *horizon, hjctl_k_Dual *dual, hjctl_k_BlockCertificate *cert) {
  hjctl_real top = HJCTL_REAL(0.0);
  hjctl_real change;
  int n = dual->rows;
  dual->dense = block->dense;
  if (block->dense) {
    hjctl_k_fill_metric(block, horizon, dual);
  }
  for (int i = 0; i < n; i++) {
    dual->m_diagonal[i] = block->dense ? dual->m_diagonal[i] : hjctl_k_cost_axis(problem, block, i);
    top = hjctl_max(dual->actuated[i] * dual->scaling[i] * dual->m_diagonal[i], top);
  }
  top = top > HJCTL_REAL(0.0) ? top : dual->scale;
  for (int i = 0; i < n; i++) {
    if (dual->actuated[i] == HJCTL_REAL(0.0)) {
      change = top / dual->m_diagonal[i] / dual->scaling[i];
      {
        hjctl_real hjctl_held0 = change * dual->scaling[i];
        hjctl_real hjctl_held1 = change * dual->start[i];
        hjctl_real hjctl_held2 = dual->q[i] / change;
        dual->scaling[i] = hjctl_held0;
        dual->start[i] = hjctl_held1;
        dual->q[i] = hjctl_held2;
      }
      {
        hjctl_real hjctl_held0 = dual->start[i];
        hjctl_real hjctl_held1 = hjctl_abs(dual->start[i]) + hjctl_k_noise_share() * dual->max_input;
        dual->y[i] = hjctl_held0;
        dual->size[i] = hjctl_held1;
      }
    }
    dual->m_diagonal[i] *= dual->scaling[i] / top;
    if (block->dense) {
      hjctl_k_scale(n, dual->scaling[i] / top, dual->metric + i * n, dual->metric + i * n);
    }
  }
  cert->gauge_unit = dual->scale / top;
}

static inline void hjctl_k_set_lower_bound(const hjctl_k_Dual *dual, const hjctl_real *q, hjctl_real margin, hjctl_k_BlockCertificate *cert) {
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real rate;
  hjctl_k_apply_metric_transposed(dual, q, a);
  rate = hjctl_k_safe_norm(dual->rows, a);
  rate = rate > HJCTL_REAL(0.0) ? cert->gauge_unit / rate : HJCTL_REAL(0.0);
  {
    hjctl_real hjctl_held0 = hjctl_max(rate * margin, HJCTL_REAL(0.0));
    hjctl_real hjctl_held1 = rate * hjctl_k_roundoff_in_s(dual);
    cert->lower = hjctl_held0;
    cert->negligible = hjctl_held1;
  }
  hjctl_k_scale(dual->rows, -rate, q, cert->direction);
  cert->allowed_gap = hjctl_k_tolerance_along(dual, cert->direction);
}

/* Takes from q the part that only chooses the free inputs. Against far input bounds it would spoil the dual bound.
 *
 * What is left is a direction that the inputs move by less than SOFTNESS of what they move the others. Near its target
 * a loop meets those at every sample, and treats them as uncontrollable. */
static inline void hjctl_k_refine_direction(const hjctl_k_Dual *dual, const hjctl_k_Settings *settings, hjctl_k_BlockCertificate *cert) {
  hjctl_real q[HJCTL_MAX_DIM];
  hjctl_real negligible = settings->in_loop ? hjctl_k_negligible_entry(dual) : hjctl_k_roundoff_in_s(dual);
  hjctl_k_factor_hessian(dual, HJCTL_REAL(0.0));
  hjctl_k_copy(dual->rows, dual->q, q);
  for (int pass_ = 0; pass_ < 2; pass_++) {
    hjctl_k_penalty_gradient(dual, q, q);
    hjctl_k_solve_gram(dual->rows, dual->factor, q);
  }
  hjctl_k_apply_g_transposed(dual, q, dual->delta);
  hjctl_k_set_lower_bound(dual, q, hjctl_k_separation_margin(dual, q, dual->delta, negligible), cert);
}

static inline int hjctl_k_bounds_meet(const hjctl_k_BlockCertificate *cert, const hjctl_k_Settings *settings) {
  hjctl_real allowed_gap = cert->allowed_gap + hjctl_k_root_underflow_error();
  return cert->upper - cert->lower <= HJCTL_REAL(0.5) * hjctl_k_tolerance(settings) * cert->upper + allowed_gap;
}

static inline void hjctl_k_rows_to_cost(const hjctl_problem *problem, const hjctl_k_Block *block, const hjctl_real *w, hjctl_real *y) {
  if (block->dense) {
    hjctl_k_multiply(block->rows, block->rows, block->to_cost, block->rows, 1, w, y);
    return;
  }
  for (int i = 0, hjctl_i_end = block->rows; i < hjctl_i_end; i++) {
    y[i] = w[i] / hjctl_k_cost_axis(problem, block, i);
  }
}

static inline void hjctl_k_cost_to_rows(const hjctl_problem *problem, const hjctl_k_Block *block, const hjctl_real *y, hjctl_real *w) {
  if (block->dense) {
    hjctl_k_multiply(block->rows, block->rows, block->from_cost, block->rows, 1, y, w);
    return;
  }
  for (int i = 0, hjctl_i_end = block->rows; i < hjctl_i_end; i++) {
    w[i] = y[i] * hjctl_k_cost_axis(problem, block, i);
  }
}

/* The end point from the plan. In a loop that has lost an unstable mode, it is capped against overflow. */
static inline void hjctl_k_end_of_plan(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Block *block, const hjctl_k_Horizon *horizon, const hjctl_k_Dual *dual, hjctl_k_BlockCertificate *cert) {
  hjctl_real w[HJCTL_MAX_DIM];
  hjctl_k_drop_roundoff(dual, w);
  for (int i = 0, hjctl_i_end = dual->rows; i < hjctl_i_end; i++) {
    if (i < block->unstable && hjctl_abs(w[i]) <= hjctl_k_row_error_tolerance(dual, i)) {
      w[i] = HJCTL_REAL(0.0);
    }
    w[i] *= dual->scale / dual->scaling[i];
  }
  hjctl_k_grow_unstable_rows(block, horizon->steps, settings->in_loop ? HJCTL_REAL(1.0) / HJCTL_LEAST_SHRINK : HJCTL_INF, w);
  hjctl_k_rows_to_cost(problem, block, w, cert->end);
}

/* The end point −εMᵀq, which has no round-off in a heavy or unstable row. False if the plan ends elsewhere. */
static inline int hjctl_k_end_of_dual(const hjctl_problem *problem, const hjctl_k_Block *block, const hjctl_k_Horizon *horizon, const hjctl_k_Dual *dual, hjctl_k_BlockCertificate *cert) {
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real doubt;
  hjctl_k_find_residual(dual, a);
  for (int i = 0, hjctl_i_end = dual->rows; i < hjctl_i_end; i++) {
    if (!(hjctl_abs(a[i]) <= hjctl_k_row_error_tolerance(dual, i))) {
      return 0;
    }
  }
  hjctl_k_apply_metric_transposed(dual, dual->q, cert->end);
  hjctl_k_scale(dual->rows, -dual->epsilon, cert->end, cert->end);
  hjctl_k_scale(dual->rows, cert->gauge_unit, cert->end, cert->end);
  if (block->unstable > 0) {
    hjctl_k_cost_to_rows(problem, block, cert->end, a);
  }
  for (int i = 0, hjctl_i_end = block->unstable; i < hjctl_i_end; i++) {
    doubt = (HJCTL_LEAST_SHRINK + HJCTL_EPS * hjctl_k_max_norm(block->unstable, horizon->discount + i * block->states)) * hjctl_k_max_norm(block->unstable, a);
    if (!(doubt * dual->scaling[i] <= hjctl_k_row_error_tolerance(dual, i) * dual->scale)) {
      return 0;
    }
  }
  return 1;
}

/* hopf.scaling: Prepares one convex problem for its solver: scales its axes, and cuts off the bounds that are far away. */

enum {
  HJCTL_K_CUT_ROUNDS = 10
};

/* A cut box reaches this many times as far as the cost along each axis suggests, and grows by as much. */
static inline hjctl_real hjctl_k_cut_growth(void) {
  return HJCTL_REAL(8.0);
}

static inline size_t hjctl_k_far_bounds_work(const hjctl_problem *problem) {
  size_t n = (size_t)problem->n;
  return problem->hopf.far_bounds ? 5 * n + (problem->hopf.solver == HJCTL_PATH ? n * n : (size_t)0) : (size_t)0;
}

/* A dense ellipsoid's shape, or a dense weight in units of the set's half-widths. */
static inline void hjctl_k_fill_path_matrix(hjctl_problem *problem, hjctl_real *matrix) {
  const hjctl_set *controls = &problem->controls;
  int n = controls->dim;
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
}

/* The part of the box in which no axis alone takes the end point more than this gauge from that of `start`. */
static inline void hjctl_k_cut_box(hjctl_problem *cut, const hjctl_set *box, const hjctl_real *start, hjctl_real t, hjctl_real gauge, hjctl_real *tables) {
  hjctl_set *controls = &cut->controls;
  int n = box->dim;
  hjctl_real *lower = tables;
  hjctl_real *upper = tables + n;
  hjctl_real *middle = tables + 2 * n;
  hjctl_real *width = tables + 3 * n;
  hjctl_real *rate = tables + 4 * n;
  hjctl_real reach;
  controls->lower = lower;
  controls->upper = upper;
  controls->center = middle;
  controls->factor = width;
  controls->inverse = rate;
  controls->bounded = 1;
  for (int i = 0; i < n; i++) {
    reach = gauge * cut->cost.unit.radius / hjctl_k_weigh(t, cut->cost.axes, i);
    lower[i] = start[i] - box->lower[i] < reach ? box->lower[i] : start[i] - (reach < HJCTL_INF ? reach : HJCTL_REAL(0.0));
    upper[i] = box->upper[i] - start[i] < reach ? box->upper[i] : start[i] + (reach < HJCTL_INF ? reach : HJCTL_REAL(0.0));
    if (t > HJCTL_REAL(0.0) && !(reach < HJCTL_INF)) {
      {
        const hjctl_real hjctl_held = start[i];
        lower[i] = hjctl_held;
        upper[i] = hjctl_held;
      }
    }
    {
      hjctl_real hjctl_held0 = HJCTL_REAL(0.5) * upper[i] + HJCTL_REAL(0.5) * lower[i];
      hjctl_real hjctl_held1 = HJCTL_REAL(0.5) * upper[i] - HJCTL_REAL(0.5) * lower[i];
      middle[i] = hjctl_held0;
      width[i] = hjctl_held1;
    }
  }
  {
    int hjctl_held0 = hjctl_k_least_of(n, width) > HJCTL_REAL(0.0);
    hjctl_real hjctl_held1 = hjctl_max(hjctl_k_max_norm(n, width), HJCTL_TINY);
    controls->solid = hjctl_held0;
    controls->radius = hjctl_held1;
  }
  for (int i = 0; i < n; i++) {
    width[i] /= controls->radius;
    rate[i] = width[i] > HJCTL_REAL(0.0) ? HJCTL_REAL(1.0) / width[i] : HJCTL_REAL(0.0);
  }
  if (cut->hopf.solver == HJCTL_PATH) {
    hjctl_k_fill_path_matrix(cut, tables + 5 * n);
  }
}

/* Whether the new bounds cost no more than the gap. If so, their multipliers are taken out of the gradient. */
static inline int hjctl_k_is_cut_inactive(const hjctl_problem *cut, const hjctl_set *box, const hjctl_real *x, hjctl_real t, const hjctl_k_Settings *settings, hjctl_solution *solution) {
  const hjctl_set *controls = &cut->controls;
  hjctl_real *p = solution->gradient;
  hjctl_real gain = HJCTL_REAL(0.0);
  hjctl_real size = hjctl_k_cancelling_size(cut, box->dim, x, t);
  for (int i = 0, hjctl_i_end = box->dim; i < hjctl_i_end; i++) {
    if (p[i] > HJCTL_REAL(0.0) ? controls->upper[i] < box->upper[i] : controls->lower[i] > box->lower[i]) {
      gain += t * hjctl_abs(p[i]) * (controls->upper[i] - controls->lower[i]);
    }
  }
  gain -= HJCTL_REAL(4.0) * solution->gap + hjctl_k_tolerance(settings) * (solution->value - cut->cost.offset);
  if (gain > hjctl_k_rounding_noise(size)) {
    return 0;
  }
  for (int i = 0, hjctl_i_end = t > HJCTL_REAL(0.0) ? box->dim : 0; i < hjctl_i_end; i++) {
    if (p[i] > HJCTL_REAL(0.0) ? controls->upper[i] < box->upper[i] : controls->lower[i] > box->lower[i]) {
      p[i] = HJCTL_REAL(0.0);
    }
  }
  return 1;
}

/* Cuts the box down about the clipped control, and widens it again until its new bounds are inactive. */
static inline void hjctl_k_solve_with_far_bounds(hjctl_problem *cut, const hjctl_real *x, hjctl_real t, const hjctl_k_Settings *settings, hjctl_solution *solution, hjctl_real *work) {
  hjctl_set box = cut->controls;
  hjctl_real start[HJCTL_MAX_DIM];
  hjctl_real y[HJCTL_MAX_DIM];
  hjctl_real gauge;
  hjctl_real wanted;
  hjctl_real *rest = work + hjctl_k_far_bounds_work(cut);
  int n = cut->n;
  for (int i = 0; i < n; i++) {
    wanted = t > HJCTL_REAL(0.0) ? x[i] / t : HJCTL_REAL(0.0);
    start[i] = hjctl_k_clip(wanted, box.lower[i], box.upper[i]);
    y[i] = start[i] == wanted && t > HJCTL_REAL(0.0) ? HJCTL_REAL(0.0) : x[i] - t * start[i];
  }
  gauge = HJCTL_ROOT_EPS * hjctl_k_weighted_norm(HJCTL_L1_BALL, n, cut->cost.axes, x) / cut->cost.unit.radius;
  gauge += hjctl_k_cost_gauge(&cut->cost, y, rest);
  for (int round_ = 0; round_ < HJCTL_K_CUT_ROUNDS; round_++) {
    gauge *= hjctl_k_cut_growth();
    hjctl_k_cut_box(cut, &box, start, t, gauge, work);
    hjctl_k_solve_convex(cut, x, t, settings, solution, rest);
    if (!hjctl_k_has_answer(solution->status) || hjctl_k_is_cut_inactive(cut, &box, x, t, settings, solution)) {
      return;
    }
  }
  solution->gap = solution->value - cut->cost.offset;
  solution->status = HJCTL_INACCURATE;
}

/* An active bound is met exactly. */
static inline void hjctl_k_unscale_solution(const hjctl_problem *problem, hjctl_solution *solution) {
  const hjctl_real *units = problem->hopf.scaling;
  const hjctl_set *controls = &problem->controls;
  const hjctl_set *scaled = &problem->hopf.scaled_controls;
  hjctl_real *control = solution->control;
  for (int i = 0, hjctl_i_end = problem->n; i < hjctl_i_end; i++) {
    solution->gradient[i] *= units[i];
    solution->terminal_state[i] /= units[i];
    if (controls->kind != HJCTL_BOX) {
      control[i] /= units[i];
    } else if (scaled->lower[i] < control[i] && control[i] < scaled->upper[i]) {
      control[i] = hjctl_k_clip(control[i] / units[i], controls->lower[i], controls->upper[i]);
    } else {
      control[i] = control[i] > scaled->lower[i] ? controls->upper[i] : controls->lower[i];
    }
  }
}

static inline void hjctl_k_solve_scaled(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, const hjctl_k_Settings *settings, hjctl_solution *solution, hjctl_real *work) {
  const hjctl_hopf *hopf = &problem->hopf;
  hjctl_problem local = problem[0];
  hjctl_real scaled[HJCTL_MAX_DIM];
  int is_scaled = hopf->scaling != NULL && settings->method != HJCTL_PAPER;
  hjctl_k_apply_diagonal(problem->n, is_scaled ? hopf->scaling : NULL, x, scaled);
  if (is_scaled) {
    {
      hjctl_cost hjctl_held0 = hopf->scaled_cost;
      hjctl_set hjctl_held1 = hopf->scaled_controls;
      hjctl_cost hjctl_held2 = hopf->scaled_running;
      local.cost = hjctl_held0;
      local.controls = hjctl_held1;
      local.hopf.running = hjctl_held2;
    }
  }
  if (hopf->far_bounds) {
    hjctl_k_solve_with_far_bounds(&local, scaled, t, settings, solution, work);
  } else {
    hjctl_k_solve_convex(&local, scaled, t, settings, solution, work);
  }
  if (is_scaled) {
    hjctl_k_unscale_solution(problem, solution);
  }
}

/* x and the terminal state are taken from the cost's center. */
static inline void hjctl_k_solve_one(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, const hjctl_k_Settings *settings, hjctl_solution *solution, hjctl_real *work) {
  if (problem->hopf.far_bounds || problem->hopf.scaling != NULL) {
    hjctl_k_solve_scaled(problem, x, t, settings, solution, work);
  } else {
    hjctl_k_solve_convex(problem, x, t, settings, solution, work);
  }
}

/* staged.sweeps: The passes along the horizon: forward from w to the rows z = z⁰ + Mw, and backward from their multipliers to Mᵀλ.
 *
 * The backward passes carry an `adjoint`: the gradient in a stage's point (v, y, y⁺). */

/* y⁺ = [B A]·(v, y). */
static inline void hjctl_k_find_next_state(const hjctl_problem *problem, const hjctl_real *ba, hjctl_real *point) {
  int size = problem->m + problem->order;
  hjctl_k_unroll_sparse(HJCTL_K_FEW);
  hjctl_k_multiply(problem->order, size, ba, size, 1, point, point + size);
}

/* z = z_ref + rows·point, for the rows that every stage has. */
static inline void hjctl_k_find_rows(const hjctl_problem *problem, const hjctl_real *point, const hjctl_real *z_ref, hjctl_real *z) {
  hjctl_k_unroll_sparse(HJCTL_K_FEW);
  for (int i = 0, hjctl_i_end = problem->staged.stage_rows; i < hjctl_i_end; i++) {
    z[i] = hjctl_k_row_times(&problem->staged, i, point) + z_ref[i];
  }
}

static inline void hjctl_k_find_row_changes(const hjctl_problem *problem, const hjctl_real *point, hjctl_real *changes) {
  hjctl_k_unroll_sparse(HJCTL_K_FEW);
  for (int i = 0, hjctl_i_end = problem->staged.stage_rows; i < hjctl_i_end; i++) {
    changes[i] = hjctl_k_row_times(&problem->staged, i, point);
  }
}

/* This stage's next state is the next stage's own. */
static inline void hjctl_k_step_on(const hjctl_problem *problem, hjctl_real *point) {
  hjctl_k_take_state(problem, point + problem->m + problem->order, point + problem->m);
}

/* Adds [B A]ᵀ times the gradient in y⁺ to that in (v, y). */
static inline void hjctl_k_propagate_adjoint(const hjctl_problem *problem, const hjctl_real *ba, hjctl_real *adjoint) {
  hjctl_real back[2 * HJCTL_MAX_DIM];
  int size = problem->m + problem->order;
  hjctl_k_unroll_sparse(HJCTL_K_FEW);
  hjctl_k_multiply(size, problem->order, ba, 1, size, adjoint + size, back);
  hjctl_k_add_scaled(size, HJCTL_REAL(1.0), back, adjoint);
}

/* This stage's state is the next one of the stage before. */
static inline void hjctl_k_step_back(const hjctl_problem *problem, hjctl_real *adjoint) {
  hjctl_k_unroll(HJCTL_K_FEW);
  hjctl_k_copy(problem->order, adjoint + problem->m, adjoint + problem->m + problem->order);
  hjctl_k_fill(problem->m + problem->order, HJCTL_REAL(0.0), adjoint);
}

static inline const hjctl_real *hjctl_k_factor_at(const hjctl_problem *problem, const hjctl_k_Workspace *ws, int factored, int k) {
  if (k < factored) {
    return ws->newton.factors + k * hjctl_k_gain_size(problem);
  }
  return hjctl_k_gain_at(problem, &ws->qp, k);
}

/* The cost's linear term in w, from the drift and the preview. Adds that in y to the gradient, unless it is
 * NULL. */
static inline void hjctl_k_find_feedforward(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_real *gradient) {
  hjctl_real adjoint[3 * HJCTL_MAX_DIM];
  int m = problem->m;
  int size = m + problem->order;
  if (!ws->qp.drifts) {
    return;
  }
  hjctl_k_fill(size + problem->order, HJCTL_REAL(0.0), adjoint);
  for (int k = ws->qp.steps - 1; k > -1; k--) {
    hjctl_k_add_value_gradient(problem, ws->qp.steps - 1 - k, ws->ref.drift, adjoint + size);
    hjctl_k_propagate_adjoint(problem, ws->qp.ba, adjoint);
    if (ws->qp.preview != NULL) {
      hjctl_k_add_preview_gradient(problem, ws, k, adjoint);
    }
    hjctl_k_eliminate_input(problem, hjctl_k_gain_at(problem, &ws->qp, k), adjoint);
    hjctl_k_copy(m, adjoint, ws->qp.feedforward + k * m);
    hjctl_k_step_back(problem, adjoint);
  }
  if (gradient != NULL) {
    hjctl_k_add_scaled(problem->order, HJCTL_REAL(1.0), adjoint + size, gradient);
  }
}

/* Puts the gradient w + Mᵀλ in `dw`, in the metric of these factors. Returns its square: the `decrement`.
 *
 * With no factors, that is twice what the Lagrangian could still fall, and `gradient` is that of Σλz in the state. */
static inline hjctl_real hjctl_k_sweep_back(const hjctl_problem *problem, hjctl_k_Workspace *ws, int factored, hjctl_real *gradient) {
  const hjctl_staged *staged = &problem->staged;
  hjctl_real adjoint[3 * HJCTL_MAX_DIM];
  const hjctl_real *gain;
  hjctl_real total = HJCTL_REAL(0.0);
  hjctl_real excess;
  int m = problem->m;
  int size = m + problem->order;
  hjctl_k_fill(size + problem->order, HJCTL_REAL(0.0), adjoint);
  for (int k = ws->qp.steps - 1; k > -1; k--) {
    for (int i = 0, hjctl_i_end = hjctl_k_rows_at(problem, &ws->qp, k); i < hjctl_i_end; i++) {
      excess = hjctl_k_excess_of(staged, &ws->newton, i, k * staged->stage_rows + i);
      if (excess != HJCTL_REAL(0.0)) {
        hjctl_k_add_row(staged, i, ws->newton.penalty[i] * excess, adjoint);
      }
    }
    hjctl_k_propagate_adjoint(problem, ws->qp.ba, adjoint);
    gain = hjctl_k_gain_at(problem, &ws->qp, k);
    for (int j = 0; j < m; j++) {
      hjctl_k_add_scaled(size - j, ws->w[k * m + j], gain + j * size + j, adjoint + j);
    }
    hjctl_k_eliminate_input(problem, hjctl_k_factor_at(problem, ws, factored, k), adjoint);
    hjctl_k_copy(m, adjoint, ws->dw + k * m);
    total += hjctl_k_dot(m, adjoint, adjoint);
    hjctl_k_step_back(problem, adjoint);
  }
  hjctl_k_copy(problem->order, adjoint + size, gradient);
  return total;
}

/* Turns that gradient into Newton's direction: dw, and dz = M·dw. */
static inline void hjctl_k_sweep_forward(const hjctl_problem *problem, hjctl_k_Workspace *ws) {
  const hjctl_staged *staged = &problem->staged;
  hjctl_real point[3 * HJCTL_MAX_DIM];
  int m = problem->m;
  hjctl_k_fill(problem->order, HJCTL_REAL(0.0), point + m);
  for (int k = 0, hjctl_k_end = ws->qp.steps; k < hjctl_k_end; k++) {
    hjctl_k_scale(m, -HJCTL_REAL(1.0), ws->dw + k * m, point);
    hjctl_k_solve_for_input(problem, hjctl_k_factor_at(problem, ws, ws->newton.factored, k), point);
    hjctl_k_apply_gain(problem, hjctl_k_gain_at(problem, &ws->qp, k), point, ws->dw + k * m);
    hjctl_k_find_next_state(problem, ws->qp.ba, point);
    hjctl_k_find_row_changes(problem, point, ws->newton.dz + k * staged->stage_rows);
    for (int i = staged->stage_rows, hjctl_i_end = hjctl_k_rows_at(problem, &ws->qp, k); i < hjctl_i_end; i++) {
      ws->newton.dz[k * staged->stage_rows + i] = hjctl_k_row_times(staged, i, point);
    }
    hjctl_k_step_on(problem, point);
  }
}

/* How far the row's bound moves out at this stage; or, under a disturbance, how far a cone's tip moves in. */
static inline hjctl_real hjctl_k_eased_by(const hjctl_problem *problem, const hjctl_k_Workspace *ws, int i, int k) {
  if (problem->staged.tightening != NULL) {
    if (!(problem->staged.intervals <= i && i < problem->staged.stage_rows)) {
      return HJCTL_REAL(0.0);
    }
    return hjctl_k_tightened_by(&problem->staged, i, k)[1];
  }
  if (problem->staged.responses == NULL || !ws->easing.active || k >= HJCTL_K_EASED_STAGES || i >= problem->staged.stage_rows) {
    return HJCTL_REAL(0.0);
  }
  return ws->easing.violation[i] * hjctl_max(HJCTL_REAL(1.0) - ws->easing.rate[i] * problem->staged.responses[i * HJCTL_K_EASED_STAGES + k], HJCTL_REAL(0.0));
}

/* Gives out the admissible input nearest to the plan's. The path takes no change that rounding explains, so that
 * feedback goes on holding an unstable plant. */
static inline void hjctl_k_admit_input(const hjctl_problem *problem, hjctl_k_Workspace *ws, int k, hjctl_real *point, hjctl_real *last, const hjctl_k_Outputs *outputs) {
  hjctl_real wanted[HJCTL_MAX_DIM];
  hjctl_real u[HJCTL_MAX_DIM];
  int m = problem->m;
  int changed = 0;
  for (int j = 0; j < m; j++) {
    wanted[j] = ws->ref.u[j] + point[j];
  }
  hjctl_k_set_admit(hjctl_k_controls_of(problem, ws->qp.boxes), wanted, u, ws->scratch);
  if (problem->staged.rated) {
    hjctl_k_keep_rates(problem, ws->qp.boxes, k == 0 ? &ws->ref.u_previous[0] : last, u, ws->scratch);
    hjctl_k_copy(m, u, last);
  }
  for (int j = 0; j < m; j++) {
    if (hjctl_abs(u[j] - wanted[j]) > ws->input_roundoff[j]) {
      point[j] = u[j] - ws->ref.u[j];
      changed = 1;
    }
  }
  if (changed) {
    ws->admitted = 1;
    hjctl_k_apply_gain(problem, hjctl_k_gain_at(problem, &ws->qp, k), point, ws->w + k * m);
    hjctl_k_add_center(m, HJCTL_REAL(1.0), ws->qp.drifts ? ws->qp.feedforward + k * m : NULL, ws->w + k * m);
  }
  if (k == 0) {
    hjctl_k_copy(m, u, outputs->solution->control);
  }
  if (outputs->plan != NULL) {
    hjctl_k_copy(m, u, outputs->plan + k * m);
  }
}

/* Follows w from the present state, and finds z = z⁰ + Mw.
 *
 * With outputs, it admits each input, returns the quadratic cost, and leaves the last y in `terminal_state`. */
static inline hjctl_real hjctl_k_roll_out(const hjctl_problem *problem, hjctl_k_Workspace *ws, const hjctl_k_Outputs *outputs) {
  const hjctl_staged *staged = &problem->staged;
  hjctl_real point[3 * HJCTL_MAX_DIM];
  hjctl_real last[HJCTL_MAX_DIM];
  hjctl_real *z;
  hjctl_real cost = HJCTL_REAL(0.0);
  int m = problem->m;
  int n = problem->order;
  int size = m + n;
  hjctl_k_fill(size + n, HJCTL_REAL(0.0), ws->peak);
  hjctl_k_copy(n, ws->ref.y0, point + m);
  for (int k = 0, hjctl_k_end = ws->qp.steps; k < hjctl_k_end; k++) {
    hjctl_k_copy(m, ws->w + k * m, point);
    hjctl_k_add_center(m, -HJCTL_REAL(1.0), ws->qp.drifts ? ws->qp.feedforward + k * m : NULL, point);
    hjctl_k_solve_for_input(problem, hjctl_k_gain_at(problem, &ws->qp, k), point);
    if (outputs != NULL) {
      hjctl_k_admit_input(problem, ws, k, point, last, outputs);
      cost += hjctl_k_stage_cost(problem, ws, k, point);
    }
    hjctl_k_find_next_state(problem, ws->qp.ba, point);
    hjctl_k_add_center(n, HJCTL_REAL(1.0), ws->qp.drifts ? &ws->ref.drift[0] : NULL, point + size);
    z = ws->z + k * staged->stage_rows;
    hjctl_k_find_rows(problem, point, ws->qp.z_ref, z);
    for (int i = 0, hjctl_i_end = ws->easing.active || staged->tightening != NULL ? staged->stage_rows : 0; i < hjctl_i_end; i++) {
      z[i] -= hjctl_k_eased_by(problem, ws, i, k);
    }
    for (int i = staged->stage_rows, hjctl_i_end = hjctl_k_rows_at(problem, &ws->qp, k); i < hjctl_i_end; i++) {
      z[i] = hjctl_k_row_times(staged, i, point);
    }
    for (int i = 0; i < size; i++) {
      ws->peak[i] = hjctl_max(hjctl_abs(point[i]), ws->peak[i]);
    }
    hjctl_k_step_on(problem, point);
    if (outputs != NULL && outputs->path != NULL) {
      hjctl_k_copy(problem->n, ws->ref.x, outputs->path + (k + 1) * problem->n);
      hjctl_k_add_scaled(problem->n, HJCTL_REAL(1.0), point + m, outputs->path + (k + 1) * problem->n);
    }
  }
  for (int i = 0; i < n; i++) {
    {
      hjctl_lanes hjctl_held = hjctl_max(hjctl_abs(point[m + i]), ws->peak[m + i]);
      ws->peak[m + i] = hjctl_held;
      ws->peak[size + i] = hjctl_held;
    }
  }
  if (outputs != NULL) {
    hjctl_k_copy(n, point + m, outputs->solution->terminal_state);
    cost += hjctl_k_half_square(n, &staged->lq.final_root, point + m);
  }
  return cost;
}

/* terminal.general_convex: Any convex cost and control set: Wolfe's method improves the plan that Newton's method made for their bounding
 * box. */

enum {
  HJCTL_K_TRUST_ROUNDS = 12
};

typedef struct hjctl_k_TrustRegion {
  hjctl_k_Reachable reach;
  hjctl_real start[HJCTL_MAX_DIM];
  hjctl_real lower[HJCTL_MAX_DIM];
  hjctl_real upper[HJCTL_MAX_DIM];
} hjctl_k_TrustRegion;

static inline void hjctl_k_admit_plan(const hjctl_problem *problem, const hjctl_k_Reference *ref, const hjctl_k_Block *block, hjctl_k_Dual *dual, hjctl_real *work) {
  hjctl_real wanted[HJCTL_MAX_DIM];
  hjctl_real u[HJCTL_MAX_DIM];
  hjctl_real *v = dual->v;
  while (v < dual->v + dual->count) {
    hjctl_k_from_plan(problem, ref, block, dual->scale, v, wanted);
    hjctl_k_set_admit(&problem->controls, wanted, u, work);
    if (hjctl_k_squared_distance(dual->inputs, wanted, u) > HJCTL_REAL(0.0)) {
      hjctl_k_to_plan(problem, ref, block, u, v);
      hjctl_k_scale(dual->inputs, HJCTL_REAL(1.0) / dual->scale, v, v);
    }
    v += dual->inputs;
  }
  hjctl_k_sum_rows(dual);
}

static inline void hjctl_k_set_up_trust_region(const hjctl_problem *problem, const hjctl_k_Reference *ref, const hjctl_k_Horizon *horizon, const hjctl_k_Dual *dual, hjctl_k_TrustRegion *region) {
  hjctl_k_Reachable *reach = &region->reach;
  const hjctl_axes *axes = &problem->terminal.input_scaling;
  int boxed = problem->terminal.exact_controls && !dual->in_balls;
  hjctl_k_scale(dual->rows, HJCTL_REAL(1.0) / dual->scale, horizon->start, region->start);
  reach->rows = dual->rows;
  reach->inputs = dual->inputs;
  reach->steps = horizon->steps;
  reach->pitch = dual->pitch;
  reach->columns = dual->columns;
  reach->start = region->start;
  reach->scaling = dual->scaling;
  reach->dense_scaling = 0;
  reach->controls = &problem->controls;
  reach->u_ref = ref->u_ref;
  {
    const hjctl_real *hjctl_held0 = axes->inverse;
    int hjctl_held1 = axes->dense;
    reach->inverse = hjctl_held0;
    reach->dense_inverse = hjctl_held1;
  }
  reach->lower = boxed ? &region->lower[0] : NULL;
  reach->upper = region->upper;
}

/* A box is cut, and any other set shrinks toward u_ref. */
static inline void hjctl_k_cap_region(const hjctl_k_Dual *dual, hjctl_real cap, hjctl_k_TrustRegion *region) {
  region->reach.gain = hjctl_min(cap / dual->max_bound, HJCTL_REAL(1.0)) / dual->scale;
  for (int j = 0, hjctl_j_end = region->reach.lower == NULL ? 0 : dual->inputs; j < hjctl_j_end; j++) {
    {
      hjctl_real hjctl_held0 = hjctl_max(dual->lower[j], -cap);
      hjctl_real hjctl_held1 = hjctl_min(dual->upper[j], cap);
      region->lower[j] = hjctl_held0;
      region->upper[j] = hjctl_held1;
    }
  }
}

/* The round-off of extreme plans stays in their blend. It is a few times EPS, and a row tolerates many. */
static inline void hjctl_k_add_blend_roundoff(hjctl_k_Dual *dual, hjctl_real extreme) {
  hjctl_real total;
  for (int i = 0, hjctl_i_end = dual->rows; i < hjctl_i_end; i++) {
    total = HJCTL_REAL(0.0);
    for (int j = 0, hjctl_j_end = dual->count; j < hjctl_j_end; j++) {
      total += hjctl_abs(dual->columns[j * dual->pitch + i]);
    }
    dual->size[i] += extreme / hjctl_k_trust_growth() * total * dual->scaling[i];
  }
}

/* Fills the certificate in the region's scaling. The cap grows until doubling it would change neither bound. */
static inline void hjctl_k_run_wolfe(const hjctl_set *unit, const hjctl_k_Settings *settings, hjctl_real enough, hjctl_k_TrustRegion *region, hjctl_k_Dual *dual, hjctl_k_BlockCertificate *cert, hjctl_real *work) {
  const hjctl_k_Reachable *reach = &region->reach;
  hjctl_k_Bounds bounds;
  hjctl_real direction[HJCTL_MAX_DIM];
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real cap = hjctl_k_trust_growth() * hjctl_max(dual->max_input, hjctl_min(dual->max_bound, HJCTL_REAL(1.0)));
  hjctl_real rate;
  int n = dual->rows;
  bounds.iterations = (hjctl_real)dual->iterations;
  cert->negligible = HJCTL_REAL(0.0);
  for (int round_ = 0; round_ < HJCTL_K_TRUST_ROUNDS; round_++) {
    hjctl_k_cap_region(dual, cap, region);
    hjctl_k_improve_by_wolfe(reach, unit, settings, enough, dual->v, direction, &bounds, work);
    dual->max_input = hjctl_max(hjctl_k_max_norm(dual->count, dual->v), dual->least_input);
    hjctl_k_sum_rows(dual);
    hjctl_k_add_blend_roundoff(dual, hjctl_min(cap, dual->max_bound));
    hjctl_k_end_point(reach, dual->v, cert->end);
    cert->upper = hjctl_k_gauge_in_scaling(unit, n, cert->end, a, work);
    rate = HJCTL_REAL(1.0) / bounds.support;
    cert->lower = hjctl_max(bounds.reach * rate, HJCTL_REAL(0.0));
    hjctl_k_apply_transposed(n, reach->scaling, reach->dense_scaling, direction, a);
    for (int i = 0; i < n; i++) {
      cert->direction[i] = rate * a[i] / dual->scaling[i];
    }
    cert->allowed_gap = hjctl_k_tolerance_along(dual, cert->direction);
    if (cap >= dual->max_bound || hjctl_k_is_reached(dual)) {
      break;
    }
    hjctl_k_cap_region(dual, HJCTL_REAL(2.0) * cap, region);
    hjctl_k_extreme_point(reach, direction, a, work);
    cert->lower = hjctl_max(hjctl_k_dot(n, a, direction) * rate, HJCTL_REAL(0.0));
    if (bounds.reach * rate - cert->lower <= HJCTL_REAL(0.25) * hjctl_k_tolerance(settings) * cert->upper + cert->allowed_gap) {
      break;
    }
    cert->lower = HJCTL_REAL(0.0);
    cap = cap * hjctl_k_trust_growth();
    if (bounds.iterations >= hjctl_as_real(hjctl_k_iteration_limit(settings))) {
      break;
    }
  }
  dual->iterations = (int)bounds.iterations;
}

/* Whether the true controls reach the target, in the dual's scaling, which does not depend on the weights. */
static inline void hjctl_k_reach_by_wolfe(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Reference *ref, const hjctl_k_Horizon *horizon, hjctl_k_Dual *dual, hjctl_k_BlockCertificate *cert, hjctl_real *work) {
  hjctl_k_TrustRegion region;
  hjctl_k_Settings rough = settings[0];
  rough.tol = HJCTL_REAL(1.0) - hjctl_k_useful_bound_share();
  hjctl_k_set_up_trust_region(problem, ref, horizon, dual, &region);
  hjctl_k_run_wolfe(NULL, &rough, HJCTL_REAL(0.0), &region, dual, cert, work);
}

/* L, after the unstable rows' growth, or as much of that as leaves the others some digits. */
static inline void hjctl_k_fill_cost_scaling(const hjctl_problem *problem, const hjctl_k_Block *block, const hjctl_k_Horizon *horizon, const hjctl_k_Dual *dual, hjctl_real *scaling) {
  hjctl_real w[HJCTL_MAX_DIM];
  hjctl_real y[HJCTL_MAX_DIM];
  int n = dual->rows;
  for (int j = 0; j < n; j++) {
    hjctl_k_fill(n, HJCTL_REAL(0.0), w);
    w[j] = dual->scale;
    hjctl_k_grow_unstable_rows(block, horizon->steps, HJCTL_REAL(0.1) / hjctl_sqrt(HJCTL_SOFTNESS), w);
    hjctl_k_rows_to_cost(problem, block, w, y);
    for (int i = 0; i < n; i++) {
      scaling[i * n + j] = y[i];
    }
  }
}

static inline void hjctl_k_approach_by_wolfe(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Reference *ref, const hjctl_k_Block *block, const hjctl_k_Horizon *horizon, hjctl_k_Dual *dual, hjctl_k_BlockCertificate *cert, hjctl_real *work) {
  const hjctl_set *unit = hjctl_k_shape_of(&problem->cost);
  hjctl_k_TrustRegion region;
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real *cost_scaling = dual->factor;
  hjctl_k_set_up_trust_region(problem, ref, horizon, dual, &region);
  if (block->dense) {
    hjctl_k_fill_cost_scaling(problem, block, horizon, dual, cost_scaling);
  }
  for (int i = 0, hjctl_i_end = block->dense ? 0 : dual->rows; i < hjctl_i_end; i++) {
    cost_scaling[i] = dual->scale / hjctl_k_cost_axis(problem, block, i);
  }
  {
    const hjctl_real *hjctl_held0 = cost_scaling;
    int hjctl_held1 = block->dense;
    region.reach.scaling = hjctl_held0;
    region.reach.dense_scaling = hjctl_held1;
  }
  hjctl_k_run_wolfe(unit, settings, HJCTL_REAL(0.0), &region, dual, cert, work);
  hjctl_k_end_of_plan(problem, settings, block, horizon, dual, cert);
  cert->upper = hjctl_k_gauge_in_scaling(unit, dual->rows, cert->end, a, work);
}

/* hopf.build: Chooses the solver for a cost and a control set, and builds its tables. */

static inline hjctl_status hjctl_k_add_running_cost(hjctl_problem *problem, const hjctl_cost *running, hjctl_arena *arena) {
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
  return hjctl_k_measure_axes(&problem->hopf.running, arena);
}

static inline hjctl_status hjctl_k_build_hopf(hjctl_problem *problem, const hjctl_cost *cost, const hjctl_set *controls, const hjctl_cost *running, hjctl_arena *arena) {
  hjctl_real *matrix;
  int n = controls->dim;
  hjctl_status status;
  if (cost->unit.dim != n) {
    return HJCTL_INVALID_INPUT;
  }
  if (hjctl_k_start_problem(problem, HJCTL_HOPF, cost, controls, arena) != HJCTL_SOLVED) {
    return HJCTL_NO_MEMORY;
  }
  problem->hopf.solver = hjctl_k_choose_solver(&cost->unit, controls);
  status = hjctl_k_measure_axes(&problem->cost, arena);
  if (status == HJCTL_SOLVED && running != NULL) {
    status = hjctl_k_add_running_cost(problem, running, arena);
  }
  if (status == HJCTL_SOLVED) {
    status = hjctl_k_build_hopf_scaling(problem, arena);
  }
  if (status != HJCTL_SOLVED) {
    return status;
  }
  if (problem->hopf.solver == HJCTL_SECULAR) {
    return hjctl_k_align_axes(&problem->hopf.control_axes, &cost->unit, controls, arena);
  }
  if (problem->hopf.solver == HJCTL_PATH && !problem->hopf.far_bounds) {
    matrix = hjctl_k_take(arena, (size_t)(n * n));
    if (matrix != NULL) {
      hjctl_k_fill_path_matrix(problem, matrix);
    }
  }
  return hjctl_k_outcome(arena);
}

/* hopf.distance: Distances to a set: the control that ends nearest to x in unit time is the nearest point. */

static inline size_t hjctl_k_bound_polyhedron_work(const hjctl_set *region) {
  return region->bounded || region->kind == HJCTL_BOX ? (size_t)0 : (size_t)(region->count + 2 * region->dim) * (size_t)(region->dim + 1);
}

/* Cuts an unbounded polyhedron down to a cube that holds the point nearest to x in any ℓp norm. */
static inline void hjctl_k_bound_polyhedron(hjctl_set *polyhedron, const hjctl_real *x, hjctl_real *work) {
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
  polyhedron->factor = NULL;
  polyhedron->inverse = NULL;
}

static inline hjctl_status hjctl_k_distance_to_convex(const hjctl_problem *metric, const hjctl_real *x, const hjctl_k_Settings *settings, hjctl_real *distance, hjctl_real *nearest, hjctl_real *work) {
  const hjctl_set *region = &metric->controls;
  hjctl_problem fenced;
  hjctl_solution solution;
  int n = region->dim;
  solution.status = HJCTL_SOLVED;
  if (metric->cost.unit.kind == HJCTL_BALL || region->kind == HJCTL_BOX || (region->solid && hjctl_k_set_gauge(region, x, work) <= HJCTL_REAL(1.0))) {
    hjctl_k_set_project(region, x, nearest, work);
  } else {
    fenced = metric[0];
    if (!region->bounded) {
      hjctl_k_bound_polyhedron(&fenced.controls, x, work);
    }
    hjctl_k_solve_one(&fenced, x, HJCTL_REAL(1.0), settings, &solution, work + hjctl_k_bound_polyhedron_work(region));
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
      d[i] = box->lower[i] + (box->upper[i] - box->lower[i]) * hjctl_min((wanted - low) / (high - low), HJCTL_REAL(1.0));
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
  hjctl_real disturbed[HJCTL_MAX_DIM];
  hjctl_k_copy(problem->n, x, disturbed);
  hjctl_k_add_scaled(problem->n, t, solution->disturbance, disturbed);
  hjctl_k_solve_one(problem, disturbed, t, settings, solution, work);
}

/* D = κC + shift, with κ ≤ 1: the disturbance cancels the share κ of any control. */
static inline void hjctl_k_solve_scaled_game(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, const hjctl_k_Settings *settings, hjctl_solution *solution, hjctl_real *work) {
  const hjctl_set *controls = &problem->controls;
  hjctl_real *d = solution->disturbance;
  hjctl_real disturbed[HJCTL_MAX_DIM];
  hjctl_real share = problem->hopf.disturbance.radius / controls->radius;
  int n = controls->dim;
  hjctl_k_fill(n, HJCTL_REAL(0.0), d);
  hjctl_k_add_center(n, HJCTL_REAL(1.0), problem->hopf.disturbance.center, d);
  hjctl_k_add_center(n, -share, controls->center, d);
  hjctl_k_copy(n, x, disturbed);
  hjctl_k_add_scaled(n, t, d, disturbed);
  hjctl_k_solve_one(problem, disturbed, t * (HJCTL_REAL(1.0) - share), settings, solution, work);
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

/* staged.active_set_rollout: The active-set method's roll-out, from w to z. It stops where the rest is the LQR law, which keeps every bound. */

/* slack = min(upper − z_ref, z_ref − lower). False if `lqr_bounds` cannot show that no constraint is active. */
static inline int hjctl_k_find_slacks(const hjctl_problem *problem, hjctl_k_Workspace *ws) {
  hjctl_real *slacks = hjctl_k_row_array(problem, ws, HJCTL_K_ROW_SLACKS);
  if (problem->staged.lqr_bounds == NULL || ws->qp.drifts) {
    return 0;
  }
  for (int i = 0, hjctl_i_end = problem->staged.stage_rows; i < hjctl_i_end; i++) {
    slacks[i] = hjctl_min(ws->qp.upper[i] - ws->qp.z_ref[i], ws->qp.z_ref[i] - ws->qp.lower[i]);
  }
  return 1;
}

/* The first k with |Sy|·lqr_bounds[k] < slack in every row, where `size` is |Sy|²; or `most`. */
static inline int hjctl_k_stages_at_risk(const hjctl_problem *problem, const hjctl_k_Workspace *ws, hjctl_real size, int most) {
  const hjctl_staged *staged = &problem->staged;
  const hjctl_real *lqr_bounds = staged->lqr_bounds;
  const hjctl_real *slacks = hjctl_k_row_array(problem, ws, HJCTL_K_ROW_SLACKS);
  int k = 0;
  size = hjctl_sqrt(size + HJCTL_TINY);
  for (int i = 0, hjctl_i_end = staged->stage_rows; i < hjctl_i_end; i++) {
    while (!(size * lqr_bounds[i] < slacks[i])) {
      k = k + 1;
      lqr_bounds = lqr_bounds + staged->stage_rows;
      if (k >= most || staged->gain_count != 1) {
        return most;
      }
    }
  }
  return k;
}

/* v = T⁻¹(w − Uy), y ← Ay + Bv, and z = z_ref + rows·(v, y, y⁺). It adds no drift. */
static inline void hjctl_k_roll_stage(const hjctl_problem *problem, const hjctl_real *gain, const hjctl_real *w, const hjctl_real *z_ref, hjctl_real *y, hjctl_real *z) {
  hjctl_real point[3 * HJCTL_MAX_DIM];
  int m = problem->m;
  int n = problem->order;
  hjctl_k_unroll_sparse(HJCTL_K_MANY);
  hjctl_k_copy(m, w, point);
  hjctl_k_copy(n, y, point + m);
  hjctl_k_solve_for_input(problem, gain, point);
  hjctl_k_find_next_state(problem, problem->staged.ba, point);
  hjctl_k_find_rows(problem, point, z_ref, z);
  hjctl_k_copy(n, point + m + n, y);
}

/* z_drifted = z_ref + rows·(0, 0, drift). */
static inline void hjctl_k_find_drifted_rows(const hjctl_problem *problem, hjctl_k_Workspace *ws) {
  hjctl_real point[3 * HJCTL_MAX_DIM];
  hjctl_k_fill(problem->m + problem->order, HJCTL_REAL(0.0), point);
  hjctl_k_copy(problem->order, ws->ref.drift, point + problem->m + problem->order);
  hjctl_k_find_rows(problem, point, ws->qp.z_ref, hjctl_k_row_array(problem, ws, HJCTL_K_ROW_Z_DRIFTED));
}

/* From `first` to `end`; w is 0 from stage `active` on. Returns the stage at which it stops, and leaves its y. */
static inline int hjctl_k_roll_stages(const hjctl_problem *problem, hjctl_k_Workspace *ws, int first, int end, int active, int stops_early, hjctl_real *y) {
  const hjctl_real *z_ref = ws->qp.drifts ? hjctl_k_row_array(problem, ws, HJCTL_K_ROW_Z_DRIFTED) : ws->qp.z_ref;
  const hjctl_real *w = ws->w + first * problem->m;
  hjctl_real *z = ws->z + first * problem->staged.stage_rows;
  hjctl_real idle[HJCTL_MAX_DIM];
  hjctl_real size;
  int m = problem->m;
  int test = stops_early ? (4 > active ? 4 : active) : -1;
  int k = first;
  for (int j = 0; j < m; j++) {
    idle[j] = HJCTL_REAL(0.0);
  }
  while (k < end) {
    if (k == test) {
      size = hjctl_k_value_size(problem, hjctl_k_gain_record(problem, ws->qp.steps - k), y);
      end = k + hjctl_k_stages_at_risk(problem, ws, size, end - k);
      test += 4 + (k >> 1);
      continue;
    }
    for (int j = 0, hjctl_j_end = ws->qp.drifts ? m : 0; j < hjctl_j_end; j++) {
      idle[j] = (k < active ? w[j] : HJCTL_REAL(0.0)) - ws->qp.feedforward[k * m + j];
    }
    hjctl_k_roll_stage(problem, hjctl_k_gain_at(problem, &ws->qp, k), k < active && !ws->qp.drifts ? w : &idle[0], z_ref, y, z);
    if (ws->qp.drifts) {
      hjctl_k_add_scaled(problem->order, HJCTL_REAL(1.0), ws->ref.drift, y);
    }
    w += m;
    z += problem->staged.stage_rows;
    k += 1;
  }
  return end;
}

/* staged.build_effects: What the inputs do to each row. No table depends on the longest horizon, so no answer does. */

/* The root of each row's sum of squares, after a unit of w's entry j; and the first stage at which it moves. */
static inline void hjctl_k_follow_impulse(const hjctl_problem *problem, int horizon, int j, hjctl_real *effects, hjctl_whole *places) {
  const hjctl_staged *staged = &problem->staged;
  hjctl_real point[3 * HJCTL_MAX_DIM];
  hjctl_real sizes[3 * HJCTL_MAX_DIM];
  hjctl_real z;
  int m = problem->m;
  int n = problem->order;
  int size = m + n;
  hjctl_k_fill(size, HJCTL_REAL(0.0), point);
  point[j] = HJCTL_REAL(1.0);
  for (int k = 0, hjctl_k_end = staged->continuous ? 1 : n + 1 > horizon ? n + 1 : horizon; k < hjctl_k_end; k++) {
    hjctl_k_solve_for_input(problem, hjctl_k_gain_record(problem, 0 > horizon - 1 - k ? 0 : horizon - 1 - k), point);
    hjctl_k_find_next_state(problem, staged->ba, point);
    hjctl_k_copy(size, point, sizes);
    for (int i = 0; i < n; i++) {
      sizes[size + i] = hjctl_k_terms(size, staged->ba + i * size, point);
    }
    for (int i = 0, hjctl_i_end = hjctl_k_all_rows(staged); i < hjctl_i_end; i++) {
      z = hjctl_k_row_times(staged, i, point);
      if (hjctl_abs(z) > hjctl_k_factor_error() * hjctl_k_row_terms(staged, i, sizes)) {
        effects[i * m + j] += z * z;
        places[i * HJCTL_K_ROW_PLACES + HJCTL_K_ROW_LAG] = k < places[i * HJCTL_K_ROW_PLACES + HJCTL_K_ROW_LAG] ? k : places[i * HJCTL_K_ROW_PLACES + HJCTL_K_ROW_LAG];
      }
    }
    hjctl_k_fill(m, HJCTL_REAL(0.0), point);
    hjctl_k_copy(n, point + size, point + m);
  }
  for (int i = 0, hjctl_i_end = hjctl_k_all_rows(staged); i < hjctl_i_end; i++) {
    effects[i * m + j] = hjctl_sqrt(effects[i * m + j]);
  }
}

/* What input j adds to each row in each of the first stages, with no feedback. */
static inline void hjctl_k_add_responses(const hjctl_problem *problem, int j, hjctl_real size, hjctl_real *responses) {
  hjctl_real point[3 * HJCTL_MAX_DIM];
  hjctl_real z;
  int m = problem->m;
  int n = problem->order;
  hjctl_k_fill(m + n, HJCTL_REAL(0.0), point);
  point[j] = HJCTL_REAL(1.0);
  for (int k = 0; k < HJCTL_K_EASED_STAGES; k++) {
    hjctl_k_find_next_state(problem, problem->staged.ba, point);
    for (int i = 0, hjctl_i_end = problem->staged.stage_rows; i < hjctl_i_end; i++) {
      z = hjctl_abs(hjctl_k_row_times(&problem->staged, i, point));
      for (int later = k; later < (z > HJCTL_REAL(0.0) ? HJCTL_K_EASED_STAGES : 0); later++) {
        responses[i * HJCTL_K_EASED_STAGES + later] += size * z;
      }
    }
    point[j] = HJCTL_REAL(0.0);
    hjctl_k_copy(n, point + m + n, point + m);
  }
}

/* The rows of one set get the earliest lag and the largest response. Returns whether they may be eased: a hard
 * constraint on a state that the inputs move only through others. */
static inline int hjctl_k_join_rows(const hjctl_problem *problem, int first, int count, hjctl_whole *places, hjctl_real *responses) {
  hjctl_real *own = responses + first * HJCTL_K_EASED_STAGES;
  int lag = HJCTL_K_NEVER;
  int slow;
  for (int i = first; i < first + count; i++) {
    lag = lag < places[i * HJCTL_K_ROW_PLACES + HJCTL_K_ROW_LAG] ? lag : places[i * HJCTL_K_ROW_PLACES + HJCTL_K_ROW_LAG];
    for (int k = 0; k < HJCTL_K_EASED_STAGES; k++) {
      own[k] = hjctl_max(responses[i * HJCTL_K_EASED_STAGES + k], own[k]);
    }
  }
  slow = HJCTL_REAL(2.0) * (hjctl_real)HJCTL_K_EASED_STAGES * own[0] < own[(int)HJCTL_K_EASED_STAGES - 1] && own[(int)HJCTL_K_EASED_STAGES - 1] < hjctl_k_endless_response();
  slow = slow && hjctl_k_row_role(&problem->staged, first) == HJCTL_K_HARD_ROW && hjctl_k_is_state_row(problem, first);
  for (int i = first; i < first + count; i++) {
    places[i * HJCTL_K_ROW_PLACES + HJCTL_K_ROW_LAG] = lag;
    hjctl_k_copy(HJCTL_K_EASED_STAGES, own, responses + i * HJCTL_K_EASED_STAGES);
  }
  if (!slow) {
    hjctl_k_fill(count * HJCTL_K_EASED_STAGES, HJCTL_REAL(0.0), own);
  }
  return slow;
}

static inline hjctl_status hjctl_k_build_effects(hjctl_problem *problem, const hjctl_real *ranges, hjctl_arena *arena) {
  hjctl_staged *staged = &problem->staged;
  const hjctl_limit *limit = &staged->input_limit;
  hjctl_whole *places = (hjctl_whole *)staged->row_places;
  int m = problem->m;
  int rows = hjctl_k_all_rows(staged);
  int octaves = hjctl_k_octave(problem->plant.steps) + 1;
  int first;
  hjctl_real *effects = hjctl_k_take(arena, (size_t)(octaves * rows * m));
  hjctl_real *responses = hjctl_k_take(arena, (size_t)(staged->stage_rows * HJCTL_K_EASED_STAGES));
  int slow = 0;
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  for (int i = 0; i < rows; i++) {
    places[i * HJCTL_K_ROW_PLACES + HJCTL_K_ROW_LAG] = HJCTL_K_NEVER;
  }
  for (int j = 0; j < m; j++) {
    for (int i = 0; i < octaves; i++) {
      hjctl_k_follow_impulse(problem, 1 << i, j, effects + i * rows * m, places);
    }
    hjctl_k_add_responses(problem, j, ranges[j], responses);
  }
  for (int i = 0, hjctl_i_end = staged->intervals; i < hjctl_i_end; i++) {
    if (hjctl_k_join_rows(problem, i, 1, places, responses)) {
      slow = 1;
    }
  }
  first = staged->intervals;
  while (limit != NULL) {
    if (limit->form != HJCTL_INTERVALS) {
      if (hjctl_k_join_rows(problem, first, limit->count, places, responses)) {
        slow = 1;
      }
      first += limit->count;
    }
    limit = limit->others;
  }
  {
    const hjctl_real *hjctl_held0 = effects;
    const hjctl_real *hjctl_held1 = slow && !staged->continuous ? responses : NULL;
    staged->effects = hjctl_held0;
    staged->responses = hjctl_held1;
  }
  if (staged->responses == NULL) {
    hjctl_k_give_back(arena, responses);
  }
  return hjctl_k_is_finite(octaves * rows * m, effects) ? HJCTL_SOLVED : HJCTL_INVALID_INPUT;
}

/* staged.build_impulses: The tables of the active-set method, for a problem whose constraints are all intervals and that has no goal. */

enum {
  HJCTL_K_MAX_IMPULSES = 262144,
  HJCTL_K_AMPLE_ACTIVE = 128
};

static inline void hjctl_k_open_row(const hjctl_problem *problem, int i, hjctl_real *adjoint) {
  hjctl_k_fill(problem->m + 2 * problem->order, HJCTL_REAL(0.0), adjoint);
  hjctl_k_add_row(&problem->staged, i, HJCTL_REAL(1.0), adjoint);
}

/* Back over a stage that has this many steps after it, under the LQR law. */
static inline void hjctl_k_carry_row(const hjctl_problem *problem, int to_go, hjctl_real *adjoint, hjctl_real *in_w) {
  hjctl_k_propagate_adjoint(problem, problem->staged.ba, adjoint);
  hjctl_k_eliminate_input(problem, hjctl_k_gain_record(problem, to_go), adjoint);
  hjctl_k_copy(problem->m, adjoint, in_w);
  hjctl_k_step_back(problem, adjoint);
}

/* |S⁻ᵀc|, for the packed S; infinite if the cost does not see all of c. It uses c up. */
static inline hjctl_real hjctl_k_lqr_bound(int n, const hjctl_real *root, hjctl_real *c) {
  for (int i = 0; i < n; i++) {
    if (c[i] != HJCTL_REAL(0.0)) {
      if (root[0] == HJCTL_REAL(0.0)) {
        return HJCTL_INF;
      }
      c[i] /= root[0];
      hjctl_k_add_scaled(n - i - 1, -c[i], root + 1, c + i + 1);
    }
    root += n - i;
  }
  return hjctl_k_safe_norm(n, c);
}

/* Whether the terms of Sy can never cancel by much. */
static inline int hjctl_k_is_well_scaled(int n, const hjctl_real *root) {
  hjctl_real sizes[HJCTL_MAX_DIM];
  hjctl_real c[HJCTL_MAX_DIM];
  const hjctl_real *row = root;
  hjctl_real total = HJCTL_REAL(0.0);
  hjctl_k_fill(n, HJCTL_REAL(0.0), sizes);
  for (int i = 0; i < n; i++) {
    for (int j = i; j < n; j++) {
      sizes[j] += hjctl_abs(row[j - i]);
    }
    row += n - i;
  }
  for (int j = 0; j < n; j++) {
    hjctl_k_fill(n, HJCTL_REAL(0.0), c);
    c[j] = sizes[j];
    total += hjctl_k_lqr_bound(n, root, c);
  }
  return total <= hjctl_k_largest_cancellation();
}

static inline int hjctl_k_bounded_stages(const hjctl_staged *staged, int impulse_steps) {
  return staged->gain_count == 1 ? impulse_steps : 1;
}

/* False if some row has none. */
static inline int hjctl_k_find_lqr_bounds(const hjctl_problem *problem, hjctl_real *lqr_bounds) {
  const hjctl_staged *staged = &problem->staged;
  const hjctl_real *root;
  hjctl_real adjoint[3 * HJCTL_MAX_DIM];
  hjctl_real c[HJCTL_MAX_DIM];
  hjctl_real bound;
  int rows = staged->stage_rows;
  int stages = hjctl_k_bounded_stages(staged, staged->impulse_steps);
  for (int to_go = 0, hjctl_to_go_end = staged->impulse_steps < staged->gain_count ? staged->impulse_steps : staged->gain_count; to_go < hjctl_to_go_end; to_go++) {
    root = hjctl_k_gain_record(problem, to_go + 1) + hjctl_k_gain_size(problem);
    if (!hjctl_k_is_well_scaled(problem->order, root)) {
      return 0;
    }
    for (int i = 0; i < rows; i++) {
      hjctl_k_open_row(problem, i, adjoint);
      for (int k = 0; k < stages; k++) {
        hjctl_k_carry_row(problem, to_go, adjoint, c);
        hjctl_k_copy(problem->order, adjoint + problem->m + problem->order, c);
        bound = hjctl_k_lqr_bound_margin() * hjctl_k_lqr_bound(problem->order, root, c);
        if (!(bound < hjctl_k_largest_entry())) {
          return 0;
        }
        lqr_bounds[k * rows + i] = hjctl_max(lqr_bounds[k * rows + i], bound);
      }
    }
  }
  for (int k = (stages - 1) * rows - 1; k > -1; k--) {
    lqr_bounds[k] = hjctl_max(lqr_bounds[k + rows], lqr_bounds[k]);
  }
  return 1;
}

static inline int hjctl_k_impulse_count(const hjctl_problem *problem, int impulse_steps) {
  return hjctl_k_strip_start(problem, impulse_steps, impulse_steps < problem->staged.gain_count ? impulse_steps : problem->staged.gain_count);
}

/* As many rows as can be active; but for a long horizon, no more than fit in the memory of Newton's method. */
static inline int hjctl_k_most_active(const hjctl_problem *problem) {
  int most = problem->staged.impulse_steps * hjctl_k_active_per_stage(problem);
  int count = (int)HJCTL_K_AMPLE_ACTIVE < most ? (int)HJCTL_K_AMPLE_ACTIVE : most;
  while (count < most && (size_t)hjctl_k_packed_size(count + 1) <= hjctl_k_newton_scratch_size(problem)) {
    count += 1;
  }
  return count;
}

/* Leaves the problem to Newton's method. */
static inline void hjctl_k_drop_impulses(hjctl_problem *problem) {
  problem->staged.impulse_steps = 0;
  problem->staged.max_active = 0;
  problem->staged.impulses = NULL;
  problem->staged.lqr_bounds = NULL;
}

static inline hjctl_status hjctl_k_build_impulses(hjctl_problem *problem, hjctl_arena *arena) {
  hjctl_staged *staged = &problem->staged;
  hjctl_real adjoint[3 * HJCTL_MAX_DIM];
  hjctl_real *impulses;
  hjctl_real *lqr_bounds;
  hjctl_real *out;
  int longest = (1 << (24 - HJCTL_K_ROW_BITS)) - 1 < problem->plant.steps ? (1 << (24 - HJCTL_K_ROW_BITS)) - 1 : problem->plant.steps;
  int impulse_steps = 0;
  if (staged->curved || staged->continuous || staged->energy_only || !(0 < staged->stage_rows && staged->stage_rows < (1 << HJCTL_K_ROW_BITS))) {
    return HJCTL_SOLVED;
  }
  while (impulse_steps < longest && hjctl_k_impulse_count(problem, impulse_steps + 1) <= HJCTL_K_MAX_IMPULSES) {
    impulse_steps += 1;
  }
  if (impulse_steps == 0) {
    return HJCTL_SOLVED;
  }
  impulses = hjctl_k_take(arena, (size_t)hjctl_k_impulse_count(problem, impulse_steps));
  lqr_bounds = hjctl_k_take(arena, (size_t)(hjctl_k_bounded_stages(staged, impulse_steps) * staged->stage_rows));
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  out = impulses;
  for (int strip = 0, hjctl_strip_end = impulse_steps < staged->gain_count ? impulse_steps : staged->gain_count; strip < hjctl_strip_end; strip++) {
    for (int i = 0, hjctl_i_end = staged->stage_rows; i < hjctl_i_end; i++) {
      hjctl_k_open_row(problem, i, adjoint);
      out += (impulse_steps - strip) * problem->m;
      for (int back = 0; back < impulse_steps - strip; back++) {
        hjctl_k_carry_row(problem, strip + back, adjoint, out - (back + 1) * problem->m);
      }
    }
  }
  if (!(hjctl_k_sum_norm(hjctl_k_impulse_count(problem, impulse_steps), impulses) < hjctl_k_largest_entry())) {
    hjctl_k_give_back(arena, impulses);
    return HJCTL_SOLVED;
  }
  staged->impulses = impulses;
  staged->impulse_steps = impulse_steps;
  staged->max_active = hjctl_k_most_active(problem);
  if (hjctl_k_find_lqr_bounds(problem, lqr_bounds)) {
    staged->lqr_bounds = lqr_bounds;
  }
  return HJCTL_SOLVED;
}

/* staged.infeasibility: The infeasibility certificate: Farkas's proof that no plan keeps the hard rows, from their multipliers λ.
 *
 * Any plan that keeps them has Σλ·(z − b) ≤ 0, where b is the point of the boundary at which λ is normal. That sum is
 * linear in the inputs, so the controls' support function gives its least value. If that is above Σ|λ|·tolerance, there is
 * no such plan. */

typedef struct hjctl_k_Farkas {
  hjctl_real fixed;
  hjctl_real spent;
  hjctl_real roundoff;
  int holds;
  hjctl_real adjoint[3 * HJCTL_MAX_DIM];
} hjctl_k_Farkas;

/* Carries the adjoint back over one stage, whose input makes the sum as small as it can. */
static inline void hjctl_k_extend_farkas(const hjctl_problem *problem, const hjctl_k_Workspace *ws, hjctl_k_Farkas *farkas) {
  hjctl_real *adjoint = farkas->adjoint;
  int m = problem->m;
  int size = m + problem->order;
  hjctl_real support;
  farkas->spent -= hjctl_k_dot(problem->order, adjoint + size, ws->ref.drift);
  farkas->roundoff += hjctl_k_factor_error() * hjctl_k_terms(problem->order, adjoint + size, ws->ref.drift);
  hjctl_k_propagate_adjoint(problem, ws->qp.ba, adjoint);
  hjctl_k_scale(m, -HJCTL_REAL(1.0), adjoint, adjoint);
  support = hjctl_k_set_support(hjctl_k_controls_of(problem, ws->qp.boxes), adjoint, ws->scratch);
  farkas->spent += support - hjctl_k_dot(m, adjoint, ws->ref.u);
  farkas->roundoff += hjctl_k_long_sum_error() * (hjctl_abs(support) + hjctl_k_terms(m, adjoint, ws->ref.u));
  hjctl_k_step_back(problem, adjoint);
}

static inline hjctl_real hjctl_k_start_term(const hjctl_problem *problem, const hjctl_k_Workspace *ws, const hjctl_k_Farkas *farkas) {
  return hjctl_k_dot(problem->order, farkas->adjoint + problem->m + problem->order, ws->ref.y0);
}

/* Whether the least value, fixed + adjoint·y0 − spent, is above its roundoff. */
static inline int hjctl_k_proves_infeasible(const hjctl_problem *problem, const hjctl_k_Workspace *ws, const hjctl_k_Farkas *farkas) {
  hjctl_real noise = hjctl_k_long_sum_error() * hjctl_k_terms(problem->order, farkas->adjoint + problem->m + problem->order, ws->ref.y0);
  return farkas->fixed + hjctl_k_start_term(problem, ws, farkas) - farkas->spent > farkas->roundoff + noise;
}

static inline int hjctl_k_certify_infeasibility(const hjctl_problem *problem, const hjctl_k_Workspace *ws, hjctl_k_Farkas *farkas) {
  const hjctl_staged *staged = &problem->staged;
  hjctl_real multiplier;
  hjctl_real offset;
  int at;
  farkas->fixed = HJCTL_REAL(0.0);
  farkas->spent = HJCTL_REAL(0.0);
  farkas->roundoff = HJCTL_REAL(0.0);
  hjctl_k_fill(problem->m + 2 * problem->order, HJCTL_REAL(0.0), farkas->adjoint);
  for (int k = ws->qp.steps - 1; k > -1; k--) {
    for (int i = 0, hjctl_i_end = hjctl_k_rows_at(problem, &ws->qp, k); i < hjctl_i_end; i++) {
      at = k * staged->stage_rows + i;
      multiplier = ws->newton.penalty[i] * hjctl_k_excess_of(staged, &ws->newton, i, at);
      if (multiplier == HJCTL_REAL(0.0) || !hjctl_k_is_hard(problem, &ws->relax, i)) {
        continue;
      }
      if (hjctl_k_row_role(staged, i) == HJCTL_K_CONTROL_ROW && staged->tightening == NULL) {
        continue;
      }
      hjctl_k_add_row(staged, i, multiplier, farkas->adjoint);
      offset = hjctl_k_boundary_point(staged, ws, i, k, at) - ws->qp.z_ref[i];
      offset = multiplier * (offset + hjctl_k_eased_by(problem, ws, i, k));
      if (hjctl_k_is_state_row(problem, i)) {
        farkas->fixed -= offset;
      } else {
        farkas->spent += offset;
      }
      farkas->roundoff += hjctl_abs(multiplier) * ws->scales.tolerance[i];
    }
    hjctl_k_extend_farkas(problem, ws, farkas);
  }
  farkas->holds = hjctl_k_proves_infeasible(problem, ws, farkas);
  return farkas->holds;
}

/* staged.newton_step: One step of Newton's method on the augmented Lagrangian, with an exact line search. */

typedef struct hjctl_k_NewtonStep {
  hjctl_real decrement;
  int exact;
} hjctl_k_NewtonStep;

/* What the intervals add to the slope over this length; and to the second derivative at its end. */
static inline hjctl_real hjctl_k_interval_slope(const hjctl_problem *problem, const hjctl_k_Workspace *ws, hjctl_real length, hjctl_real *second_derivative) {
  const hjctl_staged *staged = &problem->staged;
  hjctl_real total = HJCTL_REAL(0.0);
  hjctl_real sum;
  hjctl_real curvature;
  hjctl_real dz;
  hjctl_real over;
  hjctl_real under;
  hjctl_real shifted;
  int at;
  for (int i = 0, hjctl_i_end = staged->intervals; i < hjctl_i_end; i++) {
    sum = HJCTL_REAL(0.0);
    curvature = HJCTL_REAL(0.0);
    for (int k = 0, hjctl_k_end = ws->qp.steps; k < hjctl_k_end; k++) {
      at = k * staged->stage_rows + i;
      dz = ws->newton.dz[at];
      over = ws->newton.over[at];
      under = ws->newton.under[at];
      shifted = length * dz;
      if (over + shifted > HJCTL_REAL(0.0)) {
        sum = sum + dz * (shifted + hjctl_min(over, HJCTL_REAL(0.0)));
        curvature = curvature + dz * dz;
      } else if (over > HJCTL_REAL(0.0)) {
        sum -= dz * over;
      }
      if (under - shifted > HJCTL_REAL(0.0)) {
        sum = sum + dz * (shifted - hjctl_min(under, HJCTL_REAL(0.0)));
        curvature = curvature + dz * dz;
      } else if (under > HJCTL_REAL(0.0)) {
        sum += dz * under;
      }
    }
    total += ws->newton.penalty[i] * sum;
    second_derivative[0] += ws->newton.penalty[i] * curvature;
  }
  return total;
}

/* The same for the other sets, whose second derivative is taken along their excess alone. */
static inline hjctl_real hjctl_k_sets_slope(const hjctl_problem *problem, const hjctl_k_Workspace *ws, hjctl_real length, hjctl_real *second_derivative) {
  hjctl_k_SetConstraint constraint;
  hjctl_real s[HJCTL_MAX_DIM];
  hjctl_real excess[HJCTL_MAX_DIM];
  const hjctl_real *dz;
  hjctl_real total = HJCTL_REAL(0.0);
  hjctl_real along;
  hjctl_real size;
  hjctl_k_first_set(problem, 0, ws->qp.steps, 0, &constraint);
  while (hjctl_k_next_set(problem, ws, &constraint)) {
    dz = ws->newton.dz + constraint.at;
    if (constraint.form == HJCTL_PINNED) {
      for (int i = 0, hjctl_i_end = constraint.count; i < hjctl_i_end; i++) {
        along = ws->newton.penalty[constraint.first + i] * dz[i] * dz[i];
        total += length * along;
        second_derivative[0] += along;
      }
      continue;
    }
    hjctl_k_move_set_point(&constraint, ws, length, s, excess);
    along = hjctl_k_dot(constraint.count, excess, dz);
    size = hjctl_k_dot(constraint.count, excess, excess);
    hjctl_k_add_scaled(constraint.count, -HJCTL_REAL(1.0), ws->newton.excess + constraint.at, excess);
    total += ws->newton.penalty[constraint.first] * hjctl_k_dot(constraint.count, excess, dz);
    if (size > HJCTL_REAL(0.0)) {
      along = constraint.form == HJCTL_PROXIMAL ? HJCTL_REAL(0.0) : along * along / size;
      along = hjctl_max(along, hjctl_k_dot(constraint.count, excess, dz) / length);
      second_derivative[0] += ws->newton.penalty[constraint.first] * along;
    }
  }
  return total;
}

/* The slope rises, and for intervals in straight pieces: Newton's method again, kept within a bracket.
 *
 * For other sets the second derivative is only a guess, so there the bracket is halved where that gains too little. */
static inline hjctl_real hjctl_k_search_line(const hjctl_problem *problem, const hjctl_k_Workspace *ws, hjctl_real decrement) {
  hjctl_real own = hjctl_k_dot(ws->qp.steps * problem->m, ws->dw, ws->dw);
  hjctl_real length = HJCTL_REAL(1.0);
  hjctl_real low = HJCTL_REAL(0.0);
  hjctl_real high = HJCTL_INF;
  hjctl_real previous = HJCTL_INF;
  hjctl_real slope;
  hjctl_real curvature;
  int slow;
  for (int trial_ = 0; trial_ < HJCTL_K_SEARCH_TRIALS; trial_++) {
    curvature = own;
    slope = length * own - decrement + hjctl_k_interval_slope(problem, ws, length, &curvature);
    slope += hjctl_k_sets_slope(problem, ws, length, &curvature);
    if (hjctl_abs(slope) <= hjctl_k_flat_slope() * decrement) {
      return length;
    }
    low = slope < HJCTL_REAL(0.0) ? length : low;
    high = slope < HJCTL_REAL(0.0) ? high : length;
    slow = problem->staged.curved && HJCTL_REAL(0.5) < slope / previous && slope / previous <= HJCTL_REAL(1.0);
    length = length - slope / curvature;
    previous = slope;
    if (slow || !(low < length && length < high)) {
      length = !(high < HJCTL_INF) ? HJCTL_REAL(4.0) * low : low > HJCTL_REAL(0.0) ? HJCTL_REAL(0.5) * (low + high) : HJCTL_REAL(0.1) * high;
    }
    if (high - low <= hjctl_k_long_sum_error() * low) {
      return high;
    }
  }
  return high <= HJCTL_REAL(1.001) * low ? high : low;
}

/* s += length·dz. Returns whether the Hessian may have changed. */
static inline int hjctl_k_move_rows(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_real length) {
  const hjctl_staged *staged = &problem->staged;
  hjctl_k_SetConstraint constraint;
  hjctl_real s[HJCTL_MAX_DIM];
  hjctl_real excess[HJCTL_MAX_DIM];
  hjctl_real over;
  hjctl_real under;
  int at;
  int changed = 0;
  for (int k = 0, hjctl_k_end = ws->qp.steps; k < hjctl_k_end; k++) {
    for (int i = 0, hjctl_i_end = staged->intervals; i < hjctl_i_end; i++) {
      at = k * staged->stage_rows + i;
      over = ws->newton.over[at] + length * ws->newton.dz[at];
      under = ws->newton.under[at] - length * ws->newton.dz[at];
      if ((over > HJCTL_REAL(0.0) || under > HJCTL_REAL(0.0)) != (ws->newton.over[at] > HJCTL_REAL(0.0) || ws->newton.under[at] > HJCTL_REAL(0.0))) {
        changed = 1;
      } else if ((over > HJCTL_REAL(0.0) && ws->newton.under[at] > HJCTL_REAL(0.0)) || (under > HJCTL_REAL(0.0) && ws->newton.over[at] > HJCTL_REAL(0.0))) {
        changed = changed || ws->qp.lower[i] < ws->qp.upper[i];
      }
      ws->newton.over[at] = over;
      ws->newton.under[at] = under;
    }
  }
  hjctl_k_first_set(problem, 0, ws->qp.steps, 0, &constraint);
  while (hjctl_k_next_set(problem, ws, &constraint)) {
    hjctl_k_move_set_point(&constraint, ws, length, s, excess);
    if (constraint.form != HJCTL_PINNED && hjctl_k_max_norm(constraint.count, excess) + hjctl_k_max_norm(constraint.count, ws->newton.excess + constraint.at) > HJCTL_REAL(0.0)) {
      changed = 1;
    }
    hjctl_k_copy(constraint.count, s, ws->newton.point + constraint.at);
    hjctl_k_copy(constraint.count, excess, ws->newton.excess + constraint.at);
  }
  ws->newton.stale = ws->newton.stale || changed;
  return changed;
}

static inline void hjctl_k_take_newton_step(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_k_NewtonStep *step) {
  hjctl_real unused[HJCTL_MAX_DIM];
  hjctl_real length;
  if (ws->newton.stale) {
    hjctl_k_factorise(problem, ws);
  }
  step->decrement = hjctl_k_sweep_back(problem, ws, ws->newton.factored, unused);
  step->exact = 1;
  ws->iterations += 1;
  if (step->decrement > HJCTL_REAL(0.0)) {
    hjctl_k_sweep_forward(problem, ws);
    length = hjctl_k_search_line(problem, ws, step->decrement);
    hjctl_k_add_scaled(ws->qp.steps * problem->m, length, ws->dw, ws->w);
    step->exact = !hjctl_k_move_rows(problem, ws, length) && length == HJCTL_REAL(1.0);
  }
}

/* staged.plan_certificate: The certificate of a plan: its violations and its duality gap, from a fresh roll-out that owes nothing to the solver.
 *
 * For the multipliers λ, the gap is ½|w + Mᵀλ|² + Σ (f(z) + f*(λ) − λ·z), where f is a row's cost. No term is negative, so
 * nothing cancels. A hard constraint that the plan violates counts as if it were that much wider. */

typedef struct hjctl_k_PlanCertificate {
  hjctl_real quadratic;
  hjctl_real goal;
  hjctl_real soft;
  hjctl_real gap;
  hjctl_real explained;
  hjctl_real offset_roundoff;
  hjctl_real soft_explained;
  hjctl_real violation;
  hjctl_real gradient[HJCTL_MAX_DIM];
} hjctl_k_PlanCertificate;

static inline void hjctl_k_clear_certificate(hjctl_k_PlanCertificate *cert) {
  cert->goal = HJCTL_REAL(0.0);
  cert->soft = HJCTL_REAL(0.0);
  cert->gap = HJCTL_REAL(0.0);
  cert->violation = HJCTL_REAL(0.0);
  cert->explained = HJCTL_REAL(0.0);
  cert->soft_explained = HJCTL_REAL(0.0);
  cert->offset_roundoff = HJCTL_REAL(0.0);
}

/* z − proj(z) for each row of this stage. For a goal with a weight, that is all of z. */
static inline void hjctl_k_find_violations(const hjctl_problem *problem, hjctl_k_Workspace *ws, int k, hjctl_real *violations) {
  const hjctl_staged *staged = &problem->staged;
  const hjctl_real *z = ws->z + k * staged->stage_rows;
  hjctl_k_SetConstraint constraint;
  for (int i = 0, hjctl_i_end = staged->intervals; i < hjctl_i_end; i++) {
    violations[i] = z[i] - hjctl_k_clip(z[i], hjctl_k_lower_at(staged, &ws->qp, i, k), hjctl_k_upper_at(staged, &ws->qp, i, k));
  }
  hjctl_k_first_set(problem, k, k + 1, 1, &constraint);
  while (hjctl_k_next_set(problem, ws, &constraint)) {
    if (constraint.form == HJCTL_PROXIMAL) {
      hjctl_k_copy(constraint.count, z + constraint.first, violations + constraint.first);
    } else {
      hjctl_k_find_excess(&constraint, z + constraint.first, violations + constraint.first, ws->scratch);
    }
  }
}

/* Whether the roll-out of w = 0 has no violation to mend. `lqr_violation` gets the largest violation/|Mᵢ|. */
static inline int hjctl_k_is_lqr_feasible(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_real *lqr_violation) {
  const hjctl_staged *staged = &problem->staged;
  hjctl_real *violations = hjctl_k_row_array(problem, ws, HJCTL_K_ROW_VIOLATIONS);
  int free = 1;
  lqr_violation[0] = HJCTL_REAL(0.0);
  for (int k = 0, hjctl_k_end = ws->qp.steps; k < hjctl_k_end; k++) {
    hjctl_k_find_violations(problem, ws, k, violations);
    for (int i = 0, hjctl_i_end = hjctl_k_rows_at(problem, &ws->qp, k); i < hjctl_i_end; i++) {
      if (hjctl_abs(violations[i]) > ws->scales.roundoff[i] && k >= hjctl_k_first_stage(staged, i)) {
        free = 0;
        lqr_violation[0] = hjctl_max(ws->scales.norm[i] > HJCTL_REAL(0.0) ? hjctl_abs(violations[i]) / ws->scales.norm[i] : HJCTL_REAL(0.0), lqr_violation[0]);
      }
    }
  }
  return free;
}

static inline hjctl_real hjctl_k_goal_value(const hjctl_problem *problem, const hjctl_k_Workspace *ws, const hjctl_real *z) {
  return hjctl_k_raise_gauge(&problem->staged.goal, hjctl_k_cost_gauge(&problem->staged.goal, z, ws->scratch), 0);
}

/* Adds f(z) + f*(λ) − λ·z to the gap, and |λ|·tolerance to the part that rounding explains. */
static inline void hjctl_k_certify_row(const hjctl_problem *problem, const hjctl_k_Workspace *ws, int i, int k, hjctl_real violation, hjctl_k_PlanCertificate *cert) {
  const hjctl_staged *staged = &problem->staged;
  int role = hjctl_k_row_role(staged, i);
  int at = k * staged->stage_rows + i;
  hjctl_real multiplier = ws->newton.penalty[i] * hjctl_k_excess_of(staged, &ws->newton, i, at);
  hjctl_real term = HJCTL_REAL(0.0);
  hjctl_real softness;
  if (multiplier != HJCTL_REAL(0.0)) {
    term = multiplier * (hjctl_k_boundary_point(staged, ws, i, k, at) - ws->z[at]);
    cert->explained += hjctl_abs(multiplier) * ws->scales.tolerance[i];
    cert->soft_explained += role >= HJCTL_K_SOFT_ROW ? hjctl_abs(multiplier) * ws->scales.tolerance[i] : HJCTL_REAL(0.0);
    cert->offset_roundoff += hjctl_abs(multiplier * ws->qp.z_ref[i]) * hjctl_k_short_sum_error();
    cert->gap += hjctl_abs(multiplier) * ws->scales.roundoff[i];
  }
  if (role == HJCTL_K_SOFT_ROW) {
    cert->soft += HJCTL_REAL(0.5) * violation * violation / hjctl_k_weigh(HJCTL_REAL(1.0), staged->row_softness, i);
  }
  if (hjctl_k_is_hard(problem, &ws->relax, i)) {
    if (k >= hjctl_k_first_stage(staged, i)) {
      cert->violation = hjctl_max(hjctl_abs(violation) / ws->scales.tolerance[i], cert->violation);
    }
    cert->gap += term + HJCTL_REAL(2.0) * hjctl_min(hjctl_max(multiplier * violation, HJCTL_REAL(0.0)), hjctl_abs(multiplier) * ws->scales.tolerance[i]);
    cert->gap += hjctl_max(multiplier * violation - hjctl_abs(multiplier) * ws->scales.tolerance[i], HJCTL_REAL(0.0));
  } else if (role == HJCTL_K_GOAL_ROW && ws->relax.goal_form == HJCTL_PROXIMAL) {
    cert->gap += term;
  } else if (role != HJCTL_K_HARD_ROW) {
    softness = hjctl_k_weigh(HJCTL_REAL(1.0), staged->row_softness, i) / ws->relax.weight;
    cert->gap += term + HJCTL_REAL(0.5) * (violation * violation / softness + multiplier * multiplier * softness);
  }
}

static inline void hjctl_k_certify_goal(const hjctl_problem *problem, const hjctl_k_Workspace *ws, int constrained, hjctl_k_PlanCertificate *cert) {
  hjctl_real nearest[HJCTL_MAX_DIM];
  int count = problem->staged.goal_rows;
  int at = ws->qp.steps * problem->staged.stage_rows;
  cert->goal = hjctl_k_goal_value(problem, ws, ws->z + at);
  if (constrained && ws->relax.goal_form == HJCTL_PROXIMAL) {
    hjctl_k_copy(count, ws->newton.point + at, nearest);
    hjctl_k_add_scaled(count, -HJCTL_REAL(1.0), ws->newton.excess + at, nearest);
    cert->gap += ws->relax.weight * (cert->goal - hjctl_k_goal_value(problem, ws, nearest));
  }
}

/* |w + Mᵀλ|² for the multipliers after one more Newton step, which are free of the penalty's magnified rounding.
 *
 * A multiplier whose sign this would change counts as 0. */
static inline hjctl_real hjctl_k_polished_residual(const hjctl_problem *problem, hjctl_k_Workspace *ws) {
  const hjctl_staged *staged = &problem->staged;
  hjctl_real unused[HJCTL_MAX_DIM];
  hjctl_real root;
  hjctl_real excess;
  int at;
  if (ws->newton.stale) {
    hjctl_k_factorise(problem, ws);
  }
  root = hjctl_sqrt(hjctl_k_sweep_back(problem, ws, ws->newton.factored, unused));
  hjctl_k_sweep_forward(problem, ws);
  for (int k = 0, hjctl_k_end = ws->qp.steps; k < hjctl_k_end; k++) {
    for (int i = 0, hjctl_i_end = staged->intervals; i < hjctl_i_end; i++) {
      at = k * staged->stage_rows + i;
      excess = hjctl_k_excess_of(staged, &ws->newton, i, at);
      if (excess * (excess + ws->newton.dz[at]) < HJCTL_REAL(0.0) && ws->qp.lower[i] < ws->qp.upper[i]) {
        root += ws->newton.penalty[i] * ws->scales.norm[i] * hjctl_abs(excess + ws->newton.dz[at]);
      }
    }
  }
  return root * root;
}

/* Unless it is `constrained`, the plan is the LQR law's, and λ = 0. */
static inline void hjctl_k_certify_plan(const hjctl_problem *problem, hjctl_k_Workspace *ws, int constrained, int polish, const hjctl_k_Outputs *outputs, hjctl_k_PlanCertificate *cert) {
  hjctl_real residual = polish ? hjctl_k_polished_residual(problem, ws) : HJCTL_INF;
  hjctl_real *violations = hjctl_k_row_array(problem, ws, HJCTL_K_ROW_VIOLATIONS);
  ws->admitted = 0;
  hjctl_k_clear_certificate(cert);
  cert->quadratic = hjctl_k_roll_out(problem, ws, outputs);
  hjctl_k_fill(problem->order, HJCTL_REAL(0.0), cert->gradient);
  if (constrained) {
    hjctl_k_size_rows(problem, ws);
    if (ws->relax.weight < HJCTL_INF) {
      cert->gap = HJCTL_REAL(0.5) * hjctl_k_sweep_back(problem, ws, 0, cert->gradient);
      cert->gap = ws->admitted ? cert->gap : hjctl_min(HJCTL_REAL(0.5) * residual, cert->gap);
    }
    for (int k = 0, hjctl_k_end = ws->qp.steps; k < hjctl_k_end; k++) {
      hjctl_k_find_violations(problem, ws, k, violations);
      for (int i = 0, hjctl_i_end = hjctl_k_rows_at(problem, &ws->qp, k); i < hjctl_i_end; i++) {
        hjctl_k_certify_row(problem, ws, i, k, violations[i], cert);
      }
    }
  }
  if (problem->staged.goal_rows > 0) {
    hjctl_k_certify_goal(problem, ws, constrained, cert);
  }
  cert->gap = hjctl_max(cert->gap, HJCTL_REAL(0.0));
}

/* Whether it keeps the hard constraints as they were given; and its largest violation. It undoes the easing. */
static inline int hjctl_k_is_rollout_feasible(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_real *violation) {
  const hjctl_staged *staged = &problem->staged;
  hjctl_real *violations = hjctl_k_row_array(problem, ws, HJCTL_K_ROW_VIOLATIONS);
  hjctl_k_SetConstraint constraint;
  int role;
  int feasible = 1;
  for (int k = 0, hjctl_k_end = ws->qp.steps; k < hjctl_k_end; k++) {
    for (int i = 0, hjctl_i_end = ws->easing.active ? staged->stage_rows : 0; i < hjctl_i_end; i++) {
      ws->z[k * staged->stage_rows + i] += hjctl_k_eased_by(problem, ws, i, k);
    }
    hjctl_k_find_violations(problem, ws, k, violations);
    for (int i = 0, hjctl_i_end = staged->stage_rows; i < hjctl_i_end; i++) {
      role = hjctl_k_row_role(staged, i);
      if (role == HJCTL_K_HARD_ROW || role == HJCTL_K_INPUT_ROW) {
        feasible = feasible && hjctl_abs(violations[i]) <= ws->scales.tolerance[i];
        violation[0] = hjctl_max(i < staged->intervals ? hjctl_abs(violations[i]) : HJCTL_REAL(0.0), violation[0]);
      }
    }
  }
  hjctl_k_first_set(problem, 0, ws->qp.steps, 1, &constraint);
  while (hjctl_k_next_set(problem, ws, &constraint)) {
    role = hjctl_k_row_role(staged, constraint.first);
    if (role == HJCTL_K_HARD_ROW || role == HJCTL_K_INPUT_ROW) {
      violation[0] = hjctl_max(hjctl_k_set_distance(&constraint, ws->z + constraint.at, ws->scratch), violation[0]);
    }
  }
  return feasible;
}

/* A goal that is met needs no more proof: no cost is less. One that is nearly met has a cost made of rounding. */
static inline int hjctl_k_is_certified(const hjctl_problem *problem, const hjctl_k_Workspace *ws, const hjctl_k_PlanCertificate *cert, hjctl_real tol) {
  hjctl_real objective = cert->quadratic + ws->relax.weight * (cert->goal + cert->soft);
  hjctl_real explained = cert->explained;
  hjctl_real own;
  if (!(ws->relax.weight < HJCTL_INF)) {
    return cert->violation <= HJCTL_REAL(1.0);
  }
  if (ws->relax.hard_softness == HJCTL_REAL(0.0)) {
    own = problem->staged.energy_only ? hjctl_k_explained_gap_factor() * cert->soft_explained : HJCTL_REAL(0.0);
    explained = hjctl_min(hjctl_k_largest_explained_gap() * objective + cert->offset_roundoff + own, explained);
  }
  return cert->violation <= HJCTL_REAL(1.0) && cert->gap <= HJCTL_REAL(0.5) * tol * objective + HJCTL_REAL(2.0) * explained + hjctl_k_underflow_error();
}

/* The objective over the goal's weight is the cost. If that has another power, its slope carries all over. */
static inline void hjctl_k_write_value(const hjctl_problem *problem, const hjctl_k_Workspace *ws, const hjctl_k_PlanCertificate *cert, const hjctl_k_Outputs *outputs) {
  const hjctl_staged *staged = &problem->staged;
  hjctl_solution *solution = outputs->solution;
  hjctl_real unit = HJCTL_REAL(1.0) / ws->relax.weight;
  hjctl_real goal = cert->goal;
  hjctl_real slope = HJCTL_REAL(1.0);
  if (staged->goal_rows > 0 && staged->goal.profile != problem->cost.profile) {
    goal = hjctl_k_raise_gauge(&problem->cost, hjctl_sqrt(HJCTL_REAL(2.0) * cert->goal), 0);
    slope = cert->goal > HJCTL_REAL(0.0) ? HJCTL_REAL(0.5) * problem->cost.power * goal / cert->goal : HJCTL_REAL(0.0);
  }
  solution->value = goal + cert->soft;
  solution->gap = unit * cert->gap;
  if (!staged->energy_only) {
    solution->value += unit * cert->quadratic;
  } else {
    solution->gap = unit > HJCTL_REAL(0.0) ? slope * unit * (cert->gap + HJCTL_REAL(4.0) * cert->quadratic) : solution->value;
  }
  solution->gap = hjctl_min(solution->gap, solution->value);
  solution->value += problem->cost.offset + staged->rate_offset * (hjctl_real)ws->qp.steps * ws->qp.stage_length;
  if (!outputs->brief) {
    hjctl_k_add_scaled(problem->n, HJCTL_REAL(1.0), cert->gradient, solution->gradient);
    hjctl_k_scale(problem->n, slope * unit, solution->gradient, solution->gradient);
  }
}

/* staged.progress: How far the method of multipliers is from its end: the rows' residuals, and the sizes of their multipliers. */

typedef struct hjctl_k_Progress {
  hjctl_real size;
  hjctl_real change;
  hjctl_real violation;
  hjctl_real roundoffs;
  hjctl_real dual_growth;
  hjctl_real leniency;
  hjctl_real hard_norm;
  hjctl_real softened_norm;
  hjctl_real goal_norm;
  hjctl_real goal_cost;
  int newton_steps;
  int cut;
  int settled;
} hjctl_k_Progress;

/* It also leaves the row's own goal cost and multiplier norm in the workspace. */
static inline void hjctl_k_measure_row(const hjctl_problem *problem, const hjctl_k_Workspace *ws, int i, hjctl_k_Progress *progress) {
  const hjctl_staged *staged = &problem->staged;
  hjctl_real kept = ws->newton.penalty[i] / ws->newton.row_rho[i];
  hjctl_real worst = HJCTL_REAL(0.0);
  hjctl_real change = HJCTL_REAL(0.0);
  hjctl_real squares = HJCTL_REAL(0.0);
  hjctl_real dual_growth = HJCTL_REAL(0.0);
  hjctl_real farthest = HJCTL_REAL(0.0);
  hjctl_real total = HJCTL_REAL(0.0);
  hjctl_real excess;
  hjctl_real residual;
  hjctl_real violation;
  hjctl_real multiplier;
  int proximal = i >= staged->stage_rows && ws->relax.goal_form == HJCTL_PROXIMAL;
  hjctl_real *goal_costs = hjctl_k_row_array(problem, ws, HJCTL_K_ROW_GOAL_COSTS);
  hjctl_real *multiplier_norms = hjctl_k_row_array(problem, ws, HJCTL_K_ROW_MULTIPLIER_NORMS);
  int at;
  for (int k = i < staged->stage_rows ? 0 : ws->qp.steps - 1, hjctl_k_end = ws->qp.steps; k < hjctl_k_end; k++) {
    at = k * staged->stage_rows + i;
    excess = hjctl_k_excess_of(staged, &ws->newton, i, at);
    residual = kept * excess - ws->newton.shift[at];
    worst = hjctl_max(hjctl_abs(residual), worst);
    change = change + residual * residual;
    if (excess != HJCTL_REAL(0.0)) {
      violation = (proximal ? ws->newton.point[at] : excess) - ws->newton.shift[at];
      squares = squares + excess * excess;
      dual_growth = dual_growth + excess * violation;
      farthest = hjctl_max(hjctl_abs(violation), farthest);
      total = total + hjctl_abs(excess);
    }
  }
  progress->change += ws->newton.row_rho[i] * change;
  progress->violation = hjctl_max(worst / ws->scales.tolerance[i], progress->violation);
  progress->roundoffs = hjctl_max(worst / ws->scales.roundoff[i], progress->roundoffs);
  multiplier = ws->newton.penalty[i] * ws->scales.norm[i] * hjctl_sqrt(squares);
  goal_costs[i] = HJCTL_REAL(0.0);
  multiplier_norms[i] = multiplier;
  if (hjctl_k_is_hard(problem, &ws->relax, i)) {
    progress->dual_growth += ws->newton.penalty[i] * (dual_growth - total * ws->scales.tolerance[i]);
    progress->hard_norm += multiplier * multiplier;
    progress->leniency += ws->newton.penalty[i] * total * ws->scales.tolerance[i];
  } else if (hjctl_k_row_role(staged, i) == HJCTL_K_HARD_ROW) {
    progress->softened_norm += multiplier * multiplier;
  } else {
    goal_costs[i] = farthest > ws->scales.tolerance[i] ? ws->newton.penalty[i] * dual_growth : HJCTL_REAL(0.0);
    progress->goal_norm += multiplier * multiplier;
    progress->goal_cost += goal_costs[i];
  }
}

static inline void hjctl_k_measure_progress(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_k_Progress *progress) {
  progress->size = hjctl_k_dot(ws->qp.steps * problem->m, ws->w, ws->w);
  if (progress->size > HJCTL_REAL(100.0) * ws->scales.sized_for) {
    hjctl_k_roll_out(problem, ws, NULL);
    hjctl_k_size_rows(problem, ws);
  }
  progress->change = HJCTL_REAL(0.0);
  progress->violation = HJCTL_REAL(0.0);
  progress->roundoffs = HJCTL_REAL(0.0);
  progress->dual_growth = HJCTL_REAL(0.0);
  progress->leniency = HJCTL_REAL(0.0);
  progress->hard_norm = HJCTL_REAL(0.0);
  progress->softened_norm = HJCTL_REAL(0.0);
  progress->goal_norm = HJCTL_REAL(0.0);
  progress->goal_cost = HJCTL_REAL(0.0);
  for (int i = 0, hjctl_i_end = hjctl_k_all_rows(&problem->staged); i < hjctl_i_end; i++) {
    hjctl_k_measure_row(problem, ws, i, progress);
  }
}

/* The decrement that rounding leaves, where an excess is the difference from a projection. */
static inline hjctl_real hjctl_k_projection_noise(const hjctl_problem *problem, const hjctl_k_Workspace *ws) {
  hjctl_k_SetConstraint constraint;
  hjctl_real total = HJCTL_REAL(0.0);
  hjctl_real error;
  hjctl_k_first_set(problem, 0, ws->qp.steps, 0, &constraint);
  while (hjctl_k_next_set(problem, ws, &constraint)) {
    if (hjctl_k_goes_by_projection(&constraint) && hjctl_k_max_norm(constraint.count, ws->newton.excess + constraint.at) > HJCTL_REAL(0.0)) {
      error = hjctl_k_short_sum_error() * hjctl_k_norm(constraint.count, ws->newton.point + constraint.at);
      total += ws->newton.penalty[constraint.first] * error * error;
    }
  }
  return total;
}

static inline hjctl_real hjctl_k_negligible_step(const hjctl_problem *problem, const hjctl_k_Workspace *ws, const hjctl_k_Progress *progress) {
  hjctl_real multipliers = progress->hard_norm + progress->softened_norm + progress->goal_norm;
  return hjctl_k_negligible_decrement() * progress->size + hjctl_k_cancellation_error() * hjctl_k_cancellation_error() * multipliers + hjctl_k_projection_noise(problem, ws);
}

/* At the minimum, a plan that keeps the hard rows has a w of at least dual_growth/|w|. */
static inline int hjctl_k_looks_hopeless(const hjctl_k_Progress *progress, hjctl_real dual_growth) {
  return dual_growth > hjctl_k_hopeless_ratio() * (progress->size + progress->goal_norm + progress->softened_norm);
}

/* staged.restart: Starts the augmented Lagrangian method from a roll-out, and a guess at the multipliers. */

/* s = z + λ/ρ, from the roll-out of w and from the `multiplier_guess`. */
static inline void hjctl_k_restart(const hjctl_problem *problem, hjctl_k_Workspace *ws) {
  const hjctl_staged *staged = &problem->staged;
  hjctl_k_SetConstraint constraint;
  hjctl_real z;
  hjctl_real widening;
  int at;
  hjctl_k_size_rows(problem, ws);
  hjctl_k_set_penalties(problem, ws);
  for (int k = 0, hjctl_k_end = ws->qp.steps; k < hjctl_k_end; k++) {
    for (int i = 0, hjctl_i_end = hjctl_k_rows_at(problem, &ws->qp, k); i < hjctl_i_end; i++) {
      at = k * staged->stage_rows + i;
      z = ws->z[k * staged->stage_rows + i];
      ws->newton.shift[at] = k < hjctl_k_first_stage(staged, i) ? HJCTL_REAL(0.0) : ws->newton.shift[at] / ws->newton.row_rho[i];
      if (staged->curved && i >= staged->intervals) {
        ws->newton.point[at] = z + ws->newton.shift[at];
        ws->newton.excess[at] = HJCTL_REAL(0.0);
      } else if (k < hjctl_k_first_stage(staged, i)) {
        ws->newton.over[at] = -HJCTL_INF;
        ws->newton.under[at] = -HJCTL_INF;
      } else {
        widening = hjctl_k_row_role(staged, i) == HJCTL_K_HARD_ROW ? ws->relax.widening * ws->scales.tolerance[i] : HJCTL_REAL(0.0);
        ws->newton.over[at] = z - hjctl_k_upper_at(staged, &ws->qp, i, k) - widening + ws->newton.shift[at];
        ws->newton.under[at] = hjctl_k_lower_at(staged, &ws->qp, i, k) - z - widening - ws->newton.shift[at];
      }
    }
  }
  hjctl_k_first_set(problem, 0, ws->qp.steps, 0, &constraint);
  while (hjctl_k_next_set(problem, ws, &constraint)) {
    hjctl_k_find_excess(&constraint, ws->newton.point + constraint.at, ws->newton.excess + constraint.at, ws->scratch);
  }
}

/* From w, with no multipliers. */
static inline void hjctl_k_start_afresh(const hjctl_problem *problem, hjctl_k_Workspace *ws) {
  hjctl_k_set_rho(problem, &ws->newton, hjctl_k_first_rho());
  hjctl_k_fill(hjctl_k_entries(&problem->staged, ws->qp.steps), HJCTL_REAL(0.0), hjctl_k_multiplier_guess(&ws->newton));
  hjctl_k_roll_out(problem, ws, NULL);
  hjctl_k_restart(problem, ws);
}

static inline void hjctl_k_start_from_lqr(const hjctl_problem *problem, hjctl_k_Workspace *ws) {
  hjctl_k_fill(ws->qp.steps * problem->m, HJCTL_REAL(0.0), ws->w);
  hjctl_k_start_afresh(problem, ws);
}

/* λ = penalty·excess. */
static inline void hjctl_k_list_multipliers(const hjctl_problem *problem, const hjctl_k_Workspace *ws, hjctl_real *multipliers) {
  int rows = problem->staged.stage_rows;
  for (int k = 0, hjctl_k_end = ws->qp.steps; k < hjctl_k_end; k++) {
    for (int i = 0, hjctl_i_end = hjctl_k_rows_at(problem, &ws->qp, k); i < hjctl_i_end; i++) {
      multipliers[k * rows + i] = ws->newton.penalty[i] * hjctl_k_excess_of(&problem->staged, &ws->newton, i, k * rows + i);
    }
  }
}

/* staged.riccati: The algebraic Riccati equation, by doubling: each step joins two equal stretches of the recursion.
 *
 * A pass solves for what the present P still lacks, so a second one mends the rounding of the first.
 * The solution is the one that holds every growing mode, whether Q sees it or not. Other modes with no weight stay free. */

enum {
  HJCTL_K_DOUBLINGS = 40,
  HJCTL_K_LONG_STRETCH = 25,
  HJCTL_K_PASSES = 12,
  HJCTL_K_MATRICES = 8
};

typedef struct hjctl_k_Doubling {
  int n;
  hjctl_real *p;
  hjctl_real *a;
  hjctl_real *g;
  hjctl_real *h;
  hjctl_real *kept;
  hjctl_real *spare;
  hjctl_real *triangles;
} hjctl_k_Doubling;

static inline void hjctl_k_transpose(int n, const hjctl_real *a, hjctl_real *out) {
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) {
      out[j * n + i] = a[i * n + j];
    }
  }
}

static inline void hjctl_k_add_symmetric(int n, const hjctl_real *a, hjctl_real *out) {
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) {
      out[i * n + j] += HJCTL_REAL(0.5) * (a[i * n + j] + a[j * n + i]);
    }
  }
}

/* One step, about the present P: a is the closed loop, g = B(TᵀT)⁻¹Bᵀ, and h is the recursion's change of P. */
static inline void hjctl_k_open_stretch(const hjctl_problem *problem, hjctl_k_Doubling *doubling) {
  int n = problem->order;
  int m = problem->m;
  int size = m + n;
  hjctl_real *after = doubling->triangles;
  hjctl_real *triangle = after + size * size;
  hjctl_real point[3 * HJCTL_MAX_DIM];
  hjctl_axes root;
  hjctl_k_copy(n * n, doubling->p, doubling->h);
  hjctl_k_find_root(n, doubling->h, doubling->spare);
  root.dense = 1;
  root.factor = doubling->spare;
  hjctl_k_fill(size * size, HJCTL_REAL(0.0), after);
  hjctl_k_absorb_root(n, &root, m, size, after);
  hjctl_k_riccati_step(problem, after, triangle);
  hjctl_k_fill(n * n, HJCTL_REAL(0.0), doubling->g);
  for (int j = 0; j < size; j++) {
    hjctl_k_fill(size, HJCTL_REAL(0.0), point);
    point[j] = HJCTL_REAL(1.0);
    hjctl_k_solve_for_input(problem, triangle, point);
    hjctl_k_find_next_state(problem, problem->staged.ba, point);
    for (int i = 0; i < n; i++) {
      if (j < m) {
        hjctl_k_add_scaled(n, point[size + i], point + size, doubling->g + i * n);
      } else {
        doubling->a[i * n + j - m] = point[size + i];
        doubling->p[i * n + j - m] = hjctl_k_corner_square(problem, after, i, j - m);
        doubling->h[i * n + j - m] = hjctl_k_corner_square(problem, triangle, i, j - m) - doubling->p[i * n + j - m];
      }
    }
  }
}

static inline hjctl_real hjctl_k_relative_change(const hjctl_k_Doubling *doubling, const hjctl_real *change) {
  hjctl_real most = HJCTL_REAL(0.0);
  hjctl_real size;
  int n = doubling->n;
  for (int i = 0; i < n; i++) {
    size = doubling->p[i * n + i] + hjctl_abs(doubling->h[i * n + i]);
    most = hjctl_max(size > HJCTL_REAL(0.0) ? hjctl_abs(change[i * n + i]) / size : HJCTL_REAL(0.0), most);
  }
  return hjctl_k_is_finite(n * n, change) ? most : HJCTL_INF;
}

/* A state that h does not see has a unit column in (I + gh)⁻¹. Pivoting leaves rounding there, which would give the
 * state a weight made of noise, and that never settles. */
static inline void hjctl_k_keep_unweighed(int n, const hjctl_real *h, int j, hjctl_real *inverse) {
  for (int i = 0, hjctl_i_end = hjctl_k_max_norm(n, h + j * n) == HJCTL_REAL(0.0) ? n : 0; i < hjctl_i_end; i++) {
    inverse[i * n + j] = i == j ? HJCTL_REAL(1.0) : HJCTL_REAL(0.0);
  }
}

/* Returns the relative change of h, which is infinite after a failure. The change is left in spare matrix 1. */
static inline hjctl_real hjctl_k_double_stretch(hjctl_k_Doubling *doubling) {
  int n = doubling->n;
  hjctl_real *first = doubling->spare;
  hjctl_real *inverse = first + n * n;
  hjctl_real *turned = inverse + n * n;
  hjctl_real *last = turned + n * n;
  hjctl_real change;
  hjctl_k_product(n, n, doubling->g, doubling->h, first);
  for (int i = 0; i < n; i++) {
    first[i * n + i] += HJCTL_REAL(1.0);
  }
  if (!hjctl_k_invert(n, first, inverse)) {
    return HJCTL_INF;
  }
  for (int i = 0; i < n; i++) {
    if (doubling->h[i * n + i] == HJCTL_REAL(0.0)) {
      hjctl_k_keep_unweighed(n, doubling->h, i, inverse);
    }
  }
  hjctl_k_transpose(n, doubling->a, turned);
  hjctl_k_product(n, n, doubling->a, inverse, first);
  hjctl_k_product(n, n, first, doubling->g, last);
  hjctl_k_product(n, n, last, turned, first);
  hjctl_k_add_symmetric(n, first, doubling->g);
  hjctl_k_product(n, n, inverse, doubling->a, first);
  hjctl_k_product(n, n, doubling->h, first, last);
  hjctl_k_product(n, n, turned, last, inverse);
  hjctl_k_add_symmetric(n, inverse, doubling->h);
  change = hjctl_k_relative_change(doubling, inverse);
  hjctl_k_product(n, n, doubling->a, first, last);
  hjctl_k_copy(n * n, last, doubling->a);
  return change;
}

/* How far inputs of unit cost move each state, in the first stretch that moves it at all; or 0. */
static inline void hjctl_k_find_reach(const hjctl_k_Doubling *doubling, hjctl_real *reach) {
  int n = doubling->n;
  for (int i = 0; i < n; i++) {
    reach[i] = hjctl_sqrt(hjctl_max(doubling->g[i * n + i], HJCTL_REAL(0.0)));
  }
  for (int hop_ = 0; hop_ < n; hop_++) {
    for (int i = 0; i < n; i++) {
      for (int j = 0, hjctl_j_end = reach[i] == HJCTL_REAL(0.0) ? n : 0; j < hjctl_j_end; j++) {
        reach[i] = hjctl_max(hjctl_abs(doubling->a[i * n + j]) * reach[j], reach[i]);
      }
    }
  }
}

/* Whether each weight that the last doubling still changed is on a state that the inputs move, and is too small
 * for them to answer in any stretch. So it is with an integrator that Q sees by rounding. */
static inline int hjctl_k_is_too_faint(const hjctl_k_Doubling *doubling, const hjctl_real *reach) {
  int n = doubling->n;
  const hjctl_real *changes = doubling->spare + n * n;
  hjctl_real change;
  for (int i = 0; i < n; i++) {
    change = hjctl_abs(changes[i * n + i]);
    if (change > hjctl_k_settled_weight() * (doubling->p[i * n + i] + hjctl_abs(doubling->h[i * n + i]))) {
      if (reach[i] == HJCTL_REAL(0.0) || change * reach[i] * reach[i] > hjctl_k_faint_weight()) {
        return 0;
      }
    }
  }
  return 1;
}

/* Adds to P what an endless stretch does. Returns how many doublings that took, or 0 if it has no end.
 *
 * Rounding gives a free mode a weight of either sign, and a negative one has no end. P then gets the stretch that
 * had come nearest to settling before that took over. */
static inline int hjctl_k_solve_stretch(hjctl_k_Doubling *doubling) {
  hjctl_real reach[HJCTL_MAX_DIM];
  hjctl_real change;
  hjctl_real least = hjctl_sqrt(HJCTL_ROOT_EPS);
  int size = doubling->n * doubling->n;
  hjctl_k_find_reach(doubling, reach);
  hjctl_k_fill(size, HJCTL_REAL(0.0), doubling->kept);
  for (int count = 0; count < HJCTL_K_DOUBLINGS; count++) {
    change = hjctl_k_double_stretch(doubling);
    if (!(change < HJCTL_INF)) {
      break;
    }
    if ((1 << (20 < count ? 20 : count)) < doubling->n) {
      continue;
    }
    if (change <= hjctl_k_settled_weight() || (count == HJCTL_K_DOUBLINGS - 1 && hjctl_k_is_too_faint(doubling, reach))) {
      hjctl_k_add_scaled(size, HJCTL_REAL(1.0), doubling->h, doubling->p);
      return count + 1;
    }
    if (change < least) {
      least = change;
      hjctl_k_copy(size, doubling->h, doubling->kept);
    }
  }
  hjctl_k_add_scaled(size, HJCTL_REAL(1.0), doubling->kept, doubling->p);
  return 0;
}

/* Whether it ends on a solution.
 *
 * Over 1/√EPS steps, the rounding of g can hold an integrator that no input moves. The cost of a step is then left
 * as the residual, at about √EPS of P. So a stretch that was so long must leave much less. */
static inline int hjctl_k_refine_weight(const hjctl_problem *problem, hjctl_k_Doubling *doubling) {
  hjctl_real tolerance = HJCTL_ROOT_EPS;
  int doublings;
  for (int count = 0; count < HJCTL_K_PASSES; count++) {
    hjctl_k_open_stretch(problem, doubling);
    if (count > 0 && hjctl_k_relative_change(doubling, doubling->h) <= (count == 1 ? hjctl_k_factor_error() : hjctl_k_settled_weight())) {
      return 1;
    }
    doublings = hjctl_k_solve_stretch(doubling);
    if (doublings == 0) {
      break;
    }
    if (doublings > HJCTL_K_LONG_STRETCH) {
      tolerance = hjctl_k_settled_weight();
    }
  }
  hjctl_k_open_stretch(problem, doubling);
  return hjctl_k_relative_change(doubling, doubling->h) <= tolerance;
}

/* About how many steps a mode takes to show its growth; or 0 if none does in so many squarings of `a`,
 * which it uses up. */
static inline int hjctl_k_growth_time(int n, int squarings, hjctl_real *a, hjctl_real *spare) {
  hjctl_real trace;
  for (int count = 0; count < squarings; count++) {
    trace = HJCTL_REAL(0.0);
    for (int i = 0; i < n; i++) {
      trace += a[i * n + i];
    }
    if (!(hjctl_abs(trace) <= (hjctl_real)n + HJCTL_REAL(2.0))) {
      return 1 << count;
    }
    hjctl_k_product(n, n, a, a, spare);
    hjctl_k_copy(n * n, spare, a);
  }
  return 0;
}

/* In units of the reach, and without the states that no input moves. */
static inline void hjctl_k_scale_by_reach(int n, const hjctl_real *reach, const hjctl_real *a, hjctl_real *scaled) {
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) {
      scaled[i * n + j] = reach[i] > HJCTL_REAL(0.0) ? a[i * n + j] * reach[j] / reach[i] : HJCTL_REAL(0.0);
    }
  }
}

/* Adds ½‖Πx/reach‖² to P, where Π projects on the modes of `kept` that grow within some ten times these steps.
 *
 * That is about the least energy that holds them. It is 0 on the other modes, so a free one stays free. */
static inline int hjctl_k_weigh_growing_modes(hjctl_k_Doubling *doubling, int steps) {
  hjctl_real reach[HJCTL_MAX_DIM];
  hjctl_real *projector = doubling->spare;
  hjctl_real *row;
  hjctl_real size;
  int n = doubling->n;
  hjctl_k_find_reach(doubling, reach);
  hjctl_k_scale_by_reach(n, reach, doubling->kept, doubling->kept);
  if (!hjctl_k_find_projector(n, doubling->kept, HJCTL_REAL(1.0) + hjctl_k_slowest_growth() / (hjctl_real)steps, projector, projector + n * n)) {
    return 0;
  }
  for (int j = 0; j < n; j++) {
    size = HJCTL_REAL(0.0);
    for (int i = 0; i < n; i++) {
      size += projector[i * n + j] * projector[i * n + j];
    }
    for (int i = 0; i < n; i++) {
      projector[i * n + j] = size > hjctl_k_short_sum_error() ? projector[i * n + j] / reach[j] : HJCTL_REAL(0.0);
    }
  }
  for (int j = 0; j < n; j++) {
    row = projector + j * n;
    for (int i = 0; i < n; i++) {
      hjctl_k_add_scaled(n, row[i], row, doubling->p + i * n);
    }
  }
  return 1;
}

/* Raises P until its closed loop has no growing mode that an input moves.
 *
 * From P = 0, such a mode would go on growing if Q does not see it. If Q sees it faintly, g would grow until no other
 * mode had a digit left. So a round runs only until the fastest mode shows, and then gives it a weight. */
static inline int hjctl_k_stabilise(const hjctl_problem *problem, hjctl_k_Doubling *doubling) {
  hjctl_real reach[HJCTL_MAX_DIM];
  int n = doubling->n;
  int steps;
  int length;
  for (int round_ = 0; round_ < HJCTL_K_PASSES; round_++) {
    hjctl_k_open_stretch(problem, doubling);
    hjctl_k_find_reach(doubling, reach);
    hjctl_k_scale_by_reach(n, reach, doubling->a, doubling->spare);
    steps = hjctl_k_growth_time(n, hjctl_k_growth_squarings(), doubling->spare, doubling->spare + n * n);
    if (steps == 0) {
      break;
    }
    hjctl_k_copy(n * n, doubling->a, doubling->kept);
    length = 1;
    while (length < steps && hjctl_k_double_stretch(doubling) < HJCTL_INF) {
      length *= 2;
    }
    for (int i = 0; i < n; i++) {
      for (int j = 0; j < n; j++) {
        doubling->p[i * n + j] += reach[i] > HJCTL_REAL(0.0) && reach[j] > HJCTL_REAL(0.0) ? doubling->h[i * n + j] : HJCTL_REAL(0.0);
      }
    }
    if (length < steps || !hjctl_k_weigh_growing_modes(doubling, steps)) {
      return 0;
    }
  }
  return 1;
}

/* UNSUPPORTED if the cost has no bound: the inputs cannot settle a mode that it weighs. */
static inline hjctl_status hjctl_k_find_final_weight(hjctl_problem *problem, hjctl_arena *arena) {
  hjctl_k_Doubling doubling;
  int n = problem->order;
  int size = problem->m + n;
  hjctl_real *root = hjctl_k_take(arena, (size_t)(n * n));
  hjctl_real *work = hjctl_k_take(arena, (size_t)(HJCTL_K_MATRICES * n * n + 2 * size * size));
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  doubling.n = n;
  doubling.p = work;
  doubling.a = work + n * n;
  doubling.g = work + 2 * n * n;
  doubling.h = work + 3 * n * n;
  doubling.spare = work + 4 * n * n;
  doubling.triangles = work + HJCTL_K_MATRICES * n * n;
  doubling.kept = root;
  if (!(hjctl_k_stabilise(problem, &doubling) && hjctl_k_refine_weight(problem, &doubling))) {
    hjctl_k_fill(n * n, HJCTL_REAL(0.0), doubling.p);
    if (!hjctl_k_refine_weight(problem, &doubling)) {
      return HJCTL_UNSUPPORTED;
    }
  }
  hjctl_k_find_root(n, doubling.p, root);
  hjctl_k_give_back(arena, work);
  problem->staged.lq.final_root.dense = 1;
  problem->staged.lq.final_root.factor = root;
  return HJCTL_SOLVED;
}

/* terminal.plan: One convex problem with linear dynamics: the generalised Hopf formula under a zero-order hold, block by block. */

enum {
  HJCTL_K_NEWTON_LIMIT = 1000
};

typedef struct hjctl_k_Task {
  hjctl_k_Block block;
  hjctl_k_Horizon horizon;
  hjctl_k_Dual dual;
  hjctl_k_BlockCertificate cert;
  int solved;
} hjctl_k_Task;

static inline size_t hjctl_k_block_work(const hjctl_problem *problem, const hjctl_k_Block *block) {
  size_t size = hjctl_k_horizon_work(problem, block) + hjctl_k_dual_work(block);
  return size + (problem->terminal.planner == HJCTL_PLAN_WOLFE ? hjctl_k_wolfe_work(block->rows) : (size_t)0);
}

/* What the solver needs, beyond what the sets do. A region's loop holds a whole plan besides. */
static inline size_t hjctl_k_plan_work(const hjctl_problem *problem) {
  hjctl_k_Block block;
  size_t most = 0;
  int steps;
  for (int k = 0, hjctl_k_end = problem->terminal.blocks; k < hjctl_k_end; k++) {
    steps = 0;
    while (steps <= problem->plant.steps) {
      hjctl_k_read_block(problem, k, steps, &block);
      most = hjctl_k_block_work(problem, &block) > most ? hjctl_k_block_work(problem, &block) : most;
      steps = block.steps + 1;
    }
  }
  return most + (problem->cost.level > HJCTL_REAL(0.0) ? (size_t)problem->plant.steps * (size_t)problem->m : (size_t)0);
}

static inline int hjctl_k_newton_limit(const hjctl_k_Settings *settings) {
  return hjctl_k_cap_or(settings, HJCTL_K_NEWTON_LIMIT);
}

/* A mode that grows in several rows magnifies what they tolerate, until that swamps the state itself. */
static inline int hjctl_k_is_trusted(const hjctl_problem *problem, const hjctl_k_Task *task) {
  return task->block.rows <= 1 || problem->terminal.log_growth * (hjctl_real)task->horizon.steps <= HJCTL_LOG_GROWTH;
}

/* Returns the work that is left. */
static inline hjctl_real *hjctl_k_set_up_task(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Reference *ref, int k, int steps, hjctl_k_Task *task, hjctl_real *work) {
  hjctl_k_read_block(problem, k, steps, &task->block);
  work = hjctl_k_condense(problem, settings, ref, &task->block, steps, &task->horizon, work);
  return hjctl_k_set_up_dual(problem, ref, &task->block, &task->horizon, &task->dual, work);
}

/* The plan that ends nearest. Returns whether it reaches the target. */
static inline int hjctl_k_solve_by_newton(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_real *warm, hjctl_k_Task *task) {
  hjctl_k_Dual *dual = &task->dual;
  int well_scaled = problem->terminal.exact_controls && hjctl_k_is_metric_well_scaled(problem, &task->block, dual);
  if (well_scaled) {
    hjctl_k_use_cost_metric(problem, &task->block, &task->horizon, dual, &task->cert);
  }
  hjctl_k_start_dual(dual, warm, 0);
  hjctl_k_solve_dual(dual, well_scaled ? HJCTL_K_APPROACH : HJCTL_K_DECIDE, hjctl_k_newton_limit(settings));
  if (!(well_scaled || hjctl_k_is_reached(dual))) {
    hjctl_k_use_cost_metric(problem, &task->block, &task->horizon, dual, &task->cert);
    hjctl_k_fit_epsilon(dual);
    if (dual->converged) {
      hjctl_k_solve_dual(dual, HJCTL_K_APPROACH, hjctl_k_newton_limit(settings));
    }
  }
  return hjctl_k_is_reached(dual);
}

/* q in the user's units, which mean the same at the next call. */
static inline void hjctl_k_keep_warm(const hjctl_k_Dual *dual, hjctl_real *warm) {
  for (int i = 0, hjctl_i_end = warm == NULL ? 0 : dual->rows; i < hjctl_i_end; i++) {
    warm[i] = (dual->converged ? dual->q[i] : dual->q_latest[i]) * dual->scaling[i] * dual->scale;
  }
}

static inline void hjctl_k_note_arrival(const hjctl_problem *problem, const hjctl_k_Settings *settings, hjctl_k_Task *task, hjctl_real *work) {
  hjctl_k_BlockCertificate *cert = &task->cert;
  hjctl_real normal[HJCTL_MAX_DIM];
  hjctl_k_end_of_plan(problem, settings, &task->block, &task->horizon, &task->dual, cert);
  cert->upper = hjctl_k_gauge_in_scaling(hjctl_k_shape_of(&problem->cost), task->dual.rows, cert->end, normal, work);
  cert->lower = HJCTL_REAL(0.0);
  cert->allowed_gap = HJCTL_REAL(0.0);
  hjctl_k_fill(task->dual.rows, HJCTL_REAL(0.0), cert->direction);
  task->solved = hjctl_k_is_trusted(problem, task) || hjctl_k_sum_norm(task->dual.rows, task->dual.start) == HJCTL_REAL(0.0);
}

static inline void hjctl_k_certify_by_newton(const hjctl_problem *problem, const hjctl_k_Settings *settings, hjctl_k_Task *task) {
  hjctl_k_Dual *dual = &task->dual;
  hjctl_k_BlockCertificate *cert = &task->cert;
  if (!(dual->converged && hjctl_k_end_of_dual(problem, &task->block, &task->horizon, dual, cert))) {
    hjctl_k_end_of_plan(problem, settings, &task->block, &task->horizon, dual, cert);
  }
  cert->upper = hjctl_k_safe_norm(dual->rows, cert->end);
  hjctl_k_set_lower_bound(dual, dual->q, hjctl_k_own_separation_margin(dual, hjctl_k_roundoff_in_s(dual)), cert);
  if (dual->converged && !hjctl_k_bounds_meet(cert, settings)) {
    hjctl_k_refine_direction(dual, settings, cert);
  }
}

/* Leaves the plan in the dual, and fills the certificate. */
static inline void hjctl_k_solve_task(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Reference *ref, hjctl_real *warm, hjctl_k_Task *task, hjctl_real *work) {
  hjctl_k_Dual *dual = &task->dual;
  int reached = hjctl_k_solve_by_newton(problem, settings, warm, task);
  hjctl_k_keep_warm(dual, warm);
  if (!problem->terminal.exact_controls) {
    hjctl_k_admit_plan(problem, ref, &task->block, dual, work);
    if (reached && !hjctl_k_is_reached(dual)) {
      hjctl_k_reach_by_wolfe(problem, settings, ref, &task->horizon, dual, &task->cert, work);
    }
    reached = hjctl_k_is_reached(dual);
  }
  if (reached) {
    hjctl_k_note_arrival(problem, settings, task, work);
    return;
  }
  if (problem->terminal.planner == HJCTL_PLAN_WOLFE) {
    hjctl_k_approach_by_wolfe(problem, settings, ref, &task->block, &task->horizon, dual, &task->cert, work);
  } else {
    hjctl_k_certify_by_newton(problem, settings, task);
  }
  if (!hjctl_k_is_trusted(problem, task)) {
    task->cert.lower = hjctl_max(task->cert.lower - task->cert.allowed_gap, HJCTL_REAL(0.0));
    task->cert.allowed_gap = HJCTL_REAL(0.0);
  }
  task->solved = hjctl_k_bounds_meet(&task->cert, settings);
}

/* The block's part of input k. s lies past an active bound, so the input lands on that bound exactly. */
static inline void hjctl_k_planned_input(const hjctl_problem *problem, const hjctl_k_Reference *ref, const hjctl_k_Task *task, int k, hjctl_real *u) {
  const hjctl_k_Dual *dual = &task->dual;
  hjctl_real share = k == 0 ? HJCTL_REAL(1.0) : task->horizon.share;
  int by_s = problem->terminal.planner == HJCTL_PLAN_NEWTON && !dual->in_balls && share == HJCTL_REAL(1.0);
  const hjctl_real *plan = by_s ? dual->s : dual->v;
  hjctl_k_from_plan(problem, ref, &task->block, share * dual->scale, plan + (task->horizon.steps - 1 - k) * dual->inputs, u);
}

static inline void hjctl_k_write_end_state(const hjctl_problem *problem, const hjctl_k_Reference *ref, const hjctl_k_Task *task, hjctl_real *x) {
  const hjctl_k_Block *block = &task->block;
  hjctl_real w[HJCTL_MAX_DIM];
  hjctl_real a[HJCTL_MAX_DIM];
  int s = block->states;
  int rows = block->rows;
  hjctl_k_cost_to_rows(problem, block, task->cert.end, w);
  if (!problem->cost.unit.bounded) {
    hjctl_k_multiply(s - rows, task->dual.count, task->dual.columns + rows, 1, s, task->dual.v, a);
    for (int i = rows; i < s; i++) {
      w[i] = task->horizon.start[i] + task->dual.scale * a[i - rows];
    }
  }
  if (block->transformed) {
    hjctl_k_copy(s, w, a);
    hjctl_k_multiply(s, s, block->from_rows, s, 1, a, w);
  }
  for (int i = 0; i < s; i++) {
    x[block->state_index[i]] = ref->center[block->state_index[i]] + w[i];
  }
}

/* The block's part of the outputs. Its part of the gradient is as long as the distance that it proves. */
static inline void hjctl_k_write_task(const hjctl_problem *problem, const hjctl_k_Reference *ref, hjctl_k_Task *task, const hjctl_k_Outputs *outputs) {
  hjctl_solution *solution = outputs->solution;
  hjctl_real *direction = task->cert.direction;
  if (!outputs->brief) {
    hjctl_k_write_end_state(problem, ref, task, solution->terminal_state);
    hjctl_k_apply_diagonal(task->dual.rows, task->dual.scaling, direction, direction);
    hjctl_k_scale(task->dual.rows, HJCTL_REAL(1.0) / task->dual.scale, direction, direction);
    hjctl_k_add_gradient(&task->block, &task->horizon, task->cert.lower, direction, solution->gradient);
  }
  if (task->horizon.steps > 0) {
    hjctl_k_planned_input(problem, ref, task, 0, solution->control);
  }
  for (int k = 0, hjctl_k_end = outputs->plan == NULL ? 0 : task->horizon.steps; k < hjctl_k_end; k++) {
    hjctl_k_planned_input(problem, ref, task, k, outputs->plan + k * problem->m);
  }
}

/* Every block must close its own gap: the sum would let the largest speak for all. */
static inline void hjctl_k_solve_terminal(const hjctl_problem *head, int index, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real t, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *work) {
  const hjctl_problem *problem = hjctl_k_find_branch(head, index);
  hjctl_solution *solution = outputs->solution;
  hjctl_k_Reference ref;
  hjctl_k_Task task;
  hjctl_k_Bounds bounds;
  hjctl_k_Certificate certificate;
  hjctl_real upper = HJCTL_REAL(0.0);
  hjctl_real lower = HJCTL_REAL(0.0);
  hjctl_real radius = problem->cost.unit.radius;
  hjctl_real slope;
  hjctl_real *rest;
  int n = problem->n;
  int steps = hjctl_k_whole_steps(&problem->plant, t);
  int solved = 1;
  int capped = 0;
  hjctl_k_set_up_reference(head, problem, sample, &ref, work);
  hjctl_k_copy(problem->m, problem->fallback, solution->control);
  if (settings->in_loop && hjctl_k_take_unconstrained_plan(problem, &ref, steps, outputs, warm, work)) {
    return;
  }
  bounds.iterations = HJCTL_REAL(0.0);
  for (int k = 0, hjctl_k_end = problem->terminal.blocks; k < hjctl_k_end; k++) {
    rest = hjctl_k_set_up_task(problem, settings, &ref, k, steps, &task, work);
    hjctl_k_solve_task(problem, settings, &ref, warm == NULL ? NULL : warm + index * n + task.block.first, &task, rest);
    task.cert.lower = hjctl_min(task.cert.upper, task.cert.lower);
    hjctl_k_write_task(problem, &ref, &task, outputs);
    upper = upper + task.cert.upper * task.cert.upper;
    lower = lower + task.cert.lower * task.cert.lower;
    capped = capped || !task.dual.converged;
    solved = solved && task.solved;
    bounds.iterations = hjctl_max((hjctl_real)task.dual.iterations, bounds.iterations);
  }
  lower = hjctl_sqrt(lower);
  bounds.upper = hjctl_sqrt(upper);
  bounds.reach = lower * radius;
  bounds.support = radius;
  bounds.noise = upper;
  slope = radius * hjctl_k_certify(&problem->cost, &bounds, settings, &certificate);
  hjctl_k_scale(outputs->brief ? 0 : n, lower > HJCTL_REAL(0.0) ? slope / lower : HJCTL_REAL(0.0), solution->gradient, solution->gradient);
  if (!solved) {
    certificate.status = hjctl_k_judge(certificate.value, certificate.gap, HJCTL_REAL(1.0), capped ? HJCTL_INF : bounds.iterations, settings);
  }
  hjctl_k_record_certificate(&certificate, bounds.iterations, solution);
  solution->choice = index;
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
  parts->running_cost = problem->hopf.running.unit.kind != HJCTL_NO_SET;
  parts->game = problem->hopf.game != HJCTL_NO_GAME;
}

static inline size_t hjctl_k_hopf_work(const hjctl_problem *problem) {
  size_t own = hjctl_k_convex_work(problem) + hjctl_k_far_bounds_work(problem);
  return own + hjctl_k_set_work(&problem->hopf.disturbance) + hjctl_k_bound_polyhedron_work(&problem->controls);
}

static inline int hjctl_k_hopf_runs_on_lanes(const hjctl_problem *problem) {
  const hjctl_hopf *hopf = &problem->hopf;
  return hjctl_k_is_direct(hopf->solver) && hopf->game == HJCTL_NO_GAME && !hopf->far_bounds && problem->next == NULL;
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
    hjctl_k_solve_one(branch, y, t, settings, solution, work);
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

/* staged.kkt: The KKT check of the active-set method. It owes nothing to the factor, so it is the certificate as well.
 *
 * The method keeps w = −Mᵀλ, and the signs of λ. A roll-out gives z, and this checks the rest: z − bound = softness·λ in
 * the working set, and lower ≤ z ≤ upper in every other row. */

enum {
  HJCTL_K_BATCH = 10,
  HJCTL_K_ROUND_ROWS = 20
};

typedef struct hjctl_k_KktCheck {
  int stages;
  int lqr_stages;
  int count;
  int complementary;
  int optimal;
  int tolerable;
  int feasible;
  int sized;
  int stops_early;
  hjctl_real energy;
  hjctl_real violation;
  hjctl_real dual;
  hjctl_real keys[HJCTL_K_ROUND_ROWS];
  hjctl_real ranks[HJCTL_K_ROUND_ROWS];
  hjctl_real input_terms[HJCTL_MAX_DIM];
  hjctl_real state[HJCTL_MAX_DIM];
} hjctl_k_KktCheck;

/* The sizes that do not change in a solve: of the terms of Uy, and of each row, at the present state. */
static inline void hjctl_k_size_initial_terms(const hjctl_problem *problem, hjctl_k_Workspace *ws, const hjctl_real *effects, hjctl_k_KktCheck *kkt) {
  const hjctl_real *gain = hjctl_k_gain_at(problem, &ws->qp, 0);
  hjctl_real *initial_terms = hjctl_k_row_array(problem, ws, HJCTL_K_ROW_INITIAL_TERMS);
  hjctl_real *bound_sizes = hjctl_k_row_array(problem, ws, HJCTL_K_ROW_BOUND_SIZES);
  hjctl_real point[3 * HJCTL_MAX_DIM];
  int m = problem->m;
  int n = problem->order;
  hjctl_k_ease_bounds(problem, ws);
  for (int j = 0; j < m; j++) {
    {
      hjctl_real hjctl_held0 = HJCTL_REAL(0.0);
      hjctl_real hjctl_held1 = hjctl_k_terms(n, gain + j * (m + n) + m, ws->ref.y0) + hjctl_k_least_motion();
      point[j] = hjctl_held0;
      kkt->input_terms[j] = hjctl_held1;
    }
    kkt->input_terms[j] += ws->qp.drifts ? hjctl_abs(ws->qp.feedforward[j]) : HJCTL_REAL(0.0);
  }
  for (int i = 0; i < n; i++) {
    {
      hjctl_real hjctl_held = ws->ref.y0[i];
      point[m + i] = hjctl_held;
      point[m + n + i] = hjctl_held;
    }
  }
  for (int i = 0, hjctl_i_end = problem->staged.stage_rows; i < hjctl_i_end; i++) {
    initial_terms[i] = hjctl_k_row_terms(&problem->staged, i, point) + hjctl_abs(ws->qp.z_ref[i]);
    {
      hjctl_real hjctl_held0 = hjctl_k_bound_size(&ws->qp, i);
      hjctl_real hjctl_held1 = hjctl_k_norm(m, effects + i * m);
      bound_sizes[i] = hjctl_held0;
      ws->scales.norm[i] = hjctl_held1;
    }
  }
  kkt->sized = 1;
}

/* Each row's tolerance, from some of the terms that size_rows takes; and its roundoff, which counts as exact. */
static inline void hjctl_k_find_kkt_tolerances(const hjctl_problem *problem, hjctl_k_Workspace *ws, int active, hjctl_k_KktCheck *kkt) {
  const hjctl_staged *staged = &problem->staged;
  const hjctl_real *effects = staged->effects + hjctl_k_octave(ws->qp.steps) * staged->stage_rows * problem->m;
  const hjctl_real *initial_terms = hjctl_k_row_array(problem, ws, HJCTL_K_ROW_INITIAL_TERMS);
  const hjctl_real *bound_sizes = hjctl_k_row_array(problem, ws, HJCTL_K_ROW_BOUND_SIZES);
  hjctl_real w_terms[HJCTL_MAX_DIM];
  hjctl_real own;
  hjctl_real noise;
  hjctl_real idle = HJCTL_REAL(0.0);
  int m = problem->m;
  if (!kkt->sized) {
    hjctl_k_size_initial_terms(problem, ws, effects, kkt);
  }
  for (int j = 0; j < m; j++) {
    noise = kkt->input_terms[j];
    for (int k = 0; k < ((active + 3) >> 2); k++) {
      noise = hjctl_max(hjctl_abs(ws->w[(active - 1 - 4 * k) * m + j]), noise);
    }
    w_terms[j] = noise;
    idle = hjctl_max(hjctl_k_idle_share() * noise, idle);
  }
  for (int i = 0, hjctl_i_end = staged->stage_rows; i < hjctl_i_end; i++) {
    own = initial_terms[i] + bound_sizes[i];
    noise = hjctl_k_dot(m, effects + i * m, w_terms);
    if (hjctl_k_row_role(staged, i) == HJCTL_K_CONTROL_ROW) {
      noise = hjctl_max(idle * ws->scales.norm[i], noise);
    }
    ws->scales.tolerance[i] = hjctl_k_path_tolerance() * initial_terms[i] + hjctl_k_factor_error() * noise + HJCTL_REAL(4.0) * HJCTL_TINY;
    ws->scales.tolerance[i] += hjctl_k_bound_tolerance() * bound_sizes[i];
    ws->scales.roundoff[i] = hjctl_k_short_sum_error() * (own + noise) + hjctl_k_fine_share() * ws->scales.tolerance[i];
  }
}

/* Of a constraint as it was given, before any easing. A soft one costs ½·violation²/softness. */
static inline void hjctl_k_count_violation(const hjctl_problem *problem, const hjctl_k_Workspace *ws, int i, hjctl_real violation, hjctl_k_KktCheck *kkt, hjctl_k_PlanCertificate *cert) {
  int role = hjctl_k_row_role(&problem->staged, i);
  if (role == HJCTL_K_SOFT_ROW) {
    cert->soft += HJCTL_REAL(0.5) * violation * violation / hjctl_k_softness_of(&problem->staged, i);
  } else if (role != HJCTL_K_CONTROL_ROW) {
    kkt->violation = hjctl_max(violation, kkt->violation);
    kkt->feasible = kkt->feasible && violation <= ws->scales.tolerance[i];
  }
}

/* Whether a row's residual is more than rounding. A soft row's adds ½·residual²/softness to the gap. */
static inline int hjctl_k_note_residual(const hjctl_problem *problem, const hjctl_k_Workspace *ws, int i, hjctl_real residual, hjctl_k_KktCheck *kkt, hjctl_k_PlanCertificate *cert) {
  if (hjctl_k_softness_of(&problem->staged, i) > HJCTL_REAL(0.0)) {
    cert->gap += HJCTL_REAL(0.5) * residual * residual / hjctl_k_softness_of(&problem->staged, i);
  }
  if (residual <= ws->scales.roundoff[i]) {
    return 0;
  }
  {
    int hjctl_held0 = 0;
    int hjctl_held1 = kkt->tolerable && residual <= ws->scales.tolerance[i];
    kkt->optimal = hjctl_held0;
    kkt->tolerable = hjctl_held1;
  }
  return 1;
}

/* z − bound, where the bound may be eased. */
static inline hjctl_real hjctl_k_bound_residual(const hjctl_problem *problem, const hjctl_k_Workspace *ws, int k, int i, hjctl_real bound) {
  hjctl_real away = ws->z[k * problem->staged.stage_rows + i] - bound;
  return ws->easing.active ? away - hjctl_k_eased_by(problem, ws, i, k) : away;
}

static inline hjctl_real hjctl_k_key_residual(const hjctl_problem *problem, const hjctl_k_Workspace *ws, hjctl_real key) {
  int i = hjctl_k_key_row(key);
  return hjctl_k_bound_residual(problem, ws, hjctl_k_key_stage(key), i, key > HJCTL_REAL(0.0) ? ws->qp.upper[i] : ws->qp.lower[i]);
}

/* As the check leaves each row of the working set. */
static inline int hjctl_k_is_on_a_bound(const hjctl_problem *problem, const hjctl_k_Workspace *ws, hjctl_real key) {
  int i = hjctl_k_key_row(key);
  hjctl_real z = ws->z[hjctl_k_key_stage(key) * problem->staged.stage_rows + i];
  return z == ws->qp.upper[i] || z == ws->qp.lower[i];
}

/* residual = z − bound − softness·λ, and the gap gains |λ|·|residual|. It then sets z to the bound. */
static inline void hjctl_k_check_working_set(const hjctl_problem *problem, hjctl_k_Workspace *ws, const hjctl_k_WorkingSet *working, hjctl_k_KktCheck *kkt, hjctl_k_PlanCertificate *cert) {
  hjctl_real *z;
  hjctl_real key;
  hjctl_real multiplier;
  hjctl_real bound;
  hjctl_real residual;
  hjctl_real softness;
  int i;
  int k;
  for (int j = 0, hjctl_j_end = working->count; j < hjctl_j_end; j++) {
    key = working->keys[j];
    multiplier = working->multipliers[j];
    k = hjctl_k_key_stage(key);
    i = hjctl_k_key_row(key);
    z = ws->z + k * problem->staged.stage_rows + i;
    softness = hjctl_k_softness_of(&problem->staged, i);
    bound = key > HJCTL_REAL(0.0) ? ws->qp.upper[i] : ws->qp.lower[i];
    residual = hjctl_k_bound_residual(problem, ws, k, i, bound) - softness * multiplier;
    if ((z[0] - bound) * key > HJCTL_REAL(0.0)) {
      hjctl_k_count_violation(problem, ws, i, hjctl_abs(z[0] - bound), kkt, cert);
    }
    hjctl_k_note_residual(problem, ws, i, hjctl_abs(residual), kkt, cert);
    z[0] = bound;
    working->residual[j] = residual;
    kkt->dual += multiplier * (residual + HJCTL_REAL(0.5) * softness * multiplier);
    cert->gap += hjctl_abs(multiplier) * (hjctl_abs(residual) + HJCTL_REAL(0.5) * ws->scales.roundoff[i]);
    cert->explained += hjctl_abs(multiplier) * ws->scales.tolerance[i];
    cert->offset_roundoff += hjctl_abs(multiplier * ws->qp.z_ref[i]) * hjctl_k_short_sum_error();
  }
}

/* Keeps the violated rows with the largest rank, which is violation/|Mᵢ|. */
static inline void hjctl_k_nominate(hjctl_real key, hjctl_real rank, hjctl_k_KktCheck *kkt) {
  int place = kkt->count;
  if (place == HJCTL_K_BATCH) {
    if (!(rank > kkt->ranks[place - 1])) {
      return;
    }
    place -= 1;
  }
  kkt->count = place + 1;
  while (place > 0 && rank > kkt->ranks[place - 1]) {
    {
      hjctl_real hjctl_held0 = kkt->keys[place - 1];
      hjctl_real hjctl_held1 = kkt->ranks[place - 1];
      kkt->keys[place] = hjctl_held0;
      kkt->ranks[place] = hjctl_held1;
    }
    place -= 1;
  }
  kkt->keys[place] = key;
  kkt->ranks[place] = rank;
}

static inline void hjctl_k_check_violated(const hjctl_problem *problem, const hjctl_k_Workspace *ws, int k, int i, hjctl_k_KktCheck *kkt, hjctl_k_PlanCertificate *cert) {
  hjctl_real z = ws->z[k * problem->staged.stage_rows + i];
  hjctl_real side = z > ws->qp.upper[i] ? HJCTL_REAL(1.0) : -HJCTL_REAL(1.0);
  hjctl_real bound = side > HJCTL_REAL(0.0) ? ws->qp.upper[i] : ws->qp.lower[i];
  hjctl_real residual = side * hjctl_k_bound_residual(problem, ws, k, i, bound);
  hjctl_k_count_violation(problem, ws, i, hjctl_abs(z - bound), kkt, cert);
  if (k >= hjctl_k_first_stage(&problem->staged, i) && !(residual <= HJCTL_REAL(0.0))) {
    if (hjctl_k_note_residual(problem, ws, i, residual, kkt, cert)) {
      hjctl_k_nominate(hjctl_k_constraint_key(k, i, side), residual / ws->scales.norm[i], kkt);
    }
  }
}

static inline void hjctl_k_clear_kkt(hjctl_k_KktCheck *kkt, hjctl_k_PlanCertificate *cert) {
  kkt->count = 0;
  kkt->optimal = 1;
  kkt->tolerable = 1;
  kkt->feasible = 1;
  kkt->violation = HJCTL_REAL(0.0);
  kkt->dual = HJCTL_REAL(0.0);
  hjctl_k_clear_certificate(cert);
}

static inline const hjctl_real *hjctl_k_next_violated(const hjctl_real *z, const hjctl_real *end, int pitch, hjctl_real low, hjctl_real high) {
  while (z != end && low <= z[0] && z[0] <= high) {
    z += pitch;
  }
  return z;
}

static inline void hjctl_k_check_feasibility(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_k_KktCheck *kkt, hjctl_k_PlanCertificate *cert) {
  const hjctl_real *z;
  const hjctl_real *end;
  int rows = problem->staged.stage_rows;
  for (int i = 0; i < rows; i++) {
    end = ws->z + kkt->stages * rows + i;
    z = hjctl_k_next_violated(ws->z + i, end, rows, ws->qp.lower[i], ws->qp.upper[i]);
    while (z != end) {
      if (!kkt->sized) {
        hjctl_k_find_kkt_tolerances(problem, ws, 0, kkt);
      }
      hjctl_k_check_violated(problem, ws, (int)(z - ws->z) / rows, i, kkt, cert);
      z = hjctl_k_next_violated(z + rows, end, rows, ws->qp.lower[i], ws->qp.upper[i]);
    }
  }
}

static inline void hjctl_k_check_kkt(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_k_WorkingSet *working, hjctl_k_KktCheck *kkt, hjctl_k_PlanCertificate *cert) {
  int end;
  hjctl_k_update_plan(problem, ws, working);
  end = working->stages == 0 ? kkt->lqr_stages : ws->qp.steps;
  hjctl_k_take_state(problem, ws->ref.y0, kkt->state);
  kkt->stages = hjctl_k_roll_stages(problem, ws, 0, end, working->stages, kkt->stops_early, kkt->state);
  kkt->energy = hjctl_k_long_dot(working->stages * problem->m, ws->w, ws->w);
  hjctl_k_clear_kkt(kkt, cert);
  if (working->count > 0 || kkt->sized) {
    hjctl_k_find_kkt_tolerances(problem, ws, working->stages, kkt);
  }
  hjctl_k_check_working_set(problem, ws, working, kkt, cert);
  kkt->complementary = kkt->optimal;
  hjctl_k_check_feasibility(problem, ws, kkt, cert);
  kkt->dual += HJCTL_REAL(0.5) * kkt->energy;
  cert->gap += HJCTL_REAL(0.5) * hjctl_k_short_sum_error() * hjctl_k_short_sum_error() * (hjctl_real)working->count * working->roundoff_scale;
}

/* staged.multipliers: The method of multipliers: minimise the augmented Lagrangian, set λ ← penalty·excess, raise ρ, and again. */

typedef enum {
  HJCTL_K_CONVERGED = 0,
  HJCTL_K_PROVED_INFEASIBLE = 1,
  HJCTL_K_NEARLY_FEASIBLE = 2,
  HJCTL_K_STALLED = 3,
  HJCTL_K_CAPPED = 4
} hjctl_k_Verdict;

static inline int hjctl_k_is_out_of_reach(hjctl_k_Verdict verdict) {
  return verdict == HJCTL_K_PROVED_INFEASIBLE || verdict == HJCTL_K_NEARLY_FEASIBLE;
}

static inline int hjctl_k_is_undecided(hjctl_k_Verdict verdict) {
  return verdict == HJCTL_K_NEARLY_FEASIBLE || verdict == HJCTL_K_STALLED;
}

/* One round: until the minimum, or until it is nearer than the next update would move it. */
static inline void hjctl_k_minimise(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_k_Progress *progress) {
  hjctl_k_NewtonStep step;
  hjctl_real previous = HJCTL_INF;
  hjctl_real noise;
  progress->newton_steps = 0;
  progress->cut = 0;
  while (1) {
    hjctl_k_take_newton_step(problem, ws, &step);
    hjctl_k_measure_progress(problem, ws, progress);
    noise = hjctl_k_negligible_step(problem, ws, progress);
    if (step.decrement > HJCTL_REAL(0.25) * previous) {
      noise *= hjctl_k_noise_margin();
    }
    progress->newton_steps = progress->newton_steps + 1;
    progress->settled = step.exact || !(step.decrement > noise);
    if (progress->settled) {
      return;
    }
    if (step.decrement <= hjctl_k_early_round() * progress->change && progress->violation > HJCTL_REAL(1.0)) {
      if (!hjctl_k_looks_hopeless(progress, progress->dual_growth)) {
        return;
      }
    }
    progress->cut = progress->newton_steps >= HJCTL_K_STEPS_A_ROUND;
    if (progress->cut && hjctl_k_projection_noise(problem, ws) == HJCTL_REAL(0.0)) {
      progress->cut = progress->newton_steps >= HJCTL_K_STEPS_A_ROUND + 4 * ws->qp.steps;
    }
    if (progress->cut || ws->iterations >= ws->max_iterations) {
      return;
    }
    previous = step.decrement;
  }
}

/* Keeps the rho of each constraint that goes by a projection to where its excess has enough digits.
 *
 * Returns whether there is any. */
static inline int hjctl_k_cap_projected_rho(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_real growth) {
  hjctl_k_SetConstraint constraint;
  hjctl_real deepest = HJCTL_REAL(0.0);
  hjctl_real size;
  int found = 0;
  hjctl_k_first_set(problem, 0, ws->qp.steps, 0, &constraint);
  while (hjctl_k_next_set(problem, ws, &constraint)) {
    if (hjctl_k_goes_by_projection(&constraint)) {
      size = hjctl_k_max_norm(constraint.count, ws->newton.point + constraint.at) + HJCTL_TINY;
      found = 1;
      deepest = hjctl_max(hjctl_k_max_norm(constraint.count, ws->newton.excess + constraint.at) / size, deepest);
      if (constraint.stage == ws->qp.steps - 1) {
        size = growth * hjctl_min(ws->newton.max_rho[constraint.first], ws->newton.rho);
        size *= deepest / hjctl_k_shallowest_excess(constraint.region->kind == HJCTL_POLYTOPE);
        ws->newton.max_rho[constraint.first] = hjctl_max(size, hjctl_k_least_projected_rho());
        deepest = HJCTL_REAL(0.0);
      }
    }
  }
  return found;
}

/* λ ← growth·penalty·excess, and rho ← factor·rho. The growth is what a raised weight is expected to do to λ. */
static inline void hjctl_k_update_multipliers(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_real factor, hjctl_real growth) {
  const hjctl_staged *staged = &problem->staged;
  hjctl_real *grown = hjctl_k_row_array(problem, ws, HJCTL_K_ROW_GROWN_PENALTIES);
  hjctl_real shift;
  int at;
  hjctl_k_scale(hjctl_k_all_rows(staged), growth, ws->newton.penalty, grown);
  if (hjctl_k_cap_projected_rho(problem, ws, growth) || factor != HJCTL_REAL(1.0) || growth != HJCTL_REAL(1.0)) {
    ws->newton.rho = hjctl_min(ws->newton.rho * factor, hjctl_k_last_rho());
    hjctl_k_set_penalties(problem, ws);
  }
  for (int k = 0, hjctl_k_end = ws->qp.steps; k < hjctl_k_end; k++) {
    for (int i = 0, hjctl_i_end = hjctl_k_rows_at(problem, &ws->qp, k); i < hjctl_i_end; i++) {
      at = k * staged->stage_rows + i;
      shift = grown[i] / ws->newton.row_rho[i] * hjctl_k_excess_of(staged, &ws->newton, i, at);
      ws->newton.dz[at] = shift - ws->newton.shift[at];
      ws->newton.shift[at] = shift;
    }
  }
  hjctl_k_move_rows(problem, ws, HJCTL_REAL(1.0));
}

/* Whether a larger rho would only chase rounding. */
static inline int hjctl_k_is_ample(const hjctl_problem *problem, const hjctl_k_Workspace *ws) {
  return ws->newton.rho >= hjctl_k_ample_rho() || hjctl_k_projection_noise(problem, ws) > HJCTL_REAL(0.0);
}

/* To the least cost; or, to `seek`, only until the hard rows are kept. */
static inline hjctl_k_Verdict hjctl_k_converge(const hjctl_problem *problem, hjctl_k_Workspace *ws, int seek, hjctl_k_Farkas *farkas) {
  hjctl_k_Progress progress;
  hjctl_real previous = HJCTL_INF;
  hjctl_real best = HJCTL_INF;
  hjctl_real previous_size = HJCTL_REAL(0.0);
  hjctl_real dual_growth;
  hjctl_real factor;
  hjctl_real near_ = HJCTL_REAL(0.5) * (HJCTL_REAL(1.0) - ws->relax.widening);
  int stalls = 0;
  int slow;
  farkas->holds = 0;
  while (ws->iterations < ws->max_iterations) {
    hjctl_k_minimise(problem, ws, &progress);
    if (!(progress.size + progress.change < HJCTL_INF)) {
      return HJCTL_K_STALLED;
    }
    slow = progress.violation > HJCTL_REAL(0.5) * previous;
    if (progress.violation <= near_ && (seek || progress.settled)) {
      if (seek || progress.roundoffs <= HJCTL_REAL(1.0) || (slow && hjctl_k_is_ample(problem, ws))) {
        return HJCTL_K_CONVERGED;
      }
    }
    if (progress.dual_growth > HJCTL_REAL(0.1) * progress.size && hjctl_k_certify_infeasibility(problem, ws, farkas)) {
      return HJCTL_K_PROVED_INFEASIBLE;
    }
    if (progress.settled && progress.size <= HJCTL_REAL(4.0) * previous_size) {
      if (hjctl_k_looks_hopeless(&progress, progress.dual_growth)) {
        return HJCTL_K_PROVED_INFEASIBLE;
      }
      dual_growth = progress.dual_growth + progress.leniency;
      if (progress.dual_growth <= HJCTL_REAL(0.0) && progress.violation > near_ && hjctl_k_looks_hopeless(&progress, dual_growth)) {
        return HJCTL_K_NEARLY_FEASIBLE;
      }
    }
    stalls = progress.violation > HJCTL_REAL(0.9) * best && ws->newton.rho >= hjctl_k_last_rho() ? stalls + 1 : 0;
    if (stalls > 3) {
      return progress.violation <= near_ ? HJCTL_K_CONVERGED : HJCTL_K_STALLED;
    }
    factor = progress.violation < hjctl_k_brisk_progress() * previous && hjctl_k_brisk_progress() * previous < HJCTL_INF ? HJCTL_REAL(1.0) : hjctl_k_round_factor(progress.newton_steps);
    if (progress.cut || ws->max_iterations - ws->iterations < 3 * progress.newton_steps) {
      factor = HJCTL_REAL(1.0);
    } else if (progress.violation <= near_) {
      factor = hjctl_k_clip(hjctl_k_ample_rho() / ws->newton.rho, HJCTL_REAL(1.0), factor);
    }
    hjctl_k_update_multipliers(problem, ws, factor, HJCTL_REAL(1.0));
    previous = progress.violation;
    best = hjctl_min(progress.violation, best);
    previous_size = progress.size;
  }
  return HJCTL_K_CAPPED;
}

/* staged.warm_start: What a loop carries to its next sample: a header, then the last plan's w, then its multipliers.
 *
 * The active-set method keeps its working set in that place instead. Newton's method then has its scratch after the
 * multipliers, so that the two take no more memory than the larger. */

enum {
  HJCTL_K_WARM_STEPS = 0,
  HJCTL_K_WARM_VIOLATION = 1,
  HJCTL_K_WARM_FRESH = 2,
  HJCTL_K_WARM_SOFTENED = 3,
  HJCTL_K_WARM_ACTIVE = 4,
  HJCTL_K_WARM_WAIT = 5,
  HJCTL_K_WARM_HEADER = 6
};

enum {
  HJCTL_K_STALE = 0,
  HJCTL_K_BEGUN = 1,
  HJCTL_K_FINISHED = 2
};

/* It has room for any goal, so that a resting problem can take it over. */
static inline size_t hjctl_k_newton_warm_size(const hjctl_problem *problem) {
  return (size_t)(HJCTL_K_WARM_HEADER + problem->plant.steps * (problem->m + problem->staged.stage_rows) + problem->order);
}

static inline size_t hjctl_k_staged_warm_size(const hjctl_problem *problem) {
  if (problem->staged.impulse_steps == 0) {
    return hjctl_k_newton_warm_size(problem);
  }
  return (size_t)HJCTL_K_WARM_HEADER + hjctl_k_working_set_size(problem) > hjctl_k_newton_warm_size(problem) + hjctl_k_newton_scratch_size(problem) ? (size_t)HJCTL_K_WARM_HEADER + hjctl_k_working_set_size(problem) : hjctl_k_newton_warm_size(problem) + hjctl_k_newton_scratch_size(problem);
}

static inline hjctl_real *hjctl_k_warm_scratch(const hjctl_problem *problem, hjctl_real *warm) {
  if (problem->staged.impulse_steps == 0 || warm == NULL) {
    return NULL;
  }
  return warm + hjctl_k_newton_warm_size(problem);
}

static inline hjctl_real *hjctl_k_branch_warm(const hjctl_problem *head, int index, hjctl_real *warm) {
  for (int k_ = 0, hjctl_k__end = warm == NULL ? 0 : index; k_ < hjctl_k__end; k_++) {
    warm += hjctl_k_staged_warm_size(head);
    head = head->next;
  }
  return warm;
}

static inline int hjctl_k_warm_steps(const hjctl_problem *problem, const hjctl_real *warm) {
  return warm != NULL && HJCTL_REAL(1.0) <= warm[(int)HJCTL_K_WARM_STEPS] && warm[(int)HJCTL_K_WARM_STEPS] <= (hjctl_real)problem->plant.steps ? (int)warm[(int)HJCTL_K_WARM_STEPS] : 0;
}

static inline int hjctl_k_freshness(const hjctl_problem *problem, const hjctl_k_Qp *qp, const hjctl_real *warm) {
  if (!problem->staged.energy_only || hjctl_k_warm_steps(problem, warm) != qp->steps) {
    return HJCTL_K_STALE;
  }
  return HJCTL_REAL(0.0) <= warm[(int)HJCTL_K_WARM_FRESH] && warm[(int)HJCTL_K_WARM_FRESH] <= (hjctl_real)HJCTL_K_FINISHED ? (int)warm[(int)HJCTL_K_WARM_FRESH] : (int)HJCTL_K_STALE;
}

/* The stage that differs least from the next. What comes before it draws nearer each sample, and what comes after
 * it is tied to the horizon's end. */
static inline int hjctl_k_find_splice(const hjctl_problem *problem, const hjctl_k_Workspace *ws, const hjctl_real *w, const hjctl_real *multipliers) {
  hjctl_real least = HJCTL_INF;
  hjctl_real change;
  hjctl_real multiplier;
  int m = problem->m;
  int rows = problem->staged.stage_rows;
  int splice = 0;
  for (int k = ws->qp.steps - 2; k > -1; k--) {
    change = hjctl_k_squared_distance(m, w + k * m, w + (k + 1) * m);
    for (int i = 0; i < rows; i++) {
      multiplier = ws->scales.norm[i] * (multipliers[k * rows + i] - multipliers[(k + 1) * rows + i]);
      change += multiplier * multiplier;
    }
    if (change < least) {
      least = change;
      splice = k + 1;
    }
  }
  return splice;
}

/* The last plan, a sample later; unless it was made for a very different state. Another horizon keeps its end. */
static inline int hjctl_k_load_warm_start(const hjctl_problem *problem, const hjctl_real *warm, hjctl_real lqr_violation, hjctl_k_Workspace *ws) {
  int old = hjctl_k_warm_steps(problem, warm);
  int m = problem->m;
  int rows = problem->staged.stage_rows;
  int splice = 0;
  int source;
  const hjctl_real *w;
  const hjctl_real *multipliers;
  if (old == 0 || !(HJCTL_REAL(0.01) * lqr_violation < warm[(int)HJCTL_K_WARM_VIOLATION] && warm[(int)HJCTL_K_WARM_VIOLATION] < HJCTL_REAL(100.0) * lqr_violation)) {
    return 0;
  }
  w = warm + (int)HJCTL_K_WARM_HEADER;
  multipliers = w + old * m;
  if (!hjctl_k_is_finite(old * m + hjctl_k_entries(&problem->staged, old), w)) {
    return 0;
  }
  for (int k = 0, hjctl_k_end = problem->staged.goal_rows; k < hjctl_k_end; k++) {
    if (hjctl_abs(multipliers[old * rows + k]) * ws->scales.norm[rows + k] > hjctl_k_hopeless_ratio() * lqr_violation) {
      return 0;
    }
  }
  if (old == ws->qp.steps && hjctl_k_freshness(problem, &ws->qp, warm) == HJCTL_K_STALE) {
    splice = hjctl_k_find_splice(problem, ws, w, multipliers);
  }
  for (int k = 0, hjctl_k_end = ws->qp.steps; k < hjctl_k_end; k++) {
    source = k < splice ? k + 1 : 0 > k + old - ws->qp.steps ? 0 : k + old - ws->qp.steps;
    hjctl_k_copy(m, w + source * m, ws->w + k * m);
    hjctl_k_copy(rows, multipliers + source * rows, hjctl_k_multiplier_guess(&ws->newton) + k * rows);
  }
  hjctl_k_copy(problem->staged.goal_rows, multipliers + old * rows, hjctl_k_multiplier_guess(&ws->newton) + ws->qp.steps * rows);
  hjctl_k_set_rho(problem, &ws->newton, hjctl_k_warm_rho());
  return 1;
}

/* An `lqr_violation` of 0 leaves a cold start. A round that has not `ended` leaves the multipliers that it began
 * with. Constraints that could not be kept leave none, unless the next sample goes on with them `softened`. */
static inline void hjctl_k_save_warm_start(const hjctl_problem *problem, const hjctl_k_Workspace *ws, hjctl_real lqr_violation, int ended, int softened, hjctl_real *warm) {
  hjctl_real *multipliers = warm + (int)HJCTL_K_WARM_HEADER + ws->qp.steps * problem->m;
  int rows = problem->staged.stage_rows;
  int keeps = softened || ws->relax.hard_softness == HJCTL_REAL(0.0);
  warm[(int)HJCTL_K_WARM_STEPS] = (hjctl_real)ws->qp.steps;
  warm[(int)HJCTL_K_WARM_VIOLATION] = lqr_violation;
  warm[(int)HJCTL_K_WARM_FRESH] = (hjctl_real)HJCTL_K_STALE;
  warm[(int)HJCTL_K_WARM_SOFTENED] = (hjctl_real)softened;
  if (!(lqr_violation > HJCTL_REAL(0.0))) {
    return;
  }
  hjctl_k_copy(ws->qp.steps * problem->m, ws->w, warm + (int)HJCTL_K_WARM_HEADER);
  if (ended && ws->relax.hard_softness == HJCTL_REAL(0.0)) {
    hjctl_k_list_multipliers(problem, ws, multipliers);
    return;
  }
  for (int k = 0, hjctl_k_end = ws->qp.steps; k < hjctl_k_end; k++) {
    for (int i = 0, hjctl_i_end = hjctl_k_rows_at(problem, &ws->qp, k); i < hjctl_i_end; i++) {
      multipliers[k * rows + i] = keeps ? ws->newton.row_rho[i] * ws->newton.shift[k * rows + i] : HJCTL_REAL(0.0);
    }
  }
}

/* staged.build_weights: Every cost of this family as a quadratic along the way, and a goal: a cost on some rows of the final state. */

/* Returns the weight's rank, or −1 if it is not symmetric and positive semi-definite. NULL is 0. */
static inline int hjctl_k_build_root(int n, const hjctl_real *weight, hjctl_axes *root, hjctl_arena *arena) {
  hjctl_real *factor;
  hjctl_real *scratch;
  hjctl_real size;
  int rank = 0;
  for (int i = 0; i < (weight == NULL ? 0 : n); i++) {
    if (!(hjctl_k_is_finite(n, weight + i * n) && weight[i * n + i] >= HJCTL_REAL(0.0))) {
      return -1;
    }
    for (int j = 0; j < i; j++) {
      size = hjctl_sqrt(weight[i * n + i]) * hjctl_sqrt(weight[j * n + j]);
      if (hjctl_abs(weight[i * n + j] - weight[j * n + i]) > HJCTL_ROOT_EPS * size) {
        return -1;
      }
      root->dense = root->dense || weight[i * n + j] != HJCTL_REAL(0.0);
    }
  }
  factor = hjctl_k_take(arena, (size_t)(root->dense ? n * n : n));
  scratch = hjctl_k_take(arena, (size_t)(root->dense ? n * n : 0));
  root->factor = factor;
  if (hjctl_k_exhausted(arena)) {
    return n;
  }
  if (root->dense) {
    hjctl_k_add_symmetric(n, weight, scratch);
    rank = hjctl_k_find_root(n, scratch, factor);
  }
  for (int i = 0, hjctl_i_end = weight == NULL || root->dense ? 0 : n; i < hjctl_i_end; i++) {
    factor[i] = hjctl_sqrt(weight[i * n + i]);
    rank += factor[i] > HJCTL_REAL(0.0);
  }
  hjctl_k_give_back(arena, scratch);
  return rank;
}

static inline int hjctl_k_is_definite_sum(int m, const hjctl_real *r, const hjctl_real *rate, hjctl_arena *arena) {
  hjctl_real *total = hjctl_k_take(arena, (size_t)(2 * m * m));
  int rank;
  if (hjctl_k_exhausted(arena)) {
    return 1;
  }
  hjctl_k_add_symmetric(m, rate, total);
  hjctl_k_add_center(m * m, HJCTL_REAL(1.0), r, total);
  rank = hjctl_k_find_root(m, total, total + m * m);
  hjctl_k_give_back(arena, total);
  return rank == m;
}

static inline hjctl_status hjctl_k_build_lq(hjctl_lq_cost *lq, int n, int m, const hjctl_real *q, const hjctl_real *r, const hjctl_real *rate, const hjctl_real *final, const hjctl_real *center, const hjctl_real *input_center, hjctl_arena *arena) {
  if (!(hjctl_k_valid_dim(n) && hjctl_k_valid_dim(m) && hjctl_k_is_finite(n, center) && hjctl_k_is_finite(m, input_center))) {
    return HJCTL_INVALID_INPUT;
  }
  hjctl_k_clear_lq(lq, n, m);
  lq->by_riccati = final == NULL;
  {
    const hjctl_real *hjctl_held0 = hjctl_k_keep_center(arena, n, center);
    const hjctl_real *hjctl_held1 = hjctl_k_keep_center(arena, m, input_center);
    lq->center = hjctl_held0;
    lq->input_center = hjctl_held1;
  }
  if (hjctl_k_build_root(n, q, &lq->state_root, arena) < 0) {
    return HJCTL_INVALID_INPUT;
  }
  if (hjctl_k_build_root(m, r, &lq->input_root, arena) < (rate == NULL ? m : 0)) {
    return HJCTL_INVALID_INPUT;
  }
  if (rate != NULL && (hjctl_k_build_root(m, rate, &lq->rate_root, arena) < 0 || !hjctl_k_is_definite_sum(m, r, rate, arena))) {
    return HJCTL_INVALID_INPUT;
  }
  return hjctl_k_build_root(n, final, &lq->final_root, arena) >= 0 ? hjctl_k_outcome(arena) : HJCTL_INVALID_INPUT;
}

/* That of a quadratic with this unit set, times a factor. */
static inline void hjctl_k_scale_root(const hjctl_set *unit, hjctl_real factor, hjctl_axes *root, hjctl_arena *arena) {
  int n = unit->dim;
  int count = unit->dense ? n * n : n;
  hjctl_real *table = hjctl_k_take(arena, (size_t)count);
  root->dense = unit->dense;
  root->factor = table;
  for (int i = 0; i < (table == NULL ? 0 : count); i++) {
    table[i] = hjctl_k_weigh(factor / unit->radius, unit->inverse, i);
  }
}

/* Gives it zeros for the last input. */
static inline hjctl_status hjctl_k_pad_final_root(hjctl_problem *problem, hjctl_arena *arena) {
  hjctl_axes *root = &problem->staged.lq.final_root;
  int n = problem->n;
  int order = problem->order;
  hjctl_real *table = hjctl_k_take(arena, (size_t)(root->dense ? order * order : order));
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  for (int i = 0; i < n; i++) {
    for (int j = root->dense ? 0 : i, hjctl_j_end = root->dense ? n : i + 1; j < hjctl_j_end; j++) {
      table[root->dense ? i * order + j : i] = hjctl_k_entry(n, root->factor, root->dense, i, j);
    }
  }
  root->factor = table;
  return HJCTL_SOLVED;
}

/* Adds the last input to a goal that is a norm, weighed by what it does to the other rows in a few steps. */
static inline void hjctl_k_add_resting_rows(hjctl_problem *problem, hjctl_real *goal_map) {
  hjctl_staged *staged = &problem->staged;
  hjctl_set *unit = &staged->goal.unit;
  hjctl_whole index[HJCTL_MAX_DIM];
  hjctl_real column[HJCTL_MAX_DIM];
  hjctl_real effect[HJCTL_MAX_DIM];
  hjctl_real weight;
  int n = problem->n;
  int count = staged->goal_rows;
  if (!(unit->kind == HJCTL_BALL || unit->kind == HJCTL_BOX || unit->kind == HJCTL_L1_BALL || unit->kind == HJCTL_P_BALL)) {
    return;
  }
  for (int j = 0, hjctl_j_end = problem->m; j < hjctl_j_end; j++) {
    for (int i = 0; i < n; i++) {
      {
        hjctl_whole hjctl_held0 = i;
        hjctl_real hjctl_held1 = problem->plant.input[i * problem->m + j];
        hjctl_real hjctl_held2 = HJCTL_REAL(0.0);
        index[i] = hjctl_held0;
        column[i] = hjctl_held1;
        effect[i] = hjctl_held2;
      }
    }
    hjctl_k_raise_by_column(problem, n, index, column, effect);
    weight = HJCTL_REAL(0.0);
    for (int i = 0; i < count; i++) {
      weight = hjctl_max(hjctl_k_terms(n, goal_map + i * problem->order, effect), weight);
    }
    if (weight > HJCTL_REAL(0.0)) {
      goal_map[staged->goal_rows * problem->order + n + j] = weight;
      staged->goal_rows += 1;
    }
  }
  unit->dim = staged->goal_rows;
  unit->factor = NULL;
  unit->inverse = NULL;
  unit->lower = NULL;
  unit->upper = NULL;
  staged->goal.axes = NULL;
}

/* The goal's rows, on which its cost has a unit set with even axes. `squared` takes the power 2 for the cost's. */
static inline hjctl_status hjctl_k_scale_goal(hjctl_problem *problem, int squared, hjctl_real *goal_map, hjctl_arena *arena) {
  const hjctl_set *unit = &problem->cost.unit;
  hjctl_staged *staged = &problem->staged;
  hjctl_cost *goal = &staged->goal;
  int n = problem->n;
  int count = 0;
  int evened = hjctl_k_is_quadratic(unit) || (hjctl_k_can_rescale(unit) && unit->inverse != NULL);
  hjctl_status status = HJCTL_SOLVED;
  hjctl_real *row;
  goal[0] = problem->cost;
  if (evened && !hjctl_k_is_quadratic(unit)) {
    status = hjctl_k_rescale_cost(&problem->cost, unit->inverse, goal, arena);
  }
  for (int i = 0; i < n; i++) {
    row = goal_map + count * problem->order;
    for (int j = 0; j < n; j++) {
      row[j] = hjctl_k_entry(n, evened ? unit->inverse : NULL, evened && unit->dense, i, j);
    }
    hjctl_k_scale(n, HJCTL_REAL(1.0) / goal->unit.radius, row, row);
    count += hjctl_k_max_norm(n, row) > HJCTL_REAL(0.0);
  }
  if (hjctl_k_is_quadratic(unit)) {
    hjctl_k_clear_set(&goal->unit, HJCTL_BALL, count);
  } else if (unit->kind == HJCTL_POLYTOPE && status == HJCTL_SOLVED) {
    status = hjctl_k_take_faces(&goal->unit, arena);
  }
  goal->unit.radius = HJCTL_REAL(1.0);
  goal->unit.center = NULL;
  staged->goal_rows = count;
  return hjctl_k_finish_cost(goal, status, squared ? HJCTL_REAL(2.0) : problem->cost.power, HJCTL_REAL(0.0));
}

/* How far inputs of unit cost move each state in this many steps, squared. The input's root is any factor. */
static inline void hjctl_k_find_spread(const hjctl_problem *problem, int steps, hjctl_real *spread) {
  const hjctl_axes *root = &problem->staged.lq.input_root;
  const hjctl_axes *rate = &problem->staged.lq.rate_root;
  hjctl_real point[3 * HJCTL_MAX_DIM];
  hjctl_real size;
  int n = problem->order;
  int m = problem->m;
  hjctl_k_fill(n, HJCTL_REAL(0.0), spread);
  for (int j = 0; j < m; j++) {
    size = HJCTL_REAL(0.0);
    for (int i = 0; i < m; i++) {
      size = hjctl_max(hjctl_abs(hjctl_k_entry(m, root->factor, root->dense, i, j)), size);
      size = hjctl_max(rate->factor == NULL ? HJCTL_REAL(0.0) : hjctl_abs(hjctl_k_entry(m, rate->factor, rate->dense, i, j)), size);
    }
    hjctl_k_fill(m + n, HJCTL_REAL(0.0), point);
    point[j] = HJCTL_REAL(1.0) / size;
    for (int k_ = 0; k_ < (n > steps ? n : steps); k_++) {
      hjctl_k_find_next_state(problem, problem->staged.ba, point);
      point[j] = HJCTL_REAL(0.0);
      hjctl_k_copy(n, point + m + n, point + m);
      for (int i = 0; i < n; i++) {
        spread[i] += point[m + i] * point[m + i];
      }
    }
  }
}

/* A light final weight on the goal's rows, whose feedback keeps rounding from growing with an unstable plant.
 *
 * It costs nothing at the goal, and out of reach the goal's own weight dwarfs it. */
static inline hjctl_status hjctl_k_weigh_growth(hjctl_problem *problem, const hjctl_real *goal_map, hjctl_arena *arena) {
  hjctl_axes *root = &problem->staged.lq.final_root;
  hjctl_real spread[HJCTL_MAX_DIM];
  int n = problem->order;
  int steps;
  hjctl_real *rows = hjctl_k_take(arena, (size_t)(n * n));
  hjctl_real *spare = hjctl_k_take(arena, (size_t)(n * n));
  hjctl_real size;
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  hjctl_k_copy(problem->n * problem->n, problem->plant.transition, rows);
  steps = hjctl_k_growth_time(problem->n, HJCTL_K_HORIZON_SQUARINGS, rows, spare);
  hjctl_k_give_back(arena, steps > 0 ? spare : rows);
  if (steps > 0) {
    hjctl_k_find_spread(problem, steps, spread);
    for (int i = 0; i < n; i++) {
      spread[i] = hjctl_sqrt(spread[i]);
    }
    hjctl_k_fill(n * n, HJCTL_REAL(0.0), rows);
    for (int i = 0, hjctl_i_end = problem->staged.goal_rows; i < hjctl_i_end; i++) {
      size = hjctl_k_terms(n, goal_map + i * n, spread);
      hjctl_k_scale(n, size > HJCTL_REAL(0.0) ? HJCTL_REAL(0.3) / size : HJCTL_REAL(0.0), goal_map + i * n, rows + i * n);
    }
    root->dense = 1;
    root->factor = rows;
  }
  return HJCTL_SOLVED;
}

/* terminal.build_unconstrained: Builds the table of unconstrained.pxd, from the solver's own plans for a unit of each state. */

/* For state i of block k. False if the inputs cannot bring it to 0. */
static inline int hjctl_k_find_unit_plan(const hjctl_problem *problem, int k, int i, const hjctl_real *lower, const hjctl_real *upper, hjctl_real *table, hjctl_real *work) {
  hjctl_k_Settings settings;
  hjctl_k_Reference ref;
  hjctl_k_Task task;
  hjctl_real u[HJCTL_MAX_DIM];
  hjctl_real *column;
  int steps = problem->plant.steps;
  int s;
  settings.method = HJCTL_AUTO;
  settings.max_iterations = 0;
  settings.tol = HJCTL_REAL(0.0);
  settings.in_loop = 1;
  settings.recalls = 0;
  ref.first = 0;
  ref.drifts = 0;
  ref.holding_differs = 0;
  ref.lower = lower;
  ref.upper = upper;
  hjctl_k_read_members(problem, k, &task.block);
  hjctl_k_fill(problem->n, HJCTL_REAL(0.0), ref.offset);
  hjctl_k_fill(problem->m, HJCTL_REAL(0.0), ref.u_ref);
  s = task.block.states;
  ref.offset[task.block.state_index[i]] = HJCTL_REAL(1.0);
  hjctl_k_set_up_task(problem, &settings, &ref, k, steps, &task, work);
  if (!(hjctl_k_solve_by_newton(problem, &settings, NULL, &task) && hjctl_k_is_trusted(problem, &task))) {
    return 0;
  }
  for (int step = 0; step < steps; step++) {
    hjctl_k_from_plan(problem, &ref, &task.block, task.dual.scale, task.dual.v + (steps - 1 - step) * task.block.inputs, u);
    for (int j = 0, hjctl_j_end = task.block.inputs; j < hjctl_j_end; j++) {
      column = table + j * (steps + 1) * s + i;
      column[(step + 1) * s] = u[task.block.input_index[j]];
      column[0] = hjctl_max(hjctl_abs(column[(step + 1) * s]), column[0]);
    }
  }
  return 1;
}

/* To a built problem with one target, a box of controls and a cost on every state. It leaves any other as it is. */
static inline hjctl_status hjctl_k_add_unconstrained_gain(hjctl_problem *problem, hjctl_real *work, hjctl_arena *arena) {
  const hjctl_terminal *terminal = &problem->terminal;
  hjctl_real lower[HJCTL_MAX_DIM];
  hjctl_real upper[HJCTL_MAX_DIM];
  hjctl_real *table;
  int rows = problem->plant.steps + 1;
  int size = 0;
  if (terminal->lower == NULL || problem->next != NULL || problem->plant.varying || !problem->cost.unit.bounded) {
    return HJCTL_SOLVED;
  }
  if (!terminal->exact_controls || terminal->zero_dynamics.count > 0) {
    return HJCTL_SOLVED;
  }
  for (int k = 0, hjctl_k_end = terminal->blocks; k < hjctl_k_end; k++) {
    size += rows * terminal->block_states[k] * terminal->block_inputs[k];
  }
  table = hjctl_k_take(arena, (size_t)size);
  size = 0;
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  hjctl_k_fill(problem->m, -HJCTL_INF, lower);
  hjctl_k_fill(problem->m, HJCTL_INF, upper);
  for (int k = 0, hjctl_k_end = terminal->blocks; k < hjctl_k_end; k++) {
    for (int i = 0, hjctl_i_end = terminal->block_states[k]; i < hjctl_i_end; i++) {
      if (!hjctl_k_find_unit_plan(problem, k, i, lower, upper, table + size, work)) {
        return HJCTL_SOLVED;
      }
    }
    size += rows * terminal->block_states[k] * terminal->block_inputs[k];
  }
  if (hjctl_k_max_norm(size, table) < HJCTL_REAL(1000000000000000.0)) {
    problem->terminal.unconstrained_gain = table;
  }
  return HJCTL_SOLVED;
}

/* terminal.separation: The horizons that one separating direction rules out: it bounds the cost's gauge from below at every time. */

typedef struct hjctl_k_Search {
  hjctl_real level;
  int longest;
  int move_steps;
  int first_block;
  int iterations;
  int separated;
  int undecided;
  hjctl_real needed;
  hjctl_real support;
  hjctl_real negligible;
  hjctl_real direction[HJCTL_MAX_DIM];
  hjctl_real z[HJCTL_MAX_DIM];
  hjctl_real warm[HJCTL_MAX_DIM];
} hjctl_k_Search;

/* The largest ⟨t, v⟩ over the inputs of one step. Uses t up. */
static inline hjctl_real hjctl_k_step_support(const hjctl_problem *problem, const hjctl_k_Reference *ref, const hjctl_k_Block *block, hjctl_real *t, hjctl_real negligible, hjctl_real *work) {
  const hjctl_terminal *terminal = &problem->terminal;
  hjctl_real total = HJCTL_REAL(0.0);
  hjctl_real bound;
  int m = block->inputs;
  int index;
  if (terminal->lower == NULL) {
    return hjctl_k_norm(m, t) > negligible ? problem->controls.radius * hjctl_k_norm(m, t) : HJCTL_REAL(0.0);
  }
  if (!terminal->exact_controls) {
    hjctl_k_apply_diagonal(m, terminal->input_scaling.inverse, t, t);
    return hjctl_k_set_support(&problem->controls, t, work) - hjctl_k_dot(m, t, ref->u_ref);
  }
  for (int j = 0; j < m; j++) {
    if (hjctl_abs(t[j]) > negligible) {
      index = block->input_index[j];
      bound = t[j] > HJCTL_REAL(0.0) ? ref->upper[index] : ref->lower[index];
      total += t[j] * hjctl_k_weigh(bound - ref->u_ref[index], terminal->input_scaling.inverse, index);
    }
  }
  return total;
}

/* Carries the end point a step on, and gives t = −Gᵀp for that step. */
static inline void hjctl_k_extend_horizon(const hjctl_k_Block *block, const hjctl_real *columns, const hjctl_real *power, const hjctl_real *p, hjctl_real *z, hjctl_real *t) {
  hjctl_real moved[HJCTL_MAX_DIM];
  hjctl_k_unroll_sparse(HJCTL_K_SOME);
  hjctl_k_multiply(block->inputs, block->rows, columns, block->states, 1, p, t);
  hjctl_k_scale(block->inputs, -HJCTL_REAL(1.0), t, t);
  hjctl_k_multiply(block->states, block->states, power, block->states, 1, z, moved);
  hjctl_k_copy(block->states, moved, z);
}

/* The next horizon that the direction fails to rule out. */
static inline int hjctl_k_next_candidate(const hjctl_problem *problem, const hjctl_k_Reference *ref, hjctl_k_Search *search, int steps, hjctl_real *work) {
  hjctl_k_Block block;
  hjctl_real drift[HJCTL_MAX_DIM];
  hjctl_real a[HJCTL_MAX_DIM];
  hjctl_real doubt = hjctl_k_row_tolerance();
  hjctl_real along;
  hjctl_real size;
  hjctl_real *p;
  hjctl_real *z;
  int whole = search->level > HJCTL_REAL(0.0) ? problem->terminal.blocks : 1;
  for (int k = 0, hjctl_k_end = ref->drifts ? whole : 0; k < hjctl_k_end; k++) {
    hjctl_k_read_block(problem, search->level > HJCTL_REAL(0.0) ? k : search->first_block, steps, &block);
    hjctl_k_to_block(&block, ref->drift, drift + block.first);
  }
  hjctl_k_read_block(problem, search->first_block, steps, &block);
  while (steps < search->longest) {
    along = HJCTL_REAL(0.0);
    size = HJCTL_REAL(0.0);
    for (int k = 0; k < whole; k++) {
      if (whole > 1) {
        hjctl_k_read_block(problem, k, steps, &block);
      }
      p = search->direction + block.first;
      z = search->z + block.first;
      if (block.unstable == 0 && steps < block.steps && hjctl_k_max_norm(block.rows, p) > HJCTL_REAL(0.0)) {
        hjctl_k_extend_horizon(&block, block.columns + steps * block.inputs * block.states, block.powers, p, z, a);
        search->support += hjctl_k_step_support(problem, ref, &block, a, search->negligible, work);
        hjctl_k_add_center(block.states, HJCTL_REAL(1.0), ref->drifts ? drift + block.first : NULL, z);
        for (int i = 0, hjctl_i_end = block.rows; i < hjctl_i_end; i++) {
          along = along + p[i] * z[i];
          size = size + hjctl_abs(p[i] * z[i]);
        }
      }
    }
    steps = steps + 1;
    doubt = doubt + HJCTL_EPS;
    if (!(along - search->support > search->needed + doubt * (size + hjctl_abs(search->support)))) {
      return steps;
    }
  }
  return steps + 1;
}

/* Takes in a block's direction, times a factor. */
static inline void hjctl_k_add_to_search(const hjctl_problem *problem, const hjctl_k_Task *task, hjctl_real factor, hjctl_k_Search *search) {
  const hjctl_k_Block *block = &task->block;
  hjctl_real *p = search->direction + block->first;
  hjctl_k_apply_diagonal(block->rows, task->dual.scaling, task->cert.direction, p);
  hjctl_k_scale(block->rows, factor / task->dual.scale, p, p);
  hjctl_k_copy(block->states, task->horizon.start, search->z + block->first);
  if (factor > HJCTL_REAL(0.0)) {
    search->support += hjctl_k_dot(block->rows, p, task->horizon.start) - factor * task->cert.lower;
    search->needed += factor * task->cert.allowed_gap;
    search->longest = (block->unstable > 0 || problem->plant.varying ? 0 : block->steps) < search->longest ? (block->unstable > 0 || problem->plant.varying ? 0 : block->steps) : search->longest;
  }
}

/* The most that one step can take from ⟨costate, y⟩. It carries the costate back over that step. */
static inline hjctl_real hjctl_k_gain_in_step(const hjctl_problem *problem, const hjctl_k_Reference *ref, const hjctl_set *controls, hjctl_real *costate, hjctl_real *work) {
  hjctl_real a[HJCTL_MAX_DIM];
  int n = problem->n;
  int m = problem->m;
  hjctl_real gain = -hjctl_k_dot(n, costate, ref->drift);
  hjctl_k_multiply(m, n, problem->plant.input, 1, m, costate, a);
  hjctl_k_scale(m, -HJCTL_REAL(1.0), a, a);
  gain += hjctl_k_set_support(controls, a, work) - hjctl_k_dot(m, a, ref->u_ref);
  hjctl_k_copy(n, costate, a);
  hjctl_k_multiply(n, n, problem->plant.transition, 1, n, a, costate);
  return gain;
}

static inline int hjctl_k_can_look_back(const hjctl_problem *problem) {
  return problem->cost.unit.bounded && problem->terminal.splits == 0 && !problem->plant.varying;
}

/* The shortest horizon from `low` on that the direction of a longer one, carried back to it, fails to rule out.
 *
 * Carried back, it turns with an oscillator. Held still, it would serve for less than a period. */
static inline int hjctl_k_first_not_ruled_out(const hjctl_problem *problem, const hjctl_k_Reference *ref, const hjctl_set *controls, const hjctl_k_Search *search, int low, int steps, hjctl_real *work) {
  hjctl_k_Block block;
  hjctl_real costate[HJCTL_MAX_DIM];
  hjctl_real start[HJCTL_MAX_DIM];
  hjctl_real margin = HJCTL_REAL(0.0);
  hjctl_real size = HJCTL_REAL(0.0);
  hjctl_real gain;
  hjctl_real needed = HJCTL_REAL(0.0);
  int n = problem->n;
  int first = steps;
  for (int k = 0, hjctl_k_end = problem->terminal.blocks; k < hjctl_k_end; k++) {
    hjctl_k_read_block(problem, k, steps, &block);
    hjctl_k_costate_from_block(&block, search->direction + block.first, costate);
  }
  hjctl_k_copy(n, costate, start);
  for (int k_ = 0; k_ < steps; k_++) {
    gain = hjctl_k_gain_in_step(problem, ref, controls, start, work);
    margin = margin - gain;
    size = size + hjctl_abs(gain);
  }
  margin += hjctl_k_dot(n, start, ref->offset);
  size = (size + hjctl_k_terms(n, start, ref->offset)) * (hjctl_k_row_tolerance() + HJCTL_EPS * (hjctl_real)steps);
  for (int k = steps - 1; k > low - 1; k--) {
    margin += hjctl_k_gain_in_step(problem, ref, controls, costate, work);
    if (search->level > HJCTL_REAL(0.0)) {
      needed = search->level * hjctl_k_cost_support(&problem->cost, costate, work);
    }
    first = margin > needed + size ? first : k;
  }
  return first;
}

/* hopf.min_time: The first time at which the cost's gauge can be brought down to a level, for dx/ds = −β.
 *
 * Any direction p rules out the times with t·H(p) < ⟨y, p⟩ − level·σ(p). The least gauge is convex in t, so its gradients
 * rise to the first root as Newton's method does. A point needs no cost at all: the controls' own normals serve. */

enum {
  HJCTL_K_TIME_ITERATIONS = 200
};

/* The first time from t on at which every axis that the cost sees could be fast enough. */
static inline hjctl_real hjctl_k_time_to_clip(const hjctl_problem *branch, const hjctl_set *box, const hjctl_real *y, hjctl_real t) {
  hjctl_real limit;
  for (int i = 0, hjctl_i_end = box->dim; i < hjctl_i_end; i++) {
    limit = y[i] > HJCTL_REAL(0.0) ? box->upper[i] : -box->lower[i];
    if (y[i] != HJCTL_REAL(0.0) && hjctl_k_weigh(HJCTL_REAL(1.0), branch->cost.axes, i) > HJCTL_REAL(0.0)) {
      t = limit > HJCTL_REAL(0.0) ? hjctl_max(hjctl_abs(y[i]) / limit, t) : HJCTL_INF;
    }
  }
  return t;
}

/* Whether a bound that keeps an axis from standing still has carried it past. */
static inline int hjctl_k_is_too_fast(const hjctl_problem *branch, const hjctl_set *box, const hjctl_real *y, hjctl_real t, hjctl_real tol) {
  for (int i = 0, hjctl_i_end = box->dim; i < hjctl_i_end; i++) {
    if (hjctl_k_weigh(HJCTL_REAL(1.0), branch->cost.axes, i) > HJCTL_REAL(0.0) && t > HJCTL_REAL(0.0)) {
      if (t * box->lower[i] - y[i] > tol * hjctl_abs(y[i]) || y[i] - t * box->upper[i] > tol * hjctl_abs(y[i])) {
        return 1;
      }
    }
  }
  return 0;
}

/* t, if y lies in t·C; or else a later time that is no later than the first at which it does. */
static inline hjctl_real hjctl_k_rise_by_normal(const hjctl_set *controls, const hjctl_real *y, hjctl_real t, hjctl_real tol, hjctl_real *work) {
  hjctl_real w[HJCTL_MAX_DIM];
  hjctl_real p[HJCTL_MAX_DIM];
  hjctl_real speed;
  hjctl_real along;
  int n = controls->dim;
  hjctl_k_copy(n, y, w);
  hjctl_k_add_center(n, -t, controls->center, w);
  if (hjctl_k_unit_gauge(controls, w, p, work) <= t * controls->radius * (HJCTL_REAL(1.0) + tol)) {
    return t;
  }
  hjctl_k_scale(n, HJCTL_REAL(1.0) / hjctl_k_max_norm(n, p), p, p);
  speed = hjctl_k_set_support(controls, p, work);
  along = hjctl_k_dot(n, y, p);
  if (along - t * speed <= tol * hjctl_abs(along)) {
    return t;
  }
  return speed > HJCTL_REAL(0.0) ? along / speed : HJCTL_INF;
}

/* Whether `time_to_point` serves. */
static inline int hjctl_k_aims_at_point(const hjctl_problem *head, const hjctl_problem *branch, hjctl_real level) {
  const hjctl_problem *member = branch;
  const hjctl_set *unit = &branch->cost.unit;
  while (member != NULL) {
    if (member->controls.kind == HJCTL_BOX) {
      if (unit->dense && !unit->bounded) {
        return 0;
      }
    } else if (!(unit->bounded && member->controls.solid)) {
      return 0;
    }
    member = head->combination == HJCTL_WORST_OF ? member->next : NULL;
  }
  return level == HJCTL_REAL(0.0) && branch->hopf.game == HJCTL_NO_GAME;
}

/* The first time at which each control set can end on the center. */
static inline hjctl_real hjctl_k_time_to_point(const hjctl_problem *head, const hjctl_problem *branch, const hjctl_real *y, hjctl_real tol, hjctl_k_Arrival *arrival, hjctl_real *work) {
  const hjctl_problem *member;
  hjctl_real t = HJCTL_REAL(0.0);
  hjctl_real before;
  for (int iteration_ = 0; iteration_ < HJCTL_K_TIME_ITERATIONS; iteration_++) {
    member = branch;
    before = t;
    while (member != NULL && t < HJCTL_INF) {
      if (member->controls.kind == HJCTL_BOX) {
        t = hjctl_k_time_to_clip(branch, &member->controls, y, t);
        t = hjctl_k_is_too_fast(branch, &member->controls, y, t, tol) ? HJCTL_INF : t;
      } else {
        t = hjctl_k_rise_by_normal(&member->controls, y, t, tol, work);
      }
      member = head->combination == HJCTL_WORST_OF ? member->next : NULL;
    }
    if (t == before) {
      return t;
    }
  }
  hjctl_k_note_status(arrival, HJCTL_ITERATION_LIMIT);
  return t;
}

/* They arrive at once: this time is so short that the others have hardly moved. */
static inline hjctl_real hjctl_k_time_for_unbounded_axes(const hjctl_set *box, const hjctl_real *p, hjctl_real excess) {
  hjctl_real speed = HJCTL_REAL(0.0);
  hjctl_real limit;
  for (int i = 0, hjctl_i_end = box->dim; i < hjctl_i_end; i++) {
    limit = p[i] > HJCTL_REAL(0.0) ? box->upper[i] : box->lower[i];
    speed += hjctl_abs(limit) < HJCTL_INF ? hjctl_abs(p[i] * limit) : HJCTL_REAL(0.0);
  }
  return HJCTL_EPS * (speed > HJCTL_REAL(0.0) ? excess / speed : HJCTL_REAL(1.0));
}

/* A heavy axis that is all but there fills the gradient. So at level 0 it is let arrive, and the rest are asked. */
static inline hjctl_real hjctl_k_first_time(const hjctl_problem *head, int index, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real level, hjctl_real horizon, hjctl_solution *solution, hjctl_k_Arrival *arrival, hjctl_real *work) {
  const hjctl_problem *branch = hjctl_k_find_branch(head, index);
  const hjctl_set *controls;
  hjctl_real *p = solution->gradient;
  hjctl_real y[HJCTL_MAX_DIM];
  hjctl_real t = HJCTL_REAL(0.0);
  hjctl_real found = -HJCTL_REAL(1.0);
  hjctl_real excess;
  hjctl_real speed;
  hjctl_real tol = hjctl_max(HJCTL_REAL(0.01) * hjctl_k_tolerance(settings), hjctl_k_short_sum_error());
  int n = head->n;
  hjctl_k_offset_from_center(head, branch, sample, y);
  if (hjctl_k_aims_at_point(head, branch, level)) {
    t = hjctl_k_time_to_point(head, branch, y, tol, arrival, work);
    return t <= horizon * (HJCTL_REAL(1.0) + tol) ? t : HJCTL_INF;
  }
  for (int iteration_ = 0; iteration_ < HJCTL_K_TIME_ITERATIONS; iteration_++) {
    hjctl_k_solve_hopf(head, index, settings, sample, t, solution, work);
    if (!hjctl_k_has_answer(solution->status) || hjctl_k_max_norm(n, p) == HJCTL_REAL(0.0)) {
      hjctl_k_note_status(arrival, solution->status);
      return found < HJCTL_REAL(0.0) ? t : found;
    }
    hjctl_k_scale(n, HJCTL_REAL(1.0) / hjctl_k_max_norm(n, p), p, p);
    controls = &hjctl_k_find_branch(head, solution->choice)->controls;
    speed = hjctl_k_set_support(controls, p, work);
    if (branch->hopf.game != HJCTL_NO_GAME) {
      speed -= hjctl_k_set_support(&branch->hopf.disturbance, p, work);
    }
    excess = hjctl_k_dot(n, y, p) - level * hjctl_k_cost_support(&branch->cost, p, work);
    if (!controls->bounded && t == HJCTL_REAL(0.0) && excess > HJCTL_REAL(0.0) && speed == HJCTL_INF) {
      t = hjctl_k_time_for_unbounded_axes(controls, p, excess);
      continue;
    }
    excess -= t > HJCTL_REAL(0.0) ? t * speed : HJCTL_REAL(0.0);
    if (excess <= (t > HJCTL_REAL(0.0) ? tol * t * speed : HJCTL_REAL(0.0)) + hjctl_k_short_sum_error() * hjctl_k_dot(n, y, p)) {
      if (level > HJCTL_REAL(0.0) || found >= HJCTL_REAL(0.0) || t == HJCTL_REAL(0.0)) {
        hjctl_k_note_status(arrival, solution->status);
        return found < HJCTL_REAL(0.0) ? t : found;
      }
      found = t;
      t = t * (HJCTL_REAL(1.0) + HJCTL_REAL(4.0) * tol);
    } else if (found >= HJCTL_REAL(0.0) && speed <= HJCTL_REAL(0.0) && excess <= -HJCTL_REAL(8.0) * tol * t * speed) {
      return found;
    } else if (speed > HJCTL_REAL(0.0) && excess <= (horizon * (HJCTL_REAL(1.0) + tol) - t) * speed) {
      found = -HJCTL_REAL(1.0);
      t = t + excess / speed;
    } else {
      return HJCTL_INF;
    }
  }
  hjctl_k_note_status(arrival, HJCTL_ITERATION_LIMIT);
  return t;
}

/* staged.dual_active_set: The dual active-set method, for constraints that are all intervals.
 *
 * An iteration puts the working set back on its bounds, adds the rows that the last KKT check found most violated, and
 * checks again. It gives up where the problem is infeasible, or where Mᵀλ cancels to too few digits. */

/* z − bound of each nominated row. They are sorted by then, so this takes the memory of their ranks. */
static inline hjctl_real *hjctl_k_nominee_violations(hjctl_k_KktCheck *kkt) {
  return kkt->ranks;
}

/* An input that is put on its bound most often crosses it a stage later. To try that row saves a KKT check. */
static inline void hjctl_k_nominate_next_stage(const hjctl_problem *problem, const hjctl_k_Workspace *ws, hjctl_real key, hjctl_k_KktCheck *kkt) {
  hjctl_real *violations = hjctl_k_nominee_violations(kkt);
  hjctl_real later = hjctl_k_constraint_key(hjctl_k_key_stage(key) + 1, hjctl_k_key_row(key), key);
  if (kkt->count == HJCTL_K_ROUND_ROWS || hjctl_k_key_stage(later) == kkt->stages) {
    return;
  }
  if (!hjctl_k_is_input_row(&problem->staged, hjctl_k_key_row(key)) || hjctl_k_is_on_a_bound(problem, ws, later)) {
    return;
  }
  for (int j = 0, hjctl_j_end = kkt->count; j < hjctl_j_end; j++) {
    if (hjctl_abs(kkt->keys[j]) == hjctl_abs(later)) {
      return;
    }
  }
  {
    hjctl_real hjctl_held0 = later;
    hjctl_real hjctl_held1 = hjctl_k_key_residual(problem, ws, later);
    kkt->keys[kkt->count] = hjctl_held0;
    violations[kkt->count] = hjctl_held1;
  }
  kkt->count += 1;
}

/* Most rows that were violated under the wrong multipliers are not under the right ones, as Mᵢ·dw shows. */
static inline int hjctl_k_active_set_iteration(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_k_WorkingSet *working, hjctl_k_KktCheck *kkt) {
  hjctl_real *violations = hjctl_k_nominee_violations(kkt);
  hjctl_real key;
  int turn = 0;
  ws->iterations += 1;
  if (!kkt->complementary) {
    hjctl_k_solve_lower(working->count, working->factor, working->residual);
    hjctl_k_solve_working_set(problem, ws, working);
    hjctl_k_apply_pending(problem, ws, working, 0, working->count);
  }
  for (int j = 0, hjctl_j_end = kkt->count; j < hjctl_j_end; j++) {
    key = kkt->keys[j];
    violations[j] = hjctl_k_key_residual(problem, ws, key);
    if (!kkt->complementary && (violations[j] + hjctl_k_row_change(problem, ws, working, key)) * key <= HJCTL_REAL(0.0)) {
      kkt->keys[j] = HJCTL_REAL(0.0);
    }
  }
  while (turn < kkt->count) {
    key = kkt->keys[turn];
    if (key != HJCTL_REAL(0.0) && !hjctl_k_enforce_constraint(problem, ws, working, key, violations[turn])) {
      return 0;
    }
    if (kkt->complementary && working->count > 0 && working->keys[working->count - 1] == key) {
      hjctl_k_nominate_next_stage(problem, ws, key, kkt);
    }
    turn += 1;
  }
  return 1;
}

/* `size` is |Sy|². A warm start whose dual value is below that of λ = 0 is dropped. Two checks in a row that
 * find only what rounding explains end it. */
static inline hjctl_k_Verdict hjctl_k_run_active_set(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_k_WorkingSet *working, hjctl_real size, hjctl_k_KktCheck *kkt, hjctl_k_PlanCertificate *cert) {
  int warmed = working->count > 0;
  int was_near = 0;
  int near_;
  while (ws->iterations <= HJCTL_K_SPARE_ROUNDS + (working->capacity >> 1)) {
    hjctl_k_check_kkt(problem, ws, working, kkt, cert);
    if (warmed && !(kkt->dual >= HJCTL_REAL(0.0) || kkt->tolerable)) {
      hjctl_k_clear_working_set(working);
      warmed = 0;
      continue;
    }
    if (!(HJCTL_EPS * hjctl_sqrt(working->roundoff_scale) <= hjctl_k_largest_plan_roundoff() * hjctl_sqrt(size + kkt->energy) && hjctl_k_largest_plan_roundoff() * hjctl_sqrt(size + kkt->energy) < HJCTL_INF)) {
      break;
    }
    near_ = kkt->tolerable && (kkt->count == 0 || hjctl_k_tolerance_is_roundoff());
    if (kkt->optimal || (near_ && was_near) || (kkt->tolerable && ws->iterations >= ws->max_iterations)) {
      return HJCTL_K_CONVERGED;
    }
    if (ws->iterations >= ws->max_iterations) {
      return HJCTL_K_CAPPED;
    }
    was_near = near_;
    warmed = 0;
    if (!hjctl_k_active_set_iteration(problem, ws, working, kkt)) {
      break;
    }
  }
  return HJCTL_K_STALLED;
}

/* staged.relaxation: The relaxed problem, for when not all can be had. The order is: controls, hard constraints, cost, energy.
 *
 * The part that cannot be met becomes a penalty. Its weight rises until all that ranks below it has no say in its
 * violation. */

typedef struct hjctl_k_Moderate {
  hjctl_real hard_softness;
  hjctl_real cost;
} hjctl_k_Moderate;

static inline hjctl_form hjctl_k_weighed_form(const hjctl_staged *staged) {
  return staged->goal.unit.kind == HJCTL_BALL && staged->goal.profile == HJCTL_SQUARE ? HJCTL_PINNED : HJCTL_PROXIMAL;
}

/* At which the strongest row of the goal or the soft constraints has a rho of 1. */
static inline hjctl_real hjctl_k_matched_weight(const hjctl_problem *problem, const hjctl_k_Workspace *ws) {
  hjctl_real most = HJCTL_REAL(0.0);
  for (int i = 0, hjctl_i_end = hjctl_k_all_rows(&problem->staged); i < hjctl_i_end; i++) {
    if (hjctl_k_row_role(&problem->staged, i) >= HJCTL_K_SOFT_ROW) {
      most = hjctl_max(ws->scales.norm[i] / hjctl_sqrt(hjctl_k_weigh(HJCTL_REAL(1.0), problem->staged.row_softness, i)), most);
    }
  }
  return most > HJCTL_REAL(0.0) ? HJCTL_REAL(1.0) / most / most : HJCTL_REAL(1.0);
}

/* The size of the relaxed part's multipliers, over that of all that ranks below it. */
static inline hjctl_real hjctl_k_dominance(const hjctl_k_Workspace *ws, const hjctl_k_Progress *progress) {
  if (ws->relax.hard_softness > HJCTL_REAL(0.0)) {
    return hjctl_sqrt(progress->softened_norm / (progress->size + progress->goal_norm + HJCTL_TINY));
  }
  return hjctl_sqrt(progress->goal_norm / (progress->size + HJCTL_TINY));
}

/* The factor by which the weight must rise before each row that counts in the cost has its say: until its rho is
 * ample, or its multiplier would saturate every input. */
static inline hjctl_real hjctl_k_weakest_row(const hjctl_problem *problem, const hjctl_k_Workspace *ws, const hjctl_k_Progress *progress, hjctl_real tol) {
  const hjctl_real *goal_costs = hjctl_k_row_array(problem, ws, HJCTL_K_ROW_GOAL_COSTS);
  const hjctl_real *multiplier_norms = hjctl_k_row_array(problem, ws, HJCTL_K_ROW_MULTIPLIER_NORMS);
  hjctl_real most = HJCTL_REAL(0.0);
  hjctl_real rho;
  for (int i = 0, hjctl_i_end = hjctl_k_all_rows(&problem->staged); i < hjctl_i_end; i++) {
    if (goal_costs[i] > HJCTL_REAL(0.1) * tol * progress->goal_cost && ws->scales.norm[i] > HJCTL_REAL(0.0)) {
      rho = ws->relax.weight * ws->scales.norm[i] * ws->scales.norm[i] / hjctl_k_weigh(HJCTL_REAL(1.0), problem->staged.row_softness, i);
      most = hjctl_max(hjctl_k_ample_goal_rho() / hjctl_max(rho, multiplier_norms[i] / hjctl_sqrt((hjctl_real)ws->qp.steps)), most);
    }
  }
  return most;
}

/* The factor by which its weight must still rise. `energy` is that of the plan without constraints. */
static inline hjctl_real hjctl_k_shortfall(const hjctl_problem *problem, const hjctl_k_Workspace *ws, const hjctl_k_Progress *progress, hjctl_real energy, hjctl_real tol) {
  hjctl_real ratio = hjctl_k_dominance(ws, progress);
  if (ws->relax.hard_softness > HJCTL_REAL(0.0)) {
    ratio = hjctl_max(hjctl_k_softened_dominance(ws->relax.lenient) / ratio, hjctl_k_least_softened_rho(ws->relax.lenient) * ws->relax.hard_softness);
    return hjctl_min(ratio, hjctl_k_last_softened_rho(ws->relax.lenient) * ws->relax.hard_softness);
  }
  if (!(progress->goal_cost > HJCTL_REAL(0.0))) {
    return HJCTL_REAL(0.0);
  }
  ratio = hjctl_min(hjctl_k_goal_dominance() / ratio, HJCTL_REAL(8.0) * (progress->size + energy) / (tol * progress->goal_cost));
  return hjctl_max(hjctl_k_weakest_row(problem, ws, progress, tol), ratio);
}

/* Whether a loop should settle for a moderate weight on its constraints, which this notes on its way up.
 *
 * The very least violation can cost a plan its end: a cart that is pushed straight back onto its rail drops its pole. */
static inline int hjctl_k_costs_too_much(const hjctl_k_Workspace *ws, const hjctl_k_Progress *progress, hjctl_real energy, hjctl_k_Moderate *moderate) {
  hjctl_real cost = progress->size + progress->goal_cost + energy;
  if (ws->relax.hard_softness == HJCTL_REAL(0.0) || !ws->relax.lenient) {
    return 0;
  }
  if (moderate->hard_softness == HJCTL_REAL(0.0) && ws->relax.hard_softness * hjctl_k_moderate_rho() <= HJCTL_REAL(1.0)) {
    if (hjctl_k_dominance(ws, progress) >= hjctl_k_moderate_dominance()) {
      moderate->hard_softness = ws->relax.hard_softness;
      moderate->cost = cost;
    }
  }
  return moderate->hard_softness > HJCTL_REAL(0.0) && cost > (HJCTL_REAL(1.0) + hjctl_k_largest_cost_rise()) * moderate->cost;
}

/* By a round's worth of what is needed, and rho with it. False if it overflows. */
static inline int hjctl_k_raise_weight(const hjctl_problem *problem, hjctl_k_Workspace *ws, const hjctl_k_Progress *progress, hjctl_real needed) {
  hjctl_real ratio = hjctl_k_dominance(ws, progress);
  hjctl_real factor = HJCTL_REAL(1.0);
  int growing = progress->softened_norm + progress->goal_norm > HJCTL_REAL(4.0) * progress->size;
  if (!progress->cut) {
    factor = hjctl_min(hjctl_max(hjctl_k_round_factor(progress->newton_steps), hjctl_min(HJCTL_REAL(1.0) / ratio, HJCTL_REAL(10000.0))), HJCTL_REAL(1.5) * needed);
  }
  if (ws->relax.hard_softness > HJCTL_REAL(0.0)) {
    ws->relax.hard_softness /= factor;
  } else {
    ws->relax.weight *= factor;
  }
  if (!(ws->relax.weight < HJCTL_INF)) {
    return 0;
  }
  ratio = ws->relax.hard_softness > HJCTL_REAL(0.0) ? HJCTL_REAL(1.0) / ws->relax.hard_softness : factor * ratio;
  ratio = hjctl_k_first_rho() * ratio / ws->newton.rho;
  hjctl_k_update_multipliers(problem, ws, hjctl_max(hjctl_min(ratio, factor), HJCTL_REAL(1.0) + hjctl_k_least_change()), growing ? factor : HJCTL_REAL(1.0));
  return 1;
}

static inline hjctl_k_Verdict hjctl_k_raise_weights(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_real energy, hjctl_real tol) {
  hjctl_k_Progress progress;
  hjctl_k_Farkas farkas;
  hjctl_k_Moderate moderate;
  hjctl_k_Verdict verdict;
  hjctl_real size = HJCTL_REAL(0.0);
  hjctl_real needed;
  moderate.hard_softness = HJCTL_REAL(0.0);
  hjctl_k_start_afresh(problem, ws);
  while (ws->iterations < ws->max_iterations) {
    hjctl_k_minimise(problem, ws, &progress);
    if (hjctl_k_costs_too_much(ws, &progress, energy, &moderate)) {
      ws->relax.hard_softness = moderate.hard_softness;
      hjctl_k_start_afresh(problem, ws);
      return hjctl_k_converge(problem, ws, 0, &farkas);
    }
    needed = hjctl_k_shortfall(problem, ws, &progress, energy, tol);
    if (progress.size > HJCTL_REAL(2.0) * size && hjctl_k_dominance(ws, &progress) < hjctl_k_goal_dominance() && ws->relax.hard_softness == HJCTL_REAL(0.0)) {
      needed = hjctl_max(needed > HJCTL_REAL(0.0) ? HJCTL_REAL(10.0) : HJCTL_REAL(0.0), needed);
    }
    size = progress.size;
    if (!(needed > HJCTL_REAL(1.0))) {
      verdict = hjctl_k_converge(problem, ws, 0, &farkas);
      hjctl_k_measure_progress(problem, ws, &progress);
      needed = hjctl_k_shortfall(problem, ws, &progress, energy, tol);
      if (verdict != HJCTL_K_CONVERGED || !(needed > HJCTL_REAL(1.5))) {
        return verdict;
      }
    }
    if (!hjctl_k_raise_weight(problem, ws, &progress, needed)) {
      return HJCTL_K_STALLED;
    }
  }
  return HJCTL_K_CAPPED;
}

/* Whether some plan keeps the hard constraints, whatever its goal. */
static inline hjctl_k_Verdict hjctl_k_solve_feasibility(const hjctl_problem *problem, hjctl_k_Workspace *ws) {
  hjctl_k_Farkas farkas;
  hjctl_k_Verdict verdict;
  ws->relax.weight = HJCTL_REAL(0.0);
  ws->relax.goal_form = HJCTL_PINNED;
  hjctl_k_start_from_lqr(problem, ws);
  verdict = hjctl_k_converge(problem, ws, 1, &farkas);
  if (!hjctl_k_is_undecided(verdict) || ws->relax.widening > HJCTL_REAL(0.0)) {
    return verdict;
  }
  ws->relax.widening = hjctl_k_widening_share();
  hjctl_k_start_from_lqr(problem, ws);
  return hjctl_k_converge(problem, ws, 1, &farkas);
}

/* After a failure with all rows hard. `feasible` becomes false if the constraints are shown to be at fault. */
static inline hjctl_k_Verdict hjctl_k_relax(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_real energy, hjctl_real tol, int *feasible) {
  hjctl_k_Verdict verdict = !feasible[0] ? HJCTL_K_PROVED_INFEASIBLE : HJCTL_K_STALLED;
  if (problem->staged.energy_only) {
    verdict = hjctl_k_solve_feasibility(problem, ws);
    ws->relax.weight = hjctl_k_matched_weight(problem, ws);
    ws->relax.goal_form = hjctl_k_weighed_form(&problem->staged);
    if (verdict == HJCTL_K_CONVERGED) {
      verdict = hjctl_k_raise_weights(problem, ws, energy, tol);
      if (verdict != HJCTL_K_PROVED_INFEASIBLE) {
        feasible[0] = 1;
        return verdict;
      }
    }
    ws->relax.weight = hjctl_k_idle_goal_rho() * hjctl_k_matched_weight(problem, ws);
  }
  feasible[0] = !hjctl_k_is_out_of_reach(verdict);
  ws->relax.hard_softness = HJCTL_REAL(1.0);
  return hjctl_k_raise_weights(problem, ws, energy, tol);
}

/* staged.resume: A loop in minimum time goes on from its last sample, where the constraints are intervals and the goal is a point.
 *
 * Its last plan, less the first stage, needs one step of Newton's method if the same rows are still active. And the
 * infeasibility certificate of one step fewer, less its first stage, rules out one step fewer again. */

static inline int hjctl_k_can_resume(const hjctl_problem *problem) {
  const hjctl_staged *staged = &problem->staged;
  return staged->energy_only && !staged->continuous && staged->intervals == staged->stage_rows;
}

/* The horizon, and then the multipliers of the infeasibility certificate, which end with the goal's. */
static inline size_t hjctl_k_staged_recall_size(const hjctl_problem *problem) {
  return 1 + (hjctl_k_can_resume(problem) ? (size_t)hjctl_k_entries(&problem->staged, problem->plant.steps) : (size_t)0);
}

static inline const hjctl_real *hjctl_k_last_stages(const hjctl_problem *problem, const hjctl_real *multipliers, int old, int steps) {
  return multipliers + (old - steps) * problem->staged.stage_rows;
}

/* Its last stages: w and λ. It rolls that out. */
static inline int hjctl_k_take_last_plan(const hjctl_problem *problem, hjctl_k_Workspace *ws, const hjctl_real *warm, int old) {
  const hjctl_real *w = warm + (int)HJCTL_K_WARM_HEADER;
  int m = problem->m;
  int count = hjctl_k_entries(&problem->staged, ws->qp.steps);
  hjctl_k_lay_out_newton(problem, ws);
  hjctl_k_ease_bounds(problem, ws);
  hjctl_k_copy(ws->qp.steps * m, w + (old - ws->qp.steps) * m, ws->w);
  hjctl_k_copy(count, hjctl_k_last_stages(problem, w + old * m, old, ws->qp.steps), hjctl_k_multiplier_guess(&ws->newton));
  hjctl_k_roll_out(problem, ws, NULL);
  return hjctl_k_is_finite(count, hjctl_k_multiplier_guess(&ws->newton)) && hjctl_k_is_finite(problem->order, ws->peak + problem->m);
}

/* As restart does; but each row with a multiplier is an equality, and the others are left out. */
static inline void hjctl_k_fix_active_rows(const hjctl_problem *problem, hjctl_k_Workspace *ws) {
  const hjctl_staged *staged = &problem->staged;
  const hjctl_real *guess = hjctl_k_multiplier_guess(&ws->newton);
  hjctl_real multiplier;
  hjctl_real excess;
  int rows = staged->stage_rows;
  int at;
  for (int i = 0; i < rows; i++) {
    for (int k = 0, hjctl_k_end = ws->qp.steps; k < hjctl_k_end; k++) {
      at = k * rows + i;
      multiplier = guess[at];
      excess = HJCTL_REAL(0.0);
      if (multiplier != HJCTL_REAL(0.0) && k >= hjctl_k_first_stage(staged, i)) {
        excess = ws->z[at] - (multiplier > HJCTL_REAL(0.0) ? ws->qp.upper[i] : ws->qp.lower[i]);
        excess += multiplier / ws->newton.row_rho[i];
      }
      ws->newton.over[at] = excess;
      ws->newton.under[at] = -excess;
    }
  }
  for (int i = rows, hjctl_i_end = hjctl_k_all_rows(staged); i < hjctl_i_end; i++) {
    at = (ws->qp.steps - 1) * rows + i;
    {
      hjctl_real hjctl_held = ws->z[at] + guess[at] / ws->newton.row_rho[i];
      ws->newton.point[at] = hjctl_held;
      ws->newton.excess[at] = hjctl_held;
    }
  }
}

/* λ = penalty·(excess + dz). False if one has the wrong sign, and |λ|·|Mᵢ| is above `size`. */
static inline int hjctl_k_take_new_multipliers(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_real size) {
  hjctl_real multiplier;
  hjctl_real *guess = hjctl_k_multiplier_guess(&ws->newton);
  int rows = problem->staged.stage_rows;
  int at;
  for (int k = 0, hjctl_k_end = ws->qp.steps; k < hjctl_k_end; k++) {
    for (int i = 0, hjctl_i_end = hjctl_k_rows_at(problem, &ws->qp, k); i < hjctl_i_end; i++) {
      at = k * rows + i;
      multiplier = ws->newton.over[at] != HJCTL_REAL(0.0) ? ws->newton.penalty[i] * (ws->newton.over[at] + ws->newton.dz[at]) : HJCTL_REAL(0.0);
      if (i < rows && multiplier * guess[at] < HJCTL_REAL(0.0) && ws->qp.lower[i] < ws->qp.upper[i]) {
        if (hjctl_abs(multiplier) * ws->scales.norm[i] > size) {
          return 0;
        }
        multiplier = HJCTL_REAL(0.0);
      }
      guess[at] = multiplier;
    }
  }
  return 1;
}

/* Whether the roll-out leaves room for the rounding of the certificate. */
static inline int hjctl_k_meets_rows(const hjctl_problem *problem, const hjctl_k_Workspace *ws) {
  const hjctl_staged *staged = &problem->staged;
  hjctl_real low;
  hjctl_real high;
  hjctl_real widening;
  int rows = staged->stage_rows;
  for (int i = 0, hjctl_i_end = hjctl_k_all_rows(staged); i < hjctl_i_end; i++) {
    widening = hjctl_k_widening_share() * ws->scales.tolerance[i];
    low = (i < rows ? ws->qp.lower[i] : HJCTL_REAL(0.0)) - widening;
    high = (i < rows ? ws->qp.upper[i] : HJCTL_REAL(0.0)) + widening;
    for (int k = i < rows ? hjctl_k_first_stage(staged, i) : ws->qp.steps - 1, hjctl_k_end = ws->qp.steps; k < hjctl_k_end; k++) {
      if (!(low <= ws->z[k * rows + i] && ws->z[k * rows + i] <= high)) {
        return 0;
      }
    }
  }
  return 1;
}

/* Whether a plan of one step fewer than the last arrives so. Then it replaces that plan.
 *
 * Rows that nearly depend on each other leave λ to rounding, so after a negligible step the old λ stays. */
static inline int hjctl_k_resume_plan(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_real *warm) {
  hjctl_real unused[HJCTL_MAX_DIM];
  hjctl_real size;
  int count = ws->qp.steps * problem->m;
  if (!(hjctl_k_can_resume(problem) && hjctl_k_warm_steps(problem, warm) == ws->qp.steps + 1 && warm[(int)HJCTL_K_WARM_VIOLATION] > HJCTL_REAL(0.0))) {
    return 0;
  }
  if (ws->max_iterations == 0 || !hjctl_k_take_last_plan(problem, ws, warm, ws->qp.steps + 1)) {
    return 0;
  }
  hjctl_k_size_rows(problem, ws);
  hjctl_k_set_rho(problem, &ws->newton, hjctl_k_equality_rho());
  hjctl_k_set_penalties(problem, ws);
  hjctl_k_fix_active_rows(problem, ws);
  hjctl_k_factorise(problem, ws);
  hjctl_k_sweep_back(problem, ws, ws->newton.factored, unused);
  hjctl_k_sweep_forward(problem, ws);
  ws->iterations += 1;
  hjctl_k_add_scaled(count, HJCTL_REAL(1.0), ws->dw, ws->w);
  hjctl_k_set_rho(problem, &ws->newton, hjctl_k_first_rho());
  size = hjctl_k_negligible_turn() * hjctl_k_max_norm(count, ws->w);
  if (!(hjctl_k_max_norm(count, ws->dw) <= size || hjctl_k_take_new_multipliers(problem, ws, size))) {
    return 0;
  }
  hjctl_k_roll_out(problem, ws, NULL);
  if (!hjctl_k_meets_rows(problem, ws)) {
    return 0;
  }
  warm[(int)HJCTL_K_WARM_STEPS] = (hjctl_real)ws->qp.steps;
  warm[(int)HJCTL_K_WARM_FRESH] = (hjctl_real)HJCTL_K_FINISHED;
  hjctl_k_copy(count, ws->w, warm + (int)HJCTL_K_WARM_HEADER);
  hjctl_k_copy(hjctl_k_entries(&problem->staged, ws->qp.steps), hjctl_k_multiplier_guess(&ws->newton), warm + (int)HJCTL_K_WARM_HEADER + count);
  return 1;
}

static inline void hjctl_k_save_farkas(const hjctl_problem *problem, const hjctl_k_Workspace *ws, hjctl_real *recall) {
  int before = (problem->plant.steps - ws->qp.steps) * problem->staged.stage_rows;
  if (recall != NULL && hjctl_k_can_resume(problem)) {
    hjctl_k_fill(before, HJCTL_REAL(0.0), recall + 1);
    hjctl_k_list_multipliers(problem, ws, recall + 1 + before);
  }
}

/* Whether the recalled multipliers rule out this horizon. A longer one has sized the workspace's rows. */
static inline int hjctl_k_reuse_farkas(const hjctl_problem *problem, hjctl_k_Workspace *ws, int steps, const hjctl_real *recall, hjctl_k_Farkas *farkas) {
  const hjctl_real *multipliers = hjctl_k_last_stages(problem, recall + 1, problem->plant.steps, steps);
  int rows = problem->staged.stage_rows;
  int at;
  if (!hjctl_k_can_resume(problem)) {
    return 0;
  }
  ws->qp.steps = steps;
  hjctl_k_fill(hjctl_k_all_rows(&problem->staged), HJCTL_REAL(1.0), ws->newton.penalty);
  for (int k = 0; k < steps; k++) {
    for (int i = 0, hjctl_i_end = hjctl_k_rows_at(problem, &ws->qp, k); i < hjctl_i_end; i++) {
      at = k * rows + i;
      ws->newton.over[at] = k >= hjctl_k_first_stage(&problem->staged, i) ? multipliers[at] : HJCTL_REAL(0.0);
      ws->newton.under[at] = i < rows ? -ws->newton.over[at] : ws->newton.over[at];
    }
  }
  return hjctl_k_certify_infeasibility(problem, ws, farkas);
}

/* staged.working_set_shift: The warm start of the active-set method: the last sample's working set, multipliers and factor, a stage sooner. */

/* Nothing else in a warm start can do harm. */
static inline int hjctl_k_are_keys_valid(const hjctl_problem *problem, const hjctl_k_WorkingSet *working, int steps) {
  hjctl_real key;
  hjctl_real last = (hjctl_real)(steps << HJCTL_K_ROW_BITS);
  for (int j = 0, hjctl_j_end = working->count; j < hjctl_j_end; j++) {
    key = working->keys[j];
    if (!(hjctl_abs(key) < last && 0 <= hjctl_k_key_row(key) && hjctl_k_key_row(key) < problem->staged.stage_rows)) {
      return 0;
    }
  }
  return 1;
}

/* λ[k − 1] ← λ[k], as a table by stage and row in the place of z. The last stage keeps its own too.
 *
 * Returns the stages that this fills. */
static inline int hjctl_k_shift_multipliers(const hjctl_problem *problem, hjctl_k_Workspace *ws, const hjctl_k_WorkingSet *working, int old) {
  hjctl_real *shifted = ws->z;
  int rows = problem->staged.stage_rows;
  int active = ws->qp.steps < hjctl_k_active_stages(working) ? ws->qp.steps : hjctl_k_active_stages(working);
  int i;
  int k;
  hjctl_k_fill(active * rows, HJCTL_REAL(0.0), shifted);
  for (int j = 0, hjctl_j_end = working->count; j < hjctl_j_end; j++) {
    k = hjctl_k_key_stage(working->keys[j]);
    i = hjctl_k_key_row(working->keys[j]);
    if (hjctl_k_first_stage(&problem->staged, i) < k && k <= active) {
      shifted[(k - 1) * rows + i] = working->multipliers[j];
    }
    if (k == old - 1 && k < active) {
      shifted[k * rows + i] = working->multipliers[j];
    }
  }
  return active;
}

/* Keeps the rows that have a shifted multiplier. A run of stages changes at its ends, so most of L stays. */
static inline void hjctl_k_shift_working_set(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_k_WorkingSet *working, int old) {
  hjctl_real key;
  hjctl_real *shifted = ws->z;
  int rows = problem->staged.stage_rows;
  int active = hjctl_k_shift_multipliers(problem, ws, working, old);
  int at;
  if (old != ws->qp.steps && problem->staged.gain_count > 1) {
    working->count = 0;
  }
  hjctl_k_extend_plan(problem, ws, working, active);
  hjctl_k_fill(working->count, HJCTL_REAL(0.0), working->residual);
  for (int j = working->count - 1; j > -1; j--) {
    at = hjctl_k_key_stage(working->keys[j]) * rows + hjctl_k_key_row(working->keys[j]);
    if (at < active * rows && shifted[at] * working->keys[j] > HJCTL_REAL(0.0)) {
      {
        hjctl_real hjctl_held = shifted[at];
        working->multipliers[j] = hjctl_held;
        working->pending[j] = hjctl_held;
      }
      shifted[at] = HJCTL_REAL(0.0);
    } else {
      hjctl_k_drop_constraint(working, j);
    }
  }
  for (int j = 0; j < active * rows; j++) {
    if (shifted[j] != HJCTL_REAL(0.0)) {
      key = hjctl_k_constraint_key(j / rows, j % rows, shifted[j]);
      hjctl_k_add_constraint(working, shifted[j], hjctl_k_find_hessian_column(problem, ws, working, key));
    }
  }
}

static inline void hjctl_k_load_working_set(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_k_WorkingSet *working, hjctl_real *warm) {
  int old = hjctl_k_warm_steps(problem, warm);
  hjctl_k_lay_out_working_set(problem->staged.max_active, working, warm == NULL ? ws->method_scratch : warm + (int)HJCTL_K_WARM_HEADER);
  hjctl_k_clear_working_set(working);
  working->capacity = problem->staged.max_active < ws->qp.steps * hjctl_k_active_per_stage(problem) ? problem->staged.max_active : ws->qp.steps * hjctl_k_active_per_stage(problem);
  if (old > 0 && HJCTL_REAL(1.0) <= warm[(int)HJCTL_K_WARM_ACTIVE] && warm[(int)HJCTL_K_WARM_ACTIVE] <= (hjctl_real)problem->staged.max_active) {
    working->count = (int)warm[(int)HJCTL_K_WARM_ACTIVE];
    working->count = hjctl_k_are_keys_valid(problem, working, old) ? working->count : 0;
    hjctl_k_shift_working_set(problem, ws, working, old);
  }
}

static inline void hjctl_k_save_working_set(const hjctl_k_Qp *qp, int count, hjctl_real *warm) {
  if (warm != NULL) {
    warm[(int)HJCTL_K_WARM_STEPS] = (hjctl_real)qp->steps;
    warm[(int)HJCTL_K_WARM_VIOLATION] = HJCTL_REAL(0.0);
    warm[(int)HJCTL_K_WARM_ACTIVE] = (hjctl_real)count;
    warm[(int)HJCTL_K_WARM_WAIT] = HJCTL_REAL(0.0);
    warm[(int)HJCTL_K_WARM_SOFTENED] = HJCTL_REAL(0.0);
  }
}

/* staged.build_energy: The inputs' weight, where the cost has none. It is that of the family without constraints, so that the same plan
 * wins; except that a range of 1e9 must not drown the other inputs where they meet in a constraint. */

/* What this much of input j does to each row of a constraint or the goal. The rows of one set count as one. */
static inline void hjctl_k_find_row_effects(const hjctl_problem *problem, const hjctl_k_Group *group, int j, hjctl_real size, hjctl_real *own) {
  const hjctl_staged *staged = &problem->staged;
  const hjctl_limit *limit = &staged->input_limit;
  hjctl_real sizes[3 * HJCTL_MAX_DIM];
  int n = problem->order;
  int m = problem->m;
  int first = staged->intervals;
  hjctl_k_fill(m + n, HJCTL_REAL(0.0), sizes);
  sizes[j] = size;
  hjctl_k_raise_by_input(problem, group, j, size, sizes + m);
  hjctl_k_copy(n - problem->n, sizes, sizes + m + problem->n);
  hjctl_k_copy(n, sizes + m, sizes + m + n);
  for (int i = 0, hjctl_i_end = hjctl_k_all_rows(staged); i < hjctl_i_end; i++) {
    own[i] = hjctl_k_row_role(staged, i) == HJCTL_K_CONTROL_ROW ? HJCTL_REAL(0.0) : hjctl_k_row_terms(staged, i, sizes);
  }
  while (limit != NULL) {
    if (limit->form != HJCTL_INTERVALS) {
      hjctl_k_fill(limit->count, hjctl_k_max_norm(limit->count, own + first), own + first);
      first += limit->count;
    }
    limit = limit->others;
  }
  if (staged->goal.unit.kind != HJCTL_BALL || problem->cost.unit.dense) {
    hjctl_k_fill(staged->goal_rows, hjctl_k_max_norm(staged->goal_rows, own + first), own + first);
  }
}

/* Of input j beside the strongest other, over those of these rows in which they meet; 0 if there is none. */
static inline hjctl_real hjctl_k_largest_share(int m, int j, int first, int end, int rows, const hjctl_real *effects) {
  hjctl_real share = HJCTL_REAL(0.0);
  hjctl_real others;
  for (int i = first; i < end; i++) {
    others = HJCTL_REAL(0.0);
    for (int k = 0; k < m; k++) {
      others = hjctl_max(k == j ? HJCTL_REAL(0.0) : effects[k * rows + i], others);
    }
    share = hjctl_max(others > HJCTL_REAL(0.0) ? effects[j * rows + i] / others : HJCTL_REAL(0.0), share);
  }
  return share;
}

/* Of the inputs that have one. */
static inline hjctl_real hjctl_k_least_goal_effect(const hjctl_problem *problem, const hjctl_real *effects) {
  const hjctl_staged *staged = &problem->staged;
  hjctl_real least = HJCTL_INF;
  hjctl_real effect;
  for (int j = 0, hjctl_j_end = problem->m; j < hjctl_j_end; j++) {
    effect = hjctl_k_max_norm(staged->goal_rows, effects + j * hjctl_k_all_rows(staged) + staged->stage_rows);
    least = hjctl_min(effect > HJCTL_REAL(0.0) ? effect : HJCTL_INF, least);
  }
  return least;
}

/* An input that meets no other has the same plan at any range: if it has no limit, it gets one like theirs. */
static inline hjctl_status hjctl_k_share_rows(const hjctl_problem *problem, const hjctl_k_Group *group, hjctl_real *ranges, hjctl_arena *arena) {
  const hjctl_staged *staged = &problem->staged;
  int m = problem->m;
  int rows = hjctl_k_all_rows(staged);
  hjctl_real *effects = hjctl_k_take(arena, (size_t)(m * rows));
  hjctl_real share;
  hjctl_real own;
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  for (int j = 0; j < m; j++) {
    hjctl_k_find_row_effects(problem, group, j, ranges[j], effects + j * rows);
  }
  for (int j = 0; j < m; j++) {
    share = hjctl_k_largest_share(m, j, 0, staged->stage_rows, rows, effects);
    if (share == HJCTL_REAL(0.0) && (staged->goal.unit.kind != HJCTL_BALL || problem->cost.unit.dense)) {
      share = hjctl_k_largest_share(m, j, staged->stage_rows, rows, rows, effects);
    }
    own = hjctl_k_least_share() * hjctl_k_max_norm(staged->goal_rows, effects + j * rows + staged->stage_rows);
    if (HJCTL_REAL(0.0) < share && share < hjctl_k_least_share() * hjctl_k_least_share()) {
      ranges[j] *= hjctl_k_least_share() / share;
    } else if (ranges[j] > hjctl_sqrt(hjctl_k_no_limit()) && hjctl_k_largest_share(m, j, 0, rows, rows, effects) == HJCTL_REAL(0.0)) {
      ranges[j] *= hjctl_min(hjctl_k_least_goal_effect(problem, effects) / own, HJCTL_REAL(1.0));
    }
  }
  hjctl_k_give_back(arena, effects);
  return HJCTL_SOLVED;
}

/* The size of input j that crosses the narrowest hard constraint within a few steps. */
static inline hjctl_real hjctl_k_limited_range(const hjctl_problem *problem, const hjctl_k_Group *group, int j) {
  const hjctl_limit *limit = problem->staged.input_limit.others;
  hjctl_real sizes[2 * HJCTL_MAX_DIM];
  hjctl_real least = HJCTL_INF;
  hjctl_real width;
  int m = problem->m;
  hjctl_k_fill(m + problem->n, HJCTL_REAL(0.0), sizes);
  sizes[j] = HJCTL_REAL(1.0);
  hjctl_k_raise_by_input(problem, group, j, HJCTL_REAL(1.0), sizes + m);
  while (limit != NULL) {
    for (int i = 0, hjctl_i_end = limit->softness > HJCTL_REAL(0.0) || limit->form == HJCTL_CONIC ? 0 : limit->count; i < hjctl_i_end; i++) {
      width = limit->form == HJCTL_INTERVALS ? limit->upper[i] - limit->lower[i] : HJCTL_REAL(2.0);
      least = hjctl_min(width > HJCTL_REAL(0.0) ? width / hjctl_k_terms(m + problem->n, hjctl_k_limit_row(limit, i), sizes) : HJCTL_INF, least);
    }
    limit = limit->others;
  }
  return least;
}

static inline hjctl_status hjctl_k_weigh_energy(hjctl_problem *problem, const hjctl_real *plain_ranges, hjctl_arena *arena) {
  const hjctl_set *controls = &problem->controls;
  hjctl_axes *root = &problem->staged.lq.input_root;
  hjctl_k_Group group;
  hjctl_whole index[HJCTL_MAX_DIM];
  hjctl_real *ranges;
  hjctl_real useful;
  int m = problem->m;
  if (hjctl_k_is_quadratic(controls) && m > 1) {
    hjctl_k_scale_root(controls, HJCTL_REAL(1.0), root, arena);
    return hjctl_k_outcome(arena);
  }
  ranges = hjctl_k_keep_table(arena, m, plain_ranges);
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  for (int j = 0, hjctl_j_end = m > problem->n ? m : problem->n; j < hjctl_j_end; j++) {
    index[j] = j;
  }
  group.states = problem->n;
  group.inputs = m;
  group.state_index = index;
  group.input_index = index;
  for (int j = 0; j < m; j++) {
    useful = hjctl_k_limited_range(problem, &group, j);
    ranges[j] = hjctl_k_dwarfs(ranges[j], useful) ? useful / hjctl_k_least_share() : ranges[j];
  }
  hjctl_k_share_ranges(problem, &group, ranges);
  if (hjctl_k_share_rows(problem, &group, ranges, arena) != HJCTL_SOLVED) {
    return HJCTL_NO_MEMORY;
  }
  for (int j = 0; j < m; j++) {
    ranges[j] = ranges[j] > HJCTL_REAL(0.0) ? HJCTL_REAL(1.0) / ranges[j] : HJCTL_REAL(1.0);
  }
  root->factor = ranges;
  return HJCTL_SOLVED;
}

/* terminal.reachability: Whether the target is reachable at one horizon. If not, the search gets a separating direction. */

static inline void hjctl_k_note_undecided(const hjctl_k_Settings *settings, int iterations, hjctl_k_Search *search, hjctl_k_Arrival *arrival) {
  search->undecided = iterations >= hjctl_k_newton_limit(settings);
  hjctl_k_note_status(arrival, search->undecided ? HJCTL_ITERATION_LIMIT : HJCTL_INACCURATE);
}

/* If not, the certificate has a separating direction. */
static inline int hjctl_k_block_arrives(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Reference *ref, hjctl_k_Search *search, hjctl_k_Task *task, hjctl_k_Arrival *arrival, hjctl_real *work) {
  hjctl_k_Dual *dual = &task->dual;
  hjctl_k_BlockCertificate *cert = &task->cert;
  hjctl_k_start_dual(dual, search->warm + task->block.first, search->separated);
  hjctl_k_solve_dual(dual, HJCTL_K_SEPARATE, hjctl_k_newton_limit(settings));
  hjctl_k_keep_warm(dual, search->warm + task->block.first);
  search->separated = 0;
  if (hjctl_k_is_reached(dual)) {
    if (problem->terminal.exact_controls) {
      return 1;
    }
    hjctl_k_admit_plan(problem, ref, &task->block, dual, work);
    if (!hjctl_k_is_reached(dual)) {
      hjctl_k_reach_by_wolfe(problem, settings, ref, &task->horizon, dual, cert, work);
    }
    if (hjctl_k_is_reached(dual)) {
      return 1;
    }
  } else {
    {
      hjctl_real hjctl_held0 = HJCTL_REAL(1.0);
      hjctl_real hjctl_held1 = hjctl_k_rough_gauge(dual);
      cert->gauge_unit = hjctl_held0;
      cert->upper = hjctl_held1;
    }
    hjctl_k_set_lower_bound(dual, dual->q, dual->margin > HJCTL_REAL(0.0) ? dual->margin : hjctl_k_own_separation_margin(dual, hjctl_k_roundoff_in_s(dual)), cert);
    if (dual->converged && !(cert->lower > cert->allowed_gap)) {
      hjctl_k_refine_direction(dual, settings, cert);
    }
  }
  search->separated = cert->lower > HJCTL_REAL(0.0);
  if (!(cert->lower > HJCTL_REAL(0.0))) {
    if (cert->upper <= HJCTL_REAL(2.0) * cert->allowed_gap) {
      return 1;
    }
    hjctl_k_note_undecided(settings, dual->iterations, search, arrival);
  }
  return 0;
}

/* Whether every block can end on the center. The first that cannot gives the direction. */
static inline int hjctl_k_meets_point(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Reference *ref, int steps, hjctl_k_Search *search, hjctl_k_Arrival *arrival, hjctl_real *work) {
  hjctl_k_Task task;
  hjctl_real roundoff[HJCTL_MAX_DIM];
  hjctl_real *rest;
  int trusted = 1;
  int arrives;
  for (int k_ = 0, hjctl_k__end = problem->terminal.blocks; k_ < hjctl_k__end; k_++) {
    rest = hjctl_k_set_up_task(problem, settings, ref, search->first_block, steps, &task, work);
    hjctl_k_find_state_roundoff(ref, &task.block, steps, search->move_steps, roundoff);
    hjctl_k_allow_roundoff(&task.dual, roundoff);
    arrives = hjctl_k_block_arrives(problem, settings, ref, search, &task, arrival, rest);
    search->iterations = search->iterations > task.dual.iterations ? search->iterations : task.dual.iterations;
    if (!arrives) {
      hjctl_k_add_to_search(problem, &task, HJCTL_REAL(1.0), search);
      search->negligible = task.cert.negligible / task.dual.scale;
      if (!(task.cert.upper < HJCTL_INF)) {
        hjctl_k_note_status(arrival, HJCTL_OVERFLOW);
      }
      return 0;
    }
    trusted = trusted && hjctl_k_is_trusted(problem, &task);
    search->first_block = search->first_block + 1 == problem->terminal.blocks ? 0 : search->first_block + 1;
  }
  if (!trusted) {
    hjctl_k_note_status(arrival, HJCTL_INACCURATE);
  }
  return 1;
}

/* Whether the least gauge is within the level. Each block's direction counts as much as it proves. */
static inline int hjctl_k_meets_region(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Reference *ref, int steps, hjctl_k_Search *search, hjctl_k_Arrival *arrival, hjctl_real *work) {
  hjctl_k_Task task;
  hjctl_real upper = HJCTL_REAL(0.0);
  hjctl_real lower = HJCTL_REAL(0.0);
  hjctl_real allowed_gap = HJCTL_REAL(0.0);
  hjctl_real *rest;
  int solved = 1;
  int trusted = 1;
  for (int k = 0, hjctl_k_end = problem->terminal.blocks; k < hjctl_k_end; k++) {
    rest = hjctl_k_set_up_task(problem, settings, ref, k, steps, &task, work);
    hjctl_k_solve_task(problem, settings, ref, search->warm + task.block.first, &task, rest);
    hjctl_k_add_to_search(problem, &task, task.cert.lower, search);
    upper = upper + task.cert.upper * task.cert.upper;
    lower = lower + task.cert.lower * task.cert.lower;
    allowed_gap += task.solved ? task.cert.allowed_gap : HJCTL_REAL(0.0);
    solved = solved && task.solved;
    search->iterations = search->iterations > task.dual.iterations ? search->iterations : task.dual.iterations;
    trusted = trusted && (task.solved || hjctl_k_is_trusted(problem, &task));
  }
  upper = hjctl_sqrt(upper);
  lower = hjctl_sqrt(lower);
  search->needed += search->level * lower;
  if (!(upper < HJCTL_INF)) {
    return 0;
  }
  if (upper <= search->level * (HJCTL_REAL(1.0) + hjctl_k_tolerance(settings)) + allowed_gap) {
    if (!trusted) {
      hjctl_k_note_status(arrival, HJCTL_INACCURATE);
    }
    return 1;
  }
  if (!solved && lower <= search->level) {
    hjctl_k_note_undecided(settings, search->iterations, search, arrival);
  }
  return 0;
}

/* staged.setup: Sets up the QP of one call: its horizon, its bounds, its reference and its initial state. */

/* The matrix times (x, 1). */
static inline void hjctl_k_apply_affine(int rows, int n, const hjctl_real *matrix, const hjctl_real *x, hjctl_real *out) {
  for (int i = 0; i < rows; i++) {
    out[i] = hjctl_k_dot(n, matrix + i * (n + 1), x) + matrix[i * (n + 1) + n];
  }
}

/* x_ref = target_to_center·(target, 1), and u_ref = holding·(x_ref, 1) + the input's center. Then both shift. */
static inline void hjctl_k_find_stated_reference(const hjctl_problem *head, const hjctl_problem *problem, const hjctl_k_Sample *sample, hjctl_real *x_ref, hjctl_real *u_ref) {
  const hjctl_staged *staged = &problem->staged;
  hjctl_real target[HJCTL_MAX_DIM];
  int n = problem->n;
  int m = problem->m;
  hjctl_k_find_center(head, problem, sample, x_ref);
  if (staged->target_to_center != NULL) {
    hjctl_k_copy(n, x_ref, target);
    hjctl_k_apply_affine(n, n, staged->target_to_center, target, x_ref);
  }
  hjctl_k_fill(m, HJCTL_REAL(0.0), u_ref);
  if (staged->holding != NULL) {
    hjctl_k_apply_affine(m, n, staged->holding, x_ref, u_ref);
  }
  hjctl_k_add_center(m, HJCTL_REAL(1.0), staged->lq.input_center, u_ref);
  if (sample->reference_shift != NULL) {
    hjctl_k_add_scaled(n, HJCTL_REAL(1.0), sample->reference_shift, x_ref);
    hjctl_k_add_scaled(m, HJCTL_REAL(1.0), sample->reference_shift + n, u_ref);
  }
}

/* That of a loop, for its first target. */
static inline void hjctl_k_find_reference(const hjctl_problem *problem, const hjctl_k_Sample *sample, hjctl_k_Aim aim, hjctl_real *x_ref, hjctl_real *u_ref, hjctl_real *work) {
  hjctl_k_SteadySolve solve;
  hjctl_k_find_stated_reference(problem, problem, sample, x_ref, u_ref);
  if (hjctl_k_can_move_reference(&problem->steady, aim)) {
    hjctl_k_settle_staged_reference(problem, sample, aim, x_ref, u_ref, &solve, work);
  }
}

/* The part of the state that holds the last input. */
static inline void hjctl_k_remember_input(const hjctl_problem *problem, const hjctl_real *previous, hjctl_k_Workspace *ws) {
  int n = problem->n;
  int m = problem->m;
  hjctl_k_copy(m, previous, ws->ref.u_previous);
  ws->ref.rate_violation = problem->staged.rated ? hjctl_k_bridge_rates(problem, ws->qp.boxes, ws->ref.u_previous, ws->scratch) : HJCTL_REAL(0.0);
  hjctl_k_copy(m, ws->ref.u, ws->ref.x + n);
  hjctl_k_settle_offset(m, ws->ref.u_previous, ws->ref.u, ws->ref.y0 + n);
}

/* Most references are steady and within the constraints as they are stated, and need no second pass. */
static inline void hjctl_k_set_up_staged_reference(const hjctl_problem *head, const hjctl_problem *problem, const hjctl_k_Sample *sample, hjctl_k_Workspace *ws) {
  const hjctl_staged *staged = &problem->staged;
  hjctl_k_SteadySolve solve;
  int n = problem->n;
  int moved = 0;
  hjctl_k_find_stated_reference(head, problem, sample, ws->ref.x, ws->ref.u);
  if (ws->qp.preview != NULL && hjctl_k_has_steady_qp(problem)) {
    ws->ref.sample = sample;
    hjctl_k_copy(problem->m, ws->ref.u, ws->ref.stated);
    hjctl_k_copy(n, ws->ref.x, ws->ref.stated + problem->m);
  }
  while (1) {
    hjctl_k_find_reference_rows(problem, ws->ref.u, ws->ref.x, ws->qp.z_ref);
    hjctl_k_clear_state(problem, ws->ref.drift);
    ws->qp.drifts = hjctl_k_find_drift(problem, sample->added_drift, ws->ref.x, ws->ref.u, ws->ref.drift);
    if (!hjctl_k_can_move_reference(&problem->steady, sample->aim) || moved || hjctl_k_needs_no_steady_qp(problem, &ws->qp)) {
      break;
    }
    hjctl_k_settle_staged_reference(problem, sample, sample->aim, ws->ref.x, ws->ref.u, &solve, ws->scratch);
    moved = 1;
  }
  if (problem->steady.slacks > 0 && moved) {
    hjctl_k_add_slacks(&problem->steady, &solve, ws->qp.z_ref);
  }
  hjctl_k_settle_offset(n, sample->x, ws->ref.x, ws->ref.y0);
  if (ws->qp.preview != NULL) {
    ws->qp.drifts = 1;
  }
  if (problem->order > n) {
    hjctl_k_remember_input(problem, sample->previous, ws);
  }
  if (staged->continuous) {
    hjctl_k_scale(n, ws->qp.stage_length, ws->ref.drift, ws->ref.drift);
  }
}

static inline void hjctl_k_set_up_workspace(const hjctl_problem *head, const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real t, hjctl_k_Workspace *ws, hjctl_real *method_scratch, hjctl_real *work) {
  const hjctl_staged *staged = &problem->staged;
  if (staged->continuous) {
    hjctl_k_lay_out_workspace(problem, t > HJCTL_REAL(0.0) ? 1 : 0, t, ws, method_scratch, work);
  } else {
    hjctl_k_lay_out_workspace(problem, hjctl_k_whole_steps(&problem->plant, t), HJCTL_REAL(1.0), ws, method_scratch, work);
  }
  {
    int hjctl_held0 = 0;
    int hjctl_held1 = hjctl_k_cap_or(settings, HJCTL_K_NEWTON_STEPS);
    ws->iterations = hjctl_held0;
    ws->max_iterations = hjctl_held1;
  }
  {
    hjctl_real hjctl_held0 = HJCTL_REAL(1.0) / ws->qp.stage_length;
    hjctl_form hjctl_held1 = hjctl_k_weighed_form(staged);
    ws->relax.weight = hjctl_held0;
    ws->relax.goal_form = hjctl_held1;
  }
  if (staged->energy_only) {
    ws->relax.weight = HJCTL_INF;
    ws->relax.goal_form = HJCTL_PINNED;
  }
  ws->relax.level = HJCTL_REAL(0.0);
  ws->relax.hard_softness = HJCTL_REAL(0.0);
  ws->relax.widening = HJCTL_REAL(0.0);
  ws->easing.active = 0;
  ws->qp.lower = sample->boxes == NULL ? staged->lower : sample->boxes->lower;
  ws->qp.upper = sample->boxes == NULL ? staged->upper : sample->boxes->upper;
  {
    const hjctl_k_Boxes *hjctl_held0 = sample->boxes;
    const hjctl_k_Preview *hjctl_held1 = staged->tracks ? sample->preview : NULL;
    ws->qp.boxes = hjctl_held0;
    ws->qp.preview = hjctl_held1;
  }
  {
    int hjctl_held0 = settings->in_loop;
    int hjctl_held1 = settings->in_loop && !staged->energy_only;
    ws->easing.in_loop = hjctl_held0;
    ws->relax.lenient = hjctl_held1;
  }
  hjctl_k_set_rho(problem, &ws->newton, hjctl_k_first_rho());
  hjctl_k_fill(staged->curved ? hjctl_k_all_rows(staged) : 0, HJCTL_REAL(1.0), ws->newton.row_rho);
  hjctl_k_set_up_staged_reference(head, problem, sample, ws);
}

/* staged.attempt: Newton's method at one horizon, from whatever the last sample left, until it converges or cannot. */

typedef struct hjctl_k_Outcome {
  hjctl_k_Verdict verdict;
  int constrained;
  int feasible;
  int softened;
  hjctl_real lqr_violation;
} hjctl_k_Outcome;

/* To prove infeasibility anew at each sample would use the cap up. So the multipliers of the softened
 * constraints prove it, and the next sample has hard constraints again once they no longer do. */
static inline void hjctl_k_judge_softened(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_k_Farkas *farkas, hjctl_k_Outcome *outcome) {
  hjctl_real hard_softness = ws->relax.hard_softness;
  ws->relax.hard_softness = HJCTL_REAL(0.0);
  outcome->feasible = !hjctl_k_certify_infeasibility(problem, ws, farkas);
  ws->relax.hard_softness = hard_softness;
  outcome->softened = !outcome->feasible || outcome->verdict == HJCTL_K_CAPPED;
  outcome->verdict = HJCTL_K_CAPPED;
}

/* With every row as hard as it was given; unless it goes on from a sample at which they had been softened.
 *
 * Where that stalls, the warm start was bad or rounding alone makes it infeasible: it tries again with wider bounds. */
static inline void hjctl_k_begin_solve(const hjctl_problem *problem, hjctl_k_Workspace *ws, const hjctl_real *warm, int seek, hjctl_k_Farkas *farkas, hjctl_k_Outcome *outcome) {
  if (hjctl_k_can_resume(problem) && !seek && hjctl_k_freshness(problem, &ws->qp, warm) == HJCTL_K_FINISHED) {
    if (hjctl_k_take_last_plan(problem, ws, warm, ws->qp.steps)) {
      hjctl_k_set_rho(problem, &ws->newton, hjctl_k_warm_rho());
      hjctl_k_restart(problem, ws);
      outcome->verdict = HJCTL_K_CONVERGED;
      outcome->constrained = 1;
      outcome->feasible = 1;
      outcome->lqr_violation = warm[(int)HJCTL_K_WARM_VIOLATION];
      outcome->softened = 0;
      if (hjctl_k_meets_rows(problem, ws)) {
        return;
      }
    }
  }
  hjctl_k_lay_out_newton(problem, ws);
  hjctl_k_ease_bounds(problem, ws);
  hjctl_k_fill(ws->qp.steps * problem->m, HJCTL_REAL(0.0), ws->w);
  hjctl_k_roll_out(problem, ws, NULL);
  hjctl_k_size_rows(problem, ws);
  {
    hjctl_k_Verdict hjctl_held0 = HJCTL_K_CONVERGED;
    int hjctl_held1 = !hjctl_k_is_lqr_feasible(problem, ws, &outcome->lqr_violation);
    outcome->verdict = hjctl_held0;
    outcome->constrained = hjctl_held1;
  }
  outcome->softened = outcome->constrained && ws->relax.lenient && ws->max_iterations < HJCTL_K_NEWTON_STEPS;
  outcome->softened = outcome->softened && warm != NULL && warm[(int)HJCTL_K_WARM_SOFTENED] == HJCTL_REAL(1.0);
  if (outcome->constrained) {
    if (hjctl_k_load_warm_start(problem, warm, outcome->lqr_violation, ws)) {
      hjctl_k_roll_out(problem, ws, NULL);
    } else {
      hjctl_k_fill(hjctl_k_entries(&problem->staged, ws->qp.steps), HJCTL_REAL(0.0), hjctl_k_multiplier_guess(&ws->newton));
    }
    if (outcome->softened) {
      ws->relax.hard_softness = HJCTL_REAL(1.0) / hjctl_k_moderate_rho();
      hjctl_k_set_rho(problem, &ws->newton, hjctl_k_carried_rho());
    }
    hjctl_k_restart(problem, ws);
    outcome->verdict = hjctl_k_converge(problem, ws, seek, farkas);
  }
  if (outcome->softened) {
    hjctl_k_judge_softened(problem, ws, farkas, outcome);
    return;
  }
  if (hjctl_k_is_undecided(outcome->verdict)) {
    ws->relax.widening = hjctl_k_widening_share();
    hjctl_k_start_from_lqr(problem, ws);
    outcome->verdict = hjctl_k_converge(problem, ws, seek, farkas);
  }
  outcome->feasible = !hjctl_k_is_out_of_reach(outcome->verdict);
}

/* staged.active_set_solution: A whole solve by the active-set method, and its outputs. */

/* The gradient of Σλz in the present state, by the adjoint recursion. */
static inline void hjctl_k_find_multiplier_gradient(const hjctl_problem *problem, hjctl_k_Workspace *ws, const hjctl_k_WorkingSet *working, hjctl_real *out) {
  hjctl_real adjoint[3 * HJCTL_MAX_DIM];
  hjctl_real *multipliers = ws->z;
  int rows = problem->staged.stage_rows;
  int size = problem->m + problem->order;
  int active = hjctl_k_active_stages(working);
  hjctl_k_fill(active * rows, HJCTL_REAL(0.0), multipliers);
  for (int j = 0, hjctl_j_end = working->count; j < hjctl_j_end; j++) {
    multipliers[hjctl_k_key_stage(working->keys[j]) * rows + hjctl_k_key_row(working->keys[j])] += working->multipliers[j];
  }
  hjctl_k_fill(size + problem->order, HJCTL_REAL(0.0), adjoint);
  for (int k = active - 1; k > -1; k--) {
    for (int i = 0; i < rows; i++) {
      if (multipliers[k * rows + i] != HJCTL_REAL(0.0)) {
        hjctl_k_add_row(&problem->staged, i, multipliers[k * rows + i], adjoint);
      }
    }
    hjctl_k_propagate_adjoint(problem, ws->qp.ba, adjoint);
    hjctl_k_eliminate_input(problem, hjctl_k_gain_at(problem, &ws->qp, k), adjoint);
    hjctl_k_step_back(problem, adjoint);
  }
  hjctl_k_copy(problem->order, adjoint + size, out);
}

/* u = u_ref + T⁻¹(w − Uy), made admissible. A w of NULL is 0. */
static inline void hjctl_k_write_control(const hjctl_problem *problem, hjctl_k_Workspace *ws, const hjctl_real *w, const hjctl_k_Outputs *outputs) {
  hjctl_real point[3 * HJCTL_MAX_DIM];
  int m = problem->m;
  for (int j = 0; j < m; j++) {
    point[j] = w == NULL ? HJCTL_REAL(0.0) : w[j];
  }
  hjctl_k_take_state(problem, ws->ref.y0, point + m);
  hjctl_k_solve_for_input(problem, hjctl_k_gain_at(problem, &ws->qp, 0), point);
  hjctl_k_add_scaled(m, HJCTL_REAL(1.0), ws->ref.u, point);
  hjctl_k_set_admit(hjctl_k_controls_of(problem, ws->qp.boxes), point, outputs->solution->control, ws->scratch);
  if (problem->staged.rated) {
    hjctl_k_keep_rates(problem, ws->qp.boxes, ws->ref.u_previous, outputs->solution->control, ws->scratch);
  }
}

/* An input that is active at a side of a box is that very number, not a rounding short of it. */
static inline void hjctl_k_snap_to_box(const hjctl_problem *problem, hjctl_k_Workspace *ws, const hjctl_k_WorkingSet *working, const hjctl_k_Outputs *outputs) {
  const hjctl_set *box = hjctl_k_controls_of(problem, ws->qp.boxes);
  hjctl_real *control = outputs->solution->control;
  hjctl_real side;
  int i;
  int j;
  int stage;
  for (int k = 0, hjctl_k_end = box->kind == HJCTL_BOX ? working->count : 0; k < hjctl_k_end; k++) {
    i = hjctl_k_key_row(working->keys[k]);
    stage = hjctl_k_key_stage(working->keys[k]);
    if ((stage == 0 || outputs->plan != NULL) && hjctl_k_row_role(&problem->staged, i) == HJCTL_K_CONTROL_ROW) {
      j = problem->staged.row_places[i * HJCTL_K_ROW_PLACES + HJCTL_K_ROW_FIRST];
      side = working->keys[k] > HJCTL_REAL(0.0) ? box->upper[j] : box->lower[j];
      if (stage == 0) {
        control[j] = side;
      }
      if (outputs->plan != NULL) {
        outputs->plan[stage * problem->m + j] = side;
      }
    }
  }
  if (problem->staged.rated) {
    hjctl_k_keep_rates(problem, ws->qp.boxes, ws->ref.u_previous, control, ws->scratch);
  }
}

/* The plan with its inputs made admissible. Its gap is its cost less the dual value of the multipliers. */
static inline void hjctl_k_write_unfinished(const hjctl_problem *problem, hjctl_k_Workspace *ws, const hjctl_k_Outputs *outputs, hjctl_k_KktCheck *kkt, hjctl_k_PlanCertificate *cert) {
  const hjctl_real *gain = hjctl_k_gain_at(problem, &ws->qp, 0);
  hjctl_real dual = kkt->dual;
  int m = problem->m;
  for (int j = 0; j < m; j++) {
    ws->input_roundoff[j] = hjctl_k_factor_error() * kkt->input_terms[j] / gain[j * (m + problem->order + 1)];
  }
  {
    int hjctl_held0 = 0;
    int hjctl_held1 = ws->qp.steps;
    ws->easing.active = hjctl_held0;
    kkt->stages = hjctl_held1;
  }
  cert->quadratic = hjctl_k_roll_out(problem, ws, outputs);
  hjctl_k_clear_kkt(kkt, cert);
  hjctl_k_check_feasibility(problem, ws, kkt, cert);
  cert->gap = hjctl_max(HJCTL_REAL(0.5) * hjctl_k_long_dot(ws->qp.steps * m, ws->w, ws->w) + cert->soft - dual, HJCTL_REAL(0.0));
}

static inline void hjctl_k_write_finished(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_k_WorkingSet *working, hjctl_real size, const hjctl_k_Outputs *outputs, hjctl_k_KktCheck *kkt, hjctl_k_PlanCertificate *cert) {
  hjctl_real cost;
  cert->quadratic = HJCTL_REAL(0.5) * (size + kkt->energy);
  if (ws->qp.drifts || outputs->plan != NULL || outputs->path != NULL) {
    hjctl_k_extend_plan(problem, ws, working, ws->qp.steps);
    hjctl_k_fill(problem->m, HJCTL_INF, ws->input_roundoff);
    cost = hjctl_k_roll_out(problem, ws, outputs);
    cert->quadratic = ws->qp.drifts ? cost : cert->quadratic;
    return;
  }
  hjctl_k_write_control(problem, ws, working->stages > 0 ? ws->w : NULL, outputs);
  if (!outputs->brief) {
    hjctl_k_roll_stages(problem, ws, kkt->stages, ws->qp.steps, working->stages, 0, kkt->state);
    hjctl_k_copy(problem->order, kkt->state, outputs->solution->terminal_state);
  }
}

/* False if it leaves the problem to Newton's method. */
static inline int hjctl_k_solve_by_active_set(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_real tol, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *violation) {
  hjctl_k_KktCheck kkt;
  hjctl_k_PlanCertificate cert;
  hjctl_k_WorkingSet working;
  hjctl_k_Verdict verdict;
  hjctl_real size = hjctl_k_value_size(problem, hjctl_k_gain_record(problem, ws->qp.steps), ws->ref.y0);
  if (!(size < HJCTL_INF)) {
    outputs->solution->value = HJCTL_INF;
    outputs->solution->status = HJCTL_OVERFLOW;
    return 1;
  }
  kkt.stops_early = hjctl_k_find_slacks(problem, ws);
  kkt.sized = 0;
  kkt.lqr_stages = kkt.stops_early ? hjctl_k_stages_at_risk(problem, ws, size, ws->qp.steps) : ws->qp.steps;
  if (kkt.lqr_stages == 0 && outputs->brief) {
    hjctl_k_write_control(problem, ws, NULL, outputs);
    outputs->solution->value = HJCTL_REAL(0.5) * size + problem->cost.offset + problem->staged.rate_offset * (hjctl_real)ws->qp.steps;
    outputs->solution->gap = HJCTL_REAL(0.0);
    outputs->solution->status = HJCTL_SOLVED;
    hjctl_k_save_working_set(&ws->qp, 0, warm);
    return 1;
  }
  if (ws->qp.drifts) {
    hjctl_k_find_drifted_rows(problem, ws);
  }
  hjctl_k_load_working_set(problem, ws, &working, warm);
  verdict = hjctl_k_run_active_set(problem, ws, &working, size, &kkt, &cert);
  if (verdict == HJCTL_K_CAPPED) {
    hjctl_k_extend_plan(problem, ws, &working, ws->qp.steps);
    hjctl_k_write_unfinished(problem, ws, outputs, &kkt, &cert);
  } else if (verdict == HJCTL_K_CONVERGED) {
    hjctl_k_write_finished(problem, ws, &working, size, outputs, &kkt, &cert);
  }
  if (verdict == HJCTL_K_STALLED || (verdict == HJCTL_K_CONVERGED && !hjctl_k_is_certified(problem, ws, &cert, tol))) {
    hjctl_k_save_working_set(&ws->qp, 0, warm);
    return 0;
  }
  if (verdict == HJCTL_K_CONVERGED && !(problem->staged.rated && outputs->plan != NULL)) {
    hjctl_k_snap_to_box(problem, ws, &working, outputs);
  }
  if (!outputs->brief) {
    hjctl_k_find_multiplier_gradient(problem, ws, &working, cert.gradient);
  }
  hjctl_k_write_value(problem, ws, &cert, outputs);
  outputs->solution->status = verdict == HJCTL_K_CAPPED ? HJCTL_ITERATION_LIMIT : kkt.feasible ? HJCTL_SOLVED : HJCTL_INFEASIBLE;
  violation[0] = kkt.violation;
  hjctl_k_save_working_set(&ws->qp, working.count, warm);
  return 1;
}

/* terminal.min_time: The first step at which the cost's gauge can be brought down to a level.
 *
 * The solve at one horizon stops at the first separating direction. The next starts from that direction, at the first
 * horizon that it does not rule out. So the search and the solve are one run of Newton's method. No horizon is skipped
 * without a certificate, since reachability need not be monotone in time. It is monotone where the target can be held.
 *
 * A loop recalls its horizon, the block that decided it, the q that arrived, and the q that ruled out one step fewer. */

enum {
  HJCTL_K_MAX_FAILURES = 12,
  HJCTL_K_MAX_CRAWL = 3,
  HJCTL_K_LONGEST_DROP = 2,
  HJCTL_K_EASY_ITERATIONS = 3
};

enum {
  HJCTL_K_RECALL_BLOCK = 1,
  HJCTL_K_RECALL_SEPARATED = 2,
  HJCTL_K_RECALL_HEADER = 3
};

typedef struct hjctl_k_HorizonBracket {
  int low;
  int high;
  int last;
  int steps;
  int leap;
  int drop;
  int failures;
  int crawl;
  int monotone;
} hjctl_k_HorizonBracket;

typedef struct hjctl_k_KeptDuals {
  hjctl_real arrived[HJCTL_MAX_DIM];
  hjctl_real separating[HJCTL_MAX_DIM];
  int block;
} hjctl_k_KeptDuals;

static inline size_t hjctl_k_terminal_recall_size(const hjctl_problem *problem) {
  return (size_t)(HJCTL_K_RECALL_HEADER + 2 * problem->n);
}

/* Whether a plan that reaches the target can stay there, so that every longer horizon reaches it too. */
static inline int hjctl_k_can_be_held(const hjctl_problem *problem, const hjctl_k_Reference *ref, hjctl_real level) {
  hjctl_k_Block block;
  if (ref->drifts || problem->plant.varying || level > HJCTL_REAL(0.0)) {
    return 0;
  }
  for (int k = 0, hjctl_k_end = problem->cost.unit.bounded ? 0 : problem->terminal.blocks; k < hjctl_k_end; k++) {
    hjctl_k_read_block(problem, k, 0, &block);
    for (int i = 0, hjctl_i_end = block.rows; i < hjctl_i_end; i++) {
      if (hjctl_k_max_norm(block.states - block.rows, block.powers + i * block.states + block.rows) > HJCTL_REAL(0.0)) {
        return 0;
      }
    }
  }
  return 1;
}

static inline int hjctl_k_try_horizon(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Reference *ref, const hjctl_k_HorizonBracket *span, hjctl_k_Search *search, hjctl_k_Arrival *arrival, hjctl_real *work) {
  hjctl_k_Settings rest;
  int met;
  if (!hjctl_k_open_trial(settings, arrival, &rest)) {
    return 0;
  }
  search->longest = span->high - 1;
  search->needed = HJCTL_REAL(0.0);
  search->support = HJCTL_REAL(0.0);
  search->negligible = HJCTL_REAL(0.0);
  search->iterations = 0;
  search->undecided = 0;
  hjctl_k_clear_state(problem, search->direction);
  if (search->level > HJCTL_REAL(0.0)) {
    met = hjctl_k_meets_region(problem, &rest, ref, span->steps, search, arrival, work);
  } else {
    met = hjctl_k_meets_point(problem, &rest, ref, span->steps, search, arrival, work);
  }
  hjctl_k_close_trial(arrival, search->iterations);
  if (search->undecided && hjctl_k_has_budget(settings)) {
    hjctl_k_halt_search(arrival);
  }
  return met;
}

/* Where directions rule out little, it leaps. Without monotonicity, it then checks what it leapt over. */
static inline void hjctl_k_skip_unreachable(const hjctl_problem *problem, const hjctl_k_Reference *ref, const hjctl_set *controls, hjctl_k_HorizonBracket *span, hjctl_k_Search *search, hjctl_real *work) {
  int steps = span->steps;
  if (steps > span->low && !span->monotone) {
    span->low = hjctl_k_first_not_ruled_out(problem, ref, controls, search, span->low, steps, work);
    if (span->low < steps) {
      span->leap = 0;
      span->failures = 0;
      span->crawl = 0;
      return;
    }
  }
  span->low = hjctl_k_next_candidate(problem, ref, search, steps, work);
  {
    int hjctl_held0 = span->failures + 1;
    int hjctl_held1 = span->low == steps + 1 ? span->crawl + 1 : 0;
    int hjctl_held2 = 0;
    span->failures = hjctl_held0;
    span->crawl = hjctl_held1;
    span->drop = hjctl_held2;
  }
  if ((span->failures > HJCTL_K_MAX_FAILURES || span->crawl >= HJCTL_K_MAX_CRAWL) && (span->monotone || hjctl_k_can_look_back(problem))) {
    span->leap = span->last < 2 * span->leap + span->low - steps ? span->last : 2 * span->leap + span->low - steps;
  } else {
    span->leap = 0;
  }
}

static inline void hjctl_k_forget_search(const hjctl_problem *problem, hjctl_k_Search *search) {
  search->first_block = 0;
  search->separated = 0;
  hjctl_k_clear_state(problem, search->warm);
}

static inline void hjctl_k_narrow_horizons(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, const hjctl_k_Reference *ref, hjctl_k_HorizonBracket *span, hjctl_k_Search *search, hjctl_k_KeptDuals *kept, hjctl_k_Arrival *arrival, hjctl_real *work) {
  int met;
  while (span->low < span->high && hjctl_k_has_answer(arrival->status)) {
    met = hjctl_k_try_horizon(problem, settings, ref, span, search, arrival, work);
    if (arrival->halted) {
      return;
    }
    if (met) {
      span->high = span->steps;
      hjctl_k_take_state(problem, search->warm, kept->arrived);
    } else {
      hjctl_k_skip_unreachable(problem, ref, hjctl_k_controls_of(problem, sample->boxes), span, search, work);
      hjctl_k_take_state(problem, search->warm, kept->separating);
      kept->block = search->first_block;
    }
    span->steps = (span->high > span->last ? span->last : (span->low + span->high - 1) >> 1) < span->low + span->leap ? (span->high > span->last ? span->last : (span->low + span->high - 1) >> 1) : span->low + span->leap;
    if (span->drop > HJCTL_K_LONGEST_DROP || (span->drop > 0 && search->iterations > HJCTL_K_EASY_ITERATIONS)) {
      span->steps = span->low;
      span->drop = 0;
      hjctl_k_forget_search(problem, search);
    } else if (span->drop > 0) {
      {
        int hjctl_held0 = span->low > span->high - span->drop ? span->low : span->high - span->drop;
        int hjctl_held1 = 2 * span->drop;
        span->steps = hjctl_held0;
        span->drop = hjctl_held1;
      }
      hjctl_k_take_state(problem, kept->separating, search->warm);
      search->first_block = kept->block;
    }
  }
}

static inline void hjctl_k_set_up_horizon_bracket(int low, int high, int steps, hjctl_k_HorizonBracket *span) {
  span->low = low;
  span->high = high;
  span->steps = steps;
  span->leap = 0;
  span->drop = 0;
  span->failures = 0;
  span->crawl = 0;
}

static inline void hjctl_k_recall_search(const hjctl_problem *problem, const hjctl_real *recall, hjctl_k_Search *search, hjctl_k_KeptDuals *kept) {
  hjctl_real block = recall[(int)HJCTL_K_RECALL_BLOCK];
  {
    int hjctl_held = HJCTL_REAL(0.0) <= block && block < (hjctl_real)problem->terminal.blocks ? (int)block : 0;
    kept->block = hjctl_held;
    search->first_block = hjctl_held;
  }
  search->separated = recall[(int)HJCTL_K_RECALL_SEPARATED] == HJCTL_REAL(1.0);
  hjctl_k_take_state(problem, recall + (int)HJCTL_K_RECALL_HEADER, search->warm);
  hjctl_k_take_state(problem, recall + (int)HJCTL_K_RECALL_HEADER + problem->n, kept->separating);
}

static inline void hjctl_k_keep_search(const hjctl_problem *problem, int steps, int separated, const hjctl_k_KeptDuals *kept, hjctl_real *recall) {
  {
    hjctl_real hjctl_held0 = (hjctl_real)steps;
    hjctl_real hjctl_held1 = (hjctl_real)kept->block;
    hjctl_real hjctl_held2 = (hjctl_real)separated;
    recall[0] = hjctl_held0;
    recall[(int)HJCTL_K_RECALL_BLOCK] = hjctl_held1;
    recall[(int)HJCTL_K_RECALL_SEPARATED] = hjctl_held2;
  }
  hjctl_k_take_state(problem, kept->arrived, recall + (int)HJCTL_K_RECALL_HEADER);
  hjctl_k_take_state(problem, kept->separating, recall + (int)HJCTL_K_RECALL_HEADER + problem->n);
}

/* Under a cap, a loop that cannot trust its last horizon finds a plan near it before it looks for a shorter.
 *
 * A loop with no memory keeps no plan. So that it does not lose a target in motion in its last steps, its tolerance
 * does not shrink with the distance. */
static inline hjctl_real hjctl_k_first_reachable_time(const hjctl_problem *head, int index, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real level, hjctl_real longest, hjctl_real *warm, hjctl_k_Arrival *arrival, hjctl_real *work) {
  const hjctl_problem *problem = hjctl_k_find_branch(head, index);
  hjctl_k_Reference ref;
  hjctl_k_Search search;
  hjctl_k_HorizonBracket span;
  hjctl_k_KeptDuals kept;
  hjctl_k_Settings share = settings[0];
  int last = hjctl_k_whole_steps(&head->plant, longest);
  int hint = hjctl_k_recalled_steps(arrival, last);
  int low;
  int steps;
  int arrives;
  hjctl_k_set_up_reference(head, problem, sample, &ref, work);
  if (ref.drifts && level == HJCTL_REAL(0.0)) {
    hjctl_k_note_drift(&problem->cost, ref.drift, arrival, work);
  }
  search.move_steps = arrival->recall == NULL && settings->in_loop && arrival->passes ? last : 0;
  if (hjctl_k_has_budget(settings) && !(arrival->direct_from < HJCTL_INF)) {
    share.max_iterations -= share.max_iterations >> 1;
  }
  {
    hjctl_real hjctl_held0 = level;
    int hjctl_held1 = last;
    int hjctl_held2 = hjctl_k_can_be_held(problem, &ref, level);
    int hjctl_held3 = 0;
    search.level = hjctl_held0;
    span.last = hjctl_held1;
    span.monotone = hjctl_held2;
    kept.block = hjctl_held3;
  }
  hjctl_k_clear_state(problem, kept.separating);
  hjctl_k_forget_search(problem, &search);
  if (!(span.monotone || hjctl_k_has_budget(settings))) {
    hint = 0;
  }
  if (hint > 0) {
    hjctl_k_recall_search(problem, arrival->recall, &search, &kept);
  }
  low = span.monotone ? hjctl_k_enough_steps(arrival, head->plant.dt, last) : hint;
  hjctl_k_set_up_horizon_bracket(low, last + 1, low > hint ? low : hint, &span);
  span.drop = hint > 0 && span.monotone;
  for (int stage = 0; stage < 2; stage++) {
    hjctl_k_narrow_horizons(problem, &share, sample, &ref, &span, &search, &kept, arrival, work);
    if (span.high > last && (stage == 0 || !arrival->halted)) {
      hjctl_k_take_state(problem, search.warm, kept.arrived);
    }
    if (stage == 0) {
      steps = arrival->halted ? span.steps : last + 1;
    }
    if (stage == 1 || span.monotone || hint == 0 || arrival->halted) {
      break;
    }
    if (span.high > last) {
      share.max_iterations = (share.max_iterations + arrival->iterations) >> 1;
    }
    if (share.max_iterations == 0) {
      hjctl_k_halt_search(arrival);
      break;
    }
    hjctl_k_forget_search(problem, &search);
    hjctl_k_set_up_horizon_bracket(0, span.high, 0, &span);
  }
  arrives = span.high <= last;
  steps = arrives ? span.high : steps;
  arrival->guessed = arrival->halted && !arrives;
  if (arrival->recall != NULL && (level == HJCTL_REAL(0.0) || steps > 0)) {
    hjctl_k_keep_search(problem, steps, !arrives && search.separated, &kept, arrival->recall);
  }
  if (warm != NULL && 0 < steps && (steps <= last || hjctl_k_sum_norm(problem->n, warm + index * problem->n) == HJCTL_REAL(0.0))) {
    if ((hjctl_real)steps * head->plant.dt >= arrival->direct_from || !hjctl_k_find_rest_of_cap(settings, arrival, &share)) {
      hjctl_k_take_state(problem, kept.arrived, warm + index * problem->n);
    }
  }
  return steps <= last ? (hjctl_real)steps * head->plant.dt : HJCTL_INF;
}

/* The largest gauge along the plan for this horizon. */
static inline hjctl_real hjctl_k_peak_gauge_on_plan(const hjctl_problem *head, int index, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, int steps, hjctl_solution *scratch, hjctl_real *work) {
  const hjctl_problem *problem = hjctl_k_find_branch(head, index);
  hjctl_k_Outputs outputs;
  hjctl_k_Reference ref;
  hjctl_real *state = scratch->terminal_state;
  hjctl_real peak = HJCTL_REAL(0.0);
  int n = problem->n;
  hjctl_k_open_outputs(&outputs, scratch);
  outputs.plan = work;
  work += steps * problem->m;
  hjctl_k_solve_terminal(head, index, settings, sample, (hjctl_real)steps * head->plant.dt, &outputs, NULL, work);
  hjctl_k_set_up_reference(head, problem, sample, &ref, work);
  hjctl_k_copy(n, sample->x, state);
  for (int k = 0; k < steps; k++) {
    hjctl_k_step_plant(problem, ref.first + k, outputs.plan + k * problem->m, state);
    if (sample->added_drift != NULL) {
      hjctl_k_add_scaled(n, HJCTL_REAL(1.0), sample->added_drift, state);
    }
    hjctl_k_copy(n, state, ref.offset);
    hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), ref.center, ref.offset);
    peak = hjctl_max(hjctl_k_cost_gauge(&problem->cost, ref.offset, work), peak);
  }
  return peak;
}

/* staged.family: This family's short answers to the questions in solve/families.pxd. */

static inline hjctl_k_Refusal hjctl_k_staged_refusal(const hjctl_k_Parts *parts) {
  if (parts->worst_of) {
    return parts->dynamics ? HJCTL_K_WORST_OF_WITH_DYNAMICS : HJCTL_K_WORST_OF_WITH_LIMITS;
  }
  if (parts->game) {
    return parts->dynamics ? HJCTL_K_GAME_WITH_DYNAMICS : HJCTL_K_GAME_WITH_LIMITS;
  }
  if (parts->lq && (parts->running_cost || !parts->dynamics)) {
    return parts->dynamics ? HJCTL_K_LQ_WITH_RUNNING_COST : HJCTL_K_LQ_WITHOUT_DYNAMICS;
  }
  return parts->varying ? HJCTL_K_STAGES_WITH_VARYING_INPUT : HJCTL_K_SERVED;
}

/* Without dynamics a straight path must be best, and there are no samples to charge a violation by. */
static inline hjctl_k_Refusal hjctl_k_refuse_limits(const hjctl_limit *limits, int dynamics) {
  while (limits != NULL && !dynamics) {
    if (limits->rate) {
      return HJCTL_K_RATE_LIMIT_WITHOUT_DYNAMICS;
    }
    if (limits->softness > HJCTL_REAL(0.0)) {
      return HJCTL_K_SOFT_LIMIT_WITHOUT_DYNAMICS;
    }
    for (int i = 0, hjctl_i_end = limits->on_state ? 0 : limits->count; i < hjctl_i_end; i++) {
      if (hjctl_k_max_norm(limits->states, hjctl_k_limit_row(limits, i) + limits->inputs) > HJCTL_REAL(0.0)) {
        return HJCTL_K_MIXED_LIMIT_WITHOUT_DYNAMICS;
      }
    }
    limits = limits->others;
  }
  return HJCTL_K_SERVED;
}

static inline hjctl_k_Refusal hjctl_k_staged_call_refusal(const hjctl_problem *problem, hjctl_method method, int min_time) {
  if (method != HJCTL_AUTO) {
    return problem->staged.continuous ? HJCTL_K_METHOD_WITH_LIMITS : HJCTL_K_METHOD_WITH_DYNAMICS;
  }
  return min_time && !problem->staged.energy_only ? HJCTL_K_MIN_TIME_WITH_RUNNING_COST : HJCTL_K_SERVED;
}

static inline void hjctl_k_staged_parts(const hjctl_problem *problem, hjctl_k_Parts *parts) {
  parts->dynamics = !problem->staged.continuous;
  parts->staged = 1;
}

/* The most rows that lie in one set together. */
static inline int hjctl_k_largest_set_constraint(const hjctl_problem *problem) {
  const hjctl_limit *limit = &problem->staged.input_limit;
  int most = problem->staged.goal_rows;
  while (limit != NULL) {
    most = limit->form == HJCTL_INTERVALS ? most : most > limit->count ? most : limit->count;
    limit = limit->others;
  }
  return most;
}

static inline size_t hjctl_k_staged_work(const hjctl_problem *problem, int warmed) {
  const hjctl_limit *limit = &problem->staged.input_limit;
  size_t widest = (size_t)hjctl_k_largest_set_constraint(problem);
  size_t sets = 0;
  size_t path = (size_t)(problem->cost.level > HJCTL_REAL(0.0) ? (problem->plant.steps + 1) * problem->n : 0);
  while (limit != NULL) {
    sets = sets > hjctl_k_set_work(&limit->region) ? sets : hjctl_k_set_work(&limit->region);
    limit = limit->others;
  }
  sets += 2 * widest * widest;
  return hjctl_k_workspace_size(problem) + sets + path + (warmed && problem->staged.impulse_steps > 0 ? (size_t)0 : hjctl_k_method_scratch_size(problem));
}

/* Whether a state of dx/ds = −β is well outside its constraints: a straight path would take all its time back. */
static inline int hjctl_k_is_astray(const hjctl_problem *head, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real *work) {
  hjctl_k_Workspace ws;
  hjctl_k_set_up_workspace(head, head, settings, sample, HJCTL_REAL(0.0), &ws, NULL, work);
  return hjctl_k_initial_violation(head, &ws, hjctl_k_slight_violation()) > HJCTL_REAL(0.0);
}

static inline void hjctl_k_staged_holding(const hjctl_problem *problem, const hjctl_k_Sample *sample, hjctl_real *u, hjctl_real *work) {
  hjctl_real x_ref[HJCTL_MAX_DIM];
  hjctl_k_find_reference(problem, sample, HJCTL_K_PASS_THROUGH, x_ref, u, work);
}

static inline void hjctl_k_admit_change(const hjctl_problem *problem, const hjctl_k_Boxes *boxes, const hjctl_real *previous, hjctl_real *u, hjctl_real *work) {
  hjctl_real last[HJCTL_MAX_DIM];
  hjctl_k_copy(problem->m, previous, last);
  hjctl_k_bridge_rates(problem, boxes, last, work);
  hjctl_k_keep_rates(problem, boxes, last, u, work);
}

static inline void hjctl_k_find_staged_box(const hjctl_problem *problem, int place, hjctl_k_Span *span) {
  const hjctl_limit *limit = &problem->staged.input_limit;
  while (limit != NULL && place > 0) {
    span->first += limit->form == HJCTL_INTERVALS ? limit->count : 0;
    limit = limit->others;
    place = place - 1;
  }
  if (limit != NULL) {
    span->count = limit->sides;
    span->rate = limit->rate;
  }
}

/* staged.staged_solution: A whole solve. The active-set method goes first, if it serves. Else the answer is the LQR plan, if that is
 * feasible; else that of the method of multipliers; else that of a relaxed problem. */

/* Whether the plan is certified. Long steps leave their rounding in the solver's sums, so it may start again. */
static inline int hjctl_k_finish_plan(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_real tol, const hjctl_k_Outputs *outputs, hjctl_k_Outcome *outcome, hjctl_k_PlanCertificate *cert) {
  hjctl_k_Farkas farkas;
  for (int attempt = 0; attempt < 4; attempt++) {
    hjctl_k_certify_plan(problem, ws, outcome->constrained, attempt > 0, outputs, cert);
    if (hjctl_k_is_certified(problem, ws, cert, tol)) {
      return 1;
    }
    if (attempt == 3 || outcome->verdict != HJCTL_K_CONVERGED || !outcome->constrained) {
      break;
    }
    if (attempt > 0 || cert->violation > HJCTL_REAL(1.0) || ws->admitted) {
      hjctl_k_list_multipliers(problem, ws, hjctl_k_multiplier_guess(&ws->newton));
      if (attempt == 2 && cert->violation > HJCTL_REAL(1.0)) {
        hjctl_k_fill(hjctl_k_entries(&problem->staged, ws->qp.steps), HJCTL_REAL(0.0), hjctl_k_multiplier_guess(&ws->newton));
      }
      hjctl_k_restart(problem, ws);
      outcome->verdict = hjctl_k_converge(problem, ws, 0, &farkas);
    }
  }
  return 0;
}

/* Adds ∇J. By Euler's rule, it is the multiple of a normal whose product with y is gauge^power. */
static inline void hjctl_k_add_cost_gradient(const hjctl_problem *problem, const hjctl_real *y, hjctl_real *gradient, hjctl_real *work) {
  const hjctl_cost *cost = &problem->cost;
  hjctl_real normal[HJCTL_MAX_DIM];
  hjctl_real gauge = hjctl_k_unit_gauge(&cost->unit, y, normal, work) / cost->unit.radius;
  hjctl_real length;
  if (gauge > HJCTL_REAL(0.0)) {
    length = cost->power * hjctl_k_raise_gauge(cost, gauge, 0) / hjctl_k_dot(problem->n, normal, y);
    hjctl_k_add_scaled(problem->n, length, normal, gradient);
  }
}

/* With no time to go. The gradient holds that of the quadratic part. */
static inline void hjctl_k_write_present(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_solution *solution) {
  solution->value = problem->cost.offset;
  solution->gap = HJCTL_REAL(0.0);
  if (problem->staged.energy_only) {
    hjctl_k_fill(problem->n, HJCTL_REAL(0.0), solution->gradient);
  } else {
    solution->value += hjctl_k_half_square(problem->order, &problem->staged.lq.final_root, ws->ref.y0);
  }
  if (problem->staged.goal_rows > 0) {
    solution->value += hjctl_k_raise_gauge(&problem->cost, hjctl_k_cost_gauge(&problem->cost, ws->ref.y0, ws->scratch), 0);
    hjctl_k_add_cost_gradient(problem, ws->ref.y0, solution->gradient, ws->scratch);
  }
  hjctl_k_set_admit(hjctl_k_controls_of(problem, ws->qp.boxes), ws->ref.u, solution->control, ws->scratch);
  if (problem->staged.rated) {
    hjctl_k_keep_rates(problem, ws->qp.boxes, ws->ref.u_previous, solution->control, ws->scratch);
  }
  hjctl_k_copy(problem->n, ws->ref.y0, solution->terminal_state);
  solution->status = HJCTL_SOLVED;
}

static inline int hjctl_k_is_sound(const hjctl_problem *problem, const hjctl_k_Outputs *outputs) {
  return hjctl_k_has_finite_parts(problem, outputs) && hjctl_is_finite(&outputs->solution->gap);
}

/* `feasible` is of the plan itself. Without a certificate, it is INFEASIBLE only if no plan could be feasible. */
static inline hjctl_status hjctl_k_find_status(const hjctl_problem *problem, const hjctl_k_Workspace *ws, const hjctl_k_Outcome *outcome, int certified, int feasible) {
  if (!feasible && (!outcome->feasible || (certified && ws->relax.hard_softness == HJCTL_REAL(0.0)))) {
    return HJCTL_INFEASIBLE;
  }
  if (feasible && certified && (ws->relax.hard_softness == HJCTL_REAL(0.0) || !problem->staged.energy_only)) {
    return HJCTL_SOLVED;
  }
  return outcome->verdict == HJCTL_K_CAPPED ? HJCTL_ITERATION_LIMIT : HJCTL_INACCURATE;
}

/* Returns the violation. */
static inline hjctl_real hjctl_k_solve_by_multipliers(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_real tol, const hjctl_real *warm, const hjctl_k_Outputs *outputs, hjctl_k_Outcome *outcome) {
  hjctl_solution *solution = outputs->solution;
  hjctl_k_Farkas farkas;
  hjctl_k_PlanCertificate cert;
  hjctl_real violation = HJCTL_REAL(0.0);
  hjctl_real energy = hjctl_abs(hjctl_k_dot(problem->order, solution->gradient, ws->ref.y0));
  int certified;
  int feasible;
  hjctl_k_begin_solve(problem, ws, warm, 0, &farkas, outcome);
  if (outcome->verdict == HJCTL_K_PROVED_INFEASIBLE || hjctl_k_is_undecided(outcome->verdict)) {
    outcome->verdict = hjctl_k_relax(problem, ws, energy, tol, &outcome->feasible);
    outcome->lqr_violation = problem->staged.energy_only ? HJCTL_REAL(0.0) : outcome->lqr_violation;
    outcome->softened = ws->relax.lenient && outcome->verdict == HJCTL_K_CAPPED && !outcome->feasible;
  }
  certified = hjctl_k_finish_plan(problem, ws, tol, outputs, outcome, &cert);
  hjctl_k_write_value(problem, ws, &cert, outputs);
  feasible = hjctl_k_is_rollout_feasible(problem, ws, &violation);
  solution->status = hjctl_k_find_status(problem, ws, outcome, certified && outcome->verdict == HJCTL_K_CONVERGED, feasible);
  return violation;
}

/* That of the value without constraints. It finds the feedforward too. */
static inline void hjctl_k_find_lqr_gradient(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_real *gradient) {
  hjctl_k_fill(problem->order, HJCTL_REAL(0.0), gradient);
  hjctl_k_find_feedforward(problem, ws, gradient);
  hjctl_k_add_value_gradient(problem, ws->qp.steps, ws->ref.y0, gradient);
}

/* Before the active-set method has another try. Where it fails alone, it would most likely fail again. */
static inline hjctl_real hjctl_k_samples_to_wait(const hjctl_k_Workspace *ws, const hjctl_k_Outcome *outcome, int tried, const hjctl_real *warm) {
  if (!outcome->constrained) {
    return HJCTL_REAL(0.0);
  }
  if (outcome->verdict != HJCTL_K_CONVERGED || ws->relax.hard_softness > HJCTL_REAL(0.0)) {
    return HJCTL_REAL(1.0);
  }
  return tried ? (hjctl_real)ws->qp.steps : warm[(int)HJCTL_K_WARM_WAIT] - HJCTL_REAL(1.0);
}

/* Returns the violation. */
static inline hjctl_real hjctl_k_solve_horizon(const hjctl_problem *problem, hjctl_k_Workspace *ws, hjctl_real tol, const hjctl_k_Outputs *outputs, hjctl_real *warm) {
  hjctl_k_Outcome outcome;
  hjctl_real violation = HJCTL_REAL(0.0);
  int tried = problem->staged.impulse_steps > 0 && 0 < ws->qp.steps && ws->qp.steps <= problem->staged.impulse_steps;
  tried = tried && !(warm != NULL && HJCTL_REAL(1.0) <= warm[(int)HJCTL_K_WARM_WAIT] && warm[(int)HJCTL_K_WARM_WAIT] <= (hjctl_real)problem->plant.steps);
  if (tried) {
    if (outputs->brief) {
      hjctl_k_find_feedforward(problem, ws, NULL);
    } else {
      hjctl_k_find_lqr_gradient(problem, ws, outputs->solution->gradient);
    }
    if (hjctl_k_solve_by_active_set(problem, ws, tol, outputs, warm, &violation)) {
      return violation;
    }
  }
  hjctl_k_find_lqr_gradient(problem, ws, outputs->solution->gradient);
  outcome.lqr_violation = HJCTL_REAL(0.0);
  outcome.verdict = HJCTL_K_CONVERGED;
  outcome.constrained = 0;
  outcome.softened = 0;
  if (ws->qp.steps == 0) {
    hjctl_k_write_present(problem, ws, outputs->solution);
  } else {
    violation = hjctl_k_solve_by_multipliers(problem, ws, tol, warm, outputs, &outcome);
  }
  if (warm != NULL && hjctl_k_is_sound(problem, outputs)) {
    hjctl_k_save_warm_start(problem, ws, outcome.lqr_violation, outcome.verdict == HJCTL_K_CONVERGED, outcome.softened, warm);
    if (problem->staged.impulse_steps > 0) {
      {
        hjctl_real hjctl_held0 = HJCTL_REAL(0.0);
        hjctl_real hjctl_held1 = hjctl_k_samples_to_wait(ws, &outcome, tried, warm);
        warm[(int)HJCTL_K_WARM_ACTIVE] = hjctl_held0;
        warm[(int)HJCTL_K_WARM_WAIT] = hjctl_held1;
      }
    }
  } else if (warm != NULL && problem->staged.impulse_steps > 0) {
    warm[(int)HJCTL_K_WARM_ACTIVE] = HJCTL_REAL(0.0);
  }
  return violation;
}

static inline void hjctl_k_solve_staged(const hjctl_problem *head, int index, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real t, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *work) {
  const hjctl_problem *problem = hjctl_k_find_branch(head, index);
  hjctl_solution *solution = outputs->solution;
  hjctl_k_Workspace ws;
  hjctl_real violation;
  warm = hjctl_k_branch_warm(head, index, warm);
  hjctl_k_set_up_workspace(head, problem, settings, sample, t, &ws, hjctl_k_warm_scratch(problem, warm), work);
  if (outputs->path != NULL) {
    hjctl_k_copy(problem->n, sample->x, outputs->path);
  }
  violation = hjctl_k_solve_horizon(problem, &ws, hjctl_k_tolerance(settings), outputs, warm);
  if (problem->staged.continuous && hjctl_k_initial_violation(problem, &ws, hjctl_k_bound_tolerance()) > HJCTL_REAL(0.0)) {
    violation = hjctl_max(hjctl_k_initial_violation(problem, &ws, HJCTL_REAL(0.0)), violation);
    solution->status = HJCTL_INFEASIBLE;
  }
  if (problem->staged.rated && ws.ref.rate_violation > HJCTL_REAL(0.0)) {
    violation = hjctl_max(ws.ref.rate_violation, violation);
    solution->status = HJCTL_INFEASIBLE;
  }
  if (!outputs->brief) {
    hjctl_k_add_scaled(problem->n, HJCTL_REAL(1.0), ws.ref.x, solution->terminal_state);
  }
  solution->iterations = ws.iterations;
  solution->choice = index;
  if (outputs->violation != NULL) {
    outputs->violation[0] = violation;
  }
  if (!hjctl_k_is_sound(problem, outputs)) {
    solution->status = HJCTL_OVERFLOW;
  }
}

/* staged.build: Builds a problem with costs or constraints along the way. */

/* No dynamics stands for dx/ds = −β, which is one stage whose length each call gives. */
static inline hjctl_status hjctl_k_keep_plant(hjctl_problem *problem, const hjctl_dynamics *dynamics, int steps, hjctl_arena *arena) {
  hjctl_plant *plant = &problem->plant;
  int n = problem->n;
  int m = problem->m;
  int size = m + problem->order;
  hjctl_real *a = hjctl_k_take(arena, (size_t)(n * n));
  hjctl_real *b = hjctl_k_take(arena, (size_t)(n * m));
  hjctl_real *ba = hjctl_k_take(arena, (size_t)(problem->order * size));
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  plant->transition = a;
  plant->input = b;
  plant->samples = 1;
  problem->staged.ba = ba;
  if (dynamics == NULL) {
    hjctl_k_make_identity(n, a);
    hjctl_k_scale(n * n, -HJCTL_REAL(1.0), a, b);
    plant->steps = 1;
    problem->staged.continuous = 1;
  } else {
    hjctl_k_copy(n * n, dynamics->a, a);
    hjctl_k_copy(n * m, dynamics->b, b);
    {
      int hjctl_held0 = steps;
      hjctl_real hjctl_held1 = dynamics->dt;
      const hjctl_real *hjctl_held2 = hjctl_k_keep_center(arena, n, dynamics->drift);
      plant->steps = hjctl_held0;
      plant->dt = hjctl_held1;
      plant->drift = hjctl_held2;
    }
    problem->staged.holding = hjctl_k_keep_center(arena, m * (n + 1), dynamics->holding);
  }
  for (int i = 0; i < n; i++) {
    hjctl_k_copy(m, b + i * m, ba + i * size);
    hjctl_k_copy(n, a + i * n, ba + i * size + m);
  }
  for (int i = n, hjctl_i_end = problem->order; i < hjctl_i_end; i++) {
    ba[i * size + i - n] = HJCTL_REAL(1.0);
  }
  return hjctl_k_outcome(arena);
}

/* Puts the control set before the constraints, as one of them; and finds each input's range. */
static inline hjctl_status hjctl_k_limit_inputs(hjctl_problem *problem, const hjctl_limit *limits, hjctl_real *ranges, hjctl_arena *arena) {
  hjctl_real lower[HJCTL_MAX_DIM];
  hjctl_real upper[HJCTL_MAX_DIM];
  int m = problem->m;
  hjctl_real *work = hjctl_k_take(arena, hjctl_k_set_work(&problem->controls));
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  hjctl_k_bounding_box(&problem->controls, lower, upper, work);
  hjctl_k_give_back(arena, work);
  for (int j = 0; j < m; j++) {
    ranges[j] = hjctl_k_plain_range(lower[j], upper[j]);
  }
  return hjctl_k_build_input_limit(&problem->staged.input_limit, &problem->controls, problem->n, 0, limits, arena);
}

static inline hjctl_status hjctl_k_start_staged(hjctl_problem *problem, const hjctl_cost *cost, const hjctl_set *controls, const hjctl_limit *limits, const hjctl_dynamics *dynamics, int steps, int rate_cost, hjctl_real *ranges, hjctl_arena *arena) {
  int n = cost->unit.dim;
  int m = controls->dim;
  int order = rate_cost || hjctl_k_has_rate_limit(limits) ? n + m : n;
  if (hjctl_k_refuse_controls(controls) != HJCTL_K_SERVED || hjctl_k_refuse_limits(limits, dynamics != NULL) != HJCTL_K_SERVED) {
    return HJCTL_UNSUPPORTED;
  }
  if (dynamics == NULL) {
    if (n != m) {
      return HJCTL_INVALID_INPUT;
    }
  } else if (!(HJCTL_REAL(0.0) < dynamics->dt && dynamics->dt < HJCTL_INF && hjctl_k_valid_dim(order) && 0 <= steps && steps <= HJCTL_K_MAX_ENTRIES / (m * (m + order)))) {
    return HJCTL_INVALID_INPUT;
  } else if (!(hjctl_k_is_finite(n * n, dynamics->a) && hjctl_k_is_finite(n * m, dynamics->b) && hjctl_k_is_finite(n, dynamics->drift))) {
    return HJCTL_INVALID_INPUT;
  } else if (!hjctl_k_is_finite(m * (n + 1), dynamics->holding)) {
    return HJCTL_INVALID_INPUT;
  }
  if (hjctl_k_start_problem(problem, HJCTL_STAGED, cost, controls, arena) != HJCTL_SOLVED) {
    return HJCTL_NO_MEMORY;
  }
  {
    int hjctl_held0 = order;
    int hjctl_held1 = hjctl_k_has_rate_limit(limits);
    problem->order = hjctl_held0;
    problem->staged.rated = hjctl_held1;
  }
  if (hjctl_k_keep_plant(problem, dynamics, steps, arena) != HJCTL_SOLVED) {
    return HJCTL_NO_MEMORY;
  }
  return hjctl_k_limit_inputs(problem, limits, ranges, arena);
}

static inline hjctl_status hjctl_k_finish_staged(hjctl_problem *problem, const hjctl_real *goal_map, const hjctl_real *ranges, hjctl_arena *arena) {
  hjctl_status status = hjctl_k_build_rows(problem, goal_map, arena);
  if (status == HJCTL_SOLVED && problem->order > problem->n && !problem->staged.lq.by_riccati) {
    status = hjctl_k_pad_final_root(problem, arena);
  }
  if (status == HJCTL_SOLVED && problem->staged.energy_only) {
    status = hjctl_k_weigh_energy(problem, ranges, arena);
  }
  if (status == HJCTL_SOLVED && problem->staged.energy_only) {
    status = hjctl_k_weigh_growth(problem, goal_map, arena);
  }
  if (status == HJCTL_SOLVED && problem->staged.energy_only && !problem->staged.continuous) {
    status = hjctl_k_find_replay_steps(problem, arena);
  }
  if (status == HJCTL_SOLVED) {
    status = hjctl_k_build_gains(problem, arena);
  }
  if (status == HJCTL_SOLVED) {
    status = hjctl_k_build_effects(problem, ranges, arena);
  }
  return status == HJCTL_SOLVED ? hjctl_k_build_impulses(problem, arena) : status;
}

/* The problem's own cost only carries the center. */
static inline hjctl_status hjctl_k_build_lq_problem(hjctl_problem *problem, const hjctl_lq_cost *lq, const hjctl_set *controls, const hjctl_limit *limits, const hjctl_dynamics *dynamics, int steps, hjctl_arena *arena) {
  hjctl_cost cost;
  hjctl_real ranges[HJCTL_MAX_DIM];
  hjctl_status status;
  if (dynamics == NULL || controls->dim != lq->inputs) {
    return HJCTL_INVALID_INPUT;
  }
  hjctl_k_clear_set(&cost.unit, HJCTL_BALL, lq->states);
  hjctl_k_finish_cost(&cost, HJCTL_SOLVED, HJCTL_REAL(2.0), HJCTL_REAL(0.0));
  cost.unit.center = lq->center;
  status = hjctl_k_start_staged(problem, &cost, controls, limits, dynamics, steps, lq->rate_root.factor != NULL, ranges, arena);
  problem->staged.lq = lq[0];
  problem->staged.tracks = 1;
  if (status == HJCTL_SOLVED && lq->by_riccati) {
    status = hjctl_k_find_final_weight(problem, arena);
  }
  return status == HJCTL_SOLVED ? hjctl_k_finish_staged(problem, NULL, ranges, arena) : status;
}

static inline int hjctl_k_has_soft_limit(const hjctl_limit *limits) {
  while (limits != NULL && limits->softness == HJCTL_REAL(0.0)) {
    limits = limits->others;
  }
  return limits != NULL;
}

/* A quadratic final cost beside a running one needs no goal. Without a running cost, energy takes its place. */
static inline hjctl_status hjctl_k_split_costs(hjctl_problem *problem, const hjctl_cost *running, hjctl_real *goal_map, hjctl_arena *arena) {
  hjctl_staged *staged = &problem->staged;
  hjctl_real dt = staged->continuous ? HJCTL_REAL(1.0) : problem->plant.dt;
  hjctl_status status;
  hjctl_k_clear_lq(&staged->lq, problem->n, problem->m);
  {
    const hjctl_real *hjctl_held = hjctl_k_take(arena, (size_t)problem->n);
    staged->lq.state_root.factor = hjctl_held;
    staged->lq.final_root.factor = hjctl_held;
  }
  staged->energy_only = running == NULL;
  if (running == NULL) {
    return hjctl_k_scale_goal(problem, !hjctl_k_has_soft_limit(&staged->input_limit), goal_map, arena);
  }
  hjctl_k_scale_root(&running->unit, hjctl_sqrt(dt), &staged->lq.input_root, arena);
  {
    const hjctl_real *hjctl_held0 = running->unit.center;
    const hjctl_real *hjctl_held1 = NULL;
    hjctl_real hjctl_held2 = dt * running->offset;
    staged->lq.input_center = hjctl_held0;
    staged->holding = hjctl_held1;
    staged->rate_offset = hjctl_held2;
  }
  if (staged->continuous || !(hjctl_k_is_quadratic(&problem->cost.unit) && problem->cost.profile == HJCTL_SQUARE)) {
    status = hjctl_k_scale_goal(problem, 0, goal_map, arena);
    return status == HJCTL_SOLVED ? hjctl_k_outcome(arena) : status;
  }
  hjctl_k_scale_root(&problem->cost.unit, HJCTL_REAL(1.0), &staged->lq.final_root, arena);
  return hjctl_k_outcome(arena);
}

static inline hjctl_status hjctl_k_build_limited_problem(hjctl_problem *problem, const hjctl_cost *cost, const hjctl_set *controls, const hjctl_cost *running, const hjctl_limit *limits, const hjctl_dynamics *dynamics, int steps, hjctl_arena *arena) {
  hjctl_real ranges[HJCTL_MAX_DIM];
  int order = cost->unit.dim + (hjctl_k_has_rate_limit(limits) ? controls->dim : 0);
  hjctl_real *goal_map = hjctl_k_take(arena, (size_t)(order * order));
  hjctl_status status;
  if (running != NULL && (running->unit.dim != controls->dim || hjctl_k_refuse_running_cost(running) != HJCTL_K_SERVED)) {
    return running->unit.dim == controls->dim ? HJCTL_UNSUPPORTED : HJCTL_INVALID_INPUT;
  }
  status = hjctl_k_start_staged(problem, cost, controls, limits, dynamics, steps, 0, ranges, arena);
  if (status == HJCTL_SOLVED) {
    status = hjctl_k_split_costs(problem, running, goal_map, arena);
  }
  if (status == HJCTL_SOLVED && problem->staged.rated && running == NULL && dynamics->rests) {
    hjctl_k_add_resting_rows(problem, goal_map);
  }
  return status == HJCTL_SOLVED ? hjctl_k_finish_staged(problem, goal_map, ranges, arena) : status;
}

/* Gives a built problem the center at which a loop can rest. */
static inline hjctl_status hjctl_k_add_target_to_center(hjctl_problem *problem, const hjctl_real *target_to_center, hjctl_arena *arena) {
  problem->staged.target_to_center = hjctl_k_keep_table(arena, problem->n * (problem->n + 1), target_to_center);
  return hjctl_k_outcome(arena);
}

/* Gives a built problem what a disturbance takes from its bounds. They are then never eased for noise. */
static inline hjctl_status hjctl_k_add_tightening(hjctl_problem *problem, const hjctl_real *tightening, hjctl_arena *arena) {
  hjctl_staged *staged = &problem->staged;
  staged->tightening = hjctl_k_keep_table(arena, 2 * (problem->plant.steps + 1) * staged->stage_rows, tightening);
  staged->responses = NULL;
  hjctl_k_drop_impulses(problem);
  return hjctl_k_outcome(arena);
}

/* staged.min_time: The first time at which the goal can be met within the constraints, soft ones too.
 *
 * An infeasibility certificate for one horizon holds for longer ones, as long as the stages put before it cannot undo it.
 * Where the plant can rest on the target, every longer horizon arrives too, and the search may leap. */

enum {
  HJCTL_K_TIME_TRIALS = 200
};

typedef struct hjctl_k_Trial {
  hjctl_k_Workspace ws;
  hjctl_k_Farkas farkas;
  hjctl_k_Outcome outcome;
  hjctl_real level;
  int keeps;
  int resumed;
} hjctl_k_Trial;

static inline int hjctl_k_arrives(const hjctl_problem *head, const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real t, hjctl_real *warm, hjctl_k_Trial *trial, hjctl_real *work) {
  hjctl_k_Workspace *ws = &trial->ws;
  hjctl_k_set_up_workspace(head, problem, settings, sample, t, ws, NULL, work);
  hjctl_k_find_feedforward(problem, ws, NULL);
  if (trial->level > HJCTL_REAL(0.0)) {
    ws->relax.level = trial->level;
    ws->relax.goal_form = problem->staged.goal.unit.kind == HJCTL_BALL ? HJCTL_ROUND : HJCTL_PROJECTED;
  }
  trial->resumed = trial->level == HJCTL_REAL(0.0) && trial->keeps && hjctl_k_resume_plan(problem, ws, warm);
  if (trial->resumed) {
    trial->outcome.verdict = HJCTL_K_CONVERGED;
    return 1;
  }
  hjctl_k_begin_solve(problem, ws, warm, 1, &trial->farkas, &trial->outcome);
  return trial->outcome.verdict == HJCTL_K_CONVERGED;
}

/* What a time is worth that counts this trial as a failure. */
static inline hjctl_status hjctl_k_doubt_of(const hjctl_k_Trial *trial) {
  hjctl_k_Verdict verdict = trial->outcome.verdict;
  return verdict == HJCTL_K_CAPPED ? HJCTL_ITERATION_LIMIT : verdict == HJCTL_K_STALLED ? HJCTL_INACCURATE : HJCTL_SOLVED;
}

/* By the present state. */
static inline int hjctl_k_is_met(const hjctl_problem *problem, const hjctl_k_Settings *settings, hjctl_k_Trial *trial) {
  hjctl_k_Workspace *ws = &trial->ws;
  return hjctl_k_cost_gauge(&problem->cost, ws->ref.y0, ws->scratch) <= trial->level * (HJCTL_REAL(1.0) + hjctl_k_tolerance(settings));
}

/* Whether the plant can rest on a target that is a point, within all its constraints. */
static inline int hjctl_k_can_stay(const hjctl_problem *problem, hjctl_k_Trial *trial) {
  hjctl_k_Workspace *ws = &trial->ws;
  hjctl_real *violations = hjctl_k_row_array(problem, ws, HJCTL_K_ROW_VIOLATIONS);
  hjctl_real origin[HJCTL_MAX_DIM];
  if (ws->qp.drifts || trial->level > HJCTL_REAL(0.0) || problem->staged.goal_rows < problem->order) {
    return 0;
  }
  if (problem->staged.tightening != NULL) {
    return 0;
  }
  hjctl_k_fill(problem->order, HJCTL_REAL(0.0), origin);
  hjctl_k_find_state_violations(problem, ws, origin, violations);
  for (int i = 0, hjctl_i_end = problem->staged.stage_rows; i < hjctl_i_end; i++) {
    if (hjctl_abs(violations[i]) > hjctl_k_long_sum_error() * hjctl_abs(ws->qp.z_ref[i])) {
      return 0;
    }
  }
  return 1;
}

/* The first that the infeasibility certificate does not rule out. */
static inline int hjctl_k_next_horizon(const hjctl_problem *problem, hjctl_k_Trial *trial, int last) {
  int steps = trial->ws.qp.steps + 1;
  while (trial->farkas.holds && steps <= last) {
    hjctl_k_extend_farkas(problem, &trial->ws, &trial->farkas);
    if (!hjctl_k_proves_infeasible(problem, &trial->ws, &trial->farkas)) {
      break;
    }
    steps += 1;
  }
  return steps;
}

static inline void hjctl_k_keep_trial(const hjctl_problem *problem, const hjctl_k_Trial *trial, hjctl_real *warm) {
  if (warm != NULL && trial->level == HJCTL_REAL(0.0) && !trial->resumed) {
    hjctl_k_save_warm_start(problem, &trial->ws, trial->outcome.lqr_violation, trial->outcome.verdict == HJCTL_K_CONVERGED, 0, warm);
    warm[(int)HJCTL_K_WARM_FRESH] = (hjctl_real)HJCTL_K_BEGUN;
  }
}

/* All horizons below `low` are ruled out, and `high` is the shortest that is known to arrive.
 *
 * A loop most likely needs one step fewer than last time, so the search starts there. Under a cap it starts from the
 * longest if it has no such hint, since any plan that arrives will serve until it has found a better. */
static inline hjctl_real hjctl_k_first_stage_count(const hjctl_problem *head, const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real longest, hjctl_real *warm, hjctl_k_Trial *trial, hjctl_k_Arrival *arrival, hjctl_real *work) {
  hjctl_k_Settings rest;
  int last = hjctl_k_whole_steps(&head->plant, longest);
  int low = 1;
  int high = last + 1;
  int leap = 1;
  int checked = 4;
  int hint = hjctl_k_recalled_steps(arrival, last);
  int steps;
  hjctl_status doubt = HJCTL_SOLVED;
  int monotone = hjctl_k_can_stay(problem, trial);
  int budget = hjctl_k_has_budget(settings);
  int met;
  hint = arrival->recall != NULL ? hint : 0 > (last < hjctl_k_warm_steps(problem, warm) - 1 ? last : hjctl_k_warm_steps(problem, warm) - 1) ? 0 : last < hjctl_k_warm_steps(problem, warm) - 1 ? last : hjctl_k_warm_steps(problem, warm) - 1;
  steps = hint > 0 && (monotone || budget) ? hint : budget && hjctl_k_warm_steps(problem, warm) == 0 ? last : 1;
  if (monotone) {
    low = 1 > hjctl_k_enough_steps(arrival, head->plant.dt, last) ? 1 : hjctl_k_enough_steps(arrival, head->plant.dt, last);
    steps = low > steps ? low : steps;
  }
  while (low < high && hjctl_k_open_trial(settings, arrival, &rest)) {
    trial->keeps = warm != NULL && (budget || (hjctl_real)steps * head->plant.dt >= arrival->direct_from);
    met = hjctl_k_arrives(head, problem, &rest, sample, (hjctl_real)steps * head->plant.dt, warm, trial, work);
    hjctl_k_close_trial(arrival, trial->ws.iterations);
    if (met) {
      hjctl_k_keep_trial(problem, trial, trial->keeps ? warm : NULL);
      high = steps;
      steps = monotone ? (((low + steps) >> 1) > steps - leap ? ((low + steps) >> 1) : steps - leap) : low;
      if (monotone && low < high && high == hint && arrival->recall != NULL) {
        low = hjctl_k_reuse_farkas(problem, &trial->ws, high - 1, arrival->recall, &trial->farkas) ? high : low;
      }
    } else if (budget && trial->outcome.verdict == HJCTL_K_CAPPED) {
      hjctl_k_keep_trial(problem, trial, high > last ? warm : NULL);
      hjctl_k_halt_search(arrival);
    } else if (!monotone && steps > low) {
      steps = high <= last || steps == last ? low : last < steps + leap ? last : steps + leap;
    } else {
      if (trial->farkas.holds) {
        hjctl_k_save_farkas(problem, &trial->ws, arrival->recall);
      }
      low = hjctl_k_next_horizon(problem, trial, high - 1);
      doubt = monotone ? hjctl_k_doubt_of(trial) : hjctl_k_worse_status(doubt, hjctl_k_doubt_of(trial));
      if (steps >= 2 * checked && low < high && high > last && !budget) {
        checked = steps;
        if (hjctl_k_solve_feasibility(problem, &trial->ws) == HJCTL_K_PROVED_INFEASIBLE) {
          break;
        }
      }
      steps = monotone ? ((high > last ? last : (low + high - 1) >> 1) < low + leap - 1 ? (high > last ? last : (low + high - 1) >> 1) : low + leap - 1) : low;
    }
    leap = last < 2 * leap ? last : 2 * leap;
  }
  hjctl_k_note_status(arrival, doubt);
  arrival->guessed = arrival->halted && high > last;
  if (arrival->guessed) {
    if (arrival->recall != NULL) {
      arrival->recall[0] = (hjctl_real)(last + 1 < steps + (steps >> 2) + 2 ? last + 1 : steps + (steps >> 2) + 2);
    }
    return (hjctl_real)steps * head->plant.dt;
  }
  if (arrival->recall != NULL) {
    arrival->recall[0] = (hjctl_real)high;
  }
  return high <= last ? (hjctl_real)high * head->plant.dt : HJCTL_INF;
}

/* The same in continuous time. The certificate's sum is linear in the time, and its root is Newton's step from
 * below.
 *
 * A trial of any length tells the problem's own time, in which the inputs' ranges would undo the violation. */
static inline hjctl_real hjctl_k_first_instant(const hjctl_problem *head, const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real longest, hjctl_k_Trial *trial, hjctl_k_Arrival *arrival, hjctl_real *work) {
  const hjctl_k_Farkas *farkas = &trial->farkas;
  hjctl_real low = HJCTL_REAL(0.0);
  hjctl_real proved = HJCTL_REAL(0.0);
  hjctl_real high = HJCTL_INF;
  hjctl_real tol = hjctl_k_tolerance(settings);
  hjctl_real t;
  hjctl_real root;
  hjctl_status doubt = HJCTL_SOLVED;
  hjctl_k_arrives(head, problem, settings, sample, HJCTL_REAL(1.0), NULL, trial, work);
  t = trial->outcome.lqr_violation * HJCTL_ROOT_EPS;
  longest = hjctl_min(longest, trial->outcome.lqr_violation * hjctl_k_endless_time());
  for (int trial_ = 0; trial_ < (longest > HJCTL_REAL(0.0) ? HJCTL_K_TIME_TRIALS : 0); trial_++) {
    t = hjctl_min(t, longest);
    if (hjctl_k_arrives(head, problem, settings, sample, t, NULL, trial, work)) {
      high = t;
      t = low > HJCTL_REAL(0.0) ? HJCTL_REAL(0.5) * (low + t) : HJCTL_ROOT_EPS * t;
    } else if (farkas->holds) {
      root = (farkas->fixed + hjctl_k_start_term(problem, &trial->ws, farkas)) / farkas->spent;
      {
        hjctl_real hjctl_held = farkas->spent > HJCTL_REAL(0.0) ? t * root : HJCTL_INF;
        low = hjctl_held;
        proved = hjctl_held;
      }
      t = low * (HJCTL_REAL(1.0) + HJCTL_REAL(0.5) * tol);
    } else {
      proved = hjctl_k_doubt_of(trial) == HJCTL_SOLVED ? t : proved;
      doubt = hjctl_k_worse_status(doubt, hjctl_k_doubt_of(trial));
      root = hjctl_min(HJCTL_REAL(10.0) * (t - low), HJCTL_REAL(3.0) * t);
      low = t;
      t = hjctl_min(t + root, HJCTL_REAL(0.5) * (t + high));
    }
    if (high - low <= tol * low || high < HJCTL_EPS * HJCTL_EPS * longest / hjctl_k_endless_time() || !(low < longest)) {
      break;
    }
  }
  if (hjctl_min(high, longest) > proved * (HJCTL_REAL(1.0) + hjctl_k_time_slack()) && low > HJCTL_REAL(0.0)) {
    hjctl_k_note_status(arrival, hjctl_k_worse_status(doubt, HJCTL_INACCURATE));
  }
  return high;
}

static inline hjctl_real hjctl_k_first_staged_time(const hjctl_problem *head, int index, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real level, hjctl_real longest, hjctl_real *warm, hjctl_k_Arrival *arrival, hjctl_real *work) {
  const hjctl_problem *problem = hjctl_k_find_branch(head, index);
  hjctl_k_Trial trial;
  trial.level = level;
  trial.keeps = 0;
  hjctl_k_set_up_workspace(head, problem, settings, sample, HJCTL_REAL(0.0), &trial.ws, NULL, work);
  if (hjctl_k_is_met(problem, settings, &trial)) {
    if (arrival->recall != NULL && level == HJCTL_REAL(0.0)) {
      arrival->recall[0] = HJCTL_REAL(1.0);
    }
    return HJCTL_REAL(0.0);
  }
  if (problem->staged.continuous) {
    return hjctl_k_first_instant(head, problem, settings, sample, longest, &trial, arrival, work);
  }
  if (trial.ws.qp.drifts && level == HJCTL_REAL(0.0)) {
    hjctl_k_note_drift(&problem->cost, trial.ws.ref.drift, arrival, trial.ws.scratch);
  }
  warm = hjctl_k_branch_warm(head, index, warm);
  return hjctl_k_first_stage_count(head, problem, settings, sample, longest, warm, &trial, arrival, work);
}

/* The largest gauge along the plan for this horizon. */
static inline hjctl_real hjctl_k_widest_staged_gauge(const hjctl_problem *head, int index, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, int steps, hjctl_solution *scratch, hjctl_real *work) {
  const hjctl_problem *problem = hjctl_k_find_branch(head, index);
  hjctl_k_Outputs outputs;
  hjctl_real center[HJCTL_MAX_DIM];
  hjctl_real widest = HJCTL_REAL(0.0);
  int n = problem->n;
  hjctl_k_open_outputs(&outputs, scratch);
  outputs.path = work;
  work += (steps + 1) * n;
  hjctl_k_solve_staged(head, index, settings, sample, (hjctl_real)steps * head->plant.dt, &outputs, NULL, work);
  hjctl_k_find_center(head, problem, sample, center);
  for (int k = 1; k < steps + 1; k++) {
    hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), center, outputs.path + k * n);
    widest = hjctl_max(hjctl_k_cost_gauge(&problem->cost, outputs.path + k * n, work), widest);
  }
  return widest;
}

/* solve.families: The one place that knows which family a problem is of. Each function is a question that every family answers. */

static inline hjctl_family hjctl_k_choose_family(const hjctl_k_Parts *parts) {
  if (parts->lq || parts->staged || (parts->dynamics && parts->running_cost)) {
    return HJCTL_STAGED;
  }
  return parts->dynamics ? HJCTL_TERMINAL : HJCTL_HOPF;
}

/* Whether a problem with these parts can be served, and if not, why. */
static inline hjctl_k_Refusal hjctl_k_refuse_parts(const hjctl_k_Parts *parts) {
  if (parts->min_of && parts->worst_of) {
    return HJCTL_K_LEAST_WITH_WORST;
  }
  if (hjctl_k_choose_family(parts) == HJCTL_STAGED) {
    return hjctl_k_staged_refusal(parts);
  }
  return hjctl_k_choose_family(parts) == HJCTL_TERMINAL ? hjctl_k_terminal_refusal(parts) : hjctl_k_hopf_refusal(parts);
}

static inline hjctl_k_Refusal hjctl_k_refuse_call(const hjctl_problem *problem, hjctl_method method, int min_time) {
  if (problem->family == HJCTL_STAGED) {
    return hjctl_k_staged_call_refusal(problem, method, min_time);
  }
  if (problem->family == HJCTL_TERMINAL) {
    return hjctl_k_terminal_call_refusal(method);
  }
  return hjctl_k_hopf_call_refusal(problem, method, min_time);
}

static inline void hjctl_k_find_parts(const hjctl_problem *problem, hjctl_k_Parts *parts) {
  parts->min_of = problem->combination == HJCTL_MIN_OF;
  parts->worst_of = problem->combination == HJCTL_WORST_OF;
  parts->dynamics = 0;
  parts->running_cost = 0;
  parts->game = 0;
  parts->lq = 0;
  parts->staged = 0;
  parts->varying = 0;
  if (problem->family == HJCTL_STAGED) {
    hjctl_k_staged_parts(problem, parts);
  } else if (problem->family == HJCTL_TERMINAL) {
    hjctl_k_terminal_parts(parts);
  } else {
    hjctl_k_hopf_parts(problem, parts);
  }
}

/* Whether its time goes in the plant's steps. */
static inline int hjctl_k_is_sampled(const hjctl_problem *problem) {
  return problem->family == HJCTL_TERMINAL || (problem->family == HJCTL_STAGED && !problem->staged.continuous);
}

/* What its solver needs, beyond what its cost and controls do; which may be less with a warm start. */
static inline size_t hjctl_k_branch_work_size(const hjctl_problem *branch, int warmed) {
  if (branch->family == HJCTL_STAGED) {
    return hjctl_k_staged_work(branch, warmed);
  }
  return branch->family == HJCTL_TERMINAL ? hjctl_k_plan_work(branch) : hjctl_k_hopf_work(branch);
}

static inline size_t hjctl_k_branch_warm_size(const hjctl_problem *branch) {
  if (branch->family == HJCTL_STAGED) {
    return hjctl_k_staged_warm_size(branch);
  }
  return (size_t)(branch->family == HJCTL_TERMINAL ? branch->n : 0);
}

/* What a loop's search for the minimum time keeps for its next sample. */
static inline size_t hjctl_k_branch_recall_size(const hjctl_problem *branch) {
  if (branch->family == HJCTL_STAGED) {
    return hjctl_k_staged_recall_size(branch);
  }
  return branch->family == HJCTL_TERMINAL ? hjctl_k_terminal_recall_size(branch) : (size_t)0;
}

/* Whether a call with no answer is sure to leave the warm start as it was, or else cold. */
static inline int hjctl_k_protects_warm_start(const hjctl_problem *problem) {
  return problem->family == HJCTL_STAGED && problem->next == NULL && problem->guard_role == HJCTL_UNGUARDED;
}

static inline int hjctl_k_runs_on_lanes(const hjctl_problem *problem) {
  return problem->family == HJCTL_HOPF && hjctl_k_hopf_runs_on_lanes(problem);
}

/* Whether it serves a horizon of t ≥ 0, which may be infinite. */
static inline int hjctl_k_can_look_ahead(const hjctl_problem *problem, const hjctl_k_Sample *sample, hjctl_real t) {
  return hjctl_k_is_sampled(problem) ? hjctl_k_is_in_tables(&problem->plant, sample->time, t) : 1;
}

/* How many inputs a solve gives in its plan; −1 if the family has no plans. */
static inline int hjctl_k_plan_length(const hjctl_problem *problem, hjctl_real t) {
  return hjctl_k_is_sampled(problem) ? hjctl_k_whole_steps(&problem->plant, t) : -1;
}

/* For one of several targets. */
static inline void hjctl_k_solve_for_target(const hjctl_problem *head, int index, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real t, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *work) {
  if (head->family == HJCTL_STAGED) {
    hjctl_k_solve_staged(head, index, settings, sample, t, outputs, warm, work);
  } else if (head->family == HJCTL_TERMINAL) {
    hjctl_k_solve_terminal(head, index, settings, sample, t, outputs, warm, work);
  } else {
    hjctl_k_solve_hopf(head, index, settings, sample, t, outputs->solution, work);
  }
}

/* The first time at which that target's gauge can be at most the level.
 *
 * It may leave in the warm start the plan that it found, for the solve that follows. */
static inline hjctl_real hjctl_k_time_to_level(const hjctl_problem *head, int index, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real level, hjctl_real horizon, hjctl_solution *scratch, hjctl_k_Arrival *arrival, hjctl_real *warm, hjctl_real *work) {
  if (level < HJCTL_REAL(0.0)) {
    return HJCTL_INF;
  }
  if (head->family == HJCTL_STAGED) {
    return hjctl_k_first_staged_time(head, index, settings, sample, level, horizon, warm, arrival, work);
  }
  if (head->family == HJCTL_TERMINAL) {
    return hjctl_k_first_reachable_time(head, index, settings, sample, level, horizon, warm, arrival, work);
  }
  return hjctl_k_first_time(head, index, settings, sample, level, horizon, scratch, arrival, work);
}

/* The time to go of a finite horizon. */
static inline hjctl_real hjctl_k_time_left(const hjctl_problem *problem, const hjctl_law *law, hjctl_real time) {
  hjctl_real t = hjctl_max(law->horizon - time, law->min_horizon);
  return hjctl_k_is_sampled(problem) ? hjctl_k_sampled_time_left(&problem->plant, law->horizon, time, t) : t;
}

/* The largest gauge along a sampled plan. */
static inline hjctl_real hjctl_k_peak_gauge(const hjctl_problem *head, int index, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, int steps, hjctl_solution *scratch, hjctl_real *work) {
  if (head->family == HJCTL_STAGED) {
    return hjctl_k_widest_staged_gauge(head, index, settings, sample, steps, scratch, work);
  }
  return hjctl_k_peak_gauge_on_plan(head, index, settings, sample, steps, scratch, work);
}

/* Whether a loop should look no further than its next sample, so as to satisfy its constraints again. */
static inline int hjctl_k_must_return(const hjctl_problem *head, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real *work) {
  if (head->family != HJCTL_STAGED || !head->staged.continuous) {
    return 0;
  }
  return hjctl_k_is_finite(head->n, sample->x) && hjctl_k_is_astray(head, settings, sample, work);
}

/* Advances the nominal plant by one sample, exactly. */
static inline void hjctl_k_hold(const hjctl_problem *problem, int step, hjctl_real dt, const hjctl_real *control, hjctl_real *x) {
  if (hjctl_k_is_sampled(problem)) {
    hjctl_k_step_plant(problem, step, control, x);
  } else {
    hjctl_k_add_scaled(problem->m, -dt, control, x);
  }
}

/* The admissible input nearest to the one that holds a sampled plant at the first target. */
static inline void hjctl_k_find_holding(const hjctl_problem *problem, const hjctl_k_Sample *sample, hjctl_real *u, hjctl_real *work) {
  hjctl_real wanted[HJCTL_MAX_DIM];
  if (problem->family == HJCTL_STAGED) {
    hjctl_k_staged_holding(problem, sample, wanted, work);
  } else {
    hjctl_k_terminal_holding(problem, sample, wanted, work);
  }
  hjctl_k_set_admit(hjctl_k_controls_of(problem, sample->boxes), wanted, u, work);
}

/* Projects an input of the problem's own control set on the present one, and on its rate constraints. */
static inline void hjctl_k_admit_after(const hjctl_problem *problem, const hjctl_k_Boxes *boxes, const hjctl_real *previous, hjctl_real *u, hjctl_real *work) {
  for (int j = 0, hjctl_j_end = boxes != NULL && problem->controls.kind == HJCTL_BOX ? problem->m : 0; j < hjctl_j_end; j++) {
    u[j] = hjctl_k_clip(u[j], boxes->controls.lower[j], boxes->controls.upper[j]);
  }
  if (problem->family == HJCTL_STAGED && problem->staged.rated && previous != NULL) {
    hjctl_k_admit_change(problem, boxes, previous, u, work);
  }
}

/* The intervals that a sample's boxes stand for. */
static inline int hjctl_k_bound_count(const hjctl_problem *problem) {
  if (problem->family == HJCTL_STAGED) {
    return problem->staged.intervals;
  }
  return problem->family == HJCTL_TERMINAL ? hjctl_k_terminal_bound_count(problem) : 0;
}

static inline void hjctl_k_copy_bounds(const hjctl_problem *problem, hjctl_real *lower, hjctl_real *upper) {
  hjctl_k_copy(hjctl_k_bound_count(problem), problem->family == HJCTL_STAGED ? problem->staged.lower : problem->controls.lower, lower);
  hjctl_k_copy(hjctl_k_bound_count(problem), problem->family == HJCTL_STAGED ? problem->staged.upper : problem->controls.upper, upper);
}

/* Box 0 is the control set, and the constraints follow. */
static inline void hjctl_k_find_box(const hjctl_problem *problem, int which, hjctl_k_Span *span) {
  span->first = 0;
  span->count = 0;
  span->rate = 0;
  if (problem->family == HJCTL_STAGED) {
    hjctl_k_find_staged_box(problem, which, span);
  } else if (which == 0) {
    span->count = hjctl_k_bound_count(problem);
  }
}

/* law.build_observer: Builds the Kalman filter, whose Riccati equation is that of the dual plant's LQR law.
 *
 * The disturbance states are random walks. Their step has the covariance I⁻¹/N, where I is the information that N readings
 * give on a constant disturbance. So their estimate settles in about N steps, in any units. */

typedef struct hjctl_k_KalmanDesign {
  int size;
  const hjctl_real *noise;
  hjctl_real *gain;
  hjctl_real *innovations;
  hjctl_problem dual;
} hjctl_k_KalmanDesign;

/* [Cᵀ Φᵀ]; or [Cᵀ I], which gives the gain of the measurement update. */
static inline void hjctl_k_fill_dual_plant(const hjctl_problem *problem, const hjctl_sensors *sensors, const hjctl_k_KalmanDesign *kalman, int moving, hjctl_real *ba) {
  int n = problem->n;
  int p = sensors->count;
  int width = p + kalman->size;
  hjctl_k_fill(kalman->size * width, HJCTL_REAL(0.0), ba);
  for (int i = 0, hjctl_i_end = kalman->size; i < hjctl_i_end; i++) {
    ba[i * width + p + i] = HJCTL_REAL(1.0);
    for (int j = 0; j < (i < n ? p : 0); j++) {
      ba[i * width + j] = sensors->c[j * n + i];
    }
    for (int j = 0; j < (moving ? n : 0); j++) {
      ba[i * width + p + j] = i < n ? problem->plant.transition[j * n + i] : sensors->response[(i - n) * (2 * n + problem->m) + j];
    }
  }
}

static inline hjctl_status hjctl_k_solve_filter(const hjctl_problem *problem, const hjctl_sensors *sensors, hjctl_k_KalmanDesign *kalman, hjctl_arena *arena) {
  hjctl_problem *dual = &kalman->dual;
  hjctl_real point[2 * HJCTL_MAX_DIM];
  int p = sensors->count;
  int size = kalman->size;
  int width = p + size;
  hjctl_real *ba = hjctl_k_take(arena, (size_t)(size * width));
  hjctl_real *after = hjctl_k_take(arena, (size_t)(width * width));
  hjctl_status status;
  kalman->innovations = hjctl_k_take(arena, (size_t)(width * width));
  status = hjctl_k_build_lq(&dual->staged.lq, size, p, kalman->noise, sensors->sensor_noise, NULL, NULL, NULL, NULL, arena);
  if (status != HJCTL_SOLVED) {
    return status;
  }
  dual->n = size;
  dual->order = size;
  dual->m = p;
  dual->staged.ba = ba;
  hjctl_k_fill_dual_plant(problem, sensors, kalman, 1, ba);
  status = hjctl_k_find_final_weight(dual, arena);
  if (status != HJCTL_SOLVED) {
    return status;
  }
  hjctl_k_fill_dual_plant(problem, sensors, kalman, 0, ba);
  hjctl_k_absorb_root(size, &dual->staged.lq.final_root, p, width, after);
  hjctl_k_riccati_step(dual, after, kalman->innovations);
  for (int j = 0; j < size; j++) {
    hjctl_k_fill(width, HJCTL_REAL(0.0), point);
    point[p + j] = -HJCTL_REAL(1.0);
    hjctl_k_solve_for_input(dual, kalman->innovations, point);
    for (int i = 0; i < p; i++) {
      kalman->gain[i * size + j] = point[i];
    }
  }
  return hjctl_k_is_finite(p * size, kalman->gain) ? HJCTL_SOLVED : HJCTL_UNSUPPORTED;
}

/* One step of the error that a unit of disturbance j causes in a filter without it; and its innovations. */
static inline void hjctl_k_propagate_disturbance_error(const hjctl_problem *problem, const hjctl_sensors *sensors, const hjctl_k_KalmanDesign *kalman, int j, hjctl_real *error, hjctl_real *whitened) {
  hjctl_real point[2 * HJCTL_MAX_DIM];
  hjctl_real moved[HJCTL_MAX_DIM];
  int n = problem->n;
  int p = sensors->count;
  hjctl_k_multiply(n, n, problem->plant.transition, n, 1, error, moved);
  hjctl_k_copy(n, sensors->response + j * (2 * n + problem->m), error);
  hjctl_k_add_scaled(n, HJCTL_REAL(1.0), moved, error);
  hjctl_k_fill(p + n, HJCTL_REAL(0.0), point);
  hjctl_k_multiply(p, n, sensors->c, n, 1, error, point);
  for (int i = 0; i < p; i++) {
    hjctl_k_add_scaled(n, -point[i], kalman->gain + i * n, error);
  }
  hjctl_k_eliminate_input(&kalman->dual, kalman->innovations, point);
  hjctl_k_copy(p, point, whitened);
}

/* Puts the covariance of the disturbance states' step in the corner of `noise`. */
static inline hjctl_status hjctl_k_find_disturbance_covariance(const hjctl_problem *problem, const hjctl_sensors *sensors, const hjctl_k_KalmanDesign *kalman, hjctl_real *noise, hjctl_arena *arena) {
  int n = problem->n;
  int p = sensors->count;
  int q = sensors->loads;
  int steps = n + q > sensors->load_steps ? n + q : sensors->load_steps;
  hjctl_real *errors = hjctl_k_take(arena, (size_t)(q * n));
  hjctl_real *whitened = hjctl_k_take(arena, (size_t)(q * p));
  hjctl_real *information = hjctl_k_take(arena, (size_t)(q * q));
  hjctl_real *covariance = hjctl_k_take(arena, (size_t)(q * q));
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  for (int k_ = 0; k_ < steps; k_++) {
    for (int j = 0; j < q; j++) {
      hjctl_k_propagate_disturbance_error(problem, sensors, kalman, j, errors + j * n, whitened + j * p);
    }
    for (int i = 0; i < q; i++) {
      for (int j = 0; j < q; j++) {
        information[i * q + j] += hjctl_k_dot(p, whitened + i * p, whitened + j * p);
      }
    }
  }
  if (!hjctl_k_invert(q, information, covariance)) {
    return HJCTL_UNSUPPORTED;
  }
  for (int i = 0; i < q; i++) {
    for (int j = 0; j < q; j++) {
      noise[(n + i) * (n + q) + n + j] = HJCTL_REAL(0.5) * (covariance[i * q + j] + covariance[j * q + i]) / (hjctl_real)steps;
    }
  }
  return HJCTL_SOLVED;
}

static inline hjctl_status hjctl_k_find_kalman_gain(const hjctl_problem *problem, const hjctl_sensors *sensors, hjctl_real *gain, hjctl_arena *arena) {
  hjctl_k_KalmanDesign kalman;
  int n = problem->n;
  int size = n + sensors->loads;
  hjctl_real *noise = hjctl_k_take(arena, (size_t)(size * size));
  hjctl_status status;
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  kalman.size = n;
  kalman.noise = sensors->process_noise;
  kalman.gain = gain;
  status = hjctl_k_solve_filter(problem, sensors, &kalman, arena);
  if (status == HJCTL_SOLVED && sensors->loads > 0) {
    for (int i = 0; i < n; i++) {
      hjctl_k_copy(n, sensors->process_noise + i * n, noise + i * size);
    }
    status = hjctl_k_find_disturbance_covariance(problem, sensors, &kalman, noise, arena);
    kalman.size = size;
    kalman.noise = noise;
    if (status == HJCTL_SOLVED) {
      status = hjctl_k_solve_filter(problem, sensors, &kalman, arena);
    }
  }
  if (status == HJCTL_SOLVED) {
    hjctl_k_give_back(arena, noise);
  }
  return status;
}

/* A sensor that reads angles wraps with them. False if it reads two in different units. */
static inline int hjctl_k_find_periods(const hjctl_problem *problem, const hjctl_sensors *sensors, hjctl_real *periods) {
  hjctl_real period;
  for (int i = 0, hjctl_i_end = sensors->count; i < hjctl_i_end; i++) {
    for (int j = 0, hjctl_j_end = problem->plant.angle_count; j < hjctl_j_end; j++) {
      period = hjctl_k_full_turn() * hjctl_abs(sensors->c[i * problem->n + problem->plant.angles[j]]);
      if (period > HJCTL_REAL(0.0) && periods[i] > HJCTL_REAL(0.0) && period != periods[i]) {
        return 0;
      }
      periods[i] = hjctl_max(period, periods[i]);
    }
  }
  return 1;
}

/* UNSUPPORTED if a mode that the noise moves neither dies away nor shows in the readings. */
static inline hjctl_status hjctl_k_build_observer(hjctl_observer *observer, const hjctl_problem *problem, const hjctl_sensors *sensors, hjctl_arena *arena) {
  int n = problem->n;
  int p = sensors->count;
  int q = sensors->loads;
  int width = 2 * n + problem->m;
  hjctl_real *periods = NULL;
  hjctl_real *gain;
  if (!hjctl_k_is_sampled(problem) || problem->plant.varying) {
    return HJCTL_UNSUPPORTED;
  }
  if (!(hjctl_k_valid_dim(p) && 0 <= q && q <= HJCTL_MAX_DIM - n && sensors->c != NULL && (q == 0 || sensors->response != NULL))) {
    return HJCTL_INVALID_INPUT;
  }
  if (sensors->process_noise == NULL || !(hjctl_k_is_finite(p * n, sensors->c) && hjctl_k_is_finite(q * width, sensors->response))) {
    return HJCTL_INVALID_INPUT;
  }
  if (!hjctl_k_is_finite((p + 1) * n, sensors->start)) {
    return HJCTL_INVALID_INPUT;
  }
  observer->sensor_count = p;
  observer->disturbance_states = q;
  observer->c = hjctl_k_keep_table(arena, p * n, sensors->c);
  observer->initial_map = hjctl_k_keep_center(arena, (p + 1) * n, sensors->start);
  observer->disturbance_response = q > 0 ? hjctl_k_keep_table(arena, q * width, sensors->response) : NULL;
  if (problem->plant.angle_count > 0) {
    periods = hjctl_k_take(arena, (size_t)p);
  }
  gain = hjctl_k_take(arena, (size_t)(p * (n + q)));
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  observer->periods = periods;
  observer->gain = gain;
  if (periods != NULL && !hjctl_k_find_periods(problem, sensors, periods)) {
    return HJCTL_INVALID_INPUT;
  }
  return hjctl_k_find_kalman_gain(problem, sensors, gain, arena);
}

/* law.kept_plan: The plan that a loop in minimum time keeps, on its way to a target that the plant can only pass through.
 *
 * Once fewer inputs are free than there are states, the plant rides the boundary of the set from which it can arrive in
 * time. Just outside it the minimum time jumps by a whole lap, and a new solve cannot tell rounding from a disturbance.
 * But the rest of an optimal plan is optimal. So the loop solves again only if the state has left the plan, or if the
 * target, a disturbance or a bound has changed. */

enum {
  HJCTL_K_KEPT_STEPS = 0,
  HJCTL_K_KEPT_NEXT = 1,
  HJCTL_K_KEPT_CHOICE = 2,
  HJCTL_K_KEPT_HAS_BOUNDS = 3,
  HJCTL_K_KEPT_HEADER = 4
};

typedef struct hjctl_k_KeptPlan {
  hjctl_real *state;
  hjctl_real *travel;
  hjctl_real *center;
  hjctl_real *lower;
  hjctl_real *upper;
  hjctl_real *inputs;
} hjctl_k_KeptPlan;

static inline size_t hjctl_k_kept_plan_size(const hjctl_problem *problem) {
  return (size_t)(HJCTL_K_KEPT_HEADER + 4 * problem->n + 2 * hjctl_k_bound_count(problem)) + (size_t)problem->plant.replay_steps * (size_t)problem->m;
}

static inline void hjctl_k_lay_out_kept_plan(const hjctl_problem *problem, const hjctl_k_Sample *sample, hjctl_k_KeptPlan *plan) {
  plan->state = sample->kept + (int)HJCTL_K_KEPT_HEADER;
  plan->travel = plan->state + problem->n;
  plan->center = plan->travel + problem->n;
  plan->lower = plan->center + 2 * problem->n;
  plan->upper = plan->lower + hjctl_k_bound_count(problem);
  plan->inputs = plan->upper + hjctl_k_bound_count(problem);
}

static inline int hjctl_k_present_step(const hjctl_problem *problem, const hjctl_k_Sample *sample) {
  return problem->plant.varying ? hjctl_k_whole_steps(&problem->plant, sample->time) : 0;
}

static inline void hjctl_k_find_center_and_drift(const hjctl_problem *head, const hjctl_k_Sample *sample, int choice, hjctl_real *out) {
  int n = head->n;
  hjctl_k_find_center(head, hjctl_k_find_branch(head, choice), sample, out);
  hjctl_k_add_center(n, HJCTL_REAL(1.0), sample->reference_shift, out);
  hjctl_k_fill(n, HJCTL_REAL(0.0), out + n);
  hjctl_k_add_center(n, HJCTL_REAL(1.0), sample->added_drift, out + n);
}

static inline void hjctl_k_step_as_planned(const hjctl_problem *problem, const hjctl_k_Sample *sample, int ahead, const hjctl_real *u, hjctl_real *x) {
  hjctl_k_step_plant(problem, hjctl_k_present_step(problem, sample) + ahead, u, x);
  hjctl_k_add_center(problem->n, HJCTL_REAL(1.0), sample->added_drift, x);
}

/* The solve has left its inputs in place. */
static inline void hjctl_k_keep_plan(const hjctl_problem *problem, const hjctl_k_Sample *sample, int steps, int choice, const hjctl_k_KeptPlan *plan) {
  hjctl_real *kept = sample->kept;
  kept[(int)HJCTL_K_KEPT_STEPS] = (hjctl_real)steps;
  kept[(int)HJCTL_K_KEPT_NEXT] = HJCTL_REAL(1.0);
  kept[(int)HJCTL_K_KEPT_CHOICE] = (hjctl_real)choice;
  kept[(int)HJCTL_K_KEPT_HAS_BOUNDS] = sample->boxes == NULL ? HJCTL_REAL(0.0) : HJCTL_REAL(1.0);
  if (sample->boxes != NULL) {
    hjctl_k_copy(hjctl_k_bound_count(problem), sample->boxes->lower, plan->lower);
    hjctl_k_copy(hjctl_k_bound_count(problem), sample->boxes->upper, plan->upper);
  }
  hjctl_k_find_center_and_drift(problem, sample, choice, plan->center);
  for (int i = 0, hjctl_i_end = problem->n; i < hjctl_i_end; i++) {
    {
      hjctl_real hjctl_held0 = sample->x[i];
      hjctl_real hjctl_held1 = hjctl_abs(sample->x[i] - plan->center[i]);
      plan->state[i] = hjctl_held0;
      plan->travel[i] = hjctl_held1;
    }
  }
  hjctl_k_step_as_planned(problem, sample, 0, plan->inputs, plan->state);
}

/* For the target of this arrival, which may be out of reach. It keeps a plan that passes through the target.
 *
 * The search has shown that for its own time. For a longer one, the dual bound must show no miss. */
static inline void hjctl_k_solve_and_keep(const hjctl_problem *problem, const hjctl_k_Arrival *arrival, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real t, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *work) {
  hjctl_solution *solution = outputs->solution;
  hjctl_k_Outputs own = outputs[0];
  hjctl_k_KeptPlan plan;
  int steps = 0;
  if (sample->kept != NULL && arrival->passes && arrival->time < HJCTL_INF && arrival->status == HJCTL_SOLVED) {
    steps = hjctl_k_whole_steps(&problem->plant, t);
  }
  if (1 < steps && steps <= problem->plant.replay_steps) {
    hjctl_k_lay_out_kept_plan(problem, sample, &plan);
    own.plan = plan.inputs;
  }
  hjctl_k_solve_for_target(problem, arrival->choice, settings, sample, t, &own, warm, work);
  if (!(1 < steps && steps <= problem->plant.replay_steps)) {
    return;
  }
  if (outputs->plan != NULL) {
    hjctl_k_copy(steps * problem->m, plan.inputs, outputs->plan);
  }
  if (solution->status == HJCTL_SOLVED && (t == arrival->time || solution->value <= hjctl_k_find_branch(problem, arrival->choice)->cost.offset + solution->gap)) {
    hjctl_k_keep_plan(problem, sample, steps, arrival->choice, &plan);
  }
}

static inline int hjctl_k_has_same_bounds(const hjctl_problem *problem, const hjctl_k_Sample *sample, const hjctl_k_KeptPlan *plan) {
  if (sample->boxes == NULL) {
    return 1;
  }
  for (int i = 0, hjctl_i_end = hjctl_k_bound_count(problem); i < hjctl_i_end; i++) {
    if (plan->lower[i] != sample->boxes->lower[i] || plan->upper[i] != sample->boxes->upper[i]) {
      return 0;
    }
  }
  return sample->kept[(int)HJCTL_K_KEPT_HAS_BOUNDS] == HJCTL_REAL(1.0);
}

/* Whether the state, the center and the drift are as planned, to the tolerance's share of each state's travel.
 *
 * The planned state first takes up what the rounding of one step explains. So rounding never adds up to a departure,
 * however long the plan. A prediction over a delay has as many steps' rounding again. */
static inline int hjctl_k_is_on_plan(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, int stage, int steps, const hjctl_k_KeptPlan *plan) {
  const hjctl_real *gamma = hjctl_k_input_matrix(problem, hjctl_k_present_step(problem, sample));
  const hjctl_real *last = plan->inputs + (stage - 1) * problem->m;
  hjctl_real now[2 * HJCTL_MAX_DIM];
  hjctl_real roundoff;
  hjctl_real departure;
  int n = problem->n;
  int m = problem->m;
  hjctl_k_find_center_and_drift(problem, sample, (int)sample->kept[(int)HJCTL_K_KEPT_CHOICE], now);
  for (int i = 0; i < n; i++) {
    roundoff = hjctl_k_terms(n, problem->plant.transition + i * n, plan->state) + hjctl_k_terms(m, gamma + i * m, last);
    roundoff *= hjctl_k_least_change();
    plan->state[i] += hjctl_k_clip(sample->x[i] - plan->state[i], -roundoff, roundoff);
    plan->travel[i] = hjctl_max(hjctl_abs(plan->state[i] - plan->center[i]), plan->travel[i]);
    departure = hjctl_abs(sample->x[i] - plan->state[i]) + hjctl_abs(now[i] - plan->center[i]);
    departure += (hjctl_real)(steps - stage) * hjctl_abs(now[n + i] - plan->center[n + i]);
    if (!(departure <= hjctl_k_tolerance(settings) * plan->travel[i] + (hjctl_real)(1 + problem->plant.delay) * roundoff)) {
      return 0;
    }
  }
  return 1;
}

static inline void hjctl_k_write_rest_of_plan(const hjctl_problem *problem, const hjctl_k_Sample *sample, int steps, const hjctl_real *inputs, const hjctl_k_Outputs *outputs) {
  hjctl_solution *solution = outputs->solution;
  int m = problem->m;
  {
    hjctl_status hjctl_held0 = HJCTL_SOLVED;
    int hjctl_held1 = (int)sample->kept[(int)HJCTL_K_KEPT_CHOICE];
    int hjctl_held2 = 0;
    solution->status = hjctl_held0;
    solution->choice = hjctl_held1;
    solution->iterations = hjctl_held2;
  }
  solution->value = hjctl_k_find_branch(problem, solution->choice)->cost.offset;
  solution->gap = HJCTL_REAL(0.0);
  hjctl_k_copy(m, inputs, solution->control);
  if (outputs->plan != NULL) {
    hjctl_k_copy(steps * m, inputs, outputs->plan);
  }
  if (outputs->violation != NULL) {
    outputs->violation[0] = HJCTL_REAL(0.0);
  }
  if (!outputs->brief) {
    hjctl_k_fill(problem->n, HJCTL_REAL(0.0), solution->gradient);
    hjctl_k_copy(problem->n, sample->x, solution->terminal_state);
    for (int k = 0; k < steps; k++) {
      hjctl_k_step_as_planned(problem, sample, k, inputs + k * m, solution->terminal_state);
    }
  }
}

/* Answers with the plan's next input, if the plan still holds. Else it drops the plan. */
static inline int hjctl_k_follow_plan(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, const hjctl_k_Outputs *outputs, hjctl_real *work) {
  hjctl_k_KeptPlan plan;
  hjctl_real *kept = sample->kept;
  int stage;
  int steps;
  if (!(HJCTL_REAL(1.0) <= kept[(int)HJCTL_K_KEPT_NEXT] && kept[(int)HJCTL_K_KEPT_NEXT] < kept[(int)HJCTL_K_KEPT_STEPS] && kept[(int)HJCTL_K_KEPT_STEPS] <= (hjctl_real)problem->plant.replay_steps)) {
    return 0;
  }
  stage = (int)kept[(int)HJCTL_K_KEPT_NEXT];
  steps = (int)kept[(int)HJCTL_K_KEPT_STEPS];
  hjctl_k_lay_out_kept_plan(problem, sample, &plan);
  if (!(hjctl_k_has_same_bounds(problem, sample, &plan) && hjctl_k_is_on_plan(problem, settings, sample, stage, steps, &plan))) {
    kept[(int)HJCTL_K_KEPT_STEPS] = HJCTL_REAL(0.0);
    return 0;
  }
  hjctl_k_write_rest_of_plan(problem, sample, steps - stage, plan.inputs + stage * problem->m, outputs);
  hjctl_k_admit_after(problem, sample->boxes, sample->previous, outputs->solution->control, work);
  hjctl_k_step_as_planned(problem, sample, 0, plan.inputs + stage * problem->m, plan.state);
  kept[(int)HJCTL_K_KEPT_NEXT] = (hjctl_real)(stage + 1);
  return 1;
}

/* law.memory: All that a running loop remembers, in one array that is zero at the start; and the calls that set it.
 *
 * After a header come the estimate, the disturbance states and the estimate's remainder, if there is an observer; the
 * target's age, if that counts; the last inputs, oldest first; the target; the measured disturbance; the lower and the
 * upper bounds; the preview; and the warm start. A step changes nothing between the target and the warm start. A setter
 * that refuses changes nothing. Every state in the memory is in the problem's inner coordinates. */

enum {
  HJCTL_K_ESTIMATE_PHASE = 0,
  HJCTL_K_HISTORY_PHASE = 1,
  HJCTL_K_HAS_TARGET = 2,
  HJCTL_K_HAS_DISTURBANCE = 3,
  HJCTL_K_HAS_BOUNDS = 4,
  HJCTL_K_PREVIEW_COUNT = 5,
  HJCTL_K_PREVIEW_NOW = 6,
  HJCTL_K_LOOP_HEADER = 7
};

enum {
  HJCTL_K_UNKNOWN_YET = 0,
  HJCTL_K_GIVEN = 1,
  HJCTL_K_RUNNING = 2,
  HJCTL_K_SUSPECT = 3
};

/* It stands for none, in a row that needs one side for its size. */
static inline hjctl_real hjctl_k_far_bound(void) {
  return HJCTL_REAL(1e+30);
}

static inline int hjctl_k_age_size(const hjctl_problem *problem) {
  return problem->steady.from_drift == NULL ? 0 : (int)HJCTL_K_AGE_SIZE;
}

static inline hjctl_real *hjctl_k_age_of(const hjctl_loop *loop, const hjctl_real *memory) {
  return (hjctl_real *)memory + loop->at_history - hjctl_k_age_size(loop->problem);
}

static inline void hjctl_k_lay_out_memory(hjctl_loop *loop) {
  int n = loop->problem->n;
  loop->at_history = HJCTL_K_LOOP_HEADER + (loop->observer.sensor_count > 0 ? 2 * n + loop->observer.disturbance_states : 0);
  loop->at_history += hjctl_k_age_size(loop->problem);
  loop->at_target = loop->at_history + loop->history * loop->problem->m;
  loop->at_disturbance = loop->at_target + n;
  loop->at_bounds = loop->at_disturbance + loop->disturbances;
  loop->at_preview = loop->at_bounds + 2 * loop->bound_count;
  loop->at_warm = loop->at_preview + loop->preview_rows * n;
}

/* NULL puts the cost's own center back. */
static inline hjctl_status hjctl_k_set_loop_target(const hjctl_loop *loop, hjctl_real *memory, const hjctl_real *target) {
  hjctl_real inner[HJCTL_MAX_DIM];
  hjctl_real *kept = memory + loop->at_target;
  if (!hjctl_k_is_finite(loop->problem->n, target)) {
    return HJCTL_INVALID_INPUT;
  }
  if (target != NULL) {
    hjctl_k_take_stated(loop->problem, target, inner);
    if (hjctl_k_age_size(loop->problem) > 0) {
      hjctl_k_note_target(loop->problem->n, memory[(int)HJCTL_K_HAS_TARGET] != HJCTL_REAL(0.0) ? kept : NULL, inner, hjctl_k_age_of(loop, memory));
    }
    hjctl_k_copy(loop->problem->n, inner, kept);
  }
  memory[(int)HJCTL_K_HAS_TARGET] = target == NULL ? HJCTL_REAL(0.0) : HJCTL_REAL(1.0);
  memory[(int)HJCTL_K_PREVIEW_COUNT] = HJCTL_REAL(0.0);
  return HJCTL_SOLVED;
}

/* Each angle goes on from the row before, the short way round. */
static inline hjctl_status hjctl_k_set_loop_preview(const hjctl_loop *loop, hjctl_real *memory, const hjctl_real *rows, int count) {
  hjctl_real *kept = memory + loop->at_preview;
  int n = loop->problem->n;
  if (rows == NULL || !(1 <= count && count <= loop->preview_rows && hjctl_k_is_finite(count * n, rows))) {
    return HJCTL_INVALID_INPUT;
  }
  if (hjctl_k_has_inner_coordinates(loop->problem)) {
    for (int k = 0; k < count; k++) {
      hjctl_k_take_stated(loop->problem, rows + k * n, kept + k * n);
    }
  } else {
    hjctl_k_copy(count * n, rows, kept);
  }
  for (int k = 0, hjctl_k_end = loop->problem->plant.angle_count > 0 ? count : 0; k < hjctl_k_end; k++) {
    hjctl_k_wrap_angles(&loop->problem->plant, kept + (0 > k - 1 ? 0 : k - 1) * n, kept + k * n);
  }
  memory[(int)HJCTL_K_PREVIEW_COUNT] = (hjctl_real)count;
  memory[(int)HJCTL_K_PREVIEW_NOW] = HJCTL_REAL(0.0);
  return HJCTL_SOLVED;
}

/* Box 0 is the control set, and the constraints follow. */
static inline hjctl_status hjctl_k_set_loop_box(const hjctl_loop *loop, hjctl_real *memory, int which, const hjctl_real *lower, const hjctl_real *upper) {
  hjctl_k_Span span;
  hjctl_real *all_lower = memory + loop->at_bounds;
  hjctl_real *all_upper = all_lower + loop->bound_count;
  hjctl_k_find_box(loop->problem, which, &span);
  if (span.count == 0 || loop->bound_count == 0 || lower == NULL || upper == NULL) {
    return HJCTL_INVALID_INPUT;
  }
  for (int i = 0, hjctl_i_end = span.count; i < hjctl_i_end; i++) {
    if (hjctl_is_nan(lower + i) || hjctl_is_nan(upper + i)) {
      return HJCTL_INVALID_INPUT;
    }
    if (!(lower[i] <= upper[i] && lower[i] < hjctl_k_far_bound() && upper[i] > -hjctl_k_far_bound())) {
      return HJCTL_INVALID_INPUT;
    }
    if (span.rate && !(lower[i] <= HJCTL_REAL(0.0) && HJCTL_REAL(0.0) <= upper[i])) {
      return HJCTL_INVALID_INPUT;
    }
  }
  if (memory[(int)HJCTL_K_HAS_BOUNDS] == HJCTL_REAL(0.0)) {
    hjctl_k_copy_bounds(loop->problem, all_lower, all_upper);
  }
  memory[(int)HJCTL_K_HAS_BOUNDS] = HJCTL_REAL(1.0);
  for (int i = 0, hjctl_i_end = span.count; i < hjctl_i_end; i++) {
    all_lower[span.first + i] = lower[i] > -HJCTL_INF || upper[i] < HJCTL_INF ? lower[i] : -hjctl_k_far_bound();
    all_upper[span.first + i] = lower[i] > -HJCTL_INF || upper[i] < HJCTL_INF ? upper[i] : hjctl_k_far_bound();
  }
  return HJCTL_SOLVED;
}

static inline hjctl_status hjctl_k_set_loop_limits(const hjctl_loop *loop, hjctl_real *memory, int index, const hjctl_real *lower, const hjctl_real *upper) {
  if (!(0 <= index && index < 1073741824)) {
    return HJCTL_INVALID_INPUT;
  }
  return hjctl_k_set_loop_box(loop, memory, index + 1, lower, upper);
}

/* NULL is 0. */
static inline hjctl_status hjctl_k_set_loop_disturbance(const hjctl_loop *loop, hjctl_real *memory, const hjctl_real *d) {
  if (loop->disturbances == 0 || !hjctl_k_is_finite(loop->disturbances, d)) {
    return HJCTL_INVALID_INPUT;
  }
  memory[(int)HJCTL_K_HAS_DISTURBANCE] = d == NULL ? HJCTL_REAL(0.0) : HJCTL_REAL(1.0);
  if (d != NULL) {
    hjctl_k_copy(loop->disturbances, d, memory + loop->at_disturbance);
  }
  return HJCTL_SOLVED;
}

/* It replaces the last control; before the first step, it is what the plant has always had. */
static inline hjctl_status hjctl_k_set_loop_applied(const hjctl_loop *loop, hjctl_real *memory, const hjctl_real *u) {
  int m = loop->problem->m;
  int first = 0 > loop->history - 1 ? 0 : loop->history - 1;
  if (u == NULL || !hjctl_k_is_finite(m, u)) {
    return HJCTL_INVALID_INPUT;
  }
  if (memory[(int)HJCTL_K_HISTORY_PHASE] != (hjctl_real)HJCTL_K_RUNNING) {
    memory[(int)HJCTL_K_HISTORY_PHASE] = (hjctl_real)HJCTL_K_GIVEN;
    first = 0;
  }
  for (int k = first, hjctl_k_end = loop->history; k < hjctl_k_end; k++) {
    hjctl_k_copy(m, u, memory + loop->at_history + k * m);
  }
  return HJCTL_SOLVED;
}

/* The state at the next step, which its reading then corrects. The disturbance states start again from 0. */
static inline hjctl_status hjctl_k_set_loop_state(const hjctl_loop *loop, hjctl_real *memory, const hjctl_real *x) {
  int n = loop->problem->n;
  if (loop->observer.sensor_count == 0 || x == NULL || !hjctl_k_is_finite(n, x)) {
    return HJCTL_INVALID_INPUT;
  }
  hjctl_k_take_stated(loop->problem, x, memory + (int)HJCTL_K_LOOP_HEADER);
  hjctl_k_fill(loop->observer.disturbance_states + n, HJCTL_REAL(0.0), memory + (int)HJCTL_K_LOOP_HEADER + n);
  memory[(int)HJCTL_K_ESTIMATE_PHASE] = (hjctl_real)HJCTL_K_GIVEN;
  return HJCTL_SOLVED;
}

/* NaN until there is an estimate. */
static inline void hjctl_k_get_loop_state(const hjctl_loop *loop, const hjctl_real *memory, hjctl_real *x) {
  if (loop->observer.sensor_count == 0 || memory[(int)HJCTL_K_ESTIMATE_PHASE] == (hjctl_real)HJCTL_K_UNKNOWN_YET) {
    hjctl_k_fill(loop->problem->n, HJCTL_NAN, x);
  } else {
    hjctl_k_give_state(loop->problem, memory + (int)HJCTL_K_LOOP_HEADER, x);
  }
}

/* solve.build: What is added to a built problem, and the memory that its calls need. */

enum {
  HJCTL_K_MAX_DELAY = 10000
};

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

static inline size_t hjctl_k_chain_work_size(const hjctl_problem *problem, int warmed) {
  size_t most = 1;
  size_t size;
  while (problem != NULL) {
    size = hjctl_k_branch_work_size(problem, warmed) + hjctl_k_set_work(&problem->controls) + hjctl_k_set_work(&problem->cost.unit);
    size += hjctl_k_steady_work(&problem->steady);
    most = size > most ? size : most;
    problem = problem->next;
  }
  return most;
}

/* `warmed` if every call has a warm start. */
static inline size_t hjctl_k_work_size(const hjctl_problem *problem, int warmed) {
  size_t most = hjctl_k_chain_work_size(problem->resting, warmed) > hjctl_k_chain_work_size(problem, warmed) ? hjctl_k_chain_work_size(problem->resting, warmed) : hjctl_k_chain_work_size(problem, warmed);
  return hjctl_k_guard_work(problem->guard) > most ? hjctl_k_guard_work(problem->guard) : most;
}

static inline size_t hjctl_k_chain_warm_size(const hjctl_problem *problem) {
  size_t size = 0;
  while (problem != NULL) {
    size += hjctl_k_branch_warm_size(problem);
    problem = problem->next;
  }
  return size;
}

/* The guards' comes last. */
static inline size_t hjctl_k_warm_size(const hjctl_problem *problem) {
  return hjctl_k_chain_warm_size(problem) + hjctl_k_guard_warm_size(problem->guard);
}

static inline size_t hjctl_k_recall_size(const hjctl_problem *problem) {
  size_t size = 0;
  while (problem != NULL) {
    size += hjctl_k_branch_recall_size(problem);
    problem = problem->next;
  }
  return size;
}

static inline hjctl_status hjctl_k_add_delay(hjctl_problem *problem, int steps) {
  if (!hjctl_k_is_sampled(problem) || problem->plant.varying) {
    return HJCTL_UNSUPPORTED;
  }
  if (!(0 <= steps && steps <= HJCTL_K_MAX_DELAY)) {
    return HJCTL_INVALID_INPUT;
  }
  problem->plant.delay = steps;
  return HJCTL_SOLVED;
}

static inline hjctl_status hjctl_k_add_angles(hjctl_problem *problem, int count, const int *states, int bounded, const hjctl_real *middles, hjctl_arena *arena) {
  hjctl_whole *angles;
  if (!hjctl_k_is_sampled(problem)) {
    return HJCTL_UNSUPPORTED;
  }
  for (int j = 0; j < count; j++) {
    if (!(0 <= states[j] && states[j] < problem->n)) {
      return HJCTL_INVALID_INPUT;
    }
  }
  if (!(0 <= bounded && bounded <= count && hjctl_k_is_finite(bounded, middles)) || (bounded > 0 && middles == NULL)) {
    return HJCTL_INVALID_INPUT;
  }
  angles = hjctl_k_take_wholes(arena, (size_t)count);
  middles = hjctl_k_keep_table(arena, bounded, middles);
  if (hjctl_k_exhausted(arena)) {
    return HJCTL_NO_MEMORY;
  }
  for (int j = 0; j < count; j++) {
    angles[j] = states[j];
  }
  problem->plant.angle_count = count;
  problem->plant.angles = angles;
  problem->plant.bounded_angles = bounded;
  problem->plant.middles = middles;
  return HJCTL_SOLVED;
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
  if (!(hjctl_k_is_finite(problem->n, sample->x) && (sample->target == NULL || hjctl_k_is_finite(problem->n, sample->target)))) {
    return HJCTL_INVALID_INPUT;
  }
  if (hjctl_k_refuse_call(problem, settings->method, min_time) != HJCTL_K_SERVED) {
    return HJCTL_UNSUPPORTED;
  }
  return hjctl_k_can_look_ahead(problem, sample, t) ? HJCTL_SOLVED : HJCTL_INVALID_INPUT;
}

/* Nothing that is not finite passes as an answer. */
static inline hjctl_status hjctl_k_check_output(const hjctl_problem *problem, const hjctl_k_Outputs *outputs) {
  if (hjctl_k_has_answer(outputs->solution->status) && hjctl_k_has_finite_parts(problem, outputs)) {
    return outputs->solution->status;
  }
  return hjctl_k_give_up(problem, HJCTL_OVERFLOW, outputs->solution);
}

/* Of targets that can all be reached, the nearest must win: round-off would make a loop dither. */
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
  return hjctl_k_check_output(problem, outputs);
}

/* law.observer: A steady-state Kalman filter: x̂ ← x̂ + gain·(y − Cx̂). It estimates the state, and then constant disturbance states.
 *
 * A slow plant far from 0 moves by less than the state's last bit in a step. So the sum is compensated: changes go to a
 * remainder, stored after the disturbance states, and the state takes from it what it can hold. A step leaves the free
 * response there. The next one adds the input, which may have been corrected since. */

static inline int hjctl_k_estimate_size(const hjctl_loop *loop) {
  return 2 * loop->problem->n + loop->observer.disturbance_states;
}

static inline hjctl_real *hjctl_k_remainder_of(const hjctl_loop *loop, hjctl_real *estimate) {
  return estimate + loop->problem->n + loop->observer.disturbance_states;
}

static inline void hjctl_k_absorb_remainder(const hjctl_loop *loop, hjctl_real *estimate) {
  hjctl_real *remainder = hjctl_k_remainder_of(loop, estimate);
  hjctl_real total;
  for (int i = 0, hjctl_i_end = loop->problem->n; i < hjctl_i_end; i++) {
    total = estimate[i] + remainder[i];
    remainder[i] -= total - estimate[i];
    estimate[i] = total;
  }
}

/* y − Cx, for one sensor. An angle's is the short way round. */
static inline hjctl_real hjctl_k_innovation(const hjctl_loop *loop, int i, const hjctl_real *x, hjctl_real reading) {
  const hjctl_observer *observer = &loop->observer;
  int n = loop->problem->n;
  hjctl_real residual = reading - hjctl_k_dot(n, observer->c + i * n, x);
  if (observer->periods != NULL && observer->periods[i] > HJCTL_REAL(0.0)) {
    residual -= hjctl_k_whole_turns(residual, observer->periods[i]);
  }
  return residual;
}

/* From a first reading. A sensor that gives none is taken to read the target. */
static inline void hjctl_k_initial_estimate(const hjctl_loop *loop, const hjctl_real *center, const hjctl_real *y, hjctl_real *estimate) {
  const hjctl_observer *observer = &loop->observer;
  hjctl_real target[HJCTL_MAX_DIM];
  hjctl_real reading;
  int n = loop->problem->n;
  hjctl_k_fill(hjctl_k_estimate_size(loop), HJCTL_REAL(0.0), estimate);
  if (observer->initial_map == NULL) {
    return;
  }
  hjctl_k_fill(n, HJCTL_REAL(0.0), target);
  hjctl_k_add_center(n, HJCTL_REAL(1.0), center, target);
  hjctl_k_copy(n, observer->initial_map + observer->sensor_count * n, estimate);
  for (int i = 0, hjctl_i_end = observer->sensor_count; i < hjctl_i_end; i++) {
    reading = hjctl_k_dot(n, observer->c + i * n, target);
    if (hjctl_k_is_finite(1, y + i)) {
      reading += hjctl_k_innovation(loop, i, target, y[i]);
    }
    hjctl_k_add_scaled(n, reading, observer->initial_map + i * n, estimate);
  }
}

/* Leaves the prediction in the memory, and gives it as the readings correct it. Returns how many there were. */
static inline int hjctl_k_observe(const hjctl_loop *loop, hjctl_real *memory, const hjctl_real *center, const hjctl_real *y, hjctl_real *estimate) {
  const hjctl_observer *observer = &loop->observer;
  const hjctl_problem *problem = loop->problem;
  hjctl_real *prior = memory + (int)HJCTL_K_LOOP_HEADER;
  hjctl_real driven[HJCTL_MAX_DIM];
  hjctl_real residual;
  int n = problem->n;
  int size = n + observer->disturbance_states;
  int count = 0;
  if (memory[(int)HJCTL_K_ESTIMATE_PHASE] == (hjctl_real)HJCTL_K_UNKNOWN_YET) {
    hjctl_k_initial_estimate(loop, center, y, prior);
  } else if (memory[(int)HJCTL_K_ESTIMATE_PHASE] != (hjctl_real)HJCTL_K_GIVEN) {
    hjctl_k_multiply(n, problem->m, problem->plant.input, problem->m, 1, memory + loop->at_history, driven);
    hjctl_k_add_scaled(n, HJCTL_REAL(1.0), driven, hjctl_k_remainder_of(loop, prior));
    hjctl_k_absorb_remainder(loop, prior);
  }
  hjctl_k_copy(hjctl_k_estimate_size(loop), prior, estimate);
  for (int i = 0, hjctl_i_end = observer->sensor_count; i < hjctl_i_end; i++) {
    if (hjctl_k_is_finite(1, y + i)) {
      residual = hjctl_k_innovation(loop, i, prior, y[i]) - hjctl_k_dot(n, observer->c + i * n, prior + size);
      hjctl_k_add_scaled(n, residual, observer->gain + i * size, estimate + size);
      hjctl_k_add_scaled(size - n, residual, observer->gain + i * size + n, estimate + n);
      count += 1;
    }
  }
  hjctl_k_absorb_remainder(loop, estimate);
  hjctl_k_wrap_angles(&problem->plant, center, estimate);
  return count;
}

static inline void hjctl_k_accept_estimate(const hjctl_loop *loop, hjctl_real *memory, const hjctl_real *estimate, int readings) {
  if (readings > 0 || memory[(int)HJCTL_K_ESTIMATE_PHASE] != (hjctl_real)HJCTL_K_UNKNOWN_YET) {
    memory[(int)HJCTL_K_ESTIMATE_PHASE] = (hjctl_real)HJCTL_K_RUNNING;
  }
  hjctl_k_copy(hjctl_k_estimate_size(loop), estimate, memory + (int)HJCTL_K_LOOP_HEADER);
}

/* It is too large. The reading is at fault; or, the second time in a row, the prediction, and it starts afresh. */
static inline void hjctl_k_reject_estimate(hjctl_real *memory) {
  hjctl_real phase = memory[(int)HJCTL_K_ESTIMATE_PHASE];
  memory[(int)HJCTL_K_ESTIMATE_PHASE] = phase == (hjctl_real)HJCTL_K_RUNNING || phase == (hjctl_real)HJCTL_K_GIVEN ? (hjctl_real)HJCTL_K_SUSPECT : (hjctl_real)HJCTL_K_UNKNOWN_YET;
}

/* remainder += (A − I)x + drift. */
static inline void hjctl_k_predict_free_response(const hjctl_loop *loop, hjctl_real *memory, const hjctl_real *added_drift) {
  const hjctl_plant *plant = &loop->problem->plant;
  hjctl_real *x = memory + (int)HJCTL_K_LOOP_HEADER;
  hjctl_real *remainder = hjctl_k_remainder_of(loop, x);
  int n = loop->problem->n;
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) {
      remainder[i] += (plant->transition[i * n + j] - (i == j ? HJCTL_REAL(1.0) : HJCTL_REAL(0.0))) * x[j];
    }
  }
  hjctl_k_add_center(n, HJCTL_REAL(1.0), plant->drift, remainder);
  hjctl_k_add_center(n, HJCTL_REAL(1.0), added_drift, remainder);
}

/* solve.min_time: The minimum time of any problem. */

/* The first time at which any target is met, and which. The arrival must be open.
 *
 * A time that the cap has left as a guess does not beat one that arrives. */
static inline void hjctl_k_first_arrival(const hjctl_problem *head, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real horizon, hjctl_solution *scratch, hjctl_k_Arrival *arrival, hjctl_real *warm, hjctl_real *work) {
  const hjctl_problem *branch = head;
  hjctl_real t;
  int index = 0;
  hjctl_real *chosen = arrival->recall;
  while (branch != NULL) {
    arrival->trials = 0;
    t = hjctl_k_time_to_level(head, index, settings, sample, branch->cost.level, horizon, scratch, arrival, warm, work);
    if (t < arrival->time && !(arrival->guessed && arrival->time < HJCTL_INF)) {
      arrival->time = t;
      arrival->choice = index;
      horizon = t;
      chosen = arrival->recall;
    }
    if (arrival->recall != NULL) {
      arrival->recall += hjctl_k_branch_recall_size(branch);
    }
    branch = head->combination == HJCTL_MIN_OF && !arrival->halted ? branch->next : NULL;
    index += 1;
  }
  arrival->recall = chosen;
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
  hjctl_k_open_arrival(&arrival);
  hjctl_k_first_arrival(problem, settings, sample, horizon, outputs->solution, &arrival, NULL, work);
  t = arrival.time < HJCTL_INF ? arrival.time : HJCTL_REAL(0.0);
  hjctl_k_solve_for_target(problem, arrival.choice, settings, sample, t, outputs, warm, work);
  outputs->solution->status = arrival.status;
  return hjctl_k_has_answer(hjctl_k_check_output(problem, outputs)) ? arrival.time : HJCTL_NAN;
}

/* law.preview: A target that is known ahead. A plan aims at where it will be when the plan ends. */

/* The states that the cost leaves out go along with the target, whose speed is the lesser of its last two steps.
 *
 * So a jump has none. */
static inline void hjctl_k_add_ramp(const hjctl_problem *problem, const hjctl_k_Preview *preview, int k, hjctl_real *reference_shift) {
  int n = problem->n;
  int size = n + problem->m;
  int last = 2 > k ? 2 : k;
  const hjctl_real *before = hjctl_k_preview_row(preview, n, last - 2);
  const hjctl_real *middle = hjctl_k_preview_row(preview, n, last - 1);
  const hjctl_real *after = hjctl_k_preview_row(preview, n, last);
  hjctl_real early;
  hjctl_real late;
  for (int i = 0; i < n; i++) {
    early = middle[i] - before[i];
    late = after[i] - middle[i];
    hjctl_k_add_scaled(size, hjctl_k_clip(late, hjctl_min(early, HJCTL_REAL(0.0)), hjctl_max(early, HJCTL_REAL(0.0))), preview->ramp + i * size, reference_shift);
  }
}

static inline void hjctl_k_look_ahead(const hjctl_problem *problem, const hjctl_k_Sample *sample, hjctl_real t, hjctl_k_Sample *ahead, hjctl_real *reference_shift) {
  const hjctl_k_Preview *preview = sample->preview;
  int k = hjctl_as_int(hjctl_min(t / preview->period + HJCTL_REAL(0.5), (hjctl_real)preview->count + HJCTL_REAL(1.0)));
  int size = problem->n + problem->m;
  ahead[0] = sample[0];
  ahead->target = hjctl_k_preview_row(preview, problem->n, k);
  if (hjctl_k_has_steady_qp(problem) && !hjctl_k_row_stands(preview, problem->n, k)) {
    ahead->aim = HJCTL_K_PASS_THROUGH;
  }
  if (preview->ramp != NULL) {
    hjctl_k_fill(size, HJCTL_REAL(0.0), reference_shift);
    hjctl_k_add_center(size, HJCTL_REAL(1.0), sample->reference_shift, reference_shift);
    hjctl_k_add_ramp(problem, preview, k, reference_shift);
    ahead->reference_shift = reference_shift;
  }
}

static inline hjctl_status hjctl_k_solve_previewed(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real t, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *work) {
  hjctl_k_Sample ahead;
  hjctl_real reference_shift[2 * HJCTL_MAX_DIM];
  hjctl_k_look_ahead(problem, sample, t, &ahead, reference_shift);
  return hjctl_k_solve_problem(problem, settings, &ahead, t, outputs, warm, work);
}

/* Whether some plan is on the target after just so many steps. */
static inline int hjctl_k_can_catch(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, int steps, hjctl_solution *scratch, hjctl_real *warm, hjctl_real *work) {
  hjctl_k_Sample ahead;
  hjctl_k_Outputs outputs;
  hjctl_k_Arrival arrival;
  hjctl_real reference_shift[2 * HJCTL_MAX_DIM];
  hjctl_real t = (hjctl_real)steps * sample->preview->period;
  hjctl_k_look_ahead(problem, sample, t, &ahead, reference_shift);
  if (!hjctl_k_is_sampled(problem)) {
    hjctl_k_open_arrival(&arrival);
    hjctl_k_first_arrival(problem, settings, &ahead, t, scratch, &arrival, NULL, work);
    return arrival.time < HJCTL_INF;
  }
  hjctl_k_open_outputs(&outputs, scratch);
  if (hjctl_k_solve_problem(problem, settings, &ahead, t, &outputs, warm, work) != HJCTL_SOLVED) {
    return 0;
  }
  return scratch->value <= HJCTL_REAL(0.0) || hjctl_k_max_norm(problem->n, scratch->gradient) == HJCTL_REAL(0.0);
}

/* The time to go of "min_time", by bisection: a target that the plant can follow stays caught. */
static inline hjctl_real hjctl_k_time_to_catch(const hjctl_problem *problem, const hjctl_law *law, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_solution *scratch, hjctl_real *warm, hjctl_real *work) {
  hjctl_real period = sample->preview->period;
  hjctl_real t;
  int low = (int)(law->min_horizon / period + HJCTL_REAL(0.5));
  int high = (int)(law->horizon / period + HJCTL_REAL(0.5));
  int steps = low;
  while (low < high) {
    if (hjctl_k_can_catch(problem, settings, sample, steps, scratch, warm, work)) {
      high = steps;
    } else {
      low = steps + 1;
    }
    steps = (low + high) >> 1;
  }
  t = hjctl_k_clip((hjctl_real)high * period * (HJCTL_REAL(1.0) + law->stretch), law->min_horizon, law->horizon);
  return hjctl_k_is_sampled(problem) ? hjctl_as_real(hjctl_k_whole_steps(&problem->plant, t)) * period : t;
}

/* solve.delay_compensation: Delay compensation: predicts the state from which a plan starts, by x ← Ax + Bu over the inputs that are on their
 * way. It also wraps each angle to within π of its target. */

typedef struct hjctl_k_Prediction {
  hjctl_k_Sample sample;
  hjctl_real x[HJCTL_MAX_DIM];
  hjctl_real holding[HJCTL_MAX_DIM];
} hjctl_k_Prediction;

static inline int hjctl_k_needs_prediction(const hjctl_problem *problem) {
  return problem->plant.delay > 0 || problem->order > problem->n || problem->plant.angle_count > 0;
}

/* With no previous inputs, each is the holding one. One that is not finite makes the state so. */
static inline void hjctl_k_predict_plan_start(const hjctl_problem *problem, const hjctl_k_Sample *sample, hjctl_k_Prediction *prediction, hjctl_real *work) {
  int n = problem->n;
  int m = problem->m;
  int count = hjctl_k_previous_count(problem);
  prediction->sample = sample[0];
  prediction->sample.x = prediction->x;
  prediction->sample.previous = NULL;
  hjctl_k_copy(n, sample->x, prediction->x);
  if (!(hjctl_k_is_finite(count * m, sample->previous) && hjctl_k_is_finite(n, sample->target))) {
    prediction->x[0] = HJCTL_NAN;
    return;
  }
  hjctl_k_wrap_angles(&problem->plant, hjctl_k_first_center(problem, sample), prediction->x);
  if (count > 0) {
    prediction->sample.previous = sample->previous == NULL ? &prediction->holding[0] : sample->previous + (count - 1) * m;
  }
  if (count > 0 && sample->previous == NULL) {
    hjctl_k_find_holding(problem, &prediction->sample, prediction->holding, work);
  }
  for (int k = 0, hjctl_k_end = problem->plant.delay; k < hjctl_k_end; k++) {
    hjctl_k_step_plant(problem, 0, sample->previous == NULL ? &prediction->holding[0] : sample->previous + k * m, prediction->x);
    hjctl_k_add_center(n, HJCTL_REAL(1.0), sample->added_drift, prediction->x);
  }
  if (problem->plant.delay > 0) {
    hjctl_k_wrap_angles(&problem->plant, hjctl_k_first_center(problem, sample), prediction->x);
  }
}

/* Carries the gradient back to now. With no answer, the control must still satisfy its rate constraints. */
static inline hjctl_status hjctl_k_finish_prediction(const hjctl_problem *problem, const hjctl_k_Prediction *prediction, const hjctl_k_Outputs *outputs, hjctl_real *work) {
  hjctl_solution *solution = outputs->solution;
  hjctl_real later[HJCTL_MAX_DIM];
  int n = problem->n;
  for (int k_ = 0, hjctl_k__end = !outputs->brief && hjctl_k_has_answer(solution->status) ? problem->plant.delay : 0; k_ < hjctl_k__end; k_++) {
    hjctl_k_copy(n, solution->gradient, later);
    hjctl_k_multiply(n, n, problem->plant.transition, 1, n, later, solution->gradient);
  }
  if (problem->plant.delay > 0 && hjctl_k_has_answer(solution->status)) {
    hjctl_k_check_output(problem, outputs);
  }
  if (!hjctl_k_has_answer(solution->status)) {
    hjctl_k_admit_after(problem, prediction->sample.boxes, prediction->sample.previous, solution->control, work);
  }
  return solution->status;
}

static inline hjctl_status hjctl_k_solve_compensated(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real t, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *work) {
  hjctl_k_Prediction prediction;
  if (!hjctl_k_needs_prediction(problem)) {
    return hjctl_k_solve_problem(problem, settings, sample, t, outputs, warm, work);
  }
  hjctl_k_predict_plan_start(problem, sample, &prediction, work);
  hjctl_k_solve_problem(problem, settings, &prediction.sample, t, outputs, warm, work);
  return hjctl_k_finish_prediction(problem, &prediction, outputs, work);
}

static inline hjctl_real hjctl_k_min_time_compensated(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real horizon, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *work) {
  hjctl_k_Prediction prediction;
  hjctl_real t;
  if (!hjctl_k_needs_prediction(problem)) {
    return hjctl_k_find_min_time(problem, settings, sample, horizon, outputs, warm, work);
  }
  hjctl_k_predict_plan_start(problem, sample, &prediction, work);
  t = hjctl_k_find_min_time(problem, settings, &prediction.sample, horizon, outputs, warm, work);
  return hjctl_k_has_answer(hjctl_k_finish_prediction(problem, &prediction, outputs, work)) ? t : HJCTL_NAN;
}

/* law.control: The feedback law, which chooses the time to go. */

/* A time to go near t that the family serves.
 *
 * The quickest way to a region's center may leave the region: from `inside`, it finds a slower one that does not. */
static inline hjctl_real hjctl_k_time_to_steer(const hjctl_problem *head, int index, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real t, hjctl_real longest, int inside, hjctl_solution *scratch, hjctl_real *work) {
  hjctl_real least = HJCTL_INF;
  hjctl_real peak;
  int steps;
  if (!hjctl_k_is_sampled(head)) {
    return t;
  }
  steps = hjctl_k_whole_steps(&head->plant, t);
  t = (hjctl_real)steps * head->plant.dt;
  while (inside && steps <= hjctl_k_whole_steps(&head->plant, longest) && least > hjctl_k_find_branch(head, index)->cost.level) {
    peak = hjctl_k_peak_gauge(head, index, settings, sample, steps, scratch, work);
    if (peak < least) {
      least = peak;
      t = (hjctl_real)steps * head->plant.dt;
    }
    steps += 1 + (steps >> 3);
  }
  return t;
}

/* Inside a region it goes on to the center, where it can rest. A search that has used the cap up keeps its time. */
static inline hjctl_real hjctl_k_time_to_go(const hjctl_problem *problem, const hjctl_law *law, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_solution *scratch, hjctl_k_Arrival *arrival, hjctl_real *warm, hjctl_real *work) {
  hjctl_k_Settings rest;
  hjctl_real t = arrival->time;
  int inside = hjctl_k_find_branch(problem, arrival->choice)->cost.level > HJCTL_REAL(0.0) && t == HJCTL_REAL(0.0);
  if (inside) {
    t = hjctl_k_time_to_level(problem, arrival->choice, settings, sample, HJCTL_REAL(0.0), law->horizon, scratch, arrival, warm, work);
  }
  if (!hjctl_k_find_rest_of_cap(settings, arrival, &rest) && hjctl_k_is_sampled(problem)) {
    return hjctl_k_clip(t, problem->plant.dt, law->horizon);
  }
  t = hjctl_k_clip(t * (HJCTL_REAL(1.0) + law->stretch), law->min_horizon, law->horizon);
  return hjctl_k_time_to_steer(problem, arrival->choice, &rest, sample, t, law->horizon, inside, scratch, work);
}

/* Out of reach, it recedes. */
static inline hjctl_status hjctl_k_control_in_min_time(const hjctl_problem *problem, const hjctl_law *law, const hjctl_k_Settings *settings, hjctl_k_Sample *sample, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *work) {
  hjctl_solution *solution = outputs->solution;
  hjctl_k_Arrival arrival;
  hjctl_k_Settings rest;
  hjctl_status status = hjctl_k_check_input(problem, settings, sample, law->horizon, 1);
  hjctl_real t = law->horizon;
  if (status != HJCTL_SOLVED) {
    return hjctl_k_give_up(problem, status, solution);
  }
  if (sample->kept != NULL && hjctl_k_follow_plan(problem, settings, sample, outputs, work)) {
    return hjctl_k_check_output(problem, outputs);
  }
  hjctl_k_open_arrival(&arrival);
  if (warm != NULL && settings->recalls) {
    arrival.recall = warm + hjctl_k_warm_size(problem);
  }
  arrival.direct_from = law->stretch == HJCTL_REAL(0.0) ? law->min_horizon - HJCTL_REAL(0.5) * problem->plant.dt : HJCTL_INF;
  arrival.enough = problem->combination != HJCTL_MIN_OF ? law->min_horizon / (HJCTL_REAL(1.0) + law->stretch) : HJCTL_REAL(0.0);
  hjctl_k_first_arrival(problem, settings, sample, law->horizon, solution, &arrival, warm, work);
  if (arrival.time < HJCTL_INF) {
    t = hjctl_k_time_to_go(problem, law, settings, sample, solution, &arrival, warm, work);
  } else {
    sample->aim = HJCTL_K_KEEP_LIMITS;
  }
  hjctl_k_find_rest_of_cap(settings, &arrival, &rest);
  if (problem->combination != HJCTL_MIN_OF || arrival.time < HJCTL_INF) {
    hjctl_k_solve_and_keep(problem, &arrival, &rest, sample, t, outputs, warm, work);
  } else {
    hjctl_k_solve_for_best_target(problem, &rest, sample, t, outputs, warm, work);
  }
  if (arrival.time < HJCTL_INF || arrival.halted) {
    solution->status = hjctl_k_worse_status(solution->status, arrival.status);
  }
  solution->iterations += arrival.iterations;
  return hjctl_k_check_output(problem, outputs);
}

/* A plan that is to arrive at a certain time passes through its target. Any other ends where the plant can stay. */
static inline hjctl_status hjctl_k_steer(const hjctl_problem *problem, const hjctl_law *law, const hjctl_k_Settings *settings, const hjctl_k_Sample *given, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *work) {
  hjctl_k_Sample sample = given[0];
  hjctl_real t = law->horizon;
  sample.aim = law->mode == HJCTL_RECEDING ? hjctl_k_resting_aim(given) : HJCTL_K_PASS_THROUGH;
  if (!(hjctl_is_finite(&sample.time) && sample.time >= HJCTL_REAL(0.0))) {
    return hjctl_k_give_up(problem, HJCTL_INVALID_INPUT, outputs->solution);
  }
  if (!(HJCTL_REAL(0.0) < law->min_horizon && law->min_horizon <= law->horizon && law->horizon < HJCTL_INF && HJCTL_REAL(0.0) <= law->stretch && law->stretch < HJCTL_INF)) {
    return hjctl_k_give_up(problem, HJCTL_INVALID_INPUT, outputs->solution);
  }
  if (hjctl_k_must_return(problem, settings, &sample, work)) {
    t = law->min_horizon;
  } else if (law->mode == HJCTL_MIN_TIME && sample.preview != NULL) {
    if (hjctl_k_check_input(problem, settings, &sample, law->horizon, 1) == HJCTL_SOLVED) {
      t = hjctl_k_time_to_catch(problem, law, settings, &sample, outputs->solution, warm, work);
    }
    sample.aim = t < law->horizon ? HJCTL_K_PASS_THROUGH : HJCTL_K_KEEP_LIMITS;
  } else if (law->mode == HJCTL_MIN_TIME) {
    return hjctl_k_control_in_min_time(problem, law, settings, &sample, outputs, warm, work);
  } else if (law->mode == HJCTL_FINITE) {
    t = hjctl_k_time_left(problem, law, sample.time);
    if (hjctl_k_has_ended(&problem->plant, law->horizon, sample.time)) {
      sample.aim = hjctl_k_resting_aim(given);
      if (problem->resting != NULL) {
        problem = problem->resting;
      }
    }
  }
  if (sample.preview != NULL) {
    return hjctl_k_solve_previewed(problem, settings, &sample, t, outputs, warm, work);
  }
  return hjctl_k_solve_problem(problem, settings, &sample, t, outputs, warm, work);
}

/* solve.user_calls: The outermost calls on a problem. They take and give the user's states; all that they call sees the inner ones. */

typedef struct hjctl_k_InnerSample {
  hjctl_k_Sample sample;
  hjctl_real x[HJCTL_MAX_DIM];
  hjctl_real target[HJCTL_MAX_DIM];
} hjctl_k_InnerSample;

/* For a problem with inner coordinates. Only a running loop fills a sample's other states, and with inner ones. */
static inline void hjctl_k_take_sample(const hjctl_problem *problem, const hjctl_k_Sample *sample, hjctl_k_InnerSample *inner) {
  inner->sample = sample[0];
  inner->sample.x = inner->x;
  hjctl_k_find_inner(problem->n, &problem->coordinates, sample->x, 0, inner->x);
  if (sample->target != NULL) {
    hjctl_k_take_stated(problem, sample->target, inner->target);
    inner->sample.target = inner->target;
  }
}

/* In place, for such a problem: ∂φ/∂x = to_innerᵀ·∂φ/∂z. */
static inline hjctl_status hjctl_k_give_solution(const hjctl_problem *problem, const hjctl_k_Outputs *outputs) {
  hjctl_solution *solution = outputs->solution;
  hjctl_real inner[HJCTL_MAX_DIM];
  int n = problem->n;
  if (outputs->brief || !hjctl_k_has_answer(solution->status)) {
    return solution->status;
  }
  hjctl_k_copy(n, solution->gradient, inner);
  hjctl_k_multiply(n, n, problem->coordinates.to_inner, 1, n, inner, solution->gradient);
  hjctl_k_copy(n, solution->terminal_state, inner);
  hjctl_k_give_state(problem, inner, solution->terminal_state);
  return hjctl_k_check_output(problem, outputs);
}

static inline void hjctl_k_give_path(const hjctl_problem *problem, int steps, hjctl_real *path) {
  hjctl_real inner[HJCTL_MAX_DIM];
  for (int k = 0; k < steps + 1; k++) {
    hjctl_k_copy(problem->n, path + k * problem->n, inner);
    hjctl_k_give_state(problem, inner, path + k * problem->n);
  }
}

static inline hjctl_status hjctl_k_solve_for_user(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real t, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *work) {
  hjctl_k_InnerSample inner;
  hjctl_status status;
  if (!hjctl_k_has_inner_coordinates(problem)) {
    return hjctl_k_solve_compensated(problem, settings, sample, t, outputs, warm, work);
  }
  hjctl_k_take_sample(problem, sample, &inner);
  status = hjctl_k_solve_compensated(problem, settings, &inner.sample, t, outputs, warm, work);
  if (hjctl_k_has_answer(status) && outputs->path != NULL) {
    hjctl_k_give_path(problem, hjctl_k_plan_length(problem, t), outputs->path);
  }
  return hjctl_k_give_solution(problem, outputs);
}

static inline hjctl_real hjctl_k_min_time_for_user(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_real horizon, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *work) {
  hjctl_k_InnerSample inner;
  hjctl_real t;
  if (!hjctl_k_has_inner_coordinates(problem)) {
    return hjctl_k_min_time_compensated(problem, settings, sample, horizon, outputs, warm, work);
  }
  hjctl_k_take_sample(problem, sample, &inner);
  t = hjctl_k_min_time_compensated(problem, settings, &inner.sample, horizon, outputs, warm, work);
  return hjctl_k_has_answer(hjctl_k_give_solution(problem, outputs)) ? t : HJCTL_NAN;
}

/* Only the change goes back through the map, so that the rounding of the maps does not add up. */
static inline void hjctl_k_hold_for_user(const hjctl_problem *problem, int step, hjctl_real dt, const hjctl_real *control, hjctl_real *x) {
  hjctl_real before[HJCTL_MAX_DIM];
  hjctl_real after[HJCTL_MAX_DIM];
  hjctl_real change[HJCTL_MAX_DIM];
  int n = problem->n;
  if (!hjctl_k_has_inner_coordinates(problem)) {
    hjctl_k_hold(problem, step, dt, control, x);
    return;
  }
  hjctl_k_find_inner(n, &problem->coordinates, x, 0, before);
  hjctl_k_copy(n, before, after);
  hjctl_k_hold(problem, step, dt, control, after);
  hjctl_k_add_scaled(n, -HJCTL_REAL(1.0), before, after);
  hjctl_k_give_state(problem, after, change);
  hjctl_k_add_scaled(n, HJCTL_REAL(1.0), change, x);
}

/* law.guarding: The law of a problem that has a guard. Such a problem is of the staged family, whose constraint rows the guard
 * shares. */

enum {
  HJCTL_K_DEFAULT_CUTS = 4000
};

typedef struct hjctl_k_RequestStorage {
  hjctl_real state[HJCTL_MAX_DIM];
  hjctl_real added_drift[HJCTL_MAX_DIM];
  hjctl_real reference[2 * HJCTL_MAX_DIM];
  hjctl_real wanted[HJCTL_MAX_DIM];
  hjctl_real admissible[HJCTL_MAX_DIM];
  hjctl_real rate_violation;
} hjctl_k_RequestStorage;

static inline void hjctl_k_set_up_request(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, hjctl_k_RequestStorage *storage, hjctl_k_GuardRequest *request, hjctl_real *work) {
  int n = problem->n;
  int order = problem->order;
  request->state = storage->state;
  request->max_cuts = settings->max_iterations > 0 ? settings->max_iterations : (int)HJCTL_K_DEFAULT_CUTS;
  request->added_drift = NULL;
  request->reference = NULL;
  request->wanted = NULL;
  request->admissible = NULL;
  {
    const hjctl_real *hjctl_held0 = hjctl_k_lower_bounds(problem, sample->boxes);
    const hjctl_real *hjctl_held1 = hjctl_k_upper_bounds(problem, sample->boxes);
    request->lower = hjctl_held0;
    request->upper = hjctl_held1;
  }
  hjctl_k_copy(n, sample->x, storage->state);
  if (order > n) {
    hjctl_k_copy(order - n, sample->previous, storage->state + n);
  }
  storage->rate_violation = problem->staged.rated ? hjctl_k_bridge_rates(problem, sample->boxes, storage->state + n, work) : HJCTL_REAL(0.0);
  if (sample->added_drift != NULL) {
    hjctl_k_fill(order, HJCTL_REAL(0.0), storage->added_drift);
    hjctl_k_copy(n, sample->added_drift, storage->added_drift);
    request->added_drift = storage->added_drift;
  }
}

static inline void hjctl_k_request_reference(const hjctl_problem *problem, const hjctl_k_Sample *sample, hjctl_k_RequestStorage *storage, hjctl_k_GuardRequest *request, hjctl_real *work) {
  hjctl_real *center = storage->reference + HJCTL_MAX_DIM;
  hjctl_k_find_reference(problem, sample, hjctl_k_resting_aim(sample), center, storage->reference, work);
  hjctl_k_copy(problem->order - problem->n, storage->reference, center + problem->n);
  hjctl_k_copy(problem->m, storage->reference, storage->wanted);
  request->reference = storage->reference;
}

static inline void hjctl_k_admit_control(const hjctl_problem *problem, const hjctl_k_Sample *sample, const hjctl_real *wanted, hjctl_real *u, hjctl_real *work) {
  hjctl_k_set_admit(hjctl_k_controls_of(problem, sample->boxes), wanted, u, work);
  hjctl_k_admit_after(problem, sample->boxes, sample->previous, u, work);
}

/* If the guard filters the problem's own law, it only adds to that solve's result. */
static inline void hjctl_k_write_guard_result(const hjctl_problem *problem, const hjctl_k_RequestStorage *storage, const hjctl_k_GuardResult *result, const hjctl_k_Outputs *outputs) {
  hjctl_solution *solution = outputs->solution;
  hjctl_real violation = hjctl_max(result->violation, storage->rate_violation);
  hjctl_status status = result->status;
  if (storage->rate_violation > HJCTL_REAL(0.0) || (result->outside && problem->guard_role == HJCTL_GUARD_FILTERS_INPUT)) {
    status = HJCTL_INFEASIBLE;
  }
  if (problem->guard_role == HJCTL_GUARD_FILTERS_LAW) {
    solution->status = hjctl_k_worse_status(solution->status, status);
    solution->iterations += result->cuts;
  } else {
    solution->value = result->value;
    if (problem->guard_role == HJCTL_GUARD_FILTERS_INPUT) {
      solution->value = HJCTL_REAL(0.5) * hjctl_k_squared_distance(problem->m, solution->control, storage->wanted);
    }
    solution->gap = hjctl_min(result->gap, solution->value);
    solution->status = status;
    solution->iterations = result->cuts;
    solution->choice = 0;
    hjctl_k_fill(problem->n, HJCTL_REAL(0.0), solution->gradient);
  }
  if (outputs->violation != NULL) {
    outputs->violation[0] = problem->guard_role == HJCTL_GUARD_FILTERS_LAW ? hjctl_max(outputs->violation[0], violation) : violation;
  }
}

static inline hjctl_status hjctl_k_apply_guard(const hjctl_problem *problem, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *work) {
  hjctl_solution *solution = outputs->solution;
  hjctl_k_RequestStorage storage;
  hjctl_k_GuardRequest request;
  hjctl_k_GuardResult result;
  hjctl_real control[HJCTL_MAX_DIM];
  hjctl_real equilibrium[HJCTL_MAX_DIM];
  int m = problem->m;
  hjctl_k_set_up_request(problem, settings, sample, &storage, &request, work);
  if (problem->guard_role == HJCTL_GUARD_TRACKS) {
    hjctl_k_request_reference(problem, sample, &storage, &request, work);
  } else if (problem->guard_role == HJCTL_GUARD_FILTERS_LAW || sample->wanted != NULL) {
    hjctl_k_copy(m, problem->guard_role == HJCTL_GUARD_FILTERS_LAW ? &solution->control[0] : sample->wanted, storage.wanted);
    request.wanted = storage.wanted;
    request.admissible = storage.admissible;
  } else {
    hjctl_k_copy(m, problem->fallback, storage.wanted);
  }
  hjctl_k_admit_control(problem, sample, storage.wanted, storage.admissible, work);
  hjctl_k_copy(m, storage.admissible, control);
  hjctl_k_copy(problem->order, storage.state, equilibrium);
  if (warm != NULL) {
    warm += hjctl_k_chain_warm_size(problem);
  }
  hjctl_k_run_guards(problem->guard, &request, hjctl_k_tolerance(settings), warm, control, equilibrium, &result, work);
  if (!(hjctl_k_is_finite(m, control) && hjctl_k_is_finite(problem->n, equilibrium) && hjctl_k_is_finite(1, &result.value))) {
    return hjctl_k_give_up(problem, HJCTL_OVERFLOW, solution);
  }
  hjctl_k_admit_control(problem, sample, control, solution->control, work);
  hjctl_k_copy(problem->guard_role == HJCTL_GUARD_FILTERS_LAW ? 0 : problem->n, equilibrium, solution->terminal_state);
  hjctl_k_write_guard_result(problem, &storage, &result, outputs);
  return solution->status;
}

static inline hjctl_status hjctl_k_steer_guarded(const hjctl_problem *problem, const hjctl_law *law, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *work) {
  hjctl_status status;
  if (problem->guard_role == HJCTL_UNGUARDED) {
    return hjctl_k_steer(problem, law, settings, sample, outputs, warm, work);
  }
  if (problem->guard_role == HJCTL_GUARD_FILTERS_LAW) {
    status = hjctl_k_steer(problem, law, settings, sample, outputs, warm, work);
    if (!hjctl_k_has_answer(status)) {
      return status;
    }
  } else if (!(hjctl_is_finite(&sample->time) && sample->time >= HJCTL_REAL(0.0))) {
    return hjctl_k_give_up(problem, HJCTL_INVALID_INPUT, outputs->solution);
  } else if (!(hjctl_k_is_finite(problem->n, sample->x) && hjctl_k_is_finite(problem->n, sample->target))) {
    return hjctl_k_give_up(problem, HJCTL_INVALID_INPUT, outputs->solution);
  }
  return hjctl_k_apply_guard(problem, settings, sample, outputs, warm, work);
}

/* law.full_law: The whole law: from the state as it is now, through any guard, to the control. */

static inline int hjctl_k_keeps_plans(const hjctl_problem *problem, const hjctl_law *law) {
  return law->mode == HJCTL_MIN_TIME && hjctl_k_is_sampled(problem);
}

/* For settings that recall. */
static inline size_t hjctl_k_solver_warm_size(const hjctl_problem *problem, const hjctl_law *law) {
  return hjctl_k_warm_size(problem) + (law->mode == HJCTL_MIN_TIME ? hjctl_k_recall_size(problem) : (size_t)0);
}

/* A kept plan comes last. */
static inline size_t hjctl_k_law_warm_size(const hjctl_problem *problem, const hjctl_law *law) {
  return hjctl_k_solver_warm_size(problem, law) + (hjctl_k_keeps_plans(problem, law) ? hjctl_k_kept_plan_size(problem) : (size_t)0);
}

static inline hjctl_real *hjctl_k_find_kept_plan(const hjctl_problem *problem, const hjctl_law *law, hjctl_real *warm) {
  return warm != NULL && hjctl_k_keeps_plans(problem, law) ? warm + hjctl_k_solver_warm_size(problem, law) : NULL;
}

static inline hjctl_status hjctl_k_apply_inner_law(const hjctl_problem *problem, const hjctl_law *law, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *work) {
  hjctl_k_Prediction prediction;
  if (!hjctl_k_needs_prediction(problem)) {
    return hjctl_k_steer_guarded(problem, law, settings, sample, outputs, warm, work);
  }
  hjctl_k_predict_plan_start(problem, sample, &prediction, work);
  hjctl_k_steer_guarded(problem, law, settings, &prediction.sample, outputs, warm, work);
  return hjctl_k_finish_prediction(problem, &prediction, outputs, work);
}

/* A bad call leaves no trace in the warm start: if need be, it works on a copy. */
static inline hjctl_status hjctl_k_apply_inner_law_warm(const hjctl_problem *problem, const hjctl_law *law, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *trial, hjctl_real *work) {
  hjctl_k_Sample keeping;
  int size;
  if (hjctl_k_keeps_plans(problem, law)) {
    keeping = sample[0];
    keeping.kept = hjctl_k_find_kept_plan(problem, law, warm);
    sample = &keeping;
  }
  if (hjctl_k_protects_warm_start(problem)) {
    return hjctl_k_apply_inner_law(problem, law, settings, sample, outputs, warm, work);
  }
  size = (int)hjctl_k_solver_warm_size(problem, law);
  hjctl_k_copy(size, warm, trial);
  if (hjctl_k_has_answer(hjctl_k_apply_inner_law(problem, law, settings, sample, outputs, trial, work))) {
    hjctl_k_copy(size, trial, warm);
  }
  return outputs->solution->status;
}

/* In the user's coordinates. */
static inline hjctl_status hjctl_k_apply_law(const hjctl_problem *problem, const hjctl_law *law, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *work) {
  hjctl_k_InnerSample inner;
  if (!hjctl_k_has_inner_coordinates(problem)) {
    return hjctl_k_apply_inner_law(problem, law, settings, sample, outputs, warm, work);
  }
  hjctl_k_take_sample(problem, sample, &inner);
  hjctl_k_apply_inner_law(problem, law, settings, &inner.sample, outputs, warm, work);
  return hjctl_k_give_solution(problem, outputs);
}

/* In the user's coordinates. */
static inline hjctl_status hjctl_k_apply_law_warm(const hjctl_problem *problem, const hjctl_law *law, const hjctl_k_Settings *settings, const hjctl_k_Sample *sample, const hjctl_k_Outputs *outputs, hjctl_real *warm, hjctl_real *trial, hjctl_real *work) {
  hjctl_k_InnerSample inner;
  if (!hjctl_k_has_inner_coordinates(problem)) {
    return hjctl_k_apply_inner_law_warm(problem, law, settings, sample, outputs, warm, trial, work);
  }
  hjctl_k_take_sample(problem, sample, &inner);
  hjctl_k_apply_inner_law_warm(problem, law, settings, &inner.sample, outputs, warm, trial, work);
  return hjctl_k_give_solution(problem, outputs);
}

/* law.build: Builds a running loop. */

enum {
  HJCTL_K_MAX_PREVIEW = 16777216
};

static inline void hjctl_k_clear_features(hjctl_features *features) {
  features->preview_rows = 0;
  features->limits = 0;
  features->disturbances = 0;
  features->ramp = NULL;
  features->response = NULL;
  features->sensors = NULL;
}

static inline hjctl_status hjctl_k_refuse_features(const hjctl_problem *problem, hjctl_real period, const hjctl_features *features) {
  int n = problem->n;
  int m = problem->m;
  int count = features->disturbances;
  if (!(HJCTL_REAL(0.0) < period && period < HJCTL_INF && 0 <= features->preview_rows && features->preview_rows <= HJCTL_K_MAX_PREVIEW / n && 0 <= count && count <= HJCTL_MAX_DIM)) {
    return HJCTL_INVALID_INPUT;
  }
  if ((count > 0 && features->response == NULL) || !hjctl_k_is_finite(count * (2 * n + m), features->response)) {
    return HJCTL_INVALID_INPUT;
  }
  if (!hjctl_k_is_finite(n * (n + m), features->ramp)) {
    return HJCTL_INVALID_INPUT;
  }
  if ((count > 0 || features->ramp != NULL) && !hjctl_k_is_sampled(problem)) {
    return HJCTL_UNSUPPORTED;
  }
  return features->limits && hjctl_k_bound_count(problem) == 0 ? HJCTL_UNSUPPORTED : HJCTL_SOLVED;
}

static inline hjctl_status hjctl_k_build_loop(hjctl_loop *loop, const hjctl_problem *problem, const hjctl_law *law, hjctl_real period, const hjctl_features *features, hjctl_arena *arena) {
  hjctl_observer *observer = &loop->observer;
  int n = problem->n;
  int m = problem->m;
  hjctl_status status = hjctl_k_refuse_features(problem, period, features);
  if (status != HJCTL_SOLVED) {
    return status;
  }
  if (features->preview_rows > 0 && !(law->horizon / period < (hjctl_real)HJCTL_K_MAX_PREVIEW)) {
    return HJCTL_INVALID_INPUT;
  }
  {
    const hjctl_problem *hjctl_held0 = problem;
    hjctl_law hjctl_held1 = law[0];
    hjctl_real hjctl_held2 = hjctl_k_is_sampled(problem) ? problem->plant.dt : period;
    loop->problem = hjctl_held0;
    loop->law = hjctl_held1;
    loop->period = hjctl_held2;
  }
  loop->preview_rows = features->preview_rows;
  loop->disturbances = features->disturbances;
  {
    int hjctl_held0 = features->limits ? hjctl_k_bound_count(problem) : 0;
    int hjctl_held1 = hjctl_k_previous_count(problem);
    loop->bound_count = hjctl_held0;
    loop->history = hjctl_held1;
  }
  loop->ramp = features->preview_rows > 0 ? hjctl_k_keep_center(arena, n * (n + m), features->ramp) : NULL;
  loop->response = NULL;
  if (features->disturbances > 0) {
    loop->response = hjctl_k_keep_table(arena, features->disturbances * (2 * n + m), features->response);
  }
  observer->sensor_count = 0;
  observer->disturbance_states = 0;
  observer->c = NULL;
  observer->gain = NULL;
  observer->initial_map = NULL;
  observer->periods = NULL;
  observer->disturbance_response = NULL;
  if (features->sensors != NULL) {
    loop->history = problem->plant.delay + 1;
    status = hjctl_k_build_observer(observer, problem, features->sensors, arena);
  }
  hjctl_k_lay_out_memory(loop);
  return status == HJCTL_SOLVED ? hjctl_k_outcome(arena) : status;
}

static inline size_t hjctl_k_memory_size(const hjctl_loop *loop) {
  return (size_t)loop->at_warm + hjctl_k_law_warm_size(loop->problem, &loop->law);
}

/* Of the copy of its warm start that a step works on. */
static inline size_t hjctl_k_trial_size(const hjctl_problem *problem, const hjctl_law *law) {
  return hjctl_k_protects_warm_start(problem) ? (size_t)0 : hjctl_k_solver_warm_size(problem, law);
}

/* law.loop: One sample of a running loop: from a reading and the memory to a Sample, the law, and back to the memory. */

/* A plan starts when its first input acts. A preview that ends by then is a target that stands. */
static inline void hjctl_k_recall_target(const hjctl_loop *loop, const hjctl_real *memory, hjctl_k_Sample *sample, hjctl_k_Preview *preview) {
  int n = loop->problem->n;
  int count;
  int first;
  if (loop->preview_rows > 0 && memory[(int)HJCTL_K_PREVIEW_COUNT] > HJCTL_REAL(0.0)) {
    count = (int)memory[(int)HJCTL_K_PREVIEW_COUNT];
    first = count - 1 < (int)memory[(int)HJCTL_K_PREVIEW_NOW] + loop->problem->plant.delay ? count - 1 : (int)memory[(int)HJCTL_K_PREVIEW_NOW] + loop->problem->plant.delay;
    preview->rows = memory + loop->at_preview + first * n;
    preview->count = count - first;
    preview->period = loop->period;
    preview->ramp = loop->ramp;
    {
      const hjctl_real *hjctl_held0 = preview->rows;
      const hjctl_k_Preview *hjctl_held1 = preview->count > 1 ? preview : NULL;
      sample->target = hjctl_held0;
      sample->preview = hjctl_held1;
    }
    sample->stands = preview->count > 1 || memory[(int)HJCTL_K_PREVIEW_NOW] > HJCTL_REAL(0.0);
  } else if (memory[(int)HJCTL_K_HAS_TARGET] != HJCTL_REAL(0.0)) {
    sample->target = memory + loop->at_target;
    sample->stands = hjctl_k_age_size(loop->problem) > 0 && hjctl_k_has_stood(&loop->law, loop->period, hjctl_k_age_of(loop, memory));
  }
}

static inline void hjctl_k_recall_boxes(const hjctl_loop *loop, const hjctl_real *memory, hjctl_k_Boxes *boxes) {
  hjctl_k_Span span;
  boxes->controls = loop->problem->controls;
  {
    const hjctl_real *hjctl_held0 = memory + loop->at_bounds;
    const hjctl_real *hjctl_held1 = memory + loop->at_bounds + loop->bound_count;
    boxes->lower = hjctl_held0;
    boxes->upper = hjctl_held1;
  }
  hjctl_k_find_box(loop->problem, 0, &span);
  if (span.count > 0) {
    {
      const hjctl_real *hjctl_held0 = boxes->lower;
      const hjctl_real *hjctl_held1 = boxes->upper;
      boxes->controls.lower = hjctl_held0;
      boxes->controls.upper = hjctl_held1;
    }
  }
}

/* What the measured and the estimated ones add to the drift, the center and the holding input. */
static inline void hjctl_k_recall_disturbances(const hjctl_loop *loop, const hjctl_real *memory, const hjctl_real *estimates, hjctl_real *effect, hjctl_k_Sample *sample) {
  int n = loop->problem->n;
  int size = 2 * n + loop->problem->m;
  int measured = loop->disturbances > 0 && memory[(int)HJCTL_K_HAS_DISTURBANCE] != HJCTL_REAL(0.0);
  if (!(measured || loop->observer.disturbance_states > 0)) {
    return;
  }
  hjctl_k_fill(size, HJCTL_REAL(0.0), effect);
  for (int j = 0, hjctl_j_end = measured ? loop->disturbances : 0; j < hjctl_j_end; j++) {
    hjctl_k_add_scaled(size, memory[loop->at_disturbance + j], loop->response + j * size, effect);
  }
  for (int j = 0, hjctl_j_end = loop->observer.disturbance_states; j < hjctl_j_end; j++) {
    hjctl_k_add_scaled(size, estimates[j], loop->observer.disturbance_response + j * size, effect);
  }
  sample->added_drift = effect;
  sample->reference_shift = effect + n;
}

/* The input that a loop takes the plant to have had before its first step: the one that holds it where it is. */
static inline void hjctl_k_find_initial_input(const hjctl_problem *problem, const hjctl_k_Sample *sample, hjctl_real *u, hjctl_real *work) {
  hjctl_k_Sample here = sample[0];
  hjctl_real x[HJCTL_MAX_DIM];
  hjctl_k_copy(problem->n, sample->x, x);
  hjctl_k_wrap_angles(&problem->plant, hjctl_k_first_center(problem, sample), x);
  here.x = x;
  here.target = x;
  hjctl_k_find_holding(problem, &here, u, work);
}

static inline void hjctl_k_recall_inputs(const hjctl_loop *loop, hjctl_real *memory, hjctl_k_Sample *sample, hjctl_real *work) {
  const hjctl_problem *problem = loop->problem;
  hjctl_real u[HJCTL_MAX_DIM];
  if (memory[(int)HJCTL_K_HISTORY_PHASE] == (hjctl_real)HJCTL_K_UNKNOWN_YET && hjctl_k_is_finite(problem->n, sample->x)) {
    hjctl_k_find_initial_input(problem, sample, u, work);
    hjctl_k_set_loop_applied(loop, memory, u);
  }
  if (memory[(int)HJCTL_K_HISTORY_PHASE] != (hjctl_real)HJCTL_K_UNKNOWN_YET) {
    sample->previous = memory + loop->at_target - hjctl_k_previous_count(problem) * problem->m;
  }
}

static inline void hjctl_k_record_input(const hjctl_loop *loop, hjctl_real *memory, const hjctl_real *u) {
  int m = loop->problem->m;
  hjctl_k_copy((loop->history - 1) * m, memory + loop->at_history + m, memory + loop->at_history);
  if (memory[(int)HJCTL_K_HISTORY_PHASE] == (hjctl_real)HJCTL_K_GIVEN) {
    memory[(int)HJCTL_K_HISTORY_PHASE] = (hjctl_real)HJCTL_K_RUNNING;
  }
  hjctl_k_set_loop_applied(loop, memory, u);
  memory[(int)HJCTL_K_HISTORY_PHASE] = (hjctl_real)HJCTL_K_RUNNING;
}

/* A sample passes even if it has no answer: the plant gets that step's control too.
 *
 * A filter that is asked for what is no number still gives a safe input. */
static inline hjctl_status hjctl_k_step_loop(const hjctl_loop *loop, hjctl_real *memory, const hjctl_k_Settings *settings, const hjctl_real *reading, const hjctl_real *wanted, hjctl_real time, const hjctl_k_Outputs *outputs, hjctl_real *trial, hjctl_real *work) {
  const hjctl_problem *problem = loop->problem;
  hjctl_solution *solution = outputs->solution;
  hjctl_k_Sample sample;
  hjctl_k_Preview preview;
  hjctl_k_Boxes boxes;
  hjctl_real estimate[3 * HJCTL_MAX_DIM];
  hjctl_real effect[3 * HJCTL_MAX_DIM];
  int n = problem->n;
  int sensors = loop->observer.sensor_count;
  int readings = 0;
  hjctl_k_open_sample(&sample, reading, time);
  if (problem->guard_role == HJCTL_GUARD_FILTERS_INPUT) {
    sample.wanted = wanted != NULL && hjctl_k_is_finite(problem->m, wanted) ? wanted : problem->fallback;
  }
  hjctl_k_recall_target(loop, memory, &sample, &preview);
  if (loop->bound_count > 0 && memory[(int)HJCTL_K_HAS_BOUNDS] != HJCTL_REAL(0.0)) {
    hjctl_k_recall_boxes(loop, memory, &boxes);
    sample.boxes = &boxes;
  }
  if (sensors > 0) {
    readings = hjctl_k_observe(loop, memory, hjctl_k_first_center(problem, &sample), reading, estimate);
    sample.x = estimate;
  } else if (hjctl_k_has_inner_coordinates(problem)) {
    hjctl_k_find_inner(n, &problem->coordinates, reading, 0, estimate);
    sample.x = estimate;
  }
  hjctl_k_recall_disturbances(loop, memory, sensors > 0 ? estimate + n : NULL, effect, &sample);
  if (loop->problem->plant.delay > 0 || problem->order > n) {
    hjctl_k_recall_inputs(loop, memory, &sample, work);
  }
  hjctl_k_apply_inner_law_warm(problem, &loop->law, settings, &sample, outputs, memory + loop->at_warm, trial, work);
  if (hjctl_k_has_inner_coordinates(problem)) {
    hjctl_k_give_solution(problem, outputs);
  }
  if (sample.boxes != NULL) {
    hjctl_k_admit_after(problem, sample.boxes, NULL, solution->control, work);
  }
  if (sensors > 0) {
    if (solution->status == HJCTL_OVERFLOW || !hjctl_k_is_finite(n + loop->observer.disturbance_states, estimate)) {
      solution->status = HJCTL_OVERFLOW;
      hjctl_k_reject_estimate(memory);
      hjctl_k_recall_disturbances(loop, memory, memory + (int)HJCTL_K_LOOP_HEADER + n, effect, &sample);
    } else {
      hjctl_k_accept_estimate(loop, memory, estimate, readings);
    }
    hjctl_k_predict_free_response(loop, memory, sample.added_drift);
    if (solution->status == HJCTL_SOLVED && readings < sensors) {
      solution->status = HJCTL_MISSING_READING;
    }
  }
  if (problem->guard_role == HJCTL_GUARD_FILTERS_INPUT && sample.wanted != wanted) {
    solution->status = HJCTL_INVALID_INPUT;
  }
  if (loop->history > 0) {
    hjctl_k_record_input(loop, memory, solution->control);
  }
  if (loop->preview_rows > 0 && memory[(int)HJCTL_K_PREVIEW_NOW] < memory[(int)HJCTL_K_PREVIEW_COUNT]) {
    memory[(int)HJCTL_K_PREVIEW_NOW] += HJCTL_REAL(1.0);
  }
  if (hjctl_k_age_size(problem) > 0) {
    hjctl_k_count_step(&loop->law, loop->period, hjctl_k_age_of(loop, memory));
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
  call->settings.in_loop = 0;
  call->settings.recalls = 0;
  hjctl_k_open_sample(&call->sample, x, HJCTL_REAL(0.0));
  call->warm = NULL;
  hjctl_k_open_outputs(&call->outputs, solution);
  if (options != NULL) {
    call->settings.method = options->method;
    call->settings.max_iterations = 0 > options->max_iterations ? 0 : options->max_iterations;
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

static inline hjctl_status hjctl_cone(hjctl_set *region, int n, const hjctl_real *axis, hjctl_real slope, const hjctl_real *center, hjctl_arena *arena) {
  return hjctl_k_build_cone(region, n, axis, slope, center, arena);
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

static inline hjctl_status hjctl_lq(hjctl_lq_cost *cost, int n, int m, const hjctl_real *q, const hjctl_real *r, const hjctl_real *rate, const hjctl_real *terminal, const hjctl_real *center, const hjctl_real *input_center, hjctl_arena *arena) {
  return hjctl_k_build_lq(cost, n, m, q, r, rate, terminal, center, input_center, arena);
}

static inline hjctl_status hjctl_make_limit(hjctl_limit *limit, const hjctl_set *region, int n, int m, const hjctl_real *c, const hjctl_real *d, hjctl_real soft, const hjctl_limit *others, hjctl_arena *arena) {
  hjctl_k_LimitSpec spec;
  spec.states = n;
  spec.inputs = m;
  spec.c = c;
  spec.d = d;
  spec.soft = soft;
  spec.others = others;
  spec.rate = 0;
  return hjctl_k_build_limit(limit, &spec, region, arena);
}

static inline hjctl_status hjctl_make_rate_limit(hjctl_limit *limit, const hjctl_set *region, int n, const hjctl_limit *others, hjctl_arena *arena) {
  return hjctl_k_build_input_limit(limit, region, n, 1, others, arena);
}

static inline hjctl_real hjctl_violation(const hjctl_limit *limits, const hjctl_real *x, const hjctl_real *u, hjctl_real *work) {
  if (limits != NULL && !(hjctl_k_is_finite(limits->states, x) && hjctl_k_is_finite(limits->inputs, u))) {
    return HJCTL_NAN;
  }
  return hjctl_k_largest_violation(limits, x, u, NULL, work);
}

static inline hjctl_status hjctl_make_lq_problem(hjctl_problem *problem, const hjctl_lq_cost *cost, const hjctl_set *controls, const hjctl_limit *limits, const hjctl_dynamics *dynamics, int steps, hjctl_arena *arena) {
  return hjctl_k_build_lq_problem(problem, cost, controls, limits, dynamics, steps, arena);
}

static inline hjctl_status hjctl_make_limited_problem(hjctl_problem *problem, const hjctl_cost *cost, const hjctl_set *controls, const hjctl_cost *running, const hjctl_limit *limits, const hjctl_dynamics *dynamics, int steps, hjctl_arena *arena) {
  return hjctl_k_build_limited_problem(problem, cost, controls, running, limits, dynamics, steps, arena);
}

static inline hjctl_status hjctl_add_disturbance(hjctl_problem *problem, const hjctl_set *disturbance, hjctl_arena *arena) {
  return hjctl_k_add_disturbance(problem, disturbance, arena);
}

static inline hjctl_status hjctl_add_delay(hjctl_problem *problem, int steps) {
  return hjctl_k_add_delay(problem, steps);
}

static inline hjctl_status hjctl_add_angles(hjctl_problem *problem, int count, const int *states, int bounded, const hjctl_real *middles, hjctl_arena *arena) {
  return hjctl_k_add_angles(problem, count, states, bounded, middles, arena);
}

static inline hjctl_status hjctl_combine(hjctl_problem *problem, const hjctl_problem *others, hjctl_combination how) {
  return hjctl_k_combine(problem, others, how);
}

static inline size_t hjctl_work_size(const hjctl_problem *problem) {
  return hjctl_k_work_size(problem, 0);
}

/* At least 1, so that an array can have this size. */
static inline size_t hjctl_warm_size(const hjctl_problem *problem) {
  return hjctl_k_warm_size(problem) > 0 ? hjctl_k_warm_size(problem) : (size_t)1;
}

static inline hjctl_status hjctl_solve(const hjctl_problem *problem, const hjctl_real *x, hjctl_real t, const hjctl_options *options, hjctl_solution *solution, hjctl_real *work) {
  hjctl_k_Call call;
  hjctl_k_open_call(&call, options, x, solution);
  return hjctl_k_solve_for_user(problem, &call.settings, &call.sample, t, &call.outputs, call.warm, work);
}

static inline hjctl_real hjctl_solve_path(const hjctl_problem *problem, const hjctl_real *x, const hjctl_real *previous, hjctl_real t, const hjctl_options *options, hjctl_solution *solution, hjctl_real *path, hjctl_real *work) {
  hjctl_k_Call call;
  hjctl_k_Parts parts;
  hjctl_real violation = HJCTL_NAN;
  hjctl_k_open_call(&call, options, x, solution);
  hjctl_k_find_parts(problem, &parts);
  call.sample.previous = previous;
  call.outputs.path = path;
  call.outputs.violation = &violation;
  if (!parts.staged) {
    hjctl_k_give_up(problem, HJCTL_UNSUPPORTED, solution);
    return HJCTL_NAN;
  }
  hjctl_k_solve_for_user(problem, &call.settings, &call.sample, t, &call.outputs, call.warm, work);
  return hjctl_k_has_answer(solution->status) ? violation : HJCTL_NAN;
}

static inline hjctl_real hjctl_min_time(const hjctl_problem *problem, const hjctl_real *x, hjctl_real horizon, const hjctl_options *options, hjctl_solution *solution, hjctl_real *work) {
  hjctl_k_Call call;
  hjctl_k_open_call(&call, options, x, solution);
  return hjctl_k_min_time_for_user(problem, &call.settings, &call.sample, horizon, &call.outputs, call.warm, work);
}

static inline hjctl_status hjctl_control(const hjctl_problem *problem, const hjctl_law *law, const hjctl_real *x, hjctl_real time, const hjctl_options *options, hjctl_solution *solution, hjctl_real *work) {
  hjctl_k_Call call;
  hjctl_k_open_call(&call, options, x, solution);
  call.sample.time = time;
  call.settings.in_loop = 1;
  return hjctl_k_apply_law(problem, law, &call.settings, &call.sample, &call.outputs, call.warm, work);
}

static inline hjctl_status hjctl_make_loop(hjctl_loop *loop, const hjctl_problem *problem, const hjctl_law *law, hjctl_real dt, const hjctl_features *features, hjctl_arena *arena) {
  hjctl_features none;
  hjctl_k_clear_features(&none);
  return hjctl_k_build_loop(loop, problem, law, dt, features == NULL ? &none : features, arena);
}

static inline size_t hjctl_memory_size(const hjctl_loop *loop) {
  return hjctl_k_memory_size(loop) + hjctl_k_trial_size(loop->problem, &loop->law);
}

static inline hjctl_status hjctl_step(const hjctl_loop *loop, hjctl_real *memory, const hjctl_real *y, hjctl_real time, const hjctl_options *options, hjctl_solution *solution, hjctl_real *work) {
  hjctl_k_Call call;
  hjctl_real *trial = memory + hjctl_k_memory_size(loop);
  hjctl_k_open_call(&call, options, y, solution);
  call.settings.in_loop = 1;
  call.settings.recalls = 1;
  return hjctl_k_step_loop(loop, memory, &call.settings, y, NULL, time, &call.outputs, trial, work);
}

static inline hjctl_status hjctl_set_target(const hjctl_loop *loop, hjctl_real *memory, const hjctl_real *target) {
  return hjctl_k_set_loop_target(loop, memory, target);
}

static inline hjctl_status hjctl_set_preview(const hjctl_loop *loop, hjctl_real *memory, const hjctl_real *rows, int count) {
  return hjctl_k_set_loop_preview(loop, memory, rows, count);
}

static inline hjctl_status hjctl_set_control_limits(const hjctl_loop *loop, hjctl_real *memory, const hjctl_real *lower, const hjctl_real *upper) {
  return hjctl_k_set_loop_box(loop, memory, 0, lower, upper);
}

static inline hjctl_status hjctl_set_limits(const hjctl_loop *loop, hjctl_real *memory, int index, const hjctl_real *lower, const hjctl_real *upper) {
  return hjctl_k_set_loop_limits(loop, memory, index, lower, upper);
}

static inline hjctl_status hjctl_set_disturbance(const hjctl_loop *loop, hjctl_real *memory, const hjctl_real *d) {
  return hjctl_k_set_loop_disturbance(loop, memory, d);
}

static inline hjctl_status hjctl_set_applied(const hjctl_loop *loop, hjctl_real *memory, const hjctl_real *u) {
  return hjctl_k_set_loop_applied(loop, memory, u);
}

static inline hjctl_status hjctl_set_state(const hjctl_loop *loop, hjctl_real *memory, const hjctl_real *x) {
  return hjctl_k_set_loop_state(loop, memory, x);
}

static inline void hjctl_state(const hjctl_loop *loop, const hjctl_real *memory, hjctl_real *x) {
  hjctl_k_get_loop_state(loop, memory, x);
}

static inline hjctl_status hjctl_make_metric(hjctl_problem *metric, const hjctl_set *region, hjctl_real p, hjctl_arena *arena) {
  hjctl_cost cost;
  hjctl_status status = hjctl_squared_norm(&cost, region->dim, p, NULL, HJCTL_REAL(0.0), arena);
  if (region->kind == HJCTL_CONE && status == HJCTL_SOLVED && cost.unit.kind != HJCTL_BALL) {
    return HJCTL_UNSUPPORTED;
  }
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
