import { type ControllerBlock, inFolder, portLines } from "../c/block.js";
import { BANNER, blockComment } from "../source-text.js";

/** A level-2 C S-function, and the script that builds it. */
export function emitSimulink(block: ControllerBlock): Record<string, string> {
  const { name } = block;
  const script = `% ${BANNER}
% Builds the S-function beside this script. In an S-Function block, enter ${name}_sfunction as the name.
% For Simulink Coder, also enter '${name}' under "S-function modules".
folder = fileparts(mfilename('fullpath'));
mex('-outdir', folder, fullfile(folder, '${name}_sfunction.c'), fullfile(folder, '${name}.c'));
addpath(folder);
`;
  return inFolder("simulink", block, {
    [`${name}_sfunction.c`]: sFunctionOf(block),
    [`${name}_build.m`]: script,
  });
}

function sFunctionOf(block: ControllerBlock): string {
  const { name, period, fields } = block;
  const needsPeriod = period === undefined && fields.length > 0;
  const periodCheck = `
    if (ssGetSampleTime(S, 0) == CONTINUOUS_SAMPLE_TIME) {
        ssSetErrorStatus(S, "This controller has a state, and needs sampled inputs. Put a Zero-Order Hold before each.");
        return;
    }`;
  return `${blockComment([BANNER, "", `Build it with ${name}_build.m. Each signal has a port.`, "", ...portLines(block)])}
#define S_FUNCTION_NAME ${name}_sfunction
#define S_FUNCTION_LEVEL 2

#include "simstruc.h"
#include "${name}_block.h"

static void mdlInitializeSizes(SimStruct *S)
{
    ssSetNumSFcnParams(S, 0);
    if (ssGetNumSFcnParams(S) != ssGetSFcnParamsCount(S)) return;
    ssSetNumContStates(S, 0);
    ssSetNumDiscStates(S, BLOCK_STATE_COUNT);
    ssSetNumRWork(S, BLOCK_STATE_COUNT);
    if (!ssSetNumInputPorts(S, BLOCK_INPUT_COUNT)) return;
    for (int port = 0; port < BLOCK_INPUT_COUNT; port++) {
        ssSetInputPortWidth(S, port, 1);
        ssSetInputPortDirectFeedThrough(S, port, 1);
        ssSetInputPortRequiredContiguous(S, port, 1);
    }
    if (!ssSetNumOutputPorts(S, BLOCK_OUTPUT_COUNT + 1)) return;
    for (int port = 0; port <= BLOCK_OUTPUT_COUNT; port++) ssSetOutputPortWidth(S, port, 1);
    ssSetNumSampleTimes(S, 1);
    ssSetOptions(S, SS_OPTION_EXCEPTION_FREE_CODE);
}

static void mdlInitializeSampleTimes(SimStruct *S)
{
    ssSetSampleTime(S, 0, ${period === undefined ? "INHERITED_SAMPLE_TIME" : `${name.toUpperCase()}_PERIOD`});
    ssSetOffsetTime(S, 0, 0.0);
}

#define MDL_INITIALIZE_CONDITIONS
static void mdlInitializeConditions(SimStruct *S)
{${needsPeriod ? periodCheck : ""}
    ${name}_block_init(ssGetRealDiscStates(S));
}

/* Simulink may call this several times in a sample, so the new state waits in the work vector for mdlUpdate. */
static void mdlOutputs(SimStruct *S, int_T task)
{
    double inputs[BLOCK_INPUT_COUNT + 1] = {0.0};
    double outputs[BLOCK_OUTPUT_COUNT + 1];
    real_T *next = ssGetRWork(S);
    (void)task;
    for (int at = 0; at < BLOCK_STATE_COUNT; at++) next[at] = ssGetRealDiscStates(S)[at];
    for (int port = 0; port < BLOCK_INPUT_COUNT; port++)
        inputs[port] = *(const real_T *)ssGetInputPortSignal(S, port);
    const int status = ${name}_block_step(next, inputs, outputs);
    outputs[BLOCK_OUTPUT_COUNT] = (double)status;
    for (int port = 0; port <= BLOCK_OUTPUT_COUNT; port++)
        *(real_T *)ssGetOutputPortSignal(S, port) = outputs[port];
}

#define MDL_UPDATE
static void mdlUpdate(SimStruct *S, int_T task)
{
    (void)task;
    for (int at = 0; at < BLOCK_STATE_COUNT; at++) ssGetRealDiscStates(S)[at] = ssGetRWork(S)[at];
}

static void mdlTerminate(SimStruct *S)
{
    (void)S;
}

#ifdef MATLAB_MEX_FILE
#include "simulink.c"
#else
#include "cg_sfun.h"
#endif
`;
}
