#include "print.h"

#include <math.h>

#include "board.h"

static void print_digits(uint32_t number, int least) {
  char text[11] = {0}, *digit = text + 10;
  for (; number > 0 || least > 0; number /= 10, least--) *--digit = (char)('0' + number % 10);
  board_print(digit);
}

void print_whole(uint32_t number) {
  board_print(" ");
  print_digits(number, 1);
}

void print_real(float number) {
  float size = fabsf(number);
  board_print(number < 0 ? " -" : " ");
  if (size < 4e9f) {
    print_digits((uint32_t)size, 1);
    board_print(".");
    print_digits((uint32_t)((size - floorf(size)) * 999999.9f), 6);
  } else {
    board_print(isnan(size) ? "nan" : "inf");
  }
}
