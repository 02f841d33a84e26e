/* On an emulated Cortex-M, SysTick comes at every instruction in turn: posts interrupt a sample, and then samples
 * interrupt a post. Each runs after several histories, and with one to three calls in the interrupt.
 * It prints the places, the torn controls and the stale ones, for each direction. */
#include "handover.h"

#ifdef __cplusplus
extern "C" {
#endif
#include "board.h"
#include "print.h"
void systick(void);
#ifdef __cplusplus
}
#endif

#define SYST_CSR REGISTER(0xE000E010)
#define SYST_RVR REGISTER(0xE000E014)
#define SYST_CVR REGISTER(0xE000E018)
#define ICSR REGISTER(0xE000ED04)
#define TAKE_TICKS 160

static volatile int posts_interrupt, calls, fired, last_posted;
static volatile uint32_t torn, stale;

static void post(int which) {
  POST(which);
  last_posted = which;
}

void systick(void) {
  SYST_CSR = 0;
  ICSR = 1u << 25; /* a short period may have come round again */
  for (int k = 0, before = 0; k < calls; k++) {
    if (posts_interrupt) {
      post((last_posted + 1) % TARGETS);
    } else {
      const int now = sample();
      torn = torn + (now == TORN);
      stale = stale + (k > 0 && now != before);
      before = now;
    }
  }
  fired = 1;
}

/* Whether the interrupt came before the interrupted call had ended. Each bit of `history` is a post or a sample. */
static int trial(uint32_t ticks, int history) {
  int inside;
#ifndef OLD_WAY
  memset((void *)&mailbox, 0, sizeof mailbox);
#endif
  post(0);
  for (; history > 1; history >>= 1) {
    if (history & 1) post((last_posted + 1) % TARGETS);
    else (void)TAKE();
  }
  fired = 0;
  SYST_RVR = ticks;
  SYST_CVR = 0;
  SYST_CSR = 7;
  if (posts_interrupt) {
    const int now = sample();
    inside = fired;
    while (!fired) continue;
    torn = torn + (now == TORN);
  } else {
    post((last_posted + 1) % TARGETS);
    inside = fired;
    while (!fired) continue;
  }
  stale = stale + (sample() != last_posted);
  return inside;
}

int main(void) {
  find_answers();
  for (int direction = 1; direction >= 0; direction--) {
    uint32_t places = 0;
    posts_interrupt = direction;
    torn = 0;
    stale = 0;
    for (int inside = 1; inside; places++) {
      const int past_the_take = posts_interrupt && places > TAKE_TICKS; /* there, one trial is enough */
      inside = 0;
      for (int history = 1; history < (past_the_take ? 2 : HISTORIES); history++) {
        for (int count = 1; count <= (past_the_take ? 1 : 3); count++) {
          calls = count;
          inside |= trial(places + 1, history);
        }
      }
    }
    print_whole(places);
    print_whole(torn);
    print_whole(stale);
    board_print("\n");
  }
  return 0;
}
