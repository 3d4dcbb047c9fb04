/*
 * A test bench for the emitted C of dtc.ts and dtc-drive.ts. It shares no code with the models.
 * The motor is integrated in its stator current and rotor flux. The controller meets a sample of
 * delay, 12 bits over +-2.5 p.u. with noise on two currents, the speed and the dc link, and dead time.
 *
 * Each line of the input is one run, with the fields of `struct run`. Each line of the output has its
 * results. Define CONTROLLER as the C name and HEADER as its header, and WHOLE_DRIVE for dtc-drive.ts.
 * Without CONTROLLER, the yardstick runs: Algorithm 7.1 with N = 7 on the motor's own equations.
 */
#include <complex.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>

#define PERIOD 25e-6
#define DEAD_TIME 3e-6
#define NOISE 0.002
#define PI 3.14159265358979323846
#define SQRT3 1.73205080756887729353

typedef double complex vector;

static struct run {
    double frequency, rs, rr, xls, xlr, xm, vdc;
    /* The speed ramps from the first to the second value over the run, and the torque steps half way. */
    double speed, lastSpeed, torque, lastTorque;
    double torqueWidth, flux2Min, flux2Max;
    /* Results count from `settling` on. With `isAtRest`, the motor starts without flux. */
    double seconds, settling, delay, isAtRest;
} run;

typedef struct { vector current, rotor; } motor;
typedef struct { motor motor; double ia, ib, speed, vdc, torque; } reading;

static double coupling, leakage;
static uint64_t seed;

static vector stator_flux(motor x) { return leakage * x.current + coupling * x.rotor; }
static double torque_of(motor x) { return cimag(conj(stator_flux(x)) * x.current); }
static double flux2_of(motor x) { return creal(conj(stator_flux(x)) * stator_flux(x)); }
static double beyond(double value, double min, double max) { return fmax(0, fmax(min - value, value - max)); }
static int position(int switches, int phase) { return (switches >> (2 - phase)) & 1; }
static int transitions(int from, int to) { return __builtin_popcount((unsigned)(from ^ to)); }

static double phase_current(motor x, int phase)
{
    return phase == 0 ? creal(x.current) : -creal(x.current) / 2 + (phase == 1 ? 1 : -1) * SQRT3 / 2 * cimag(x.current);
}

static vector voltage(int switches, double vdc)
{
    const int a = position(switches, 0), b = position(switches, 1), c = position(switches, 2);
    return vdc * ((2 * a - b - c) / 3.0 + I * (b - c) / SQRT3);
}

static motor moved(motor x, motor at, vector v, double speed, double time)
{
    const vector rotor = run.rr * coupling * (at.current - at.rotor / run.xm) + I * speed * at.rotor;
    const vector current = (v - run.rs * at.current - coupling * rotor) / leakage;
    return (motor){x.current + time * current, x.rotor + time * rotor};
}

/* The midpoint rule. */
static motor advanced(motor x, vector v, double speed, double seconds)
{
    const double time = 2 * PI * run.frequency * seconds;
    return moved(x, moved(x, x, v, speed, time / 2), v, speed, time);
}

static double uniform(void)
{
    seed = seed * 6364136223846793005u + 1442695040888963407u;
    return ((double)(seed >> 11) + 0.5) / 9007199254740992.0;
}

static double sensed(double value)
{
    const double noisy = value + NOISE * sqrt(-2 * log(uniform())) * cos(2 * PI * uniform());
    return fmin(2047, fmax(-2048, round(noisy * 4096 / 5))) * 5 / 4096;
}

#ifdef CONTROLLER
#include HEADER
#define JOIN(a, b) a##b
#define NAMED(a, b) JOIN(a, b)
static NAMED(CONTROLLER, _state) state;
/* What a stored 1 is, for each measurement: 1 but in fixed point. */
static const double scales[] = {SCALES};

static int control(reading seen, int previous, int *faults)
{
#ifdef WHOLE_DRIVE
    const double values[] = {seen.ia, seen.ib, seen.speed, seen.vdc, seen.torque};
#else
    const vector stator = stator_flux(seen.motor);
    const double values[] = {
        creal(stator), cimag(stator), creal(seen.motor.rotor), cimag(seen.motor.rotor), seen.speed, seen.vdc,
        seen.torque - run.torqueWidth / 2, seen.torque + run.torqueWidth / 2, run.flux2Min, run.flux2Max,
    };
#endif
    NAMED(CONTROLLER, _real) measurements[sizeof values / sizeof *values], commands[8];
    for (size_t at = 0; at < sizeof values / sizeof *values; at++) measurements[at] = values[at] * scales[at];
    if (previous < 0) NAMED(CONTROLLER, _init)(&state);
    *faults += NAMED(CONTROLLER, _step)(&state, measurements, commands) != 0;
    return 4 * (commands[0] > 0) + 2 * (commands[1] > 0) + (commands[2] > 0);
}
#else
/* Ties go to the longer run, and then to the first vector of the zero sector, mirrored in reverse. */
static int control(reading seen, int previous, int *faults)
{
    (void)faults;
    if (previous < 0) previous = 0;
    const motor start = advanced(seen.motor, voltage(previous, seen.vdc), seen.speed, run.delay * PERIOD);
    const int isReverse = run.speed < 0;
    const int sector = (int)floor(carg(isReverse ? conj(start.rotor) : start.rotor) / (PI / 3) + 6) % 6;
    int best = previous;
    double least = INFINITY;
    for (int listed = 0; listed < 8; listed++) {
        int switches = listed, steps = 0;
        for (int turn = 0; turn < sector; turn++) switches = ~(switches << 1 | switches >> 2) & 7;
        if (isReverse) switches = (switches & 4) | (switches & 1) << 1 | (switches & 2) >> 1;
        double violation = 0;
        for (motor x = start; steps < 7; steps++) {
            x = advanced(x, voltage(switches, seen.vdc), seen.speed, PERIOD);
            violation = 3000 * beyond(torque_of(x) - seen.torque, -run.torqueWidth / 2, run.torqueWidth / 2) +
                        4500 * beyond(flux2_of(x), run.flux2Min, run.flux2Max);
            if (violation > 0) break;
        }
        if (steps > 0 && switches == previous) return previous;
        const int price = transitions(previous, switches);
        const double cost = steps > 0 ? (price + 1e-3) / steps : 10 + violation + 1e-9 * price;
        if (cost < least) least = cost, best = switches;
    }
    return best;
}
#endif

static motor steady_state(void)
{
    const double flux2 = (run.flux2Min + run.flux2Max) / 2, xs = run.xls + run.xm;
    const double product = run.torque / (coupling * run.xm) * xs * leakage;
    const double d = sqrt(flux2 / 2 + sqrt(fmax(0, flux2 * flux2 / 4 - product * product))) / xs;
    return (motor){d + I * run.torque / (coupling * run.xm * d), run.xm * d};
}

static void simulate(void)
{
    coupling = run.xm / (run.xlr + run.xm);
    leakage = run.xls + run.xm - coupling * run.xm;
    motor x = run.isAtRest ? (motor){0, 0} : steady_state();
    const int steps = (int)(run.seconds / PERIOD);
    int applied = 0, commanded = -1, faults = 0, changes = 0, counted = 0, isRising = 0;
    double torqueExcess = 0, flux2Excess = 0, torqueError = 0, peak = 0, rise = 0, lastOutside = 0;
    for (int step = 0; step < steps; step++) {
        const double speed = run.speed + (run.lastSpeed - run.speed) * step / steps;
        const double reference = step < steps / 2 ? run.torque : run.lastTorque;
        reading seen = {x, sensed(phase_current(x, 0)), sensed(phase_current(x, 1)), sensed(speed), sensed(run.vdc), reference};
        /* The stator flux is the true one, and the rotor flux follows from it and the measured current. */
        seen.motor.current = seen.ia + I * (seen.ia + 2 * seen.ib) / SQRT3;
        seen.motor.rotor = (stator_flux(x) - leakage * seen.motor.current) / coupling;
        const int before = commanded;
        commanded = control(seen, before, &faults);
        const int next = run.delay > 0 ? (before < 0 ? 0 : before) : commanded;

        const double error = torque_of(x) - reference, excess = fmax(0, fabs(error) - run.torqueWidth / 2);
        if (step == steps / 2) isRising = run.torque != run.lastTorque;
        isRising = isRising && excess > 0;
        rise += isRising * PERIOD;
        peak = fmax(peak, cabs(x.current));
        if (excess > 0.05 || flux2_of(x) < run.flux2Min - 0.05) lastOutside = step * PERIOD;
        if (step * PERIOD >= run.settling) {
            counted++;
            changes += transitions(applied, next);
            torqueError += error;
            if (!isRising) torqueExcess = fmax(torqueExcess, excess);
            flux2Excess = fmax(flux2Excess, beyond(flux2_of(x), run.flux2Min, run.flux2Max));
        }

        /* While both switches of a phase are open, a current out of it flows through the lower diode. */
        int freewheeling = 0;
        for (int phase = 0; phase < 3; phase++)
            freewheeling = 2 * freewheeling + (position(applied ^ next, phase) ? phase_current(x, phase) < 0 : position(next, phase));
        x = advanced(x, voltage(freewheeling, run.vdc), speed, DEAD_TIME);
        x = advanced(x, voltage(next, run.vdc), speed, PERIOD - DEAD_TIME);
        applied = next;
    }
    printf("%g %g %g %g %g %g %g %d\n", changes / (6 * counted * PERIOD), torqueExcess, flux2Excess,
           torqueError / counted, peak, rise, lastOutside, faults);
}

int main(void)
{
    for (seed = 1;; simulate())
        for (size_t field = 0; field < sizeof run / sizeof(double); field++)
            if (scanf("%lf", (double *)&run + field) != 1) return 0;
}
