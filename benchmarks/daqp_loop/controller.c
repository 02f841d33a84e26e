/* The least-distance problem min |w| over lower <= free x + M w <= upper, with all its tables constant.
 * The inputs' rows come first, as DAQP's triangle of simple bounds; the first input has the last of them.
 * It starts warm, and does not call the solver while no limit binds. */
#include "controller.h"

#include "auxiliary.c"
#include "daqp.c"
#include "factorization.c"
#include "tables.h"

#define STATES CONTROLLER_STATE_DIM
#define INPUTS CONTROLLER_CONTROL_DIM

static c_float above[ROWS_IN_ALL], below[ROWS_IN_ALL], w[UNKNOWNS], products[ROWS_IN_ALL - UNKNOWNS + 1];
static c_float forces[2][UNKNOWNS + 1], solves[2][UNKNOWNS + 1], pivots[UNKNOWNS + 1];
static c_float factor[(UNKNOWNS + 1) * (UNKNOWNS + 2) / 2];
static int sense[ROWS_IN_ALL], held[UNKNOWNS + 1];
static DAQPSettings settings;
static DAQPWorkspace work;

void controller_init(controller_controller *c) {
  const int single = sizeof(c_float) == sizeof(float);
  (void)c;
  settings.primal_tol = single ? 1e-6f : 1e-9f;
  settings.dual_tol = settings.zero_tol = single ? 1e-7f : 1e-11f;
  settings.sing_tol = single ? 1e-7f : DAQP_DEFAULT_SING_TOL;
  settings.pivot_tol = DAQP_DEFAULT_PIVOT_TOL;
  settings.refactor_tol = DAQP_DEFAULT_REFACTOR_TOL;
  settings.progress_tol = DAQP_DEFAULT_PROG_TOL;
  settings.cycle_tol = DAQP_DEFAULT_CYCLE_TOL;
  settings.iter_limit = DAQP_DEFAULT_ITER_LIMIT;
  settings.fval_bound = DAQP_INF;
  work.settings = &settings;
  work.n = work.ms = UNKNOWNS;
  work.m = ROWS_IN_ALL;
  work.Rinv = (c_float *)triangle;
  work.M = (c_float *)other_rows;
  work.scaling = (c_float *)widths;
  work.dupper = above, work.dlower = below, work.sense = sense, work.WS = held;
  work.x = work.u = w, work.Mu = products;
  work.lam = forces[0], work.lam_star = forces[1], work.xldl = solves[0], work.zldl = solves[1];
  work.L = factor, work.D = pivots;
  for (int i = 0; i < ROWS_IN_ALL; i++) sense[i] = 0;
  reset_daqp_workspace(&work);
}

controller_status controller_step(controller_controller *c, const c_float *x, c_float time, c_float *u) {
  int binds = 0, flag = DAQP_EXIT_OPTIMAL;
  (void)time;
  for (int i = 0; i < ROWS_IN_ALL; i++) {
    c_float z = 0;
    for (int j = 0; j < STATES; j++) z += free_rows[i * STATES + j] * x[j];
    above[i] = upper[i] - z;
    below[i] = lower[i] - z;
    if (above[i] < 0 || below[i] > 0) binds = 1;
  }
  if (binds) {
    work.reuse_ind = 0;
    flag = daqp_ldp(&work);
  }
  for (int j = 0; j < INPUTS; j++) {
    const int i = UNKNOWNS - 1 - j;
    c_float z = upper[i] - above[i];
    for (int k = i; binds && k < UNKNOWNS; k++) z += triangle[DAQP_R_OFFSET(i, UNKNOWNS) + k] * w[k];
    u[j] = z * lengths[j];
  }
  if (flag < 0) controller_init(c);
  return flag < 0 ? CONTROLLER_FAILED : CONTROLLER_OK;
}
