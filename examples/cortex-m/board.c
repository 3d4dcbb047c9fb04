#include "board.h"

#define SEMIHOSTING_WRITE 0x04u
#define SEMIHOSTING_EXIT 0x18u
#define EXIT_DONE 0x20026u
#define EXIT_FAILED 0x20023u
#define COPROCESSOR_ACCESS (*(volatile uint32_t *)0xE000ED88u)
#define SYSTICK_CONTROL (*(volatile uint32_t *)0xE000E010u)
#define SYSTICK_RELOAD (*(volatile uint32_t *)0xE000E014u)
#define SYSTICK_VALUE (*(volatile uint32_t *)0xE000E018u)
#define INTERRUPTS_ON_PROCESSOR_CLOCK 7u

/* From board.ld. */
extern uint32_t data_source[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];

int main(void);
void reset(void);

static void call_host(uint32_t operation, uintptr_t argument)
{
    register uint32_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
}

void print(const char *text)
{
    call_host(SEMIHOSTING_WRITE, (uintptr_t)text);
}

void print_integer(int32_t value)
{
    char text[12];
    char *first = text + sizeof text - 1;
    uint32_t rest = value < 0 ? 0u - (uint32_t)value : (uint32_t)value;
    *first = '\0';
    do {
        *--first = (char)('0' + rest % 10u);
        rest /= 10u;
    } while (rest > 0u);
    if (value < 0) *--first = '-';
    print(first);
}

static void fault(void)
{
    print("fault\n");
    call_host(SEMIHOSTING_EXIT, EXIT_FAILED);
}

void reset(void)
{
    const uint32_t *source = data_source;
    for (uint32_t *word = data_start; word < data_end; word++) *word = *source++;
    for (uint32_t *word = bss_start; word < bss_end; word++) *word = 0u;
#ifdef __ARM_FP
    /* The FPU is off after a reset. */
    COPROCESSOR_ACCESS |= 0xFu << 20;
    __asm__ volatile("dsb\n isb");
#endif
    call_host(SEMIHOSTING_EXIT, main() == 0 ? EXIT_DONE : EXIT_FAILED);
}

/* A program that starts the timer defines its own. */
__attribute__((weak)) void timer_interrupt(void)
{
    fault();
}

void start_timer(uint32_t ticks)
{
    SYSTICK_RELOAD = ticks - 1u;
    SYSTICK_VALUE = 0u;
    SYSTICK_CONTROL = INTERRUPTS_ON_PROCESSOR_CLOCK;
}

void stop_timer(void)
{
    SYSTICK_CONTROL = 0u;
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[15])(void);
} vectors = {stack_top, {reset, fault, fault, [14] = timer_interrupt}};
