/* DAQP behind the calls of an export, so that one harness times both. sizes.h is written for each problem. */
#include "sizes.h"

#ifdef DAQP_SINGLE_PRECISION
typedef float controller_real;
#else
typedef double controller_real;
#endif
typedef enum { CONTROLLER_OK, CONTROLLER_FAILED } controller_status;
typedef int controller_controller; /* its workspace is static */

void controller_init(controller_controller *c);
controller_status controller_step(controller_controller *c, const controller_real *x, controller_real time,
                                  controller_real *u);
