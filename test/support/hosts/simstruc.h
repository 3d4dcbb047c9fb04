/* As much of Simulink's interface to S-functions as ours uses, by the MathWorks' reference pages. */
#include <stdio.h>

typedef int int_T;
typedef double real_T;

typedef struct {
    int parameters, states, work, inputs, outputs, sample_times, direct, contiguous, widths;
    double sample_time, offset, state[999], work_vector[999], input[99], output[99];
    const char *error;
} SimStruct;

#define CONTINUOUS_SAMPLE_TIME 0.0
#define INHERITED_SAMPLE_TIME (-1.0)
#define SS_OPTION_EXCEPTION_FREE_CODE 1

#define ssSetNumSFcnParams(S, count) ((S)->parameters = (count))
#define ssGetNumSFcnParams(S) ((S)->parameters)
#define ssGetSFcnParamsCount(S) 0
#define ssSetNumContStates(S, count) ((void)0)
#define ssSetNumDiscStates(S, count) ((S)->states = (count))
#define ssSetNumRWork(S, count) ((S)->work = (count))
#define ssSetNumInputPorts(S, count) ((S)->inputs = (count), 1)
#define ssSetNumOutputPorts(S, count) ((S)->outputs = (count), 1)
#define ssSetInputPortWidth(S, port, width) ((S)->widths += (width))
#define ssSetOutputPortWidth(S, port, width) ((S)->widths += (width))
#define ssSetInputPortDirectFeedThrough(S, port, flag) ((S)->direct += (flag))
#define ssSetInputPortRequiredContiguous(S, port, flag) ((S)->contiguous += (flag))
#define ssSetNumSampleTimes(S, count) ((S)->sample_times = (count))
#define ssSetOptions(S, options) ((void)(options))
#define ssSetSampleTime(S, index, time) ((S)->sample_time = (time))
#define ssGetSampleTime(S, index) ((S)->sample_time)
#define ssSetOffsetTime(S, index, time) ((S)->offset = (time))
#define ssSetErrorStatus(S, text) ((S)->error = (text))
#define ssGetRealDiscStates(S) ((S)->state)
#define ssGetRWork(S) ((S)->work_vector)
#define ssGetInputPortSignal(S, port) ((const void *)&(S)->input[port])
#define ssGetOutputPortSignal(S, port) ((void *)&(S)->output[port])
