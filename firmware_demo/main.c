/* A timer-driven control loop on an export named `controller`. Each line of its output is the
 * sample's number, the status, the readings and the control. */
#include "board.h"
#include "controller.h"
#include "plant.h"
#include "print.h"

#ifndef CONTROLLER_SENSOR_DIM
#define CONTROLLER_SENSOR_DIM CONTROLLER_STATE_DIM
#endif

#ifndef SAMPLES
#define SAMPLES 100
#endif

static controller_controller law;

int main(void) {
  float y[CONTROLLER_SENSOR_DIM], u[CONTROLLER_CONTROL_DIM];
  uint32_t missed = 0;
  controller_init(&law);
  board_start_timer((uint32_t)(CONTROLLER_DT * 1e6f + 0.5f));
  for (uint32_t sample = 0; sample < SAMPLES; sample++) {
    controller_status status;
    missed += board_wait_for_timer();
    plant_sense(y);
    status = controller_step(&law, y, (float)(sample + missed) * CONTROLLER_DT, u);
    plant_actuate(u, CONTROLLER_DT); /* u is within its limits, whatever the status */

    print_whole(sample);
    print_whole(status);
    for (int i = 0; i < CONTROLLER_SENSOR_DIM; i++) print_real(y[i]);
    for (int i = 0; i < CONTROLLER_CONTROL_DIM; i++) print_real(u[i]);
    board_print("\n");
  }
  board_print("missed periods:");
  print_whole(missed);
  board_print("\n");
  return 0;
}
