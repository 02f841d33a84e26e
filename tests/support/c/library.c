/* Builds and solves problems with hjctl.h alone, and compares them with closed forms. Valid as C and C++. */
#include <stdio.h>

#include "hjctl.h"

#define CHECK(condition) \
  if (!(condition)) return printf("line %d: %s\n", __LINE__, #condition), 1
#define NEAR(a, b) (fabs((double)(a) - (b)) < (sizeof(hjctl_real) == 4 ? 2e-4 : 1e-9))

static hjctl_real memory[2000], work[2000];
static hjctl_arena arena;
static const hjctl_real x[2] = {3, 4}, lower[2] = {-1, -1}, upper[2] = {1, 1};

static int sets(void) {
  const hjctl_real shape[4] = {5, 4, 4, 5}, ones[2] = {1, 1}, corners[6] = {0, 0, 2, 0, 0, 2};
  const hjctl_real rows[4] = {1, 0, -1, 0}, crossed[2] = {-1, -1}, slab[2] = {2, 1}, origin[2] = {0, 0};
  hjctl_real y[2], distance;
  hjctl_problem metric;
  hjctl_set set;
  CHECK(hjctl_ellipsoid(&set, 2, shape, 1, NULL, &arena) == HJCTL_SOLVED);
  CHECK(NEAR(hjctl_support(&set, ones, work), sqrt(18.0)) && NEAR(hjctl_gauge(&set, ones, work), sqrt(2.0) / 3));
  CHECK(hjctl_make_metric(&metric, &set, 2, &arena) == HJCTL_SOLVED);
  CHECK(hjctl_depth(&metric, origin, &distance, work) == HJCTL_SOLVED && NEAR(distance, 1));
  CHECK(hjctl_polytope(&set, 2, 3, corners, &arena) == HJCTL_SOLVED && hjctl_set_work_size(&set) < 2000);
  hjctl_project(&set, x, y, work);
  CHECK(NEAR(y[0], 0.5) && NEAR(y[1], 1.5));
  CHECK(hjctl_make_metric(&metric, &set, 1, &arena) == HJCTL_SOLVED);
  CHECK(hjctl_distance(&metric, x, NULL, &distance, y, work) == HJCTL_SOLVED && NEAR(distance, 5));
  CHECK(hjctl_polyhedron(&set, 2, 2, rows, crossed, &arena) == HJCTL_EMPTY);
  CHECK(hjctl_polyhedron(&set, 2, 2, rows, slab, &arena) == HJCTL_SOLVED && NEAR(hjctl_gauge(&set, x, work), 1.5));
  CHECK(hjctl_quadratic_over_norm(&set, 2, ones, 0, 1, &arena) == HJCTL_SOLVED && NEAR(hjctl_support(&set, x, work), 5));
  CHECK(hjctl_box(&set, 2, upper, lower, &arena) == HJCTL_INVALID_INPUT);
  CHECK(hjctl_ball(&set, HJCTL_MAX_DIM + 1, 1, 2, NULL, &arena) == HJCTL_INVALID_INPUT);
  return 0;
}

static int costs(void) {
  const hjctl_real weight[2] = {1, 3};
  hjctl_real y[2];
  hjctl_cost cost;
  hjctl_set ball;
  CHECK(hjctl_quadratic(&cost, 2, weight, 0, NULL, 1, &arena) == HJCTL_SOLVED);
  CHECK(NEAR(hjctl_cost_value(&cost, x, work), 29.5) && NEAR(hjctl_conjugate(&cost, x, work), 3.5 + 8.0 / 3));
  hjctl_prox(&cost, x, 1, y, work);
  CHECK(NEAR(y[0], 1.5) && NEAR(y[1], 1));
  hjctl_prox_conjugate(&cost, x, 1, y, work);
  CHECK(NEAR(y[0], 1.5) && NEAR(y[1], 3));
  CHECK(hjctl_ball(&ball, 2, 2, 2, NULL, &arena) == HJCTL_SOLVED && hjctl_level_set(&cost, &ball, 1) == HJCTL_SOLVED);
  CHECK(NEAR(hjctl_cost_value(&cost, x, work), 2.625));
  return 0;
}

static int problems(void) {
  const hjctl_real spoilt[2] = {(hjctl_real)NAN, 0};
  hjctl_options options = {HJCTL_BREGMAN, 0, 0, 0, NULL, NULL, NULL};
  hjctl_problem problem, other;
  hjctl_solution s;
  hjctl_cost cost;
  hjctl_set box, ball;
  CHECK(hjctl_squared_norm(&cost, 2, 2, NULL, 0, &arena) == HJCTL_SOLVED);
  CHECK(hjctl_box(&box, 2, lower, upper, &arena) == HJCTL_SOLVED && hjctl_ball(&ball, 2, 1, 2, NULL, &arena) == HJCTL_SOLVED);
  CHECK(hjctl_make_problem(&problem, &cost, &box, NULL, &arena) == HJCTL_SOLVED);
  CHECK(hjctl_solve(&problem, x, 2, NULL, &s, work) == HJCTL_SOLVED);
  CHECK(NEAR(s.value, 2.5) && NEAR(s.gradient[1], 2) && s.control[0] == 1 && NEAR(s.terminal_state[0], 1) && NEAR(s.gap, 0));
  CHECK(hjctl_solve(&problem, x, 2, &options, &s, work) == HJCTL_SOLVED && NEAR(s.value, 2.5) && s.iterations > 0);
  CHECK(hjctl_solve(&problem, spoilt, 2, NULL, &s, work) == HJCTL_INVALID_INPUT && s.control[0] == 0);
  CHECK(NEAR(hjctl_min_time(&problem, x, (hjctl_real)INFINITY, NULL, &s, work), 4));
  CHECK(hjctl_make_problem(&other, &cost, &ball, NULL, &arena) == HJCTL_SOLVED);
  CHECK(hjctl_combine(&problem, &other, HJCTL_WORST_OF) == HJCTL_SOLVED);
  CHECK(hjctl_solve(&problem, x, 2, NULL, &s, work) == HJCTL_SOLVED && NEAR(s.value, 4.5) && s.choice == 1);
  CHECK(hjctl_add_disturbance(&other, &ball, &arena) == HJCTL_SOLVED);
  CHECK(hjctl_solve(&other, x, 2, NULL, &s, work) == HJCTL_SOLVED && NEAR(s.value, 12.5));
  return 0;
}

/* A double integrator at rest, 1 from its target, needs a time of 2. */
static int dynamics(void) {
  const hjctl_real dt = (hjctl_real)0.25, a[4] = {1, dt, 0, 1}, b[2] = {dt * dt / 2, dt};
  const hjctl_law law = {HJCTL_MIN_TIME, 4, dt, 0};
  hjctl_real state[2] = {1, 0}, warm[2] = {0, 0}, few[8];
  hjctl_options options = {HJCTL_AUTO, 0, 0, 0, NULL, NULL, warm};
  hjctl_arena tight = hjctl_make_arena(few, 8);
  hjctl_problem problem;
  hjctl_solution s;
  hjctl_cost cost;
  hjctl_set box;
  CHECK(hjctl_squared_norm(&cost, 2, 2, NULL, 0, &arena) == HJCTL_SOLVED && hjctl_box(&box, 1, lower, upper, &arena) == HJCTL_SOLVED);
  CHECK(hjctl_make_linear_problem(&problem, &cost, &box, a, b, 1, NULL, dt, 16, &tight) == HJCTL_NO_MEMORY);
  CHECK(hjctl_make_linear_problem(&problem, &cost, &box, a, b, 1, NULL, dt, 16, &arena) == HJCTL_SOLVED);
  CHECK(hjctl_work_size(&problem) < 2000 && hjctl_warm_size(&problem) == 2);
  for (int k = 0; k < 8; k++) {
    CHECK(hjctl_control(&problem, &law, state, (hjctl_real)k * dt, &options, &s, work) == HJCTL_SOLVED);
    CHECK(NEAR(s.control[0], k < 4 ? -1 : 1));
    state[0] += dt * state[1] + b[0] * s.control[0];
    state[1] += dt * s.control[0];
  }
  CHECK(NEAR(state[0], 0) && NEAR(state[1], 0));
  return 0;
}

/* A cart with a top speed of 1/2, which takes it 2 steps to gain. */
static int limits(void) {
  const hjctl_real dt = (hjctl_real)0.25, a[4] = {1, dt, 0, 1}, b[2] = {dt * dt / 2, dt}, q[4] = {1, 0, 0, 1};
  const hjctl_real r[1] = {(hjctl_real)0.01}, speed[2] = {0, 2}, start[2] = {-3, 0}, fast[2] = {-3, 1}, up[2] = {0, 1};
  const hjctl_real stuck[4] = {2, 0, 0, 1}, indefinite[4] = {1, 2, 2, 1};
  const hjctl_dynamics cart = {a, b, dt, NULL, NULL, 0}, lost = {stuck, up, dt, NULL, NULL, 0};
  hjctl_real path[18], nearest[2];
  hjctl_problem problem;
  hjctl_solution s;
  hjctl_lq_cost lq;
  hjctl_limit limit;
  hjctl_cost cost;
  hjctl_set box, cone;
  for (size_t size = 0;; size += 7) { /* an arena of any size is enough, or says that it is not */
    hjctl_status status;
    arena = hjctl_make_arena(memory, size);
    status = hjctl_box(&box, 1, lower, upper, &arena);
    if (status == HJCTL_SOLVED) status = hjctl_lq(&lq, 2, 1, q, r, NULL, NULL, NULL, NULL, &arena);
    if (status == HJCTL_SOLVED) status = hjctl_make_limit(&limit, &box, 2, 1, speed, NULL, 0, NULL, &arena);
    if (status == HJCTL_SOLVED) status = hjctl_make_lq_problem(&problem, &lq, &box, &limit, &cart, 8, &arena);
    if (status == HJCTL_SOLVED) break;
    CHECK(status == HJCTL_NO_MEMORY && size < 500);
  }
  arena.capacity = 2000;
  CHECK(hjctl_work_size(&problem) < 2000);
  CHECK(NEAR(hjctl_solve_path(&problem, start, NULL, 2, NULL, &s, path, work), 0) && s.status == HJCTL_SOLVED);
  CHECK(NEAR(s.control[0], 1) && NEAR(path[5], 0.5) && NEAR(path[17], 0.5) && NEAR(path[16], -2.125));
  CHECK(NEAR(hjctl_solve_path(&problem, fast, NULL, 2, NULL, &s, NULL, work), 0.5) && s.status == HJCTL_INFEASIBLE);
  CHECK(NEAR(s.control[0], -1) && NEAR(hjctl_violation(&limit, fast, NULL, work), 1));
  CHECK(hjctl_make_lq_problem(&problem, &lq, &box, NULL, &lost, 8, &arena) == HJCTL_UNSUPPORTED);
  CHECK(hjctl_lq(&lq, 2, 1, indefinite, r, NULL, NULL, NULL, NULL, &arena) == HJCTL_INVALID_INPUT);
  CHECK(hjctl_squared_norm(&cost, 2, 2, NULL, 0, &arena) == HJCTL_SOLVED);
  CHECK(hjctl_make_limited_problem(&problem, &cost, &box, NULL, &limit, &cart, 32, &arena) == HJCTL_SOLVED);
  CHECK(hjctl_work_size(&problem) < 2000 && NEAR(hjctl_min_time(&problem, start, 8, NULL, &s, work), 6.5));
  CHECK(hjctl_cone(&cone, 2, up, 1, NULL, &arena) == HJCTL_SOLVED);
  hjctl_project(&cone, start, nearest, work);
  CHECK(NEAR(nearest[0], -1.5) && NEAR(nearest[1], 1.5));
  return 0;
}

/* An angle that its input turns at 1/2 a step, a step late, and with a load that only the readings show. */
static int running(void) {
  const hjctl_real one[1] = {1}, half[1] = {0.5}, start[2] = {1, 0}, load[3] = {0.5, 0, -1}, far[1] = {-3};
  const hjctl_real slow[2] = {-0.25, 0.25}, rows[2] = {3, 3}, none[1] = {(hjctl_real)NAN};
  const hjctl_dynamics table = {one, half, 1, NULL, NULL, 0};
  const hjctl_sensors sensors = {1, one, one, one, start, 1, load, 4};
  const hjctl_features features = {2, NULL, 1, 1, load, &sensors};
  const hjctl_law law = {HJCTL_RECEDING, 6, 1, 0};
  const int angles[1] = {0};
  static hjctl_real kept[200];
  hjctl_real angle = 3, acting = 0, estimate[1];
  hjctl_problem problem;
  hjctl_solution s;
  hjctl_lq_cost lq;
  hjctl_limit rate;
  hjctl_loop loop;
  hjctl_set box;
  for (size_t size = 0;; size += 5) {
    hjctl_status status;
    arena = hjctl_make_arena(memory, size);
    status = hjctl_box(&box, 1, lower, upper, &arena);
    if (status == HJCTL_SOLVED) status = hjctl_lq(&lq, 1, 1, one, NULL, one, NULL, NULL, NULL, &arena);
    if (status == HJCTL_SOLVED) status = hjctl_make_rate_limit(&rate, &box, 1, NULL, &arena);
    if (status == HJCTL_SOLVED) status = hjctl_make_lq_problem(&problem, &lq, &box, &rate, &table, 6, &arena);
    if (status == HJCTL_SOLVED) status = hjctl_add_delay(&problem, 1);
    if (status == HJCTL_SOLVED) status = hjctl_add_angles(&problem, 1, angles, 0, NULL, &arena);
    if (status == HJCTL_SOLVED) status = hjctl_make_loop(&loop, &problem, &law, 1, &features, &arena);
    if (status == HJCTL_SOLVED) break;
    CHECK(status == HJCTL_NO_MEMORY && size < 500);
  }
  CHECK(hjctl_memory_size(&loop) <= 200 && hjctl_work_size(&problem) < 2000);
  CHECK(NEAR(hjctl_solve_path(&problem, far, lower, 6, NULL, &s, NULL, work), 0) && NEAR(s.control[0], -1));
  CHECK(hjctl_set_target(&loop, kept, far) == HJCTL_SOLVED && hjctl_set_applied(&loop, kept, &acting) == HJCTL_SOLVED);
  CHECK(hjctl_set_limits(&loop, kept, 0, slow, slow + 1) == HJCTL_SOLVED);
  CHECK(hjctl_set_limits(&loop, kept, 0, half, one) == HJCTL_INVALID_INPUT);
  CHECK(hjctl_set_preview(&loop, kept, rows, 3) == HJCTL_INVALID_INPUT);
  for (int k = 0; k < 150; k++) {
    CHECK(hjctl_step(&loop, kept, &angle, 0, NULL, &s, work) == HJCTL_SOLVED);
    CHECK(fabs((double)(s.control[0] - acting)) <= 0.25);
    angle += (acting + half[0]) / 2;
    acting = s.control[0];
  }
  CHECK(NEAR(angle, 8 * atan(1.0) - 3) && NEAR(acting, -0.5));
  CHECK(hjctl_step(&loop, kept, none, 0, NULL, &s, work) == HJCTL_MISSING_READING);
  hjctl_state(&loop, kept, estimate);
  CHECK(NEAR(estimate[0], -3) && hjctl_set_state(&loop, kept, rows) == HJCTL_SOLVED);
  CHECK(hjctl_set_preview(&loop, kept, rows, 2) == HJCTL_SOLVED && hjctl_set_disturbance(&loop, kept, half) == HJCTL_SOLVED);
  CHECK(hjctl_step(&loop, kept, rows, 0, NULL, &s, work) == HJCTL_SOLVED && NEAR(s.control[0], -0.5));
  CHECK(hjctl_set_control_limits(&loop, kept, half, one) == HJCTL_SOLVED);
  CHECK(hjctl_step(&loop, kept, rows, 0, NULL, &s, work) == HJCTL_INFEASIBLE && s.control[0] >= half[0]);
  return 0;
}

int main(void) {
  arena = hjctl_make_arena(memory, 2000);
  return sets() || costs() || problems() || dynamics() || limits() || running();
}
