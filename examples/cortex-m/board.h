/* The little that a program needs of Arm's MPS2 boards. It talks to the host by semihosting. */
#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

void print(const char *text);
void print_integer(int32_t value);

#define TICKS_PER_MICROSECOND 25u

/* From then on, timer_interrupt runs once in so many ticks. */
void start_timer(uint32_t ticks);
void stop_timer(void);
void timer_interrupt(void);

#endif
