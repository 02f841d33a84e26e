/* Calls every function of an export named `law`, from zoo.RUNNING, on seeded arguments of which many are bad.
 * Each control must be within the limits of the moment. Afterwards, plain calls must bring it back to OK. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "draws.h"

static law_controller c, before;
static law_real rows[(LAW_PREVIEW_ROWS + 1) * LAW_STATE_DIM], box[2] = {-1, 1}, last;
static int has_last;

static const law_real *drawn(int count) {
  const int bad = draw(4) == 0;
  for (int i = 0; i < count; i++) rows[i] = bad && draw(2) ? strange() : ordinary() / 4;
  return rows;
}

static law_status set_something(void) {
  const int count = (int)draw(LAW_PREVIEW_ROWS + 3) - 1;
  law_status status;
  switch (draw(7)) {
    case 0: return law_set_target(&c, draw(4) ? drawn(2) : NULL);
    case 1: return law_set_preview(&c, drawn(2 * count), count);
    case 2: return law_set_disturbance(&c, draw(4) ? drawn(1) : NULL);
    case 3: return law_set_state(&c, drawn(2));
    case 4:
      if ((status = law_set_applied(&c, drawn(1))) == LAW_OK) last = rows[0], has_last = 1;
      return status;
#ifdef RATE
    case 5: drawn(4); return law_set_limits(&c, 1 + (int)draw(2), rows, rows + 2);
#endif
    default:
      drawn(2);
      if ((status = law_set_control_limits(&c, rows, rows + 1)) == LAW_OK) box[0] = rows[0], box[1] = rows[1];
      return status;
  }
}

int main(int argc, char **argv) {
  const law_real zero[2] = {0, 0}, low[2] = {-9, -9}, high[2] = {9, 9};
  long refused = 0, missing = 0, unanswered = 0;
  law_status status = LAW_OK;
  law_real u;
  law_init(&c);
  for (long call = atol(argv[argc - 1]); call > 0; call--) {
    if (draw(3) == 0) {
      memcpy(&before, &c, sizeof c);
      if (set_something() != LAW_OK && (refused++, memcmp(&before, &c, sizeof c))) return puts("a refusal left a trace");
    }
    if (draw(100) == 0) law_set_max_iterations(&c, (int)draw(40));
    status = law_step(&c, drawn(LAW_SENSOR_DIM), draw(20) ? 1 : strange(), &u);
    missing += status == LAW_MISSING_READING;
    unanswered += status == LAW_OVERFLOW || status == LAW_INVALID_INPUT;
    if (status == LAW_OK && !(isfinite(rows[0]) && isfinite(law_value(&c)))) return puts("a bad reading passed");
    if (!(isfinite(u) && box[0] <= u && u <= box[1])) return puts("a control is outside its box");
#ifdef RATE
    if (has_last && box[0] <= last && last <= box[1] && fabsl((long double)u - last) > RATE) return puts("too fast");
#endif
    last = u, has_last = 1;
  }
  law_set_target(&c, NULL);
  law_set_disturbance(&c, NULL);
  law_set_control_limits(&c, low, high);
#ifdef RATE
  law_set_limits(&c, 1, low, high);
#endif
  law_set_max_iterations(&c, 0);
  for (int k = 0; k < 6; k++) {
    law_set_applied(&c, zero);
    law_set_state(&c, zero);
    status = law_step(&c, zero, 1, &u);
  }
  printf("%ld %ld %ld\n", refused, missing, unanswered);
  return (int)status;
}
