#include "controller.h"

#include "board.h"

void controller_init(controller_controller *c) {
  hjctl_arena arena = hjctl_make_arena(c->tables, sizeof c->tables / sizeof *c->tables);
  hjctl_cost cost;
  hjctl_set limits;
  if (hjctl_squared_norm(&cost, 3, 2.0f, NULL, 0.0f, &arena) != HJCTL_SOLVED ||
      hjctl_ball(&limits, 3, 1.0f, 2.0f, NULL, &arena) != HJCTL_SOLVED ||
      hjctl_make_problem(&c->problem, &cost, &limits, NULL, &arena) != HJCTL_SOLVED ||
      hjctl_work_size(&c->problem) > sizeof c->work / sizeof *c->work) {
    board_print("the controller could not be built\n");
    board_exit(1);
  }
}

controller_status controller_step(controller_controller *c, const float *x, float time, float *u) {
  static const hjctl_law law = {HJCTL_FINITE, 5.0f, CONTROLLER_DT, 0.0f};
  hjctl_solution solution;
  hjctl_control(&c->problem, &law, x, time, NULL, &solution, c->work);
  for (int i = 0; i < CONTROLLER_CONTROL_DIM; i++) u[i] = solution.control[i];
  return solution.status;
}
