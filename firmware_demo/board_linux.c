/* The timing harness's part of board.h, for Linux on aarch64. */
#define _POSIX_C_SOURCE 199309L
#include <stdio.h>
#include <time.h>

#include "board.h"

static struct timespec started;

void board_print(const char *text) { fputs(text, stdout); }

const char *board_open_stopwatch(void) { return "nanoseconds"; }

void board_start_stopwatch(void) { clock_gettime(CLOCK_MONOTONIC, &started); }

uint32_t board_stop_stopwatch(void) {
  struct timespec now;
  int64_t elapsed;
  clock_gettime(CLOCK_MONOTONIC, &now);
  elapsed = (int64_t)(now.tv_sec - started.tv_sec) * 1000000000 + (now.tv_nsec - started.tv_nsec);
  return elapsed < UINT32_MAX ? (uint32_t)elapsed : UINT32_MAX;
}

void board_spin(uint32_t turns) { __asm__ volatile("1: subs %w0, %w0, #1\n b.ne 1b" : "+r"(turns) : : "cc"); }

uint32_t *board_stack_limit(void) { return (uint32_t *)((uintptr_t)__builtin_frame_address(0) - (1u << 20)); }
