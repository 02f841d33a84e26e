/* Simulates dx/ds = -u, from the initial state of the point_mass example. */
#include "controller.h"
#include "plant.h"

#if CONTROLLER_STATE_DIM != 3 || CONTROLLER_CONTROL_DIM != 3
#error "this plant has 3 states and 3 inputs: write plants/NAME.c for your problem, and set EXAMPLE=NAME"
#endif

static float state[3] = {3.0f, -2.0f, 1.0f};

void plant_sense(float *x) {
  for (int i = 0; i < 3; i++) x[i] = state[i];
}

void plant_actuate(const float *u, float dt) {
  for (int i = 0; i < 3; i++) state[i] -= dt * u[i];
}
