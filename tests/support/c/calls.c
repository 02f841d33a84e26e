/* The header's calls as symbols of a shared library, for tests/support/compiled.py. */
#include "hjctl.h"

#define CALL(type, name, parameters, arguments) \
  type name parameters { return hjctl_##name arguments; }

typedef hjctl_real real;
typedef const hjctl_real *reals;

size_t largest_structure(void) { return sizeof(hjctl_problem); }

CALL(int, ball, (hjctl_set *s, int n, real r, real p, reals c, hjctl_arena *a), (s, n, r, p, c, a))
CALL(int, box, (hjctl_set *s, int n, reals low, reals high, hjctl_arena *a), (s, n, low, high, a))
CALL(int, ellipsoid, (hjctl_set *s, int n, reals m, int dense, reals c, hjctl_arena *a), (s, n, m, dense, c, a))
CALL(int, cone, (hjctl_set *s, int n, reals axis, real slope, reals c, hjctl_arena *a), (s, n, axis, slope, c, a))
CALL(int, polytope, (hjctl_set *s, int n, int count, reals v, hjctl_arena *a), (s, n, count, v, a))
CALL(int, polyhedron, (hjctl_set *s, int n, int count, reals m, reals b, hjctl_arena *a), (s, n, count, m, b, a))
CALL(int, squared_norm, (hjctl_cost *j, int n, real p, reals c, real o, hjctl_arena *a), (j, n, p, c, o, a))
CALL(int, quadratic, (hjctl_cost *j, int n, reals w, int dense, reals c, real o, hjctl_arena *a),
     (j, n, w, dense, c, o, a))
CALL(int, level_set, (hjctl_cost *j, hjctl_set *s, real m), (j, s, m))
CALL(int, make_problem, (hjctl_problem *p, hjctl_cost *j, hjctl_set *s, hjctl_cost *l, hjctl_arena *a), (p, j, s, l, a))
CALL(int, make_linear_problem,
     (hjctl_problem *p, hjctl_cost *j, hjctl_set *s, reals m, reals b, reals h, real dt, int steps, hjctl_arena *a),
     (p, j, s, m, b, 1, h, dt, steps, a))
CALL(int, lq, (hjctl_lq_cost *j, int n, int m, reals q, reals r, reals p, reals c, reals d, hjctl_arena *a),
     (j, n, m, q, r, NULL, p, c, d, a))
CALL(int, make_limit,
     (hjctl_limit *l, hjctl_set *s, int n, int m, reals c, reals d, real soft, hjctl_limit *o, hjctl_arena *a),
     (l, s, n, m, c, d, soft, o, a))
CALL(int, make_lq_problem,
     (hjctl_problem *p, hjctl_lq_cost *j, hjctl_set *s, hjctl_limit *l, hjctl_dynamics *d, int steps, hjctl_arena *a),
     (p, j, s, l, d, steps, a))
CALL(int, make_limited_problem,
     (hjctl_problem *p, hjctl_cost *j, hjctl_set *s, hjctl_cost *r, hjctl_limit *l, hjctl_dynamics *d, int steps,
      hjctl_arena *a),
     (p, j, s, r, l, d, steps, a))
CALL(int, add_disturbance, (hjctl_problem *p, hjctl_set *s, hjctl_arena *a), (p, s, a))
CALL(size_t, work_size, (hjctl_problem *p), (p))
CALL(size_t, warm_size, (hjctl_problem *p), (p))
CALL(real, solve_path, (hjctl_problem *p, reals x, real t, hjctl_options *o, hjctl_solution *s, real *path, real *work),
     (p, x, NULL, t, o, s, path, work))
CALL(int, solve, (hjctl_problem *p, reals x, real t, hjctl_options *o, hjctl_solution *s, real *work),
     (p, x, t, o, s, work))
CALL(real, min_time, (hjctl_problem *p, reals x, real t, hjctl_options *o, hjctl_solution *s, real *work),
     (p, x, t, o, s, work))
CALL(int, control, (hjctl_problem *p, hjctl_law *l, reals x, real t, hjctl_options *o, hjctl_solution *s, real *work),
     (p, l, x, t, o, s, work))
