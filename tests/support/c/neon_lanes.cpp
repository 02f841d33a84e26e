/* The translated lanes module, without its Python half. */
#include "lanes_neon.cpp"

extern "C" int solve_on_lanes(const hjctl_problem *problem, int count, const double *x, const double *t, double *value,
                              double *control, double *gradient, double *work) {
  const __pyx_t_5hjctl_6kernel_6common_4call_Settings settings = {};
  struct __pyx_t_5hjctl_6bridge_4rows_Rows rows = {};
  rows.x = x, rows.t = t, rows.t_step = 1, rows.value = value, rows.control = control, rows.gradient = gradient;
  return __pyx_f_5hjctl_6bridge_10lanes_neon_solve_rows(problem, &rows, &settings, 0, count, work);
}
