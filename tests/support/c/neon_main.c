/* Solves the paper's pairs on lanes. Reads x and t from a file, and writes the answers to standard output. */
#include <stdio.h>

#include "hjctl.h"

enum { N = 5, COUNT = 23 };
int solve_on_lanes(const hjctl_problem *, int, const double *, const double *, double *, double *, double *, double *);

int main(void) {
  static double memory[9000], work[2000], input[COUNT * (N + 1)], output[COUNT * (2 * N + 1)], d[N], w[N], a[N * N];
  const double cost_p[] = {2, INFINITY, 1}, set_p[] = {INFINITY, 2, 1};
  hjctl_arena arena = hjctl_make_arena(memory, 9000);
  if (!fread(input, sizeof input, 1, fopen("input", "rb"))) return 1;
  for (int i = 0; i < N; i++) d[i] = 1 + i / (N - 1.0), w[i] = 1 / d[i];
  for (int i = 0; i < N * N; i++) a[i] = 1 + (i % (N + 1) == 0);
  for (int j = 0; j < 4; j++) {
    for (int h = 0; h < 5; h++) {
      hjctl_problem problem;
      hjctl_cost cost;
      hjctl_set set;
      if (j < 3 ? hjctl_squared_norm(&cost, N, cost_p[j], NULL, 0, &arena) : hjctl_quadratic(&cost, N, w, 0, NULL, 0, &arena)) return 2;
      if (h < 3 ? hjctl_ball(&set, N, 1, set_p[h], NULL, &arena) : hjctl_ellipsoid(&set, N, h == 3 ? d : a, h == 4, NULL, &arena)) return 3;
      if (hjctl_make_problem(&problem, &cost, &set, NULL, &arena)) return 4;
      if (!solve_on_lanes(&problem, COUNT, input, input + COUNT * N, output, output + COUNT, output + COUNT * (N + 1), work)) return 5;
      for (size_t k = 0; k < sizeof output / sizeof *output; k++) printf("%.17g\n", output[k]);
    }
  }
  return 0;
}
