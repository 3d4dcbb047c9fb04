// Cortex-M cores on Arm's MPS2 boards, under QEMU.
import { join } from "node:path";
import { packageFolder } from "../support/package.js";
import type { Family } from "./family.js";

const BOARD = join(packageFolder, "examples/cortex-m");
const PACKAGES = "gcc-arm-none-eabi libnewlib-arm-none-eabi";

export const CORTEX_M: Family = {
  compiler: { command: "arm-none-eabi-gcc", packages: PACKAGES },
  size: { command: "arm-none-eabi-size", packages: PACKAGES },
  symbols: { command: "arm-none-eabi-nm", packages: PACKAGES },
  emulator: { command: "qemu-system-arm", packages: "qemu-system-arm" },
  flags: ["-O2", "-mthumb", "--specs=nano.specs"],
  unit: "instructions",
  speed: 1e8,
  flashBytes: 2 ** 22,
  memoryBytes: 2 ** 22,
  callBytes: 2 ** 20,
  libraryStackBytes: 4096,
  boardFiles: [
    "-nostartfiles",
    `-I${BOARD}`,
    `-T${join(BOARD, "board.ld")}`,
    join(BOARD, "board.c"),
  ],
  rowsSection: ".section .rodata",
  boardSource: `#include "board.h"

#define TIMER_CONTROL (*(volatile uint32_t *)0x40000000u)
#define TIMER_VALUE (*(volatile uint32_t *)0x40000004u)
#define TIMER_RELOAD (*(volatile uint32_t *)0x40000008u)

#define STACK_POINTER() ({ uint8_t *pointer; __asm__ volatile("mov %0, sp" : "=r"(pointer)); pointer; })
#define READ_ROWS(to, offset) memcpy(to, rows + (offset), sizeof to)
#define START_BOARD() (TIMER_RELOAD = 0xFFFFFFFFu, TIMER_CONTROL = 1u)
#define STOP_BOARD()
#define RESET_CLOCK() (TIMER_VALUE = 0xFFFFFFFFu)
#define CLOCK() TIMER_VALUE
/* The emulator runs one instruction in 1024 ns, which are 25.6 ticks. One instruction reads the timer. */
#define COUNT(start, end) ((uint32_t)(((uint64_t)((start) - (end)) * 10u + 128u) / 256u) - 1u)
`,
  emulatorWords: ({ board }, program) => [
    ...["-machine", board, "-display", "none", "-nic", "none", "-semihosting"],
    ...["-icount", "shift=10", "-kernel", program],
  ],
};
