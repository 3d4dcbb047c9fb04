// An ATmega2560 under simavr, which counts clock cycles.
import type { Family } from "./family.js";

const PACKAGES = "gcc-avr avr-libc";

export const AVR: Family = {
  compiler: { command: "avr-gcc", packages: PACKAGES },
  size: { command: "avr-size", packages: PACKAGES },
  symbols: { command: "avr-nm", packages: PACKAGES },
  emulator: { command: "simavr", packages: "simavr" },
  flags: ["-Os", "-std=gnu99"],
  unit: "cycles",
  speed: 2e7,
  flashBytes: 2 ** 18,
  memoryBytes: 2 ** 13,
  callBytes: 2 ** 15,
  libraryStackBytes: 256,
  boardFiles: [],
  // This section comes after all code and constants, which so keep their addresses. Nothing runs it.
  rowsSection: '.section .fini1,"ax",@progbits',
  boardSource: `#include <avr/interrupt.h>
#include <avr/pgmspace.h>
#include <avr/sleep.h>

#define STACK_POINTER() ((uint8_t *)SP + 1)
#define READ_ROWS(to, offset) memcpy_PF(to, pgm_get_far_address(rows) + (offset), sizeof to)
/* One timer counts each cycle. The other counts every 1024th, and tells how often the first has wrapped. */
#define START_BOARD() (UCSR0B = 1 << TXEN0, TCCR1B = 1, TCCR3B = 5)
#define STOP_BOARD() cli(); sleep_mode()
#define RESET_CLOCK() (TCNT3 = 0)
#define CLOCK() TCNT1
#define COUNT(start, end) cycles_of((uint16_t)((end) - (start)) - 4u)

static uint32_t cycles_of(uint16_t fine)
{
    const uint32_t coarse = 1024ul * TCNT3;
    return fine + ((coarse + 0x8000ul - fine) & 0xFFFF0000ul);
}

static void print(const char *text)
{
    while (*text != '\\0') {
        while ((UCSR0A & (1 << UDRE0)) == 0) {}
        UDR0 = *text++;
    }
}
`,
  emulatorWords: ({ board, megahertz }, program) => [
    "-m",
    board,
    "-f",
    `${megahertz}000000`,
    program,
  ],
};
