/* The calls of an export that main.c uses, made with hjctl.h instead: no Python is needed.
 * It is the controller of the point_mass example. */
#ifndef CONTROLLER_H
#define CONTROLLER_H

#define HJCTL_FLOAT32
#define HJCTL_MAX_DIM 3
#include "hjctl.h"

#define CONTROLLER_STATE_DIM 3
#define CONTROLLER_CONTROL_DIM 3
#define CONTROLLER_DT 0.01f

typedef hjctl_status controller_status;
typedef struct {
  hjctl_problem problem;
  hjctl_real tables[32], work[16];
} controller_controller;

void controller_init(controller_controller *c);
controller_status controller_step(controller_controller *c, const float *x, float time, float *u);

#endif
