/* An S-function includes this file last. It reads inputs, and writes the status and the outputs. */
int main(void)
{
    static SimStruct S;
    mdlInitializeSizes(&S);
    if (S.direct != S.inputs || S.contiguous != S.inputs || S.widths != S.inputs + S.outputs) return 1;
    mdlInitializeSampleTimes(&S);
    if (S.sample_time == INHERITED_SAMPLE_TIME) S.sample_time = DRIVING_SAMPLE_TIME;
    mdlInitializeConditions(&S);
    if (S.error) return fputs(S.error, stderr), 2;
    while (fread(S.input, 8, (size_t)S.inputs, stdin) > 0) {
        /* The solver of an algebraic loop asks several times. */
        mdlOutputs(&S, 0);
        mdlOutputs(&S, 0);
        fwrite(S.output + S.outputs - 1, 8, 1, stdout);
        fwrite(S.output, 8, (size_t)S.outputs - 1u, stdout);
        mdlUpdate(&S, 0);
    }
    mdlTerminate(&S);
    return 0;
}
