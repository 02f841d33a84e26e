/* Hands a target from one interrupt, task or core to another. Private to hjctl.h.
 * An export's header gets the lines between the two rules, under its own prefix. */
#ifndef HJCTL_MAILBOX_H
#define HJCTL_MAILBOX_H

#include <stdint.h>

#include "hjctl_types.h"

/* ---- */
/* The rest is private. It is Simpson's four-slot algorithm: the poster writes in the pair of slots that the
 * taker last left, and there in the older slot. So the two never hold one slot, and neither waits or tries again.
 * It needs only loads and stores of a byte, which both sides must see in one order. */
struct hjctl_mailbox {
  volatile hjctl_real targets[2][2][HJCTL_MAX_DIM];
  volatile unsigned char news[2][2]; /* 0 for none, 1 for a target, 2 for the cost's own center */
  volatile unsigned char newer_slot[2], posted_pair, taken_pair;
};

/* Volatile accesses keep their order on one core. Between cores they need a barrier on each side. */
#if defined(HJCTL_BARRIER)
#elif defined(__GCC_ATOMIC_CHAR_LOCK_FREE) && __GCC_ATOMIC_CHAR_LOCK_FREE == 2
#define HJCTL_K_ATOMIC_BYTES
#elif defined(__ATOMIC_SEQ_CST) /* on a Cortex-M0, Clang would call a library for an atomic load */
#define HJCTL_BARRIER() __atomic_thread_fence(__ATOMIC_SEQ_CST)
#else
#define HJCTL_BARRIER()
#endif

static inline unsigned char hjctl_k_load_shared(const volatile unsigned char *shared) {
#ifdef HJCTL_K_ATOMIC_BYTES
  return __atomic_load_n(shared, __ATOMIC_SEQ_CST);
#else
  const unsigned char value = *shared;
  HJCTL_BARRIER();
  return value;
#endif
}

static inline void hjctl_k_store_shared(volatile unsigned char *shared, unsigned char value) {
#ifdef HJCTL_K_ATOMIC_BYTES
  __atomic_store_n(shared, value, __ATOMIC_SEQ_CST);
#else
  HJCTL_BARRIER();
  *shared = value;
  HJCTL_BARRIER();
#endif
}

/* Whether no exponent is all ones. On the bits, since the caller's file may be compiled with fast maths. */
static inline int hjctl_k_can_post(int n, const hjctl_real *target) {
  volatile union { hjctl_real real; uint32_t single_bits; uint64_t double_bits; } both;
  int i;
  for (i = 0; i < n; i++) {
    both.real = target[i];
    if (sizeof *target == 4 ? !(~both.single_bits >> 23 & 0xFF) : !(~both.double_bits >> 52 & 0x7FF)) return 0;
  }
  return 1;
}

/* Returns 0 if it refuses the target. */
static inline int hjctl_k_post_copy(struct hjctl_mailbox *mailbox, int n, const hjctl_real *target) {
  unsigned char pair, slot;
  int i;
  if (target && !hjctl_k_can_post(n, target)) return 0;
  pair = !hjctl_k_load_shared(&mailbox->taken_pair);
  slot = !hjctl_k_load_shared(&mailbox->newer_slot[pair]);
  for (i = 0; target && i < n; i++) mailbox->targets[pair][slot][i] = target[i];
  mailbox->news[pair][slot] = target ? 1 : 2;
  hjctl_k_store_shared(&mailbox->newer_slot[pair], slot);
  hjctl_k_store_shared(&mailbox->posted_pair, pair);
  return 1;
}

/* Returns whether there is news. It then fills `copy` and points `target` there; or leaves both, for the center. */
static inline int hjctl_k_take_posted(struct hjctl_mailbox *mailbox, int n, hjctl_real *copy,
                                      const hjctl_real **target) {
  const unsigned char pair = hjctl_k_load_shared(&mailbox->posted_pair);
  unsigned char slot, news;
  int i;
  hjctl_k_store_shared(&mailbox->taken_pair, pair);
  slot = hjctl_k_load_shared(&mailbox->newer_slot[pair]);
  news = mailbox->news[pair][slot];
  mailbox->news[pair][slot] = 0;
  if (news == 1) {
    for (i = 0; i < n; i++) copy[i] = mailbox->targets[pair][slot][i];
    *target = copy;
  }
  return news != 0;
}
/* ---- */

static inline hjctl_status hjctl_post_target(const hjctl_loop *loop, hjctl_mailbox *mailbox,
                                             const hjctl_real *target) {
  return hjctl_k_post_copy(mailbox, loop->problem->n, target) ? HJCTL_SOLVED : HJCTL_INVALID_INPUT;
}

static inline int hjctl_take_target(const hjctl_loop *loop, hjctl_real *memory, hjctl_mailbox *mailbox) {
  hjctl_real copy[HJCTL_MAX_DIM];
  const hjctl_real *target = NULL;
  if (!hjctl_k_take_posted(mailbox, loop->problem->n, copy, &target)) return 0;
  return hjctl_set_target(loop, memory, target) == HJCTL_SOLVED;
}

#endif
