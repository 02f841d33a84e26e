/* One thread posts numbered targets as fast as it can, while another takes them and steps. Every control must be
 * that of one whole target, no older than the last; and the last target must arrive. A second controller of the same
 * export runs in the posting thread. */
#include <pthread.h>
#include <stdio.h>

#include "law.h"

enum { POSTS = 100000 };
static law_mailbox mailbox;
static const law_real x[3] = {0, 0, 0};

/* For dx/ds = -u and a time to go of 1, the control is x - target. */
static int is_whole(const law_real *u) { return u[1] == -u[0] && u[2] == 2 * u[0]; }

static void *poster(void *faults) {
  law_controller own;
  law_init(&own);
  for (int k = 1; k <= POSTS; k++) {
    const law_real target[3] = {(law_real)-k, (law_real)k, (law_real)(-2 * k)};
    law_real u[3];
    *(int *)faults += law_post_target(&mailbox, target) != LAW_OK;
    if (k % 64) continue;
    law_set_target(&own, target);
    *(int *)faults += law_step(&own, x, 0, u) != LAW_OK || !is_whole(u);
  }
  return NULL;
}

int main(void) {
  law_controller c;
  law_real u[3] = {0, 0, 0};
  pthread_t thread;
  int faults = 0, poster_faults = 0;
  law_init(&c);
  pthread_create(&thread, NULL, poster, &poster_faults);
  while (u[0] < POSTS && !faults) {
    const law_real before = u[0];
    const int is_new = law_take_target(&c, &mailbox);
    faults += law_step(&c, x, 0, u) != LAW_OK || !is_whole(u) || (is_new ? u[0] <= before : u[0] != before);
  }
  pthread_join(thread, NULL);
  printf("%d %d\n", faults, poster_faults);
  return 0;
}
