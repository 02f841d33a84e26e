/* Calls an export named `law` on seeded inputs, many of them bad, and writes every control to a file.
 * A second controller gets only the calls that had an answer, and must give the same bits. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "draws.h"

enum { INFEASIBLE = 8 }; /* only an export with limits names it */

int main(int argc, char **argv) {
  static law_controller all, good;
  law_real x[LAW_STATE_DIM], u[LAW_CONTROL_DIM], again[LAW_CONTROL_DIM];
  long counts[9] = {0}, plain = 0, plain_solved = 0;
  int capped = 0, strange_target = 0;
  FILE *out = fopen(argv[argc - 1], "wb");
  law_init(&all);
  law_init(&good);
  for (long call = atol(argv[1]); call > 0; call--) {
    const uint32_t kind = draw(8);
    const law_real time = kind == 0 ? strange() : kind == 1 ? ordinary() : LAW_DT * (law_real)draw(20);
    const law_real factor = kind == 2 ? strange() : 1;
    int valid = isfinite(time) && time >= 0;
    law_status status;
    for (int i = 0; i < LAW_STATE_DIM; i++) {
      x[i] = kind == 3 || (kind == 4 && draw(3) == 0) ? strange() : factor * ordinary();
      valid = valid && isfinite(x[i]);
    }
    if (draw(50) == 0) {
      const law_real *target = draw(4) == 0 ? x : NULL;
      const int cap = draw(4) == 0 ? (int)draw(5) - 1 : 0;
      if (law_set_target(&all, target) == LAW_OK) {
        law_set_target(&good, target);
        strange_target = target != NULL && kind < 5;
      }
      capped = cap > 0;
      law_set_max_iterations(&all, cap);
      law_set_max_iterations(&good, cap);
    }
    status = law_step(&all, x, time, u);
    counts[status]++;
    if (kind >= 5 && !capped && !strange_target) plain++, plain_solved += status == LAW_OK || (int)status == INFEASIBLE;
    fwrite(u, sizeof u, 1, out);
    if (!valid && status != LAW_INVALID_INPUT) return puts("bad input passed");
    if (status == LAW_INVALID_INPUT || status == LAW_OVERFLOW) continue;
    if (!isfinite(law_value(&all)) || !(law_gap(&all) >= 0)) return puts("an answer that is not finite passed");
    if (law_step(&good, x, time, again) != status || memcmp(u, again, sizeof u)) return puts("a bad call left a trace");
  }
  printf("%ld %ld %ld %ld\n", plain, plain_solved, counts[LAW_INVALID_INPUT], counts[LAW_OVERFLOW]);
  return fclose(out);
}
