/* The machine under control. plants/ simulates some; replace them with your drivers. */
#ifndef PLANT_H
#define PLANT_H

/* Measures the state; or, for a controller with an observer, reads its sensors. */
void plant_sense(float *y);
/* Applies the control, which is then held for dt. */
void plant_actuate(const float *u, float dt);

#endif
