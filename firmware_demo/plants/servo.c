/* Simulates the true machine of the servo example: its drive acts a sample late, it is stronger than the model,
 * it carries a load, and only its angle is measured. */
#include <math.h>

#include "controller.h"
#include "plant.h"

#if CONTROLLER_SENSOR_DIM != 1 || CONTROLLER_CONTROL_DIM != 1
#error "this plant has 1 sensor and 1 input: write plants/NAME.c for your problem, and set EXAMPLE=NAME"
#endif

static const float gain = 12.0f, load = -3.0f;
static float angle, speed, current;

void plant_sense(float *y) { y[0] = angle; }

/* Friction draws the speed toward its final value, with a time constant of 1 s. */
void plant_actuate(const float *u, float dt) {
  const float final_speed = gain * current + load, change = expm1f(-dt) * (speed - final_speed);
  angle += final_speed * dt - change;
  speed += change;
  current = u[0];
}
