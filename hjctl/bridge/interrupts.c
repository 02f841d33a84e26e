/* The state behind interrupts.h, which all the translation units of a module share. */
#include <Python.h> /* first, since it chooses what the system's headers declare */

#include <time.h>

#include "interrupts.h"

#define HJCTL_WATCH_PERIOD 0.05 /* seconds */

#ifdef _WIN32
static double hjctl_seconds(void) { return (double)clock() / CLOCKS_PER_SEC; }
#else
static double hjctl_seconds(void) {
  struct timespec now;
#ifdef CLOCK_MONOTONIC_COARSE
  clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
#else
  clock_gettime(CLOCK_MONOTONIC, &now);
#endif
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
#endif

#ifdef _MSC_VER
#define HJCTL_OF_THREAD __declspec(thread)
#else
#define HJCTL_OF_THREAD __thread
#endif

static HJCTL_OF_THREAD hjctl_watcher hjctl_watching;
int (*hjctl_must_stop)(void);

hjctl_watcher *hjctl_open_watch(void) {
  hjctl_watching.active = 1;
  hjctl_watching.due = 0;
  return &hjctl_watching;
}

void hjctl_unwatch(void) { hjctl_watching.active = 0; }

/* A signal's handler may run kernels of its own, with their own watch. */
static void hjctl_ask(hjctl_watcher *watcher) {
  const hjctl_watcher kept = *watcher;
  int stop;
  watcher->active = 0;
  stop = hjctl_must_stop();
  *watcher = kept;
  watcher->active = !stop;
  watcher->due = 0;
  if (stop) hjctl_go_back(watcher->place);
}

void hjctl_look(void) {
  hjctl_watcher *watcher = &hjctl_watching;
  if (!watcher->active) return;
  if (watcher->due == 0) {
    watcher->due = hjctl_seconds() + HJCTL_WATCH_PERIOD;
  } else if (hjctl_seconds() >= watcher->due) {
    hjctl_ask(watcher);
  }
}
