/* Gives an export named `law`, with every setter, what is not finite. This file is compiled with no special flags. */
#include <math.h>
#include <stdio.h>

#include "law.h"

#define REFUSES(call) \
  if ((call) != LAW_INVALID_INPUT) return printf("%s took %g\n", #call, (double)bad[0]);

int main(void) {
  static law_controller c;
  const law_real strange[] = {NAN, -NAN, INFINITY}, good[] = {1, 1}, low[] = {-1, -1};
  law_real u[1];
  law_init(&c);
  for (int k = 0; k < 3; k++) {
    const law_real bad[] = {strange[k], strange[k]};
    REFUSES(law_set_target(&c, bad))
    REFUSES(law_set_preview(&c, bad, 1))
    REFUSES(law_set_disturbance(&c, bad))
    REFUSES(law_set_control_limits(&c, bad, good))
    if (k < 2) REFUSES(law_set_limits(&c, 0, low, bad))
    REFUSES(law_step(&c, good, bad[0], u))
    REFUSES(law_step(&c, bad, 0, u))
    if (u[0] != 0) return printf("the control is %g\n", (double)u[0]);
  }
  for (int k = 0; k < 5; k++) {
    const law_real x[] = {(law_real)k, (law_real)-0.25};
    const law_status status = law_step(&c, x, 0, u);
    printf("%d %.17g %.17g\n", (int)status, (double)u[0], (double)law_value(&c));
  }
  return 0;
}
