/* Stands in for the inverter, the sensors and machine I, whose rotor is held at half speed. */
#include "power-stage.h"

#include <math.h>

#define RS 0.0108f
#define RR 0.0091f
#define XS 2.4982f
#define XR 2.4593f
#define XM 2.3489f
#define VDC 1.5937f
#define ROTOR_SPEED 0.5f
#define SQRT3 1.7320508f
/* 25 us in per-unit time, and the share of it for which a phase that changes over is left to its diodes. */
#define INTERVAL 0.00785398f
#define DEAD_SHARE 0.12f
/* The mean torque is that of about the last 1000 samples. */
#define AVERAGING 0.001f

static float stator[2], rotor[2], current[2], torque, peak2;
static uint32_t gates;

static float phase_current(int phase)
{
    return phase == 0 ? current[0] : ((phase == 1 ? SQRT3 : -SQRT3) * current[1] - current[0]) / 2;
}

int32_t read_adc(enum channel channel)
{
    const float values[] = {phase_current(0), phase_current(1), ROTOR_SPEED, VDC};
    return (int32_t)(2048.5f + values[channel] * (4096 / 5.0f));
}

/* Each call lets the motor run for one sample. */
void write_gates(uint32_t upper)
{
    float pole[3];
    for (int phase = 0; phase < 3; phase++) {
        pole[phase] = (float)(upper >> phase & 1u);
        if ((upper ^ gates) >> phase & 1u)
            pole[phase] += DEAD_SHARE * ((phase_current(phase) < 0 ? 1.0f : 0.0f) - pole[phase]);
    }
    gates = upper;

    const float voltage[] = {VDC * (2 * pole[0] - pole[1] - pole[2]) / 3, VDC * (pole[1] - pole[2]) / SQRT3};
    const float turn = INTERVAL * ROTOR_SPEED;
    const float turned[] = {-turn * rotor[1], turn * rotor[0]};
    for (int axis = 0; axis < 2; axis++) {
        stator[axis] += INTERVAL * (voltage[axis] - RS * current[axis]);
        rotor[axis] += INTERVAL * RR / XR * (XM * current[axis] - rotor[axis]) + turned[axis] -
                       turn * turn / 2 * rotor[axis];
        current[axis] = (XR * stator[axis] - XM * rotor[axis]) / (XS * XR - XM * XM);
    }
    torque += AVERAGING * (stator[0] * current[1] - stator[1] * current[0] - torque);
    peak2 = fmaxf(peak2, current[0] * current[0] + current[1] * current[1]);
}

void disable_gates(void)
{
}

int32_t mean_torque(void)
{
    return (int32_t)lroundf(100 * torque);
}

int32_t peak_current(void)
{
    return (int32_t)lroundf(100 * sqrtf(peak2));
}
