/* Loads a DLL block as the PLECS manual describes it. It reads inputs, and writes the status and the outputs. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    int inputs, outputs, states, parameters;
} Sizes;

typedef struct {
    double *inputs, *outputs, *states, *parameters, time;
    const char *error;
    void *user;
} State;

int main(void)
{
    void *library = dlopen("./block.so", RTLD_NOW);
    if (!library) return 1;
    void (*set_sizes)(Sizes *) = dlsym(library, "plecsSetSizes");
    void (*start)(State *) = dlsym(library, "plecsStart");
    void (*output)(State *) = dlsym(library, "plecsOutput");
    Sizes sizes;
    set_sizes(&sizes);
    State state = {calloc(sizes.inputs, 8), calloc(sizes.outputs, 8), calloc(sizes.states, 8)};
    start(&state);
    while (fread(state.inputs, 8, sizes.inputs, stdin) > 0) {
        output(&state);
        fwrite(state.outputs + sizes.outputs - 1, 8, 1, stdout);
        fwrite(state.outputs, 8, sizes.outputs - 1, stdout);
    }
    return state.error != NULL || sizes.parameters != 0;
}
