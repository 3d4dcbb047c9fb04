/* What drive.c needs of its hardware. On your board, write these three for its ADC and its gate drivers. */
#ifndef POWER_STAGE_H
#define POWER_STAGE_H

#include <stdint.h>

enum channel { CURRENT_A, CURRENT_B, SPEED, DC_LINK };

/* The latest conversion: 12 bits over -2.5 to 2.5 p.u. */
int32_t read_adc(enum channel channel);

/* Bit 0 is phase a, and a set bit closes the upper switch. The drivers add the dead time. */
void write_gates(uint32_t upper);

/* Opens all six switches. */
void disable_gates(void);

/* Only the emulated power stage has these: its motor's torque and largest current, in per cent. */
int32_t mean_torque(void);
int32_t peak_current(void);

#endif
