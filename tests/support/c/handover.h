/* Three targets for an export named `law`, and the control that each gives at one state. With OLD_WAY a target is
 * handed over by its setter. Two would not do: in turn, each would always be written over itself. */
#include <string.h>

#include "law.h"

enum { TARGETS = 3, TORN = -1 };
static const law_real targets[TARGETS][LAW_STATE_DIM] = {{1, 2, 3}, {-3, -1, -2}, {5, 6, 4}}, x[LAW_STATE_DIM] = {0};
static law_real answers[TARGETS][LAW_CONTROL_DIM];
static law_controller c;

#ifdef OLD_WAY
#define POST(which) law_set_target(&c, targets[which])
#define TAKE() 0
#else
static law_mailbox mailbox;
#define POST(which) law_post_target(&mailbox, targets[which])
#define TAKE() law_take_target(&c, &mailbox)
#endif

static void find_answers(void) {
  law_init(&c);
  for (int which = TARGETS - 1; which >= 0; which--) {
    law_set_target(&c, targets[which]);
    law_step(&c, x, 0, answers[which]);
  }
}

/* The target whose control a sample gives, bit for bit. */
static int sample(void) {
  law_real u[LAW_CONTROL_DIM];
  (void)TAKE();
  law_step(&c, x, 0, u);
  for (int which = 0; which < TARGETS; which++)
    if (!memcmp(u, answers[which], sizeof u)) return which;
  return TORN;
}
