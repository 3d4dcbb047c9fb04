/* Tests two controllers on the target, and calls each as its sampling interrupt would. */
#include "board.h"
#include "buck_converter.h"
#include "buck_converter_self_test.h"
#include "dtc_feasibility.h"
#include "dtc_feasibility_self_test.h"

/* The conversions are of constants, so the compiler does them. */
#define CONVERTER(signal, value) BUCK_CONVERTER_MEASUREMENT_##signal##_FROM_UNITS(value)
#define DRIVE(signal, value) DTC_FEASIBILITY_MEASUREMENT_##signal##_FROM_UNITS(value)

/* A shift scales the result in fixed point, so that no floating point is linked. */
#ifdef BUCK_CONVERTER_COMMAND_D_FRACTION_BITS
#define TIMER_COUNTS(duty) (((int64_t)(duty) * 1000) >> BUCK_CONVERTER_COMMAND_D_FRACTION_BITS)
#else
#define TIMER_COUNTS(duty) ((duty) * 1000)
#endif

static int report(const char *name, int failed_vector)
{
    print(name);
    if (failed_vector == 0) {
        print(": self-test passed\n");
        return 0;
    }
    print(": self-test FAILED at vector ");
    print_integer(failed_vector);
    print("\n");
    return 1;
}

static int step_converter(void)
{
    const buck_converter_real measurements[BUCK_CONVERTER_MEASUREMENT_COUNT] = {
        CONVERTER(IL, 1.5), CONVERTER(VO, 0.95), CONVERTER(VS, 1.8),
        CONVERTER(VOREF, 1.0), CONVERTER(ILMAX, 3.0),
    };
    buck_converter_real commands[BUCK_CONVERTER_COMMAND_COUNT];
    buck_converter_state state;
    buck_converter_init(&state);
    const int status = buck_converter_step(&state, measurements, commands);
    print("converter: the switch closes for ");
    print_integer((int32_t)TIMER_COUNTS(commands[BUCK_CONVERTER_COMMAND_D_INDEX]));
    print(" of 1000 counts\n");
    return status;
}

static int step_drive(void)
{
    const dtc_feasibility_real fluxes[DTC_FEASIBILITY_MEASUREMENT_COUNT] = {
        DRIVE(PSISALPHA, 0.93), DRIVE(PSISBETA, 0.216), DRIVE(PSIRALPHA, 0.89), DRIVE(PSIRBETA, 0.0),
    };
    dtc_feasibility_real switches[DTC_FEASIBILITY_COMMAND_COUNT];
    dtc_feasibility_state state;
    dtc_feasibility_init(&state);
    const int status = dtc_feasibility_step(&state, fluxes, switches);
    print("drive: the switch positions are");
    for (int phase = 0; phase < DTC_FEASIBILITY_COMMAND_COUNT; phase++) {
        print(" ");
        print_integer((int32_t)switches[phase]);
    }
    print("\n");
    return status;
}

int main(void)
{
    int faults = report("converter", buck_converter_self_test());
    faults += report("drive", dtc_feasibility_self_test());
    faults += step_converter();
    faults += step_drive();
    return faults;
}
