/* The library's LQR law, for a test to call. `record` gets [T U], where Tu + Ux = 0. */
#include "hjctl.h"

int lqr_record(int n, int m, const hjctl_real *a, const hjctl_real *b, const hjctl_real *q, const hjctl_real *r,
               hjctl_real *record) {
  static hjctl_real memory[100000];
  hjctl_real lower[HJCTL_MAX_DIM], upper[HJCTL_MAX_DIM];
  const hjctl_dynamics plant = {a, b, 1, NULL, NULL, 0};
  hjctl_arena arena = hjctl_make_arena(memory, sizeof memory / sizeof *memory);
  hjctl_problem problem;
  hjctl_lq_cost cost;
  hjctl_set box;
  hjctl_status status;
  for (int j = 0; j < m; j++) lower[j] = -(upper[j] = (hjctl_real)INFINITY);
  status = hjctl_box(&box, m, lower, upper, &arena);
  if (status == HJCTL_SOLVED) status = hjctl_lq(&cost, n, m, q, r, NULL, NULL, NULL, NULL, &arena);
  if (status == HJCTL_SOLVED) status = hjctl_make_lq_problem(&problem, &cost, &box, NULL, &plant, 1, &arena);
  if (status != HJCTL_SOLVED) return 0;
  for (int i = 0; i < m * (m + n); i++) record[i] = problem.staged.gains[i];
  return 1;
}
