// The functions of FMI 2.0 for co-simulation, by sections 2.1 and 4.2 of the standard.
import type { ControllerBlock } from "../c/block.js";
import { BANNER, decimalLiteral } from "../source-text.js";
import { guidOf, startValuesOf } from "./fmu-description.js";

export function fmuSourceOf(block: ControllerBlock): string {
  return [
    `/* ${BANNER} */`,
    declarationsOf(block),
    lifeCycleOf(block),
    steppingOf(block),
    VARIABLES,
    STATES,
    UNSUPPORTED,
  ].join("\n");
}

function declarationsOf(block: ControllerBlock): string {
  const { name } = block;
  const starts = startValuesOf(block);
  return `#include <stdlib.h>
#include <string.h>

#include "${name}_block.h"

/* A shared library has the plain names of the functions. Sources that are linked into a program have a prefix. */
#if defined(FMI2_OVERRIDE_FUNCTION_PREFIX) || defined(DISABLE_PREFIX) || defined(_WINDLL) || \\
    (defined(__PIC__) && !defined(__PIE__))
#define FMI(function) fmi2##function
#else
#define FMI(function) ${name}_fmi2##function
#endif
#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

typedef enum { FMI_OK = 0, FMI_DISCARD = 2, FMI_ERROR = 3 } Outcome;
#define CO_SIMULATION 1
#define LAST_SUCCESSFUL_TIME 2
#define TERMINATED 3

/* The start of fmi2CallbackFunctions. */
typedef struct {
    void (*logger)(void *environment, const char *instance, Outcome outcome, const char *category, const char *message, ...);
    void *(*allocate)(size_t count, size_t size);
    void (*release)(void *memory);
    void (*step_finished)(void *environment, Outcome outcome);
    void *environment;
} Callbacks;

#define REAL_COUNT ${starts.length}u
static const double START_VALUES[REAL_COUNT] = {${starts.map(decimalLiteral).join(", ")}};

/* All that is saved and restored. */
typedef struct {
    double reals[REAL_COUNT];
    double state[BLOCK_STATE_COUNT + 1];
    double time;
    double time_to_sample;
    int status;
} Snapshot;

typedef struct {
    Snapshot now;
    Callbacks callbacks;
    char *name;
} Instance;

static Outcome refuse(const Callbacks *callbacks, const char *name, const char *reason)
{
    if (callbacks->logger != NULL) callbacks->logger(callbacks->environment, name, FMI_ERROR, "error", "%s", reason);
    return FMI_ERROR;
}

static Outcome fail(void *component, const char *reason)
{
    const Instance *instance = component;
    return refuse(&instance->callbacks, instance->name, reason);
}

static Snapshot *now(void *component)
{
    return &((Instance *)component)->now;
}
`;
}

function lifeCycleOf(block: ControllerBlock): string {
  return `EXPORT const char *FMI(GetTypesPlatform)(void) { return "default"; }
EXPORT const char *FMI(GetVersion)(void) { return "2.0"; }

EXPORT Outcome FMI(Reset)(void *component)
{
    Snapshot *snapshot = now(component);
    memset(snapshot, 0, sizeof *snapshot);
    memcpy(snapshot->reals, START_VALUES, sizeof START_VALUES);
    ${block.name}_block_init(snapshot->state);
    return FMI_OK;
}

EXPORT void *FMI(Instantiate)(const char *name, int type, const char *guid, const char *resources,
                              const Callbacks *callbacks, int is_visible, int is_logging)
{
    (void)resources, (void)is_visible, (void)is_logging;
    if (name == NULL || guid == NULL || callbacks == NULL) return NULL;
    if (type != CO_SIMULATION || strcmp(guid, "${guidOf(block)}") != 0) {
        (void)refuse(callbacks, name, "This FMU is for co-simulation, with its own modelDescription.xml.");
        return NULL;
    }
    Instance *instance = malloc(sizeof *instance + strlen(name) + 1u);
    if (instance == NULL) return NULL;
    instance->callbacks = *callbacks;
    instance->name = strcpy((char *)(instance + 1), name);
    (void)FMI(Reset)(instance);
    return instance;
}

EXPORT void FMI(FreeInstance)(void *component) { free(component); }

EXPORT Outcome FMI(SetupExperiment)(void *component, int has_tolerance, double tolerance, double start, int has_stop, double stop)
{
    (void)has_tolerance, (void)tolerance, (void)has_stop, (void)stop;
    now(component)->time = start;
    return FMI_OK;
}

EXPORT Outcome FMI(SetDebugLogging)(void *component, int is_on, size_t count, const char *const categories[])
{
    (void)component, (void)is_on, (void)count, (void)categories;
    return FMI_OK;
}

EXPORT Outcome FMI(EnterInitializationMode)(void *component) { (void)component; return FMI_OK; }
EXPORT Outcome FMI(ExitInitializationMode)(void *component) { (void)component; return FMI_OK; }
EXPORT Outcome FMI(Terminate)(void *component) { (void)component; return FMI_OK; }
`;
}

function steppingOf({ name, period }: ControllerBlock): string {
  const call = `snapshot->status = ${name}_block_step(snapshot->state, snapshot->reals, snapshot->reals + BLOCK_INPUT_COUNT);`;
  const macro = `${name.toUpperCase()}_PERIOD`;
  const sampling = `/* The controller runs at each sampling instant from the start of this step until before its end. */
    const double rounding = 1e-4 * ${macro};
    for (; snapshot->time_to_sample < size - rounding; snapshot->time_to_sample += ${macro})
        ${call}
    snapshot->time_to_sample -= size;
    if (size > rounding && snapshot->time_to_sample < rounding) snapshot->time_to_sample = 0.0;`;
  return `EXPORT Outcome FMI(DoStep)(void *component, double time, double size, int is_final)
{
    Snapshot *snapshot = now(component);
    (void)is_final;
    if (!(size > 0.0 && size < 1e300)) return fail(component, "A step must have a positive length.");
    ${period === undefined ? call : sampling}
    snapshot->time = time + size;
    return FMI_OK;
}

EXPORT Outcome FMI(GetRealStatus)(void *component, int kind, double *value)
{
    if (kind != LAST_SUCCESSFUL_TIME) return FMI_DISCARD;
    *value = now(component)->time;
    return FMI_OK;
}

EXPORT Outcome FMI(GetBooleanStatus)(void *component, int kind, int *value)
{
    (void)component;
    if (kind != TERMINATED) return FMI_DISCARD;
    *value = 0;
    return FMI_OK;
}
`;
}

const VARIABLES = `EXPORT Outcome FMI(GetReal)(void *component, const unsigned references[], size_t count, double values[])
{
    for (size_t at = 0u; at < count; at++) {
        if (references[at] >= REAL_COUNT) return fail(component, "There is no such real variable.");
        values[at] = now(component)->reals[references[at]];
    }
    return FMI_OK;
}

/* The standard lets a master set the start values of the outputs too. */
EXPORT Outcome FMI(SetReal)(void *component, const unsigned references[], size_t count, const double values[])
{
    for (size_t at = 0u; at < count; at++) {
        if (references[at] >= BLOCK_INPUT_COUNT + BLOCK_OUTPUT_COUNT) return fail(component, "There is no such input.");
        now(component)->reals[references[at]] = values[at];
    }
    return FMI_OK;
}

EXPORT Outcome FMI(GetInteger)(void *component, const unsigned references[], size_t count, int values[])
{
    for (size_t at = 0u; at < count; at++) {
        if (references[at] != 0u) return fail(component, "The status is the only integer variable.");
        values[at] = now(component)->status;
    }
    return FMI_OK;
}

EXPORT Outcome FMI(SetInteger)(void *component, const unsigned references[], size_t count, const int values[])
{
    for (size_t at = 0u; at < count; at++) {
        if (references[at] != 0u) return fail(component, "The status is the only integer variable.");
        now(component)->status = values[at];
    }
    return FMI_OK;
}
`;

const STATES = `static Outcome save(void *component, const void *snapshot, void **saved)
{
    if (*saved == NULL) *saved = malloc(sizeof(Snapshot));
    if (*saved == NULL) return fail(component, "There is no memory for the state.");
    memcpy(*saved, snapshot, sizeof(Snapshot));
    return FMI_OK;
}

EXPORT Outcome FMI(GetFMUstate)(void *component, void **saved) { return save(component, now(component), saved); }

EXPORT Outcome FMI(SetFMUstate)(void *component, void *saved)
{
    if (saved == NULL) return fail(component, "No state was given.");
    memcpy(now(component), saved, sizeof(Snapshot));
    return FMI_OK;
}

EXPORT Outcome FMI(FreeFMUstate)(void *component, void **saved)
{
    (void)component;
    free(*saved);
    *saved = NULL;
    return FMI_OK;
}

EXPORT Outcome FMI(SerializedFMUstateSize)(void *component, void *saved, size_t *size)
{
    (void)component, (void)saved;
    *size = sizeof(Snapshot);
    return FMI_OK;
}

EXPORT Outcome FMI(SerializeFMUstate)(void *component, void *saved, char bytes[], size_t size)
{
    if (saved == NULL || size < sizeof(Snapshot)) return fail(component, "There is no state, or no room for it.");
    memcpy(bytes, saved, sizeof(Snapshot));
    return FMI_OK;
}

EXPORT Outcome FMI(DeSerializeFMUstate)(void *component, const char bytes[], size_t size, void **saved)
{
    if (size != sizeof(Snapshot)) return fail(component, "These bytes are no state of this FMU.");
    *saved = NULL;
    return save(component, bytes, saved);
}
`;

const UNSUPPORTED = `/* A master expects every function of the standard, also those that this FMU has no use for. */
#define NO_VARIABLES(function, type) \\
    EXPORT Outcome FMI(function)(void *component, const unsigned references[], size_t count, type values[]) \\
    { \\
        (void)references, (void)values; \\
        return count == 0u ? FMI_OK : fail(component, "There is no variable of this type."); \\
    }
NO_VARIABLES(GetBoolean, int)
NO_VARIABLES(SetBoolean, const int)
NO_VARIABLES(GetString, const char *)
NO_VARIABLES(SetString, const char *const)

#define NO_STATUS(function, type) \\
    EXPORT Outcome FMI(function)(void *component, int kind, type *value) \\
    { \\
        (void)component, (void)kind, (void)value; \\
        return FMI_DISCARD; \\
    }
NO_STATUS(GetStatus, Outcome)
NO_STATUS(GetIntegerStatus, int)
NO_STATUS(GetStringStatus, const char *)

#define NO_DERIVATIVES(function, type) \\
    EXPORT Outcome FMI(function)(void *component, const unsigned references[], size_t count, const int orders[], type values[]) \\
    { \\
        (void)references, (void)count, (void)orders, (void)values; \\
        return fail(component, "A sampled controller has no derivatives."); \\
    }
NO_DERIVATIVES(SetRealInputDerivatives, const double)
NO_DERIVATIVES(GetRealOutputDerivatives, double)

EXPORT Outcome FMI(GetDirectionalDerivative)(void *component, const unsigned unknowns[], size_t unknown_count,
                                             const unsigned knowns[], size_t known_count, const double seeds[], double values[])
{
    (void)unknowns, (void)unknown_count, (void)knowns, (void)known_count, (void)seeds, (void)values;
    return fail(component, "A sampled controller has no derivatives.");
}

EXPORT Outcome FMI(CancelStep)(void *component) { return fail(component, "Every step ends before its call returns."); }
`;
