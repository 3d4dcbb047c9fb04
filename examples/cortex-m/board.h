/* The little that a program needs of Arm's MPS2 boards. It talks to the host by semihosting. */
#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

void print(const char *text);
void print_integer(int32_t value);

#endif
