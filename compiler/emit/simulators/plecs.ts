import { type ControllerBlock, inFolder, portLines } from "../c/block.js";
import { BANNER, blockComment } from "../source-text.js";

/** The source of a library for the DLL block, by the interface in Plexim's user manual. */
export function emitPlecs(block: ControllerBlock): Record<string, string> {
  const { name, period } = block;
  const comment = blockComment([
    BANNER,
    "",
    "For the DLL block of PLECS. Build a shared library with one of these:",
    `  cc -O2 -shared -fPIC ${name}_plecs.c ${name}.c -lm -o ${name}.so`,
    `  cl /O2 /LD ${name}_plecs.c ${name}.c /Fe${name}.dll`,
    `Set the block's sample time to ${period ?? "the sampling period"}, and leave its parameters empty.`,
    "",
    ...portLines(block),
  ]);
  const source = `${comment}
#include "${name}_block.h"

/* The header of PLECS itself is taken where it is on the include path. */
#if defined(__has_include)
#if __has_include("DllHeader.h")
#include "DllHeader.h"
#define HAS_PLECS_HEADER
#endif
#endif

#ifndef HAS_PLECS_HEADER
#pragma pack(push, 4)
struct SimulationSizes {
    int numInputs;
    int numOutputs;
    int numStates;
    int numParameters;
};

struct SimulationState {
    const double *const inputs;
    double *const outputs;
    double *const states;
    const double *const parameters;
    const double time;
    const char *errorMessage;
    void *userData;
};
#pragma pack(pop)
#endif

#ifndef DLLEXPORT
#ifdef _WIN32
#define DLLEXPORT __declspec(dllexport)
#else
#define DLLEXPORT __attribute__((visibility("default")))
#endif
#endif

DLLEXPORT void plecsSetSizes(struct SimulationSizes *sizes)
{
    sizes->numInputs = BLOCK_INPUT_COUNT;
    sizes->numOutputs = BLOCK_OUTPUT_COUNT + 1;
    sizes->numStates = BLOCK_STATE_COUNT;
    sizes->numParameters = 0;
}

DLLEXPORT void plecsStart(struct SimulationState *simulation)
{
    ${name}_block_init(simulation->states);
}

DLLEXPORT void plecsOutput(struct SimulationState *simulation)
{
    const int status = ${name}_block_step(simulation->states, simulation->inputs, simulation->outputs);
    simulation->outputs[BLOCK_OUTPUT_COUNT] = (double)status;
}
`;
  return inFolder("plecs", block, { [`${name}_plecs.c`]: source });
}
