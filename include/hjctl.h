/* hjctl: optimal feedback control from Hamilton-Jacobi equations, with no grid.
 *
 * A header-only C99 library, usable from C++. It allocates nothing, never recurses, and caps
 * every loop. Link with the C maths library. Define these before including it:
 *
 *   HJCTL_FLOAT32   compute in float; the default is double
 *   HJCTL_MAX_DIM   the largest number of states or inputs; it sizes the stack arrays
 *
 * Describe a cost and a control set, join them in a problem, and solve. Matrices are row-major.
 * Builders copy their arguments into an arena, which must outlive what they build. Built objects
 * are read-only, so threads and interrupts may share them if each has its own `work` array.
 */
#ifndef HJCTL_H
#define HJCTL_H

#include "hjctl_types.h"

/* ---- Sets. A NULL center is the origin. A matrix is n x n if `dense`, else its diagonal. ---- */

/* An arena over `capacity` numbers. HJCTL_NO_MEMORY from a builder means that it is too small. */
static inline hjctl_arena hjctl_make_arena(hjctl_real *memory, size_t capacity);

/* {x : |x - center|_p <= radius}, for radius >= 0 and 1 <= p <= INFINITY. */
static inline hjctl_status hjctl_ball(hjctl_set *set, int n, hjctl_real radius, hjctl_real p,
                                      const hjctl_real *center, hjctl_arena *arena);
/* {x : lower <= x <= upper}. The bounds may be infinite. */
static inline hjctl_status hjctl_box(hjctl_set *set, int n, const hjctl_real *lower,
                                     const hjctl_real *upper, hjctl_arena *arena);
/* {x : (x - center)' inverse(shape) (x - center) <= 1}, for a positive definite shape. */
static inline hjctl_status hjctl_ellipsoid(hjctl_set *set, int n, const hjctl_real *shape,
                                           int dense, const hjctl_real *center,
                                           hjctl_arena *arena);
/* The circular cone about the axis, with its tip at the center. `slope` is the tangent of its
 * half-angle, up to INFINITY. It serves as a constraint, and as a region in the Euclidean norm. */
static inline hjctl_status hjctl_cone(hjctl_set *set, int n, const hjctl_real *axis,
                                      hjctl_real slope, const hjctl_real *center,
                                      hjctl_arena *arena);
/* The convex hull of the `count` rows of `vertices`. */
static inline hjctl_status hjctl_polytope(hjctl_set *set, int n, int count,
                                          const hjctl_real *vertices, hjctl_arena *arena);
/* {x : a x <= b}, with `count` rows. Gives HJCTL_EMPTY, or a feasible point in set->center. */
static inline hjctl_status hjctl_polyhedron(hjctl_set *set, int n, int count, const hjctl_real *a,
                                            const hjctl_real *b, hjctl_arena *arena);
/* {x : x' a x <= |x|}, or its polar. No eigenvalue of `a` may exceed twice the least. */
static inline hjctl_status hjctl_quadratic_over_norm(hjctl_set *set, int n, const hjctl_real *a,
                                                     int dense, int polar, hjctl_arena *arena);

/* How many numbers `work` must hold in the calls on this set, or on a cost's `unit` set. */
static inline size_t hjctl_set_work_size(const hjctl_set *set);
/* The largest <p, x> over the set. */
static inline hjctl_real hjctl_support(const hjctl_set *set, const hjctl_real *p, hjctl_real *work);
/* The least factor by which the set, scaled about its center, holds x. */
static inline hjctl_real hjctl_gauge(const hjctl_set *set, const hjctl_real *x, hjctl_real *work);
/* The point of the set nearest to x in the Euclidean norm. */
static inline void hjctl_project(const hjctl_set *set, const hjctl_real *x, hjctl_real *nearest,
                                 hjctl_real *work);

/* ---- Costs, of y = x - center. ---- */

/* |y|_p^2 / 2 + offset. */
static inline hjctl_status hjctl_squared_norm(hjctl_cost *cost, int n, hjctl_real p,
                                              const hjctl_real *center, hjctl_real offset,
                                              hjctl_arena *arena);
/* y' weight y / 2 + offset, for a positive semi-definite weight that is not zero. */
static inline hjctl_status hjctl_quadratic(hjctl_cost *cost, int n, const hjctl_real *weight,
                                           int dense, const hjctl_real *center, hjctl_real offset,
                                           hjctl_arena *arena);
/* (gauge^(2m) - 1) / (2m), for m > 1/2 and a bounded set with an interior. */
static inline hjctl_status hjctl_level_set(hjctl_cost *cost, const hjctl_set *set, hjctl_real m);

/* J(x). */
static inline hjctl_real hjctl_cost_value(const hjctl_cost *cost, const hjctl_real *x,
                                          hjctl_real *work);
/* J*(p), the largest <p, x> - J(x). */
static inline hjctl_real hjctl_conjugate(const hjctl_cost *cost, const hjctl_real *p,
                                         hjctl_real *work);
/* The minimiser of alpha J(x) + |x - z|^2 / 2, for alpha >= 0. */
static inline void hjctl_prox(const hjctl_cost *cost, const hjctl_real *z, hjctl_real alpha,
                              hjctl_real *x, hjctl_real *work);
/* The same for J*. */
static inline void hjctl_prox_conjugate(const hjctl_cost *cost, const hjctl_real *z,
                                        hjctl_real alpha, hjctl_real *p, hjctl_real *work);

/* ---- Costs and constraints along the way, for n states and m inputs. ---- */

/* The sum of (y'qy + v'rv + w' rate w) / 2 over the steps, and y' terminal y / 2 at the end, with
 * y = x - center, v = u - input_center - the holding input, and w the change of u. The weights are
 * whole matrices, and semi-definite; r + rate is definite. A NULL rate is 0, and a NULL terminal
 * the solution of Riccati's equation. With a rate, n + m must not exceed HJCTL_MAX_DIM. */
static inline hjctl_status hjctl_lq(hjctl_lq_cost *cost, int n, int m, const hjctl_real *q,
                                    const hjctl_real *r, const hjctl_real *rate,
                                    const hjctl_real *terminal, const hjctl_real *center,
                                    const hjctl_real *input_center, hjctl_arena *arena);
/* The constraint that c x + d u lies in the set: at steps 1 to K if d is NULL, and else at 0 to K - 1.
 * A NULL c is the identity, or 0 if there is a d. `soft` is 0, or the weight of half the squared
 * violation at each step. The result stands for itself and `others`, which may be NULL, and must
 * outlive its problems. */
static inline hjctl_status hjctl_make_limit(hjctl_limit *limit, const hjctl_set *set, int n, int m,
                                            const hjctl_real *c, const hjctl_real *d,
                                            hjctl_real soft, const hjctl_limit *others,
                                            hjctl_arena *arena);
/* The change of u from one step to the next lies in the set, which must hold 0. It has the same
 * limit on n + m as a rate. */
static inline hjctl_status hjctl_make_rate_limit(hjctl_limit *limit, const hjctl_set *set, int n,
                                                 const hjctl_limit *others, hjctl_arena *arena);
/* The largest violation of the hard constraints at one sample, apart from rate limits; with a NULL
 * u, of those on the state alone. `work` is that of a problem with these constraints. */
static inline hjctl_real hjctl_violation(const hjctl_limit *limits, const hjctl_real *x,
                                         const hjctl_real *u, hjctl_real *work);

/* ---- Problems. HJCTL_UNSUPPORTED means that no exact method serves the combination. ---- */

/* dx/ds = -control. `running` is a quadratic running cost, or NULL. */
static inline hjctl_status hjctl_make_problem(hjctl_problem *problem, const hjctl_cost *cost,
                                              const hjctl_set *controls, const hjctl_cost *running,
                                              hjctl_arena *arena);
/* x[k+1] = a x[k] + b u[k], with a step of dt, for horizons of up to `steps` steps.
 * `b` holds `samples` matrices of n x m: one if it is constant, else one a step from time 0.
 * `holding` is NULL, or the m x n map from a target to the input that holds the plant there;
 * among equally good plans, the one nearest to that input is chosen. */
static inline hjctl_status hjctl_make_linear_problem(
    hjctl_problem *problem, const hjctl_cost *cost, const hjctl_set *controls, const hjctl_real *a,
    const hjctl_real *b, int samples, const hjctl_real *holding, hjctl_real dt, int steps,
    hjctl_arena *arena);
/* An LQ cost, and constraints or NULL, for horizons of up to `steps` steps. HJCTL_UNSUPPORTED
 * also means that Riccati's equation has no solution: the inputs cannot settle what q weighs. */
static inline hjctl_status hjctl_make_lq_problem(
    hjctl_problem *problem, const hjctl_lq_cost *cost, const hjctl_set *controls,
    const hjctl_limit *limits, const hjctl_dynamics *dynamics, int steps, hjctl_arena *arena);
/* The same with a cost on the final state, and a quadratic running cost or NULL. NULL dynamics are
 * dx/ds = -control: `steps` is then unused, and a constraint is hard, and on x alone or on u alone. */
static inline hjctl_status hjctl_make_limited_problem(
    hjctl_problem *problem, const hjctl_cost *cost, const hjctl_set *controls,
    const hjctl_cost *running, const hjctl_limit *limits, const hjctl_dynamics *dynamics, int steps,
    hjctl_arena *arena);
/* Makes a game of dx/ds = -control + d, with d hostile and in `disturbance`. */
static inline hjctl_status hjctl_add_disturbance(hjctl_problem *problem,
                                                 const hjctl_set *disturbance, hjctl_arena *arena);
/* Each input acts this many steps late. A plan, and its time, start when its first input acts. */
static inline hjctl_status hjctl_add_delay(hjctl_problem *problem, int steps);
/* These states are angles: each is taken within pi of its target. The first `bounded` of them
 * have bounds: those, and their targets, are taken within pi of their `middles` instead. */
static inline hjctl_status hjctl_add_angles(hjctl_problem *problem, int count, const int *states,
                                            int bounded, const hjctl_real *middles,
                                            hjctl_arena *arena);
/* Chains `others` to `problem`: with HJCTL_MIN_OF they differ in cost and the best one counts, with
 * HJCTL_WORST_OF they differ in control set and the worst one counts. `others` must outlive it. */
static inline hjctl_status hjctl_combine(hjctl_problem *problem, const hjctl_problem *others,
                                         hjctl_combination how);

/* How many numbers `work` must hold in the calls on this problem. */
static inline size_t hjctl_work_size(const hjctl_problem *problem);
/* How many numbers options->warm must hold. */
static inline size_t hjctl_warm_size(const hjctl_problem *problem);

/* Solves from state x with time t to go. `options` may be NULL. Whatever the status, the control
 * is admissible: for invalid input it is the admissible control nearest to zero. */
static inline hjctl_status hjctl_solve(const hjctl_problem *problem, const hjctl_real *x,
                                       hjctl_real t, const hjctl_options *options,
                                       hjctl_solution *solution, hjctl_real *work);
/* The same, for the problems of the two builders that take `limits`. Returns the plan's largest
 * violation of a hard constraint. `path` is NULL, or receives the planned states, (steps + 1) x n.
 * `previous` has the inputs that have yet to act, oldest first, or with no delay the last one. If it
 * is NULL, and in the other calls on a problem, each is the holding input. */
static inline hjctl_real hjctl_solve_path(const hjctl_problem *problem, const hjctl_real *x,
                                          const hjctl_real *previous, hjctl_real t,
                                          const hjctl_options *options, hjctl_solution *solution,
                                          hjctl_real *path, hjctl_real *work);
/* The first time at which the value is at most 0, or INFINITY if there is none by `horizon`.
 * solution->status tells whether the answer holds. */
static inline hjctl_real hjctl_min_time(const hjctl_problem *problem, const hjctl_real *x,
                                        hjctl_real horizon, const hjctl_options *options,
                                        hjctl_solution *solution, hjctl_real *work);
/* The feedback law at state x and clock time `time`: solves with the time to go that it gives.
 * A linear plant comes to rest only if the cost weighs every state that must stop. */
static inline hjctl_status hjctl_control(const hjctl_problem *problem, const hjctl_law *law,
                                         const hjctl_real *x, hjctl_real time,
                                         const hjctl_options *options, hjctl_solution *solution,
                                         hjctl_real *work);

/* ---- A running loop. All that changes is in `memory`: zero it to start afresh. A setter gives
 * HJCTL_INVALID_INPUT, and changes nothing, for a bad argument or a feature that was left out.
 *
 * No two calls on one `memory` or one `work` may overlap, and no argument may change during its call.
 * A setter that interrupts a step, or that a step interrupts, gives a wrong control with a good status.
 * Calls with their own `memory` and `work` may overlap freely, even on one loop. ---- */

/* The law, once every dt. `features` may be NULL. The problem must outlive the loop.
 * HJCTL_UNSUPPORTED also means that a mode neither dies away nor shows in the sensors. */
static inline hjctl_status hjctl_make_loop(hjctl_loop *loop, const hjctl_problem *problem,
                                           const hjctl_law *law, hjctl_real dt,
                                           const hjctl_features *features, hjctl_arena *arena);
/* How many numbers `memory` must hold. */
static inline size_t hjctl_memory_size(const hjctl_loop *loop);
/* One sample, from the readings y, or with no sensors from the state. A reading that is not finite
 * is missing. Of the options, which may be NULL, it takes no start, target or warm start. */
static inline hjctl_status hjctl_step(const hjctl_loop *loop, hjctl_real *memory,
                                      const hjctl_real *y, hjctl_real time,
                                      const hjctl_options *options, hjctl_solution *solution,
                                      hjctl_real *work);
/* Moves the cost's center, and ends any preview; NULL puts it back. */
static inline hjctl_status hjctl_set_target(const hjctl_loop *loop, hjctl_real *memory,
                                            const hjctl_real *target);
/* The center at the next step and those after it, count x n. The last row holds. */
static inline hjctl_status hjctl_set_preview(const hjctl_loop *loop, hjctl_real *memory,
                                             const hjctl_real *rows, int count);
/* Changes a box of controls. Each of its axes must have been built with a finite side; and for
 * hjctl_make_linear_problem, with two different ones. */
static inline hjctl_status hjctl_set_control_limits(const hjctl_loop *loop, hjctl_real *memory,
                                                    const hjctl_real *lower, const hjctl_real *upper);
/* The same for a constraint: 0 is the one that the problem was given, and its `others` follow. */
static inline hjctl_status hjctl_set_limits(const hjctl_loop *loop, hjctl_real *memory, int index,
                                            const hjctl_real *lower, const hjctl_real *upper);
/* A measured disturbance, taken as constant from now on; NULL is 0. */
static inline hjctl_status hjctl_set_disturbance(const hjctl_loop *loop, hjctl_real *memory,
                                                 const hjctl_real *d);
/* What was sent in the place of the last control; before the first step, what the plant has had. */
static inline hjctl_status hjctl_set_applied(const hjctl_loop *loop, hjctl_real *memory,
                                             const hjctl_real *u);
/* The state at the next step, which its readings then correct. */
static inline hjctl_status hjctl_set_state(const hjctl_loop *loop, hjctl_real *memory,
                                           const hjctl_real *x);
/* Writes the estimate at the last step; NaN until there is one. */
static inline void hjctl_state(const hjctl_loop *loop, const hjctl_real *memory, hjctl_real *x);

/* Carries a target from one interrupt, task or core to the one that steps. It must start as zeros.
 * A post and a take may overlap, and neither waits. Two posts to one mailbox may not, nor two takes.
 * Between cores it must be in memory that both see alike; and unless the compiler is GCC or Clang,
 * define HJCTL_BARRIER() as a full memory barrier. */
typedef struct hjctl_mailbox hjctl_mailbox;
/* Leaves a copy of the target, or NULL for the cost's own center, in the place of any that was not
 * taken. It may overlap any call on the loop. It refuses a target that is not finite, as a setter does. */
static inline hjctl_status hjctl_post_target(const hjctl_loop *loop, hjctl_mailbox *mailbox,
                                             const hjctl_real *target);
/* Call it before a step. If a new target was posted whole, it sets that and returns 1; else 0. */
static inline int hjctl_take_target(const hjctl_loop *loop, hjctl_real *memory,
                                    hjctl_mailbox *mailbox);

/* ---- Distances. `metric` is a problem whose controls are the region and whose cost is
 * hjctl_squared_norm(p) about the origin. Size `work` by hjctl_work_size(metric). ---- */

/* Builds `metric`. Unlike a control set, the region may be unbounded. */
static inline hjctl_status hjctl_make_metric(hjctl_problem *metric, const hjctl_set *region,
                                             hjctl_real p, hjctl_arena *arena);
/* The distance from x to the region, and a nearest point. `options` may be NULL. Metrics chained
 * by hjctl_combine with HJCTL_MIN_OF measure to the union of their regions. */
static inline hjctl_status hjctl_distance(const hjctl_problem *metric, const hjctl_real *x,
                                          const hjctl_options *options, hjctl_real *distance,
                                          hjctl_real *nearest, hjctl_real *work);
/* The distance from x, inside the region, to its boundary. */
static inline hjctl_status hjctl_depth(const hjctl_problem *metric, const hjctl_real *x,
                                       hjctl_real *depth, hjctl_real *work);

#include "hjctl_enter.h"
#include "hjctl_kernels.h"
#include "hjctl_leave.h"
#include "hjctl_mailbox.h"

#endif
