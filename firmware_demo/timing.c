/* Times an export named `controller` on the states in timing_cases.h, which `hjctl time` writes:
 * first a closed loop, in order, and then a sweep, each state from a cold start; or, if it is PAIRED,
 * every other one. */
#include "board.h"
#include "controller.h"
#include "print.h"
#include "timing_cases.h"

#define ROWS(table) (sizeof table / sizeof *table)
#define CASES ROWS(cases)
#define PAINT 0xA5C3E187u
#define TURNS 100000
#define IN_LOOP(k) ((k) + 1 <= LOOP_CASES)
#ifndef PAIRED
#define PAIRED 0
#endif

static controller_controller law;
static controller_real u[CONTROLLER_CONTROL_DIM];

static void report(const char *label, uint32_t number) {
  board_print(label);
  print_whole(number);
  board_print("\n");
}

/* A case is a time and a reading. The other tables go by the loop's sample at that time. */
static uint32_t sample;

#ifdef HAS_WANTED
#define STEP(k) controller_filter(&law, cases[k] + 1, wanted[sample], u)
#else
#define STEP(k) controller_step(&law, cases[k] + 1, cases[k][0], u)
#endif

static void prepare(uint32_t k) {
  sample = IN_LOOP(k) ? k : (uint32_t)(cases[k][0] / CONTROLLER_DT + 0.5f);
  if (IN_LOOP(k) ? k == 0 : !PAIRED || (k - LOOP_CASES) % 2 == 0) controller_init(&law);
#ifdef CAP
  controller_set_max_iterations(&law, CAP);
#endif
#ifdef PREVIEWED
  {
    const uint32_t left = ROWS(targets) - sample;
    controller_set_preview(&law, targets[sample], left < CONTROLLER_PREVIEW_ROWS ? left : CONTROLLER_PREVIEW_ROWS);
  }
#elif defined HAS_TARGETS
  controller_set_target(&law, targets[sample]);
#endif
#ifdef HAS_APPLIED /* with no plant to answer, the controller's own inputs could drift from the loop's */
  if (sample > 0) controller_set_applied(&law, applied[sample - 1]);
#endif
#ifdef HAS_MEASURED
  controller_set_disturbance(&law, measured[sample]);
#endif
#ifdef HAS_STATES
  if (!IN_LOOP(k)) controller_set_state(&law, states[k - LOOP_CASES]);
#endif
}

static uint32_t time_spin(uint32_t turns) {
  board_start_stopwatch();
  board_spin(turns);
  return board_stop_stopwatch();
}

/* Paints the free stack, runs every case, and finds the deepest word that changed. */
__attribute__((noinline)) static uint32_t measure_stack(void) {
  volatile uint32_t *word, *limit = board_stack_limit(), *top;
  __asm__ volatile("mov %0, sp" : "=r"(top));
  for (word = limit; word < top; word++) *word = PAINT;
  for (uint32_t k = 0; k < CASES; k++) {
    prepare(k);
    STEP(k);
  }
  for (word = limit; word < top && *word == PAINT; word++) continue;
  return word == limit ? UINT32_MAX : (uint32_t)(top - word) * sizeof *word;
}

int main(void) {
  uint32_t unsolved = 0;
  report("stack", PAIRED ? 0 : measure_stack()); /* a search has no time to run its cases twice */
  report("state", sizeof law);
  board_print("counter ");
  board_print(board_open_stopwatch());
  board_print("\n");
  time_spin(1); /* to fill the caches */
  report("overhead", time_spin(1));
  report("calibration", time_spin(1 + TURNS / 2));
  for (uint32_t k = 0; k < CASES; k++) {
    uint32_t count;
    controller_status status;
    prepare(k);
    board_start_stopwatch();
    status = STEP(k);
    count = board_stop_stopwatch();
    report(IN_LOOP(k) ? "loop" : "sweep", count);
#ifdef HAS_WANTED
    count = 0;
    for (int i = 0; i < CONTROLLER_CONTROL_DIM; i++) count += u[i] != wanted[sample][i];
    if (IN_LOOP(k)) report("changed", count);
#endif
#ifdef OBSERVED
    if (status == CONTROLLER_MISSING_READING) continue;
#endif
    unsolved += status != CONTROLLER_OK;
  }
  report("unsolved", unsolved);
  return 0;
}
