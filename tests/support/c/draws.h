/* Seeded numbers for an export named `law`. */
#include <float.h>
#include <math.h>
#include <stdint.h>

#include "law.h"

static uint64_t seed = 1;

static uint32_t draw(uint32_t below) {
  seed = seed * 6364136223846793005u + 1442695040888963407u;
  return (uint32_t)(seed >> 33) % below;
}

static law_real ordinary(void) { return (law_real)((double)draw(20001) / 2000 - 5); }

static law_real strange(void) {
  const int single = sizeof(law_real) == 4;
  const double special[] = {NAN, INFINITY, 0, 1, single ? FLT_MAX : DBL_MAX, single ? 1e-42 : 1e-320};
  const double size = draw(2) ? special[draw(6)] : pow(10, (single ? 38 : 308) * (double)ordinary() / 5);
  return (law_real)(draw(2) ? size : -size);
}
