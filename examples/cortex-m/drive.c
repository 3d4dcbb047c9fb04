/* Runs models/dtc-drive.ts from a timer interrupt: it magnetises a motor, and gives it a torque of 0.5. */
#include "board.h"
#include "dtc_drive.h"
#include "dtc_drive_self_test.h"
#include "power-stage.h"

#define SAMPLE_MICROSECONDS 25u
#define SAMPLES_TO_RUN 30000u

/* The conversion is of a constant, so the compiler does it, and fixed point needs no floating point. */
#define FROM_ADC(signal, channel) \
    ((dtc_drive_real)(read_adc(channel) - 2048) * DTC_DRIVE_MEASUREMENT_##signal##_FROM_UNITS(5.0 / 4096))

static dtc_drive_state state;
static uint32_t next_gates;
static volatile dtc_drive_real torque_reference;
static volatile uint32_t samples;
static volatile int status;

void timer_interrupt(void)
{
    /* ADC INPUTS. Let the timer trigger the conversions, so that they are of the start of this sample. */
    const dtc_drive_real measurements[DTC_DRIVE_MEASUREMENT_COUNT] = {
        FROM_ADC(IA, CURRENT_A), FROM_ADC(IB, CURRENT_B), FROM_ADC(SPEED, SPEED), FROM_ADC(VDC, DC_LINK),
        torque_reference,
    };

    /* GATE OUTPUTS. The last call's result goes out now, so the delay is one sample however long a call takes. */
    write_gates(next_gates);

    dtc_drive_real switches[DTC_DRIVE_COMMAND_COUNT];
    status = dtc_drive_step(&state, measurements, switches);
    next_gates = 0u;
    for (int phase = 0; phase < DTC_DRIVE_COMMAND_COUNT; phase++)
        if (switches[phase] > 0) next_gates |= 1u << phase;

    /* The fallback is a zero vector, which would short a turning motor. So a fault opens the switches. */
    if (status != 0) {
        disable_gates();
        stop_timer();
    }
    samples++;
}

int main(void)
{
    if (dtc_drive_self_test() != 0) {
        print("whole drive: self-test FAILED\n");
        return 1;
    }
    dtc_drive_init(&state);
    /* The drive holds this back until the motor is magnetised. */
    torque_reference = DTC_DRIVE_MEASUREMENT_TORQUEREF_FROM_UNITS(0.5);
    start_timer(SAMPLE_MICROSECONDS * TICKS_PER_MICROSECOND);
    /* YOUR APPLICATION, such as a speed controller that sets torque_reference. */
    while (samples < SAMPLES_TO_RUN && status == 0) __asm__ volatile("wfi");
    stop_timer();
    disable_gates();

    print("whole drive: status ");
    print_integer(status);
    print(", torque ");
    print_integer(mean_torque());
    print(" %, peak current ");
    print_integer(peak_current());
    print(" %\n");
    return status;
}
