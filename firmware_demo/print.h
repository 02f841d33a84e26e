/* Numbers as text, without printf and its heap. */
#ifndef PRINT_H
#define PRINT_H

#include <stdint.h>

/* Each writes a space, and then the number. */
void print_whole(uint32_t number);
void print_real(float number);

#endif
