/* Steps either controller through a table of states on the host, with no Python in between. */
#include "controller.h"

void replay(int count, int cold, const controller_real *x, controller_real *u) {
  static controller_controller law;
  for (int k = 0; k < count; k++) {
    if (k == 0 || cold) controller_init(&law);
    controller_step(&law, x + k * CONTROLLER_STATE_DIM, 0, u + k * CONTROLLER_CONTROL_DIM);
  }
}
