/* Simulates the nonlinear quadrotor of the quadrotor example, from its initial state.
 * State: position, roll, pitch and yaw, velocity, body rates. Input: thrust above hover, torques. */
#include <math.h>

#include "controller.h"
#include "plant.h"

#if CONTROLLER_STATE_DIM != 12 || CONTROLLER_CONTROL_DIM != 4
#error "this plant has 12 states and 4 inputs: write plants/NAME.c for your problem, and set EXAMPLE=NAME"
#endif

enum { N = 12 };
static const float gravity = 9.81f, inertia[3] = {0.01f, 0.01f, 0.02f};
static float state[N] = {1.5f, -1.0f, -1.0f, 0.0f, 0.0f, 0.5f};

static void rates(const float *x, const float *u, float *dx) {
  const float sr = sinf(x[3]), cr = cosf(x[3]), sp = sinf(x[4]), cp = cosf(x[4]), sy = sinf(x[5]), cy = cosf(x[5]);
  const float *w = x + 9, thrust = gravity + u[0], turn = w[1] * sr + w[2] * cr;
  dx[3] = w[0] + turn * sp / cp;
  dx[4] = w[1] * cr - w[2] * sr;
  dx[5] = turn / cp;
  dx[6] = thrust * (cr * sp * cy + sr * sy);
  dx[7] = thrust * (cr * sp * sy - sr * cy);
  dx[8] = thrust * cr * cp - gravity;
  for (int i = 0; i < 3; i++) {
    const int j = (i + 1) % 3, k = (i + 2) % 3;
    dx[i] = x[6 + i];
    dx[9 + i] = (u[1 + i] + (inertia[j] - inertia[k]) * w[j] * w[k]) / inertia[i];
  }
}

void plant_sense(float *x) {
  for (int i = 0; i < N; i++) x[i] = state[i];
}

/* One step of the classical Runge-Kutta method. */
void plant_actuate(const float *u, float dt) {
  static const float lead[4] = {0.0f, 0.5f, 0.5f, 1.0f}, weight[4] = {1.0f, 2.0f, 2.0f, 1.0f};
  float x[N], dx[N] = {0}, total[N] = {0};
  for (int stage = 0; stage < 4; stage++) {
    for (int i = 0; i < N; i++) x[i] = state[i] + lead[stage] * dt * dx[i];
    rates(x, u, dx);
    for (int i = 0; i < N; i++) total[i] += weight[stage] * dx[i];
  }
  for (int i = 0; i < N; i++) state[i] += dt / 6.0f * total[i];
}
