/* Simulates dx/ds = -u, from the initial state of the point_mass example. */
#include "plant.h"

static float state[3] = {3.0f, -2.0f, 1.0f};

void plant_sense(float *x) {
  for (int i = 0; i < 3; i++) x[i] = state[i];
}

void plant_actuate(const float *u, float dt) {
  for (int i = 0; i < 3; i++) state[i] -= dt * u[i];
}
