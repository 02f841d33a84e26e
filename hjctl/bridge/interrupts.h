/* Lets Ctrl-C end a kernel. A kernel holds no lock and allocates nothing, so it can simply be left.
 *
 * Between hjctl_watch and hjctl_unwatch, a kernel's polls call hjctl_must_stop from time to time. If that raises, control
 * jumps back, and hjctl_watch gives -1. Elsewhere a poll does nothing. */
#ifndef HJCTL_INTERRUPTS_H
#define HJCTL_INTERRUPTS_H

#include <setjmp.h>

#define HJCTL_LONG_WORK 1024 /* operations, which repay a look at the clock */

#ifdef _WIN32
typedef jmp_buf hjctl_place;
#define hjctl_mark(place) setjmp(place)
#define hjctl_go_back(place) longjmp(place, 1)
#else
/* To save the signal mask would take a system call. */
typedef sigjmp_buf hjctl_place;
#define hjctl_mark(place) sigsetjmp(place, 0)
#define hjctl_go_back(place) siglongjmp(place, 1)
#endif

typedef struct {
  int active;
  double due; /* 0 before the first poll */
  hjctl_place place;
} hjctl_watcher;

extern int (*hjctl_must_stop)(void);
hjctl_watcher *hjctl_open_watch(void);
void hjctl_unwatch(void);
void hjctl_look(void);

#define hjctl_watch() (hjctl_mark(hjctl_open_watch()->place) ? -1 : 1)

#undef hjctl_poll
#define hjctl_poll(work) ((work) >= HJCTL_LONG_WORK ? hjctl_look() : (void)0)

#endif
