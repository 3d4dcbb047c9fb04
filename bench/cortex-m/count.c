/*
 * Prints the most instructions that any of some calls executes, and their mean.
 * "calls.h" gives `rows`, PREPARE(row)
 * and CALL(row). The emulator runs one instruction every 1024 ns, which are 25.6 ticks of SysTick.
 */
#include "board.h"
#include "calls.h"

#define SYSTICK_CONTROL (*(volatile uint32_t *)0xE000E010u)
#define SYSTICK_RELOAD (*(volatile uint32_t *)0xE000E014u)
#define SYSTICK_VALUE (*(volatile uint32_t *)0xE000E018u)
#define SYSTICK_MASK 0xFFFFFFu
#define HAS_WRAPPED 0x10000u
#define ON_PROCESSOR_CLOCK 5u

int main(void)
{
    uint32_t most = 0u;
    uint64_t total = 0u;
    SYSTICK_RELOAD = SYSTICK_MASK;
    SYSTICK_CONTROL = ON_PROCESSOR_CLOCK;
    for (uint32_t index = 0u; index < sizeof rows / sizeof rows[0]; index++) {
        PREPARE(rows[index]);
        __asm__ volatile("" ::: "memory");
        /* A full count lasts 655,360 instructions. With its flag, the timer measures twice that. */
        SYSTICK_VALUE = 0u;
        const uint32_t start = SYSTICK_VALUE;
        CALL(rows[index]);
        const uint32_t end = SYSTICK_VALUE;
        const uint32_t ticks = ((start - end) & SYSTICK_MASK) + ((SYSTICK_CONTROL & HAS_WRAPPED) != 0u ? SYSTICK_MASK + 1u : 0u);
        /* One instruction reads the timer. */
        const uint32_t instructions = (ticks * 10u + 128u) / 256u - 1u;
        if (instructions > most) most = instructions;
        total += instructions;
    }
    print("instructions ");
    print_integer((int32_t)most);
    print(" mean ");
    print_integer((int32_t)(total / (sizeof rows / sizeof rows[0])));
    print("\n");
    return 0;
}
